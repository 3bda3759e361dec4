"""Workbooks that are drawn as text.

"# Name" starts a sheet, and "|" parts the cells. "<" merges a cell with the one on its left, and "^" with the one
above. "=A1*2→8" is a formula with its stored value.
"""

import re

import xlsxwriter


def drawn_workbook(path, text):
    parts = re.split(r"(?m)^# (.*)\n", text if text.startswith("# ") else f"# Sheet\n{text}")[1:]
    with xlsxwriter.Workbook(path, {"strings_to_formulas": False}) as book:
        for name, rows in zip(parts[::2], parts[1::2], strict=True):
            _draw(book.add_worksheet(name), [row.split("|") for row in rows.splitlines()])
    return path


def _draw(sheet, rows):
    cells = {(row, at): text for row, texts in enumerate(rows) for at, text in enumerate(texts)}
    for (row, at), text in cells.items():
        if text in ("", "<", "^"):
            continue
        bottom, right = row, at
        while cells.get((row, right + 1)) == "<":
            right += 1
        while cells.get((bottom + 1, at)) == "^":
            bottom += 1
        if (bottom, right) != (row, at):
            sheet.merge_range(row, at, bottom, right, "")
        formula, _, shown = text.rpartition("→")
        value = float(shown) if re.fullmatch(r"[0-9]+(\.[0-9]+)?", shown) else shown.replace("\\n", "\n")
        sheet.write_formula(row, at, formula, None, value) if formula else sheet.write(row, at, value)
