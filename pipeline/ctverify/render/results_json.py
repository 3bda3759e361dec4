"""results.json. docs/interface.md describes it."""

import json
from collections.abc import Iterator
from hashlib import sha256
from typing import Any

from ctverify.formula.text import as_text
from ctverify.model import fields as f
from ctverify.model.advice import Change, Unmended
from ctverify.model.calculation import Check, Figure, Step
from ctverify.model.outputs import RESULTS_FORMAT
from ctverify.model.project import Core, CoreId, Facts, VtId
from ctverify.model.question import Question, listed
from ctverify.model.relay import Limiter, Relay
from ctverify.model.results import CoreResult, Remedy, Result, Verification, ZoneResult
from ctverify.model.settings import Settings
from ctverify.read.company import file_hashes

Json = dict[str, Any]
_ORDER = {field: n for n, field in enumerate(f.FIELDS.values()) if field not in (f.CT, f.CORE, f.FUNCTION)}
_WORDING_KEYS = ("title", "message", "source", "label", "required_label", "available_label", "holds_for")
_PLAIN = (float, str, tuple, type(None))
_encode = json.JSONEncoder(allow_nan=False, check_circular=False).encode


def _inputs(facts: Facts, leaving_out: Facts | None = None) -> Json:
    """Values only: where a value stands on a sheet is no part of what is judged."""
    shared = leaving_out or {}
    stated = [field for field, fact in facts.items() if field in _ORDER and shared.get(field) is not fact]
    values = ((field.heading, facts[field].value) for field in sorted(stated, key=_ORDER.__getitem__))
    return {heading: value if type(value) in _PLAIN else str(value) for heading, value in values}


def _nameplate_inputs(core: Core) -> Json:
    """The ratio and the class as people write them, in place of their parts."""
    inputs = _inputs(core.facts)
    if ratio := core.ratio_text:
        del inputs[f.PRIMARY.heading], inputs[f.SECONDARY.heading]
        inputs = {f.RATIO.heading: ratio} | inputs
    if (name := core.class_text) and name != inputs[f.CLASS.heading]:
        inputs[f.CLASS.heading] = name
        inputs.pop(f.ALF.heading if "P" in name else f.FS.heading if "FS" in name else f.C_VOLTAGE.heading)
    return inputs


def _owner(id: CoreId | None) -> Json:
    """Only a VT's entries have the key `vt`."""
    name, core = id or (None, None)
    return {"ct": None, "vt": name, "core": core} if isinstance(id, VtId) else {"ct": name, "core": core}


def _vt_inputs(core: Core) -> Json:
    parts = (f.VT.heading, f.VT_PRIMARY.heading, f.VT_SECONDARY.heading) if core.ratio_text else (f.VT.heading,)
    inputs = {heading: value for heading, value in _inputs(core.facts).items() if heading not in parts}
    nameplate = {f.VT_RATIO.heading: core.ratio_text, f.CLASS.heading: core.class_text}
    return inputs | {heading: text for heading, text in nameplate.items() if text}


def _core(checked: CoreResult) -> Json:
    core = checked.core
    entry: Json = {
        "vt" if core.is_vt else "ct": core.id.ct,
        "core": core.id.core,
        "verdict": checked.verdict,
        "values": {name: figure.value for name, figure in checked.figures.items()},
        "inputs": _vt_inputs(core) if core.is_vt else _nameplate_inputs(core),
        "functions": [{"function": use.code, "inputs": _inputs(use.facts, core.facts)} for use in core.functions],
        "assumptions": checked.assumptions,
    }
    if checked.faults:
        entry["faults"] = [
            {"fault": seen.name, "kind": seen.kind, "ka": seen.current_ka.value, "xr": seen.xr and seen.xr.value}
            for seen in checked.faults
        ]
    if checked.taps:
        entry["taps"] = [{name: figure.value for name, figure in figures.items()} for figures in checked.taps]
    if checked.headroom:
        entry["headroom"] = [headroom._asdict() for headroom in checked.headroom]
    if order := checked.specification:
        knee = {"vk_slope_a": order.knee.slope_a, "vk_offset_v": order.knee.offset_v} if order.knee else {}
        limits = {"rct_max_ohm": order.rct_max_ohm, "io_max_ma": order.io_max_ma}
        entry["specification"] = {"ratio": order.ratio, **knee, **limits, "text": " ".join(order.lines)}
    return entry


def _change(change: Change) -> Json:
    return {"change": change.heading, "to": change.to, **_owner(change.core), "text": change.text}


def _planned(change: Change) -> Json:
    cell = change.cell
    place = {"file": cell.file, "sheet": cell.sheet or None, "cell": cell.address or None} if cell else {}
    entry = _change(change) | {"zone": change.zone, "from": None if change.was == "" else change.was}
    return entry | dict.fromkeys(("file", "sheet", "cell")) | place


def _unmended(left: Unmended) -> Json:
    return {"check": left.check, **_owner(left.core), "zone": left.zone, "verdict": left.verdict, "text": left.text}


def _remedy(remedy: Remedy) -> Json:
    return _change(remedy.changes[0]) | {"text": remedy.text, "breaks": remedy.breaks}


