"""What a table's columns mean beside each other and above their values: the exact rules, and the guesses."""

import random

import pytest

from ctverify.intake.headings.meaning import Headings
from ctverify.intake.headings.rules import Rule
from ctverify.intake.headings.scoring import assign, candidates
from ctverify.model import fields as f
from ctverify.model.table import Aside, Column, Standing, Subject

PLATE = {"CT": "T1;T2", "Ratio": "400/1;800/1", "Class": "5P20;5P10"}
RATED = PLATE | {"Burden (VA)": "15;10", "Rct (ohm)": "2;4.5"}
WHOLE = RATED | {
    "Lead length (m)": "80;95",
    "Lead size (mm2)": "4;4",
    "Relay burden (VA)": "0.1;0.2",
    "Isc (kA)": "25;25",
}
VT = {"VT": "V1", "VT ratio": "11000/110", "Class": "0.5", "Burden (VA)": "25"}


def assigned(table, subject=Subject.CT, **options):
    headings, pairs = Headings({}, subject), list(table.items() if isinstance(table, dict) else table)
    columns = [Column(at, heading, headings(heading) if heading else None) for at, (heading, _) in enumerate(pairs, 1)]
    values = {at: cells.split(";") for at, (_, cells) in enumerate(pairs, 1)}
    return assign(columns, values, headings, **options)


def fields(columns):
    return [column.meaning and column.meaning.field for column in columns]


def outcome(column):
    return column.meaning and column.meaning.field, column.guessed


@pytest.mark.parametrize(
    ("table", "heading", "cells", "field"),
    [
        (RATED, "Rs (ohm)", "360;360", f.RST),
        (PLATE, "Rs (ohm)", "2;4.5", f.RCT),
        (PLATE, "Sn", "15;30", f.RATED_VA),
        (PLATE, "Sr", "15;16", None),
        (RATED, "Sr", "7;12", None),
        (PLATE, "Rated voltage (kV)", "24;24", f.UM),
        (PLATE, "Rated voltage (kV)", "11;33", f.VOLTAGE),
        (PLATE | {"Fault level (MVA)": "500;500"}, "Tensión nominal (kV)", "24;24", f.UM),
        (PLATE | {"System voltage (kV)": "22;22"}, "Rated voltage (kV)", "24;24", f.UM),
        (PLATE, "Factor of safety", "3;3", f.SAFETY_FACTOR),
        (PLATE | {"Class": "0.5;0.2"}, "Factor of safety", "5;10", f.FS),
        ({"CT": "T1", "Class": "0.5"}, "Rating", "800/1A", f.RATIO),
        (PLATE, "Rating", "15 VA;10 VA", f.RATED_VA),
        (PLATE, "Qty", "3;3", f.CT_COUNT),
        (PLATE | {"Meter burden (VA)": "4;4", "Isc (kA)": "20;20"}, "Qty", "3;3", f.CT_COUNT),
        (PLATE | {"Meter burden (VA)": "4;4"}, "No. of meters", "2;5", f.DEVICE_COUNT),
        (RATED, "VA each", "2;0.5", f.RELAY_VA),
        (RATED, "Withstand", "20 kA 3 s;20 kA 3 s", f.ITH),
        ({"CT": "T1", "Class": "0.5"}, "Ratio in service", "800/1", f.RATIO),
        (RATED, "Relay type", "High impedance;High impedance", f.METHOD),
        (PLATE, "Output at highest ratio (VA)", "10;20", f.RATED_VA),
        (PLATE | {"Meter burden (VA)": "4;4"}, "Oil quantity", "42;42", None),
        (RATED, "Terminals", "X2:1-4;X2:5-8", None),
        (RATED, "Seal of kWh meter", "intact;intact", None),
        (RATED, "Meter + transducer burden (VA)", "2;3", f.RELAY_VA),
        (RATED, "Section", "Main;Feeder 1", None),
        (RATED, "Load", "Pump 1;Fan", None),
        (RATED, "Neutral", "NCT-1;NCT-2", None),
        (RATED, "Neutro", "aislado;aislado", f.EARTHING),
        (RATED, "Stab. R (ohm)", "400;400", f.RST),
        (PLATE | {"Meter burden (VA)": "4;4"}, "Number of CTs", "3;3", f.CT_COUNT),
        (PLATE | {"Length (m)": "40;40"}, "Cable", "4x6;4x6", f.LEAD_SIZE),
        (PLATE | {"Length (ft)": "40;40"}, "Wire", "#12;#10", f.LEAD_SIZE),
        (PLATE, "Lead size (mm2)", "25;25", f.LEAD_SIZE),
        (PLATE, "Section", "North;South", None),
        (PLATE, "Side", "Bus side;Line side", None),
        (PLATE, "Meters", "2;3", None),
        (PLATE, "CT type", "ASS 12;ASS 24", None),
        (PLATE, "Secundario", "1;2", f.CORE),
        ({"Feeder": "Ash;Oak", "Class": "5P20;5P20"}, "CT", "400/1;100/1", f.RATIO),
        (PLATE, "Service", "Metering;Overcurrent", f.FUNCTION),
        (PLATE | {"Relay type": "7SJ85;7SJ85"}, "Relay make", "Acme;Acme", None),
    ],
)
def test_neighbours_and_values_settle_a_heading(table, heading, cells, field):
    assert outcome(assigned(table | {heading: cells})[-1]) == (field, False)


