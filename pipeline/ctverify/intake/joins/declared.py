"""The kinds of table that windings draw on, the nearest first."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

from ctverify.intake.cables import in_series
from ctverify.intake.facts import (
    in_groups,
)
from ctverify.intake.findings import Finding
from ctverify.intake.joins.relay_types import RELAY_BURDENS
from ctverify.intake.shared_tables import Cardinality, Thing
from ctverify.intake.subjects import CT, SYSTEM
from ctverify.model import fields as f
from ctverify.model.fields import Field, Group
from ctverify.model.project import Facts
from ctverify.model.table import Kind, Subject


@dataclass(frozen=True, eq=False)
class Join:
    """One kind of table that windings draw on."""

    # The kind of table whose lines are its things. Cables have none, as they are among the windings' own lines.
    kind: Kind | None
    # The field in which a winding, or each of its functions, names a thing. With none, the things name the winding.
    key: Field | None
    # What each subject takes from it. A subject that is left out is not joined.
    gives: Mapping[Subject, Collection[Field]]
    cardinality: Cardinality
    # Makes one set of facts of the things that were found, given the winding's own facts.
    combine: Callable[[list[Thing], Facts], tuple[Facts, list[Finding]]]
    # A nearer statement that differs in one of these is checked both ways.
    compared: Collection[Field]
    # What the windings that name one thing agree on in these holds for the silent ones too.
    among_peers: Collection[Field] = ()

    @cached_property
    def is_by_function(self) -> bool:
        return self.key in CT.of_a_function


def the_one(things: list[Thing], _: Facts) -> tuple[Facts, list[Finding]]:
    return things[0].facts, []


ALL = frozenset((*f.FIELDS.values(), f.BARE_SETTING))
_PLANT = in_groups(Group.EQUIPMENT, Group.LINE) - {f.LOAD}
_COMPARED_LEADS = set(f.LEADS) - {f.LEAD_PER_KM_AT}
CABLES = Join(None, None, dict.fromkeys(Subject, f.LEADS), "one_to_many", in_series, _COMPARED_LEADS)
# A zone's Panel is where its relay is, and no core's bay.
ZONES = Join(Kind.ZONES, f.ZONE, {Subject.CT: ALL - {f.BAY}}, "many_to_one", the_one, ALL - {f.BAY})
EQUIPMENT = Join(Kind.EQUIPMENT, f.EQUIPMENT, {Subject.CT: ALL}, "many_to_one", the_one, _PLANT, _PLANT)
BUSES = Join(Kind.BUSES, f.BUS, {Subject.CT: ALL, Subject.VT: f.VT_SYSTEM}, "many_to_one", the_one, SYSTEM, SYSTEM)
RELAYS = Join(Kind.RELAYS, f.RELAY, {Subject.CT: ALL, Subject.VT: (f.RELAY_VA,)}, "many_to_one", the_one, RELAY_BURDENS)
JOINS = (CABLES, ZONES, EQUIPMENT, BUSES, RELAYS)
