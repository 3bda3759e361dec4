"""Cells that hold numbers: one, a range or a list, with their units, bounds and conditions."""

import re
from collections.abc import Callable

from ctverify.model import fields as f
from ctverify.model.fields import Field, Worse
from ctverify.model.table import Meaning
from ctverify.notation import cables, temperatures, words
from ctverify.notation.nameplate import Several, Stated, ratio
from ctverify.notation.numbers import (
    NUMBER,
    Bound,
    Measure,
    NotationError,
    UnfitError,
    ends,
    marks_for,
    measure,
    to_float,
)
from ctverify.notation.placeholders import is_placeholder
from ctverify.notation.remarks import HIGH_SET
from ctverify.notation.units import PER_PHASE, SECONDS, convert, field_for

THIS_TAP = "this row"
RATED_BURDENS = (f.RATED_VA, f.RATED_OHM)
_KNEE = r"(?:vkp?|kpv|uk|ek|ual|knee)"
LABELS = {
    f.VK: _KNEE,
    f.RCT: r"rct|rin?",
    f.IO: r"imag|iexc|i[o0em]",
    f.FS: r"i?fs|isf",
    f.ALF: r"alf",
    f.K: r"k",
    f.XR: r"x/r",
    f.ITH: r"ith|stc",
    f.IDYN: r"idyn",
    f.PHASE_FAULT: r"""i(?:sc|cc|k)3?(?:"|'')?3?|i(?:"|'')k3?""",
    f.LEAD_LENGTH: r"l(?= ?=)",
    f.IMPEDANCE: r"u(?:k|cc)|z",
}
_DURATIONS = {f.ITH: f.ITH_TIME, f.PHASE_FAULT: f.FAULT_DURATION}
_WAY = re.compile(r"\(?\b(?:loop|(?P<one>one way))\b\)?")
# Other words for the conditions that are read below.
_REWORDINGS = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (rf"(?:\bbei|à|(?<=[^0-9\s]) a)(?= (?:[0-9]|{_KNEE}))", " at"),
        (r"\b(?:f[uü]r|durante|pendant|during)\b|(?<=ka )(?:p[eo]r|w|en|in|em)(?= [0-9])", "for"),
        (r"^([0-9.,]+ ?s)[ :/-]+([0-9.,]+ ?ka)$", r"\2 for \1"),
        (r"""(?<=ka)( ?[/x-] ?[0-9.,]+) ?(?:"|'')$""", r"\1 s"),
        (r"\bone(?= second)", "1"),
        (
            r"\b(?:total loop|round[- ]trip|(?:2|two|both)[- ]ways?|(?:go|lead) (?:and|&|\+) return"
            r"|ida [ye] v(?:ue|o)lta|aller(?:-| et )retour|hin-? (?:und|u\.) (?:r[uü]ck\w*|zur[uü]ck)|schleife|boucle"
            r"|gidi[sş][- ]d[oö]n[uü][sş])\b",
            "loop",
        ),
        (
            r"\b(?:(?:1|one|each)[- ]way|single (?:run|length)|route(?: length)?|einfach(?:e l[aä]nge)?"
            r"|(?:s[oó]lo )?ida|aller(?: simple)?|tek y[oö]n)\b",
            "one way",
        ),
    )
]
_THREE_PHASE = re.compile(
    r"\(?\b(?:3|three)[- ]?(?:ph(?:ase)?\b\.?|[øφ~]|polig)\)?|\(?\b(?:trif[aá]sic[oa]|triphas[eé]|trifase|dreipolig)\)?"
)
_WITH_A_FAULT_LEVEL = {
    f.XR: re.compile(rf"[\s,;(]+(?:(?:at|@) ?)?x/r ?[=:]? ?({NUMBER})\)?"),
    f.VOLTAGE: re.compile(rf"[\s,(]*(?:@|\bat\b) ?({NUMBER} ?kv)\)?"),
    f.EARTH_FAULT: re.compile(
        rf"\s*(?:[/;&]|, )\s*({NUMBER} ?ka) ?\(?(?:(?:1|single)[- ]?(?:ph(?:ase)?|[øφ])|s?l-?g|e/?f|earth)\)?$"
    ),
}
_OF_A_CABLE = (f.LEAD_LENGTH, f.LOOP_LENGTH, f.LEAD_SIZE)
_LENGTH = re.compile(
    r"(?<![\w.,#])(?:l ?= ?)?[0-9]+(?:[.,][0-9]+)? ?(?:k?m|mtrs?|met(?:er|re)s?|ft|feet)\b\.?"
    r"(?: ?\(?(?:one way|loop)\)?)?"
)
_CABLE_JOINTS = re.compile(r"^(?:[\s,;/@×*-]|x\b|of\b|de\b|en\b)+|(?:[\s,;/@×*-]|\bx)+$")
# These say nothing that a check needs of a system.
_SUPPLY = re.compile(r"\(?\b(?:(?:3|three)[- ]?(?:ph(?:ase)?\b\.?|[øφ~])|[34][- ]?w(?:ire)?\b|l-l\b|ph-ph\b)\)?")
_CLAUSES = r";|,(?![0-9])| / | - |(?<=hz)\. |(?:(?<=[0-9])|(?<=ka)|(?<=ed))\. |(?<=kv)\.? (?=\(?[a-z]{3}|[56]0 ?hz)"
_CURRENT = r"(?: (?:level|current))?"
# What a sentence about a system may call each of its figures. One with a unit of its own needs no name.
_OF_A_SYSTEM = [
    (
        field,
        re.compile(
            rf"(?:(?:max\w*\.?|prospective|available|design|sym\w*\.?|bus) )*\s*(?:{name})(?: is| of)?[ :=]*({figure})"
        ),
    )
    for field, name, figure in (
        (f.FREQUENCY, r"fre[cq]\w*|f[nr]?|", "[0-9]+ ?hz"),
        (f.THROUGH_FAULT, f"through[- ]fault{_CURRENT}", "[0-9.,]+ ?k?a"),
        (f.EARTH_FAULT, f"(?:earth|ground)[- ]fault{_CURRENT}", "[0-9.,]+ ?k?a"),
        (f.PHASE_FAULT, rf"(?:fault|short[- ]circuit){_CURRENT}|isc|icc|ik\W*", "[0-9.,]+ ?(?:k?a|mva).*"),
        (f.PHASE_FAULT, "", "[0-9.,]+ ?ka.*"),
        (f.XR, "x/r(?: ratio)?", "[0-9.,]+"),
    )
]
_COOLING = re.compile(r"\s*\(?\b[ok][nfd]a[nf](?: ?/ ?[ok][nfd]a[nf])*\b\)?")
_THOUSANDS = r"(?<![0-9.,])([1-9][0-9]{0,2})[.,]([0-9]{3})"
_AT_FULL_WINDING = re.compile(
    r"\s*\(?(?:(?:@|\b(?:at|on)\b) ?(?:the )?)?(?:(?:max(?:imum|\.)?|highest|top|full) (?:tap|ratio|winding))\)?$"
)
_IO_SUFFIX = re.compile(rf"(?:@|\bat\b|\b{_KNEE}\b).*")
_BEFORE_DURATION = r"(?:for|at|[/@(x,-]|(?<=[a-z.]) )\s*"
_DURATION = re.compile(rf"(?!,[0-9](?<=[0-9],.)){_BEFORE_DURATION}{NUMBER}\s*(?:ms|{SECONDS})\.?\)?$")
# A thermal rating belongs to the whole CT, so 25/3 is 25 kA for 3 s and not a value for each core.
_BARE_DURATION = re.compile(r"/\s*(?:0[.,]5|[1-4])$")
# Where a resistance's temperature goes, and the temperature that needs no stating.
_TEMPERATURES = {f.RCT: (f.RCT_TEMPERATURE, 75), f.LEAD_PER_KM: (f.LEAD_PER_KM_AT, 20)}
_BURDENS = (*RATED_BURDENS, f.RELAY_VA, f.RELAY_OHM, f.OTHER_VA, f.OTHER_OHM, f.CONNECTED_VA, f.CONNECTED_OHM)
_LOADS = (f.RELAY_VA, f.OTHER_VA, f.CONNECTED_VA)
# One device by its kind alone. A plural or a maker's type says more than a burden.
_DEVICE = r"(?:(?:energy|power|kwh|check|main|tariff|panel|numerical) )?(?:(?:am|watt|volt)?meter|relay|transducer|mfm)"
_LOAD = re.compile(
    rf"(?:(?P<count>[1-9][0-9]?) ?[x×*] ?)?(?:{_DEVICE}[ :=(]*)?(?P<va>[0-9]+(?:[.,][0-9]+)?)(?: ?va)?\)?"
    rf"(?: \(?{_DEVICE}\)?)?"
)
# After a count any name will do, since the product is only proposed: 6 x transducers @ 5 VA each, 2 no. 3 VA meters.
_NAME = r"(?:(?!x[0-9]|twice|doubl|plus|ph|min\b|least)(?:[a-z][a-z0-9/-]*|[67][a-z]{2}[0-9]+)\b ?){0,4}"
_COUNTED_LOAD = re.compile(
    rf"(?P<count>[1-9][0-9]?)(?: ?[x×*] ?| ?(?:nos?\b\.?|off) | (?=[a-z])){_NAME}[ @:=(-]*"
    rf"(?P<va>[0-9]+(?:[.,][0-9]+)?) ?va\b[ /]?{_NAME}\.?\)?"
)
_AT_CURRENT = re.compile(
    r"(?:\(?(?:@|\bat\b)|\()\s*(?:(?:in\s*=\s*)?([125])\s*a(?:mps?)?|in|(?:rated|nominal) current)\)?$"
)
_PEAK = re.compile(rf"\s*(?:[,;/&(]| - )\s*(?:idyn\s*[=:]?\s*)?({NUMBER}\s*ka\s*\(?(?:p|pk|peak))\)?$")
_SETTINGS = (f.SETTING, f.SETTING_SECONDARY, f.SETTING_MULTIPLE, f.OPERATING)
_OFF = (
    r"off|disabled?|blocked|inactive|not (?:used|in use|active|enabled)|out of service|∞"
    r"|aus|hs|deshabilitad[oa]|kapal[iı]"
)
# The highest voltages for equipment of IEC 61869-1, then those of IEEE C37, low-voltage and Chinese practice.
UM_KV = {0.72, 1.2, 3.6, 7.2, 12, 17.5, 24, 36, 52, 72.5, 100, 123, 145, 170, 245, 300, 362, 420, 550, 800}
UM_KV |= {4.76, 8.25, 15.5, 25.8, 27, 38, 48.3, 0.66, 40.5}


