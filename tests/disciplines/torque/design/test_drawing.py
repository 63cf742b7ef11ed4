import math

import pytest

from labqa import torque
from labqa.disciplines.torque.design.selection import Candidate, choose
from labqa.disciplines.torque.design.selection_report import selection_document
from labqa.disciplines.torque.design.series import SeriesPlan
from labqa.documents import Drawing, Table
from labqa.documents.drawings import Arrow, Circle, Contour
from labqa.render.terminal import as_text
from labqa.text.wording import in_english


def blocks(document, kind):
    return [block for block in document.blocks if isinstance(block, kind)]


def shapes(drawing, kind):
    return [shape for shape in drawing.shapes if isinstance(shape, kind)]


@pytest.mark.parametrize(
    ("outer", "inner", "radii", "stress"),
    [(37.5, 33.5, [18.75, 16.75], 132.98), (30, 0, [15], 94.314)],  # the published shaft, and 16·T/(π·d³)
)
def test_the_section_and_mohrs_circle_follow_the_shaft(outer, inner, radii, stress):
    section, mohr = blocks(torque.check(outer=outer, inner=inner, torque=500).describe(), Drawing)
    assert [circle.radius for circle in shapes(section, Circle)] == radii
    # The strain limit is reached at τ = ε·E/(1 + ν) = 0.001 · 210000/1.3.
    assert [circle.radius for circle in shapes(mohr, Circle)] == pytest.approx([stress, 161.538], abs=0.005)


def test_the_gauge_that_is_called_stretched_lies_along_the_diagonal_that_the_arrows_stretch():
    section, _ = blocks(torque.check(outer=30, inner=20, torque=100).describe(), Drawing)
    right = max(shapes(section, Arrow), key=lambda arrow: arrow.start[0])
    lengthening = {}
    for gauge in (each for each in shapes(section, Contour) if each.label):
        (x0, y0), (x1, y1) = gauge.places[:2]
        sheared = (x1 - x0, y1 - y0 + 0.01 * (x1 - x0) * math.copysign(1, right.end[1] - right.start[1]))
        lengthening[in_english(gauge.label).split()[4]] = math.hypot(*sheared) > math.hypot(x1 - x0, y1 - y0)
    assert lengthening == {"stretched": True, "compressed": False}


def chosen_among(load, **ranges):
    candidates = [Candidate(item=name, min_torque=least, max_torque=most) for name, (least, most) in ranges.items()]
    return selection_document(choose(candidates, load), SeriesPlan(min_torque=10, max_torque=100))


def test_the_alternatives_say_which_could_be_used_and_are_drawn_with_their_ranges():
    ranges = {"A": (1, 10), "B": (2, 20), "C": (100, 500), "D": (200, 600), "E": (300, 700), "F": (10, 1000)}
    document = chosen_among(50, **ranges)
    [table], [drawing] = blocks(document, Table), blocks(document, Drawing)
    assert [(row[0], in_english(row[-1])) for row in table.rows] == [
        ("B", "would be overloaded"),
        ("C", "chosen"),
        ("D", "its range starts higher"),
        ("F", "also suitable"),
    ]
    assert "The larger F covers it." in " ".join(as_text(document).split())
    bars = [bar.places for bar in shapes(drawing, Contour) if bar.fill == "tint"]
    assert [(10 ** bar[0][0], 10 ** bar[1][0]) for bar in bars] == [pytest.approx(ranges[name]) for name in "BCDF"]


def test_a_single_transducer_is_not_its_own_alternative():
    document = chosen_among(50, A=(0, 50))
    assert (blocks(document, Table), "No other transducer covers" in as_text(document)) == ([], True)
