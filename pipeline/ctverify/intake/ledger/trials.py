"""What a leftover token may mean for one core: the ways to try it, and its likeliest reading."""

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from ctverify.intake.headings.likeness import telling
from ctverify.intake.headings.meaning import Headings
from ctverify.intake.headings.scoring import candidates
from ctverify.intake.headings.wording import concepts_in
from ctverify.intake.ledger.edits import ADDITIVE, RIVALS, Edit, Way, class_text, every_facts, is_stated, values_in_use
from ctverify.intake.ledger.scope import subject_of
from ctverify.model import fields as f
from ctverify.model.fields import Field, Worse
from ctverify.model.ledger import Bound, Leftover, Token, TokenKind
from ctverify.model.project import Core, value_of
from ctverify.model.relay import Catalogue, name_key
from ctverify.model.table import Standing, Subject
from ctverify.notation.tokens import INSTRUMENT
from ctverify.notation.units import convert

_ADDS = re.compile(
    r"\b(?:add\w*|further|extra|plus|another|more|also|second|series|onwards?|beyond|excl\w*|contribut\w+|increased? by"
    r"|zus[a-z]+|weitere\w*|zzgl|adicional\w*|mas|sumar|anadir|mais|supplementaires?|ajouter|ilave)\b"
)
_REQUIRES = re.compile(
    r"\b(?:requ[a-z]+|req'?d?|shall|must|needs?|needed|necessary|gefordert\w*|erforderlich\w*|exig\w+)\b"
)
_RATED = re.compile(r"\b(?:rat(?:ed|ing)|nominal\w*|nenn\w*|bemessung\w*|output|nameplate)\b")
_PROTECTIVE = re.compile(r"rel|ied|device|bcu|test")
# These words offer a figure as one case among others, so it is tried but never proposed.
_HEDGED = re.compile(r"\b(?:usually|sometimes|normally|if|or|either|may|might|could|e\.g|example|option\w*|was|old)\b")
_MARGIN = re.compile(r"\b(?:margin\w*|margen|spare|reserve|future|safety|allow\w+|growth|toleran\w+|factor)\b")
# Words that leave a label's meaning as it is: "All leads are assumed to be 100 m long".
_FILLER = re.compile(
    r"#|[:=~≈*().,]|\b(?:all|the|an?|is|are|be|to be|been|has|have|of|as|assumed|taken|considered|typical(?:ly)?"
    r"|approx\w*|about|estimated|now|built|installed|site|revised|updated|confirmed|per|notes?|remarks?|comments?"
    r"|throughout|unless|stated|otherwise|noted|cu|copper|one[- ]way|used|based|on|for|and|calculations?)\b"
)
# What a unit measures where no word says otherwise.
_USUAL = {"m": f.LEAD_LENGTH, "ft": f.LEAD_LENGTH, "mm²": f.LEAD_SIZE, "AWG": f.LEAD_SIZE, "Hz": f.FREQUENCY}
_USUAL |= {"VA": f.OTHER_VA, "Ω": f.OTHER_OHM, "mΩ": f.OTHER_OHM, "kA": f.PHASE_FAULT, "Ω/km": f.LEAD_PER_KM}
_USUAL |= {"yd": f.LEAD_LENGTH, "kA peak": f.PHASE_FAULT, "Ω/m": f.LEAD_PER_KM, "Ω/kft": f.LEAD_PER_KM}
# These bring a check of their own, so they are tried on a core that lacks them too.
_EVEN_IF_UNSTATED = (f.PHASE_FAULT, f.LOAD, f.VOLTAGE, f.DROP_LIMIT, f.LEAD_PER_KM)
_OF_A_RATING = frozenset(("ct", "rated", "rating", "current"))
_TIME_OF: dict[Field | None, Field] = {f.ITH: f.ITH_TIME, f.PHASE_FAULT: f.FAULT_DURATION}
_UNSTATED = {f.RCT_TEMPERATURE: 75.0}
_ON_TOP_AS = {f.LOOP_LENGTH: f.LEAD_LENGTH}
_ON_TOP_AS |= dict.fromkeys((f.RELAY_VA, f.CONNECTED_VA), f.OTHER_VA)
_ON_TOP_AS |= dict.fromkeys((f.RELAY_OHM, f.CONNECTED_OHM, f.LEAD_LOOP, f.LEAD_ONE_WAY), f.OTHER_OHM)
_LOADS = (f.RELAY_VA, f.RELAY_OHM, f.OTHER_VA, f.OTHER_OHM, f.CONNECTED_VA, f.CONNECTED_OHM)
_RUNS = (f.LEAD_LENGTH, f.LOOP_LENGTH, f.LEAD_LOOP, f.LEAD_ONE_WAY)
_HIGHEST_KV = (3.6, 7.2, 12, 17.5, 24, 36, 52, 72.5, 123, 145, 170, 245, 300, 362, 420, 550)
_PEAK_OVER_RMS, _FEW_WORDS = 2.5, 3
# Aluminium conducts 61 % as well as copper.
_CONDITIONS: dict[str, dict[Field, float]] = {
    "aluminium": {f.LEAD_SIZE: 0.61},
    "peak": {f.VK: math.sqrt(0.5), f.ITH: 1 / _PEAK_OVER_RMS},
    "one way": {f.LOOP_LENGTH: 2, f.LEAD_LOOP: 2},
    "kilometres": {f.LEAD_LENGTH: 1000, f.LOOP_LENGTH: 1000},
}
_NUMERIC = [field for field in f.FIELDS.values() if field.span]
# The burden at which a device is tried if nothing gives its own, and the least that any CT is rated for.
_UNKNOWN_DEVICE_VA, _LEAST_RATED_VA = 5.0, 1.0
_KNEE_OVER_LIMITING_EMF, _SAME_SCALE, _ROUNDING = 0.8, 10, 0.005


