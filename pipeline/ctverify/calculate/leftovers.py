"""Try each leftover of the ledger on the cores that it concerns. One that changes no verdict is released."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ctverify.calculate.group import Checker, Outcome
from ctverify.checks.core import ALF_EFFECTIVE
from ctverify.intake.ledger.edits import Edit, Way, edited, is_stated, values_in_use
from ctverify.intake.ledger.questions import Finding, ask_of_leftover, follow_suit
from ctverify.intake.ledger.readings import Readings, adds, is_hedged
from ctverify.intake.ledger.trials import readings
from ctverify.model import fields as f
from ctverify.model.calculation import RANK, Figure, Verdict, pedigree
from ctverify.model.fields import Worse
from ctverify.model.ledger import Leftover, Token, TokenKind
from ctverify.model.origin import Assumed, Problem
from ctverify.model.project import Core, CoreId, Project
from ctverify.model.results import Result
from ctverify.model.table import Standing

_TRIED = Assumed("a leftover figure, on trial")
# A zone has one of each of these, whichever of its rows states it.
_OF_THE_ZONE = (f.K, f.RST, f.LIMITER, f.LIMITER_MA, f.SETTING_V, f.THROUGH_FAULT, f.METHOD, f.ARRANGEMENT)
# A margin is put on the checks that size a winding.
_UNSIZED = ("rating.standard", "vt.primary", "vt.voltage_factor", "metering.security", "relay.setting", "relay.limit")
_OWN_ARITHMETIC = 0.02
Edits = Mapping[CoreId, Iterable[Edit]]


class _Case(NamedTuple):
    """One token on trial for one core."""

    core: Core
    leftover: Leftover
    token: Token
    readings: Readings


def try_leftovers(project: Project, checker: Checker, outcome: Outcome) -> dict[CoreId, list[Problem]]:
    """Return a problem for each leftover that could change a verdict of this group, or gives a value that it lacks."""
    cores = [checked.core for checked in outcome.cores]
    cases = [
        _Case(core, leftover, token, found)
        for core in cores
        for leftover in project.ledger.leftovers.get(core.id, ())
        for token in leftover.tokens
        if (found := readings(token, leftover, core, project.catalogue)) != Readings()
    ]
    if not cases:
        return {}
    trial = _Trial(checker, checker.check(cores) if any(core.doubts for core in cores) else outcome)
    cases = [case for case in cases if case.readings.conflict or not trial.is_worked_out(case)]
    findings: dict[tuple[CoreId, Leftover], dict[Token, Finding]] = defaultdict(dict)
    for case, finding in sorted((*trial.fillings(cases), *trial.holds(cases)), key=lambda one: _weight(one[1])):
        findings[case.core.id, case.leftover][case.token] = finding
    problems: dict[CoreId, list[Problem]] = defaultdict(list)
    for (id, leftover), own in findings.items():
        problems[id].append(ask_of_leftover(leftover, id, list(own.values())))
    for core, leftover, token, found in cases:
        told = findings.get((core.id, leftover), {}).get(token)
        if (
            found.likely
            and found.is_safe
            and leftover.standing is not Standing.REQUIRED
            and not (told and told.proposal)
        ):
            problems[core.id].append(follow_suit(leftover, core.id, token, found.likely))
    return problems


def _weight(finding: Finding) -> tuple[bool, bool]:
    """Of a token's findings, one that holds the core counts most, but a figure that is one of its taps is that tap."""
    return finding.holds or bool(finding.proposal and finding.proposal.field is f.TAP), finding.proposal is not None


