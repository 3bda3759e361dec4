"""The ways to try a leftover quantity on one core, and its likeliest reading."""

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from ctverify.intake.headings.likeness import telling
from ctverify.intake.headings.meaning import Headings
from ctverify.intake.headings.scoring import candidates
from ctverify.intake.headings.wording import concepts_in
from ctverify.intake.ledger.edits import ADDITIVE, Edit, Way, is_stated, values_in_use
from ctverify.intake.ledger.readings import ADDS, LOADS, PEAK_OVER_RMS, REQUIRES, RUNS, Readings, adds, is_hedged
from ctverify.intake.ledger.scope import subject_of
from ctverify.intake.settle.settings import SETTINGS
from ctverify.model import fields as f
from ctverify.model.fields import Field, Worse
from ctverify.model.ledger import Bound, Leftover, Token
from ctverify.model.project import Core
from ctverify.model.table import Standing, Subject
from ctverify.notation.tokens import INSTRUMENT
from ctverify.notation.units import convert, fold, unaccented

_RATED = re.compile(r"\b(?:rat(?:ed|ing)|nominal\w*|nenn\w*|bemessung\w*|output|nameplate)\b")
_MARGIN = re.compile(r"\b(?:margin\w*|margen|spare|reserve|future|safety|allow\w+|growth|toleran\w+|factor)\b")
_LOWER = re.compile(r"\b(?:low\w*|less|below|down|short|derat\w+|reduc\w+)\b|-$")
_DEMANDS = re.compile(f"{_MARGIN.pattern}|{_LOWER.pattern}|{REQUIRES.pattern}|head ?room|high|over|above|burden|load")
_UNLESS = re.compile(r"(?i)\b(?:unless|otherwise|u\.?n\.?o|default|where not|salvo|sauf|sofern|aksi)\b")
# Words that leave a label's meaning as it is: "All leads are assumed to be 100 m long".
_FILLER = re.compile(
    r"#|[:=~≈*().,]|\b(?:all|the|an?|is|are|be|to be|been|has|have|of|as|assumed|taken|considered|typical(?:ly)?"
    r"|approx\w*|about|estimated|now|built|installed|site|revised|updated|confirmed|per|notes?|remarks?|comments?"
    r"|throughout|unless|stated|otherwise|noted|cu|copper|one[- ]way|used|based|on|for|and|calculations?)\b"
)
# What a unit measures where no word says otherwise.
_USUAL = {"m": f.LEAD_LENGTH, "ft": f.LEAD_LENGTH, "mm²": f.LEAD_SIZE, "AWG": f.LEAD_SIZE, "Hz": f.FREQUENCY}
_USUAL |= {"VA": f.OTHER_VA, "Ω": f.OTHER_OHM, "mΩ": f.OTHER_OHM, "kA": f.PHASE_FAULT, "Ω/km": f.LEAD_PER_KM}
_USUAL |= {"pu": f.SETTING_MULTIPLE}
_USUAL |= {"yd": f.LEAD_LENGTH, "kA peak": f.PHASE_FAULT, "Ω/m": f.LEAD_PER_KM, "Ω/kft": f.LEAD_PER_KM}
# These bring a check of their own, so they are tried on a core that lacks them too.
_EVEN_IF_UNSTATED = (f.PHASE_FAULT, f.LOAD, f.VOLTAGE, f.DROP_LIMIT, f.LEAD_PER_KM)
_OF_A_RATING = frozenset(("ct", "rated", "rating", "current"))
_TIME_OF: dict[Field | None, Field] = {f.ITH: f.ITH_TIME, f.PHASE_FAULT: f.FAULT_DURATION}
_UNSTATED = {f.RCT_TEMPERATURE: 75.0}
_ON_TOP_AS = {f.LOOP_LENGTH: f.LEAD_LENGTH}
_ON_TOP_AS |= dict.fromkeys((f.RELAY_VA, f.CONNECTED_VA), f.OTHER_VA)
_ON_TOP_AS |= dict.fromkeys((f.RELAY_OHM, f.CONNECTED_OHM, f.LEAD_LOOP, f.LEAD_ONE_WAY), f.OTHER_OHM)
_HIGHEST_KV = (3.6, 7.2, 12, 17.5, 24, 36, 52, 72.5, 123, 145, 170, 245, 300, 362, 420, 550)
_NUMERIC = [field for field in f.FIELDS.values() if field.span]
# No CT is rated for less.
_LEAST_RATED_VA = 1.0
_LEAST_RESISTOR_OHM = 20
_USUAL_UNITS, _NAMING_WORDS, _ENDING_WORDS = ("m", "VA", "kA"), 2, 6
_KNEE_OVER_LIMITING_EMF, _SAME_SCALE, _ROUNDING = 0.8, 10, 0.005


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
    values |= {f.PHASE_FAULT: number / PEAK_OVER_RMS} if unit == "kA peak" else {}
    return {
        field: v for field, v in values.items() if v is not None and field.span and field.span[0] <= v <= field.span[1]
    }


