"""Ratios and accuracy classes, alone or with the rest of a nameplate in the same cell."""

import re
from typing import Any, TypeAlias

from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.notation import AccuracyClass, Family
from ctverify.notation.numbers import NUMBER, NotationError, UnfitError, to_float
from ctverify.read.grid import Moment

Stated: TypeAlias = dict[Field, Any]


class Several(tuple[Any, ...]):
    """Values listed in one cell: one for each core, tap or function, as the rest of the row decides."""


# The metering half of a dual-rated IEEE class: its AccuracyClass, and its burden in ohms.
METERING_CLASS = Field("metering_class", "", "", "Metering class of a dual-rated core", "Class", f.Group.NAMEPLATE)

# Cyrillic and Greek letters that look like the Latin ones of a class or a unit.
_LATIN = str.maketrans("рхсктвамуѕρχκτβαμυζ", "pxcktbamyspxktbamyz")
_SECONDARIES = (1.0, 5.0)
_AMPS = r"\s*(?:a(?:mps?|mperes?)?\b\.?)?"
_RATIO = re.compile(rf"(?<![\w.,]){NUMBER}{_AMPS}(?:\s*(?://|[-/:])\s*{NUMBER}{_AMPS})+(?![\w.])")
_FS = r"(?:,?\s*\(?(?:i?fs|isf|(?<=[0-9])m(?=5|10))\s*(?:<=|[<=≤:])?\s*(?P<fs>[0-9]+)\)?)"
_CLASSES: list[tuple[Family, re.Pattern[str]]] = [
    (family, re.compile(rf"(?<![a-z0-9]){pattern}(?![a-z0-9])"))
    for family, pattern in (
        (
            Family.P,
            r"(?P<name>(?:5|10)\s*-?\s*pr?)(?:(?:\s*-?|,?\s*\(?alf\s*=?)\s*(?P<factor>[0-9]{1,3})(?!\s*va|[.,][0-9]))?",
        ),
        (Family.TRANSIENT, r"(?P<name>tp\s?[xyz])"),
        (Family.KNEE, r"(?P<name>pxr|px|p\.?s|tps|x)(?:\s*-\s*[ab]|\s*\((?:px|ps|x)\))?"),
        (
            Family.IEEE_METERING,
            r"(?P<name>0[.,](?:15s?|3|6)|1[.,]2)\s*(?:@\s*)?b\s*-?\s*(?P<factor>[0-9]+(?:[.,][0-9])?)",
        ),
        (Family.IEEE, r"(?:10)?(?P<name>[ck])\s*-?\s*(?P<factor>[0-9]{2,4})"),
        (Family.IEEE_TESTED, r"(?P<name>t)\s*-?\s*(?P<factor>[0-9]{2,4})"),
        (Family.METERING, rf"(?<![.,])(?P<name>0[.,][25]0?\s?s|0[.,][1235]0?|[135](?:[.,]0)?)m?{_FS}?(?![.,][0-9])"),
        (Family.IEEE_METERING, r"(?<![.,])(?P<name>0[.,](?:15s?|6)|1[.,]2)(?![.,][0-9])"),
    )
]
_CLASS_WORD = re.compile(r"\b(?:accuracy\s+)?(?:class?e?|cl|kl|klasse|s[iı]n[iı]f|sn)(?![a-z]{3})\.?\s*:?")
# Other ways to write a ratio or a class, each put into the IEC or IEEE form that says the same.
_REWORDINGS = [
    (re.compile(rf"(?<![\w.,]){pattern}(?![\w.])"), plain)
    for pattern, plain in (
        # Australia: the terminal voltage at 20 times the rated current.
        (r"(?:2[.,]5|5|10) ?p ?([0-9]{2,4}) ?f ?20", r"c\1"),
        # Canada's L and Brazil's B have low leakage, as class C has. Their H and A do not.
        (r"(?:2[.,]5|5|10) ?[lb] ?([0-9]{2,3})", r"c\1"),
        (r"(?:2[.,]5|5|10)[ha]([0-9]{2,3})", r"t\1"),
        # Brazil: error, limit factor and burden; and a metering class with its burden.
        (r"b(5|10) ?f ?([0-9]{1,2}) ?c ?([0-9]+(?:[.,]5)?)", r"\1p\2 \3 va"),
        (r"(0[.,][36]|1[.,]2) ?-?c ?(2[.,]5|5|12[.,]5|22[.,]5|25|45|50|90)", r"\1 \2 va"),
        # Australia: a metering class with its extended range.
        (r"(0\.[125]|1(?:\.0)?) ?me ?([1-4](?:\.[0-9]+)?)", r"\1 rf \2"),
        # Germany: the security factor as n.
        (r"(0[.,][25]s?|1) n ?[<≤]? ?(5|10)", r"\1 fs\2"),
        # A class that holds for a range of standard burdens is rated at the highest.
        (r"(0?\.[36]|1\.2) ?@? ?b-?0?\.[125] ?(?:-|to|thru|through) ?(?:b-?)?(0?\.[259]|1\.8|[12](?:\.0)?)", r"\1b\2"),
        (r"±? ?(0[.,][12356]) ?%", r"\1"),
        (r"(0[.,][125]s?|[13](?:[.,]0)?|(?:5|10)p[0-9]+) ?(?:级|m(?! ?[0-9]))", r"\1"),
        (r"((?:5|10)p)/(10|15|20|30)(?! ?(?:va|p|/))", r"\1\2"),
        (r"(5|10)p([0-9]+) ?\(alf ?=? ?\2\)", r"\1p\2"),
        (r"['\"‘“](x|px|ps)['\"]", r"\1"),
        # One class under two of its names.
        (r"(px|ps|x) ?(?:/|or) ?(?!\1)(?:px|ps|x)(?! ?/)(?<!/ps/px)(?<!/px/ps)", r"\1"),
        (r"([0-9.,]+) ?v\.a\.?", r"\1 va"),
        (r"(1[.,][25]) ?x? ?in", r"rf \1"),
        # Latin America: the primaries of a CT that can be reconnected.
        (r"((?:[2-9]|[1-9][0-9]+)[05]) ?[x×] ?([0-9]{2,}) ?[-/:] ?([15]) ?a?", r"\1-\2/\3"),
        (r"([0-9]{2,})-([15])((?:-\2)+) ?a?", r"\1/\2\3"),
        (r"([0-9]+) ?a? ?(?:to|÷|\\) ?([15]) ?a?", r"\1/\2"),
        (r"([0-9]+) ?/ ?([15]) ?a? ?\+ ?\2 ?a?(?! ?[-+/:p])", r"\1/\2-\2"),
        (r"([0-9]+[:/][15]a?)(?:mr|sr)", r"\1"),
    )
]
# Australia: exciting current in amperes, knee voltage and winding resistance.
_KNEE_CLASS = re.compile(r"(?<![\w.,])(0?[.,][0-9]+) ?p[xl] ?([0-9]+) ?r ?([0-9]+(?:[.,][0-9]+)?)(?![\w.])")
_THERMAL = re.compile(
    rf"(?:\b(?:ith|stc)\s*[=:]?\s*)?(?<![\w.,])({NUMBER})\s*ka\s*(?:/|for|-|x)?\s*({NUMBER})\s*s(?:ec)?\b"
)
_RATING_FACTOR = re.compile(r"\b(?:t?rf\s*[=:]?\s*([1-4](?:[.,][0-9]+)?)|ext\.?\s*([12][0-9]{2})\s*%)(?![\w.])")
_BURDEN_LIST = re.compile(
    rf"(?<![\w.,/:-])((?:{NUMBER}\s*va\s*[-/&+]\s*)+{NUMBER}|(?<!va )(?:{NUMBER}\s*[-/&+]\s*)+{NUMBER})\s*va\b"
)
_CORE_LABEL = re.compile(r"\b(?:core|winding)\s*-?\s*([0-9]+)\s*[:)=-]?")
_VA = re.compile(rf"(?<![\w.,])({NUMBER})\s*va\b")
_TYPES = {r"\bcbct\b|core[- ]?balanced?|\btoroid(al)?\b|\bzs?ct\b": "core balance", r"\brogowski\b": "Rogowski"}
_FILLER = re.compile(
    r"\b(?:prot(?:ection|ecci[oó]n)?|met(?:er|ering)?|b?ct|ctr|coil|sensor|ratio|m\.?r|rm|multi-?\s?ratio|sr|bushing"
    r"|schutz|messung|mesure|medida|medici[oó]n|koruma|[oö]l[cç][uü]|or (?:better|equivalent))\b:?|[\s,;.()&-]"
)


