"""Rules that tell a rated burden from a load."""

import math
from collections.abc import Iterator

from ctverify.intake.headings.kinds import in_context
from ctverify.intake.headings.meaning import counts_things
from ctverify.intake.headings.neighbours import Neighbours, concepts_of, with_field
from ctverify.intake.headings.samples import numbers_in
from ctverify.intake.headings.wording import unit_in
from ctverify.model import fields as f
from ctverify.model.table import Column, Meaning


def device_burden(table: Neighbours) -> Iterator[Column]:
    for column in () if table.are_labels else table.of(f.RATED_VA, f.RATED_OHM):
        if column.meaning and f.RELAY_VA not in table.fields:
            meaning = in_context(column.meaning, column.heading, table.fields)
            yield from [column._replace(meaning=meaning)] if meaning != column.meaning else ()


def burden_of_each(table: Neighbours) -> Iterator[Column]:
    """ "VA each" is one device's burden, beside a rated burden or a count."""
    is_counted = any(counts_things(column.heading) for column in table.columns)
    for column in table.of(f.RATED_VA, f.CONNECTED_VA):
        concepts = concepts_of(column)
        is_beside_rating = any(other is not column for other in table.of(f.RATED_VA))
        if "each" in concepts and concepts.isdisjoint(("rated", "ct", "vt", "core", "winding", "total")):
            field = f.OTHER_VA if table.of(f.RELAY_VA, f.RELAY_OHM) else f.RELAY_VA
            yield from (
                [with_field(column, field, table, not is_beside_rating)] if is_beside_rating or is_counted else ()
            )


def second_burden(table: Neighbours) -> Iterator[Column]:
    """A nameplate has one burden, so a bare "Burden" with other figures beside it is what is connected."""
    burdens, classes = table.of(f.RATED_VA), table.of(f.CLASS, f.VT_CLASS)
    if len(burdens) == 2 and len(classes) == 1 and table.numbers(burdens[0]) != table.numbers(burdens[1]):

        def is_rating(column: Column) -> tuple[bool, int]:
            says_so = concepts_of(column) & {"rated", "ct", "vt", "rating", "power", "sn"}
            return bool(says_so), -abs(column.position - classes[0].position)

        load = min(burdens, key=is_rating)
        if not is_rating(load)[0] and not table.are_labels and not table.of(f.CONNECTED_VA):
            yield with_field(load, f.OTHER_VA if table.of(f.RELAY_VA, f.RELAY_OHM) else f.RELAY_VA, table, guessed=True)


def parts_of_total(table: Neighbours) -> Iterator[Column]:
    """Columns in VA that add up to the connected burden are its parts, whatever they are called."""

    def summed(columns: list[Column]) -> float:
        return sum(sum(numbers_in(table.samples[c.position], Meaning(f.OTHER_VA))) for c in columns)

    rating = [column for column in table.of(f.RATED_VA) if "rated" in concepts_of(column)] or table.of(f.RATED_VA)[:1]
    in_va = (column for column in table.unknown() if unit_in(column.heading) == "VA")
    parts = [column for column in (*table.of(f.RATED_VA), *in_va) if column not in rating]
    total_va = summed(table.of(f.CONNECTED_VA))
    if total_va and math.isclose(summed([*parts, *table.of(f.RELAY_VA, f.OTHER_VA)]), total_va):
        yield from (with_field(column, f.OTHER_VA, table, guessed=True) for column in parts)
