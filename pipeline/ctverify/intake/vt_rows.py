"""Which winding each row of a VT table is about. One row may hold several, and one winding may take several."""

import re
from collections import defaultdict
from dataclasses import replace

from ctverify.intake.facts import name_key, only, same
from ctverify.intake.names import identify
from ctverify.intake.record import Record
from ctverify.intake.splitting import one_core, refuse_list
from ctverify.model import fields as f
from ctverify.model.project import Fact, Facts, VtId, value_of
from ctverify.notation.nameplate import Several
from ctverify.notation.vt_nameplate import halves
from ctverify.notation.vt_words import RESIDUAL_WINDING, winding_name

_SECONDARY = (f.VT_SECONDARY, f.VT_SECONDARY_OVER)
_PLATE = (*_SECONDARY, f.VT_CLASS, f.RATED_VA)
_OF_THE_OPEN_DELTA = (f.DAMPING_OHM, f.DAMPING_W, f.DAMPING_A)


def rows_by_winding(rows: list[Record]) -> dict[VtId, list[Record]]:
    by_vt: dict[object, list[Record]] = defaultdict(list)
    for row in rows:
        names = (value_of(row.facts, f.VT), value_of(row.facts, f.BAY), row.banner)
        by_vt[(row.line.table, *names) if any(names) else id(row)].append(row)
    for own in by_vt.values():
        _number(own)
        _share_secondaries(own)
    records = [record for row in rows for record in _split(row)]
    ids: dict[tuple[str, str], VtId] = {}
    groups: dict[VtId, list[Record]] = defaultdict(list)
    for (name, winding), record in zip(identify(records), records, strict=True):
        groups[ids.setdefault((name_key(name), name_key(winding)), VtId(name, winding))].append(record)
    return groups


def _number(rows: list[Record]) -> None:
    """Where no winding is named, a row with ratings of its own is the next, unless it only repeats an earlier one."""
    if len(rows) < 2 or any(f.CORE in row.facts for row in rows):
        return
    plates: list[Facts] = []
    numbers: list[int] = []
    for row in rows:
        plate = only(row.facts, _PLATE)
        alike = (n for n, earlier in enumerate(plates, 1) if _repeats(plate, earlier, row.continues))
        number = next(alike, 0) if plate.keys() - _SECONDARY or not numbers else numbers[-1]
        plates += [] if number else [plate]
        numbers.append(number or len(plates))
    for row, number in zip(rows, numbers, strict=True) if len(plates) > 1 else ():
        row.facts[f.CORE] = Fact(str(number), row.line.first_cell)


def _repeats(plate: Facts, earlier: Facts, is_unnamed: bool) -> bool:
    shared = [(plate[field], earlier[field]) for field in plate.keys() & earlier.keys()]
    return all(a.origin == b.origin if is_unnamed else same(a.value, b.value) for a, b in shared)


def _share_secondaries(rows: list[Record]) -> None:
    """The first row's ratio may list the secondaries of them all."""
    if type(value_of(rows[0].facts, f.VT_SECONDARY)) is Several:
        for row in (row for row in rows[1:] if f.VT_SECONDARY not in row.facts):
            row.facts |= only(rows[0].facts, _SECONDARY)


def _split(row: Record) -> list[Record]:
    listed = {field: fact for field, fact in row.facts.items() if type(fact.value) is Several}
    if not listed:
        return [row]
    named = value_of(row.facts, f.CORE)
    names = [winding_name(part) for part in re.split(r"\s*[/,;&+]\s*", named)] if named else []
    count = next((len(listed[key].value) for key in (f.VT_SECONDARY, f.VT_CLASS) if key in listed), len(names))
    if len(names) == 1 or count < 2:
        _pick_secondary(row, names[0] if names else "")
        devices = (f.RELAY_VA,) if f.RELAY in row.facts else ()
        for field, fact in row.facts.items():
            if type(fact.value) is Several and field not in (f.VT_SECONDARY_OVER, *devices):
                refuse_list(row, field, fact, "but the row is one winding")
        return [row]
    row = replace(row, facts=dict(row.facts))
    accuracy = value_of(row.facts, f.VT_CLASS)
    if count == 2 and f.VT_CLASS not in listed and accuracy and accuracy.metering_pct and accuracy.protection_pct:
        row.facts[f.VT_CLASS] = Fact(halves(accuracy), row.facts[f.VT_CLASS].origin)
        row.assumptions += ("The two classes are taken to be one for each winding.",)
    least, rated = row.facts.get(f.LEAST_VA), row.facts.get(f.RATED_VA)
    if least and rated and least.value and least.origin == rated.origin:
        # 25-50 beside two secondaries is a burden for each, which is also the stricter reading.
        row.facts[f.RATED_VA] = Fact(Several((row.facts.pop(f.LEAST_VA).value, rated.value)), rated.origin)
    names = names if len(names) == count and all(names) else [str(n + 1) for n in range(count)]
    records = [one_core(row, index, count, name) for index, name in enumerate(names)]
    stars = [record for record in records if value_of(record.facts, f.VT_SECONDARY_OVER) != "3"]
    for record in stars if len(stars) < count else ():
        record.facts = {field: fact for field, fact in record.facts.items() if field not in _OF_THE_OPEN_DELTA}
    return records


def _pick_secondary(row: Record, winding: str) -> None:
    volts, overs = (value_of(row.facts, field) for field in _SECONDARY)
    if type(volts) is not Several:
        return
    index = int(winding) - 1 if re.fullmatch("[0-9]{1,2}", winding) else -1
    if len(set(zip(volts, overs, strict=True))) == 1:
        index = 0
    elif winding == RESIDUAL_WINDING and overs.count("3") == 1:
        index = overs.index("3")
    for field in _SECONDARY if 0 <= index < len(volts) else ():
        row.facts[field] = Fact(row.facts[field].value[index], row.facts[field].origin)
    if not 0 <= index < len(volts):
        del row.facts[f.VT_SECONDARY_OVER]
