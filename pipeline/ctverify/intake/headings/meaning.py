"""Match a heading by its meaning: word order, case, brackets and abbreviations make no difference."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache

from ctverify.intake.headings.languages import FOREIGN_CT, FOREIGN_NAMES, FOREIGN_NOISE
from ctverify.intake.headings.vocabulary import BY_UNIT, NOISE, PATTERNS, PHRASES, RESIDUAL, STAGES, SYNONYMS
from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.table import Meaning, Subject
from ctverify.notation import temperatures
from ctverify.notation.units import convert, field_for, fold, unaccented, unit_named

_LONGEST_HEADING = 120
_PHRASES = [(re.compile(pattern), word) for pattern, word in PHRASES.items()]
_STAGES = [(re.compile(pattern), code, word) for pattern, (code, word) in STAGES.items()]
_STAGE_NUMBER = re.compile(
    r"\b(?:ansi )?((?:50|51|67|87)(?:bf|dt|[ngbtml])?)p?(?:[-._]?[1-6]p?| stage [1-6])?\b(?!\s*%)"  # 67N, 50-2, 50P1
)
# Units that would convert, but contradict the words: "Setting (mA primary)".
_MISFITS = {(f.SETTING, "mA"), (f.SETTING_SECONDARY, "kA"), (f.PRIMARY, "mA"), (f.SECONDARY, "kA")}
_SETTINGS = (f.SETTING, f.SETTING_SECONDARY, f.SETTING_MULTIPLE, f.SETTING_V, f.OPERATING)
# Conditions that go without saying: Rct75, "at 1 A", kA/s.
_USUAL = re.compile(r"(?<=rct)75(\s*°?c\b)?|(@|\bat\b)\s*[15]\s?a\b|(?<=ka)\s*/\s*s(ec)?\b")
VT_WORD = re.compile(
    r"\b(?:[ce]?vts?|pts?|v\.t|p\.t|(?:voltage|potential) transformers?|voltage ratio|spannungswandler)\b"
)
_IO_POINT = re.compile(
    r"(?:@|\bat\b|(?<=\w)\s+\(?(?=\w+\s*/\s*\d))\s*"
    r"((?:0?[.,]5\s*[x*×]?\s*|half |1/2\s*|\d+\s*%\s*(?:of )?)?(?:vkp?|kpv|uk|ek|knee(?:[- ]point)?(?: voltage)?)\b"
    r"(?:\s*/\s*\d)?|\d+\s*v\b)"
)
_FOR_SECONDS = re.compile(r"(?:for|/)?\s*\b(\d(?:\.\d)?)\s*(?:s|sec|seconds?)\b")
# Words that are units at the end of a heading, but names by themselves.
_UNIT_OR_NAME = {"va", "mva", "kv"}
_NEVER_BARE_UNITS = {"in", "x", "r", "c", "w", "sec", "second", "oc"}
_WEAK_WORDS = {"ct", "core", "no"}
_BURDEN_UNITS = ("VA", "MVA", "Ω", "mΩ")
_OF_ANY_DEVICE = NOISE | frozenset(
    "relay protection burden va load resistance impedance input phase total used type manufacturer rp rr rrelay".split()  # noqa: SIM905
)


def _own_key(text: str) -> str:
    return re.sub(r"[\s_]", "", fold(text)).replace("[", "(").replace("]", ")")


_OWN = {_own_key(field.heading): field for field in f.FIELDS.values()}


def own_field(heading: str) -> Field | None:
    """The field with exactly this heading or name."""
    return _OWN.get(_own_key(heading)) or f.FIELDS.get(heading)


class Headings:
    """Gives the exact meanings of headings and labels for one subject. Those that project.toml settles come first."""

    def __init__(self, settled: Mapping[str, Meaning | None], subject: Subject = Subject.CT) -> None:
        self._settled = {_own_key(text): meaning and for_subject(meaning, subject) for text, meaning in settled.items()}
        self._as_given, self.subject, self.of_vts = settled, subject, subject is Subject.VT

    def for_subject(self, subject: Subject) -> "Headings":
        return self if subject is self.subject else Headings(self._as_given, subject)

    def is_settled(self, text: str) -> bool:
        return bool(self._settled) and _own_key(text) in self._settled

    def __call__(self, text: str) -> Meaning | None:
        from ctverify.intake.headings.vt_headings import vt_meaning

        if self.is_settled(text):
            return self._settled[_own_key(text)]
        return vt_meaning(text) if self.of_vts else meaning_of(text)

    def label(self, label: str, symbol: str = "", unit: str = "") -> Meaning | None:
        """Return the meaning of a form's or a list's label, with the symbol and the unit that stand beside it."""
        from ctverify.intake.headings.labels import label_meaning
        from ctverify.intake.headings.vt_headings import vt_meaning

        if self.is_settled(label):
            return self(label)
        return (vt_meaning if self.of_vts else label_meaning)(label, symbol, unit)

    def pair(self, text: str) -> tuple[Meaning, Meaning] | None:
        """Return the two meanings of one heading that stands over two values."""
        from ctverify.intake.headings.vt_headings import vt_paired

        return None if self.is_settled(text) else (vt_paired if self.of_vts else paired)(text)


def subject_named(text: str) -> Subject | None:
    """Return the kind of transformer that a text names, or None if it names neither or both."""
    folded = re.sub(r"\bknee[- ]?pt\b", "", fold(text).replace("_", " "))
    if VT_WORD.search(folded):
        return Subject.VT if is_vt_heading(text) else None
    return Subject.CT if re.search(r"\b(?:cts?|c\.t|current transformers?)\b", folded) else None


def for_subject(meaning: Meaning, subject: Subject) -> Meaning:
    """Return the meaning as it applies to that subject: among VTs, Ratio is the VT ratio."""
    from ctverify.intake.headings.vt_headings import as_vt

    return as_vt(meaning) if subject is Subject.VT else meaning


def settled_meaning(heading: str, meaning: Meaning) -> Meaning:
    """Return the meaning that an answer gives a heading, with the heading's own unit and condition."""
    return meaning


