"""The readers give what the engineer sees, in every kind of workbook."""

import csv
import io
import random
import re
import zipfile
from contextlib import suppress

import openpyxl
import pytest
import xlsxwriter

from ctverify import UnusableError
from ctverify.read.files import read_grids
from ctverify.read.grid import NO_STORED_VALUE, Moment, Note, NoteKind, text_of

UP, DOWN, STRUCK, SYMBOL = {"font_script": 1}, {"font_script": 2}, {"font_strikeout": True}, {"font_name": "Symbol"}
# The runs, the text that is seen, and the footnote marks.
RICH = [
    (["4", (UP, "1")], "4", ["1"]),
    (["120 m", (UP, "2")], "120 m", ["2"]),
    (["5P20", (UP, "(a)")], "5P20", ["(a)"]),
    (["15", (UP, "1,2"), " VA"], "15 VA", ["1,2"]),
    (["4 mm", (UP, "2")], "4 mm²", []),
    (["Size (mm", (UP, "2)")], "Size (mm²)", []),
    (["at 20", (UP, "0"), " C"], "at 20° C", []),
    (["75", (UP, "O"), "C"], "75°C", []),
    (["3.93 × 10", (UP, "-3"), " K", (UP, "-1")], "3.93 × 10⁻³ K⁻¹", []),
    (["2 x 10", (UP, "3")], "2 x 10³", []),
    (["10", (UP, "3")], "10", ["3"]),
    (["2", (UP, "nd"), " core"], "2nd core", []),
    (["R", (DOWN, "20")], "R20", []),
    (["5 ", (SYMBOL, "W")], "5 Ω", []),
    ([(SYMBOL, "³"), " 400 V"], "≥ 400 V", []),
    (["110/", (SYMBOL, "Ö"), "3"], "110/√3", []),
    (["\uf0a3 5 ", "\uf057"], "≤ 5 Ω", []),
    ([(STRUCK, "4"), "2.5"], "2.5", []),
]
# No number here is rounded by its format, so LibreOffice shows all of it.
FORMATS = [
    (0.5, '0.0" km"'),
    (0.5, '0.0" km one way"'),
    (400, '"≥ "0" V"'),
    (0.4, '"≥ "0.0" kV"'),
    (30, '0" mA at Vk/2"'),
    (31500, '0.0,"kA"'),
    (2500000, '0.0,," MVA"'),
    (1500, '[>1000]0.0," km";0" m"'),
    (150, '[>1000]0.0," km";0" m"'),
    (800, '0"/1A"'),
    (20, '"5P"0'),
    (0.125, "0.0%"),
    (12, '0"%"'),
    (0, '0;-0;"TBA"'),
    (-5, '0" °C";-0" °C"'),
    (2.5, "General\\ \\Ω"),
    ("4", '@" mm²"'),
    (160, "?/5"),
    (8001, '0"/"0'),
    (5, "0 [$VA]"),
    (1, '"T"00'),
    (3, '[=1]"Star";[=3]"Delta";General'),
    (5000, '[<100]0" A";[<1000]0" B";0" C"'),
    (5, '_(* #,##0_)"m";_(* (#,##0);_(* "-"_);_(@_)'),
    (0, '0 "VA";-0 "VA";"-";@'),
]


def read(path):
    return read_grids(path.name, path.read_bytes())[0]


def rewritten(data, change):
    output = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(output, "w") as target:
        for name in source.namelist():
            target.writestr(name, change(name, source.read(name)))
    return output.getvalue()


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    path = tmp_path_factory.mktemp("seen") / "book.xlsx"
    with xlsxwriter.Workbook(path) as book:
        formats, rich, notes = (book.add_worksheet(name) for name in ("Formats", "Rich", "Notes"))
        formats.set_column(0, 0, 40)
        for row, (value, code) in enumerate(FORMATS):
            formats.write(row, 0, value, book.add_format({"num_format": code}))
        for row, (runs, _, _) in enumerate(RICH):
            parts = [[run] if isinstance(run, str) else [book.add_format(run[0]), run[1]] for run in runs]
            parts = [part for run in parts for part in run]
            rich.write_rich_string(row, 0, *parts) if len(parts) > 2 else rich.write(row, 0, "".join(parts))
        notes.write("A1", "W", book.add_format(SYMBOL))
        notes.write("B1", "withdrawn", book.add_format(STRUCK))
        notes.write_formula("C1", "=B9+6", None, 6)
        notes.write_comment("B2", "A. Vale:\nA further 120 m", {"author": "A. Vale"})
        notes.write_comment("B3", "ctverify: passes")
        notes.write_comment("B4", "Aluminium\nctverify: fails\nby 3 %")
        notes.insert_textbox("D6", "Fault level\n50 kA")
        notes.set_header('&L&"Arial,Bold"&12Leads 2.5 mm² && more')
        notes.set_footer("&C&P")
    return path


