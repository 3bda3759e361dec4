"""Section 1: the scope and the conclusion in sentences, and what there is to do."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ctverify.formula.numbers import figures_to_tell_apart, show, with_unit
from ctverify.model import fields as f
from ctverify.model.advice import Change
from ctverify.model.calculation import Verdict
from ctverify.model.project import value_of
from ctverify.model.results import Result
from ctverify.render.report.conditions import joined
from ctverify.render.report.findings import FUNCTION_NAMES
from ctverify.render.report.numbering import Place
from ctverify.render.report.subjects import is_rating
from ctverify.render.report.tables import counted, percent_text, some
from ctverify.render.report.view import View
from ctverify.render.report.zone_settings import NOT_STATED, Setting, settings

PLAN = "1.4"
_SETTING_HEADINGS = {"k": f.K, "Rst": f.RST, "Voltage": f.SETTING_V, "Limiter": f.LIMITER}
_SETTING_HEADINGS["Starting ratio"] = f.STARTING_RATIO_SET
_MOST_NAMED = 8


def paragraphs(text: str) -> list[str]:
    return [part.strip() for part in re.split(r"\n\s*\n", text) if part.strip()]


def extent(view: View) -> str:
    """What the report takes in."""
    cores = view.project.cores
    if not cores:
        return "The schedule has no CT." if view.vts else "No core could be read from the schedule."
    cts = counted(len({core.id.ct for core in cores}), "CT")
    levels = sorted({kv for core in cores if (kv := value_of(core.facts, f.VOLTAGE))}, reverse=True)
    voltages = f", at {joined([show(kv) for kv in levels])} kV" if levels else ""
    zones = f" It also covers {counted(len(view.zones), 'differential zone')}." if view.zones else ""
    codes = {use.code for core in cores for use in core.functions}
    duties = joined([name for code, name in FUNCTION_NAMES.items() if code in codes and code != "spare"])
    return f"The report covers {counted(len(cores), 'core')} on {cts}{voltages}.{zones}" + (
        f" The duties are {duties}." * bool(duties)
    )


def extent_of_vts(view: View) -> str:
    vts = counted(len({vt.checked.core.id.ct for vt in view.vts}), "VT")
    return f"Section 8 covers {counted(len(view.vts), 'winding')} on {vts}."


def insulation(view: View) -> str:
    checked = len({result.core.ct for result in view.done.results if result.name == "rating.insulation" if result.core})
    if not checked:
        return "Insulation level is checked only where the highest voltage for equipment is stated: here, for no CT."
    return f"Insulation level is checked where the highest voltage for equipment is stated: {counted(checked, 'CT')}."


def _are(count: int) -> str:
    return "is" if count == 1 else "are"


def headline(view: View) -> str:
    if not view.vts:
        return _of_cores(view)
    counts, total = Counter(vt.verdict for vt in view.vts), len(view.vts)
    failing, unjudged = counts[Verdict.FAIL], counts[Verdict.INCOMPLETE]
    if failing or unjudged:
        state = f"{_are(failing)} not adequate" if failing else "could not be judged"
        of_vts = f"{f'{failing or unjudged} of the {total} VT windings' if total > 1 else 'The VT winding'} {state}."
    else:
        of_vts = "Every VT winding is adequate."
    return f"{_of_cores(view, has_unacceptable_vt=bool(failing or unjudged))} {of_vts}" if view.cores else of_vts


def _of_cores(view: View, *, has_unacceptable_vt: bool = False) -> str:
    total, counts = len(view.cores), view.counts
    failing, unjudged = counts[Verdict.FAIL], counts[Verdict.INCOMPLETE]
    if total == 1 and (failing or unjudged):
        return "The core is not adequate as scheduled." if failing else "The core could not be judged."
    if failing and failing == total:
        return f"{'Neither' if total == 2 else 'None'} of the {total} cores is adequate as scheduled."
    if failing:
        return f"{failing} of the {total} cores {_are(failing)} not adequate as scheduled."
    if unjudged:
        return f"No core fails, but {unjudged} of the {total} could not be judged."
    if not (view.verdict.acceptable or has_unacceptable_vt):
        return "The design cannot be accepted yet."
    return "The core is adequate for its duty." if total == 1 else "Every core is adequate for its duty."


def _listed(names: list[str]) -> str:
    return some(names, _MOST_NAMED) if names[_MOST_NAMED:] else joined(names)


def _named(view: View, verdict: Verdict) -> str:
    return _listed([str(id) for id, own in view.core_verdicts.items() if own is verdict])


def standing(view: View) -> str:
    counts, sentences = view.counts, []
    if adequate := counts[Verdict.PASS] + counts[Verdict.ADVISORY]:
        advised = f", {counts[Verdict.ADVISORY]} with an advisory (para. 1.10)" * bool(counts[Verdict.ADVISORY])
        sentences.append(f"{counted(adequate, 'core')} {_are(adequate)} adequate{advised}.")
    if failing := counts[Verdict.FAIL]:
        sentences.append(f"{_named(view, Verdict.FAIL)} {_are(failing)} not adequate (para. 1.5).")
    in_zones = (core for core in view.done.cores if all(own.verdict is not Verdict.FAIL for own in core.results))
    if names := [str(core.core.id) for core in in_zones if core.verdict is Verdict.FAIL]:
        fail = "fails only as it governs" if len(names) == 1 else "fail only as they govern"
        sentences.append(f"{_listed(names)} {fail} a check of a zone.")
    if counts[Verdict.INCOMPLETE]:
        sentences.append(f"{_named(view, Verdict.INCOMPLETE)} could not be judged (para. 1.7).")
    if zones := [zone.zone.name for zone in view.zones if zone.verdict is Verdict.FAIL]:
        which = "The zone that fails is" if len(zones) == 1 else "The zones that fail are"
        sentences.append(f"{which} {_listed(zones)}.")
    for verdict, state in (
        (Verdict.FAIL, "{} not adequate (para. 1.5)"),
        (Verdict.INCOMPLETE, "could not be judged (para. 1.7)"),
    ):
        if names := [str(vt.checked.core.id) for vt in view.vts if vt.verdict is verdict]:
            sentences.append(f"{_listed(names)} {state.format(_are(len(names)))}.")
    if adequate := sum(vt.verdict.acceptable for vt in view.vts):
        sentences.append(f"{counted(adequate, 'VT winding')} {_are(adequate)} adequate.")
    if errors := sum(problem.severity == "error" for problem in view.done.problems):
        sentences.append(f"The input has {counted(errors, 'error')} (para. B.3).")
    if view.project.ledger.dismissed:
        sentences.append("The engineer has set some figures in the input aside (para. B.5).")
    return " ".join(sentences)


def outlook(view: View) -> str:
    """What the plan achieves."""
    plan, sentences = view.done.plan, []
    each = "core and winding" if view.vts else "core"
    if count := len(plan.changes):
        outcome = {
            Verdict.PASS: f"every {each} is then adequate",
            Verdict.ADVISORY: f"every {each} is then adequate, and only advisories remain",
            Verdict.INCOMPLETE: "no check then fails, but what could not be judged may need further changes",
            Verdict.FAIL: "some checks still fail",
        }[plan.verdict]
        made = "it" if count == 1 else "all of them together"
        sentences.append(
            f"Para. {PLAN} sets out {counted(count, 'change')}. The project was checked again with {made}: {outcome}."
        )
    if plan.failing:
        sentences.append(f"No change was found for {counted(len(plan.failing), 'failing check')}.")
    if unbought := sum(checked.specification is not None for checked in view.done.cores):
        sentences.append(f"{counted(unbought, 'core')} {_are(unbought)} still to be bought: see appendix A.")
    if sentences:
        return " ".join(sentences)
    if not view.verdict.acceptable:
        return "Whether anything must change can be said only when the missing data are given."
    return f"No CT{', VT' * bool(view.vts)} or lead needs to change." + " Para. 1.6 has the settings to apply." * any(
        settings_to_change(view)
    )


def with_its_unit(change: Change, value: float | str) -> str:
    """A change's values are in the unit of its heading."""
    if value == "":
        return NOT_STATED
    unit = match[1] if (match := re.search(r"\((.*)\)$", change.heading)) else "A" * (change.heading == f.RATIO.heading)
    unit = unit.replace("ohm", "Ω").replace("mm2", "mm²").replace("xIn", "× In")
    return f"{value if isinstance(value, str) else show(value, 6)} {unit}".rstrip()


