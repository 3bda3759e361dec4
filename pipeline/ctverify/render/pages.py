"""Fill the templates: once as a whole for the HTML report, and in parts for the PDF."""

import contextlib
import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

import jinja2
from jinja2.bccache import Bucket

from ctverify.formula.numbers import show, with_unit
from ctverify.model import fields, sources
from ctverify.model.calculation import Verdict
from ctverify.model.control import ROLES
from ctverify.model.project import value_of
from ctverify.model.question import listed
from ctverify.model.version import __version__
from ctverify.read import shipped
from ctverify.render.assets import asset
from ctverify.render.company import Company
from ctverify.render.images import data_address
from ctverify.render.pdf.job import LINK_SCHEME
from ctverify.render.reading import dismissed, reading
from ctverify.render.report import basis, check_titles, conclusion, method, ordering, tables, vt_ordering
from ctverify.render.report.findings import is_comparison, name_of, title_of
from ctverify.render.report.numbering import anchor
from ctverify.render.report.steps import number, provenance
from ctverify.render.report.symbols import prose, rich, symbol
from ctverify.render.report.view import View
from ctverify.render.sandbox import Sandbox, blaming
from ctverify.simulate import study

T = TypeVar("T")
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:; font-src data:"
_ADDRESS = re.compile(r"""url\(\s*["']?([^"')]+)["']?\s*\)|(?<=src=")([^":]+)(?=")""")
_CORES_A_PART, _ZONES_A_PART, _ROWS_A_PART = 14, 3, 60


class _Compiled(jinja2.FileSystemBytecodeCache):
    """Compiled templates are kept beside Python's own bytecode, where that folder exists and can be written."""

    def dump_bytecode(self, bucket: Bucket) -> None:
        with contextlib.suppress(OSError):
            super().dump_bytecode(bucket)


_COMPILED = _Compiled(str(Path(__file__).with_name("__pycache__")), f"%s.{__version__}.{jinja2.__version__}.jinja")


@lru_cache(maxsize=8)
def environment(screen: bool, company: Company | None = None) -> jinja2.Environment:
    """With a company, its templates go before ours, and then all of them run in a sandbox."""
    read = company.asset if company else asset
    is_foreign = company is not None and company.has_code
    env = (Sandbox if is_foreign else jinja2.Environment)(
        loader=jinja2.FunctionLoader(lambda name: (read(name), name, None)),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        bytecode_cache=None if is_foreign else _COMPILED,
    )
    helpers = (
        anchor,
        show,
        with_unit,
        symbol,
        value_of,
        number,
        provenance,
        is_comparison,
        name_of,
        title_of,
    )
    env.globals["asset"] = read
    env.filters |= {"rich": rich, "prose": prose}
    env.globals |= {helper.__name__: helper for helper in helpers}
    env.globals |= {"screen": screen, "to": "#" if screen else LINK_SCHEME, "version": __version__, "ROLES": ROLES}
    env.globals |= {
        "tables": tables,
        "reading": reading,
        "dismissed": dismissed,
        "listed": listed,
        "fields": fields,
        "Verdict": Verdict,
        "study": study,
    }
    modules = (basis, check_titles, conclusion, method, ordering, shipped, sources, vt_ordering)
    env.globals |= {module.__name__.rpartition(".")[2]: module for module in modules}
    return env


def _filled(name: str, screen: bool, view: View, **context: Any) -> str:
    company = view.company
    with blaming(company):
        return (
            environment(screen, company if company.templates else None).get_template(name).render(view=view, **context)
        )


def html_report(view: View) -> str:
    templates = view.company.templates
    if not templates:
        return _filled("report.html", True, view)
    banner, with_block = (fixed_part("banner", view=view, lacks_block=lacks) for lacks in (False, True))
    html = _filled("report.html", True, view)
    if not all(f'id="record-{role}"' in html for role in ROLES):
        banner = with_block

    def embedded(match: re.Match[str]) -> str:
        name = match[1] or match[2]
        return match[0].replace(name, data_address(templates[name])) if name in templates else match[0]

    # Ahead of all that a template says, so that none can fetch anything.
    start = f'<!DOCTYPE html><meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
    html = _ADDRESS.sub(embedded, html.lstrip().removeprefix("<!DOCTYPE html>"))
    body = re.search(r"<body\b[^>]*>", html)
    at = body.end() if body else 0
    return start + html[:at] + banner + html[at:]


def _compact(html: str) -> str:
    """The templates' own line breaks would each become a box to lay out."""
    return re.sub(r">\s*\n\s*<", "><", html)


def pdf_part(name: str, view: View, **context: Any) -> str:
    return _compact(_filled("part.html", False, view, part=name, **context))


def fixed_part(name: str, **context: Any) -> str:
    return _compact(environment(False).get_template("fixed.html").render(part=name, **context))


def _runs(items: Sequence[T], size: int, name: Callable[[T], str]) -> Iterator[list[T]]:
    """Runs of about `size`. Names decide where they end, so that an added item does not shift all that follow."""
    run: list[T] = []
    for item in items:
        may_end = len(run) >= 0.7 * size and name(item) != name(run[-1])
        if len(run) >= 2 * size or (may_end and zlib.crc32(name(item).encode()) % 2 == 0):
            yield run
            run = []
        run.append(item)
    if run:
        yield run


def body_parts(view: View) -> Iterator[str]:
    """All that comes after the contents page."""
    yield pdf_part("basis", view)
    if view.faults:
        yield pdf_part("faults", view)
    yield pdf_part("method", view)
    for index, cores in enumerate(list(_runs(view.cores, _ROWS_A_PART, lambda core: core.checked.core.bay)) or [[]]):
        yield pdf_part("summary", view, cores=cores, first=not index)
    for index, cts in enumerate(list(_runs(view.cts, _CORES_A_PART, lambda ct: ct.name)) or [[]]):
        yield pdf_part("ratings", view, cts=cts, first=not index)
    for index, zones in enumerate(list(_runs(view.zones, _ZONES_A_PART, lambda zone: zone.zone.name)) or [[]]):
        yield pdf_part("zones", view, zones=zones, first=not index)
    for index, cores in enumerate(list(_runs(view.cores, _CORES_A_PART, lambda core: core.checked.core.bay)) or [[]]):
        yield pdf_part("cores", view, cores=cores, first=not index)
    for index, cores in enumerate(_runs(view.vts, _CORES_A_PART, lambda vt: vt.checked.core.id.ct)):
        yield pdf_part("vts", view, cores=cores, first=not index)
    for index, cores in enumerate(list(_runs(view.cores, _ROWS_A_PART, lambda core: core.checked.core.bay)) or [[]]):
        yield pdf_part("purchase", view, cores=cores, first=not index)
    if view.vts:
        yield pdf_part("vt-purchase", view)
    yield pdf_part("appendices", view)
    simulated = [zone for zone in view.zones if zone.study]
    for index, zones in enumerate(list(_runs(simulated, 4 * _ZONES_A_PART, lambda zone: zone.zone.name)) or [[]]):
        yield pdf_part("simulation", view, zones=zones, first=not index)
