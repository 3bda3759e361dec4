"""Rules by which a column's values settle its meaning."""

from collections.abc import Iterator

from ctverify.intake.headings.exact import STANDINGS, for_subject
from ctverify.intake.headings.kinds import RUNS
from ctverify.intake.headings.neighbours import Neighbours, concepts_of, vaguely_named, with_field
from ctverify.intake.headings.samples import bears_out, is_cable, numbers_in, parsed
from ctverify.intake.headings.wording import UNKNOWN, concepts_in, own_words, unit_in
from ctverify.model import fields as f
from ctverify.model.table import Column, Meaning
from ctverify.notation.guess import kind_of_value

_KINDRED = {f.ITH_TIME: f.ITH, f.WITHSTAND: f.ITH, f.FAULT_DURATION: f.PHASE_FAULT, f.LOAD: f.CONNECTED_VA}
_KINDRED |= {f.VOLTAGE_FACTOR_TIME: f.VOLTAGE_FACTOR, f.LEAD_ONE_WAY: f.LEAD_LENGTH, f.LEAD_LOOP: f.LOOP_LENGTH}
_OF_A_LOAD = {"current", "normal", "max", "design", "continuous", "service", "used", "bay", "circuit", "demand"}
_OF_UNIT_PROTECTION = (f.WINDING, f.VECTOR_GROUP, f.ARRANGEMENT, f.TAP_COMPENSATED, f.GENERATOR_BREAKER)
_EVERYDAY = [{concept} for concept in ("size", "load", "rating", "power", "primary", "secondary", "system")]
# The unit of a column that states none, if all its figures are at least so large.
_UNIT_IF_LARGE = dict.fromkeys((f.PHASE_FAULT, f.EARTH_FAULT, f.THROUGH_FAULT, f.MIN_FAULT), ("A", 301))
_UNIT_IF_LARGE[f.VOLTAGE] = ("V", 1201)


def unit_of_values(table: Neighbours) -> Iterator[Column]:
    """A heading with no unit, over values that fit only a kindred field, is that field."""
    for column in table.of(*_KINDRED):
        meaning, sample = column.meaning, table.samples[column.position]
        if meaning and not (meaning.unit or meaning.readings or any(parsed(text, meaning).stated for text in sample)):
            kin = for_subject(Meaning(_KINDRED[meaning.field]), table.headings.subject)
            is_kin = bears_out(sample, kin) and not table.of(kin.field)
            yield from [column._replace(meaning=kin)] if is_kin else ()


def unit_by_values(table: Neighbours) -> Iterator[Column]:
    """With no unit in its heading, a fault current of 22000 is in amperes, and a fault level of 250 in MVA."""
    for column in table.of(*_UNIT_IF_LARGE):
        meaning, concepts = column.meaning, concepts_of(column)
        if not meaning or meaning.unit or not table.all_match(column, "[0-9]{3,6}"):
            continue
        field, (unit, least) = meaning.field, _UNIT_IF_LARGE[meaning.field]
        figures = [float(text) for text in table.samples[column.position]]
        if field is f.PHASE_FAULT and concepts.isdisjoint(("current", "isc", "if")):
            field, unit, least = f.FAULT_POWER, "MVA", 100
        if min(figures) >= least:
            yield column._replace(meaning=meaning._replace(field=field, unit=unit), guessed=True)


def tap_in_use(table: Neighbours) -> Iterator[Column]:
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
            is_as_installed = concepts_of(column).isdisjoint(("foreign", "calculated", "vt", *STANDINGS))
            if is_tapped and None not in primaries and is_as_installed:
                yield with_field(column._replace(meaning=None), f.TAP, table, guessed=True)
                return


