"""Read project.toml. A fault here spoils every result, so it stops the run, with all the faults listed."""

import re
import tomllib
from collections.abc import Mapping
from datetime import date
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from pydantic import ValidationError

from ctverify.intake.facts import suggestion
from ctverify.intake.headings.exact import exact_meaning, for_subject, own_field
from ctverify.intake.ledger.edits import ADDITIVE, Edit, Way
from ctverify.intake.ledger.notes import StatedNote
from ctverify.intake.plan.blocks import Plan, Stated, Words
from ctverify.intake.shapes.layout import Constant
from ctverify.model import fields as f
from ctverify.model.limits import MOST_FILE_BYTES
from ctverify.model.origin import Cell, UnusableError
from ctverify.model.plan import AS_SCHEDULED, IGNORE, UNDECIDED, Block, Note, Typed, position_of
from ctverify.model.project import Fact, Facts
from ctverify.model.settings import SETTINGS_FORMAT, Settings
from ctverify.model.table import Meaning, Subject
from ctverify.notation.cells import Parsed, parse_cell
from ctverify.notation.nameplate import Several
from ctverify.read.company import NAMED_SUFFIXES, input_name, template_files
from ctverify.read.delimited import decode
from ctverify.read.folder import SETTINGS_FILE
from ctverify.read.grid import Value

_MOST_TIMES = 200
_PRIMARIES = {f.RATIO: f.PRIMARY, f.VT_RATIO: f.VT_PRIMARY}
_NO_DEFAULT = {f.VT, f.CT, f.CORE, f.BUS, f.EQUIPMENT, f.FUNCTION, f.ZONE, f.FED_FROM, f.PRIMARY, f.TAP}
# These decide how rows are joined, which is done before any note is applied.
_CHOOSE = (f.VT, f.FUNCTION, f.RELAY, f.ZONE, f.FED_FROM)
# What a plan that several projects share may hold.
_SHARED = {"format", "block", "word", "note", "headings", "relay", "limiter"}


class TypedValues(NamedTuple):
    entry: Typed
    origin: Cell
    facts: Facts
    # Fields whose values in the schedule are to be left out.
    ignored: tuple[f.Field, ...]
    # The heading under which each of its facts is typed.
    headings: dict[f.Field, str]
    # Headings whose earlier typed values no longer hold.
    withdrawn: tuple[str, ...]
    # Filled in with the cells of the schedule that it replaces.
    overruled: set[Cell]
    # Why it cannot hold for a CT, where it is written for VTs; and the other way round.
    refusal: str = ""
    for_vts: "TypedValues | None" = None


class Interpreted(NamedTuple):
    defaults: Facts
    plan: Plan
    typed: list[TypedValues]
    notes: list[StatedNote]


def _refuse(faults: list[str], file: str = SETTINGS_FILE) -> UnusableError:
    return UnusableError("\n".join(f"{file}: {fault}" for fault in faults))


def read_settings(files: Mapping[str, bytes]) -> Settings:
    """project.toml, with the plans that it names ahead of its own entries, so that its own have the last word."""
    settings = _read(SETTINGS_FILE, files.get(SETTINGS_FILE))
    if faults := _missing_files(settings, files):
        raise _refuse(faults)
    for path in reversed(settings.reading.plans):
        name = PurePosixPath(path.replace("\\", "/")).name
        if name not in files:
            raise _refuse([f"reading, plans: '{path}' cannot be read. Give its path from the project's folder."])
        shared = _read(name, files[name])
        if others := shared.model_fields_set - _SHARED:
            raise _refuse([f"{min(others)}: a shared plan holds only {', '.join(sorted(_SHARED))}."], name)
        joined = {
            "block": (*shared.block, *settings.block),
            "word": (*shared.word, *settings.word),
            "note": (*shared.note, *settings.note),
            "headings": shared.headings | settings.headings,
            "relay": (*settings.relay, *shared.relay),
            "limiter": (*settings.limiter, *shared.limiter),
        }
        settings = settings.model_copy(update=joined)
    return settings


def _missing_files(settings: Settings, files: Mapping[str, bytes]) -> list[str]:
    kinds = {"report, logo": "a PNG, JPEG or SVG file", "report, fonts": "a .ttf, .otf or .ttc file"}
    faults = [
        f"{key}: '{path}' cannot be read. Give the path, from the project's folder, of "
        f"{kinds.get(key, 'a PDF, PNG, JPEG or SVG file')} of at most {MOST_FILE_BYTES >> 20} MB."
        for key, path in settings.company_files
        if input_name(path) not in files or not input_name(path).lower().endswith(NAMED_SUFFIXES)
    ]
    if (folder := settings.report.templates) and (input_name(folder) == "." or not template_files(folder, files)):
        faults.append(
            f"report, templates: '{folder}' is not a folder of templates. Give the path, from the project's folder, "
            "of another folder that holds a file such as company.css."
        )
    return faults


