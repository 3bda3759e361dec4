"""Read a project and judge it: the stages up to, but not including, any output."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ctverify.advise.project_plan import plan_project
from ctverify.advise.run import advise
from ctverify.calculate.changes import with_changes
from ctverify.calculate.group import Outcome
from ctverify.calculate.proposals import look_ahead
from ctverify.calculate.run import check_project, checker_for, groups_of
from ctverify.checks.faults.table import faults_seen
from ctverify.intake.account import Account
from ctverify.intake.load import load, why_no_cores
from ctverify.intake.plan.binding import Binder
from ctverify.intake.plan.settings import read_settings
from ctverify.model.advice import Change
from ctverify.model.memory import without_collection
from ctverify.model.origin import Answer, Cell, Problem, UnusableError
from ctverify.model.progress import Progress, silent
from ctverify.model.project import Core, CoreId, Project
from ctverify.model.question import ask
from ctverify.model.results import Verification
from ctverify.read.folder import Inputs
from ctverify.relays.catalogue import load_catalogue
from ctverify.simulate.study import ZoneStudy, plan_studies, run_studies
from ctverify.worksheet.sheet import Sheet

# `check` leaves the simulation and the headroom out of a larger project unless it is asked for them.
MOST_CORES_FOR_STUDIES = 1000
# The problems that only the checks could show, each with its core.
Raised = list[tuple[Problem, CoreId]]


@dataclass(eq=False)
class Studied(Verification):
    studies: list[ZoneStudy]
    sheets: dict[CoreId, Sheet]
    # Why no check needs a cell; blank where one took it.
    irrelevant: dict[Cell, str]

    @property
    def account(self) -> Account:
        return Account(self.project, self.problems, {cell: why for cell, why in self.irrelevant.items() if why})


def read_project(inputs: Inputs, *, may_be_empty: bool = False) -> Project:
    settings = read_settings(inputs.files)
    project = load(inputs, settings, load_catalogue(settings))
    if not (project.windings or may_be_empty or any(problem.answers for problem in project.problems)):
        raise UnusableError(why_no_cores(project))
    return project


def sheet_for(project: Project, core: Core) -> Sheet:
    """One core's figures, with no more of the project checked than they need."""
    group = next(group for group in groups_of(project.cores) if core in group)
    return checker_for(project).check(group).sheets[core.id]


@without_collection()
def verify(
    inputs: Inputs,
    studies: bool | None = True,
    progress: Progress = silent,
    *,
    account: bool = False,
    may_be_empty: bool = False,
) -> Studied:
    progress("Reading", 0, 1)
    done = judge(read_project(inputs, may_be_empty=may_be_empty), studies, progress, account=account)
    if any(question.proposal for question in done.questions):
        progress("Trying the proposals", 0, 1)
        look_ahead(done, lambda lines: _checked(read_project(inputs.with_settings(lines), may_be_empty=True)))
    return done


def _checked(project: Project) -> Studied:
    """Return the verdicts and the questions alone, with no advice."""
    done = Studied(project, [], [], [], False, [], [], {}, {})
    raised: Raised = []
    for outcome, problems in check_project(project, checker_for(project), progress=silent):
        _take(done, outcome)
        raised += problems
    _ask(done, raised)
    return done


def _take(done: Studied, outcome: Outcome) -> None:
    (done.vts if outcome.cores[0].core.is_vt else done.cores).extend(outcome.cores)
    done.zones += outcome.zones


@without_collection()
def try_changes(project: Project, changes: Iterable[Change], studies: bool | None = False) -> Studied:
    """Judges a copy of the project with these changes made, such as a plan's. No file is touched."""
    return judge(with_changes(project, changes), studies)


def judge(project: Project, studies: bool | None, progress: Progress = silent, *, account: bool = False) -> Studied:
    if studies is None:
        studies = len(project.cores) <= MOST_CORES_FOR_STUDIES
    done = Studied(project, [], [], [], studies, [], [], {}, {})
    raised: Raised = []
    irrelevant = done.irrelevant if account else None
    checker = checker_for(project)
    parts = []
    for outcome, problems in check_project(project, checker, progress=progress, irrelevant=irrelevant):
        parts.append(advise(checker, outcome, headroom=studies))
        _take(done, outcome)
        raised += problems
        if studies and not outcome.cores[0].core.is_vt:
            for checked in outcome.cores:
                checked.faults = faults_seen([use.sheet for use in outcome.uses if use.core is checked.core])
            done.studies += plan_studies(outcome)
            done.sheets |= outcome.sheets
    progress("Simulating", 0, 1)
    run_studies(done.studies)
    order = {core.id: index for index, core in enumerate(project.windings)}
    for own in (done.cores, done.vts):
        own.sort(key=lambda checked: order[checked.core.id])
    _ask(done, raised)
    done.plan = plan_project(project, checker, parts)
    return done


def _ask(done: Studied, raised: Raised) -> None:
    """Give the results their problems and questions. No cell is named as both unreadable and missing."""
    project = done.project
    held: dict[Problem, list[CoreId]] = defaultdict(list)
    # One problem may be raised by several cores, each with its own part of the answers.
    answers: dict[Problem, dict[Answer, None]] = defaultdict(dict)
    for problem, id in raised:
        held[problem].append(id)
        answers[problem] |= dict.fromkeys(problem.answers)
    unreadable = {(problem.cell, problem.about) for problem in project.problems if problem.severity == "error"}
    cells = {cell for cell, about in unreadable if about}
    late = (replace(p, answers=tuple(answers[p])) for p in held if not (p.about and p.cell in cells))
    problems = dict.fromkeys([*project.problems, *late])
    for core in project.windings:
        for problem in (*core.errors, *core.warnings):
            held[problem].append(core.id)
    in_order = sorted(problems, key=lambda problem: (problem.severity, problem.cell, problem.message))
    done.problems = [problem for problem in in_order if not problem.follows]
    bound = Binder(project).bound
    done.questions = [
        question._replace(answers=tuple(answer._replace(toml=bound(answer.toml)) for answer in question.answers))
        for question in ask(in_order, held)
    ]
