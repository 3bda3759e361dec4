"""A quantity that would sink a core is never lost, wherever it stands and whatever is said around it."""

import random

import pytest

from books import AMPLE, TIGHT, add_settings, book, confirmed, judged
from ctverify.model.fields import LEAD_LENGTH
from helpers import HIGH_Z, without
from schedules import as_grid

# Each is too much for TIGHT, whether it replaces the core's own value or adds to it.
SINKING = (
    "120 m",
    "250m",
    "0.4 km",
    "900 ft",
    "3 VA",
    "12VA",
    "4.5 ohm",
    "6 Ω",
    "40 kA",
    "31.5kA",
    "1.5 mm²",
    "18 AWG",
)
WORDINGS = (
    "{}",
    "a further {} runs to the annexe",
    "Note 3: {} as found on site",
    "zorp {} blick",
    "siehe Anlage, {} laut Hersteller",
    "({})",
    "was queried on 12/03/2024; now {} to IEC 61869-2",
    "approx. {}",
    "TBC by vendor - {}",
)
PLACES = ("remark", "column", "title", "note", "far", "comment", "heading comment", "box", "sheet", "file", "beside")


def as_table(rows):
    return as_grid(rows)


def as_transposed(rows):
    return [list(line) for line in zip(*as_grid(rows), strict=True)]


def as_form(rows):
    return [[heading, ":", value] for heading, value in rows[0].items()]


def planted(folder, shape, place, text, rng):
    rows = [{"CT": "T1"} | TIGHT, {"CT": "T2"} | AMPLE]
    if place in ("remark", "column"):
        rows[0][rng.choice(("Remarks", "Notes")) if place == "remark" else rng.choice(("Misc", "Xyzzy", "Status"))] = (
            text
        )
    grid = shape(rows)
    own = f"{rng.choice('BCDEFGH')}2" if shape is as_table else f"{'C' if shape is as_form else 'B'}{rng.randint(2, 8)}"
    extras = {
        "comment": {"comments": {"CTs": {own: text}}},
        "heading comment": {"comments": {"CTs": {"F1" if shape is as_table else "A6": text}}},
        "box": {"boxes": {"CTs": {"P20": text}}},
    }.get(place, {})
    if place == "beside":
        grid[1] = [*grid[1], *[None] * rng.randint(1, 3), text]
    grid = {
        "title": [[text], [], *grid],
        "note": [*grid, *[[]] * rng.randint(0, 2), [text]],
        "far": [*grid, *[[]] * 30, [*[None] * 20, text]],
    }.get(place, grid)
    book(folder / "s.xlsx", {"CTs": grid} | ({"General": [["Notes"], [text]]} if place == "sheet" else {}), **extras)
    if place == "file":
        book(folder / "letter.xlsx", {"Cover": [["Transmittal"], [], [text]]})
    return folder


@pytest.mark.parametrize("shape", [as_table, as_transposed, as_form])
def test_the_workbook_passes_with_nothing_planted(tmp_path, shape):
    done = judged(planted(tmp_path, shape, "note", "Issued for approval", random.Random(0)))
    assert (done.verdict, done.questions) == ("pass", [])


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("shape", [as_table, as_transposed, as_form])
def test_no_planted_quantity_is_lost(tmp_path, shape, place):
    rng = random.Random(f"{shape.__name__} {place}")
    for trial in range(5):
        text = rng.choice(WORDINGS).format(rng.choice(SINKING))
        folder = planted(tmp_path / str(trial), shape, place, text, rng)
        assert not judged(folder).verdict.acceptable, text
        assert not confirmed(folder).verdict.acceptable, text


CLUTTER = (
    "Drawing E-4471-03 rev C, 14/02/2025",
    "To IEC 61869-2:2012 and BS EN 60044-1",
    "Unit price USD 1,450; mass 38 kg",
    "Tel +44 1632 960 123",
    "Page 1 of 3",
    "Delivery in 12 weeks",
    "Fault level 20 kA",
    "A spare 5 m of cable is coiled in the trench",
)


@pytest.mark.parametrize("place", PLACES)
def test_ordinary_clutter_holds_nothing(tmp_path, place):
    rng = random.Random(place)
    for trial, text in enumerate(rng.sample(CLUTTER, 4)):
        done = judged(planted(tmp_path / str(trial), as_table, place, text, rng))
        assert (done.verdict, [question.text for question in done.questions]) == ("pass", []), text


