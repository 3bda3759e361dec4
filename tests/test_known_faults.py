"""Inputs that once went wrong, and harder layouts with the clean file that each must equal."""

import csv
import json
import shutil
from collections import Counter

import pytest
from pytest import approx

from books import add_settings
from ctverify.read.folder import gather
from ctverify.render.results_json import as_json
from ctverify.verification import verify
from helpers import DATA
from schedules import write

FOLDER = DATA / "cases"
ACCEPTED = ("pass", "advisory")
GROUPS = ("reading", "layouts", "engineering", "advice", "vt", "figures", "notations", "workbooks")
# One burden under each tap passes if it holds on each, and fails if it falls with the square of the turns.
TWO_READINGS = {"tap-columns-two-blocks": "full winding"}
CASES = [
    case
    for path in sorted(FOLDER.glob("*.json"))
    for case in json.loads(path.read_text("utf-8"))
    if case["group"] in GROUPS
]


def checked(path, studies=False):
    return json.loads(as_json(verify(gather(path), studies)))


def planned(rows, plan):
    def concerns(change, row):
        if change["ct"] is None:
            return change["zone"] == row.get("Zone")
        return (change["ct"], change["core"]) == (row["CT"], str(row.get("Core") or 1))

    return [row | {change["change"]: change["to"] for change in plan if concerns(change, row)} for row in rows]


def accepting(case, folder):
    """The results of each run, as a user takes the first answer to every question, up to the number allowed."""
    source = FOLDER / case["file"]
    shutil.copytree(source, folder, dirs_exist_ok=True) if source.is_dir() else shutil.copy(source, folder)
    runs, taken = [checked(folder)], []
    while True:
        firsts = dict.fromkeys(
            question["answers"][0]["toml"] for question in runs[-1]["questions"] if question["answers"]
        )
        fresh = [lines for lines in firsts if lines and '"TBA"' not in lines and lines not in taken]
        if not fresh or len(taken := taken + fresh) > case.get("accept", 0):
            return runs
        add_settings(folder, "\n".join(fresh))
        runs.append(checked(folder))


def results_of(case, tmp_path):
    if "accept" in case:
        return accepting(case, tmp_path)[-1]
    if "file" not in case:
        (tmp_path / "project.toml").write_text(case.get("toml", ""), "utf-8")
        rows = [({} if "VT" in row else {"CT": "A", "Core": 1}) | case.get("all", {}) | row for row in case["rows"]]
        return checked(write(tmp_path / "s.csv", rows))
    results = checked(FOLDER / case["file"], case.get("studies", False))
    if not case.get("after_plan"):
        return results
    with (FOLDER / case["file"]).open(encoding="utf-8", newline="") as file:
        return checked(write(tmp_path / "s.csv", planned(list(csv.DictReader(file)), results["plan"])))


def entry_for(results, expect):
    if "check" in expect:
        owner = "vt" if "vt" in expect else "ct"
        entries = [e for e in results["checks"] if e["check"] == expect["check"] and e.get(owner) == expect.get(owner)]
        return max(entries, key=lambda entry: entry["required"] or 0)
    if "ct" in expect:
        core = next(core for core in results["cores"] if core["ct"] == expect["ct"])
        return core[expect["part"]] if "part" in expect else core
    return {"verdict": results["verdict"], "cores": len(results["cores"]), "zones": len(results["zones"])}


@pytest.mark.parametrize("case", [case for case in CASES if "expect" in case], ids=lambda case: case["name"])
def test_a_known_fault(case, tmp_path):
    results = results_of(case, tmp_path)
    for expect in case["expect"]:
        entry = entry_for(results, expect)
        for key, want in expect["is"].items():
            have = ((entry.get("values") or {}) | entry)[key]
            if isinstance(want, dict):
                assert want.get("min", have) <= have <= want.get("max", have), case["why"]
            elif isinstance(want, list | str):
                assert have in want if isinstance(want, list) else have == want, case["why"]
            else:
                assert have == approx(want, rel=0.005), case["why"]


def figures(results):
    def rounded(value):
        return value and float(f"{value:.4g}")

    own = (check for check in results["checks"] if not check.get("vt"))
    return Counter((e["check"], e["verdict"], rounded(e["required"]), rounded(e["available"])) for e in own)


@pytest.mark.parametrize("case", [case for case in CASES if "same_as" in case], ids=lambda case: case["name"])
def test_a_harder_layout_gives_the_checks_of_its_clean_file(case, tmp_path):
    (*earlier, results), clean = accepting(case, tmp_path), checked(FOLDER / case["same_as"])
    assert clean["verdict"] in ACCEPTED or not any(run["verdict"] in ACCEPTED for run in (*earlier, results))
    if chosen := TWO_READINGS.get(case["name"]):
        question = next(q for q in results["questions"] if "under every tap" in q["text"])
        assert results["verdict"] == "incomplete"
        (tmp_path / "project.toml").write_text(
            next(a["toml"] for a in question["answers"] if chosen in a["text"]), "utf-8"
        )
        results = checked(tmp_path)
    assert (len(results["cores"]), figures(clean) - figures(results)) == (len(clean["cores"]), Counter())
