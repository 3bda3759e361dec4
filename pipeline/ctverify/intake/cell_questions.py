"""The questions that one cell raises, with their likely answers."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from ctverify.intake.facts import cell_of, nearest_name
from ctverify.intake.findings import Finding
from ctverify.intake.likely_values import likely_value
from ctverify.intake.statements import Reading
from ctverify.intake.subjects import CT, Traits, traits_of
from ctverify.model import fields as f
from ctverify.model.answers import for_heading, for_word
from ctverify.model.fields import Field, Group
from ctverify.model.origin import Answer, Cell, Problem
from ctverify.model.plan import IGNORE
from ctverify.model.project import Doubt, Fact, Facts, Line
from ctverify.model.question import TO_COME
from ctverify.model.table import Standing, Table
from ctverify.notation.duties import likely_functions
from ctverify.notation.units import convert
from ctverify.notation.vt_words import names_tariff
from ctverify.read.grid import Unreadable

# Sizes that are plausible in both systems, or in AWG alone.
_EITHER_SIZE, _AWG_ONLY = (6, 10, 16), (8, 12, 14, 18)
_MOST_ANSWERS = 6
# A value that is still to come leaves incomplete only the checks that need it. These choose the checks, so they hold
# back the whole core.
_CHOOSE_CHECKS = {f.IN_PARALLEL, f.CT_COUNT, f.PHASE_SHIFT, f.RELAY_RATED, f.OPERATING}
_MAY_WAIT = {f.VT_RATIO, f.VT_CLASS, f.RATIO, f.CLASS, f.IO_AT, f.BAY, f.CURVE, f.VECTOR_GROUP}
_MAY_WAIT |= {f.CABLE, f.CABLE_FROM, f.CABLE_TO}
_OF_A_NAMEPLATE = {field.heading for field in f.FIELDS.values() if field.group in (Group.NAMEPLATE, Group.VT)}


def proposed(answer: Answer) -> Answer:
    """Return the answer marked as our own reading. It must be one that cannot make a failing winding pass."""
    return answer._replace(proposed=True)


def raised_by(
    reading: Reading, cell: Cell, facts: Facts, table: Table, plain: Mapping[Field, Any]
) -> Iterator[Finding]:
    """Yield what is open about one cell. `plain` holds the values that the rest of its line states plainly."""
    parsed, wanted, accuracy = reading.parsed, reading.meaning.field, plain.get(f.CLASS)
    if reading.error:
        yield _unreadable(reading, cell, traits_of(table), accuracy)
    elif parsed.pending and holds_back_core(wanted):
        yield still_to_come(cell, wanted)
    elif parsed.unsettled and wanted is not f.SETTING:
        yield two_readings(reading.heading, reading.meaning.readings, facts[wanted])
    elif parsed.bare:
        in_feet = any(column.meaning and column.meaning.unit == "ft" for column in table.columns)
        yield from _mm2_or_awg(
            reading.heading, facts[f.LEAD_SIZE], in_feet or "IEEE" in getattr(accuracy, "family", "")
        )
    if parsed.assumed:
        yield f"{wanted.heading} is marked as assumed in the schedule."


def of_one_line(line: Line, clashes: list[Problem]) -> list[Problem]:
    """Return the line's disagreements. Two nameplates on it are one question, which no typed value answers."""
    table, own = line.table, [clash for clash in clashes if clash.about in _OF_A_NAMEPLATE]
    meanings = (column.meaning for column in table.columns) if own else ()
    counts = Counter(meaning.field for meaning in meanings if meaning and meaning.standing is Standing.RATED)
    if table.places is not None or max(counts[f.CLASS], counts[f.VT_CLASS]) < 2 or counts[f.RATED_VA] < 2:
        return clashes
    noun = traits_of(table).noun
    message = (
        f"This row has two nameplates, so it may be two {noun}s. {own[0].message} Give each {noun} a row of its own, "
        "or head each group of columns 'Core 1', 'Core 2' and so on."
    )
    cause = f"two nameplates {table.file}/{table.sheet}"
    return [Problem("error", own[0].cell, message, cause), *(clash for clash in clashes if clash not in own)]


