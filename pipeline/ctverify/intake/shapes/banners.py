"""What each lone text in or over a table is: a bay, a duty, a note, or a CT with no data yet."""

import re
from bisect import bisect_right, insort
from collections.abc import Iterator

from ctverify.intake.plan.blocks import SheetPlan
from ctverify.intake.shapes.cell_kinds import is_duty, name_pattern, without_filler
from ctverify.intake.shapes.layout import Banner, Constant, Found, SheetLayout, Text
from ctverify.model import fields as f
from ctverify.model.fields import Group
from ctverify.model.table import Kind, Meaning, Skipped
from ctverify.notation.cells import parse_cell

# Who signed, and in what office.
SIGNATURE = re.compile(
    r"(?i)\b(?:(?:prepared|checked|approved|tested|witnessed|drawn|compiled|reviewed|verified|issued|designed) by"
    r"|sign(?:ed|ature)|engineer|engr|manager|director|supervisor|superintendent|inspector|in[- ]?charge"
    r"|erstellt|gepr[uü]ft|freigegeben|bearbeiter|(?:elabor|revis|aprob)(?:ó|ado)|aprovado|(?:v[eé]rifi|approuv|r[eé]dig)é)\b"
    r"|^(?:prepared|checked|approved|tested|drawn|reviewed|verified)\W*$"
)
NOTE = re.compile(
    r"(?i)\W*(notes?|n\.b|remarks?|legend|total|prepared|checked|approved|drawn|reviewed|verified|sign(ed|ature)"
    r"|date|name|rev(ision)?|page|end of|issued|continued|all\b.* .* )\b(?![-_/])|\*"
)
# "Bay 1", "132 kV line".
BAY_WORDS = re.compile(r"(?i)\b(bays?|feeders?|panels?|cubicles?|incomers?|switch\w+|[0-9.]* ?kv)\b")
# "T1-HV" or "CT 2", but not "Bay1".
_TAG = re.compile(r"(?i)(?!bay|feeder|note|rev)(\S*[\d-]\S*|(ct|tx) \S+)")
_MOST_WORDS_OF_A_NAME, _LONGEST = 3, 200
# Some words, then a figure and its unit.
_STATED = re.compile(
    r"(?i)(?P<label>(?:(?<!\w)[a-z][\w/.\"']*(?!\w) ?){0,4}?)[:= ]*(?<![\w./])(?P<value>[0-9]+(?:[.,][0-9]+)?"
    r"(?: ?(?:k?a|kv|m?va|m|ft|mm[2²]|hz|ohms?|Ω|m?s)(?: ?(?:/|for) ?[0-9.]+ ?s(?:ec)?)?)?)(?!\w)"
)
_OF_A_BAY = (Group.SYSTEM, Group.CIRCUIT, Group.EQUIPMENT)


def place_banners(layout: SheetLayout, tables: list[Found], plan: SheetPlan) -> None:
    """A banner holds from one table to the next, as the headings are often repeated under each."""
    for found in tables:
        _keep_bare_cts(found)
    texts = [text for found in tables if _lacks_duties(found) for text in found.lone.values()]
    has_duties = any(_duty_in(text, plan) for text in texts)
    is_stacked = has_duties and any(len(_above(found)) > 1 for found in tables[1:] or tables)
    inside = [line for found in tables for line in found.lone if _has_lines_below(found, line)]
    # One title above one table is no bay's banner.
    is_titled = len({line for found in tables for line in found.lone if line in inside and line > _top(tables[0])}) == 0
    banner, of_title = Banner(), tuple[Constant, ...]()
    for found in tables:
        found.banners[0] = banner = banner._replace(duty=None) if found.lone else banner
        above = _above(found)
        for line, text in sorted(found.lone.items()):
            if NOTE.match(text.text) or not _has_lines_below(found, line):
                kind = "a note"
            elif _lacks_duties(found) and (_duty_in(text, plan) or (is_stacked and above[-1:] == [line])):
                kind, banner = "a duty", banner._replace(duty=_duty_in(text, plan) or text)
            elif not is_titled and line in above[:-1] and (system := _system_in(text, plan)):
                # It stands over the table's own banner, so it holds for the tables below too.
                kind, of_title = "", (system,)
            elif is_titled and not (is_stacked and len(tables) > 1):
                kind, of_title = "", (*of_title, *_values_in(text, plan, is_title=True))
                banner = banner._replace(values=of_title)
            else:
                kind, banner = "a banner", Banner(text._replace(text=text.text[:80]))
                banner = banner._replace(values=(*of_title, *_values_in(text, plan, is_title=line < _top(found))))
            found.banners[line] = banner
            if kind and (line > found.table.heading_line or kind == "a duty"):
                layout.skipped.append(Skipped(text.cell, f"{kind}: {text.text[:80]}"))


