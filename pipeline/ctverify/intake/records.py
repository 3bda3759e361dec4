"""Read a table's cells into statements, and gather those of each line into a record."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import repeat
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ctverify.intake import cell_questions
from ctverify.intake.data_lines import PLATE, data_lines, withdrawn_lines
from ctverify.intake.device_columns import counted_column, device_columns, with_count_placed, with_devices_parted
from ctverify.intake.facts import in_groups, parts_of, pooled
from ctverify.intake.fill_down import Filled, filled_down
from ctverify.intake.findings import Finding
from ctverify.intake.names import line_labels
from ctverify.intake.plan.blocks import Words
from ctverify.intake.record import Part, Record
from ctverify.intake.shapes.layout import Banner, Constant, Found, SheetLayout
from ctverify.intake.statements import Reading, distinct_cells, melted, read
from ctverify.model import fields as f
from ctverify.model.fields import BARE_SETTING, Field, Group
from ctverify.model.origin import Cell, Span
from ctverify.model.project import Fact, Facts, Line, Unrated
from ctverify.model.table import Aside, Column, Kind, Meaning, Standing
from ctverify.notation.cells import Parsed, clean_text, is_placeholder

_NAMES = in_groups(Group.IDENTITY) | {f.VT, f.RELAY, f.ZONE, f.FED_FROM, f.LIMITER}


class _Said(NamedTuple):
    """A cell that stands outside the lines that it speaks of."""

    reading: Reading
    cell: Cell
    lines: list[int]
    # It holds only for the lines that have no such value of their own.
    fills_blanks: bool = False
    # It is accounted for, but gives the lines no fact.
    is_silent: bool = False


def read_records(found: Found, layout: SheetLayout, marks: str, words: Words) -> list[Record]:
    """Return a record for each line of data. Lines that are notes or withdrawn are put aside in `layout`."""
    table, devices = found.table, device_columns(found.table)
    # A guess names the cores, but gives no verdict until it is confirmed.
    columns = [c for c in table.columns if c.meaning and (not c.guessed or c.meaning.field.group is Group.IDENTITY)]
    codes, readings = _parse(found, columns, devices, marks, words)
    dittos = _where(codes, [reading.is_ditto for reading in readings])
    is_data = _is_data(found, layout, columns, _where(codes, [bool(r.parsed.stated) for r in readings]) | dittos)
    lines = [line for line, keep in zip(found.lines, is_data, strict=True) if keep]
    banners = _banners_over(found, lines)
    bay_facts = {banner.bay: Fact(*banner.bay) for banner in found.banners.values() if banner.bay}
    bays = {line: bay_facts[banner.bay] if banner.bay else None for line, banner in banners.items()}
    filled = filled_down(found, columns, lines, codes[is_data], dittos[is_data], [*bays.values()])
    unused = _unused_taps(found, [line for line, leans in zip(lines, filled.continues, strict=True) if leans])

    cells = _cells(found, columns, lines, filled, unused)
    marked = [(lines[index], columns[at]) for index, at in np.argwhere(dittos[is_data])]
    said = [
        *(_silent(column.meaning, table.cell(line, column.position), [line]) for line, column in marked),
        *_said_outside(found, banners, marks, words),
    ]
    cells, readings = _with_said(cells, readings, said)
    statements = melted(cells, readings)
    gathered = _gather(found, statements, cells, readings, set(devices.values()))
    labels, totals = line_labels(found, lines), tuple(_totals(found, marks))
    records = [gathered.get(line) or Record(Line(table, line)) for line in lines]
    if (counted := counted_column(table)) is not None:
        records = [with_count_placed(record, counted) for record in records]
    for record, line, continues in zip(records, lines, filled.continues, strict=True):
        record.continues, record.hidden, record.banner = continues, line in found.grid.hidden_rows, bays[line]
        record.label, record.totals, record.statements = labels.get(line, ""), totals, statements
    layout.problems += filled.warnings
    # Withdrawn lines go last, so that the lines under one do not fall to the CT above it.
    withdrawn = withdrawn_lines(found, layout.skipped, layout.problems)
    notes = set(found.lines).difference(lines)
    for aside, reason in ((withdrawn, Aside.WITHDRAWN), (notes, Aside.TEXT), (unused, Aside.UNUSED_TAP)):
        for line in aside:
            put_line_aside(layout, Line(table, line), reason)
    return [record for record in records if record.line.number not in withdrawn]


def put_line_aside(layout: SheetLayout, line: Line, reason: str) -> None:
    cells = [line.table.cell(line.number, column.position) for column in line.table.columns]
    rows, columns = [cell.row for cell in cells], [cell.column for cell in cells]
    layout.put_aside(Span(min(rows), min(columns), max(rows), max(columns)), reason)


def _where(codes: NDArray[np.intp], test: list[bool]) -> NDArray[np.bool_]:
    return np.array([*test, False])[codes]


def _parse(
    found: Found, columns: list[Column], devices: dict[int, str], marks: str, words: Words
) -> tuple[NDArray[np.intp], list[Reading]]:
    """Return the index of each cell's reading, in the table's shape and -1 for a blank, and those readings."""
    if not columns:
        return np.zeros((len(found.lines), 0), dtype=np.intp), []
    positions, grid = [column.position for column in columns], found.grid
    values = [value for line in found.lines for value in map(grid.rows[line].get, positions)]
    places = ((line, position) for line in found.lines for position in positions) if grid.struck else ()
    struck = {index for index, place in enumerate(places) if found.merged_from.get(place, place) in grid.struck}
    codes, firsts = distinct_cells(values, len(columns), struck)
    readings = []
    for first in firsts:
        column, value = columns[first % len(columns)], values[first]
        assert column.meaning and value is not None
        reading = read(column.heading, column.meaning, value, marks, words, first in struck)
        device = devices.get(column.position)
        readings.append(reading._replace(meaning=column.meaning._replace(of=device)) if device else reading)
    return codes.to_numpy(dtype=np.intp), readings


def _is_data(found: Found, layout: SheetLayout, columns: list[Column], is_read: NDArray[np.bool_]) -> list[bool]:
    if not columns:
        return [True] * len(found.lines)
    fields = [column.meaning.field for column in columns if column.meaning]
    are_values = [field not in _NAMES for field in fields]
    values = is_read[:, are_values] if any(are_values) else is_read
    plates = is_read[:, [field in PLATE for field in fields]]
    return data_lines(found, values.sum(axis=1).tolist(), plates.sum(axis=1).tolist(), layout.skipped)


def _banners_over(found: Found, lines: list[int]) -> dict[int, Banner]:
    starts, none = sorted(found.banners), Banner()
    return {line: found.banners[starts[bisect_right(starts, line) - 1]] if starts else none for line in lines}


def _unused_taps(found: Found, continuing: list[int]) -> set[int]:
    """Return a template's spare lines for taps: a dash for the ratio, and dashes or zeros from its formulas."""
    positions, rows = found.table.positions, found.grid.rows
    ratio = positions.get(f.PRIMARY) or positions.get(f.RATIO)
    by_tap = [positions[wanted] for wanted in f.PER_TAP if wanted in positions and wanted is not f.ALF]
    return {
        line
        for line in continuing
        if rows[line].get(ratio or 0) in ("-", 0)
        and all(rows[line].get(at, 0) == 0 or is_placeholder(clean_text(rows[line][at])) for at in by_tap)
    }


