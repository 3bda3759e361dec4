"""Give each winding a record of its own, where a line describes several or a unit's lines do not name theirs."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import Any

from ctverify.intake.facts import SETTINGS, cell_of, only, same, shown, without
from ctverify.intake.names import one_ct_each
from ctverify.intake.record import Record
from ctverify.intake.subjects import Traits
from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.origin import Problem
from ctverify.model.project import Fact, Facts, Unrated, value_of
from ctverify.notation.nameplate import Several
from ctverify.notation.vt_nameplate import halves
from ctverify.notation.vt_words import RESIDUAL_WINDING

_OF_THE_OPEN_DELTA = (f.DAMPING_OHM, f.DAMPING_W, f.DAMPING_A)


def one_winding_each(rows: list[Record], traits: Traits) -> list[Record]:
    """Return a record for each winding of each line. The only lists left are by tap, by function or by device."""
    if any(f.CORE not in row.facts for row in rows) or not traits.is_catalogued:
        units: dict[object, list[Record]] = defaultdict(list)
        for row in rows:
            names = (value_of(row.facts, row.line.table.name_field), value_of(row.facts, f.BAY), row.banner)
            units[(row.line.table, *names) if any(names) else row].append(row)
        numbered = {row: new for own in units.values() for row, new in zip(own, _numbered(own, traits), strict=True)}
        rows = [numbered[row] for row in rows]
    return [record for row in rows for one in one_ct_each(row) for record in _split(one, traits)]


def _numbered(rows: list[Record], traits: Traits) -> list[Record]:
    """Where no winding is named, a line with ratings of its own is the next, unless it only repeats an earlier one."""
    # A CT's lines may be taps or devices of one core, unless their classes are of different kinds.
    kinds = (value_of(row.facts, f.CLASS) for row in rows)
    if traits.is_catalogued and len({str(kind) for kind in kinds if kind and type(kind) is not Several}) < 2:
        return rows
    plates: list[Facts] = []
    numbers: list[int] = []
    for row in rows:
        plate = only(row.facts, traits.numbered_by)
        alike = (n for n, earlier in enumerate(plates, 1) if _repeats(plate, earlier, row.continues))
        number = next(alike, 0) if plate.keys() - traits.secondary or not numbers else numbers[-1]
        plates += [] if number else [plate]
        numbers.append(number or len(plates))
    is_unnamed = len(plates) > 1 and all(f.CORE not in row.facts for row in rows)
    # The first line's ratio may list the secondaries of them all.
    is_listed = type(value_of(rows[0].facts, traits.secondary[0])) is Several
    return [
        row.with_facts(
            row.facts
            | ({f.CORE: Fact(str(number), row.line.first_cell)} if is_unnamed else {})
            | (only(rows[0].facts, traits.secondary) if is_listed and traits.secondary[0] not in row.facts else {})
        )
        for row, number in zip(rows, numbers, strict=True)
    ]


def _repeats(plate: Facts, earlier: Facts, is_unnamed: bool) -> bool:
    shared = [(plate[field], earlier[field]) for field in plate.keys() & earlier.keys()]
    return all(a.origin == b.origin if is_unnamed else same(a.value, b.value) for a, b in shared)


def _lists(facts: Facts) -> Facts:
    return {field: fact for field, fact in facts.items() if type(fact.value) is Several}


def _split(row: Record, traits: Traits) -> list[Record]:
    if Several not in [type(fact.value) for fact in row.facts.values()]:
        return [row]
    row = _with_a_class_for_each_tap(row)
    listed, named = _lists(row.facts), value_of(row.facts, f.CORE)
    parts = re.split(r"\s*[/,;&+]\s*", named) if isinstance(named, str) else named or ()
    names = [traits.winding_name(part) if isinstance(named, str) else part for part in parts]
    is_otherwise = type(value_of(row.facts, f.PRIMARY)) is tuple or not listed.keys().isdisjoint(SETTINGS)
    counts = (len(listed[key].value) for key in traits.counted_by if key in listed)
    count = next(counts, 1 if is_otherwise else len(names))
    if count < 2 or (len(names) == 1 and listed.keys().isdisjoint(traits.always_split_by)):
        return [as_one_winding(row, traits, names[0] if names else "")]
    row = _with_ratings_listed(row, count)
    names = names if len(names) == count and all(names) else [str(n + 1) for n in range(count)]
    records = [_one_of(row, index, count, name, traits) for index, name in enumerate(names)]
    stars = [record for record in records if value_of(record.facts, f.VT_SECONDARY_OVER) != "3"]
    if len(stars) == count:
        return records
    return [one.with_facts(without(one.facts, _OF_THE_OPEN_DELTA)) if one in stars else one for one in records]


def _with_a_class_for_each_tap(row: Record) -> Record:
    """5P20/5P10 beside 1200-600/1, with one secondary and one function, is one core."""
    facts, listed = row.facts, _lists(row.facts)
    taps, classes = value_of(facts, f.PRIMARY), list(value_of(listed, f.CLASS) or ())
    is_one_core = f.SECONDARY not in listed and len(value_of(facts, f.FUNCTION) or ()) != len(classes)
    is_one_core = is_one_core and not re.search("[/,;&+]", str(value_of(facts, f.CORE)))
    is_by_tap = f.ALF in listed and type(taps) is tuple and len(taps) == len(classes) and len(set(classes)) == 1
    if not (is_one_core and is_by_tap):
        return row
    facts = facts | {f.CLASS: Fact(classes[0], facts[f.CLASS].origin)}
    # The lower factor of the lower tap is the derating, so the burden is not derated as well.
    if isinstance(burden := value_of(facts, f.RATED_VA), float) and len(set(listed[f.ALF].value)) > 1:
        facts[f.RATED_VA] = Fact((burden,) * len(classes), facts[f.RATED_VA].origin)
    return row.with_facts(facts, "The classes are taken to be one for each tap, at the one rated burden.")


def _with_ratings_listed(row: Record, count: int) -> Record:
    """Beside several secondaries, a dual class such as 0.5/3P and a range such as 25-50 VA are a value for each."""
    facts, notes = dict(row.facts), []
    accuracy = value_of(facts, f.VT_CLASS)
    if count == 2 and getattr(accuracy, "metering_pct", None) and accuracy.protection_pct:
        facts[f.VT_CLASS] = Fact(halves(accuracy), facts[f.VT_CLASS].origin)
        notes.append("The two classes are taken to be one for each winding.")
    least, rated = facts.get(f.LEAST_VA), facts.get(f.RATED_VA)
    if least and rated and least.value and least.origin == rated.origin:
        facts[f.RATED_VA] = Fact(Several((facts.pop(f.LEAST_VA).value, rated.value)), rated.origin)
    return row.with_facts(facts, *notes)


def _refused(record: Record, field: Field, reason: str) -> Record:
    fact = record.facts[field]
    message = f"{field.heading} lists {len(fact.value)} values, {reason}."
    problem = Problem(
        "error", cell_of(fact), message, f"list {field.name}", about=field.heading, word=shown(fact.value)
    )
    return record.with_facts(record.facts | {field: Fact(None, fact.origin, text=shown(fact.value))}, problem)


def as_one_winding(record: Record, traits: Traits, name: str = "") -> Record:
    """Return the record of a line that is not split. Each of its lists is by tap, function or device, or is refused."""
    record = _with_own_secondary(record, traits, name)
    taps, codes = value_of(record.facts, f.PRIMARY), value_of(record.facts, f.FUNCTION)
    for field, fact in _lists(record.facts).items():
        is_by_function = field in SETTINGS and codes and len(codes) == len(fact.value)
        is_by_device = field is f.RELAY_VA and f.RELAY in record.facts and not traits.is_catalogued
        if field in f.PER_TAP and type(taps) is tuple and len(taps) == len(fact.value):
            record = record.with_facts(record.facts | {field: Fact(tuple(fact.value), fact.origin)})
        elif not (is_by_function or is_by_device):
            others = "cores, taps or functions" if traits.is_catalogued else "windings"
            record = _refused(record, field, f"but the row does not have that many {others}")
    return record


def _with_own_secondary(record: Record, traits: Traits, name: str) -> Record:
    """Of the secondaries that a ratio lists, return the record with that of the named winding."""
    listed = only(_lists(record.facts), traits.secondary)
    if not listed:
        return record
    each = list(zip(*(fact.value for fact in listed.values()), strict=True))
    divisors = value_of(listed, f.VT_SECONDARY_OVER) or ()
    index = 0 if len(set(each)) == 1 else int(name) - 1 if re.fullmatch("[0-9]{1,3}", name) else -1
    if name == RESIDUAL_WINDING and divisors.count("3") == 1:
        index = divisors.index("3")
    if 0 <= index < len(each):
        return record.with_facts(record.facts | {k: Fact(fact.value[index], fact.origin) for k, fact in listed.items()})
    record = record.with_facts(without(record.facts, traits.secondary[1:]))
    return _refused(record, traits.secondary[0], f"and none is plainly that of {traits.noun} {name or 1}")


def _one_of(row: Record, index: int, count: int, name: str, traits: Traits) -> Record:
    """Return the record of one of the line's windings."""
    facts, misfits = dict(row.facts), []
    for field, fact in row.facts.items():
        parts: Any = fact.value
        if field is f.RELAY and parts and len(names := parts.split("/")) == count:
            parts = Several(name.strip() if name.strip(" -") else None for name in names)
        elif field is f.FUNCTION and parts and len(parts) > 1:
            parts = Several((code,) for code in parts)
        if type(parts) is not Several or field is f.CORE:
            continue
        if len(parts) != count:
            misfits.append(field)
        elif (value := parts[index]) is None:
            del facts[field]
        else:
            facts[field] = Fact(value[0] if type(value) is Several else value, fact.origin)
    findings = (_share_of(one, index, count) if type(one) is Unrated else one for one in row.findings)
    facts[f.CORE] = Fact(name, row.line.first_cell)
    record = replace(row, facts=facts, findings=tuple(filter(None, findings)))
    for field in misfits:
        record = _refused(record, field, f"but the row has {count} {traits.noun}s")
    return record


def _share_of(unrated: Unrated, index: int, count: int) -> Unrated | None:
    parts = unrated.fact.value
    if type(parts) is not Several or len(parts) != count:
        return unrated
    return None if parts[index] is None else unrated._replace(fact=Fact(parts[index], unrated.fact.origin))
