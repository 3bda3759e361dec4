"""Columns that describe a thing and rate nothing, though their headings name a relay, a cable or a core."""

import re

from ctverify.intake.headings.meaning import concepts_in, unit_in
from ctverify.intake.headings.unknown import is_electrical, is_slip
from ctverify.notation.cells import clean_text
from ctverify.notation.guess import kind_of_value
from ctverify.notation.nameplate import ct_type
from ctverify.notation.units import fold
from ctverify.read.grid import Value

# The last noun says what a column holds: "Relay panel" is a panel.
_LABELS = re.compile(r"panel|cubicle|cabinet|rack|kiosk|slot|firmware|software|version|address|location|room|make")
_IDENTIFIERS = re.compile(r"no|nr|number|id|code|tag|ref|reference")
_SIZES = re.compile(r"dia|diameter|bore|height|width|depth|window|aperture")
_BUILDS = re.compile(r"type|route|routing|material|construction|sheath|armou?r|screen|shape")
_BUILT = frozenset(("lead", "core", "ct", "secondary"))
_OUR_THINGS = frozenset(("relay", "meter", "function", "protection", "core", "ct", "winding", "phase", "bus"))
_HARMLESS_SUBJECTS = re.compile(r"\b(?:cables?|wir(?:es?|ing)|leads?|conductors?|secondary)\b")
_VOLTAGE_GRADE = re.compile(r"[0-9][0-9.,/]* ?k?v\b")
# Aluminium, a size, a length, or how the leads are run.
_CHANGES_LEADS = re.compile(
    r"\b(?:al|alu\w*|cca|n?a2?[xy][a-z2]*|parallel\w*|doubled?|loop|awg)\b|#\s*[0-9]|[0-9]\s*c?\s*[x×*g/]\s*[0-9]"
    r"|[0-9]\s*(?:mm|sq|k?m\b|met|ft|feet|awg|ohm|ω)|[0-9][.,][0-9]|^\W*[0-9]+\W*$"
)


def is_descriptive(heading: str, values: list[Value]) -> bool:
    *rest, noun = re.findall(r"[^\W_]+", re.sub(r"[(\[].*|\bmm$", "", fold(heading))) or [""]
    subject, unit = " ".join(rest), unit_in(heading)
    if is_slip(heading) or is_electrical(_HARMLESS_SUBJECTS.sub(" ", subject)):
        return False
    if _SIZES.fullmatch(noun):
        return not is_electrical(subject)
    texts = [fold(clean_text(value)) for value in values]
    if unit or any(kind_of_value(value) for value in values if isinstance(value, str)):
        return False
    if _IDENTIFIERS.fullmatch(noun):
        return bool(rest) and not is_electrical(subject) and not concepts_in(subject) & _OUR_THINGS
    # "Cable to panel" may well be a length.
    is_plain = not any(_CHANGES_LEADS.search(_VOLTAGE_GRADE.sub("", text)) for text in texts)
    if _LABELS.fullmatch(noun):
        return is_plain or bool(concepts_in(subject) & _OUR_THINGS and not {"to", "from"} & set(rest))
    is_build = bool(_BUILDS.fullmatch(noun) and rest) and concepts_in(subject) <= _BUILT
    return is_build and is_plain and all(ct_type(text) in (None, "", "phase") for text in texts)
