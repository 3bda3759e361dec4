"""One question for each cause, the most blocking first."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ctverify.model import fields as f
from ctverify.model.answers import for_cores, joined
from ctverify.model.origin import Answer, Cell, Problem
from ctverify.model.project import CoreId, VtId

# The lists of problems name this many cells for each cause. Its question has them all.
MOST_OF_A_CAUSE = 20
TO_COME = "TBA"
# The first word of the cause of every leftover.
LEFTOVER = "leftover"
NO_BEARING = "It has no bearing."
_MEND = Answer("There is no proposal. Mend the cell, or choose another answer.", "")
# No answer can rename a core.
_NOT_TYPED = ("", f.CT.heading, f.VT.heading, f.CORE.heading)
_MOST_APART, _MOST_PARTS = 2, 8


class Question(NamedTuple):
    cause: str
    text: str
    problems: list[Problem]
    blocks: bool
    waits: bool
    answers: tuple[Answer, ...]
    cores: tuple[CoreId, ...]
    # The heading whose value, typed for `cores`, would settle it.
    about: str

    @property
    def cell(self) -> Cell:
        return self.problems[0].cell

    @property
    def proposal(self) -> str:
        """The lines of project.toml that accept our own reading; empty where there is none."""
        return self.answers[0].toml if self.answers and self.answers[0].proposed else ""

    @property
    def cells(self) -> int:
        return sum({problem.cell: problem.cells for problem in self.problems}.values())

    @property
    def effect(self) -> str:
        if not self.blocks:
            return "Sign-off waits for the answer." if self.waits else "The verdicts stand."
        count = len(self.cores)
        noun = "winding" if any(isinstance(core, VtId) for core in self.cores) else "core"
        return f"It keeps {count} {noun}{'s' * (count > 1)} from passing." if count else "The project cannot pass."


def cause_of(problem: Problem) -> str:
    return problem.cause or (f"cell {problem.cell}" if problem.severity == "error" else "")


def ask(problems: Iterable[Problem], held: Mapping[Problem, Iterable[CoreId]]) -> list[Question]:
    """`held` gives the cores that each problem concerns."""
    by_cause: dict[str, list[Problem]] = defaultdict(list)
    for problem in problems:
        by_cause[cause_of(problem)].append(problem)
    asked = {cause: alike for cause, alike in by_cause.items() if cause and not all(one.follows for one in alike)}
    questions = _gathered([_question(cause, alike, held) for cause, alike in asked.items()])
    # What holds up the whole project, such as an unread table, may answer the questions of many cores.
    return sorted(questions, key=lambda q: (not q.blocks, not q.waits, bool(q.cores), -len(q.cores), -q.cells, q.cell))


def to_be_given(heading: str, cores: Iterable[CoreId], function: str = "", replaces: str = "") -> Answer:
    text = f"Give {heading} here, in place of {TO_COME}, or in the schedule."
    return for_cores(text, cores, {heading: TO_COME}, function=function or None, replaces=replaces or None)


def _question(cause: str, alike: list[Problem], held: Mapping[Problem, Iterable[CoreId]]) -> Question:
    following = [problem for problem in alike if problem.follows]
    alike = sorted((problem for problem in alike if not problem.follows), key=lambda problem: problem.severity)
    first, others = alike[0], len({problem.cell for problem in alike}) - 1
    cores = tuple(dict.fromkeys(core for problem in alike for core in held.get(problem, ())))
    has_proposal = any(answer.proposed for problem in alike for answer in problem.answers)
    answers = _for_all([*alike, *following] if has_proposal else alike)
    # A first answer is taken unread, so it is either our own reading or settles nothing.
    if not (answers and (answers[0].proposed or f'"{TO_COME}"' in answers[0].toml)):
        said = ";".join(dict.fromkeys(problem.word for problem in alike if problem.word not in ("", TO_COME)))
        typed = (to_be_given(first.about, cores, first.of, said),) if first.about not in _NOT_TYPED and cores else ()
        answers = (*(typed or (_MEND,) * bool(answers)), *answers)
    more = f" So too in {others} more cell{'s' * (others > 1)}." if others else ""
    blocks, waits = first.severity == "error", any(problem.waits for problem in alike)
    return Question(cause, first.message + more, alike, blocks, waits, answers, cores, first.about)


def _gathered(questions: list[Question]) -> list[Question]:
    """Return the questions with each sheet's proposals as one, and a file's too, or its leftovers, if it has many."""
    groups: dict[object, list[Question]] = defaultdict(list)
    for question in questions:
        is_gathered = question.proposal or question.cause.startswith(LEFTOVER)
        groups[(question.cell.file, bool(question.proposal)) if is_gathered else question.cause].append(question)
    gathered: list[Question] = []
    for group in groups.values():
        parts: dict[object, list[Question]] = defaultdict(list)
        for question in group:
            parts[question.cell.sheet if question.proposal else question.cause].append(question)
        gathered += map(_as_one, parts.values() if len(parts) <= _MOST_APART else [group])
    return gathered


def _as_one(parts: list[Question]) -> Question:
    if len(parts) == 1:
        return parts[0]
    parts = sorted(parts, key=lambda part: (not part.blocks, not part.cause.startswith("guessed"), part.cell))
    sheet, first = parts[0].cell.sheet, parts[0]
    places = [", ".join(filter(None, (p.cell.sheet * (p.cell.sheet != sheet), p.cell.address))) for p in parts]
    listed = [
        f"({number}) {place}: {part.text}" for number, (place, part) in enumerate(zip(places, parts, strict=True), 1)
    ]
    rest = f" And {len(parts) - _MOST_PARTS} more." if len(parts) > _MOST_PARTS and not first.proposal else ""
    text = " ".join([f"{len(parts)} things are open.", *(listed[:_MOST_PARTS] if rest else listed)]) + rest
    each = [
        Answer(f"Only ({number}): {answer.text}", answer.toml)
        for number, part in enumerate(parts, 1)
        for answer in part.answers
        if answer.toml and f'"{TO_COME}"' not in answer.toml
    ]
    if first.proposal:
        said = " ".join(f"({number}) {part.answers[0].text}" for number, part in enumerate(parts, 1))
        whole: tuple[Answer, ...] = (Answer(said, joined(part.proposal for part in parts), proposed=True),)
    else:
        dismissals = (answer.toml for part in parts for answer in part.answers if answer.text == NO_BEARING)
        whole = (_MEND, Answer("None of them has any bearing.", joined(dismissals)))
    problems = [problem for part in parts for problem in part.problems]
    cores = tuple(dict.fromkeys(core for part in parts if part.blocks or not first.blocks for core in part.cores))
    waits = any(part.waits for part in parts)
    return Question(first.cause, text, problems, first.blocks, waits, (*whole, *each), cores, "")


def _for_all(alike: list[Problem]) -> tuple[Answer, ...]:
    """Each answer settles every cell of the cause, and not only the first."""
    lines: dict[tuple[bool, str], dict[str, None]] = defaultdict(dict)
    said: dict[str, None] = {}
    for text, toml, proposed in (answer for problem in alike for answer in problem.answers):
        lines[proposed, "" if proposed else text][toml] = None
        said |= {text: None} if proposed else {}
    answers = (Answer(text or " ".join(said), joined(parts), proposed) for (proposed, text), parts in lines.items())
    return tuple(sorted(answers, key=lambda answer: not answer.proposed))


def listed(problems: Iterable[Problem]) -> list[Problem]:
    counts: dict[str, int] = defaultdict(int)
    kept = []
    for problem in problems:
        counts[problem.cause] += 1
        if not problem.cause or counts[problem.cause] <= MOST_OF_A_CAUSE:
            kept.append(problem)
    return kept
