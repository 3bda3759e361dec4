"""Cells that hold words: methods, applications, sides and the like."""

import re
from collections.abc import Mapping
from contextlib import suppress

from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.notation import VectorGroup
from ctverify.notation.duties import DIFFERENTIAL, HIGH_IMPEDANCE, TRANSFORMER, functions
from ctverify.notation.nameplate import Stated, ct_type
from ctverify.notation.numbers import NotationError
from ctverify.notation.units import unaccented

_YES_NO = {
    r"y(es)?|true|1|x|✓|✔|fitted|on|wahr|ja|oui|s[ií]|sim|evet": "yes",
    r"no?|false|0|none|not fitted|without|nil|off|falsch|nein|non|n[ãa]o|hay[iı]r": "no",
}
_STAR = r"(wye|star|yn?|stern|estrell?a|[eé]toile|y[iı]ld[iı]z)([- ](connected|connection|grounded|earthed))?"
_DELTA = r"(delta|d|δ|dreieck|tri[aáâ]ngulo|triangle|[uü][cç]gen)([- ](connected|connection))?"
_SCHEME = r"(?: (?:scheme|type|principle|protection|circulating current))*"
_CHOICES: dict[Field, Mapping[str, str]] = {
    f.METHOD: {
        rf"(?:{HIGH_IMPEDANCE}){DIFFERENTIAL}?{_SCHEME}": "high impedance",
        r"pilot([- ]?wire)?": "pilot wire",
        rf"(biased|percentage|percentage biased){DIFFERENTIAL}?": "biased differential",
        r"no[- ]saturation": "no saturation",
        r"(full|max(imum)?)[- ]fault( current| level| criterion)?": "full fault",
    },
    f.CT_CONNECTION: {_STAR: "wye", _DELTA: "delta"},
    f.ARRANGEMENT: {
        r"single([- ](breaker|cb|bus(bar)?))?|double[- ]bus(bar)?([- ]single[- ]breaker)?|radial": "single breaker",
        r"breaker[- ]and[- ](a[- ])?half( scheme)?": "breaker and a half",
        r"(one[- ]and[- ](a[- ])?half|1[.,]5|1 ?1/2|3/2)([- ](breaker|cb))?( scheme)?": "breaker and a half",
        r"(ring|mesh)([- ]?(bus(bar)?|corner))?": "ring",
        r"(double|two|2)[- ](breakers?|cbs?)": "double breaker",
    },
    f.EARTHING: {
        r"(solid(ly)?|effective(ly)?|direct(ly)?)( (earthed|grounded))?": "solid",
        r"((low|high)[- ])?(impedance|resist(ance|or)|reactance|ner|ngr)( (earthed|grounded))?": "impedance",
        r"non[- ]?effective(ly)?( (earthed|grounded))?": "impedance",
        r"isolated( neutral)?|unearthed|ungrounded|insulated|floating": "isolated",
        r"resonant( (earthed|grounded))?|petersen( coil)?|compensated|arc[- ]suppression coil": "resonant",
        r"starr( geerdet)?|(r[ií]gido|directo) a tierra|s[oó]lidamente (aterrizado|aterrado)": "solid",
        r"direct [aà] la terre": "solid",
        r"[lh]rg|niederohmig( geerdet)?|nospe|(neutre )?imp[eé]dant": "impedance",
        r"isoliert|(neutro )?(aislado|isolado)|(neutre )?isol[eé]": "isolated",
        r"gel[oö]scht|kompensiert|respe|(neutre )?compens[eé]|(neutro )?compensado": "resonant",
    },
    f.APPLICATION: {
        r"(overhead )?(line|cable|ohl)( feeder| incomer)?": "line",
        r"gen(erator)?( incomer)?": "generator incomer",
        rf"{TRANSFORMER} incomer": "transformer incomer",
        rf"{TRANSFORMER}( feeder)?": "transformer feeder",
        r"cap(acitor)?( bank)?( feeder)?": "capacitor feeder",
        r"motor( feeder)?": "motor feeder",
        r"fused motor( feeder)?": "fused motor feeder",
        rf"gen(erator)?[- /]{TRANSFORMER}( block| unit)?|block": "generator-transformer block",
        rf"converter( supply)? {TRANSFORMER}": "converter transformer",
        r"(frequency )?converter([- ]fed.*| output.*)": "converter output",
    },
    f.SIDE: {
        r"(hv|h\.v\.?|high( voltage)?|primary)( side)?": "HV",
        r"(lv|l\.v\.?|low( voltage)?|secondary)( side)?": "LV",
        r"(tv|tertiary)( side)?": "TV",
        r"([hl]v )?(n|neutral|star[- ]?point)( side| ct)?": "neutral",
        r"(line|terminals?|phase)([- ](side|end))?( cts?)?": "line",
    },
    f.CURVE: {
        r"(iec |ieee |ansi |bs ?142 )?(definite([- ]time)?|def\.? time|dtl?|dmt|umz|inst(antaneous|\.)?)": "definite",
        # IEC SI, IEEE very inverse, IEC-B, U3, CO-8
        r"((iec|ieee|ansi|us|uk|bs ?142|idmtl?)[- ]*)*"
        r"(\(?([snvemr]i|lti|sti|[snve]it)\)?|idmtl?|amz|[uc][1-5]|co-?[0-9]{1,2}"
        r"|((standard|normal(ly)?|very|extremely|moderately|(long|short)([- ]time)?|[snvem]) )?"
        r"inv(erse|\.)?([- ]time)?)"
        r"( curve)?|iec[- ](curve |class |type )?[abc]": "inverse",
    },
    f.WINDING: {_STAR: "star", _DELTA: "delta"},
    f.TAP_COMPENSATED: _YES_NO,
    f.GENERATOR_BREAKER: _YES_NO,
}
CHOICE_FIELDS = frozenset(_CHOICES)
_DECIDING = (f.METHOD, f.ARRANGEMENT, f.CT_CONNECTION, f.EARTHING)
# These are our words only under a heading that says so.
_EVERYDAY = re.compile(r"[ydδ]|yn|single|direct(ly)?|insulated|impedance|resist(ance|or)|reactance|pilot|3/2|1 ?1/2")
# Kinds of bay that select no rule: "Bus coupler", "11 kV outgoing feeder 2".
_PLAIN_BAY = re.compile(
    r"(?:\b(?:bus(?:\s?-?bar)?(?:[- ]?(?:coupler|section(?:ali[sz]er)?|tie|riser))?|coupler|coupling|section|tie|riser"
    r"|incomer|incoming|outgoing|outgoer|feeders?|spare|(?:shunt |series )?reactor|interconnector|ring|main|bay|panel"
    r"|distribution|general|auxiliary|aux|load|supply|switchboard|switchgear|i/c|o/g|b/c|[hlm]v|[0-9.]+ ?kv|[0-9]{1,2}"
    r"|[ab])\b|[\s()#.,/&-])+"
)
# Where the secondary is earthed, which says nothing of the system's neutral.
_EARTHING_POINT = re.compile(
    r"(?:(?:earthed|grounded) )?(?:(?:at|in) )?(?:the )?(?:(?:relay|protection|ct|marshalling|terminal|local) )*"
    r"(?:panel|kiosk|box|cubicle|cabinet|relay|ct|terminals?|[0-9]?s[1-5]|x[1-5])(?: side| end)?"
)
# In order: what a phrase matches is taken out before the next is tried.
_KINDS_OF_EARTHING = {
    r"resonan\w+|petersen\w*|arc[- ]suppression|asc|compensa\w+|compense|kompensiert\w*|geloe?scht\w*"
    r"|erdschlusskompensation|resonanz\w*": "resonant",
    r"(?:non|in)[- ]?effective(?:ly)?|imped[ae]n\w+|resist\w+|rea[ck]?t(?:an\w+|or)|n[eg][rt]|nec(?:/?r)?|[lh]rg"
    r"|rpn|bpn|zig[- ]?zag|(?:nieder|hoch)ohmig\w*|widerstand\w*|nospe|direnc\w*|impedenza": "impedance",
    r"isol(?:ated|e|ado|ato|iert\w*)|aislado|un(?:earthed|grounded)|not (?:earthed|grounded)|insulated|floating|izole"
    r"|yalitilmis": "isolated",
    r"solid(?:ly|[oa]|amente)?|effective(?:ly)?|direct(?:ly|[oe]|amente|ement)?|dire[kt]t?\w*|starr\w*|wirksam"
    r"|rigid[oa](?:mente)?|efe[ct]+ivamente|dogrudan|franco|multi[- ]?grounded": "solid",
}
_ABOUT_EARTHING = re.compile(
    r"\b(?:(?:earth|ground)(?:ed|ing)?|neutr(?:al|[eo])|system|network|star|wye|point|via|through|by|with|an?|the|to|low"
    r"|high|coil|liquid|transformer|limited|type|geerdet|erdung|sternpunkt\w*|netz|uber|mit|spule|terre|tierra|terra|mis"
    r"|puest[oa]|aterr\w+|par|por|con|com|mediante|traves|tramite|de|la|bobin[ae]|limitation|baja|baixa|alta|valor"
    r"|toprakli|it|delta|uzerinden)\b|[0-9][0-9.,]* ?(?:k?a|ohms?|ω|s)\b|[\W_]"
)
# How a CT is built or mounted, which changes no check.
_BUILD = re.compile(
    r"(?:\b(?:ring|wound|bar|bushing|turret|window|block|post|support|slip[- ]?over|split|top|hair-?pin|gis|ais|outdoor"
    r"|indoor|phase|line|neutral|(?:live|dead)[- ]tank|cast|resin|epoxy|oil|sf6|gas|dry|insulated|immersed|filled"
    r"|mou?lded|built[- ]in|free[- ]?standing|conventional|inductive|standard|(?:low|high)[- ](?:reactance|leakage)"
    r"|(?:multi|single|dual)[- ]?(?:ratio|core)|single|mounted|primary|cable|core|type|b?cts?|current transformer)\b"
    r"|[\s().,/&-])+"
)
_LIMITER = r"(?:metrosil|varistor|mov|(?:voltage )?limiter|non-?\s?linear resistor)s?"
_PRESENT = r"(?:installed|provided|fitted|included|present|connected|used)"
# "Required" and "to be fitted" are in neither: they do not say that it is there.
_LIMITER_WORDS = {
    rf"(?:{_LIMITER} )?(?:(?:not|none) (?:{_PRESENT}|required|needed|req'?d\.?)|omitted|absent|removed)"
    rf"|(?:no|without) {_LIMITER}(?: {_PRESENT}| required)?": "no",
    rf"(?:yes[ ,(-]+)?(?:(?:with )?{_LIMITER}(?: {_PRESENT})?|{_PRESENT}|built[- ]in)\)?": "yes",
}


