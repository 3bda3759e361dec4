"""Give each core and function all that applies to it: from its row, core, zone, equipment, bus, relay type, project."""

from collections import defaultdict

import pandas as pd

from ctverify.intake.cell_questions import holds_back_core, still_to_come
from ctverify.intake.cores import OF_SURROUNDINGS
from ctverify.intake.device_columns import further_devices
from ctverify.intake.facts import agreed, cell_of, in_groups, name_key, nearest, nearest_name, only, state
from ctverify.intake.general import ParameterLists
from ctverify.intake.headings.context import KEYS
from ctverify.intake.lookups import Entry, Lookups
from ctverify.intake.settle.doubts import compare_with_shared
from ctverify.intake.settle.zones import Member, form_zones, zone_layers
from ctverify.model import fields as f
from ctverify.model.answers import entry as toml_entry
from ctverify.model.answers import for_word
from ctverify.model.fields import Group
from ctverify.model.origin import Answer, Catalogued, Problem
from ctverify.model.project import Core, Device, Fact, Facts, Function, Project, value_of
from ctverify.model.relay import Relay
from ctverify.model.table import Kind

RELAY_BURDENS = (f.RELAY_VA, f.RELAY_OHM)
_ANY_BURDEN = (*RELAY_BURDENS, f.CONNECTED_VA, f.CONNECTED_OHM)
_SYSTEM = in_groups(Group.SYSTEM)
_POOLED = {Kind.BUSES: _SYSTEM, Kind.EQUIPMENT: in_groups(Group.EQUIPMENT, Group.LINE) - {f.LOAD}}
_FOR_THE_CORE = OF_SURROUNDINGS | {f.SIDE}
_TYPICAL_BURDEN_VA = 0.5


