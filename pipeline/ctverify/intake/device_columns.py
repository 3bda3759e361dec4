"""Columns for several devices on one row, such as Relay and Meter. Their burdens add, and each keeps its cell."""

from collections import Counter
from collections.abc import Iterable

from ctverify.intake.facts import cell_of, state
from ctverify.intake.headings.meaning import device_word
from ctverify.intake.record import Part, Record
from ctverify.model import fields as f
from ctverify.model.origin import Problem
from ctverify.model.project import BURDEN_ONLY, Fact, Function
from ctverify.model.table import Kind, Table
from ctverify.notation.devices import split_devices

_OWN, _OTHER = (f.RELAY_VA, f.RELAY_OHM), (f.OTHER_VA, f.OTHER_OHM)
_AS_DEVICE = dict(zip(_OTHER, _OWN, strict=True))
_PLAIN = "relay"
# Past the units of the devices that a row names, so that none shares a burden with one of those.
_FIRST_UNIT = 100


def device_columns(table: Table) -> dict[int, str]:
    """The device that each column is about, where the headings name more than one."""

    def words(*fields: f.Field) -> dict[int, str]:
        columns = (c for c in table.columns if c.meaning and c.meaning.field in fields and not c.meaning.of)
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


def part_devices(record: Record, words: set[str]) -> None:
    """Sorts out the parts that those columns gave."""
    parts = sorted((part for part in record.parts if part.of in words), key=lambda part: part.of != _PLAIN)
    record.parts = tuple(part for part in record.parts if part.of not in words)
    names: dict[str, dict[f.Field, Fact]] = {}
    for word, _, fact in (part for part in parts if part.field is f.RELAY):
        state(names.setdefault(word, {}), f.RELAY, fact, "this row", record.errors)
    named = {word: facts[f.RELAY] for word, facts in names.items()}
    if facts := list(named.values()):
        spoilt = next((fact for fact in facts if fact.value is None), None)
        record.facts[f.RELAY] = spoilt or Fact(" + ".join(fact.value for fact in facts), facts[0].origin)
    burdens = [part for part in parts if part.field is not f.RELAY]
    first = next((part.of for part in burdens if part.field in _OWN), "")
    is_by_name = len(named) > 1 and record.line.table.kind is not Kind.PARAMETERS
    for word, field, fact in burdens:
        is_paired = is_by_name and field in _OWN and word in named and named[word].value
        if field in _OWN and word == first and not is_paired:
            state(record.facts, field, fact, "this row", record.errors)
        elif isinstance(fact.value, tuple):
            message = f"The burden of the {word} lists several values. Give each core a row of its own."
            record.errors.append(Problem("error", cell_of(fact), message, f"list {word}"))
        elif is_paired:
            record.parts += tuple(Part(name, field, fact) for name in split_devices(named[word].value, lambda _: None))
        else:
            record.further += (Part(word, _AS_DEVICE.get(field, field), fact),)


def further_devices(records: Iterable[Record], start: int = 0) -> list[Function]:
    """A device that the rows of a core repeat counts once."""
    parts = {(*part[:2], part.fact.value): (record.line, part) for record in records for part in record.further}
    return [
        Function(BURDEN_ONLY, line, {f.RELAY: Fact(word, fact.origin), field: fact}, unit=unit)
        for unit, (line, (word, field, fact)) in enumerate(parts.values(), _FIRST_UNIT + start)
    ]
