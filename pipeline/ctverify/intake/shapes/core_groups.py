"""Cores side by side: a table whose lines each hold several cores, with a group of columns for each."""

import re
from collections import Counter
from dataclasses import replace

from ctverify.intake.headings.meaning import Headings, for_subject, subject_named
from ctverify.intake.shapes.banners import NOTE, SIGNATURE
from ctverify.intake.shapes.cell_kinds import core_caption, is_class, is_duty, is_filled, says_absent, subject_of_ratio
from ctverify.intake.shapes.heading_rows import fields_of, read_heading
from ctverify.intake.shapes.layout import CoreGroup, Found, Gathered, SheetLayout
from ctverify.model import fields as f
from ctverify.model.fields import Group
from ctverify.model.table import Column, Kind, Meaning, Place, Subject
from ctverify.notation.cells import clean_text

_OPENS_WITH_DUTY = re.compile(r"(?i)(?:protection|prot\b\.?|metering|measur\w+)(?: (?:core|ct|winding)\b)?(?=\W+\w)")
_CORE_WORD = re.compile(r"(?i)\b(?:cores?|ct|windings?)\b")
_METERING = re.compile(r"(?i)meter|measur|instrument|tariff")
# Given once, these hold for every core of the line.
_OF_THE_CT = {*f.LEADS, f.RATIO, f.PRIMARY, f.SECONDARY, f.ITH, f.ITH_TIME, f.IDYN, f.UM, f.VT, f.VT_RATIO}
_OF_THE_BAY = (Group.IDENTITY, Group.SYSTEM, Group.EQUIPMENT)
_FACTORS = ("5", "10", "15", "20", "30")
_SAMPLE_LINES = 10

# The place and the text of a caption, and the columns under it.
_Captions = dict[tuple[Place, str], list[Column]]


def find_core_groups(found: Found, headings: Headings) -> None:
    """Note which core each column is of, if the table has several on a line, and read the headings without captions."""
    columns = list(found.table.columns)
    if f.CORE in found.table.positions and fields_of(columns).count(f.CORE) == 1:
        return
    classes = [column for column in columns if _key(found, column) is f.CLASS]
    classes = [column for column in classes if subject_named(column.heading) in (None, headings.subject)]
    # 5P and 20 may stand side by side under one heading.
    classes = [c for c in classes if not any(c[:2] == (one.position + 1, one.heading) for one in classes)]
    groups = _by_numbers(found) or (len(classes) > 1 and (_by_captions(found, classes) or _by_repeats(found, classes)))
    if not groups:
        return
    read = {c.position: _without_caption(found, c, text, headings) for (_, text), own in groups.items() for c in own}
    found.with_columns([read.get(column.position, column) for column in columns])
    counts = Counter(fields_of(found.table.columns))
    for index, ((place, text), own) in enumerate(groups.items(), 1):
        caption = core_caption(text)
        duty = caption.rest.strip("()") if caption else _CORE_WORD.sub("", text).strip()
        group = CoreGroup(caption.number if caption else str(index), duty, place)
        for column in (read[column.position] for column in own):
            wanted = column.meaning.field if column.meaning else None
            is_shared = wanted and counts[wanted] == 1 and (wanted in _OF_THE_CT or wanted.group in _OF_THE_BAY)
            if not is_shared:
                found.core_groups[column.position] = group
            if text and not re.search("[0-9]", duty) and found.heading_cells[column.position].get(place) == text:
                found.heading_cells[column.position][place] = ""


def columns_by_core(found: Found) -> list[list[Column]]:
    """Return the columns that each core of a line draws on. A table with one core a line gives one list."""
    groups = list(dict.fromkeys(found.core_groups.values()))
    columns = list(found.table.columns)
    return [[column for column in columns if _serves(found, column, group)] for group in groups] or [columns]


def one_core_a_line(found: Found, layout: SheetLayout) -> Found:
    """Return a table with a group of columns for each core as a table with a line for each."""
    table, groups = found.table, list(dict.fromkeys(found.core_groups.values()))
    if not groups:
        return found
    gathered, positions = Gathered(layout.grid), {}
    for column in table.columns:
        positions[column.position] = at = gathered.column("", None, table.heading_cell(column)[2:])
        # An answer names a gathered column by its heading, so one with none is left to the ledger.
        is_nameless = column.guessed and not column.heading
        gathered.columns[-1] = Column(at, "", None) if is_nameless else column._replace(position=at)
        gathered.heading_cells[at] = found.heading_cells.get(column.position, {})
    subject = Subject.VT if table.kind is Kind.VT else Subject.CT
    number, duty = (
        gathered.column(one.heading, for_subject(Meaning(one), subject), groups[0].place)
        for one in (f.CORE, f.FUNCTION)
    )
    del gathered.heading_cells[number], gathered.heading_cells[duty]
    by_core = columns_by_core(found)
    duties = {group: group.duty if group.duty and is_duty(group.duty, subject) else "" for group in groups}
    for source in found.lines:
        cells = found.grid.rows[source]
        filled = {group for at, group in found.core_groups.items() if not says_absent(cells.get(at, ""))}
        if not filled and (NOTE.match(first := clean_text(cells[min(cells)])) or SIGNATURE.search(first)):
            continue
        for line, (group, columns) in enumerate(zip(groups, by_core, strict=True), source * len(groups)):
            # A line with no core at all is kept, so that it shows as incomplete.
            if group not in (filled or groups[:1]):
                continue
            for at in (column.position for column in columns if column.position in cells):
                place = table.cell(*found.merged_from.get((source, at), (source, at)))[2:]
                gathered.put(line, positions[at], place, cells[at])
            fields = fields_of(column for column in columns if column.position in cells)
            for position, wanted, value in ((number, f.CORE, group.number), (duty, f.FUNCTION, duties[group])):
                if value and wanted not in fields:
                    gathered.put(line, position, group.place, value)
            gathered.grid.hidden_rows.update([line] * (source in found.grid.hidden_rows))
    parted = gathered.found(table.kind, table.role, table.span)
    parted.table = replace(parted.table, rule=table.rule, is_vt_share=table.is_vt_share)
    banners = {line * len(groups): banner for line, banner in found.banners.items()}
    return replace(parted, banners=banners, constants=found.constants)


