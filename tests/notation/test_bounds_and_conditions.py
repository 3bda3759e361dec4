"""Bounds, remarks, conditions and the notations of other house styles."""

import random

import pytest
from pytest import approx

from ctverify.model import fields as f
from ctverify.model.fields import Worse
from ctverify.model.table import Meaning
from ctverify.notation.cells import parse_cell
from ctverify.notation.devices import split_devices
from ctverify.notation.duties import functions
from ctverify.notation.units import unit_named


def parsed(field, text, **more):
    return parse_cell(text, Meaning(field, **more), ".")


def plain(value):
    if hasattr(value, "_fields"):
        return str(value)
    return tuple(map(plain, value)) if isinstance(value, tuple) else value


def each(table):
    return [(row[0], text, *row[2:]) for row in table for text in row[1].split("|")]


AT_MOST = (
    "<#|≤ #|<=#|=<#|# max|# (max.)|Max #|max: #|maximum #|up to #|not more than #|not exceeding #|below #|# or less"
)
AT_LEAST = ">#|≥#|=>#|# min|min. #|#+|at least #|not less than #|over #|more than #|# and above|mindestens #|mín. #"


@pytest.mark.parametrize("field", [field for field in f.FIELDS.values() if field.span], ids=lambda field: field.name)
def test_a_bound_is_the_value_only_on_the_safe_side(field):
    number = float(f"{sum(field.span) / 2:.1g}")
    for forms, safe_for in ((AT_MOST + "|hasta #", Worse.MORE), (AT_LEAST, Worse.LESS)):
        for form in forms.split("|"):
            got = parsed(field, form.replace("#", f"{number:f}".rstrip("0").rstrip(".")))
            is_read = field.worse is safe_for and not (form == "# min" and field.unit in ("s", "ms"))
            # These two have notations of their own, which take few bounds.
            is_read &= not (got.error and field in (f.VOLTAGE_FACTOR, f.VOLTAGE_FACTOR_TIME))
            assert (got.stated, bool(got.error)) == ({field: number} if is_read else {}, not is_read), form


