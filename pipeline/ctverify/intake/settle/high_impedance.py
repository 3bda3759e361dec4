"""What a high-impedance zone needs settled: how many CTs each row stands for, its limiter and its one relay."""

from collections.abc import Iterator, Mapping

from ctverify.intake.facts import cell_of
from ctverify.intake.findings import Amendment
from ctverify.intake.settle.zones import one_value_each, zones_of
from ctverify.model import fields as f
from ctverify.model.answers import for_cores, for_word
from ctverify.model.origin import Problem
from ctverify.model.project import Core, CoreId, Fact, Facts, Function
from ctverify.model.relay import Catalogue

_OF_THE_RELAY = frozenset({f.SETTING, f.SETTING_SECONDARY, f.SETTING_MULTIPLE, f.SETTING_V, f.RELAY_OHM, f.RELAY_VA})


def high_impedance_zones(
    cores: list[Core], catalogue: Catalogue, repeated: Mapping[CoreId, Problem]
) -> Iterator[Amendment]:
    """`repeated` has the question of each core that may stand for more CTs than its rows say."""
    for zone, members in zones_of(cores).items():
        own = [(core, function) for core, function in members if function.principle == "high impedance"]
        of_relay: Facts = {}
        if len(own) == len(members):
            of_relay, clashes = one_value_each(
                zone, members, [function.facts for _, function in members], _OF_THE_RELAY
            )
            yield from clashes
        for core, function in own:
            count, open_count = _in_parallel(core.id, function, repeated.get(core.id))
            limiter, open_limiter = _limiter(function, catalogue)
            yield function, function.facts | of_relay | count | limiter
            yield from ((core, problem) for problem in (open_count, open_limiter) if problem)


def _in_parallel(id: CoreId, function: Function, repeated: Problem | None) -> tuple[Facts, Problem | None]:
    """A REF zone has every phase's CT in parallel; other zones have one CT of each set for each phase."""
    count, phases = function.facts.get(f.CT_COUNT), function.facts.get(f.PHASE)
    if f.IN_PARALLEL in function.facts:
        return {}, None
    if function.code == "87N" and count:
        return {f.IN_PARALLEL: count}, None
    if function.code == "87N" and phases and phases.value:
        return {f.IN_PARALLEL: Fact(float(len(phases.value)), phases.origin)}, None
    if not count or count.value in (None, 1, 3):
        return {}, repeated
    message = f"Number of CTs is {count.value:g}. How many of them are in parallel in each phase?"
    options = {"All of them.": count.value} | ({"A third of them.": count.value / 3} if count.value % 3 == 0 else {})
    answers = tuple(for_cores(text, [id], {f.IN_PARALLEL.heading: n}) for text, n in options.items())
    return {}, Problem("error", cell_of(count), message, "count", answers)


def _limiter(function: Function, catalogue: Catalogue) -> tuple[Facts, Problem | None]:
    fact = function.facts.get(f.LIMITER)
    if not fact or fact.value in (None, "yes", "no") or catalogue.limiter(fact.value):
        return {}, None
    options = {"None is fitted.": "no", "One is fitted, of a type that is not to be checked.": "yes"}
    answers = tuple(for_word(text, f.LIMITER.heading, fact.value, means) for text, means in options.items())
    message = f"Limiter '{fact.value}' is not yes, no or a type in the catalogue. Is one fitted?"
    problem = Problem("error", cell_of(fact), message, f"word limiter {fact.value.casefold()}", answers)
    return {f.LIMITER: Fact(None, fact.origin)}, problem
