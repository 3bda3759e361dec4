"""The form of project.toml."""

from typing import Literal

from pydantic import Field, field_validator

from ctverify.model.plan import Block, Note, Typed, Word
from ctverify.model.relay import Limiter, Relay, Strict

SETTINGS_FORMAT = 1


class Document(Strict):
    title: str = "Current transformer verification"
    project: str = ""
    client: str = ""
    company: str = ""
    number: str = ""
    revision: str = "A"
    date: str = ""
    description: str = ""
    note: str = ""
    introduction: str = ""
    notes: tuple[str, ...] = ()


class Reading(Strict):
    decimal_mark: Literal[".", ","] | None = None
    encoding: str | None = None
    skip: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    plans: tuple[str, ...] = ()

    @field_validator("encoding")
    @classmethod
    def _is_known(cls, encoding: str) -> str:
        try:
            b"a".decode(encoding, "replace")
        except LookupError as error:
            raise ValueError(f"'{encoding}' is not a known text encoding") from error
        return encoding


class Report(Strict):
    plots: tuple[str, ...] = ()
    paper: Literal["A4", "Letter"] = "A4"
    logo: str = ""
    templates: str = ""
    fonts: tuple[str, ...] = ()


class Annex(Strict):
    file: str
    title: str = ""


class Package(Strict):
    unread_sheets: Literal["keep", "empty"] = "keep"


class Settings(Strict):
    format: int = SETTINGS_FORMAT
    document: Document = Document()
    defaults: dict[str, bool | float | str] = Field(default_factory=dict)
    headings: dict[str, str] = Field(default_factory=dict)
    reading: Reading = Reading()
    block: tuple[Block, ...] = ()
    word: tuple[Word, ...] = ()
    note: tuple[Note, ...] = ()
    value: tuple[Typed, ...] = ()
    report: Report = Report()
    annex: tuple[Annex, ...] = ()
    package: Package = Package()
    relay: tuple[Relay, ...] = ()
    limiter: tuple[Limiter, ...] = ()

    @property
    def company_files(self) -> list[tuple[str, str]]:
        """Each key that names a logo, an annex or a font, with the path that it gives."""
        logo = [("report, logo", self.report.logo)] if self.report.logo else []
        annexes = [(f"annex no. {number}, file", annex.file) for number, annex in enumerate(self.annex, 1)]
        return [*logo, *annexes, *(("report, fonts", path) for path in self.report.fonts)]
