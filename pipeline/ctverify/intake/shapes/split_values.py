"""Mend a table whose cells do not hold one value each: a ratio over several, cores within one, and spare lines."""

from dataclasses import replace
from itertools import pairwise

from ctverify.intake.shapes.cell_kinds import core_caption, is_class, is_duty, says_absent
from ctverify.intake.shapes.labelled_rows import VOLTAGES
from ctverify.intake.shapes.layout import Banner, Found, SheetLayout, Text
from ctverify.model import fields as f
from ctverify.model.fields import Group
from ctverify.model.origin import Span
from ctverify.model.table import Aside, Column, Kind, Meaning, Skipped, Subject
from ctverify.notation.cells import clean_text, is_placeholder, parse_cell
from ctverify.notation.vt_nameplate import is_ratio_piece, joined_ratio
from ctverify.read.grid import Value


def part_stacked_cores(found: Found) -> None:
    """Where a class's cell has a line of text for each core, read the row's other such cells as lists by core."""
    position, parted = found.table.positions.get(f.CLASS, 0), {}
    for line in found.lines:
        cells = found.grid.rows[line]
        classes = _stacked(cells.get(position, ""))
        if len(classes) > 1 and all(map(is_class, classes)):
            stacks = {at: texts for at, value in cells.items() if len(texts := _stacked(value)) == len(classes)}
            parted[line] = cells | {at: "; ".join(texts) for at, texts in stacks.items() if at not in _names(found)}
    found.grid = replace(found.grid, rows=found.grid.rows | parted) if parted else found.grid


def _stacked(value: Value) -> list[str]:
    return [text.strip() for text in value.splitlines() if text.strip()] if isinstance(value, str) else []


def _names(found: Found) -> set[int | None]:
    return {found.table.positions.get(wanted) for wanted in (f.CT, f.BAY, f.RELAY)}


def part_core_captions(found: Found) -> None:
    """Read "Core 2 (Metering)" as a core's number and its duty, where no column gives the duties."""
    table, position = found.table, found.table.positions.get(f.CORE, 0)
    subject = Subject.VT if table.kind is Kind.VT else Subject.CT
    if not position or f.FUNCTION in table.positions:
        return
    rows = dict(found.grid.rows)
    for line in found.lines:
        caption = core_caption(clean_text(rows[line].get(position, "")))
        duty = caption.rest.strip("()") if caption else ""
        if caption and duty and is_duty(duty, subject):
            rows[line] = rows[line] | {position: caption.number}
            _say_of_line(found, line, _banner_over(found, line)._replace(duty=Text(duty, table.cell(line, position))))
    found.grid = replace(found.grid, rows=rows)


def _banner_over(found: Found, line: int) -> Banner:
    return found.banners.get(max((start for start in found.banners if start <= line), default=0), Banner())


def _say_of_line(found: Found, line: int, banner: Banner) -> None:
    found.banners |= {0: _banner_over(found, 0), line + 1: _banner_over(found, line + 1), line: banner}


def drop_absent_cores(found: Found, layout: SheetLayout) -> None:
    """Drop a template's lines for further cores that a CT does not have, which are marked "Not fitted" or dashed."""
    table, rows = found.table, found.grid.rows
    name = table.positions.get(table.name_field) or table.positions.get(f.BAY, 0)
    if f.CORE not in table.positions or not (plate := table.positions.get(f.CLASS)):
        return
    own = [c.position for c in table.columns if c.meaning and c.meaning.field.group is not Group.IDENTITY]
    absent = set()
    for above, line in pairwise(found.lines):
        cells = rows[line]
        if plate in cells and says_absent(cells[plate]) and cells.get(name) in (None, rows[above].get(name)):
            values = (cells[at] for at in own if at in cells and found.merged_from.get((line, at), (line,))[0] == line)
            if all(map(says_absent, values)):
                absent.add(line)
                layout.claimed.add(table.cell(line, table.positions[f.CORE])[2:])
                layout.skipped.append(Skipped(table.cell(line, plate), "a core that is marked as not there"))
    found.lines = [line for line in found.lines if line not in absent]


def drop_spare_lines(found: Found, layout: SheetLayout) -> None:
    """Drop the lines for windings that are not there: dashes, and the zeros that a template's formulas give."""
    table, spare = found.table, set()
    positions = [column.position for column in table.columns if column.meaning]
    for line in found.lines:
        own = [at for at in positions if at in found.grid.rows[line] and (line, at) not in found.merged_from]
        texts = [clean_text(found.grid.rows[line][at]) for at in own]
        is_spare = "-" in texts and all(text == "0" or is_placeholder(text) for text in texts)
        if is_spare and not any(parse_cell(text, Meaning(f.BAY), "").pending for text in texts):
            spare.add(line)
            first, last = (table.cell(line, column.position) for column in (table.columns[0], table.columns[-1]))
            layout.put_aside(Span(*first[2:], *last[2:]), Aside.EMPTY)
    found.lines = [line for line in found.lines if line not in spare]


def join_ratios(found: Found, layout: SheetLayout) -> None:
    """Read 132 | /√3 | / | 0.11 | /√3 as if it stood in the first of its cells."""
    runs: list[list[Column]] = []
    for column in found.table.columns:
        first = runs[-1][0] if runs else column
        is_further = bool(runs) and first.meaning is not None and first.meaning.field in VOLTAGES and not column.aside
        is_further = is_further and column.heading in ("", first.heading)
        is_further = is_further and (column.guessed or column.meaning in (None, first.meaning))
        values = map(clean_text, found.values(column.position)) if is_further else ()
        if is_further and all(is_ratio_piece(text) or is_placeholder(text) for text in values):
            runs[-1].append(column)
        else:
            runs.append([column])
    if all(len(run) == 1 for run in runs):
        return
    rows = {line: dict(found.grid.rows[line]) for line in found.lines}
    for run in (run for run in runs if len(run) > 1):
        for line, cells in rows.items():
            pieces = [(c.position, clean_text(cells.pop(c.position))) for c in run if c.position in cells]
            pieces = [(at, text) for at, text in pieces if found.merged_from.get((line, at), (line, at))[1] == at]
            # The strokes and root signs of a template stay where it has no figures.
            if pieces and pieces[0][0] == run[0].position:
                texts = [text for _, text in pieces]
                cells[run[0].position] = texts[0] if is_placeholder(texts[0]) else joined_ratio(texts)
                layout.claimed.update(found.table.cell(line, at)[2:] for at, _ in pieces[1:])
    found.grid = replace(found.grid, rows=found.grid.rows | rows)
    found.with_columns([c._replace(meaning=run[0].meaning, guessed=run[0].guessed) for run in runs for c in run])
