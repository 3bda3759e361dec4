"""What a cell shows by itself, whatever stands around it: a label, a figure, a nameplate or a core's caption."""

import re
from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from ctverify.model import fields as f
from ctverify.model.table import Meaning, Subject
from ctverify.notation.cells import clean_text, is_placeholder, parse_cell
from ctverify.notation.guess import kind_of_value
from ctverify.notation.vt_nameplate import is_only_a_vts
from ctverify.read.grid import Value

# "40", "< 5" or "31.5kA/3sec".
_FIGURE = re.compile(r"[-+<>≤≥=~±#]*\s*[.,]?[0-9]")
_COLUMN_NUMBER = re.compile(r"[(\[][0-9]{1,2}[)\]]")
# "2RL = 2 x R x l", or such a symbol by itself.
_DEFINITION = re.compile(r"\w+ ?=|(?i:2 ?[x×·*]? ?r_?[a-z]{1,4}|3 ?i_?[0o])$")
# Headings that start with a digit all the same: "3ph fault", "2RL", "51 setting (A)", "132kV Bay No".
_NUMBER_THEN_WORDS = re.compile(
    r"(?i)[0-9](-?\s?ph|\s?[x·]?\s?r_?l\b|(?:st|nd|rd|th)\b|5\s?°|[- ]?way|[øφ])|[0-9]+\w{0,3} [a-z]{3}"
    r"|[2-8][0-9][\w./>-]{0,9} (?:.*\b(?:pick|set|stage|delay|time|tms|curve)|[(\[](?:k?a|x ?in|m?s)\b)"  # 50-1 (A)
)
_CT_CLASS = re.compile(
    r"(?i)^(?:cl\w*\W*)?(?:(?:5|10) ?pr? ?[0-9]{1,2}|p[xs]r?|tp[sxyz]|c[1248]00|[0-9.,]+s? ?fs ?[0-9]+)\b"
)
_VT_CLASS = re.compile(r"(?i)(?:cl\w*\W*)?(?:(?:0[.,][125]|[13](?:[.,]0)?) ?[/+&-] ?)?[36] ?p")
# "33kV", "110 V", "11000/110" or "33000/√3", but no bare figure.
_IN_VOLTS = re.compile(r"(?i)[0-9][0-9., ]*(?:k?v|[/:√])")
# A residual winding's 110/3 is one voltage.
_TWO_VOLTAGES = re.compile(r"(?i)(?![0-9., ]+v? ?[/:] ?3 ?v?$)[ (]*[0-9]")
# Two voltages over √3 are a VT's ratio, even with a slip that keeps it from being read.
_OVER_ROOTS = re.compile(r"(?:[^√]{2,14}√ ?3){2}")
_CORE_WORD = r"(?:core|winding|wdg|kern|wicklung|n[uú]cleo|devanado|noyau|enroulement|enrolamento|n[uü]ve)"
_CORE_CAPTION = re.compile(
    rf"(?i)\b{_CORE_WORD}(?:\W*(?:n[or°º]\W*)?([0-9]{{1,2}})|[ -]+([ivx]{{1,4}}))\b(?![.,][0-9]| ?°)"
    rf"|\b([1-9])(?:st|nd|rd|th|\.|º) ?{_CORE_WORD}\b"
)
_FILLER = re.compile(
    r"(?i)^(?:(?:table|part|section) \w{1,3}\W+|(?:[0-9]{1,2}|[a-z])[.)] +)"
    r"|^inputs?(?: data| values)?$"
    r"|\s*\b(?:data|details|parameters|particulars|information|info|specifications?|nameplate)\b"
)
_ABSENT = re.compile(r"(?i)\W*(?:not (?:provided|fitted|installed|used|applicable|required)|nil|none|entfällt)\W*")
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x")
# A title over values that hold for every core on the sheet.
FOR_ALL = re.compile(r"(?i)(?:\w{1,2}[.)] )?(?:common|all|system|network|scheme|design basis)\b")
# Words over or before a heading that make its values something other than the installed transformer's.
NOT_AS_INSTALLED = re.compile(
    r"(?i)\b(?:requ[a-z]{2,3}d|req'?d?|calculat\w+|calc|results?|recommended|previous|old|superseded|erforderlich\w*"
    r"|requerid[oa]s?|calculad[oa]s?|requise?s?|calculée?s?|gerekli|hesaplanan)\b"
)


class CoreCaption(NamedTuple):
    """The parts of "Core-II (Metering)": its number, and the words that are left."""

    number: str
    rest: str


@lru_cache(maxsize=65536)
def is_label(value: Value) -> bool:
    """Whether a cell could be a heading."""
    if not isinstance(value, str):
        return False
    if _COLUMN_NUMBER.fullmatch(value):
        return False
    return value.startswith("#") or not _FIGURE.match(value) or bool(_NUMBER_THEN_WORDS.match(value))


