"""Names of relays, instruments and CTs: several in one cell, and families that stand for many."""

import re
from collections.abc import Callable
from functools import lru_cache

from ctverify.notation.units import fold

EXACT = 1000
_MOST_IN_A_RANGE = 48
_MAKERS = frozenset(
    "abb alstom areva ge siemens schneider electric hitachi micom siprotec relion reyrolle multilin sel sepam easergy "  # noqa: SIM905
    "vamp toshiba nr ziv basler beckwith eaton woodward agile".split()
)
# A plus inside a name is part of it where a small number or nothing follows: IDM+9, IDM+.
_BETWEEN = re.compile(r"(?i)[,;&\n]|\band\b|(?<![a-z])\+|\+(?![0-9]{1,2}\b(?!\s*[x×*])|\s*(?:$|[,;&/+]))")
_WITH = re.compile(r"(?i)\s+\(?(?:with|w/|c/w|plus|incl(?:uding|\.)?|mit|und|con|com|y|avec|et|ve|ile)\s+")
# What a relay comes with that is no further device in the loop.
_FEATURE = re.compile(r"(?i)(?:\b(?:stabili[sz]ing|series|resistors?|metrosil|varistor|an?|sef|e/?f|o/?c|ref)\b|\W)+")
_INSTRUMENT = re.compile(r"(?i)\(?(?:\w*meters?|mfms?|transducers?|recorders?|indicators?|dfr|bcu|pqm)\)?")
# A figure before one of these describes the device, and does not count it.
_DESCRIBES = (
    r"(?:ph|phase|p|pole|w|wire|way|window|element|winding|terminal|ended|quadrant|stage|zone|channel|digit"
    r"|a|amp|m?va|k?v|ohm|m|mm)\b"
)
_COUNT_BEFORE = re.compile(
    r"(?i)^\(?(?:([1-9][0-9]?)(?:\s*[x×*]\s+|\s*[×*]|x(?=[a-z0-9]{3})"
    r"|\s*(?:nos?|off|pcs|units?|sets?|stk|stück|uds?|adet)\b\.?\)?\s*(?:of\s+|[x×]\s+)?)"
    rf"|(?![67] ?[a-z]{{2}} ?[0-9])([1-9]|1[0-2])"
    rf"(?:(?<=\([0-9])\)\s*|\s+(?:-\s*)?|-(?=[a-z]{{3}}))(?!{_DESCRIBES}))(?=\w)"
)
_TIMES = r"(?:[x×*]|q(?:ty|uantity)\.?\s*[:=]?)\s*"
_PIECES = r"\s*(?:nos?\.?|off|pcs\.?|units?|sets?|stk\.?|uds?\.?|adet|[x×])"
_COUNT_AFTER = re.compile(
    rf"(?i)(?:(?:\s+(?:-\s*)?|\s*[:=]\s*|(?=[×*])|(?<=[a-z]{{3}})-(?=[0-9]\s*[a-z]{{2}})|(?<=meter)(?=x))(?:{_TIMES}([1-9][0-9]?)|([1-9]){_PIECES})"
    rf"|\s*[(\[](?:{_TIMES}([1-9][0-9]?)(?:{_PIECES})?|([1-9][0-9]?){_PIECES})[)\]]"
    r"|\s*\(([2-9])\)|(?<=[a-z]{2})\s*[:=]\s*([2-9])|(?:(?<=meter)|(?<=meters))\s+-\s+([2-9]))$"
)
_NUMBER_WORDS = (
    "one",
    "two|twin|dual(?= [a-z]*[0-9])|duplicated?|redundant|(?:a )?pair of|zwei|deux|dos|dois|duas|iki",
    "three|drei|trois|tres|três|üç",
    "four|vier|quatre|cuatro|quatro",
    *("five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve"),
)
_SPELT_COUNT = re.compile(rf"(?i)\b(?:{'|'.join(f'({words})' for words in _NUMBER_WORDS)})\b(?![- ]{_DESCRIBES})")
# A count between two names with nothing else to part them: "7SJ62 2 ammeters", "XR1 (x2) P143".
_BEFORE_INNER_COUNT = re.compile(
    rf"(?i)((?:[a-z][0-9]+[a-z]?|meter))\s+(?=[1-9](?:{_PIECES})?\s+(?!{_DESCRIBES}|and\b|with\b|nos\b|off\b)\w{{3}})"
    rf"|(\w\s+(?:[x×][1-9]|\((?:{_TIMES}[1-9]|[1-9]{_PIECES})\)))\s+(?=\w{{3}})(?!with\b|nos\b)"
)
_COMMA_BEFORE_COUNT = re.compile(rf"(?i),\s*(?=(?:{_TIMES}[1-9][0-9]?|[1-9]{_PIECES})\s*(?:$|[,;&+]))")
_TYPE = re.compile(
    r"(?i)[a-z]{1,6}[-+_]?[0-9]{2,}[\w./+-]*"  # REC670, SEL-411L, IDM+18
    r"|[0-9][a-z]{2,3}[0-9][\w./+-]*"  # 7SJ85
    r"|[a-z]{2,6}[-+]?[0-9][a-z]*"  # XR1, IDM+9
)
# Ratings, classes and places that have the shape of a type: 5P20, C400, Core1, FU2.
_NOT_A_TYPE = re.compile(
    r"(?i)(?:5|10)pr?[0-9]+|c[1248]00|(?:core|main|zone|bay|ct|vt|fs|fu|cs|bu|cu|set|rev|no|note|iec|awg|cl)-?[0-9]+"
)
_ORDER_CODE = re.compile(r"(?i)[0-9a-z]{4,}(?:-[0-9a-z]{4,5}){1,2}$")
_SERIES_WORDS = re.compile(r"\b(?:series|family|range|relays?|types?)\b")


