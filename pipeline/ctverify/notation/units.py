"""Units as people write them, and what each makes of a column."""

import math
import re
import unicodedata
from functools import lru_cache

from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.read.runs import FROM_PRIVATE_USE

RAISED_MARK = re.compile(r"(?<![⁻⁺⁰¹²³⁴-⁹])(?<![x×*·]10)(?<![x×*·] 10)⁽?(?:(?<![mM])²|[¹³⁴-⁹])[⁰¹²³⁴-⁹]*⁾?")
_POWER_OF_TEN = re.compile(r"(?<=[0-9])\s*[x×*·]\s*10([⁻⁺]?[⁰¹²³⁴-⁹]+)")
_FRACTIONS = {"¼": ".25", "½": ".5", "¾": ".75"}
_LOWERED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
PER_PHASE = r"(?:/|p[aeo]r|pro|je) ?(?:ph(?:ase)?|[øφ]|fase|faz|ct|input)"
# In a compound unit, W can only be the ohm sign that lost its Symbol font.
_OHM = r"(?:ohms?|ohmios?|ом|ω|w|r)"
SECONDS = r"s|se[cgk]s?|sn|seconde?s?|segundos?|sekunden?|saniye|detik"
_AMPERE = r"a(?:mps?|mperes?)?"
# Spelling, in lower case and without spaces or dots, to the unit's own name.
_SPELLINGS = {
    rf"{_AMPERE}(?:rms|sym|ic|/a)*": "A",
    rf"k{_AMPERE}(?:rms|sym|symm|symmetrical|eff|a?ic)*|ка": "kA",
    rf"k{_AMPERE}(?:p|pk|peak|crest|crete|pico|cresta)": "kA peak",
    rf"m{_AMPERE}(?:(?:at|@)vk)?|milliamps?": "mA",
    rf"{_AMPERE}(?:p|pri|prim(?:ary|[aä]r|[aá]rios?|aire|er)?)|(?:pri|prim|primary){_AMPERE}": "A primary",
    rf"{_AMPERE}(?:se[ck]|secondary|se[ck][ou]nd(?:[aä]r|[aá]rios?|aire|er))|(?:sec|secondary){_AMPERE}": "A secondary",
    r"v(?:olts?)?(?:rms|ac|eff)?": "V",
    r"kv(?:rms|ac|eff)?": "kV",
    rf"(?:va|ва)(?:{PER_PHASE})?": "VA",
    r"w|watts?": "W",
    r"kva": "kVA",
    r"mva": "MVA",
    rf"(?!w){_OHM}(?:{PER_PHASE})?": "Ω",
    r"m(?:illi)?(?:ohms?|ω)": "mΩ",
    r"k(?:ilo)?(?:ohms?|ω)": "kΩ",
    rf"{_OHM}(?:/|per)km|m{_OHM}/m": "Ω/km",
    rf"{_OHM}(?:/|per)m": "Ω/m",
    rf"{_OHM}(?:/|per)(?:[km]ft|1000(?:ft|feet|'))": "Ω/kft",
    rf"{_OHM}(?:/|per)mi(?:le)?": "Ω/mi",
    rf"{_OHM}[·*x]?mm2/m": "Ω·mm²/m",
    r"m|mtr?s?|rmt|met(?:re|er|ro)s?": "m",
    r"kms?": "km",
    r"(?:lin(?:ear)?)?(?:ft|feet)|foot|lf|'": "ft",
    r"yds?|yards?": "yd",
    r"mi|miles?": "mi",
    r"mm\^?2|sq(?:uare)?(?:mm)?|mmsq|qmm|mmq|mm": "mm²",
    r"awg": "AWG",
    SECONDS: "s",
    r"ms|msecs?|milliseconds?": "ms",
    r"hz|hertz|c/s|cps": "Hz",
    r"%(?:in)?|pct|percent": "%",
    r"pu|[x×*](?:in|inom|ct)|multiples?ofin|[x×]|in|inom|i/in": "pu",
    r"xvk": "xVk",
    r"°?c|degc|oc": "°C",
    r"(?:k|°c)\^?1|(?:1?/|per)(?:k|°c|degc)": "1/K",
}
_PATTERNS = [(re.compile(pattern), unit) for pattern, unit in _SPELLINGS.items()]