def plain_number(number: float, meaning: Meaning) -> Stated:
    """Reads a number that has only its heading's unit and condition."""
    stated = _placed(Measure(number, ""), meaning)
    if not meaning.qualifier:
        return stated
    return _qualified(stated, meaning.qualifier, meaning.field, ".") | _temperature(meaning.qualifier, stated)


def quantity(text: str, meaning: Meaning, marks: str) -> Stated:
    """Reads a folded text. The cell's own unit and condition come before the heading's."""
    for wording, plain in _REWORDINGS:
        text = wording.sub(plain, text)
    if meaning.field in f.LEADS and meaning.field.unit in ("m", "mm²") and "/km" not in text:
        cables.refuse_aluminium(text)
    if meaning.field in _OF_A_CABLE and (both := _length_and_size(text, meaning, marks)):
        return both
    if meaning.field in (f.VOLTAGE, f.FREQUENCY, f.PHASE_FAULT) and (system := _system(text, meaning, marks)):
        return system
    # In "4 mm² (12C)" the C counts cores.
    is_size = meaning.field is f.LEAD_SIZE and not re.search("/k?m", text)
    own = None if is_size else temperatures.IN_CELL.search(text)
    stated = _at_any_temperature(text.replace(own[0], " ").strip() if own else text, meaning, marks)
    if own and stated and temperatures.degrees(own) != 75 and not stated.keys() & _TEMPERATURES.keys():
        raise UnfitError("is stated at a temperature that cannot be allowed for. Give it at 75 °C")
    return stated | _temperature(own[0] if own else meaning.qualifier, stated)


