"""A sheet of paperwork beside a schedule raises no question and changes no figure."""

import pytest
from drawn import drawn_workbook
from test_house_layouts import figures

from helpers import DATA, outcome_of

SCHEDULE = """# CTs
Fault level|18 kA

CT|Ratio|Class|Burden (VA)|Rct (ohm)|Lead length (m)|Lead size (mm2)|Function|Relay burden (VA)|Setting (A primary)
T1|400/1|5P20|10|2|50|2.5|50|0.5|13000
T2|800/5|5P20|15|0.3|15|4|50|0.5|13000
"""


@pytest.mark.parametrize("source", sorted((DATA / "paperwork").glob("*.txt")), ids=lambda path: path.stem)
def test_paperwork_raises_nothing(tmp_path, source):
    plain = outcome_of(drawn_workbook(tmp_path / "plain.xlsx", SCHEDULE))
    outcome = outcome_of(drawn_workbook(tmp_path / "with.xlsx", f"{SCHEDULE}# Sheet2\n{source.read_text('utf-8')}"))
    assert [question["text"] for question in outcome.data["questions"]] == []
    assert (outcome.verdict, figures(outcome)) == (plain.verdict, figures(plain))


@pytest.mark.parametrize(
    "sheet",
    [
        "Item|Description|Unit|Qty|Rate\n1|Cable from T1 to the relay panel|m|600|4.5",
        "Item|Description|Qty|Price\n1|Ammeter, 4 VA|6|80",
        "Rev|Date|Description\nB|2024-02-01|Lead length of T1 is now 600 m",
        "Rev|Date|By\nB|2024-02-01|AN\nLead length (m)|600",
        "Item|Description|Amount\n1|Lead length|600",
        "Tag|Run|Date|Rev\nT1|600|2024-02-01|B",
    ],
)
def test_data_among_paperwork_is_not_lost(tmp_path, sheet):
    outcome = outcome_of(drawn_workbook(tmp_path / "s.xlsx", f"{SCHEDULE}# Sheet2\n{sheet}"))
    assert outcome.verdict in ("fail", "incomplete")


@pytest.mark.parametrize("gap", ["", "\n"])
@pytest.mark.parametrize(
    ("row", "count"),
    [
        ("Permit to work W-17||IFC 2024-03-15", 2),
        ("CONFIDENTIAL|||Sheet 2/3", 2),
        ("Doc. No. 4410-E-014||Rev 0", 2),
        ("Status|As built", 2),
        ("T3||IFC 2024-03-15", 3),
        ("Bus coupler||awaiting data", 3),
        ("Future capacitor bank CT||to be ordered", 3),
    ],
)
def test_a_stamp_under_a_table_is_no_core_but_a_name_is(tmp_path, gap, row, count):
    assert len(outcome_of(drawn_workbook(tmp_path / "s.xlsx", SCHEDULE + gap + row)).data["cores"]) == count


@pytest.mark.parametrize(("label", "value"), [("IP rating", "IP54"), ("Secondary terminals", "1S1-1S2")])
def test_a_harmless_row_of_a_data_sheet_raises_nothing(tmp_path, label, value):
    sheet = f"""CT|T1|T1\nCore|1|2\nRatio|400/1|400/1\nClass|5P20|5P20\nBurden (VA)|10|10\nRct (ohm)|2|2
Lead loop (ohm)|1|1\nRelay burden (VA)|1|1\nFunction|50|50\nSetting (A primary)|4000|4000\n{label}|{value}|{value}"""
    assert outcome_of(drawn_workbook(tmp_path / "s.xlsx", sheet)).data["questions"] == []
