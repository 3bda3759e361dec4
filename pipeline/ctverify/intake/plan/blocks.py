"""The part of the reading plan that project.toml states, as it bears on one sheet."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ctverify.intake.headings.meaning import Headings
from ctverify.intake.headings.vt_headings import as_vt
from ctverify.intake.shapes.layout import Constant, Found
from ctverify.model.fields import Field
from ctverify.model.origin import Span, column_letters
from ctverify.model.plan import LAST_ROW, Block, matches, span_of, text_key
from ctverify.model.table import Aside, Column, Kind, Meaning, Role
from ctverify.notation.cells import clean_text
from ctverify.read.grid import Grid

_MOST_ANCHORS = 4
Meanings = Mapping[str, Meaning | None]


def anchors(grid: Grid, span: Span) -> dict[str, str]:
    """A `where` for a range. Once rows or columns shift, its entry no longer fits, and so hides nothing else."""
    rows = ((row, [c for c in grid.rows[row] if span.left <= c <= span.right]) for row in sorted(grid.rows))
    firsts = [(row, min(columns)) for row, columns in rows if span.top <= row <= span.bottom and columns]
    chosen = firsts[:1] if span.bottom >= LAST_ROW else [*firsts[: _MOST_ANCHORS - 1], *firsts[-1:]]
    return {f"{column_letters(column)}{row}": clean_text(grid.rows[row][column] or "") for row, column in chosen}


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

    def fits(self, grid: Grid) -> bool:
        block = self.block
        texts = (
            (grid.rows.get((at := span_of(cell)).top, {}).get(at.left), text) for cell, text in block.where.items()
        )
        return (
            (not block.file or any(matches(grid.file, pattern) for pattern in block.file))
            and (not block.sheet or any(matches(grid.sheet, pattern) for pattern in block.sheet))
            and all(text_key(clean_text(value or "")) == text_key(text) for value, text in texts)
        )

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

    def on(self, grid: Grid) -> "SheetPlan":
        blocks = [stated for stated in self.blocks if stated.fits(grid)]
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
        reasons = {Role.IGNORE: Aside.PLAN, Role.RESULTS: Aside.RESULT}
        return [(s.block.span, reasons[s.block.role]) for s in self.blocks if s.block.role in reasons]

    @property
    def to_read(self) -> list[Stated]:
        return [stated for stated in self.blocks if stated.block.role not in (None, Role.IGNORE, Role.RESULTS)]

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
                    columns[position] = _as_stated(columns.get(position, Column(position, "", None)), meaning)
                found.table = replace(found.table, columns=tuple(columns[at] for at in sorted(columns)))


def _as_stated(column: Column, meaning: Meaning | None) -> Column:
    """What the heading itself says of the unit, or of where the value holds, stays true."""
    own = column.meaning
    if meaning is None:
        return Column(column.position, column.heading, None, column.aside or Aside.PLAN)
    meaning = as_vt(meaning) if own and own.of_vt else meaning
    if own and (own.field is meaning.field or meaning.field in own.readings):
        unit = own.unit if own.unit and meaning.unit == meaning.field.unit else meaning.unit
        meaning = meaning._replace(unit=unit, qualifier=meaning.qualifier or own.qualifier, of=meaning.of or own.of)
    return Column(column.position, column.heading, meaning)
