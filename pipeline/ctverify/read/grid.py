"""A sheet as a sparse grid of the cells that hold something."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from enum import StrEnum
from typing import NamedTuple, TypeAlias

from ctverify.model.limits import MOST_CELLS
from ctverify.model.origin import Span, UnusableError


@dataclass(frozen=True)
class Unreadable:
    """An error cell, or a formula that was saved without its value."""

    shown: str
    reason: str

    def __str__(self) -> str:
        return self.shown


@dataclass(frozen=True)
class Moment:
    """A number that the spreadsheet shows as a date or a time, often against the will of whoever typed it."""

    days: float
    is_date: bool
    shows_day: bool = True

    @property
    def date(self) -> datetime:
        return EPOCH + timedelta(days=min(max(self.days, 0), 2_958_465))

    def __str__(self) -> str:
        minutes = round(self.days * 1440)
        return self.date.date().isoformat() if self.is_date else f"{minutes // 60}:{minutes % 60:02}"


@dataclass(frozen=True)
class Marked:
    """A number with what its format adds, such as 12 % or ≥ 0.4 kV."""

    number: float
    # The unit, and any words after it.
    unit: str
    before: str = ""

    @property
    def number_format(self) -> str:
        """A format that shows it so. As in any spreadsheet, a percentage is then stored as a fraction."""
        before, after = (text.replace('"', '"\\""') for text in (self.before, self.unit))
        return f'"{before}"' * bool(before) + ("0.##%" if self.unit == "%" else f'General" {after}"')

    def __str__(self) -> str:
        gap = " " if self.unit and self.unit[0] not in "/:-+" else ""
        return f"{self.before}{self.number:.12g}{gap}{self.unit}"


Value: TypeAlias = str | float | Unreadable | Moment | Marked
EPOCH = datetime(1899, 12, 30)
DAYS_1904 = 1462
NO_STORED_VALUE = Unreadable("=…", "a formula with no stored value: open the file in a spreadsheet and save it")
NEVER_CALCULATED = Unreadable(
    "=…", "a formula that stores 0, as all in this file do: have the spreadsheet recalculate them, or type the value"
)


def error_cell(code: str) -> Unreadable:
    return Unreadable(code, f"the spreadsheet error {code}")


def refers_to_cells(formula: str) -> bool:
    """Return whether a formula draws on a cell or a name. One that does not, such as 60+40, counts as typed."""
    return bool(re.search(r"[^\W\d]", re.sub(r'"[^"]*"|[\w.]+\(|(?<![\w$])[0-9.]+[eE][-+]?[0-9]+', "", formula)))


def text_of(value: Value) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


class NoteKind(StrEnum):
    COMMENT = "comment"
    TEXT_BOX = "text box"
    # A raised footnote mark, which is no part of the cell's value.
    MARK = "footnote mark"
    PAGE = "page header or footer"


class Note(NamedTuple):
    """Text that the engineer sees but that is no cell's value. Row 0 means that it is tied to no cell."""

    row: int
    column: int
    kind: NoteKind
    text: str


@dataclass
class Grid:
    file: str
    sheet: str
    rows: dict[int, dict[int, Value]] = field(default_factory=dict)
    merges: list[Span] = field(default_factory=list)
    struck: set[tuple[int, int]] = field(default_factory=set)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    hidden: bool = False
    # Cells whose value a formula works out from other cells.
    computed: set[tuple[int, int]] = field(default_factory=set)
    notes: list[Note] = field(default_factory=list)

    def add_marks(self, row: int, column: int, marks: tuple[str, ...]) -> None:
        self.notes += [Note(row, column, NoteKind.MARK, mark) for mark in marks]

    def only(self, keep: Callable[[int, int], bool]) -> Grid:
        kept = ((row, {c: v for c, v in cells.items() if keep(row, c)}) for row, cells in self.rows.items())
        return replace(self, rows={row: cells for row, cells in kept if cells})

    def only_rows(self, keep: Callable[[int], bool]) -> Grid:
        return replace(self, rows={row: cells for row, cells in self.rows.items() if keep(row)})

    def transposed(self) -> Grid:
        columns: dict[int, dict[int, Value]] = {}
        for row, cells in sorted(self.rows.items()):
            for column, value in cells.items():
                columns.setdefault(column, {})[row] = value
        merges = [Span(span.left, span.top, span.right, span.bottom) for span in self.merges]
        struck = {(column, row) for row, column in self.struck}
        turned = Grid(self.file, self.sheet, columns, merges, struck, self.hidden_columns, self.hidden_rows)
        return replace(turned, hidden=self.hidden, computed={(column, row) for row, column in self.computed})


def refuse_past_cell_limit(count: int) -> None:
    if count > MOST_CELLS:
        raise UnusableError(f"a sheet has more than {MOST_CELLS:,} filled cells, which is the limit")