def _is_named_by(words: list[str], subject: Subject) -> bool:
    return any(candidates(" ".join(words), unit, subject) for unit in ("", *_USUAL_UNITS))


def _in_use(core: Core, field: Field) -> list[float]:
    usual = _UNSTATED.get(field, field.default)
    return values_in_use(core, field) or ([float(usual)] if usual is not None and not is_stated(core, field) else [])


def _is_worse(field: Field, value: float, own: float) -> bool:
    if math.isclose(value, own, rel_tol=_ROUNDING):
        return False
    return field.worse is Worse.EITHER or (value > own) is (field.worse is Worse.MORE)


def of_quantity(token: Token, leftover: Leftover, core: Core) -> Readings:
    unit, subject = token.unit.replace("name", ""), subject_of(core)
    values = _fitting(token.value, unit, subject)
    exact, named = _named(token.words, unit, subject)
    if not exact and token.before.endswith(("=", ":")) and not adds(token):
        # In "the rating, Ith = 25 kA", the last words alone say what the figure is.
        endings = (" ".join(token.before.rpartition("#")[2].split()[-count:]) for count in range(2, _ENDING_WORDS))
        exact, named = next((one for words in endings if (one := _named(words, unit, subject))[0]), (exact, named))
    if unit == "s" and (current := re.fullmatch(r"(.*)#\W*(?:for|fur|pour|durante|@)?", token.before)):
        # A time straight after a current is that current's own.
        of_current = _named(f"{token.label} {current[1]}".strip(), "kA", subject)[0]
        exact, named = (time, (time,)) if (time := _TIME_OF.get(of_current)) else (exact, named)
    exact = exact if exact in values else None
    if token.unit == "name" and not (exact or _is_named_by(token.before.split()[-_NAMING_WORDS:], subject)):
        return Readings()
    if leftover.about in values:
        # A comment on a value, with no words of its own, is about that value.
        is_plain = leftover.standing is not Standing.RATED or not _FILLER.sub("", token.words).strip()
        exact, named = exact or (leftover.about if is_plain else None), (leftover.about, *named)
    # A current for so many seconds may always be the CT's own rating.
    named = (*named, f.ITH) if unit == "kA" and re.match(r"(?:for|/) ?#", token.after) else named
    named = tuple(field for field in dict.fromkeys(named) if field in values)
    if leftover.standing is Standing.REQUIRED or token.bound or REQUIRES.search(token.words):
        is_demand = leftover.standing is Standing.REQUIRED or bool(
            REQUIRES.search(token.words) and named and not adds(token)
        )
        if conflict := _unmet(
            token, core, named[:1] or [field for field in values if field.unit == unit], values, is_demand
        ):
            return Readings(conflict=conflict)
        # What the wiring shall be is its design, but what a CT shall be is no nameplate.
        is_design = named and named[0].group is f.Group.CIRCUIT and not is_stated(core, named[0])
        if is_demand and not is_design and named and named[0].worse is Worse.LESS and named[0] is not f.DROP_LIMIT:
            return Readings(factor=values[f.ALF] if named[0] is f.ALF else 0)
    # A value for the cores that state none says nothing of those that do.
    is_default = named and _UNLESS.search(leftover.text) and not adds(token) and is_stated(core, named[0])
    if is_default or _agrees(token, core, values, exact, named):
        return Readings()
    # Titles and notes are full of reference numbers, so there a bare one is tried only as a pure number.
    is_pure = not (unit or token.label or leftover.is_on_line or adds(token)) and bool(token.words)
    is_alone = leftover.is_on_line and not (token.before or token.after or named or _MARGIN.search(token.label))
    hinted = {x for usual in _USUAL_UNITS for x in candidates(token.words, usual, subject)} if is_pure else set()
    others = (field for field in values if not (is_pure and field.unit) or field in hinted)
    tried = [
        *named,
        *(x for x in others if x not in named and _is_of_its_scale(x, values[x], token, core, is_alone)),
    ]
    # A device's burden is not the CT's rating.
    if re.search(rf"\b(?:{INSTRUMENT})\b", token.words) and not _RATED.search(token.words):
        tried = [field for field in tried if field is not f.RATED_VA]
    if exact in values:
        tried = [exact] if unit or exact not in SETTINGS else [field for field in SETTINGS if field in values]
    edits = [*_in_place(core, tried, values), *_on_top(token, core, values, exact, named)]
    if exact not in (f.RCT, f.MCB_OHM, f.FAULT_POWER) and (loads := _as_a_load(token, leftover, core)):
        return Readings(tuple((edit,) for edit in (*edits, *loads)))
    is_margin = _MARGIN.search(token.words) or not (named or leftover.about) or (unit == "%" and not exact)
    # Away from any core, a percentage of something that is no field of ours is no margin, unless it says so.
    is_of_other = not (leftover.is_on_line or named or adds(token)) and len(token.words.split()) > 1
    is_margin = is_margin and not (unit == "%" and is_of_other and not _DEMANDS.search(token.words))
    share = min(token.value / 100, 0.9)
    is_factor = token.value < 10 and (token.value % 1 or leftover.is_on_line or _MARGIN.search(token.words))
    margin = token.value if is_factor and not unit else 0
    # To lose a quarter of a rating asks for a margin of a third.
    margin = (1 / (1 - share) if _LOWER.search(token.words) else 1 + token.value / 100) if unit == "%" else margin
    likely, is_sure, fills = (
        (None, False, False) if is_hedged(token) else _likely(token, leftover, core, values, exact, named)
    )
    # A whole column is given its meaning by its heading.
    fills = fills and bool(likely and (token.before or token.after or not leftover.heading))
    fills = fills and leftover.standing is Standing.RATED
    return Readings(
        tuple((edit,) for edit in edits), margin * bool(is_margin and margin > 1), "", likely, is_sure, fills
    )


