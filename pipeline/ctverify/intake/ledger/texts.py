"""The texts of a sheet that nothing has claimed, each with the heading or label that it stands under or beside."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from ctverify.intake.headings.meaning import counts_things, unit_in
from ctverify.intake.headings.scoring import candidates
from ctverify.intake.ledger.dimensions import is_foreign
from ctverify.intake.shapes.layout import SheetLayout
from ctverify.model.ledger import Token
from ctverify.model.origin import Span
from ctverify.model.table import Aside, Column, Place, Subject, Table
from ctverify.notation.cells import clean_text
from ctverify.notation.tokens import OTHER_UNIT, tokens
from ctverify.notation.units import fold, unaccented, unit_named
from ctverify.read.grid import Moment, Unreadable, Value, text_of

_BARE = re.compile(r"[<>≤≥=~±+\s]*[0-9][0-9.,]*(?:[eE]-?[0-9]+)?(?:\s*[-+/]\s*[0-9][0-9.,]*)*\s*\**")
_OPERATOR = re.compile(r"[\s()]*(?:[x×X*/+÷=^]\s*j?[\s()]*)+|\s*[()]+\s*")
_WORDED = re.compile(r"[^\W\d]")
_BEGINS_AS_FIGURE = re.compile(r"[0-9][0-9.,]*(?: ?\S{1,5})?$")
_WORD = re.compile(r"[^\W\d]{3}")
_SHORT_WORDS, _MOST_BLANK_ROWS = 3, 2
# These cells are no part of the project.
_LEFT_OUT = (Aside.WITHDRAWN, Aside.DEBRIS, Aside.PLAN, Aside.TYPED, Aside.UNUSED_TAP)


class Text(NamedTuple):
    place: Place
    text: str
    # The heading above it and the label before it, where it is too short to speak for itself.
    labels: tuple[str, ...] = ()
    # The unit that a bare number takes from the next cell or from its labels.
    unit: str = ""
    # The heading of its column, where it is a value in a table.
    heading: str = ""
    # Why the sheet's layout has set it aside, if it has.
    aside: str = ""

    @property
    def shown(self) -> str:
        unit = f" {self.unit}" if self.unit and not any(map(unit_in, self.labels)) else ""
        return f"{self.labels[0].rstrip(' :=')}: {self.text}{unit}" if self.labels else self.text + unit


def unclaimed_texts(layout: SheetLayout, claimed: set[Place]) -> Iterator[Text]:
    """Yield each typed cell that is neither claimed nor left out. A formula's value is the sheet's own result."""
    grid, columns = layout.grid, _columns_by_place(layout)
    asides = _Asides(layout)
    passed = claimed | layout.claimed | grid.computed | grid.struck | _serial_numbers(grid.rows, claimed)
    passed |= _column_totals(layout, claimed)
    above: dict[int, str] = {}
    last = 0
    for row, cells in sorted(grid.rows.items()):
        above, last = above if row - last <= _MOST_BLANK_ROWS else {}, row
        for at in (at for at in cells if (row, at) not in passed):
            value, column, aside = cells[at], columns.get((row, at)), asides.at(row, at)
            if not (aside or column) and _is_arithmetic(row, cells, grid.computed):
                aside = Aside.RESULT
            if column and column.aside in (Aside.PLAN, Aside.NOT_FOR_VTS):
                aside = column.aside
            is_proposed = column is not None and column.guessed
            if not (
                isinstance(value, Moment | Unreadable) or is_proposed or (aside in _LEFT_OUT and aside != Aside.PLAN)
            ):
                yield _in_context(cells, (row, at), column, above.get(at, ""))._replace(aside=aside)
        if len(cells) > 1 and all(isinstance(value, str) and not value[:1].isdigit() for value in cells.values()):
            above = {at: clean_text(value) for at, value in cells.items()}


def _is_arithmetic(row: int, cells: Mapping[int, Value], computed: set[Place]) -> bool:
    """Return whether the row sets out a sum: it has an operator in a cell of its own, and a formula or another."""
    operators = sum(isinstance(value, str) and bool(_OPERATOR.fullmatch(value)) for value in cells.values())
    return operators > 0 and operators + any((row, at) in computed for at in cells) > 1


def _in_context(cells: Mapping[int, Value], place: Place, column: Column | None, above: str) -> Text:
    text = text_of(cells[place[1]]).strip()
    is_a_value = text[:1].isdigit() and len(text.split()) <= 2 * _SHORT_WORDS and len(cells) > 1
    if (len(text.split()) > _SHORT_WORDS and not is_a_value) or (len(cells) == 1 and not column and _WORD.match(text)):
        return Text(place, text)
    if column and column.heading:
        labels, heading = [column.heading], column.heading
    else:
        left = [clean_text(value) for at, value in sorted(cells.items()) if at < place[1]]
        # A row may hold several labels, each with its value. The first cell may be only the row's number.
        start = max((at + 1 for at, one in enumerate(left) if at and _BEGINS_AS_FIGURE.match(one)), default=0)
        own, earlier = ([x for x in part if _is_label(x)] for part in (left[start:], left[:start]))
        own = [*own[:1], *own[1:][-1:]] or [f"Beside {label}" for label in earlier[:1]]
        labels, heading = [*own, *filter(None, [above])], ""
    if not re.search("[0-9]", text):
        return Text(place, text, tuple(labels[:1]) if heading else (), heading=heading)
    unit = ""
    if _BARE.fullmatch(text):
        following = next((clean_text(value) for at, value in sorted(cells.items()) if at > place[1]), "")
        is_unit = unit_named(re.split(r" (?:at|@|for)\b", following)[0]) or OTHER_UNIT.match(following.strip("(["))
        unit = following.strip("()[]") if is_unit and len(following.split()) <= _SHORT_WORDS + 1 else ""
        unit = unit or next(filter(None, map(_unit_of_label, reversed(labels))), "")
    return Text(place, text, tuple(labels), unit, heading)


def _is_label(text: str) -> bool:
    return bool(_WORDED.search(text)) and not unit_named(text)


def _unit_of_label(label: str) -> str:
    power = next(iter(re.findall(r"\b[kM]W\b", label)), "")
    # A plain "mm" in a heading is a dimension far more often than a conductor's size.
    return "" if re.search(r"(?i)(?<!sq)(?<!sq[. ])\bmm\W*$", label) else unit_in(label) or power


def _columns_by_place(layout: SheetLayout) -> dict[Place, Column]:
    """Return the column of each value that has no sure meaning."""
    found: dict[Place, Column] = {}
    for table in (one.table for one in layout.found):
        for column in (column for column in table.columns if column.guessed or not column.meaning):
            found |= dict.fromkeys(_places(table, column), column)
            if column.guessed:
                found[table.heading_cell(column)[2:]] = column
    return found


def _places(table: Table, column: Column) -> Iterator[Place]:
    lines = (line for line in table.lines if table.places is None or (line, column.position) in table.places)
    return (table.cell(line, column.position)[2:] for line in lines)


def _serial_numbers(rows: Mapping[int, Mapping[int, Value]], claimed: set[Place]) -> set[Place]:
    """Return the cells that count the rows, 1, 2, 3, down a column, or the columns along a row."""
    runs: dict[tuple[str, int], list[tuple[Place, int]]] = defaultdict(list)
    for row, cells in sorted(rows.items()):
        for at in (at for at in sorted(cells) if (row, at) not in claimed):
            if number := re.fullmatch(r"\(?([0-9]{1,6})[.)]?", text_of(cells[at])):
                runs["column", at].append(((row, at), int(number[1])))
                runs["row", row].append(((row, at), int(number[1])))
    serials = set[Place]()
    for (along, _), run in runs.items():
        steps = [later == earlier + 1 for (_, earlier), (_, later) in pairwise(run)]
        is_first = along == "column" and all(at == min(rows[row]) for (row, at), _ in run)
        if (is_first and any(steps)) or (len(run) > 3 and all(steps)):
            serials.update(place for place, _ in run)
    return serials


def _column_totals(layout: SheetLayout, claimed: set[Place]) -> set[Place]:
    """Return the typed cells that only sum the values above them."""
    rows, totals = layout.grid.rows, set[Place]()
    for row, cells in rows.items():
        if isinstance(first := cells[min(cells)], str) and re.search(r"(?i)total|sum\b", first):
            for at in (at for at in cells if (row, at) not in claimed and _number(cells[at])):
                above = sum(
                    _number(rows[other].get(at, "")) for other in rows if other < row and (other, at) in claimed
                )
                totals.update([(row, at)] if math.isclose(_number(cells[at]), above, rel_tol=0.01) else ())
    return totals


def _number(value: Value) -> float:
    return float(text) if re.fullmatch(r"[0-9]{1,9}(\.[0-9]+)?", text := text_of(value)) else 0


class _Asides:
    """The reasons for which a sheet's cells were set aside, by place."""

    def __init__(self, layout: SheetLayout) -> None:
        last = max(layout.grid.rows, default=0)
        self.by_row: dict[int, list[tuple[Span, str]]] = defaultdict(list)
        for *_, span, reason in layout.set_aside:
            if reason in (*_LEFT_OUT, Aside.RESULT, Aside.VT):
                for row in range(span.top, min(span.bottom, last) + 1):
                    self.by_row[row].append((span, reason))

    def at(self, row: int, column: int) -> str:
        reasons = [reason for span, reason in self.by_row.get(row, ()) if span.left <= column <= span.right]
        return next((reason for reason in reasons if reason in _LEFT_OUT), reasons[-1] if reasons else "")


def tokens_of(text: Text) -> list[Token]:
    """Return the text's tokens, each with the labels that it stands under."""
    is_count = text.text.isdigit() and counts_things(text.heading) and not text.unit
    found = tokens(f"{text.text} x" if is_count else f"{text.text} {text.unit}" if text.unit else text.text)
    if not (found and text.labels):
        return list(found)
    labels = [unaccented(fold(label)) for label in text.labels]
    # Either the heading above or the label beside may say that a bare number is a record.
    foreign = [
        t._replace(label=label) for label in labels for t in found if is_foreign(t._replace(label=label), Subject.CT)
    ]
    is_named = any(candidates(label, "", Subject.CT) for label in set(labels) - {t.label for t in foreign})
    if len(foreign) >= len(found) and not (text.unit or is_named):
        return foreign
    labels = [label for label in labels if all(label != t.label for t in foreign)] or labels
    return [t._replace(label=" ".join(labels)) for t in found]
