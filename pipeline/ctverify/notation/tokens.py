"""Split a free text into the tokens that could bear on a check, each with the words around it."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from math import isfinite, prod

from ctverify.model import fields as f
from ctverify.model.fields import Worse
from ctverify.model.ledger import Bound, Token, TokenKind
from ctverify.notation.devices import looks_like_type
from ctverify.notation.nameplate import several_cores
from ctverify.notation.numbers import NotationError, to_float
from ctverify.notation.units import fold, unaccented, unit_named

INSTRUMENT = (
    r"(?:am|volt|watt|var|multi|k?wh[- ]?)?meters?|transducers?|recorders?|relays?|ieds?|indicators?"
    r"|instruments?(?! transformer)|mfms?|avrs?|bcus?|pqms?|devices?"
    r"|test (?:blocks?|switch(?:es)?)|interposing cts?|auxiliary cts?"
    r"|amperemet\w+|zahler|messumformer|relais|compteurs?|medidor(?:es)?|amperimetros?|reles?|transductor(?:es)?"
)
# Nouns after which a number names a thing and measures nothing.
_NUMBERED = (
    "bay|feeder|panel|cubicle|core|ct|vt|zone|main|stage|bus(?:bar)?|section|line|circuit|transformer|trafo|unit|incomer"
    "|note|remark|item|page|sheet|sht|table|fig(?:ure)?|clause|annex(?:ure)?|appendix|part|rev(?:ision)?|issue|version|edition"
    "|phase|lot|package|floor|level|room|block|terminal|group|option|step|type|set|tap|winding|seite|blatt|feld|hoja"
    r"|nota|pag(?:ina)?|celda|no|nr|ref|serial|order|job|project|drawing|dwg|drg|tel|fax|box|week|port"
    "|photo|comment|query|ral|ext|drum|tq|rfi"
)
_NUMBER = (
    r"(?:[0-9]{1,3}(?:[ ,.'][0-9]{3})+(?![0-9])(?:[.,][0-9]+)?|[0-9]+(?:[.,][0-9]+)?|[.][0-9]+)(?:e-?[0-9]{1,2}\b)?"
)
_START = r"(?<![^\W_])(?<![0-9][.,])"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:uary|ruary|ch|il|e|y|ust|t(?:ember)?|ober|ember)?"
_DAY, _YEAR, _MONEY = r"[0-3]?[0-9]", r"(?:19|20)[0-9]{2}", r"(?:[$€£₹]|(?<![a-z])(?:usd|eur|gbp|inr|aed|sar)(?![a-z]))"
_NO_UNIT_AFTER = r"(?![0-9]| ?(?:m|k?v|k?a|va|ohms?)\b)"
# No check takes the dimension of these figures.
_REFERENCES = {
    "address": r"(?:https?://|www\.)\S+|(?<!\S)[^\s@]+@[a-z][\w-]+\.[a-z]\S*",
    "telephone": r"(?:(?<![0-9])\+[0-9]{1,3}(?:[ -][0-9]{1,7}){2,5}|[0-9]{2,4}(?:[ -][0-9]{3,4}){2,})"
    r"\b(?! ?[a-zω])",
    "date": rf"{_START}(?:{_DAY}([-/.]){_DAY}\1(?:19|20)?[0-9]{{2}}|{_YEAR}([-/.]){_DAY}\2{_DAY}){_NO_UNIT_AFTER}",
    "month": rf"{_START}(?:{_DAY}(?:st|nd|rd|th)?[- ])?{_MONTH}\b\.?[- ,']*(?:{_DAY}, )?{_YEAR}\b",
    "day": rf"{_START}{_DAY}(?:st|nd|rd|th)?[- ]{_MONTH}\b(?:-[0-9]{{2}}\b)?",
    "time": rf"{_START}[0-2]?[0-9]:[0-5][0-9](?::[0-5][0-9])?\b",
    "standard": r"\b(?:iec|ieee|ansi|bs|din|vde|nbr|iso|nema|une|gost|ena|nfpa|(?-i:EN|IS|AS|NF|TS|UL))"
    rf"(?:[ /:-]*(?:en|std|ts|tr|nzs)\b\.?)*[ :-]*c?[0-9][0-9.:/-]+{_NO_UNIT_AFTER}",
    "money": rf"{_MONEY} ?{_NUMBER}|{_START}{_NUMBER} ?{_MONEY}",
    "document": r"(?<![^\s(])(?!\S*(?:-(?:5|10)P[0-9]|[0-9]0/[15]\b))"
    r"(?-i:[A-Z]{2,}(?:[/-][0-9A-Z]{1,6}){2,})(?![^\s,.;)])",
    "page": r"\b(?:page|sheet|sht|seite|blatt|hoja)\.? ?[0-9]+ ?(?:of|von|de|/) ?[0-9]+",
    "note": r"^\W*not[ea]? ?[0-9]{1,2} ?[:.)-]",
    "item": r"^\W*(?:[0-9]{1,2}(?:\.[0-9]{1,2})*[.)](?= |$)|[0-9]\.[0-9]{1,2}(?= (?-i:[A-Z][a-z]{3})))",
    "root": r"(?<![0-9/ ]) ?√ ?3|^√ ?3",
}
_REFERENCE = re.compile("(?i)" + "|".join(_REFERENCES.values()))
_RATIO = re.compile(
    rf"(?i){_START}(?:[0-9]{{2,5}} ?a? ?[-/] ?)*[0-9]{{2,5}} ?a? ?[/:] ?[15](?:[-/][15])*(?: ?a(?:mps?)?)?"
    r"(?![\w/]|[.,][0-9]| ?(?:s|secs?|seconds?|kv|v)\b)"
)
_CLASS_ALONE = (
    rf"{_START}(?:(?:5|10) ?pr?(?: ?[0-9]{{1,2}}(?! ?va))?|(?-i:PX|PS|TP[SXYZ])|c[1248]00"
    r"|0[.,][25] ?(?-i:S)(?: ?fs ?[0-9]+)?"
    r"|(?:0[.,][125]|[13]) ?fs ?[0-9]+|(?:class|cl|klasse|clase|classe)\.? ?(?:0[.,][125]s?|[135](?:[.,]0)?|x))"
    r"(?![\w-]|[.,][0-9]|/(?-i:[A-Z]{3}))"
)
# Beside a class, volt-amperes are the rated burden.
_RATED_VA = r"[0-9]{1,3}(?:[.,][0-9])? ?va\b"
_CLASS = re.compile(rf"(?i){_START}{_RATED_VA},? {_CLASS_ALONE}|{_CLASS_ALONE}(?:,? {_RATED_VA}(?! ?\w))?")
_LISTED = rf"{_NUMBER}(?: ?(?:/ ?√ ?3|/ ?3\b))?"
_FIGURES = re.compile(
    rf"(?i){_START}(?P<figures>{_LISTED}(?: ?(?:[-/+x×*]|to) ?{_LISTED}){{0,7}})"
    r"(?P<gap>[ -]?)(?P<unit>(?:[^\W\d]|[°%/.]|(?<=m)\^?2){1,14}(?: (?:[^\W\d]|[/.]){1,8}){0,2})?"
)
_AT_CURRENT = re.compile(r"(?i) ?\(?(?:at|for|@) ?([15]) ?a\b")
_CABLE = re.compile(rf"(?i){_START}[0-9]{{1,2}} ?(?:c|core)? ?[x×g] ?(0[.,]75|[12][.,]5|4|6|10|16)(?![\w.,]| ?[a-zΩ])")
_WIRE_GAUGE = re.compile(r"(?i)(?:\bawg ?#?|(?<![\w#])#)([0-9]{1,2})\b(?! ?awg)")
_TAG = re.compile(
    r"\b(?!ALF)[A-Z]{3,5} [0-9]{3}[A-Z]?\b|(?<![\w.])(?=[\w./-]{0,40}?[^\W\d][-_/.]?[0-9])[\w][\w./-]{0,60}"
)
# A number that is joined to letters, has a leading zero or is joined to a far longer one, as in 26-0412.
_SERIAL = re.compile(
    rf"{_START}(?:[0-9]+(?:-?(?-i:[A-Z]{{2,4}})\b|-[0-9]+-[0-9]+)|[0-9]+[-/]0[0-9]+|0[0-9]+[-/][0-9]+|[0-9]{{1,2}}[-/][0-9]{{4,}})"
)
_BEFORE_A_VALUE = re.compile(
    r"(?i)\b(?:\w+ed|\w+ly|are|was|now|add|plus|about|approx|actual|built|than|use|say|max|min|for|only|and|not)\W$"
)
_TIMES = re.compile(
    rf"(?i)(?:(?<![^\W\d])(?!^(?-i:X)[0-9])[x×]|\b(?:qty|quantity)\W{{0,3}})"
    rf" ?({_NUMBER})(?![\w.,]*[\w])(?! ?(?:mm|sq|va\b|m\b))"
    r"|\b(twice|doubled?(?![- ]?(?:bus|circuit|break|pole|ratio|check))|halved|(?<!a[- ])half)\b"
)
PIECES = "x|×|nos?|off|pcs|pieces|units?|times|each|stuck|uds?"
_PIECES = re.compile(rf"(?i)(?:{PIECES})\b")
_SPELT = dict(zip("two three four five six seven eight nine ten eleven twelve".split(), range(2, 13), strict=True))  # noqa: SIM905
_SPELT |= {"fifteen": 15, "twenty": 20, "thirty": 30, "forty": 40, "fifty": 50, "sixty": 60, "seventy": 70}
_SPELT |= {"eighty": 80, "ninety": 90, "one": 1, "hundred": 100}
_SPELT_NUMBER = re.compile(
    rf"(?i)\b(?!one\b(?! hundred))(?:(?:{'|'.join(_SPELT)})(?:[- ](?:and )?(?=(?:{'|'.join(_SPELT)})\b))?)+\b"
)
# Spellings that are units under a heading, but more often something else in a sentence.
_NO_UNIT = re.compile(r"in|x|×|r|c|oc|sq|square|ap|mi|(?-i:a)\b.+")
_IN_OTHER_SCRIPTS = {"мм2": "mm2", "м": "m", "кА": "kA", "кВ": "kV", "米": "m", "千安": "kA", "伏安": "VA", "欧": "Ω"}
_OWN_UNITS = {"mw": "MVA", "kw": "kVA"}
_OWN_UNITS |= {"w": "VA", "watt": "VA", "watts": "VA", "°": "°C", "deg": "°C", "degrees": "°C"}
OTHER_UNIT = re.compile(
    r"(?i)(?:kg|g|t|tonnes?|lbs?|cm|inch(?:es)?|m?bar|[km]?pa|pc|pf|nf|psi|[km]w[hp]?|hp|[km]?var|rpm|db|lux|litres?|nm|kn|ah|vdc"
    r"|h|hrs?|hours?|mins|minutes?|days?|weeks?|months?|years?|yrs?|st|nd|rd|th)\b"
)
_LEAST = r"(?:>=?|≥|=>|\b(?:min(?:imum|imo|destens)?|at least|not? (?:be )?(?:less|lower) than|more than|above|over))"
_MOST = (
    r"(?:<=?|≤|=<|\b(?:max(?:imum|imo|imal)?|at most|up to|not? (?:to )?exceed\w*|not? (?:be )?(?:more|greater) than"
    r"|less than|below|under|limit(?:ed to)?))"
)
_BOUNDS = [
    (re.compile(rf"{words}\b[^#]*$|{words}[^\w#]*$"), re.compile(rf"[^\w#]*{after}\b"), bound)
    for words, after, bound in (
        (_LEAST, "(?:min(?:imum)?|or (?:more|above|better))", Bound.LEAST),
        (_MOST, "(?:max(?:imum)?|or (?:less|below))", Bound.MOST),
    )
]
# These mean something only where they are said of a value, and that value is worse in the direction given.
QUALIFIERS = {"a part": Worse.MORE, "an upper bound": Worse.LESS}
CONDITIONS = {
    "a part": r"^[^#]*\b(?:each|per (?!phase|core|ct)\w+|only|excl\w*|not includ\w*"
    r"|partial|min(?:imum)?|at least)\b[^#]*$",
    "an upper bound": r"^[^#]*\b(?:max(?:imum)?|up to|at most)\b[^#]*$",
    "aluminium": r"\b(?:alumin\w*|alu|cca|na2?[xy][a-z2]*)\b|^al\b(?! \w{3})"
    r"|\bal\.? (?=cable|conductor|wir|lead)|(?<=# )al\b",
    "peak": r"\b(?:peak|crest)\b(?! (?:load|demand|hour))",
    "one way": r"\b(?:one[- ]way|single (?:run|length)|(?:per|each) (?:conductor|lead|wire))\b",
    "gauge": r"(?<!# )(?<!#)\bawg\b(?! ?#)",
    "kilometres": r"\bin (?:km|kilomet\w+)\b",
    "without leads": r"\b(?:excl\w*|without|not includ\w*|net of)\W+(?:the )?(?:wiring|leads?|cables?|cabling)"
    r"|\b(?:wiring|leads?|cables?|cabling) (?:\w+ ){0,2}(?:excluded|not included|extra)",
}
_OF_THE_NEUTRAL = r"\b(?:neutral|earthing|grounding)(?: is)?\W+"
_CHOICES = {
    r"^delta$|\bdelta[- ]connect|\b(?:connected|wired|cts?) in delta|\bcts? (?:are )?delta": (f.CT_CONNECTION, "delta"),
    r"^(?:ring|mesh)$|\b(?:ring|mesh)[- ]?(?:bus|corner)": (f.ARRANGEMENT, "ring"),
    r"breaker[- ]and[- ](?:a[- ])?half|one[- ]and[- ](?:a[- ])?half|(?:1[.,]5|1 ?1/2)[- ](?:breaker|cb)": (
        f.ARRANGEMENT,
        "breaker and a half",
    ),
    r"\b(?:double|two)[- ]breaker": (f.ARRANGEMENT, "double breaker"),
    r"\bhi(?:gh)?[- ]?(?:impedance|imp|z)\b(?! (?:earth|ground))": (f.METHOD, "high impedance"),
    r"\bno[- ]saturation|\b(?:not|never) (?:to )?saturate": (f.METHOD, "no saturation"),
    r"\b(?:full|maximum)[- ]fault(?: criterion|$)": (f.METHOD, "full fault"),
    rf"^isolated$|\b(?:isolated|floating) neutral|{_OF_THE_NEUTRAL}isolated|\bun(?:earthed|grounded)"
    r"|\bneutr[eo] (?:isol|aisl)|isoliert\w* sternpunkt|sternpunkt isoliert": (
        f.EARTHING,
        "isolated",
    ),
    rf"(?<!non-)(?<!not )\b(?:solidly|effectively)[- ](?:earthed|grounded)|{_OF_THE_NEUTRAL}solid": (
        f.EARTHING,
        "solid",
    ),
    r"\bpetersen|\bresonant\b|\barc[- ]suppression|geloscht|\bneutr[eo] compens": (f.EARTHING, "resonant"),
    r"\b(?:impedance|resist(?:ance|or)|reactance)[- ](?:earthed|grounded)|\bn[eg]r\b": (f.EARTHING, "impedance"),
    r"\bno (?:metrosil|varistor|limiter)|\b(?:metrosil|varistor|limiter)s? (?:\w+ )?(?:not|omitted|removed)": (
        f.LIMITER,
        "no",
    ),
    r"\brogowski": (f.CT_TYPE, "Rogowski"),
}
_DUTIES = {
    r"\b87bb?\b|\bbus ?(?:bar|zone)? (?:diff|prot)\w*": "87B",
    r"\b87t\b|\b(?:transformer|trafo) diff\w*": "87T",
    r"\b87l\b|\b(?:line|cable) diff\w*": "87L",
    r"\b(?:87n|64ref|64r)\b|\brestricted earth|\bref (?:prot|relay|scheme)": "87N",
    r"\bdistance (?:prot|relay)\w*": "21",
    r"\b(?:tariff|revenue|billing) meter\w*": f.TARIFF,
    r"\b(?:broken|open)[- ]delta": "59N",
}
_CLAUSE_END = re.compile(r"[;\n]|[,!?] |(?<!approx)(?<!\bm(?:in|ax))(?<!\bno)\. (?=[^\W\d])")
_LONGEST_CLAUSE, _FEW, _BLANK = 120, 10, "\0"
# A span of the text, and the tokens in it. A span with none holds a figure of a dimension that no check takes.
_Found = Iterator[tuple[int, int, list[Token]]]


@lru_cache(maxsize=65536)
def tokens(text: str) -> tuple[Token, ...]:
    """Return the quantities, counts, ratings, conditions, devices and duties of a text, in that text's order."""
    text = _SPELT_NUMBER.sub(_in_figures, _plain(text))
    rest, found = text, list[tuple[int, int, list[Token]]]()
    for scan in _SCANNERS if re.search("[0-9]|twice|double|hal[fv]|p[sx]|tp[syz]|class", text, re.IGNORECASE) else ():
        spans = list(scan(rest))
        found += spans
        letters = list(rest)
        for start, end, _ in spans:
            letters[start:end] = _BLANK * (end - start)
        rest = "".join(letters)
    placed = [
        _placed(token, rest[:start], rest[end:])
        for start, end, own in sorted(found, key=lambda span: span[0])
        for token in own
    ]
    return (*_multiplied(placed), *_worded(unaccented(fold(text)), _words(rest)))