def load_current(table: Neighbours) -> Iterator[Column]:
    """Amperes that lie below each row's primary current, and are no setting or tap, are the load."""
    plates = table.of(f.RATIO, f.PRIMARY)
    if not plates or table.are_labels or table.of(f.LOAD) or not (plate := plates[0].meaning):
        return
    primaries = numbers_in(table.samples[plates[0].position], plate, f.PRIMARY)
    # A bare "operating current" is the circuit's more often than the relay's.
    settings = (column for column in table.of(f.SETTING) if column.meaning and column.meaning.readings)
    operating = [column for column in settings if column.heading.lower().startswith("operating current")]
    plain = (c for c in table.unknown() if all(one in _OF_A_LOAD or one[0] == UNKNOWN for one in concepts_of(c)))
    for column in (c for c in (*operating, *plain) if unit_in(c.heading) == "A" and c.position not in table.computed):
        loads = numbers_in(table.samples[column.position], Meaning(f.LOAD, "A"))
        pairs = zip(loads, primaries, strict=False)
        if loads and len(loads) == len(primaries) and all(rated / 5 < load < rated for load, rated in pairs):
            yield with_field(column._replace(meaning=Meaning(f.LOAD, "A")), f.LOAD, table, guessed=True)
            return


def not_needed(table: Neighbours) -> Iterator[Column]:
    """Words that cannot be read are left to the ledger if none of these cores' checks would take them."""
    duties = (text for column in table.of(f.FUNCTION) for text in table.samples[column.position])
    # A duty that cannot be read may be any.
    codes = {code for text in duties for code in parsed(text, Meaning(f.FUNCTION)).stated.get(f.FUNCTION, ("87",))}
    is_plain = bool(codes) and not any(code[:2] in ("87", "21") for code in codes)
    for column in table.of(f.TERMINALS, *_OF_UNIT_PROTECTION * is_plain):
        sample = table.samples[column.position]
        stated = [parsed(text, column.meaning).stated for text in sample] if column.meaning else []
        # 1S1-1S2 beside every core is a pattern of marking, and names no core.
        is_pattern = len(set(sample)) == 1 and any(len(set(table.samples[c.position])) > 1 for c in table.of(f.CORE))
        if not any(stated) or (is_pattern and f.CORE in stated[0]):
            yield with_field(column, None, table)


