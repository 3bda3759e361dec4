"""Decide whether some lines are a table's headings, whose table it is, and what each column is called."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import filterfalse, islice, takewhile
from typing import NamedTuple

from ctverify.intake.headings.kinds import KEYS, kind_of
from ctverify.intake.headings.meaning import Headings, subject_named, unit_in
from ctverify.intake.shapes.cell_kinds import (
    NOT_AS_INSTALLED,
    core_caption,
    is_class,
    is_filled,
    is_label,
    is_only_a_cts,
    loose_vt_ratio,
    subject_of_line,
    subject_of_ratio,
    without_filler,
)
from ctverify.intake.shapes.labelled_rows import VOLTAGES, is_parameter, read_row
from ctverify.intake.shapes.lines import Lines
from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.table import Column, Kind, Place, Subject
from ctverify.notation.cells import clean_text
from ctverify.notation.units import unit_named
from ctverify.notation.vt_nameplate import joined_ratio
from ctverify.read.grid import Value

_ANCHORS = {f.CT, f.CORE, f.RATIO, f.CLASS, f.FUNCTION, *KEYS.values()}
_RATIOS, _CLASSES = (f.RATIO, f.VT_RATIO), (f.CLASS, f.VT_CLASS)
_QUALIFIES = re.compile(r"(?i)loop|relay|\b(?:core|winding)\b")
_MOST_LINES, _LONGEST_SYMBOL, _LONGEST_GROUP, _SAMPLE_LINES, _LINES_ABOVE = 3, 5, 40, 50, 8


class HeadingBlock(NamedTuple):
    """The headings of a table, or of several side by side."""

    lines: list[int]
    columns: list[Column]
    subject: Subject
    # The sheet's cells that make up each column's heading, from the top, with their texts.
    cells: dict[int, dict[Place, str]]
    # Too few of them are known, and only the values under them show that they are headings.
    is_by_values: bool = False


def fields_of(columns: Iterable[Column]) -> list[Field]:
    return [column.meaning.field for column in columns if column.meaning]


def _has_nameplate(fields: list[Field]) -> bool:
    """A table of one CT's cores may leave the ratio to a label above it."""
    return f.CLASS in fields and (f.PRIMARY in fields or f.CORE in fields)


def has_vt_ratio(cells: Mapping[int, Value], columns: Iterable[Column]) -> bool:
    """Whether a line has a VT's ratio, in one cell or several, under those columns' headings for voltages."""
    positions = (column.position for column in columns if column.meaning and column.meaning.field in VOLTAGES)
    texts = [clean_text(cells[position]) for position in positions if position in cells]
    return bool(texts) and Subject.VT in map(subject_of_ratio, (joined_ratio(texts), *texts))


