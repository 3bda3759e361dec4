"""Write a value for some cores as the [[value]] entries that the reader takes."""

import re
from collections import defaultdict
from collections.abc import Iterable

from ctverify.intake.facts import SETTINGS, cell_of, forms_of, said, shown
from ctverify.intake.plan.settings import fields_stated
from ctverify.model import fields as f
from ctverify.model.advice import Change
from ctverify.model.answers import for_cores
from ctverify.model.origin import Cell, UnusableError
from ctverify.model.plan import Typed
from ctverify.model.project import Core, Fact, Project

_OF_A_ZONE = (f.K, f.RST, f.LIMITER, f.LIMITER_MA, f.SETTING_V)


def as_typed(text: str) -> float | str:
    return float(text) if re.fullmatch(r"\s*[0-9]{1,12}(\.[0-9]+)?\s*", text) else text.strip()


def typed_entry(project: Project, fact: Fact) -> Typed | None:
    cell = cell_of(fact)
    number = re.fullmatch(r"value (\d+)", cell.sheet) if cell.is_typed else None
    return project.settings.value[int(number[1]) - 1] if number else None


def _replaced(project: Project, core: Core, fields: Iterable[f.Field], function: str) -> str | None:
    """What the schedule says now, so that a later change to it is noticed."""
    every = (core.facts, *(use.facts for use in core.functions if function in ("", use.code)))
    rivals = [rival for field in fields for rival in forms_of(field)]
    values = []
    for fact in (facts[rival] for facts in every for rival in rivals if rival in facts):
        if earlier := typed_entry(project, fact):
            values += shown(earlier.replaces or "").split(";")
        elif function or (isinstance(fact.origin, Cell) and not fact.origin.is_typed):
            values += said(fact).split(";")
    return ";".join(filter(None, dict.fromkeys(values))) or None


def _entries(project: Project, cores: list[Core], heading: str, value: float | str, function: str) -> str:
    alike = defaultdict(list)
    stated = {of_vt: fields_stated(heading, value, of_vt) for of_vt in {core.is_vt for core in cores}}
    for core in cores:
        fields = stated[core.is_vt]
        alike[_replaced(project, core, fields, function)].append(core.id)
    keys = {"function": function or None}
    return "\n".join(for_cores("", ids, {heading: value}, **keys, replaces=old).toml for old, ids in alike.items())


def _one_with_a_setting(cores: list[Core]) -> str:
    codes = sorted({use.code for core in cores for use in core.functions if use.code in f.PROTECTIONS})
    if codes[1:]:
        raise UnusableError(f"Each function has its own setting. Choose one of {', '.join(codes)}.")
    return codes[0] if codes else ""


def entries_for_value(project: Project, names: list[str], heading: str, text: str, function: str = "") -> str:
    """A zone has one k, Rst or limiter, so that is given to all its cores."""
    known = {str(core.id): core for core in project.windings}
    if stray := next((name for name in names if name not in known), None):
        raise UnusableError(f"The project has no core {stray}.")
    if not text.strip():
        raise UnusableError(f"Type a value for {heading}.")
    cores, value = [known[name] for name in names], as_typed(text)
    if not function and heading in (field.heading for field in SETTINGS):
        function = _one_with_a_setting(cores)
    zones = {use.zone for core in cores for use in core.functions if use.zone and function in ("", use.code)}
    is_shared = zones and not set(fields_stated(heading, value)).isdisjoint(_OF_A_ZONE)
    is_one_relay = function and all(
        use.principle == "high impedance" for core in cores for use in core.functions if use.code == function
    )
    if zones and (is_shared or (is_one_relay and heading.startswith("Setting"))):
        return entries_for_changes(project, [Change(heading, value, None, zone=zone) for zone in sorted(zones)])
    return _entries(project, cores, heading, value, function)


def entries_for_changes(project: Project, changes: Iterable[Change]) -> str:
    by_id, by_zone = {core.id: core for core in project.windings}, defaultdict(list)
    for core in project.cores:
        for use in core.functions:
            by_zone[use.zone].append((core, use.code))
    entries = []
    for change in changes:
        if change.core is None:
            cores, code = list(dict.fromkeys(core for core, _ in by_zone[change.zone])), by_zone[change.zone][0][1]
        else:
            cores = [by_id[change.core]]
            fields = fields_stated(change.heading, change.to, cores[0].is_vt)
            is_setting = any(field.group is f.Group.FUNCTION for field in fields)
            at_cell = (
                use.code for use in cores[0].functions if any(x.origin == change.cell for x in use.facts.values())
            )
            code = next(at_cell, None) if is_setting else None
        entries.append(_entries(project, cores, change.heading, change.to, code or ""))
    return "\n".join(entries)
