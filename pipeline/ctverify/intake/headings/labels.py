"""The label, symbol and unit cells of a form or a parameter list, which say more than a heading does."""

import re
from functools import lru_cache

from ctverify.intake.headings.meaning import concepts_in, meaning_in, meaning_of
from ctverify.intake.headings.vocabulary import NOISE
from ctverify.model import fields as f
from ctverify.model.table import Meaning
from ctverify.notation.units import fold, unit_named

_LONGEST_LABEL = 120
_WORDINGS = [
    (re.compile(pattern), plain)
    for pattern, plain in {
        r"^(?:[0-9]{1,2}(?:\.[0-9]+)*[.)]|[a-z]\)|[-•*])\s+|[\s:=<>≤≥-]+$": "",  # "2. CT ratio:"
        r"\(?\s*(?:from |between )?(?:the )?\bct (?:to|and|-) (?:the )?(?:relay|meter|ied|panel)(?: panel)?\s*\)?": (
            " lead "  # (CT to relay)
        ),
        r"\bin (?=(?:mm2|sq|met(?:er|re)s?|ohms?|kv|ka|va|amp|w/|ω))": "",  # in mm2
        r"\b(?:considered|assumed|proposed|specified)\b": "",
    }.items()
]
# A unit cell may go on to say where the value holds: "mA at Vk", "kA for 3 s", "Ω at 75 °C".
_CONDITION = re.compile(r"(?:@|\bat\b|\bfor\b|(?<=ka)\s*/\s*(?=[0-9])).*")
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
def label_meaning(label: str, symbol: str = "", unit: str = "") -> Meaning | None:
    """A symbol settles a vague label, or one with two readings. It never overrules a word that is not understood."""
    if len(label) > _LONGEST_LABEL:
        return None
    unit = fold(unit).strip("()[] ")
    condition = found[0] if (found := _CONDITION.search(unit)) else ""
    unit = unit.removesuffix(condition)
    named_unit = "" if _NO_UNIT.fullmatch(unit) else unit_named(unit)
    if named_unit is None:
        return None
    text = fold(label)
    for wording, plain in _WORDINGS:
        text = wording.sub(plain, text)
    by_label = _meaning(text, condition, named_unit) or _meaning(label.rstrip(" :"), condition, named_unit)
    symbol = fold(symbol).lstrip("= ").partition("=")[0].strip(" :<>≤≥")
    by_symbol = meaning_in(f"{symbol} {condition}", named_unit) if symbol else None
    if by_symbol is None or by_symbol.field.span is None:
        return by_label
    words = concepts_in(text) - NOISE
    if len(words) <= 1 and all(by_symbol.field.unit in _VAGUE.get(word, ()) for word in words):
        return by_symbol
    if by_label and by_symbol.field in by_label.readings and not by_symbol.readings:
        return by_label._replace(field=by_symbol.field, readings=())
    # "Lead resistance, one way" beside 2RL says two things.
    rivals = {by_symbol.field, by_label and by_label.field} == {f.LEAD_LOOP, f.LEAD_ONE_WAY}
    return None if rivals and not by_symbol.readings else by_label


def _meaning(text: str, condition: str, unit: str) -> Meaning | None:
    return meaning_in(f"{text} {condition}".strip(), unit) if unit or condition else meaning_of(text)
