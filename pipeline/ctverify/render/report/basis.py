"""Section 2: the stated data, the assumptions by their weight, and what was and was not checked."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ctverify.intake.facts import shown
from ctverify.model import fields as f
from ctverify.model.calculation import Figure, Verdict, pedigree
from ctverify.model.origin import Assumed, Cell, Origin
from ctverify.model.project import Fact, value_of
from ctverify.model.results import CoreResult, Result, Verification
from ctverify.render.report.check_titles import TITLES, check_title
from ctverify.render.report.labels import lower_first
from ctverify.render.report.tables import some, whom
from ctverify.render.report.view import View
from ctverify.worksheet.sheet import CHECKS, assumption_of

# More than this do not fit across a page.
_MOST_COLUMNS = 7
_OF_ANY_CIRCUIT = (f.APPLICATION, f.LOAD)


class DataRow(NamedTuple):
    name: str
    values: tuple[str, ...]
    cells: str


class DataTable(NamedTuple):
    headings: list[str]
    widths: list[float]
    rows: list[DataRow]


def _addresses(cells: list[Cell]) -> str:
    """Those in one row or one column are given as a range."""
    in_line = len({cell.row for cell in cells}) == 1 or len({cell.column for cell in cells}) == 1
    if cells[2:] and in_line:
        return f"{cells[0].address}:{cells[-1].address}"
    return ", ".join(cell.address for cell in cells)


def _cells(view: View, facts: dict[f.Field, Fact]) -> str:
    sheets: dict[Origin, set[Cell]] = defaultdict(set)
    for origin in (fact.origin for fact in facts.values()):
        if isinstance(origin, Cell):
            sheets[Cell(origin.file, origin.sheet)].add(origin)
        else:
            sheets[origin] = set()
    return "; ".join(
        f"{view.context.source_of(Figure(f.CT, None, sheet))} {_addresses(sorted(cells))}".strip()
        for sheet, cells in sheets.items()
    )


def _widths(headings: list[str], rows: Iterable[tuple[str, ...]]) -> list[float]:
    """Each column's share, by its longest word."""
    longest = [
        max(len(word) for text in column for word in text.split()) + 2 for column in zip(headings, *rows, strict=True)
    ]
    return [length / sum(longest) for length in longest]


def _text(fact: Fact | None) -> str:
    return "" if fact is None else "unusable" if fact.value is None else shown(fact.value)


def _is_part(values: tuple[str, ...], whole: tuple[str, ...]) -> bool:
    return all(value in ("", other) for value, other in zip(values, whole, strict=True))


def _tables(view: View, key: f.Field, wanted: Iterable[f.Field]) -> Iterator[DataTable]:
    """One row for each bus or equipment and each different set of its data."""
    cores = view.project.windings
    stated = [field for field in wanted if any(field in core.facts for core in cores)]
    for start in range(0, len(stated), _MOST_COLUMNS):
        fields = stated[start : start + _MOST_COLUMNS]
        rows: dict[tuple[str, tuple[str, ...]], tuple[str, list[str]]] = {}
        for core in cores:
            if facts := {field: core.facts[field] for field in fields if field in core.facts}:
                name = value_of(core.facts, key) or ("" if key is f.BUS else core.bay)
                row = name, tuple(_text(facts.get(field)) for field in fields)
                if core.is_vt:
                    # A VT takes only part of its bus's data.
                    row = next((other for other in rows if other[0] == name and _is_part(row[1], other[1])), row)
                if row not in rows:
                    rows[row] = _cells(view, facts), []
                rows[row][1].append(core.id.ct)
        headings = [field.heading.replace("ohm", "Ω") for field in fields]
        uses, listed = Counter(name for name, _ in rows), []
        for (name, values), (cells, cts) in rows.items():
            told_apart = name if name and uses[name] == 1 else f"{name} at {some(cts, 3)}".strip()
            listed.append(DataRow(told_apart, values, cells))
        yield DataTable(headings, _widths(headings, (row.values for row in listed)), listed)


def _of_group(group: f.Group) -> list[f.Field]:
    return [field for field in f.FIELDS.values() if field.group is group]


