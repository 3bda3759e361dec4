"""The routes. Each takes a request apart, and hands it on."""

import io
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any, TypeVar

from flask import Blueprint, Response, request, send_file

from ctverify.intake.plan.binding import Binder
from ctverify.intake.plan.values import entries_for_changes, entries_for_value
from ctverify.model.origin import UnusableError
from ctverify.read.folder import schedule_files
from ctverify.release.workspace import RefusedError
from ctverify.workbench import releasing, requests, sheets, verdicts
from ctverify.workbench.bench import Bench, Reading
from ctverify.workbench.projects import Projects, check_workbook

R = TypeVar("R", bound=requests.Request)
Json = dict[str, Any]
Opened = Callable[[], Bench]
_MOST_NAMED = 4


def _sent(kind: type[R]) -> R:
    if request.method == "POST":
        return kind.model_validate(request.get_json())
    return kind.model_validate({key: value for key, value in request.args.items() if key != "project"})


def _trial_lines(bench: Bench, trial: requests.Trial) -> str:
    """What is tried is what would be kept: the same lines, read in the same way."""
    done = bench.reading().done
    lines = [entries_for_changes(done.project, done.plan.changes)] * trial.plan
    lines += [entries_for_value(done.project, one.cores, one.heading, one.value, one.function) for one in trial.values]
    return "\n".join(lines)


def _tried(bench: Bench, trial: requests.Trial) -> Reading:
    return bench.reading(f"\n{lines}" if (lines := _trial_lines(bench, trial)) else "")


def _in_words(trial: requests.Trial) -> str:
    def cores(names: list[str]) -> str:
        return ", ".join(names) if len(names) <= _MOST_NAMED else f"{len(names)} cores"

    values = (f"{one.heading} = {one.value} for {cores(one.cores)}" for one in trial.values)
    return "; ".join(["The plan"] * trial.plan + list(values))


def routes(projects: Projects) -> Blueprint:
    api = Blueprint("api", __name__)
    _starting(api, projects)
    for add in (_reading, _judging, _releasing):
        add(api, lambda: projects.open(request.args.get("project", "")))
    return api


def _starting(api: Blueprint, projects: Projects) -> None:
    @api.get("/start")
    def start() -> Json:
        return {
            "projects": list(projects.paths()),
            "is_fixed": projects.only is not None,
            "root": str(projects.root.resolve()),
            "headings": list(verdicts.headings().items()),
            "roles": list(sheets.ROLES.items()),
        }

    @api.post("/example")
    def example() -> Json:
        return {"project": projects.copy_example()}

    @api.post("/workbook")
    def workbook() -> Json | tuple[Json, int]:
        """With no project, it makes one."""
        name, data = request.args.get("name", ""), request.get_data()
        check_workbook(name, data)
        project = request.args.get("project") or projects.create(name.rpartition(".")[0].rstrip(". "))
        bench = projects.open(project)
        if bench.space.project.is_file():
            raise RefusedError("This page was opened on one schedule. Open its folder to add others.")
        try:
            bench.history.add_workbook(name, data, may_replace="replace" in request.args)
        except FileExistsError:
            return {"error": f"The project already has a different {name}.", "exists": True}, 409
        return {"project": project}


