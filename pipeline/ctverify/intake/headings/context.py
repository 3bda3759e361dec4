"""Settle what a heading means beside the other columns and above its values. rules.py has an example of each rule."""

import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from ctverify.intake.headings.exact import SETTINGS, STANDINGS, as_own, for_subject
from ctverify.intake.headings.meaning import Headings, counts_things
from ctverify.intake.headings.rules import Rule
from ctverify.intake.headings.samples import Sample, bears_out, counts_rows, is_cable, numbers_in, parsed, sample_of
from ctverify.intake.headings.vocabulary import Concepts, vocabulary
from ctverify.intake.headings.wording import UNKNOWN, concepts_in, loose_wording, own_words, unit_in
from ctverify.model import fields as f
from ctverify.model.fields import Field, Group
from ctverify.model.table import Aside, Column, Kind, Meaning, Standing, Subject
from ctverify.notation.devices import looks_like_type
from ctverify.notation.guess import kind_of_value
from ctverify.read.grid import Value

KEYS = {Kind.BUSES: f.BUS, Kind.EQUIPMENT: f.EQUIPMENT, Kind.RELAYS: f.RELAY, Kind.ZONES: f.ZONE}
NAMEPLATE = frozenset((f.RATIO, f.PRIMARY, f.CLASS, f.RCT, f.VK, f.VT_RATIO, f.VT_PRIMARY, f.VT_SECONDARY, f.VT_CLASS))
DEVICES = frozenset((f.RELAY, f.RELAY_VA, f.RELAY_OHM, f.OTHER_VA, f.OTHER_OHM))
RUNS = frozenset((f.LEAD_LENGTH, f.LOOP_LENGTH, f.LEAD_LOOP, f.LEAD_ONE_WAY))

# Beside another column of the field, a heading with this concept says something else: the relay's maker, or its tag.
_SECOND_BEST = (
    (f.RELAY, {"manufacturer"}),
    (f.RELAY, {"no"}),
    (f.CT, {"location", "position", "description", "title"}),
    (f.RATED_VA, {"sr", "sn"}),
    (f.VT_RATIO, {"available"}),
)
_KINDRED = {f.ITH_TIME: f.ITH, f.WITHSTAND: f.ITH, f.FAULT_DURATION: f.PHASE_FAULT, f.LOAD: f.CONNECTED_VA}
_KINDRED[f.VOLTAGE_FACTOR_TIME] = f.VOLTAGE_FACTOR
_OF_A_LOAD = {"current", "normal", "max", "design", "continuous", "service", "used", "bay", "circuit", "demand"}
_EVERYDAY = [{concept} for concept in ("size", "load", "rating", "power", "primary", "secondary", "system")]
_LARGEST_LEAD_MM2, _LARGEST_GAUGE, _LARGEST_WINDING_OHM, _LEAST_FS = 16, 24, 40, 5
# The unit of a column that states none, if all its figures are at least so large.
_UNIT_IF_LARGE = dict.fromkeys((f.PHASE_FAULT, f.EARTH_FAULT, f.THROUGH_FAULT, f.MIN_FAULT), ("A", 301))
_UNIT_IF_LARGE[f.VOLTAGE] = ("V", 1201)
# The highest voltages for equipment of IEC 61869-1, and the rated maximum voltages of IEEE C37.
_UM_KV = {0.72, 1.2, 3.6, 7.2, 12, 17.5, 24, 36, 40.5, 52, 72.5, 100, 123, 145, 170, 245, 300, 362, 420, 550, 800}
_UM_KV |= {4.76, 8.25, 15.5, 25.8, 27, 38, 48.3}


