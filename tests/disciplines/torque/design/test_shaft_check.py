import math

import GTC
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import torque
from labqa.errors import InField, InputError

ANCHOR = {"outer": 37.5, "inner": 33.5, "torque": 500}


def test_a_solid_shaft():
    result = torque.check(outer=20, inner=0, torque=100).result
    assert result["section_modulus"] == pytest.approx(500 * math.pi)
    assert result["shear_stress"] == pytest.approx(200 / math.pi)


@settings(max_examples=30)
@given(st.floats(0.1, 20))
def test_similar_shafts_have_equal_strain(scale):
    result = torque.check(outer=37.5 * scale, inner=33.5 * scale, torque=500 * scale**3).result
    assert result["strain"] == pytest.approx(823.2, abs=0.05)


def test_an_overloaded_shaft_is_reported_not_refused():
    report = torque.check(**ANCHOR | {"torque": 700})
    assert (report.result["within_band"], report.result["within_strain"]) == (False, False)
    assert "1152.5 µm/m exceeds" in report.warnings[1]


def test_solving_for_the_bore_lists_the_published_pair_first():
    result = torque.check(outer=37.5, torque=500).result
    # Wt = 500 000 · 1.3 · 2.1/(210 000 · 0.0018) = 3611.1 mm³, and di⁴ = da⁴ - 16·da·Wt/π.
    assert result["inner"] == pytest.approx(33.687, abs=0.001)
    assert result["within_band"]
    assert (result["pairs"][0]["outer"], result["pairs"][0]["inner"]) == (37.5, 33.5)


@settings(max_examples=30)
@given(st.floats(1, 50_000))
def test_every_listed_pair_fits_and_the_least_rounding_comes_first(load):
    solved = torque.check(outer=5 * load ** (1 / 3), torque=load).result
    pairs = solved["pairs"]
    roundings = [abs(pair["outer"] - solved["outer"]) + abs(pair["inner"] - solved["inner"]) for pair in pairs]
    assert len(pairs) >= 5
    assert roundings == sorted(roundings)
    for pair in pairs:
        output = 2.1 * 1.3 / 210 * 16_000 * load * pair["outer"] / (math.pi * (pair["outer"] ** 4 - pair["inner"] ** 4))
        assert 1.2 <= output <= 1.8 + 1e-9


def test_the_budget_agrees_with_gtc():
    report = torque.check(
        **ANCHOR,
        outer_tolerance=0.02,
        inner_tolerance="0.03",
        elastic_modulus_tolerance="2 %",
        poisson_ratio_tolerance=0.01,
        gauge_factor_tolerance="1%",
    )
    limits = ((37.5, 0.02), (33.5, 0.03), (210_000, 4200), (0.3, 0.01), (2.1, 0.021))
    outer, inner, modulus, poisson, factor = inputs = [GTC.ureal(x, GTC.type_b.uniform(a)) for x, a in limits]
    output = factor * 5e8 * 16 * outer / (math.pi * (outer**4 - inner**4)) * (1 + poisson) / modulus
    budget = report.result["budget"]
    assert budget["standard_uncertainty"] == pytest.approx(output.u, rel=1e-9)
    found = [abs(line["contribution"]) for line in budget["contributions"]]
    assert found == pytest.approx([GTC.component(output, each) for each in inputs])
    highest = 2.121 * 5e8 * 16 * 37.48 / (math.pi * (37.48**4 - 33.53**4)) * 1.31 / 205_800
    assert report.result["worst_case"][1] == pytest.approx(highest)
    assert "Within the tolerances" in report.warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"inner": 40}, "inner: a bore of 40 mm leaves no wall"),
        ({"inner": 37.5}, "inner: a bore of 37.5 mm leaves no wall"),
        ({"inner": -1}, "inner: "),
        ({"outer": math.nan}, "outer: "),
        ({"outer": 1e200}, "outer: "),
        ({"outer": None}, "--outer"),
        ({"torque": 0}, "torque: "),
        ({"torque": None}, "--torque"),
        ({"outer": 20, "inner": None}, "outer: even with no bore.* Take 26.5 mm"),
        ({"outer": 9000, "inner": None}, "outer: .* wall too thin"),
        ({"poisson_ratio": 0.7}, "poisson_ratio: "),
        ({"outer_tolerance": "nan"}, "outer_tolerance: 'nan' is not a tolerance"),
        ({"outer_tolerance": 2, "inner_tolerance": 2}, "no wall.*--outer-tolerance or --inner-tolerance"),
        ({"outer_tolerance": "20 µm"}, "outer_tolerance: '20 µm' is not a tolerance"),
        ({"elastic_modulus_tolerance": "4,200"}, "could be 4.200 or 4200"),
        ({"gauge_factor_tolerance": "100%"}, "gauge_factor_tolerance: "),
    ],
)
def test_impossible_shafts_are_refused_by_field(options, message):
    with pytest.raises(InputError, match=message):
        torque.check(**ANCHOR | options)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (
            {"inner": 40, "torque": None, "elastic_modulus": 210, "output_min": 2},
            {"elastic_modulus": "implausible", "output_max": "conflict", "inner": "conflict", "torque": "missing"},
        ),
        (
            {"outer_tolerance": 40, "gauge_factor_tolerance": "100%"},
            {"outer_tolerance": "out-of-range", "gauge_factor_tolerance": "out-of-range"},
        ),
    ],
)
def test_all_faults_of_a_shaft_are_reported_together(options, expected):
    with pytest.raises(InputError) as caught:
        torque.check(**ANCHOR | options)
    found = [(*refusal.places, refusal.kind) for refusal in caught.value.refusals]
    assert found == [(InField(name), kind) for name, kind in expected.items()]


def test_only_what_is_given_replaces_the_data_of_an_item(lab):
    shaft = {"outer": 37.5, "inner": 33.5, "shaft_modulus": 70_000, "gauge_factor": 4.2}
    lab.items.add(id="T", kind="instrument", name="Transducer", unit="kN·m", range_max=0.5, **shaft)
    assert torque.check("T", lab=lab).result["output"] == pytest.approx(3 * 2 * 1.729, abs=0.003)
    steel = torque.check("T", lab=lab, elastic_modulus=210_000)  # the same as the default, but given
    assert steel.result["output"] == pytest.approx(2 * 1.729, abs=0.001)
    assert torque.check(**steel.inputs).result == steel.result


def test_all_that_an_item_lacks_is_reported_together(lab):
    lab.items.add(id="T", kind="instrument", name="Transducer")
    with pytest.raises(InputError, match=r"(?s)has no outer, inner.*no range in a unit of torque") as caught:
        torque.check("T", lab=lab)
    assert [refusal.kind for refusal in caught.value.refusals] == ["missing", "missing"]
