import math
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import torque
from labqa.disciplines.torque.design import preferred
from labqa.errors import InField, InputError


def output(torque_nm, outer, inner, modulus=210_000, poisson=0.3, factor=2.1):
    """By another route than the program's: shear angle from the polar moment and the shear modulus, in SI units."""
    polar_moment = math.pi / 2 * ((outer / 2000) ** 4 - (inner / 2000) ** 4)
    shear_modulus = modulus * 1e6 / (2 * (1 + poisson))
    return 1000 * factor * torque_nm * (outer / 2000) / (polar_moment * shear_modulus) / 2


def sizes(**options):
    return torque.series(**{"min_torque": 10, "max_torque": 20_000} | options).result["sizes"]


@given(st.integers(-200, 300))
def test_preferred_numbers_stay_near_their_geometric_series(place):
    number = preferred.number_at(place)
    assert number == pytest.approx(10 ** (place / 40), rel=0.013)
    assert preferred.place_at_or_below(number) == place
    assert preferred.place_at_or_below(number * 0.9999) == place - 1


def test_the_rounded_range_says_that_every_size_leaves_the_band():
    report = torque.series(min_torque=10, max_torque=20_000)
    assert not any(size["within_band"] for size in report.result["sizes"])
    assert "23 of 23 sizes outside the band" in report.warnings[0]


def test_the_anchor_decides_the_sizes_even_outside_the_range():
    found = sizes(min_torque=1500, max_torque=4000)
    assert [(size["max_torque"], size["inner"], size["outer"]) for size in found] == [
        (2000, 53, 60),
        (2800, 60, 67),
        (4000, 67, 75),
    ]


def test_a_size_that_just_reaches_an_end_is_the_first_or_last():
    assert [size["max_torque"] for size in sizes(min_torque=11.2, max_torque=22.4)] == [11.2, 16, 22.4]
    assert [size["max_torque"] for size in sizes(min_torque=11.21, max_torque=22.41)] == [16, 22.4, 31.5]


def test_aluminium_gets_a_thicker_anchor():
    # 53/47.5 gives 1.92 mV/V at 500 N·m, and 56/50 gives 1.59.
    (anchor,) = sizes(min_torque=400, max_torque=500, elastic_modulus=70_000, poisson_ratio=0.33)
    assert (anchor["outer"], anchor["inner"]) == (56, 50)
    assert anchor["output_at_max"] == pytest.approx(output(500, 56, 50, 70_000, 0.33))


def test_diameters_do_not_drift_when_the_step_is_not_a_multiple_of_three():
    # (1.8 - 0.1)/1.3 = 1.31 allows two places of R20, so the diameters move 4/3 places of R40 a size.
    found = sizes(min_torque=500, max_torque=20_000, output_min=1.3)
    assert [size["outer"] for size in found[:5]] == [37.5, 40, 45, 47.5, 50]
    assert max(size["output_at_max"] for size in found) < 2.0


def test_a_strain_limit_below_the_top_of_the_band_decides():
    report = torque.series(min_torque=10, max_torque=2000, max_strain=750, fit=True)
    assert all(745 < size["strain"] <= 750 for size in report.result["sizes"])
    assert "1.575 mV/V" in report.warnings[0]


def test_the_fitted_overlap_is_reported_where_it_falls_short():
    report = torque.series(min_torque=10, max_torque=20_000, fit=True)
    first, second = report.result["sizes"][:2]
    # From 11.2 to 16 N·m is more than the step: 1.8 - 1.2·16/11.2 = 0.086 mV/V, less what the grid takes.
    assert first["overlap"] is None
    assert second["overlap"] == pytest.approx(0.086, abs=0.012)
    assert "less than 0.1 mV/V in these sizes: 2," in report.warnings[0]


def test_a_gap_between_sizes_is_reported():
    # 1.8/1.27 = 1.417 just allows the step of 1.4125, but 16/11.2 is 1.429.
    report = torque.series(min_torque=10, max_torque=16, fit=True, overlap=0, output_min=1.27)
    assert report.result["sizes"][1]["overlap_torque"] < 0
    assert "gap in torque below these sizes: 2." in report.warnings[0]


