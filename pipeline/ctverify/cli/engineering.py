"""The commands that read, judge and report. Each says whether it found something that calls for exit status 1."""

import sys
from argparse import Namespace
from pathlib import Path

from ctverify.cli.terminal import progress, say, show_questions, show_summary, warn
from ctverify.model.memory import without_collection
from ctverify.model.origin import UnusableError
from ctverify.read.folder import SETTINGS_FILE, folder_of, gather, project_schedules
from ctverify.release.build import Built, build
from ctverify.release.watch import saves
from ctverify.release.workspace import Workspace, write_whole

_UNACCEPTABLE = ("fail", "incomplete")
_SAMPLES_A_CYCLE = 400


def _show_build(space: Workspace, built: Built) -> None:
    state = built.state
    show_summary(state["summary"], "the report")
    say(f"{state['standing']}.")
    say(
        "\n  ".join(
            [
                "Written:" if built.rebuilt else "Nothing has changed, so these stand:",
                *(str(space.out / name) for name in state["files"]),
            ]
        )
    )
    if state["no_pdf"]:
        warn(f"There is no PDF: {state['no_pdf']}")
    for note in state["notes"]:
        say(note)


def report(args: Namespace) -> bool:
    space = Workspace.of(args.project, args.out)
    built = build(space, args.formats, progress)
    _show_build(space, built)
    return bool(args.strict) and built.state["summary"]["verdict"] in _UNACCEPTABLE


def watch(args: Namespace) -> bool:
    space = Workspace.of(args.project, args.out)
    project_schedules(space.project)
    try:
        for _ in saves(space):
            try:
                _show_build(space, build(space, args.formats, progress, whole=True))
            except UnusableError as error:
                warn(f"{error}\nThe last good report stays.")
            say(f"Watching {space.project}. Press Ctrl+C to stop.\n")
    except KeyboardInterrupt:
        say("Stopped.")
    return False


@without_collection()
def check(args: Namespace) -> bool:
    from ctverify.render.results_json import pieces
    from ctverify.render.summary import summarise
    from ctverify.verification import verify

    done = verify(gather(args.project), args.studies, progress)
    if args.json:
        progress.clear()
        sys.stdout.writelines(pieces(done))
    else:
        show_summary(summarise(done), "the output of --json")
        if not done.with_studies:
            say("The simulation and the headroom were left out. They cannot fail; --studies adds them.")
    return not done.verdict.acceptable


def init(args: Namespace) -> bool:
    from ctverify.render.assets import asset
    from ctverify.render.workbook.blank import blank_workbook

    files = {
        args.folder / "schedule.xlsx": blank_workbook(),
        args.folder / SETTINGS_FILE: asset(SETTINGS_FILE).encode(),
    }
    if taken := [str(path) for path in files if path.exists()]:
        raise UnusableError(f"{' and '.join(taken)}: already there, so nothing was written.")
    for path, data in files.items():
        write_whole(path, data)
        say(f"Written: {path}")
    say(f"Fill them in, or put your own schedule in place of the workbook. Then run: ctverify report {args.folder}")
    return False


def inspect(args: Namespace) -> bool:
    from ctverify.intake.plan.text import plan_text
    from ctverify.render.reading import account_lines, ledger_lines, reading
    from ctverify.render.summary import summarise
    from ctverify.verification import read_project, verify

    inputs = gather(args.project)
    if args.plan:
        say(plan_text(read_project(inputs, may_be_empty=True)))
        return False
    done = verify(inputs, studies=False, account=True, may_be_empty=True)
    project, summary = done.project, summarise(done)
    for title, columns in reading(project, with_rules=True):
        say("\n  ".join([title, *columns]))
    for title, lines in (
        ("Skipped", [f"{skipped.cell}: {skipped.reason}" for skipped in project.skipped]),
        ("Figures that were not used, and hold nothing", list(ledger_lines(done))),
        ("Account of the cells", list(account_lines(done))),
        ("Problems", summary["problems"]),
    ):
        if lines:
            say("\n  ".join([title, *lines]))
    show_questions(summary["questions"], "the output of check --json")
    of_cts = f"Cores: {len(project.cores)}. Functions: {sum(len(core.functions) for core in project.cores)}."
    counts = [of_cts] if project.cores or not project.vts else []
    say(" ".join([*counts, f"VT windings: {len(project.vts)}."] if project.vts else counts))
    if not project.windings:
        raise UnusableError("No core was found.")
    return False


def relays(args: Namespace) -> bool:
    from ctverify.intake.plan.settings import read_settings
    from ctverify.relays.catalogue import load_catalogue
    from ctverify.render.catalogue_text import detail_text, summary_text

    catalogue = load_catalogue(read_settings(gather(args.project).files if args.project else {}))
    house_rule = next((house for house in catalogue.house_rules if house.name == args.name), None)
    if args.name is None:
        say(summary_text(catalogue))
    elif entry := house_rule or catalogue.relay(args.name) or catalogue.limiter(args.name):
        say(detail_text(entry))
    else:
        near = catalogue.nearest_relay(args.name)
        raise UnusableError(f"'{args.name}' is not in the catalogue." + (f" Did you mean '{near}'?" if near else ""))
    return False


def simulate(args: Namespace) -> bool:
    from ctverify.simulate.ct import waveforms
    from ctverify.simulate.export import as_comtrade, as_csv
    from ctverify.simulate.single import find_core, rated_currents, stated_case
    from ctverify.verification import read_project, sheet_for

    inputs = gather(args.project)
    project = read_project(inputs)
    core = find_core(project.cores, args.core)
    sheet = sheet_for(project, core)
    (wave,) = waveforms([stated_case(core, sheet, args.offset)], round(args.cycles), _SAMPLES_A_CYCLE)
    files = {args.csv: as_csv(wave)} if args.csv else {}
    if args.comtrade:
        stem = str(args.comtrade).removesuffix(".cfg")
        parts = as_comtrade(wave, project.name, str(core.id), *rated_currents(sheet))
        files |= dict(zip((Path(f"{stem}.cfg"), Path(f"{stem}.dat")), parts, strict=True))
    folder = folder_of(args.project)
    for path in files:
        if path.exists() and any(path.samefile(folder / name) for name in inputs.files):
            raise UnusableError(f"{path} is an input, and would be overwritten.")
    for path, data in files.items():
        write_whole(path, data)
        say(f"Written: {path}")
    if not files:
        sys.stdout.write(as_csv(wave).decode().replace("\r\n", "\n"))
    return False