def ct_type(text: str) -> str | None:
    return next((name for pattern, name in _TYPES.items() if re.search(pattern, text)), None)


def ratio_from_moment(moment: Moment) -> Stated:
    """Undo what Excel does to 600:5 (a duration), 25/5 (a day) and 2000/5 (a month), where that is certain."""
    date = moment.date
    if not moment.is_date:
        minutes = moment.days * 1440
        readings = {divmod(round(minutes), 60)} if abs(minutes - round(minutes)) < 1e-3 else set()
    elif moment.shows_day and date.year % 50:
        readings = {(date.day, date.month), (date.month, date.day)}
    else:
        # 50/5 and 1950/5 give the same date.
        readings = {(date.year, date.month)} if date.day == 1 and date.year >= 2000 and date.year % 50 == 0 else set()
    likely = sorted(reading for reading in readings if reading[0] and reading[1] in _SECONDARIES)
    if len(likely) != 1:
        could_be = f" (it could be {' or '.join(f'{a}/{b}' for a, b in likely)})" if likely else ""
        raise NotationError(
            f"is a date or time that Excel made of the ratio{could_be}. Type it again as text, with 'A'"
        )
    return {f.PRIMARY: float(likely[0][0]), f.SECONDARY: float(likely[0][1])}


def _currents(text: str) -> tuple[list[float], str]:
    # No CT is rated to three decimals, so 2,000 and 2.000 are both two thousand.
    texts = re.findall(NUMBER, text)
    numbers = [to_float(number, "," if "." in number else ".") for number in texts]
    return numbers, "".join(re.findall(r"[-/:]", re.sub(NUMBER, "", text.replace("//", "/"))))


