"""The options that say how to read a file that could be read in more than one way."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from labqa.errors import InField, InputError
from labqa.text import Phrase


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a file. Each option is needed only where the file itself leaves a doubt.

    `sheet` is the name of a workbook's sheet. `decimal` is the decimal sign in numbers such as 1,234. `day_first` says
    whether 03/04/2026 is in April (True) or in March (False). `columns` maps a header in the file to the field that
    its column holds, such as `{"Schrank": "location"}`.
    """

    sheet: str | None = None
    decimal: Literal[".", ","] | None = None
    day_first: bool | None = None
    columns: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(
                Phrase("{decimal} is not a decimal sign.", decimal=f"{self.decimal!r}"),
                Phrase("Give '.' or ','."),
                place=InField("decimal"),
            )
