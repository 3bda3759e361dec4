"""Read .xlsx and .xlsm in one pass over the XML.

openpyxl needs two passes to tell a formula with no stored value from a blank, and takes several times as long.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ctverify.model.origin import Span, column_letters
from ctverify.read.formats import changes_meaning, formatted, formatted_text
from ctverify.read.grid import (
    DAYS_1904,
    EPOCH,
    NO_STORED_VALUE,
    Grid,
    Moment,
    Value,
    error_cell,
    refers_to_cells,
    refuse_past_cell_limit,
)
from ctverify.read.notes import font_of, is_on, page_notes, sheet_notes, unescaped
from ctverify.read.package import Element, Package, split_address, without_alternatives
from ctverify.read.pieces import pieces
from ctverify.read.runs import PLAIN, Font, Run, is_symbol, seen

# The built-in formats that change a number's meaning, by their ids in ECMA-376.
_BUILT_IN = {9: "0%", 10: "0%", 14: "d/m/y", 15: "d/m/y", 16: "d-mmm", 17: "mmm-y", 22: "d/m/y"}
_BUILT_IN |= dict.fromkeys((*range(27, 37), *range(50, 59)), "d/m/y")
_BUILT_IN |= dict.fromkeys((18, 19, 20, 21, 32, 33, 45, 46, 47), "h:mm")
_COLUMNS = {column_letters(column): column for column in range(1, 703)}
_PAGE_TAGS = {f"{pages}{edge}" for pages in ("odd", "even", "first") for edge in ("Header", "Footer")}
# Most text is plain, and needs no runs.
_Text = str | tuple[Run, ...]


class _Style(NamedTuple):
    number_format: str = ""
    font: Font = PLAIN


class _Book(NamedTuple):
    """What the sheets of a workbook share."""

    strings: list[_Text]
    styles: dict[str, _Style]
    epoch_days: int
    # A program that cannot calculate stores 0 for each formula, and asks for a calculation on loading.
    is_uncalculated: bool


def read_xlsx(file: str, package: Package) -> list[Grid]:
    workbook = package.workbook_part
    root, strings = package.tree(workbook), _Strings()
    if part := package.related(workbook, "sharedStrings"):
        package.stream(part, strings.start, strings.end, strings.add)
    part = package.related(workbook, "styles")
    book = _Book(
        strings.items,
        _styles(without_alternatives(package.tree(part))) if part else {},
        DAYS_1904 * any(is_on(item.get("date1904", "0")) for item in root.iterfind("{*}workbookPr")),
        any(is_on(item.get("fullCalcOnLoad", "0")) for item in root.iterfind("{*}calcPr")),
    )
    grids = []
    for sheet in package.worksheets():
        reader = _SheetReader(Grid(file, sheet.name, hidden=sheet.hidden), book)
        package.stream(reader.unless_blank(package.blocks(sheet.part)), reader.start, reader.end, reader.add)
        reader.grid.notes += sheet_notes(package, sheet.part) + page_notes(map(unescaped, reader.page_texts))
        grids.append(reader.grid)
    return grids


def column_of(address: str) -> int:
    return _COLUMNS.get(address.rstrip("0123456789")) or split_address(address)[1]


def _styles(root: Element) -> dict[str, _Style]:
    """Only the styles that bear on a cell's meaning."""
    own = root.iterfind("{*}numFmts/{*}numFmt")
    formats = _BUILT_IN | {int(item.get("numFmtId") or 0): item.get("formatCode", "") for item in own}
    formats = {number: code for number, code in formats.items() if changes_meaning(code)}
    fonts = dict(enumerate(map(font_of, root.iterfind("{*}fonts/{*}font"))))
    styles = {
        str(index): _Style(formats.get(int(xf.get("numFmtId") or 0), ""), fonts.get(int(xf.get("fontId") or 0), PLAIN))
        for index, xf in enumerate(root.iterfind("{*}cellXfs/{*}xf"))
    }
    return {index: style for index, style in styles.items() if style != _Style()}


class _Strings:
    """Collects string items, each as its runs."""

    def __init__(self) -> None:
        self.items: list[_Text] = []
        self.runs: list[Run] = []
        self.text = ""
        self.font: Font | None = None
        self.in_text = self.phonetic = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "t":
            self.in_text = not self.phonetic
        elif tag == "rPh":
            self.phonetic = True
        elif tag == "rPr":
            self.font = PLAIN
        elif self.font and tag == "strike":
            self.font = self.font._replace(struck=is_on(attributes.get("val")))
        elif self.font and tag == "vertAlign":
            self.font = self.font._replace(raised=attributes.get("val") == "superscript")
        elif self.font and tag == "rFont":
            self.font = self.font._replace(symbol=is_symbol(attributes.get("val", "")))

    def add(self, text: str) -> None:
        if self.in_text:
            self.text += text

    def end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "t" and self.in_text:
            self.runs.append(Run(unescaped(self.text), self.font))
            self.text, self.in_text = "", False
        elif tag in ("r", "rPh"):
            self.font, self.phonetic = None, False
        elif tag in ("si", "is"):
            runs, self.runs = self.runs, []
            is_plain = len(runs) == 1 and runs[0].font is None and runs[0].text.isascii()
            self.items.append(runs[0].text.strip() if is_plain else tuple(runs))


