"""A model with several faults reports them all, and each warning has a kind and a German wording."""

import pytest

from labqa.errors import InputError
from labqa.gum import Input, Model, fit_curve, propagate, simulate
from labqa.render.style import load_style

LENGTH = Input.normal(1, 0.1, unit="mm")
PLAIN = Input.normal(1, 0.1)


def faults_of(attempt):
    with pytest.raises(InputError) as refused:
        attempt()
    return [(refusal.kind, *refusal.places) for refusal in refused.value.refusals]


def test_all_faulty_equations_are_reported():
    assert faults_of(lambda: Model.from_equations(["a = 1 +", "b = sine(x)", "a = 2", "c"])) == [
        ("invalid", "equation for a"),
        ("unknown", "equation for b"),
        ("conflict",),
        ("invalid",),
    ]


def test_each_undefined_name_is_reported_once():
    model = Model.from_equations(["a = p + q", "b = p + r + x"])
    places = ["equation for a", "equation for a", "equation for b"]
    assert faults_of(lambda: propagate(model, {"x": PLAIN})) == [("unknown", place) for place in places]


def test_all_unknown_units_are_reported():
    inputs = {"x": Input(1, unit="xyzzy"), "w": LENGTH, "z": Input(1, unit="J/kg·K")}
    assert faults_of(lambda: propagate(Model.from_equations(["y = x + w + z"]), inputs)) == [
        ("unknown", "x"),
        ("invalid", "z"),
    ]


def test_units_are_checked_in_every_equation_that_does_not_use_a_faulty_one():
    model = Model.from_equations(["a = x + f", "b = sin(x)", "c = a + f", "d = 2*x", "y = b + c + d"])
    inputs = {"x": LENGTH, "f": Input(1, unit="N")}
    assert faults_of(lambda: propagate(model, inputs)) == [
        ("conflict", "equation for a"),
        ("conflict", "equation for b"),
    ]


def test_all_faulty_correlations_are_reported():
    correlations = {("a", "c"): 0.5, ("a", "b"): 2, ("b", "b"): 1}
    found = faults_of(lambda: propagate(Model.from_equations(["y = a + b"]), {"a": PLAIN, "b": PLAIN}, correlations))
    assert found == [("unknown",), ("out-of-range",), ("invalid",)]


def test_all_faults_of_a_curve_are_reported():
    found = faults_of(lambda: fit_curve([1, 2, 3], [1, 2], [1, 0], degree=11))
    assert found == [("conflict",), ("out-of-range",), ("out-of-range",)]


@pytest.mark.parametrize(
    ("equation", "inputs", "kinds"),
    [
        ("y = x", {"x": PLAIN, "z": PLAIN}, ["unused-input"]),
        ("y = x + z/1000", {"x": LENGTH, "z": Input.normal(1, 0.1, unit="µm")}, ["converted-twice"]),
        ("y = x^2", {"x": Input.normal(0, 1)}, ["first-order-wrong"]),
        ("y = sqrt(x^2 + z^2)", {"x": Input.normal(0, 1), "z": Input.normal(0, 1)}, ["no-derivative"]),
        ("y = x", {"x": Input.from_readings([1, 2])}, ["no-variance", "dominated-by-outliers"]),
        ("y = x + 1e-6*sqrt(x)", {"x": Input.normal(2, 1)}, ["outside-domain"]),
    ],
)
def test_warnings_have_a_kind_and_are_translated(equation, inputs, kinds):
    warnings = simulate(Model.from_equations([equation]), inputs, trials=30_000).warnings
    assert [warning.kind for warning in warnings] == kinds
    german = load_style(language="de").wording
    for warning in warnings:
        assert {"the", "is", "or", "of"} & set(warning.split())
        assert not {"the", "is", "or", "of"} & set(german.plain(warning).split())
