"""Statements that disagree. Where both could be meant, both are checked; where they cannot, neither is used."""

import math
from collections.abc import Callable

from ctverify.intake.facts import cell_of, disagreement, same, shown
from ctverify.model import fields as f
from ctverify.model.answers import for_cores
from ctverify.model.fields import Field
from ctverify.model.origin import Problem
from ctverify.model.project import Core, Doubt, Fact, Facts, value_of

_ROUNDING_TOLERANCE = 0.02
_MOST_RATING_OVER_FAULT = 5
# Copper in Ω·mm²/m: cold and pure, and hot with an allowance for terminals.
_LEAST_RESISTIVITY, _MOST_RESISTIVITY = 0.0165, 0.027
_RIVALS = {field: group for group in f.ALTERNATIVES for field in group}


def _number(facts: Facts, wanted: Field) -> float:
    value = value_of(facts, wanted)
    return value if isinstance(value, float) else math.nan


def primary_in_use(facts: Facts) -> float:
    return math.nan if f.FED_FROM in facts else _number(facts, f.TAP if f.TAP in facts else f.PRIMARY)


def _ohm_to_va(facts: Facts) -> float:
    return _number(facts, f.SECONDARY) ** 2


# Pairs that say the same thing, and the factor from the second to the first.
_EQUIVALENTS: dict[tuple[Field, Field], Callable[[Facts], float]] = {
    (f.XR, f.TP): lambda facts: 2 * math.pi * (value_of(facts, f.FREQUENCY) or 50) / 1000,
    (f.RELAY_VA, f.RELAY_OHM): _ohm_to_va,
    (f.RATED_VA, f.RATED_OHM): _ohm_to_va,
    (f.OTHER_VA, f.OTHER_OHM): _ohm_to_va,
    (f.CONNECTED_VA, f.CONNECTED_OHM): _ohm_to_va,
    (f.SETTING, f.SETTING_MULTIPLE): primary_in_use,
    (f.SETTING, f.SETTING_SECONDARY): lambda facts: primary_in_use(facts) / _number(facts, f.SECONDARY),
    (f.SETTING_SECONDARY, f.SETTING_MULTIPLE): lambda facts: _number(facts, f.SECONDARY),
    (f.FAULT_POWER, f.PHASE_FAULT): lambda facts: math.sqrt(3) * _number(facts, f.VOLTAGE),
    (f.LOOP_LENGTH, f.LEAD_LENGTH): lambda facts: 2,
    (f.LEAD_LOOP, f.LEAD_ONE_WAY): lambda facts: 2,
}


def _mismatch(facts: Facts, first: Field, second: Field) -> float:
    """As a share of the first; not a number where it cannot be told."""
    stated, implied = _number(facts, first), _number(facts, second) * _EQUIVALENTS[first, second](facts)
    return (implied - stated) / (stated or 1)


def compare_equivalents(core: Core) -> None:
    for facts in (core.facts, *(function.facts for function in core.functions)):
        for first, second in _EQUIVALENTS:
            if first in facts and second in facts and abs(_mismatch(facts, first, second)) > _ROUNDING_TOLERANCE:
                what = f"{first.heading} or {second.heading}"
                core.errors.append(disagreement(what, f"core {core.id}", facts[first], facts[second]))
                facts[first], facts[second] = Fact(None, facts[first].origin), Fact(None, facts[second].origin)


def doubt_small_faults(core: Core) -> None:
    """Such a fault is kiloamperes under a heading in amperes, and every check would pass with it."""
    rated = value_of(core.facts, f.PRIMARY)
    least_ka = (min(rated) if isinstance(rated, tuple) else rated or 0) / 1000 / _MOST_RATING_OVER_FAULT
    for facts in (core.facts, *(function.facts for function in core.functions)):
        for field in (f.PHASE_FAULT, f.THROUGH_FAULT):
            if (fact := facts.get(field)) and fact.value is not None and fact.value < least_ka:
                message = f"{field.heading} comes to {1000 * fact.value:g} A, far below the CT's rating. Is it in kA?"
                core.errors.append(Problem("error", cell_of(fact), message, f"small {field.name}", about=field.heading))


