"""What the reports show and promise, checked against the independent model in oracle.py."""

import cmath
import math

import numpy as np
import pytest

from labqa import InputError, linkage
from labqa.documents import Drawing, Line, Plot, Region, Table
from labqa.documents.drawings import AngleMark, Contour, DimensionLine
from labqa.render.terminal import as_text
from labqa.text.wording import in_english
from tests.disciplines.pressure.linkage import oracle

GIVEN = {"rod": 23, "lever": 9.5, "travel": 4, "angle": 8}
DEFAULTS = {"x0": 16, "height": 16, "ratio": 11.35, "scale": 270}


def blocks_of(report, kind):
    return [block for block in report.describe().blocks if isinstance(block, kind)]


def shapes_of(report, kind):
    (drawing,) = blocks_of(report, Drawing)
    return [shape for shape in drawing.shapes if isinstance(shape, kind)]


def drawn_links(report):
    """The pivot, the lever's end and the tip as complex numbers, at zero and at full scale."""
    return [[complex(*place) for place in shape.places] for shape in shapes_of(report, Contour) if shape.label]


def assert_safe(gauge, setting):
    errors = oracle.errors_within(gauge, setting, np.random.default_rng(3), count=200, samples=41)
    assert errors.min() >= -2.16
    assert errors.max() <= 1.62


def test_the_drawing_of_a_linkage_worked_by_hand():
    # The lever stands upright, and the level rod reaches the tip at (4, 3). The travel is 0.5 mm at −30°.
    report = linkage.check(rod=4, lever=3, x0=4, height=3, travel=0.5, angle=-30)
    zero, full = drawn_links(report)
    assert zero == pytest.approx([0, 3j, 4 + 3j])
    assert full[2] == pytest.approx(4.4330127 + 2.75j)
    (mark,) = shapes_of(report, AngleMark)
    assert (mark.start, mark.end, in_english(mark.text)) == (0, -30, "γ = -30°")


@pytest.mark.parametrize("seed", range(12))
def test_the_drawn_linkage_has_the_given_dimensions_and_the_models_error(seed):
    generator, errors = np.random.default_rng(seed), np.array([np.nan])
    while np.isnan(errors).any():
        drawn = generator.uniform((5, 3, 1, -60, -20, -20), (35, 15, 5, 60, 25, 25)).round(2)
        gauge = dict(zip(oracle.PARAMETERS, drawn.tolist(), strict=True))
        errors = oracle.errors(**gauge, ratio=11.35, scale=270)
    report = linkage.check(**gauge)
    zero, full = drawn_links(report)
    for pivot, end, tip in (zero, full):
        assert (pivot, abs(end), abs(tip - end)) == pytest.approx((0, gauge["lever"], gauge["rod"]))
    assert zero[2] == pytest.approx(complex(gauge["x0"], gauge["height"]))
    assert full[2] - zero[2] == pytest.approx(cmath.rect(gauge["travel"], math.radians(gauge["angle"])))
    assert 11.35 * math.degrees(cmath.phase(zero[1] / full[1])) - 270 == pytest.approx(errors[-1])
    for line in shapes_of(report, DimensionLine):
        span = complex(*line.end) - complex(*line.start)
        printed = float(in_english(line.text).split()[-2])
        assert printed == pytest.approx({"x": span.real, "y": span.imag, "direct": abs(span)}[line.along])


@pytest.mark.parametrize("name", oracle.PARAMETERS)
def test_changing_a_dimension_changes_the_drawing(name):
    gauge = GIVEN | DEFAULTS
    assert drawn_links(linkage.check(**gauge | {name: gauge[name] + 0.1})) != drawn_links(linkage.check(**gauge))


