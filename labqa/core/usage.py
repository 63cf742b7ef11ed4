"""How a result is to be used when its item serves as a standard, and the keys with which a file says so."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, StrictBool

from labqa.core.field_faults import shown
from labqa.core.fields import described
from labqa.core.schema import Label, Schema, parse
from labqa.errors import InputError
from labqa.text import Phrase

FROM_CURVATURE = "curvature"
OF_INDICATION = "indication"
OF_MAGNITUDE = "absolute indication"
OF_THE_READING = (OF_INDICATION, OF_MAGNITUDE)


def _half_width(typed: object) -> str:
    from labqa.units.amounts import number_and_unit  # here, so that importing this module stays quick

    text = str(typed).strip()
    amount = None if isinstance(typed, bool) or text == FROM_CURVATURE else number_and_unit(text)
    if text != FROM_CURVATURE and not (amount and amount.number >= 0):
        raise InputError(
            Phrase("{shown} is not a half-width.", shown=shown(typed)),
            Phrase(
                'Give a number that is zero or more, text such as "2 mK" or "0.01 %", or "{from_curvature}".',
                from_curvature=FROM_CURVATURE,
            ),
        )
    return text


def _base(typed: object) -> str:
    from labqa.units.amounts import SHARES, number_and_unit

    text = str(typed).strip()
    amount = None if text in OF_THE_READING else number_and_unit(text)
    if text not in OF_THE_READING and not (amount and amount.number > 0 and amount.unit and amount.unit not in SHARES):
        raise InputError(
            Phrase("{shown} does not say of what the figures are a share.", shown=shown(typed)),
            Phrase('Give the span with its unit, like "10 bar", or "{indication}".', indication=OF_INDICATION),
        )
    return text


class UsageKeys(Schema):
    """The keys that stand on a certificate's result, or on an input that takes a figure from one.

    None means that nobody has said.
    """

    separate: Annotated[
        StrictBool | None,
        described(
            "Separate artefacts",
            "For a table: true if it lists separate artefacts, such as gauge blocks, and so is never interpolated; "
            "false if its points lie along a continuous range.",
        ),
    ] = None
    interpolate_uncertainty: Annotated[
        StrictBool | None,
        described(
            "Interpolate the uncertainty",
            "Between two points of a table: true to interpolate their uncertainties linearly, "
            "false to take the larger.",
        ),
    ] = None
    interpolation_half_width: Annotated[
        Annotated[str, BeforeValidator(_half_width)] | None,
        described(
            "Error of interpolation",
            "The most by which the true curve leaves the straight line, midway between two points of a table: a "
            f'number, text such as "2 mK" or "0.01 %", or "{FROM_CURVATURE}" to estimate it from the table.',
        ),
    ] = None


def asked_usage(
    separate: bool | None, interpolate_uncertainty: bool | None, half_width: object, unit: str | None
) -> UsageKeys:
    """The keys as an input in `unit` gives them. A plain number is in that unit, and not in the certificate's."""
    from labqa.units.amounts import number_and_unit

    amount = None if half_width in (None, FROM_CURVATURE) else number_and_unit(str(half_width))
    keys = {
        "separate": separate,
        "interpolate_uncertainty": interpolate_uncertainty,
        "interpolation_half_width": f"{amount.number:f} {unit}" if unit and amount and not amount.unit else half_width,
    }
    return parse(UsageKeys, keys)


class Usage(UsageKeys):
    """What is known of a result besides its figures."""

    zero_corrected: Annotated[
        StrictBool | None,
        described(
            "Zero-corrected",
            "True if the item's reading at zero was subtracted, so that the result holds only for zeroed readings.",
        ),
    ] = None
    indicated_values: Annotated[
        StrictBool | None,
        described(
            "Indicated values",
            "For a table of values: true if they are what the item indicates at true places, false if they are true "
            "values at its indications or nominal sizes.",
        ),
    ] = None
    against: Annotated[
        Literal["indication", "true value"] | None,
        described(
            "Stated against",
            "For a table of errors or corrections: whether its places are the item's indications or true values.",
        ),
    ] = None
    share_of: Annotated[
        Annotated[str, BeforeValidator(_base)] | None,
        described(
            "Share of",
            'For an error or a correction in % or ppm: the span of which it is a share, like "10 bar", '
            f'"{OF_INDICATION}", or "{OF_MAGNITUDE}" if the divisor has no sign.',
        ),
    ] = None

    conditions: Annotated[
        tuple[Label, ...] | None,
        described(
            "Conditions",
            "For a table: the columns that say for what each row holds besides its place, such as a frequency. An "
            "empty list says that there are none.",
        ),
    ] = None

    def usage(self) -> "Usage | None":
        """These keys alone, of a model that has others too. It is None if none is given."""
        given = {key: value for key in Usage.model_fields if (value := getattr(self, key)) is not None}
        return Usage(**given) if given else None
