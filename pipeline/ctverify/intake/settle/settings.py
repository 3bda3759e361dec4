"""Which setting a figure is: in primary or secondary amperes, and of which of a core's functions."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from ctverify.intake.cell_questions import proposed, two_readings
from ctverify.intake.facts import cell_of, without
from ctverify.intake.findings import Amendment
from ctverify.intake.settle.doubts import primary_in_use
from ctverify.model import fields as f
from ctverify.model.fields import BARE_SETTING, Field
from ctverify.model.origin import Problem
from ctverify.model.project import Core, Fact, Facts, Function, value_of

# No relay's secondary setting is this many times its rated current.
_MOST_SECONDARY_MULTIPLE = 50
SETTINGS = (f.SETTING, f.SETTING_SECONDARY, f.SETTING_MULTIPLE)
# A typical setting of each element in multiples of the CT's rating, by which one setting finds its owner.
_TYPICAL_MULTIPLE = {"50": 8.0, "67DT": 8.0, "51": 1.0, "67": 1.0, "50BF": 0.6, "50N": 0.5, "51N": 0.15, "67N": 0.15}
_TYPICAL_DIFFERENTIAL = 0.25


def bare_settings(cores: list[Core]) -> Iterator[Amendment]:
    """A column of settings in plain amperes is primary if one of its overcurrent settings can be nothing else."""
    bare = [(core, function) for core in cores for function in core.functions if BARE_SETTING in function.facts]

    def column(function: Function) -> tuple[str, str, int]:
        cell = cell_of(function.facts[BARE_SETTING])
        return cell.file, cell.sheet, cell.row if function.line.table.transposed else cell.column

    primary_columns = {
        column(function)
        for core, function in bare
        if (function.facts[BARE_SETTING].value or 0)
        > _MOST_SECONDARY_MULTIPLE * (value_of(core.facts, f.SECONDARY) or 5)
    }
    for core, function in bare:
        fact, looks_primary = function.facts[BARE_SETTING], column(function) in primary_columns
        is_primary = looks_primary and function.principle != "high impedance"
        setting = fact if is_primary else Fact(None, fact.origin)
        yield function, without(function.facts, (BARE_SETTING,)) | {f.SETTING: setting}
        if not is_primary:
            yield core, _which_amperes(core, function, fact, looks_primary)


def _which_amperes(core: Core, function: Function, fact: Fact, looks_primary: bool) -> Problem:
    """Secondary amperes are proposed where they are plausible, as they make the setting the higher."""
    lines = (function.line, *core.linked)
    columns = (c for table, line in lines for c in table.columns if table.cell(line, c.position) == fact.origin)
    own = next((column for column in columns if column.meaning), None)
    heading, of = (own.heading, own.meaning.of) if own and own.meaning else (BARE_SETTING.heading, "")
    question = two_readings(heading, (f.SETTING, f.SETTING_SECONDARY), fact, of).question
    primary, secondary = question.answers
    return question if looks_primary else replace(question, answers=(proposed(secondary), primary))


def plain_settings(cores: list[Core]) -> Iterator[Amendment]:
    """Take a function's operating current as its setting, and drop a full-fault method that it cannot have."""
    for function in (function for core in cores for function in core.functions):
        facts = function.facts
        if value_of(facts, f.METHOD) == "full fault" and not function.is_for_full_fault:
            facts = without(facts, (f.METHOD,))
        if f.OPERATING in facts and facts.keys().isdisjoint(SETTINGS):
            # Only with a high-impedance relay do the CTs' exciting currents set it apart from the setting.
            is_apart = function.zone and replace(function, facts=facts).principle == "high impedance"
            facts = facts if is_apart else without(facts, (f.OPERATING,)) | {f.SETTING: facts[f.OPERATING]}
        if facts is not function.facts:
            yield function, facts


def shared_settings(cores: list[Core]) -> Iterator[Amendment]:
    """One setting beside several elements belongs to the one that it plausibly is. The others' are unknown."""
    for core in (core for core in cores if len(core.functions) > 1):
        sharing: dict[tuple[Field, Fact], list[Function]] = defaultdict(list)
        for function in (function for function in core.functions if function.code in f.PROTECTIONS):
            for field in SETTINGS:
                if (fact := function.facts.get(field)) and fact.value is not None and cell_of(fact).sheet != "defaults":
                    sharing[field, fact].append(function)
        changed: dict[Function, Facts] = {}
        for (field, fact), functions in sharing.items():
            first, owner = functions[0], functions[0].code
            if len({function.code for function in functions}) > 1:
                owner = owner_of_setting(core, field, fact.value, functions)
                yield core, f"One setting stands beside several functions, and is taken to be that of {owner}."
            for function in functions:
                facts = changed.get(function, function.facts)
                if function.code != owner:
                    changed[function] = without(facts, (field,))
                elif function.code == first.code and function.device != first.device:
                    # Each device has its own element, and its own check.
                    changed[function] = facts | {field: replace(fact)}
        yield from changed.items()


def owner_of_setting(core: Core, field: Field, setting: float, functions: list[Function]) -> str | None:
    """Return the code of the function whose typical setting is nearest."""
    rated = value_of(core.facts, f.PRIMARY)
    primary = primary_in_use(core.facts) if not isinstance(rated, tuple) or f.TAP in core.facts else max(rated)
    scale = {f.SETTING: primary, f.SETTING_SECONDARY: value_of(core.facts, f.SECONDARY)}.get(field) or 1
    multiple = 1 if math.isnan(scale) else setting / scale
    return min(functions, key=lambda function: _misfit(function, multiple)).code


def _misfit(function: Function, multiple: float) -> float:
    if function.principle == "high impedance" and multiple <= 2:
        return -1
    typical = _TYPICAL_MULTIPLE.get(function.code or "", _TYPICAL_DIFFERENTIAL)
    return math.inf if function.code == "21" else abs(math.log(multiple / typical))
