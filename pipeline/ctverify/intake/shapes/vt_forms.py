"""Where the form of a VT's winding stands: at its ratio, or its primary voltage, with its class near by."""

from collections.abc import Callable

from ctverify.intake.headings.meaning import is_vt_heading
from ctverify.intake.shapes.labelled_rows import LabelledRow
from ctverify.intake.shapes.loose import is_only_a_cts
from ctverify.model import fields as f
from ctverify.notation.cells import clean_text
from ctverify.notation.vt_nameplate import is_only_a_vts, joined_ratio

_ROWS_ABOVE, _ROWS_BELOW, _SAME_FORM = 6, 12, 3


def voltages_of(entry: LabelledRow) -> str:
    return joined_ratio([clean_text(value) for _, value in entry.values])


def is_vt_anchor(entry_at: Callable[[int], LabelledRow | None], row: int, stated: bool) -> bool:
    """`entry_at` reads labels as a VT's. With `stated`, the plan says that there is a form."""
    entry = entry_at(row)
    if not (entry and entry.meaning and entry.values and entry.meaning.field in (f.VT_RATIO, f.VT_PRIMARY)):
        return False
    around = filter(None, map(entry_at, range(row - _ROWS_ABOVE, row + _ROWS_BELOW)))
    near = [other for other in around if other.values and other.column == entry.column and other is not entry]

    def of(wanted: f.Field) -> list[LabelledRow]:
        found = (other for other in near if other.meaning and other.meaning.field is wanted)
        return sorted(found, key=lambda other: abs(other.row - row))

    text = voltages_of(entry)
    if entry.meaning.field is f.VT_PRIMARY:
        text = joined_ratio([text, *map(voltages_of, of(f.VT_SECONDARY)[:1])])
        if any(abs(other.row - row) <= _SAME_FORM for other in of(f.VT_RATIO)):
            return False
    if not (is_vt_heading(entry.label) or is_only_a_vts(text)):
        return False
    # A CT's form may mention the bay's VT ratio.
    if any(is_only_a_cts(other.values[0][1]) for other in near if abs(other.row - row) < _SAME_FORM):
        return False
    classes = [other for other in of(f.VT_CLASS)[:1] if not is_only_a_cts(other.values[0][1])]
    # With a column for each winding, it is a transposed table.
    return stated or any(len(other.values) == 1 for other in classes)
