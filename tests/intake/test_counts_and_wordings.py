"""Counts of devices, numbered settings in lists, and duties, earthing and cables in other words."""

import pytest
from pytest import approx

from ctverify.model import fields as f
from ctverify.model.table import Meaning
from ctverify.notation.cells import parse_cell
from ctverify.notation.duties import likely_functions
from helpers import outcome_of

METERED = "CT,Ratio,Class,Burden (VA),Lead loop (ohm),Function,{}\nT1,400/1,0.5,10,0.5,metering,{}\n"
WINDING = "VT,VT ratio,Class,Burden (VA),Lead loop (ohm),Function,{}\nV1,11000/110,0.5,25,0,metering,{}\n"
FEEDER = "CT,Ratio,Class,Burden (VA),Rct (ohm),Lead loop (ohm),Relay burden (VA),Function\n"
FEEDER += "T1,400/1,5P20,10,2,1,0.1,{}\n"


def outcome(folder, **texts):
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return outcome_of(folder)


@pytest.mark.parametrize(
    ("headings", "cells", "devices_va"),
    [
        ("Number of devices,Relay burden (VA)", "4,2", 8),
        ("No. of meters,VA each", "3 nos,2", 6),
        ("Relay burden (VA),No. of meters,Meter burden (VA)", "1,3,2", 7),
        ("Relay burden (VA),Other burden (VA),Number of devices", "1,2,4", 9),
    ],
)
def test_a_count_multiplies_the_burden_beside_it(tmp_path, headings, cells, devices_va):
    found = outcome(tmp_path, cts=METERED.format(headings, cells), vts=WINDING.format(headings, cells))
    assert not found.errors
    assert found.one("metering.burden")["required"] == approx(devices_va + 0.5)
    assert found.one("vt.burden")["required"] == approx(devices_va)


@pytest.mark.parametrize("table", [METERED, WINDING])
def test_a_bare_count_beside_a_burden_holds_the_verdict(tmp_path, table):
    found = outcome(tmp_path, schedule=table.format("Qty,VA each", "14,2"))
    assert found.verdict == "incomplete"
    assert "'Qty' is Number of devices" in str(found.errors)


def test_a_list_gives_a_setting_by_its_functions_number(tmp_path):
    listed = "Fault level,20,kA\nVoltage,11,kV\n50 setting (primary),3200,A\n"
    found = outcome(tmp_path, cts=FEEDER.format("50/51"), system=listed)
    # Twice 3200 A, over 400 A.
    assert found.one("overcurrent.definite")["required"] == approx(16)


def test_a_name_with_a_decimal_comma_keeps_its_levels_data(tmp_path):
    cts = FEEDER.format("51,34;5 kV intake,16").replace("Function", "Function,Bay,Ith (kA)")
    found = outcome(
        tmp_path, cts=cts.replace("34;5 kV intake", '"34,5 kV intake"'), system="Voltage,34.5,kV\nIsc,20,kA\n"
    )
    assert found.one("rating.thermal")["verdict"] == "fail"


@pytest.mark.parametrize(("first", "is_a_core"), [("Site Engineer", False), ("Checked by", False), ("T2", True)])
def test_a_line_of_signatures_is_no_core(tmp_path, first, is_a_core):
    found = outcome(tmp_path, cts=FEEDER.format("51") + f"{first},,ask the engineer,,,,,A. N. Other\n")
    assert ("ask the engineer" in str(found.errors)) == is_a_core


@pytest.mark.parametrize(
    ("field", "text", "stated"),
    [
        (f.EARTHING, "Neutre mis à la terre par résistance", {f.EARTHING: "impedance"}),
        (f.EARTHING, "Solidly earthed neutral", {f.EARTHING: "solid"}),
        (f.EARTHING, "Not solidly earthed", {}),
        (f.EARTHING, "Solid or resistance", {}),
        (f.METHOD, "High impedance REF", {f.METHOD: "high impedance"}),
        (f.LEAD_SIZE, "45 m of 2.5 mm²", {f.LEAD_LENGTH: 45, f.LEAD_SIZE: 2.5}),
        (f.LEAD_LENGTH, "4C x 4 sq.mm, 70 m loop", {f.LOOP_LENGTH: 70, f.LEAD_SIZE: 4}),
        (f.LEAD_SIZE, "4 mm², 2 x 40 m", {}),
        (f.LEAD_SIZE, "40 m, 4 mm² Al", {}),
        (f.VOLTAGE, "22 kV, 3-phase, 60 Hz, isolated", {f.VOLTAGE: 22, f.FREQUENCY: 60, f.EARTHING: "isolated"}),
        (f.FUNCTION, "Max. de I (51)", {f.FUNCTION: ("51",)}),
    ],
)
def test_a_cell_in_other_words(field, text, stated):
    assert parse_cell(text, Meaning(field), ".").stated == stated


@pytest.mark.parametrize(
    ("text", "duty"), [("Protección", "protection"), ("Misure", "metering"), ("Verrechnung", "tariff")]
)
def test_a_vts_duty_in_another_language(text, duty):
    assert parse_cell(text, Meaning(f.FUNCTION, of_vt=True), ".").stated == {f.FUNCTION: (duty,)}


@pytest.mark.parametrize(
    ("text", "codes"),
    [("Ylivirtasuoja (50/51)", "50/51"), ("Suoja 51 ja 99", ""), ("Metering and some protection", "")],
)
def test_the_functions_among_unknown_words(text, codes):
    assert likely_functions(text) == codes


def test_a_number_among_unknown_words_is_proposed_and_passes_nothing(tmp_path):
    found = outcome(tmp_path, cts=FEEDER.format("Ylivirtasuoja (51)"))
    assert found.verdict == "incomplete"
    assert 'means = "51"' in found.data["questions"][0]["answers"][0]["toml"]