# For each unit that a field is held in: the units that convert to it.
_FACTORS: dict[str, dict[str, float]] = {
    "A": {"kA": 1e3, "mA": 1e-3, "A primary": 1},
    "kA": {"A": 1e-3, "A primary": 1e-3},
    "mA": {"A": 1e3, "A secondary": 1e3},
    "V": {"kV": 1e3},
    "kV": {"V": 1e-3},
    # No burden is in megavolt-amperes, so mVA in any case is milli.
    "VA": {"MVA": 1e-3, "W": 1},
    "MVA": {"kVA": 1e-3},
    "Ω": {"mΩ": 1e-3, "kΩ": 1e3},
    "Ω/km": {"Ω/m": 1e3, "Ω/kft": 1 / 0.3048, "Ω/mi": 1 / 1.609344},
    "m": {"km": 1e3, "ft": 0.3048, "yd": 0.9144},
    "km": {"m": 1e-3, "mi": 1.609344},
    "s": {"ms": 1e-3},
    "ms": {"s": 1e3},
    "%": {"pu": 100},
    "": {"pu": 1, "%": 0.01, "xVk": 1},
}
_SETTINGS = {
    "A primary": f.SETTING,
    "kA": f.SETTING,
    "A secondary": f.SETTING_SECONDARY,
    "mA": f.SETTING_SECONDARY,
    "pu": f.SETTING_MULTIPLE,
    "%": f.SETTING_MULTIPLE,
    "V": f.SETTING_V,
}
# Units that turn a column into another field.
_SWITCHES: dict[Field, dict[str, Field]] = {
    **dict.fromkeys((f.SETTING, f.SETTING_SECONDARY, f.SETTING_MULTIPLE, f.SETTING_V), _SETTINGS),
    **{
        field: {"VA": va, "MVA": va, "Ω": ohm, "mΩ": ohm}
        for va, ohm in (
            (f.RATED_VA, f.RATED_OHM),
            (f.RELAY_VA, f.RELAY_OHM),
            (f.OTHER_VA, f.OTHER_OHM),
            (f.CONNECTED_VA, f.CONNECTED_OHM),
        )
        for field in (va, ohm)
    },
    **{
        field: {"MVA": f.FAULT_POWER, "kA": f.PHASE_FAULT, "A": f.PHASE_FAULT}
        for field in (f.PHASE_FAULT, f.FAULT_POWER)
    },
    **{
        field: dict.fromkeys(("Ω/km", "Ω/m", "Ω/kft"), f.LEAD_PER_KM)
        for field in (f.LEAD_LOOP, f.LEAD_ONE_WAY, f.LEAD_SIZE)
    },
    f.ITH: {"kA peak": f.IDYN},
    f.LOAD: {"MVA": f.RATING, "kVA": f.RATING},
}


def fold(text: str) -> str:
    """One spelling for the many ways to type the same characters, in lower case."""
    if not text.isascii():
        text = text.translate(FROM_PRIVATE_USE).replace("″", "''").replace("º", "°").replace("˚", "°")
        text = re.sub("(?<=[0-9]) ?([¼½¾])", lambda fraction: _FRACTIONS[fraction[1]], text)
        text = _POWER_OF_TEN.sub(lambda power: f"e{power[1].translate(_LOWERED)}", text)
        text = re.sub("⁻[⁰¹²³⁴-⁹]+", lambda power: power[0].translate(_LOWERED), text)
        text = re.sub("(?<![¹²³⁴-⁹])⁰", "°", text)
        # A footnote mark would otherwise become a digit of the number before it.
        text = re.sub("(?<![mM])²|[⁰¹³⁴-⁹]", "", RAISED_MARK.sub("", text))
    text = unicodedata.normalize("NFKC", text).lower().translate(_LOOKALIKES)
    return " ".join(text.split())


def unaccented(folded: str) -> str:
    """Ölçü as olcu, since people type such words both ways."""
    if folded.isascii():
        return folded
    letters = unicodedata.normalize("NFD", folded.replace("ı", "i").replace("ß", "ss"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


_LOOKALIKES = str.maketrans("–—−‐‑’′”⁄≦⩽≧⩾", "-----''\"/≤≤≥≥", "\u200b\ufeff\u00ad\u200e\u200f")


@lru_cache(maxsize=4096)
def unit_named(text: str) -> str | None:
    squeezed = re.sub(r"[\s.,()\[\]-]", "", fold(text))
    return next((unit for pattern, unit in _PATTERNS if pattern.fullmatch(squeezed)), None)


def field_for(field: Field, unit: str) -> Field:
    return _SWITCHES.get(field, {}).get(unit, field)


def convert(number: float, unit: str, field: Field) -> float | None:
    """`number` in the field's own unit, or None if `unit` is of another kind."""
    if unit in ("", field.unit) or (
        unit == "A secondary" and field in (f.SETTING_SECONDARY, f.SECONDARY, f.RELAY_RATED)
    ):
        return number
    if unit == "kA peak":
        return number if field is f.IDYN else None
    # Under a resistance, W is the ohm sign that lost its Symbol font. But a stabilising resistor has a power too.
    if unit == "W" and field.unit == "Ω":
        return None if field is f.RST else number
    if unit == "AWG" and field is f.LEAD_SIZE and 0 <= number <= 40:
        diameter_mm = 0.127 * 92 ** ((36 - number) / 39)
        return float(math.pi / 4 * diameter_mm**2)
    factor = _FACTORS.get(field.unit, {}).get(unit)
    # Rounded, so that 0.055 A is exactly 55 mA.
    return None if factor is None else float(f"{number * factor:.12g}")
