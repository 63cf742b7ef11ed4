import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labqa import budgets
from labqa.core.blocks.equations import model_equations
from labqa.core.json_text import for_programs
from labqa.core.schema import parse
from labqa.disciplines.general.budget.spec import BudgetSpec
from labqa.errors import InputError
from labqa.gum import Input
from labqa.render.terminal import as_text

NORMAL = {"value": 10, "distribution": "normal", "standard_uncertainty": 0.1}


def keys(x=NORMAL, **more):
    return {"model": ["y = x"], "results": ["y"], "inputs": {"x": x}, **more}


@pytest.mark.parametrize(
    ("x", "uncertainty", "dof"),
    [
        ({"value": 10}, 0, None),
        (NORMAL | {"standard_uncertainty": 0}, 0, None),
        (NORMAL | {"dof": math.inf}, 0.1, None),
        ({"value": 10, "expanded_uncertainty": "0.5 µm", "k": 2, "unit": "mm", "dof": 12}, 0.00025, 12),
        ({"value": -10, "distribution": "rectangular", "half_width": "3 %"}, 0.3 / math.sqrt(3), None),
        ({"value": 10, "distribution": "triangular", "half_width": "0.01*x + 0.2"}, 0.3 / math.sqrt(6), None),
        ({"value": 10, "distribution": "trapezoidal", "half_width": 1, "beta": 0.5}, math.sqrt(1.25 / 6), None),
        ({"value": 10, "distribution": "trapezoidal", "half_width": 1, "beta": 0}, math.sqrt(1 / 6), None),
        ({"value": 10, "distribution": "u-shaped", "half_width": 1}, math.sqrt(0.5), None),
        ({"readings": [1, 3]}, 1, 1),
        ({"readings": [2, 2, 2]}, 0, None),
        ({"readings": [1], "pooled_standard_deviation": 0.4, "pooled_dof": 9}, 0.4, 9),
    ],
)
def test_ways_to_give_an_uncertainty(x, uncertainty, dof):
    y = budgets.evaluate(keys(x)).result["results"]["y"]
    assert (y["standard_uncertainty"], y["dof"]) == (pytest.approx(uncertainty), dof)


@pytest.mark.parametrize(
    ("budget", "message"),
    [
        (keys(NORMAL | {"standard_uncertainty": -1}), "inputs.x: standard_uncertainty: is negative"),
        (keys(NORMAL | {"standard_uncertainty": "1 - x"}), "is negative"),
        (keys(NORMAL | {"standard_uncertainty": math.nan}), "finite"),
        (keys(NORMAL | {"standard_uncertainty": True}), "finite number"),
        (keys(NORMAL | {"halfwidth": 1}), "Did you mean 'half_width'"),
        (keys(NORMAL | {"half_width": 1}), "'half_width' does not go with a normal input"),
        (keys(NORMAL | {"k": 2}), "'k' needs 'expanded_uncertainty'"),
        (keys(NORMAL | {"dof": 0}), "inputs.x.dof"),
        (keys(NORMAL | {"distribution": "constant"}), "does not go with a constant"),
        (keys({"value": 1, "expanded_uncertainty": 1}), "needs 'k'"),
        (keys({"value": 1, "distribution": "normal"}), "needs either"),
        (keys({"value": 1, "half_width": 1}), "needs a 'distribution'"),
        (keys({"value": 1, "distribution": "trapezoidal", "half_width": 1}), "'beta' is missing"),
        (keys({"value": 1, "distribution": "trapezoidal", "half_width": 1, "beta": 2}), "inputs.x.beta: .* 1, not 2"),
        (keys({"value": 1, "readings": [1, 2]}), "both 'value' and 'readings'"),
        (keys({"readings": [1]}), "at least two readings"),
        (keys({"readings": [1, 2], "pooled_dof": 4}), "'pooled_standard_deviation' is missing"),
        (keys({}), "'value' is missing"),
        (keys(results=["z"]), "no equation gives 'z'"),
        (keys(outputs={"yy": {}}), "Did you mean 'y'"),
        (keys(coverage_probability=95), "coverage_probability"),
        (keys(coverage_probability=0.95, coverage_factor=2), "both given"),
        (keys(correlations=[{"between": ["x", "w"], "r": 0.1}]), r"correlations\[1\]: 'w' is not an input"),
        (keys(correlations=[{"between": ["x", "x"], "r": 0.1}]), "twice"),
        (keys(correlations=[{"between": ["x", "w"], "r": 1.1}]), r"correlations\[1\].r"),
        (keys(correlations=[{"between": ["x", "w"], "simultaneous": True}]), "'x' needs 'readings'"),
        (keys(limits={"y": {"lower": 2, "upper": 1}}), "above the upper"),
        (keys(limits={"x": {"upper": 1}}), "not a result"),
        (keys(limits={"y": {"upper": 1}}, decision_rule="z540"), "needs both limits"),
        (keys(method="model"), "labqa calibrate"),
        (keys(format=3), "format"),
    ],
)
def test_refusals(budget, message):
    with pytest.raises(InputError, match=message):
        budgets.evaluate(budget)


