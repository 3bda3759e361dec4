"""What a winding takes from other lines and tables: cables, tags, devices and standings."""

import openpyxl
import pytest
from pytest import approx

from ctverify.intake.subjects import tag_parts
from ctverify.read.folder import gather
from ctverify.verification import verify
from helpers import BUSBAR, FEEDER, outcome_of, without
from schedules import write

BARE = {"CT": "A"} | without(FEEDER, "Lead loop (ohm)")
# Copper from 20 °C to 75 °C.
HOT = 1 + 0.00393 * 55
METERED = {"Ratio": "400/5", "Class": "0.5", "Burden (VA)": 10, "Lead loop (ohm)": 0.1, "Function": "metering"}
METERED |= {"Relay burden (VA)": 4}


def project(folder, **tables):
    for name, rows in tables.items():
        write(folder / f"{name}.csv", rows)
    return outcome_of(folder)


def cable(name, length_m, size_mm2=2.5, **more):
    return {"CT": "A", "Cable": name, "Lead length (m)": length_m, "Lead size (mm2)": size_mm2} | more


def lead_loop_ohm(outcome):
    """The core offers 240 V, and has 2 Ω of its own and 0.1 Ω of relay."""
    return 240 / outcome.one("overcurrent.definite")["available"] - 2.1


@pytest.mark.parametrize(
    ("cables", "cold_one_way_ohm"),
    [
        ([cable("W1", 100), cable("W2", 100)], 0.2 * 7.41),
        ([cable("W1", 100), cable("W2", 50, 6)], 0.1 * 7.41 + 0.05 * 3.08),
        ([cable("W1", 100), cable("W1", 100)], 0.1 * 7.41),
        ([without(cable("", 100), "Cable")] * 2, 0.2 * 7.41),
        ([cable("", 100, From="CT", To="Kiosk"), cable("", 100, From="Kiosk", To="Panel")], 0.2 * 7.41),
        ([cable("W1", 10, Phase="A"), cable("W2", 30, Phase="B"), cable("W3", 100, Phase="")], 0.13 * 7.41),
    ],
)
def test_a_cores_cables_are_in_series(tmp_path, cables, cold_one_way_ohm):
    outcome = project(tmp_path, cts=[BARE], cables=cables)
    assert not outcome.errors
    assert lead_loop_ohm(outcome) == approx(2 * cold_one_way_ohm * HOT, rel=1e-3)


@pytest.mark.parametrize("second", [cable("W2", "TBA"), cable("W2", "far"), cable("W2", ""), cable("W2", 10, "")])
def test_a_cable_that_cannot_be_added_never_passes(tmp_path, second):
    assert project(tmp_path, cts=[BARE], cables=[cable("W1", 10), second]).verdict == "incomplete"


def test_cables_that_contradict_the_schedule_are_checked_both_ways(tmp_path):
    row = BARE | {"Lead length (m)": 20, "Lead size (mm2)": 2.5, "Setting (A primary)": 11600}
    outcome = project(tmp_path, cts=[row], cables=[cable("W1", 100), cable("W2", 100)])
    assert (outcome.verdict, outcome.data["verdict_if_confirmed"]) == ("incomplete", "fail")


def test_a_vts_cables_add_too(tmp_path):
    row = {"VT": "V", "VT ratio": "11000/110", "Class": "0.5", "Burden (VA)": 50, "Connected burden (VA)": 30}
    row |= {"Lead size (mm2)": 2.5, "Drop limit (%)": 0.2}
    whole = project(tmp_path / "a", vts=[row | {"Lead length (m)": 200}])
    parts = project(tmp_path / "b", vts=[row | {"Cable": name, "Lead length (m)": 100} for name in ("W1", "W2")])
    assert parts.one("vt.voltage_drop")["required"] == approx(whole.one("vt.voltage_drop")["required"])


def test_tags_are_compared_by_their_parts():
    assert tag_parts("=E01-T1:1") == tag_parts("E01", "-T1", "1") == tag_parts("E01-T1 core 1")
    assert len({tag_parts(tag) for tag in ("T1-1", "T11", "T1'", "T1")}) == 4