def _system_in(text: Text, plan: SheetPlan) -> Constant | None:
    """Return what a text such as "System: 11 kV, solidly earthed" states, if all of it can be read."""
    label, _, rest = text.text[:_LONGEST].partition(":")
    if not ((whole := plan.headings.label(label)) and whole.field is f.VOLTAGE):
        return None
    parsed = parse_cell(rest, whole, "")
    return Constant(whole, rest.strip(), text.cell) if len(parsed.stated) > 1 and not parsed.rest else None


def _values_in(text: Text, plan: SheetPlan, is_title: bool) -> Iterator[Constant]:
    """As in "Bay E01 - 33 kV, Isc 40 kA". A line above the table that is only a value is a parameter list."""
    if is_title and (system := _system_in(text, plan)):
        yield system
        return
    for found in _STATED.finditer(text.text[:_LONGEST]):
        words, value = found["label"].split(), found["value"]
        labels = (" ".join(words[start:]) for start in range(len(words)))
        meaning = next(filter(None, map(plan.headings.label, labels)), None)
        if is_title and meaning and found[0] == text.text:
            return
        if meaning and meaning.field.group in _OF_A_BAY and meaning.field.span and meaning.field is not f.VOLTAGE:
            has_unit = bool(re.search(r"[^\W\d]", value)) or not meaning.field.unit
            if has_unit and parse_cell(value, meaning, ".").stated:
                yield Constant(meaning, value, text.cell)
        elif meaning and meaning.field in (f.ITH, f.IDYN):
            yield Constant(meaning, value, text.cell)
        elif not meaning and (current := re.match(r"(?i)[0-9.,]+ ?ka", value)):
            yield Constant(Meaning(f.PHASE_FAULT), f"{current[0]} (assumed)", text.cell)


def _top(found: Found) -> int:
    return found.table.heading_line


def _above(found: Found) -> list[int]:
    return sorted(line for line in found.lone if line < _top(found))


def _has_lines_below(found: Found, line: int) -> bool:
    return bool(found.lines) and line < found.lines[-1]


def _lacks_duties(found: Found) -> bool:
    table = found.table
    return table.kind in (Kind.SCHEDULE, Kind.PROTECTION) and f.FUNCTION not in table.positions


def _duty_in(text: Text, plan: SheetPlan) -> Text | None:
    """Return the duty that a banner names, as "Table 2: Metering cores" does."""
    if plan.words.meant(f.FUNCTION, text.text) is not None or is_duty(text.text):
        return text
    words = re.sub(r"(?i) (?:ct )?(?:cores?|cts?|windings?)$", "", without_filler(text.text))
    return text._replace(text=words) if words and is_duty(words) else None


def _keep_bare_cts(found: Found) -> None:
    """A name by itself in the column of names is kept as a CT, so that at worst it shows as incomplete."""
    position = found.table.positions.get(found.table.name_field)
    inside = sorted(line for line in found.lone if line > _top(found))
    first_line = found.lines[0] if found.lines else 0
    # Where the first rows have a banner, later lone names are banners too.
    is_bannered = any(line < first_line for line in inside) or any(BAY_WORDS.search(found.lone[n].text) for n in inside)
    in_notes = False
    for line in inside:
        text = found.lone[line].text
        in_notes = in_notes or bool(NOTE.match(text))
        is_merged = any(span.top == line and span.right > span.left for span in found.grid.merges)
        if position not in found.grid.rows[line] or is_merged or NOTE.match(text):
            continue
        index = bisect_right(found.lines, line)
        heads_rows = index < len(found.lines)
        follows_row = index > 0 and found.lines[index - 1] == line - 1
        is_name = len(text.split()) <= _MOST_WORDS_OF_A_NAME and not BAY_WORDS.search(text)
        if heads_rows and (is_duty(text) or (is_bannered and (line < first_line or not _TAG.fullmatch(text)))):
            continue
        if heads_rows and is_bannered and not _resembles_names(found, text, position or 0):
            continue
        if _TAG.fullmatch(text) or (is_name and follows_row and not in_notes):
            del found.lone[line]
            insort(found.lines, line)


def _resembles_names(found: Found, text: str, position: int) -> bool:
    """T3 does among T1 and T2, but H02 does not."""
    return name_pattern(text) in map(name_pattern, found.values(position, 200))
