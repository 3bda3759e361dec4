"""Find lists of devices' burdens, with the CT and VT burdens side by side and often no heading over the names."""

import re

from ctverify.intake.headings.meaning import Headings, subject_named, unit_in
from ctverify.intake.plan.blocks import SheetPlan
from ctverify.intake.shapes.cell_kinds import has_letters, is_figure, is_label, is_only_a_cts, subject_of_ratio
from ctverify.intake.shapes.counts import COUNT_HEADING
from ctverify.intake.shapes.layout import Gathered, SheetLayout
from ctverify.model import fields as f
from ctverify.model.origin import Span
from ctverify.model.table import Aside, Kind, Meaning, Role, Subject
from ctverify.notation.cells import clean_text
from ctverify.notation.devices import looks_like_type
from ctverify.notation.units import field_for, unit_named
from ctverify.read.grid import Grid, Value

_DEVICE = re.compile(r"(?i)device|relay|instrument|(?<!para)meter|\bied")
_IN_VA = re.compile(r"(?i)\bm?va\b(?<!(?-i:MVA))|burden|consumption")
# "CT at 1A", "CT burden (VA)", "Current input, 5 A"; "VT at 110 V", "Voltage circuit".
_INPUTS = {
    Subject.CT: re.compile(
        r"(?i)^(ct|current)\b.{0,30}\b(at|burden|input|circuit|va)\b|^(burden )?(at|for) [15] ?a\b|^ct$"
    ),
    Subject.VT: re.compile(
        r"(?i)^(?:[vp]t(?:$| *\(?(?:at\b|@))|(?:[vp]t|voltage)\b.*\b(?:burden|input|circuit|m?va)\b)"
    ),
}
_ANOTHER_INPUT = re.compile(r"(?i)\b(?:aux\w*|dc|supply|vt|pt|voltage|required)\b")
_RATED_AT = re.compile(r"(?i)\b([15]) ?a\b")
_OF_A_SCHEDULE = {f.RATIO, f.CLASS, f.CORE, f.RCT, f.FUNCTION, f.BAY}
_UNITS = ("VA", "MVA", "Ω", "mΩ")
_MOST_BLANK_ROWS, _MOST_COLUMNS = 2, 7


def burden_columns(cells: dict[int, Value], headings: Headings, with_totals: bool = False) -> dict[int, Subject | None]:
    """Return the columns of burdens in a row that could head a list of devices, each with the input that it names."""
    if not 1 < len(cells) <= _MOST_COLUMNS or not all(map(is_label, cells.values())):
        return {}
    texts = {at: clean_text(value) for at, value in sorted(cells.items())}
    columns: dict[int, Subject | None] = {}
    for at, text in texts.items():
        subject = next((subject for subject, pattern in _INPUTS.items() if pattern.search(text)), None)
        is_in_va = _IN_VA.search(text) and not _ANOTHER_INPUT.search(text)
        if (subject or (is_in_va and (with_totals or "total" not in text.lower()))) and (at > min(texts)):
            columns[at] = subject
    # A bare "CT" heads the names of CTs, unless a "VT" stands beside it.
    names_cts = any(text.lower() == "ct" for text in texts.values()) and Subject.VT not in columns.values()
    others = (headings(text) for at, text in texts.items() if at not in columns) if columns else ()
    fields = {meaning.field for meaning in others if meaning}
    return {} if names_cts or fields & {*_OF_A_SCHEDULE, f.CT, f.VT} else columns


def unit_under(heading: str) -> str:
    unit = unit_in(re.sub(r"(?i)[0-9.]+ ?v\b", " ", _RATED_AT.sub(" ", heading)))
    return unit if unit in _UNITS else "Ω" if re.search("(?i)ohm|Ω", heading) else "VA"


def find_device_lists(layout: SheetLayout, grid: Grid, plan: SheetPlan) -> Grid:
    taken: set[int] = set()
    order = sorted(grid.rows)
    for index, row in enumerate(order[:-1]):
        if row not in taken and (columns := _list_columns(grid, row, order[index + 1], plan.headings)):
            taken.update(_read(layout, grid, order[index:], columns, plan.headings))
    return grid.only_rows(lambda row: row not in taken) if taken else grid


def read_stated_devices(layout: SheetLayout, grid: Grid, plan: SheetPlan) -> Grid:
    """Read what the plan calls a list of devices: names, and then the first column of figures."""
    order = sorted(grid.rows)
    head = {at: clean_text(value) for at, value in grid.rows[order[0]].items()}
    figures = (at for row in order for at, value in grid.rows[row].items() if is_figure(value) and at > 1)
    first = min((at for at in figures if not COUNT_HEADING.fullmatch(head.get(at, ""))), default=0)
    of_vts = {at: Subject.VT for at, text in head.items() if _INPUTS[Subject.VT].search(text)}
    taken = set(_read(layout, grid, order, {first: Subject.CT} | of_vts, plan.headings)) if first else set()
    return grid.only_rows(lambda row: row not in taken)


