"""Draw up the ledger: release what is plainly harmless, and say which windings each other leftover concerns."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

from ctverify.intake.headings.scoring import candidates
from ctverify.intake.headings.wording import concepts_in
from ctverify.intake.ledger.dimensions import is_foreign
from ctverify.intake.ledger.edits import values_in_use
from ctverify.intake.ledger.notes import Notes, StatedNote
from ctverify.intake.ledger.readings import adds
from ctverify.intake.ledger.scope import Windings, of_that_kind, spoken_of
from ctverify.intake.ledger.sources import Sources, Unclaimed, unrated_values
from ctverify.intake.ledger.texts import Text
from ctverify.intake.questions import propose_tables
from ctverify.intake.shapes.layout import SheetLayout
from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.ledger import Dismissed, Ledger, Leftover, Token, TokenKind
from ctverify.model.origin import Cell
from ctverify.model.project import Core, CoreId, Project
from ctverify.model.table import Aside, Subject
from ctverify.notation.cells import clean_text
from ctverify.notation.tokens import INSTRUMENT, PIECES, QUALIFIERS

NO_SUCH_CHECK, AGREES, ARITHMETIC = "no check takes its dimension", "it agrees with a value in use", Aside.RESULT
_OF_ALL = re.compile(r"(?i)\b(?:all|both|every\w*|throughout|\w+[- ]wide|alle|tod[oa]s|tous)\b")
_COUNTABLE = re.compile(rf"\b(?:{INSTRUMENT}|{PIECES}|loads?|burdens?|runs?|lengths?|sections?)(?!\w)")
_COUNTED_WORDS, _FEW_WORDS = 4, 3


def with_ledger(project: Project, layouts: Iterable[SheetLayout], stated: Iterable[StatedNote]) -> Project:
    """Return the project with its ledger and its tables' proposals. The user's notes are applied to its cores."""
    clerk = _Clerk(project, Notes(stated))
    for problem, held in propose_tables(project):
        project.problems.append(problem)
        for core in held:
            core.errors.append(problem)
    for layout in layouts:
        for unclaimed in (one for one in clerk.sources.of_sheet(layout) if one.tokens):
            clerk.enter(layout.cell(*unclaimed.text.place), unclaimed)
    for core in project.windings:
        for leftover in unrated_values(core) if core.unrated else ():
            clerk.hold(leftover, [core])
    leftovers = {id: tuple(own) for id, own in clerk.leftovers.items()}
    project.problems.extend(clerk.notes.lapsed())
    return replace(project, ledger=Ledger(leftovers, tuple(dict.fromkeys(clerk.dismissed)), clerk.released))


class _Clerk:
    def __init__(self, project: Project, notes: Notes) -> None:
        self.project, self.notes, self.sources = project, notes, Sources(project)
        self.leftovers: dict[CoreId, list[Leftover]] = defaultdict(list)
        self.dismissed: list[Dismissed] = []
        self.released: dict[Cell, str] = {}

    @cached_property
    def levels_kv(self) -> set[float]:
        fields = (f.VOLTAGE, f.HV, f.LV, f.TV, f.UM)
        levels = {level for core in self.project.windings for field in fields for level in values_in_use(core, field)}
        return levels | {volts / 1000 for vt in self.project.vts for volts in values_in_use(vt, f.VT_PRIMARY)}

    @cached_property
    def has_voltages(self) -> bool:
        return any(f.VOLTAGE in core.facts for core in self.project.windings)

    def enter(self, cell: Cell, unclaimed: Unclaimed) -> None:
        """Release the text, list it as dismissed, or hold it against the windings that it concerns."""
        text, _, about, windings, may_be_on_line = unclaimed
        own, reason = _that_may_matter(unclaimed)
        own = [token for token in own if not self.is_a_level(token, about)]
        if text.aside == Aside.NOT_FOR_VTS:
            # With no device beside it, a quantity of three is a VT for each phase.
            own = [token for token in own if not (token.kind is TokenKind.COUNT and token.value == 3)]
        if text.aside == Aside.PLAN:
            is_figure = any(token.kind is not TokenKind.DEVICE for token in own)
            self.dismissed += [Dismissed(cell, clean_text(text.shown), Aside.PLAN)] if is_figure else []
            return
        windings = windings or (self.sources.scopes.of_line(cell) if own and may_be_on_line else None)
        if windings is None:
            own = [token for token in own if about or _speaks_by_itself(token)]
        if not own:
            self.released |= {cell: reason} if reason else {}
            return
        shown = clean_text(text.shown)
        # A few words on a value say too little to bind an answer, so its heading goes with them.
        if about and about.span and not text.labels and len(shown.split()) <= _FEW_WORDS:
            shown = f"{about.heading}: {shown}"
        leftover = Leftover(cell, shown, tuple(own), text.heading, about)
        self.enter_note(leftover, text) if windings is None else self.enter_on_line(leftover, text, windings)

    def enter_note(self, leftover: Leftover, text: Text) -> None:
        """A figure concerns the windings that its clause is aimed at, or else those of the sheet."""
        scopes = self.sources.scopes
        by_aim: dict[Windings, list[Token]] = defaultdict(list)
        for token in leftover.tokens:
            by_aim[scopes.aimed_at(leftover.text, token.text)].append(token)
        for aim, own in by_aim.items():
            wide = aim or (*scopes.of_sheet(leftover.cell, leftover.text), *scopes.named_in(leftover.text))
            part = replace(leftover, tokens=tuple(own), is_on_line=bool(aim), is_aimed=bool(aim))
            self.hold(part, spoken_of(tuple(dict.fromkeys(wide)), text, is_on_line=bool(aim)))

    def enter_on_line(self, leftover: Leftover, text: Text, windings: Windings) -> None:
        """A remark concerns its own row's windings, and any others that it speaks of."""
        self.hold(replace(leftover, is_on_line=True), spoken_of(windings, text, is_on_line=True))
        figures, scopes = tuple(one for one in leftover.tokens if one.unit not in ("", "name")), self.sources.scopes
        if windings and figures and len(text.text.split()) >= _FEW_WORDS:
            is_of_all = _OF_ALL.search(text.text)
            named = scopes.of_sheet(leftover.cell, leftover.text) if is_of_all else scopes.named_in(text.text)
            others = (core for core in of_that_kind(named, text.text) if core not in windings)
            self.hold(replace(leftover, tokens=figures), others)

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