@lru_cache(maxsize=65536)
def meaning_of(heading: str) -> Meaning | None:
    if len(heading) > _LONGEST_HEADING:
        return None
    if (own := _OWN.get(_own_key(heading))) and own.group is not f.Group.VT:
        return Meaning(own, own.unit)
    return meaning_in(heading, "")


def meaning_in(heading: str, unit: str) -> Meaning | None:
    """The meaning of a heading whose unit, by its own name, may be given apart from it."""
    text = _USUAL.sub(" ", fold(re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z])|(?<=^CT)(?=[A-Z][a-z])", " ", heading)))
    point, seconds = _IO_POINT.search(text), _FOR_SECONDS.search(text)
    temperature = temperatures.IN_HEADING.search(text)
    for found in filter(None, (point, seconds, temperature)):
        text = text.replace(found[0], " ")
    meaning = _stage_setting(text, unit) or _english(text, unit) or _foreign(text, unit)
    if meaning is None or (point and meaning.field is not f.IO):
        return None
    if seconds and meaning.field not in (f.ITH, f.PHASE_FAULT):
        return None
    if point or seconds:
        meaning = meaning._replace(qualifier=f"at {point[1]}" if point else f"for {seconds and seconds[1]} s")
    return _at_temperature(meaning, temperatures.degrees(temperature)) if temperature else meaning


def _at_temperature(meaning: Meaning, degrees: float) -> Meaning | None:
    """Only Rct and a resistance per length can be brought from another temperature."""
    if degrees == 20 and meaning.field in (f.LEAD_PER_KM, f.LEAD_COEFFICIENT):
        return meaning
    # The cells under a lead resistance may turn out to be per kilometre.
    is_hot_lead = degrees == 75 and meaning.field in (f.LEAD_LOOP, f.LEAD_ONE_WAY)
    if meaning.field is f.LEAD_PER_KM or is_hot_lead or (meaning.field is f.RCT and degrees != 75):
        return meaning._replace(qualifier=f"at {degrees:g} °C")
    return meaning if degrees == 75 and meaning.field is not f.LEAD_COEFFICIENT else None


