"""Find forms. A form describes one core or winding with a label on each row, and its arithmetic often follows.

Each form is anchored at its ratio, which must have a class near it. It reaches up to its name and down to the next
form or table.
"""

import re
from bisect import bisect_left
from collections import Counter
from dataclasses import replace
from itertools import pairwise, takewhile
from typing import NamedTuple

from ctverify.intake.headings.meaning import Headings, subject_named
from ctverify.intake.plan.blocks import SheetPlan
from ctverify.intake.shapes.cell_kinds import (
    FOR_ALL,
    has_letters,
    is_class,
    is_figure,
    is_only_a_cts,
    subject_of_line,
    subject_of_ratio,
)
from ctverify.intake.shapes.form_rows import (
    FormRows,
    device_table,
    is_caption_row,
    is_duty_title,
    name_over_values,
    ratio_text,
    tap_columns,
)
from ctverify.intake.shapes.heading_rows import HeadingRows
from ctverify.intake.shapes.labelled_rows import MOST_CELLS, LabelledRow, pairs_in, read_row
from ctverify.intake.shapes.layout import SheetLayout
from ctverify.intake.shapes.lines import Lines
from ctverify.model import fields as f
from ctverify.model.fields import Field, Group
from ctverify.model.origin import Span
from ctverify.model.plan import LAST_COLUMN
from ctverify.model.table import Subject
from ctverify.notation.cells import clean_text
from ctverify.notation.units import unit_named
from ctverify.notation.vt_nameplate import joined_ratio
from ctverify.read.grid import Grid, Value

# Looking up every text of a long table as a label would be slow, so these words pick the candidates.
_SAYS_RATIO = re.compile(r"(?i)ratio|prim[aä]|übersetz|rapport|rela[cç]|raz[oó]n|oran|\b(?:ctr|rtc)\b")
_RATIOS, _PRIMARIES, _CLASSES = (f.RATIO, f.VT_RATIO), (f.PRIMARY, f.VT_PRIMARY), (f.CLASS, f.VT_CLASS)
_NAMES = (f.CT, f.VT, f.BAY)
_OF_THE_PRIMARY = (f.ITH, f.ITH_TIME, f.IDYN, f.UM)
_OF_ONE_CORE = (Group.NAMEPLATE, Group.FUNCTION, Group.VT)
_ROWS_ABOVE, _ROWS_BELOW, _LONGEST_HEAD, _NEXT_TO = 6, 12, 40, 3
_MOST_ACROSS, _MOST_CELLS_OF_A_ROW, _LONGEST_SYMBOL = 8, 6, 5


class _Anchor(NamedTuple):
    ratio: LabelledRow
    subject: Subject


def find_forms(layout: SheetLayout, grid: Grid, plan: SheetPlan) -> Grid:
    return _Finder(layout, grid, plan.headings).read()


def read_stated_form(layout: SheetLayout, grid: Grid, plan: SheetPlan) -> Grid:
    return _Finder(layout, grid, plan.headings, is_stated=True).read()


def find_forms_beside(layout: SheetLayout, grid: Grid, plan: SheetPlan) -> Grid:
    """Read the forms that stand to the right of another."""
    headings = plan.headings
    rows = {row: cells for row, cells in grid.rows.items() if len(cells) <= _MOST_ACROSS * MOST_CELLS}
    texts = {value for cells in rows.values() for value in cells.values() if isinstance(value, str)}
    labels = {text for text in texts if _SAYS_RATIO.search(text) or headings.is_settled(text)}
    rows = {row: cells for row, cells in rows.items() if not labels.isdisjoint(cells.values())}
    places = [(row, at) for row, cells in rows.items() for at, value in cells.items() if value in labels]
    ratios = [entry for row, at in places if (entry := read_row(grid, row, headings, at)) and entry.has_figure]
    ratios = [one for one in ratios if one.field in (f.RATIO, f.PRIMARY) or subject_named(one.label) is Subject.VT]
    ends: dict[int, int] = {}
    for entry in ratios:
        ends[entry.row] = min(entry.values[-1][0], ends.get(entry.row, LAST_COLUMN))
    near = range(-_ROWS_BELOW, _ROWS_BELOW + 1)
    cuts = {e.column for e in ratios if any(ends.get(e.row + step, LAST_COLUMN) < e.column for step in near)}
    for cut in sorted(cuts, reverse=True):
        right = grid.only(lambda _, column: column >= cut)  # noqa: B023
        left_over = _Finder(layout, right, headings, left=cut).read().rows
        grid = grid.only(lambda row, column: column < cut or row in left_over)  # noqa: B023
    return grid


