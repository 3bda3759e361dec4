"""What a heading or a label means among voltage transformers. Most are a CT's, with VT in place of CT."""

import re
from difflib import get_close_matches
from functools import lru_cache

from ctverify.intake.headings.labels import label_meaning
from ctverify.intake.headings.meaning import VT_WORD, Headings, is_vt_heading, own_field, paired, unit_in
from ctverify.intake.headings.unknown import aside_reason, one_slip
from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.table import Aside, Meaning, Subject
from ctverify.notation.units import convert, fold, unit_named
from ctverify.read.grid import Value

_LONGEST = 120
_OWN = {fold(field.heading): field for field in f.FIELDS.values() if field in f.OF_A_VT}
_INSTEAD = {f.CT: f.VT, f.RATIO: f.VT_RATIO, f.CLASS: f.VT_CLASS, f.PRIMARY: f.VT_PRIMARY, f.SECONDARY: f.VT_SECONDARY}
_INSTEAD |= {f.CT_CONNECTION: f.VT_CONNECTION}
# A burden in ohms cannot be used, nor set aside.
IN_OHMS = (f.RATED_OHM, f.RELAY_OHM, f.OTHER_OHM, f.CONNECTED_OHM, f.EARTH_INPUT, f.BURDEN_REACTANCE)
_MCB = r"(?:secondary )?(?:mcb|miniature circuit breaker)"
_RESISTOR = r"(?:damping|(?:anti )?ferro ?resonance(?: damping)?|open delta) resist(?:or|ance)"
_FACTOR = r"(?:(?:over ?)?voltage factor(?: [vf]{2}| ku)?|vf|fv|ku)"
_TIME = r"(?:time|duration)"
# Each is matched with the whole heading, less its unit and the words of _NOISE.
_NAMES: dict[Field, str] = {
    f.VT_RATIO: r"(?:(?:voltage|transformation) )?ratio|primary secondary(?: voltages?)?|ptr|vtr",
    f.VT_PRIMARY: r"(?:voltage )?(?:primary|prim|pri)(?: voltage| volts)?(?: upr?| upn| vp)?|upr|upn|u1n?",
    f.VT_SECONDARY: r"(?:voltage )?(?:secondary|sec)(?: voltages?| volts)?(?: usr?| usn| vs)?|usr|usn|u2n?",
    f.CORE: r"(?:secondary )?(?:winding|wdg)(?: no| number)?",
    f.VT_CONNECTION: r"(?:primary )?connection(?: type)?",
    f.BURDEN_RANGE: r"(?:burden|output) range",
    f.LEAST_VA: r"(?:least|min|minimum) burden",
    f.VOLTAGE_FACTOR: rf"{_FACTOR}(?: {_TIME})??",
    f.VOLTAGE_FACTOR_TIME: rf"{_TIME}(?: {_FACTOR})?",
    f.THERMAL_VA: r"(?:burden )?(?:thermal|limiting|thermal limit(?:ing)?)(?: burden| output| rating| power| va)?|sth",
    f.SIMULTANEOUS_VA: r"(?:total |max |maximum )?simultaneous(?: burden| output| va)?",
    f.DROP_LIMIT: r"(?:max|maximum|allow(?:ed|able)|permi(?:tted|ssible)) (?:voltage |volt |v )?(?:drop|vd)"
    r"|(?:voltage |volt |v )?(?:drop|vd) (?:limit|max|allowed)",
    f.VT_CIRCUIT: r"(?:secondary )?circuit type|secondary circuit",
    f.MCB_A: rf"{_MCB}(?: rating| size| current| type)?",
    f.MCB_CURVE: rf"{_MCB} (?:curve|characteristic)",
    f.MCB_TRIP: rf"{_MCB} (?:magnetic |instantaneous )?(?:trip|release)(?: current)?",
    f.MCB_OHM: rf"{_MCB} (?:resistance|impedance)",
    f.VT_OHM: r"(?:short circuit|internal) impedance",
    f.DAMPING_OHM: _RESISTOR,
    f.DAMPING_W: rf"(?:{_RESISTOR}|resistor) (?:power|rating)",
    f.DAMPING_A: r"long (?:time|term) current",
    f.RELAY_VA: r"(?:(?:relay|device|meter|ied) (?:voltage )?|voltage )(?:input |circuit )?burden",
    f.CONNECTED_VA: r"(?:connected|total|actual|total connected) load",
    f.FUNCTION: r"application|service",
    f.EARTHING: r"(?:system |neutral )(?:earthing|grounding)",
}
_PATTERNS = [(re.compile(pattern), field) for field, pattern in _NAMES.items()]
_NOISE = re.compile(r"\b(?:rated|nominal|of|the|and|in|per phase)\b")
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]|\b(kv|v|va|a|ohms?|ω|w|s|h)$|(%)")
_GROUP_HEADING = re.compile(r"(?i)^[vp]t (?:data|details|parameters|nameplate|ratings) (?=\w)")
_OWN_UNITS = {"w": "W", "h": "h", "hours": "h", "kv/v": "kV", "v/v": "V", "kv/kv": "kV"}
_WORKED_OUT = re.compile(r"\b(?:drop|loading|utili[sz]ation|lead burden|lead va)\b")
_MARGIN = re.compile(
    r"\b(?:design|spare|safety|future|growth|reserve|required|specified|min(?:imum)?)\W+(?:burden )?"
    r"(?:margin|allowance|capacity)|\bmargin (?:required|for future)|\bsafety factor|\bfuture (?:growth|expansion)"
)
_IS_LIMIT = re.compile(r"limit|max|allow|permi|resistor")


