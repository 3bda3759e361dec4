"""Headings with no meaning: which are harmless, which look electrical, and what they may have been meant as."""

import re
from difflib import SequenceMatcher
from functools import cache, lru_cache

from ctverify.intake.headings.languages import FOREIGN_REMARKS
from ctverify.intake.headings.meaning import concepts_in, is_vt_heading, unit_in
from ctverify.intake.headings.vocabulary import NOISE, PATTERNS, SYNONYMS
from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.table import ADDED_HEADINGS, Aside
from ctverify.notation.units import convert, field_for, fold, unaccented

_LONGEST_HEADING = 120
_SUPERSEDED = re.compile(r"\b(?:old|previous(?:ly)?|prev|former(?:ly)?|superseded|obsolete)\b")
_VERDICT = re.compile(
    r"\b(?:margin|suitab\w+|verdict|(?<!test )results?|adequa\w+|compl(?:ies|iance|iant)|conclusion|acceptable"
    r"|satisf\w+|ok|pass(?:ed)?|check(?:s|ed)?(?! (?:zone|meter|by)))\b"
)
_WORKED_OUT = re.compile(r"\b(?:requ[a-z]{2,3}d|req'?d?|calc(?:ulated|d)?|computed|recomm?ended|effective|needed)\b")
# Kssc', ALF' and "actual ALF" are the factor at the real burden.
_ACTUAL_FACTOR = re.compile(
    r"\b(?:k_?ssc|k?alf|k)\s?'|\bk'\s?(?:ssc|alf)|\b(?:available|actual|operating|operational) (?:k_?ssc|k?alf|eal)\b"
)
# Worked out or not, these are what the checks start from: "Calculated fault level", "Required ratio".
_INPUTS = frozenset("ratio class tap fault isc xr length size load function relay ith primary rct resistance".split())  # noqa: SIM905
_RESULTS = frozenset("vk alf kssc voltage emf rst stabilising ktd".split())  # noqa: SIM905
# Data that may hide under a record's heading: "Rct as per drawing".
_DATA = frozenset("burden rct resistance resistor ratio vk io alf fault isc ith length size".split())  # noqa: SIM905
# A heading with one of these is a record, unless it names such data: "Relay drawing no".
_RECORD = re.compile(
    r"\b(?:drawings?|dwg|drg|sld|serial|dates?|price|cost|weight|mass|polarity|insulation|bil|creepage|colou?r"
    r"|(?:checked|approved|prepared|tested|drawn) by|documents?|doc|purchase|warranty|delivery|dimensions?"
    r"|tms|time (?:multiplier|dial)|(?:cable|wire) (?:tag|no|number|id|ref)|ferrule|terminal (?:block|strip))\b"
)
# These are remarks only if nothing electrical stands beside them: "Notes", but not "Burden, see notes".
_REMARK = re.compile(
    r"\b(?:remarks?|notes?|comments?|observations?|s[lr]?\W{0,2}no?|items?|makers?|make|manufacturers?|mfr|vendor"
    r"|supplier|brand|location|site|room|description|desc|rev(?:ision)?|status|(?:time )?delay|year|page|sheet|project"
    rf"|client|contractor|substation|station|mounting|standard|order|signature|{FOREIGN_REMARKS})\b|^(?:no\.?|#)$"
)
_ELECTRICAL = frozenset(
    "burden ratio tap vk rct lead fault isc ith idyn remanence load setting stabilising resistor rst slope zone "  # noqa: SIM905
    "parallel current voltage resistance reactance impedance class accuracy alf io kssc ktd xr primary secondary "
    "limiter saturation frequency power loop length rating withstand va kv mva ohm ohms amps".split()
)
_ELECTRICAL_SPELLINGS = _ELECTRICAL | {word for word, concept in SYNONYMS.items() if concept in _ELECTRICAL}
_SYMBOL = re.compile(r"\b[iuvrzx]_?(?:[0-9]|[a-z]{1,3}[0-9]|n|s|k|b|max|min|ct|sc|op|set)\b|\bi[0en]?>")
_NOT_ELECTRICAL_UNITS = ("", "s", "ms", "%", "°C")
_NEAR_ENOUGH = 0.75


def _plain(heading: str) -> str:
    return unaccented(fold(heading))


_OWN = [(_plain(field.heading), field) for field in f.FIELDS.values() if field.group is not f.Group.VT]


