"""Build each CT core and VT winding from its own lines: its facts, its functions and what is open about it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ctverify.intake.cables import CABLE_NAMES, cables_apart
from ctverify.intake.device_columns import further_devices
from ctverify.intake.facts import cell_of, name_key, only, pooled_each, shown, without
from ctverify.intake.findings import Finding, noted
from ctverify.intake.functions import Devices, functions_of, other_devices
from ctverify.intake.loads import doubts_of_equal_loads, loads_of
from ctverify.intake.names import bays_named, identified
from ctverify.intake.plan.typed import TypedValuesFor, typed_on_devices, typed_on_functions, typed_on_lines
from ctverify.intake.record import Record
from ctverify.intake.settle.blanks import carried_down
from ctverify.intake.shared_tables import Thing
from ctverify.intake.splitting import one_winding_each
from ctverify.intake.standings import with_measured_standing_in
from ctverify.intake.subjects import SURROUNDINGS, Traits
from ctverify.intake.taps import listed_by_tap, with_taps_folded
from ctverify.model import fields as f
from ctverify.model.answers import for_cores
from ctverify.model.limits import MOST_CORES
from ctverify.model.origin import Problem, UnusableError
from ctverify.model.project import Core, CoreId, Fact, Facts, Function, value_of
from ctverify.model.table import Kind, Role
from ctverify.notation.nameplate import METERING_CLASS

# A winding's lines may differ in these without disagreeing.
_OF_A_LINE = frozenset((f.CT, f.VT, f.CORE, f.PHASE, f.TERMINALS, *CABLE_NAMES))
_OF_A_NAMEPLATE = (f.CLASS, f.VT_CLASS, f.RATED_VA, f.VK)
_DEVICE = (f.RELAY, f.RELAY_VA, f.RELAY_OHM, f.NAMED_DEVICES)
# Past the units of the devices that a line or a heading names.
_UNITS_OF_A_COPY = 1000


class Built(NamedTuple):
    windings: list[Core]
    # The cables of the windings that have several.
    cables: list[Thing]
    # The question of each core that may stand for more CTs than its rows say.
    repeated: dict[CoreId, Problem]


class _Line(NamedTuple):
    record: Record
    of_winding: Facts
    # None if the line names no function.
    of_functions: Facts | None
    # How many earlier lines of its table say just the same.
    copy: int


def build_windings(records: list[Record], traits: Traits, devices: Devices, typed: TypedValuesFor) -> Built:
    """Return the windings of one subject, each with only what its own lines and project.toml say."""
    rows = [record for kind in traits.kinds for record in records if record.line.table.kind is kind]
    named = identified(one_winding_each(rows, traits), traits)
    if len(named) > MOST_CORES:
        raise UnusableError(f"The project has {len(named):,} {traits.noun}s, and the limit is {MOST_CORES:,}.")
    lines: dict[CoreId, list[_Line]] = {}
    cables: list[Thing] = []
    for id, stated in named:
        own, its_cables = cables_apart(id, with_taps_folded(id, with_measured_standing_in(stated)))
        own = _with_stages_gathered(own)
        cables += its_cables
        if values := typed.core(id):
            own = typed_on_lines(id, own, values)
            own = own if traits.is_catalogued else [typed_on_devices(record, values) for record in own]
        lines[id] = [_line(record, traits, copy) for record, copy in zip(own, _copies(stated), strict=True)]
    bays = {name_key(bay) for own in lines.values() if (bay := value_of(own[0].record.facts, f.BAY))}
    pools = pooled_each([(f"core {id}", _to_pool(own, bays)) for id, own in lines.items()])
    windings = []
    for id, (facts, clashes) in zip(lines, pools, strict=True):
        winding, values = _winding(id, lines[id], facts, clashes, traits, devices), typed.core(id)
        winding = _with_class_chosen(typed_on_functions(winding, values) if values else winding)
        by_tap = listed_by_tap(winding.facts)
        windings.append(replace(winding, facts=winding.facts | by_tap) if by_tap else winding)
    repeated = {id: problem for id, own in lines.items() for problem in _repeats(id, own)}
    return Built(carried_down(windings, traits.of_the_unit) if traits.of_the_unit else windings, cables, repeated)


def _with_stages_gathered(records: list[Record]) -> list[Record]:
    """Return the lines with the settings that another table gives by stage on the one line that names functions."""
    duties = [record for record in records if f.FUNCTION in record.facts] if len(records) > 1 else []
    if len(duties) != 1:
        return records
    others = (record for record in records if record.parts and record.line.table is not duties[0].line.table)
    staged = [record for record in others if all(part.of in f.PROTECTIONS for part in record.parts)]
    if len(staged) != 1:
        return records
    moved = {duties[0]: duties[0].parts + staged[0].parts, staged[0]: ()}
    return [replace(record, parts=moved[record]) if record in moved else record for record in records]


def _copies(records: list[Record]) -> Iterator[int]:
    if len(records) == 1:
        yield 0
        return
    seen = Counter[object]()
    for record in records:
        key = (record.line.table, *((field, fact.value) for field, fact in record.facts.items()))
        yield seen[key]
        seen[key] += 1


def _line(record: Record, traits: Traits, copy: int) -> _Line:
    facts = record.facts
    if traits.is_catalogued and f.FUNCTION not in facts and not record.parts:
        return _Line(record, facts, None, copy)
    # A protection table may state its own fault level or equipment for one function.
    is_local = record.line.table.kind is Kind.PROTECTION
    fields = traits.of_a_function | SURROUNDINGS if is_local else traits.of_a_function
    of_winding = dict(facts)
    return _Line(record, of_winding, {field: of_winding.pop(field) for field in facts if field in fields}, copy)


def _to_pool(lines: list[_Line], bays: set[str]) -> list[Facts]:
    """Return each line's facts of the winding. The first speaks for all in what they may differ in."""
    if len(lines) == 1:
        return [lines[0].of_winding]
    apart = {field: fact for line in reversed(lines) for field, fact in only(line.of_winding, _OF_A_LINE).items()}
    if phases := "".join(dict.fromkeys("".join(value_of(line.of_winding, f.PHASE) or "" for line in lines))):
        apart[f.PHASE] = Fact(phases, apart[f.PHASE].origin)
    first = lines[0].record

    def is_other_name(record: Record) -> bool:
        """A table of relays or settings may name their panel, and no check takes that. Another bay's is a slip."""
        name = value_of(record.facts, f.BAY)
        is_apart = record.line.table is not first.line.table and record.facts.keys().isdisjoint(_OF_A_NAMEPLATE)
        return bool(name and is_apart and f.BAY in first.facts) and name_key(name) not in bays

    others = (without(own, (*_OF_A_LINE, *[f.BAY] * is_other_name(record))) for record, own, _, _ in lines[1:])
    return [lines[0].of_winding | apart, *others]