class _SheetReader:
    def __init__(self, grid: Grid, book: _Book) -> None:
        self.grid, self.book = grid, book
        self.page_texts: list[str] = []
        self.row = self.column = self.count = 0
        self.cells: dict[int, Value] = {}
        self.attributes: dict[str, str] = {}
        self.stored: str | None = None
        self.in_value = self.has_formula = self.in_inline = self.in_page = self.in_formula = False
        self.formula = ""
        self.inline = _Strings()

    def unless_blank(self, blocks: Iterable[bytes]) -> Iterator[bytes]:
        for piece in pieces(blocks):
            if piece.rows and piece.is_blank:
                self.row = piece.rows[-1]
            else:
                yield piece.xml

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag == "c":
            self.attributes, self.stored, self.has_formula = attributes, None, False
            address = attributes.get("r")
            self.column = column_of(address) if address else self.column + 1
        elif tag == "v":
            self.in_value, self.stored = True, ""
        elif self.in_inline or tag == "is":
            self.in_inline = True
            self.inline.start(tag, attributes)
        elif tag == "f":
            self.has_formula, self.in_formula, self.formula = True, True, ""
        elif tag == "row":
            self.row, self.column, self.cells = int(attributes.get("r") or self.row + 1), 0, {}
            if is_on(attributes.get("hidden", "0")):
                self.grid.hidden_rows.add(self.row)
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.grid.merges.append(Span(*split_address(first), *split_address(last or first)))
        elif tag == "col" and is_on(attributes.get("hidden", "0")):
            self.grid.hidden_columns.update(range(int(attributes["min"]), min(int(attributes["max"]), 16384) + 1))
        elif tag in _PAGE_TAGS:
            self.in_page = True
            self.page_texts.append("")

    def add(self, text: str) -> None:
        if self.in_value:
            self.stored = f"{self.stored}{text}"
        elif self.in_formula:
            self.formula += text
        elif self.in_inline:
            self.inline.add(text)
        elif self.in_page:
            self.page_texts[-1] += text

    def end(self, tag: str) -> None:
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag == "v":
            self.in_value = False
        elif tag == "f":
            self.in_formula = False
        elif tag == "c":
            if (value := self.value()) != "":
                self.cells[self.column] = value
                # A formula that is shared with another cell has no text of its own.
                if self.has_formula and (not self.formula or refers_to_cells(self.formula)):
                    self.grid.computed.add((self.row, self.column))
        elif self.in_inline:
            self.inline.end(tag)
            self.in_inline = tag != "is"
        elif tag == "row" and self.cells:
            self.grid.rows[self.row] = self.cells
            self.count += len(self.cells)
            refuse_past_cell_limit(self.count)
        else:
            self.in_page = False

    def value(self) -> Value:
        kind, stored = self.attributes.get("t") or "n", self.stored
        style = self.book.styles.get(self.attributes.get("s") or "0")
        if self.inline.items:
            return self.text(self.inline.items.pop(), style)
        if stored and kind in ("s", "str"):
            return self.text(self.book.strings[int(stored)] if kind == "s" else (Run(unescaped(stored)),), style)
        if style and style.font.struck:
            self.grid.struck.add((self.row, self.column))
        if not stored:
            return NO_STORED_VALUE if self.has_formula and (stored is None or kind != "str") else ""
        if kind == "n":
            number = float(stored)
            if number == 0 and self.has_formula and self.book.is_uncalculated:
                return NO_STORED_VALUE
            return formatted(number, style.number_format, self.book.epoch_days) if style else number
        if kind == "e":
            return error_cell(stored)
        if kind == "b":
            return "yes" if is_on(stored) else "no"
        if kind == "d" and stored[4:5] == "-":
            return Moment((EPOCH.fromisoformat(stored[:10]) - EPOCH).days, True)
        return stored.strip()

    def text(self, item: _Text, style: _Style | None) -> str:
        if isinstance(item, str) and style is None:
            return item
        number_format, font = style or _Style()
        text, struck, marks = seen((Run(item),) if isinstance(item, str) else item, font)
        if struck:
            self.grid.struck.add((self.row, self.column))
        self.grid.add_marks(self.row, self.column, marks)
        return formatted_text(text, number_format)
