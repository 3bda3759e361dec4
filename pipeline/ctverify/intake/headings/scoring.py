"""Guess the columns that have no exact meaning, and choose the guesses that suit a table best as a whole."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from ctverify.intake.headings.context import neighbours_of
from ctverify.intake.headings.counts import with_counts
from ctverify.intake.headings.evidence import BY_KEYWORD, NEEDED, points_for_figures, points_for_words
from ctverify.intake.headings.exact import (
    BURDENS_IN_OHMS,
    LONGEST_HEADING,
    MISFITS,
    SETTINGS,
    STANDINGS,
    as_own,
    exact_meaning,
    for_subject,
    in_standing,
    in_unit,
    stage_in,
    under_conditions,
    with_tap,
)
from ctverify.intake.headings.kinds import DEVICES, RUNS, kind_of
from ctverify.intake.headings.likeness import STRAY_CONCEPT, WHOLE_NAME, Likeness, is_of, likenesses, telling
from ctverify.intake.headings.meaning import Headings, device_word
from ctverify.intake.headings.neighbours import Neighbours
from ctverify.intake.headings.rules import Rule
from ctverify.intake.headings.samples import counts_rows, is_verdict, mostly, unit_of
from ctverify.intake.headings.vocabulary import Concepts, vocabulary
from ctverify.intake.headings.wording import UNKNOWN, concepts_in, loose_wording
from ctverify.model import fields as f
from ctverify.model.fields import Field, Group, Worse
from ctverify.model.table import ADDED_HEADINGS, Column, Kind, Meaning, Standing, Subject
from ctverify.notation.guess import kind_of_value
from ctverify.notation.units import field_for, fold
from ctverify.read.grid import Value

# A field is out of the running if the words suit another by this many points more.
_CLOSE = 1.25
# Points for any field in a table of unknown headings, for the usual order of columns, and against a nameless load.
_STRANGE_TABLE, _IN_ORDER, _NAMELESS_LOAD = 1.25, 0.5, -0.25
_SEARCH_WIDTH, _FIELDS_OF_A_KNOWN_TABLE, _FEW_FIELDS = 40, 6, 3
_OF_A_LOAD = frozenset(("lead", "relay", "meter", "other", "drawn", "load"))
_FAULTS = (f.PHASE_FAULT, f.EARTH_FAULT, f.THROUGH_FAULT, f.FAULT_POWER)
_LOADS = (f.OTHER_VA, f.OTHER_OHM)
# What a unit alone suggests only in a table of unknown headings, and what bare figures never suggest.
_ONLY_IF_STRANGE = (f.RELAY_VA, f.PRIMARY, f.SECONDARY, f.RST, *SETTINGS)
_ONLY_WITH_UNIT = (f.RST, f.FAULT_POWER, f.LEAD_ONE_WAY, *_LOADS)
# If a table has one field of a group, no guess gives it another.
_SAME_FACTS = (
    *f.ALTERNATIVES,
    *((f.RATIO, side) for side in (f.PRIMARY, f.SECONDARY)),
    *((f.VT_RATIO, side) for side in (f.VT_PRIMARY, f.VT_SECONDARY)),
    *((f.BAY, name) for name in (f.CT, f.VT)),
)
_GROUPS = {
    Kind.BUSES: (Group.SYSTEM,),
    Kind.EQUIPMENT: (Group.EQUIPMENT, Group.SYSTEM, Group.LINE, Group.ZONE),
    Kind.RELAYS: (Group.FUNCTION, Group.CIRCUIT),
    Kind.ZONES: (Group.ZONE, Group.FUNCTION, Group.SYSTEM, Group.IN_SERVICE),
}
_LAST_BRACKET = re.compile(r"[(\[]([^()\[\]\s]{1,6})[)\]]\W*$")

Fact = tuple[Field, str, Standing]


class Guess(NamedTuple):
    points: float
    meaning: Meaning
    rule: Rule


class _Clues(NamedTuple):
    """What is known of a column, in one sense of its heading."""

    column: Column
    table: Neighbours
    concepts: Concepts
    # The heading's unit, or else the one that its values carry.
    unit: str
    stage: str
    # Neither this heading nor most others say anything that is known.
    is_strange: bool


class _Choice(NamedTuple):
    """Guesses for the columns so far."""

    points: float
    last_place: int
    barred: frozenset[Fact]
    guesses: dict[int, Guess]


def assign(
    columns: Sequence[Column],
    values: Mapping[int, Sequence[Value]],
    headings: Headings,
    are_labels: bool = False,
    computed: Collection[int] = (),
) -> list[Column]:
    """Return a table's columns, each with its exact meaning, a guess or nothing, and the rule that decided.

    `values` holds each position's values, and `computed` the positions that hold formulas. With `are_labels`, the
    columns are the labelled rows of a form or a list, whose order says nothing.
    """
    table = neighbours_of(columns, values, headings, are_labels, computed)
    unknown = [c for c in table.unknown() if len(c.heading) <= LONGEST_HEADING and c.heading not in ADDED_HEADINGS]
    is_strange = not are_labels and len(table.fields) < min(len(unknown), _FIELDS_OF_A_KNOWN_TABLE)
    chosen = _best_together(table, {c.position: list(_guesses(c, table, is_strange)) for c in unknown})
    guessed = [
        c._replace(meaning=guess.meaning, guessed=True, rule=guess.rule) if (guess := chosen.get(c.position)) else c
        for c in table.columns
    ]
    return with_counts(table._replace(columns=tuple(_with_devices_burden(guessed, table))))


def _with_devices_burden(columns: list[Column], table: Neighbours) -> list[Column]:
    """A table's only column of loads is its devices' own burden, unless its words name something further."""
    loads = [c for c in columns if c.meaning and c.meaning.field in (*DEVICES - {f.RELAY}, f.CONNECTED_VA)]
    if len(loads) != 1 or table.are_labels or not loads[0].guessed or not (meaning := loads[0].meaning):
        return columns
    concepts = loose_wording(loads[0].heading).senses[0]
    is_plain = concepts & {"burden", "load", "power", "relay", "meter", "each"} and "other" not in concepts
    if meaning.field is not f.OTHER_VA or "lead" in concepts or not (is_plain or len(table.fields) < _FEW_FIELDS):
        return columns
    return [c._replace(meaning=meaning._replace(field=f.RELAY_VA)) if c is loads[0] else c for c in columns]


def candidates(text: str, unit: str, subject: Subject) -> list[Field]:
    """Return the numeric fields that some words of a free text name and that the unit fits, best first."""
    return list(_candidates(text, unit, subject))


@lru_cache(maxsize=16384)
def _candidates(text: str, unit: str, subject: Subject) -> tuple[Field, ...]:
    concepts = frozenset().union(*loose_wording(text).senses) if len(text) <= LONGEST_HEADING else concepts_in(text)
    points: dict[Field, float] = {}
    for field, likeness in likenesses(concepts, unit, subject).items():
        is_usual, fitted = field in vocabulary().typical, field_for(field, unit)
        if fitted in (f.RATED_VA, f.RATED_OHM) and concepts & _OF_A_LOAD and "rated" not in concepts:
            continue
        # Part of a name counts only for the usual fields, and only beside a unit.
        if fitted.span and is_of(fitted, subject) and (likeness.is_named or (unit and is_usual)):
            earned = likeness.points + is_usual + (unit == fitted.unit)
            points[fitted] = max(points.get(fitted, earned), earned)
    return tuple(sorted(points, key=lambda field: -points[field]))


def _guesses(column: Column, table: Neighbours, is_strange: bool) -> Iterator[Guess]:
    """Yield what the column may be. If the field that its words name is ruled out, it is not made into another."""
    wording, subject = loose_wording(column.heading), table.headings.subject
    unit = wording.unit or unit_of(table.samples[column.position])
    for concepts in (own for sense in wording.senses if (own := as_own(sense, subject)) is not None):
        if _is_foreign(column, concepts, table):
            continue
        named_stage, rest = stage_in(concepts - {"earth"})
        is_setting = "setting" in concepts or (named_stage and (unit[0] in "Apx" if unit else not telling(rest)))
        stage, concepts = stage_in(concepts | {"setting"}) if is_setting else ("", concepts)
        clues = _Clues(column, table, concepts, unit, stage, is_strange and not telling(concepts))
        alike, nameless = (
            likenesses(concepts, unit, subject),
            Likeness(STRAY_CONCEPT * len(telling(concepts) - {"max"})),
        )
        best = max((one.points for field, one in alike.items() if one.is_named and field.span), default=nameless.points)
        for field in dict.fromkeys((*alike, *vocabulary().typical)):
            likeness = alike.get(field, nameless)
            is_running = likeness.points >= best - _CLOSE or field is f.OTHER_VA or field.span is None
            guess = _guess(field, likeness, clues) if is_running and _may_be(field, likeness, clues) else None
            if guess and not _is_taken(guess.meaning, column, table):
                yield guess


def _is_foreign(column: Column, concepts: Concepts, table: Neighbours) -> bool:
    """Return whether a word, an unknown unit or a column of verdicts shows that the column is not ours."""
    bracket = _LAST_BRACKET.search(column.heading)
    has_unknown_unit = bracket and not loose_wording(column.heading).unit and UNKNOWN + fold(bracket[1]) in concepts
    holds_verdicts = "limiter" not in concepts and mostly(table.samples[column.position], is_verdict)
    of_a_vt = table.headings.subject is Subject.CT and exact_meaning(column.heading, "", Subject.VT)
    is_only_a_vts = of_a_vt and of_a_vt.field.group is Group.VT and of_a_vt.field.span
    # "Thermal" is a VT's limiting output, but not in kiloamperes.
    is_a_current = unit_of(table.samples[column.position]) == "kA"
    return bool("foreign" in concepts or has_unknown_unit or holds_verdicts or (is_only_a_vts and not is_a_current))


def _may_be(field: Field, likeness: Likeness, clues: _Clues) -> bool:
    """Return whether the field is worth scoring, with words as weak as these and in a table of this kind."""
    table, concepts = clues.table, clues.concepts
    if not is_of(field, table.headings.subject) or not _belongs(field, table):
        return False
    if field in (*_LOADS, f.CONNECTED_VA) and _is_counted_already(concepts, table):
        return False
    if likeness.is_spelt:
        return True
    is_first = clues.column is table.columns[0] and not (table.are_labels or clues.unit)
    if field.span and is_first and counts_rows(table.samples[clues.column.position]):
        return False
    # "Relay panel" holds no relays.
    if field is f.RELAY and concepts & {"bay", "location", "position", "no"}:
        return False
    # A rating that is wrongly guessed can pass a CT, so no word may point elsewhere. A panel's Ith is its CTs'.
    is_of_panel = field is f.ITH and telling(concepts) - {"switchgear", "bay"} in ({"stc"}, {"ith"}, {"icw"})
    if field.worse is Worse.LESS and telling(concepts) and likeness.points < WHOLE_NAME and not is_of_panel:
        return False
    # Formulas may fetch a demand from another sheet. Under any other unknown heading they are the sheet's result.
    is_fetched = likeness.is_named and field.worse is Worse.MORE and "calculated" not in concepts
    if clues.column.position in table.computed and not (is_fetched and field in (*RUNS, *_FAULTS, f.RCT)):
        return False
    if likeness.is_named:
        return field.span is not None or "record" not in concepts
    is_suggested = clues.is_strange or (field in SETTINGS and clues.unit in ("A primary", "A secondary"))
    is_too_weak = (field in _ONLY_IF_STRANGE and not is_suggested) or (field in _ONLY_WITH_UNIT and not clues.unit)
    return field in vocabulary().typical and field is not f.TAP and "record" not in concepts and not is_too_weak


def _guess(field: Field, likeness: Likeness, clues: _Clues) -> Guess | None:
    meaning, sample = _meaning(field, clues), clues.table.samples[clues.column.position]
    if meaning is None:
        return None
    if field.span is None:
        points, rule = points_for_words(clues.column, meaning, clues.table, likeness.is_spelt), Rule.VALUES
    else:
        points = points_for_figures(sample, meaning, clues.unit, likeness.is_named)
        rule = Rule.UNIT_AND_VALUES if clues.unit else Rule.PLACE_AND_VALUES
    if points is None:
        return None
    if field in _LOADS and not likeness.is_named:
        # Whatever is measured in VA and is nothing else loads the circuit, whichever words it has.
        for_words = 0 if field is f.OTHER_VA else min(likeness.points, 0)
        return Guess(points + for_words + _NAMELESS_LOAD, meaning, Rule.FURTHER_LOAD)
    rule = Rule.NEAR_SPELLING if likeness.is_spelt else Rule.SOME_WORDS if likeness.points > 0 else rule
    # A value such as "delta" or 400/1 says what it is under any heading.
    for_words = max(likeness.points, 0) if field in (*BY_KEYWORD, f.RATIO, f.CLASS) else likeness.points
    return Guess(points + for_words + _STRANGE_TABLE * clues.is_strange, meaning, rule)


def _meaning(field: Field, clues: _Clues) -> Meaning | None:
    """Return the field in the heading's unit, condition and standing, or None if any of them rules it out."""
    (_, unit, conditions), concepts = loose_wording(clues.column.heading), clues.concepts
    meaning = None if (field, unit) in MISFITS else in_unit((field,), unit)
    meaning = meaning and under_conditions(meaning, conditions)
    is_wrong_bound = {Worse.LESS: "max", Worse.MORE: "min"}.get(field.worse) in concepts
    if meaning is None or ("peak" in concepts and field is not f.IDYN):
        return None
    if is_wrong_bound and field not in (f.UM, f.DROP_LIMIT, f.LEAST_VA):
        return None
    if clues.table.headings.subject is Subject.VT and meaning.field in BURDENS_IN_OHMS:
        return None
    standing = next((STANDINGS[concept] for concept in STANDINGS if concept in concepts), Standing.RATED)
    if "calculated" in concepts and field.worse is not Worse.MORE:
        # A knee that the sheet works out is what it requires. No other rating or setting can be worked out.
        if field is not f.VK:
            return None
        standing = Standing.REQUIRED
    if standing is not Standing.RATED and (field.group is Group.IDENTITY or field is f.VT):
        return None
    stage = clues.stage or stage_in(loose_wording(clues.column.heading).senses[0])[0] if field in SETTINGS else ""
    meaning = in_standing(meaning, standing)._replace(of=stage)
    return for_subject(with_tap(meaning, concepts), clues.table.headings.subject)


