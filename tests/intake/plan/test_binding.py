"""An answer goes with the text that it was about, and with nothing else."""

import random

import pytest

from books import AMPLE, TIGHT, add_settings, answer, book, confirmed, figures, judged
from ctverify.intake.plan.binding import Binder
from ctverify.model.origin import Span
from ctverify.read.files import read_grids
from ctverify.workbench.sheets import role_of
from helpers import without
from schedules import as_grid

FAILING = TIGHT | {"Lead length (m)": 250}


def untidy(name, row, **more):
    """The length is in feet under a heading that must be asked about, and a duty is in the house's own words."""
    own = {"Trench (ft)": round(row["Lead length (m)"] / 0.3048), "Function": "Zq guard", "Remarks": None}
    return {"CT": name} | without(row, "Lead length (m)") | own | more


ANSWERS = """
[[block]]
headings = { "Trench (ft)" = "Lead length (m)" }
[[word]]
heading = "Function"
text = "Zq guard"
means = "50"
"""


def revised(folder, rows, rng, more=()):
    """The same rows in another order, with moved and new columns and a title, under a new file name."""
    for old in folder.glob("*.xlsx"):
        old.unlink()
    headings = [*rows[0], "Make", "Drawing"]
    rng.shuffle(headings)
    lines = [[(row | {"Make": "Maker A", "Drawing": "D-100"}).get(h) for h in headings] for row in rows]
    rng.shuffle(lines)
    margin = [None] * rng.randint(0, 2)
    grid = [*[["Revised schedule"], []] * rng.randint(0, 2), headings, *lines, [], [], *more]
    book(folder / f"schedule rev {rng.randint(2, 99)}.xlsx", {"CTs": [[*margin, *line] for line in grid]})
    return judged(folder)


@pytest.mark.parametrize("seed", range(12))
def test_answers_survive_shuffles_insertions_and_a_new_name(tmp_path, seed):
    rng, scrapped = random.Random(seed), [["Scrapped:", "old T9", "300/1"]]
    rows = [untidy("T1", TIGHT, Remarks="zorp 120 m"), untidy("T2", AMPLE), untidy("T3", AMPLE)]
    book(tmp_path / "schedule rev 1.xlsx", {"CTs": [*as_grid(rows), [], [], *scrapped]})
    add_settings(tmp_path, ANSWERS)
    leave_out(tmp_path, Span(7, 1, 7, 3))
    before = answer(tmp_path, "no bearing")
    assert (before.verdict, before.questions) == ("pass", [])
    after = revised(tmp_path, rows, rng, scrapped)
    assert (after.questions, figures(after)) == ([], figures(before))
    assert revised(tmp_path, [*rows, untidy("T4", FAILING)], rng, scrapped).verdict == "fail"
    assert not revised(tmp_path, [*rows, untidy("T4", TIGHT, Remarks="zorp 120 m")], rng, scrapped).verdict.acceptable
    assert not revised(tmp_path, rows, rng, [["Scrapped:", "old T9", "400/1"]]).verdict.acceptable


@pytest.mark.parametrize("seed", range(4))
def test_a_confirmed_proposal_survives_a_revision(tmp_path, seed):
    names = {"Lead length (m)": "Cable run to panel (m)", "Rct (ohm)": "Sec. wdg resist. ohms", "Ith (kA)": "Ithh (kA)"}
    rows = [{names.get(key, key): value for key, value in ({"CT": f"T{n}"} | TIGHT).items()} for n in (1, 2)]
    book(tmp_path / "schedule.xlsx", {"CTs": as_grid(rows)})
    assert (judged(tmp_path).verdict, len(judged(tmp_path).questions)) == ("incomplete", 1)
    before, after = confirmed(tmp_path), revised(tmp_path, rows, random.Random(seed))
    assert (after.verdict, after.questions, figures(after)) == ("pass", [], figures(before))


def leave_out(folder, span, name=None):
    """As the workbench does for "Nothing to read"."""
    path = folder / name if name else next(folder.glob("*.xlsx"))
    lines = role_of(read_grids(path.name, path.read_bytes())[0][0], span, "ignore").toml
    return add_settings(folder, Binder(judged(folder).project).bound(lines))


def schedule(folder, *rows, name="s.xlsx"):
    book(folder / name, {"CTs": as_grid([{"Bay": "E01", "CT": ct} | row for ct, row in rows])})
    return judged(folder)


def test_nothing_to_read_stays_with_its_row(tmp_path):
    schedule(tmp_path, ("T1", AMPLE), ("T2", FAILING))
    assert leave_out(tmp_path, Span(3, 1, 3, 13)).verdict == "pass"
    done = schedule(tmp_path, ("T1", AMPLE), ("T3", FAILING), ("T2", FAILING))
    assert [(checked.core.id.ct, checked.verdict) for checked in done.cores] == [("T1", "pass"), ("T3", "fail")]


def test_nothing_to_read_lapses_when_its_row_changes(tmp_path):
    schedule(tmp_path, ("T1", AMPLE), ("T2", FAILING))
    leave_out(tmp_path, Span(3, 1, 3, 13))
    done = schedule(tmp_path, ("T1", AMPLE), ("T2", FAILING | {"Rct (ohm)": 3}))
    assert (done.verdict, "has changed or gone" in done.problems[-1].message) == ("fail", True)


def test_leaving_out_a_copy_never_passes_on_to_the_original(tmp_path):
    for name, row in (("a.xlsx", ("T1", AMPLE)), ("b.xlsx", ("T2", FAILING)), ("b copy.xlsx", ("T2", FAILING))):
        schedule(tmp_path, row, name=name)
    leave_out(tmp_path, None, "b copy.xlsx")
    (tmp_path / "b copy.xlsx").unlink()
    assert judged(tmp_path).verdict == "fail"


def test_a_bare_range_that_now_takes_a_core_is_a_question(tmp_path):
    grid = as_grid([{"CT": "T1"} | AMPLE, {"CT": "T2"} | FAILING])
    book(tmp_path / "s.xlsx", {"CTs": [*grid[:2], ["Old leads were 900 m"]]})
    assert add_settings(tmp_path, '[[block]]\nrange = "A3:L3"\nrole = "ignore"').verdict == "pass"
    book(tmp_path / "s.xlsx", {"CTs": grid})
    assert (judged(tmp_path).verdict, judged(tmp_path).questions[0].cell.address) == ("incomplete", "A3")
    assert answer(tmp_path, "rightly left out").verdict == "pass"


def test_letters_that_the_headings_contradict_are_a_question(tmp_path):
    book(tmp_path / "s.xlsx", {"CTs": as_grid([{"CT": "T1"} | FAILING])})
    done = add_settings(tmp_path, '[[block]]\ncolumns = { F = "Lead size (mm2)", G = "Lead length (m)" }')
    assert (done.verdict.acceptable, "have moved" in done.questions[0].text) == (False, True)
    assert (confirmed(tmp_path).verdict, judged(tmp_path).questions) == ("fail", [])


def test_hidden_debris_is_asked_about_again_when_it_changes(tmp_path):
    def write(ratio):
        stale = as_grid([{"CT": "T1"} | AMPLE | {"Ratio": "50/1"}, {"CT": "T5"} | FAILING | {"Ratio": ratio}])
        book(tmp_path / "s.xlsx", {"Now": as_grid([{"CT": "T1"} | AMPLE]), "Old": stale}, hidden=["Old"])
        return judged(tmp_path)

    assert write("400/1").verdict_if_confirmed != "pass"
    assert answer(tmp_path, "leave them out").verdict == "pass"
    assert write("300/1").verdict == "incomplete"
