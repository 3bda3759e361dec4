"""Match a heading exactly: every word, its unit and each condition must be accounted for by one field's name."""

import re
from collections.abc import Iterable
from functools import lru_cache

from ctverify.intake.headings.vocabulary import Concepts, Name, vocabulary
from ctverify.intake.headings.wording import UNKNOWN, Conditions, wordings
from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.table import ADDED_HEADINGS, Meaning, Standing, Subject
from ctverify.notation.units import convert, field_for, fold

LONGEST_HEADING = 120
SETTINGS = (f.SETTING, f.SETTING_SECONDARY, f.SETTING_MULTIPLE, f.SETTING_V, f.OPERATING)
BURDENS_IN_OHMS = (f.RATED_OHM, f.RELAY_OHM, f.OTHER_OHM, f.CONNECTED_OHM, f.EARTH_INPUT, f.BURDEN_REACTANCE)
BURDENS_IN_VA = (f.RATED_VA, f.RELAY_VA, f.OTHER_VA, f.CONNECTED_VA, f.EARTH_INPUT_VA)
STANDINGS = {
    "required": Standing.REQUIRED,
    "specified": Standing.REQUIRED,
    "measured": Standing.MEASURED,
    "proposed": Standing.PROPOSED,
}
_FOR_A_VT = {
    f.CT: f.VT,
    f.RATIO: f.VT_RATIO,
    f.CLASS: f.VT_CLASS,
    f.PRIMARY: f.VT_PRIMARY,
    f.SECONDARY: f.VT_SECONDARY,
    f.CT_CONNECTION: f.VT_CONNECTION,
}
# Units that would convert, but contradict the words: "Setting (mA primary)".
MISFITS = {(f.SETTING, "mA"), (f.SETTING_SECONDARY, "kA"), (f.PRIMARY, "mA"), (f.SECONDARY, "kA")}
# W may be watts, or Ω without its Symbol font. A rating is worse off in watts, but a load may be worse in ohms.
MISFITS |= {(load, "W") for load in BURDENS_IN_VA if load is not f.RATED_VA}
# Units that a cell's own notation deals with. Any field of words may also be headed (A), as a ratio is.
_READ_BY_THE_CELL = {f.VT_RATIO: ("kV", "V"), f.VOLTAGE_FACTOR_TIME: ("h",), f.CLASS: ("VA", "%", "V")}
_AS_MEASURED = {f.RATED_VA: f.CONNECTED_VA, f.RATED_OHM: f.CONNECTED_OHM}
_UNIT_WORDS = {"gauge": "AWG", "mva": "MVA"}
_WEAK_CONCEPTS = {"ct", "core", "no"}
_STAGES = {"highset": "50", "instantaneous": "50", "lowset": "51", "idmt": "51", "differential": "87"}
_STAGES |= {"earthhighset": "50N", "earthlowset": "51N"}
_ANSI_NUMBER = re.compile(r"\??((?:50|51|67|87)(?:bf|dt|[ngbtml])?)")
_OWN_STANDING = re.compile(rf"(?i)({'|'.join(Standing)}) (.+)")


def heading_key(text: str) -> str:
    """Return what two spellings of one heading have in common, whatever their case, spacing and brackets."""
    return re.sub(r"[\s_]", "", fold(text)).replace("[", "(").replace("]", ")")


_OWN = {heading_key(field.heading): field for field in f.FIELDS.values()}


def own_field(heading: str) -> Field | None:
    """Return the field that has exactly this heading or this name."""
    return _OWN.get(heading_key(heading)) or f.FIELDS.get(heading)


def for_subject(meaning: Meaning, subject: Subject) -> Meaning:
    """Return the meaning as it applies to that subject: among VTs, Ratio is the VT ratio."""
    if subject is Subject.CT:
        return meaning
    field = _FOR_A_VT.get(meaning.field, meaning.field)
    unit = "" if meaning.unit == "A" and field is not meaning.field else meaning.unit
    return meaning._replace(field=field, unit=unit, of_vt=True)


