import datetime
import math

import pytest
from GTC import dof, uncertainty, ureal

import labqa
from labqa.errors import InputError

DAY = datetime.date(2026, 3, 2)


def force(uncertainties=(0.01, 0.1, 1.0), **keys):
    rows = zip((10, 100, 1000), (0.01, 0.05, 0.3), uncertainties, strict=True)
    points = [{"at": at, "error": error, "U": expanded} for at, error, expanded in rows]
    return {"kind": "error", "unit": "N", "range_unit": "N", "k": 2, "points": points} | keys


def expanded_at(bench, at, **keys):
    result, warnings = bench.take(at=at, kind="error", **keys)
    return pytest.approx(2 * result.standard_uncertainty), warnings


def test_the_larger_uncertainty_warns_where_it_is_a_large_step(bench):
    bench.certify(e=force())
    assert expanded_at(bench, 100) == (0.1, [])
    assert expanded_at(bench, 99.98) == (0.1, [])
    assert expanded_at(bench, 100.02) == (1.0, ["uncertainty-step"])
    assert expanded_at(bench, 100.02, interpolate_uncertainty=False) == (1.0, [])
    assert expanded_at(bench, 100.02, interpolate_uncertainty=True) == (0.10002, [])
    (warning,) = bench.lab.standard("STD", on=DAY).correction(100.02, "N").warnings
    assert "Add interpolate_uncertainty = true" in warning


@pytest.mark.parametrize("result", [force(interpolate_uncertainty=True), force(("0.1 %", "1000 ppm", "0.1 %"))])
def test_the_certificate_can_ask_for_an_interpolated_uncertainty(bench, result):
    bench.certify(e=result)
    assert expanded_at(bench, 100.02) == (0.10002, [])
    assert expanded_at(bench, 100.02, interpolate_uncertainty=False) == (1.0, [])
    assert bench.lab.standard("STD", on=DAY).correction(550, "N").standard_uncertainty == pytest.approx(0.275)


@pytest.mark.parametrize(("column", "figures", "expanded"), [("Abweichung", "1 2", 0.55), ("Wert", "101 1002", 0.5515)])
def test_a_column_of_percentages(bench, tmp_path, column, figures, expanded):
    low, high = figures.split()
    (tmp_path / "t.csv").write_text(f"at [N];{column} [N];U [%]\n100;{low};0,1\n1000;{high};0,1\n", encoding="utf-8")
    assert bench.certify(e={"k": 2, "points": "t.csv", "separate": False, "indicated_values": False}).warnings == []
    assert expanded_at(bench, 550) == (expanded, [])


def test_percentages_beside_a_ratio_are_a_guess(bench):
    points = [{"at [N]": 100, "value [mV/V]": 2, "U [%]": 0.01}]
    stored = bench.certify(signal={"k": 2, "points": points})
    assert stored.evaluation.points[0].results["signal"].expanded_uncertainty == pytest.approx(0.1)
    assert ["under the header U [mV/V]" in warning for warning in stored.warnings] == [True]


@pytest.mark.parametrize(("half_width", "midway"), [(0.3, 0.3), ("300 mN", 0.3), ("0.1 %", None)])
@pytest.mark.parametrize(("at", "shape"), [(100, 0), (325, 0.75), (550, 1)])
def test_a_term_for_the_interpolation_itself(bench, half_width, midway, at, shape):
    bench.certify(e=force((0.2, 0.2, 0.2), dof=8, interpolation_half_width=half_width))
    expected = ureal(0, 0.1, 8) + ureal(0, shape * (midway or at / 1000) / math.sqrt(3))
    result, _ = bench.take(at=at, kind="error")
    assert (result.standard_uncertainty, result.dof) == pytest.approx((uncertainty(expected), dof(expected)))


def test_the_term_of_an_input_is_in_the_inputs_unit(bench):
    bench.certify(e=force((0, 0, 0)))
    keys = {"at": 550, "kind": "error", "unit": "mN", "interpolation_half_width": 300}
    assert bench.take(**keys)[0].standard_uncertainty == pytest.approx(300 / math.sqrt(3))
    chain = {"unit": "mN", "dimensions": {"e": {"item": "STD", "direction": "+", **keys}}}
    found = labqa.chains.analyse(chain, on=DAY, lab=bench.lab).inputs["calibrated"]["e"]
    assert found["expanded_uncertainty"] == pytest.approx(600 / math.sqrt(3))


@pytest.mark.parametrize("at", [5, 12, 39])
def test_the_curvature_bounds_the_error_of_a_parabola_exactly(bench, at):
    points = [{"at": x, "error": x * x / 1000, "U": 0} for x in (0, 10, 20, 40)]
    bench.certify(e=force(points=points, interpolation_half_width="curvature"))
    result, _ = bench.take(at=at, kind="error")
    assert result.standard_uncertainty * math.sqrt(3) == pytest.approx(result.value - at * at / 1000)


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (force(interpolation_half_width=-1), "is not a half-width"),
        (force(interpolation_half_width="0.1*x"), "is not a half-width"),
        (force(interpolation_half_width="2 mm"), "interpolation_half_width.*mm"),
        (force(interpolation_half_width="1 %", range_unit="°C"), "not clear which quantity"),
        (force(interpolation_half_width=1, separate=True), "never interpolated"),
        (force(interpolation_half_width="curvature", points=force()["points"][:2]), "only two points"),
    ],
)
def test_a_term_that_cannot_be_calculated_is_refused_when_it_is_stored(bench, result, message):
    with pytest.raises(InputError, match=message):
        bench.certify(e=result)
    assert bench.lab.calibrations.list() == []
