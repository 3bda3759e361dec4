"""What no single row can settle: chains, whose setting it is, and how many CTs a row stands for."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from ctverify.intake.cell_questions import which_reading
from ctverify.intake.cores import OF_SURROUNDINGS
from ctverify.intake.facts import cell_of, name_key, nearest, only, suggestion
from ctverify.intake.settle.doubts import primary_in_use
from ctverify.intake.settle.zones import Member, one_value_each
from ctverify.model import fields as f
from ctverify.model.answers import for_cores, for_word
from ctverify.model.fields import BARE_SETTING, Field
from ctverify.model.origin import Cell, Problem
from ctverify.model.project import Core, CoreId, Fact, Facts, Function, value_of
from ctverify.model.relay import Catalogue
from ctverify.model.table import Table
from ctverify.notation.words import ct_and_core

# No relay's secondary setting is this many times its rated current.
_MOST_SECONDARY_MULTIPLE = 50
_OF_THE_PLACE = OF_SURROUNDINGS | {f.BAY, f.BUS, f.EQUIPMENT}
_SETTINGS = (f.SETTING, f.SETTING_SECONDARY, f.SETTING_MULTIPLE)
_OF_HIGH_IMPEDANCE_RELAY = frozenset({*_SETTINGS, f.SETTING_V, f.RELAY_OHM, f.RELAY_VA})
# A typical setting of each element in multiples of the CT's rating, by which one setting finds its owner.
_TYPICAL_MULTIPLE = {"50": 8.0, "67DT": 8.0, "51": 1.0, "67": 1.0, "50BF": 0.6, "50N": 0.5, "51N": 0.15, "67N": 0.15}
_TYPICAL_DIFFERENTIAL = 0.25
# With one of these blank, a check is not made.
_DECIDE_CHECKS = (f.ITH, f.PHASE_FAULT, f.LOAD, f.WITHSTAND)


def link_chains(cores: list[Core]) -> None:
    fed = [core for core in cores if value_of(core.facts, f.FED_FROM)]
    by_key = {(name_key(core.id.ct), name_key(core.id.core)): core for core in cores} if fed else {}
    # A name that starts again in each bay has the bay's before it.
    in_bay = {(core.bay, name_key(value_of(core.facts, f.CT) or ""), id[1]): core for id, core in by_key.items()}

    def find(name: str, bay: str) -> Core | None:
        keys = (tuple(map(name_key, ct_and_core(name))), (name_key(name), "1"))
        return next((found for ct, n in keys if (found := by_key.get((ct, n)) or in_bay.get((bay, ct, n)))), None)

    feeders: dict[CoreId, list[Core]] = {}
    for core in fed:
        fact = core.facts[f.FED_FROM]
        names = [fact.value] if find(fact.value, core.bay) else re.split(r"\s*[+,&;]\s*", fact.value)
        if stray := [name for name in names if not find(name, core.bay)]:
            message = f"Fed from '{stray[0]}': there is no such core.{suggestion(stray[0], [str(c.id) for c in cores])}"
            core.errors.append(Problem("error", cell_of(fact), message, about=f.FED_FROM.heading))
        else:
            feeders[core.id] = list(dict.fromkeys(filter(None, (find(name, core.bay) for name in names))))
    # From the main CTs down. What is never reached is in a loop, or hangs from one.
    waiting = {id: sum(feeder.id in feeders for feeder in own) for id, own in feeders.items()}
    below: dict[CoreId, list[Core]] = defaultdict(list)
    for core in fed:
        for feeder in feeders.get(core.id, ()):
            below[feeder.id].append(core)
    ready = [core for core in fed if waiting.get(core.id) == 0]
    for core in ready:
        core.feeders = tuple(feeder.id for feeder in feeders[core.id])
        # An interposing CT stands where its main CT does.
        core.facts = nearest(core.facts, only(feeders[core.id][0].facts, _OF_THE_PLACE))
        for later in below[core.id]:
            waiting[later.id] -= 1
            ready += [later] if not waiting[later.id] else []
    for core in (core for core in fed if waiting.get(core.id)):
        message = f"Fed from makes a loop: {core.id} ← {feeders[core.id][0].id} ← …"
        core.errors.append(Problem("error", cell_of(core.facts[f.FED_FROM]), message, "loop"))


def settle_bare_settings(cores: list[Core]) -> None:
    """A column of settings in plain amperes is primary if one of its overcurrent settings can be nothing else."""
    bare = [(core, function) for core in cores for function in core.functions if BARE_SETTING in function.facts]

    def column(function: Function) -> tuple[str, str, int]:
        cell: Cell = cell_of(function.facts[BARE_SETTING])
        return cell.file, cell.sheet, cell.row if function.line.table.transposed else cell.column

    primary_columns = {
        column(function)
        for core, function in bare
        if (function.facts[BARE_SETTING].value or 0)
        > _MOST_SECONDARY_MULTIPLE * (value_of(core.facts, f.SECONDARY) or 5)
    }
    for core, function in bare:
        is_primary = function.principle != "high impedance" and column(function) in primary_columns
        fact = function.facts.pop(BARE_SETTING)
        function.facts[f.SETTING] = fact if is_primary else Fact(None, fact.origin)
        if not is_primary:
            table, line = function.line
            own = next((c for c in table.columns if table.cell(line, c.position) == fact.origin and c.meaning), None)
            heading, of = (own.heading, own.meaning.of) if own and own.meaning else (BARE_SETTING.heading, "")
            core.errors.append(which_reading(heading, (f.SETTING, f.SETTING_SECONDARY), cell_of(fact), of))


def settle_functions(core: Core, catalogue: Catalogue, repeated: Problem | None) -> None:
    for function in core.functions:
        facts = function.facts
        if value_of(facts, f.METHOD) == "full fault" and not function.is_for_full_fault:
            del facts[f.METHOD]
        is_high_impedance = function.zone is not None and function.principle == "high impedance"
        if f.OPERATING in facts and not is_high_impedance and facts.keys().isdisjoint(_SETTINGS):
            # Only with a high-impedance relay do the CTs' exciting currents set it apart from the setting.
            facts[f.SETTING] = facts.pop(f.OPERATING)
        if is_high_impedance:
            _count_cts(core, function, repeated)
            _know_limiter(core, function, catalogue)
    if len(core.functions) > 1:
        _give_setting_to_one(core)


def _count_cts(core: Core, function: Function, repeated: Problem | None) -> None:
    """A REF zone has every phase's CT in parallel; other zones have one CT of each set for each phase."""
    facts = function.facts
    count, phases = facts.get(f.CT_COUNT), facts.get(f.PHASE)
    if f.IN_PARALLEL in facts:
        return
    if function.code == "87N" and count:
        facts[f.IN_PARALLEL] = count
    elif function.code == "87N" and phases and phases.value:
        facts[f.IN_PARALLEL] = Fact(float(len(phases.value)), phases.origin)
    elif count and count.value not in (None, 1, 3):
        message = f"Number of CTs is {count.value:g}. How many of them are in parallel in each phase?"
        options = {"All of them.": count.value} | (
            {"A third of them.": count.value / 3} if count.value % 3 == 0 else {}
        )
        answers = tuple(for_cores(text, [core.id], {f.IN_PARALLEL.heading: n}) for text, n in options.items())
        core.errors.append(Problem("error", cell_of(count), message, "count", answers))
    elif repeated:
        core.errors.append(repeated)


