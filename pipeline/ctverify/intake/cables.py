"""A winding's cables: which of its lines are sections of one circuit, and what they come to in series."""

from collections import defaultdict
from dataclasses import replace

from ctverify.intake.facts import cell_of, joined_texts, name_key, only, pooled, said, shown, without
from ctverify.intake.findings import Finding
from ctverify.intake.record import Record
from ctverify.intake.shared_tables import Thing
from ctverify.model import fields as f
from ctverify.model.conductors import ohm_per_km
from ctverify.model.fields import Field, Group
from ctverify.model.origin import Problem
from ctverify.model.project import CoreId, Doubt, Fact, Facts, value_of

CABLE_NAMES = (f.CABLE, f.CABLE_FROM, f.CABLE_TO)
_HEADINGS = {field.heading for field in f.LEADS}
# The ways to say how much cable there is, each with its factor to the first of its kind.
_RESISTANCES, _LENGTHS = {f.LEAD_LOOP: 1.0, f.LEAD_ONE_WAY: 2.0}, {f.LEAD_LENGTH: 1.0, f.LOOP_LENGTH: 0.5}
_CONDUCTOR = (f.LEAD_SIZE, f.LEAD_PER_KM, f.LEAD_PER_KM_AT, f.LEAD_RUNS)
_OF_THE_CIRCUIT = (f.LEAD_TEMPERATURE, f.LEAD_COEFFICIENT, f.RESISTIVITY)
_COLD_C = 20.0


def circuit_of(id: CoreId) -> str:
    """Return the name by which a winding finds its cables."""
    return f"{type(id).__name__}|{id.ct}|{id.core}"


def cables_apart(id: CoreId, records: list[Record]) -> tuple[list[Record], list[Thing]]:
    """Return the winding's records less the leads of its cables, and those cables, if it has several."""
    sections: dict[object, list[Record]] = defaultdict(list)
    for record in records if len(records) > 1 else ():
        if key := _section(record):
            sections[key].append(record)
    if len(sections) < 2:
        return records, []
    moved = {record for own in sections.values() for record in own}
    kept = [
        replace(r, facts=without(r.facts, f.LEADS), findings=tuple(x for x in r.findings if not _is_of_leads(x)))
        if r in moved
        else r
        for r in records
    ]
    return kept, [_cable(id, own) for own in sections.values()]


def _section(record: Record) -> object:
    """Return what tells the line's cable from the others. In a table of nothing but leads, each line is one."""
    facts = record.facts
    if facts.keys().isdisjoint(f.LEADS):
        return None
    cable, start, end = (name_key(value_of(facts, key) or "") for key in CABLE_NAMES)
    if cable or start or end:
        return cable, frozenset((start, end))
    table = record.line.table
    is_of_leads = all(field in f.LEADS or field.group is Group.IDENTITY for field in table.positions)
    amount = next(iter(only(facts, {*_RESISTANCES, *_LENGTHS}).values()), None)
    return amount.origin if amount and is_of_leads and table.places is None else None


def _is_of_leads(finding: Finding) -> bool:
    if isinstance(finding, Doubt):
        return not finding.other.keys().isdisjoint(f.LEADS)
    return isinstance(finding, Problem) and finding.about in _HEADINGS


def _cable(id: CoreId, records: list[Record]) -> Thing:
    stated = (item for record in records for item in only(record.facts, (*f.LEADS, f.CABLE)).items())
    facts, clashes = pooled(stated, f"a cable of {id}")
    if len({value_of(record.facts, f.PHASE) for record in records}) == 1:
        facts |= only(records[0].facts, (f.PHASE,))
    findings = (finding for record in records for finding in record.findings if _is_of_leads(finding))
    questions = (finding.question if isinstance(finding, Doubt) else finding for finding in findings)
    return Thing(circuit_of(id), facts, tuple(record.line for record in records), (*questions, *clashes))


