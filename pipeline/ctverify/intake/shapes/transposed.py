"""Find tables whose headings run down the side, with a column for each core, as in a maker's data sheet."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from ctverify.intake.headings.meaning import Headings, subject_named
from ctverify.intake.plan.blocks import SheetPlan
from ctverify.intake.shapes.banners import NOTE
from ctverify.intake.shapes.cell_kinds import (
    FOR_ALL,
    NOT_AS_INSTALLED,
    core_caption,
    has_letters,
    is_class,
    is_core_name,
    is_figure,
    is_filled,
    is_label,
    subject_of_ratio,
    without_filler,
)
from ctverify.intake.shapes.heading_rows import fields_of
from ctverify.intake.shapes.labelled_rows import ITEM_NUMBER, MOST_CELLS, pairs_in
from ctverify.intake.shapes.layout import Found, SheetLayout, Text
from ctverify.intake.shapes.loose import account_for_loose_rows
from ctverify.intake.shapes.table import Scanner
from ctverify.model import fields as f
from ctverify.model.fields import Field, Group, Worse
from ctverify.model.origin import Span
from ctverify.model.table import Column, Subject
from ctverify.notation.cells import clean_text
from ctverify.notation.units import unit_named
from ctverify.read.grid import Grid, Value

_SAMPLE, _HEAD_ROWS = 200, 3
_PLATE = (f.RATIO, f.PRIMARY, f.CLASS, f.VT_RATIO)
# A table has one of these, and starts again where one comes a second time.
_KEYS = {f.CT, f.CORE, f.RATIO, f.PRIMARY, f.CLASS, f.TERMINALS, f.VT, f.VT_RATIO, f.BUS, f.EQUIPMENT, f.RELAY, f.ZONE}
_AS_ASKED = re.compile(r"(?i)(?:\w+'?s? )?(?:required|requirements?|specified|specification)(?: (?:data|values?))?")
_BOUND = re.compile(r"([<>]=?|[≤≥]|) ?([0-9]+(?:\.[0-9]{1,2})?) ?([^\W\d]*)")
_OF_NOTES = re.compile(r"(?i)source|ref(?:erence)?s?\b|comments?|observa|bemerk")


def find_transposed(layout: SheetLayout, grid: Grid, plan: SheetPlan) -> Grid:
    rest = _without_plain_tables(grid, plan.headings)
    column = _column_of_known_labels(rest, plan.headings) or _column_beside_nameplates(rest)
    has_cores = bool(layout.found) or len(rest.rows) < len(grid.rows)
    taken: set[int] = set()
    for rows in _bands(rest, column, plan.headings) if column else ():
        rows = _without_lists(rest, rows, column, plan.headings, has_cores)
        if not rows:
            continue
        sections = {row: text for row in rows if (text := _section(layout, grid, row, column, plan.headings))}
        band = replace(grid, rows={row: grid.rows[row] for row in rows if row not in sections})
        band = _without_requirements(layout, band, column, plan.headings)
        captions, notes = _columns_of_no_core(band, column, plan.headings)
        band = _with_head_spread(band, column, captions | notes, plan.headings)
        scanner = Scanner(layout, band.only(lambda _, at: at not in captions | notes).transposed(), plan, True)  # noqa: B023
        tables = scanner.scan()
        for found in tables:
            _read_under_sections(found, sections, plan.headings)
        if read := scanner.finish(tables):
            taken.update(rows)
            cells = ((row, at, clean_text(v)) for row in rows for at, v in grid.rows[row].items() if at in captions)
            layout.claimed |= {
                (row, at) for row, at, text in cells if ITEM_NUMBER.fullmatch(text) or plan.headings(text)
            }
            account_for_loose_rows(layout, band.only(lambda _, at: at not in read | captions))  # noqa: B023
    return grid.only_rows(lambda row: row not in taken) if taken else grid


def _without_plain_tables(grid: Grid, headings: Headings) -> Grid:
    """Return the sheet less each run of rows in which a ratio and a class, or several headings, share a row."""

    def is_plain(cells: dict[int, Value]) -> bool:
        if all(map(is_label, cells.values())):
            fields = {wanted for value in list(cells.values())[:_SAMPLE] if (wanted := _field(value, headings))}
            return len(fields) > 2 and not fields.isdisjoint(_KEYS) and any(wanted.span for wanted in fields)
        return any(map(subject_of_ratio, cells.values())) and any(map(is_class, cells.values()))

    runs = _runs(sorted(grid.rows))
    plain = {row for run in runs if any(is_plain(grid.rows[row]) for row in run[:_SAMPLE]) for row in run}
    return grid.only_rows(lambda row: row not in plain) if plain else grid


def _field(label: Value, headings: Headings) -> Field | None:
    text = clean_text(label)
    of_vt = headings.for_subject(Subject.VT)(text) if subject_named(text) is Subject.VT else None
    meaning = of_vt if of_vt and of_vt.field in _KEYS else headings(text)
    return meaning.field if meaning else None


def _column_of_known_labels(grid: Grid, headings: Headings) -> int:
    """Return the column that holds more different headings than any row does, or 0."""
    named: set[tuple[int, int, Field]] = set()
    for row in sorted(grid.rows)[:_SAMPLE]:
        for column, value in list(grid.rows[row].items())[:_SAMPLE]:
            if is_label(value) and (wanted := _field(value, headings)):
                named.add((row, column, wanted))
    by_row = Counter(row for row, _ in {(row, wanted) for row, _, wanted in named})
    by_column = Counter(column for column, _ in {(column, wanted) for _, column, wanted in named})
    column, count = next(iter(by_column.most_common(1)), (0, 0))
    has_key = any(at == column and wanted in _KEYS for _, at, wanted in named)
    return column if has_key and count > max(2, *by_row.values(), 0) else 0


def _column_beside_nameplates(grid: Grid) -> int:
    """Return the column of labels beside a row of ratios that has a row of several classes near it, or 0."""
    rows = [grid.rows[row] for row in sorted(grid.rows)[:_SAMPLE]]
    classes = [{at for at, value in cells.items() if is_class(value)} for cells in rows]
    for index, cells in enumerate(rows):
        ratios = {at for at, value in cells.items() if subject_of_ratio(value)}
        if ratios and not classes[index]:
            near = range(max(index - 6, 0), min(index + 12, len(rows)))
            rows_of_classes = (n for n in near if len(classes[n]) > 1 and classes[n] & ratios)
            labels = {at: len(str(value)) for at, value in cells.items() if at < min(ratios) and has_letters(value)}
            if labels and any(not any(map(subject_of_ratio, rows[n].values())) for n in rows_of_classes):
                return max(labels, key=labels.__getitem__)
    return 0


def _key(cells: dict[int, Value], column: int, headings: Headings) -> Field | None:
    """Return the key that a row gives, by its label or else by its values."""
    values = [value for at, value in cells.items() if at > column and not unit_named(clean_text(value))]
    wanted = _field(cells.get(column, ""), headings)
    if wanted is None and column in cells and any(map(subject_of_ratio, values)):
        return f.RATIO
    return wanted if wanted in _KEYS and values else None


def _runs(rows: list[int], starts: Collection[int] = ()) -> list[list[int]]:
    """Return the runs of rows between blank ones. Each of `starts` opens a run too."""
    runs: list[list[int]] = []
    for row in rows:
        if not runs or row in starts or row > runs[-1][-1] + 1:
            runs.append([])
        runs[-1].append(row)
    return runs


def _titles(grid: Grid, rows: list[int]) -> dict[int, str]:
    texts = {row: [clean_text(v) for v in grid.rows[row].values()] for row in rows if len(grid.rows[row]) < 3}
    return {row: own[-1] for row, own in texts.items() if all(map(ITEM_NUMBER.fullmatch, own[:-1]))}


def _bands(grid: Grid, column: int, headings: Headings) -> list[list[int]]:
    """Return the rows of each table. Another starts where, after a blank row or a title, a key comes a second time."""
    found: list[list[int]] = [[]]
    seen: set[Field | None] = set()
    order = sorted(grid.rows)
    for run in _runs(order, {row for row, title in _titles(grid, order).items() if subject_named(title)}):
        keys = {_key(grid.rows[row], column, headings) for row in run} - {None}
        first = [clean_text(value) for value in grid.rows[run[0]].values()]
        # Under "Core 2", the same CTs go on.
        is_next_core = len(first) < 3 and core_caption(first[-1]) and keys.isdisjoint((f.CT, f.VT))
        if keys & seen and not is_next_core:
            found.append([])
            seen = set()
        found[-1] += run
        seen |= keys
    return found


def _without_lists(grid: Grid, rows: list[int], column: int, headings: Headings, has_cores: bool) -> list[int]:
    """Leave out each label with one value above or apart from a table of several cores, as it is for them all."""
    keys = {row: key for row in rows if (key := _key(grid.rows[row], column, headings))}
    plates = (grid.rows[row] for row, key in keys.items() if key in _PLATE)
    firsts = (at for cells in plates for at, v in cells.items() if at > column and (is_class(v) or _has_digit(v)))
    start = min(firsts, default=column + 1)
    widths = {row: _width(grid, row, column, start, headings) for row in rows}
    titles = _titles(grid, rows)
    for title, *own in _runs(rows, titles):
        if FOR_ALL.match(titles.get(title, "")) and all(widths[row] < 2 and row not in keys for row in own):
            rows = [row for row in rows if row != title and row not in own]
    named = {row for row in keys if widths[row]}
    known = {row for row in rows if row not in keys and _field(grid.rows[row].get(column, ""), headings)}
    figures = {row: sum(at >= start and is_figure(value) for at, value in grid.rows[row].items()) for row in rows}
    solid = {row for row in rows if widths[row] > 1 and (row in known or figures[row] > 1)}
    # On a sheet with cores, a single column of values is their list and no table to be joined to them.
    is_list = has_cores and not solid and len(set(keys.values()).intersection(_PLATE)) < 2
    if not named or is_list or sum(map(bool, widths.values())) < 2:
        return []
    least = 2 if solid or any(widths[row] > 1 for row in named) else 1
    runs = (
        run for run in _runs(rows) if least == 1 or (named | solid).intersection(run) or widths[run[-1]] > 1 == len(run)
    )
    table = [row for run in runs for row in run]
    first = next(row for row in table if row in named or widths[row] >= least)
    # Over one transformer's cores, the rows with one value are that transformer's.
    heads = (run[0] for run in _runs(table) if any(_core_columns(grid.rows[row], column, headings) for row in run))
    first = min(first, next(heads, first))
    return [row for row in table if row >= first and (widths[row] or _is_only_a_label(grid.rows[row], column))]


def _has_digit(value: Value) -> bool:
    return clean_text(value)[:1].isdigit()


def _width(grid: Grid, row: int, labels: int, start: int, headings: Headings) -> int:
    """Return how many values a row gives the cores, which stand from column `start` on. A list's row gives none."""
    cells = grid.rows[row]
    count = sum(at >= start and not unit_named(clean_text(value)) for at, value in cells.items())
    pairs = pairs_in(grid, row, headings) if len(cells) <= MOST_CELLS else []
    if not (count and pairs and pairs[0].values):
        return count
    first, *others = pairs
    figures = (one.values[0] for one in others if one.field and one.field.span and one.values[0][0] > one.column)
    is_across = any(_has_digit(value) for _, value in figures)
    texts = [clean_text(value) for _, value in sorted(cells.items())]
    # In CT | T1 | Feeder | Pumps, the third cell is like a label and unlike a name.
    is_across |= len(texts) == 4 and first.field in (f.CT, f.VT) and _is_second_label(texts, headings)
    is_single = len(first.values) == 1 and _has_digit(first.values[0][1])
    is_captioned = any(at >= start for _, at in first.captions) and not first.beside
    is_of_system = first.field is not None and first.field.group is Group.SYSTEM
    if is_across or (is_single and (first.values[0][0] < start or (is_captioned and is_of_system))):
        return 0
    # Words beside a figure are a remark, or another label.
    return 1 if is_single and first.field and first.field.span else count


