"""Melt a table into statements: one for each value that a cell states of a line.

`Project.statements` holds those of all the tables, in these columns:

    file, sheet, row, column    the cell that says it, which for a merged or filled-down value is the one above
    subject, field, value       the value is None for a cell that is unreadable, a placeholder or a ditto mark
    standing                    rated, required, measured or proposed
    rest                        what the cell says beside its values
    table, line                 the line that it is said of
    name, core, bay, ...        the keys of that line
"""

import re
from collections.abc import Iterable
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ctverify.intake.facts import parts_of
from ctverify.intake.plan.blocks import Words
from ctverify.intake.record import Record
from ctverify.intake.subjects import traits_of
from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.origin import Cell
from ctverify.model.project import value_of
from ctverify.model.table import Meaning, Standing
from ctverify.notation.cells import Parsed, clean_text, parse_cell
from ctverify.read.grid import Value

_DITTO = re.compile(r'(?i)-*\s*(["”“″〃„]|\'\'|,,|do\.?|ditto|as above|same as above)\s*-*')
_KEYS = {"core": f.CORE, "bay": f.BAY, "bus": f.BUS, "equipment": f.EQUIPMENT, "zone": f.ZONE, "relay": f.RELAY}
_KEYS |= {"cable": f.CABLE}
_STATED = ["field", "value", "standing", "rest"]


class Reading(NamedTuple):
    """One text under one heading. It is parsed once, however many cells hold it."""

    heading: str
    meaning: Meaning
    value: Value
    parsed: Parsed
    is_struck: bool = False
    marks: str = "."

    @property
    def is_ditto(self) -> bool:
        return isinstance(self.value, str) and bool(_DITTO.fullmatch(self.value))

    @property
    def text(self) -> str:
        """Return what the cell says. A struck one says nothing."""
        return "" if self.is_struck else clean_text(self.value)

    @property
    def error(self) -> str:
        if self.is_struck and self.parsed.stated:
            return f"{self.meaning.field.heading} is struck through, and nothing replaces it."
        return self.parsed.error

    @property
    def values(self) -> dict[Field, Any]:
        """Return what it states. None is a value that cannot be used or is still to come."""
        if self.error or (self.parsed.pending and self.meaning.field is not f.BAY):
            return dict.fromkeys(parts_of(self.meaning.field))
        return self.parsed.stated

    @property
    def is_plain(self) -> bool:
        """Return whether it gives rated values of the line itself, and raises nothing."""
        parsed, meaning = self.parsed, self.meaning
        is_special = self.error or parsed.assumed or parsed.unsettled or parsed.bare or meaning.of
        return bool(parsed.stated) and not is_special and meaning.standing is Standing.RATED

    def at_taps(self, primary_a: object) -> "Reading":
        """Return the reading of a value that is stated at a named tap, now that the line's ratio is known."""
        if not (self.parsed.needs_taps and (isinstance(primary_a, float) or type(primary_a) is tuple)):
            return self
        parsed = parse_cell(
            self.value, self.meaning, self.marks, primary_a if type(primary_a) is tuple else (primary_a,)
        )
        # The table of statements is made already, so anything more that the cell says would be lost.
        return self if parsed.rest else self._replace(parsed=parsed)


def read(heading: str, meaning: Meaning, value: Value, marks: str, words: Words, is_struck: bool = False) -> Reading:
    meant = words.meant(meaning.field, clean_text(value)) if meaning.field in words.fields else None
    parsed = parse_cell(value if meant is None else meant, meaning, marks)
    return Reading(heading, meaning, value, parsed, is_struck, marks)


def distinct_cells(values: list[Value | None], width: int, struck: Iterable[int]) -> tuple[pd.DataFrame, list[int]]:
    """Number the different texts of each column, given a table's cells line by line.

    Returns those numbers in the table's shape, with -1 for a blank, and the index of the first cell with each number.
    """
    texts = pd.factorize(np.fromiter(values, dtype=object, count=len(values)))[0]
    is_struck = np.zeros(len(values), dtype=int)
    is_struck[list(struck)] = 1
    cells = pd.Series((texts * width + np.arange(len(values)) % width) * 2 + is_struck).where(texts >= 0)
    firsts = cells.dropna().drop_duplicates().index
    return pd.DataFrame(pd.factorize(cells)[0].reshape(-1, width)), firsts.tolist()


def melted(cells: pd.DataFrame, readings: list[Reading]) -> pd.DataFrame:
    """Return a row for each value of each cell. `cells` has the columns line, cell and reading, which is an index."""
    rows = [
        (number, field, value, reading.meaning.standing, _rest(reading))
        for number, reading in enumerate(readings)
        for field, value in (reading.values or {reading.meaning.field: None}).items()
    ]
    stated = pd.DataFrame(rows, columns=["reading", *_STATED], dtype=object).astype({"reading": int})
    return cells.merge(stated, on="reading", how="left")


def _rest(reading: Reading) -> str:
    """An unreadable limit or test result raises no question of its own, so all of its text is left over."""
    is_unread = reading.error and reading.meaning.standing is not Standing.RATED
    return clean_text(reading.value) if is_unread else reading.parsed.rest


def statements_of(records: list[Record]) -> pd.DataFrame:
    """Return the statements of these lines, each with the keys of its line."""
    frames = {id(record.statements): record.statements for record in records if record.statements is not None}
    rows = [
        (
            id(record.statements),
            number,
            traits_of(table).subject,
            table,
            *(value_of(record.facts, key) for key in (table.name_field, *_KEYS.values())),
        )
        for record in records
        for table, number in (record.line,)
    ]
    lines = pd.DataFrame(rows, columns=["source", "line", "subject", "table", "name", *_KEYS], dtype=object)
    if not frames:
        return pd.DataFrame(columns=[*Cell._fields, *_STATED, *lines.columns[1:]])
    stated = pd.concat(frames, names=["source", None]).reset_index("source")
    stated = stated.merge(lines.astype({"source": np.int64, "line": np.int64}), on=["source", "line"])
    cells = stated["cell"].tolist()
    parts = np.fromiter(chain.from_iterable(cells), dtype=object, count=4 * len(cells)).reshape(-1, 4)
    origins = pd.DataFrame(parts, columns=Cell._fields, dtype=object).astype({"row": int, "column": int})
    return pd.concat([origins, stated[[*_STATED, *lines.columns[1:]]]], axis="columns")
