"""Values that are our own words for something that decides a verdict, under a heading that is not known."""

import re
from collections.abc import Iterable

from ctverify.intake.headings.unknown import aside_reason
from ctverify.model.fields import Field
from ctverify.model.table import ADDED_HEADINGS, Aside
from ctverify.notation.units import fold
from ctverify.notation.words import keyword_field
from ctverify.read.grid import Value

_LONGEST = 40
# Under these, "ring" and "solid" say how a CT, a cable or a lug is made.
_OF_BUILD = re.compile(r"\b(?:type|construction|design|build|mounting|shape|style|form|conductors?|lugs?)\b")
_OF_SYSTEM = re.compile(r"\b(?:bus\w*|switch\w*|\w*station|scheme|system|neutral|earth\w*|ground\w*)\b")
_BUILDS = ("ring", "solid", "mesh")


def field_by_keyword(heading: str, values: Iterable[Value]) -> Field | None:
    if heading in ADDED_HEADINGS or aside_reason(heading) in (Aside.VT, Aside.SUPERSEDED):
        return None
    is_of_build = _OF_BUILD.search(fold(heading)) and not _OF_SYSTEM.search(fold(heading))
    texts = (fold(value).strip() for value in values if isinstance(value, str) and len(value) <= _LONGEST)
    return next(filter(None, (keyword_field(text) for text in texts if not (is_of_build and text in _BUILDS))), None)
