"""What a stage finds out about a winding, and how that makes a new winding. No stage changes one that it is given."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import fields, replace
from operator import attrgetter
from typing import Any, TypeAlias

from ctverify.model.origin import Problem
from ctverify.model.project import Core, Doubt, Facts, Function, Line, Unrated

# A text is an assumption, and a line is one of a shared table that the winding draws on.
Finding: TypeAlias = Problem | Doubt | Unrated | Line | str
# A finding about a winding, or the facts that a winding or a function has from now on.
Amendment: TypeAlias = tuple[Core, Finding] | tuple[Core | Function, Facts]

_ATTRIBUTES = [field.name for field in fields(Core)]
_values = attrgetter(*_ATTRIBUTES)
_KEPT_IN: dict[type, str] = {Doubt: "doubts", Unrated: "unrated", Line: "linked", str: "assumptions"}


def errors_among(findings: Iterable[Finding]) -> list[Problem]:
    return [finding for finding in findings if isinstance(finding, Problem) and finding.severity == "error"]


def noted(core: Core, findings: Iterable[Finding] = (), **changes: Any) -> Core:
    """Return a copy of the winding with these findings added and these attributes changed."""
    added: dict[str, list[Finding]] = {}
    for finding in findings:
        added.setdefault(_attribute(finding), []).append(finding)
    for name, new in added.items():
        old = changes.get(name, getattr(core, name))
        changes[name] = type(old)((*old, *new))
    # Several times faster than `replace`, which tells on a large schedule.
    return Core(**dict(zip(_ATTRIBUTES, _values(core), strict=True), **changes)) if changes else core


def _attribute(finding: Finding) -> str:
    if isinstance(finding, Problem):
        return "errors" if finding.severity == "error" else "warnings"
    return _KEPT_IN[type(finding)]


def amended(cores: list[Core], amendments: Iterable[Amendment]) -> list[Core]:
    """Return the windings with the amendments made."""
    findings: dict[Core | Function, list[Finding]] = defaultdict(list)
    facts: dict[Core | Function, Facts] = {}
    for owner, amendment in amendments:
        if isinstance(amendment, dict):
            facts[owner] = amendment
        else:
            findings[owner].append(amendment)

    def renewed(core: Core) -> Core:
        if core not in findings and core not in facts and facts.keys().isdisjoint(core.functions):
            return core
        changes: dict[str, Any] = {"facts": facts[core]} if core in facts else {}
        if not facts.keys().isdisjoint(core.functions):
            changes["functions"] = [replace(use, facts=facts[use]) if use in facts else use for use in core.functions]
        return noted(core, findings.get(core, ()), **changes)

    return [renewed(core) for core in cores] if facts or findings else cores
