"""A table's lines to records of facts. Each different text in a column is parsed once."""

import re
from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ctverify.intake import cell_questions
from ctverify.intake.data_lines import PLATE, data_lines, withdrawn_lines
from ctverify.intake.device_columns import device_columns, part_devices
from ctverify.intake.facts import in_groups, state
from ctverify.intake.plan.blocks import Words
from ctverify.intake.record import Part, Record
from ctverify.intake.shapes.layout import Banner, Constant, Found, SheetLayout
from ctverify.model import fields as f
from ctverify.model.fields import BARE_SETTING, Group
from ctverify.model.origin import Cell, Problem, Span
from ctverify.model.project import Fact, Line
from ctverify.model.table import Aside, Column, Kind, Meaning
from ctverify.notation.cells import Parsed, clean_text, is_placeholder, parse_cell
from ctverify.read.grid import Value

_DITTO = re.compile(r'(?i)-*\s*(["”“″〃„]|\'\'|,,|do\.?|ditto|as above|same as above)\s*-*')
_SPOILS = {f.RATIO: (f.PRIMARY, f.SECONDARY), f.IO_AT: (f.IO_AT_SHARE,), f.VT_RATIO: (f.VT_PRIMARY, f.VT_SECONDARY)}
_NAMES = in_groups(Group.IDENTITY) | {f.VT, f.RELAY, f.ZONE, f.FED_FROM, f.LIMITER}
# What a CT's later rows take from its first, where they leave the CT's name blank.
_OF_THE_CT = {f.BAY, f.BUS, f.EQUIPMENT, f.RATIO, f.PRIMARY, f.SECONDARY}
_OFTEN_OF_THE_CT = in_groups(Group.SYSTEM, Group.EQUIPMENT) | {f.LEAD_LENGTH, f.ITH, f.ITH_TIME, f.IDYN, f.UM}


@dataclass
class _Column:
    """`codes` picks each line's entry in `parsed`, -1 for a blank; `sources` gives the line that it comes from."""

    column: Column
    meaning: Meaning
    parsed: list[Parsed]
    codes: NDArray[np.intp]
    dittos: NDArray[np.bool_]
    sources: NDArray[np.intp]

    def where(self, test: list[bool]) -> NDArray[np.bool_]:
        return np.array([*test, False])[self.codes]

    def inherit(self, mask: NDArray[np.bool_]) -> None:
        self.sources = pd.Series(self.sources).mask(mask).ffill().fillna(0).to_numpy(dtype=np.intp)
        self.codes = self.codes[self.sources]

    def keep(self, mask: NDArray[np.bool_]) -> None:
        self.codes, self.dittos, self.sources = self.codes[mask], self.dittos[mask], np.arange(int(mask.sum()))


def read_records(found: Found, layout: SheetLayout, marks: str, words: Words) -> list[Record]:
    table = found.table
    # A guess names the cores, but gives no verdict until it is confirmed.
    sure = [c for c in table.columns if c.meaning and (not c.guessed or c.meaning.field.group is Group.IDENTITY)]
    columns = [_parse(found, column, column.meaning, marks, words) for column in sure if column.meaning]
    if columns:
        wanted = np.array(data_lines(found, *_evidence(columns), layout.skipped), dtype=bool)
    else:
        wanted = np.ones(len(found.lines), dtype=bool)
    for column in columns:
        column.keep(wanted)
        column.inherit(column.dittos)
    records = [Record(Line(table, line)) for line, keep in zip(found.lines, wanted, strict=True) if keep]
    duties = _place_banners(found, records)
    if records and table.kind in (Kind.SCHEDULE, Kind.PROTECTION, Kind.VT) and table.places is None:
        _fill_down(found, columns, records, layout.problems)
    unused = _unused_taps(found, records)
    devices = device_columns(table)
    for column in columns:
        if word := devices.get(column.column.position):
            column.meaning = column.meaning._replace(of=word)
        _state_column(found, column, records, unused)
    for record in records if devices else ():
        part_devices(record, set(devices.values()))
    _state_banner_values(found, records, marks)
    for constant, among in (*duties, *((constant, records) for constant in found.constants)):
        _state_constant(constant, among, words)
    for meaning, value, cell in found.totals:
        stated = (parsed := parse_cell(value, meaning._replace(of=""), marks)).stated
        totals = [Part(meaning.of, key, Fact(v, cell)) for key, v in stated.items() if isinstance(v, int | float)]
        for record in records:
            record.totals += tuple(totals)
            _note(record, meaning, parsed, cell)
    for record in records if found.grid.hidden_rows else ():
        record.hidden = record.line.number in found.grid.hidden_rows
    # Withdrawn lines go last, so that the lines under one do not fall to the CT above it.
    withdrawn = withdrawn_lines(found, layout.skipped, layout.problems)
    notes = {line for line, keep in zip(found.lines, wanted, strict=True) if not keep}
    for lines, reason in ((withdrawn, Aside.WITHDRAWN), (notes, Aside.TEXT), (unused, Aside.UNUSED_TAP)):
        for line in lines:
            put_line_aside(layout, Line(table, line), reason)
    return [record for record in records if record.line.number not in withdrawn]


