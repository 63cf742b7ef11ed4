import math
import tomllib
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from labqa import InputError, chains


def chain(closing, **dimensions):
    usual = {"nominal": 10, "upper": 0.3, "lower": 0.1}
    return {"closing": closing, "dimensions": {name: usual | keys for name, keys in dimensions.items()}}


def tolerances(source, **choices):
    return [link["tolerance"] for link in chains.allocate(source, **choices).result["dimensions"]]


def test_the_middles_stay_and_the_factor_is_new_over_old():
    found = chains.allocate(chain("y = a - 2*b", a={}, b={"nominal": -4}), target=1, basis="arithmetic").result
    keys = ("tolerance", "upper", "lower", "factor")
    assert [found["dimensions"][0][key] for key in keys] == pytest.approx([0.5, 0.45, -0.05, 2.5])
    assert [found["dimensions"][1][key] for key in keys] == pytest.approx([0.25, 0.325, 0.075, 1.25])


def test_the_others_share_what_a_fixed_link_leaves():
    source = chain("y = a + b + c", a={"fixed": True}, b={}, c={})
    assert tolerances(source, target=1, basis="arithmetic") == pytest.approx([0.2, 0.4, 0.4])
    assert tolerances(source, target=0.6) == pytest.approx([0.2, 0.4, 0.4])


def test_a_constant_takes_no_share():
    assert tolerances(chain("y = a + b", a={"upper": 0.1}, b={}), target=1) == pytest.approx([0, 1])


def test_a_bound_that_holds_at_first_is_released_when_another_frees_room():
    source = chain("y = a + b + c", a={"max_tolerance": 0.1}, b={"min_tolerance": 0.35}, c={})
    assert tolerances(source, target=0.9, basis="arithmetic") == pytest.approx([0.1, 0.4, 0.4])
    assert tolerances(source, target=0.6, basis="arithmetic") == pytest.approx([0.1, 0.35, 0.15])


def test_bounds_that_leave_the_target_unused_are_reported():
    report = chains.allocate(chain("y = a + b", a={"max_tolerance": 0.3}, b={"max_tolerance": 0.4}), target=2)
    assert report.result["achieved"] == pytest.approx(0.5)
    assert "only 0.5000 of the target" in report.warnings[0]


def test_a_link_without_effect_keeps_its_tolerance_though_its_slope_is_not_quite_zero():
    source = chain("y = a + b*sin(c)", a={}, b={}, c={"nominal": math.pi / 2, "upper": 0.01, "lower": -0.01}, idle={})
    assert tolerances(source, target=1, basis="arithmetic") == pytest.approx([0.5, 0.5, 0.02, 0.2])


@pytest.mark.parametrize(
    ("basis", "weights", "power"), [("arithmetic", [1, 2, 0.5], 1), ("statistical", [3**0.5, 2, 0.25], 2)]
)
def test_least_cost_agrees_with_a_general_optimiser(basis, weights, power):
    costs = np.array([1, 5, 20])
    source = chain(
        "y = a - 2*b + c/2",
        a={"cost": 1, "distribution": "rectangular"},
        b={"cost": 5},
        c={"cost": 20, "cp": 2, "max_tolerance": 0.9},
    )
    best = minimize(
        lambda t: (costs / t).sum(),
        [0.1] * 3,
        method="SLSQP",
        bounds=[(1e-3, None), (1e-3, None), (1e-3, 0.9)],
        constraints={"type": "eq", "fun": lambda t: ((np.array(weights) * t) ** power).sum() - 1},
        tol=1e-12,
    )
    assert tolerances(source, target=1, basis=basis) == pytest.approx(best.x, rel=1e-4)


@pytest.mark.parametrize(
    ("source", "choices", "message"),
    [
        (chain("y = a + b", a={"fixed": True}, b={}), {"target": 0.2}, "fixed tolerance of 'a'.*nothing for 'b'"),
        (chain("y = a + b", a={}, b={"min_tolerance": 0.5}), {"target": 0.4}, "0.5 is already taken.*least.* 'b'"),
        (chain("y = a", a={"fixed": True}), {"target": 1}, "no tolerance can be changed.*'a'"),
        (chain("y = a + b", a={"cost": 1}, b={}), {"target": 1}, "Add one to 'b'"),
        (chain("y = sqrt(a)", a={}), {"target": 9}, "allocated tolerances.*'a'.*max_tolerance"),
        (chain("y = sqrt(a)", a={"nominal": 0}), {"target": 1}, "no derivative with respect to 'a'"),
        (
            chain("y = a", a={"nominal": 0, "distribution": "lognormal", "min_tolerance": 1}),
            {"target": 2},
            r"dimensions\.a: a lognormal",
        ),
        (chain("y = a", a={}), {}, "--target"),
        (chain("y = a", a={}), {"target": 0}, "positive"),
        (chain("y = a", a={}), {"target": math.nan}, "target: nan is not a finite number"),
        (chain("y = a", a={}), {"target": 1, "basis": "rss"}, "'arithmetic' or 'statistical'"),
    ],
)
def test_what_cannot_be_allocated_says_why(source, choices, message):
    with pytest.raises(InputError, match=message):
        chains.allocate(source, **choices)


