"""Published uncertainty budgets, and the check values of rounding, conformity and curves."""

import math
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from labqa import gum
from labqa.core.case import Case, Check, Standing
from labqa.core.item import Item
from labqa.core.registry import find_method
from labqa.core.results import Evaluation
from labqa.core.rules import Rules
from labqa.core.schema import parse
from labqa.core.snapshot import Snapshot
from labqa.core.standard import Standard
from labqa.disciplines.general.budget.calculation import BUDGET
from labqa.disciplines.general.budget.evaluation import BudgetFile, evaluate_budget
from labqa.disciplines.general.length_cases import LENGTH_CASES
from labqa.disciplines.general.mass_voltage_cases import MASS_VOLTAGE_CASES
from labqa.files import read_toml
from labqa.lab.calculations.functions import python_function
from labqa.resources import bundled

_EXAMPLES = bundled("examples") / "budgets"
_evaluate = python_function(BUDGET)
_TRIALS = 1_000_000
_RING_SOURCE = "F. Schwingenschlögl, Fachhochschule Ulm"


def _run(name: str, mc: int | None = None) -> Mapping[str, Any]:
    return _evaluate(_EXAMPLES / f"{name}.toml", mc=mc).result


def _published(name: str, expected: Mapping[str, Mapping[str, str]]) -> Iterator[Check]:
    """Compare a budget with its published figures. A Monte Carlo figure may differ by 1.5 in its last digit."""
    sampled = any("mc_interval" in figures for figures in expected.values())
    results = _run(name, _TRIALS if sampled else None)["results"]
    for symbol, figures in expected.items():
        result = results[symbol]
        obtained = result | {"dof": result["dof"] and math.floor(result["dof"] + 1e-9)}
        if trials := result["monte_carlo"]:
            low, high = trials[figures["mc_interval"]]
            obtained |= {f"mc_{key}": figure for key, figure in {**trials, "low": low, "high": high}.items()}
        for key, digits in figures.items():
            if key != "mc_interval":
                last_digit = 10.0 ** int(Decimal(digits).as_tuple().exponent)
                quantity = f"{symbol}: {key.replace('mc_', 'Monte Carlo ').replace('_', ' ')}"
                tolerance = 1.5 * last_digit if key.startswith("mc_") else None
                unit = None if key == "dof" else result["unit"]
                yield Check(quantity, digits, obtained[key], tolerance, unit)


def _published_cases() -> Iterator[Case]:
    for name, expected in read_toml(_EXAMPLES / "expected.toml").items():
        file = read_toml(_EXAMPLES / f"{name}.toml")
        standing: Standing = "second-hand" if file["source"].startswith(_RING_SOURCE) else "second-hand or recalled"
        yield Case("budget", file["title"], file["source"], standing, partial(_published, name, expected))


def _thread_ring_in_detail() -> Iterator[Check]:
    found = _run("thread-ring")
    for name, value, micrometres in (
        ("Mp", "13.139800", "0.7071"),
        ("M", "9.706800", "0.7676"),
        ("ca", "11.456600", "1.695"),
        ("H1", "8.858697", "1.960"),
        ("flattening", "0.00041199", "0.0396"),
    ):
        yield Check(name, value, found["intermediates"][name]["value"], unit="mm")
        note = (
            "This is worked out from the derivative, and is not a published figure." if name == "flattening" else None
        )
        uncertainty = 1000 * found["intermediates"][name]["standard_uncertainty"]
        yield Check(f"u({name})", micrometres, uncertainty, unit="µm", note=note)
    result = found["results"]["D2"]
    lines = {line["name"]: line for line in result["contributions"]}
    indices = {"dk": "51.9", "p": "23.0", "Do": "9.7", "A3": "7.7", "force": "0.0"}
    for name, index in (indices | dict.fromkeys(("A1", "A2", "E1", "E2"), "1.9")).items():
        yield Check(f"index of {name}", index, lines[name]["index"], unit="%")
    own_flag = "The flag is labqa's own, and is not a published figure."
    yield Check("force is flagged as non-linear", "1", lines["force"]["nonlinear"], 0, note=own_flag)
    yield Check("stated value", "21.9989", float(result["stated_value"]), 0, "mm")
    yield Check("stated U", "0.0042", float(result["stated_uncertainty"]), 0, "mm")


