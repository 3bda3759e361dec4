"""calculations.xlsx: every input as a cell, and every step and verdict as an Excel formula from the same tree."""

import io
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from ctverify.formula.excel import SWEEP_NAME, as_excel, grouped
from ctverify.formula.expr import PEAK_STEPS, Expr, Quantity, Solved
from ctverify.formula.text import as_text, plain_symbol, with_blanks
from ctverify.intake.sheets import CALCULATIONS_SHEET
from ctverify.model.calculation import RANK, Check, Figure, Formula, Verdict, pedigree
from ctverify.model.fields import Field
from ctverify.model.origin import Absent, Assumed, Catalogued, Cell
from ctverify.model.outputs import RECOMMENDED
from ctverify.model.project import CoreId
from ctverify.model.results import Result, Verification
from ctverify.read.folder import CALCULATIONS_FILE
from ctverify.render.workbook.editor import Workbook
from ctverify.render.workbook.look import FILLS
from ctverify.render.workbook.markup import UnfitError
from ctverify.render.workbook.plain import new_workbook, write_text
from ctverify.render.workbook.rows import Rows, formula_cell, number_cell, text_cell
from ctverify.render.workbook.styles import Styles

UNKNOWN, NOT_APPLICABLE = "n/a", "does not apply"
_INCOMPLETE = f'"{Verdict.INCOMPLETE}"'
_WORDS = "{" + ",".join(f'"{verdict}"' for verdict in Verdict) + "}"
# More terms than this are first copied to a run of cells, to stay within Excel's length of a formula.
_MOST_TERMS = 30
# A core takes ten to twenty rows of Steps, so this leaves a sheet at most half full.
MOST_LIVE_CORES = 25_000
_FIRST_CORE_ROW = 6
_EDITABLE_FILL = "D6E8FF"
_COLUMNS = {
    "Inputs": {
        "First used by": 20,
        "Input": 42,
        "Symbol": 10,
        "Value (change this)": 18,
        "Unit": 9,
        "Origin": 44,
        "Value as used": 14,
    },
    "Steps": {"Core or zone": 20, "Step": 42, "Formula": 64, "Value": 12, "Unit": 9, "Source": 22},
    "Checks": {
        "Core or zone": 20,
        "Check": 28,
        "Title": 44,
        "Required": 11,
        "Available": 11,
        "Unit": 7,
        "Margin": 9,
        "Verdict": 15,
        "Rank": 6,
        "Note": 50,
    },
}


def calculations_workbooks(done: Verification, say: Callable[[str], None]) -> dict[str, bytes]:
    """By name. Past the limit there is none, and `say` is told why."""
    try:
        if len(done.windings) > MOST_LIVE_CORES:
            raise UnfitError(f"the project has {len(done.windings):,} cores, and the limit is {MOST_LIVE_CORES:,}")
        return {CALCULATIONS_FILE: _workbook(done)}
    except UnfitError as error:
        say(f"{CALCULATIONS_FILE} was not made, as {error}: split the project, by substation for instance.")
        return {}


def _workbook(done: Verification) -> bytes:
    output = io.BytesIO()
    book = new_workbook(output)
    writer = _Writer(book)
    writer.write(done)
    book.close()
    package = Workbook(output.getvalue())
    styles, parts = Styles(package), {sheet.name: sheet.part for sheet in package.worksheets()}
    styled = {"Inputs": styles.variant(0, _EDITABLE_FILL), "Checks": styles.variant(0, None, percent=True)}
    for name, rows in writer.rows.items():
        rows.append_to(package, parts[name], styled.get(name, 0))
    return package.save()


def _live(formula: str, value: float | str | None) -> str:
    return formula_cell(formula, UNKNOWN if value is None else value)


def _if_known(references: Iterable[str], formula: str, otherwise: str) -> str:
    """Excel reads a blank as 0, so nothing is computed until each figure that goes in is a number."""
    cells = list(dict.fromkeys(references))
    return f"IF(COUNT({','.join(cells)})={len(cells)},{formula},{otherwise})" if cells else formula


