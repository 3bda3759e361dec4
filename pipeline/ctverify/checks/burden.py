"""What a core drives: its leads, its devices, and how the connection multiplies them."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from ctverify.checks.core import BURDEN, LOOP, ONE_LEAD, OWN_PRIMARY, PHASE_BURDEN, PHASE_LOOP, REST
from ctverify.formula.expr import Expr, Quantity, cases, highest, sqrt
from ctverify.model import fields as f
from ctverify.model.calculation import Figure, Formula, Step
from ctverify.model.conductors import CONDUCTORS, OHM_MM2_PER_KM
from ctverify.model.fields import RCT, SECONDARY, Field
from ctverify.model.project import Core, Device, Function
from ctverify.model.sources import OURS, PRACTICE, RET_54
from ctverify.worksheet.sheet import Sheet, derives

ASSUMED_RELAY_VA = 0.5
_CONNECTED = (f.CONNECTED_VA, f.CONNECTED_OHM)

# The leads
_CONDUCTOR = Formula(
    f.LEAD_PER_KM,
    cases(
        *((f.LEAD_SIZE.equals(size), ohm) for size, ohm in CONDUCTORS.items()), otherwise=OHM_MM2_PER_KM / f.LEAD_SIZE
    ),
    PRACTICE.at("IEC 60228"),
)
_LENGTHS = {f.LEAD_LENGTH: 2 * f.LEAD_LENGTH, f.LOOP_LENGTH: f.LOOP_LENGTH}
_HEATING = 1 + 0.00393 * (f.LEAD_TEMPERATURE - 20)
# A resistance that is stated hot is not heated again, nor cooled.
_FURTHER_HEATING = highest(1, _HEATING / (1 + 0.00393 * (f.LEAD_PER_KM_AT - 20)))
_PER_METRE: dict[Field, Callable[[Expr], Expr]] = {
    f.LEAD_PER_KM: lambda length: length * f.LEAD_PER_KM * _HEATING / 1000,
    f.LEAD_PER_KM_AT: lambda length: length * f.LEAD_PER_KM * _FURTHER_HEATING / 1000,
    f.RESISTIVITY: lambda length: length * f.RESISTIVITY / f.LEAD_SIZE,
}
_LEAD_LOOPS = {
    (field, basis, parallel): Formula(
        f.LEAD_LOOP, loop(length) / f.LEAD_RUNS if parallel else loop(length), PRACTICE.at()
    )
    for field, length in _LENGTHS.items()
    for basis, loop in _PER_METRE.items()
    for parallel in (False, True)
}
_TWO_LEADS = Formula(f.LEAD_LOOP, 2 * f.LEAD_ONE_WAY)
_HALF_THE_LOOP = Formula(ONE_LEAD, f.LEAD_LOOP / 2)

# The devices
_OHM_FROM_VA = {
    ohm: Formula(ohm, va / SECONDARY**2)
    for va, ohm in ((f.RELAY_VA, f.RELAY_OHM), (f.OTHER_VA, f.OTHER_OHM), (f.CONNECTED_VA, f.CONNECTED_OHM))
}
_SAME_AGAIN = defaultdict[int, Formula](lambda: Formula(f.RELAY_OHM, f.RELAY_OHM, note="a further device"))
_ALL_ALIKE = Formula(f.RELAY_OHM, f.DEVICE_COUNT * f.RELAY_OHM, note="like devices in series")
_LISTED = Quantity("listed_ohm", "R_dev", "Ω", "Devices whose own burden is stated")
_UNLISTED = Formula(
    Quantity("unlisted_ohm", "R_rest", "Ω", "Rest of the stated connected burden"),
    highest(0, f.CONNECTED_OHM - _LISTED),
)
_TERM = Quantity("term_ohm", "R", "Ω", "A resistance in the loop")
_IN_COMMON = Formula(
    Quantity("common_ohm", "R_com", "Ω", "Common burden, as each paralleled CT sees it"),
    f.IN_PARALLEL * _TERM,
    PRACTICE.at(),
)
REFLECTED = Step(
    "reflected_ohm",
    "R_in",
    "Ω",
    "Burden that it puts on its feeder",
    f.PRIMARY_OHM + LOOP * (SECONDARY / OWN_PRIMARY) ** 2,
    RET_54.at("§3.5"),
)
INPUTS = Quantity("inputs", "n_in", "", "Inputs of the summation CT")
REFLECTED_BY_SUMMATION = Step(
    "reflected_ohm",
    "R_in",
    "Ω",
    "Burden that it puts on each feeder",
    f.PRIMARY_OHM + LOOP * (SECONDARY / OWN_PRIMARY) ** 2 / INPUTS,
    OURS.at("after RET54 §3.5"),
    "with every input at the same current",
)

# The connection
_DELTA = "delta-connected CTs carry three times one lead and the devices in a three-phase fault"
_DELTA_LEADS = Formula(
    Quantity("delta_lead_ohm", "R_l,Δ", "Ω", "Leads, as a delta-connected CT sees them"),
    3 * f.LEAD_LOOP / 2,
    PRACTICE.at(),
    _DELTA,
)
_DELTA_DEVICE = Formula(
    Quantity("delta_device_ohm", "R_p,Δ", "Ω", "Device, as a delta-connected CT sees it"), 3 * _TERM
)
RESISTANCE = Quantity("burden_resistance_ohm", "R_b,R", "Ω", "Resistance of the connected burden")
_PHASE_RESISTANCE = Quantity("phase_resistance_ohm", "R_b,ph,R", "Ω", "Resistance of the burden in a phase fault")
_MAGNITUDES = {
    burden: Formula(burden, sqrt(resistance**2 + f.BURDEN_REACTANCE**2), PRACTICE.at())
    for burden, resistance in ((BURDEN, RESISTANCE), (PHASE_BURDEN, _PHASE_RESISTANCE))
}
_LOOPS = {
    (loop, reactive): Formula(loop, sqrt((RCT + resistance) ** 2 + f.BURDEN_REACTANCE**2) if reactive else RCT + burden)
    for loop, burden, resistance in ((LOOP, BURDEN, RESISTANCE), (PHASE_LOOP, PHASE_BURDEN, _PHASE_RESISTANCE))
    for reactive in (False, True)
}
_FOR_REACTANCE = Formula(
    Quantity("reactive_ohm", "R_X", "Ω", "What the reactance adds to the burden"), BURDEN - RESISTANCE
)

# For the manual.
BURDEN_FORMULAS = (
    _CONDUCTOR,
    *(_LEAD_LOOPS[f.LEAD_LENGTH, basis, False] for basis in _PER_METRE),
    _UNLISTED,
    _IN_COMMON,
    _DELTA_LEADS,
    _MAGNITUDES[BURDEN],
    *(_LOOPS[LOOP, reactive] for reactive in (False, True)),
    REFLECTED.formula,
    REFLECTED_BY_SUMMATION.formula,
)


class Circuit(NamedTuple):
    """Each device's resistance, and all that is in series with the leads, as the CT sees them."""

    devices: dict[Device, Figure]
    in_series: list[Figure]
    leads: Figure | None = None


