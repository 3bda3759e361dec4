"""Draw up the ledger: tokenise all that no statement has claimed, and say which windings each leftover concerns."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

from ctverify.intake.headings.meaning import counts_things, subject_named
from ctverify.intake.headings.rules import Rule
from ctverify.intake.headings.scoring import candidates
from ctverify.intake.headings.wording import concepts_in
from ctverify.intake.ledger.dimensions import is_foreign
from ctverify.intake.ledger.edits import class_text, values_in_use
from ctverify.intake.ledger.footnotes import Footnotes
from ctverify.intake.ledger.notes import Notes, StatedNote
from ctverify.intake.ledger.readings import adds
from ctverify.intake.ledger.scope import WIDENING, Scopes, Windings, of_that_kind, subject_of
from ctverify.intake.ledger.texts import Text, unclaimed_texts
from ctverify.intake.questions import propose_tables
from ctverify.intake.settle.settings import SETTINGS
from ctverify.intake.shapes.layout import SheetLayout
from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.ledger import Dismissed, Ledger, Leftover, Token, TokenKind
from ctverify.model.origin import Cell
from ctverify.model.project import Core, CoreId, Line, Project, value_of
from ctverify.model.relay import name_key
from ctverify.model.table import Aside, Kind, Place, Standing, Subject
from ctverify.notation.cells import clean_text
from ctverify.notation.tokens import INSTRUMENT, PIECES, QUALIFIERS, tokens
from ctverify.notation.units import fold, unaccented
from ctverify.read.grid import NoteKind, text_of

NO_SUCH_CHECK, AGREES, ARITHMETIC = "no check takes its dimension", "it agrees with a value in use", Aside.RESULT
_NAMES = {f.ZONE, f.APPLICATION, *(x for x in f.FIELDS.values() if x.group is f.Group.IDENTITY)}
# In a name, only a figure with a unit can be anything but part of the name.
_HAS_UNIT = re.compile(r"[0-9] ?(?:[kmMK]?[VvAa]\b|m\b|mm|ft|[oO]hm|Ω|%|[kmMK]?VA|[kKM]W|[cC]? ?[xXG×] ?[0-9])")
_OF_ALL = re.compile(r"(?i)\b(?:all|both|every\w*|throughout|\w+[- ]wide|alle|tod[oa]s|tous)\b")
_COUNTABLE = re.compile(rf"\b(?:{INSTRUMENT}|{PIECES}|loads?|burdens?|runs?|lengths?|sections?)(?!\w)")
_LEVEL_TOLERANCE, _COUNTED_WORDS, _FEW_WORDS = 0.12, 4, 3
# The blank workbook explains each heading in a comment.
_OUR_HINTS = ("Such as ", "With its time.", *(f"{field.label}." for field in f.FIELDS.values()))


def with_ledger(project: Project, layouts: Iterable[SheetLayout], stated: Iterable[StatedNote]) -> Project:
    """Return the project with its ledger and its tables' proposals. The user's notes are applied to its cores."""
    clerk = _Clerk(project, Notes(stated))
    for problem, held in propose_tables(project):
        project.problems.append(problem)
        for core in held:
            core.errors.append(problem)
    for layout in layouts:
        clerk.enter_sheet(layout)
    for core in project.windings:
        clerk.enter_unrated(core)
    leftovers = {id: tuple(own) for id, own in clerk.leftovers.items()}
    project.problems.extend(clerk.notes.lapsed())
    return replace(project, ledger=Ledger(leftovers, tuple(dict.fromkeys(clerk.dismissed)), clerk.released))


class _Clerk:
    def __init__(self, project: Project, notes: Notes) -> None:
        self.project, self.notes = project, notes
        self.leftovers: dict[CoreId, list[Leftover]] = defaultdict(list)
        self.dismissed: list[Dismissed] = []
        self.released: dict[Cell, str] = {}
        self.statements = dict(list(project.statements.groupby(["file", "sheet"], sort=False)))

    @cached_property
    def scopes(self) -> Scopes:
        return Scopes(self.project)

    @cached_property
    def levels_kv(self) -> set[float]:
        fields = (f.VOLTAGE, f.HV, f.LV, f.TV, f.UM)
        levels = {level for core in self.project.windings for field in fields for level in values_in_use(core, field)}
        return levels | {volts / 1000 for vt in self.project.vts for volts in values_in_use(vt, f.VT_PRIMARY)}

    @cached_property
    def origins(self) -> set[object]:
        """Where each value comes from that a winding has, or is checked with as another reading."""
        windings = self.project.windings
        doubted = (doubt.other for core in windings for doubt in core.doubts)
        # A function has all of its core's facts that it does not overrule.
        in_use = (own for core in windings for own in [use.facts for use in core.functions] or [core.facts])
        layers = (*in_use, *doubted)
        return {fact.origin for facts in layers for fact in facts.values()} | {p.cell for p in self.project.problems}

    @cached_property
    def has_voltages(self) -> bool:
        return any(f.VOLTAGE in core.facts for core in self.project.windings)

    @cached_property
    def listed_va(self) -> dict[str, float]:
        """The highest burden that the project lists for each device, by its name."""
        stated = self.project.statements
        burdens = stated[(stated["field"] == f.RELAY_VA) & stated["value"].map(lambda value: isinstance(value, float))]
        burdens = burdens.dropna(subset="relay")
        return dict(burdens["value"].groupby(burdens["relay"].map(name_key)).max())

    def listed_devices(self, cell: Cell, text: str) -> list[Token]:
        """Return as a further load each listed device that the text names, and that its line's windings lack."""
        names = [name for name in dict.fromkeys((text, *text.split())) if name_key(name) in self.listed_va]
        windings = self.scopes.of_line(cell) if names else None
        own = {name_key(value_of(use.facts, f.RELAY) or "") for core in windings or () for use in core.functions}
        lacking = (name for name in names if windings and not any(name_key(name) in other for other in own))
        return [
            Token(TokenKind.QUANTITY, name, self.listed_va[name_key(name)], "VA", after="extra") for name in lacking
        ]

    def enter_sheet(self, layout: SheetLayout) -> None:
        fields: dict[Place, Field] = {}
        beside: list[Text] = []
        if (stated := self.statements.get((layout.grid.file, layout.grid.sheet))) is not None:
            rows, columns, stated_fields = (stated[key].tolist() for key in ("row", "column", "field"))
            fields = dict(zip(zip(rows, columns, strict=True), stated_fields, strict=True))
            rests = stated[stated["rest"] != ""].drop_duplicates(["row", "column"])
            beside = [Text((row, at), rest) for row, at, rest in rests[["row", "column", "rest"]].itertuples(False)]
        texts = list(unclaimed_texts(layout, set(fields)))
        footnotes = Footnotes(layout.grid, texts, beside)
        beside += [
            Text(note[:2], note.text, aside=note.kind)
            for note in layout.grid.notes
            if note.kind is not NoteKind.MARK and not note.text.startswith(_OUR_HINTS)
        ]
        asides = {text.place: text.aside for text in texts if text.aside}
        for text in (text for text in texts if text.place not in footnotes.citing):
            self.enter_cell(layout, text, footnotes.places_of(text.text), fields)
        for text in (text for text in beside if text.place not in layout.grid.struck):
            is_tied = text.aside not in (NoteKind.TEXT_BOX, NoteKind.PAGE)
            text = text._replace(aside=asides.get(text.place, "") * is_tied)
            about = self.field_at(layout, text.place, fields) if is_tied else None
            self.enter(layout.cell(*text.place), text, _tokens_of(text), about, may_be_on_line=is_tied)
        names = [(place, field) for place, field in fields.items() if field in _NAMES]
        for place, field in [*names, ((0, 0), None)]:
            name = layout.grid.rows.get(place[0], {}).get(place[1]) if field else layout.grid.sheet
            # Cubicle 3A is no current.
            if isinstance(name, str) and _HAS_UNIT.search(name) and not re.fullmatch("[0-9]{1,2}A", name):
                own = [t for t in tokens(name) if t.kind is TokenKind.QUANTITY and t.unit not in ("", "name")]
                self.enter(layout.cell(*place), Text(place, name), own, field, may_be_on_line=bool(field))
        self.enter_unused_rows(layout, fields)
        self.enter_headings(layout)
        self.enter_banners(layout)
        self.enter_unused_parameters(layout, fields)

    def enter_banners(self, layout: SheetLayout) -> None:
        """A title or a banner that gives its rows a value may hold other figures too."""
        taken: dict[Cell, list[str]] = defaultdict(list)
        for found in layout.found:
            banners = (constant for banner in found.banners.values() for constant in banner.values)
            for _, value, cell in dict.fromkeys((*banners, *found.constants)):
                taken[cell] += [token.text for token in tokens(text_of(value))]
        for cell, figures in taken.items():
            whole = layout.grid.rows.get(cell.row, {}).get(cell.column) if cell[:2] == layout.cell()[:2] else None
            own = list(tokens(whole)) if isinstance(whole, str) else []
            for figure in figures:
                own = _less_first(own, figure)
            self.enter(cell, Text(cell[2:], text_of(whole or "")), own, may_be_on_line=False)

    def enter_headings(self, layout: SheetLayout) -> None:
        """A heading that is not known exactly may add to its values or multiply them, as "Length (m) +70" does."""
        for table in (found.table for found in layout.found):
            for column in (c for c in table.columns if c.meaning and (c.guessed or c.rule == Rule.SETTLED)):
                field, cell = column.meaning and column.meaning.field, table.heading_cell(column)
                own = [t for t in tokens(column.heading) if t.kind is TokenKind.COUNT or t.unit == "%" or adds(t)]
                own = [token for token in own if token.kind in (TokenKind.COUNT, TokenKind.QUANTITY)]
                if own and field and field.span and field not in SETTINGS:
                    self.enter(cell, Text(cell[2:], column.heading), own, field, may_be_on_line=False)

    def enter_unused_parameters(self, layout: SheetLayout, fields: dict[Place, Field]) -> None:
        """A list's value that every winding's own outranks is tried in their place, unless it is another level's."""
        for table in (found.table for found in layout.found if found.table.kind is Kind.PARAMETERS):
            for column in table.columns if len(table.lines) == 1 and f.VOLTAGE not in table.positions else ():
                cell = table.cell(table.lines[0], column.position)
                if (about := fields.get(cell[2:])) and about.span and not column.guessed and cell not in self.origins:
                    value = clean_text(layout.grid.rows[cell.row][cell.column])
                    unit = column.meaning.unit if column.meaning and value[-1:].isdigit() else ""
                    text = Text(cell[2:], value, (column.heading,), unit)
                    self.enter(cell, text, _tokens_of(text), about, may_be_on_line=False)

    def enter_unused_rows(self, layout: SheetLayout, fields: dict[Place, Field]) -> None:
        """A list of relay types may hold more than the project has. But a row that names a CT was meant for it."""
        for table in (found.table for found in layout.found if found.table.kind is Kind.RELAYS):
            for line in (line for line in table.lines if Line(table, line) not in self.scopes.on_line):
                cells = {column: table.cell(line, column.position) for column in table.columns}
                texts = {c: clean_text(layout.grid.rows.get(at.row, {}).get(at.column, "")) for c, at in cells.items()}
                if windings := self.scopes.named_in(" ; ".join(texts.values())):
                    for column, cell in cells.items():
                        about = fields.get(cell[2:])
                        if about and about.span:
                            text = Text(cell[2:], texts[column], (column.heading,))
                            self.enter(cell, text, _tokens_of(text), about, windings)

    def field_at(self, layout: SheetLayout, place: Place, fields: dict[Place, Field]) -> Field | None:
        """Return the field of a value, or of the column that a heading stands over."""
        tables = (found.table for found in layout.found)
        headed = (c.meaning.field for t in tables for c in t.columns if c.meaning and t.heading_cell(c)[2:] == place)
        return fields.get(place) or next(headed, None)

    def enter_cell(self, layout: SheetLayout, text: Text, places: list[Place], fields: dict[Place, Field]) -> None:
        """`places` are the cells that point to the text as their footnote."""
        cell = layout.cell(*text.place)
        own = [*_tokens_of(text), *(self.listed_devices(cell, text.text) if self.listed_va else ())]
        lines = [self.scopes.of_line(layout.cell(*place)) for place in places]
        about = {self.field_at(layout, place, fields) for place in places}
        is_narrow = lines and all(lines) and not WIDENING.search(text.text.casefold())
        windings = tuple(dict.fromkeys(core for own in lines for core in own or ())) if is_narrow else None
        windings = windings and tuple(dict.fromkeys((*windings, *self.scopes.named_in(text.text))))
        self.enter(cell, text, own, about.pop() if len(about) == 1 else None, windings)

    def enter(
        self,
        cell: Cell,
        text: Text,
        own: list[Token],
        about: Field | None = None,
        windings: Windings | None = None,
        may_be_on_line: bool = True,
    ) -> None:
        own = [
            t for t in own if t.kind is not TokenKind.CONDITION or t.value not in QUALIFIERS or (about and about.span)
        ]
        if own and text.aside == Aside.RESULT:
            # Among a sheet's arithmetic, a bare number is a constant of its formula and a bound is a case of it.
            own = [token for token in own if token.unit not in ("", "name") and not token.bound]
            self.released |= {} if own else {cell: ARITHMETIC}
        if not own:
            return
        # A bare number in a comment on a value is another value of that field.
        if about and about.span:
            own = [t._replace(unit=about.unit) if t.kind is TokenKind.QUANTITY and _is_value(t) else t for t in own]
        own = [
            token for token in own if (about and about.span and not token.words) or not is_foreign(token, Subject.CT)
        ]
        # A device's burden stands for the device.
        own = [t for t in own if t.kind is not TokenKind.DEVICE] if any(t.unit in ("VA", "Ω") for t in own) else own
        reason = AGREES if own else NO_SUCH_CHECK
        own = [token for token in own if not self.is_a_level(token, about)]
        if text.aside == Aside.PLAN:
            is_figure = any(token.kind is not TokenKind.DEVICE for token in own)
            self.dismissed += [Dismissed(cell, clean_text(text.shown), Aside.PLAN)] if is_figure else []
            return
        windings = windings or (self.scopes.of_line(cell) if own and may_be_on_line else None)
        if windings is None:
            own = [token for token in own if about or _speaks_by_itself(token)]
        if not own:
            self.released[cell] = reason
            return
        shown = clean_text(text.shown)
        # A few words on a value say too little to bind an answer, so its heading goes with them.
        is_brief = about and about.span and not text.labels and len(shown.split()) <= _FEW_WORDS
        shown = f"{about.heading}: {shown}" if about and is_brief else shown
        by_scope: dict[Windings, list[Token]] = defaultdict(list)
        for token in own:
            by_scope[self.scopes.aimed_at(shown, token.text) if windings is None else windings].append(token)
        for scope, part in by_scope.items():
            is_on_line = bool(scope) or windings is not None
            wide = (
                () if is_on_line else dict.fromkeys((*self.scopes.of_sheet(cell, shown), *self.scopes.named_in(shown)))
            )
            is_aimed = is_on_line and windings is None
            leftover = Leftover(cell, shown, tuple(part), text.heading, about, Standing.RATED, is_on_line, is_aimed)
            self.hold(leftover, _spoken_of(scope or tuple(wide), text, is_on_line))
        # A remark on one row may speak of other CTs too.
        if windings and len(text.text.split()) >= _FEW_WORDS:
            others = self.scopes.of_sheet(cell, shown) if _OF_ALL.search(text.text) else self.scopes.named_in(text.text)
            figures = tuple(token for token in own if token.unit not in ("", "name"))
            leftover = Leftover(cell, shown, figures, text.heading, about)
            self.hold(leftover, (core for core in of_that_kind(others, text.text) if figures and core not in windings))

    def is_a_level(self, token: Token, about: Field | None) -> bool:
        """A voltage that the project has anywhere names a switchboard or a bay, unless it is said of a value."""
        is_level = token.unit == "kV" and any(abs(level / (token.value or 1) - 1) < 0.001 for level in self.levels_kv)
        is_news = not self.has_voltages and f.VOLTAGE in candidates(token.words, "kV", Subject.CT)
        return is_level and not (about and about.span) and not is_news

    def hold(self, leftover: Leftover, windings: Iterable[Core]) -> None:
        for core in windings:
            rest, reason = self.notes.settle(leftover, core)
            if rest:
                self.leftovers[core.id].append(rest)
            self.dismissed += [Dismissed(leftover.cell, leftover.text, reason)] if reason else []

    def enter_unrated(self, core: Core) -> None:
        """A required, measured or proposed value is tried like any leftover, but its field is known."""
        of_classes = (one for one in core.unrated if one.field in (f.CLASS, f.VT_CLASS))
        classes = {(fact.origin, standing) for _, standing, fact in of_classes if isinstance(fact.origin, Cell)}
        for origin, standing in sorted(classes):
            stated = {field: fact.value for field, _, fact in core.unrated if fact.origin == origin and fact.value}
            name = class_text(stated)
            own = (Token(TokenKind.RATING, name, tuple(stated.items())),)
            leftover = Leftover(origin, f"{standing.capitalize()} Class: {name}", own, "", f.CLASS, standing, True)
            self.hold(leftover, [core] * bool(stated))
        for field, standing, fact in (one for one in core.unrated if (one.fact.origin, one.standing) not in classes):
            numbers = [
                one for one in (fact.value if isinstance(fact.value, tuple) else [fact.value]) if isinstance(one, float)
            ]
            if isinstance(fact.origin, Cell) and numbers and field.span:
                figure = f"{max(numbers):g} {field.unit}".strip()
                own = (Token(TokenKind.QUANTITY, figure, max(numbers), field.unit),)
                name = field.heading.rpartition(" (")[0] or field.heading
                text = f"{standing.capitalize()} {name}: {figure}"
                self.hold(Leftover(fact.origin, text, own, "", field, standing, is_on_line=True), [core])


