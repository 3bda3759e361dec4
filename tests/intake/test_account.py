"""Nothing unread passes: every stated value is used, set aside for a reason, or asked about."""

import json
import random

import pytest

from ctverify.intake.account import State
from ctverify.model import fields as f
from ctverify.model.origin import UnusableError
from ctverify.read.files import read_grids
from ctverify.read.folder import gather
from ctverify.render.results_json import as_json
from ctverify.verification import verify
from helpers import BUSBAR, DATA, EXAMPLE, FEEDER, HIGH_Z, P_CORE, PX_CORE, outcome_of, without
from schedules import as_grid, write, write_grid

ACCEPTED = ("pass", "advisory")
METER = P_CORE | {"Class": "0.5FS5", "Burden (VA)": 2.5, "Function": "metering"}
LINE = {"Voltage (kV)": 132, "X/R": 10, "Line length (km)": 20, "Line R (ohm/km)": 0.1, "Line X (ohm/km)": 0.4}
TRANSFORMER = {"Rating (MVA)": 40, "HV (kV)": 132, "LV (kV)": 33, "Z (%)": 12, "Side": "HV"}
CABLE = {"Lead length (m)": 400, "Lead size (mm2)": 1.5}

# Each fails through one value that is optional, so that dropping it would give a pass.
FAILING = [
    [FEEDER | {"Isc (kA)": 40, "Ith (kA)": 25}],
    [FEEDER | {"Isc (kA)": 20, "Ith (kA)": 25, "Fault duration (s)": 3}],
    [FEEDER | {"Isc (kA)": 20, "Ith (kA)": 25, "Earth fault (kA)": 30}],
    [FEEDER | {"Isc (kA)": 20, "Ith (kA)": 25, "Idyn (kA)": 40}],
    [FEEDER | {"Load (A)": 500}],
    [FEEDER | {"Other burden (VA)": 30}],
    [FEEDER | {"Connected burden (VA)": 30}],
    [FEEDER | {"Safety factor": 9}],
    [FEEDER | {"Ratio": "400/1", "Tap (A)": 100}],
    [without(FEEDER, "Relay burden (ohm)") | {"Relay burden (VA)": 30}],
    [without(FEEDER, "Lead loop (ohm)") | CABLE],
    [FEEDER | {"Class": "5P10", "Burden (VA)": 2.5, "Setting (A primary)": 800, "Relay": "7SJ62"}],
    [PX_CORE | {"Function": "50", "Setting (A primary)": 39000, "Rct temperature (C)": 20}],
    [PX_CORE | {"Function": "50", "Setting (A primary)": 4000, "X/R": 20, "Method": "no saturation"}],
    [PX_CORE | {"Function": "50", "Setting (A primary)": 4000, "X/R": 20, "Saturation-free time (ms)": 30}],
    [P_CORE | {"Function": "51N", "Setting (A primary)": 400, "Earth input (ohm)": 60}],
    [METER | {"Withstand (xIn)": 5}],
    [HIGH_Z | {"Rst (ohm)": 500}],
    [HIGH_Z | {"Limiter": "no", "Isc (kA)": 35}],
    [HIGH_Z | {"Min fault (kA)": 0.05}],
    [HIGH_Z | {"CTs in parallel": 100}],
    [HIGH_Z, HIGH_Z | {"CT": "B", "Ratio": "1200/1"}],
    [BUSBAR | {"k": 0.4}],
    [BUSBAR | {"Vk (V)": 20, "Remanence (%)": 75}],
]


@pytest.fixture
def verdict(tmp_path):
    def run(grid):
        try:
            return str(verify(gather(write_grid(tmp_path / "s.csv", grid)), studies=False).verdict)
        except UnusableError:
            return "refused"

    return run


def grid_of(rows):
    return as_grid([{"CT": "A"} | row for row in rows])