def is_figure(value: Value) -> bool:
    """Whether a cell starts with a number, or is a placeholder for one."""
    if not isinstance(value, str):
        return True
    return is_placeholder(value) or bool(_FIGURE.match(value) and not _DEFINITION.match(value))


def is_filled(value: Value) -> bool:
    return not isinstance(value, str) or not is_placeholder(clean_text(value))


def has_letters(value: Value) -> bool:
    return isinstance(value, str) and bool(re.search(r"[^\W\d]", value))


def is_duty(text: str, subject: Subject = Subject.CT) -> bool:
    return f.FUNCTION in parse_cell(text, Meaning(f.FUNCTION, of_vt=subject is Subject.VT), "").stated


def without_filler(title: str) -> str:
    """Return what a title says of the things under it: "Table 2: Cable data" says "Cable"."""
    return _FILLER.sub("", title).strip(" :")


def name_pattern(value: Value) -> str:
    """Return what T1 and T12 have in common, and H02 has not."""
    return re.sub("[0-9]+", "0", clean_text(value))


@lru_cache(maxsize=65536)
def subject_of_ratio(value: Value) -> Subject | None:
    """Return the only kind of transformer that can have this ratio, or None if the value is no such ratio."""
    if not isinstance(value, str):
        return None
    if kind_of_value(value) is f.RATIO:
        return Subject.CT
    is_of_vt = _TWO_VOLTAGES.match(value) and (is_only_a_vts(value) or _OVER_ROOTS.match(value))
    return Subject.VT if is_of_vt else None


def is_class(value: Value) -> bool:
    return kind_of_value(value) is f.CLASS or (isinstance(value, str) and bool(_VT_CLASS.fullmatch(value)))


def is_only_a_cts(value: Value) -> bool:
    """Whether the value is a ratio or a class that no voltage transformer has."""
    return isinstance(value, str) and (kind_of_value(value) is f.RATIO or bool(_CT_CLASS.search(value)))


def subject_of_line(cells: Mapping[int, Value]) -> Subject | None:
    """Return the kind of transformer whose nameplate a line gives, going by its values alone."""
    if len(cells) < 3:
        return None
    ratios = set(map(subject_of_ratio, cells.values()))
    figures = sum(is_class(value) or not is_label(value) for value in cells.values())
    if Subject.CT in ratios:
        return Subject.CT if figures > 3 or any(map(is_class, cells.values())) else None
    if loose_vt_ratio(cells):
        return Subject.VT
    # The primary and the secondary current may have a cell each.
    return Subject.CT if figures > 3 and any(map(is_only_a_cts, cells.values())) else None


def loose_vt_ratio(cells: Mapping[int, Value]) -> int:
    """Return the column of a VT's ratio, in one cell or two, that has two more figures beside it; else 0."""
    figures = [(at, text) for at, value in sorted(cells.items()) if (text := clean_text(value))[:1].isdigit()]
    ratios = [(at, text, 1) for at, text in figures if _IN_VOLTS.match(text)]
    ratios += [(at, f"{a} : {b}", 2) for (at, a), (_, b) in pairwise(figures) if all(map(_IN_VOLTS.match, (a, b)))]
    return next(
        (at for at, text, width in ratios if len(figures) >= width + 2 and subject_of_ratio(text) is Subject.VT), 0
    )


def core_caption(text: str) -> CoreCaption | None:
    """Return the core that a text names, as "Core 2", "Kern 1" and "Core-II (Metering)" do."""
    found = _CORE_CAPTION.search(text)
    if found is None or (found[2] and found[2].lower() not in _ROMAN):
        return None
    number = str(_ROMAN.index(found[2].lower()) + 1) if found[2] else found[1] or found[3]
    return CoreCaption(number, f"{text[: found.start()]} {text[found.end() :]}".strip(" :-–—,"))


def is_core_name(value: Value) -> bool:
    """Whether a cell names a core and says nothing else."""
    caption = core_caption(value) if isinstance(value, str) else None
    return caption is not None and not caption.rest


def is_core_caption(value: Value) -> bool:
    """Whether a cell names a core, and perhaps its duty, as "Core 2 (Metering)" does."""
    caption = core_caption(value) if isinstance(value, str) else None
    return caption is not None and (not caption.rest or caption.rest.startswith("(") or is_duty(caption.rest))


def says_absent(value: Value) -> bool:
    """Whether a cell says that a core is not there. TBA says that it is, and that its data is to come."""
    if not is_filled(value):
        return not parse_cell(value, Meaning(f.BAY), "").pending
    return isinstance(value, str) and bool(_ABSENT.fullmatch(value))
