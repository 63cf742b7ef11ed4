"""What the tolerances of diameters and constants do to a shaft's output."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from labqa import gum
from labqa.core.results import Result
from labqa.core.rules import Rules
from labqa.disciplines.torque.design.check import LoadedShaft
from labqa.disciplines.torque.design.shaft import at_most, bridge_output, shear_stress, strain
from labqa.errors import InputError

_UNITS = {"outer": "mm", "inner": "mm", "elastic_modulus": "N/mm²"}
_WEAKENS = {"outer": -1, "inner": 1, "elastic_modulus": -1, "poisson_ratio": 1, "gauge_factor": 1}
"""The sign of the change that raises the output. It is monotonic in each, so two corners bound it."""


@dataclass(frozen=True)
class OutputBudget:
    result: Result
    worst_case: tuple[float, float]
    worst_case_allowed: bool
    warnings: tuple[str, ...]


def output_budget(loaded: LoadedShaft) -> OutputBudget | None:
    """None where no tolerance is given."""
    nominals, half_widths = loaded.nominals(), loaded.half_widths()
    if not half_widths:
        return None
    stiffest, weakest = (
        {name: max(0.0, value + side * _WEAKENS[name] * half_widths.get(name, 0.0)) for name, value in nominals.items()}
        for side in (-1, 1)
    )
    for name, half_width in half_widths.items():
        if half_width and half_width >= nominals[name]:
            raise InputError(f"{name}_tolerance: ±{half_width:g} is not less than {name} itself. Narrow it.")
    if weakest["inner"] >= weakest["outer"]:
        raise InputError("outer_tolerance and inner_tolerance: at their limits there is no wall left. Narrow them.")

    def measure(varied: Mapping[str, Any]) -> dict[str, float]:
        at = {**nominals, **varied}
        stress = shear_stress(loaded.torque, at["outer"], at["inner"])
        gauge_strain = strain(stress, at["elastic_modulus"], at["poisson_ratio"])
        return {"strain": gauge_strain, "output": bridge_output(gauge_strain, at["gauge_factor"])}

    inputs = {
        name: gum.Input.rectangular(nominals[name], half_width, unit=_UNITS.get(name))
        for name, half_width in half_widths.items()
    }
    rules = Rules()
    budget = rules.evaluate(gum.Model.from_function(measure, ["output"], units={"output": "mV/V"}), inputs)
    result = rules.state(budget, "output")
    low, high = measure(stiffest)["output"], measure(weakest)["output"]
    allowed = loaded.in_band(low) and loaded.in_band(high) and at_most(measure(weakest)["strain"], loaded.max_strain)
    too_wide = "The tolerances are too wide for a first-order budget. Go by the worst case."
    return OutputBudget(result, (low, high), allowed, (too_wide,) if result.first_order_wrong else ())
