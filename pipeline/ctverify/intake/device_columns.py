"""Columns for several devices on one row, such as Relay and Meter. Their burdens add, and each keeps its cell."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from ctverify.intake.facts import cell_of, only, pooled, without
from ctverify.intake.headings.meaning import device_word
from ctverify.intake.headings.wording import concepts_in
from ctverify.intake.record import Part, Record
from ctverify.model import fields as f
from ctverify.model.origin import Cell, Problem
from ctverify.model.project import BURDEN_ONLY, Fact, Facts, Function, Line, value_of
from ctverify.model.table import Column, Kind, Standing, Table
from ctverify.notation.devices import split_devices

_OWN, _OTHER = (f.RELAY_VA, f.RELAY_OHM), (f.OTHER_VA, f.OTHER_OHM)
_AS_DEVICE = dict(zip(_OTHER, _OWN, strict=True))
_PLAIN, _COUNTED = "relay", "other devices"
# Past the units of the devices that a row names, so that none shares a burden with one of those.
_FIRST_UNIT = 100


def device_columns(table: Table) -> dict[int, str]:
    """Return the device that each column is about, where the headings name more than one."""

    def words(*fields: f.Field) -> dict[int, str]:
        rated = (c for c in table.columns if c.meaning and c.meaning.standing is Standing.RATED)
        columns = (c for c in rated if c.meaning and c.meaning.field in fields and not c.meaning.of)
        found, seen = {}, Counter[str]()
        for column in columns:
            word = device_word(column.heading) or _PLAIN
            seen[column.heading] += 1
            # Two burdens under one heading are two devices, even if they are equal. A list may repeat itself.
            is_further = seen[column.heading] > 1 and f.RELAY not in fields and table.places is None
            found[column.position] = f"{word} {seen[column.heading]}" if is_further else word
        return found

    if table.kind not in (Kind.SCHEDULE, Kind.PROTECTION, Kind.PARAMETERS, Kind.VT):
        return {}
    names, own, other = words(f.RELAY), words(*_OWN), words(*_OTHER)
    is_several = any(len(set(found.values())) > 1 for found in (names, own))
    first = next(iter(other.values()), "")
    return (names | own if is_several else {}) | {at: word for at, word in other.items() if word != first}


def with_devices_parted(record: Record, words: set[str]) -> Record:
    """Return the record with the parts that those columns gave sorted out to their devices."""
    parts = sorted((part for part in record.parts if part.of in words), key=lambda part: part.of != _PLAIN)
    kept, further = [part for part in record.parts if part.of not in words], list(record.further)
    named: dict[str, Fact] = {}
    errors: list[Problem] = []
    for word in dict.fromkeys(part.of for part in parts if part.field is f.RELAY):
        facts, clashes = pooled((part[1:] for part in parts if part[:2] == (word, f.RELAY)), "this row")
        named[word] = facts[f.RELAY]
        errors += clashes
    own = dict(record.facts)
    if names := list(named.values()):
        spoilt = next((fact for fact in names if fact.value is None), None)
        own[f.RELAY] = spoilt or Fact(" + ".join(fact.value for fact in names), names[0].origin)
    stated, burdens = list(own.items()), [part for part in parts if part.field is not f.RELAY]
    first = next((part.of for part in burdens if part.field in _OWN), "")
    is_by_name = len(named) > 1 and record.line.table.kind is not Kind.PARAMETERS
    for word, field, fact in burdens:
        is_paired = is_by_name and field in _OWN and word in named and named[word].value
        if field in _OWN and word == first and not is_paired:
            stated.append((field, fact))
        elif isinstance(fact.value, tuple):
            message = f"The burden of the {word} lists several values. Give each core a row of its own."
            errors.append(Problem("error", cell_of(fact), message, f"list {word}"))
        elif is_paired:
            kept += [Part(name, field, fact) for name in split_devices(named[word].value, lambda _: None)]
        else:
            further.append(Part(word, _AS_DEVICE.get(field, field), fact))
    own, clashes = pooled(stated, "this row")
    return replace(record.with_facts(own, *errors, *clashes), parts=tuple(kept), further=tuple(further))


def counted_column(table: Table) -> int | None:
    """Return the position of the burden that Number of devices multiplies: the one for each device, or the nearest."""
    count = next((c for c in table.columns if c.meaning and c.meaning.field is f.DEVICE_COUNT), None)
    if count is None:
        return None
    named = concepts_in(count.heading) & {"meter", "other", "instrument", "relay"}

    def fit(column: Column) -> tuple[bool, bool, int, int]:
        concepts = concepts_in(column.heading)
        is_named = bool(concepts & named) and not re.search("(?i)device", count.heading)
        return is_named, "each" in concepts, -abs(column.position - count.position), column.position

    burdens = [c for c in table.columns if c.meaning and c.meaning.field in (*_OWN, *_OTHER)]
    return max(burdens, key=fit).position if burdens else None


def with_count_placed(record: Record, position: int) -> Record:
    """Return the record with its count beside the burden in that column, where that is not the row's own relay's."""
    count, cell = record.facts.get(f.DEVICE_COUNT), record.line.table.cell(record.line.number, position)
    other = [Part(_COUNTED, _AS_DEVICE[field], fact) for field, fact in only(record.facts, _OTHER).items()]
    loads = [
        part for part in (*record.further, *other) if part.fact.value != 0 and not isinstance(part.fact.value, tuple)
    ]
    counted = next((part for part in loads if _is_in_line_with(cell_of(part.fact), cell, record)), None)
    if count is None or counted is None:
        return record
    facts = without(record.facts, (f.DEVICE_COUNT, *(_OTHER if counted in other else ())))
    further = dict.fromkeys((*record.further, counted, Part(counted.of, f.DEVICE_COUNT, count)))
    return replace(record, facts=facts, further=tuple(further))


def _is_in_line_with(cell: Cell, other: Cell, record: Record) -> bool:
    """A burden that is merged or filled down has its text on another line of its column."""
    if record.line.table.places is not None:
        return cell == other
    return cell.row == other.row if record.line.table.transposed else cell.column == other.column


def further_devices(records: Iterable[Record], start: int = 0) -> list[Function]:
    """Return the devices that only a heading names. One that a core's rows repeat counts once."""
    found: dict[object, tuple[Line, Facts]] = {}
    for record in records:
        counts = {word: {field: fact} for word, field, fact in record.further if field is f.DEVICE_COUNT}
        for word, field, fact in (part for part in record.further if part.field is not f.DEVICE_COUNT):
            count = counts.get(word, {})
            facts = {f.RELAY: Fact(word, fact.origin), field: fact} | count
            found[word, field, fact.value, value_of(count, f.DEVICE_COUNT)] = record.line, facts
    return [
        Function(BURDEN_ONLY, line, facts, unit=unit)
        for unit, (line, facts) in enumerate(found.values(), _FIRST_UNIT + start)
    ]