def looks_like_type(text: str) -> bool:
    """Whether a short text has the shape of a maker's type, such as 7SJ85, MiCOM P143 or RET 543."""
    words = text.replace("(", " ").replace(")", " ").split()
    if not 0 < len(words) <= 5:
        return False
    spaced = re.search(r"\b([A-Z]{3,5}|(?i:sepam|vamp)) ([0-9]{2,4}[A-Z]?)\b(?!\s*(?:k?V|A|VA|m)\b)(?<![AV])", text)
    return any(map(_is_type, words)) or bool(spaced and _is_type(spaced[1] + spaced[2]))


def _is_type(word: str) -> bool:
    return bool(_TYPE.fullmatch(word)) and not _NOT_A_TYPE.fullmatch(word)


def split_devices(text: str, known: Callable[[str], object | None]) -> list[str]:
    """Each device that a cell names, as often as it names it. `known` gives the entry for a name, if it has one."""
    devices: list[str] = []
    text = _SPELT_COUNT.sub(lambda word: str(word.lastindex), text)
    text = _BEFORE_INNER_COUNT.sub(r"\1\2 + ", text)
    for part in _BETWEEN.split(_COMMA_BEFORE_COUNT.sub(" ", text)):
        for piece in (piece for one in _companions(part.strip(), known) for piece in _between_slashes(one, known)):
            before = _COUNT_BEFORE.search(piece)
            piece = piece[before.end() :] if before else piece
            after = _COUNT_AFTER.search(piece)
            names = _between_spaces(piece[: after.start()] if after else piece, known)
            # A count belongs to the name next to it.
            counts = [1] * len(names)
            for place, count in ((0, before), (-1, after)):
                if count and names:
                    counts[place] *= int(next(filter(None, count.groups())))
                    names[place] = _singular(names[place], known)
            devices += [name for name, count in zip(names, counts, strict=True) for _ in range(count)]
    return _with_makers(devices)


def _singular(name: str, known: Callable[[str], object | None]) -> str:
    return name if known(name) is not None else re.sub(r"(?i)(?<=meter|relay|ducer|order|cator)s$|(?<=mfm)s$", "", name)


