"""Parameter lists: system, line and lead data as label, value and unit, on a sheet of its own or by a table."""

import re
from dataclasses import replace

from ctverify.intake.headings.labels import label_meaning
from ctverify.intake.headings.meaning import Headings
from ctverify.intake.headings.vt_headings import VtHeadings, vt_meaning
from ctverify.intake.shapes.labelled_rows import LEVEL, LabelledRow, entry_beside, is_voltage, may_matter, read_entry
from ctverify.intake.shapes.layout import Constant, Gathered, SheetLayout
from ctverify.model import fields as f
from ctverify.model.fields import Group
from ctverify.model.origin import Span
from ctverify.model.plan import LAST_COLUMN
from ctverify.model.table import Aside, Kind, Meaning, Role
from ctverify.notation.cells import clean_text, parse_cell
from ctverify.read.grid import Grid

# "Determination of the fault current", but not "System parameters and calculations".
_WORKING = re.compile(r"(?i)\b(calculations?|determination|derivation|results?)\b")
_DATA = re.compile(r"(?i)\b(parameters?|data|details|inputs?|wiring)\b")
_OF_VTS, _OF_OTHERS = re.compile(r"(?i)\b(c?vt|pt)s?\b"), re.compile(r"(?i)\b(cts?|system|line|network)\b")
_NOT_GENERAL = (f.RATIO, f.CLASS, f.PRIMARY, f.TAP, f.FUNCTION, f.ZONE, f.FED_FROM)
_FOR_ALL_VTS = f.OF_A_VT - {f.VT, f.VT_RATIO, f.VT_PRIMARY, f.VT_SECONDARY, f.CORE, f.BAY, f.BUS, f.FUNCTION}


def is_parameter(entry: LabelledRow | None) -> bool:
    """A known quantity that can hold for many cores, with a value that fits it."""
    if not (entry and entry.meaning and entry.values):
        return False
    wanted = entry.meaning.field
    if wanted.group is Group.IDENTITY or wanted in _NOT_GENERAL:
        return False
    return wanted.span is not None or bool(parse_cell(entry.values[0][1], entry.meaning, "").stated)


class _List:
    """Its lines are voltage levels: sections, columns or labels that name one. Line 1 names none."""

    def __init__(self, layout: SheetLayout, grid: Grid, headings: Headings) -> None:
        self.layout, self.grid, self.headings = layout, grid, headings
        self.gathered = Gathered(grid)
        self.levels: dict[object, int] = {None: 1}
        self.section: object = None
        self.by_column: dict[int, object] = {}
        self.zone = ""
        self.rows: list[int] = []
        # Rows under a title about VTs, or with a label that only a VT has.
        self.of_vts: set[int] = set()
        # Titles name several levels, so that whatever stands under one is that level's.
        self.has_sections = False

    def start(self, half: Grid) -> None:
        self.grid, self.section, self.by_column, self.zone, self.of_vts = half, None, {}, "", set()

    def level(self, text: str, place: tuple[int, int]) -> object:
        found = LEVEL.findall(text)
        key = found[0] if len(set(found)) == 1 else None
        if key not in self.levels:
            self.levels[key] = line = len(self.levels) + 1
            position = self.gathered.column(text, Meaning(f.VOLTAGE, "kV"), place)
            self.gathered.put(line, position, place, key)
            self.gathered.heading_cells.pop(position)
        return key

    def title(self, row: int) -> None:
        cells = {column: clean_text(value) for column, value in self.grid.rows[row].items()}
        text = " ".join(cells.values())
        if _OF_VTS.search(text) and not _OF_OTHERS.search(text):
            self.zone = Aside.VT
        elif _WORKING.search(text) and not _DATA.search(text):
            self.zone = Aside.RESULT
        elif _DATA.search(text) or (self.zone == Aside.VT and _OF_OTHERS.search(text)):
            self.zone = ""
        named = {column: text for column, text in cells.items() if LEVEL.search(text)}
        if len(named) > 1:
            self.by_column = {column: self.level(text, (row, column)) for column, text in named.items()}
        elif named and not self.zone:
            self.section = (row, *named)

    def add(self, entry: LabelledRow) -> None:
        label = entry.label
        if entry.meaning is None and LEVEL.search(label):
            entry.meaning = label_meaning(LEVEL.sub(" ", label), entry.symbol, entry.unit)
        is_of_system = entry.meaning is not None and entry.meaning.field.group is Group.SYSTEM
        if isinstance(self.section, tuple) and (is_of_system or self.has_sections):
            self.section = self.level(clean_text(self.grid.rows[self.section[0]][self.section[1]]), self.section)
        level = self.level(label, entry.place) or (None if isinstance(self.section, tuple) else self.section)
        position = self.gathered.column(label, entry.meaning if is_parameter(entry) else None, entry.place)
        self.gathered.joins(position, *entry.captions)
        for index, (column, value) in enumerate(entry.values):
            key = self.by_column.get(column) or (level if len(entry.values) == 1 else index)
            line = self.levels.setdefault(key, len(self.levels) + 1)
            self.gathered.put(line, position, (entry.row, column), entry.marked(value))
        self.rows.append(entry.row)
        self.layout.put_aside(Span(entry.row, 1, entry.row, entry.beside - 1 if entry.beside else 99), Aside.TEXT)
        if entry.beside:
            self.layout.put_row_aside(entry.row, Aside.REMARK, entry.beside)


