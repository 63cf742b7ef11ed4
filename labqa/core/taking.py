"""The keys that say how an input or a dimension takes its figure from a certificate."""

from typing import Annotated, Any

from pydantic import StrictBool

from labqa.core.fields import described
from labqa.core.results import Kind
from labqa.core.schema import Label, Real
from labqa.core.usage import UsageKeys


class TakingKeys(UsageKeys):
    """Each key is the keyword of `Standard.take` with the same name."""

    kind: Annotated[
        Kind | None,
        described(
            "Kind",
            "What is needed from the certificate: a correction, an error or the true value. It is converted if the "
            "certificate states another kind.",
        ),
    ] = None
    stack: Annotated[
        StrictBool | None,
        described(
            "Stack",
            "True to build the size 'at' from the fewest pieces of a set, such as gauge blocks or weights.",
        ),
    ] = None
    reuse_pieces: Annotated[
        StrictBool | None,
        described(
            "Reuse pieces",
            "For a stack beside others from its set: false if they are in use at the same time, so that it is built "
            "from the pieces that are left; true if they are used one after the other.",
        ),
    ] = None
    where: Annotated[
        dict[str, Real | Label] | None,
        described(
            "Conditions of the rows",
            'For a table with conditions: the rows to read, like {frequency = "50 Hz"}. {} reads them all.',
        ),
    ] = None
    zeroed: Annotated[
        StrictBool | None,
        described(
            "Zeroed",
            "True if the standard was zeroed, or its zero reading was subtracted. "
            "A zero-corrected certificate needs it.",
        ),
    ] = None

    def taking(self) -> dict[str, Any]:
        """The keys that are given."""
        return {key: value for key in TakingKeys.model_fields if (value := getattr(self, key)) is not None}
