"""A table whose headings are in words that we do not know, proposed from its values and units."""

import re

from ctverify.intake.shapes.cell_kinds import is_label
from ctverify.intake.shapes.layout import Found
from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.table import Column, Meaning
from ctverify.notation.cells import clean_text
from ctverify.notation.guess import kind_of_value
from ctverify.notation.units import unit_named
from ctverify.read.grid import Grid, Value

_BY_UNIT = {
    "VA": f.RATED_VA,
    "Ω": f.RCT,
    "V": f.VK,
    "mA": f.IO,
    "m": f.LEAD_LENGTH,
    "ft": f.LEAD_LENGTH,
    "mm²": f.LEAD_SIZE,
    "kA": f.PHASE_FAULT,
}
_SAMPLE_LINES = 20


def describes_core(cells: dict[int, Value]) -> bool:
    return len(cells) > 2 and {f.RATIO, f.CLASS} <= set(map(kind_of_value, cells.values()))


def rows_of_a_table(grid: Grid, rows: list[int]) -> tuple[int, list[int]]:
    """Among rows that no block took: how many rows of headings a run of CT-like ones has, and the run."""
    first = next((index for index, row in enumerate(rows) if describes_core(grid.rows[row])), None)
    if first is None:
        return 0, []
    last = max(index for index, row in enumerate(rows) if describes_core(grid.rows[row]))
    above = grid.rows[rows[first - 1]] if first else {}
    height = int(2 * len(above) > len(grid.rows[rows[first]]) and all(map(is_label, above.values())))
    return height, rows[first - height : last + 1]


def guess_columns(found: Found) -> None:
    taken = set(found.table.positions)
    columns = []
    for column in found.table.columns:
        meaning = (
            None
            if column.meaning or column.aside
            else _guess(column, found.values(column.position, _SAMPLE_LINES), taken)
        )
        taken.update((meaning.field,) if meaning else ())
        columns.append(column._replace(meaning=meaning, guessed=True) if meaning else column)
    found.with_columns(columns)


def _guess(column: Column, values: list[Value], taken: set[Field]) -> Meaning | None:
    texts = [clean_text(value) for value in values]
    bracket = re.search(r"[(\[]([^()\[\]]+)[)\]]\s*$", column.heading)
    unit = (unit_named(bracket[1]) if bracket else "") or ""
    kinds = [kind_of_value(value) for value in values]
    usual = max(kinds, key=kinds.count, default=None)
    if unit in _BY_UNIT and _BY_UNIT[unit] not in taken:
        return Meaning(_BY_UNIT[unit], unit)
    is_count = bool(texts) and all(re.fullmatch("[1-9]", text) for text in texts)
    if is_count and f.CORE not in taken and f.RATIO not in taken:
        return Meaning(f.CORE)
    if usual and usual not in taken:
        return Meaning(usual, usual.unit)
    is_name = bool(texts) and all(re.search(r"[^\W\d]", text) for text in texts)
    return Meaning(f.CT) if is_name and taken.isdisjoint((f.CT, f.RATIO)) else None
