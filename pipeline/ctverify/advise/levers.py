"""What could be changed to cure a failure, cheapest first, each with its standard values from the mildest on."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ctverify.advise.units import AWG_MM2, awg_of, in_own_unit
from ctverify.calculate.what_if import Values, WhatIf
from ctverify.checks.limiter import FITTED
from ctverify.checks.ratings import STANDARD_PRIMARIES, STANDARD_VA
from ctverify.checks.settings import SETTINGS
from ctverify.formula.numbers import show, with_unit
from ctverify.formula.operators import E24
from ctverify.model import fields as f
from ctverify.model.advice import LEAD_SIZE_AWG, Change
from ctverify.model.calculation import Figure, pedigree
from ctverify.model.conductors import CONDUCTORS
from ctverify.model.fields import Field
from ctverify.model.notation import AccuracyClass, Family
from ctverify.model.origin import Cell
from ctverify.model.project import Core, CoreId, value_of
from ctverify.model.results import Result

SETTING, TAP, CABLE, RATING, PRIMARY, LAST_RESORT = range(6)
STANDARD_ALF = (5, 10, 15, 20, 30)
STANDARD_ITH_KA = (6.3, 8, 10, 12.5, 16, 20, 25, 31.5, 40, 50, 63, 80, 100)
_C_VOLTAGES = (100, 200, 400, 800)
_ROUND = (1, 1.2, 1.5, 1.8, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9)


def decades(mantissas: Sequence[float], low: float, high: float) -> list[float]:
    values = {float(f"{mantissa * 10.0**power:.6g}") for power in range(-4, 6) for mantissa in mantissas}
    return sorted(value for value in values if low <= value <= high)


PRIMARIES_A = decades(STANDARD_PRIMARIES, 10, 10_000)
# Further up, a CT no longer suits its load and its relay's setting range.
_MOST_PRIMARY_STEP = 4
# The limits of what makers wind and panels take.
KNEES_V = decades(_ROUND, 5, 5000)
EXCITING_MA = decades(_ROUND, 5, 1000)
_MOST_USUAL_LEAD_MM2 = 16
# A new core is ordered with a highest Rct only, so it may come with next to none.
LEAST_RCT_OHM = 0.0001
_RESISTANCES_OHM = decades(E24, 0.01, 100)
_FACTORS = decades(_ROUND, 1, 100)
_SETTINGS_A = decades((1, 1.5, 2, 2.5, 3, 4, 5, 7.5), 0.02, 5)
RECOMMENDED = {
    f.K: ("k_recommended", "Set k to {}."),
    f.RST: ("rst_recommended_ohm", "Set the stabilising resistor to {} Ω."),
    f.SETTING_V: ("setting_recommended_v", "Set the relay to {} V."),
    f.STARTING_RATIO_SET: ("starting_ratio_pct", "Set the starting ratio to {} %."),
    f.BASIC_SET: ("basic_setting_pct", "Set the basic setting to {} %."),
}


@dataclass(slots=True, eq=False)
class Lever:
    """With a `figure`, a candidate is that figure's new value. Without, `edit` gives the facts to run afresh with."""

    cost: int
    owner: CoreId | str
    candidates: Sequence[Any]
    describe: Callable[[Any], Change]
    figure: Figure | None = None
    edit: Callable[[Any], dict[Field, Any]] | None = None
    # Whether each candidate does more than the one before, so that they can be bisected.
    graded: bool = True
    # A setting that follows a recommendation has this in place of candidates.
    follows: Figure | None = None
    # How many of the last candidates are offered only after every other kind of change.
    last_resorts: int = 0
    # It orders a new core that a lower Rct would make weaker.
    needs_low_rct_proof: bool = False

    def recommendation(self, values: Values) -> float | None:
        assert self.follows
        value = values.get(self.follows, self.follows.value)
        is_scaling = self.figure is not None and self.figure.quantity is f.SCALING_SET
        return None if value is None else round(value, 3 if is_scaling else 9)

    @property
    def usual(self) -> Sequence[Any]:
        return self.candidates[: len(self.candidates) - self.last_resorts]

    def cost_of(self, candidate: Any) -> int:
        return LAST_RESORT if self.last_resorts and candidate not in self.usual else self.cost


