import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import InputError, chains
from labqa.disciplines.chain.true_range import extremes


def analysed(formula, **sides):
    """Each side is (lowest, nominal, highest)."""
    dimensions = {
        name: {"nominal": nominal, "lower": round(low - nominal, 12), "upper": round(high - nominal, 12)}
        for name, (low, nominal, high) in sides.items()
    }
    return chains.analyse({"closing": formula, "dimensions": dimensions}, mc=100)


def true_range(formula, **sides):
    found = analysed(formula, **sides).result["true_range"]
    assert found["proven"]
    return found["min"], found["max"]


@pytest.mark.parametrize(
    ("formula", "sides", "expected"),
    [
        ("y = a*(2 - a)", {"a": (0.3, 0.5, 1.4)}, (0.51, 1)),
        ("y = (a - 1)**2", {"a": (0.5, 0.6, 1.2)}, (0, 0.25)),
        ("y = a*b", {"a": (-1, 1, 2), "b": (-3, -1, 1)}, (-6, 3)),
        ("y = a - a + b", {"a": (0, 1, 2), "b": (4, 5, 6)}, (4, 6)),
        ("y = sin(a) + cos(a)", {"a": (0, 0.2, 4.5)}, (-math.sqrt(2), math.sqrt(2))),
        ("y = a**3 - 3*a", {"a": (-1.5, 0, 1.5)}, (-2, 2)),
        ("y = a*exp(-a) - b*ln(b)", {"a": (0, 0.5, 3), "b": (0.1, 0.5, 1)}, (0, 2 / math.e)),
        ("y = a*a + a*b + b*b - 3*a", {"a": (0, 1, 3), "b": (-2, 0, 1)}, (-3, 4)),
        ("y = max(a, b) - min(a, 1.5)/2", {"a": (0, 1, 2), "b": (1, 2, 4)}, (0.5, 4)),
        (
            "y = sqrt(a*a + b*b - 2*a*b*cos(c))",
            {"a": (2, 3, 4), "b": (3, 3, 3), "c": (0.5, 1, 1)},
            (3 * math.sin(0.5), math.sqrt(25 - 24 * math.cos(1))),
        ),
        ("y = 1/(a*a - 2*a + 2)", {"a": (-1, 0, 3)}, (0.2, 1)),
        ("y = sqrt(a - b)", {"a": (10.1, 10.3, 10.5), "b": (9.5, 9.8, 10.1)}, (0, 1)),
        ("y = atan2(a, b)", {"a": (1, 1, 2), "b": (-1, 0, 1)}, (math.pi / 4, 3 * math.pi / 4)),
    ],
)
def test_extremes_worked_out_by_hand(formula, sides, expected):
    assert true_range(formula, **sides) == pytest.approx(expected, abs=1e-6)


def test_a_narrow_well_that_no_descent_would_find():
    low, _ = true_range("y = 0.001*a - exp(-((a - 0.7371)/0.0005)**2)", a=(0, 0.2, 1))
    assert low == pytest.approx(0.0007371 - 1, abs=1e-7)


def test_sixty_interior_maxima_and_a_corner_among_two_to_the_sixty():
    sides = {f"x{n}": (0.5, 0.8, 1.2) if n % 2 else (0.9, 1.1, 1.5) for n in range(60)}
    assert true_range("y = " + " + ".join(f"{x}*(2 - {x})" for x in sides), **sides) == pytest.approx((45, 60))


def test_an_arm_whose_joints_all_share_their_angles():
    sides = {f"t{n}": (-0.01, 0.002, 0.02) for n in range(12)}
    reach = " + ".join(f"cos({' + '.join(list(sides)[: n + 1])})" for n in range(12))
    expected = (sum(math.cos(0.02 * n) for n in range(1, 13)), 12)
    assert true_range(f"y = {reach}", **sides) == pytest.approx(expected, abs=1e-6)


def test_a_search_that_stops_early_says_so(monkeypatch):
    monkeypatch.setattr(extremes, "_WORK_LIMIT", 0)
    report = analysed("y = a**3 - 3*a", a=(-1.5, 0, 1.5))
    assert not report.result["true_range"]["proven"]
    assert any("stopped early" in warning for warning in report.warnings)


