"""From sheets to the windings of voltage transformers."""

import pytest
from openpyxl import Workbook

from ctverify.intake.account import Account, State
from ctverify.intake.headings.meaning import Headings
from ctverify.intake.plan.text import plan_text
from ctverify.intake.plan.values import entries_for_value
from ctverify.model import fields as f
from ctverify.model.origin import UnusableError
from ctverify.model.project import value_of
from ctverify.model.table import Meaning, Subject
from ctverify.read.files import read_grids
from ctverify.read.folder import gather
from ctverify.verification import read_project, verify
from helpers import FEEDER

RATIO = "132000/√3 : 110/√3"
VT = {"VT": "V1", "Core": 1, "VT ratio": RATIO, "Class": "0.5", "Burden (VA)": 50, "Function": "metering"}
CT = {"CT": "T1"} | FEEDER
FORM = [
    ["T5", "Core1"],
    [],
    ["VT Ratio", None, 132, "/ √3", "/", 0.11, "/ √3", "kV"],
    ["Class of Accuracy", None, "0.5/3P"],
    ["Rated Burden", None, 50, "VA"],
    [],
    ["Burden of", "XR10", "=", 0.5, "VA"],
    ["Burden of", "XR10", "=", 0.5, "VA"],
    ["Burden of", "XM20", "=", None, "VA"],
    ["Total connected burden", None, "=", 1, "VA"],
    ["Total lead burden", None, "=", 2.7, "VA"],
    ["Hence VT is:", "Suitable"],
]
LISTS = [
    ["System data"],
    ["System voltage", 132, "kV"],
    ["System earthing", "solid"],
    ["Fault level", 40, "kA"],
    ["Drop limit", 0.5, "%"],
    ["For CT wiring"],
    ["Lead length", 20, "m"],
    ["Lead size", 6, "mm2"],
    ["For VT wiring"],
    ["Conductor length in meters (VT to relay)", 150, "m"],
    ["Primary voltage of VT", "132 / √3", "kV"],
    [],
    ["Burden of connected devices", "CT at 1 A", "VT at 110 V"],
    ["XR10", 0.02, 0.5],
    ["XM20", None, 3],
    ["XC30", 0.2, None],
]


def table(*rows):
    headings = list(dict.fromkeys(heading for row in rows for heading in row))
    return [headings, *([row.get(heading) for heading in headings] for row in rows)]


@pytest.fixture
def read(tmp_path):
    def run(*sheets, toml=""):
        book = Workbook()
        book.remove(book.active)
        for rows in sheets:
            sheet = book.create_sheet()
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "s.xlsx")
        (tmp_path / "project.toml").write_text(toml, "utf-8")
        return read_project(gather(tmp_path))

    return run


def plates(project):
    return [(str(vt.id), vt.ratio_text, vt.class_text, value_of(vt.facts, f.RATED_VA)) for vt in project.vts]


def devices(vt):
    return [(use.code, value_of(use.facts, f.RELAY), value_of(use.facts, f.RELAY_VA), use.unit) for use in vt.functions]


def each(project, field):
    return [value_of(vt.facts, field) for vt in project.vts]


def errors(owner):
    return [error.cell.address for error in owner.errors]


def open_cells(project):
    account = Account(project, project.problems, {})
    items = (account.of(grid) for grid in read_grids("s.xlsx", project.files["s.xlsx"], None)[0])
    return [place for sheet in items for place, item in sheet.items() if item.state is State.OPEN]


vt_meaning = Headings({}, Subject.VT)


HEADINGS = {
    f.VT: "VT|VT No.|PT tag|CVT|Voltage transformer",
    f.CORE: "Core|Winding|Winding No.|Secondary winding",
    f.VT_RATIO: "Ratio|Voltage Ratio (kV)|PT ratio|Rated transformation ratio",
    f.VT_PRIMARY: "Rated primary voltage (kV)|Primary|Upr (V)",
    f.VT_SECONDARY: "Secondary voltage (V)|VT secondary",
    f.VT_CLASS: "Accuracy class|VT class|Class of Accuracy",
    f.RATED_VA: "Rated output (VA)|VT burden (VA)|Rated Burden",
    f.THERMAL_VA: "Thermal limiting output (VA)|Thermal rating VA",
    f.VOLTAGE_FACTOR: "Rated voltage factor|VF|Voltage factor / duration",
    f.DROP_LIMIT: "Max. voltage drop (%)|Allowable drop %",
    f.LEAD_LENGTH: "VT cable length (m)",
    f.DAMPING_W: "Damping resistor (W)|Resistor power (W)",
    None: "Voltage drop (%)|Burden (ohm)|CT burden (VA)",
}