def _length_and_size(text: str, meaning: Meaning, marks: str) -> Stated:
    """Reads "60 m, 4 mm²" or "#10 AWG x 150 ft", where each has its own unit. Any other text gives nothing."""
    lengths = list(_LENGTH.finditer(text))
    size = _CABLE_JOINTS.sub("", text.replace(lengths[0][0], " ").replace("( )", " ")) if len(lengths) == 1 else ""
    # In "2 x 40 m" the run may be doubled.
    if not re.search("mm|sq|awg|#|[0-9] ?[x×] ?[0-9]", size) or re.search(
        r"(?<![\w#.,])[0-9] ?[x×*] ?$", text[: lengths[0].start()]
    ):
        return {}
    run = Meaning(f.LEAD_LENGTH) if meaning.field is f.LEAD_SIZE else meaning
    return quantity(lengths[0][0], run, marks) | quantity(size, Meaning(f.LEAD_SIZE), marks)


def _system(text: str, meaning: Meaning, marks: str) -> Stated:
    """Reads "11 kV, 3-phase, 50 Hz, solidly earthed, 25 kA". A text with any other clause gives nothing."""
    level, *clauses = (part.strip(" ()") for part in re.split(_CLAUSES, _SUPPLY.sub("", text).rstrip(". ")))
    if level == text:
        return {}
    try:
        parts = [_at_any_temperature(level, meaning, marks), *(_of_a_system(one, marks) for one in clauses if one)]
    except NotationError:
        return {}
    stated = {field: value for part in parts for field, value in part.items()}
    return stated if len(stated) == sum(map(len, parts)) and all(parts) else {}