def _choose(options: Mapping[str, str], text: str) -> str | None:
    return next((choice for pattern, choice in options.items() if re.fullmatch(pattern, text)), None)


def yes_or_no(text: str) -> str | None:
    return _choose(_YES_NO, text)


def choice(field: Field, text: str) -> Stated:
    if chosen := _choose(_CHOICES[field], text):
        return {field: chosen}
    if field is f.APPLICATION:
        # Many schedules head their function column "Application".
        try:
            return functions(text)
        except NotationError:
            if _PLAIN_BAY.fullmatch(text):
                return {}
    if field is f.EARTHING and _EARTHING_POINT.fullmatch(text):
        return {}
    if field is f.EARTHING and (chosen := _earthing(unaccented(text))):
        return {field: chosen}
    if field is f.METHOD:
        # "High impedance REF" names the function too.
        with suppress(NotationError):
            if method := functions(text).get(f.METHOD):
                return {field: method}
    raise NotationError(f"is not one of: {', '.join(field.choices)}")


def _earthing(text: str) -> str | None:
    """Return the one kind of earthing that a phrase names, if it has no word that is not known."""
    kinds = []
    for pattern, kind in _KINDS_OF_EARTHING.items():
        text, count = re.subn(rf"\b(?:{pattern})\b", " ", text)
        kinds += [kind] * bool(count)
    return kinds[0] if len(kinds) == 1 and not _ABOUT_EARTHING.sub("", text) else None