def test_headings():
    own = [(field, field.heading) for field in f.FIELDS.values() if field in f.OF_A_VT]
    for field, heading in [*own, *((field, text) for field, texts in HEADINGS.items() for text in texts.split("|"))]:
        assert (vt_meaning(heading) or Meaning(None)).field is field, heading


def test_later_windings_take_what_is_the_whole_vts(read):
    first = VT | {"Lead length (m)": 80, "Lead size (mm2)": 4, "Voltage factor": "1.9/8h", "Thermal burden (VA)": 500}
    project = read(table(first, {"Core": "da-dn", "VT secondary (V)": "110/3", "Class": "6P", "Burden (VA)": 30}))
    assert plates(project) == [("VT V1/1", RATIO, "0.5", 50), ("VT V1/da-dn", "132000/√3 : 110/3", "6P", 30)]
    fields = (f.LEAD_LENGTH, f.VOLTAGE_FACTOR_TIME, f.THERMAL_VA)
    assert [each(project, field) for field in fields] == [[80, 80], [28800, 28800], [500, None]]
    assert not (project.cores or project.problems or open_cells(project))


def test_several_secondaries_are_a_winding_each(read):
    both = {"VT": "V1", "Ratio": f"{RATIO} : 110/3", "Class": "0.5/3P", "Burden (VA)": "50/30"}
    by_row = table(VT | {"VT ratio": both["Ratio"]}, {"Core": 2, "Class": "3P", "Burden (VA)": 30})
    expected = [("VT V1/1", RATIO, "0.5", 50), ("VT V1/2", "132000/√3 : 110/3", "3P", 30)]
    assert plates(read(table(both))) == plates(read(by_row)) == expected


def test_a_ratio_over_five_cells(read):
    rows = [
        [
            "VT / Core",
            None,
            "Voltage Ratio (kV)",
            *[None] * 4,
            "VT Cable m/mm2",
            None,
            "Class",
            "Burden",
            "Required VA",
        ],
        ["T1", "Core1", 132, "/ √3", "/", 0.11, "/ √3", 120, 2.5, "3P", 50, 6.7],
        [None, "Core2", 132, "/ √3", "/", 0.11, "/ √3", None, None, 0.2, 10, 3],
        [None, "-", "-", None, "-", "-", None, None, None, "-", "-", "-"],
    ]
    project = read(rows)
    assert plates(project) == [("VT T1/1", RATIO, "3P", 50), ("VT T1/2", RATIO, "0.2", 10)]
    assert each(project, f.LEAD_SIZE) == [2.5, 2.5]
    assert not (project.problems or open_cells(project))
    assert plates(read(rows, toml=plan_text(project))) == plates(project)


