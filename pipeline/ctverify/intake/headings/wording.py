"""Take a heading apart into its concepts, its unit and its conditions. No word is dropped."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice, product
from typing import NamedTuple

from ctverify.intake.headings.vocabulary import Concepts, Language, vocabulary
from ctverify.notation import temperatures
from ctverify.notation.units import SECONDS, fold, unaccented, unit_named

# What an unknown word's concept starts with.
UNKNOWN = "?"
_MOST_SENSES, _LONGEST_WORD, _SHORTEST_MISSPELT = 16, 40, 4
_CAMEL_CASE = re.compile(r"(?<=[a-z]{3})(?=[A-Z][a-z])|(?<=^[CVP]T)(?=[A-Z][a-z])")
_WORD = re.compile(r"[^\W_]+")
_BRACKET = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_TOKEN = re.compile(r"[^\s_,:;()\[\]{}-]+")
_IO_POINT = re.compile(
    r"(?:@|\bat\b|(?<=\w)\s+\(?(?=\w+\s*/\s*\d))\s*"
    r"((?:0?[.,]5\s*[x*×]?\s*|half |1/2\s*|\d+\s*%\s*(?:of )?)?(?:vkp?|kpv|uk|ek|knee(?:[- ]point)?(?: voltage)?)\b"
    r"(?:\s*/\s*\d)?|\d+\s*v\b)"
)
_DURATION = re.compile(rf"(?:\b(?:for|fur|p[eo]r|pendant|durante|at|x)|[/@×*-])?\s*\b(\d(?:[.,]\d)?)\s*(?:{SECONDS})\b")
_AT_CURRENT = re.compile(r"(?:@|\bat\b)\s*(?:in\s*=\s*)?([15])\s?a(?:mps?)?\b")
_PEAK = re.compile(r"\b(?:peak|crete|cresta|pico|picco|tepe)\b")
# Units that only the heading of a VT has.
_HEADING_UNITS = {"h": "h", "hours": "h", "kv/v": "kV", "v/v": "V", "kv/kv": "kV"}
# These are units only in brackets.
_NEVER_BARE_UNITS = {"in", "x", "r", "c", "sec", "second", "sn", "oc"}
# Units that also name what they measure, as in "Relay VA".
_NAMING_UNITS = ("VA", "MVA", "kV")


class Conditions(NamedTuple):
    """Where a heading says that its values hold."""

    io_point: str = ""
    duration_s: str = ""
    temperature_c: float | None = None
    current_a: str = ""

    @property
    def phrases(self) -> list[str]:
        """Return each condition as a cell would write it after its value."""
        degrees = "" if self.temperature_c is None else f"{self.temperature_c:g}"
        forms = {
            "at {}": self.io_point,
            "for {} s": self.duration_s,
            "at {} °C": degrees,
            "at {} A": self.current_a,
        }
        return [form.format(stated) for form, stated in forms.items() if stated]


class Wording(NamedTuple):
    """One way to take a heading apart. A word with several senses gives several sets of concepts."""

    senses: tuple[Concepts, ...]
    unit: str
    conditions: Conditions


def wordings(text: str, given_unit: str = "") -> Iterator[Wording]:
    """Yield the ways to take a heading apart, likeliest first. Its unit may also be given from another cell."""
    plain, conditions = _without_conditions(text)
    for words, own_unit in _unit_choices(plain):
        is_side_of_given = own_unit.startswith("A ") and given_unit == "A"
        if own_unit and given_unit and own_unit != given_unit and not is_side_of_given:
            continue
        unit = own_unit or given_unit
        yield Wording(senses_of(words), unit, conditions)
        if unit in _NAMING_UNITS and (words or not _BRACKET.search(plain)):
            yield Wording(senses_of((*words, unit.lower())), unit, conditions)


@lru_cache(maxsize=16384)
def loose_wording(text: str) -> Wording:
    """Return a text's wording for a guess or an answer: slips are mended, and "Bus A" is not in amperes."""
    plain, conditions = _without_conditions(text)
    choices = (choice for choice in _unit_choices(plain, single_letters=False) if not _is_word_for_unit(plain, *choice))
    words, unit = next(choices, (words_in(plain), ""))
    return Wording(senses_of(tuple(map(_mended, words))), unit, conditions)


def _is_word_for_unit(plain: str, words: tuple[str, ...], unit: str) -> bool:
    return unit == "m" and "meter" in plain and "meter" not in words and not _BRACKET.search(plain)


@lru_cache(maxsize=16384)
def concepts_in(text: str) -> Concepts:
    """Return the concepts that a text has in every sense of its words."""
    return frozenset.intersection(*senses_of(words_in(_rewritten(text))))


def unit_in(text: str) -> str:
    """Return the unit that a heading states, or an empty text."""
    return loose_wording(text).unit


def unit_spelt(text: str) -> str | None:
    """Return the unit that a bracket or a unit cell spells, or None."""
    return _HEADING_UNITS.get(fold(text).replace(" ", "")) or unit_named(text)


def words_in(text: str) -> tuple[str, ...]:
    return tuple(_WORD.findall(text))


