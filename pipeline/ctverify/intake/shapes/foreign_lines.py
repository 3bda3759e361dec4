"""Tell the lines under a table that are none of its own, such as signatures or a list, from a core with no data yet."""

import re

from ctverify.intake.shapes.banners import BAY_WORDS, NOTE
from ctverify.intake.shapes.cell_kinds import is_class, is_filled, is_label, name_pattern, subject_of_ratio
from ctverify.intake.shapes.layout import Found
from ctverify.model import fields as f
from ctverify.model.table import Column, Meaning
from ctverify.notation.cells import clean_text, parse_cell
from ctverify.read.grid import Moment, Value

# "J. Haworth", "Tested by", "Chief Engineer" or "Client:".
_SIGNS = re.compile(
    r"^(?:[A-Z]\. ?){1,3}[A-Z][^\W\d]{2}|^\D{3,30}:(?: |$)|(?i:\b(?:by|engineer|engr|manager|signature|witness\w*"
    r"|(?:prepar|check|approv|review|verifi|sign|test|design)ed|drawn|erstellt|geprüft|freigegeben|bearbeiter"
    r"|elabor\w+|revis[óa]\w*|apro[bv]\w+|établi|vérifié|approuvé|hazırlayan|onay\w*)\b)"
)
_DATE = re.compile(r"[0-9]{1,2}([-/.])(?:[0-9]{1,2}|[A-Za-z]{3})\1[0-9]{2,4}|20[0-9]{2}-[0-9]{2}-[0-9]{2}")
_WITH_UNIT = re.compile(r"(?i)[0-9][0-9.,]* ?(?:k[va]|hz|mva|mm[2²]|m)\b")
_LINES_ABOVE = 20


def is_foreign_line(found: Found, line: int, is_apart: bool) -> bool:
    """Return whether no cell could be its column's value, and something shows that the line is of another kind."""
    rows, columns = found.grid.rows, found.table.columns
    cells, above = rows[line], [rows[one] for one in found.lines[-_LINES_ABOVE:]]
    if len(cells) < 2 or len(cells) >= max(map(len, above)) or any(map(subject_of_ratio, cells.values())):
        return False
    if any(_could_be(cells[c.position], c) for c in columns if c.position in cells):
        return False
    position = found.table.positions.get(found.table.name_field) or found.table.positions.get(f.BAY)
    name = clean_text(cells.get(position or columns[0].position, ""))
    names = {name_pattern(one[at]) for one in above if (at := position or columns[0].position) in one}
    if name_pattern(name) in names or (position and re.fullmatch(r"\S*[^\W\d]\S*[0-9]\S*", name)):
        return False
    texts = [clean_text(value) for _, value in sorted(cells.items())]
    if (is_apart and NOTE.match(texts[0])) or any(_SIGNS.search(text) for text in texts[: None if is_apart else 1]):
        return True
    has_date = any(isinstance(value, Moment) or _DATE.fullmatch(clean_text(value)) for value in cells.values())
    is_listed = len(texts) < 5 and is_label(texts[0]) and _WITH_UNIT.match(" ".join(texts[1:]))
    is_unlike = all("0" in one for one in names) and not re.search("[0-9]", name) and not BAY_WORDS.search(name)
    return is_apart and is_unlike and bool(has_date or is_listed)


def _could_be(value: Value, column: Column) -> bool:
    """Whether a cell holds a rating, a duty or a figure that its column takes, or says that one is to come."""
    if not is_filled(value) or (isinstance(value, str) and is_class(value)):
        return is_filled(value) or parse_cell(value, Meaning(f.BAY), "").pending
    meaning = column.meaning
    if meaning is None or isinstance(value, Moment):
        return meaning is None and isinstance(value, float) and bool(column.heading)
    is_telling = meaning.field.span or meaning.field in (f.RATIO, f.VT_RATIO, f.CLASS, f.FUNCTION)
    return bool(is_telling and parse_cell(value, meaning, "").stated)