def _reading(api: Blueprint, opened: Opened) -> None:
    @api.get("/pulse")
    def pulse() -> Json:
        return {"mark": opened().mark, "job": asdict(opened().jobs.last)}

    @api.get("/state")
    def state() -> Json:
        bench = opened()
        history = [entry.model_dump(include={"id", "text", "when"}) for entry in bench.history.entries]
        found: Json = {"mark": bench.mark, "folder": str(bench.folder.resolve()), "history": history}
        try:
            return found | (
                verdicts.overview(bench.reading().done) if schedule_files(bench.folder) else {"empty": True}
            )
        except UnusableError as error:
            return found | {"broken": str(error)}

    @api.get("/cells")
    def cells() -> Json:
        bench, at = opened(), _sent(requests.OnSheet)
        reading = bench.reading()
        return sheets.window(reading, bench.grid(reading, at.file, at.sheet), at.row, sheets.MOST_ROWS)

    @api.get("/cell")
    def cell() -> Json:
        bench, at = opened(), _sent(requests.OnSheet)
        reading = bench.reading()
        return sheets.describe(reading, bench.grid(reading, at.file, at.sheet), at.cell)

    @api.post("/say/<any(meaning, role, word):what>")
    def say(what: str) -> Json:
        bench, at = opened(), _sent(requests.OnSheet)
        reading = bench.reading()
        grid = bench.grid(reading, at.file, at.sheet)
        if what == "role":
            saying = sheets.role_of(grid, at.span, at.means)
        elif what == "word":
            saying = sheets.word_of(reading, grid, at.cell, at.means)
        else:
            saying = sheets.meaning_of(bench, reading, grid, at.cell, at.means)
        bench.add(saying.text, Binder(reading.done.project).bound(saying.toml))
        return {"done": saying.text}

    @api.post("/answer")
    def answer() -> Json:
        bench, given = opened(), _sent(requests.Answered)
        text, toml = verdicts.answer_to(bench.reading().done, given.cause, given.text, given.value)
        bench.add(text, toml)
        return {"done": text}

    @api.post("/undo")
    def undo() -> Json:
        bench = opened()
        return {"done": f"Undone: {bench.history.undo(_sent(requests.Named).name, bench.prove).text}"}


def _judging(api: Blueprint, opened: Opened) -> None:
    @api.post("/verdicts")
    def table() -> Json:
        bench, trial = opened(), _sent(requests.Trial)
        return verdicts.table(_tried(bench, trial).done)

    @api.post("/core")
    def core() -> Json:
        bench, trial = opened(), _sent(requests.Trial)
        reading = _tried(bench, trial)
        return verdicts.values_of(reading.done, trial.core) | {"html": verdicts.calculation(reading, trial.core)}

    @api.post("/keep")
    def keep() -> Json:
        bench, trial = opened(), _sent(requests.Trial)
        if not (lines := _trial_lines(bench, trial)):
            raise RefusedError("There is nothing to keep.")
        bench.add(_in_words(trial), lines)
        return {"done": _in_words(trial)}


def _releasing(api: Blueprint, opened: Opened) -> None:
    @api.get("/release")
    def release() -> Json:
        return {"mark": opened().mark} | releasing.overview(opened())

    @api.post("/title")
    def title() -> Json:
        releasing.set_title_block(opened(), _sent(requests.TitleBlock).values)
        return {"done": "The title block"}

    @api.post("/unread")
    def unread() -> Json:
        return {"done": releasing.set_unread_sheets(opened(), _sent(requests.Named).name)}

    @api.post("/build")
    def build() -> Json:
        opened().jobs.start("Building the report", partial(releasing.make, opened()))
        return {}

    @api.post("/deviation")
    def deviation() -> Json:
        bench, it = opened(), _sent(requests.Deviation)
        work = partial(releasing.deviate, bench, it.subject, it.check, it.reason, it.name)
        bench.jobs.start("Recording the deviation", work)
        return {}

    @api.post("/sign")
    def sign() -> Json:
        bench, it = opened(), _sent(requests.SignOff)
        if it.mark != bench.mark:
            raise RefusedError("The project has changed since this page showed it. Look again, and then sign.")
        signer = releasing.signer_of(it.key, it.passphrase)
        bench.jobs.start("Signing", partial(releasing.sign, bench, it.role, it.name, signer, it.again))
        return {}

    @api.post("/issue")
    def issue() -> Json:
        bench, it = opened(), _sent(requests.Issue)
        bench.jobs.start("Issuing", partial(releasing.issue, bench, it.revision, it.description))
        return {}

    @api.get("/output")
    def output() -> Response:
        name = _sent(requests.Named).name
        return send_file(io.BytesIO(releasing.output(opened(), name)), as_attachment=True, download_name=name)

    @api.get("/package")
    def package() -> Response:
        revision, bench = _sent(requests.Named).name, opened()
        name = f"{bench.space.out.name}-{revision}.zip"
        return send_file(io.BytesIO(releasing.package(bench, revision)), as_attachment=True, download_name=name)
