"""Inputs that must not turn a failure into a pass. Each expected figure is worked out beside it."""

import math

import pytest
from pytest import approx

from helpers import FEEDER, HIGH_Z, P_CORE, PX_CORE, outcome_of, without
from schedules import write, write_grid

FULL_FAULT = '[defaults]\n"Method" = "full fault"\n'
TRANSFORMER = {"Rating (MVA)": 100, "HV (kV)": 220, "LV (kV)": 66, "Z (%)": 15, "Side": "LV"}
BLANK = {"Lead loop (ohm)": 1, "Isc (kA)": 20, "X/R": 10, "Zone": "Z"}


def test_full_fault_checks_the_earth_element_beside_a_phase_element(judge):
    row = P_CORE | {"Function": "50/51N", "Method": "full fault", "Isc (kA)": 20, "Earth fault (kA)": 10}
    found = judge(row | {"Earth input (ohm)": 9}).all("overcurrent.full_fault")
    # 240 V over 3 Ω, and over 3 + 9 Ω.
    assert [(one["required"], one["available"]) for one in found] == [approx((50, 80)), approx((25, 20))]


@pytest.mark.parametrize(
    "row",
    [
        {"Function": "51N"},
        {"Function": "51", "Method": "no saturation", "X/R": 5},
        {"Function": "87T/51", "Method": "biased differential", "Winding": "delta", "Through fault (kA)": 3},
    ],
)
def test_a_projects_full_fault_holds_whatever_the_row_says(judge, row):
    found = judge(P_CORE | row | {"Isc (kA)": 40}, toml=FULL_FAULT).one("overcurrent.full_fault")
    assert (found["required"], found["verdict"]) == (approx(40_000 / 400), "fail")


def test_full_fault_on_a_row_with_no_overcurrent_is_asked_about(judge):
    row = PX_CORE | TRANSFORMER | {"Function": "87T", "Relay": "RET670", "Zone": "Z"}
    assert any("Method is stated" in text for text in judge(row | {"Method": "full fault"}).errors.values())
    assert not judge(row, toml=FULL_FAULT).errors


def test_a_differentials_through_fault_does_not_size_the_distance_function(judge):
    row = PX_CORE | {"Function": "87L/21", "Method": "no saturation", "X/R": 10, "Through fault (kA)": 2, "Zone": "Z"}
    # 11 × 5 Ω × 2 A, and × 20 A.
    assert sorted(one["required"] for one in judge(row).all("transient.knee")) == approx([110, 1100])


def test_a_makers_rule_still_holds_beside_a_method(judge):
    row = PX_CORE | {"Function": "21", "Relay": "REL670", "X/R": 10, "Zone 1 fault (kA)": 5, "Vk (V)": 50}
    alone, beside = judge(row), judge(row | {"Method": "no saturation", "Through fault (kA)": 0.5})
    assert beside.one("transient.knee")["verdict"] == "pass"
    assert [one["required"] for one in beside.all("relay.emf")] == [one["required"] for one in alone.all("relay.emf")]
    assert beside.verdict == alone.verdict == "fail"


def test_a_method_in_place_of_a_relays_principle_is_no_plain_pass(judge):
    row = PX_CORE | {"Function": "87B", "Relay": "7SS85", "Zone": "Z", "Method": "no saturation", "X/R": 2}
    assert judge(row).one("relay.rule")["verdict"] == "advisory"


def test_pilot_wire_by_constants_meets_the_fault_between_breakers(judge):
    row = PX_CORE | {"Function": "87L", "Method": "pilot wire", "Zone": "Z", "Vk (V)": 95}
    row |= {"Pilot N": 6, "Pilot kt": 6, "Pilot X": 2}
    found = judge(row | {"Arrangement": "ring"}).one("relay.emf")
    assert (found["required"], found["verdict"]) == (approx(20 * 5), "fail")
    assert not judge(row).all("relay.emf")


def test_a_through_fault_does_not_hide_a_busbars_earth_fault(judge):
    row = HIGH_Z | {"Through fault (kA)": 20, "Earth fault (kA)": 30}
    assert judge(row).one("high_impedance.knee")["required"] == approx(2 * 30 * 5)


