"""VT data that is laid out oddly is read or asked about, and never lost."""

import pytest
from drawn import drawn_workbook
from openpyxl import Workbook

from ctverify.cli.main import main
from ctverify.intake.plan.text import plan_text
from ctverify.model import fields as f
from ctverify.model.project import value_of
from ctverify.read.folder import gather
from ctverify.verification import read_project
from helpers import FEEDER, outcome_of

RATIO = "33000/√3 : 110/√3"
CT = {"CT": "T1"} | FEEDER
VT = {"VT": "V1", "Core": 1, "VT ratio": RATIO, "Class": "0.5", "Burden (VA)": 50, "Connected burden (VA)": 20}
LEADS = [["Cable length", 20, "m"], ["Cable size", 4, "mm2"]]
VT_FORM = [["VT Name", "V1"], ["VT Ratio", RATIO], ["Class of Accuracy", "0.5"], ["Rated Burden", 25, "VA"], *LEADS]
CT_FORM = [["CT Name", "T1"], ["CT Ratio", "400/5"], ["Class of Accuracy", "0.5"], ["Rated Burden", 25, "VA"], *LEADS]
METER = ["Burden of meter A", 10, "VA"]


def table(*rows):
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    return [headings, *([row.get(heading) for heading in headings] for row in rows)]


@pytest.fixture
def read(tmp_path):
    def run(*sheets, toml="", name="Sheet"):
        book = Workbook()
        book.remove(book.active)
        for rows in sheets:
            sheet = book.create_sheet(name if rows is sheets[-1] else "First")
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "s.xlsx")
        (tmp_path / "project.toml").write_text(toml, "utf-8")
        return read_project(gather(tmp_path))

    return run


def asked(project):
    return list(dict.fromkeys(p.cell.address for p in project.problems if p.severity == "error"))


def loads(project):
    return [(vt.id.ct, value_of(vt.facts, f.RATED_VA), value_of(vt.facts, f.CONNECTED_VA)) for vt in project.vts]


def burdens(winding):
    stated = [value_of(use.facts, f.RELAY_VA) for use in winding.functions]
    return list(filter(None, stated or [value_of(winding.facts, f.RELAY_VA)]))


BESIDE = {"VT ratio": RATIO, "VT class": "0.5", "VT burden (VA)": 25, "VT connected burden (VA)": 60}


def test_a_winding_beside_a_ct_is_read_without_the_cts_leads(read):
    project = read(table(CT | BESIDE))
    assert (len(project.cores), loads(project), asked(project)) == (1, [("T1", 25, 60)], [])
    assert f.LEAD_LENGTH not in project.vts[0].facts
    assert loads(read(table(CT | BESIDE), toml=plan_text(project))) == [("T1", 25, 60)]


def test_a_winding_beside_a_second_core_takes_that_cts_name(read):
    rows = [CT | BESIDE, CT | {"CT": "T2"}, CT | {"CT": None, "Core": 2} | BESIDE]
    assert loads(read(table(*rows))) == [("T1", 25, 60), ("T2", 25, 60)]


def test_a_ratio_alone_beside_a_ct_is_no_winding(read):
    project = read(table(CT | {"VT ratio": RATIO}))
    assert (project.vts, asked(project)) == ([], [])


@pytest.mark.parametrize(
    ("headings", "voltages", "name"),
    [
        (["Item", "Primary", "Secondary"], ["33kV", "110V"], "Sheet"),
        (["Bay", "Rated primary voltage", "Rated secondary voltage"], ["33000/√3", "110/√3"], "Sheet"),
        (["Item", "Primary", "Secondary"], [33000, 220], "Bus PT"),
    ],
)
def test_values_or_the_sheets_name_show_a_table_of_vts(read, headings, voltages, name):
    rows = [[*headings, "Class", "VA", "Connected VA"], ["P2", *voltages, "0.5", 50, 90]]
    project = read(table(CT), rows, name=name)
    assert (len(project.cores), loads(project), asked(project)) == (1, [("P2", 50, 90)], [])


def test_a_vts_row_under_unknown_headings_is_a_question(read):
    project = read(table(CT), [["Pos", "Upper", "Lower", "Grade", "Size"], ["P2", "33kV", "110V", "0.5", 50]])
    assert (len(project.cores), bool(asked(project))) == (1, True)


@pytest.mark.parametrize(("slip", "column"), [({"Class": "5P20"}, "D"), ({"VT ratio": "400/1"}, "C")])
@pytest.mark.parametrize("at", [0, 1, 2])
def test_one_cell_like_a_cts_spoils_only_its_row(read, slip, column, at):
    project = read(table(*(VT | {"VT": f"V{n}"} | (slip if n == at else {}) for n in range(3))))
    assert ([bool(vt.errors) for vt in project.vts], project.cores) == ([n == at for n in range(3)], [])
    assert asked(project) == [f"{column}{at + 2}"]


def test_cts_with_their_own_headings_follow_a_vt_with_a_slip(read):
    project = read([*table(VT | {"Class": "5P20"}), [], *table(CT)])
    assert (len(project.vts), len(project.cores), asked(project)) == (1, 1, ["D2"])


