import pytest

from labqa.core.blocks.evaluation import result_lines
from labqa.core.blocks.result_plots import points_plot
from labqa.core.blocks.result_tables import points_table, results_table
from labqa.core.blocks.results import stated
from labqa.core.results import Limits, Point, Result
from labqa.documents import Line, Points
from labqa.text.wording import Wording

plain = Wording(minus_sign="-").plain


def result(value="21.9989", uncertainty="0.0042", **more):
    keys = {"unit": "mm", "coverage_factor": 2.0003, "standard_uncertainty": 1, "expanded_uncertainty": 2} | more
    return Result(value=float(value), stated_value=value, stated_uncertainty=uncertainty, **keys)


def cells(table):
    rows = [[column.head for column in table.columns], *table.rows]
    return [[None if cell is None else plain(cell) for cell in row] for row in rows]


def test_a_single_result_reads_as_the_gum_recommends():
    assert plain(stated(result())) == "(21.9989 ± 0.0042) mm"
    assert plain(stated(result(unit=None))) == "21.9989 ± 0.0042"
    [(title, line)] = result_lines({"D2": result(description="Ring *A* {left}")})[0].rows
    assert (plain(title), plain(line)) == ("Ring *A* {left}", "D2 = (21.9989 ± 0.0042) mm, k = 2.00")


def test_a_result_outside_the_scope_is_marked_and_the_mark_explained():
    table = results_table({"a": result(accredited=True), "b": result(accredited=False)})
    assert [row[-1] for row in cells(table)[1:]] == [None, "†"]
    assert plain(table.caption) == "† Outside the accredited scope."


def test_a_table_of_points_shows_stated_figures_limits_and_failures():
    points = [
        Point(at={"reference": at}, results={"error": result(value, "0.010", limits=limits, verdict=verdict)})
        for at, value, limits, verdict in [
            (0, "0.000", Limits(lower=-0.05, upper=0.05), "pass"),
            (12.25, "-0.120", Limits(lower=-0.1, upper=0.1), "fail"),
        ]
    ]
    table = points_table(points, "error")
    assert cells(table) == [
        ["Reference", "Error", "U", "k", "Limit ±", "Verdict"],
        ["0.00", "0.000", "0.010", "2.00", "0.05", "pass"],
        ["12.25", "-0.120", "0.010", "2.00", "0.10", "fail"],
    ]
    assert table.emphasised == [1]


def test_true_values_are_plotted_as_deviations_so_that_u_can_be_seen():
    points = [
        Point(at={"nominal": at}, at_units={"nominal": "mm"}, results={"l": result(value, limits=Limits(upper=at + 1))})
        for at, value in [(100, "99.5"), (10, "10.25")]
    ]
    layers = {type(layer): layer for layer in points_plot(points, "l").layers}
    assert (layers[Points].x, layers[Points].y, layers[Points].spread) == ([10, 100], [0.25, -0.5], [0.0042, 0.0042])
    assert layers[Line].y == pytest.approx([1, 1])
