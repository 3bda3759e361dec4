"""One row of a form or a list: a label, perhaps a symbol, its values and a unit."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

from ctverify.intake.headings.meaning import Headings, subject_named
from ctverify.intake.shapes.cell_kinds import (
    NOT_AS_INSTALLED,
    has_letters,
    is_figure,
    is_filled,
    is_label,
    without_filler,
)
from ctverify.model import fields as f
from ctverify.model.fields import Field, Group
from ctverify.model.table import Meaning, Place, Standing, Subject
from ctverify.notation.cells import clean_text, parse_cell
from ctverify.notation.guess import kind_of_value
from ctverify.notation.units import unit_named
from ctverify.notation.vt_nameplate import is_ratio_piece
from ctverify.read.grid import Grid, Value

# "1.", "a)" or "(iv)" before a label.
ITEM_NUMBER = re.compile(r"(?i)\(?([0-9]{1,2}(\.[0-9]+)*|[0-9]{1,2}(\.[0-9]+)+[a-z]|[a-z](\.?[0-9]{1,2})?|[ivx]+)[.)]?")
_OUTLINE = re.compile(r"[0-9]{1,2}(?:\.[0-9]{1,2}){0,3}[.)]?")
# "x", "+ j" or ") / (" between the terms of a sum that is set out over cells.
_OPERATOR = re.compile(r"[\s()]*([x×*/+^÷]\s*j?[\s()]*)+|[()]+")
EQUALS = ("=", ":", "<", ">", "≤", "≥")
_ASSUMED = "**"
_TAG_OF_A_CT = re.compile(r"^\S*(?<![A-Z])CT-?[0-9]\S*$")
# "Fault level 40 kA"; and "Cable size (mm2): 4" or "CT: Q7".
_BEFORE_A_FIGURE = re.compile(r"([^\d:=]{2,60}?)\s+([0-9].*)")
_BEFORE_A_COLON = re.compile(r"([^:=]{2,60}?)\s*[:=]\s*(\S.*)")
_CONCLUDES = re.compile(r"(?i)\W*(hence|therefore|thus|so|now|since)\b")
_WITH_UNIT = re.compile(r"[<>≤≥=\s]*[0-9][0-9.,]*\s*(\D.*)")
VOLTAGES = (f.VT_RATIO, f.VT_PRIMARY, f.VT_SECONDARY)
MOST_CELLS, _LONGEST_SYMBOL, _NEXT_TO = 16, 5, 3
_OF_ONE_CORE = {f.RATIO, f.CLASS, f.PRIMARY, f.TAP, f.FUNCTION, f.ZONE, f.FED_FROM, f.VT, *VOLTAGES}

_Cells = list[tuple[int, Value]]


@dataclass(slots=True)
class LabelledRow:
    row: int
    column: int
    label: str
    meaning: Meaning | None = None
    # Each with its column.
    values: _Cells = field(default_factory=list)
    symbol: str = ""
    unit: str = ""
    # What a cell on its left says of it and the rows under it, such as "Cable".
    topic: str = ""
    # The column at which notes, arithmetic or another label start beside it; 0 if nothing does.
    beside: int = 0
    is_assumed: bool = False
    # It draws a conclusion, or sets out a sum over its cells.
    is_arithmetic: bool = False
    # A formula gave one of its values.
    is_computed: bool = False
    # The reading plan says that no check needs it.
    is_ignored: bool = False
    # Its label is not known, and its value is a word.
    is_worded: bool = False
    # The cells of its symbol, unit and marks, where these are understood.
    captions: list[Place] = field(default_factory=list)

    @property
    def place(self) -> Place:
        return self.row, self.column

    @property
    def field(self) -> Field | None:
        """The field that it gives for the transformer as installed."""
        return self.meaning.field if self.meaning and self.meaning.standing is Standing.RATED else None

    @property
    def is_filled(self) -> bool:
        return any(is_filled(value) for _, value in self.values)

    @property
    def has_figure(self) -> bool:
        return self.is_filled and not self.is_worded

    @property
    def known_unit(self) -> str:
        """The unit in its own cell or in the value's, if it is one of ours."""
        own = _WITH_UNIT.fullmatch(clean_text(self.values[0][1])) if self.values else None
        return unit_named(self.unit or (own[1] if own else "")) or ""

    def marked(self, value: Value) -> Value:
        """Return the value with what the row's other cells say of it and no meaning carries."""
        if self.meaning is None and self.unit and re.fullmatch(r"[0-9.,]+", clean_text(value)):
            return f"{clean_text(value)} {self.unit}"
        return f"{clean_text(value)} {_ASSUMED}" if self.is_assumed and isinstance(value, str | float) else value


