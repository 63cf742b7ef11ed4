"""The budget at one torque."""

import math
from collections.abc import Mapping
from typing import Any

from labqa import gum
from labqa.core.rules import Rules
from labqa.disciplines.torque.job import TorqueJob
from labqa.disciplines.torque.measurement import Measurement
from labqa.disciplines.torque.steps import Step

COVERAGE_FACTOR = 2.0

_ALLOWANCES = {
    "repeatability": ("δb′", "Repeatability"),
    "fit_deviation": ("δfa", "Fit deviation"),
    "resolution": ("δr", "Resolution"),
    "reversibility": ("δh", "Reversibility"),
    "zero_return": ("δf0", "Zero return"),
}
"""Each has the value zero, and enters the budget under this symbol and description."""


def at_nominal_torque(signal: float, nominal: float, correction: float) -> float:
    """The machine applied nominal + correction. Over so small a step, the signal is proportional to the torque."""
    return signal * nominal / (nominal + correction)


def step_budget(
    job: TorqueJob,
    measured: Measurement,
    rules: Rules,
    step: Step,
    machine: gum.Input,
    fit_deviation: float,
    zero_return: float,
) -> gum.Budget:
    """The results `signal`, `error` and `sensitivity`, for rising torque."""
    positions, unit = len(measured.runs[0].rising), measured.signal_unit
    scatter = step.reproducibility / (job.divisors.reproducibility or math.sqrt(positions))
    mean = gum.Input.normal(step.mean, scatter, unit=unit, dof=positions - 1, description="Mean and reproducibility")
    sizes = {
        "repeatability": step.repeatability,
        "fit_deviation": abs(fit_deviation),
        "resolution": measured.resolution,
        "reversibility": step.reversibility,
        "zero_return": zero_return,
    }
    allowances = {
        symbol: gum.Input(0.0, _distribution(name, sizes[name] / divisor), unit=unit, description=description)
        for name, (symbol, description) in _ALLOWANCES.items()
        if (divisor := getattr(job.divisors, name))
    }

    def measure(inputs: Mapping[str, Any]) -> dict[str, float]:
        read = inputs["X"] + sum(inputs[symbol] for symbol in allowances)
        signal = at_nominal_torque(read, step.torque, inputs["δT"])
        return {"signal": signal, "error": signal - step.torque, "sensitivity": signal / step.torque}

    per_torque = None if measured.shows_torque else f"{_factor(unit)}/{_factor(measured.torque_unit)}"
    model = gum.Model.from_function(
        measure,
        ["error" if measured.shows_torque else "signal", "sensitivity"],
        units={"signal": unit, "error": unit, "sensitivity": per_torque},
    )
    # Trials give the interval itself; their standard deviation need not even exist for three positions.
    fixed = job.coverage_probability is None and rules.evaluation == "first-order"
    return rules.evaluate(
        model,
        {"X": mean, **allowances, "δT": machine},
        coverage_factor=COVERAGE_FACTOR if fixed else None,
        coverage_probability=job.coverage_probability,
    )


def _distribution(name: str, standard_uncertainty: float) -> gum.Distribution:
    if name in ("fit_deviation", "resolution"):
        return gum.Triangular(standard_uncertainty * math.sqrt(6))
    if name in ("reversibility", "zero_return"):
        return gum.Rectangular(standard_uncertainty * math.sqrt(3))
    return gum.Normal(standard_uncertainty)


def _factor(unit: str) -> str:
    return unit if unit.isalpha() else f"({unit})"
