"""The plot of a result along its range."""

from collections.abc import Mapping, Sequence

from labqa.core.blocks.places import place_title
from labqa.core.blocks.printed_limits import limits_of
from labqa.core.blocks.results import printed_unit, value_title
from labqa.core.results import Point, Result
from labqa.documents import (
    Line,
    Phrase,
    Plot,
    Points,
    Rule,
    Text,
)

_SPELLED_OUT: dict[str | None, Text] = {"in": Phrase("inches")}
"""An axis would otherwise read "Error in in"."""


def points_plot(
    points: Sequence[Point], name: str, caption: Text | None = None, heads: Mapping[str, Text] | None = None
) -> Plot:
    """The stated value with its U at each point, between its limits."""
    placed = sorted(
        ((next(iter(point.at.values())), point.results[name]) for point in points if name in point.results),
        key=lambda entry: entry[0],
    )
    x, results = [place for place, _ in placed], [result for _, result in placed]
    first = next(point for point in points if name in point.results)
    key = next(iter(first.at))
    x_title, y_title = place_title(key, heads), value_title(name, results[0])
    offsets = [0.0] * len(x)
    if results[0].unit == first.at_units.get(key) and _follows_place(x, results):
        # The difference from the place is plotted, since U and the limits would be too small to see beside the range.
        offsets, y_title = x, (y_title, " − ", x_title)

    layers: list[Line | Points | Rule] = []
    if results[0].kind != "value" or offsets is x:
        layers.append(Rule("y", 0.0, role="faint"))
    label: Text | None = Phrase("Limits")
    for limits in limits_of(results):
        drawn = [
            (at, limit - offset) for at, limit, offset in zip(x, limits, offsets, strict=True) if limit is not None
        ]
        if drawn:
            layers.append(Line([at for at, _ in drawn], [limit for _, limit in drawn], label, "limit"))
            label = None
    y = [float(result.stated_value) - offset for result, offset in zip(results, offsets, strict=True)]
    spread = [float(result.stated_uncertainty) for result in results]
    layers.append(Points(x, y, Phrase("Result ± *U*"), spread=spread))
    is_counted = key not in first.at_units and all(place == int(place) for place in x)
    axes = (_axis(x_title, first.at_units.get(key)), _axis(y_title, results[0].unit))
    return Plot(*axes, layers, caption, x_scale="count" if is_counted else "linear")


def _follows_place(x: Sequence[float], results: Sequence[Result]) -> bool:
    """Whether the results are values that lie close to their places, as readings do to their reference values."""
    deviation = max(abs(result.value - at) for at, result in zip(x, results, strict=True))
    return results[0].kind == "value" and deviation < 0.1 * (x[-1] - x[0])


def _axis(title: Text, unit: str | None) -> Text:
    return (
        Phrase("{quantity} in {unit}", quantity=title, unit=shown)
        if (shown := _SPELLED_OUT.get(unit) or printed_unit(unit))
        else title
    )
