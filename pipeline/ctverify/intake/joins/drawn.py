"""Keep account of the shared rows and values that windings have used."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ctverify.intake.findings import Finding, errors_among
from ctverify.intake.shared_tables import Thing
from ctverify.intake.subjects import CT, VT, Traits
from ctverify.model import fields as f
from ctverify.model.origin import Problem
from ctverify.model.project import Fact, Unrated

_OF_CTS_ALONE = {field.heading for field in f.FIELDS.values() if field not in VT.borrowed} - {f.BUS.heading}


@dataclass
class Drawn:
    """What the windings have drawn on so far."""

    # Values that are stated for many windings alike, so that no one winding has to use them.
    general: set[Fact]
    has_cores: bool = False
    used: set[Thing] = field(default_factory=set)
    # The questions of shared rows, which a value that is typed for a winding answers for that winding.
    shared_errors: set[Problem] = field(default_factory=set)

    def draw_on(self, things: list[Thing], traits: Traits, is_own: bool, found: list[Finding]) -> None:
        for thing in things:
            self.used.add(thing)
            self.shared_errors.update(errors_among(thing.findings))
            found += (*thing.lines, *(thing.findings if is_own else self.bearing(thing.findings, traits)))

    def bearing(self, findings: Iterable[Finding], traits: Traits) -> list[Finding]:
        """Return those findings of the CTs' tables that concern the subject.

        A question about no field in particular is left to the CTs, if there are any to raise it.
        """
        if traits is CT:
            return list(findings)
        errors = (e for e in errors_among(findings) if e.about not in _OF_CTS_ALONE and (e.about or not self.has_cores))
        return [*errors, *(one for one in findings if isinstance(one, Unrated) and one.field in traits.borrowed)]
