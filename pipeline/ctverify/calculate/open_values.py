"""The second half of the account: values that were read, but that no check took, or that are still to come."""

from collections.abc import Iterator

from ctverify.calculate.group import Outcome
from ctverify.checks.chosen_method import is_another_element
from ctverify.checks.relevance import OF_EVERY_CORE, why_irrelevant
from ctverify.model import fields as f
from ctverify.model.answers import for_cores, for_sheet
from ctverify.model.calculation import Verdict, pedigree
from ctverify.model.origin import Absent, Answer, Cell, Origin, Problem, Severity
from ctverify.model.plan import IGNORE, range_text
from ctverify.model.project import Core, CoreId, Fact, Function, Project
from ctverify.model.question import to_be_given
from ctverify.model.table import Role
from ctverify.worksheet.sheet import causes

_Taken = set[tuple[f.Field, Origin]]


def _taken(outcome: Outcome) -> _Taken:
    """The origins of the facts that became figures. A cell that several cores share is taken once any takes it."""
    figures = (figure for ledger in outcome.ledgers.values() for figure in ledger.figures.items())
    return {(key[1], key[0].origin) for key, _ in figures if type(key) is tuple and type(key[0]) is Fact}


def _words_in_vain(function: Function) -> Iterator[f.Field]:
    """Words choose checks and leave no figure behind, so each says for itself whether it had an effect."""
    facts = function.facts
    if f.METHOD in facts and function.principle is None:
        yield f.METHOD
    if f.RELAY_OPTIONS in facts and (function.relay is None or is_another_element(function)):
        yield f.RELAY_OPTIONS
    if f.LIMITER in facts and function.principle != "high impedance":
        yield f.LIMITER


def _in_vain(project: Project, core: Core, taken: _Taken) -> dict[tuple[f.Field, Fact], list[str | None]]:
    """Each unused fact, with each of the core's functions' reasons for doing without it."""
    found: dict[tuple[f.Field, Fact], list[str | None]] = {}
    uses: list[Function | None] = [*core.functions] or [None]
    for use in uses:
        for field, fact in (use or core).facts.items():
            if (
                field.span
                and (field, fact.origin) not in taken
                and (fact not in project.general or field in OF_EVERY_CORE)
            ):
                found.setdefault((field, fact), []).append(why_irrelevant(field, core, use))
    met = {function.full_fault for function in core.functions if function.is_for_full_fault}
    for function in core.functions:
        if (asked := function.full_fault) and asked not in met and asked not in project.general:
            found.setdefault((f.METHOD, asked), []).append(why_irrelevant(f.METHOD, core, function))
        for field in _words_in_vain(function):
            fact = function.facts[field]
            is_used = any(o.facts.get(field) is fact and field not in _words_in_vain(o) for o in core.functions)
            if not is_used and fact not in project.general:
                found.setdefault((field, fact), []).append(why_irrelevant(field, core, function))
    return found


def untaken(project: Project, outcome: Outcome) -> dict[CoreId, list[Problem]]:
    """A check that could not be made takes nothing, so a core that is incomplete already is not asked about."""
    taken, found = _taken(outcome), dict[CoreId, list[Problem]]()
    for checked in outcome.cores:
        core, results = checked.core, (*checked.all_results, *checked.governed)
        if not (core.errors or any(result.verdict is Verdict.INCOMPLETE for result in results)):
            for (field, fact), reasons in _in_vain(project, core, taken).items():
                if None in reasons and isinstance(fact.origin, Cell):
                    found.setdefault(core.id, []).append(_not_taken(core, field, fact.origin))
    return found


def note_irrelevant(project: Project, outcome: Outcome, irrelevant: dict[Cell, str]) -> None:
    """For the account: why each cell that no figure rests on is not needed. A cell that one does rest on gets ""."""
    roots = [figure for result in outcome.results for one in result.on_each_tap or (result,) for figure in one.figures]
    roots += [figure for core in outcome.cores for figures in (core.figures, *core.taps) for figure in figures.values()]
    reached = {figure.origin for figure in pedigree(roots)}
    taken = {(field, origin) for field, origin in _taken(outcome) if origin in reached}
    for checked in outcome.cores:
        for (_, fact), reasons in _in_vain(project, checked.core, taken).items():
            if isinstance(fact.origin, Cell) and reasons[0]:
                irrelevant.setdefault(fact.origin, reasons[0])
    irrelevant.update((origin, "") for origin in reached if isinstance(origin, Cell))


