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


def test_a_listed_setting_of_a_function_that_no_core_has_is_a_question(tmp_path):
    listed = "Fault level,20,kA\nVoltage,11,kV\n50 setting (primary),90000,A\n"
    assert outcome(tmp_path, cts=FEEDER.format("51"), system=listed).verdict == "incomplete"


@pytest.mark.parametrize(
    ("heading", "cell", "relays"),
    [
        ("Relay tag", "K1", "Relay tag,Functions,Burden (VA),I>> (A pri)\nK1,50/51,0.1,3200"),
        ("Relay tag", "K1", "Relay tag,Model,Functions,Burden (VA),I>> (A pri)\nK1,XR10,50/51,0.1,3200"),
        ("Bay", "F1", "Feeder,Protection,Relay burden (VA),I>> (A pri)\nF1,50/51,0.1,3200"),
        ("Bay", "F1", "Relay,Associated CT,Function,Burden (VA),I>> (A pri)\nK1,T1,50/51,0.1,3200"),
        ("Function", "50/51", "CT,Relay burden (VA),I>> (A pri)\nT1,0.1,3200"),
    ],
)
def test_a_list_of_relays_finds_its_core(tmp_path, heading, cell, relays):
    cts = f"CT,Ratio,Class,Burden (VA),Rct (ohm),Lead loop (ohm),Isc (kA),{heading}\nT1,400/1,5P20,10,2,1,20,{cell}"
    found = outcome(tmp_path, cts=cts, relays=relays)
    assert not found.errors
    assert found.one("overcurrent.definite")["required"] == approx(16)


def test_a_zones_panel_is_no_bay_and_its_numbered_setting_is_its_own(tmp_path):
    cts = "CT,Bay,Ratio,Class,Vk (V),Io (mA),Rct (ohm),Lead loop (ohm),Function,Zone,Isc (kA)\n"
    cts += "".join(f"T{n},F{n},800/1,PX,500,20,3,0.5,87B high impedance,BB,16\n" for n in (1, 2))
    found = outcome(tmp_path, cts=cts, zones="Zone,Panel,87B pickup (A sec),Rst (ohm)\nBB,P7,0.2,600")
    assert not found.problems
    assert found.verdict in ("pass", "advisory")


def test_a_title_gives_the_systems_voltage_and_earthing(tmp_path):
    table = WINDING.format("Connected burden (VA),Voltage factor", "5,1.5 for 30 s")
    table = table.replace("11000/110", "11000/√3 : 110/√3")
    found = outcome(tmp_path, vts=f'VT schedule\nDoc 12,Rev 0\n"System: 11 kV, isolated"\n\n{table}')
    assert found.one("vt.voltage_factor")["verdict"] == "fail"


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
        (f.CONNECTED_VA, "Meter (6 VA), ammeter (1.5 VA)", {f.CONNECTED_VA: 7.5}),
        (f.RELAY_VA, "4 x 2.5 VA", {}),
        (f.SETTING, "I> 300 A, I>> 2400 A", {f.SETTING: 2400}),
        (f.RATIO, "Cast resin CT, 300/5", {f.PRIMARY: 300, f.SECONDARY: 5}),
        (f.RATIO, "11kV ring type CT, ratio 300/5, resin cast", {f.PRIMARY: 300, f.SECONDARY: 5}),
        (f.RELAY_VA, "1.5 *)", {f.RELAY_VA: 1.5}),
        (f.VOLTAGE, "23 kV. Frecuencia: 50 Hz.", {f.VOLTAGE: 23, f.FREQUENCY: 50}),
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
