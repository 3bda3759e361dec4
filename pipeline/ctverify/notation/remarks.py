"""What a cell says beside its value. It is handed on word for word, for the ledger to judge."""

import re
from collections.abc import Iterator
from itertools import combinations

from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.notation.numbers import BOUND_WORDS, NUMBER
from ctverify.notation.units import RAISED_MARK, fold, unaccented, unit_named

_MOST_REMARKS = 5
NAMEPLATES = (f.RATIO, f.CLASS, f.TAP, f.VT_RATIO, f.VT_CLASS)
SEE_A_NOTE = r"(?:(?:see|refer(?: to)?|as|voir|ver|vedi|siehe) )?(?:not[ea]s?|remarks?|obs\.?|anm\.?|hinweis) ?-?[0-9]+"
_FOOTNOTE = re.compile(rf"(?i)(?<=[^\s*])\s*(?:[*†‡]+|\(\*+\)|(?<=[0-9 ])\*+\)|[(\[]{SEE_A_NOTE}[)\]])$")
_POWER_FACTOR = r"(?:p\.?f\.?|power factor|cos ?(?:[φϕø]|phi))"
_FRACTION, _LAGGING = r"(?:0?[.,][0-9]{1,2}|1[.,]0|unity)(?![0-9])", r"(?:lag(?:ging)?|ind(?:uctive|\.)?)(?![a-z])"
_ASIDE = (
    rf"(?:(?:@|\bat\b)\s*)?(?:(?<![0-9.,]){_FRACTION}\s*{_POWER_FACTOR}(?![a-z])|\b{_POWER_FACTOR}\s*[=:]?\s*{_FRACTION})"
    rf"(?:\s*{_LAGGING})?"
    r"|\b(?:(?:as )?per |to )?(?:iec|bs|en|is|as|nbr|ieee|ansi)(?: en)?[ :-]?c?(?:57\.13|[0-9]{4,5}(?:-[0-9]{1,3})?)\b"
)
# These may stand anywhere in a cell: a power factor, a standard, a pair of terminals and a number of pieces.
_ASIDES = re.compile(
    rf"(?i)\((?:{_ASIDE}|{_FRACTION} ?{_LAGGING}|s[0-9]-s[0-9])\)|{_ASIDE}",
)
_PIECES = r"\s*(?:nos?|off|pcs|adet|stk|uds?|pzas?)\b\.?"
_COUNT_OF_CTS = re.compile(
    rf"(?i)^(?:[135-9]\s*[x×]|[1-9]{_PIECES}(?:\s*[x×])?|\([1-9]\)|3 ?-(?= ?[0-9]+:5))\s*(?=[0-9]{{2}})"
    rf"|\((?:[1-9]{_PIECES}|[x×] ?3)\)|(?<=[\s,])(?:[1-9]{_PIECES}|[x×] ?3)$"
)
HIGH_SET = r"(?:i ?>>(?!>)|50 ?[:=]|inst\.?|hi(?:gh)?[- ]?set) ?[=:]? ?"
# Beside a setting: the low set before it, and after it its delay, its stage or the same as a multiple.
_BESIDE_A_SETTING = re.compile(
    rf"(?i)(?:\bi ?>(?!>)|\b51 ?[:=]) ?=? ?{NUMBER}(?: ?k?a\b)?[ ,;/]*(?={HIGH_SET})"
    rf"|(?<=[an]) ?[/,@] ?(?:t ?= ?)?{NUMBER} ?m?s$|(?<=a )\({NUMBER} ?[x×] ?in\)$|\(inst[a-z.]*\)$"
)
# What a description says of a CT beside its nameplate: that it is one, how it is made, and each figure's label.
_MAKE = r"(?:cast[- ]resin|resin[- ]cast|epoxy|ring|wound|bar|window|block|indoor|outdoor|type|tape)"
_KIND = re.compile(
    rf"(?i)^(?:{_MAKE} )*(?:ct|t[cia]|current transformer|stromwandler)\b[ ,:-]+(?:ratio:? )?(?=[0-9]+[-/:])"
    rf"|,(?: {_MAKE})+$|\b(?:burden|output):? (?=[0-9.,]+ ?va\b)|\bclase (?=[0-9])"
)
_LEVEL_OF_A_CT = re.compile(rf"(?i)^[0-9.]+ ?kv(?= (?:{_MAKE} )*(?:ct|current transformer)\b)")
# No check takes the tolerance of the system's voltage or frequency.
_TOLERANCE = re.compile(r"\(?(?:±|\+/?-)\s*[0-9.,]+\s*%\)?")
_CLAUSE_START = re.compile(
    r"(?i)(?=[(\[;]|,(?![0-9])|(?<![0-9]),| [-–] |\+(?![/-])| (?:plus|as per|see|refer|(?:in|ex)cl[a-z.]*) )|(?<=[)\]])"
)
# A figure that is a name and no quantity.
_REFERENCE = re.compile(
    r"\b(?:notes?|nota|rev|revision|dwg|drg|drawing|doc|sheet|page|clause|item|table|sld)\b\.? ?(?:no\.? ?)?[-:#]? ?"
    r"[\w./-]*[0-9][\w./-]*|\[[0-9]\]"
)
_FIGURE = re.compile(rf"({NUMBER})\s*([^\s,;()\[\]]*)")
# With one of these a remark may change the value before it, in a way that its own figures do not show.
CHANGES_THE_VALUE = re.compile(
    rf"[<>≤≥=@×*%?±]|\b(?:{BOUND_WORDS}|x|at|per|for|each|every|times|twice|double[d]?|half|or|if|when|only|not?|peak"
    r"|loop|ways?|return|parallel|series|shared|tap|total|of|alu?|alumin\w+|was|now|instead|tb[acd])\b"
)
_HARMLESS = (
    "existing|exist|exg|new|rated|nominal|as|per|from|by|the|see|refer|to|installed|built|fitted|confirmed|approved"
    "|guaranteed|standard|std|vendor|manufacturer|maker|oem|supplier|nameplate|name|plate|data|sheet|datasheet|gtp"
    "|catalogue|catalog|manual|drawing|dwg|drg|sld|schedule|notes?|remarks?|ok|existente|nuevo|novo|bestand|neu"
    "|existant|mevcut|yeni|design|iec|ieee|ansi"
)
_OF_A_NAMEPLATE = "|[mp]|met(?:er|ering)?|prot(?:ection|n)?|and|core|adopted|selected|or better|or equivalent|in use"


