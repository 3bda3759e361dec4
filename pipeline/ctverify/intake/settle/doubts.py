"""Statements that disagree. Where both could be meant, both are checked; where they cannot, neither is used."""

import math
from collections.abc import Callable, Iterator

from ctverify.intake.facts import cell_of, disagreement, forms_of, joined_texts, said, same, shown
from ctverify.intake.findings import Amendment
from ctverify.intake.plan.lapsing import as_shared, lapsed, overrules_shared
from ctverify.model import fields as f
from ctverify.model.answers import for_cores
from ctverify.model.fields import Field
from ctverify.model.origin import Problem
from ctverify.model.plan import AS_SCHEDULED
from ctverify.model.project import Core, CoreId, Doubt, Fact, Facts, Function, value_of

_ROUNDING_TOLERANCE = 0.02
_MOST_RATING_OVER_FAULT = 5
# Copper in Ω·mm²/m: cold and pure, and hot with an allowance for terminals.
_LEAST_RESISTIVITY, _MOST_RESISTIVITY = 0.0165, 0.027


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


def contradictions(cores: list[Core]) -> Iterator[Amendment]:
    """Yield what each core's own values say against each other."""
    for core in cores:
        owners: tuple[Core | Function, ...] = (core, *core.functions)
        facts = core.facts
        for owner in owners:
            spoilt: Facts = {}
            for first, second in _EQUIVALENTS:
                own = owner.facts
                if first in own and second in own and abs(_mismatch(own | spoilt, first, second)) > _ROUNDING_TOLERANCE:
                    what = f"{first.heading} or {second.heading}"
                    yield core, disagreement(what, f"core {core.id}", own[first], own[second])
                    spoilt |= {field: Fact(None, own[field].origin) for field in (first, second)}
            if spoilt:
                facts = facts | spoilt if owner is core else facts
                yield owner, owner.facts | spoilt
        yield from ((core, doubt) for doubt in _doubts_of_leads(core.id, facts))
        yield from ((core, problem) for problem in _small_faults(core))


def _small_faults(core: Core) -> Iterator[Problem]:
    """Such a fault is kiloamperes under a heading in amperes, and every check would pass with it."""
    rated = value_of(core.facts, f.PRIMARY)
    least_ka = (min(rated) if isinstance(rated, tuple) else rated or 0) / 1000 / _MOST_RATING_OVER_FAULT
    for facts in (core.facts, *(function.facts for function in core.functions)):
        for field in (f.PHASE_FAULT, f.THROUGH_FAULT):
            if (fact := facts.get(field)) and fact.value is not None and fact.value < least_ka:
                message = f"{field.heading} comes to {1000 * fact.value:g} A, far below the CT's rating. Is it in kA?"
                yield Problem(
                    "error", cell_of(fact), message, f"small {field.name}", about=field.heading, word=said(fact)
                )


def _agree(own: Field, other: Field, facts: Facts) -> bool:
    pair = next((pair for pair in ((own, other), (other, own)) if pair in _EQUIVALENTS), None)
    return pair is not None and abs(_mismatch(facts, *pair)) <= _ROUNDING_TOLERANCE


def against_shared(core: Core, near: Facts, shared: Facts) -> Iterator[Doubt | Problem]:
    """Yield a doubt for each value that a bus, equipment, a zone or a list gives otherwise than the nearer statement.

    A typed value is doubted too, unless it was typed in place of that very value.
    """
    for field, fact in shared.items():
        own = next((rival for rival in (field, *forms_of(field)) if rival in near), None)
        if own is None or field is f.APPLICATION or (stated := near[own]).value is None:
            continue
        is_typed = cell_of(stated).is_typed
        if is_typed and overrules_shared(stated, own, fact):
            continue
        if fact.value is None:
            yield from [lapsed(core.id, stated, own, fact, field)] if is_typed else []
        elif not (same(stated.value, fact.value) if own is field else _agree(own, field, core.facts | shared | near)):
            yield _which_holds(core.id, own, stated, field, fact)


def _which_holds(id: CoreId, own: Field, stated: Fact, field: Field, fact: Fact) -> Doubt:
    is_typed, other = cell_of(stated).is_typed, f"{field.heading} is " * (own is not field)
    message = (
        f"{own.heading} is {shown(stated.value)} here, but {other}{shown(fact.value)} at {fact.origin}. Which holds?"
    )
    whose = "typed" if is_typed else "row's"
    kept = joined_texts((stated.text, as_shared(fact)))
    answers = (
        for_cores(
            f"The {whose}{' own' * (not is_typed)} value holds.", [id], {own.heading: stated.value}, replaces=kept
        ),
        for_cores("The shared value holds.", [id], {own.heading: AS_SCHEDULED})
        if is_typed
        else for_cores("The shared value holds.", [id], {field.heading: fact.value}, replaces=said(stated)),
    )
    can_be_typed = all(isinstance(value, float | str) for value in (stated.value, fact.value))
    is_lower = own is field and can_be_typed and isinstance(fact.value, float) and stated.value < fact.value
    question = Problem("error", cell_of(stated), message, f"shared {field.name} {is_lower}", answers * can_be_typed)
    readings = (f"the {whose} {own.heading}", f"the shared {field.heading}")
    return Doubt(question, {own: None, field: fact}, readings, stated)


def _doubts_of_leads(id: CoreId, facts: Facts) -> Iterator[Doubt]:
    """A stated resistance against the length and size beside it."""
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
        for_cores("The resistance.", [id], {stated.heading: fact.value}, replaces=shown(facts[length].value)),
        for_cores("The length and size.", [id], {length.heading: facts[length].value or "TBA"}, replaces=said(fact)),
    )
    question = Problem("error", cell_of(fact), message, f"leads {loop_ohm < least}", answers)
    yield Doubt(question, {stated: None}, ("the stated lead resistance", "the leads' length and size"))
