"""Guesses about the zero from which a pressure counts."""

from collections.abc import Sequence

from labqa.guesses import Guess
from labqa.text import Number, Phrase, joined


def absolute_reference(standard: str) -> Guess:
    return Guess(
        "assumed-absolute",
        _not_known_to_be_absolute(standard),
        Phrase("It is assumed to, as the item does."),
        Phrase(
            "If it does, add {line} to the job, or give the reference a unit such as bar(a) in the register.",
            line="reference_absolute = true",
        ),
    )


def absolute_standard(standard: str, unit: str) -> Guess:
    """A certificate's pressure is taken, or its range is read, in the absolute `unit`."""
    return Guess(
        "assumed-absolute",
        _not_known_to_be_absolute(standard),
        Phrase("Its figures are taken as {unit}, and no ambient pressure is added.", unit=unit),
        Phrase(
            "If it does, store its certificate or the item with {line}. If not, add the ambient pressure in the model.",
            line=f'unit = "{unit}"',
        ),
    )


def gauge_as_absolute(result: str, gauge: Sequence[str], absolute: Sequence[str]) -> Guess:
    """`gauge` and `absolute` are the inputs and outputs whose units mark them so."""
    return Guess(
        "assumed-absolute",
        Phrase(
            "{result} mixes gauge pressure ({gauge}) and absolute pressure ({absolute}), which differ by the ambient "
            "pressure.",
            result=result,
            gauge=joined(gauge),
            absolute=joined(absolute),
        ),
        Phrase("The two are taken to count from the same zero."),
        Phrase(
            "Add the ambient pressure to the model as an input, like {line}, or correct the units.",
            line='ambient = {value = 1.013, unit = "bar(a)"}',
        ),
    )


def vented_at_zero(amount: Number, *, zero_corrected: bool) -> Guess:
    """`amount` is the head of the column of liquid."""
    changed = Phrase("the deviations at the other pressures") if zero_corrected else Phrase("the deviation at zero")
    return Guess(
        "assumed-vented",
        Phrase("The job does not say whether the head acted on the gauge during the zero reading."),
        Phrase("The gauge is assumed to have been vented at its own height."),
        Phrase(
            "If the gauge was vented, add at_zero = false under [head]. If the column of liquid pressed on it, add "
            "at_zero = true, which changes {changed} by {amount}.",
            changed=changed,
            amount=amount,
        ),
    )


def _not_known_to_be_absolute(standard: str) -> Phrase:
    return Phrase("The records do not say that {name} measures absolute pressure.", name=standard)


def gauge_place(at: str, unit: str) -> Guess:
    """A certificate whose range is in the absolute `unit` is read at a gauge pressure."""
    return Guess(
        "assumed-absolute",
        Phrase('at = "{at}" is a gauge pressure, and the range of the certificate is in {unit}.', at=at, unit=unit),
        Phrase("The two are taken to count from the same zero."),
        Phrase("Give the place as an absolute pressure, with the ambient pressure added."),
    )