def _cells(found: Found, columns: list[Column], lines: list[int], filled: Filled, unused: set[int]) -> pd.DataFrame:
    """Return a row for each filled cell of each line, with the cell that holds its text and its reading's index."""
    numbers, positions = np.array(lines, dtype=int), np.array([column.position for column in columns], dtype=int)
    by_tap = np.array([bool(c.meaning and c.meaning.field in (*f.PER_TAP, f.RATIO)) for c in columns], dtype=bool)
    index, at = np.nonzero((filled.codes >= 0) & ~np.outer(np.isin(numbers, list(unused)), by_tap))
    sources, table = (numbers[filled.sources[index, at]].tolist(), positions[at].tolist()), found.table
    if table.places is None and not found.merged_from:
        rows, across = (sources[1], sources[0]) if table.transposed else sources
        # As `table.cell` would make them, without a call in Python for each.
        made: Iterator[object] = map(
            tuple.__new__, repeat(Cell), zip(repeat(table.file), repeat(table.sheet), rows, across)
        )
    else:
        made = (table.cell(*found.merged_from.get(place, place)) for place in zip(*sources, strict=True))
    origins = np.fromiter(made, dtype=object, count=len(at))
    return pd.DataFrame(
        {"line": numbers[index], "cell": origins, "reading": filled.codes[index, at], "is_silent": False}
    )


