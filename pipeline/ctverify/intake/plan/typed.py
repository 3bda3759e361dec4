"""Values that project.toml types for some cores, in place of a blank or of what the schedule says."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace

from ctverify.intake.cell_questions import holds_back_core, still_to_come
from ctverify.intake.facts import cell_of, forms_of, name_key, only, parts_of, same, shown, without
from ctverify.intake.findings import Finding, noted
from ctverify.intake.plan.lapsing import ANY_SHARED, lapsed, overrules
from ctverify.intake.plan.settings import TypedValues
from ctverify.intake.record import Record
from ctverify.model import fields as f
from ctverify.model.fields import Field
from ctverify.model.origin import Origin, Problem, Span, UnusableError
from ctverify.model.plan import matches
from ctverify.model.project import Core, CoreId, Doubt, Fact, Facts, Function, VtId, value_of
from ctverify.model.table import Aside, SetAside
from ctverify.notation.nameplate import Several
from ctverify.read.folder import SETTINGS_FILE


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


def _put(facts: Facts, wanted: Field, fact: Fact, values: TypedValues, id: CoreId) -> tuple[Facts, list[Problem]]:
    """Return the facts with the typed one among them. A cell that now says something else is a question."""
    problems = [still_to_come(values.origin, wanted)] if fact.pending and holds_back_core(wanted) else []
    for rival, old in only(facts, forms_of(wanted)).items():
        is_vague = wanted is f.FUNCTION and f.SOME_DIFFERENTIAL in (old.value or ())
        if is_vague or cell_of(old).is_typed or (old.value is not None and same(old.value, fact.value)):
            continue
        if not overrules(fact, wanted, old):
            heading = values.headings[wanted]
            written = {heading: (values.entry.model_extra or {})[heading]}
            problems.append(lapsed(id, fact, wanted, old, rival, written, values.entry.function))
        elif old.value is not None:
            values.overruled.add(cell_of(old))
    return without(facts, forms_of(wanted)) | {wanted: fact}, problems


def _latest(typed: list[TypedValues]) -> dict[tuple[str, Field], TypedValues]:
    return {(values.entry.function, wanted): values for values in typed for wanted in values.facts}


def _bound(values: TypedValues, wanted: Field, stated: Iterable[Facts]) -> Fact:
    """Return the typed fact with what it replaces as its text."""
    fact, replaces = values.facts[wanted], values.entry.replaces
    value = tuple(fact.value) if type(fact.value) is Several and wanted in f.PER_TAP else fact.value
    # An entry that only repeats the row's own value was the answer that the row holds against a shared table.
    repeats = value is not None and any(same(value_of(facts, wanted), value) for facts in stated)
    return replace(fact, value=value, text=shown(replaces) if replaces is not None else ANY_SHARED * repeats)


def typed_on_lines(id: CoreId, records: list[Record], typed: list[TypedValues]) -> list[Record]:
    """Return a winding's records with the typed values in place, and without the questions that those answer."""
    for (function, wanted), values in _latest(typed).items():
        if function:
            continue
        fact = _bound(values, wanted, (record.facts for record in records))
        headings = {rival.heading for rival in forms_of(wanted)}
        headings |= {whole.heading for whole in (f.RATIO, f.VT_RATIO) if wanted in parts_of(whole)}
        # A function is typed in place of one that could not be read, and leaves the core's other rows alone.
        unread = [r for r in records if f.FUNCTION in r.facts and value_of(r.facts, f.FUNCTION) in (None, ("87",))]
        renewed = []
        for record in records:
            if record in unread or not (unread and wanted is f.FUNCTION):
                facts, problems = _put(record.facts, wanted, fact, values, id)
                still_open = (one for one in record.findings if not _is_answered(one, wanted, headings))
                renewed.append(replace(record, facts=facts, findings=(*still_open, *problems)))
            else:
                renewed.append(record)
        records = renewed
    return records


def _is_answered(finding: Finding, wanted: Field, headings: set[str]) -> bool:
    return wanted in finding.other if isinstance(finding, Doubt) else getattr(finding, "about", "") in headings


def typed_on_devices(record: Record, typed: list[TypedValues]) -> Record:
    """Where a VT's form gives each device its burden, a typed one is for those whose figure it replaces or repeats."""
    for values in (values for values in typed if f.RELAY_VA in values.facts and not values.entry.function):
        fact, replaces = values.facts[f.RELAY_VA], shown(values.entry.replaces).split(";")
        parts = tuple(
            part._replace(fact=fact)
            if part.field is f.RELAY_VA
            and (part.fact.value is None or shown(part.fact.value) in replaces or same(part.fact.value, fact.value))
            else part
            for part in record.parts
        )
        record = replace(record, parts=parts)
        if parts and not (f.RELAY in record.facts or any(part.fact is fact or part.field is f.RELAY for part in parts)):
            message = "Each device here has a burden of its own. Say with `replaces` which of them this is for."
            record = record.with_facts(record.facts, Problem("error", values.origin, message, f"stray {values.origin}"))
    return record


def typed_on_functions(core: Core, typed: list[TypedValues]) -> Core:
    """Return the core with the values that are typed for one of its functions."""
    errors, functions = list(core.errors), list(core.functions)
    for (code, wanted), values in _latest(typed).items():
        indices = [index for index, use in enumerate(functions) if code and use.code == code.upper()]
        if code and not indices:
            message = f"Core {core.id} has no function {code}, so these values were not used."
            errors.append(Problem("error", values.origin, message, f"stray {values.origin}"))
        fact = _bound(values, wanted, (functions[index].facts for index in indices))
        for index in indices:
            replaced = {old.origin for old in only(functions[index].facts, forms_of(wanted)).values()}
            facts, problems = _put(functions[index].facts, wanted, fact, values, core.id)
            errors = [error for error in errors if error.cell not in replaced] + problems
            functions[index] = replace(functions[index], facts=facts)
    return replace(core, errors=errors, functions=functions)


def typed_after_joins(core: Core, typed: list[TypedValues], shared: Collection[Problem]) -> Core:
    """Return the core less what is to be left out, and less the shared rows' questions that its values answer."""
    if not typed:
        return core
    given = (w for values in typed if not values.entry.function for w, fact in values.facts.items() if not fact.pending)
    headings = {rival.heading for wanted in given for rival in forms_of(wanted)}
    notes: list[str] = []
    gone: set[Origin] = set()

    def kept(facts: Facts, use: Function | None) -> Facts:
        for values in (values for values in typed if use is None or values.entry.function.upper() in ("", use.code)):
            for wanted, fact in only(facts, values.ignored).items():
                gone.add(fact.origin)
                notes.append(f"{wanted.heading} is left out, as {values.origin.file} asks.")
            facts = without(facts, values.ignored)
        return facts

    facts, functions = kept(core.facts, None), [replace(use, facts=kept(use.facts, use)) for use in core.functions]
    errors = [e for e in core.errors if e.cell not in gone and not (e.about in headings and e in shared)]
    return noted(core, notes, facts=facts, functions=functions, errors=errors)
