"""Each way of writing a heading or a value means the same as the clean way."""

import re
from fnmatch import fnmatchcase

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from ctverify.intake.headings.exact import exact_meaning
from ctverify.model import fields as f
from ctverify.model.table import Meaning, Standing
from ctverify.notation.cells import METERING_CLASS, parse_cell
from ctverify.notation.devices import EXACT, ct_names, family_match, looks_like_type, split_devices
from ctverify.notation.duties import functions
from ctverify.notation.guess import kind_of_value
from ctverify.notation.numbers import NotationError
from ctverify.read.grid import Marked, Moment

HEADINGS = {
    f.CT: "CT No.|C.T. Ref|CT Tag|CT name|Current transformer|CT #|CT_ID|Designation of CT",
    f.CORE: "Core No|CORE NO.|Core #|CT core|Winding No.|core number|Core / Winding",
    f.BAY: "Bay name|Feeder|Panel No.|Bay / Feeder",
    f.RATIO: "CT Ratio (A)|Ratio [A/A]|Available ratios|Current ratio|CTRatio|ratio of CT|CTR",
    f.TAP: "Adopted tap|Tap in use (A)|Selected ratio|Ratio used",
    f.CLASS: "Accuracy Class|Acc. Class|Class of accuracy|Cl.|Class / ALF|CT parameters Class",
    f.RATED_VA: "Rated Burden (VA)|VA|Burden, VA|Rated output [VA]|VA rating|burden_va|Burden in VA|CT burden rating"
    "|Selected burden (VA)",
    f.RCT: "Rct @ 75OC (Ω)|Rct @ 75°C (Ohm)|Rin|R_ct (W)|Max. sec. winding resistance at 75 deg C (ohms)|CT resistance",
    f.VK: "Vkp|KPV|Uk (V)|Ek|Ual|Min. knee point voltage (V)|Knee-point voltage Vk (kV)|Voltage, knee",
    f.IO: "Im @ Vk (mA)|I0|Ie (A)|Iexc|Imag at Vk/2 (mA)|Max. exciting current (mA)|Magnetizing current",
    f.ITH: "Short time current (kA)|Ith (kA) for 3 s|Rated thermal current Ith",
    f.LEAD_LENGTH: "Cable Length (m)|Length of cable [ft]|One-way length|Lead length, one way (m)|Route length",
    f.LOOP_LENGTH: "Loop length (m)|Cable length, round trip (m)",
    f.LEAD_SIZE: "Cable Size (Sq.mm)|Conductor cross-section (mm²)|Wire gauge (AWG)|CSA mm2|Cable size mm^2",
    f.LEAD_LOOP: "2RL (Ω)|Loop resistance|Lead resistance (loop) (ohm)",
    f.FUNCTION: "Protection Function|Purpose|ANSI code|Core usage|Protection Function(s)",
    f.RELAY: "Relay type|IED|Protection relay model|Meter type|Relay / Meter",
    f.RELAY_VA: "Relay Burden (VA)|Burden of relay [VA]|Relay VA",
    f.RELAY_OHM: "Relay burden (Ω)|Relay input resistance",
    f.SETTING: "Pickup (A primary)|Pick-up current, primary (A)|Primary setting (A)|Setting [A pri]",
    f.SETTING_SECONDARY: "Setting (A sec)|Secondary pickup (A)|Relay setting (mA)",
    f.SETTING_MULTIPLE: "Pickup (x In)|Setting (pu)|Setting (%)",
    f.PHASE_FAULT: "Fault Level (kA)|Max. 3-ph fault current (A)|Short-circuit current [kA]|Ik'' (kA)|S/C level kA",
    f.FAULT_POWER: "Fault level (MVA)|Short circuit power (MVA)",
    f.EARTH_FAULT: "E/F level (kA)|1-ph fault (kA)|Ground fault current",
    f.MIN_FAULT: "Minimum fault level (kA)",
    f.ZONE: "Protection Zone|Differential zone|Zone ID|87B zone|BB Zone",
    f.ZONE1_FAULT: "Zone-1 fault current (kA)|Z1 fault (kA)",
    f.LEAD_PER_KM: "Ohm/km|Conductor resistance per km|Cable resistance per km (ohm)|Lead R (ohm per km)",
    f.OTHER_VA: "Other loads (VA)|Ammeter burden|Aux burden (VA)",
    f.SLOPE: "Bias slope (%)|Slope 1 (%)",
    f.XR: "X/R ratio|System X/R",
    f.K: "k factor|Stabilising factor k",
    f.RST: "Stabilising resistor (Ω)|Rstab|Stabilizing resistance Rs (ohm)|Series resistance",
    f.RATING: "Sn (MVA)|Trafo rating (kVA)",
    None: "Recommended k|Remarks|S.No.|VT ratio|Calculated ALF|Rct (kA)",
}