def _companions(text: str, known: Callable[[str], object | None]) -> list[str]:
    """Parts "7SJ62 with ammeter", but not where the words after "with" only describe the relay or pick its variant."""
    word = _WITH.search(text)
    if not word:
        return [text]
    first, second = text[: word.start()], text[word.end() :].removesuffix(")" * ("(" in word[0]))
    is_variant = known(text) is not None and known(text) != known(first) and known(second) is None
    return [text] if is_variant or _FEATURE.fullmatch(second) else [first, *_companions(second, known)]


def _with_makers(names: list[str]) -> list[str]:
    """A maker's name that a line break or a comma cut off belongs to the type after it."""
    joined: list[str] = []
    for name in names:
        is_cut = joined and set(joined[-1].lower().split()) <= _MAKERS and looks_like_type(f"{joined[-1]} {name}")
        joined.append(f"{joined.pop()} {name}" if is_cut else name)
    return joined


def _between_slashes(text: str, known: Callable[[str], object | None]) -> list[str]:
    """A slash parts P543/P143, but not an order code such as 7SJ8031-5EB90-1FA0/BB, nor O/C."""
    pieces: list[str] = []
    for piece in text.split("/"):
        if pieces and _continues(pieces[-1], piece, known):
            pieces[-1] += f"/{piece}"
        else:
            pieces.append(piece)
    return [piece.strip() for piece in pieces if piece.strip()]


def _continues(before: str, piece: str, known: Callable[[str], object | None]) -> bool:
    word = next(iter(piece.split()), "")
    if re.fullmatch(r"(?i)s[0-9]+", word) and re.search(r"(?i)\b(?:[0-9]+a|s[0-9])$", before):  # 600A/S1/S256
        return True
    if not word or piece[0] == " " or known(word) is not None or _is_type(word):
        return False
    return len(word) <= 2 or word[0].isdigit() or bool(_ORDER_CODE.search(before) and len(word) <= 3)


def _between_spaces(text: str, known: Callable[[str], object | None]) -> list[str]:
    words = text.split()
    names: list[list[str]] = []
    # Whether the last name already holds its type, so that another type starts another device.
    complete = False
    for index, word in enumerate(words):
        following = words[index + 1] if index + 1 < len(words) else ""
        is_maker = word.lower() in _MAKERS
        starts_spaced = bool(re.fullmatch(r"[A-Z]{3,5} [0-9]{3}[A-Z]?", f"{word} {following}"))  # RET 543
        # A known name with no digits, such as MFAC, is a type too, and so is a like word after it.
        like_last = bool(names and re.fullmatch(r"[A-Z]{4} [A-Z]{4}", f"{names[-1][-1]} {word}"))
        is_type = not is_maker and (_is_type(word) or known(word) is not None or (complete and like_last))
        # After a meter's type the word says what it is. After a relay of the catalogue it is another device.
        is_instrument = names and _INSTRUMENT.fullmatch(word) and known(" ".join(names[-1])) not in (None, True)
        starts = is_type or starts_spaced or is_instrument or (is_maker and bool(following))
        if not names or (complete and starts and not _narrows(names[-1], word, known)):
            names.append([])
            complete = False
        names[-1].append(word)
        complete = complete or is_type or (word[0].isdigit() and looks_like_type(" ".join(names[-1])))
    return [re.sub(r"^\(([^()]+)\)$", r"\1", " ".join(name)) for name in names]


def _narrows(name: list[str], word: str, known: Callable[[str], object | None]) -> bool:
    """Whether the word picks a variant of the name before it, as D02 does in Sepam 2000 D02."""
    joined = known(" ".join([*name, word]))
    if joined is not None and joined != known(" ".join(name)) and joined != known(word):
        return True
    return any(part.lower() == "sepam" for part in name) and bool(re.fullmatch(r"(?i)[a-z][0-9]{2}", word))


def _squeezed(text: str) -> str:
    words = re.findall(r"[^\W_]+|[+*?]", text)
    return "".join([word for word in words if word not in _MAKERS - {"sel", "sepam", "vamp"}] or words)


