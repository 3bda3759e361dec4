"""What the page shows of a judged project: its questions, its verdicts, its plan and a core's calculation."""

from collections import Counter, defaultdict
from typing import Any

from ctverify.intake.facts import shown
from ctverify.intake.plan.values import as_typed, typed_entry
from ctverify.model import fields as f
from ctverify.model.answers import toml_value
from ctverify.model.plan import UNDECIDED
from ctverify.model.question import TO_COME, Question, cause_of
from ctverify.model.results import CoreResult
from ctverify.release.workspace import RefusedError
from ctverify.render.pages import environment
from ctverify.render.report import tables
from ctverify.render.report.findings import duty_of, is_comparison, title_of
from ctverify.verification import Studied
from ctverify.workbench.bench import Reading

_MOST_QUESTIONS, _MOST_NOTES = 100, 30
_BLANKS = (toml_value(TO_COME), toml_value(UNDECIDED))


def headings() -> dict[str, list[dict[str, Any]]]:
    return {
        group: [
            {"heading": field.heading, "label": field.label, "choices": field.choices}
            for field in f.FIELDS.values()
            if field.group is group
        ]
        for group in f.Group
    }


def _blank_in(toml: str) -> str:
    return next((blank for blank in _BLANKS if f"= {blank}" in toml), "")


def _question(question: Question) -> dict[str, Any]:
    field = next((field for field in f.FIELDS.values() if field.heading == question.about), None)
    answers = [{"text": one.text, "needs_value": bool(_blank_in(one.toml))} for one in question.answers if one.toml]
    return {
        "cause": question.cause,
        "text": question.text,
        "effect": question.effect,
        "blocks": question.blocks,
        "place": str(question.cell),
        "cell": question.cell._asdict(),
        "about": question.about,
        "is_heading": any("headings = {" in one.toml for one in question.answers),
        "choices": field.choices if field else (),
        "cores": [str(core) for core in question.cores],
        "function": question.problems[0].of,
        # A missing value has a form of its own, in which the cores can be chosen.
        "answers": [one for one in answers if not (one["needs_value"] and question.about and question.cores)],
    }


def answer_to(done: Studied, cause: str, text: str, value: str) -> tuple[str, str]:
    """In words, and as lines of project.toml."""
    question = next((question for question in done.questions if question.cause == cause), None)
    answer = next((one for one in question.answers if one.text == text and one.toml), None) if question else None
    if question is None or answer is None:
        raise RefusedError("That question has been settled, or has changed. Look again.")
    if not (blank := _blank_in(answer.toml)):
        return f"{question.cell}: {answer.text}", answer.toml
    if not value.strip():
        raise RefusedError("Type the value first.")
    return f"{question.cell}: {value.strip()}", answer.toml.replace(f"= {blank}", f"= {toml_value(as_typed(value))}")


def overview(done: Studied) -> dict[str, Any]:
    project, read = done.project, {(table.file, table.sheet) for table in done.project.tables}
    with_cores = {(line.table.file, line.table.sheet) for core in project.windings for line in core.lines[:1]}
    asked = Counter(question.cell[:2] for question in done.questions)
    return {
        "verdict": done.verdict if done.windings else "incomplete",
        "counts": Counter(checked.verdict for checked in done.windings),
        "sheets": [
            sheet._asdict()
            | {"is_read": sheet[:2] in read, "has_cores": sheet[:2] in with_cores, "questions": asked[sheet[:2]]}
            for sheet in project.sheets
        ],
        "questions": [_question(question) for question in done.questions[:_MOST_QUESTIONS]],
        "more_questions": len(done.questions[_MOST_QUESTIONS:]),
        "notes": [str(problem) for problem in done.problems if not cause_of(problem)][:_MOST_NOTES],
    }


def _row(checked: CoreResult) -> dict[str, Any]:
    core, result = checked.core, checked.governing
    required, available = tables.compared(result) if is_comparison(result) else ("", "")
    return {
        "core": str(core.id),
        "nameplate": tables.nameplate_text(core),
        "duty": duty_of(core),
        "check": title_of(result) + (f", zone {result.zone}" if result.core is None else ""),
        "why": core.errors[0].message if core.errors else result.message * (checked.verdict != "pass"),
        "required": required,
        "available": available,
        "margin": tables.margin_text(result),
        "verdict": checked.verdict,
    }


def table(done: Studied) -> dict[str, Any]:
    plan = done.plan
    return {
        "verdict": done.verdict,
        "rows": list(map(_row, done.windings)),
        "plan": {
            "text": plan.text,
            "changes": [f"{change.subject}: {change.action}" for change in plan.changes],
            "left": [f"{left.subject}: {left.text}" for left in plan.failing],
        },
    }


def values_of(done: Studied, name: str) -> dict[str, Any]:
    """What a core has now, to start a trial from."""
    core = next((core for core in done.project.windings if str(core.id) == name), None)
    if core is None:
        raise RefusedError(f"There is no core {name}.")
    nameplate = {(f.VT_RATIO if core.is_vt else f.RATIO).heading: core.ratio_text, f.CLASS.heading: core.class_text}
    values: dict[str, dict[str, str]] = defaultdict(dict)
    typed: dict[str, object] = {}
    for code, facts in (("", core.facts), *((function.code or "", function.facts) for function in core.functions)):
        for field, fact in facts.items():
            if fact.value is not None and (not code or core.facts.get(field) is not fact):
                values[field.heading][code] = shown(fact.value)
            if entry := typed_entry(done.project, fact):
                typed |= entry.model_extra or {}
    return {
        "values": {
            heading: ", ".join(f"{value} for {code}" if len(found) > 1 else value for code, value in found.items())
            for heading, found in values.items()
        }
        | nameplate,
        "typed": typed,
        "is_vt": core.is_vt,
        "functions": list(dict.fromkeys(function.code for function in core.functions if function.code)),
    }


def calculation(reading: Reading, name: str) -> str:
    """As the report sets it out, with its CT's ratings and its zones."""
    view = reading.view_with(name)
    core = next((core for core in (*view.cores, *view.vts) if str(core.checked.core.id) == name), None)
    if core is None:
        raise RefusedError(f"There is no core {name}.")
    zones = {function.zone for function in core.checked.core.functions}
    cited = {datum.anchor for datum in core.calculation.data}
    return (
        environment(True)
        .get_template("one_core.html")
        .render(
            view=view,
            cores=[core, *filter(None, [core.same_as])],
            cts=[ct for ct in view.cts if ct.name == core.checked.core.id.ct and not core.checked.core.is_vt],
            zones=[zone for zone in view.zones if zone.zone.name in zones],
            faults=[fault for fault in view.faults if fault.anchor in cited],
        )
    )
