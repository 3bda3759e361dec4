"""Which core each row is about. A CT's name may start again in each bay, and one cell may name several."""

import re
from collections import Counter, defaultdict
from itertools import compress

import pandas as pd

from ctverify.intake.facts import cell_of, name_key, same, suggestion
from ctverify.intake.record import Record
from ctverify.intake.shapes.banners import BAY_WORDS
from ctverify.intake.shapes.layout import Found
from ctverify.intake.subjects import Traits, lists_windings, tag_parts
from ctverify.model import fields as f
from ctverify.model.answers import for_sheet
from ctverify.model.fields import Group
from ctverify.model.origin import Answer, Problem
from ctverify.model.project import CoreId, Fact, value_of
from ctverify.model.table import Role
from ctverify.notation.cells import clean_text, is_placeholder
from ctverify.notation.devices import ct_names
from ctverify.notation.words import ct_and_core

# A winding with its lines.
Named = tuple[CoreId, list[Record]]

_LETTER = re.compile(r"[^\W\d]")
_MAY_LIST = re.compile(r"[,&/~…]|\.\.| (and|to|thru) ")
# The F01 of "66 kV mill feeder (F01)", or the H02 of "H02 Pump feeder".
_BAY_TAG = re.compile(r"(?<![\w.])=?[A-Za-z]{1,3}-?[0-9]+\w*")
_PLATE = (f.PRIMARY, f.SECONDARY, f.CLASS, f.ALF, f.RATED_VA, f.RCT, f.VK, f.VT_PRIMARY, f.VT_CLASS)


def one_ct_each(record: Record) -> list[Record]:
    """Return a record for each CT that the line's name lists."""
    fact = record.facts.get(f.CT)
    names = ct_names(fact.value) if fact and fact.value and _MAY_LIST.search(fact.value) else []
    if not fact or len(names) < 2:
        return [record]
    # The three names of a REF row are its three phases.
    phase = {f.CT_COUNT: Fact(1.0, fact.origin)} if len(names) == 3 else {}
    return [record.with_facts(phase | record.facts | {f.CT: Fact(name, fact.origin)}) for name in names]


def line_labels(found: Found, lines: list[int]) -> dict[int, str]:
    """Return what tells the lines apart in a table with no column of names, or nothing if no column does.

    That is its equipment, or else an unread column before the nameplate. Words come before numbers.
    """
    table, rows = found.table, found.grid.rows
    positions = table.positions
    if not lists_windings(table) or table.places is not None or positions.keys() & {table.name_field, f.BAY}:
        return {}
    plate = min((at for field, at in positions.items() if field.group in (Group.NAMEPLATE, Group.VT)), default=0)
    unread = [column.position for column in table.columns if not column.meaning and column.position < plate]
    cores = [rows[line].get(positions.get(f.CORE, 0)) for line in lines]
    if f.CORE in positions and len(set(cores)) == len(cores):
        return {}
    candidates = [
        [clean_text(rows[line].get(position, "")) for line in lines]
        for position in (*filter(None, [positions.get(f.EQUIPMENT)]), *unread)
    ]
    for texts in sorted(candidates, key=lambda texts: not all(map(_LETTER.search, texts))):
        is_distinct = len(set(zip(map(name_key, texts), cores, strict=True))) == len(lines)
        # Beside a core's number, a text that never repeats numbers the lines, and may part one core's functions.
        names_units = f.CORE not in positions or len(set(texts)) < len(texts)
        if is_distinct and names_units and not any(map(is_placeholder, texts)):
            return dict(zip(lines, texts, strict=True))
    return {}


