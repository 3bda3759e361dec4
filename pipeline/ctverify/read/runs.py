"""Text in several fonts as the engineer sees it: struck parts, raised parts and the Symbol font."""

import re
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

# Capitals that look the same in Greek are left as they are.
_SYMBOL = dict(
    zip(
        "abcdefghijklmnpqrstuvwxyzCDFGJLPQRSUVWXY@£¥¬®³´¶·¸¹º»Ö×Æå¢²",
        "αβχδεφγηιϕκλµνπθρστυϖωξψζΧΔΦΓϑΛΠΘΡΣΥςΩΞΨ≅≤∞←→≥×∂•÷≠≡≈√·Ø∑′″",
        strict=True,
    )
)
_FROM_SYMBOL = str.maketrans(_SYMBOL)
# Word and Excel also store the Symbol font's characters at U+F020 to U+F0FF, whatever the font.
FROM_PRIVATE_USE = {0xF000 + code: _SYMBOL.get(chr(code), chr(code)) for code in range(0x20, 0xE6)}
_RAISED = str.maketrans("0123456789-−–+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁻⁺")
_ONE_MARK = r"[(\[]?(?:(?:note\s*)?[0-9]{1,2}|[a-z]|[*†‡§#]+)[)\]]?"
_MARKS = re.compile(rf"(?i){_ONE_MARK}(?:[,;\s]+{_ONE_MARK}|(?<=[)\]*]){_ONE_MARK}){{0,5}}")
_SQUARED = re.compile(r"(?:(?i:(?<![^\W\d])(?:[mc]m|sq\.? ?mm))|(?<![0-9] )\b(?:m|[IU][a-z]{0,2}))\s?$")
_TIMES_TEN = re.compile(r"[0-9]\s*[x×*·]\s*10$")


class Font(NamedTuple):
    struck: bool = False
    raised: bool = False
    symbol: bool = False


class Run(NamedTuple):
    """A stretch of text in one font. With no font of its own, it has the cell's."""

    text: str
    font: Font | None = None


class Seen(NamedTuple):
    text: str
    # All of it is struck through.
    struck: bool = False
    # Raised footnote marks, which are not in the text.
    marks: tuple[str, ...] = ()


PLAIN = Font()


def is_symbol(font_name: str) -> bool:
    return font_name.strip("'\" ").lower() in ("symbol", "symbol mt", "symbolmt", "standard symbols ps")


def seen(runs: Iterable[Run], cell_font: Font = PLAIN) -> Seen:
    """Joins the runs of one cell. Where only a part is struck through, that part is withdrawn and is left out."""
    parts = [(run.text, run.font or cell_font) for run in runs]
    live = [(text, font) for text, font in parts if not font.struck]
    struck = len(live) < len(parts) and not any(text.strip() for text, _ in live)
    stretches = [
        (raised, "".join(_characters(text, font) for text, font in group))
        for raised, group in groupby(parts if struck else live, key=lambda part: part[1].raised)
    ]
    if not any(text.strip() for raised, text in stretches if not raised):
        return Seen("".join(text for _, text in stretches).strip(), struck)
    shown, marks = "", []
    for (raised, text), (_, after) in zip(stretches, [*stretches[1:], (False, "")], strict=True):
        if raised and (word := text.strip()):
            meant = _raised(shown[-20:], word, after)
            marks += [word] * (meant is None)
            # A mark between two figures must not join them.
            text = text.replace(word, " " * after[:1].isalnum() if meant is None else meant)
        shown += text
    return Seen(shown.strip(), struck, tuple(marks))


def _characters(text: str, font: Font) -> str:
    text = text.translate(_FROM_SYMBOL) if font.symbol else text
    return text if text.isascii() else text.translate(FROM_PRIVATE_USE)


def _raised(before: str, word: str, after: str) -> str | None:
    """What a raised word stands for in the text, or None if it is a footnote mark."""
    if re.fullmatch(r"[-−–][0-9]{1,2}", word) or (re.fullmatch(r"\+?[0-9]{1,2}", word) and _TIMES_TEN.search(before)):
        return word.translate(_RAISED)
    if re.fullmatch(r"[0oOº°]\s?C?", word):
        return "°" + "C" * word.endswith("C")
    if square := re.fullmatch(r"2([),.\]]*)", word):
        is_closed = before.count("(") > before.count(")") or not square[1].startswith(")")
        if (_SQUARED.search(before) and is_closed) or (before.endswith("A") and re.match(r"[ ·.]?s\b", after)):
            return f"²{square[1]}"
    if _MARKS.fullmatch(word):
        return None
    return f" {word}" if word[0].isdigit() and before[-1:].isdigit() else word
