"""The uncertainty budget at one torque."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from labqa import gum
from labqa.core.rules import Rules
from labqa.disciplines.torque import formulas
from labqa.disciplines.torque.job import TorqueJob
from labqa.disciplines.torque.measurement import TorqueMeasurement
from labqa.disciplines.torque.steps import TorqueStep


def step_budget(
    job: TorqueJob, measured: TorqueMeasurement, rules: Rules, step: TorqueStep, fit_deviation: float
) -> gum.Budget:
    """The results for rising torque: `sensitivity`, and `signal` or, if the indicator shows torque, `error`."""
    positions, unit = measured.positions, measured.signal_unit
    divisor = job.divisors.reproducibility or formulas.reproducibility_divisor(positions)
    scatter = formulas.standard_uncertainty(step.reproducibility, divisor)
    mean = gum.Input.normal(step.mean, scatter, unit=unit, dof=positions - 1, description="Mean and reproducibility")
    allowances = _allowances(job, measured, step, fit_deviation)

    def measure(inputs: Mapping[str, Any]) -> dict[str, float]:
        signal = formulas.measurement_model(
            inputs["X"], (inputs[each] for each in allowances), step.torque, inputs["δT"]
        )
        return {
            "signal": signal,
            "error": formulas.error_of_indication(signal, step.torque),
            "sensitivity": formulas.sensitivity(signal, step.torque),
        }

    per_torque = None if measured.shows_torque else f"{_bracketed(unit)}/{_bracketed(measured.torque_unit)}"
    model = gum.Model.from_function(
        measure,
        [measured.result_name, "sensitivity"],
        units={"signal": unit, "error": unit, "sensitivity": per_torque},
    )
    # Monte Carlo takes U from the interval of the trials, and not from k = 2. With three positions, the mean has a
    # t-distribution with two degrees of freedom, which has no finite standard deviation.
    fixed = job.coverage_probability is None and rules.evaluation == "first-order"
    return rules.evaluate(
        model,
        {"X": mean, **allowances, "δT": step.machine_correction},
        coverage_factor=formulas.COVERAGE_FACTOR if fixed else None,
        coverage_probability=job.coverage_probability,
    )


def _allowances(
    job: TorqueJob, measured: TorqueMeasurement, step: TorqueStep, fit_deviation: float
) -> dict[str, gum.Input]:
    """The inputs that have the value 0 and only add uncertainty. One that has no divisor is left out."""
    divisors = job.divisors
    rows: list[tuple[str, str, float, float | None, Callable[[float], gum.Distribution]]] = [
        ("δb′", "Repeatability", step.repeatability, divisors.repeatability, gum.Normal),
        ("δfa", "Fit deviation", fit_deviation, divisors.fit_deviation, _triangular),
        ("δr", "Resolution", measured.resolution, divisors.resolution, _triangular),
        ("δh", "Reversibility", step.reversibility, divisors.reversibility, _rectangular),
        ("δf0", "Zero return", step.zero_return, divisors.zero_return, _rectangular),
    ]
    return {
        symbol: gum.Input(
            0.0,
            distribution(formulas.standard_uncertainty(characteristic, divisor)),
            unit=measured.signal_unit,
            description=description,
        )
        for symbol, description, characteristic, divisor, distribution in rows
        if divisor
    }


def _triangular(standard_uncertainty: float) -> gum.Distribution:
    return gum.Triangular(standard_uncertainty * math.sqrt(6))


def _rectangular(standard_uncertainty: float) -> gum.Distribution:
    return gum.Rectangular(standard_uncertainty * math.sqrt(3))


def _bracketed(unit: str) -> str:
    return unit if unit.isalpha() else f"({unit})"
