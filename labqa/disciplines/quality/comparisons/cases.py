"""The reference cases of comparisons."""

from collections.abc import Iterator

from labqa.core.case import Case, Check
from labqa.disciplines.quality.comparisons.calculation import COMPARISON
from labqa.lab.calculations.running import calculate

_ATRAZINE = """
0.04 0.055 0.178 0.202 0.206 0.227 0.228 0.23 0.23 0.235 0.236 0.237 0.243 0.244 0.245 0.2555 0.26
0.264 0.267 0.27 0.273 0.274 0.274 0.278 0.2811 0.287 0.287 0.288 0.289 0.295 0.296 0.311 0.331 0.4246
"""


def _mercury() -> Iterator[Check]:
    rows = [["lab", "value", "U", "k"], ["L23", 0.0135, 0.00108, 1.732], ["L01", 0.053, 0.007, 2]]
    found = calculate(COMPARISON, {"file": rows, "assigned": 0.044, "assigned_uncertainty": 0.0082, "sigma": 0.0066})
    printed = (("-4.62", "-7.35", "-3.69"), ("1.36", "1.67", "0.83"))
    for each, scores in zip(found.result["participants"], printed, strict=True):
        for name, expected in zip(("z", "zeta", "en"), scores, strict=True):
            yield Check(f"{name} of {each['lab']}", expected, each[name])


def _atrazine() -> Iterator[Check]:
    rows = [("lab", "value"), *enumerate(_ATRAZINE.split(), 1)]
    found = calculate(COMPARISON, {"file": rows, "reference": "algorithm-a"}).result
    yield Check("x*", "0.2570", found["reference"]["value"], unit="mg/L")
    yield Check("s*", "0.0395", found["robust_deviation"], unit="mg/L")
    yield Check("u", "0.0085", found["reference"]["standard_uncertainty"], unit="mg/L")


def _kacker() -> Iterator[Check]:
    table = {
        "lab": list(range(1, 10)),
        "value": [61.00, 61.40, 62.21, 62.30, 62.34, 62.60, 62.70, 62.84, 65.90],
        "u": [0.45, 1.10, 0.30, 0.45, 0.62, 0.75, 0.26, 0.15, 1.35],
    }
    for method, value, uncertainty in (
        ("weighted-mean", "62.583397", "0.1078457"),
        ("dersimonian-laird", "62.390139", "0.2457497"),
        ("mandel-paule", "62.407620", "0.3380306"),
    ):
        found = calculate(COMPARISON, {"file": table, "reference": method}).result
        yield Check(f"{method}: value", value, found["reference"]["value"])
        yield Check(f"{method}: u", uncertainty, found["reference"]["standard_uncertainty"])
    yield Check("χ²", "24.801898", found["chi_squared"])


COMPARISON_CASES = (
    Case("comparison", "Mercury in feed, against an assigned value", "ISO 13528:2022, E.4", "second-hand", _mercury),
    Case("comparison", "Atrazine in water, by Algorithm A", "ISO 13528:2022, E.3", "second-hand", _atrazine),
    Case(
        "comparison",
        "Nine inconsistent results",
        "R. Kacker, Metrologia 41 (2004), table 1, with the figures that the tests of statsmodels give for it",
        "second-hand",
        _kacker,
    ),
)