@lru_cache(maxsize=65536)
def exact_meaning(heading: str, unit: str = "", subject: Subject = Subject.CT) -> Meaning | None:
    """Return the one meaning of a heading, whose unit may be given apart from it, or None.

    Among VTs it may be a field that no VT has, such as Rct.
    """
    if len(heading) > LONGEST_HEADING or heading in ADDED_HEADINGS:
        return None
    if not unit and (own := _own_meaning(heading, subject)):
        return own
    for senses, named_unit, conditions in wordings(heading, unit):
        found = (_meaning(concepts, named_unit, subject) for concepts in senses)
        meanings = {meaning for one in found if one and (meaning := under_conditions(one, conditions))}
        if len(meanings) > 1 and subject is Subject.VT:
            meanings = {meaning for meaning in meanings if meaning.field in f.OF_A_VT}
        if meanings:
            return meanings.pop() if len(meanings) == 1 else None
    return None


def _own_meaning(heading: str, subject: Subject) -> Meaning | None:
    prefixed = _OWN_STANDING.fullmatch(heading)
    field = _OWN.get(heading_key(prefixed[2] if prefixed else heading))
    if field is None or not (field in f.OF_A_VT if subject is Subject.VT else field.group is not f.Group.VT):
        return None
    standing = Standing(prefixed[1].lower()) if prefixed else Standing.RATED
    # The time that a relay requires is that field's own meaning.
    if field is f.SATURATION_FREE and standing is Standing.REQUIRED:
        standing = Standing.RATED
    if standing is not Standing.RATED and field.group is f.Group.IDENTITY:
        return None
    return for_subject(in_standing(Meaning(field, field.unit), standing), subject)


def as_own(concepts: Concepts, subject: Subject) -> Concepts | None:
    """Return the concepts with the subject called "ct", as names.toml has it, or None if they name the other one."""
    if ("vt" if subject is Subject.CT else "ct") in concepts:
        return None
    return concepts - {"vt"} | {"ct"} if "vt" in concepts else concepts


def _meaning(named: Concepts, unit: str, subject: Subject) -> Meaning | None:
    concepts = as_own(named, subject)
    if concepts is None or any(concept[0] == UNKNOWN and not concept[1].isdigit() for concept in concepts):
        return None
    meaning = _of_any_stage(concepts, unit, subject)
    if meaning is None and subject is Subject.CT and (rest := without_tap(concepts)) != concepts:
        meaning = _meaning(rest, unit, subject)
        return with_tap(meaning, concepts) if meaning and meaning.field in f.PER_TAP[1:] else None
    standings = {STANDINGS[concept] for concept in concepts & STANDINGS.keys()}
    if meaning or len(standings) != 1:
        return meaning
    meaning = _of_any_stage(concepts - STANDINGS.keys() - {"authority"}, unit, subject)
    # A "required voltage" is a knee more often than the system's.
    if meaning is None or meaning.field.group is f.Group.IDENTITY or meaning.field is f.VOLTAGE:
        return None
    return in_standing(meaning, standings.pop())


def without_tap(concepts: Concepts) -> Concepts:
    """Return the concepts without those that say "at the tap in use" or "at tap", if they do."""
    is_in_use = "used" in concepts and not concepts.isdisjoint(("tap", "ratio"))
    is_plain = "tap" in concepts and not any(one in ("min", "max", "full") or one[-1].isdigit() for one in concepts)
    return concepts - {"used", "tap", "ratio"} if is_in_use or is_plain else concepts


def with_tap(meaning: Meaning, concepts: Concepts) -> Meaning:
    """Return the meaning as it holds on the tap in use, if the concepts say so."""
    return meaning._replace(on_tap=meaning.field in f.PER_TAP[1:] and without_tap(concepts) != concepts)


def in_standing(meaning: Meaning, standing: Standing) -> Meaning:
    """Return the meaning in that standing. A burden that is measured is the circuit's, and no rating."""
    field = _AS_MEASURED.get(meaning.field, meaning.field) if standing is Standing.MEASURED else meaning.field
    return meaning._replace(field=field, standing=standing)


