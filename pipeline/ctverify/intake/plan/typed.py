"""Values that project.toml types for some cores, in place of a blank or of what the schedule says."""

from collections import defaultdict

from ctverify.intake.cell_questions import holds_back_core, still_to_come
from ctverify.intake.facts import cell_of, name_key, same, shown
from ctverify.intake.plan.settings import TypedValues
from ctverify.intake.record import Record
from ctverify.model import fields as f
from ctverify.model.answers import for_cores
from ctverify.model.fields import Field
from ctverify.model.origin import Problem, Span, UnusableError
from ctverify.model.plan import AS_SCHEDULED, matches
from ctverify.model.project import Core, CoreId, Fact, Facts, VtId, value_of
from ctverify.model.table import Aside, SetAside
from ctverify.notation.nameplate import Several
from ctverify.read.folder import SETTINGS_FILE

RIVALS = {field: group for group in f.ALTERNATIVES for field in group}
RIVALS |= dict.fromkeys(RIVALS[f.SETTING], (*RIVALS[f.SETTING], f.BARE_SETTING))


class TypedValuesFor:
    def __init__(self, typed: list[TypedValues]) -> None:
        self.typed, self.used = typed, set[int]()
        self.by_name: dict[str, list[int]] = defaultdict(list)
        # The names and patterns that some CT answers to.
        self.of_cts: set[str] = set()
        self.patterns: list[tuple[str, int]] = []
        for index, values in enumerate(typed):
            for pattern in values.entry.cores:
                self.by_name[name_key(pattern)].append(index)
                self.patterns += [(pattern, index)] if set(pattern) & set("*?") else []

    def core(self, id: CoreId) -> list[TypedValues]:
        if not self.typed:
            return []
        if isinstance(id, VtId):
            return self._winding(id)
        found = self._naming(id.ct, id.core)
        self.of_cts.update(name for name, _ in found)
        return self._take({index for _, index in found if not _is_for_vts(self.typed[index])}, of_vts=False)

    def _winding(self, id: VtId) -> list[TypedValues]:
        """A name or a pattern without "VT" is a CT's, if any has it. The CTs have been asked first."""
        found = [*self._naming(str(id).removesuffix(f"/{id.core}"), id.core), *self._naming(id.ct, id.core)]
        own = {index for name, index in found if name not in self.of_cts or _is_for_vts(self.typed[index])}
        return self._take(own, of_vts=True)

    def _naming(self, name: str, core: str) -> list[tuple[str, int]]:
        whole = f"{name}/{core}"
        named = [(key, index) for key in (name_key(whole), name_key(name)) for index in self.by_name.get(key, ())]
        return named + [(pattern, index) for pattern, index in self.patterns if matches(whole, pattern)]

    def _take(self, indices: set[int], of_vts: bool) -> list[TypedValues]:
        self.used.update(indices)
        typed = [(of_vts and self.typed[index].for_vts) or self.typed[index] for index in sorted(indices)]
        if faults := [fault for values in typed for fault in values.refusal.splitlines()]:
            raise UnusableError("\n".join(f"{SETTINGS_FILE}: {fault}" for fault in faults))
        found: list[TypedValues] = []
        for values in typed:
            found = [*(_without(earlier, values) for earlier in found), values]
        return found

    def overruled(self) -> list[SetAside]:
        cells = {cell for values in self.typed for one in (values, values.for_vts) if one for cell in one.overruled}
        return [SetAside(*cell[:2], Span(*cell[2:], *cell[2:]), Aside.TYPED) for cell in sorted(cells)]

    def unmatched(self) -> list[Problem]:
        stray = [values for index, values in enumerate(self.typed) if index not in self.used]
        message = (
            "This entry names no core of the project ({}), so its values were not used. Correct it or take it out."
        )
        return [
            Problem("error", v.origin, message.format(", ".join(v.entry.cores[:3])), f"stray {v.origin}") for v in stray
        ]


def _is_for_vts(values: TypedValues) -> bool:
    return any(field.group is f.Group.VT for field in (*values.facts, *values.ignored))


def _without(earlier: TypedValues, later: TypedValues) -> TypedValues:
    if not later.withdrawn or later.entry.function not in ("", earlier.entry.function):
        return earlier
    return earlier._replace(
        facts={field: fact for field, fact in earlier.facts.items() if earlier.headings[field] not in later.withdrawn},
        ignored=tuple(field for field in earlier.ignored if field.heading not in later.withdrawn),
    )