def _agree(own: Field, other: Field, facts: Facts) -> bool:
    pair = next((pair for pair in ((own, other), (other, own)) if pair in _EQUIVALENTS), None)
    return pair is not None and abs(_mismatch(facts, *pair)) <= _ROUNDING_TOLERANCE


def compare_with_shared(core: Core, near: Facts, shared: Facts) -> None:
    """A row against its bus, its equipment, its zone or a list."""
    for field, fact in shared.items():
        own = next((rival for rival in (field, *_RIVALS.get(field, ())) if rival in near), None)
        if own is None or field is f.APPLICATION or fact.value is None or near[own].value is None:
            continue
        stated = near[own]
        if cell_of(stated).is_typed or any(doubt.replaces is stated for doubt in core.doubts):
            continue
        if same(stated.value, fact.value) if own is field else _agree(own, field, core.facts | shared | near):
            continue
        message = (
            f"{own.heading} is {shown(stated.value)} here, but {field.heading} is {shown(fact.value)} at {fact.origin}."
        )
        message = message.replace(f"but {own.heading} is ", "but ")
        answers = (
            (
                for_cores(
                    "The shared value holds.", [core.id], {field.heading: fact.value}, replaces=shown(stated.value)
                ),
                for_cores("The row's own value holds.", [core.id], {own.heading: stated.value}),
            )
            if isinstance(fact.value, float | str)
            else ()
        )
        is_lower = own is field and isinstance(fact.value, float) and stated.value < fact.value
        question = Problem(
            "error", cell_of(stated), f"{message} Which holds?", f"shared {field.name} {is_lower}", answers
        )
        readings = (f"the row's {own.heading}", f"the shared {field.heading}")
        core.doubts += (Doubt(question, {own: None, field: fact}, readings, stated),)


def compare_leads(core: Core) -> None:
    """A stated resistance against the length and size beside it."""
    facts = core.facts
    stated = next((field for field in (f.LEAD_LOOP, f.LEAD_ONE_WAY) if field in facts), None)
    length = next((field for field in (f.LEAD_LENGTH, f.LOOP_LENGTH) if field in facts), None)
    if not (stated and length):
        return
    loop_ohm = _number(facts, stated) * (2 if stated is f.LEAD_ONE_WAY else 1)
    loop_m = _number(facts, length) * (2 if length is f.LEAD_LENGTH else 1) / (value_of(facts, f.LEAD_RUNS) or 1)
    size_mm2 = 18 / _number(facts, f.LEAD_PER_KM) if f.LEAD_PER_KM in facts else _number(facts, f.LEAD_SIZE)
    least, most = (resistivity * loop_m / size_mm2 for resistivity in (_LEAST_RESISTIVITY, _MOST_RESISTIVITY))
    is_pending = any(facts[field].pending for field in (length, f.LEAD_SIZE, f.LEAD_PER_KM) if field in facts)
    # The stated figure may be rounded to a hundredth of an ohm.
    if not (loop_ohm + 0.005 < least or loop_ohm - 0.005 > most or is_pending):
        return
    fact, cable = facts[stated], f"{shown(facts[length].value)} m of this cable"
    about = f"which {cable} (about {(least + most) / 2:.2g} Ω for the loop) does not bear out"
    about = "but the cable is still to come" if is_pending else about
    message = f"{stated.heading} is {shown(fact.value)}, {about}. Which holds?"
    answers = (
        for_cores(
            "The length and size.",
            [core.id],
            {length.heading: facts[length].value or "TBA"},
            replaces=shown(fact.value),
        ),
        for_cores("The resistance.", [core.id], {stated.heading: fact.value}, replaces=shown(facts[length].value)),
    )
    question = Problem("error", cell_of(fact), message, f"leads {loop_ohm < least}", answers)
    core.doubts += (Doubt(question, {stated: None}, ("the stated lead resistance", "the leads' length and size")),)
