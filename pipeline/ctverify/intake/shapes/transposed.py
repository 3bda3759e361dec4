"""Tables whose headings run down the side, one under another, and the lists that stand between them."""

from collections import Counter

from ctverify.intake.headings.meaning import Headings, is_vt_heading
from ctverify.intake.headings.vt_headings import vt_meaning
from ctverify.intake.shapes.heading_rows import is_label
from ctverify.intake.shapes.labelled_rows import is_figure
from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.table import Meaning
from ctverify.notation.cells import clean_text, is_placeholder
from ctverify.notation.guess import kind_of_value
from ctverify.notation.units import unit_named
from ctverify.read.grid import Grid

_SAMPLE = 200
_OF_A_CORE = {f.CT, f.CORE, f.RATIO, f.PRIMARY, f.CLASS, f.TERMINALS, f.VT, f.VT_RATIO}
_KEYS = {f.BUS, f.EQUIPMENT, f.RELAY, f.ZONE}


def _meaning(label: str, headings: Headings) -> Meaning | None:
    of_vt = vt_meaning(label) if is_vt_heading(label) else None
    return of_vt if of_vt and of_vt.field in _OF_A_CORE else headings(label)


def label_column(grid: Grid, headings: Headings) -> int | None:
    """The column that holds more different headings than any row does, if there is one."""
    named: set[tuple[int, int, Field]] = set()
    for row in sorted(grid.rows)[:_SAMPLE]:
        for column, value in list(grid.rows[row].items())[:_SAMPLE]:
            if is_label(value) and (meaning := _meaning(str(value), headings)):
                named.add((row, column, meaning.field))
    by_row = Counter(row for row, _ in {(row, wanted) for row, _, wanted in named})
    by_column = Counter(column for column, _ in {(column, wanted) for _, column, wanted in named})
    column, count = next(iter(by_column.most_common(1)), (0, 0))
    is_table = any(at == column and wanted in _OF_A_CORE | _KEYS for _, at, wanted in named)
    return column if is_table and count > max(2, *by_row.values(), 0) else None


def bands(grid: Grid, column: int, headings: Headings) -> list[list[int]]:
    """The rows of each table. A table starts again where, after a blank row, a heading comes a second time."""
    found: list[list[int]] = [[]]
    seen: set[Field] = set()
    for run in _runs(sorted(grid.rows)):
        meanings = {row: _meaning(clean_text(grid.rows[row].get(column, "")), headings) for row in run}
        fields = {meaning.field for meaning in meanings.values() if meaning}
        if fields & seen & (_OF_A_CORE | _KEYS):
            found.append([])
            seen = set()
        found[-1] += run
        seen |= fields
    return [rows for band in found if (rows := _without_lists(grid, band, column, headings))]


def symbol_column(grid: Grid, labels: int, headings: Headings) -> int | None:
    """A column of symbols, such as Rct, between the labels and the cores. It has words where a core has figures."""
    columns = sorted({at for cells in grid.rows.values() for at in cells if at > labels})
    for at in columns[:-1][:2]:
        own = [(cells.get(labels, ""), cells[at]) for cells in grid.rows.values() if at in cells]
        own = [(label, value) for label, value in own if not is_placeholder(clean_text(value))]
        if any(is_figure(value) or kind_of_value(value) is f.CLASS for _, value in own):
            return None
        beside_numbers = [v for label, v in own if (meaning := headings(clean_text(label))) and meaning.field.span]
        if 2 * sum(not unit_named(clean_text(value)) for value in beside_numbers) > max(len(beside_numbers), 2):
            return at
    return None


def _runs(rows: list[int]) -> list[list[int]]:
    runs: list[list[int]] = []
    for row in rows:
        if not runs or row > runs[-1][-1] + 1:
            runs.append([])
        runs[-1].append(row)
    return runs


def _without_lists(grid: Grid, rows: list[int], column: int, headings: Headings) -> list[int]:
    """A label with one value, above or apart from a table of several cores, is for them all."""

    def width(row: int) -> int:
        return sum(at > column and not unit_named(clean_text(value)) for at, value in grid.rows[row].items())

    def is_key(row: int) -> bool:
        meaning = _meaning(clean_text(grid.rows[row].get(column, "")), headings)
        return meaning is not None and meaning.field in _OF_A_CORE | _KEYS and width(row) > 0

    keys = [row for row in rows if is_key(row)]
    if not keys:
        return []
    several = max(map(width, rows)) > 1
    kept = [run for run in _runs(rows) if any(map(is_key, run)) or max(map(width, run)) > several]
    table = [row for run in kept for row in run]
    first = next(row for row in table if is_key(row) or width(row) > several)
    return [row for row in table if row >= first and (width(row) or column in grid.rows[row])]
