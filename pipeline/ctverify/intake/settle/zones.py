"""Form the differential zones, and share among each zone's rows what one of them states."""

import re
from collections import defaultdict

from ctverify.intake.facts import agreed, cell_of, in_groups, name_key, nearest, nearest_name, state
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


def form_zones(cores: list[Core]) -> dict[str, list[Member]]:
    groups: dict[str, dict[str | None, list[Member]]] = defaultdict(lambda: defaultdict(list))
    spelling: dict[str, str] = {}
    for core in cores:
        for function in core.functions:
            if name := _zone_name(core, function):
                groups[spelling.setdefault(name_key(name), name)][function.code].append((core, function))
    zones = {}
    for name, by_code in groups.items():
        # A row whose function cannot be read may belong to any of them, and holds each back.
        unread = by_code.pop(None, [])
        # One name for a transformer's 87T and its REF still makes two zones.
        parts = {f"{name} {code}" if len(by_code) > 1 else name: members for code, members in by_code.items()}
        for zone, members in (parts or {name: []}).items():
            for core, function in unread:
                if function.zone:
                    function = Function(None, function.line, function.facts)
                    core.functions.append(function)
                members.append((core, function))
            zones[zone] = members
            for _, function in members:
                function.zone = zone
    return zones


def _zone_name(core: Core, function: Function) -> str | None:
    if function.code is not None and function.code not in f.DIFFERENTIALS:
        return None
    stated: str | None = value_of(function.facts, f.ZONE) or value_of(core.facts, f.ZONE)
    if stated or function.code is None:
        return stated
    places = (f.BUS, f.EQUIPMENT) if function.code == "87B" else (f.EQUIPMENT, f.BUS)
    return f"{value_of(core.facts, places[0]) or value_of(core.facts, places[1]) or core.id} {function.code}"


def ask_of_stray_zones(zones: dict[str, list[Member]]) -> None:
    """A CT that a slip of the name puts in a zone of its own is compared with no other."""
    by_key: dict[tuple[str | None, str], str] = {}
    large = [name for name, members in zones.items() if len(members) > 1 and members[0][1].code == "87B"]
    for name, members in sorted(zones.items(), key=lambda zone: -len(zone[1])):
        (core, function), key = members[0], re.sub(r"[\W_]|(?<![0-9])0+(?=[0-9])", "", name.casefold())
        stated = function.facts.get(f.ZONE)
        alike = by_key.setdefault((function.code, key), name)
        is_alone = len(members) == 1 and function.code == "87B" and f.IN_PARALLEL not in function.facts
        if alike != name:
            other, message = alike, f"Zones '{name}' and '{alike}' are named nearly alike. Are they one zone?"
        elif is_alone and (near := nearest_name(name, large) if stated else next(iter(large), None)):
            other = near
            message = f"Busbar zone '{name}' has this one CT only. Is it part of '{other}'?"
        else:
            continue
        cores = [member.id for member, _ in members]
        as_one = for_word(f"It is '{other}'.", f.ZONE.heading, stated.value, other) if stated else None
        answers = (
            as_one or for_cores(f"It is '{other}'.", cores, {f.ZONE.heading: other}),
            for_cores("It is a zone of its own.", cores, {f.ZONE.heading: stated.value if stated else name}),
        )
        if not (stated and cell_of(stated).is_typed):
            problem = Problem(
                "error", cell_of(stated) if stated else core.lines[0].first_cell, message, f"zone {name}", answers
            )
            for member, _ in (*members, *zones[other]):
                member.errors.append(problem)


def one_value_each(zone: str, members: list[Member], statements: list[Facts], fields: frozenset[Field]) -> Facts:
    pool: Facts = {}
    for (core, _), facts in zip(members, statements, strict=True):
        errors: list[Problem] = []
        for field in sorted(facts.keys() & fields, key=lambda field: field.name):
            state(pool, field, facts[field], f"zone {zone}", errors)
        core.errors += errors
    return pool


def zone_layers(zone: str, members: list[Member]) -> dict[Function, tuple[Facts, Facts]]:
    """For each member: the zone's single facts, which bind it, and what it may borrow from the others."""
    code = members[0][1].code
    stated = [nearest(function.facts, core.facts) for core, function in members]
    single = one_value_each(zone, members, stated, _SINGLE | (_EQUIPMENT - {f.APPLICATION} if code == "87T" else set()))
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
            binding = single | one_value_each(
                zone, side, facts_of_side, _OF_A_SIDE if code != "87B" else _OF_A_SIDE - {f.ARRANGEMENT}
            )
            local = agreed(facts_of_side, _SYSTEM if code == "87B" else _SYSTEM | {f.LOAD})
        layers |= dict.fromkeys((function for _, function in side), (binding, shared | local))
    return layers
