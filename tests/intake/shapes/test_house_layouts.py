"""The same plant, laid out in many houses' ways, gives the same figures with one proposal at most."""

import pytest
from drawn import drawn_workbook

from helpers import DATA, outcome_of

HEADINGS = "CT|Core|Ratio|Class|Burden (VA)|Rct (ohm)|Lead length (m)|Lead size (mm2)|Function|Relay burden (VA)"
PROTECTION = f"""{HEADINGS}|Setting (A primary)|Isc (kA)
T1|1|800/1|5P20|15|4|60|2.5|50|0.2|8000|25
T2|1|200/1|5P10|10|2|90|2.5|50|0.2|5000|25
"""
METERING = """T1|2|800/1|0.5|10||60|2.5|metering|2.5||25
T2|2|200/1|0.5|5||90|2.5|metering|6||25
"""
VT = """VT|Core|VT ratio|Class|Burden (VA)|Function|Connected burden (VA)|Lead length (m)|Lead size (mm2)
V1|1|33000/√3 : 110/√3|0.5|50|metering|20|40|4
V1|2|33000/√3 : 110/√3|3P|30|protection|45|40|4
"""
PLAIN = {"protection": PROTECTION, "all": PROTECTION + METERING, "vt": VT, "both": f"{PROTECTION}\n{VT}"}
HOUSES = sorted((DATA / "houses").glob("*/*.txt"))


def figures(outcome):
    keys = ("check", "verdict", "required", "available")
    return sorted(str([check[key] for key in keys]) for check in outcome.data["checks"])


@pytest.mark.parametrize("source", HOUSES, ids=lambda path: path.stem)
def test_a_house_layout_reads_as_the_plain_one(tmp_path, cli, source):
    plain = outcome_of(drawn_workbook(tmp_path / "plain.xlsx", PLAIN[source.parent.name]))
    (folder := tmp_path / "house").mkdir()
    drawn_workbook(folder / "house.xlsx", source.read_text("utf-8"))
    assert len(outcome_of(folder).data["questions"]) <= 1
    cli("confirm", folder, "--yes")
    outcome = outcome_of(folder)
    assert (outcome.errors, figures(outcome)) == ({}, figures(plain))