@pytest.mark.parametrize(
    ("table", "heading", "cells", "field"),
    [
        (PLATE, "Burdn (VA)", "15;10", f.RATED_VA),
        (RATED, "Ithh (kA)", "25;25", f.ITH),
        (RATED, "Cable lenght as laid (m)", "80;95", f.LEAD_LENGTH),
        (RATED, "Trench (ft)", "80;95", f.LEAD_LENGTH),
        (RATED, "Fault study result (kA)", "40;40", f.PHASE_FAULT),
        (RATED, "Calculated fault level (kA)", "40;40", f.PHASE_FAULT),
        (RATED, "Required fault level (kA)", "40;40", f.PHASE_FAULT),
        (RATED, "Calculated burden (VA)", "12;3", f.CONNECTED_VA),
        (RATED, "Calculated lead resistance (ohm)", "0.4;0.5", f.LEAD_ONE_WAY),
        (RATED, "Zork (VA)", "5;10", f.OTHER_VA),
        (WHOLE, "Disturbance recorder (VA)", "0.5;0.5", f.OTHER_VA),
        (WHOLE, "Test switch burden", "0.5 VA;0.5 VA", f.OTHER_VA),
        (WHOLE, "Check meter burden (VA)", "2;2", f.OTHER_VA),
        (WHOLE, "Terminal contacts and links (ohm)", "0.05;0.05", f.OTHER_OHM),
        (PLATE, "Zork (VA)", "0.35;1.2", f.OTHER_VA),
        (PLATE, "Full winding resistance at 20 °C (ohm)", "2;4", f.RCT),
        (PLATE, "Rct as per drawing", "2;4", f.RCT),
        (PLATE, "Rs (ohm)", "360;360", f.RST),
        (WHOLE, "Inst. (A)", "4000;6000", f.SETTING),
        (WHOLE, "Stage 2 pickup (A)", "12;20", f.SETTING_SECONDARY),
        (PLATE, "Fault current", "22000;18500", f.PHASE_FAULT),
        (PLATE, "Fault level", "250;500", f.FAULT_POWER),
        (PLATE | {"Meter burden each (VA)": "4;4", "Isc (kA)": "20;20"}, "Qty", "3;3", f.DEVICE_COUNT),
        (PLATE | {"Meter burden (VA)": "4;4", "Isc (kA)": "20;20"}, "Qty", "2;5", f.DEVICE_COUNT),
        (PLATE | {"Meter burden (VA)": "4;4"}, "Number", "3;3", f.DEVICE_COUNT),
        ({"CT": "T1", "Meter burden (VA)": "4", "Function": "metering"}, "Qty", "3", f.DEVICE_COUNT),
        (RATED, "Kuorma (A)", "310;640", f.LOAD),
        (RATED | {"Relay VA": "1;1", "Total burden (VA)": "3;4"}, "Synchroscope (VA)", "2;3", f.OTHER_VA),
        (RATED, "Wytrzymałość", "20 kA/1 s;20 kA/1 s", f.ITH),
        (PLATE | {"Rated burden (VA)": "15;15"}, "Burden (VA)", "1.5;0.2", f.RELAY_VA),
        (PLATE | {"Ratio": "800-400/1;800-400/1"}, "Zork", "400/1;800/1", f.TAP),
        ({"CT": "T1", "Class": "5P20"}, "Required ratio", "400/1", f.RATIO),
        (WHOLE, "Secondary wiring", "Delta;Star", f.CT_CONNECTION),
        (WHOLE, "Substation design", "Breaker and a half", f.ARRANGEMENT),
        (WHOLE | {"Relay": "7SJ85;7SJ85"}, "Indication", "AM96;AM96", f.RELAY),
        (WHOLE, "Feeds", "Overcurrent;Metering", f.FUNCTION),
        (WHOLE, "Zork", "7SJ85;REF615", f.RELAY),
        (WHOLE, "Layout", "ring bus;breaker and a half", f.ARRANGEMENT),
        ({"CT": "T1", "Class": "5P20"}, "Proposed ratio", "400/1", f.RATIO),
    ],
)
def test_a_column_that_is_plainly_ours_is_guessed(table, heading, cells, field):
    column = assigned(table | {heading: cells})[-1]
    assert outcome(column) == (field, True)
    assert column.rule in Rule and column.meaning.standing is Standing.RATED


