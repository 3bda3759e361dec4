"""The headings and labels that are read exactly, and those that must not be."""

import random
import string

import pytest

from ctverify.intake.headings.exact import exact_meaning
from ctverify.intake.headings.labels import label_meaning
from ctverify.intake.headings.meaning import Headings, subject_named
from ctverify.intake.headings.pairs import paired
from ctverify.intake.plan.text import target_of
from ctverify.model import fields as f
from ctverify.model.table import Meaning, Standing, Subject


def each(table):
    return [(text, expected) for expected, texts in table.items() for text in texts.split("|")]


HEADINGS = {
    f.CT: "Akım Trafosu|Stromwandler|Repère TC",
    f.CORE: "Nüve|Kern Nr.|Núcleo",
    f.BAY: "66kV Bay No|Travée",
    f.RATIO: "Anma Akımı|Übersetzung|Rapport TC|Relación de transformación|Available taps|I_p/I_s",
    f.CLASS: "Hassasiyet Sınıfı|Classe de précision|Classe de exatidão",
    f.RCT: "RCTSEC|CT Resistance (W) @ 75OC|Rct measured|Sargı Direnci (Ω)|Innenwiderstand",
    f.RCT_TEMPERATURE: "Rct temperature|Winding temp (°C)",
    f.IO: "I exc @VK|Mag. Current (Io), mA at Vk",
    f.VK: "KPV (MIN) (V)|Rated Vk|Limiting Secondary Voltage (Ual), V|Available Vk|Tension de coude (V)",
    f.RATED_VA: "Rated Power (VA)|Rated Burden of CT, VA|Anma Gücü|Bürde (VA)",
    f.LEAD_LENGTH: "CT Cable L (m)|Kablo Uzunluğu (m)|Longueur du câble (m)",
    f.LEAD_SIZE: "Kablo Kesiti (mm2)|Querschnitt mm²",
    f.RELAY: "Connected Devices|Relay / Instrument Type|Relé",
    f.FUNCTION: "Kullanım|Função",
    f.CT_COUNT: "Number of CTs|Qty|No. of CTs|CT quantity",
    f.IN_PARALLEL: "No. of CTs in parallel",
    f.OPERATING: "Primary operating current|Primary operating current (kA)",
    f.CONNECTED_VA: "Connected burden|Actual burden (VA)|Total connected burden (VA)|Burden connected",
    f.CONNECTED_OHM: "Actual burden (Ω)",
    f.RELAY_VA: "Connected relay burden (VA)",
    f.PHASE: "Phase|Phases",
    f.CURVE: "Curve|Curve type",
    f.TERMINALS: "Secondary terminals",
    f.LINE_R0: "R0 (ohm/km)|Zero sequence resistance (Ω/km)",
    f.LINE_X: "Positive sequence reactance (Ω/km)",
    f.UM: "Um|Highest voltage for equipment (kV)",
    f.CT_CONNECTION: "CT secondary connection|CT connection (star/delta)|Secondary connection",
    f.RELAY_OPTIONS: "Relay option|Relay variant",
    f.EARTH_INPUT_VA: "E/F relay burden (VA)|Earth fault input burden (VA)|Neutral input (VA)|Earth element VA",
    f.THROUGH_XR: "Through fault X/R|X/R (external fault)",
    f.ARRANGEMENT: "Busbar arrangement|Breaker configuration|Switching scheme",
    f.CONTRIBUTION: "Fault contribution (kA)|Infeed (kA)|Fault infeed (A)",
    f.ZONE1_EARTH_FAULT: "Zone 1 E/F current (kA)|Z1 1-ph fault (A)",
    f.REVERSE_FAULT: "Reverse fault current (A)|Close-up reverse fault (kA)",
    f.EARTH_XR: "Earth fault X/R|X/R (1-ph)|SLG X/R",
    f.EARTHING: "System earthing|Neutral grounding|Earthing method|Neutral treatment",
}


@pytest.mark.parametrize(("heading", "field"), each(HEADINGS))
def test_headings(heading, field):
    assert exact_meaning(heading).field is field