def _speaks_by_itself(token: Token) -> bool:
    """Away from any core, a device or a duty is only mentioned, and a count must count something of the circuit."""
    if token.kind is TokenKind.COUNT and token.text.isdigit():
        words = " ".join([token.label, *token.after.split()[:_COUNTED_WORDS]])
        return bool(_COUNTABLE.search(words) or not concepts_in(words).isdisjoint(("lead", "ct")))
    return token.kind not in (TokenKind.DEVICE, TokenKind.DUTY) or adds(token)


def _less_first(own: list[Token], figure: str) -> list[Token]:
    first = next((token for token in own if token.text == figure), None)
    return [token for token in own if token is not first]


def _is_value(token: Token) -> bool:
    return token.unit in ("", "name") and not (token.words and is_foreign(token, Subject.CT))


def _tokens_of(text: Text) -> list[Token]:
    is_count = text.text.isdigit() and counts_things(text.heading) and not text.unit
    found = tokens(f"{text.text} x" if is_count else f"{text.text} {text.unit}" if text.unit else text.text)
    if not (found and text.labels):
        return list(found)
    labels = [unaccented(fold(label)) for label in text.labels]
    # Either the heading above or the label beside may say that a bare number is a record.
    foreign = [
        t._replace(label=label) for label in labels for t in found if is_foreign(t._replace(label=label), Subject.CT)
    ]
    is_named = any(candidates(label, "", Subject.CT) for label in set(labels) - {t.label for t in foreign})
    if len(foreign) >= len(found) and not (text.unit or is_named):
        return foreign
    labels = [label for label in labels if all(label != t.label for t in foreign)] or labels
    return [t._replace(label=" ".join(labels)) for t in found]


