"""The peak voltage of a high-impedance zone, and the choice and check of its limiter."""

from collections.abc import Iterator
from dataclasses import replace

from ctverify.formula.expr import Number, Quantity, cases, sqrt
from ctverify.model import fields as f
from ctverify.model.calculation import ALWAYS, Check, Figure, Formula, Rule, Step, Verdict
from ctverify.model.fields import Field, Group
from ctverify.model.origin import Catalogued
from ctverify.model.relay import Limiter
from ctverify.model.results import Result
from ctverify.model.sources import Publication, Source
from ctverify.worksheet.sheet import Sheet, listed
from ctverify.worksheet.zone import Zone

METROSIL = Publication(
    "Metrosil",
    "GE, MiCOM P14x Technical Manual, P14xEd1-TM-EN-1, on non-linear resistors; and the data sheet Metrosils for High "
    "Impedance Relays for the clamp voltage. The 10 % tolerance on C is inferred from that sheet's table 2.",
).at()

INTERNAL_A = Quantity("internal_a", "I_f,int", "A", "Internal fault current, secondary")
RELAY_VOLTAGE = Quantity("setting_v", "V_set", "V", "Relay branch voltage at the setting")
PEAK_LIMIT = Field(
    "peak_limit_v", "V_p,max", "V", "Highest peak voltage allowed", "Peak limit (V)", Group.ZONE, default=3000
)
FITTED = Quantity("limiter_fitted", "Lim", "", "Limiter fitted (1 yes, 0 no)")
_C = Quantity("limiter_c", "C", "", "Constant of the limiter")

LEAKAGE = Step(
    "leakage_ma",
    "I_lim",
    "mA",
    "Limiter current at the setting",
    1000 * (0.52 * (sqrt(2) * RELAY_VOLTAGE / _C) ** 4),
    METROSIL,
    "the limiter's peak voltage is C times the fourth root of its peak current; 0.52 gives the r.m.s. current",
)
_MOST_LEAKAGE = Step(
    "leakage_limit_ma", "I_lim,max", "mA", "Leakage allowed", cases((f.SECONDARY < 2.5, 30), otherwise=100), METROSIL
)
CLAMP = Step(
    "clamp_v",
    "V_cl",
    "V",
    "Peak voltage across the limiter",
    1.09 * _C * INTERNAL_A**0.25,
    METROSIL,
    "1.09 is the fourth root of √2, for the current's peak",
)
# The data sheet's highest figures are those of C 10 % off, but for one type that leaks less. So these only advise.
_HIGH_LEAKAGE = Step(
    "leakage_high_ma", "I_lim,hi", "mA", "Leakage with C 10 % low", LEAKAGE / Number(0.9) ** 4, METROSIL
)
_HIGH_CLAMP = Step("clamp_high_v", "V_cl,hi", "V", "Peak voltage with C 10 % high", 1.1 * CLAMP, METROSIL)
_WITHIN_TOLERANCE = "The tolerance on C may take it past the limit: confirm with the limiter's data sheet."
_WAY_OUT = "Ask the limiter's maker for a type for this setting voltage and fault current."
_NO_TYPE = f"The limiter's type is not known, and none in the catalogue suits this zone. {_WAY_OUT}"
_NEARLY_LEAKY = Rule(_HIGH_LEAKAGE > _MOST_LEAKAGE, Verdict.ADVISORY, _WITHIN_TOLERANCE)
LEAKAGE_CHECK = listed(
    Check(
        "high_impedance.limiter_leakage",
        "Limiter leakage",
        METROSIL,
        LEAKAGE,
        _MOST_LEAKAGE,
        (
            Rule(LEAKAGE > _MOST_LEAKAGE, Verdict.FAIL, "The limiter passes too much current at the setting."),
            _NEARLY_LEAKY,
        ),
        way_out=_WAY_OUT,
    )
)
_HIGHEST_SETTING = Quantity("limiter_setting_v", "V_lim,max", "V", "Highest setting that the limiter is made for")
_SET_TOO_HIGH = Rule(RELAY_VOLTAGE > _HIGHEST_SETTING, Verdict.FAIL, "The setting is above this limiter's range.")
_LEAKAGE_AND_RANGE = replace(LEAKAGE_CHECK, own_rules=(LEAKAGE_CHECK.rules[0], _SET_TOO_HIGH, *LEAKAGE_CHECK.rules[1:]))
_TOO_HIGH = Rule(CLAMP > PEAK_LIMIT, Verdict.FAIL, "The limiter lets the voltage rise too high.")
_NEARLY_TOO_HIGH = Rule(_HIGH_CLAMP > PEAK_LIMIT, Verdict.ADVISORY, _WITHIN_TOLERANCE)
CLAMP_CHECK = Check(
    "high_impedance.limiter_clamp",
    "Limiter clamp voltage",
    METROSIL,
    CLAMP,
    PEAK_LIMIT,
    (_TOO_HIGH, _NEARLY_TOO_HIGH),
    way_out=_WAY_OUT,
)
_RATED_A = Quantity("limiter_rated_a", "I_1s", "A", "Current that the limiter carries for one second")
_OVERLOADED = Rule(
    INTERNAL_A > _RATED_A, Verdict.ADVISORY, "The fault is above its one-second rating: confirm the duty."
)
_CLAMP_AND_DUTY = listed(replace(CLAMP_CHECK, own_rules=(_TOO_HIGH, _OVERLOADED, _NEARLY_TOO_HIGH)))
_BUILT_IN = Formula(FITTED, 1, note="built into the relay")


