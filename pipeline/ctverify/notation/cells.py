"""One cell to the facts that it states, each validated against its field's plausible range."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Annotated, Any

import pydantic

from ctverify.formula.numbers import show, with_unit
from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.ledger import Token, TokenKind
from ctverify.model.limits import MOST_VALUE_CHARACTERS
from ctverify.model.notation import OnTap
from ctverify.model.table import Meaning
from ctverify.notation import quantities, remarks, vt_nameplate, vt_words, words
from ctverify.notation.duties import functions
from ctverify.notation.nameplate import METERING_CLASS as METERING_CLASS
from ctverify.notation.nameplate import Stated, ratio_from_moment, several_cores
from ctverify.notation.numbers import NUMBER, ROUGHLY, NotationError, UnfitError, measure, to_float
from ctverify.notation.placeholders import is_pending
from ctverify.notation.placeholders import is_placeholder as is_placeholder
from ctverify.notation.quantities import LABELS, RATED_BURDENS, quantity
from ctverify.notation.quantities import THIS_TAP as THIS_TAP
from ctverify.notation.tokens import tokens
from ctverify.notation.units import fold
from ctverify.read.grid import Grid, Moment, Unreadable, Value, error_cell, text_of

_ERRORS = re.compile(r"#(REF!|N/A|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|#+)|Err:\d{3}")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff\u202a-\u202e\u2066-\u2069]")
_ASSUMED = re.compile(r"(?i)^\*\*\s*|\s*(\*\*|\((assumed|typ(ical)?|est(imated)?)\.?\))$")
# Further values in a nameplate cell, each under its own label: "PX, Vk>600V, Rct<5".
_EXTRA = re.compile(
    "|".join(
        rf"\b(?P<{extra.name}>{LABELS[extra]})\s*(?::|(?=[<>=≤≥])|(?<= )(?=[0-9]))" for extra in (f.VK, f.RCT, f.IO)
    )
)
_AT_TAP = re.compile(
    rf"\s*\(?(?:@|\b(?:at|on|for)\b|(?<=\())\s*(?:the )?(?:tap |ratio )?({NUMBER})"
    r"\s*(?:a?\s*[/:]\s*[15]\s*a?(?: tap| ratio)?|a? tap)(?![\w.])\)?[\s,;/&]*(?:and )?"
)
# A thermal current as a multiple of the rated current: 100 x In.
_TIMES_RATED = re.compile(r"^([0-9]{2,4}) ?[x×*]? ?(?:in|ipn|ipr)\b")
_NEEDS_TAPS = dict.fromkeys(f.PER_TAP, _AT_TAP) | {f.ITH: _TIMES_RATED}
_ONE_RATIO = r"[0-9]+\s*[/:]\s*[15](?![0-9])\s*a?"
_IN_USE = r"(?:tap(?:ped)?|set|used|in use|adopted|selected|connected|wired|conectado|ajustado|eingestellt|c[aâ]bl[eé])"
# 1200:5 MR, set at 800:5
_TAP_IN_USE = re.compile(
    rf"(?<=.)\(?(?:(?:@|\b{_IN_USE}(?: (?:at|to|on|tap|ratio|e[nm]|auf|sur))?:?)"
    rf"\s*(?P<after>{_ONE_RATIO}|[0-9]{{2,}}(?: ?a)?(?=\)?$))"
    rf"|(?<=[\s(])(?P<before>{_ONE_RATIO}|(?<=\()[0-9]{{2,}}(?: ?a)?)\s*{_IN_USE}(?=\)|,|$))\)?"
)
# One turn to so many, or the secondary current first: 1/1200, 1/600/1200, 5:800 A, 1200 turns.
_INVERTED = re.compile(
    r"^([15]) ?a? ?[/:] ?((?:[1-9][0-9]{2,4}|[3-9][0-9])(?: ?[-/] ?[0-9]{2,5})*)(?: ?(?:a|t|turns))?(?= |,? [a-z0-9]|$)"
    r"(?! ?[-/:])|^()([0-9]{2,5}) ?(?:t|turns)$"
)
# The value is in a note, so it is still to come until that note is read.
_IN_A_NOTE = re.compile(rf"(?i)\(?{remarks.SEE_A_NOTE}\)?")
# In a cell of words, these are not turned into facts: "66 kV side", "2 x ammeter", "7SJ62 (0.1 VA)".
_FIGURES_AMONG_WORDS = {
    f.FUNCTION: re.compile(
        r"(?i)[0-9][0-9.,]*\s*kv\b|(?:^|(?<=[+&,] ))[2-9](?:\s*(?:[x×]|nos?\b\.?))?\s+\w{3,}|\b[2-9] \w{2,}s\b"
    ),
    f.APPLICATION: re.compile(r"(?i)[0-9][0-9.,]*\s*kv\b"),
    f.EARTHING: re.compile(r"(?i)[0-9][0-9.,]* ?(?:k?a|ohms?|[ΩΩ]|s)\b"),
    f.CT_TYPE: re.compile(r"(?i)(?<![a-z0-9])[0-9].*"),
    f.VT_CONNECTION: re.compile(r"(?i)^open[- ]delta$"),
}
# These take any words, so a figure among them would be lost.
_FREE_TEXTS = (f.RELAY, f.RELAY_OPTIONS, f.LIMITER, f.FED_FROM, f.APPLICATION)
_DEVICE_BURDEN = re.compile(r"(?i)[(\[]?(?<![\w.,/-])[<≤]?[0-9]+(?:[.,][0-9]+)?\s*(?:m?va|m?ohms?|m?[ΩΩ])(?!\w)[)\]]?")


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
    # Beside an error: the text was not understood, as against one that is understood and cannot be used.
    is_unknown_notation: bool = False
    # Beside an error: the value refers to the ratio, and can be read once `parse_cell` is given the core's taps.
    needs_taps: bool = False


def clean_text(value: Value) -> str:
    return " ".join(_CONTROL.sub(" ", text_of(value)).replace("\u200b", "").replace("\ufeff", "").split())


def parse_cell(value: Value, meaning: Meaning, marks: str, taps: tuple[float, ...] = ()) -> Parsed:
    """Reads one cell. `marks` are the file's decimal marks, and `taps` the primary currents of the core's ratio."""
    wanted = meaning.field
    if wanted is f.RELAY and isinstance(value, str):
        value = " + ".join(line for raw in value.splitlines() if (line := _device_line(raw, value)))
    text = clean_text(value)
    # ="…" is how some exports keep Excel from reading a ratio as a date.
    text = text[2:-1] if re.fullmatch(r'=".*"', text) else text
    if _ERRORS.fullmatch(text):
        value = error_cell(text)
    if isinstance(value, Unreadable):
        return Parsed(error=f"{wanted.heading} is {value.reason}.")
    if len(text) > MOST_VALUE_CHARACTERS:
        return Parsed(error=f"{wanted.heading} is longer than {MOST_VALUE_CHARACTERS} characters, the limit.")
    assumed = bool(_ASSUMED.search(text))
    if wanted.span and _IN_A_NOTE.fullmatch(text):
        return Parsed(pending=True, rest=text)
    text, footnotes = remarks.without_marks(_ASSUMED.sub("", text))
    if is_placeholder(text):
        return Parsed(pending=is_pending(text), rest=" ".join(footnotes))
    try:
        stated, read, rest = _read_beside_remarks(value, text, meaning, marks, taps)
    except NotationError as error:
        needs_taps = not taps and bool(_NEEDS_TAPS.get(wanted) and _NEEDS_TAPS[wanted].search(fold(text)))
        message, is_unknown = f"{wanted.heading} '{text}' {error}.", not isinstance(error, UnfitError)
        return Parsed(error=message, instead=error.instead, is_unknown_notation=is_unknown, needs_taps=needs_taps)
    read = fold(read)
    return Parsed(
        stated,
        assumed=assumed or (wanted.span is not None and bool(ROUGHLY.search(read))),
        unsettled=bool(meaning.readings) and wanted in stated and not re.search("pri|k ?a|loop|way|trip", read),
        bare=f.LEAD_SIZE in stated and not meaning.unit and not re.search(r"mm|sq|awg|#|\bno\b|\bcal", read),
        rest=" ".join(filter(None, [*rest, *footnotes])),
    )


def _read_beside_remarks(
    value: Value, text: str, meaning: Meaning, marks: str, taps: tuple[float, ...]
) -> tuple[Stated, str, list[str]]:
    """Returns the facts, the text that they were read from, and all else that the cell says."""
    wanted, rest = meaning.field, []
    if wanted is f.RELAY and (rest := _DEVICE_BURDEN.findall(text)):
        text = " ".join(_DEVICE_BURDEN.sub(" ", text).split()).strip(" ,+-") or text
    elif not isinstance(value, float) and (wanted.span or wanted in remarks.NAMEPLATES):
        text, rest = remarks.without_asides(text, wanted)

    def attempt(part: str, beside: list[str]) -> tuple[Stated, str, list[str]]:
        stated = _read_valid(value, part, meaning, marks, taps)
        figures = _FIGURES_AMONG_WORDS[wanted].findall(part) if wanted in _FIGURES_AMONG_WORDS else []
        if wanted in _FREE_TEXTS:
            figures += [token.text for token in tokens(part) if _is_of_the_circuit(token)]
        return stated, part, [*figures, *beside, *rest]

    try:
        return attempt(text, [])
    except UnfitError:
        raise
    except NotationError:
        for part, beside in remarks.partings(text, wanted):
            with suppress(NotationError):
                if (found := attempt(part, beside))[0]:
                    return found
        raise


def _is_of_the_circuit(token: Token) -> bool:
    """Whether a token among free words can be no part of a device's type or rating. The M of 311M is."""
    has_unit = token.unit in ("m", "km", "ft", "mm²", "AWG", "kA", "VA", "Ω") and not token.text.endswith("M")
    return token.kind is TokenKind.CONDITION or has_unit


