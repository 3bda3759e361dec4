"""Check a whole project, group by group."""

from collections.abc import Iterator

from ctverify.calculate.group import Checker, Outcome
from ctverify.calculate.leftovers import try_leftovers
from ctverify.calculate.open_values import missing_inputs, note_irrelevant, untaken
from ctverify.calculate.readings import check_both_readings
from ctverify.checks.residual import residual_set
from ctverify.model.origin import Cell, Problem
from ctverify.model.progress import Progress
from ctverify.model.project import Core, CoreId, Project, VtId
from ctverify.relays.rules import RuleBook


def _ties(core: Core) -> tuple[CoreId | str | None, ...]:
    if core.is_vt:
        return (VtId(core.id.ct.casefold(), ""),)
    return (*core.feeders, residual_set(core), *(function.zone for function in core.functions))


def groups_of(cores: list[Core]) -> list[list[Core]]:
    leaders: dict[CoreId | str, CoreId | str] = {}

    def leader(key: CoreId | str) -> CoreId | str:
        while (above := leaders.get(key, key)) != key:
            leaders[key] = leaders.get(above, above)
            key = leaders[key]
        return key

    for core in cores:
        for tie in _ties(core):
            if tie:
                leaders[leader(core.id)] = leader(tie)
    groups: dict[CoreId | str, list[Core]] = {}
    for core in cores:
        groups.setdefault(leader(core.id), []).append(core)
    return list(groups.values())


def checker_for(project: Project) -> Checker:
    return Checker(project.catalogue, RuleBook(project.catalogue.relays[: len(project.settings.relay)]))


def check_project(
    project: Project, checker: Checker, *, progress: Progress, irrelevant: dict[Cell, str] | None = None
) -> Iterator[tuple[Outcome, list[tuple[Problem, CoreId]]]]:
    """Each group, and the problems that only its checks could show. `irrelevant` gathers the cells that none needs."""
    done, windings = 0, project.windings
    for group in groups_of(windings):
        outcome, problems = check_both_readings(checker, group)
        found = (untaken(project, outcome), try_leftovers(project, checker, outcome))
        late = [(problem, core) for core in group for own in found for problem in own.get(core.id, ())]
        if holding := [(problem, core) for problem, core in late if problem.severity == "error"]:
            for problem, core in holding:
                core.errors.append(problem)
            outcome, problems = check_both_readings(checker, group)
        problems += [(problem, core.id) for problem, core in late]
        if irrelevant is not None:
            note_irrelevant(project, outcome, irrelevant)
        progress("Checking", done := done + len(group), len(windings))
        yield outcome, [*problems, *missing_inputs(outcome)]
