"""Appendix A: each VT winding as a maker should quote for it, with the plan's changes made."""

from collections.abc import Iterator
from typing import NamedTuple

from ctverify.formula.numbers import show
from ctverify.intake.facts import shown
from ctverify.model import fields as f
from ctverify.model.project import Core, value_of
from ctverify.render.report.conclusion import PlanStep, plan_steps
from ctverify.render.report.ordering import Entry
from ctverify.render.report.tables import functions_text
from ctverify.render.report.view import View

_HOUR_S, _CONTINUOUS_S = 3600, 1e8
_ORDERED = (f.VT_RATIO, f.CLASS, f.RATED_VA, f.VOLTAGE_FACTOR, f.VOLTAGE_FACTOR_TIME, f.THERMAL_VA, f.SIMULTANEOUS_VA)


class VtOrder(NamedTuple):
    name: str
    # Ratio, class, burden, voltage factor, its time, thermal output and simultaneous burden.
    entries: list[Entry]
    duty: str
    note: str


def _duration(seconds: float) -> str:
    if seconds >= _CONTINUOUS_S:
        return "continuous"
    return f"{show(seconds / _HOUR_S)} h" if seconds >= _HOUR_S else f"{show(seconds)} s"


def _entry(core: Core, field: f.Field, changed: dict[str, float | str]) -> Entry:
    own = {f.VT_RATIO: core.ratio_text, f.CLASS: core.class_text}.get(field) or value_of(core.facts, field)
    value = changed.get(field.heading, own)
    if (
        field is f.VOLTAGE_FACTOR_TIME
        and field.heading not in changed
        and isinstance(changed.get(f.VOLTAGE_FACTOR.heading), str)
    ):
        # The new factor names its own time.
        return Entry("–")
    is_time = field is f.VOLTAGE_FACTOR_TIME and isinstance(value, float)
    return Entry(_duration(float(value)) if is_time else shown(value) if value else "–", field.heading in changed)


def orders(view: View) -> Iterator[VtOrder]:
    headings, unmended = {field.heading for field in _ORDERED}, {left.subject for left in view.done.plan.unmended}
    planned: list[PlanStep] = [step for step in plan_steps(view) if step.change.heading in headings]
    for core in (vt.checked.core for vt in view.vts):
        steps = [step for step in planned if step.change.core == core.id]
        changed = {step.change.heading: step.change.to for step in steps}
        notes = [f"Change {step.number}: {step.change.action.rstrip('.,')} (now {step.now})." for step in steps]
        notes += ["Not shown to be adequate: see section 1 before ordering."] * (str(core.id) in unmended)
        entries = [_entry(core, field, changed) for field in _ORDERED]
        yield VtOrder(str(core.id), entries, functions_text(core), " ".join(notes))
