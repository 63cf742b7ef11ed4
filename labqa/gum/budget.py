"""The results of an evaluation: estimates, their uncertainties and the lines of their budgets."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from labqa.gum.correlation import Group
from labqa.gum.inputs import Input
from labqa.gum.sharing import DerivedCorrelation, Pair
from labqa.gum.simulation import Simulation
from labqa.isolation import isolated
from labqa.text.caution import Caution

_SERIALS = itertools.count(1)


@dataclass(frozen=True)
class BudgetLine:
    """One line of a budget. `sensitivity` is in the result's unit per unit of the input, and None where none exists.

    `contribution` is sensitivity times standard uncertainty, with its sign; `index` is its share of u², in percent.
    """

    name: str
    input: Input
    sensitivity: float | None
    contribution: float | None
    index: float | None
    nonlinear: bool = False


@isolated
@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A result with its uncertainty. It is calculated to first order, or by Monte Carlo if `from_trials` is true.

    `coverage_probability` is None where the coverage factor was given. `dof` is not truncated.
    `probed_uncertainty` is u with the higher-order terms included, which are found by evaluating the model at ±u.
    `correlation_index` is the share of u², in percent, that comes from correlations.
    `difference` is True for a difference of temperatures, False for a temperature, and None if the model does not tell.
    """

    value: float
    unit: str | None
    standard_uncertainty: float
    dof: float
    coverage_factor: float
    coverage_probability: float | None
    contributions: tuple[BudgetLine, ...] = ()
    correlation_index: float = 0.0
    has_derivatives: bool = True
    first_order_wrong: bool = False
    probed_uncertainty: float | None = None
    simulation: Simulation | None = None
    from_trials: bool = False
    difference: bool | None = None

    @property
    def expanded_uncertainty(self) -> float:
        return self.coverage_factor * self.standard_uncertainty


@dataclass(frozen=True)
class Intermediate:
    """A quantity that an equation gives, other than a result. Its u is to first order, or None with no derivative."""

    value: float
    unit: str | None
    standard_uncertainty: float | None


@dataclass(frozen=True)
class Budget:
    """The evaluation of a model. `correlations` holds the correlation coefficient of each pair of results.

    `groups` are the inputs, gathered by their correlations, and `derived` has the correlations that follow from shared
    sources. `serial` tells this budget from every other, so that its results are known to share its inputs.
    `typed` are the pairs of inputs whose correlation was given.
    """

    results: Mapping[str, Estimate]
    intermediates: Mapping[str, Intermediate] = field(default_factory=dict)
    correlations: Mapping[tuple[str, str], float] = field(default_factory=dict)
    warnings: tuple[Caution, ...] = ()
    groups: Sequence[Group] = field(default=(), compare=False, repr=False)
    derived: Mapping[Pair, DerivedCorrelation] = field(default_factory=dict, repr=False)
    serial: int = field(default_factory=_SERIALS.__next__, compare=False, repr=False)
    typed: tuple[Pair, ...] = field(default=(), compare=False, repr=False)