@settings(max_examples=40)
@given(
    least=st.floats(10, 1000),
    span=st.floats(1.1, 500),
    modulus=st.floats(60_000, 220_000),
    poisson=st.floats(0.2, 0.4),
    factor=st.floats(1.9, 4),
    bottom=st.floats(0.5, 1.4),
)
def test_a_fitted_range_stays_in_its_band_and_has_no_gap(least, span, modulus, poisson, factor, bottom):
    options = {"elastic_modulus": modulus, "poisson_ratio": poisson, "gauge_factor": factor, "output_min": bottom}
    options |= {"min_torque": least, "max_torque": least * span}
    fitted = sizes(fit=True, **options)
    assert [size["outer"] for size in fitted] == [size["outer"] for size in sizes(**options)]
    assert fitted[0]["max_torque"] >= least
    assert fitted[-1]["max_torque"] >= least * span
    for size in fitted:
        constants = (modulus, poisson, factor)
        assert size["within_band"]
        assert bottom <= size["output_at_min"] < size["output_at_max"] <= 1.8
        assert size["inner"] == round(size["inner"], 2)
        assert output(size["max_torque"], size["outer"], size["inner"] + 0.01, *constants) > 1.8
        assert output(size["min_torque"], size["outer"], size["inner"], *constants) == pytest.approx(bottom)
    assert all(larger["min_torque"] < smaller["max_torque"] for smaller, larger in pairwise(fitted))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_torque": 500, "max_torque": 50}, r"min_torque \(500 N·m\) is not below max_torque"),
        ({"min_torque": 0}, "min_torque: "),
        ({"max_torque": math.inf}, "max_torque: "),
        ({"anchor": 530}, "anchor: 530 N·m is not a preferred number of R20. Take 500 or 560"),
        ({"overlap": 0.5}, "narrower than one step"),
        ({"max_strain": 500}, "Raise --max-strain"),
        ({"output_min": 2}, "output_min .* is not below output_max"),
        ({"bore_ratio": 1}, "bore_ratio: "),
        ({"elastic_modulus": 210}, "not in GPa"),
        ({"min_torque": 1e-6, "fit": True}, "min_torque: .* 0.01 mm grid"),
    ],
)
def test_impossible_ranges_are_refused_by_field(options, message):
    with pytest.raises(InputError, match=message):
        sizes(**options)


@settings(max_examples=60)
@given(
    least=st.floats(-7, 9).map(lambda exponent: 10**exponent),
    span=st.sampled_from([1.001, 3, 1000]),
    fit=st.booleans(),
    bore_ratio=st.sampled_from([0, 1e-300, 0.3, 0.97]),
    output_min=st.sampled_from([0.001, 0.5, 1.5]),
    elastic_modulus=st.sampled_from([1000, 2e6]),
)
def test_extreme_options_give_real_shafts_or_a_refusal(least, span, fit, bore_ratio, output_min, elastic_modulus):
    options = {"fit": fit, "bore_ratio": bore_ratio, "output_min": output_min, "elastic_modulus": elastic_modulus}
    try:
        report = torque.series(min_torque=least, max_torque=least * span, **options)
    except InputError:
        return
    assert report.describe().blocks
    for size in report.result["sizes"]:
        assert 0 <= size["inner"] < size["outer"]
        assert 0 < size["min_torque"] < size["max_torque"]
        assert size["within_band"] or not fit


def test_all_faults_of_a_plan_are_reported_together():
    with pytest.raises(InputError) as caught:
        sizes(max_torque=5, overlap=0.5, anchor=530, prefix="MW")
    assert [(refusal.kind, *refusal.places) for refusal in caught.value.refusals] == [
        ("conflict", InField("max_torque")),
        ("conflict", InField("overlap")),
        ("invalid", InField("anchor")),
        ("conflict", InField("prefix")),
    ]


def test_a_program_enters_the_sizes_of_a_report(lab):
    report = torque.series(min_torque=400, max_torque=700, elastic_modulus=200_000)
    assert torque.register_sizes(report, lab=lab, prefix=" MW ") == ["MW-500", "MW-710"]
    assert (lab.items.get("MW-500").range_min, lab.items.get("MW-500").number("shaft_modulus")) == (335, 200_000)
    lab.items.add(id="TQ-710", kind="instrument", name="Something else")
    for arguments, message in (
        ({"report": report}, "TQ-710.*--prefix"),
        ({"report": report, "prefix": " "}, "the prefix is empty"),
        ({"report": torque.select(torque=420)}, "has no sizes"),
    ):
        with pytest.raises(InputError, match=message):
            torque.register_sizes(**arguments, lab=lab)
    assert len(lab.items.list()) == 3
