import math
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import chains
from labqa.documents import Bars, Drawing, Plot, Points, Table
from labqa.documents.drawings import Arrow, Callout, Dot
from labqa.errors import InputError
from labqa.render.terminal import as_text
from labqa.resources import bundled
from labqa.text.wording import in_english
from tests.pdfs import text_of

EXAMPLES = bundled("examples") / "chains"
CASES = [EXAMPLES / f"blocks-{number}.toml" for number in (1, 2, 3)]


def blocks_of(report, kind):
    return [block for block in report.describe().blocks if isinstance(block, kind)]


def summed(sizes, half=0.1, **keys):
    """A chain of links with these signed sizes, each ± `half` and normal at cp = 1."""
    dimensions = {
        f"L{number}": {"nominal": abs(size), "upper": half, "lower": -half, "direction": "-" if size < 0 else "+"}
        for number, size in enumerate(sizes, 1)
    }
    return chains.analyse({"format": 2, "unit": "mm", "dimensions": dimensions, **keys})


def drawn(report):
    """The start and the end of each row of the drawing, its texts, and its caption."""
    (drawing,) = blocks_of(report, Drawing)
    rows = [
        (shape.start[0], shape.end[0]) if isinstance(shape, Arrow) else (shape.place[0],) * 2
        for shape in drawing.shapes
        if isinstance(shape, Arrow | Dot)
    ]
    texts = [in_english(shape.text) for shape in drawing.shapes if isinstance(shape, Callout)]
    return rows, texts, in_english(drawing.caption)


@pytest.mark.parametrize(("block", "shares"), [(30, [1, -0.3, -0.5, 0.2]), (40, [1, -0.4, -0.5, 0.1])])
def test_the_drawing_follows_the_dimensions(block, shares):
    rows, texts, caption = drawn(summed([100, -block, -50]))
    assert [(end - start) / (rows[0][1] - rows[0][0]) for start, end in rows] == pytest.approx(shares)
    assert (texts[1], texts[3]) == (f"L2 = {block} ±0.1 mm", f"M0 = {50 - block}.0000 ±0.3000 mm")
    assert ", to scale" in caption


SIZES = st.builds(lambda digits, power: digits * 10**power, st.integers(-9, 9), st.integers(0, 5))


@settings(max_examples=20, deadline=None)
@given(st.lists(SIZES, min_size=1, max_size=30))
def test_every_drawing_closes_and_shows_each_arrow_in_its_direction(sizes):
    (*links, closing), _, _ = drawn(summed(sizes))
    assert all(above[1] == below[0] for above, below in pairwise(links))
    assert closing == (links[0][0], links[-1][1])
    rows, expected = ([*links, closing], [*sizes, sum(sizes)]) if len(sizes) <= 24 else ([closing], [sum(sizes)])
    for (start, end), size in zip(rows, expected, strict=True):
        assert (end - start) * size >= 5 * abs(size) if size else start == end  # 5 points hold an arrow's head
    assert len(links) <= 24


def test_a_factor_and_a_constant_are_drawn_and_a_non_linear_formula_is_not():
    dimensions = {"D": {"nominal": 80, "upper": 0.2, "lower": 0}, "s": {"nominal": 10, "upper": 0, "lower": 0}}
    keys = {"format": 2, "unit": "mm", "dimensions": dimensions}
    rows, texts, _ = drawn(chains.analyse({**keys, "closing": "r = D/2 - s - 20"}))
    assert texts[:3] == ["D = 80 (+0.2/0) mm (× 0.5)", "s = 10 mm", "constant: 20 mm"]
    assert [40.05 * (end - start) / rows[0][1] for start, end in rows] == pytest.approx([40.05, -10, -20, 10.05])
    assert blocks_of(chains.analyse({**keys, "closing": "r = D*D/s"}), Drawing) == []


def test_each_link_has_its_limits_its_middle_and_its_quantile():
    report = chains.analyse(CASES[0])
    found = [[each[key] for key in ("max", "min", "mid", "quantile")] for each in report.result["dimensions"]]
    assert found[0] == pytest.approx([50, 49.8, 49.9, 4])
    assert [each[3] for each in found[1:]] == pytest.approx([math.sqrt(3), math.sqrt(4.8), 3, math.sqrt(6)])
    sizes, scatters, *_ = (as_text([table]).splitlines()[-1].split() for table in blocks_of(report, Table))
    assert (sizes[4:7], scatters[-1]) == (["100.4", "100", "100.2"], "2.45")


