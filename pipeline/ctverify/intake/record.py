"""What one line of a table states."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ctverify.model.fields import Field
from ctverify.model.origin import Problem
from ctverify.model.project import Doubt, Fact, Facts, Line


class Part(NamedTuple):
    """A value that belongs to one of the row's stages or devices."""

    of: str
    field: Field
    fact: Fact


@dataclass(slots=True)
class Record:
    line: Line
    facts: Facts = field(default_factory=dict)
    errors: list[Problem] = field(default_factory=list)
    assumptions: tuple[str, ...] = ()
    parts: tuple[Part, ...] = ()
    # Devices that only a heading names, such as Ammeter VA, with their burdens.
    further: tuple[Part, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    # Questions that hold nothing back.
    warnings: tuple[Problem, ...] = ()
    # The line leaves the CT or core to the line above.
    continues: bool = False
    has_dash: bool = False
    # Fields whose cell says that there is no such value.
    dashed: tuple[Field, ...] = ()
    hidden: bool = False
    banner: Fact | None = None
    statements: list[tuple[object, ...]] = field(default_factory=list)
    # A form's typed totals of its burdens, each with its label.
    totals: tuple[Part, ...] = ()