def _read_valid(value: Value, text: str, meaning: Meaning, marks: str, taps: tuple[float, ...]) -> Stated:
    marks = marks if isinstance(value, str) else "."
    if meaning.field is f.ITH and taps:
        text = _TIMES_RATED.sub(lambda times: f"{int(times[1]) * min(taps):.0f} a", fold(text))
    stated = _read_of_vt(value, text, meaning, marks)
    if stated is None and meaning.field in f.PER_TAP[1:] and not isinstance(value, float):
        stated = _read_at_taps(fold(text), meaning, marks, taps)
    if stated is None:
        stated = _read_with_extras(value, text, meaning, marks)
    for stated_field, stated_value in stated.items():
        _validate(stated_field, stated_value)
        if meaning.on_tap and stated_field in f.PER_TAP[1:]:
            stated[stated_field] = _on_tap(stated_value)
    return stated


def _on_tap(value: Any) -> Any:
    if isinstance(value, tuple):
        return type(value)(map(_on_tap, value))
    return OnTap(value) if isinstance(value, float) else value


def _read_at_taps(text: str, meaning: Meaning, marks: str, taps: tuple[float, ...]) -> Stated | None:
    """Reads "400 V at 1200/1" as a value for each tap, or as the one value if it is that of the full winding."""
    *pieces, after = _AT_TAP.split(text)
    if not pieces or after:
        return None
    named = [to_float(tap, "," if "." in tap else ".") for tap in pieces[1::2]]
    found = [quantity(piece, meaning, marks) for piece in pieces[::2]]
    if len(set(named)) < len(named) or not set(named) <= set(taps):
        raise UnfitError("is stated at a tap that the row's ratio does not show. Give it for the full winding")
    if named == [max(taps)]:
        return found[0]
    by_tap, stated = dict(zip(named, found, strict=True)), {}
    for key in {key: None for one in found for key in one}:
        values = {one.get(key) for one in found}
        if any(isinstance(value, tuple) for value in values) or (key not in f.PER_TAP and len(values) > 1):
            raise UnfitError("is not one value for each tap, under the same conditions")
        stated[key] = tuple(by_tap.get(tap, {}).get(key) for tap in taps) if key in f.PER_TAP else values.pop()
    return stated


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
        raise UnfitError(f"is implausible: {wanted.heading} should be from {span}") from None


