"""The questions that a table's cells and columns raise, with their likely answers."""

import re

from ctverify.intake.headings.context import is_bare_count
from ctverify.intake.headings.keywords import field_by_keyword
from ctverify.intake.headings.meaning import unit_in
from ctverify.intake.headings.unknown import is_electrical, is_slip, near_fields
from ctverify.intake.headings.vt_headings import as_vt, is_margin, near_vt_fields
from ctverify.intake.plan.blocks import anchors
from ctverify.intake.plan.text import target_of
from ctverify.intake.record import Record
from ctverify.intake.shapes.columns import has_figures, may_matter, names_devices, stated_values
from ctverify.intake.shapes.layout import Found
from ctverify.model import fields as f
from ctverify.model.answers import for_heading, for_sheet
from ctverify.model.fields import Field
from ctverify.model.origin import Answer, Problem, column_letters
from ctverify.model.plan import IGNORE, range_text
from ctverify.model.table import Column, Kind, Meaning, Role, Table
from ctverify.notation.cells import clean_text, is_placeholder, parse_cell
from ctverify.notation.guess import kind_of_value
from ctverify.notation.units import convert
from ctverify.read.grid import Value

NO_MARGIN = (
    "seems to ask for a margin, and none is applied to a VT. Is it already in the burdens? If not, add it there."
)
# Under an unknown label, these are more likely something else in the loop than the CT's own.
_IN_THE_LOOP = {f.RCT: f.OTHER_OHM, f.RATED_VA: f.OTHER_VA}
_LOOP_FIELDS = {"VA": f.OTHER_VA, "Ω": f.OTHER_OHM, "mΩ": f.OTHER_OHM}
_REACTANCE = re.compile(r"(?i)\b(?:j?x[bl]?|react\w*|induct\w*)\b")


def ask_of_columns(found: Found, records: list[Record]) -> None:
    """An open column holds back the rows that have something in it."""
    table = found.table
    if any(column.guessed for column in table.columns):
        problem = _confirm_guesses(found)
        for record in records:
            record.errors.append(problem)
        return
    for column in (column for column in table.columns if not (column.meaning or column.aside)):
        filled = [record for record in records if _is_filled(found.grid.rows[record.line.number].get(column.position))]
        problem = _unknown(found, column, len(filled))
        for record in filled:
            if problem.severity == "error":
                record.errors.append(problem)
            else:
                record.warnings += (problem,)


def _is_filled(value: Value | None) -> bool:
    if not isinstance(value, str):
        return value is not None
    return not is_placeholder(clean_text(value)) or parse_cell(value, Meaning(f.BAY), "").pending


def _position(table: Table, column: Column) -> str:
    return str(column.position) if table.transposed else column_letters(column.position)


def column_answer(text: str, table: Table, column: Column, target: str) -> Answer:
    if column.heading:
        return for_heading(text, column.heading, target)
    cell = table.heading_cell(column)
    if table.places is not None:
        return for_sheet(text, cell, where=dict(table.signature), range=f"{cell.row}:{cell.row}", role=Role.IGNORE)
    keys = {
        "range": range_text(table.span),
        "where": dict(table.signature),
        "columns": {_position(table, column): target},
    }
    return for_sheet(text, cell, **keys)


def likely_fields(table: Table, column: Column, values: list[Value]) -> list[Field]:
    if table.kind is Kind.VT or table.is_vt_share:
        return [field for field in near_vt_fields(column.heading, values) if _can_hold_for_vt(field, values)]
    by_value = [kind for kind in dict.fromkeys(map(kind_of_value, values[:20])) if kind]
    near = near_fields(column.heading) if column.heading else []
    if table.places is not None:
        by_value = [_IN_THE_LOOP.get(kind, kind) for kind in by_value]
        near = [field for field in near if _can_hold(field, values)]
    unit = unit_in(column.heading)
    likely = [*near, *by_value[:1], *([f.RELAY] if names_devices(values) else [])]
    likely = [field for field in likely if _suits(field, unit, values)]
    by_keyword = field_by_keyword(column.heading, values)
    first = by_keyword or _in_the_loop(table, column.heading, values, likely)
    return list(dict.fromkeys([*filter(None, [first]), *likely]))


def _can_hold_for_vt(field: Field, values: list[Value]) -> bool:
    return not any(parse_cell(value, as_vt(Meaning(field)), ".").error for value in values[:20])


