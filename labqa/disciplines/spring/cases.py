"""The reference cases of compression springs, which the validation runs."""

import csv
from collections.abc import Iterator, Sequence

from labqa.core.case import Case, Check
from labqa.core.results import Evaluation
from labqa.disciplines.spring.calculations import COMPENSATE, RATE
from labqa.files import read_toml
from labqa.lab.calculations.functions import python_function
from labqa.lab.validation.ready_procedures import follow_with_samples
from labqa.lab.validation.sample_jobs import evaluate_sample
from labqa.resources import bundled

rate, compensate = python_function(RATE), python_function(COMPENSATE)

_EXAMPLES = bundled("examples") / "spring"
_BY_FREE_LENGTH = ("free_length", "range", "rate_min", "rate_max")


def _catalogue() -> Iterator[Check]:
    lines = (_EXAMPLES / "catalogue.csv").read_text(encoding="utf-8").splitlines()
    for row in csv.DictReader(line for line in lines if not line.startswith("#")):
        columns = {"wire_diameter": "d_mm", "outer_diameter": "De_mm", "active_coils": "n_active"}
        drawing = {name: row[column] for name, column in columns.items()}
        found = rate(drawing | {"free_length": row["L0_mm"], "material": "EN 10270-1"}).result
        yield Check(f"{row['sku']} rate", f"{float(row['R_N_per_mm']):.3f}", found["rate"], unit="N/mm")
        yield Check(f"{row['sku']} length tolerance", row["L0_tol_mm"], found["free_length_tolerance"], unit="mm")
        yield Check(f"{row['sku']} diameter tolerance", row["De_tol_mm"], found["diameter_tolerance"], 0, "mm")


def _compensation() -> Iterator[Check]:
    drawing = read_toml(_EXAMPLES / "spring.toml")
    found = compensate(drawing).result
    yield Check("rate", "4.68176", found["rate"], unit="N/mm")
    for way, expected in {
        "by_free_length": dict(zip(_BY_FREE_LENGTH, ("60.0000", "1.0684", "4.2964", "5.0979"), strict=True)),
        "by_coils": {"rate_change_min": "-0.02857", "rate_change_max": "0.03030"},
        "by_diameter": {"rate_change_min": "-0.06286", "rate_change_max": "0.06860"},
        "by_forces": {"rate_min": "4.0800", "rate_max": "5.2800", "rate_change": "0.1282"},
    }.items():
        yield from (Check(f"{way}: {key}", figure, found[way][key]) for key, figure in expected.items())
    alone = compensate(drawing | {"loads": drawing["loads"][:1]}).result["by_free_length"]
    for key, figure in zip(_BY_FREE_LENGTH, ("60.0000", "0.8547", "3.9430", "5.5548"), strict=True):
        yield Check(f"first load alone: {key}", figure, alone[key])


def _stress_and_grade() -> Iterator[Check]:
    """τ = 128·F/(8π), k = 8.5/7.25, and 39 mm to solid. aF = 7.68782·0.86856 and kF = 0.986622."""
    drawing = read_toml(_EXAMPLES / "spring.toml")
    found = rate(drawing | {"loads": [{"length": 35, "force": 117}], "grade": 1}).result
    yield Check("stress at 117 N", "595.88", found["loads"][0]["stress"], unit="N/mm²")
    yield Check("corrected stress", "698.61", found["loads"][0]["corrected_stress"], unit="N/mm²")
    yield Check("stress at solid length", "929.9", found["stress_check"]["stress"], unit="N/mm²")
    yield Check("allowed stress", "1108.8", found["stress_check"]["allowed_stress"], unit="N/mm²")
    yield Check("force tolerance of grade 1", "5.256", found["loads"][0]["tolerance"], unit="N")


def _by_procedure() -> Iterator[Check]:
    using, readings = {"force": "ST-500", "length": "ST-500"}, read_toml(_EXAMPLES / "one.toml")["readings"]
    register, certificates = _EXAMPLES / "register.csv", [_EXAMPLES / "tester.toml"]
    return _test_of_one(follow_with_samples("spring", register, certificates, "SP-16", using, readings=readings))


def _test_of_one(evaluation: Evaluation | None = None) -> Iterator[Check]:
    """The means minus 0.1 % are 47.54241 and 118.24497 N, both at 0.005 mm below their lengths.

    Each length has u = 0.012910 mm, or 0.060851 N. The repeatabilities are 0.028868 and 0.032830 N, the resolution
    gives 0.002887 N, and the load cell 0.1 % of each force; only the difference of those affects the rate.
    """
    results = (evaluation or evaluate_sample(_EXAMPLES / "one.toml", [_EXAMPLES / "tester.toml"])).results
    expected = {"force_1": ("47.51884", "0.0825"), "force_2": ("118.22140", "0.137"), "rate": ("4.713504", "0.00798")}
    for name, (value, uncertainty) in expected.items():
        yield Check(name, value, results[name].value, unit=results[name].unit)
        yield Check(f"u of {name}", uncertainty, results[name].standard_uncertainty, unit=results[name].unit)


CASES: Sequence[Case] = (
    Case(RATE.name, "Rate and tolerances of eleven springs", "Gutekunst catalogue", "second-hand", _catalogue),
    Case(COMPENSATE.name, "Manufacturing compensation", "The formulas, on a sample spring", "derived", _compensation),
    Case(RATE.name, "Stresses and a force tolerance", "The formulas, on a sample spring", "derived", _stress_and_grade),
    Case("spring", "The test of one spring, with its budget", "Sample readings", "derived", _test_of_one),
    Case("spring", "Ready procedure spring: one spring", "Sample readings", "derived", _by_procedure),
)
