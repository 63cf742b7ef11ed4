from decimal import Decimal

import pytest

from labqa.core.results import Limits, Result
from labqa.core.rules import Rules
from labqa.core.schema import parse
from labqa.errors import InputError
from labqa.gum import Input, Model

SAME = Model.from_function(lambda given: {"y": given["x"]}, ["y"], units={"y": "mm"})
LENGTH = {"quantity": "Length", "unit": "m", "range_min": 0, "range_max": 0.1, "least_uncertainty": "1e-6 + 1e-4*x"}


def stated(value, uncertainty, rules=None, model=SAME, **options):
    rules = rules or Rules()
    budget = rules.evaluate(model, {"x": Input.normal(value, uncertainty / 2)}, coverage_factor=2)
    return rules.state(budget, "y", **options)


def test_the_verdict_follows_from_the_stated_figures():
    """Unrounded, 0.1804 + 0.1204 is past the limit; a reader sees 0.18 + 0.12."""
    result = stated(0.1804, 0.1204, Rules(decision_rule="guarded"), limits=Limits(lower=-0.3, upper=0.3))
    assert (result.stated_value, result.stated_uncertainty, result.verdict) == ("0.18", "0.12", "pass")
    assert result.tur == pytest.approx(0.3 / 0.1204)
    assert Result.model_validate_json(result.model_dump_json()) == result


@pytest.mark.parametrize("uncertainty", [0, 0.01])
def test_a_value_on_its_limit_passes_however_the_floats_fell(uncertainty):
    for value, limit in ((0.1 + 0.2, 0.3), (0.3, 0.7 - 0.4), (100.4 - 100.1, 0.3)):
        assert stated(value, uncertainty, limits=Limits(upper=limit)).verdict == "pass"


def test_a_value_that_is_stated_already_keeps_its_digits():
    """With U = 0.10, the value 0.304 would be rounded to the limit of 0.30."""
    result = stated(0, 0.1, limits=Limits(lower=-0.3, upper=0.3))
    assert Rules().judge(Decimal("0.304"), result) == "pass"
    assert Rules().judge(Decimal("0.304"), result, as_stated=True) == "fail"


def test_another_value_is_judged_with_the_same_uncertainty():
    rules = Rules(decision_rule="four-state")
    result = stated(0, 0.02, rules, limits=Limits(lower=-0.3, upper=0.3), least_uncertainty=0.1)
    assert [rules.judge(value, result) for value in (0.204, 0.205, -0.35)] == [
        "pass",
        "conditional pass",
        "conditional fail",
    ]


def test_a_floor_raises_the_stated_uncertainty_and_the_risk_but_not_the_calculated_one():
    result = stated(0, 0.02, limits=Limits(upper=0.1), least_uncertainty=0.2)
    assert (result.expanded_uncertainty, result.stated_uncertainty, result.tur) == (0.02, "0.20", None)
    assert result.probability_of_conformity == pytest.approx(0.8413, abs=1e-4)


@pytest.mark.parametrize(
    ("scope", "value", "level", "expected"),
    [
        ([], 50, None, ("0.0010", None)),
        ([LENGTH], 50, None, ("0.0060", True)),
        ([LENGTH], 50.1, None, ("0.0061", True)),
        ([LENGTH], 100, None, ("0.011", True)),
        ([LENGTH], 100.1, None, ("0.0010", False)),
        ([LENGTH], -0.002, (2, "cm"), ("0.0030", True)),
        ([LENGTH | {"least_uncertainty": "0.2 µm"}], 50, None, ("0.0010", True)),
        ([LENGTH | {"least_uncertainty": "0.1 %"}], 50, None, ("0.050", True)),
        ([LENGTH | {"unit": "bar"}], 50, None, ("0.0010", False)),
        ([LENGTH | {"method": "spring"}], 50, None, ("0.0010", False)),
        ([LENGTH | {"result": "other"}], 50, None, ("0.0010", False)),
        ([LENGTH, LENGTH | {"least_uncertainty": 2e-6}], 50, None, ("0.0060", True)),
        ([LENGTH, LENGTH | {"least_uncertainty": 2e-6, "method": "model"}], 50, None, ("0.0020", True)),
    ],
)
def test_the_accredited_scope(scope, value, level, expected):
    rules = Rules.model_validate_json(Rules(method="model", scope=scope).model_dump_json())
    result = stated(value, 0.001, rules, level=level)
    assert (result.stated_uncertainty, result.accredited) == expected


def test_a_scope_in_degrees_does_not_cover_a_ratio():
    rules = Rules(scope=[LENGTH | {"unit": "deg", "range_max": 360}])
    assert stated(1, 0.001, rules, level=(1, "mV/V")).accredited is False


@pytest.mark.parametrize(
    "fault", [{"least_uncertainty": "2*L"}, {"least_uncertainty": -1}, {"least_uncertainty": "1 N"}, {"range_min": 1}]
)
def test_a_faulty_scope_is_refused_when_it_is_entered(fault):
    with pytest.raises(InputError, match=next(iter(fault))):
        parse(Rules, {"scope": [LENGTH | fault]})


def test_monte_carlo_states_the_trials():
    """x² of a standard normal x is χ² with one degree of freedom: mean 1, 95.45 % below 4, 68.27 % below 1."""
    model, inputs = Model.from_equations(["y = x^2"]), {"x": Input.normal(0, 1)}
    assert Rules().state(Rules().evaluate(model, inputs), "y").first_order_wrong
    rules = Rules(evaluation="monte-carlo", trials=400_000, seed=4)
    result = rules.state(rules.evaluate(model, inputs), "y", limits=Limits(upper=1))
    assert (result.stated_value, result.stated_uncertainty) == ("1.0", "3.0")
    assert (result.evaluation, result.first_order_wrong, result.monte_carlo.seed) == ("monte-carlo", False, 4)
    assert result.probability_of_conformity == pytest.approx(0.6827, abs=0.003)
