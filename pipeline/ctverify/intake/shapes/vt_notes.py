"""Notes and remarks that set a VT a limit or a margin, which no column or label carries to a check."""

import re
from collections.abc import Iterator

from ctverify.intake.headings.meaning import Headings, is_vt_heading
from ctverify.intake.headings.vt_headings import is_margin
from ctverify.intake.shapes.layout import Demand, SheetLayout
from ctverify.model.origin import Cell
from ctverify.model.table import Kind
from ctverify.notation.cells import clean_text
from ctverify.read.grid import Grid

_PERCENT = re.compile(r"(?i)(?<![0-9.,])([0-9]*[.,]?[0-9]+) ?(?:%|per ?cent)")
_DROP, _OF_VOLTAGE = re.compile(r"(?i)\b(?:drop|vd)\b"), re.compile(r"(?i)\bvolt(?:age)?[ -]drop")
_DEMANDS = re.compile(
    r"(?i)\b(?:shall|must|should|limit\w*|max\w*|exceed|permi\w+|allow\w*|required|to be|within|below|less than)\b|[<≤]"
)
# The sheet's own finding, as in "Hence the drop of 0.2 % is within the limit".
_FINDS = re.compile(r"(?i)^\W*(?:hence|therefore|thus)\b")
_MOST_CELLS, _LONGEST = 3, 500


def demands_on_vts(layout: SheetLayout, grid: Grid, headings: Headings) -> Iterator[Demand]:
    kinds = {found.table.kind for found in layout.found}
    has_cts = not kinds.isdisjoint((Kind.SCHEDULE, Kind.PROTECTION))
    is_vt_sheet = Kind.VT in kinds and not has_cts
    for row, cells in grid.rows.items():
        if row in grid.hidden_rows:
            continue
        first = min(cells)
        if 1 < len(cells) <= _MOST_CELLS and isinstance(label := cells[first], str) and is_margin(label):
            # Design margin | 25 | %
            values = (clean_text(v) for at, v in cells.items() if at > first and (row, at) not in grid.computed)
            is_open = (is_vt_sheet or is_vt_heading(label)) and not headings.is_settled(clean_text(label))
            if is_open and any(re.match("[0.,]*[1-9]", value) for value in values):
                yield Demand(clean_text(label), layout.cell(row, first))
                continue
        for at, value in cells.items():
            if isinstance(value, str) and ("%" in value or "cent" in value):
                is_live = (row, at) not in grid.struck and (row, at) not in grid.computed
                yield from _in_note(clean_text(value), layout.cell(row, at), is_vt_sheet) if is_live else ()


def _in_note(text: str, cell: Cell, is_vt_sheet: bool) -> Iterator[Demand]:
    figures = tuple(filter(None, (float(figure.replace(",", ".")) for figure in _PERCENT.findall(text[:_LONGEST]))))
    if not figures or _FINDS.match(text):
        return
    is_of_vts, demands = is_vt_sheet or is_vt_heading(text), _DEMANDS.search(text)
    if _DROP.search(text) and demands and (is_of_vts or _OF_VOLTAGE.search(text)):
        yield Demand(text, cell, figures)
    elif is_of_vts and (is_margin(text) or (demands and re.search(r"(?i)\b(?:margin|spare)\b", text))):
        yield Demand(text, cell)
