"""What the parameter lists say for many cores: for those on the same sheet, or else for all."""

import re
from collections import defaultdict
from typing import NamedTuple

from ctverify.intake.facts import cell_of, nearest, same, shown
from ctverify.intake.findings import errors_among
from ctverify.intake.record import Record
from ctverify.intake.shared_tables import settings_by_stage
from ctverify.intake.splitting import as_one_winding
from ctverify.intake.subjects import CT
from ctverify.model import fields as f
from ctverify.model.fields import Group
from ctverify.model.origin import Problem
from ctverify.model.project import Core, Fact, Facts, value_of
from ctverify.model.table import Kind, Table

_LEVEL_TOLERANCE = 0.12


class Listed(NamedTuple):
    """What the lists give the windings of one table at one voltage."""

    facts: Facts
    errors: list[Problem]
    records: list[Record]
    # Those whose further devices load the cores.
    burdened: list[Record]
    # The settings that are labelled with a function's number, by that number.
    stages: dict[str, Facts]


class ParameterLists:
    def __init__(self, records: list[Record], cores: list[Core]) -> None:
        with_cores = (
            {(line.table.file, line.table.sheet) for core in cores for line in core.lines} if records else set()
        )
        self.local: dict[tuple[str, str], list[Record]] = defaultdict(list)
        self.shared: list[Record] = []
        for record in (as_one_winding(record, CT) for record in records):
            sheet = record.line.table.file, record.line.table.sheet
            (self.local[sheet] if sheet in with_cores else self.shared).append(record)
        self.has_any = bool(records)
        self.made: dict[tuple[Table, float | None], Listed] = {}

    def for_core(self, core: Core, voltage_kv: float | None) -> Listed:
        key = core.lines[0].table, voltage_kv or _voltage_in_name(core)
        if key not in self.made:
            self.made[key] = self._gather(*key)
        return self.made[key]

    def _gather(self, table: Table, voltage_kv: float | None) -> Listed:
        """The list just above the table comes first, then others on its sheet, then in its file, then the rest."""
        local = self.local.get((table.file, table.sheet), [])
        above = max((r.line.table.span.top for r in local if r.line.table.span.top < table.span.top), default=0)
        # A list above another table is that table's, where this one has its own.
        tiers = [
            [r for r in local if r.line.table.span.top == above],
            [r for r in local if r.line.table.span.top != above],
        ]
        tiers += [[r for r in self.shared if (r.line.table.file == table.file) == own] for own in (True, False)]
        if table.kind is Kind.VT and voltage_kv and not any(f.VOLTAGE in r.facts for tier in tiers for r in tier):
            # The system data over a sheet of CTs also holds for that file's VTs of the same voltage.
            of_file = (own for (file, _), own in self.local.items() if file == table.file)
            tiers += [own for own in of_file if any(_is_near(value_of(r.facts, f.VOLTAGE), voltage_kv) for r in own)]
        layers = [_one_level(records, voltage_kv) for records in tiers if records]
        facts = nearest(*(layer.facts for layer in layers))
        errors = [e for layer in layers for e in layer.errors if e.about not in _settled(facts)]
        burdened = next((layer.burdened for layer in layers if layer.burdened), [])
        stages = {code: own for layer in reversed(layers) for code, own in layer.stages.items()}
        return Listed(facts, errors, [record for layer in layers for record in layer.records], burdened, stages)


def _is_near(level_kv: float | None, voltage_kv: float) -> bool:
    return level_kv is not None and abs(level_kv / voltage_kv - 1) <= _LEVEL_TOLERANCE


def _settled(facts: Facts) -> set[str]:
    return {field.heading for field, fact in facts.items() if fact.value is not None}


def _voltage_in_name(core: Core) -> float | None:
    names = (value_of(core.facts, f.BUS), value_of(core.facts, f.BAY), core.lines[0].table.sheet)
    found = re.findall(r"(?i)(?<![\d./])(?<![0-9],)([0-9]+(?:[.,][0-9]+)?)\s*kv\b", " ".join(filter(None, names)))
    return float(found[0].replace(",", ".")) if len(set(found)) == 1 else None


def _one_level(records: list[Record], voltage_kv: float | None) -> Listed:
    """With several voltage levels, a core takes the system data of its own, and whatever else its own has."""
    facts: Facts = {}
    errors = [error for record in records for error in errors_among(record.findings)]
    levels = [value_of(record.facts, f.VOLTAGE) for record in records]
    others = [bool(level and voltage_kv and not _is_near(level, voltage_kv)) for level in levels]
    own = [record for record, level, other in zip(records, levels, others, strict=True) if level and not other]
    given = {field for record in own for field in record.facts} if voltage_kv else set()
    given.update(*(group for group in f.ALTERNATIVES if given.intersection(group)))
    is_burdened = bool(voltage_kv) and any(record.further for record in own)
    burdened = [r for r, other in zip(records, others, strict=True) if r.further and not (other and is_burdened)]
    for record, is_other_level in zip(records, others, strict=True):
        for field, fact in record.facts.items():
            if is_other_level and (field in given or (field.group is Group.SYSTEM and field is not f.FREQUENCY)):
                continue
            earlier = facts.setdefault(field, fact)
            if earlier.value is not None and not same(earlier.value, fact.value):
                facts[field] = Fact(None, fact.origin)
                errors.append(_which_level(field, earlier, fact))
    parts = [part for record, other in zip(records, others, strict=True) if not other for part in record.parts]
    stages, clashes = settings_by_stage(parts, "the list")
    errors += clashes
    return Listed(facts, errors, records, burdened, stages)


def _which_level(field: f.Field, first: Fact, second: Fact) -> Problem:
    message = (
        f"{field.heading} is {shown(second.value)} here and {shown(first.value)} at {first.origin}, and nothing says "
        "which holds for these cores. Give their Voltage (kV), or this value for each."
    )
    return Problem("error", cell_of(second), message, "which level", about=field.heading)
