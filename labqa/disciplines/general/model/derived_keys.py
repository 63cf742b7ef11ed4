"""The keys of an input whose value is taken from the readings of a section, from a table, or from another input."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from labqa.core.fields import described
from labqa.core.schema import Label, Schema
from labqa.errors import InField, InputError

Statistic = Literal["mean", "scatter", "largest", "smallest", "range", "largest difference from the first"]
Take = Literal[Statistic, "table value", "sum over pieces", "standard uncertainty"]

_FROM_A_TABLE = ("table value", "sum over pieces")
_FROM_AN_INPUT = (*_FROM_A_TABLE, "standard uncertainty")


class DerivingKeys(Schema):
    take: Annotated[
        Take | None,
        described(
            "Take",
            "What gives the input: a statistic of the readings in a 'section', a value from a 'table', the sum of such "
            "values over the pieces of a stack, or the standard uncertainty of an input from a standard.",
        ),
    ] = None
    of: Annotated[
        Label | None,
        described("Of", "What it is taken of: a column of the section or an expression in them, or another input."),
    ] = None
    section: Annotated[Label | None, described("Section", "The section whose readings give the input.")] = None
    table: Annotated[
        tuple[tuple[Label, Label], ...] | None,
        Field(min_length=1),
        described("Table", 'Rows of a key and a value, such as ["up to 50 mm", "4 µm"]. The first that fits is taken.'),
    ] = None

    @model_validator(mode="after")
    def _has_the_keys_of_its_take(self) -> Self:
        needed = {
            "of": self.take is not None,
            "section": self.take not in (None, *_FROM_AN_INPUT),
            "table": self.take in _FROM_A_TABLE,
        }
        for key, is_needed in needed.items():
            if is_needed and getattr(self, key) is None:
                raise InputError(f"take = \"{self.take}\" needs '{key}'.", "Add it.", kind="missing")
            if not is_needed and getattr(self, key) is not None:
                cause = f'it does not go with take = "{self.take}".' if self.take else "it needs 'take'."
                raise InputError(cause, "Correct one of them.", kind="conflict", place=InField(key))
        return self

    @property
    def follows_an_input(self) -> bool:
        """Whether it is a constant that is worked out at each point, from another input."""
        return self.take in _FROM_AN_INPUT
