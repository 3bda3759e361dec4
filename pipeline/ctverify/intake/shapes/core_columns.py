"""Find cores as columns: under "Core 1", "Core 2" and so on stand a ratio, a class and a burden with no labels."""

from ctverify.intake.headings.meaning import Headings
from ctverify.intake.plan.blocks import SheetPlan
from ctverify.intake.shapes.cell_kinds import is_core_name
from ctverify.intake.shapes.layout import Gathered, SheetLayout
from ctverify.model import fields as f
from ctverify.model.origin import Span
from ctverify.model.table import Kind, Meaning, Role
from ctverify.notation.cells import clean_text
from ctverify.notation.guess import kind_of_value
from ctverify.read.grid import Grid, Value

_ROWS_SEARCHED = 200


def find_core_columns(layout: SheetLayout, grid: Grid, plan: SheetPlan) -> Grid:
    order, headings = sorted(grid.rows), plan.headings
    heads = [(n, cores) for n, row in enumerate(order[:_ROWS_SEARCHED]) if (cores := _cores_named(grid.rows[row]))]
    taken: set[int] = set()
    for (index, cores), following in zip(heads, [*(index for index, _ in heads[1:]), None], strict=False):
        head, *rows = order[index:following]
        names = {c: m.field for c, v in grid.rows[head].items() if c < cores[0] and (m := headings(clean_text(v)))}
        others = (headings(clean_text(text)) for at, text in grid.rows[head].items() if at not in cores)
        if any(meaning and meaning.field.group is not f.Group.IDENTITY for meaning in others):
            continue
        name = next((c for wanted in (f.CT, f.BAY) for c in names if names[c] is wanted), None)
        rows = [row for row in rows if not grid.rows[row].keys().isdisjoint(cores)]
        if not (name and rows and name in grid.rows[rows[0]]) or _label(grid, rows[0], cores[0], headings):
            continue
        if any(kind_of_value(grid.rows[rows[0]].get(column, "")) for column in cores):
            _gather(layout, grid, head, rows, cores, name, headings)
            taken.update((head, *rows))
    return grid.only_rows(lambda row: row not in taken) if taken else grid


def _cores_named(cells: dict[int, Value]) -> list[int]:
    named = [column for column, value in sorted(cells.items()) if is_core_name(value)]
    return named if len({cells[column] for column in named}) == len(named) > 1 else []


def _label(grid: Grid, row: int, before: int, headings: Headings) -> tuple[int, Meaning] | None:
    texts = ((c, clean_text(v)) for c, v in sorted(grid.rows[row].items(), reverse=True) if c < before)
    found = ((c, headings.label(text)) for c, text in texts if len(text) > 1)
    return next(((c, m) for c, m in found if m and m.field.group is not f.Group.IDENTITY), None)


def _gather(
    layout: SheetLayout, grid: Grid, head: int, rows: list[int], cores: list[int], name: int, headings: Headings
) -> None:
    gathered = Gathered(grid)
    of_ct = gathered.column(clean_text(grid.rows[head][name]), Meaning(f.CT), (head, name))
    of_core = gathered.column(f.CORE.heading, Meaning(f.CORE), (head, cores[0]))
    positions: dict[object, int] = {}
    first = rows[0]
    opening = {f.RATIO, *filter(None, (kind_of_value(grid.rows[first].get(column, "")) for column in cores))}
    for row in rows:
        cells, label = grid.rows[row], _label(grid, row, cores[0], headings)
        # Each CT opens with its ratio, or with whatever the first CT opens with.
        kinds = {kind_of_value(cells.get(column, "")) for column in cores}
        first = row if name in cells and label is None and kinds & opening else first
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
            if label:
                gathered.joins(positions[key], (row, label[0]))
    layout.claimed.update((head, column) for column in cores)
    span = Span(head, min(grid.rows[head]), rows[-1], cores[-1])
    layout.found.append(gathered.found(Kind.SCHEDULE, Role.SCHEDULE, span))
