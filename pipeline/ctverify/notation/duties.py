"""What a core is for, as ANSI numbers or as a phrase such as "Main-1 Diff & Dist."."""

import re
from itertools import pairwise

from ctverify.model import fields as f
from ctverify.notation.nameplate import Stated
from ctverify.notation.numbers import NotationError
from ctverify.notation.units import fold, unaccented

TRANSFORMER = r"(?:transformer|trafo|transf|tx|tfr|xfmr|t/f|tr)"
HIGH_IMPEDANCE = r"high[- ]?(?:impedance|imp|z)|hi[- ]?(?:impedance|imp|z)"
HIGH_IMPEDANCE += r"|hochimpedanz|haute imp[eé]dance|alta imped[aâe]n(?:cia|za)"
DIFFERENTIAL = r"\s*(?:diff(?:erential)?)"
_OVERCURRENT = r"(?:o\s?/?\s?cr?|over[- ]?current)"
_EARTH = (
    r"(?:s?e\s?/?\s?fr?|sbef|(?:earth|ground)[- ]?(?:fault|leakage)|g/?fr?|ocgr?|elr"
    r"|(?:earth|ground|neutral|residual) (?:o/?c|over[- ]?current))"
)
_FAST = r"(?:inst(?:antaneous)?|hi(?:gh)?[- ]?set|definite(?:[- ]time)?|dtl?|dmt)"
_SLOW = r"(?:idmtl?|inverse(?:[- ]time)?|time(?:[- ]delayed|(?= o)))"
_DIRECTIONAL = r"(?:dir(?:ectional)?\s*|d)"
_LINE = r"(?:line|cable|feeder|ohl)"
# In order: what a phrase matches is taken out before the next is tried.
_PHRASES = {
    rf"restricted\s*{_EARTH}|[bhl]?refr?|(?:hv|lv)ref": "87N",  # Restricted earth fault
    rf"(?:bus\s?-?bars?|bus|b/?bp?)(?:\s*main|\s*check)?(?:\s*zone)?{DIFFERENTIAL}?"  # Busbar main zone
    r"|(?:check|disc(?:riminat(?:ing|ion|ive))?)\s*zone": "87B",  # Disc. zone
    rf"{TRANSFORMER}{DIFFERENTIAL}": "87T",
    rf"motor{DIFFERENTIAL}": "87M",
    rf"gen(?:erator)?{DIFFERENTIAL}": "87G",
    rf"{_LINE}(?: current)?{DIFFERENTIAL}|pilot[- ]wire{DIFFERENTIAL}?": "87L",
    r"dist(?:ance)?": "21",
    r"(?:breaker|cb|bkr)[- ]fail(?:ure)?|c?bfp?|lbb": "50BF",
    rf"{_DIRECTIONAL}{_EARTH}|dgr": "67N",  # DEF
    rf"{_FAST}\s*{_DIRECTIONAL}{_OVERCURRENT}|{_DIRECTIONAL}{_OVERCURRENT}\s*{_FAST}": "67DT",
    rf"{_DIRECTIONAL}{_OVERCURRENT}|directional": "67",  # DOC
    rf"{_FAST}\s*{_EARTH}|{_EARTH}\s*{_FAST}": "50N",  # Inst. E/F
    rf"(?:{_SLOW}\s*)?{_EARTH}": "51N",  # SBEF
    rf"{_FAST}\s*{_OVERCURRENT}|{_OVERCURRENT}\s*{_FAST}|p?ioc": "50",  # High-set O/C
    rf"(?:{_SLOW}\s*)?{_OVERCURRENT}|{_SLOW}|p?toc": "51",  # IDMT O/C
    _FAST: "50",
    r"(?:am)?meter(?:ing|s)?|meas(?:ur(?:ement|ing)s?)?|instrument(?:s|ation)?": "metering",
    r"tariff|revenue|billing|settlement|fiscal|scada|mfm|tvm|abt|kwh|mtg": "metering",
    r"(?:multi-?|watt|kwh|var)meters?|indicat(?:ion|ing)": "metering",
    r"spare|unused|not used|shorted|future|reserved?": "spare",
}
_PATTERNS = [(re.compile(rf"\b(?:{pattern})\b"), code) for pattern, code in _PHRASES.items()]
# Devices that only watch the current. On a protection core they are burden, and ask for no metering class.
_WATCHERS = re.compile(
    r"\b(?:(?:disturbance|(?:digital |transient )?fault|event)\s+(?:record(?:er|ing)|locat(?:or|ion)|monitor(?:ing)?)s?"
    r"(?: system)?|power quality(?: meter| monitor(?:ing)?)?|bay control(?:ler| unit)?|point[- ]on[- ]wave|transducers?"
    r"|bc[pm]?u|pqm|avr|avc|pow|fms|d?fr|dr|fl|pmu|csd)(?:-?[1-9])?\b"
)
# The undemanding functions below, in words.
_UNDEMANDING_WORDS = re.compile(
    r"\b(?:thermal(?: overload)?|over[- ]?load|o/l|negative(?: phase)? sequence|nps|auto[- ]?reclos(?:e|ing|ure)"
    r"|(?:under|over)[- ]?(?:voltage|frequency)|broken conductor)\b"
)
_NUMBERED = re.compile(rf"\bf?([0-9]{{2}})\s?(bf|bb|ref|[gn]s|lr|[a-z])?(?:-?[1-4])?\b(?:\s*\(?({_FAST})\b)?")
_CODES = {code.lower(): code for code in f.PROTECTIONS} | {
    **dict.fromkeys(("64", "64r", "64ref", "87ref", "87r"), "87N"),
    **dict.fromkeys(("21n", "21p", "21g"), "21"),
    "87bb": "87B",
    "51v": "51",
    "51lr": "51",
    **{f"{number}{suffix}": f"{number}N" for number in (50, 51, 67) for suffix in ("g", "gs", "ns")},
    **{f"{number}p": str(number) for number in (50, 51, 67)},
}
# Functions that measure near load current, or no current: they ask nothing of the CT beyond the others.
_UNDEMANDING = frozenset(
    map(str, (24, 25, 26, 27, 32, 37, 38, 40, 46, 47, 48, 49, 55, 59, 60, 63, 66, 68, 74, 78, 79, 81, 85, 86, 90, 94))
)
_FILLER = re.compile(
    r"\b(?:prot(?:ection|n)?|main|back-?\s?up|b/u|bu|bup|and|with|relay|core|check|phase|stand-?by|sensitive|ansi|[hlm]v"
    rf"|neutral|low?[- ]?(?:impedance|imp|z)|biased|energy|{_LINE}|{TRANSFORMER}|motor|gen(?:erator)?|side|ct|scheme"
    r"|incomer|incoming|outgoing|panel|local|remote|utility|stat|sub|power|use|relaying"
    r"|relays|function|trivector|multi-?function|statistical|operational|de[ls]?|d[aou]|l[ae]|y|et|und|ve|[12]|ii?)\b"
    r"|[\W_]"
)
# Other languages, without accents. Longer phrases come first.
_TRANSLATIONS = {
    r"massima corrente (?:di terra|omopolare)|guasto a terra|aardfout|jordfel|jordfeil|ziemnozwarciow\w+": "e/f",
    r"massima corrente|sovracorrente|overstroom|overstrom|nadpradow\w+|arus lebih|max\.? corrente": "overcurrent",
    r"misur[ae]|meting|meten|matning|maling|pomiar\w*|pengukuran|mereni|mesurage|contagem|tarifari[ao]|fatturazione"
    r"|facturation|medidas|medicoes|fiscale|comercial|commercial": "metering",
    r"protezion[ei]|beveiliging|skydd|vern|zabezpieczeni[ea]|proteksi|ochrana|protecciones|protections": "protection",
    r"riserva|scorta|rezerwa|cadangan|reserv": "spare",
    r"differenziale": "differential",
    r"distanziometrica": "distance",
    r"(?:tierra|terra) restri(?:ngida|ta)|terre restreinte|sinirli toprak|(?:erd|nullstrom)differentialschutz": "ref",
    r"(?:sobre(?:corriente|intensidad|corrente)|maximum de courant) (?:de |a )?(?:tierra|terra|terre|neutro|residual)"
    r"|homopola(?:ire|r)|erd(?:kurzschluss|fehler)(?:schutz)?|toprak(?: asiri akim| kacak|(?= koruma|$))": "e/f",
    r"fal(?:l[ao]|ha) (?:de[l]? |do )?(?:interruptor|disjuntor)|defaillance (?:du )?disjoncteur|kesici ariza(?:si)?"
    r"|(?:leistungs)?schalterversage(?:r|n)?s?(?:schutz)?": "breaker failure",
    r"(?:trafo|transformator)-?diff(?:erential)?(?:schutz)?": "87t",
    r"leitungs-?diff(?:erential)?(?:schutz)?": "87l",
    r"ss-?schutz|(?:proteccion|protec?cao|protection) (?:de |jeu de )?barr[ae]s?|bara koruma(?:si)?": "87b",
    r"sammelschienen(?:differential)?schutz|(?:differentielle|diferencial) (?:de )?barr[ae]s?|bara diferansiyel": "87b",
    r"(?:betriebs|verrechnungs)(?:messung|zae?hlung)|faturalama": "metering",
    r"messung|messen|messkern|zahlung|verrechnung|mesures?|comptage|medida|medicion|medicao|facturacion|faturamento"
    r"|zaehlung|zahler|medidor(?:es)?|contador(?:es)?|compteurs?|olcu|olcum|olcme|sayac": "metering",
    r"ue?berstrom(?:zeit)?(?:schutz)?|surintensite|(?:a )?maximum de courant"
    r"|max(?:imum|i?\.?) ?(?:de |d')?i(?:ntensite)?"
    r"|sobre(?:corriente|intensidad|corrente)|asiri akim": "overcurrent",
    r"erdschluss(?:schutz)?|defaut (?:a la )?terre|fal[lt]a a (?:tierra|terra)|toprak (?:arizasi?|hatasi)": "e/f",
    r"distanz(?:schutz)?|(?:de )?distancia|mesafe": "distance",
    r"differen[tz]ialschutz|diffschutz|differenzial|differentielle|diferencial|diferansiyel": "differential",
    r"schutz(?:kern)?|proteccion|protec?cao|koruma(?:si)?": "protection",
    r"reserva|yedek|libre|frei|disponible": "spare",
    r"transformador|transformateur|transformator": "transformer",
    r"linea|linha|ligne|leitung|hat": "line",
    r"generador|gerador|alternateur": "generator",
    r"instantane[oa]?e?|ani|umz(?:-?schutz)?|tiempo definido|tempo definido|temps constant": "inst",
    r"temporizad[oa]|temporisee?|amz(?:-?schutz)?|tiempo inverso|tempo inverso|temps inverse": "idmt",
    r"direc?cional|directionnel(?:le)?|gerichtet(?:er)?|yonlu": "directional",
    r"respaldo|retaguarda|secours|reserveschutz": "backup",
    r"principal|hauptschutz": "main",
    r"fases?|faz": "phase",
    r"sobrecarga|surcharge|uberlast(?:schutz)?|asiri yuk": "overload",
}
_REWORDINGS = {
    **{rf"\b(?:{foreign})\b": english for foreign, english in _TRANSLATIONS.items()},
    r"^([0-9]{2})[.,]0+$": r"\1",  # 50.0
    r"\b(main|fu|cs|cu|bu|set|system)[- ]?(?:[1-9]|ii?)\b": r" main ",  # Main-1, FU2: which of several, not what
    r"\b(d?)ocef\b": r"\1oc/\1ef",
    r"\bhs[- ]?(oc|ef|o/c|e/f)\b": r"high set \1",  # HSOC
    r"\bnon[- ]?dir(ectional|\.)?|\bbus (coupler|section)\b|\bbus(bar)?(?= meter)": "",
    r"\b(50|51|67)\s*(?:\(n\)(?=/)|neutral\b)": r"\1n",
    r"(?<=n/)(50|51|67)\(n\)": r"\1n",
    # Stages by their IEC 60617 symbols: 3I>>>, Io>, I>→, 3dI>T.
    r"\b3?(?:di|δi|id|idiff)>+\s?t\b": " 87t ",
    r"\b3?(?:di[0o]|δi[0o])>+": " 87n ",
    r"\b3?(?:di|δi|id|idiff)>+": " diff ",
    r"\b3?(?:i2|ith|θ)>+": " 46 ",
    r"\b(?:3?i[0o]|i[en])>+?\s?(?:→|-+>|dir\b)": " 67n ",
    r"\b3?i>>+\s?(?:→|-+>|dir\b)": " 67 dt ",
    r"\b3?i>\s?(?:→|-+>|dir\b)": " 67 ",
    r"\b(?:3?i[0o]|i[en])>>+": " 50n ",
    r"\b(?:3?i[0o]|i[en])>": " 51n ",
    r"\b3?i>>+": " 50 ",
    r"\b3?i>": " 51 ",
    r"\binst\s+51\b": "51 dt",
    # 2 O/C + 1 E/F counts the elements of one relay.
    rf"\b[1-3] ?(?={_OVERCURRENT}\b|e/?f\b)": "",
    rf"\bphase (?={_OVERCURRENT})": "",
    rf"\b({_OVERCURRENT}|{_EARTH}) ?\(({_FAST})\.?\)": r"\2 \1",
    # Romance languages put the adjective last.
    r"\b(overcurrent|e/f) directional\b": r"directional \1",
    # "Directional OC/EF" says it of both.
    rf"\b(dir(?:ectional)?|{_FAST})\.?\s*({_OVERCURRENT})\s*(?:[/&+]|and)\s*({_EARTH})": r"\1 \2, \1 \3",
    # The zone of a transformer feeder may be the transformer or the cable.
    rf"\b({TRANSFORMER}|motor|gen(?:erator)?) feeder(?={DIFFERENTIAL})": r"feeder \1 main",
    r"\b(5[01])/(5[01])(?:\s?\(|/)([ng])\b\)?": r"\1/\2/\1\3/\2\3",  # 50/51(N)
    "67dt": "67 dt",
}
_REWORDING_PATTERNS = [(re.compile(wording), plain) for wording, plain in _REWORDINGS.items()]
_DEVICE = re.compile(
    r"\b(?:micom |siprotec )?(?!(?:ansi|ieee|iec|core|zone|bay|diff|c)-?[0-9]|(?:ref|bbp|cbf|lbb)[0-9]{2}\b)("
    r"(?:sel|re[a-z]) [0-9]{3}[a-z]?"  # SEL 751
    r"|[a-z]{1,5}-?[0-9]{3,}(?!\s*kv)[a-z0-9]*"  # P743, SEL-411L
    r"|7[a-z]{2}[0-9]+[a-z0-9]*"  # 7SJ85
    r"|[a-z]{3,4}[0-9]{2}"  # MCAG14
    r"|[bltd][369]0"  # L90
    r")\b"
)
# "66kV side" places the CT. A voltage that opens the text makes it the title of a bay.
_VOLTAGE = re.compile(r"(?<![0-9.,])(?:(?<=.)[0-9]+(?:[.,][0-9]+)?\s*kv\b|[0-9]+(?:[.,][0-9]+)?\s*kv side\b)")
_OBJECTS = {TRANSFORMER: "87T", "motor": "87M", "gen(?:erator)?": "87G", _LINE: "87L"}
_ANY_DIFFERENTIAL = re.compile(r"\b(?:diff(?:erential)?|87)\b")
_SEPARATOR = re.compile(r"(?<!\b[oebtg])/|[,;+&]|\band\b")
# "Transformer protection + OC": the first is some function that is not named.
_UNNAMED = re.compile(
    rf"(?:^|[+&,/])\W*(?:{TRANSFORMER}|motor|gen(?:erator)?)(?:\s+(?:main|prot\w*))*\W*?(?:[+&,/]|and\b|$)"
)
_CLAUSES = re.compile(r"\s[-–—]\s|[;:]")
_OF_PROTECTION = re.compile(
    r"\bprot|\bdiff|\bscheme|over[- ]?current|restricted|\b87[a-z]{1,3}\b|\b5[01]n?/5[01]|\b64r"
    rf"|{HIGH_IMPEDANCE}"
)
_NO_DUTY = re.compile(r"\b[0-9.,]+ ?(?:hz|k?a|m|va|mva)\b|\b(?:doc\w*|drawing|dwg|job|our|your)\W+ref\b")
_KINDRED = ({"50", "51", "67", "67DT"}, set(f.EARTH_FAULTS))

