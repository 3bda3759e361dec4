"""What the checks found."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ctverify.model.advice import Change, Plan
from ctverify.model.calculation import RANK, Check, Figure, Rule, Verdict, worst
from ctverify.model.fields import Field
from ctverify.model.origin import Problem
from ctverify.model.project import Core, CoreId, Function, Project
from ctverify.model.question import Question

_NOT_SIZING = ("rating.", "earth_fault.threshold", "busbar.range", "relay.limit")


class Remedy(NamedTuple):
    changes: tuple[Change, ...]
    breaks: tuple[str, ...]

    @property
    def text(self) -> str:
        side_effect = f" This would break: {', '.join(self.breaks)}." if self.breaks else ""
        return " ".join(change.text for change in self.changes) + side_effect


@dataclass(slots=True, eq=False)
class Result:
    """One check of one core or zone. With no verdict, the check does not apply at the present values."""

    name: str
    title: str
    verdict: Verdict | None
    message: str
    core: CoreId | None
    zone: str | None = None
    function: str = ""
    check: Check | None = None
    # The figures for check.variables, and the rule that they triggered.
    args: tuple[Figure, ...] = ()
    rule: Rule | None = None
    values: dict[str, Figure | str | float | tuple[float, ...] | None] = field(default_factory=dict)
    # A zone check is governed by the cores whose figure equals `extreme`, or by all if there is none.
    extreme: Figure | None = None
    governors: tuple[CoreId, ...] = ()
    # A bad row in the zone keeps it from passing.
    held_back: bool = False
    # Tells apart several stages of one function on one core.
    stage: int = 0
    # The same check on each tap, where no tap is stated. This one is the worst of them.
    on_each_tap: tuple[Result, ...] = ()
    remedies: tuple[Remedy, ...] = ()
    combination: Remedy | None = None
    no_remedy: str = ""
    # A word that it needs. Words, unlike numbers, leave no figure behind when they are missing.
    lacks: Field | None = None
    # Which of a relay's criteria it is, as "relay/id". Also set where there is no check to hold it.
    rule_key: str = ""

    @property
    def key(self) -> tuple[str, str, CoreId | None, str | None, str, int]:
        return self.name, self.title, self.core, self.zone, self.function, self.stage

    @property
    def subject(self) -> str:
        return str(self.core) if self.core else f"zone {self.zone}"

    @property
    def required(self) -> float | None:
        return self.args[0].value if self.check and self.check.required is not None else None

    @property
    def available(self) -> float | None:
        return self.args[1].value if self.check and len(self.check.compared) == 2 else None

    @property
    def unit(self) -> str:
        return self.check.unit if self.check else ""

    @property
    def margin(self) -> float | None:
        required, available = self.required, self.available
        if not required or available is None or self.name.endswith(".matching"):
            return None
        # Where another rule gave the verdict, as for a peak voltage with a limiter, the ratio would only mislead.
        if self.verdict is Verdict.PASS and available < required - 1e-9:
            return None
        return None if self.verdict is Verdict.FAIL and available > required + 1e-9 else available / required - 1

    @property
    def figures(self) -> list[Figure]:
        return [*self.args, *(value for value in self.values.values() if isinstance(value, Figure))]

    def value(self, name: str) -> Any:
        value = self.values.get(name)
        return value.value if isinstance(value, Figure) else value

    @property
    def severity(self) -> tuple[int, bool, float]:
        """Sorts the result that matters most last: by verdict, then those that size the core, then by margin."""
        margin = self.margin
        sizes_core = self.core is not None and margin is not None and not self.name.startswith(_NOT_SIZING)
        return (-1 if self.verdict is None else RANK[self.verdict]), sizes_core, (-1e9 if margin is None else -margin)

    @property
    def what_to_change(self) -> str:
        if self.remedies:
            return next((remedy for remedy in self.remedies if not remedy.breaks), self.remedies[0]).text
        if self.combination:
            return f"{self.no_remedy} {self.combination.text}"
        return self.no_remedy or self.message


class FaultSeen(NamedTuple):
    """One of the faults that a core's checks drew on."""

    name: str
    title: str
    # "phase" or "earth"
    kind: str
    current_ka: Figure
    xr: Figure | None