def _silent(meaning: Meaning | None, cell: Cell, lines: list[int], parsed: Parsed | None = None) -> _Said:
    assert meaning
    return _Said(Reading("", meaning, "", parsed or Parsed()), cell, lines, is_silent=True)


def _said_outside(found: Found, banners: dict[int, Banner], marks: str, words: Words) -> Iterator[_Said]:
    """Yield what banners, labels above the table and the reading plan say of its lines, the nearest first."""

    def said(constant: Constant, lines: list[int], marks: str) -> _Said:
        meaning, value, cell = constant
        return _Said(read(meaning.field.heading, meaning, value, marks, words), cell, lines, fills_blanks=True)

    under: dict[Banner, list[int]] = defaultdict(list)
    for line, banner in banners.items():
        under[banner].append(line)
    for (bay, duty, values), lines in under.items():
        if bay:
            yield _silent(Meaning(f.BAY), bay.cell, lines, Parsed({f.BAY: bay.text}))
        for constant in values:
            if found.table.kind is not Kind.VT or constant.meaning.field in f.OF_A_VT:
                # A line that disagrees with its banner has two values. A bare current only fills a blank.
                one = said(constant, lines, marks)
                yield one._replace(fills_blanks=one.reading.parsed.assumed)
        # A duty that the plan states for the block comes before its banner.
        if duty and all(constant.meaning.field is not f.FUNCTION for constant in found.constants):
            yield said(Constant(Meaning(f.FUNCTION), *duty), lines, ".")
    for constant in found.constants:
        yield said(constant, list(banners), ".")
    for meaning, value, cell in found.totals:
        yield said(Constant(meaning._replace(of=""), value, cell), list(banners), marks)._replace(is_silent=True)


def _with_said(cells: pd.DataFrame, readings: list[Reading], said: list[_Said]) -> tuple[pd.DataFrame, list[Reading]]:
    """Return the cells and their readings, with those added that stand outside the lines."""
    if not said:
        return cells, readings
    stating: dict[Field, set[int]] = defaultdict(set)

    def note(reading: Reading, lines: list[int]) -> None:
        # A stage's setting is not the line's own.
        if reading.meaning.standing is Standing.RATED and reading.meaning.of not in f.PROTECTIONS:
            for field in reading.values:
                stating[field].update(lines)

    if any(one.fills_blanks for one in said):
        for number, indices in cells.groupby("reading").indices.items():
            note(readings[int(str(number))], cells["line"].to_numpy()[indices].tolist())
    rows = []
    for number, (reading, cell, lines, fills_blanks, is_silent) in enumerate(said, len(readings)):
        if fills_blanks and not is_silent and reading.meaning.standing is Standing.RATED:
            fields = parts_of(reading.meaning.field)
            lines = [line for line in lines if not any(line in stating[field] for field in fields)]
        note(reading, [] if is_silent else lines)
        rows += [(line, cell, number, is_silent) for line in lines]
    if rows:
        cells = pd.concat([cells, pd.DataFrame(rows, columns=cells.columns)]).sort_values("line", kind="stable")
    return cells, [*readings, *(one.reading for one in said)]