def slips(heading, rng):
    at, letter = rng.randrange(len(heading)), rng.choice("aeiorstnlk")
    swapped = heading[:at] + heading[at + 1 : at + 2] + heading[at] + heading[at + 2 :]
    return heading[:at] + heading[at + 1 :], heading[:at] + letter + heading[at:], swapped, f"{heading} actual"


@pytest.mark.parametrize("rows", FAILING, ids=lambda rows: list(rows[-1])[-1])
def test_no_tba_slip_or_added_column_turns_a_fail_into_a_pass(verdict, rows):
    rng, grid = random.Random(len(str(rows))), grid_of(rows)
    assert verdict(grid) == "fail"
    for column, heading in enumerate(grid[0]):
        for wrong in rng.sample(slips(heading, rng), 2):
            assert verdict([[*grid[0][:column], wrong, *grid[0][column + 1 :]], *grid[1:]]) not in ACCEPTED, wrong
        spoilt = [list(line) for line in grid]
        spoilt[-1][column] = rng.choice(("TBA", "tbc", "?", "awaiting data"))
        assert verdict(spoilt) not in ACCEPTED, heading
    for added, value in (
        ("Remarks", "ok"),
        ("Required Vk (V)", 1),
        ("Weight", 12),
        ("Xyzzy", 3),
        ("", 7),
        ("Type", "A"),
    ):
        at = rng.randrange(len(grid[0]) + 1)
        lines = [[*line[:at], value if number else added, *line[at:]] for number, line in enumerate(grid)]
        assert verdict(lines) not in ACCEPTED, added


PASSING = {
    "50": FEEDER | {"Isc (kA)": 10},
    "51": FEEDER | {"Function": "51", "Setting (A primary)": 400, "Isc (kA)": 10},
    "51N": FEEDER | {"Function": "51N", "Setting (A primary)": 80},
    "metering": METER,
    "87B high impedance": HIGH_Z,
    "87B 7SS": BUSBAR,
    "87N": HIGH_Z | {"Function": "87N", "Through fault (kA)": 10},
    "87T": PX_CORE | TRANSFORMER | {"Function": "87T", "Relay": "7UT613"},
    "87L": PX_CORE | {"Function": "87L", "Method": "pilot wire"},
    "21": PX_CORE | LINE | {"Function": "21", "Vk (V)": 4000},
}


def figures_of(done):
    results = json.loads(as_json(done))
    checks = [(c["check"], c["verdict"], c["required"], c["available"], c["values"]) for c in results["checks"]]
    return checks, [core["values"] for core in results["cores"]]


@pytest.mark.parametrize("function", PASSING)
def test_a_stated_value_changes_a_figure_is_irrelevant_or_is_asked_about(tmp_path, function):
    rng, row = random.Random(function), {"CT": "A"} | PASSING[function]
    for field in (field for field in f.FIELDS.values() if field.span and field.heading not in row):
        low, high = max(field.span[0], 0.01), field.span[1]
        outcomes = []
        for share in (rng.uniform(0.2, 0.45), rng.uniform(0.55, 0.9), 1):
            path = write(tmp_path / "s.csv", [row | {field.heading: f"{low * (high / low) ** share:.3g}"}])
            done = verify(gather(path), studies=False, account=True)
            item = done.account.of(read_grids("s.csv", path.read_bytes())[0][0])[2, len(row) + 1]
            outcomes.append(figures_of(done))
            if done.questions or item.state is State.ASIDE or outcomes[0] != outcomes[-1]:
                break
        else:
            # It was taken into a formula, where at these values another term governs.
            taken = {figure.origin for c in done.cores for r in (*c.all_results, *c.governed) for figure in _all(r)}
            taken |= {figure.origin for core in done.cores for figure in _behind(core.figures.values())}
            assert ("s.csv", "", 2, len(row) + 1) in taken, field.heading


def _behind(figures):
    for figure in figures:
        yield figure
        yield from _behind(figure.args)


def _all(result):
    return _behind(result.figures)


