"""Read CSV and TSV in any usual encoding and with any usual separator."""

import codecs
import csv
import io
import re
from itertools import islice

from ctverify.model.limits import MOST_CELL_CHARACTERS, MOST_LINES
from ctverify.model.origin import UnusableError
from ctverify.read.grid import Grid, Value, refuse_past_cell_limit

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp850", "cp437", "mac_roman")
_TELLING = re.compile(r"mm²|°C|\(Ω\)|[≤≥]\s?\d")
# A table that was copied from a chat or a wiki keeps the marks round it.
_FENCE = re.compile(r"(?m)^```[a-z]*(?=\r?$)")
_SEPARATORS = ",;\t|"


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text, and the code page if that had to be guessed."""
    head = data[:2000]
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not marked and head.count(0) > len(head) // 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return data.decode(marked or "utf-8"), ""
    except UnicodeError as error:
        if marked:
            raise UnusableError(f"it is marked as {marked.upper()} text but is damaged or cut short") from error
    if encoding:
        return data.decode(encoding, "replace"), ""
    guess = max(_CODE_PAGES, key=lambda page: len(_TELLING.findall(data[:100_000].decode(page, "replace"))))
    return data.decode(guess, "replace"), guess


def _separator(text: str) -> str:
    """The one that splits some line into the most words: numbers with decimal commas do not count."""

    def words(separator: str) -> int:
        lines = csv.reader(io.StringIO(text[:30_000], newline=""), delimiter=separator)
        return max((sum(any(map(str.isalpha, cell)) for cell in line) for line in islice(lines, 200)), default=0)

    return max(_SEPARATORS, key=words)


def read_delimited(file: str, text: str) -> Grid:
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        line_number = text.count("\n", 0, text.index("\0")) + 1
        raise UnusableError(f"it is not text, so it is no CSV file: line {line_number} holds a null character")
    if max(text.count("\n"), text.count("\r")) > MOST_LINES:
        raise UnusableError(f"it has more than {MOST_LINES:,} lines, which is the limit")
    text = _FENCE.sub("", text) if text.startswith("```") else text
    if declared := re.match(r'"?sep=(.)"?(\r\n|\r|\n)', text):
        text = text[declared.end() :]
    lines = csv.reader(io.StringIO(text, newline=""), delimiter=declared[1] if declared else _separator(text))
    grid, count, row = Grid(file, ""), 0, 0
    pool: dict[str, str] = {}
    try:
        for row, line in enumerate(lines, 1):
            cells: dict[int, Value] = {
                column: pool.setdefault(cell, cell) for column, raw in enumerate(line, 1) if (cell := raw.strip())
            }
            if cells:
                grid.rows[row] = cells
                count += len(cells)
                refuse_past_cell_limit(count)
    except csv.Error as error:
        reason = f"row {row + 1} has an unclosed quote or a cell longer than {MOST_CELL_CHARACTERS:,} characters"
        raise UnusableError(reason) from error
    _refuse_swallowed_rows(grid, lines.dialect.delimiter)
    return grid


def _refuse_swallowed_rows(grid: Grid, separator: str) -> None:
    """An unclosed quote makes the rest of the file one cell, and the cores in it would vanish unseen."""
    if grid.rows:
        row = max(grid.rows)
        rest = str(grid.rows[row][max(grid.rows[row])]).splitlines()[1:]
        if any(line.count(separator) >= max(3, len(grid.rows[row]) - 1) for line in rest):
            raise UnusableError(f"row {row} has an unclosed quote, which hides the rows after it")