def _belongs(field: Field, table: Neighbours) -> bool:
    """Return whether a table of this kind can have the field. One with a column of CT ratios can have any."""
    if table.are_labels or table.lists_windings or field.group in _GROUPS[kind_of(table.fields) or Kind.BUSES]:
        return True
    return any(mostly(sample, lambda text: kind_of_value(text) is f.RATIO) for sample in table.samples.values())


def _is_counted_already(concepts: Concepts, table: Neighbours) -> bool:
    """Return whether a burden is the leads' own, or the sum or a part of what other columns give."""
    present = set(table.fields)
    # Beside the whole connected burden a further load would count for nothing, so it is left for the ledger to try.
    if not present.isdisjoint((f.CONNECTED_VA, f.CONNECTED_OHM)):
        return True
    if "lead" in concepts:
        return not present.isdisjoint(RUNS) or "resistance" in concepts
    is_sum = not concepts.isdisjoint(("calculated", "total", "drawn", *STANDINGS))
    return is_sum and not present.isdisjoint(DEVICES - {f.RELAY})


def _fact(meaning: Meaning) -> Fact:
    return meaning.field, meaning.of, meaning.standing


def _barred_by(meaning: Meaning) -> set[Fact]:
    """Return what no guess may give beside this meaning. Further loads add, so they bar nothing."""
    rivals = {meaning.field, *(field for same in _SAME_FACTS if meaning.field in same for field in same)}
    return set() if meaning.field in _LOADS else {(field, meaning.of, meaning.standing) for field in rivals}


