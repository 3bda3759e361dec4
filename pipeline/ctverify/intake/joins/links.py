"""Find the cables, zone, equipment and bus of each winding, and refuse a tie."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from ctverify.intake.cables import circuit_of
from ctverify.intake.facts import (
    agreed,
    cell_of,
    forms_of,
    name_key,
    nearest,
    nearest_name,
    only,
    without,
)
from ctverify.intake.findings import Finding, errors_among
from ctverify.intake.joins.declared import ALL, CABLES, EQUIPMENT, ZONES, Join
from ctverify.intake.joins.drawn import Drawn
from ctverify.intake.joins.stray_rows import stray_rows
from ctverify.intake.settle.doubts import against_shared
from ctverify.intake.shared_tables import SharedTable, Thing
from ctverify.intake.subjects import Traits
from ctverify.model import fields as f
from ctverify.model.answers import for_word
from ctverify.model.fields import Field
from ctverify.model.origin import Problem
from ctverify.model.project import Core, Fact, Facts, Function, value_of
from ctverify.model.table import Subject


class Links:
    """Links windings to the things in the shared tables, by the joins' keys."""

    def __init__(self, tables: dict[Join, SharedTable], drawn: Drawn) -> None:
        self.tables, self.drawn = tables, drawn
        self.links: dict[Join, dict[str, list[Thing]]] = {}
        self.peers: dict[tuple[Join, Subject, object], Facts] = {}

    def link(self, join: Join, windings: list[Core]) -> None:
        is_needed = self.tables[join].things or join.among_peers
        named = [(winding, name) for winding in windings for name in _names(join, winding)] if is_needed else []
        self.links[join] = self.tables[join].linked((name for _, name in named), join.cardinality)
        groups: dict[tuple[Subject, object], list[Facts]] = defaultdict(list)
        for winding, name in named if join.among_peers else ():
            groups[Subject.VT if winding.is_vt else Subject.CT, self._peer_key(join, name)].append(winding.facts)
        self.peers |= {(join, *key): agreed(group, join.among_peers) for key, group in groups.items()}

    def _peer_key(self, join: Join, name: str) -> object:
        return things[0] if len(things := self.links[join].get(name, [])) == 1 else name_key(name)

    def on_bus_of_equipment(self, core: Core) -> Core:
        things = self.links[EQUIPMENT].get(value_of(core.facts, f.EQUIPMENT), [])
        if f.BUS in core.facts or len(things) != 1 or f.BUS not in things[0].facts:
            return core
        return replace(core, facts=core.facts | only(things[0].facts, (f.BUS,)))

    def _combined(self, join: Join, name: str, core: Core, traits: Traits, found: list[Finding]) -> Facts:
        things = self.links[join][name]
        if join.key and len(things) > 1:
            self.drawn.used.update(things)
            found.append(_tie(join.key, name, core, things))
            return {}
        self.drawn.draw_on(things, traits, join.kind is None, found)
        facts, raised = join.combine(things, core.facts)
        self.drawn.shared_errors.update(errors_among(raised))
        found += raised
        gives = join.gives[traits.subject]
        return facts if gives is ALL else only(facts, gives)

    def of_winding(self, join: Join, core: Core, traits: Traits, found: list[Finding]) -> Facts:
        table = self.tables[join]
        layer: Facts = {}
        for name in _names(join, core):
            if name in self.links[join]:
                layer = self._combined(join, name, core, traits, found)
                for near in (core.facts, *(use.facts for use in core.functions)):
                    found += against_shared(core, near, only(layer, {*join.compared, *typed_fields(near)}))
                layer = less_other_conductor(layer, core.facts) if join is CABLES else layer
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
            self.drawn.used.add(things[near])
            message += f" Did you mean '{near}'?"
            answers.append(for_word(f"It is '{near}'.", key.heading, fact.value, near))
        cause = f"no such {key.name} {name_key(fact.value)}"
        return Problem("error", cell_of(fact), message, cause, tuple(answers), key.heading, word=fact.value)

    def of_function(
        self, join: Join, core: Core, use: Function, near: Facts, traits: Traits, found: list[Finding]
    ) -> Facts:
        names = _function_names(join, core, use) if self.links[join] else []
        name = next((name for name in names if name in self.links[join]), None)
        if name is None:
            return {}
        layer = self._combined(join, name, core, traits, found)
        if name != names[0]:
            # One name stands for several zones, such as a transformer's 87T and its REF. Each takes what it needs.
            self.drawn.general.update(layer.values())
        found += against_shared(core, near, only(layer, join.compared))
        return layer

    def strays(self, cores: list[Core]) -> Iterator[tuple[Problem, list[Core]]]:
        """Yield the questions of the rows that no core has used, since each was meant for some core."""
        for join, table in reversed(self.tables.items()):
            things = table.things
            if join.kind and not self.drawn.used.issuperset(things):
                yield from stray_rows(
                    join.kind, things, self.drawn.used, [core for core in cores if self._lacks(join, core)]
                )

    def _lacks(self, join: Join, core: Core) -> bool:
        if join.is_by_function:
            each = (_function_names(join, core, use) for use in core.functions)
            return any(names and names[-1] not in self.links[join] for names in each)
        return f.FED_FROM not in core.facts and join.key not in core.facts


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


def _tie(key: Field, name: str, core: Core, things: list[Thing]) -> Problem:
    fact = core.facts.get(key)
    message = f"{key.heading} '{name}' could be {' or '.join(repr(thing.name) for thing in things)}. Which is it?"
    answers = tuple(for_word(f"It is '{thing.name}'.", key.heading, name, thing.name) for thing in things)
    cell = cell_of(fact) if fact else core.lines[0].first_cell
    return Problem("error", cell, message, f"tie {key.name} {name_key(name)}", answers, key.heading, word=name)


def typed_fields(facts: Facts) -> set[Field]:
    """Return the fields, in all their forms, that are typed in project.toml."""
    return {form for field, fact in facts.items() if cell_of(fact).is_typed for form in forms_of(field)}


def less_other_conductor(shared: Facts, near: Facts) -> Facts:
    """A resistance that is stated beside a size is that of that size alone."""
    is_other = f.LEAD_SIZE in near and value_of(near, f.LEAD_SIZE) != value_of(shared, f.LEAD_SIZE)
    return without(shared, (f.LEAD_PER_KM, f.LEAD_PER_KM_AT)) if is_other else shared