def check_entry(result: Result) -> Json:
    entry: Json = {
        "check": result.name,
        **_owner(result.core),
        "zone": result.zone,
        "verdict": result.verdict,
        "required": result.required,
        "available": result.available,
        "unit": "ohm" if result.unit == "Ω" else result.unit,
        "values": {name: value.value if isinstance(value, Figure) else value for name, value in result.values.items()},
        "remedies": [_remedy(remedy) for remedy in result.remedies],
        "title": result.title,
        "function": result.function,
        "stage": result.stage,
        "message": result.message,
    }
    if result.no_remedy:
        entry["no_remedy"] = result.what_to_change
    if result.combination:
        entry["combination"] = [_change(change) for change in result.combination.changes]
    return entry


def _zone(zone: ZoneResult, verdict: str) -> Json:
    cores = list(dict.fromkeys(str(member.core.id) for member in zone.members))
    return {
        "zone": zone.name,
        "function": zone.code,
        "verdict": verdict,
        "cores": cores,
        "assumptions": zone.assumptions,
    }


def _question(question: Question) -> Json:
    cell = question.cell
    places: dict[str, dict[str, None]] = {}
    for problem in question.problems:
        places.setdefault(str(problem.cell._replace(row=0)), {})[problem.cell.address] = None
    return {
        "text": question.text,
        "file": cell.file,
        "sheet": cell.sheet or None,
        "cell": cell.address or None,
        "cells": question.cells,
        "blocks": question.blocks,
        "holds_sign_off": question.blocks or question.waits,
        "answers": [answer._asdict() for answer in question.answers],
        "places": {sheet: " ".join(addresses) for sheet, addresses in places.items()},
    }


def sections(done: Verification) -> dict[str, Iterator[Json]]:
    verdicts = done.zone_verdicts()
    return {
        "plan": map(_planned, done.plan.changes),
        "unmended": map(_unmended, done.plan.unmended),
        "cores": map(_core, done.cores),
        **({"vts": map(_core, done.vts)} if done.vts else {}),
        "zones": (_zone(zone, verdicts[zone.name]) for zone in done.zones),
        "checks": map(check_entry, done.results),
        "problems": (
            {
                "severity": p.severity,
                "file": p.cell.file,
                "sheet": p.cell.sheet or None,
                "cell": p.cell.address or None,
                "message": p.message,
            }
            for p in listed(done.problems)
        ),
        "questions": map(_question, done.questions),
        "dismissed": (
            {
                "file": cell.file,
                "sheet": cell.sheet or None,
                "cell": cell.address or None,
                "text": text,
                "reason": reason,
            }
            for cell, text, reason in done.project.ledger.dismissed
        ),
    }


def _wording(check: Check) -> str:
    """The check's conditions, and every formula that is fixed in it."""
    steps, pending = dict[str, None](), list(check.variables)
    while pending:
        if isinstance(step := pending.pop(), Step):
            steps[f"{step.name} = {as_text(step.formula.expr)}"] = None
            pending += step.formula.variables
    rules = [f"{rule.verdict} if {as_text(rule.condition)}" for rule in check.rules]
    return "\n".join([check.source.publication.reference, *rules, *steps])


def _rules(results: list[Result]) -> Json:
    """A short fingerprint of each rule in use, so that a changed rule shows even where no figure moves."""
    wordings: dict[str, set[str]] = {}
    for check in {result.check for result in results if result.check}:
        wordings.setdefault(f"{check.name}: {check.title}", set()).add(_wording(check))
    return {name: sha256("".join(sorted(wordings[name])).encode()).hexdigest()[:16] for name in sorted(wordings)}


def _without_wording(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_wording(part) for key, part in value.items() if key not in _WORDING_KEYS}
    return [_without_wording(part) for part in value] if isinstance(value, list) else value


def _own_rules(settings: Settings) -> Json:
    """The relays and limiters that the project states are inputs, so a sign-off is bound to them."""
    marks: dict[str, str] = {}
    entries: list[Relay | Limiter] = [*settings.relay, *settings.limiter]
    for entry in entries:
        stated = _without_wording(entry.model_dump(mode="json", exclude_unset=True))
        marks[entry.name] = sha256(json.dumps(stated, sort_keys=True).encode()).hexdigest()[:16]
    return marks


def pieces(done: Verification) -> Iterator[str]:
    """One entry a line, which suits diff, and in ASCII, which suits any console."""
    yield _encode({"format": RESULTS_FORMAT, "verdict": done.verdict, "studies": done.with_studies})[:-1]
    settings = done.project.settings
    stated = settings.document
    document = stated.model_dump(include={"title", "project", "client", "company", "number", "note"})
    # Only where they are given, so that the digest of a project without them stays as it was.
    document |= stated.model_dump(include={"introduction", "notes"}, exclude_defaults=True)
    if settings.annex:
        document["annexes"] = [annex.title or annex.file for annex in settings.annex]
    yield f',\n"verdict_after_plan": {_encode(done.plan.verdict)}'
    yield f',\n"verdict_if_confirmed": {_encode(done.verdict_if_confirmed or done.verdict)}'
    yield f',\n"document": {_encode(document)},\n"rules": {_encode(_rules(done.results))}'
    if own_rules := _own_rules(done.project.settings):
        yield f',\n"own_rules": {_encode(own_rules)}'
    if annexes := file_hashes(
        (path for _, path in settings.company_files), settings.report.templates, done.project.files
    ):
        yield f',\n"annexes": {_encode(annexes)}'
    for name, entries in sections(done).items():
        yield f',\n"{name}": ['
        for index, entry in enumerate(entries):
            yield f"{',' if index else ''}\n{_encode(entry)}"
        yield "\n]"
    yield "}\n"


def as_json(done: Verification) -> str:
    return "".join(pieces(done))
