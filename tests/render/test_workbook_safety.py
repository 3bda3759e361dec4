"""What we hand back can be sorted, loses no cell, survives odd files, and is valid by the Open XML SDK."""

import io
import json
import os
import re
import runpy
import subprocess
import sys
import zipfile

import openpyxl
import pytest
import xlsxwriter
from lxml import etree

from ctverify.model.origin import UnusableError
from ctverify.read.files import read_grids
from ctverify.read.folder import gather
from ctverify.render.workbook.annotated import annotated_copies
from ctverify.render.workbook.blank import blank_workbook
from ctverify.render.workbook.live import calculations_workbooks
from ctverify.verification import verify
from helpers import EXAMPLE, FEEDER, ROOT, outcome_of
from schedules import as_grid, write
from test_workbooks import parts, rich_workbook

# Nine columns, A to I. B fails, and its note goes on C3.
ROWS = [{"CT": "A"} | FEEDER, {"CT": "B"} | FEEDER | {"Setting (A primary)": 20000}, {"CT": "C"} | FEEDER]
VERDICTS = ["Verdict", "PASS", "FAIL", "PASS"]
SHEET, STYLES, TABLE = "xl/worksheets/sheet1.xml", "xl/styles.xml", "xl/tables/table1.xml"
LINKS, SHEET_LINKS = "xl/_rels/workbook.xml.rels", "xl/worksheets/_rels/sheet1.xml.rels"
TYPES = "[Content_Types].xml"
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


@pytest.fixture(scope="session")
def faults_in(tmp_path_factory):
    """What the Open XML SDK finds wrong with a workbook."""
    program = runpy.run_path(str(ROOT / ".ci" / "system_packages.py"))["validator"]()
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("the workbook validator is not installed")

    def run(data, suffix=".xlsx"):
        (path := tmp_path_factory.mktemp("validated") / f"book{suffix}").write_bytes(data)
        environment = os.environ | {"DOTNET_SYSTEM_GLOBALIZATION_INVARIANT": "1"}
        done = subprocess.run([program, path], capture_output=True, timeout=180, env=environment)
        return [error["description"] for error in json.loads(done.stdout)["errors"]]

    return run


def made(path, *edits):
    with xlsxwriter.Workbook(path) as book:
        if path.stem == "cover":
            book.add_worksheet("Cover")
        sheet = book.add_worksheet("Bay's CTs, 1")
        put(sheet, ROWS)
        for edit in edits:
            edit(sheet)
    return path


def put(sheet, rows, top=0, left=0):
    for number, line in enumerate(as_grid(rows), top):
        sheet.write_row(number, left, line)


def as_table(sheet, *more, last=3, **options):
    columns = [{"header": heading} for heading in (*ROWS[0], *more)]
    sheet.add_table(0, 0, last, len(columns) - 1, {"columns": columns} | options)


def rewritten(path, edit):
    edit(found := {name: data.decode() for name, data in parts(path).items()})
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in found.items():
            archive.writestr(name, text)
    return path


def swap(part, pattern, new):
    def edit(found):
        found[part], count = re.subn(pattern, new, found[part])
        assert count

    return edit


def add_part(found, name, xml, content_type, links, kind):
    found[name] = xml
    swap(TYPES, "</Types>", rf'<Override PartName="/{name}" ContentType="{content_type}"/>\g<0>')(found)
    link = f'<Relationship Id="new{len(found)}" Type="{kind}" Target="/{name}"/>'
    swap(links, "</Relationships>", rf"{link}\g<0>")(found)


class Copy:
    def __init__(self, path):
        self.said = []
        self.files = dict(annotated_copies(verify(gather(path)), self.said.append))
        self.data = self.files[f"{path.stem}.annotated.xlsx"]
        self.parts = {name: data.decode("utf-8", "replace") for name, data in parts(io.BytesIO(self.data)).items()}
        self.path = path.with_name(f"copy of {path.stem}.xlsx")
        self.path.write_bytes(self.data)
        self.grid = read_grids("s.xlsx", self.data)[0][-2]

    def column(self, number, top=1):
        return [self.grid.rows.get(row, {}).get(number) for row in range(top, top + 4)]