def _english(text: str, given_unit: str) -> Meaning | None:
    for pattern, word in _PHRASES:
        text = pattern.sub(word, text)
    words, unit = _words_and_unit(text)
    if unit and given_unit and given_unit != unit and not (unit.startswith("A ") and given_unit == "A"):
        return None
    unit = unit or given_unit
    concepts = frozenset(SYNONYMS.get(word, word) for word in words)
    by_unit = BY_UNIT.get((" ".join(sorted(concepts - NOISE - _UNIT_OR_NAME)), unit))
    fields = (by_unit,) if by_unit else _match(concepts) or _match_own(frozenset(words))
    # A heading that opens with "in" or ends with "at" has lost a word or a letter: "in fault" was "Min fault".
    is_cut = len(words) > 1 and (words[0] == "in" or (words[-1] == "at" and not _match_own(frozenset(words))))
    if not fields or is_cut or ((fields[0], unit) in _MISFITS and len(fields) == 1):
        return None
    return _with_unit(fields, unit or "AWG" * ("gauge" in concepts))


def _stage_setting(text: str, unit: str) -> Meaning | None:
    """The setting of one function: "51 setting", "I>>", "E/F pick-up"."""
    numbers = {number.upper() for number in _STAGE_NUMBER.findall(text)}
    codes = {re.sub(r"(?<=^(?:50|51|67))G", "N", number) for number in numbers}
    text = _STAGE_NUMBER.sub(" ", text)
    worded: set[str] = set()
    for pattern, code, word in _STAGES:
        text, count = pattern.subn(f" {word} ", text)
        worded |= {code} if count else set()
    # The number counts before the words, and "E/F" beside a stage makes it an earth-fault stage.
    if RESIDUAL in worded:
        if "overcurrent" in concepts_in(text.replace("o/c", "oc")):
            return None
        stages = (codes, worded - {RESIDUAL} or {"51"})
        codes, worded = ({code + "N" * (code in ("50", "51", "67")) for code in found} for found in stages)
    codes = codes or worded
    if len(codes) != 1 or not codes <= {*f.PROTECTIONS, f.SOME_DIFFERENTIAL}:
        return None
    meaning = _english(text, unit)
    return meaning._replace(of=codes.pop()) if meaning and meaning.field in _SETTINGS else None


_FOREIGN = {frozenset(name.split()): fields for fields, names in FOREIGN_NAMES.items() for name in names.split("|")}


def _foreign(text: str, given_unit: str) -> Meaning | None:
    words, unit = _words_and_unit(unaccented(text).replace("n°", " "))
    name = frozenset(words) - FOREIGN_NOISE - _UNIT_OR_NAME
    fields = _FOREIGN.get(name) or _FOREIGN.get(name - FOREIGN_CT)
    if not fields or (unit and given_unit and unit != given_unit):
        return None
    unit = unit or given_unit
    # The same word is the power of a CT and of the plant.
    return _with_unit((f.RATING,) if fields[0] is f.RATED_VA and unit in ("MVA", "kVA") else fields, unit)


def is_vt_heading(heading: str) -> bool:
    """Whether the heading is about a voltage transformer, and not about CTs as well."""
    text = re.sub(r"\bknee[- ]?pt\b", "", fold(heading).replace("_", " "))
    return bool(VT_WORD.search(text)) and not re.search(r"\bcts?\b|\bcurrent\b", text)


# What the second of two values is, under a heading that names only the first.
_IMPLIED_PAIRS = {f.RATIO: (f.PRIMARY, f.SECONDARY), f.CLASS: (f.CLASS, f.ALF), f.ITH: (f.ITH, f.ITH_TIME)}
_TWO_UNITS = re.compile(r"[(\[]?(?<![^\s(\[,])([^\s/()\[\]]+)\s*/\s*([^\s/()\[\]]+)[)\]]?$")  # m/mm2


@lru_cache(maxsize=16384)
def paired(heading: str) -> tuple[Meaning, Meaning] | None:
    """The two meanings of one heading that stands over two values."""
    if len(heading) > _LONGEST_HEADING or is_vt_heading(heading):
        return None
    text = fold(heading)
    for first, second in _halves(text):
        if first and second and first.field is not second.field:
            return first, second
    whole = meaning_of(heading)
    if whole is None or whole.field not in _IMPLIED_PAIRS or whole.qualifier:
        return None
    one, other = _IMPLIED_PAIRS[whole.field]
    return Meaning(one, whole.unit or one.unit), Meaning(other, other.unit)