class _Trial:
    def __init__(self, checker: Checker, base: Outcome) -> None:
        self.checker, self.base = checker, base
        self.cores = [checked.core for checked in base.cores]
        self.results = {result.key: result for result in base.results if result.verdict}
        self.own: dict[CoreId | None, list[Result]] = {c.core.id: [*c.results, *c.governed] for c in base.cores}
        self._figures: dict[CoreId, list[Figure]] = {}

    def figures_of(self, core: Core) -> list[Figure]:
        """Return every figure that went into the core's checks."""
        if core.id not in self._figures:
            self._figures[core.id] = list(pedigree(one for result in self.own[core.id] for one in result.figures))
        return self._figures[core.id]

    def run(self, edits: Edits) -> list[Result]:
        shared = [
            edit for own in edits.values() for edit in own if edit.field in _OF_THE_ZONE and edit.way is Way.IN_PLACE
        ]
        shared = list(dict.fromkeys(shared)) if self.base.zones else []
        changed = ((core, [*shared, *edits.get(core.id, ())]) for core in self.cores)
        outcome = self.checker.check([edited(core, own, _TRIED) if own else core for core, own in changed])
        return [result for result in outcome.results if result.verdict]

    def worsened(self, edits: Edits) -> list[Result]:
        """Return the checks that the edits turn to a worse verdict, and an unacceptable one."""

        def has_worsened(result: Result) -> bool:
            earlier = self.results.get(result.key)
            before, after = (earlier and earlier.verdict) or Verdict.PASS, result.verdict or Verdict.PASS
            return not after.acceptable and RANK[after] > RANK[before]

        return list(filter(has_worsened, self.run(edits)))

    def is_worked_out(self, case: _Case) -> bool:
        """Return whether the token is a typed result that agrees with one of our own figures."""
        token = case.token
        if (
            token.kind is not TokenKind.QUANTITY
            or adds(token)
            or len(f"{token.value:g}".replace(".", "").strip("0")) < 3
        ):
            return False
        own, unit = self.own[case.core.id], token.unit.replace("name", "")
        amperes = max(values_in_use(case.core, f.SECONDARY), default=1)
        scales = {unit: 1.0} | ({"Ω": amperes**2} if unit == "VA" else {"kA": 1000} if unit == "A" else {})
        figures = (one for one in self.figures_of(case.core) if one.formula and one.value)
        numbers = [scales[one.quantity.unit] * (one.value or 0) for one in figures if one.quantity.unit in scales]
        numbers += [100 * result.margin for result in own if unit in ("%", "") and result.margin]
        return any(math.isclose(token.value, number, rel_tol=_OWN_ARITHMETIC) for number in numbers)

    def fillings(self, cases: list[_Case]) -> list[tuple[_Case, Finding]]:
        """Return the cases that give a value which their core lacks, where those values change any figure."""
        filling = [(case, case.readings.likely) for case in cases if case.readings.fills and case.readings.likely]
        filling = [(case, edit) for case, edit in filling if self.is_news(case, edit)]
        # Of several values for one field, that of the core's own line holds, or else the worst.
        filling.sort(key=lambda one: (one[0].leftover.is_on_line, _badness(one[1])))
        filling = list({(case.core.id, edit.field): (case, edit) for case, edit in filling}.values())
        edits: dict[CoreId, list[Edit]] = defaultdict(list)
        for case, edit in filling:
            edits[case.core.id].append(edit)
        results = self.run(edits) if edits else []
        changed = [result for result in results if _figures(result) != _figures(self.results.get(result.key))]
        used = {figure.quantity for figure in pedigree(one for result in changed for one in result.figures)}
        found = []
        for case, edit in filling:
            own = [result for result in changed if result.core in (None, case.core.id)]
            if own and (edit.field in used or edit.field.choices or edit.field is f.TAP):
                failing = next((r for r in own if r.verdict is Verdict.FAIL and self.was_acceptable(r)), None)
                effect = _effect((edit,), failing) if failing else ""
                found.append((case, Finding(case.token, effect, edit, edit, holds=bool(failing))))
        return found

    def was_acceptable(self, result: Result) -> bool:
        earlier = self.results.get(result.key)
        return not (earlier and earlier.verdict and not earlier.verdict.acceptable)

    def is_news(self, case: _Case, edit: Edit) -> bool:
        """Where the checks have assumed or worked out the value, only another one that is plainly meant counts."""
        figures = self.figures_of(case.core)
        used = [figure.value for figure in figures if figure.quantity is edit.field and figure.value is not None]
        return not used or case.readings.is_sure or edit.field in (f.FREQUENCY, f.TAP)

    def holds(self, cases: list[_Case]) -> list[tuple[_Case, Finding]]:
        found = [(case, _finding(case, case.readings.conflict)) for case in cases if case.readings.conflict]
        for case in (case for case in cases if case.readings.margin):
            sized = (r for r in self.own[case.core.id] if r.verdict and r.verdict.acceptable and r.name not in _UNSIZED)
            if short := next((r for r in sized if r.margin is not None and 1 + r.margin < case.readings.margin), None):
                found.append((case, _finding(case, f"would, as a margin, fail the check “{short.title}”")))
        for case in (case for case in cases if case.readings.factor):
            figures = self.figures_of(case.core)
            factors = [one.value for one in figures if one.quantity is ALF_EFFECTIVE and one.value is not None]
            if (least := min(factors or values_in_use(case.core, f.ALF), default=math.inf)) < case.readings.factor:
                found.append((case, _finding(case, f"sets a limit that the factor, at {least:.4g}, does not meet")))
        trials = [(case, edits) for case in cases for edits in case.readings.trials]
        # Most leftovers are harmless even all at once, and then one run releases them all.
        steady = [one for one in trials if _is_steady(one[1])]
        is_harmless = not steady or not self.worsened(_at_their_worst(steady))
        tried = self.one_by_one([one for one in trials if not (is_harmless and _is_steady(one[1]))])
        return [*found, *(tried or ([] if is_harmless else self.together(cases)))]

    def one_by_one(self, trials: list[tuple[_Case, tuple[Edit, ...]]]) -> list[tuple[_Case, Finding]]:
        """Like trials of one column are run at once, so that a large zone is not checked again for each row."""
        alike: dict[object, list[tuple[_Case, tuple[Edit, ...]]]] = defaultdict(list)
        counts = Counter[object]()
        for case, edits in trials:
            cell = case.leftover.cell
            key = (cell._replace(row=0) if case.leftover.is_on_line else cell, *(edit[:2] for edit in edits))
            counts[key, case.core.id] += 1
            alike[key, counts[key, case.core.id]].append((case, edits))
        found = []
        for family in alike.values():
            worse = self.worsened({case.core.id: edits for case, edits in family})
            ids = {case.core.id for case, _ in family}
            for case, edits in family if worse else ():
                own = (r for r in worse if r.core == case.core.id or r.core not in ids)
                if result := next((r for r in own if r.verdict is Verdict.FAIL or _is_telling(case, edits)), None):
                    found.append((case, _finding(case, _effect(edits, result), edits, result.verdict is Verdict.FAIL)))
        return _with_only_readings_proposed(found)

    def together(self, cases: list[_Case]) -> list[tuple[_Case, Finding]]:
        """Figures that are each harmless may not be so in sum."""
        adding = [(case, edits) for case in cases for edits in case.readings.trials if _is_summed(case, edits)]
        worse = self.worsened(_at_their_worst(adding)) if len(adding) > 1 else []
        failing = [result for result in worse if result.verdict is Verdict.FAIL]
        effect = f"would, with other such figures, fail the check “{failing[0].title}”" if failing else ""
        return [(case, _finding(case, effect, edits)) for case, edits in adding if failing]