def plain(value: float) -> float:
    return int(value) if value == int(value) else value


def changer(
    heading: str, owner: CoreId | str, text: str, to: Callable[[Any], Any] = plain, cell: Cell | None = None
) -> Callable[[Any], Change]:
    def describe(candidate: Any) -> Change:
        value = to(candidate)
        words = text.replace("{}", value if isinstance(value, str) else show(value, 6))
        if isinstance(owner, str):
            return Change(heading, value, None, words, owner)
        return Change(heading, value, owner, f"{owner}: {words}", cell=cell)

    return describe


def low_rct(what_if: WhatIf, levers: Iterable[Lever]) -> Values:
    """The other end of the range of cores that these changes allow."""
    cores = (what_if.cores[x.owner] for x in levers if x.needs_low_rct_proof and isinstance(x.owner, CoreId))
    return {figure: LEAST_RCT_OHM for core in cores for figure in what_if.input_figures(core, f.RCT)}


def _in_one_cell(core: Core, one: Field, other: Field) -> bool:
    return not (one in core.facts and other in core.facts) or core.facts[one].origin == core.facts[other].origin


def _keeping_pickups(core: Core, text: str) -> str:
    """A setting in secondary terms would move with the ratio."""
    moves = any(
        use.principle != "high impedance" and not use.facts.keys().isdisjoint(SETTINGS[1:]) for use in core.functions
    )
    return text + " Its settings are in secondary terms, so review the primary pick-ups." * moves


def tap_changer(core: Core) -> Callable[[Any], Change]:
    return changer(f.TAP.heading, core.id, _keeping_pickups(core, "use the {} A tap."))


def ratio_changer(core: Core, secondary_a: float) -> Callable[[Any], Change]:
    text = _keeping_pickups(core, "use a {} A ratio, with the other ratings no worse.")
    if _in_one_cell(core, f.PRIMARY, f.SECONDARY) or secondary_a != value_of(core.facts, f.SECONDARY):
        return changer(f.RATIO.heading, core.id, text, lambda primary: f"{primary:g}/{secondary_a:g}")
    return changer(f.PRIMARY.heading, core.id, text.replace("{} A", f"{{}}/{secondary_a:g} A"))


def lead_levers(what_if: WhatIf, core: Core) -> Iterator[Lever]:
    if (figure := what_if.input_figure(core, f.LEAD_SIZE)) and (now := figure.value):
        if awg_of(now) is None:
            sizes, describe = list(CONDUCTORS), changer(f.LEAD_SIZE.heading, core.id, "use {} mm² leads.")
        else:
            sizes, describe = list(AWG_MM2.values()), changer(LEAD_SIZE_AWG, core.id, "use {} AWG leads.", awg_of)
        if larger := [size for size in sizes if size > now]:
            heavy = sum(size > _MOST_USUAL_LEAD_MM2 for size in larger)
            yield Lever(CABLE, core.id, larger, describe, figure, last_resorts=heavy)
    for field in (f.LEAD_LOOP, f.LEAD_ONE_WAY, f.LEAD_PER_KM):
        if (figure := what_if.input_figure(core, field)) and (now := figure.value):
            # No cable takes more than nine tenths of the resistance away, and none of a usual size three quarters.
            lower = [ohm for ohm in reversed(_RESISTANCES_OHM) if now / 10 <= ohm < now]
            usual = now / 4
            if field is f.LEAD_PER_KM:
                lower, usual = [ohm for ohm in CONDUCTORS.values() if ohm < now], CONDUCTORS[_MOST_USUAL_LEAD_MM2]
            heading, per_unit = in_own_unit(core, field)
            text = f"use larger leads, for {heading} of {{}} or less."
            describe = changer(heading, core.id, text, partial(_in_unit, per_unit))
            if lower:
                yield Lever(CABLE, core.id, lower, describe, figure, last_resorts=sum(ohm < usual for ohm in lower))


