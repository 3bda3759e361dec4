"""Blocks that hold data of CTs and of VTs alike: the VTs' rows of a schedule, and their share of a list."""

import re
from dataclasses import replace

from ctverify.intake.headings.meaning import Headings, is_vt_heading
from ctverify.intake.headings.vt_headings import VtHeadings, as_vt, vt_meaning
from ctverify.intake.shapes.layout import Banner, Found, SheetLayout
from ctverify.intake.shapes.loose import is_only_a_cts
from ctverify.model import fields as f
from ctverify.model.table import Aside, Column, Kind, Meaning, Role
from ctverify.notation.cells import clean_text, is_placeholder
from ctverify.notation.vt_nameplate import is_only_a_vts
from ctverify.read.grid import Value

_CT_OR_VT = re.compile(r"(?i)(?:ct\W+[vp]t|[vp]t\W+ct)(?:\W+(?:no|tag|name|ref|id))?\W*")
_KINDS = {"CT", "VT", "PT", "CVT"}
_SAMPLE_LINES, _TITLE_ROWS = 200, 3
_RATIOS = {f.VT_RATIO, f.VT_PRIMARY, f.VT_SECONDARY}
_ONLY_A_VTS = {f.VT_CLASS, *(field for field in f.OF_A_VT if field.group is f.Group.VT)}


def part_schedule(found: Found, headings: Headings) -> list[Found]:
    """A schedule as its CTs' rows and, if it has any, its VTs'."""
    table = found.table
    if table.kind not in (Kind.SCHEDULE, Kind.PROTECTION) or table.places is not None:
        return [found]
    kinds = next((column for column in table.columns if _says_which(found, column)), None)
    known = VtHeadings(headings)
    of_vts = [_for_vts(column, known) for column in table.columns]
    lines = _lines_of_vts(found, of_vts, kinds)
    if not lines:
        return [found]
    cts = replace(found, lines=[line for line in found.lines if line not in lines])
    vts = replace(found, lines=sorted(lines))
    vts.table = replace(table, kind=Kind.VT, role=Role.VT, is_vt_share=bool(cts.lines))
    for part, columns in ((cts, table.columns), (vts, of_vts)):
        part.with_columns([_in_part(part, column, kinds, list(columns)) for column in columns])
    if not cts.lines:
        # The plan knows it as the schedule that it was taken for.
        vts.table = replace(vts.table, role=table.role)
    return [cts, vts] if cts.lines else [vts]


def _says_which(found: Found, column: Column) -> bool:
    texts = {value.upper() for value in found.values(column.position, _SAMPLE_LINES) if isinstance(value, str)}
    return len(texts) > 1 and "CT" in texts and texts <= _KINDS


def _for_vts(column: Column, known: VtHeadings) -> Column:
    meaning = column.meaning and as_vt(column.meaning)
    if not (column.aside or (meaning and meaning.field in f.OF_A_VT)) and column.heading:
        meaning = known(column.heading) or meaning
    return column._replace(meaning=meaning)


def _in_part(part: Found, column: Column, kinds: Column | None, columns: list[Column]) -> Column:
    if kinds and column.position == kinds.position:
        return column._replace(meaning=None, aside=Aside.REMARK)
    alike = [c for c in columns if c.meaning and column.meaning and c.meaning.field is column.meaning.field]
    is_other_parts = column.meaning is None or any(_is_filled(part, other) for other in alike)
    if is_other_parts and not (column.aside or _is_filled(part, column)):
        return column._replace(meaning=None, aside=Aside.EMPTY)
    if column.meaning is None and _CT_OR_VT.fullmatch(column.heading):
        return column._replace(meaning=Meaning(f.CT))
    return column


def _is_filled(part: Found, column: Column) -> bool:
    return any(value != "-" for value in part.values(column.position))


def _lines_of_vts(found: Found, of_vts: list[Column], kinds: Column | None) -> set[int]:
    """A CT's row may name its bay's VT and that VT's ratio. Then these columns mark no row as a VT's."""
    rows, positions = found.grid.rows, found.table.positions
    name, ratio = positions.get(f.CT, 0), positions.get(f.RATIO) or positions.get(f.PRIMARY, 0)
    own = [c.position for c in of_vts if c.meaning and c.meaning.field in (f.VT, f.VT_RATIO)]
    own = [position for position in own if position not in (name, ratio)]
    ratios = {value for value in set(found.values(ratio)) if isinstance(value, str) and is_only_a_vts(value)}
    if not (own or ratios or kinds):
        return set()

    def has(line: int, position: int) -> bool:
        return not is_placeholder(clean_text(rows[line].get(position, "")))

    own = [at for at in own if not any(has(line, at) and has(line, ratio) for line in found.lines)]
    lines, is_vt = set[int](), False
    for line in found.lines:
        kind = clean_text(rows[line].get(kinds.position, "")).upper() if kinds else ""
        if rows[line].get(ratio) in ratios or kind in _KINDS - {"CT"} or any(has(line, at) for at in own):
            is_vt = True
        elif has(line, name) or has(line, ratio) or kind:
            is_vt = False
        # Beside a VT's ratio, a CT's class is a slip in a VT's row.
        is_cts = any(is_only_a_cts(rows[line].get(at, "")) for at in (ratio, positions.get(f.CLASS, 0)))
        is_vt = is_vt and (rows[line].get(ratio) in ratios or not is_cts)
        lines.update((line,) if is_vt else ())
    return lines


