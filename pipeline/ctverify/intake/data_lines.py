"""Which of a table's lines are data, and which are notes, signatures or withdrawn."""

import re

from ctverify.intake.shapes.banners import BAY_WORDS, NOTE, SIGNATURE
from ctverify.intake.shapes.layout import Found
from ctverify.model import fields as f
from ctverify.model.origin import Problem
from ctverify.model.project import Line
from ctverify.model.table import Skipped
from ctverify.notation.cells import clean_text
from ctverify.read.grid import Moment

_TOTAL = re.compile(r"(?i)(sub|grand)?[- ]?totals?:?|sum")
# "1", "2." or "*" before a note.
_NOTE_MARK = re.compile(r"\(?[0-9]{1,2}[.)]?|[a-z][.)]|\W+")
_ENOUGH_VALUES = 3
# What only the line of a core or a winding has.
PLATE = (f.RATIO, f.CLASS, f.VT_RATIO, f.VT_CLASS)


def data_lines(found: Found, readable: list[int], nameplates: list[int], skipped: list[Skipped]) -> list[bool]:
    """A line that may be a core is kept, so that at worst it shows as incomplete."""
    rows, table = found.grid.rows, found.table
    if table.places is not None:
        return [True] * len(found.lines)
    short = (line for line, lone in found.lone.items() if NOTE.match(lone.text) and len(lone.text) < 12)
    note_headings = sorted((line for line in short if line > table.heading_line), reverse=True)
    plate_positions = [table.positions[wanted] for wanted in PLATE if wanted in table.positions]
    keep: list[bool] = []
    in_notes = False
    for line, n_read, n_plate in zip(found.lines, readable, nameplates, strict=True):
        while note_headings and note_headings[-1] < line:
            in_notes = bool(note_headings.pop())
        has_plate = any(position in rows[line] for position in plate_positions)
        reason = ""
        if not has_plate and _TOTAL.fullmatch(clean_text(rows[line][min(rows[line])])):
            reason = "a row of totals"
        elif n_read < _ENOUGH_VALUES and _is_signed(found, line, n_plate):
            reason = "a line of signatures"
        elif n_read < _ENOUGH_VALUES or line == found.lines[0]:
            texts = list(dict.fromkeys(clean_text(value) for _, value in sorted(rows[line].items())))
            in_notes = n_read < _ENOUGH_VALUES and not n_plate and (in_notes or bool(NOTE.match(texts[0])))
            if in_notes or _numbers_columns(texts) or (not n_read and _is_prose(found, line, texts)):
                reason = f"a note: {' '.join(texts)[:80]}"
        if reason:
            skipped.append(Skipped(Line(table, line).first_cell, reason))
        in_notes = in_notes and bool(reason)
        keep.append(not reason)
    return keep


def _is_signed(found: Found, line: int, n_plate: int) -> bool:
    """Return whether the line opens with a signature. In "T4 | ask the engineer", T4 is a CT."""
    cells = found.grid.rows[line]
    # Its date may stand under the ratio, and be read as one.
    n_dates = sum(isinstance(value, Moment) for value in cells.values())
    return n_plate <= min(n_dates, 1) and bool(SIGNATURE.search(clean_text(cells[min(cells)])))


def _numbers_columns(texts: list[str]) -> bool:
    return len(texts) > 3 and [text.strip("()") for text in texts] == [str(n + 1) for n in range(len(texts))]


def _is_prose(found: Found, line: int, texts: list[str]) -> bool:
    """A name beside some words, as in "T4 | awaiting data from the maker", is a CT all the same."""
    if len(texts) > 2 or not (len(texts[-1].split()) > 2 or BAY_WORDS.search(texts[0])):
        return False
    name = found.grid.rows[line].get(found.table.positions.get(found.table.name_field, 0))
    text = clean_text(name or "")
    if text.endswith((" CT", " VT")):
        return False
    return not text or len(text.split()) > 2 or bool(_NOTE_MARK.fullmatch(text) or BAY_WORDS.search(text))


def withdrawn_lines(found: Found, skipped: list[Skipped], warnings: list[Problem]) -> set[int]:
    positions = [column.position for column in found.table.columns if column.meaning]
    withdrawn = set()
    for line in sorted({line for line, _ in found.grid.struck}.intersection(found.lines)):
        own = [p for p in positions if p in found.grid.rows[line] and (line, p) not in found.merged_from]
        struck = [position for position in own if (line, position) in found.grid.struck]
        if 2 * len(struck) > len(own) or found.table.positions.get(found.table.name_field) in struck:
            cell, reason = Line(found.table, line).first_cell, "struck through, so taken as withdrawn"
            withdrawn.add(line)
            skipped.append(Skipped(cell, reason))
            warnings.append(Problem("warning", cell, f"Skipped: {reason}."))
    return withdrawn
