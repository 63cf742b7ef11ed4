"""Allocation: sharing a target closing tolerance among the dimensions, equally or at the lowest cost.

The middle of each tolerance stays where it is. The advice in a tolerance report is such an allocation too.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from labqa.disciplines.chain import formulas
from labqa.disciplines.chain.analysis.analysis import Analysis, Linearisation, analyse
from labqa.disciplines.chain.analysis.simulation import Sampling
from labqa.disciplines.chain.model.links import Link
from labqa.disciplines.chain.name_lists import listed
from labqa.disciplines.chain.values import LARGEST, SMALLEST
from labqa.errors import Faults, InputError, Refusal
from labqa.gum.distributions import Array
from labqa.text import Option

AllocationBasis = Literal["arithmetic", "statistical"]

_ROUNDING = 1e-9
_SMALLEST_ADVISED_CHANGE = 0.05  # a tolerance that would change by no more than this fraction gets the advice "keep"


@dataclass(frozen=True)
class Allotment:
    """The new tolerance of one link. `state` says whether it was free to change, or what stopped it."""

    link: Link
    tolerance: float
    state: Literal["free", "fixed", "no effect", "least", "greatest"]

    @property
    def factor(self) -> float:
        return self.tolerance / self.link.tolerance if self.link.tolerance else 1.0


@dataclass(frozen=True, kw_only=True)
class Allocation:
    """`others` are the chain's other results that have limits, analysed with the new tolerances."""

    basis: AllocationBasis
    target: float
    allotments: Sequence[Allotment]
    before: Analysis
    after: Analysis
    others: Sequence[Analysis]

    @property
    def achieved(self) -> float:
        """The closing tolerance with the new tolerances, on the same basis as the target."""
        linear = self.after.linear
        assert linear
        return linear.arithmetic_tolerance if self.basis == "arithmetic" else linear.statistical_tolerance

    @property
    def costs(self) -> tuple[float, float] | None:
        """The total cost before and after, of the links that have a cost."""
        priced = [each for each in self.allotments if each.link.dimension.cost and each.link.tolerance]
        if not priced:
            return None
        costs = [each.link.dimension.cost or 0.0 for each in priced]
        return (
            formulas.total_cost(costs, [each.link.tolerance for each in priced]),
            formulas.total_cost(costs, [each.tolerance for each in priced]),
        )


@dataclass(frozen=True)
class ToleranceAdvice:
    """A statistical allocation of `target`, with the tolerance that is tightened most coming first.

    `fills_limits` is true if the target is the tolerance that the limits allow, and false if it is the present
    statistical tolerance. `must_tighten` is true if the present tolerances miss the limits wherever the mean lies.
    """

    target: float = 0.0
    fills_limits: bool = False
    allotments: Sequence[Allotment] = ()
    must_tighten: bool = False

    def action(self, allotment: Allotment) -> Literal["tighten", "relax", "keep"]:
        """A small change is not worth making, unless the limits are missed without it."""
        if allotment.factor < 1 - (1e-6 if self.must_tighten else _SMALLEST_ADVISED_CHANGE):
            return "tighten"
        return "relax" if allotment.factor > 1 + _SMALLEST_ADVISED_CHANGE else "keep"


def advise(analysis: Analysis) -> ToleranceAdvice:
    """What to tighten and what to relax. The advice is empty for a non-linear formula, or if no allocation exists."""
    if not analysis.linear or analysis.is_nonlinear:
        return ToleranceAdvice()
    room = (analysis.limits and analysis.limits.span) or 2 * max(analysis.margin or 0, 0)
    target = room or analysis.linear.statistical_tolerance
    if target < SMALLEST:
        return ToleranceAdvice()
    try:
        allotments = _allot(analysis.linear, "statistical", target)
    except InputError:
        return ToleranceAdvice()
    allotments.sort(key=lambda allotment: round(allotment.factor, 6))
    must_tighten = bool(room) and analysis.verdict == "fail" and not analysis.passes_when_centred
    return ToleranceAdvice(target, bool(room), allotments, must_tighten)


