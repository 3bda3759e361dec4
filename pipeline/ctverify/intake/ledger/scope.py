"""Which windings a place concerns: those of its line, else those of its sheet, else all."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator

from ctverify.intake.headings.meaning import subject_named
from ctverify.intake.ledger.edits import values_in_use
from ctverify.intake.ledger.texts import Text
from ctverify.model import fields as f
from ctverify.model.origin import Cell
from ctverify.model.project import Core, Line, Project, value_of
from ctverify.model.table import Aside, Kind, Role, Subject, Table
from ctverify.notation.tokens import tokens

Windings = tuple[Core, ...]
_Sheet = tuple[str, str]
# A row of these tables that no core draws on concerns no core.
_JOINED = (Kind.BUSES, Kind.EQUIPMENT, Kind.RELAYS, Kind.ZONES)
_LONGEST_NAME, _LEVEL_TOLERANCE = 4, 0.12
_NUMERALS = dict(
    zip(("1", "2", "3", "4", "i", "ii", "iii", "iv"), ("i", "ii", "iii", "iv", "1", "2", "3", "4"), strict=True)
)
_CLAUSE_END = re.compile(r"[;\n]|[,.] | (?:and|und|y|et|e|ve) ")
# A name is what a clause speaks of if it opens it or follows one of these, as in "250 m for T1".
_OPENING = re.compile(
    r"(?:^[\W\d]*(?:notes?[\W\d]*)?"
    r"|\b(?:for|of|to|at|on|in|für|bei|a[mn]|para|d[eoau]l?|pour|sur?|en|per) )(?:(?:the|ct|vt) )?$"
)
# With one of these words, a note may speak of more than it names.
_BEYOND = (
    r"every\w*|each|other\w*|except\w*|but|both|same as|as for|like\w*|similar\w*|typical|rest|remaining|remainder"
    r"|else\w*|tod[oa]s|tous"
)
WIDENING = re.compile(rf"\b(?:alle?|{_BEYOND})\b")
_KIND_OF_CORE = re.compile(r"\b(?:(metering|measuring|tariff|revenue)|protection) (?:core|winding|circuit|ct|vt)s?\b")
_CORE_NUMBER = re.compile(
    r"\b(?:core|winding|kern|n[uú]cleo|enroulement|secundario)[ .#-]*(?:no\.? ?)?"
    r"([0-9]|i{1,3}|iv)\b(?!(?: ?[,&/]| and) ?[0-9i]+\b)"
)
_WORD = re.compile(r"[^\W_](?:[\w-]*[^\W_])?")


class Scopes:
    def __init__(self, project: Project) -> None:
        self.all: Windings = tuple(project.windings)
        self.on_line: dict[Line, list[Core]] = defaultdict(list)
        self.by_name: dict[str, list[Core]] = defaultdict(list)
        on_sheet: dict[_Sheet, dict[Core, None]] = defaultdict(dict)
        for core in self.all:
            for line in dict.fromkeys((*core.lines, *core.linked)):
                self.on_line[line].append(core)
            for line in core.lines:
                on_sheet[line.table.file, line.table.sheet][core] = None
            names = (core.id.ct, value_of(core.facts, f.BAY) or "", value_of(core.facts, f.EQUIPMENT) or "")
            tags = (tag for name in names for tag in re.findall(r"\b[^\W\d_]+[0-9]+\b", name))
            for name in dict.fromkeys(" ".join(_WORD.findall(name.casefold())) for name in (*names, *tags)):
                self.by_name[name].append(core)
        self.on_sheet = {sheet: tuple(cores) for sheet, cores in on_sheet.items()}
        self.tables: dict[_Sheet, list[tuple[Table, dict[int, list[int]]]]] = defaultdict(list)
        for table in (table for table in project.tables if table.kind is not Kind.PARAMETERS):
            self.tables[table.file, table.sheet].append((table, _lines_by_row(table)))

    def of_line(self, cell: Cell) -> Windings | None:
        """Return the windings of the line that the cell stands on or beside, or None if it is on no line of data."""
        inside, beside = list[Line](), list[Line]()
        for table, lines in self.tables.get(cell[:2], ()):
            is_inside = table.span.holds(cell.row, cell.column)
            if table.transposed and table.places is None:
                inside += [Line(table, cell.column)] if is_inside else []
            else:
                (inside if is_inside else beside).extend(Line(table, line) for line in lines.get(cell.row, ()))
        cores = tuple(dict.fromkeys(core for line in inside or beside for core in self.on_line.get(line, ())))
        is_joined_row = bool(inside or beside) and all(
            line.table.kind in _JOINED and line.number in line.table.lines for line in inside or beside
        )
        return cores if cores or is_joined_row else None

    def of_sheet(self, cell: Cell, text: str) -> Windings:
        """A note that speaks of the other kind of transformer concerns the whole project."""
        own, subject = self.on_sheet.get(cell[:2], self.all), subject_named(text)
        return own if subject is None or any(subject_of(core) is subject for core in own) else self.all

    def _names_in(self, text: str) -> Iterator[tuple[int, list[Core]]]:
        """Yield where each name of a CT, a bay or some equipment starts. One letter or figure is no name."""
        words = list(_WORD.finditer(text))
        for first, word in enumerate(words):
            for last in range(first + 1, min(first + _LONGEST_NAME, len(words)) + 1):
                name = " ".join(one[0] for one in words[first:last])
                if len(name) > 1 and not name.isdigit() and name in self.by_name:
                    yield word.start(), self.by_name[name]

    def named_in(self, text: str) -> Windings:
        return tuple(dict.fromkeys(core for _, own in self._names_in(text.casefold()) for core in own))

    def aimed_at(self, text: str, figure: str) -> Windings:
        """Return the windings of which alone a note states this figure, as "6400 A for T1" does, or none."""
        text, figure = unicodedata.normalize("NFKC", text).casefold(), _CLAUSE_END.split(figure)[0]
        clauses = [clause for clause in _CLAUSE_END.split(text) if self.named_in(clause)]
        own = [clause for clause in clauses if figure.casefold() in clause]
        # A note that speaks of one name goes on speaking of it, unless it has given that one such a figure already.
        if len(clauses) == 1 and not own:
            unit = re.sub(r"^[\d.,\s]+", "", figure.casefold())
            own = [] if re.search(rf"[0-9] ?{re.escape(unit)}(?!\w)", clauses[0]) or not unit else clauses
        # Only where each name has a figure of its own are they told apart.
        is_apart = all(re.search(r"[0-9] ?[^\W\d]+ ", f"{clause} ") for clause in clauses)
        is_aimed = any(_OPENING.search(one[:start]) for one in own for start, _ in self._names_in(one))
        if not is_aimed or text.count(figure.casefold()) > len(own) or WIDENING.search(text):
            return ()
        return self.named_in(" ; ".join(own) if is_apart else text)


def of_that_kind(windings: Windings, text: str) -> Windings:
    """Return those of the windings that a note means by "core 2" or "the metering cores", or else all of them."""
    text = text.casefold()
    if re.search(rf"\b(?:{_BEYOND})\b", text):
        return windings
    numbers, kinds = set(_CORE_NUMBER.findall(text)), {bool(kind) for kind in _KIND_OF_CORE.findall(text)}
    if len(numbers) == 1:
        numbers |= {_NUMERALS.get(number, "") for number in numbers}
        return tuple(core for core in windings if core.id.core.casefold() in numbers) or windings
    return tuple(core for core in windings if kinds == {_meters(core)}) or windings


def _meters(core: Core) -> bool:
    return any(function.code in ("metering", f.TARIFF) for function in core.functions)


def subject_of(core: Core) -> Subject:
    return Subject.VT if core.is_vt else Subject.CT


def _lines_by_row(table: Table) -> dict[int, list[int]]:
    if table.role is Role.FORM:
        return {row: list(table.lines) for row in range(table.span.top, table.span.bottom + 1)}
    if table.places is None:
        return {line: [line] for line in table.lines}
    rows: dict[int, dict[int, None]] = defaultdict(dict)
    for (line, _), (row, _) in table.places.items():
        if line and row > table.span.top:
            rows[row][line] = None
    return {row: list(lines) for row, lines in rows.items()}


def spoken_of(windings: Windings, text: Text, is_on_line: bool) -> Iterator[Core]:
    """Yield the windings less those that the text's own subject or voltage level leaves out."""
    opening = " ".join(text.labels) or " ".join(
        re.sub(r"(?i)^\W*(?:[0-9]+\W+|(?:all|the|for) )+", "", text.text).split()[:1]
    )
    subject = Subject.VT if text.aside == Aside.VT else subject_named(opening)
    subject = subject if subject_named(f"{opening} {text.text}") in (subject, None) else None
    # A text that names both kinds concerns both, and one on a VT's line concerns that VT.
    subject = None if subject is Subject.CT and (is_on_line or not subject_named(text.shown)) else subject
    levels = {token.value for token in tokens(text.shown) if token.unit == "kV"} if not is_on_line else set()
    at_level = [core for core in windings if any(_is_at(core, level) for level in levels)] if len(levels) == 1 else []
    for core in of_that_kind(windings, text.text):
        is_elsewhere = at_level and values_in_use(core, f.VOLTAGE) and not any(_is_at(core, level) for level in levels)
        if subject in (None, subject_of(core)) and not is_elsewhere:
            yield core


def _is_at(core: Core, level_kv: float) -> bool:
    return any(abs(own - level_kv) <= _LEVEL_TOLERANCE * own for own in values_in_use(core, f.VOLTAGE))
