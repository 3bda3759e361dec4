"""The reading plan, and the harder shapes in other words than those of the stored cases."""

import shutil

import pytest
from pytest import approx

from books import answer, book, with_toml
from helpers import DATA, EXAMPLE, FEEDER, outcome_of, without
from schedules import as_grid, write, write_grid

LAYOUTS = sorted((DATA / "cases" / "layouts").glob("*.xlsx"))
ROW = {"CT": "A"} | FEEDER


@pytest.mark.parametrize("source", [EXAMPLE, *LAYOUTS], ids=lambda path: path.stem)
def test_the_printed_plan_gives_the_same_results(tmp_path, cli, source):
    shutil.copytree(source, tmp_path, dirs_exist_ok=True) if source.is_dir() else shutil.copy(source, tmp_path)
    before, (status, plan) = outcome_of(tmp_path).data, cli("inspect", tmp_path, "--plan")
    assert (status, "[[block]]" in plan) == (0, True)
    # A hidden sheet that the plan names needs no warning.
    assert without(with_toml(tmp_path, plan).data, "problems") == without(before, "problems")


def test_the_printed_plan_leaves_an_open_column_open(tmp_path, cli):
    write(tmp_path / "s.csv", [ROW | {"Isc (kA)": 40, "Ithh (kA)": 25}])
    plan = cli("inspect", tmp_path, "--plan")[1]
    assert with_toml(tmp_path, plan).verdict == "incomplete"
    assert with_toml(tmp_path, plan.replace('"?"  # Ithh', '"Ith (kA)"  # Ithh')).verdict == "fail"


def test_one_entry_serves_like_sheets_and_other_projects(tmp_path):
    def sheet(ct):
        return [["Qa", "Qb", "Qc", "Qd", "Qe", "Qf", "Qg", "Qh", "Qi"], list((ROW | {"CT": ct}).values())]

    columns = ", ".join(f'{letter} = "{heading}"' for letter, heading in zip("ABCDEFGHI", ROW, strict=True))
    (tmp_path / "house.toml").write_text(
        f'[[block]]\nwhere = {{ A1 = "Qa" }}\nrole = "schedule"\ncolumns = {{ {columns} }}'
    )
    for name in ("one", "two"):
        book(tmp_path / name / "s.xlsx", {"North": sheet("A"), "South": sheet("B"), "Notes": [["Nothing here"]]})
        outcome = with_toml(tmp_path / name, '[reading]\nplans = ["../house.toml"]')
        assert (outcome.verdict, len(outcome.data["cores"]), outcome.problems) == ("pass", 2, [])


def test_the_only_sheets_to_read(tmp_path):
    book(tmp_path / "s.xlsx", {"Now": as_grid([ROW]), "Then": as_grid([ROW | {"Ratio": "50/1"}])})
    assert outcome_of(tmp_path).verdict == "incomplete"
    assert with_toml(tmp_path, '[reading]\nsheets = ["now"]').verdict == "pass"


def test_a_table_in_an_unknown_language_is_proposed_from_its_values(tmp_path):
    headings = [
        "Muuntaja",
        "Sydän",
        "Muuntosuhde",
        "Luokka",
        "Taakka (VA)",
        "Pituus (m)",
        "Poikkipinta (mm2)",
        "Käyttö",
    ]
    write_grid(tmp_path / "s.csv", [headings, ["T1", 1, "400/1", "0.5", 2.5, 300, 2.5, "metering"]])
    outcome = outcome_of(tmp_path)
    assert outcome.verdict == "incomplete"
    after = with_toml(tmp_path, outcome.data["questions"][0]["answers"][0]["toml"])
    # 600 m × 7.41 Ω/km × 1.216, and 0.5 VA.
    assert (after.one("metering.burden")["required"], after.verdict) == (approx(5.907, rel=1e-3), "fail")