def _of_any_stage(concepts: Concepts, unit: str, subject: Subject) -> Meaning | None:
    if subject is Subject.CT:
        stage, rest = stage_in(concepts)
        meaning = _named(vocabulary().names, rest, unit) if stage else None
        is_setting = meaning and meaning.field in SETTINGS
        return meaning._replace(of=stage) if meaning and is_setting else _named(vocabulary().names, concepts, unit)
    meaning = _named(vocabulary().vt_names, concepts, unit) or _named(vocabulary().names, concepts, unit)
    # A VT's burden cannot be used in ohms, and its "Lead burden" is in VA and no resistance.
    if meaning is None or meaning.field in BURDENS_IN_OHMS or (meaning.readings and "burden" in concepts):
        return None
    return for_subject(meaning, subject)


def stage_in(concepts: Concepts) -> tuple[str, Concepts]:
    """Return the one function that the concepts say a setting is for, such as 51N, and the other concepts."""
    numbers = {concept: found[1].upper() for concept in concepts if (found := _ANSI_NUMBER.fullmatch(concept))}
    # A number counts before the words.
    codes = {re.sub(r"(?<=^(?:50|51|67))G", "N", number) for number in numbers.values()}
    codes = codes or {_STAGES[concept] for concept in concepts & _STAGES.keys()}
    rest = concepts - numbers.keys() - _STAGES.keys()
    if "earth" in rest:
        codes = {code + "N" * (code in ("50", "51", "67")) for code in codes or {"51"}}
        codes, rest = set() if "overcurrent" in rest else codes, rest - {"earth", "fault"}
    is_one = len(codes) == 1 and codes <= {*f.PROTECTIONS, f.SOME_DIFFERENTIAL}
    return (codes.pop(), rest) if is_one else ("", concepts)


def _named(names: Iterable[Name], concepts: Concepts, unit: str) -> Meaning | None:
    """Return the meaning of the most specific name that accounts for every concept."""
    found = [name for name in names if name.accounts_for(concepts, unit)]
    if not found:
        return None
    best = max(found, key=lambda name: (bool(name.units), len(name.needed - _WEAK_CONCEPTS), len(name.needed)))
    if len(best.fields) == 1 and (best.fields[0], unit) in MISFITS:
        return None
    return in_unit(best.fields, unit or next((own for word, own in _UNIT_WORDS.items() if word in concepts), ""))


def in_unit(readings: tuple[Field, ...], unit: str) -> Meaning | None:
    """Return the meaning that a field, or a name with two readings, has in a unit, or None if the unit does not fit."""
    field = field_for(readings[0], unit)
    if unit in _READ_BY_THE_CELL.get(field, ()) or field is f.IO_AT:
        return Meaning(field, unit if field.group is f.Group.VT else "")
    if field.span is None:
        return Meaning(field) if unit in ("", "A") else None
    if convert(1, unit, field) is None:
        return None
    is_open = len(readings) > 1 and field is readings[0] and unit not in ("A primary", "kA")
    return Meaning(field, "Ω" if unit == "W" and field.unit == "Ω" else unit, readings if is_open else ())


def under_conditions(meaning: Meaning, conditions: Conditions) -> Meaning | None:
    """Return the meaning with its conditions as its qualifier, or None if the field cannot be stated under them."""
    field, degrees = meaning.field, conditions.temperature_c
    usual_c = 20 if field in (f.LEAD_PER_KM, f.LEAD_COEFFICIENT) else 75
    # The cells under a lead resistance may turn out to be per kilometre, so its 75 °C is handed on.
    is_hot_lead = degrees == 75 and field in (f.LEAD_LOOP, f.LEAD_ONE_WAY)
    if degrees == usual_c and not is_hot_lead:
        conditions = conditions._replace(temperature_c=None)
    elif degrees is not None and not is_hot_lead and field not in (f.RCT, f.LEAD_PER_KM):
        return None
    is_misplaced = (
        (conditions.io_point and field is not f.IO)
        or (conditions.duration_s and field not in (f.ITH, f.PHASE_FAULT))
        or (conditions.current_a and field not in (*BURDENS_IN_VA, *BURDENS_IN_OHMS))
    )
    return (
        None if is_misplaced or len(conditions.phrases) > 1 else meaning._replace(qualifier="".join(conditions.phrases))
    )