def _halves(text: str) -> Iterator[tuple[Meaning | None, Meaning | None]]:
    """Ways to part a heading in two, likeliest first."""
    units = ("", "")
    if (found := _TWO_UNITS.search(text)) and not unit_named(f"{found[1]}/{found[2]}"):
        one, other = unit_named(found[1]), unit_named(found[2])
        if one and other:
            text, units = text[: found.start()], (one, other)
    if units[0] and "/" not in text:
        first = meaning_in(text, units[0])
        duration = {f.ITH: f.ITH_TIME, f.PHASE_FAULT: f.FAULT_DURATION}.get(first.field) if first else None
        yield first, _with_unit((duration,), units[1]) if duration else meaning_in(text, units[1])
    for slash in re.finditer(r"[/&]| and ", text):
        left, right = text[: slash.start()].strip(), text[slash.end() :].strip()
        # "Cable length / size" names the cable once, and "HV / LV (kV)" its unit.
        subject = left.rpartition(" ")[0] if "(" not in left else ""
        second = meaning_in(f"{subject} {right}", units[1]) or meaning_in(right, units[1])
        shared = meaning_in(left, second.unit) if second and not units[0] else None
        is_shared = shared and second and shared.field.span and shared.field.unit == second.field.unit
        yield shared if is_shared else meaning_in(left, units[0]), second


def unit_in(heading: str) -> str:
    return _words_and_unit(fold(heading))[1]


def device_word(heading: str) -> str:
    """The device that a heading about a device or its burden names: "meter" in Meter burden. Empty for a relay."""
    words = (word for word in _words(_USUAL.sub(" ", fold(heading))) if unit_named(word) not in _BURDEN_UNITS)
    return " ".join(word for word in words if SYNONYMS.get(word, word) not in _OF_ANY_DEVICE)


def concepts_in(heading: str) -> set[str]:
    return {SYNONYMS.get(word, word) for word in _words(fold(heading))}


def _words_and_unit(text: str) -> tuple[list[str], str]:
    for bracket in re.finditer(r"[(\[{]([^()\[\]{}]*)[)\]}]", text):
        if unit := unit_named(bracket[1].removeprefix("in ")):
            return _words(text.replace(bracket[0], " ")), unit
    tokens = re.findall(r"[^\s_,:;()\[\]-]+", text)
    for length in (3, 2, 1):
        for start in range(len(tokens) - length, -1, -1):
            chosen, rest = tokens[start : start + length], tokens[:start] + tokens[start + length :]
            bare = " ".join(chosen).strip("./")
            if bare not in _NEVER_BARE_UNITS and (unit := unit_named(bare)):
                return _words(" ".join([*rest, bare] if bare in _UNIT_OR_NAME else rest)), unit
    return _words(text), ""


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text)


def _match(words: frozenset[str]) -> tuple[Field, ...]:
    """The fields of the most specific name that accounts for every word."""
    for candidate in (words, words - _UNIT_OR_NAME):
        found = [(need, fields) for need, may, fields in PATTERNS if need <= candidate and candidate - need <= may]
        if found:
            return max(found, key=lambda match: (len(match[0] - _WEAK_WORDS), len(match[0])))[1]
    return ()


def _match_own(words: frozenset[str]) -> tuple[Field, ...]:
    return _own_words().get(words, ())


@lru_cache(maxsize=1)
def _own_words() -> dict[frozenset[str], tuple[Field, ...]]:
    """Our own headings, so that any of them is known with its words reordered or in another unit."""
    found: dict[frozenset[str], tuple[Field, ...]] = {}
    for field in (field for field in f.FIELDS.values() if field.group is not f.Group.VT):
        text = fold(field.heading.partition("(")[0])
        for pattern, word in _PHRASES:
            text = pattern.sub(word, text)
        found.setdefault(frozenset(_words(text)), (field,))
    return found


def _with_unit(fields: tuple[Field, ...], unit: str) -> Meaning | None:
    field = field_for(fields[0], unit)
    if field.span is None:
        return Meaning(field) if unit in ("", "A") or field in (f.IO_AT, f.CLASS) else None
    if convert(1, unit, field) is None:
        return None
    unsettled = len(fields) > 1 and field is fields[0] and unit not in ("A primary", "kA")
    return Meaning(field, unit, fields if unsettled else ())