class Readings(NamedTuple):
    """All that a token may mean for a core. With nothing in it, the token agrees or has no such dimension."""

    # Each of these is tried by itself.
    trials: tuple[tuple[Edit, ...], ...] = ()
    # The factor that it may put on every requirement.
    margin: float = 0
    # Why it holds the core with no trial.
    conflict: str = ""
    likely: Edit | None = None
    # The words leave no doubt that `likely` is meant.
    is_sure: bool = False
    # `likely` gives a value that the core lacks.
    fills: bool = False
    # The accuracy limit factor that it asks for at the real burden, which only the checks can tell.
    factor: float = 0

    @property
    def is_safe(self) -> bool:
        """Whether `likely` can only make the core's case worse, so that it may be proposed with no doubt of a pass."""
        return (self.likely,) in self.trials

    def is_likely(self, edits: tuple[Edit, ...]) -> bool:
        """Return whether this trial is that of `likely`. A class is written as one text, but tried in its parts."""
        return self.likely is not None and (edits == (self.likely,) or self.likely.field is f.CLASS)


def adds(token: Token) -> bool:
    return token.before.endswith("+") or bool(_ADDS.search(token.words))


def is_hedged(token: Token) -> bool:
    is_a_case = token.before.endswith("# for") or (token.after.startswith("for #") and token.text[-1].isdigit())
    return bool(_HEDGED.search(token.words)) or (is_a_case and token.unit != "s")


def readings(token: Token, leftover: Leftover, core: Core, catalogue: Catalogue) -> Readings:
    if token.kind is TokenKind.QUANTITY:
        return _of_quantity(token, leftover, core)
    if token.kind is TokenKind.COUNT:
        return _of_count(token, leftover, core)
    if token.kind is TokenKind.RATING:
        is_demand = leftover.standing is Standing.REQUIRED or bool(_REQUIRES.search(token.words))
        return _of_rating(dict(token.value), leftover, core, is_demand)
    if token.kind is TokenKind.CONDITION:
        return _of_condition(token, core)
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


@lru_cache(maxsize=16384)
def _named(words: str, unit: str, subject: Subject) -> tuple[Field | None, tuple[Field, ...]]:
    """Return the field that all the words name, if there is one, and the fields that some of them name."""
    label = re.sub(r"\blong\b", "length", " ".join(_FILLER.sub(" ", words).split()))
    if unit == "kA" and subject is Subject.CT and _RATED.search(words) and telling(concepts_in(label)) <= _OF_A_RATING:
        return f.ITH if "ct" in concepts_in(label) else None, (f.ITH, f.PHASE_FAULT)
    headings, (name, _, symbol) = Headings({}, subject), label.rpartition(" ")
    meaning = (headings.label(label, "", unit) or (name and headings.label(name, symbol, unit))) if label else None
    exact = meaning.field if meaning and meaning.field.span and meaning.standing is Standing.RATED else None
    # As a heading, a bare "VA" or "burden" is the rating. In a note, it may as well be a load.
    if exact in (f.RATED_VA, f.RATED_OHM) and not _RATED.search(words):
        return None, tuple(dict.fromkeys([*candidates(words, unit, subject), exact]))
    exact = exact if telling(concepts_in(label)) else None
    return exact, tuple(dict.fromkeys([*filter(None, [exact]), *candidates(words, unit, subject)]))


