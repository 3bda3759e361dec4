"""The part of the reading plan that project.toml states, as it bears on one sheet."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ctverify.intake.headings.meaning import Headings, for_subject, settled_meaning
from ctverify.intake.headings.rules import Rule
from ctverify.intake.plan.binding import LEAVING_OUT, located, names
from ctverify.intake.plan.contradictions import CONTRADICTED, contradicts
from ctverify.intake.shapes.layout import Constant, Found
from ctverify.model.fields import Field
from ctverify.model.origin import Span
from ctverify.model.plan import Block, matches, position_of, text_key
from ctverify.model.table import Aside, Column, Kind, Meaning, Role, Subject
from ctverify.read.grid import Grid

Meanings = Mapping[str, Meaning | None]


class Words:
    """What the [[word]] entries say that a text means under one of our headings. A later entry comes first."""

    def __init__(self, entries: Iterable[tuple[Field, str, str]] = ()) -> None:
        self.entries = list(entries)[::-1]
        self.fields = {field for field, _, _ in self.entries}

    def meant(self, field: Field, text: str) -> str | None:
        own = (entry for entry in self.entries if entry[0] is field) if field in self.fields else ()
        return next((means for _, word, means in own if text_key(word) == text_key(text) or matches(text, word)), None)


class Stated(NamedTuple):
    """A [[block]], with its headings looked up. None is "ignore"."""

    number: int
    block: Block
    columns: Mapping[int, Meaning | None]
    headings: Meanings
    constants: tuple[Constant, ...]

    def on(self, grid: Grid, hidden: Callable[[], str]) -> "Stated | None":
        """Return the entry as it bears on this sheet, if it does. `hidden` gives the digest of what the file hides."""
        block = located(self.block, grid) if names(self.block, grid) else None
        if block is None or (block.hidden and block.digest and not block.role and block.digest != hidden()):
            return None
        moved = dict(zip(map(position_of, self.block.columns), map(position_of, block.columns), strict=True))
        return self._replace(block=block, columns={moved[at]: meaning for at, meaning in self.columns.items()})

    def covers(self, found: Found) -> bool:
        table, span = found.table, self.block.span
        overlaps = table.span.top <= span.bottom and span.top <= table.span.bottom
        beside = table.span.left > span.right or span.left > table.span.right
        is_of_vts = self.block.role is Role.VT and table.kind is Kind.VT
        return overlaps and not beside and (self.block.role in (None, table.role) or is_of_vts)


@dataclass(frozen=True)
class Plan:
    headings: Meanings = field(default_factory=dict)
    blocks: tuple[Stated, ...] = ()
    words: Words = field(default_factory=Words)

    def among(self, files: Collection[str]) -> "Plan":
        """Return the plan with each entry that follows its text freed from the name of a file that has gone."""

        def freed(stated: Stated) -> Stated:
            block = stated.block
            is_gone = block.follow and not any(matches(name, pattern) for name in files for pattern in block.file)
            return stated._replace(block=block.model_copy(update={"file": ()})) if is_gone else stated

        return replace(self, blocks=tuple(map(freed, self.blocks)))

    def on(self, grid: Grid, hidden: Callable[[], str]) -> "SheetPlan":
        blocks = [own for stated in self.blocks if (own := stated.on(grid, hidden))]
        named = {heading: meaning for stated in blocks for heading, meaning in stated.headings.items()}
        return SheetPlan(Headings({**self.headings, **named}), blocks, self.words)


@dataclass(frozen=True)
class SheetPlan:
    headings: Headings
    blocks: list[Stated]
    words: Words

    @property
    def hidden(self) -> str | None:
        """An entry that names the sheet comes before one for the whole file."""
        stating = sorted((s.block for s in self.blocks if s.block.hidden), key=lambda b: bool(b.sheet or b.where))
        return stating[-1].hidden if stating else None

    @property
    def left_out(self) -> list[tuple[Span, str]]:
        return [(stated.block.span, Aside.PLAN) for stated in self.blocks if stated.block.role in LEAVING_OUT]

    @property
    def unbound(self) -> list[Stated]:
        """The entries that leave out a range, and do not say what stood in it."""
        return [s for s in self.blocks if s.block.role in LEAVING_OUT and s.block.range and not s.block.digest]

    @property
    def to_read(self) -> list[Stated]:
        return [stated for stated in self.blocks if stated.block.role not in (None, *LEAVING_OUT)]

    @property
    def asks_for_sheet(self) -> bool:
        """Whether the plan means this sheet to be read, even if it is hidden."""
        return self.hidden == "read" or any(stated.block.sheet for stated in self.to_read)

    def overrule(self, found: Found) -> None:
        for stated in (stated for stated in self.blocks if stated.covers(found)):
            found.constants += stated.constants
            if stated.columns and found.table.places is None:
                columns = {column.position: column for column in found.table.columns}
                for position, meaning in stated.columns.items():
                    column = columns.get(position, Column(position, "", None))
                    if not contradicts(found.table, column, stated.block, stated.columns):
                        columns[position] = _as_stated(column, meaning)
                    elif not any(text_key(column.heading) in map(text_key, s.headings) for s in self.blocks):
                        columns[position] = column._replace(guessed=bool(column.meaning), rule=CONTRADICTED)
                found.table = replace(found.table, columns=tuple(columns[at] for at in sorted(columns)))


def _as_stated(column: Column, meaning: Meaning | None) -> Column:
    """What the heading itself says of the unit, or of where the value holds, stays true."""
    own = column.meaning
    if meaning is None:
        return Column(column.position, column.heading, None, column.aside or Aside.PLAN)
    meaning = settled_meaning(column.heading, for_subject(meaning, Subject.VT) if own and own.of_vt else meaning)
    if own and (own.field is meaning.field or meaning.field in own.readings):
        unit = own.unit if own.unit and meaning.unit == meaning.field.unit else meaning.unit
        meaning = meaning._replace(unit=unit, qualifier=meaning.qualifier or own.qualifier, of=meaning.of or own.of)
    return Column(column.position, column.heading, meaning, rule=Rule.SETTLED)
