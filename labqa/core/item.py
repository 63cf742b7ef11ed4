"""An item of the register, as a method sees it."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from labqa.errors import InputError
from labqa.methods.schema import Digits, Label, Schema


@dataclass(frozen=True)
class DesignField:
    """A piece of design data that a method wants kept with items; it becomes a column of the register.

    A number is stored in `unit`. `aliases` are other headers under which labs keep it.
    """

    name: str
    description: str
    unit: str | None = None
    type: Literal["number", "positive", "non-negative", "text"] = "number"
    choices: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()


def _normalised_class(typed: str) -> str:
    if re.fullmatch(r"\d*[.,]\d+", typed):  # whole numbers stay: grade 00 is not grade 0
        return f"{Decimal(typed.replace(',', '.')).normalize():f}"
    return typed


class Item(Schema):
    """One version of an instrument, a gauge or a spring. With no owner, it is the lab's own."""

    id: Label
    kind: Literal["instrument", "gauge", "spring"]
    name: Label
    manufacturer: Label | None = None
    model: Label | None = None
    serial: Label | None = None
    owner: Label | None = None
    customer_tag: Label | None = None
    host_key: Label | None = None
    location: Label | None = None
    interval_months: int | None = Field(default=None, gt=0, le=1200)
    unit: Label | None = None
    range_min: Digits | None = None
    range_max: Digits | None = None
    resolution: Annotated[Digits, Field(gt=0)] | None = None
    display: Literal["analogue", "digital"] | None = None
    accuracy_class: Annotated[Label, AfterValidator(_normalised_class)] | None = None
    design: dict[str, str] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _range_rises(self) -> Self:
        if self.range_min is not None and self.range_max is not None and self.range_min >= self.range_max:
            raise ValueError(f"range_min ({self.range_min}) is not below range_max ({self.range_max}). Correct them")
        return self

    def number(self, name: str) -> float | None:
        """A number of the design data, in the unit that its `DesignField` declares."""
        return float(self.design[name]) if name in self.design else None

    def lacks(self, *names: str) -> InputError:
        """The error to raise when a calculation needs data that this item does not have."""
        options = " ".join(
            f"--{name.replace('_', '-')} ..." if name in Item.model_fields else f"--set {name}=..." for name in names
        )
        cure = f"labqa item edit {self.id} {options} --reason ..."
        return InputError(f"item {self.id} has no {', '.join(names)}. Add it: {cure}")
