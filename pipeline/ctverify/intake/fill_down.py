"""Which line each cell takes its value from: its own, or one above that a ditto mark or a blank name points to."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ctverify.intake.shapes.cell_kinds import is_core_caption
from ctverify.intake.shapes.layout import Found
from ctverify.intake.subjects import lists_windings, traits_of
from ctverify.model import fields as f
from ctverify.model.origin import Problem
from ctverify.model.table import Column, Meaning
from ctverify.notation.cells import parse_cell
from ctverify.read.grid import Value

# What a unit's later lines take from its first, where they leave its name blank.
_OF_THE_UNIT = {f.BAY, f.BUS, f.EQUIPMENT, f.RATIO, f.PRIMARY, f.SECONDARY}


class Filled(NamedTuple):
    """`codes` and `sources` have the table's shape: each cell's reading, and the index of the line that holds it."""

    codes: NDArray[np.intp]
    sources: NDArray[np.intp]
    # For each line, whether it leaves its unit or its winding to the line above.
    continues: list[bool]
    warnings: list[Problem]

    def inheriting(self, mask: NDArray[np.bool_]) -> "Filled":
        if not mask.any():
            return self
        sources = pd.DataFrame(self.sources).mask(mask).ffill().fillna(0).to_numpy(dtype=np.intp)
        return self._replace(codes=np.take_along_axis(self.codes, sources, axis=0), sources=sources)


def _is_metering(duty: Value) -> bool:
    return bool(parse_cell(duty, Meaning(f.FUNCTION), "").stated.get(f.FUNCTION) == ("metering",))


def filled_down(
    found: Found,
    columns: list[Column],
    lines: list[int],
    codes: NDArray[np.intp],
    dittos: NDArray[np.bool_],
    bays: list[object],
) -> Filled:
    """Return the cells of these lines with dittos and blanks filled in. `bays` gives the banner over each line."""
    table = found.table
    filled = Filled(codes, np.indices(codes.shape)[0], [False] * len(lines), []).inheriting(dittos)
    fields = [column.meaning.field for column in columns if column.meaning]
    name, bay, core = (fields.index(key) if key in fields else None for key in (table.name_field, f.BAY, f.CORE))
    name = bay if name is None else name
    # A table of one unit's cores may leave its name to a label above it.
    is_one_unit = any(one.meaning.field is table.name_field for one in found.constants)
    if table.transposed and core is not None:
        is_one_unit |= all(map(is_core_caption, found.values(columns[core].position)))
    key_index = name if core is None else core
    if key_index is None or (name is None and not is_one_unit):
        return filled
    if not lines or table.places is not None or not lists_windings(table):
        return filled
    blank = filled.codes < 0
    # Under a new banner or in another bay, a blank does not mean the unit above.
    starts = np.array([True, *(below is not above for above, below in pairwise(bays))])
    if bay not in (None, name):
        named = pd.Series(filled.codes[:, bay]).mask(blank[:, bay]).ffill()
        starts |= (named != named.shift()).to_numpy() & ~blank[:, bay]
    unnamed = ~starts if name is None else blank[:, name] & ~starts
    leans = unnamed if name is None else unnamed | dittos[:, name]
    same_core = leans if core is None else blank[:, core] & unnamed
    mask, warnings = np.zeros_like(blank), []
    for index, (column, field) in enumerate(zip(columns, fields, strict=True)):
        is_blank = blank[:, index]
        if index == core:
            mask[:, index] = same_core
        elif field is f.FUNCTION and f.RELAY in fields and (is_blank & same_core).any():
            # Further instruments of a metering core may have a line each, with no duty.
            duties = pd.Series([found.grid.rows[line].get(column.position) for line in lines], dtype=object)
            meters = duties.map(_is_metering, na_action="ignore").astype(float).ffill().eq(1).to_numpy()
            mask[:, index] = is_blank & same_core & meters & ~blank[:, fields.index(f.RELAY)]
        elif index == name or field in _OF_THE_UNIT:
            mask[:, index] = is_blank & leans
        elif field in traits_of(table).filled_down and leans.any() and is_blank[leans].all() and not is_blank.all():
            mask[:, index] = leans
            message = f"'{column.heading}' is given once for each CT, and was taken for all of its cores."
            warnings.append(Problem("warning", table.heading_cell(column), message))
    key = columns[key_index].position
    continues = [same or (line, key) in found.merged_from for line, same in zip(lines, same_core.tolist(), strict=True)]
    return filled.inheriting(mask)._replace(continues=continues, warnings=warnings)