def read_row(grid: Grid, row: int, headings: Headings, start: int = 0) -> LabelledRow | None:
    """Read a row from the column `start` on. Return None if it opens with no label."""
    cells = sorted(cell for cell in grid.rows[row].items() if cell[0] >= start)
    topic = _topic(grid, row, cells, headings) if not start else ""
    if topic and not (is_figure(cells[2][1]) and headings.label(f"{topic} {clean_text(cells[1][1])}")):
        cells = cells[1:]
    text = clean_text(cells[0][1])
    if len(cells) > 1 + has_letters(text) and ITEM_NUMBER.fullmatch(text) and not _is_symbol(text, headings):
        cells = [cell for n, cell in enumerate(cells[1:]) if n < 2 or not _numbers_a_label(grid, row, cell[0])]
    if not has_letters(cells[0][1]) or _OPERATOR.fullmatch(clean_text(cells[0][1])):
        return None
    alone = LabelledRow(row, cells[0][0], clean_text(cells[0][1]))
    if len(cells) == 1:
        return _in_one_cell(alone, headings)
    if re.search(r":|= ?[0-9]", alone.label) and is_label(cells[1][1]) and not _is_unit(clean_text(cells[1][1])):
        alone = _in_one_cell(alone, headings)
        if alone.values:
            return replace(alone, beside=cells[1][0])
    label, cells = _label_and_rest(cells, headings)
    entry, plain = LabelledRow(row, cells[0][0], label, topic=topic), headings.label(label)
    if following := _next_pair(cells, plain, headings):
        entry.beside, cells = cells[following][0], cells[:following]
    _sort_cells(entry, cells[1:], plain.field if plain else None)
    entry.meaning = _meaning(label, entry.symbol, entry.unit, headings)
    if entry.meaning is None and len(entry.unit) == 1 and not entry.symbol and entry.values[-1:] == cells[-1:]:
        # A lone letter before the value, such as the A of a cross-section, may be a symbol.
        entry.meaning = plain
    if entry.field is f.EQUIPMENT and entry.values and _TAG_OF_A_CT.search(clean_text(entry.values[0][1])):
        entry.meaning = Meaning(f.CT)
    entry.is_ignored = entry.meaning is None and headings.is_settled(label)
    if entry.meaning is None:
        entry.is_arithmetic |= bool(_CONCLUDES.match(label))
        _take_word(entry, cells[1:])
    else:
        entry.is_arithmetic &= not headings.is_settled(label)
    entry.is_computed = any((row, column) in grid.computed for column, _ in entry.values)
    understood = {entry.unit, _ASSUMED, entry.symbol if headings(entry.symbol.rstrip(" =<>≤≥")) else ""}
    own = cells[1:] if not entry.beside else [cell for cell in cells[1:] if cell[0] < entry.beside]
    entry.captions = [(row, column) for column, value in own if clean_text(value) in understood]
    return entry