@pytest.mark.parametrize("path", [EXAMPLE, *sorted((DATA / "cases" / "layouts").glob("*.xlsx"))], ids=lambda p: p.stem)
def test_no_cell_is_open_without_a_question(path):
    inputs = gather(path)
    done = verify(inputs, studies=False, account=True)
    for name in (name for name in inputs.files if name.endswith(".xlsx")):
        for grid in read_grids(name, inputs.files[name])[0]:
            is_open = any(item.state == "open" for item in done.account.of(grid).values())
            assert not is_open or any(question.cell.file == name for question in done.questions)


def test_the_example_asks_nothing():
    assert outcome_of(EXAMPLE).data["questions"] == []


def answered(judge, *rows, choose, toml=""):
    (question,) = judge(*rows, toml=toml).data["questions"]
    answer = next(answer for answer in question["answers"] if choose in answer["text"])
    return question, judge(*rows, toml=f"{toml}\n{answer['toml']}")


@pytest.mark.parametrize(
    ("rows", "choose", "then"),
    [
        ([FEEDER | {"Isc (kA)": 40, "Ithh (kA)": 25, "Idyn (kA)": 125}], "Yes", "fail"),
        ([FEEDER | {"Cable drum (ohm)": 25}], "no bearing", "pass"),
        ([FEEDER | {"Function": "Zq guard"}], "means 50", "pass"),
        ([HIGH_Z | {"Limiter": "on order", "Isc (kA)": 35}], "None is fitted", "fail"),
        ([without(FEEDER, "Relay burden (ohm)") | {"Relay": "Qz-77"}], "no rule of its own", "pass"),
        ([FEEDER | {"Rst (ohm)": 100}], "does not bear", "pass"),
        ([HIGH_Z | {"Zone": "BB 1A"}, HIGH_Z | {"CT": "B", "Zone": "BB-1A", "Ratio": "1200/1"}], "It is 'BB", "fail"),
        ([HIGH_Z | {"Zone": "BB 1A"}, HIGH_Z | {"CT": "B", "Zone": "BB-1A", "Ratio": "1200/1"}], "its own", "advisory"),
        ([HIGH_Z, HIGH_Z], "One set for each", "pass"),
        ([FEEDER | CABLE], "length and size", "fail"),
        ([FEEDER | CABLE], "The resistance", "pass"),
        ([without(FEEDER, "Lead loop (ohm)") | {"Lead resistance (ohm)": 6}], "one lead", "fail"),
        ([without(FEEDER, "Lead loop (ohm)") | {"Lead length (ft)": 4000, "Wire size": 12}], "AWG", "fail"),
        ([PX_CORE | {"Function": "Differential", "Method": "pilot wire"}], "87L", "pass"),
    ],
)
def test_a_question_blocks_until_its_answer_is_pasted(judge, rows, choose, then):
    question, after = answered(judge, *rows, choose=choose, toml='[headings]\nx = "ignore"\n[reading]\nskip = []')
    assert (question["blocks"], judge(*rows).verdict) == (True, "incomplete")
    assert (after.verdict in ACCEPTED, after.data["questions"]) == (then in ACCEPTED, [])
    assert after.verdict != "incomplete"


def test_one_cause_is_one_question_and_the_most_blocking_comes_first(judge):
    rows = [
        FEEDER | {"CT": f"T{n}", "Function": "Zq guard" if n < 60 else 50, "Rct (ohm)": "x" if n > 97 else 2}
        for n in range(100)
    ]
    outcome = judge(*rows)
    assert [(q["cells"], q["cell"]) for q in outcome.data["questions"]] == [(60, "H2"), (2, "E100")]
    assert len(outcome.problems) == 22


def test_no_cell_is_both_unreadable_and_missing(judge):
    outcome = judge(METER | {"Class": "#REF!"}, FEEDER | {"CT": "B", "Ratio": "big", "Function": "Zq"})
    assert sorted(problem["cell"] for problem in outcome.problems) == ["B3", "C2", "H3"]


