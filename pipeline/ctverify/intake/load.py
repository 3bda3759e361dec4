"""From a project's files to a Project, with every problem gathered on the way."""

from dataclasses import replace

from ctverify.intake.cores import CoreBuilder
from ctverify.intake.functions import Devices
from ctverify.intake.general import ParameterLists
from ctverify.intake.headings.context import KEYS
from ctverify.intake.joins import Joiner
from ctverify.intake.ledger.leftovers import with_ledger
from ctverify.intake.lookups import Lookups
from ctverify.intake.plan.settings import Interpreted, interpret
from ctverify.intake.plan.typed import TypedValuesFor, leave_out, settle_shared
from ctverify.intake.record import Record
from ctverify.intake.settle import consistency, doubts
from ctverify.intake.settle.totals import compare_totals
from ctverify.intake.settle.zones import ask_of_stray_zones
from ctverify.intake.sheets import SheetReader
from ctverify.intake.statements import statements_of
from ctverify.intake.vt_joins import VtJoiner, for_all
from ctverify.intake.vts import build_vts
from ctverify.model.fields import Group
from ctverify.model.origin import Cell, Problem, UnusableError
from ctverify.model.project import Project
from ctverify.model.relay import Catalogue
from ctverify.model.settings import Settings
from ctverify.model.table import Kind, Skipped
from ctverify.read.folder import SETTINGS_FILE, Inputs, is_schedule


def load(inputs: Inputs, settings: Settings, catalogue: Catalogue) -> Project:
    stated = interpret(settings)
    project = Project(inputs.name, settings, catalogue, [], [], [], [], inputs.files)
    project.skipped.extend(Skipped(Cell(name), reason) for name, reason in inputs.passed_over.items())
    reader = SheetReader(project, stated.plan)
    unreadable = {name: reason for name, reason in inputs.unreadable.items() if not reader.skips(name)}
    records: list[Record] = []
    for name, data in inputs.files.items():
        if is_schedule(name) and not reader.skips(name):
            try:
                records += reader.read(name, data)
            except UnusableError as error:
                unreadable[name] = str(error)
    sentences = {name: f"{name} cannot be read, because {reason}." for name, reason in unreadable.items()}
    project.problems.extend(Problem("error", Cell(name), text, f"file {name}") for name, text in sentences.items())
    project.problems.extend(reader.unmatched())
    if any(record.line.table.kind is Kind.VT for record in records):
        records += reader.read_for_vts()
    _build(project, records, stated, reader)
    if unreadable and (not project.windings or SETTINGS_FILE in unreadable):
        raise UnusableError("\n".join(sentences.values()))
    return with_ledger(replace(project, statements=statements_of(records)), reader.layouts, stated.notes)


def _build(project: Project, records: list[Record], stated: Interpreted, reader: SheetReader) -> None:
    cores, vts, catalogue = project.cores, project.vts, project.catalogue
    of_vts = [record for record in records if record.line.table.is_vt_share]
    lookups = Lookups(
        [r for r in records if r.line.table.kind in KEYS and not r.line.table.is_vt_share], project.problems
    )
    typed = TypedValuesFor(stated.typed)
    builder = CoreBuilder(Devices(catalogue, lookups.is_listed, stated.plan.words), typed)
    cores += builder.build([record for record in records if record.line.table.kind in (Kind.SCHEDULE, Kind.PROTECTION)])
    vts += build_vts([record for record in records if record.line.table.kind is Kind.VT], builder.devices, typed)
    project.problems.extend(typed.unmatched())
    project.set_aside.extend(typed.overruled())
    consistency.link_chains(cores)
    lists = ParameterLists([for_all(record) for record in records if record.line.table.kind is Kind.PARAMETERS], cores)
    joiner = Joiner(project, lookups, lists, {k: v for k, v in stated.defaults.items() if k.group is not Group.VT})
    zones = joiner.join(cores)
    if vts:
        VtJoiner(joiner, lists, of_vts, stated.defaults).join()
    for problem, held in lookups.unmatched(cores):
        project.problems.append(problem)
        for core in held:
            core.errors.append(problem)
    consistency.settle_bare_settings(cores)
    shared = {error for table in lookups.tables.values() for entry in table.values() for error in entry.errors}
    for core in cores:
        settle_shared(core, typed.core(core.id), shared)
        leave_out(core, typed.core(core.id))
        consistency.settle_functions(core, catalogue, builder.repeated.get(core.id))
    consistency.one_relay_each(zones)
    ask_of_stray_zones(zones)
    project.problems.extend(consistency.share_bus_levels(zones))
    consistency.note_blanks(cores)
    compare_totals(records, cores, vts)
    for core in cores:
        doubts.compare_equivalents(core)
        doubts.compare_leads(core)
        doubts.doubt_small_faults(core)
        project.problems.extend((*core.errors, *core.warnings))
    for vt in vts:
        settle_shared(vt, typed.core(vt.id), shared)
        leave_out(vt, typed.core(vt.id))
        vt.errors = list(dict.fromkeys(vt.errors))
        project.problems.extend((*vt.errors, *vt.warnings))


def why_no_cores(project: Project) -> str:
    files = ", ".join(filter(is_schedule, project.files))
    if any(table.kind is Kind.SCHEDULE for table in project.tables):
        return f"{files}: the CT schedule has its headings but no rows yet."
    if any(table.kind is Kind.VT for table in project.tables):
        return f"{files}: the VT table has its headings but no rows yet."
    return (
        f"{files}: no CT schedule was found. It needs a row of headings such as CT, Ratio and Class; "
        f"others can be mapped under [headings] in {SETTINGS_FILE}."
    )
