"""Marks on one sheet: colours on its rows, and the added columns."""

from collections.abc import Iterator

from ctverify.intake.shapes.annotation import our_own_cells
from ctverify.model.calculation import Verdict
from ctverify.model.origin import Span
from ctverify.model.table import ADDED_HEADINGS, Place, Table
from ctverify.read.grid import Grid
from ctverify.render.workbook.editor import Workbook
from ctverify.render.workbook.held import open_rows
from ctverify.render.workbook.look import FILLS, WIDTHS, Look
from ctverify.render.workbook.marks import Mark
from ctverify.render.workbook.markup import LAST_ROW, number_in
from ctverify.render.workbook.ranges import Ranges
from ctverify.render.workbook.room import WIDTH, Block, Room, extent
from ctverify.render.workbook.sheet import Worksheet

# Titles, totals and room for added rows lie within this many rows of a table.
_ROWS_AROUND = 200


def _rows_near(tables: dict[Table, dict[int, Mark]]) -> Iterator[int]:
    for table, marks in tables.items():
        span = extent(table, marks)
        yield from range(span.top - _ROWS_AROUND, span.bottom + _ROWS_AROUND)


class MarkedSheet:
    def __init__(self, book: Workbook, title: str, grid: Grid, tables: dict[Table, dict[int, Mark]], look: Look):
        self.tables, self.look, self.styles = tables, look, look.styles
        part, self.old = book.part_of(title), our_own_cells(grid)
        rows = {*_rows_near(tables), *(row for row, _ in self.old)}
        open_rows(book, part, rows, sum(map(len, grid.rows.values())))
        self.sheet = Worksheet(book, part)
        self.ranges = Ranges(self.sheet, title)

    def mark(self) -> list[Table]:
        """Gives the tables beside which no columns could safely go."""
        self._remove_old()
        room, without = Room(self.sheet, self.ranges, list(self.tables), self.old), []
        for table, marks in self.tables.items():
            self._colour_lines(table, marks, room.merges)
            # A form has no columns to add to. Its verdict is in its notes and in the summary.
            if marks and table.places is None:
                if block := room.claim(table, marks):
                    self._add(table, marks, block, room)
                else:
                    without.append(table)
        self.sheet.finish()
        return without

    def _remove_old(self) -> None:
        for cell in self.sheet.data.iter("{*}c"):
            if self.styles.fill_of(style := number_in(cell, "s")) in FILLS.values():
                cell.set("s", str(self.styles.variant(style, None)))
        # We write no formula, so one in our columns is the user's.
        self.old = {place for place in self.old if self.sheet.cell(*place).find("{*}f") is None}
        for row, column in self.old:
            if not any(excel.heading_row == row and excel.span.holds(row, column) for excel in self.ranges.tables):
                self.sheet.remove(row, column)

    def _colour_lines(self, table: Table, marks: dict[int, Mark], merges: list[Span]) -> None:
        wrong = {line: mark.verdict for line, mark in marks.items() if mark.verdict is not Verdict.PASS}
        if table.places is not None:
            places = [(place, wrong[line]) for (line, _), place in table.places.items() if line in wrong]
        else:
            # A cell that several lines share stays as it is.
            shared = {m[:2] for m in merges if (m.left < m.right if table.transposed else m.top < m.bottom)}
            every = ((table.cell(line, c.position)[2:], wrong[line]) for line in wrong for c in table.columns)
            places = [(place, verdict) for place, verdict in every if place not in shared]
        for place, verdict in places:
            self._colour(place, verdict)

    def _colour(self, place: Place, verdict: Verdict) -> None:
        """Unless the user has."""
        cell = self.sheet.cell(*place)
        if self.styles.fill_of(style := number_in(cell, "s")) is None:
            cell.set("s", str(self.styles.variant(style, FILLS[verdict])))

    def _add(self, table: Table, marks: dict[int, Mark], block: Block, room: Room) -> None:
        headings = {
            excel.heading_row or table.heading_line: excel.take_in(block.start, ADDED_HEADINGS)
            for excel in block.excel_tables
        }
        for line, names in (headings or {table.heading_line: list(ADDED_HEADINGS)}).items():
            for position, name in enumerate(names, block.start):
                self.sheet.write(*table.cell(line, position)[2:], name, self.look.heading)
        for line, mark in sorted(marks.items()):
            for offset, value in enumerate(mark.values):
                self.sheet.write(*table.cell(line, block.start + offset)[2:], value, self.look.of(mark, offset))
        body = extent(table, marks)
        self.ranges.widen_printing(body, block.span)
        if not table.transposed:
            self.ranges.widen_sorting(body, block.start + WIDTH - 1)
            for column, width in enumerate(WIDTHS, block.start):
                is_shared = room.has_cells(Span(1, column, LAST_ROW, column))
                self.sheet.set_width(column, min(width, WIDTHS[0]) if is_shared else width, at_least=True)