@pytest.fixture(scope="module", params=["xlsx", "xls", "ods"])
def saved_as(request):
    """Gives an .xlsx file as it is, or as LibreOffice saves it in another format."""
    return lambda path: path if request.param == "xlsx" else request.getfixturevalue("office")(request.param, path)[0]


@pytest.fixture(scope="module")
def book(source, saved_as):
    return saved_as(source)


def test_formats_show_what_libreoffice_shows(book, source, office):
    shown = office("csv:Text - txt - csv (StarCalc):44,34,76", source)[0].parent / "book.csv"
    expected = [line[0].replace(" ", "") for line in csv.reader(shown.read_text("utf-8").splitlines())]
    assert [text_of(cells[1]).replace(" ", "") for cells in read(book)[0].rows.values()] == expected


def test_raised_lowered_struck_and_symbol_runs(book):
    grid = read(book)[1]
    assert [cells[1] for cells in grid.rows.values()] == [text for _, text, _ in RICH]
    marks = [Note(row, 1, NoteKind.MARK, mark) for row, (_, _, marks) in enumerate(RICH, 1) for mark in marks]
    assert [note for note in grid.notes if note.row] == marks
    assert not grid.struck


def test_comments_text_boxes_and_page_headers(book):
    grid = read(book)[2]
    assert (grid.rows, grid.struck, grid.computed) == ({1: {1: "Ω", 2: "withdrawn", 3: 6}}, {(1, 2)}, {(1, 3)})
    # LibreOffice may drop a comment's author, and the name is then part of the text.
    unsigned = [note._replace(text=note.text.removeprefix("A. Vale:\n")) for note in grid.notes]
    assert sorted(grid.notes if book.suffix == ".xlsx" else unsigned) == [
        (0, 0, NoteKind.PAGE, "Leads 2.5 mm² & more"),
        (2, 2, NoteKind.COMMENT, "A further 120 m"),
        (4, 2, NoteKind.COMMENT, "Aluminium"),
        (6, 4, NoteKind.TEXT_BOX, "Fault level\n50 kA"),
    ]


def test_a_thread_is_read_once(source):
    link = b'<Relationship Id="t" Type="x/threadedComment" Target="../thread.xml"/></Relationships>'
    data = rewritten(source.read_bytes(), lambda n, x: x.replace(b"</Relationships>", link) if "sheet3" in n else x)
    with zipfile.ZipFile(buffer := io.BytesIO(data), "a") as package:
        replies = (
            f'<threadedComment ref="B2"><text>{text}</text></threadedComment>' for text in ("80 m", "ctverify: x")
        )
        package.writestr("xl/thread.xml", f"<ThreadedComments>{''.join(replies)}</ThreadedComments>")
    notes = read_grids("b.xlsx", buffer.getvalue())[0][2].notes
    assert [note.text for note in notes if note.row == 2] == ["80 m"]


def test_plain_values_are_those_of_openpyxl(tmp_path, saved_as):
    chance, book = random.Random(1), openpyxl.Workbook()
    for _ in range(300):
        value = chance.choice([chance.uniform(-1e4, 1e4), chance.randrange(10**6), f"T{chance.random()}", "é <&>\nb"])
        cell = book.active.cell(chance.randint(1, 40), chance.randint(1, 40), value)
        cell.number_format = chance.choice(["General", "0.00", "#,##0", "0.0E+00", "#,##0.0;[Red](#,##0.0)", "# ?/?"])
    book.save(path := tmp_path / "plain.xlsx")
    cells = (cell for row in openpyxl.load_workbook(path).active for cell in row if cell.value is not None)
    ours = {
        (row, column): value for row, line in read(saved_as(path))[0].rows.items() for column, value in line.items()
    }
    # An .ods file stores fifteen digits.
    near = {str: str, int: int, float: lambda number: pytest.approx(number, rel=1e-14)}
    assert ours == {(cell.row, cell.column): near[type(cell.value)](cell.value) for cell in cells}


