"""Settle a table's columns by the values under them: pairs, columns with no heading, and those that stay open."""

import re
from dataclasses import replace
from itertools import groupby

from ctverify.intake.headings.context import kind_of, name_by_values
from ctverify.intake.headings.descriptive import is_descriptive
from ctverify.intake.headings.keywords import field_by_keyword
from ctverify.intake.headings.meaning import Headings, own_field, paired
from ctverify.intake.headings.unknown import aside_reason, is_electrical, near_fields
from ctverify.intake.headings.vt_headings import is_margin, is_vt_slip, vt_aside_reason, vt_paired
from ctverify.intake.shapes.layout import Found
from ctverify.model import fields as f
from ctverify.model.table import Aside, Column, Kind, Meaning, Role
from ctverify.notation.cells import clean_text, is_placeholder, parse_cell
from ctverify.notation.devices import looks_like_type
from ctverify.notation.guess import kind_of_value
from ctverify.read.grid import Value

_SAMPLE_LINES = 50


def settle_columns(found: Found, headings: Headings) -> None:
    columns = _one_for_each_value(found, _with_unheaded(found), headings)
    if found.table.kind is not Kind.VT:
        values = {column.position: found.values(column.position, _SAMPLE_LINES) for column in columns}
        columns = name_by_values(columns, values, found.table.kind, headings)
    if found.table.kind is Kind.SCHEDULE:
        columns = _named_by_tags(found, columns, headings)
    found.with_columns([c._replace(aside=Aside.PLAN) if _is_ignored(c, headings) else c for c in columns])


def _named_by_tags(found: Found, columns: list[Column], headings: Headings) -> list[Column]:
    """A settings list names no CT, but each relay's tag, such as F1, stands for one."""
    fields = {column.meaning.field: column for column in columns if column.meaning}
    relay = fields.get(f.RELAY)
    if relay is None or headings.is_settled(relay.heading) or fields.keys() & {f.CT, f.BAY, f.CORE}:
        return columns
    tags = [clean_text(value) for value in found.values(relay.position)]
    are_tags = len(set(tags)) == len(found.lines) and not any(map(looks_like_type, tags))
    return [column._replace(meaning=Meaning(f.CT)) if are_tags and column is relay else column for column in columns]


def _is_ignored(column: Column, headings: Headings) -> bool:
    return column.meaning is None and headings.is_settled(column.heading)


def _with_unheaded(found: Found) -> list[Column]:
    """Values under no heading belong to the nearest table on their left."""
    filled: set[int] = set()
    for line in found.lines:
        filled.update(found.grid.rows[line])
    columns = {column.position: column for column in found.table.columns}
    start = min(columns, default=0)
    others = [other.table.columns[0].position for other in found.beside]
    low = start if any(other < start for other in others) else 0
    high = min((other for other in others if other > start), default=max(filled, default=0) + 1)
    columns |= {at: Column(at, "", None) for at in filled - columns.keys() if low < at < high}
    return [columns[position] for position in sorted(columns)]


def _one_for_each_value(found: Found, columns: list[Column], headings: Headings) -> list[Column]:
    """One heading may be merged over several columns, or stand over the first of two."""
    merged_from, heading_line = found.merged_from, found.table.heading_line

    def has_own_values(column: Column) -> bool:
        rows, at = found.grid.rows, column.position
        return any(at in rows[line] and merged_from.get((line, at), (0, at))[1] == at for line in found.lines)

    pair_of = vt_paired if found.table.kind is Kind.VT else paired
    starts, start = {}, 0
    for column in columns:
        is_merged = merged_from.get((heading_line, column.position), (0, column.position))[1] != column.position
        start = start if (is_merged or not column.heading) and start else column.position
        starts[column.position] = start
    settled = []
    for _, run in groupby(columns, key=lambda column: starts[column.position]):
        first, *rest = group = list(run)
        filled = [column for column in group if has_own_values(column)] if rest else []
        pair = None if headings.is_settled(first.heading) or len(filled) < 2 else pair_of(first.heading)
        if pair and all(_fits(found, column, meaning) for column, meaning in zip(filled, pair, strict=False)):
            settled += [Column(c.position, first.heading, meaning) for c, meaning in zip(filled, pair, strict=False)]
            settled += [Column(column.position, "", None) for column in filled[2:]]
        else:
            settled += filled if any(column.heading for column in filled) else list(dict.fromkeys([first, *filled]))
    return settled


