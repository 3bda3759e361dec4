"""Lists of devices' burdens, with the CT and VT burdens side by side and often no heading over the names."""

import re

from ctverify.intake.headings.context import is_bare_count
from ctverify.intake.headings.meaning import Headings, is_vt_heading, unit_in
from ctverify.intake.shapes.labelled_rows import MOST_CELLS, is_figure
from ctverify.intake.shapes.layout import Gathered, SheetLayout
from ctverify.intake.shapes.loose import is_ct_like
from ctverify.model import fields as f
from ctverify.model.origin import Span
from ctverify.model.table import Aside, Kind, Meaning, Role
from ctverify.notation.cells import clean_text
from ctverify.notation.devices import looks_like_type
from ctverify.notation.units import field_for, unit_named
from ctverify.read.grid import Grid, Value

_BURDEN, _DEVICE = re.compile(r"(?i)burden|consumption"), re.compile(r"(?i)device|relay|instrument|meter|\bied")
# "CT at 1A", "CT burden (VA)", "Current input, 5 A".
_CT_COLUMN = re.compile(
    r"(?i)^(ct|current)\b.{0,30}\b(at|burden|input|circuit|va)\b|^(burden )?(at|for) [15] ?a\b|^ct$"
)
_VT_COLUMN = re.compile(r"(?i)^(vt|pt|voltage)\b")
_VT_BURDEN = re.compile(r"(?i)^(?:[vp]t(?:$| *\(?(?:at\b|@))|(?:[vp]t|voltage)\b.*\b(?:burden|input|circuit|m?va)\b)")
_VT_RATED_AT = re.compile(r"(?i)^[vp]t *\(?(?:at\b|@)")
_RATED_AT = re.compile(r"(?i)\b([15]) ?a\b")
_OF_A_SCHEDULE = (f.RATIO, f.CLASS, f.CORE, f.RCT, f.FUNCTION)
_IN_VA = re.compile(r"(?i)\bm?va\b(?<!(?-i:MVA))|burden|consumption")
_OTHER_INPUT = re.compile(r"(?i)\b(?:aux\w*|dc|supply|vt|pt|voltage|total|required)\b")
_UNITS = ("VA", "MVA", "Ω", "mΩ")
_MOST_BLANK_ROWS = 2


def _burden_columns(grid: Grid, row: int, headings: Headings) -> dict[int, str]:
    """The CT burden columns, if this row heads a list of devices."""
    cells = {column: clean_text(value) for column, value in grid.rows[row].items() if isinstance(value, str)}
    columns = {column: text for column, text in cells.items() if column > min(cells) and _CT_COLUMN.search(text)}
    if not columns or len(cells) < len(grid.rows[row]):
        return {}
    title = " ".join(map(clean_text, [*cells.values(), *grid.rows.get(row - 1, {}).values()]))
    meanings = list(filter(None, map(headings, cells.values())))
    has_vt = any(map(_VT_COLUMN.search, cells.values()))
    is_plain_ct = any(text.lower() == "ct" for text in columns.values()) and not has_vt
    # "CT at 1A" beside devices can only be a burden, so it needs no title.
    is_rated = bool(_DEVICE.search(cells[min(cells)])) and any(map(_RATED_AT.search, columns.values()))
    is_rated = is_rated and not any(meaning.field is f.BAY for meaning in meanings)
    is_list = is_rated or (_BURDEN.search(title) and _DEVICE.search(title) and not is_plain_ct)
    return columns if is_list and not any(meaning.field in _OF_A_SCHEDULE for meaning in meanings) else {}


