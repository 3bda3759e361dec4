"""Open each file by what it really is."""

import zipfile
import zlib
from pathlib import Path
from xml.parsers.expat import ExpatError

from lxml import etree

from ctverify.model.origin import Cell, Problem, UnusableError
from ctverify.read.delimited import decode, read_delimited
from ctverify.read.grid import NEVER_CALCULATED, Grid
from ctverify.read.ods import read_ods
from ctverify.read.package import Package
from ctverify.read.xlsx import read_xlsx

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE = (zipfile.BadZipFile, zlib.error, ExpatError, etree.XMLSyntaxError, EOFError, LookupError, ValueError, OSError)


def read_grids(name: str, data: bytes, encoding: str | None = None) -> tuple[list[Grid], list[Problem]]:
    """Raises UnusableError with the cause, as the end of a sentence about the file."""
    suffix = Path(name).suffix.lower()
    if not data:
        raise UnusableError("it is empty")
    if data.startswith(_COMPOUND) and "EncryptedPackage".encode("utf-16-le") in data:
        raise UnusableError("it is encrypted: save a copy without a password")
    if data.startswith(_COMPOUND):
        _expect(suffix, (".xls",), "an Excel 97–2003 workbook")
        from ctverify.read.xls import read_xls

        return _without_false_zeros(read_xls(name, data)), []
    if data.startswith(_ZIP):
        return _without_false_zeros(_read_package(name, suffix, data)), []
    if data.lstrip().startswith((b"<", b"%PDF")):
        raise UnusableError(f"it is {'a PDF' if b'%PDF' in data[:20] else 'a web page or XML'}, not a {suffix} file")
    if suffix not in (".csv", ".tsv"):
        raise UnusableError(f"it is not a {suffix} workbook; if it is text, name it .csv")
    text, guess = decode(data, encoding)
    advice = f'It is not UTF-8 and was read as {guess}. If names look wrong, set encoding = "…" under [reading].'
    return [read_delimited(name, text)], [Problem("warning", Cell(name), advice)] if guess else []


def _without_false_zeros(grids: list[Grid]) -> list[Grid]:
    """Marks the formulas as unreadable if every one stores 0.

    A program that cannot calculate writes that, and LibreOffice keeps the zeros when it saves the file again.
    """
    formulas = [
        (grid.rows[row], column) for grid in grids for row, column in grid.computed if column in grid.rows.get(row, ())
    ]
    if all(getattr(cells[column], "number", cells[column]) == 0 for cells, column in formulas):
        for cells, column in formulas:
            cells[column] = NEVER_CALCULATED
    return grids


def _expect(suffix: str, allowed: tuple[str, ...], kind: str) -> None:
    if suffix not in allowed:
        raise UnusableError(f"it is {kind}, not a {suffix} file: name it {allowed[0]}")


def _read_package(name: str, suffix: str, data: bytes) -> list[Grid]:
    try:
        package = Package(data)
        if package.has("content.xml") or package.has("encrypted-package"):
            _expect(suffix, (".ods",), "an OpenDocument file")
            return read_ods(name, package)
        if package.workbook_part:
            _expect(suffix, (".xlsx", ".xlsm"), "an Excel workbook")
        return read_xlsx(name, package)
    except _DAMAGE as error:
        raise UnusableError("it is damaged or cut short (truncated): open it in Excel and save it again") from error
    except RuntimeError as error:  # zipfile's word for a password or an unknown compression
        raise UnusableError("it is encrypted or packed in an unknown way: save a plain copy") from error
