"""A voltage transformer's ratio, class, burden and voltage factor, and its MCB and damping resistor."""

import re
from contextlib import suppress
from functools import lru_cache

from ctverify.model import fields as f
from ctverify.model.notation import VtClass
from ctverify.model.table import Meaning
from ctverify.notation.nameplate import Several, Stated
from ctverify.notation.numbers import NUMBER, NotationError, UnfitError, to_float
from ctverify.notation.units import SECONDS, fold

CONTINUOUS_S = 1e9
# "ö" is the root sign of the Symbol font, and "?" what a code page without one leaves of it.
_ROOT = re.compile(
    r"(?:[/:÷]\s*)?(?:√|ö|sqrt|sqr|root|\brt|ra[ií]z|wurzel|k[oö]k|(?<=[0-9])r)\.?\s*\(?\s*3(?![0-9])|[/:÷]\s*\(?(?:[vr?]\s?3|1[.,]73[0-9]*|3\^0[.,]5)\b"
)
_VOLTAGE = re.compile(
    rf"\s*(?:(?P<times>[2-4])\s*[x×]\s*)?(?P<number>{NUMBER})\s*(?P<unit>kv|v(?:olts?)?)?\s*"
    r"(?P<over>√|[/:]\s*3(?![0-9.,]))?\s*(?P<after>kv|v(?:olts?)?)?\s*(?:[-/:;,&+]+|to|and|$|(?=[0-9]))"
)
# 8400/14400Y: the winding's own voltage, then that of the star system that it is for.
_IEEE_STAR = re.compile(r"([0-9][0-9,]+)\s*/\s*[0-9][0-9,]+\s*(?:gr?d?\.?\s*)?y\b")
# 175:1 after the primary voltage, with a further :1 for each further winding.
_TURNS = re.compile(r"(?:[\s,;]+|\s*\()(?:ratio\s*)?([0-9]{1,4}(?:\.[0-9]+)?)((?:\s*[:/]\s*1)+)\)?$")
# Where the rest of a nameplate starts, after the ratio.
_AFTER_RATIO = re.compile(
    rf"(?:[,;]\s*|\s+)(?=(?:{NUMBER}(?:[/&+-]{NUMBER})*\s*va\b|class|[ck]l|[36] ?p\b|0[.,][1235](?![0-9])(?! ?kv)))"
)
_FACTOR_IN_NAMEPLATE = re.compile(r"[,;]\s*((?:vf|fv|ku)\b.*|1[.,][259]\s*(?:x? ?[uv]n|/\s*(?:30 ?s|8 ?h)|cont|for).*)")
_PIECE = re.compile(r"(?:[\s0-9.,/:()√-]|k?v)+")
_USUAL_SECONDARIES = (100, 110, 115, 120, 57.7, 63.5, 66.4, 69.3)
_IEEE_VA = {"w": 12.5, "x": 25.0, "m": 35.0, "y": 75.0, "z": 200.0, "zz": 400.0}
_LETTERS = r"(?:[wxmyz][\s,/&-]*)+"
_IEEE = rf"(0?\.15|0?\.3|0?\.6|1\.2)0?[\s@-]*({_LETTERS})?[\s,;/&]*"
_IEC = re.compile(r"(0\.[125]|[13])(?:\.?0)?|([36]) ?p")
_HOURS = "h[a-z]*|saat|std|stunden?|or[ae]|uur|godz[a-z]*|jam|tim[a-z]*r|ч"
_TIME = r"(?P<always>cont[a-z]*\.?|perm[a-z]*\.?|dauer[a-z]*|s[uü]rekli)"
_TIME += rf"|(?P<time>{NUMBER})\s*(?:(?P<h>{_HOURS})|(?P<min>min[a-z]*|dk|dakika)|{SECONDS})\b\.?"
_FACTOR = re.compile(
    r"(?P<factor>[12](?:[.,][0-9]+)?|[12][0-9]{2}(?= ?%))(?![0-9])\s*%?\s*"
    r"(?:[x×*·]?\s*(?:[uv]p?[nr]|p\.?u\.?|times|rated(?: voltage)?))?"
    rf"[\s,]*(?:(?:for|during|durante|pendant|p[oe]r|f[uü]r|e[nm]|[-/x×@(])?\s*(?:{_TIME})\)?)?[\s,;/&+]*(?:and\s*)?"
)


def is_ratio_piece(text: str) -> bool:
    """Whether a cell may be part of a ratio that is set out over several."""
    return bool(_PIECE.fullmatch(_ROOT.sub("√", fold(text))))


