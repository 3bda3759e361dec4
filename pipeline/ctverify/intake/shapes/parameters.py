"""Find parameter lists: system, line and lead data as label, value and unit, outside any table."""

import re
from bisect import bisect_left
from dataclasses import replace
from itertools import groupby

from ctverify.intake.headings.kinds import KEYS
from ctverify.intake.headings.meaning import Headings, subject_named
from ctverify.intake.headings.scoring import assign
from ctverify.intake.plan.blocks import SheetPlan
from ctverify.intake.shapes.cell_kinds import is_figure, is_label, subject_of_line
from ctverify.intake.shapes.labelled_rows import (
    LabelledRow,
    is_general,
    is_parameter,
    read_row,
    rows_beside,
    under_titles,
)
from ctverify.intake.shapes.layout import Gathered, SheetLayout
from ctverify.intake.shapes.list_scope import NAMES_TABLES, name_tables
from ctverify.intake.shapes.loose import account_for_loose_rows
from ctverify.model import fields as f
from ctverify.model.fields import Field, Group
from ctverify.model.origin import Span
from ctverify.model.plan import LAST_COLUMN
from ctverify.model.table import Aside, Column, Kind, Meaning, Place, Role, Subject
from ctverify.notation.cells import clean_text
from ctverify.read.grid import Grid

_LEVEL = re.compile(r"(?i)(?<![\d./])([0-9]+(?:[.,][0-9]+)?)\s*kv\b")
# "Determination of the fault current", but not "System parameters and calculations".
_ARITHMETIC = re.compile(r"(?i)\b(calculations?|determination|derivation|results?)\b")
_DATA = re.compile(r"(?i)\b(parameters?|data|details|inputs?|wiring|basis|assumptions)\b")
_OF_THE_NETWORK = re.compile(r"(?i)\b(cts?|system|line|network)\b")
# A sheet may fetch other data from elsewhere with a formula, but these it works out.
_WORKED_OUT = {f.LEAD_LOOP, f.LEAD_ONE_WAY, f.CONNECTED_VA, f.CONNECTED_OHM, f.THROUGH_FAULT, f.ZONE1_FAULT, f.ZONE1_XR}
# Headings of a column beside the values, whose cells may open with a figure too.
_OF_REMARKS = re.compile(
    r"(?i)(?:data )?(?:sources?|ref(?:erences?)?|remarks?|notes?|comments?|basis|origin|quelle|bemerkung(?:en)?|fuente"
    r"|fonte|observa\w+|remarques?)\W*"
)
_ROWS_SEARCHED, _MOST_GAPS = 60, 8


def find_parameters(layout: SheetLayout, grid: Grid, plan: SheetPlan, is_stated: bool = False) -> Grid:
    """Read a list from each run of rows between the tables."""
    starts = sorted(found.table.span.top for found in layout.found)
    left: set[int] = set()
    naming = name_tables(layout, grid, plan.headings)
    for _, run in groupby(sorted(grid.rows), key=lambda row: 0 if is_stated else bisect_left(starts, row)):
        left |= _read_run(layout, replace(grid, rows={row: grid.rows[row] for row in run}), plan.headings, is_stated)
    return grid.only(lambda row, at: row in left and (row, at) not in naming)


def find_parameters_beside(layout: SheetLayout, grid: Grid, plan: SheetPlan) -> Grid:
    """Read a list that stands to the right or the left of a table, past a blank column."""
    top = replace(grid, rows={row: grid.rows[row] for row in sorted(grid.rows)[:_ROWS_SEARCHED]})
    rows = [row for row, cells in top.rows.items() if subject_of_line(cells)]
    filled = {at for row in rows for at in top.rows[row]}
    for cut in sorted(at for at in filled if at - 1 not in filled and at > min(filled))[:_MOST_GAPS]:
        for side in (range(cut, LAST_COLUMN + 1), range(cut)):
            part = top.only(lambda _, at: at in side)  # noqa: B023
            entries = (read_row(part, row, plan.headings) for row in rows if row in part.rows)
            fields = {entry.field for entry in entries if entry and is_parameter(entry)}
            if len(fields) > 1 and not any(map(subject_of_line, part.rows.values())):
                own = grid.only(lambda _, at: at in side)  # noqa: B023
                account_for_loose_rows(layout, find_parameters(layout, own, plan))
                return grid.only(lambda _, at: at not in side)  # noqa: B023
    return grid


