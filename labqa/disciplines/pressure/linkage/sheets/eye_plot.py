"""The drawing of the eye, with its corner curves, the windows and the optimum."""

import numpy as np

from labqa.disciplines.pressure.linkage.adjusting import Adjustment
from labqa.disciplines.pressure.linkage.eye import Window
from labqa.documents import Line, Phrase, Plot, Points, Region, Text
from labqa.documents.plots import Role


def eye_plot(adjustment: Adjustment) -> Plot:
    eye, exact, best = adjustment.eye, adjustment.exact, adjustment.optimum.geometry
    rods = np.linspace(*_rod_range(adjustment), 121)
    shortest, longest = eye.corner_edges(rods)
    low, high = shortest.max(axis=1), longest.min(axis=1)
    inside = high > low

    layers: list[Line | Points | Region] = []
    for stretch in np.split(np.arange(len(rods)), np.flatnonzero(np.diff(inside)) + 1):
        if inside[stretch[0]]:
            outline = np.append(rods[stretch], rods[stretch][::-1]), np.append(low[stretch], high[stretch][::-1])
            layers.append(Region(outline[0].tolist(), outline[1].tolist(), None if layers else Phrase("Eye")))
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
