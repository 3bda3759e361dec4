"""Whether some lines are a table's headings, and what each column is called, over up to three lines."""

import re
from functools import lru_cache
from itertools import filterfalse, islice, takewhile

from ctverify.intake.headings.context import KEYS, kind_of
from ctverify.intake.headings.meaning import Headings, is_vt_heading
from ctverify.intake.headings.vocabulary import NOT_THE_CTS
from ctverify.intake.headings.vt_headings import vt_meaning
from ctverify.intake.shapes.core_columns import CORE_GROUP
from ctverify.intake.shapes.lines import Lines
from ctverify.intake.shapes.loose import is_only_a_cts
from ctverify.intake.shapes.vt_values import has_vt_ratio, voltage_positions
from ctverify.model import fields as f
from ctverify.model.table import Column
from ctverify.notation.cells import clean_text
from ctverify.notation.units import unit_named
from ctverify.read.grid import Value

_ANCHORS = {f.CT, f.CORE, f.RATIO, f.CLASS, *KEYS.values()}
# "400/1" or "< 5".
_STARTS_AS_NUMBER = re.compile(r"[-+<>≤≥=]*\s*[.,]?[0-9]")
# Headings that start with a digit all the same: "3ph fault", "2RL", "51 setting (A)", "132kV Bay No".
_NUMBER_THEN_WORDS = re.compile(
    r"(?i)[0-9](-?\s?ph|\s?[x·]?\s?r_?l\b|nd\b|5\s?°|[- ]?way|[øφ])|[0-9]+\w{0,3} [a-z]{3}"
    r"|[2-8][0-9][\w./>-]{0,9} (?:.*\b(?:pick|set|stage|delay|time|tms|curve)|[(\[](?:k?a|x ?in|m?s)\b)"  # 50-1 (A)
)
_MOST_LINES, _LONGEST_SYMBOL = 3, 5


@lru_cache(maxsize=65536)
def is_label(value: Value) -> bool:
    return isinstance(value, str) and (not _STARTS_AS_NUMBER.match(value) or bool(_NUMBER_THEN_WORDS.match(value)))


def is_of_vts(columns: list[Column]) -> bool:
    """A CT schedule may have a column for the bay's VT ratio, but then it has a ratio or a name of its own too."""
    fields = {column.meaning.field for column in columns if column.meaning}
    of_vts = [column.heading for column in columns if is_vt_heading(column.heading)]
    has_own_ratio = bool(fields & {f.RATIO, f.PRIMARY}) and any("ratio" in heading.lower() for heading in of_vts)
    describes_one = bool(fields & {f.CLASS, f.RATIO, f.RATED_VA}) or len(of_vts) > 1
    if f.CT in fields or has_own_ratio:
        return False
    meanings = [vt_meaning(column.heading) for column in columns]
    own = [meaning.field if meaning else None for meaning in meanings]
    if f.RELAY in fields and {f.VT, f.VT_RATIO, f.VT_PRIMARY, f.VT_CLASS}.isdisjoint(own):
        return False
    in_volts = {meaning.field for meaning in meanings if meaning and meaning.unit in ("V", "kV")}
    has_voltages = {f.VT_PRIMARY, f.VT_SECONDARY} <= in_volts and f.CLASS in fields and f.RATIO not in fields
    lists_devices = own[:1] == [f.VT] and bool(fields & {f.CORE, f.RELAY, f.FUNCTION})
    return (bool(of_vts) and describes_one) or has_voltages or lists_devices


def _is_of_a_ct(value: Value) -> bool:
    """A CT's ratio, or its secondary current."""
    return is_only_a_cts(value) or clean_text(value).upper().rstrip(" A") in ("1", "5")


def _vt_headings_in(columns: list[Column]) -> int:
    """How many more a table of VTs knows, so that the first of its two lines of headings is not left out."""
    if not any(is_vt_heading(column.heading) for column in columns) or not is_of_vts(columns):
        return 0
    return len({vt_meaning(column.heading) for column in columns if not column.meaning} - {None})


