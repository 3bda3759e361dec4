"""Results in brief."""

from collections import Counter

from ctverify.model.calculation import Verdict
from ctverify.model.question import cause_of
from ctverify.model.results import Result, Verification
from ctverify.model.summary import Asked, Finding, PlanInBrief, Summary
from ctverify.render.report import tables
from ctverify.render.report.zone_settings import settings


def _finding(result: Result) -> Finding:
    required, available = tables.compared(result)
    return Finding(
        verdict=str(result.verdict),
        subject=result.subject,
        check=result.name,
        required=required,
        available=available,
        advice=result.what_to_change,
    )


def summarise(done: Verification) -> Summary:
    counts, results = Counter(checked.verdict for checked in done.cores), done.results
    return Summary(
        verdict=str(done.verdict),
        cores={str(verdict): counts[verdict] for verdict in reversed(Verdict)},
        vts=Counter(str(checked.verdict) for checked in done.vts),
        findings=[
            _finding(r) for verdict in (Verdict.FAIL, Verdict.INCOMPLETE) for r in results if r.verdict is verdict
        ],
        settings=[f"{s.zone.name}: {s.name} {s.recommended} (as set: {s.as_set})" for s in settings(done.zones)],
        questions=[
            Asked(
                text=f"{q.cell}: {q.text} {q.effect}",
                answers=[[answer.text, answer.toml] for answer in q.answers],
                is_proposal=bool(q.proposal),
            )
            for q in done.questions
        ],
        problems=[f"{problem.severity}: {problem}" for problem in done.problems if not cause_of(problem)],
        plan=PlanInBrief(
            text=done.plan.text,
            changes=[
                f"{change.subject}: {change.action}" + f" (now {change.was})" * (change.was != "")
                for change in done.plan.changes
            ],
            failing=[f"{left.subject}: {left.text}" for left in done.plan.failing],
        ),
    )
