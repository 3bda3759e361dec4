"""Find the value in a cell that cannot be read, where all else in it is words that change nothing."""

import re
from functools import lru_cache
from itertools import combinations

from ctverify.intake.headings.likeness import telling
from ctverify.intake.headings.vocabulary import vocabulary
from ctverify.intake.headings.wording import concepts_in, words_in
from ctverify.model import fields as f
from ctverify.model.ledger import TokenKind
from ctverify.model.table import Meaning
from ctverify.notation.cells import parse_cell
from ctverify.notation.numbers import BOUND_WORDS
from ctverify.notation.remarks import CHANGES_THE_VALUE, NAMEPLATES
from ctverify.notation.tokens import OTHER_UNIT, tokens
from ctverify.notation.units import fold, unaccented, unit_named

_MOST_WORDS = 12
_GAP = re.compile(r"[\s:;=]+|,(?![0-9])|(?=[(\[])")
_BOUND = re.compile(rf"(?i)\b(?:{BOUND_WORDS})\b\.?")
# With one of these the figure is only a part, is not the present one, or is not in the usual measure.
_LEAVES_A_DOUBT = re.compile(
    r"[0-9+†‡]|\b(?:plus|and|with|without|less|ex[ct]\w*|part\w*|to|from|first|legs?|sections?|triple\w*|pairs?|both"
    r"|future|remov\w+|delet\w+|cancel\w+|wrong|rms|cold|interpos\w+|summat\w+"
    r"|mas|mais|ohne|sin|sem|sans|zzgl|je|cada|chaque|n[ao]o?n?|nicht)\b"
)
# Straight after a bare number, such a word may be a unit that is not known.
_MAY_BE_A_UNIT = re.compile(r" ?(?:[^\W\d]{1,6}\b|kilo|mil|mega|centi)")
# A cable's type code, such as FG16OR16, before its cores and size.
_TYPE_CODE = re.compile(r"^(?!AWG|CU|QTY|NO)[A-Z][A-Za-z-]+[0-9][\w-]* (?=[0-9]+ ?/?[CcGx×])")
_OF_ANY_FIELD = {"approx", "by", "type", "manufacturer", "used"}


@lru_cache(maxsize=4096)
def likely_value(text: str, meaning: Meaning, marks: str) -> str:
    """Return the longest part of the text that can be read, such as "60 m" of "surveyed 60 m", or an empty text.

    The words that are left out hold no figure, count or condition. A bound among them stays with the value.
    """
    text = _TYPE_CODE.sub(" ", text).strip() if meaning.field is f.LEAD_SIZE else text
    wanted, edges = meaning.field, {0, len(text), *(edge for gap in _GAP.finditer(text) for edge in gap.span())}
    kinds = {token.kind for token in tokens(text)}
    if not (wanted.span or wanted in NAMEPLATES) or len(text.split()) > _MOST_WORDS or not kinds:
        return ""
    for start, end in sorted(combinations(sorted(edges), 2), key=lambda span: span[0] - span[1]):
        value, rest = text[start:end].strip(), f"{text[:start]} ; {text[end:]}"
        is_bare = re.fullmatch(r"[0-9.,]+", value)
        if is_bare and (wanted in NAMEPLATES or TokenKind.COUNT in kinds or _MAY_BE_A_UNIT.match(fold(text[end:]))):
            continue
        if _changes_nothing(_BOUND.sub(" ", rest), wanted):
            value = " ".join([*_BOUND.findall(rest), value])
            if (parsed := parse_cell(value, meaning, marks)).stated and not parsed.error:
                return value if parsed.stated.keys() - {f.CORE, f.CT_TYPE} else ""
    return ""


def _changes_nothing(rest: str, wanted: f.Field) -> bool:
    """Return whether each word is unknown, or could as well stand in the field's heading."""
    words = re.sub(r"\b(?:as per|in|an?|of|at|for)\b", " ", unaccented(fold(rest)))
    has_unit = any(unit_named(word) or OTHER_UNIT.fullmatch(word) for word in words_in(words))
    if has_unit or CHANGES_THE_VALUE.search(words) or _LEAVES_A_DOUBT.search(words) or tokens(rest):
        return False
    names = (name for name in (*vocabulary().names, *vocabulary().vt_names) if name.fields == (wanted,))
    concepts = concepts_in(words)
    allowed = _OF_ANY_FIELD.union(*(name.allowed for name in names))
    return telling(concepts) <= allowed and concepts.isdisjoint(("required", "proposed", "calculated", "each"))