def read_list(layout: SheetLayout, grid: Grid, rows: list[int], headings: Headings, stated: bool = False) -> list[int]:
    """Reads a run of rows that belong to no table. Gives those that are no part of a list."""
    listing, left = _List(layout, grid, headings), set[int]()
    halves = _halves(grid, rows, headings)
    titles = (clean_text(*cells.values()) for half in halves for cells in half.rows.values() if len(cells) == 1)
    listing.has_sections = len({level for title in titles for level in LEVEL.findall(title)}) > 1
    for half in halves:
        left.update(_read_half(listing, half, stated))
        if listing.of_vts:
            _read_for_vts(layout, half.only_rows(listing.of_vts.__contains__), headings)
    if listing.rows:
        columns = [column for row in listing.rows for column in grid.rows[row]]
        span = Span(min(listing.rows), min(columns), max(listing.rows), max(columns))
        layout.found.append(listing.gathered.found(Kind.PARAMETERS, Role.PARAMETERS, span))
    return sorted(left)


def _read_for_vts(layout: SheetLayout, grid: Grid, headings: Headings) -> None:
    known = VtHeadings(headings)
    entries = {row: entry.meaning for row in grid.rows if (entry := read_entry(grid, row, known))}
    # A ratio is one VT's own, and in a list it only serves the sheet's arithmetic.
    rows = {row for row, meaning in entries.items() if meaning is None or meaning.field in _FOR_ALL_VTS}
    listing = _List(SheetLayout(grid), grid, known)
    _read_half(listing, grid.only_rows(rows.__contains__), stated=False)
    if listing.rows:
        columns = [column for row in listing.rows for column in grid.rows[row]]
        span = Span(min(listing.rows), min(columns), max(listing.rows), max(columns))
        layout.for_vts.append(listing.gathered.vt_share(Kind.PARAMETERS, Role.PARAMETERS, span))


def _is_for_vts(entry: LabelledRow, listing: _List) -> bool:
    if listing.headings.of_vts or listing.zone == Aside.VT or entry.aside == Aside.VT:
        return not listing.headings.of_vts
    meaning = entry.meaning or (None if entry.aside else vt_meaning(entry.label, "", entry.unit))
    return meaning is not None and meaning.field.group is Group.VT and meaning.field in _FOR_ALL_VTS


def _halves(grid: Grid, rows: list[int], headings: Headings) -> list[Grid]:
    """A list may be set out two or more across. Each part has titles of its own."""
    grid = replace(grid, rows={row: grid.rows[row] for row in rows})
    entries = [entry for row in rows if (entry := read_entry(grid, row, headings)) and entry.values]
    seconds = [(entry, second) for entry in entries if (second := entry_beside(grid, entry, headings))]
    cut = min((second.column for first, second in seconds if _is_two_across(grid, first, second)), default=0)
    if not cut:
        return [grid]
    # A row with one label stays whole, unless its label is only the left part's title.
    whole = (e for e in entries if e.column < cut and (e.meaning or not isinstance(grid.rows[e.row].get(cut), str)))
    cuts = {entry.row: LAST_COLUMN for entry in whole} | {first.row: second.column for first, second in seconds}
    right = grid.only(lambda row, column: column >= cuts.get(row, cut))
    return [grid.only(lambda row, column: column < cuts.get(row, cut)), *_halves(right, sorted(right.rows), headings)]