@pytest.mark.parametrize(
    ("calculation", "keywords"),
    [
        (linkage.adjust, {"angle": 20, "trials": 1000}),
        (linkage.table, {"angle": "6; 20"}),
        (linkage.advise, {"angles": "20"}),
    ],
)
def test_a_sheet_draws_the_setting_and_not_the_optimum(calculation, keywords):
    _, end, tip = drawn_links(calculation(travel=3.6, **keywords))[0]
    assert (abs(tip - end), abs(end)) == pytest.approx((22.7, 8.735))


@pytest.mark.parametrize(("lever", "verdict"), [(8.63, "fail"), (8.69, "fail"), (8.735, "pass")])
def test_the_range_over_the_tolerances_has_its_own_verdict(lever, verdict):
    gauge = {"rod": 22.7, "lever": lever, "travel": 3.6, "angle": 20, "lever_tolerance": 0.005}
    report = linkage.check(**gauge)
    greatest = oracle.errors_within(report.result["gauge"], {}, np.random.default_rng(1), count=0).max()
    assert (greatest <= 1.62) == (verdict == "pass")
    (line,) = [line for line in as_text(report.describe()).splitlines() if "Worst case" in line]
    assert line.rstrip().endswith(f"+{greatest:.3f}°: {verdict}")


def test_compared_sets_are_overlaid(lab):
    stored = {"rod": 22.7, "lever": 8.735, "travel": 3.6, "angle": 20}
    lab.items.add(id="G2", kind="gauge", name="Sample", **stored)
    sets = ["lever=9.4, rod = 23.1 accuracy-class=2.5", {"angle": 12}, "G2"]
    report = linkage.check(**GIVEN, compare=sets, lab=lab)
    gauges = [GIVEN, GIVEN | {"lever": 9.4, "rod": 23.1}, GIVEN | {"angle": 12}, stored]
    expected = [oracle.errors(**gauge, **DEFAULTS) for gauge in gauges]
    curves = [layer for layer in blocks_of(report, Plot)[0].layers if isinstance(layer, Line)]
    assert np.array([curve.y for curve in curves]) == pytest.approx(np.array(expected), abs=1e-9)
    assert in_english(curves[3].label) == "Set 4: G2"
    compared = report.result["compared"]
    assert [each["max_error"] for each in compared] == pytest.approx([each.max() for each in expected[1:]], abs=1e-3)
    assert [each["limits"]["upper"] for each in compared] == [4.05, 1.62, 1.62]
    assert linkage.check(**report.inputs, lab=lab).result == report.result


@pytest.mark.parametrize(
    ("sets", "message"),
    [
        (["lever=9.4", "rod=10"], "set 3.*r < a \\+ b"),
        (["leaver=9"], "set 2.*leaver"),
        (["lever="], "not a name with a value"),
        (["lever=9 lever=9.1"], "twice"),
        (["lever=9; 9.1"], "lever"),
        (["lever=9"] * 6, "room for 5"),
    ],
)
def test_a_bad_set_is_refused(sets, message):
    with pytest.raises(InputError, match=message):
        linkage.check(**GIVEN, compare=sets)


def test_the_sheet_gives_the_expected_errors_as_pressures_too():
    report = linkage.adjust(travel=3.6, angle=20, range_min=-1, range_max=59, unit="bar", trials=1000)
    at_full_scale = [float(cell.digits) for cell in blocks_of(report, Table)[1].rows[-1]]
    errors = oracle.errors_within(
        report.result["gauge"], report.result["setting"], np.random.default_rng(1), 20_000, samples=2
    )
    assert at_full_scale[1] == 59
    assert at_full_scale[-2:] == pytest.approx([errors[:, -1].min() / 4.5, errors[:, -1].max() / 4.5], abs=0.006)


def test_a_table_prints_the_optimum_of_every_row():
    optima = blocks_of(linkage.table(travel=3.6, angle="6; 20"), Table)[-1]
    for row, angle in zip(optima.rows, (6, 20), strict=True):
        rod, lever, printed = (float(cell.digits) for cell in row[-3:])
        assert printed == pytest.approx(oracle.least_largest_error(3.6, angle, **DEFAULTS), abs=0.002)
        assert abs(oracle.errors(rod, lever, 3.6, angle, **DEFAULTS)).max() == pytest.approx(printed, abs=0.004)