def ratio(text: str) -> Stated:
    numbers, separators = _currents(text)
    if separators == "-" and numbers[1] not in _SECONDARIES:
        return {f.RANGE_FROM: min(numbers), f.RANGE_TO: max(numbers)}
    # Equal or standard currents at the end are the secondaries of several cores; the rest are taps.
    first = len(numbers) - 1
    slashes = re.findall("[/:]", separators)
    if "-" in separators and (len(slashes) == 1 or re.fullmatch("-+[/:]+", separators)):
        first = separators.index(slashes[0]) + 1
    while "-" not in separators and first > 1 and numbers[first - 1] in _SECONDARIES and numbers[first] in _SECONDARIES:
        first -= 1
    primaries, secondaries = numbers[:first], numbers[first:]
    if len(secondaries) > 1 and max(secondaries) > max(_SECONDARIES) and len(slashes) > 1:
        raise NotationError("is not one ratio with its taps, such as 2000-1000/1")
    is_odd = len(set(primaries)) < len(primaries) or any(a > 200 and a % 1 for a in primaries)
    if is_odd or (len(primaries) > 1 and min(primaries) <= max(secondaries)):
        raise NotationError("is not one ratio with its taps, such as 2000-1000/1")
    return {
        f.PRIMARY: primaries[0] if len(primaries) == 1 else tuple(primaries),
        f.SECONDARY: secondaries[0] if len(secondaries) == 1 else Several(secondaries),
    }