RATIO_400 = {f.PRIMARY: 400, f.SECONDARY: 1}
VT_22KV = {f.VT_PRIMARY: 22000, f.VT_PRIMARY_OVER: "1", f.VT_SECONDARY: 110, f.VT_SECONDARY_OVER: "1"}
READ = [
    (f.LEAD_LENGTH, "80-120|80 to 120 m|80 m – 0.12 km|100 m ± 20 %|100+/-20|between 80 and 120", {f.LEAD_LENGTH: 120}),
    (f.VK, "400 to 450 V|400 V min|4 × 10² V|0.4 kV (min)", {f.VK: 400}),
    (f.LEAD_COEFFICIENT, "3.93 × 10⁻³ K⁻¹|3.93e-3|0.00393 K-1", {f.LEAD_COEFFICIENT: 0.00393}),
    (f.RELAY_VA, "0.5 VA/ph|0.5 VA per phase|0.5/phase|0.5 VA at In|0.5 each|0.5 W", {f.RELAY_VA: 0.5}),
    (f.RELAY_VA, "0.2 VA at 1 A|5 VA @ 5A|<0.2 (at 1A)|0.2 VA/ph at 1 A", {f.RELAY_OHM: 0.2}),
    (f.RATED_VA, "5 W|5 watts", {f.RATED_VA: 5}),
    (f.RCT, "5 W", {f.RCT: 5}),
    (f.ITH, "50 kA peak|50 kAp", {f.IDYN: 50}),
    (f.ITH, "25 kA/3 s, 63 kA peak|25kA/3s/63kAp", {f.ITH: 25, f.ITH_TIME: 3, f.IDYN: 63}),
    (f.SETTING, "OFF|Disabled|not used|∞", {}),
    (f.SETTING, "400/OFF", {f.SETTING: (400, None)}),
    (f.VOLTAGE, "12/28/75 kV|12kV/28kV/75kV", {f.UM: 12}),
    (
        f.LEAD_SIZE,
        "2.5 sq.mm FRLS|4C x 2.5 mm² Cu/XLPE/SWA/PVC|NYY-J 4x2,5|N2XH 7G2.5|1x4Cx2.5 sqmm, 1.1 kV|2.5 mm2 (Cu)"
        "|2.5mm² 4 core|RZ1-K 0,6/1 kV 4x2,5|4-core 2.5 mm2 armoured|2.5 mm² (12C)|2.5-4",
        {f.LEAD_SIZE: 2.5},
    ),
    (f.LEAD_SIZE, "#12 SIS|12 AWG THHN|1-4/C #12|Cal. 12|10-12 AWG", {f.LEAD_SIZE: approx(3.31, abs=0.01)}),
    (f.CLASS, "0.03PX400R4|0.03 PL 400 R4.0", {f.CLASS: "PX", f.IO: 30, f.VK: 400, f.RCT: 4}),
    (f.CLASS, "10L400|2.5L400|10B400|10P400F20", {f.CLASS: "C", f.C_VOLTAGE: 400}),
    (f.CLASS, "10H400|10A400", {f.CLASS: "T", f.C_VOLTAGE: 400}),
    (f.CLASS, "B10F20C50", {f.CLASS: "10P", f.ALF: 20, f.RATED_VA: 50}),
    (f.CLASS, "0,6C12,5", {f.CLASS: "0.6", f.RATED_VA: 12.5}),
    (f.CLASS, "0,5M5", {f.CLASS: "0.5", f.FS: 5}),
    (f.CLASS, "0.2S ext. 120%|0.2S RF 1.2", {f.CLASS: "0.2S", f.RATING_FACTOR: 1.2}),
    (f.RATIO, "400:1 MR set at 200:1|400/1 (200/1 tap)|400:1 MR @ 200:1", RATIO_400 | {f.TAP: 200}),
    (f.VK, "0.4 [kV]|400 [V]", {f.VK: 400}),
    (f.RATIO, "400/1A, PX, 25kA/3s", RATIO_400 | {f.CLASS: "PX", f.ITH: 25, f.ITH_TIME: 3}),
    (
        f.RATIO,
        "150:5/5A, 30VA, Cl.0.5&5P20|150/5-5 A, 0.5/5P20, 30 VA|150/5/5A; 30VA; 0.5 + 5P20",
        {f.PRIMARY: 150, f.SECONDARY: (5, 5), f.RATED_VA: 30, f.CLASS: ("0.5", "5P"), f.ALF: (None, 20)},
    ),
    (
        f.RATIO,
        "150/5/5A, 10/30VA, 0.5/5P20|150/5-5A 10VA 0.5 & 30VA 5P20|150/5/5 A, 10 VA cl 0.5, 30 VA 5P20",
        {f.PRIMARY: 150, f.SECONDARY: (5, 5), f.RATED_VA: (10, 30), f.CLASS: ("0.5", "5P"), f.ALF: (None, 20)},
    ),
    (f.VT_RATIO, "22000/110V, 50VA, Cl.0.5|22kV/110V 0.5 50 VA", VT_22KV | {f.RATED_VA: 50, f.VT_CLASS: "0.5"}),
    (
        f.VT_RATIO,
        "22000/110, 3P, 1.9 Un/8h",
        VT_22KV | {f.VT_CLASS: "3P", f.VOLTAGE_FACTOR: 1.9, f.VOLTAGE_FACTOR_TIME: 8 * 3600},
    ),
    (f.VT_RATIO, "22000 V 200:1|22000:110 (200:1)|22 kV, ratio 200/1", VT_22KV),
    (f.VT_RATIO, "22000/38100 Grd Y 200:1", VT_22KV | {f.VT_CONNECTION: "phase to earth"}),
    (f.RATIO, "400:1MR|400/1 M.R.|RM 400-1 A|400 to 1|Ratio: 400/1|400/1 (bushing)|400\\1", RATIO_400),
    (f.RATIO, "300x600-5A|300 x 600 / 5", {f.PRIMARY: (300, 600), f.SECONDARY: 5}),
    (f.RATIO, "600-5-5A|600/5+5|600/5A+5A", {f.PRIMARY: 600, f.SECONDARY: (5, 5)}),
    (f.RATIO, "200-400/5/5A", {f.PRIMARY: (200, 400), f.SECONDARY: (5, 5)}),
    (f.RATIO, "400/1 wired on 200|400/1 A conectado en 200 A", RATIO_400 | {f.TAP: 200}),
    (f.TAP, "1.500|1,500 A", {f.TAP: 1500}),
    (f.CLASS, "5P/20|5P20 (ALF 20)|5P20 or better|5P20 Schutz", {f.CLASS: "5P", f.ALF: 20}),
    (f.CLASS, "Class 'X'|X/PX", {f.CLASS: "X"}),
    (f.CLASS, "0.3B0.1-1.8|0.3B-0.1 thru B-1.8", {f.CLASS: "0.3B1.8", f.RATED_OHM: 1.8}),
    (f.CLASS, "0.5ME2", {f.CLASS: "0.5", f.RATING_FACTOR: 2}),
    (f.CLASS, "0,5 n<5|sn 0,5 Fs5", {f.CLASS: "0.5", f.FS: 5}),
    (f.RATED_VA, "7½|7 ½ VA|7.5 VA per core", {f.RATED_VA: 7.5}),
    (f.RELAY_VA, "5 VA (5A)|0.2 VA bei 1 A|5 VA à 5 A|5 VA por fase a 5 A", {f.RELAY_OHM: 0.2}),
    (f.RCT, "5 Ω bei 20 °C|5 ohm a 20°C", {f.RCT: 5, f.RCT_TEMPERATURE: 20}),
    (f.LEAD_SIZE, "7/0.67|NYCY 4x2,5/16|2C+E 2.5|2 pair 2.5|U-1000 RO2V 4G2,5|YSLY-JZ 7x2,5", {f.LEAD_SIZE: 2.5}),
    (f.LEAD_LENGTH, "240 m ida y vuelta|240 (aller-retour)|240 m go and return", {f.LOOP_LENGTH: 240}),
    (f.LEAD_LENGTH, "L=120 m|120 m einfach|120 m (route)", {f.LEAD_LENGTH: 120}),
    (f.LEAD_LENGTH, "300 LF|100 yd", {f.LEAD_LENGTH: 91.44}),
    (f.LEAD_PER_KM, "1.2 Ω/1000 ft|1.2 ohm/1000'", {f.LEAD_PER_KM: approx(3.937, abs=0.001)}),
    (f.PHASE_FAULT, '42,000 A|42.000 A|42 kAIC|Ik"=42 kA|Icc = 42 kA|42 kA (3ph)', {f.PHASE_FAULT: 42}),
    (f.PHASE_FAULT, "25kA 1sn|25 kA für 1 s|25 kA durante 1 seg", {f.PHASE_FAULT: 25, f.FAULT_DURATION: 1}),
    (f.PHASE_FAULT, "25 kA @ 11 kV, X/R=14", {f.PHASE_FAULT: 25, f.VOLTAGE: 11, f.XR: 14}),
    (f.PHASE_FAULT, "25 kA (3ph) / 20 kA (1ph)", {f.PHASE_FAULT: 25, f.EARTH_FAULT: 20}),
    (f.ITH, "25/63 kA", {f.ITH: 25, f.IDYN: 63}),
    (f.SETTING, "40 A sek|40 A secundario", {f.SETTING_SECONDARY: 40}),
    (f.EARTHING, "gelöscht|neutre compensé", {f.EARTHING: "resonant"}),
    (f.CT_CONNECTION, "Dreieck|Triángulo|Delta connected", {f.CT_CONNECTION: "delta"}),
    (f.VT_CLASS, "0,3P75", {f.VT_CLASS: "0.3", f.RATED_VA: 75}),
    (f.VT_CONNECTION, "Broken delta", {f.VT_CONNECTION: "phase to earth"}),
]


