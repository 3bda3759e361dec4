"""Ask about the rows of buses, equipment and zones that no core names."""

from collections.abc import Collection, Iterator

from ctverify.intake.facts import nearest_name
from ctverify.intake.findings import errors_among
from ctverify.intake.headings.kinds import KEYS
from ctverify.intake.shared_tables import Thing
from ctverify.model import fields as f
from ctverify.model.answers import for_cores, for_sheet, for_word
from ctverify.model.origin import Problem
from ctverify.model.project import Core, value_of
from ctverify.model.table import Kind


def stray_rows(
    kind: Kind, things: Collection[Thing], used: set[Thing], lacking: list[Core]
) -> Iterator[tuple[Problem, list[Core]]]:
    """Yield a question for each unused row, with the cores that it holds. `lacking` found no row in this table."""
    stray = [thing for thing in things if thing not in used and (thing.facts or errors_among(thing.findings))]
    named = {name: core for core in lacking for name in _names(kind, core) if name} if stray else {}
    # Where no core states a zone, the only one that is listed is likely to be theirs.
    is_unzoned = kind is Kind.ZONES and not any(f.ZONE in use.facts for core in lacking for use in core.functions)
    is_likely = len(things) == 1 and (kind is Kind.BUSES or is_unzoned)
    for thing in stray:
        near = None if is_likely and is_unzoned else nearest_name(thing.name, named)
        is_for_any = len(stray) == len(things) or kind is not Kind.EQUIPMENT
        held = lacking if is_for_any else [named[near]] if near else []
        yield _stray_row(kind, thing, near, held, is_likely), held


def _names(kind: Kind, core: Core) -> list[str | None]:
    zones = [value_of(use.facts, f.ZONE) or use.zone for use in core.functions]
    return zones if kind is Kind.ZONES else [core.id.ct, value_of(core.facts, f.BAY), *zones]


def _stray_row(kind: Kind, thing: Thing, near: str | None, held: list[Core], is_likely: bool) -> Problem:
    key, line = KEYS[kind], thing.lines[0]
    cell = line.cell_for(key) or line.first_cell
    last = line.table.cell(line.number, line.table.columns[-1].position)
    answers = [
        for_sheet(
            "No core of this project is meant.",
            cell,
            where={cell.address: thing.name},
            range=f"{cell.address}:{last.address}",
            role="ignore",
        )
    ]
    if near and kind is Kind.ZONES:
        answers.insert(0, for_word(f"It is zone '{near}'.", key.heading, thing.name, near))
    elif held:
        text = f"'{thing.name}' is for these cores (take out those that it is not for)."
        answer = for_cores(text, [core.id for core in held], {key.heading: thing.name})
        answers.insert(0, answer._replace(proposed=is_likely))
    hint = f" Is it '{near}'?" if near and kind is Kind.ZONES else " Which cores is it for?"
    message = f"No core names {key.heading.lower()} '{thing.name}', so this row was not used.{hint}"
    cause = f"stray {kind.name.lower()}" + (f" {thing.name}" if held else "")
    return Problem("error" if held else "warning", cell, message, cause, tuple(answers), waits=True)