# A function's code, and where the text names it.
_Found = list[tuple[int, str]]


def functions(text: str) -> Stated:
    """ANSI numbers, words, or both. Where numbers and words speak of one kind of function, the numbers count."""
    stated, text = _method(unaccented(fold(text)))
    for wording, plain in _REWORDING_PATTERNS:
        text = wording.sub(plain, text)
    if devices := tuple(device.upper() for device in _DEVICE.findall(text)):
        stated[f.NAMED_DEVICES], text = devices, _DEVICE.sub(" ", text)
    if not re.fullmatch(r"\W*bus\s?-?(?:bars?)?\W*", without_voltage := _VOLTAGE.sub(" ", text)):
        text = without_voltage
    found, rest = _codes(text)
    if not any(code in f.PROTECTIONS or code == f.SOME_DIFFERENTIAL for _, code in found):
        backup = re.search(r"\bback-?\s?up\b|\bb/u\b", text) and (_SEPARATOR.search(text) or not found)
        if backup or re.search(r"prot|\bbup\b|relaying", rest):
            raise NotationError("does not say which protection. Give its ANSI number, such as 51 or 87T")
    if _FILLER.sub("", rest) or not found or (_UNNAMED.search(text) and not _has_plant_differential(found)):
        raise NotationError(f"is not a function that can be checked. Use {', '.join(f.FUNCTION.choices)}")
    return stated | {f.FUNCTION: _listed(sorted(found), text)}