def form(ct, taps, rct, tap):
    under = [None] * (2 * tap)
    return [
        [ct, "Core 2", "Inst. O/C", None, None, None, None, None, None, "Relay:", "7SJ62"],
        [None, None, None, "Tap 1", None, "Tap 2"],
        ["Ratio", None, None, taps[0], None, taps[1], None, "/", 5, "A"],
        ["Accuracy class", None, None, *under, "10P", 20],
        ["Winding resistance", None, *under, "Rct", rct, None, "ohm"],
        ["Rated burden", None, *under, "Sn", 15, None, "VA"],
        ["Burden of", "7SJ62", None, 0.5, "VA"],
        ["Total burden", None, None, ("=D5+D6", 99), "VA"],
        ["Relay setting, primary", None, "Is", 4000, "A"],
        ["Required ALF", "=", 2, "x", 4000, "/", taps[tap]],
        ["Effective ALF", None, None, ("=D5+D6", 500)],
        ["Hence the CT is", "adequate"],
        [],
    ]


def test_a_form_for_each_tap_with_leads_from_a_list(tmp_path):
    leads = [["CT wiring"], ["Lead loop", "RL", "=", 0.18, "Ω"], ["VT wiring"], ["Lead loop", "RL", "=", 9, "Ω"]]
    sheets = {"Bay 1": [*form("T1", (800, 400), 0.4, 0), *form("T1", (800, 400), 0.2, 1)], "Leads": leads}
    outcome = outcome_of(book(tmp_path / "s.xlsx", sheets | {"Bay 2": form("T1", (200, "-"), 0.1, 0)}))
    assert ([core["ct"] for core in outcome.data["cores"]], outcome.problems) == (["Bay 1 T1", "Bay 2 T1"], [])
    # 20 × (Rct + 0.6) / (Rct + 0.18 + 0.02)
    assert [tap["alf_effective"] for tap in outcome.core("Bay 1 T1", "2")["taps"]] == approx([40, 33.333], rel=1e-4)
    assert outcome.one("overcurrent.definite", "Bay 2 T1")["required"] == 40


@pytest.mark.parametrize(
    "listed",
    [
        [["Parameter", "132 kV", "33 kV"], ["Fault level (kA)", 40, 20]],
        [["132 kV system"], ["Fault level", 40, "kA"], [], ["33 kV system"], ["Fault level", 20, "kA"]],
        [["132 kV fault level", 40, "kA"], ["33 kV fault level", 20, "kA"]],
    ],
)
def test_a_list_with_two_voltage_levels(tmp_path, listed):
    write(
        tmp_path / "s.csv",
        [ROW | {"CT": ct, "Voltage (kV)": kv, "Ith (kA)": 25} for ct, kv in zip("ABC", (132, 33, None), strict=True)],
    )
    write_grid(tmp_path / "system.csv", listed)
    assert [core["verdict"] for core in outcome_of(tmp_path).data["cores"]] == ["fail", "pass", "incomplete"]


@pytest.mark.parametrize("place", [slice(0, 0), slice(9, 9)])
@pytest.mark.parametrize(("label", "verdict"), [("Max. fault current", "fail"), ("Prospective duty", "incomplete")])
def test_a_list_above_or_below_a_table(tmp_path, place, label, verdict):
    grid = as_grid([ROW | {"Ith (kA)": 25}])
    grid[place] = [[], ["Frequency", 50, "Hz"], [label, 40, "kA"], []]
    outcome = outcome_of(write_grid(tmp_path / "s.csv", grid))
    assert (outcome.verdict, len(outcome.data["cores"])) == (verdict, 1)


def test_a_device_list_with_families_and_another_rated_current(tmp_path):
    row = without(ROW, "Relay burden (ohm)") | {"Relay": "QX142, Ammeter / QX142"}
    write(tmp_path / "s.csv", [row, row | {"CT": "B", "Ratio": "400/5", "Lead loop (ohm)": 0.1}])
    listed = [
        ["Relay burdens"],
        [None, None, "VT", "CT at 1 A"],
        ["Feeder relay", "QX14x", 9, 0.2],
        ["Ammeter", None, "-", 1],
    ]
    write_grid(tmp_path / "devices.csv", listed)
    assert [core["values"]["burden_ohm"] for core in outcome_of(tmp_path).data["cores"]] == approx([2.3, 1.5])


