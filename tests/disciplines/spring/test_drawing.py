import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import springs
from labqa.disciplines.spring.design import Spring
from labqa.disciplines.spring.drawing import spring_drawing
from labqa.documents import Drawing, Line, Plot, Points, Region
from labqa.documents.drawings import Contour, DimensionLine
from labqa.files import read_toml
from labqa.resources import bundled
from labqa.text.wording import in_english

VALVE = read_toml(bundled("examples") / "spring" / "spring.toml")


def blocks(report, kind):
    return [block for block in report.describe().blocks if isinstance(block, kind)]


def bodies(drawing):
    """The width, the bottom, the top and the number of half turns of each spring. Its length ends its shapes."""
    found, strands = [], []
    for shape in drawing.shapes:
        if isinstance(shape, Contour) and shape.fill != "none":
            strands.append(shape.places)
        elif isinstance(shape, DimensionLine) and strands:
            x, y = zip(*(place for strand in strands for place in strand), strict=True)
            found.append((max(x) - min(x), min(y), max(y), len(strands)))
            strands = []
    return found


@pytest.mark.parametrize(
    ("changes", "width", "lengths", "half_turns"),
    [
        ({}, 18, [60, 50, 35, 21], 21),
        ({"mean_diameter": 20, "free_length": 72, "total_coils": 11}, 22, [72, 50, 35, 22], 22),
    ],
)
def test_the_spring_is_drawn_free_at_each_load_and_closed(changes, width, lengths, half_turns):
    [drawing] = blocks(springs.rate(VALVE | changes), Drawing)
    assert bodies(drawing) == [pytest.approx((width, 0, length, half_turns), abs=0.1) for length in lengths]


@settings(max_examples=30)
@given(
    st.floats(0.1, 10),
    st.floats(3, 20),
    st.floats(1, 60),
    st.floats(1.01, 4),
    st.sampled_from(["ground", "unground", None]),
)
def test_any_spring_fills_its_length(wire, index, coils, stretch, ends):
    length = stretch * (coils + 3.5) * wire
    shape = {"wire_diameter": wire, "mean_diameter": index * wire, "active_coils": coils, "free_length": length}
    spring = Spring(**shape, shear_modulus=80_000, ends=ends, total_coils=ends and coils + 2)
    [drawing] = spring_drawing(spring)
    [(width, bottom, top, _)] = bodies(drawing)
    # The round ends of a turn are polygons, whose corners may miss the outermost place.
    assert (width, bottom, top) == pytest.approx(((index + 1) * wire, 0, length), abs=0.05 * wire)
    assert ("end coils are not known" in in_english(drawing.caption)) == (ends is None)


@pytest.mark.parametrize("tolerance", [5, 2])
def test_the_enlarged_boxes_fill_the_plot_and_the_extreme_rates_meet_their_ends(tolerance):
    loads = [VALVE["loads"][0], VALVE["loads"][1] | {"tolerance": tolerance}]
    plots = blocks(springs.compensate(VALVE | {"loads": loads}, measured=[49.9, 118.0]), Plot)
    [plot] = [each for each in plots if each.y_range]
    layers = {kind: [each for each in plot.layers if isinstance(each, kind)] for kind in (Region, Line, Points)}
    assert [(min(box.y), max(box.y)) for box in layers[Region]] == [(-4, 4), (-tolerance, tolerance)]
    assert max(4, tolerance) > 0.6 * plot.y_range[1]
    assert layers[Points][0].y == pytest.approx([49.9 - 46.8, 118 - 117])

    def at(line, length):
        return line.y[0] + (line.y[1] - line.y[0]) * (length - line.x[0]) / (line.x[1] - line.x[0])

    by_forces = [(at(line, 50), at(line, 35)) for line in layers[Line] if line.role == "third"]
    assert by_forces == [pytest.approx((4, -tolerance)), pytest.approx((-4, tolerance))]