def _is_second_label(texts: list[str], headings: Headings) -> bool:
    has_digits = [bool(re.search("[0-9]", text)) for text in texts]
    return has_digits[1] and not has_digits[2] and (texts[2].endswith(":") or bool(headings.label(texts[2])))


def _is_only_a_label(cells: dict[int, Value], labels: int) -> bool:
    return min(cells) <= labels and all(at <= labels or unit_named(clean_text(value)) for at, value in cells.items())


def _without_requirements(layout: SheetLayout, grid: Grid, labels: int, headings: Headings) -> Grid:
    """Leave each column of the buyer's figures to the ledger, where the maker's stand beside it."""
    for row in sorted(grid.rows)[:_HEAD_ROWS]:
        cells = grid.rows[row]
        asked = {at for at, text in cells.items() if at > labels and _AS_ASKED.fullmatch(clean_text(text))}
        if asked := {at for at in asked if max(cells) > at and at + 1 not in asked}:
            # A name or a value that is merged over both columns is the maker's too.
            merged = [span for span in grid.merges if span.left in asked and span.right > span.left]
            rows = {line: dict(own) for line, own in grid.rows.items()}
            for span in (span for span in merged if span.left in rows.get(span.top, ())):
                rows[span.top][span.left + 1] = rows[span.top][span.left]
            pairs = ((line, at, own) for line, own in rows.items() for at in asked if {at, at + 1} <= own.keys())
            for line, at, own in pairs:
                if _is_met(own[at], own[at + 1], _field(own.get(labels, ""), headings)):
                    layout.claimed.add((line, at))
            merges = [span._replace(left=span.left + 1) if span in merged else span for span in grid.merges]
            return replace(grid, rows=rows, merges=merges).only(lambda _, at: at not in asked)  # noqa: B023
    return grid


