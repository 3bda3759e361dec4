"""Part a table that holds CTs and VTs alike, by rows or by columns, and fit each part's columns to its subject."""

import re
from dataclasses import replace

from ctverify.intake.headings.meaning import Headings, for_subject, subject_named
from ctverify.intake.shapes.cell_kinds import has_letters, is_filled, is_only_a_cts, subject_of_ratio
from ctverify.intake.shapes.counts import COUNT_HEADING
from ctverify.intake.shapes.heading_rows import fields_of
from ctverify.intake.shapes.labelled_rows import VOLTAGES
from ctverify.intake.shapes.layout import Banner, Found, SheetLayout
from ctverify.model import fields as f
from ctverify.model.fields import Field, Group
from ctverify.model.table import Aside, Column, Kind, Meaning, Role, Subject
from ctverify.notation.cells import clean_text
from ctverify.read.grid import Value

_CT_OR_VT = re.compile(r"(?i)(?:ct\W+[vp]t|[vp]t\W+ct)(?:\W+(?:no|tag|name|ref|id))?\W*")
_VAGUE_NAME = re.compile(
    r"(?i)(?:(?:equipment|device|asset) )?(?:tag|name|designation|id|ref(?:erence)?|kks|item)(?: no)?\.?"
)
_SUBJECTS = {"CT": Subject.CT, "VT": Subject.VT, "PT": Subject.VT, "CVT": Subject.VT}
_SAMPLE_LINES = 200
_ONLY_A_VTS = {f.VT_CLASS, *(field for field in f.OF_A_VT if field.group is Group.VT)}


def part_by_subject(found: Found, layout: SheetLayout, headings: Headings) -> list[Found]:
    """Return a table as its CTs' part and its VTs' part, either of which may be missing."""
    table, of_vts = found.table, headings.for_subject(Subject.VT)
    parts = [found]
    if table.places is None and table.kind in (Kind.SCHEDULE, Kind.PROTECTION):
        parts = [one for part in _by_rows(found, of_vts) for one in _by_columns(part, of_vts)]
    elif table.places is None and table.kind is Kind.RELAYS:
        _share_devices(found, layout, of_vts)
    for part in parts:
        if part.table.kind is Kind.VT:
            _fit_to_vts(part, of_vts)
        else:
            part.constants = [constant for constant in part.constants if constant.meaning.field.group is not Group.VT]
    return parts


def _field(column: Column) -> Field | None:
    return column.meaning.field if column.meaning else None


def _as_a_vts(column: Column, of_vts: Headings) -> Column:
    meaning = column.meaning and for_subject(column.meaning, Subject.VT)
    if not (column.aside or (meaning and meaning.field in f.OF_A_VT)) and column.heading:
        meaning = of_vts(column.heading) or meaning
    return column._replace(meaning=meaning)


def _by_rows(found: Found, of_vts: Headings) -> list[Found]:
    table = found.table
    marker = next((column for column in table.columns if _names_subjects(found, column)), None)
    vt_columns = [_as_a_vts(column, of_vts) for column in table.columns]
    lines = _lines_of_vts(found, vt_columns, marker)
    if not lines:
        return [found]
    cts = replace(found, lines=[line for line in found.lines if line not in lines])
    vts = replace(found, lines=sorted(lines))
    # With no CT in it, the plan still knows it as the schedule that it was taken for.
    vts.table = replace(table, kind=Kind.VT, role=Role.VT if cts.lines else table.role, is_vt_share=bool(cts.lines))
    for part, columns in ((cts, list(table.columns)), (vts, vt_columns)):
        part.with_columns([_in_part(part, column, marker, columns) for column in columns])
    return [cts, vts] if cts.lines else [vts]


def _names_subjects(found: Found, column: Column) -> bool:
    """Whether a column says "CT" or "VT" on each line."""
    texts = {value.upper() for value in found.values(column.position, _SAMPLE_LINES) if isinstance(value, str)}
    return len(texts) > 1 and "CT" in texts and texts <= _SUBJECTS.keys()