def in_series(cables: list[Thing], own: Facts) -> tuple[Facts, list[Finding]]:
    """Return the leads that the cables make up. One with no conductor of its own has that of the winding's row.

    Where each phase has cables of its own, those of the phase with the most resistance are taken.
    """
    conductor = only(own, _CONDUCTOR)
    sections = [c.facts if only(c.facts, _CONDUCTOR[:2]) else conductor | c.facts for c in cables]
    if spoilt := [item for facts in sections for item in only(facts, f.LEADS).items() if item[1].value is None]:
        field, fact = spoilt[0]
        unusable = replace(fact, text=joined_texts(said(fact) for _, fact in spoilt))
        return _sum(sections)[0] | {field: unusable, f.LEAD_LENGTH: unusable}, []
    phases = dict.fromkeys(filter(None, (value_of(facts, f.PHASE) for facts in sections))) or [None]
    circuits = [_sum([one for one in sections if value_of(one, f.PHASE) in (None, phase)]) for phase in phases]
    return max(circuits, key=lambda circuit: _rough_ohm(circuit[0]))


def _amount(facts: Facts, forms: dict[Field, float]) -> float | None:
    stated = (factor * facts[field].value for field, factor in forms.items() if value_of(facts, field) is not None)
    return max(stated, default=None)


def _per_km(facts: Facts) -> float | None:
    size_mm2 = value_of(facts, f.LEAD_SIZE)
    one: float | None = value_of(facts, f.LEAD_PER_KM) or (size_mm2 and ohm_per_km(size_mm2))
    return one and one / (value_of(facts, f.LEAD_RUNS) or 1)


def _rough_ohm(facts: Facts) -> float:
    if any(fact.value is None for fact in facts.values()):
        return float("inf")
    return _amount(facts, _RESISTANCES) or 2 * (_amount(facts, _LENGTHS) or 0) * (_per_km(facts) or 1) / 1000


def _sum(sections: list[Facts]) -> tuple[Facts, list[Finding]]:
    first = cell_of(next(iter(only(sections[0], {*_RESISTANCES, *_LENGTHS}).values() or sections[0].values())))
    facts, clashes = pooled((item for one in sections for item in only(one, _OF_THE_CIRCUIT).items()), "these cables")
    ohms, lengths_m = ([_amount(one, forms) for one in sections] for forms in (_RESISTANCES, _LENGTHS))
    conductor = _conductor(sections, [length or 0 for length in lengths_m])
    if None not in ohms:
        facts[f.LEAD_LOOP] = Fact(float(sum(filter(None, ohms))), first)
    if None not in lengths_m and conductor is not None and (None not in ohms or not any(ohms)):
        facts |= conductor | {f.LEAD_LENGTH: Fact(float(sum(filter(None, lengths_m))), first)}
    if facts.keys().isdisjoint((f.LEAD_LOOP, f.LEAD_LENGTH)):
        message = "These cables cannot be added. Give each its length and size, or give each its resistance."
        problem = Problem("error", first, message, "cables", about=f.LEAD_LOOP.heading)
        return facts | {f.LEAD_LOOP: Fact(None, first)}, [problem, *clashes]
    return facts, [f"The cables are in series: {' + '.join(map(_described, sections))}.", *clashes]


def _conductor(sections: list[Facts], lengths_m: list[float]) -> Facts | None:
    """Return the conductor that all have, else the mean resistance over their length, or None if that is unknown."""
    if len({tuple(value_of(one, field) for field in _CONDUCTOR) for one in sections}) == 1:
        return only(sections[0], _CONDUCTOR)
    each = [_per_km(one) for one in sections]
    stated_at = {value_of(one, f.LEAD_PER_KM_AT) or _COLD_C for one in sections}
    if None in each or len(stated_at) > 1 or not sum(lengths_m):
        return None
    mean = sum((ohm or 0) * length for ohm, length in zip(each, lengths_m, strict=True)) / sum(lengths_m)
    thinnest = max(sections, key=lambda one: _per_km(one) or 0)
    origin = next(iter(only(thinnest, _CONDUCTOR).values())).origin
    resistance = {f.LEAD_PER_KM: Fact(mean, origin), f.LEAD_PER_KM_AT: Fact(stated_at.pop(), origin)}
    return only(thinnest, (f.LEAD_SIZE,)) | resistance


def _described(facts: Facts) -> str:
    amounts = (field for field in (*_LENGTHS, *_RESISTANCES, *_CONDUCTOR[:2]) if field in facts)
    figures = ", ".join(f"{shown(facts[field].value)} {field.unit}" for field in amounts)
    return f"{name} ({figures})" if (name := value_of(facts, f.CABLE)) else figures