class Neighbours(NamedTuple):
    """A table's columns as they are understood so far, and a sample of each one's values."""

    columns: tuple[Column, ...]
    samples: Mapping[int, Sample]
    headings: Headings
    are_labels: bool
    computed: Collection[int]

    @property
    def fields(self) -> list[Field]:
        return [c.meaning.field for c in self.columns if c.meaning and c.meaning.standing is Standing.RATED]

    @property
    def lists_windings(self) -> bool:
        """Return whether the rows are cores or windings, and not buses, equipment or relay types."""
        has_ratios = any(kind_of_value(self.samples[column.position][0]) is f.RATIO for column in self.of(f.RATIO))
        return self.headings.subject is Subject.VT or has_ratios or kind_of(self.fields) not in KEYS

    def of(self, *fields: Field) -> list[Column]:
        """Return the filled columns that state one of these fields as rated."""
        filled = (column for column in self.columns if self.samples[column.position])
        return [c for c in filled if c.meaning and c.meaning.field in fields and c.meaning.standing is Standing.RATED]

    def unknown(self) -> list[Column]:
        return [c for c in self.columns if not c.meaning and self.is_open(c) and self.samples[c.position]]

    def is_open(self, column: Column) -> bool:
        """Return whether a rule may still change the column's meaning."""
        is_undecided = column.rule in ("", Rule.KNOWN_HEADING) or (column.rule == Rule.VALUES_DECIDE and column.meaning)
        return bool(is_undecided) and not column.aside and not self.headings.is_settled(column.heading)

    def all_match(self, column: Column, pattern: str) -> bool:
        return all(re.fullmatch(pattern, text, re.IGNORECASE) for text in self.samples[column.position])

    def numbers(self, column: Column) -> list[float]:
        return numbers_in(self.samples[column.position], column.meaning) if column.meaning else []


def kind_of(fields: list[Field]) -> Kind | None:
    """Return the kind of table that has these fields."""
    groups, present = {field.group for field in fields}, set(fields)
    names_a_core = f.CT in present or (f.BAY in present and (f.CORE in present or Group.NAMEPLATE in groups))
    telling = ({f.RATIO, f.CLASS}, {f.RATIO, f.TAP}, {f.PRIMARY, f.SECONDARY, f.CLASS}, {f.CORE, f.FUNCTION})
    if names_a_core or any(together <= present for together in telling):
        return Kind.SCHEDULE if Group.NAMEPLATE in groups else Kind.PROTECTION
    keys = [field for field in fields if field is f.BAY or field in KEYS.values()]
    # A list of each bay's protection names no CT.
    if keys[:1] == [f.BAY] and {*keys} <= {f.BAY, f.RELAY} and not present.isdisjoint((f.FUNCTION, *SETTINGS)):
        return Kind.PROTECTION
    return next((kind for field in fields for kind, key in KEYS.items() if field is key), None)


def in_context(meaning: Meaning, heading: str, fields: list[Field]) -> Meaning:
    """Return the meaning beside these fields: a bare "Burden" is the relay's in a table that has no nameplate."""
    relay_burden = {f.RATED_VA: f.RELAY_VA, f.RATED_OHM: f.RELAY_OHM}.get(meaning.field)
    if relay_burden and f.RELAY in fields and NAMEPLATE.isdisjoint(fields) and "ct" not in concepts_in(heading):
        return meaning._replace(field=relay_burden)
    return meaning


def neighbours_of(
    columns: Sequence[Column],
    values: Mapping[int, Sequence[Value]],
    headings: Headings,
    are_labels: bool,
    computed: Collection[int],
) -> Neighbours:
    """Return the table with every rule of this module applied to its columns."""
    samples = {column.position: sample_of(values.get(column.position, ())) for column in columns}
    table = Neighbours(tuple(_with_first_rule(c, headings) for c in columns), samples, headings, are_labels, computed)
    for rule, decide in _RULES.items():
        decided = {column.position: column._replace(rule=rule) for column in decide(table)}
        changed = (decided.get(c.position, c) if table.is_open(c) else c for c in table.columns)
        table = table._replace(columns=tuple(changed)) if decided else table
    return table


def _with_first_rule(column: Column, headings: Headings) -> Column:
    rule = Rule.SETTLED if headings.is_settled(column.heading) else Rule.KNOWN_HEADING if column.meaning else ""
    return column._replace(rule=column.rule or rule)


def _concepts(column: Column) -> Concepts:
    return loose_wording(column.heading).senses[0]


def _as(column: Column, field: Field | None, table: Neighbours, guessed: bool = False) -> Column:
    """Return the column with another field, in the same unit and under the same condition, or with no meaning."""
    meaning = (column.meaning or Meaning(field))._replace(field=field, readings=()) if field else None
    return column._replace(meaning=meaning and for_subject(meaning, table.headings.subject), guessed=guessed)