@pytest.mark.parametrize(
    ("field", "heading"), [(field, text) for field, texts in HEADINGS.items() for text in texts.split("|")]
)
def test_headings_match_by_meaning(field, heading):
    meaning = exact_meaning(heading)
    assert (meaning and meaning.field, meaning.readings if meaning else ()) == (field, ())


def test_a_requirement_is_no_rating():
    assert exact_meaning("Required Vk (V)").standing is Standing.REQUIRED


OF_CTS = [field for field in f.FIELDS.values() if field.group is not f.Group.VT]


@pytest.mark.parametrize("field", OF_CTS, ids=lambda field: field.name)
def test_our_own_headings_match_in_other_brackets_and_case(field):
    for text in (field.heading, field.heading.upper().replace("(", "[").replace(")", "]")):
        assert exact_meaning(text).field is field


@pytest.mark.parametrize("heading", ["Length (m)", "Setting (A)", "Lead resistance (ohm)", "Total cable length"])
def test_some_headings_have_two_readings(heading):
    assert len(exact_meaning(heading).readings) == 2


def stated(heading, value, marks="."):
    parsed = parse_cell(value, exact_meaning(heading), marks)
    assert not parsed.error
    return {field.name: str(value) if field is f.CLASS else value for field, value in parsed.stated.items()}


def ratio(primary, secondary):
    return {"rated_primary_a": primary, "secondary_a": secondary}


