"""A table with no column of functions gets a proposal, and names that no check takes hold nothing."""

import pytest

from ctverify.notation.duties import duties_in_title
from helpers import P_CORE, outcome_of
from schedules import write

PLATE = "CT,Core,Ratio,Class,Burden (VA),Rct (ohm),Lead loop (ohm),Relay burden (VA),Isc (kA)"
FEEDER = "400/1,5P20,10,2,1,0.1,10"
METER = "400/1,0.5,10,2,1,4,10"


def outcome(folder, **texts):
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return outcome_of(folder)


def accepted(folder, **texts):
    """Return the outcome with every proposal accepted, and the proposals' lines."""
    asked = outcome(folder, **texts)
    answers = (answer for question in asked.data["questions"] for answer in question["answers"])
    lines = "\n".join(answer["toml"] for answer in answers if answer["proposed"])
    assert asked.verdict == "incomplete"
    (folder / "project.toml").write_text(lines, encoding="utf-8")
    return outcome_of(folder), lines


@pytest.mark.parametrize(
    ("title", "duties"),
    [
        ("66 kV Eastgate - busbar protection", ["87B"]),
        ("High impedance restricted earth fault", ["87N", "high impedance"]),
        ("Distance and overcurrent protection, 50 Hz", ["21", "51"]),
        ("Protección diferencial de barras", ["87B"]),
        *((title, []) for title in ("Bus voltage", "Doc. ref", "Protection CTs, 50 Hz", "Bus 2 - protection CTs")),
    ],
)
def test_a_title_names_duties_only_where_it_speaks_of_protection(title, duties):
    assert duties_in_title(title) == duties


def test_a_busbar_title_puts_all_the_cores_in_one_zone(tmp_path):
    rows = "".join(f"T{n},1000/1,PX,400,20,4,1,20,0.2,600\n" for n in (1, 2, 3))
    head = "CT,Ratio,Class,Vk (V),Io (mA),Rct (ohm),Lead loop (ohm),Through fault (kA),Setting (A secondary),Rst (ohm)"
    done, lines = accepted(tmp_path, cts=f"Eastgate busbar protection\n\n{head}\n{rows}")
    assert '"87B high impedance"' in lines
    assert len(done.data["zones"]) == 1


@pytest.mark.parametrize(
    ("text", "duty"),
    [
        (f"{PLATE}\nT1,1,{METER}\n", "metering"),
        (f"{PLATE},Setting (A primary)\nT1,1,{FEEDER},3000\n", "50/51"),
        (f"Eastgate distance and overcurrent protection\n\n{PLATE}\nT1,1,{FEEDER}\n", "21/51"),
        # A harder duty is as plausible in each of these.
        (f"{PLATE}\nT1,1,{FEEDER}\n", None),
        (f"{PLATE},Setting (A primary)\nT1,1,{METER},3000\n", None),
        (f"{PLATE},Setting (A primary)\nT1,1,{FEEDER},80\n", None),
        (f"Eastgate overcurrent protection\n\n{PLATE}\nT1,1,{METER}\n", None),
        (f"Eastgate overcurrent protection\n\n{PLATE}\nT1,1,{FEEDER}\nT1,2,{FEEDER}\n", None),
        (f"{PLATE},Function\nT1,1,{METER},\nT2,1,{METER},metering\n", None),
    ],
)
def test_a_missing_function_is_proposed_unless_a_harder_one_is_plausible(tmp_path, text, duty):
    _, lines = accepted(tmp_path, cts=text)
    assert f'Function = "{duty}"' in lines if duty else "Function" not in lines


@pytest.mark.parametrize(("panel", "is_held"), [("RP-7", False), ("K2", True)])
def test_a_relay_panel_is_not_the_bay_but_another_bay_is_a_slip(tmp_path, panel, is_held):
    cts = f"Bay,{PLATE}\nK1,T1,1,{FEEDER}\nK2,T2,1,{FEEDER}\n"
    relays = f"CT,Core,Panel,Function,Setting (A primary)\nT1,1,{panel},50,2000\nT2,1,RP-8,50,2000\n"
    assert bool(outcome(tmp_path, cts=cts, relays=relays).errors) is is_held


@pytest.mark.parametrize("heading", ["Switchgear STC", "Panel Ith", "Thermal"])
def test_a_short_time_rating_in_other_words_is_proposed(tmp_path, heading):
    done, _ = accepted(tmp_path, cts=f"{PLATE},Function,{heading}\nT1,1,{METER},metering,8 kA/1 s\n")
    assert done.one("rating.thermal")["verdict"] == "fail"


@pytest.mark.parametrize("tag", ["CT-17", "-T17"])
def test_a_device_number_over_tags_names_the_ct(tmp_path, tag):
    done = outcome(tmp_path, cts=f"{PLATE.replace('CT', 'Device No.')},Purpose\n{tag},1,{METER},metering\n")
    assert [core["ct"] for core in done.data["cores"]] == [tag]
    assert not done.errors