def test_filters_sorts_and_print_areas_take_in_our_columns(tmp_path, faults_in):
    path = made(tmp_path / "cover.xlsx", lambda s: s.autofilter("A1:I4"), lambda s: s.print_area("A1:I9"))
    sort = '<autoFilter ref="A1:I4"><sortState ref="A2:I4"><sortCondition ref="B2:B4"/></sortState></autoFilter>'
    copy = Copy(rewritten(path, swap("xl/worksheets/sheet2.xml", "<autoFilter[^>]*>", sort)))
    assert sort.replace("I4", "Q4") in copy.parts["xl/worksheets/sheet2.xml"]
    assert re.findall(r"1'!([^<]*)<", copy.parts["xl/workbook.xml"]) == ["$A$1:$Q$4", "$A$1:$Q$9"]
    assert (copy.column(10), copy.said, faults_in(copy.data)) == (VERDICTS, [], [])


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("@$A:$I", "@$A$1:$Q$1048576"),
        ("@$1:$9", "@$1:$9"),
        ("@$A$1:$C$4,@$D$1:$I$4,@$A$20:$B$30", "@$A$1:$C$4,@$D$1:$Q$4,@$A$20:$B$30"),
        ("OFFSET(@$A$1:$B$2,0,0,4,9)", "OFFSET(@$A$1:$B$2,0,0,4,9)"),
    ],
)
def test_print_areas_of_each_form(tmp_path, before, after):
    path, title = made(tmp_path / "s.xlsx", lambda s: s.print_area("A1:I4")), "'Bay''s CTs, 1'!"
    rewritten(path, swap("xl/workbook.xml", ">'[^<]*<", f">{before.replace('@', title)}<"))
    assert f">{after.replace('@', title)}<" in Copy(path).parts["xl/workbook.xml"]


@pytest.mark.parametrize("own", ["Remarks", "Margin"])
def test_an_excel_table_grows_once_and_its_names_match_its_cells(tmp_path, faults_in, own):
    path = made(tmp_path / "s.xlsx", lambda sheet: as_table(sheet, own, last=4, total_row=True))
    first = Copy(path)
    for copy in (first, Copy(first.path)):
        sheet = openpyxl.load_workbook(copy.path).active
        (table,) = sheet.tables.values()
        assert (table.ref, table.autoFilter.ref, copy.column(11)) == ("A1:R5", "A1:R4", VERDICTS)
        assert table.column_names == [cell.value for cell in sheet[1]]
        assert len(set(table.column_names)) == 18
    assert faults_in(copy.data) == []
    assert outcome_of(first.path).data["checks"] == outcome_of(path).data["checks"]


def helper_column(sheet):
    for row in (2, 3, 4):
        sheet.write_formula(f"J{row}", f'=IF(E{row}>10,"check","")')


def giving_nothing(path):
    return rewritten(path, swap(SHEET, r'(<c r="J\d")>(<f>[^<]*</f>)<v>0</v>', r'\1 t="str">\2<v></v>'))


def test_formulas_that_give_nothing_are_kept(tmp_path):
    copy = Copy(giving_nothing(made(tmp_path / "s.xlsx", helper_column, lambda s: s.autofilter("A1:I4"))))
    assert (copy.parts[SHEET].count("<f>IF("), copy.column(11)) == (3, VERDICTS)
    assert '<autoFilter ref="A1:R4"' in copy.parts[SHEET]


def test_spills_and_merges_are_not_written_on(tmp_path):
    spill = made(tmp_path / "a.xlsx", lambda s: s.write_dynamic_array_formula("J2:J2", '=IF(A2:B4="","","")'))
    rewritten(spill, swap(SHEET, r'ref="J2">(.*?)<v>0</v>', r'ref="J2:K4">\1<v></v>'))
    rewritten(spill, swap(SHEET, '<c r="J2"', r'\g<0> t="str"'))
    assert Copy(spill).column(12) == VERDICTS
    assert Copy(made(tmp_path / "b.xlsx", lambda s: s.merge_range("J3:L3", ""))).column(13) == VERDICTS


