"""What the sheets say beside their statements: the tokens of a text, and those that nothing has claimed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

from ctverify.model.fields import Field
from ctverify.model.origin import Cell
from ctverify.model.table import Standing


class TokenKind(StrEnum):
    # A number with one of our units, or with none.
    QUANTITY = "quantity"
    # So many of something, or so many times.
    COUNT = "count"
    # A ratio, a class or a word of a closed vocabulary. Its value is the pairs of a field and what it says of it.
    RATING = "rating"
    # Words that change how other figures are to be taken, such as "aluminium" or "peak".
    CONDITION = "condition"
    DEVICE = "device"
    DUTY = "duty"


class Bound(StrEnum):
    NONE = ""
    LEAST = "at least"
    MOST = "at most"


class Token(NamedTuple):
    kind: TokenKind
    text: str
    value: Any
    unit: str = ""
    bound: Bound = Bound.NONE
    # The words of its clause on either side, in lower case, with "#" for each other figure.
    before: str = ""
    after: str = ""
    # The heading or label that it stands under or beside.
    label: str = ""

    @property
    def words(self) -> str:
        return f"{self.label} {self.before} {self.after}".strip()


@dataclass(frozen=True, eq=False)
class Leftover:
    """A text with tokens that no statement has claimed."""

    cell: Cell
    # As the engineer sees it, after its heading or label if it is only a value.
    text: str
    tokens: tuple[Token, ...]
    # The heading of its column, if it is one of a column of values.
    heading: str = ""
    # The field of the cell that it qualifies, as a comment or a footnote does.
    about: Field | None = None
    standing: Standing = Standing.RATED
    # It stands on the lines of its cores or names them, and is no note for the whole sheet.
    is_on_line: bool = False
    # It is a note that names them.
    is_aimed: bool = False


class Dismissed(NamedTuple):
    """A text that the user has said to have no bearing."""

    cell: Cell
    text: str
    reason: str


@dataclass(frozen=True)
class Ledger:
    """The leftovers that await their trial, by the id of each winding that they concern."""

    leftovers: Mapping[Any, tuple[Leftover, ...]] = field(default_factory=dict)
    dismissed: tuple[Dismissed, ...] = ()
    # Why each other unclaimed cell with a figure in it holds nothing.
    released: Mapping[Cell, str] = field(default_factory=dict)
