"""Which files make up a project. This imports nothing heavy, so that an unchanged project is known at once."""

import contextlib
import re
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Any

from ctverify.model.limits import MOST_FILE_BYTES
from ctverify.model.origin import UnusableError
from ctverify.read.company import company_files
from ctverify.read.delimited import decode

SETTINGS_FILE = "project.toml"
SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".tsv")
CALCULATIONS_FILE = "calculations.xlsx"
ANNOTATED = ".annotated"
# In an output folder: the lock, the cache and what was last built.
WORK_FOLDER = ".ctverify"
# "project.toml.txt", "projects.toml", "project (1).toml" or "project.tml", but not a backup.
_NEARLY_SETTINGS = re.compile(
    r"(?i)[._ ]*(pro[jy][ek]{0,2}c?to?s?|porject|projcet)\b.*\.(toml|tml|tom|tmol|toml\.txt)"
    r"|project\.(txt|ini)|project\W?toml"
)
# "CTs (Ann's conflicted copy 2026-01-05)", "CTs.sync-conflict-20260105-101500-ABC", "CTs_conflict-20260105".
_CONFLICT_COPY = re.compile(r"(?i)(?P<stem>.+?)(?: ?\([^()]*conflict[^()]*\)|[._](?:sync-)?conflict-\d.*)")


@dataclass(frozen=True)
class Inputs:
    """A project's files as they were at one moment."""

    name: str
    files: dict[str, bytes]
    unreadable: dict[str, str]
    passed_over: dict[str, str]

    def with_settings(self, lines: str) -> "Inputs":
        """Return the same files, with these lines at the end of project.toml."""
        text = decode(self.files.get(SETTINGS_FILE, b""))[0]
        return replace(self, files=self.files | {SETTINGS_FILE: f"{text}\n{lines}".encode()})


def is_schedule(name: str) -> bool:
    return name.lower().endswith(SUFFIXES)


def project_name(path: Path) -> str:
    return path.resolve().name if path.is_dir() else path.stem


def folder_of(project: Path) -> Path:
    return project if project.is_dir() else project.parent


def schedule_files(folder: Path) -> list[Path]:
    """Excel's lock files (~$) and other programs' hidden ones are not inputs."""
    found = (path for path in folder.iterdir() if path.suffix.lower() in SUFFIXES and path.is_file())
    return sorted((path for path in found if not path.name.startswith(("~", "."))), key=lambda path: path.name)


def _is_our_output(path: Path, paths: list[Path]) -> bool:
    if path.name == CALCULATIONS_FILE:
        return (path.parent / WORK_FOLDER).is_dir()
    original = path.stem.removesuffix(ANNOTATED)
    return original != path.stem and any(original in (other.stem, other.name) for other in paths)


def _in_conflict_with(path: Path, paths: list[Path]) -> str:
    match = _CONFLICT_COPY.fullmatch(path.stem)
    return original.name if match and (original := path.with_stem(match["stem"])) in paths else ""


def project_schedules(path: Path) -> list[Path]:
    """Raises UnusableError if `path` is no project. It reads no file."""
    if not path.exists():
        raise UnusableError(f"{path}: there is no such file or folder.")
    if path.is_file() and path.suffix.lower() not in SUFFIXES:
        raise UnusableError(f"{path}: this is not a schedule. Give a folder, or a {', '.join(SUFFIXES)} file.")
    try:
        paths = schedule_files(path) if path.is_dir() else [path]
    except OSError as error:
        raise UnusableError(f"{path}: the folder cannot be read ({error.strerror}).") from error
    if not paths:
        raise UnusableError(f"{path}: the folder has no {', '.join(SUFFIXES)} file. `ctverify init` makes a blank one.")
    return paths


def settings_file(folder: Path) -> Path | None:
    """In any case, as Windows would find it."""
    found = [path for path in folder.iterdir() if path.name.lower() == SETTINGS_FILE and path.is_file()]
    return max(found, key=lambda path: path.name, default=None)


def _texts(stated: Any, *keys: str) -> list[str]:
    """Whatever of the right kind is under these keys. The reader of the settings says what is wrong."""
    if isinstance(stated, list):
        return [text for entry in stated for text in _texts(entry, *keys)]
    if keys:
        return _texts(stated.get(keys[0]), *keys[1:]) if isinstance(stated, dict) else []
    return [stated] if isinstance(stated, str) else []


def named_files(folder: Path) -> dict[str, Path]:
    """project.toml and the files that it names, by the names that they have among the inputs."""
    settings, stated = settings_file(folder), {}
    if settings is None:
        return {}
    with contextlib.suppress(OSError, ValueError, RecursionError, UnusableError):
        stated = tomllib.loads(decode(settings.read_bytes())[0])
    paths = [PurePosixPath(plan.replace("\\", "/")) for plan in _texts(stated, "reading", "plans")]
    # In an issued package, a plan from elsewhere lies beside project.toml.
    found = ((path.name, next(filter(Path.is_file, (folder / path, folder / path.name)), None)) for path in paths)
    single = [*_texts(stated, "report", "logo"), *_texts(stated, "annex", "file"), *_texts(stated, "report", "fonts")]
    company = company_files(folder, single, next(iter(_texts(stated, "report", "templates")), ""))
    return {name: path for name, path in found if path} | dict(company) | {SETTINGS_FILE: settings}


def gather(path: Path) -> Inputs:
    paths, folder = project_schedules(path), folder_of(path)
    inputs, named = Inputs(project_name(path), {}, {}, {}), named_files(folder)
    for name, file in ({file.name: file for file in paths} | named).items():
        try:
            if _is_our_output(file, paths):
                inputs.passed_over[name] = "one of our own outputs"
            elif original := _in_conflict_with(file, paths):
                inputs.unreadable[name] = f"it is a sync tool's conflict copy: merge it into {original}, and delete it"
            elif file.stat().st_size > MOST_FILE_BYTES:
                inputs.unreadable[name] = f"it is larger than {MOST_FILE_BYTES >> 20} MB, which is the limit"
            else:
                inputs.files[name] = file.read_bytes()
        except OSError as error:
            inputs.unreadable[name] = f"the system refused to open it ({error.strerror})"
    for other in sorted(folder.iterdir()):
        is_only_toml = other.suffix.lower() == ".toml" and SETTINGS_FILE not in named and other.name != "pyproject.toml"
        if (_NEARLY_SETTINGS.fullmatch(other.name) or is_only_toml) and other not in named.values() and other.is_file():
            inputs.unreadable[other.name] = f"only {SETTINGS_FILE} is read: rename it so, or take it out of the folder"
    return inputs