def test_nine_equal_normal_links_lie_on_their_curve_at_an_expansion_of_three():
    *curves, point = blocks_of(summed([10] * 9), Plot)[-1].layers
    assert isinstance(point, Points)
    assert (*point.x, *point.y) == pytest.approx((9, 3))
    assert [curve.y[curve.x.index(9)] for curve in curves] == pytest.approx([4, 3, math.sqrt(3)])


def test_the_link_without_a_slope_gets_the_scatter_that_it_causes():
    # 120·cos θ with θ within ±4° has the variance (120·a²/2)²·4/45 = 0.00760, the arm 0.00028 and the wear 0.00036.
    report = chains.analyse(EXAMPLES / "lever.toml", mc=20_000)
    (bars,) = blocks_of(report, Bars)
    assert list(map(in_english, bars.names)) == ["tilt", "wear", "arm"]
    assert bars.series[0][1] == pytest.approx([92.2, 4.4, 3.4], abs=0.8)
    shown = text_of(report.pdf())
    assert [word for word in ("--mc", "deg", "Capability") if word in shown] == []


def test_the_effects_are_the_total_indices_of_the_ishigami_function():
    angle = {"nominal": 0, "upper": math.pi, "lower": -math.pi, "distribution": "rectangular"}
    keys = {"closing": "y = sin(a)*(1 + 0.1*c**4) + 7*sin(b)**2", "dimensions": dict.fromkeys("abc", angle)}
    interaction = 8 * 0.01 * math.pi**8 / 225
    variances = [(1 + 0.1 * math.pi**4 / 5) ** 2 / 2 + interaction, 49 / 8, interaction]
    shares = [effect["share"] for effect in chains.analyse(keys).result["effects"]]
    assert shares == pytest.approx([100 * each / sum(variances) for each in variances], abs=1)


# Four links of ±0.1 at cp = 1 have the statistical tolerance 0.4 about the mean 40.
@pytest.mark.parametrize(
    ("limits", "verdict", "action", "said"),
    [
        ((39.799, 40.205), "pass", "keep", "meet the limits, and none needs to change"),
        ((39.5, 40.4), "pass", "relax", "optional. The proposed tolerances share the 0.9000 mm that the limits leave"),
        ((39.5, 40.4), "pass", "relax", "They would meet the limits only if the mean is also centred"),
        ((39.85, 40.255), "fail", "keep", "would meet the limits if the mean were centred"),
        ((39.805, 40.195), "fail", "tighten", "share the 0.3900 mm"),
        ((41, None), "fail", "keep", "No tolerances can meet the limit while the mean lies beyond it"),
    ],
)
def test_the_advice_never_contradicts_the_verdict(limits, verdict, action, said):
    report = summed([10] * 4, **{key: at for key, at in zip(("lower_limit", "upper_limit"), limits, strict=True) if at})
    assert (report.result["verdict"], {each["action"] for each in report.result["advice"]}) == (verdict, {action})
    shown = as_text(report.describe())
    assert said in shown
    assert ("only if" in shown) == (action == "relax")


def test_several_chains_stand_side_by_side(cli):
    limits = ("--lower-limit", 0.2, "--upper-limit", 0.8)
    found = cli.json("chain", "analyse", *CASES, *limits, "--pdf", "all.pdf", "--language", "de")
    assert [(each["chain"], each["verdict"]) for each in found["chains"]][1:] == [
        ("blocks-2", "fail"),
        ("blocks-3", "pass"),
    ]
    assert (found["verdict"], found["warnings"][-1][:10]) == ("fail", "blocks-2: ")
    shown = text_of("all.pdf")
    assert "0,618 0,873 0,563" in shown  # the statistical tolerances that Mannewitz published
    assert "groove 0,4 mm (63 %) 0,7 mm (96 %) 0,2 mm (19 %)" in shown
    assert "Höchstmaß" in shown


def test_the_faults_of_all_chains_are_refused_together():
    with pytest.raises(InputError, match=r"(?s)keeps one chain.*first\.toml.*second\.toml"):
        chains.analyse("first.toml", CASES[0], "second.toml", store="BOTH")


def test_chains_without_names_and_with_other_units_can_be_compared():
    inches = {
        "unit": "in",
        "closing": "y = a*a/b",
        "dimensions": {x: {"nominal": 2, "upper": 1, "lower": 0} for x in "ab"},
    }
    report = chains.analyse(CASES[0], inches, CASES[0])
    assert [each["chain"] for each in report.result["chains"]] == ["1: blocks-1", "2", "3: blocks-1"]
    assert "Unit mm in mm" in text_of(report.pdf())
