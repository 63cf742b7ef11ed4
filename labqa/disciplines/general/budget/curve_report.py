"""A fitted curve in a report: its points, its band and how well they agree."""

import math
from collections.abc import Iterator

from labqa.core.blocks.budget_table import figure
from labqa.core.blocks.equations import symbol
from labqa.disciplines.general.budget.curves import FittedCurve
from labqa.documents import Band, Block, Fields, Heading, Line, Number, Paragraph, Phrase, Plot, Points, Text

_STEPS = 60


def curve_blocks(name: str, fitted: FittedCurve) -> Iterator[Block]:
    spec, curve = fitted.spec, fitted.curve
    yield Heading(Phrase("Curve {name}", name=name))
    if spec.description:
        yield Paragraph(spec.description)
    weighted = spec.standard_uncertainties is not None
    scatter = None if weighted else figure(math.sqrt(curve.chi_squared / curve.dof), 2, spec.y_unit)
    yield Fields(
        [
            (Phrase("Fitted coefficients"), ", ".join(spec.coefficients)),
            (Phrase("Degrees of freedom of the fit"), Number(str(curve.dof))),
            (Phrase("Scatter about the curve"), scatter),
            (Phrase("*χ*^[2] of the fit"), figure(curve.chi_squared) if weighted else None),
        ]
    )
    low, high = min(spec.x), max(spec.x)
    if low < high:
        along = [low + (high - low) * step / _STEPS for step in range(_STEPS + 1)]
        found = [curve.predict(x - spec.origin) for x in along]
        edges = ([value + sign * uncertainty for value, uncertainty in found] for sign in (-1, 1))
        layers: list[Band | Line | Points] = [
            Band(along, next(edges), next(edges), Phrase("± *u* of the curve")),
            Line(along, [value for value, _ in found], Phrase("Fitted curve")),
            Points(spec.x, spec.y, spread=spec.standard_uncertainties),
        ]
        yield Plot(_axis("x", spec.x_unit), _axis("y", spec.y_unit), layers)


def _axis(name: str, unit: str | None) -> Text:
    return Phrase("{quantity} in {unit}", quantity=symbol(name), unit=unit) if unit else symbol(name)
