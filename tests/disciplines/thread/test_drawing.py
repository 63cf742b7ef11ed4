import math
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import threads
from labqa.disciplines.thread.drawing import profile_drawing, zones_drawing
from labqa.disciplines.thread.gauge_limits import GaugeLimits
from labqa.disciplines.thread.probes import fitting_probes
from labqa.disciplines.thread.shape import Thread
from labqa.documents import Drawing, Number
from labqa.documents.drawings import Callout, Circle, Contour, DimensionLine
from labqa.text.wording import in_english


def drawing_in(report):
    [drawing] = [block for block in report.describe().blocks if isinstance(block, Drawing)]
    return drawing


def shapes(drawing, kind):
    return [shape for shape in drawing.shapes if isinstance(shape, kind)]


def texts(drawing):
    return [" ".join(in_english(shape.text).split()) for shape in shapes(drawing, Callout | DimensionLine)]


def zones(drawing):
    heights = [[y for _, y in zone.places] for zone in shapes(drawing, Contour) if zone.fill != "none"]
    return [(min(each), max(each)) for each in heights]


def distance_to_edge(place, start, end):
    along = complex(*end) - complex(*start)
    share = ((complex(*place) - complex(*start)) / along).real
    return abs(complex(*start) + min(max(share, 0), 1) * along - complex(*place))


@pytest.mark.parametrize(("thread", "pitch", "over_wires"), [("M10x1.5", 1.5, 10.325), ("M10x1", 1.0, 10.2165)])
def test_the_best_wires_lie_one_pitch_apart_and_their_centres_half_a_radius_above_the_pitch_line(
    thread, pitch, over_wires
):
    """The best wire of a 60° thread is P/√3, and touches on the pitch line, r·sin 30° below its centre."""
    wire = pitch / math.sqrt(3)
    drawing = drawing_in(threads.diameter(thread, kind="plug", probe=wire, over_wires=over_wires))
    first, second, opposite = shapes(drawing, Circle)
    pitch_line = shapes(drawing, DimensionLine)[0].end[1]
    assert (second.centre[0] - first.centre[0], opposite.centre[0]) == pytest.approx((pitch, pitch / 2))
    assert (first.centre[1] - pitch_line, first.radius) == pytest.approx((wire / 4, wire / 2))
    assert f"M = {over_wires:.4f} mm" in texts(drawing)


@settings(max_examples=40)
@given(
    st.sampled_from(["ring", "plug"]),
    st.floats(0.2, 20),
    st.integers(1, 4),
    st.sampled_from([(30, 30), (15, 15), (3, 30), (30, 3), (0, 45), (50, 55)]),
    st.floats(0.05, 0.95),
)
def test_each_probe_touches_two_flanks_and_cuts_nothing(kind, pitch, starts, flanks, share):
    thread = Thread(kind=kind, pitch=pitch, starts=starts, flanks=flanks)
    smallest, largest = fitting_probes(thread)
    probe = smallest + share * (largest - smallest)
    drawing = profile_drawing(thread, probe, Number("20"), 20)
    bodies = [each.places for each in shapes(drawing, Contour) if each.fill == "hatched"]
    edges = [edge for body in bodies for edge in pairwise(body) if edge[0] != edge[1]]
    probes = shapes(drawing, Circle)
    for circle in probes:
        nearest = sorted(distance_to_edge(circle.centre, *edge) for edge in edges)
        assert nearest[:2] == pytest.approx([probe / 2] * 2)
    assert probes[2].centre[0] - probes[0].centre[0] == pytest.approx(pitch / 2 if starts % 2 else 0, abs=1e-9)


@pytest.mark.parametrize(
    ("thread", "gauge", "expected"),
    [
        # es = −48 and Td2 = 200, with ZR = 8, TR = 18 and WGO = 21
        ("M24x3-6g", "go-ring", [(-65, -47), (-47, -35), (-248, -48)]),
        # EI = 0 and TD2 = 180, with TPL = 11 and WNG = 11.5
        ("M10x1.5-6H", "not-go-plug", [(180, 191), (174, 180), (0, 180)]),
    ],
)
def test_the_zones_of_the_new_gauge_of_its_wear_and_of_the_work_thread(thread, gauge, expected):
    drawing = drawing_in(threads.limits(thread, gauge=gauge))
    assert zones(drawing) == expected
    assert f"Upper limit of size: {expected[0][1]:+d} µm".replace("-", "−") in [
        text.replace("-", "−") for text in texts(drawing)
    ]


def test_a_gauges_own_limits_are_drawn_about_their_centre():
    drawing = zones_drawing("plug", GaugeLimits(20.0, 19.996, 20.004, None), None)
    assert zones(drawing) == [(-4, 4)]
    assert "Centre of the tolerance 20.0000 mm" in texts(drawing)