def system(view: View) -> list[DataTable]:
    return list(_tables(view, f.BUS, _of_group(f.Group.SYSTEM)))


def equipment(view: View) -> list[DataTable]:
    """Plant, lines and loads have tables of their own, as they share few columns."""
    plant = [field for field in _of_group(f.Group.EQUIPMENT) if field not in _OF_ANY_CIRCUIT]
    kinds = (plant, _of_group(f.Group.LINE), _OF_ANY_CIRCUIT)
    return [table for fields in kinds for table in _tables(view, f.EQUIPMENT, fields)]


class Assumption(NamedTuple):
    text: str
    applies_to: str
    # The check with the least margin among those that it concerns.
    tightest: Result | None


def _tightness(result: Result) -> float:
    margin = result.margin
    return margin if margin is not None else -1 if result.verdict is Verdict.FAIL else math.inf


def assumptions(done: Verification) -> list[Assumption]:
    users: dict[str, list[str]] = defaultdict(list)
    owners = [(str(c.core.id), c.assumptions) for c in done.windings]
    for owner, texts in owners + [(f"zone {zone.name}", zone.assumptions) for zone in done.zones]:
        for text in texts:
            users[text].append(owner)
    tightest: dict[str, Result] = {}
    seen: set[Figure] = set()
    # The simulation never fails a core.
    deciding = (r for r in done.results if _tightness(r) < math.inf and not r.name.startswith("simulation."))
    of_owner: dict[str, Result] = {}
    for result in sorted(deciding, key=_tightness):
        if not result.name.startswith("rating."):
            of_owner.setdefault(result.subject, result)
        for figure in pedigree(result.args, seen):
            if isinstance(figure.origin, Assumed) and isinstance(figure.quantity, f.Field) and figure.value is not None:
                tightest.setdefault(assumption_of(figure.quantity, figure.value, figure.origin.reason), result)
    # One in words, such as that no tap is stated, leaves no figure to trace, so it is laid to its cores and zones.
    for text, names in users.items():
        concerned = [of_owner[name] for name in names if name in of_owner]
        if concerned and not text.endswith(").") and "simulation" not in text:
            tightest.setdefault(text, min(concerned, key=_tightness))

    def weight(text: str) -> tuple[float, int, str]:
        return _tightness(tightest[text]) if text in tightest else math.inf, -len(users[text]), text

    return [Assumption(t, whom(users[t], len(done.cores)), tightest.get(t)) for t in sorted(users, key=weight)]


class Coverage(NamedTuple):
    title: str
    counts: Counter[Verdict | None]
    not_made: str


def _without_result(checked: CoreResult) -> dict[str, str]:
    """One that was not made, and is advisory for that, counts once."""
    return {name: why for name, why in checked.not_made.items() if not _is_only_advised(checked, name)}


def _is_only_advised(checked: CoreResult, name: str) -> bool:
    return any(result.name == name and result.check is None for result in checked.results)


def coverage(done: Verification) -> tuple[list[Coverage], list[str]]:
    """What was checked and what was not, and the checks that nothing in the project calls for."""
    counts: dict[str, Counter[Verdict | None]] = defaultdict(Counter)
    reasons: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for result in done.results:
        counts[result.name][result.verdict] += 1
    owners = [(str(c.core.id), _without_result(c)) for c in done.windings] + [
        (f"zone {z.name}", z.not_made) for z in done.zones
    ]
    for owner, not_made in owners:
        for name, reason in not_made.items():
            reasons[name][reason].append(owner)

    def why_not(name: str) -> str:
        return " ".join(f"For {whom(who, len(done.cores))}: {why.rstrip('.')}." for why, who in reasons[name].items())

    used, known = {*counts, *reasons}, {check.name for check in CHECKS}
    known -= set() if done.vts else {name for name in known if name.startswith("vt.")}
    names = [name for name in TITLES if name in used] + sorted(used - TITLES.keys())
    rows = [Coverage(check_title(name), counts[name], why_not(name)) for name in names]
    return rows, [lower_first(title) for name, title in TITLES.items() if name in known - used]
