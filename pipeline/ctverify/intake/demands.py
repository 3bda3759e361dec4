"""Ask about a note that sets the VTs a limit or a margin. It may be meant for only some, so it is not just applied."""

from ctverify.intake.facts import cell_of
from ctverify.intake.questions import NO_MARGIN
from ctverify.intake.shapes.layout import Demand
from ctverify.model import fields as f
from ctverify.model.answers import for_cores, for_sheet
from ctverify.model.origin import Cell, Problem
from ctverify.model.project import Core, Line
from ctverify.model.table import Role


def ask_of_demands(demands: list[Demand], vts: list[Core]) -> None:
    used = {fact.origin for vt in vts if (fact := vt.facts.get(f.DROP_LIMIT))}
    # Notes that say the same are one question.
    alike: dict[object, tuple[Demand, dict[int, Core]]] = {}
    for demand in (demand for demand in demands if demand.cell not in used):
        cell = demand.cell
        on_sheet = [vt for vt in vts if any((n.table.file, n.table.sheet) == cell[:2] for n in vt.lines)]
        on_line = [vt for vt in on_sheet if any(_holds(line, cell) for line in vt.lines)]
        held = [vt for vt in on_line or on_sheet or vts if not _is_settled(vt, demand)]
        if held:
            alike.setdefault(demand.drops_pct, (demand, {}))[1].update((id(vt), vt) for vt in held)
    for demand, by_id in alike.values():
        problem = _question(demand, list(by_id.values()))
        for vt in by_id.values():
            vt.errors.append(problem)


def _holds(line: Line, cell: Cell) -> bool:
    table = line.table
    if (table.file, table.sheet) != cell[:2]:
        return False
    if table.places is not None:
        return table.span.holds(cell.row, cell.column)
    return line.number == (cell.column if table.transposed else cell.row)


def _is_settled(vt: Core, demand: Demand) -> bool:
    limit = vt.facts.get(f.DROP_LIMIT) if demand.drops_pct else None
    if limit and (limit.value is None or cell_of(limit).is_typed or limit.value <= max(demand.drops_pct)):
        return True
    return any(error.cell == demand.cell for error in vt.errors)


def _question(demand: Demand, held: list[Core]) -> Problem:
    text, cell, drops = demand
    names, heading = [vt.id for vt in held], f.DROP_LIMIT.heading
    answers = [for_cores(f"The limit is {drop:g} %.", names, {heading: drop}) for drop in sorted(set(drops))]
    where = {cell.address: text}
    answers.append(for_sheet("No check needs it.", cell, where=where, range=cell.address, role=Role.IGNORE))
    asks = f"seems to limit the voltage drop, and was not used. Is it the {heading}?" if drops else NO_MARGIN
    return Problem("error", cell, f"'{text[:80]}' {asks}", f"demand {cell}", tuple(answers))