NOT_OURS = {
    "Breaker rating (A)": "1250;630",
    "CB breaking capacity (kA)": "25;25",
    "Busbar rating (A)": "2000;2000",
    "Price": "1450;1500",
    "Unit cost (EUR)": "15;30",
    "Mass (kg)": "15;30",
    "Drawing no": "4001;4002",
    "Year of Mfg.": "2018;2019",
    "Serial": "15;16",
    "TMS": "0.2;0.5",
    "Time delay (s)": "0.2;0.5",
    "Remarks": "Metering;Spare",
    "Altitude (m)": "120;120",
    "Window (mm)": "10;16",
    "Motor power (kW)": "150;300",
    "Insulation level (kV)": "28;28",
    "Aux supply (V)": "110;110",
    "Old ratio": "200/1;400/1",
    "VT burden (VA)": "25;50",
    "Relay burden (W)": "5;5",
    "Max. Vk (V)": "900;900",
    "Min. cable length (m)": "10;10",
    "Calculated ALF": "30;45",
    "Actual ALF": "30;45",
    "Loop resistance at 20 °C (ohm)": "0.4;0.5",
    "Construction": "ring;ring",
    "Burden check": "OK;OK",
    "Relay panel": "RP1;RP2",
    "Zork": "12;17",
    "": "12;17",
}


@pytest.mark.parametrize("heading", NOT_OURS)
@pytest.mark.parametrize("table", [PLATE, WHOLE], ids=["sparse", "whole"])
def test_what_is_not_ours_or_not_safe_gets_no_meaning(table, heading):
    assert assigned(table | {heading: NOT_OURS[heading]})[-1].meaning is None


@pytest.mark.parametrize(
    "heading", ["Fault study (kA)", "Lead burden (VA)", "Total calculated burden (VA)", "Trench (m)"]
)
def test_a_second_figure_for_one_fact_is_not_made_into_another(heading):
    assert assigned(WHOLE | {heading: "12;15"})[-1].meaning is None


CELLS = {
    f.CT: "Q1;Q1;Q2",
    f.CORE: "1;2;1",
    f.RATIO: "400/1;400/1;800/1",
    f.CLASS: "5P20;0.5;5P10",
    f.RATED_VA: "15;10;30",
    f.RCT: "2.1;1.8;4.4",
    f.LEAD_LENGTH: "85;85;120",
    f.LEAD_SIZE: "2.5;2.5;4",
    f.FUNCTION: "50/51;metering;50",
    f.RELAY: "7SJ85;-;REF615",
    f.RELAY_VA: "0.1;2;0.2",
    f.SETTING: "4000;-;6400",
    f.PHASE_FAULT: "25;25;31.5",
}
POLISH = (
    "Przekładnik|Rdzeń|Przekładnia|Klasa|Moc [VA]|Rezystancja [Ω]|Długość [m]|Przekrój [mm²]|Funkcja|Przekaźnik"
    "|Pobór mocy [VA]|Nastawa [A]|Prąd zwarcia [kA]"
)


@pytest.mark.parametrize("headings", [POLISH.split("|"), [""] * len(CELLS)], ids=["unknown words", "no headings"])
def test_a_table_comes_out_whole_from_its_values(headings):
    assert fields(assigned(zip(headings, CELLS.values(), strict=True))) == list(CELLS)


def test_units_and_values_decide_in_any_order():
    rng, named = random.Random(7), list(zip(POLISH.split("|"), CELLS.items(), strict=True))
    for _ in range(20):
        order = named[:4] + rng.sample(named[4:], len(named) - 4)
        columns = assigned((heading, cells) for heading, (_, cells) in order)
        assert fields(columns) == [field for _, (field, _) in order]