def _that_may_matter(unclaimed: Unclaimed) -> tuple[list[Token], str]:
    """Return the tokens that a check could take, and why the text holds nothing if none of those is left."""
    field = unclaimed.about if unclaimed.about and unclaimed.about.span else None
    own = [t for t in unclaimed.tokens if field or t.kind is not TokenKind.CONDITION or t.value not in QUALIFIERS]
    if not own:
        return [], ""
    if unclaimed.text.aside == Aside.RESULT:
        # Among a sheet's arithmetic, a bare number is a constant of its formula and a bound is a case of it.
        own = [token for token in own if token.unit not in ("", "name") and not token.bound]
        if not own:
            return [], ARITHMETIC
    if field:
        # A bare number in a comment on a value is another value of that field.
        own = [t._replace(unit=field.unit) if t.kind is TokenKind.QUANTITY and _is_value(t) else t for t in own]
    own = [token for token in own if (field and not token.words) or not is_foreign(token, Subject.CT)]
    # A device's burden stands for the device.
    if any(token.unit in ("VA", "Ω") for token in own):
        own = [token for token in own if token.kind is not TokenKind.DEVICE]
    return own, AGREES if own else NO_SUCH_CHECK


def _speaks_by_itself(token: Token) -> bool:
    """Away from any core, a device or a duty is only mentioned, and a count must count something of the circuit."""
    if token.kind is TokenKind.COUNT and token.text.isdigit():
        words = " ".join([token.label, *token.after.split()[:_COUNTED_WORDS]])
        return bool(_COUNTABLE.search(words) or not concepts_in(words).isdisjoint(("lead", "ct")))
    return token.kind not in (TokenKind.DEVICE, TokenKind.DUTY) or adds(token)


def _is_value(token: Token) -> bool:
    return token.unit in ("", "name") and not (token.words and is_foreign(token, Subject.CT))