@pytest.mark.parametrize(("tag", "is_joined"), [("=E01-T1:1", True), ("E01 T1", True), ("E01-T11", False)])
def test_a_line_finds_its_core_by_the_parts_of_its_tag(tmp_path, tag, is_joined):
    row = BARE | {"CT": "-T1", "Bay": "E01", "Core": 1}
    outcome = project(tmp_path, cts=[row], leads=[{"CT": tag, "Lead loop (ohm)": 1}])
    assert (len(outcome.data["cores"]), outcome.verdict) == ((1, "pass") if is_joined else (2, "incomplete"))


def test_a_tie_between_two_buses_is_refused(tmp_path):
    row = {"CT": "A", "Bus": "B 1", "Ith (kA)": 25} | FEEDER
    buses = [{"Bus": "B-1", "Isc (kA)": 20}, {"Bus": "B.1", "Isc (kA)": 40}]
    assert project(tmp_path / "a", cts=[row], buses=buses[1:]).verdict == "fail"
    outcome = project(tmp_path / "b", cts=[row], buses=buses)
    assert outcome.verdict == "incomplete"
    assert any("could be 'B-1' or 'B.1'" in message for message in outcome.errors.values())


def test_equal_rows_are_a_device_each_unless_they_are_phases(judge):
    assert judge(METERED, METERED).one("metering.burden")["required"] == approx(2.5 + 4 + 4)
    assert judge(*(METERED | {"Phase": phase} for phase in "ABC")).one("metering.burden")["required"] == approx(6.5)


def test_a_listed_value_that_every_row_outranks_is_tried(tmp_path):
    write(tmp_path / "cts.csv", [{"CT": "A"} | FEEDER])
    for loop_ohm, verdict in ((3, "pass"), (200, "incomplete")):
        (tmp_path / "data.csv").write_text(f"Parameter,Value,Unit\nFrequency,50,Hz\nX/R,10\nLead loop,{loop_ohm},ohm\n")
        assert outcome_of(tmp_path).verdict == verdict


@pytest.mark.parametrize("heading", [*BUSBAR, "Bus", "Core", "Equipment", "Cable", "Side", "Fed from", "Limiter"])
def test_a_value_that_is_to_come_is_no_crash(judge, heading):
    assert judge(BUSBAR, BUSBAR | {"CT": "B"}, BUSBAR | {"CT": "C", heading: "TBA"}).data["cores"]


def test_an_unknown_duty_is_proposed_for_each_core_by_its_own_row(judge):
    rows = BUSBAR | {"Function": "Xyzzy"}, METERED | {"CT": "B", "Function": "Xyzzy"}
    proposal = judge(*rows).data["questions"][0]["answers"][0]
    after = judge(*rows, toml=proposal["toml"])
    assert proposal["proposed"]
    assert after.all("metering.burden", "B")
    assert not after.all("metering.burden", "A")


def test_only_the_rated_value_is_used_and_each_statement_has_its_standing(tmp_path):
    path = write(tmp_path / "s.csv", [{"CT": "A"} | FEEDER | {"Measured Rct (ohm)": 1.5, "Required Vk (V)": 100}])
    read = verify(gather(path), False).project
    rows = read.statements[["name", "field", "value", "standing", "column"]].to_numpy()
    stated = {(name, field.name, value, standing, column) for name, field, value, standing, column in rows}
    assert {("A", "rct_ohm", 2, "rated", 5), ("A", "rct_ohm", 1.5, "measured", 10)} <= stated
    assert ("A", "knee_v", 100, "required", 11) in stated
    values = {field.name: fact.value for field, fact in read.cores[0].facts.items()}
    assert (values["rct_ohm"], "knee_v" in values) == (2, False)


@pytest.mark.parametrize(("primary_v", "is_checked"), [(22000, True), (66000, False)])
def test_the_system_over_the_cts_holds_for_vts_of_its_voltage_on_another_sheet(tmp_path, primary_v, is_checked):
    book = openpyxl.Workbook()
    for row in (["Voltage", "22 kV"], ["Frequency", "50 Hz"], [], ["CT", "Ratio", "Class"], ["T1", "400/1", "5P20"]):
        book.active.append(row)
    vts = book.create_sheet("VTs")
    vts.append(["VT", "VT ratio", "Class", "Burden (VA)", "Connected burden (VA)", "Function"])
    vts.append(["V1", f"{primary_v}/110", "0.5", 25, 10, "metering"])
    book.save(tmp_path / "book.xlsx")
    found = outcome_of(tmp_path)
    assert any(check["verdict"] for check in found.all("vt.primary")) is is_checked
    assert "On what voltage" not in str(found.errors)
