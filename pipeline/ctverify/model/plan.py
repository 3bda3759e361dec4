"""The reading plan as project.toml states it: blocks, words, notes and values. See docs/questions.md."""

import re
import unicodedata
from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field

from ctverify.model.origin import Span, column_letters
from ctverify.model.relay import Strict
from ctverify.model.table import Role

IGNORE, UNDECIDED = "ignore", "?"
# As a typed value, it withdraws those typed before it.
AS_SCHEDULED = "as scheduled"
LAST_ROW, LAST_COLUMN = 1_100_000, 16_384
Scalar = bool | float | str


def _plain(name: str) -> str:
    return unicodedata.normalize("NFC", name).replace("\\", "/").strip().casefold()


def matches(name: str, pattern: str) -> bool:
    """Whatever the case, and alike on every platform. A name with [brackets] also matches itself."""
    return _plain(name) == _plain(pattern) or fnmatchcase(_plain(name), _plain(pattern))


def text_key(text: str) -> str:
    """Texts are the same whatever their case and spacing."""
    return "".join(text.casefold().split())


def literal(name: str) -> str:
    """The pattern for this name alone."""
    return re.sub(r"([*?\[])", r"[\1]", name) if re.search(r"[*?]", name) else name


def column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters.upper())))


def position_of(key: str) -> int:
    """Return the place that a key under `columns` names: a column's letter, or a transposed table's row."""
    return int(key) if key.isdigit() else column_number(key)


def span_of(text: str) -> Span:
    """A4:L20, or one cell. A side that is left out is open, as in A4:L, 4:20 or W:X."""
    ends = [re.fullmatch(r"\$?([A-Za-z]{0,3})\$?([0-9]{0,7})", end.strip()) for end in text.split(":")]
    if len(ends) > 2 or not (ends[0] and ends[-1]):
        raise ValueError(f"'{text}' is not a range such as A4:L20")
    (left, top), (right, bottom) = ends[0].groups(), ends[-1].groups()
    span = Span(int(top or 1), column_number(left or "A"), int(bottom or LAST_ROW), column_number(right) or LAST_COLUMN)
    if span.top > span.bottom or span.left > span.right:
        raise ValueError(f"'{text}' ends before it starts")
    return span


def range_text(span: Span) -> str:
    right = column_letters(span.right) if span.right < LAST_COLUMN else ""
    return f"{column_letters(span.left)}{span.top}:{right}{span.bottom if span.bottom < LAST_ROW else ''}"


def _is_range(text: str) -> str:
    span_of(text)
    return text


def _is_position(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z]{1,3}|[0-9]{1,7}", text):
        raise ValueError("give a column's letter, or for a transposed table a row's number")
    return text


def _listed(value: Any) -> Any:
    return (value,) if isinstance(value, str) else value


Patterns = Annotated[tuple[str, ...], BeforeValidator(_listed)]
Range = Annotated[str, AfterValidator(_is_range)]


class Block(Strict):
    file: Patterns = ()
    sheet: Patterns = ()
    where: dict[Range, str] = Field(default_factory=dict)
    # A fingerprint of the text that the entry leaves out. The entry lapses when that text changes.
    digest: str = ""
    # The entry goes with its text to another place on the sheet, and to a file with a new name.
    follow: bool = False
    range: Range = ""
    role: Role | None = None
    transposed: bool = False
    heading_rows: int = Field(default=1, ge=0, le=5)
    hidden: Literal["read", "ignore", "debris"] | None = None
    columns: dict[Annotated[str, AfterValidator(_is_position)], str] = Field(default_factory=dict)
    headings: dict[str, str] = Field(default_factory=dict)
    values: dict[str, Scalar] = Field(default_factory=dict)

    @property
    def span(self) -> Span:
        return span_of(self.range)


class Word(Strict):
    """What a text means wherever it stands under one of our headings."""

    heading: str
    text: Patterns
    means: str


class Note(Strict):
    """What a leftover text gives, adds or multiplies. With none of these, it has no bearing."""

    text: str
    # Left out, every core that the text concerns, and every figure in it.
    cores: Patterns = ()
    figures: Patterns = ()
    gives: dict[str, Scalar] = Field(default_factory=dict)
    adds: dict[str, Scalar] = Field(default_factory=dict)
    times: dict[str, float] = Field(default_factory=dict)
    # The core's own value, which a milder one under `gives` may replace.
    replaces: float | None = None
    reason: str = ""


class Typed(Strict):
    """Values for some cores. Every other key is a heading."""

    model_config = ConfigDict(frozen=True, extra="allow", defer_build=True)
    cores: Patterns = Field(min_length=1)
    function: str = ""
    replaces: Scalar | None = None
    note: str = ""
