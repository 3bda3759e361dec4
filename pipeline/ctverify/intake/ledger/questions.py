"""The question that a leftover raises, with answers that are bound to its text."""

from typing import Any, NamedTuple

from ctverify.intake.ledger.edits import Edit, Way
from ctverify.model.answers import entry, for_heading
from ctverify.model.ledger import Leftover, Token
from ctverify.model.origin import Answer, Problem
from ctverify.model.plan import IGNORE, literal
from ctverify.model.project import CoreId
from ctverify.model.question import LEFTOVER, NO_BEARING, TO_COME
from ctverify.model.table import Standing

_LONGEST_SHOWN = 120
_VERBS = {Way.IN_PLACE: "gives", Way.ON_TOP: "adds to", Way.TIMES: "multiplies"}


class Finding(NamedTuple):
    """What the trial of one token showed."""

    token: Token
    # Follows the token in a sentence. Empty where it only gives a value that is lacking.
    effect: str
    reading: Edit | None
    proposal: Edit | None
    holds: bool
    # The trial failed a check, and did not only leave one open.
    fails: bool = False


def ask_of_leftover(leftover: Leftover, core: CoreId, findings: list[Finding]) -> Problem:
    """Return the problem of one leftover for one core. The values of one column make one question."""
    text = leftover.text if len(leftover.text) <= _LONGEST_SHOWN else f"{leftover.text[:_LONGEST_SHOWN]}…"
    held = next((finding for finding in findings if finding.holds), None)
    if held:
        subject = "It" if leftover.text.endswith(held.token.text) and len(findings) == 1 else f"'{held.token.text}'"
        message = f"'{text}' was not used. {subject} {held.effect}. What does it mean?"
    else:
        lacking = " and ".join(dict.fromkeys(one.reading.field.heading for one in findings if one.reading))
        message = f"'{text}' was not used, but seems to give {lacking}, which is not stated elsewhere. Does it?"
    answers = _answers(leftover, core, findings)
    return Problem("error" if held else "warning", leftover.cell, message, _cause(leftover), answers)


def follow_suit(leftover: Leftover, core: CoreId, token: Token, edit: Edit) -> Problem:
    """Return this core's share of a proposal that another core may call for, so that one text has one meaning."""
    answers = _answers(leftover, core, [Finding(token, "", edit, edit, holds=False)])[:1]
    return Problem("warning", leftover.cell, f"{core}: {token.text}", _cause(leftover), answers, follows=True)


def _cause(leftover: Leftover) -> str:
    if leftover.standing is not Standing.RATED:
        return f"{LEFTOVER} {leftover.standing} {leftover.about and leftover.about.name}"
    return f"{LEFTOVER} {leftover.cell[:2]} {leftover.heading or leftover.text.casefold()}"


def _answers(leftover: Leftover, core: CoreId, findings: list[Finding]) -> tuple[Answer, ...]:
    def note(**keys: Any) -> str:
        # What a note for the whole sheet adds, or that it has no bearing, holds for rows that come later too.
        cores = [literal(str(core))] if leftover.is_on_line or Way.IN_PLACE in keys else None
        return entry("note", {"cores": cores, "text": leftover.text} | keys)

    def reading(edits: list[tuple[Token, Edit]], **flags: bool) -> Answer:
        lines = (
            note(figures=[token.text], **{str(way): {field.heading: _value(value)}})
            for token, (way, field, value) in edits
        )
        said = dict.fromkeys(f"{_VERBS[way]} {field.heading}" for _, (way, field, _) in edits)
        return Answer(f"It {' and '.join(said)}.", "".join(lines), **flags)

    proposals = [(one.token, one.proposal) for one in findings if one.proposal]
    readings = [
        (one.token, one.reading) for one in findings if one.reading and isinstance(one.reading.value, float | str)
    ]
    answers = []
    if proposals and leftover.standing is not Standing.REQUIRED:
        answers.append(reading(proposals, proposed=True))
    elif readings:
        answers.append(
            Answer(f"Say what it gives, in place of {TO_COME}.", note(gives={readings[0][1].field.heading: TO_COME}))
        )
        answers.append(reading(readings))
    if leftover.heading and readings:
        target = readings[0][1].field.heading
        answers.append(for_heading(f"The whole column is {target}.", leftover.heading, target))
    answers.append(Answer(NO_BEARING, note(reason=NO_BEARING)))
    if leftover.heading:
        answers.append(for_heading("The whole column has no bearing.", leftover.heading, IGNORE))
    return tuple(answers)


def _value(value: Any) -> Any:
    return float(f"{value:.6g}") if isinstance(value, float) else value
