"""Score columns and free texts against fields, where no exact reading exists."""

import re
from collections.abc import Mapping, Sequence

from ctverify.intake.headings.meaning import Headings, concepts_in
from ctverify.intake.headings.vocabulary import NOISE, PATTERNS
from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.table import Column, Meaning, Subject
from ctverify.notation.cells import clean_text
from ctverify.notation.guess import kind_of_value
from ctverify.notation.units import convert, field_for, unit_named
from ctverify.read.grid import Value

_BY_UNIT = {"VA": f.RATED_VA, "Ω": f.RCT, "V": f.VK, "mA": f.IO, "m": f.LEAD_LENGTH, "mm²": f.LEAD_SIZE}


def candidates(text: str, unit: str, subject: Subject) -> list[Field]:
    """Return the numeric fields that some words of a free text name and that the unit fits, best first."""
    words, scores = concepts_in(text), dict[Field, int]()
    for need, _, fields in PATTERNS:
        for field in (field_for(field, unit) for field in fields) if need <= words and need - NOISE else ():
            if field.span and convert(1, unit, field) is not None and (subject is Subject.CT or field in f.OF_A_VT):
                scores[field] = max(scores.get(field, 0), len(need))
    return sorted(scores, key=lambda field: -scores[field])


def assign(
    columns: Sequence[Column], values: Mapping[int, Sequence[Value]], headings: Headings, are_labels: bool = False
) -> list[Column]:
    """Return the columns, with a guess for each one that has no exact meaning and is plainly one of ours."""
    taken, assigned = {column.meaning.field for column in columns if column.meaning}, []
    for column in columns:
        is_open = not (column.meaning or column.aside or are_labels or headings.is_settled(column.heading))
        meaning = _guess(column, values.get(column.position, ())[:20], taken) if is_open else None
        taken.update((meaning.field,) if meaning else ())
        assigned.append(column._replace(meaning=meaning, guessed=True) if meaning else column)
    return assigned


def _guess(column: Column, values: Sequence[Value], taken: set[Field]) -> Meaning | None:
    texts = [clean_text(value) for value in values]
    bracket = re.search(r"[(\[]([^()\[\]]+)[)\]]\s*$", column.heading)
    unit = (unit_named(bracket[1]) if bracket else "") or ""
    kinds = [kind_of_value(value) for value in values]
    usual = max(kinds, key=kinds.count, default=None)
    if unit in _BY_UNIT and _BY_UNIT[unit] not in taken:
        return Meaning(_BY_UNIT[unit], unit)
    is_count = bool(texts) and all(re.fullmatch("[1-9]", text) for text in texts)
    if is_count and f.CORE not in taken and f.RATIO not in taken:
        return Meaning(f.CORE)
    if usual and usual not in taken:
        return Meaning(usual, usual.unit)
    is_name = bool(texts) and all(re.search(r"[^\W\d]", text) for text in texts)
    return Meaning(f.CT) if is_name and taken.isdisjoint((f.CT, f.RATIO)) else None
