"""Rows that hold several cores, and cores that take several rows, one for each tap."""

import re
from dataclasses import replace
from typing import Any

from ctverify.intake.cell_questions import for_each_tap_or_full
from ctverify.intake.facts import cell_of, state
from ctverify.intake.record import Record
from ctverify.model import fields as f
from ctverify.model.fields import BARE_SETTING, Field
from ctverify.model.origin import Problem
from ctverify.model.project import Fact, Facts, value_of
from ctverify.model.table import Role
from ctverify.notation.cells import THIS_TAP
from ctverify.notation.nameplate import Several
from ctverify.notation.words import core_name

SETTINGS = (f.SETTING, f.SETTING_SECONDARY, f.SETTING_MULTIPLE, BARE_SETTING)


def split_cores(record: Record) -> list[Record]:
    """One record for each core that the row describes, with no list left but those by tap or by function."""
    listed = {field: fact for field, fact in record.facts.items() if type(fact.value) is Several}
    if not listed:
        return [record]
    named = value_of(record.facts, f.CORE)
    if _has_class_for_each_tap(record, listed):
        _give_class_to_each_tap(record, listed)
    names = [core_name(part) for part in re.split(r"\s*[/,;&+]\s*", named)] if isinstance(named, str) else named
    count = next((len(listed[key].value) for key in (f.CLASS, f.PRIMARY, f.SECONDARY) if key in listed), 1)
    if names and len(names) == 1 and f.CLASS not in listed and f.PRIMARY not in listed:
        count = 1
        if f.SECONDARY in listed:
            _pick_secondary(record, listed.pop(f.SECONDARY), names[0])
    if count == 1:
        for field, fact in listed.items():
            _settle_list(record, field, fact)
        return [record]
    names = names if names and len(names) == count and all(names) else [str(n + 1) for n in range(count)]
    return [one_core(record, index, count, name) for index, name in enumerate(names)]


def _has_class_for_each_tap(record: Record, listed: Facts) -> bool:
    """5P20/5P10 beside 1200-600/1, with one secondary and one function."""
    taps, classes = value_of(record.facts, f.PRIMARY), value_of(listed, f.CLASS)
    is_one_core = f.SECONDARY not in listed and len(value_of(record.facts, f.FUNCTION) or ()) != len(classes or ())
    is_one_core = is_one_core and not re.search("[/,;&+]", str(value_of(record.facts, f.CORE)))
    return (
        is_one_core and f.ALF in listed and type(taps) is tuple and len(taps) == len(classes) and len(set(classes)) == 1
    )


def _give_class_to_each_tap(record: Record, listed: Facts) -> None:
    """The lower factor of the lower tap is the derating, so the burden is not derated as well."""
    classes = listed.pop(f.CLASS)
    record.facts[f.CLASS] = Fact(classes.value[0], classes.origin)
    record.assumptions += ("The classes are taken to be one for each tap, at the one rated burden.",)
    if isinstance(burden := value_of(record.facts, f.RATED_VA), float) and len(set(listed[f.ALF].value)) > 1:
        record.facts[f.RATED_VA] = Fact((burden,) * len(classes.value), record.facts[f.RATED_VA].origin)


def refuse_list(record: Record, field: Field, fact: Fact, reason: str) -> None:
    message = f"{field.heading} lists {len(fact.value)} values, {reason}."
    record.errors.append(Problem("error", cell_of(fact), message, f"list {field.name}", about=field.heading))
    record.facts[field] = Fact(None, fact.origin)


def _pick_secondary(record: Record, fact: Fact, core: str) -> None:
    index = 0 if len(set(fact.value)) == 1 else int(core) - 1 if re.fullmatch("[0-9]{1,3}", core) else -1
    if 0 <= index < len(fact.value):
        record.facts[f.SECONDARY] = Fact(fact.value[index], fact.origin)
    else:
        refuse_list(record, f.SECONDARY, fact, f"and none is plainly that of core {core}")


def _settle_list(record: Record, field: Field, fact: Fact) -> None:
    taps, codes = value_of(record.facts, f.PRIMARY), value_of(record.facts, f.FUNCTION)
    if field in f.PER_TAP and type(taps) is tuple and len(taps) == len(fact.value):
        record.facts[field] = Fact(tuple(fact.value), fact.origin)
    elif not (field in SETTINGS and codes and len(codes) == len(fact.value)):
        refuse_list(record, field, fact, "but the row does not have that many cores, taps or functions")


