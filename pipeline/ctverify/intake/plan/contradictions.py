"""Entries that name only a letter or a range, where the sheet has since put something else."""

from collections.abc import Iterator, Mapping

from ctverify.intake.headings.meaning import unit_in
from ctverify.model import fields as f
from ctverify.model.answers import for_sheet
from ctverify.model.origin import Cell, Problem
from ctverify.model.plan import Block, span_of
from ctverify.model.table import Column, Kind, Meaning, Standing, Table
from ctverify.notation.cells import text_at
from ctverify.notation.units import convert
from ctverify.read.grid import Grid

CONTRADICTED = "its heading contradicts project.toml"


def _is_pinned(block: Block, cell: Cell) -> bool:
    return any(span_of(address)[:2] == cell[2:] for address in block.where)


def _own_field(column: Column) -> f.Field | None:
    meaning = column.meaning
    is_sure = meaning and not (column.guessed or meaning.readings) and meaning.standing is Standing.RATED
    return meaning.field if meaning and is_sure else None


def contradicts(table: Table, column: Column, block: Block, stated: Mapping[int, Meaning | None]) -> bool:
    """Return whether a column's heading speaks against what the entry says of its letter.

    An entry may overrule a heading. But if it also takes that meaning from another column, or gives the heading's
    own to another, the columns have most likely moved.
    """
    meaning, own = stated[column.position], _own_field(column)
    if not column.heading or _is_pinned(block, table.heading_cell(column)) or (meaning and meaning.field is own):
        return False
    others = {_own_field(other) for other in table.columns if other is not column}
    given = {one.field for one in stated.values() if one}
    if meaning is None:
        return own is not None and own not in others | given and not block.where
    unit = unit_in(column.heading)
    is_other_unit = bool(unit and meaning.field.unit) and convert(1.0, unit, meaning.field) is None
    return (is_other_unit and unit != meaning.unit) or (own is not None and (own in given or meaning.field in others))


def cut_tables(number: int, block: Block, tables: list[Table], grid: Grid) -> Iterator[Problem]:
    """Yield a question if the entry leaves out a part of a table of cores, and does not say which.

    `tables` are those that the sheet has without the entry.
    """
    span = block.span
    for table in tables:
        if table.places is not None or table.kind not in (Kind.SCHEDULE, Kind.PROTECTION, Kind.VT):
            continue
        position = table.positions.get(table.name_field) or table.columns[0].position
        names = {cell: text_at(grid, *cell[2:]) for cell in (table.cell(line, position) for line in table.lines)}
        taken = [cell for cell in names if span.holds(cell.row, cell.column)]
        if len(taken) == len(names):
            continue
        # A name that only one line has is as good as that line's text.
        once = [cell for cell in taken if _is_pinned(block, cell) and list(names.values()).count(names[cell]) == 1]
        is_known = bool(taken) and {taken[0], taken[-1]} <= set(once)
        fields = [_own_field(column) for column in table.columns]
        alone = (c for c in table.columns if (own := _own_field(c)) and fields.count(own) == 1 and not block.where)
        headings = [cell for cell in map(table.heading_cell, alone) if span.holds(cell.row, cell.column)]
        for cell in [*(() if is_known else taken), *headings][:1]:
            message = (
                f"Block no. {number} of project.toml leaves out {block.range}, where '{text_at(grid, *cell[2:])}' "
                "now stands in a table of cores. If rows or columns have moved, take that entry out."
            )
            answer = for_sheet("It is rightly left out.", cell, range=block.range, role=block.role)
            yield Problem("error", cell, message, f"stale block {number}", (answer,))
