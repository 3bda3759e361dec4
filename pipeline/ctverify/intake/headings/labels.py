"""Read the label, symbol and unit cells of a form or a parameter list, which say more than a heading does."""

import re
from functools import lru_cache

from ctverify.intake.headings.exact import LONGEST_HEADING, exact_meaning
from ctverify.intake.headings.vocabulary import vocabulary
from ctverify.intake.headings.wording import concepts_in, unit_spelt
from ctverify.model import fields as f
from ctverify.model.table import Meaning, Standing, Subject
from ctverify.notation.units import fold

_PLAINER = [
    (re.compile(pattern), plain)
    for pattern, plain in {
        r"^(?:[0-9]{1,2}(?:\.[0-9]+)*[.)]|[a-z]\)|[-•*])\s+|[\s:=<>≤≥-]+$": "",  # "2. CT ratio:"
        r"\(?\s*(?:from |between )?(?:the )?\b([cvp]t) (?:to|and|-) (?:the )?(?:relay|meter|ied|panel)"
        r"(?: panel)?\s*\)?": r" \1 lead ",  # (CT to relay)
        r"\bin (?=(?:mm2|sq|met(?:er|re)s?|ohms?|kv|ka|va|amp|w/|ω))": "",  # in mm2
    }.items()
]
# A unit cell may go on to say where the value holds: "mA at Vk", "kA for 3 s", "Ω at 75 °C".
_CONDITION = re.compile(r"(?:@|\bat\b|\bfor\b|(?<=ka)\s*/\s*(?=[0-9])|\(?\b(?:peak|pk)\b|(?<=ka)pk?$).*")
_NO_UNIT = re.compile(r"[-\s:=]*|n/?a|nos?\.?")
# Labels that name only a kind of quantity, and the units of that kind.
_VAGUE = {
    "current": ("A", "kA", "mA"),
    "voltage": ("V", "kV"),
    "resistance": ("Ω", "Ω/km"),
    "reactance": ("Ω/km", "%"),
    "power": ("VA", "MVA"),
    "factor": ("",),
    "time": ("s", "ms"),
}


@lru_cache(maxsize=16384)
def label_meaning(label: str, symbol: str = "", unit: str = "", subject: Subject = Subject.CT) -> Meaning | None:
    """Return the exact meaning of a label with its symbol and its unit.

    A symbol settles a vague label, or one with two readings. It never overrules a word that is not understood.
    """
    named_unit, condition = unit_and_condition(unit)
    if len(label) > LONGEST_HEADING or named_unit is None:
        return None
    # Beside a unit of current, (sec) is no time.
    text = re.sub(r"\(sec\.?\)", "(secondary)", fold(label)) if named_unit in ("A", "mA") else fold(label)
    for wording, plain in _PLAINER:
        text = wording.sub(plain, text)
    spellings = (f"{spelling} {condition}".strip() for spelling in (text, label.rstrip(" :")))
    by_label = next(filter(None, (exact_meaning(spelling, named_unit, subject) for spelling in spellings)), None)
    symbol = fold(symbol).lstrip("= ").partition("=")[0].strip(" :<>≤≥")
    by_symbol = exact_meaning(f"{symbol} {condition}".strip(), named_unit, subject) if symbol else None
    concepts = concepts_in(text) - vocabulary().free - {"vt"}
    if by_label and re.search(r"\b(?:specified|proposed)\b", text) and "required" not in concepts:
        # A form describes one core, so what it specifies or proposes is that core's rating.
        by_label = by_label._replace(standing=Standing.RATED)
    if by_symbol is None or by_symbol.field.span is None:
        return by_label
    is_vague = len(concepts) <= 1 and all(by_symbol.field.unit in _VAGUE.get(concept, ()) for concept in concepts)
    if is_vague:
        return by_symbol
    if by_label and by_symbol.field in by_label.readings and not by_symbol.readings:
        return by_label._replace(field=by_symbol.field, readings=())
    # "Lead resistance, one way" beside 2RL says two things.
    are_rivals = {by_symbol.field, by_label and by_label.field} == {f.LEAD_LOOP, f.LEAD_ONE_WAY}
    return None if are_rivals and not by_symbol.readings else by_label


def unit_and_condition(cell: str) -> tuple[str | None, str]:
    """Return the unit that a unit cell names, or None if it is not known, and the condition that follows it."""
    text = fold(cell).strip("()[] ")
    condition = found[0] if (found := _CONDITION.search(text)) else ""
    text = text.removesuffix(condition)
    return "" if _NO_UNIT.fullmatch(text) else unit_spelt(text), "peak" if condition in ("p", "pk") else condition
