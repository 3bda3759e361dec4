"""From one file to the records of its sheets: those that the plan names, less what is skipped or debris."""

from dataclasses import replace
from functools import cache

from ctverify.intake.hidden import ReadSheet, leave_out_debris
from ctverify.intake.plan.binding import hidden_digest
from ctverify.intake.plan.blocks import Plan, SheetPlan
from ctverify.intake.plan.contradictions import cut_tables
from ctverify.intake.record import Record
from ctverify.intake.records import read_records
from ctverify.intake.shapes.layout import Found, SheetLayout
from ctverify.intake.shapes.list_scope import give_scheme_to_sheets
from ctverify.intake.shapes.sheet import lay_out
from ctverify.model import fields as f
from ctverify.model import limits
from ctverify.model.origin import Cell, Problem, Span, UnusableError
from ctverify.model.plan import LAST_COLUMN, LAST_ROW, matches
from ctverify.model.project import Project
from ctverify.model.table import SUMMARY_SHEET, Aside, SetAside, SheetSeen, Skipped
from ctverify.notation.numbers import decimal_marks
from ctverify.read.files import read_grids
from ctverify.read.folder import CALCULATIONS_FILE, SETTINGS_FILE
from ctverify.read.grid import Grid

# The first sheet of our own calculations.xlsx.
CALCULATIONS_SHEET = "Live verdicts"
_AS_ASKED = f"skipped as {SETTINGS_FILE} asks"
_WHOLE_SHEET = Span(1, 1, LAST_ROW, LAST_COLUMN)


class SheetReader:
    def __init__(self, project: Project, plan: Plan) -> None:
        self.project, self.plan, self.reading = project, plan.among(project.files), project.settings.reading
        self.matched: set[str | int] = set()
        # The sheets that are part of the project, for the ledger.
        self.layouts: list[SheetLayout] = []
        self._for_vts: list[tuple[Found, SheetLayout, str]] = []

    def _any_match(self, patterns: tuple[str, ...], *names: str) -> bool:
        found = {pattern for pattern in patterns for name in names if matches(name, pattern)}
        self.matched |= found
        return bool(found)

    def skips(self, file: str) -> bool:
        if skipped := self._any_match(self.reading.skip, file):
            self.project.skipped.append(Skipped(Cell(file), _AS_ASKED))
        return skipped

    def leave_out(self, grid: Grid, reason: str) -> None:
        self.project.skipped.append(Skipped(Cell(grid.file, grid.sheet), reason))
        self.project.set_aside.append(SetAside(grid.file, grid.sheet, _WHOLE_SHEET, reason))

    def read(self, name: str, data: bytes) -> list[Record]:
        grids, warnings = read_grids(name, data, self.reading.encoding)
        self.project.problems.extend(warnings)
        self.project.sheets.extend(SheetSeen(name, grid.sheet, grid.hidden) for grid in grids if grid.rows)
        if grids and grids[0].sheet == CALCULATIONS_SHEET:
            self.project.skipped.append(Skipped(Cell(name), f"our own {CALCULATIONS_FILE}"))
            return []
        hidden = cache(lambda: hidden_digest(grids))
        sheets = [sheet for grid in grids if (sheet := self._lay_out(grid, self.plan.on(grid, hidden)))]
        tables = [found for sheet in sheets for found in sheet.layout.found]
        _refuse_too_many(tables)
        give_scheme_to_sheets([sheet.layout for sheet in sheets])
        marks = self.reading.decimal_mark or decimal_marks(text for found in tables for text in _number_texts(found))
        for sheet in sheets:
            for found in sheet.layout.found:
                records = read_records(found, sheet.layout, marks, self.plan.words)
                sheet.records += records
        left_out, questions = leave_out_debris(sheets, hidden)
        self.project.problems.extend(questions)
        if left_out:
            names = ", ".join(sheet.layout.grid.sheet for sheet in left_out)
            self.project.skipped.append(Skipped(Cell(name), f"{Aside.DEBRIS}: {names}"))
        for sheet in sheets:
            if sheet in left_out:
                self.project.set_aside.append(SetAside(name, sheet.layout.grid.sheet, _WHOLE_SHEET, Aside.DEBRIS))
            else:
                self._keep(sheet)
                self._for_vts += [(found, sheet.layout, marks) for found in sheet.layout.for_vts]
        return [record for sheet in sheets if sheet not in left_out for record in sheet.records]

    def read_for_vts(self) -> list[Record]:
        """The VTs' share of the lists, once the project is known to have a VT."""
        records = []
        for found, layout, marks in self._for_vts:
            marks = marks or decimal_marks(_number_texts(found))
            records += read_records(found, SheetLayout(layout.grid), marks, self.plan.words)
            self.project.tables.append(found.table)
        return records

    def _lay_out(self, grid: Grid, plan: SheetPlan) -> ReadSheet | None:
        path = f"{grid.file}/{grid.sheet}"
        self.matched.update(stated.number for stated in plan.blocks)
        is_named = self._any_match(self.reading.sheets, path, grid.sheet or grid.file)
        is_wanted = is_named or plan.asks_for_sheet
        if grid.sheet == SUMMARY_SHEET:
            self.project.set_aside.append(SetAside(grid.file, grid.sheet, _WHOLE_SHEET, Aside.RESULT))
        elif self._any_match(self.reading.skip, path) or (self.reading.sheets and not is_named):
            self.leave_out(grid, _AS_ASKED)
        elif grid.hidden and plan.hidden == "ignore" and not is_wanted:
            self.leave_out(grid, f"hidden, and {_AS_ASKED}")
        elif grid.rows or grid.notes:
            layout = lay_out(grid, plan)
            layout.problems += _stale_ranges(grid, plan)
            return ReadSheet(layout, [], grid.hidden and not is_wanted, plan.hidden is not None)
        return None

    def _keep(self, sheet: ReadSheet) -> None:
        project, layout = self.project, sheet.layout
        self.layouts.append(layout)
        project.tables.extend(found.table for found in layout.found)
        project.set_aside.extend(layout.set_aside)
        project.problems.extend(layout.problems)
        nothing = [] if layout.problems else [Skipped(layout.cell(), "no table with known headings")]
        project.skipped.extend([*layout.loose, *layout.skipped] if layout.found else nothing)
        if not sheet.confirmed:
            project.problems.extend(_hidden_but_read(sheet))

    def unmatched(self) -> list[Problem]:
        """A slip in a pattern would leave the plan without effect."""
        cell, stray = Cell(SETTINGS_FILE), "matches no file or sheet"
        problems = [
            Problem("error", cell, f"'{pattern}' under sheets {stray}. Correct it or take it out.", f"stray {pattern}")
            for pattern in self.reading.sheets
            if pattern not in self.matched
        ]
        problems += [
            Problem("warning", cell, f"'{p}' under skip {stray}.") for p in self.reading.skip if p not in self.matched
        ]
        # A plan that several projects share may well have entries for sheets that this one lacks.
        unused = [] if self.reading.plans else [s for s in self.plan.blocks if s.number not in self.matched]
        lapsed = "is about a text that has changed or gone"
        return problems + [
            Problem("warning", cell, f"Block no. {s.number} {lapsed if s.block.digest else stray}, and has no effect.")
            for s in unused
        ]