def _own_results(table: Neighbours) -> Iterator[Column]:
    """Formulas under a known heading may only fetch the data. Under "Required" or "Recommended" they work it out."""
    for column in table.columns:
        is_advice = column.meaning and column.meaning.standing in (Standing.REQUIRED, Standing.PROPOSED)
        if is_advice and column.position in table.computed:
            yield column._replace(meaning=None, aside=Aside.RESULT)


def _relay_model(table: Neighbours) -> Iterator[Column]:
    """Where relays are listed by their tags and with no nameplate, a bare "Model" is the relay's."""
    relays = table.of(f.RELAY)
    if relays and all("no" in _concepts(c) for c in relays) and not (table.of(*NAMEPLATE) or table.are_labels):
        models = (column for column in table.unknown() if _concepts(column) - {"manufacturer"} == {"type"})
        yield from [_as(c, f.RELAY, table) for c in models if all(map(looks_like_type, table.samples[c.position]))][:1]


def _second_best(table: Neighbours) -> Iterator[Column]:
    dropped: list[Column] = []
    for field, concepts in _SECOND_BEST:
        alike = [column for column in table.of(field) if column not in dropped]
        lesser = [column for column in alike if concepts & _concepts(column)]
        dropped += lesser if len(lesser) < len(alike) else []
    if adopted := [column for column in table.of(f.VT_RATIO) if "used" in _concepts(column)]:
        dropped += [column for column in table.of(f.VT_RATIO) if column not in adopted]
    # A bay is only a label, so one column of them is enough.
    dropped += table.of(f.BAY)[1:] if table.lists_windings and not table.are_labels else []
    # In a list of relays, the tag beside the type is how the schedule may name each.
    tags = [c for c in table.of(f.RELAY) if "no" in _concepts(c) and not (table.lists_windings or table.are_labels)]
    return (_as(column, f.RELAY_TAG if column in tags[:1] else None, table) for column in dropped)


def _row_numbers(table: Neighbours) -> Iterator[Column]:
    """A short symbol with no unit is no quantity if it opens the table or counts its rows."""
    for column in () if table.are_labels else table.columns:
        words, numbers = own_words(column.heading), table.numbers(column)
        is_symbol = len(words) <= 2 and max(map(len, words), default=0) <= 2 and not unit_in(column.heading)
        counts = len(numbers) > 1 and all(after - before == 1 for before, after in pairwise(numbers))
        is_serial = bool(_concepts(column) & {"sr", "sn", "n"}) and (counts or column is table.columns[0])
        if is_symbol and numbers and (is_serial or (counts and numbers[0] == 1 and column is table.columns[0])):
            yield _as(column, None, table)
    # Nor is 1, 2, 3 in the first column a choice of words, or a name where another column has one.
    for first in () if table.are_labels else table.columns[:1]:
        field, sample = first.meaning and first.meaning.field, table.samples[first.position]
        is_named_twice = field in (f.CT, f.VT) and len(table.of(f.CT, f.VT)) > 1
        if field and (is_named_twice or field.choices) and field is not f.CLASS and counts_rows(sample):
            yield _as(first, None, table)


def _device_burden(table: Neighbours) -> Iterator[Column]:
    for column in () if table.are_labels else table.of(f.RATED_VA, f.RATED_OHM):
        if column.meaning and f.RELAY_VA not in table.fields:
            meaning = in_context(column.meaning, column.heading, table.fields)
            yield from [column._replace(meaning=meaning)] if meaning != column.meaning else ()


def _stabilising_resistor(table: Neighbours) -> Iterator[Column]:
    """Rs is the secondary winding only on a nameplate that has no other Rct, and at a winding's few ohms."""
    for column in table.of(f.RCT):
        if _concepts(column) - vocabulary().free == {"rs"} and "ct" not in _concepts(column):
            is_beside_rct = any("rs" not in _concepts(other) for other in table.of(f.RCT))
            is_large = max(table.numbers(column), default=0) > _LARGEST_WINDING_OHM
            if is_beside_rct or is_large or NAMEPLATE.intersection(table.fields) == {f.RCT}:
                yield _as(column, f.RST, table, guessed=not is_beside_rct)


def _power_cable(table: Neighbours) -> Iterator[Column]:
    """A cable too thick for a secondary circuit is the feeder's own, unless its heading says that it is a lead."""

    def says_lead(column: Column) -> bool:
        concepts = _concepts(column)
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
            yield from (_as(column, None, table) for column in (size, *own))