class Headroom(NamedTuple):
    """The highest value of an input at which the core still passes. None: no limit within the plausible range."""

    heading: str
    present: float
    limit: float | None


class KneeLine(NamedTuple):
    """Vk ≥ slope_a × Rct + offset_v"""

    slope_a: float
    offset_v: float


@dataclass(slots=True)
class Specification:
    """What to order for a CT that is not yet bought."""

    ratio: str
    knee: KneeLine | None
    lines: list[str]
    rct_max_ohm: float | None = None
    # At the knee, unless the schedule says where Io is stated.
    io_max_ma: float | None = None
    class_name: str = ""
    metering_va: float | None = None
    # Ith in kA, its duration in seconds, and the least Idyn in kA.
    withstand: tuple[float, float, float] | None = None

    def __str__(self) -> str:
        return f"To order: {self.ratio} A. {' '.join(self.lines)}"


@dataclass(slots=True, eq=False)
class CoreResult:
    core: Core
    figures: dict[str, Figure]
    # Its own checks, with those that do not apply at present.
    all_results: list[Result]
    assumptions: list[str]
    not_made: dict[str, str]
    governed: list[Result] = field(default_factory=list)
    headroom: list[Headroom] = field(default_factory=list)
    specification: Specification | None = None
    # Its figures on each tap, where none is stated.
    taps: tuple[dict[str, Figure], ...] = ()
    # Left out of a large project's check, like the headroom.
    faults: tuple[FaultSeen, ...] = ()

    @property
    def results(self) -> list[Result]:
        return [result for result in self.all_results if result.verdict]

    @property
    def verdict(self) -> Verdict:
        return worst(result.verdict for result in (*self.all_results, *self.governed) if result.verdict)

    @property
    def governing(self) -> Result:
        return max((*self.all_results, *self.governed), key=lambda result: result.severity)


class Member(NamedTuple):
    core: Core
    function: Function
    # Its own figures that the zone's checks draw on.
    figures: dict[str, Figure]


@dataclass(slots=True, eq=False)
class ZoneResult:
    name: str
    code: str
    principle: str
    members: list[Member]
    results: list[Result]
    assumptions: list[str]
    not_made: dict[str, str] = field(default_factory=dict)

    def result(self, name: str) -> Result | None:
        return next((result for result in self.results if result.name == name), None)

    def value(self, name: str) -> Any:
        return next((result.value(name) for result in self.results if name in result.values), None)


@dataclass(eq=False)
class Verification:
    project: Project
    cores: list[CoreResult]
    zones: list[ZoneResult]
    problems: list[Problem]
    with_studies: bool
    questions: list[Question]
    plan: Plan = field(default_factory=Plan, kw_only=True)
    vts: list[CoreResult] = field(default_factory=list, kw_only=True)
    # The verdict once every proposal is accepted; None where there is no proposal.
    verdict_if_confirmed: Verdict | None = field(default=None, kw_only=True)

    @property
    def windings(self) -> list[CoreResult]:
        return [*self.cores, *self.vts]

    @property
    def results(self) -> list[Result]:
        return [result for owner in (*self.cores, *self.zones, *self.vts) for result in owner.results]  # type: ignore[attr-defined]

    @property
    def verdict(self) -> Verdict:
        verdicts = {result.verdict for result in self.results if result.verdict}
        # A project in which nothing was checked never passes.
        if not verdicts or any(problem.severity == "error" for problem in self.problems):
            verdicts.add(Verdict.INCOMPLETE)
        return worst(verdicts)

    def zone_verdicts(self) -> dict[str, Verdict]:
        """The worst of each zone's own checks and of its cores' checks for that zone."""
        found: dict[str, list[Verdict]] = {zone.name: [] for zone in self.zones}
        for result in self.results:
            if result.zone and result.verdict:
                found[result.zone].append(result.verdict)
        return {zone: worst(verdicts) for zone, verdicts in found.items()}
