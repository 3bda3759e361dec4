"""Cells that belong to no block. The ledger tries their figures, but a row that may be a CT or a VT is a question."""

import re

from ctverify.intake.shapes.cell_kinds import loose_vt_ratio
from ctverify.intake.shapes.layout import SheetLayout
from ctverify.model import fields as f
from ctverify.model.answers import for_sheet
from ctverify.model.origin import Problem, Span
from ctverify.model.plan import range_text
from ctverify.model.table import Role, Skipped
from ctverify.notation.cells import clean_text
from ctverify.notation.guess import kind_of_value
from ctverify.read.grid import Grid, Value

# "600/1" or "5P20" within a short text, such as "T7 600/1 5P20".
_IN_WORDS = re.compile(r"(?i)(?<![\w/.-])([0-9]{2,5} ?[/:] ?[15] ?a?|(5|10)pr?[0-9]{2})(?![\w/.-])")
_MOST_WORDS, _MOST_LISTED = 6, 10


def is_ct_like(value: Value) -> bool:
    if not isinstance(value, str):
        return False
    is_class = kind_of_value(value) is f.CLASS and bool(re.search(r"[^\W\d]\w|\w[^\W\d]", value))
    return (
        is_class
        or kind_of_value(value) is f.RATIO
        or (len(value.split()) <= _MOST_WORDS and len(_IN_WORDS.findall(value)) > 1)
    )


def account_for_loose_rows(layout: SheetLayout, grid: Grid) -> None:
    found = [(row, column) for row, cells in sorted(grid.rows.items()) for column, v in cells.items() if is_ct_like(v)]
    # A class by itself describes other cores, and is no core of its own.
    found = [
        (row, at) for row, at in found if len(grid.rows[row]) > 2 or kind_of_value(grid.rows[row][at]) is not f.CLASS
    ]
    of_vts = [(row, at) for row, cells in sorted(grid.rows.items()) if (at := loose_vt_ratio(cells))]
    is_of_vts = bool(of_vts) and {row for row, _ in found} <= {row for row, _ in of_vts}
    found = of_vts if is_of_vts else sorted(found + of_vts, key=lambda place: place[0])
    open_rows = {row for row, _ in found}
    for row, cells in sorted(grid.rows.items()):
        if row not in open_rows and len(layout.loose) < _MOST_LISTED:
            text = " ".join(dict.fromkeys(clean_text(value) for _, value in sorted(cells.items())))
            layout.loose.append(Skipped(layout.cell(row, min(cells)), f"outside any table: {text[:80]}"))
    if not found:
        return
    cell, columns = layout.cell(*found[0]), [column for row in open_rows for column in grid.rows[row]]
    span = Span(found[0][0], min(columns), found[-1][0], max(columns))
    with_headings = span._replace(top=max((row for row in grid.rows if row < span.top), default=span.top))
    answers = (
        for_sheet("It is not to be checked.", cell, range=range_text(span), role=Role.IGNORE),
        for_sheet(
            "It is a schedule. Add the meaning of each column that is then asked about.",
            cell,
            range=range_text(with_headings),
            role=Role.VT if is_of_vts else Role.SCHEDULE,
        ),
    )
    shown = clean_text(grid.rows[found[0][0]][found[0][1]])
    whose = "VT" if found[0] in of_vts else "CT"
    message = f"'{shown}' looks like a {whose}'s data, but stands in no table that was recognised. What is it?"
    cause = f"loose {cell.file}/{cell.sheet}"
    layout.problems.append(
        Problem("error", cell, message, cause, answers, cells=sum(len(grid.rows[r]) for r in open_rows))
    )