def _accuracy(family: Family, match: re.Match[str]) -> Stated:
    parts = match.groupdict()
    name = re.sub(r"[\s-]", "", parts["name"]).replace(",", ".").upper()
    factor = float(parts["factor"].replace(",", ".")) if parts.get("factor") else None
    stated: Stated = {}
    error_pct = None
    if family is Family.P:
        if factor and factor >= 100:
            raise UnfitError(
                "has two readings: a limit factor, or an Australian class's voltage. Give the factor under ALF, "
                "or write the voltage as in 10P150F20"
            )
        error_pct, stated[f.ALF] = float(name.rstrip("PR")), factor
    elif family is Family.KNEE:
        name = name.replace(".", "")
    elif family is Family.METERING:
        name = f"{float(name.rstrip('S')):g}{'S' * name.endswith('S')}"
        stated[f.FS] = float(parts["fs"]) if parts["fs"] else None
    elif family is Family.IEEE_METERING:
        name, stated[f.RATED_OHM] = name if factor is None else f"{name}B{factor:g}", factor
    else:
        error_pct, stated[f.C_VOLTAGE] = 10.0, factor
    stated[f.CLASS] = AccuracyClass(family, name, error_pct)
    return {field: value for field, value in stated.items() if value is not None}


def _take(pattern: re.Pattern[str], text: str) -> tuple[re.Match[str] | None, str]:
    match = pattern.search(text)
    return match, text if match is None else f"{text[: match.start()]} ; {text[match.end() :]}"


def nameplate(text: str, marks: str, *, with_ratio: bool) -> Stated:
    """Whatever the cell says of one core. Words that are not understood are an error, never dropped."""
    stated: Stated = {}
    text = re.sub(r"(?<=va)(?=[0-9])|/(?=\s*(?:(?:5|10)pr?[0-9]|[0-9.]+\s*va))", " ", text)
    if re.match(r"[24]\s*[x×]\s*[0-9]{2}", text):
        raise UnfitError(
            "has two readings: so many CTs, or a primary that can be reconnected. Write the ratio of one CT, with its "
            "taps if it has any, as in 400-800/1"
        )
    knee, text = _take(_KNEE_CLASS, text)
    thermal, text = _take(_THERMAL, text)
    factor, text = _take(_RATING_FACTOR, text)
    if knee:
        io_a, knee_v, rct_ohm = (float(figure.replace(",", ".")) for figure in knee.groups())
        stated, text = {f.IO: round(io_a * 1000, 9), f.VK: knee_v, f.RCT: rct_ohm}, f"{text} px"
    if thermal:
        stated |= {f.ITH: to_float(thermal[1], marks), f.ITH_TIME: to_float(thermal[2], marks)}
    if factor:
        stated[f.RATING_FACTOR] = float(factor[1].replace(",", ".")) if factor[1] else int(factor[2]) / 100
    if kind := ct_type(text):
        stated[f.CT_TYPE], text = kind, re.sub("|".join(_TYPES), " ", text)
    label, text = _take(_CORE_LABEL, text)
    burden, text = _take(_VA, text)
    currents, text = _take(_RATIO, text) if with_ratio else (None, text)
    if label:
        stated[f.CORE] = label[1]
    if burden:
        stated[f.RATED_VA] = to_float(burden[1], marks)
    if currents:
        stated |= ratio(currents[0])
    text = _CLASS_WORD.sub(" ", text)
    for family, pattern in _CLASSES:
        match, text = _take(pattern, text)
        if match:
            stated |= _accuracy(family, match)
            break
    security, text = _take(re.compile(_FS), text)
    if security:
        stated[f.FS] = float(security["fs"])
    if re.search(r"\b[36]\s*p\b", text):
        raise UnfitError("is a voltage transformer's class")
    if _FILLER.sub("", text) or stated.keys() <= {f.ITH, f.ITH_TIME, f.RATING_FACTOR}:
        example = "a ratio such as 800/1" if with_ratio else "an accuracy class such as 5P20, PX, C400 or 0.5"
        raise NotationError(f"is not {example}")
    return stated


