"""The styles of an OpenDocument spreadsheet that bear on what a cell shows."""

import re
from collections import defaultdict

from ctverify.read.runs import Font, is_symbol

_NUMBER_STYLES = tuple(f"number:{kind}-style" for kind in ("number", "percentage", "currency", "text", "date"))
_MOST_DIGITS = 15
_CODES = {"number:text-content": "@", "number:day": "d", "number:month": "mmm", "number:year": "y"}


class Styles:
    """Collects styles as their tags go by. A number style is put into Excel's code, so that one reader serves both."""

    def __init__(self) -> None:
        self._properties: dict[str, dict[str, str]] = defaultdict(dict)
        self._codes: dict[str, str] = {}
        # For each number style, the conditions under which it gives way to another.
        self._conditions: dict[str, list[tuple[str, str]]] = defaultdict(list)
        self._name = self._kind = self._tag = ""
        # How many digits stand to the right of a text that is embedded in a number.
        self._digits_after = 0
        self._looks: dict[str, tuple[Font, str]] = {}

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "style:style" or tag in _NUMBER_STYLES:
            self._name, self._kind = attributes.get("style:name", ""), tag
            if tag == "style:style":
                self._properties[self._name] = dict(attributes)
            else:
                self._codes[self._name], self._conditions[self._name] = "", []
        elif self._kind == "style:style" and tag in ("style:text-properties", "style:table-properties"):
            self._properties[self._name] |= attributes
        elif self._kind in _NUMBER_STYLES:
            self._tag = tag
            if tag == "number:fraction" and "number:min-integer-digits" not in attributes:
                self._codes[self._name] += f"?/{attributes.get('number:denominator-value', '?')}"
            elif tag in ("number:number", "number:scientific-number", "number:fraction"):
                thousands = (len(attributes.get("number:display-factor", "1").partition(".")[0]) - 1) // 3
                digits = min(int(attributes.get("number:min-integer-digits", 1)), _MOST_DIGITS)
                decimals = ".0" * (attributes.get("number:decimal-places") != "0")
                self._codes[self._name] += "0" * max(digits, 1) + decimals + "," * thousands
            elif tag == "number:embedded-text":
                self._digits_after = min(int(attributes.get("number:position", 0)), _MOST_DIGITS)
            elif tag in _CODES:
                self._codes[self._name] += _CODES[tag]
            elif tag == "style:map":
                condition = attributes.get("style:condition", "").replace("value()", "").replace("!=", "<>")
                self._conditions[self._name].append((condition, attributes.get("style:apply-style-name", "")))

    def add(self, text: str) -> None:
        if not self._tag:
            return
        literal = '"' + text.replace('"', '"\\""') + '"'
        if self._tag == "number:currency-symbol":
            self._codes[self._name] += f"[${text}]"
        elif self._tag == "number:embedded-text":
            # Texts come from left to right, so this one stands among the last digits so far.
            code = self._codes[self._name]
            left = code.removesuffix("0" * self._digits_after)
            self._codes[self._name] = (left or "0") + literal + "0" * self._digits_after
        elif self._tag == "number:text":
            scales = self._kind == "number:percentage-style"
            self._codes[self._name] += literal.replace("%", '"%"') if scales else literal

    def end(self, tag: str) -> None:
        self._tag = ""
        if tag == self._kind:
            self._kind = ""

    def get(self, name: str, key: str) -> str:
        """Returns a property of the style or of its nearest ancestor that has it."""
        for _ in range(20):
            properties = self._properties.get(name, {})
            if key in properties or not properties:
                return properties.get(key, "")
            name = properties.get("style:parent-style-name", "")
        return ""

    def font(self, name: str, inherited: Font) -> Font:
        line = self.get(name, "style:text-line-through-style") or self.get(name, "style:text-line-through-type")
        position = self.get(name, "style:text-position")
        face = self.get(name, "style:font-name") or self.get(name, "fo:font-family")
        return Font(
            line != "none" if line else inherited.struck,
            bool(re.match(r"super|0*[1-9]", position)) if position else inherited.raised,
            is_symbol(face.rstrip("0123456789")) if face else inherited.symbol,
        )

    def of_cell(self, name: str) -> tuple[Font, str]:
        """Returns a cell style's font and number format."""
        if name not in self._looks:
            own = self.get(name, "style:data-style-name")
            sections = [f"[{when}]{self._codes.get(other, '0')}" for when, other in self._conditions.get(own, ())]
            self._looks[name] = (self.font(name, Font()), ";".join([*sections, self._codes.get(own, "")]))
        return self._looks[name]