def _multiplied(found: list[Token]) -> list[Token]:
    """Return the tokens with "3 meters at 8 VA each" as one burden of 24 VA."""
    counts = [token for token in found if token.kind is TokenKind.COUNT]
    each = [token for token in found if token.unit and re.match(r"\W*(?:each|per (?!phase)|apiece)", token.after)]
    if len(counts) != 1 or len(each) != 1 or each[0].unit not in ("VA", "Ω", "kA", "m"):
        return found
    whole = each[0]._replace(value=each[0].value * counts[0].value)
    return [whole if token is each[0] else token for token in found if token is not counts[0]]


def _plain(text: str) -> str:
    # A raised figure is a footnote mark, unless it squares a millimetre.
    text = unicodedata.normalize("NFKC", re.sub(r"(?<![mM])²|[¹³⁰⁴-⁹]", " ", text.replace("º", "°")))
    text = re.sub(r"[^\S\n]+", " ", re.sub("[–—−‐‑]", "-", text.replace(_BLANK, " ").replace("⁄", "/")))
    text = re.sub(rf"{_START}([0-9]{{1,3}})R([0-9]{{1,2}})\b", r"\1.\2 Ω", text)
    # In a script with no spaces, a figure stands straight beside the words.
    text = re.sub(
        f"(?<=[0-9]) ?({'|'.join(_IN_OTHER_SCRIPTS)})(?![а-я])", lambda unit: f" {_IN_OTHER_SCRIPTS[unit[1]]} ", text
    )
    return re.sub(r"(?<=[\u2e80-\ud7ff])(?=[0-9])|(?<=[0-9])(?=[\u2e80-\ud7ff])", " ", text).strip()


