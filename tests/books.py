"""Small workbooks with comments, text boxes and hidden parts, and quick ways to judge and to answer them."""

import xlsxwriter

from ctverify.read.folder import gather
from ctverify.verification import verify
from helpers import outcome_of

# The loop is 2 × 100 m × 0.0225 / 2.5 = 1.8 Ω hot, so K′ = 20 × 12 / (2 + 1.8 + 0.1) = 61.5. The setting needs
# 2 × 11,600 / 400 = 58, which leaves 0.24 Ω: any further 20 m or 1 VA sinks the core.
TIGHT = {"Ratio": "400/1", "Class": "5P20", "Burden (VA)": 10, "Rct (ohm)": 2, "Lead length (m)": 100}
TIGHT |= {"Lead size (mm2)": 2.5, "Relay burden (VA)": 0.1, "Function": "50", "Setting (A primary)": 11600}
TIGHT |= {"Isc (kA)": 20, "Ith (kA)": 25}
# K′ is over 100 with 10 m, and 4 is needed.
AMPLE = TIGHT | {"Lead length (m)": 10, "Setting (A primary)": 800}


def book(path, sheets, *, hidden=(), hidden_rows=(), comments=None, boxes=None):
    """A cell given as (formula, value) is computed. Comments and boxes are by sheet and address."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with xlsxwriter.Workbook(path, {"strings_to_formulas": False, "strings_to_urls": False}) as workbook:
        for name, grid in sheets.items():
            sheet = workbook.add_worksheet(name)
            for row, line in enumerate(grid):
                for column, value in enumerate(line):
                    if isinstance(value, tuple):
                        sheet.write_formula(row, column, value[0], None, value[1])
                    else:
                        sheet.write(row, column, value)
                if (name, row + 1) in hidden_rows:
                    sheet.set_row(row, options={"hidden": True})
            for notes, write in ((comments, sheet.write_comment), (boxes, sheet.insert_textbox)):
                for address, text in (notes or {}).get(name, {}).items():
                    write(address, text)
            if name in hidden:
                sheet.hide()
    return path


def judged(path):
    return verify(gather(path), studies=False)


def add_settings(folder, lines):
    with (folder / "project.toml").open("a", encoding="utf-8") as file:
        file.write(f"\n{lines}")
    return judged(folder)


def with_toml(folder, lines):
    """As add_settings, but it gives results.json."""
    add_settings(folder, lines)
    return outcome_of(folder)


def answer(folder, words):
    """Take the first answer, to any question, that has these words."""
    answers = (one for question in judged(folder).questions for one in question.answers)
    return add_settings(folder, next(one.toml for one in answers if words in one.text))


def confirmed(folder):
    return add_settings(folder, "\n".join(question.proposal for question in judged(folder).questions))


def figures(done):
    """Each check's verdict and figures, whatever the cores are called and wherever they stand."""
    return sorted((r.name, str(r.verdict), f"{r.required or 0:.5g}", f"{r.available or 0:.5g}") for r in done.results)
