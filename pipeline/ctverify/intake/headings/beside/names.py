"""Rules that find the columns that name the rows and their relays."""

from collections.abc import Iterator
from itertools import pairwise

from ctverify.intake.headings.kinds import NAMEPLATE
from ctverify.intake.headings.neighbours import Neighbours, concepts_of, vaguely_named, with_field
from ctverify.intake.headings.samples import Sample, counts_rows
from ctverify.intake.headings.wording import own_words, unit_in
from ctverify.model import fields as f
from ctverify.model.table import Column
from ctverify.notation.devices import looks_like_type
from ctverify.notation.duties import likely_functions
from ctverify.notation.guess import kind_of_value

# Beside another column of the field, a heading with this concept says something else: the relay's maker, or its tag.
_SECOND_BEST = (
    (f.RELAY, {"manufacturer"}),
    (f.RELAY, {"no"}),
    (f.CT, {"location", "position", "description", "title"}),
    (f.RATED_VA, {"sr", "sn"}),
    (f.VT_RATIO, {"available"}),
)


def relay_model(table: Neighbours) -> Iterator[Column]:
    """Where relays are listed by their tags and with no nameplate, a bare "Model" is the relay's."""
    relays = table.of(f.RELAY)
    if relays and all("no" in concepts_of(c) for c in relays) and not (table.of(*NAMEPLATE) or table.are_labels):
        models = (column for column in table.unknown() if concepts_of(column) - {"manufacturer"} == {"type"})
        yield from [
            with_field(c, f.RELAY, table) for c in models if all(map(looks_like_type, table.samples[c.position]))
        ][:1]


def second_best(table: Neighbours) -> Iterator[Column]:
    dropped: list[Column] = []
    for field, concepts in _SECOND_BEST:
        alike = [column for column in table.of(field) if column not in dropped]
        lesser = [column for column in alike if concepts & concepts_of(column)]
        dropped += lesser if len(lesser) < len(alike) else []
    if adopted := [column for column in table.of(f.VT_RATIO) if "used" in concepts_of(column)]:
        dropped += [column for column in table.of(f.VT_RATIO) if column not in adopted]
    # A bay is only a label, so one column of them is enough.
    dropped += table.of(f.BAY)[1:] if table.lists_windings and not table.are_labels else []
    # In a list of relays, the tag beside the type is how the schedule may name each.
    tags = [c for c in table.of(f.RELAY) if "no" in concepts_of(c) and not (table.lists_windings or table.are_labels)]
    return (with_field(column, f.RELAY_TAG if column in tags[:1] else None, table) for column in dropped)


def row_numbers(table: Neighbours) -> Iterator[Column]:
    """A short symbol with no unit is no quantity if it opens the table or counts its rows."""
    for column in () if table.are_labels else table.columns:
        words, numbers = own_words(column.heading), table.numbers(column)
        is_symbol = len(words) <= 2 and max(map(len, words), default=0) <= 2 and not unit_in(column.heading)
        counts = len(numbers) > 1 and all(after - before == 1 for before, after in pairwise(numbers))
        is_serial = bool(concepts_of(column) & {"sr", "sn", "n"}) and (counts or column is table.columns[0])
        if is_symbol and numbers and (is_serial or (counts and numbers[0] == 1 and column is table.columns[0])):
            yield with_field(column, None, table)
    # Nor is 1, 2, 3 in the first column a choice of words, or a name where another column has one.
    for first in () if table.are_labels else table.columns[:1]:
        field, sample = first.meaning and first.meaning.field, table.samples[first.position]
        is_named_twice = field in (f.CT, f.VT) and len(table.of(f.CT, f.VT)) > 1
        if field and (is_named_twice or field.choices) and field is not f.CLASS and counts_rows(sample):
            yield with_field(first, None, table)


