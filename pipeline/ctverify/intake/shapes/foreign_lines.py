"""Tell the lines under a table that are none of its own, such as signatures or a list, from a core with no data yet."""

import re
from itertools import takewhile

from ctverify.intake.shapes.banners import NOTE
from ctverify.intake.shapes.cell_kinds import is_class, is_filled, is_label, name_pattern, says_absent, subject_of_ratio
from ctverify.intake.shapes.layout import Found
from ctverify.model import fields as f
from ctverify.model.table import Column
from ctverify.notation.cells import clean_text, parse_cell
from ctverify.read.grid import Moment, Value

# "J. Haworth", "Tested by", "Chief Engineer" or "Client:".
_SIGNS = re.compile(
    r"^(?:[A-Z]\. ?){1,3}[A-Z][^\W\d]{2}|^\D{3,30}:(?: |$)|(?i:\b(?:by|engineer|engr|manager|signature|witness\w*"
    r"|(?:prepar|check|approv|review|verifi|sign|test|design)ed|drawn|erstellt|geprüft|freigegeben|bearbeiter"
    r"|elabor\w+|revis[óa]\w*|apro[bv]\w+|établi|vérifié|approuvé|hazırlayan|onay\w*)\b)"
)
# What a page's foot says of the document.
_STAMP = re.compile(
    r"(?i)(?:(?:page|sheet|seite|blatt|hoja|folha|p[aá]g\w*)\W+[0-9]+ ?(?:/|[a-z]{2,3} )|rev\w*\W+\w{1,2}$|issued for"
    r"|if[cart]\b|as[- ]built$|confidential|uncontrolled|copyright|©|(?:dwg|drg|drawing|doc|document)\b|status$|permit)"
)
_DATE = re.compile(r"[0-9]{1,2}([-/.])(?:[0-9]{1,2}|[A-Za-z]{3})\1[0-9]{2,4}|20[0-9]{2}-[0-9]{2}-[0-9]{2}")
_WITH_UNIT = re.compile(r"(?i)[0-9][0-9.,]* ?[^\d\s.,/]{1,4}2?(?: .*)?")
_TAG = re.compile(r"\S*[^\W\d]\S* ?[0-9]\S*")
_LINES_ABOVE = 20


def ends_table(found: Found, line: int, is_apart: bool) -> bool:
    """Return whether a line cannot be data, and it or the lines that follow show that they are of another kind."""
    rows = found.grid.rows
    if _has_plate(rows[line]):
        return False
    above = [rows[one] for one in found.lines[-_LINES_ABOVE:]]
    if not 1 < len(rows[line]) < max(map(len, above)):
        return False
    position = found.table.positions.get(found.table.name_field) or found.table.positions.get(f.BAY)
    at = position or found.table.columns[0].position
    names = {name_pattern(cells[at]) for cells in above if at in cells}

    def cannot_be_data(cells: dict[int, Value]) -> bool:
        name = clean_text(cells.get(at, ""))
        is_named = name_pattern(name) in names or (position and _TAG.fullmatch(name))
        has_value = any(_could_be(cells[c.position], c) for c in found.table.columns if c.position in cells)
        return bool(cells) and not (is_named or has_value or _has_plate(cells))

    run = list(takewhile(cannot_be_data, (rows.get(one, {}) for one in range(line, line + _LINES_ABOVE))))
    # In a column of its own, Rev B may stand beside a CT that has no data yet.
    read = {min(rows[line]), *found.table.positions.values()}
    if run and any(_STAMP.match(clean_text(value)) for column, value in rows[line].items() if column in read):
        return True
    # Where words name the CTs, a line of words may be one more, so it must speak for itself.
    are_tags = is_apart and all("0" in name for name in names)
    return any(
        _is_signed(cells, is_apart) or (are_tags and _is_listed(cells)) for cells in run[: None if are_tags else 1]
    )


def _has_plate(cells: dict[int, Value]) -> bool:
    # Parsing is slow and a table's names all differ, so the texts that open with a digit go first.
    texts = sorted(
        (value for value in cells.values() if isinstance(value, str)), key=lambda text: not text[:1].isdigit()
    )
    return any(subject_of_ratio(text) or is_class(text) for text in texts)


def _is_signed(cells: dict[int, Value], is_apart: bool) -> bool:
    texts = [clean_text(value) for _, value in sorted(cells.items())]
    return bool(NOTE.match(texts[0])) or any(map(_SIGNS.search, texts[: None if is_apart else 1]))


def _is_listed(cells: dict[int, Value]) -> bool:
    """Whether a line has a date, or is a label with a figure and its unit."""
    texts = [clean_text(value) for _, value in sorted(cells.items())]
    has_date = any(isinstance(value, Moment) for value in cells.values()) or any(map(_DATE.fullmatch, texts))
    labels = (index for index, text in enumerate(texts, 1) if is_label(text))
    return has_date or any(_WITH_UNIT.fullmatch(" ".join(texts[index : index + 2])) for index in labels)


def _could_be(value: Value, column: Column) -> bool:
    """Whether a cell holds a rating, a duty or a figure that its column takes, or says that one is to come."""
    if not is_filled(value):
        return not says_absent(value)
    meaning = column.meaning
    if meaning is None or isinstance(value, Moment):
        return meaning is None and isinstance(value, float) and bool(column.heading)
    # A note's number under the ratios or the classes is neither.
    is_plate = meaning.field in (f.RATIO, f.VT_RATIO, f.CLASS) and len(clean_text(value)) > 1
    is_telling = meaning.field.span or meaning.field is f.FUNCTION or is_plate
    return bool(is_telling and parse_cell(value, meaning, "").stated)