def rows_beside(grid: Grid, entry: LabelledRow, headings: Headings) -> Iterator[LabelledRow]:
    """Yield each further label with its value along the row: a known one, or one with a figure, a class or a duty."""
    while entry.beside:
        columns = sorted(column for column in grid.rows[entry.row] if column >= entry.beside)
        found = (read_row(grid, entry.row, headings, column) for column in columns[:MOST_CELLS])
        valued = [one for one in found if one and one.values and not one.is_arithmetic]
        # In a description such as 3 | C, | CU | XLPE | 240 | mm², no word is a label.
        valued = [one for one in valued if (len(one.label) > 2 or not one.symbol) and not _is_unit(one.label)]
        known = next((one for one in valued if one.meaning and is_label(one.label)), None)
        others = (one for one in valued if not is_figure(one.label) and _has_own_value(one))
        best = next((one for one in others if not known or one.values[-1][0] < known.column), known)
        if not best:
            return
        # Beside the short-time current, "Duration" is that current's.
        whole = f"{entry.label} {best.label}"
        joined = None if best.meaning or best.is_ignored else headings.label(whole, "", best.known_unit)
        if joined and entry.meaning and joined.field is not entry.field and joined.unit == best.known_unit != "":
            best = replace(best, label=whole, meaning=joined)
        yield (entry := best)


def pairs_in(grid: Grid, row: int, headings: Headings) -> list[LabelledRow]:
    """Return a row's first label, and each further one that has a value."""
    first = read_row(grid, row, headings)
    return [first, *rows_beside(grid, first, headings)] if first else []


def _has_own_value(entry: LabelledRow) -> bool:
    value = entry.values[0][1]
    if entry.known_unit:
        return entry.known_unit != "kV" or (len(entry.label) > _LONGEST_SYMBOL and not entry.symbol)
    if is_figure(value):
        is_close = len(entry.values) == 1 and entry.values[0][0] - entry.column <= _NEXT_TO
        return not entry.symbol and len(entry.label) > 2 and (has_letters(value) or is_close)
    return kind_of_value(value) in (f.CLASS, f.FUNCTION)


def is_parameter(entry: LabelledRow | None) -> bool:
    """Whether a row gives a known quantity that can hold for many cores, with a value that fits it."""
    if not (entry and entry.meaning and entry.values and is_general(entry.meaning.field)):
        return False
    wanted, value = entry.meaning.field, entry.values[0][1]
    if wanted.span is None:
        return bool(parse_cell(value, entry.meaning, "").stated) and (wanted is not f.RELAY or has_letters(value))
    # "Cable | 120" may as well be a price.
    is_vague = wanted.group is Group.CIRCUIT and entry.label.isalpha() and len(entry.label) > 3
    return not is_vague or bool(entry.meaning.unit or entry.unit or has_letters(clean_text(value)))


def is_general(wanted: Field) -> bool:
    return wanted.group is not Group.IDENTITY and wanted not in _OF_ONE_CORE


def under_titles(entries: dict[int, LabelledRow | None], headings: Headings) -> dict[int, LabelledRow | None]:
    """Return the rows with each vague label read under its section's title, as "Burden" is under "Relay data"."""
    title, read = "", dict(entries)
    for row, entry in ((row, entry) for row, entry in entries.items() if entry):
        title = without_filler(entry.topic) or title
        if not entry.values:
            title = title if entry.meaning and entry.meaning.field.span and entry.unit else without_filler(entry.label)
            continue
        own, whole = entry.meaning, f"{title} {entry.label}"
        is_vague = own is None or own.readings or (own.field is f.RATED_VA and " " not in entry.label)
        if title and is_vague and not (headings.is_settled(entry.label) or NOT_AS_INSTALLED.search(title)):
            meaning = headings.label(whole, entry.symbol, entry.unit)
            if meaning and meaning != own and not entry.is_worded:
                read[row] = replace(entry, label=whole, meaning=meaning)
    return read


