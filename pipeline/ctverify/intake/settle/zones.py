"""Form the differential zones, and share among each zone's rows what one of them states."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from ctverify.intake.facts import agreed, cell_of, in_groups, name_key, nearest, nearest_name, only, pooled
from ctverify.intake.findings import Amendment
from ctverify.model import fields as f
from ctverify.model.answers import for_cores, for_word
from ctverify.model.fields import BARE_SETTING, Field, Group
from ctverify.model.origin import Problem
from ctverify.model.project import Core, Facts, Function, value_of

Member = tuple[Core, Function]

_SYSTEM, _EQUIPMENT = in_groups(Group.SYSTEM), in_groups(Group.EQUIPMENT) - {f.LOAD}
# One zone has one of each of these, so two values are an error.
_SINGLE = frozenset({f.K, f.RST, f.LIMITER, f.LIMITER_MA, f.SLOPE, f.LINE_ENDS})
_SINGLE |= in_groups(Group.IN_SERVICE) - {f.SCALING_SET}
_OF_A_SIDE = frozenset({f.THROUGH_FAULT, f.THROUGH_XR, f.ARRANGEMENT})
_OF_THE_RELAY = in_groups(Group.FUNCTION) - {f.FUNCTION} | {BARE_SETTING}


def with_zones(cores: list[Core]) -> list[Core]:
    """Return the cores with each differential function in its zone."""
    spelling: dict[str, str] = {}
    names: dict[Function, str] = {}
    codes: dict[str, dict[str, None]] = defaultdict(dict)
    for core, function in ((one, use) for one in cores for use in one.functions):
        if name := _zone_name(core, function):
            names[function] = name = spelling.setdefault(name_key(name), name)
            codes[name] |= {function.code: None} if function.code else {}

    def placed(function: Function) -> list[Function]:
        if function not in names:
            return [function]
        # One name for a transformer's 87T and its REF still makes two zones.
        # A row whose function cannot be read may belong to any of them, and holds each back.
        name = names[function]
        own = [function.code] if function.code else codes[name]
        return [
            replace(function, zone=zone) for zone in ([f"{name} {c}" for c in own] if len(codes[name]) > 1 else [name])
        ]

    return [
        core
        if names.keys().isdisjoint(core.functions)
        else replace(core, functions=[one for function in core.functions for one in placed(function)])
        for core in cores
    ]


def zones_of(cores: list[Core]) -> dict[str, list[Member]]:
    """Return each zone's members, with those last whose function cannot be read."""
    zones: dict[str, list[Member]] = defaultdict(list)
    for core in cores:
        for function in core.functions:
            if function.zone:
                zones[function.zone].append((core, function))
    return {zone: sorted(members, key=lambda member: member[1].code is None) for zone, members in zones.items()}


def _zone_name(core: Core, function: Function) -> str | None:
    if function.code is not None and function.code not in f.DIFFERENTIALS:
        return None
    stated: str | None = value_of(function.facts, f.ZONE) or value_of(core.facts, f.ZONE)
    if stated or function.code is None:
        return stated
    places = (f.BUS, f.EQUIPMENT) if function.code == "87B" else (f.EQUIPMENT, f.BUS)
    return f"{value_of(core.facts, places[0]) or value_of(core.facts, places[1]) or core.id} {function.code}"


def stray_zones(cores: list[Core]) -> Iterator[Amendment]:
    """A CT that a slip of the name puts in a zone of its own is compared with no other."""
    zones = zones_of(cores)
    by_key: dict[tuple[str | None, str], str] = {}
    large = [name for name, members in zones.items() if len(members) > 1 and members[0][1].code == "87B"]
    for name, members in sorted(zones.items(), key=lambda zone: -len(zone[1])):
        (core, function), key = members[0], re.sub(r"[\W_]|(?<![0-9])0+(?=[0-9])", "", name.casefold())
        stated = function.facts[f.ZONE] if value_of(function.facts, f.ZONE) else None
        alike = by_key.setdefault((function.code, key), name)
        is_alone = len(members) == 1 and function.code == "87B" and f.IN_PARALLEL not in function.facts
        if alike != name:
            other, message = alike, f"Zones '{name}' and '{alike}' are named nearly alike. Are they one zone?"
        elif is_alone and (near := nearest_name(name, large) if stated else next(iter(large), None)):
            other = near
            message = f"Busbar zone '{name}' has this one CT only. Is it part of '{other}'?"
        else:
            continue
        ids = [member.id for member, _ in members]
        as_one = for_word(f"It is '{other}'.", f.ZONE.heading, stated.value, other) if stated else None
        answers = (
            as_one or for_cores(f"It is '{other}'.", ids, {f.ZONE.heading: other}),
            for_cores("It is a zone of its own.", ids, {f.ZONE.heading: stated.value if stated else name}),
        )
        if not (stated and cell_of(stated).is_typed):
            problem = Problem(
                "error", cell_of(stated) if stated else core.lines[0].first_cell, message, f"zone {name}", answers
            )
            yield from ((member, problem) for member, _ in (*members, *zones[other]))


