"""Decide what a column of counts is a count of: the row's CTs, or its devices."""

import re

from ctverify.intake.headings.exact import for_subject
from ctverify.intake.headings.kinds import DEVICES, NAMEPLATE
from ctverify.intake.headings.meaning import counts_things
from ctverify.intake.headings.neighbours import Neighbours
from ctverify.intake.headings.rules import Rule
from ctverify.intake.headings.wording import UNKNOWN, concepts_in
from ctverify.model import fields as f
from ctverify.model.table import Aside, Column, Meaning, Subject

_OF_DEVICES = frozenset(("relay", "meter", "other", "instrument", "load"))
_PIECES = r" ?(?:x|nos?\.?|off|pcs\.?|ea)?"


def with_counts(table: Neighbours) -> list[Column]:
    """Return the columns, with a meaning for each count. One that may multiply a burden is proposed as doing so."""
    counts = [column for column in table.columns if _is_count(column, table)]
    stated = [column for column in table.of(f.DEVICE_COUNT) if not column.guessed]
    doubtful = [column for column in counts if column not in stated and _may_count_devices(column, table, stated)]
    has_own_burden = table.of(*DEVICES - {f.RELAY}) or not table.of(f.CONNECTED_VA, f.CONNECTED_OHM)
    is_clear = len(doubtful) == 1 and not stated and has_own_burden and table.lists_windings and not table.are_labels
    meaning = for_subject(Meaning(f.DEVICE_COUNT), table.headings.subject)

    def decided(column: Column) -> Column:
        # With no one burden for it to multiply, a count is left for the ledger to try.
        if column not in doubtful and (column not in stated or len(stated) == 1 or not table.is_open(column)):
            return column
        is_proposed = bool(is_clear) and table.all_match(column, f"[1-9][0-9]?{_PIECES}")
        return Column(
            column.position, column.heading, meaning if is_proposed else None, "", is_proposed, Rule.BARE_COUNT
        )

    return [decided(column) for column in table.columns]


def _is_count(column: Column, table: Neighbours) -> bool:
    if table.headings.is_settled(column.heading) or column.aside not in ("", Aside.NOT_FOR_VTS):
        return False
    if column.meaning and column.meaning.field in (f.CT_COUNT, f.DEVICE_COUNT):
        return True
    is_free = column.meaning is None or column.rule == Rule.PLACE_AND_VALUES
    is_counted = bool(table.samples[column.position]) and table.all_match(column, f"[0-9]{{1,2}}{_PIECES}")
    # "No." counts nothing before the nameplate, where it numbers the rows.
    is_late = any(other.position < column.position for other in table.of(f.CLASS, f.VT_CLASS, f.RELAY))
    says_so = counts_things(column.heading) or (is_late and concepts_in(column.heading) in ({"no"}, {"n"}))
    return is_free and is_counted and says_so and column.rule != Rule.ROW_NUMBERS


def _may_count_devices(column: Column, table: Neighbours, stated: list[Column]) -> bool:
    """Qty counts the CTs where it is away from the devices, and either comes before them or is always 1 or 3."""
    concepts, devices = concepts_in(column.heading), table.of(*DEVICES, f.CONNECTED_VA, f.CONNECTED_OHM)
    if concepts & _OF_DEVICES:
        return bool(devices) or (column.meaning is not None)
    # "Gas quantity" is of neither.
    if "quantity" in concepts and any(concept.startswith(UNKNOWN) for concept in concepts):
        return column.meaning is not None
    names_another = re.search(r"(?i)\b(?:[cvp]ts?|cores|phases|cables|taps|turns)\b", column.heading)
    if names_another or concepts & {"ct", "vt", "lead"} or stated or table.all_match(column, f"1{_PIECES}"):
        return False
    if any("each" in concepts_in(other.heading) for other in devices):
        return True
    # A list of devices has no CTs to count.
    if table.of(*DEVICES - {f.RELAY}) and not table.of(*NAMEPLATE, f.ZONE, f.METHOD, f.RST) and not table.are_labels:
        return True
    # A count outside the cores' own groups of columns is of the CTs that they share.
    devices = [c for c in table.of(*DEVICES) if not re.match(r"(?i)core\W*[1-9]", c.heading) or "core" in concepts]
    known = [other for other in table.columns if other.meaning or other is column]
    at = known.index(column)
    if not devices or any(other in devices for other in known[max(at - 1, 0) : at + 2]):
        return bool(devices)
    is_of_zone = table.headings.subject is Subject.CT and table.of(f.ZONE, f.METHOD, f.RST)
    return not (column.position < devices[0].position or is_of_zone or table.all_match(column, f"[13]{_PIECES}"))
