"""Join to each winding all that is stated of it elsewhere. Of two statements of one fact, the nearer holds.

Nearest are a winding's own lines and its zone's other rows. Then come the tables in `JOINS`, in that order, then the
parameter lists, and last the defaults.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ctverify.intake.cables import circuit_of, in_series
from ctverify.intake.cell_questions import holds_back_core, still_to_come
from ctverify.intake.device_columns import further_devices
from ctverify.intake.facts import (
    SETTINGS,
    agreed,
    cell_of,
    forms_of,
    in_groups,
    is_worse,
    name_key,
    nearest,
    nearest_name,
    only,
    pooled,
    without,
)
from ctverify.intake.findings import Finding, amended, errors_among, noted
from ctverify.intake.parameter_lists import ParameterLists
from ctverify.intake.record import Record
from ctverify.intake.relay_types import RELAY_BURDENS, RelayTypes, no_voltage_burden
from ctverify.intake.settle.doubts import against_shared
from ctverify.intake.settle.zones import with_zones, zone_layers, zones_of
from ctverify.intake.shared_tables import Cardinality, SharedTable, Thing, shared_table
from ctverify.intake.stray_rows import stray_rows
from ctverify.intake.subjects import CT, SURROUNDINGS, SYSTEM, VT, Traits, traits_of
from ctverify.model import fields as f
from ctverify.model.answers import for_cores, for_word
from ctverify.model.fields import Field, Group
from ctverify.model.origin import Problem
from ctverify.model.project import Core, Device, Doubt, Fact, Facts, Function, Unrated, value_of
from ctverify.model.relay import Catalogue
from ctverify.model.relay import name_key as relay_key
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


_ALL = frozenset((*f.FIELDS.values(), f.BARE_SETTING))
_PLANT = in_groups(Group.EQUIPMENT, Group.LINE) - {f.LOAD}
_COMPARED_LEADS = set(f.LEADS) - {f.LEAD_PER_KM_AT}
CABLES = Join(None, None, dict.fromkeys(Subject, f.LEADS), "one_to_many", in_series, _COMPARED_LEADS)
# A zone's Panel is where its relay is, and no core's bay.
ZONES = Join(Kind.ZONES, f.ZONE, {Subject.CT: _ALL - {f.BAY}}, "many_to_one", the_one, _ALL - {f.BAY})
EQUIPMENT = Join(Kind.EQUIPMENT, f.EQUIPMENT, {Subject.CT: _ALL}, "many_to_one", the_one, _PLANT, _PLANT)
BUSES = Join(Kind.BUSES, f.BUS, {Subject.CT: _ALL, Subject.VT: f.VT_SYSTEM}, "many_to_one", the_one, SYSTEM, SYSTEM)
RELAYS = Join(
    Kind.RELAYS, f.RELAY, {Subject.CT: _ALL, Subject.VT: (f.RELAY_VA,)}, "many_to_one", the_one, RELAY_BURDENS
)
JOINS = (CABLES, ZONES, EQUIPMENT, BUSES, RELAYS)

_FOR_THE_CORE = SURROUNDINGS | {f.SIDE}
_OF_CTS_ALONE = {field.heading for field in f.FIELDS.values() if field not in VT.borrowed} - {f.BUS.heading}


class Joined(NamedTuple):
    cores: list[Core]
    vts: list[Core]
    # Those of the shared tables themselves.
    problems: list[Problem]
    # Values that are stated for many windings alike, so that no one winding has to use them.
    general: set[Fact]
    # The questions of shared rows, which a value that is typed for a winding answers for that winding.
    shared_errors: set[Problem]


class Resolver:
    """Joins the shared tables among these records to CT cores and VT windings."""

    def __init__(self, records: list[Record], catalogue: Catalogue, defaults: Facts) -> None:
        by_kind: dict[tuple[Kind | None, Subject], list[Record]] = defaultdict(list)
        for record in records:
            by_kind[record.line.table.kind, traits_of(record.line.table).subject].append(record)
        self.catalogue, self.by_kind = catalogue, by_kind
        self.tables: dict[Join, SharedTable] = {}
        self.problems: list[Problem] = []
        for join in JOINS:
            if join.key:
                self.tables[join], unnamed = shared_table(by_kind[join.kind, Subject.CT], join.key)
                self.problems += unnamed
        # A device's voltage input has another burden than its current input, so each subject has a list of its own.
        voltage_inputs = shared_table(by_kind[Kind.RELAYS, Subject.VT], f.RELAY)[0]
        self.types = {
            Subject.CT: RelayTypes(self.tables[RELAYS], catalogue),
            Subject.VT: RelayTypes(voltage_inputs, catalogue),
        }
        # The functions of each relay that its table gives just one row.
        single = (thing for thing in self.tables[RELAYS].things if len(thing.lines) == 1)
        stated = {record.line: record.facts.get(f.FUNCTION) for record in by_kind[Kind.RELAYS, Subject.CT]}
        self.duties = {relay_key(thing.name): duty for thing in single if (duty := stated.get(thing.lines[0]))}
        tagged = [r.facts for r in by_kind[Kind.RELAYS, Subject.CT] if value_of(r.facts, f.RELAY_TAG)]
        tags = Counter(relay_key(facts[f.RELAY_TAG].value) for facts in tagged)
        by_tag = {key: facts for facts in tagged if tags[key := relay_key(facts[f.RELAY_TAG].value)] == 1}
        self.duties |= {key: facts[f.FUNCTION] for key, facts in by_tag.items() if f.FUNCTION in facts}
        self.types_by_tag = {key: name for key, facts in by_tag.items() if (name := value_of(facts, f.RELAY))}
        self.is_listed = self.types[Subject.CT].is_listed
        self.defaults = {traits.subject: _defaults_for(traits, defaults) for traits in (CT, VT)}
        self.general = set(defaults.values())
        self.used: set[Thing] = set()
        self.shared_errors: set[Problem] = set()
        self.links: dict[Join, dict[str, list[Thing]]] = {}
        self.peers: dict[tuple[Join, Subject, object], Facts] = {}
        self.lists: dict[Subject, ParameterLists] = {}
        self.zone_layers: dict[Function, tuple[Facts, Facts]] = {}
        # Each value of a list, with the cores whose own value outranks it.
        self.outranked: dict[tuple[Field, Fact], list[Core]] = defaultdict(list)

    def join(self, cores: list[Core], vts: list[Core], cables: list[Thing]) -> Joined:
        self.has_cores = bool(cores)
        self.codes = {use.code for core in cores for use in core.functions}
        self.codes |= set() if self.codes.isdisjoint(f.DIFFERENTIALS) else {f.SOME_DIFFERENTIAL}
        self.tables[CABLES] = SharedTable(cables)
        self._link(EQUIPMENT, cores)
        cores = with_zones([self._on_bus_of_equipment(core) for core in cores])
        for join in JOINS:
            if join is not RELAYS:
                self._link(join, [*cores, *vts] if Subject.VT in join.gives else cores)
        # Those that can give the subject anything.
        live = [join for join in JOINS if self.tables[join].things or join.among_peers or join is RELAYS]
        self.joins = {subject: [join for join in live if subject in join.gives] for subject in Subject}
        own_lists = self.by_kind[Kind.PARAMETERS, Subject.VT]
        # Of a list that is the VTs' own, only the system data holds for others.
        for_all = [
            *self.by_kind[Kind.PARAMETERS, Subject.CT],
            *(Record(r.line, only(r.facts, SYSTEM)) for r in own_lists),
        ]
        self.lists = {Subject.CT: ParameterLists(for_all, cores), Subject.VT: ParameterLists(own_lists, vts)}
        clashes = []
        for zone, members in zones_of(cores).items():
            layers, own = zone_layers(zone, members)
            self.zone_layers |= layers
            clashes += own
        joined = {core: self._resolved(core, CT) for core in cores}
        vts = [self._resolved(vt, VT) for vt in vts]
        found = [*clashes, *self._doubts_of_unused_lists(joined.values())]
        cores = amended([*joined.values()], ((joined[core], finding) for core, finding in found))
        strays = list(self._stray_rows(cores))
        cores = amended(cores, ((core, problem) for problem, held in strays for core in held))
        return Joined(
            cores, vts, [*self.problems, *(problem for problem, _ in strays)], self.general, self.shared_errors
        )

    def _link(self, join: Join, windings: list[Core]) -> None:
        is_needed = self.tables[join].things or join.among_peers
        named = [(winding, name) for winding in windings for name in _names(join, winding)] if is_needed else []
        self.links[join] = self.tables[join].linked((name for _, name in named), join.cardinality)
        groups: dict[tuple[Subject, object], list[Facts]] = defaultdict(list)
        for winding, name in named if join.among_peers else ():
            groups[Subject.VT if winding.is_vt else Subject.CT, self._peer_key(join, name)].append(winding.facts)
        self.peers |= {(join, *key): agreed(group, join.among_peers) for key, group in groups.items()}

    def _peer_key(self, join: Join, name: str) -> object:
        return things[0] if len(things := self.links[join].get(name, [])) == 1 else name_key(name)

    def _on_bus_of_equipment(self, core: Core) -> Core:
        things = self.links[EQUIPMENT].get(value_of(core.facts, f.EQUIPMENT), [])
        if f.BUS in core.facts or len(things) != 1 or f.BUS not in things[0].facts:
            return core
        return replace(core, facts=core.facts | only(things[0].facts, (f.BUS,)))

    def _resolved(self, core: Core, traits: Traits) -> Core:
        """Return the winding with all the facts that apply to it, and to each of its functions."""
        found: list[Finding] = []
        joins = self.joins[traits.subject]
        layers = {join: self._of_winding(join, core, traits, found) for join in joins if not join.is_by_function}
        outer = [layer for layer in layers.values() if layer]
        general, further = self._general(core, traits, outer, found)
        uses = core.functions + further
        burdens = _device_burdens(core, uses, found)
        functions, borrowed = [], []
        for use in uses:
            binding, shared = self.zone_layers.get(use, ({}, {}))
            facts = nearest(*filter(None, (binding, burdens.get(use), use.facts, core.facts, shared)))
            borrowed += [only(layer, _FOR_THE_CORE) for layer in (binding, use.facts, shared) if layer]
            for join in joins:
                if join is RELAYS:
                    layer = self._of_device(core, use, facts, general, traits, found)
                elif join.is_by_function:
                    layer = self._of_function(join, core, use, facts, traits, found)
                    borrowed += [only(layer, _FOR_THE_CORE)] if layer else []
                else:
                    layer = layers[join]
                facts = nearest(facts, layer) if layer else facts
            if traits is CT and (staged := self._listed_setting(core, use, facts, found)):
                facts = facts | staged
            functions.append(self._function(use, nearest(facts, general) if general else facts, general, traits))
        # The CT's ratings must hold at the highest fault level that any of its functions states.
        borrowed.sort(key=lambda facts: -(value_of(facts, f.PHASE_FAULT) or 0))
        facts = nearest(*filter(None, (core.facts, *borrowed, *outer, general)))
        for wanted, fact in self.defaults[traits.subject].items():
            if fact.pending and holds_back_core(wanted):
                in_use = any(own.get(wanted) is fact for own in [use.facts for use in functions] or [facts])
                found += [still_to_come(cell_of(fact), wanted)] if in_use else []
        return noted(core, _once_each(found) if found else (), facts=facts, functions=functions)

    def _listed_setting(self, core: Core, use: Function, near: Facts, found: list[Finding]) -> Facts:
        """Return the setting that its relay's row or a list gives this function by number, if it has no nearer one."""
        lists, name = self.lists[Subject.CT], value_of(near, f.RELAY)
        relay = self.types[Subject.CT].listed(name) if name else None
        is_set = not near.keys().isdisjoint((*SETTINGS, f.SETTING_V, f.OPERATING))
        for code, setting in relay.stages.items() if relay else ():
            if not any(_is_stage_of(code, other) for other in core.functions):
                found.append(_no_such_stage(code, setting, "no core of this relay"))
            elif is_set and _is_stage_of(code, use):
                found += against_shared(core, near, setting)
        listed = lists.for_core(core, value_of(near, f.VOLTAGE)).stages if lists.has_any else {}
        for code, setting in listed.items() if use.code in f.PROTECTIONS else ():
            found += [] if code in self.codes else [_no_such_stage(code, setting, "no core")]
        stages = [*(relay.stages.items() if relay else ()), *listed.items()]
        setting = next((setting for code, setting in stages if _is_stage_of(code, use) and not is_set), {})
        self.general.update(setting.values())
        return setting

    def _function(self, use: Function, facts: Facts, general: Facts, traits: Traits) -> Function:
        if not traits.is_catalogued:
            return replace(use, facts=facts)
        methods = (layer.get(f.METHOD) for layer in (facts, general, self.defaults[traits.subject]))
        full_fault = next((fact for fact in methods if fact and fact.value == "full fault"), None)
        relay = self.catalogue.relay(name) if (name := value_of(facts, f.RELAY)) else None
        return Function(use.code, use.line, facts, relay, use.zone, use.unit, full_fault)

    def _draw_on(self, things: list[Thing], traits: Traits, is_own: bool, found: list[Finding]) -> None:
        for thing in things:
            self.used.add(thing)
            self.shared_errors.update(errors_among(thing.findings))
            found += (*thing.lines, *(thing.findings if is_own else self._bearing(thing.findings, traits)))

    def _bearing(self, findings: Iterable[Finding], traits: Traits) -> list[Finding]:
        """Return those findings of the CTs' tables that concern the subject.

        A question about no field in particular is left to the CTs, if there are any to raise it.
        """
        if traits is CT:
            return list(findings)
        errors = (e for e in errors_among(findings) if e.about not in _OF_CTS_ALONE and (e.about or not self.has_cores))
        return [*errors, *(one for one in findings if isinstance(one, Unrated) and one.field in traits.borrowed)]

    def _combined(self, join: Join, name: str, core: Core, traits: Traits, found: list[Finding]) -> Facts:
        things = self.links[join][name]
        if join.key and len(things) > 1:
            self.used.update(things)
            found.append(_tie(join.key, name, core, things))
            return {}
        self._draw_on(things, traits, join.kind is None, found)
        facts, raised = join.combine(things, core.facts)
        self.shared_errors.update(errors_among(raised))
        found += raised
        gives = join.gives[traits.subject]
        return facts if gives is _ALL else only(facts, gives)

    def _of_winding(self, join: Join, core: Core, traits: Traits, found: list[Finding]) -> Facts:
        table = self.tables[join]
        layer: Facts = {}
        for name in _names(join, core):
            if name in self.links[join]:
                layer = self._combined(join, name, core, traits, found)
                for near in (core.facts, *(use.facts for use in core.functions)):
                    found += against_shared(core, near, only(layer, {*join.compared, *_typed(near)}))
                layer = _less_other_conductor(layer, core.facts) if join is CABLES else layer
            elif table.things and join.key:
                found.append(self._no_such(join, join.key, core.facts[join.key]))
            for subject in dict.fromkeys((traits.subject, Subject.CT)) if join.among_peers else ():
                if of_peers := self.peers.get((join, subject, self._peer_key(join, name))):
                    layer = nearest(layer, only(of_peers, join.gives[traits.subject]))
        return layer

    def _no_such(self, join: Join, key: Field, fact: Fact) -> Problem:
        things = {thing.name: thing for thing in self.tables[join].things}
        message, answers = f"{key.heading} '{fact.value}' is not in the table of {join.kind}.", []
        if near := nearest_name(fact.value, things):
            self.used.add(things[near])
            message += f" Did you mean '{near}'?"
            answers.append(for_word(f"It is '{near}'.", key.heading, fact.value, near))
        cause = f"no such {key.name} {name_key(fact.value)}"
        return Problem("error", cell_of(fact), message, cause, tuple(answers), key.heading, word=fact.value)

    def _of_function(
        self, join: Join, core: Core, use: Function, near: Facts, traits: Traits, found: list[Finding]
    ) -> Facts:
        names = _function_names(join, core, use) if self.links[join] else []
        name = next((name for name in names if name in self.links[join]), None)
        if name is None:
            return {}
        layer = self._combined(join, name, core, traits, found)
        if name != names[0]:
            # One name stands for several zones, such as a transformer's 87T and its REF. Each takes what it needs.
            self.general.update(layer.values())
        found += against_shared(core, near, only(layer, join.compared))
        return layer

    def _of_device(
        self, core: Core, use: Function, near: Facts, general: Facts, traits: Traits, found: list[Finding]
    ) -> Facts:
        """A device may be listed by its family, and a CT's may be in the catalogue."""
        name = near.get(f.RELAY) or (general.get(f.RELAY) if traits.is_catalogued else None)
        if name is None or name.value is None:
            return {}
        types = self.types[traits.subject]
        thing, stated = types.listed(name.value), (general | near if general else near)
        if thing:
            self._draw_on([thing], traits, True, found)
            if not thing.hidden and (thing is types.table.named(name.value) or not traits.is_catalogued):
                found += against_shared(
                    core, near, only(only(thing.facts, RELAYS.gives[traits.subject]), RELAYS.compared)
                )
        if traits.is_catalogued:
            listed, layer = types.of_current_input(name.value, value_of(core.facts, f.SECONDARY))
            is_unknown = thing is None or ((thing.burdens or thing.lines[0].table.places) and not layer)
            found += (
                types.unknown(use.code, name, stated) if is_unknown and not self.catalogue.relay(name.value) else []
            )
        else:
            listed = layer = only(thing.facts, RELAYS.gives[traits.subject]) if thing else {}
            if not (listed or f.RELAY_VA in near or f.CONNECTED_VA in stated or use.code == "spare"):
                found.append(no_voltage_burden(name))
                layer = {f.RELAY_VA: Fact(None, name.origin)}
        self.general.update(listed.values())
        return layer

    def _general(
        self, core: Core, traits: Traits, outer: list[Facts], found: list[Finding]
    ) -> tuple[Facts, list[Function]]:
        """Return what the parameter lists and the defaults give the winding, and the devices that the lists add."""
        layers, further = [], []
        subjects = [subject for subject in dict.fromkeys((traits.subject, Subject.CT)) if self.lists[subject].has_any]
        if not subjects:
            return self.defaults[traits.subject], []
        near = nearest(core.facts, *outer)
        stated_kv = value_of(near, f.VOLTAGE)
        voltage_kv = stated_kv or self._level_of(core, found)
        headings = {field.heading for facts in (core.facts, *outer) for field in facts}
        for subject in subjects:
            listed, is_own = self.lists[subject].for_core(core, voltage_kv), subject is traits.subject
            facts = listed.facts if traits is CT else only(listed.facts, f.OF_A_VT if is_own else traits.borrowed)
            self.general.update(facts.values())
            errors = (error for error in listed.errors if error.about not in headings)
            found += errors if is_own else self._bearing(list(errors), traits)
            for record in listed.records:
                found += [record.line] if is_own or not facts.keys().isdisjoint(record.facts) else []
                others = [one for one in record.findings if _is_for_all(one, core)]
                found += others if is_own else self._bearing(others, traits)
            is_same_system = f.FED_FROM not in core.facts and (stated_kv is None or f.VOLTAGE in facts)
            compared = (SYSTEM - {f.VOLTAGE} if is_same_system else ()) if traits is CT else (f.EARTHING,)
            found += against_shared(core, near, only(facts, {*compared, *_typed(near) - SYSTEM}))
            if traits is CT:
                further = further_devices(listed.burdened, len(core.functions))
                for field, fact in without(only(facts, near), {f.VOLTAGE, *compared}).items():
                    self.outranked[field, fact].append(core)
            layers.append(_less_other_conductor(facts, near))
        return nearest(*layers, self.defaults[traits.subject]), further

    def _level_of(self, vt: Core, found: list[Finding]) -> float | None:
        """Return the lists' voltage level that a VT's primary fits. With none, it is the wrong VT or another system."""
        primary, lists = value_of(vt.facts, f.VT_PRIMARY), self.lists[Subject.CT]
        if not (primary and (listed := lists.for_core(vt, None).facts.get(f.VOLTAGE))):
            return None
        is_phase_voltage = value_of(vt.facts, f.VT_PRIMARY_OVER) != "√3"
        levels = [primary / 1000, *[primary / 1000 * math.sqrt(3)] * is_phase_voltage]
        for level in levels:
            if f.VOLTAGE in lists.for_core(vt, level).facts:
                return float(level)
        message = f"The VT is rated for {levels[0]:g} kV, which is not the system voltage at {listed.origin}."
        answer = for_cores(f"It is on {levels[0]:g} kV.", [vt.id], {f.VOLTAGE.heading: levels[0]})
        cell, cause = cell_of(vt.facts[f.VT_PRIMARY]), f"vt level {levels[0]:g}"
        found.append(Problem("error", cell, f"{message} On what voltage is it?", cause, (answer,), f.VOLTAGE.heading))
        return float(levels[0])

    def _doubts_of_unused_lists(self, joined: Iterable[Core]) -> Iterator[tuple[Core, Finding]]:
        """A list's value that every core's own outranks would be lost, so a worse one is tried in their place."""
        taken = {fact for core in joined for fact in core.facts.values()} if self.outranked else set()
        for (field, fact), cores in self.outranked.items():
            for core in cores if fact not in taken else ():
                own = core.facts.get(field)
                if own and not cell_of(own).is_typed and is_worse(field, fact.value, own.value):
                    for doubt in against_shared(core, {field: own}, {field: fact}):
                        assert isinstance(doubt, Doubt)
                        question = replace(doubt.question, cause=f"outranked {field.name}")
                        yield core, doubt._replace(question=question, is_remote=True)

    def _stray_rows(self, cores: list[Core]) -> Iterator[tuple[Problem, list[Core]]]:
        """A list of devices may well hold more than a project has. Other rows were meant for some core."""
        for join in reversed(JOINS):
            things = self.tables[join].things
            if join.kind and join is not RELAYS and not self.used.issuperset(things):
                yield from stray_rows(join.kind, things, self.used, [core for core in cores if self._lacks(join, core)])

    def _lacks(self, join: Join, core: Core) -> bool:
        if join.is_by_function:
            each = (_function_names(join, core, use) for use in core.functions)
            return any(names and names[-1] not in self.links[join] for names in each)
        return f.FED_FROM not in core.facts and join.key not in core.facts


