"""Why a value that is stated for a VT's winding may go unused."""

from ctverify.checks.vt.winding import is_spare
from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.project import Core

_SEE_COVERAGE = "its check lacks other data: see the coverage"
_REASONS = {
    **dict.fromkeys((f.VOLTAGE, f.FREQUENCY, f.VT_PRIMARY, f.VT_SECONDARY), "no check of this winding depends on it"),
    **dict.fromkeys((f.VOLTAGE_FACTOR, f.MCB_A, f.MCB_TRIP, f.MCB_OHM, f.VT_OHM), _SEE_COVERAGE),
    f.VOLTAGE_FACTOR_TIME: "no check of this winding depends on it: see the coverage",
    f.SIMULTANEOUS_VA: "it is checked once for the VT, on the windings that are loaded in service",
    **{lead: "the leads' resistance is stated another way" for lead in f.LEADS if lead is not f.LEAD_COEFFICIENT},
}
_OF_A_LOAD = (f.RATED_VA, f.LEAST_VA, f.THERMAL_VA, f.DROP_LIMIT, *f.LEADS)


def why_irrelevant_to_vt(field: Field, winding: Core) -> str | None:
    if field in _OF_A_LOAD and is_spare(winding):
        return "a spare winding carries no load"
    if field in _OF_A_LOAD and f.DAMPING_OHM in winding.facts:
        return "no check of this open delta depends on it"
    if field is f.DEVICE_COUNT and (is_spare(winding) or f.CONNECTED_VA in winding.facts):
        return "no device's own burden is counted"
    if field.group is f.Group.SYSTEM and field not in f.OF_A_VT:
        return "no check of a VT needs it"
    return _REASONS.get(field)