VALUES = [
    ("Ratio", "800/1A|CTR 800/1|3 x 800/1|800 : 1|800 A / 1 A|800/1 Amps|800-1", ratio(800, 1)),
    ("Ratio", "2,000 / 5 A|2000:5 MR|2 000/5|2.000/5", ratio(2000, 5)),
    ("Ratio", "2000-1000-500/1A|2000/1000/500/1|2000/1000/500 : 1 A", ratio((2000, 1000, 500), 1)),
    ("Ratio", "1200/5/5A|1200/5-5", ratio(1200, (5, 5))),
    ("Ratio", "800-400/1-1-1A", ratio((800, 400), (1, 1, 1))),
    ("Ratio", "500/1 A 15VA cl 0.5 FS=5", ratio(500, 1) | {"rated_va": 15, "class": "0.5", "fs": 5}),
    (
        "Ratio",
        "Core 1: 300/1A, 5P20, 15VA (Prot)",
        ratio(300, 1) | {"core": "1", "rated_va": 15, "class": "5P", "alf": 20},
    ),
    ("Class", "10P20|10 P 20|Cl.10P20|class 10p20|CL10P20", {"class": "10P", "alf": 20}),
    ("Class", "CL 5P20, 30VA|30 VA classe 5P20", {"class": "5P", "alf": 20, "rated_va": 30}),
    ("Ith (kA/s)", "25/3|25 kA / 3|25 kA for 3 s", {f.ITH.name: 25, f.ITH_TIME.name: 3}),
    ("Function", "Busbar check zone|BB main zone", {"function": ("87B",)}),
    ("Class", "5PR20", {"class": "5PR", "alf": 20}),
    ("Class", "PX|CL.PX|PX-B|Class px|PX (IEC 61869-2)", {"class": "PX"}),
    ("Class", "X|Class X|X to BS3938", {"class": "X"}),
    ("Class", "C400|C 400|c-400", {"class": "C", "c_voltage_v": 400}),
    ("Class", "0.3B1.8|0.3 B-1.8|0.3 @ B1.8", {"class": "0.3B1.8", "rated_burden_ohm": 1.8}),
    ("Class", "0.2sFS5|cl 0.2S FS=5|0,2S, ISF < 5", {"class": "0.2S", "fs": 5}),
    ("Class", "0,5|0.5|Cl 0.5", {"class": "0.5"}),
    ("Class", "PS/0.2s/5P20", {"class": "('PS', '0.2S', '5P')", "alf": (None, None, 20)}),
    ("Burden (VA)", "2.5VA|2.5 VA at 0.8 pf|2500mVA|2,5|**2.5", {"rated_va": 2.5}),
    ("Burden (VA)", "B-0.5|0.5 Ω", {"rated_burden_ohm": 0.5}),
    ("Burden (VA)", "00/30/30", {"rated_va": (None, 30, 30)}),
    ("Vk (V)", "Vk≥1200V|>1200|1.2 kV|1,200|1 200 V min", {"knee_v": 1200}),
    ("Vk (V)", "Vk> 80 (Rct + 1.5)|80*Rct+120", {"vk_slope_a": 80, "vk_offset_v": 120}),
    ("Io (mA)", "Im≤40mA at Vk/2|40 at Vk/2|0.04 A @ 0.5 Vk", {"io_ma": 40, "io_at_vk": 0.5}),
    ("Im @ Vk/2 (mA)", "40", {"io_ma": 40, "io_at_vk": 0.5}),
    ("Rct (ohm)", "Rct≤1.6Ω|< 1.6|1.6Ω @ 75°C|1.6 W|1600 mΩ|１.６", {"rct_ohm": 1.6}),
    ("Lead size (mm2)", "4 Sq. mm|4C x 4 mm²|2x4|12 core x 4 sqmm Cu|4mm2", {"lead_size_mm2": 4}),
    ("Lead size (mm2)", "AWG 12|#12|12 AWG|4/C #12", {"lead_size_mm2": approx(3.309, abs=1e-3)}),
    ("Lead length (m)", "250 ft|76.2m|0.0762 km", {"lead_length_m": 76.2}),
    ("Lead length (m)", "80 m loop", {"loop_length_m": 80}),
    ("Isc (kA)", "31.5 kA/3s|31.5KA/3Sec|31500 A for 3 seconds", {"phase_fault_ka": 31.5, "fault_duration_s": 3}),
    ("Isc (kA)", "500 MVA", {"fault_mva": 500}),
    ("Function", "50/51/51N|50, 51 & 51G|Inst O/C + IDMT O/C + E/F", {"function": ("50", "51", "51N")}),
    ("Function", "OC/EF|O/C & E/F|Back-up overcurrent and earth fault", {"function": ("51", "51N")}),
    ("Function", "Busbar prot.|87BB|Bus differential|87B (busbar diff)", {"function": ("87B",)}),
    ("Function", "Trafo diff|Transformer differential protection|87T", {"function": ("87T",)}),
    ("Function", "REF|64R|Restricted earth fault", {"function": ("87N",)}),
    ("Function", "Inst. O/C (50)|50|51 DT|50/49/46", {"function": ("50",)}),
    ("Function", "Distance|21|Main 1 distance", {"function": ("21",)}),
    ("Function", "Tariff metering|Measurement", {"function": ("metering",)}),
    ("Tap range (%)", "±9 × 1.67%|+10/-15.03", {"tap_range_pct": 15.03}),
    ("Class", "10Р20|10Ρ20", {"class": "10P", "alf": 20}),
    ("Class", "0.6|Cl 0,6", {"class": "0.6"}),
    ("Class", "PX, Vk>600V, Rct<5|PX (Vk ≥ 600 V; Rct ≤ 5 Ω)", {"class": "PX", "knee_v": 600, "rct_ohm": 5}),
    ("Burden (VA)", "15 , Vk = 350V", {"rated_va": 15, "knee_v": 350}),
    ("Vk (V)", "Vk>400V, Io<30mA at Vk/2", {"knee_v": 400, "io_ma": 30, "io_at_vk": 0.5}),
    ("Rct (ohm)", "5 @ 20°C|5 Ω at 200 C|5 (20 deg C)", {"rct_ohm": 5, "rct_temperature_c": 20}),
    ("Rct at 20°C (ohm)", "5", {"rct_ohm": 5, "rct_temperature_c": 20}),
    ("Rct at 20°C (ohm)", "5 at 75OC", {"rct_ohm": 5}),
    ("Lead resistance (ohm/km)", "3.75 at 75C|3.75 @ 750 C", {"lead_ohm_per_km": 3.75, "lead_resistance_at_c": 75}),
    ("Cable resistance at 75°C (ohm/km)", "3.75", {"lead_ohm_per_km": 3.75, "lead_resistance_at_c": 75}),
    ("Lead resistance (ohm/km)", "7.41 at 20°C", {"lead_ohm_per_km": 7.41}),
    ("Connected burden (VA)", "0.4 ohm", {"connected_burden_ohm": 0.4}),
    ("Side", "line|Line side|terminal|Phase", {"side": "line"}),
    ("Phase", "A,B,C|3|3ph|all|ABC", {"phase": "ABC"}),
    ("Phase", "RYB|R-Y-B|Red, yellow and blue", {"phase": "RYB"}),
    ("Phase", "L1|Phase 1", {"phase": "1"}),
    ("Curve", "IEC SI|NI|VI|EI|IDMT|U3|IEEE very inverse|IEC-B", {"curve": "inverse"}),
    ("Curve", "DT|Definite time", {"curve": "definite"}),
    ("Limiter", "not installed|Not required|no metrosil|omitted", {"limiter": "no"}),
    ("Limiter", "installed|provided|Metrosil fitted|Metrosil", {"limiter": "yes"}),
    ("Limiter", "to be fitted", {"limiter": "to be fitted"}),
    ("CT type", "ring|Wound primary|Bushing CT|GIS|outdoor|phase", {}),
    ("Application", "Bus coupler|Incomer 2|Outgoing feeder|Shunt reactor|bus-tie", {}),
    ("Secondary terminals", "2X1-2X3", {"core": "2", "terminals": "2X1-2X3"}),
    ("Secondary terminals", "S1-S2", {"terminals": "S1-S2"}),
    ("Relay", "XR1\nXR2|XR1 +\nXR2|XR1,\r\nXR2\n", {"relay": "XR1 + XR2"}),
    ("Rct (ohm)", "-|—|N/A|TBA|TBC|?|n.a.", {}),
]


