"""What the values under a heading say about its meaning."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import islice

from ctverify.model.fields import Field
from ctverify.model.table import Meaning
from ctverify.notation.cells import Parsed, clean_text, is_placeholder, parse_cell
from ctverify.notation.units import fold, unit_named
from ctverify.read.grid import Value

# The first values of a column, as texts and without placeholders.
Sample = tuple[str, ...]
_SAMPLE_SIZE = 50
_CABLE = re.compile(r"(?i)mm|awg|#|[0-9] ?c? ?[x×] ?[0-9]")
_VERDICT = re.compile(r"(?i)(?:not |n)?(?:ok|yes|no|pass\w*|fail\w*|(?:in)?adequate|(?:un)?suitable|true|false|[✓✔✗✘])")
_UNIT_AFTER_FIGURE = re.compile(r"[0-9]\s*((?:[^\W\d]|[%°])[^\s@(]*)")


def sample_of(values: Sequence[Value]) -> Sample:
    texts = (text for text in map(clean_text, values) if not is_placeholder(text))
    return tuple(islice(texts, _SAMPLE_SIZE))


def mostly(sample: Sample, test: Callable[[str], object]) -> bool:
    return 2 * sum(bool(test(text)) for text in sample) > len(sample)


def is_verdict(text: str) -> bool:
    return bool(_VERDICT.fullmatch(text))


def counts_rows(sample: Sample) -> bool:
    """Return whether the values are 1, 2, 3 and so on."""
    return len(sample) > 1 and all(text.rstrip(".") == str(number) for number, text in enumerate(sample, 1))


def is_cable(sample: Sample) -> bool:
    return mostly(sample, _CABLE.search)


def bears_out(sample: Sample, meaning: Meaning) -> bool:
    """Return whether most of the values can be read under this meaning, and are plausible."""
    return mostly(sample, lambda text: parsed(text, meaning).stated and not parsed(text, meaning).error)


def numbers_in(sample: Sample, meaning: Meaning, field: Field | None = None) -> list[float]:
    """Return the figures that the values give a field, by default the meaning's, in its own unit."""
    field = field or meaning.field
    stated = [parsed(text, meaning).stated.get(field) for text in sample] if field.span else []
    parts = (part for value in stated for part in (value if isinstance(value, tuple) else (value,)))
    return [part for part in parts if isinstance(part, int | float)]


def unit_of(sample: Sample) -> str:
    """Return the unit that most of the values carry, or an empty text."""
    found = (_UNIT_AFTER_FIGURE.findall(fold(text).replace("sq. ", "sq").replace("sq ", "sq")) for text in sample)
    units = Counter(next(filter(None, map(_unit, spelt)), "") for spelt in found)
    return units.most_common(1)[0][0] if units else ""


def _unit(spelt: str) -> str | None:
    # In "4C x 2.5" the letters count the cable's cores.
    return None if re.fullmatch(r"[cxr]|c?x.*", spelt) else unit_named(spelt) or unit_named(spelt.partition("/")[0])


@lru_cache(maxsize=16384)
def parsed(text: str, meaning: Meaning) -> Parsed:
    return parse_cell(text, meaning, ".") if "," not in text else parse_cell(text, meaning, "")
