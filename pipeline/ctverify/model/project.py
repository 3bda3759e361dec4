"""A project after reading: cores, their functions and their zones, every value with its origin."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.ledger import Ledger
from ctverify.model.notation import AccuracyClass, Family
from ctverify.model.origin import Answer, Cell, Origin, Problem
from ctverify.model.relay import Catalogue, Relay, name_key
from ctverify.model.settings import Settings
from ctverify.model.table import SetAside, SheetSeen, Skipped, Standing, Table

if TYPE_CHECKING:
    import pandas as pd


def _no_statements() -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame()


@dataclass(slots=True, eq=False)
class Fact:
    """One stated value. None means that it was stated but cannot be used; a tuple has a value for each tap."""

    value: Any
    origin: Origin
    tap_origins: tuple[Origin, ...] = ()
    # The cell says that the value is still to come.
    pending: bool = False
    # What the sheet says where that is not `value`: the text that cannot be used, or that a typed value replaces.
    text: str = ""


Facts: TypeAlias = dict[Field, Fact]


def value_of(facts: Facts, wanted: Field) -> Any:
    fact = facts.get(wanted)
    return None if fact is None else fact.value


# A device's type, whether it is in a high-impedance spill branch, and which of that type it is.
Device: TypeAlias = tuple[str, bool, int]
# The code of a device that only adds burden.
BURDEN_ONLY = "burden"


class CoreId(NamedTuple):
    ct: str
    core: str

    def __str__(self) -> str:
        return f"{self.ct}/{self.core}"


class VtId(CoreId):
    """A VT's winding. It never equals a CT's core, though the two are often named alike after their bay."""

    __slots__ = ()

    def __str__(self) -> str:
        return f"{'' if self.ct.upper().startswith('VT') else 'VT '}{self.ct}/{self.core}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, VtId) and tuple.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(("VT", self.ct, self.core))


class Line(NamedTuple):
    """A table's row, or its column if it is transposed."""

    table: Table
    number: int

    def cell_for(self, wanted: Field) -> Cell | None:
        position = self.table.position_of(wanted)
        return None if position is None else self.table.cell(self.number, position)

    @property
    def first_cell(self) -> Cell:
        return self.cell_for(self.table.name_field) or self.table.cell(self.number, self.table.columns[0].position)


@dataclass(slots=True, eq=False)
class Function:
    """One use of a core. `facts` holds all that applies to it, the nearest statement of each."""

    code: str | None
    line: Line
    facts: Facts
    relay: Relay | None = None
    zone: str | None = None
    # Tells apart two devices of one type on one core.
    unit: int = 0
    # What asks for the `full fault` criterion. It adds to any other Method, so it is kept apart.
    full_fault: Fact | None = None

    @property
    def is_for_full_fault(self) -> bool:
        return self.full_fault is not None and self.code in (*f.OVERCURRENT, *f.EARTH_FAULTS)

    @property
    def principle(self) -> str | None:
        """The general method that sizes the CT, if there is one."""
        if f.METHOD in self.facts:
            method: str | None = self.facts[f.METHOD].value
            # A row may hold a differential function and others, and its method is that of the differential.
            is_general = method in ("no saturation", "full fault")
            return method if is_general or self.code in (*f.DIFFERENTIALS, None) else None
        return self.relay.principle_for(self.code) if self.relay else None

    @property
    def device(self) -> Device:
        """Functions of one device share its burden. A high-impedance element is a device of its own."""
        return name_key(value_of(self.facts, f.RELAY) or ""), self.principle == "high impedance", self.unit


class Unrated(NamedTuple):
    """A value that is stated of a core as required, measured or proposed. It never replaces the rated one."""

    field: Field
    standing: Standing
    fact: Fact


class Doubt(NamedTuple):
    """A second reading of a core's data. Both are checked, and doubts with one cause are changed together."""

    question: Problem
    # The facts of the second reading; None takes one away.
    other: dict[Field, Fact | None]
    # Each reading in a few words.
    readings: tuple[str, str]
    # Only these take the second reading; with none, the core and all its functions do.
    replaces: Fact | None = None
    # The only reading that may be proposed, where the answer holds for a whole column. Otherwise the worse one is.
    # The question's answers are in the order of the readings.
    favoured: int | None = None
    # The first reading holds by a documented precedence, and is questioned only if the second makes a check fail.
    is_remote: bool = False