def _unreadable(reading: Reading, cell: Cell, traits: Traits, accuracy: object) -> Problem:
    """A word means the same wherever it stands, so it is asked about once."""
    wanted, text, message = reading.meaning.field, reading.text, reading.error
    may_guess = reading.parsed.is_unknown_notation and not reading.is_struck
    if instead := reading.parsed.instead or (likely_value(text, reading.meaning, reading.marks) if may_guess else ""):
        heading = traits.class_heading if wanted.heading == f.CLASS.heading else wanted.heading
        answer = for_word(f"It is {instead}.", heading, text, instead)
        # A CT's class under a VT's heading may show that the whole row is a CT's.
        answer = answer if wanted is f.VT_CLASS and reading.parsed.instead else proposed(answer)
        return Problem("error", cell, message, f"{heading.lower()} {instead}", (answer,), wanted.heading, word=text)
    is_word = not (wanted.span or wanted is f.CLASS or reading.is_struck or isinstance(reading.value, Unreadable))
    if not (is_word and wanted.choices):
        return Problem("error", cell, message, f"unreadable {wanted.name}", about=wanted.heading, word=text)
    choices = traits.likely_duties if wanted is f.FUNCTION else wanted.choices
    is_metering = traits is CT and getattr(accuracy, "is_metering", False)
    choices = ("metering", "spare") if wanted is f.FUNCTION and is_metering else choices
    likely = list(dict.fromkeys(filter(None, (nearest_name(text, choices), *choices))))[:_MOST_ANSWERS]
    answers = [for_word(f"Give what it means, in place of {TO_COME}.", wanted.heading, text, TO_COME)]
    answers += [for_word(f"It means {choice}.", wanted.heading, text, choice) for choice in likely]
    if wanted is not f.FUNCTION:
        answers.append(for_word("It says nothing that a check needs.", wanted.heading, text, IGNORE))
    elif codes := likely_functions(text):
        # A VT's leads may drop less for tariff metering than for any other.
        codes = codes.replace("metering", f.TARIFF) if traits is not CT and names_tariff(text) else codes
        answers.insert(0, proposed(for_word(f"It means {codes}.", wanted.heading, text, codes)))
    cause = f"word {wanted.name} {text.casefold()}"
    return Problem("error", cell, message, cause, tuple(answers), wanted.heading, word=text)


def holds_back_core(pending: Field) -> bool:
    return pending in _CHOOSE_CHECKS or (pending.span is None and pending not in _MAY_WAIT)


def still_to_come(cell: Cell, wanted: Field) -> Problem:
    heading = f.RATIO.heading if wanted in (f.PRIMARY, f.SECONDARY) else wanted.heading
    message = f"{heading} is still to come, and nothing stands in for it. What is it?"
    return Problem("error", cell, message, f"to come {heading}", about=heading)


def _lower(text: str) -> str:
    return text[0].lower() + text[1:]


def two_readings(heading: str, readings: tuple[Field, ...], fact: Fact, of: str = "") -> Doubt:
    """Return the doubt of a heading that fits two fields. The one that makes the figure weigh more is favoured."""
    first, second = readings
    labels = (_lower(first.label), _lower(second.label))
    targets = [f"{of} {reading.heading}".strip() for reading in readings]
    lines = " or ".join(f'"{heading}" = "{target}"' for target in targets)
    message = f"'{heading}' has two readings: {'; or '.join(labels)}. "
    message += f"Settle it in project.toml under [headings] with {lines}."
    answers = tuple(for_heading(f"{r.label}.", heading, to) for r, to in zip(readings, targets, strict=True))
    question = Problem("error", cell_of(fact), message, f"readings {heading.casefold()}", answers)
    favoured = int(second in (f.LEAD_LENGTH, f.LEAD_ONE_WAY, f.SETTING_SECONDARY))
    return Doubt(question, {first: None, second: fact}, labels, favoured=favoured)


def _mm2_or_awg(heading: str, fact: Fact, is_american: bool) -> Iterator[Doubt]:
    """Such a size, or such a table, points to AWG."""
    if fact.value in _AWG_ONLY or (is_american and fact.value in _EITHER_SIZE):
        answers = (for_heading("mm².", heading, f.LEAD_SIZE.heading), for_heading("AWG.", heading, "Lead size (AWG)"))
        message = f"'{heading}' has no unit. Is {fact.value:g} in AWG or in mm²?"
        question = Problem("error", cell_of(fact), message, f"readings {heading.casefold()}", answers)
        as_awg = Fact(convert(fact.value, "AWG", f.LEAD_SIZE), fact.origin)
        yield Doubt(question, {f.LEAD_SIZE: as_awg}, ("the size in mm²", "the size in AWG"), favoured=1)