def _not_taken(core: Core, field: f.Field, cell: Cell) -> Problem:
    uses = ", ".join(dict.fromkeys(str(function.code) for function in core.functions))
    if core.is_vt:
        message = f"{field.heading} is stated, but no check of {core.id} takes it. Correct the winding's row."
        answer = for_cores("It does not bear on these windings.", [core.id], {field.heading: IGNORE})
        return Problem("error", cell, message, f"not taken by a VT {field.name}", (answer,))
    message = (
        f"{field.heading} is stated, but no check of {core.id} ({uses}) takes it. If a check is missing, correct the "
        "function, the relay or the method."
    )
    answer = for_cores("It does not bear on these cores.", [core.id], {field.heading: IGNORE})
    return Problem("error", cell, message, f"not taken {field.name}", (answer,))


def missing_inputs(outcome: Outcome) -> Iterator[tuple[Problem, CoreId]]:
    """A problem for each value that a check needed and did not get, at the cell where it belongs."""
    incomplete = [result for result in outcome.results if result.verdict is Verdict.INCOMPLETE]
    if not incomplete or any(column.guessed for column in outcome.cores[0].core.lines[0].table.columns):
        return
    cores = {str(checked.core.id): checked.core for checked in outcome.cores}
    cores |= {f"zone {zone.name}": zone.members[0].core for zone in outcome.zones}
    pending = {
        fact.origin: (core, field)
        for core in cores.values()
        for facts in (core.facts, *(function.facts for function in core.functions))
        for field, fact in facts.items()
        if fact.pending
    }
    for result in incomplete:
        for figure in causes(result.args):
            if isinstance(figure.origin, Absent) and isinstance(figure.quantity, f.Field):
                core = cores[figure.owner]
                yield _missing(core, figure.quantity, figure.owner, result.function), core.id
            elif figure.origin in pending and isinstance(figure.origin, Cell):
                core, field = pending[figure.origin]
                yield _to_come(core, field, figure.origin), result.core or core.id
        if result.lacks:
            yield _missing(cores[result.subject], result.lacks, result.subject, ""), cores[result.subject].id


def _heading(wanted: f.Field) -> str:
    if wanted in (f.VT_PRIMARY, f.VT_SECONDARY):
        return f.VT_RATIO.heading
    return f.RATIO.heading if wanted in (f.PRIMARY, f.SECONDARY) else wanted.heading


def _severity(core: Core, wanted: f.Field) -> Severity:
    """The nameplate of a CT that is still to be bought is expected to be blank."""
    return "warning" if core.is_unbought and wanted.group is f.Group.NAMEPLATE else "error"


def _holder(core: Core, wanted: f.Field) -> str:
    group = f.Group.VT if core.is_vt and wanted.group is f.Group.NAMEPLATE else wanted.group
    return f" It usually comes from the {f.HOLDERS[group]}." if group in f.HOLDERS else ""


def _to_come(core: Core, wanted: f.Field, cell: Cell) -> Problem:
    message = f"{_heading(wanted)} is still to come, and nothing stands in for it.{_holder(core, wanted)}"
    return Problem(_severity(core, wanted), cell, message, f"to come {_heading(wanted)}", about=_heading(wanted))


def _missing(core: Core, wanted: f.Field, owner: str, code: str) -> Problem:
    needing = [function.line for function in core.functions if wanted not in function.facts]
    cells = (line.cell_for(wanted) for line in (*needing, *core.lines, *core.linked))
    cell, heading = next(filter(None, cells), core.lines[0].first_cell), _heading(wanted)
    # A setting is one function's, so it is asked for, and typed, for that function alone.
    code = code if wanted in (f.SETTING, f.SETTING_SECONDARY) and len(core.functions) > 1 else ""
    message = f"{heading} is missing for {owner}{f', function {code}' * bool(code)}.{_holder(core, wanted)}"
    severity = _severity(core, wanted)
    cause = f"missing {heading} {code}".strip() if severity == "error" else ""
    answers = _if_only_listed(core, wanted)
    if wanted is f.FUNCTION and core.likely_duty:
        answers = (core.likely_duty, to_be_given(heading, [core.id]))
    return Problem(severity, cell, message, cause, answers, about=heading, of=code)


def _if_only_listed(core: Core, wanted: f.Field) -> tuple[Answer, ...]:
    """A table of VTs with no column for any load may be there for information."""
    table = core.lines[0].table
    has_loads = not table.positions.keys().isdisjoint((f.CONNECTED_VA, f.RELAY, f.RELAY_VA, f.OTHER_VA))
    if not (core.is_vt and wanted is f.CONNECTED_VA) or has_loads or table.is_vt_share or table.places is not None:
        return ()
    where = {"where": dict(table.signature), "range": range_text(table.span), "role": Role.IGNORE}
    return (
        to_be_given(wanted.heading, [core.id]),
        for_sheet("These VTs are only listed, and are not to be checked.", core.lines[0].first_cell, **where),
    )
