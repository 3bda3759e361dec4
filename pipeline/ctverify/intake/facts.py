"""Combining statements of fact: agreement, conflict and precedence."""

import difflib
import math
from collections.abc import Collection, Iterable
from typing import Any

from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.origin import Cell, Problem
from ctverify.model.project import Fact, Facts

_RIVALS = {field: [other for other in group if other is not field] for group in f.ALTERNATIVES for field in group}
_HEADINGS = {field.heading for field in f.FIELDS.values()}
_MOST_CANDIDATES = 2000


def name_key(name: str) -> str:
    """Names match whatever their case and spacing."""
    return "".join(name.casefold().split())


def nearest_name(name: str, known: Collection[str]) -> str | None:
    # Comparing every stray name with every known one would take minutes on a very large schedule.
    candidates = known if len(known) <= _MOST_CANDIDATES else [other for other in known if other[:4] == name[:4]][:200]
    near = difflib.get_close_matches(name, candidates, n=1, cutoff=0.5)
    return near[0] if near else None


def suggestion(name: str, known: Collection[str]) -> str:
    return f" Did you mean '{near}'?" if (near := nearest_name(name, known)) else ""


def same(a: Any, b: Any) -> bool:
    if isinstance(a, str) and isinstance(b, str):
        return name_key(a) == name_key(b)
    return math.isclose(a, b, rel_tol=1e-9) if isinstance(a, float) and isinstance(b, float) else bool(a == b)


def shown(value: Any) -> str:
    if type(value) is tuple:
        return "/".join("-" if part is None else shown(part) for part in value)
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def cell_of(fact: Fact) -> Cell:
    return fact.origin if isinstance(fact.origin, Cell) else Cell(str(fact.origin))


def disagreement(what: str, owner: str, first: Fact, second: Fact) -> Problem:
    values = f"{shown(second.value)} here ({cell_of(second).address}), but {shown(first.value)} at {first.origin}"
    message = f"{what} of {owner} has two different values: {values}."
    return Problem("error", cell_of(second), message, f"two values {what}", about=what * (what in _HEADINGS))


def state(facts: Facts, field: Field, fact: Fact, owner: str, errors: list[Problem] | None) -> None:
    """Add one statement. If it differs from an earlier one, neither is used."""
    earlier = facts.setdefault(field, fact)
    if earlier is fact or earlier.value is None:
        return
    if fact.value is None:
        facts[field] = fact
    elif not same(earlier.value, fact.value):
        facts[field] = Fact(None, fact.origin)
        if errors is not None:
            errors.append(disagreement(field.heading, owner, earlier, fact))


def agreed(statements: Iterable[Facts], fields: Collection[Field]) -> Facts:
    """Those of `fields` on which all who speak agree."""
    pool: Facts = {}
    disputed = set()
    for facts in statements:
        for field in facts.keys() & fields:
            if not same(pool.setdefault(field, facts[field]).value, facts[field].value):
                disputed.add(field)
    return {field: fact for field, fact in pool.items() if field not in disputed and fact.value is not None}


def nearest(*layers: Facts) -> Facts:
    """The first statement of each fact, in whichever of its forms."""
    facts: Facts = {}
    for layer in reversed(layers):
        if facts:
            for field in layer.keys() & _RIVALS.keys():
                for rival in _RIVALS[field]:
                    facts.pop(rival, None)
        facts.update(layer)
    return facts


def in_groups(*groups: f.Group) -> frozenset[Field]:
    return frozenset(field for field in f.FIELDS.values() if field.group in groups)


def only(facts: Facts, fields: Collection[Field]) -> Facts:
    return {field: fact for field, fact in facts.items() if field in fields}