def test_a_leftover_on_a_row_holds_only_that_row(tmp_path):
    rows = [{"CT": "T1"} | TIGHT | {"Remarks": "zorp 120 m"}, {"CT": "T2"} | TIGHT]
    done = judged(book(tmp_path / "s.xlsx", {"CTs": as_grid(rows)}))
    assert [checked.verdict for checked in done.cores] == ["incomplete", "pass"]


def test_a_note_holds_only_the_cores_that_it_could_sink(tmp_path):
    done = judged(planted(tmp_path, as_table, "note", "zorp 120 m", random.Random(0)))
    assert [checked.verdict for checked in done.cores] == ["incomplete", "pass"]


def test_figures_that_are_each_harmless_hold_in_sum(tmp_path):
    notes = [[f"A further 10 m {where}"] for where in ("in the trench", "in the panel")]
    grid = as_grid([{"CT": "T1"} | TIGHT])
    assert judged(book(tmp_path / "a" / "s.xlsx", {"CTs": [*grid, [], notes[0]]})).verdict == "pass"
    assert judged(book(tmp_path / "b" / "s.xlsx", {"CTs": [*grid, [], *notes]})).verdict == "incomplete"


def test_a_plain_addition_is_proposed_and_then_used(tmp_path):
    planted(tmp_path, as_table, "remark", "a further 120 m runs to the annexe", random.Random(0))
    assert (judged(tmp_path).verdict, judged(tmp_path).verdict_if_confirmed) == ("incomplete", "fail")
    (result,) = (r for r in confirmed(tmp_path).cores[0].results if r.name == "overcurrent.definite")
    assert result.available == pytest.approx(240 / (2.1 + 2.2 * 1.8), rel=0.002)


def test_a_dismissed_text_is_listed_and_holds_again_when_it_changes(tmp_path):
    planted(tmp_path, as_table, "note", "zorp 120 m", random.Random(0))
    done = add_settings(tmp_path, '[[note]]\ntext = "zorp 120 m"\nreason = "It is the fence."')
    assert (done.verdict, [one[1:] for one in done.project.ledger.dismissed]) == (
        "pass",
        [("zorp 120 m", "It is the fence.")],
    )
    assert judged(planted(tmp_path, as_table, "note", "zorp 130 m", random.Random(0))).verdict == "incomplete"


def test_the_report_lists_what_was_dismissed(tmp_path, cli):
    planted(tmp_path / "p", as_table, "note", "zorp <b>120 m</b>", random.Random(0))
    add_settings(tmp_path / "p", '[[note]]\ntext = "zorp <b>120 m</b>"\nreason = "It is the fence."')
    assert cli("report", tmp_path / "p", "--formats", "html", "--strict", "--out", tmp_path / "out")[0] == 0
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "<td>zorp &lt;b&gt;120 m&lt;/b&gt;</td><td>It is the fence.</td>" in page


@pytest.mark.parametrize(
    ("heading", "value", "verdict"),
    [
        ("Required ALF", 62, "incomplete"),
        ("Required ALF", 61, "pass"),
        ("Specified class", "5P30", "incomplete"),
        ("Specified class", "10P10", "pass"),
        ("Remarks", "shall be class PX", "incomplete"),
        ("Design margin (%)", 7, "incomplete"),
        ("Design margin (%)", 6, "pass"),
        ("Accessories", "Ammeter", "incomplete"),
    ],
)
def test_a_demand_holds_only_a_core_that_misses_it(tmp_path, heading, value, verdict):
    assert (
        judged(book(tmp_path / "s.xlsx", {"CTs": as_grid([{"CT": "T1", **TIGHT, heading: value}])})).verdict == verdict
    )


@pytest.mark.parametrize(
    ("note", "before", "after"),
    [
        ("3. T2 reuses the old 1.5 mm² cable.", ["pass", "incomplete"], ["pass", "fail"]),
        ("Cable length is 90 m for T1 and 130 m for T2.", ["pass", "incomplete"], ["pass", "fail"]),
        ("All leads but those of T1 are 130 m.", ["incomplete", "incomplete"], ["fail", "fail"]),
    ],
)
def test_a_note_concerns_the_cores_that_it_speaks_of(tmp_path, note, before, after):
    book(tmp_path / "s.xlsx", {"CTs": [*as_grid([{"CT": name} | TIGHT for name in ("T1", "T2")]), [], [note]]})
    assert [[checked.verdict for checked in run(tmp_path).cores] for run in (judged, confirmed)] == [before, after]


