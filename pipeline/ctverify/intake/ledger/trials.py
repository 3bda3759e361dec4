"""The ways to try a leftover token of any kind on one core."""

import math
import re

from ctverify.intake.headings.wording import concepts_in
from ctverify.intake.ledger.edits import Edit, Way, is_stated, values_in_use
from ctverify.intake.ledger.quantities import of_quantity
from ctverify.intake.ledger.ratings import of_rating
from ctverify.intake.ledger.readings import LOADS, PEAK_OVER_RMS, RUNS, Readings, adds
from ctverify.model import fields as f
from ctverify.model.fields import Field, Worse
from ctverify.model.ledger import Leftover, Token, TokenKind
from ctverify.model.project import Core, value_of
from ctverify.model.relay import Catalogue, name_key
from ctverify.notation.tokens import INSTRUMENT, QUALIFIERS
from ctverify.notation.units import convert

_PROTECTIVE = re.compile(r"rel|ied|device|bcu|test")
# Aluminium conducts 61 % as well as copper.
_CONDITIONS: dict[str, dict[Field, float]] = {
    "aluminium": {f.LEAD_SIZE: 0.61},
    "peak": {f.VK: math.sqrt(0.5), f.ITH: 1 / PEAK_OVER_RMS},
    "one way": {f.LOOP_LENGTH: 2, f.LEAD_LOOP: 2},
    "kilometres": {f.LEAD_LENGTH: 1000, f.LOOP_LENGTH: 1000},
}
# The burden at which a device is tried if nothing gives its own.
_UNKNOWN_DEVICE_VA = 5.0


def readings(token: Token, leftover: Leftover, core: Core, catalogue: Catalogue) -> Readings:
    if token.kind is TokenKind.QUANTITY:
        return of_quantity(token, leftover, core)
    if token.kind is TokenKind.COUNT:
        return _of_count(token, leftover, core)
    if token.kind is TokenKind.RATING:
        return of_rating(dict(token.value), leftover, core, token.words)
    if token.kind is TokenKind.CONDITION:
        return _of_condition(token, leftover, core)
    if token.kind is TokenKind.DEVICE:
        return _of_device(token, leftover, core, catalogue)
    codes = {function.code for function in core.functions}
    is_foreign = (token.value in (f.TARIFF, "59N")) is not core.is_vt and token.value != f.TARIFF
    is_served = (
        token.value in codes or None in codes or (token.value == f.TARIFF and not core.is_vt and "metering" in codes)
    )
    return (
        Readings()
        if is_served or is_foreign
        else Readings(conflict=f"names a duty, {token.value}, that was not checked")
    )


def _times(fields: tuple[Field, ...], factor: float, core: Core) -> tuple[tuple[Edit, ...], ...]:
    edits = tuple(Edit(Way.TIMES, field, factor) for field in fields if values_in_use(core, field))
    return (edits,) if edits else ()


def _of_count(token: Token, leftover: Leftover, core: Core) -> Readings:
    """A count may be of the devices, of the cable's sections or of the CTs in parallel."""
    counted = " ".join(token.after.split()[:3])
    if re.match(r"(?:cts?|current transformers?)\b", counted):
        is_more = core.is_protection and token.value != 3 and token.value not in values_in_use(core, f.IN_PARALLEL)
        return Readings(
            ((Edit(Way.IN_PLACE, f.IN_PARALLEL, token.value),),) if is_more and "parallel" in token.words else ()
        )
    trials = _times(LOADS, token.value, core)
    # A footnote or a comment that counts, on a burden, counts its devices.
    likely = trials[0][0] if leftover.about in LOADS and trials and len(trials[0]) == 1 else None
    may_be_runs = not leftover.heading or "lead" in concepts_in(leftover.heading)
    if not re.search(rf"\b(?:{INSTRUMENT})\b", token.words) and leftover.about not in LOADS and may_be_runs:
        trials += _times(RUNS, token.value, core)
    return Readings(trials, margin=token.value if token.value % 1 or token.text.isalpha() else 0, likely=likely)


def _of_condition(token: Token, leftover: Leftover, core: Core) -> Readings:
    if token.value in QUALIFIERS:
        # The value that it is said of may be twice as bad.
        about, worse = leftover.about, QUALIFIERS[token.value]
        factor = 2 if worse is Worse.MORE else 0.5
        return Readings(_times((about,), factor, core) if about and about.worse is worse else ())
    if token.value == "without leads":
        has_leads = is_stated(core, f.LEAD_LOOP) or not is_stated(core, f.CONNECTED_VA)
        return Readings() if has_leads else Readings(conflict="leaves the leads out of the burden, and none are stated")
    if token.value == "gauge":
        sizes = [convert(size, "AWG", f.LEAD_SIZE) for size in values_in_use(core, f.LEAD_SIZE)[:1] if size % 1 == 0]
        return Readings(tuple((Edit(Way.IN_PLACE, f.LEAD_SIZE, size),) for size in sizes if size))
    # Beside a figure, a condition is that figure's own, and the figure is tried.
    if "#" in token.before + token.after and token.value != "aluminium":
        return Readings()
    return Readings(
        tuple(one for field, factor in _CONDITIONS[token.value].items() for one in _times((field,), factor, core))
    )


def _of_device(token: Token, leftover: Leftover, core: Core, catalogue: Catalogue) -> Readings:
    """A device that the text adds, or a type that the core does not have, is tried as a further burden."""
    own = [name_key(value_of(function.facts, f.RELAY) or "") for function in core.functions]
    relay = catalogue.relay(token.value) if token.value else None
    # An instrument that is named on the line of a protection core can only be a further load on it.
    is_beside = leftover.is_on_line and core.is_protection and not (token.value or _PROTECTIVE.match(token.text))
    is_beside = is_beside and not any(is_stated(core, field) for field in (f.OTHER_VA, f.CONNECTED_VA))
    is_own = any(name_key(token.value or token.text) in name for name in own) and not adds(token)
    if is_own or not (relay or is_beside or adds(token)):
        return Readings()
    burden_va = max(relay.burden_va or ()) if relay and relay.burden_va else _UNKNOWN_DEVICE_VA
    return Readings(((Edit(Way.ON_TOP, f.OTHER_VA, float(burden_va)),),))
