"""A sheet's cells with their states, and the lines of the reading plan that say what some of them are."""

from typing import Any, NamedTuple

from ctverify.model.answers import for_sheet, for_word
from ctverify.model.origin import Cell, Span, column_letters
from ctverify.model.plan import IGNORE, LAST_ROW, range_text
from ctverify.model.project import Project
from ctverify.model.table import Column, Role, Table
from ctverify.notation.cells import text_at
from ctverify.read.grid import Grid, text_of
from ctverify.release.workspace import RefusedError
from ctverify.workbench.bench import Bench, Reading

MOST_ROWS, _MOST_CHARACTERS = 200, 300
ROLES = {
    Role.SCHEDULE: "A table, with its headings in the first row",
    "transposed": "A table, with its headings down the first column",
    Role.FORM: "A form: labels with their values",
    Role.PARAMETERS: "A list of values for all cores",
    Role.DEVICES: "A list of devices and their burdens",
    Role.VT: "Voltage transformers",
    Role.RESULTS: "The sheet's own results",
    Role.IGNORE: "Nothing to read",
}


class Saying(NamedTuple):
    text: str
    toml: str


def window(reading: Reading, grid: Grid, top: int, count: int) -> dict[str, Any]:
    rows = range(max(1, top), max(1, top) + min(count, MOST_ROWS))
    items = reading.account.of(grid, rows)
    return {
        "rows": max(grid.rows, default=1),
        "filled": sorted(set[int]().union(*grid.rows.values())),
        "cells": [
            [row, column, text_of(grid.rows[row][column])[:_MOST_CHARACTERS], item.state, item.why]
            for (row, column), item in items.items()
        ],
    }


def _tables(project: Project, cell: Cell) -> list[Table]:
    return [table for table in project.tables if (table.file, table.sheet) == cell[:2]]


def _column_at(project: Project, cell: Cell) -> tuple[Table, Column] | None:
    """The column of a table, or the label of a form, that the cell belongs to."""
    plain = []
    for table in _tables(project, cell):
        if table.places is None:
            plain.append(table)
            continue
        position = next((at for (_, at), place in table.places.items() if place == cell[2:]), None)
        if column := next((column for column in table.columns if column.position == position), None):
            return table, column
    for table in (table for table in plain if table.span.holds(cell.row, cell.column)):
        position = cell.row if table.transposed else cell.column
        return table, next((c for c in table.columns if c.position == position), Column(position, "", None))
    return None


def describe(reading: Reading, grid: Grid, cell: Cell) -> dict[str, Any]:
    table, column = _column_at(reading.done.project, cell) or (None, None)
    is_label = table is None or table.places is not None
    field = column.meaning.field if column and column.meaning else None
    is_value = table and column and table.heading_cell(column) != cell
    has_text = isinstance(grid.rows.get(cell.row, {}).get(cell.column), str)
    return {
        "kind": "label" if is_label else "row" if table and table.transposed else "column",
        "heading": column.heading if column else text_at(grid, *cell[2:]) * has_text,
        "means": field.heading if field else "",
        "word": text_at(grid, *cell[2:]) if field and is_value and has_text else "",
    }


def _is_understood(reading: Reading, cell: Cell, target: str) -> bool:
    _, column = _column_at(reading.done.project, cell) or (None, None)
    meaning = column.meaning if column and not column.guessed else None
    return (meaning.field.heading if meaning else IGNORE) == target


def meaning_of(bench: Bench, reading: Reading, grid: Grid, cell: Cell, target: str) -> Saying:
    """By the heading's text where that works, as it still holds when a column is inserted."""
    table, column = _column_at(reading.done.project, cell) or (None, None)
    heading = column.heading if column else text_at(grid, *cell[2:])
    text = f"{Cell(*cell[:2])}: '{heading or cell.address}' is {'not to be read' if target == IGNORE else target}"
    by_text = for_sheet("", cell, headings={heading: target}).toml if heading else ""
    if table is None or column is None or table.places is not None:
        if not by_text:
            raise RefusedError("Choose a heading or a label. If the table was not found, first say what its range is.")
        return Saying(text, by_text)
    is_alone = sum(other.heading == heading for other in table.columns) == 1
    if by_text and is_alone and _is_understood(bench.reading(f"\n{by_text}"), cell, target):
        return Saying(text, by_text)
    is_last = all(other.span.top <= table.span.top for other in _tables(reading.done.project, cell))
    span = table.span._replace(bottom=LAST_ROW) if is_last and not table.transposed else table.span
    position = str(column.position) if table.transposed else column_letters(column.position)
    return Saying(text, for_sheet("", cell, range=range_text(span), columns={position: target}).toml)


def role_of(grid: Grid, span: Span | None, role: str) -> Saying:
    """With no span, of the whole sheet. A table that reaches the sheet's end may grow."""
    if role not in ROLES:
        raise RefusedError("Choose what the cells are.")
    if span and role == Role.SCHEDULE and span.bottom >= max(grid.rows, default=0):
        span = span._replace(bottom=LAST_ROW)
    cell, is_turned = Cell(grid.file, grid.sheet), role == "transposed"
    keys = {
        "range": span and range_text(span),
        "role": "schedule" if is_turned else role,
    }
    keys |= {"hidden": "ignore"} if grid.hidden_rows and role != Role.IGNORE and grid.hidden else {}
    toml = for_sheet("", cell, **keys, transposed=is_turned or None).toml
    return Saying(f"{cell}{f', {range_text(span)}' if span else ''}: {ROLES[role].lower()}", toml)


def word_of(reading: Reading, grid: Grid, cell: Cell, means: str) -> Saying:
    found = describe(reading, grid, cell)
    if not found["word"] or not means.strip():
        raise RefusedError("Choose a text under a known heading, and say what it means.")
    toml = for_word("", found["means"], found["word"], means.strip()).toml
    return Saying(f"Under {found['means']}, '{found['word']}' means {means.strip()}", toml)
