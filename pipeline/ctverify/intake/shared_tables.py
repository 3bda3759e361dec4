"""The tables that many windings draw on, such as buses and relay types, and how a name finds its row in one."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from ctverify.intake.facts import name_key, pooled
from ctverify.intake.findings import Finding, errors_among
from ctverify.intake.record import Part, Record
from ctverify.intake.splitting import as_one_winding
from ctverify.intake.subjects import CT, tag_parts
from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.origin import Problem
from ctverify.model.project import Doubt, Fact, Facts, Line, value_of
from ctverify.model.relay import name_key as relay_key
from ctverify.model.table import Role

# Windings to things: many cores share one bus, and one core has many cables.
Cardinality = Literal["many_to_one", "one_to_many"]


@dataclass(frozen=True, eq=False)
class Thing:
    """One bus, transformer, zone, relay type or cable, with all that its lines state. Windings find it by `name`."""

    name: str
    facts: Facts
    lines: tuple[Line, ...]
    # What is open on its lines. It goes to the windings that draw on them.
    findings: tuple[Finding, ...] = ()
    # A device's burden by the rated current at which it is listed.
    burdens: dict[float, Facts] = field(default_factory=dict)
    hidden: bool = False
    # A relay's settings, by the number of their function.
    stages: dict[str, Facts] = field(default_factory=dict)


class SharedTable:
    """The things of one kind. Names are the same if `key_of` says so."""

    def __init__(self, things: Iterable[Thing], key_of: Callable[[str], str] = name_key) -> None:
        self.things, self.key_of = tuple(things), key_of
        self._by_key = {key_of(thing.name): thing for thing in self.things}

    def named(self, name: str) -> Thing | None:
        return self._by_key.get(self.key_of(name))

    def linked(self, names: Iterable[str], cardinality: Cardinality) -> dict[str, list[Thing]]:
        """Return the things that each name finds: those of that name, else those whose tags have the same parts."""
        found: dict[str, list[Thing]] = defaultdict(list)
        if not self.things:
            return found
        wanted = self._keyed((name, name) for name in dict.fromkeys(names))
        things = self._keyed((thing.name, thing) for thing in self.things)
        links = [wanted.merge(things, on="key", validate=cardinality)]
        if cardinality == "many_to_one":
            links.append(wanted[~wanted["key"].isin(things["key"]) & (wanted["tag"] != "")].merge(things, on="tag"))
        for name, thing in (pair for frame in links for pair in frame[["of_x", "of_y"]].to_numpy()):
            found[name].append(thing)
        return found

    def _keyed(self, named: Iterable[tuple[str, object]]) -> pd.DataFrame:
        rows = [(self.key_of(name), tag_parts(name), owner) for name, owner in named]
        return pd.DataFrame(rows, columns=["key", "tag", "of"], dtype=object)


def shared_table(records: list[Record], key: Field) -> tuple[SharedTable, list[Problem]]:
    """Return the things that these lines name under `key`, and a problem for each line that names none."""
    key_of = relay_key if key is f.RELAY else name_key
    groups: dict[str, list[Record]] = defaultdict(list)
    problems = []
    for record in (as_one_winding(record, CT) for record in sorted(records, key=lambda record: record.hidden)):
        if name := value_of(record.facts, key):
            own = groups[key_of(name)]
            is_superseded = record.line.table.role is Role.DEVICES and record.hidden and own and not own[0].hidden
            own += [] if is_superseded else [record]
        else:
            message = f"This row names no {key.name}, so its values were not used."
            has_values = any(fact.value is not None for fact in record.facts.values()) or errors_among(record.findings)
            problems.append(Problem("error" if has_values else "warning", record.line.first_cell, message))
    return SharedTable((_thing(own, key) for own in groups.values()), key_of), problems


def _thing(records: list[Record], key: Field) -> Thing:
    name = records[0].facts[key].value
    # Relays of one type may have different tags, and be in different panels.
    skipped = (key, f.FUNCTION, *((f.RELAY_TAG, f.BAY) if f.RELAY_TAG in records[0].facts else ()))
    stated = (item for record in records for item in record.facts.items() if item[0] not in skipped)
    parts = [(record.line, part) for record in records for part in record.parts]
    # A zone has one differential function, so that function's setting is the zone's.
    of_zone = [part for _, part in parts if key is f.ZONE and part.of in (*f.DIFFERENTIALS, f.SOME_DIFFERENTIAL)]
    facts, problems = pooled((*stated, *(part[1:] for part in of_zone)), name)
    stages, clashes = settings_by_stage([part for _, part in parts if key is f.RELAY], name)
    problems += clashes
    by_current: dict[float, list[tuple[Field, Fact]]] = defaultdict(list)
    for line, part in parts:
        if rated := re.fullmatch("([15]) A", part.of):
            by_current[float(rated[1])].append((part.field, part.fact))
        elif part not in of_zone and part.of not in stages:
            where = f"the table of {line.table.kind}"
            message = f"The setting of one stage cannot be given in {where}. Give it on the core's row."
            problems.append(Problem("error", line.first_cell, message, "stage in lookup"))
    burdens = {}
    for rated_a, own in by_current.items():
        burdens[rated_a], clashes = pooled(own, name)
        problems += clashes
    # Only a winding's own data is checked both ways, so a doubt here is a plain question.
    raised = (one.question if isinstance(one, Doubt) else one for record in records for one in record.findings)
    lines = tuple(record.line for record in records)
    return Thing(name, facts, lines, (*raised, *problems), burdens, records[0].hidden, stages)


def settings_by_stage(parts: list[Part], owner: str) -> tuple[dict[str, Facts], list[Problem]]:
    """Return the settings among these parts by their function's number, and a problem for each disagreement."""
    stages, problems = {}, []
    for code in dict.fromkeys(part.of for part in parts if part.of in (*f.PROTECTIONS, f.SOME_DIFFERENTIAL)):
        stages[code], clashes = pooled((part[1:] for part in parts if part.of == code), f"function {code} of {owner}")
        problems += clashes
    return stages, problems
