"""What the annotated copy says of each row and cell."""

from collections import defaultdict
from typing import NamedTuple

from ctverify.formula.expr import quantities
from ctverify.model import fields as f
from ctverify.model.advice import Change
from ctverify.model.calculation import RANK, Figure, Verdict, pedigree
from ctverify.model.origin import Cell
from ctverify.model.project import CoreId, Line
from ctverify.model.results import CoreResult, Result, Verification, ZoneResult
from ctverify.render.report.check_titles import check_title
from ctverify.render.report.tables import compared
from ctverify.worksheet.sheet import causes

# The inputs that a miss is laid to, the likeliest first.
_AT_FAULT = (f.K, f.RST, f.SETTING_V, f.IDYN, f.ITH, f.VK, f.ALF, f.C_VOLTAGE, f.FS, f.RATED_VA, f.TAP, f.PRIMARY)
_BLAME = {field.name: rank for rank, field in enumerate(_AT_FAULT)} | {"full_primary_a": len(_AT_FAULT)}
_OF_A_VT = {
    "vt.burden": (f.RATED_VA,),
    "vt.voltage_drop": (f.LEAD_SIZE, f.LEAD_PER_KM, f.LEAD_LOOP, f.LEAD_ONE_WAY),
    "vt.voltage_factor": (f.VOLTAGE_FACTOR,),
    "vt.primary": (f.VT_PRIMARY,),
    "vt.class": (f.VT_CLASS,),
    "vt.thermal": (f.THERMAL_VA,),
    "vt.simultaneous": (f.SIMULTANEOUS_VA,),
    "vt.mcb_rating": (f.MCB_A,),
    "vt.mcb": (f.MCB_TRIP, f.MCB_A),
    "vt.damping": (f.DAMPING_OHM,),
    "vt.damping_power": (f.DAMPING_W,),
}
_BY_NAME = {"rating.class": f.CLASS, "relay.rule": f.RELAY, "high_impedance.peak_voltage": f.LIMITER}


class Mark(NamedTuple):
    core: str
    verdict: Verdict
    # One for each of the added headings.
    values: tuple[str | float | None, ...]


def _rounded(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.6g}")


def _mark(checked: CoreResult, zones: list[ZoneResult], planned: list[Change]) -> Mark:
    verdict, result = checked.verdict, checked.governing
    wrong = [
        r
        for r in sorted((*checked.results, *checked.governed), key=lambda r: r.severity, reverse=True)
        if r.verdict is verdict
    ]
    advice = " ".join(dict.fromkeys(r.what_to_change for r in wrong)) if verdict is not Verdict.PASS else ""
    if planned:
        # Single remedies could be unsafe side by side, so only what the plan leaves keeps its own words.
        left = (r.what_to_change for r in wrong if not (r.remedies or r.combination or r.verdict is Verdict.ADVISORY))
        steps = (change.text if change.core else f"Zone {change.zone}: {change.text}" for change in planned)
        advice = " ".join(dict.fromkeys([*steps, *left]))
    elif verdict is Verdict.FAIL and any(r.remedies or r.combination for r in wrong):
        advice = "See the plan on the summary sheet."
    if checked.specification:
        advice = str(checked.specification)
    k, rst = (
        next((v for zone in zones if (v := zone.value(name)) is not None), None)
        for name in ("k_recommended", "rst_recommended_ohm")
    )
    settings = {change.heading: change.to for change in planned}
    k, rst = settings.get(f.K.heading, k), settings.get(f.RST.heading, rst)
    name = check_title(result.name) + f" ({result.unit})" * bool(result.unit)
    figures = map(_rounded, (result.required, result.available, result.margin))
    return Mark(str(checked.core.id), verdict, (verdict.upper(), name, *figures, k, rst, advice))


def row_marks(done: Verification) -> dict[Line, Mark]:
    """A row that holds several cores carries the worst of them."""
    zones = {zone.name: zone for zone in done.zones}
    marks: dict[Line, Mark] = {}
    planned: dict[CoreId | str | None, list[Change]] = defaultdict(list)
    for change in done.plan.changes:
        planned[change.core or change.zone].append(change)
    for checked in done.windings:
        names = dict.fromkeys(use.zone for use in checked.core.functions if use.zone)
        changes = planned[checked.core.id] + [change for name in names for change in planned[name]]
        mark = _mark(checked, [zones[name] for name in names], changes)
        for line in checked.core.lines:
            marks[line] = max(marks.get(line, mark), mark, key=lambda mark: RANK[mark.verdict])
    return marks


def _tested(result: Result) -> list[Figure]:
    """The figures in the condition that gave the verdict."""
    needs = quantities(result.rule.condition) if result.rule else ()
    return [
        arg for q, arg in zip(result.check.variables if result.check else (), result.args, strict=True) if q in needs
    ]


def _cell_at_fault(result: Result, checked: CoreResult) -> Cell:
    core = checked.core
    if core.is_vt:
        origins = (core.facts[field].origin for field in _OF_A_VT.get(result.name, ()) if field in core.facts)
        return next((cell for cell in origins if isinstance(cell, Cell) and cell.row), core.lines[0].first_cell)
    if result.name in _BY_NAME:
        lines = (*(use.line for use in core.functions if use.code == result.function), *core.lines)
        return next(filter(None, (line.cell_for(_BY_NAME[result.name]) for line in lines)), core.lines[0].first_cell)
    own = {fact.origin for facts in (core.facts, *(use.facts for use in core.functions)) for fact in facts.values()}
    suspects = [
        (_BLAME[figure.quantity.name], figure.origin)
        for figure in pedigree(_tested(result))
        if figure.quantity.name in _BLAME
        and isinstance(figure.origin, Cell)
        and figure.origin.row
        and figure.origin in own
    ]
    return min(suspects)[1] if suspects else core.lines[0].first_cell


def _lacks_an_input(result: Result) -> bool:
    """The problem that asks for the input has a note of its own."""
    is_open = result.verdict is Verdict.INCOMPLETE and result.rule is None
    return is_open and (result.lacks is not None or any(figure.formula is None for figure in causes(result.args)))


def cell_notes(done: Verification) -> dict[Cell, list[str]]:
    notes: dict[Cell, dict[str, None]] = defaultdict(dict)
    for problem in done.problems:
        if problem.cell.row:
            notes[problem.cell][problem.message] = None
    for checked in done.windings:
        for result in (*checked.results, *checked.governed):
            if result.verdict is Verdict.PASS or _lacks_an_input(result):
                continue
            if result.name != "input.valid":
                required, available = compared(result)
                figures = f" Required {required}, available {available}." if required and available else ""
                alone = " A cure by itself, outside the plan:" * bool(result.remedies)
                cure = f"{alone} {result.what_to_change}" if result.verdict is Verdict.FAIL or alone else ""
                text = (
                    f"{str(result.verdict).upper()}, {result.subject}, {result.title}.{figures} {result.message}{cure}"
                )
                notes[_cell_at_fault(result, checked)][text] = None
    return {cell: list(texts) for cell, texts in notes.items()}
