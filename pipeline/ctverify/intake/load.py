"""From a project's files to a Project, with every problem gathered on the way."""

from dataclasses import replace
from functools import partial

from ctverify.intake.findings import amended
from ctverify.intake.functions import Devices
from ctverify.intake.joins.resolver import Resolver
from ctverify.intake.ledger.leftovers import with_ledger
from ctverify.intake.likely_duties import with_likely_duties
from ctverify.intake.plan.settings import Interpreted, interpret
from ctverify.intake.plan.typed import TypedValuesFor, typed_after_joins
from ctverify.intake.record import Record
from ctverify.intake.settle.blanks import with_blanks_noted
from ctverify.intake.settle.chains import with_chains
from ctverify.intake.settle.doubts import contradictions
from ctverify.intake.settle.high_impedance import high_impedance_zones
from ctverify.intake.settle.settings import bare_settings, plain_settings, shared_settings
from ctverify.intake.settle.totals import typed_totals
from ctverify.intake.settle.zones import bus_levels, stray_zones
from ctverify.intake.shapes.layout import SheetLayout
from ctverify.intake.sheets import SheetReader
from ctverify.intake.statements import statements_of
from ctverify.intake.subjects import CT, VT
from ctverify.intake.windings import build_windings
from ctverify.model.origin import Cell, Problem, UnusableError
from ctverify.model.project import Project
from ctverify.model.relay import Catalogue
from ctverify.model.settings import Settings
from ctverify.model.table import Kind, Skipped
from ctverify.read.folder import SETTINGS_FILE, Inputs, is_schedule


def load(inputs: Inputs, settings: Settings, catalogue: Catalogue) -> Project:
    """Return the project that these files describe. Raises UnusableError if they give nothing to check."""
    stated = interpret(settings)
    project = Project(inputs.name, settings, catalogue, [], [], [], [], inputs.files)
    reader = SheetReader(project, stated.plan)
    records, unreadable = _read_files(inputs, reader)
    project = _with_windings(project, records, stated, reader.layouts)
    if unreadable and (not project.windings or SETTINGS_FILE in unreadable):
        raise UnusableError("\n".join(unreadable.values()))
    return with_ledger(replace(project, statements=statements_of(records)), reader.layouts, stated.notes)


def _read_files(inputs: Inputs, reader: SheetReader) -> tuple[list[Record], dict[str, str]]:
    """Return the records of all the schedules, and a sentence for each file that cannot be read."""
    project = reader.project
    project.skipped.extend(Skipped(Cell(name), reason) for name, reason in inputs.passed_over.items())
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
    return records, sentences


def _with_windings(project: Project, records: list[Record], stated: Interpreted, layouts: list[SheetLayout]) -> Project:
    """Build the cores and the VT windings from their own lines, join the rest to them, and settle what is left."""
    typed = TypedValuesFor(stated.typed)
    resolver = Resolver(records, project.catalogue, stated.defaults)
    relays = resolver.relays
    devices = Devices(project.catalogue, relays.is_listed, stated.plan.words, relays.duties, relays.types_by_tag)
    of_cts, of_vts = (build_windings(records, traits, devices, typed) for traits in (CT, VT))
    joined = resolver.join(with_chains(of_cts.windings), of_vts.windings, [*of_cts.cables, *of_vts.cables])
    cores, vts = (
        [typed_after_joins(winding, typed.core(winding.id), joined.drawn.shared_errors) for winding in own]
        for own in (amended(joined.cores, bare_settings(joined.cores)), joined.vts)
    )
    for stage in (
        plain_settings,
        shared_settings,
        partial(high_impedance_zones, catalogue=project.catalogue, repeated=of_cts.repeated),
        stray_zones,
        bus_levels,
        partial(typed_totals, records=records),
        contradictions,
    ):
        cores = amended(cores, stage(cores))
    cores, vts = with_likely_duties(with_blanks_noted(cores), layouts), amended(vts, typed_totals(vts, records))
    raised = (problem for winding in (*cores, *vts) for problem in (*winding.errors, *winding.warnings))
    return replace(
        project,
        cores=cores,
        vts=vts,
        problems=[*project.problems, *typed.unmatched(), *joined.problems, *raised],
        set_aside=[*project.set_aside, *typed.overruled()],
        general=joined.drawn.general,
    )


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