def joined_ratio(pieces: list[str]) -> str:
    text = pieces[0]
    for piece in pieces[1:]:
        text += f" : {piece}" if piece[:1].isdigit() and text[-1:] not in "/:-" else f" {piece}"
    return text


def _voltages(text: str) -> list[tuple[str, str, str]]:
    """Each as its figure, its unit and its divisor."""
    text = _ROOT.sub("√", text)
    if shared := re.fullmatch(r"\s*\(([^()√]+)\)\s*√\s*(k?v)?\s*", text):
        return [(figure, unit, "√3") for figure, unit, _ in _voltages(f"{shared[1]} {shared[2] or ''}")]
    text, found, at = re.sub(r"[()\[\]]", " ", text).strip(), [], 0
    while at < len(text):
        match = _VOLTAGE.match(text, at)
        if not match or text.endswith("+"):
            raise NotationError("is not a voltage ratio such as 132000/√3 : 110/√3 or 11 kV/110 V")
        unit = {"k": "kV", "v": "V", "": ""}[(match["unit"] or match["after"] or "")[:1]]
        over = "√3" if match["over"] == "√" else "3" if match["over"] else "1"
        found += [(match["number"], unit, over)] * int(match["times"] or 1)
        at = match.end()
    return found


def _primary(figure: str, unit: str) -> float:
    # 13,800 and 13.800 are the same voltage, whether the mark is a decimal one in kV or parts the thousands in V.
    if re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", figure):
        return float(re.sub("[.,]", "", figure))
    number = to_float(figure, "")
    if not unit and 100 <= number < 200:
        raise NotationError("does not say whether the primary is in kV or in V")
    return round(number * 1000, 6) if unit == "kV" or (not unit and number < 100) else number


def _secondaries(voltages: list[tuple[str, str, str]]) -> Stated:
    """No secondary is under a volt or over a kilovolt, so the figure shows its own unit."""
    numbers = [to_float(figure, "") for figure, _, _ in voltages]
    volts = [round(number * 1000, 6) if number < 1 else number for number in numbers]
    overs = [over for _, _, over in voltages]
    if len(volts) == 1:
        return {f.VT_SECONDARY: volts[0], f.VT_SECONDARY_OVER: overs[0]}
    return {f.VT_SECONDARY: Several(volts), f.VT_SECONDARY_OVER: Several(overs)}


def vt_ratio(text: str, meaning: Meaning, marks: str) -> Stated:
    """Reads a ratio or one side of it, and any burden, class and voltage factor that follow it."""
    try:
        return _ratio(text, meaning, marks)
    except NotationError:
        factor, stated = _FACTOR_IN_NAMEPLATE.search(text), {}
        if factor:
            stated, text = voltage_factor(factor[1], meaning, marks), text[: factor.start()]
        if start := _AFTER_RATIO.search(text):
            stated, text = stated | _outputs(text[start.end() :], meaning, marks), text[: start.start()]
        if not stated:
            raise
        return _ratio(text, meaning, marks) | stated


def _outputs(text: str, meaning: Meaning, marks: str) -> Stated:
    """Reads the burdens and classes of one winding or several."""
    burdens = list(re.finditer(rf"(?<![0-9.])(?<![0-9],)({NUMBER}(?:[/&+-]{NUMBER})*)\s*va\b", text))
    if any("-" in burden[1] for burden in burdens):
        raise NotationError("has two readings: a range of burdens, or one for each winding")
    values = [to_float(va, marks) for burden in burdens for va in re.findall(NUMBER, burden[1])]
    stated: Stated = {f.RATED_VA: values[0] if len(values) == 1 else Several(values)} if values else {}
    for burden in burdens:
        text = text.replace(burden[0], " ", 1)
    if not (text := re.sub(r"[,;/](\s*[,;/])+", ", ", text).strip(" ,;/")):
        return stated
    found = vt_class(text, meaning, marks) | stated
    if len(values) == 2 and isinstance(dual := found[f.VT_CLASS], VtClass) and "/" in dual.name and not dual.is_ieee:
        found[f.VT_CLASS] = halves(dual)
    return found


