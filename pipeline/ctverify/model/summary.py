"""The few facts that the terminal and the nightly index show. Plain data, so that a build can store them."""

from typing import NotRequired, TypedDict

ALTERNATIVES = "The cures beside the checks are alternatives, each proven alone. Only the plan is proven as a whole."


class Finding(TypedDict):
    verdict: str
    subject: str
    check: str
    required: str
    available: str
    advice: str


class Asked(TypedDict):
    text: str
    # Each answer's words and its lines for project.toml.
    answers: list[list[str]]
    is_proposal: NotRequired[bool]


class PlanInBrief(TypedDict):
    text: str
    changes: list[str]
    failing: list[str]


class Summary(TypedDict):
    verdict: str
    cores: dict[str, int]
    findings: list[Finding]
    settings: list[str]
    questions: list[Asked]
    # Warnings that ask nothing.
    problems: list[str]
    # A build that an earlier release stored has none.
    plan: NotRequired[PlanInBrief]
    vts: NotRequired[dict[str, int]]