class Joiner:
    def __init__(self, project: Project, lookups: Lookups, lists: ParameterLists, defaults: Facts) -> None:
        self.project, self.lookups, self.lists, self.defaults = project, lookups, lists, defaults
        self.pools: dict[Kind, dict[str, Facts]] = {}
        self.relay_layers: dict[tuple[str, bool], Facts] = {}
        self.unknown: dict[tuple[str, bool], tuple[str, tuple[Answer, ...]]] = {}
        self.to_come = [(key, fact) for key, fact in defaults.items() if fact.pending and holds_back_core(key)]
        project.general.update(defaults.values())

    def join(self, cores: list[Core]) -> dict[str, list[Member]]:
        for core in cores:
            equipment = self.lookups.entry(Kind.EQUIPMENT, value_of(core.facts, f.EQUIPMENT))
            if equipment and f.BUS in equipment.facts:
                core.facts.setdefault(f.BUS, equipment.facts[f.BUS])
        for kind in _POOLED:
            self.pool(kind, cores)
        zones = form_zones(cores)
        layers = {function: both for zone in zones.items() for function, both in zone_layers(*zone).items()}
        for core in cores:
            self.resolve(core, layers)
        return zones

    def pool(self, kind: Kind, cores: list[Core]) -> None:
        """Join the cores to a table. What the rows of one bus or equipment agree on holds for the silent ones too."""
        key, table = KEYS[kind], self.lookups.tables[kind]
        naming = [core for core in cores if value_of(core.facts, key)]
        wanted = pd.DataFrame({"key": [name_key(core.facts[key].value) for core in naming]}, dtype=object)
        joined = wanted.merge(pd.DataFrame({"key": list(table)}, dtype=object), how="left", indicator=True)
        groups: dict[str, list[Facts]] = defaultdict(list)
        for core, name, matched in zip(naming, joined["key"], joined["_merge"] == "both", strict=True):
            groups[name].append(core.facts)
            if table and not matched:
                fact = core.facts[key]
                near = nearest_name(fact.value, [entry.name for entry in table.values()])
                message = (
                    f"{key.heading} '{fact.value}' is not in the table of {kind}."
                    + f" Did you mean '{near}'?" * bool(near)
                )
                if near:
                    table[name_key(near)].used = True
                answers = (for_word(f"It is '{near}'.", key.heading, fact.value, near),) if near else ()
                core.errors.append(
                    Problem("error", cell_of(fact), message, f"no such {key.name} {name}", answers, key.heading)
                )
        self.pools[kind] = {
            name: nearest(table[name].facts if name in table else {}, agreed(group, _POOLED[kind]))
            for name, group in groups.items()
        }

    def draw_on(self, core: Core, entry: Entry | None) -> Facts:
        if entry is None:
            return {}
        entry.used = True
        core.linked += entry.lines
        core.errors += entry.errors
        return entry.facts

    def general(self, core: Core, outer: list[Facts]) -> Facts:
        """The parameter lists, then the defaults."""
        voltage = next((value_of(facts, f.VOLTAGE) for facts in (core.facts, *outer) if f.VOLTAGE in facts), None)
        general = self.lists.for_core(core, voltage)
        if general is None:
            return self.defaults
        listed = dict(general.facts)
        self.project.general.update(listed.values())
        if f.LEAD_SIZE in core.facts and value_of(core.facts, f.LEAD_SIZE) != value_of(listed, f.LEAD_SIZE):
            # The listed resistance is that of the listed size.
            listed = {field: fact for field, fact in listed.items() if field not in (f.LEAD_PER_KM, f.LEAD_PER_KM_AT)}
        stated = {field.heading for facts in (core.facts, *outer) for field in facts}
        core.errors += [error for error in general.errors if error.about not in stated]
        core.linked += general.lines
        core.functions += further_devices(general.burdened, len(core.functions))
        for record in general.records:
            core.assumptions += record.assumptions
            core.warnings += record.warnings
            core.doubts += tuple(doubt for doubt in record.doubts if core.facts.keys().isdisjoint(doubt.other))
        if f.FED_FROM not in core.facts and (voltage is None or f.VOLTAGE in listed):
            compare_with_shared(core, nearest(core.facts, *outer), only(listed, _SYSTEM - {f.VOLTAGE}))
        return nearest(listed, self.defaults)

    def resolve(self, core: Core, zone_layers: dict[Function, tuple[Facts, Facts]]) -> None:
        own, outer = core.facts, []
        for kind in (Kind.EQUIPMENT, Kind.BUSES):
            if name := value_of(own, KEYS[kind]):
                outer.append(self.pools[kind][name_key(name)])
                if tabled := only(self.draw_on(core, self.lookups.entry(kind, name)), _POOLED[kind]):
                    for facts in (own, *(function.facts for function in core.functions)):
                        compare_with_shared(core, facts, tabled)
        general = self.general(core, outer)
        secondary = value_of(own, f.SECONDARY)
        devices = device_burdens(core)
        borrowed: list[Facts] = []
        for function in core.functions:
            binding, shared = zone_layers.get(function, ({}, {}))
            near = [binding, function.facts, devices.get(function, {}), own, shared]
            borrowed += [only(layer, _FOR_THE_CORE) for layer in (binding, function.facts, shared) if layer]
            if of_zone := self.zone_row(core, function):
                compare_with_shared(core, nearest(*near), of_zone)
                near.append(of_zone)
                borrowed.append(only(of_zone, _FOR_THE_CORE))
            facts = nearest(*filter(None, (*near, *outer)))
            relay = facts.get(f.RELAY) or general.get(f.RELAY)
            of_type = (
                self.relay_layer(core, function, relay, secondary, (facts, general)) if relay and relay.value else {}
            )
            function.facts = nearest(facts, of_type, general) if of_type or general else facts
            methods = (layer.get(f.METHOD) for layer in (function.facts, general, self.defaults))
            function.full_fault = next((fact for fact in methods if fact and fact.value == "full fault"), None)
        # The CT's ratings must hold at the highest fault level that any of its functions states.
        borrowed.sort(key=lambda facts: -(value_of(facts, f.PHASE_FAULT) or 0))
        core.facts = nearest(*filter(None, (own, *borrowed, *outer, general)))
        for wanted, fact in self.to_come:
            if any(facts.get(wanted) is fact for facts in [use.facts for use in core.functions] or [core.facts]):
                core.errors.append(still_to_come(cell_of(fact), wanted))

    def zone_row(self, core: Core, function: Function) -> Facts:
        if not (function.zone and self.lookups.tables[Kind.ZONES]):
            return {}
        entry = self.lookups.entry(Kind.ZONES, function.zone)
        if entry is None and (
            entry := self.lookups.entry(Kind.ZONES, value_of(function.facts, f.ZONE) or value_of(core.facts, f.ZONE))
        ):
            # One name stands for several zones, such as a transformer's 87T and its REF. Each takes what it needs.
            self.project.general.update(entry.facts.values())
        return self.draw_on(core, entry)

    def relay_layer(
        self, core: Core, function: Function, name: Fact, secondary: float | None, stated: tuple[Facts, Facts]
    ) -> Facts:
        function.relay = self.project.catalogue.relay(name.value)
        entry = self.lookups.device(name.value)
        self.draw_on(core, entry)
        one_ampere = secondary is None or secondary < 2.5
        if (name.value, one_ampere) not in self.relay_layers:
            listed = entry.for_secondary(1 if one_ampere else 5) if entry else {}
            self.project.general.update(listed.values())
            built_in = _catalogued_burden(function.relay, one_ampere) if function.relay else {}
            self.relay_layers[name.value, one_ampere] = nearest(listed, built_in)
        layer = self.relay_layers[name.value, one_ampere]
        if entry and not entry.hidden and entry is self.lookups.entry(Kind.RELAYS, name.value):
            compare_with_shared(core, stated[0], only(entry.facts, RELAY_BURDENS))
        if function.relay is None and (entry is None or ((entry.burdens or entry.lines[0].table.places) and not layer)):
            self.unknown_relay(core, function, name, stated[1] | stated[0])
        return layer

    def unknown_relay(self, core: Core, function: Function, name: Fact, stated: Facts) -> None:
        needs_rule = function.code in f.DIFFERENTIALS and f.METHOD not in stated
        needs_burden = function.code != "spare" and stated.keys().isdisjoint(_ANY_BURDEN)
        if (name.value, needs_burden) not in self.unknown:
            self.unknown[name.value, needs_burden] = self.what_is(name.value, needs_burden)
        message, answers = self.unknown[name.value, needs_burden]
        cause = f"device {name_key(name.value)}"
        # A heading such as Ammeter VA names no type.
        is_worded = any(burden in stated and stated[burden].origin == name.origin for burden in RELAY_BURDENS)
        if needs_rule or needs_burden:
            core.errors.append(Problem("error", cell_of(name), message, cause, answers))
        elif len(answers) > 1 and not is_worded:
            core.warnings += (
                Problem("warning", cell_of(name), f"{message} Only the general methods are used.", cause, answers),
            )

    def what_is(self, name: str, needs_burden: bool) -> tuple[str, tuple[Answer, ...]]:
        listed = [entry.name for entry in self.lookups.tables[Kind.RELAYS].values()]
        catalogued = self.project.catalogue.nearest_relay(name)
        near = nearest_name(name, listed) or catalogued
        where = "the table of relay types or the catalogue" if listed else "the catalogue"
        message = f"Relay '{name}' is not in {where}{', and has no burden' * needs_burden}."
        message += f" Did you mean '{near}'?" if near else ""
        own = {"name": name, "burden_va": [_TYPICAL_BURDEN_VA] * 2 if needs_burden else None}
        text = "It is a device with no rule of its own" + ": put its VA at 1 A and at 5 A here" * needs_burden
        like = toml_entry("relay", {"name": name, "like": near}) if near == catalogued else ""
        as_near = Answer(f"It is '{near}'.", like or for_word("", f.RELAY.heading, name, near or "").toml)
        return message, (*([as_near] if near else []), Answer(f"{text}.", toml_entry("relay", own)))


def _catalogued_burden(relay: Relay, one_ampere: bool) -> Facts:
    index, rated_a = (0, 1) if one_ampere else (1, 5)
    if relay.burden_ohm:
        return {f.RELAY_OHM: Fact(relay.burden_ohm[index], Catalogued(relay.name))}
    if relay.burden_va:
        origin = Catalogued(f"{relay.name}, {relay.burden_va[index]:g} VA at {rated_a} A")
        return {f.RELAY_OHM: Fact(relay.burden_va[index] / rated_a**2, origin)}
    return {}


def device_burdens(core: Core) -> dict[Function, Facts]:
    """A relay's burden, stated on any of its rows on this core, holds for them all."""
    if len(core.functions) < 2:
        return {}
    pools: dict[Device, Facts] = defaultdict(dict)
    burdens: dict[Function, Facts] = {}
    for function in core.functions:
        burdens[function] = pool = pools[function.device]
        for burden in RELAY_BURDENS:
            if burden in function.facts:
                state(pool, burden, function.facts.pop(burden), f"one relay on core {core.id}", core.errors)
    return burdens