@lru_cache(maxsize=16384)
def _fitting(number: float, unit: str, subject: Subject) -> dict[Field, float]:
    """Return the number in the unit of each field that could hold it."""
    fields = (
        field for field in _NUMERIC if (field in f.OF_A_VT if subject is Subject.VT else field.group is not f.Group.VT)
    )
    values = {field: convert(number, unit, field) for field in fields if (unit, field.unit) != ("MVA", "VA")}
    values |= {f.PHASE_FAULT: number / _PEAK_OVER_RMS} if unit == "kA peak" else {}
    return {
        field: v for field, v in values.items() if v is not None and field.span and field.span[0] <= v <= field.span[1]
    }


def _in_use(core: Core, field: Field) -> list[float]:
    usual = _UNSTATED.get(field, field.default)
    return values_in_use(core, field) or ([float(usual)] if usual is not None and not is_stated(core, field) else [])


def _is_worse(field: Field, value: float, own: float) -> bool:
    if math.isclose(value, own, rel_tol=_ROUNDING):
        return False
    return field.worse is Worse.EITHER or (value > own) is (field.worse is Worse.MORE)


def _of_quantity(token: Token, leftover: Leftover, core: Core) -> Readings:
    unit, subject = token.unit.replace("name", ""), subject_of(core)
    values = _fitting(token.value, unit, subject)
    exact, named = _named(token.words, unit, subject)
    if unit == "s" and (current := re.fullmatch(r"(.*)#\W*(?:for|fur|pour|durante|@)?", token.before)):
        # A time straight after a current is that current's own.
        of_current = _named(f"{token.label} {current[1]}".strip(), "kA", subject)[0]
        exact, named = (time, (time,)) if (time := _TIME_OF.get(of_current)) else (exact, named)
    exact = exact if exact in values else None
    if leftover.about in values:
        # A comment on a value, with no words of its own, is about that value.
        is_plain = leftover.standing is not Standing.RATED or not _FILLER.sub("", token.words).strip()
        exact, named = exact or (leftover.about if is_plain else None), (leftover.about, *named)
    # A current for so many seconds may always be the CT's own rating.
    named = (*named, f.ITH) if unit == "kA" and re.match(r"(?:for|/) ?#", token.after) else named
    named = tuple(field for field in dict.fromkeys(named) if field in values)
    if leftover.standing is Standing.REQUIRED or token.bound or _REQUIRES.search(token.words):
        is_demand = leftover.standing is Standing.REQUIRED or bool(
            _REQUIRES.search(token.words) and named and not adds(token)
        )
        if conflict := _unmet(
            token, core, named[:1] or [field for field in values if field.unit == unit], values, is_demand
        ):
            return Readings(conflict=conflict)
        if is_demand and (named[0] if named else f.CT).worse is Worse.LESS and named[0] is not f.DROP_LIMIT:
            return Readings(factor=values[f.ALF] if named[0] is f.ALF else 0)
    if _agrees(token, core, values, exact, named):
        return Readings()
    # A bare number under an unknown heading may be anything. In a sentence, it is a pure number unless words say more.
    is_in_words = (not token.label and len(leftover.text.split()) > _FEW_WORDS) or _MARGIN.search(token.words)
    is_pure = not unit and is_in_words and not adds(token)
    others = (field for field in values if not (is_pure and field.unit))
    tried = [*named, *(x for x in others if x not in named and _is_of_its_scale(x, values[x], unit, core, named))]
    if exact in values:
        tried = [exact]
    edits = [*_in_place(core, tried, values), *_on_top(token, core, values, exact, named)]
    is_margin = _MARGIN.search(token.words) or not (named or leftover.about)
    margin = 1 + token.value / 100 if unit == "%" else token.value if not unit and token.value < 10 else 0
    likely, is_sure, fills = (None, False, False) if is_hedged(token) else _likely(token, core, values, exact, named)
    # A whole column is given its meaning by its heading.
    fills = fills and not leftover.heading and leftover.standing is Standing.RATED
    return Readings(
        tuple((edit,) for edit in edits), margin * bool(is_margin and margin > 1), "", likely, is_sure, fills
    )


