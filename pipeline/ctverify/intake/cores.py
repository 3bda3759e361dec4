"""Group the rows of the schedule and the protection table into cores, each with its functions."""

from collections import Counter
from dataclasses import replace

import pandas as pd

from ctverify.intake.device_columns import further_devices
from ctverify.intake.facts import cell_of, in_groups, name_key, shown, state, suggestion
from ctverify.intake.functions import Devices, add_other_devices, functions_of
from ctverify.intake.names import bays_named, identify, one_ct_each
from ctverify.intake.plan.typed import TypedValuesFor, type_on_functions, type_on_rows
from ctverify.intake.record import Record
from ctverify.intake.splitting import merge_tap_rows, split_cores
from ctverify.model import fields as f
from ctverify.model.answers import for_cores
from ctverify.model.fields import Group
from ctverify.model.limits import MOST_CORES
from ctverify.model.origin import Problem, UnusableError
from ctverify.model.project import Core, CoreId, Doubt, Fact, Facts, value_of
from ctverify.model.table import Kind, Role
from ctverify.notation.nameplate import METERING_CLASS

OF_FUNCTION = in_groups(Group.FUNCTION, Group.ZONE, Group.IN_SERVICE) | {f.BARE_SETTING, f.NAMED_DEVICES}
OF_SURROUNDINGS = in_groups(Group.SYSTEM, Group.EQUIPMENT, Group.LINE)
_MERGED_APART = (f.PHASE, f.TERMINALS)


class CoreBuilder:
    def __init__(self, devices: Devices, typed: TypedValuesFor) -> None:
        self.devices, self.typed = devices, typed
        # Cores that stand for more CTs than their rows say, and the question that this may raise.
        self.repeated: dict[CoreId, Problem] = {}

    def build(self, rows: list[Record]) -> list[Core]:
        records = [record for row in rows for one in one_ct_each(row) for record in split_cores(one)]
        records.sort(key=lambda record: record.line.table.kind is not Kind.SCHEDULE)
        ids = identify(records)
        keys = pd.DataFrame({"ct": [name_key(id.ct) for id in ids], "core": [name_key(id.core) for id in ids]})
        numbers = keys.groupby(["ct", "core"], sort=False).ngroup().tolist()
        if numbers and max(numbers) >= MOST_CORES:
            raise UnusableError(f"The project has {max(numbers) + 1:,} cores, and the limit is {MOST_CORES:,}.")
        groups: dict[int, tuple[CoreId, list[Record]]] = {}
        for number, id, record in zip(numbers, ids, records, strict=True):
            groups.setdefault(number, (id, []))[1].append(record)
        cores = [self.core(id, merge_tap_rows(group)) for id, group in groups.values()]
        scheduled = {str(core.id) for core in cores if core.lines[0].table.kind is Kind.SCHEDULE}
        for core in cores:
            if scheduled and str(core.id) not in scheduled:
                message = f"Core '{core.id}' is not in the CT schedule.{suggestion(str(core.id), scheduled)}"
                core.errors.append(Problem("error", core.lines[0].first_cell, message, "not scheduled"))
        return cores

    def core(self, id: CoreId, records: list[Record]) -> Core:
        if typed := self.typed.core(id):
            type_on_rows(id, records, typed)
        core = Core(id, [record.line for record in records], {})
        # By what they state, so that a row that only repeats another, as for each phase, adds no function.
        uses: dict[object, tuple[Record, Facts]] = {}
        for record in records:
            for index, error in enumerate(record.errors):
                if error.word and error.about == f.FUNCTION.heading:
                    record.errors[index] = self.devices.likely_first(error, value_of(record.facts, f.RELAY))
            if (own := take_row(core, record)) is not None:
                stated = frozenset((field, fact.value) for field, fact in own.items()) if len(records) > 1 else None
                uses.setdefault((stated, *((*part[:2], part.fact.value) for part in record.parts)), (record, own))
        if records[0].banner:
            core.facts.setdefault(f.BAY, records[0].banner)
        if not uses and core.facts.keys() & {f.RELAY, f.ZONE, f.CURVE}:
            uses[None] = (records[0], {field: core.facts.pop(field) for field in core.facts.keys() & OF_FUNCTION})
        for record, own in uses.values():
            core.functions += functions_of(core, record, own, self.devices)
        add_other_devices(core, self.devices)
        core.functions += further_devices(records)
        if typed:
            type_on_functions(core, typed)
        self.note_repeats(core, records)
        _choose_class(core)
        _check_tap(core)
        return core

    def note_repeats(self, core: Core, records: list[Record]) -> None:
        bay = records[0].banner
        count, cell, why = (
            (bays_named(bay.value), cell_of(bay), "its banner names several bays") if bay else (1, None, "")
        )
        if len(records) > 1 and f.PHASE not in core.facts:
            plain = (r for r in records if not r.continues and r.line.table.role is Role.SCHEDULE)
            rows = Counter((r.line.table, *((key, fact.value) for key, fact in r.facts.items())) for r in plain)
            if (copies := max(rows.values(), default=1)) > 1:
                count, cell, why = count * copies, records[-1].line.first_cell, "its row is repeated"
        if count > 1 and cell:
            message = (
                f"{core.id} is counted once, though {why}, and each CT in its zone adds exciting current. "
                "How many are there?"
            )
            answers = tuple(
                for_cores(text, [core.id], {f.IN_PARALLEL.heading: n})
                for text, n in (("One set for each bay or row.", count), ("One set.", 1))
            )
            self.repeated[core.id] = Problem("error", cell, message, "repeated", answers)


