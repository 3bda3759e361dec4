"""The ways to try a leftover ratio, class or choice of method on one core."""

import math
from typing import Any

from ctverify.intake.headings.wording import concepts_in
from ctverify.intake.ledger.edits import RIVALS, Edit, Way, class_text, every_facts, is_stated, values_in_use
from ctverify.intake.ledger.readings import REQUIRES, Readings
from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.ledger import Leftover
from ctverify.model.project import Core, value_of
from ctverify.model.table import Standing


def of_rating(stated: dict[Field, Any], leftover: Leftover, core: Core, words: str) -> Readings:
    is_demand = leftover.standing is Standing.REQUIRED or bool(REQUIRES.search(words))
    is_of_vts = all(field in f.OF_A_VT for field in stated)
    if is_of_vts is not core.is_vt and f.EARTHING not in stated:
        return Readings()
    if f.PRIMARY in stated:
        taps, own = (
            stated[f.PRIMARY] if isinstance(stated[f.PRIMARY], tuple) else (stated[f.PRIMARY],),
            values_in_use(core, f.PRIMARY),
        )
        if not own or (set(taps) <= set(own) and len(taps) > 1):
            return Readings()
        stated = (
            {f.TAP: taps[0]}
            if len(taps) == 1 and taps[0] in own and len(set(own)) > 1
            else {**stated, f.PRIMARY: min(taps)}
        )
    accuracy, own_class = stated.get(f.CLASS), value_of(core.facts, f.CLASS)
    # A note that names a protection class does not speak of the metering cores, nor the other way round.
    if (
        accuracy
        and (leftover.is_aimed or not leftover.is_on_line)
        and not (own_class and own_class.family is accuracy.family)
    ):
        return Readings()
    if all(any(value_of(facts, field) == value for facts in every_facts(core)) for field, value in stated.items()):
        return Readings()
    if is_demand and f.PRIMARY not in stated and not stated.keys().isdisjoint((f.CLASS, f.VT_CLASS)):
        missed = next((field for field in stated if _falls_short(field, stated[field], core)), None)
        return Readings(conflict=f"sets a limit that {missed.heading} does not meet" if missed else "")
    if accuracy and own_class and own_class.family is accuracy.family:
        stated = {field: value_of(core.facts, field) for field in RIVALS[f.CLASS] if field in core.facts} | stated
    in_order = sorted(stated.items(), key=lambda item: item[0] is not f.CLASS)
    edits = tuple(Edit(Way.IN_PLACE, x, value) for x, value in in_order if not isinstance(value, tuple) or x is f.CLASS)
    is_choice = len(edits) == 1 and bool(edits[0].field.choices) and isinstance(edits[0].value, str)
    likely = edits[0] if is_choice or [edit.field for edit in edits] == [f.TAP] else None
    fills = bool(likely and (is_choice or leftover.is_on_line) and not is_stated(core, likely.field))
    if accuracy and own_class and own_class.family is accuracy.family:
        likely = Edit(Way.IN_PLACE, f.CLASS, class_text(stated))
    primary_a, own_a = stated.get(f.PRIMARY), values_in_use(core, f.PRIMARY)
    if isinstance(primary_a, float) and len(set(own_a)) == 1 and primary_a < own_a[0]:
        # A lower ratio may be another CT, or a tap that the schedule does not list.
        tap = Edit(Way.IN_PLACE, f.TAP, primary_a)
        return Readings((edits, (tap,)), likely=tap if "tap" in concepts_in(words) else None)
    return Readings((edits,), likely=likely, fills=fills)


def _falls_short(field: Field, wanted: Any, core: Core) -> bool:
    """Return whether a part of the core's class is poorer than the one that is asked for."""
    own = value_of(core.facts, field)
    if own is None or own == wanted or field not in (f.VT_CLASS, *RIVALS[f.CLASS]):
        return False
    if field is f.CLASS:
        is_special = wanted.name.endswith("S") and not own.name.endswith("S")
        return own.family is not wanted.family or (own.error_pct or 0) > (wanted.error_pct or 0) or is_special
    if field is f.VT_CLASS:
        limits = ((own.metering_pct, wanted.metering_pct), (own.protection_pct, wanted.protection_pct))
        return any(limit and (has or math.inf) > limit for has, limit in limits)
    return bool(own > wanted if field is f.FS else own < wanted)