def _by_turns(text: str, turns: float, windings: int, marks: str) -> Stated:
    """Reads what stands before a turns ratio: the primary voltage, or a voltage ratio that must agree with it."""
    has_secondary = len(_voltages(_IEEE_STAR.sub(r"\1", text))) > 1
    stated = _ratio(text, Meaning(f.VT_RATIO if has_secondary else f.VT_PRIMARY), marks)
    volts = round(stated[f.VT_PRIMARY] / turns, 2)
    if not has_secondary:
        return stated | _secondaries([(f"{volts:.2f}", "V", stated[f.VT_PRIMARY_OVER])] * windings)
    given = stated[f.VT_SECONDARY]
    if any(abs(one - volts) > 0.01 * volts for one in (given if isinstance(given, tuple) else [given])):
        raise UnfitError("has a turns ratio that its voltages do not give")
    return stated


def _ratio(text: str, meaning: Meaning, marks: str) -> Stated:
    if meaning.field is f.VT_RATIO and (turns := _TURNS.search(text)) and float(turns[1]) >= 1:
        return _by_turns(text[: turns.start()], float(turns[1]), turns[2].count("1"), marks)
    if star := _IEEE_STAR.match(text):
        return _ratio(star[1] + text[star.end() :], meaning, marks) | {f.VT_CONNECTION: "phase to earth"}
    voltages = _voltages(text)
    is_residual = meaning.field is f.VT_RATIO and [over for _, _, over in voltages] == ["3"]
    if (meaning.field is f.VT_SECONDARY and voltages) or (is_residual and to_float(voltages[0][0], ".") <= 250):
        return _secondaries(voltages)
    if not voltages or (len(voltages) == 1) != (meaning.field is f.VT_PRIMARY):
        raise NotationError("is not one voltage" if meaning.field is f.VT_PRIMARY else "lacks the secondary voltage")
    (figure, unit, over), *rest = voltages
    if over == "3":
        raise NotationError("divides the primary by 3. Is a root sign missing?")
    is_in_kv = bool(rest) and to_float(rest[0][0], "") < 1 and to_float(figure, ".") < 1300
    primary = _primary(figure, unit or meaning.unit or "kV" * is_in_kv)
    return {f.VT_PRIMARY: primary, f.VT_PRIMARY_OVER: over} | (_secondaries(rest) if rest else {})


@lru_cache(maxsize=16384)
def is_only_a_vts(text: str) -> bool:
    """A ratio that no CT has, even with a slip of the finger."""
    with suppress(NotationError):
        stated = vt_ratio(fold(text[:100]), Meaning(f.VT_RATIO), "")
        secondary = stated[f.VT_SECONDARY]
        is_usual = (secondary[0] if isinstance(secondary, tuple) else secondary) in _USUAL_SECONDARIES
        return stated.get(f.VT_PRIMARY_OVER) == "√3" or is_usual
    return False


def _highest_letter(letters: str) -> float:
    return max(_IEEE_VA[letter] for letter in re.findall("zz|[wxmyz]", letters))


def vt_class(text: str, meaning: Meaning, marks: str) -> Stated:
    if (plain := re.sub(r"(?<=0[.,][25]) ?s\b", "", text)) != text:
        raise UnfitError("is a CT's class: a VT has no class S", plain.upper())
    if brazilian := re.fullmatch(rf"(0[.,][36]|1[.,]2) ?p ?({NUMBER})", text):  # 0,3P75: the class, and its VA
        text = f"{brazilian[1].replace(',', '.')} ; {brazilian[2]} va"
    stated: Stated = {}
    if burden := re.search(rf"(?<![0-9.,])({NUMBER})\s*va\b", text):
        stated[f.RATED_VA], text = to_float(burden[1], marks), text.replace(burden[0], " ")
    text = re.sub(
        r"\b(?:[ck]lass?e?|[ck]l)(?![a-z])\.?|(?<=[0-9])m\b|[()]",
        " ",
        re.sub(r"(?<![0-9.])([013]),(?=[0-9](?! ?p))", r"\1.", text),
    )
    text = text.strip(" ,;/-")
    if re.fullmatch(f"(?:{_IEEE})+", text):
        # Each class has its own burdens, and the finest is the one that is held to.
        pct, letters = min(((float(pct), letters) for pct, letters in re.findall(_IEEE, text)), key=lambda c: c[0])
        rated = {f.RATED_VA: _highest_letter(letters)} if letters else {}
        return rated | stated | {f.VT_CLASS: VtClass(text.upper(), pct, is_ieee=True)}
    groups = re.split(r"\s*[;,]\s*|\s+-\s+", text)
    classes = [one for group in groups for one in _iec_classes(group)]
    classes = [dual] if (dual := _dual(classes)) else classes
    return stated | {f.VT_CLASS: classes[0] if len(classes) == 1 else Several(classes)}


