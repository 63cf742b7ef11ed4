"""Guesses about the units in an expression or an equation."""

from collections.abc import Sequence
from dataclasses import dataclass

from labqa.errors import InputError, shortened
from labqa.guesses import Guess
from labqa.text import Phrase, Text, joined


@dataclass(frozen=True)
class Reading:
    """One way to read an expression: the `figure` that it gives, and the `expression` that says so beyond doubt."""

    figure: Text
    expression: str


@dataclass(frozen=True)
class TwoReadings:
    """An expression for an amount, whose bare `name` may be a number of its `own_unit`, or may be converted first.

    `same_quantity` says that the name is of the amount's own quantity, like a voltage in the limit of a voltage.
    """

    text: str
    name: str
    own_unit: str
    as_typed: Reading
    converted: Reading
    same_quantity: bool

    def guess(self, key: str) -> Guess:
        """`key` is the key of the file that holds the expression."""
        assumed = Phrase(
            "It is taken as {as_typed}, with {name} as a number of {own_unit}. "
            "With {name} converted, it would be {converted}.",
            as_typed=self.as_typed.figure,
            converted=self.converted.figure,
            name=self.name,
            own_unit=self.own_unit,
        )
        doubt = Phrase(
            "'{expression}' does not say in which unit {name} is meant.",
            expression=shortened(self.text),
            name=self.name,
        )
        return Guess("two-readings", doubt, assumed, self._cure(key))

    def refusal(self, key: str) -> InputError:
        cause = (
            *(f"'{shortened(self.text)}' is ", self.as_typed.figure),
            *(f" with {self.name} as a number of {self.own_unit}, and ", self.converted.figure),
            f" with {self.name} converted.",
        )
        return InputError(cause, self._cure(key), kind="ambiguous")

    def _cure(self, key: str) -> Phrase:
        return Phrase(
            "Write {first} for {first_figure}, or {second} for {second_figure}.",
            first=f'{key} = "{self.as_typed.expression}"',
            first_figure=self.as_typed.figure,
            second=f'{key} = "{self.converted.expression}"',
            second_figure=self.converted.figure,
        )


def converted_twice(term: str, unit: str) -> Guess:
    return Guess(
        "converted-twice",
        Phrase(
            "'{term}' seems to convert {unit} by hand, but units are converted already, so the factor counts twice.",
            term=term,
            unit=unit,
        ),
        Phrase("The factor is kept."),
        Phrase(
            "Remove it, or set convert_units = false. If it is no conversion, declare it as a constant with a name."
        ),
    )


def in_a_chain(guess: Guess) -> Guess:
    """A guess about the units of a closing formula. A chain's dimensions cannot be marked as differences."""
    one_unit = Phrase("Give the dimensions and the result in one unit.")
    cure = one_unit if guess.kind == "assumed-difference" else guess.cure
    return Guess("doubtful-units", Phrase("Units: {warning}", warning=guess.doubt), guess.assumed, cure)


def chain_in_millimetres(names: str) -> Guess:
    return Guess(
        "assumed-unit",
        Phrase("The chain has no unit, and neither has {names}.", names=names),
        Phrase("So mm is taken for {names}.", names=names),
        Phrase("Add {line} to the chain.", line='unit = "mm"'),
    )


def angle_in_radians(dimensions: Sequence[str], results: Sequence[str], *, converts_units: bool) -> Guess:
    """`dimensions` and `results` are those that are angles. If there are none, the angle is a number in the formula."""
    lines = [
        *(Phrase("{line} under {table}", line='unit = "deg"', table=f"[dimensions.{name}]") for name in dimensions),
        *(Phrase("{line} under {table}", line=f'{name} = "deg"', table="[units]") for name in results),
    ]
    if lines and converts_units:
        cure = Phrase('For degrees, add {lines}. For radians, write "rad" there.', lines=joined(lines))
    else:
        cure = Phrase(
            "For degrees, write the conversion into the formula, like {example}. For radians, make the angle a "
            'dimension with unit = "rad".',
            example="sin(30*pi/180)",
        )
    return Guess(
        "assumed-radians",
        Phrase("An angle in the formula may be in degrees or in radians."),
        Phrase("It is taken in radians."),
        cure,
    )