def _as_a_load(token: Token, leftover: Leftover, core: Core) -> list[Edit]:
    """A power on a CT's own line may be its load, and a resistor on a VT may stand across its winding."""
    if token.unit in ("MVA", "kVA") and leftover.is_on_line and not core.is_vt and not is_stated(core, f.RATING):
        power_kva = token.value * (1000 if token.unit == "MVA" else 1)
        loads_a = [power_kva / (math.sqrt(3) * voltage_kv) for voltage_kv in values_in_use(core, f.VOLTAGE)[:1]]
        # Far above the CT's rating, it is a fault level or the whole station's.
        return [
            Edit(Way.IN_PLACE, f.LOAD, a)
            for a in loads_a
            if a < _SAME_SCALE * max(values_in_use(core, f.PRIMARY), default=0)
        ]
    if token.unit == "Ω" and core.is_vt and token.value > _LEAST_RESISTOR_OHM and not is_stated(core, f.DAMPING_OHM):
        return [
            Edit(Way.ON_TOP, f.OTHER_VA, volts**2 / token.value) for volts in values_in_use(core, f.VT_SECONDARY)[:1]
        ]
    return []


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
        # One of several taps agrees only if it is the one in use.
        if field is f.PRIMARY and len(set(values_in_use(core, field))) > 1:
            return values[field] in values_in_use(core, f.TAP)
        return any(math.isclose(values[field], own, rel_tol=_ROUNDING) for own in _in_use(core, field))

    # Under a heading that speaks of something else, an equal number is a coincidence.
    if adds(token) or (not (token.unit or named) and telling(concepts_in(token.label))):
        return False
    if exact in values:
        return is_equal(exact)
    equal = [field for field in named[:1] or values if is_equal(field) and (named or field.default is None)]
    return any(
        field not in (*LOADS, *RUNS, f.RATED_VA, f.RCT) or (named and field in (f.RATED_VA, f.RCT)) for field in equal
    )


