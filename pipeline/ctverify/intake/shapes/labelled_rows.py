"""One row of a form or a list: a label, perhaps a symbol, its values and a unit."""

import re
from dataclasses import dataclass, field
from itertools import dropwhile

from ctverify.intake.headings.keywords import field_by_keyword
from ctverify.intake.headings.labels import label_meaning
from ctverify.intake.headings.meaning import Headings
from ctverify.intake.headings.unknown import aside_reason, is_electrical
from ctverify.intake.headings.vt_headings import vt_aside_reason, vt_meaning
from ctverify.model import fields as f
from ctverify.model.table import Aside, Meaning
from ctverify.notation.cells import clean_text, is_placeholder
from ctverify.notation.guess import kind_of_value
from ctverify.notation.units import unit_named
from ctverify.notation.vt_nameplate import is_ratio_piece
from ctverify.read.grid import Grid, Value

# "1.", "a)" or "(iv)" before a label.
_ITEM_NUMBER = re.compile(r"\(?([0-9]{1,2}(\.[0-9]+)*|[a-z]|[ivx]+)[.)]?", re.IGNORECASE)
# "40", "< 5" or "31.5kA/3sec".
_FIGURE = re.compile(r"[-+<>≤≥=~±#]*\s*[.,]?[0-9]")
# "x", "+ j" or ") / (" between the terms of a sum that is set out over cells.
_OPERATOR = re.compile(r"[\s()]*([x×*/+^÷]\s*j?[\s()]*)+|[()]+")
# "2RL = 2 x R x l", or such a symbol by itself.
_DEFINITION = re.compile(r"\w+ ?=|(?i:2 ?[x×·*]? ?r_?[a-z]{1,4}|3 ?i_?[0o])$")
_EQUALS = ("=", ":", "<", ">", "≤", "≥")
# "Fault level: 40 kA", or "CT: Q7".
_IN_ONE_CELL = re.compile(r"([^\d:=]{2,60}?)\s*(?:[:=]\s*(\S.*)|\s([0-9].*))")
# A row that draws a conclusion.
_CONCLUDES = re.compile(r"(?i)\W*(hence|therefore|thus|so|now|since|total)\b")
_WITH_UNIT = re.compile(r"[<>≤≥=\s]*[0-9][0-9.,]*\s*(\D.*)?")
LEVEL = re.compile(r"(?i)(?<![\d./])([0-9]+(?:[.,][0-9]+)?)\s*kv\b")
MOST_CELLS = 16


@dataclass(slots=True)
class LabelledRow:
    row: int
    column: int
    label: str
    meaning: Meaning | None = None
    values: list[tuple[int, Value]] = field(default_factory=list)
    symbol: str = ""
    unit: str = ""
    # The column at which notes or working start beside it; 0 if none do.
    beside: int = 0
    assumed: bool = False
    # Why it is no input, where its label or its arithmetic shows that.
    aside: str = ""
    # The cells of its symbol, unit and marks, where these are understood.
    captions: list[tuple[int, int]] = field(default_factory=list)

    @property
    def place(self) -> tuple[int, int]:
        return self.row, self.column

    @property
    def has_figure(self) -> bool:
        return any(not (isinstance(value, str) and is_placeholder(value)) for _, value in self.values)

    def marked(self, value: Value) -> Value:
        if self.meaning is None and self.unit and re.fullmatch(r"[0-9.,]+", clean_text(value)):
            # With no meaning to carry it, the unit goes with the value, and shows what that may be.
            return f"{clean_text(value)} {self.unit}"
        return f"{clean_text(value)} **" if self.assumed and isinstance(value, str | float) else value


def is_figure(value: Value) -> bool:
    if not isinstance(value, str):
        return True
    return is_placeholder(value) or bool(_FIGURE.match(value) and not _DEFINITION.match(value))


def _is_unit(text: str) -> bool:
    return bool(unit_named(text) or unit_named(re.split(r"\s+(?:at|@)", text)[0])) and not _OPERATOR.fullmatch(text)


def read_entry(grid: Grid, row: int, headings: Headings, start: int = 0) -> LabelledRow | None:
    cells = sorted(cell for cell in grid.rows[row].items() if cell[0] >= start)
    if len(cells) > 2:
        cells = list(dropwhile(lambda cell: _ITEM_NUMBER.fullmatch(clean_text(cell[1])), cells[:1])) + cells[1:]
    if not isinstance(cells[0][1], str) or not re.search(r"[^\W\d]", cells[0][1]):
        return None
    entry = LabelledRow(row, cells[0][0], clean_text(cells[0][1]))
    if len(cells) == 1:
        return _in_one_cell(entry, headings)
    plain = meaning_of_label(entry.label, "", "", headings)
    is_voltage_ratio = plain is not None and plain.field in (f.VT_RATIO, f.VT_PRIMARY, f.VT_SECONDARY)
    holds_words = bool(plain and plain.field.span is None and plain.field not in (f.RATIO, f.VT_RATIO))
    _fill(entry, cells[1:], holds_words, is_voltage_ratio)
    reason_for = vt_aside_reason if headings.of_vts else aside_reason
    entry.meaning = meaning_of_label(entry.label, entry.symbol, entry.unit, headings)
    if entry.meaning is None and entry.unit and not entry.symbol and len(entry.unit) == 1:
        # A lone letter before the value, such as the A of a cross-section, may be a symbol.
        entry.meaning = plain if entry.values and entry.values[-1][0] == cells[-1][0] else None
    understood = {entry.unit, "**", entry.symbol if headings(entry.symbol.rstrip(" =")) else ""}
    entry.captions = [(row, at) for at, v in cells[1:] if clean_text(v) in understood and at < (entry.beside or at + 1)]
    if headings.is_settled(entry.label):
        entry.aside = "" if entry.meaning else Aside.PLAN
    elif entry.meaning is None and (words := _keywords(entry, cells[1:])):
        entry.values, entry.symbol = words, ""
    elif entry.meaning is None:
        reason = Aside.RESULT if _CONCLUDES.match(entry.label) else reason_for(entry.label)
        # A word such as "room" or "site" makes no remark of a figure in metres or ohms.
        if reason is Aside.REMARK and entry.values and (unit := _unit_of(entry)):
            reason = reason_for(f"{entry.label} ({unit})")
        entry.aside = entry.aside or reason or ""
    return entry


