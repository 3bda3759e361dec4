"""Layouts, files, joins and limits."""

import io
import json
import random
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import ctverify
import layouts
from ctverify import UnusableError
from ctverify.model import limits
from helpers import BUSBAR, FEEDER, HIGH_Z, P_CORE, outcome_of, without
from layouts import LAYOUTS, clean_rows, edited, laid_out, respelt
from schedules import as_grid, write, write_grid


def checks(path):
    outcome = outcome_of(path)
    assert not outcome.errors
    return outcome.data["checks"]


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return checks(write(tmp_path_factory.mktemp("clean") / "clean.csv", clean_rows()))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_and_spelling_gives_the_clean_results(tmp_path, layout, suffix):
    for seed in range(4):
        expected = checks(write(tmp_path / "clean.csv", clean_rows(seed)))
        assert (
            checks(laid_out(tmp_path / f"s.{suffix}", respelt(clean_rows(seed), random.Random(seed)), layout))
            == expected
        )


@pytest.mark.parametrize("edit", [layouts.merge_down, layouts.add_struck_row, layouts.hide])
def test_merged_struck_and_hidden_cells_in_every_format(tmp_path, clean, office, edit):
    path = edited(tmp_path / "s.xlsx", clean_rows(), edit)
    for copy in (path, *office("ods", path), *office("xls", path), *office("xlsm", path)):
        assert checks(copy) == clean
        assert bool(outcome_of(copy).problems) == (edit is not layouts.merge_down)