def test_a_guess_keeps_its_unit_and_condition():
    trench, winding = assigned(PLATE | {"Trench (ft)": "80;95", "Full winding resistance at 20 °C (ohm)": "2;4"})[-2:]
    assert (trench.meaning.unit, winding.meaning.qualifier) == ("ft", "at 20 °C")


def test_a_power_cable_is_no_lead_and_neither_is_its_length():
    feeder = {"Cable size (mm2)": "3C x 185;3C x 16", "Cable length (m)": "350;900"}
    leads = {"Secondary cable size": "2.5;4", "Length (m)": "20;25"}
    assert fields(assigned(RATED | feeder))[-2:] == [None, None]
    assert fields(assigned(RATED | feeder | {"Isc (kA)": "25;25"} | leads))[-5:] == [
        *(None, None, f.PHASE_FAULT, f.LEAD_SIZE, f.LEAD_LENGTH)
    ]


def test_any_column_of_words_may_name_the_rows():
    plate = {"primary_current_a": "100;200", "secondary_current_a": "5;5", "accuracy_class": "5P20;5P20"}
    assert outcome(assigned({"model": "Ash;Oak"} | plate)[0]) == (f.CT, False)
    register = {"sno": "1;2", "equipment_name": "Ash bay;Oak bay", "CT_ratio_available": "600-300/1;600-300/1"}
    assert fields(assigned(register | {"CT_ratio_adopted": "600/1;300/1"})) == [None, f.CT, f.RATIO, f.TAP]


def test_a_vt_has_the_same_rules():
    assert outcome(assigned(VT | {"Zork (VA)": "5"}, Subject.VT)[-1]) == (f.OTHER_VA, True)
    ratios = {"VT": "V1", "PT ratio available": "22000/110", "PT ratio adopted": "11000/110"}
    assert fields(assigned(ratios, Subject.VT)) == [f.VT, None, f.VT_RATIO]


def test_a_list_with_no_nameplate_has_no_winding_resistance_called_rs():
    listed = {"Lead temperature": "75", "Frequency": "50", "RS": "20"}
    assert outcome(assigned(listed, are_labels=True)[-1]) == (f.RST, True)


def test_only_formulas_make_a_requirement_the_sheets_own_result():
    table = PLATE | {"Vk (V)": "400;400", "Required Vk (V)": "310;500"}
    assert assigned(table)[-1].meaning.standing is Standing.REQUIRED
    assert assigned(table, computed={5})[-1][2:4] == (None, Aside.RESULT)


def test_assigning_twice_changes_nothing():
    table = RATED | {"Rs": "300;300", "Cable size": "185;185", "Zork (VA)": "1;2", "Sr": "1;2"}
    once = assigned(table)
    values = {at: cells.split(";") for at, cells in enumerate(table.values(), 1)}
    assert assign(once, values, Headings({})) == once


@pytest.mark.parametrize(
    ("text", "unit", "first"),
    [
        ("a further run to the annexe", "m", f.LEAD_LENGTH),
        ("the fault level rises after the extension", "kA", f.PHASE_FAULT),
        ("Kniepunktspannung laut Prüfprotokoll", "V", f.VK),
        ("winding resistance when hot", "Ω", f.RCT),
        ("paint finish", "m", None),
        ("fault level", "m", None),
    ],
)
def test_the_fields_that_a_free_text_names(text, unit, first):
    assert next(iter(candidates(text, unit, Subject.CT)), None) is first


def test_a_further_load_is_not_proposed_where_the_connected_burden_would_hide_it():
    assert assigned(VT | {"Connected burden (VA)": "22", "Zork (VA)": "5"}, Subject.VT)[-1].meaning is None


@pytest.mark.parametrize(
    ("heading", "field"), [("Measured burden (VA)", f.CONNECTED_VA), ("Test Vk", f.VK), ("Actual Vk (V)", f.VK)]
)
def test_a_test_result_does_not_replace_the_nameplate(heading, field):
    meaning = assigned(RATED | {"Vk (V)": "400;400", heading: "120;130"})[-1].meaning
    assert (meaning.field, meaning.standing) == (field, Standing.MEASURED)


def test_a_bare_cable_heading_over_a_power_cable_gives_no_lead():
    assert fields(assigned(RATED | {"Cable": "3C x 185;3C x 70", "Length (m)": "350;900"}))[-2:] == [None, None]