def _stale_ranges(grid: Grid, plan: SheetPlan) -> list[Problem]:
    if not (unbound := plan.unbound):
        return []
    without = replace(plan, blocks=[stated for stated in plan.blocks if stated not in unbound])
    tables = [found.table for found in lay_out(grid, without).found]
    return [problem for stated in unbound for problem in cut_tables(stated.number, stated.block, tables, grid)]


def _hidden_but_read(sheet: ReadSheet) -> list[Problem]:
    layout: SheetLayout = sheet.layout
    notes = []
    if sheet.in_doubt and sheet.records:
        notes.append((layout.cell(), "This sheet is hidden, and was read like any other."))
    if hidden := [record.line for record in sheet.records if record.hidden and record.line.table.places is None]:
        notes.append((hidden[0].first_cell, f"{len(hidden)} hidden line(s) from here on were read like any other."))
    for found in layout.found:
        columns = (c for c in found.table.columns if c.meaning and c.position in found.grid.hidden_columns)
        notes += [(found.table.heading_cell(c), f"'{c.heading}' is hidden, and was read.") for c in columns]
    return [Problem("warning", cell, message) for cell, message in notes]


def _number_texts(found: Found) -> set[str]:
    positions = [c.position for c in found.table.columns if c.meaning and c.meaning.field.span]
    values = {found.grid.rows[line].get(position) for line in found.lines for position in positions}
    return {value for value in values if isinstance(value, str) and len(value) < 100}


def _refuse_too_many(tables: list[Found]) -> None:
    """Before any cell is parsed. The exact count comes later, over all the files."""
    for found in (found for found in tables if len(found.lines) > limits.MOST_CORES):
        keys = [found.table.positions.get(field, 0) for field in (found.table.name_field, f.CORE)]
        if len({tuple(map(found.grid.rows[line].get, keys)) for line in found.lines}) > limits.MOST_CORES:
            raise UnusableError(f"it has more than {limits.MOST_CORES:,} cores, which is the limit")
