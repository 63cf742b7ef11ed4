"""How a result is to be used when its item serves as a standard, and the keys with which a file says so."""

from typing import Annotated

from pydantic import StrictBool

from labqa.core.fields import described
from labqa.core.schema import Schema


class Usage(Schema):
    """What is known of a result besides its figures. None means that nobody has said.

    `separate` is true for a table of separate artefacts, and false for points along a continuous range.
    """

    separate: bool | None = None


class UsageKeys(Schema):
    """The keys of a `Usage`. They stand on a certificate's result, or on an input that takes a figure from one."""

    separate: Annotated[
        StrictBool | None,
        described(
            "Separate artefacts",
            "For a table: true if it lists separate artefacts, such as gauge blocks, and so is never interpolated; "
            "false if its points lie along a continuous range.",
        ),
    ] = None

    def usage(self) -> Usage | None:
        """What the keys say, or None if there are none."""
        given = {key: value for key in Usage.model_fields if (value := getattr(self, key, None)) is not None}
        return Usage(**given) if given else None