def _insulation_voltage(table: Neighbours) -> Iterator[Column]:
    """A CT's rated voltage lies above the system's, so taking it for that would lower a current worked out from MVA."""
    voltages = table.of(f.VOLTAGE)
    for column in voltages if table.headings.subject is Subject.CT else ():
        concepts, numbers = _concepts(column), table.numbers(column)
        if not concepts & {"rated", "ur", "ct"} or concepts & {"system", "bus", "service"}:
            continue
        is_beside_another = any(
            not _concepts(other) & {"rated", "ur", "ct"} or "nominal" in _concepts(other) - concepts
            for other in voltages
        )
        has_power = not {f.FAULT_POWER, f.RATING}.isdisjoint(table.fields)
        is_of_the_ct = not NAMEPLATE.isdisjoint(table.fields) and ("nominal" not in concepts or has_power)
        if numbers and set(numbers) <= _UM_KV and (is_of_the_ct or is_beside_another or has_power):
            yield _as(column, None if f.UM in table.fields else f.UM, table)
        elif is_beside_another:
            yield _as(column, None, table)


def _safety_factor(table: Neighbours) -> Iterator[Column]:
    """A "factor of safety" is a metering core's FS only if it is as large as one."""
    classes = [text for column in table.of(f.CLASS) for text in table.samples[column.position]]
    has_metering = not classes or not all(
        re.search(r"(?i)[0-9]\s*p|\b(?:p[xs]|tp|x\b|[ck]\s?[0-9])", c) for c in classes
    )
    for column in table.of(f.FS):
        is_small = min(table.numbers(column), default=_LEAST_FS) < _LEAST_FS
        if "fos" in _concepts(column) and "instrument" not in _concepts(column) and is_small:
            yield _as(column, f.SAFETY_FACTOR, table, guessed=has_metering)
        elif "fos" in _concepts(column) and not has_metering and table.numbers(column):
            yield _as(column, f.SAFETY_FACTOR, table, guessed=True)


def _burden_of_each(table: Neighbours) -> Iterator[Column]:
    """ "VA each" is one device's burden, beside a rated burden or a count."""
    is_counted = any(counts_things(column.heading) for column in table.columns)
    for column in table.of(f.RATED_VA, f.CONNECTED_VA):
        concepts = _concepts(column)
        is_beside_rating = any(other is not column for other in table.of(f.RATED_VA))
        if "each" in concepts and concepts.isdisjoint(("rated", "ct", "vt", "core", "winding", "total")):
            field = f.OTHER_VA if table.of(f.RELAY_VA, f.RELAY_OHM) else f.RELAY_VA
            yield from [_as(column, field, table, not is_beside_rating)] if is_beside_rating or is_counted else ()


def _second_burden(table: Neighbours) -> Iterator[Column]:
    """A nameplate has one burden, so a bare "Burden" with other figures beside it is what is connected."""
    burdens, classes = table.of(f.RATED_VA), table.of(f.CLASS, f.VT_CLASS)
    if len(burdens) == 2 and len(classes) == 1 and table.numbers(burdens[0]) != table.numbers(burdens[1]):

        def is_rating(column: Column) -> tuple[bool, int]:
            says_so = _concepts(column) & {"rated", "ct", "vt", "rating", "power", "sn"}
            return bool(says_so), -abs(column.position - classes[0].position)

        load = min(burdens, key=is_rating)
        if not is_rating(load)[0] and not table.are_labels and not table.of(f.CONNECTED_VA):
            yield _as(load, f.OTHER_VA if table.of(f.RELAY_VA, f.RELAY_OHM) else f.RELAY_VA, table, guessed=True)


def _parts_of_total(table: Neighbours) -> Iterator[Column]:
    """Columns in VA that add up to the connected burden are its parts, whatever they are called."""

    def summed(columns: list[Column]) -> float:
        return sum(sum(numbers_in(table.samples[c.position], Meaning(f.OTHER_VA))) for c in columns)

    rating = [column for column in table.of(f.RATED_VA) if "rated" in _concepts(column)] or table.of(f.RATED_VA)[:1]
    in_va = (column for column in table.unknown() if unit_in(column.heading) == "VA")
    parts = [column for column in (*table.of(f.RATED_VA), *in_va) if column not in rating]
    total_va = summed(table.of(f.CONNECTED_VA))
    if total_va and math.isclose(summed([*parts, *table.of(f.RELAY_VA, f.OTHER_VA)]), total_va):
        yield from (_as(column, f.OTHER_VA, table, guessed=True) for column in parts)


