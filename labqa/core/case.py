"""A reference case: figures from outside the program, beside what the program obtains."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

Standing = Literal["second-hand", "recalled", "recomputed", "derived"]
"""Where the expected figures come from: a publication by way of another source, a publication from memory,
an independent calculation, or a derivation by hand."""


@dataclass(frozen=True)
class Check:
    """`expected` keeps its printed digits. With no `tolerance`, half a unit of the last digit is allowed."""

    quantity: str
    expected: str
    obtained: float
    tolerance: float | None = None
    unit: str | None = None

    @property
    def allowed(self) -> float:
        if self.tolerance is not None:
            return self.tolerance
        return 0.5 * 10.0 ** int(Decimal(self.expected).as_tuple().exponent)

    @property
    def passed(self) -> bool:
        return abs(self.obtained - float(self.expected)) <= self.allowed * (1 + 1e-9)


@dataclass(frozen=True)
class Case:
    """`method` is the name of a calibration method or of a calculation, such as `thread-gauge` or `chain`."""

    method: str
    title: str
    source: str
    standing: Standing
    run: Callable[[], Iterable[Check]]

    @property
    def is_published(self) -> bool:
        return self.standing in ("second-hand", "recalled")