@pytest.mark.parametrize(("count", "is_held"), [(3, False), (4, True)])
def test_three_vts_do_not_treble_the_connected_burden(tmp_path, count, is_held):
    head = "VT,VT ratio,Class,Burden (VA),Connected burden (VA),Function,Lead size,Lead length (m),Q'ty"
    done = outcome(tmp_path, vts=f"{head}\nV1,11000/110,0.5,25,12,metering,TFR-CVV-SB 4C x 6SQ,10,{count}\n")
    assert (done.verdict == "incomplete") is is_held


@pytest.mark.parametrize(
    ("word", "is_proposed"),
    [("Protection", True), ("Feeder prot.", True), ("Schutz", True), ("Transformer protection", False)],
)
def test_plain_protection_with_a_high_setting_is_proposed_as_overcurrent(tmp_path, word, is_proposed):
    done, _ = accepted(tmp_path, cts=f"{PLATE},Function,Setting (A primary)\nT1,1,{FEEDER},{word},3000\n")
    assert (done.verdict != "incomplete") is is_proposed


def test_a_plant_number_before_the_core_names_the_ct_better_than_an_asset_number(tmp_path):
    done = outcome(tmp_path, cts=f"{PLATE.replace('CT', 'Plant no.')},Function,Asset ID\nK7,1,{METER},metering,Z501\n")
    assert [core["ct"] for core in done.data["cores"]] == ["K7"]


def test_a_short_circuit_trip_is_a_setting_and_no_fault_level(tmp_path):
    done, _ = accepted(tmp_path, cts=f'{PLATE},Elements in use,S/C trip (A primary)\nT1,1,{FEEDER},"49, 50",3000\n')
    assert done.verdict == "pass"
    assert done.all("overcurrent.definite")


@pytest.mark.parametrize("duty", ["Contadores de facturación", "Billing meters of the landlord"])
def test_tariff_metering_is_never_taken_for_plain_metering(tmp_path, duty):
    head = "VT,VT ratio,Class,Burden (VA),Connected burden (VA),Lead loop (ohm),Function"
    done = outcome(tmp_path, vts=f"{head}\nV1,11000/110,0.2,25,12,0.1,{duty}\n")
    done = accepted(tmp_path)[0] if done.errors else done
    assert done.one("vt.voltage_drop")["available"] == 0.1


def test_a_sentence_on_the_system_may_open_with_its_frequency(tmp_path):
    done = outcome(tmp_path, cts=f"{PLATE},Function\nT1,1,{METER},metering\n\nSystem frequency 60 Hz. X/R = 9.\n")
    assert not done.errors


def test_a_column_of_sources_gives_a_list_no_second_value(tmp_path):
    cts = f"{PLATE.removesuffix(',Isc (kA)')},Function,Ith (kA)\nT1,1,{METER.removesuffix(',10')},metering,20\n"
    done = outcome(tmp_path, cts=cts, basis="Item,Value,Source\nFrequency,50 Hz,\nFault level,9 kA,2019 grid study\n")
    assert done.verdict == "pass"
    assert done.one("rating.thermal")["required"] == 9


def test_the_system_over_a_first_banner_holds_for_the_tables_below(tmp_path):
    head, row = f"{PLATE.removesuffix(',Isc (kA)')},Function,Ith (kA)", f"1,{METER.removesuffix(',10')},metering,20"
    bays = f"Bay 1\n{head}\nT1,{row}\n\nBay 2\n{head}\nT2,{row}\n"
    done = outcome(tmp_path, cts=f'"System: 11 kV, 50 Hz, 24 kA"\n\n{bays}')
    assert [check["verdict"] for check in done.all("rating.thermal")] == ["fail", "fail"]


def test_a_tagged_device_needs_no_type(tmp_path):
    cts = "CT,Ratio,Class,Burden (VA),Lead loop (ohm),Relay tag\nT1,400/1,0.5,10,1,P7\n"
    relays = "Relay tag,Type,Function,Burden (VA)\nF1,REF615,51,0.1\nP7,,metering,12\n"
    assert outcome(tmp_path, cts=cts, relays=relays).one("metering.burden")["required"] == 13


def test_the_numbered_cores_of_a_form_share_its_thermal_rating(tmp_path):
    core = "Ratio,400/1\nClass,0.5\nBurden (VA),10\nFunction,metering\nRelay burden (VA),4\n"
    head = "CT,T1\nIsc (kA),10\nIth (kA),20\nLead loop (ohm),1\n"
    assert len(outcome(tmp_path, form=f"{head}\nCore 1\n{core}\nCore 2\n{core}").all("rating.thermal")) == 2


def test_tags_with_no_figure_and_a_setting_in_secondary_amperes(tmp_path):
    row = {"Device No.": "CT-EX", "Core": 1} | P_CORE | {"ANSI functions": "50", "Relay setting (sec.) A": 10}
    assert outcome_of(write(tmp_path / "s.csv", [row])).one("overcurrent.definite")["required"] == 20
