"""How an item was found when it came back for calibration."""

from collections.abc import Sequence
from typing import NamedTuple


class FoundRecord(NamedTuple):
    """An item's `model`, `category` and present `interval_months` or `interval_days`, with its as-found `verdicts`.

    Each verdict comes with the days since the calibration before it, or with None if those are not known.
    """

    model: str | None
    category: str | None
    interval_months: int | None
    interval_days: int | None
    verdicts: Sequence[tuple[str, int | None]]