def own_words(text: str) -> tuple[str, ...]:
    """Return a heading's words as they are spelt, without its conditions."""
    return words_in(_without_conditions(text)[0])


def _rewritten(text: str) -> str:
    plain = unaccented(fold(_CAMEL_CASE.sub(" ", text)))
    for pattern, replacement in vocabulary().rewrites:
        plain = pattern.sub(replacement, plain)
    return plain.replace("_", " ")


@lru_cache(maxsize=16384)
def _without_conditions(text: str) -> tuple[str, Conditions]:
    plain, found = _rewritten(text), []
    for pattern in (_IO_POINT, _DURATION, temperatures.IN_HEADING, _AT_CURRENT):
        found.append(match := pattern.search(plain))
        plain = f"{plain[: match.start()]} {plain[match.end() :]}" if match else plain
    point, duration, temperature, current = found
    return plain, Conditions(
        point[1] if point else "",
        duration[1].replace(",", ".") if duration else "",
        temperatures.degrees(temperature) if temperature else None,
        current[1] if current else "",
    )


def _unit_choices(plain: str, single_letters: bool = True) -> Iterator[tuple[tuple[str, ...], str]]:
    """Yield the words and the unit. A unit outside brackets may be a word after all, as "Meter" is."""
    plain, peaks = _PEAK.subn(" ", plain)
    peak = ("peak",) * peaks
    for bracket in _BRACKET.finditer(plain):
        if unit := unit_spelt(re.sub("^[ie]n ", "", bracket[1])):
            yield words_in(plain.replace(bracket[0], " ")) + peak, unit
            return
    tokens = _TOKEN.findall(plain)
    for start, end in ((end - size, end) for size in (3, 2, 1) for end in range(len(tokens), size - 1, -1)):
        bare = " ".join(tokens[start:end]).strip("./ ")
        is_possible = bare not in _NEVER_BARE_UNITS and (single_letters or not bare.isascii() or len(bare) > 1)
        if is_possible and (unit := unit_spelt(bare)):
            yield words_in(" ".join(tokens[:start] + tokens[end:])) + peak, unit
            # In "Primary A" the side is the name.
            if unit.startswith("A ") and end - start > 1:
                continue
            if not bare.startswith("meter") and not (bare == "volt" and len(tokens) > 1):
                return
            break
    yield words_in(plain) + peak, ""


@lru_cache(maxsize=16384)
def senses_of(words: tuple[str, ...]) -> tuple[Concepts, ...]:
    """Return each set of concepts that the words can stand for. A word is read in the language of its neighbours."""
    terms = [(term, _lookup(term)) for term in _terms(words)]
    known = Counter(language for _, by_language in terms for language in by_language)
    choices = []
    for term, by_language in terms:
        most = max((known[language] for language in by_language), default=0)
        if any(term in language.fillers and count > most for language, count in known.items()):
            continue
        senses = [sense for language, found in by_language.items() if known[language] == most for sense in found]
        choices.append(dict.fromkeys(senses or [frozenset((UNKNOWN + term,))]))
    return tuple(dict.fromkeys(frozenset().union(*chosen) for chosen in islice(product(*choices), _MOST_SENSES)))


def _terms(words: Sequence[str]) -> Iterator[str]:
    """Yield the words, with those of a listed phrase joined. The longest phrase counts."""
    start = 0
    while start < len(words):
        ends = range(min(start + vocabulary().phrase_lengths.get(words[start], 1), len(words)), start + 1, -1)
        end = next((end for end in ends if _lookup(" ".join(words[start:end]))), start + 1)
        yield " ".join(words[start:end])
        start = end


@lru_cache(maxsize=65536)
def _lookup(term: str) -> dict[Language, tuple[Concepts, ...]]:
    languages = vocabulary().languages if len(term) <= _LONGEST_WORD else ()
    listed = {language: language.words[term] for language in languages if term in language.words}
    return listed or {language: senses for language in languages if (senses := language.senses(term))}


@lru_cache(maxsize=16384)
def _mended(word: str) -> str:
    """Return the known word that an unknown one is one slip from, or else the word itself."""
    if len(word) < _SHORTEST_MISSPELT or not word.isalpha() or _lookup(word) or word in vocabulary().phrase_lengths:
        return word
    known = (known for language in vocabulary().languages for known in language.words if known[0] in word[:2])
    # Short words lie so close together ("lead", "lean") that only a doubled or a swapped letter is taken for a slip.
    near = (one for one in known if one_slip(word, one))
    return next((one for one in near if max(len(word), len(one)) > _SHORTEST_MISSPELT or set(one) == set(word)), word)


def one_slip(typed: str, meant: str) -> bool:
    """Return whether at most one letter is left out, added, changed, or swapped with its neighbour."""
    if abs(len(typed) - len(meant)) > 1:
        return False
    pairs = enumerate(zip(typed, meant, strict=False))
    same = next((at for at, (one, other) in pairs if one != other), min(len(typed), len(meant)))
    typed, meant = typed[same:], meant[same:]
    is_swapped = typed[:2] == meant[1::-1] and typed[2:] == meant[2:]
    return typed[1:] == meant[1:] or typed[1:] == meant or typed == meant[1:] or is_swapped
