"""Find the tables on a sheet, among titles, banners and notes. Their lines may be rows or, transposed, columns."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby, pairwise, takewhile

from ctverify.intake.headings.kinds import KEYS, in_context
from ctverify.intake.headings.labels import unit_and_condition
from ctverify.intake.headings.meaning import Headings
from ctverify.intake.plan.blocks import SheetPlan
from ctverify.intake.shapes.banners import NOTE, place_banners
from ctverify.intake.shapes.cell_kinds import (
    is_class,
    is_filled,
    is_label,
    is_only_a_cts,
    name_pattern,
    subject_of_line,
    subject_of_ratio,
)
from ctverify.intake.shapes.columns import assign_columns, settle_columns
from ctverify.intake.shapes.core_groups import find_core_groups
from ctverify.intake.shapes.foreign_lines import ends_table
from ctverify.intake.shapes.heading_rows import (
    HeadingBlock,
    HeadingRows,
    fields_of,
    has_vt_ratio,
    kind_of_table,
    read_heading,
)
from ctverify.intake.shapes.labelled_rows import MOST_CELLS, is_parameter, read_row
from ctverify.intake.shapes.layout import Found, SheetLayout
from ctverify.intake.shapes.lines import Lines
from ctverify.model import fields as f
from ctverify.model.plan import Block
from ctverify.model.table import Column, Kind, Role, Subject, Table
from ctverify.notation.cells import clean_text
from ctverify.read.grid import Grid

# A bay's banner and, under it, a duty's.
_MOST_BANNERS = 2
_LINES_AHEAD, _MOST_CELLS_OF_A_PARAMETER = 20, 4
_NAMES_A_TABLE = (f.CT, f.VT, f.BAY, f.FUNCTION, f.ZONE)
_UNITS = re.compile(r"(?i)(?:units?|uom|einheit|unidade?|unité|birim)\.?")
_PLATE = {f.RATIO, f.PRIMARY, f.CLASS, f.VT_RATIO, f.VT_PRIMARY, f.VT_CLASS}


def find_tables(layout: SheetLayout, grid: Grid, plan: SheetPlan) -> Grid:
    scanner = Scanner(layout, grid, plan)
    taken = scanner.finish(scanner.scan())
    return grid.only_rows(lambda row: row not in taken)


def find_bare_tables(layout: SheetLayout, grid: Grid, plan: SheetPlan) -> Grid:
    """Read the runs of nameplates that have no headings over them."""
    subjects = {row: subject_of_line(cells) for row, cells in sorted(grid.rows.items())}
    taken: set[int] = set()
    for subject, run in groupby((row for row in subjects if len(grid.rows[row]) > 2), key=subjects.get):
        if subject:
            rows = list(run)
            scanner = Scanner(layout, replace(grid, rows={row: grid.rows[row] for row in rows}), plan)
            taken |= scanner.finish([scanner.whole(0, subject, is_by_values=True)])
    return grid.only_rows(lambda row: row not in taken)


def read_stated_table(layout: SheetLayout, grid: Grid, plan: SheetPlan, block: Block) -> Grid:
    """Read what the plan calls a table: its first lines are headings, and all the rest is data."""
    scanner = Scanner(layout, grid.transposed() if block.transposed else grid, plan, block.transposed)
    scanner.finish([scanner.whole(block.heading_rows, Subject.VT if block.role is Role.VT else Subject.CT)])
    return replace(grid, rows={})


def _in_unit(column: Column, unit: str | None, headings: Headings) -> Column:
    heading = f"{column.heading} ({unit})"
    return Column(column.position, heading, headings(heading)) if unit else column


class Scanner:
    """Goes down the lines, and gives each to the table whose headings came last."""

    def __init__(self, layout: SheetLayout, grid: Grid, plan: SheetPlan, transposed: bool = False) -> None:
        self.layout, self.source, self.plan = layout, grid, plan
        self.lines = Lines(grid, transposed)
        self.heading_rows = HeadingRows(self.lines, plan.headings)
        self.blocks: dict[Found, HeadingBlock] = {}

    def scan(self) -> list[Found]:
        order = self.lines.order
        current: list[Found] = []
        # The latest tables of each subject, to which lines may return without headings.
        latest: dict[Subject, list[Found]] = {subject: [] for subject in Subject}
        index = 0
        while index < len(order):
            previous = current
            if block := self.headings_at(index, current):
                current = self.tables(block)
                latest[Subject.VT] = [found for found in current if found.table.kind is Kind.VT]
                latest[Subject.CT] = [one for one in current if one.table.kind is Kind.SCHEDULE] or latest[Subject.CT]
            elif current is not latest[Subject.VT] and self.has_vt_ratio(latest[Subject.VT], order[index]):
                current = latest[Subject.VT]
            elif self.is_ct_among_vts(current, latest[Subject.CT], index):
                current = latest[Subject.CT] if self.fits(latest[Subject.CT], order[index]) else []
            elif current and self.starts_something_else(current, index):
                current = []
            elif previous == [] and latest[Subject.CT] and self.resumes(latest[Subject.CT], order[index]):
                current = latest[Subject.CT]
            if current != previous:
                self.hand_over_banners(index, previous, current)
            for found in () if block else current:
                self.add_line(found, order[index])
            index += len(block.lines) if block else 1
        return list(self.blocks)

    def headings_at(self, index: int, current: list[Found]) -> HeadingBlock | None:
        """Return the headings that start here. A line of words with a name like those above is a core with no data."""
        block = self.heading_rows.at(index, inside=bool(current))
        is_data = block and block.is_by_values and self.is_named_as(current, self.lines.order[index], blank=False)
        return None if is_data else block

    def whole(self, height: int, subject: Subject, is_by_values: bool = False) -> Found:
        """Take all the lines for one table, with `height` lines of headings."""
        order = self.lines.order
        block = self.heading_rows.read(order[:height], subject) if height else HeadingBlock([], [], subject, {})
        kind = Kind.VT if subject is Subject.VT else Kind.SCHEDULE
        found = self.table(kind, block.columns, block._replace(is_by_values=is_by_values))
        for line in order[height:]:
            self.add_line(found, line)
        return found

    def finish(self, tables: list[Found]) -> set[int]:
        """Settle the tables' columns and banners and add them to the layout. Return the lines that they take."""
        kept = [found for found in tables if self.settle(found)]
        place_banners(self.layout, kept, self.plan)
        self.layout.found += kept
        return {line for found in kept for line in (*self.blocks[found].lines, *found.lines, *found.lone)}

    def settle(self, found: Found) -> bool:
        """Settle a table's columns, now that its lines are known. Return whether it is a table after all."""
        block = self.blocks[found]
        headings = self.plan.headings.for_subject(block.subject)
        self.take_units(found)
        find_core_groups(found, headings)
        settle_columns(found, headings)
        table, own = found.table, self.source.rows.get(found.table.heading_line, {})
        positions = [column.position for column in table.columns] or [1]
        top = min(block.lines or found.lines or [table.heading_line])
        span = self.lines.span(top, min(positions), max(found.lines, default=table.heading_line), max(positions))
        headed = [position for position in positions if position in own]
        ends = dict.fromkeys(headed[:1] + headed[len(headed) // 2 :][:1] + headed[-1:])
        signature = tuple((table.cell(table.heading_line, at).address, clean_text(own[at])) for at in ends)
        found.table = replace(table, span=span, signature=signature)
        self.plan.overrule(found)
        assign_columns(found, headings)
        own_plate = (field for field in fields_of(found.table.columns) if field in _PLATE)
        return not block.is_by_values or any((field in f.OF_A_VT) is (table.kind is Kind.VT) for field in own_plate)

    def has_vt_ratio(self, tables: Iterable[Found], line: int) -> bool:
        return any(has_vt_ratio(self.lines.rows[line], found.table.columns) for found in tables)

    def is_ct_among_vts(self, current: list[Found], of_cts: list[Found], index: int) -> bool:
        """Whether CTs take over here without headings. One cell like a CT's in a VT's row is only a bad value."""
        line = self.lines.order[index]
        if not current or any(found.table.kind is not Kind.VT for found in current):
            return False
        about_cts = {c.position for found in current for c in found.table.columns if re.search(r"\bCT", c.heading)}
        count = sum(is_only_a_cts(value) for at, value in self.lines.rows[line].items() if at not in about_cts)
        if not count or self.has_vt_ratio(current, line):
            return False
        if count == 1 and self.is_named_as(current, line) and not self.is_named_as(of_cts, line, blank=False):
            return False
        ahead = range(index + 1, min(index + _LINES_AHEAD, len(self.lines.order)))
        below = takewhile(lambda n: not self.heading_rows.at(n, inside=True), ahead)
        return self.fits(of_cts, line) or not any(self.has_vt_ratio(current, self.lines.order[n]) for n in below)

    def is_named_as(self, tables: list[Found], line: int, blank: bool = True) -> bool:
        """Whether the line's name is like those above, as V4 is under V1 and V2. `blank` is given if it has none."""
        for found in tables:
            position = found.table.positions.get(found.table.name_field) or found.table.columns[0].position
            own, *above = (
                name_pattern(self.lines.rows[n].get(position, "")) for n in (line, *found.lines[-_LINES_AHEAD:])
            )
            if own in above if own and above else blank:
                return True
        return False

    def fits(self, tables: list[Found], line: int) -> bool:
        """Whether the line has its ratio or its class where one of the tables has them."""
        cells = self.lines.rows[line]
        return any(
            subject_of_ratio(cells.get(found.table.positions.get(f.RATIO, 0), "")) is Subject.CT
            or is_class(cells.get(found.table.positions.get(f.CLASS, 0), ""))
            for found in tables
        )

    def resumes(self, tables: list[Found], line: int) -> bool:
        """Whether a nameplate carries on a table that a list or a note has broken."""
        return self.fits(tables, line) and subject_of_line(self.lines.rows[line]) is Subject.CT

    def starts_something_else(self, current: list[Found], index: int) -> bool:
        """Whether a parameter list, or a table that is none of ours, starts here, apart from the table above."""
        line, above = self.lines.order[index], self.lines.order[index - 1]
        cells, is_apart = self.lines.rows[line], line > above + 1 or self.lines.is_lone(above)
        if self.lines.transposed:
            return False
        data = next((self.lines.rows[found.lines[-1]] for found in current if found.lines), None)
        if is_apart and data and len(cells) > 2 and self.heading_rows.stands_over(index, data, share=0):
            return not self.is_named_as(current, line, blank=False)
        if data and all(ends_table(found, line, is_apart) for found in current if found.lines):
            return True
        is_short = len(self.source.rows[line]) <= (MOST_CELLS // 2 if is_apart else _MOST_CELLS_OF_A_PARAMETER)
        entry = read_row(self.source, line, self.plan.headings) if is_short else None
        if entry is None or len(entry.label) <= 2 or len(entry.values) > 2:
            return False
        names_a_table = entry.field in _NAMES_A_TABLE and len(cells) in (2, 3)
        return bool((is_parameter(entry) and (is_apart or entry.known_unit)) or (is_apart and names_a_table))

    def hand_over_banners(self, index: int, previous: list[Found], current: list[Found]) -> None:
        """Give the lone texts just above this line to the tables that start or resume here, or else to none."""
        above = self.lines.order[max(0, index - _MOST_BANNERS) : index][::-1]
        for line in takewhile(self.lines.is_lone, above):
            if not any(line in found.lines[-_MOST_BANNERS:] for found in previous):
                is_own = NOTE.match(self.lines.text(line).text) or self.is_named_as(previous, line, blank=False)
                for found in previous if current or not is_own else ():
                    found.lone.pop(line, None)
                for found in current:
                    found.lone[line] = self.lines.text(line)

    def take_units(self, found: Found) -> None:
        """Join a line of units that stands apart from its headings, first or last, to them."""
        rows, headings = found.grid.rows, self.plan.headings.for_subject(self.blocks[found].subject)
        for line in found.lines[:1] + found.lines[1:][-1:]:
            texts = {position: clean_text(value) for position, value in rows[line].items() if is_filled(value)}
            units = {position: text for position, text in texts.items() if unit_and_condition(text)[0]}
            # A CT may be called A or V, and a spare one may have only dashes beside its name.
            name = texts.get(found.table.positions.get(f.CT, 0), "Unit")
            has_values = any(not is_label(text) or is_class(text) for at, text in texts.items() if at not in units)
            is_dashes = not texts and line == found.lines[0] and set(rows[line].values()) == {"-"}
            is_units = len(rows[line]) > 1 and (is_dashes or (2 * len(units) >= len(texts) > 0 and not has_values))
            if is_units and _UNITS.fullmatch(name):
                # A unit that is not known must not leave its figures to be read in the usual one.
                spans = {c.position for c in found.table.columns if c.meaning and c.meaning.field.unit}
                strange = {at: text for at, text in texts.items() if at in spans and at not in units}
                found.with_columns([_in_unit(c, strange.get(c.position), headings) for c in found.table.columns])
                found.lines.remove(line)
                self.blocks[found] = self.blocks[found]._replace(lines=[*self.blocks[found].lines, line])
                for position in units:
                    found.heading_cells.setdefault(position, {})[self.lines.source_of(line, position)] = ""
                found.with_columns(
                    [
                        read_heading(c.position, [c.heading, units[c.position]], headings) if c.position in units else c
                        for c in found.table.columns
                    ]
                )

    def add_line(self, found: Found, line: int) -> None:
        cells, columns = self.lines.rows[line], found.table.columns
        if self.lines.is_lone(line):
            position = min(cells)
            column = next((c for c in columns if c.position == position and c.meaning), None)
            wanted = column.meaning.field if column and column.meaning else None
            is_value = wanted not in (None, f.CT, f.BAY) and column is not columns[0] and len(cells) == 1
            is_value = is_value and len(clean_text(cells[position]).split()) < 3
            if line in self.lines.banners or not is_value:
                found.lone[line] = self.lines.text(line)
                return
        if not columns or any(column.position in cells for column in columns):
            found.lines.append(line)

    def table(self, kind: Kind, columns: list[Column], block: HeadingBlock) -> Found:
        grid, lines, positions = self.lines.grid, self.lines, [column.position for column in columns] or [1]
        own = block.lines or [lines.order[0] - 1]
        span = lines.span(own[0], positions[0], own[-1], positions[-1])
        role = Role.VT if kind is Kind.VT else Role.SCHEDULE
        table = Table(grid.file, grid.sheet, kind, lines.transposed, own[-1], tuple(columns), role, span)
        cells = {position: dict(block.cells[position]) for position in positions if position in block.cells}
        found = Found(table, grid, lines.merged_from, heading_cells=cells)
        self.blocks[found] = block
        return found

    def tables(self, block: HeadingBlock) -> list[Found]:
        """Return one table, or several side by side where a key column comes again after a gap."""
        parts = [block.columns[:1]]
        for left, column in pairwise(block.columns):
            key = column.meaning.field if column.meaning else None
            is_again = key in (f.CT, f.VT, *KEYS.values()) and any(key in fields_of(part) for part in parts)
            if column.position > left.position + 1 and is_again:
                parts.append([])
            parts[-1].append(column)
        below = self.lines.index_of(block.lines[-1]) + 1
        first = self.lines.at(below) if below < len(self.lines.order) else {}
        found = []
        for part in parts:
            if block.subject is Subject.CT:
                fields = fields_of(part)
                part = [c._replace(meaning=in_context(c.meaning, c.heading, fields)) if c.meaning else c for c in part]
            if kind := kind_of_table(block, part, first):
                found.append(self.table(kind, part, block))
        for table in found:
            table.beside = [other for other in found if other is not table]
        return found
