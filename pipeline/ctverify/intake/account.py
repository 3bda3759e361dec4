"""The account of a sheet: each filled cell is used, set aside for a reason, or open as a question."""

from collections.abc import Iterable, Mapping
from enum import StrEnum
from typing import NamedTuple

from ctverify.intake.ledger.edits import every_facts
from ctverify.model.origin import Cell, Problem
from ctverify.model.project import Project
from ctverify.model.question import cause_of
from ctverify.model.table import Aside, Place, Table
from ctverify.notation.cells import clean_text, is_placeholder
from ctverify.read.grid import Grid


class State(StrEnum):
    USED = "used"
    ASIDE = "set aside"
    OPEN = "open"


class Item(NamedTuple):
    state: State
    # What it is used as, why it is set aside, or the question that it raises.
    why: str


TRIED = "tried against the checks, and it changes no verdict"
_NO_FIGURE = "words, with no figure that a check takes"
_UNACCOUNTED = Item(State.OPEN, "not accounted for")
# These reasons hold even for a cell under a heading that is used.
_OVERRULING = (Aside.WITHDRAWN, Aside.DEBRIS, Aside.UNUSED_TAP, Aside.PLAN, Aside.TYPED)


class Account:
    """Worked out on demand and for some rows, so that it costs a large project nothing."""

    def __init__(self, project: Project, problems: Iterable[Problem], irrelevant: Mapping[Cell, str]) -> None:
        self.project, self.irrelevant = project, irrelevant
        self.asked = {problem.cell: problem for problem in problems if cause_of(problem)}
        ledger = project.ledger
        self.reasons = {one.cell: TRIED for own in ledger.leftovers.values() for one in own} | dict(ledger.released)
        self.reasons |= {cell: reason for cell, _, reason in ledger.dismissed}
        # Cells whose figure a [[note]] has put to use.
        facts = (facts for core in project.windings for facts in every_facts(core)) if project.settings.note else ()
        self.noted = {fact.origin: field.heading for own in facts for field, fact in own.items()}

    def of(self, grid: Grid, rows: Iterable[int] | None = None) -> dict[Place, Item]:
        wanted = {row: grid.rows[row] for row in (grid.rows if rows is None else rows) if row in grid.rows}
        items = {(row, column): _UNACCOUNTED for row, cells in wanted.items() for column in cells}
        sheet = (grid.file, grid.sheet)
        for *_, span, reason in (aside for aside in self.project.set_aside if aside[:2] == sheet):
            for row in wanted.keys() & range(span.top, min(span.bottom, max(wanted, default=0)) + 1):
                for column in (column for column in wanted[row] if span.left <= column <= span.right):
                    if items[row, column].why not in _OVERRULING:
                        items[row, column] = Item(State.ASIDE, reason)
        for table in (table for table in self.project.tables if (table.file, table.sheet) == sheet):
            self._add_table(items, table, wanted)
        for (row, column), item in items.items():
            cell, value = Cell(*sheet, row, column), wanted[row][column]
            if cell in self.asked:
                items[row, column] = Item(State.OPEN, self.asked[cell].message)
            elif item.state is State.USED and cell in self.irrelevant:
                items[row, column] = Item(State.ASIDE, self.irrelevant[cell])
            elif item.state is not State.ASIDE and isinstance(value, str) and is_placeholder(clean_text(value)):
                items[row, column] = Item(State.ASIDE, Aside.EMPTY)
            elif item is _UNACCOUNTED and cell in self.noted:
                items[row, column] = Item(State.USED, self.noted[cell])
            elif item is _UNACCOUNTED:
                usual = Aside.RESULT if (row, column) in grid.computed else _NO_FIGURE
                items[row, column] = Item(State.ASIDE, self.reasons.get(cell, usual))
        return items

    def _add_table(self, items: dict[Place, Item], table: Table, rows: Mapping[int, object]) -> None:
        is_plain = table.places is None
        lines = [line for line in table.lines if line in rows] if is_plain and not table.transposed else table.lines
        for column in table.columns:
            question = self.asked.get(table.heading_cell(column))
            if column.meaning and not column.guessed:
                item = Item(State.USED, column.meaning.field.heading)
            elif column.aside:
                item = Item(State.ASIDE, column.aside)
            elif not column.guessed:
                continue
            else:
                item = Item(State.OPEN, question.message if question else "its heading is not confirmed")
            for line in lines:
                place = table.cell(line, column.position)[2:]
                earlier = items.get(place)
                is_own = is_plain or (line, column.position) in (table.places or ())
                # In a plain table, only a whole line is set aside by its place, as a note is.
                is_free = earlier is _UNACCOUNTED or (table.is_vt_share and earlier == (State.ASIDE, Aside.VT))
                if earlier and is_own and (is_free or not (is_plain or earlier.why in _OVERRULING)):
                    items[place] = item
