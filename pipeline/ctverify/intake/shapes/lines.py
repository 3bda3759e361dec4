"""A sheet's lines in order, with each merged value spread over the cells that it covers."""

import re
from bisect import bisect_left, bisect_right
from dataclasses import replace

from ctverify.intake.shapes.layout import Text
from ctverify.model.origin import Cell, Span
from ctverify.model.table import Place
from ctverify.notation.cells import clean_text
from ctverify.read.grid import Grid, Value

_SECTION_NUMBER = re.compile(r"([A-Z]|[IVX]{1,4}|[0-9]{1,2})(?:\.0|[.)])?")


def _without_section_numbers(grid: Grid) -> Grid:
    """Return the sheet less the A of A | LINE BAY, where the next row counts from 1 or A.1. The rest is a banner."""
    rows: dict[int, dict[int, Value]] = {}
    for row, cells in ((row, cells) for row, cells in grid.rows.items() if len(cells) == 2):
        (at, mark), (beside, text) = sorted(cells.items())
        number, below = _SECTION_NUMBER.fullmatch(clean_text(mark)), clean_text(grid.rows.get(row + 1, {}).get(at, ""))
        is_section = number and (below == f"{number[1]}.1" or (number[1].isalpha() and below.rstrip(".").isdecimal()))
        if is_section and isinstance(text, str):
            rows[row] = {beside: text}
    if not rows:
        return grid
    return replace(grid, rows=grid.rows | rows, merges=[span for span in grid.merges if span.top not in rows])


class Lines:
    def __init__(self, grid: Grid, transposed: bool) -> None:
        given, grid = grid, grid if transposed else _without_section_numbers(grid)
        # The sheet itself stays as it was read.
        self.grid = (
            replace(grid, rows={line: dict(cells) for line, cells in grid.rows.items()}) if grid.merges else grid
        )
        self.rows, self.transposed = self.grid.rows, transposed
        self.order = sorted(self.rows)
        self.merged_from: dict[Place, Place] = {}
        # Lines that are one text, merged from the table's first column across it, or numbered as a section.
        self.banners = {line for line, cells in grid.rows.items() if len(cells) < len(given.rows[line])}
        columns = sorted({column for cells in self.rows.values() for column in cells}) if grid.merges else []
        for span in grid.merges:
            self._spread(span, columns, grid.rows.get(span.top, {}))

    def _spread(self, span: Span, columns: list[int], own: dict[int, Value]) -> None:
        if span.left not in own:
            return
        is_alone = len(own) == 1 and len(self.rows[span.top]) == 1
        if is_alone and span.right - span.left >= 2 and span.left <= self.first_column_below(span.top):
            self.banners.add(span.top)
            return
        for row in self.order[bisect_left(self.order, span.top) : bisect_right(self.order, span.bottom)]:
            for column in columns[bisect_left(columns, span.left) : bisect_right(columns, span.right)]:
                if (row, column) != (span.top, span.left):
                    self.rows[row][column] = own[span.left]
                    self.merged_from[row, column] = (span.top, span.left)

    def at(self, index: int) -> dict[int, Value]:
        return self.rows[self.order[index]]

    def index_of(self, line: int) -> int:
        return bisect_left(self.order, line)

    def source_of(self, line: int, position: int) -> Place:
        """Return the sheet's cell that holds the value at this position, which differs for a merged one."""
        return self.cell(*self.merged_from.get((line, position), (line, position)))[2:]

    def value_at(self, place: Place) -> Value:
        line, position = reversed(place) if self.transposed else place
        return self.rows[line][position]

    def first_column_below(self, line: int) -> int:
        """Return where the next line starts. A banner starts there too, and a group heading further right."""
        return min(self.at(min(bisect_right(self.order, line), len(self.order) - 1)))

    def is_lone(self, line: int) -> bool:
        cells = self.rows.get(line, ())
        if len(cells) < 2 or not self.merged_from:
            return len(cells) == 1
        sources = {self.merged_from.get((line, column), (line, column)) for column in cells}
        return len(sources) == 1 and sources.pop()[0] == line

    def is_title(self, index: int) -> bool:
        """Whether a line is one text of several words, which is no group heading."""
        return self.is_lone(self.order[index]) and len(self.text(self.order[index]).text.split()) > 2

    def cell(self, line: int, position: int) -> Cell:
        return Cell(self.grid.file, self.grid.sheet, *((position, line) if self.transposed else (line, position)))

    def text(self, line: int) -> Text:
        position = min(self.rows[line])
        return Text(clean_text(self.rows[line][position]), self.cell(line, position))

    def span(self, top: int, left: int, bottom: int, right: int) -> Span:
        return Span(left, top, right, bottom) if self.transposed else Span(top, left, bottom, right)
