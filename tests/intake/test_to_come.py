"""TBA in any one cell gives a message, and never a crash or a better verdict."""

import pytest

from books import judged
from ctverify.model.origin import UnusableError
from ctverify.read.files import read_grids
from ctverify.read.grid import text_of
from helpers import BUSBAR, DATA, FEEDER, HIGH_Z, without
from schedules import as_grid, write_grid

VT = {"VT": "V1", "Ratio": "11000/110", "Class": "0.5", "Burden (VA)": 25, "Connected burden (VA)": 30}
FAILING = {
    "zones": as_grid(
        [
            {"CT": "A", "Core": 1, "Bay": "E1", "Bus": "B1"} | HIGH_Z | {"Rst (ohm)": 500},
            {"CT": "B", "Core": 1, "Bay": "E2", "Bus": "B1"} | BUSBAR | {"Zone": "Y", "k": 0.4},
        ]
    ),
    "joined": [
        *as_grid([{"CT": "A", "Bus": "B1", "Equipment": "M1", "Ith (kA)": 25} | FEEDER]),
        *([], ["Bus", "Voltage (kV)", "Isc (kA)"], ["B1", 11, 40]),
        *([], ["Equipment", "Load (A)"], ["M1", 900]),
    ],
    "form": [[label, ":", value] for label, value in ({"CT": "A"} | FEEDER | {"Load (A)": 500}).items()],
    "vt": as_grid([VT | {"Voltage (kV)": 11, "Function": "metering"}]),
}


def with_each_cell_to_come(grid):
    for row, line in enumerate(grid):
        for column in (column for column, value in enumerate(line) if value not in (None, "", ":")):
            yield line[column], [*grid[:row], [*line[:column], "TBA", *line[column + 1 :]], *grid[row + 1 :]]


def verdict_of(path):
    try:
        return str(judged(path).verdict)
    except UnusableError:
        return "refused"


@pytest.mark.parametrize("name", FAILING)
def test_no_cell_to_come_lets_a_failing_project_pass(tmp_path, name):
    assert verdict_of(write_grid(tmp_path / "s.csv", FAILING[name])) == "fail"
    for was, grid in with_each_cell_to_come(FAILING[name]):
        assert verdict_of(write_grid(tmp_path / "s.csv", grid)) in ("fail", "incomplete", "refused"), was


@pytest.mark.parametrize("name", ["gulf-busbar", "in-utility"])
def test_no_cell_to_come_crashes_an_untidy_workbook(tmp_path, name):
    path = DATA / "cases" / "workbooks" / f"{name}.xlsx"
    rows = read_grids(path.name, path.read_bytes())[0][0].rows
    grid = [[text_of(rows.get(row, {}).get(at, "")) for at in range(1, 40)] for row in range(1, 9)]
    verdicts = {verdict_of(write_grid(tmp_path / "s.csv", one)) for _, one in with_each_cell_to_come(grid)}
    assert "incomplete" in verdicts


def test_two_settings_under_one_functions_heading_are_two_stages(tmp_path):
    row = {"CT": "A"} | without(FEEDER, "Setting (A primary)") | {"50 pick-up (A primary)": "4000/20000"}
    done = judged(write_grid(tmp_path / "s.csv", as_grid([row])))
    assert sorted(r.required for r in done.results if r.name == "overcurrent.definite") == [20, 100]
