"""The coverage factor and the degrees of freedom with which a certified figure enters a budget."""

import math

from labqa import corrections
from labqa.core.certified import Figure
from labqa.core.components import sources_in
from labqa.core.results import Result
from labqa.gum.coverage import coverage_factor, dof_of_factor, truncated_dof
from labqa.gum.sources import effective_dof

_CLEARLY_ABOVE = 1.05
_MOST_DOF = 30


def factor_and_dof(figure: Figure, *, is_own: bool) -> tuple[float, float]:
    """This lab's certificates print k with two decimals. Another lab's may give the dof only through k."""
    result = figure.result
    factor, dof = round(result.coverage_factor, 2) if is_own else result.coverage_factor, result.dof
    if dof is None:
        derived = _from_trials(result) if is_own else (factor, dof_of_factor(factor, result.coverage_probability))
        if derived[1] is None or not corrections.applies("k-without-dof"):
            return factor, math.inf
        factor, dof = derived[0], derived[1]
    certified_share = 1 - (figure.interpolation and (figure.interpolation / figure.standard_uncertainty) ** 2)
    return factor, dof / certified_share**2 if certified_share > 0 else math.inf


def _from_trials(result: Result) -> tuple[float, int | None]:
    """Monte Carlo states no degrees of freedom. A large k gets those of the t-distribution that is at least as wide.

    With two or fewer in its sources, the trials have no variance, and their u and k are a matter of chance. U is then
    taken as that of the sources' own t-distribution.
    """
    factor, probability = round(result.coverage_factor, 2), result.coverage_probability
    if result.evaluation != "monte-carlo" or probability is None:
        return factor, None
    of_sources = truncated_dof(effective_dof(sources_in(result, "", "")))
    if of_sources and of_sources <= 2 and not any(each.altered for each in result.components):
        return coverage_factor(of_sources, probability), of_sources
    if factor <= _CLEARLY_ABOVE * coverage_factor(math.inf, probability):
        return factor, None
    return factor, next((dof for dof in range(_MOST_DOF, 1, -1) if coverage_factor(dof, probability) >= factor), 1)
