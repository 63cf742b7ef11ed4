"""New tolerances that use up a target: equal shares or least cost, about unchanged middles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from labqa.disciplines.chain.analysis import Analysis, Linearisation, analyse
from labqa.disciplines.chain.definition import LARGEST, SMALLEST
from labqa.disciplines.chain.links import Link
from labqa.disciplines.chain.names import listed
from labqa.disciplines.chain.sharing import share
from labqa.disciplines.chain.simulation import Sampling
from labqa.errors import InputError, located

Basis = Literal["arithmetic", "statistical"]
State = Literal["free", "fixed", "no effect", "least", "greatest"]

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Allotment:
    link: Link
    tolerance: float
    state: State

    @property
    def factor(self) -> float:
        return self.tolerance / self.link.tolerance if self.link.tolerance else 1.0


@dataclass(frozen=True, kw_only=True)
class Allocation:
    """`others` are the chain's further results, analysed again with the new tolerances."""

    basis: Basis
    target: float
    allotments: Sequence[Allotment]
    before: Analysis
    after: Analysis
    others: Sequence[Analysis]

    @property
    def achieved(self) -> float:
        assert self.after.linear
        return closing_tolerance(self.after.linear, self.basis)

    @property
    def costs(self) -> tuple[float, float] | None:
        """Σ c/t before and after, over the links that have a cost."""
        priced = [(a.link.dimension.cost, a) for a in self.allotments if a.link.dimension.cost and a.link.tolerance]
        if not priced:
            return None
        return sum(cost / a.link.tolerance for cost, a in priced), sum(cost / a.tolerance for cost, a in priced)


def closing_tolerance(linear: Linearisation, basis: Basis) -> float:
    return linear.arithmetic_tolerance if basis == "arithmetic" else linear.statistical_tolerance


def allocate(before: Analysis, basis: Basis, target: float | None, sampling: Sampling | None = None) -> Allocation:
    """With no `target`, the span of the limits is shared."""
    if target is None:
        target = before.limits.span if before.limits else None
    if target is None:
        raise InputError(f"'{before.name}' has no pair of limits whose span could be shared. Give --target.")
    if not SMALLEST <= target <= LARGEST:
        raise InputError(f"the target is {target:g}, and must be a positive tolerance of a usable size. Correct it.")
    if not before.linear:
        raise InputError(
            f"the formula has no slope in {listed(before.kinked)} at the nominals, so there is nothing to share by. "
            "Move the nominal off the kink, or make that part of the formula a dimension of its own."
        )
    allotments = allot(before.linear, basis, target)
    chain = before.chain.with_links([allotment.link.resized(allotment.tolerance) for allotment in allotments])
    unasked = replace(sampling or Sampling(), trials=None)
    try:
        with located("with the allocated tolerances"):
            after = analyse(chain, before.name, sampling)
            others = [analyse(chain, name, unasked) for name in chain.limits if name != before.name]
    except InputError as error:
        cause = str(error).removesuffix(" Correct the formula or these figures.")
        raise InputError(f"{cause} Give such a dimension a 'max_tolerance', or lower the target.") from None
    return Allocation(basis=basis, target=target, allotments=allotments, before=before, after=after, others=others)


@dataclass(frozen=True)
class _Claim:
    """A link's demand on the target. Demands add up: as they are in the worst case, as squares in the statistics."""

    link: Link
    coefficient: float
    basis: Basis
    quantile: float

    def demand(self, tolerance: float) -> float:
        if self.basis == "arithmetic":
            return abs(self.coefficient) * tolerance
        return (2 * self.quantile * self.coefficient * self.link.sigma_at(tolerance)) ** 2

    def tolerance(self, demand: float) -> float:
        if self.basis == "arithmetic":
            return demand / abs(self.coefficient)
        return self.link.tolerance_at(math.sqrt(demand) / (2 * self.quantile * abs(self.coefficient)))

    def weight(self, power: int) -> float:
        """Setting the slopes of Σ c/t equal under Σ (w·t)^p = T^p gives demands in the ratio (c·w)^(p/(p+1))."""
        if not self.link.dimension.cost:
            return 1.0
        per_tolerance = self.demand(self.link.tolerance) ** (1 / power) / self.link.tolerance
        return float((self.link.dimension.cost * per_tolerance) ** (power / (power + 1)))


def allot(linear: Linearisation, basis: Basis, target: float) -> list[Allotment]:
    """One allotment for each link, in the chain's order."""
    power = 1 if basis == "arithmetic" else 2
    claims = [_Claim(link, linear.coefficients[link.name], basis, linear.chain.quantile) for link in linear.chain.links]
    free = [claim for claim in claims if claim.coefficient and not claim.link.is_fixed]
    _check_free(free, claims)
    kept = {c.link.name: c.demand(c.link.tolerance) for c in claims if c.coefficient and c.link.is_fixed}
    least = {claim.link.name: claim.demand(claim.link.least_tolerance) for claim in free}
    _check_room(target, power, kept, least)
    greatest = [claim.demand(claim.link.greatest_tolerance) for claim in free]
    demands = share(
        target**power - math.fsum(kept.values()),
        np.array([claim.weight(power) for claim in free]),
        np.array(list(least.values())),
        np.array(greatest),
    )
    allotted = {claim.link.name: _bounded(claim, float(demand)) for claim, demand in zip(free, demands, strict=True)}
    return [
        allotted.get(link.name) or Allotment(link, link.tolerance, "fixed" if link.is_fixed else "no effect")
        for link in linear.chain.links
    ]


def _bounded(claim: _Claim, demand: float) -> Allotment:
    link = claim.link
    if demand <= claim.demand(link.least_tolerance) * (1 + _ROUNDING):
        return Allotment(link, link.least_tolerance, "least")
    if demand >= claim.demand(link.greatest_tolerance) * (1 - _ROUNDING):
        return Allotment(link, link.greatest_tolerance, "greatest")
    return Allotment(link, claim.tolerance(demand), "free")


def _check_free(free: Sequence[_Claim], claims: Sequence[_Claim]) -> None:
    if not free:
        raise InputError(
            f"no tolerance can be changed: each of {listed([claim.link.name for claim in claims])} is fixed, measured "
            "or without effect at the nominals. Free at least one."
        )
    unpriced = [claim.link.name for claim in free if not claim.link.dimension.cost]
    if 0 < len(unpriced) < len(free):
        raise InputError(
            f"least cost needs a 'cost' on every dimension that may change. Add one to {listed(unpriced)}, "
            "or remove the others."
        )


def _check_room(target: float, power: int, kept: dict[str, float], least: dict[str, float]) -> None:
    taken = math.fsum([*kept.values(), *least.values()]) ** (1 / power)
    starved = [name for name, demand in least.items() if not demand]
    if taken <= target * (1 - _ROUNDING if starved else 1 + _ROUNDING):
        return
    holders = [
        f"the {what} of {listed(names)}"
        for what, demands in (("fixed tolerance", kept), ("least tolerance", least))
        if (names := sorted(filter(demands.get, demands), key=lambda name: -demands[name]))
    ]
    left_out = f", which leaves nothing for {listed(starved)}" if starved else ""
    raise InputError(
        f"the target of {target:.6g} cannot be met: {taken:.6g} is already taken by {' and '.join(holders)}{left_out}. "
        "Raise the target, or let these tolerances shrink."
    )
