"""Combining statements of fact: agreement, conflict and precedence."""

import difflib
import math
import re
from collections.abc import Collection, Iterable, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

import pandas as pd

from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.origin import Cell, Problem
from ctverify.model.project import Fact, Facts
from ctverify.notation.nameplate import Several

_FORMS = {field: group for group in f.ALTERNATIVES for field in group}
_FORMS |= dict.fromkeys((*_FORMS[f.SETTING], f.BARE_SETTING), (*_FORMS[f.SETTING], f.BARE_SETTING))
SETTINGS = _FORMS[f.SETTING]
# The fields that a cell under this heading leaves without a value, if it cannot be read.
_PARTS = {f.RATIO: (f.PRIMARY, f.SECONDARY), f.IO_AT: (f.IO_AT_SHARE,), f.VT_RATIO: (f.VT_PRIMARY, f.VT_SECONDARY)}
_RIVALS = {field: [other for other in group if other is not field] for group in f.ALTERNATIVES for field in group}
_HEADINGS = {field.heading for field in f.FIELDS.values()}
_MOST_CANDIDATES = 2000
_LOOSE_SPACE = re.compile(r"(?<![0-9]) | (?![0-9])")


def forms_of(field: Field) -> tuple[Field, ...]:
    """Return all the ways to state the same fact, the field itself among them."""
    return _FORMS.get(field, (field,))


def parts_of(field: Field) -> tuple[Field, ...]:
    return _PARTS.get(field, (field,))


def is_worse(field: Field, value: Any, than: Any) -> bool | None:
    """Return whether the first value leaves a winding less adequate, or None where that cannot be told."""
    if field.worse is f.Worse.EITHER or not (isinstance(value, float) and isinstance(than, float)):
        return None
    return value > than if field.worse is f.Worse.MORE else value < than


def name_key(name: str) -> str:
    """Return the name without its case and spacing. A space between figures stays, so that T1 1 is not T11."""
    words = name.casefold().split()
    return words[0] if len(words) == 1 else _LOOSE_SPACE.sub("", " ".join(words))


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
    if type(value) in (tuple, Several):
        return "/".join("-" if part is None else shown(part) for part in value)
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def cell_of(fact: Fact) -> Cell:
    return fact.origin if isinstance(fact.origin, Cell) else Cell(str(fact.origin))


def disagreement(what: str, owner: str, first: Fact, second: Fact) -> Problem:
    values = f"{shown(second.value)} here ({cell_of(second).address}), but {shown(first.value)} at {first.origin}"
    message = f"{what} of {owner} has two different values: {values}."
    about, both = what * (what in _HEADINGS), joined_texts(map(said, (first, second)))
    return Problem("error", cell_of(second), message, f"two values {what}", about=about, word=both)


def said(fact: Fact) -> str:
    """Return what the fact's cell says, in the form in which a typed value names what it replaces."""
    return fact.text if fact.value is None else shown(fact.value)


def _agreeing(first: Fact, second: Fact) -> Fact | None:
    """Return the fuller of two statements that agree. An ALF of 20 agrees with the classes 0.5/5P20."""
    if same(first.value, second.value):
        return first
    for listed, single in ((first, second), (second, first)):
        if type(listed.value) is Several and all(part is None or same(part, single.value) for part in listed.value):
            return listed
    return None


def pooled(statements: Iterable[tuple[Field, Fact]], owner: str) -> tuple[Facts, list[Problem]]:
    """Return one fact for each field, and a problem for each disagreement. Of two that disagree, neither is used."""
    facts: Facts = {}
    problems = []
    for field, fact in statements:
        earlier = facts.setdefault(field, fact)
        if earlier is fact:
            continue
        is_usable = earlier.value is not None and fact.value is not None
        if is_usable and (kept := _agreeing(earlier, fact)):
            facts[field] = kept
            continue
        problems += [disagreement(field.heading, owner, earlier, fact)] if is_usable else []
        spoilt = earlier if earlier.value is None else fact
        facts[field] = Fact(None, spoilt.origin, pending=spoilt.pending, text=joined_texts(map(said, (earlier, fact))))
    return facts, problems


def joined_texts(texts: Iterable[str]) -> str:
    return ";".join(dict.fromkeys(part for text in texts for part in text.split(";") if part))


def pooled_each(groups: Sequence[tuple[str, Sequence[Facts]]]) -> list[tuple[Facts, list[Problem]]]:
    """Return `pooled` for many owners at once, each with the facts of its lines."""
    results = [(dict(lines[0]), list[Problem]()) for _, lines in groups]
    rows = [
        (number, field, fact.value, fact)
        for number, (_, lines) in enumerate(groups)
        if len(lines) > 1
        for facts in lines
        for field, fact in facts.items()
    ]
    if not rows:
        return results
    frame = pd.DataFrame(rows, columns=["owner", "field", "value", "fact"], dtype=object)
    frame = frame[~frame.duplicated(["owner", "field", "value"]) | frame["value"].isna()]
    is_disputed = frame.duplicated(["owner", "field"], keep=False)
    for number, field, fact in frame.loc[~is_disputed, ["owner", "field", "fact"]].to_numpy():
        results[number][0][field] = fact
    disputed = frame.loc[is_disputed, ["owner", "field", "fact"]].to_numpy()
    for number, own in groupby(disputed, key=itemgetter(0)):
        facts, problems = pooled(((field, fact) for _, field, fact in own), groups[number][0])
        results[number] = results[number][0] | facts, problems
    return results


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


def without(facts: Facts, fields: Collection[Field]) -> Facts:
    return {field: fact for field, fact in facts.items() if field not in fields}
