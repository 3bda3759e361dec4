"""The cells that our own annotation adds, which are never input."""

import re
from collections.abc import Iterator
from itertools import count, takewhile

from ctverify.model.calculation import Verdict
from ctverify.model.table import ADDED_HEADINGS, Place
from ctverify.read.grid import Grid, Value

_OUR_WORDS = {ADDED_HEADINGS[0], *(verdict.upper() for verdict in Verdict)}
# "overcurrent.definite" or "high_impedance.knee (V)"
_CHECK_NAME = re.compile(r"[a-z_]+\.[a-z0-9_.]+( \(.*\))?")


def added_cells(grid: Grid) -> list[Place]:
    """The cells that an earlier annotation added, even if some of its columns have since been deleted."""
    starts = {
        column: len(list(takewhile(ADDED_HEADINGS.__contains__, map(cells.get, count(column)))))
        for cells in grid.rows.values()
        if ADDED_HEADINGS[0] in cells.values()
        for column, value in cells.items()
        if value == ADDED_HEADINGS[0]
    }
    return [
        (row, column)
        for start, width in starts.items()
        if width > len(ADDED_HEADINGS) // 2
        for row, cells in _our_rows(grid, start)
        for column in range(start, start + width)
        if column in cells
    ]


def _our_rows(grid: Grid, start: int) -> Iterator[tuple[int, dict[int, Value]]]:
    """Above our headings, or below another table's, a PASS in this column is the user's."""
    is_ours = False
    for row, cells in sorted(grid.rows.items()):
        if cells.get(start) == ADDED_HEADINGS[0]:
            is_ours = cells.get(start + 1) in ADDED_HEADINGS
        elif start in cells and cells[start] not in _OUR_WORDS:
            # A word typed over one of our verdicts leaves the check's name beside it.
            is_ours = is_ours and bool(_CHECK_NAME.fullmatch(str(cells.get(start + 1))))
        if is_ours and cells.get(start) in _OUR_WORDS:
            yield row, cells


def our_own_cells(grid: Grid) -> set[Place]:
    """Whichever way the tables run."""
    if not any(ADDED_HEADINGS[0] in cells.values() for cells in grid.rows.values()):
        return set()
    return {*added_cells(grid), *((row, column) for column, row in added_cells(grid.transposed()))}
