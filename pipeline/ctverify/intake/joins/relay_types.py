"""What a device's type gives its function: the burden in the project's list or the catalogue, or a question."""

import re

from ctverify.intake.facts import cell_of, name_key, nearest, nearest_name, only
from ctverify.intake.shared_tables import SharedTable, Thing
from ctverify.model import fields as f
from ctverify.model.answers import entry as toml_entry
from ctverify.model.answers import for_word
from ctverify.model.origin import Answer, Catalogued, Problem
from ctverify.model.project import Fact, Facts, value_of
from ctverify.model.relay import Catalogue, Relay
from ctverify.model.table import Role
from ctverify.notation.devices import EXACT, family_match

RELAY_BURDENS = (f.RELAY_VA, f.RELAY_OHM)
_ANY_BURDEN = (*RELAY_BURDENS, f.CONNECTED_VA, f.CONNECTED_OHM)
_TYPICAL_BURDEN_VA = 0.5


class RelayTypes:
    """The project's own list of devices, with the catalogue behind it."""

    def __init__(self, table: SharedTable, catalogue: Catalogue) -> None:
        self.table, self.catalogue = table, catalogue
        self._things: dict[str, Thing | None] = {}
        self._burdens: dict[tuple[str, bool], tuple[Facts, Facts]] = {}
        self._unknown: dict[tuple[str, bool], tuple[str, tuple[Answer, ...]]] = {}

    def listed(self, name: str) -> Thing | None:
        """Return the row with the device's own name, else that of the narrowest family that takes it in."""
        if name not in self._things:
            families = filter(_is_family, self.table.things)
            scored = [(family_match(thing.name, name), not thing.hidden, thing) for thing in families]
            best = max((one for one in scored if one[0]), key=lambda one: one[:2], default=(0, 0, None))[2]
            self._things[name] = self.table.named(name) or best
        return self._things[name]

    def is_listed(self, name: str) -> bool | None:
        thing = self.table.named(name)
        return True if thing and family_match(thing.name, name) == EXACT else None

    def of_current_input(self, name: str, secondary_a: float | None) -> tuple[Facts, Facts]:
        """Return what the list gives the device on such a core, and the same with the catalogue's burden behind it."""
        one_ampere = secondary_a is None or secondary_a < 2.5
        if (name, one_ampere) not in self._burdens:
            thing, relay = self.listed(name), self.catalogue.relay(name)
            listed = _at_current(thing, 1 if one_ampere else 5) if thing else {}
            self._burdens[name, one_ampere] = (
                listed,
                nearest(listed, _catalogued_burden(relay, one_ampere) if relay else {}),
            )
        return self._burdens[name, one_ampere]

    def unknown(self, code: str | None, name: Fact, stated: Facts) -> list[Problem]:
        """Return the question of a relay that no list has, if its rule or burden is needed or its name is a slip."""
        needs_rule = code in f.DIFFERENTIALS and f.METHOD not in stated
        needs_burden = code != "spare" and stated.keys().isdisjoint(_ANY_BURDEN)
        if (name.value, needs_burden) not in self._unknown:
            self._unknown[name.value, needs_burden] = self._what_is(name.value, needs_burden)
        message, answers = self._unknown[name.value, needs_burden]
        cause = f"device {name_key(name.value)}"
        if needs_rule or needs_burden:
            return [Problem("error", cell_of(name), message, cause, answers)]
        # A heading such as Ammeter VA names no type.
        is_worded = any(burden.origin == name.origin for burden in only(stated, RELAY_BURDENS).values())
        message += " Only the general methods are used."
        return (
            [Problem("warning", cell_of(name), message, cause, answers)] if len(answers) > 1 and not is_worded else []
        )

    def _what_is(self, name: str, needs_burden: bool) -> tuple[str, tuple[Answer, ...]]:
        listed = [thing.name for thing in self.table.things]
        catalogued = self.catalogue.nearest_relay(name)
        near = nearest_name(name, listed) or catalogued
        where = "the table of relay types or the catalogue" if listed else "the catalogue"
        message = f"Relay '{name}' is not in {where}{', and has no burden' * needs_burden}."
        message += f" Did you mean '{near}'?" if near else ""
        own = {"name": name, "burden_va": [_TYPICAL_BURDEN_VA] * 2 if needs_burden else None}
        text = "It is a device with no rule of its own" + ": put its VA at 1 A and at 5 A here" * needs_burden
        like = toml_entry("relay", {"name": name, "like": near}) if near == catalogued else ""
        as_near = Answer(f"It is '{near}'.", like or for_word("", f.RELAY.heading, name, near or "").toml)
        return message, (*([as_near] if near else []), Answer(f"{text}.", toml_entry("relay", own)))


def _catalogued_burden(relay: Relay, one_ampere: bool) -> Facts:
    index, rated_a = (0, 1) if one_ampere else (1, 5)
    if relay.burden_ohm:
        return {f.RELAY_OHM: Fact(relay.burden_ohm[index], Catalogued(relay.name))}
    if relay.burden_va:
        origin = Catalogued(f"{relay.name}, {relay.burden_va[index]:g} VA at {rated_a} A")
        return {f.RELAY_OHM: Fact(relay.burden_va[index] / rated_a**2, origin)}
    return {}


def _is_family(thing: Thing) -> bool:
    """In a plain table of relay types, only a name that says so stands for others."""
    return thing.lines[0].table.role is Role.DEVICES or bool(re.search(r"[0-9][x*]|/|\bIED|\+$", thing.name))


def _at_current(thing: Thing, rated_a: float) -> Facts:
    """A burden that is listed at another current is taken as a resistance, or as it stands if that is more."""
    if not thing.burdens:
        return thing.facts
    at_a = min(thing.burdens, key=lambda listed: abs(listed - rated_a))
    burden = thing.burdens[at_a]
    if at_a < rated_a and value_of(burden, f.RELAY_VA) is not None:
        burden = {f.RELAY_OHM: Fact(burden[f.RELAY_VA].value / at_a**2, burden[f.RELAY_VA].origin)}
    return thing.facts | burden


def no_voltage_burden(name: Fact) -> Problem:
    message = (
        f"The burden of the voltage input of '{name.value}' is not given. Put it in the VT column of the list of "
        f"devices, or give the winding's {f.CONNECTED_VA.heading}."
    )
    cause = f"voltage burden {name_key(name.value)}"
    return Problem("error", cell_of(name), message, cause, about=f.CONNECTED_VA.heading)