def _unit_of_values(table: Neighbours) -> Iterator[Column]:
    """A heading with no unit, over values that fit only a kindred field, is that field."""
    for column in table.of(*_KINDRED):
        meaning, sample = column.meaning, table.samples[column.position]
        if meaning and not meaning.unit and not any(parsed(text, meaning).stated for text in sample):
            kin = for_subject(Meaning(_KINDRED[meaning.field]), table.headings.subject)
            is_kin = bears_out(sample, kin) and not table.of(kin.field)
            yield from [column._replace(meaning=kin)] if is_kin else ()


def _unit_by_values(table: Neighbours) -> Iterator[Column]:
    """With no unit in its heading, a fault current of 22000 is in amperes, and a fault level of 250 in MVA."""
    for column in table.of(*_UNIT_IF_LARGE):
        meaning, concepts = column.meaning, _concepts(column)
        if not meaning or meaning.unit or not table.all_match(column, "[0-9]{3,6}"):
            continue
        field, (unit, least) = meaning.field, _UNIT_IF_LARGE[meaning.field]
        figures = [float(text) for text in table.samples[column.position]]
        if field is f.PHASE_FAULT and concepts.isdisjoint(("current", "isc", "if")):
            field, unit, least = f.FAULT_POWER, "MVA", 100
        if min(figures) >= least:
            yield column._replace(meaning=meaning._replace(field=field, unit=unit), guessed=True)


def _tap_in_use(table: Neighbours) -> Iterator[Column]:
    """Single ratios, each of them a tap of the ratio beside it, say which tap is connected."""
    ratios = table.of(f.RATIO)
    for plate in () if table.of(f.TAP) else ratios:
        taps = table.samples[plate.position]
        for column in (*table.unknown(), *ratios):
            own = table.samples[column.position]
            primaries = [parsed(text, Meaning(f.RATIO)).stated.get(f.PRIMARY) for text in own]
            offered = [parsed(text, Meaning(f.RATIO)).stated.get(f.PRIMARY) for text in taps]
            among = {tap for one in offered for tap in (one if isinstance(one, tuple) else (one,))}
            is_tapped = any(isinstance(one, tuple) for one in offered) and among.issuperset(primaries)
            is_as_installed = _concepts(column).isdisjoint(("foreign", "calculated", "vt", *STANDINGS))
            if is_tapped and None not in primaries and is_as_installed:
                yield _as(column._replace(meaning=None), f.TAP, table, guessed=True)
                return


