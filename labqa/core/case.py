"""Reference cases for `labqa validate`. Each compares what the program calculates with figures of a named origin."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from labqa.errors import InputError
from labqa.isolation import isolated

Standing = Literal["second-hand", "recalled", "second-hand or recalled", "recomputed", "derived", "self-check"]
"""How a case's expected figures were obtained. `Case` explains each value."""


@isolated
@dataclass(frozen=True)
class Check:
    """A comparison of one calculated number with its reference value.

    `quantity` names the number in the report. `expected` is the reference as text, so that it keeps its printed digits,
    and `obtained` is what the program calculated. `tolerance` is the largest difference that passes. Without it, half a
    unit of the last digit is allowed: 0.005 for "1.25". `unit` is the unit of all three.

    `note` is printed in the report. It is for a figure whose origin is not that of its case. Where `expected` takes the
    place of a published figure, `replaces` is that figure, and `note` gives the reason.
    """

    quantity: str
    expected: str
    obtained: float
    tolerance: float | None = None
    unit: str | None = None
    note: str | None = None
    replaces: str | None = None

    def __post_init__(self) -> None:
        if self.replaces is not None and not self.note:
            cause = f"the check '{self.quantity}' replaces a published figure without a reason."
            raise InputError(cause, "Give it a note that says why.", kind="missing")

    @property
    def allowed(self) -> float:
        """The largest difference that passes: `tolerance`, or half a unit of the last digit of `expected`."""
        if self.tolerance is not None:
            return self.tolerance
        return 0.5 * 10.0 ** int(Decimal(self.expected).as_tuple().exponent)

    @property
    def passed(self) -> bool:
        """Whether `obtained` is within the allowed difference of `expected`."""
        return abs(self.obtained - float(self.expected)) <= self.allowed * (1 + 1e-9)


@dataclass(frozen=True)
class Case:
    """A worked example with known results, which `labqa validate` runs.

    `method` is the name of a calibration method or of a calculation, such as `thread-gauge` or `chain`. `title` names
    the case in the report, and `source` cites where its figures come from. `run` does the calculation, and gives a
    `Check` for each figure.

    `standing` says how the figures were obtained: "second-hand" (published, but taken from another source), "recalled"
    (published, but quoted from memory), "second-hand or recalled" (one of those two), "recomputed" (by an independent
    calculation), "derived" (by hand) or "self-check" (by another part of the same program).
    """

    method: str
    title: str
    source: str
    standing: Standing
    run: Callable[[], Iterable[Check]]

    @property
    def is_published(self) -> bool:
        """Whether the expected figures come from a publication."""
        return self.standing in ("second-hand", "recalled", "second-hand or recalled")