def _dual_rated(text: str, marks: str, *, with_ratio: bool) -> Stated | None:
    """C400/0.3B1.8 is one core with two ratings."""
    with_burden = next(pattern for family, pattern in _CLASSES if family is Family.IEEE_METERING)
    match, rest = _take(with_burden, text)
    if match is None or len(_CORE_LABEL.findall(text)) > 1:
        return None
    try:
        stated = nameplate(re.sub(r"[/+&]\s*;|;\s*[/+&]", " ", rest), marks, with_ratio=with_ratio)
    except NotationError:
        return None
    if f.C_VOLTAGE not in stated:
        return None
    metering = _accuracy(Family.IEEE_METERING, match)
    return stated | {METERING_CLASS: (metering[f.CLASS], metering[f.RATED_OHM])}


def several_cores(text: str, marks: str, *, with_ratio: bool) -> Stated:
    """A cell that describes one core, or lists several."""
    text = text.replace("ва", "va").translate(_LATIN)
    for pattern, plain in _REWORDINGS:
        text = pattern.sub(plain, text)
    if dual := _dual_rated(text, marks, with_ratio=with_ratio):
        return dual
    labelled = [part for part in re.split(r"(?=\b(?:core|winding)\s*-?\s*[0-9])", text) if part.strip()]
    listed = labelled if len(labelled) > 1 else re.split(r"[;+&]| and " if with_ratio else r"[;+/&]| and ", text)
    cores = _each_core(listed, marks, with_ratio=with_ratio)
    if len(cores) > 1 and all((f.PRIMARY if with_ratio else f.CLASS) in core for core in cores):
        return _side_by_side(cores)
    try:
        whole = text.replace("/", " ") if len(cores) > 1 and not with_ratio else text
        return nameplate(whole, marks, with_ratio=with_ratio)
    except UnfitError:
        raise
    except NotationError:
        if shared := _cores_that_share(text, marks, with_ratio=with_ratio):
            return shared
        raise


def _each_core(parts: list[str], marks: str, *, with_ratio: bool) -> list[Stated]:
    try:
        return [nameplate(part, marks, with_ratio=with_ratio) for part in parts]
    except NotationError:
        return []


def _side_by_side(cores: list[Stated]) -> Stated:
    fields = dict.fromkeys(field for core in cores for field in core)
    return {field: Several(core.get(field) for core in cores) for field in fields}


def _cores_that_share(text: str, marks: str, *, with_ratio: bool) -> Stated | None:
    """Reads a list of classes after what holds for all of them: 150/5/5 A, 30 VA, Cl. 0.5 & 5P20."""
    currents, text = _take(_RATIO, text) if with_ratio else (None, text)
    if with_ratio and not currents:
        return None
    shared = ratio(currents[0]) if currents else {}
    thermal, text = _take(_THERMAL, text)
    burdens, text = _take(_BURDEN_LIST, text)
    if thermal:
        shared |= nameplate(thermal[0], marks, with_ratio=False)
    if burdens:
        shared[f.RATED_VA] = Several(to_float(va, marks) for va in re.findall(NUMBER, burdens[1]))
    elif len(_VA.findall(text)) == 1 and (alone := re.search(rf"(?:^|[,;])\s*{_VA.pattern}\s*(?:[,;]|$)", text)):
        shared[f.RATED_VA], text = to_float(alone[1], marks), text.replace(alone[0], " ")
    text = text.replace(";", " ").strip(" ,")
    for separator in (r"[+/&]| and ", r",\s"):
        cores = _each_core(re.split(separator, text), marks, with_ratio=False)
        is_list = len(cores) > 1 or bool(cores and burdens)
        if is_list and all(f.CLASS in core and not core.keys() & shared.keys() for core in cores):
            return shared | (_side_by_side(cores) if len(cores) > 1 else cores[0])
    return None
