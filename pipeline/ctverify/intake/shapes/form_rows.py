"""Turn the rows of one form into a table with a line for each tap. Its inputs are read, and its arithmetic is not."""

import re
from bisect import bisect_right
from collections import Counter
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from ctverify.intake.headings.meaning import Headings, device_word, for_subject
from ctverify.intake.shapes.cell_kinds import (
    NOT_AS_INSTALLED,
    core_caption,
    has_letters,
    is_core_name,
    is_duty,
    is_figure,
    is_filled,
    name_pattern,
)
from ctverify.intake.shapes.counts import COUNT_HEADING, Count, count_beside, second_factor, times
from ctverify.intake.shapes.devices import burden_columns, unit_under
from ctverify.intake.shapes.labelled_rows import VOLTAGES, LabelledRow, read_row, rows_beside, under_titles
from ctverify.intake.shapes.layout import Constant, Gathered, SheetLayout
from ctverify.model import fields as f
from ctverify.model.fields import Group
from ctverify.model.origin import Span
from ctverify.model.table import Aside, Kind, Meaning, Place, Role, Subject
from ctverify.notation.cells import clean_text
from ctverify.notation.units import field_for
from ctverify.notation.vt_nameplate import joined_ratio
from ctverify.read.grid import Grid, Value

_TAP_NAME = re.compile(r"(?i)tap\W*[0-9]")
_COLUMN_CAPTION = re.compile(r"(?i)\b(?:units?|uom|description|parameters?|particulars|symbol|item|values?|data)\b\W*")
_DUTY_TITLE = re.compile(r"(?i)(?:[0-9a-z][.)] *)?(protection|metering|measuring) (?:core|winding)(?: data)?:?")
# "Burden of", with the device in the next cell; or "Burden of 7SJ85".
_BURDEN_OF = re.compile(r"(?i)burden of(?: (?!ct\b|the\b|lead|cable|connect)(.{2,30}?))?(?: relay)?\s*[:=]?")
_OPENS_ARITHMETIC = re.compile(
    r"(?i)^\W*(?:total|check|verdict|conclusion)\b|\b(?:adequ[ae]|criteri|requirement|suitab|verif|berechn|c[aá]lcul)"
)
_OPENS_DATA = re.compile(r"(?i)\b(?:data|details|inputs?|parameters|particulars|daten|datos|dados|données)\b")
# Among the arithmetic, a typed value that the head lacks is still an input, unless a sheet may work it out.
_TYPED_LATER = (Group.SYSTEM, Group.FUNCTION, Group.ZONE, Group.LINE, Group.EQUIPMENT, Group.CIRCUIT, Group.VT)
_NEVER_WORKED_OUT = (f.RCT, f.RCT_TEMPERATURE, f.ITH, f.ITH_TIME, f.IDYN, f.REMANENCE, f.RATING_FACTOR)
_SUMS = (f.CONNECTED_VA, f.CONNECTED_OHM)
_BURDENS = (f.RELAY_VA, f.RELAY_OHM, f.OTHER_VA, f.OTHER_OHM)
_LEAD_BURDEN = re.compile(r"(?i)(?:total )?(?:(?:lead|cable)s? burden|burden of (?:the )?(?:lead|cable)s?)\b.{0,12}")
_TOTAL, _LEADS = re.compile(r"(?i)\b(?:total|sum|summe|toplam)\b"), re.compile(r"(?i)\b(?:lead|cabl|wir)")
_TAP_ROWS, _PHASES = 3, 3


class DeviceTable(NamedTuple):
    """A table of devices within a form: its rows under the headings, and its columns."""

    rows: list[int]
    burden: int
    quantity: int
    line_total: int
    has_total: bool


def tap_columns(grid: Grid, ratio_row: int) -> dict[int, int]:
    """Return the columns of the captions Tap-1, Tap-2 and so on over a ratio, each with its row."""
    for row in range(ratio_row - 1, ratio_row - 1 - _TAP_ROWS, -1):
        if found := {at: row for at, v in sorted(grid.rows.get(row, {}).items()) if _TAP_NAME.fullmatch(clean_text(v))}:
            return found
    return {}


