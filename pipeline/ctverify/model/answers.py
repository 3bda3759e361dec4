"""Answers to questions, written as the lines of project.toml that give them."""

import json
import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from ctverify.model.origin import Answer, Cell
from ctverify.model.plan import literal


def toml_value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{toml_key(key)} = {toml_value(part)}" for key, part in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, float):
        return f"{value:.12g}"
    # JSON's strings, whole numbers and truth values are TOML's too, but for the delete character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)


def entry(name: str, keys: Mapping[str, Any]) -> str:
    lines = (f"{toml_key(key)} = {toml_value(value)}" for key, value in keys.items() if value not in (None, {}))
    return "\n".join([f"[[{name}]]", *lines]) + "\n"


def for_sheet(text: str, cell: Cell, **keys: Any) -> Answer:
    return Answer(text, entry("block", {"file": literal(cell.file), "sheet": literal(cell.sheet) or None} | keys))


def for_heading(text: str, heading: str, target: str) -> Answer:
    """It holds on every sheet, so that one answer serves the whole house style."""
    return Answer(text, entry("block", {"headings": {heading: target}}))


def for_word(text: str, heading: str, word: str, means: str) -> Answer:
    return Answer(text, entry("word", {"heading": heading, "text": literal(word), "means": means}))


def for_cores(text: str, cores: Iterable[object], values: Mapping[str, Any], **keys: Any) -> Answer:
    names = [literal(name) for name in dict.fromkeys(map(str, cores))]
    return Answer(text, entry("value", {"cores": names} | keys | dict(values)))


def entries_in(lines: str) -> list[str]:
    return [one for one in re.split(r"(?m)^(?=\[\[)", lines) if one]


def joined(parts: Iterable[str]) -> str:
    """Return these lines as one text, in which entries that differ only in their cores are one entry."""
    cores: dict[tuple[str, str], dict[str, None]] = {}
    for part in (one for lines in parts for one in entries_in(lines)):
        head, second, rest = [*part.split("\n", 2), "", ""][:3]
        if second.startswith("cores = "):
            cores.setdefault((head, rest), {}).update(dict.fromkeys(tomllib.loads(second)["cores"]))
        else:
            cores.setdefault(("", part), {})
    return "".join(
        f"{head}\ncores = {toml_value(list(own))}\n{rest}" if head else rest for (head, rest), own in cores.items()
    )
