"""An item of the register, as a method sees it."""

import re
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from labqa.core.fields import described
from labqa.core.schema import Digits, Label, Schema
from labqa.errors import InputError, quoted
from labqa.text import Command, Option, Phrase, Text, joined
from labqa.text.parts import Key


@dataclass(frozen=True)
class DesignField:
    """A piece of design data that a method wants kept with items; it becomes a column of the register.

    `name` is its key in an item's `design`, and `description` explains it to the user. A number is stored in `unit`.
    `type` and `choices` limit its values. `aliases` are other headers under which labs keep it.
    """

    name: str
    description: str
    unit: str | None = None
    type: Literal["number", "positive", "non-negative", "text"] = "number"
    choices: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()


@lru_cache(maxsize=256)
def normalised_class(typed: str) -> str:
    if re.fullmatch(r"\d*[.,]\d+", typed):  # whole numbers are kept as typed, since grade 00 is not grade 0
        return f"{Decimal(typed.replace(',', '.')).normalize():f}"
    return typed


class Item(Schema):
    """One version of an instrument, a gauge or a spring in the register. An item with no owner belongs to the lab."""

    id: Annotated[Label, described("ID", "The lab's own name for the item, as on its label.")]
    kind: Annotated[Literal["instrument", "gauge", "spring"], described("Kind", "What kind of item it is.")]
    name: Annotated[Label, described("Name", "What people call it.")]
    manufacturer: Annotated[Label | None, described("Manufacturer", "Who made it.")] = None
    model: Annotated[Label | None, described("Model", "The maker's type.")] = None
    serial: Annotated[Label | None, described("Serial number", "The maker's serial number.")] = None
    owner: Annotated[Label | None, described("Owner", "The customer who owns it. The lab's own items have none.")] = (
        None
    )
    customer_tag: Annotated[Label | None, described("Customer's ID", "The owner's own ID for it.")] = None
    host_key: Annotated[Label | None, described("Host key", "Its key in a host program's tables.")] = None
    location: Annotated[Label | None, described("Location", "Where it is kept.")] = None
    interval_months: Annotated[
        int | None, described("Interval", "The time from one calibration to the next.", unit="months")
    ] = Field(default=None, gt=0, le=1200)
    unit: Annotated[Label | None, described("Unit", "The unit of its range and resolution, such as bar or mm.")] = None
    range_min: Annotated[Digits | None, described("Start of range", "The start of its range, in the item's unit.")] = (
        None
    )
    range_max: Annotated[Digits | None, described("End of range", "The end of its range, in the item's unit.")] = None
    resolution: Annotated[
        Annotated[Digits, Field(gt=0)] | None,
        described("Resolution", "The smallest step that can be read, in the item's unit."),
    ] = None
    display: Annotated[Literal["analogue", "digital"] | None, described("Display", "How it shows its reading.")] = None
    accuracy_class: Annotated[
        Annotated[Label, AfterValidator(normalised_class)] | None,
        described("Accuracy class", "Its class or grade, such as 1.6 or 2A."),
    ] = None
    category: Annotated[Label | None, described("Category", "The lab's own word for its sort, such as DMM.")] = None
    interval_days: Annotated[
        int | None, described("Interval in days", "The interval, if it is not a whole number of months.", unit="days")
    ] = Field(default=None, gt=0, le=36_525)
    range_text: Annotated[
        Label | None, described("Range as text", "A range that is no plain amount, such as M10x1.5.")
    ] = None
    resolution_text: Annotated[
        Label | None, described("Resolution as text", "A resolution that is no plain amount, such as 0.1 / 0.01 g.")
    ] = None
    procedure: Annotated[
        Label | None, described("Procedure", "The ID of the stored procedure that its sheets follow.")
    ] = None
    extra: Annotated[
        dict[Label, Label], described("Other columns", "What the lab keeps beside labqa's fields, by header.")
    ] = Field(default_factory=dict)
    design: Annotated[
        dict[str, str],
        described("Design data", "The fields that disciplines declare, such as a spring's wire diameter."),
    ] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _range_rises(self) -> Self:
        if self.range_min is not None and self.range_max is not None and self.range_min >= self.range_max:
            raise InputError(
                Phrase(
                    "{lower_key} ({lower}) is not below {upper_key} ({upper}).",
                    lower_key=Key("range_min"),
                    lower=str(self.range_min),
                    upper_key=Key("range_max"),
                    upper=str(self.range_max),
                ),
                Phrase("Correct them."),
                kind="conflict",
            )
        return self

    @model_validator(mode="after")
    def _one_interval(self) -> Self:
        if self.interval_months and self.interval_days:
            raise InputError(
                Phrase("the interval is given in months and in days."), Phrase("Keep one of the two."), kind="conflict"
            )
        return self

    def number(self, name: str) -> float | None:
        """The design value `name` as a number in the unit of its `DesignField`, or None if it is not set."""
        return float(self.design[name]) if name in self.design else None

    def lacks(self, *names: str) -> InputError:
        """The error to raise when a calculation needs the fields `names`, and this item does not have them."""
        options = (Option(name, ...) if name in Item.model_fields else Option("set", {name: ...}) for name in names)
        edit = Command("item edit", self.id, *options, Option("reason", ...))
        causes: list[Text] = [Phrase("item {item} has no {fields}.", item=self.id, fields=joined(map(Key, names)))]
        if self.range_text and any("range" in name for name in names):
            causes.append(
                Phrase("Its range is the text {text}, and numbers are needed here.", text=quoted(self.range_text))
            )
        if self.resolution_text and any("resolution" in name for name in names):
            text = quoted(self.resolution_text)
            causes.append(Phrase("Its resolution is the text {text}, and numbers are needed here.", text=text))
        return InputError(joined(causes, " "), Phrase("Add it: {edit}", edit=edit), kind="missing")