def test_formulas_that_were_never_calculated_and_dates(tmp_path, saved_as):
    with xlsxwriter.Workbook(path := tmp_path / "b.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_formula("A1", "=B9+100*5")
        sheet.write_formula("B1", "=A1*2", book.add_format({"num_format": '0" m"'}))
        for column, number_format in enumerate((*range(50, 59), "mmm-yy")):
            sheet.write(1, column, 45802, book.add_format({"num_format": number_format}))
    rows = read(saved_as(path))[0].rows
    # Some versions of LibreOffice calculate on loading.
    assert list(map(text_of, rows[1].values())) in (["=…", "=…"], ["500", "1000 m"])
    assert [(value.days, value.is_date) for value in rows[2].values()] == [(45802, True)] * 10
    assert not rows[2][10].shows_day


def test_a_formula_with_no_reference_counts_as_typed(tmp_path, saved_as):
    with xlsxwriter.Workbook(path := tmp_path / "b.xlsx") as book:
        sheet = book.add_worksheet()
        for column, formula in enumerate(("=60+40", "=ROUND(2.5E1*4,0)", "=A1*1", "=SUM(A1:A2)")):
            sheet.write_formula(0, column, formula, None, 100)
    assert read(saved_as(path))[0].computed == {(1, 3), (1, 4)}


def test_formulas_dates_and_alternate_styles(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "b.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_formula("A1", "=B9+100*5")
        sheet.write_formula("B1", '=B9&"a"', None, "a_x000D_\nb")
        sheet.write("C1", 0)
        sheet.write("D1", 45802, book.add_format({"num_format": 57}))
        sheet.write("E1", 7, book.add_format(STRUCK))
    assert read(path)[0].rows[1] == {1: NO_STORED_VALUE, 2: "a\r\nb", 3: 0, 4: Moment(45802, True), 5: 7}

    def as_calculated_with_alternatives(name, xml):
        wrapped = rb"<AlternateContent><Choice>\1</Choice><Fallback>\1</Fallback></AlternateContent>"
        return re.sub(rb"(<font>.*?</font>)", wrapped, xml, count=1).replace(b'fullCalcOnLoad="1"', b"")

    grid = read_grids("b.xlsx", rewritten(path.read_bytes(), as_calculated_with_alternatives))[0][0]
    assert (grid.rows[1][1], grid.struck) == (0, {(1, 5)})


def with_changed_bytes(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 6)):
        data[chance.randrange(len(data))] = chance.randrange(256)
    return bytes(data[: chance.choice([len(data), len(data), chance.randrange(len(data))])])


def with_changed_xml(xml, chance):
    """Changes values, texts and whole elements, so that most results are still well formed."""
    odd = [b"", b"-1", b"0", b"1e999", b"nan", b"99999", b"x", b"A0", b";;[", b"_xD800_", b"&amp;", b"9" * 30]
    for _ in range(3):
        pattern = chance.choice([rb'(?<==")[^"]*(?=")', rb"(?<=>)[^<]+", rb"<[^<>]*/>", rb' [\w:-]+="[^"]*"'])
        if found := list(re.finditer(pattern, xml)):
            start, end = chance.choice(found).span()
            xml = xml[:start] + (chance.choice(odd) if pattern.startswith(b"(") else b"") + xml[end:]
    return xml


def test_a_damaged_workbook_is_refused_or_read(book):
    chance, data = random.Random(2), book.read_bytes()
    for _ in range(120):
        with suppress(UnusableError):
            read_grids(book.name, with_changed_bytes(data, chance))
        if book.suffix != ".xls":
            changed = rewritten(data, lambda _, xml: with_changed_xml(xml, chance) if chance.random() < 0.25 else xml)
            with suppress(UnusableError):
                for grid in read_grids(book.name, changed)[0]:
                    assert all(text_of(value) for cells in grid.rows.values() for value in cells.values())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_damaged_text_is_refused_or_read(encoding):
    chance, data = random.Random(3), 'sep=;\nCT;Ratio;"Size\nmm²"\nT1;800/1;2,5\n'.encode(encoding)
    for _ in range(500):
        with suppress(UnusableError):
            read_grids("s.csv", with_changed_bytes(data, chance))