def _of_a_system(clause: str, marks: str) -> Stated:
    for field, pattern in _OF_A_SYSTEM:
        if found := pattern.fullmatch(clause.removesuffix(" fault level")):
            return quantity(found[1], Meaning(field), marks)
    return words.choice(f.EARTHING, clause)


def _placed(found: Measure, meaning: Meaning) -> Stated:
    """Converts a measure for its field. A bound is the guaranteed value if all that it allows is better."""
    unit = found.unit or meaning.unit
    wanted = field_for(meaning.field, unit if unit == "kA peak" else found.unit)
    number = convert(found.number, unit, wanted)
    if number is None:
        raise NotationError(f"is in {unit}, which does not fit this column")
    if found.bound:
        # A higher gauge is a thinner wire, and people mean it either way.
        if wanted.worse is Worse.EITHER or (unit == "AWG" and found.bound is Bound.AT_MOST):
            raise UnfitError("gives only a limit. State the value itself")
        if wanted.worse is Worse.MORE and found.bound is Bound.AT_LEAST:
            raise UnfitError("gives only the least. State the most that it can be")
        if wanted.worse is Worse.LESS and found.bound is Bound.AT_MOST:
            raise UnfitError("gives only the most. State the least that it can be")
    return {wanted: number}


def _worse_end(both: list[Measure], meaning: Meaning) -> Stated:
    (wanted, first), *others = (item for end in both for item in _placed(end, meaning).items())
    if not others:
        return {wanted: first}
    if wanted.worse is Worse.EITHER or others[0][0] is not wanted:
        raise UnfitError("gives a range. State the value itself")
    return {wanted: (max if wanted.worse is Worse.MORE else min)(first, others[0][1])}


def io_point(text: str, marks: str) -> Stated:
    text = re.sub(r"^(?:@|at)\s*|\bof | voltage| max$", "", text).replace("half", "0.5").replace("1/2", "0.5")
    if share := re.fullmatch(rf"(?:({NUMBER})\s*(%)?\s*[x×*]?\s*)?{_KNEE}(?:[ -]?point)?(?:\s*/\s*([1-9]))?", text):
        factor = to_float(share[1], marks) / (100 if share[2] else 1) if share[1] else 1.0
        return {f.IO_AT_SHARE: factor / int(share[3] or 1)}
    return _placed(measure(text, marks), Meaning(f.IO_AT_V))


def _qualified(stated: Stated, condition: str, wanted: Field, marks: str) -> Stated:
    """Applies a condition such as "at Vk/2", "for 3 s" or "at 1 A"."""
    if not condition or temperatures.IN_CELL.fullmatch(condition):
        return stated
    if wanted is f.IO:
        return stated | io_point(condition, marks)
    if wanted in _DURATIONS and f.IDYN not in stated:
        duration = measure(re.sub(f"^{_BEFORE_DURATION}", "", condition), marks)
        return stated | _placed(duration, Meaning(_DURATIONS[wanted]))
    if wanted in _BURDENS and (current := _AT_CURRENT.fullmatch(condition.lower())):
        return _as_resistance(stated, float(current[1])) if current[1] else stated
    raise UnfitError(f"is stated {condition}, which cannot be allowed for")