def _stated_else(wanted: Field, formula: Formula) -> None:
    derives(wanted)(lambda sheet: sheet.stated(wanted) if sheet.has(wanted) else sheet.work_out(formula))


for _ohm, _formula in _OHM_FROM_VA.items():
    _stated_else(_ohm, _formula)
_stated_else(f.LEAD_PER_KM, _CONDUCTOR)
derives(ONE_LEAD)(lambda sheet: sheet[f.LEAD_LOOP] if is_delta(sheet) else sheet.work_out(_HALF_THE_LOOP))
derives(RESISTANCE)(lambda sheet: sheet[BURDEN])
derives(LOOP)(lambda sheet: sheet.work_out(_LOOPS[LOOP, sheet.has(f.BURDEN_REACTANCE)]))
derives(PHASE_LOOP)(lambda sheet: sheet.work_out(_LOOPS[PHASE_LOOP, sheet.has(f.BURDEN_REACTANCE)]))
derives(_PHASE_RESISTANCE)(lambda sheet: _in_phase_fault(sheet, _PHASE_RESISTANCE))


@derives(PHASE_BURDEN)
def _phase_burden(sheet: Sheet) -> Figure:
    if is_delta(sheet):
        return sheet[BURDEN]
    return (
        sheet.work_out(_MAGNITUDES[PHASE_BURDEN])
        if sheet.has(f.BURDEN_REACTANCE)
        else _in_phase_fault(sheet, PHASE_BURDEN)
    )


def _in_phase_fault(sheet: Sheet, quantity: Quantity) -> Figure:
    """The three phases' currents cancel in the return lead."""
    _, *in_series = sheet[RESISTANCE].args
    return sheet.combine(quantity, "sum", [sheet[ONE_LEAD], *in_series])


def is_delta(sheet: Sheet) -> bool:
    return bool(sheet.text(f.CT_CONNECTION) == "delta")


@derives(f.LEAD_LOOP)
def _lead_loop(sheet: Sheet) -> Figure:
    if sheet.has(f.LEAD_LOOP):
        return sheet.stated(f.LEAD_LOOP)
    if sheet.has(f.LEAD_ONE_WAY):
        return sheet.work_out(_TWO_LEADS)
    length = f.LOOP_LENGTH if sheet.has(f.LOOP_LENGTH) else f.LEAD_LENGTH
    if sheet.has(*_CONNECTED) and not sheet.has(length, f.LEAD_SIZE, f.LEAD_PER_KM):
        return sheet.assume(f.LEAD_LOOP, 0, "no leads are stated, so the connected burden is taken to include them")
    if sheet.has(f.LEAD_PER_KM):
        basis = f.LEAD_PER_KM_AT if sheet.has(f.LEAD_PER_KM_AT) else f.LEAD_PER_KM
    else:
        basis = f.RESISTIVITY if sheet.has(f.RESISTIVITY) else f.LEAD_PER_KM
    return sheet.work_out(_LEAD_LOOPS[length, basis, sheet.has(f.LEAD_RUNS)])


