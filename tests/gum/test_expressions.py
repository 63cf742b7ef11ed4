import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa.errors import InputError
from labqa.gum import Input, Model, calculate, propagate, resolve_amount


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2*3", 7),
        ("8/4/2", 1),
        ("8 - 4 - 2", 2),
        ("2^3^2", 512),
        ("-2**2", -4),
        ("2**-1", 0.5),
        ("2*-3", -6),
        ("-3² + 2³", -1),
        ("6 × 2 − 1·3", 9),
        ("1e−3 + .5 + 5.", 5.501),
        ("ln(exp(2)) + log(exp(3)) + log10(1000)", 8),
        ("atan2(1, -1)/pi", 0.75),
        ("min(3, 1, 2) + max(3, 1, 2) + abs(-5)", 9),
        ("arcsin(1) + acos(0)", math.pi),
    ],
)
def test_arithmetic(text, expected):
    assert calculate(text) == pytest.approx(expected)


@pytest.mark.parametrize("name", ["E", "I", "e", "lambda", "gamma", "Δt", "µ", "pi", "min", "None", "_x"])
def test_any_declared_name_is_an_input(name):
    result = propagate(Model.from_equations([f"y = 2*{name}"]), {name: Input.normal(5, 0.1)}).results["y"]
    assert (result.value, result.standard_uncertainty) == (10, 0.2)