@pytest.mark.parametrize(
    ("formula", "side", "cause"),
    [
        ("y = b + sqrt(a - 1)", (0.9, 1.1, 1.3), "sqrt runs from -0.1 to 0.3"),
        ("y = b + sqrt(a*a - 2*a + 0.9999)", (0, 0.3, 3), "sqrt runs from -0.0001"),
        ("y = b/(a - 1.0123)", (0.5, 0.7, 2), "divisor"),
        ("y = b/(a*a - 2*a + 1)", (0.5, 0.7, 2), "divisor"),
        ("y = b/(a - 0.1 - 0.2)", (0.3, 0.4, 0.5), "divisor"),
        ("y = b + ln(a)", (0, 1, 2), "logarithm"),
        ("y = b + acos(a)", (0.8, 0.9, 1.01), "acos"),
        ("y = b + tan(a)", (1.4, 1.5, 1.6), "right angle"),
        ("y = b + a**1.5", (-0.1, 1, 2), "cannot be negative"),
        ("y = b + a**-2", (-0.1, 1, 2), "cannot be zero"),
        ("y = b + atan2(a, -1)", (-0.1, 1, 2), "jumps"),
        ("y = b + exp(a)", (0, 1, 900), "beyond"),
        ("y = b + 0*sqrt(a)", (-1, 1, 2), "sqrt"),
        (["y = b + sqrt(gap)", "gap = 1 - a"], (0, 0.5, 1.5), "sqrt"),
    ],
)
def test_leaving_the_domain_is_refused_naming_only_the_dimension_at_fault(formula, side, cause):
    with pytest.raises(InputError, match=r"domain inside the tolerances of 'a' \(") as refusal:
        analysed(formula, a=side, b=(1, 2, 3))
    assert cause in str(refusal.value)
    assert "'b'" not in str(refusal.value)


def test_a_nominal_outside_its_tolerance_and_the_domain_is_named():
    with pytest.raises(InputError, match=r"at the nominals of 'a' \(0\)"):
        analysed("y = 1/a", a=(1, 0, 2))


FUNCTIONS = {name: getattr(np, name) for name in ("sin", "cos", "abs", "tanh", "sqrt", "exp", "log", "cbrt")}
FUNCTIONS["atan"] = np.arctan
formulas = st.recursive(
    st.sampled_from(["a", "b", "(a + 0.5)", "(1.5*b)"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/"), inner)
        | st.builds("{}({})".format, st.sampled_from(list(FUNCTIONS)), inner)
        | st.builds("({})**{}".format, inner, st.sampled_from("23"))
    ),
    max_leaves=5,
)
sides = st.builds(
    lambda low, width: (low / 10, low / 10 + 0.03, (low + width) / 10), st.integers(-15, 15), st.integers(1, 9)
)


@settings(max_examples=40)
@given(formulas, sides, sides)
def test_the_range_holds_every_point_of_a_fine_grid(formula, a, b):
    grid = dict(zip("ab", np.meshgrid(np.linspace(a[0], a[2], 101), np.linspace(b[0], b[2], 101)), strict=True))
    with np.errstate(all="ignore"):
        values = eval(formula, {**FUNCTIONS, **grid})  # numpy is the independent implementation
    if not np.isfinite(values).all():
        with pytest.raises(InputError, match="domain"):
            analysed(formula, a=a, b=b)
        return
    try:
        found = analysed(formula, a=a, b=b).result["true_range"]
    except InputError:  # a pole or a gap between the points of the grid
        assert any(sign in formula for sign in ("/", "sqrt", "log", "exp"))
        return
    slack = 1e-6 * np.ptp(values) + 1e-9
    assert found["min"] <= values.min() + slack
    assert found["max"] >= values.max() - slack
    if not any(sign in formula for sign in ("/", "sqrt", "cbrt", "log")):
        assert found["max"] - found["min"] <= 1.05 * np.ptp(values) + 1e-9
