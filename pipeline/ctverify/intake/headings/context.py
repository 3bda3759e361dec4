"""What a table is, and what a vague heading means beside the others and above its values."""

import re
from collections.abc import Callable

from ctverify.intake.headings.meaning import Headings, concepts_in
from ctverify.intake.headings.vocabulary import NOISE, VAGUE_CABLES, VAGUE_FUNCTIONS, VAGUE_NAMES
from ctverify.model import fields as f
from ctverify.model.fields import Field, Group
from ctverify.model.table import Aside, Column, Kind, Meaning
from ctverify.notation.cells import clean_text, is_placeholder, parse_cell
from ctverify.read.grid import Value, text_of

KEYS = {Kind.BUSES: f.BUS, Kind.EQUIPMENT: f.EQUIPMENT, Kind.RELAYS: f.RELAY, Kind.ZONES: f.ZONE}

# Beside a better column, a heading with this word says something else, such as the relay's maker or its tag, or the
# CT's insulation level.
_SECOND_BEST = (
    (f.RELAY, "manufacturer"),
    (f.RELAY, "no"),
    (f.VOLTAGE, "rated"),
    *((f.CT, word) for word in ("location", "position", "description")),
)
_OF_DEVICES = (f.RELAY, f.RELAY_VA, f.RELAY_OHM, f.OTHER_VA, f.OTHER_OHM)
_BARE_COUNT = re.compile(
    r"(?i)(?:total )?(?:q'?n?ty|quantity|count|nos|pcs|no\.? off|(?:no\.?|number) of (?:devices|relays|units))\.?"
    r"(?: ?\(?(?:nos|pcs|per \w+)\.?\)?)?"
)
_AS_MEASURED = re.compile(r"(?i)\b(?:measured|actual|test(?:ed)?)\b")


def kind_of(fields: list[Field]) -> Kind | None:
    groups = {wanted.group for wanted in fields}
    names_a_core = f.CT in fields or (f.BAY in fields and (f.CORE in fields or Group.NAMEPLATE in groups))
    if names_a_core or {f.RATIO, f.CLASS} <= set(fields) or {f.CORE, f.FUNCTION} <= set(fields):
        return Kind.SCHEDULE if Group.NAMEPLATE in groups else Kind.PROTECTION
    return next((kind for wanted in fields for kind, key in KEYS.items() if wanted is key), None)


def in_context(meaning: Meaning, heading: str, fields: list[Field]) -> Meaning:
    """A bare "Burden" is the relay's in a table that has no nameplate."""
    relay_burden = {f.RATED_VA: f.RELAY_VA, f.RATED_OHM: f.RELAY_OHM}.get(meaning.field)
    has_nameplate = {f.RATIO, f.PRIMARY, f.CLASS, f.RCT} & set(fields)
    if relay_burden and f.RELAY in fields and not has_nameplate and "ct" not in heading.lower().split():
        return meaning._replace(field=relay_burden)
    return meaning


def _mostly(values: list[Value], test: Callable[[str], bool]) -> bool:
    texts = [text for text in map(clean_text, values) if not is_placeholder(text)]
    return 2 * sum(map(test, texts)) > len(texts)


def _is_cable(text: str) -> bool:
    return bool(re.search(r"mm|awg|#|[0-9] ?c? ?[x×] ?[0-9]", text, re.IGNORECASE))


def _is_function(text: str) -> bool:
    return not parse_cell(text, Meaning(f.FUNCTION), "").error


def is_bare_count(heading: str) -> bool:
    """Qty, which does not say of what."""
    return bool(_BARE_COUNT.fullmatch(heading))


def _may_count_devices(column: Column, columns: list[Column]) -> bool:
    known = [c for c in columns if c.meaning and (c is column or c.meaning.field is not f.CT_COUNT)]
    at = known.index(column)
    return any(c.meaning and c.meaning.field in _OF_DEVICES for c in known[max(at - 1, 0) : at + 2])


def name_by_values(
    columns: list[Column], values: dict[int, list[Value]], kind: Kind, headings: Headings
) -> list[Column]:
    def field_of(column: Column) -> Field | None:
        return column.meaning.field if column.meaning else None

    def all_match(column: Column, pattern: str) -> bool:
        texts = [text_of(value) for value in values[column.position]]
        return bool(texts) and all(re.fullmatch(pattern, text, re.IGNORECASE) for text in texts)

    def rename(candidates: list[Column], wanted: Field | None) -> None:
        for column in [column for column in candidates if not headings.is_settled(column.heading)][:1]:
            columns[columns.index(column)] = column._replace(
                meaning=Meaning(wanted) if wanted else None, aside="" if wanted else Aside.REMARK
            )

    def filled(field: Field) -> list[Column]:
        return [column for column in columns if field_of(column) is field and values[column.position]]

    for field, word in _SECOND_BEST:
        if len(alike := filled(field)) > 1:
            lesser = [c for c in alike if word in concepts_in(c.heading) and "nom" not in c.heading.lower()]
            rename(lesser if len(lesser) < len(alike) else [], None)
    for column in filled(f.CT_COUNT):
        is_open = is_bare_count(column.heading) and not headings.is_settled(column.heading)
        if is_open and _may_count_devices(column, columns) and not all_match(column, "1|-"):
            columns[columns.index(column)] = column._replace(meaning=None)
    # By itself, a measured knee is the knee.
    measured = [c for c in filled(f.VK) if _AS_MEASURED.search(c.heading) and not headings.is_settled(c.heading)]
    for column in measured if len(measured) < len(filled(f.VK)) else ():
        actual = column.meaning and column.meaning._replace(field=f.ACTUAL_VK)
        columns[columns.index(column)] = column._replace(meaning=actual)
    if kind not in (Kind.SCHEDULE, Kind.PROTECTION):
        return columns
    # A bay is only a label, so one column of them is enough.
    for column in filled(f.BAY)[1:]:
        rename([column], None)
    for field, word in ((f.ALF, "alf"), (f.FS, "fs")):
        if len(alike := filled(f.CLASS)) > 1:
            rename([c for c in alike if word in concepts_in(c.heading) and all_match(c, "[0-9]+")], field)
    if f.CORE not in map(field_of, columns):
        numbered = [c for c in columns if field_of(c) is f.WINDING and all_match(c, "[0-9]+")]
        rename(numbered + [c for c in columns if not c.meaning and all_match(c, r"core\W*[0-9]+")], f.CORE)
    if f.CT not in map(field_of, columns):
        names = {c: concepts_in(c.heading) - {"unit", "units"} for c in columns if not c.meaning}
        vague = [column for column, words in names.items() if words and words <= VAGUE_NAMES]
        # A serial number is no name.
        rename([column for column in vague if not all_match(column, "[0-9]+")], f.CT)
    present = set(map(field_of, columns))
    unknown = [(c, concepts_in(c.heading) - NOISE) for c in columns if not c.meaning]
    if f.LEAD_SIZE not in present and present & {f.LEAD_LENGTH, f.LOOP_LENGTH}:
        cables = [c for c, words in unknown if "lead" in words and words <= VAGUE_CABLES]
        rename([c for c in cables if _mostly(values[c.position], _is_cable)], f.LEAD_SIZE)
    if f.FUNCTION not in present:
        uses = [c for c, words in unknown if words and words <= VAGUE_FUNCTIONS]
        rename([c for c in uses if _mostly(values[c.position], _is_function)], f.FUNCTION)
    return columns
