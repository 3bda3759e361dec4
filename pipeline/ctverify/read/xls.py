"""Read Excel 97–2003 workbooks."""

import io
import struct
from collections.abc import Iterator, Sequence

import xlrd
from xlrd.compdoc import CompDoc

from ctverify.model.origin import Span, UnusableError
from ctverify.read.formats import formatted, formatted_text
from ctverify.read.grid import DAYS_1904, Grid, NoteKind, Value, error_cell
from ctverify.read.notes import notes_of, page_notes
from ctverify.read.runs import Font, Run, is_symbol, seen

# The records of [MS-XLS] that xlrd does not hand on.
# Operators, attributes, integers, numbers and the two kinds of function, each with its length.
_CONSTANT_TOKEN_BYTES = dict.fromkeys(range(0x03, 0x17), 1) | {0x19: 4, 0x1E: 3, 0x1F: 9, 0x41: 3, 0x42: 4}
_FORMULA, _EOF, _HEADER, _FOOTER, _CONTINUE, _OBJECT, _SHEET = 0x06, 0x0A, 0x14, 0x15, 0x3C, 0x5D, 0x85
_DRAWING, _TEXT_OBJECT, _BOF = 0xEC, 0x1B6, 0x809
_ANCHOR = b"\x10\xf0\x12\x00\x00\x00"
_COMMENT_OBJECT = b"\x19\x00"


def read_xls(file: str, data: bytes) -> list[Grid]:
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
        fonts = [Font(bool(font.struck_out), font.escapement == 1, is_symbol(font.name)) for font in book.font_list]
        grids = [_grid(file, book, sheet, fonts) for sheet in book.sheets()]
        if book.biff_version >= 80 and (stream := CompDoc(data, logfile=io.StringIO()).get_named_stream("Workbook")):
            starts = [body for kind, body in _records(stream, 0) if kind == _SHEET and body[5] == 0]
            for grid, start in zip(grids, starts, strict=False):
                _add_records(grid, list(_records(stream, int.from_bytes(start[:4], "little"))), fonts)
    except Exception as error:  # xlrd raises whatever a damaged file leads it to
        if "encrypted" in str(error):
            raise UnusableError("it is encrypted: save a copy without a password") from error
        raise UnusableError("it is damaged or cut short: open it in Excel and save it again") from error
    return grids


def _runs(text: str, starts: Sequence[tuple[int, int]], fonts: list[Font]) -> list[Run]:
    """Cuts a text where each font starts."""
    edges = [0, *(start for start, _ in starts), len(text)]
    used = [None, *(fonts[index] if index < len(fonts) else None for _, index in starts)]
    return [Run(text[start:end], font) for start, end, font in zip(edges, edges[1:], used, strict=False)]


def _grid(file: str, book: xlrd.Book, sheet: xlrd.sheet.Sheet, fonts: list[Font]) -> Grid:
    grid = Grid(file, sheet.name, hidden=bool(sheet.visibility))
    grid.merges = [Span(top + 1, left + 1, bottom, right) for top, bottom, left, right in sheet.merged_cells]
    grid.hidden_rows = {row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden}
    grid.hidden_columns = {column + 1 for column, info in sheet.colinfo_map.items() if info.hidden}
    for row in range(1, sheet.nrows + 1):
        for column, cell in enumerate(sheet.row(row - 1), 1):
            if cell.value == "":
                continue
            style = book.xf_list[cell.xf_index]
            font, number_format = fonts[style.font_index], book.format_map.get(style.format_key)
            code = (number_format.format_str if number_format else "") or ""
            value: Value
            if cell.ctype == xlrd.XL_CELL_TEXT:
                text = seen(_runs(cell.value, sheet.rich_text_runlist_map.get((row - 1, column - 1), ()), fonts), font)
                value, struck = formatted_text(text.text, code), text.struck
                grid.add_marks(row, column, text.marks)
            else:
                value, struck = _value(cell, code, DAYS_1904 * book.datemode), font.struck
            if value != "":
                grid.rows.setdefault(row, {})[column] = value
                if struck:
                    grid.struck.add((row, column))
    for (row, column), note in sorted(sheet.cell_note_map.items()):
        runs = _runs(note.text, note.rich_text_runlist, fonts)
        grid.notes += notes_of(row + 1, column + 1, NoteKind.COMMENT, runs, [note.author])
    return grid


def _value(cell: xlrd.sheet.Cell, number_format: str, epoch_days: int) -> Value:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return "yes" if cell.value else "no"
    # xlrd has no code for the built-in dates of East Asia, but knows them for dates.
    code = number_format or "d/m/y" * (cell.ctype == xlrd.XL_CELL_DATE)
    return formatted(float(cell.value), code, epoch_days)


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Yields the kind and body of each record of the sheet that starts here, without those of its charts."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == _BOF) - (kind == _EOF)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _string(body: bytes) -> str:
    """Decodes characters that follow a byte which gives their width."""
    return body[1:].decode("utf-16-le" if body[:1] == b"\x01" else "latin-1", "replace")


def _is_constant(formula: bytes) -> bool:
    """Return whether a formula's record holds nothing but numbers, operators and functions."""
    at, end = 22, 22 + int.from_bytes(formula[20:22], "little")
    while at < min(end, len(formula)) and formula[at] in _CONSTANT_TOKEN_BYTES:
        at += _CONSTANT_TOKEN_BYTES[formula[at]]
    return at == end > 22


def _add_records(grid: Grid, records: list[tuple[int, bytes]], fonts: list[Font]) -> None:
    """Adds the formulas' places, the text boxes, and the page header and footer."""
    row, column, is_comment = 0, 0, False
    for index, (kind, body) in enumerate(records):
        if kind == _FORMULA:
            down, across = struct.unpack_from("<HH", body)
            if across + 1 in grid.rows.get(down + 1, ()) and not _is_constant(body):
                grid.computed.add((down + 1, across + 1))
        elif kind in (_DRAWING, _CONTINUE) and len(anchor := body.partition(_ANCHOR)[2]) >= 8:
            column, row = (edge + 1 for edge in struct.unpack_from("<2xH2xH", anchor))
        elif kind == _OBJECT:
            is_comment = body[4:6] == _COMMENT_OBJECT
        elif kind == _TEXT_OBJECT and not is_comment:
            (length, run_bytes), text, following = struct.unpack_from("<HH", body, 10), "", index + 1
            while len(text.encode("utf-16-le")) < 2 * length:
                text, following = text + _string(records[following][1]), following + 1
            starts = list(struct.iter_unpack("<HH4x", records[following][1][:run_bytes])) if text else []
            grid.notes += notes_of(row, column, NoteKind.TEXT_BOX, _runs(text, starts, fonts))
    grid.notes += page_notes(_string(body[2:]) for kind, body in records if kind in (_HEADER, _FOOTER))
