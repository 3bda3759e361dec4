"""The proof that no check takes a token's dimension.

These lists name what is harmless. A figure that they miss is tried, and at worst asked about.
"""

import re
from functools import lru_cache

from ctverify.intake.headings.scoring import candidates
from ctverify.model.ledger import Token, TokenKind
from ctverify.model.table import Subject
from ctverify.notation.tokens import INSTRUMENT
from ctverify.notation.units import fold, unaccented

# What a number with no unit of ours may be. One of these must be the main noun of its heading or label.
_RECORDS = re.compile(
    r"\w*(?:preis|kosten|gewicht|nummer|datum|jahr)|prices?|costs?|rate|amount|budget|precio|prezzo|preco|prix|coste?o?"
    r"|importe|fiyat\w*|weight|mass|wt|peso|poids|agirlik|dates?|year|yom|ano|annee|fecha|data|yil\w*|week|age|months?"
    r"|days?|serial|s?no|sl|sr|sn|slno|nr|num|number|numero|n|id|index|pos|item|sira|lfd|lp|code|codigo|tag|ref"
    r"|reference|rev|revision|issue|version|edition|page|sheet|seite|blatt|hoja|folha|drawing|dwg|drg|sld|plano|doc"
    r"|document|order|po|job|project|contract|lot|asset|sap|kks|phone|tel|fax|zip|postcode|address|port|firmware|slot"
    r"|rack|terminals?|ferrule|bay|panel|cubicle|feeder|room|floor|location|station|substation|status|priority|standard"
    r"|spec|clause|warranty|delivery|tms|dial|multiplier|delay|bil|creepage|dia|diameter|bore|height|width|depth|window"
    r"|altitude|elevation|dimensions?|cores|phases|poles|pf|latitude|longitude|humidity|model|make|type|series|unit"
    r"|ext|extension|centre|center|block|strip|tier|cell|copies|sheets|pages"
)
_OF_A_LEAD = re.compile(r"\b(?:conductor|wire) dia|\b(?:cable|leads?|wir\w+|route|distance|length) (?:to|from)\b")
_POWER_CABLE = re.compile(r"^(?:power|primary|feeder|motor|[hm][vt]) cable(?: (?:size|length|type))?(?: \(\w+\))?$")
_FOREIGN_UNIT = re.compile(
    r"[(\[ ](?:kg|t|lbs?|cm|mm|mm/kv|[km]pa|in|[km]w|hp|[km]?var|bar|years?|days?|weeks?"
    r"|ltrs?\.?|litres?|[$€£₹]|usd|eur|gbp|inr|aed)[)\]]?$"
)
_SWITCHGEAR = (
    r"breakers?|[gsva]?cb|mccb|isolators?|disconnectors?|contactors?|fuses?|arresters?|breaking|making|interrupt\w*"
    r"|disjoncteur|disjuntor|\w*schalter|kesici|(?:bus ?bars?|bus|switchgear|switchboard|panel|board) rat\w+"
)
# By unit: what else it measures in a substation.
_OTHER_THINGS = {
    unit: re.compile(rf"\b(?:{things})\b")
    for units, things in {
        "m ft": r"altitude|elevation|a\.?s\.?l|a?msl|sea level|height|high|tall|clearance|width|wide|depth|deep"
        r"|\w*hohe|altitud|altura|msnm|s\.n\.m",
        "V": r"dc|aux\w*|supply|heaters?|battery|control|lighting|grade|insulation|megger|hilfs\w+",
        "kV": r"bil|impulse|lightning|insulation|withstand|power frequency|test|grade|arresters?|isolations\w+"
        r"|aislamiento|nbi",
        "Ω mΩ kΩ": r"insulation|megger|ir|soil|earth(?:ing)? (?:pit|grid|mat|electrode)",
        "A kA": _SWITCHGEAR,
        "s ms": r"delay\w*|tms|dial|trip\w*|operat\w+|opening|grading|timer|verzogerung|tiempo|temporisation",
        "°C": r"ambient\w*|storage|rise|indoor|outdoor|umgebung\w*",
        "%": r"humidity|rh|tax|vat|gst|discount|complete\w*|progress|payment|advance|errors?",
    }.items()
    for unit in units.split()
}
_OF_OTHER_THINGS = re.compile(r"\b(?:bil|impulse|lightning|insulation|power frequency|creepage|ambient|pressure|oil)\b")
# These say that a current is the system's, whatever plant is named beside it.
_OF_THE_SYSTEM = re.compile(r"\b(?:fault|load\w*|isc|carr(?:y|ies)|demand|ct)\b")
_UNCOUNTED = re.compile(
    r"-?(?:ph|phases?|phasig|fases?|poles?|wires?|c|cores?|pairs?|sets?|bays?|panels?|feeders?|sheets?|pages?|copies|terminals?"
    r"|bolts?|windings?|ratios?|taps?|ways?|breakers?|spares?|of|and|or|to|is|are|in|for|only)\b"
)
_MAIN_CLAUSE_END = re.compile(r"[(\[,:]|\b(?:of|as|per|at|in|for|from|to|by|de|del|du|des|da|do|der)\b")
_COUNTS = re.compile(r"^\W*(?:no|nos|number|nr|numero|n)\W+(?:of|de|off)\b\W*(.*)")
_NEAR_WORDS = 4