def _values_decide(table: Neighbours) -> Iterator[Column]:
    present = set(table.fields)
    for column in table.of(f.RATING, f.LEAD_SIZE):
        kinds = set(map(kind_of_value, table.samples[column.position]))
        if kinds in ({f.RATIO}, {f.RATED_VA}) and present.isdisjoint(kinds) and not unit_in(column.heading):
            yield _as(column._replace(meaning=None), kinds.pop(), table)
    # "Section" over A and B is no cable's, and "Meters" over 3 names no type.
    yield from (_as(c, None, table) for c in table.columns if _is_wordy(c, table))
    yield from (_as(column, None, table) for column in table.of(f.RELAY) if table.all_match(column, "[1-9]"))
    # "Neutral" may as well head the neutral's CT.
    for column in table.of(f.EARTHING):
        if "earthing" not in _concepts(column) and not bears_out(table.samples[column.position], Meaning(f.EARTHING)):
            yield from [_as(column, None, table)] if "treatment" not in _concepts(column) else ()
    # "Terminals" over X1:1-4 are the panel's.
    for column in table.of(f.TERMINALS):
        yield from [_as(column, None, table)] if table.all_match(column, r"-?(?:x|tb)\w*[:/.][0-9].*") else ()
    # "Bus side" says where the CT is mounted, and not on which winding of a transformer.
    yield from (_as(c, None, table) for c in table.of(f.SIDE) if _is_mounting(c, table))
    # A "CT type" such as ASS 12 is the maker's model.
    for column in table.of(f.CT_TYPE):
        is_ours = any(bears_out((text,), Meaning(f.CT_TYPE)) for text in table.samples[column.position])
        yield from [_as(column, None, table)] if table.all_match(column, ".*[0-9].*") and not is_ours else ()
    # With no other ratio, the one in service is the CT's.
    ratios = [c for c in table.columns if f.RATIO in map(kind_of_value, table.samples[c.position][:1])]
    lacks_ratio = f.CLASS in present and present.isdisjoint((f.RATIO, f.PRIMARY))
    if lacks_ratio and not table.are_labels and ratios == table.of(f.TAP):
        yield from (_as(column._replace(meaning=None), f.RATIO, table) for column in ratios)
    for column in table.of(f.RELAY):
        sample = table.samples[column.position]
        if set(map(kind_of_value, sample)) == {f.METHOD} and f.METHOD not in present:
            yield _as(column, f.METHOD, table)
        # "Meter (6 VA), ammeter (4 VA)" gives burdens, and names no type that has a rule.
        elif present.isdisjoint((f.RELAY_VA, f.RELAY_OHM, f.CONNECTED_VA)) and table.all_match(
            column, r".*[0-9] ?va\b.*"
        ):
            is_read = all(one.stated or one.instead for one in (parsed(text, Meaning(f.RELAY_VA)) for text in sample))
            yield from [_as(column, f.RELAY_VA, table, guessed=True)] if is_read else ()
    # In a list of feeders, the column "CT" gives each one's ratio.
    for column in () if table.are_labels or present & {f.RATIO, f.PRIMARY} else table.of(f.CT):
        if set(map(kind_of_value, table.samples[column.position])) == {f.RATIO}:
            yield _as(column, f.RATIO, table)
    for field, concept in ((f.ALF, "alf"), (f.FS, "fs")) if len(table.of(f.CLASS)) > 1 else ():
        named = [c for c in table.of(f.CLASS) if concept in _concepts(c) and table.all_match(c, "[0-9]+")]
        yield from (_as(column, field, table) for column in named[:1])
    if not table.lists_windings or table.are_labels:
        return
    # Straight after the class, n is the old symbol of the ALF.
    for column in () if f.ALF in present else table.of(f.PILOT_N):
        if any(other.position == column.position - 1 for other in table.of(f.CLASS)) and len(column.heading) == 1:
            yield _as(column, f.ALF, table, guessed=True)
    if f.CORE not in present:
        numbered = [column for column in table.of(f.WINDING) if table.all_match(column, "[0-9]+")]
        # No CT has a secondary current of 3 A, and few have 2 A.
        windings = [c for c in table.of(f.SECONDARY) if table.all_match(c, "[1-4]") and not table.all_match(c, "1")]
        numbered += [column for column in windings if f.RATIO in present and not unit_in(column.heading)]
        numbered += [column for column in table.of(f.VT_SECONDARY) if table.all_match(column, "[1-4]")]
        numbered += [column for column in table.unknown() if table.all_match(column, r"core\W*[0-9]+")]
        yield from (_as(column._replace(meaning=None), f.CORE, table) for column in numbered[:1])
    if f.LEAD_SIZE not in present:
        cables = [*_vaguely_named(table, f.LEAD_SIZE), *(c for c in table.of(f.CABLE) if "no" not in _concepts(c))]
        # With no length beside it, the cable may be any.
        is_guess = present.isdisjoint(RUNS)
        yield from [_as(c, f.LEAD_SIZE, table, is_guess) for c in cables if is_cable(table.samples[c.position])][:1]
    if f.FUNCTION not in present:
        duties = (
            c for c in _vaguely_named(table, f.FUNCTION) if bears_out(table.samples[c.position], Meaning(f.FUNCTION))
        )
        yield from [_as(column, f.FUNCTION, table) for column in duties][:1]


def _is_wordy(column: Column, table: Neighbours) -> bool:
    """Return whether an everyday word stands over names, as "Section" does over Main and Feeder 1."""
    meaning, sample = column.meaning, table.samples[column.position]
    if not (meaning and meaning.field.span and sample) or unit_in(column.heading) or meaning.unit:
        return False
    is_unread = not any(parsed(text, meaning).stated for text in sample)
    return _concepts(column) in _EVERYDAY and is_unread and table.all_match(column, r"[^\W\d].*")