def test_a_lognormal_stops_short_of_zero_and_the_others_take_the_rest():
    source = chain("y = a + b", a={"nominal": 0, "distribution": "lognormal"}, b={})
    assert tolerances(source, target=3, basis="arithmetic") == pytest.approx([0.36, 2.64])


def test_a_chain_off_centre_meets_its_target_and_is_said_to_miss_its_limits():
    report = chains.allocate(chain("y = a", a={}), lower_limit=10, upper_limit=11)
    assert report.result["achieved"] == pytest.approx(1)
    assert "does not meet its limits" in report.warnings[-1]


shapes = st.sampled_from(
    [
        {},
        {"cp": 1.67, "mean_shift": 0.01},
        {"distribution": "trapezoidal", "beta": 0.25},
        {"distribution": "rayleigh"},
        {"distribution": "lognormal", "nominal": 0.1},
        {"parts": [{"upper": 0.2, "lower": 0.1}, {"distribution": "rectangular", "mean_shift": 0.02}]},
        {"parts": [{"distribution": "lognormal", "upper": 0.2, "lower": 0.1}, {}], "nominal": 0.1},
        {"samples": [10.2, 10.21, 10.19, 10.22, 10.2]},
    ]
)
bounds = st.sampled_from([{}, {"fixed": True}, {"min_tolerance": 0.15}, {"max_tolerance": 0.25}])


@settings(max_examples=40)
@given(
    st.lists(st.tuples(shapes, bounds, st.sampled_from([1, -1, 0.5])), max_size=4),
    st.sampled_from(["arithmetic", "statistical"]),
    st.floats(1, 4),
    st.booleans(),
)
def test_the_written_chain_meets_its_target_when_analysed_again(tmp_path_factory, drawn, basis, target, priced):
    dimensions = {
        f'Maß "{n}"': {**shape, **bound, "direction": direction, **({"cost": n + 1} if priced else {})}
        for n, (shape, bound, direction) in enumerate([({}, {}, 1), *drawn])
    }
    out = tmp_path_factory.getbasetemp() / "allocated.toml"
    chains.allocate(chain(None, **dimensions), target=target, basis=basis, out=out)
    again = chains.analyse(out).result
    assert again["worst_case" if basis == "arithmetic" else "statistical"]["tolerance"] == pytest.approx(
        target, rel=1e-9
    )
    for link, keys in zip(again["dimensions"], dimensions.values(), strict=True):
        assert (link["upper"] + link["lower"]) / 2 == pytest.approx(0.2)
        if "fixed" in keys or "samples" in keys:
            assert link["tolerance"] == pytest.approx(0.2)
        else:
            assert keys.get("min_tolerance", 0) - 1e-12 <= link["tolerance"] <= keys.get("max_tolerance", 99) + 1e-12


@pytest.mark.parametrize(("target", "warns"), [(0.1, False), (0.3, True)])
def test_an_eccentricity_that_is_widened_below_zero_is_warned_of(target, warns):
    link = {"nominal": 0, "upper": 0.1, "lower": 0}
    chain = {"closing": "y = a + e", "dimensions": {"a": link, "e": link | {"distribution": "rayleigh"}}}
    warnings = chains.allocate(chain, target=target, basis="arithmetic").warnings
    assert [warning.split("'")[1] for warning in warnings if "below zero" in warning] == ["e"] * warns


def test_the_written_chain_keeps_the_typed_digits(tmp_path):
    kept = "nominal = 50\nupper = 0.100\nlower = -0.00000010\n"
    source, out = tmp_path / "old.toml", tmp_path / "new.toml"
    source.write_text(
        f'closing = "y = a - b"\n[dimensions.a]\n{kept}fixed = true\n'
        "[dimensions.b]\nnominal = 40.0\nupper = 0\nlower = -0.1\n"
    )
    chains.allocate(source, target=1, out=out)
    written = tomllib.loads(out.read_text(), parse_float=Decimal)["dimensions"]
    digits = [f"{Decimal(written['a'][key]):f}" for key in ("nominal", "upper", "lower")]
    assert (digits, str(written["b"]["nominal"])) == (["50", "0.100", "-0.00000010"], "40.0")


@settings(max_examples=25)
@given(st.lists(shapes, max_size=3), st.text(st.characters(exclude_categories=["Cs"])))
def test_the_written_chain_reads_back_to_the_same_result(tmp_path_factory, drawn, title):
    dimensions = {f"Maß.{n}": {**shape, "direction": 0.5} for n, shape in enumerate([{}, *drawn])}
    source = chain(None, **dimensions) | {"title": title, "unit": "µm", "cp": 1.33, "limits": {"M0": {"upper": 30}}}
    out = tmp_path_factory.getbasetemp() / "again.toml"
    after = chains.allocate(source, target=0.5, out=out).result["after"]
    again = chains.analyse(out)
    assert again.inputs["chain"]["title"] == title
    for key in ("unit", "limits", "probability", "verdict", "nominal", "true_range", "sigma", "mean"):
        assert again.result[key] == after[key], key
    assert again.result["worst_case"] == pytest.approx(after["worst_case"], rel=1e-12)