@pytest.mark.parametrize(
    ("heading", "text", "expected"), [(h, text, e) for h, texts, e in VALUES for text in texts.split("|")]
)
def test_notations(heading, text, expected):
    got = stated(heading, text)
    if "/0.2s/" in text:
        got["class"] = str(tuple(map(str, parse_cell(text, exact_meaning(heading), ".").stated[f.CLASS])))
    if heading == "Function":
        got["function"] = tuple(dict.fromkeys(got["function"]))
    assert got == expected


@pytest.mark.parametrize(
    ("heading", "value", "expected"),
    [
        ("Ratio", Moment((600 * 60 + 5) / 1440, False), ratio(600, 5)),
        ("Ratio", Moment(45802, True), ratio(25, 5)),  # 25 May 2025
        ("Ratio", Moment(36647, True, False), ratio(2000, 5)),  # May 2000
        ("Z (%)", Marked(12.5, "%"), {"z_pct": 12.5}),
        ("k", Marked(65, "%"), {"k": 0.65}),
    ],
)
def test_what_excel_made_of_a_value_is_undone(heading, value, expected):
    assert stated(heading, value) == expected


@pytest.mark.parametrize(
    ("heading", "value", "reason"),
    [
        ("Ratio", Moment(45662, True), "could be 1/5 or 5/1"),  # 5 January 2025
        ("Ratio", "2x400/1", "two readings"),
        ("Isc (kA)", "31.5/3", "several values"),
        ("Class", "3P", "voltage transformer"),
        ("Class", "5P20 or so", "not an accuracy class"),
        ("Isc (kA)", 31500.0, "implausible"),
        ("Rct (ohm)", "-2", "implausible"),
        ("Lead size (mm2)", 0.0, "implausible"),
        ("Rct (ohm)", "nan", "not a number"),
        ("Rct (ohm)", "1e999", "implausible"),
        ("Rct (ohm)", "5 V", "does not fit"),
        ("Rct (ohm)", "#DIV/0!", "spreadsheet error"),
        ("Vk (V)", "1,200", "two readings: 1200, or 1.200"),
        ("Function", "32/40/46", "not a function"),
        ("Application", "Arc furnace", "not one of"),
        ("CT type", "Optical", "not one of"),
        ("Phase", "1ph", "not a phase"),
        ("Lead loop (ohm)", "1 at 20 C", "temperature"),
        ("Vk (V)", "300, Vk = 350V", "twice"),
        ("Function", "50 and teleport", "not a function"),
        ("CT", "x" * 501, "longer than"),
    ],
)
def test_what_cannot_be_read_is_named(heading, value, reason):
    assert reason in parse_cell(value, exact_meaning(heading), "").error


def test_the_rest_of_the_file_settles_a_comma():
    assert [stated("Vk (V)", "1,200", marks)["knee_v"] for marks in ".,"] == [1200, 1.2]


def each(table):
    return [(text, expected) for texts, expected in table.items() for text in texts.split("|")]


