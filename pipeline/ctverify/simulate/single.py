"""One core's waveforms, on request."""

import math

from ctverify.checks.core import OWN_PRIMARY
from ctverify.checks.faults.through import has_through_fault
from ctverify.intake.facts import name_key, suggestion
from ctverify.model import fields as f
from ctverify.model.origin import UnusableError
from ctverify.model.project import Core
from ctverify.simulate.ct import Case
from ctverify.simulate.fit import AT_THE_BUS, PASSING_THROUGH, NotModelledError, model
from ctverify.worksheet.sheet import Sheet


def find_core(cores: list[Core], name: str) -> Core:
    """By CT/Core, or by the CT's name alone for its core 1."""
    by_name = {name_key(str(core.id)): core for core in cores}
    if core := by_name.get(name_key(name)) or by_name.get(name_key(f"{name}/1")):
        return core
    raise UnusableError(f"There is no core '{name}'.{suggestion(name, [str(core.id) for core in cores])}")


def stated_case(core: Core, sheet: Sheet, offset: float = 1) -> Case:
    """The through fault if there is one, else the highest fault; the stated remanence, else none."""
    if core.errors:
        raise UnusableError("\n".join([f"Core {core.id} cannot be simulated:", *map(str, core.errors)]))
    try:
        case, _ = model(sheet, PASSING_THROUGH if has_through_fault(sheet) else AT_THE_BUS, offset=offset != 0)
    except NotModelledError as error:
        raise UnusableError(f"Core {core.id} cannot be simulated. {error}") from error
    return case._replace(angle_rad=math.acos(offset), remanence=(sheet[f.REMANENCE].value or 0) / 100)


def rated_currents(sheet: Sheet) -> tuple[float, float]:
    return sheet[OWN_PRIMARY].value or 1, sheet[f.SECONDARY].value or 1
