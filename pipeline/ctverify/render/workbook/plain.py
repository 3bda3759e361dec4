"""A .xlsx file with the cells of a CSV, .xls or .ods file, each in its own place, to be annotated in turn."""

import io
import re
from contextlib import suppress
from datetime import datetime
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import OverlappingRange

from ctverify.read.grid import Grid, Marked, Moment, Value
from ctverify.render.workbook.markup import LAST_COLUMN, LAST_ROW, UnfitError

_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,11})(\.[0-9]*[1-9])?")
_GROUPED_NUMBER = re.compile(r"(?<![0-9.,])[1-9][0-9]{0,2},[0-9]{3}(?![0-9])|[0-9],[0-9]")
_LARGEST_MERGE = 200_000


def new_workbook(output: io.BytesIO) -> Any:
    """Dated alike every time, so that the same content gives the same bytes."""
    book = xlsxwriter.Workbook(output, {"in_memory": True, "nan_inf_to_errors": True})
    book.set_properties({"created": datetime(2000, 1, 1)})
    return book


def write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> None:
    if text.startswith("<r>"):
        # XlsxWriter would take this for its own rich-text markup.
        sheet.write_rich_string(row, column, "<", "r", text[2:], *style)
    elif text:
        sheet.write_string(row, column, text, *style)


def _sheet_names(grids: list[Grid]) -> dict[str, str]:
    names: dict[str, str] = {}
    for number, grid in enumerate(grids, 1):
        name = re.sub(r"[\[\]:*?/\\]", "_", grid.sheet)[:31].strip("'") or "Schedule"
        names[grid.sheet] = f"{name[:26]} {number}" if name.lower() in map(str.lower, names.values()) else name
    return names


def _number_format(value: Value) -> str:
    if isinstance(value, Moment):
        return "[h]:mm" if not value.is_date else "yyyy-mm-dd" if value.shows_day else "mmm-yyyy"
    return value.number_format if isinstance(value, Marked) else ""


def _hide(sheet: Any, grid: Grid) -> None:
    if grid.hidden:
        sheet.hide()
    for row in grid.hidden_rows & grid.rows.keys():
        sheet.set_row(row - 1, options={"hidden": True})
    for column in grid.hidden_columns & {column for cells in grid.rows.values() for column in cells}:
        sheet.set_column(column - 1, column - 1, 15, options={"hidden": True})


def as_xlsx(grids: list[Grid]) -> tuple[bytes, dict[str, str]]:
    """The workbook, and each sheet's name in it."""
    output, names = io.BytesIO(), _sheet_names(grids)
    book = new_workbook(output)
    formats: dict[tuple[str, bool], Any] = {}
    for grid in grids:
        sheet = book.add_worksheet(names[grid.sheet])
        texts = {value for cells in grid.rows.values() for value in cells.values() if isinstance(value, str)}
        # Where commas stand in numbers, the points in the others tell how to read them, so all stay as typed.
        is_text_file = not grid.sheet and not any(map(_GROUPED_NUMBER.search, texts))
        numbers = {text: float(text) for text in texts if is_text_file and _PLAIN_NUMBER.fullmatch(text)}
        for span in grid.merges:
            # XlsxWriter keeps an entry for each cell of a merge.
            if 1 < (span.bottom - span.top + 1) * (span.right - span.left + 1) <= _LARGEST_MERGE:
                with suppress(OverlappingRange):
                    sheet.merge_range(*(edge - 1 for edge in span), "")
        for row, cells in grid.rows.items():
            if row > LAST_ROW or max(cells) > LAST_COLUMN:
                raise UnfitError("it has more rows or columns than an Excel sheet")
            for column, value in cells.items():
                key = (_number_format(value), (row, column) in grid.struck)
                if key not in formats:
                    formats[key] = book.add_format({"num_format": key[0] or "General", "font_strikeout": key[1]})
                if isinstance(value, Marked | Moment):
                    value = (
                        value.days if isinstance(value, Moment) else value.number / (100 if value.unit == "%" else 1)
                    )
                value = numbers.get(value, value) if isinstance(value, str) else value
                if isinstance(value, float):
                    sheet.write_number(row - 1, column - 1, value, formats[key])
                else:
                    write_text(sheet, row - 1, column - 1, str(value), formats[key])
        for column in range(max((max(cells) for cells in grid.rows.values()), default=1)):
            sheet.set_column(column, column, 15)
        _hide(sheet, grid)
    if shown := [sheet for sheet, grid in zip(book.worksheets(), grids, strict=True) if not grid.hidden]:
        shown[0].activate()
    book.close()
    return output.getvalue(), names