@dataclass(slots=True, eq=False)
class Core:
    id: CoreId
    lines: list[Line]
    facts: Facts
    functions: list[Function] = field(default_factory=list)
    errors: list[Problem] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    # The cores that feed an interposing or a summation CT.
    feeders: tuple[CoreId, ...] = ()
    # Rows of the bus, equipment and relay tables that it draws on.
    linked: list[Line] = field(default_factory=list)
    doubts: tuple[Doubt, ...] = ()
    # Questions that hold nothing back.
    warnings: tuple[Problem, ...] = ()
    # Fields whose cell says that there is no such value.
    dashed: tuple[Field, ...] = ()
    # Cells left blank where like rows have a value.
    blanks: tuple[tuple[Field, Cell], ...] = ()
    unrated: tuple[Unrated, ...] = ()
    # What is proposed for its function, if it has none.
    likely_duty: Answer | None = None

    @property
    def is_vt(self) -> bool:
        return isinstance(self.id, VtId)

    @property
    def bay(self) -> str:
        return value_of(self.facts, f.BAY) or self.id.ct

    @property
    def is_protection(self) -> bool:
        return any(function.code in f.PROTECTIONS for function in self.functions)

    @property
    def is_unbought(self) -> bool:
        """Its ratings are blank or still to come, so what to order is worked out."""
        in_use = any(function.code in (*f.PROTECTIONS, "metering") for function in self.functions)
        ratings = self.facts.keys() & {f.RATED_VA, f.RATED_OHM, f.VK, f.VK_SLOPE, f.C_VOLTAGE}
        is_blank = all(self.facts[rating].pending for rating in ratings)
        return in_use and not (self.errors or self.is_vt) and is_blank and f.RANGE_TO not in self.facts

    @property
    def ratio_text(self) -> str:
        if self.is_vt:
            sides = ((f.VT_PRIMARY, f.VT_PRIMARY_OVER), (f.VT_SECONDARY, f.VT_SECONDARY_OVER))
            parts = [(value_of(self.facts, volts), value_of(self.facts, over) or "1") for volts, over in sides]
            is_whole = all(volts for volts, _ in parts)
            return " : ".join(f"{volts:.7g}/{over}".removesuffix("/1") for volts, over in parts) if is_whole else ""
        primary, secondary = value_of(self.facts, f.PRIMARY), value_of(self.facts, f.SECONDARY)
        if primary is None or secondary is None:
            return ""
        taps = primary if isinstance(primary, tuple) else (primary,)
        return f"{'-'.join(f'{tap:g}' for tap in taps)}/{secondary:g}"

    @property
    def class_text(self) -> str:
        if self.is_vt:
            return str(value_of(self.facts, f.VT_CLASS) or "")
        accuracy: AccuracyClass | None = value_of(self.facts, f.CLASS)
        if accuracy is None:
            return ""
        factors = {Family.P: f.ALF, Family.METERING: f.FS, Family.IEEE: f.C_VOLTAGE, Family.IEEE_TESTED: f.C_VOLTAGE}
        factor = value_of(self.facts, factors[accuracy.family]) if accuracy.family in factors else None
        return accuracy.with_factor(factor) if isinstance(factor, float) else accuracy.name


@dataclass(frozen=True)
class Project:
    name: str
    settings: Settings
    catalogue: Catalogue
    cores: list[Core]
    tables: list[Table]
    skipped: list[Skipped]
    problems: list[Problem]
    # The bytes that were judged, by file name, so that copies and hashes cannot differ from them.
    files: dict[str, bytes]
    set_aside: list[SetAside] = field(default_factory=list)
    sheets: list[SheetSeen] = field(default_factory=list)
    # Values that are stated for all cores alike, so that no one core has to use them.
    general: set[Fact] = field(default_factory=set)
    # The windings of voltage transformers.
    vts: list[Core] = field(default_factory=list)
    # One row for each value that a cell states of a line. See intake/statements.py for its columns.
    statements: "pd.DataFrame" = field(default_factory=_no_statements, compare=False, repr=False)
    ledger: Ledger = field(default_factory=Ledger)

    @property
    def windings(self) -> list[Core]:
        return [*self.cores, *self.vts]