@pytest.mark.parametrize("of_cts", [{}, {"CT at 1A": 0.02}])
def test_a_device_list_needs_no_title(read, of_cts):
    vt = VT | {"Relay": "XR10", "Connected burden (VA)": None}
    project = read(table(vt), table({"Device": "XR10"} | of_cts | {"VT at 110 V": 10}))
    assert (project.cores, burdens(project.vts[0]), asked(project)) == ([], [10], [])


@pytest.mark.parametrize("form", [VT_FORM, CT_FORM])
def test_a_typed_total_above_its_lines_is_a_question_that_its_answers_settle(read, form):
    rows = [*form, METER, ["Total connected burden", 35, "VA"]]
    project = read(rows)
    assert asked(project) == ["B8"]
    for answer in project.windings[0].errors[0].answers:
        assert asked(read(rows, toml=answer.toml)) == []


@pytest.mark.parametrize(
    "rows",
    [
        # The leads take 5² * 0.0216 * 40 / 4 = 5.4 VA.
        [*CT_FORM, METER, ["Total connected burden", 15.4, "VA"]],
        [*VT_FORM, METER, ["Total connected burden", 10, "VA"]],
        [*VT_FORM, METER, ["Total lead burden", 2.7, "VA"], ["Total burden", 12.7, "VA"]],
    ],
)
def test_a_total_may_include_the_leads(read, rows):
    assert asked(read(rows)) == []


@pytest.mark.parametrize("form", [VT_FORM, CT_FORM])
@pytest.mark.parametrize("label", ["Burden of meter A", "Meter burden"])
@pytest.mark.parametrize(
    "cells", [[10, "VA", "x 3"], [10, "VA", "x", 3], [10, "VA", "3 nos"], [10, "x", 3, "VA"], [60, "x", 0.5, "VA"]]
)
def test_a_count_beside_a_burden_multiplies_it(read, form, label, cells):
    assert burdens(read([*form, [label, *cells]]).windings[0]) == [30]


def test_a_product_that_the_form_works_out_is_not_multiplied_again(read):
    assert burdens(read([*VT_FORM, ["Burden of meter A", 3, "x", 10, "=", 30, "VA"]]).vts[0]) == [30]


# 45 VA and a quarter is more than the rated 50. The leads drop 45 × 0.2 / 63.5² = 0.22 %.
LOADED = VT | {"Function": "metering", "Connected burden (VA)": 45, "Lead loop (ohm)": 0.2}


@pytest.mark.parametrize(
    "rows",
    [
        table(LOADED | {"Design margin (%)": 25}),
        table(LOADED | {"Safety factor": 1.25}),
        [["Design margin (%)", 25], [], *table(LOADED)],
        [*VT_FORM, ["Function", "metering"], ["Burden of meter A", 22, "VA"], ["Spare capacity", 25, "%"]],
        [*table(LOADED), [], ["Note: a margin of 25 % shall be kept"]],
        [*table(LOADED), [], ["Note: voltage drop shall not exceed 0.05 %"]],
        table(LOADED | {"Remarks": "Voltage drop limit 0.05 %"}),
    ],
)
def test_a_margin_or_a_limit_that_would_fail_a_winding_is_not_lost(read, tmp_path, rows):
    read(rows)
    assert outcome_of(tmp_path).verdict in ("fail", "incomplete")


def test_a_limit_that_is_applied_asks_nothing(read, tmp_path):
    read([*table(LOADED | {"Drop limit (%)": 0.3}), [], ["Note: voltage drop shall not exceed 0.3 %"]])
    outcome = outcome_of(tmp_path)
    assert (outcome.verdict, outcome.data["questions"]) == ("pass", [])


def test_a_remark_holds_back_only_its_own_row(read, tmp_path):
    read(table(LOADED, LOADED | {"VT": "V2", "Remarks": "Max drop 0.05 %"}))
    assert [vt["verdict"] for vt in outcome_of(tmp_path).data["vts"]] == ["pass", "incomplete"]


def test_inspect_counts_the_windings(read, tmp_path, capsys):
    read(table(VT))
    assert main(["inspect", str(tmp_path)]) == 0
    assert capsys.readouterr().out.endswith("VT windings: 1.\n")


@pytest.mark.parametrize(
    ("title", "heading", "ratio"),
    [("List", "Remarks", "6600/√3 : 11O/√3"), ("VT list", "Remarks", "690/230"), ("List", "Voltage factor", "690/230")],
)
def test_a_table_of_vts_with_no_usual_ratio_is_not_taken_for_cts(tmp_path, title, heading, ratio):
    sheet = f"{title}\nTag|Ratio|Class|Burden (VA)|{heading}\nA1|{ratio}|0.5|50|1.2"
    outcome = outcome_of(drawn_workbook(tmp_path / "s.xlsx", sheet))
    assert (len(outcome.data["cores"]), len(outcome.data["vts"])) == (0, 1)
