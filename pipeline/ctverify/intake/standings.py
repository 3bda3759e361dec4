"""What a measured value does beside the rated ones. A required or proposed one is only handed on."""

from ctverify.intake.facts import cell_of, forms_of, pooled
from ctverify.intake.record import Record
from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.origin import Problem
from ctverify.model.project import Fact, Unrated
from ctverify.model.table import Standing

# Each of these only qualifies another field, or restates it, and so stands in only where that one does.
_PRINCIPAL = {f.RCT_TEMPERATURE: f.RCT, f.IO_AT_SHARE: f.IO, f.IO_AT_V: f.IO, f.ITH_TIME: f.ITH}
_PRINCIPAL |= {f.LEAD_PER_KM_AT: f.LEAD_PER_KM, f.VK_SLOPE: f.VK, f.VK_OFFSET: f.VK}


def with_measured_standing_in(records: list[Record]) -> list[Record]:
    """Return the records of one subject, with each measured value as a fact where none of them has a rated one.

    Beside a rated knee, the highest measured knee is the actual one.
    """
    measured = {record: own for record in records if record.findings and (own := _measured(record))}
    if not measured:
        return records
    stated = {field for record in records for field in record.facts} - (_PRINCIPAL.keys() - {f.VK_SLOPE})
    rated = {form for field in stated for form in forms_of(_PRINCIPAL.get(field, field))}
    # An accuracy limit factor rates a core's voltage as a knee does, so a measured knee is tried against it.
    held = rated | {f.VK} if f.ALF in stated else rated
    knees = [fact for own in measured.values() for field, fact in own if field is f.VK and type(fact.value) is float]
    actual = max(knees, key=lambda fact: fact.value) if knees and f.VK in rated and f.ACTUAL_VK not in rated else None
    completed = []
    for record in records:
        own = measured.get(record, [])
        standing_in = [(field, fact) for field, fact in own if _PRINCIPAL.get(field, field) not in held]
        unread = [_unreadable(field, fact) for field, fact in standing_in if fact.value is None and not fact.pending]
        standing_in += [(f.ACTUAL_VK, fact) for _, fact in own if fact is actual]
        facts, clashes = pooled([*record.facts.items(), *standing_in], "this row")
        completed.append(record.with_facts(facts, *unread, *clashes))
    return completed


def _measured(record: Record) -> list[tuple[Field, Fact]]:
    unrated = (finding for finding in record.findings if type(finding) is Unrated)
    return [(field, fact) for field, standing, fact in unrated if standing is Standing.MEASURED]


def _unreadable(field: Field, fact: Fact) -> Problem:
    message = f"{field.heading} '{fact.text}' cannot be read, and no rated value is given."
    return Problem("error", cell_of(fact), message, f"unreadable {field.name}", about=field.heading)
