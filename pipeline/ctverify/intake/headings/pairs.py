"""Part one heading that stands over two values, such as "Cable m/mm2"."""

import re
from collections.abc import Iterator
from functools import lru_cache

from ctverify.intake.headings.exact import LONGEST_HEADING, exact_meaning, for_subject, in_unit
from ctverify.model import fields as f
from ctverify.model.table import Meaning, Subject
from ctverify.notation.units import fold, unit_named

# What the two values are, under a heading that names only one thing.
_IMPLIED = {
    f.RATIO: (f.PRIMARY, f.SECONDARY),
    f.CLASS: (f.CLASS, f.ALF),
    f.ITH: (f.ITH, f.ITH_TIME),
    f.VOLTAGE_FACTOR: (f.VOLTAGE_FACTOR, f.VOLTAGE_FACTOR_TIME),
}
_DURATIONS = {f.ITH: f.ITH_TIME, f.PHASE_FAULT: f.FAULT_DURATION}
_TWO_UNITS = re.compile(r"[(\[]?(?<![^\s(\[,])([^\s/()\[\]]+)\s*/\s*([^\s/()\[\]]+)[)\]]?$")  # m/mm2


@lru_cache(maxsize=16384)
def paired(heading: str, subject: Subject = Subject.CT) -> tuple[Meaning, Meaning] | None:
    """Return the two meanings of one heading that stands over two values, or None."""
    whole = exact_meaning(heading, "", subject)
    if len(heading) > LONGEST_HEADING or (whole and whole.field in (f.VT_RATIO, f.VT_CLASS)):
        return None
    for first, second in () if whole and whole.field is f.VOLTAGE_FACTOR else _halves(fold(heading), subject):
        if first and second and first.field is not second.field:
            return first, second
    if whole is None or whole.field not in _IMPLIED or whole.qualifier:
        return None
    one, other = _IMPLIED[whole.field]
    return whole._replace(field=one, unit=whole.unit or one.unit), whole._replace(field=other, unit=other.unit)


def _halves(text: str, subject: Subject) -> Iterator[tuple[Meaning | None, Meaning | None]]:
    """Yield the ways to part a heading in two, likeliest first."""

    def meaning(part: str, unit: str) -> Meaning | None:
        return exact_meaning(part, unit, subject)

    units = ("", "")
    if (found := _TWO_UNITS.search(text)) and not unit_named(f"{found[1]}/{found[2]}"):
        one, other = unit_named(found[1]), unit_named(found[2])
        if one and other:
            text, units = text[: found.start()], (one, other)
    if units[0] and "/" not in text:
        first = meaning(text, units[0])
        duration = in_unit((_DURATIONS[first.field],), units[1]) if first and first.field in _DURATIONS else None
        yield first, for_subject(duration, subject) if duration else meaning(text, units[1])
    for joint in re.finditer(r"[/&]| (?:and|und|et|y|e|ve) ", text):
        left, right = text[: joint.start()].strip(), text[joint.end() :].strip()
        # "Cable length / size" names the cable once, and "HV / LV (kV)" its unit.
        common = left.rpartition(" ")[0] if "(" not in left else ""
        second = meaning(f"{common} {right}", units[1]) or meaning(right, units[1])
        shared = meaning(left, second.unit) if second and not units[0] else None
        is_shared = shared and second and shared.field.span and shared.field.unit == second.field.unit
        yield shared if is_shared else meaning(left, units[0]), second