def find_parameter_rows(layout: SheetLayout, grid: Grid, plan: SheetPlan) -> Grid:
    """Read each row of labels that has one row of values under it, and names no core, bus or device."""
    taken: set[int] = set()
    for row, cells in sorted(grid.rows.items()):
        if row + 1 not in grid.rows or len(grid.rows.get(row + 2, ())) > 1 or not all(map(is_label, cells.values())):
            continue
        values = grid.rows[row + 1]
        labels = {at: clean_text(text) for at, text in sorted(cells.items()) if at in values}
        meanings = {at: plan.headings(text) for at, text in labels.items()}
        known = [LabelledRow(row, at, labels[at], one, [(at, values[at])]) for at, one in meanings.items() if one]
        if len(known) > 1 and all(map(_is_general_figure, known)):
            gathered = Gathered(grid)
            for at, label in labels.items():
                gathered.put(1, gathered.column(label, meanings[at], (row, at)), (row + 1, at))
            gathered.guess(plan.headings)
            span = Span(row, min(cells), row + 1, max(cells))
            layout.add_list(gathered.found(Kind.PARAMETERS, Role.PARAMETERS, span), Subject.CT)
            taken.update((row, row + 1))
    return grid.only_rows(lambda row: row not in taken) if taken else grid


def _is_general_figure(entry: LabelledRow) -> bool:
    is_fit = is_figure(entry.values[0][1]) or not (entry.field and entry.field.span)
    return is_fit and is_parameter(entry) and entry.field not in KEYS.values()


def read_stated_parameters(layout: SheetLayout, grid: Grid, plan: SheetPlan) -> Grid:
    return find_parameters(layout, grid, plan, is_stated=True)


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
            is_a_vts = bool(wanted and wanted.group is Group.VT and is_general(wanted))
            is_a_vts |= entry.meaning is None and subject_named(entry.label) is Subject.VT
        subjects[row] = Subject.VT if is_a_vts else section
    return subjects


def _is_title(entry: LabelledRow | None) -> bool:
    """Whether the row gives no value. That includes the headings of Parameter | 132 kV | 33 kV."""
    if entry is None or not (entry.has_figure or is_parameter(entry)):
        return True
    return not entry.meaning and len(entry.values) > 1 and all(_LEVEL.search(clean_text(v)) for _, v in entry.values)


def _drop_remarks(entries: dict[int, LabelledRow | None], grid: Grid) -> None:
    """Take from each row the further values that stand under "Source" or "Remarks". The ledger tries them."""
    columns: set[int] = set()
    for row, entry in entries.items():
        if _is_title(entry) and len(grid.rows[row]) > 1:
            columns = {at for at, text in grid.rows[row].items() if _OF_REMARKS.fullmatch(clean_text(text))}
        elif entry:
            entry.values[1:] = [value for value in entry.values[1:] if value[0] not in columns]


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
        entries = under_titles({row: self.entry(grid, row) for row in sorted(grid.rows)}, self.headings)
        _drop_remarks(entries, grid)
        known = [entry for entry in entries.values() if entry and is_parameter(entry)]
        typed = {entry.field for entry in known if not entry.is_computed and entry.row not in grid.hidden_rows}
        assigned = self.assigned([entry for entry in entries.values() if entry], known)
        guesses = {row: c for row, c in assigned.items() if c.guessed and c.meaning and is_general(c.meaning.field)}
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
            elif entry.field in NAMES_TABLES:
                left.add(row)
            elif self.headings.subject is Subject.VT and entry.field and not (wanted and wanted in f.OF_A_VT):
                # A ratio is one VT's own, and in a list it only serves the sheet's arithmetic.
                continue
            elif wanted or row in guesses or is_stated or self.may_belong(entry, known if is_list else []):
                self.add(entry, assigned.get(row) if wanted else guesses.get(row))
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

    def assigned(self, entries: list[LabelledRow], known: list[LabelledRow]) -> dict[int, Column]:
        """Return each row's meaning beside the others, with a guess where its words and its typed value allow one."""
        unknown = [
            one for one in entries if not (one.meaning or one.is_ignored or one.is_arithmetic or one.is_computed)
        ]
        rows = {one.row: one for one in (*known, *unknown) if one.is_filled and one.row not in self.grid.hidden_rows}
        columns = [Column(row, one.label, one.meaning) for row, one in sorted(rows.items())]
        values = {row: [one.marked(value) for _, value in one.values] for row, one in rows.items()}
        return {column.position: column for column in assign(columns, values, self.headings, are_labels=True)}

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

    def add(self, entry: LabelledRow, assigned: Column | None) -> None:
        meaning = assigned.meaning if assigned else entry.meaning if is_parameter(entry) else None
        level = self.level(entry.place) if _LEVEL.search(entry.label) else None
        if self.section and not level:
            has_line = not self.lines.keys().isdisjoint(
                _LEVEL.findall(str(self.grid.rows[self.section[0]][self.section[1]]))
            )
            is_of_system = meaning is not None and meaning.field.group is Group.SYSTEM
            level = self.level(self.section) if is_of_system or self.has_sections or has_line else None
        position = self.gathered.column(entry.label, meaning, entry.place)
        if assigned:
            self.gathered.columns[-1] = assigned._replace(position=position)
        self.gathered.joins(position, *entry.captions)
        for index, (column, value) in enumerate(entry.values):
            key = self.level_by_column.get(column) or (level if len(entry.values) == 1 else index)
            line = self.lines.setdefault(key, len(self.lines) + 1)
            self.gathered.put(line, position, (entry.row, column), entry.marked(value))
        self.rows.append(entry.row)
