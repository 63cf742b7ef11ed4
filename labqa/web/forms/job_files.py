"""The boxes that go with uploaded job files."""

from typing import Annotated, Literal

from labqa.core.fields import described
from labqa.core.schema import Schema
from labqa.files import ReadOptions
from labqa.web.current import current

_ASKED = "Only if labqa asks for it"


class JobFilesForm(Schema):
    sheet: Annotated[str | None, described("Sheet", "The sheet of a workbook that has several.", group=_ASKED)] = None
    decimal: Annotated[
        Literal["point", "comma"] | None, described("Decimal sign", "That of a number such as 1,234.", group=_ASKED)
    ] = None
    day_first: Annotated[bool | None, described("Day first", "Whether 03/04/2026 is in April.", group=_ASKED)] = None
    override: Annotated[
        str | None, described("Reason to override", "It is printed on the certificate, with your name.", group=_ASKED)
    ] = None


def without_override() -> list[str]:
    return [] if current().may("override") else ["override"]


def read_options(asked: JobFilesForm) -> ReadOptions:
    decimal: Literal[".", ","] | None = None if asked.decimal is None else "." if asked.decimal == "point" else ","
    return ReadOptions(sheet=asked.sheet, decimal=decimal, day_first=asked.day_first)
