"""The symbols and the equation of a pressure gauge's budget, as docs/methods/pressure-gauge.md has them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from labqa.core.method import Notation

if TYPE_CHECKING:
    from labqa.core.results import Evaluation
    from labqa.disciplines.pressure.job import PressureGaugeJob

_INFLUENCES = {
    "resolution": "δ_r",
    "zero_deviation": "δ_f",
    "hysteresis": "δ_h",
    "repeatability": "δ_b′",
    "reproducibility": "δ_b",
}
_HEAD = {"density": "ρ_eff", "gravity": "g", "height": "Δh"}
_SYMBOLS = {"error": "Δp", "mean": "M_m", "reference": "p_ref", "correction": "K", **_HEAD, **_INFLUENCES}


def notation(job: PressureGaugeJob, evaluation: Evaluation, name: str) -> Notation:
    """The equation has only the terms that this calibration's budget has."""
    inputs = {line.name for line in evaluation.points[0].results[name].contributions}
    head = " + density * gravity * height" if inputs >= _HEAD.keys() else ""
    influences = "".join(f" + {each}" for each in _INFLUENCES if each in inputs)
    return Notation(symbols=_SYMBOLS, equations=[f"error = mean - (reference + correction{head}){influences}"])