def _as_resistance(stated: Stated, current_a: float) -> Stated:
    """Turns volt-amperes at a stated current into ohms, which hold on a core of any rating."""

    def ohms(va: float | None) -> float | None:
        return va and va / current_a**2

    return {
        field_for(key, "Ω"): va if key.unit != "VA" else Several(map(ohms, va)) if isinstance(va, tuple) else ohms(va)
        for key, va in stated.items()
    }


def _temperature(text: str, stated: Stated) -> Stated:
    match = temperatures.IN_CELL.search(text)
    return {
        at: temperatures.degrees(match)
        for resistance, (at, usual) in _TEMPERATURES.items()
        if match and resistance in stated and temperatures.degrees(match) != usual
    }


def _at_any_temperature(text: str, meaning: Meaning, marks: str) -> Stated:
    wanted, condition = meaning.field, meaning.qualifier
    if wanted in LABELS:
        text = re.sub(rf"^(?:{LABELS[wanted]})\s*:?\s*", "", text)
    unit = meaning.unit or wanted.unit
    if wanted.unit == "kA" or wanted in (f.PRIMARY, f.TAP):
        # No such current is stated to a thousandth of an ampere.
        text = re.sub(rf"{_THOUSANDS}(?= ?a{'|$' * (unit == 'A')})", r"\1\2", text)
    elif re.fullmatch(_THOUSANDS, text) and wanted.span and wanted.span[1] > 1000:
        marks = marks_for(unit, marks)
    if wanted is f.PHASE_FAULT:
        for beside, pattern in _WITH_A_FAULT_LEVEL.items():
            if (found := pattern.search(text)) and found.start():
                level = _at_any_temperature(text.replace(found[0], ""), meaning, marks)
                if beside in level:
                    raise UnfitError(f"gives {beside.heading} twice")
                return level | _listed(found[1], Meaning(beside), marks)
        text = _THREE_PHASE.sub("", text).strip(" ,")
    if wanted in (f.CT_COUNT, f.DEVICE_COUNT):
        text = re.sub(r"^[x×] ?|(?<=[0-9]) ?(?:[x×]|nos?|off|pcs?|pieces?|units?|ea|stk?|uds?|adet)\.?$", "", text)
    if wanted in _SETTINGS and meaning.of in ("", "50"):
        text = re.sub(rf"^{HIGH_SET}", "", text)
    if wanted is f.RATING:
        text = _COOLING.sub("", text)
    if wanted in (f.VK, f.RCT, f.RATED_VA) and not re.search("[0-9] ?[-/;]", text):
        # A single value is that of the full winding in any case.
        text = _AT_FULL_WINDING.sub("", text)
    if wanted in _SPECIAL and (stated := _SPECIAL[wanted](text, marks)) is not None:
        return stated
    if wanted is f.LEAD_SIZE:
        text, runs = cables.conductor(text)
        return _worse_end(ends(text, marks), meaning) | runs
    if wanted in (f.LEAD_LENGTH, f.LEAD_LOOP) and (way := _WAY.search(text)):
        pair = (f.LOOP_LENGTH, f.LEAD_LENGTH) if wanted is f.LEAD_LENGTH else (f.LEAD_LOOP, f.LEAD_ONE_WAY)
        size = ends(text.replace(way[0], "").strip(" ,"), marks)
        return _worse_end(size, Meaning(pair[bool(way["one"])], meaning.unit))
    if wanted.unit in ("s", "ms") and re.search(r"[0-9]\s*min\b", text):
        raise UnfitError(f"has two readings: minutes, or a minimum. Give it in {wanted.unit}")
    if wanted is f.IDYN and re.search(r"r\.?m\.?s|sym", text):
        raise UnfitError("is an rms value. State the peak")
    if wanted is f.ITH and (peak := _PEAK.search(text)):
        return _at_any_temperature(text[: peak.start()], meaning, marks) | _listed(peak[1], Meaning(f.IDYN), marks)
    if wanted in _LOADS and (total := _sum_of_loads(text, meaning, marks)):
        return total
    if wanted in _BURDENS:
        each = "|each" * (wanted in (f.RELAY_VA, f.RELAY_OHM)) + "|each(?: core)?|(?:/|per) ?core" * (
            wanted in RATED_BURDENS
        )
        text = re.sub(rf"\s*\(?(?:{PER_PHASE}{each})\b\.?\)?", "", text)
    suffix = _IO_SUFFIX if wanted is f.IO else _DURATION if wanted in _DURATIONS else _AT_CURRENT
    if own := suffix.search(text) or (wanted is f.ITH and _BARE_DURATION.search(text)):
        text, condition = text[: own.start()].rstrip(" (,"), own[0].strip(" )")
    return _qualified(_listed(text, meaning, marks), condition, wanted, marks)