STAGES = {
    "51": "51 setting (A)|I> (A)|IDMT pick-up (A)",
    "50": "50 pick-up (A)|I>> (A)|I>>>|High set|High-set setting (A)|Inst. pickup (A)",
    "51N": "I0>|Ie> (A)|IN>|Io> (A)|E/F pick-up|51G setting|Earth fault setting (A)",
    "50N": "I0>>|E/F high set (A)|E/F I>>",
    "67N": "67N setting",
    "87T": "87T pick-up",
    "": "I_s (A)|Setting (A)",
}


@pytest.mark.parametrize(("heading", "code"), each(STAGES))
def test_a_setting_says_whose_it_is(heading, code):
    meaning = exact_meaning(heading)
    assert (meaning.readings, meaning.of) == ((f.SETTING, f.SETTING_SECONDARY), code)


PAIRS = {
    (f.CT, f.CORE): "CT / Core",
    (f.PRIMARY, f.SECONDARY): "Ratio (A)|Primary / Secondary (A)",
    (f.LEAD_LENGTH, f.LEAD_SIZE): "CT Cable m/mm2|Cable length / size|Cable length (m) / size (mm2)",
    (f.CLASS, f.ALF): "Class|Class / ALF",
    (f.ITH, f.ITH_TIME): "Ith kA/s|Ith (kA/s)",
    (f.CLASS, f.RATED_VA): "Class / Burden",
    (f.VK, f.RCT): "Vk / Rct (V/ohm)",
    None: "VT / Core|Lead resistance (ohm/km)|X/R|Bay / Feeder|Vk (V)|Io at Vk/2",
}


@pytest.mark.parametrize(("heading", "fields"), each(PAIRS))
def test_one_heading_over_two_values(heading, fields):
    pair = paired(heading)
    assert (pair and tuple(meaning.field for meaning in pair)) == fields


@pytest.mark.parametrize("heading", ["OC/EF setting (A)", "50/51 setting", "I> / I0>", "Number of panels", "K1"])
def test_headings_that_name_no_one_thing(heading):
    assert exact_meaning(heading) is None


def test_the_subject_that_a_heading_names():
    assert set(map(subject_named, ["VT", "VT / Core", "PT ratio", "Voltage Ratio (kV)", "CVT"])) == {Subject.VT}
    assert set(map(subject_named, ["CT / VT", "Knee pt voltage", "Voltage (kV)"])) == {None}


@pytest.mark.parametrize("field", f.FIELDS.values(), ids=lambda field: field.name)
def test_a_documented_heading_is_exact(field):
    meaning = exact_meaning(field.heading, "", Subject.VT if field.group is f.Group.VT else Subject.CT)
    assert (meaning.field, meaning.readings, meaning.standing) == (field, (), Standing.RATED)


STANDINGS = {
    Standing.RATED: "Vk (V)|Guaranteed Vk (V)|Min. Vk (V)",
    Standing.REQUIRED: "Required Vk (V)|Min. Vk required by utility (V)|Ealreq (V)|Erforderliche Kniepunktspannung [V]",
    Standing.MEASURED: "Vk measured (V)|Vk as tested (V)|Tension de coude mesurée (V)",
    Standing.PROPOSED: "Proposed Vk (V)|Recommended knee point (V)",
}


@pytest.mark.parametrize(("heading", "standing"), each(STANDINGS))
def test_a_heading_has_a_standing_that_its_answer_keeps(heading, standing):
    meaning = exact_meaning(heading)
    assert (meaning.field, meaning.standing) == (f.VK, standing)
    assert exact_meaning(target_of(meaning)).standing is standing


@pytest.mark.parametrize(
    "heading",
    "Calculated ALF|Available Kssc'|Margin|Old ratio|Previous class|VT burden (VA)|S.No|Sr. No.|Drawing no|Site"  # noqa: SIM905
    "|Insulation level (kV)|Time delay (s)|Burden, see remarks|Burdn (VA)|Rct as per drawing|Max. Vk (V)".split("|"),
)
def test_a_heading_with_a_word_that_is_not_accounted_for_is_not_exact(heading):
    assert exact_meaning(heading) is None


