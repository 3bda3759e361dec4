"""Tell what kind of table a set of fields makes."""

from ctverify.intake.headings.exact import SETTINGS
from ctverify.intake.headings.wording import concepts_in
from ctverify.model import fields as f
from ctverify.model.fields import Field, Group
from ctverify.model.table import Kind, Meaning

KEYS = {Kind.BUSES: f.BUS, Kind.EQUIPMENT: f.EQUIPMENT, Kind.RELAYS: f.RELAY, Kind.ZONES: f.ZONE}
NAMEPLATE = frozenset((f.RATIO, f.PRIMARY, f.CLASS, f.RCT, f.VK, f.VT_RATIO, f.VT_PRIMARY, f.VT_SECONDARY, f.VT_CLASS))
DEVICES = frozenset((f.RELAY, f.RELAY_VA, f.RELAY_OHM, f.OTHER_VA, f.OTHER_OHM))
RUNS = frozenset((f.LEAD_LENGTH, f.LOOP_LENGTH, f.LEAD_LOOP, f.LEAD_ONE_WAY))


def kind_of(fields: list[Field]) -> Kind | None:
    """Return the kind of table that has these fields."""
    groups, present = {field.group for field in fields}, set(fields)
    names_a_core = f.CT in present or (f.BAY in present and (f.CORE in present or Group.NAMEPLATE in groups))
    telling = ({f.RATIO, f.CLASS}, {f.RATIO, f.TAP}, {f.PRIMARY, f.SECONDARY, f.CLASS}, {f.CORE, f.FUNCTION})
    if names_a_core or any(together <= present for together in telling):
        return Kind.SCHEDULE if Group.NAMEPLATE in groups else Kind.PROTECTION
    keys = [field for field in fields if field is f.BAY or field in KEYS.values()]
    # A list of each bay's protection names no CT.
    if keys[:1] == [f.BAY] and {*keys} <= {f.BAY, f.RELAY} and not present.isdisjoint((f.FUNCTION, *SETTINGS)):
        return Kind.PROTECTION
    return next((kind for field in fields for kind, key in KEYS.items() if field is key), None)


def in_context(meaning: Meaning, heading: str, fields: list[Field]) -> Meaning:
    """Return the meaning beside these fields: a bare "Burden" is the relay's in a table that has no nameplate."""
    relay_burden = {f.RATED_VA: f.RELAY_VA, f.RATED_OHM: f.RELAY_OHM}.get(meaning.field)
    if relay_burden and f.RELAY in fields and NAMEPLATE.isdisjoint(fields) and "ct" not in concepts_in(heading):
        return meaning._replace(field=relay_burden)
    return meaning
