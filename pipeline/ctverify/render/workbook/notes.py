"""Our notes on cells, beside the user's own. Ours are the text from MARKER on, so a later run can replace them."""

import re
import zlib

from ctverify.model.origin import column_letters
from ctverify.read.notes import MARKER
from ctverify.read.package import Element, split_address
from ctverify.render.workbook.markup import child, name_of, text_child
from ctverify.render.workbook.sheet import Worksheet
from ctverify.render.workbook.threads import AUTHOR, replace_replies

_NAMESPACES = (
    'xmlns:v="urn:schemas-microsoft-com:vml" xmlns:o="urn:schemas-microsoft-com:office:office" '
    'xmlns:x="urn:schemas-microsoft-com:office:excel"'
)
_SHAPE_TYPE = (
    f'<v:shapetype {_NAMESPACES} id="_x0000_t202" coordsize="21600,21600" o:spt="202" path="m,l,21600r21600,l21600,xe">'
    '<v:stroke joinstyle="miter"/><v:path gradientshapeok="t" o:connecttype="rect"/></v:shapetype>'
)
_SHAPE = re.compile(r"<((?:\w+:)?shape)\b.*?</\1>", re.DOTALL)
# What follows legacyDrawing in a worksheet, by the schema.
_LATER = (
    "legacyDrawingHF",
    "drawingHF",
    "picture",
    "oleObjects",
    "controls",
    "webPublishItems",
    "tableParts",
    "extLst",
)
Place = tuple[int, int]


def replace_notes(sheet: Worksheet, notes: dict[Place, str]) -> None:
    book = sheet.book
    old_replies = replace_replies(sheet, {place: MARKER + note for place, note in notes.items()})
    part = book.related(sheet.part, "comments")
    if part is None and not notes:
        return
    if part is None:
        root = book.new_root("comments")
        child(root, "authors")
        child(root, "commentList")
        part, _ = book.add_part("comments{}.xml", root, "comments", sheet.part, "comments")
    authors, listed = (book.edit(part).findall(f"{{*}}{name}")[0] for name in ("authors", "commentList"))
    comments = {split_address(comment.get("ref", "").partition(":")[0]): comment for comment in listed}
    # Excel copies a thread into the note that other programs show in its place.
    for place in old_replies.keys() & comments.keys():
        for piece in comments[place].iterfind("{*}text//{*}t"):
            piece.text = re.sub(rf"\n[^\n]*:\n +{re.escape(old_replies[place])}", "", piece.text or "")
    emptied = {place for place, comment in comments.items() if _strip_ours(comment)}
    for place in emptied:
        listed.remove(comments.pop(place))
    if AUTHOR not in (author.text for author in authors):
        child(authors, "author").text = AUTHOR
    author = [author.text for author in authors].index(AUTHOR)
    added = [place for place in sorted(notes) if place not in comments]
    for row, column in added:
        comments[row, column] = child(listed, "comment", ref=f"{column_letters(column)}{row}", authorId=str(author))
        child(comments[row, column], "text")
    for place, note in notes.items():
        text = comments[place].findall("{*}text")[0]
        for plain in text.findall("{*}t"):
            child(text, "r", text.index(plain)).append(plain)
        runs = text.findall("{*}r")
        text_child(child(text, "r", len(runs)), "\n" * bool(runs) + MARKER + note)
    _redraw(sheet, emptied, added)


def _strip_ours(comment: Element) -> bool:
    """Whether the comment was ours alone."""
    pieces = list(comment.iterfind("{*}text//{*}t"))
    start = f"\n{''.join(piece.text or '' for piece in pieces)}".find(f"\n{MARKER}")
    if start < 0:
        return False
    room = max(start - 1, 0)
    for piece in pieces:
        piece.text, room = (piece.text or "")[:room], max(0, room - len(piece.text or ""))
        if not piece.text and (run := piece.getparent()) is not None and name_of(run) == "r":
            comment.findall("{*}text")[0].remove(run)
    return start == 0


def _redraw(sheet: Worksheet, removed: set[Place], added: list[Place]) -> None:
    """A note needs a box in the VML drawing. That is not always well-formed XML, so it is edited as text."""
    book, part = sheet.book, sheet.legacy_drawing()
    # Shape ids come in blocks of 1024, and two sheets must not share one.
    block = 1000 + zlib.crc32(sheet.part.encode()) % 9973 * 100
    if part is None:
        blocks = ",".join(str(block + n) for n in range(len(added) // 1024 + 1))
        empty = (
            f'<xml {_NAMESPACES}><o:shapelayout v:ext="edit"><o:idmap v:ext="edit" data="{blocks}"/>'
            "</o:shapelayout></xml>"
        )
        content_type = "application/vnd.openxmlformats-officedocument.vmlDrawing"
        part, id = book.add_part("drawings/vmlDrawing{}.vml", empty.encode(), content_type, sheet.part, "vmlDrawing")
        for broken in sheet.root.findall("{*}legacyDrawing"):
            sheet.root.remove(broken)
        earlier = (n for n, item in enumerate(sheet.root) if name_of(item) not in (*_LATER, "AlternateContent"))
        position = max(earlier) + 1
        child(sheet.root, "legacyDrawing", position).set(book.link_attribute, id)
    drawing = _SHAPE.sub(
        lambda shape: "" if _place_of(shape[0]) in removed else shape[0], book.read(part).decode("latin-1")
    )
    last = max(map(int, re.findall(r"_x0000_s(\d+)", drawing)), default=block * 1024)
    shapes = "" if 'id="_x0000_t202"' in drawing else _SHAPE_TYPE
    shapes += "".join(_shape(last + number, *place) for number, place in enumerate(added, 1))
    drawing = re.sub(r"<xml\b([^<>]*)/>", r"<xml\1></xml>", drawing)
    before, end, after = drawing.rpartition("</")
    book.raw[part] = (before + shapes + end + after).encode("latin-1")


def _place_of(shape: str) -> Place | None:
    found = [re.search(rf"<(?:\w+:)?{name}>\s*(\d+)", shape) for name in ("Row", "Column")]
    return (int(found[0][1]) + 1, int(found[1][1]) + 1) if found[0] and found[1] and '"Note"' in shape else None


def _shape(id: int, row: int, column: int) -> str:
    return (
        f'<v:shape {_NAMESPACES} id="_x0000_s{id}" type="#_x0000_t202" fillcolor="#ffffe1" o:insetmode="auto" '
        'style="position:absolute;width:260pt;height:120pt;z-index:1;visibility:hidden"><v:fill color2="#ffffe1"/>'
        '<v:textbox/><x:ClientData ObjectType="Note"><x:MoveWithCells/><x:SizeWithCells/>'
        f"<x:Anchor>{column}, 15, {row - 1}, 2, {column + 5}, 15, {row + 7}, 2</x:Anchor><x:AutoFill>False</x:AutoFill>"
        f"<x:Row>{row - 1}</x:Row><x:Column>{column - 1}</x:Column></x:ClientData></v:shape>"
    )