def _suits(field: Field, unit: str, values: list[Value]) -> bool:
    if field.span is None:
        return unit not in _LOOP_FIELDS
    is_worded = not has_figures(values) and any(re.fullmatch(r"\D+", clean_text(value)) for value in values)
    is_worded = is_worded and all(parse_cell(value, Meaning(field), ".").error for value in values[:20])
    return not is_worded and (unit not in _LOOP_FIELDS or convert(1, unit, field) is not None)


def _in_the_loop(table: Table, heading: str, values: list[Value], likely: list[Field]) -> Field | None:
    """A device's burden that is taken for the CT's rating errs towards a pass, so that is not offered first."""
    by_value = _IN_THE_LOOP.get(kind_of_value(values[0]) or f.CT) if values and table.places is not None else None
    other = _LOOP_FIELDS.get(unit_in(heading)) or by_value
    if other is None or is_slip(heading):
        return None
    if other is f.OTHER_OHM and _REACTANCE.search(heading):
        return f.BURDEN_REACTANCE
    if not likely or likely[0] in (f.RATED_VA, f.RATED_OHM):
        return other
    return other if likely[0] is f.RCT and table.position_of(f.RCT) is not None else None


def _can_hold(field: Field, values: list[Value]) -> bool:
    is_figure_for_words = field.span is None and field not in (f.RATIO, f.CLASS, f.FUNCTION) and has_figures(values)
    return not is_figure_for_words and not any(parse_cell(value, Meaning(field), ".").error for value in values[:20])


def _unknown(found: Found, column: Column, count: int) -> Problem:
    table, values = found.table, stated_values(found, column)
    blocks = may_matter(column, values) or not has_figures(values) or table.role is Role.FORM
    blocks |= field_by_keyword(column.heading, values) is not None
    # A list's label has no unit, but its value may.
    blocks |= table.kind is Kind.PARAMETERS and any(is_electrical(clean_text(value)) for value in values)
    likely = likely_fields(table, column, values) if column.heading or table.places is None else []
    # The words that show what matters are a CT's, and would miss much that matters to a VT.
    blocks |= table.kind is Kind.VT
    if is_count := is_bare_count(column.heading):
        blocks, likely = True, [] if table.kind in (Kind.RELAYS, Kind.VT) else [f.CT_COUNT]
    is_vt_margin = table.kind is Kind.VT and is_margin(column.heading)
    likely = [] if is_vt_margin else likely
    answers = [column_answer(f"It is {field.heading}.", table, column, field.heading) for field in likely]
    answers.append(column_answer("No check needs it.", table, column, IGNORE))
    what = f"'{column.heading}' is not a heading that is known" if column.heading else "These values have no heading"
    hint = f" Is it {likely[0].heading}?" if likely else " What is it?"
    message = f"{what}, so its values were not used.{hint}" if column.heading else f"{what}, and were not used.{hint}"
    message = f"'{column.heading}' {NO_MARGIN}" if is_vt_margin else message
    if is_count:
        message = (
            f"Does '{column.heading}' count the devices on one core? If so, write it in the core's Relay cell, "
            "as in 2 x XR1, and answer that no check needs it."
        )
    cell = table.heading_cell(column)
    cause = f"heading {column.heading.casefold() or cell}"
    return Problem("error" if blocks else "warning", cell, message, cause, tuple(answers), waits=True, cells=count)


def _confirm_guesses(found: Found) -> Problem:
    table = found.table
    guessed = [column for column in table.columns if column.guessed and column.meaning]
    columns = {_position(table, column): target_of(column.meaning) for column in guessed if column.meaning}
    listed = "; ".join(f"{c.heading or _position(table, c)} is {columns[_position(table, c)]}" for c in guessed)
    height = int(table.heading_line >= table.span.top and any(column.heading for column in table.columns))
    span = table.span if height else table.span._replace(top=found.lines[0])
    cell = table.cell(span.top, guessed[0].position)
    keys = {"range": range_text(span), "role": Role.SCHEDULE, "heading_rows": height}
    answers = (
        for_sheet("Yes, or so with my corrections.", cell, **keys, columns=columns),
        for_sheet(
            "It is not to be checked.", cell, where=anchors(found.grid, span), range=keys["range"], role=Role.IGNORE
        ),
    )
    message = (
        f"This looks like a CT schedule, but its headings are not known. Going by the values: {listed}. Is that right?"
    )
    return Problem("error", cell, message, f"guessed {cell}", answers, cells=len(found.lines) * len(guessed))