def test_a_motor_starts_by_its_rating(judge):
    row = HIGH_Z | {"Function": "87M", "Rating (MVA)": 5, "Voltage (kV)": 11, "Load (A)": 100}
    assert judge(row).one("high_impedance.knee")["required"] == approx(2 * 7 * 5 / (math.sqrt(3) * 11) * 5)


@pytest.mark.parametrize(("isc_ka", "through_ka"), [(5.8, 7.5), (6, 7.5 * 5.8318 / 6), (40, 5.8318)])
def test_ref_keeps_its_share_of_the_earth_fault(judge, isc_ka, through_ka):
    # The transformer passes 100 MVA / 0.15 / (√3 × 66 kV) = 5.8318 kA.
    row = HIGH_Z | TRANSFORMER | {"Function": "87N", "Isc (kA)": isc_ka, "Earth fault (kA)": 7.5}
    assert judge(row).one("high_impedance.knee")["required"] == approx(2 * through_ka * 5, rel=1e-4)


def test_a_ct_that_fails_on_ith_is_not_asked_for_its_idyn(judge):
    outcome = judge(FEEDER | {"Isc (kA)": 25, "Ith (kA)": 20})
    assert (outcome.verdict, outcome.errors) == ("fail", {})


def test_an_abb_setting_criterion_with_no_input_advises(judge):
    assert [one["verdict"] for one in judge(FEEDER | {"Relay": "REF615"}).all("relay.limit")] == ["advisory"] * 2


def test_a_limiter_for_which_no_type_is_known_advises(judge):
    # At 500 V, even C = 1100 leaks 0.52 × (707 / 1100)⁴ = 89 mA.
    row = HIGH_Z | {"Vk (V)": 1200, "Rst (ohm)": 5000}
    assert judge(row).one("high_impedance.limiter")["verdict"] == "advisory"


def planned(judge, rows):
    plan = judge(*rows).data["plan"]
    return plan, judge(*(row | {c["change"]: c["to"] for c in plan if c["ct"] in (None, row["CT"])} for row in rows))


LONG_LEADS = {"Ratio": "1000/1", "Class": "PX", "Lead length (m)": 200, "Lead size (mm2)": 2.5, "Zone": "Z"}
LONG_LEADS |= {"Function": "87B", "Isc (kA)": 40, "Min fault (kA)": 3, "Io (mA)": 15}


def test_the_plan_names_a_limiter_that_suits_its_setting(judge):
    zone = LONG_LEADS | {"Relay": "MFAC34", "Setting (V)": 125, "Limiter": "no"}
    rows = [zone | {"CT": "A", "Vk (V)": 100, "Rct (ohm)": 6}, zone | {"CT": "B", "Vk (V)": 300, "Rct (ohm)": 3}]
    plan, after = planned(judge, rows)
    to = {change["change"]: change["to"] for change in plan}
    # C = 900 leaks 35 mA at 325 V and 18 mA at 275 V, and C = 1100 clamps 40 A above 3000 V.
    assert (to["Setting (V)"], to["Limiter"]) == (275, "Metrosil 600A/S1/S1088")
    assert after.verdict in ("pass", "advisory")


def test_the_plan_buys_for_a_margin_on_the_resistor(judge):
    zone = LONG_LEADS | {"Relay": "Sepam 100 LD", "Setting (A secondary)": 0.05, "Rst (ohm)": 2700, "Limiter": "yes"}
    rows = [zone | {"CT": "A", "Vk (V)": 100, "Rct (ohm)": 3}, zone | {"CT": "B", "Vk (V)": 800, "Rct (ohm)": 6}]
    found = planned(judge, rows)[1].one("high_impedance.resistor")
    assert found["verdict"] == "pass"
    assert found["available"] >= 1.1 * found["required"]


