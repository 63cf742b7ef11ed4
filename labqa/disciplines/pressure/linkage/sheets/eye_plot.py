"""Plots of the eye: with its corner curves, the windows and the optimum, or at several mounting angles."""

from collections.abc import Iterable, Sequence
from itertools import cycle

import numpy as np

from labqa.disciplines.pressure.linkage.adjusting import Adjustment
from labqa.disciplines.pressure.linkage.eye import Window
from labqa.disciplines.pressure.linkage.geometry import Array
from labqa.documents import Line, Number, Paragraph, Phrase, Plot, Points, Region, Text
from labqa.documents.plots import Role

EYE_AND_WINDOW = Paragraph(
    Phrase(
        "The eye holds all pairs of rod and lever that keep the error within its limits at the ends of the mounting's "
        "tolerances. The exact window is the tallest rectangle in it that is as wide as the rod's tolerance. The "
        "setting is such a window in the workshop's steps, verified over all tolerances, so it is often narrower."
    ),
    "note",
)


def too_narrow_note(lever_tolerances: Iterable[float]) -> list[Paragraph]:
    note = Phrase("A negative tolerance says by how much the eye is too narrow.")
    return [Paragraph(note, "note")] if min(lever_tolerances) < 0 else []


def eye_plot(adjustment: Adjustment) -> Plot:
    eye, exact, best = adjustment.eye, adjustment.exact, adjustment.optimum.geometry
    rods = np.linspace(*_rod_range(adjustment), 121)
    shortest, longest = eye.corner_edges(rods)
    low, high = shortest.max(axis=1), longest.min(axis=1)
    inside = high > low

    outlines = _eye_outlines(rods, low, high)
    layers: list[Line | Points | Region] = [
        Region(*outline, None if number else Phrase("Eye")) for number, outline in enumerate(outlines)
    ]
    for number, levers in enumerate([*shortest.T, *longest.T]):
        layers.append(Line(rods.tolist(), levers.tolist(), None if number else Phrase("Limit at a corner"), "faint"))
    if exact.lever_tolerance > 0:
        layers.append(_outline(exact, Phrase("Exact window"), "second"))
    if adjustment.setting:
        layers.append(_outline(adjustment.setting, Phrase("Setting"), "main"))
    layers.append(Points([best.rod], [best.lever], Phrase("Optimum"), "third"))

    shown = inside if inside.any() else slice(None)
    levers = np.concatenate([low[shown], high[shown], [best.lever]])
    margin = 0.2 * np.ptp(levers) + 1e-3
    return Plot(
        Phrase("Rod *a* in mm"),
        Phrase("Lever *b* in mm"),
        layers,
        Phrase("The eye: rods and levers that keep the limits at all 16 corners of the mounting's tolerances"),
        x_range=(float(rods[0]), float(rods[-1])),
        y_range=(float(levers.min() - margin), float(levers.max() + margin)),
        tall=True,
    )


def eyes_plot(advised: Adjustment, others: Sequence[Adjustment]) -> Plot:
    """The eye at the advised angle, filled and with its setting, and the outlines of the eyes at `others`."""
    layers: list[Line | Region] = []
    roles: tuple[Role, ...] = ("second", "third")
    for adjustment, role in [(advised, None), *zip(others, cycle(roles))]:
        rods = np.linspace(*_rod_range(adjustment), 241)
        name = ("γ = ", Number.plain(adjustment.gauge.angle), "°")
        for number, (x, y) in enumerate(_eye_outlines(rods, *adjustment.eye.edges(rods))):
            label = None if number else name
            layers.append(Line([*x, x[0]], [*y, y[0]], label, role) if role else Region(x, y, label, "main"))
    if advised.setting:
        layers.append(_outline(advised.setting, Phrase("Setting"), "main"))
    caption = Phrase("The eyes at several mounting angles: a taller eye gives the lever a wider tolerance")
    return Plot(Phrase("Rod *a* in mm"), Phrase("Lever *b* in mm"), layers, caption, tall=True)


def _eye_outlines(rods: Array, shortest: Array, longest: Array) -> list[tuple[list[float], list[float]]]:
    """The rods and the levers around each stretch in which the eye is open."""
    inside = longest > shortest
    return [
        (
            [*rods[stretch].tolist(), *rods[stretch][::-1].tolist()],
            [*shortest[stretch].tolist(), *longest[stretch][::-1].tolist()],
        )
        for stretch in np.split(np.arange(len(rods)), np.flatnonzero(np.diff(inside)) + 1)
        if inside[stretch[0]]
    ]


def _rod_range(adjustment: Adjustment) -> tuple[float, float]:
    exact = adjustment.exact
    rods = exact.rod * (1 + np.sinh(np.linspace(-4, 4, 241)) / np.sinh(4) / 2)
    shortest, longest = adjustment.eye.edges(rods)
    reach = max(2 * exact.rod_tolerance, 0.01 * exact.rod)
    marks = [*rods[longest > shortest], exact.rod - reach, exact.rod + reach, adjustment.optimum.geometry.rod]
    margin = 0.08 * (max(marks) - min(marks))
    return max(min(marks) - margin, exact.rod / 100), max(marks) + margin


def _outline(window: Window, label: Text, role: Role) -> Line:
    rods = window.rod + window.rod_tolerance * np.array([-1, 1, 1, -1, -1])
    levers = window.lever + window.lever_tolerance * np.array([-1, -1, 1, 1, -1])
    return Line(rods.tolist(), levers.tolist(), label, role)
