"""The cells of a voltage transformer that hold words: its duties, its connection and its windings' names."""

import re

from ctverify.model import fields as f
from ctverify.model.project import BURDEN_ONLY
from ctverify.model.table import Meaning
from ctverify.notation.duties import functions, in_english
from ctverify.notation.nameplate import Stated
from ctverify.notation.numbers import NotationError
from ctverify.notation.units import unaccented
from ctverify.notation.words import core_name

RESIDUAL_WINDING = "da-dn"
DUTIES = ("metering", f.TARIFF, f.SOME_PROTECTION, "21", "59N", "25", "spare")
_METER = r"(?:\s*(?:main|check))?(?:\s*meter(?:ing|s)?)?"
# In order: what a phrase matches is taken out before the next is tried. The rest is read as a CT's duties are.
_DUTIES = {
    rf"(?:metering (?:d[ei] )?)?(?:tariff|revenue|billing|settlement|fiscal){_METER}": f.TARIFF,
    r"59 ?[ng]|(?:residual|neutral)(?: (?:over[- ]?)?voltage| displacement)": "59N",
    r"nvd|(?:open|broken)[- ]delta|residual$": "59N",
    r"under ?(?:/|and|&) ?over[- ]?voltage|under[- ]?voltage|u/?v": "27",
    r"over[- ]?voltage|o/?v": "59",
    r"(?:check[- ]?)?sync[a-z]*(?:[- ]check)?": "25",
    r"81 ?[our]|(?:(?:under|over)[- ]?)?frequency|rocof": "81",
    r"(?:reverse|directional) power": "32",
    r"over[- ]?(?:flux(?:ing)?|excitation)": "24",
    **{rf"{code}[prs]?": code for code in f.VT_PROTECTIONS if code.isdigit()},
    r"(?:volt|watt|var)[- ]?meters?|indication|mfm": "metering",
    r"(?:anti[- ]?)?ferro[- ]?resonance(?: damping)?|damping(?: resistor)?|burden": BURDEN_ONLY,
}
_PATTERNS = [(re.compile(rf"(?<![\w.])(?<![a-z]-)(?:{pattern})\b(?! ?kv)"), code) for pattern, code in _DUTIES.items()]
_TARIFF = re.compile(
    r"\b(?:verrechnung\w*|abrechnung\w*|factura(?:cion|tion)|faturamento|fatturazione|faturalama|tarifa(?:ire|ri[ao])"
    r"|fiscale)\b"
)
_PROTECTION = re.compile(r"\b(?:prot(?:ections?|ective|n)?|relay(?:s|ing)|schutz)\b")
_FILLER = re.compile(
    r"\b(?:and|main|check|back-?up|line|bus(?:bar)?|feeder|relay|winding|ansi|voltage|de|y|e|et|und|[12])\b|[\W_]"
)
_EARTH = r"(?:e|g|n|earth|ground|neutral)"
_STAR = r"(?:star|wye|yn?)"
_CHOICES = {
    f.VT_CONNECTION: {
        rf"(?:ph(?:ase)?|l(?:ine)?|p)[- /]*(?:to)?[- ]*{_EARTH}|single[- ]pole": "phase to earth",
        rf"(?:(?:earthed|grounded) )?{_STAR}(?:[- /]*(?:{_STAR}|(?:open|broken) delta)0?)*": "phase to earth",
        r"(?:ph(?:ase)?|l(?:ine)?)[- /]*(?:to)?[- ]*(?:ph(?:ase)?|l(?:ine)?)|v(?:[-/]?v)?|(?:two|double)[- ]pole": (
            "phase to phase"
        ),
        r"(?:neutral|star[- ]?point)(?:[- ]to[- ](?:earth|ground))?": "neutral",
        # Only VTs from phase to earth give a residual voltage.
        r"broken[- ]delta|residual": "phase to earth",
        # To some this is a broken delta, and to others two VTs between phases.
        r"open[- ]delta": "",
    },
    f.VT_CIRCUIT: {
        r"loop|(?:two|2)[- ]?wire|(?:single|1)[- ]?ph(?:ase)?": "loop",
        r"(?:(?:three|3)[- ]?ph(?:ase)?[ ,]*)?(?:four|4)[- ]?w(?:ire)?": "four-wire",
    },
    f.BURDEN_RANGE: {r"(?:range )?(?:i|1)": "I", r"(?:range )?(?:ii|2)": "II"},
}


def vt_functions(text: str, meaning: Meaning, marks: str) -> Stated:
    found: list[tuple[int, str]] = []
    text = in_english(_TARIFF.sub("tariff", unaccented(text)))
    for pattern, code in _PATTERNS:
        found += [(match.start(), code) for match in pattern.finditer(text)]
        text = pattern.sub(lambda match: " " * len(match[0]), text)
    protection, rest = _PROTECTION.search(text), _PROTECTION.sub(" ", text)
    stated: Stated = {}
    if _FILLER.sub("", rest) or not (found or protection):
        try:
            stated = functions(rest)
        except NotationError:
            raise NotationError(f"is not a duty of a VT that is known. Use {', '.join(DUTIES)} or the like") from None
        start = len(text) - len(_PROTECTION.sub(lambda match: " " * len(match[0]), text).lstrip(" ,/+&;"))
        found += [(start, f.SOME_PROTECTION if code == f.SOME_DIFFERENTIAL else code) for code in stated[f.FUNCTION]]
    if protection and not any(code in (*f.PROTECTIONS, *f.VT_PROTECTIONS) for _, code in found):
        found.append((protection.start(), f.SOME_PROTECTION))
    devices = {f.NAMED_DEVICES: stated[f.NAMED_DEVICES]} if f.NAMED_DEVICES in stated else {}
    return devices | {f.FUNCTION: tuple(code for _, code in sorted(found, key=lambda one: one[0]))}


def names_tariff(text: str) -> bool:
    """Return whether any word of the text says that the metering is paid by."""
    return bool(_PATTERNS[0][0].search(_TARIFF.sub("tariff", unaccented(text.casefold()))))


def vt_choice(text: str, meaning: Meaning, marks: str) -> Stated:
    for pattern, choice in _CHOICES[meaning.field].items():
        if re.fullmatch(pattern, text):
            return {meaning.field: choice} if choice else {}
    raise NotationError(f"is not one of: {', '.join(meaning.field.choices)}")


def winding_name(text: str) -> str:
    """1a-1n and W1 are winding 1."""
    if re.fullmatch(r"(?i)da\W*dn", text):
        return RESIDUAL_WINDING
    marked = re.fullmatch(r"(?i)([1-9]?)a\W*\1[nb]|(?:w|wdg|secondary)\W*([1-9])", text)
    return (marked[1] or marked[2] or "1") if marked else core_name(text)
