"""The functions of a core: each duty that a row names, with its device, its burden and its setting."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from ctverify.intake.cell_questions import proposed
from ctverify.intake.facts import SETTINGS, cell_of
from ctverify.intake.findings import Finding
from ctverify.intake.plan.blocks import Words
from ctverify.intake.record import Part, Record
from ctverify.model import fields as f
from ctverify.model.answers import for_cores, for_word
from ctverify.model.origin import Problem
from ctverify.model.project import BURDEN_ONLY, CoreId, Fact, Facts, Function, Line, value_of
from ctverify.model.relay import Catalogue, name_key
from ctverify.notation.devices import family_match, split_devices
from ctverify.notation.nameplate import Several

# A column for one of these stages also serves the others, where the row names only them.
_KIN = {"51": ("67",), "50": ("67DT",), "51N": ("67N", "50N"), "50N": (), f.SOME_DIFFERENTIAL: f.DIFFERENTIALS}
_BURDENS = (f.RELAY_VA, f.RELAY_OHM)


@dataclass
class Devices:
    """`listed` says whether the project's own lists have a name."""

    catalogue: Catalogue
    listed: Callable[[str], object | None]
    words: Words
    # The functions that the project's list gives a relay, by its name's key.
    duties: dict[str, Fact] = field(default_factory=dict)
    # The type of each relay that the list has a tag for.
    types_by_tag: dict[str, str] = field(default_factory=dict)
    _split: dict[str, list[str]] = field(default_factory=dict)

    def named_in(self, text: str | None) -> list[str]:
        if text and text not in self._split:
            names = [text] if self.listed(text) else split_devices(text, self._known)
            names = [self.types_by_tag.get(name_key(name), name) for name in names]
            meant = (self.words.meant(f.RELAY, name) or name for name in names)
            self._split[text] = [name for name in meant if name != "-"]
        return self._split[text] if text else []

    def with_likely_duty(self, problem: Problem, id: CoreId, facts: Facts) -> Problem:
        """Return the question of an unknown duty, with those first that the row's class or relays suit.

        Where that leaves one, it is proposed, but for this core alone: beside another relay the word may mean another.
        """
        if problem.answers[0].proposed:
            return problem
        relays = filter(None, map(self.catalogue.relay, self.named_in(value_of(facts, f.RELAY))))
        usual = ("/".join(code for code in ("87L", "21") if r.covers(code)) or r.usual_function for r in relays)
        codes = list(dict.fromkeys(filter(None, usual)))
        codes = codes or ["metering"] * getattr(value_of(facts, f.CLASS), "is_metering", False)
        if vt_class := value_of(facts, f.VT_CLASS):
            codes = [f.SOME_PROTECTION if "P" in str(vt_class) else "metering"]
        likely = [for_word(f"It means {code}.", f.FUNCTION.heading, problem.word, code) for code in codes]
        if len(codes) == 1:
            text = "It is the usual duty of the row's relay or class."
            own = for_cores(text, [id], {f.FUNCTION.heading: codes[0]}, replaces=problem.word)
            return replace(problem, answers=tuple(dict.fromkeys([proposed(own), *likely, *problem.answers])))
        return replace(problem, answers=tuple(dict.fromkeys([*problem.answers[:1], *likely, *problem.answers])))

    def _known(self, name: str) -> object | None:
        return self.catalogue.relay(name) or self.listed(name)


def _is_among(name: str, names: list[str]) -> bool:
    return any(family_match(name, other) or family_match(other, name) for other in names)


def functions_of(
    id: CoreId, record: Record, own: Facts, of_core: Facts, devices: Devices
) -> tuple[list[Function], list[Finding]]:
    """Return the functions of one line, and what was assumed or is open. `own` is what the line states of them."""
    found: list[Finding] = []
    own, relay = dict(own), own.get(f.RELAY) or of_core.get(f.RELAY)
    stated = devices.named_in(relay.value if relay else None)
    if f.FUNCTION not in own and len(stated) == 1 and relay and (duty := devices.duties.get(name_key(relay.value))):
        own[f.FUNCTION] = duty
    in_duty = own.pop(f.NAMED_DEVICES, None)
    names = [(name, relay) for name in stated]
    for name, fact in [*((n, in_duty) for n in (in_duty.value if in_duty else ())), *_burdened(record.parts)]:
        names += [] if _is_among(name, [known for known, _ in names]) else [(name, fact)]
    stages = [part for part in record.parts if part.of in f.PROTECTIONS]
    codes = _codes(id, own, [name for name, _ in names], stages, devices.catalogue, found)
    if not set(codes).isdisjoint(f.DIFFERENTIALS):
        stages += [part for part in record.parts if part.of == f.SOME_DIFFERENTIAL]
    uses = _pair(codes, [name for name, _ in names], own, devices.catalogue, found)
    units, seen = [], Counter[str]()
    for name, _ in names:
        units.append(seen[name_key(name)])
        seen[name_key(name)] += 1
    functions = []
    for code, index, device in uses:
        facts = _for_one_function(own, index) if len(uses) > 1 or record.parts else own
        name, source = (None, None) if device is None else names[device]
        if name and source and (relay is None or name != relay.value):
            facts[f.RELAY] = Fact(name, source.origin)
        if burdens := [part for part in record.parts if name and part.field in _BURDENS and _is_among(part.of, [name])]:
            _, burden, fact = burdens[min(units[device or 0], len(burdens) - 1)]
            facts[burden] = fact
        functions.append(Function(code, record.line, facts, unit=0 if device is None else units[device]))
    return _with_stage_settings(functions, stages) if stages else functions, found


