import math
import re
from itertools import combinations

import lxml.html
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa.documents import Drawing
from labqa.documents.drawings import AngleMark, Arc, Arrow, Callout, Circle, Contour, DimensionLine, Dot
from labqa.render.drawing.geometry import Rectangle, hatching
from labqa.render.drawing.sketch import Sketch
from labqa.render.drawing.typesetter import Typesetter
from labqa.render.html import HtmlWriter
from labqa.render.style import load_style

TEXT_WIDTH = (210 - 24 - 18) * 72 / 25.4


def picture(*shapes, height=200.0):
    return lxml.html.fromstring(HtmlWriter(load_style()).blocks([Drawing(shapes, height=height)])).find(".//svg")


def places(path):
    """The corners of an SVG path, with y upwards."""
    return [(float(x), -float(y)) for x, y in re.findall(r"[ML](\S+) ([-\d.]+)", path.get("d"))]


def rectangle(width, height, **style):
    return Contour([(0, 0), (width, 0), (width, height), (0, height)], **{"fill": "tint"} | style)


@pytest.mark.parametrize(("width", "height"), [(30, 20), (3e-6, 2e-6), (1000, 10), (1, 50)])
def test_both_axes_have_one_scale_and_the_part_is_as_large_as_fits(width, height):
    box = Rectangle.around(places(picture(rectangle(width, height)).find("path")))
    assert box.width / box.height == pytest.approx(width / height, rel=0.005)
    assert max(box.width / TEXT_WIDTH, box.height / 200) == pytest.approx(1, abs=0.02)


def test_a_dimension_along_x_spans_its_places_at_the_offset_from_the_outer_one():
    slope = Contour([(0, 0), (40, 30)])
    part, _, _, line, *_ = picture(slope, DimensionLine((0, 0), (40, 30), "40 mm", -20, "x")).findall("path")
    (left, low), (right, _) = places(part)
    assert places(line) == [pytest.approx((x, low - 20), abs=0.02) for x in (left, right)]


@pytest.mark.parametrize("degrees", [50, -50])
def test_the_head_of_an_angle_shows_its_sign(degrees):
    first_leg, *_, head = picture(AngleMark((0, 0), 0, degrees, "γ")).findall("path")
    vertex, tip = places(first_leg)[0], places(head)[0]
    assert math.degrees(math.atan2(tip[1] - vertex[1], tip[0] - vertex[0])) == pytest.approx(degrees, abs=0.1)


def test_hatching_covers_the_section_and_not_its_notch():
    notched = [(0, 0), (60, 0), (60, 40), (40, 40), (40, 10), (20, 10), (20, 40), (0, 40)]
    length = sum(math.dist(*ends) for ends in hatching(notched, 0.13))
    assert length * 0.13 / math.sqrt(2) == pytest.approx(60 * 40 - 20 * 30, rel=0.001)


def test_texts_of_one_place_avoid_each_other_and_a_line():
    sketch = Sketch(Typesetter(load_style()), 1.0)
    for shape in [Contour([(0, 0), (0, 100)]), *(Callout((0, 0), name) for name in ("pivot", "lever", "rod", "tip"))]:
        sketch.add(shape)
    sketch.letter()
    boxes = [each.box for each in sketch.letterings]
    assert len(boxes) == 4
    assert not any(box.left < 0 < box.right and box.top > 0 for box in boxes)
    for one, other in combinations(boxes, 2):
        assert one.right <= other.left or other.right <= one.left or one.top <= other.bottom or other.top <= one.bottom


def test_a_shape_that_is_not_finite_is_left_out():
    assert len(picture(rectangle(3, 2), Circle((0, math.nan), 1), Arc((0, 0), 1, 0, math.inf)).findall("path")) == 1
    assert picture(Dot((math.inf, 0))) is None


numbers = st.floats(-1e4, 1e4) | st.sampled_from([0.0, 1e-9])
spots, angles, names = st.tuples(numbers, numbers), st.floats(-360, 360), st.sampled_from(["a", "x₀ = 12.50 mm"])
shapes = st.one_of(
    st.builds(Contour, st.lists(spots, max_size=5), fill=st.sampled_from(["none", "hatched"]), label=names),
    st.builds(Circle, spots, st.floats(0, 1e4)),
    st.builds(Arc, spots, st.floats(0, 1e4), angles, angles, arrow=st.booleans()),
    st.builds(Arrow, spots, spots, names, both_ends=st.booleans()),
    st.builds(DimensionLine, spots, spots, names, st.floats(-30, 30), st.sampled_from(["direct", "x", "y"])),
    st.builds(AngleMark, spots, angles, angles, names),
    st.builds(Callout, spots, names, angles, st.sampled_from([0, 5, 20])),
)


@settings(max_examples=40)
@given(st.lists(shapes, max_size=6))
def test_any_drawing_stays_inside_its_picture(shapes):
    svg = picture(Dot((0, 0)), *shapes)
    _, _, width, height = map(float, svg.get("viewbox").split())
    assert height <= 250
    for path in svg.iter("path"):
        assert all(0 <= x <= width and 0 <= -y <= height for x, y in places(path))


def test_a_pdf_has_the_drawing_and_its_texts(samples):
    drawing = Drawing([rectangle(30, 20, label="Body"), DimensionLine((0, 0), (30, 0), "30 mm", -14)], "Section")
    report = samples.report(drawing)
    assert all(text in report.text for text in ("Section", "30 mm", "Body"))
    corners = re.search(
        rb"(\S+) (\S+) m (\S+) \S+ l \S+ (\S+) l \S+ \S+ l h B", report.reader.pages[0].get_contents().get_data()
    )
    left, bottom, right, top = map(float, corners.groups())
    assert (right - left) / (top - bottom) == pytest.approx(1.5, rel=0.001)
