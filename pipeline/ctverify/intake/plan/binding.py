"""Bind a [[block]] entry to the text that it is about, and find that text again when it has moved."""

import hashlib
import re
import tomllib
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

from ctverify.model.answers import entries_in, entry
from ctverify.model.origin import Span, UnusableError, column_letters
from ctverify.model.plan import LAST_COLUMN, LAST_ROW, Block, matches, position_of, range_text, span_of, text_key
from ctverify.model.project import Project
from ctverify.model.table import Place, Role
from ctverify.notation.cells import text_at
from ctverify.read.files import read_grids
from ctverify.read.grid import Grid, text_of

LEAVING_OUT = (Role.IGNORE, Role.RESULTS)
_MOST_ANCHORS, _DIGEST_LENGTH = 4, 12


def names(block: Block, grid: Grid) -> bool:
    """Return whether the entry's `file` and `sheet` take in this sheet."""
    pairs = ((block.file, grid.file), (block.sheet, grid.sheet))
    return all(not patterns or any(matches(name, pattern) for pattern in patterns) for patterns, name in pairs)


def located(block: Block, grid: Grid) -> Block | None:
    """Return the entry with the addresses at which its text now stands, or None if the sheet lacks that text."""
    if _stands(block, grid):
        return block
    elsewhere = list(_places(block, grid)) if block.follow else []
    return elsewhere[0] if len(elsewhere) == 1 else None


def hidden_digest(grids: Iterable[Grid]) -> str:
    """Return the digest of all that is typed in a file's hidden sheets, rows and columns."""

    def hidden_part(grid: Grid) -> Grid:
        return grid.only(lambda row, at: grid.hidden or row in grid.hidden_rows or at in grid.hidden_columns)

    hiding = (grid for grid in grids if grid.hidden or grid.hidden_rows or grid.hidden_columns)
    return _digest(line for grid in hiding for line in _lines(hidden_part(grid), span_of(""), grid.computed))


def _lines(grid: Grid, span: Span, leaving_out: set[Place]) -> Iterator[str]:
    """Yield each row's texts in an order of their own, so that moving a column changes nothing."""
    for row, cells in grid.rows.items():
        own = (at for at in cells if span.holds(row, at) and (row, at) not in leaving_out)
        yield "|".join(sorted(text_key(text_of(cells[at])) for at in own)) if span.top <= row <= span.bottom else ""


def _digest(lines: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(sorted(filter(None, lines))).encode()).hexdigest()[:_DIGEST_LENGTH]


def _digest_of(block: Block, grid: Grid) -> str:
    """A sheet's own results change with every input, so there only the typed cells count."""
    span, formulas = block.span, grid.computed if block.role is Role.RESULTS else set()
    notes = (note.text for note in grid.notes if not block.range or span.holds(note.row, note.column))
    return _digest([*_lines(grid, span, formulas), *map(text_key, notes)])


def _stands(block: Block, grid: Grid) -> bool:
    pins = ((text_at(grid, *span_of(cell)[:2]), text) for cell, text in block.where.items())
    return all(text_key(found) == text_key(text) for found, text in pins) and (
        not block.digest or block.role not in LEAVING_OUT or block.digest == _digest_of(block, grid)
    )


def _places(block: Block, grid: Grid) -> Iterator[Block]:
    """Yield the entry, moved to each place where its text stands."""
    if not block.where:
        yield from [block] * _stands(block, grid)
        return
    cell, text = max(block.where.items(), key=lambda pin: len(pin[1]))
    top, left = span_of(cell)[:2]
    starts = [(row, at) for row, cells in grid.rows.items() for at in cells if text_at(grid, row, at) == text]
    moved = (_moved(block, row - top, at - left) for row, at in starts)
    yield from (one for one in moved if one and _stands(one, grid))


def _moved(block: Block, down: int, right: int) -> Block | None:
    pins = {(top + down, left + right): text for cell, text in block.where.items() for top, left, *_ in [span_of(cell)]}
    if min(min(place) for place in pins) < 1:
        return None
    span = block.span
    is_whole_rows = span.left == 1 and span.right == LAST_COLUMN
    span = Span(
        max(span.top + down, 1),
        1 if is_whole_rows else max(span.left + right, 1),
        span.bottom + down * (span.bottom < LAST_ROW),
        span.right + right * (span.right < LAST_COLUMN),
    )
    columns = {
        str(int(at) + down) if at.isdigit() else column_letters(position_of(at) + right): target
        for at, target in block.columns.items()
    }
    where = {_address(place): text for place, text in pins.items()}
    return block.model_copy(update={"where": where, "range": block.range and range_text(span), "columns": columns})


def _address(place: Place) -> str:
    return f"{column_letters(place[1])}{place[0]}"


def _pins(block: Block, grid: Grid) -> dict[str, str]:
    """Return the first cells of the range's rows, and of each column that the entry names."""
    span = block.span
    filled = sorted((row, at) for row, cells in grid.rows.items() for at in cells if span.holds(row, at))
    firsts = sorted({row: (row, at) for row, at in reversed(filled)}.values()) if block.range else []
    is_closed = span.bottom < LAST_ROW and block.role in LEAVING_OUT
    chosen = [*firsts[: _MOST_ANCHORS - 1], *firsts[-1:]] if is_closed else firsts[: not block.where]
    for at in block.columns:
        chosen += [place for place in filled if place[not at.isdigit()] == position_of(at)][:1]
    return {_address(place): text for place in chosen if (text := text_at(grid, *place))}


class Binder:
    """Completes the [[block]] entries of an answer with the text that they are about."""

    def __init__(self, project: Project) -> None:
        self.project = project

    @cached_property
    def grids(self) -> list[Grid]:
        project, grids = self.project, []
        for file in dict.fromkeys(sheet.file for sheet in project.sheets):
            try:
                grids += read_grids(file, project.files[file], project.settings.reading.encoding)[0]
            except UnusableError:
                continue
        return grids

    def bound(self, lines: str) -> str:
        """Return these lines of project.toml, with each entry that names a file bound to its text."""
        is_loose = re.compile(r"\[\[block\]\]\nfile = (?!.*^follow = )", re.DOTALL | re.MULTILINE).match
        return "".join(self._bound(one) if is_loose(one) else one for one in entries_in(lines))

    def _bound(self, lines: str) -> str:
        keys: dict[str, Any] = tomllib.loads(lines)["block"][0]
        block = Block.model_validate(keys)
        if not (block.range or block.role in LEAVING_OUT):
            # What is said of one CSV file must not come to hold for all of them.
            return entry("block", keys | {"follow": bool(block.sheet or not block.values) or None})
        grid = next((grid for grid in self.grids if names(block, grid)), None)
        if grid is None:
            return lines
        span = block.span
        cells = ((row, at) for row in grid.rows if span.top <= row <= span.bottom for at in grid.rows[row])
        if block.role in LEAVING_OUT and block.range and all(span.holds(*place) for place in cells):
            keys["range"] = range_text(span._replace(left=1, right=LAST_COLUMN))
        keys["where"] = block.where | _pins(block, grid)
        keys["digest"] = _digest_of(Block.model_validate(keys), grid) if block.role in LEAVING_OUT else None
        # If a copy is left out and later deleted, the entry must not pass on to the original.
        anywhere = Block.model_validate({key: value for key, value in keys.items() if value and key != "file"})
        copies = [place for other in self.grids if names(anywhere, other) for place in _places(anywhere, other)]
        return entry("block", keys | {"follow": len(copies) == 1 or None})
