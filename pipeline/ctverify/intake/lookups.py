"""The tables of buses, equipment, zones and devices, and their rows that nothing refers to."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ctverify.intake.facts import name_key, nearest_name, state
from ctverify.intake.headings.context import KEYS
from ctverify.intake.record import Record
from ctverify.intake.splitting import split_cores
from ctverify.model import fields as f
from ctverify.model.answers import for_cores, for_sheet, for_word
from ctverify.model.origin import Problem
from ctverify.model.project import Core, Fact, Facts, Line, value_of
from ctverify.model.relay import name_key as relay_key
from ctverify.model.table import Kind, Role
from ctverify.notation.devices import EXACT, family_match


@dataclass(eq=False)
class Entry:
    name: str
    facts: Facts = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)
    # What is open on its rows, which holds back the cores that draw on it.
    errors: list[Problem] = field(default_factory=list)
    # A device's burden by the rated current at which it is listed.
    burdens: dict[float, Facts] = field(default_factory=dict)
    hidden: bool = False
    used: bool = False

    def for_secondary(self, rated_a: float) -> Facts:
        """A burden that is listed at another current is taken as a resistance, or as it stands if that is more."""
        if not self.burdens:
            return self.facts
        at_a = min(self.burdens, key=lambda listed: abs(listed - rated_a))
        burden = self.burdens[at_a]
        if at_a < rated_a and value_of(burden, f.RELAY_VA) is not None:
            burden = {f.RELAY_OHM: Fact(burden[f.RELAY_VA].value / at_a**2, burden[f.RELAY_VA].origin)}
        return self.facts | burden


class Lookups:
    def __init__(self, records: list[Record], problems: list[Problem]) -> None:
        self.problems = problems
        self.tables: dict[Kind, dict[str, Entry]] = {kind: {} for kind in KEYS}
        self._devices: dict[str, Entry | None] = {}
        for record in sorted(records, key=lambda record: record.hidden):
            self._add(split_cores(record)[0])

    def _add(self, record: Record) -> None:
        table = record.line.table
        kind, name = table.kind, value_of(record.facts, KEYS[table.kind])
        self.problems += record.warnings
        if not name:
            message = f"This row names no {KEYS[kind].name}, so its values were not used."
            has_values = any(fact.value is not None for fact in record.facts.values()) or bool(record.errors)
            self.problems.append(Problem("error" if has_values else "warning", record.line.first_cell, message))
            return
        entry = self.tables[kind].setdefault(_key(kind, name), Entry(name, hidden=record.hidden))
        if table.role is Role.DEVICES and record.hidden and not entry.hidden:
            return
        entry.lines.append(record.line)
        entry.errors += record.errors + [doubt.question for doubt in record.doubts]
        for stated, fact in record.facts.items():
            if stated is not KEYS[kind] and stated is not f.FUNCTION:
                state(entry.facts, stated, fact, name, entry.errors)
        for of, stated, fact in record.parts:
            if rated := re.fullmatch("([15]) A", of):
                state(entry.burdens.setdefault(float(rated[1]), {}), stated, fact, name, entry.errors)
            else:
                message = f"The setting of one stage cannot be given in the table of {kind}. Give it on the core's row."
                entry.errors.append(Problem("error", record.line.first_cell, message, "stage in lookup"))

    def entry(self, kind: Kind, name: str | None) -> Entry | None:
        return self.tables[kind].get(_key(kind, name)) if name and self.tables[kind] else None

    def device(self, name: str) -> Entry | None:
        """By its own name, else by the narrowest family that takes it in."""
        if name not in self._devices:
            entries = self.tables[Kind.RELAYS].values()
            scored = [
                (family_match(entry.name, name), not entry.hidden, entry) for entry in entries if _is_family(entry)
            ]
            best = max((one for one in scored if one[0]), key=lambda one: one[:2], default=(0, 0, None))[2]
            self._devices[name] = self.entry(Kind.RELAYS, name) or best
        return self._devices[name]

    def is_listed(self, name: str) -> bool | None:
        entry = self.entry(Kind.RELAYS, name)
        return True if entry and family_match(entry.name, name) == EXACT else None

    def unmatched(self, cores: list[Core]) -> Iterator[tuple[Problem, list[Core]]]:
        """A list of devices may well hold more than a project has. Other rows were meant for some core."""
        for kind in (Kind.BUSES, Kind.EQUIPMENT, Kind.ZONES):
            stray = [entry for entry in self.tables[kind].values() if not entry.used and (entry.facts or entry.errors)]
            if stray:
                lacking = [core for core in cores if _lacks(kind, core, self)]
                named = {str(name): core for core in lacking for name in _names(kind, core) if name}
                is_unjoined = len(stray) == len(self.tables[kind])
                for entry in stray:
                    near = nearest_name(entry.name, named)
                    held = lacking if is_unjoined or kind is not Kind.EQUIPMENT else [named[near]] if near else []
                    yield _stray_row(kind, entry, near, held), held


def _key(kind: Kind, name: str) -> str:
    return relay_key(name) if kind is Kind.RELAYS else name_key(name)


def _is_family(entry: Entry) -> bool:
    """In a plain table of relay types, only a name that says so stands for others."""
    return entry.lines[0].table.role is Role.DEVICES or bool(re.search(r"[0-9][x*]|/|\bIED|\+$", entry.name))


def _lacks(kind: Kind, core: Core, lookups: Lookups) -> bool:
    if kind is Kind.ZONES:
        return any(
            use.zone and not lookups.entry(kind, value_of(use.facts, f.ZONE) or use.zone) for use in core.functions
        )
    return f.FED_FROM not in core.facts and KEYS[kind] not in core.facts


def _names(kind: Kind, core: Core) -> list[str | None]:
    zones = [value_of(use.facts, f.ZONE) or use.zone for use in core.functions]
    return zones if kind is Kind.ZONES else [core.id.ct, value_of(core.facts, f.BAY), *zones]


def _stray_row(kind: Kind, entry: Entry, near: str | None, held: list[Core]) -> Problem:
    key, line = KEYS[kind], entry.lines[0]
    cell = line.cell_for(key) or line.first_cell
    last = line.table.cell(line.number, line.table.columns[-1].position)
    answers = [
        for_sheet(
            "No core of this project is meant.",
            cell,
            where={cell.address: entry.name},
            range=f"{cell.address}:{last.address}",
            role="ignore",
        )
    ]
    if near and kind is Kind.ZONES:
        answers.insert(0, for_word(f"It is zone '{near}'.", key.heading, entry.name, near))
    elif held:
        text = f"'{entry.name}' is for these cores (take out those that it is not for)."
        answers.insert(0, for_cores(text, [core.id for core in held], {key.heading: entry.name}))
    hint = f" Is it '{near}'?" if near and kind is Kind.ZONES else " Which cores is it for?"
    message = f"No core names {key.heading.lower()} '{entry.name}', so this row was not used.{hint}"
    cause = f"stray {kind.name.lower()}" + (f" {entry.name}" if held else "")
    return Problem("error" if held else "warning", cell, message, cause, tuple(answers), waits=True)
