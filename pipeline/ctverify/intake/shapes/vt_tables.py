"""A table of voltage transformers: its columns' meanings, and ratios that are set out over several cells."""

import re
from dataclasses import replace

from ctverify.intake.headings.context import is_bare_count
from ctverify.intake.headings.meaning import Headings
from ctverify.intake.headings.vt_headings import IN_OHMS, VtHeadings, as_vt
from ctverify.intake.shapes.core_columns import CORE_GROUP
from ctverify.intake.shapes.layout import Found, SheetLayout
from ctverify.model import fields as f
from ctverify.model.origin import Span
from ctverify.model.table import Aside, Column, Meaning
from ctverify.notation.cells import clean_text, is_placeholder, parse_cell
from ctverify.notation.vt_nameplate import is_ratio_piece, joined_ratio

_VOLTAGES = (f.VT_RATIO, f.VT_PRIMARY, f.VT_SECONDARY)
_VAGUE_NAME = re.compile(
    r"(?i)(?:(?:equipment|device|asset) )?(?:tag|name|designation|id|ref(?:erence)?|kks)(?: no)?\.?"
)


def vt_columns(columns: list[Column], headings: Headings) -> list[Column]:
    known = VtHeadings(headings)
    meanings = [
        known(CORE_GROUP.sub(" ", c.heading).strip()) or known(c.heading) if c.heading else None for c in columns
    ]
    fields = {meaning.field for meaning in meanings if meaning}
    if f.RELAY in fields and fields.isdisjoint((*_VOLTAGES, f.VT_CLASS, f.RELAY_VA)):
        # With no nameplate beside it, a bare "Burden" is the device's.
        meanings = [m._replace(field=f.RELAY_VA) if m and m.field is f.RATED_VA else m for m in meanings]
    names = [index for index, column in enumerate(columns) if _VAGUE_NAME.fullmatch(column.heading)]
    for index in names[:1] if f.VT not in fields else ():
        meanings[index] = meanings[index] if known.is_settled(columns[index].heading) else as_vt(Meaning(f.VT))
    return [column._replace(meaning=meaning) for column, meaning in zip(columns, meanings, strict=True)]


def settle_vt_table(found: Found, layout: SheetLayout) -> None:
    """After the plan has had its say, as it may name a CT's headings."""
    found.with_columns([_for_a_vt(column, found) for column in found.table.columns])
    constants = (constant._replace(meaning=as_vt(constant.meaning)) for constant in found.constants)
    found.constants = [constant for constant in constants if constant.meaning.field in f.OF_A_VT]
    if found.table.places is None:
        _name_by_item(found)
        _drop_spare_lines(found, layout)
        _join_ratios(found, layout)


def _for_a_vt(column: Column, found: Found) -> Column:
    meaning = column.meaning and as_vt(column.meaning)
    has_devices = not found.table.positions.keys().isdisjoint((f.RELAY, f.RELAY_VA, f.OTHER_VA))
    may_count_devices = has_devices and is_bare_count(column.heading) and not column.aside
    if may_count_devices and any(clean_text(value) not in ("1", "-") for value in found.values(column.position)):
        return column._replace(meaning=None)
    if meaning and meaning.field is f.SAFETY_FACTOR:
        return column._replace(meaning=None)
    if meaning and meaning.field not in f.OF_A_VT:
        return column._replace(meaning=None, aside="" if meaning.field in IN_OHMS else Aside.NOT_FOR_VTS)
    return column._replace(meaning=meaning)


def _name_by_item(found: Found) -> None:
    """With no other name, "Item" is the VT's, unless it only counts the rows."""
    first, *rest = found.table.columns or [Column(0, "", None)]
    is_free = first.heading.lower() == "item" and not (first.meaning or first.aside or f.VT in found.table.positions)
    if is_free and all(re.search(r"[^\W\d]", clean_text(value)) for value in found.values(first.position)):
        found.with_columns([first._replace(meaning=as_vt(Meaning(f.VT))), *rest])


def _drop_spare_lines(found: Found, layout: SheetLayout) -> None:
    """A template's rows for windings that the VT lacks: dashes, and the zeros that its formulas give."""
    table = found.table
    positions = [column.position for column in table.columns if column.meaning]
    for line in list(found.lines):
        own = [at for at in positions if at in found.grid.rows[line] and (line, at) not in found.merged_from]
        texts = [clean_text(found.grid.rows[line][at]) for at in own]
        is_spare = "-" in texts and all(text == "0" or is_placeholder(text) for text in texts)
        if is_spare and not any(parse_cell(text, Meaning(f.BAY), "").pending for text in texts):
            found.lines.remove(line)
            first, last = (table.cell(line, column.position) for column in (table.columns[0], table.columns[-1]))
            layout.put_aside(Span(*first[2:], *last[2:]), Aside.EMPTY)


def _join_ratios(found: Found, layout: SheetLayout) -> None:
    """132 | /√3 | / | 0.11 | /√3 is read as if it stood in the first of its cells."""
    runs: list[list[Column]] = []
    for column in found.table.columns:
        first = runs[-1][0] if runs else column
        is_further = bool(runs) and first.meaning is not None and first.meaning.field in _VOLTAGES and not column.aside
        is_further = is_further and column.heading in ("", first.heading) and column.meaning in (None, first.meaning)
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
                layout.claimed.update(found.table.cell(line, at)[2:] for at, _ in pieces[1:])
                cells[run[0].position] = texts[0] if is_placeholder(texts[0]) else joined_ratio(texts)
    found.grid = replace(found.grid, rows=found.grid.rows | rows)
    found.with_columns([column._replace(meaning=run[0].meaning) for run in runs for column in run])
