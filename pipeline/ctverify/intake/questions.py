"""The proposal for a table whose columns were guessed: one question, with the whole reading as its first answer."""

from collections import Counter
from collections.abc import Iterator

from ctverify.intake.ledger.scope import Scopes
from ctverify.intake.plan.contradictions import CONTRADICTED
from ctverify.intake.plan.text import target_of
from ctverify.model.answers import entry, for_sheet
from ctverify.model.origin import Answer, Problem, column_letters
from ctverify.model.plan import IGNORE, LAST_ROW, range_text
from ctverify.model.project import Core, Line, Project
from ctverify.model.table import Column, Kind, Meaning, Role, Table


def propose_tables(project: Project) -> Iterator[tuple[Problem, list[Core]]]:
    """Yield each table's proposal, and the windings that wait for it."""
    tables = [table for table in project.tables if any(column.guessed for column in table.columns)]
    scopes = Scopes(project) if tables else None
    meanings = {(column.heading, column.meaning) for table in tables for column in table.columns}
    readings = Counter(heading for heading, _ in meanings)
    for table in tables if scopes else ():
        assert scopes
        on_lines = (core for line in table.lines for core in scopes.on_line.get(Line(table, line), ()))
        is_general = table.kind is Kind.PARAMETERS
        held = list(scopes.of_sheet(table.cell(0, 0), "") if is_general else dict.fromkeys(on_lines))
        yield _proposal(table, len(held) * (not is_general), readings), held


def _proposal(table: Table, count: int, readings: Counter[str]) -> Problem:
    guessed = [(column, column.meaning) for column in table.columns if column.guessed and column.meaning]
    listed = "; ".join(f"{_name(table, column)} is {target_of(meaning)}" for column, meaning in guessed)
    noun = "winding" if table.kind is Kind.VT else "core"
    what = "form" if table.role is Role.FORM else f"transposed {table.kind}" if table.transposed else table.kind
    gives = f", for {count} {noun}{'s' * (count > 1)}" if count else ""
    message = f"This is read as a {what}{gives}, with these guesses: {listed}. Is that right?"
    if any(column.rule == CONTRADICTED for column, _ in guessed):
        message = f"project.toml names columns by their letters, but their headings say that they have moved. {message}"
    dismissed = [(column, None) for column, _ in guessed]
    answers = (
        Answer("Yes, or so with my corrections.", _lines(table, guessed, readings), proposed=True),
        Answer("No: those columns have no bearing.", _lines(table, dismissed, readings)),
    )
    cell = table.heading_cell(guessed[0][0])
    cause = f"guessed {[(column.heading or cell, meaning) for column, meaning in guessed]}"
    return Problem(
        "error",
        cell if cell.row else table.cell(table.lines[0], guessed[0][0].position),
        message,
        cause,
        answers,
        cells=len(table.lines) * len(guessed),
    )


def _name(table: Table, column: Column) -> str:
    return (
        f"'{column.heading}'"
        if column.heading
        else f"column {table.position_name(column.position)}".replace("column row", "row")
    )


def _lines(
    table: Table, columns: list[tuple[Column, Meaning]] | list[tuple[Column, None]], readings: Counter[str]
) -> str:
    """A column is known by its heading, wherever it moves. Only one with no heading of its own needs its letter."""
    targets = [(column, target_of(meaning) if meaning else IGNORE) for column, meaning in columns]
    is_shared = {column.heading for column, _ in targets if not column.heading or readings[column.heading] > 1}
    by_text = {
        c.heading: target
        for c, target in targets
        if c.heading and (c.heading not in is_shared or table.places is not None)
    }
    by_place = {
        str(column.position) if table.transposed else column_letters(column.position): target
        for column, target in targets
        if column.heading not in by_text and table.places is None
    }
    lines = entry("block", {"headings": by_text}) if by_text else ""
    if by_place:
        span = table.span if table.transposed else table.span._replace(bottom=LAST_ROW)
        lines += for_sheet("", table.cell(0, 0), range=range_text(span), columns=by_place).toml
    return lines