def _in_unit(per_unit: float, value: float) -> float:
    return plain(value if per_unit == 1 else math.floor(1000 * value / per_unit) / 1000)


def _withstanding_the_peak(what_if: WhatIf, core: Core) -> Sequence[float]:
    """With no Idyn stated, the dynamic rating follows from Ith."""
    ith_ka = value_of(core.facts, f.ITH)
    peaks = (r for r in what_if.results if r.core == core.id and r.name == "rating.dynamic")
    peak = next(peaks, None) if ith_ka and f.IDYN not in core.facts else None
    least_ka = ith_ka * peak.required / peak.available if peak and peak.required and peak.available else 0
    return [ka for ka in STANDARD_ITH_KA if ka >= least_ka - 1e-9] or STANDARD_ITH_KA[-1:]


def core_levers(what_if: WhatIf, core: Core, target: Result) -> Iterator[Lever]:
    def lever(
        cost: int, field: Field, scale: Sequence[float], text: str, *, up: bool = True, **shown: Any
    ) -> Iterator[Lever]:
        now = value_of(core.facts, field)
        figure = what_if.input_figure(core, field)
        if isinstance(now, tuple) and None not in now:
            now, figure = max(now), None
        elif figure is None or now is None:
            return
        candidates = [value for value in scale if value > now] if up else [v for v in reversed(scale) if v < now]
        describe = changer(shown.get("heading", field).heading, core.id, text, shown.get("to", plain))
        if candidates:
            found = Lever(cost, core.id, candidates, describe, figure, lambda value: {field: float(value)})
            found.needs_low_rct_proof = grows_with_rct and field not in (f.ITH, f.IDYN, f.IO)
            yield found

    rated, stated = value_of(core.facts, f.PRIMARY), value_of(core.facts, f.CLASS)
    secondary = value_of(core.facts, f.SECONDARY) or 1
    grows_with_rct = stated is not None and (stated.family is not Family.KNEE or f.VK_SLOPE in core.facts)
    # The inputs of a summation CT are wound for their feeders' ratios.
    is_summed = any(len(other.feeders) > 1 and core.id in other.feeders for other in what_if.cores.values())
    if isinstance(rated, tuple) and not is_summed:
        taps = sorted(tap for tap in rated if tap != value_of(core.facts, f.TAP))
        yield Lever(TAP, core.id, taps, tap_changer(core), edit=lambda tap: {f.TAP: tap}, graded=False)
    if target.name == "rating.class":
        protection = {f.CLASS: AccuracyClass(Family.P, "5P", 5), f.ALF: 20.0, f.FS: None}
        describe = changer(f.CLASS.heading, core.id, "use a class {} core.", str)
        yield Lever(RATING, core.id, ["5P20"], describe, edit=lambda _: protection)
        return

    def as_class(factor: float) -> str:
        return str(stated.with_factor(factor))

    if target.name == "metering.security":
        text = "add a resistor, so that the other burden is {} VA."
        loads = [va for va in decades(_ROUND, 0.1, 60) if va > (value_of(core.facts, f.OTHER_VA) or 0)]
        describe = changer(f.OTHER_VA.heading, core.id, text)
        yield Lever(CABLE, core.id, loads, describe, edit=lambda va: {f.OTHER_VA: va, f.OTHER_OHM: None})
        yield from lever(RATING, f.RATED_VA, STANDARD_VA, "use a core rated {} VA.", up=False)
        yield from lever(RATING, f.FS, (5, 10), "use a class {} core.", up=False, heading=f.CLASS, to=as_class)
        return
    if target.name in ("rating.thermal", "rating.dynamic"):
        yield from lever(RATING, f.ITH, _withstanding_the_peak(what_if, core), "use a CT with Ith = {} kA.")
        yield from lever(RATING, f.IDYN, [2.5 * ka for ka in (*STANDARD_ITH_KA, 125)], "use a CT with Idyn = {} kA.")
        return
    yield from lead_levers(what_if, core)
    if value_of(core.facts, f.CT_CONNECTION) == "delta":
        text = "connect the CTs in {}, if the relay can make the phase shift itself, and set it again for that."
        describe = changer(f.CT_CONNECTION.heading, core.id, text, str)
        yield Lever(LAST_RESORT, core.id, ["wye"], describe, edit=lambda wye: {f.CT_CONNECTION: wye})
    yield from lever(RATING, f.RATED_VA, STANDARD_VA, "use a core rated {} VA, with no higher Rct.")
    for field, factors in ((f.ALF, STANDARD_ALF), (f.C_VOLTAGE, _C_VOLTAGES)):
        if not _in_one_cell(core, f.CLASS, field):
            yield from lever(RATING, field, factors, f"use a core with {field.heading} {{}}, and no higher Rct.")
        elif stated and not isinstance(value_of(core.facts, field), tuple):
            text = "use a class {} core, with no higher Rct."
            yield from lever(RATING, field, factors, text, heading=f.CLASS, to=as_class)
    if stated and stated.family is Family.IEEE_METERING:
        yield from lever(RATING, f.RATED_OHM, (0.1, 0.2, 0.5, 0.9, 1.8), "use a core rated for {} Ω.")
    elif f.RATED_OHM in core.facts:
        ohms = [va / secondary**2 for va in STANDARD_VA]
        yield from lever(RATING, f.RATED_OHM, ohms, "use a core rated for {} Ω, with no higher Rct.")
    yield from lever(RATING, f.KTD, _FACTORS, "use a core with Ktd = {}.")
    yield from lever(RATING, f.VK, KNEES_V, "use a core with Vk = {} V, and no higher Rct.")
    yield from lever(RATING, f.VK_SLOPE, KNEES_V, "specify Vk with {} × Rct.")
    if target.name == "high_impedance.sensitivity":
        yield from lever(RATING, f.IO, EXCITING_MA, "use a core with Io of {} mA or less.", up=False)
    if isinstance(rated, float) and f.TAP not in core.facts and f.FED_FROM not in core.facts and not is_summed:
        figure = what_if.input_figure(core, f.PRIMARY)
        if figure and (candidates := _primaries(what_if, target, rated)):
            graded, describe = not target.name.endswith("matching"), ratio_changer(core, secondary)
            proof = graded and grows_with_rct
            yield Lever(PRIMARY, core.id, candidates, describe, figure, graded=graded, needs_low_rct_proof=proof)