def _winding(
    id: CoreId, lines: list[_Line], facts: Facts, clashes: list[Problem], traits: Traits, devices: Devices
) -> Core:
    records = [line.record for line in lines]
    found = [_with_likely_duty(one, id, record, devices) for record in records for one in record.findings]
    if records[0].banner:
        facts = facts | {f.BAY: facts.get(f.BAY, records[0].banner)}
    if traits.is_catalogued:
        if all(line.of_functions is None for line in lines) and facts.keys() & {f.RELAY, f.ZONE, f.CURVE}:
            lines = [lines[0]._replace(of_functions=only(facts, traits.of_a_function))]
            facts = without(facts, traits.of_a_function)
        functions, raised = _functions(id, lines, facts, devices)
    else:
        functions = loads_of([(line.record, line.of_functions or {}) for line in lines], devices)
        raised = list(doubts_of_equal_loads(id, facts, records))
    further = further_devices(records) if any(record.further for record in records) else []
    dashed = tuple(field for record in records for field in record.dashed)
    core = Core(id, [record.line for record in records], facts, functions + further, dashed=dashed)
    return noted(core, (*found, *clashes, *raised))


def _with_likely_duty(finding: Finding, id: CoreId, record: Record, devices: Devices) -> Finding:
    if isinstance(finding, Problem) and finding.about == f.FUNCTION.heading and finding.answers:
        return devices.with_likely_duty(finding, id, record.facts)
    return finding


