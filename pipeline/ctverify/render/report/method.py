"""Section 3: which principles a project uses, and the sources of each."""

from collections import defaultdict
from collections.abc import Iterable

from ctverify.checks.differential import PILOT_KNEE_CHECKS
from ctverify.model.results import Result
from ctverify.model.sources import Publication, Source
from ctverify.render.report.view import View


def _principle(result: Result) -> str:
    """As the template names its paragraphs."""
    family = result.name.partition(".")[0]
    if family != "relay":
        return family
    if result.name == "relay.knee" and not result.rule_key:
        return "pilot_wire" if any(result.check is check for check in PILOT_KNEE_CHECKS) else "biased"
    return "high_impedance" if result.name == "relay.setting" else family


def principles(view: View) -> dict[str, set[Source]]:
    """Each one in use, with the sources of its checks."""
    used: dict[str, set[Source]] = defaultdict(set)
    for result in view.done.results:
        used[_principle(result)].update([result.check.source] if result.check else ())
    return dict(used)


def citations(view: View, used: dict[str, set[Source]], names: Iterable[str]) -> str:
    clauses: dict[Publication, set[str]] = defaultdict(set)
    for source in (source for name in names for source in used[name] if source.publication in view.references):
        # "After" another document is no clause of this one.
        clauses[source.publication] |= {c for c in source.clause.split(", ") if c and not c.startswith("after")}
    in_order = sorted(clauses, key=view.references.__getitem__)
    return " ".join(view.cite(publication.at(", ".join(sorted(clauses[publication])))) for publication in in_order)