def is_caption_row(cells: dict[int, Value], entry: LabelledRow | None) -> bool:
    """Whether the row names a core with no label, as T1 | Core2 | (Overcurrent) and "Core 2: metering" do."""
    if len(cells) == 1:
        text = clean_text(*cells.values())
        caption = core_caption(text)
        return caption is not None and (not caption.rest or is_duty(caption.rest) or not re.search(r"\d", caption.rest))
    return sum(map(is_core_name, cells.values())) == 1 and not (entry and entry.field is f.CORE)


def is_duty_title(cells: dict[int, Value]) -> bool:
    """Whether the row is a title such as "Protection core"."""
    return len(cells) == 1 and bool(_DUTY_TITLE.fullmatch(clean_text(*cells.values())))


def name_over_values(cells: dict[int, Value], ratio: LabelledRow) -> str:
    """Return the T1 of Parameter | Unit | T1, where it stands over the form's values."""
    column, texts = ratio.values[0][0], {at: clean_text(value) for at, value in cells.items()}
    name = texts.pop(column, "")
    is_header = bool(_COLUMN_CAPTION.fullmatch(texts.get(ratio.column, ""))) and len(ratio.values) == 1
    return name if is_header and has_letters(name) and not _COLUMN_CAPTION.search(name) else ""


def ratio_text(entry: LabelledRow, subject: Subject) -> str:
    """Return a ratio that may be set out over several cells as one text."""
    pieces = [clean_text(value) for _, value in entry.values]
    return joined_ratio(pieces) if subject is Subject.VT else " ".join(pieces)


def device_table(grid: Grid, rows: list[int], headings: Headings) -> DeviceTable | None:
    """Return the table that the first row heads, if it is like Device | Qty | VA each | Total."""
    head = grid.rows[rows[0]]
    burdens = [
        at for at, of in burden_columns(head, headings, with_totals=True).items() if of in (None, headings.subject)
    ]
    totals = [at for at in burdens if _TOTAL.search(clean_text(head[at]))]
    if not burdens:
        return None
    burden = next((at for at in burdens if at not in totals), burdens[0])

    def is_device(row: int) -> bool:
        names = [clean_text(value) for at, value in grid.rows[row].items() if at < burden and has_letters(value)]
        return bool(names) and is_figure(grid.rows[row].get(burden, "a")) and not any(map(_TOTAL.search, names))

    own = list(takewhile(is_device, rows[1:]))
    count = next((at for at, text in head.items() if COUNT_HEADING.fullmatch(clean_text(text))), 0)
    below = [value for row in rows[len(own) + 1 :][:1] for value in grid.rows[row].values()]
    has_total = any(_TOTAL.search(clean_text(value)) for value in below)
    line_total = next((at for at in totals if at != burden), 0)
    return DeviceTable(own, burden, 0 if burden in totals else count, line_total, has_total) if own else None


