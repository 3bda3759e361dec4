"""The [[note]] entries of project.toml: what the user says that a leftover text gives, adds or has no bearing on."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from ctverify.intake.ledger.edits import Edit, make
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
                for edit in edits:
                    make(core, edit, leftover.cell)
                    value = f"{edit.value:g} {edit.field.unit}".strip() if isinstance(edit.value, float) else edit.value
                    said = f"{edit.way} {value} {'to' if edit.way == 'adds' else 'as'} {edit.field.heading}"
                    core.assumptions.append(f"The text at {leftover.cell} {said}, as {origin.file} says.")
        return (leftover if tokens is leftover.tokens else replace(leftover, tokens=tokens) if tokens else None), reason

    def lapsed(self) -> list[Problem]:
        message = "No sheet has the text '{}' any more, so this entry has lapsed. It can be taken out."
        lapsed = (note for note in self.stated if note.origin not in self.used)
        return [Problem("warning", note.origin, message.format(note.entry.text[:80])) for note in lapsed]


def _is_for(entry: Note, core: Core) -> bool:
    names = (str(core.id), core.id.ct)
    if not entry.cores or names[0] in entry.cores:
        return True
    return any(matches(name, pattern) for pattern in entry.cores for name in names)