def _impedance_from_readings() -> Iterator[Check]:
    keys = read_toml(_EXAMPLES / "gum-h2-impedance.toml")
    keys["correlations"] = [{"between": ["V", "I", "phi"], "simultaneous": True}]
    found = _evaluate(keys).result
    for name, uncertainty in (("R", "0.071"), ("Z", "0.236")):
        yield Check(f"u({name})", uncertainty, found["results"][name]["standard_uncertainty"], unit="Ω")
    for pair, expected in zip(found["correlations"], ("-0.588", "-0.485", "0.993"), strict=True):
        yield Check(f"r({', '.join(pair['between'])})", expected, pair["r"])


def _where_first_order_fails() -> Iterator[Check]:
    end_gauge = parse(BudgetFile, read_toml(_EXAMPLES / "gum-h1-end-gauge.toml"))
    length = evaluate_budget(end_gauge).budget.results["l"]
    yield Check("end gauge: u to first order", "31.7", 1e6 * length.standard_uncertainty, unit="nm")
    yield Check("end gauge: u with second-order terms", "33.9", 1e6 * (length.probed_uncertainty or 0), unit="nm")
    square = gum.simulate(gum.Model.from_equations(["y = x^2"]), {"x": gum.Input.normal(0, 10)}).results["y"]
    yield Check("x² at 0 ± 10: u with second-order terms", "141.4", square.probed_uncertainty or 0)
    yield Check("x² at 0 ± 10: u of the trials", "141.4", square.simulation.spread if square.simulation else 0, 1)
    mass = _run("jcgm101-mass", _TRIALS)["results"]["dm"]
    yield Check("mass: u of the trials", "0.075", mass["monte_carlo"]["standard_uncertainty"], 0.0015, "mg")
    for name, wrong in (("end gauge", length.first_order_wrong), ("mass", mass["first_order_wrong"])):
        yield Check(f"{name}: first order is flagged", "1", wrong, 0)


def _rounding() -> Iterator[Check]:
    for calculated, stated in ((0.125, "0.13"), (0.0996, "0.10"), (0.07, "0.070"), (1234, "1200")):
        obtained = gum.round_result(0, calculated).uncertainty
        yield Check(f"U = {calculated} as stated", stated, float(obtained), 0)
        yield Check(f"U = {calculated}: characters printed", str(len(stated)), len(obtained), 0)


def _risks() -> Iterator[Check]:
    yield Check("13.6 ± 1.8 within 12.5 and 16.3", "0.6626", gum.probability_of_conformity(13.6, 1.8, 12.5, 16.3))
    yield Check("−5.47 ± 0.05 below −5.40", "0.9192", gum.probability_of_conformity(-5.47, 0.05, None, -5.40))
    with_t = gum.probability_of_conformity(1.3, 0.3 / math.sqrt(3), -1, 2, dof=2)
    yield Check("1.3 ± 0.3/√3 with 2 degrees of freedom, within −1 and 2", "0.9691", with_t)
    risk = gum.global_risk(
        process_mean=0,
        process_deviation=0.12,
        standard_uncertainty=0.04,
        tolerance=(-0.2, 0.2),
        acceptance=(-0.18, 0.18),
    )
    yield Check("consumer's risk", "0.99", 100 * risk.consumer, unit="%")
    yield Check("producer's risk", "6.90", 100 * risk.producer, unit="%")


