"""Find parameter lists: system, line and lead data as label, value and unit, outside any table."""

import re
from bisect import bisect_left
from dataclasses import replace
from itertools import groupby

from ctverify.intake.headings.meaning import Headings, subject_named
from ctverify.intake.headings.scoring import assign
from ctverify.intake.plan.blocks import SheetPlan
from ctverify.intake.shapes.cell_kinds import has_letters
from ctverify.intake.shapes.labelled_rows import LabelledRow, read_row, rows_beside
from ctverify.intake.shapes.layout import Constant, Gathered, SheetLayout
from ctverify.model import fields as f
from ctverify.model.fields import Field, Group
from ctverify.model.origin import Span
from ctverify.model.plan import LAST_COLUMN
from ctverify.model.table import Aside, Column, Kind, Meaning, Place, Role, Subject
from ctverify.notation.cells import clean_text, parse_cell
from ctverify.read.grid import Grid

_LEVEL = re.compile(r"(?i)(?<![\d./])([0-9]+(?:[.,][0-9]+)?)\s*kv\b")
# "Determination of the fault current", but not "System parameters and calculations".
_ARITHMETIC = re.compile(r"(?i)\b(calculations?|determination|derivation|results?)\b")
_DATA = re.compile(r"(?i)\b(parameters?|data|details|inputs?|wiring|basis|assumptions)\b")
_OF_THE_NETWORK = re.compile(r"(?i)\b(cts?|system|line|network)\b")
_OF_ONE_CORE = {f.RATIO, f.CLASS, f.PRIMARY, f.TAP, f.FUNCTION, f.ZONE, f.FED_FROM}
_OF_ONE_CORE |= {f.VT, f.VT_RATIO, f.VT_PRIMARY, f.VT_SECONDARY}
_NAMES_TABLES = (f.CT, f.BUS, f.EQUIPMENT, f.FUNCTION)
# A sheet may fetch other data from elsewhere with a formula, but these it works out.
_WORKED_OUT = {f.LEAD_LOOP, f.LEAD_ONE_WAY, f.CONNECTED_VA, f.CONNECTED_OHM, f.THROUGH_FAULT, f.ZONE1_FAULT, f.ZONE1_XR}
_TITLE_ROWS = 3


def find_parameters(layout: SheetLayout, grid: Grid, plan: SheetPlan, is_stated: bool = False) -> Grid:
    """Read a list from each run of rows between the tables."""
    starts = sorted(found.table.span.top for found in layout.found)
    left: set[int] = set()
    for _, run in groupby(sorted(grid.rows), key=lambda row: 0 if is_stated else bisect_left(starts, row)):
        left |= _read_run(layout, replace(grid, rows={row: grid.rows[row] for row in run}), plan.headings, is_stated)
    return grid.only_rows(left.__contains__)


def read_stated_parameters(layout: SheetLayout, grid: Grid, plan: SheetPlan) -> Grid:
    return find_parameters(layout, grid, plan, is_stated=True)


def is_parameter(entry: LabelledRow | None) -> bool:
    """Whether a row gives a known quantity that can hold for many cores, with a value that fits it."""
    if not (entry and entry.meaning and entry.values and _is_general(entry.meaning.field)):
        return False
    wanted, value = entry.meaning.field, entry.values[0][1]
    if wanted.span is None:
        return bool(parse_cell(value, entry.meaning, "").stated) and (wanted is not f.RELAY or has_letters(value))
    # "Cable | 120" may as well be a price.
    is_vague = wanted.group is Group.CIRCUIT and entry.label.isalpha() and len(entry.label) > 3
    return not is_vague or bool(entry.meaning.unit or entry.unit or has_letters(clean_text(value)))


def give_lists_to_vts(layout: SheetLayout) -> None:
    """On a sheet with VTs and no CTs, a list is the VTs' unless it speaks of CTs."""
    kinds = {found.table.kind for found in layout.found}
    if Kind.VT not in kinds or kinds & {Kind.SCHEDULE, Kind.PROTECTION}:
        return
    for found in (found for found in layout.found if found.table.kind is Kind.PARAMETERS):
        rows = range(found.table.span.top - _TITLE_ROWS, found.table.span.bottom + 1)
        texts = (clean_text(value) for row in rows for value in layout.grid.rows.get(row, {}).values())
        if Subject.CT not in map(subject_named, texts):
            found.table = replace(found.table, is_vt_share=True)


