"""Load the vocabularies: names.toml, which names each field in concepts, and one file of words for each language."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from ctverify.model import fields as f
from ctverify.model.fields import Field, Worse

Concepts = frozenset[str]
# The first is the language that concepts are named in. Each has a file in languages/.
LANGUAGES = (
    *("english", "german", "french", "spanish", "portuguese", "italian", "turkish"),
    *("dutch", "polish", "indonesian", "nordic"),
)
_SHORTEST_STEM = 3
# A guaranteed figure is the least of a rating and the most of a demand.
_SAFE_BOUND = {Worse.LESS: {"min"}, Worse.MORE: {"max"}, Worse.EITHER: set()}


class Name(NamedTuple):
    """One way to name a field, or two fields that the words do not tell apart."""

    fields: tuple[Field, ...]
    needed: Concepts
    allowed: Concepts
    # If there are any, the name holds only in these units.
    units: frozenset[str]

    def accounts_for(self, concepts: Concepts, unit: str) -> bool:
        return self.needed <= concepts <= self.allowed and (not self.units or unit in self.units)


class Typical(NamedTuple):
    """A field's usual place among a schedule's columns, and its usual values."""

    place: int
    span: tuple[float, ...]
    standard: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Language:
    # The senses of each word and phrase.
    words: Mapping[str, tuple[Concepts, ...]]
    fillers: frozenset[str]
    endings: tuple[str, ...]
    joints: tuple[str, ...]

    def senses(self, word: str) -> tuple[Concepts, ...]:
        """Return what a word can mean: as it is listed, without an ending, or as a compound of listed words."""
        if word in self.words:
            return self.words[word]
        for stem in map(word.removesuffix, self.endings):
            if len(stem) >= _SHORTEST_STEM and stem in self.words:
                return self.words[stem]
        for end in range(len(word) - _SHORTEST_STEM, _SHORTEST_STEM - 1, -1) if self.joints else ():
            joints = (joint for joint in self.joints if word[:end] in self.words and word.startswith(joint, end))
            if rest := next(filter(None, (self.senses(word[end + len(joint) :]) for joint in joints)), None):
                return tuple(first | second for first in self.words[word[:end]] for second in rest)
        return ()


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """The sections of names.toml, which says what each is for, and the languages."""

    free: Concepts
    names: tuple[Name, ...]
    vt_names: tuple[Name, ...]
    vague_names: tuple[Name, ...]
    hints: tuple[Name, ...]
    typical: Mapping[Field, Typical]
    languages: tuple[Language, ...]
    rewrites: tuple[tuple[re.Pattern[str], str], ...]
    # The most words of any phrase that opens with this word.
    phrase_lengths: Mapping[str, int]


@cache
def vocabulary() -> Vocabulary:
    """Return the vocabulary, which is loaded when the first heading that is not our own is met."""
    listed, sources = _load("names.toml"), [_load(f"languages/{language}.toml") for language in LANGUAGES]
    free = frozenset(listed["free"].split())
    sections = [tuple(_names(listed[key], free)) for key in ("names", "vt_names", "vague_names", "hints")]
    concepts = {concept for names in sections for name in names for concept in name.allowed}
    concepts.update(concept for key in sources[0]["words"] for concept in key.split())
    languages = tuple(_language(source, concepts if source is sources[0] else set()) for source in sources)
    phrases = sorted((phrase.split() for language in languages for phrase in language.words), key=len)
    names, vt_names, vague_names, hints = sections
    return Vocabulary(
        free,
        names,
        vt_names,
        vague_names,
        hints,
        {_field(key): Typical(n, (*row[:2],), (*row[2:],)) for n, (key, row) in enumerate(listed["typical"].items())},
        languages,
        tuple((re.compile(old), new) for source in sources for old, new in source.get("rewrites", {}).items()),
        {phrase[0]: len(phrase) for phrase in phrases},
    )


def _load(name: str) -> dict[str, Any]:
    return tomllib.loads(files("ctverify.intake.headings").joinpath(name).read_text(encoding="utf-8"))


def _field(key: str) -> Field:
    field: Field = getattr(f, key.upper())
    return field


def _names(section: Mapping[str, str], free: Concepts) -> Iterator[Name]:
    for key, entry in section.items():
        fields = tuple(map(_field, key.split("/")))
        listed, _, optional = entry.partition(":")
        names = [name.strip().removesuffix(")").partition("(")[::2] for name in listed.split("|")]
        # A heading often gives two names at once, as in "Rated primary current Ipr".
        shared = (concept for words, units in names if not units for concept in words.split())
        allowed = free.union(optional.split(), shared, _SAFE_BOUND[fields[0].worse])
        for words, units in names:
            yield Name(fields, frozenset(words.split()), allowed.union(words.split()), frozenset(units.split()))


def _language(source: Mapping[str, Any], concepts: set[str]) -> Language:
    words: dict[str, tuple[Concepts, ...]] = {}
    for key, listed in source["words"].items():
        for word in _items(listed):
            words[word] = (*words.get(word, ()), frozenset(key.split()))
    return Language(
        {concept: (frozenset((concept,)),) for concept in sorted(concepts)} | words,
        frozenset(_items(source.get("fillers", ""))),
        tuple(source.get("endings", ())),
        tuple(source.get("joints", ())),
    )


def _items(listed: str) -> list[str]:
    return [" ".join(item.split()) for item in listed.split(",") if item.strip()]