def _read_of_vt(value: Value, text: str, meaning: Meaning, marks: str) -> Stated | None:
    """None where a VT's notation is the same as a CT's."""
    if not (meaning.of_vt or meaning.field.group is f.Group.VT) or isinstance(value, Moment):
        return None
    if meaning.field is f.CORE:
        return {f.CORE: vt_words.winding_name(text)}
    reader = _OF_VTS.get(meaning.field)
    stated = reader(fold(text), meaning, marks) if reader else None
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
        part = quantity(
            _trimmed(folded[label.end() : end]), meaning if extra is meaning.field else Meaning(extra), marks
        )
        if any(stated.get(key, given) != given for key, given in part.items()):
            raise UnfitError(f"gives {extra.heading} twice")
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
        if isinstance(value, float) and not (value == 0 and wanted in RATED_BURDENS):
            return quantities.plain_number(value, meaning)
        return quantity(folded, meaning, marks)
    if wanted is f.RATIO and re.fullmatch(NUMBER + r"\s*a?", folded):
        return {f.PRIMARY: measure(folded, marks).number}
    if wanted is f.RATIO and (turns := _INVERTED.match(folded)):
        currents = f"{turns[2] or turns[4]}/{turns[1] or 1}{folded[turns.end() :]}"
        raise UnfitError("gives the turns or the secondary current first, and no rated currents", instead=currents)
    if wanted is f.RATIO and (in_use := _TAP_IN_USE.search(folded)):
        whole = folded.replace(in_use[0], " ").strip(" ,;")
        tap = quantity(in_use["after"] or in_use["before"], Meaning(f.TAP), marks)
        stated = _read(whole, whole, meaning, marks)
        if f.SECONDARY in tap and stated.get(f.SECONDARY) != tap[f.SECONDARY]:
            raise UnfitError("has a tap in use whose secondary current is not that of the ratio")
        return stated | tap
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
        return quantities.io_point(folded, marks)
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


def text_at(grid: Grid, row: int, column: int) -> str:
    """Return the cleaned text of a cell, or an empty one if the cell is blank."""
    return clean_text(grid.rows.get(row, {}).get(column, ""))