def identified(records: list[Record], traits: Traits) -> list[Named]:
    """Return each winding's name with its lines, in the order of the tables."""
    if not records:
        return []
    named = [_named(record, traits) for record in records]
    records, ids = [record for _, record in named], [id for id, _ in named]
    places = [_bay(record) for record in records]
    local: set[str] = set()
    for group in _groups(ids):
        indices = [index for index in group if records[index].line.table.kind is traits.kinds[0]] if group[1:] else []
        if len(indices) < 2:
            continue
        unplaced = [index for index in indices if not places[index]]
        are_bays, twice = _sheets_as_bays([records[index] for index in unplaced], ids[indices[0]])
        for index in unplaced if are_bays else ():
            places[index] = _sheet(records[index])
        if twice:
            records[unplaced[-1]] = records[unplaced[-1]].with_facts(records[unplaced[-1]].facts, twice)
        if _are_in_several_bays([(records[index], places[index]) for index in indices]):
            local.add(name_key(ids[indices[0]].ct))
    if local:
        is_local = [bool(place) and name_key(id.ct) in local for place, id in zip(places, ids, strict=True)]
        labels = _labels(set(compress(places, is_local)))
        for index in compress(range(len(ids)), is_local):
            ids[index] = traits.id(f"{labels[name_key(places[index])]} {ids[index].ct}", ids[index].core)
    windings = [(ids[group[0]], [records[index] for index in group]) for group in _groups(ids)]
    return _joined_by_tag(windings, traits)


def _joined_by_tag(windings: list[Named], traits: Traits) -> list[Named]:
    """Give the lines that name no scheduled winding to the one whose tag has the same parts. A tie is refused."""
    scheduled = {id: own for id, own in windings if own[0].line.table.kind is traits.kinds[0]}
    if len(scheduled) in (0, len(windings)):
        return windings
    by_tag: dict[str, set[CoreId]] = defaultdict(set)
    for id, own in scheduled.items():
        for tag in (tag_parts(*id), tag_parts(_bay(own[0]), *id)):
            by_tag[tag].add(id)
    strays, names = [], {str(id) for id in scheduled}
    for id, own in (winding for winding in windings if winding[0] not in scheduled):
        first, bay = own[0], _bay(own[0])
        tags = [tag_parts(bay, *id), *([tag_parts(bay, id.ct)] if f.CORE not in first.facts else [])]
        meant = sorted({other for tag in tags for other in by_tag.get(tag, ())})
        if not meant and bay and first.facts.keys().isdisjoint((f.CT, f.CORE)):
            meant = _cores_of_bay(own, scheduled)
        if len(meant) == 1:
            scheduled[meant[0]] = scheduled[meant[0]] + own
            continue
        hint = f" It could be {' or '.join(map(str, meant))}." if meant else suggestion(str(id), names)
        message = f"Core '{id}' is not in the CT schedule.{hint}"
        problem = Problem("error", first.line.first_cell, message, "not scheduled")
        strays.append((id, [first.with_facts(first.facts, problem), *own[1:]]))
    return [*scheduled.items(), *strays]


def _cores_of_bay(lines: list[Record], scheduled: dict[CoreId, list[Record]]) -> list[CoreId]:
    """Return the cores that lines which name only a bay may be about: its metering cores, or else its others."""
    bay = name_key(_bay(lines[0]))
    kinds = {code == "metering" for line in lines for code in value_of(line.facts, f.FUNCTION) or ("",)}
    in_bay = {id: own[0].facts for id, own in scheduled.items() if name_key(_bay(own[0])) == bay}
    return [id for id, facts in in_bay.items() if getattr(value_of(facts, f.CLASS), "is_metering", False) in kinds]


def _groups(ids: list[CoreId]) -> list[list[int]]:
    """Return the indices of the equal names, whatever their case and spacing."""
    keys = pd.DataFrame({"unit": [name_key(id.ct) for id in ids], "winding": [name_key(id.core) for id in ids]})
    groups: dict[int, list[int]] = defaultdict(list)
    for index, number in enumerate(keys.groupby(["unit", "winding"], sort=False).ngroup().tolist()):
        groups[number].append(index)
    return list(groups.values())


def _named(record: Record, traits: Traits) -> tuple[CoreId, Record]:
    table, facts = record.line.table, record.facts
    name = value_of(facts, key := table.name_field)
    if key not in table.positions and not name:
        # One column may name both, but a bare 1/2 names no CT.
        ct, number = ct_and_core(str(value_of(facts, f.CORE)))
        if number and _LETTER.search(ct):
            return traits.id(ct, number), record.with_facts(facts | {f.CORE: Fact(number, facts[f.CORE].origin)})
        is_numbered = f.CORE in facts or table.role is Role.FORM
        place = is_numbered and (record.banner.value if record.banner else _sheet(record))
        name = value_of(facts, f.BAY) or record.label or place
    if not name:
        name = f"unnamed ({record.line.first_cell})"
        if key not in facts:
            message = f"This row names no {key.heading}."
            record = record.with_facts(facts, Problem("error", record.line.first_cell, message, "unnamed"))
    core = facts.get(f.CORE)
    return traits.id(name, "1" if core is None else core.value or f"unreadable ({cell_of(core).address})"), record


