"""The keys that say how an input or a dimension takes its figure from a certificate."""

from typing import Annotated, Any

from pydantic import StrictBool

from labqa.core.fields import described
from labqa.core.results import Kind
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