@pytest.mark.parametrize("separator", [";", "\t", "|"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp850"])
def test_encodings_separators_and_decimal_commas(tmp_path, clean, encoding, separator):
    grid = [[str(value).replace(".", ",") for value in line] for line in as_grid(clean_rows())]
    grid[0][5], grid[0][7] = "Rct @ 75°C (Ohm)", "Cable size (mm²)"
    assert checks(write_grid(tmp_path / "s.csv", [[], *grid, []], encoding=encoding, delimiter=separator)) == clean


def test_decimal_commas_and_empty_rows_in_a_workbook(tmp_path, clean):
    grid = [[str(value).replace(".", ",") for value in line] for line in as_grid(clean_rows())]
    assert checks(write_grid(tmp_path / "s.xlsx", layouts.spaced(grid))) == clean


def test_group_headings(tmp_path, clean):
    top = ["CT", "Core", "Nameplate", None, None, None, "Cable", None, "Function", "Relay", None, "Isc"]
    lower = [
        None,
        None,
        "Ratio",
        "Class",
        "VA",
        "Rct",
        "Length (m)",
        "Size",
        None,
        "Setting (A primary)",
        "Burden (VA)",
        "kA",
    ]
    assert checks(write_grid(tmp_path / "s.xlsx", [top, lower, *as_grid(clean_rows())[1:]])) == clean


def test_five_tables_in_several_files(tmp_path, clean):
    rows, of_use = clean_rows(), ("Function", "Setting (A primary)")
    cts = as_grid([without(row, *of_use, "Relay burden (VA)", "Isc (kA)") | {"Equipment": "E1"} for row in rows])
    uses = [{name: row[name] for name in ("CT", "Core", *of_use)} | {"Relay": "R1"} for row in rows]
    write_grid(
        tmp_path / "a.xlsx", [*cts, [], ["Bus", "Isc (kA)"], ["B1", 31.5], [], ["Equipment", "Bus"], ["E1", "b1"]]
    )
    write(tmp_path / "b.csv", uses)
    write(tmp_path / "c.xlsx", [{"Relay": "r1", "Burden (VA)": 0.2}])
    (tmp_path / "~$a.xlsx").write_bytes(b"lock")
    assert checks(tmp_path) == clean


def test_tables_side_by_side(tmp_path, clean):
    grid = as_grid([without(row, "Isc (kA)") | {"Bus": "B1"} for row in clean_rows()])
    grid[0] += [None, "Bus", "Isc (kA)"]
    grid[1] += [None, "B1", 31.5]
    assert checks(write_grid(tmp_path / "s.xlsx", grid)) == clean


def test_several_cores_in_one_row(judge):
    shared = {"Lead loop (ohm)": 1, "Setting (A primary)": 4000, "Rct (ohm)": "4/2/3", "Ratio": "400/1-1-1"}
    outcome = judge(
        shared | {"Class": "PS/0.2s/5P20", "Burden (VA)": "00/5/30", "Vk (V)": "300/-/-", "Function": "50/metering/50"}
    )
    assert [core["values"].get("emf_v") for core in outcome.data["cores"]] == [300, None, 660]
    assert outcome.verdict == "pass"


@pytest.mark.parametrize(
    ("taps", "primary", "knee"),
    [
        ([("800/1", 600, 4, None), ("400/1", 310, 2, None)], 400, 310),
        ([("800/1", "-", "-", None), ("400/1", 310, 2, None)], 400, 310),
        ([("800/1", 600, 4, "yes"), ("400/1", 310, 2, None)], 800, 600),
    ],
)
def test_a_row_for_each_tap(judge, taps, primary, knee):
    rows = [dict(zip(("Ratio", "Vk (V)", "Rct (ohm)", "Adopted tap"), tap, strict=True)) for tap in taps]
    outcome = judge(FEEDER | {"Class": "PX", "Core": 1} | rows[0], {"CT": None} | rows[1])
    assert (outcome.core()["values"]["primary_a"], outcome.core()["values"]["knee_v"], outcome.errors) == (
        primary,
        knee,
        {},
    )


def test_one_value_in_two_cells(judge):
    row = without(FEEDER, "Ratio") | {"Primary": 400, "Secondary": 1, "Class": "5P", "ALF": 20}
    assert judge(row).core()["values"]["alf_effective"] == approx(80)
    assert judge(without(row, "ALF")).verdict == "incomplete"


def test_two_relays_in_one_cell(judge):
    row = without(FEEDER, "Relay burden (ohm)") | {
        "Relay": "7UT613 + REF615",
        "Function": "50/87T",
        "Through fault (kA)": 4,
    }
    functions = judge(row).core()["functions"]
    assert [(use["function"], use["inputs"]["Relay"]) for use in functions] == [("50", "REF615"), ("87T", "7UT613")]


def test_a_row_and_its_bus_come_before_the_defaults_and_the_worse_of_them_is_used(tmp_path):
    core = without(BUSBAR, "Isc (kA)", "Function", "Relay", "Zone")
    write(tmp_path / "cts.csv", [{"CT": ct, "Bus": bus} | core for ct, bus in (("A", "B1"), ("B", "B1"), ("C", None))])
    write(
        tmp_path / "uses.csv",
        [
            {"CT": ct, "Relay": "7SS85", "Function": "87B", "Zone": ct, "Isc (kA)": 10 * (ct == "A") or None}
            for ct in "ABC"
        ],
    )
    write(tmp_path / "buses.csv", [{"Bus": "B1", "Isc (kA)": 20}])
    (tmp_path / "project.toml").write_text('[defaults]\n"Isc (kA)" = 30')
    assert [check["required"] for check in outcome_of(tmp_path).all("busbar.range")] == [20, 20, 30]


def test_a_function_with_no_zone_forms_one_by_bus(judge):
    rows = [without(BUSBAR, "Zone") | {"CT": ct, "Bus": bus} for ct, bus in zip("ABC", ("B1", "B1", None), strict=True)]
    assert [zone["cores"] for zone in judge(*rows).data["zones"]] == [["A/1", "B/1"], ["C/1"]]


@pytest.mark.parametrize(
    ("rows", "cells"),
    [
        ([FEEDER, FEEDER | {"Ratio": "800/1"}], ("B3", "B2")),
        ([BUSBAR | {"k": 0.6}, BUSBAR | {"CT": "B", "k": 0.7}], ("L3", "L2")),
        ([HIGH_Z, HIGH_Z | {"CT": "B", "Setting (A secondary)": 0.2}], ("L3", "L2")),
        ([FEEDER | {"X/R": 10, "Tp (ms)": 100}], ("K2", "J2")),
    ],
)
def test_two_values_for_one_fact_name_both_cells(judge, rows, cells):
    outcome = judge(*rows)
    assert (outcome.verdict, cells[1] in outcome.errors[cells[0]]) == ("incomplete", True)


def test_references_to_nothing_get_the_nearest_name(tmp_path):
    write(tmp_path / "cts.csv", [{"CT": "T1-HV", "Bus": "132kV Mian"} | FEEDER, {"CT": "OK"} | FEEDER])
    write(tmp_path / "uses.csv", [{"CT": "T1-HB", "Function": "51"}])
    write(tmp_path / "buses.csv", [{"Bus": "132kV Main", "Isc (kA)": 20}])
    outcome = outcome_of(tmp_path)
    text = json.dumps(outcome.problems)
    assert ("Did you mean '132kV Main'" in text, "Did you mean 'T1-HV/1'" in text) == (True, True)
    assert [core["verdict"] for core in outcome.data["cores"]] == ["incomplete", "pass", "incomplete"]


@pytest.mark.parametrize(
    ("row", "line", "section"),
    [
        (
            without(HIGH_Z, "Setting (A secondary)") | {"Setting (A)": 0.1},
            '"Setting (A)" = "Setting (A secondary)"',
            "headings",
        ),
        (
            without(FEEDER, "Lead loop (ohm)") | {"Length (m)": 1200, "Lead size (mm2)": 4},
            '"Length (m)" = "Loop length (m)"',
            "headings",
        ),
        (
            FEEDER | {"Lead loop (ohm)": 1, "Relay burden (ohm)": 0, "Setting (A primary)": "4,000"},
            'decimal_mark = "."',
            "reading",
        ),
    ],
)
def test_two_readings_are_named_with_the_line_that_settles_them(judge, row, line, section):
    unsettled = judge(row)
    assert (unsettled.verdict, line in "".join(unsettled.errors.values())) == ("incomplete", True)
    assert judge(row, toml=f"[{section}]\n{line}").verdict == "pass"


def test_a_bare_setting_that_can_only_be_primary(judge):
    assert judge(P_CORE | {"Function": "50", "Setting (A)": 4000}).one("overcurrent.definite")["required"] == 20


def test_error_cells_and_formulas_with_no_value(tmp_path, office):
    def spoil(sheet):
        sheet["F2"], sheet["F3"] = "=1/0", "=1+1"

    path = edited(tmp_path / "s.xlsx", clean_rows(), spoil)
    assert ["no stored value" in outcome_of(path).errors[cell] for cell in ("F2", "F3")] == [True, True]
    for copy in (*office("xlsx", path), *office("ods", path), *office("xls", path)):
        outcome = outcome_of(copy)
        assert (list(outcome.errors), "#DIV/0!" in outcome.errors["F2"]) == (["F2"], True)
        assert outcome.core("=D01-T1", "2")["values"]["rct_ohm"] == 2


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        ("[document", "not valid TOML"),
        ("[documnet]", "documnet: there is no such key"),
        ("format = 2", "later ctverify"),
        ('[defaults]\n"Frequncy (Hz)" = 60', "Did you mean 'Frequency"),
        ('[defaults]\n"Frequency (Hz)" = 600', "implausible"),
        ('[[relay]]\nname = "A"\nlike = "A"', "no other entry"),
    ],
)
def test_faults_in_project_toml(judge, toml, words):
    with pytest.raises(UnusableError, match=f"project.toml.*{words}"):
        judge(FEEDER, toml=toml)