@pytest.mark.parametrize(("field", "text", "expected"), each(READ))
def test_what_is_read_whole(field, text, expected):
    got = parsed(field, text)
    assert (got.error, got.rest, {key: plain(value) for key, value in got.stated.items()}) == ("", "", expected)


@pytest.mark.parametrize(
    ("field", "text", "value", "rest"),
    [
        (f.RATED_VA, "15*", 15, "*"),
        (f.LEAD_SIZE, "4¹", 4, "¹"),
        (f.RATED_VA, "15 (Note 2)", 15, "(Note 2)"),
        (f.RATED_VA, "15 VA at 0.8 PF lag", 15, "at 0.8 PF lag"),
        (f.RELAY_VA, "1 VA, cos φ = 0.8 + 5 VA", 1, "+ 5 VA cos φ = 0.8"),
        (f.RELAY_VA, "0.1 + 5 VA logger", 0.1, "+ 5 VA logger"),
        (f.LEAD_LENGTH, "100 (a further 120 m to the Annexe)", 100, "(a further 120 m to the Annexe)"),
        (f.LEAD_LENGTH, "100 m as per Dwg E-102", 100, "as per Dwg E-102"),
        (f.VOLTAGE, "11 kV ± 10 %", 11, "± 10 %"),
        (f.RATED_VA, "15 [2]", 15, "[2]"),
        (f.RST, "650 Ω, 100 W", 650, "100 W"),
        (f.TAP, "1200/1A(M&P)", 1200, "(M&P)"),
        (f.RATIO, "3 x 800/1", 800, "3 x"),
        (f.RATIO, "(3) 600:5", 600, "(3)"),
        (f.RATIO, "1200/1 A, 3 Nos.", 1200, "3 Nos."),
        (f.RATIO, "12 kV, 800/1, 15 VA, 5P20, 50 Hz", 800, "12 kV 50 Hz"),
        (f.CLASS, "PX (IEC 61869-2)", "PX", "(IEC 61869-2)"),
        (f.RELAY, "7SJ62 with 3 VA ammeter", "7SJ62 with ammeter", "3 VA"),
        (f.FUNCTION, "SBEF - 66kV side", ("51N",), "66kV"),
        (f.RELAY, "7SJ62 (a further 120 m)", "7SJ62 (a further 120 m)", "120 m"),
        (f.LIMITER, "600A/S1/S256, 50 kA", "600A/S1/S256, 50 kA", "50 kA"),
        (f.FUNCTION, "Tariff metering 2 ammeters", ("metering",), "2 ammeters"),
        (f.FUNCTION, "2 ammeters", ("metering",), "2 ammeters"),
        (f.CT_TYPE, "CBCT 50/1", "core balance", "50/1"),
    ],
)
def test_what_stands_beside_a_value_is_handed_on(field, text, value, rest):
    got = parsed(field, text)
    assert (plain(got.stated[f.PRIMARY if field is f.RATIO else field]), got.rest) == (value, rest)