def _device_resistance(core: Sheet, function: Function) -> Figure:
    sheet = Sheet(core.ledger, function.facts, {SECONDARY: core[SECONDARY]})
    if sheet.has(f.RELAY_OHM, f.RELAY_VA):
        ohm = sheet[f.RELAY_OHM]
    elif function.principle == "high impedance":
        ohm = sheet.assume(f.RELAY_OHM, 0, "not stated for the high-impedance relay")
    elif core.has(*_CONNECTED):
        ohm = sheet.assume(f.RELAY_OHM, 0, "it is part of the connected burden")
    else:
        sheet[f.RELAY_VA] = sheet.assume(f.RELAY_VA, ASSUMED_RELAY_VA, "not stated")
        # Two relays with the same assumed burden are still two burdens.
        ohm = replace(sheet[f.RELAY_OHM])
    if sheet.has(f.DEVICE_COUNT) and function.principle != "high impedance":
        ohm = sheet.work_out(_ALL_ALIKE, (sheet[f.DEVICE_COUNT], ohm))
    # The currents of a REF or high-impedance zone's CTs cancel before the relay, and do not add in it.
    if sheet.has(f.IN_PARALLEL) and function.principle != "high impedance" and function.code != "87N":
        return sheet.work_out(_IN_COMMON, (sheet[f.IN_PARALLEL], ohm))
    return ohm


def set_burden(sheet: Sheet, core: Core, reflected: list[Figure]) -> Circuit:
    devices: dict[Device, Figure] = {}
    for function in core.functions:
        if function.code != "spare" and (device := function.device) not in devices:
            ohm = _device_resistance(sheet, function)
            # Two devices with one stated burden are still two burdens.
            is_shared = any(ohm is other for other in devices.values())
            devices[device] = sheet.work_out(_SAME_AGAIN[len(devices)], (ohm,)) if is_shared else ohm
    # A high-impedance relay is in the spill branch, and carries no through current.
    in_series = [ohm for (_, in_spill_branch, _), ohm in devices.items() if not in_spill_branch]
    in_series += [sheet[f.OTHER_OHM]] if sheet.has(f.OTHER_OHM, f.OTHER_VA) else []
    if sheet.has(*_CONNECTED):
        in_series.append(sheet.work_out(_UNLISTED, (sheet[f.CONNECTED_OHM], sheet.combine(_LISTED, "sum", in_series))))
    circuit = Circuit(devices, in_series + reflected)
    if is_delta(sheet):
        tripled = {ohm: sheet.work_out(_DELTA_DEVICE, (ohm,)) for ohm in circuit.in_series}
        devices = {device: tripled.get(ohm, ohm) for device, ohm in devices.items()}
        circuit = Circuit(devices, list(tripled.values()), sheet.work_out(_DELTA_LEADS))
    terms = [circuit.leads or sheet[f.LEAD_LOOP], *circuit.in_series]
    if not sheet.has(f.BURDEN_REACTANCE):
        sheet.combine(BURDEN, "sum", terms)
        return circuit
    sheet.combine(RESISTANCE, "sum", terms)
    sheet[BURDEN] = sheet.work_out(_MAGNITUDES[BURDEN])
    # So that a rule which adds up the parts for itself has the reactance too.
    return circuit._replace(in_series=[*circuit.in_series, sheet.work_out(_FOR_REACTANCE)])


def as_one_device_sees_it(own: Sheet, circuit: Circuit, device: Device | None) -> dict[Quantity, Figure]:
    """The leads, that device and all the rest, for the rules that name them apart."""
    relay_ohm = circuit.devices.get(device) if device else None
    figures: dict[Quantity, Figure] = {f.LEAD_LOOP: circuit.leads} if circuit.leads else {}
    figures[f.RELAY_OHM] = relay_ohm or own.combine(f.RELAY_OHM, "sum", [])
    figures[REST] = own.combine(REST, "sum", [figure for figure in circuit.in_series if figure is not relay_ohm])
    return figures


def reflected(sheet: Sheet, inputs: int) -> Figure:
    """What an interposing or a summation CT puts on each core that feeds it."""
    if inputs == 1:
        return sheet[REFLECTED]
    sheet[INPUTS] = Figure(INPUTS, float(inputs), sheet.facts[f.FED_FROM].origin)
    return sheet[REFLECTED_BY_SUMMATION]
