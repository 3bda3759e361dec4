"""How a table was found on a sheet, and how its columns were understood."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.origin import Cell, Span, column_letters

Place = tuple[int, int]


class Kind(StrEnum):
    SCHEDULE = "CT schedule"
    PROTECTION = "protection"
    BUSES = "buses"
    EQUIPMENT = "equipment"
    RELAYS = "relay types"
    ZONES = "zones"
    PARAMETERS = "parameter list"
    VT = "VT table"


class Role(StrEnum):
    """What a block of a sheet is, as the reading plan names it."""

    SCHEDULE = "schedule"
    FORM = "form"
    PARAMETERS = "parameters"
    DEVICES = "devices"
    VT = "vt"
    RESULTS = "results"
    IGNORE = "ignore"


class Subject(StrEnum):
    """What kind of transformer a table, a heading or a statement is about."""

    CT = "CT"
    VT = "VT"


class Standing(StrEnum):
    """The capacity in which a value is stated. Only a rated one describes what is installed."""

    RATED = "rated"
    REQUIRED = "required"
    MEASURED = "measured"
    PROPOSED = "proposed"


class Meaning(NamedTuple):
    """What a heading says. `readings` lists the fields that it could be, where it does not say which."""

    field: Field
    unit: str = ""
    readings: tuple[Field, ...] = ()
    # What the heading adds to each value, such as "at Vk/2" or "for 3 s".
    qualifier: str = ""
    # The function whose setting it is, as for "50 pick-up (A)", or the device whose burden it is.
    of: str = ""
    # Its cells are in a VT's notation, as a burden of "0-50 VA" or a duty of "27" is.
    of_vt: bool = False
    standing: Standing = Standing.RATED
    # Its values hold on the tap in use, and not for the full winding.
    on_tap: bool = False


class Aside(StrEnum):
    """Why a stated value takes no part in the checks."""

    RESULT = "the sheet's own result"
    REMARK = "a remark or a record that no check needs"
    VT = "voltage transformer data that no CT needs"
    NOT_FOR_VTS = "no check of a VT needs it"
    PLAN = "as the reading plan says"
    TEXT = "a title, heading or note"
    WITHDRAWN = "struck through"
    DEBRIS = "hidden, and left from another job"
    WORDS = "words, under a heading that names nothing electrical"
    TYPED = "replaced by a value that is typed in project.toml"
    EMPTY = "a placeholder"
    UNUSED_TAP = "a tap that the core does not have"


class Column(NamedTuple):
    position: int
    heading: str
    meaning: Meaning | None
    # With no meaning and no reason to set it aside, the column is open.
    aside: str = ""
    # The meaning rests on the values alone, and the user has yet to confirm it.
    guessed: bool = False
    # The name of the rule that gave it its meaning.
    rule: str = ""


# The columns that the annotated copy adds. The reader knows them, and leaves them out.
ADDED_HEADINGS = (
    "Verdict",
    "Governing check",
    "Required",
    "Available",
    "Margin",
    "Recommended k",
    "Recommended Rst (ohm)",
    "What to change",
)
SUMMARY_SHEET = "ctverify summary"

_WRITTEN_IN = {f.PRIMARY: f.RATIO, f.SECONDARY: f.RATIO, f.ALF: f.CLASS, f.FS: f.CLASS, f.C_VOLTAGE: f.CLASS}
_WRITTEN_IN |= {f.VT_PRIMARY: f.VT_RATIO, f.VT_SECONDARY: f.VT_RATIO, f.VOLTAGE_FACTOR_TIME: f.VOLTAGE_FACTOR}


@dataclass(frozen=True, eq=False)
class Table:
    """Lines run across the columns: they are a sheet's rows, or its columns if `transposed`.

    A form or a list is gathered into the same shape. Its `places` then give the cell of each line and position, and
    its labels are on line 0.
    """

    file: str
    sheet: str
    kind: Kind
    transposed: bool
    heading_line: int
    columns: tuple[Column, ...]
    role: Role = Role.SCHEDULE
    span: Span = Span(0, 0, 0, 0)  # noqa: RUF009
    lines: tuple[int, ...] = ()
    places: Mapping[Place, Place] | None = None
    # Some headings by their addresses, by which a plan knows a sheet of the same shape.
    signature: tuple[tuple[str, str], ...] = ()
    # It is the VTs' share of a block that CTs draw on too, so the plan has no entry for it.
    is_vt_share: bool = False
    # The name of the rule that found its shape.
    rule: str = ""

    @property
    def name_field(self) -> Field:
        return f.VT if self.kind is Kind.VT else f.CT

    def cell(self, line: int, position: int) -> Cell:
        if self.places is not None:
            place = self.places.get((line, position)) or self.places.get((0, position)) or self.span[:2]
            return Cell(self.file, self.sheet, *place)
        if self.transposed:
            return Cell(self.file, self.sheet, position, line)
        return Cell(self.file, self.sheet, line, position)

    def heading_cell(self, column: Column) -> Cell:
        return self.cell(self.heading_line, column.position)

    def position_name(self, position: int) -> str:
        if self.places is not None:
            return self.cell(0, position).address
        return f"row {position}" if self.transposed else column_letters(position)

    @cached_property
    def positions(self) -> dict[Field, int]:
        return {column.meaning.field: column.position for column in reversed(self.columns) if column.meaning}

    def position_of(self, wanted: Field) -> int | None:
        """The column in which `wanted` is, or would be, written."""
        others = (other for group in f.ALTERNATIVES if wanted in group for other in group)
        candidates = (wanted, _WRITTEN_IN.get(wanted, wanted), *others)
        return next((self.positions[field] for field in candidates if field in self.positions), None)


class SheetSeen(NamedTuple):
    """A sheet that is not empty, read or not."""

    file: str
    name: str
    hidden: bool


class Skipped(NamedTuple):
    cell: Cell
    reason: str


class SetAside(NamedTuple):
    """Cells that the account does not leave open."""

    file: str
    sheet: str
    span: Span
    reason: str
