"""One open project: its files as they are now, judged once for all who ask."""

import threading
from collections import OrderedDict
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from ctverify.calculate.run import groups_of
from ctverify.intake.account import Account
from ctverify.intake.plan.settings import interpret, read_settings
from ctverify.model.control import Control
from ctverify.model.origin import UnusableError
from ctverify.model.progress import silent
from ctverify.read.files import read_grids
from ctverify.read.folder import SETTINGS_FILE, Inputs, folder_of, gather, named_files
from ctverify.read.grid import Grid
from ctverify.release.documents import Judged
from ctverify.release.watch import snapshot
from ctverify.release.workspace import RefusedError, Workspace, sha256
from ctverify.render.report.view import View
from ctverify.verification import Studied, judge, verify
from ctverify.workbench.history import History
from ctverify.workbench.jobs import Jobs

_MOST_KEPT = 3


@dataclass(eq=False)
class Reading:
    done: Studied

    @cached_property
    def account(self) -> Account:
        return self.done.account

    @cached_property
    def _view(self) -> View:
        return View(self.done, Control("", ""))

    def view_with(self, name: str) -> View:
        """In a project too large to study whole, of that core's group alone."""
        if self.done.with_studies:
            return self._view
        project = self.done.project
        group = next((g for g in groups_of(project.cores) if any(str(core.id) == name for core in g)), [])
        unplotted = project.settings.model_copy(
            update={"report": project.settings.report.model_copy(update={"plots": ()})}
        )
        return View(
            judge(replace(project, cores=group, vts=[] if group else project.vts, settings=unplotted), studies=True),
            Control("", ""),
        )


class Bench:
    def __init__(self, project: Path) -> None:
        self.space, self.folder = Workspace.of(project, None), folder_of(project)
        self.history, self.jobs = History(self.folder), Jobs()
        self._lock = threading.RLock()
        self._readings: OrderedDict[object, Reading] = OrderedDict()
        self._grids: dict[str, tuple[bytes, dict[str, Grid]]] = {}
        self._judged: tuple[str, Judged] | None = None

    @property
    def mark(self) -> str:
        """It changes with any input or record."""
        return sha256(repr(snapshot(self.space)).encode())[:16]

    def _inputs(self, added: str) -> Inputs:
        inputs = gather(self.space.project)
        return inputs.with_settings(added) if added else inputs

    def reading(self, added: str = "") -> Reading:
        """With `added` at the end of project.toml, though only in memory."""
        inputs = self._inputs(added)
        key = (tuple((name, sha256(data)) for name, data in inputs.files.items()), tuple(inputs.unreadable.items()))
        with self._lock:
            if key not in self._readings:
                self._readings[key] = Reading(verify(inputs, studies=None, account=True, may_be_empty=True))
                if len(self._readings) > _MOST_KEPT:
                    self._readings.popitem(last=False)
            self._readings.move_to_end(key)
            return self._readings[key]

    def grid(self, reading: Reading, file: str, sheet: str) -> Grid:
        project = reading.done.project
        with self._lock:
            if file in project.files and self._grids.get(file, (None,))[0] != project.files[file]:
                grids = read_grids(file, project.files[file], project.settings.reading.encoding)[0]
                self._grids[file] = (project.files[file], {grid.sheet: grid for grid in grids})
            if file not in project.files or sheet not in self._grids[file][1]:
                raise RefusedError("That sheet is no longer in the project.")
            return self._grids[file][1][sheet]

    def judged(self) -> Judged:
        """With its sign-offs and deviations."""
        with self._lock:
            if self._judged is None or self._judged[0] != (mark := self.mark):
                mark = self.mark
                self._judged = (mark, Judged.of(self.space, gather(self.space.project), silent))
            return self._judged[1]

    def prove(self, settings: bytes) -> None:
        """Raises UnusableError for a project.toml that the command line would refuse."""
        try:
            files = {name: path.read_bytes() for name, path in named_files(self.folder).items()}
        except OSError as error:
            raise UnusableError(f"{error.filename} cannot be read: {error.strerror}.") from error
        interpret(read_settings(files | {SETTINGS_FILE: settings}))

    def add(self, text: str, toml: str) -> None:
        self.history.change_settings(text, lambda old: f"{old}\n{toml}", self.prove)