def _is_mounting(column: Column, table: Neighbours) -> bool:
    sample = table.samples[column.position]
    return any("bus" in concepts_in(text) for text in sample) and not table.of(f.ZONE, f.EQUIPMENT)


def _vaguely_named(table: Neighbours, field: Field) -> list[Column]:
    names = [name for name in vocabulary().vague_names if field in name.fields]
    named = ((column, as_own(concepts_in(column.heading), table.headings.subject)) for column in table.unknown())
    return [column for column, concepts in named if concepts and any(name.accounts_for(concepts, "") for name in names)]


def _actual_knee(table: Neighbours) -> Iterator[Column]:
    """An actual knee is a measured one, so it also counts where it falls short of the rated one."""
    for column in table.of(f.VK, f.ACTUAL_VK):
        is_actual = "actual" in own_words(column.heading)
        if column.meaning and is_actual and any(other is not column for other in table.of(f.VK)):
            yield column._replace(meaning=column.meaning._replace(field=f.VK, standing=Standing.MEASURED))


def _only_statement(table: Neighbours) -> Iterator[Column]:
    """What is proposed or specified and stated nowhere else is what there is to check, as is a required fault level."""
    # A requisition asks for a ratio too. A utility's list of limits does not.
    is_requisition = not table.of(f.RATIO) and any(c.meaning and c.meaning.field is f.RATIO for c in table.columns)
    for column in table.columns:
        meaning = column.meaning
        if meaning and meaning.standing in (Standing.REQUIRED, Standing.PROPOSED) and not table.of(meaning.field):
            is_duty = meaning.field.group is Group.SYSTEM or meaning.field in (f.THROUGH_FAULT, f.FUNCTION, f.LOAD)
            is_advice = meaning.field.group is Group.ZONE or "recommended" in own_words(column.heading)
            is_ordered = meaning.field.group is Group.NAMEPLATE and (
                is_requisition or (meaning.field is f.CLASS and table.of(f.RATIO))
            )
            if (
                is_duty
                or is_ordered
                or (_concepts(column) & STANDINGS.keys() <= {"proposed", "specified"} and not is_advice)
            ):
                yield column._replace(meaning=meaning._replace(standing=Standing.RATED), guessed=True)


def _feeding_ct(table: Neighbours) -> Iterator[Column]:
    """In a list of relays, "Fed from" or "Connected to" names each one's CT."""
    present = set(table.fields)
    if f.RELAY in present and present.isdisjoint((f.CT, f.VT, *NAMEPLATE)) and not table.are_labels:
        unknown = [
            c for c in table.unknown() if _concepts(c) & {"used", "fed", "source", "ct"} and not unit_in(c.heading)
        ]
        tags = (c for c in (*table.of(f.FED_FROM), *unknown) if table.all_match(c, r".*[a-z]\W?[0-9].*"))
        yield from [_as(column._replace(meaning=None), f.CT, table, guessed=True) for column in tags][:1]


def _zone_column(table: Neighbours) -> Iterator[Column]:
    """Where no column names a CT, the "Scheme" that opens a table of differential settings is each one's zone."""
    present, first = set(table.fields), [column for column in table.unknown() if column is table.columns[0]]
    if present & {f.RST, f.METHOD, f.THROUGH_FAULT} and present.isdisjoint((f.CT, f.CORE, f.ZONE, *NAMEPLATE)):
        yield from (_as(c, f.ZONE, table) for c in first if "scheme" in _concepts(c) and not table.are_labels)


def _load_current(table: Neighbours) -> Iterator[Column]:
    """Amperes that lie below each row's primary current, and are no setting or tap, are the load."""
    plates = table.of(f.RATIO, f.PRIMARY)
    if not plates or table.are_labels or table.of(f.LOAD) or not (plate := plates[0].meaning):
        return
    primaries = numbers_in(table.samples[plates[0].position], plate, f.PRIMARY)
    # A bare "operating current" is the circuit's more often than the relay's.
    settings = (column for column in table.of(f.SETTING) if column.meaning and column.meaning.readings)
    operating = [column for column in settings if column.heading.lower().startswith("operating current")]
    plain = (c for c in table.unknown() if all(one in _OF_A_LOAD or one[0] == UNKNOWN for one in _concepts(c)))
    for column in (c for c in (*operating, *plain) if unit_in(c.heading) == "A" and c.position not in table.computed):
        loads = numbers_in(table.samples[column.position], Meaning(f.LOAD, "A"))
        pairs = zip(loads, primaries, strict=False)
        if loads and len(loads) == len(primaries) and all(rated / 5 < load < rated for load, rated in pairs):
            yield _as(column._replace(meaning=Meaning(f.LOAD, "A")), f.LOAD, table, guessed=True)
            return