def _sum_of_loads(text: str, meaning: Meaning, marks: str) -> Stated:
    """Reads "6 + 4" or "meter (6 VA), ammeter (4 VA)" as their sum. Any other text gives nothing."""
    parts = map(str.strip, re.split(r"\+|&|\band\b|(?<=[a)]),|(?<=each)[,;]", text))
    terms = [_LOAD.fullmatch(part) or _COUNTED_LOAD.fullmatch(part) for part in parts]
    if meaning.unit not in ("", "VA") or meaning.qualifier or not all(terms) or re.fullmatch(f"{NUMBER}( ?va)?", text):
        return {}
    loads = [(int(term["count"] or 1), to_float(term["va"], marks)) for term in terms if term]
    total_va = round(sum(count * va for count, va in loads), 9)
    if any(count > 1 for count, _ in loads) or any(term and term.re is _COUNTED_LOAD for term in terms):
        raise UnfitError("has a count, which may be of devices or of phases", instead=f"{total_va:g} VA")
    return {meaning.field: total_va}


def _listed(text: str, meaning: Meaning, marks: str) -> Stated:
    """Reads one value, or several between slashes. A unit after the last belongs to them all."""
    nothing = "nil|none" + "|0+" * (meaning.field in RATED_BURDENS) + f"|{_OFF}" * (meaning.field in _SETTINGS)
    parts = [part.strip() for part in re.split(r"(?<!\+)[/;](?=\s*(?:[-<>≤≥0-9.]|n/?a|off))(?!1000 ?(?:f|'))", text)]
    if len(parts) > 1 and re.search(r"[0-9]\s*-\s*[0-9]", text):
        raise NotationError("mixes two kinds of list")
    if " to " not in text and len(parts) == 1 and (meaning.field in f.PER_TAP or meaning.field is f.SECONDARY):
        parts = re.split(r"(?<=[0-9])\s*-\s*(?=[0-9])", text)
    found = [[] if is_placeholder(part) or re.fullmatch(nothing, part) else ends(part, marks) for part in parts]
    unit = next((both[-1].unit for both in reversed(found) if both), "")
    placed = [
        _worse_end([end._replace(unit=end.unit or unit) for end in both], meaning) if both else {} for both in found
    ]
    fields = {stated_field for stated in placed for stated_field in stated}
    if len(placed) == 1 or not fields:
        return placed[0]
    if len(fields) > 1:
        raise NotationError("mixes units")
    wanted = fields.pop()
    if wanted.group is f.Group.SYSTEM or (wanted is f.ITH and len({str(stated) for stated in placed}) > 1):
        raise NotationError("lists several values where a CT has one. Write a duration with its unit, as in 40 kA/3 s")
    values = [stated.get(wanted) for stated in placed]
    if wanted is f.PRIMARY and (None in values or len(set(values)) < len(values)):
        raise NotationError("is not a list of different taps")
    return {wanted: tuple(values) if wanted is f.PRIMARY else Several(values)}


def _knee_formula(text: str, marks: str) -> Stated | None:
    """a·(Rct + b) or a·Rct + b, as purchase specifications give it."""
    squeezed = re.sub(r"[\s*×x·]|^[>≥=]+|v(olts?)?$", "", text)
    squeezed = re.sub(rf"^(\(rct\+{NUMBER}\))({NUMBER})$", r"\2\1", squeezed)
    if match := re.fullmatch(rf"({NUMBER})(\(?)rct\+({NUMBER})\)?", squeezed):
        slope, term = to_float(match[1], marks), to_float(match[3], marks)
        return {f.VK_SLOPE: slope, f.VK_OFFSET: slope * term if match[2] else term}
    return None