def _with_only_readings_proposed(found: list[tuple[_Case, Finding]]) -> list[tuple[_Case, Finding]]:
    """A figure on a core's own line, whose unit leaves one way to sink the core, most likely means that."""
    ways = Counter((case.core.id, case.leftover, case.token) for case, _ in found)

    def is_only(case: _Case, edit: Edit | None) -> bool:
        is_own = case.leftover.is_on_line and case.token.unit not in ("", "name") and not case.readings.likely
        is_own = is_own and not is_hedged(case.token)
        return (
            is_own
            and bool(edit and edit.way is Way.IN_PLACE and edit.field.worse is not Worse.EITHER)
            and ways[case.core.id, case.leftover, case.token] == 1
        )

    return [
        (case, one._replace(proposal=one.reading) if one.fails and is_only(case, one.reading) else one)
        for case, one in found
    ]


def _is_steady(edits: tuple[Edit, ...]) -> bool:
    """Return whether each field is worse in one direction only, so that its worst value stands for the rest."""
    return all(edit.field.worse is not Worse.EITHER for edit in edits)


def _is_summed(case: _Case, edits: tuple[Edit, ...]) -> bool:
    is_on_top = edits[0].way is Way.ON_TOP and edits[0].field.group is f.Group.CIRCUIT
    return is_on_top or edits == (case.readings.likely,)


def _at_their_worst(trials: list[tuple[_Case, tuple[Edit, ...]]]) -> Edits:
    """Return for each core the worst value in place of each field, and then all that adds or multiplies."""

    def order(edit: Edit) -> tuple[bool, float]:
        is_in_place = edit.way is Way.IN_PLACE
        return not is_in_place, _badness(edit) * is_in_place

    edits: dict[CoreId, list[Edit]] = defaultdict(list)
    for case, own in trials:
        edits[case.core.id] += own
    return {id: sorted(own, key=order) for id, own in edits.items()}


def _badness(edit: Edit) -> float:
    return edit.value * (1 if edit.field.worse is Worse.MORE else -1) if isinstance(edit.value, float) else 0


def _figures(result: Result | None) -> object:
    return result and (result.verdict, result.required, result.available)


def _is_telling(case: _Case, edits: tuple[Edit, ...]) -> bool:
    """A stray figure that is tried as a value which the core lacks may start a check that then lacks others."""
    is_named = case.readings.fills or (case.token.bound and edits[0].field is f.DROP_LIMIT)
    is_of_its_kind = is_stated(case.core, edits[0].field) and case.token.unit not in ("", "name")
    return bool(case.token.kind is not TokenKind.QUANTITY or is_named or is_of_its_kind)


def _effect(edits: tuple[Edit, ...], result: Result) -> str:
    way, field, _ = edits[0]
    how = {Way.IN_PLACE: "as", Way.ON_TOP: "on top of", Way.TIMES: "applied to"}[way]
    outcome = "fail" if result.verdict is Verdict.FAIL else "leave open"
    return f"would, {how} {field.heading}, {outcome} the check “{result.title}”"


def _finding(case: _Case, effect: str, edits: tuple[Edit, ...] = (), fails: bool = False) -> Finding:
    """The likeliest reading is proposed only if it is what sinks the core, so that to accept it drops no figure."""
    likely = case.readings.likely
    is_proposed = (case.readings.is_sure or fails) and case.readings.is_likely(edits)
    # To add to a value that the core lacks is to give it.
    is_proposed |= bool(likely and case.readings.fills and edits and edits[0].field is likely.field)
    tried = edits[0] if len(edits) == 1 and edits[0].way is not Way.TIMES else None
    proposal = likely if is_proposed and not case.readings.conflict else None
    return Finding(case.token, effect, likely or tried, proposal, holds=True, fails=fails)