def one_value_each(
    zone: str, members: list[Member], statements: list[Facts], fields: frozenset[Field]
) -> tuple[Facts, list[tuple[Core, Problem]]]:
    """Return the zone's one value of each field, and each disagreement with the core whose statement raises it."""
    pool: Facts = {}
    clashes = []
    for (core, _), facts in zip(members, statements, strict=True):
        for field in sorted(facts.keys() & fields, key=lambda field: field.name):
            if pool.setdefault(field, facts[field]) is not facts[field]:
                one, problems = pooled(((field, pool[field]), (field, facts[field])), f"zone {zone}")
                pool |= one
                clashes += [(core, problem) for problem in problems]
    return pool, clashes


def zone_layers(
    zone: str, members: list[Member]
) -> tuple[dict[Function, tuple[Facts, Facts]], list[tuple[Core, Problem]]]:
    """Return for each member the zone's single facts, which bind it, and what it may borrow; and the disagreements."""
    code = members[0][1].code
    stated = [nearest(function.facts, core.facts) for core, function in members]
    single, clashes = one_value_each(
        zone, members, stated, _SINGLE | (_EQUIPMENT - {f.APPLICATION} if code == "87T" else set())
    )
    shared = agreed(stated, _OF_THE_RELAY | {f.FREQUENCY} | (set() if code == "87B" else _EQUIPMENT))
    # Currents differ between a transformer's sides, and fault levels between a line's ends.
    sides: dict[object, list[int]] = defaultdict(list)
    for index, facts in enumerate(stated):
        sides[value_of(facts, f.SIDE) or index if code == "87T" else None].append(index)
    layers: dict[Function, tuple[Facts, Facts]] = {}
    for indices in sides.values():
        side, facts_of_side = [members[i] for i in indices], [stated[i] for i in indices]
        if code == "87L":
            binding, local = single, agreed(facts_of_side, {f.THROUGH_FAULT, f.THROUGH_XR})
        else:
            of_side, further = one_value_each(
                zone, side, facts_of_side, _OF_A_SIDE if code != "87B" else _OF_A_SIDE - {f.ARRANGEMENT}
            )
            binding, clashes = single | of_side, clashes + further
            local = agreed(facts_of_side, _SYSTEM if code == "87B" else _SYSTEM | {f.LOAD})
        layers |= dict.fromkeys((function for _, function in side), (binding, shared | local))
    return layers, clashes


def _level_ka(facts: Facts, forms: tuple[Field, ...]) -> float:
    if f.FAULT_POWER in forms and f.PHASE_FAULT not in facts:
        return float((value_of(facts, f.FAULT_POWER) or 0) / (math.sqrt(3) * (value_of(facts, f.VOLTAGE) or math.inf)))
    return float(value_of(facts, forms[0]) or 0)


def bus_levels(cores: list[Core]) -> Iterator[Amendment]:
    """A fault just outside any CT of a busbar zone draws the whole bus level through it, so all take the highest."""
    raised: dict[Core | Function, Facts] = {}
    for zone, members in zones_of(cores).items():
        for forms in ((f.PHASE_FAULT, f.FAULT_POWER), (f.EARTH_FAULT,)) if members[0][1].code == "87B" else ():
            levels = [_level_ka(function.facts, forms) for _, function in members]
            highest_ka = max(levels)
            highest = members[levels.index(highest_ka)][1].facts
            top = only(highest, (*forms, f.VOLTAGE) if f.FAULT_POWER in forms and f.FAULT_POWER in highest else forms)
            for (core, function), level in zip(members, levels, strict=True):
                own = next((function.facts[form] for form in forms if form in function.facts), None)
                if level < highest_ka * (1 - 1e-9) and (own is None or level):
                    raised[core] = nearest(top, raised.get(core, core.facts))
                    raised[function] = nearest(top, raised.get(function, function.facts))
                    yield core, f"The highest {forms[0].heading} of zone {zone} is used for all its cores."
                    used = f"{highest_ka:.4g} kA at {next(iter(only(top, forms).values())).origin}"
                    message = f"This comes to {level:.4g} kA, but zone {zone} has {used}, which is used."
                    yield from [(core, Problem("warning", cell_of(own), message))] if own else []
    yield from raised.items()