@pytest.fixture(scope="module")
def advice():
    return linkage.advise(travel=3.6, angles="14:30:2")


def test_advice_promises_only_what_a_setting_gives(advice):
    assert "the lever then has ±0.025 mm" in as_text(advice.describe())
    first, last = advice.result["settable_range"]
    assert 17 < first < 17.5
    assert 26.5 < last < 27
    for angle in (first, last, *np.random.default_rng(5).uniform(first, last, 6).tolist()):
        found = linkage.adjust(travel=3.6, angle=angle, trials=1000).result
        assert found["setting"]["lever_tolerance"] >= 0.02
        assert_safe(found["gauge"], found["setting"])


def test_an_exact_window_narrower_than_the_grid_is_no_advice():
    report = linkage.advise(travel=3.6, angles="20:24:2", lever_step=0.05, wanted_tolerance=0.02)
    assert report.result["best_lever_tolerance"] > 0.02
    assert report.result["settable_range"] is None
    assert "No setting was found at any angle" in as_text(report.describe())


def test_each_eye_of_the_advice_is_that_of_its_angle(advice):
    eyes = [layer for layer in blocks_of(advice, Plot)[-1].layers if "γ" in in_english(layer.label)]
    assert [type(eye) for eye in eyes] == [Region, Line, Line, Line, Line]
    for eye in eyes:
        gauge = advice.result["gauge"] | {"angle": float(in_english(eye.label)[4:-1]), "rod_tolerance": 0}
        rod = eye.x[len(eye.x) // 4]
        low, high = sorted(lever for x, lever in zip(eye.x, eye.y, strict=True) if x == rod)
        levers = np.linspace(low - 0.01, high + 0.01, 100)
        expected = oracle.lever_tolerance(gauge, {"lower": -2.16, "upper": 1.62}, rod, levers)
        assert (high - low) / 2 == pytest.approx(expected, abs=0.001)


def test_a_free_mounting_at_4_mm_lists_mountings_that_can_be_set():
    report = linkage.adjust(travel=4, angle=8, free_mounting=True, wanted_tolerance=0.02, trials=1000)
    found = report.result
    assert (found["least_error"]["adjustable"], found["adjustable"], report.warnings) == (False, True, [])
    assert len(found["mountings"]) >= 5
    for each in found["mountings"]:
        mounting = {name: each["optimum"][name] for name in ("x0", "height", "angle")}
        assert all(low <= mounting[name] <= high for name, (low, high) in found["bounds"].items())
        assert_safe(found["gauge"] | mounting, each["setting"])
    wide_enough = [each for each in found["mountings"] if each["setting"]["lever_tolerance"] >= 0.02]
    assert found["optimum"] == min(wide_enough, key=lambda each: each["optimum"]["max_error"])["optimum"]


@pytest.mark.parametrize(
    ("keywords", "warning"),
    [
        # No angle of the lattice, 0°, 40°, 80° and so on, can be set: the search must find those near 23°.
        ({"angle_bounds": "0:160", "wanted_tolerance": 0.1}, "widest tolerance"),
        ({"angle_bounds": "0:6"}, "Widen the bounds"),
    ],
)
def test_a_free_mounting_says_what_it_could_not_reach(keywords, warning):
    fixed = {"x0_bounds": "16:16", "height_bounds": "16:16"}
    report = linkage.adjust(travel=3.6, angle=0, free_mounting=True, trials=1000, **fixed, **keywords)
    assert warning in report.warnings[-1]
    assert ("Set to" in as_text(report.describe())) == report.result["adjustable"]
    assert (report.result["setting"] or {}).get("lever_tolerance") == (0.025 if "widest" in warning else None)