def with_tolerances(analysis: Analysis, allotments: Sequence[Allotment]) -> Analysis | None:
    """The linear analysis with these tolerances, or None if a distribution cannot have its new one.

    Its true range is still that of the present tolerances.
    """
    assert analysis.linear
    try:
        resized = {each.link.name: each.link.resized(each.tolerance) for each in allotments}
    except InputError:
        return None
    chain = analysis.chain.with_links([resized[link.name] for link in analysis.chain.links])
    return replace(analysis, chain=chain, linear=replace(analysis.linear, chain=chain), nonlinearity=0.0)


def usable_target(target: float) -> float:
    if not SMALLEST <= target <= LARGEST:
        raise InputError(
            f"the target is {target:g}, and must be a positive tolerance of a usable size.",
            "Give one between 1e-30 and 1e30.",
            kind="out-of-range",
        )
    return target


def allocate(before: Analysis, basis: AllocationBasis, target: float | None, sampling: Sampling) -> Allocation:
    """Share `target` among the links. Without one, the span between the result's limits is shared."""
    if target is None:
        target = _span_of_limits(before)
    if not before.linear:
        raise InputError(
            f"the formula has no derivative with respect to {listed(before.without_derivative)} at the nominals, "
            "and an allocation needs one.",
            "Move the nominal away from that point, or make that part of the formula a dimension of its own.",
            kind="no-solution",
        )
    allotments = _allot(before.linear, basis, target)
    chain = before.chain.with_links([allotment.link.resized(allotment.tolerance) for allotment in allotments])
    only_if_needed = replace(sampling, trials=None)
    try:
        after = analyse(chain, before.name, sampling)
        others = [analyse(chain, name, only_if_needed) for name in chain.limits if name != before.name]
    except InputError as error:
        raise error.amended(_as_refusal_of_the_allocation) from None
    return Allocation(basis=basis, target=target, allotments=allotments, before=before, after=after, others=others)


def _span_of_limits(analysis: Analysis) -> float:
    if not analysis.limits or analysis.limits.span is None:
        raise InputError(
            f"there is no target, and '{analysis.name}' has no pair of limits whose span could be used as one.",
            ("Give ", Option("target"), ", or both limits."),
            kind="missing",
        )
    return usable_target(analysis.limits.span)


def _as_refusal_of_the_allocation(refusal: Refusal) -> Refusal:
    """Reword a refusal of the chain with its new tolerances.

    The chain was valid before, so the user must change the allocation.
    """
    cure = "Give such a dimension a 'max_tolerance', or lower the target."
    return replace(refusal, cure=cure).within("with the allocated tolerances")


@dataclass(frozen=True)
class _LinkShare:
    """A link that shares the target. It converts between its tolerance and its portion q of the target."""

    link: Link
    coefficient: float
    basis: AllocationBasis
    quantile: float

    def portion(self, tolerance: float) -> float:
        if self.basis == "arithmetic":
            return formulas.arithmetic_portion(self.coefficient, tolerance)
        return formulas.statistical_portion(self.coefficient, self.link.sigma_at(tolerance), self.quantile)

    def tolerance(self, portion: float) -> float:
        if self.basis == "arithmetic":
            return formulas.tolerance_from_portion(portion, self.coefficient)
        return self.link.tolerance_at(formulas.sigma_from_portion(portion, self.coefficient, self.quantile))

    def weight(self, power: int) -> float:
        """The link's weight in the allocation. Without costs all weights are 1, which gives equal portions."""
        cost, tolerance = self.link.dimension.cost, self.link.tolerance
        return formulas.least_cost_weight(cost, self.portion(tolerance), tolerance, power) if cost else 1.0

    def allotment(self, portion: float) -> Allotment:
        link = self.link
        if portion <= self.portion(link.least_tolerance) * (1 + _ROUNDING):
            return Allotment(link, link.least_tolerance, "least")
        if portion >= self.portion(link.greatest_tolerance) * (1 - _ROUNDING):
            return Allotment(link, link.greatest_tolerance, "greatest")
        return Allotment(link, self.tolerance(portion), "free")


