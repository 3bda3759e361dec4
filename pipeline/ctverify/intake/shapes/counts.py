"""Counts that stand beside a burden, as in 10 | VA | x 3, and multiply it."""

import re
from typing import NamedTuple

from ctverify.intake.shapes.labelled_rows import LabelledRow
from ctverify.model.table import Place
from ctverify.notation.cells import clean_text
from ctverify.notation.units import unit_named
from ctverify.read.grid import Grid, Marked, Value

COUNT_HEADING = re.compile(
    r"(?i)(?:q'?n?ty|quantity|count|nos|pcs|no\.? off|(?:no\.?|number) of \w+|anzahl|cant(?:idad)?|qt[ée]|qtde?|adet)"
    r"\.?(?: ?\(?(?:nos|pcs|per \w+)\.?\)?)?"
)
# "10 VA x 3", "10 VA, 3 nos" or "Qty 3"; and "3 x 10 VA".
_PIECES = r"(?:nos?\b\.?|off\b|pcs\b|units\b)"
_AFTER = re.compile(rf"(?i)\(?(?:(?:[x×*]|qty\W*) ?([0-9]{{1,2}})(?![0-9.,])|([0-9]{{1,2}}) ?(?:{_PIECES}|[x×]$))\)?")
_BEFORE = re.compile(rf"(?i)(?<![\w.,])(?:([0-9]+(?:\.[0-9]+)?) ?(?:[x×*]|{_PIECES})|[x×] ?([0-9]{{1,2}}))$")
_TIMES = re.compile(r"[x×*] ([0-9]+(?:\.[0-9]+)?)(?: VA)?")
_FIRST_NUMBER = re.compile(r"[0-9]*[.,]?[0-9]+")


class Count(NamedTuple):
    number: float
    # The cells that say it and nothing else.
    cells: tuple[Place, ...]


def count_beside(grid: Grid, row: int, column: int, start: int) -> Count | None:
    """Return the count of the burden in `column`. `start` is the column of its label or its device."""
    cells = [(at, clean_text(value)) for at, value in sorted(grid.rows[row].items()) if at > start]
    before = {at: text for at, text in cells if at < column}
    after = {at: text for at, text in cells if at > column and unit_named(text) not in ("VA", "Ω")}
    for texts, search in ((after, _AFTER.match), (before, _BEFORE.search)):
        if (found := search(" ".join(texts.values()))) and (number := float(found[1] or found[2])):
            return Count(number, _within(row, texts, found))
    return None


def second_factor(grid: Grid, entry: LabelledRow) -> Count | None:
    """Return the second factor of Meter burden | 3 | x | 0.5 | VA, which has no result beside it."""
    if len(entry.values) != 1:
        return None
    rest = {at: clean_text(value) for at, value in sorted(grid.rows[entry.row].items()) if at > entry.values[0][0]}
    found = _TIMES.fullmatch(" ".join(rest.values()))
    return Count(float(found[1]), _within(entry.row, rest, found)) if found else None


def times(value: Value, number: float) -> Value:
    if isinstance(value, str):
        return _FIRST_NUMBER.sub(lambda found: f"{float(found[0].replace(',', '.')) * number:g}", value, count=1)
    if isinstance(value, Marked):
        return Marked(value.number * number, value.unit)
    return value * number if isinstance(value, int | float) else value


def _within(row: int, texts: dict[int, str], found: re.Match[str]) -> tuple[Place, ...]:
    """Return the cells that lie wholly within a match in their joined texts."""
    places, start = [], 0
    for column, text in texts.items():
        if found.start() <= start and start + len(text) <= found.end():
            places.append((row, column))
        start += len(text) + 1
    return tuple(places)
