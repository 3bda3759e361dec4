"""Give each winding what the parameter lists and the defaults say of all."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ctverify.intake.device_columns import further_devices
from ctverify.intake.facts import (
    SETTINGS,
    cell_of,
    in_groups,
    is_worse,
    nearest,
    only,
    without,
)
from ctverify.intake.findings import Finding, errors_among
from ctverify.intake.joins.drawn import Drawn
from ctverify.intake.joins.links import less_other_conductor, typed_fields
from ctverify.intake.joins.parameter_lists import ParameterLists
from ctverify.intake.joins.relay_types import RelayTypes
from ctverify.intake.settle.doubts import against_shared
from ctverify.intake.subjects import CT, SYSTEM, VT, Traits
from ctverify.model import fields as f
from ctverify.model.answers import for_cores
from ctverify.model.fields import Field, Group
from ctverify.model.origin import Problem
from ctverify.model.project import Core, Doubt, Fact, Facts, Function, value_of
from ctverify.model.table import Subject


class Lists:
    """The parameter lists of both subjects, with the defaults behind them."""

    def __init__(self, lists: dict[Subject, ParameterLists], defaults: Facts, cores: list[Core], drawn: Drawn) -> None:
        self.lists, self.drawn = lists, drawn
        self.defaults = {Subject.CT: without(defaults, in_groups(Group.VT)), Subject.VT: only(defaults, VT.borrowed)}
        self.codes = {use.code for core in cores for use in core.functions}
        self.codes |= set() if self.codes.isdisjoint(f.DIFFERENTIALS) else {f.SOME_DIFFERENTIAL}
        # Each value of a list, with the cores whose own value outranks it.
        self.outranked: dict[tuple[Field, Fact], list[Core]] = defaultdict(list)

    def general(
        self, core: Core, traits: Traits, outer: list[Facts], found: list[Finding]
    ) -> tuple[Facts, list[Function]]:
        """Return what the parameter lists and the defaults give the winding, and the devices that the lists add."""
        layers, further = [], []
        subjects = [subject for subject in dict.fromkeys((traits.subject, Subject.CT)) if self.lists[subject].has_any]
        if not subjects:
            return self.defaults[traits.subject], []
        near = nearest(core.facts, *outer)
        stated_kv = value_of(near, f.VOLTAGE)
        voltage_kv = stated_kv or self._level_of(core, found)
        headings = {field.heading for facts in (core.facts, *outer) for field in facts}
        for subject in subjects:
            listed, is_own = self.lists[subject].for_core(core, voltage_kv), subject is traits.subject
            facts = listed.facts if traits is CT else only(listed.facts, f.OF_A_VT if is_own else traits.borrowed)
            self.drawn.general.update(facts.values())
            errors = (error for error in listed.errors if error.about not in headings)
            found += errors if is_own else self.drawn.bearing(list(errors), traits)
            for record in listed.records:
                found += [record.line] if is_own or not facts.keys().isdisjoint(record.facts) else []
                others = [one for one in record.findings if _is_for_all(one, core)]
                found += others if is_own else self.drawn.bearing(others, traits)
            is_same_system = f.FED_FROM not in core.facts and (stated_kv is None or f.VOLTAGE in facts)
            compared = (SYSTEM - {f.VOLTAGE} if is_same_system else ()) if traits is CT else (f.EARTHING,)
            found += against_shared(core, near, only(facts, {*compared, *typed_fields(near) - SYSTEM}))
            if traits is CT:
                further = further_devices(listed.burdened, len(core.functions))
                for field, fact in without(only(facts, near), {f.VOLTAGE, *compared}).items():
                    self.outranked[field, fact].append(core)
            layers.append(less_other_conductor(facts, near))
        return nearest(*layers, self.defaults[traits.subject]), further

    def _level_of(self, vt: Core, found: list[Finding]) -> float | None:
        """Return the lists' voltage level that a VT's primary fits. With none, it is the wrong VT or another system."""
        primary, lists = value_of(vt.facts, f.VT_PRIMARY), self.lists[Subject.CT]
        if not primary:
            return None
        is_phase_voltage = value_of(vt.facts, f.VT_PRIMARY_OVER) != "√3"
        levels = [primary / 1000, *[primary / 1000 * math.sqrt(3)] * is_phase_voltage]
        for level in levels:
            if f.VOLTAGE in lists.for_core(vt, level).facts:
                return float(level)
        if not (listed := lists.for_core(vt, None).facts.get(f.VOLTAGE)):
            return None
        message = f"The VT is rated for {levels[0]:g} kV, which is not the system voltage at {listed.origin}."
        answer = for_cores(f"It is on {levels[0]:g} kV.", [vt.id], {f.VOLTAGE.heading: levels[0]})
        cell, cause = cell_of(vt.facts[f.VT_PRIMARY]), f"vt level {levels[0]:g}"
        found.append(Problem("error", cell, f"{message} On what voltage is it?", cause, (answer,), f.VOLTAGE.heading))
        return float(levels[0])

    def setting(self, core: Core, use: Function, near: Facts, types: RelayTypes, found: list[Finding]) -> Facts:
        """Return the setting that its relay's row or a list gives this function by number, if it has no nearer one."""
        lists, name = self.lists[Subject.CT], value_of(near, f.RELAY)
        relay = types.listed(name) if name else None
        is_set = not near.keys().isdisjoint((*SETTINGS, f.SETTING_V, f.OPERATING))
        for code, setting in relay.stages.items() if relay else ():
            if not any(_is_stage_of(code, other) for other in core.functions):
                found.append(_no_such_stage(code, setting, "no core of this relay"))
            elif is_set and _is_stage_of(code, use):
                found += against_shared(core, near, setting)
        listed = lists.for_core(core, value_of(near, f.VOLTAGE)).stages if lists.has_any else {}
        for code, setting in listed.items() if use.code in f.PROTECTIONS else ():
            found += [] if code in self.codes else [_no_such_stage(code, setting, "no core")]
        stages = [*(relay.stages.items() if relay else ()), *listed.items()]
        setting = next((setting for code, setting in stages if _is_stage_of(code, use) and not is_set), {})
        self.drawn.general.update(setting.values())
        return setting

    def doubts_of_unused(self, joined: Iterable[Core]) -> Iterator[tuple[Core, Finding]]:
        """A list's value that every core's own outranks would be lost, so a worse one is tried in their place."""
        taken = {fact for core in joined for fact in core.facts.values()} if self.outranked else set()
        for (field, fact), cores in self.outranked.items():
            for core in cores if fact not in taken else ():
                own = core.facts.get(field)
                if own and not cell_of(own).is_typed and is_worse(field, fact.value, own.value):
                    for doubt in against_shared(core, {field: own}, {field: fact}):
                        assert isinstance(doubt, Doubt)
                        question = replace(doubt.question, cause=f"outranked {field.name}")
                        yield core, doubt._replace(question=question, is_remote=True)


def _is_stage_of(code: str, use: Function) -> bool:
    return code == use.code or (code == f.SOME_DIFFERENTIAL and use.code in f.DIFFERENTIALS)


def _no_such_stage(code: str, setting: Facts, whose: str) -> Problem:
    message = f"This is a setting of function {code}, but {whose} is said to have that function. Which has it?"
    return Problem("error", cell_of(next(iter(setting.values()))), message, f"stage {code}")


def _is_for_all(finding: Finding, core: Core) -> bool:
    """A list's errors are gathered apart, and its doubts concern only the windings with no such value of their own."""
    if isinstance(finding, Doubt):
        return core.facts.keys().isdisjoint(finding.other)
    return not errors_among([finding])
