"""Where a value came from, and what was wrong there."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias


def column_letters(column: int) -> str:
    letters = ""
    while column:
        column, remainder = divmod(column - 1, 26)
        letters = chr(65 + remainder) + letters
    return letters


class Cell(NamedTuple):
    """A place in an input file. Rows and columns count from 1; row 0 means the file or sheet as a whole."""

    file: str
    sheet: str = ""
    row: int = 0
    column: int = 0

    @property
    def address(self) -> str:
        return f"{column_letters(self.column)}{self.row}" if self.row else ""

    @property
    def is_typed(self) -> bool:
        """Whether it is an entry of project.toml, and no cell of a sheet."""
        return self.file.endswith(".toml")

    def __str__(self) -> str:
        return ", ".join(part for part in (self.file, self.sheet, self.address) if part)


class Assumed(NamedTuple):
    reason: str

    def __str__(self) -> str:
        return f"assumed: {self.reason}"


class Catalogued(NamedTuple):
    entry: str

    def __str__(self) -> str:
        return f"catalogue: {self.entry}"


class Absent(NamedTuple):
    """Nobody gave the value."""

    heading: str

    def __str__(self) -> str:
        return "not given"


@dataclass(frozen=True)
class Simulated:
    def __str__(self) -> str:
        return "computed by the simulation"


Origin: TypeAlias = Cell | Assumed | Catalogued | Absent | Simulated


class Span(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int

    def holds(self, row: int, column: int) -> bool:
        return self.top <= row <= self.bottom and self.left <= column <= self.right


Severity: TypeAlias = Literal["error", "warning"]


class Answer(NamedTuple):
    """What to add to project.toml. It holds only [[arrays of tables]], so it can be pasted at the end of any."""

    text: str
    toml: str
    # It is our own reading, which `ctverify confirm` offers to record.
    proposed: bool = False


@dataclass(frozen=True)
class Problem:
    """An error keeps something from passing. Problems with one `cause` make one question."""

    severity: Severity
    cell: Cell
    message: str
    # A stable key. A warning with none only informs, and asks nothing.
    cause: str = ""
    answers: tuple[Answer, ...] = field(default=(), compare=False)
    # The heading whose value, typed in project.toml, would settle it.
    about: str = ""
    # The verdicts stand, but nothing is signed off until it is answered.
    waits: bool = False
    # The text that was not understood.
    word: str = field(default="", compare=False)
    # The function that the value is for, if it is one function's.
    of: str = ""
    # How many cells it stands for.
    cells: int = field(default=1, compare=False)
    # It asks nothing itself. If another problem of its cause has a proposal, its own proposal joins that.
    follows: bool = False

    def __str__(self) -> str:
        return f"{self.cell}: {self.message}"


class UnusableError(Exception):
    """An input or output that cannot be used at all. The message is for the user."""