def _thermometer_line() -> Iterator[Check]:
    found = _run("thermometer-line")
    intercept, slope = found["curves"]["correction"]["coefficients"].values()
    covariance, result = found["curves"]["correction"]["covariance"][0][1], found["results"]["b"]
    spreads = intercept["standard_uncertainty"], slope["standard_uncertainty"]
    yield Check("intercept", "-0.1712", intercept["value"], unit="°C")
    yield Check("u(intercept)", "0.0029", spreads[0], unit="°C")
    yield Check("slope", "0.00218", slope["value"])
    yield Check("u(slope)", "0.00067", spreads[1])
    yield Check("their correlation", "-0.930", covariance / math.prod(spreads))
    yield Check("correction at 30 °C", "-0.1494", result["value"], unit="°C")
    yield Check("its u", "0.0041", result["standard_uncertainty"], unit="°C")
    yield Check("its degrees of freedom", "9", result["dof"], 1e-9)


def _thread_ring_job(name: str, standards: dict[str, Standard]) -> Evaluation:
    job = read_toml(bundled("examples") / "thread-ring" / name)
    method = find_method(job["method"])
    context = Snapshot(
        item=Item(id=job["item"], kind="gauge", name="Sample"),
        rules=Rules(decision_rule=job.get("decision_rule", "simple")),
        standards=standards,
    )
    return method.evaluate(parse(method.input_model, job), context)


def _setting_ring() -> Standard:
    item = Item(id="RING-25", kind="gauge", name="Setting ring")
    return Standard(item=item, issuer="Sample", used=date(2026, 3, 2), evaluation=_thread_ring_job("ring-25.toml", {}))


def _ring_as_standard() -> Iterator[Check]:
    taken = _setting_ring().take(unit="µm")
    yield Check("diameter of the setting ring", "24998.8", taken.value, 1e-9, "µm")
    yield Check("its u", "0.65", taken.standard_uncertainty, 1e-12, "µm")
    yield Check("its degrees of freedom", "1000", taken.dof, 0)


def _ring_as_calibration() -> Iterator[Check]:
    result = _thread_ring_job("tr-24.toml", {"RING-25": _setting_ring()}).results["D2"]
    indices = {line.name: line.index or 0.0 for line in result.contributions}
    yield Check("pitch diameter", "21.998909", result.value, unit="mm")
    yield Check("u", "2.084", 1000 * result.standard_uncertainty, unit="µm")
    yield Check("index of the setting ring", "9.7", indices["Do"], unit="%")
    yield Check("stated value", "21.9989", float(result.stated_value), 0, "mm")
    yield Check("stated U", "0.0042", float(result.stated_uncertainty), 0, "mm")
    yield Check("k", "2.00", result.coverage_factor)


CASES = (
    *_published_cases(),
    Case(
        "budget",
        "Thread ring: intermediates and indices",
        _RING_SOURCE,
        "second-hand",
        _thread_ring_in_detail,
    ),
    Case(
        "budget", "Correlations from simultaneous readings", "JCGM 100:2008 H.2", "recalled", _impedance_from_readings
    ),
    Case(
        "budget",
        "Where first order fails",
        "JCGM 100:2008 H.1; JCGM 101:2008 9.3",
        "recomputed",
        _where_first_order_fails,
    ),
    Case("budget", "Rounding to two significant digits", "JCGM 100:2008 7.2.6", "derived", _rounding),
    Case(
        "budget",
        "Probability of conformity, and global risks",
        "Examples of JCGM 106:2012 and one with a t-distribution, worked out with SciPy",
        "recomputed",
        _risks,
    ),
    Case("budget", "A thermometer's calibration line", "JCGM 100:2008 H.3", "recalled", _thermometer_line),
    Case(
        "external", "A setting ring's certificate, read and converted", _RING_SOURCE, "second-hand", _ring_as_standard
    ),
    Case("model", "A thread ring against its setting ring", _RING_SOURCE, "second-hand", _ring_as_calibration),
    *MASS_VOLTAGE_CASES,
    *LENGTH_CASES,
)