def _defaults_for(traits: Traits, defaults: Facts) -> Facts:
    return without(defaults, in_groups(Group.VT)) if traits is CT else only(defaults, traits.borrowed)


def _names(join: Join, winding: Core) -> list[str]:
    if join.key is None:
        return [circuit_of(winding.id)]
    if join.is_by_function:
        return [name for use in winding.functions for name in _function_names(join, winding, use)]
    return [name] if (name := value_of(winding.facts, join.key)) else []


def _function_names(join: Join, core: Core, use: Function) -> list[str]:
    """Return the names under which a function looks for its thing. A zone's is first that which it was given."""
    if join.key is None or (join is ZONES and not use.zone):
        return []
    stated = value_of(use.facts, join.key) or value_of(core.facts, join.key)
    return list(filter(None, (use.zone if join is ZONES else None, stated)))


def _is_stage_of(code: str, use: Function) -> bool:
    return code == use.code or (code == f.SOME_DIFFERENTIAL and use.code in f.DIFFERENTIALS)


def _no_such_stage(code: str, setting: Facts, whose: str) -> Problem:
    message = f"This is a setting of function {code}, but {whose} is said to have that function. Which has it?"
    return Problem("error", cell_of(next(iter(setting.values()))), message, f"stage {code}")


def _tie(key: Field, name: str, core: Core, things: list[Thing]) -> Problem:
    fact = core.facts.get(key)
    message = f"{key.heading} '{name}' could be {' or '.join(repr(thing.name) for thing in things)}. Which is it?"
    answers = tuple(for_word(f"It is '{thing.name}'.", key.heading, name, thing.name) for thing in things)
    cell = cell_of(fact) if fact else core.lines[0].first_cell
    return Problem("error", cell, message, f"tie {key.name} {name_key(name)}", answers, key.heading, word=name)