def keyword_field(text: str) -> Field | None:
    """The field that this is a word of, among those whose words can change a verdict."""
    if _EVERYDAY.fullmatch(text):
        return None
    return next((field for field in _DECIDING if _choose(_CHOICES[field], text)), None)


def limiter(text: str) -> str | None:
    """Yes or no, where the words say whether a voltage limiter is fitted."""
    return yes_or_no(text) or _choose(_LIMITER_WORDS, text)


def kind_of_ct(text: str) -> Stated:
    if kind := ct_type(text):
        return {f.CT_TYPE: kind}
    if _BUILD.fullmatch(text):
        return {}
    raise NotationError(f"is not one of: {', '.join(f.CT_TYPE.choices)}, nor a build such as ring or wound")


def phases(text: str) -> Stated:
    """One letter or digit for each phase named: R, L1, "A, B, C", N."""
    if re.fullmatch(r"(?:3|three|all(?: 3| three)?)[- ]?(?:ph(?:ases?)?\.?|[øφ~p])?", text):
        return {f.PHASE: "ABC"}
    for word, letter in {"red": "r", "yellow": "y", "blue": "b", "white": "w", "neutral": "n"}.items():
        text = text.replace(word, letter)
    # "1ph" counts the phases and names none.
    is_count = re.fullmatch(r"[12][- ]?(?:ph.*|[øφ])", text)
    letters = re.sub(r"ph(?:ases?)?|\band\b|l(?=[123])|[øφ\s,;/&+.()-]", "", text).upper()
    systems = ("ABCN", "RYBN", "RWBN", "RSTN", "UVWN", "123N")
    if is_count or not letters or len(set(letters)) < len(letters) or not any({*letters} <= {*s} for s in systems):
        raise NotationError("is not a phase, such as R, L1, ABC or N")
    return {f.PHASE: letters}


