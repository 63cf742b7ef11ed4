"""The reference case of intervals by family."""

from collections.abc import Iterator

from labqa.core.case import Case, Check
from labqa.disciplines.quality.intervals.families import proposal_for


def _by_hand() -> Iterator[Check]:
    """For 15 of 20, B = 0.00257, so Q = 0.99485 and the interval is 365·10^(−0.2·Q) = 230.8 days.

    For 20 of 20, B(19) = 1 − 0.95²⁰ = 0.6415, so Q = 0.283 and nothing changes. The lower end of R is 0.025^(1/20).
    For 30 of 30, Q = 1 − 2·0.95³⁰ = 0.57072, and the interval is 365·10^(0.05/0.42928) = 477.3 days.
    """
    worked = (
        (15, 20, 365, "231"),
        (14, 20, 365, "205"),
        (16, 20, 730, "523"),
        (20, 20, 365, "365"),
        (30, 30, 365, "477"),
    )
    for good, count, days, expected in worked:
        proposed = proposal_for(good, count, days, 0.95).proposed_days or 0
        yield Check(f"days after {good} of {count} at {days} days", expected, proposed)
    yield Check("lower end of R for 20 of 20", "0.8316", proposal_for(20, 20, 365, 0.95).reliability_lower or 0)


INTERVAL_CASES = (
    Case(
        "intervals",
        "Method A3 for a target of 95 %",
        "No published reference: the figures are derived from the formulas of NCSLI RP-1, taken second-hand",
        "derived",
        _by_hand,
    ),
)