def _bay(record: Record) -> str:
    return value_of(record.facts, f.BAY) or (record.banner.value if record.banner else "")


def _sheet(record: Record) -> str:
    return record.line.table.sheet or record.line.table.file.rpartition(".")[0]


def _agree(records: list[Record], fields: tuple[f.Field, ...]) -> bool:
    first = records[0].facts
    return all(same(value_of(first, field), value_of(other.facts, field)) for other in records for field in fields)


def _sheets_as_bays(records: list[Record], id: CoreId) -> tuple[bool, Problem | None]:
    """Return whether sheets of one shape that name the same core are a bay each, or the question if that is open."""
    firsts: dict[tuple[str, str], Record] = {}
    for record in records:
        firsts.setdefault((record.line.table.file, record.line.table.sheet), record)
    alike = list(firsts.values())
    tables = [record.line.table for record in alike]
    shapes = {(table.role, table.role is Role.FORM or frozenset(table.positions)) for table in tables}
    if len(alike) < 2 or len(shapes) > 1:
        return False, None
    are_bays = all(BAY_WORDS.search(_sheet(r)) or _BAY_TAG.fullmatch(_sheet(r)) for r in alike)
    is_one_plate, is_one_use = _agree(alike, _PLATE), _agree(alike, (f.FUNCTION, f.RELAY))
    if are_bays or (tables[0].role is Role.FORM and not is_one_plate):
        return True, None
    if is_one_plate and not is_one_use:
        return False, None
    cells = [record.line.first_cell for record in alike]
    as_bays = (for_sheet("", c, values={f.BAY.heading: _sheet(r)}).toml for c, r in zip(cells, alike, strict=True))
    # As two bays, both are checked. Leaving one out could hide a failure.
    answers = (
        Answer("Each sheet is a bay of its own.", "".join(as_bays), proposed=True),
        *(
            for_sheet(f"'{cell._replace(row=0)}' is a copy, and is not to be read.", cell, role="ignore")
            for cell in (cells[-1], cells[0])
        ),
    )
    message = f"Core {id} is here and at {cells[0]}. Are these two bays, or one core listed twice?"
    return False, Problem("error", cells[-1], message, f"twice {cells[-1].file}/{cells[-1].sheet}", answers)


def _are_in_several_bays(rows: list[tuple[Record, str]]) -> bool:
    """Headings such as "Overcurrent" and "Earth fault" over the same core are no bays."""
    firsts = {name_key(place): (record, place) for record, place in reversed(rows) if place}
    if len(firsts) < 2:
        return False
    records = [record for record, _ in firsts.values()]
    are_bays = all(BAY_WORDS.search(place) or re.search("[0-9]", place) for _, place in firsts.values())
    return are_bays or not _agree(records, _PLATE) or _agree(records, (f.FUNCTION, f.RELAY))


def _labels(places: set[str]) -> dict[str, str]:
    """Return each bay's tag where that tells it from the others, else its whole name."""
    names = {name_key(place): place for place in sorted(places)}
    labels = dict(names)
    for short in (re.compile(r"(?<=\()[^()]*[0-9][^()]*(?=\))"), _BAY_TAG):
        tags = {key: found[0] if (found := short.search(place)) else place for key, place in names.items()}
        counts = Counter(map(name_key, tags.values()))
        labels |= {key: tag for key, tag in tags.items() if counts[name_key(tag)] == 1 and tag != names[key]}
    return labels


def bays_named(banner: str) -> int:
    """Return how many bays a banner such as "Feeders (F01, F02)" stands for."""
    listed = re.search(r"(?:=?[A-Za-z]{0,3}[0-9]+\s*(?:,|&|and)\s*)+=?[A-Za-z]{0,3}[0-9]+(?!\s*kV|[0-9])", banner)
    return len(re.findall("[0-9]+", listed[0])) if listed else 1