class _Writer:
    def __init__(self, book: Any) -> None:
        self.book = book
        self.front = book.add_worksheet(CALCULATIONS_SHEET)
        self.sheets = {name: book.add_worksheet(name) for name in _COLUMNS}
        self.rows = {"Inputs": Rows(styled="D"), "Steps": Rows(), "Checks": Rows(styled="G")}
        self.heading = book.add_format({"bold": True, "bg_color": "#14304F", "font_color": "#FFFFFF"})
        self.bold = book.add_format({"bold": True})
        self.cells: dict[Figure, str] = {}
        self.inputs: dict[object, str] = {}
        self.seen: set[Figure] = set()
        self.templates: dict[Expr, tuple[str, tuple[Quantity, ...]]] = {}
        self.printed: dict[tuple[object, ...], str] = {}
        for name, columns in _COLUMNS.items():
            self.headings(self.sheets[name], 1, columns)
            self.sheets[name].freeze_panes(1, 1)
        book.define_name(SWEEP_NAME, "={" + ";".join(map(str, range(PEAK_STEPS + 1))) + "}")

    def headings(self, sheet: Any, row: int, columns: dict[str, int], first: int = 0) -> None:
        for column, (title, width) in enumerate(columns.items(), first):
            sheet.write_string(row - 1, column, title, self.heading)
            sheet.set_column(column, column, width)

    def put(self, row: int, column: int, formula: str, value: float | str | None, style: Any = None) -> None:
        self.front.write_formula(row - 1, column, f"={formula}", style, UNKNOWN if value is None else value)

    def excel(self, expr: Expr, args: dict[Quantity, Figure]) -> tuple[str, list[str]]:
        """The formula, and the cells that it reads."""
        if expr not in self.templates:
            self.templates[expr] = with_blanks(expr, lambda leaf: as_excel(expr, leaf))
        template, needs = self.templates[expr]
        cells = [self.cells[args[quantity]] for quantity in needs]
        return template.format(*cells), cells

    def place(self, figures: Iterable[Figure], owner: str) -> None:
        for figure in pedigree(figures, self.seen):
            self.cells[figure] = self.step(figure, figure.formula) if figure.formula else self.input(figure, owner)

    def input(self, figure: Figure, owner: str) -> str:
        """One cell for one stated value, however many cores use it."""
        quantity, origin, value = figure.quantity, figure.origin, figure.value
        is_shared = isinstance(origin, Cell | Assumed | Catalogued)
        key = (quantity.name, origin, value) if is_shared else figure
        if key not in self.inputs:
            place = f"{origin}: enter {origin.heading}" if isinstance(origin, Absent) else str(origin)
            cell = f"D{self.rows['Inputs'].last + 1}"
            low, high = (quantity.span if isinstance(quantity, Field) else None) or (0, 1e12)
            plausible = f'IF(ISNUMBER({cell}),IF(AND({cell}>={low},{cell}<={high}),{cell},"{UNKNOWN}"),"{UNKNOWN}")'
            row = self.rows["Inputs"].add(
                *map(text_cell, (owner, quantity.label, plain_symbol(quantity))),
                number_cell(value),
                *map(text_cell, (quantity.unit, place)),
                _live(plausible, value),
            )
            self.inputs[key] = f"Inputs!G{row}"
        return self.inputs[key]

    def step(self, figure: Figure, formula: Formula) -> str:
        args = dict(zip(formula.variables, figure.args, strict=True))
        if formula.across_zone and len(args) > _MOST_TERMS:
            span = self.copies(figure)
            text = f'IF(COUNT({span})={len(args)},{formula.across_zone.upper()}({span}),"{UNKNOWN}")'
        else:
            body, cells = self.excel(formula.expr, args)
            text = _if_known(cells, f'IFERROR({body},"{UNKNOWN}")', f'"{UNKNOWN}"')
        key = (formula, *(arg.quantity for arg in figure.args))
        if key not in self.printed:
            right = (
                f"{formula.across_zone} over the zone's cores"
                if formula.across_zone
                else as_text(formula.expr, lambda q: plain_symbol(args[q].quantity))
            )
            self.printed[key] = f"{plain_symbol(figure.quantity)} = {right}"
        row = self.rows["Steps"].add(
            *map(text_cell, (figure.owner, figure.quantity.label, self.printed[key])),
            _live(text, figure.value),
            *map(text_cell, (figure.quantity.unit, str(formula.source or ""))),
        )
        return f"Steps!D{row}"

    def copies(self, figure: Figure) -> str:
        texts = [text_cell(text) for text in (figure.owner, "Term of the next step", "")]
        rows = [self.rows["Steps"].add(*texts, _live(self.cells[arg], arg.value)) for arg in figure.args]
        return f"D{rows[0]}:D{rows[-1]}"

    def verdict_formula(self, check: Check, figures: tuple[Figure, ...], held_back: bool) -> str:
        """Check.decide, as a formula."""
        args = dict(zip(check.variables, figures, strict=True))
        compared = [self.cells[args[quantity]] for quantity in check.compared]

        def outcome(verdict: Verdict) -> str:
            if not verdict.acceptable:
                return f'"{verdict}"'
            return _INCOMPLETE if held_back else _if_known(compared, f'"{verdict}"', _INCOMPLETE)

        formula = outcome(Verdict.PASS)
        for rule in reversed(check.rules):
            condition, cells = self.excel(rule.condition, args)
            formula = _if_known(cells, f"IF({condition},{outcome(rule.verdict)},{formula})", _INCOMPLETE)
        if check.applies is not None:
            condition, cells = self.excel(check.applies, args)
            formula = _if_known(cells, f'IF({condition},{formula},"{NOT_APPLICABLE}")', _INCOMPLETE)
        return f"IFERROR({formula},{_INCOMPLETE})"

    def check(self, result: Result, is_one_of_taps: bool) -> int:
        self.place(result.figures, result.subject)
        note = "On one of the taps." if is_one_of_taps else ""
        if result.check is None or result.held_back or result.name.startswith("simulation."):
            note = f"Not live: run ctverify again after a change. {result.message}"
        row, verdict, blank = self.rows["Checks"].last + 1, result.verdict, text_cell("")
        compared, margin, judged = [blank, blank], blank, text_cell(str(verdict))
        if check := result.check:
            for index, figure in enumerate(result.args[: len(check.compared)]):
                compared[index] = _live(self.cells[figure], figure.value)
            if result.margin is not None:
                margin = _live(f'IFERROR(E{row}/D{row}-1,"{UNKNOWN}")', result.margin)
            judged = _live(self.verdict_formula(check, result.args, result.held_back), str(verdict or NOT_APPLICABLE))
        rank = _live(f"IFERROR(MATCH(H{row},{_WORDS},0),1)", RANK[verdict] + 1 if verdict else 1)
        names = map(text_cell, (result.subject, result.name, result.title))
        return self.rows["Checks"].add(*names, *compared, text_cell(result.unit), margin, judged, rank, text_cell(note))

    def checks(self, results: list[Result]) -> list[tuple[Result, int]]:
        return [
            (one, self.check(one, bool(result.on_each_tap)))
            for result in results
            for one in result.on_each_tap or (result,)
        ]

    def write(self, done: Verification) -> None:
        ranks: dict[CoreId, list[str]] = defaultdict(list)
        for checked in done.windings:
            self.place(
                (f for f in checked.figures.values() if not (f.formula and isinstance(f.formula.expr, Solved))),
                str(checked.core.id),
            )
            rows = self.checks(checked.all_results)
            ranks[checked.core.id].append(f"Checks!I{rows[0][1]}:I{rows[-1][1]}" if rows else "1")
        for zone in done.zones:
            for result, row in self.checks(zone.results):
                if result.extreme and not result.held_back:
                    self.place([result.extreme], result.subject)
                    top = self.cells[result.extreme]
                    for member, figure in zip(zone.members, result.extreme.args, strict=True):
                        ranks[member.core.id].append(f"IF({self.cells[figure]}={top},Checks!I{row},1)")
                else:
                    for id in result.governors or [member.core.id for member in zone.members]:
                        ranks[id].append(f"Checks!I{row}")
        self.write_front(done, ranks)
        for name, sheet in self.sheets.items():
            sheet.autofilter(0, 0, self.rows[name].last - 1, len(_COLUMNS[name]) - 1)
        for sheet, span in (
            (self.front, f"B1:B{len(done.windings) + _FIRST_CORE_ROW}"),
            (self.sheets["Checks"], f"H1:H{self.rows['Checks'].last}"),
        ):
            for verdict, colour in FILLS.items():
                style = self.book.add_format({"bg_color": f"#{colour}", "bold": True})
                sheet.conditional_format(
                    span, {"type": "cell", "criteria": "==", "value": f'"{verdict}"', "format": style}
                )

    def write_front(self, done: Verification, ranks: dict[CoreId, list[str]]) -> None:
        front = self.front
        front.write_string(
            0, 0, "Change a blue cell on the sheet Inputs, and the steps, checks and verdicts follow.", self.bold
        )
        front.write_string(
            1,
            0,
            "A blank or implausible input gives incomplete. The choice of checks, and the simulation, do not follow.",
        )
        front.write_string(2, 0, "Project", self.bold)
        floor = RANK[Verdict.INCOMPLETE] + 1 if any(problem.severity == "error" for problem in done.problems) else 1
        self.put(
            3,
            1,
            f"INDEX({_WORDS},1,MAX({floor},Checks!I2:I{self.rows['Checks'].last}))",
            str(done.verdict),
            self.bold,
        )
        self.headings(front, _FIRST_CORE_ROW - 1, {"Core": 26, "Verdict": 14})
        for row, checked in enumerate(done.windings, _FIRST_CORE_ROW):
            write_text(front, row - 1, 0, str(checked.core.id))
            self.put(row, 1, f"INDEX({_WORDS},1,{grouped('MAX', ranks[checked.core.id])})", str(checked.verdict))
        self.headings(front, _FIRST_CORE_ROW - 1, {"Zone": 24, "Recommendation": 24, "Value": 12, "Unit": 6}, 3)
        settings = [
            (r, figure)
            for zone in done.zones
            for r in zone.results
            for name in RECOMMENDED
            if isinstance(figure := r.values.get(name), Figure)
        ]
        for row, (result, figure) in enumerate(settings, _FIRST_CORE_ROW):
            for column, text in {3: result.zone or "", 4: figure.quantity.label, 6: figure.quantity.unit}.items():
                write_text(front, row - 1, column, text)
            self.put(row, 5, self.cells[figure], figure.value)