def test_a_proposed_reading_holds_for_the_cores_that_it_does_not_sink_too(tmp_path):
    planted(tmp_path, as_table, "note", "A further 120 m runs to the annexe.", random.Random(0))
    assert [checked.core.facts[LEAD_LENGTH].value for checked in confirmed(tmp_path).cores] == [220, 130]


@pytest.mark.parametrize(
    ("own", "remark", "verdict"),
    [
        ({"Ratio": "400-200/1", "Tap (A)": 400}, "reconnected to 200 A", "fail"),
        ({"Ratio": "400-200/1"}, "wired on 400 A", "pass"),
        ({}, "delivered as 5P20, 5 VA", "fail"),
        ({}, "Plus a recorder, 3 VA, since the last issue", "fail"),
        ({"Ith (kA)": None}, "All CTs are rated 16 kA for 1 s", "fail"),
    ],
)
def test_a_remark_is_proposed_as_what_it_says(tmp_path, own, remark, verdict):
    book(tmp_path / "s.xlsx", {"CTs": as_grid([{"CT": "T1"} | TIGHT | own | {"Remarks": remark}])})
    assert (judged(tmp_path).verdict.acceptable, confirmed(tmp_path).verdict) == (False, verdict)


def test_a_numbered_note_concerns_the_rows_that_cite_it(tmp_path):
    rows = [{"CT": "T1"} | TIGHT | {"Notes": "1, 2"}, {"CT": "T2"} | TIGHT | {"Notes": 1}]
    notes = [[], ["1. Fit shorting terminals."], ["2. A transducer adds 3 VA."]]
    book(tmp_path / "s.xlsx", {"CTs": [*as_grid(rows), *notes]})
    assert [checked.verdict for checked in confirmed(tmp_path).cores] == ["fail", "pass"]


@pytest.mark.parametrize(
    "own",
    [
        {"Remarks": "10 MVA transformer feeder", "Voltage (kV)": 11},
        {"Remarks": "as built 160"},
        {"Remarks": "Длина кабеля 160 м"},
        {"Remarks": "电缆长度160米"},
        {"Remarks": "cable type 4G1.5"},
        {"Remarks": "set at 35 In"},
        {"Remarks": "ALF 10 % low on test"},
        {"Cable": "W12 160m"},
        {"Ammeter": 3},
        {"Model": "ABC-400/1-5P10"},
    ],
    ids=str,
)
def test_a_figure_in_any_dress_is_not_lost(tmp_path, own):
    book(tmp_path / "s.xlsx", {"CTs": as_grid([{"CT": "T1"} | TIGHT | own])})
    assert (judged(tmp_path).verdict.acceptable, confirmed(tmp_path).verdict.acceptable) == (False, False)


@pytest.mark.parametrize(("comment", "verdict"), [("to the kiosk only", "incomplete"), ("checked on site", "pass")])
def test_a_comment_that_makes_a_value_only_a_part_holds_it(tmp_path, comment, verdict):
    book(tmp_path / "s.xlsx", {"CTs": as_grid([{"CT": "T1"} | TIGHT])}, comments={"CTs": {"F2": comment}})
    assert judged(tmp_path).verdict == verdict


def test_a_note_never_hides_a_later_and_worse_value(tmp_path):
    def revised(length_m):
        row = {"CT": "T1"} | TIGHT | {"Lead length (m)": length_m, "Remarks": "route is 102 m"}
        return judged(book(tmp_path / "s.xlsx", {"CTs": as_grid([row])})).verdict

    (tmp_path / "project.toml").write_text('[[note]]\ntext = "route is 102 m"\ngives = { "Lead length (m)" = 102 }\n')
    assert (revised(100), revised(250)) == ("pass", "fail")
    assert (add_settings(tmp_path, "replaces = 250").verdict, revised(260)) == ("pass", "fail")


def test_a_value_for_the_cores_that_state_none_leaves_the_others_alone(tmp_path):
    rows = [{"CT": "T1"} | TIGHT, {"CT": "T2"} | AMPLE | {"Lead length (m)": None}]
    book(tmp_path / "s.xlsx", {"CTs": [*as_grid(rows), [], ["All leads are 150 m long unless otherwise stated."]]})
    assert [checked.core.facts[LEAD_LENGTH].value for checked in confirmed(tmp_path).cores] == [100, 150]


