"""The general formulas for biased differential and pilot-wire protection."""

from collections.abc import Iterator

from ctverify.checks.between_breakers import BETWEEN_BREAKERS, may_have_two_breakers
from ctverify.checks.core import K_REMANENCE, RATIO, REST
from ctverify.checks.faults.plant import has_rating
from ctverify.checks.faults.table import RATED_A, THROUGH, THROUGH_A
from ctverify.checks.high_impedance import N_HIGH, N_LOW, ONE_RATIO
from ctverify.formula.expr import Expr, highest, sqrt
from ctverify.model import fields as f
from ctverify.model.calculation import Check, Rule, Step, Verdict
from ctverify.model.fields import LEAD_LOOP, RCT, RELAY_OHM
from ctverify.model.results import Result
from ctverify.model.sources import CAHIER_194, HOLBACH, OURS, Source
from ctverify.worksheet.sheet import Sheet, listed
from ctverify.worksheet.zone import Use, Zone

_DIFFERENTIAL = CAHIER_194.at("§4.3")
SIDES = ("HV", "LV", "TV")


def _knee_check(title: str, required: Expr, source: Source = _DIFFERENTIAL) -> Check:
    step = Step("knee_required_v", "V_k,req", "V", "Knee voltage required", required, source)
    return listed(Check(name="relay.knee", title=title, source=source, required=step, available=f.VK))


# The source connects the CTs of a star winding in delta, and those of a delta winding in star.
_CTS_IN_DELTA = (4 * THROUGH_A / sqrt(3)) * (RCT + 3 * (LEAD_LOOP / 2 + RELAY_OHM + REST))
_AS_CONNECTED = RCT + LEAD_LOOP + RELAY_OHM + REST
_DELTA_SIDE = _knee_check("Biased differential, delta side", 4 * THROUGH_A * _AS_CONNECTED)
# By the stated CT connection.
_STAR_SIDE = {
    None: _knee_check("Biased differential, star side", _CTS_IN_DELTA),
    # The sheet's leads and devices are already three times their own value.
    "delta": _knee_check("Biased differential, star side, CTs in delta", (4 * THROUGH_A / sqrt(3)) * _AS_CONNECTED),
    "wye": _knee_check(
        "Biased differential, star side, CTs in wye",
        highest(_CTS_IN_DELTA, 4 * THROUGH_A * _AS_CONNECTED),
        OURS.at("after CT194 §4.3"),
    ),
}
_PILOT = _knee_check("Pilot wire", 50 / f.SECONDARY + THROUGH_A * (RCT + LEAD_LOOP + REST))
_PILOT_BY_CONSTANTS = _knee_check(
    "Pilot wire, by the relay's constants",
    0.5 * f.PILOT_N * f.PILOT_KT * f.SECONDARY * (RCT + f.PILOT_X * LEAD_LOOP / 2 + REST),
)
PILOT_KNEE_CHECKS = (_PILOT, _PILOT_BY_CONSTANTS)
_PILOT_MATCHING = listed(
    Check(
        "pilot_wire.matching",
        "One ratio at both ends",
        _DIFFERENTIAL,
        N_HIGH,
        N_LOW,
        (ONE_RATIO,),
        way_out="Give both ends one ratio.",
    )
)
PILOT_IO = listed(
    Check(
        name="pilot_wire.exciting_current",
        title="Exciting current for a pilot-wire relay",
        source=_DIFFERENTIAL,
        required=f.IO,
        available=f.PILOT_IO_LIMIT,
        own_rules=(Rule(f.IO > f.PILOT_IO_LIMIT, Verdict.FAIL, "The exciting current is above the relay's limit."),),
        way_out="Use a CT with less exciting current.",
    )
)


def _small_current(load_a: Expr, title: str) -> Check:
    required = Step(
        "knee_required_v",
        "V_k,dc",
        "V",
        "Knee voltage for the rated current, fully offset",
        (1 + THROUGH.phase.xr) * K_REMANENCE * load_a * THROUGH.phase.loop_ohm,
        HOLBACH.at(),
    )
    message = (
        "The time constant is so long that a through current no higher than the rated one can saturate the core, "
        "while the bias is low. Confirm that the relay stays stable, or use like cores on both sides."
    )
    return listed(
        Check(
            name="differential.small_current",
            title=f"Small current with a long time constant, at {title}",
            source=OURS.at("after Holbach"),
            required=required,
            available=f.VK,
            own_rules=(Rule(required > f.VK, Verdict.ADVISORY, message),),
        )
    )


# By whether the equipment's rating is known.
_SMALL_CURRENT = {
    True: _small_current(RATED_A, "the equipment's rated current"),
    False: _small_current(f.SECONDARY, "the CT's rated current"),
}


def _winding(sheet: Sheet) -> str | None:
    group, side = sheet.text(f.VECTOR_GROUP), sheet.text(f.SIDE)
    if sheet.has(f.WINDING) or group is None or side not in SIDES[: len(group.windings)]:
        stated: str | None = sheet.text(f.WINDING)
        return stated
    return "delta" if group.windings[SIDES.index(side)].upper() == "D" else "star"


def check_biased(use: Use) -> Iterator[Result]:
    sheet = use.sheet
    if winding := _winding(sheet):
        yield sheet.judge(_DELTA_SIDE if winding == "delta" else _STAR_SIDE[sheet.text(f.CT_CONNECTION)])
    else:
        yield sheet.lack("relay.knee", "Biased differential", f.WINDING, "Missing: Winding, or Side and Vector group.")
    # The general formula has no term for the offset. A gapped core sheds it.
    if sheet.has(f.THROUGH_XR, f.XR, f.TP) and not sheet.has(f.TS):
        yield sheet.judge(_SMALL_CURRENT[has_rating(sheet)])


def check_pilot_wire(zone: Zone) -> Iterator[Result]:
    for use in zone.uses:
        by_constants = use.sheet.has(f.PILOT_N, f.PILOT_KT, f.PILOT_X)
        yield use.sheet.judge(_PILOT_BY_CONSTANTS if by_constants else _PILOT)
        if by_constants and may_have_two_breakers(use.sheet):
            yield use.sheet.judge(BETWEEN_BREAKERS)
        if use.sheet.has(f.PILOT_IO_LIMIT):
            yield use.sheet.judge(PILOT_IO)
        else:
            use.sheet.skip(PILOT_IO.name, "no limit from the relay's maker")
    if len(zone.ends) < 2:
        zone.sheet.skip(_PILOT_MATCHING.name, "only one end is listed")
        return
    zone.gather(N_HIGH, "max", RATIO, among=lambda use: use.at_relay)
    zone.gather(N_LOW, "min", RATIO, among=lambda use: use.at_relay)
    yield zone.judge(_PILOT_MATCHING)