REFUSED = [
    (f.LEAD_LENGTH, "100 (x2)|100 (per section)|100 (first leg)|100 + 20|100 (120)|100 (Al)|100 m (2 x 50 m)|120-80"),
    (
        f.LEAD_LENGTH,
        "100 or 120|100 and 120|>80-120|100 (min 80 m)|100 (TBC)|100 m, doubled|100 m+|100+ m|100*2|100 * 2",
    ),
    (f.LEAD_SIZE, "4 Al|4 mm² aluminium|NAYY 4x16|4C x 6 A2XWY|4 (aluminio)|4 mm2 CCA|4 mm² steel|4 mm² max"),
    (f.PHASE_FAULT, "63 kA peak|63 kAp|63 (peak)|25 kA asym|25 kA (min)|25 kA min for 1 s|25 kA/>1 s"),
    (f.RATIO, "25 kA/3s|400/1 set at 200/5"),
    (f.IDYN, "25 kA rms"),
    (f.ITH, "25/40 kA"),
    (f.RST, "200 W"),
    (f.VK, "400 V peak|400 (required)|400 V at 1200/1|400/<200"),
    (f.CLASS, "PX, Vk<400V|PX, Rct>5|5P20 (was 5P10)|5P20, max 15 VA|0.5 FS>5|5P60F15|10P150"),
    (f.TAP, "1200/1 (P), 600/1 (M)|1200/1 (future)"),
    (f.SETTING, "400-800"),
    (f.VOLTAGE, "11/33/132 kV"),
    (f.CONNECTED_VA, "2 each|2 VA at 10 A"),
    (f.VT_RATIO, "22000:110 (100:1)|200:1"),
]