def _in_figures(spelt: re.Match[str]) -> str:
    total = 0
    for word in re.findall("[a-z]+", spelt[0].lower()):
        total = max(total, 1) * 100 if word == "hundred" else total + _SPELT.get(word, 0)
    return str(total)


def _words(text: str) -> str:
    return unaccented(fold(re.sub(f"{_BLANK}+", " # ", text)))


def _placed(token: Token, before: str, after: str) -> Token:
    before = _words(_CLAUSE_END.split(before[-_LONGEST_CLAUSE:])[-1])
    after = _words(_CLAUSE_END.split(after[:_LONGEST_CLAUSE].removeprefix(". "))[0]) * (after[:2] != ". ")
    bounds = [
        ((found.start(), found.end()) if found else (-1, 0), bound)
        for leading, trailing, bound in _BOUNDS
        if (found := leading.search(before)) or trailing.match(after)
    ]
    # "Not less than" holds "less than", so the phrase that starts first counts.
    return token._replace(before=before, after=after, bound=min(bounds, default=((), Bound.NONE))[1])


def _number(text: str, unit: str = "") -> float:
    """No length, voltage or current is typed to three decimals, so 1.200 m is 1200 m."""
    text = re.sub(r" ?/.*", "", text.lower())
    is_whole = unit in ("m", "ft", "V") or "," in text
    with suppress(NotationError, ValueError):
        number = to_float(text, ("," if "." in text else ".") if is_whole else ".")
        return number if isfinite(number) else 0.0
    return float(re.sub(r"[^0-9]", "", text)[:15])


