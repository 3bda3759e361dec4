"""Changes to the project folder, each of which can be undone, whatever else has changed since."""

import difflib
import re
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from filelock import FileLock
from pydantic import BaseModel, ValidationError

from ctverify.read.folder import SETTINGS_FILE
from ctverify.release.settings_text import save_settings, settings_text
from ctverify.release.workspace import RefusedError, explained, sha256, write_whole

HISTORY_FORMAT = 1
_FOLDER, _REPLACED = ".workbench", "replaced"
_TABLE = re.compile(r"(?m)^\n?\[\w+\]\n")
# Raises UnusableError if project.toml could not be read with this text.
Proof = Callable[[bytes], object]


class Entry(BaseModel):
    id: str
    text: str
    when: str
    # In project.toml, each piece of text and what took its place.
    edits: list[tuple[str, str]] = []
    # For a dropped workbook: its name and hash, and where the one that it replaced is kept.
    file: str = ""
    sha256: str = ""
    replaced: str = ""


class _Journal(BaseModel):
    format: int = HISTORY_FORMAT
    entries: list[Entry] = []


def _edits(old: str, new: str) -> list[tuple[str, str]]:
    if new.startswith(old):
        return [("", new[len(old) :])]
    before, after = old.splitlines(keepends=True), new.splitlines(keepends=True)
    steps = difflib.SequenceMatcher(None, before, after, autojunk=False).get_opcodes()
    return [("".join(before[a:b]), "".join(after[c:d])) for kind, a, b, c, d in steps if kind != "equal"]


class History:
    def __init__(self, folder: Path) -> None:
        self.folder, self._journal = folder, folder / _FOLDER / "changes.json"

    @property
    def entries(self) -> list[Entry]:
        try:
            journal = _Journal.model_validate_json(self._journal.read_bytes())
        except (OSError, ValidationError):
            return []
        return journal.entries if journal.format <= HISTORY_FORMAT else []

    @contextmanager
    def _locked(self) -> Iterator[list[Entry]]:
        """Each change starts from the files as they are, so another tab's or an editor's is never lost."""
        with explained(self._journal):
            self._journal.parent.mkdir(exist_ok=True)
            if not (ignore := self._journal.with_name(".gitignore")).is_file():
                write_whole(ignore, b"*\n")
        with FileLock(self._journal.with_name("lock")):
            entries = self.entries
            yield entries
            write_whole(self._journal, _Journal(entries=entries).model_dump_json(indent=1).encode())

    @staticmethod
    def _entry(text: str, **rest: object) -> Entry:
        when = datetime.now().strftime("%Y-%m-%d %H:%M")
        return Entry.model_validate({"id": uuid.uuid4().hex[:12], "text": text, "when": when, **rest})

    def change_settings(self, text: str, change: Callable[[str], str], proof: Proof) -> None:
        with self._locked() as entries:
            new = change(old := settings_text(self.folder))
            if new != old:
                proof(new.encode())
                save_settings(self.folder, new)
                entries.append(self._entry(text, edits=_edits(old, new)))

    def add_workbook(self, name: str, data: bytes, *, may_replace: bool) -> None:
        """One that it replaces is kept."""
        with self._locked() as entries:
            path = next((p for p in self.folder.iterdir() if p.name.casefold() == name.casefold()), self.folder / name)
            old, kept = path.read_bytes() if path.exists() else None, ""
            if old == data:
                return
            if old is not None and not may_replace:
                raise FileExistsError(name)
            if old is not None:
                kept = f"{sha256(old)[:8]}-{path.name}"
                write_whole(self.folder / _REPLACED / kept, old)
            write_whole(path, data)
            text = f"{'Replaced' if kept else 'Added'} {path.name}"
            entries.append(self._entry(text, file=path.name, sha256=sha256(data), replaced=kept))

    def undo(self, id: str, proof: Proof) -> Entry:
        with self._locked() as entries:
            entry = next((entry for entry in entries if entry.id == id), None)
            if entry is None:
                raise RefusedError("That change has been undone already.")
            self._undo_workbook(entry) if entry.file else self._undo_edits(entry, proof)
            entries.remove(entry)
            return entry

    def _undo_edits(self, entry: Entry, proof: Proof) -> None:
        text = settings_text(self.folder)
        for old, new in entry.edits:
            head, found, tail = text.rpartition(new) if new else ("", "", "")
            if not found:
                raise RefusedError(
                    f"Those lines of {SETTINGS_FILE} have been changed since. Undo the later change first."
                )
            # A table's heading stays while a later key stands under it.
            is_needed = re.match(r"\s*[^\s#\[]", tail) and not old
            text = head + old + ("".join(_TABLE.findall(new)) if is_needed else "") + tail
        proof(text.encode())
        save_settings(self.folder, text)

    def _undo_workbook(self, entry: Entry) -> None:
        path, kept = self.folder / Path(entry.file).name, self.folder / _REPLACED / Path(entry.replaced).name
        if not path.is_file() or sha256(data := path.read_bytes()) != entry.sha256:
            raise RefusedError(f"{path.name} has been changed since, so it is left as it is.")
        write_whole(self.folder / _REPLACED / f"{entry.sha256[:8]}-{path.name}", data)
        with explained(path):
            kept.replace(path) if entry.replaced else path.unlink()
