"""The short texts that tables have in their cells."""

from collections import defaultdict
from collections.abc import Iterable

from ctverify.formula.numbers import figures_to_tell_apart, show, with_unit
from ctverify.intake.facts import shown
from ctverify.model import fields as f
from ctverify.model.project import Core, value_of
from ctverify.model.results import Result
from ctverify.render.report.zone_settings import setting_sheet

__all__ = [
    "compared",
    "counted",
    "functions_text",
    "margin_text",
    "nameplate_text",
    "ratio_and_class",
    "setting_sheet",
    "some",
    "whom",
]

_MOST_NAMES = 24


def compared(result: Result) -> tuple[str, str]:
    """Required and available, with enough figures not to contradict the verdict."""
    figures = figures_to_tell_apart(result.required, result.available)
    required, available = (
        "" if v is None else with_unit(v, result.unit, figures) for v in (result.required, result.available)
    )
    return required, available


def margin_text(result: Result) -> str:
    return "" if result.margin is None else percent_text(result.margin)


def percent_text(margin: float) -> str:
    if margin > 9.99:
        return ">999 %"
    percent = 100 * margin if abs(margin) > 1e-9 else 0
    return f"{'+' * (percent > 0)}{show(percent, 1) if abs(percent) < 1 else show(round(percent))} %"


def some(names: Iterable[str], most: int = _MOST_NAMES) -> str:
    names = list(dict.fromkeys(names))
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def whom(subjects: Iterable[str], all_cores: int) -> str:
    """A few cores and zones by name, and many by their number."""
    names = list(dict.fromkeys(subjects))
    if len(names) <= 4:
        return ", ".join(names)
    zones = sum(name.startswith("zone ") for name in names)
    vts = sum(name.upper().startswith("VT") for name in names)
    cores = len(names) - zones - vts
    of_cores = "all cores" if cores == all_cores else counted(cores, "core")
    return " and ".join(
        [of_cores] * bool(cores) + [counted(zones, "zone")] * bool(zones) + [counted(vts, "VT winding")] * bool(vts)
    )


def functions_text(core: Core) -> str:
    by_relay: dict[str, dict[str, None]] = defaultdict(dict)
    for function in core.functions:
        by_relay[value_of(function.facts, f.RELAY) or ""][function.code or "?"] = None
    return "; ".join(", ".join(codes) + (f" ({relay})" if relay else "") for relay, codes in by_relay.items())


def ratio_and_class(core: Core) -> str:
    tap, secondary = value_of(core.facts, f.TAP), value_of(core.facts, f.SECONDARY)
    ratio = f"{tap:g}/{secondary:g}" if tap and secondary else core.ratio_text
    return f"{ratio} {core.class_text}".strip()


def nameplate_text(core: Core) -> str:
    def stated(field: f.Field, form: str) -> str:
        return form.format(shown(value)) if (value := value_of(core.facts, field)) is not None else ""

    parts = (
        core.ratio_text,
        stated(f.TAP, "on {} A"),
        core.class_text,
        stated(f.RATED_VA, "{} VA"),
        stated(f.VK, "Vk {} V"),
    )
    return " ".join(filter(None, (*parts, stated(f.CT_TYPE, "({})"))))