def _references(text: str) -> _Found:
    return ((*found.span(), []) for found in _REFERENCE.finditer(text))


def _ratings(pattern: re.Pattern[str], with_ratio: bool) -> Callable[[str], _Found]:
    def scan(text: str) -> _Found:
        for found in pattern.finditer(text):
            with suppress(NotationError):
                stated = several_cores(re.sub("(?<=[0-9]),(?=[0-9])", ".", fold(found[0])), ".", with_ratio=with_ratio)
                yield *found.span(), [Token(TokenKind.RATING, found[0], tuple(stated.items()))]

    return scan


def _unit_at(spelt: str) -> tuple[str, str]:
    """Return the longest start of the text that is a unit, and that unit's own name."""
    words = spelt.split(" ")
    starts = [" ".join(words[:count]) for count in range(len(words), 0, -1)]
    for start in (*starts, *re.split("[/.]", words[0])[:1]):
        start = start.rstrip("./")
        unit = _OWN_UNITS.get(start.lower()) or (not _NO_UNIT.fullmatch(start.lower()) and unit_named(start))
        if start == "In":
            return start, "pu"
        if start and unit:
            return start, unit
    return "", ""


def _quantities(text: str) -> _Found:
    position = 0
    while found := _FIGURES.search(text, position):
        spelt, unit = _unit_at(found["unit"] or "")
        start, position = found.start(), found.end("gap") + len(spelt) if unit else found.end("figures")
        # CT-1A and Bay 2A are names.
        is_name = len(spelt) == 1 and not found["gap"] and len(found["figures"]) <= 1 + spelt.isupper() and spelt != "%"
        is_name = is_name and bool(re.search(rf"(?i)(?:\w-|\b(?:{_NUMBERED})\.? ?)$", text[max(start - 20, 0) : start]))
        # So are 7A-CT04 and BO7-1200M.
        is_joined = re.match(r"-[A-Z]{1,4}[0-9]", text[position:]) or (spelt == "M" and text[start - 1 : start] == "-")
        is_name = is_name or bool(is_joined and spelt.isupper() and len(spelt) == 1 and not found["gap"])
        is_name = is_name or (found["gap"] == "-" and spelt == "A" and len(found["figures"]) < 3)
        if is_name or (not unit and OTHER_UNIT.match(found["unit"] or "")):
            yield start, position, []
        elif unit and not text[position : position + 1].isdigit():
            numbers = _numbers_in(found["figures"], unit)
            numbers, unit = ([number / 1000 for number in numbers], "VA") if spelt == "mVA" else (numbers, unit)
            # A burden that is stated at a current is a resistance, which holds at any other.
            if unit == "VA" and (rated := _AT_CURRENT.match(text, position)):
                numbers, unit, position = [number / int(rated[1]) ** 2 for number in numbers], "Ω", rated.end()
            own = [Token(TokenKind.QUANTITY, text[start:position], number, unit) for number in numbers]
            # "2 meters" may be instruments.
            counts = (number for number in numbers if spelt.lower() == "meters" and number < _FEW)
            yield start, position, own + [Token(TokenKind.COUNT, text[start:position], count) for count in counts]
    for found in _WIRE_GAUGE.finditer(text):
        if "awg" in found[0].lower() or (
            int(found[1]) in (10, 12, 14, 16, 18) and not text[: found.start()][-2:-1].isupper()
        ):
            yield *found.span(), [Token(TokenKind.QUANTITY, found[0], float(found[1]), "AWG")]


