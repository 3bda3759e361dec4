"""The command that shows each proposal, and records those that the user accepts."""

from argparse import Namespace

from ctverify.cli.terminal import agrees, progress, say, show_questions, verdict_line
from ctverify.read.folder import folder_of, gather
from ctverify.release.settings_text import save_settings, settings_path, settings_text


def confirm(args: Namespace) -> bool:
    from ctverify.render.summary import summarise
    from ctverify.verification import verify

    folder, shown, accepted = folder_of(args.project), set[str](), 0
    done = verify(gather(args.project), False, progress)
    # Each answer can change the other proposals, so they are worked out again after it.
    while fresh := [one for one in done.questions if one.proposal and one.proposal not in shown]:
        taken = []
        for question in fresh if args.yes else fresh[:1]:
            shown.add(question.proposal)
            say(f"{question.cell}: {question.text}")
            say("\n".join(f"     {line}" for line in question.proposal.splitlines()))
            taken += [question.proposal] if args.yes or agrees("Accept this proposal?") else []
            say()
        if taken:
            lines = "\n".join(taken)
            done = verify(gather(args.project).with_settings(lines), False, progress)
            save_settings(folder, f"{settings_text(folder)}\n{lines}")
            accepted += len(taken)
    summary = summarise(done)
    show_questions(summary["questions"], "the output of check --json")
    if accepted:
        say(f"Recorded {accepted} proposal{'s' * (accepted > 1)} in {settings_path(folder)}.")
    else:
        say("Nothing was recorded." if shown else "There is no proposal to confirm.")
    say(verdict_line(summary))
    return False
