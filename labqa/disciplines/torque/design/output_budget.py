"""How the tolerances of a shaft's diameters and constants affect its output."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from labqa.core.results import Result
from labqa.disciplines.torque.design import formulas
from labqa.disciplines.torque.design.check import ShaftCheck, ShaftCheckRequest
from labqa.disciplines.torque.design.shaft import at_most
from labqa.errors import Faults, InField, InputError
from labqa.text import Option
from labqa.units.amounts import read_amount

_UNITS = {"outer": "mm", "inner": "mm", "elastic_modulus": "N/mm²"}
_RAISES_THE_OUTPUT = {"outer": -1, "inner": 1, "elastic_modulus": -1, "poisson_ratio": 1, "gauge_factor": 1}
"""The sign of the change that raises the output.

The output is monotonic in each quantity, so its extremes occur with all quantities at one limit or all at the other.
"""


@dataclass(frozen=True)
class OutputBudget:
    """`half_widths` are the tolerances in their quantities' units. `worst_case` is the least and greatest output."""

    result: Result
    half_widths: Mapping[str, float]
    worst_case: tuple[float, float]
    worst_case_allowed: bool


def output_budget(request: ShaftCheckRequest, check: ShaftCheck) -> OutputBudget | None:
    """The budget of the checked shaft's output, or None if the request gives no tolerance."""
    quantities = {
        "outer": (check.outer, request.outer_tolerance),
        "inner": (check.inner, request.inner_tolerance),
        "elastic_modulus": (request.elastic_modulus, request.elastic_modulus_tolerance),
        "poisson_ratio": (request.poisson_ratio, request.poisson_ratio_tolerance),
        "gauge_factor": (request.gauge_factor, request.gauge_factor_tolerance),
    }
    nominals = {name: nominal for name, (nominal, _) in quantities.items()}
    half_widths = {name: _half_width(typed, nominal) for name, (nominal, typed) in quantities.items() if typed}
    if not half_widths:
        return None
    stiffest, weakest = (_at_the_limits(nominals, half_widths, side) for side in (-1, 1))
    _check_tolerances(nominals, half_widths, leave_a_wall=weakest["inner"] < weakest["outer"])

    # Imported here, so that the calculations that need no budget start without NumPy.
    from labqa import gum
    from labqa.core.rules import Rules

    def measure(varied: Mapping[str, Any]) -> dict[str, float]:
        at = {**nominals, **varied}
        stress = formulas.shear_stress(check.torque, at["outer"], at["inner"])
        strain = formulas.strain(stress, at["elastic_modulus"], at["poisson_ratio"])
        return {"strain": strain, "output": formulas.bridge_output(strain, at["gauge_factor"])}

    inputs = {
        name: gum.Input.rectangular(nominals[name], half_width, unit=_UNITS.get(name))
        for name, half_width in half_widths.items()
    }
    rules = Rules()
    budget = rules.evaluate(gum.Model.from_function(measure, ["output"], units={"output": "mV/V"}), inputs)
    low, high = measure(stiffest)["output"], measure(weakest)["output"]
    allowed = request.in_band(low) and request.in_band(high) and at_most(measure(weakest)["strain"], request.max_strain)
    return OutputBudget(rules.state(budget, "output"), half_widths, (low, high), allowed)


def _half_width(tolerance: str, nominal: float) -> float:
    number, unit = read_amount(tolerance)
    return float(number) * nominal / 100 if unit == "%" else float(number)


def _at_the_limits(nominals: Mapping[str, float], half_widths: Mapping[str, float], side: int) -> dict[str, float]:
    """Each quantity at the limit that raises the output if `side` is 1, or that lowers it if `side` is −1."""
    return {
        name: max(0.0, nominal + side * _RAISES_THE_OUTPUT[name] * half_widths.get(name, 0.0))
        for name, nominal in nominals.items()
    }


def _check_tolerances(nominals: Mapping[str, float], half_widths: Mapping[str, float], *, leave_a_wall: bool) -> None:
    too_wide = [name for name, half_width in half_widths.items() if half_width and half_width >= nominals[name]]
    with Faults() as faults:
        for name in too_wide:
            error = InputError(
                f"±{half_widths[name]:g} is not less than the value itself, which is {nominals[name]:g}.",
                "Give a smaller tolerance.",
                kind="out-of-range",
            )
            faults.add(error, InField(f"{name}_tolerance"))
        if not leave_a_wall and {"outer", "inner"}.isdisjoint(too_wide):
            raise InputError(
                "with both diameters at their tolerance limits, the shaft has no wall left.",
                ("Reduce ", Option("outer_tolerance"), " or ", Option("inner_tolerance"), "."),
                kind="conflict",
            )