@pytest.mark.parametrize(("field", "text"), each(REFUSED))
def test_what_may_change_a_value_is_an_error(field, text):
    assert parsed(field, text).error


@pytest.mark.parametrize(
    ("field", "text"), [(f.LEAD_LENGTH, "1.200"), (f.LEAD_LENGTH, "1.200 m"), (f.SETTING, "8.000")]
)
def test_a_point_that_may_part_thousands_needs_the_files_decimal_mark(field, text):
    assert parse_cell(text, Meaning(field), "").error
    assert parse_cell(text, Meaning(field), ",").stated[field] == 1000 * parsed(field, text).stated[field]


def test_a_headings_current_makes_a_burden_a_resistance():
    for value in (5.0, "5 VA"):
        assert parsed(f.RELAY_VA, value, qualifier="at 5 A").stated == {f.RELAY_OHM: 5 / 25}
    assert parsed(f.RELAY_VA, "0.3 ohm", qualifier="at 5 A").stated == {f.RELAY_OHM: 0.3}


def test_peak_and_watts_are_units_of_their_own():
    assert [unit_named(text) for text in ("kA peak", "kA rms", "W", "W/km")] == ["kA peak", "kA", "W", "Ω/km"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [("400 V at 1200/1", 400), ("200 @ 600/1A", (None, 200)), ("≥200 V (600/1), 380 V (1200/1)", (380, 200))],
)
def test_a_value_at_a_tap_waits_for_the_ratio(text, expected):
    assert parsed(f.VK, text).needs_taps
    assert parse_cell(text, Meaning(f.VK), ".", (1200, 600)).stated == {f.VK: expected}
    assert parse_cell(text, Meaning(f.VK), ".", (800, 400)).error


def test_a_thermal_current_as_a_multiple_takes_the_lowest_tap():
    assert parsed(f.ITH, "80 x In, 1 s").needs_taps
    assert parse_cell("80 x In, 1 s", Meaning(f.ITH), ".", (600, 300)).stated == {f.ITH: 24, f.ITH_TIME: 1}


def test_a_class_s_on_a_vt_names_what_was_meant():
    assert parsed(f.VT_CLASS, "0.2S").instead == "0.2"