def is_foreign(token: Token, subject: Subject) -> bool:
    """Return whether the token measures something that no check takes, such as a price or a breaker's rating."""
    if _POWER_CABLE.search(token.label):
        return True
    if token.kind is TokenKind.COUNT:
        is_uncounted = _UNCOUNTED.match(token.after) and not re.search(rf"\b(?:{INSTRUMENT})\b", token.after)
        return token.value == 1 or bool(is_uncounted and token.text.isdigit()) or _is_record(token.label)
    if token.kind is not TokenKind.QUANTITY:
        return False
    if token.unit in ("", "name"):
        return _is_bare_record(token, subject)
    # Under a heading that names no current, 2A is a cubicle.
    if re.fullmatch("[0-9]{1,2}[A-Z]", token.text) and token.label and not candidates(token.words, token.unit, subject):
        return True
    before, after = token.before.rpartition("#")[2].split(), token.after.partition("#")[0].split()
    near = " ".join([token.label, *before[-_NEAR_WORDS:], *after[: _NEAR_WORDS - 1]])
    things = _OTHER_THINGS.get(token.unit)
    return bool(things and things.search(near)) and not (token.unit in ("A", "kA") and _OF_THE_SYSTEM.search(near))


def _is_bare_record(token: Token, subject: Subject) -> bool:
    if _is_record(token.label) or _is_record(token.before.rpartition("#")[2]):
        return True
    is_year = token.value % 1 == 0 and 1950 < token.value < 2100 and token.value % 50
    # With no unit of its own, it has that of whatever its label speaks of.
    is_other = _OF_OTHER_THINGS.search(token.label) or _OTHER_THINGS["m"].search(token.label)
    if is_year or is_other or _OTHER_THINGS["A"].fullmatch(token.label):
        return True
    is_identifier = token.value in (0, 1) or token.value >= 1e5
    return bool(is_identifier or re.match("0[0-9]", token.text)) and not candidates(token.words, "", subject)


@lru_cache(maxsize=16384)
def _is_record(label: str) -> bool:
    """Return whether the main noun is a record, as in "Cost of cable", but not in "Length as per drawing"."""
    label = unaccented(fold(label))
    if _OF_A_LEAD.search(label):
        return False
    if counted := _COUNTS.match(label):
        return bool(_UNCOUNTED.match(counted[1]))
    words = re.findall(r"[^\W\d_]+", _MAIN_CLAUSE_END.split(label)[0])
    return label == "#" or bool(_FOREIGN_UNIT.search(label) or (words and _RECORDS.fullmatch(words[-1])))