def _serves(found: Found, column: Column, group: CoreGroup) -> bool:
    """A column in no group serves every core, except that a relay's is no metering core's, nor a meter's another's."""
    if column.position in found.core_groups:
        return found.core_groups[column.position] == group
    is_of_devices = column.meaning is not None and column.meaning.field.group is Group.FUNCTION
    if not is_of_devices or not any(_METERING.search(one.duty) for one in found.core_groups.values()):
        return True
    is_of_meters = bool(_METERING.search(column.heading))
    return is_of_meters == bool(_METERING.search(group.duty)) or (is_of_meters and "relay" in column.heading.lower())


def _key(found: Found, column: Column) -> object:
    """Return what a column has in common with its like in another group."""
    wanted, values = column.meaning.field if column.meaning else None, found.values(column.position, _SAMPLE_LINES)
    values = [value for value in values if is_filled(value)]
    if (
        wanted in (f.CLASS, f.VT_CLASS)
        and values
        and all(str(value).removesuffix(".0") in _FACTORS for value in values)
    ):
        return f.ALF
    if wanted in (f.CLASS, f.VT_CLASS) or (
        not wanted and values and all(isinstance(v, str) and is_class(v) for v in values)
    ):
        return f.CLASS
    if not wanted and values and all(map(subject_of_ratio, values)):
        return f.RATIO
    return wanted or next(reversed(found.heading_cells.get(column.position, {}).values()), "").casefold()


def _is_group(found: Found, place: Place) -> bool:
    return sum(place in cells for cells in found.heading_cells.values()) > 1


def _by_numbers(found: Found) -> _Captions:
    """Return the groups under captions such as "Core 1" and "Core-II (Metering)"."""
    captions: dict[str, tuple[Place, str]] = {}
    groups: _Captions = {}
    for column in found.table.columns:
        cells = found.heading_cells.get(column.position, {})
        for place, text in cells.items():
            if caption := core_caption(text):
                is_own_line = len(cells) > 1 and place == next(iter(cells)) and _is_group(found, place)
                key = captions.setdefault(caption.number, (place, text if is_own_line else f"Core {caption.number}"))
                groups.setdefault(key, []).append(column)
                break
    return groups if len(groups) > 1 else {}


def _by_captions(found: Found, classes: list[Column]) -> _Captions:
    """Return the groups if each class has a caption of its own, such as "Protection core", over or before it."""

    def caption(column: Column) -> tuple[Place, str] | None:
        cells = list(found.heading_cells.get(column.position, {}).items())
        if len(cells) > 1 and _is_group(found, cells[0][0]):
            return cells[0]
        opening = _OPENS_WITH_DUTY.match(cells[0][1]) if cells else None
        return (firsts.setdefault(opening[0][:4].lower(), cells[0][0]), opening[0]) if opening else None

    firsts: dict[str, Place] = {}
    captions = {column: caption(column) for column in found.table.columns}
    own = [one for column in classes if (one := captions[column])]
    if len({place for place, _ in own}) < len(classes):
        return {}
    return {one: [column for column, other in captions.items() if other and other[0] == one[0]] for one in own}


def _by_repeats(found: Found, classes: list[Column]) -> _Captions:
    """Return the groups of Ratio | Class | VA | Ratio | Class | VA, each from the first heading that repeats."""
    columns = [column for column in found.table.columns if column.heading]
    keys = [_key(found, column) for column in columns]
    repeated = [key for key, count in Counter(keys).items() if count == len(classes)]
    if len(repeated) < 2:
        return {}
    starts = [index for index, key in enumerate(keys) if key == repeated[0]]
    runs = [columns[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]
    if not all(one in run for one, run in zip(classes, runs, strict=True)):
        return {}
    # Columns after the last repeat are that core's only if the first core has its own devices too.
    if not any(wanted.group is Group.FUNCTION for wanted in fields_of(runs[0])):
        runs[-1] = [column for column in runs[-1] if keys.count(_key(found, column)) > 1]
    return {(found.table.heading_cell(run[0])[2:], ""): run for run in runs}


def _without_caption(found: Found, column: Column, caption: str, headings: Headings) -> Column:
    """Read a heading by itself: under "Metering", VA is the core's rating and no meter's burden."""
    if not caption or headings.is_settled(column.heading):
        return column
    parts = [text for text in found.heading_cells[column.position].values() if text and text != caption]
    if parts and (own := core_caption(parts[0])):
        parts[0] = own.rest
    elif parts and len(parts) == len(found.heading_cells[column.position]):
        parts[0] = _OPENS_WITH_DUTY.sub("", parts[0], count=1).strip(" -:")
    bare = read_heading(column.position, list(filter(None, parts)), headings)
    if not bare.heading and (wanted := _key(found, bare)) in (f.CLASS, f.RATIO):
        # Under a caption alone, 5P20 and 800/1 say what they are.
        own_field = f.CLASS if wanted is f.CLASS else f.RATIO
        return column._replace(meaning=for_subject(Meaning(own_field), headings.subject))
    return bare if bare.meaning or not column.meaning else column
