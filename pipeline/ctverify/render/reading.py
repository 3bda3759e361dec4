"""How the input was read, in words: each block and its columns, and the account of the cells."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from ctverify.intake.account import TRIED, State
from ctverify.model.ledger import Dismissed
from ctverify.model.origin import Cell, column_letters
from ctverify.model.plan import range_text
from ctverify.model.project import Project
from ctverify.model.table import Aside, Column, Role, Table
from ctverify.read.files import read_grids
from ctverify.render.report.tables import some
from ctverify.verification import Studied


def _understood(table: Table, column: Column) -> str:
    meaning = column.meaning
    if meaning is None:
        reading = f"not used ({column.aside})" if column.aside else "not used"
    elif meaning.readings:
        reading = f"{' or '.join(field.heading for field in meaning.readings)}, if the values settle it"
    else:
        converted = (
            f", from {meaning.unit}" if meaning.unit not in ("", meaning.field.unit, "A primary", "A secondary") else ""
        )
        conditions = f"{' on the tap in use' * meaning.on_tap} {meaning.qualifier}".rstrip()
        reading = f"{meaning.field.heading}{converted}{conditions}" + f" of {meaning.of}" * bool(meaning.of)
    return f"{table.position_name(column.position)}: " + (
        reading if reading == column.heading else f"“{column.heading}” → {reading}{' (proposed)' * column.guessed}"
    )


def reading(project: Project, *, with_rules: bool = False) -> list[tuple[str, list[str]]]:
    """Return each table, and how each of its columns was understood. Repeated headings make one entry."""
    groups: dict[tuple[object, ...], list[Table]] = defaultdict(list)
    for table in project.tables:
        groups[table.file, table.sheet, table.kind, table.columns].append(table)
    entries = []
    for alike in groups.values():
        table = alike[0]
        lines = some(column_letters(t.heading_line) if t.transposed else str(t.heading_line) for t in alike)
        title = (
            f"{Cell(table.file, table.sheet)}: {table.kind}, headings in "
            f"{'column' if table.transposed else 'row'} {lines}"
        )
        if table.places is not None:
            what = "form" if table.role is Role.FORM else table.kind
            title = f"{Cell(table.file, table.sheet)}: {what}, {some(range_text(t.span) for t in alike)}"
        columns = [_understood(table, column) + _by(column.rule, with_rules) for column in table.columns]
        entries.append((title + _by(table.rule, with_rules), columns))
    return entries


def _by(rule: str, is_shown: bool) -> str:
    return f"  [{rule}]" if rule and is_shown else ""


def dismissed(project: Project) -> list[tuple[str, str, str]]:
    """Return the place, the texts and the reason of what the user has set aside, a sheet and a reason at a time."""
    groups: dict[tuple[Cell, str, str], list[Dismissed]] = defaultdict(list)
    for one in project.ledger.dismissed:
        groups[one.cell._replace(row=0, column=0), one.reason, one.text * (one.reason != Aside.PLAN)].append(one)
    return [
        (
            f"{sheet}, {some(one.cell.address for one in own if one.cell.row)}".rstrip(", "),
            " · ".join(dict.fromkeys(one.text for one in own)),
            reason,
        )
        for (sheet, reason, _), own in groups.items()
    ]


def ledger_lines(done: Studied) -> Iterator[str]:
    """Yield each text with a figure that no statement took, and why it holds no verdict."""
    ledger, asked = done.project.ledger, {problem.cell for problem in done.problems}
    tried = {one.cell: one.text for own in ledger.leftovers.values() for one in own if one.cell not in asked}
    yield from (f"{cell}: '{text}': {TRIED}" for cell, text in tried.items())
    yield from (f"{cell}: '{text}': {reason}" for cell, text, reason in ledger.dismissed)
    released: dict[tuple[Cell, str], list[str]] = defaultdict(list)
    for cell, reason in ledger.released.items():
        released[cell._replace(row=0, column=0), reason].append(cell.address)
    yield from (f"{sheet}, {some(filter(None, cells))}: {reason}" for (sheet, reason), cells in released.items())


def account_lines(done: Studied) -> Iterator[str]:
    """For each sheet that was read, how many of its cells are in each state."""
    account, project = done.account, done.project
    read = {(table.file, table.sheet) for table in project.tables}
    for file in dict.fromkeys(table.file for table in project.tables):
        for grid in read_grids(file, project.files[file], project.settings.reading.encoding)[0]:
            if (file, grid.sheet) in read:
                counts = Counter(item.state for item in account.of(grid).values())
                yield f"{Cell(file, grid.sheet)}: {', '.join(f'{counts[state]} {state}' for state in State)}"