def outline_numbers(grid: Grid) -> set[Place]:
    """Return the cells that number the rows as 1.1, 1.2, 2 and 2.1 do. A figure out of sequence may be a count."""

    def start_of(row: int) -> int:
        """A topic at the side stands before the number, on the first row of its group only."""
        first, below = min(grid.rows[row]), min(grid.rows.get(row + 1, ()), default=0)
        return below if below == first + 1 and below in grid.rows[row] and has_letters(grid.rows[row][first]) else first

    firsts = ((row, at := start_of(row), clean_text(cells[at])) for row, cells in sorted(grid.rows.items()))
    numbers = [
        ((row, at), [int(part) for part in text.rstrip(".)").split(".")])
        for row, at, text in firsts
        if max(grid.rows[row]) > at and _OUTLINE.fullmatch(text)
    ]
    runs: list[list[Place]] = [[]]
    for (above, before), (place, number) in pairwise(numbers):
        following = [[*before, 1], *([*before[:n], part + 1] for n, part in enumerate(before)), [before[0] + 1, 1]]
        if above[1] == place[1] and number in following:
            runs[-1] += [place] if runs[-1] else [above, place]
        else:
            runs.append([])
    return {place for run in runs if len(run) > 2 for place in run}


def _topic(grid: Grid, row: int, cells: _Cells, headings: Headings) -> str:
    """Return the first cell, if it stands at the side of a group of labels that begins on this row."""
    below, first = grid.rows.get(row + 1, {}), clean_text(cells[0][1])
    if len(cells) < 3 or len(below) < 2 or min(below) != cells[1][0] or re.search("[0-9:]", first) or len(first) < 3:
        return ""
    own, second = headings.label(first), clean_text(cells[1][1])
    if NOT_AS_INSTALLED.search(first) or subject_named(first) is Subject.VT or headings.is_settled(first):
        return ""
    if isinstance(number := cells[1][1], float):
        return first if below[min(below)] == number + 1 and len(cells) > 3 and has_letters(cells[2][1]) else ""
    is_vague = own is None or own.field is f.RELAY or own.field.group is Group.IDENTITY
    is_known = len(second) > 2 and is_label(second) and headings.label(second) and not _is_unit(second)
    return first if is_vague and is_known else ""


def _numbers_a_label(grid: Grid, row: int, column: int) -> bool:
    """Whether a cell is the number of a further label along the row: one of three in sequence, with words after it."""

    def is_numbered(step: int, number: float) -> bool:
        cells = grid.rows.get(row + step, {})
        return cells.get(column) == number + step and len(str(cells.get(column + 1, ""))) > 2 and column + 2 in cells

    number, following = grid.rows[row][column], grid.rows[row].get(column + 1, 0.0)
    if not isinstance(number, float) or not is_label(following) or _is_unit(clean_text(following)):
        return False
    return any(all(is_numbered(step, number) for step in range(first, first + 3)) for first in (-2, -1, 0))


def _is_symbol(text: str, headings: Headings) -> bool:
    """R20 or X1 is a label, though it looks like an item's number."""
    return text[0].isalpha() and text[-1].isdigit() and headings.label(text) is not None


def _meaning(label: str, symbol: str, unit: str, headings: Headings) -> Meaning | None:
    meaning = headings.label(label, symbol, unit)
    if meaning and unit and headings.is_settled(label):
        return meaning._replace(unit=unit_named(unit) or meaning.unit)
    return meaning


def _label_and_rest(cells: _Cells, headings: Headings) -> tuple[str, _Cells]:
    """Return the label and the cells from it on. A topic may stand before it, as in Cable | Length | 100."""
    first, second = clean_text(cells[0][1]), clean_text(cells[1][1])
    is_topic = len(cells) > 2 and len(first.split()) < 4 and re.match(r"(CT )?[^\W\d]{5}", second)
    own = headings.label(second) if is_topic and is_figure(cells[2][1]) and not headings.is_settled(first) else None
    if own and headings.label(f"{first} {second}"):
        return f"{first} {second}", cells[1:]
    if own and (" " in second or own.field in (f.RATIO, f.CLASS)) and not headings.label(first):
        is_qualified = NOT_AS_INSTALLED.search(first) or _CONCLUDES.match(first) or subject_named(first) is Subject.VT
        return (first, cells) if is_qualified else (second, cells[1:])
    return first, cells