class HeadingRows:
    def __init__(self, lines: Lines, headings: Headings) -> None:
        self.lines, self.headings = lines, headings

    def at(self, index: int, inside: bool) -> tuple[int, list[Column]]:
        """The headings that start at this line, and how many lines they take; 0 if there are none."""
        score, height, columns = self.best_window(index)
        if not height or (self.best_window(index + 1)[0] >= score and not self.qualifies(index)):
            return 0, []
        if is_of_vts(columns) or self.stands_over_vts(columns, index, height):
            return height, columns
        fields = [column.meaning.field for column in columns if column.meaning]
        known, names = len(set(fields)), len({column.heading for column in columns})
        # Within a table, a row of words such as "T1, busbar, earth fault" must not pass for new headings.
        enough = known >= 4 or (known >= 2 and known >= names * (0.75 if inside else 0.3))
        return (height, columns) if enough and _ANCHORS & set(fields) and kind_of(fields) else (0, [])

    def stands_over_vts(self, columns: list[Column], index: int, height: int) -> bool:
        """Primary | Secondary | Class, where the values, the title or the sheet's name say that they are of VTs."""
        fields = {column.meaning.field for column in columns if column.meaning}
        if f.CT in fields or fields.isdisjoint((f.CLASS, f.RATED_VA)) or not (ratio := voltage_positions(columns)):
            return False
        lines, start = self.lines, index + height
        below = takewhile(lambda n: not self.is_labels(n) or len(lines.at(n)) < 3, range(start, len(lines.order)))
        rows = [lines.at(n) for n in below]
        if any(_is_of_a_ct(cells.get(at, "")) for cells in rows for at in ratio):
            return False
        # Under a heading of Ratio the rows are parted later, one by one.
        if f.RATIO not in fields and any(has_vt_ratio(cells, ratio) for cells in rows):
            return True
        titles = [lines.text(line).text for line in lines.order[max(index - 1, 0) : index] if lines.is_lone(line)]
        is_named = any(map(is_vt_heading, [lines.grid.sheet, *titles])) and not kind_of(list(fields))
        return is_named and bool(rows) and not any(is_only_a_cts(v) for cells in rows for v in cells.values())

    def is_labels(self, index: int) -> bool:
        """Whether a line could be headings: nine cells in ten are words."""
        lines = self.lines
        if index >= len(lines.order) or lines.order[index] in lines.banners:
            return False
        cells = lines.at(index)
        return next(islice(filterfalse(is_label, cells.values()), len(cells) // 10, None), None) is None

    def qualifies(self, index: int) -> bool:
        """Whether a line changes what the headings under it mean, though it adds no known ones."""
        first = self.lines.first_column_below(self.lines.order[index])
        texts = (str(value) for position, value in self.lines.at(index).items() if position > first)
        words = rf"{NOT_THE_CTS}|loop|relay|\bcore\W*[0-9]"
        return not self.lines.is_title(index) and any(re.search(words, text) for text in texts if len(text) < 40)

    def best_window(self, index: int) -> tuple[int, int, list[Column]]:
        best: tuple[int, int, list[Column]] = (0, 0, [])
        for height in range(1, _MOST_LINES + 1):
            last = index + height - 1
            if not self.is_labels(last):
                break
            columns = self.columns(self.lines.order[index : index + height])
            # What stands above a form is no part of the headings of the summary under it.
            if self.lines.order[last] - self.lines.order[index] > _MOST_LINES and is_of_vts(columns):
                break
            meanings = {column.meaning for column in columns if column.meaning}
            score = sum(4 + bool(meaning.unit) + (not meaning.readings) for meaning in meanings)
            # A second line may take a heading away, as "Required" does under "Vk".
            is_indented = height > 1 and min(self.lines.at(last)) > min(self.lines.at(last - 1))
            score += 4 * _vt_headings_in(columns) if score else 0
            if score > best[0] or (score and is_indented and self.qualifies(last)):
                best = (score, height, columns)
        return best

    def columns(self, lines: list[int]) -> list[Column]:
        rows = [self.lines.rows[line] for line in lines]
        columns, group, last = [], "", 0
        for position in sorted({position for cells in rows for position in cells}):
            texts = [clean_text(cells.get(position, "")) for cells in rows]
            below = [text for text in texts[1:] if text not in ("", "-")]
            # A group heading that was centred across its columns, not merged, stands in the first of them alone.
            if texts[0] or not below or position != last + 1:
                group = texts[0] if below and not unit_named(below[0]) else ""
            parts = list(dict.fromkeys(text for text in (texts[0] or group, *below) if text))
            columns.append(self.column(position, parts))
            last = position
        return columns

    def column(self, position: int, parts: list[str]) -> Column:
        above = self.headings(" ".join(parts[:-1])) if len(parts) > 1 else None
        repeats_unit = above and above.unit and above.unit == unit_named(parts[-1])
        parts = parts[:-1] if repeats_unit else parts
        whole = " ".join(parts)
        if self.headings.is_settled(whole) or re.search(NOT_THE_CTS, whole):
            return Column(position, whole, self.headings(whole))
        if CORE_GROUP.search(whole) and (meaning := self.headings(CORE_GROUP.sub(" ", whole).strip())):
            return Column(position, whole, meaning)
        # Failing the whole, leave out a group heading above; failing that, a symbol or the word "Units" below.
        without_group = [
            parts[start:] for start in range(len(parts)) if not (start and unit_named(" ".join(parts[start:])))
        ]
        without_symbols = [
            part for n, part in enumerate(parts) if not n or unit_named(part) or len(part) > _LONGEST_SYMBOL
        ]
        tried = (*without_group[:1], *([without_symbols] * (len(parts) > 2)), *without_group[1:], without_symbols)
        for heading in map(" ".join, tried):
            if (meaning := self.headings(heading)) or self.headings.is_settled(heading):
                return Column(position, heading, meaning)
        return Column(position, whole, None)
