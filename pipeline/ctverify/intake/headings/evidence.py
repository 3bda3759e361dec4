"""Score how well a column's unit and values suit a field."""

import re

from ctverify.intake.headings.exact import in_unit
from ctverify.intake.headings.neighbours import Neighbours
from ctverify.intake.headings.samples import Sample, bears_out, is_cable, mostly, numbers_in, parsed
from ctverify.intake.headings.vocabulary import vocabulary
from ctverify.intake.headings.wording import concepts_in
from ctverify.model import fields as f
from ctverify.model.fields import Worse
from ctverify.model.table import Column, Meaning
from ctverify.notation.devices import looks_like_type
from ctverify.notation.guess import kind_of_value
from ctverify.notation.units import fold
from ctverify.notation.words import keyword_field

# The points that a guess needs, and those that each kind of evidence earns.
NEEDED = 2.5
_SELF_EVIDENT, _LIKELY, _OWN_UNIT, _OTHER_UNIT, _TYPICAL, _STANDARD, _UNTYPICAL = 4, 2.75, 2, 1, 1, 0.5, -2
# Units that suggest a field as strongly as its own does. Plain amperes suggest too many.
_AS_TELLING = {"ft": "m", "AWG": "mm²", "mΩ": "Ω", "A primary": "A", "A secondary": "A", "A": ""}
BY_KEYWORD = (f.METHOD, f.ARRANGEMENT, f.CT_CONNECTION, f.EARTHING)
# These words also say how a CT or a conductor is made.
_BUILDS = ("ring", "solid", "mesh")
_WORDS_OF_A_TYPE, _OF_A_RELAY = 4, {"relay", "protection", "meter"}
_BARE_DUTIES = {"50", "51", "67", "21", "87"}
# A type may be a number, such as 850, but not one of a burden's or a count's size.
_IS_SMALL = re.compile(r"[0-9]{1,2}(?:[.,][0-9]+)?").fullmatch
_IS_NUMBER, _HAS_LETTER = re.compile(r"[0-9.,]+").fullmatch, re.compile(r"[^\W\d]").search


def points_for_figures(sample: Sample, meaning: Meaning, unit: str, is_named: bool) -> float | None:
    """Return the points for a column's unit and figures, or None if they cannot be the field's."""
    field, numbers = meaning.field, numbers_in(sample, meaning)
    if not bears_out(sample, meaning) or in_unit((field,), unit) is None:
        return None
    if not is_named and (not numbers or unit == "W" or any(parsed(text, meaning).rest for text in sample)):
        return None
    # Only a time beside it tells a thermal rating from a fault level.
    is_timed = field is f.ITH and mostly(sample, lambda text: f.ITH_TIME in parsed(text, meaning).stated)
    if field is f.ITH and not (is_named or is_timed):
        return None
    unit = unit or "mm²" * (field is f.LEAD_SIZE and is_cable(sample))
    points = float(_TYPICAL * (is_timed and not is_named))
    if unit:
        is_other = is_named or unit == field.unit
        points += _OWN_UNIT if _AS_TELLING.get(unit, unit) == field.unit else _OTHER_UNIT if is_other else _UNTYPICAL
    if (typical := vocabulary().typical.get(field)) and numbers:
        points += _TYPICAL if typical.span[0] <= min(numbers) and max(numbers) <= typical.span[1] else _UNTYPICAL
        if typical.standard and set(numbers) <= set(typical.standard):
            points += _STANDARD
        elif typical.standard and unit != "AWG":
            # A fault level may be any figure, but a rating comes from a series.
            points += _UNTYPICAL * (field.worse is not Worse.MORE) - _STANDARD * (not unit)
    return points


def points_for_words(column: Column, meaning: Meaning, table: Neighbours, is_spelt: bool) -> float | None:
    """Return the points for values that are names, ratios, classes or duties, or None if they cannot be the field's."""
    field, sample = meaning.field, table.samples[column.position]
    if is_spelt:
        is_some_duty = field is f.FUNCTION and any(bears_out((text,), meaning) for text in sample)
        is_a_burden = field is f.RELAY and mostly(sample, _IS_SMALL)
        return _TYPICAL if is_some_duty or (bears_out(sample, meaning) and not is_a_burden) else None
    if field in (f.CT, f.VT, f.CORE):
        return (
            None if table.are_labels or not _is_before_nameplate(column, table) else _for_names(column, meaning, table)
        )
    if not bears_out(sample, meaning):
        return None
    if field in BY_KEYWORD:
        words = [fold(text) for text in sample if keyword_field(fold(text)) is field]
        return None if not words else 0 if set(words) <= set(_BUILDS) else _SELF_EVIDENT
    if field is f.LIMITER:
        return _TYPICAL
    if field is f.RELAY:
        # Before the nameplate, a code such as HT-1 names a board or a bay.
        plate = [other.position for other in table.of(f.RATIO, f.PRIMARY, f.VT_RATIO)] or [table.columns[0].position]
        # In a list, one such as C-3307 may be the contract's.
        is_early = (table.are_labels or column.position <= plate[0]) and not concepts_in(column.heading) & _OF_A_RELAY
        is_type = mostly(sample, lambda text: looks_like_type(text) and len(text.split()) <= _WORDS_OF_A_TYPE)
        return _LIKELY if is_type and not is_early else None
    is_evident = field in (f.VT_RATIO, f.VT_CLASS) or field in map(kind_of_value, sample)
    if mostly(sample, _IS_NUMBER):
        is_usual = set(sample) <= _BARE_DUTIES if field is f.FUNCTION else is_evident and field in (f.CLASS, f.VT_CLASS)
        return _TYPICAL + _STANDARD * 1.5 if is_usual else None
    return _SELF_EVIDENT if is_evident else None


def _is_before_nameplate(column: Column, table: Neighbours) -> bool:
    def is_of_nameplate(other: Column) -> bool:
        return mostly(table.samples[other.position], lambda text: kind_of_value(text) in (f.RATIO, f.CLASS))

    return not any(is_of_nameplate(other) for other in table.columns if other.position <= column.position)


def _for_names(column: Column, meaning: Meaning, table: Neighbours) -> float | None:
    sample = table.samples[column.position]
    if meaning.field is f.CORE:
        counts_rows = column.position == table.columns[0].position and len(set(sample)) == len(sample)
        return _TYPICAL + _STANDARD if table.all_match(column, "[1-8]") and "1" in sample and not counts_rows else None
    if not mostly(sample, _HAS_LETTER) or any(core.position < column.position for core in table.of(f.CORE)):
        return None
    # Of several columns of words, the one that tells most rows apart names them.
    return NEEDED + _TYPICAL * len(set(sample)) / len(sample) - _STANDARD * mostly(sample, kind_of_value)
