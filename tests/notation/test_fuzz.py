"""Whatever a cell holds, the parsers and the tokeniser give a result or a message."""

import math
import random
import re
import time

import pytest

from ctverify.model import fields as f
from ctverify.model.limits import MOST_VALUE_CHARACTERS
from ctverify.model.table import Meaning
from ctverify.notation.cells import parse_cell
from ctverify.notation.devices import ct_names, family_match, split_devices
from ctverify.notation.guess import kind_of_value
from ctverify.notation.tokens import tokens
from ctverify.notation.vt_nameplate import is_only_a_vts, is_ratio_piece
from ctverify.read.grid import NO_STORED_VALUE, Marked, Moment

FIELDS = list(f.FIELDS.values())
FIGURES = re.split(" ", "0 00 1 2 3 5 10 0.5 0,2 .5 5. 1.9 1.200 1,200.5 1.2.3 110 400 800/1 1e3 1e999 ٣ ２ ½ ² ⁻³ ⁰")
MARKS = [*"/:-+x×*,;.()[]@<>≤≥=±%~#&'\"\\?√\n\0\ud800İßſ", "//", "..", "/√3", " ", " ", " "]
WORDS = re.split(
    " ",
    "A kA mA V kV VA Ω ohm W m ft mm2 AWG s ms h °C Hz pu In 5P 10P20 PX TPY C B FS S 3P WXYZ Y Vk Rct Io at for to and"
    " max min peak each loop tap core class two hundred twice nos with Al NYCY 50/51 87T diff I>> meter 7SJ62 TBA x/r",
)
ODD_VALUES = [
    *(0.0, -1.0, 0.5, 5e-324, 1e308, math.inf, math.nan, NO_STORED_VALUE),
    *(Moment(days, is_date) for days in (-1, 0, 25.0035, 45802, 1e15) for is_date in (True, False)),
    *(Marked(number, unit, before) for number in (0, -5, 1e14) for unit, before in (("%", ""), ("AWG", "≥"))),
]


def mixture(chance, most_parts):
    pools = chance.choices([FIGURES, MARKS, WORDS, ["9" * 320]], [40, 35, 25, 0.3], k=chance.randint(1, most_parts))
    return "".join(chance.choice(pool) + " " * (chance.random() < 0.3) for pool in pools)


def numbers_in(value):
    if isinstance(value, tuple):
        return [number for part in value for number in numbers_in(part)]
    return [value] if isinstance(value, float) else []


def assert_value_or_message(value, meaning, marks="", taps=()):
    got = parse_cell(value, meaning, marks, taps)
    assert not (got.error and got.stated), value
    assert all(map(math.isfinite, numbers_in(tuple(got.stated.values())))), value


@pytest.mark.parametrize("of_vt", [False, True])
def test_every_field_takes_any_text(of_vt):
    chance = random.Random(1)
    # Most fields share one parser for numbers, so those with a parser of their own are tried more often.
    for field in [*FIELDS, *(field for field in FIELDS if not field.span), *[f.RATIO, f.CLASS, f.VT_RATIO] * 10]:
        for _ in range(25):
            qualifier = chance.choice(["", "", "", "at 1 A", "for 3 s", "at Vk/2", "at 20 °C"])
            meaning = Meaning(field, qualifier=qualifier, of_vt=of_vt)
            marks, taps = chance.choice(["", ".", ",", ",."]), chance.choice([(), (800, 400)])
            assert_value_or_message(mixture(chance, 7), meaning, marks, taps)


def test_every_field_takes_any_number_date_or_error():
    for field in FIELDS:
        for value in ODD_VALUES:
            assert_value_or_message(value, Meaning(field))


def read_as_free_text(text):
    assert all(math.isfinite(number) for token in tokens(text) for number in numbers_in(token.value)), text
    kind_of_value(text)
    is_only_a_vts(text)


def read_as_names(text):
    is_ratio_piece(text)
    ct_names(text)
    family_match(text, "7SJ62")
    split_devices(text, lambda name: None)


def test_the_tokeniser_and_the_readers_of_names_take_any_text():
    chance = random.Random(1)
    for text in ("15/3", "1e-3/5-5", *(mixture(chance, 14) for _ in range(3000))):
        read_as_free_text(text)
        read_as_names(text)


@pytest.mark.parametrize(
    "part", ["1", "1 ", "1/", "1-", "1,", "1.", "100 ", "(", "a", "a-", "5P20/", "1 VA+", "w ", "two "]
)
def test_a_long_repeated_text_is_read_in_time(part):
    start = time.process_time()
    text = (part * MOST_VALUE_CHARACTERS)[: MOST_VALUE_CHARACTERS - 1] + "!"
    for field in (field for field in FIELDS if not field.span or field in (*f.LEADS, *f.PER_TAP, f.PHASE_FAULT)):
        assert_value_or_message(text, Meaning(field))
    read_as_names(text)
    read_as_free_text(text * 20)
    assert time.process_time() - start < 10