@pytest.mark.parametrize(
    ("heading", "field", "unit", "condition"),
    [
        ("Trench (ft)", f.LEAD_LENGTH, "ft", ""),
        ("Zork (AWG)", f.LEAD_SIZE, "AWG", ""),
        ("Cold winding at 20 °C (mΩ)", f.RCT, "mΩ", "at 20 °C"),
        ("Zork for 3 s (kA)", f.ITH, "kA", "for 3 s"),
        ("Zork", f.LEAD_LENGTH, "m", ""),
    ],
)
def test_an_answer_keeps_the_headings_unit_and_condition(heading, field, unit, condition):
    meaning = Headings({heading: Meaning(field, field.unit)})(heading)
    assert (meaning.field, meaning.unit, meaning.qualifier) == (field, unit, condition)


def slips(text, rng):
    for at in range(len(text) + 1):
        before, after = text[:at], text[at:]
        yield before + after[1:]
        yield before + after[1:2] + after[:1] + after[2:]
        for letter in rng.sample(string.ascii_lowercase, 2):
            yield before + letter + after
            yield before + letter + after[1:]


# Slips that spell another symbol, unit or heading, with an example.
COLLISIONS = {
    # Its table tells them apart.
    f.ACTUAL_VK: (f.VK,),
    f.CT: (f.BAY, f.CLASS, f.PILOT_KT, f.RATIO, f.RCT),  # CkT
    f.TAP: (f.CT,),  # Ta (A), as in Italy
    f.OPERATING: (f.SETTING,),  # Primar operating current (A), as in Germany
    f.SECONDARY: (f.RATED_VA,),  # Secondary vA)
    f.CT_TYPE: (f.APPLICATION, f.CLASS),  # CkT type
    f.FS: (f.FREQUENCY, f.FUNCTION, f.RCT, f.TS),  # F
    f.C_VOLTAGE: (f.VOLTAGE,),  # voltage (V)
    f.RCT: (f.RST,),  # Rst (ohm)
    f.VK: (f.IMPEDANCE, f.VOLTAGE),  # Vk (z)
    f.IO: (f.SETTING_SECONDARY,),  # Ir (mA)
    f.IO_AT: (f.IO,),  # Io a
    f.IO_AT_V: (f.IO, f.IO_AT),  # Io at ()
    f.ITH_TIME: (f.ITH,),  # Ith time ()
    f.KSSC: (f.PHASE_FAULT,),  # issc
    f.KTD: (f.PILOT_KT,),  # Kt
    f.TS: (f.TP,),  # Tp (ms)
    f.LEAD_PER_KM_AT: (f.LEAD_LOOP,),  # Lead resistance at ()
    f.RELAY: (f.RELAY_OHM,),  # Rrelay
    f.SETTING: (f.SETTING_V,),  # Setting (v primary)
    f.SETTING_SECONDARY: (f.SETTING, f.SETTING_V),  # Setting (Ap secondary)
    f.SETTING_MULTIPLE: (f.K,),  # Setting (xIn)k
    f.SETTING_V: (f.K, f.SETTING, f.SETTING_MULTIPLE),  # Setting (k)
    f.PILOT_N: (f.PILOT_X,),  # Pilot x
    f.PILOT_X: (f.PILOT_N,),  # Pilot n
    f.SIDE: (f.LEAD_SIZE,),  # Size
    f.K: (f.FREQUENCY, f.IMPEDANCE, f.PHASE_FAULT, f.PILOT_KT, f.PILOT_N, f.PILOT_X, f.REMANENCE, f.VK, f.VOLTAGE),
    f.RST: (f.RCT,),  # Rct (ohm)
    f.LINE_R: (f.LINE_X,),  # Line x (ohm/km)
    f.LINE_X: (f.LINE_R,),  # Line r (ohm/km)
    f.LINE_R0: (f.LINE_R, f.LINE_X0),  # Line R (ohm/km)
    f.LINE_X0: (f.LINE_R0, f.LINE_X),  # Line r0 (ohm/km)
    f.VOLTAGE: (f.C_VOLTAGE, f.HV, f.LV, f.TV, f.VK),  # Voltage (kV)c
    f.PHASE_FAULT: (f.STARTING_CURRENT,),  # Ist (kA)
    f.XR: (f.PILOT_X,),  # X/
    f.TP: (f.TS,),  # Ts (ms)
    f.RATING: (f.RATED_VA,),  # Rating (VA)
    f.HV: (f.LV, f.TV, f.VOLTAGE),  # lV (kV)
    f.LV: (f.HV, f.TV, f.VOLTAGE),  # hV (kV)
    f.TV: (f.HV, f.LV, f.VOLTAGE),  # hV (kV)
    f.IMPEDANCE: (f.K, f.PILOT_N, f.PILOT_X),  # k (%)
    f.SUBTRANSIENT: (f.XR,),  # Xr'' (%)
}