def _other_wording(grid: Grid, row: int, below: int, headings: Headings) -> dict[int, str]:
    """Any heading in VA over figures, with devices' names beside them, where no table would be found."""
    cells, first = {at: clean_text(value) for at, value in grid.rows[row].items()}, grid.rows[below]
    columns = {at: text for at, text in cells.items() if _IN_VA.search(text) and not _OTHER_INPUT.search(text)}
    columns = {at: text for at, text in columns.items() if at > min(first) and is_figure(first.get(at, "a"))}
    above = grid.rows.get(row - 1, {})
    if not columns or len(above) > 1 or any(map(is_figure, cells.values())) or any(map(is_ct_like, first.values())):
        return {}
    fields = {meaning.field for meaning in map(headings, cells.values()) if meaning}
    if fields & {*_OF_A_SCHEDULE, f.CT, f.BAY} or (f.RELAY in fields and len(fields) > 1):
        return {}
    names = [clean_text(value) for at, value in first.items() if at < min(columns)]
    title = " ".join([*cells.values(), *map(clean_text, above.values())])
    is_of_devices = _DEVICE.search(title.lower().replace("parameter", "")) or any(map(looks_like_type, names))
    return columns if is_of_devices and not is_vt_heading(title) else {}


def _is_for_vts_alone(cells: dict[int, Value], headings: Headings) -> bool:
    """Device | VT burden (VA)"""
    texts = [clean_text(value) for _, value in sorted(cells.items())]
    fields = {meaning.field for meaning in map(headings, texts) if meaning}
    is_short = len(texts) <= 3 and fields <= {f.RELAY} and not any(map(is_figure, texts))
    return is_short and bool(_DEVICE.search(texts[0])) and any(map(_VT_BURDEN.search, texts[1:]))


def _may_head(cells: dict[int, Value]) -> bool:
    texts = (value for value in cells.values() if isinstance(value, str))
    patterns = (_CT_COLUMN, _IN_VA, _VT_RATED_AT)
    return 1 < len(cells) < MOST_CELLS // 2 and any(pattern.search(text) for text in texts for pattern in patterns)


def read_device_lists(layout: SheetLayout, grid: Grid, headings: Headings) -> set[int]:
    """Gives the rows that they take."""
    taken: set[int] = set()
    order = sorted(grid.rows)
    for index, row in enumerate(order):
        if row not in taken and _may_head(grid.rows[row]):
            below = order[min(index + 1, len(order) - 1)]
            columns = _burden_columns(grid, row, headings) or _other_wording(grid, row, below, headings)
            if columns or _is_for_vts_alone(grid.rows[row], headings):
                taken.update(_read(layout, grid, order[index:], columns, headings))
    return taken


def read_stated_list(layout: SheetLayout, grid: Grid, headings: Headings) -> set[int]:
    """The plan says that this is a list of devices: names, and then the first column of figures."""
    order = sorted(grid.rows)
    figures = [column for row in order for column, value in grid.rows[row].items() if is_figure(value) and column > 1]
    head = {at: clean_text(value) for at, value in grid.rows[order[0]].items()}
    first = min((at for at in figures if not is_bare_count(head.get(at, ""))), default=0)
    heading = head[first] if unit_in(head.get(first, "")) and not is_figure(head[first]) else "Burden"
    return set(_read(layout, grid, order, {first: heading}, headings)) if first else set()


def _unit_under(heading: str) -> str:
    unit = unit_in(_RATED_AT.sub(" ", heading))
    return unit if unit in _UNITS else "Ω" if re.search("(?i)ohm|Ω", heading) else "VA"


class _VtBurdens(Gathered):
    """The same devices, with the burdens of their voltage inputs."""

    def __init__(self, sheet: Grid, head: int) -> None:
        super().__init__(sheet)
        texts = {at: clean_text(value) for at, value in sheet.rows[head].items()}
        self.head, self.headings = head, {at: text for at, text in texts.items() if _VT_BURDEN.search(text)}
        self.name = self.column("Type", Meaning(f.RELAY), (head, min(texts)))
        self.burdens: dict[tuple[int, str], int] = {}
        self.counts: dict[int, int] = {}

    def add(self, line: int, row: int, named: int, row_unit: str, counted: dict[int, str]) -> None:
        for at, heading in self.headings.items():
            unit = row_unit or _unit_under(re.sub(r"(?i)[0-9.]+ ?v\b", " ", heading))
            if at in self.sheet.rows[row]:
                if (at, unit) not in self.burdens:
                    self.burdens[at, unit] = self.column(
                        heading, Meaning(field_for(f.RELAY_VA, unit), unit), (self.head, at)
                    )
                self.put(line, self.burdens[at, unit], (row, at))
                self.put(line, self.name, (row, named))
        for at in counted if line in self.grid.rows else ():
            if clean_text(self.sheet.rows[row].get(at, "1")) != "1":
                self.counts[at] = self.counts.get(at) or self.column(counted[at], None, (self.head, at))
                self.put(line, self.counts[at], (row, at))


