"""The loads of a VT's winding: each duty and device that its lines list. No burden is ever assumed."""

from collections import Counter
from collections.abc import Iterator
from itertools import zip_longest

from ctverify.intake.facts import cell_of, name_key, only, shown
from ctverify.intake.functions import Devices
from ctverify.intake.record import Record
from ctverify.model import fields as f
from ctverify.model.answers import for_cores
from ctverify.model.origin import Problem
from ctverify.model.project import BURDEN_ONLY, CoreId, Doubt, Fact, Facts, Function, value_of
from ctverify.notation.nameplate import Several


def loads_of(uses: list[tuple[Record, Facts]], devices: Devices) -> list[Function]:
    """Return a function for each duty and device of these lines, given what each states of them."""
    seen = Counter[object]()
    return [function for record, own in uses for function in _functions(record, own, devices, seen)]


def doubts_of_equal_loads(id: CoreId, facts: Facts, records: list[Record]) -> Iterator[Doubt]:
    """One figure on the rows of several duties may be their total, repeated, or the load of each."""
    stated = facts.get(f.CONNECTED_VA)
    rows = [row for row in records if f.CONNECTED_VA in row.facts and row.line.table is records[0].line.table]
    duties = {(value_of(row.facts, f.FUNCTION), value_of(row.facts, f.RELAY)) for row in rows}
    count = min(len(duties), len({row.facts[f.CONNECTED_VA].origin for row in rows}))
    # Beside a device's own burden it can only be the total.
    is_plain = any(f.RELAY_VA in row.facts for row in rows)
    if stated and stated.value and count > 1 and not (is_plain or cell_of(stated).is_typed):
        heading, total = f.CONNECTED_VA.heading, count * stated.value
        answers = (
            for_cores("It is the winding's total.", [id], {heading: stated.value}),
            for_cores("It is each row's own.", [id], {heading: total}, replaces=shown(stated.value)),
        )
        message = f"{heading} is {shown(stated.value)} on {count} rows of {id}. Is that the total, or each row's?"
        question = Problem("error", cell_of(stated), message, "equal voltage loads", answers)
        readings = ("the connected burden as the total", "the connected burden as each row's own")
        yield Doubt(question, {f.CONNECTED_VA: Fact(total, stated.origin)}, readings, stated)


def _functions(record: Record, own: Facts, devices: Devices, seen: Counter[object]) -> list[Function]:
    """A device that comes again with the same duty is another, as on a bus VT that serves several bays."""
    codes = list(value_of(own, f.FUNCTION) or ([None] if f.FUNCTION in own else []))
    found = _devices(record, own, devices)
    functions = []
    for index, (code, facts) in enumerate(zip_longest(codes, found, fillvalue=...)):
        facts = dict(found[-1] if found else {}) if facts is ... else facts
        name = name_key(value_of(facts, f.RELAY) or "")
        # A summary may name the devices of a form again, and a row for each phase those of the first.
        key = (record.line.table, value_of(record.facts, f.PHASE), name, tuple(codes) if name else None)
        if index < len(found):
            seen[key] += 1
        unit = max(seen[key] - 1, 0)
        duty = only(own, (f.FUNCTION, f.DEVICE_COUNT))
        functions.append(Function(BURDEN_ONLY if code is ... else code, record.line, duty | facts, unit=unit))
    return functions


def _devices(record: Record, own: Facts, devices: Devices) -> list[Facts]:
    """Each with its name and its burden, as far as the row gives them."""
    relay, in_duty, burden = own.get(f.RELAY), own.get(f.NAMED_DEVICES), own.get(f.RELAY_VA)
    names = [Fact(name, relay.origin) for name in devices.named_in(relay.value)] if relay else []
    if in_duty and not names:
        names = [Fact(name, in_duty.origin) for name in in_duty.value]
    burdened = [part for part in record.parts if part.field is f.RELAY_VA]
    names = [name for name in names if all(name_key(name.value) != name_key(part.of) for part in burdened)]
    is_typed = burden is not None and cell_of(burden).is_typed
    found: list[Facts] = [{f.RELAY: name} for name in names] or [{}] * bool(burden and not (is_typed and record.parts))
    if burden and type(burden.value) is Several:
        values = burden.value if len(burden.value) == len(found) else [None] * len(found)
        found = [facts | {f.RELAY_VA: Fact(value, burden.origin)} for facts, value in zip(found, values, strict=True)]
    elif burden:
        found = [facts | {f.RELAY_VA: burden} for facts in found]
    for of, field, fact in record.parts:
        if field is f.RELAY_VA:
            found.append({f.RELAY: Fact(of, fact.origin), field: fact})
        elif field is f.RELAY:
            typed = {f.RELAY_VA: burden} if burden and is_typed else {}
            found += [{f.RELAY: Fact(name, fact.origin)} | typed for name in devices.named_in(fact.value)]
    return found
