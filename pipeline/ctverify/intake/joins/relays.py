"""Give each function what the project's list of relays or the catalogue says of its device."""

from collections import Counter, defaultdict

from ctverify.intake.facts import (
    only,
    pooled,
)
from ctverify.intake.findings import Finding
from ctverify.intake.joins.declared import RELAYS
from ctverify.intake.joins.drawn import Drawn
from ctverify.intake.joins.relay_types import RELAY_BURDENS, RelayTypes, no_voltage_burden
from ctverify.intake.record import Record
from ctverify.intake.settle.doubts import against_shared
from ctverify.intake.shared_tables import shared_table
from ctverify.intake.subjects import Traits
from ctverify.model import fields as f
from ctverify.model.project import Core, Device, Fact, Facts, Function, value_of
from ctverify.model.relay import Catalogue
from ctverify.model.relay import name_key as relay_key
from ctverify.model.table import Subject


def _named_by_tag(record: Record) -> Record:
    """Return the row with its tag in place of a type that it leaves blank."""
    is_typeless = f.RELAY not in record.facts and value_of(record.facts, f.RELAY_TAG)
    return record.with_facts(record.facts | {f.RELAY: record.facts[f.RELAY_TAG]}) if is_typeless else record


class Relays:
    """The project's lists of relays. A voltage input has another burden than a current input, so each has its own."""

    def __init__(self, of_cts: list[Record], of_vts: list[Record], catalogue: Catalogue, drawn: Drawn) -> None:
        self.catalogue, self.drawn = catalogue, drawn
        of_cts = [_named_by_tag(record) for record in of_cts]
        table, self.problems = shared_table(of_cts, f.RELAY)
        self.types = {
            Subject.CT: RelayTypes(table, catalogue),
            Subject.VT: RelayTypes(shared_table(of_vts, f.RELAY)[0], catalogue),
        }
        self.is_listed = self.types[Subject.CT].is_listed
        # The functions of each relay that its table gives just one row.
        single = (thing for thing in table.things if len(thing.lines) == 1)
        stated = {record.line: record.facts.get(f.FUNCTION) for record in of_cts}
        self.duties = {relay_key(thing.name): duty for thing in single if (duty := stated.get(thing.lines[0]))}
        tagged = [record.facts for record in of_cts if value_of(record.facts, f.RELAY_TAG)]
        tags = Counter(relay_key(facts[f.RELAY_TAG].value) for facts in tagged)
        by_tag = {key: facts for facts in tagged if tags[key := relay_key(facts[f.RELAY_TAG].value)] == 1}
        self.duties |= {key: facts[f.FUNCTION] for key, facts in by_tag.items() if f.FUNCTION in facts}
        self.types_by_tag = {key: name for key, facts in by_tag.items() if (name := value_of(facts, f.RELAY))}

    def of_device(
        self, core: Core, use: Function, near: Facts, general: Facts, traits: Traits, found: list[Finding]
    ) -> Facts:
        """A device may be listed by its family, and a CT's may be in the catalogue."""
        name = near.get(f.RELAY) or (general.get(f.RELAY) if traits.is_catalogued else None)
        if name is None or name.value is None:
            return {}
        types = self.types[traits.subject]
        thing, stated = types.listed(name.value), (general | near if general else near)
        if thing:
            self.drawn.draw_on([thing], traits, True, found)
            if not thing.hidden and (thing is types.table.named(name.value) or not traits.is_catalogued):
                found += against_shared(
                    core, near, only(only(thing.facts, RELAYS.gives[traits.subject]), RELAYS.compared)
                )
        if traits.is_catalogued:
            listed, layer = types.of_current_input(name.value, value_of(core.facts, f.SECONDARY))
            is_unknown = thing is None or ((thing.burdens or thing.lines[0].table.places) and not layer)
            found += (
                types.unknown(use.code, name, stated) if is_unknown and not self.catalogue.relay(name.value) else []
            )
        else:
            listed = layer = only(thing.facts, RELAYS.gives[traits.subject]) if thing else {}
            if not (listed or f.RELAY_VA in near or f.CONNECTED_VA in stated or use.code == "spare"):
                found.append(no_voltage_burden(name))
                layer = {f.RELAY_VA: Fact(None, name.origin)}
        self.drawn.general.update(listed.values())
        return layer


def device_burdens(core: Core, uses: list[Function], found: list[Finding]) -> dict[Function, Facts]:
    """A relay's burden, stated on any of its rows on this core, holds for them all."""
    devices: dict[Device, list[Function]] = defaultdict(list)
    for use in uses if len(uses) > 1 else ():
        devices[use.device].append(use)
    burdens: dict[Function, Facts] = {}
    for own in devices.values():
        stated = (item for use in own for item in only(use.facts, (*RELAY_BURDENS, f.DEVICE_COUNT)).items())
        facts, clashes = pooled(stated, f"one relay on core {core.id}")
        burdens |= dict.fromkeys(own, facts)
        found += clashes
    return burdens
