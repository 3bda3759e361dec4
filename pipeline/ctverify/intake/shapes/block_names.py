"""Name the blocks on a sheet that no known label names, by what differs between their heads."""

import re

from ctverify.intake.headings.meaning import Headings, for_subject
from ctverify.intake.shapes.cell_kinds import core_caption, is_class, is_duty, is_label
from ctverify.intake.shapes.layout import Constant, Found, SheetLayout
from ctverify.model import fields as f
from ctverify.model.table import Kind, Meaning, Place, Subject
from ctverify.notation.cells import clean_text
from ctverify.notation.guess import kind_of_value

# "T1", "41-CT-014" or "CT 2", but not "11kV".
_TAG = re.compile(r"(?<!\S)(?:[CVP]T [0-9]+\b|(?=\S*[0-9])(?:[-=+]?[A-Z]|[0-9]+-[A-Z])[\w./+=-]*\w|[CVP]T-\w+)")
_PLATE = (f.RATIO, f.PRIMARY, f.VT_RATIO, f.VT_PRIMARY)
_LONGEST_HEAD, _LONGEST_TITLE = 25, 60

# A name and its cell, by the label before it and its column. A title has no label.
_Names = dict[tuple[str, int], tuple[str, Place]]


def name_blocks(layout: SheetLayout, headings: Headings) -> None:
    """Without names, the cores of several forms or tables on one sheet would be taken for one CT's."""
    for subject, kind in ((Subject.CT, Kind.SCHEDULE), (Subject.VT, Kind.VT)):
        blocks = [found for found in layout.found if found.table.kind is kind and _is_nameless(found)]
        ratios = sorted(((place, found) for found in blocks if (place := _ratio_of(found))), key=lambda pair: pair[0])
        rows = sorted({row for (row, _), _ in ratios})
        if len(rows) < 2:
            continue
        heads = {
            row: _names_over(layout, range(max(above + 1, row - _LONGEST_HEAD), row), headings)
            for above, row in zip([0, *rows], rows, strict=False)
        }
        keys = [
            key for key in heads[rows[0]] if len({head[key][0] for head in heads.values() if key in head}) == len(heads)
        ]
        tags = (key for key in keys if all(_TAG.fullmatch(head[key][0]) for head in heads.values()))
        if key := next(tags, None) or next(iter(keys), None):
            for ratio, found in ratios:
                name, place = heads[ratio[0]][key]
                # A title that holds a further figure is left to the ledger.
                is_whole = not re.search("[0-9]", clean_text(layout.grid.rows[place[0]][place[1]]).replace(name, ""))
                cell = layout.cell(*(place if is_whole else ratio))
                found.constants = [*found.constants, Constant(for_subject(Meaning(f.CT), subject), name, cell)]


def _is_nameless(found: Found) -> bool:
    fields = {*found.table.positions, *(constant.meaning.field for constant in found.constants)}
    return fields.isdisjoint((f.CT, f.VT, f.BAY)) and not any(banner.bay for banner in found.banners.values())


def _ratio_of(found: Found) -> Place | None:
    position = next(filter(None, map(found.table.positions.get, _PLATE)), None)
    return found.table.cell(found.lines[0], position)[2:] if position and found.lines else None


def _names_over(layout: SheetLayout, rows: range, headings: Headings) -> _Names:
    """Return each tag that no known label explains, and the last title, in the order of the rows."""
    names: _Names = {}
    for row in (row for row in rows if row in layout.grid.rows):
        cells, label = layout.grid.rows[row], ""
        for column, text in ((at, clean_text(value)) for at, value in sorted(cells.items())):
            tag, meaning = _TAG.search(text), headings.label(label) if label else None
            is_free = meaning is None or meaning.field is f.EQUIPMENT
            if core_caption(text) or is_duty(text) or kind_of_value(text) or is_class(text) or not is_free:
                pass
            elif tag and (not label or tag[0] == text) and not headings.label(text):
                names[label, column] = (tag[0], (row, column))
            elif len(cells) == 1 and is_label(text) and row - 1 not in layout.grid.rows and len(text) < _LONGEST_TITLE:
                names[label, column] = (text, (row, column))
            label = text if is_label(text) and len(text) > 1 else label
    return names
