"""The notations of a voltage transformer's cells."""

import pytest

from ctverify.intake.headings.meaning import Headings
from ctverify.model.table import Subject
from ctverify.notation.cells import parse_cell

vt_meaning = Headings({}, Subject.VT)


def stated(heading, text):
    parsed = parse_cell(text, vt_meaning(heading), "")
    return parsed.error or tuple(parsed.stated.values())


RATIOS = {
    (132000, "√3", 110, "√3"): "132000/√3 : 110/√3|132000/√3/110/√3|132000:√3 / 110:√3|132/V3 kV / 110/V3 V"
    "|132kV/sqrt3 : 110V/sqrt(3)|(132/rt3)/(0.11/rt3) kV|132,000/√3 - 110/√3|132 000/1.732:110/1.732|132/√3 / 0,11/√3",
    (11000, "1", 110, "1"): "11kV/110V|11000:110|11000/110 V|11/0.11|11/110|11.000/110",
    (6350, "1", 63.5, "1"): "6350/63.5",
    (400, "1", 110, "1"): "400/110 V|400V/110V",
    (33000, "√3", (110, 110), ("√3", "3")): "33000/√3 : 110/√3 : 110/3|33000/√3/110/√3/110/3|33/√3 kV // 110/√3, 110/3",
}
CELLS = [
    *(("VT ratio", text, value) for value, texts in RATIOS.items() for text in texts.split("|")),
    ("Voltage ratio (kV)", "400/√3 / 110/√3", (400000, "√3", 110, "√3")),
    ("Voltage factor", "1.9 Un for 8 h", (1.9, 28800)),
    ("Voltage factor", "1.5/30s", (1.5, 30)),
    ("Voltage factor", "1,9xUn/8h", (1.9, 28800)),
    ("Voltage factor", "1.2 cont., 1.9/8h", (1.9, 28800)),
    ("Voltage factor", "1.2 continuous", (1.2, 1e9)),
    ("Voltage factor", 1.5, (1.5,)),
    ("Duration (h)", 8.0, (28800,)),
    ("Burden (VA)", "0-50 VA", (0, 50)),
    ("Burden", "ZZ", (400,)),
    ("MCB", "B2", (2, "B")),
    ("MCB", "C 6 A", (6, "C")),
    ("MCB", "3 A", (3,)),
    ("Damping resistor", "60 Ω, 200 W", (200, 60)),
    ("Function", "Distance + sync check", (("21", "25"),)),
    ("Function", "27/59/81", (("27", "59", "81"),)),
    ("Function", "Main tariff meter", (("tariff",),)),
    ("Function", "Metering & protection", (("metering", "protection"),)),
    ("Function", "Open delta", (("59N",),)),
    ("Connection", "Ph-E", ("phase to earth",)),
]


@pytest.mark.parametrize(("heading", "text", "values"), CELLS)
def test_notations(heading, text, values):
    assert stated(heading, text) == values


@pytest.mark.parametrize(
    ("text", "classes", "rated"),
    [
        (0.2, (0.2, None, False), ()),
        ("Cl. 0,5", (0.5, None, False), ()),
        ("1.0", (1, None, False), ()),
        ("3P", (None, 3, False), ()),
        ("0.5/3P", (0.5, 3, False), ()),
        ("0.2 + 6 P", (0.2, 6, False), ()),
        ("50 VA cl 0.5", (0.5, None, False), (50,)),
        ("0.3 WXYZ", (0.3, None, True), (200,)),
        ("0.3W, 0.6X", (0.3, None, True), (12.5,)),
        ("0.3 W,X,M,Y,Z,ZZ", (0.3, None, True), (400,)),
    ],
)
def test_classes(text, classes, rated):
    *burden, accuracy = stated("Class", text)
    assert (accuracy[1:], tuple(burden)) == (classes, rated)


@pytest.mark.parametrize(
    ("heading", "texts"),
    [
        ("VT ratio", "132000|800/1|132/110|132000/3 : 110/3|22000-11000/110|120:1|see drawing"),
        ("Class", "0.2S|5P20|0.4|PX"),
        ("Voltage factor", "19|high|1.9 for a while"),
        ("MCB curve", "Q|6"),
        ("Function", "banana"),
    ],
)
def test_what_is_not_understood_is_an_error(heading, texts):
    assert [text for text in texts.split("|") if not isinstance(stated(heading, text), str)] == []
