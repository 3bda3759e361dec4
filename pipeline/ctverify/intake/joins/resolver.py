"""Join to each winding all that is stated of it elsewhere. Of two statements of one fact, the nearer holds.

Nearest are a winding's own lines and its zone's other rows. Then come the tables in `JOINS`, in that order, then the
parameter lists, and last the defaults.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ctverify.intake.cell_questions import holds_back_core, still_to_come
from ctverify.intake.facts import (
    cell_of,
    nearest,
    only,
)
from ctverify.intake.findings import Finding, amended, noted
from ctverify.intake.joins.declared import CABLES, EQUIPMENT, JOINS, RELAYS
from ctverify.intake.joins.drawn import Drawn
from ctverify.intake.joins.links import Links
from ctverify.intake.joins.lists import Lists
from ctverify.intake.joins.parameter_lists import ParameterLists
from ctverify.intake.joins.relays import Relays, device_burdens
from ctverify.intake.record import Record
from ctverify.intake.settle.zones import with_zones, zone_layers, zones_of
from ctverify.intake.shared_tables import SharedTable, Thing, shared_table
from ctverify.intake.subjects import CT, SURROUNDINGS, SYSTEM, VT, Traits, traits_of
from ctverify.model import fields as f
from ctverify.model.origin import Problem
from ctverify.model.project import Core, Doubt, Facts, Function, value_of
from ctverify.model.relay import Catalogue
from ctverify.model.table import Kind, Subject

_FOR_THE_CORE = SURROUNDINGS | {f.SIDE}


class Joined(NamedTuple):
    cores: list[Core]
    vts: list[Core]
    # Those of the shared tables themselves.
    problems: list[Problem]
    drawn: Drawn


class Resolver:
    """Joins the shared tables among these records to CT cores and VT windings."""

    def __init__(self, records: list[Record], catalogue: Catalogue, defaults: Facts) -> None:
        by_kind: dict[tuple[Kind | None, Subject], list[Record]] = defaultdict(list)
        for record in records:
            by_kind[record.line.table.kind, traits_of(record.line.table).subject].append(record)
        self.catalogue, self.by_kind, self.defaults = catalogue, by_kind, defaults
        self.drawn = Drawn(set(defaults.values()))
        self.relays = Relays(by_kind[Kind.RELAYS, Subject.CT], by_kind[Kind.RELAYS, Subject.VT], catalogue, self.drawn)
        self.zone_layers: dict[Function, tuple[Facts, Facts]] = {}

    def join(self, cores: list[Core], vts: list[Core], cables: list[Thing]) -> Joined:
        self.drawn.has_cores = bool(cores)
        tables, problems = {CABLES: SharedTable(cables)}, list[Problem]()
        for join in JOINS:
            if join.key and join is not RELAYS:
                tables[join], unnamed = shared_table(self.by_kind[join.kind, Subject.CT], join.key)
                problems += unnamed
        self.links = Links(tables, self.drawn)
        self.links.link(EQUIPMENT, cores)
        cores = with_zones([self.links.on_bus_of_equipment(core) for core in cores])
        for join in tables:
            self.links.link(join, [*cores, *vts] if Subject.VT in join.gives else cores)
        # Those that can give the subject anything.
        live = [join for join in JOINS if join is RELAYS or tables[join].things or join.among_peers]
        self.joins = {subject: [join for join in live if subject in join.gives] for subject in Subject}
        of_cts, of_vts = (self.by_kind[Kind.PARAMETERS, subject] for subject in (Subject.CT, Subject.VT))
        # Of a list that is the VTs' own, only the system data holds for others.
        for_all = [*of_cts, *(Record(record.line, only(record.facts, SYSTEM)) for record in of_vts)]
        lists = {Subject.CT: ParameterLists(for_all, cores), Subject.VT: ParameterLists(of_vts, vts)}
        self.lists = Lists(lists, self.defaults, cores, self.drawn)
        clashes = []
        for zone, members in zones_of(cores).items():
            layers, own = zone_layers(zone, members)
            self.zone_layers |= layers
            clashes += own
        joined = {core: self._resolved(core, CT) for core in cores}
        vts = [self._resolved(vt, VT) for vt in vts]
        found = [*clashes, *self.lists.doubts_of_unused(joined.values())]
        cores = amended([*joined.values()], ((joined[core], finding) for core, finding in found))
        strays = list(self.links.strays(cores))
        cores = amended(cores, ((core, problem) for problem, held in strays for core in held))
        return Joined(cores, vts, [*problems, *self.relays.problems, *(problem for problem, _ in strays)], self.drawn)

    def _resolved(self, core: Core, traits: Traits) -> Core:
        """Return the winding with all the facts that apply to it, and to each of its functions."""
        found: list[Finding] = []
        joins = self.joins[traits.subject]
        layers = {join: self.links.of_winding(join, core, traits, found) for join in joins if not join.is_by_function}
        outer = [layer for layer in layers.values() if layer]
        general, further = self.lists.general(core, traits, outer, found)
        uses = core.functions + further
        burdens = device_burdens(core, uses, found)
        functions, borrowed = [], []
        for use in uses:
            binding, shared = self.zone_layers.get(use, ({}, {}))
            facts = nearest(*filter(None, (binding, burdens.get(use), use.facts, core.facts, shared)))
            borrowed += [only(layer, _FOR_THE_CORE) for layer in (binding, use.facts, shared) if layer]
            for join in joins:
                if join is RELAYS:
                    layer = self.relays.of_device(core, use, facts, general, traits, found)
                elif join.is_by_function:
                    layer = self.links.of_function(join, core, use, facts, traits, found)
                    borrowed += [only(layer, _FOR_THE_CORE)] if layer else []
                else:
                    layer = layers[join]
                facts = nearest(facts, layer) if layer else facts
            if traits is CT and (staged := self.lists.setting(core, use, facts, self.relays.types[Subject.CT], found)):
                facts = facts | staged
            functions.append(self._function(use, nearest(facts, general) if general else facts, general, traits))
        # The CT's ratings must hold at the highest fault level that any of its functions states.
        borrowed.sort(key=lambda facts: -(value_of(facts, f.PHASE_FAULT) or 0))
        facts = nearest(*filter(None, (core.facts, *borrowed, *outer, general)))
        for wanted, fact in self.lists.defaults[traits.subject].items():
            if fact.pending and holds_back_core(wanted):
                in_use = any(own.get(wanted) is fact for own in [use.facts for use in functions] or [facts])
                found += [still_to_come(cell_of(fact), wanted)] if in_use else []
        return noted(core, _once_each(found) if found else (), facts=facts, functions=functions)

    def _function(self, use: Function, facts: Facts, general: Facts, traits: Traits) -> Function:
        if not traits.is_catalogued:
            return replace(use, facts=facts)
        methods = (layer.get(f.METHOD) for layer in (facts, general, self.lists.defaults[traits.subject]))
        full_fault = next((fact for fact in methods if fact and fact.value == "full fault"), None)
        relay = self.catalogue.relay(name) if (name := value_of(facts, f.RELAY)) else None
        return Function(use.code, use.line, facts, relay, use.zone, use.unit, full_fault)


def _once_each(found: list[Finding]) -> Iterator[Finding]:
    """Yield the findings, with one doubt for each statement, however many tables or functions raise it."""
    doubted: set[object] = set()
    for finding in found:
        key = (finding.replaces, finding.question.cause) if isinstance(finding, Doubt) and finding.replaces else None
        if key is None or key not in doubted:
            yield finding
        doubted.add(key)
