"""Whether a line's values are a VT's, where its headings do not say so or one of its cells says otherwise."""

import re
from collections.abc import Mapping
from itertools import pairwise

from ctverify.intake.headings.vt_headings import vt_meaning
from ctverify.model import fields as f
from ctverify.model.table import Column
from ctverify.notation.cells import clean_text
from ctverify.notation.vt_nameplate import is_only_a_vts, joined_ratio
from ctverify.read.grid import Value

# "33kV", "110 V", "11000/110" or "33000/√3", but no bare figure.
_IN_VOLTS = re.compile(r"(?i)[0-9][0-9., ]*(?:k?v|[/:√])")


def voltage_positions(columns: list[Column] | tuple[Column, ...]) -> list[int]:
    """The columns that would hold a VT's ratio."""
    meanings = ((column.position, vt_meaning(column.heading)) for column in columns)
    return [at for at, meaning in meanings if meaning and meaning.field in (f.VT_RATIO, f.VT_PRIMARY, f.VT_SECONDARY)]


def has_vt_ratio(cells: Mapping[int, Value], positions: list[int]) -> bool:
    texts = [clean_text(cells[at]) for at in positions if at in cells]
    return bool(texts) and any(map(is_only_a_vts, (joined_ratio(texts), *texts)))


def loose_vt_ratio(cells: Mapping[int, Value]) -> int:
    """The column of a VT's ratio, in one cell or two, with a class and a burden or such figures beside it; else 0."""
    figures = [(at, text) for at, value in sorted(cells.items()) if (text := clean_text(value))[:1].isdigit()]
    ratios = [(at, text, 1) for at, text in figures if _IN_VOLTS.match(text)]
    ratios += [(at, f"{a} : {b}", 2) for (at, a), (_, b) in pairwise(figures) if all(map(_IN_VOLTS.match, (a, b)))]
    return next((at for at, text, width in ratios if len(figures) >= width + 2 and is_only_a_vts(text)), 0)