def _is_two_across(grid: Grid, first: LabelledRow, second: LabelledRow) -> bool:
    """Not a step of a sum, with a result beside it."""
    return is_parameter(first) or (is_parameter(second) and not first.aside and not _is_computed(grid, second))


def _read_half(listing: _List, grid: Grid, stated: bool) -> list[int]:
    layout, headings, rows = listing.layout, listing.headings, sorted(grid.rows)
    entries = {row: read_entry(grid, row, headings) for row in rows}
    known = [entry for entry in entries.values() if entry and is_parameter(entry)]
    typed = {
        e.meaning.field for e in known if e.meaning and not _is_computed(grid, e) and e.row not in grid.hidden_rows
    }
    is_list = stated or any(len(grid.rows[entry.row]) > 1 for entry in known)
    listing.start(grid)
    seen, left = set[f.Field](), []
    for row, entry in entries.items():
        if entry is None or not (entry.has_figure or is_parameter(entry)) or _is_level_heading(entry):
            if entry and listing.zone == Aside.VT and is_parameter(read_entry(grid, row, VtHeadings(headings))):
                listing.of_vts.add(row)
            else:
                listing.title(row)
            left.append(row)
            continue
        wanted = entry.meaning.field if entry.meaning and is_parameter(entry) else None
        is_working = listing.zone == Aside.RESULT or _is_computed(grid, entry)
        # The sheet's own figure for a fault level is better than none, but is never set against a stated one.
        stands_in = wanted is not None and wanted.group is Group.SYSTEM and wanted not in seen
        stands_in = stands_in and (wanted not in typed or not _is_computed(grid, entry))
        is_link = wanted is not None and listing.zone == "" and wanted not in typed | seen and _is_given(wanted)
        if _is_for_vts(entry, listing):
            listing.of_vts.add(row)
            layout.put_row_aside(row, entry.aside or Aside.VT)
        elif entry.aside or (is_working and not (stands_in or is_link)):
            layout.put_row_aside(row, entry.aside or listing.zone or Aside.RESULT)
        elif row in grid.hidden_rows and (wanted is None or wanted in typed):
            layout.debris.append(layout.cell(*entry.place))
            layout.put_row_aside(row, Aside.DEBRIS)
        elif (
            entry.meaning and entry.meaning.field in (f.CT, f.BUS, f.EQUIPMENT, f.FUNCTION) and not is_parameter(entry)
        ):
            _name_the_tables_below(layout, entry, entry.meaning)
            left.append(row)
        elif wanted or may_matter(entry) or (is_list and known[0].row < row < known[-1].row if known else stated):
            listing.add(entry)
            seen.update((wanted,) if wanted else ())
        else:
            left.append(row)
    return left


def _is_level_heading(entry: LabelledRow) -> bool:
    """Parameter | 132 kV | 33 kV"""
    return entry.meaning is None and len(entry.values) > 1 and all(is_voltage(v, "") for _, v in entry.values)


def _is_computed(grid: Grid, entry: LabelledRow) -> bool:
    return any((entry.row, column) in grid.computed for column, _ in entry.values)


def _is_given(wanted: f.Field) -> bool:
    """Data that a sheet may fetch from elsewhere with a formula, but does not work out."""
    worked_out = (f.LEAD_LOOP, f.LEAD_ONE_WAY, f.CONNECTED_VA, f.CONNECTED_OHM, f.THROUGH_FAULT, f.ZONE1_FAULT)
    return wanted not in (*worked_out, f.ZONE1_XR)


def _name_the_tables_below(layout: SheetLayout, entry: LabelledRow, meaning: Meaning) -> None:
    """As "CT: Q7" does, for those that have no such column."""
    column, value = entry.values[0]
    constant = Constant(meaning, value, layout.cell(entry.row, column))
    for found in layout.found:
        table = found.table
        if table.kind is Kind.SCHEDULE and table.span.top > entry.row and meaning.field not in table.positions:
            found.constants = [*(c for c in found.constants if c.meaning.field is not meaning.field), constant]
