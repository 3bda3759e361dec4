"""The questions that one cell raises, with their likely answers."""

from ctverify.intake.facts import cell_of, nearest_name
from ctverify.intake.record import Record
from ctverify.model import fields as f
from ctverify.model.answers import for_heading, for_word
from ctverify.model.fields import Field
from ctverify.model.origin import Cell, Problem
from ctverify.model.plan import IGNORE
from ctverify.model.project import Doubt, Fact, value_of
from ctverify.model.table import Kind, Meaning
from ctverify.notation.cells import clean_text
from ctverify.notation.units import convert
from ctverify.notation.vt_words import DUTIES
from ctverify.read.grid import Unreadable, Value

_LIKELY_DUTIES = ("51", "50", "87B", "87T", "87L", "21")
# Sizes that are plausible in both systems, or in AWG alone.
_EITHER_SIZE, _AWG_ONLY = (6, 10, 16), (8, 12, 14, 18)
_MOST_ANSWERS = 6
# A value that is still to come leaves incomplete only the checks that need it. These choose the checks, so they hold
# back the whole core.
_CHOOSE_CHECKS = {f.IN_PARALLEL, f.CT_COUNT, f.PHASE_SHIFT, f.RELAY_RATED, f.OPERATING}
_MAY_WAIT = {f.VT_RATIO, f.VT_CLASS, f.RATIO, f.CLASS, f.IO_AT, f.BAY, f.CURVE, f.VECTOR_GROUP}


def unreadable(record: Record, cell: Cell, wanted: Field, message: str, value: Value) -> Problem:
    """A word means the same wherever it stands, so it is asked about once."""
    text = clean_text(value)
    if (
        wanted.span
        or not wanted.choices
        or wanted is f.CLASS
        or isinstance(value, Unreadable)
        or "struck" in message[-45:]
    ):
        return Problem("error", cell, message, f"unreadable {wanted.name}", about=wanted.heading)
    choices: tuple[str, ...] = wanted.choices
    if wanted is f.FUNCTION:
        accuracy = value_of(record.facts, f.CLASS)
        choices = ("metering", "spare") if getattr(accuracy, "is_metering", False) else _LIKELY_DUTIES
        choices = DUTIES if record.line.table.kind is Kind.VT else choices
    likely = dict.fromkeys(filter(None, (nearest_name(text, choices), *choices)))
    answers = [for_word(f"It means {choice}.", wanted.heading, text, choice) for choice in likely][:_MOST_ANSWERS]
    if wanted is not f.FUNCTION:
        answers.append(for_word("It says nothing that a check needs.", wanted.heading, text, IGNORE))
    return Problem(
        "error", cell, message, f"word {wanted.name} {text.casefold()}", tuple(answers), wanted.heading, word=text
    )


def holds_back_core(pending: Field) -> bool:
    return pending in _CHOOSE_CHECKS or (pending.span is None and pending not in _MAY_WAIT)


def still_to_come(cell: Cell, wanted: Field) -> Problem:
    heading = f.RATIO.heading if wanted in (f.PRIMARY, f.SECONDARY) else wanted.heading
    message = f"{heading} is still to come, and nothing stands in for it. What is it?"
    return Problem("error", cell, message, f"to come {heading}", about=heading)


def _lower(text: str) -> str:
    return text[0].lower() + text[1:]


def which_reading(heading: str, readings: tuple[Field, ...], cell: Cell, of: str = "") -> Problem:
    meanings = "; or ".join(_lower(reading.label) for reading in readings)
    targets = [f"{of} {reading.heading}".strip() for reading in readings]
    lines = " or ".join(f'"{heading}" = "{target}"' for target in targets)
    message = f"'{heading}' has two readings: {meanings}. Settle it in project.toml under [headings] with {lines}."
    answers = tuple(for_heading(f"{r.label}.", heading, to) for r, to in zip(readings, targets, strict=True))
    return Problem("error", cell, message, f"readings {heading.casefold()}", answers)


def two_readings(heading: str, meaning: Meaning, fact: Fact) -> Doubt:
    first, second = meaning.readings
    question = which_reading(heading, meaning.readings, cell_of(fact))
    return Doubt(question, {first: None, second: fact}, (_lower(first.label), _lower(second.label)))


def mm2_or_awg(record: Record, heading: str, fact: Fact) -> tuple[Doubt, ...]:
    columns = record.line.table.columns
    accuracy = value_of(record.facts, f.CLASS)
    is_american = any(c.meaning and c.meaning.unit == "ft" for c in columns) or "IEEE" in getattr(
        accuracy, "family", ""
    )
    if not (fact.value in _AWG_ONLY or (is_american and fact.value in _EITHER_SIZE)):
        return ()
    answers = (for_heading("AWG.", heading, "Lead size (AWG)"), for_heading("mm².", heading, f.LEAD_SIZE.heading))
    message = f"'{heading}' has no unit. Is {fact.value:g} in AWG or in mm²?"
    question = Problem("error", cell_of(fact), message, f"readings {heading.casefold()}", answers)
    as_awg = Fact(convert(fact.value, "AWG", f.LEAD_SIZE), fact.origin)
    return (Doubt(question, {f.LEAD_SIZE: as_awg}, ("the size in mm²", "the size in AWG")),)


def for_each_tap_or_full(burden: Fact) -> Doubt:
    message = (
        f"The burden is {burden.value[0]:g} VA under every tap. Is it guaranteed on each, or on the full winding only?"
    )
    question = Problem("error", cell_of(burden), message, "burden by tap", about=f.RATED_VA.heading)
    readings = ("that burden on each tap", "that burden on the full winding only")
    return Doubt(question, {f.RATED_VA: Fact(burden.value[0], burden.origin)}, readings)
