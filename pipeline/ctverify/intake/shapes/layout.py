"""The layout of a sheet: the tables that were found on it, and the cells that they account for."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ctverify.intake.headings.meaning import Headings
from ctverify.intake.headings.scoring import assign
from ctverify.model.origin import Cell, Problem, Span
from ctverify.model.plan import LAST_COLUMN
from ctverify.model.table import Aside, Column, Kind, Meaning, Place, Role, SetAside, Skipped, Subject, Table
from ctverify.notation.cells import clean_text
from ctverify.notation.units import unit_named
from ctverify.read.grid import Grid, Value


class Constant(NamedTuple):
    """A value for every line of a block, from a label above it or from the plan."""

    meaning: Meaning
    value: Value
    cell: Cell


class Text(NamedTuple):
    text: str
    cell: Cell


class Banner(NamedTuple):
    bay: Text | None = None
    duty: Text | None = None
    # What the banner, or the title over it, states in passing.
    values: tuple[Constant, ...] = ()


class CoreGroup(NamedTuple):
    """The core that a group of columns is about, with the duty that its caption names and the caption's cell."""

    number: str
    duty: str
    place: Place


@dataclass(eq=False)
class Found:
    """A table with its lines. `merged_from` gives the cell that holds the value of each merged one."""

    table: Table
    grid: Grid
    merged_from: dict[Place, Place] = field(default_factory=dict)
    lines: list[int] = field(default_factory=list)
    # Lines with one piece of text, which may head a bay or a duty, or be a note.
    lone: dict[int, Text] = field(default_factory=dict)
    # What stands over the lines from each of these on.
    banners: dict[int, Banner] = field(default_factory=dict)
    constants: list[Constant] = field(default_factory=list)
    # A form's typed totals of its burdens, each with its label as `of`. Its own burden of the leads is an OTHER_VA.
    totals: list[Constant] = field(default_factory=list)
    # Tables that share its lines.
    beside: list["Found"] = field(default_factory=list)
    # The sheet's cells that make up each column's heading, by its position, with their texts.
    heading_cells: dict[int, dict[Place, str]] = field(default_factory=dict)
    # The core that each column is of, by its position, where a line holds several.
    core_groups: dict[int, CoreGroup] = field(default_factory=dict)

    def with_columns(self, columns: list[Column]) -> None:
        self.table = replace(self.table, columns=tuple(columns))

    def values(self, position: int, most: int | None = None) -> list[Value]:
        rows = self.grid.rows
        return [rows[line][position] for line in self.lines[:most] if position in rows[line]]


@dataclass(eq=False)
class SheetLayout:
    grid: Grid
    found: list[Found] = field(default_factory=list)
    set_aside: list[SetAside] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    # Titles and notes outside any block.
    loose: list[Skipped] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    # Hidden cells that are taken for leftovers of another job.
    debris: list[Cell] = field(default_factory=list)
    # The VTs' share of lists, which is read only if the project has a VT.
    for_vts: list[Found] = field(default_factory=list)
    # The duties that a sheet with no table lists, which may be those of another sheet's CTs.
    listed_duties: list[Constant] = field(default_factory=list)
    # Cells of headings, labels, symbols and units of which every word went into a meaning.
    claimed: set[Place] = field(default_factory=set)

    def cell(self, row: int = 0, column: int = 0) -> Cell:
        return Cell(self.grid.file, self.grid.sheet, row, column)

    def put_aside(self, span: Span, reason: str) -> None:
        self.set_aside.append(SetAside(self.grid.file, self.grid.sheet, span, reason))

    def put_row_aside(self, row: int, reason: str, left: int = 1, right: int = LAST_COLUMN) -> None:
        self.put_aside(Span(row, left, row, right), reason)

    def add_list(self, found: Found, subject: Subject) -> None:
        """Add a list of parameters or devices. The VTs' share is kept apart, as a project may have no VT."""
        if subject is Subject.VT:
            found.table = replace(found.table, lines=tuple(found.lines), is_vt_share=True)
        (self.for_vts if subject is Subject.VT else self.found).append(found)

    def claim_headings(self, found: Found) -> None:
        """Claims each cell of a heading or label whose whole text went into the meaning of every column under it."""
        read: set[Place] = set()
        dropped: set[Place] = set()
        for column in found.table.columns:
            if column.meaning or column.aside == Aside.PLAN:
                for place, text in found.heading_cells.get(column.position, {}).items():
                    (read if text in column.heading or unit_named(text) else dropped).add(place)
        self.claimed |= read - dropped


class Gathered:
    """Puts the scattered cells of a form or a list into the lines and columns of a table."""

    def __init__(self, sheet: Grid) -> None:
        self.sheet, self.grid = sheet, Grid(sheet.file, sheet.sheet, hidden=sheet.hidden)
        self.columns: list[Column] = []
        self.places: dict[Place, Place] = {}
        self.heading_cells: dict[int, dict[Place, str]] = {}

    def column(self, heading: str, meaning: Meaning | None, label_at: Place, aside: str = "") -> int:
        position = len(self.columns) + 1
        self.columns.append(Column(position, heading, meaning, aside))
        self.places[0, position] = label_at
        self.heading_cells[position] = {label_at: clean_text(self.sheet.rows[label_at[0]].get(label_at[1], ""))}
        return position

    def joins(self, position: int, *places: Place) -> None:
        """Notes further cells that went whole into a column's meaning or values, such as a unit or a count."""
        self.heading_cells[position] |= dict.fromkeys(places, "")

    def put(self, line: int, position: int, place: Place, value: Value | None = None) -> None:
        self.grid.rows.setdefault(line, {})[position] = self.sheet.rows[place[0]][place[1]] if value is None else value
        self.places[line, position] = place
        if place in self.sheet.struck:
            self.grid.struck.add((line, position))

    def guess(self, headings: Headings) -> None:
        """Settle the labels by their values, and guess at those that are not known."""
        lines = self.grid.rows.values()
        values = {c.position: [cells[c.position] for cells in lines if c.position in cells] for c in self.columns}
        self.columns = assign(self.columns, values, headings, are_labels=True)

    def found(self, kind: Kind, role: Role, span: Span) -> Found:
        columns = tuple(self.columns)
        table = Table(self.grid.file, self.grid.sheet, kind, False, 0, columns, role, span, places=self.places)
        return Found(table, self.grid, lines=sorted(self.grid.rows), heading_cells=self.heading_cells)
