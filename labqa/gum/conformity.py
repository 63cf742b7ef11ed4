"""Decision rules (ILAC G8) and the risks that go with them (JCGM 106)."""

import math
from decimal import Decimal, localcontext
from typing import Literal, NamedTuple

from labqa import corrections
from labqa.errors import InputError
from labqa.gum import coverage
from labqa.gum.rounding import EXACT, denoised

DecisionRule = Literal["simple", "guarded", "four-state", "z540"]
Verdict = Literal["pass", "conditional pass", "conditional fail", "fail"]


class GlobalRisk(NamedTuple):
    """The shares of all items that are bad but accepted (consumer), and good but rejected (producer)."""

    consumer: float
    producer: float


def check_limits(lower: float | None, upper: float | None) -> None:
    if lower is not None and upper is not None and lower > upper:
        raise InputError(
            f"the lower limit ({lower:.12g}) is above the upper limit ({upper:.12g}).",
            "Exchange them.",
            kind="conflict",
        )


def uncertainty_ratio(lower: float | None, upper: float | None, expanded_uncertainty: float) -> float | None:
    """The test uncertainty ratio, TUR. There is none for one limit, or with no uncertainty."""
    if lower is None or upper is None or not expanded_uncertainty:
        return None
    ratio = (upper - lower) / (2 * expanded_uncertainty)
    return ratio if math.isfinite(ratio) else None


def guard_width(
    rule: DecisionRule, uncertainty: Decimal, lower: float | None, upper: float | None, guard_band: float = 1.0
) -> Decimal:
    """How far the acceptance limits lie inside the tolerance limits."""
    if rule == "simple":
        return Decimal(0)
    if rule != "z540":
        return Decimal(repr(float(guard_band))) * uncertainty
    if lower is None or upper is None:
        raise InputError(
            "the decision rule z540 needs both limits, for the TUR.", "Give both, or choose 'guarded'.", kind="missing"
        )
    ratio = uncertainty_ratio(lower, upper, float(uncertainty))
    return Decimal(0) if ratio is None else uncertainty * Decimal(max(0.0, 1.04 - ratio**0.38 * math.exp(-0.54)))


def decide(
    value: Decimal,
    uncertainty: Decimal,
    lower: float | None,
    upper: float | None,
    rule: DecisionRule = "simple",
    guard_band: float = 1.0,
) -> Verdict | None:
    """The verdict on a stated value with its expanded uncertainty, worked out in decimal. With no limit it is None.

    A value on a limit counts as within it. `guard_band` is the band's width as a multiple of the uncertainty.
    """
    check_limits(lower, upper)
    if lower is None and upper is None:
        return None
    with localcontext(EXACT):
        width = guard_width(rule, uncertainty, lower, upper, guard_band)
        inside = min(
            sign * (value - denoised(limit, uncertainty))
            for sign, limit in ((1, lower), (-1, upper))
            if limit is not None
        )
        if inside >= width:
            return "pass"
        if rule != "four-state" or inside < -width:
            return "fail"
    return "conditional pass" if inside >= 0 else "conditional fail"


def probability_of_conformity(
    value: float, standard_uncertainty: float, lower: float | None, upper: float | None, dof: float | None = None
) -> float:
    """The share of a result's distribution that lies within the limits. The rest is the specific risk of a pass.

    The distribution is the one that a certificate states for these degrees of freedom: a t-distribution that is scaled
    by the standard uncertainty, or a normal one.
    """
    if not standard_uncertainty:
        return float(decide(denoised(value, Decimal(0)), Decimal(0), lower, upper) != "fail")
    whole = coverage.stated_dof(dof)
    if whole is not None and not corrections.applies("probability-ignores-dof"):
        whole = None
    low = -math.inf if lower is None else (lower - value) / standard_uncertainty
    high = math.inf if upper is None else (upper - value) / standard_uncertainty
    if low > 0:  # a small share keeps more digits in the lower tail
        low, high = -high, -low
    return max(0.0, coverage.share_below(high, whole) - coverage.share_below(low, whole))


def global_risk(
    *,
    process_mean: float,
    process_deviation: float,
    standard_uncertainty: float,
    tolerance: tuple[float | None, float | None],
    acceptance: tuple[float | None, float | None],
    dof: float | None = None,
) -> GlobalRisk:
    """The risks of testing every item of a normal process (JCGM 106, 9.5).

    The measurement error has the distribution that `probability_of_conformity` takes for these degrees of freedom.
    """
    from scipy.integrate import quad

    if not process_deviation > 0 or not standard_uncertainty >= 0:
        raise InputError(
            f"the process has the standard deviation {process_deviation:g}, and the uncertainty is "
            f"{standard_uncertainty:g}.",
            "Give a standard deviation above zero, and an uncertainty of zero or more.",
            kind="out-of-range",
        )
    check_limits(*tolerance)
    nothing_accepted = acceptance[0] is not None and acceptance[1] is not None and acceptance[0] > acceptance[1]

    def standardised(limits: tuple[float | None, float | None]) -> tuple[float, float]:
        low, high = (None if limit is None else (limit - process_mean) / process_deviation for limit in limits)
        return -12.0 if low is None else min(max(low, -12.0), 12.0), 12.0 if high is None else min(max(high, -12), 12)

    def share(start: float, end: float, *, accepted: bool) -> float:
        def density(z: float) -> float:
            true_value = process_mean + z * process_deviation
            passing = (
                0 if nothing_accepted else probability_of_conformity(true_value, standard_uncertainty, *acceptance, dof)
            )
            return math.exp(-z * z / 2) / math.sqrt(2 * math.pi) * (passing if accepted else 1 - passing)

        # The density changes within a few u of each acceptance limit, however small u is. The tails of a
        # t-distribution reach much further.
        step = standard_uncertainty / process_deviation
        reaches = (0, 2, 8, *(10**power for power in range(2, 8) if coverage.stated_dof(dof)))
        edges = {0.0} | {
            edge + side * k * step for edge in standardised(acceptance) for k in reaches for side in (-1, 1)
        }
        inner = sorted(edge for edge in edges if start < edge < end)
        return float(quad(density, start, end, points=inner or None, epsabs=1e-13, limit=200)[0])

    low, high = standardised(tolerance)
    return GlobalRisk(share(-12, low, accepted=True) + share(high, 12, accepted=True), share(low, high, accepted=False))