def in_english(text: str) -> str:
    """Return a folded text without its accents, and with the duties that are known in other languages translated."""
    text = unaccented(text)
    for wording, plain in _REWORDING_PATTERNS[: len(_TRANSLATIONS)]:
        text = wording.sub(plain, text)
    return text


def likely_functions(text: str) -> str:
    """Return the functions that a text names among words that are not known, as in "50/51", or an empty text."""
    stated, text = _method(unaccented(fold(text)))
    for wording, plain in _REWORDING_PATTERNS:
        text = wording.sub(plain, text)
    found, rest = _codes(_VOLTAGE.sub(" ", _DEVICE.sub(" ", text)))
    codes = list(dict.fromkeys(code for _, code in sorted(found) if code != "spare"))
    # A number that is left may be a function that cannot be checked, and "protection" one that is not named.
    is_short = re.search(r"\b[0-9]{2}[a-z]{0,3}\b", rest) or (codes == ["metering"] and "prot" in rest)
    return "" if is_short or not codes else " ".join(["/".join(codes), *stated.values()])


def duties_in_title(text: str) -> list[str]:
    """Return the protections that a title or a label's value names, and then their method if it is high impedance.

    "Bus", "Ref." and "50" mean other things too, so a clause counts only if it speaks of protection.
    """
    found: list[str] = []
    plain = in_english(fold(text))
    for clause in (clause for clause in _CLAUSES.split(plain) if _OF_PROTECTION.search(clause)):
        for wording, instead in _REWORDING_PATTERNS:
            clause = wording.sub(instead, clause)
        codes = _codes(_NO_DUTY.sub(" ", _VOLTAGE.sub(" ", _DEVICE.sub(" ", clause))))[0]
        found += [code for _, code in sorted(codes) if code in (*f.PROTECTIONS, f.SOME_DIFFERENTIAL)]
    return found + ["high impedance"] * bool(re.search(HIGH_IMPEDANCE, plain))