def _is_met(asked: Value, offered: Value, wanted: Field | None) -> bool:
    """Whether the maker's figure is the buyer's, keeps to a bound such as ≥ 10, or is a better rating."""
    bound, figure = _BOUND.fullmatch(clean_text(asked)), _BOUND.fullmatch(clean_text(offered))
    if not (bound and figure) or figure[1] or bound[3] != figure[3]:
        return asked == offered
    excess = float(figure[2]) - float(bound[2])
    if excess == 0:
        return bound[1] not in ("<", ">")
    if not bound[1] and wanted and wanted.group is Group.NAMEPLATE:
        return wanted.worse is (Worse.LESS if excess > 0 else Worse.MORE)
    return bound[1] in (("≥", ">=", ">") if excess > 0 else ("≤", "<=", "<"))


def _core_columns(cells: dict[int, Value], labels: int, headings: Headings) -> list[int]:
    """Return the columns of a row such as Core 1 | Core 2 or Winding | 1 | 2, if each has a core of its own."""
    is_labelled = _field(cells.get(labels, ""), headings) in (f.CORE, f.WINDING)
    named = {at: v for at, v in cells.items() if is_core_name(v) or (is_labelled and clean_text(v).isdecimal())}
    named = {at: value for at, value in named.items() if at > labels}
    return list(named) if len(set(named.values())) == len(named) > 1 else []