def _lines_of_vts(found: Found, vt_columns: list[Column], marker: Column | None) -> set[int]:
    rows, positions = found.grid.rows, found.table.positions
    name, ratio = positions.get(f.CT, 0), positions.get(f.RATIO) or positions.get(f.PRIMARY, 0)
    own = [c.position for c in vt_columns if _field(c) in (f.VT, f.VT_RATIO) and c.position not in (name, ratio)]
    vt_ratios = {value for value in set(found.values(ratio)) if subject_of_ratio(value) is Subject.VT}
    if not (own or vt_ratios or marker):
        return set()

    def has(line: int, position: int) -> bool:
        return is_filled(rows[line].get(position, ""))

    # A CT's row may name its bay's VT and that VT's ratio. Then these columns mark no row as a VT's.
    own = [at for at in own if not any(has(line, at) and has(line, ratio) for line in found.lines)]
    lines, is_vt = set[int](), False
    for line in found.lines:
        marked = _SUBJECTS.get(clean_text(rows[line].get(marker.position, "")).upper()) if marker else None
        has_vt_ratio = rows[line].get(ratio) in vt_ratios
        if has_vt_ratio or marked is Subject.VT or any(has(line, at) for at in own):
            is_vt = True
        elif has(line, name) or has(line, ratio) or marked:
            is_vt = False
        # Beside a VT's ratio, a CT's class is a slip in a VT's row.
        is_cts = any(is_only_a_cts(rows[line].get(at, "")) for at in (ratio, positions.get(f.CLASS, 0)))
        is_vt = is_vt and (has_vt_ratio or not is_cts)
        lines.update([line] * is_vt)
    return lines


def _in_part(part: Found, column: Column, marker: Column | None, columns: list[Column]) -> Column:
    """Return a column as it serves one part, where it may be empty because it is the other part's."""

    def has_values(one: Column) -> bool:
        return any(value != "-" for value in part.values(one.position))

    if marker and column.position == marker.position:
        return column._replace(meaning=None, aside=Aside.REMARK, guessed=False)
    is_replaced = column.meaning is None or any(has_values(c) for c in columns if _field(c) is _field(column))
    if is_replaced and not (column.aside or has_values(column)):
        return column._replace(meaning=None, aside=Aside.EMPTY, guessed=False)
    if (column.meaning is None or column.guessed) and _CT_OR_VT.fullmatch(column.heading):
        return column._replace(meaning=Meaning(f.CT), guessed=False)
    return column


def _by_columns(found: Found, of_vts: Headings) -> list[Found]:
    """Return a schedule and, where its rows go on to give a VT's class or burden, those windings."""
    table = found.table
    if table.kind is Kind.VT:
        return [found]
    own = [_as_a_vts(column, of_vts) for column in table.columns if _is_a_vts(column, of_vts)]
    lines = [line for line in found.lines if _has_winding(found.grid.rows[line], own)] if own else []
    if not lines:
        return [found]
    taken, fields = {column.position for column in own}, fields_of(own)
    found.with_columns([c._replace(meaning=None, aside=Aside.VT) if c.position in taken else c for c in table.columns])
    # The leads, the core and the duty are the CT's.
    shared = {f.BAY, f.BUS, *f.VT_SYSTEM, *(() if f.VT in fields else (f.CT,))}.difference(fields)
    own += [_as_a_vts(column, of_vts) for column in found.table.columns if _field(column) in shared]
    vts = replace(found, lines=lines, grid=replace(found.grid, rows=_with_names(found, lines, shared)), core_groups={})
    vts.constants = [constant for constant in found.constants if constant.meaning.field in shared]
    vts.banners = {
        line: Banner(banner.bay, None, tuple(value for value in banner.values if value.meaning.field in shared))
        for line, banner in found.banners.items()
    }
    columns = tuple(sorted(own, key=lambda column: column.position))
    vts.table = replace(table, kind=Kind.VT, role=Role.VT, columns=columns, is_vt_share=True)
    return [found, vts]


def _is_a_vts(column: Column, of_vts: Headings) -> bool:
    if column.aside or column.meaning:
        return not column.aside and _field(column) in _ONLY_A_VTS
    meaning = of_vts(column.heading) if column.heading else None
    is_only_a_vts = meaning is not None and meaning.field in _ONLY_A_VTS and meaning.field not in VOLTAGES
    return is_only_a_vts or subject_named(column.heading) is Subject.VT