def one_core(row: Record, index: int, count: int, name: str) -> Record:
    record = replace(row, facts=dict(row.facts), errors=list(row.errors))
    for field, fact in row.facts.items():
        parts: Any = fact.value
        if field is f.RELAY and parts and len(names := parts.split("/")) == count:
            parts = Several(name.strip() if name.strip(" -") else None for name in names)
        elif field is f.FUNCTION and parts and len(parts) > 1:
            parts = Several((code,) for code in parts)
        if type(parts) is not Several or field is f.CORE:
            continue
        if len(parts) != count:
            refuse_list(record, field, fact, f"but the row has {count} cores")
        elif parts[index] is None:
            del record.facts[field]
        else:
            value = parts[index]
            record.facts[field] = Fact(value[0] if type(value) is Several else value, fact.origin)
    record.facts[f.CORE] = Fact(name, row.line.first_cell)
    return record


def _own_current(record: Record, field: Field) -> float | None:
    value = value_of(record.facts, field)
    return value if isinstance(value, float) else None


def merge_tap_rows(records: list[Record]) -> list[Record]:
    """Fold a core's row for each tap into lists by tap. Rows that merely repeat a core must agree."""
    if len(records) > 1:
        for key in (f.PRIMARY, f.TAP):
            rows = [record for record in records if _own_current(record, key)]
            currents = {_own_current(record, key) for record in rows}
            if len(currents) > 1 and any(_is_tap_row(record, key) for record in rows):
                _fold(_one_for_each_tap(rows, key), records, key)
                _doubt_repeated_burden(rows[0])
                break
    for record in records:
        if value_of(record.facts, f.TAP) == THIS_TAP:
            record.facts[f.TAP] = Fact(_own_current(record, f.PRIMARY), record.facts[f.TAP].origin)
    return records


def _doubt_repeated_burden(record: Record) -> None:
    """A data sheet may repeat a metering core's burden under each tap, though it falls with the turns."""
    fact, accuracy = record.facts.get(f.RATED_VA), value_of(record.facts, f.CLASS)
    is_repeated = fact and type(fact.value) is tuple and len(set(fact.value)) == 1
    if fact and is_repeated and f.TERMINALS in record.facts and getattr(accuracy, "is_metering", False):
        record.doubts += (for_each_tap_or_full(fact),)


def _is_tap_row(record: Record, key: Field) -> bool:
    names_tap = (key is f.PRIMARY and f.TAP in record.facts) or f.TERMINALS in record.facts
    return record.continues or record.has_dash or names_tap or record.line.table.role is Role.FORM


def _one_for_each_tap(rows: list[Record], key: Field) -> list[Record]:
    """A form is repeated for each tap, and a summary under it gives the taps again. They must agree."""
    firsts: dict[float | None, Record] = {}
    for record in rows:
        first = firsts.setdefault(_own_current(record, key), record)
        if first is not record:
            first.has_dash &= record.has_dash
            for field in record.facts.keys() & f.PER_TAP:
                state(first.facts, field, record.facts[field], f"the {_own_current(record, key):g} A tap", first.errors)
    return list(firsts.values())


def _own_values(record: Record) -> set[Field]:
    by_tap = record.facts.keys() & set(f.PER_TAP) - {f.PRIMARY, f.ALF}
    return {field for field in by_tap if _is_on_line(record, record.facts[field])}


def _is_unused(record: Record, rows: list[Record]) -> bool:
    """It has dashes where the other taps have their values."""
    shared = any(_own_values(record) & _own_values(other) for other in rows if other is not record)
    return record.has_dash and not shared and value_of(record.facts, f.TAP) != THIS_TAP


def _is_on_line(record: Record, fact: Fact) -> bool:
    cell = cell_of(fact)
    return (
        record.line.table.places is not None
        or (cell.column if record.line.table.transposed else cell.row) == record.line.number
    )


def _fold(rows: list[Record], records: list[Record], key: Field) -> None:
    used = [r for r in rows if not _is_unused(r, rows)] or [r for r in rows if _own_values(r)] or rows
    folded: dict[Field, Fact] = {}
    for field in f.PER_TAP:
        facts = [record.facts.get(key if field is f.PRIMARY else field) for record in used]
        given = [fact for fact in facts if fact]
        if any(not isinstance(fact.value, float) for fact in given):
            folded[field] = next(fact for fact in given if not isinstance(fact.value, float))
            folded[field] = folded[field] if folded[field].value is None else Fact(None, folded[field].origin)
        elif field is f.ALF and len({fact.value for fact in given}) == 1:
            folded[field] = given[0]
        elif len({fact.origin for fact in given}) > 1 or (given and len(given) < len(used) and not facts[0]):
            origins = tuple((fact or given[0]).origin for fact in facts)
            folded[field] = Fact(tuple(fact and fact.value for fact in facts), given[0].origin, origins)
        elif given:
            folded[field] = given[0]
    for record in (record for record in records if _own_current(record, key)):
        if value_of(record.facts, f.TAP) == THIS_TAP:
            record.facts[f.TAP] = Fact(record.facts[f.PRIMARY].value, record.facts[f.TAP].origin)
        elif key is f.TAP:
            del record.facts[f.TAP]
        record.facts = {field: fact for field, fact in record.facts.items() if field not in f.PER_TAP} | folded
