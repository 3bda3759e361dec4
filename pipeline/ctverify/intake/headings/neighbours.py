"""A table's columns and values, as the rules see them."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from ctverify.intake.headings.exact import as_own, for_subject
from ctverify.intake.headings.kinds import KEYS, kind_of
from ctverify.intake.headings.meaning import Headings
from ctverify.intake.headings.rules import Rule
from ctverify.intake.headings.samples import Sample, numbers_in
from ctverify.intake.headings.vocabulary import Concepts, vocabulary
from ctverify.intake.headings.wording import concepts_in, loose_wording
from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.table import Column, Meaning, Standing, Subject
from ctverify.notation.guess import kind_of_value


class Neighbours(NamedTuple):
    """A table's columns as they are understood so far, and a sample of each one's values."""

    columns: tuple[Column, ...]
    samples: Mapping[int, Sample]
    headings: Headings
    are_labels: bool
    computed: Collection[int]

    @property
    def fields(self) -> list[Field]:
        return [c.meaning.field for c in self.columns if c.meaning and c.meaning.standing is Standing.RATED]

    @property
    def lists_windings(self) -> bool:
        """Return whether the rows are cores or windings, and not buses, equipment or relay types."""
        has_ratios = any(kind_of_value(self.samples[column.position][0]) is f.RATIO for column in self.of(f.RATIO))
        return self.headings.subject is Subject.VT or has_ratios or kind_of(self.fields) not in KEYS

    def of(self, *fields: Field) -> list[Column]:
        """Return the filled columns that state one of these fields as rated."""
        filled = (column for column in self.columns if self.samples[column.position])
        return [c for c in filled if c.meaning and c.meaning.field in fields and c.meaning.standing is Standing.RATED]

    def unknown(self) -> list[Column]:
        return [c for c in self.columns if not c.meaning and self.is_open(c) and self.samples[c.position]]

    def is_open(self, column: Column) -> bool:
        """Return whether a rule may still change the column's meaning."""
        is_undecided = column.rule in ("", Rule.KNOWN_HEADING) or (column.rule == Rule.VALUES_DECIDE and column.meaning)
        return bool(is_undecided) and not column.aside and not self.headings.is_settled(column.heading)

    def all_match(self, column: Column, pattern: str) -> bool:
        return all(re.fullmatch(pattern, text, re.IGNORECASE) for text in self.samples[column.position])

    def numbers(self, column: Column) -> list[float]:
        return numbers_in(self.samples[column.position], column.meaning) if column.meaning else []


def concepts_of(column: Column) -> Concepts:
    return loose_wording(column.heading).senses[0]


def with_field(column: Column, field: Field | None, table: Neighbours, guessed: bool = False) -> Column:
    """Return the column with another field, in the same unit and under the same condition, or with no meaning."""
    meaning = (column.meaning or Meaning(field))._replace(field=field, readings=()) if field else None
    return column._replace(meaning=meaning and for_subject(meaning, table.headings.subject), guessed=guessed)


def vaguely_named(table: Neighbours, field: Field) -> list[Column]:
    names = [name for name in vocabulary().vague_names if field in name.fields]
    named = ((column, as_own(concepts_in(column.heading), table.headings.subject)) for column in table.unknown())
    return [column for column, concepts in named if concepts and any(name.accounts_for(concepts, "") for name in names)]
