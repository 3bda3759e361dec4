"""What a number format makes of a value: a date, a percentage, a scaled number, or a number with words."""

import operator
import re
from functools import lru_cache
from typing import NamedTuple

from ctverify.read.grid import Marked, Moment, Value

_TOKEN = re.compile(r'(?is)"[^"]*"?|[\\_*].|\[[^\]]*\]|general|e[-+][0#]+|.')
_CONDITION = re.compile(r"\[(<>|[<>]=?|=)\s*(-?[0-9]+(?:\.[0-9]*)?(?:[eE][-+]?[0-9]+)?)\]")
_COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_DIGITS = ("0", "#", "?", "@", "general")
# No check takes a price, so a currency sign is only decoration.
_CURRENCY = re.compile(r"[$€£¥₹₺]")
_UNIT_AS_CURRENCY = re.compile(r"\[\$([mkM]?(?:VA?|A|[ΩΩ]|[Oo]hms?)|k?m|ft|AWG|mm[²2])(?:-.*)?\]")


class _Section(NamedTuple):
    """One of the parts between semicolons."""

    condition: tuple[str, float] | None
    # The format's own codes, in lower case, with no literal text.
    codes: str
    # The literal text before the first digit, and after each.
    literals: tuple[str, ...]


def _section(tokens: list[str]) -> _Section:
    condition, codes, literals = None, "", [""]
    is_fraction = bool(re.search(r"[?#]/[?#0-9]", "".join(token for token in tokens if len(token) == 1)))
    for token in tokens:
        code = token.lower()
        if match := _CONDITION.fullmatch(token):
            condition = (match[1], float(match[2]))
        elif code in _DIGITS and not (code == "0" and re.search("[1-9]0*$", codes)):
            codes += "@" if code == "@" else "0"
            literals.append("")
        elif token[0] in '"\\':
            literals[-1] += token.strip('"') if token[0] == '"' else token[1:]
        elif unit := _UNIT_AS_CURRENCY.fullmatch(token):
            literals[-1] += unit[1]
        elif re.fullmatch(r"\[[hms]+\]", code):
            codes += "h"
        elif len(token) == 1:
            codes += code
            literals[-1] += "" if token in ".," or (is_fraction and token in "/0123456789") else token
    return _Section(condition, codes, tuple(_CURRENCY.sub("", literal) for literal in literals))


@lru_cache(maxsize=1024)
def _sections(number_format: str) -> tuple[_Section, ...]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format[:255]):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return tuple(map(_section, parts))


@lru_cache(maxsize=1024)
def changes_meaning(number_format: str) -> bool:
    """Whether the format does more than round and group a number."""
    return any(
        re.search(r"[a-z%/]|,(?![0,])", section.codes) or "".join(section.literals).strip()
        for section in _sections(number_format)
    )


def _section_for(number: float, sections: tuple[_Section, ...]) -> _Section:
    numeric = [section for section in sections[:3] if "@" not in section.codes] or [sections[0]]
    implied = ((">=" if len(numeric) == 2 else ">", 0.0), ("<", 0.0))
    for section, usual in zip(numeric[:-1], implied, strict=False):
        sign, limit = section.condition or usual
        if _COMPARE[sign](number, limit):
            return section
    last = numeric[-1]
    return last if not last.condition or _COMPARE[last.condition[0]](number, last.condition[1]) else _section(["0"])


def formatted(number: float, number_format: str, epoch_days: int = 0) -> Value:
    """Returns a number as its format shows it, but unrounded. A number that the format blanks out is kept."""
    if not changes_meaning(number_format) or not abs(number) < 1e15:
        return number
    _, codes, literals = _section_for(number, _sections(number_format))
    if re.search("[dy]|mmm", codes):
        return Moment(number + epoch_days, True, "d" in codes)
    if re.search("[hs]", codes):
        return Moment(number, False)
    if len(literals) == 1:
        return literals[0].strip() or number
    over = re.fullmatch(r"0+/([1-9][0-9]*)", codes)
    if over and not literals[-1].endswith(f"/{over[1]}"):  # ?/5 shows 160 as 800/5
        return f"{literals[0]}{number * int(over[1]):.12g}/{over[1]}{literals[-1]}".strip()
    thousands = sum(map(len, re.findall(r"(?<=[0.]),+(?![0,])", codes)))
    if thousands or "%" in codes:
        number = float(f"{number * 100 ** ('%' in codes) / 1000**thousands:.14g}")
    before, *between, after = literals
    is_padded_name = before.strip() and not after.strip() and re.search(r'["\\-].?0{2,}$', number_format)
    if ("".join(between).strip() or is_padded_name) and number.is_integer() and "." not in codes:  # 0"/"0, "T"00
        digits = f"{number:.0f}".zfill(len(literals) - 1)
        places = [digits[: len(digits) - len(between)], *digits[len(digits) - len(between) :]]
        return before + "".join(digit + literal for digit, literal in zip(places, literals[1:], strict=True))
    if number < 0:
        # The number keeps its own sign, however the format shows that.
        before, after = before.rstrip("-( "), after.strip("-) ") if "(" not in after else after
    shown = Marked(number, after.strip(), before.lstrip())
    if not shown.unit and not shown.before:
        return number
    # "CT-"0 makes a name. Only a number with a fraction must be kept apart from text, whose decimal mark may differ.
    return str(shown) if shown.before and number.is_integer() else shown


def formatted_text(text: str, number_format: str) -> str:
    """Returns a text with whatever its format puts round it, as @" mm²" does."""
    section = next((section for section in _sections(number_format) if "@" in section.codes), None)
    return text.join(section.literals[:2]).strip() if section and text else text
