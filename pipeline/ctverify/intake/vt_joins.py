"""Give each VT winding what applies to it from its bus, the lists and the defaults, and nothing that is a CT's."""

import math

from ctverify.intake.facts import cell_of, in_groups, name_key, nearest, only
from ctverify.intake.general import ParameterLists
from ctverify.intake.joins import Joiner, device_burdens
from ctverify.intake.lookups import Lookups
from ctverify.intake.record import Record
from ctverify.intake.settle.doubts import compare_with_shared
from ctverify.model import fields as f
from ctverify.model.answers import for_cores
from ctverify.model.origin import Problem
from ctverify.model.project import Core, Fact, Facts, Function, value_of
from ctverify.model.table import Kind

# All that a VT takes from what is stated for the whole project.
_GENERAL = in_groups(f.Group.VT) | {*f.VT_SYSTEM, f.LEAD_TEMPERATURE, f.VT_PRIMARY_OVER, f.VT_SECONDARY_OVER}
_SYSTEM = in_groups(f.Group.SYSTEM)
_OF_CTS_ALONE = {field.heading for field in f.FIELDS.values() if field not in _GENERAL} - {f.BUS.heading}


def for_all(record: Record) -> Record:
    """Of a list that is the VTs' own, only the system data holds for others."""
    return Record(record.line, only(record.facts, _SYSTEM)) if record.line.table.is_vt_share else record


class VtJoiner:
    """`of_cts` has joined the CTs. `records` are of the lists that are the VTs' own: of cables, and of devices."""

    def __init__(self, of_cts: Joiner, lists: ParameterLists, records: list[Record], defaults: Facts) -> None:
        project = self.project = of_cts.project
        self.buses = Joiner(project, of_cts.lookups, lists, only(defaults, _GENERAL))
        self.of_cts, self.lists = of_cts, lists
        self.devices = Lookups([record for record in records if record.line.table.kind is Kind.RELAYS], [])
        own = [record for record in records if record.line.table.kind is Kind.PARAMETERS]
        self.own_lists = ParameterLists(own, project.vts)

    def join(self) -> None:
        self.buses.pool(Kind.BUSES, self.project.vts)
        for vt in self.project.vts:
            bus = self.of_bus(vt)
            voltage = value_of(nearest(vt.facts, bus), f.VOLTAGE) or self.level_of(vt)
            own, general = (self.listed(vt, lists, voltage, bus) for lists in (self.own_lists, self.lists))
            vt.facts = nearest(vt.facts, bus, own, general, self.buses.defaults)
            burdens = device_burdens(vt)
            for function in vt.functions:
                stated = nearest(function.facts, burdens.get(function, {}))
                function.facts = nearest(stated, self.of_device(vt, function, stated), vt.facts)

    def of_bus(self, vt: Core) -> Facts:
        if not (name := value_of(vt.facts, f.BUS)):
            return {}
        if entry := self.buses.lookups.entry(Kind.BUSES, name):
            entry.used = True
            vt.linked += entry.lines
            vt.errors += self.bearing(entry.errors)
            compare_with_shared(vt, vt.facts, only(entry.facts, f.VT_SYSTEM))
        pools = (joiner.pools[Kind.BUSES].get(name_key(name), {}) for joiner in (self.buses, self.of_cts))
        return only(nearest(*pools), f.VT_SYSTEM)

    def level_of(self, vt: Core) -> float | None:
        """The lists' voltage level that the rated primary fits. With none, it is the wrong VT or another system."""
        primary, general = value_of(vt.facts, f.VT_PRIMARY), self.lists.for_core(vt, None)
        if not (primary and general and f.VOLTAGE in general.facts):
            return None
        is_phase_voltage = value_of(vt.facts, f.VT_PRIMARY_OVER) != "√3"
        levels = [primary / 1000, *[primary / 1000 * math.sqrt(3)] * is_phase_voltage]
        for level in levels:
            if (own := self.lists.for_core(vt, level)) and f.VOLTAGE in own.facts:
                return float(level)
        message = (
            f"The VT is rated for {levels[0]:g} kV, which is not the system voltage at "
            f"{general.facts[f.VOLTAGE].origin}. On what voltage is it?"
        )
        answer = for_cores(f"It is on {levels[0]:g} kV.", [vt.id], {f.VOLTAGE.heading: levels[0]})
        cell, cause = cell_of(vt.facts[f.VT_PRIMARY]), f"vt level {levels[0]:g}"
        vt.errors.append(Problem("error", cell, message, cause, (answer,), f.VOLTAGE.heading))
        return float(levels[0])

    def bearing(self, errors: list[Problem]) -> list[Problem]:
        """A question about no field in particular is left to the CTs, if there are any to raise it."""
        return [e for e in errors if e.about not in _OF_CTS_ALONE and (e.about or not self.project.cores)]

    def listed(self, vt: Core, lists: ParameterLists, voltage_kv: float | None, bus: Facts) -> Facts:
        general = lists.for_core(vt, voltage_kv)
        if general is None:
            return {}
        is_own = lists is self.own_lists
        facts = only(general.facts, f.OF_A_VT if is_own else _GENERAL)
        self.project.general.update(facts.values())
        if f.LEAD_SIZE in vt.facts and value_of(vt.facts, f.LEAD_SIZE) != value_of(facts, f.LEAD_SIZE):
            # The listed resistance is that of the listed size.
            facts = only(facts, facts.keys() - {f.LEAD_PER_KM, f.LEAD_PER_KM_AT})
        stated = {field.heading for field in (*vt.facts, *bus)}
        vt.errors += [e for e in (general.errors if is_own else self.bearing(general.errors)) if e.about not in stated]
        vt.linked += [record.line for record in general.records if is_own or not facts.keys().isdisjoint(record.facts)]
        for record in general.records if is_own else ():
            vt.assumptions += record.assumptions
            vt.warnings += record.warnings
            vt.doubts += tuple(doubt for doubt in record.doubts if vt.facts.keys().isdisjoint(doubt.other))
        compare_with_shared(vt, nearest(vt.facts, bus), only(facts, (f.EARTHING,)))
        return facts

    def of_device(self, vt: Core, function: Function, stated: Facts) -> Facts:
        """The catalogue and the lists' other columns hold the burdens of current inputs, so neither is asked."""
        name = stated.get(f.RELAY)
        if name is None or name.value is None:
            return {}
        entry = self.devices.device(name.value)
        listed = only(self.buses.draw_on(vt, entry), (f.RELAY_VA,))
        self.project.general.update(listed.values())
        if listed and entry and not entry.hidden:
            compare_with_shared(vt, stated, listed)
        is_given = listed or f.RELAY_VA in stated or f.CONNECTED_VA in vt.facts
        if not is_given and function.code != "spare":
            vt.errors.append(_no_burden(name))
            return {f.RELAY_VA: Fact(None, name.origin)}
        return listed


def _no_burden(name: Fact) -> Problem:
    message = (
        f"The burden of the voltage input of '{name.value}' is not given. Put it in the VT column of the list of "
        f"devices, or give the winding's {f.CONNECTED_VA.heading}."
    )
    cause = f"voltage burden {name_key(name.value)}"
    return Problem("error", cell_of(name), message, cause, about=f.CONNECTED_VA.heading)