class PlanStep(NamedTuple):
    number: str
    change: Change
    now: str
    place: Place


def plan_steps(view: View) -> Iterator[PlanStep]:
    cts = {ct.name: ct.place for ct in view.cts}
    for index, change in enumerate(view.done.plan.changes, 1):
        place = view.context.owners[change.subject]
        if change.core and change.heading in (f.ITH.heading, f.IDYN.heading, f.UM.heading):
            place = cts.get(change.core.ct, place)
        yield PlanStep(f"{PLAN}.{index}", change, with_its_unit(change, change.was), place)


def after_the_plan(view: View, result: Result) -> str:
    after = view.done.plan.after.get(result.key)
    if after is None or after.required is None or after.available is None:
        return "–"
    figures = figures_to_tell_apart(after.required, after.available)
    required, available = (with_unit(value, result.unit, figures) for value in (after.required, after.available))
    margin = "" if after.margin is None else ", " + percent_text(after.margin).replace(" ", "\N{NO-BREAK SPACE}")
    return f"{available} for {required}{margin}"


def settings_to_change(view: View) -> Iterator[Setting]:
    """Where the plan gives a setting its value holds, as it allows for the plan's other changes."""
    planned = {(step.change.zone, step.change.heading): step for step in plan_steps(view)}
    for setting in settings([zone.zone for zone in view.zones]):
        if step := planned.get((setting.zone.name, _SETTING_HEADINGS[setting.name].heading)):
            to = with_its_unit(step.change, step.change.to)
            yield setting._replace(recommended=to, basis=f"Change {step.number} of the plan")
        elif setting.as_set == NOT_STATED or (
            setting.verdict is not Verdict.PASS and setting.as_set != setting.recommended
        ):
            yield setting


def advisories(view: View) -> list[tuple[str, str, str]]:
    """Grouped, as many cores often share one."""
    groups: dict[tuple[str, str], list[str]] = defaultdict(list)
    for result in view.done.results:
        if result.verdict is Verdict.ADVISORY:
            name = result.core.ct if result.core and is_rating(result) else result.subject
            groups[result.title, result.message].append(f"{name} ({view.place_of(result).number})")
    return [(title, message, some(subjects, 12)) for (title, message), subjects in groups.items()]