def test_a_formula_typed_into_our_columns_or_summary_leaves_the_chain_right(tmp_path):
    def edit(found):
        swap(SHEET, r'(<c r="L2"[^>]*>)', r"\1<f>10+10</f>")(found)
        swap("xl/worksheets/sheet2.xml", "</sheetData>", r'<row r="99"><c r="A99"><f>1</f><v>1</v></c></row>\g<0>')(
            found
        )
        chain = f'<calcChain xmlns="{MAIN}"><c r="L2" i="1"/><c r="A99" i="2"/></calcChain>'
        add_part(found, "xl/calcChain.xml", chain, "application/xml", LINKS, f"{OFFICE}/calcChain")

    copy = Copy(rewritten(Copy(made(tmp_path / "s.xlsx")).path, edit))
    assert "<f>10+10</f>" in copy.parts[SHEET]
    assert "calcChain" not in "".join((*copy.parts, copy.parts[LINKS], copy.parts[TYPES]))


OTHERS = [row | {"CT": f"{row['CT']}2"} for row in ROWS]
CROWDED = {
    "a formula beside an Excel table": (as_table, helper_column),
    "a legend past a gap": (lambda sheet: sheet.write("L2", "Legend"),),
    "remarks past a gap": (lambda sheet: sheet.write_column("K1", ["Remarks", "New", "Old", "New"]),),
    "another's filter in the way": (lambda sheet: sheet.autofilter("M1:N4"),),
}


@pytest.mark.parametrize("case", CROWDED)
def test_no_columns_go_where_a_sort_would_leave_them_behind(tmp_path, case):
    copy = Copy(made(tmp_path / "s.xlsx", *CROWDED[case]))
    assert "PASS" not in copy.parts[SHEET]
    sheet, summary = openpyxl.load_workbook(copy.path)
    assert sheet["C3"].comment and sheet["A3"].fill.fill_type
    assert [summary["A3"].value] == copy.said
    assert "no added columns at Bay's CTs, 1 A1" in copy.said[0]


@pytest.mark.parametrize(("left", "starts"), [(10, [20]), (18, [10, 28])])
def test_tables_side_by_side_never_hold_each_others_verdicts(tmp_path, left, starts):
    copy = Copy(made(tmp_path / "s.xlsx", as_table, lambda sheet: put(sheet, OTHERS, 0, left)))
    assert [column for column in range(1, 50) if copy.column(column) == VERDICTS] == starts
    assert len(copy.said) == 2 - len(starts)


def test_each_of_two_stacked_tables_has_its_columns_right_beside_it(tmp_path):
    wider = [row | {"Result": "PASS", "Remarks": "Mine"} for row in OTHERS]
    first = Copy(made(tmp_path / "s.xlsx", lambda sheet: put(sheet, wider, 7)))
    for copy in (first, Copy(first.path)):
        assert (copy.column(10), copy.column(12, 8)) == (VERDICTS, VERDICTS)
        assert (copy.column(10, 8), copy.column(11, 8)) == (["Result", *["PASS"] * 3], ["Remarks", *["Mine"] * 3])


def test_a_note_on_a_threaded_comment_is_a_reply(tmp_path, faults_in):
    space = 'xmlns="http://schemas.microsoft.com/office/spreadsheetml/2018/threadedcomments"'
    thread, ann = (f"{{{digit * 8}-2222-3333-4444-555555555555}}" for digit in "19")
    name, link = "xl/threadedComments/threadedComment1.xml", "http://schemas.microsoft.com/office/2017/10/relationships"

    def edit(found):
        comment = f'<threadedComment ref="C3" dT="2026-01-01T00:00:00" personId="{ann}" id="{thread}" done="1">'
        xml = f"<ThreadedComments {space}>{comment}<text>Ask</text></threadedComment></ThreadedComments>"
        add_part(
            found, name, xml, "application/vnd.ms-excel.threadedcomments+xml", SHEET_LINKS, f"{link}/threadedComment"
        )
        xml = f'<personList {space}><person displayName="Ann" id="{ann}"/></personList>'
        add_part(found, "xl/persons/person.xml", xml, "application/vnd.ms-excel.person+xml", LINKS, f"{link}/person")

    path = made(tmp_path / "s.xlsx", lambda sheet: sheet.write_comment("C3", "Ask", {"author": f"tc={thread}"}))
    copy = Copy(Copy(rewritten(path, edit)).path)
    asked, reply = etree.fromstring(copy.parts[name].encode())
    assert (asked[0].text, asked.get("done"), reply.get("parentId")) == ("Ask", None, thread)
    assert reply[0].text.startswith("ctverify: FAIL")
    assert copy.parts["xl/persons/person.xml"].count(reply.get("personId")) == 1
    assert faults_in(copy.data) == []
    mended = Copy(rewritten(copy.path, swap(SHEET, "<v>20000</v>", "<v>4000</v>")))
    assert "ctverify:" not in mended.parts[name] + mended.parts["xl/comments1.xml"]


