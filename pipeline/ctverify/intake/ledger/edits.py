"""Put a value in place of one of a core's own, or on top of it."""

import math
from dataclasses import replace
from enum import StrEnum
from typing import Any, NamedTuple

from ctverify.intake.settle.settings import SETTINGS, owner_of_setting
from ctverify.model import fields as f
from ctverify.model.fields import Field, Group
from ctverify.model.notation import AccuracyClass
from ctverify.model.origin import Origin
from ctverify.model.project import Core, Fact, Facts, value_of

RIVALS = {field: group for group in f.ALTERNATIVES for field in group}
RIVALS[f.CLASS] = (f.CLASS, f.ALF, f.FS, f.C_VOLTAGE)
# Two of these add up, so that an equal figure may be a second one.
ADDITIVE = (f.LEAD_LENGTH, f.OTHER_VA, f.OTHER_OHM, f.PHASE_FAULT, f.THROUGH_FAULT, f.EARTH_FAULT, f.LOAD)
_OF_A_FUNCTION = (Group.FUNCTION, Group.ZONE, Group.IN_SERVICE)
# A lead whose size nobody states is taken as the thinnest in use, in copper at 75 °C.
_THINNEST_MM2, _HOT_COPPER_OHM_MM2_PER_M = 1.5, 0.0225


class Way(StrEnum):
    IN_PLACE = "gives"
    ON_TOP = "adds"
    TIMES = "times"


class Edit(NamedTuple):
    way: Way
    field: Field
    value: Any

    def __str__(self) -> str:
        way, field, value = self
        if way is Way.TIMES:
            return f"multiplies {field.heading} by {value:g}"
        shown = f"{value:g} {field.unit}".strip() if isinstance(value, float) else value
        return f"{way} {shown} {'to' if way is Way.ON_TOP else 'as'} {field.heading}"


def class_text(stated: dict[Field, Any]) -> str:
    """Return a class as a nameplate has it, with its factor and its burden if they are given."""
    accuracy = stated.get(f.CLASS) or stated.get(f.VT_CLASS)
    factor = stated.get(f.ALF) or stated.get(f.FS) or stated.get(f.C_VOLTAGE)
    name = accuracy.with_factor(factor) if isinstance(accuracy, AccuracyClass) and factor else str(accuracy)
    return f"{name}, {stated[f.RATED_VA]:g} VA" if isinstance(stated.get(f.RATED_VA), float) else name


def every_facts(core: Core) -> list[Facts]:
    return [core.facts, *(function.facts for function in core.functions)]


def values_in_use(core: Core, field: Field) -> list[float]:
    """Return each number that the core or one of its functions has for the field, on any tap."""
    # What the core holds for its functions is not in use where each has its own.
    layers = [use.facts for use in core.functions if field in use.facts and field.group in _OF_A_FUNCTION]
    values = (facts[field].value for facts in layers or every_facts(core) if field in facts)
    return [
        one for value in values for one in (value if isinstance(value, tuple) else (value,)) if isinstance(one, float)
    ]


def is_stated(core: Core, field: Field) -> bool:
    """Return whether the core has the field in any of its forms, be the value usable or not."""
    return any(not facts.keys().isdisjoint(RIVALS.get(field, (field,))) for facts in every_facts(core))


def edited(core: Core, edits: list[Edit], origin: Origin) -> Core:
    """Return a copy of the core with the edits made in turn."""
    copy = replace(
        core, facts=dict(core.facts), functions=[replace(use, facts=dict(use.facts)) for use in core.functions]
    )
    for edit in edits:
        make(copy, edit, origin)
    return copy


def make(core: Core, edit: Edit, origin: Origin) -> None:
    """Change the core itself. A setting or a device's burden changes only for the functions that have one."""
    layers, forms = every_facts(core), RIVALS.get(edit.field, (edit.field,))
    if edit.field in SETTINGS and (uses := [use for use in core.functions if use.code in f.PROTECTIONS]):
        owner = owner_of_setting(core, edit.field, edit.value, uses)
        layers = [use.facts for use in uses if use.code == owner]
    elif edit.field.group in _OF_A_FUNCTION:
        layers = [facts for facts in layers if not facts.keys().isdisjoint(forms)] or layers
    made: dict[tuple[Field, Any], Fact] = {}
    for facts in layers:
        changes = _changes(facts, edit)
        for field in changes:
            for rival in RIVALS.get(field, ()) if edit.way is not Way.TIMES else ():
                facts.pop(rival, None)
        facts |= {field: made.setdefault((field, value), Fact(value, origin)) for field, value in changes.items()}
    for function in core.functions if (edit.field, edit.value) == (f.METHOD, "full fault") else ():
        function.full_fault = made[f.METHOD, edit.value]


def _number(facts: Facts, field: Field) -> float:
    value = value_of(facts, field)
    return value if isinstance(value, float) else 0.0


def _changes(facts: Facts, edit: Edit) -> dict[Field, Any]:
    way, field, value = edit
    if way is Way.IN_PLACE and field is f.TAP and value < _number(facts, f.PRIMARY):
        # The schedule gives only the full winding, and the ratings scale down from that.
        return {f.PRIMARY: (_number(facts, f.PRIMARY), value), f.TAP: value}
    if way is Way.IN_PLACE:
        return {field: value}
    if way is Way.TIMES:
        own = value_of(facts, field)
        if isinstance(own, tuple):
            return {field: tuple(one and one * value for one in own)}
        return {field: own * value} if isinstance(own, float) else {}
    if field is f.LEAD_LENGTH:
        return _longer(facts, value)
    if field in (f.OTHER_VA, f.OTHER_OHM):
        return _loaded(facts, field, value)
    if field is f.PHASE_FAULT and f.FAULT_POWER in facts:
        field, value = f.FAULT_POWER, value * math.sqrt(3) * _number(facts, f.VOLTAGE)
    return {field: _number(facts, field) + value} if _number(facts, field) else {}


def _longer(facts: Facts, length_m: float) -> dict[Field, Any]:
    lengths = {f.LEAD_LENGTH: length_m, f.LOOP_LENGTH: 2 * length_m}
    if facts.keys().isdisjoint((f.LEAD_LOOP, f.LEAD_ONE_WAY)) and not facts.keys().isdisjoint(lengths):
        return {
            field: own + more for field, more in lengths.items() if isinstance(own := value_of(facts, field), float)
        }
    loop_ohm = 2 * length_m * _HOT_COPPER_OHM_MM2_PER_M / (_number(facts, f.LEAD_SIZE) or _THINNEST_MM2)
    return {f.LEAD_LOOP: (_number(facts, f.LEAD_LOOP) or 2 * _number(facts, f.LEAD_ONE_WAY)) + loop_ohm}


def _loaded(facts: Facts, field: Field, more: float) -> dict[Field, Any]:
    """A stated total takes in the other burden, so both grow."""
    va_per_ohm = _number(facts, f.SECONDARY) ** 2 or 1
    more_va = more if field is f.OTHER_VA else more * va_per_ohm
    grown = {f.OTHER_VA: _number(facts, f.OTHER_VA) + va_per_ohm * _number(facts, f.OTHER_OHM) + more_va}
    if total_va := _number(facts, f.CONNECTED_VA) or va_per_ohm * _number(facts, f.CONNECTED_OHM):
        grown[f.CONNECTED_VA] = total_va + more_va
    return grown