def _next_pair(cells: _Cells, own: Meaning | None, headings: Headings) -> int:
    """Return the index of the cell that starts another label and value, or 0. It is then no symbol or value."""
    for index, ((column, value), (_, following)) in enumerate(pairwise(cells[1:]), 1):
        text = clean_text(value)
        if text in EQUALS[:1] or _OPERATOR.fullmatch(text):
            break
        # The label's own value stands between the two, or else a blank that is left for it.
        if column == cells[0][0] + 1 or not (is_label(value) and is_figure(following)) or "=" in text:
            continue
        other = headings.label(text)
        is_long = len(text) > _LONGEST_SYMBOL and not (_is_unit(text) or text.startswith("("))
        if own is None:
            is_other = index == 2 and (is_long or bool(other and other.field.group is Group.SYSTEM))
            is_other = is_other and not _CONCLUDES.match(clean_text(cells[0][1]))
        else:
            is_other = bool(other and is_long and other.field.span and len(clean_text(cells[0][1])) > _LONGEST_SYMBOL)
            is_other = is_other and bool(
                other and {other.field, *other.readings}.isdisjoint((own.field, *own.readings))
            )
        if is_other:
            return index
    return 0


def _in_one_cell(entry: LabelledRow, headings: Headings) -> LabelledRow:
    for parts in filter(None, (_BEFORE_A_COLON.fullmatch(entry.label), _BEFORE_A_FIGURE.fullmatch(entry.label))):
        meaning, value = headings.label(parts[1]), parts[2]
        if meaning and (is_figure(value) if meaning.field.span else parts.re is _BEFORE_A_COLON):
            return replace(entry, label=parts[1], meaning=meaning, values=[(entry.column, value)])
    return entry


def _take_word(entry: LabelledRow, cells: _Cells) -> None:
    """Take the first word for an unknown label's value, if no figure follows."""
    words = [cell for cell in cells if clean_text(cell[1]) not in EQUALS]
    if words and not (entry.is_arithmetic or entry.values or is_figure(words[0][1]) or _is_unit(str(words[0][1]))):
        entry.values, entry.symbol, entry.unit, entry.is_worded = words[:1], "", "", True
        entry.beside = words[1][0] if len(words) > 1 else entry.beside


def _is_unit(text: str) -> bool:
    return bool(unit_named(text) or unit_named(re.split(r"\s+(?:at|@)", text)[0])) and not _OPERATOR.fullmatch(text)


def _sort_cells(entry: LabelledRow, cells: _Cells, wanted: Field | None) -> None:
    """Sort the cells after a label into its symbol, values and unit, and stop at whatever else follows them."""
    holds_words = wanted is not None and wanted.span is None and wanted not in (f.RATIO, f.VT_RATIO)
    unit_before = ""
    for index, (column, value) in enumerate(cells):
        text = clean_text(value)
        is_dash_for_unit = text == "-" and not entry.values and index < len(cells) - 1
        is_dash_for_unit = is_dash_for_unit and all(is_filled(later) for _, later in cells[index + 1 :][-1:])
        is_dash_for_unit = is_dash_for_unit and (holds_words or (len(cells) < 4 and is_figure(cells[-1][1])))
        if text == _ASSUMED:
            entry.is_assumed = True
        elif entry.values and entry.unit:
            entry.beside = column
            break
        elif not entry.values and (text in EQUALS or is_dash_for_unit):
            entry.symbol, unit_before = entry.symbol or unit_before, ""
        elif is_figure(value) or (holds_words and not entry.values) or (text == "/" and entry.values):
            entry.values.append((column, value))
        elif entry.values and _is_unit(text):
            entry.unit = text
        elif entry.values and wanted in VOLTAGES and is_ratio_piece(text):
            entry.values.append((column, value))
        elif _OPERATOR.fullmatch(text):
            entry.is_arithmetic = True
            break
        elif entry.values:
            entry.beside = column
            break
        elif _is_unit(text):
            unit_before = text
        elif not text.startswith("("):
            entry.symbol = text
    if entry.unit:
        entry.symbol = entry.symbol or unit_before
    else:
        entry.unit = unit_before
    # A dash after the value stands for the unit that it lacks.
    if len(entry.values) == 2 and entry.values[1][1] == "-" and not entry.unit:
        entry.values.pop()
