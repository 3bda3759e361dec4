"""Gather all that a sheet says and no statement has taken: cells, notes, and the rest of what was read only in part."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from ctverify.intake.headings.rules import Rule
from ctverify.intake.ledger.edits import class_text
from ctverify.intake.ledger.footnotes import Footnotes
from ctverify.intake.ledger.readings import adds
from ctverify.intake.ledger.scope import WIDENING, Scopes, Windings
from ctverify.intake.ledger.texts import Text, tokens_of, unclaimed_texts
from ctverify.intake.settle.settings import SETTINGS
from ctverify.intake.shapes.layout import SheetLayout
from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.ledger import Leftover, Token, TokenKind
from ctverify.model.origin import Cell
from ctverify.model.project import Core, Line, Project, value_of
from ctverify.model.relay import name_key
from ctverify.model.table import Kind, Place, Standing
from ctverify.notation.cells import text_at
from ctverify.notation.tokens import tokens
from ctverify.read.grid import NoteKind, text_of

_NAMES = {f.ZONE, f.APPLICATION, *(x for x in f.FIELDS.values() if x.group is f.Group.IDENTITY)}
# In a name, only a figure with a unit can be anything but part of the name.
_HAS_UNIT = re.compile(r"[0-9] ?(?:[kmMK]?[VvAa]\b|m\b|mm|ft|[oO]hm|Ω|%|[kmMK]?VA|[kKM]W|[cC]? ?[xXG×] ?[0-9])")
# The blank workbook explains each heading in a comment.
_OUR_HINTS = ("Such as ", "With its time.", *(f"{field.label}." for field in f.FIELDS.values()))


class Unclaimed(NamedTuple):
    """A text, with those of its tokens that nothing has taken."""

    text: Text
    tokens: list[Token]
    # The field of the value that it is said of.
    about: Field | None = None
    # The windings that it concerns, where its place does not tell.
    windings: Windings | None = None
    may_be_on_line: bool = True


class Sources:
    """Finds the unclaimed texts of a project's sheets."""

    def __init__(self, project: Project) -> None:
        self.project = project
        self._statements = dict(list(project.statements.groupby(["file", "sheet"], sort=False)))

    @cached_property
    def scopes(self) -> Scopes:
        return Scopes(self.project)

    @cached_property
    def _origins(self) -> set[object]:
        """Where each value comes from that a winding has, or is checked with as another reading."""
        windings = self.project.windings
        doubted = (doubt.other for core in windings for doubt in core.doubts)
        # A function has all of its core's facts that it does not overrule.
        in_use = (own for core in windings for own in [use.facts for use in core.functions] or [core.facts])
        facts = [
            *(fact for own in in_use for fact in own.values()),
            *(fact for own in doubted for fact in own.values()),
        ]
        return {fact.origin for fact in facts if fact} | {problem.cell for problem in self.project.problems}

    @cached_property
    def _listed_va(self) -> dict[str, float]:
        """The highest burden that the project lists for each device, by its name."""
        stated = self.project.statements
        burdens = stated[(stated["field"] == f.RELAY_VA) & stated["value"].map(lambda value: isinstance(value, float))]
        burdens = burdens.dropna(subset="relay")
        return dict(burdens["value"].groupby(burdens["relay"].map(name_key)).max())

    def _listed_devices(self, cell: Cell, text: str) -> list[Token]:
        """Return as a further load each listed device that the text names, and that its line's windings lack."""
        names = [name for name in dict.fromkeys((text, *text.split())) if name_key(name) in self._listed_va]
        windings = self.scopes.of_line(cell) if names else None
        own = {name_key(value_of(use.facts, f.RELAY) or "") for core in windings or () for use in core.functions}
        lacking = (name for name in names if windings and not any(name_key(name) in other for other in own))
        return [
            Token(TokenKind.QUANTITY, name, self._listed_va[name_key(name)], "VA", after="extra") for name in lacking
        ]

    def of_sheet(self, layout: SheetLayout) -> Iterator[Unclaimed]:
        fields: dict[Place, Field] = {}
        rests: list[Text] = []
        if (stated := self._statements.get((layout.grid.file, layout.grid.sheet))) is not None:
            rows, columns, stated_fields = (stated[key].tolist() for key in ("row", "column", "field"))
            fields = dict(zip(zip(rows, columns, strict=True), stated_fields, strict=True))
            partly = stated[stated["rest"] != ""].drop_duplicates(["row", "column"])
            rests = [Text((row, at), rest) for row, at, rest in partly[["row", "column", "rest"]].itertuples(False)]
        texts = list(unclaimed_texts(layout, set(fields)))
        footnotes = Footnotes(layout.grid, texts, rests)
        for text in (text for text in texts if text.place not in footnotes.citing):
            yield self._cell(layout, text, footnotes.places_of(text.text), fields)
        yield from _beside_values(layout, rests, {text.place: text.aside for text in texts}, fields)
        yield from _in_names(layout, fields)
        yield from _in_headings(layout)
        yield from _in_banners(layout)
        yield from self._unused_rows(layout, fields)
        yield from self._unused_parameters(layout, fields)

    def _cell(self, layout: SheetLayout, text: Text, places: list[Place], fields: dict[Place, Field]) -> Unclaimed:
        """`places` are the cells that point to the text as their footnote."""
        listed = self._listed_devices(layout.cell(*text.place), text.text) if self._listed_va else []
        lines = [self.scopes.of_line(layout.cell(*place)) for place in places]
        about = {_field_at(layout, place, fields) for place in places}
        windings = None
        if lines and all(lines) and not WIDENING.search(text.text.casefold()):
            citing = (core for own in lines for core in own or ())
            windings = tuple(dict.fromkeys((*citing, *self.scopes.named_in(text.text))))
        return Unclaimed(text, [*tokens_of(text), *listed], about.pop() if len(about) == 1 else None, windings)

    def _unused_parameters(self, layout: SheetLayout, fields: dict[Place, Field]) -> Iterator[Unclaimed]:
        """A list's value that every winding's own outranks is tried in their place, unless it is another level's."""
        for table in (found.table for found in layout.found if found.table.kind is Kind.PARAMETERS):
            for column in table.columns if len(table.lines) == 1 and f.VOLTAGE not in table.positions else ():
                cell = table.cell(table.lines[0], column.position)
                if (about := fields.get(cell[2:])) and about.span and not column.guessed and cell not in self._origins:
                    value = text_at(layout.grid, *cell[2:])
                    unit = column.meaning.unit if column.meaning and value[-1:].isdigit() else ""
                    text = Text(cell[2:], value, (column.heading,), unit)
                    yield Unclaimed(text, tokens_of(text), about, may_be_on_line=False)

    def _unused_rows(self, layout: SheetLayout, fields: dict[Place, Field]) -> Iterator[Unclaimed]:
        """A list of relay types may hold more than the project has. But a row that names a CT was meant for it."""
        for table in (found.table for found in layout.found if found.table.kind is Kind.RELAYS):
            for line in (line for line in table.lines if Line(table, line) not in self.scopes.on_line):
                cells = ((column, table.cell(line, column.position)) for column in table.columns)
                texts = [Text(cell[2:], text_at(layout.grid, *cell[2:]), (column.heading,)) for column, cell in cells]
                windings = self.scopes.named_in(" ; ".join(text.text for text in texts))
                for text in texts if windings else ():
                    if (about := fields.get(text.place)) and about.span:
                        yield Unclaimed(text, tokens_of(text), about, windings)