def _alternates(cells: dict[int, Value]) -> bool:
    """Whether labels of several letters and their values take turns along a row, as on no line of a table."""
    texts = [text for _, value in sorted(cells.items()) if not unit_named(text := clean_text(value))]
    return len(texts) % 2 == 0 and all(re.fullmatch(r"\D{4,}", text) and not is_class(text) for text in texts[::2])


def _fits_its_label(entry: LabelledRow) -> bool:
    """Whether a label further along a row has a value, and not the next heading of a table, beside it."""
    return is_figure(value := entry.values[0][1]) or is_class(value)


class _Finder:
    def __init__(
        self, layout: SheetLayout, grid: Grid, headings: Headings, left: int = 1, is_stated: bool = False
    ) -> None:
        self.layout, self.grid, self.left, self.is_stated = layout, grid, left, is_stated
        self.headings = {subject: headings.for_subject(subject) for subject in Subject}
        self.heading_rows = HeadingRows(Lines(replace(grid, merges=[]), False), headings)
        self.order = self.heading_rows.lines.order
        self._pairs: dict[tuple[int, Subject], list[LabelledRow]] = {}

    def pairs(self, row: int, subject: Subject) -> list[LabelledRow]:
        if (row, subject) not in self._pairs:
            is_there = row in self.grid.rows
            self._pairs[row, subject] = pairs_in(self.grid, row, self.headings[subject]) if is_there else []
        return self._pairs[row, subject]

    def entry(self, row: int, subject: Subject) -> LabelledRow | None:
        return next(iter(self.pairs(row, subject)), None)

    def between(self, top: int, end: int | None) -> list[int]:
        return self.order[bisect_left(self.order, top) : end and bisect_left(self.order, end)]

    def read(self) -> Grid:
        """Read every form, and return what is left of the sheet."""
        anchors = self.anchors()
        starts = self.starts(anchors)
        taken: set[int] = set()
        shared: list[int] = []
        for (ratio, subject), start, following in zip(anchors, starts, [*starts[1:], None], strict=False):
            rows = self.until_a_table(self.between(start, following), ratio.row, subject)
            if following is None and len(anchors) > 1:
                rows = self.until_common_data(rows, ratio.row)
            head = [row for row in rows if row < ratio.row]
            is_named = any(self.names_it(row, subject) for row in head)
            shared = head if is_named else shared
            inherited = [] if is_named else self.inherited(shared, rows, subject)
            span = Span(rows[0], self.left, rows[-1], max(max(self.grid.rows[row]) for row in rows))
            common, *cores = self.by_core(rows, ratio.row, subject)
            for number, own in enumerate(cores, 1):
                form = FormRows(self.layout, self.grid, self.headings[subject], ratio)
                if common:
                    form.add_core_title(own[0], number)
                form.read([*inherited, *common, *own], span)
            taken.update(rows)
        return self.grid.only_rows(lambda row: row not in taken) if taken else self.grid

    def anchors(self) -> list[_Anchor]:
        rows = (row for row in self.order if self.may_hold_ratio(self.grid.rows[row]))
        found = [anchor for row in rows if (anchor := self.anchor_in(row))]
        # The arithmetic restates the primary, so it anchors a form only where no ratio does.
        with_ratios = {subject for ratio, subject in found if ratio.field in _RATIOS}
        found = [one for one in found if one.ratio.field not in _PRIMARIES or one.subject not in with_ratios]
        # Each class belongs to one ratio: the nearest, and rather one whose label is known.
        rivals: dict[int, list[tuple[bool, int, int]]] = {}
        for ratio, subject in found:
            for row in (one.row for one in self.classes(ratio, subject)):
                rivals.setdefault(row, []).append((ratio.meaning is None, abs(row - ratio.row), ratio.row))
        owners = {min(ratios)[2] for ratios in rivals.values()}
        if self.is_stated:
            return [one for one in found if one.ratio.row in owners] or found[:1]
        return [one for one in found if one.ratio.row in owners and self.has_one_core(one)]

    def may_hold_ratio(self, cells: dict[int, Value]) -> bool:
        if len(cells) > MOST_CELLS:
            return False
        labels = [value for value in cells.values() if isinstance(value, str)]
        is_settled = self.headings[Subject.CT].is_settled
        if any(self.is_stated or _SAYS_RATIO.search(label) or is_settled(label) for label in labels):
            return True
        has_ratio = len(cells) <= _MOST_CELLS_OF_A_ROW and any(map(subject_of_ratio, cells.values()))
        return has_ratio and (not subject_of_line(cells) or _alternates(cells))

    def near(self, ratio: LabelledRow, subject: Subject) -> list[LabelledRow]:
        """Return the labels around a ratio, nearest first: those in its column, and any of a form set out across."""
        rows = self.between(ratio.row - _ROWS_ABOVE, ratio.row + _ROWS_BELOW)
        left = self.pairs(ratio.row, subject)[0].column
        lined_up = [pairs for row in rows if (pairs := self.pairs(row, subject)) and pairs[0].column == left]
        found = [one for first, *others in lined_up for one in (first, *filter(_fits_its_label, others))]
        return sorted((one for one in found if one is not ratio), key=lambda one: abs(one.row - ratio.row))

    def anchor_in(self, row: int) -> _Anchor | None:
        cells = self.grid.rows[row]
        for subject in (Subject.VT, Subject.CT):
            for index, entry in enumerate(self.pairs(row, subject)):
                # On a line of a table, the name before the ratio is no label.
                is_pair = entry.meaning or _alternates(cells) or not (index or subject_of_line(cells))
                if is_pair and (not index or _fits_its_label(entry)) and (anchor := self.anchor(entry, subject)):
                    return anchor
        return None

    def anchor(self, ratio: LabelledRow, subject: Subject) -> _Anchor | None:
        if not ratio.has_figure or ratio.is_ignored:
            return None
        text = ratio_text(ratio, subject)
        if ratio.field not in (*_RATIOS, *_PRIMARIES):
            is_unknown_ratio = ratio.meaning is None and subject_of_ratio(text) is subject
            return _Anchor(ratio, subject) if is_unknown_ratio and self.suits(ratio, subject) else None
        if subject is Subject.CT:
            return _Anchor(ratio, subject) if ratio.field in (f.RATIO, f.PRIMARY) else None
        secondaries = [one for one in self.near(ratio, subject) if one.field is f.VT_SECONDARY and one.values]
        if ratio.field is f.VT_PRIMARY and secondaries:
            text = joined_ratio([text, ratio_text(secondaries[0], subject)])
        says_so = subject in (subject_named(ratio.label), subject_of_ratio(text))
        says_so |= bool(secondaries) and ratio.known_unit in ("V", "kV")
        return _Anchor(ratio, subject) if says_so and self.suits(ratio, subject) else None

    def suits(self, ratio: LabelledRow, subject: Subject) -> bool:
        """A CT's form may mention the bay's VT ratio, which then starts no form of its own."""
        close = (one for one in self.near(ratio, subject) if one.values and abs(one.row - ratio.row) < _NEXT_TO)
        return subject is Subject.CT or not any(is_only_a_cts(one.values[0][1]) for one in close)

    def classes(self, ratio: LabelledRow, subject: Subject) -> list[LabelledRow]:
        near = self.near(ratio, subject)
        found = [one for one in near if one.field in _CLASSES]
        found = found or [one for one in near if self.seems_a_class(one, ratio)][:1]
        if subject is Subject.VT and found and any(is_only_a_cts(value) for _, value in found[0].values):
            return []
        return found

    def seems_a_class(self, entry: LabelledRow, ratio: LabelledRow) -> bool:
        """Whether an unknown label has a class for its value. A bare 0.5 is one only next to the ratio."""
        if entry.meaning or entry.unit or len(entry.values) != 1 or not is_class(value := entry.values[0][1]):
            return False
        return has_letters(value) or abs(entry.row - ratio.row) <= _NEXT_TO

    def has_one_core(self, anchor: _Anchor) -> bool:
        """Labels with a column of values for each core are a transposed table, and are left to be read so."""
        ratio, subject = anchor
        if tap_columns(self.grid, ratio.row):
            return True
        whole_ratios = [value for _, value in ratio.values if re.search("[0-9].*[/:].*[0-9]", clean_text(value))]
        if len(whole_ratios) > 1 and subject_of_ratio(ratio_text(ratio, subject)) is not Subject.VT:
            return False
        below = [one for one in self.near(ratio, subject) if one.row > ratio.row and one.meaning and one.values]
        own_class = self.classes(ratio, subject)[0]
        cells = self.grid.rows[own_class.row]
        is_split = (*_RATIOS, *_CLASSES, *_PRIMARIES, f.VT_SECONDARY, f.VOLTAGE_FACTOR)
        following = (value for at, value in sorted(cells.items()) if at > own_class.column)
        classes = sum(map(is_class, takewhile(lambda v: not self.is_known_label(v, subject), following)))
        return classes < 2 and all(len(one.values) == 1 or one.field in is_split for one in below)

    def is_known_label(self, value: Value, subject: Subject) -> bool:
        return len(text := clean_text(value)) > _LONGEST_SYMBOL and self.headings[subject].label(text) is not None

    def by_core(self, rows: list[int], ratio_row: int, subject: Subject) -> list[list[int]]:
        """Return a form's head and then each core's rows, where one ratio serves several that have a caption each."""
        entries = {row: self.entry(row, subject) for row in rows if row > ratio_row}
        starts: list[int] = []
        caption = 0
        for row, entry in entries.items():
            cells = self.grid.rows[row]
            if is_caption_row(cells, entry) or is_duty_title(cells) or (entry and entry.field is f.CORE):
                caption = caption or row
            elif entry and entry.field in _CLASSES and entry.values:
                starts.append(caption)
                caption = 0
        if len(starts) < 2 or not all(starts):
            return [[], rows]
        return [[row for row in rows if top <= row < end] for top, end in pairwise([0, *starts, rows[-1] + 1])]

    def fields_in(self, row: int, subject: Subject) -> set[Field | None]:
        return {entry.field for entry in self.pairs(row, subject) if entry.values}

    def names_it(self, row: int, subject: Subject) -> bool:
        cells = self.grid.rows[row]
        is_caption = len(cells) > 1 and is_caption_row(cells, self.entry(row, subject))
        return is_caption or not self.fields_in(row, subject).isdisjoint(_NAMES)

    def heads_table(self, row: int) -> bool:
        return not self.is_stated and self.heading_rows.at(bisect_left(self.order, row), inside=True) is not None

    def labels(self, rows: list[int], subject: Subject) -> set[str]:
        return {entry.label for row in rows if (entry := self.entry(row, subject)) and entry.values}

    def starts(self, anchors: list[_Anchor]) -> list[int]:
        """Return each form's first row. Forms under one another repeat their labels, which shows where each begins."""
        if not anchors:
            return []
        (first, subject), rows = anchors[0], [anchor.ratio.row for anchor in anchors]
        repeated = self.labels(self.between(first.row - _LONGEST_HEAD, first.row), subject)
        later = [self.start(anchor, above + 1, repeated) for above, anchor in zip(rows, anchors[1:], strict=False)]
        if later:
            repeated = self.labels(self.between(later[0], rows[1]), subject)
        elif first.meaning:
            # Other rows above a form are a parameter list, which holds for the form as well.
            repeated = set()
        return [self.start(anchors[0], 0, repeated), *later]

    def start(self, anchor: _Anchor, top: int, repeated: set[str]) -> int:
        """Walk up from the ratio. A `top` of 0 marks the first form, which may pass other rows to reach its name."""
        (ratio, subject), repeated = anchor, set(repeated)
        start, is_named, has_caption = ratio.row, False, False
        for row in reversed(self.between(max(top, ratio.row - _LONGEST_HEAD), ratio.row)):
            cells, entry, fields = self.grid.rows[row], self.entry(row, subject), self.fields_in(row, subject)
            groups = {field.group for field in fields if field}
            if is_caption_row(cells, entry) and not is_named:
                start, is_named, has_caption = row, len(cells) > 1, True
            elif name_over_values(cells, ratio) and not is_named:
                start, is_named = row, True
            elif row in tap_columns(self.grid, ratio.row).values():
                start = row
            elif not self.is_over_pairs(row, ratio) and (subject_of_line(cells) or self.heads_table(row)):
                break
            elif entry and entry.values:
                of_its_core = () if is_named or (has_caption and top) else _OF_ONE_CORE
                is_next = row == start - 1 and groups & {Group.IDENTITY, *of_its_core}
                is_name = not fields.isdisjoint(_NAMES)
                is_close = not top or len(self.between(row, start)) <= _NEXT_TO
                if is_next or entry.label in repeated or (is_name and not is_named and is_close):
                    start, is_named = row, is_named or is_name
                    repeated.discard(entry.label)
                elif top or is_named:
                    break
        return start

    def is_over_pairs(self, row: int, ratio: LabelledRow) -> bool:
        """Whether a row, with only such rows down to the ratio, is too short to head a table and has a label there."""
        rows = [self.grid.rows.get(one, {}) for one in range(row, ratio.row + 1)]
        return all(len(cells) <= _MOST_CELLS_OF_A_ROW and min(cells, default=0) == min(rows[-1]) for cells in rows)

    def inherited(self, shared: list[int], own: list[int], subject: Subject) -> list[int]:
        """Return the rows from the head of an earlier form that hold for a form with no name, as for a second core."""
        has = {field for row in own for field in self.fields_in(row, subject)}
        is_numbered = f.CORE in has or is_caption_row(self.grid.rows[own[0]], self.entry(own[0], subject))
        skipped = {*has, f.CORE, None, *(() if is_numbered else _NAMES)}
        # The cores of one CT share its primary conductor and its insulation.
        of_the_unit = (f.VT, *(_OF_THE_PRIMARY if is_numbered and has.isdisjoint((f.ITH, f.IDYN)) else ()))

        def is_shared(row: int) -> bool:
            fields = self.fields_in(row, subject) - skipped
            return any(field and (field.group not in _OF_ONE_CORE or field in of_the_unit) for field in fields)

        return list(filter(is_shared, shared))

    def until_common_data(self, rows: list[int], ratio_row: int) -> list[int]:
        """Cut the last form off at a title such as "Common data" that no other form has."""
        titles = {row: clean_text(*cells.values()) for row, cells in self.grid.rows.items() if len(cells) == 1}
        counts = Counter(titles.values())
        ends = (row for row, title in titles.items() if row > ratio_row and counts[title] == 1 and FOR_ALL.match(title))
        return rows[: bisect_left(rows, min(ends, default=rows[-1] + 1))]

    def until_a_table(self, rows: list[int], ratio_row: int, subject: Subject) -> list[int]:
        """Cut the rows off at a table, unless it lists the form's own devices."""
        for index, row in enumerate(rows):
            if row <= ratio_row:
                continue
            if subject is Subject.VT and any(map(is_only_a_cts, self.grid.rows[row].values())):
                return rows[:index]
            if devices := device_table(self.grid, rows[index:], self.headings[subject]):
                above = rows[:index]
                names_relay = any(f.RELAY in self.fields_in(one, subject) for one in above)
                if names_relay and not devices.has_total:
                    return above
            elif self.heads_table(row):
                return rows[:index]
        return rows
