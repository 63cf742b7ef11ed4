"""The plots of a spring's reports."""

from collections.abc import Callable
from dataclasses import replace

from labqa.disciplines.spring import formulas
from labqa.disciplines.spring.compensation import ByGeometry, Compensation
from labqa.disciplines.spring.correction import SpringCorrection
from labqa.disciplines.spring.design import Spring
from labqa.disciplines.spring.rating import RatedLoad, Rating
from labqa.documents import Line, Phrase, Plot, Points, Region, Rule, Text
from labqa.documents.plots import Role

_Layer = Line | Points | Region | Rule


def characteristic(
    spring: Spring, rating: Rating, compensation: Compensation | None = None, correction: SpringCorrection | None = None
) -> Plot:
    """Force against length, with a box for each force tolerance.

    A `compensation` adds the lines of its extreme rates, and a `correction` the measured forces.
    """
    return Plot(Phrase("Length in mm"), Phrase("Force in N"), _force_layers(spring, rating, compensation, correction))


def enlarged_tolerances(
    spring: Spring, rating: Rating, compensation: Compensation, correction: SpringCorrection | None
) -> Plot:
    """The characteristic less the straight line through the specified forces, so that the boxes fill the plot."""
    heavier, free = rating.loads[-1], compensation.by_free_length.free_length
    rate = formulas.rate_of_one_load(heavier.force, heavier.length, free)

    def levelled(layer: Line | Points | Region) -> Line | Points | Region:
        forces = [y - formulas.force_at(x, free, rate) for x, y in zip(layer.x, layer.y, strict=True)]
        return replace(layer, y=forces)

    layers = _force_layers(spring, rating, compensation, correction, boxes=False)
    half = (free - heavier.length) / 25
    boxes = [_box(load, half, 0.0, labelled=not number) for number, load in enumerate(rating.loads)]
    drawn = [levelled(layer) for layer in layers if not isinstance(layer, Rule)]
    # The view holds the boxes, the measured forces, and the forces that the geometry gives at the load lengths.
    reach = max(
        *(max(load.tolerance, abs(load.force_from_rate - load.force)) for load in rating.loads),
        *(abs(y) for layer in drawn if isinstance(layer, Points) for y in layer.y),
        1e-3 * heavier.force,
    )
    caption = Phrase(
        "The force tolerances enlarged. Each force is shown as its difference from the straight line through "
        "the specified forces. The width of a box has no meaning."
    )
    across, up = (heavier.length - 3 * half, free + 2 * half), (-1.5 * reach, 1.5 * reach)
    return Plot(Phrase("Length in mm"), Phrase("Force less the specified, in N"), [*boxes, *drawn], caption, across, up)


def _box(load: RatedLoad, half_width: float, middle: float, *, labelled: bool) -> Region:
    x = [load.length + side * half_width for side in (-1, 1, 1, -1)]
    y = [middle + side * load.tolerance for side in (-1, -1, 1, 1)]
    return Region(x, y, Phrase("Force tolerance") if labelled else None, "limit")


def _force_layers(
    spring: Spring,
    rating: Rating,
    compensation: Compensation | None,
    correction: SpringCorrection | None,
    *,
    boxes: bool = True,
) -> list[_Layer]:
    free = rating.free_length or 0.0
    shortest = rating.loads[-1].length if rating.loads else spring.shortest_length
    end = spring.known_solid_length or max(spring.shortest_length, shortest - 0.15 * (free - shortest))
    layers: list[_Layer] = []
    if boxes:
        half = (free - end) / 80
        layers += [_box(load, half, load.force, labelled=not number) for number, load in enumerate(rating.loads)]
    layers += _extreme_rates(rating, compensation, end) if compensation else []
    layers.append(Line([end, free], [formulas.force_at(end, free, rating.rate), 0.0], Phrase("Rate as drawn")))
    if spring.known_solid_length:
        layers.append(Rule("x", spring.known_solid_length, Phrase("Solid length"), "faint"))
    if correction:
        layers.append(Points([load.length for load in rating.loads], correction.forces, Phrase("Measured forces")))
    return layers


def _extreme_rates(rating: Rating, compensation: Compensation, end: float) -> list[_Layer]:
    by_length, layers = compensation.by_free_length, list[_Layer]()
    soft, stiff = by_length.free_length + by_length.range, by_length.free_length - by_length.range
    forces = [formulas.force_at(end, soft, by_length.rate_min), formulas.force_at(end, stiff, by_length.rate_max)]
    label = Phrase("Extreme rates by the free length")
    layers.append(Line([end, soft], [forces[0], 0.0], label, "second"))
    layers.append(Line([end, stiff], [forces[1], 0.0], None, "second"))
    if by_forces := compensation.by_forces:
        first = rating.loads[0]
        for rate, side in ((by_forces.rate_min, 1), (by_forces.rate_max, -1)):
            free = formulas.free_length_of(first.force + side * first.tolerance, first.length, rate)
            name = Phrase("Extreme rates by the forces") if side > 0 else None
            # The line of a very small rate is cut off, because it would reach zero far beyond the rest of the plot.
            last = min(free, 2 * by_length.free_length - first.length)
            forces = [formulas.force_at(length, free, rate) for length in (end, last)]
            layers.append(Line([end, last], forces, name, "third"))
    return layers


def rate_changes(spring: Spring, compensation: Compensation) -> Plot:
    """ΔR/R against Δn/n and ΔD/D, with the ends of their tolerances."""
    ways: list[tuple[Text, Callable[[float], float], ByGeometry | None, float]] = [
        (Phrase("By the coils"), formulas.rate_change_by_coils, compensation.by_coils, spring.active_coils),
        (Phrase("By the diameter"), formulas.rate_change_by_diameter, compensation.by_diameter, spring.diameter),
    ]
    largest = max(0.01, *(way.tolerance / nominal for _, _, way, nominal in ways if way))
    reach = min(1.5 * largest, (1 + largest) / 2)
    steps = [reach * (step / 20 - 1) for step in range(41)]
    layers: list[_Layer] = [Rule("y", 0.0, role="faint")]
    ends: list[tuple[float, float]] = []
    for number, (label, change, way, nominal) in enumerate(ways):
        role: Role = "second" if number else "main"
        layers.append(Line([100 * x for x in steps], [100 * change(x) for x in steps], label, role))
        if way:
            share = way.tolerance / nominal
            ends += [(-100 * share, 100 * way.rate_change_max), (100 * share, 100 * way.rate_change_min)]
    layers.append(Points([x for x, _ in ends], [y for _, y in ends], Phrase("Ends of the tolerances")))
    if compensation.by_forces:
        change_of_rate = 100 * compensation.by_forces.rate_change
        layers += [Rule("y", change_of_rate, Phrase("Allowed by the forces")), Rule("y", -change_of_rate)]
    caption = Phrase("How the rate changes with the number of coils and with the diameter.")
    return Plot(Phrase("Δ*n*/*n* or Δ*D*/*D* in %"), Phrase("Δ*R*/*R* in %"), layers, caption)