def without_vt(heading: str) -> str:
    return " ".join(VT_WORD.sub(lambda word: "ratio" * ("ratio" in word[0]), fold(heading).replace("_", " ")).split())


def as_vt(meaning: Meaning) -> Meaning:
    field = _INSTEAD.get(meaning.field, meaning.field)
    return meaning._replace(
        field=field, unit="" if meaning.unit == "A" and field is not meaning.field else meaning.unit, of_vt=True
    )


def _own_wording(heading: str, given_unit: str) -> Meaning | None:
    text, unit = without_vt(heading).rstrip(" :="), given_unit
    if found := _UNIT.search(text):
        spelt = (found[1] or found[2] or found[3] or "").removeprefix("in ")
        if named := _OWN_UNITS.get(spelt.replace(" ", "")) or unit_named(spelt):
            text, unit = text.replace(found[0], " ") if found[1] else text[: found.start()] + text[found.end() :], named
    words = " ".join(_NOISE.sub(" ", re.sub(r"[\W_]+", " ", text)).split())
    field = next((field for pattern, field in _PATTERNS if pattern.fullmatch(words)), None)
    if field is f.VOLTAGE_FACTOR and (unit in ("s", "h") or re.search(rf"(?:factor|vf) {_TIME}", text)):
        field = f.VOLTAGE_FACTOR_TIME
    if field in (f.DAMPING_OHM, f.DAMPING_W) and unit in ("W", "Ω"):
        field = f.DAMPING_W if unit == "W" else f.DAMPING_OHM
    if field is None:
        return None
    special = {f.VT_RATIO: ("kV", "V"), f.VOLTAGE_FACTOR_TIME: ("h",)}.get(field, ())
    return Meaning(field, unit) if unit in special or convert(1, unit, field) is not None else None


def _as_a_cts(heading: str) -> str:
    return VT_WORD.sub("ct", fold(heading).replace("_", " "))


@lru_cache(maxsize=16384)
def vt_meaning(heading: str, symbol: str = "", unit: str = "") -> Meaning | None:
    """It may be a field that no VT has, such as Rct."""
    if len(heading) > _LONGEST or re.search(r"(?i)\bcts?\b(?!\W*vt)", heading):
        return None
    heading = _GROUP_HEADING.sub("", heading)
    own = own_field(heading)
    is_own = own and own.group is f.Group.VT and not unit
    meaning = (
        (Meaning(own, own.unit) if own and is_own else None)
        or _own_wording(heading, "W" if unit == "W" else unit_named(unit) or "")
        or (label_meaning(_as_a_cts(heading), symbol, unit) if is_vt_heading(heading) else None)
        or label_meaning(without_vt(heading) if is_vt_heading(heading) else heading, symbol, unit)
    )
    # "Lead burden" is a VT sheet's own result, in VA.
    if meaning is None or meaning.field in IN_OHMS or meaning.of or (meaning.readings and "burden" in heading.lower()):
        return None
    return as_vt(meaning)


@lru_cache(maxsize=16384)
def is_vt_slip(heading: str) -> bool:
    return any(one_slip(fold(heading), own) for own in _OWN if len(own) > 2)


def is_margin(heading: str) -> bool:
    """A margin that is asked for. A bare "Margin" is the one that the sheet found."""
    return bool(_MARGIN.search(fold(heading)))


def vt_aside_reason(heading: str) -> Aside | None:
    if is_vt_slip(heading) or is_margin(heading):
        return None
    text = without_vt(heading) if is_vt_heading(heading) else heading
    return Aside.RESULT if _WORKED_OUT.search(fold(text)) and not _IS_LIMIT.search(fold(text)) else aside_reason(text)


def near_vt_fields(heading: str, values: list[Value]) -> list[Field]:
    """Likeliest first. A burden is first offered as a load, since as a rating it would err towards a pass."""
    near = [_OWN[name] for name in get_close_matches(fold(heading), _OWN, n=3, cutoff=0.6)]
    is_in_va = unit_in(heading) == "VA" or any(str(value).upper().endswith("VA") for value in values[:1])
    return list(dict.fromkeys([f.OTHER_VA] * (is_in_va and not is_vt_slip(heading)) + near))


def vt_paired(heading: str) -> tuple[Meaning, Meaning] | None:
    own = vt_meaning(heading)
    if own and own.field is f.VOLTAGE_FACTOR:
        return own, as_vt(Meaning(f.VOLTAGE_FACTOR_TIME))
    pair = None if own and own.field in (f.VT_RATIO, f.VT_CLASS) else paired(_as_a_cts(heading))
    return (as_vt(pair[0]), as_vt(pair[1])) if pair else None


class VtHeadings(Headings):
    def __init__(self, headings: Headings) -> None:
        super().__init__(headings._as_given, Subject.VT)
