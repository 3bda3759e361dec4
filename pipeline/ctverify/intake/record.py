"""The statements of one line of a table, gathered."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

from ctverify.intake.findings import Finding
from ctverify.model.fields import Field
from ctverify.model.project import Fact, Facts, Line

if TYPE_CHECKING:
    import pandas as pd


class Part(NamedTuple):
    """A value that belongs to one of the line's stages or devices."""

    of: str
    field: Field
    fact: Fact


@dataclass(slots=True, eq=False)
class Record:
    """`facts` holds the line's rated values. A stage that would change a record makes another."""

    line: Line
    facts: Facts = field(default_factory=dict)
    # These go to every winding that draws on the line.
    findings: tuple[Finding, ...] = ()
    parts: tuple[Part, ...] = ()
    # Devices that only a heading names, such as Ammeter VA, with their burdens.
    further: tuple[Part, ...] = ()
    # A form's typed totals of its burdens, each with its label.
    totals: tuple[Part, ...] = ()
    # Fields whose cell says that there is no such value.
    dashed: tuple[Field, ...] = ()
    # A nameplate cell gives no value and promises none, as on the line of a tap that is not used.
    has_dash: bool = False
    # The line leaves the CT or core to the line above.
    continues: bool = False
    hidden: bool = False
    banner: Fact | None = None
    # What tells the line from the others, in a table that has no column of names.
    label: str = ""
    # The statements of the line's whole table.
    statements: "pd.DataFrame | None" = field(default=None, repr=False)

    def with_facts(self, facts: Facts, *findings: Finding) -> "Record":
        """Return a copy that has these facts in place of its own, and these findings besides."""
        return replace(self, facts=facts, findings=self.findings + findings)