def _is_general(wanted: Field) -> bool:
    return wanted.group is not Group.IDENTITY and wanted not in _OF_ONE_CORE


def _read_run(layout: SheetLayout, grid: Grid, headings: Headings, is_stated: bool) -> set[int]:
    """Read one run of rows as a list for the CTs and another for the VTs. Return the rows that neither takes."""
    parts = _parts_across(grid, headings)
    titles = (clean_text(*cells.values()) for part in parts for cells in part.rows.values() if len(cells) == 1)
    has_sections = len({level for title in titles for level in _LEVEL.findall(title)}) > 1
    lists = [_List(layout, grid, headings.for_subject(subject), has_sections) for subject in Subject]
    left: set[int] = set()
    for part in parts:
        subjects = _subjects(part, headings)
        for one in lists:
            own = {row for row, subject in subjects.items() if subject is one.headings.subject}
            left |= one.read(part.only_rows(own.__contains__), is_stated)
    for one in (one for one in lists if one.rows):
        columns = [column for row in one.rows for column in grid.rows[row]]
        span = Span(min(one.rows), min(columns), max(one.rows), max(columns))
        layout.add_list(one.gathered.found(Kind.PARAMETERS, Role.PARAMETERS, span), one.headings.subject)
    return left


def _subjects(grid: Grid, headings: Headings) -> dict[int, Subject]:
    """Return whose each row is. It is the VTs' under a title about them, or with a label that only a VT has."""
    of_vts, section, subjects = headings.for_subject(Subject.VT), Subject.CT, {}
    for row in sorted(grid.rows):
        entry, as_vts = read_row(grid, row, headings), read_row(grid, row, of_vts)
        is_a_vts = False
        if _is_title(entry) and not (section is Subject.VT and is_parameter(as_vts)):
            text = " ".join(map(clean_text, grid.rows[row].values()))
            if subject_named(text) is Subject.VT and not _OF_THE_NETWORK.search(text):
                section = Subject.VT
            elif _DATA.search(text) or _ARITHMETIC.search(text) or _OF_THE_NETWORK.search(text):
                section = Subject.CT
        elif entry and as_vts:
            wanted = entry.field or as_vts.field
            is_a_vts = bool(wanted and wanted.group is Group.VT and _is_general(wanted))
            is_a_vts |= entry.meaning is None and subject_named(entry.label) is Subject.VT
        subjects[row] = Subject.VT if is_a_vts else section
    return subjects


def _is_title(entry: LabelledRow | None) -> bool:
    """Whether the row gives no value. That includes the headings of Parameter | 132 kV | 33 kV."""
    if entry is None or not (entry.has_figure or is_parameter(entry)):
        return True
    return not entry.meaning and len(entry.values) > 1 and all(_LEVEL.search(clean_text(v)) for _, v in entry.values)


def _parts_across(grid: Grid, headings: Headings) -> list[Grid]:
    """Part a list that is set out two or more across. Each part has titles of its own."""

    def second_of(first: LabelledRow) -> LabelledRow | None:
        others = rows_beside(grid, first, headings)
        return next((one for one in others if not (one.field and one.field.group is Group.IDENTITY)), None)

    entries = [entry for row in grid.rows if (entry := read_row(grid, row, headings)) and entry.values]
    pairs = [(first, second) for first in entries if (second := second_of(first))]
    # A step of a sum with its result beside it is not two across.
    cuts = (
        b.column for a, b in pairs if is_parameter(a) or (is_parameter(b) and not (a.is_arithmetic or b.is_computed))
    )
    if not (cut := min(cuts, default=0)):
        return [grid]
    # A row with one label stays whole, unless its label is only the left part's title.
    whole = (e for e in entries if e.column < cut and (e.meaning or not isinstance(grid.rows[e.row].get(cut), str)))
    at = {entry.row: LAST_COLUMN for entry in whole} | {first.row: second.column for first, second in pairs}
    right = grid.only(lambda row, column: column >= at.get(row, cut))
    return [grid.only(lambda row, column: column < at.get(row, cut)), *_parts_across(right, headings)]