def _spoken_of(windings: Windings, text: Text, is_on_line: bool) -> Iterator[Core]:
    """Yield the windings less those that the text's own subject or voltage level leaves out."""
    opening = " ".join(text.labels) or " ".join(
        re.sub(r"(?i)^\W*(?:[0-9]+\W+|(?:all|the|for) )+", "", text.text).split()[:1]
    )
    subject = Subject.VT if text.aside == Aside.VT else subject_named(opening)
    subject = subject if subject_named(f"{opening} {text.text}") in (subject, None) else None
    # A text that names both kinds concerns both, and one on a VT's line concerns that VT.
    subject = None if subject is Subject.CT and (is_on_line or not subject_named(text.shown)) else subject
    levels = {token.value for token in tokens(text.shown) if token.unit == "kV"} if not is_on_line else set()
    at_level = [core for core in windings if any(_is_at(core, level) for level in levels)] if len(levels) == 1 else []
    for core in of_that_kind(windings, text.text):
        is_elsewhere = at_level and values_in_use(core, f.VOLTAGE) and not any(_is_at(core, level) for level in levels)
        if subject in (None, subject_of(core)) and not is_elsewhere:
            yield core


def _is_at(core: Core, level_kv: float) -> bool:
    return any(abs(own - level_kv) <= _LEVEL_TOLERANCE * own for own in values_in_use(core, f.VOLTAGE))