class FormRows:
    """Reads one form. What is not given by tap stands on every line."""

    def __init__(self, layout: SheetLayout, grid: Grid, headings: Headings, ratio: LabelledRow) -> None:
        self.layout, self.grid, self.headings, self.ratio = layout, grid, headings, ratio
        self.gathered = Gathered(grid)
        self.captions = tap_columns(grid, ratio.row)
        # A ratio in volts, or under an unknown label, is one text. Otherwise its cells are the taps and the secondary.
        self.is_joined = ratio.field in (*VOLTAGES, None)
        values = ratio.values[:1] if self.is_joined else ratio.values
        slash = next((index for index, (_, value) in enumerate(values) if value == "/"), None)
        is_pair = slash is None and len(values) == 2 and not self.captions and values[1][1] in (1, 5, "1", "5")
        self.primaries = values[: 1 if is_pair else slash]
        self.secondaries = values[len(self.primaries) + (slash is not None) :]
        self.tap_columns = list(self.captions) or [column for column, _ in self.primaries]
        self.lines = [self.tap_of(column) or 1 for column, value in self.primaries if is_filled(value)] or [1]
        self.in_arithmetic = self.has_devices = False
        self.stated: set[f.Field | None] = set()
        self.taps_with_data: set[int] = set()
        self.totals: list[Constant] = []
        # The burdens so far, by the device that each label names.
        self.burdens: dict[str, list[Value]] = {}

    def read(self, rows: list[int], span: Span) -> None:
        entries = under_titles({row: read_row(self.grid, row, self.headings) for row in rows}, self.headings)
        is_named = any(entry and entry.field in (f.CT, f.VT, f.BAY) for entry in entries.values())
        done = set(self.captions.values())
        for index, (row, entry) in enumerate(entries.items()):
            if row < self.ratio.row and is_caption_row(self.grid.rows[row], entry):
                has_duty = any(one and one.field is f.FUNCTION for one in entries.values())
                self.add_caption_row(row, [one for one in rows if row <= one <= self.ratio.row], has_duty)
            elif row < self.ratio.row and not is_named and name_over_values(self.grid.rows[row], self.ratio):
                place = (row, self.ratio.values[0][0])
                self.put(f.CT.heading, for_subject(Meaning(f.CT), self.headings.subject), place, place)
            elif row > self.ratio.row and (devices := device_table(self.grid, rows[index:], self.headings)):
                self.add_device_table(row, devices)
                done.update(devices.rows)
            elif row not in done and not self.add_row(entry):
                self.account_for(row, entry, span)
        # A template repeats the form for each tap that it has room for.
        if self.taps_with_data and self.taps_with_data.isdisjoint(self.lines):
            self.layout.put_aside(span, Aside.UNUSED_TAP)
            return
        self.layout.claimed.update((row, column) for column, row in self.captions.items())
        if self.ratio.row in self.grid.hidden_rows:
            self.gathered.grid.hidden_rows.update(self.lines)
        self.gathered.guess(self.headings)
        kind = Kind.VT if self.headings.subject is Subject.VT else Kind.SCHEDULE
        self.layout.found.append(replace(self.gathered.found(kind, Role.FORM, span), totals=self.totals))

    def account_for(self, row: int, entry: LabelledRow | None, span: Span) -> None:
        """Claim a row that only repeats an input, and mark a step of the arithmetic. The rest is left to the ledger."""
        # "For tp | <= 400 ms | k | = | 3" is one case of a formula.
        cells = self.grid.rows[row]
        is_case = entry and entry.beside and any(at > entry.beside and text == "=" for at, text in cells.items())
        is_typed = entry and entry.values and not (entry.is_arithmetic or entry.is_computed or is_case)
        if entry and entry.meaning and is_typed:
            alike = [c.position for c in self.gathered.columns if c.meaning == entry.meaning]
            known = {line.get(position) for line in self.gathered.grid.rows.values() for position in alike}
            if all(value in known for _, value in entry.values):
                self.layout.claimed.update([entry.place, *entry.captions, *((row, at) for at, _ in entry.values)])
        elif self.in_arithmetic and not is_typed:
            self.layout.put_row_aside(row, Aside.RESULT, span.left, span.right)

    def add_core_title(self, row: int, number: int) -> None:
        """Read the title of one of a form's several cores. If it gives no number, the core has this one."""
        cells = self.grid.rows[row]
        place = (row, min(cells))
        if is_caption_row(cells, read_row(self.grid, row, self.headings)):
            self.add_caption_row(row, [row], has_duty=False)
        elif is_duty_title(cells):
            self.put(f.CORE.heading, Meaning(f.CORE), place, place, str(number))
            duty = _DUTY_TITLE.sub(r"\1", clean_text(cells[place[1]]))
            if is_duty(duty, self.headings.subject):
                self.put(
                    f.FUNCTION.heading, for_subject(Meaning(f.FUNCTION), self.headings.subject), place, place, duty
                )

    def tap_of(self, column: int) -> int:
        """Return the tap that a column is under, counted from 1, or 0 if it is under none."""
        is_past = bool(self.secondaries) and column >= self.secondaries[0][0]
        return 0 if len(self.tap_columns) < 2 or is_past else bisect_right(self.tap_columns, column)

    def put(
        self, heading: str, meaning: Meaning | None, label_at: Place, place: Place, value: Value | None = None
    ) -> int:
        """Add a column with one value for every tap, and return its position."""
        position = self.gathered.column(heading, meaning, label_at)
        for line in self.lines:
            self.gathered.put(line, position, place, value)
        return position

    def add_caption_row(self, row: int, head_rows: list[int], has_duty: bool) -> None:
        """Read T1 | Core2 | (Overcurrent) | Connected devices: | 7SJ85, where any part but the core may be missing."""
        cells = [(at, clean_text(value)) for at, value in sorted(self.grid.rows[row].items()) if value != 0]
        index = next((n for n, (_, text) in enumerate(cells) if is_core_name(text)), 0)
        place, caption = (row, cells[index][0]), core_caption(cells[index][1])
        assert caption
        self.put(f.CORE.heading, Meaning(f.CORE), place, place, caption.number)
        if caption.rest and is_duty(caption.rest) and not has_duty:
            self.put(f.FUNCTION.heading, Meaning(f.FUNCTION), place, place, caption.rest)
        if index and not _COLUMN_CAPTION.fullmatch(cells[index - 1][1]):
            self.add_names(row, cells[index - 1][0])
        following = cells[index + 1 :]
        while following:
            (column, text), *following = following
            meaning = self.headings.label(text)
            if meaning and following and (text.endswith(":") or meaning.field is f.RELAY):
                # Devices are listed one under another.
                at = following.pop(0)[0]
                rows = head_rows if meaning.field is f.RELAY else [row]
                listed = {(n, at): value for n in rows if (value := self.grid.rows[n].get(at, 0)) not in (0, "-")}
                joined = " + ".join(map(clean_text, listed.values()))
                if listed:
                    self.gathered.joins(self.put(text, meaning, (row, column), (row, at), joined), *list(listed)[1:])
            elif column == cells[index + 1][0] and not _COLUMN_CAPTION.fullmatch(text):
                self.put(f.FUNCTION.heading, Meaning(f.FUNCTION), (row, column), (row, column))

    def add_names(self, row: int, column: int) -> None:
        """The names of the three phases may stand one under another."""
        name = self.grid.rows[row][column]

        def is_another(below: int) -> bool:
            cells = self.grid.rows.get(below, {})
            return cells.keys() == {column} and name_pattern(cells[column]) == name_pattern(name)

        others = list(takewhile(is_another, range(row + 1, row + _PHASES)))
        names = ",".join(clean_text(self.grid.rows[one][column]) for one in (row, *others))
        position = self.put(f.CT.heading, Meaning(f.CT), (row, column), (row, column), names if others else name)
        self.gathered.joins(position, *((one, column) for one in others))

    def add_row(self, entry: LabelledRow | None) -> bool:
        """Read a row and whatever is labelled beside it. Return whether its first label gave an input."""
        if entry is None:
            return False
        factor = second_factor(self.grid, entry) if entry.field in _BURDENS and not self.in_arithmetic else None
        entry = replace(entry, is_arithmetic=False) if factor else entry
        device = self.device_of(entry)
        is_input = True
        if entry.place == self.ratio.place:
            self.add_ratio(entry)
        elif device is not None and self.is_new_device(entry, device):
            self.add_device(entry, device)
        else:
            self.follow_sections(entry)
            if is_input := self.is_input(entry):
                self.add_entry(entry, factor=factor)
            else:
                self.note_total(entry)
        # A form may be set out two across. What stands on the right holds for every tap.
        for other in rows_beside(self.grid, entry, self.headings):
            is_late_name = entry.row > self.ratio.row and other.field and other.field.group is Group.IDENTITY
            is_late_name = is_late_name and (self.in_arithmetic or other.field in self.stated)
            if other.place == self.ratio.place:
                self.add_ratio(other)
            elif device := self.device_of(other):
                self.add_device_in_margin(other, device)
            elif not (other.is_computed or is_late_name) and self.is_input(other):
                self.add_entry(other, by_tap=False)
        return is_input

    def follow_sections(self, entry: LabelledRow) -> None:
        """A total, a check or a sum opens the arithmetic, and a title such as "Relay data" closes it."""
        if entry.row < self.ratio.row or entry.field:
            self.in_arithmetic |= entry.is_arithmetic and entry.row > self.ratio.row
        elif entry.is_arithmetic or _OPENS_ARITHMETIC.search(entry.label) or NOT_AS_INSTALLED.search(entry.label):
            self.in_arithmetic = True
        elif not entry.values and len(entry.label.split()) < 5 and _OPENS_DATA.search(entry.label):
            self.in_arithmetic = False

    def is_input(self, entry: LabelledRow) -> bool:
        wanted = entry.field
        if entry.is_ignored and entry.values:
            self.layout.put_aside(Span(*entry.place, entry.row, entry.values[-1][0]), Aside.PLAN)
        if not entry.values or entry.is_arithmetic or entry.is_ignored:
            return False
        if wanted in _SUMS and (self.has_devices or (entry.is_computed and entry.values[0][1] == 0)):
            return False
        if entry.is_computed and wanted in (f.LEAD_LOOP, f.LEAD_ONE_WAY):
            return False
        if wanted in _BURDENS:
            return self.is_new_burden(entry)
        if wanted is None:
            # Where the sheet has formulas, a typed figure among them is an input.
            is_typed_among_formulas = bool(self.grid.computed and entry.unit) and not entry.meaning
            return entry.is_filled and not entry.is_computed and (not self.in_arithmetic or is_typed_among_formulas)
        if not self.in_arithmetic:
            return True
        forms = next((group for group in f.ALTERNATIVES if wanted in group and wanted.group is Group.CIRCUIT), ())
        is_restated = not self.stated.isdisjoint((wanted, *forms)) or (wanted in (*_SUMS, f.RELAY) and self.burdens)
        is_condition = clean_text(entry.values[0][1]).startswith(("<", ">", "≤", "≥"))
        may_be_typed = wanted.group in _TYPED_LATER or wanted in _NEVER_WORKED_OUT
        return may_be_typed and not (entry.is_computed or is_restated or is_condition)

    def is_new_burden(self, entry: LabelledRow) -> bool:
        """Whether it is neither a sum of the burdens above nor one of them again."""
        word, is_derived = device_word(entry.label), entry.is_computed or "total" in entry.label.lower()
        if self.has_devices and (is_derived or not word):
            return False
        if not self.in_arithmetic or not self.burdens:
            return True
        return not is_derived and entry.values[0][1] not in self.burdens.get(word, ())

    def note_total(self, entry: LabelledRow) -> None:
        """A typed total is no input, but it may show that a device's line is missing."""
        is_typed = not (entry.is_arithmetic or entry.is_computed or entry.row in self.grid.hidden_rows)
        meaning = entry.meaning if entry.field in _SUMS and is_typed else None
        if entry.unit == "VA" and _LEAD_BURDEN.fullmatch(entry.label):
            meaning = Meaning(f.OTHER_VA, "VA")
        if meaning:
            meaning = meaning._replace(of=entry.label)
            self.totals += [Constant(meaning, value, self.layout.cell(entry.row, at)) for at, value in entry.values]

    def add_ratio(self, entry: LabelledRow) -> None:
        if self.is_joined:
            self.add_joined(entry)
            return
        position = self.gathered.column(
            entry.label, Meaning(f.PRIMARY) if self.secondaries else entry.meaning, entry.place
        )
        self.gathered.joins(position, *entry.captions)
        for column, value in self.primaries:
            if (line := self.tap_of(column) or 1) in self.lines:
                self.gathered.put(line, position, (entry.row, column), value)
        for column, _ in self.secondaries[:1]:
            self.put(entry.label, Meaning(f.SECONDARY), entry.place, (entry.row, column))

    def add_joined(self, entry: LabelledRow) -> None:
        first, *others = ((entry.row, column) for column, _ in entry.values)
        position = self.put(entry.label, entry.meaning, entry.place, first, ratio_text(entry, self.headings.subject))
        self.gathered.joins(position, *others, *entry.captions)
        self.stated.add(entry.field)

    def add_entry(self, entry: LabelledRow, by_tap: bool = True, factor: Count | None = None) -> None:
        wanted, positions, under_tap = entry.field, dict[int, int](), Counter[int]()
        if wanted in VOLTAGES:
            self.add_joined(entry)
            return
        self.stated.add(wanted)
        if wanted in _BURDENS:
            self.burdens.setdefault(device_word(entry.label), []).append(entry.values[0][1])
        for column, value in entry.values:
            tap = self.tap_of(column) if by_tap else 0
            earlier = under_tap[tap]
            under_tap[tap] += 1
            if earlier not in positions:
                # A class is often split over two cells, as 5P and 20.
                meaning = Meaning(f.ALF) if wanted is f.CLASS and earlier else entry.meaning
                positions[earlier] = self.gathered.column(entry.label, meaning, entry.place)
                self.gathered.joins(positions[earlier], *entry.captions)
            if wanted in _BURDENS and (count := count_beside(self.grid, entry.row, column, entry.column) or factor):
                value = times(value, count.number)
                self.gathered.joins(positions[earlier], *count.cells)
            if tap and wanted in (*f.PER_TAP, f.CLASS):
                self.taps_with_data.add(tap)
            is_by_tap = tap and (wanted in f.PER_TAP or (len(entry.values) > 1 and wanted is not f.CLASS))
            for line in (line for line in self.lines if line == tap or not is_by_tap):
                self.gathered.put(line, positions[earlier], (entry.row, column), entry.marked(value))

    def device_of(self, entry: LabelledRow) -> str | None:
        """Return the device that a "Burden of" row names, which is empty on a spare row. Other rows give None."""
        said = _BURDEN_OF.fullmatch(entry.label)
        if said is None or (said[1] and (entry.meaning or entry.is_ignored)):
            return None
        following = [value for column, value in sorted(self.grid.rows[entry.row].items()) if column > entry.column]
        name = clean_text(following[0]) if following else ""
        return said[1] or (name if has_letters(name) and name != "VA" else "")

    def is_new_device(self, entry: LabelledRow, device: str) -> bool:
        is_typed = bool(device and entry.has_figure) and not (entry.is_computed or entry.is_arithmetic)
        return not self.in_arithmetic or (is_typed and device.casefold() not in self.burdens)

    def add_device(self, entry: LabelledRow, device: str) -> None:
        row = entry.row
        cells = [(at, value) for at, value in sorted(self.grid.rows[row].items()) if at > entry.column]
        unit_at, unit = next(((at, v) for at, v in cells if v in ("VA", "Ω", "W", "ohm")), (0, "VA"))
        named = next((at for at, value in cells if clean_text(value) == device), entry.column)
        figures = [at for at, value in cells if is_figure(value) and at != named and (device or value != 0)]
        figures = [at for at in figures if at < unit_at or not unit_at]
        if figures:
            count = count_beside(self.grid, row, figures[-1], named)
            position = self.add_burden(device, entry.place, figures[-1], "VA" if unit == "VA" else "Ω", count)
            self.gathered.joins(position, entry.place, (row, named), (row, unit_at or named))
        elif device and row not in self.grid.hidden_rows:
            # A device with no figure still loads the winding.
            self.has_devices = True
            self.put(entry.label, Meaning(f.RELAY, of=device), entry.place, (row, named), device)

    def add_burden(self, device: str, label_at: Place, column: int, unit: str, count: Count | None) -> int:
        value = self.grid.rows[label_at[0]][column]
        self.has_devices = True
        self.burdens.setdefault(device.casefold(), []).append(value)
        meaning = Meaning(field_for(f.RELAY_VA, unit), unit, of=device or "other device")
        counted = times(value, count.number) if count else value
        position = self.put(f"Burden of {device}", meaning, label_at, (label_at[0], column), counted)
        self.gathered.joins(position, *(count.cells if count else ()))
        return position

    def add_device_in_margin(self, entry: LabelledRow, device: str) -> None:
        """A device in the margin may be on this winding or left from another, so only the user can say."""
        heading, (column, value) = f"Burden of {device}", entry.values[0]
        meaning = self.headings(heading) if self.headings.is_settled(heading) else None
        if meaning is None and self.headings.is_settled(heading):
            self.layout.put_aside(Span(*entry.place, entry.row, column), Aside.PLAN)
        elif entry.has_figure and value != 0:
            self.put(heading, meaning, entry.place, (entry.row, column), f"{clean_text(value)} {entry.unit}")

    def add_device_table(self, head: int, table: DeviceTable) -> None:
        unit = unit_under(clean_text(self.grid.rows[head][table.burden]))
        self.layout.claimed.update((head, at) for at in (table.burden, table.quantity, table.line_total) if at)
        for row in table.rows:
            cells = self.grid.rows[row]
            named = max(at for at, value in cells.items() if at < table.burden and has_letters(value))
            name, number = clean_text(cells[named]), clean_text(cells.get(table.quantity, 1.0))
            if _LEADS.search(name) and any(wanted in f.LEADS for wanted in self.stated):
                leads = Meaning(f.OTHER_VA, unit, of=name)
                self.totals.append(Constant(leads, cells[table.burden], self.layout.cell(row, table.burden)))
                self.layout.put_row_aside(row, Aside.RESULT)
                continue
            count = Count(float(number), ((row, table.quantity),)) if number.isdecimal() else None
            position = self.add_burden(name, (row, named), table.burden, unit, count)
            if clean_text(cells.get(table.line_total, "")) == clean_text(
                self.gathered.grid.rows[self.lines[0]][position]
            ):
                self.gathered.joins(position, (row, table.line_total))