def _totals(found: Found, marks: str) -> Iterator[Part]:
    for meaning, value, cell in found.totals:
        stated = read("", meaning._replace(of=""), value, marks, Words()).values
        yield from (Part(meaning.of, key, Fact(va, cell)) for key, va in stated.items() if isinstance(va, int | float))


def _gather(
    found: Found, statements: pd.DataFrame, cells: pd.DataFrame, readings: list[Reading], devices: set[str]
) -> dict[int, Record]:
    """Return each line's record. Only a line that says a thing twice, or something not plain, is read cell by cell."""
    heard = statements[~statements["is_silent"]]
    is_plain = np.array([reading.is_plain for reading in readings], dtype=bool)[heard["reading"].to_numpy()]
    special = heard["line"][~is_plain | heard.duplicated(["line", "field"]).to_numpy()].unique()
    plain = heard[~heard["line"].isin(special)]
    fields, facts = plain["field"].tolist(), list(map(Fact, plain["value"].tolist(), plain["cell"].tolist()))
    numbers, starts, counts = np.unique(plain["line"].to_numpy(), return_index=True, return_counts=True)
    records = {
        line: Record(Line(found.table, line), dict(zip(fields[start:end], facts[start:end], strict=True)))
        for line, start, end in zip(numbers.tolist(), starts.tolist(), (starts + counts).tolist(), strict=True)
    }
    by_line: dict[int, list[tuple[Reading, Cell]]] = defaultdict(list)
    for line, cell, number, _ in cells[cells["line"].isin(special) & ~cells["is_silent"]].to_numpy():
        by_line[line].append((readings[number], cell))
    for line, own in by_line.items():
        record = _record(Line(found.table, line), own)
        records[line] = with_devices_parted(record, devices) if devices else record
    return records


def _record(line: Line, cells: list[tuple[Reading, Cell]]) -> Record:
    stated: list[tuple[Field, Fact]] = []
    parts: list[Part] = []
    findings: list[Finding] = []
    dashed: list[Field] = []
    has_dash = False
    # What the line says plainly, which shows the likely answers for the rest.
    plain = {field: value for reading, _ in cells if reading.is_plain for field, value in reading.values.items()}
    for reading, cell in ((reading.at_taps(plain.get(f.PRIMARY)), cell) for reading, cell in cells):
        meaning, facts = reading.meaning, _facts(reading, cell)
        if meaning.standing is not Standing.RATED:
            findings += [Unrated(field, meaning.standing, fact) for field, fact in facts.items()]
            continue
        findings += cell_questions.raised_by(reading, cell, facts, line.table, plain)
        dashed += [] if facts or reading.parsed.pending else [meaning.field]
        has_dash |= meaning.field.group is Group.NAMEPLATE and not (
            reading.parsed.pending or (facts and not reading.error)
        )
        if meaning.of:
            parts += [Part(meaning.of, field, fact) for field, fact in facts.items()]
        else:
            stated += facts.items()
    facts, clashes = pooled(stated, "this row")
    findings += cell_questions.of_one_line(line, clashes)
    return Record(line, facts, tuple(findings), tuple(parts), dashed=tuple(dashed), has_dash=has_dash)


def _facts(reading: Reading, cell: Cell) -> Facts:
    if reading.error:
        return {field: Fact(None, cell, text=reading.text) for field in reading.values}
    facts = {field: Fact(value, cell, pending=reading.parsed.pending) for field, value in reading.values.items()}
    is_bare = reading.parsed.unsettled and reading.meaning.field is f.SETTING
    return {BARE_SETTING: facts[f.SETTING]} if is_bare else facts