class _List:
    """One subject's list. Its lines are the voltage levels that sections, columns or labels name. Line 1 names none."""

    def __init__(self, layout: SheetLayout, grid: Grid, headings: Headings, has_sections: bool) -> None:
        self.layout, self.grid, self.headings = layout, grid, headings
        # Titles name several levels, so that whatever stands under one is that level's.
        self.has_sections = has_sections
        self.gathered = Gathered(grid)
        self.lines: dict[str | int | None, int] = {None: 1}
        self.rows: list[int] = []
        self.section: Place | None = None
        self.level_by_column: dict[int, str | None] = {}
        self.in_arithmetic = False

    def read(self, grid: Grid, is_stated: bool) -> set[int]:
        """Read one part of the list, and return the rows that it does not take."""
        self.section, self.level_by_column, self.in_arithmetic = None, {}, False
        entries = {row: self.entry(grid, row) for row in sorted(grid.rows)}
        known = [entry for entry in entries.values() if entry and is_parameter(entry)]
        typed = {entry.field for entry in known if not entry.is_computed and entry.row not in grid.hidden_rows}
        guesses = self.guesses([entry for entry in entries.values() if entry], known)
        is_list = any(len(grid.rows[entry.row]) > 1 for entry in known)
        seen, left = set[Field | None](), set[int]()
        for row, entry in entries.items():
            if entry is None or (_is_title(entry) and row not in guesses):
                self.take_title(row, grid)
                left.add(row)
                continue
            wanted = entry.field if is_parameter(entry) else None
            ends = (min(grid.rows[row]), max(grid.rows[row]))
            if self.headings.subject is Subject.VT:
                self.layout.put_row_aside(row, Aside.VT, *ends)
            if entry.is_ignored:
                self.layout.put_row_aside(row, Aside.PLAN, ends[0], entry.values[-1][0])
            elif self.is_worked_out(entry, wanted, typed, seen):
                self.layout.put_row_aside(row, Aside.RESULT, *ends)
            elif row in grid.hidden_rows and (wanted is None or wanted in typed):
                self.layout.debris.append(self.layout.cell(*entry.place))
                self.layout.put_row_aside(row, Aside.DEBRIS, *ends)
            elif entry.meaning and entry.field in _NAMES_TABLES:
                self.name_the_tables_below(entry, entry.meaning)
                left.add(row)
            elif self.headings.subject is Subject.VT and entry.field and not (wanted and wanted in f.OF_A_VT):
                # A ratio is one VT's own, and in a list it only serves the sheet's arithmetic.
                continue
            elif wanted or row in guesses or is_stated or self.may_belong(entry, known if is_list else []):
                self.add(entry, guesses.get(row))
                seen.add(wanted)
            else:
                left.add(row)
        return left

    def entry(self, grid: Grid, row: int) -> LabelledRow | None:
        """Read a row whose label may name a level, as "132 kV fault level" does."""
        entry = read_row(grid, row, self.headings)
        if entry and entry.meaning is None and not entry.is_ignored and _LEVEL.search(entry.label):
            entry.meaning = self.headings.label(_LEVEL.sub(" ", entry.label), entry.symbol, entry.unit)
        return entry

    def guesses(self, entries: list[LabelledRow], known: list[LabelledRow]) -> dict[int, Column]:
        """Return a guess for each unknown label, by its row, where its words and its typed value allow one."""
        unknown = [
            one for one in entries if not (one.meaning or one.is_ignored or one.is_arithmetic or one.is_computed)
        ]
        rows = {one.row: one for one in (*known, *unknown) if one.is_filled and one.row not in self.grid.hidden_rows}
        columns = [Column(row, one.label, one.meaning) for row, one in sorted(rows.items())]
        values = {row: [one.marked(value) for _, value in one.values] for row, one in rows.items()}
        assigned = assign(columns, values, self.headings, are_labels=True) if unknown else []
        return {c.position: c for c in assigned if c.guessed and c.meaning and _is_general(c.meaning.field)}

    def may_belong(self, entry: LabelledRow, known: list[LabelledRow]) -> bool:
        """An unknown label is kept if it stands among known ones or has a unit. A lone voltage is part of a title."""
        return entry.known_unit not in ("", "kV") or (bool(known) and known[0].row < entry.row < known[-1].row)

    def is_worked_out(
        self, entry: LabelledRow, wanted: Field | None, typed: set[Field | None], seen: set[Field | None]
    ) -> bool:
        if entry.is_arithmetic or not (self.in_arithmetic or entry.is_computed):
            return entry.is_arithmetic
        if wanted is None or wanted in seen:
            return True
        # The sheet's own figure for a fault level is better than none, but is never set against a typed one.
        stands_in = wanted.group is Group.SYSTEM and (wanted not in typed or not entry.is_computed)
        is_link = not self.in_arithmetic and wanted not in typed and wanted not in _WORKED_OUT
        is_typed_input = not entry.is_computed and wanted.group is Group.CIRCUIT and wanted not in _WORKED_OUT
        return not (stands_in or is_link or is_typed_input)

    def take_title(self, row: int, grid: Grid) -> None:
        texts = {column: clean_text(value) for column, value in grid.rows[row].items()}
        text = " ".join(texts.values())
        if _DATA.search(text) or _ARITHMETIC.search(text):
            self.in_arithmetic = not _DATA.search(text)
        levels = [column for column, text in texts.items() if _LEVEL.search(text)]
        if len(levels) > 1:
            self.level_by_column = {column: self.level((row, column)) for column in levels}
        elif levels and not self.in_arithmetic:
            self.section = (row, levels[0])

    def level(self, place: Place) -> str | None:
        """Return the one voltage that a cell names, and give it a line if it has none."""
        text = clean_text(self.grid.rows[place[0]][place[1]])
        found = set(_LEVEL.findall(text))
        key = found.pop() if len(found) == 1 else None
        if key not in self.lines:
            self.lines[key] = len(self.lines) + 1
            position = self.gathered.column(text, Meaning(f.VOLTAGE, "kV"), place)
            self.gathered.put(self.lines[key], position, place, key)
            del self.gathered.heading_cells[position]
        return key

    def add(self, entry: LabelledRow, guess: Column | None) -> None:
        meaning = guess.meaning if guess else entry.meaning if is_parameter(entry) else None
        level = self.level(entry.place) if _LEVEL.search(entry.label) else None
        if self.section and not level:
            has_line = not self.lines.keys().isdisjoint(
                _LEVEL.findall(str(self.grid.rows[self.section[0]][self.section[1]]))
            )
            is_of_system = meaning is not None and meaning.field.group is Group.SYSTEM
            level = self.level(self.section) if is_of_system or self.has_sections or has_line else None
        position = self.gathered.column(entry.label, meaning, entry.place)
        if guess:
            self.gathered.columns[-1] = guess._replace(position=position)
        self.gathered.joins(position, *entry.captions)
        for index, (column, value) in enumerate(entry.values):
            key = self.level_by_column.get(column) or (level if len(entry.values) == 1 else index)
            line = self.lines.setdefault(key, len(self.lines) + 1)
            self.gathered.put(line, position, (entry.row, column), entry.marked(value))
        self.rows.append(entry.row)

    def name_the_tables_below(self, entry: LabelledRow, meaning: Meaning) -> None:
        """Give "CT: Q7" to each table below that has no such column."""
        column, value = entry.values[0]
        constant = Constant(meaning, value, self.layout.cell(entry.row, column))
        for found in self.layout.found:
            table = found.table
            if table.kind is Kind.SCHEDULE and table.span.top > entry.row and meaning.field not in table.positions:
                found.constants = [*(c for c in found.constants if c.meaning.field is not meaning.field), constant]