def _ieee_burden(text: str, marks: str) -> Stated | None:
    match = re.fullmatch(rf"b\s*-?\s*({NUMBER})", text)
    return {f.RATED_OHM: to_float(match[1], marks)} if match else None


def _tap(text: str, marks: str) -> Stated | None:
    if answer := words.yes_or_no(text) or ("yes" if text in ("adopted", "used", "in use") else None):
        return {f.TAP: THIS_TAP} if answer == "yes" else {}
    if re.fullmatch(rf"{NUMBER}\s*a?\s*[/:]\s*{NUMBER}\s*(a|amps?)?", text):
        stated = ratio(text)
        return {f.TAP: stated[f.PRIMARY], f.SECONDARY: stated[f.SECONDARY]}
    return None


def _tap_range(text: str, marks: str) -> Stated | None:
    """±9 × 1.67 %, or +10/−15 %: the larger side counts."""
    squeezed = re.sub(r"[\s%]", "", text)
    if both := re.fullmatch(rf"(?:±|\+/?-)({NUMBER})", squeezed):
        return {f.TAP_RANGE: to_float(both[1], marks)}
    if steps := re.fullmatch(rf"(?:±|\+/?-)?([0-9]+)[x×*]({NUMBER})", squeezed):
        return {f.TAP_RANGE: round(int(steps[1]) * to_float(steps[2], marks), 9)}
    if sides := re.fullmatch(rf"[-+]({NUMBER})(?:/|to|\.\.\.?)?[-+]({NUMBER})", squeezed):
        return {f.TAP_RANGE: max(to_float(side, marks) for side in sides.groups())}
    return None


def _insulation_level(text: str, marks: str) -> Stated | None:
    """Reads Um from 12/28/75 kV, where the other two are the test voltages that go with it."""
    level = re.fullmatch(rf"({NUMBER}) ?(?:kv)? ?/ ?({NUMBER}) ?(?:kv)? ?/ ?(?:({NUMBER})|-+) ?(?:kvp?)?", text)
    if not level:
        return None
    um_kv, power_frequency_kv = to_float(level[1], marks), to_float(level[2], marks)
    impulse_kv = to_float(level[3], marks) if level[3] else 2 * power_frequency_kv
    return {f.UM: um_kv} if um_kv in UM_KV and 1.1 * um_kv < power_frequency_kv < impulse_kv else None


def _line_voltage(text: str, marks: str) -> Stated | None:
    """Reads 400/230 V or 12.47Y/7.2 kV, where the second is the phase voltage."""
    if pair := re.fullmatch(rf"({NUMBER}) ?y? ?/ ?({NUMBER}) ?(k?v)", text):
        line, phase = (measure(f"{figure} {pair[3]}", marks) for figure in pair.groups()[:2])
        if 1.7 * phase.number < line.number < 1.76 * phase.number:
            return _placed(line, Meaning(f.VOLTAGE))
    return _insulation_level(text, marks)


def _thermal_and_dynamic(text: str, marks: str) -> Stated | None:
    """Reads 25/63 kA, where the second is the peak that goes with the first at 50 Hz or 60 Hz."""
    if pair := re.fullmatch(rf"({NUMBER}) ?(?:ka)? ?/ ?({NUMBER}) ?(?:ka)?", text):
        thermal_ka, peak_ka = (to_float(figure, marks) for figure in pair.groups())
        if 2.45 * thermal_ka <= peak_ka <= 2.75 * thermal_ka <= 275 and peak_ka > 4:
            return {f.ITH: thermal_ka, f.IDYN: peak_ka}
    return None


def _blocking_off(text: str, marks: str) -> Stated | None:
    return {f.SECOND_HARMONIC_SET: 0.0} if re.fullmatch(_OFF, text) else None


_SPECIAL: dict[Field, Callable[[str, str], Stated | None]] = {
    f.VK: _knee_formula,
    **dict.fromkeys(RATED_BURDENS, _ieee_burden),
    f.TAP: _tap,
    f.ITH: _thermal_and_dynamic,
    f.TAP_RANGE: _tap_range,
    f.UM: _insulation_level,
    f.VOLTAGE: _line_voltage,
    f.SECOND_HARMONIC_SET: _blocking_off,
}
