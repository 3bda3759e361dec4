"""Decide which tables the labelled values on a sheet are for."""

from collections import Counter
from dataclasses import replace

from ctverify.intake.headings.meaning import Headings, subject_named
from ctverify.intake.shapes.cell_kinds import is_class, is_duty, subject_of_ratio
from ctverify.intake.shapes.heading_rows import fields_of
from ctverify.intake.shapes.labelled_rows import pairs_in
from ctverify.intake.shapes.layout import Constant, Found, SheetLayout
from ctverify.model import fields as f
from ctverify.model.table import Column, Kind, Meaning, Place, Role, Subject
from ctverify.notation.cells import clean_text
from ctverify.read.grid import Grid

# Each ratio, with the field that stands for it where it takes two columns.
_RATIOS = {f.RATIO: f.PRIMARY, f.VT_RATIO: f.VT_PRIMARY}
_CLASSES = (f.CLASS, f.VT_CLASS)
NAMES_TABLES = (f.CT, f.VT, f.BAY, f.BUS, f.EQUIPMENT, f.FUNCTION, f.ZONE, *_CLASSES, *_RATIOS)
_OF_A_SCHEME = (f.BUS, f.EQUIPMENT, f.FUNCTION, f.ZONE)
_TITLE_ROWS = 3


def name_tables(layout: SheetLayout, grid: Grid, headings: Headings) -> set[Place]:
    """Give "CT: Q7" or "Ratio: 800/1" to each table below it that has no such column. Return the cells so used."""
    used: set[Place] = set()
    for row in () if layout.found else sorted(grid.rows.keys() - grid.hidden_rows):
        duties = (one.values[0] for one in pairs_in(grid, row, headings) if one.field is f.FUNCTION and one.values)
        layout.listed_duties += [
            Constant(Meaning(f.FUNCTION), duty, layout.cell(row, at))
            for at, duty in duties
            if is_duty(clean_text(duty))
        ]
    for subject, kind in ((Subject.CT, Kind.SCHEDULE), (Subject.VT, Kind.VT)):
        tables = sorted((one for one in layout.found if one.table.kind is kind), key=lambda one: one.table.span)
        own = headings.for_subject(subject)
        for entry in (one for row in (sorted(grid.rows) if tables else ()) for one in pairs_in(grid, row, own)):
            is_ratio, wanted = entry.field in _RATIOS, entry.field
            if not (entry.meaning and wanted in NAMES_TABLES and entry.is_filled) or entry.is_arithmetic:
                continue
            column, value = entry.values[0]
            if is_ratio and (len(entry.values) > 1 or subject_of_ratio(clean_text(value)) is not subject):
                continue
            if wanted in _CLASSES and (len(entry.values) > 1 or not is_class(value)):
                continue
            below = [found for found in tables if found.table.span.top > entry.row]
            # A scheme's data may stand under all the tables, as well as over them.
            below = below or [found for found in tables if wanted in _OF_A_SCHEME and not _has_constant(found, wanted)]
            # A form has taken its own name and nameplate already.
            below = [found for found in below if found.table.role is not Role.FORM or wanted in _OF_A_SCHEME]
            # Another transformer's table may have lost its ratio, and must not take this one's.
            for found in (
                found
                for found in below[: 1 if is_ratio or wanted in _CLASSES else None]
                if not _states(found, entry.meaning.field)
            ):
                others = [one for one in found.constants if one.meaning.field is not wanted]
                found.constants = [*others, Constant(entry.meaning, value, layout.cell(entry.row, column))]
                used.update((entry.place, (entry.row, column)))
    return used


def give_scheme_to_sheets(layouts: list[SheetLayout]) -> None:
    """Give the one duty that a sheet of scheme data lists to the file's CTs, if no table gives any."""
    tables = [found for layout in layouts for found in layout.found]
    listed = [duty for layout in layouts if layout.found and not layout.grid.hidden for duty in layout.listed_duties]
    if len(listed) == 1 and not any(_states(one, f.FUNCTION) or _has_constant(one, f.FUNCTION) for one in tables):
        for found in (found for found in tables if found.table.kind is Kind.SCHEDULE):
            found.constants = [*found.constants, *listed]


def give_lists_to_tables(layout: SheetLayout) -> None:
    """Where the lists on a sheet repeat a label, as in a block for each bay, give each list to its own table."""
    lists = [one for one in layout.found if one.table.kind is Kind.PARAMETERS and len(one.lines) == 1]
    counts = Counter(wanted for one in lists for wanted in set(fields_of(one.table.columns)))
    repeated = {wanted for wanted, count in counts.items() if count > 1}
    lists = [one for one in lists if repeated.intersection(fields_of(one.table.columns))]
    blocks = sorted((*lists, *_tables_of_windings(layout)), key=lambda found: found.table.span)
    pairs = [
        sorted(pair, key=lambda found: found not in lists) for pair in zip(blocks[::2], blocks[1::2], strict=False)
    ]
    if len(blocks) != 2 * len(lists) or not all(one in lists and other not in lists for one, other in pairs):
        return
    for found, owner in pairs:
        table, (line,) = found.table, found.lines
        # What comes before the first repeated label of the first list is for the whole sheet.
        start = min(c.position for c in table.columns if c.meaning and c.meaning.field in repeated)
        kept: list[Column] = []
        for column in table.columns:
            if column.meaning and not column.guessed and (column.position >= start or found is not lists[0]):
                value, cell = found.grid.rows[line][column.position], table.cell(line, column.position)
                owner.constants.append(Constant(column.meaning, value, cell))
                layout.claimed.update(found.heading_cells[column.position])
            else:
                kept.append(column)
        found.with_columns(kept)
    layout.found = [found for found in layout.found if found.table.columns]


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


def _tables_of_windings(layout: SheetLayout) -> list[Found]:
    tables = (one for one in layout.found if one.table.kind in (Kind.SCHEDULE, Kind.VT))
    return sorted((one for one in tables if one.table.role is not Role.FORM), key=lambda found: found.table.span)


def _states(found: Found, wanted: f.Field) -> bool:
    return not found.table.positions.keys().isdisjoint((wanted, _RATIOS.get(wanted)))


def _has_constant(found: Found, wanted: f.Field | None) -> bool:
    return any(constant.meaning.field is wanted for constant in found.constants)
