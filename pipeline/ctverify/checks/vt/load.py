"""What a winding supplies: its devices, and the circuit that leads to them."""

from dataclasses import replace

from ctverify.checks import burden  # noqa: F401  (it derives the leads' resistance)
from ctverify.checks.vt.winding import BETWEEN_PHASES, SECONDARY_V, connection, is_residual
from ctverify.formula.expr import Quantity, highest
from ctverify.model import fields as f
from ctverify.model.calculation import Figure, Formula, Step
from ctverify.model.project import BURDEN_ONLY, Core, Device, Function
from ctverify.model.sources import PRACTICE
from ctverify.worksheet.sheet import Sheet, derives

_DEVICE = replace(f.RELAY_VA, symbol="S_v", label="Burden of a device's voltage input")
_ALL_ALIKE = Formula(Quantity("alike_va", "S_n,v", "VA", "Burden of like devices"), f.DEVICE_COUNT * _DEVICE)
_LISTED = Quantity("listed_va", "S_list", "VA", "Sum of the devices' own burdens")
DEVICES = Quantity("devices_va", "S_dev", "VA", "Burden of the devices")
_LARGER = Formula(DEVICES, highest(f.CONNECTED_VA, _LISTED))

CIRCUIT = Quantity("circuit_ohm", "R_sec", "Ω", "Resistance that the load current meets")
_BALANCED = "in a balanced four-wire circuit the neutral carries no current"
_CIRCUITS = {
    (False, True): Formula(CIRCUIT, f.LEAD_LOOP + f.MCB_OHM),
    (True, False): Formula(CIRCUIT, f.LEAD_LOOP / 2, PRACTICE.at(), _BALANCED),
    (True, True): Formula(CIRCUIT, f.LEAD_LOOP / 2 + f.MCB_OHM, PRACTICE.at(), _BALANCED),
}
CURRENT = Step("load_current_a", "I_sec", "A", "Load current of the winding", DEVICES / SECONDARY_V)
LEADS_VA = Step("leads_va", "S_l", "VA", "Burden of the leads", CURRENT**2 * CIRCUIT, PRACTICE.at())
CONNECTED = Quantity("connected_va", "S_w", "VA", "Whole burden on the winding")
_WITH_LEADS = Formula(CONNECTED, DEVICES + LEADS_VA)
FORMULAS = (_LARGER, _CIRCUITS[False, True], _WITH_LEADS)


def has_leads(sheet: Sheet) -> bool:
    return sheet.has(f.LEAD_LOOP, f.LEAD_ONE_WAY, f.LEAD_LENGTH, f.LOOP_LENGTH, f.LEAD_SIZE, f.LEAD_PER_KM)


@derives(CIRCUIT)
def _circuit(sheet: Sheet) -> Figure:
    is_balanced = sheet.text(f.VT_CIRCUIT) == "four-wire"
    if is_balanced and (is_residual(sheet) or connection(sheet) == BETWEEN_PHASES):
        sheet.note("The whole loop is counted, as this winding's current cannot cancel in a neutral.")
        is_balanced = False
    formula = _CIRCUITS.get((is_balanced, sheet.has(f.MCB_OHM)))
    return sheet.work_out(formula) if formula else sheet[f.LEAD_LOOP]


@derives(CONNECTED)
def _connected(sheet: Sheet) -> Figure:
    if sheet.has(f.CONNECTED_VA) and not has_leads(sheet):
        sheet.note("No leads are stated, so the connected burden is taken to include them.")
        return sheet[DEVICES]
    return sheet.work_out(_WITH_LEADS)


def _is_a_load_left_out(use: Function, burdened: list[Function]) -> bool:
    """A bare duty may sum up devices that are listed elsewhere, but not those on the other rows of its table."""
    if f.RELAY in use.facts:
        return True
    rows = {other.line.number for other in burdened if other.line.table is use.line.table}
    return use.code != BURDEN_ONLY and (not burdened or (bool(rows) and use.line.number not in rows))


def set_load(sheet: Sheet, winding: Core) -> bool:
    """False where a damping resistor is all that it supplies. No device's burden is ever assumed."""
    uses = [use for use in winding.functions if use.code != "spare"]
    burdened = [use for use in uses if f.RELAY_VA in use.facts]
    devices: dict[Device, Figure] = {}
    for use in burdened:
        if use.device not in devices:
            own = Sheet(sheet.ledger, use.facts)
            each = own.stated(f.RELAY_VA, _DEVICE)
            is_counted = own.has(f.DEVICE_COUNT)
            devices[use.device] = own.work_out(_ALL_ALIKE, (own[f.DEVICE_COUNT], each)) if is_counted else each
    terms = [*devices.values(), *([sheet[f.OTHER_VA]] if sheet.has(f.OTHER_VA) else ())]
    is_short = any(use.device not in devices and _is_a_load_left_out(use, burdened) for use in uses)

    def total(quantity: Quantity) -> Figure:
        return terms[0] if len(terms) == 1 else sheet.combine(quantity, "sum", terms)

    if sheet.has(f.CONNECTED_VA):
        stated = sheet[f.CONNECTED_VA]
        sheet[DEVICES] = sheet.work_out(_LARGER, (stated, total(_LISTED))) if terms else stated
    elif not (terms or is_short) and sheet.has(f.DAMPING_OHM):
        return False
    else:
        terms += [sheet.missing(f.CONNECTED_VA)] if is_short or not terms else []
        sheet[DEVICES] = total(DEVICES)
    return True
