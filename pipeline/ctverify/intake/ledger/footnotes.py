"""Tie each footnote to the cells that carry its mark or cite its number."""

import re
from collections import defaultdict
from collections.abc import Iterator

from ctverify.intake.ledger.texts import Text
from ctverify.model.table import Place
from ctverify.read.grid import Grid, NoteKind

_SEE, _NOTE = "(?:see|refer(?: to)?|voir|ver|vedi|siehe|bkz\\.?)", r"(?:not[ea]?s?|anm\.?|hinweis)"
_MARK = (
    rf"(\(?\*+\)?|†|‡|[¹²³⁴-⁹]|\(?(?:{_SEE} )?{_NOTE} ?[0-9]{{1,2}}\)?|\(?[0-9a-z]\)|[0-9](?=\. [^\W\d]| [^\W\d]{{3}}))"
)
_LETTER = re.compile(r"[0-9] ?(\([a-h1-9]\))$")
_LEADING_MARK, _TRAILING_MARK = re.compile(rf"(?i)\s*{_MARK}"), re.compile(rf"(?i){_MARK}\s*$")


class Footnotes:
    """`texts` are a sheet's unclaimed cells, and `rests` what its claimed ones say beside their values."""

    def __init__(self, grid: Grid, texts: list[Text], rests: list[Text]) -> None:
        self.citing = {text.place: numbers for text in texts if (numbers := _notes_cited(text))}
        marks = [(text.place, found[1]) for text in rests if (found := _TRAILING_MARK.search(text.text))]
        lettered = ((place, _LETTER.search(value)) for place, value in _texts_of(grid) if value.endswith(")"))
        marks += [(place, found[1]) for place, found in lettered if found]
        marks += [(note[:2], note.text) for note in grid.notes if note.kind is NoteKind.MARK]
        marks += [(place, number) for place, numbers in self.citing.items() for number in numbers]
        self._marked: dict[str, list[Place]] = defaultdict(list)
        for place, mark in marks:
            self._marked[_mark_key(mark)].append(place)

    def places_of(self, text: str) -> list[Place]:
        """Return the cells that point to this text, if it opens with a mark."""
        mark = _LEADING_MARK.match(text) if self._marked else None
        return self._marked.get(_mark_key(mark[1]), []) if mark else []


def _texts_of(grid: Grid) -> Iterator[tuple[Place, str]]:
    for row, cells in grid.rows.items():
        yield from (((row, column), value) for column, value in cells.items() if isinstance(value, str))


def _notes_cited(text: Text) -> list[str]:
    """Return the numbers in a cell that only points to notes, as "see note 2" does, or "1, 2" under Notes."""
    numbers = r"[0-9]{1,2}(?:(?: ?[,&] ?| and )[0-9]{1,2})*"
    is_keyed = re.fullmatch(_NOTE, text.heading.lower()) and re.fullmatch(numbers, text.text)
    is_citing = text.heading and re.fullmatch(rf"(?i)\(?(?:{_SEE} )?{_NOTE} ?{numbers}\)?\.?", text.text)
    return re.findall("[0-9]+", text.text) if is_keyed or is_citing else []


def _mark_key(mark: str) -> str:
    mark = mark.translate(str.maketrans("¹²³⁴⁵⁶⁷⁸⁹", "123456789"))
    return re.sub(rf"{_SEE}|{_NOTE}|[\s().]", "", mark.lower())