def _fits(found: Found, column: Column, meaning: Meaning) -> bool:
    parsed = [parse_cell(value, meaning, "") for value in found.values(column.position, _SAMPLE_LINES)]
    return sum(meaning.field in one.stated for one in parsed) >= sum(bool(one.error) for one in parsed)


def stated_values(found: Found, column: Column) -> list[Value]:
    distinct = dict.fromkeys(found.values(column.position))
    return [value for value in distinct if not isinstance(value, str) or not is_placeholder(clean_text(value))]


def has_figures(values: list[Value]) -> bool:
    return any(not isinstance(value, str) or re.match(r"[-+<>≤≥=~\s]*[.,]?[0-9]", value) for value in values)


def may_matter(column: Column, values: list[Value]) -> bool:
    """Whether an unknown column could change a verdict."""
    if not column.heading:
        return has_figures(values) or any(map(kind_of_value, values[:_SAMPLE_LINES]))
    says_itself = [kind_of_value(value) for value in values[:_SAMPLE_LINES] if isinstance(value, str)]
    is_telling = 2 * sum(kind is not None for kind in says_itself) > len(says_itself)
    has_our_word = any(
        own_field(word) not in (None, f.VT) for word in column.heading.split() if word.islower() or len(word) > 1
    )
    return has_our_word or is_electrical(column.heading) or bool(near_fields(column.heading)) or is_telling


def names_devices(values: list[Value]) -> bool:
    return bool(values) and all(looks_like_type(clean_text(value)) for value in values[:_SAMPLE_LINES])


def give_reasons(found: Found) -> None:
    """Last of all, after the plan has had its say: the table's kind, and why each unused column is set aside."""
    table = found.table
    columns = [_with_reason(found, column) for column in table.columns]
    kind = table.kind
    if table.role is Role.SCHEDULE and table.places is None and kind is not Kind.VT:
        fields = [column.meaning.field for column in columns if column.meaning]
        kind = kind_of([*fields, *(constant.meaning.field for constant in found.constants)]) or kind
    found.table = replace(table, columns=tuple(columns), kind=kind, lines=tuple(found.lines))


def _with_reason(found: Found, column: Column) -> Column:
    is_of_vts = found.table.kind is Kind.VT
    if column.meaning and column.meaning.field.group is f.Group.VT and not (is_of_vts or found.table.is_vt_share):
        return column._replace(meaning=None, aside=Aside.VT)
    if column.meaning or column.aside or found.table.kind is Kind.PARAMETERS:
        return column
    values = stated_values(found, column)
    if field_by_keyword(column.heading, values) or (is_of_vts and values and is_vt_slip(column.heading)):
        return column
    if is_of_vts and is_margin(column.heading) and has_figures(values):
        is_result = all(found.table.cell(n, column.position)[2:] in found.grid.computed for n in found.lines)
        is_result = is_result and not re.search("(?i)design|safety|required|specified|min", column.heading)
        return column._replace(aside=Aside.RESULT) if is_result else column
    if reason := (vt_aside_reason if is_of_vts else aside_reason)(column.heading) if column.heading else None:
        return column._replace(aside=reason)
    is_pending = any(parse_cell(value, Meaning(f.BAY), "").pending for value in set(found.values(column.position)))
    if not (values or is_pending):
        return column._replace(aside=Aside.EMPTY)
    if _counts_lines(found, column):
        return column._replace(aside=Aside.REMARK)
    if is_descriptive(column.heading, values):
        return column._replace(aside=Aside.REMARK if has_figures(values) else Aside.WORDS)
    return column if has_figures(values) or may_matter(column, values) else column._replace(aside=Aside.WORDS)


def _counts_lines(found: Found, column: Column) -> bool:
    """1, 2, 3 down the left of the table."""
    numbers = [clean_text(value).rstrip(".") for value in found.values(column.position)]
    is_first = column is found.table.columns[0] and not (column.heading and may_matter(column, []))
    return is_first and numbers == [str(n + 1) for n in range(len(numbers))]