def _read(file: str, data: bytes | None) -> Settings:
    try:
        raw = tomllib.loads(decode(data or b"")[0])
        if isinstance(version := raw.get("format"), int) and version > SETTINGS_FORMAT:
            raise _refuse(
                [f"format {version} is from a later ctverify. This one reads format {SETTINGS_FORMAT}."], file
            )
        if isinstance(document := raw.get("document"), dict):
            # A revision, number or date is often typed without quotes.
            raw["document"] = {
                key: str(value) if type(value) in (int, date) else value for key, value in document.items()
            }
        return Settings.model_validate(raw)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise _refuse([f"it is not valid TOML: {error}."], file) from error
    except ValidationError as error:
        raise _refuse([_fault(item["loc"], item["type"], item["msg"]) for item in error.errors()], file) from error


def _fault(location: tuple[int | str, ...], kind: str, message: str) -> str:
    place = "".join(f" no. {part + 1}" if isinstance(part, int) else f", {part}" for part in location).lstrip(", ")
    return f"{place}: {'there is no such key' if kind == 'extra_forbidden' else message}."


def _as_cell(value: Any) -> Value:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return float(value) if isinstance(value, int | float) else str(value)


class _Interpreter:
    def __init__(self, of_vts: bool = False) -> None:
        self.faults: list[str] = []
        self.of_vts = of_vts

    def meaning(self, heading: str, section: str) -> Meaning | None:
        # "50 Setting (A primary)" is the setting of that stage.
        staged = re.fullmatch(rf"({'|'.join(f.PROTECTIONS)}) (Setting .*)", heading)
        own = own_field(staged[2] if staged else heading)
        meaning = Meaning(own, own.unit, of=staged[1] if staged else "") if own else exact_meaning(heading)
        if meaning is None and (of_vt := exact_meaning(heading, "", Subject.VT)) and of_vt.field.group is f.Group.VT:
            meaning = of_vt
        if meaning and self.of_vts and (meaning := for_subject(meaning, Subject.VT)).field not in f.OF_A_VT:
            self.faults.append(f"{section} a VT has no '{heading}'.")
            return None
        if meaning is None or meaning.readings:
            hint = suggestion(heading, [field.heading for field in f.FIELDS.values()])
            self.faults.append(f"{section} '{heading}' is not a heading that has one known meaning.{hint}")
            return None
        return meaning

    def target(self, target: str, section: str) -> Meaning | None:
        return None if target.lower() == IGNORE else self.meaning(target, section)

    def parsed(self, heading: str, value: Any, section: str) -> tuple[Meaning | None, Parsed]:
        meaning = self.meaning(heading, section)
        parsed = parse_cell(_as_cell(value), meaning, ".") if meaning else Parsed()
        self.faults += [f"{section} {parsed.error}"] if parsed.error else []
        return meaning, parsed

    def either(self, heading: str, value: Any, section: str) -> list[Meaning]:
        """What the heading means for a CT and for a VT, where the value can stand under it."""
        readers = (_Interpreter(), _Interpreter(of_vts=True))
        meanings = [(reader.parsed(heading, value, section)[0], reader.faults) for reader in readers]
        self.faults += readers[0].faults if readers[1].faults else []
        return [meaning for meaning, faults in meanings if meaning and not faults]

    def facts(self, values: Mapping[str, Any], section: str, origin: Cell) -> Facts:
        facts: Facts = {}
        for heading, value in values.items():
            meaning, parsed = self.parsed(heading, value, section)
            facts |= {field: Fact(stated, origin) for field, stated in parsed.stated.items()}
            if meaning and parsed.pending:
                facts[_PRIMARIES.get(meaning.field, meaning.field)] = Fact(None, origin, pending=True)
        return facts

    def defaults(self, settings: Settings) -> Facts:
        defaults = self.facts(settings.defaults, "[defaults]", Cell(SETTINGS_FILE, "defaults"))
        refused = [field for field, fact in defaults.items() if field in _NO_DEFAULT or type(fact.value) is Several]
        self.faults += [
            f"[defaults] '{f.heading}' cannot have this default: state it in the schedule." for f in refused
        ]
        return defaults

    def headings(self, stated: Mapping[str, str], section: str) -> dict[str, Meaning | None]:
        return {heading: self.target(target, section) for heading, target in stated.items() if target != UNDECIDED}

    def block(self, number: int, block: Block) -> Stated:
        section, origin = f"block no. {number}:", Cell(SETTINGS_FILE, f"block {number}")
        columns = {
            position_of(at): self.target(target, section) for at, target in block.columns.items() if target != UNDECIDED
        }
        constants = tuple(
            Constant(meaning, _as_cell(value), origin)
            for heading, value in block.values.items()
            for meaning in self.either(heading, value, section)[:1]
        )
        return Stated(number, block, columns, self.headings(block.headings, section), constants)

    def words(self, settings: Settings) -> Words:
        entries = []
        for number, word in enumerate(settings.word, 1):
            means = "-" if word.means.lower() == IGNORE else word.means
            for field in dict.fromkeys(m.field for m in self.either(word.heading, means, f"word no. {number}:")):
                entries += [(field, text, means) for text in word.text]
        return Words(entries)

    def note(self, number: int, entry: Note) -> StatedNote:
        section, edits, is_pending = f"note no. {number}:", [], False
        for way, values in ((Way.IN_PLACE, entry.gives), (Way.ON_TOP, entry.adds)):
            for heading, value in values.items():
                for meaning in self.either(heading, value, section)[:1]:
                    parsed = parse_cell(_as_cell(value), meaning, ".")
                    edits += [Edit(way, field, stated) for field, stated in parsed.stated.items()]
                    # A new class replaces the old one's factor, so its own factor must come after it.
                    edits.sort(key=lambda edit: edit.field is not f.CLASS)
                    is_pending |= not parsed.stated
        for heading, factor in entry.times.items():
            if (own := self.meaning(heading, section)) and own.field.span and 0 < factor <= _MOST_TIMES:
                edits.append(Edit(Way.TIMES, own.field, factor))
            elif own:
                self.faults.append(f"{section} a number can be multiplied by more than 0 and at most {_MOST_TIMES}.")
        if any(
            way is Way.ON_TOP and not (field in ADDITIVE and isinstance(value, float)) for way, field, value in edits
        ):
            self.faults.append(
                f"{section} one number can be added to {', '.join(x.heading for x in ADDITIVE)}, no more."
            )
        if fixed := next((field for _, field, _ in edits if field.group is f.Group.IDENTITY or field in _CHOOSE), None):
            self.faults.append(f"{section} {fixed.heading} cannot be given here. Use a value entry.")
        return StatedNote(entry, Cell(SETTINGS_FILE, f"note {number}"), tuple(edits), is_pending)

    def typed(self, number: int, entry: Typed) -> TypedValues:
        """Whether it is for CTs or for VTs is known only once the schedules are read."""
        for_cts, for_vts = (_Interpreter(of_vts)._typed(number, entry) for of_vts in (False, True))
        self.faults += for_cts.refusal.splitlines() if for_vts.refusal else []
        return for_cts._replace(for_vts=for_vts)

    def _typed(self, number: int, entry: Typed) -> TypedValues:
        section, origin = f"value no. {number}:", Cell(SETTINGS_FILE, f"value {number}")
        withdrawn = tuple(heading for heading, value in (entry.model_extra or {}).items() if value == AS_SCHEDULED)
        stated = {heading: value for heading, value in (entry.model_extra or {}).items() if heading not in withdrawn}
        ignored = [heading for heading, value in stated.items() if value == IGNORE]
        each = {key: self.facts({key: value}, section, origin) for key, value in stated.items() if key not in ignored}
        facts = {field: fact for own in each.values() for field, fact in own.items()}
        headings = {field: heading for heading, own in each.items() for field in own}
        if facts.keys() & {f.CT, f.VT, f.CORE}:
            self.faults.append(f"{section} a core cannot be renamed here. Use a word entry.")
        meanings = list(filter(None, (self.meaning(heading, section) for heading in ignored)))
        left_out = tuple(meaning.field for meaning in meanings)
        return TypedValues(entry, origin, facts, left_out, headings, withdrawn, set(), "\n".join(self.faults))


def fields_stated(heading: str, value: Any, of_vt: bool = False) -> list[f.Field]:
    """Raises UnusableError, with the reader's own reason, for a value that cannot stand under that heading."""
    reader = _Interpreter(of_vt)
    facts = {} if value in (IGNORE, AS_SCHEDULED) else reader.facts({heading: value}, "", Cell(SETTINGS_FILE))
    if reader.faults:
        raise UnusableError(" ".join(reader.faults).strip())
    return list(facts)


def interpret(settings: Settings) -> Interpreted:
    reader = _Interpreter()
    blocks = tuple(reader.block(number, block) for number, block in enumerate(settings.block, 1))
    interpreted = Interpreted(
        reader.defaults(settings),
        Plan(reader.headings(settings.headings, "[headings]"), blocks, reader.words(settings)),
        [reader.typed(number, entry) for number, entry in enumerate(settings.value, 1)],
        [reader.note(number, entry) for number, entry in enumerate(settings.note, 1)],
    )
    if reader.faults:
        raise _refuse(reader.faults)
    return interpreted
