"""Fold the lines of a core that has one for each tap into lists by tap."""

from dataclasses import replace

from ctverify.intake.facts import cell_of, joined_texts, only, pooled, said, without
from ctverify.intake.record import Record
from ctverify.model import fields as f
from ctverify.model.answers import for_cores
from ctverify.model.fields import Field
from ctverify.model.notation import OnTap
from ctverify.model.origin import Problem
from ctverify.model.project import CoreId, Doubt, Fact, Facts, value_of
from ctverify.model.table import Role
from ctverify.notation.cells import THIS_TAP


def with_taps_folded(id: CoreId, records: list[Record]) -> list[Record]:
    """Return the core's records, in which each line of a tap has the values of all the taps."""
    for key in (f.PRIMARY, f.TAP) if len(records) > 1 else ():
        rows = [record for record in records if _current(record, key)]
        if len({_current(row, key) for row in rows}) > 1 and any(_is_tap_row(row, key) for row in rows):
            taps = _one_for_each_tap(rows, key)
            folded = _folded(taps, key)
            clashes = [finding for tap in taps for finding in tap.findings]
            raised = (*clashes, *_doubts_of_repeated_burden(id, rows[0].facts | folded))
            return [
                record.with_facts(
                    without(_with_tap_in_use(record, key).facts, f.PER_TAP) | folded, *raised * (record is rows[0])
                )
                if record in rows
                else _with_tap_in_use(record)
                for record in records
            ]
    return [_with_tap_in_use(record) for record in records]


def listed_by_tap(facts: Facts) -> Facts:
    """Return lists by tap for the values that are stated on the tap in use, so that they are not scaled down to it.

    Where that tap is not stated, they hold on whichever it is.
    """
    on_tap = {field: facts[field] for field in f.PER_TAP[1:] if isinstance(value_of(facts, field), OnTap)}
    if not on_tap:
        return {}
    rated, in_use = value_of(facts, f.PRIMARY), value_of(facts, f.TAP)
    taps = rated if isinstance(rated, tuple) else (rated, in_use) if rated and in_use and in_use < rated else ()
    if not taps or in_use == max(taps):
        return {field: replace(fact, value=float(fact.value)) for field, fact in on_tap.items()}
    return {f.PRIMARY: replace(facts[f.PRIMARY], value=taps)} | {
        field: replace(fact, value=tuple(float(fact.value) if in_use in (tap, None) else None for tap in taps))
        for field, fact in on_tap.items()
    }


def _current(record: Record, field: Field) -> float | None:
    value = value_of(record.facts, field)
    return value if isinstance(value, float) else None


def _with_tap_in_use(record: Record, key: Field | None = None) -> Record:
    """A line that is marked as the tap in use gives its own current. One that only names its tap gives none."""
    if value_of(record.facts, f.TAP) == THIS_TAP:
        return record.with_facts(record.facts | {f.TAP: Fact(_current(record, f.PRIMARY), record.facts[f.TAP].origin)})
    return record.with_facts(without(record.facts, (f.TAP,))) if key is f.TAP else record


def _is_tap_row(record: Record, key: Field) -> bool:
    names_tap = (key is f.PRIMARY and f.TAP in record.facts) or f.TERMINALS in record.facts
    return record.continues or record.has_dash or names_tap or record.line.table.role is Role.FORM


def _one_for_each_tap(rows: list[Record], key: Field) -> list[Record]:
    """Return a record for each tap, whose findings are the disagreements of its lines, as of a form and its summary."""
    taps = []
    for current in dict.fromkeys(_current(row, key) for row in rows):
        own = [row for row in rows if _current(row, key) == current]
        facts, clashes = pooled(
            (s for row in own for s in only(row.facts, f.PER_TAP).items()), f"the {current:g} A tap"
        )
        has_dash = all(row.has_dash for row in own)
        taps.append(replace(own[0], facts=own[0].facts | facts, findings=tuple(clashes), has_dash=has_dash))
    return taps


def _own_values(record: Record) -> set[Field]:
    """Return the fields that the tap's own line gives, and does not take from the one above."""
    table, number = record.line

    def is_on_line(fact: Fact) -> bool:
        return table.places is not None or (cell_of(fact).column if table.transposed else cell_of(fact).row) == number

    return {
        field for field in (record.facts.keys() & f.PER_TAP) - {f.PRIMARY, f.ALF} if is_on_line(record.facts[field])
    }


def _is_unused(record: Record, taps: list[Record]) -> bool:
    """Return whether it has dashes where the other taps have their values."""
    shared = any(_own_values(record) & _own_values(other) for other in taps if other is not record)
    return record.has_dash and not shared and value_of(record.facts, f.TAP) != THIS_TAP


def _folded(taps: list[Record], key: Field) -> Facts:
    used = [tap for tap in taps if not _is_unused(tap, taps)] or [tap for tap in taps if _own_values(tap)] or taps
    folded: Facts = {}
    for field in f.PER_TAP:
        facts = [tap.facts.get(key if field is f.PRIMARY else field) for tap in used]
        given = [fact for fact in facts if fact]
        if spoilt := next((fact for fact in given if not isinstance(fact.value, float)), None):
            folded[field] = Fact(None, spoilt.origin, pending=spoilt.pending, text=joined_texts(map(said, given)))
        elif field is f.ALF and len({fact.value for fact in given}) == 1:
            folded[field] = given[0]
        elif len({fact.origin for fact in given}) > 1 or (given and len(given) < len(used) and not facts[0]):
            origins = tuple((fact or given[0]).origin for fact in facts)
            folded[field] = Fact(tuple(fact and fact.value for fact in facts), given[0].origin, origins)
        elif given:
            folded[field] = given[0]
    return folded


def _doubts_of_repeated_burden(id: CoreId, facts: Facts) -> list[Doubt]:
    """A data sheet may repeat a metering core's burden under each tap, though it falls with the turns."""
    burden, is_metering = facts.get(f.RATED_VA), getattr(value_of(facts, f.CLASS), "is_metering", False)
    is_repeated = burden and type(burden.value) is tuple and len(set(burden.value)) == 1
    if not (burden and is_repeated and f.TERMINALS in facts and is_metering):
        return []
    va, heading = burden.value[0], f.RATED_VA.heading
    message = f"The burden is {va:g} VA under every tap. Is it guaranteed on each, or on the full winding only?"
    readings = ("that burden on each tap", "that burden on the full winding only")
    answers = tuple(
        for_cores(f"It is {reading}.", [id], {heading: value}, replaces=said(burden))
        for reading, value in zip(readings, (said(burden), va), strict=True)
    )
    question = Problem("error", cell_of(burden), message, "burden by tap", answers, heading)
    return [Doubt(question, {f.RATED_VA: Fact(va, burden.origin)}, readings)]
