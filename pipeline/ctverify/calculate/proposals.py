"""Look ahead to the project as it would be with every proposal accepted."""

from collections import Counter
from collections.abc import Callable

from ctverify.model.answers import joined
from ctverify.model.calculation import Verdict
from ctverify.model.origin import Answer, UnusableError
from ctverify.model.question import Question, cause_of
from ctverify.model.results import Verification

# One reading may uncover another, as a column of duties does an unknown duty.
_MOST_ROUNDS = 3


def look_ahead(done: Verification, judge_with: Callable[[str], Verification]) -> None:
    """Give each proposal all that follows from it, and drop the questions that are only symptoms of it.

    `judge_with` judges the project with some lines added to its project.toml.
    """
    proposals = [question for question in done.questions if question.proposal]
    seen = {"", *(question.proposal for question in proposals)}
    try:
        ahead = judge_with(_lines(proposals))
        for _ in range(_MOST_ROUNDS):
            further = [question for question in ahead.questions if question.proposal not in seen]
            seen.update(question.proposal for question in further)
            if not further:
                break
            for question in further:
                _fold(proposals, question)
            ahead = judge_with(_lines(proposals))
    except UnusableError:
        return
    done.verdict_if_confirmed = ahead.verdict
    remaining = {cause_of(problem) for problem in ahead.problems}
    by_cause = {question.cause: question._replace(text=f"{question.text} {_outlook(ahead)}") for question in proposals}
    done.questions = [
        by_cause.get(question.cause, question)
        for question in done.questions
        if question.proposal or any(cause_of(problem) in remaining for problem in question.problems)
    ]


def _lines(proposals: list[Question]) -> str:
    return "\n".join(question.proposal for question in proposals)


def _fold(proposals: list[Question], later: Question) -> None:
    index = next((at for at, one in enumerate(proposals) if one.cell[:2] == later.cell[:2]), len(proposals) - 1)
    first, *others = proposals[index].answers
    whole = Answer(f"{first.text} Then: {later.answers[0].text}", joined([first.toml, later.proposal]), proposed=True)
    text = f"{proposals[index].text} Then, at {later.cell.address or later.cell}: {later.text}"
    proposals[index] = proposals[index]._replace(text=text, answers=(whole, *others))


def _outlook(ahead: Verification) -> str:
    counts = Counter(checked.verdict for checked in ahead.windings)
    tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in reversed(Verdict) if counts[verdict])
    return f"With every proposal accepted, the verdict is {ahead.verdict}{f' ({tally})' if tally else ''}."
