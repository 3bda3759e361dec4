"""A cell in an unforeseen notation gets a proposal, and a value at the tap in use is not scaled."""

import pytest
from pytest import approx

from ctverify.intake.likely_values import likely_value
from ctverify.model import fields as f
from ctverify.model.table import Meaning
from ctverify.notation.cells import parse_cell
from helpers import outcome_of

REST = "Class,Lead loop (ohm),Relay burden (VA),Function,Setting (A primary),Isc (kA),Voltage (kV)"


def outcome(folder, headings, cells):
    (folder / "cts.csv").write_text(f"CT,{headings},{REST}\nT1,{cells},5P20,0.9,0.1,50,2000,10,11\n", encoding="utf-8")
    return outcome_of(folder)


@pytest.mark.parametrize(
    ("field", "text", "value"),
    [
        (f.LEAD_LENGTH, "75 m in trench", "75 m"),
        (f.LEAD_LENGTH, "Surveyed: 75", "75"),
        (f.LEAD_LENGTH, "max. surveyed 75 m", "max. 75 m"),
        (f.RCT, "2.5 ohm at 20 C declared", "2.5 ohm at 20 C"),
        (f.RATIO, "500/1 slipover", "500/1"),
        (f.CLASS, "PX special", "PX"),
        *((f.LEAD_LENGTH, text, "") for text in ("75 pies", "2 runs", "75 m each leg", "75 m plus tails")),
        *((f.LEAD_LENGTH, text, "") for text in ("at least surveyed 75 m", "75 m to kiosk", "75 m trench 20 m")),
        *((f.VK, text, "") for text in ("300 V required", "300 V peak value", "300 V old CT", "declared up to 300 V")),
        (f.SETTING, "2 A on the secondary", ""),
        (f.RATIO, "500/1 later 250/1", ""),
        (f.CLASS, "Type 1", ""),
    ],
)
def test_only_words_that_change_nothing_are_left_out(field, text, value):
    assert likely_value(text, Meaning(field), ".") == value


@pytest.mark.parametrize(
    ("field", "text", "instead"),
    [
        (f.RATIO, "1/900", "900/1"),
        (f.RATIO, "1:450/900", "450/900/1"),
        (f.RATIO, "900 turns", "900/1"),
        (f.RELAY_VA, "4 x recorders @ 1.5 VA each", "6 VA"),
        (f.RELAY_VA, "2 no. 3 VA meters + 1 x 7SJ82 (0.1 VA)", "6.1 VA"),
        (f.RELAY_VA, "2 x meters 3 VA min", ""),
    ],
)
def test_turns_and_counted_loads_are_only_proposed(field, text, instead):
    found = parse_cell(text, Meaning(field), ".")
    assert found.error
    assert found.instead == instead


def test_the_value_is_proposed_and_holds_the_core_until_it_is_accepted(tmp_path):
    before = outcome(tmp_path, "Ratio,Burden (VA),Rct (ohm)", "1/400,10,2 ohm declared")
    assert before.verdict == "incomplete"
    (question,) = before.data["questions"]
    assert question["answers"][0]["proposed"]
    (tmp_path / "project.toml").write_text(question["answers"][0]["toml"], encoding="utf-8")
    assert outcome_of(tmp_path).one("overcurrent.definite")["available"] == approx(20 * (10 + 2) / (1 + 2))


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Ratio,Tap (A),Burden at ratio in service (VA),Rct at tap (ohm)", "800-400/1,400,10,2"),
        ("Ratio,Tap (A),Burden (VA),Rct on selected tap (ohm)", "800/1,400,20,2"),
        ("Ratio,Burden at tap in use (VA),Rct at tap in use (ohm)", "400/1,10,2"),
        ("Ratio,Burden (VA),Rct (ohm),Terminals,Vector group", "400/1,10,2,kiosk row B,see the transformer"),
    ],
)
def test_values_at_the_tap_stand_and_unneeded_words_hold_nothing(tmp_path, headings, cells):
    found = outcome(tmp_path, headings, cells)
    assert not found.errors
    assert found.one("overcurrent.definite")["available"] == approx(20 * (10 + 2) / (1 + 2))


def test_a_sentence_gives_a_whole_system():
    text = "66 kV, 50 Hz, fault level 20 kA, X/R = 9. Max. through fault current 12 kA."
    expected = {f.VOLTAGE: 66, f.FREQUENCY: 50, f.PHASE_FAULT: 20, f.XR: 9, f.THROUGH_FAULT: 12}
    assert parse_cell(text, Meaning(f.VOLTAGE), ".").stated == expected


def test_a_cell_that_cites_a_note_keeps_the_citation():
    alone, beside = (parse_cell(text, Meaning(f.LEAD_LENGTH), ".") for text in ("Refer note 4", "30 (ver nota 4)"))
    assert (alone.pending, alone.rest) == (True, "Refer note 4")
    assert (beside.stated, beside.rest) == ({f.LEAD_LENGTH: 30}, "(ver nota 4)")


@pytest.mark.parametrize(
    ("field", "text", "stated"),
    [
        (f.VOLTAGE, "13.2Y/7.62 kV", {f.VOLTAGE: 13.2}),
        (f.VOLTAGE, "33/11 kV", {}),
        (f.SETTING, "3000 A / 0.1 s", {f.SETTING: 3000}),
        (f.ITH, "3 s: 20 kA", {f.ITH: 20, f.ITH_TIME: 3}),
        (f.RATIO, "600-300/1 (300 used)", {f.PRIMARY: (600, 300), f.SECONDARY: 1, f.TAP: 300}),
        (f.VOLTAGE_FACTOR, "1,9 Un 8 Std.", {f.VOLTAGE_FACTOR: 1.9, f.VOLTAGE_FACTOR_TIME: 8 * 3600}),
        (f.VOLTAGE_FACTOR, "1,5 Un 30 sn", {f.VOLTAGE_FACTOR: 1.5, f.VOLTAGE_FACTOR_TIME: 30}),
    ],
)
def test_further_notations(field, text, stated):
    assert parse_cell(text, Meaning(field), ".").stated == stated


def test_a_side_with_its_unit_names_a_current_and_a_lettered_set_is_a_core(tmp_path):
    found = outcome(tmp_path, "Set,Primary A,Secondary A,Burden (VA),Rct (ohm)", "Y,400,1,10,2")
    assert not found.errors
    assert found.core("T1", "Y")


def test_a_duration_may_follow_a_sign_and_lengths_settle_a_one_way_heading(tmp_path):
    headings = "CT,Bay,Ratio,Class,VA,Rct,Function,Relay VA,Isc (kA),Ith [kA x 3 s],Wiring (one way)"
    (tmp_path / "ct.csv").write_text(f"{headings}\nT1,3A,400/1,5P20,30,2,51,0.1,10,20,20 m x 4 mm²\n", encoding="utf-8")
    found = outcome_of(tmp_path)
    assert not found.errors
    assert found.one("rating.thermal")["verdict"] == "pass"
