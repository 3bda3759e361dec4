"""The zip container of .xlsx, .xlsm and .ods files, opened within the limits."""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, NoReturn
from xml.parsers import expat

from lxml import etree

from ctverify.model.limits import MOST_UNPACKED_BYTES
from ctverify.model.origin import UnusableError

Element = etree._Element
CONTENT_TYPES = "[Content_Types].xml"
_BLOCK_BYTES = 2**18
# Borders down to the last row take 26 MB a column, but are not parsed. What is parsed counts in full, as it is.
_SHEET_SHARE = 0.25


class Relationship(NamedTuple):
    kind: str
    part: str


class SheetEntry(NamedTuple):
    name: str
    part: str
    hidden: bool


def relationships_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def relationship_id(element: Element) -> str:
    return next((str(value) for key, value in element.attrib.items() if str(key).endswith("}id")), "")


def parse_xml(data: bytes) -> Element:
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, huge_tree=True, remove_comments=True, remove_pis=True
    )
    return etree.fromstring(data, parser)


def without_alternatives(root: Element) -> Element:
    """Replaces each mc:AlternateContent by the content that is meant for any program, else by its first choice."""
    for alternatives in reversed(list(root.iter("{*}AlternateContent"))):
        offered = [*alternatives.iterfind("{*}Fallback"), *alternatives.iterfind("{*}Choice")]
        if (parent := alternatives.getparent()) is not None:
            for item in next((list(content) for content in offered if len(content)), []):
                alternatives.addprevious(item)
            parent.remove(alternatives)
    return root


def split_address(address: str) -> tuple[int, int]:
    """'F12' gives (12, 6)."""
    match = re.fullmatch(r"\$?([A-Z]{1,3})\$?([0-9]{1,7})", address.upper())
    if not match:
        raise ValueError(f"bad cell address {address!r}")
    column = 0
    for letter in match[1]:
        column = column * 26 + ord(letter) - 64
    return int(match[2]), column


def _refuse_doctype(*_: object) -> NoReturn:
    raise UnusableError("it holds an XML document type declaration, which no spreadsheet writes")


def refuse_past_size_limit(size: float) -> None:
    if size > MOST_UNPACKED_BYTES:
        raise UnusableError(f"it unpacks to more than {MOST_UNPACKED_BYTES >> 20} MB, which is the limit")


class Package:
    def __init__(self, data: bytes) -> None:
        self.zip = zipfile.ZipFile(io.BytesIO(data))
        # Excel forgives backslashes in the names of parts, and links that differ from them in case.
        self.entries = {entry.filename.replace("\\", "/"): entry for entry in self.zip.infolist()}
        for name in [name for name in self.entries if name.lower() == CONTENT_TYPES.lower() and name != CONTENT_TYPES]:
            self.entries[CONTENT_TYPES] = self.entries.pop(name)
        self._by_lower_case = {name.lower(): name for name in self.entries}
        self.names, self._parsed = set(self.entries), 0
        shares = ((entry, _SHEET_SHARE if "worksheets/" in name else 1) for name, entry in self.entries.items())
        refuse_past_size_limit(sum(entry.file_size * share for entry, share in shares))

    def read(self, part: str) -> bytes:
        refuse_past_size_limit(self.entries[part].file_size)
        return self.zip.read(self.entries[part])

    def tree(self, part: str) -> Element:
        return parse_xml(self.read(part))

    def blocks(self, part: str) -> Iterator[bytes]:
        with self.zip.open(self.entries[part]) as file:
            while block := file.read(_BLOCK_BYTES):
                yield block

    def stream(
        self,
        part: str | Iterable[bytes],
        start: Callable[[str, dict[str, str]], None],
        end: Callable[[str], None],
        text: Callable[[str], None],
    ) -> None:
        """Parse a large part, or these blocks of one, without building it in memory."""
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = _refuse_doctype
        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
        for block in self.blocks(part) if isinstance(part, str) else part:
            self._parsed += len(block)
            refuse_past_size_limit(self._parsed)
            parser.Parse(block)
        parser.Parse(b"", True)

    def has(self, part: str) -> bool:
        return part in self.names

    def _as_stored(self, part: str) -> str:
        return part if self.has(part) else self._by_lower_case.get(part.lower(), part)

    def links_of(self, part: str) -> str:
        return self._as_stored(relationships_part(part))

    def relationships(self, part: str) -> dict[str, Relationship]:
        if not self.has(self.links_of(part)):
            return {}
        folder = posixpath.dirname(part)
        return {
            link.get("Id", ""): Relationship(
                link.get("Type", "").rpartition("/")[2],
                self._as_stored(posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/")),
            )
            for link in self.tree(self.links_of(part)).iterfind("{*}Relationship")
        }

    def related(self, part: str, kind: str) -> str | None:
        links = self.relationships(part).values()
        return next((link.part for link in links if link.kind == kind and self.has(link.part)), None)

    @property
    def workbook_part(self) -> str:
        part = self.related("", "officeDocument")
        if part is None or not part.endswith(".xml") or etree.QName(self.tree(part)).localname != "workbook":
            raise UnusableError("it is a zip archive but not an Excel workbook")
        return part

    def worksheets(self) -> list[SheetEntry]:
        workbook = self.workbook_part
        links = self.relationships(workbook)
        return [
            SheetEntry(sheet.get("name", ""), link.part, sheet.get("state", "visible") != "visible")
            for sheet in self.tree(workbook).iterfind("{*}sheets/{*}sheet")
            # An old macro module is listed as a sheet with no part.
            if (id := relationship_id(sheet)) and (link := links[id]).kind == "worksheet"
        ]
