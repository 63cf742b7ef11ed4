"""The worked cases of the ready procedures for balances, weights and multimeters."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from labqa.core.case import Case, Check
from labqa.core.results import Result
from labqa.files import read_toml
from labqa.lab.validation.ready_procedures import follow_ready_procedure
from labqa.resources import bundled

_LOADS = (0, 50, 100, 150, 220)
_POSITIONS = ("centre", "front left", "back left", "back right", "front right")
_AT_150_G = (
    "The example's formulas give u = 1.3467 mg, and so U = 2.693 mg. The printed figure would need u = 1.34 mg. The "
    "other nine uncertainties of the two series agree, so it is taken for a rounding error."
)
_TRAPEZOID = (
    "The source takes the result as rectangular, because the rounding of the display dominates. With the source's own "
    "±0.011 V it is a trapezoid, whose exact factor for 95 % is 1.709. The factor 1.65 would cover only 93 %."
)


def _balance(adjusted: str, indications: Sequence[str]) -> list[Result]:
    repeated = ("100.0006", "100.0003", "100.0005", "100.0004", "100.0005")
    off_centre = ("100.0006", "100.0004", "100.0005", "100.0007", "100.0005")
    points = [
        ["section", "position", "nominal [g]", "reading [g]"],
        *(["repeatability", "", 100, reading] for reading in repeated),
        *(["eccentricity", position, 100, reading] for position, reading in zip(_POSITIONS, off_centre, strict=True)),
        *(["indication", "", load, reading] for load, reading in zip(_LOADS, indications, strict=True)),
    ]
    weights = {"accuracy_class": "E2", "results": read_toml(bundled("examples") / "mass" / "weights.toml")["results"]}
    balance = {"unit": "g", "range_min": 0, "range_max": 220, "resolution": "0.0001"}
    found = follow_ready_procedure(
        "balance", balance, {"weights": weights}, points=points, answers={"adjusted": adjusted}
    )
    return [point.results["E"] for point in found.points]


def _not_adjusted() -> Iterator[Check]:
    results = _balance("no", ("0.0000", "50.0004", "100.0006", "150.0009", "220.0014"))
    errors, uncertainties = ("0.0", "0.4", "0.7", "1.0", "1.3"), ("0.34", "0.93", "1.80", "2.68", "3.94")
    for load, result, error, printed in zip(_LOADS, results, errors, uncertainties, strict=True):
        yield Check(f"E at {load} g", error, 1000 * result.value, unit="mg")
        check = Check(f"U at {load} g", printed, 1000 * result.expanded_uncertainty, unit="mg")
        yield replace(check, expected="2.69", replaces=printed, note=_AT_150_G) if load == 150 else check


def _just_adjusted() -> Iterator[Check]:
    results = _balance("yes", ("0.0000", "50.0000", "99.9998", "149.9999", "220.0000"))
    for load, result, printed in zip(_LOADS, results, ("0.34", "0.32", "0.33", "0.36", "0.44"), strict=True):
        yield Check(f"U at {load} g", printed, 1000 * result.expanded_uncertainty, unit="mg")


def _weight() -> Iterator[Check]:
    """The budget is second-hand. The single readings, whose differences have the mean 0.020 g, are recalled."""
    cycles = [
        ["A1 [g]", "B1 [g]", "B2 [g]", "A2 [g]"],
        ["0.010", "0.020", "0.025", "0.015"],
        ["0.025", "0.050", "0.055", "0.020"],
        ["0.025", "0.045", "0.040", "0.020"],
    ]
    weight = {"kind": "gauge", "unit": "g", "accuracy_class": "M1", "extra": {"nominal_mass": "10 kg"}}
    reference = {"results": {"mass": {"unit": "g", "value": "10000.005", "expanded_uncertainty": "0.045", "k": 2}}}
    result = follow_ready_procedure("weight", weight, {"reference": reference}, points=cycles).results["m"]
    yield Check("conventional mass", "10000.025", result.value, unit="g")
    yield Check("u", "29.3", 1000 * result.standard_uncertainty, unit="mg")
    yield Check("U", "59", 1000 * result.expanded_uncertainty, unit="mg")


def _at_100_volts(**changes: Any) -> Result:
    meter = {"unit": "V", "range_min": -200, "range_max": 200, "resolution": "0.1"}
    certified = {
        "unit": "V",
        "range": [0, 200],
        "range_unit": "V",
        "value": "x",
        "expanded_uncertainty": "2e-5*x",
        "k": 2,
    }
    points = [{"nominal": 100, "reading": "100.1"}]
    found = follow_ready_procedure(
        "multimeter", meter, {"source": {"results": {"V": certified}}}, points=points, **changes
    )
    return found.points[0].results["E"]


def _multimeter() -> Iterator[Check]:
    result = _at_100_volts()
    yield Check("E", "0.10", result.value, unit="V")
    yield Check("u", "0.030", result.standard_uncertainty, unit="V")
    yield Check("U", "0.05", result.expanded_uncertainty, unit="V")
    yield Check("k", "1.71", result.coverage_factor, tolerance=0.01, replaces="1.65", note=_TRAPEZOID)
    alone = _at_100_volts(figures={"source_share": {"value": 0}, "source_floor": {"value": 0}})
    yield Check("k without the source's ±0.011 V", "1.65", alone.coverage_factor, tolerance=0.01)


_CG_18 = "EURAMET cg-18 v4.0, example H1"
MASS_VOLTAGE_CASES = (
    Case("model", "Ready procedure balance: not adjusted before", _CG_18, "second-hand", _not_adjusted),
    Case("model", "Ready procedure balance: just after adjustment", _CG_18, "second-hand", _just_adjusted),
    Case("model", "Ready procedure weight: 10 kg", "EA-4/02 S2", "second-hand or recalled", _weight),
    Case("model", "Ready procedure multimeter: 100 V", "EA-4/02 S9", "second-hand or recalled", _multimeter),
)