def test_the_micro_sign_and_greek_mu_are_one_name():
    model = Model.from_equations(["y = 2*\N{GREEK SMALL LETTER MU}"])
    assert propagate(model, {"\N{MICRO SIGN}": Input(5)}).results["y"].value == 10


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("9**9**9", "too large"),
        ("1e308*10", "too large"),
        ("1/(1e308*10)", "too large"),
        ("1e999", "too large"),
        ("1e-999", "too small"),
        ("x.__class__", "unexpected '.'"),
        ("__import__('os')", "not a function"),
        ("x[0]", r"unexpected '\['"),
        ("x if x else 1", "unexpected 'if'"),
        ("2x", "unexpected 'x'"),
        ("1,5*x", "decimal point"),
        ("(1 + x", "ends too early"),
        ("sqr(x)", "Did you mean 'sqrt'"),
        ("sin(x, x)", "one argument"),
        ("max(x)", "two or more"),
        ("1/(x - 1)", "divides by zero"),
        ("sqrt(-x)", "not defined for -1"),
        ("(-8)**(1/3)", "not defined"),
        ("xx", "Did you mean 'x'"),
        (" ", "empty"),
        pytest.param("(" * 101 + "x" + ")" * 101, "100 levels", id="brackets"),
        pytest.param("-" * 5000 + "x", "100 levels", id="signs"),
        pytest.param("x^" * 5000 + "x", "100 levels", id="powers"),
        pytest.param("x+" * 10_000 + "x", "20,000 characters", id="length"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        calculate(text, {"x": 1})


def test_the_longest_and_the_deepest_expression_still_run():
    inputs = {"x": Input.normal(1, 0.001, unit="mm")}
    longest = Model.from_equations(["y = " + "x+" * 9_999 + "x"])
    deepest = Model.from_equations(["y = " + "x + 1*abs(" * 100 + "x" + ")" * 100])
    assert propagate(longest, inputs).results["y"].standard_uncertainty == pytest.approx(10)
    assert propagate(deepest, inputs).results["y"].value == 101


@pytest.mark.skipif(sys.platform != "linux", reason="caps the process with setrlimit")
def test_what_is_past_the_limits_is_refused_under_a_cap_on_memory_and_time():
    program = """
import resource
from labqa.errors import InputError
from labqa import units
from labqa.gum import Input, Model, propagate, resolve_amount, simulate
in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 300_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
x = {"x": Input.normal(1, 0.1, unit="mm")}
def run(text, inputs=x): return propagate(Model.from_equations(["y = " + text]), inputs)
for attempt in (
    lambda: run("9**9**9"),
    lambda: run("x**9**9"),
    lambda: run("((((x**99)**99)**99)**99)**99"),
    lambda: run("(" * 10**7),
    lambda: run("(" * 19_000),
    lambda: run("9" * 19_000),
    lambda: run("x0", {f"x{i}": Input(1) for i in range(2001)}),
    lambda: simulate(Model.from_equations(["y = x"]), x, trials=100_000_001),
    lambda: simulate(Model.from_equations(["y = x"]), x, trials=100_000_000),
    lambda: Model.from_equations([f"y{i} = " + "x+" * 9000 + "x" for i in range(2000)]),
    lambda: run("x+" * 10_000 + "x"),
    lambda: units.convert(1, "9**9**9", "m"),
    lambda: units.convert(1, "m**9**9**9", "m"),
    lambda: units.convert(1, "m*" * 10**6, "m"),
    lambda: resolve_amount("1 m**9**9**9", unit="m"),
    lambda: resolve_amount("1" * 10**6 + "!", unit="m"),
):
    try:
        attempt()
        print("accepted")
    except InputError as error:
        print("refused" if len(str(error)) < 400 else "wordy")
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.split() == ["refused"] * 16, done.stderr


_PIECES = [*"xy()+-*/^,.=²e ", "**", "sqrt(", "min(", "atan2(", "log(", "pi", "0", "1", "9", "1e308", "1e-320", "\0"]


@settings(max_examples=500)
@given(st.lists(st.sampled_from(_PIECES), max_size=12).map("".join) | st.text(max_size=12))
def test_any_text_gives_a_finite_number_or_a_refusal(text):
    try:
        value = calculate(text, {"x": 0, "y": -2})
    except InputError as error:
        assert "\n" not in str(error)  # noqa: PT017 (either outcome is right)
    else:
        assert math.isfinite(value)


_FORMULAS = st.recursive(
    st.sampled_from(["x", "y", "2.0", "0.5"]),
    lambda inner: (
        st.tuples(inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner).map(" ".join)
        | st.tuples(st.sampled_from(["({})", "-{}", "sin({})", "abs({})"]), inner).map(lambda p: p[0].format(p[1]))
    ),
    max_leaves=8,
)


@given(_FORMULAS)
def test_precedence_is_pythons_on_floats_and_on_arrays(text):
    at = {"x": 1.25, "y": 0.75}
    try:
        with np.errstate(all="raise"):
            expected = eval(text, {"sin": np.sin}, {name: np.float64(value) for name, value in at.items()})
            math.sqrt(abs(float(expected)))
    except (ArithmeticError, TypeError):
        return
    evaluator = Model.from_equations([f"f = {text}"]).bind({name: Input(value) for name, value in at.items()})
    assert evaluator.values(at)["f"] == pytest.approx(expected)
    assert evaluator.arrays({name: np.full(3, value) for name, value in at.items()})["f"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("amount", "unit", "expected"),
    [
        (0.5, "mm", 0.5),
        ("1e-3", "mm", 0.001),
        ("0.5 µm", "mm", 0.0005),
        ("0.5um", "mm", 0.0005),
        ("0,5 µm", "mm", 0.0005),
        ("0.1 %", "mm", 0.05),
        ("20 ppm", None, 0.001),
        ("0.1 K", "°C", 0.1),
        ("0.9 °F", "K", 0.5),
        ("1e-6/K", "ppm/K", 1),
        ("1e-6 1/K", "1/K", 1e-6),
        ("2e-5*abs(V) + 0.002", "V", 0.004),
        ("1/V", "mm", -0.01),
        ("2/sqrt(4)", "mm", 1),
    ],
)
def test_amounts(amount, unit, expected):
    assert resolve_amount(amount, unit=unit, relative_to=-50, values={"V": -100}) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("amount", "unit", "message"),
    [
        ("1 N", "mm", "cannot be converted"),
        ("1 µm", None, "has none"),
        ("1 %", "%", "two ways"),
        ("1 %", "%rh", "two ways"),
        ("1,500 µm", "mm", "could be 1.500 or 1500"),
        ("0,5*2", "mm", "decimal point"),
        ("0.1 % + 2", "mm", "expression"),
    ],
)
def test_amounts_that_are_refused(amount, unit, message):
    with pytest.raises(InputError, match=message):
        resolve_amount(amount, unit=unit, relative_to=50)
