"""Settle a table's columns: which there are, what each means above its values, and why the rest are not used."""

import re
from dataclasses import replace
from itertools import groupby

from ctverify.intake.headings.kinds import kind_of
from ctverify.intake.headings.meaning import Headings, subject_named
from ctverify.intake.headings.rules import Rule
from ctverify.intake.headings.samples import is_verdict, sample_of
from ctverify.intake.headings.scoring import assign
from ctverify.intake.shapes.cell_kinds import is_core_caption
from ctverify.intake.shapes.core_groups import columns_by_core
from ctverify.intake.shapes.layout import Found
from ctverify.model import fields as f
from ctverify.model.ledger import TokenKind
from ctverify.model.table import Aside, Column, Kind, Meaning, Role, Standing, Subject
from ctverify.notation.cells import parse_cell
from ctverify.notation.tokens import tokens

_SAMPLE_LINES, _FEW_WORDS = 50, 4


def settle_columns(found: Found, headings: Headings) -> None:
    """Give the table one column for each of its values."""
    columns = _one_for_each_value(found, _with_unheaded(found), headings)
    is_ignored = {column: not column.meaning and headings.is_settled(column.heading) for column in columns}
    found.with_columns([column._replace(aside=Aside.PLAN) if is_ignored[column] else column for column in columns])
    if f.CORE not in found.table.positions and not found.core_groups:
        found.with_columns([_as_cores(found, column, headings) for column in found.table.columns])


def _as_cores(found: Found, column: Column, headings: Headings) -> Column:
    """Core-I, Core-II and so on name the cores, whatever heading they have."""
    values = found.values(column.position, _SAMPLE_LINES)
    is_name = column.meaning and (column.meaning.field.group is f.Group.IDENTITY or column.meaning.field is f.FUNCTION)
    are_cores = (
        not (is_name or headings.is_settled(column.heading)) and len(values) > 1 and all(map(is_core_caption, values))
    )
    return column._replace(meaning=Meaning(f.CORE), rule=Rule.VALUES) if are_cores else column


def assign_columns(found: Found, headings: Headings) -> None:
    """Settle the columns' meanings by their neighbours and values, and guess the rest, for each core of a line."""
    values = {column.position: found.values(column.position) for column in found.table.columns}
    computed = {position for position in values if _holds_formulas(found, position)}
    assigned: dict[int, Column] = {}
    for columns in columns_by_core(found):
        assigned = {c.position: c for c in assign(columns, values, headings, computed=computed)} | assigned
    found.with_columns([assigned[position] for position in sorted(assigned)])


def _holds_formulas(found: Found, position: int) -> bool:
    """Return whether most of a column's values are worked out by the sheet."""
    filled = [line for line in found.lines[:_SAMPLE_LINES] if position in found.grid.rows[line]]
    return 2 * sum((line, position) in found.grid.computed for line in filled) > len(filled)


def _with_unheaded(found: Found) -> list[Column]:
    """Return the columns, with those that have values but no heading. These belong to the table on their left."""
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
    """Return a column for each value, where a heading is merged over several or stands over the first of two."""
    merged_from, heading_line = found.merged_from, found.table.heading_line

    def has_own_values(column: Column) -> bool:
        rows, at = found.grid.rows, column.position
        if set(found.values(at, _SAMPLE_LINES)) == {"/"}:
            return False
        return any(at in rows[line] and merged_from.get((line, at), (0, at))[1] == at for line in found.lines)

    starts, start = {}, 0
    for column in columns:
        is_merged = merged_from.get((heading_line, column.position), (0, column.position))[1] != column.position
        start = start if (is_merged or not column.heading) and start else column.position
        starts[column.position] = start
    settled = []
    for _, run in groupby(columns, key=lambda column: starts[column.position]):
        first, *rest = group = list(run)
        filled = [column for column in group if has_own_values(column)] if rest else []
        pair = headings.pair(first.heading) if len(filled) > 1 else None
        if pair and all(_fits(found, column, meaning) for column, meaning in zip(filled, pair, strict=False)):
            settled += [
                Column(column.position, first.heading, meaning, rule=Rule.TWO_VALUES)
                for column, meaning in zip(filled, pair, strict=False)
            ]
            settled += [Column(column.position, "", None) for column in filled[2:]]
        else:
            settled += filled if any(column.heading for column in filled) else list(dict.fromkeys([first, *filled]))
    return settled


def _fits(found: Found, column: Column, meaning: Meaning) -> bool:
    parsed = [parse_cell(value, meaning, "") for value in found.values(column.position, _SAMPLE_LINES)]
    return sum(meaning.field in one.stated for one in parsed) >= sum(bool(one.error) for one in parsed)


def give_reasons(found: Found) -> None:
    """Settle the table's kind, and say why each unused column is not used. The ledger still tries its figures."""
    table = found.table
    columns = [_with_reason(found, column) for column in table.columns]
    kind = table.kind
    if table.role is Role.SCHEDULE and table.places is None and kind is not Kind.VT:
        meanings = [column.meaning for column in columns] + [constant.meaning for constant in found.constants]
        kind = kind_of([one.field for one in meanings if one and one.standing is Standing.RATED]) or kind
    found.table = replace(table, columns=tuple(columns), kind=kind, lines=tuple(found.lines))


def _is_a_sentence(found: Found, column: Column) -> bool:
    """Return whether a list's value is words with several figures, which the ledger can take one by one."""
    texts = [value for value in found.values(column.position) if isinstance(value, str)]
    is_unread = column.meaning and len(texts) == 1 and parse_cell(texts[0], column.meaning, "").error
    found_in = tokens(texts[0]) if is_unread else ()
    is_counting = any(token.kind is TokenKind.COUNT for token in found_in) and len(texts[0].split()) > _FEW_WORDS
    return is_counting or len({token.unit for token in found_in} - {"", "name"}) > 1


def _with_reason(found: Found, column: Column) -> Column:
    is_of_vts = found.table.kind is Kind.VT or found.table.is_vt_share
    if column.meaning and column.meaning.field.group is f.Group.VT and not is_of_vts:
        return column._replace(meaning=None, aside=Aside.VT, guessed=False)
    if found.table.kind is Kind.PARAMETERS and _is_a_sentence(found, column):
        return column._replace(meaning=None, guessed=False)
    if column.meaning or column.aside or found.table.kind is Kind.PARAMETERS:
        return column
    sample = sample_of(found.values(column.position))
    if not sample:
        reason = Aside.EMPTY
    elif not is_of_vts and subject_named(column.heading) is Subject.VT:
        reason = Aside.VT
    elif _holds_formulas(found, column.position) or all(map(is_verdict, sample)):
        reason = Aside.RESULT
    else:
        reason = Aside.REMARK if any(re.search("[0-9]", text) for text in sample) else Aside.WORDS
    return column._replace(aside=reason)
