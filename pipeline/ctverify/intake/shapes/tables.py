"""Find the tables on a sheet, among titles, banners and notes."""

import re
from dataclasses import replace
from itertools import pairwise, takewhile

from ctverify.intake.headings.context import KEYS, in_context, kind_of
from ctverify.intake.headings.meaning import Headings
from ctverify.intake.shapes.columns import settle_columns
from ctverify.intake.shapes.heading_rows import HeadingRows, is_of_vts
from ctverify.intake.shapes.labelled_rows import MOST_CELLS, read_entry
from ctverify.intake.shapes.layout import Found, SheetLayout
from ctverify.intake.shapes.lines import Lines
from ctverify.intake.shapes.lists import is_parameter
from ctverify.intake.shapes.loose import is_only_a_cts
from ctverify.intake.shapes.vt_values import has_vt_ratio, voltage_positions
from ctverify.model import fields as f
from ctverify.model.table import Aside, Column, Kind, Role, Table
from ctverify.notation.cells import clean_text
from ctverify.notation.guess import kind_of_value
from ctverify.notation.units import unit_named
from ctverify.read.grid import Grid

# A bay's banner and, under it, a duty's.
_MOST_BANNERS = 2
_LINES_AHEAD = 20


class Scanner:
    def __init__(self, layout: SheetLayout, grid: Grid, headings: Headings, transposed: bool) -> None:
        self.layout, self.source, self.headings = layout, grid, headings
        self.lines = Lines(grid, transposed)
        self.heading_rows = HeadingRows(self.lines, headings)

    def scan(self) -> tuple[list[Found], list[int]]:
        """The tables, and the lines that are part of none."""
        order = self.lines.order
        found: list[Found] = []
        current: list[Found] = []
        of_cts: list[Found] = []
        of_vts: list[Found] = []
        outside: list[int] = []
        index = 0
        while index < len(order):
            height, columns = self.heading_rows.at(index, inside=bool(current))
            if height:
                previous, current = current, self.tables(columns, index, height)
                self.hand_over_banners(index, previous, current)
                found += current
                of_vts = []
                of_cts = [table for table in current if table.table.kind is Kind.SCHEDULE] or of_cts
            elif self.has_vt_ratio(of_vts, order[index]):
                previous, current, of_vts = current, of_vts, []
                self.hand_over_banners(index, previous, current)
            elif self.ends_vts(current, of_cts, index):
                of_vts = current
                previous, current = current, of_cts if any(self.fits(t, order[index]) for t in of_cts) else []
                self.hand_over_banners(index, previous, current)
            elif current and self.starts_list(index):
                current = []
            if not height and not any([self.add_line(table, order[index]) for table in current]):  # noqa: C419
                outside.append(order[index])
            index += height or 1
        return found, outside

    def stated(self, height: int, role: Role) -> list[Found]:
        """The plan says that the first `height` lines are headings, and that the rest is one table."""
        order = self.lines.order
        columns = self.heading_rows.columns(order[:height]) if height else []
        kind = Kind.VT if role is Role.VT else Kind.SCHEDULE
        table = self.table(kind, columns, order[:height] or [order[0] - 1])
        for line in order[height:]:
            self.add_line(table, line)
        return [table]

    def finish(self, found: Found) -> None:
        """Once all its lines are known."""
        self.take_units(found)
        settle_columns(found, self.headings)
        table = found.table
        positions = [column.position for column in table.columns] or [1]
        top = table.span.left if table.transposed else table.span.top
        span = self.lines.span(top, min(positions), max(found.lines, default=table.heading_line), max(positions))
        own = self.source.rows.get(table.heading_line, {})
        headed = [position for position in positions if position in own]
        ends = dict.fromkeys(headed[:1] + headed[len(headed) // 2 :][:1] + headed[-1:])
        signature = tuple((table.cell(table.heading_line, at).address, clean_text(own[at])) for at in ends)
        found.table = replace(table, span=span, signature=signature)
        for line in range(top, table.heading_line + 1):
            self.note_heading_cells(found, line)

    def note_heading_cells(self, found: Found, line: int) -> None:
        cells = self.lines.rows.get(line, {})
        for position in (column.position for column in found.table.columns if column.position in cells):
            place = self.lines.cell(*self.lines.merged_from.get((line, position), (line, position)))[2:]
            text = clean_text(cells[position])
            found.heading_cells.setdefault(position, {})[place] = "" if unit_named(text) else text

    def ends_vts(self, current: list[Found], of_cts: list[Found], index: int) -> bool:
        """Whether CTs take over here without headings. One cell like a CT's in a VT's row is only a bad value."""
        line = self.lines.order[index]
        if not current or any(table.table.kind is not Kind.VT for table in current):
            return False
        about_cts = {c.position for t in current for c in t.table.columns if re.search(r"\bCT", c.heading)}
        count = sum(is_only_a_cts(value) for at, value in self.lines.rows[line].items() if at not in about_cts)
        if not count or self.has_vt_ratio(current, line):
            return False
        if count == 1 and self.is_named_as(current, line) and not self.is_named_as(of_cts, line, blank=False):
            return False
        if any(self.fits(table, line) for table in of_cts):
            return True
        ahead = range(index + 1, min(index + _LINES_AHEAD, len(self.lines.order)))
        below = takewhile(lambda n: not self.heading_rows.at(n, inside=True)[0], ahead)
        return not any(self.has_vt_ratio(current, self.lines.order[n]) for n in below)

    def has_vt_ratio(self, tables: list[Found], line: int) -> bool:
        return any(has_vt_ratio(self.lines.rows[line], voltage_positions(found.table.columns)) for found in tables)

    def is_named_as(self, tables: list[Found], line: int, blank: bool = True) -> bool:
        """V4 under V1 and V2. With `blank`, so is a line with no name, or the first of its table."""

        def shape(at: int, position: int) -> str:
            return re.sub("[0-9]+", "0", clean_text(self.lines.rows[at].get(position, "")))

        for found in tables:
            columns = found.table.columns
            position = next((c for c in columns if c.heading.upper() in ("CT", "VT", "PT")), columns[0]).position
            own, above = shape(line, position), {shape(at, position) for at in found.lines[-_LINES_AHEAD:]}
            if own in above if own and above else blank:
                return True
        return False

    def fits(self, found: Found, line: int) -> bool:
        """Whether the line has its ratio or class where an earlier table has them."""
        cells, positions = self.lines.rows[line], found.table.positions
        return any(kind_of_value(cells.get(positions.get(key, 0), "")) is key for key in (f.RATIO, f.CLASS))

    def starts_list(self, index: int) -> bool:
        """Label and value, under a table but apart from it."""
        line, above = self.lines.order[index], self.lines.order[index - 1]
        if self.lines.transposed or len(self.source.rows[line]) > MOST_CELLS // 2:
            return False
        if line == above + 1 and not self.lines.is_lone(above):
            return False
        entry = read_entry(self.source, line, self.headings)
        return bool(entry and len(entry.label) > 2 and len(entry.values) < 3 and is_parameter(entry))

    def hand_over_banners(self, index: int, previous: list[Found], current: list[Found]) -> None:
        above = self.lines.order[max(0, index - _MOST_BANNERS) : index][::-1]
        for line in takewhile(self.lines.is_lone, above) if current else ():
            if not any(line in table.lines[-_MOST_BANNERS:] for table in previous):
                for table in previous:
                    table.lone.pop(line, None)
                for table in current:
                    table.lone[line] = self.lines.text(line)

    def take_units(self, found: Found) -> None:
        """A line of units that stands apart from its headings, first or last."""
        rows = found.grid.rows
        for line in found.lines[:1] + found.lines[1:][-1:]:
            units = {position: str(value) for position, value in rows[line].items() if unit_named(str(value))}
            dashes = sum(value == "-" for value in rows[line].values())
            # A CT may be called A or V, and a spare one may have only dashes beside its name.
            names_nothing = rows[line].get(found.table.positions.get(f.CT, 0), "-") in ("-", "Unit", "Units")
            is_units = bool(units) or (dashes == len(rows[line]) and line == found.lines[0])
            if is_units and len(units) + dashes >= max(2, 0.75 * len(rows[line])) and names_nothing:
                found.lines.remove(line)
                self.note_heading_cells(found, line)
                self.layout.put_aside(self.lines.span(line, min(rows[line]), line, max(rows[line])), Aside.TEXT)
                column = self.heading_rows.column
                found.with_columns(
                    [
                        column(c.position, [c.heading, units[c.position]]) if c.position in units else c
                        for c in found.table.columns
                    ]
                )

    def add_line(self, found: Found, line: int) -> bool:
        cells, columns = self.lines.rows[line], found.table.columns
        if self.lines.is_lone(line):
            position = min(cells)
            column = next((c for c in columns if c.position == position and c.meaning), None)
            wanted = column.meaning.field if column and column.meaning else None
            is_value = wanted not in (None, f.CT, f.BAY) and column is not columns[0] and len(cells) == 1
            is_value = is_value and len(clean_text(cells[position]).split()) < 3
            if line in self.lines.banners or not is_value:
                found.lone[line] = self.lines.text(line)
                return True
        if columns and not any(column.position in cells for column in columns):
            return False
        found.lines.append(line)
        return True

    def table(self, kind: Kind, columns: list[Column], heading_lines: list[int]) -> Found:
        grid, lines, positions = self.lines.grid, self.lines, [column.position for column in columns] or [1]
        span = lines.span(heading_lines[0], positions[0], heading_lines[-1], positions[-1])
        self.layout.put_aside(span, Aside.TEXT)
        role = Role.VT if kind is Kind.VT else Role.SCHEDULE
        table = Table(grid.file, grid.sheet, kind, lines.transposed, heading_lines[-1], tuple(columns), role, span)
        return Found(table, grid, lines.merged_from)

    def tables(self, columns: list[Column], index: int, height: int) -> list[Found]:
        """One table, or several side by side where a key column comes again after a gap."""
        parts = [[columns[0]]]
        for left, column in pairwise(columns):
            seen = {other.meaning.field for part in parts for other in part if other.meaning}
            key = column.meaning.field if column.meaning else None
            if column.position > left.position + 1 and key in seen and key in (f.CT, *KEYS.values()):
                parts.append([])
            parts[-1].append(column)
        found, heading_lines = [], self.lines.order[index : index + height]
        for part in parts:
            fields = [column.meaning.field for column in part if column.meaning]
            part = [c._replace(meaning=in_context(c.meaning, c.heading, fields)) if c.meaning else c for c in part]
            has_vts = is_of_vts(part) or self.heading_rows.stands_over_vts(part, index, height)
            if kind := Kind.VT if has_vts else kind_of([c.meaning.field for c in part if c.meaning]):
                found.append(self.table(kind, part, heading_lines))
        for table in found:
            table.beside = [other for other in found if other is not table]
        return found
