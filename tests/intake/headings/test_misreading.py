"""Sheets that invite a wrong reading. Each gives the results of its plain form, or an error."""

import openpyxl
import pytest
from openpyxl.styles import Font

from helpers import outcome_of, without
from schedules import as_grid, write, write_grid

ROW = {"CT": "T1", "Core": 1, "Ratio": "1200/1", "Class": "5P20", "Burden (VA)": 15, "Rct (ohm)": 4}
ROW |= {"Lead length (m)": 50, "Lead size (mm2)": 4, "Function": "50", "Setting (A primary)": 8000}
ROW |= {"Relay burden (VA)": 0.2, "Isc (kA)": 31.5}
HEADINGS, VALUES = list(ROW), list(ROW.values())


def checks(path):
    outcome = outcome_of(path)
    assert not outcome.errors
    return outcome.data["checks"]


def plain(tmp_path, *rows):
    return checks(write(tmp_path / "plain.csv", list(rows)))


@pytest.mark.parametrize(
    "below",
    [
        [[], ["Notes:"], [1, "All CTs to IEC 61869-2"], [2, "Rct at 75 C"]],
        [[], ["Prepared by", "", "Checked by", "", "Approved by"], ["Role A", "", "Role B", "", "Role C"]],
        [["Rev", "Date", "By", "Chk"], ["A", "01/02/2024", "XX", "YY"]],
        [[], ["Legend"], ["OC", "Overcurrent"], ["REF", "Restricted earth fault"]],
        [["Total", 1, "", "", 15, 4, 50, 4, "", 8000]],
    ],
)
def test_what_stands_under_a_table_is_no_core(tmp_path, below):
    assert checks(write_grid(tmp_path / "s.csv", [HEADINGS, VALUES, *below])) == plain(tmp_path, ROW)


@pytest.mark.parametrize(
    "between",
    [
        list(range(1, 13)),
        [f"({n})" for n in range(1, 13)],
        ["Bay 1", "132 kV line"],
        ["", "-", "", "", "-", "-", "m", "-"],
    ],
)
def test_column_numbers_units_and_banners_are_no_cores(tmp_path, between):
    assert checks(write_grid(tmp_path / "s.csv", [HEADINGS, between, VALUES])) == plain(tmp_path, ROW)


@pytest.mark.parametrize(
    ("ours", "theirs", "value", "same_as"),
    [
        ("CT", "Tag No.", "T1", {}),
        ("CT", "CT set", "T1", {}),
        ("Core", "Sec. Winding", 1, {}),
        ("Lead size (mm2)", "Wire gauge", 12, {"Lead size (mm2)": "12 AWG"}),
        ("Relay burden (VA)", "Total relay burden (VA)", 14, {"Relay burden (VA)": 14}),
        ("Burden (VA)", "Burden (VA)", "15¹", {}),
        ("", "Operating ratio", "300/1", {"Tap (A)": 300}),
        ("", "Required Vk (V)", 100, {}),
    ],
)
def test_other_words_for_a_column(tmp_path, ours, theirs, value, same_as):
    base = ROW | {"Ratio": "1200-300/1"}
    found = checks(write_grid(tmp_path / "s.csv", as_grid([without(base, ours) | {theirs: value}])))
    assert found == plain(tmp_path, base | same_as)


def test_a_datasheet_with_a_column_of_units(tmp_path):
    units = {"Burden (VA)": "VA", "Lead length (m)": "km"}
    grid = [["Parameter", "Unit", "T1"]] + [
        [heading.partition(" (")[0], units[heading], value] if heading in units else [heading, "", value]
        for heading, value in (without(ROW, "CT", "Core") | {"Lead length (m)": 0.05}).items()
    ]
    assert checks(write_grid(tmp_path / "s.csv", grid)) == plain(tmp_path, ROW)


@pytest.mark.parametrize(
    ("group", "span", "heading", "same_as"),
    [
        ("Relay", "I1:K1", {10: "Burden (VA)"}, ROW),
        ("Loop", "G1:H1", {6: "Cable length (m)"}, ROW | {"Lead length (m)": 25}),
    ],
)
def test_a_lone_group_heading_qualifies_its_columns(tmp_path, group, span, heading, same_as):
    book = openpyxl.Workbook()
    book.active[span[:2]] = group
    book.active.merge_cells(span)
    book.active.append([heading.get(index, own) for index, own in enumerate(HEADINGS)])
    book.active.append(VALUES)
    book.save(tmp_path / "s.xlsx")
    assert checks(tmp_path / "s.xlsx") == plain(tmp_path, same_as)


