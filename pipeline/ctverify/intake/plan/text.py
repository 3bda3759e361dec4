"""The reading plan as TOML. Put in project.toml, it gives the same results."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from ctverify.intake.headings.exact import exact_meaning
from ctverify.model.answers import entry, toml_key, toml_value
from ctverify.model.origin import column_letters
from ctverify.model.plan import IGNORE, LAST_ROW, UNDECIDED, literal, range_text
from ctverify.model.project import Project
from ctverify.model.table import Aside, Column, Meaning, Role, Standing, Subject, Table

_INTRODUCTION = f"""# The reading plan. Put all or part of it in project.toml, and change what is wrong.
# An entry holds for each sheet that it names, where the cells under `where` are as given. Without `file` and `sheet`,
# it holds for every sheet of that shape. "{UNDECIDED}" leaves a column to the heuristics, and may raise a question.
"""


def target_of(meaning: Meaning) -> str:
    """Our heading, in the unit of theirs."""
    heading = meaning.field.heading
    in_their_unit = f"{heading.rpartition(' (')[0] or heading} ({meaning.unit})"
    subject = Subject.VT if meaning.of_vt else Subject.CT
    again = exact_meaning(in_their_unit, "", subject) if meaning.unit not in ("", meaning.field.unit) else None
    heading = in_their_unit if again and again[:3] == meaning[:3] else heading
    heading = f"{meaning.of} {heading}" if meaning.of else heading
    return heading if meaning.standing is Standing.RATED else f"{meaning.standing.capitalize()} {heading}"


def _target(column: Column) -> str:
    if column.meaning:
        return UNDECIDED if column.meaning.readings or column.guessed else target_of(column.meaning)
    # A column that changes nothing today may hold other figures tomorrow.
    return IGNORE if column.aside == Aside.PLAN else UNDECIDED


def _columns(table: Table) -> Iterator[str]:
    for column in table.columns:
        key = str(column.position) if table.transposed else column_letters(column.position)
        yield f"{key} = {toml_value(_target(column))}  # {column.heading or 'no heading'}"


def _labels(table: Table) -> Iterator[str]:
    """As comments: a label's meaning depends on its symbol and unit too, which a heading would not say."""
    for heading, meaning in dict.fromkeys((c.heading, c.meaning) for c in table.columns if c.heading):
        yield f"# {toml_key(heading)} = {toml_value(target_of(meaning._replace(of='')) if meaning else UNDECIDED)}"


def _shape(table: Table, is_last: bool) -> tuple[dict[str, Any], list[str]]:
    span = table.span
    if table.places is not None or table.role not in (Role.SCHEDULE, Role.VT):
        labels = list(_labels(table)) if table.role in (Role.FORM, Role.PARAMETERS) else []
        return {"range": range_text(span), "role": str(table.role)}, ["# [block.headings]", *labels] * bool(labels)
    # Rows added under the last table are part of it.
    keys: dict[str, Any] = {"range": range_text(span._replace(bottom=LAST_ROW) if is_last else span)}
    if not any(column.guessed for column in table.columns):
        keys |= {"role": str(table.role), "transposed": table.transposed or None}
    return keys | {"where": dict(table.signature)}, ["[block.columns]", *_columns(table)]


def plan_text(project: Project) -> str:
    tables = [table for table in project.tables if not table.is_vt_share]
    last = {(table.file, table.sheet): table for table in tables}
    sheets: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for table in tables:
        keys, lines = _shape(table, last[table.file, table.sheet] is table and not table.transposed)
        sheets[table.file, entry("block", keys).partition("\n")[2], "\n".join(lines)].append(literal(table.sheet))
    entries = [
        entry("block", {"file": literal(file), "sheet": names if len(names) > 1 else names[0] or None}) + keys + lines
        for (file, keys, lines), names in sheets.items()
    ]
    return "\n".join([_INTRODUCTION, *(text.rstrip("\n") + "\n" for text in entries)])
