"""Which core each row is about. A CT's name may start again in each bay, and one cell may name several."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

from ctverify.intake.facts import cell_of, name_key, same
from ctverify.intake.record import Record
from ctverify.intake.shapes.banners import BAY_WORDS
from ctverify.model import fields as f
from ctverify.model.answers import for_sheet
from ctverify.model.origin import Problem
from ctverify.model.project import CoreId, Fact, value_of
from ctverify.model.table import Kind, Role
from ctverify.notation.devices import ct_names
from ctverify.notation.words import ct_and_core

_MAY_LIST = re.compile(r"[,&/~…]|\.\.| (and|to|thru) ")
# The F01 of "66 kV mill feeder (F01)", or the H02 of "H02 Pump feeder".
_BAY_TAG = re.compile(r"(?<![\w.])=?[A-Za-z]{1,3}-?[0-9]+\w*")
_PLATE = (f.PRIMARY, f.SECONDARY, f.CLASS, f.ALF, f.RATED_VA, f.RCT, f.VK, f.VT_PRIMARY, f.VT_CLASS)


def one_ct_each(record: Record) -> Iterator[Record]:
    fact = record.facts.get(f.CT)
    names = ct_names(fact.value) if fact and fact.value and _MAY_LIST.search(fact.value) else []
    if not fact or len(names) < 2:
        yield record
        return
    # The three names of a REF row are its three phases.
    phase = {f.CT_COUNT: Fact(1.0, fact.origin)} if len(names) == 3 else {}
    for name in names:
        yield replace(record, facts=phase | record.facts | {f.CT: Fact(name, fact.origin)}, errors=list(record.errors))


def identify(records: list[Record]) -> list[CoreId]:
    ids = [_plain_id(record) for record in records]
    places = [_bay(record) for record in records]
    groups: dict[tuple[str, str], list[int]] = defaultdict(list)
    for index, (record, id) in enumerate(zip(records, ids, strict=True)):
        if record.line.table.kind in (Kind.SCHEDULE, Kind.VT):
            groups[name_key(id.ct), name_key(id.core)].append(index)
    local: set[str] = set()
    for (ct, _), indices in groups.items():
        if len(indices) > 1:
            _place_by_sheet([records[index] for index in indices], indices, places, ids[indices[0]])
            if _are_in_several_bays([(records[index], places[index]) for index in indices]):
                local.add(ct)
    labels = _labels({place for place, id in zip(places, ids, strict=True) if place and name_key(id.ct) in local})
    return [
        CoreId(f"{labels[name_key(place)]} {id.ct}", id.core) if place and local and name_key(id.ct) in local else id
        for place, id in zip(places, ids, strict=True)
    ]


def _plain_id(record: Record) -> CoreId:
    table = record.line.table
    name = value_of(record.facts, key := table.name_field)
    if key not in table.positions and not name:
        # One column may name both, but a bare 1/2 names no CT.
        ct, number = ct_and_core(str(value_of(record.facts, f.CORE)))
        if number and re.search(r"[^\W\d]", ct):
            record.facts[f.CORE] = Fact(number, record.facts[f.CORE].origin)
            return CoreId(ct, number)
        is_numbered = f.CORE in record.facts or table.role is Role.FORM
        name = value_of(record.facts, f.BAY) or (
            is_numbered and (record.banner.value if record.banner else table.sheet or table.file.rpartition(".")[0])
        )
    if not name:
        name = f"unnamed ({record.line.first_cell})"
        if key not in record.facts:
            message = f"This row names no {key.heading}."
            record.errors.append(Problem("error", record.line.first_cell, message, "unnamed"))
    core = record.facts.get(f.CORE)
    return CoreId(name, "1" if core is None else core.value or f"unreadable ({cell_of(core).address})")


def _bay(record: Record) -> str:
    return value_of(record.facts, f.BAY) or (record.banner.value if record.banner else "")


def _sheet(record: Record) -> str:
    return record.line.table.sheet or record.line.table.file.rpartition(".")[0]


def _agree(records: list[Record], fields: tuple[f.Field, ...]) -> bool:
    first = records[0].facts
    return all(same(value_of(first, field), value_of(other.facts, field)) for other in records for field in fields)


def _place_by_sheet(records: list[Record], indices: list[int], places: list[str], id: CoreId) -> None:
    """Sheets of one shape that name the same core are a sheet for each bay, or the same core twice."""
    firsts: dict[tuple[str, str], Record] = {}
    for record, index in zip(records, indices, strict=True):
        if not places[index]:
            firsts.setdefault((record.line.table.file, record.line.table.sheet), record)
    shapes = {
        (r.line.table.role, r.line.table.role is Role.FORM or frozenset(r.line.table.positions))
        for r in firsts.values()
    }
    if len(firsts) < 2 or len(shapes) > 1:
        return
    alike = list(firsts.values())
    are_bays = all(BAY_WORDS.search(_sheet(r)) or _BAY_TAG.fullmatch(_sheet(r)) for r in alike)
    is_one_plate, is_one_use = _agree(alike, _PLATE), _agree(alike, (f.FUNCTION, f.RELAY))
    if are_bays or (alike[0].line.table.role is Role.FORM and not is_one_plate):
        for record, index in zip(records, indices, strict=True):
            places[index] = places[index] or _sheet(record)
    elif is_one_use or not is_one_plate:
        cells = [record.line.first_cell for record in alike]
        as_bays = "".join(
            for_sheet("", c, values={f.BAY.heading: _sheet(r)}).toml for c, r in zip(cells, alike, strict=True)
        )
        copies = [
            for_sheet(f"'{cell._replace(row=0)}' is a copy, and is not to be read.", cell, role="ignore")
            for cell in (cells[-1], cells[0])
        ]
        answers = (copies[0]._replace(text="Each sheet is a bay of its own.", toml=as_bays), *copies)
        message = f"Core {id} is here and at {cells[0]}. Are these two bays, or one core listed twice?"
        alike[-1].errors.append(
            Problem("error", cells[-1], message, f"twice {cells[-1].file}/{cells[-1].sheet}", answers)
        )


def _are_in_several_bays(rows: list[tuple[Record, str]]) -> bool:
    """Headings such as "Overcurrent" and "Earth fault" over the same core are no bays."""
    firsts = {name_key(place): (record, place) for record, place in reversed(rows) if place}
    if len(firsts) < 2:
        return False
    records = [record for record, _ in firsts.values()]
    are_bays = all(BAY_WORDS.search(place) or re.search("[0-9]", place) for _, place in firsts.values())
    return are_bays or not _agree(records, _PLATE) or _agree(records, (f.FUNCTION, f.RELAY))


def _labels(places: set[str]) -> dict[str, str]:
    """Each bay's tag where that tells it from the others, else its whole name."""
    names = {name_key(place): place for place in sorted(places)}
    labels = dict(names)
    for short in (re.compile(r"(?<=\()[^()]*[0-9][^()]*(?=\))"), _BAY_TAG):
        tags = {key: found[0] if (found := short.search(place)) else place for key, place in names.items()}
        counts = Counter(map(name_key, tags.values()))
        labels |= {key: tag for key, tag in tags.items() if counts[name_key(tag)] == 1 and tag != names[key]}
    return labels


def bays_named(banner: str) -> int:
    """How many bays a banner such as "Feeders (F01, F02)" stands for."""
    listed = re.search(r"(?:=?[A-Za-z]{0,3}[0-9]+\s*(?:,|&|and)\s*)+=?[A-Za-z]{0,3}[0-9]+(?!\s*kV|[0-9])", banner)
    return len(re.findall("[0-9]+", listed[0])) if listed else 1