def _know_limiter(core: Core, function: Function, catalogue: Catalogue) -> None:
    fact = function.facts.get(f.LIMITER)
    if fact and fact.value not in (None, "yes", "no") and not catalogue.limiter(fact.value):
        options = {"None is fitted.": "no", "One is fitted, of a type that is not to be checked.": "yes"}
        answers = tuple(for_word(text, f.LIMITER.heading, fact.value, means) for text, means in options.items())
        message = f"Limiter '{fact.value}' is not yes, no or a type in the catalogue. Is one fitted?"
        core.errors.append(Problem("error", cell_of(fact), message, f"word limiter {fact.value.casefold()}", answers))
        function.facts[f.LIMITER] = Fact(None, fact.origin)


def _give_setting_to_one(core: Core) -> None:
    """One setting beside several elements belongs to the one that it plausibly is. The others' are unknown."""
    sharing: dict[tuple[Field, Fact], list[Function]] = defaultdict(list)
    for function in core.functions:
        for field in function.facts.keys() & _SETTINGS:
            fact = function.facts[field]
            if function.code in f.PROTECTIONS and fact.value is not None and cell_of(fact).sheet != "defaults":
                sharing[field, fact].append(function)
    for (field, fact), functions in sharing.items():
        for function in functions[1:]:
            # Each device has its own element, and its own check.
            is_alike = function.code == functions[0].code and function.device != functions[0].device
            function.facts[field] = Fact(fact.value, fact.origin) if is_alike else fact
        if len({function.code for function in functions}) < 2:
            continue
        rated = value_of(core.facts, f.PRIMARY)
        primary = primary_in_use(core.facts) if not isinstance(rated, tuple) or f.TAP in core.facts else max(rated)
        scale = {f.SETTING: primary, f.SETTING_SECONDARY: value_of(core.facts, f.SECONDARY)}.get(field) or 1
        multiple = 1 if math.isnan(scale) else fact.value / scale
        owner = min(functions, key=lambda function: _misfit(function, multiple)).code
        core.assumptions.append(f"One setting stands beside several functions, and is taken to be that of {owner}.")
        for function in functions:
            if function.code != owner:
                del function.facts[field]