def no_styles(found):
    del found[STYLES]
    swap(LINKS, "<Relationship [^>]*styles[^>]*>", "")(found)
    swap(TYPES, "<Override [^>]*styles[^>]*>", "")(found)


def prefixed(found):
    for name, xml in found.items():
        if f'xmlns="{MAIN}"' in xml:
            found[name] = re.sub(r"<(/?)(\w+[ />])", r"<\1x:\2", xml).replace('xmlns="', 'xmlns:x="')


def strict(found):
    for name, xml in found.items():
        xml = xml.replace(f"{OFFICE}/extended-properties", f"{OFFICE}/extendedProperties")
        xml = xml.replace(OFFICE, "http://purl.oclc.org/ooxml/officeDocument/relationships")
        found[name] = xml.replace(MAIN, "http://purl.oclc.org/ooxml/spreadsheetml/main")


ODD = {
    "no styles": no_styles,
    "a link to lost styles": lambda found: found.pop(STYLES),
    "empty styles": lambda found: found.update({STYLES: f'<styleSheet xmlns="{MAIN}"/>'}),
    "empty style attributes": swap(SHEET, "<c ", '<c s="" '),
    "styles that do not exist": swap(SHEET, "<c ", '<c s="99" '),
    "prefixes": prefixed,
    "strict": strict,
    "a name in lower case": lambda found: found.update({TYPES.lower(): found.pop(TYPES)}),
    "links declared by name": swap(
        TYPES,
        '<Default Extension="rels"([^>]*>)',
        rf'<Override PartName="/_rels/.rels"\1<Override PartName="/{LINKS}"\1',
    ),
    "backslashes": lambda found: found.update({name.replace("/", "\\"): found.pop(name) for name in list(found)}),
    "a link in capitals": swap(LINKS, "sharedStrings.xml", "SharedStrings.xml"),
    "a macro module": swap("xl/workbook.xml", "</sheets>", r'<sheet name="Module" sheetId="2" r:id=""/>\g<0>'),
    "no addresses": swap(SHEET, r' r="\w+"', ""),
    "comments and line breaks": swap(SHEET, "<(row|c) ", r"\n<!-- made by hand -->\n\g<0>"),
}


@pytest.mark.parametrize("kind", ODD)
def test_odd_workbooks_are_annotated_in_place(tmp_path, faults_in, kind):
    path = rewritten(made(tmp_path / "s.xlsx", lambda sheet: sheet.autofilter("A1:I4")), ODD[kind])
    copy = Copy(path)
    assert (copy.column(10), copy.said) == (VERDICTS, [])
    assert 'ref="A1:Q4"' in copy.parts[SHEET]
    faults = faults_in(copy.data)
    assert not faults or set(faults) <= set(faults_in(path.read_bytes()))


def test_a_workbook_that_cannot_be_edited_gets_a_plain_copy(tmp_path):
    path = made(tmp_path / "s.xlsx", as_table, lambda sheet: sheet.set_row(3, options={"hidden": True}))
    copy = Copy(rewritten(path, swap(TABLE, "</table>", "")))
    assert (copy.column(10), copy.grid.hidden_rows) == (VERDICTS, {4})
    assert "s.xlsx has its values but not its formulas" in copy.said[0]


def test_one_copy_that_cannot_be_made_does_not_cost_another(tmp_path, monkeypatch):
    write(tmp_path / "a.csv", OTHERS), made(tmp_path / "b.xlsx")
    monkeypatch.setattr("ctverify.render.workbook.plain.LAST_ROW", 2)
    copies = dict(annotated_copies(verify(gather(tmp_path)), (said := []).append))
    assert list(copies) == ["b.annotated.xlsx"]
    assert said == ["a.csv has no annotated copy: it has more rows or columns than an Excel sheet."]