def test_an_uncertainty_follows_the_given_estimates_and_a_standard_is_taken_whole():
    relative = {"distribution": "normal", "standard_uncertainty": "0.01*x + 0.1*s"}
    spec = parse(BudgetSpec, keys(inputs={"x": relative, "s": {}}))
    standard = Input.normal(2, 0.5)
    built = spec.build_inputs({"x": Input(30), "s": standard}, complete=["s"])
    assert built == {"x": Input.normal(30, 0.5), "s": standard}


def test_limits_give_a_verdict_and_the_global_risks():
    limits = {"y": {"lower": -0.2, "upper": 0.2, "process_standard_deviation": 0.12}}
    x = {"value": 0.19, "standard_uncertainty": 0.04}
    found = budgets.evaluate(keys(x, limits=limits, decision_rule="four-state", guard_band=0.25)).result
    assert found["verdict"] == "conditional pass"
    assert found["global_risk"]["y"] == pytest.approx({"consumer": 0.0099, "producer": 0.0690}, abs=5e-5)


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("y=-a*b**2+sqrt(c)/pi", "y = −a·b² + √(c)/π"),
        ("y = a**2**b - a^-1", "y = a^2^b − a^−1"),
        ("y = abs((a - b)/2)**2*c**(-1/3)", "y = |(a − b)/2|²·c^(-1/3)"),
        ("y = max(a/2e-5,-b)", "y = max(a/(2 × 10⁻⁵), −b)"),
    ],
)
def test_equations_are_typeset_without_changing_their_meaning(typed, shown):
    assert as_text([model_equations([typed])]).strip() == shown


_SIZES = st.sampled_from([0, 1e-300, 1e-160, 1e-9, 1, 1e9, 1e140, 1e300])
_MODELS = ["x", "x*z", "x/z", "x^z", "sqrt(x) + z", "exp(x) - z", "log(x*z)", "abs(x - z)", "atan2(x, z)", "0*x", "1"]


@given(st.sampled_from(_MODELS), _SIZES, _SIZES, _SIZES, st.sampled_from([1, -1]), st.sampled_from([None, 2000]))
def test_extreme_numbers_give_a_clean_report_or_a_refusal(model, x, z, uncertainty, sign, trials):
    inputs = {"x": {"value": sign * x, "standard_uncertainty": uncertainty}, "z": {"readings": [z, 1.1 * z, 0.95 * z]}}
    budget = keys(model=[f"y = {model}"], inputs=inputs, limits={"y": {"lower": -1, "upper": 1}})
    try:
        report = budgets.evaluate(budget, mc=trials)
    except InputError:
        return
    words = (as_text(report.describe()) + for_programs(report.result)).replace(",", " ").split()
    assert not {"nan", "inf", "-inf", "-0.0", "-0"} & set(words)
    assert math.isfinite(report.result["results"]["y"]["expanded_uncertainty"])