def _is_taken(meaning: Meaning, column: Column, table: Neighbours) -> bool:
    rivals = [c for c in table.columns if c.meaning and _fact(meaning) in _barred_by(c.meaning)]
    rivals = [rival for rival in rivals if table.samples[rival.position]]
    if meaning.field is f.RELAY and concepts_in(column.heading) & {"relay", "meter", "other", "instrument"}:
        # A column for another device adds to the first.
        return device_word(column.heading) in {device_word(rival.heading) for rival in rivals}
    return bool(rivals)


def _best_together(table: Neighbours, guesses: Mapping[int, list[Guess]]) -> dict[int, Guess]:
    """Return the guesses that earn most together, with no fact given twice. Columns in the usual order earn more."""

    def place(meaning: Meaning, otherwise: int) -> int:
        typical = vocabulary().typical.get(meaning.field)
        return typical.place if typical and not table.are_labels else otherwise

    def extended(choice: _Choice, position: int) -> Iterator[_Choice]:
        for guess in (guess for guess in guesses.get(position, ()) if _fact(guess.meaning) not in choice.barred):
            own_place = place(guess.meaning, choice.last_place)
            # The nearer that the field follows the last one, the likelier it is.
            in_order = _IN_ORDER - (own_place - choice.last_place) / 100 if own_place > choice.last_place else 0
            gain = guess.points - NEEDED + in_order
            if guess.points > NEEDED or (gain > 0 and guess.rule is Rule.PLACE_AND_VALUES):
                barred = choice.barred | _barred_by(guess.meaning)
                yield _Choice(choice.points + gain, own_place, barred, choice.guesses | {position: guess})

    choices = [_Choice(0, -1, frozenset(), {})]
    for column in table.columns if any(guesses.values()) else ():
        if column.meaning:
            choices = [choice._replace(last_place=place(column.meaning, choice.last_place)) for choice in choices]
        choices += [longer for choice in choices for longer in extended(choice, column.position)]
        choices = sorted(choices, key=lambda choice: -choice.points)[:_SEARCH_WIDTH]
    return choices[0].guesses
