"""Numbers as people type them: with units, bounds, thousands marks and decimal commas."""

import re
from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

from ctverify.notation.units import unaccented, unit_named

NUMBER = r"(?:[0-9]{1,3}(?:[ '][0-9]{3})+(?![0-9])(?:[.,][0-9]+)?|[0-9]+(?:[.,][0-9]+)*\.?|[.,][0-9]+)(?:e[-+]?[0-9]+)?"
_LESS = r"(?:less|lower|smaller) than|below|under"
_MORE = r"(?:more|greater|higher|longer) than|above|over|exceed(?:ing|s)?"
_MAX = r"ma(?:x|ks)(?:i|imum|imal|imo|ima)?"
_MIN = r"min(?:i|imum|imal|imo|ima|d|destens)?"
_AT_MOST = (
    rf"(?:not?|not to) (?:{_MORE})|{_LESS}|{_MAX}|up ?to|at most|within|(?:or|and) (?:less|lower|below)"
    r"|bis(?: zu)?|hochstens|hasta|jusqu'a|au plus|ate|en (?:fazla|cok)"
)
_AT_LEAST = (
    rf"not? (?:{_LESS})|{_MORE}|{_MIN}|at ?least|(?:or|and|&) (?:more|higher|greater|above|over)"
    r"|al menos|au moins|pelo menos|en az"
)
BOUND_WORDS = f"{_AT_MOST}|{_AT_LEAST}"
ROUGHLY = re.compile(r"≈|^~|(?<![a-z])(?:approx(?:imately)?|appx|aprox|about|around|circa|ca|env|say)(?![a-z])\.?")
_BOUND = re.compile(
    rf"\(?(?<![a-z])(?:(?P<most>{_AT_MOST})|(?P<least>{_AT_LEAST}))(?![a-z])[.:]?\)?"
    r"|^(?:(?P<under><=?|=<|≤|≯)|(?P<over>>=?|=>|≥|≮)|=)|(?P<plus>(?<=[0-9])\+(?![\s.]*[0-9])|\+$)"
)
_MEASURE = re.compile(rf"([-+]?)\s*({NUMBER})\s*(.*)")
_RANGE = re.compile(r"(?:from |between )?(-?[0-9.][^-]*?)\s*(-|\bto\b|\band\b|\bbis\b|\.{2,3}|~|÷)\s*([0-9.].*)")
_TOLERANCE = re.compile(r"(.*[0-9].*?)\s*\(?(?:±|\+/?-)\s*([0-9][^()]*)\)?")
_MARK_NAMES = {".": "point", ",": "comma"}


class NotationError(ValueError):
    """A cell that cannot be read. The message follows the cell's text in a sentence."""

    def __init__(self, message: str, instead: str = "") -> None:
        super().__init__(message)
        # The text that the cell most likely meant.
        self.instead = instead


class UnfitError(NotationError):
    """A cell that is understood but cannot be used, so that no other reading of it is to be tried."""


class Bound(StrEnum):
    AT_MOST = "at most"
    AT_LEAST = "at least"


class Measure(NamedTuple):
    number: float
    unit: str
    bound: Bound | None = None


def _is_grouped(text: str, mark: str) -> bool:
    return bool(re.fullmatch(rf"[1-9][0-9]{{0,2}}(?:{re.escape(mark)}[0-9]{{3}})+", text))


def decimal_marks(texts: Iterable[str]) -> str:
    """The marks that some number among `texts` uses, beyond doubt, as its decimal mark."""
    found = set()
    for text in texts:
        for number in re.findall(r"[0-9]+(?:[.,][0-9]+)+", text):
            last = re.sub(r"[0-9]", "", number)[-1]
            if not _is_grouped(number, last) and number.count(last) == 1:
                found.add(last)
    return "".join(sorted(found))


def to_float(text: str, marks: str) -> float:
    """`marks` holds the decimal marks that the rest of the file is known to use."""
    digits, _, exponent = re.sub(r"[ ']", "", text).removesuffix(".").partition("e")
    used = re.sub(r"[0-9]", "", digits)
    if len(used) == 1 and _is_grouped(digits, used):
        if len(marks) != 1 and (marks or used == ","):
            whole = digits.replace(used, "")
            raise UnfitError(
                f"has two readings: {whole}, or {digits.replace(used, '.')} with a decimal {_MARK_NAMES[used]}. "
                'Settle it in project.toml under [reading] with decimal_mark = "." or decimal_mark = ","'
            )
        digits = digits if marks in ("", used) else digits.replace(used, "")
    elif len(used) > 1:
        whole, mark, fraction = (digits, "", "") if len(set(used)) == 1 else digits.rpartition(used[-1])
        if not _is_grouped(whole, used[0]):
            raise NotationError("is not a number")
        digits = whole.replace(used[0], "") + mark + fraction
    return float(digits.replace(",", ".") + (f"e{exponent}" if exponent else ""))


def marks_for(unit: str, marks: str) -> str:
    """Returns the decimal marks that a number in this unit may have, given those that the file is known to use."""
    # 1.200 m is 1200 m in much of the world, and few type these units to three decimals.
    return marks or ".," * (unit in ("m", "ft", "V", "A", "A primary"))


def measure(text: str, marks: str) -> Measure:
    """Reads one number, with its unit and its bound if it has them."""
    text, bounds = ROUGHLY.sub("", unaccented(text)).replace("()", "").strip(), set()
    while found := _BOUND.search(text):
        text = f"{text[: found.start()]} {text[found.end() :]}".strip(" ,")
        if found.lastgroup:
            bounds.add(Bound.AT_MOST if found.lastgroup in ("most", "under") else Bound.AT_LEAST)
    match = _MEASURE.fullmatch(text)
    if not match or len(bounds) > 1:
        raise NotationError("is not a number")
    unit = unit_named(match[3]) if match[3] else ""
    if unit is None:
        raise NotationError("is not a number with a known unit")
    number = to_float(match[2], marks_for(unit, marks))
    return Measure(-number if match[1] == "-" else number, unit, next(iter(bounds), None))


def ends(text: str, marks: str) -> list[Measure]:
    """Reads one measure, or the two ends of a range such as 80-120 m or 100 m ± 10 %."""
    if tolerance := _TOLERANCE.fullmatch(text):
        middle, spread = measure(tolerance[1], marks), measure(tolerance[2], marks)
        if spread.unit != "%" and middle.unit and spread.unit not in ("", middle.unit):
            raise NotationError("mixes units")
        is_share = spread.unit == "%"
        # On a value that may itself be in per cent, the tolerance could also be in points.
        if is_share and middle.unit == "%":
            raise NotationError("has two readings: a tolerance in points, or as a share of the value")
        step = middle.number * spread.number / 100 if is_share else spread.number
        unit = middle.unit or spread.unit * (not is_share)
        return [Measure(round(middle.number + side * step, 9), unit, middle.bound) for side in (-1, 1)]
    try:
        return [measure(text, marks)]
    except NotationError:
        if not (span := _RANGE.fullmatch(text)):
            raise
    low, high = measure(span[1], marks), measure(span[3], marks)
    if span[2] == "and" and not text.startswith("between"):
        raise NotationError("is not one number")
    if low.unit in ("", high.unit) and low.number >= high.number:
        raise NotationError("is neither one number nor a range from low to high")
    return [low._replace(unit=low.unit or high.unit), high]
