"""Text beside the cells of a workbook: comments, text boxes, and page headers and footers."""

import re
from collections.abc import Iterable, Iterator

from ctverify.read.grid import Note, NoteKind
from ctverify.read.package import Element, Package, split_address, without_alternatives
from ctverify.read.runs import Font, Run, is_symbol, seen

# In a comment of an annotated copy, the text from here on is ours.
MARKER = "ctverify: "
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")
_PAGE_CODE = re.compile(r'&(?:"[^"]*"|K[0-9A-Fa-f]{2}[-+0-9A-Fa-f]{4}|[0-9]{1,3}|P[-+][0-9]+|.)', re.DOTALL)


def unescaped(text: str) -> str:
    """Undoes Excel's _x000D_ for characters that XML cannot hold."""
    return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text


def is_on(value: str | None) -> bool:
    return value not in ("0", "false")


def font_of(properties: Element) -> Font:
    """Reads a font among the styles, or the properties of a run."""
    values = {str(item.tag).rpartition("}")[2]: item.get("val", "") for item in properties}
    return Font(
        is_on(values.get("strike", "0")),
        values.get("vertAlign") == "superscript",
        is_symbol(values.get("name") or values.get("rFont", "")),
    )


def notes_of(row: int, column: int, kind: NoteKind, runs: Iterable[Run], authors: Iterable[str] = ()) -> list[Note]:
    """Returns the note that the runs make and its footnote marks, or nothing if it is blank, struck out or ours."""
    text, struck, marks = seen(runs)
    if kind is NoteKind.COMMENT:
        text = f"\n{text}".partition(f"\n{MARKER}")[0].strip()
        for author in authors:
            text = text.removeprefix(f"{author.strip()}:").strip()
    if struck or not text:
        return []
    return [Note(row, column, kind, text), *(Note(row, column, NoteKind.MARK, mark) for mark in marks)]


def page_notes(texts: Iterable[str]) -> list[Note]:
    """Returns the parts of Excel's page headers and footers, without their codes for fonts, dates and page numbers."""

    def shown(code: re.Match[str]) -> str:
        return {"&&": "&", "&L": "\0", "&C": "\0", "&R": "\0"}.get(code[0], "")

    parts = (part.strip() for text in texts for part in _PAGE_CODE.sub(shown, text).split("\0"))
    return [Note(0, 0, NoteKind.PAGE, part) for part in dict.fromkeys(parts) if part]


def sheet_notes(package: Package, sheet_part: str) -> list[Note]:
    """Returns the comments and text boxes of one sheet of an .xlsx file."""
    readers = {"threadedComment": _threads, "comments": _comments, "drawing": _text_boxes}
    return [
        note
        for kind, reader in readers.items()
        if (part := package.related(sheet_part, kind))
        for note in reader(package, sheet_part, without_alternatives(package.tree(part)))
    ]


def _place(comment: Element) -> tuple[int, int]:
    address = comment.get("ref", "").partition(":")[0]
    return split_address(address) if address else (0, 0)


def _threads(package: Package, sheet_part: str, root: Element) -> Iterator[Note]:
    for comment in root.iterfind("{*}threadedComment"):
        yield from notes_of(*_place(comment), NoteKind.COMMENT, [Run(comment.findtext("{*}text") or "")])


def _comments(package: Package, sheet_part: str, root: Element) -> Iterator[Note]:
    authors = [author.text or "" for author in root.iterfind("{*}authors/{*}author")]
    # Excel copies each thread into a plain comment, for programs that know no threads.
    threads = package.related(sheet_part, "threadedComment")
    copies = set(map(_place, package.tree(threads).iterfind("{*}threadedComment"))) if threads else set()
    names = dict.fromkeys(author for author in authors if not author.startswith("tc="))
    for comment in root.iterfind("{*}commentList/{*}comment"):
        runs = [Run(unescaped(comment.findtext("{*}text/{*}t") or ""))]
        for run in comment.iterfind("{*}text/{*}r"):
            properties = run.find("{*}rPr")
            runs.append(Run(unescaped(run.findtext("{*}t") or ""), None if properties is None else font_of(properties)))
        if _place(comment) not in copies:
            yield from notes_of(*_place(comment), NoteKind.COMMENT, runs, names)


def _text_boxes(package: Package, sheet_part: str, root: Element) -> Iterator[Note]:
    for anchor in root:
        row, column = (int(anchor.findtext(f"{{*}}from/{{*}}{name}") or -1) + 1 for name in ("row", "col"))
        for body in anchor.iter("{*}txBody"):
            yield from notes_of(
                row, column, NoteKind.TEXT_BOX, map(_drawn_run, body.iter("{*}p", "{*}br", "{*}r", "{*}fld"))
            )


def _drawn_run(element: Element) -> Run:
    text, properties = element.findtext("{*}t"), element.find("{*}rPr")
    if text is None or properties is None:
        return Run("\n" if text is None else text)
    symbol = any(is_symbol(face.get("typeface", "")) for face in properties.iterfind("{*}latin"))
    raised = not re.match(r"-|0*%?$", properties.get("baseline", ""))
    return Run(text, Font(properties.get("strike", "noStrike") != "noStrike", raised, symbol))