def _misfit(function: Function, multiple: float) -> float:
    if function.principle == "high impedance" and multiple <= 2:
        return -1
    typical = _TYPICAL_MULTIPLE.get(function.code or "", _TYPICAL_DIFFERENTIAL)
    return math.inf if function.code == "21" else abs(math.log(multiple / typical))


def one_relay_each(zones: dict[str, list[Member]]) -> None:
    """A high-impedance zone has one relay, so one setting and one resistance."""
    for zone, members in zones.items():
        if all(function.principle == "high impedance" for _, function in members):
            pool = one_value_each(zone, members, [function.facts for _, function in members], _OF_HIGH_IMPEDANCE_RELAY)
            for _, function in members:
                function.facts.update(pool)


def _level_ka(facts: Facts, forms: tuple[Field, ...]) -> float:
    if f.FAULT_POWER in forms and f.PHASE_FAULT not in facts:
        return float((value_of(facts, f.FAULT_POWER) or 0) / (math.sqrt(3) * (value_of(facts, f.VOLTAGE) or math.inf)))
    return float(value_of(facts, forms[0]) or 0)


def share_bus_levels(zones: dict[str, list[Member]]) -> Iterator[Problem]:
    """A fault just outside any CT of a busbar zone draws the whole bus level through it."""
    for zone, members in zones.items():
        for forms in ((f.PHASE_FAULT, f.FAULT_POWER), (f.EARTH_FAULT,)) if members[0][1].code == "87B" else ():
            levels = [_level_ka(function.facts, forms) for _, function in members]
            top = only(members[levels.index(max(levels))][1].facts, forms)
            top |= only(members[levels.index(max(levels))][1].facts, (f.VOLTAGE,)) if f.FAULT_POWER in top else {}
            for (core, function), level in zip(members, levels, strict=True):
                own = next((function.facts[form] for form in forms if form in function.facts), None)
                if level < max(levels) * (1 - 1e-9) and (own is None or level):
                    core.facts, function.facts = nearest(top, core.facts), nearest(top, function.facts)
                    core.assumptions.append(f"The highest {forms[0].heading} of zone {zone} is used for all its cores.")
                    origin = next(iter(top.values())).origin
                    highest = f"{max(levels):.4g} kA at {origin}"
                    message = f"This comes to {level:.4g} kA, but zone {zone} has {highest}, which is used."
                    yield from [Problem("warning", cell_of(own), message)] if own else []


def note_blanks(cores: list[Core]) -> None:
    """Where most like CTs of a table have a value, one without it was probably overlooked."""
    tables: dict[Table, list[Core]] = defaultdict(list)
    for core in cores:
        tables[core.lines[0].table].append(core)
    for table, listed in tables.items():
        for field in (field for field in _DECIDE_CHECKS if table.position_of(field)):
            alike = [core for core in listed if _would_have(core, field)]
            stating = {core.id.ct for core in alike if field in core.facts or _has_other_form(core, field)}
            blank = [core for core in alike if core.id.ct not in stating]
            if stating and len(stating) >= len(Counter(core.id.ct for core in blank)):
                for core in blank:
                    cell = core.lines[0].cell_for(field)
                    core.blanks += ((field, cell),) if cell and field not in core.dashed else ()


def _would_have(core: Core, field: Field) -> bool:
    is_in_use = any(function.code != "spare" for function in core.functions) and f.FED_FROM not in core.facts
    # A neutral or core-balance CT is not like the phase CTs.
    is_in_use &= f.CT_TYPE not in core.facts and value_of(core.facts, f.SIDE) != "neutral"
    return is_in_use and (field is not f.WITHSTAND or any(function.code == "metering" for function in core.functions))


def _has_other_form(core: Core, field: Field) -> bool:
    others = {f.PHASE_FAULT: f.FAULT_POWER, f.LOAD: f.RATING}
    return others.get(field) in core.facts or any(field in function.facts for function in core.functions)
