"""Decide which tables the labelled values on a sheet are for."""

from collections import Counter
from dataclasses import replace

from ctverify.intake.headings.meaning import Headings, for_subject, subject_named
from ctverify.intake.shapes.heading_rows import fields_of
from ctverify.intake.shapes.labelled_rows import read_row, rows_beside
from ctverify.intake.shapes.layout import Constant, Found, SheetLayout
from ctverify.model import fields as f
from ctverify.model.table import Column, Kind, Role, Subject
from ctverify.notation.cells import clean_text
from ctverify.read.grid import Grid

NAMES_TABLES = (f.CT, f.VT, f.BAY, f.BUS, f.EQUIPMENT, f.FUNCTION, f.RATIO)
_TITLE_ROWS = 3


def name_tables(layout: SheetLayout, grid: Grid, headings: Headings) -> None:
    """Give "CT: Q7" or "Ratio: 800/1" to each table below it that has no such column."""
    tables = _tables_of_windings(layout)
    firsts = (read_row(grid, row, headings) for row in sorted(grid.rows)) if tables else ()
    for entry in (one for first in firsts if first for one in (first, *rows_beside(grid, first, headings))):
        if entry.meaning and entry.field in NAMES_TABLES and entry.is_filled and not entry.is_arithmetic:
            column, value = entry.values[0]
            below = [found for found in tables if found.table.span.top > entry.row]
            # Another CT's table may have lost its ratio, and must not take this one's.
            for found in below[: 1 if entry.field is f.RATIO else None]:
                meaning = for_subject(entry.meaning, Subject.VT if found.table.kind is Kind.VT else Subject.CT)
                is_whole = entry.field is not f.RATIO or len(entry.values) == 1
                if is_whole and not _states(found, meaning.field):
                    others = [one for one in found.constants if one.meaning.field is not meaning.field]
                    found.constants = [*others, Constant(meaning, value, layout.cell(entry.row, column))]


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
    return wanted in found.table.positions or (wanted is f.RATIO and f.PRIMARY in found.table.positions)
