"""The [[note]] entries of project.toml: what the user says that a leftover text gives, adds or has no bearing on."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from ctverify.intake.ledger.edits import Edit, Way, make, values_in_use
from ctverify.intake.settle.settings import SETTINGS
from ctverify.model import fields as f
from ctverify.model.fields import Worse
from ctverify.model.ledger import Leftover
from ctverify.model.origin import Cell, Problem
from ctverify.model.plan import Note, matches, text_key
from ctverify.model.project import Core
from ctverify.model.question import NO_BEARING


class StatedNote(NamedTuple):
    entry: Note
    origin: Cell
    edits: tuple[Edit, ...]
    # One of its values is still TBA, so it settles nothing yet.
    is_pending: bool


class Notes:
    def __init__(self, stated: Iterable[StatedNote]) -> None:
        self.stated, self.used = list(stated), set[Cell]()
        self.refused: list[Problem] = []
        self.by_text: dict[str, list[StatedNote]] = defaultdict(list)
        for note in self.stated:
            self.by_text[text_key(note.entry.text)].append(note)

    def settle(self, leftover: Leftover, core: Core) -> tuple[Leftover | None, str]:
        """Apply the notes on this text to the core. Return what is still left over, and why any of it is dismissed."""
        # The text may be given with or without the heading that it stands under.
        texts = (leftover.text.partition(": ")[2], leftover.text) if self.stated else ()
        own = [note for text in texts for note in self.by_text.get(text_key(text), ())]
        self.used.update(note.origin for note in own)
        tokens, reason = leftover.tokens, ""
        # A later entry has the last word on the figures that it names.
        for entry, origin, edits, _ in (n for n in reversed(own) if _is_for(n.entry, core) and not n.is_pending):
            named = {text_key(figure) for figure in entry.figures}
            rest = tuple(token for token in tokens if named and text_key(token.text) not in named)
            if len(rest) < len(tokens):
                tokens, reason = rest, reason if edits else entry.reason or NO_BEARING
                is_whole = any(edit.field is f.CLASS for edit in edits)
                for edit in edits:
                    if (own_value := not is_whole and _made_milder(core, edit)) and not math.isclose(
                        own_value, entry.replaces or 0
                    ):
                        self.refused.append(_not_applied(origin, core, edit, own_value))
                        continue
                    make(core, edit, leftover.cell)
                    core.assumptions.append(f"The text at {leftover.cell} {edit}, as {origin.file} says.")
        return (leftover if tokens is leftover.tokens else replace(leftover, tokens=tokens) if tokens else None), reason

    def lapsed(self) -> list[Problem]:
        """Return a warning for each entry that has had no effect."""
        message = "No sheet has the text '{}' any more, so this entry has lapsed. It can be taken out."
        lapsed = (note for note in self.stated if note.origin not in self.used)
        return [Problem("warning", note.origin, message.format(note.entry.text[:80])) for note in lapsed] + self.refused


def _made_milder(core: Core, edit: Edit) -> float | None:
    """Return the core's own value, if the edit would put a milder one in its place."""
    if edit.way is not Way.IN_PLACE or not isinstance(edit.value, float) or edit.field.worse is Worse.EITHER:
        return None
    own = values_in_use(core, edit.field)
    milder = (
        value for value in own if value != edit.value and (value > edit.value) is (edit.field.worse is Worse.MORE)
    )
    return next(milder, None) if edit.field not in SETTINGS and len(set(own)) == 1 else None


def _not_applied(origin: Cell, core: Core, edit: Edit, own_value: float) -> Problem:
    message = (
        f"{edit.field.heading} of {core.id} is {own_value:g}, which is worse than this entry's {edit.value:g}, so it "
        f"stands. If the entry is right, add to it: replaces = {own_value:.12g}"
    )
    return Problem("warning", origin, message)


def _is_for(entry: Note, core: Core) -> bool:
    names = (str(core.id), core.id.ct)
    if not entry.cores or names[0] in entry.cores:
        return True
    return any(matches(name, pattern) for pattern in entry.cores for name in names)