def feeding_ct(table: Neighbours) -> Iterator[Column]:
    """In a list of relays, "Fed from" or "Connected to" names each one's CT."""
    present = set(table.fields)
    if f.RELAY in present and present.isdisjoint((f.CT, f.VT, *NAMEPLATE)) and not table.are_labels:
        unknown = [
            c for c in table.unknown() if concepts_of(c) & {"used", "fed", "source", "ct"} and not unit_in(c.heading)
        ]
        tags = (c for c in (*table.of(f.FED_FROM), *unknown) if table.all_match(c, r".*[a-z]\W?[0-9].*"))
        yield from [with_field(column._replace(meaning=None), f.CT, table, guessed=True) for column in tags][:1]


def zone_column(table: Neighbours) -> Iterator[Column]:
    """Where no column names a CT, the "Scheme" that opens a table of differential settings is each one's zone."""
    present, first = set(table.fields), [column for column in table.unknown() if column is table.columns[0]]
    if present & {f.RST, f.METHOD, f.THROUGH_FAULT} and present.isdisjoint((f.CT, f.CORE, f.ZONE, *NAMEPLATE)):
        yield from (with_field(c, f.ZONE, table) for c in first if "scheme" in concepts_of(c) and not table.are_labels)


def name_column(table: Neighbours) -> Iterator[Column]:
    """A name is only a label, so any column of words may give it where no heading says CT or VT."""
    present = set(table.fields)
    if table.are_labels or not table.lists_windings or present & {f.CT, f.VT}:
        return
    worded = [column for column in table.unknown() if not table.all_match(column, "[0-9.]+")]
    named = [c for c in vaguely_named(table, f.CT) if c in worded or "breaker" in concepts_of(c)]
    names = [c for c in named if not set(map(kind_of_value, table.samples[c.position])) <= {f.CLASS, f.RATIO}]
    # "Device ID" over CT-101 is no relay's.
    others = table.of(f.RELAY, f.EQUIPMENT, f.FUNCTION)
    names += [column for column in others if table.all_match(column, r"\W*(?:[cvp]t|t[cip])\W?[0-9].*")]
    # Nor is "Device tag" before the core and the nameplate.
    first = min((column.position for column in table.of(f.CORE, *NAMEPLATE)), default=0)
    tags = [c for c in table.of(f.RELAY) if c.position < first and "no" in concepts_of(c) and table.of(*NAMEPLATE)]
    names += [column for column in tags if "relay" not in own_words(column.heading) and f.CORE in present]
    # Nor is "Device no." a duty there, if it holds tags and another column has the duties.
    duties = table.of(f.FUNCTION)
    names += [c for c in duties[:-1] if c.position < first and _are_tags(c, table)]
    # What stands before the core's number names its CT better than a record after the nameplate does.
    if f.BAY not in present and all(column.position > first for column in names):
        cores = table.of(f.CORE)
        plant = [c for c in table.of(f.EQUIPMENT) if any(c.position < core.position for core in cores)]
        names = [c for c in plant if not names or "no" in concepts_of(c)] or names
    if not names and present.isdisjoint((f.BAY, f.CORE)) and (plate := table.of(*NAMEPLATE)):
        # A settings list names no CT, but each relay's tag, such as F1, stands for one.
        tags = [c for c in table.of(f.RELAY) if not any(map(looks_like_type, table.samples[c.position]))]
        other = [c for c in worded if c.heading and not concepts_of(c) & {"manufacturer", "foreign", "record"}]
        before = [c for c in (*table.of(f.EQUIPMENT), *other) if c.position < plate[0].position]
        names = [c for c in (*tags, *before) if _are_names(table.samples[c.position], table.samples[plate[0].position])]
    names = [column for column in names if column.position < first] or names
    yield from (with_field(column._replace(meaning=None), f.CT, table) for column in names[:1])


def _are_tags(column: Column, table: Neighbours) -> bool:
    is_worded = any(map(likely_functions, table.samples[column.position]))
    return table.all_match(column, r"\S*[a-z]\W?[0-9]\S*|[a-z]+[-_/][a-z]+") and not is_worded


def _are_names(sample: Sample, plates: Sample) -> bool:
    return len(set(sample)) >= len(plates) and not any(kind_of_value(text) in (f.RATIO, f.CLASS) for text in sample)
