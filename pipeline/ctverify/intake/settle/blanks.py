"""What a blank cell means: the value of the VT's other windings, or an oversight."""

from collections import defaultdict
from collections.abc import Iterator

from ctverify.intake.facts import agreed, name_key, nearest, only, without
from ctverify.intake.findings import noted
from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.origin import Cell
from ctverify.model.project import Core, Facts, value_of
from ctverify.model.table import Table

# With one of these blank, a check is not made.
_DECIDE_CHECKS = (f.ITH, f.PHASE_FAULT, f.LOAD, f.WITHSTAND)
_FACTOR = (f.VOLTAGE_FACTOR, f.VOLTAGE_FACTOR_TIME)
_ROUTE = (f.LEAD_LENGTH, f.LOOP_LENGTH, f.LEAD_TEMPERATURE)


def carried_down(windings: list[Core], of_the_unit: frozenset[Field]) -> list[Core]:
    """Return the windings with each blank filled from the same unit: what its others agree on, or the cable above."""
    units: dict[str, list[Core]] = defaultdict(list)
    for winding in windings:
        units[name_key(winding.id.ct)].append(winding)
    filled = {old: new for own in units.values() for old, new in zip(own, _of_one_unit(own, of_the_unit), strict=True)}
    return [filled[winding] for winding in windings]


def _of_one_unit(windings: list[Core], of_the_unit: frozenset[Field]) -> Iterator[Core]:
    shared = agreed((winding.facts for winding in windings), of_the_unit)
    above: Facts = {}
    for winding in windings:
        own, carried = winding.facts, only(above, of_the_unit) | shared
        if f.VT_PRIMARY in own:
            carried.pop(f.VT_PRIMARY_OVER, None)
        if f.VOLTAGE_FACTOR not in own:
            carried |= only(above, _FACTOR)
        # A size or a resistance of its own is another cable, though it may take the same route.
        is_own_cable = not own.keys().isdisjoint((f.LEAD_SIZE, f.LEAD_PER_KM))
        if own.keys().isdisjoint((f.LEAD_LOOP, f.LEAD_ONE_WAY)):
            carried |= only(above, _ROUTE if is_own_cable else f.LEADS)
        above = nearest(own, without(carried, winding.dashed))
        # What made a carried value unusable is this winding's question too.
        spoilt = {fact.origin for fact in above.values() if fact.value is None}
        errors = (error for other in windings for error in other.errors if error.cell in spoilt)
        yield noted(winding, (error for error in errors if error not in winding.errors), facts=above)


def with_blanks_noted(cores: list[Core]) -> list[Core]:
    """Return the cores with the cells that were probably overlooked, as most like CTs of their table have a value."""
    tables: dict[Table, list[Core]] = defaultdict(list)
    blanks: dict[Core, list[tuple[Field, Cell]]] = defaultdict(list)
    for core in cores:
        tables[core.lines[0].table].append(core)
    for table, listed in tables.items():
        for field in (field for field in _DECIDE_CHECKS if table.position_of(field)):
            alike = [core for core in listed if _would_have(core, field)]
            stating = {core.id.ct for core in alike if field in core.facts or _has_other_form(core, field)}
            blank = [core for core in alike if core.id.ct not in stating]
            for core in blank if len(stating) >= len({core.id.ct for core in blank}) else ():
                if (cell := core.lines[0].cell_for(field)) and field not in core.dashed:
                    blanks[core].append((field, cell))
    return [noted(core, blanks=tuple(blanks[core])) if core in blanks else core for core in cores]


def _would_have(core: Core, field: Field) -> bool:
    is_in_use = any(function.code != "spare" for function in core.functions) and f.FED_FROM not in core.facts
    # A neutral or core-balance CT is not like the phase CTs.
    is_in_use &= f.CT_TYPE not in core.facts and value_of(core.facts, f.SIDE) != "neutral"
    return is_in_use and (field is not f.WITHSTAND or any(function.code == "metering" for function in core.functions))


def _has_other_form(core: Core, field: Field) -> bool:
    others = {f.PHASE_FAULT: f.FAULT_POWER, f.LOAD: f.RATING}
    return others.get(field) in core.facts or any(field in function.facts for function in core.functions)
