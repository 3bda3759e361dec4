"""Score how well some of a text's words name each field, where they do not name one exactly."""

from typing import NamedTuple

from ctverify.intake.headings.exact import STANDINGS, for_subject, in_unit
from ctverify.intake.headings.vocabulary import Concepts, Name, vocabulary
from ctverify.intake.headings.wording import UNKNOWN
from ctverify.model import fields as f
from ctverify.model.fields import Field, Group
from ctverify.model.table import Meaning, Subject

WHOLE_NAME, _PART_OF_NAME, _EACH_NEEDED, _EACH_ALLOWED, STRAY_CONCEPT = 4, 1.5, 0.5, 0.25, -1
# Concepts that so many names share that by themselves they suggest none.
_COMMON = frozenset("current voltage type factor time level rating primary secondary total max min used".split())  # noqa: SIM905
# Of two readings, the one-way figure is the worse for the CT.
_WORSE_READING = {f.LOOP_LENGTH: f.LEAD_LENGTH, f.LEAD_LOOP: f.LEAD_ONE_WAY}


class Likeness(NamedTuple):
    points: float
    # All the concepts of a name are there.
    is_named: bool = False
    # There is nothing but the field's concepts, so the heading would be exact but for a slip.
    is_spelt: bool = False


def likenesses(concepts: Concepts, unit: str, subject: Subject) -> dict[Field, Likeness]:
    """Return the likeness to each field that the subject has, that the unit fits and that some concept suggests."""
    words, found = vocabulary(), dict[Field, Likeness]()
    for name in (*(words.vt_names if subject is Subject.VT else ()), *words.names, *words.hints):
        # A name that is only a unit, such as mm², is suggested by any of the words that may go with it.
        is_suggested = not concepts.isdisjoint(name.needed or telling(name.allowed))
        if is_suggested and (likeness := _likeness(name, concepts, unit)):
            readings = (_WORSE_READING.get(field, field) for field in name.fields) if name.fields[1:] else name.fields
            for field in (for_subject(Meaning(field), subject).field for field in readings):
                if is_of(field, subject) and in_unit((field,), unit):
                    found[field] = max(found.get(field, likeness), likeness)
    return found


def is_of(field: Field, subject: Subject) -> bool:
    return field in f.OF_A_VT if subject is Subject.VT else field.group is not Group.VT


def telling(concepts: Concepts) -> Concepts:
    """Return the concepts that say something about which field is meant."""
    said = concepts - vocabulary().free - STANDINGS.keys() - {"authority", "calculated", "record"}
    return frozenset(concept for concept in said if not concept.startswith(UNKNOWN))


def _likeness(name: Name, concepts: Concepts, unit: str) -> Likeness | None:
    own = name.needed - vocabulary().free
    shared = {concept for concept in (own or name.needed) & concepts if len(concept) > 1 or name.units}
    is_named = name.needed <= concepts
    if (name.units and unit not in name.units) or (name.needed and not (shared if is_named else shared - _COMMON)):
        return None
    points = WHOLE_NAME + _EACH_NEEDED * (len(own) + bool(name.units)) if is_named else _PART_OF_NAME
    points += sum(_EACH_ALLOWED if concept in name.allowed else STRAY_CONCEPT for concept in telling(concepts))
    return Likeness(points, is_named, name.accounts_for(concepts, unit))