def one_slip(typed: str, meant: str) -> bool:
    """Whether at most one letter is left out, added, changed, or swapped with its neighbour."""
    if abs(len(typed) - len(meant)) > 1:
        return False
    same = next(
        (at for at, (a, b) in enumerate(zip(typed, meant, strict=False)) if a != b), min(len(typed), len(meant))
    )
    typed, meant = typed[same:], meant[same:]
    swapped = typed[:2] == meant[1::-1] and typed[2:] == meant[2:]
    return typed[1:] == meant[1:] or typed[1:] == meant or typed == meant[1:] or swapped


def _slips(text: str) -> list[Field]:
    return [field for own, field in _OWN if one_slip(text, own)]


def is_slip(heading: str) -> bool:
    return bool(_slips(_plain(heading)))


@lru_cache(maxsize=16384)
def aside_reason(heading: str) -> Aside | None:
    """Why a column takes no part in the checks, if its heading makes that plain."""
    text = _plain(heading)
    slips = _slips(text)
    # "VT type" is no slip for "CT type", but "Vt (V)" may be one for "Vk (V)".
    if is_vt_heading(heading) and all("CT" in field.heading or field is f.TV for field in slips):
        return Aside.VT
    if heading in ADDED_HEADINGS:
        return Aside.RESULT
    # "Site" may be "Side".
    if slips:
        return None
    if _SUPERSEDED.search(text):
        return Aside.SUPERSEDED
    concepts = concepts_in(heading)
    is_input = concepts & _INPUTS and not concepts & _RESULTS
    if _ACTUAL_FACTOR.search(text) or (_WORKED_OUT.search(text) and not is_input and not _is_duty(concepts)):
        return Aside.RESULT
    if _VERDICT.search(text):
        return Aside.RESULT
    if (_RECORD.search(text) and not concepts & _DATA) or (_REMARK.search(text) and not is_electrical(heading)):
        return Aside.REMARK
    return None


def _is_duty(concepts: set[str]) -> bool:
    """A need that the sheet sets and does not work out, such as "Required saturation-free time"."""
    return bool(concepts & {"saturation", "setting"}) and not concepts & _RESULTS


@lru_cache(maxsize=16384)
def is_electrical(heading: str) -> bool:
    """Whether the heading has an electrical unit, word or symbol, even a misspelt one."""
    text = _plain(heading)
    if unit_in(heading) not in _NOT_ELECTRICAL_UNITS or concepts_in(heading) & _ELECTRICAL or _SYMBOL.search(text):
        return True
    long_words = re.findall(r"[a-z]{5,}", text)
    return any(one_slip(word, known) for word in long_words for known in _ELECTRICAL_SPELLINGS if len(known) >= 5)


def near_fields(heading: str) -> list[Field]:
    """Up to three fields that the heading may be a misspelling or a wordier form of, likeliest first."""
    return list(_near(heading)) if len(heading) <= _LONGEST_HEADING else []


@lru_cache(maxsize=16384)
def _near(heading: str) -> tuple[Field, ...]:
    text, unit = _plain(heading), unit_in(heading)
    if slips := _slips(text):
        return tuple(sorted(slips, key=lambda field: -_likeness(text, _plain(field.heading)))[:3])
    scores = {field: likeness for own, field in _OWN if (likeness := _likeness(text, own)) >= _NEAR_ENOUGH}
    concepts = {_corrected(word) for word in concepts_in(heading)}
    for need, may, fields in PATTERNS:
        if need <= concepts and (telling := need - NOISE) and max(map(len, telling)) > 1:
            share = len(concepts & (need | may)) / len(concepts)
            for field in (field_for(field, unit) for field in fields):
                fits = field.span is None or convert(1, unit, field) is not None
                scores[field] = max(scores.get(field, 0), (0.5 + share / 2 + len(telling) / 20) / (1 if fits else 2))
    if unit in ("A primary", "A secondary"):
        # The unit says on which side a current is given, and not that it is the CT's rating.
        scores = {field: score for field, score in scores.items() if field not in (f.PRIMARY, f.SECONDARY)}
        scores = scores or {field_for(f.SETTING, unit): 1}
    return tuple(sorted(scores, key=lambda field: -scores[field])[:3])


def _likeness(text: str, own: str) -> float:
    matcher = SequenceMatcher(None, text, own)
    return matcher.ratio() if matcher.real_quick_ratio() >= 0.5 and matcher.quick_ratio() >= 0.5 else 0


@cache
def _known_words() -> tuple[str, ...]:
    return tuple(sorted({*SYNONYMS, *(word for need, may, _ in PATTERNS for word in need | may)}))


def _corrected(word: str) -> str:
    if len(word) < 4 or word in _known_words():
        return word
    meant = next((known for known in _known_words() if len(known) >= 4 and one_slip(word, known)), word)
    return SYNONYMS.get(meant, meant)
