"""Values that say by themselves what they are, whatever heading stands over them."""

import re
from contextlib import suppress
from functools import lru_cache

from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.notation import remarks, words
from ctverify.notation.duties import functions
from ctverify.notation.nameplate import several_cores
from ctverify.notation.numbers import NotationError, measure
from ctverify.notation.units import fold
from ctverify.read.grid import Marked, Value, text_of

_LONGEST = 80
_BY_UNIT = {"VA": f.RATED_VA, "V": f.VK, "Ω": f.RCT, "mΩ": f.RCT, "mA": f.IO}
_BY_LABEL = re.compile(r"(?:vkp?|kpv|uk|ek|rct|imag|i[o0em])\s*(?=[<>=≤≥:])|\s*(?:@|\bat\b).*")
_LABELLED_EXTRAS = re.compile(r"[\s,;(]+(?:vkp?|kpv|ek|rct|imag)\s*[<>=≤≥: ]+[0-9].*")
_BARE_NUMBER = re.compile(r"[-+]?[0-9.,\s]+")
_DATE = re.compile(r"[0-9]{1,2}([-/.])[0-9]{1,2}\1[0-9]{2,4}|[0-9]{4}([-/.])[01]?[0-9]\2[0-9]{1,2}(?<![-/][15])")
_LIMITER = re.compile(r"\b(?:metrosil|varistor|non-?\s?linear resistor)\b")
# These are classes under a heading that says so, and elsewhere a tick, a tag or a cable core.
_WEAK_CLASS = re.compile(
    r"x|[tk]\s?-?[0-9]+|c\s?-?(?!(?:[1248]00|50)$)[0-9]+|[135](?:[.,]0)?\s?m|[0-9]+(?:[/+&;][0-9]+)+|.*%"
)


def kind_of_value(value: Value) -> Field | None:
    """The field that a value can only be, such as RATIO for 800/1 or RATED_VA for 2.5 VA."""
    if isinstance(value, float):
        return f.CLASS if value in (0.2, 0.5) else None
    text = text_of(value) if isinstance(value, str | Marked) else ""
    return _kind_of_text(text) if 1 < len(text) <= _LONGEST else None


@lru_cache(maxsize=65536)
def _kind_of_text(raw: str) -> Field | None:
    text = remarks.without_asides(fold(raw), f.RATIO)[0]
    if _BARE_NUMBER.fullmatch(text):
        return f.CLASS if re.fullmatch(r"0[.,][25]0?", text) else None
    if _DATE.fullmatch(text):
        return None
    with suppress(NotationError):
        if field := _BY_UNIT.get(measure(_BY_LABEL.sub("", text), ".").unit):
            return field
    if _LIMITER.search(text) and len(text.split()) <= 4:
        return f.LIMITER
    return _nameplate_kind(_LABELLED_EXTRAS.sub("", text)) or _wording_kind(text)


def _nameplate_kind(text: str) -> Field | None:
    if not re.search(r"[0-9]|p\.?[xs]|tp|\bx\b", text):
        return None
    with suppress(NotationError):
        stated = several_cores(text, ".", with_ratio=True)
        secondaries = stated.get(f.SECONDARY, ())
        # 50/51 and 132/33 have the shape of a ratio, but no CT's secondary current.
        if secondaries and set(secondaries if isinstance(secondaries, tuple) else [secondaries]) <= {1, 2, 5}:
            primary = stated[f.PRIMARY]
            return f.RATIO if isinstance(primary, tuple) or primary >= 5 else None
    with suppress(NotationError):
        if not _WEAK_CLASS.fullmatch(text) and f.CLASS in several_cores(text, ".", with_ratio=False):
            return f.CLASS
    return None


def _wording_kind(text: str) -> Field | None:
    with suppress(NotationError):
        words.choice(f.METHOD, text)
        return f.METHOD
    # A list of numbers is a duty only if it opens as one does: 50/51, but not 21/64.
    if re.search(r"[^\W\d_]", text) or re.match(r"(?:5[01]|67)\s*[/,+&]\s*(?:5[01]|67)", text):
        with suppress(NotationError):
            functions(text)
            return f.FUNCTION
    return None
