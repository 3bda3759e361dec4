"""Why a stated value may go unused. A value that no check takes, and that has no reason here, is a question."""

from collections.abc import Callable

from ctverify.checks.vt.relevance import why_irrelevant_to_vt
from ctverify.model import fields as f
from ctverify.model.fields import Field, Group
from ctverify.model.project import Core, Facts, Function, value_of

# From the core, the function if the value is one's own, and all the facts that apply there.
_Holds = Callable[[Core, Function | None, Facts], bool]
_SETTINGS = (f.SETTING, f.SETTING_SECONDARY, f.SETTING_MULTIPLE)
_LEADS = (f.LEAD_LENGTH, f.LOOP_LENGTH, f.LEAD_SIZE, f.LEAD_RUNS, f.LEAD_PER_KM, f.LEAD_PER_KM_AT, f.LEAD_TEMPERATURE)
_RATINGS = (f.RATED_VA, f.RATED_OHM, f.VK, f.VK_SLOPE, f.VK_OFFSET, f.C_VOLTAGE, f.ALF, f.FS, f.KSSC, f.KTD, f.TS)
_EXCITATION = (f.IO, f.IO_AT_SHARE, f.IO_AT_V, f.SATURATION_V, f.SATURATION_SLOPE)


def _always(core: Core, function: Function | None, facts: Facts) -> bool:
    return True


def _is(wanted: Field, *values: object) -> _Holds:
    return lambda core, function, facts: value_of(facts, wanted) in values


def _codes(core: Core, function: Function | None) -> set[str | None]:
    return {use.code for use in core.functions} if function is None else {function.code}


def _serves_none_of(*codes: str) -> _Holds:
    return lambda core, function, facts: _codes(core, function).isdisjoint(codes)


def _is_spare_or_sensor(core: Core, function: Function | None, facts: Facts) -> bool:
    return _codes(core, function) == {"spare"} or value_of(facts, f.CT_TYPE) == "Rogowski"


def _is_not_high_impedance(core: Core, function: Function | None, facts: Facts) -> bool:
    return all(use.principle != "high impedance" for use in ([function] if function else core.functions))


def _is_relay_of_this_rating(core: Core, function: Function | None, facts: Facts) -> bool:
    return bool(value_of(facts, f.RELAY_RATED) == value_of(facts, f.SECONDARY))


def _is_copper(core: Core, function: Function | None, facts: Facts) -> bool:
    return abs((value_of(facts, f.LEAD_COEFFICIENT) or 0) / 0.00393 - 1) < 0.03


def _has_setting(core: Core, function: Function | None, facts: Facts) -> bool:
    return not facts.keys().isdisjoint((*_SETTINGS, f.SETTING_V))


def _of_group(*groups: Group) -> tuple[Field, ...]:
    return tuple(field for field in f.FIELDS.values() if field.group in groups and field.span)


