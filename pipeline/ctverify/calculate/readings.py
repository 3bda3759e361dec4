"""Check both readings of data that is in doubt. Where the verdict differs it is incomplete; else the worse is used."""

from collections import defaultdict
from dataclasses import replace

from ctverify.calculate.group import Checker, Outcome
from ctverify.model.calculation import RANK, Verdict
from ctverify.model.origin import Problem
from ctverify.model.project import Core, CoreId, Doubt, Facts
from ctverify.model.question import TO_COME


def _read_so(facts: Facts, doubts: list[Doubt]) -> Facts:
    facts = dict(facts)
    for doubt in doubts:
        if doubt.replaces is None or doubt.replaces in facts.values():
            for field, fact in doubt.other.items():
                facts.pop(field, None)
                facts |= {field: fact} if fact else {}
    return facts


def _second_reading(cores: list[Core], cause: str) -> list[Core]:
    """A fact that one row states may have been shared with the others of its zone."""
    doubts = [(core, doubt) for core in cores for doubt in core.doubts if doubt.question.cause == cause]
    shared = [doubt for _, doubt in doubts if doubt.replaces]

    def changed(core: Core) -> Core:
        own = [*shared, *(doubt for owner, doubt in doubts if owner.id == core.id and not doubt.replaces)]
        functions = [replace(function, facts=_read_so(function.facts, own)) for function in core.functions]
        return replace(core, facts=_read_so(core.facts, own), functions=functions)

    return [changed(core) for core in cores]


def _badness(outcome: Outcome) -> tuple[int, float]:
    results = [result for result in outcome.results if result.verdict]
    duty = sum(result.required / result.available for result in results if result.required and result.available)
    return sum(RANK[result.verdict] for result in results if result.verdict), duty


def _verdicts(outcome: Outcome) -> dict[object, Verdict]:
    return {
        result.key: result.verdict for result in outcome.results if result.verdict and not result.verdict.acceptable
    }


def _failures(outcome: Outcome) -> set[object]:
    return {result.key for result in outcome.results if result.verdict is Verdict.FAIL}


def _with_proposal(doubt: Doubt, worse: int) -> Problem:
    """Return the doubt's question with the worse reading proposed, as that cannot pass a core that the other fails."""
    answers = doubt.question.answers
    if (
        len(answers) != 2
        or doubt.favoured not in (None, worse)
        or doubt.is_remote
        or f'"{TO_COME}"' in answers[worse].toml
    ):
        return doubt.question
    return replace(doubt.question, answers=(answers[worse]._replace(proposed=True), answers[1 - worse]))


def check_both_readings(checker: Checker, cores: list[Core]) -> tuple[Outcome, list[tuple[Problem, CoreId]]]:
    outcome = checker.check(cores)
    by_cause: dict[str, list[tuple[CoreId, Doubt]]] = defaultdict(list)
    for core in cores:
        for doubt in core.doubts:
            by_cause[doubt.question.cause].append((core.id, doubt))
    disputed: dict[object, Doubt] = {}
    problems: list[tuple[Problem, CoreId]] = []
    notes: list[tuple[CoreId, str]] = []
    for cause, doubts in by_cause.items():
        second = checker.check(_second_reading([checked.core for checked in outcome.cores], cause))
        if doubts[0][1].is_remote and not _failures(second) - _failures(outcome):
            continue
        differing = {key for key, _ in _verdicts(outcome).items() ^ _verdicts(second).items()}
        disputed |= dict.fromkeys(differing, doubts[0][1])
        is_worse = _badness(second) > _badness(outcome)
        outcome = second if is_worse else outcome
        for id, doubt in doubts:
            used, other = doubt.readings[::-1] if is_worse else doubt.readings
            note = f"Two readings give the same verdicts, and the worse is used: {used}, not {other}."
            question = _with_proposal(doubt, int(is_worse)) if differing else doubt.question
            problems.append(
                (
                    question
                    if differing
                    else replace(question, severity="warning", message=f"{question.message} {note}"),
                    id,
                )
            )
            notes += [] if differing else [(id, note)]
    for result in outcome.results if disputed else ():
        if result.key in disputed:
            result.verdict, result.rule, result.held_back = Verdict.INCOMPLETE, None, True
            result.message = "The verdict depends on which holds: {}, or {}.".format(*disputed[result.key].readings)
    for checked in outcome.cores if notes else ():
        checked.assumptions += dict.fromkeys(note for id, note in notes if id == checked.core.id)
    return outcome, problems