def values_decide(table: Neighbours) -> Iterator[Column]:
    present = set(table.fields)
    for column in table.of(f.RATING, f.LEAD_SIZE):
        kinds = set(map(kind_of_value, table.samples[column.position]))
        if kinds in ({f.RATIO}, {f.RATED_VA}, {f.CLASS}) and present.isdisjoint(kinds) and not unit_in(column.heading):
            yield with_field(column._replace(meaning=None), kinds.pop(), table)
    # "Section" over A and B is no cable's, and "Meters" over 3 names no type.
    yield from (with_field(c, None, table) for c in table.columns if _is_wordy(c, table))
    yield from (with_field(column, None, table) for column in table.of(f.RELAY) if table.all_match(column, "[1-9]"))
    # "Neutral" may as well head the neutral's CT.
    for column in table.of(f.EARTHING):
        if "earthing" not in concepts_of(column) and not bears_out(table.samples[column.position], Meaning(f.EARTHING)):
            yield from [with_field(column, None, table)] if "treatment" not in concepts_of(column) else ()
    # "Bus side" says where the CT is mounted, and not on which winding of a transformer.
    yield from (with_field(c, None, table) for c in table.of(f.SIDE) if _is_mounting(c, table))
    # A "CT type" such as ASS 12 is the maker's model.
    for column in table.of(f.CT_TYPE):
        is_ours = any(bears_out((text,), Meaning(f.CT_TYPE)) for text in table.samples[column.position])
        yield from [with_field(column, None, table)] if table.all_match(column, ".*[0-9].*") and not is_ours else ()
    # With no other ratio, the one in service is the CT's.
    ratios = [c for c in table.columns if f.RATIO in map(kind_of_value, table.samples[c.position][:1])]
    lacks_ratio = f.CLASS in present and present.isdisjoint((f.RATIO, f.PRIMARY))
    if lacks_ratio and not table.are_labels and ratios == table.of(f.TAP):
        yield from (with_field(column._replace(meaning=None), f.RATIO, table) for column in ratios)
    for column in table.of(f.RELAY):
        sample = table.samples[column.position]
        if set(map(kind_of_value, sample)) == {f.METHOD} and f.METHOD not in present:
            yield with_field(column, f.METHOD, table)
        # "Meter (6 VA), ammeter (4 VA)" gives burdens, and names no type that has a rule.
        elif present.isdisjoint((f.RELAY_VA, f.RELAY_OHM, f.CONNECTED_VA)) and table.all_match(
            column, r".*[0-9] ?va\b.*"
        ):
            is_read = all(one.stated or one.instead for one in (parsed(text, Meaning(f.RELAY_VA)) for text in sample))
            yield from [with_field(column, f.RELAY_VA, table, guessed=True)] if is_read else ()
    # In a list of feeders, the column "CT" gives each one's ratio.
    for column in () if table.are_labels or present & {f.RATIO, f.PRIMARY} else table.of(f.CT):
        if set(map(kind_of_value, table.samples[column.position])) == {f.RATIO}:
            yield with_field(column, f.RATIO, table)
    for field, concept in ((f.ALF, "alf"), (f.FS, "fs")) if len(table.of(f.CLASS)) > 1 else ():
        named = [c for c in table.of(f.CLASS) if concept in concepts_of(c) and table.all_match(c, "[0-9]+")]
        yield from (with_field(column, field, table) for column in named[:1])
    if not table.lists_windings or table.are_labels:
        return
    # Straight after the class, n is the old symbol of the ALF.
    for column in () if f.ALF in present else table.of(f.PILOT_N):
        if any(other.position == column.position - 1 for other in table.of(f.CLASS)) and len(column.heading) == 1:
            yield with_field(column, f.ALF, table, guessed=True)
    if f.CORE not in present:
        numbered = [column for column in table.of(f.WINDING) if table.all_match(column, "[0-9]+")]
        # No CT has a secondary current of 3 A, and few have 2 A.
        windings = [c for c in table.of(f.SECONDARY) if table.all_match(c, "[1-4]") and not table.all_match(c, "1")]
        numbered += [column for column in windings if f.RATIO in present and not unit_in(column.heading)]
        numbered += [column for column in table.of(f.VT_SECONDARY) if table.all_match(column, "[1-4]")]
        numbered += [c for c in table.columns if own_words(c.heading) == ("set",) and table.all_match(c, "[1-6w-z]")]
        numbered += [column for column in table.unknown() if table.all_match(column, r"core\W*[0-9]+")]
        yield from (with_field(column._replace(meaning=None), f.CORE, table) for column in numbered[:1])
    if f.LEAD_SIZE not in present:
        cables = [*vaguely_named(table, f.LEAD_SIZE), *(c for c in table.of(f.CABLE) if "no" not in concepts_of(c))]
        # With no length beside it, the cable may be any.
        is_guess = present.isdisjoint(RUNS)
        cables = [column for column in cables if is_cable(table.samples[column.position])]
        yield from (with_field(column, f.LEAD_SIZE, table, is_guess) for column in cables[:1])
    if f.FUNCTION not in present:
        duties = (
            c for c in vaguely_named(table, f.FUNCTION) if bears_out(table.samples[c.position], Meaning(f.FUNCTION))
        )
        yield from [with_field(column, f.FUNCTION, table) for column in duties][:1]


def _is_wordy(column: Column, table: Neighbours) -> bool:
    """Return whether an everyday word stands over names, as "Section" does over Main and Feeder 1."""
    meaning, sample = column.meaning, table.samples[column.position]
    if not (meaning and meaning.field.span and sample) or unit_in(column.heading) or meaning.unit:
        return False
    is_unread = not any(parsed(text, meaning).stated for text in sample)
    # Nor is a letter a figure under any heading.
    return is_unread and table.all_match(column, r"[^\W\d].*" if concepts_of(column) in _EVERYDAY else "[a-z]")


def _is_mounting(column: Column, table: Neighbours) -> bool:
    sample = table.samples[column.position]
    return any("bus" in concepts_in(text) for text in sample) and not table.of(f.ZONE, f.EQUIPMENT)
