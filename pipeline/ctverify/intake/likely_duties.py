"""Propose a duty for each core whose table has no column for one, or whose cell says only "protection"."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ctverify.intake.facts import SETTINGS
from ctverify.intake.findings import noted
from ctverify.intake.shapes.layout import SheetLayout
from ctverify.model import fields as f
from ctverify.model.answers import for_cores
from ctverify.model.origin import Answer, Problem
from ctverify.model.project import Core, Facts, value_of
from ctverify.model.table import Table
from ctverify.notation.duties import duties_in_title, in_english, likely_functions
from ctverify.notation.units import fold
from ctverify.read.grid import Grid

_HIGH_IMPEDANCE = "high impedance"
# Words that name no function, and no plant that usually has a unit protection.
_VAGUE = re.compile(
    r"(?:(?:p|prot\w*|relay\w*|feeder|incom\w+|outgoing|motor|back-?up|core|short|circuit|phase|fault|overload|and|de"
    r"|(?:abzweig|motor|kurzschluss)schutz)(?:\W+|$))+"
)
_OF_A_ZONE = (f.ZONE, f.METHOD, f.RST, f.SETTING_V, f.THROUGH_FAULT, f.SIDE)


def with_likely_duties(cores: list[Core], layouts: Iterable[SheetLayout]) -> list[Core]:
    """Return the cores, each that has no function with the answer that its sheet's texts or its own data suggest."""
    idle: dict[Table, list[Core]] = defaultdict(list)
    for core in cores:
        table = core.lines[0].table
        is_blank = all(use.code is None for use in core.functions) and f.FUNCTION not in _facts(core)
        # Among stated functions, a blank may be anything.
        if (is_blank and not table.position_of(f.FUNCTION)) or (core.errors and _vague_word(core)):
            idle[table].append(core)
    if not idle:
        return cores
    grids = {(layout.grid.file, layout.grid.sheet): layout.grid for layout in layouts}
    tables = {core.lines[0].table for core in cores}
    answers: dict[Core, Answer | None] = {}
    for table, own in idle.items():
        if grid := grids.get((table.file, table.sheet)):
            answers.update(_of_table(table, own, _named_around(table, tables, grid)))
    return [_with_answer(core, answer) if (answer := answers.get(core)) else core for core in cores]


def _vague_word(core: Core) -> Problem | None:
    """Return the question of the core's one duty, if its words say no more than that it protects."""
    asked = [error for error in core.errors if error.about == f.FUNCTION.heading]
    is_open = len(asked) == 1 and not any(answer.proposed for answer in asked[0].answers)
    return asked[0] if is_open and _VAGUE.fullmatch(in_english(fold(asked[0].word))) else None


def _with_answer(core: Core, answer: Answer) -> Core:
    if not (asked := _vague_word(core)):
        return noted(core, likely_duty=answer)
    answered = replace(asked, answers=(answer, *asked.answers))
    return noted(core, errors=[answered if error is asked else error for error in core.errors])


def _facts(core: Core) -> Facts:
    return core.facts | {field: fact for use in core.functions for field, fact in use.facts.items()}


def _named_around(table: Table, tables: set[Table], grid: Grid) -> list[str]:
    """Return the protections that the sheet's name and the table's own part of the sheet name."""
    others = [other.span for other in tables if (other.file, other.sheet) == (table.file, table.sheet)]
    first = max((span.bottom for span in others if span.bottom < table.span.top), default=0) + 1
    has_next = any(span.top > table.span.bottom for span in others)
    rows = (row for row in sorted(grid.rows) if first <= row and not (has_next and row > table.span.bottom))
    # What one line says is no title of the others.
    titles = (row for row in rows if table.places or not table.span.top <= row <= table.span.bottom)
    texts = (text for row in titles for text in grid.rows[row].values() if isinstance(text, str))
    return list(dict.fromkeys(duty for text in (table.sheet, *texts) for duty in duties_in_title(text)))


def _of_table(table: Table, cores: list[Core], named: list[str]) -> Iterator[tuple[Core, Answer | None]]:
    """A core is given every protection that is named, so that none milder than a plausible one is proposed."""
    protecting = Counter(core.id.ct for core in cores if not _is_metering_class(core))
    codes = [code for code in named if code != _HIGH_IMPEDANCE]
    for core in cores:
        facts = _facts(core)
        if _is_metering_class(core):
            is_plain = f.FUNCTION not in facts and _only_meters(facts) and (protecting or not named)
            yield core, _answer(core, "Its class is for metering.", "metering") if is_plain else None
        elif f.CLASS not in facts:
            continue
        elif codes and protecting[core.id.ct] == 1 and facts.keys().isdisjoint((f.RELAY, f.FUNCTION)):
            is_high = (_HIGH_IMPEDANCE in named or f.RST in facts) and not set(codes).isdisjoint(f.DIFFERENTIALS)
            duty = "/".join(codes) + f" {_HIGH_IMPEDANCE}" * (is_high and f.METHOD not in facts)
            # In one zone, every CT adds to the exciting current.
            is_unzoned = "87B" in codes and facts.keys().isdisjoint((f.ZONE, f.BUS))
            yield core, _answer(core, "The sheet names that protection.", duty, (table.sheet or "87B") * is_unzoned)
        elif set(named) <= set(f.OVERCURRENT) and _is_set_for_overcurrent(facts):
            yield core, _answer(core, "It has a protection class and a setting above its rated current.", "50/51")


def _is_metering_class(core: Core) -> bool:
    return bool(getattr(value_of(core.facts, f.CLASS), "is_metering", False))


def _only_meters(facts: Facts) -> bool:
    device = value_of(facts, f.RELAY)
    is_meter = f.RELAY not in facts or likely_functions(device or "") == "metering"
    return is_meter and facts.keys().isdisjoint((*SETTINGS, *_OF_A_ZONE, f.CURVE, f.ALF))


def _is_set_for_overcurrent(facts: Facts) -> bool:
    """A setting below the rated current is as likely to be an earth fault element's."""
    pairs = ((f.SETTING, f.PRIMARY), (f.SETTING_SECONDARY, f.SECONDARY))
    figures = [(value_of(facts, setting), value_of(facts, rated)) for setting, rated in pairs]
    is_high = any(type(own) is type(rated) is float and own > rated for own, rated in figures)
    return is_high and f.ALF in facts and facts.keys().isdisjoint((*_OF_A_ZONE, f.CT_TYPE, f.REACH, f.LINE_LENGTH))


def _answer(core: Core, why: str, duty: str, zone: str = "") -> Answer:
    values = {f.FUNCTION.heading: duty} | ({f.ZONE.heading: zone} if zone else {})
    word = asked.word if (asked := _vague_word(core)) else None
    return for_cores(f"It is {duty}. {why}", [core.id], values, replaces=word)._replace(proposed=True)
