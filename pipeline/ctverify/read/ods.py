"""Read OpenDocument spreadsheets, with the error cells and strike-through that other readers drop."""

import re
from collections import defaultdict

from ctverify.model.origin import Span, UnusableError
from ctverify.read.formats import formatted, formatted_text
from ctverify.read.grid import (
    EPOCH,
    NO_STORED_VALUE,
    Grid,
    Marked,
    Moment,
    Note,
    NoteKind,
    Value,
    error_cell,
    refers_to_cells,
    refuse_past_cell_limit,
)
from ctverify.read.notes import notes_of, unescaped
from ctverify.read.ods_styles import Styles
from ctverify.read.package import Package
from ctverify.read.runs import PLAIN, Font, Run, seen

_CELLS = ("table:table-cell", "table:covered-table-cell")
_PAGE_EDGES = {f"style:{edge}{pages}" for edge in ("header", "footer") for pages in ("", "-left", "-first")}
_SPACES = {"text:p": "\n", "text:h": "\n", "text:line-break": "\n", "text:s": " ", "text:tab": " "}
# Their text is filled in on printing.
_PAGE_FIELDS = {
    f"text:{name}" for name in ("page-number", "page-count", "sheet-name", "date", "time", "title", "file-name")
}
_LAST_COLUMN = 16384


def read_ods(file: str, package: Package) -> list[Grid]:
    manifest = "META-INF/manifest.xml"
    if package.has(manifest) and b"encryption-data" in package.read(manifest):
        raise UnusableError("it is encrypted: save a copy without a password")
    reader = _Reader(file)
    for part in ("styles.xml", "content.xml"):
        if package.has(part):
            package.stream(part, reader.start, reader.end, reader.add)
    return reader.grids


def _value(attributes: dict[str, str], text: str, number_format: str) -> Value:
    kind = attributes.get("office:value-type")
    if attributes.get("calcext:value-type") == "error":
        return error_cell(text)
    if kind in ("float", "currency") or (kind == "percentage" and "%" in number_format):
        return formatted(float(attributes["office:value"]), number_format)
    if kind == "percentage":
        return Marked(round(float(attributes["office:value"]) * 100, 10), "%")
    if kind == "boolean":
        return "yes" if attributes["office:boolean-value"] == "true" else "no"
    if kind == "date":
        days = (EPOCH.fromisoformat(attributes["office:date-value"][:10]) - EPOCH).days
        return Moment(days, True, "d" in number_format or "mmm" not in number_format)
    if kind == "time" and (time := re.match(r"PT(\d+)H(\d+)M([\d.]+)S", attributes["office:time-value"])):
        return Moment(int(time[1]) / 24 + int(time[2]) / 1440 + float(time[3]) / 86400, False)
    if "table:formula" in attributes and kind is None and not text:
        return NO_STORED_VALUE
    # The paragraph of a text cell already holds what its format adds.
    return unescaped(text) or formatted_text(attributes.get("office:string-value", "").strip(), number_format)


class _Text:
    """Collects the paragraphs of a cell, a comment, a shape or a page header as runs."""

    def __init__(self, styles: Styles, font: Font = PLAIN) -> None:
        self.styles = styles
        self.runs: list[Run] = []
        self.author = ""
        # The open tags, each with its font.
        self.open: list[tuple[str, Font]] = [("", font)]

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        font = self.open[-1][1]
        if tag in _SPACES and self.runs:
            self.runs.append(Run(_SPACES[tag], font._replace(raised=False)))
        name = attributes.get("text:style-name")
        self.open.append((tag, self.styles.font(name, font) if name else font))

    def add(self, text: str) -> None:
        tag, font = self.open[-1]
        if tag == "dc:creator":
            self.author += text
        elif tag.startswith("text:") and not (tag in _PAGE_FIELDS and self.open[1][0] in _PAGE_EDGES):
            self.runs.append(Run(text, font))