class HeadingRows:
    def __init__(self, lines: Lines, headings: Headings) -> None:
        self.lines = lines
        self.headings = {subject: headings.for_subject(subject) for subject in Subject}

    def at(self, index: int, inside: bool) -> HeadingBlock | None:
        """Return the headings that start at this line, if any do. `inside` says that a table is under way."""
        if not self.is_labels(index):
            return None
        block = self.by_words(index, inside)
        block = self.with_further_lines(block, index) if block else self.by_values(index)
        return None if block and self.opens_a_list(block) else block

    def by_words(self, index: int, inside: bool) -> HeadingBlock | None:
        """Return the headings that start at this line, if enough of them are known."""
        score, block = self.best_window(index)
        is_found = block and self.beats_next(index, score) and self.has_enough(block, inside)
        return block if is_found else None

    def opens_a_list(self, block: HeadingBlock) -> bool:
        """Whether the lines are like Bay | E01 | CT | T1 in a title block, with Fault level | 25 kA under them."""
        below = block.lines[-1] + 1
        if below not in self.lines.rows or self.lines.transposed:
            return False
        entry = read_row(self.lines.grid, below, self.headings[block.subject])
        if not (entry and entry.values and entry.column == block.columns[0].position):
            return False
        value = entry.values[0][1]
        is_plate = is_class(value) if entry.field in _CLASSES else entry.field in _RATIOS and subject_of_ratio(value)
        return bool(is_plate or (block.columns[0].meaning and entry.known_unit and is_parameter(entry)))

    def is_labels(self, index: int) -> bool:
        """Whether a line could be headings: nine cells in ten are words, and none ties a label to its value."""
        lines = self.lines
        if index >= len(lines.order) or lines.order[index] in lines.banners:
            return False
        values = lines.at(index).values()
        is_worded = next(islice(filterfalse(is_label, values), len(values) // 10, None), None) is None
        if not is_worded or ":" in values or "=" in values:
            return False
        colons = [str(value).endswith(":") for _, value in sorted(lines.at(index).items())]
        return len(colons) < 2 or not all(colons[::2]) or any(colons[1::2])

    def stands_over(self, index: int, below: Mapping[int, Value], share: float = 0.5) -> bool:
        """Whether a line has different words over a share of the figures of a line of data, as no line of data has."""
        cells = self.lines.at(index)
        figures = [at for at, value in below.items() if not is_label(value) or is_class(value)]
        words = [cells[at] for at in figures if at in cells and is_filled(cells[at]) and not is_class(cells[at])]
        return self.is_labels(index) and len(set(words)) > 1 and len(words) >= share * len(figures)

    def best_window(self, index: int) -> tuple[int, HeadingBlock | None]:
        """Return the lines from here on that give the most known headings, with a score for them."""
        best: tuple[int, HeadingBlock | None] = (0, None)
        order = self.lines.order
        for last in takewhile(self.is_labels, range(index, index + _MOST_LINES)):
            block = self.read(order[index : last + 1])
            # A title, or the end of a form, is no part of the headings some way under it.
            if order[last] - order[index] >= _MOST_LINES or (last > index and self.is_apart(last)):
                break
            meanings = {column.meaning for column in block.columns if column.meaning}
            score = sum(4 + bool(meaning.unit) + (not meaning.readings) for meaning in meanings)
            # A second line may take a heading away, as "Required" does under "Vk".
            is_indented = last > index and min(self.lines.at(last)) > min(self.lines.at(last - 1))
            if score > best[0] or (score and is_indented and self.qualifies(last)):
                best = (score, block)
        return best

    def is_apart(self, index: int) -> bool:
        """Whether a blank row parts a line from a shorter one above that has no group headings."""
        lines = self.lines
        line, above = lines.order[index], lines.order[index - 1]
        has_groups = any((above, at) in lines.merged_from for at in lines.rows[above])
        is_shorter = len(lines.rows[above]) < len(lines.rows[line])
        return line > above + 1 and is_shorter and not (lines.transposed or has_groups or self.qualifies(index - 1))

    def beats_next(self, index: int, score: int) -> bool:
        """Whether the line belongs to the headings, and is not a title over them."""
        following = self.best_window(index + 1)[0]
        return score > following or self.qualifies(index) or (score == following and self.has_groups(index))

    def qualifies(self, index: int) -> bool:
        """Whether a line changes what the headings under it mean, though it adds no known ones."""
        first = self.lines.first_column_below(self.lines.order[index])
        texts = [str(value) for at, value in self.lines.at(index).items() if at > first]
        return not self.lines.is_title(index) and any(
            NOT_AS_INSTALLED.search(text) or _QUALIFIES.search(text) or subject_named(text) is Subject.VT
            for text in texts
            if len(text) < _LONGEST_GROUP
        )

    def has_groups(self, index: int) -> bool:
        """Whether a line is the upper one of two lines of headings, going by its layout alone."""
        line, cells = self.lines.order[index], self.lines.at(index)
        below = self.lines.rows.get(line + 1)
        if not below or self.lines.is_lone(line) or any(":" in str(value) for value in cells.values()):
            return False
        has_merges = any(
            (line, at) in self.lines.merged_from or (line + 1, at) in self.lines.merged_from for at in cells
        )
        return has_merges or len(cells) >= len(below) or len(cells.keys() - below.keys()) > 1

    def has_enough(self, block: HeadingBlock, inside: bool) -> bool:
        fields = fields_of(block.columns)
        known, names = len(set(fields)), len({column.heading for column in block.columns})
        # Within a table, a row of words such as "T1, busbar, earth fault" must not pass for new headings.
        is_enough = known >= 4 or (known >= 2 and known >= names * (0.75 if inside else 0.3))
        has_kind = kind_of(fields) or _has_nameplate(fields)
        return block.subject is Subject.VT or bool(is_enough and has_kind and _ANCHORS.intersection(fields))

    def with_further_lines(self, block: HeadingBlock, index: int) -> HeadingBlock:
        """Add the lines of symbols or of a translation that stand between the known headings and the data."""
        start = index + len(block.lines)
        count = len(list(takewhile(self.is_labels, range(start, index + _MOST_LINES + 1))))
        if not count or start + count >= len(self.lines.order):
            return block
        data = self.lines.at(start + count)
        further = list(takewhile(lambda n: self.stands_over(n, data), range(start, start + count)))
        line = self.lines.order[start]
        is_merged = any(self.lines.merged_from.get((line, at), (line,))[0] < line for at in self.lines.at(start))
        is_next = further and line == block.lines[-1] + 1 and (is_merged or not self.by_words(start, inside=True))
        return self.read(self.lines.order[index : further[-1] + 1]) if is_next else block

    def by_values(self, index: int) -> HeadingBlock | None:
        """Return the lines of words that stand over a nameplate, however few of them are known."""
        lines = self.lines
        run = list(takewhile(self.is_labels, range(index, index + _MOST_LINES + 1)))
        height = len(list(takewhile(lambda n: not lines.is_lone(lines.order[n]), run)))
        below = range(index + height, min(index + height + _MOST_LINES, len(lines.order)))
        first = next((n for n in below if not lines.is_lone(lines.order[n])), None)
        subject = subject_of_line(lines.at(first)) if first is not None and 0 < height <= _MOST_LINES else None
        if subject is None or first is None:
            return None
        own = range(index, index + height)
        is_whole = all(map(self.has_groups, own[:-1])) and any(self.stands_over(n, lines.at(first)) for n in own)
        if not is_whole or any(self.at(n, inside=True) for n in own[1:2] if not self.by_values(n)):
            return None
        return self.read(lines.order[index : index + height], subject)._replace(is_by_values=True)

    def read(self, lines: list[int], subject: Subject | None = None) -> HeadingBlock:
        """Read some lines as headings: for that subject, or else for the one that they and their values show."""
        cells = self.cells(lines)
        block = HeadingBlock(lines, self.columns(cells, subject or Subject.CT), subject or Subject.CT, cells)
        if subject is None and self.subject_of(block) is Subject.VT:
            return block._replace(columns=self.columns(cells, Subject.VT), subject=Subject.VT)
        return block

    def subject_of(self, block: HeadingBlock) -> Subject:
        """Return whose table these headings are of. They are given as read for CTs."""
        fields = set(fields_of(block.columns))
        naming = [column.heading for column in block.columns if subject_named(column.heading) is Subject.VT]
        if f.CT in fields or not (naming or fields & {f.CLASS, f.RATED_VA}):
            return Subject.CT
        as_vts = self.columns(block.cells, Subject.VT)
        own = set(fields_of(as_vts))
        # A CT schedule may have a column for the bay's VT ratio, but then it has a ratio or a name of its own too.
        has_two_ratios = fields & {f.RATIO, f.PRIMARY} and any("ratio" in heading.lower() for heading in naming)
        lists_relays = f.RELAY in fields and own.isdisjoint((f.VT, f.VT_RATIO, f.VT_PRIMARY, f.VT_CLASS))
        if has_two_ratios or lists_relays or self.stands_over_cts(block):
            return Subject.CT
        in_volts = set(fields_of(c for c in as_vts if c.meaning and c.meaning.unit in ("V", "kV")))
        is_of_vts = (
            (naming and (len(naming) > 1 or fields & {f.CLASS, f.RATIO, f.RATED_VA}))
            or ({f.VT_PRIMARY, f.VT_SECONDARY} <= in_volts and f.CLASS in fields and f.RATIO not in fields)
            or (fields_of(as_vts[:1]) == [f.VT] and fields & {f.CORE, f.RELAY, f.FUNCTION})
            or (fields & {f.CLASS, f.RATED_VA} and self.stands_over_vts(block, as_vts, fields))
        )
        return Subject.VT if is_of_vts else Subject.CT

    def stands_over_cts(self, block: HeadingBlock) -> bool:
        """Whether the first lines under the headings have a CT's ratio and no VT's, whatever the headings say."""
        start = self.lines.index_of(block.lines[-1]) + 1
        rows = [self.lines.rows[line] for line in self.lines.order[start : start + _MOST_LINES]]
        return bool(rows) and all(subject_of_line(cells) is Subject.CT and not loose_vt_ratio(cells) for cells in rows)

    def stands_over_vts(self, block: HeadingBlock, as_vts: list[Column], fields: set[Field]) -> bool:
        """Primary | Secondary | Class are a VT's where the values, the title or the sheet's name say so."""
        lines, voltages = self.lines, [c.position for c in as_vts if c.meaning and c.meaning.field in VOLTAGES]
        start = lines.index_of(block.lines[-1]) + 1
        below = range(start, min(start + _SAMPLE_LINES, len(lines.order)))
        rows = [lines.at(n) for n in takewhile(lambda n: not self.is_labels(n) or len(lines.at(n)) < 3, below)]
        given = [cells[at] for cells in rows for at in voltages if at in cells]
        if any(is_only_a_cts(value) or clean_text(value).upper().rstrip(" A") in ("1", "5") for value in given):
            return False
        # Under a heading of Ratio the rows are parted later, one by one.
        if any(has_vt_ratio(cells, as_vts) for cells in rows):
            return f.RATIO not in fields
        above = lines.order[: lines.index_of(block.lines[0])][-_LINES_ABOVE:]
        titles = [lines.grid.sheet, *(lines.text(line).text for line in above[-1:] if lines.is_lone(line))]
        labelled = (lines.rows[line] for line in above if not (voltages or subject_of_line(lines.rows[line])))
        ratios = {subject_of_ratio(value) for cells in labelled for value in cells.values()} - {None}
        is_named = ratios == {Subject.VT} or (Subject.VT in map(subject_named, titles) and not ratios)
        is_named = is_named and f.BAY not in fields and bool(voltages or f.CLASS in fields)
        is_named = is_named or (bool(given) and f.VOLTAGE_FACTOR in fields_of(as_vts))
        return is_named and bool(rows) and not any(is_only_a_cts(v) for cells in rows for v in cells.values())

    def cells(self, lines: list[int]) -> dict[int, dict[Place, str]]:
        """Return the cells over each position. A group heading that is not merged stands over its first column only."""
        found: dict[int, dict[Place, str]] = {}
        group: dict[Place, str] = {}
        for position in sorted({position for line in lines for position in self.lines.rows[line]}):
            own = {
                line: (self.lines.source_of(line, position), clean_text(self.lines.rows[line][position]))
                for line in lines
                if position in self.lines.rows[line]
            }
            below = dict(cell for line, cell in own.items() if line != lines[0] and cell[1] not in ("", "-"))
            top = dict([own[lines[0]]]) if lines[0] in own else {}
            if top or not below or position - 1 not in found:
                is_group = below.keys() - top.keys() and not unit_named(next(iter(below.values())))
                group = top if is_group else {}
            found[position] = (top or group) | below
        return found

    def columns(self, cells: dict[int, dict[Place, str]], subject: Subject) -> list[Column]:
        headings = self.headings[subject]
        parts = {position: list(dict.fromkeys(filter(None, texts.values()))) for position, texts in cells.items()}
        widths = Counter(place for texts in cells.values() for place in texts)
        grouped = {position for position, texts in cells.items() if any(widths[place] > 1 for place in texts)}
        columns = [read_heading(position, texts, headings, position in grouped) for position, texts in parts.items()]
        unknown = [c for c in columns if not (c.meaning or headings.is_settled(c.heading))]
        halves = {c.position: half for c in unknown if (half := self.known_half(c, cells[c.position], headings))}
        # One heading with an unknown half may mean something else. Where most have one, it is a translation.
        is_translated = len(halves) > 2 and 2 * len(halves) > len(unknown)
        return [halves.get(column.position, column) for column in columns] if is_translated else columns

    def known_half(self, column: Column, cells: dict[Place, str], headings: Headings) -> Column | None:
        """Return the column under the one of its two languages that is known."""
        texts = [str(self.lines.value_at(place)) for place in cells]
        halves = [clean_text(half) for text in texts for half in re.split(r"\n| / ", text) if half.strip()]
        if len(halves) < 2 or NOT_AS_INSTALLED.search(column.heading):
            return None
        known = (_with_unit(half, column.heading) for half in reversed(halves) if not unit_named(half))
        return next((Column(column.position, half, meaning) for half in known if (meaning := headings(half))), None)


def read_heading(position: int, parts: list[str], headings: Headings, is_in_group: bool = False) -> Column:
    """Return the column under a heading of several lines, leaving out a line only if the whole is not known."""
    above = headings(" ".join(parts[:-1])) if len(parts) > 1 else None
    if above and above.unit and above.unit == unit_named(parts[-1]):
        parts = parts[:-1]
    whole = " ".join(parts)
    is_of_another = headings.subject is Subject.CT and subject_named(whole) is Subject.VT
    if headings.is_settled(whole) or NOT_AS_INSTALLED.search(whole) or is_of_another:
        return Column(position, whole, headings(whole))
    if len(parts) > 1 and not unit_named(parts[1]):
        parts = list(filter(None, [without_filler(parts[0]), *parts[1:]]))
    if (caption := core_caption(" ".join(parts))) and (meaning := headings(caption.rest)):
        return Column(position, whole, meaning)
    # Failing the whole, leave out a group heading above; failing that, a symbol or the word "Units" below.
    lower = [parts[start:] for start in range(1, len(parts))]
    # Under a group, VA is a heading. Under a heading of its own, it is only that heading's unit.
    lower = [rest for rest in lower if (is_in_group and rest == ["VA"]) or not unit_named(rest[0])]
    plain = [part for n, part in enumerate(parts) if not n or unit_named(part) or len(part) > _LONGEST_SYMBOL]
    tried = [" ".join(one) for one in (parts, *[plain] * (len(parts) > 2), *lower, plain)]
    for index, heading in enumerate(tried):
        heading = _with_unit(heading, whole) if index else heading
        if (meaning := headings(heading)) or headings.is_settled(heading):
            return Column(position, heading if index else whole, meaning)
    return Column(position, whole, None)


def _with_unit(part: str, whole: str) -> str:
    """Return a part of a heading with the unit that only the rest gives."""
    unit = unit_in(whole)
    return f"{part} ({unit})" if unit and not unit_in(part) else part


def kind_of_table(block: HeadingBlock, columns: list[Column], first: Mapping[int, Value]) -> Kind | None:
    """Return the kind of table that some of a block's columns make. `first` is the line under them."""
    if block.subject is Subject.VT:
        return Kind.VT
    fields = fields_of(columns)
    ratios = (first.get(c.position, "") for c in columns if c.meaning and c.meaning.field is f.RATIO)
    has_plate = _has_nameplate(fields) or Subject.CT in map(subject_of_ratio, ratios)
    return Kind.SCHEDULE if has_plate or block.is_by_values else kind_of(fields)