def peak_checks(peak: Step, source: Source) -> dict[tuple[bool, bool], Check]:
    """By whether the schedule says if there is a limiter, and whether the relay always needs one."""
    none_fitted = FITTED < 1
    rules = {
        (True, False): Rule(
            (peak > PEAK_LIMIT) & none_fitted, Verdict.FAIL, "A limiter is required, and none is fitted."
        ),
        (True, True): Rule(none_fitted, Verdict.FAIL, "This relay always needs a limiter, and none is fitted."),
        (False, False): Rule(peak > PEAK_LIMIT, Verdict.ADVISORY, "Limiter required: confirm that one is fitted."),
        (False, True): Rule(ALWAYS, Verdict.ADVISORY, "Limiter required by this relay: confirm that one is fitted."),
    }
    checks = {
        key: Check("high_impedance.peak_voltage", "Peak voltage", source, peak, PEAK_LIMIT, (rule,))
        for key, rule in rules.items()
    }
    listed(checks[True, False])
    listed(checks[False, False])
    return checks


def _judge_type(zone: Zone, limiter: Limiter) -> list[Result]:
    sheet = Sheet(zone.sheet.ledger, zone.sheet.facts, zone.sheet.figures, zone.sheet.code, zone.sheet.zone)
    origin = Catalogued(limiter.name)
    sheet[_C], sheet[_RATED_A] = Figure(_C, limiter.c, origin), Figure(_RATED_A, limiter.one_second_a, origin)
    trial = replace(zone, sheet=sheet)
    highest_v = limiter.highest_setting_v or limiter.continuous_v
    sheet[_HIGHEST_SETTING] = Figure(_HIGHEST_SETTING, highest_v, origin)
    leakage = trial.judge(_LEAKAGE_AND_RANGE if highest_v else LEAKAGE_CHECK)
    return [leakage, trial.judge(_CLAMP_AND_DUTY if limiter.one_second_a else CLAMP_CHECK)]


def _recommended(zone: Zone) -> tuple[Limiter, Figure, Figure] | None:
    """With its leakage and clamp voltage. The lowest C that leaks little enough also clamps lowest."""
    trials = [(limiter, _judge_type(zone, limiter)) for limiter in sorted(zone.catalogue.limiters, key=lambda x: x.c)]
    # One that passes at nominal C only is a last resort.
    for tolerated in ((), (_NEARLY_LEAKY, _NEARLY_TOO_HIGH)):
        for limiter, (leakage, clamp) in trials:
            if all(one.verdict is Verdict.PASS or any(one.rule is x for x in tolerated) for one in (leakage, clamp)):
                return limiter, leakage.args[0], clamp.args[0]
    return None


def check_limiter(
    zone: Zone, checks: dict[tuple[bool, bool], Check], need: str, governed_by: Quantity
) -> Iterator[Result]:
    sheet, stated = zone.sheet, zone.sheet.text(f.LIMITER)
    if need == "built in":
        sheet[FITTED] = sheet.work_out(_BUILT_IN)
    elif sheet.has(f.LIMITER):
        fitted = Figure(FITTED, None if stated is None else float(stated != "no"), sheet.facts[f.LIMITER].origin)
        sheet[FITTED] = sheet.ledger.figures.setdefault(FITTED, fitted)
    peak = zone.judge(checks[FITTED in sheet.figures, need == "always"], governed_by)
    yield peak
    needed = need == "always" or (peak.required or 0) > (peak.available or 0)
    if needed and peak.verdict is Verdict.PASS:
        unknown = " Its type is not stated: the figures are those of the one recommended." * (stated == "yes")
        peak.message = (
            f"That peak is with no limiter, so one is needed. It holds the voltage down to its clamp voltage.{unknown}"
        )
    if stated not in (None, "yes", "no") and (limiter := zone.catalogue.limiter(stated)):
        leakage, clamp = _judge_type(zone, limiter)
        if not sheet.has(f.LIMITER_MA):
            sheet[f.LIMITER_MA] = leakage.args[0]
        yield from (leakage, clamp)
        return
    is_fitted = stated not in (None, "no")
    if need == "built in" or peak.required is None or not (needed or is_fitted):
        return
    best = _recommended(zone)
    if needed and best:
        peak.values |= {"limiter_recommended": best[0].name, "leakage_ma": best[1], "clamp_v": best[2]}
    elif needed:
        peak.values["limiter_recommended"] = "none in the catalogue: ask the maker"
    if is_fitted and not best:
        yield sheet.say("high_impedance.limiter", "Type of the limiter", Verdict.ADVISORY, _NO_TYPE)
    if is_fitted and not sheet.has(f.LIMITER_MA):
        taken = f"as {best[0].name} would" if best else "as much as a limiter may"
        sheet.note(f"The limiter's type is not known, so it is taken to leak {taken}.")
        sheet[f.LIMITER_MA] = best[1] if best else sheet[_MOST_LEAKAGE]