def _has_winding(cells: dict[int, Value], columns: list[Column]) -> bool:
    """A ratio alone describes the bay, and a burden alone may be that of the relay's voltage input."""
    fields = set(fields_of(column for column in columns if is_filled(cells.get(column.position, ""))))
    has_plate = any(wanted in (f.VT, f.VT_CLASS, *VOLTAGES) for wanted in fields_of(columns))
    return f.VT_CLASS in fields or len(fields & {f.RATED_VA, f.CONNECTED_VA}) >= (1 if has_plate else 2)


def _with_names(found: Found, lines: list[int], shared: set[Field]) -> dict[int, dict[int, Value]]:
    """Return the rows with names filled in, as a VT may stand beside a CT's second core, which has none."""
    rows, positions, wanted = dict(found.grid.rows), found.table.positions, set(lines)
    names = [positions[field] for field in (f.CT, f.BAY, f.BUS) if field in shared and field in positions]
    waiting: dict[int, Value] = {}
    for line in found.lines:
        waiting = {at: rows[line][at] for at in names if at in rows[line]} or waiting
        if line in wanted:
            rows[line], waiting = waiting | rows[line], {}
    return rows


def _share_devices(found: Found, layout: SheetLayout, of_vts: Headings) -> None:
    """Give the VTs the column of a table of relay types that is for the voltage inputs."""
    table = found.table
    unread = (column for column in table.columns if not column.aside and (column.guessed or not column.meaning))
    naming = (c for c in unread if subject_named(c.heading) is Subject.VT or "volt" in c.heading.lower())
    meanings = {column: meaning for column in naming if (meaning := of_vts(column.heading))}
    units = {c: meaning.unit for c, meaning in meanings.items() if meaning.field in (f.RATED_VA, f.RELAY_VA)}
    if units:
        found.with_columns([Column(c.position, c.heading, None, Aside.VT) if c in units else c for c in table.columns])
        names = [column for column in table.columns if _field(column) is f.RELAY]
        own = [Column(column.position, column.heading, Meaning(f.RELAY_VA, unit)) for column, unit in units.items()]
        layout.add_list(replace(found, table=replace(table, columns=(*names, *own)), constants=[]), Subject.VT)


def _fit_to_vts(found: Found, of_vts: Headings) -> None:
    """Put a VT's fields in place of a CT's. This comes after the plan, which may name a CT's headings."""
    constants = (constant._replace(meaning=for_subject(constant.meaning, Subject.VT)) for constant in found.constants)
    found.constants = [constant for constant in constants if constant.meaning.field in f.OF_A_VT]
    columns = [c._replace(meaning=c.meaning and for_subject(c.meaning, Subject.VT)) for c in found.table.columns]
    fields = set(fields_of(columns))
    for index, column in enumerate(columns):
        wanted, values = _field(column), found.values(column.position, _SAMPLE_LINES)
        is_open = not (column.aside or of_vts.is_settled(column.heading) or found.table.places)
        if is_open and f.VT not in fields and _VAGUE_NAME.fullmatch(column.heading) and all(map(has_letters, values)):
            columns[index] = column._replace(meaning=for_subject(Meaning(f.VT), Subject.VT))
            fields.add(f.VT)
        elif column.meaning and wanted is f.RATED_VA and f.RELAY in fields and is_open:
            # With no nameplate beside it, a bare "Burden" is the device's.
            if fields.isdisjoint((*VOLTAGES, f.VT_CLASS, f.RELAY_VA)):
                columns[index] = column._replace(meaning=column.meaning._replace(field=f.RELAY_VA))
        elif wanted and wanted not in f.OF_A_VT:
            counts = COUNT_HEADING.fullmatch(column.heading) and not fields.isdisjoint(
                (f.RELAY, f.RELAY_VA, f.OTHER_VA)
            )
            may_matter = counts and any(clean_text(value) not in ("1", "-") for value in values)
            may_matter = may_matter or wanted is f.SAFETY_FACTOR or (wanted.unit == "Ω" and wanted is not f.RCT)
            columns[index] = Column(column.position, column.heading, None, "" if may_matter else Aside.NOT_FOR_VTS)
    found.with_columns(columns)
