"""Numbers as people type them: with units, bounds, thousands marks and decimal commas."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ctverify.notation.units import unit_named

NUMBER = r"(?:[0-9]{1,3}(?:[ '][0-9]{3})+(?![0-9])(?:[.,][0-9]+)?|[0-9]+(?:[.,][0-9]+)*\.?|[.,][0-9]+)(?:e[-+]?[0-9]+)?"
_BOUND_WORDS = "(?:not )?(?:less|more|greater) than|at least|up to"
_BOUND = rf"(?:[<>]=?|=[<>]?|[≤≥≈~±]|\+/?-|(?:max|min|approx|about|ca)\b\.?|{_BOUND_WORDS})"
_MEASURE = re.compile(rf"(?:{_BOUND}\s*)*([-+]?)\s*({NUMBER})\s*(.*?)\s*(?:\(?\b(?:max|min|approx)\b\.?\)?)?")
_MARK_NAMES = {".": "point", ",": "comma"}


class NotationError(ValueError):
    """A cell that cannot be read. The message follows the cell's text in a sentence."""

    def __init__(self, message: str, instead: str = "") -> None:
        super().__init__(message)
        # The text that the cell most likely meant.
        self.instead = instead


class Measure(NamedTuple):
    number: float
    unit: str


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
            raise NotationError(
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


def measure(text: str, marks: str) -> Measure:
    """One number with its unit, if it has one. A bound such as ≤ is the guaranteed value, and is dropped."""
    match = _MEASURE.fullmatch(text.strip())
    if not match:
        raise NotationError("is not a number")
    unit = unit_named(match[3]) if match[3] else ""
    if unit is None:
        raise NotationError("is not a number with a known unit")
    number = to_float(match[2], marks)
    return Measure(-number if match[1] == "-" else number, unit)