OF_CTS = [field for field in f.FIELDS.values() if field.group is not f.Group.VT]


@pytest.mark.parametrize("field", OF_CTS, ids=lambda field: field.name)
def test_a_slip_in_an_own_heading_is_never_read_as_another_field(field):
    for typed in filter(None, slips(field.heading, random.Random(field.name))):
        if meaning := exact_meaning(typed):
            assert meaning.field is field or meaning.field in COLLISIONS.get(field, ()), typed


@pytest.mark.parametrize(
    ("cells", "field", "unit"),
    [
        ("CT Ratio:", f.RATIO, ""),
        ("Class of Accuracy:", f.CLASS, ""),
        ("CT Resistance:|Rct<|W", f.RCT, "Ω"),
        ("Knee Point Voltage:|Vk >|kV", f.VK, "kV"),
        ("Magnetizing Current:|I0<|mA at Vk", f.IO, "mA"),
        ("Rated Burden|PN|VA", f.RATED_VA, "VA"),
        ("Factor of Safety|FS", f.FS, ""),
        ("Cable length|l|m", f.LEAD_LENGTH, "m"),
        ("Max fault current|Ik|A", f.PHASE_FAULT, "A"),
        ("Relay setting, primary|Iop|A", f.SETTING, "A"),
        ("System Frequency||Hz", f.FREQUENCY, "Hz"),
        ("Bus Voltage Level||kV", f.VOLTAGE, "kV"),
        ("Max. Bus fault level||MVA", f.FAULT_POWER, "MVA"),
        ("X/R Ratio", f.XR, ""),
        ("Conductor cross section in mm2|A|mm2", f.LEAD_SIZE, "mm²"),
        ("Conductor length in meters ( CT to relay )|l|m", f.LEAD_LENGTH, "m"),
        ("Resistance in W/km at 200 C|R20|Ω/km", f.LEAD_PER_KM, "Ω/km"),
        ("Specific resistance at 200 C|a|K-1", f.LEAD_COEFFICIENT, "1/K"),
        ("Secondary current of CT|Is|A", f.SECONDARY, "A"),
        ("Relay Rated current|Ir|A", f.RELAY_RATED, "A"),
        ("Positive Sequence- Resistance|R1|Ω/Km", f.LINE_R, "Ω/km"),
        ("Zero Sequence- Reactance|X0|Ω/Km", f.LINE_X0, "Ω/km"),
        ("Route length||km", f.LINE_LENGTH, "km"),
        ("Route length||m", f.LEAD_LENGTH, "m"),
        ("Resistance|Rct|ohm", f.RCT, "Ω"),
        ("Lead resistance|2RL = 2 x R x l|ohm", f.LEAD_LOOP, "Ω"),
    ],
)
def test_labels(cells, field, unit):
    meaning = label_meaning(*cells.split("|"))
    assert (meaning.field, meaning.unit, meaning.readings) == (field, unit, ())


def test_a_unit_cell_may_say_where_the_value_holds():
    assert label_meaning("Magnetizing Current:", "", "mA at Vk/2").qualifier == "at vk/2"


@pytest.mark.parametrize(
    "cells",
    ["CT Resistance||kA", "Required voltage|Vk|V", "Cable length (ft)||m", "Cable length||chains", "Current|Rct"],
)
def test_labels_that_are_not_understood(cells):
    assert label_meaning(*cells.split("|")) is None