def _burdened(parts: tuple[Part, ...]) -> list[tuple[str, Fact]]:
    return [(part.of, part.fact) for part in parts if part.field in _BURDENS]


def _codes(
    id: CoreId, own: Facts, names: list[str], stages: list[Part], catalogue: Catalogue, found: list[Finding]
) -> list[str | None]:
    codes: list[str | None] = list(value_of(own, f.FUNCTION) or ())
    if f.SOME_DIFFERENTIAL in codes:
        codes[codes.index(f.SOME_DIFFERENTIAL)] = _which_differential(id, own[f.FUNCTION], names, catalogue, found)
    if f.FUNCTION not in own and not own.keys().isdisjoint(SETTINGS):
        by_curve = {"inverse": "51", "definite": "50"}.get(value_of(own, f.CURVE))
        beside_high_set = "51" if any(stage.of == "50" for stage in stages) else None
        codes += filter(None, [by_curve or beside_high_set])
    for stage in stages:
        if not any(code in codes for code in (stage.of, *_KIN.get(stage.of, ()))):
            codes.append(stage.of)
    return codes


def _which_differential(
    id: CoreId, fact: Fact, names: list[str], catalogue: Catalogue, found: list[Finding]
) -> str | None:
    usual = {relay.usual_function for name in names if (relay := catalogue.relay(name))} & set(f.DIFFERENTIALS)
    if len(usual) == 1:
        code = usual.pop()
        found.append(f"The differential function is taken to be the usual one of its relay, {code}.")
        return code
    others = [code for code in fact.value if code != f.SOME_DIFFERENTIAL]
    answers = tuple(
        for_cores(f"It is {code}.", [id], {f.FUNCTION.heading: "/".join([code, *others])}) for code in f.DIFFERENTIALS
    )
    message = "Function does not say which differential protection it is. Give its ANSI number, such as 87T."
    found.append(Problem("error", cell_of(fact), message, "which differential", answers, f.FUNCTION.heading))
    return None


def _pair(
    codes: list[str | None], names: list[str], own: Facts, catalogue: Catalogue, found: list[Finding]
) -> list[tuple[str | None, int, int | None]]:
    """Each use as its code, its place among the row's functions, and its device. Every device adds its rule."""
    known = {index: entry for index, name in enumerate(names) if (entry := catalogue.relay(name))}
    uses: list[tuple[str | None, int, int | None]] = []
    for index, code in enumerate(codes):
        fitting = [device for device, entry in known.items() if entry.covers(code)]
        if len(codes) == 1 and code in (*f.OVERCURRENT, *f.EARTH_FAULTS):
            # Any protection relay has these elements, whether or not its maker has a rule for them.
            fitting = list(known)
        in_order = [index] if len(names) == len(codes) else []
        others = [device for device in range(len(names)) if device not in known]
        likely = [d for d in in_order if d in fitting] or fitting or in_order or others[:1] or list(known)[:1]
        uses += [(code, index, device) for device in likely] or [(code, index, None)]
    for device, name in enumerate(names):
        if all(device != used for _, _, used in uses):
            usual = known[device].usual_function if device in known and not (codes or f.FUNCTION in own) else None
            if usual:
                found.append(f"No function is stated, so {name} is taken to serve its usual one, {usual}.")
            uses.append((usual or (BURDEN_ONLY if codes else None), len(uses), device))
    return uses or [(None, 0, None)]


def _for_one_function(own: Facts, index: int) -> Facts:
    facts = dict(own)
    for wanted, fact in own.items():
        if type(fact.value) is Several:
            del facts[wanted]
            if index < len(fact.value) and fact.value[index] is not None:
                facts[wanted] = Fact(fact.value[index], fact.origin)
    return facts


def _each_of(fact: Fact) -> list[Fact]:
    """Several settings under one function's heading are its stages."""
    is_several = type(fact.value) is Several
    return [Fact(value, fact.origin) for value in fact.value if value is not None] if is_several else [fact]


def _with_stage_settings(functions: list[Function], stages: list[Part]) -> list[Function]:
    """A function with a column of its own takes that setting, and is repeated for a second stage."""
    codes = {function.code for function in functions}
    result = []
    for function in functions:
        own = [
            s for s in stages if s.of == function.code or (s.of not in codes and function.code in _KIN.get(s.of, ()))
        ]
        general = {wanted: fact for wanted, fact in function.facts.items() if wanted in SETTINGS}
        rest = {wanted: fact for wanted, fact in function.facts.items() if wanted not in SETTINGS}
        has_own_too = general and len(codes) == len({stage.of for stage in stages})
        result += [function] if has_own_too or not own else []
        settings = ({stage.field: fact} for stage in own for fact in _each_of(stage.fact))
        result += [Function(function.code, function.line, rest | one, unit=function.unit) for one in settings]
    return result


def other_devices(relay: Fact | None, line: Line, functions: list[Function], devices: Devices) -> list[Function]:
    """Return the devices that are named on a line with no function, as they still load the core."""
    taken = [value_of(function.facts, f.RELAY) for function in functions]
    if not (relay and all(taken)):
        return []
    names = (name for name in devices.named_in(relay.value) if not _is_among(name, taken))
    return [Function(BURDEN_ONLY, line, {f.RELAY: Fact(name, relay.origin)}) for name in names]
