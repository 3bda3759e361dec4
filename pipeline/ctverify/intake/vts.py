"""Group the rows of the VT tables into windings, each with its duties and devices."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest

from ctverify.intake.cores import take_row
from ctverify.intake.device_columns import further_devices
from ctverify.intake.facts import agreed, cell_of, name_key, nearest, only, same, shown
from ctverify.intake.functions import Devices
from ctverify.intake.plan.settings import TypedValues
from ctverify.intake.plan.typed import TypedValuesFor, type_on_functions, type_on_rows
from ctverify.intake.record import Record
from ctverify.intake.vt_rows import rows_by_winding
from ctverify.model import fields as f
from ctverify.model.answers import for_cores, for_word
from ctverify.model.origin import Problem
from ctverify.model.project import BURDEN_ONLY, Core, Doubt, Fact, Facts, Function, VtId, value_of
from ctverify.notation.nameplate import Several

_PRIMARY = (f.VT_PRIMARY, f.VT_PRIMARY_OVER)
_OF_THE_VT = frozenset((*_PRIMARY, f.BAY, f.BUS, f.VT_CONNECTION, f.SIMULTANEOUS_VA, *f.VT_SYSTEM))
_FACTOR = (f.VOLTAGE_FACTOR, f.VOLTAGE_FACTOR_TIME)
_OF_A_DEVICE = (f.FUNCTION, f.RELAY, f.RELAY_VA, f.NAMED_DEVICES)


def build_vts(rows: list[Record], devices: Devices, typed: TypedValuesFor) -> list[Core]:
    vts = [_winding(id, records, devices, typed) for id, records in rows_by_winding(rows).items()]
    by_name: dict[str, list[Core]] = defaultdict(list)
    for vt in vts:
        by_name[name_key(vt.id.ct)].append(vt)
    for windings in by_name.values():
        _carry_down(windings)
    return vts


def _winding(id: VtId, records: list[Record], devices: Devices, typed: TypedValuesFor) -> Core:
    if values := typed.core(id):
        type_on_rows(id, records, values)
        _type_on_devices(records, values)
    vt = Core(id, [record.line for record in records], {})
    seen = Counter[object]()
    for record in records:
        own = only(record.facts, _OF_A_DEVICE)
        rest = {field: fact for field, fact in record.facts.items() if field not in own}
        take_row(vt, replace(record, facts=rest, parts=(), errors=list(map(_with_answer, record.errors))))
        vt.functions += _functions(record, own, devices, seen)
    if records[0].banner:
        vt.facts.setdefault(f.BAY, records[0].banner)
    vt.doubts += tuple(_doubt_equal_loads(vt, records))
    vt.functions += further_devices(records)
    type_on_functions(vt, values)
    return vt


def _doubt_equal_loads(vt: Core, records: list[Record]) -> Iterator[Doubt]:
    """One figure on the rows of several duties may be their total, repeated, or the load of each."""
    stated = vt.facts.get(f.CONNECTED_VA)
    rows = [row for row in records if f.CONNECTED_VA in row.facts and row.line.table is records[0].line.table]
    duties = {(value_of(row.facts, f.FUNCTION), value_of(row.facts, f.RELAY)) for row in rows}
    count = min(len(duties), len({row.facts[f.CONNECTED_VA].origin for row in rows}))
    # Beside a device's own burden it can only be the total.
    is_plain = any(f.RELAY_VA in row.facts for row in rows)
    if stated and stated.value and count > 1 and not (is_plain or cell_of(stated).is_typed):
        heading, total = f.CONNECTED_VA.heading, count * stated.value
        answers = (
            for_cores("It is the winding's total.", [vt.id], {heading: stated.value}),
            for_cores("It is each row's own.", [vt.id], {heading: total}, replaces=shown(stated.value)),
        )
        message = f"{heading} is {shown(stated.value)} on {count} rows of {vt.id}. Is that the total, or each row's?"
        question = Problem("error", cell_of(stated), message, "equal voltage loads", answers)
        readings = ("the connected burden as the total", "the connected burden as each row's own")
        yield Doubt(question, {f.CONNECTED_VA: Fact(total, stated.origin)}, readings, stated)


def _type_on_devices(records: list[Record], typed: list[TypedValues]) -> None:
    """Where a form gives each device its burden, a typed one is for those whose figure it replaces or repeats."""
    for values in (values for values in typed if f.RELAY_VA in values.facts and not values.entry.function):
        fact, replaces = values.facts[f.RELAY_VA], shown(values.entry.replaces).split(";")
        for record in records:
            record.parts = tuple(
                part._replace(fact=fact)
                if part.field is f.RELAY_VA
                and (part.fact.value is None or shown(part.fact.value) in replaces or same(part.fact.value, fact.value))
                else part
                for part in record.parts
            )
            is_used = any(part.fact is fact or part.field is f.RELAY for part in record.parts)
            if record.parts and not (is_used or f.RELAY in record.facts):
                message = "Each device here has a burden of its own. Say with `replaces` which of them this is for."
                record.errors.append(Problem("error", values.origin, message, f"stray {values.origin}"))


def _with_answer(error: Problem) -> Problem:
    """Under a heading of the VTs' own, as the same text is a true class of a CT."""
    if error.about != f.VT_CLASS.heading or "no class S" not in error.message:
        return error
    text = error.message.split("'")[1]
    plain = text.upper().replace("S", "").strip()
    return replace(error, cause=f"vt class {plain}", answers=(for_word(f"It is {plain}.", "VT class", text, plain),))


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
        duty = only(own, (f.FUNCTION,))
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


def _carry_down(windings: list[Core]) -> None:
    """A blank takes what the VT's other windings agree on, or for the cable, what the winding above has."""
    shared = agreed((vt.facts for vt in windings), _OF_THE_VT)
    above: Facts = {}
    for vt in windings:
        own = vt.facts
        carried = only(above, _OF_THE_VT) | shared
        if f.VT_PRIMARY in own:
            carried.pop(f.VT_PRIMARY_OVER, None)
        if f.VOLTAGE_FACTOR not in own:
            carried |= only(above, _FACTOR)
        # A size or a resistance of its own is another cable, though it may take the same route.
        is_own_cable = not own.keys().isdisjoint((f.LEAD_SIZE, f.LEAD_PER_KM))
        route = (f.LEAD_LENGTH, f.LOOP_LENGTH, f.LEAD_TEMPERATURE)
        if own.keys().isdisjoint((f.LEAD_LOOP, f.LEAD_ONE_WAY)):
            carried |= only(above, route if is_own_cable else f.LEADS)
        vt.facts = above = nearest(own, {field: fact for field, fact in carried.items() if field not in vt.dashed})
        # What made a carried value unusable is this winding's question too.
        spoilt = {fact.origin for fact in vt.facts.values() if fact.value is None}
        vt.errors += [e for other in windings for e in other.errors if e.cell in spoilt and e not in vt.errors]
