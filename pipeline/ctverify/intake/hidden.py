"""Hidden sheets and rows. They are read like any other, unless they are what an earlier job left behind."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from ctverify.intake.facts import name_key, same
from ctverify.intake.record import Record
from ctverify.intake.records import put_line_aside
from ctverify.intake.shapes.layout import SheetLayout
from ctverify.model import fields as f
from ctverify.model.answers import for_sheet
from ctverify.model.origin import Cell, Problem, Severity
from ctverify.model.project import value_of
from ctverify.model.table import Aside, Kind
from ctverify.read.grid import NO_STORED_VALUE, Unreadable

_NAMEPLATE = (f.PRIMARY, f.SECONDARY, f.CLASS, f.ALF, f.RATED_VA, f.RCT, f.VK, f.VT_PRIMARY, f.VT_CLASS)
_MOST_BY_CHANCE = 3
_Key = tuple[str, str, str, bool]


@dataclass(eq=False)
class ReadSheet:
    layout: SheetLayout
    records: list[Record]
    # Hidden, and the plan does not say what to do with it.
    in_doubt: bool
    # The plan agrees that what looks like debris is debris.
    confirmed: bool


def _key(record: Record) -> _Key:
    bay = value_of(record.facts, f.BAY) or (record.banner.value if record.banner else "")
    names = (
        bay,
        value_of(record.facts, key := record.line.table.name_field) or "",
        value_of(record.facts, f.CORE) or "1",
    )
    return name_key(str(names[0])), name_key(str(names[1])), name_key(str(names[2])), key is f.VT


def _of_cores(sheet: ReadSheet) -> list[Record]:
    return [record for record in sheet.records if record.line.table.kind in (Kind.SCHEDULE, Kind.PROTECTION, Kind.VT)]


def _is_broken(value: object) -> bool:
    return isinstance(value, Unreadable) and value is not NO_STORED_VALUE


class _Visible:
    def __init__(self, sheets: list[ReadSheet]) -> None:
        self.cores: dict[_Key, list[Record]] = defaultdict(list)
        for record in (record for sheet in sheets if not sheet.in_doubt for record in _of_cores(sheet)):
            if not record.hidden:
                self.cores[_key(record)].append(record)

    def supersedes(self, record: Record) -> bool:
        """A visible row has this core, with another nameplate."""
        others = [other.facts for other in self.cores.get(_key(record), ())]
        fields = [field for field in _NAMEPLATE if value_of(record.facts, field) is not None]
        differ = (
            any(key in facts and not same(facts[key].value, record.facts[key].value) for key in fields)
            for facts in others
        )
        return bool(others) and not record.continues and all(differ)

    def lacks(self, record: Record) -> bool:
        return _key(record)[1] not in ("", "0") and _key(record) not in self.cores


def _is_debris(record: Record, layout: SheetLayout, visible: _Visible) -> bool:
    table, rows = record.line.table, layout.grid.rows
    cells = (table.cell(record.line.number, column.position) for column in table.columns if column.meaning)
    is_broken = any(_is_broken(rows.get(cell.row, {}).get(cell.column)) for cell in cells)
    return is_broken or _key(record)[1] == "0" or visible.supersedes(record)


def _is_leftover(sheet: ReadSheet, visible: _Visible) -> bool:
    records = _of_cores(sheet)
    has_errors = any(_is_broken(value) for cells in sheet.layout.grid.rows.values() for value in cells.values())
    return (bool(records) and has_errors) or any(_is_debris(record, sheet.layout, visible) for record in records)


def leave_out_debris(sheets: list[ReadSheet], digest: Callable[[], str]) -> tuple[list[ReadSheet], list[Problem]]:
    """For one file: the hidden sheets that are left out, and the one question for all its debris.

    A workbook that was copied from another job has many hidden sheets, and only some show it, so all go together.
    """
    if not any(sheet.in_doubt or sheet.layout.grid.hidden_rows or sheet.layout.grid.hidden_columns for sheet in sheets):
        return [], []
    visible, hidden = _Visible(sheets), [sheet for sheet in sheets if sheet.in_doubt]
    left_out = hidden if any(_is_leftover(sheet, visible) for sheet in hidden) else []
    cells: list[Cell] = []
    lost = False
    for sheet in (sheet for sheet in sheets if sheet not in left_out):
        keys = {_key(r) for r in _of_cores(sheet) if r.hidden and _is_debris(r, sheet.layout, visible)}
        debris = [record for record in _of_cores(sheet) if record.hidden and _key(record) in keys]
        for record in debris:
            put_line_aside(sheet.layout, record.line, Aside.DEBRIS)
        gone = set(map(id, debris))
        sheet.records = [record for record in sheet.records if id(record) not in gone]
        if not sheet.confirmed:
            cells += [*sheet.layout.debris, *(record.line.first_cell for record in debris)]
            lost |= any(map(visible.lacks, debris))
    asked = sorted((sheet for sheet in left_out if not sheet.confirmed), key=lambda sheet: -len(_of_cores(sheet)))
    lost |= any(_holds_more(sheet, visible) for sheet in asked)
    is_of_cts = {record.line.table.kind for sheet in asked[:1] for record in _of_cores(sheet)} != {Kind.VT}
    # Reading all is the safe proposal, but not where it would bring in a whole other job.
    is_a_job = sum(_is_leftover(sheet, visible) for sheet in asked) > _MOST_BY_CHANCE
    places = [sheet.layout.cell() for sheet in asked]
    return left_out, [_question(places, cells, lost, is_a_job, is_of_cts, digest())] if asked or cells else []


def _holds_more(sheet: ReadSheet, visible: _Visible) -> bool:
    records = _of_cores(sheet)
    return len(records) < len(sheet.records) or any(map(visible.lacks, records)) or bool(sheet.layout.problems)


def _question(
    sheets: list[Cell], rows: list[Cell], lost: bool, is_a_job: bool, is_of_cts: bool, digest: str
) -> Problem:
    first = Cell(sheets[0].file) if sheets else rows[0]
    counts = [f"{len(of)} hidden {name}{'s' * (len(of) > 1)}" for name, of in (("sheet", sheets), ("row", rows)) if of]
    holds = " They hold CTs or data that no visible row has." if lost else ""
    message = (
        f"{' and '.join(counts)} were not read: error cells, zeros or values that visible rows replace suggest "
        f"that they are left over from another job.{holds} Should they be left out?"
    )
    leave = for_sheet("Yes: leave them out.", Cell(first.file), hidden="debris", digest=digest)
    read = for_sheet("No: read all that is hidden.", Cell(first.file), hidden="read")
    answers = [leave._replace(proposed=not lost), read._replace(proposed=lost and not is_a_job)]
    if sheets:
        answers.append(
            for_sheet(
                f"Read '{sheets[0].sheet}' as well, but not its hidden rows.",
                sheets[0],
                role="schedule" if is_of_cts else "vt",
                hidden="ignore",
            )
        )
    severity: Severity = "error" if lost else "warning"
    return Problem(
        severity, first, message, f"debris {first.file}", tuple(answers), waits=True, cells=len(sheets) + len(rows)
    )