def put_line_aside(layout: SheetLayout, line: Line, reason: str) -> None:
    cells = [line.table.cell(line.number, column.position) for column in line.table.columns]
    rows, columns = [cell.row for cell in cells], [cell.column for cell in cells]
    layout.put_aside(Span(min(rows), min(columns), max(rows), max(columns)), reason)


def _parse_value(value: Value, meaning: Meaning, marks: str, words: Words) -> Parsed:
    meant = words.meant(meaning.field, clean_text(value)) if meaning.field in words.fields else None
    return parse_cell(value if meant is None else meant, meaning, marks)


def _parse(found: Found, column: Column, meaning: Meaning, marks: str, words: Words) -> _Column:
    values = pd.Series([found.grid.rows[line].get(column.position) for line in found.lines], dtype=object)
    codes, distinct = pd.factorize(values)
    is_ditto = [isinstance(value, str) and bool(_DITTO.fullmatch(value)) for value in distinct]
    parsed = [_parse_value(value, meaning, marks, words) for value in distinct]
    return _Column(column, meaning, parsed, codes, np.array([*is_ditto, False])[codes], np.arange(len(codes)))


def _unused_taps(found: Found, records: list[Record]) -> set[int]:
    """A template's spare rows for taps: a dash for the ratio, and the dashes or zeros that its formulas give."""
    positions, rows = found.table.positions, found.grid.rows
    ratio = positions.get(f.PRIMARY) or positions.get(f.RATIO)
    by_tap = [positions[wanted] for wanted in f.PER_TAP if wanted in positions and wanted is not f.ALF]
    return {
        line
        for line in (record.line.number for record in records if record.continues)
        if rows[line].get(ratio or 0) in ("-", 0)
        and all(rows[line].get(at, 0) == 0 or is_placeholder(clean_text(rows[line][at])) for at in by_tap)
    }


def _evidence(columns: list[_Column]) -> tuple[list[int], list[int]]:
    """For each line, how many of its values could be read, and how many of those only a core's line would have."""

    def count(among: list[_Column]) -> list[int]:
        read = [column.where([bool(parsed.stated) for parsed in column.parsed]) | column.dittos for column in among]
        counts: list[int] = np.sum([np.zeros(len(columns[0].codes), dtype=int), *read], axis=0).tolist()
        return counts

    values = [column for column in columns if column.meaning.field not in _NAMES] or columns
    return count(values), count([column for column in columns if column.meaning.field in PLATE])


def _fill_down(found: Found, columns: list[_Column], records: list[Record], warnings: list[Problem]) -> None:
    by_field = {column.meaning.field: column for column in reversed(columns)}
    name = by_field.get(found.table.name_field) or by_field.get(f.BAY)
    if name is None:
        return
    # Under a new banner or in another bay, a blank does not mean the CT above.
    starts = np.array([True, *(b.banner is not a.banner for a, b in pairwise(records))])
    if (bay := by_field.get(f.BAY)) and bay is not name:
        named = pd.Series(bay.codes).where(bay.codes >= 0).ffill()
        starts |= (named != named.shift()).to_numpy() & (bay.codes >= 0)
    unnamed = (name.codes < 0) & ~starts
    leans = unnamed | name.dittos
    core = by_field.get(f.CORE)
    same_core = np.zeros(len(records), dtype=bool) if core is None else (core.codes < 0) & unnamed
    often = () if found.table.kind is Kind.VT else _OFTEN_OF_THE_CT
    keys = [key.column.position for key in (name, core) if key]
    for record, lean, blank_core in zip(records, leans.tolist(), (same_core | (core is None)).tolist(), strict=True):
        merged = bool(found.merged_from) and (record.line.number, keys[-1]) in found.merged_from
        record.continues = merged or (lean and blank_core)
    for column in columns:
        wanted, blank = column.meaning.field, column.codes < 0
        if column is core:
            column.inherit(same_core)
        elif column is name or wanted in _OF_THE_CT:
            column.inherit(blank & leans)
        elif wanted in often and leans.any() and blank[leans].all() and not blank.all():
            column.inherit(blank & leans)
            message = f"'{column.column.heading}' is given once for each CT, and was taken for all of its cores."
            warnings.append(
                Problem("warning", found.table.cell(found.table.heading_line, column.column.position), message)
            )


