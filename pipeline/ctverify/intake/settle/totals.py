"""A form's typed total of its burdens, which must not be above what its lines and its leads add to."""

from collections.abc import Iterator

from ctverify.intake.facts import cell_of
from ctverify.intake.findings import Amendment
from ctverify.intake.record import Part, Record
from ctverify.model import fields as f
from ctverify.model.answers import for_cores, for_sheet
from ctverify.model.origin import Problem
from ctverify.model.plan import IGNORE
from ctverify.model.project import Core, Facts, value_of

# Copper at 75 °C and a little over, in Ω mm²/m, as the sheet's own figure for the leads is not known.
_RESISTIVITY = 0.0225
# A resistance that is stated cold, as the sheet may have it hot.
_HOT = 1.25
_ROUNDING = 1.02
_OF_A_DEVICE = (f.RELAY_VA, f.RELAY_OHM)


def typed_totals(windings: list[Core], records: list[Record]) -> Iterator[Amendment]:
    """Yield a question for each winding whose form has a total that its burdens do not make up."""
    totals = {record.line: record.totals for record in records if record.totals}
    for core in windings if totals else ():
        own = [total for line in core.lines for total in totals.get(line, ())]
        leads_va = max((total.fact.value for total in own if total.field is f.OTHER_VA), default=0)
        problems = (_compare(core, total, leads_va, core.is_vt) for total in own if total.field is not f.OTHER_VA)
        if problem := next(filter(None, problems), None):
            yield core, problem


def _number(facts: Facts, field: f.Field) -> float:
    value = value_of(facts, field)
    values = value if isinstance(value, tuple) else (value,)
    return float(max((one for one in values if isinstance(one, int | float)), default=0))


def _loop_ohm(facts: Facts) -> float:
    length_m = _number(facts, f.LOOP_LENGTH) or 2 * _number(facts, f.LEAD_LENGTH)
    size_mm2 = _number(facts, f.LEAD_SIZE)
    per_m = max(_HOT * _number(facts, f.LEAD_PER_KM) / 1000, _RESISTIVITY / size_mm2 if size_mm2 else 0)
    return max(_HOT * _number(facts, f.LEAD_LOOP), 2 * _HOT * _number(facts, f.LEAD_ONE_WAY), length_m * per_m)


def _compare(core: Core, total: Part, leads_va: float, is_vt: bool) -> Problem | None:
    """`leads_va` is what the form itself makes of the leads."""
    facts, label, stated = core.facts, total.of, total.fact.value
    rated = _number(facts, f.VT_SECONDARY if is_vt else f.SECONDARY)
    uses = {use.device: use.facts for use in core.functions if not use.facts.keys().isdisjoint(_OF_A_DEVICE)}
    # A burden that is not known is a question already.
    is_open = any(own[field].value is None for own in uses.values() for field in _OF_A_DEVICE if field in own)
    if not rated or is_open or (is_vt and total.field is f.CONNECTED_OHM):
        return None
    va_per_ohm = 0 if is_vt else rated**2
    listed_va = sum(
        (_number(own, f.RELAY_VA) or va_per_ohm * _number(own, f.RELAY_OHM)) * (_number(own, f.DEVICE_COUNT) or 1)
        for own in uses.values()
    )
    other_va = _number(facts, f.OTHER_VA) or va_per_ohm * _number(facts, f.OTHER_OHM)
    listed_va = max(listed_va + other_va, _number(facts, f.CONNECTED_VA))
    total_va = stated * (va_per_ohm if total.field is f.CONNECTED_OHM else 1)
    if is_vt:
        volts = rated / {"√3": 3**0.5, "3": 3}.get(value_of(facts, f.VT_SECONDARY_OVER) or "", 1)
        circuit_va = max(leads_va, (listed_va / volts) ** 2 * _loop_ohm(facts))
    else:
        may_hold_rct = not any(word in label.lower() for word in ("connected", "external"))
        circuit_va = max(leads_va, va_per_ohm * _loop_ohm(facts)) + may_hold_rct * va_per_ohm * _number(facts, f.RCT)
    if total_va <= (listed_va + circuit_va) * _ROUNDING + 0.05:
        return None
    cell, rest_va = cell_of(total.fact), round(total_va - listed_va, 3)
    message = (
        f"'{label}' is {total_va:g} VA, but the burdens that are listed add to {listed_va:g} VA, "
        "and the leads do not make up the rest. Is a device missing?"
    )
    other, replaced = {f.OTHER_VA.heading: round(rest_va + other_va, 3)}, f"{other_va:g}" if other_va else None
    answers = (
        for_cores(f"Other devices take {rest_va:g} VA.", [core.id], other, replaces=replaced),
        for_sheet("No: the total is not to be used.", cell, headings={label: IGNORE}),
    )
    return Problem("error", cell, message, f"total {cell}", answers)