def _name_column(table: Neighbours) -> Iterator[Column]:
    """A name is only a label, so any column of words may give it where no heading says CT or VT."""
    present = set(table.fields)
    if table.are_labels or not table.lists_windings or present & {f.CT, f.VT}:
        return
    worded = [column for column in table.unknown() if not table.all_match(column, "[0-9.]+")]
    named = [c for c in _vaguely_named(table, f.CT) if c in worded or "breaker" in _concepts(c)]
    names = [c for c in named if not set(map(kind_of_value, table.samples[c.position])) <= {f.CLASS, f.RATIO}]
    # "Device ID" over CT-101 is no relay's.
    names += [c for c in table.of(f.RELAY, f.EQUIPMENT) if table.all_match(c, r"\W*(?:[cvp]t|t[cip])\W?[0-9].*")]
    # Nor is "Device tag" before the core and the nameplate.
    first = min((column.position for column in table.of(f.CORE, *NAMEPLATE)), default=0)
    tags = [c for c in table.of(f.RELAY) if c.position < first and "no" in _concepts(c) and table.of(*NAMEPLATE)]
    names += [column for column in tags if "relay" not in own_words(column.heading) and f.CORE in present]
    if not names and f.BAY not in present:
        names = [c for c in table.of(f.EQUIPMENT) if any(c.position < core.position for core in table.of(f.CORE))]
    if not names and present.isdisjoint((f.BAY, f.CORE)) and (plate := table.of(*NAMEPLATE)):
        # A settings list names no CT, but each relay's tag, such as F1, stands for one.
        tags = [c for c in table.of(f.RELAY) if not any(map(looks_like_type, table.samples[c.position]))]
        other = [c for c in worded if c.heading and not _concepts(c) & {"manufacturer", "foreign", "record"}]
        before = [c for c in (*table.of(f.EQUIPMENT), *other) if c.position < plate[0].position]
        names = [c for c in (*tags, *before) if _are_names(table.samples[c.position], table.samples[plate[0].position])]
    yield from (_as(column._replace(meaning=None), f.CT, table) for column in names[:1])


def _are_names(sample: Sample, plates: Sample) -> bool:
    return len(set(sample)) >= len(plates) and not any(kind_of_value(text) in (f.RATIO, f.CLASS) for text in sample)


_RULES: dict[Rule, Callable[[Neighbours], Iterator[Column]]] = {
    Rule.OWN_RESULT: _own_results,
    Rule.ROW_NUMBERS: _row_numbers,
    Rule.RELAY_MODEL: _relay_model,
    Rule.SECOND_BEST: _second_best,
    Rule.ONLY_STATEMENT: _only_statement,
    Rule.VALUES_DECIDE: _values_decide,
    Rule.KINDRED_FIELD: _unit_of_values,
    Rule.DEVICE_BURDEN: _device_burden,
    Rule.BURDEN_OF_EACH: _burden_of_each,
    Rule.PARTS_OF_TOTAL: _parts_of_total,
    Rule.SECOND_BURDEN: _second_burden,
    Rule.UNIT_BY_VALUES: _unit_by_values,
    Rule.TAP_IN_USE: _tap_in_use,
    Rule.STABILISING_RESISTOR: _stabilising_resistor,
    Rule.POWER_CABLE: _power_cable,
    Rule.INSULATION_VOLTAGE: _insulation_voltage,
    Rule.SAFETY_FACTOR: _safety_factor,
    Rule.ACTUAL_KNEE: _actual_knee,
    Rule.FEEDING_CT: _feeding_ct,
    Rule.ZONE_COLUMN: _zone_column,
    Rule.LOAD_CURRENT: _load_current,
    Rule.NAME_COLUMN: _name_column,
}