def _read(layout: SheetLayout, grid: Grid, rows: list[int], columns: dict[int, str], headings: Headings) -> list[int]:
    head = rows[0]
    of_vts = [column for column, value in grid.rows[head].items() if _VT_COLUMN.search(clean_text(value))]
    first = min(columns or of_vts)
    for_vts = _VtBurdens(grid, head)
    names_end = min(first, *of_vts, first)
    gathered, taken = Gathered(grid), [head]
    name = gathered.column("Type", Meaning(f.RELAY), (head, min(grid.rows[head])))
    burdens: dict[tuple[int, str], int] = {}
    # A quantity may be that of one core or of the whole project, so it is left open.
    texts = {at: clean_text(value) for at, value in grid.rows[head].items()}
    counted = {at: text for at, text in texts.items() if is_bare_count(text) and not headings.is_settled(text)}
    counts: dict[int, int] = {}
    for row in rows[not is_figure(grid.rows[head].get(first, "a")) :]:
        cells = grid.rows[row]
        names = sorted(c for c, v in cells.items() if c < names_end and isinstance(v, str) and re.search(r"[^\W\d]", v))
        has_figure = any(is_figure(cells.get(column, "a")) for column in (*columns, *of_vts))
        if row - taken[-1] > _MOST_BLANK_ROWS + 1 or (not has_figure and len(cells) > 2):
            break
        if not has_figure and not (names and re.match(r"[#*]", str(cells[names[0]]))):
            break
        taken.append(row)
        layout.put_row_aside(row, Aside.REMARK)
        for column in of_vts:
            layout.put_aside(Span(row, column, row, column), Aside.VT)
        units = (unit_named(value) for column, value in cells.items() if column > first and isinstance(value, str))
        unit = next((unit for unit in units if unit in _UNITS), "")
        # A device may be named by its type or, where it has none, by what it is.
        for line, named in enumerate(names[-2:]) if has_figure else ():
            for_vts.add(2 * row + line, row, named, unit, counted)
            for column in (column for column in counted if clean_text(cells.get(column, "1")) != "1"):
                counts[column] = counts.get(column) or gathered.column(counted[column], None, (head, column))
                gathered.put(2 * row + line, counts[column], (row, column))
                gathered.put(2 * row + line, name, (row, named))
            for column, heading in columns.items():
                if column in cells:
                    key = (column, unit or _unit_under(heading))
                    if key not in burdens:
                        rated = _RATED_AT.search(heading)
                        meaning = Meaning(field_for(f.RELAY_VA, key[1]), key[1], of=f"{rated[1]} A" if rated else "")
                        burdens[key] = gathered.column(heading, meaning, (head, column))
                    gathered.put(2 * row + line, burdens[key], (row, column))
                    gathered.put(2 * row + line, name, (row, named))
    if not (gathered.grid.rows or for_vts.grid.rows):
        return []
    layout.put_row_aside(head, Aside.TEXT)
    layout.claimed |= {(row, at) for row in taken for at, value in grid.rows[row].items() if value in _UNITS}
    for one in (gathered, for_vts):
        one.grid.hidden_rows = {line for line in one.grid.rows if line // 2 in grid.hidden_rows}
    span = Span(head, min(grid.rows[head]), taken[-1], max([*columns, *of_vts]))
    layout.found += [gathered.found(Kind.RELAYS, Role.DEVICES, span)] if gathered.grid.rows else []
    layout.for_vts += [for_vts.vt_share(Kind.RELAYS, Role.DEVICES, span)] if for_vts.grid.rows else []
    return taken