def _beside_values(
    layout: SheetLayout, rests: list[Text], asides: dict[Place, str], fields: dict[Place, Field]
) -> Iterator[Unclaimed]:
    """Yield what cells say beside their values, and the sheet's comments, text boxes, headers and footers."""
    notes = (note for note in layout.grid.notes if note.kind is not NoteKind.MARK)
    own = (note for note in notes if note[:2] in fields or not note.text.startswith(_OUR_HINTS))
    for text in (*rests, *(Text(note[:2], note.text, aside=note.kind) for note in own)):
        if text.aside in (NoteKind.TEXT_BOX, NoteKind.PAGE):
            yield Unclaimed(text._replace(aside=""), tokens_of(text), may_be_on_line=False)
        elif text.place not in layout.grid.struck:
            about = _field_at(layout, text.place, fields)
            yield Unclaimed(text._replace(aside=asides.get(text.place, "")), tokens_of(text), about)


def _in_names(layout: SheetLayout, fields: dict[Place, Field]) -> Iterator[Unclaimed]:
    """Yield the figures in the names of CTs, bays and cables, and in the sheet's own."""
    names = [(place, field) for place, field in fields.items() if field in _NAMES]
    for place, field in [*names, ((0, 0), None)]:
        name = layout.grid.rows.get(place[0], {}).get(place[1]) if field else layout.grid.sheet
        # Cubicle 3A is no current.
        if isinstance(name, str) and _HAS_UNIT.search(name) and not re.fullmatch("[0-9]{1,2}A", name):
            own = [t for t in tokens(name) if t.kind is TokenKind.QUANTITY and t.unit not in ("", "name")]
            yield Unclaimed(Text(place, name), own, field, may_be_on_line=bool(field))


