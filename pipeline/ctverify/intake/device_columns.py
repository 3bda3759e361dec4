"""Columns for several devices on one row, such as Relay and Meter. Their burdens add, and each keeps its cell."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from ctverify.intake.facts import cell_of, pooled
from ctverify.intake.headings.meaning import device_word
from ctverify.intake.record import Part, Record
from ctverify.model import fields as f
from ctverify.model.origin import Problem
from ctverify.model.project import BURDEN_ONLY, Fact, Function
from ctverify.model.table import Kind, Standing, Table
from ctverify.notation.devices import split_devices

_OWN, _OTHER = (f.RELAY_VA, f.RELAY_OHM), (f.OTHER_VA, f.OTHER_OHM)
_AS_DEVICE = dict(zip(_OTHER, _OWN, strict=True))
_PLAIN = "relay"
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


def further_devices(records: Iterable[Record], start: int = 0) -> list[Function]:
    """Return the devices that only a heading names. One that a core's rows repeat counts once."""
    parts = {(*part[:2], part.fact.value): (record.line, part) for record in records for part in record.further}
    return [
        Function(BURDEN_ONLY, line, {f.RELAY: Fact(word, fact.origin), field: fact}, unit=unit)
        for unit, (line, (word, field, fact)) in enumerate(parts.values(), _FIRST_UNIT + start)
    ]
