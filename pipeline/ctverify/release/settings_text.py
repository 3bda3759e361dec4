"""Read and write the text of a folder's project.toml, keeping its line ends and its byte order mark."""

import codecs
from pathlib import Path

from ctverify.read.delimited import decode
from ctverify.read.folder import SETTINGS_FILE, settings_file
from ctverify.release.workspace import write_whole

_NEW_SETTINGS = "format = 1\n"


def settings_path(folder: Path) -> Path:
    return settings_file(folder) or folder / SETTINGS_FILE


def settings_text(folder: Path) -> str:
    """Return the text with plain line ends, ready to be added to."""
    path = settings_path(folder)
    text = (decode(path.read_bytes())[0] if path.is_file() else _NEW_SETTINGS).replace("\r\n", "\n")
    return text if text.endswith("\n") or not text else f"{text}\n"


def save_settings(folder: Path, text: str) -> None:
    path = settings_path(folder)
    old = path.read_bytes() if path.is_file() else b""
    data = (text.replace("\n", "\r\n") if b"\r\n" in old else text).encode()
    write_whole(path, codecs.BOM_UTF8 * old.startswith(codecs.BOM_UTF8) + data)