def _state_column(found: Found, column: _Column, records: list[Record], unused: set[int]) -> None:
    table, position, meaning = found.table, column.column.position, column.meaning
    merged_from, struck = found.merged_from, found.grid.struck
    is_by_tap = bool(unused) and (meaning.field in f.PER_TAP or meaning.field is f.RATIO)
    is_plain = [
        bool(one.stated) and not (one.assumed or one.unsettled or one.bare or meaning.of or struck)
        for one in column.parsed
    ]
    lines = zip(records, column.codes.tolist(), column.sources.tolist(), strict=True)
    for index, (record, code, source) in enumerate(lines):
        if source != index and column.dittos[index]:
            _note(record, meaning, Parsed(), table.cell(record.line.number, position))
        if code < 0 or (is_by_tap and record.line.number in unused):
            continue
        parsed, place = column.parsed[code], (records[source].line.number, position)
        if merged_from:
            place = merged_from.get(place, place)
        cell = table.cell(*place)
        if is_plain[code]:
            _note(record, meaning, parsed, cell)
            for stated, value in parsed.stated.items():
                if record.facts.setdefault(stated, fact := Fact(value, cell)) is not fact:
                    state(record.facts, stated, fact, "this row", record.errors)
            continue
        if place in struck and parsed.stated:
            parsed = Parsed(error=f"{meaning.field.heading} is struck through, and nothing replaces it.")
        _state(record, column.column.heading, meaning, parsed, cell, found.grid.rows[place[0]].get(place[1], ""))


def _note(record: Record, meaning: Meaning, parsed: Parsed, cell: Cell) -> None:
    stated = parsed.stated or {meaning.field: None}
    record.statements += [(*cell, field, value, meaning.standing, parsed.rest) for field, value in stated.items()]


def _state(record: Record, heading: str, meaning: Meaning, parsed: Parsed, cell: Cell, value: Value) -> None:
    _note(record, meaning, parsed, cell)
    wanted = meaning.field
    facts = {stated: Fact(stated_value, cell) for stated, stated_value in parsed.stated.items()}
    if parsed.error:
        record.errors.append(cell_questions.unreadable(record, cell, wanted, parsed.error, value))
        facts = {spoilt: Fact(None, cell) for spoilt in _SPOILS.get(wanted, (wanted,))}
    elif parsed.pending and wanted is not f.BAY:
        facts = {spoilt: Fact(None, cell, pending=True) for spoilt in _SPOILS.get(wanted, (wanted,))}
        if cell_questions.holds_back_core(wanted):
            record.errors.append(cell_questions.still_to_come(cell, wanted))
    elif parsed.unsettled and wanted is f.SETTING:
        facts = {BARE_SETTING: facts[wanted]}
    elif parsed.unsettled:
        record.doubts += (cell_questions.two_readings(heading, meaning, facts[wanted]),)
    elif parsed.bare:
        record.doubts += cell_questions.mm2_or_awg(record, heading, facts[wanted])
    elif not facts:
        record.dashed += (wanted,)
    if not parsed.stated and wanted.group is Group.NAMEPLATE:
        record.has_dash |= not parsed.pending
    if parsed.assumed:
        record.assumptions += (f"{wanted.heading} is marked as assumed in the schedule.",)
    for stated, fact in facts.items():
        if meaning.of:
            record.parts += (Part(meaning.of, stated, fact),)
        else:
            state(record.facts, stated, fact, "this row", record.errors)


def _state_constant(constant: Constant, records: list[Record], words: Words) -> None:
    meaning, value, cell = constant
    parsed = _parse_value(value, meaning, ".", words)
    for record in records:
        if record.facts.keys().isdisjoint(_SPOILS.get(meaning.field, (meaning.field,))):
            _state(record, meaning.field.heading, meaning, parsed, cell, value)


def _state_banner_values(found: Found, records: list[Record], marks: str) -> None:
    """A row that disagrees with its banner has two values. A bare current only fills a blank."""
    starts = sorted(found.banners)
    stated = {value for banner in found.banners.values() for value in banner.values}
    if found.table.kind is Kind.VT:
        stated = {constant for constant in stated if constant.meaning.field in f.OF_A_VT}
    parsed = {constant: parse_cell(constant.value, constant.meaning, marks) for constant in stated}
    for record in records if stated else ():
        for constant in found.banners[starts[bisect_right(starts, record.line.number) - 1]].values:
            meaning, value, cell = constant
            if constant in parsed and not (parsed[constant].assumed and meaning.field in record.facts):
                _state(record, meaning.field.heading, meaning, parsed[constant], cell, value)


def _place_banners(found: Found, records: list[Record]) -> list[tuple[Constant, list[Record]]]:
    """Gives each duty with the records under it."""
    starts = sorted(found.banners)
    bays = {b.bay: Fact(*b.bay) for b in found.banners.values() if b.bay}
    duties: dict[Constant, list[Record]] = {}
    for record in records if any(banner != Banner() for banner in found.banners.values()) else ():
        bay, duty, _ = found.banners[starts[bisect_right(starts, record.line.number) - 1]]
        record.banner = bays[bay] if bay else None
        if bay:
            _note(record, Meaning(f.BAY), Parsed({f.BAY: bay.text}), bay.cell)
        if duty:
            duties.setdefault(Constant(Meaning(f.FUNCTION), *duty), []).append(record)
    # A duty that the plan states for the block comes before its banner.
    return [] if any(c.meaning.field is f.FUNCTION for c in found.constants) else list(duties.items())
