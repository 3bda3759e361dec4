"""Find paperwork, such as a transmittal or a price list, so that no other shape takes its words for labels."""

import re
from itertools import count, takewhile

from ctverify.intake.headings.meaning import Headings
from ctverify.intake.plan.blocks import SheetPlan
from ctverify.intake.shapes.cell_kinds import has_letters, is_class, is_figure, is_label, subject_of_ratio
from ctverify.intake.shapes.counts import COUNT_HEADING
from ctverify.intake.shapes.labelled_rows import is_parameter, read_row
from ctverify.intake.shapes.layout import SheetLayout
from ctverify.intake.shapes.loose import account_for_loose_rows
from ctverify.model import fields as f
from ctverify.notation.cells import clean_text
from ctverify.read.grid import Grid, Value


def _heading(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?i)(?:(?:unit|total|net) )?(?:{words})(?: (?:no|number|due|date))?\.?(?: ?\(\S+\))?")


_PLACE = _heading(r"pages?|sheets?|date|start|finish|calibration|valid until")
# Beside one of these, a quantity is what is bought or sent, and not what a core feeds.
_TRADE = _heading(r"price|cost|rate|copies|weight|gross|preis|prix|precio")
_RECORD = _heading(r"rev(?:ision)?|serial|certificate|document|drawing|signature|phone|e-?mail|amount|contents")
_NUMBERING = _heading(r"no|item|section|case|part|week|hours|duration|progress|(?:length|width|height) \(mm\)")
_OF_ANY_LIST = (f.EQUIPMENT, f.RELAY, f.CLASS)
_UNTELLING = (_PLACE, _TRADE, _RECORD, _NUMBERING, COUNT_HEADING, _heading("size|purpose"))
# A bare number, or the 1/3 of a packing case.
_PLAIN = re.compile(r"[0-9.,]+(?:/[0-9])?")
# A burden, a tag such as T1 or CT-2, or a cable's run. A sheet's size, A3, is no tag.
_OF_A_CORE = re.compile(r"(?<![A-Za-z])VA\b|Ω|(?<![\w-])(?!A[0-4]$)[A-Z]+-?[0-9]|(?i:ohm|\b(?:to|each|per)\b)")
_IS_A_VALUE = re.compile(r"[0-9]|^[-–—]$")
_MOST_COLUMNS = 12


def find_paperwork(layout: SheetLayout, grid: Grid, plan: SheetPlan) -> Grid:
    """Take such tables from a sheet with no nameplate. Their counts and prices are claimed, and the rest is tried."""
    values = (value for cells in layout.grid.rows.values() for value in cells.values())
    if any(subject_of_ratio(value) or (has_letters(value) and is_class(value)) for value in values):
        return grid
    taken: set[int] = set()
    for head in (row for row in sorted(grid.rows) if row not in taken):
        texts = {at: clean_text(value) for at, value in grid.rows[head].items()}
        rows = _rows_under(grid, head, texts, plan.headings) if _heads_paperwork(texts, plan.headings) else []
        is_trade = any(map(_TRADE.fullmatch, texts.values()))
        ours = {at for at, text in texts.items() if _is_a_record(text) or (is_trade and COUNT_HEADING.fullmatch(text))}
        figures = {(row, at) for row in rows for at, v in grid.rows[row].items() if _PLAIN.fullmatch(clean_text(v))}
        # Figures under any other heading may be data, if the table's other columns are records.
        if rows and 2 * len({at for _, at in figures} - ours) <= len(ours):
            taken.update((head, *rows))
            doubtful = {row for row in rows if _may_be_of_a_core(grid.rows[row])}
            layout.claimed |= {(row, at) for row, at in figures if at in ours and row not in doubtful}
    account_for_loose_rows(layout, grid.only_rows(taken.__contains__))
    return grid.only_rows(lambda row: row not in taken) if taken else grid


def _is_a_record(heading: str) -> bool:
    return any(words.fullmatch(heading) for words in (_PLACE, _TRADE, _RECORD, _NUMBERING))


def _heads_paperwork(texts: dict[int, str], headings: Headings) -> bool:
    """Whether a row has a heading that only paperwork has, and none that gives or joins data."""
    if not 1 < len(texts) <= _MOST_COLUMNS or any(map(_IS_A_VALUE.search, texts.values())):
        return False
    # In Date | TBA, the first cell is a label.
    telling = list(texts.values())[len(texts) == 2 :]
    if not any(words.fullmatch(text) for text in telling for words in (_PLACE, _TRADE, _RECORD)):
        return False
    meanings = (headings(text) for text in texts.values() if not any(words.fullmatch(text) for words in _UNTELLING))
    is_settled = any(headings(text) and headings.is_settled(text) for text in texts.values())
    return not is_settled and all(meaning.field in _OF_ANY_LIST for meaning in meanings if meaning)


def _rows_under(grid: Grid, head: int, texts: dict[int, str], headings: Headings) -> list[int]:
    """Return the rows down to a blank one, a further table or a parameter. "Fault level" on page 5 is none."""

    def is_own(row: int) -> bool:
        entry, cells = read_row(grid, row, headings), grid.rows[row]
        is_priced = any(_TRADE.fullmatch(texts.get(at, "")) and isinstance(v, float) for at, v in cells.items())
        is_bought = is_priced and (len(cells) > 3 or not is_parameter(entry))
        is_data = entry and entry.field and entry.values and (is_figure(entry.values[0][1]) or is_parameter(entry))
        if entry and is_data and entry.field is not f.RELAY and not is_bought:
            is_placed = len(cells) == len(texts) and _PLACE.fullmatch(texts.get(entry.values[0][0], ""))
            return bool(is_placed) and not (entry.known_unit or (entry.meaning and entry.meaning.unit))
        return not all(map(is_label, cells.values())) or sum(bool(headings(str(v))) for v in cells.values()) < 2

    return list(takewhile(is_own, takewhile(grid.rows.__contains__, count(head + 1))))


def _may_be_of_a_core(cells: dict[int, Value]) -> bool:
    """Whether a row's numbers may be one core's length of lead, or its count of burdens."""
    return any(isinstance(value, str) and _OF_A_CORE.search(value) for value in cells.values())
