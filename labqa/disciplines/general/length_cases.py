"""Worked cases of the ready procedures for calipers, micrometers, plain gauges and thermometers.

The readings are sample data. The expected figures were calculated with GTC from the models in the manual.
"""

import datetime
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from labqa.core.case import Case, Check
from labqa.core.results import Result
from labqa.lab.validation.ready_procedures import follow_ready_procedure

_SOURCE = "Sample readings; the procedure's model and figures, worked out with GTC"
_A_YEAR_LATER = datetime.date(2027, 1, 1)
_follow = partial(follow_ready_procedure, date=_A_YEAR_LATER)


def _certified(**result: Any) -> Mapping[str, Any]:
    return {"results": {"figure": {"k": 2, **result}}}


_PIECES = [["nominal", "value", "U"], [1.4, 1.40004, 0.00006], [30, 30.00011, 0.00008], [100, 99.99979, 0.00014]]
_BLOCKS = {"blocks": _certified(unit="mm", range_unit="mm", separate=True, points=_PIECES)}
_THREE_READINGS = ["nominal", "reading 1", "reading 2", "reading 3"]


def _checks(name: str, result: Result, value: str, uncertainty: str, expanded: str) -> Iterator[Check]:
    yield Check(name, value, result.value, unit=result.unit)
    yield Check(f"{name}: u", uncertainty, result.standard_uncertainty, unit=result.unit)
    yield Check(f"{name}: U", expanded, result.expanded_uncertainty, unit=result.unit)


def _upper_limit(result: Result) -> float:
    return (result.limits and result.limits.upper) or 0.0


def _caliper() -> Iterator[Check]:
    item = {"unit": "mm", "range_min": 0, "range_max": 150, "resolution": "0.01"}
    rows = [["section", *_THREE_READINGS], ["outside", 131.4, 131.42, 131.42, 131.43], ["inside", 30, 29.99, 30, 29.99]]
    outside, inside = _follow("caliper", item, _BLOCKS, points=rows).points
    yield from _checks("digital, outside", outside.results["E"], "0.023393", "0.0061820", "0.012379")
    yield from _checks("digital, inside", inside.results["E.inside"], "-0.006777", "0.0084466", "0.016899")
    rows = [[*_THREE_READINGS], [131.4, 131.40, 131.45, 131.45]]
    [vernier] = _follow("caliper", item | {"resolution": "0.05"}, _BLOCKS, points=rows).points
    yield from _checks("vernier, outside", vernier.results["E"], "0.033393", "0.0154343", "0.030870")


def _micrometer() -> Iterator[Check]:
    item = {"unit": "mm", "range_min": 125, "range_max": 150, "resolution": "0.001"}
    rows = [
        ["section", *_THREE_READINGS, "fringes", "highest", "lowest"],
        ["indication", 131.4, 131.402, 131.403, 131.402, "", "", ""],
        ["flatness", "", "", "", "", 1, "", ""],
        ["parallelism_with_block", "", "", "", "", "", 131.403, 131.401],
    ]
    error, flatness, parallelism = _follow("micrometer", item, _BLOCKS, points=rows).points
    yield from _checks("digital", error.results["E"], "0.0023933", "0.0008286", "0.001663")
    yield Check("limit of error from 125 mm to 150 mm", "0.006", _upper_limit(error.results["E"]), 1e-12, "mm")
    yield from _checks("flatness", flatness.results["flatness"], "0.3000", "0.10408", "0.2082")
    yield from _checks("parallelism", parallelism.results["parallelism"], "2.0000", "0.81650", "1.6565")
    rows = [[*_THREE_READINGS], [131.4, 131.402, 131.404, 131.402]]
    [error] = _follow("micrometer", item | {"resolution": "0.01", "display": "analogue"}, _BLOCKS, points=rows).points
    yield from _checks("analogue", error.results["E"], "0.0027267", "0.0010893", "0.002181")


def _plain_gauge() -> Iterator[Check]:
    item = {"kind": "gauge", "unit": "mm", "limit_lower": "29.998", "limit_upper": "30.002", "limit_worn": "30.004"}
    master = {"master": _certified(value=30.0004, unit="mm", expanded_uncertainty=0.0004)}
    rows = [["master [µm]", "reading [µm]"], *([0, reading] for reading in (0.7, 0.5, 0.2, 0.1, 0.4, 0.5))]
    found = _follow("plain-gauge", item, master, points=rows)
    first = found.points[0].results["diameter"]
    yield from _checks("first diameter", first, "30.001100", "0.00030495", "0.0006108")
    yield Check("upper limit, which is the wear limit", "30.004", _upper_limit(first), 1e-12, "mm")
    yield from _checks("mean diameter", found.results["diameter"], "30.000800", "0.00032287", "0.0006458")


def _thermometer() -> Iterator[Check]:
    table = [["at [°C]", "value [K]", "U [K]"], [0, 0.004, 0.020], [100, -0.016, 0.020]]
    certificate = _certified(kind="correction", unit="K", points=table)
    reference = {"reference": {"kind": "instrument", "unit": "°C", "resolution": "0.001", **certificate}}
    header = ["nominal", *(f"{name} {number}" for name in ("reference", "reading") for number in (1, 2, 3, 4))]
    for unit, nominal, readings, expected in (
        ("°C", 50, (50.1, 50.2, 50.1, 50.1), ("0.118003", "0.042348", "0.08934")),
        ("K", 323.15, (323.25, 323.35, 323.25, 323.25), ("0.118003", "0.042348", "0.08934")),
        ("°F", 122, (122.2, 122.3, 122.2, 122.3), ("0.237405", "0.052461", "0.10918")),
    ):
        rows = [header, [nominal, 50.012, 50.016, 50.010, 50.014, *readings]]
        [point] = _follow("thermometer", {"unit": unit, "resolution": "0.1"}, reference, points=rows).points
        yield from _checks(f"error in {unit}", point.results["E"], *expected)


LENGTH_CASES = (
    Case("model", "The ready procedure caliper: digital and vernier", _SOURCE, "recomputed", _caliper),
    Case("model", "The ready procedure micrometer: digital and analogue", _SOURCE, "recomputed", _micrometer),
    Case("model", "The ready procedure plain-gauge: a ring against a master", _SOURCE, "recomputed", _plain_gauge),
    Case("model", "The ready procedure thermometer: in °C, K and °F", _SOURCE, "recomputed", _thermometer),
)