@pytest.mark.parametrize(
    "text", ["awaiting vendor data", "To be advised", "pending", "by vendor", "see datasheet", "xx"]
)
def test_a_value_that_is_still_to_come_is_pending(text):
    assert parse_cell(text, Meaning(f.RST), ".").pending


def test_a_lead_size_with_no_unit_anywhere_is_bare():
    cases = [("Wire size", 12.0), ("Wire size", "#12"), ("Wire size", "4 mm²"), ("Wire size (AWG)", 12.0)]
    assert [parse_cell(value, exact_meaning(heading), ".").bare for heading, value in cases] == [
        True,
        False,
        False,
        False,
    ]


@pytest.mark.parametrize("text", ["C400/0.3B1.8", "0.3B-1.8 & C400", "C400, 0.3 B1.8"])
def test_a_dual_rated_class_is_one_core(text):
    got = parse_cell(text, Meaning(f.CLASS), ".").stated
    metering, burden = got.pop(METERING_CLASS)
    assert (metering.is_metering, burden, str(got.pop(f.CLASS)), got) == (True, 1.8, "C", {f.C_VOLTAGE: 400})


DUTIES = {
    "Feeder Main-1 Diff&Dist.|(Diff. + Dist.)": "87L 21",
    "Transformer Restricted Earth Fault Protection|Hi Imp. REF|REF (differential)": "87N",
    "(SBEF Protection - 66kV side CT)|Erdschluss": "51N",
    "METERING+BCU+PQM|Tariff Meter- Main|BCU|Fault recorder|Ölçü|Messung|Medição|Comptage": "metering",
    "(Low Imp. Busbar)|87B (DISC ZONE)|MAIN-1 BBP|BBP FU2|BBP FU2 - P743": "87B",
    "(OC+EF)|OCEF": "51 51N",
    "HSOC|50.0|HSOC - P141": "50",
    "HV OC|(Overcurrent)|32/40/46/51V|(OC +BCU)|OC + AVR + FMS|Überstromschutz|Aşırı akım": "51",
    "Diff|87|Transformer feeder diff": "87",
    "Diff + REF|87/64R": "87 87N",
    "Transformer Main-2 Diff": "87T",
}


@pytest.mark.parametrize(("text", "codes"), each(DUTIES))
def test_duties_as_phrases(text, codes):
    assert functions(text)[f.FUNCTION] == tuple(codes.split())


NO_DUTIES = (
    "Protection|Back-up|BUP|BUP + BCU|Back-up / metering|Schutz|66kV MILL FEEDERS (F01)|132kV Busbar section"
    "|132kV Busbar|Busbar 132kV|Bus section coupler (BC1)|Line Protection 400kV Feeder|Transformer protection + OC"
    "|Generator + metering|Line diff + transformer|49 + BCU|P141"
)


@pytest.mark.parametrize("text", NO_DUTIES.split("|"))
def test_what_names_no_function_is_no_duty(text):
    with pytest.raises(NotationError):
        functions(text)


def test_a_duty_may_name_its_devices_and_its_method():
    assert functions("BBP FU2 - P743")[f.NAMED_DEVICES] == ("P743",)
    assert functions("OC (7SJ85)")[f.NAMED_DEVICES] == ("7SJ85",)
    assert functions("Hi Imp. REF")[f.METHOD] == "high impedance"


def known(name):
    squeezed = re.sub(r"[\W_]", "", name).upper()
    aliases = ("REL670HIGHSPEEDMHO", "MFAC*25325*", "SEPAM2000D02", "REL670*", "MFAC*", "7SJ8*", "RE[CF]6*", "P[15]4*")
    return next((alias for alias in aliases if fnmatchcase(squeezed, alias)), None)


@pytest.mark.parametrize(
    "text",
    "MiCOM P143|SEL 751|SEL-411L|RET 543|Sepam 2000 D02|Sepam 100 LD|REL670 high speed mho|MFAC 25-325 V|IDM+9|IDM+"  # noqa: SIM905
    "|7SJ8031-5EB90-1FA0/BB|Panel ammeter|REB500 BU|XC-RACK|ABB REF 615|Siemens SIPROTEC 7SJ85|O/C relay".split("|"),
)
def test_one_device(text):
    assert split_devices(text, known) == [text]