def _typed(facts: Facts) -> set[Field]:
    """Return the fields, in all their forms, that are typed in project.toml."""
    return {form for field, fact in facts.items() if cell_of(fact).is_typed for form in forms_of(field)}


def _is_for_all(finding: Finding, core: Core) -> bool:
    """A list's errors are gathered apart, and its doubts concern only the windings with no such value of their own."""
    if isinstance(finding, Doubt):
        return core.facts.keys().isdisjoint(finding.other)
    return not errors_among([finding])


def _less_other_conductor(shared: Facts, near: Facts) -> Facts:
    """A resistance that is stated beside a size is that of that size alone."""
    is_other = f.LEAD_SIZE in near and value_of(near, f.LEAD_SIZE) != value_of(shared, f.LEAD_SIZE)
    return without(shared, (f.LEAD_PER_KM, f.LEAD_PER_KM_AT)) if is_other else shared


def _once_each(found: list[Finding]) -> Iterator[Finding]:
    """Yield the findings, with one doubt for each statement, however many tables or functions raise it."""
    doubted: set[object] = set()
    for finding in found:
        key = (finding.replaces, finding.question.cause) if isinstance(finding, Doubt) and finding.replaces else None
        if key is None or key not in doubted:
            yield finding
        doubted.add(key)


def _device_burdens(core: Core, uses: list[Function], found: list[Finding]) -> dict[Function, Facts]:
    """A relay's burden, stated on any of its rows on this core, holds for them all."""
    devices: dict[Device, list[Function]] = defaultdict(list)
    for use in uses if len(uses) > 1 else ():
        devices[use.device].append(use)
    burdens: dict[Function, Facts] = {}
    for own in devices.values():
        stated = (item for use in own for item in only(use.facts, (*RELAY_BURDENS, f.DEVICE_COUNT)).items())
        facts, clashes = pooled(stated, f"one relay on core {core.id}")
        burdens |= dict.fromkeys(own, facts)
        found += clashes
    return burdens