def part_columns(found: Found, headings: Headings) -> list[Found]:
    """A schedule and, where its rows go on to give a VT's class or burden, those windings."""
    table, known = found.table, VtHeadings(headings)
    if table.kind not in (Kind.SCHEDULE, Kind.PROTECTION) or table.places is not None:
        return [found]
    own = [_for_vts(column, known) for column in table.columns if _is_a_vts(column, known)]
    lines = [line for line in found.lines if _has_winding(found.grid.rows[line], own)] if own else []
    if not lines:
        return [found]
    taken = {column.position for column in own}
    found.with_columns([c._replace(meaning=None, aside=Aside.VT) if c.position in taken else c for c in table.columns])
    # The leads, the core and the duty are the CT's.
    shared = {f.BAY, f.BUS, *f.VT_SYSTEM} - {column.meaning.field for column in own if column.meaning}
    is_named = any(column.meaning and column.meaning.field is f.VT for column in own)
    shared |= set() if is_named else {f.CT}
    own += [_for_vts(c, known) for c in found.table.columns if c.meaning and c.meaning.field in shared]
    vts = replace(found, lines=lines, grid=replace(found.grid, rows=_with_names(found, lines, shared)))
    vts.constants = [constant for constant in found.constants if constant.meaning.field in shared]
    vts.banners = {
        line: Banner(banner.bay, None, tuple(value for value in banner.values if value.meaning.field in shared))
        for line, banner in found.banners.items()
    }
    columns = tuple(sorted(own, key=lambda column: column.position))
    vts.table = replace(table, kind=Kind.VT, role=Role.VT, columns=columns, is_vt_share=True)
    return [found, vts]


def _is_a_vts(column: Column, known: VtHeadings) -> bool:
    if column.aside or column.meaning:
        return not column.aside and column.meaning is not None and column.meaning.field in _ONLY_A_VTS
    meaning = known(column.heading) if column.heading else None
    return is_vt_heading(column.heading) or (meaning is not None and meaning.field in _ONLY_A_VTS - _RATIOS)


def _has_winding(cells: dict[int, Value], columns: list[Column]) -> bool:
    """A ratio alone describes the bay, and a burden alone may be that of the relay's voltage input."""
    filled = (column for column in columns if not is_placeholder(clean_text(cells.get(column.position, ""))))
    fields = {column.meaning.field for column in filled if column.meaning}
    has_plate = any(column.meaning and column.meaning.field in (f.VT, f.VT_CLASS, *_RATIOS) for column in columns)
    return f.VT_CLASS in fields or len(fields & {f.RATED_VA, f.CONNECTED_VA}) >= (1 if has_plate else 2)


def _with_names(found: Found, lines: list[int], shared: set[f.Field]) -> dict[int, dict[int, Value]]:
    """A VT may stand beside a CT's second core, whose row leaves the names blank."""
    rows, positions, wanted = dict(found.grid.rows), found.table.positions, set(lines)
    names = [positions[field] for field in (f.CT, f.BAY, f.BUS) if field in shared and field in positions]
    waiting: dict[int, Value] = {}
    for line in found.lines:
        waiting = {at: rows[line][at] for at in names if at in rows[line]} or waiting
        if line in wanted:
            rows[line], waiting = waiting | rows[line], {}
    return rows


def share_device_table(found: Found, layout: SheetLayout) -> None:
    """A table of relay types may have a column for the voltage inputs."""
    table = found.table
    if table.kind is not Kind.RELAYS or table.places is not None:
        return
    burdens = [column for column in table.columns if not (column.meaning or column.aside) and _is_vt_burden(column)]
    if burdens:
        found.with_columns([c._replace(aside=Aside.VT) if c in burdens else c for c in table.columns])
        names = [column for column in table.columns if column.meaning and column.meaning.field is f.RELAY]
        own = [c._replace(meaning=Meaning(f.RELAY_VA, m.unit)) for c in burdens if (m := vt_meaning(c.heading))]
        share = replace(table, columns=(*names, *own), lines=tuple(found.lines), is_vt_share=True)
        layout.for_vts.append(replace(found, table=share, constants=[]))


def _is_vt_burden(column: Column) -> bool:
    meaning = vt_meaning(column.heading)
    says_so = is_vt_heading(column.heading) or "volt" in column.heading.lower()
    return says_so and meaning is not None and meaning.field in (f.RATED_VA, f.RELAY_VA)


def claim_lists(layout: SheetLayout) -> None:
    """On a sheet with VTs and no CTs, a list is the VTs' unless it speaks of CTs."""
    kinds = {found.table.kind for found in layout.found}
    if Kind.VT not in kinds or kinds & {Kind.SCHEDULE, Kind.PROTECTION}:
        return
    for found in (found for found in layout.found if found.table.kind is Kind.PARAMETERS):
        rows = range(found.table.span.top - _TITLE_ROWS, found.table.span.bottom + 1)
        texts = (clean_text(value) for row in rows for value in layout.grid.rows.get(row, {}).values())
        if not any(re.search(r"\bCTs?\b", text) and not _CT_OR_VT.search(text) for text in texts):
            found.table = replace(found.table, is_vt_share=True)