def _numbers_in(figures: str, unit: str) -> list[float]:
    numbers = [_number(one, unit) for one in re.findall(_LISTED, figures, re.IGNORECASE)]
    if re.search("[xX×*]", figures):
        # 4 x 2.5 mm² counts a cable's cores, and 2 x 5 VA two burdens.
        return numbers[-1:] if unit in ("mm²", "AWG") else [prod(numbers)]
    if unit == "kV" and len(numbers) > 1 and "√" not in figures:
        # 132/33 kV names a substation, and 36/70/170 kV an insulation level.
        return []
    return [sum(numbers)] if "+" in figures else numbers


def _cables(text: str) -> _Found:
    for found in _CABLE.finditer(text):
        yield *found.span(), [Token(TokenKind.QUANTITY, found[0], _number(found[1]), "mm²")]


def _factors(text: str) -> _Found:
    for found in _TIMES.finditer(text):
        yield *found.span(), [Token(TokenKind.COUNT, found[0], _number(found[1]) if found[1] else 2.0)]


def _tags(text: str) -> _Found:
    for found in _TAG.finditer(text):
        name = found[0].rstrip("./-")
        yield *found.span(), [Token(TokenKind.DEVICE, name, name)] if looks_like_type(name) else []


def _serials(text: str) -> _Found:
    yield from ((*found.span(), []) for found in _SERIAL.finditer(text))
    # No range runs downwards, and one that grows fourfold is more often a job's number.
    pairs = re.finditer(rf"{_START}([0-9]{{1,6}})-([0-9]{{1,6}})(?![0-9.,-])", text)
    yield from ((*found.span(), []) for found in pairs if not int(found[1]) <= int(found[2]) < 4 * int(found[1]))


