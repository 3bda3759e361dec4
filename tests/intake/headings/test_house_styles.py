"""Whole tables in many house styles. Each column gets its meaning, exactly or by a guess, and no other."""

from pathlib import Path

import pytest

from ctverify.intake.headings.meaning import Headings
from ctverify.intake.headings.scoring import assign
from ctverify.model import fields as f
from ctverify.model.table import Column, Standing, Subject

_BLOCKS = Path(__file__).with_name("house_styles.txt").read_text(encoding="utf-8").strip().split("\n\n")[1:]
TABLES = {name.strip("[]"): [line.split(" | ") for line in lines] for name, *lines in map(str.splitlines, _BLOCKS)}


def assigned(name):
    headings, rows = Headings({}, Subject(name[:2])), dict(enumerate(TABLES[name], 1))
    columns = [Column(at, heading, headings(heading)) for at, (heading, _, _) in rows.items()]
    return assign(columns, {at: cells.split(";") for at, (_, cells, _) in rows.items()}, headings)


def is_meant(meaning, label):
    if meaning is None or label == "-":
        return meaning is None and label == "-"
    standing, _, field = label.rpartition(" ")
    return (meaning.field, meaning.standing) == (getattr(f, field.upper()), Standing(standing or "rated"))


@pytest.mark.parametrize("name", TABLES)
def test_every_column_gets_its_meaning(name):
    pairs = zip(assigned(name), TABLES[name], strict=True)
    assert [column for column, (_, _, label) in pairs if not is_meant(column.meaning, label)] == []