def _is_of_its_scale(field: Field, value: float, token: Token, core: Core, is_alone: bool) -> bool:
    """Return whether a figure is tried as a field that its words do not name."""
    unit = token.unit.replace("name", "")
    is_near = any(own / _SAME_SCALE < value < own * _SAME_SCALE for own in values_in_use(core, field))
    if not unit:
        # Alone under an unknown heading, a bare number may be anything. Among words, it must be of the field's size.
        return bool(values_in_use(core, field)) if is_alone else is_near and not (value < 3 and field.unit)
    if field.group is f.Group.LINE or field in (f.UM, f.HV, f.LV, f.TV):
        return value in _HIGHEST_KV and field is f.UM and is_stated(core, field)
    if field.unit == unit or _USUAL.get(unit) is field:
        has_other_form = is_stated(core, field) and field.worse is Worse.MORE
        is_knee = field is f.VK and _limiting_emf_v(core) > 0
        is_too_small = field is f.RATED_VA and value < _LEAST_RATED_VA
        return not is_too_small and bool(
            _in_use(core, field) or has_other_form or is_knee or field in _EVEN_IF_UNSTATED
        )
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
        elif field is f.TAP and len(set(values_in_use(core, f.PRIMARY))) == 1:
            yield Edit(Way.IN_PLACE, f.TAP if value < max(values_in_use(core, f.PRIMARY)) else f.PRIMARY, value)
        elif field in RUNS[:2] and not own:
            continue
        elif not own or any(_is_worse(field, value, one) for one in own):
            yield Edit(Way.IN_PLACE, field, value)


def _on_top(
    token: Token, core: Core, values: dict[Field, float], exact: Field | None, named: tuple[Field, ...]
) -> Iterator[Edit]:
    if (
        exact
        and not adds(token)
        and (values_in_use(core, exact) or exact not in RUNS)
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
    token: Token,
    leftover: Leftover,
    core: Core,
    values: dict[Field, float],
    exact: Field | None,
    named: tuple[Field, ...],
) -> tuple[Edit | None, bool, bool]:
    """Return the likeliest reading, whether the words leave no doubt of it, and whether the core lacks that value."""
    taps = set(values_in_use(core, f.PRIMARY))
    if len(taps) > 1 and token.unit == "A" and token.value in taps and {*named[:1]} <= {f.TAP, f.PRIMARY}:
        return (
            Edit(Way.IN_PLACE, f.TAP, token.value) if leftover.is_on_line else None,
            False,
            not is_stated(core, f.TAP),
        )
    # In "the load is now 42 VA, as meters were added", the figure is the new whole.
    if re.search(r"\b(?:is|are|now|to)$", token.before) and not ADDS.search(token.before):
        stated = _named(token.before, token.unit, subject_of(core))[0]
        if stated in values and stated is not f.RATED_VA and values_in_use(core, stated):
            return Edit(Way.IN_PLACE, stated, values[stated]), True, False
    field = exact or next(iter(named), None) or _USUAL.get(token.unit)
    is_alone = sum(other.unit == token.unit for other in leftover.tokens) == 1
    is_added = adds(token) or (not exact and is_alone and bool(ADDS.search(unaccented(fold(leftover.text)))))
    is_device = token.unit == "VA" and not exact and bool(re.search(rf"\b(?:{INSTRUMENT})\b", token.words))
    # On a core's own line, volt-amperes that are not called its rating are most often a further load.
    is_load = token.unit == "VA" and not exact and leftover.is_on_line and leftover.about is None
    # The checks of a class P core take no knee, so to propose one would drop the figure.
    if field is None or field not in values or not (token.unit or exact) or (field is f.VK and _limiting_emf_v(core)):
        return None, False, False
    if is_added or is_device or is_load or (field in (f.OTHER_VA, f.OTHER_OHM) and field in named):
        field = _USUAL.get(token.unit, field) if field.worse is Worse.LESS else _ON_TOP_AS.get(field, field)
        if field in ADDITIVE and field in values:
            return Edit(Way.ON_TOP, field, values[field]), adds(token) or is_device or field is exact, False
    # A rating that is wrongly taken would pass a core, so all the words must name it.
    is_named = field is exact or (field in named and field.worse is Worse.MORE) or field in (f.LEAD_SIZE, f.FREQUENCY)
    # A cell that only cites this note has no value of its own.
    is_lacking = not is_stated(core, field) or (leftover.about is field and not values_in_use(core, field))
    fills = is_named and is_lacking and (token.unit not in ("", "name") or field is exact)
    return Edit(Way.IN_PLACE, field, values[field]) if is_named or field in named else None, field is exact, fills