def _bare_numbers(text: str) -> _Found:
    for found in re.finditer(rf"{_START}{_NUMBER}(?: ?/ ?√ ?3)?", text):
        before, after = text[max(found.start() - 30, 0) : found.start()], text[found.end() : found.end() + 30]
        number = _number(found[0])
        # Tap 2 is a name, but tap 1600 is a value.
        is_a_value = number > _FEW and re.search(r"(?i)\b(?:tap|set|level|step)\W*$", before)
        if not is_a_value and re.search(
            rf"(?i)(?:\b(?:{_NUMBERED})s?\b[ .:#-]*(?:[0-9]+ ?(?:[-,&/.]|and|to) ?)*|[#§] ?)$", before
        ):
            yield *found.span(), []
        elif _PIECES.match(after.lstrip()) or (number % 1 == 0 and number < 50 and re.match(r"[ -]?[^\W\d]", after)):
            yield *found.span(), [Token(TokenKind.COUNT, found[0], number)]
        else:
            # A whole number straight after a noun most often names a thing, as in "Quarry 2" or "week 22".
            name = re.search(r"\b[^\W\d]{3,}[ -]$", before) and not _BEFORE_A_VALUE.search(before) and number % 1 == 0
            yield *found.span(), [Token(TokenKind.QUANTITY, found[0], number, "name" if name else "")]


_SCANNERS = (
    _references,
    _ratings(_RATIO, with_ratio=True),
    _ratings(_CLASS, with_ratio=False),
    _cables,
    _quantities,
    _factors,
    _tags,
    _serials,
    _bare_numbers,
)
_VOCABULARY = [
    *((re.compile(pattern), TokenKind.CONDITION, name) for name, pattern in CONDITIONS.items()),
    *((re.compile(pattern), TokenKind.RATING, (stated,)) for pattern, stated in _CHOICES.items()),
    *((re.compile(pattern), TokenKind.DUTY, code) for pattern, code in _DUTIES.items()),
    (re.compile(rf"\b(?:{INSTRUMENT})\b"), TokenKind.DEVICE, ""),
]


def _worded(whole: str, without_figures: str) -> Iterator[Token]:
    for pattern, kind, value in _VOCABULARY:
        text = without_figures if kind in (TokenKind.CONDITION, TokenKind.DEVICE) else whole
        if found := pattern.search(text):
            yield _placed(Token(kind, found[0], value), text[: found.start()], text[found.end() :])