_REASONS: tuple[tuple[tuple[Field, ...], _Holds, str], ...] = (
    (tuple(f.FIELDS.values()), _is_spare_or_sensor, "a spare core or a sensor has no such check"),
    (_of_group(Group.SYSTEM), _always, "no check of this core depends on it"),
    (_of_group(Group.EQUIPMENT, Group.LINE), _always, "no check of this core depends on this plant data"),
    ((f.PRIMARY, f.SECONDARY, f.TAP, f.RCT, f.RCT_TEMPERATURE), _always, "no check of this core depends on it"),
    (_RATINGS, _always, "the core's class is rated by other figures"),
    (_EXCITATION, _always, "the excitation curve matters in high-impedance zones and in the simulation only"),
    (
        (f.ITH, f.ITH_TIME, f.IDYN, f.RATING_FACTOR),
        _always,
        "there is no current to check it against: see the coverage",
    ),
    ((f.UM,), _always, "there is no line voltage to check it against: see the coverage"),
    ((f.REMANENCE,), _always, "this core's criteria do not allow for remanence"),
    ((f.SLOPE,), _always, "it enters the simulation only"),
    ((f.ACTUAL_VK,), _is_not_high_impedance, "it matters for the peak voltage of a high-impedance zone only"),
    ((f.CT_CONNECTION,), _is(f.CT_CONNECTION, "wye"), "it is the connection that is taken"),
    ((f.ARRANGEMENT,), _serves_none_of(*f.DIFFERENTIALS), "it matters to differential protection only"),
    ((f.EARTHING,), _always, "the stated earth fault says what the earthing gives"),
    ((*_LEADS, f.RESISTIVITY, f.LEAD_ONE_WAY), _always, "the leads' resistance is stated another way"),
    ((f.LEAD_COEFFICIENT,), _is_copper, "it is the coefficient of copper, which is used"),
    ((f.RELAY_VA, f.OTHER_VA, f.CONNECTED_VA), _always, "it is stated in ohms too"),
    ((f.RELAY_RATED,), _is_relay_of_this_rating, "it is the CT's secondary current"),
    ((f.CT_COUNT,), _always, "each CT of the row is checked alike"),
    ((f.DEVICE_COUNT,), _is(f.DEVICE_COUNT, 1), "one device is counted once"),
    ((f.IN_PARALLEL,), _is(f.IN_PARALLEL, 1), "one CT is in parallel with no other"),
    ((f.EARTH_INPUT, f.EARTH_INPUT_VA), _serves_none_of(*f.EARTH_FAULTS), "only an earth-fault element has this input"),
    (_SETTINGS, _is_not_high_impedance, "this function's criteria do not depend on its setting"),
    ((f.OPERATING,), _has_setting, "it follows from the setting, and is worked out"),
    ((f.SAFETY_FACTOR,), _serves_none_of(*f.DIFFERENTIALS, "21"), "this function's criterion has its own margin"),
    ((f.WITHSTAND,), _serves_none_of("metering"), "a relay is built for the fault current"),
    ((f.THROUGH_FAULT, f.LINE_ENDS, f.INFEED_SHARE), _always, "this function's criteria do not depend on it"),
    ((f.PHASE_SHIFT,), _always, "it matters only where windings are paralleled"),
    (
        (f.PRIMARY_OHM,),
        lambda core, function, facts: f.FED_FROM not in facts,
        "only an interposing CT's primary is a burden",
    ),
    ((f.LIMITER,), _is(f.LIMITER, "no"), "none is fitted, and none is needed"),
    (
        (f.SATURATION_FREE, f.FIRST_FAULT, f.DEAD_TIME, f.K, f.RST, f.LIMITER, f.LIMITER_MA, f.METHOD),
        _serves_none_of(*f.PROTECTIONS),
        "it concerns protection only",
    ),
    ((f.SATURATION_FREE,), _is(f.METHOD, "no saturation"), "the core may not saturate at all"),
    (
        (f.DEAD_TIME,),
        lambda core, function, facts: f.FIRST_FAULT in facts,
        "no decay of the flux over it is counted on",
    ),
    (
        (f.FIRST_FAULT, f.DEAD_TIME),
        lambda core, function, facts: f.SATURATION_FREE not in facts and f.METHOD not in facts,
        "no transient criterion is asked for",
    ),
)
_BY_FIELD = {
    field: [(holds, reason) for fields, holds, reason in _REASONS if field in fields] for field in f.FIELDS.values()
}
# These hold for every core, wherever they are stated.
OF_EVERY_CORE = (f.RELAY_RATED, f.LEAD_COEFFICIENT)


def why_irrelevant(field: Field, core: Core, function: Function | None) -> str | None:
    if core.is_vt and field is not f.LEAD_COEFFICIENT:
        return why_irrelevant_to_vt(field, core)
    facts = function.facts if function else core.facts
    return next((reason for holds, reason in _BY_FIELD.get(field, ()) if holds(core, function, facts)), None)