def _list_columns(grid: Grid, row: int, below: int, headings: Headings) -> dict[int, Subject]:
    """Return the columns of burdens, if this row heads a list of devices and no ordinary table."""
    columns = burden_columns(grid.rows[row], headings)
    if not columns:
        return {}
    head, above, first = grid.rows[row], grid.rows.get(row - 1, {}), grid.rows[below]
    if any(is_only_a_cts(value) or subject_of_ratio(value) for at, value in first.items() if at > min(columns)):
        return {}
    title = " ".join(map(clean_text, [*head.values(), *above.values()]))
    named = {at: subject for at, subject in columns.items() if subject}
    fields = {meaning.field for at, v in head.items() if at not in named and (meaning := headings(clean_text(v)))}
    is_table = f.RELAY in fields and len(fields) > 1
    if Subject.CT in named.values():
        # "CT at 1A" beside devices can only be a burden, so it needs no title.
        is_rated = _DEVICE.search(clean_text(head[min(head)])) and _RATED_AT.search(title)
        if is_rated or (_IN_VA.search(title) and _DEVICE.search(title)):
            return named
    names = [clean_text(value) for at, value in first.items() if at < min(columns)]
    is_of_devices = _DEVICE.search(title) or any(map(looks_like_type, names))
    plain = {at: Subject.CT for at, of in columns.items() if of is not Subject.VT and is_figure(first.get(at, "a"))}
    if is_table or len(above) > 1 or not is_of_devices or not names or any(map(is_only_a_cts, names)):
        return {}
    return named if subject_named(title) is Subject.VT else plain | named


def _rows_of_list(grid: Grid, rows: list[int], columns: dict[int, Subject]) -> list[int]:
    """Return the rows under the headings that have a burden, with the footnotes among them."""
    own, last = [], rows[0]
    for row in rows[not is_figure(grid.rows[last].get(min(columns), "a")) :]:
        cells = grid.rows[row]
        is_footnote = len(cells) <= 2 and clean_text(cells[min(cells)]).startswith(("#", "*"))
        has_figure = any(is_figure(cells.get(column, "a")) for column in columns)
        if row - last > _MOST_BLANK_ROWS + 1 or not (has_figure or is_footnote):
            break
        own.append(last := row)
    return own


def _read(
    layout: SheetLayout, grid: Grid, rows: list[int], columns: dict[int, Subject], headings: Headings
) -> list[int]:
    """Read one list, and return its rows."""
    head, own = rows[0], _rows_of_list(grid, rows, columns)
    span = Span(head, min(grid.rows[head]), max(own, default=head), max(columns))
    is_read = False
    for subject in Subject:
        gathered = _gather(grid, head, own, [at for at, of in columns.items() if of is subject], min(columns), headings)
        if gathered.grid.rows:
            is_read = True
            layout.add_list(gathered.found(Kind.RELAYS, Role.DEVICES, span), subject)
    for column in (at for at, of in columns.items() if of is Subject.VT and is_read):
        layout.put_aside(span._replace(left=column, right=column), Aside.VT)
    return [head, *own] if is_read else []


def _gather(grid: Grid, head: int, rows: list[int], burdens: list[int], names_end: int, headings: Headings) -> Gathered:
    gathered = Gathered(grid)
    texts = {at: clean_text(value) for at, value in grid.rows[head].items() if not is_figure(value)}
    name = gathered.column("Type", Meaning(f.RELAY), (head, min(grid.rows[head])))
    # A quantity may be that of one core or of the whole project, so its column gets no meaning.
    counts = [at for at, text in texts.items() if COUNT_HEADING.fullmatch(text) and not headings.is_settled(text)]
    positions: dict[tuple[int, str], int] = {}
    for row in rows:
        cells = grid.rows[row]
        units = {at: unit_named(v) for at, v in cells.items() if at > names_end and isinstance(v, str)}
        unit_at = next((at for at, unit in units.items() if unit in _UNITS), 0)
        given = [at for at in burdens if at in cells]
        given += [at for at in counts if given and clean_text(cells.get(at, "1")) != "1"]
        # A device may be named by its type or, where it has none, by what it is. Each name makes a line.
        names = sorted(at for at, value in cells.items() if at < names_end and has_letters(value))[-2:]
        for line, named in enumerate(names if given else (), 2 * row):
            gathered.put(line, name, (row, named))
            gathered.grid.hidden_rows.update([line] * (row in grid.hidden_rows))
            for at in given:
                heading = texts.get(at, "Burden")
                unit = "" if at in counts else units.get(unit_at) or unit_under(heading)
                if (at, unit) not in positions:
                    rated = _RATED_AT.search(heading)
                    meaning = Meaning(field_for(f.RELAY_VA, unit), unit, of=f"{rated[1]} A" if rated else "")
                    positions[at, unit] = gathered.column(heading, meaning if unit else None, (head, at))
                gathered.put(line, positions[at, unit], (row, at))
                gathered.joins(positions[at, unit], *[(row, unit_at)] * bool(unit_at))
    return gathered