SEVERAL_DEVICES = {
    "7SJ85 REC670|7SJ85, REC670|7SJ85/REC670|7SJ85 and REC670|7SJ85\nREC670|7SJ85+REC670": ["7SJ85", "REC670"],
    "REC670+7SJ85": ["REC670", "7SJ85"],
    "REF650 REC670 IDM+18": ["REF650", "REC670", "IDM+18"],
    "MFAC MVTP": ["MFAC", "MVTP"],
    "XR1 + XR1|2 x XR1|XR1 x 2|XR1 (2 nos)|XR1+XR1": ["XR1", "XR1"],
    "MiCOM P143 SEL 751|MiCOM + P143 + SEL 751": ["MiCOM P143", "SEL 751"],
    "IDM+ + P543": ["IDM+", "P543"],
}


@pytest.mark.parametrize(("text", "devices"), each(SEVERAL_DEVICES))
def test_several_devices(text, devices):
    assert split_devices(text, known) == devices


@pytest.mark.parametrize(
    ("family", "members", "others"),
    [
        ("P74x", "P743|MiCOM P741", "P543"),
        ("7SS5xx", "7SS52|7SS522", "7SS85"),
        ("IED 670/650", "RED670|REC650", "REF615|REB500"),
        ("IED615", "REF615", "REF620"),
        ("P741/3", "P741|P743", "P742"),
        ("7SD522/7SL86", "7SD522|7SL86", "7SD86"),
        ("7UT633/635", "7UT635", "7UT613"),
        ("REF54x/RET54x", "RET 543|REF541", "REM543"),
        ("IDM+", "IDM+9", "IDMT"),
        ("7SJ8", "7SJ85", "7SJ62"),
        ("SPAJ/SPAU 1xxC series", "SPAJ 140 C|SPAU130C", "SPAD346C|SPAJ 320 C"),
        ("XR1", "xr-1", "XR12"),
    ],
)
def test_families(family, members, others):
    assert all(family_match(family, name) for name in members.split("|"))
    assert not any(family_match(family, name) for name in others.split("|"))


def test_the_narrower_family_is_the_better_match():
    assert EXACT == family_match("P 743", "P743") > family_match("P741/3", "P743") > family_match("P74x", "P743")


def test_types_are_told_from_words_and_ratings():
    assert all(map(looks_like_type, ["7SJ85", "MiCOM P143", "RET 543", "SEL-411L", "IDM+9"]))
    assert not any(map(looks_like_type, ["5P20", "C400", "Core1", "Metering", "800/1", "T1", "15 VA", "BAY 12"]))


def test_names_of_several_cts():
    for text in ("T1, T2, T3", "T1/T2/T3", "T1 to T3", "T1, T2 & T3"):
        assert ct_names(text) == ["T1", "T2", "T3"]
    for text in ("T1-HV", "T1/2", "Incomer 1, east", "=D22-T1", "T1/C2", "800/1"):
        assert ct_names(text) == [text]


KINDS = {
    "800/1|2000-1000/1A|1200:5": f.RATIO,
    "5P20|PX|0.2S|0.5|C400": f.CLASS,
    "OC/EF|87T|50/51|Metering": f.FUNCTION,
    "2.5 VA": f.RATED_VA,
    "600 V|Vk>600V": f.VK,
    "5 Ω|Rct < 5 ohm": f.RCT,
    "30 mA at Vk/2": f.IO,
    "High impedance": f.METHOD,
    "Metrosil": f.LIMITER,
    "50|1|12/05/2024|2024-05-12|132/33|T1|T10|x|Incomer|66 kV|1/2|7SJ85": None,
}


@pytest.mark.parametrize(("text", "field"), each(KINDS))
def test_values_that_say_what_they_are(text, field):
    assert kind_of_value(text) is field


BITS = "0 1 5 20 600 . , / - : x ( ) + < ≥ % * e A k V Ω P PX C FS VA at Vk Rct core AWG # s nan 87 B N & ; ²".split()  # noqa: SIM905
texts = st.lists(st.sampled_from([*BITS, " "]), max_size=9).map("".join) | st.text(max_size=12)


@given(st.sampled_from(list(f.FIELDS.values())), texts, st.sampled_from(["", ".", ",", ",."]))
@settings(max_examples=3000)
def test_fuzzed_cells_never_raise_and_stay_in_range(field, text, marks):
    exact_meaning(text), kind_of_value(text), split_devices(text, known), ct_names(text), family_match(text, "P743")
    for key, value in parse_cell(text, Meaning(field), marks).stated.items():
        assert not isinstance(value, float) or key.span[0] <= value <= key.span[1]