def _overruling(values: TypedValues, old: Fact, rival: Field, fact: Fact, wanted: Field, id: CoreId) -> Problem:
    was, typed, stated = shown(old.value), shown(fact.value), values.entry.model_extra or {}
    own = {values.headings[wanted]: stated[values.headings[wanted]]}
    function = values.entry.function or None
    answers = (
        for_cores(f"Use the schedule's {was}.", [id], dict.fromkeys(own, AS_SCHEDULED), function=function),
        for_cores(f"Keep {typed}, as typed in {values.origin.file}.", [id], own, function=function, replaces=was),
    )
    message = f"{rival.heading} is {was} here, but {values.origin} gives {wanted.heading} as {typed}. Which holds?"
    return Problem("error", cell_of(old), message, f"typed {values.origin}", answers)


def _put(facts: Facts, wanted: Field, fact: Fact, values: TypedValues, id: CoreId, errors: list[Problem]) -> None:
    """A schedule that has since been given another value is never overruled in silence."""
    for rival in RIVALS.get(wanted, (wanted,)):
        old = facts.pop(rival, None)
        if old is None or old.value is None or cell_of(old).is_typed or same(old.value, fact.value):
            continue
        if wanted is f.FUNCTION and f.SOME_DIFFERENTIAL in old.value:
            continue
        replaces = values.entry.replaces
        replaced = [name_key(part) for part in shown(replaces).split(";")] if replaces is not None else []
        if name_key(shown(old.value)) in replaced:
            values.overruled.add(cell_of(old))
        else:
            errors.append(_overruling(values, old, rival, fact, wanted, id))
    if fact.pending and holds_back_core(wanted):
        errors.append(still_to_come(values.origin, wanted))
    facts[wanted] = fact


def _latest(typed: list[TypedValues]) -> dict[tuple[str, Field], TypedValues]:
    return {(values.entry.function, wanted): values for values in typed for wanted in values.facts}


def type_on_rows(id: CoreId, records: list[Record], typed: list[TypedValues]) -> None:
    for (function, wanted), values in _latest(typed).items():
        fact = values.facts[wanted]
        if type(fact.value) is Several and wanted in f.PER_TAP:
            fact = Fact(tuple(fact.value), fact.origin)
        headings = {rival.heading for rival in RIVALS.get(wanted, (wanted,))}
        headings |= {f.RATIO.heading} if wanted in (f.PRIMARY, f.SECONDARY) else set()
        headings |= {f.VT_RATIO.heading} if wanted in (f.VT_PRIMARY, f.VT_SECONDARY) else set()
        # A function is typed in place of one that could not be read, and leaves the core's other rows alone.
        unread = [r for r in records if f.FUNCTION in r.facts and value_of(r.facts, f.FUNCTION) in (None, ("87",))]
        for record in () if function else (unread or records) if wanted is f.FUNCTION else records:
            record.errors = [error for error in record.errors if error.about not in headings]
            record.doubts = tuple(doubt for doubt in record.doubts if wanted not in doubt.other)
            _put(record.facts, wanted, fact, values, id, record.errors)


def type_on_functions(core: Core, typed: list[TypedValues]) -> None:
    for (code, wanted), values in _latest(typed).items():
        uses = [function for function in core.functions if code and function.code == code.upper()]
        if code and not uses:
            message = f"Core {core.id} has no function {code}, so these values were not used."
            core.errors.append(Problem("error", values.origin, message, f"stray {values.origin}"))
        for function in uses:
            function.facts = dict(function.facts)
            spoilt = {function.facts[r].origin for r in RIVALS.get(wanted, (wanted,)) if r in function.facts}
            core.errors = [error for error in core.errors if error.cell not in spoilt]
            _put(function.facts, wanted, values.facts[wanted], values, core.id, core.errors)


def settle_shared(core: Core, typed: list[TypedValues], shared: set[Problem]) -> None:
    """A typed value answers, for this core, what is open about it on a row that many cores draw on."""
    given = (w for values in typed if not values.entry.function for w, fact in values.facts.items() if not fact.pending)
    if headings := {rival.heading for wanted in given for rival in RIVALS.get(wanted, (wanted,))}:
        core.errors = [error for error in core.errors if not (error.about in headings and error in shared)]


def leave_out(core: Core, typed: list[TypedValues]) -> None:
    """After the joins, so that it holds wherever the value is stated."""
    for values in typed:
        code = values.entry.function.upper()
        for facts in (core.facts, *(use.facts for use in core.functions if code in ("", use.code))):
            for wanted in values.ignored:
                if (fact := facts.pop(wanted, None)) is not None:
                    core.errors = [error for error in core.errors if error.cell != fact.origin]
                    core.assumptions.append(f"{wanted.heading} is left out, as {values.origin.file} asks.")