DUTIES = [
    ("51 51N", "OCR/EFR|OCR + GFR|OCR, OCGR|3I> / Io>|Sobrecorriente de fase y sobrecorriente de neutro"),
    ("50", "3I>>>|3I>>|UMZ I>>|UMZ I>|UMZ|Sobreintensidad instantánea|Inst. OCR"),
    ("50", "Hi-set|Overcurrent (inst.)|Instantaneous phase overcurrent"),
    ("51 51N", "3O/C+1E/F|2 O/C + 1 E/F|Time overcurrent, 51GS"),
    ("51", "3I>|AMZ|OC + thermal overload + NPS|Sobrecorrente temporizada|Ueberstromschutz"),
    ("67", "DOCR|3I>→|Sobrecorriente direccional|Yönlü aşırı akım"),
    ("67N", "DGR|DEFR|Io>->"),
    ("87T", "3dI>T|Diferencial de transformador|Trafodifferentialschutz|Différentielle transformateur"),
    ("87L", "Diferencial de línea|Leitungsdifferentialschutz"),
    ("87N", "Tierra restringida|Terre restreinte"),
    ("50BF", "Falla de interruptor|Schalterversagerschutz"),
    ("metering", "ABT meter|MFM|Trivector meter|Zählung"),
]


@pytest.mark.parametrize(("codes", "text"), each(DUTIES))
def test_duties_in_other_words(codes, text):
    assert tuple(dict.fromkeys(functions(text)[f.FUNCTION])) == tuple(codes.split())


def known(name):
    return "7SJ6" if name.replace(" ", "").startswith("7SJ6") else None


DEVICES = [
    (["ammeter"] * 2, "2 ammeters|two ammeters|ammeter x2|ammeter (2)|2-ammeter|(2) ammeters|ammeter×2|ammeter: 2"),
    (["ammeter"] * 2, "ammeter-2 nos|2 nos. of ammeters|ammeter (two)|a pair of ammeters|ammeters - 2|2 x ammeter"),
    (["MFM"] * 3, "3 nos. MFM|3 MFMs|MFM - 3 Nos.|3 off MFM"),
    (["MFM"] * 12, "12 x MFM"),
    (["7SJ62"] * 2, "2 7SJ62|duplicated 7SJ62|two 7SJ62"),
    (["7SJ62", "ammeter"], "7SJ62 with ammeter|7SJ62 ammeter|7SJ62 (ammeter)|7SJ62 c/w ammeter|7SJ62 (plus ammeter)"),
    (["7SJ62", "ammeter", "ammeter"], "7SJ62 with 2 ammeters|7SJ62 and two ammeters|7SJ62 2 ammeters"),
    (["XR1", "XR1", "P143"], "XR1 x2 P143|XR1 (2 nos) P143|XR1 2 nos and P143"),
    (["7SJ62", "panel ammeter"], "7SJ62 with panel ammeter"),
    *(([name], name) for name in ("3 phase meter", "three-phase meter", "7 SJ 62", "EM6400 meter", "7SJ62 with SEF")),
]


@pytest.mark.parametrize(("devices", "text"), each(DEVICES))
def test_every_device_counts(devices, text):
    assert split_devices(text, known) == devices


def test_no_mixture_of_notations_raises():
    chance = random.Random(4)
    texts = [text for table in (READ, REFUSED, DUTIES, DEVICES) for _, text, *_ in each(table)]
    fields = list(f.FIELDS.values())
    pairs = [(field, text) for field, text, *_ in each(READ) + each(REFUSED)]
    for _ in range(6000):
        field, text = chance.choice(pairs)
        for other in chance.sample([*texts, *["0", "9" * 400, "1e999", "(", " at 600/1"] * 20], chance.randint(0, 2)):
            start, cut = chance.randint(0, len(text)), chance.randint(0, len(other))
            text = text[:start] + chance.choice([other[cut:], other[:cut]]) + text[start + chance.randint(0, 3) :]
        qualifier = chance.choice(["", "", "", "at 1 A", "for 3 s", "at Vk/2", "at 20 °C"])
        meaning = Meaning(
            chance.choice([field, chance.choice(fields)]), qualifier=qualifier, of_vt=chance.random() < 0.2
        )
        got = parse_cell(text, meaning, chance.choice(["", ".", ","]), chance.choice([(), (1200, 600)]))
        assert not (got.error and got.stated)
        split_devices(text, known)