def _blanked(pattern: re.Pattern[str], text: str, taken: list[str]) -> str:
    if not (found := [match[0].strip() for match in pattern.finditer(text)]):
        return text
    taken += found
    return " ".join(pattern.sub(" ", text).split()).strip(" ,;")


def without_marks(text: str) -> tuple[str, list[str]]:
    """Returns the text without its footnote marks, and the marks."""
    marks: list[str] = []
    if not text.isascii():
        text = _blanked(RAISED_MARK, text, marks)
    return _blanked(_FOOTNOTE, text, marks), marks


def without_asides(text: str, wanted: Field) -> tuple[str, list[str]]:
    """Returns the text without the phrases that are never part of this field's value, and those phrases."""
    asides: list[str] = []
    own = _COUNT_OF_CTS if wanted in NAMEPLATES else _TOLERANCE if wanted in (f.VOLTAGE, f.FREQUENCY) else None
    own = _BESIDE_A_SETTING if wanted in (f.SETTING, f.SETTING_SECONDARY) else own
    text = _KIND.sub("", _blanked(_LEVEL_OF_A_CT, text, asides)) if wanted is f.RATIO else text
    value = _blanked(_ASIDES, _blanked(own, text, asides) if own else text, asides)
    return (value, asides) if value else (text, [])


def _is_remark(clause: str, *, is_nameplate: bool) -> bool:
    """Whether a clause can be left to the ledger: it states a quantity with its unit, or says nothing that matters."""
    text = _REFERENCE.sub(" ", unaccented(fold(clause)))
    if figures := _FIGURE.findall(text):
        has_units = all(unit_named(unit) for _, unit in figures)
        return has_units and not CHANGES_THE_VALUE.search(text.replace("as per ", ""))
    return not re.sub(rf"\b(?:{_HARMLESS}{_OF_A_NAMEPLATE * is_nameplate})\b|[\s,;.:&/()\[\]-]", "", text)


def partings(text: str, wanted: Field) -> Iterator[tuple[str, list[str]]]:
    """Yields the ways to part a text into a value and remarks, with the fewest and the last remarks first."""
    is_nameplate = wanted in NAMEPLATES
    clauses = [clause for clause in _CLAUSE_START.split(text) if clause]
    # A nameplate's parts come in any order. Elsewhere the value comes first.
    places = range(len(clauses) - 1, -1 if is_nameplate else 0, -1)
    remarks = [place for place in places if _is_remark(clauses[place], is_nameplate=is_nameplate)][:_MOST_REMARKS]
    for count in range(1, min(len(remarks), len(clauses) - 1) + 1):
        for chosen in combinations(remarks, count):
            value = "".join(clause for place, clause in enumerate(clauses) if place not in chosen)
            yield value.strip(" ,;"), [clauses[place].strip(" ,;") for place in sorted(chosen)]