def _in_headings(layout: SheetLayout) -> Iterator[Unclaimed]:
    """A heading that is not known exactly may add to its values or multiply them, as "Length (m) +70" does."""
    for table in (found.table for found in layout.found):
        for column in (column for column in table.columns if column.guessed or column.rule == Rule.SETTLED):
            if column.meaning and (field := column.meaning.field).span and field not in SETTINGS:
                figures = (t for t in tokens(column.heading) if t.kind in (TokenKind.COUNT, TokenKind.QUANTITY))
                own = [t for t in figures if t.kind is TokenKind.COUNT or t.unit == "%" or adds(t)]
                yield Unclaimed(Text(table.heading_cell(column)[2:], column.heading), own, field, may_be_on_line=False)


def _in_banners(layout: SheetLayout) -> Iterator[Unclaimed]:
    """A title or a banner that gives its rows a value may hold other figures too."""
    taken: dict[Cell, list[str]] = defaultdict(list)
    for found in layout.found:
        banners = (constant for banner in found.banners.values() for constant in banner.values)
        for _, value, cell in dict.fromkeys((*banners, *found.constants)):
            taken[cell] += [token.text for token in tokens(text_of(value))]
    for cell in (cell for cell in taken if cell[:2] == layout.cell()[:2]):
        whole = layout.grid.rows.get(cell.row, {}).get(cell.column)
        own = list(tokens(whole)) if isinstance(whole, str) else []
        for figure in taken[cell]:
            first = next((token for token in own if token.text == figure), None)
            own = [token for token in own if token is not first]
        yield Unclaimed(Text(cell[2:], text_at(layout.grid, *cell[2:])), own, may_be_on_line=False)


def _field_at(layout: SheetLayout, place: Place, fields: dict[Place, Field]) -> Field | None:
    """Return the field of a value, or of the column that a heading stands over."""
    tables = (found.table for found in layout.found)
    headed = (c.meaning.field for t in tables for c in t.columns if c.meaning and t.heading_cell(c)[2:] == place)
    return fields.get(place) or next(headed, None)


def unrated_values(core: Core) -> Iterator[Leftover]:
    """Yield the core's required, measured and proposed values. They are tried like any leftover, as their own field."""
    by_cell: dict[tuple[Cell, Standing], dict[Field, Any]] = defaultdict(dict)
    for field, standing, fact in core.unrated:
        if isinstance(fact.origin, Cell) and fact.value is not None:
            by_cell[fact.origin, standing][field] = fact.value
    for (cell, standing), stated in by_cell.items():
        if f.CLASS in stated or f.VT_CLASS in stated:
            figures = {f.CLASS: Token(TokenKind.RATING, class_text(stated), tuple(stated.items()))}
        else:
            figures = {field: token for field, value in stated.items() if (token := _as_token(field, value))}
        for field, token in figures.items():
            text = f"{standing.capitalize()} {field.heading.rpartition(' (')[0] or field.heading}: {token.text}"
            yield Leftover(cell, text, (token,), "", field, standing, is_on_line=True)


def _as_token(field: Field, value: Any) -> Token | None:
    numbers = [one for one in (value if isinstance(value, tuple) else [value]) if isinstance(one, float)]
    if not (numbers and field.span):
        return None
    return Token(TokenKind.QUANTITY, f"{max(numbers):g} {field.unit}".strip(), max(numbers), field.unit)
