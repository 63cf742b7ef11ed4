"""The reason that a change needs, as a box of its form."""

from typing import Annotated

from labqa.core.fields import described
from labqa.core.schema import Label, Schema

Why = Annotated[Label, described("Reason", "Say why, for whoever reads the record later.")]


class WithReason(Schema):
    reason: Why
