"""Whether a typed value still answers what was asked. Its fact's `text` holds the texts that it replaces."""

import math
import re
from collections.abc import Mapping
from typing import Any

from ctverify.intake.facts import cell_of, is_worse, joined_texts, name_key, said, shown
from ctverify.model.answers import for_cores
from ctverify.model.fields import Field
from ctverify.model.origin import Problem
from ctverify.model.plan import AS_SCHEDULED
from ctverify.model.project import CoreId, Fact

# The text of a stored answer that keeps a row's own value against a shared one, and does not say which that was.
ANY_SHARED = "shared *"
_NUMBER = re.compile(r"[0-9]{1,12}(?:[.,][0-9]{1,12})?")
_SAME_SCALE, _ROUNDING = 10, 0.02


def as_shared(fact: Fact) -> str:
    """Return how `replaces` names a value of a shared table, so that it never stands for the core's own cell."""
    return f"shared {said(fact)}"


def _names(typed: Fact, text: str) -> bool:
    return set(map(name_key, text.split(";"))) <= set(map(name_key, typed.text.split(";")))


def overrules(typed: Fact, field: Field, old: Fact) -> bool:
    """Return whether the typed value stands in place of a cell that says something else.

    It does if it names what the cell says. One that names nothing stands in for an unreadable cell, unless the figures
    in that cell speak against it.
    """
    if not said(old) or _names(typed, said(old)):
        return True
    return old.value is None and typed.text in ("", ANY_SHARED) and not _speaks_against(old.text, field, typed.value)


def overrules_shared(typed: Fact, field: Field, old: Fact) -> bool:
    return typed.text == ANY_SHARED or _names(typed, as_shared(old)) or overrules(typed, field, old)


def _speaks_against(text: str, field: Field, value: Any) -> bool:
    figures = [float(number.replace(",", ".")) for number in _NUMBER.findall(text)]
    figures = [sum(figures)] if "+" in text else figures
    if not isinstance(value, float) or any(math.isclose(figure, value, rel_tol=_ROUNDING) for figure in figures):
        return False
    directions = ((is_worse(field, figure, value), figure) for figure in figures)
    return any(
        worse is not False and value / _SAME_SCALE < figure and (worse or figure < value * _SAME_SCALE)
        for worse, figure in directions
    )


def lapsed(
    id: CoreId,
    typed: Fact,
    field: Field,
    old: Fact,
    old_field: Field,
    written: Mapping[str, Any] | None = None,
    function: str = "",
) -> Problem:
    """Return the question of a typed value whose cell says something else. `written` is its heading and its value."""
    was, value, origin = said(old), shown(typed.value), cell_of(typed)
    written, keys = written or {field.heading: value}, {"function": function or None}
    replaces = joined_texts((*(text for text in typed.text.split(";") if text.startswith("shared ")), was))
    answers = (
        for_cores(f"Use the schedule's {was}.", [id], dict.fromkeys(written, AS_SCHEDULED), **keys),
        for_cores(f"Keep {value}, as typed in {origin.file}.", [id], written, **keys, replaces=replaces),
    )
    message = f"{old_field.heading} is {was} here, but {origin} gives {field.heading} as {value}. Which holds?"
    return Problem("error", cell_of(old), message, f"typed {origin}", answers)