LAYOUTS = {
    "beside": [*table(CT), [], *table(VT)],
    "own columns": table(CT, VT),
    "same columns": table(CT, {"CT": "V1", "Ratio": RATIO, "Class": 0.5, "Burden (VA)": 50}),
    "by kind": table(
        {"Kind": "CT", "CT/VT": "T1"} | FEEDER,
        {"Kind": "VT", "CT/VT": "V1", "Ratio": RATIO, "Class": 0.5, "Burden (VA)": 50, "Voltage factor": 1.5},
    ),
    "transposed": list(zip(*table(VT, VT | {"VT": "V2"}), strict=True)),
    "form": [[key, value] for key, value in VT.items()],
    "data sheet": [
        ["VT", "V1"],
        ["Rated primary voltage", "132/√3", "kV"],
        ["Rated secondary voltage", "110/√3", "V"],
        ["Accuracy class", 0.5],
        ["Rated output", 50, "VA"],
    ],
    "two lines of headings": [
        ["VT", "Rated voltage", None, "Class", "Burden"],
        [None, "Primary (kV)", "Secondary (V)", None, "(VA)"],
        ["V1", "132/√3", "110/√3", 0.5, 50],
    ],
    "a group for each winding": [
        ["VT", "VT ratio", "Winding 1 class", "Winding 1 burden (VA)", "Winding 2 class", "Winding 2 burden (VA)"],
        ["V1", RATIO, 0.5, 50, "3P", 30],
    ],
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts_and_their_plans(read, name):
    project = read(LAYOUTS[name])
    for one in (project, read(LAYOUTS[name], toml=plan_text(project))):
        assert plates(one)[:1] == [("VT V1/1", RATIO, "0.5", 50)]
        assert [str(core.id) for core in one.cores] == ["T1/1"] * ("T1" in str(LAYOUTS[name]))
        assert (one.problems, open_cells(one)) == ([], [])


def test_a_form_with_the_projects_lists(read):
    project = read(table(CT), FORM, LISTS, toml='[defaults]\n"Other burden (VA)" = 2\n"Lead temperature (C)" = 60')
    (vt,), (core,) = project.vts, project.cores
    assert plates(project) == [("VT T5/1", RATIO, "0.5/3P", 50)]
    assert devices(vt) == [("burden", "XR10", 0.5, 0), ("burden", "XR10", 0.5, 1), ("burden", "XM20", 3, 0)]
    taken = {f.LEAD_LENGTH: 150, f.VOLTAGE: 132, f.EARTHING: "solid", f.DROP_LIMIT: 0.5, f.LEAD_TEMPERATURE: 60}
    assert {field: value_of(vt.facts, field) for field in taken} == taken
    assert vt.facts.keys().isdisjoint((f.LEAD_SIZE, f.OTHER_VA, f.PHASE_FAULT, f.CONNECTED_VA))
    assert (value_of(core.facts, f.LEAD_SIZE), f.DROP_LIMIT in core.facts) == (6, False)
    assert (project.problems, open_cells(project)) == ([], [])
    assert devices(read(table(CT), FORM, LISTS, toml=plan_text(project)).vts[0]) == devices(vt)


@pytest.mark.parametrize("relay", ["XC30", "7SJ85"])
def test_a_current_inputs_burden_is_never_a_voltage_inputs(read, relay):
    (vt,) = read(table(VT | {"Relay": relay}), LISTS).vts
    assert (devices(vt), errors(vt)) == ([("metering", relay, None, 0)], ["G2"])


@pytest.mark.parametrize(
    "listed",
    [
        [["Device", "VT burden (VA)"], ["XR10", 0.5]],
        [["Relay", "Relay burden (VA)", "Voltage burden (VA)"], ["XR10", 0.1, 0.5]],
        [["Relay", "Burden (VA)", "VT burden (VA)"], ["XR10", 0.1, 0.5]],
        [["VT", "Core", "Relay", "Burden (VA)"], ["V1", 1, "XR10", 0.5]],
    ],
)
def test_lists_of_voltage_burdens(read, listed):
    project = read(table(VT | {"Relay": None if listed[0][0] == "VT" else "XR10"}), listed)
    assert devices(project.vts[0])[-1][1:3] == ("XR10", 0.5)
    assert (project.problems, open_cells(project)) == ([], [])


def test_a_row_against_the_list_is_a_doubt(read):
    sheets = table(VT | {"Relay": "XR10", "Relay burden (VA)": 0.02}), LISTS
    (doubt,) = read(*sheets).vts[0].doubts
    answered = [read(*sheets, toml=answer.toml).vts[0] for answer in doubt.question.answers]
    assert sorted((devices(vt)[0][2], vt.doubts, vt.errors) for vt in answered) == [(0.02, (), []), (0.5, (), [])]
    assert not any(answer.proposed and "= 0.02" in answer.toml for answer in doubt.question.answers)


def test_like_devices_add_and_one_devices_duties_do_not(read):
    uses = [{"Function": code, "Relay": "XR10", "Relay burden (VA)": 1} for code in ("27", "59", "27")]
    (vt,) = read(table(VT | uses[0], *uses[1:])).vts
    assert [(use.code, use.unit) for use in vt.functions] == [("27", 0), ("59", 0), ("27", 1)]


def test_the_bus_gives_its_system(read):
    buses = table({"Bus": "B1", "Voltage (kV)": 132, "Isc (kA)": 40, "Earthing": "isolated"})
    project = read(table(VT | {"Bus": "B1"}), buses)
    assert (each(project, f.EARTHING), each(project, f.PHASE_FAULT), project.problems) == (["isolated"], [None], [])


def test_a_vt_for_another_voltage_than_the_lists_is_a_question(read):
    (vt,) = read(table(VT | {"VT ratio": "400000/√3 : 110/√3"}), LISTS).vts
    assert (errors(vt), f.EARTHING in vt.facts) == (["C2"], False)


def test_a_question_holds_back_its_vt_alone_and_its_answer_settles_it(read):
    wrong, cell = {"Class": "0.2S"}, "D5"
    rows = [*table(CT | {"Class": "0.2S", "Function": "metering"}), [], *table(VT | wrong, VT | {"VT": "V2"})]
    project = read(rows)
    assert list(map(errors, project.windings)) == [[], [cell], []]
    answered = read(rows, toml=project.vts[0].errors[0].answers[0].toml)
    assert (answered.problems, answered.cores[0].class_text) == ([], "0.2S")


def test_what_is_to_come_keeps_its_cell(read):
    project = read(table(VT | {"VT ratio": "TBA", "Burden (VA)": "TBA"}, {"VT": "V2"}, VT | {"VT": "V3"}))
    facts = project.vts[0].facts
    assert [facts[field].origin.address for field in (f.VT_PRIMARY, f.RATED_VA) if facts[field].pending] == ["C2", "E2"]
    assert len(project.vts) == 3


@pytest.mark.parametrize(
    ("name", "lengths"),
    [("VT T1/1", [None, 9, None]), ("T1", [9, None, None]), ("V2", [None, None, 9]), ("*", [9, None, None])],
)
def test_a_bare_name_is_a_cts_if_any_has_it(read, name, lengths):
    sheets = table({"CT": "T1", "Ratio": "400/1"}), table(VT | {"VT": "T1"}, VT | {"VT": "V2"})
    project = read(*sheets, toml=f'[[value]]\ncores = "{name}"\n"Lead length (m)" = 9')
    assert [value_of(one.facts, f.LEAD_LENGTH) for one in project.windings] == lengths


def test_typed_values_are_in_a_vts_notation(read):
    sheets = table(CT), table(VT)
    project = read(*sheets)
    typed = {"Class": "0.2/3P", "VT ratio": "11kV/110V", "Burden (VA)": "0-25"}
    toml = "".join(entries_for_value(project, ["VT V1/1"], *pair) for pair in typed.items())
    project = read(*sheets, toml=toml)
    assert (plates(project), project.problems) == ([("VT V1/1", "11000 : 110", "0.2/3P", 25)], [])
    with pytest.raises(UnusableError, match="a VT has no 'Rct"):
        read(*sheets, toml='[[value]]\ncores = "V1"\n"Rct (ohm)" = 2')


def test_a_plan_names_a_table_in_unknown_words(read):
    rows = [["Wandler", "Spannungen", "Güte", "Bürde"], ["V1", "132/√3 / 110/√3", "3P", 50]]
    toml = '[[block]]\nrole = "vt"\ncolumns = { A = "VT", B = "VT ratio (kV)", C = "Class", D = "Burden (VA)" }'
    assert plates(read(rows, toml=toml)) == [("VT V1/1", RATIO, "3P", 50)]


def test_a_ct_that_mentions_its_vt_is_no_vt(read):
    mention = {"VT": "V1", "VT ratio": RATIO}
    form = [[key, value] for key, value in ({"CT": "T2", "Ratio": "400/1"} | {"VT ratio": RATIO} | FEEDER).items()]
    project = read(table(CT | {"Core": 1} | mention, {"Core": 2, "Class": "0.5"} | mention), form, LISTS)
    assert (len(project.cores), project.vts, any(one.is_vt_share for one in project.tables)) == (3, [], False)


@pytest.mark.parametrize("heading", [field.heading for field in f.FIELDS.values() if field.group is f.Group.VT][1:])
def test_a_slip_in_a_heading_never_makes_it_a_cts(heading):
    for slip in (heading[:at] + heading[at + 1 :] for at in range(len(heading))):
        meaning = vt_meaning(slip)
        assert meaning is None or meaning.field in f.OF_A_VT, slip


@pytest.mark.parametrize(
    ("on_row", "in_list", "cells"),
    [
        ({}, {}, []),
        ({"Heater load (VA)": 0.1}, {}, []),
        ({"Heater load (VA)": 50}, {}, ["J2"]),
        ({"Qty": 4}, {}, ["J1"]),
        ({"Qty": 1}, {"Qty": 4}, ["D2"]),
    ],
)
def test_a_load_or_a_quantity_that_could_overload_the_vt_is_a_question(read, tmp_path, on_row, in_list, cells):
    row = VT | {"Burden (VA)": 10, "Lead length (m)": 20, "Lead size (mm2)": 6, "Relay": "XR10"}
    read(table(row | on_row), table({"Device": "XR10", "CT at 1 A": 0.1, "VT burden (VA)": 4} | in_list))
    found = verify(gather(tmp_path), False)
    assert [problem.cell.address for problem in found.problems] == cells
    assert found.verdict == ("incomplete" if cells else "pass")
