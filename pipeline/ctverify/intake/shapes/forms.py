"""A form for each core: its name, then labels with a column for each tap, then the sheet's own arithmetic."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import takewhile

from ctverify.intake.headings.meaning import Headings, device_word, is_vt_heading
from ctverify.intake.headings.vt_headings import VtHeadings
from ctverify.intake.shapes.labelled_rows import (
    MOST_CELLS,
    LabelledRow,
    entry_beside,
    is_figure,
    meaning_of_label,
    read_entry,
)
from ctverify.intake.shapes.layout import Constant, Gathered, SheetLayout
from ctverify.intake.shapes.loose import is_only_a_cts
from ctverify.intake.shapes.vt_forms import is_vt_anchor, voltages_of
from ctverify.model import fields as f
from ctverify.model.fields import Group
from ctverify.model.origin import Span
from ctverify.model.plan import LAST_COLUMN
from ctverify.model.table import Aside, Kind, Meaning, Place, Role
from ctverify.notation.cells import clean_text, is_placeholder
from ctverify.notation.units import unit_named
from ctverify.read.grid import Grid, Value

_SAYS_RATIO = re.compile(r"(?i)ratio|primary|übersetz|rapport|relaci|oran")
CORE_NAME = re.compile(r"(?i)(core|winding)\W*([0-9]{1,2}|[ivx]{1,4})")
_TAP_NAME = re.compile(r"(?i)tap\W*[0-9]")
# "Burden of", with the device in the next cell; or "Burden of 7SJ85".
_BURDEN_OF = re.compile(r"(?i)burden of(?: (?!ct\b|the\b|lead|cable|connect)(.{2,30}?))?(?: relay)?\s*[:=]?")
# A line that opens the arithmetic.
_OPENS_WORKING = re.compile(r"(?i)^\W*(hence|therefore|total)\b|\b(adequ[ae]cy|criteri|calculat|requirement|required)")
# Among the arithmetic, a typed value that the head lacks is still an input, unless a sheet may work it out.
_TYPED_LATER = (Group.SYSTEM, Group.FUNCTION, Group.ZONE, Group.LINE, Group.EQUIPMENT, Group.CIRCUIT, Group.VT)
_NEVER_WORKED_OUT = (f.RCT, f.RCT_TEMPERATURE, f.ITH, f.ITH_TIME, f.IDYN, f.REMANENCE, f.RATING_FACTOR)
_SUMS = (f.CONNECTED_VA, f.CONNECTED_OHM)
_BURDENS = (f.RELAY_VA, f.RELAY_OHM, f.OTHER_VA, f.OTHER_OHM)
# "10 VA x 3", "10 VA, 3 nos" or "Qty 3"; and "3 x 10 VA".
_PIECES = r"(?:nos?\b\.?|off\b|pcs\b|units\b)"
_COUNT_AFTER = re.compile(
    rf"(?i)\(?(?:(?:[x×*]|qty\W*) ?([0-9]{{1,2}})(?![0-9.,])|([0-9]{{1,2}}) ?(?:{_PIECES}|[x×]$))"
)
_COUNT_BEFORE = re.compile(rf"(?i)(?<![\w.,])(?:([0-9]+(?:\.[0-9]+)?) ?(?:[x×*]|{_PIECES})|[x×] ?([0-9]{{1,2}}))$")
_TIMES = re.compile(r"[x×*] ([0-9]+(?:\.[0-9]+)?)(?: VA)?")
_LEAD_BURDEN = re.compile(r"(?i)(?:total )?(?:(?:lead|cable)s? burden|burden of (?:the )?(?:lead|cable)s?)\b.{0,12}")
_FIRST_NUMBER = re.compile(r"[0-9]*[.,]?[0-9]+")
_REACH_ROWS, _MOST_ACROSS = 12, 8


def _field(entry: LabelledRow | None) -> f.Field | None:
    return entry.meaning.field if entry and entry.meaning else None


def read_forms_beside(layout: SheetLayout, grid: Grid, headings: Headings, heads_table: Callable[[int], bool]) -> Grid:
    """Reads the forms that stand to the right of another. Gives what is left of the sheet."""
    rows = {row: cells for row, cells in grid.rows.items() if len(cells) <= _MOST_ACROSS * MOST_CELLS}
    texts = {value for cells in rows.values() for value in cells.values() if isinstance(value, str)}
    labels = {text for text in texts if _SAYS_RATIO.search(text) or headings.is_settled(text)}
    rows = {row: cells for row, cells in rows.items() if not labels.isdisjoint(cells.values())}
    places = [(row, at) for row, cells in rows.items() for at, value in cells.items() if value in labels]
    entries = (read_entry(grid, row, headings, at) for row, at in places)
    ratios = [entry for entry in entries if entry and entry.has_figure and _is_ratio(entry)]
    ends: dict[int, int] = {}
    for entry in ratios:
        ends[entry.row] = min(entry.values[-1][0], ends.get(entry.row, LAST_COLUMN))
    near = range(-_REACH_ROWS, _REACH_ROWS + 1)
    cuts = {e.column for e in ratios if any(ends.get(e.row + step, LAST_COLUMN) < e.column for step in near)}
    for cut in sorted(cuts, reverse=True):
        right = grid.only(lambda _, column: column >= cut)  # noqa: B023
        taken = FormReader(layout, right, headings, heads_table, cut).read()
        grid = grid.only(lambda row, column: column < cut or row not in taken)  # noqa: B023
    return grid


def _is_ratio(entry: LabelledRow) -> bool:
    return _field(entry) in (f.RATIO, f.PRIMARY) or is_vt_heading(entry.label)


class FormReader:
    def __init__(
        self, layout: SheetLayout, grid: Grid, headings: Headings, heads_table: Callable[[int], bool], left: int = 1
    ) -> None:
        self.layout, self.grid, self.headings, self.heads_table = layout, grid, headings, heads_table
        self.order, self.left = sorted(grid.rows), left
        self.entries: dict[int, LabelledRow | None] = {}

    @cached_property
    def vts(self) -> "FormReader":
        """The same rows, with their labels as a VT's form means them."""
        return FormReader(self.layout, self.grid, VtHeadings(self.headings), self.heads_table, self.left)

    def entry(self, row: int) -> LabelledRow | None:
        if row not in self.entries:
            self.entries[row] = read_entry(self.grid, row, self.headings) if row in self.grid.rows else None
        return self.entries[row]

    def read(self, stated: bool = False) -> set[int]:
        """Gives the rows that forms take. With `stated`, the plan says that there is one."""
        anchors = [row for row in self.order if self.is_anchor(row, f.RATIO, stated)]
        anchors = anchors or [row for row in self.order if self.is_anchor(row, f.PRIMARY, stated)]
        anchors = [row for row in anchors if stated or self.is_form(row, several=len(anchors) > 1 or self.left > 1)]
        of_vts = [row for row in self.order if self.is_vt_anchor(row, stated)]
        readers = dict.fromkeys(anchors, self) | (dict.fromkeys(of_vts, self.vts) if of_vts else {})
        anchors = sorted(readers)
        starts = [readers[row].start(row) for row in anchors]
        taken: set[int] = set()
        for anchor, start, following in zip(anchors, starts, [*starts[1:], None], strict=False):
            rows = self.order[
                bisect_right(self.order, start - 1) : following and bisect_right(self.order, following - 1)
            ]
            reader = readers[anchor]
            end = next((index for index, row in enumerate(rows) if row > anchor and reader.ends(row)), len(rows))
            reader.read_form(anchor, rows[:end])
            taken.update(rows[:end])
        return taken

    def ends(self, row: int) -> bool:
        return self.heads_table(row) or (self.headings.of_vts and any(map(is_only_a_cts, self.grid.rows[row].values())))

    def may_be_anchor(self, row: int, stated: bool) -> bool:
        cells = self.grid.rows[row]
        if not 1 < len(cells) <= MOST_CELLS:
            return False
        labels = [value for value in list(cells.values())[:2] if isinstance(value, str)]
        return any(stated or _SAYS_RATIO.search(label) or self.headings.is_settled(label) for label in labels)

    def is_vt_anchor(self, row: int, stated: bool) -> bool:
        return self.may_be_anchor(row, stated) and is_vt_anchor(self.vts.entry, row, stated)

    def is_anchor(self, row: int, wanted: f.Field, stated: bool) -> bool:
        """The row of the ratio, with that of the class near it."""
        entry = self.entry(row) if self.may_be_anchor(row, stated) else None
        if not (entry and entry.has_figure and _field(entry) is wanted):
            return False
        near = map(self.entry, range(row - _REACH_ROWS // 2, row + _REACH_ROWS))
        return stated or any(_field(other) is f.CLASS and other and other.column == entry.column for other in near)

    def is_form(self, anchor: int, several: bool) -> bool:
        """Labels with only a column of values for each core are a transposed table, and are left to be read so."""
        near = [e for e in map(self.entry, range(anchor, anchor + _REACH_ROWS)) if e and e.meaning and e.values]
        ratio = self.entry(anchor)
        assert ratio
        if self.tap_columns(anchor):
            return True
        if sum(bool(re.search("[0-9].*[/:].*[0-9]", clean_text(value))) for _, value in ratio.values) > 1:
            return False
        has_unit_after = any(e.unit and max(self.grid.rows[e.row]) > e.values[-1][0] for e in near)
        has_own_head = any(self.is_identity(row) for row in range(anchor - _REACH_ROWS // 2, anchor))
        is_one_core = all(len(e.values) == 1 or _field(e) in (f.RATIO, f.CLASS) for e in near)
        return is_one_core and (several or has_own_head or has_unit_after or any(e.symbol for e in near))

    def tap_columns(self, anchor: int) -> list[int]:
        rows = (self.grid.rows.get(row, {}) for row in range(anchor - 1, anchor - 4, -1))
        found = ([c for c, v in sorted(cells.items()) if _TAP_NAME.fullmatch(clean_text(v))] for cells in rows)
        return next(filter(None, found), [])

    def is_identity(self, row: int) -> bool:
        """T1 | Core2 | (Overcurrent) | Connected devices: | 7SJ85"""
        texts = [clean_text(value) for _, value in sorted(self.grid.rows.get(row, {}).items())]
        is_labelled = bool(texts) and _field(self.entry(row)) is f.CORE
        return not is_labelled and sum(bool(CORE_NAME.fullmatch(text)) for text in texts) == 1 and len(texts) > 1

    def start(self, anchor: int) -> int:
        start = anchor
        for row in range(anchor - 1, anchor - _REACH_ROWS, -1):
            wanted = _field(self.entry(row))
            if self.is_identity(row):
                return row
            if (
                wanted
                and wanted.group in (Group.IDENTITY, Group.NAMEPLATE, Group.FUNCTION, Group.VT)
                and row >= start - 1
            ):
                start = row
                if wanted in (f.CT, f.VT) and _field(self.entry(row - 1)) not in (f.BAY, f.BUS):
                    break
            elif any(_TAP_NAME.fullmatch(clean_text(value)) for value in self.grid.rows.get(row, {}).values()):
                start = row
            elif (entry := self.entry(row)) and entry.has_figure and row < anchor - 3:
                break
        return start

    def read_form(self, anchor: int, rows: list[int]) -> None:
        ratio, layout = self.entry(anchor), self.layout
        assert ratio
        span = Span(rows[0], self.left, rows[-1], max(column for row in rows for column in self.grid.rows[row]))
        is_of_vt = self.headings.of_vts
        form = _VtForm(self, ratio) if is_of_vt else _Form(self, ratio, self.tap_columns(anchor))
        layout.put_aside(span, Aside.TEXT)
        if self.is_identity(rows[0]):
            form.add_identity(rows[0], [row for row in rows if row <= anchor])
        for row in rows[self.is_identity(rows[0]) :]:
            form.add_row(row, is_above=row < anchor)
            form.add_beside(row)
        if form.is_for_no_tap:
            layout.put_aside(span, Aside.UNUSED_TAP)
            return
        above = (row for row in rows if row < anchor)
        cells = ((row, at, clean_text(value)) for row in above for at, value in self.grid.rows[row].items())
        layout.claimed |= {(row, at) for row, at, text in cells if _TAP_NAME.fullmatch(text)}
        if anchor in self.grid.hidden_rows:
            form.gathered.grid.hidden_rows.update(form.lines)
        found = form.gathered.found(Kind.VT if is_of_vt else Kind.SCHEDULE, Role.FORM, span)
        layout.found.append(replace(found, totals=form.totals))


class _Form:
    """A line for each tap. What is not given by tap stands on every line."""

    def __init__(self, reader: FormReader, ratio: LabelledRow, tap_columns: list[int]) -> None:
        self.reader, self.grid, self.layout, self.ratio = reader, reader.grid, reader.layout, ratio
        self.gathered = Gathered(reader.grid)
        values = [(column, value) for column, value in ratio.values]
        slash = next((index for index, (_, value) in enumerate(values) if value == "/"), None)
        is_pair = slash is None and len(values) == 2 and not tap_columns and values[1][1] in (1, 5, "1", "5")
        self.primaries = values[: 1 if is_pair else slash]
        self.secondaries = values[len(self.primaries) + (slash is not None) :]
        self.tap_columns = tap_columns or [column for column, _ in self.primaries]
        live = [self.tap_of(column) for column, value in self.primaries if not is_placeholder(clean_text(value))]
        self.lines = [tap or 1 for tap in live] or [1]
        self.in_working = self.has_devices = False
        self.stated: set[f.Field] = set()
        self.by_tap: list[int] = []
        self.totals: list[Constant] = []
        # The burdens so far, by the device that each label names.
        self.burdens: dict[str, list[Value]] = {}

    @property
    def is_for_no_tap(self) -> bool:
        """The form is repeated for each tap that the template has room for."""
        return bool(self.by_tap) and set(self.by_tap).isdisjoint(self.lines)

    def tap_of(self, column: int) -> int:
        """Counted from 1; 0 for a value that stands under no tap."""
        past = bool(self.secondaries) and column >= self.secondaries[0][0]
        return 0 if len(self.tap_columns) < 2 or past else bisect_right(self.tap_columns, column)

    def put(self, heading: str, meaning: Meaning | None, label_at: tuple[int, int], place: tuple[int, int]) -> None:
        position = self.gathered.column(heading, meaning, label_at)
        for line in self.lines:
            self.gathered.put(line, position, place)

    def add_identity(self, row: int, head_rows: list[int]) -> None:
        cells = [(c, clean_text(v)) for c, v in sorted(self.grid.rows[row].items()) if v != 0]
        at_core = next(index for index, (_, text) in enumerate(cells) if CORE_NAME.fullmatch(text))
        named = {at_core: f.CORE} | ({at_core - 1: f.CT} if at_core else {})
        labelled: tuple[int, Meaning] | None = None
        for index, (column, text) in enumerate(cells):
            meaning = None if index in named else meaning_of_label(text, "", "", self.reader.headings)
            if index in named:
                self.put(named[index].heading, Meaning(named[index]), (row, column), (row, column))
            elif labelled:
                self.add_beside_label(row, column, labelled, head_rows)
                labelled = None
            elif meaning and index + 1 < len(cells) and (text.endswith(":") or meaning.field is f.RELAY):
                labelled = (column, meaning)
            elif index == at_core + 1:
                self.put(f.FUNCTION.heading, Meaning(f.FUNCTION), (row, column), (row, column))

    def add_beside_label(self, row: int, column: int, label: tuple[int, Meaning], head_rows: list[int]) -> None:
        """Devices are listed one under another."""
        rows = head_rows if label[1].field is f.RELAY else [row]
        values = [value for below in rows if (value := self.grid.rows[below].get(column, 0)) not in (0, "-")]
        position = self.gathered.column(clean_text(self.grid.rows[row][label[0]]), label[1], (row, label[0]))
        for line in self.lines if values else ():
            self.gathered.put(line, position, (row, column), " + ".join(map(clean_text, values)))
        self.gathered.joins(position, *((below, column) for below in rows[1:] if column in self.grid.rows[below]))

    def add_row(self, row: int, is_above: bool) -> None:
        entry = self.reader.entry(row)
        if entry and _field(entry) in _BURDENS and self.product(entry) and not self.in_working:
            entry = replace(entry, aside="")
        if entry and entry.row == self.ratio.row:
            self.add_ratio(entry)
        elif entry and (device := self.device_of(entry)) is not None and self.is_new_device(entry, device):
            self.add_device(entry, device)
        elif entry and not (is_above and entry.meaning is None):
            self.in_working |= entry.aside == Aside.RESULT or (
                not entry.meaning and bool(_OPENS_WORKING.search(entry.label))
            )
            if entry.values and self.is_input(entry):
                self.add_entry(entry)
            elif self.in_working or entry.values:
                self.note_total(entry)
                self.layout.put_row_aside(row, entry.aside or Aside.RESULT)
        elif self.in_working:
            self.layout.put_row_aside(row, Aside.RESULT)

    def note_total(self, entry: LabelledRow) -> None:
        """A typed total is no input, but it may show that a device's line is missing."""
        is_typed = not (entry.aside or self.is_computed(entry) or entry.row in self.grid.hidden_rows)
        meaning = entry.meaning if _field(entry) in _SUMS and is_typed else None
        if entry.unit == "VA" and _LEAD_BURDEN.fullmatch(entry.label):
            meaning = Meaning(f.OTHER_VA, "VA")
        if meaning:
            meaning = meaning._replace(of=entry.label)
            self.totals += [Constant(meaning, value, self.layout.cell(entry.row, at)) for at, value in entry.values]

    def product(self, entry: LabelledRow) -> float:
        """The second factor of Meter burden | 3 | x | 0.5 | VA, which has no result beside it; else 0."""
        start = entry.values[0][0] if len(entry.values) == 1 and entry.aside != Aside.PLAN else LAST_COLUMN
        rest = " ".join(clean_text(value) for at, value in sorted(self.grid.rows[entry.row].items()) if at > start)
        return float(found[1]) if (found := _TIMES.fullmatch(rest)) else 0

    def counted(self, row: int, column: int, start: int, times: float = 0) -> Value:
        """A burden, times the count that stands beside it. `start` is the column of its label or its device."""
        cells = [(at, clean_text(value)) for at, value in sorted(self.grid.rows[row].items()) if at > start]
        before = " ".join(text for at, text in cells if at < column)
        after = " ".join(text for at, text in cells if at > column and unit_named(text) not in ("VA", "Ω"))
        value, found = self.grid.rows[row][column], _COUNT_AFTER.match(after) or _COUNT_BEFORE.search(before)
        count = float(next(filter(None, found.groups()))) if found else times
        counting = (found[0] if found else after) if count else ""
        self.layout.claimed |= {(row, at) for at, text in cells if at != column and text in counting}
        if count in (0, 1):
            return value
        if isinstance(value, str):
            return _FIRST_NUMBER.sub(lambda number: f"{float(number[0].replace(',', '.')) * count:g}", value, count=1)
        return value * count if isinstance(value, int | float) else value

    def add_beside(self, row: int) -> None:
        """A form may be set out two across. What stands on the right holds for every tap."""
        entry = self.reader.entry(row)
        while entry and (entry := entry_beside(self.grid, entry, self.reader.headings)):
            if not self.is_computed(entry) and self.is_input(entry):
                self.add_entry(entry, by_tap=False)

    def is_computed(self, entry: LabelledRow) -> bool:
        return any((entry.row, column) in self.grid.computed for column, _ in entry.values)

    def is_new_device(self, entry: LabelledRow, device: str) -> bool:
        is_typed = bool(device and entry.values) and not (self.is_computed(entry) or entry.aside)
        return not self.in_working or (is_typed and device.casefold() not in self.burdens)

    def is_new_burden(self, entry: LabelledRow) -> bool:
        """Not a sum of those above, nor one of them again."""
        word, is_derived = device_word(entry.label), self.is_computed(entry) or "total" in entry.label.lower()
        if self.has_devices and (is_derived or not word):
            return False
        if not self.in_working or not self.burdens:
            return True
        return not is_derived and entry.values[0][1] not in self.burdens.get(word, ())

    def is_input(self, entry: LabelledRow) -> bool:
        wanted = _field(entry)
        is_computed, sums_devices = self.is_computed(entry), self.has_devices and wanted in _SUMS
        if entry.aside or sums_devices or (is_computed and wanted in (f.LEAD_LOOP, f.LEAD_ONE_WAY)):
            return False
        if wanted in _BURDENS:
            return self.is_new_burden(entry)
        if wanted is None:
            # Where the sheet has formulas, a typed figure among them is an input.
            return (
                entry.has_figure
                and not is_computed
                and (not self.in_working or bool(self.grid.computed and entry.unit))
            )
        if not self.in_working:
            return True
        forms = (
            next((group for group in f.ALTERNATIVES if wanted in group), ()) if wanted.group is Group.CIRCUIT else ()
        )
        is_restated = not self.stated.isdisjoint((wanted, *forms)) or (wanted in (*_SUMS, f.RELAY) and self.burdens)
        # Under a size, a resistance per length is the sheet's own, at a temperature of its choosing.
        is_restated = is_restated or (wanted is f.LEAD_PER_KM and f.LEAD_SIZE in self.stated)
        is_condition = entry.beside or clean_text(entry.values[0][1]).startswith(("<", ">", "≤", "≥"))
        may_be_typed = wanted.group in _TYPED_LATER or wanted in _NEVER_WORKED_OUT
        return may_be_typed and not (is_computed or is_restated or is_condition)

    def add_ratio(self, entry: LabelledRow) -> None:
        meaning = Meaning(f.PRIMARY) if self.secondaries else entry.meaning
        position = self.gathered.column(entry.label, meaning, entry.place)
        self.gathered.joins(position, *entry.captions)
        for column, _ in self.primaries:
            if (line := self.tap_of(column) or 1) in self.lines:
                self.gathered.put(line, position, (entry.row, column))
        for column, _ in self.secondaries[:1]:
            self.put(entry.label, Meaning(f.SECONDARY), entry.place, (entry.row, column))

    def add_entry(self, entry: LabelledRow, by_tap: bool = True) -> None:
        wanted, positions = _field(entry), dict[int, int]()
        self.stated.update((wanted,) if wanted else ())
        if wanted in _BURDENS:
            self.burdens.setdefault(device_word(entry.label), []).append(entry.values[0][1])
        for tap, count, column in self.by_taps(entry, by_tap):
            # A class is often split over two cells, as 5P and 20.
            meaning = Meaning(f.ALF) if wanted is f.CLASS and count else entry.meaning
            if count not in positions:
                positions[count] = self.gathered.column(entry.label, meaning, entry.place)
                self.gathered.joins(positions[count], *entry.captions)
            is_by_tap = tap and (wanted in f.PER_TAP or (len(entry.values) > 1 and wanted is not f.CLASS))
            self.by_tap += [tap] if tap and wanted in (*f.PER_TAP, f.CLASS) else []
            for line in self.lines:
                if line == tap or not is_by_tap:
                    value = dict(entry.values)[column]
                    if wanted in _BURDENS and column > entry.column:
                        value = self.counted(entry.row, column, entry.column, self.product(entry))
                    self.gathered.put(line, positions[count], (entry.row, column), entry.marked(value))
        if entry.beside:
            self.layout.put_row_aside(entry.row, Aside.RESULT, entry.beside)

    def by_taps(self, entry: LabelledRow, by_tap: bool) -> Iterator[tuple[int, int, int]]:
        """Each value's tap, how many come before it under that tap, and its column."""
        taps: list[int] = []
        for column, _ in entry.values:
            tap = self.tap_of(column) if by_tap else 0
            yield tap, taps.count(tap), column
            taps.append(tap)

    def device_of(self, entry: LabelledRow) -> str | None:
        said = _BURDEN_OF.fullmatch(entry.label)
        if said is None or (said[1] and entry.meaning):
            return None
        following = [value for column, value in sorted(self.grid.rows[entry.row].items()) if column > entry.column]
        name = clean_text(following[0]) if following else ""
        return said[1] or (name if re.search(r"[^\W\d]", name) and name != "VA" else "")

    def add_device(self, entry: LabelledRow, device: str) -> None:
        cells = [(c, v) for c, v in sorted(self.grid.rows[entry.row].items()) if c > entry.column]
        texts = [clean_text(value) for _, value in cells]
        end = next((index for index, text in enumerate(texts) if text in ("VA", "Ω", "W", "ohm")), len(cells))
        figures = [c for c, v in cells[:end] if is_figure(v) and clean_text(v) != device and (device or v != 0)]
        unit = "VA" if texts[end : end + 1] in ([], ["VA"]) else "Ω"
        if figures:
            self.has_devices = True
            self.burdens.setdefault(device.casefold(), []).append(self.grid.rows[entry.row][figures[-1]])
            meaning = Meaning(f.RELAY_VA, unit, of=device or "other device")
            named = next((c for c, v in cells if clean_text(v) == device), entry.column)
            value = self.counted(entry.row, figures[-1], named)
            position = self.gathered.column(f"Burden of {device}", meaning, entry.place)
            units = [at for at, _ in cells[end : end + 1]]
            self.gathered.joins(position, *((entry.row, at) for at in (entry.column, named, *units)))
            for line in self.lines:
                self.gathered.put(line, position, (entry.row, figures[-1]), value)
        if end + 1 < len(cells):
            self.layout.put_row_aside(entry.row, Aside.RESULT, cells[end + 1][0])


class _VtForm(_Form):
    """One winding, and so one line."""

    def __init__(self, reader: FormReader, ratio: LabelledRow) -> None:
        super().__init__(reader, replace(ratio, values=ratio.values[:1]), [])

    def put_text(self, heading: str, meaning: Meaning | None, label_at: Place, places: list[Place], text: str) -> None:
        """The first cell stands for them all, and the others are used with it."""
        for index, place in enumerate(places):
            position = self.gathered.column(heading, meaning, label_at)
            self.gathered.places[1, position] = place
            if not index:
                self.gathered.put(1, position, place, text)
                self.gathered.joins(position, *places[1:])

    def add_identity(self, row: int, head_rows: list[int]) -> None:
        """The three phases' names may stand one under another."""
        super().add_identity(row, head_rows)
        for column in (c for c in self.gathered.columns if c.meaning and c.meaning.field is f.CT):
            at = self.gathered.places[1, column.position][1]
            below = takewhile(lambda n: self.grid.rows.get(n, {}).keys() == {at}, range(row + 1, row + 3))  # noqa: B023
            names = [clean_text(self.grid.rows[n][at]) for n in (row, *below)]
            if len({re.sub("[0-9]+", "0", name) for name in names}) == 1:
                self.gathered.put(1, column.position, (row, at), ",".join(names))
                self.gathered.joins(column.position, *((row + step, at) for step in range(1, len(names))))

    def add_ratio(self, entry: LabelledRow) -> None:
        places = [(entry.row, column) for column, _ in entry.values]
        self.stated.update(filter(None, [_field(entry)]))
        self.put_text(entry.label, entry.meaning, entry.place, places, voltages_of(entry))
        self.layout.claimed.update(entry.captions)

    def add_entry(self, entry: LabelledRow, by_tap: bool = True) -> None:
        if _field(entry) in (f.VT_RATIO, f.VT_PRIMARY, f.VT_SECONDARY):
            self.add_ratio(entry)
        else:
            super().add_entry(entry, by_tap)

    def is_input(self, entry: LabelledRow) -> bool:
        is_own_total = _field(entry) in _SUMS and self.is_computed(entry)
        return not is_own_total and super().is_input(entry)

    def add_device(self, entry: LabelledRow, device: str) -> None:
        """A device with no figure still loads the winding."""
        count = len(self.gathered.columns)
        super().add_device(entry, device)
        if device and count == len(self.gathered.columns) and entry.row not in self.grid.hidden_rows:
            cells = self.grid.rows[entry.row].items()
            at = next((column for column, value in sorted(cells) if clean_text(value) == device), entry.column)
            self.has_devices = True
            self.put_text(entry.label, Meaning(f.RELAY, of=device), entry.place, [(entry.row, at)], device)

    def add_beside(self, row: int) -> None:
        """A device in the margin may be on this winding, or left from another."""
        first = self.reader.entry(row)
        cells = sorted(self.grid.rows[row].items())
        starts = [at for at, value in cells if first and at > first.column and _BURDEN_OF.fullmatch(clean_text(value))]
        for entry in filter(None, (read_entry(self.grid, row, self.reader.headings, at) for at in starts)):
            heading, known = f"Burden of {self.device_of(entry)}", self.reader.headings
            meaning = known(heading) if known.is_settled(heading) else None
            if entry.values and entry.values[0][1] != 0 and (meaning or not known.is_settled(heading)):
                column, value = entry.values[0]
                self.put_text(heading, meaning, entry.place, [(row, column)], f"{clean_text(value)} {entry.unit}")
        if not starts:
            super().add_beside(row)
