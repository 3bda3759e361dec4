"""Values that are more than a number or a word."""

from enum import StrEnum
from typing import NamedTuple


class OnTap(float):
    """A figure that holds on the tap in use, and not for the full winding."""


class Family(StrEnum):
    P = "P"
    KNEE = "knee"
    IEEE = "IEEE"
    IEEE_TESTED = "IEEE T"
    TRANSIENT = "transient"
    METERING = "metering"
    IEEE_METERING = "IEEE metering"


class AccuracyClass(NamedTuple):
    """The class without its factor: 5P, PX, C, TPY, 0.2S."""

    family: Family
    name: str
    error_pct: float | None = None

    @property
    def is_metering(self) -> bool:
        return self.family in (Family.METERING, Family.IEEE_METERING)

    def with_factor(self, factor: float) -> str:
        """As on a nameplate: 5P20, C400, 0.5FS5."""
        return f"{self.name}{'FS' if self.family is Family.METERING else ''}{factor:g}"

    def __str__(self) -> str:
        return self.name


class VtClass(NamedTuple):
    """0.5/3P has a metering and a protection class. 0.3 WXYZ is an IEEE class, whose letter gives the rated burden."""

    # As on the nameplate.
    name: str
    metering_pct: float | None = None
    protection_pct: float | None = None
    is_ieee: bool = False

    def __str__(self) -> str:
        return self.name


class VectorGroup(NamedTuple):
    """Connections and clock numbers, HV first."""

    windings: tuple[str, ...]
    clocks: tuple[int, ...]

    def __str__(self) -> str:
        return self.windings[0] + "".join(f"{w}{c}" for w, c in zip(self.windings[1:], self.clocks[1:], strict=True))
