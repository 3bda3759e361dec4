"""One cell to the facts that it states, each validated against its field's plausible range."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Annotated, Any

import pydantic

from ctverify.formula.numbers import show, with_unit
from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.limits import MOST_VALUE_CHARACTERS
from ctverify.model.table import Meaning
from ctverify.notation import temperatures, vt_nameplate, vt_words, words
from ctverify.notation.duties import functions
from ctverify.notation.nameplate import METERING_CLASS as METERING_CLASS
from ctverify.notation.nameplate import Several, Stated, ratio, ratio_from_moment, several_cores
from ctverify.notation.numbers import NUMBER, Measure, NotationError, measure, to_float
from ctverify.notation.units import convert, field_for, fold
from ctverify.read.grid import Marked, Moment, Unreadable, Value, error_cell, text_of

_SUPPLIER = r"(?:the )?(?:ct )?(?:vendor|supplier|manufacturer|maker|oem|others|client|contractor)"
_PENDING = re.compile(
    r"t\.?b\.?[acd]\.?|\?+|x{2,}|unknown|(?:on )?hold|later|not (?:yet )?known|not yet available"
    r"|(?:awaiting|awaited|pending)\b[^0-9]*|(?:[a-z]+ ){1,2}(?:awaited|pending)"  # awaiting vendor data
    r"|to (?:follow|be (?:advised|confirmed|decided|determined|defined|agreed|announced|furnished))\b[^0-9]*"
    rf"|(?:t\.?b\.?[acd]\.? )?(?:by|from|(?:as )?per) {_SUPPLIER}|{_SUPPLIER} to (?:advise|confirm|provide|specify)"
    rf"|(?:see|refer(?: to)?|(?:as )?per) (?:{_SUPPLIER}(?:'s)? )?data\s?sheets?"
)
_EMPTY = re.compile(rf"-+|_+|n\.?\s?/?\s?a\.?|not applicable|\.{{2,}}|{_PENDING.pattern}")
_ERRORS = re.compile(r"#(REF!|N/A|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|#+)|Err:\d{3}")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff\u202a-\u202e\u2066-\u2069]")
_KNEE = r"(?:vkp?|kpv|uk|ek|ual|knee)"
_LABELS = {
    f.VK: _KNEE,
    f.RCT: r"rct|rin",
    f.IO: r"imag|iexc|i[o0em]",
    f.FS: r"i?fs|isf",
    f.ALF: r"alf",
    f.K: r"k",
    f.XR: r"x/r",
}
_ASIDES = re.compile(
    r",?\s*(?:@|\bat\b)?\s*[01][.,][0-9]\s*p\.?f\.?.*"
    r"|\(?(?:at )?cos ?φ.*|\([01][.,][0-9] ?(?:p\.?f\.?|lag(?:ging)?)\)|\(s[0-9]-s[0-9]\)"
)
_ASSUMED = re.compile(r"(?i)^\*\*\s*|\s*(\*\*|\((assumed|typ(ical)?|est(imated)?)\.?\))$")
_FOOTNOTE = re.compile(r"(?i)(?<=\w)\s*(\*|\((see )?note \d+\))$")
_DURATIONS = {f.ITH: f.ITH_TIME, f.PHASE_FAULT: f.FAULT_DURATION}
_WAY = re.compile(r"\(?\b(?:loop|round[- ]trip|(?:2|two)[- ]ways?|(?P<one>(?:1|one)[- ]way))\b\)?")
_IO_SUFFIX = re.compile(rf"(?:@|\bat\b|\b{_KNEE}\b).*")
_BEFORE_DURATION = r"(?:for|at|[/@(x,-]|(?<=a) )\s*"
_DURATION = re.compile(rf"(?!,[0-9](?<=[0-9],.)){_BEFORE_DURATION}{NUMBER}\s*(?:m?s|secs?|seconds?)\.?\)?$")
# A thermal rating belongs to the whole CT, so 25/3 is 25 kA for 3 s and not a value for each core.
_BARE_DURATION = re.compile(r"/\s*(?:0[.,]5|[1-4])$")
_RUNS = re.compile(
    r"^(?P<before>[0-9])\s*(?://|(?:runs?|r)\b\s*(?:of|[x×*])?)"
    r"|^(?P<both>[0-9])\s*[x×*]\s*(?P<size>[^(]+?)\s*\(?(?:in )?parallel\)?$(?<![0-9] in parallel\))"
    r"|[(,]\s*(?P<after>[0-9])\s*(?:cores? |runs? )?(?:in )?parallel(?:ed)?"
)
_BOUND = r"[<>]=?|[=≤≥:]"
# More of these is worse, so a lower bound proves nothing.
_LOADS = {f.CONNECTED_VA, f.CONNECTED_OHM, f.RELAY_VA, f.RELAY_OHM, f.OTHER_VA, f.OTHER_OHM}
_LOADS |= {f.LEAD_LENGTH, f.LOOP_LENGTH, f.LEAD_LOOP, f.LEAD_ONE_WAY, f.RCT}
_LOADS |= {f.PHASE_FAULT, f.EARTH_FAULT, f.THROUGH_FAULT, f.FAULT_POWER}
_AT_MOST = re.compile(r"[<≤]|=<|less than|up to")
_AT_LEAST = re.compile(r"[>≥]|=>|(?:more|greater|not less) than|at least|min\b|[^/]*\bmin\b\.?\)?$")
# Further values in a nameplate cell, each under its own label: "PX, Vk>600V, Rct<5".
_EXTRA = re.compile(
    "|".join(rf"\b(?P<{extra.name}>{_LABELS[extra]})\s*(?:{_BOUND}|(?<= )(?=[0-9]))" for extra in (f.VK, f.RCT, f.IO))
)
# Where a resistance's temperature goes, and the temperature that needs no stating.
_TEMPERATURES = {f.RCT: (f.RCT_TEMPERATURE, 75), f.LEAD_PER_KM: (f.LEAD_PER_KM_AT, 20)}
_BURDENS = (f.RATED_VA, f.RATED_OHM)
THIS_TAP = "this row"


@dataclass(slots=True)
class Parsed:
    """No facts and no error means that the cell is empty, perhaps with a placeholder."""

    stated: Stated = field(default_factory=dict)
    error: str = ""
    assumed: bool = False
    # The placeholder says that a value is still to come, not that there is none.
    pending: bool = False
    # The number is there, but the heading does not say which of two things it is.
    unsettled: bool = False
    # A lead size with no unit in its cell or its heading, which may be mm² or AWG.
    bare: bool = False
    # What the cell says beside the facts, word for word. The ledger accounts for it.
    rest: str = ""
    # Beside an error: the text that the cell most likely meant, such as 0.2 for a VT's class typed as 0.2S.
    instead: str = ""


def clean_text(value: Value) -> str:
    return " ".join(_CONTROL.sub(" ", text_of(value)).replace("\u200b", "").replace("\ufeff", "").split())


def is_placeholder(text: str) -> bool:
    return not text or bool(_EMPTY.fullmatch(fold(text)))


def parse_cell(value: Value, meaning: Meaning, marks: str) -> Parsed:
    if meaning.field is f.RELAY and isinstance(value, str):
        value = " + ".join(line for raw in value.splitlines() if (line := _device_line(raw, value)))
    text = clean_text(value)
    # ="…" is how some exports keep Excel from reading a ratio as a date.
    text = text[2:-1] if re.fullmatch(r'=".*"', text) else text
    if _ERRORS.fullmatch(text):
        value = error_cell(text)
    if isinstance(value, Unreadable):
        return Parsed(error=f"{meaning.field.heading} is {value.reason}.")
    if len(text) > MOST_VALUE_CHARACTERS:
        return Parsed(error=f"{meaning.field.heading} is longer than {MOST_VALUE_CHARACTERS} characters, the limit.")
    assumed = bool(_ASSUMED.search(text))
    text = _FOOTNOTE.sub("", _ASSUMED.sub("", text))
    if is_placeholder(text):
        return Parsed(pending=bool(_PENDING.fullmatch(fold(text))))
    if meaning.field in _LOADS and _AT_LEAST.match(fold(text)):
        return Parsed(error=f"{meaning.field.heading} '{text}' gives only the least. State the most that it can be.")
    if meaning.field is f.VK and _AT_MOST.match(fold(text)):
        return Parsed(error=f"{meaning.field.heading} '{text}' gives only the most. State the least that it can be.")
    try:
        stated = _read_of_vt(value, text, meaning, marks)
        stated = _read_with_extras(value, text, meaning, marks) if stated is None else stated
        for stated_field, stated_value in stated.items():
            _validate(stated_field, stated_value)
    except NotationError as error:
        return Parsed(error=f"{meaning.field.heading} '{text}' {error}.", instead=error.instead)
    unsettled = (
        bool(meaning.readings) and meaning.field in stated and not re.search("pri|k ?a|loop|way|trip", fold(text))
    )
    bare = f.LEAD_SIZE in stated and not meaning.unit and not re.search(r"mm|sq|awg|#|\bno\b", fold(text))
    return Parsed(stated, assumed=assumed, unsettled=unsettled, bare=bare)


def _device_line(line: str, cell: str) -> str:
    """One line of a list of devices, without the mark that joined it to the next."""
    return line if line == cell else re.sub(r"^[\s+,&]+|(?:\s\+|(?<=[0-9])\+|[\s,&])+$", "", line)


@cache
def _validator(wanted: Field) -> pydantic.TypeAdapter[float]:
    low, high = wanted.span or (None, None)
    return pydantic.TypeAdapter(Annotated[float, pydantic.Field(ge=low, le=high, allow_inf_nan=False)])


def _validate(wanted: Field, value: Any) -> None:
    if wanted.span is None or value is None or value == THIS_TAP:
        return
    if isinstance(value, tuple):
        for part in value:
            _validate(wanted, part)
        return
    try:
        _validator(wanted).validate_python(value)
    except pydantic.ValidationError:
        span = f"{show(wanted.span[0])} to {with_unit(wanted.span[1], wanted.unit)}"
        raise NotationError(f"is implausible: {wanted.heading} should be from {span}") from None


def _read_of_vt(value: Value, text: str, meaning: Meaning, marks: str) -> Stated | None:
    """None where a VT's notation is the same as a CT's."""
    if not (meaning.of_vt or meaning.field.group is f.Group.VT) or isinstance(value, Moment):
        return None
    if meaning.field is f.CORE:
        return {f.CORE: vt_words.winding_name(text)}
    reader = _OF_VTS.get(meaning.field)
    stated = reader(fold(text), meaning, marks if isinstance(value, str) else ".") if reader else None
    if stated is None and meaning.field is f.MCB_CURVE:
        raise NotationError(f"is not one of: {', '.join(f.MCB_CURVE.choices)}")
    return stated


def _read_with_extras(value: Value, text: str, meaning: Meaning, marks: str) -> Stated:
    folded = fold(text)
    # In "30 mA at Vk = 400 V" the knee is where Io is stated.
    labels = [label for label in _EXTRA.finditer(folded) if not re.search(r"(?:@|\bat)\s*$", folded[: label.start()])]
    is_plain = not labels or (len(labels) == 1 and labels[0].start() == 0 and labels[0].lastgroup == meaning.field.name)
    if is_plain or meaning.field.group is not f.Group.NAMEPLATE or meaning.field in (f.IO_AT, f.CT_TYPE):
        return _read(value, text, meaning, marks)
    first = _trimmed(folded[: labels[0].start()])
    stated = {} if is_placeholder(first) else _read(first, first, meaning, marks)
    for label, end in zip(labels, [*(label.start() for label in labels[1:]), len(folded)], strict=True):
        extra = f.FIELDS[str(label.lastgroup)]
        part = _numeric(
            _trimmed(folded[label.end() : end]), meaning if extra is meaning.field else Meaning(extra), marks
        )
        if any(stated.get(key, given) != given for key, given in part.items()):
            raise NotationError(f"gives {extra.heading} twice")
        stated |= part
    return stated


def _trimmed(part: str) -> str:
    part = re.sub(r"(?:[\s,;/&(]|\band\b)+$", "", part).strip()
    return part.removesuffix(")") if part.count(")") > part.count("(") else part


def _read(value: Value, text: str, meaning: Meaning, marks: str) -> Stated:
    wanted, folded = meaning.field, fold(text)
    if isinstance(value, Moment):
        if wanted in (f.RATIO, f.TAP):
            stated = ratio_from_moment(value)
            return stated if wanted is f.RATIO else {f.TAP: stated[f.PRIMARY]}
        raise NotationError("is a date or time. Format the cell as text and type it again")
    if wanted.span is not None:
        if isinstance(value, float) and not (value == 0 and wanted in _BURDENS):
            stated = _placed(Measure(value, ""), meaning)
            return stated | _qualifier(meaning.qualifier, wanted, ".") | _temperature(meaning.qualifier, stated)
        numeric = isinstance(value, Marked)
        return _numeric(folded, meaning, "." if numeric else marks)
    if wanted is f.RATIO and re.fullmatch(NUMBER + r"\s*a?", folded):
        return {f.PRIMARY: measure(folded, marks).number}
    if wanted is f.RATIO:
        # A summation CT, 5+5+5/5, has that rated current at each input.
        folded = re.sub(r"^\(?([15])(?:\s*\+\s*\1)+\)?(?=\s*a?\s*[/:])", r"\1", folded)
    if wanted in (f.RATIO, f.CLASS):
        duration = re.fullmatch(r"([0-9]+):0([15]):00", folded)
        ratio_text = f"{duration[1]}/{duration[2]}" if duration else folded
        return several_cores(ratio_text, marks, with_ratio=wanted is f.RATIO)
    if wanted in words.CHOICE_FIELDS:
        return words.choice(wanted, folded)
    if wanted is f.IO_AT:
        return _io_point(folded, marks)
    if wanted is f.LIMITER:
        return {wanted: words.limiter(folded) or text}
    if wanted is f.TERMINALS:
        return words.terminals(text)
    readers = {
        f.FUNCTION: functions,
        f.VECTOR_GROUP: words.vector_group,
        f.CT_TYPE: words.kind_of_ct,
        f.PHASE: words.phases,
    }
    if wanted in readers:
        return readers[wanted](folded)
    return {wanted: words.core_name(text) if wanted is f.CORE else text}


def _placed(found: Measure, meaning: Meaning) -> Stated:
    """The cell's own unit comes before the heading's."""
    wanted = field_for(meaning.field, found.unit)
    number = convert(found.number, found.unit or meaning.unit, wanted)
    if number is None:
        raise NotationError(f"is in {found.unit or meaning.unit}, which does not fit this column")
    return {wanted: number}


def _io_point(text: str, marks: str) -> Stated:
    text = re.sub(r"^(?:@|at)\s*|\bof | voltage| max$", "", text).replace("half", "0.5").replace("1/2", "0.5")
    if share := re.fullmatch(rf"(?:({NUMBER})\s*(%)?\s*[x×*]?\s*)?{_KNEE}(?:[ -]?point)?(?:\s*/\s*([1-9]))?", text):
        factor = to_float(share[1], marks) / (100 if share[2] else 1) if share[1] else 1.0
        return {f.IO_AT_SHARE: factor / int(share[3] or 1)}
    return _placed(measure(text, marks), Meaning(f.IO_AT_V))


def _qualifier(text: str, wanted: Field, marks: str) -> Stated:
    if not text or temperatures.IN_CELL.fullmatch(text):
        return {}
    if wanted is f.IO:
        return _io_point(text, marks)
    return _placed(measure(re.sub(f"^{_BEFORE_DURATION}", "", text), marks), Meaning(_DURATIONS[wanted]))


def _temperature(text: str, stated: Stated) -> Stated:
    match = temperatures.IN_CELL.search(text)
    return {
        at: temperatures.degrees(match)
        for resistance, (at, usual) in _TEMPERATURES.items()
        if match and resistance in stated and temperatures.degrees(match) != usual
    }


def _numeric(text: str, meaning: Meaning, marks: str) -> Stated:
    """The cell's own temperature comes before the heading's."""
    # In "4 mm² (12C)" the C counts cores.
    own = None if meaning.field is f.LEAD_SIZE and "/" not in text else temperatures.IN_CELL.search(text)
    stated = _quantity(text.replace(own[0], " ") if own else text, meaning, marks)
    if own and stated and temperatures.degrees(own) != 75 and not stated.keys() & _TEMPERATURES.keys():
        raise NotationError("is stated at a temperature that cannot be allowed for. Give it at 75 °C")
    return stated | _temperature(own[0] if own else meaning.qualifier, stated)


def _quantity(text: str, meaning: Meaning, marks: str) -> Stated:
    wanted = meaning.field
    text = _ASIDES.sub("", text).strip()
    if wanted in _LABELS:
        text = re.sub(rf"^(?:{_LABELS[wanted]})\s*:?\s*", "", text)
    if wanted in _SPECIAL and (stated := _SPECIAL[wanted](text, marks)) is not None:
        return stated
    if wanted is f.LEAD_SIZE:
        text, runs = _cable(text)
        return _placed(measure(text, marks), meaning) | runs
    if wanted in (f.LEAD_LENGTH, f.LEAD_LOOP) and (way := _WAY.search(text)):
        pair = (f.LOOP_LENGTH, f.LEAD_LENGTH) if wanted is f.LEAD_LENGTH else (f.LEAD_LOOP, f.LEAD_ONE_WAY)
        return _placed(measure(text.replace(way[0], ""), marks), Meaning(pair[bool(way["one"])], meaning.unit))
    qualifier = meaning.qualifier
    if (wanted is f.IO or wanted in _DURATIONS) and (own := (_IO_SUFFIX if wanted is f.IO else _DURATION).search(text)):
        text, qualifier = text[: own.start()].rstrip(" ("), own[0].rstrip(")")
    elif wanted is f.ITH and (own := _BARE_DURATION.search(text)):
        text, qualifier = text[: own.start()], own[0]
    return _listed(text, meaning, marks) | _qualifier(qualifier, wanted, marks)


def _listed(text: str, meaning: Meaning, marks: str) -> Stated:
    """One value, or several between slashes. A unit after the last belongs to them all."""
    parts = [part.strip() for part in re.split(r"[/;](?=\s*(?:[-<>≤≥0-9.]|n/?a))", text)]
    if len(parts) == 1 and meaning.field in (f.PRIMARY, f.SECONDARY, f.VK, f.RCT):
        parts = re.split(r"(?<=[0-9])\s*-\s*(?=[0-9])", text)
    nothing = r"0+|nil|none" if meaning.field in _BURDENS else "nil|none"
    found = [None if is_placeholder(part) or re.fullmatch(nothing, part) else measure(part, marks) for part in parts]
    unit = next((item.unit for item in reversed(found) if item), "")
    placed = [_placed(Measure(item.number, item.unit or unit), meaning) if item else {} for item in found]
    fields = {stated_field for stated in placed for stated_field in stated}
    if len(placed) == 1 or not fields:
        return placed[0]
    if len(fields) > 1:
        raise NotationError("mixes units")
    wanted = fields.pop()
    if wanted.group is f.Group.SYSTEM:
        raise NotationError("lists several values where a CT has one. Write a duration with its unit, as in 40 kA/3 s")
    values = [stated.get(wanted) for stated in placed]
    if wanted is f.PRIMARY and (None in values or len(set(values)) < len(values)):
        raise NotationError("is not a list of different taps")
    return {wanted: tuple(values) if wanted is f.PRIMARY else Several(values)}


def _cable(text: str) -> tuple[str, Stated]:
    """The size of one conductor. '4C x 4' counts the cable's cores, which are not in parallel unless it says so."""
    text = re.sub(r"\b(cu|copper|pvc|xlpe|swa|nyy|nycy)\b", "", text).strip(" ,/")
    runs = _RUNS.search(text)
    text = (text.replace(runs[0], "") if runs else text).strip(" ,()")
    if runs and runs["both"]:
        text = runs["size"]
    text = re.sub(r"^[0-9]{1,2}\s*(?:(?:/?c|cores?)\b\.?\s*[x×*,-]?|c?\s*[x×*g]|(?=#))\s*(?=[0-9#a])", "", text)
    text = re.sub(r"\s*[x×*,]\s*[0-9]{1,2}\s*(?:c|cores?)$", "", text)
    text = re.sub(r"^(?:awg|#|no\.?)\s*#?\s*([0-9]+)(?:\s*awg)?$", r"\1 awg", text)
    count = runs and (runs["before"] or runs["after"] or runs["both"])
    return text, {f.LEAD_RUNS: float(count)} if count else {}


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
    if steps := re.fullmatch(rf"(?:±|\+/?-)?([0-9]+)[x×*]({NUMBER})", squeezed):
        return {f.TAP_RANGE: round(int(steps[1]) * to_float(steps[2], marks), 9)}
    if sides := re.fullmatch(rf"[-+]({NUMBER})(?:/|to|\.\.\.?)?[-+]({NUMBER})", squeezed):
        return {f.TAP_RANGE: max(to_float(side, marks) for side in sides.groups())}
    return None


_OF_VTS: dict[Field, Callable[[str, Meaning, str], Stated | None]] = {
    **dict.fromkeys((f.VT_RATIO, f.VT_PRIMARY, f.VT_SECONDARY), vt_nameplate.vt_ratio),
    **dict.fromkeys((f.MCB_A, f.MCB_CURVE), vt_nameplate.mcb),
    **dict.fromkeys((f.DAMPING_OHM, f.DAMPING_W), vt_nameplate.damping),
    **dict.fromkeys((f.VT_CONNECTION, f.VT_CIRCUIT, f.BURDEN_RANGE), vt_words.vt_choice),
    f.VT_CLASS: vt_nameplate.vt_class,
    f.RATED_VA: vt_nameplate.rated_burden,
    f.VOLTAGE_FACTOR: vt_nameplate.voltage_factor,
    f.VOLTAGE_FACTOR_TIME: vt_nameplate.factor_time,
    f.FUNCTION: vt_words.vt_functions,
}
_SPECIAL = {
    f.VK: _knee_formula,
    f.RATED_VA: _ieee_burden,
    f.RATED_OHM: _ieee_burden,
    f.TAP: _tap,
    f.TAP_RANGE: _tap_range,
}