def _primaries(what_if: WhatIf, target: Result, rated: float) -> list[float]:
    if not target.name.endswith("matching"):
        return [primary for primary in PRIMARIES_A if rated < primary <= _MOST_PRIMARY_STEP * rated]
    others = {value_of(what_if.cores[id].facts, f.PRIMARY) for id in target.governors}
    return sorted((other for other in others if isinstance(other, float) and other != rated), reverse=True)


def setting_levers(what_if: WhatIf, target: Result) -> Iterator[Lever]:
    """Where the setting itself is limited, no CT can help. Elsewhere a setting is for the grading study to move."""
    if target.core is None or target.name not in ("relay.limit", "differential.pickup"):
        return
    for figure in pedigree(target.args[:1]):
        if isinstance(field := figure.quantity, Field) and field in SETTINGS and figure.origin and figure.value:
            lower = decades([tenths / 10 for tenths in range(10, 100)], figure.value / 10, figure.value)[::-1]
            text = f"lower {field.heading} of {target.function} to {{}}, if the grading allows."
            uses = [use.function for use in what_if.outcome.uses if target.zone and use.function.zone == target.zone]
            if target.zone and all(value_of(use.facts, field) == figure.value for use in uses):
                describe = changer(field.heading, target.zone, f"L{text[1:]}")
                yield Lever(SETTING, target.zone, lower, describe, edit=partial(_setting, field))
            else:
                cell = figure.origin if isinstance(figure.origin, Cell) else None
                yield Lever(SETTING, target.core, lower, changer(field.heading, target.core, text, cell=cell), figure)