def test_a_row_under_a_struck_one_does_not_join_the_ct_above_that(tmp_path):
    book = openpyxl.Workbook()
    for line in (HEADINGS, VALUES, ["T2", 1, "200/1", *VALUES[3:]], [None, 2, None, *VALUES[3:]]):
        book.active.append(line)
    for cell in book.active[3]:
        cell.font = Font(strike=True)
    book.save(tmp_path / "s.xlsx")
    outcome = outcome_of(tmp_path / "s.xlsx")
    assert "struck through" in outcome.errors["A3"]
    assert [core["core"] for core in outcome.data["cores"] if core["ct"] == "T1"] == ["1"]


@pytest.mark.parametrize(
    ("change", "cell", "words"),
    [
        ({"Function": "Metering & Protection"}, "I2", "Function"),
        ({"Ratio": "1200:5 MR", "Class": "C200", "Tap (A)": "TBA"}, "M2", "is still to come"),
    ],
)
def test_a_value_that_says_too_little_is_an_error(tmp_path, change, cell, words):
    outcome = outcome_of(write(tmp_path / "s.csv", [ROW | change]))
    assert (outcome.verdict, words in outcome.errors[cell]) == ("incomplete", True)


def test_a_ct_with_only_its_name_is_not_dropped(tmp_path):
    outcome = outcome_of(write_grid(tmp_path / "s.csv", [HEADINGS, VALUES, ["CT 2"]]))
    assert outcome.core("CT 2")["verdict"] == "incomplete"


def test_vague_headings_are_known_by_their_values(tmp_path):
    row = without(ROW, "Lead size (mm2)", "Function")
    vague = row | {"Cable type": "4C x 4 sq.mm", "Service": "Inst. O/C"}
    assert checks(write(tmp_path / "s.csv", [vague])) == plain(tmp_path, ROW)
    other = outcome_of(write(tmp_path / "t.csv", [row | {"Cable type": "PVC", "Service": "Pump 3"}]))
    assert [problem["message"].split(" is ")[0] for problem in other.problems] == ["Function"]


@pytest.mark.parametrize(
    "row",
    [
        ROW | {"Panel": "H01", "Feeder description": "Incomer"},
        {"CT location": "Cable box"} | ROW,
        ROW | {"Class": "5P", "Class ALF": 20},
    ],
)
def test_a_second_column_of_one_kind(tmp_path, row):
    assert checks(write(tmp_path / "s.csv", [row])) == plain(tmp_path, ROW)


def test_a_relay_list_with_tags_and_one_column_for_ct_and_core(tmp_path):
    use = {"Function": "50", "Setting (A primary)": 8000, "Relay burden (VA)": 0.2}
    write(tmp_path / "p" / "cts.csv", [without(ROW, *use)])
    write(tmp_path / "p" / "relays.csv", [{"Relay tag": "F1", "Relay type": "7SJ62", "CT core": "T1/1"} | use])
    assert checks(tmp_path / "p") == plain(tmp_path, ROW | {"Relay": "7SJ62"})


def test_a_row_for_each_phase_is_one_core_with_one_function(tmp_path):
    assert checks(write(tmp_path / "s.csv", [ROW | {"Phase": phase} for phase in "RYB"])) == plain(tmp_path, ROW)


# Each column sinks the core, whatever its heading calls it.
SINKING = {
    "Check: lead length (m)": 3000,
    "Result of survey (m)": 3000,
    "Trench (ft)": 9000,
    "Fault recorder (VA)": 60,
    "Calculated burden (VA)": 60,
    "Measured burden (VA)": 60,
    "Old burden (VA)": 60,
    "Required Vk (V)": 4000,
    "Ratio in use": "50/1",
    "Ithh (kA)": 5,
}


@pytest.mark.parametrize("heading", SINKING)
def test_a_column_that_sinks_a_core_never_lets_it_pass(tmp_path, heading):
    assert outcome_of(write(tmp_path / "plain.csv", [ROW])).verdict in ("pass", "advisory")
    assert outcome_of(write(tmp_path / "s.csv", [ROW | {heading: SINKING[heading]}])).verdict in ("fail", "incomplete")


CLUTTER = {"Sr. No.": 17, "Make": "Acme", "Year": 2011, "Breaker rating (A)": 1250, "Price (USD)": 450}
CLUTTER |= {"Drawing": "E-1204", "Power cable": "3C x 185", "Power cable length (m)": 3000, "Area": "North"}


def test_columns_that_concern_no_check_ask_nothing(tmp_path):
    assert checks(write(tmp_path / "s.csv", [ROW | CLUTTER])) == plain(tmp_path, ROW)
