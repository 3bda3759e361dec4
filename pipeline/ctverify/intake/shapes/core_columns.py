"""Cores side by side: a column or a group of columns for each, under "Core 1", "Core 2" and so on."""

import re
from dataclasses import replace

from ctverify.intake.headings.meaning import Headings
from ctverify.intake.shapes.forms import CORE_NAME
from ctverify.intake.shapes.labelled_rows import meaning_of_label
from ctverify.intake.shapes.layout import Found, Gathered, SheetLayout
from ctverify.model import fields as f
from ctverify.model.origin import Span
from ctverify.model.table import Aside, Kind, Meaning, Role
from ctverify.notation.cells import clean_text
from ctverify.notation.guess import kind_of_value
from ctverify.read.grid import Grid, Value

CORE_GROUP = re.compile(r"(?i)\b(?:core|winding)\W*([0-9]{1,2})\b")


def _cores_named(cells: dict[int, Value]) -> list[int]:
    if not any(isinstance(value, str) and value[:4].lower() in ("core", "wind") for value in cells.values()):
        return []
    named = [column for column, value in sorted(cells.items()) if CORE_NAME.fullmatch(clean_text(value))]
    return named if len({cells[column] for column in named}) == len(named) > 1 else []


def read_core_columns(layout: SheetLayout, grid: Grid, headings: Headings) -> set[int]:
    """Under each core stand its ratio, class and burden, which say for themselves what they are. Gives the rows."""
    order = sorted(grid.rows)
    heads = [(index, cores) for index, row in enumerate(order[:200]) if (cores := _cores_named(grid.rows[row]))]
    taken: set[int] = set()
    for (index, cores), following in zip(heads, [*(index for index, _ in heads[1:]), None], strict=False):
        head, *rows = order[index:following]
        names = {c: m.field for c, v in grid.rows[head].items() if c < cores[0] and (m := headings(clean_text(v)))}
        name = next((c for wanted in (f.CT, f.BAY) for c in names if names[c] is wanted), None)
        rows = [row for row in rows if not grid.rows[row].keys().isdisjoint(cores)]
        if name and rows and name in grid.rows[rows[0]] and _label(grid, rows[0], cores[0], headings) is None:
            _gather(layout, grid, head, rows, cores, name, headings)
            taken.update((head, *rows))
    return taken


def _label(grid: Grid, row: int, before: int, headings: Headings) -> tuple[int, Meaning] | None:
    texts = ((c, clean_text(v)) for c, v in sorted(grid.rows[row].items(), reverse=True) if c < before)
    found = ((c, meaning_of_label(text, "", "", headings)) for c, text in texts if len(text) > 1)
    return next(((c, m) for c, m in found if m and m.field.group is not f.Group.IDENTITY), None)


def _gather(
    layout: SheetLayout, grid: Grid, head: int, rows: list[int], cores: list[int], name: int, headings: Headings
) -> None:
    gathered = Gathered(grid)
    of_ct = gathered.column(clean_text(grid.rows[head][name]), Meaning(f.CT), (head, name))
    of_core = gathered.column(f.CORE.heading, Meaning(f.CORE), (head, cores[0]))
    positions: dict[object, int] = {}
    first = rows[0]
    for row in rows:
        cells, label = grid.rows[row], _label(grid, row, cores[0], headings)
        has_ratio = any(kind_of_value(cells.get(column, "")) is f.RATIO for column in cores)
        first = row if name in cells and label is None and has_ratio else first
        for index, column in enumerate(cores):
            if column not in cells:
                continue
            line, kind = first * len(cores) + index, kind_of_value(cells[column])
            meaning = label[1] if label else Meaning(kind) if kind else None
            if line not in gathered.grid.rows:
                gathered.put(line, of_ct, (first, name))
                gathered.put(line, of_core, (head, column))
            text = clean_text(cells[label[0] if label else name]) if label or (name in cells and row != first) else ""
            key = (meaning, text, row - first)
            if key not in positions:
                at = (row, label[0] if label else name if text else column)
                positions[key] = gathered.column(text or (kind.heading if kind else ""), meaning, at)
            gathered.put(line, positions[key], (row, column))
    span = Span(head, min(grid.rows[head]), rows[-1], cores[-1])
    layout.put_aside(span, Aside.TEXT)
    layout.found.append(gathered.found(Kind.SCHEDULE, Role.SCHEDULE, span))


def one_core_a_line(found: Found, sheet: Grid) -> Found:
    """A table with a group of columns for each core, as a table with a line for each."""
    table = found.table
    of_core = {c.position: named[1] for c in table.columns if c.meaning and (named := CORE_GROUP.search(c.heading))}
    cores = list(dict.fromkeys(of_core.values()))
    if len(cores) < 2 or f.CORE in table.positions:
        return found
    gathered = Gathered(sheet)
    positions = [gathered.column(c.heading, c.meaning, table.heading_cell(c)[2:], c.aside) for c in table.columns]
    number = gathered.column(f.CORE.heading, Meaning(f.CORE), table.heading_cell(table.columns[0])[2:])
    for column, position in zip(table.columns, positions, strict=True):
        gathered.heading_cells[position] = found.heading_cells.get(column.position, {})
    del gathered.heading_cells[number]
    for source in found.lines:
        cells = found.grid.rows[source]
        for index, core in enumerate(cores):
            own = [at for at, of in of_core.items() if of == core and cells.get(at, "-") != "-"]
            # A line with no core at all is kept, so that it shows as incomplete.
            if own or not (index or any(cells.get(at, "-") != "-" for at in of_core)):
                line = source * len(cores) + index
                for column, position in zip(table.columns, positions, strict=True):
                    if column.position in cells and of_core.get(column.position, core) == core:
                        gathered.put(line, position, table.cell(source, column.position)[2:], cells[column.position])
                gathered.put(line, number, table.cell(source, (own or [table.columns[0].position])[0])[2:], core)
                gathered.grid.hidden_rows.update((line,) if source in found.grid.hidden_rows else ())
    kind, role = (Kind.VT, Role.VT) if table.kind is Kind.VT else (Kind.SCHEDULE, Role.SCHEDULE)
    banners = {line * len(cores): banner for line, banner in found.banners.items()}
    return replace(gathered.found(kind, role, table.span), banners=banners, constants=found.constants)
