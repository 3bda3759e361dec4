"""A value in project.toml holds for as long as it answers what was asked."""

import pytest

from helpers import FEEDER, outcome_of, without
from schedules import write

# It passes with up to about 110 m of leads.
ROW = without(FEEDER, "Lead loop (ohm)") | {"Lead size (mm2)": 2.5, "Setting (A primary)": 11600}
LENGTH = "Lead length (m)"


def typed(heading, value):
    return f'[[value]]\ncores = ["A/1"]\n"{heading}" = {value}\n'


def answer(outcome, words):
    return next(a["toml"] for q in outcome.data["questions"] for a in q["answers"] if words in a["text"])


def test_an_answer_for_an_unreadable_cell_lapses_with_its_text(judge):
    given = answer(judge(ROW | {LENGTH: "as drawing"}), "Give").replace('"TBA"', "100")
    assert judge(ROW | {LENGTH: "as drawing"}, toml=given).verdict == "pass"
    changed = ROW | {LENGTH: "rerouted"}
    lapsed = judge(changed, toml=given)
    assert lapsed.verdict == "incomplete"
    assert judge(changed, toml=given + answer(lapsed, "Keep")).verdict == "pass"


@pytest.mark.parametrize(
    ("text", "verdict"),
    [("as drawing", "pass"), ("60+40?x", "pass"), ("60+190?x", "incomplete"), ("100+60?x", "incomplete")],
)
def test_an_answer_that_names_no_text_holds_unless_the_cell_speaks_against_it(judge, text, verdict):
    assert judge(ROW | {LENGTH: text}, toml=typed(LENGTH, 100)).verdict == verdict


def with_bus(folder, toml, bus_ka, **own):
    write(folder / "cts.csv", [{"CT": "A", "Bus": "B", "Ith (kA)": 25} | FEEDER | own])
    write(folder / "buses.csv", [{"Bus": "B", "Isc (kA)": bus_ka}])
    (folder / "project.toml").write_text(toml, "utf-8")
    return outcome_of(folder)


def test_an_answer_for_a_missing_value_lapses_when_a_document_gives_it(tmp_path):
    toml = typed("Isc (kA)", 20)
    assert with_bus(tmp_path, toml, 20).verdict == "pass"
    lapsed = with_bus(tmp_path, toml, 40)
    assert (lapsed.verdict, lapsed.data["verdict_if_confirmed"]) == ("incomplete", "fail")
    toml += answer(lapsed, "typed value holds")
    assert with_bus(tmp_path, toml, 40).verdict == "pass"
    assert with_bus(tmp_path, toml, 50).verdict == "incomplete"


def test_keeping_a_rows_value_against_its_bus_lapses_when_the_row_changes(tmp_path):
    toml = answer(with_bus(tmp_path, "", 40, **{"Isc (kA)": 20}), "own value holds")
    assert with_bus(tmp_path, toml, 40, **{"Isc (kA)": 20}).verdict == "pass"
    assert with_bus(tmp_path, toml, 40, **{"Isc (kA)": 40}).verdict == "incomplete"


def test_a_stored_answer_that_keeps_the_rows_value_still_holds(tmp_path):
    assert with_bus(tmp_path, typed("Isc (kA)", 20), 40, **{"Isc (kA)": 20}).verdict == "pass"