def test_a_group_of_columns_for_each_core(tmp_path):
    each = ["Ratio", "Class", "Burden (VA)", "Function"]
    grid = [
        ["CT", "Lead loop (ohm)", "Core 1", None, None, None, "Core 2"],
        [None, None, *each, *each],
        ["T1", 3, "400/1", 0.5, 5, "metering", "400/1", "0.2S", 2.5, "metering"],
        ["T2", 3, "400/1", 0.5, 5, "metering"],
    ]
    cores = outcome_of(write_grid(tmp_path / "s.xlsx", grid)).data["cores"]
    assert [(c["ct"], c["core"], c["verdict"]) for c in cores] == [
        ("T1", "1", "pass"),
        ("T1", "2", "fail"),
        ("T2", "1", "pass"),
    ]


def test_a_column_for_each_stage(judge):
    stages = {"I> (A primary)": 400, "I>> (A primary)": 6000, "E/F pick-up (A primary)": 80}
    outcome = judge(without(FEEDER, "Function", "Setting (A primary)") | stages)
    names = ("overcurrent.inverse", "overcurrent.definite", "earth_fault.residual")
    assert [outcome.one(name)["required"] for name in names] == approx([30, 30, 1.2])


def test_debris_is_one_question_that_blocks_only_if_it_holds_something_new(tmp_path):
    stale = as_grid([ROW | {"Ratio": "50/1"}, ROW | {"CT": 0, "Rct (ohm)": ("=1/0", "#REF!")}])
    sheets = {"Now": as_grid([ROW]), **{f"Old {n}": stale for n in range(9)}}
    outcome = outcome_of(book(tmp_path / "a" / "s.xlsx", sheets, hidden=list(sheets)[1:]))
    assert (outcome.verdict, [(q["cells"], q["blocks"]) for q in outcome.data["questions"]]) == ("pass", [(9, False)])
    sheets["Spare"] = as_grid([ROW | {"CT": "B", "Ratio": "50/1"}])
    outcome = outcome_of(book(tmp_path / "b" / "s.xlsx", sheets, hidden=list(sheets)[1:]))
    assert (outcome.verdict, outcome.data["verdict_if_confirmed"]) == ("incomplete", "incomplete")
    assert answer(tmp_path / "b", "leave them out").verdict == "pass"


def test_a_row_that_a_filter_hides_is_still_checked(tmp_path):
    sheets = {"CTs": as_grid([ROW, ROW | {"CT": "B", "Ratio": "50/1"}])}
    assert outcome_of(book(tmp_path / "s.xlsx", sheets, hidden_rows=[("CTs", 3)])).verdict == "fail"


def test_ct_data_outside_any_table_is_a_question(tmp_path):
    write(tmp_path / "s.csv", [ROW])
    write_grid(tmp_path / "more.csv", [["Also fitted"], ["T9", "300/1"]])
    outcome = outcome_of(tmp_path)
    assert (outcome.verdict, outcome.data["questions"][0]["cell"]) == ("incomplete", "B2")
    assert answer(tmp_path, "not to be checked").verdict == "pass"


@pytest.mark.parametrize(
    ("table", "verdict"),
    [([["Bus", "Isc (kA)"], ["Main", 40]], "fail"), ([["Equipment", "Load (A)"], ["Pump", 900]], "fail")],
)
def test_a_row_that_no_core_names(tmp_path, table, verdict):
    write_grid(tmp_path / "s.csv", [*as_grid([ROW | {"Ith (kA)": 25}]), [], *table])
    outcome = outcome_of(tmp_path)
    assert outcome.verdict == "incomplete"
    first = next(one["toml"] for one in outcome.data["questions"][0]["answers"] if one["toml"])
    assert with_toml(tmp_path, first).verdict == verdict
