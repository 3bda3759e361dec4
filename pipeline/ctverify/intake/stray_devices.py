"""A column of words is set aside, unless it turns out to name devices whose burdens the project lists."""

from collections import defaultdict
from collections.abc import Callable

from ctverify.intake.questions import column_answer
from ctverify.intake.record import Record
from ctverify.intake.shapes.layout import Found
from ctverify.model import fields as f
from ctverify.model.origin import Problem
from ctverify.model.plan import IGNORE
from ctverify.model.table import Aside, Column, Kind
from ctverify.notation.cells import clean_text
from ctverify.notation.devices import split_devices

_LONGEST = 80


class WordColumns:
    def __init__(self) -> None:
        self.rows: dict[str, list[tuple[Column, Record]]] = defaultdict(list)

    def note(self, found: Found, records: list[Record]) -> None:
        is_of_cores = found.table.kind in (Kind.SCHEDULE, Kind.PROTECTION, Kind.VT)
        for column in (column for column in found.table.columns if is_of_cores and column.aside == Aside.WORDS):
            for record in records:
                value = found.grid.rows[record.line.number].get(column.position)
                if isinstance(value, str) and len(value) <= _LONGEST:
                    self.rows[value].append((column, record))

    def ask(self, listed: Callable[[str], object | None]) -> None:
        for text, rows in self.rows.items():
            name = next(filter(listed, split_devices(clean_text(text), lambda _: None)), None)
            for column, record in rows if name else ():
                table, heading = record.line.table, column.heading
                message = f"'{name}' is a listed device, but its column was not read. Is it connected to this core?"
                answers = (
                    column_answer("Yes: the column names devices on the core.", table, column, f.RELAY.heading),
                    column_answer("No check needs it.", table, column, IGNORE),
                )
                cell = table.cell(record.line.number, column.position)
                record.errors.append(Problem("error", cell, message, f"heading {heading.casefold()}", answers))
