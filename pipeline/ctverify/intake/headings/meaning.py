"""Give the exact meaning of a heading or a label, from project.toml first and then from the vocabulary."""

from collections.abc import Mapping
from functools import lru_cache

from ctverify.intake.headings.exact import (
    SETTINGS,
    exact_meaning,
    for_subject,
    heading_key,
    in_unit,
    stage_in,
    under_conditions,
    with_tap,
)
from ctverify.intake.headings.labels import label_meaning, unit_and_condition
from ctverify.intake.headings.pairs import paired
from ctverify.intake.headings.vocabulary import vocabulary
from ctverify.intake.headings.wording import concepts_in, loose_wording, own_words, senses_of, unit_in
from ctverify.model import fields as f
from ctverify.model.table import Meaning, Subject
from ctverify.notation.units import unit_named

__all__ = ["Headings", "counts_things", "device_word", "for_subject", "settled_meaning", "subject_named", "unit_in"]

_BURDEN_UNITS = ("VA", "MVA", "Ω", "mΩ")
_OF_ANY_DEVICE = frozenset(
    "relay protection burden va load power resistance impedance input phase total used type manufacturer rp rr rrelay "  # noqa: SIM905
    "max".split()
)


class Headings:
    """Gives the exact meanings of headings and labels for one subject. Those that project.toml settles come first."""

    def __init__(self, settled: Mapping[str, Meaning | None], subject: Subject = Subject.CT) -> None:
        self.subject, self._as_given = subject, settled
        self._settled = {heading_key(text): meaning for text, meaning in settled.items()}

    def for_subject(self, subject: Subject) -> "Headings":
        return self if subject is self.subject else Headings(self._as_given, subject)

    def is_settled(self, text: str) -> bool:
        return bool(self._settled) and heading_key(text) in self._settled

    def __call__(self, text: str) -> Meaning | None:
        return self._as_settled(text, text) if self.is_settled(text) else exact_meaning(text, "", self.subject)

    def label(self, label: str, symbol: str = "", unit: str = "") -> Meaning | None:
        """Return the meaning of a form's or a list's label, with the symbol and the unit that stand beside it."""
        if not self.is_settled(label):
            return label_meaning(label, symbol, unit, self.subject)
        named_unit, condition = unit_and_condition(unit)
        return self._as_settled(label, f"({named_unit}) {label} {condition}" if named_unit else f"{label} {condition}")

    def pair(self, text: str) -> tuple[Meaning, Meaning] | None:
        """Return the two meanings of one heading that stands over two values."""
        return None if self.is_settled(text) else paired(text, self.subject)

    def _as_settled(self, text: str, in_full: str) -> Meaning | None:
        meaning = self._settled[heading_key(text)]
        return meaning and settled_meaning(in_full, for_subject(meaning, self.subject))


def settled_meaning(heading: str, meaning: Meaning) -> Meaning:
    """Return the meaning that an answer gives a heading. The heading's own unit, condition and stage stay true.

    An answer in another unit than the field's own, such as "Isc (A)", overrules the heading's unit.
    """
    senses, unit, conditions = loose_wording(heading)
    own = in_unit((meaning.field,), unit) if unit and meaning.unit in ("", meaning.field.unit) else None
    # Which kind of setting a column holds is the very thing that an answer decides.
    if own and (own.field is meaning.field or meaning.field not in SETTINGS):
        meaning = meaning._replace(field=own.field, unit=own.unit)
    if meaning.field in SETTINGS:
        meaning = meaning._replace(of=meaning.of or stage_in(senses[0])[0])
    meaning = with_tap(meaning, senses[0])
    if meaning.qualifier or meaning.field.span is None:
        return meaning
    # A condition that the field cannot take is handed on all the same, so that the cells are refused and not misread.
    is_peak = "peak" in senses[0] and meaning.field is not f.IDYN
    allowed_for = None if is_peak else under_conditions(meaning, conditions)
    return allowed_for or meaning._replace(qualifier=" ".join(["peak"] * is_peak + conditions.phrases))


def subject_named(text: str) -> Subject | None:
    """Return the kind of transformer that a text names, or None if it names neither or both."""
    concepts = concepts_in(text)
    if "vt" in concepts:
        return None if concepts & {"ct", "current"} else Subject.VT
    return Subject.CT if "ct" in concepts else None


def counts_things(heading: str) -> bool:
    """Return whether a whole number under this heading is a count, as under Qty, "No. of relays" or "Meters"."""
    concepts = concepts_in(heading)
    if "oil" in own_words(heading):
        return False
    is_plural = bool(concepts) and concepts - {"used"} <= {"relay", "meter", "other"} and concepts != {"used"}
    is_plural = is_plural and any(word.endswith("s") for word in own_words(heading))
    return is_plural or bool(concepts & {"quantity", "count"}) or heading_key(heading) in ("nos", "nos.", "units")


@lru_cache(maxsize=4096)
def device_word(heading: str) -> str:
    """Return the device that a heading about a device or its burden names, such as "meter". A relay gives nothing."""
    words = [word for word in own_words(heading) if unit_named(word) not in _BURDEN_UNITS]
    plain = _OF_ANY_DEVICE | vocabulary().free
    if senses_of(tuple(words))[0] <= plain:
        return ""
    return " ".join(word for word in words if not senses_of((word,))[0] <= plain)
