"""Appendix A: each core as a CT maker should quote for it, with the plan's changes made."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ctverify.formula.numbers import show
from ctverify.intake.facts import shown
from ctverify.model import fields as f
from ctverify.model.calculation import Verdict
from ctverify.model.project import Core, CoreId, Fact, value_of
from ctverify.model.results import CoreResult, Specification
from ctverify.render.report.conclusion import PlanStep, plan_steps
from ctverify.render.report.numbering import Place
from ctverify.render.report.subjects import CoreView
from ctverify.render.report.tables import functions_text
from ctverify.render.report.view import View

_NAMEPLATE = {field.heading: field for field in f.FIELDS.values() if field.group is f.Group.NAMEPLATE}
_REMARKS = (
    (f.CT_TYPE, "{} CT"),
    (f.TAP, "on the {} A tap"),
    (f.RATING_FACTOR, "rating factor {}"),
    (f.KSSC, "Kssc {}"),
    (f.KTD, "Ktd {}"),
    (f.TS, "Ts {} ms"),
    (f.RANGE_TO, "range to {} A"),
    (f.CT_COUNT, "{} off"),
)


class Entry(NamedTuple):
    text: str
    # The plan changes it, or it was worked out for a core that is still to be bought.
    is_new: bool = False


class Order(NamedTuple):
    name: str
    place: Place
    # Voltage, Ith and Idyn. Empty where they are as on the row above, which is of the same CT.
    of_ct: tuple[Entry, ...]
    # Ratio, class, burden, Vk, Rct and Io.
    of_core: tuple[Entry, ...]
    duty: str
    note: str


class _Plate:
    def __init__(self, checked: CoreResult, steps: list[PlanStep]) -> None:
        self.checked, self.changed = checked, {_NAMEPLATE[step.change.heading]: step.change.to for step in steps}
        origin = checked.core.lines[0].first_cell
        facts = {
            field: Fact(to if isinstance(to, str) else float(to), origin)
            for field, to in self.changed.items()
            if field is not f.CLASS
        }
        self.core: Core = replace(checked.core, facts=checked.core.facts | facts)

    def stated(self, field: f.Field, form: str = "{}") -> str:
        value = value_of(self.core.facts, field)
        return "" if value is None else form.format(shown(value))

    def entry(self, text: str, *fields: f.Field) -> Entry:
        return Entry(text or "–", any(field in self.changed for field in fields))

    def _ith(self) -> str:
        if rated := self.stated(f.ITH):
            return f"{rated}, {self.stated(f.ITH_TIME) or 1} s"
        faults = [seen.current_ka.value for seen in self.checked.faults if seen.name == "close-in"]
        faults += [value_of(self.core.facts, field) for field in (f.PHASE_FAULT, f.EARTH_FAULT)]
        highest = None if self.core.feeders else max(filter(None, faults), default=None)
        return f"≥ {show(highest)}, {self.stated(f.FAULT_DURATION) or 1} s" if highest else ""

    def _idyn(self) -> str:
        peak = next((result.required for result in self.checked.results if result.name == "rating.dynamic"), None)
        return self.stated(f.IDYN) or (f"≥ {show(peak)}" if peak else "")

    def of_ct(self) -> tuple[Entry, ...]:
        voltage = self.entry(self.stated(f.UM) or self.stated(f.VOLTAGE, "({})"), f.UM)
        if (order := self.checked.specification) and order.withstand and not self.stated(f.ITH):
            ith, seconds, idyn = map(show, order.withstand)
            return voltage, Entry(f"{ith}, {seconds} s", is_new=True), Entry(f"≥ {idyn}", is_new=True)
        return voltage, self.entry(self._ith(), f.ITH, f.ITH_TIME), self.entry(self._idyn(), f.IDYN)

    def of_core(self) -> tuple[Entry, ...]:
        stated, core = self.stated, self.core
        knee = stated(f.VK) or stated(f.VK_SLOPE, "{} Rct") + stated(f.VK_OFFSET, " + {}")
        share = value_of(core.facts, f.IO_AT_SHARE)
        at = stated(f.IO_AT_V, " at {} V") or {None: "", 1: "", 0.5: " at Vk/2"}.get(share, f" at {share} Vk")
        entries = (
            self.entry(stated(f.RATIO) if f.RATIO in self.changed else core.ratio_text, f.RATIO, f.PRIMARY),
            self.entry(str(self.changed.get(f.CLASS, core.class_text)), f.CLASS, f.ALF, f.FS, f.C_VOLTAGE),
            self.entry(stated(f.RATED_VA) or stated(f.RATED_OHM, "{} Ω"), f.RATED_VA, f.RATED_OHM),
            self.entry(knee, f.VK),
            self.entry(stated(f.RCT, "{}" + stated(f.RCT_TEMPERATURE, " at {} °C")), f.RCT),
            self.entry(stated(f.IO, "{}" + at), f.IO),
        )
        if (order := self.checked.specification) is None:
            return entries
        found = zip(_worked_out(order, core), entries, strict=True)
        return tuple(Entry(text, is_new=True) if text else entry for text, entry in found)


def _worked_out(order: Specification, core: Core) -> tuple[str, ...]:
    knee = order.knee
    return (
        "" if core.ratio_text else order.ratio,
        order.class_name,
        show(order.metering_va) if order.metering_va else "",
        f"{show(knee.slope_a)} Rct + {show(knee.offset_v)}" if knee else "",
        show(order.rct_max_ohm) if order.rct_max_ohm else "",
        show(order.io_max_ma) if order.io_max_ma and not value_of(core.facts, f.IO) else "",
    )


def _note(checked: CoreResult, steps: list[PlanStep], unmended: set[str]) -> str:
    notes = [f"Change {step.number}: {step.change.action.rstrip('.,')} (now {step.now})." for step in steps]
    if checked.specification:
        notes.append(f"Still to be bought. {' '.join(checked.specification.lines)}")
    elif any(r.subject in unmended or r.verdict is Verdict.INCOMPLETE for r in (*checked.results, *checked.governed)):
        notes.append("Not shown to be adequate: see section 1 before ordering.")
    elif not (checked.verdict.acceptable or steps):
        notes.append("Adequate only once the plan of para. 1.4 is carried out.")
    return " ".join(notes)


def orders(view: View, cores: list[CoreView]) -> Iterator[Order]:
    steps: dict[CoreId | None, list[PlanStep]] = defaultdict(list)
    for step in plan_steps(view):
        if step.change.heading in _NAMEPLATE:
            steps[step.change.core].append(step)
    unmended = {left.subject for left in view.done.plan.unmended}
    by_ct: dict[str, list[CoreView]] = defaultdict(list)
    for core in cores:
        by_ct[core.checked.core.id.ct].append(core)
    for of_one_ct in by_ct.values():
        above = None
        for core in of_one_ct:
            checked, id = core.checked, core.checked.core.id
            plate = _Plate(checked, steps[id])
            of_ct, duty = plate.of_ct(), functions_text(checked.core)
            remarks = (plate.stated(field, form) for field, form in _REMARKS)
            duty = "; ".join(filter(None, (duty[:1].upper() + duty[1:], *remarks)))
            note = _note(checked, steps[id], unmended)
            yield Order(str(id), core.place, of_ct * (of_ct != above), plate.of_core(), duty, note)
            above = of_ct