def _functions(id: CoreId, lines: list[_Line], facts: Facts, devices: Devices) -> tuple[list[Function], list[Finding]]:
    """A line for another phase, tap or table adds no function. One that names a like device again adds that device."""
    functions: list[Function] = []
    found: list[Finding] = []
    seen: set[object] = set()
    cells: set[object] = set()
    for record, _, own, copy in lines:
        if own is None:
            continue
        unit = 0
        if len(lines) > 1:
            device = frozenset(fact.origin for fact in only(own, _DEVICE).values() if not cell_of(fact).is_typed)
            is_zoned = not set(value_of(own, f.FUNCTION) or ()).isdisjoint((*f.DIFFERENTIALS, f.SOME_DIFFERENTIAL))
            is_another = device and device not in cells and not is_zoned and record.line.table.places is None
            unit = copy * _UNITS_OF_A_COPY if is_another else 0
            parts = ((*part[:2], part.fact.value) for part in record.parts)
            key = (unit, frozenset((field, fact.value) for field, fact in own.items()), *parts)
            cells.add(device)
            if key in seen:
                continue
            seen.add(key)
        uses, raised = functions_of(id, record, own, facts, devices)
        functions += [replace(use, unit=use.unit + unit) for use in uses] if unit else uses
        found += [*raised, "Rows that say the same are taken as a device each."] if unit else raised
    return functions + other_devices(facts.get(f.RELAY), lines[0].record.line, functions, devices), found


def _repeats(id: CoreId, lines: list[_Line]) -> Iterator[Problem]:
    bay = lines[0].record.banner
    count, cell, why = (bays_named(bay.value), cell_of(bay), "its banner names several bays") if bay else (1, None, "")
    copies = [copy for r, _, _, copy in lines if copy and not r.continues and r.line.table.role is Role.SCHEDULE]
    if copies and all(f.PHASE not in line.record.facts for line in lines):
        count, cell, why = count * (max(copies) + 1), lines[-1].record.line.first_cell, "its row is repeated"
    if count > 1 and cell:
        message = (
            f"{id} is counted once, though {why}, and each CT in its zone adds exciting current. How many are there?"
        )
        options = {"One set for each bay or row.": count, "One set.": 1}
        each, one = (for_cores(text, [id], {f.IN_PARALLEL.heading: n}) for text, n in options.items())
        yield Problem("error", cell, message, "repeated", (each, one))


def _with_class_chosen(core: Core) -> Core:
    """Return the core with the class that its functions need, if it has two, and with only a tap that its ratio has."""
    if core.facts.keys().isdisjoint((f.TERMINALS, METERING_CLASS, f.TAP)):
        return core
    facts, problems = without(core.facts, (f.TERMINALS, METERING_CLASS)), []
    if (metering := core.facts.get(METERING_CLASS)) and metering.value and not core.is_protection:
        facts.pop(f.C_VOLTAGE, None)
        facts[f.CLASS], facts[f.RATED_OHM] = (Fact(part, metering.origin) for part in metering.value)
    tap, rated = value_of(facts, f.TAP), value_of(facts, f.PRIMARY)
    if tap is not None and rated is not None and (tap not in rated if isinstance(rated, tuple) else tap > rated):
        message = f"Tap {shown(tap)} A is not one that the ratio has ({shown(rated)} A)."
        problems.append(Problem("error", cell_of(facts[f.TAP]), message, "no such tap"))
        facts[f.TAP] = Fact(None, facts[f.TAP].origin)
    return noted(core, problems, facts=facts)