def _with_head_spread(grid: Grid, labels: int, left_out: set[int], headings: Headings) -> Grid:
    """Return a data sheet with each lone value above the captions Core 1, Core 2 as if merged across those cores."""
    cores = {row: _core_columns(cells, labels, headings) for row, cells in grid.rows.items()}
    if not (first := min(filter(cores.get, cores), default=0)):
        return grid
    merged = {span.top for span in grid.merges if span.left > labels}
    left, right = min(cores[first]), max(cores[first])
    lone = (row for row, cells in grid.rows.items() if max(cells.keys() - left_out, default=0) == left)
    spans = [Span(row, left, row, right) for row in lone if row < first and row not in merged]
    return replace(grid, merges=[*grid.merges, *spans])


def _section(layout: SheetLayout, grid: Grid, row: int, column: int, headings: Headings) -> Text | None:
    """Return the title, such as "Cable data", that a row with no values gives the rows under it."""
    cells = {
        at: text for at, v in grid.rows[row].items() if not ITEM_NUMBER.fullmatch(text := clean_text(v)) or at >= column
    }
    if len(cells) != 1 or min(cells) > column:
        return None
    ((at, text),) = cells.items()
    wanted = _field(text, headings)
    return Text(text, layout.cell(row, at)) if not (wanted and wanted.span) or len(text.split()) < 2 else None


def _read_under_sections(found: Found, sections: dict[int, Text], headings: Headings) -> None:
    """Read each label with its section's title, where it is vague by itself or comes a second time."""
    columns: list[Column] = []
    for column in found.table.columns:
        section = sections.get(max((row for row in sections if row < column.position), default=0))
        own, is_again = column.meaning, bool(column.meaning and column.meaning.field in fields_of(columns))
        if section and core_caption(section.text):
            found.heading_cells[column.position] = {section.cell[2:]: section.text} | found.heading_cells[
                column.position
            ]
        elif section and not headings.is_settled(column.heading):
            whole = f"{without_filler(section.text)} {column.heading}".strip()
            is_computed = any((line, column.position) in found.grid.computed for line in found.lines)
            is_no_input = not own or is_again or is_computed or own.field.group is Group.NAMEPLATE
            if NOT_AS_INSTALLED.search(section.text) and is_no_input:
                column = Column(column.position, whole, headings(whole) if headings.is_settled(whole) else None)
            elif (not own or own.readings or is_again) and (headings(whole) or headings.is_settled(whole)):
                column = Column(column.position, whole, headings(whole))
        columns.append(column)
    found.with_columns(columns)


def _columns_of_no_core(grid: Grid, labels: int, headings: Headings) -> tuple[set[int], set[int]]:
    """Return the columns of item numbers and symbols, and those of remarks."""
    columns = grid.transposed().rows
    captions, notes = set(), set()
    for at, cells in columns.items():
        texts = [clean_text(value) for value in cells.values() if is_filled(value)]
        has_values = any(is_figure(text) or is_class(text) for text in texts)
        if at < labels and 2 * sum(bool(ITEM_NUMBER.fullmatch(text)) for text in texts) > len(texts):
            captions.add(at)
        elif labels < at <= labels + 2 and at < max(columns) and not has_values:
            # A column of symbols, such as Rct, has words where a core has figures.
            meanings = {row: headings(clean_text(columns[labels].get(row, ""))) for row in cells}
            beside = [cells[row] for row, meaning in meanings.items() if meaning and meaning.field.span]
            if 2 * sum(is_filled(v) and not unit_named(clean_text(v)) for v in beside) > max(len(beside), 2):
                captions.add(at)
        elif at > labels and texts and (NOTE.match(texts[0]) or _OF_NOTES.match(texts[0])):
            notes.update([at] * (not any(map(subject_of_ratio, texts))))
    return captions, notes
