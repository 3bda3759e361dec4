"""Which windings a place concerns: those of its line, else those of its sheet, else all."""

import re
from collections import defaultdict

from ctverify.intake.headings.meaning import subject_named
from ctverify.model.origin import Cell
from ctverify.model.project import Core, Line, Project
from ctverify.model.table import Kind, Role, Subject, Table

Windings = tuple[Core, ...]
_Sheet = tuple[str, str]
# A row of these tables that no core draws on concerns no core.
_JOINED = (Kind.BUSES, Kind.EQUIPMENT, Kind.RELAYS, Kind.ZONES)
_WORD = re.compile(r"[^\W_](?:[\w-]*[^\W_])?")


class Scopes:
    def __init__(self, project: Project) -> None:
        self.all: Windings = tuple(project.windings)
        self.on_line: dict[Line, list[Core]] = defaultdict(list)
        self.by_name: dict[str, list[Core]] = defaultdict(list)
        on_sheet: dict[_Sheet, dict[Core, None]] = defaultdict(dict)
        for core in self.all:
            for line in dict.fromkeys((*core.lines, *core.linked)):
                self.on_line[line].append(core)
            for line in core.lines:
                on_sheet[line.table.file, line.table.sheet][core] = None
            self.by_name[core.id.ct.casefold()].append(core)
        self.on_sheet = {sheet: tuple(cores) for sheet, cores in on_sheet.items()}
        self.tables: dict[_Sheet, list[tuple[Table, dict[int, list[int]]]]] = defaultdict(list)
        for table in (table for table in project.tables if table.kind is not Kind.PARAMETERS):
            self.tables[table.file, table.sheet].append((table, _lines_by_row(table)))

    def of_line(self, cell: Cell) -> Windings | None:
        """Return the windings of the line that the cell stands on or beside, or None if it is on no line of data."""
        inside, beside = list[Line](), list[Line]()
        for table, lines in self.tables.get(cell[:2], ()):
            is_inside = table.span.holds(cell.row, cell.column)
            if table.transposed and table.places is None:
                inside += [Line(table, cell.column)] if is_inside else []
            else:
                (inside if is_inside else beside).extend(Line(table, line) for line in lines.get(cell.row, ()))
        cores = tuple(dict.fromkeys(core for line in inside or beside for core in self.on_line.get(line, ())))
        is_joined_row = bool(inside or beside) and all(
            line.table.kind in _JOINED and line.number in line.table.lines for line in inside or beside
        )
        return cores if cores or is_joined_row else None

    def of_sheet(self, cell: Cell, text: str) -> Windings:
        """A note that speaks of the other kind of transformer concerns the whole project."""
        own, subject = self.on_sheet.get(cell[:2], self.all), subject_named(text)
        return own if subject is None or any(subject_of(core) is subject for core in own) else self.all

    def named_in(self, text: str) -> Windings:
        """A name of one letter or one figure is too easily something else."""
        words = (word for word in _WORD.findall(text.casefold()) if len(word) > 1 and not word.isdigit())
        return tuple(core for word in dict.fromkeys(words) for core in self.by_name.get(word, ()))


def subject_of(core: Core) -> Subject:
    return Subject.VT if core.is_vt else Subject.CT


def _lines_by_row(table: Table) -> dict[int, list[int]]:
    if table.role is Role.FORM:
        return {row: list(table.lines) for row in range(table.span.top, table.span.bottom + 1)}
    if table.places is None:
        return {line: [line] for line in table.lines}
    rows: dict[int, dict[int, None]] = defaultdict(dict)
    for (line, _), (row, _) in table.places.items():
        if line and row > table.span.top:
            rows[row][line] = None
    return {row: list(lines) for row, lines in rows.items()}