def _unmet(token: Token, core: Core, fields: Any, values: dict[Field, float], is_demand: bool) -> str:
    """Return how the core misses a limit that the token sets, if it does."""
    for field in fields:
        is_limit = {Worse.LESS: Bound.LEAST, Worse.MORE: Bound.MOST}.get(field.worse) == token.bound
        # A required ALF is most often held against the factor at the real burden, which only the checks can tell.
        if (is_limit or (is_demand and not token.bound and field.worse is not Worse.EITHER)) and field not in (
            f.ALF,
            f.KSSC,
        ):
            knee_v = [_limiting_emf_v(core)] if field is f.VK and _limiting_emf_v(core) else []
            own = values_in_use(core, field) or knee_v
            own = [max(own)] if own and field in f.PER_TAP else own
            if missed := [one for one in own if _is_worse(field, one, values[field])]:
                return f"sets a limit that {field.heading}, at {missed[0]:.4g}, does not meet"
    return ""


def _agrees(
    token: Token, core: Core, values: dict[Field, float], exact: Field | None, named: tuple[Field, ...]
) -> bool:
    """Two equal lengths or burdens are two things, unless all the words name the one that is in use."""

    def is_equal(field: Field) -> bool:
        return any(math.isclose(values[field], own, rel_tol=_ROUNDING) for own in _in_use(core, field))

    if adds(token):
        return False
    if exact in values:
        return is_equal(exact)
    equal = [
        field for field in named[:1] or values if is_equal(field) and (named or token.unit or field.default is None)
    ]
    return any(
        field not in (*_LOADS, *_RUNS, f.RATED_VA, f.RCT) or (named and field in (f.RATED_VA, f.RCT)) for field in equal
    )


def _is_of_its_scale(field: Field, value: float, unit: str, core: Core, named: tuple[Field, ...]) -> bool:
    """Return whether a figure is tried as a field that its words do not name."""
    if not unit:
        return not named and bool(values_in_use(core, field))
    if field.group is f.Group.LINE or field in (f.UM, f.HV, f.LV, f.TV):
        return value in _HIGHEST_KV and field is f.UM and is_stated(core, field)
    if field.unit == unit or _USUAL.get(unit) is field:
        has_other_form = is_stated(core, field) and field.worse is Worse.MORE
        is_knee = field is f.VK and _limiting_emf_v(core) > 0
        is_too_small = field is f.RATED_VA and value < _LEAST_RATED_VA
        return not is_too_small and bool(
            _in_use(core, field) or has_other_form or is_knee or field in _EVEN_IF_UNSTATED
        )
    is_near = any(own / _SAME_SCALE < value < own * _SAME_SCALE for own in values_in_use(core, field))
    return is_near and field.worse is not Worse.EITHER


def _limiting_emf_v(core: Core) -> float:
    """Return ALF × Isn × (Rct + Rn) of a class P core that states no knee, else 0."""
    alf, amperes, rct_ohm, rated_va = (
        max(values_in_use(core, x), default=0) for x in (f.ALF, f.SECONDARY, f.RCT, f.RATED_VA)
    )
    return alf * (amperes * rct_ohm + rated_va / amperes) if amperes and not is_stated(core, f.VK) else 0


def _in_place(core: Core, fields: list[Field], values: dict[Field, float]) -> Iterator[Edit]:
    for field in fields:
        own, value = _in_use(core, field), values[field]
        if field is f.VK and (emf_v := _limiting_emf_v(core)):
            share = value / (_KNEE_OVER_LIMITING_EMF * emf_v)
            yield from [Edit(Way.TIMES, f.ALF, share)] if share < 1 else ()
        elif field is f.PRIMARY and len(set(own)) > 1:
            yield from [Edit(Way.IN_PLACE, f.TAP, value)] if value in own else ()
        elif field in _RUNS[:2] and not own:
            continue
        elif not own or any(_is_worse(field, value, one) for one in own):
            yield Edit(Way.IN_PLACE, field, value)