BORDERED = '<row r="#">' + "".join(f'<c r="{at}#" s="0"/>' for at in "ABCDEFGHI") + "</row>"


def with_borders(path, last, row=BORDERED):
    """Down to a note in the last row."""
    found = parts(path)
    before, end, after = found.pop(SHEET).partition(b"</sheetData>")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in found.items():
            archive.writestr(name, data)
        with archive.open(SHEET, "w") as file:
            file.write(before)
            for top in range(5, last, 5000):
                file.write("".join(row.replace("#", str(n)) for n in range(top, min(top + 5000, last))).encode())
            file.write(b'<row><c t="inlineStr"><is><t>End</t></is></c></row>' + end + after)
    return path


@pytest.mark.parametrize("row", ['<row><c s="0"/></row>', '<row r="#" ht="20" customHeight="1"/>'])
def test_rows_that_are_held_back_come_through_whole(tmp_path, row):
    copy = Copy(with_borders(made(tmp_path / "s.xlsx"), 100_000, row))
    assert (copy.column(10), copy.grid.rows[100_000], copy.said) == (VERDICTS, {1: "End"}, [])
    assert copy.parts[SHEET].count("<row") == 100_000


def test_rows_with_only_borders_count_less_towards_the_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("ctverify.read.package.MOST_UNPACKED_BYTES", 3_000_000)
    assert Copy(with_borders(made(tmp_path / "s.xlsx"), 30_000)).column(10) == VERDICTS
    filled = with_borders(made(tmp_path / "s.xlsx"), 30_000, BORDERED.replace("/></row>", "><v>1</v></c></row>"))
    with pytest.raises(UnusableError, match="unpacks to more"):
        read_grids("s.xlsx", filled.read_bytes())


def test_formatting_across_the_whole_sheet_gives_a_plain_copy(tmp_path):
    copy = Copy(with_borders(made(tmp_path / "s.xlsx"), 50, f"<row>{'<c/>' * 16_384}</row>"))
    assert (copy.column(10), "formatted but empty" in copy.said[0]) == (VERDICTS, True)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_borders_down_to_the_last_row_take_little_memory(tmp_path):
    path = with_borders(made(tmp_path / "s.xlsx"), 1_048_576)
    script = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31));"
        "from ctverify.cli.main import main; main(sys.argv[1:]); print(open('/proc/self/status').read())"
    )
    command = [sys.executable, "-c", script, "report", path, "--out", tmp_path / "out", "--formats", "xlsx"]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    printed = subprocess.run(command, capture_output=True, text=True, check=True, env=environment).stdout
    assert int(re.search(r"VmHWM:\s*(\d+) kB", printed)[1]) < 500_000
    with zipfile.ZipFile(tmp_path / "out" / "s.annotated.xlsx") as copy, zipfile.ZipFile(path) as original:
        assert copy.getinfo(SHEET).file_size > original.getinfo(SHEET).file_size


@pytest.mark.parametrize(
    ("limit", "why"), [("live.MOST_LIVE_CORES", "3 cores, and the limit is 2"), ("rows.LAST_ROW", "2 rows")]
)
def test_calculations_past_the_limit_are_refused_aloud(tmp_path, monkeypatch, limit, why):
    monkeypatch.setattr(f"ctverify.render.workbook.{limit}", 2)
    assert calculations_workbooks(verify(gather(made(tmp_path / "s.xlsx"))), (said := []).append) == {}
    assert why in said[0]


def test_every_kind_of_workbook_that_we_write_is_valid(tmp_path, faults_in, office):
    example = verify(gather(EXAMPLE))
    books = {"init.xlsx": blank_workbook()} | calculations_workbooks(example, pytest.fail)
    books |= annotated_copies(example, pytest.fail)
    old = office("xls", made(tmp_path / "old.xlsx"))[0]
    for path in (rich_workbook(tmp_path / "rich.xlsm"), write(tmp_path / "text.csv", ROWS), old):
        books |= Copy(path).files
    assert {name: faults_in(data, name[-5:]) for name, data in books.items()} == {name: [] for name in books}
    assert faults_in(rewritten(made(tmp_path / "bad.xlsx"), swap(SHEET, "<sheetData>", r"<no/>\g<0>")).read_bytes())