def test_a_count_of_devices_multiplies_the_burden_of_each(tmp_path):
    row = {"CT": "T1"} | TIGHT | {"Remarks": "Plus 3 no. tenant meters at 0.2 VA each"}
    book(tmp_path / "s.xlsx", {"CTs": as_grid([row])})
    (result,) = (r for r in confirmed(tmp_path).cores[0].results if r.name == "overcurrent.definite")
    assert result.available == pytest.approx(240 / (2 + 1.8 + 0.1 + 0.6), rel=0.002)


def test_a_remark_on_one_row_holds_the_other_cts_that_it_speaks_of(tmp_path):
    for remark in ("Run is 130 m, as is that of T1", "Both runs are 130 m"):
        rows = [{"CT": "T1"} | TIGHT, {"CT": "T2"} | AMPLE | {"Remarks": remark}]
        assert judged(book(tmp_path / "s.xlsx", {"CTs": as_grid(rows)})).cores[0].verdict == "incomplete"


def test_to_accept_a_heading_drops_no_figure_in_it(tmp_path):
    row = {"CT": "T1"} | {key.replace("length (m)", "length (m) +70"): value for key, value in TIGHT.items()}
    book(tmp_path / "s.xlsx", {"CTs": as_grid([row])})
    assert not any(confirmed(tmp_path).verdict.acceptable for _ in range(2))


def test_a_listed_value_that_every_row_outranks_is_tried(tmp_path):
    rows = [{"CT": name} | HIGH_Z | {"Through fault (kA)": 20, "Isc (kA)": 40, "Rst (ohm)": 1100} for name in "AB"]
    grids = {note: [*as_grid(rows), [], [f"Through fault {note} kA"]] for note in (19, 40)}
    verdicts = [judged(book(tmp_path / "s.xlsx", {"CTs": grid})).verdict.acceptable for grid in grids.values()]
    assert verdicts == [True, False]


def test_a_title_that_gives_one_value_loses_no_other(tmp_path):
    grid = as_grid([{"CT": "T1"} | without(TIGHT, "Isc (kA)")])
    verdicts = [
        judged(book(tmp_path / "s.xlsx", {"CTs": [[f"Main board. Fault level 20 kA{more}"], [], *grid]})).verdict
        for more in ("", ", recorder of 3 VA on each CT")
    ]
    assert verdicts == ["pass", "incomplete"]


def test_a_footnote_that_counts_multiplies_its_burden(tmp_path):
    grid = as_grid([{"CT": "T1"} | TIGHT | {"Relay burden (VA)": "0.1*"}])
    book(tmp_path / "s.xlsx", {"CTs": [*grid, [], ["* There are 5 relays in series."]]})
    (result,) = (r for r in confirmed(tmp_path).cores[0].results if r.name == "overcurrent.definite")
    assert result.available == pytest.approx(240 / (2 + 1.8 + 0.5), rel=0.002)


def test_a_lower_ratio_in_a_remark_is_tried_as_a_tap(tmp_path):
    # On the 100 A tap, 60 V drive 2.4 Ω, which is a factor of 25. As another CT it would be 61.5, and 40 is needed.
    row = {"CT": "T1"} | TIGHT | {"Setting (A primary)": 2000, "Remarks": "wired on the 100/1 tap"}
    book(tmp_path / "s.xlsx", {"CTs": as_grid([row])})
    assert (judged(tmp_path).verdict, confirmed(tmp_path).verdict) == ("incomplete", "fail")


def test_a_cell_that_points_to_a_note_takes_its_value_from_there(tmp_path):
    grid = as_grid([{"CT": "T1"} | TIGHT | {"Lead length (m)": "Refer Note 3"}])
    book(tmp_path / "s.xlsx", {"CTs": [*grid, [], ["3. Cable is routed around the yard; length is 340 m one way."]]})
    assert confirmed(tmp_path).cores[0].core.facts[LEAD_LENGTH].value == 340


def test_a_note_that_goes_on_to_the_other_cts_holds_them(tmp_path):
    grid = as_grid([{"CT": "T1"} | AMPLE, {"CT": "T2"} | TIGHT])
    for note in ("T1 leads are 10 m; the far ones are 250 m", "T1 is near; the rest are 250 m away"):
        assert judged(book(tmp_path / "s.xlsx", {"CTs": [*grid, [], [note]]})).cores[1].verdict == "incomplete"


def test_a_tag_that_ends_in_a_is_no_current(tmp_path):
    done = judged(book(tmp_path / "s.xlsx", {"CTs": as_grid([{"CT": "TC-52A"} | TIGHT | {"Remarks": "type NB 12-A"}])}))
    assert (done.verdict, done.questions) == ("pass", [])
