"""The uncertainty engine (JCGM 100, 101 and 106).

    model = Model.from_equations(["d = ls + dl"], units={"d": "mm"})
    inputs = {"ls": Input.normal(10.00012, 3e-5, unit="mm"), "dl": Input.from_readings([1.2, 1.4, 1.1], unit="µm")}
    d = propagate(model, inputs).results["d"]
    round_result(d.value, d.expanded_uncertainty)

A calibration method calls `Rules.evaluate` and `Rules.state` instead, which apply the lab's and the job's choices.
"""

from labqa.gum import functions
from labqa.gum.amounts import resolve_amount
from labqa.gum.budget import Budget, Estimate
from labqa.gum.conformity import decide, global_risk, probability_of_conformity
from labqa.gum.correlation import Correlations, correlations_of_readings
from labqa.gum.coverage import coverage_factor
from labqa.gum.curves import Curve, fit_curve
from labqa.gum.distributions import Constant, Distribution, Normal, Rectangular, Trapezoidal, Triangular, UShaped
from labqa.gum.expressions import calculate
from labqa.gum.inputs import Input
from labqa.gum.model import Model
from labqa.gum.monte_carlo import simulate
from labqa.gum.propagation import propagate
from labqa.gum.rounding import round_result
from labqa.gum.sampling import Sampler

__all__ = [
    "Budget",
    "Constant",
    "Correlations",
    "Curve",
    "Distribution",
    "Estimate",
    "Input",
    "Model",
    "Normal",
    "Rectangular",
    "Sampler",
    "Trapezoidal",
    "Triangular",
    "UShaped",
    "calculate",
    "correlations_of_readings",
    "coverage_factor",
    "decide",
    "fit_curve",
    "functions",
    "global_risk",
    "probability_of_conformity",
    "propagate",
    "resolve_amount",
    "round_result",
    "simulate",
]
