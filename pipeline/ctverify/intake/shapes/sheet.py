"""Lay out one sheet: the heuristics propose its blocks, and the plan has the last word."""

from bisect import bisect_left
from dataclasses import replace
from itertools import groupby

from ctverify.intake.plan.blocks import SheetPlan, Stated
from ctverify.intake.shapes.annotation import our_own_cells
from ctverify.intake.shapes.banners import place_banners
from ctverify.intake.shapes.columns import give_reasons
from ctverify.intake.shapes.core_columns import one_core_a_line, read_core_columns
from ctverify.intake.shapes.device_lists import read_device_lists, read_stated_list
from ctverify.intake.shapes.forms import FormReader, read_forms_beside
from ctverify.intake.shapes.guessed import guess_columns, rows_of_a_table
from ctverify.intake.shapes.heading_rows import HeadingRows
from ctverify.intake.shapes.layout import Found, SheetLayout
from ctverify.intake.shapes.lines import Lines
from ctverify.intake.shapes.lists import read_list
from ctverify.intake.shapes.loose import account_for_loose_rows
from ctverify.intake.shapes.tables import Scanner
from ctverify.intake.shapes.transposed import bands, label_column, symbol_column
from ctverify.intake.shapes.vt_shares import claim_lists, part_columns, part_schedule, share_device_table
from ctverify.intake.shapes.vt_tables import settle_vt_table
from ctverify.model.fields import Group
from ctverify.model.origin import Span
from ctverify.model.table import Aside, Kind, Role
from ctverify.notation.cells import clean_text
from ctverify.read.grid import Grid


def lay_out(sheet: Grid, plan: SheetPlan) -> SheetLayout:
    layout = SheetLayout(sheet)
    grid = _without_what_is_left_out(layout, plan)
    proposed = _propose(grid, plan)
    if overruled := [stated for stated in plan.to_read if not _is_proposed(stated, proposed.found)]:
        spans = [stated.block.span for stated in overruled]
        proposed = _propose(grid.only(lambda row, column: not any(s.holds(row, column) for s in spans)), plan)
        for stated in overruled:
            _read_as_stated(proposed, grid.only(stated.block.span.holds), stated, plan)
    layout.take(proposed)
    parts = (part for found in layout.found for part in part_schedule(found, plan.headings))
    parts = (part for found in parts for part in part_columns(found, plan.headings))
    layout.found = sorted((one_core_a_line(found, sheet) for found in parts), key=lambda f: f.table.span)
    claim_lists(layout)
    for found in layout.found:
        if found.table.kind is Kind.VT:
            settle_vt_table(found, layout)
        else:
            found.constants = [constant for constant in found.constants if constant.meaning.field.group is not Group.VT]
        share_device_table(found, layout)
        give_reasons(found)
    for found in (*layout.found, *layout.for_vts):
        layout.claim_headings(found)
    return layout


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


def _is_proposed(stated: Stated, proposed: list[Found]) -> bool:
    block = stated.block
    alike = [
        found.table for found in proposed if stated.covers(found) and not any(c.guessed for c in found.table.columns)
    ]
    is_turned = "transposed" in block.model_fields_set and any(t.transposed != block.transposed for t in alike)
    return bool(alike) and not is_turned and "heading_rows" not in block.model_fields_set


def _propose(grid: Grid, plan: SheetPlan) -> SheetLayout:
    layout, headings = SheetLayout(grid), plan.headings
    heading_rows = HeadingRows(Lines(replace(grid, merges=[]), False), headings)

    def heads_table(row: int) -> bool:
        return heading_rows.at(bisect_left(heading_rows.lines.order, row), inside=True)[0] > 0

    grid = read_forms_beside(layout, grid, headings, heads_table)
    taken = FormReader(layout, grid, headings, heads_table).read()
    for read in (read_device_lists, read_core_columns):
        grid = grid.only_rows(lambda row: row not in taken) if taken else grid  # noqa: B023
        taken = read(layout, grid, headings)
    grid = grid.only_rows(lambda row: row not in taken) if taken else grid
    outside = _read_transposed(layout, grid, plan)
    if outside is None:
        scanner = Scanner(layout, grid, headings, False)
        tables, outside = scanner.scan()
        _finish(scanner, tables, plan)
    _read_the_rest(layout, grid, outside, plan)
    return layout


def _read_transposed(layout: SheetLayout, grid: Grid, plan: SheetPlan) -> list[int] | None:
    """Gives the rows that are left, or None if no table runs down the side."""
    column, left = label_column(grid, plan.headings), set(grid.rows)
    for rows in map(set, bands(grid, column, plan.headings) if column else ()):
        band = grid.only_rows(rows.__contains__)
        if symbols := symbol_column(band, column or 0, plan.headings):
            layout.put_aside(Span(min(rows), symbols, max(rows), symbols), Aside.TEXT)
            texts = ((row, clean_text(cells.get(symbols, ""))) for row, cells in band.rows.items())
            layout.claimed |= {(row, symbols) for row, text in texts if plan.headings(text)}
            band = band.only(lambda _, at: at != symbols)
        scanner = Scanner(layout, band.transposed(), plan.headings, True)
        tables, outside = scanner.scan()
        _finish(scanner, tables, plan)
        if tables:
            left -= rows
            account_for_loose_rows(layout, grid.only(lambda row, at: row in rows and at in outside))  # noqa: B023
    return sorted(left) if len(left) < len(grid.rows) else None


def _finish(scanner: Scanner, tables: list[Found], plan: SheetPlan, guess: bool = False) -> None:
    for found in tables:
        scanner.finish(found)
        plan.overrule(found)
        if guess:
            guess_columns(found)
    place_banners(scanner.layout, tables, plan)
    scanner.layout.found += tables


def _read_the_rest(layout: SheetLayout, grid: Grid, outside: list[int], plan: SheetPlan) -> None:
    starts = sorted(found.table.span.top for found in layout.found)
    left: list[int] = []
    for _, run in groupby(outside, key=lambda row: bisect_left(starts, row)):
        rows = list(run)
        height, table = rows_of_a_table(grid, rows)
        if table:
            scanner = Scanner(layout, grid.only_rows(set(table).__contains__), plan.headings, False)
            _finish(scanner, scanner.stated(height, Role.SCHEDULE), plan, guess=True)
            rows = [row for row in rows if not table[0] <= row <= table[-1]]
        left += read_list(layout, grid, rows, plan.headings)
    for found in layout.found:
        if found.table.places is not None:
            plan.overrule(found)
    account_for_loose_rows(layout, grid.only_rows(set(left).__contains__))


def _read_as_stated(layout: SheetLayout, grid: Grid, stated: Stated, plan: SheetPlan) -> None:
    block, count = stated.block, len(layout.found)
    left = sorted(grid.rows)
    if not left:
        return
    if block.role is Role.FORM:
        left = sorted(grid.rows.keys() - FormReader(layout, grid, plan.headings, lambda _: False).read(stated=True))
    elif block.role is Role.PARAMETERS:
        left = read_list(layout, grid, left, plan.headings, stated=True)
    elif block.role is Role.DEVICES:
        left = sorted(grid.rows.keys() - read_stated_list(layout, grid, plan.headings))
    elif block.role:
        scanner = Scanner(layout, grid.transposed() if block.transposed else grid, plan.headings, block.transposed)
        _finish(scanner, scanner.stated(block.heading_rows, block.role), plan)
        return
    for found in layout.found[count:]:
        plan.overrule(found)
    account_for_loose_rows(layout, grid.only_rows(set(left).__contains__))