def _on_top(
    token: Token, core: Core, values: dict[Field, float], exact: Field | None, named: tuple[Field, ...]
) -> Iterator[Edit]:
    if (
        exact
        and not adds(token)
        and (values_in_use(core, exact) or exact not in _RUNS)
        and exact not in (f.OTHER_VA, f.OTHER_OHM)
    ):
        return
    for field in (field for field in ADDITIVE if field in values):
        is_in_the_loop = field.group is f.Group.CIRCUIT
        is_its_unit = (
            token.unit in (field.unit, "ft", "yd", "mΩ") or _ON_TOP_AS.get(next(iter(named), field), field) in named
        )
        is_its_unit |= token.unit == "km" and token.value < 1
        # A current that its words name as a level or a rating is one, unless they say that it adds.
        if is_its_unit and (is_in_the_loop or (is_stated(core, field) and (adds(token) or not named))):
            yield Edit(Way.ON_TOP, field, values[field])
    if core.is_vt and token.unit == "Ω":
        yield Edit(Way.IN_PLACE, f.MCB_OHM, token.value + max(values_in_use(core, f.MCB_OHM), default=0))


def _likely(
    token: Token, core: Core, values: dict[Field, float], exact: Field | None, named: tuple[Field, ...]
) -> tuple[Edit | None, bool, bool]:
    field = exact or next(iter(named), None) or _USUAL.get(token.unit)
    is_device = token.unit == "VA" and not exact and bool(re.search(rf"\b(?:{INSTRUMENT})\b", token.words))
    # The checks of a class P core take no knee, so to propose one would drop the figure.
    if field is None or field not in values or (field is f.VK and _limiting_emf_v(core)):
        return None, False, False
    if adds(token) or is_device or (field in (f.OTHER_VA, f.OTHER_OHM) and field in named):
        field = _USUAL.get(token.unit, field) if field.worse is Worse.LESS else _ON_TOP_AS.get(field, field)
        if field in ADDITIVE and field in values:
            return Edit(Way.ON_TOP, field, values[field]), adds(token) or is_device or field is exact, False
    # A rating that is wrongly taken would pass a core, so all the words must name it.
    is_named = field is exact or (field in named and field.worse is Worse.MORE) or field in (f.LEAD_SIZE, f.FREQUENCY)
    fills = is_named and not is_stated(core, field) and (token.unit not in ("", "name") or field is exact)
    return Edit(Way.IN_PLACE, field, values[field]) if is_named or field in named else None, field is exact, fills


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
    trials = _times(_LOADS, token.value, core)
    may_be_runs = not leftover.heading or "lead" in concepts_in(leftover.heading)
    if not re.search(rf"\b(?:{INSTRUMENT})\b", token.words) and leftover.about not in _LOADS and may_be_runs:
        trials += _times(_RUNS, token.value, core)
    return Readings(trials, margin=token.value if token.value % 1 else 0)


def _of_rating(stated: dict[Field, Any], leftover: Leftover, core: Core, is_demand: bool) -> Readings:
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
    fills = is_choice and not is_stated(core, edits[0].field)
    likely = edits[0] if is_choice or [edit.field for edit in edits] == [f.TAP] else None
    if accuracy and own_class and own_class.family is accuracy.family:
        likely = Edit(Way.IN_PLACE, f.CLASS, class_text(stated))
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


def _of_condition(token: Token, core: Core) -> Readings:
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
    has_figure = any(other.unit in ("VA", "Ω") for other in leftover.tokens)
    # An instrument that is named on the line of a protection core can only be a further load on it.
    is_beside = leftover.is_on_line and core.is_protection and not (token.value or _PROTECTIVE.match(token.text))
    is_beside = is_beside and not any(is_stated(core, field) for field in (f.OTHER_VA, f.CONNECTED_VA))
    is_own = any(name_key(token.value or token.text) in name for name in own) and not adds(token)
    if has_figure or is_own or not (relay or is_beside or adds(token)):
        return Readings()
    burden_va = max(relay.burden_va or ()) if relay and relay.burden_va else _UNKNOWN_DEVICE_VA
    return Readings(((Edit(Way.ON_TOP, f.OTHER_VA, float(burden_va)),),))