def test_a_specification_with_no_limiter_bounds_the_knee(judge):
    row = without(HIGH_Z, "Class", "Vk (V)", "Rct (ohm)", "Io (mA)") | {"Isc (kA)": 5, "Lead loop (ohm)": 4}
    text = judge(row | {"Limiter": "no"}).core()["specification"]["text"]
    # At Rct = 10 Ω, Rst is 820 Ω and Vf 4170 V, so the peak is 3000 V at Vk = 290 V: 270 V is the E24 value below.
    assert "Vk ≤ 270 V" in text
    assert "limiter" not in judge(row).core()["specification"]["text"]


def test_a_specification_takes_the_class_that_the_rule_is_for(judge):
    sel = BLANK | {"Ratio": "600/5", "Function": "87T", "Relay": "SEL-787", "Through fault (kA)": 10}
    sel |= {"Rating (MVA)": 30, "HV (kV)": 69, "Side": "HV"}
    # Twice 83.3 A × 1 Ω.
    assert "Class C200" in judge(sel).core()["specification"]["text"]
    reb = BLANK | {"Ratio": "1000/1", "Function": "87B", "Relay": "REB670"}
    # 0.8 × 0.2 × 20 A.
    assert "Class PXR with Vk ≥ 3.2·Rct" in judge(reb).core()["specification"]["text"]


def test_the_simulation_gives_the_time_at_each_remanence(judge):
    row = PX_CORE | {"Function": "87T", "Method": "biased differential", "Winding": "delta", "Zone": "Z", "X/R": 10}
    row |= {"Through fault (kA)": 10, "Saturation-free time (ms)": 5, "Slope (%)": 30, "Vk (V)": 100}
    message = judge(row).one("simulation.stability")["message"]
    assert "at 0 % of remanence, which is judged" in message
    assert "at 80 %, which is not" in message


@pytest.mark.parametrize(
    ("heading", "value", "likely"),
    [
        ("Switchgear layout", "Ring bus", "Arrangement"),
        ("Substation design", "Breaker and a half", "Arrangement"),
        ("Secondary wiring", "Delta", "CT connection"),
        ("Star point", "Petersen coil", "Earthing"),
        ("Fault recorder (VA)", 4, "Other burden (VA)"),
        ("Test block (ohm)", 0.5, "Other burden (ohm)"),
    ],
)
def test_an_unknown_column_is_read_or_proposed_as_what_it_is(judge, heading, value, likely):
    outcome = judge(FEEDER | {heading: value})
    if outcome.errors:
        proposal = outcome.data["questions"][0]["answers"][0]
        assert (outcome.verdict, proposal["proposed"]) == ("incomplete", True)
        outcome = judge(FEEDER | {heading: value}, toml=proposal["toml"])
    plain = judge(FEEDER | {likely: value})
    assert outcome.verdict == plain.verdict
    assert outcome.one("overcurrent.definite")["available"] == plain.one("overcurrent.definite")["available"]


def test_an_unknown_column_that_could_fail_the_core_holds_it(judge):
    assert judge(FEEDER | {"Burden X (ohm)": 12}).verdict in ("incomplete", "fail")


def test_a_ring_type_ct_is_no_ring_bus(judge):
    assert not judge(FEEDER | {"Mounting": "Ring"}).errors


@pytest.mark.parametrize("line", [["Sizing criterion", "full fault"], ["Sizing criterion: full fault"]])
def test_a_keyword_in_a_list_is_asked_about(tmp_path, line):
    write(tmp_path / "cts.csv", [{"CT": "A"} | FEEDER])
    write_grid(tmp_path / "data.csv", [["Parameter", "Value", "Unit"], ["Isc", 40, "kA"], ["X/R", 10], line])
    assert outcome_of(tmp_path).verdict in ("incomplete", "fail")


@pytest.mark.parametrize(
    "headings", [("Main relay burden (VA)", "Backup relay burden (VA)"), ["Relay burden (VA)"] * 2]
)
def test_two_relays_burdens_add(tmp_path, headings):
    row = {"CT": "A"} | without(FEEDER, "Relay burden (ohm)")
    write_grid(tmp_path / "s.csv", [[*row, *headings], [*row.values(), 4, 4]])
    assert outcome_of(tmp_path).one("overcurrent.definite")["available"] == approx(240 / (2 + 0.9 + 8))