def _setting(field: Field, value: float) -> dict[Field, Any]:
    return {field: value}


def zone_levers(what_if: WhatIf, zone: str) -> Iterator[Lever]:
    results = [result for result in what_if.results if result.zone == zone and result.core is None]
    inputs = {figure.quantity: figure for figure in what_if.outcome.ledgers[zone].figures.values() if figure.origin}
    recommended = {name: value for result in results for name, value in result.values.items()}
    for field, (name, text) in RECOMMENDED.items():
        if field in inputs and isinstance(figure := recommended.get(name), Figure):
            yield Lever(SETTING, zone, (), changer(field.heading, zone, text), inputs[field], follows=figure)
    for result in results:
        for figure in result.args:
            if figure.quantity is FITTED and figure.value == 0:
                kind = result.value("limiter_recommended") or ""
                is_known = what_if.checker.catalogue.limiter(kind)
                text = f"Fit a limiter: {kind} suits the present setting." if is_known else "Fit a limiter."
                yield Lever(SETTING, zone, (1,), changer(f.LIMITER.heading, zone, text, lambda _: "yes"), figure)
            elif figure.quantity is f.SCALING_SET and figure.origin:
                yield from _scaling(what_if, result, figure)
    if any(result.name.startswith("high_impedance.limiter_") for result in results):
        names = [limiter.name for limiter in what_if.checker.catalogue.limiters]
        describe = changer(f.LIMITER.heading, zone, "Fit limiter {}.", str)
        yield Lever(SETTING, zone, names, describe, edit=lambda name: {f.LIMITER: name}, graded=False)
    if any(result.name == "high_impedance.resistor" for result in results):
        yield from _current_setting(what_if, zone, inputs)


def _scaling(what_if: WhatIf, result: Result, figure: Figure) -> Iterator[Lever]:
    for use in what_if.outcome.uses:
        if use.sheet.figures.get(f.SCALING_SET) is figure:
            right = result.values.get("scaling_hv" if use.sheet.text(f.SIDE) == "HV" else "scaling_lv")
            describe = changer(f.SCALING_SET.heading, use.core.id, "set the scaling to {}.")
            if isinstance(right, Figure):
                yield Lever(SETTING, use.core.id, (), describe, figure, follows=right)


def _current_setting(what_if: WhatIf, zone: str, inputs: dict[Any, Figure]) -> Iterator[Lever]:
    """Another setting of a high-impedance relay, from those that it can take, the nearest first."""
    use = next(use for use in what_if.outcome.uses if use.function.zone == zone)
    relay, secondary = use.function.relay, value_of(use.core.facts, f.SECONDARY) or 1
    dial = relay.high_impedance.setting_xin if relay else None
    multiples = [a / secondary for a in _SETTINGS_A if a <= 2 * secondary]
    if dial:
        low, high = dial.ends
        steps = (
            [low + n * dial.step for n in range(min(200, int((high - low) / dial.step + 1e-9) + 1))]
            if dial.step
            else []
        )
        multiples = list(dial.values) or steps or [low, *(m for m in multiples if low < m < high), high]
    primary = use.sheet.figures.get(f.PRIMARY) or use.sheet[f.TAP]
    per_unit = {f.SETTING_SECONDARY: secondary, f.SETTING_MULTIPLE: 1, f.SETTING: primary.value}
    for field, scale in per_unit.items():
        figure = inputs.get(field)
        if figure and (now := figure.value) and scale:
            candidates = sorted(
                (round(m * scale, 9) for m in multiples), key=lambda value: max(value / now, now / value)
            )
            text = f"Set the relay to {with_unit(None, field.unit or '× In').replace('?', '{}')}."
            yield Lever(SETTING, zone, candidates, changer(field.heading, zone, text), figure, graded=False)
