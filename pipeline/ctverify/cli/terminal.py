"""What is printed. Users' text cannot move the cursor, and a narrow code page cannot stop a run."""

import codecs
import io
import re
import sys
import time

from ctverify.model.summary import ALTERNATIVES, Asked, PlanInBrief, Summary

_MOST_ROWS, _MOST_QUESTIONS, _MOST_ANSWERS, _MOST_ANSWER_LINES = 25, 12, 3, 12
_QUIET_S, _QUIET_IN_A_LOG_S = 0.5, 3.0
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_SPELT = {
    "Ω": "ohm",
    "≥": ">=",
    "≤": "<=",
    "→": "->",
    "←": "<-",
    "−": "-",
    "×": "x",
    "²": "2",
    "…": "...",
    "“": '"',
    "”": '"',
}


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(_SPELT.get(character, "?") for character in error.object[error.start : error.end]), error.end


def prepare() -> None:
    codecs.register_error("ctverify", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="ctverify")


class _Progress:
    """On standard error, and only once the work has proved long: one changing line, or in a log a line a stage."""

    def __init__(self) -> None:
        self.started, self.stage, self.width = time.monotonic(), "", 0

    def __call__(self, stage: str, done: int, total: int) -> None:
        on_screen = sys.stderr.isatty()
        if time.monotonic() - self.started < (_QUIET_S if on_screen else _QUIET_IN_A_LOG_S):
            return
        if on_screen:
            text = f"{stage}… {100 * done // total} %" if done else f"{stage}…"
            if text != self.stage:
                print(f"\r{text:{self.width}}", end="", file=sys.stderr, flush=True)
                self.stage, self.width = text, len(text) + 2
        elif stage != self.stage:
            print(f"{stage}…", file=sys.stderr, flush=True)
            self.stage = stage

    def clear(self) -> None:
        if self.width:
            print(f"\r{'':{self.width}}\r", end="", file=sys.stderr, flush=True)
            self.width = 0


progress = _Progress()


def say(text: str = "") -> None:
    progress.clear()
    print(_CONTROL.sub("?", text), flush=True)


def warn(text: str) -> None:
    progress.clear()
    print(_CONTROL.sub("?", text), file=sys.stderr, flush=True)


def agrees(question: str) -> bool:
    """Ask for a yes or a no. With no one there to answer, it is no."""
    progress.clear()
    try:
        return input(f"{question} [y/N] ").strip().lower() in ("y", "yes")
    except EOFError:
        return False


def _more(count: int, where: str) -> None:
    if count > _MOST_ROWS:
        say(f"  … and {count - _MOST_ROWS} more, in {where}.")


def show_questions(questions: list[Asked], where: str) -> None:
    if not questions:
        return
    say("Questions, the most blocking first. Mend the cell, or paste an answer at the end of project.toml.")
    if any(question.get("is_proposal") for question in questions):
        say("To accept a proposal without pasting it, run: ctverify confirm PROJECT")
    for number, question in enumerate(questions[:_MOST_QUESTIONS], 1):
        say(f"\n{number}. {question['text']}")
        answers = [(text, toml) for text, toml in question["answers"] if toml]
        for text, toml in answers[:_MOST_ANSWERS]:
            lines = toml.splitlines()
            is_short = len(lines) <= _MOST_ANSWER_LINES and len(toml) < 100 * _MOST_ANSWER_LINES
            say("\n".join(f"     {line}" for line in (f"# {text}", *(lines if is_short else [f"# See {where}."]))))
        if (others := len(answers) - _MOST_ANSWERS) > 0:
            say(f"     # {others} other answer{'s are' if others > 1 else ' is'} in {where}.")
    if len(questions) > _MOST_QUESTIONS:
        say(f"\n… and {len(questions) - _MOST_QUESTIONS} more, in {where}.")
    say()


def _show_plan(plan: PlanInBrief, where: str) -> None:
    say(f"Plan. {plan['text']}")
    for number, change in enumerate(plan["changes"][:_MOST_ROWS], 1):
        say(f"{number:4}. {change}")
    _more(len(plan["changes"]), where)
    for left in plan["failing"][:_MOST_ROWS]:
        say(f"  Not mended: {left}")
    _more(len(plan["failing"]), where)
    say()


def show_summary(summary: Summary, where: str) -> None:
    plan = summary.get("plan")
    has_changes = bool(plan and plan["changes"])
    if plan and plan["text"]:
        _show_plan(plan, where)
    show_questions(summary["questions"], where)
    if problems := summary["problems"]:
        say("\n  ".join(["Notes on the input", *problems[:_MOST_ROWS]]))
        _more(len(problems), where)
        say()
    if findings := summary["findings"]:
        rows = [("Verdict", "Core or zone", "Check", "Required", "Available")]
        rows += [
            (f["verdict"].upper(), f["subject"], f["check"], f["required"], f["available"])
            for f in findings[:_MOST_ROWS]
        ]
        widths = [min(40, max(map(len, column))) for column in zip(*rows, strict=True)]
        for row, advice in zip(rows, ["", *(finding["advice"] for finding in findings)], strict=False):
            say("  ".join(text.ljust(width) for text, width in zip(row, widths, strict=True)).rstrip())
            if advice:
                say(f"{'':{widths[0]}}    {advice}")
        _more(len(findings), where)
        if has_changes:
            say(ALTERNATIVES)
        say()
    if settings := summary["settings"]:
        title = "Recommended settings" + ", for the project as it stands (the plan's replace them)" * has_changes
        say("\n  ".join([title, *settings[:_MOST_ROWS]]))
        _more(len(settings), where)
        say()
    say(verdict_line(summary))


def verdict_line(summary: Summary) -> str:
    vts = {name: summary.get("vts", {}).get(name, 0) for name in summary["cores"]}
    tallies = [_tally(summary["cores"], "core")] if any(summary["cores"].values()) or not any(vts.values()) else []
    tallies += [_tally(vts, "VT winding")] if any(vts.values()) else []
    return f"{summary['verdict'].upper()}: {'; '.join(tallies)}."


def _tally(counts: dict[str, int], noun: str) -> str:
    total = sum(counts.values())
    return f"of {total} {noun}{'s' * (total != 1)}, {', '.join(f'{n} {name}' for name, n in counts.items())}"
