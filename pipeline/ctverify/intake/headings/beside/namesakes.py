"""Rules for headings that are also the name of something else."""

import re
from collections.abc import Iterator

from ctverify.intake.headings.kinds import NAMEPLATE, RUNS
from ctverify.intake.headings.neighbours import Neighbours, concepts_of, with_field
from ctverify.intake.headings.vocabulary import vocabulary
from ctverify.model import fields as f
from ctverify.model.table import Column, Subject
from ctverify.notation.quantities import UM_KV

_LARGEST_LEAD_MM2, _LARGEST_GAUGE, _LARGEST_WINDING_OHM, _LEAST_FS = 16, 24, 40, 5


def stabilising_resistor(table: Neighbours) -> Iterator[Column]:
    """Rs is the secondary winding only on a nameplate that has no other Rct, and at a winding's few ohms."""
    for column in table.of(f.RCT):
        if concepts_of(column) - vocabulary().free == {"rs"} and "ct" not in concepts_of(column):
            is_beside_rct = any("rs" not in concepts_of(other) for other in table.of(f.RCT))
            is_large = max(table.numbers(column), default=0) > _LARGEST_WINDING_OHM
            if is_beside_rct or is_large or NAMEPLATE.intersection(table.fields) == {f.RCT}:
                yield with_field(column, f.RST, table, guessed=not is_beside_rct)


def power_cable(table: Neighbours) -> Iterator[Column]:
    """A cable too thick for a secondary circuit is the feeder's own, unless its heading says that it is a lead."""

    def says_lead(column: Column) -> bool:
        concepts = concepts_of(column)
        return bool(concepts & {"ct", "vt", "secondary", "control", "loop"}) or ("lead" in concepts) > (
            "cable" in concepts
        )

    for size in table.of(f.LEAD_SIZE):
        is_bare = not (size.meaning and size.meaning.unit) and table.all_match(size, "[0-9]+")
        figures = [float(n) for text in table.samples[size.position] for n in re.findall(r"(?<![.,\d])\d{3}\b", text)]
        largest = max([*table.numbers(size), *figures * (not table.numbers(size))], default=0)
        if largest > (_LARGEST_GAUGE if is_bare else _LARGEST_LEAD_MM2) and not says_lead(size):
            runs = [c for c in table.of(*RUNS, f.LEAD_RUNS, f.LEAD_PER_KM) if not says_lead(c)]
            sizes = table.of(f.LEAD_SIZE)
            own = [c for c in runs if min(sizes, key=lambda one: abs(one.position - c.position)) is size]
            yield from (with_field(column, None, table) for column in (size, *own))


def insulation_voltage(table: Neighbours) -> Iterator[Column]:
    """A CT's rated voltage lies above the system's, so taking it for that would lower a current worked out from MVA."""
    voltages = table.of(f.VOLTAGE)
    for column in voltages if table.headings.subject is Subject.CT else ():
        concepts, numbers = concepts_of(column), table.numbers(column)
        if not concepts & {"rated", "ur", "ct"} or concepts & {"system", "bus", "service"}:
            continue
        is_beside_another = any(
            not concepts_of(other) & {"rated", "ur", "ct"} or "nominal" in concepts_of(other) - concepts
            for other in voltages
        )
        has_power = not {f.FAULT_POWER, f.RATING}.isdisjoint(table.fields)
        is_of_the_ct = not NAMEPLATE.isdisjoint(table.fields) and ("nominal" not in concepts or has_power)
        if numbers and set(numbers) <= UM_KV and (is_of_the_ct or is_beside_another or has_power):
            yield with_field(column, None if f.UM in table.fields else f.UM, table)
        elif is_beside_another:
            yield with_field(column, None, table)


def safety_factor(table: Neighbours) -> Iterator[Column]:
    """A "factor of safety" is a metering core's FS only if it is as large as one."""
    classes = [text for column in table.of(f.CLASS) for text in table.samples[column.position]]
    has_metering = not classes or not all(
        re.search(r"(?i)[0-9]\s*p|\b(?:p[xs]|tp|x\b|[ck]\s?[0-9])", c) for c in classes
    )
    for column in table.of(f.FS):
        is_small = min(table.numbers(column), default=_LEAST_FS) < _LEAST_FS
        if "fos" in concepts_of(column) and "instrument" not in concepts_of(column) and is_small:
            yield with_field(column, f.SAFETY_FACTOR, table, guessed=has_metering)
        elif "fos" in concepts_of(column) and not has_metering and table.numbers(column):
            yield with_field(column, f.SAFETY_FACTOR, table, guessed=True)