def terminals(text: str) -> Stated:
    """1S1-1S2 and 2X1-2X3 also give the core, by the figure in front."""
    if not re.fullmatch(r"(?i)(?:[0-9]?\s?[sxyzwkl]\s?[0-9]?[\s,/&–-]*(?:to )?){2,6}", text):
        raise NotationError("is not a pair of secondary terminals, such as 1S1-1S2")
    cores = set(re.findall(r"(?i)(?<![a-z0-9])([0-9])\s?[a-z]", text))
    if len(cores) > 1:
        raise NotationError("names the terminals of more than one core")
    return ({f.CORE: cores.pop()} if cores else {}) | {f.TERMINALS: text}


def vector_group(text: str) -> Stated:
    squeezed = re.sub(r"[\s,/+()-]", "", text)
    winding = r"(yn?|d|zn?|a)(1[01]|0?[0-9])"
    match = re.fullmatch(rf"(yn?|d|zn?){winding}(?:{winding})?", squeezed)
    if not match:
        raise NotationError("is not a vector group such as YNd11")
    parts = [part for part in match.groups() if part]
    return {f.VECTOR_GROUP: VectorGroup((parts[0].upper(), *parts[1::2]), (0, *map(int, parts[2::2])))}


def core_name(text: str) -> str:
    """'Core 1', 'C1', '01', '1S' and 'I' are all core 1."""
    core = "core|winding|sec|c|no|kern|n[uú]cleo|devanado|enroulement|enrolamento"
    numbered = re.fullmatch(rf"(?:{core})?[\s.#:-]*(?:no\.?\s*)?0*([0-9]+)(?:[.,]0+|s)?", text.lower())
    roman = re.sub(r"(?i)^core[\s-]*", "", text).upper()
    numerals = ("I", "II", "III", "IV", "V", "VI")
    return numbered[1] if numbered else str(numerals.index(roman) + 1) if roman in numerals else text


def ct_and_core(text: str) -> tuple[str, str]:
    """'T1/C2' is core 2 of T1. With no slash, the CT is empty."""
    ct, _, core = text.rpartition("/")
    return ct.strip(), core_name(core.strip())