def _allot(linear: Linearisation, basis: AllocationBasis, target: float) -> list[Allotment]:
    """One allotment for each link, in the chain's order."""
    power, links = 1 if basis == "arithmetic" else 2, linear.chain.links
    shares = [_LinkShare(link, linear.coefficients[link.name], basis, linear.chain.quantile) for link in links]
    effective = [each for each in shares if each.coefficient]
    free = [each for each in effective if not each.link.is_fixed]
    if not free:
        raise InputError(
            f"no tolerance can be changed: each of {listed([link.name for link in links])} is fixed, measured or "
            "without effect at the nominals.",
            "Let at least one of them change.",
            kind="no-solution",
        )
    fixed = {each.link.name: each.portion(each.link.tolerance) for each in effective if each.link.is_fixed}
    if basis == "statistical":
        per_variance = formulas.statistical_portion(1.0, 1.0, linear.chain.quantile)
        fixed |= {name: per_variance * variance for name, variance in linear.correlated_variances.items()}
    with Faults() as faults:
        with faults.caught():
            _check_costs([each.link for each in free])
        least = {each.link.name: each.portion(each.link.least_tolerance) for each in free}
        _check_room(target, power, fixed, least)
    portions = _share(
        target**power - math.fsum(fixed.values()),
        weights=np.array([each.weight(power) for each in free]),
        least=np.array(list(least.values())),
        greatest=np.array([each.portion(each.link.greatest_tolerance) for each in free]),
    )
    allotted = {each.link.name: each.allotment(float(portion)) for each, portion in zip(free, portions, strict=True)}
    return [
        allotted.get(link.name) or Allotment(link, link.tolerance, "fixed" if link.is_fixed else "no effect")
        for link in links
    ]


def _share(total: float, *, weights: Array, least: Array, greatest: Array) -> Array:
    """Portions λ·weight, each clipped to its bounds, that add up to `total`. If they cannot, all are at their greatest.

    The sum rises with λ, and is linear between the values of λ at which a portion reaches a bound. So λ can be
    interpolated exactly.
    """
    greatest = np.minimum(greatest, np.maximum(total, least))
    at_bounds = np.unique(np.concatenate([least / weights, greatest / weights]))
    sums = [np.clip(factor * weights, least, greatest).sum() for factor in at_bounds]
    return np.clip(float(np.interp(total, sums, at_bounds)) * weights, least, greatest)


def _check_costs(free: Sequence[Link]) -> None:
    unpriced = [link.name for link in free if not link.dimension.cost]
    if 0 < len(unpriced) < len(free):
        raise InputError(
            "an allocation at least cost needs a 'cost' for every dimension that may change.",
            f"Add one to {listed(unpriced)}, or remove the other costs.",
            kind="missing",
        )


def _check_room(target: float, power: int, fixed: Mapping[str, float], least: Mapping[str, float]) -> None:
    """Refuse a target that the fixed and the least tolerances already use up.

    `fixed` has the portion of each fixed link, and `least` the least portion of each free link.
    """
    taken = max(math.fsum([*fixed.values(), *least.values()]), 0.0) ** (1 / power)
    without_minimum = [name for name, portion in least.items() if not portion]
    if taken <= target * (1 - _ROUNDING if without_minimum else 1 + _ROUNDING):
        return
    holders = [
        f"the {what} of {listed(names)}"
        for what, portions in (("fixed tolerance", fixed), ("least tolerance", least))
        if (names := sorted(filter(portions.get, portions), key=lambda name: -portions[name]))
    ]
    rest = f", which leaves nothing for {listed(without_minimum)}" if without_minimum else ""
    raise InputError(
        f"the target of {target:.6g} cannot be met: {taken:.6g} is already taken by {' and '.join(holders)}{rest}.",
        "Raise the target, or allow these tolerances to become smaller.",
        kind="no-solution",
    )