def _keywords(entry: LabelledRow, cells: list[tuple[int, Value]]) -> list[tuple[int, Value]]:
    """Where the label's value is a word such as "ring bus", and no figure."""
    first = [cell for cell in cells if clean_text(cell[1]) not in _EQUALS][:1]
    is_worded = not entry.values or entry.values == first
    return first if is_worded and field_by_keyword(entry.label, (value for _, value in first)) else []


def entry_beside(grid: Grid, entry: LabelledRow, headings: Headings) -> LabelledRow | None:
    """A second label and its value, further along the row."""
    columns = sorted(column for column in grid.rows[entry.row] if column >= entry.beside) if entry.beside else []
    found = (read_entry(grid, entry.row, headings, column) for column in columns[:-1][:MOST_CELLS])
    valued = [other for other in found if other and other.values and not other.aside and not is_figure(other.label)]
    known = (other for other in valued if other.meaning and other.meaning.field.group is not f.Group.IDENTITY)
    return next(known, None) or next((other for other in valued if _unit_of(other) and may_matter(other)), None)


def _unit_of(entry: LabelledRow) -> str:
    own = _WITH_UNIT.fullmatch(clean_text(entry.values[0][1]))
    return entry.unit or (own and own[1]) or ""


def is_voltage(value: Value, unit: str) -> bool:
    return unit_named(unit) == "kV" or bool(LEVEL.search(clean_text(value)))


def may_matter(entry: LabelledRow) -> bool:
    """One of our keywords, or a figure with an electrical unit or label. A voltage by itself is part of a title."""
    value, unit = entry.values[0][1], _unit_of(entry)
    if entry.meaning is None and field_by_keyword(entry.label, [value]):
        return True
    if not _WITH_UNIT.fullmatch(clean_text(value)) or is_voltage(value, entry.unit):
        return False
    if kind_of_value(value) in (f.RATIO, f.CLASS) and not unit:
        return False
    return (not unit or bool(unit_named(unit))) and is_electrical(f"{entry.label} ({unit})" if unit else entry.label)


def meaning_of_label(label: str, symbol: str, unit: str, headings: Headings) -> Meaning | None:
    if headings.is_settled(label):
        meaning = headings(label)
        return meaning._replace(unit=unit_named(unit) or meaning.unit) if meaning and unit else meaning
    return (vt_meaning if headings.of_vts else label_meaning)(label, symbol, unit)


def _in_one_cell(entry: LabelledRow, headings: Headings) -> LabelledRow:
    parts = _IN_ONE_CELL.fullmatch(entry.label)
    if parts and (meaning := meaning_of_label(parts[1], "", "", headings)):
        value = parts[2] or parts[3]
        if is_figure(value) if meaning.field.span else parts[2]:
            entry.label, entry.meaning, entry.values = parts[1], meaning, [(entry.column, value)]
    elif parts and parts[2] and not headings.is_settled(parts[1]) and field_by_keyword(parts[1], [parts[2]]):
        entry.label, entry.values = parts[1], [(entry.column, parts[2])]
    return entry


def _fill(entry: LabelledRow, cells: list[tuple[int, Value]], holds_words: bool, is_voltage_ratio: bool) -> None:
    unit_before = ""
    for index, (column, value) in enumerate(cells):
        text = clean_text(value)
        is_last = index == len(cells) - 1
        if text == "**":
            entry.assumed = True
        elif entry.values and entry.unit:
            entry.beside = column
            break
        elif not entry.values and (text in _EQUALS or (text == "-" and not is_last and index == 0 and holds_words)):
            entry.symbol, unit_before = entry.symbol or unit_before, ""
        elif is_figure(value) or (holds_words and not entry.values) or (text == "/" and entry.values):
            entry.values.append((column, value))
        elif entry.values and _is_unit(text):
            entry.unit = text
        elif entry.values and is_voltage_ratio and is_ratio_piece(text):
            entry.values.append((column, value))
        elif _OPERATOR.fullmatch(text):
            entry.aside = Aside.RESULT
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