def _iec_classes(text: str) -> list[VtClass]:
    classes = []
    for part in re.split(r"\s*(?:[-/&+]|\band\b)\s*|\s+(?!p)", text):
        if not (match := _IEC.fullmatch(part)):
            raise NotationError("is not a VT's class, such as 0.5, 3P, 0.5/3P or 0.3 WXYZ")
        classes.append(VtClass(match[1], float(match[1])) if match[1] else VtClass(f"{match[2]}P", None, int(match[2])))
    return [dual] if (dual := _dual(classes)) else classes


def _dual(classes: list[VtClass]) -> VtClass | None:
    metering = [one.metering_pct for one in classes if one.metering_pct]
    protection = [one.protection_pct for one in classes if one.protection_pct]
    is_dual = len(classes) == 2 and len(metering) == len(protection) == 1
    return VtClass("/".join(one.name for one in classes), metering[0], protection[0]) if is_dual else None


def halves(dual: VtClass) -> Several:
    """0.5/3P as the classes of two windings."""
    return Several(_iec_classes(name)[0] for name in dual.name.lower().split("/"))


def rated_burden(text: str, meaning: Meaning, marks: str) -> Stated | None:
    if re.fullmatch(_LETTERS, text):
        return {f.RATED_VA: _highest_letter(text)}
    if span := re.fullmatch(rf"({NUMBER})\s*(?:va)?\s*(?:-|to|\.{{2,3}}|~)\s*({NUMBER})\s*(?:va)?", text):
        least, most = to_float(span[1], marks), to_float(span[2], marks)
        return {f.LEAST_VA: least, f.RATED_VA: most} if least < most else {f.RATED_VA: Several((least, most))}
    return None


def _seconds(match: re.Match[str]) -> Stated:
    if match["time"]:
        return {
            f.VOLTAGE_FACTOR_TIME: to_float(match["time"], ".") * (3600 if match["h"] else 60 if match["min"] else 1)
        }
    return {f.VOLTAGE_FACTOR_TIME: CONTINUOUS_S} if match["always"] else {}


def voltage_factor(text: str, meaning: Meaning, marks: str) -> Stated:
    """Of several, the highest: every VT carries 1.2 continuously."""
    text = re.sub(r"^(?:vf|fv|ku)\s*[=:]?\s*", "", text)
    text = re.sub(r"^(?:≥|>=?|min\b\.?)\s*", "", text)
    if not text or _FACTOR.sub("", text):
        raise NotationError("is not a voltage factor such as 1.5/30s or 1.9 Un for 8 h")
    factors = [(float(match["factor"].replace(",", ".")), match) for match in _FACTOR.finditer(text)]
    factor, match = max(factors, key=lambda found: found[0] / 100 if found[0] >= 100 else found[0])
    return {f.VOLTAGE_FACTOR: factor / 100 if factor >= 100 else factor} | _seconds(match)


def factor_time(text: str, meaning: Meaning, marks: str) -> Stated:
    if match := re.fullmatch(_TIME, text) or re.fullmatch(_TIME, f"{text} {meaning.unit or 's'}"):
        return _seconds(match)
    raise NotationError("is not a time such as 30 s, 8 h or continuous")


def mcb(text: str, meaning: Meaning, marks: str) -> Stated | None:
    """B2, C 6 A or 6 A curve C."""
    text = re.sub(r"\b(?:mcb|curve|type|char[a-z]*|[1-4] ?p(?:ole)?)\b|[\s()/-]|,(?![0-9])", "", text)
    match = re.fullmatch(rf"([bcdkz])?(?:({NUMBER})a?)?([bcdkz])?", text)
    if not match or bool(match[1]) == bool(match[3]):
        return None
    rating = {f.MCB_A: to_float(match[2], marks)} if match[2] else {}
    return rating | {f.MCB_CURVE: (match[1] or match[3]).upper()}


def damping(text: str, meaning: Meaning, marks: str) -> Stated | None:
    """60 Ω, 200 W. By itself under a resistance, W is the ohm sign of the Symbol font."""
    power = re.search(rf"(?<![0-9.,])({NUMBER})\s*w(?:atts?)?\b", text)
    ohms = re.search(rf"(?<![0-9.,])({NUMBER})\s*(?:ohms?|ω|r)(?![a-z])", text)
    if not power or not (ohms or meaning.field is f.DAMPING_W):
        return None
    if re.search(r"\w", text.replace(power[0], "").replace(ohms[0] if ohms else "", "")):
        return None
    return {f.DAMPING_W: to_float(power[1], marks)} | ({f.DAMPING_OHM: to_float(ohms[1], marks)} if ohms else {})