def family_match(pattern: str, name: str) -> int:
    """How specifically an entry of a device list stands for a device: 0 for not at all, up to EXACT."""
    device = _squeezed(fold(name))
    if not device:
        return 0
    if device == _squeezed(fold(pattern)):
        return EXACT
    return max((score for shape, score in _members(pattern) if shape.match(device)), default=0)


@lru_cache(maxsize=4096)
def _members(pattern: str) -> tuple[tuple[re.Pattern[str], int], ...]:
    text = _SERIES_WORDS.sub(" ", re.sub(r"\([^)]*\)", " ", fold(pattern)))
    parts = [part for part in map(_squeezed, re.split(r"[/,;&]|\b(?:and|or)\b", text)) if part]
    names: list[str] = []
    for index, part in enumerate(parts):
        if names and part[0].isdigit() and not re.match(r"[0-9][a-z]{2}(?<!xx)", part):
            # P741/3 and IED 670/650: the figures replace as many at the end of the name before.
            stem = re.sub(r"(?<=[0-9])[a-wyz]+$", "", names[-1]) if part.isdigit() else names[-1]
            part = stem[: -len(part)] + part
        elif part.isalpha() and (last := re.fullmatch(rf"[a-z]{{{len(part)}}}([0-9].*)", parts[-1])):
            # SPAJ/SPAU 1xxC: the figures after the last belong to each.
            part += last[1] * (index < len(parts) - 1)
        names.append(part)
    return tuple(_shape(name) for name in names if len(re.sub(r"[*?]", "", name)) >= 3)


def _shape(name: str) -> tuple[re.Pattern[str], int]:
    """A name stands for those that begin with it. The more characters it fixes, the more specific it is."""
    # IED 670 is the series of RED670, REC670 and the like.
    series = re.match(r"ied(?=[0-9])", name)
    rest = name[3:] if series else name
    rest = re.sub(r"(?<=[0-9])x+|(?<=^[0-9][a-z]{2})x+|(?<=^re)x(?=[0-9])", lambda run: "?" * len(run[0]), rest)
    # Wildcards at the end need not all be used: 7SS5xx covers 7SS52.
    rest = re.sub(r"\?+$", "?", rest)
    shape = "".join({"?": ".", "*": ".*"}.get(character, re.escape(character)) for character in rest)
    # 7SJ8 and P14 are families, but XR1 does not stand for XR12, nor "meter" for "metering unit".
    is_whole = re.fullmatch(r"[a-z]+[0-9]|[a-z]+[0-9]{3,}", name)
    ending = "(?![0-9])" if is_whole else "(?![a-z])" if name.isalpha() else ""
    fixed = len(re.sub(r"[*?]", "", rest))
    return re.compile("(?:re[a-z]|ied)" * bool(series) + shape + ending), min(2 * fixed + ("?" not in rest), EXACT - 1)


def ct_names(text: str) -> list[str]:
    """The CTs that a cell names. It lists several only if they are alike but for a number or a phase."""
    text = text.strip()
    if span := re.fullmatch(r"(?i)(.*?[a-z]-?)([0-9]+)\s*(?:to|thru|\.{2,3}|…|~)\s*\1([0-9]+)", text):  # T1 to T3
        first, last = int(span[2]), int(span[3])
        if 0 < last - first < _MOST_IN_A_RANGE:
            return [f"{span[1]}{number:0{len(span[2])}}" for number in range(first, last + 1)]
    parts = [part.strip() for part in re.split(r"(?i)(?:[,;&/+\n]|\band\b)+", text) if part.strip()]
    stems = {re.sub(r"(?i)(?:(?<=[0-9])|[-_ ])[abcrybuvwn]$", "#", re.sub(r"[0-9]+", "0", part)) for part in parts}
    stem = next(iter(stems), "")
    alike = len(stems) == 1 and re.search(r"[0#]", stem) and re.search(r"[^\W\d_]", stem) and stem[:2] != "0A"
    return parts if len(parts) > 1 and alike and len(set(parts)) == len(parts) else [text]