class _Reader:
    def __init__(self, file: str) -> None:
        self.file = file
        self.grids: list[Grid] = []
        self.styles = Styles()
        self.page = ""
        self.page_notes: dict[str, list[Note]] = defaultdict(list)
        self.column_styles: list[str] = []
        self.row = self.column = self.count = 0
        self.row_attributes: dict[str, str] = {}
        self.cell: dict[str, str] = {}
        self.cells: dict[int, Value] = {}
        self.struck_columns: list[int] = []
        self.computed_columns: list[int] = []
        # The text of the open cell, and of the open comment, shape or page header.
        self.text: _Text | None = None
        self.note: _Text | None = None
        self.is_shown = True

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if self.note:
            self.note.start(tag, attributes)
        elif tag in _CELLS:
            self.cell, self.text = attributes, _Text(self.styles, self.look(attributes, self.column)[0])
        elif tag == "office:annotation" or tag in _PAGE_EDGES or (self.grids and tag.startswith("draw:")):
            self.note, self.is_shown = _Text(self.styles), attributes.get("style:display") != "false"
            self.note.start(tag, attributes)
        elif self.text:
            self.text.start(tag, attributes)
        elif tag == "table:table-row":
            self.row_attributes, self.column, self.cells, self.struck_columns = attributes, 1, {}, []
            self.computed_columns = []
        elif tag == "table:table-column":
            self.start_column(attributes)
        elif tag == "table:table":
            style = attributes.get("table:style-name", "")
            hidden = self.styles.get(style, "table:display") == "false"
            notes = list(dict.fromkeys(self.page_notes[self.styles.get(style, "style:master-page-name")]))
            self.grids.append(Grid(self.file, attributes.get("table:name", ""), hidden=hidden, notes=notes))
            self.row, self.count, self.column_styles = 1, 0, []
        elif tag == "style:master-page":
            self.page = attributes.get("style:name", "")
        else:
            self.styles.start(tag, attributes)

    def look(self, cell: dict[str, str], column: int) -> tuple[Font, str]:
        """Returns a cell's font and number format, which may be those of its row or its column."""
        name = cell.get("table:style-name") or self.row_attributes.get("table:default-cell-style-name")
        return self.styles.of_cell(name or "".join(self.column_styles[column - 1 : column]))

    def start_column(self, attributes: dict[str, str]) -> None:
        first = len(self.column_styles) + 1
        repeat = min(int(attributes.get("table:number-columns-repeated", 1)), _LAST_COLUMN + 1 - first)
        self.column_styles += [attributes.get("table:default-cell-style-name", "")] * repeat
        if attributes.get("table:visibility", "visible") != "visible":
            self.grids[-1].hidden_columns.update(range(first, first + repeat))

    def add(self, text: str) -> None:
        (self.note or self.text or self.styles).add(text)

    def end(self, tag: str) -> None:
        if self.note:
            self.note.open.pop()
            if len(self.note.open) == 1:
                self.end_note(tag, self.note)
                self.note = None
        elif self.text and len(self.text.open) > 1:
            self.text.open.pop()
        elif self.text:
            self.end_cell(self.cell, self.text.runs)
            self.text = None
        elif tag == "table:table-row":
            self.end_row()
        else:
            self.styles.end(tag)

    def end_note(self, tag: str, note: _Text) -> None:
        if tag in _PAGE_EDGES:
            self.page_notes[self.page] += notes_of(0, 0, NoteKind.PAGE, note.runs) * self.is_shown
        else:
            kind = NoteKind.COMMENT if tag == "office:annotation" else NoteKind.TEXT_BOX
            row, column = (self.row, self.column) if self.text else (0, 0)
            self.grids[-1].notes += notes_of(row, column, kind, note.runs, [note.author])

    def end_cell(self, cell: dict[str, str], runs: list[Run]) -> None:
        repeat = int(cell.get("table:number-columns-repeated", 1))
        if runs or "office:value-type" in cell or "table:formula" in cell:
            text, struck, marks = seen(runs)
            for column in range(self.column, min(self.column + repeat, _LAST_COLUMN + 1)):
                font, number_format = self.look(cell, column)
                if (value := _value(cell, text, number_format)) == "":
                    continue
                self.cells[column] = value
                self.grids[-1].add_marks(self.row, column, marks)
                if refers_to_cells(cell.get("table:formula", "").partition("=")[2]):
                    self.computed_columns.append(column)
                if struck if runs and column == self.column else font.struck or struck:
                    self.struck_columns.append(column)
            down, across = (int(cell.get(f"table:number-{way}-spanned", 1)) - 1 for way in ("rows", "columns"))
            if (down or across) and self.column in self.cells:
                self.grids[-1].merges.append(Span(self.row, self.column, self.row + down, self.column + across))
        self.column += repeat

    def end_row(self) -> None:
        grid, repeat = self.grids[-1], int(self.row_attributes.get("table:number-rows-repeated", 1))
        self.count += repeat * len(self.cells)
        refuse_past_cell_limit(self.count)
        for row in range(self.row, self.row + repeat) if self.cells else ():
            grid.rows[row] = dict(self.cells)
            grid.struck.update((row, column) for column in self.struck_columns)
            grid.computed.update((row, column) for column in self.computed_columns)
            if self.row_attributes.get("table:visibility", "visible") != "visible":
                grid.hidden_rows.add(row)
        self.row += repeat