def zipped(**parts):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.mark.parametrize(
    ("name", "spoil", "cause"),
    [
        ("s.xlsx", lambda data: data[: len(data) // 2], "cut short"),
        ("s.xlsx", lambda _: b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
        ("s.xlsx", lambda _: b"CT,Ratio\n", "name it .csv"),
        ("s.xlsx", lambda _: zipped(a="b"), "not an Excel workbook"),
        ("s.xlsx", lambda _: b"", "empty"),
        ("s.xls", lambda _: b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        ("s.xls", lambda _: b"<html>", "web page"),
        ("s.csv", bytes, "name it .xlsx"),
        ("s.csv", lambda _: b'CT,Ratio,Class,Core\n"A,1,2,3\nB,1,2,3\n', "unclosed quote"),
        ("s.csv", lambda _: b"CT,Ratio\n" + b"x" * 200_000, "longer than"),
    ],
)
def test_a_bad_file_gets_one_sentence(tmp_path, cli, name, spoil, cause):
    (tmp_path / name).write_bytes(spoil(write(tmp_path / "good.xlsx", clean_rows()).read_bytes()))
    status, text = cli("check", tmp_path / name)
    assert (status, text.count("\n"), name in text, cause in text) == (2, 1, True, True)
    assert outcome_of(tmp_path).verdict in ("incomplete", "fail")


@pytest.mark.parametrize(
    ("module", "limit"),
    [
        ("read.folder", "MOST_FILE_BYTES"),
        ("read.package", "MOST_UNPACKED_BYTES"),
        ("read.grid", "MOST_CELLS"),
        ("intake.windings", "MOST_CORES"),
    ],
)
def test_limits(tmp_path, monkeypatch, module, limit):
    assert getattr(limits, limit) >= 200_000
    monkeypatch.setattr(f"ctverify.{module}.{limit}", 5)
    with pytest.raises(UnusableError, match="limit"):
        ctverify.check(write(tmp_path / "s.xlsx", clean_rows()))


def test_a_stray_cell_at_the_far_corner(tmp_path, clean):
    book = openpyxl.load_workbook(path := write(tmp_path / "s.xlsx", clean_rows()))
    book.active["A1048576"] = book.active["XFD1048575"] = "x"
    book.save(path)
    assert checks(path) == clean
    assert len(ctverify.report(path, tmp_path / "out")) == 5


def test_inspect_shows_how_the_input_was_understood(tmp_path, cli):
    rows = [without(row, "Isc (kA)") | {"Fault current (A)": 31500, "Remarks": "none"} for row in clean_rows()]
    status, text = cli("inspect", laid_out(tmp_path / "s.xlsx", rows, "titled"))
    assert status == 0
    for words in (
        "headings in row 4",
        "L: “Fault current (A)” → Isc (kA), from A",
        "“Remarks” → not used",
        "a note: Note 1",
        "Cores: 9",
    ):
        assert words in text


WIDE = {
    "CT": "A",
    "Core": 1,
    "Bus": "B",
    "Tap (A)": 1000,
    "Fed from": None,
    "Side": "HV",
    "X/R": 10,
    "Rst (ohm)": 1200,
} | HIGH_Z
AWKWARD = st.sampled_from(
    ['"', "-", "1/2", "5/5/5", "PX/PX", "50/51", "A/1", "B", "yes", "0", "Rogowski", "spare", "7SS85", "a+b"]
)


@given(
    st.dictionaries(
        st.tuples(st.integers(0, 2), st.integers(0, len(WIDE))), AWKWARD | st.text(max_size=8), min_size=1, max_size=4
    )
)
@settings(max_examples=150)
def test_arbitrary_text_in_any_cell_never_raises(tmp_path_factory, edits):
    grid = as_grid([WIDE | {"Relay": None}, WIDE | {"CT": "B"}])
    for (row, column), text in edits.items():
        grid[row][column] = text.replace("\0", "")
    path = write_grid(tmp_path_factory.getbasetemp() / "fuzzed.csv", grid)
    try:
        assert outcome_of(path).data["cores"]
    except UnusableError:
        assert any(row == 0 for row, _ in edits)