def _method(text: str) -> tuple[Stated, str]:
    stated: Stated = {}
    if re.search(HIGH_IMPEDANCE, text):
        stated[f.METHOD], text = "high impedance", re.sub(HIGH_IMPEDANCE, " ", text)
    if re.search("pilot[- ]wire", text):
        stated[f.METHOD] = "pilot wire"
    return stated, text


def _codes(text: str) -> tuple[_Found, str]:
    """The functions named, and the text with them blanked out."""
    found: _Found = []
    has_numbers = False
    for match in _NUMBERED.finditer(text):
        if (code := _CODES.get(match[1] + (match[2] or ""))) or match[1] in _UNDEMANDING:
            code = {"51": "50", "67": "67DT"}.get(code, code) if code and match[3] else code
            found += [(match.start(), code)] if code else []
            text, has_numbers = _blank(text, match), True
    numbered = {code for _, code in found}
    text = text.replace(".", " ")
    for match in _UNDEMANDING_WORDS.finditer(text):
        text, has_numbers = _blank(text, match), True
    watchers = list(_WATCHERS.finditer(text))
    for match in watchers:
        text = _blank(text, match)
    for pattern, code in _PATTERNS:
        for match in pattern.finditer(text):
            if not any(code in kind and numbered & kind for kind in _KINDRED):
                found.append((match.start(), code))
            text = _blank(text, match)
    for match in _ANY_DIFFERENTIAL.finditer(text):
        if code := _differential({code for _, code in found}, text):
            found.append((match.start(), code))
        text = _blank(text, match)
    if watchers and not has_numbers and all(code == "spare" for _, code in found):
        found.append((watchers[0].start(), "metering"))
    return found, text


def _has_plant_differential(found: _Found) -> bool:
    return any(code in ("87T", "87M", "87G") for _, code in found)


def _differential(codes: set[str], rest: str) -> str | None:
    """The kind of a bare "Diff", from the words around it. None if it only repeats one that is named."""
    named = codes & {*f.DIFFERENTIALS, f.SOME_DIFFERENTIAL}
    # "Diff + REF" is two functions, and "REF (differential)" is one.
    if named - {"87N"} or (named and not _SEPARATOR.search(rest)):
        return None
    kinds = {code for word, code in _OBJECTS.items() if re.search(rf"\b{word}\b", rest)}
    if not kinds and "21" in codes:
        return "87L"
    return kinds.pop() if len(kinds) == 1 else f.SOME_DIFFERENTIAL


def _listed(found: _Found, text: str) -> tuple[str, ...]:
    """A phrase such as "tariff meter" names one function twice. "OC / OC" lists two, which may be two cores."""
    later = (
        code for (start, before), (end, code) in pairwise(found) if code != before or _SEPARATOR.search(text[start:end])
    )
    return (found[0][1], *later)


def _blank(text: str, match: re.Match[str]) -> str:
    return text[: match.start()] + " " * len(match[0]) + text[match.end() :]
