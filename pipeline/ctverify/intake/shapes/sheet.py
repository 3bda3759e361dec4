"""Lay out one sheet: each shape in turn takes the blocks that it finds, and the reading plan has the last word."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ctverify.intake.plan.blocks import SheetPlan, Stated
from ctverify.intake.shapes.annotation import our_own_cells
from ctverify.intake.shapes.block_names import name_blocks
from ctverify.intake.shapes.columns import give_reasons
from ctverify.intake.shapes.core_columns import find_core_columns
from ctverify.intake.shapes.core_groups import one_core_a_line
from ctverify.intake.shapes.devices import find_device_lists, read_stated_devices
from ctverify.intake.shapes.form import find_forms, find_forms_beside, read_stated_form
from ctverify.intake.shapes.labelled_rows import outline_numbers
from ctverify.intake.shapes.layout import Found, SheetLayout
from ctverify.intake.shapes.list_scope import give_lists_to_tables, give_lists_to_vts
from ctverify.intake.shapes.loose import account_for_loose_rows
from ctverify.intake.shapes.paperwork import find_paperwork
from ctverify.intake.shapes.parameters import (
    find_parameter_rows,
    find_parameters,
    find_parameters_beside,
    read_stated_parameters,
)
from ctverify.intake.shapes.split_values import (
    drop_absent_cores,
    drop_spare_lines,
    join_ratios,
    part_core_captions,
    part_stacked_cores,
)
from ctverify.intake.shapes.subjects import part_by_subject
from ctverify.intake.shapes.table import find_bare_tables, find_tables, read_stated_table
from ctverify.intake.shapes.transposed import find_transposed
from ctverify.model.origin import Span
from ctverify.model.table import Aside, Kind, Role
from ctverify.read.grid import Grid


class Shape(NamedTuple):
    """A way to set data out. `find` adds each such block to the layout, and returns the cells that are left."""

    name: str
    example: str
    find: Callable[[SheetLayout, Grid, SheetPlan], Grid]


# Each shape sees only what those before it have left, so the more particular come first.
SHAPES = (
    Shape("paperwork", "Item | Description | Qty | Price, on a sheet with no nameplate", find_paperwork),
    Shape("forms side by side", "CT ratio | 400/1 | | CT ratio | 800/1", find_forms_beside),
    Shape("form", "CT ratio | : | 400/1, with Class | : | 5P20 under it", find_forms),
    Shape("parameter row", "Fault level (kA) | Cable size (mm2), over 25 | 2.5", find_parameter_rows),
    Shape("parameters beside a table", "T1 | 400/1 | 5P20 | | Fault level | 25 | kA", find_parameters_beside),
    Shape("device list", "Device | CT at 1A | VT at 110 V", find_device_lists),
    Shape("cores as columns", "Bay | Core 1 | Core 2, over ratios and classes with no labels", find_core_columns),
    Shape("transposed table", "Ratio | 400/1 | 800/1, with Class | 5P20 | 0.5 under it", find_transposed),
    Shape("table", "CT | Ratio | Class, or any other words, over T1 | 400/1 | 5P20", find_tables),
    Shape("table with no headings", "T1 | 400/1 | 5P20 | 15", find_bare_tables),
    Shape("parameter list", "Fault level | 25 | kA", find_parameters),
)
AS_STATED = "as the reading plan says"
_STATED_READERS = {
    Role.FORM: read_stated_form,
    Role.PARAMETERS: read_stated_parameters,
    Role.DEVICES: read_stated_devices,
}


def lay_out(sheet: Grid, plan: SheetPlan) -> SheetLayout:
    """Return the tables of a sheet, and the cells that went into their headings."""
    layout = _find_shapes(sheet, plan, [])
    if overruled := [stated for stated in plan.to_read if not _was_found(stated, layout.found)]:
        layout = _find_shapes(sheet, plan, overruled)
    give_lists_to_tables(layout)
    parts = [part for found in layout.found for part in part_by_subject(found, layout, plan.headings)]
    for found in (part for part in parts if part.table.places is None):
        drop_absent_cores(found, layout)
        part_core_captions(found)
        if found.table.kind is Kind.VT:
            drop_spare_lines(found, layout)
            join_ratios(found, layout)
        else:
            part_stacked_cores(found)
    layout.found = sorted((one_core_a_line(found, layout) for found in parts), key=lambda found: found.table.span)
    name_blocks(layout, plan.headings)
    give_lists_to_vts(layout)
    for found in layout.found:
        give_reasons(found)
    for found in (*layout.found, *layout.for_vts):
        layout.claim_headings(found)
    layout.claimed |= outline_numbers(sheet)
    return layout


def _find_shapes(sheet: Grid, plan: SheetPlan, overruled: list[Stated]) -> SheetLayout:
    """Read the overruled blocks as the plan states them, and look for shapes in the rest."""
    layout = SheetLayout(sheet)
    grid = left = _without_what_is_left_out(layout, plan)
    for block in (stated.block for stated in overruled):
        left = left.only(lambda row, column: not block.span.holds(row, column))  # noqa: B023
        read = _STATED_READERS.get(block.role or Role.SCHEDULE) or partial(read_stated_table, block=block)
        if (own := grid.only(block.span.holds)).rows:
            account_for_loose_rows(layout, _apply(Shape(AS_STATED, "", read), layout, own, plan))
    for shape in SHAPES:
        left = _apply(shape, layout, left, plan) if left.rows else left
    account_for_loose_rows(layout, left)
    return layout


def _apply(shape: Shape, layout: SheetLayout, grid: Grid, plan: SheetPlan) -> Grid:
    left = shape.find(layout, grid, plan)
    for found in (found for found in (*layout.found, *layout.for_vts) if not found.table.rule):
        found.table = replace(found.table, rule=shape.name)
        # A plain table has met the plan already, as its banners depend on its columns.
        if found.table.places is not None and not found.table.is_vt_share:
            plan.overrule(found)
    return left


def _without_what_is_left_out(layout: SheetLayout, plan: SheetPlan) -> Grid:
    grid = layout.grid
    ours, spans = our_own_cells(grid), plan.left_out
    for row, column in ours:
        layout.put_aside(Span(row, column, row, column), Aside.RESULT)
    layout.claimed |= ours
    for span, reason in spans:
        layout.put_aside(span, reason)
    if ours or spans:
        grid = grid.only(lambda row, at: (row, at) not in ours and not any(span.holds(row, at) for span, _ in spans))
    if plan.hidden == "ignore":
        for row in grid.hidden_rows & grid.rows.keys():
            layout.put_row_aside(row, Aside.PLAN)
        grid = grid.only_rows(lambda row: row not in layout.grid.hidden_rows)
    return replace(grid, hidden_rows=set()) if plan.hidden == "read" else grid


def _was_found(stated: Stated, tables: list[Found]) -> bool:
    """Whether the shapes found a block as the plan states it, with no guess."""
    block = stated.block
    alike = [one.table for one in tables if stated.covers(one) and not any(c.guessed for c in one.table.columns)]
    is_turned = "transposed" in block.model_fields_set and any(t.transposed != block.transposed for t in alike)
    return bool(alike) and not is_turned and "heading_rows" not in block.model_fields_set