def test_two_readings_with_one_verdict_use_the_worse_and_say_so(judge):
    outcome = judge(without(FEEDER, "Lead loop (ohm)") | {"Lead resistance (ohm)": 0.5})
    assert (outcome.verdict, outcome.core()["values"]["lead_loop_ohm"]) == ("pass", 1)
    assert "the worse is used" in outcome.core()["assumptions"][-1]
    assert [question["blocks"] for question in outcome.data["questions"]] == [False]


def test_a_value_still_to_come_holds_back_only_the_checks_that_need_it(judge):
    assert judge(FEEDER | {"Io (mA)": "TBA"}).verdict == "pass"
    outcome = judge(FEEDER | {"Isc (kA)": 10, "Ith (kA)": "TBA"})
    assert [outcome.one(name)["verdict"] for name in ("overcurrent.definite", "rating.thermal")] == [
        "pass",
        "incomplete",
    ]


def test_a_blank_among_like_rows_is_advisory_and_names_the_check(judge):
    rows = [
        FEEDER | {"CT": ct, "Isc (kA)": 10, "Ith (kA)": ith}
        for ct, ith in zip("ABCD", (25, 25, None, "-"), strict=True)
    ]
    outcome = judge(*rows)
    assert [core["verdict"] for core in outcome.data["cores"]] == ["pass", "pass", "advisory", "pass"]
    assert "Ith (kA) (K4) is blank" in outcome.one("rating.thermal", "C")["message"]


def test_an_unknown_column_holds_a_core_only_if_its_figures_could_sink_it(tmp_path):
    assert outcome_of(write(tmp_path / "s.csv", [{"CT": "A"} | FEEDER | {"Xyzzy (m)": 3}])).data["questions"] == []
    write(tmp_path / "p" / "s.csv", [{"CT": "A"} | FEEDER | {"Xyzzy": 17}])
    outcome = outcome_of(tmp_path / "p")
    assert (outcome.verdict, [q["blocks"] for q in outcome.data["questions"]]) == ("incomplete", [True])


def test_a_typed_value_fills_a_blank_but_never_hides_a_later_one(judge):
    toml = '[[value]]\ncores = ["A/1"]\n"Rct (ohm)" = 2'
    assert judge(without(FEEDER, "Rct (ohm)"), toml=toml).verdict == "pass"
    assert judge(FEEDER | {"Rct (ohm)": 9}, toml=toml).verdict == "incomplete"
    assert judge(FEEDER | {"Rct (ohm)": 9}, toml=f"{toml}\nreplaces = 9").core()["values"]["rct_ohm"] == 2
    assert judge(FEEDER, toml=toml.replace("A/1", "Z/1")).verdict == "incomplete"


@pytest.mark.parametrize(
    "name", ["project.toml.txt", "projects.toml", "project (1).toml", "settings.toml", "project.tml"]
)
def test_a_nearly_right_name_is_never_ignored(tmp_path, name):
    write(tmp_path / "s.csv", [{"CT": "A"} | FEEDER])
    (tmp_path / name).write_text('[defaults]\n"Load (A)" = 900')
    outcome = outcome_of(tmp_path)
    assert (outcome.verdict, outcome.problems[0]["file"]) == ("incomplete", name)


def test_names_and_patterns_match_whatever_the_case(tmp_path):
    write(tmp_path / "s.csv", [{"CT": "A"} | FEEDER])
    write(tmp_path / "OLD [1].CSV", [{"CT": "B"} | FEEDER])
    (tmp_path / "Project.TOML").write_text('[defaults]\n"Load (A)" = 900\n[reading]\nskip = ["old [1].csv"]')
    outcome = outcome_of(tmp_path)
    assert (outcome.verdict, len(outcome.data["cores"]), outcome.problems) == ("fail", 1, [])