def take_row(core: Core, record: Record) -> Facts | None:
    """Adds what the row says of the core. Gives what it says of its own functions, if it names any."""
    core.errors += record.errors
    core.assumptions += record.assumptions
    core.warnings += record.warnings
    core.doubts += tuple(_with_answers(core, record, doubt) for doubt in record.doubts)
    core.dashed += record.dashed
    is_use = f.FUNCTION in record.facts or bool(record.parts)
    # A protection table may state its own fault level or equipment for one function.
    local = record.line.table.kind is Kind.PROTECTION
    own: Facts = {}
    for field, fact in record.facts.items():
        if is_use and (field in OF_FUNCTION or (local and field in OF_SURROUNDINGS)):
            own[field] = fact
        elif (earlier := core.facts.setdefault(field, fact)) is fact:
            continue
        elif field not in _MERGED_APART:
            state(core.facts, field, fact, f"core {core.id}", core.errors)
        elif earlier.value and fact.value and field is f.PHASE:
            core.facts[field] = Fact("".join(dict.fromkeys(earlier.value + fact.value)), earlier.origin)
    return own if is_use else None


def _with_answers(core: Core, record: Record, doubt: Doubt) -> Doubt:
    """Where the row could not say them, as it did not yet know its core's name."""
    if doubt.question.answers:
        return doubt
    ((field, other),) = doubt.other.items()
    stated = shown(record.facts[field].value)
    values = (stated, other.value if other else None)
    answers = tuple(
        for_cores(f"It is {reading}.", [core.id], {field.heading: value}, replaces=stated)
        for reading, value in zip(doubt.readings, values, strict=True)
    )
    return doubt._replace(question=replace(doubt.question, answers=answers))


def _choose_class(core: Core) -> None:
    """A core with a relay class and a metering class is held to the one that its functions need."""
    core.facts.pop(f.TERMINALS, None)
    metering = core.facts.pop(METERING_CLASS, None)
    if metering and metering.value and not core.is_protection:
        core.facts.pop(f.C_VOLTAGE, None)
        core.facts[f.CLASS], core.facts[f.RATED_OHM] = (Fact(part, metering.origin) for part in metering.value)


def _check_tap(core: Core) -> None:
    tap, rated = core.facts.get(f.TAP), value_of(core.facts, f.PRIMARY)
    if tap is None or tap.value is None or rated is None:
        return
    if tap.value not in rated if isinstance(rated, tuple) else tap.value > rated:
        message = f"Tap {shown(tap.value)} A is not one that the ratio has ({shown(rated)} A)."
        core.errors.append(Problem("error", cell_of(tap), message, "no such tap"))
        core.facts[f.TAP] = Fact(None, tap.origin)
