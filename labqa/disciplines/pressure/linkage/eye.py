"""The eye and its tallest window.

The eye is the set of rods and levers that keep the error within its limits at all 16 corners of the tolerances of
travel, angle, x0 and height. A window is a rectangle in the eye, as wide as the rod's tolerance.

The edges of the eye need no root finding. With a given rod, the lever's end at zero lies on a circle around the tip.
At each point of the travel, each limit confines that end to a half-plane (see `optimum`). The arc that a half-plane
cuts from the circle has a closed form.
"""

from itertools import product
from math import ceil
from typing import NamedTuple

import numpy as np

from labqa.disciplines.pressure.linkage import formulas
from labqa.disciplines.pressure.linkage.geometry import (
    Array,
    ErrorLimits,
    Geometry,
    LinkageTolerances,
    displaced,
)

_FRACTIONS = np.linspace(0, 1, 65)[1:]
_CORNERS = np.array([(0, 0, *signs) for signs in product((-1.0, 1.0), repeat=4)]).T[..., None]
_SCAN = np.sinh(np.linspace(-5, 5, 15)) / np.sinh(5)


class Window(NamedTuple):
    """A rod and a lever with their ± tolerances.

    A negative `lever_tolerance` says by how much the eye is too narrow.
    """

    rod: float
    rod_tolerance: float
    lever: float
    lever_tolerance: float


class Eye:
    """The eye around `optimum`. The tolerances of rod and lever in `tolerances` are not used."""

    def __init__(self, optimum: Geometry, tolerances: LinkageTolerances, limits: ErrorLimits) -> None:
        self.optimum = optimum
        self._corners = corners = displaced(optimum, tolerances, _CORNERS)
        x, y = corners.tip_at_zero
        self._distance = np.hypot(x, y)[:, 0]
        self._nearest, self._farthest = (ends[:, 0] for ends in corners.distance_range)

        fractions = np.tile(_FRACTIONS, 2)
        turn = np.radians((optimum.scale * fractions + np.repeat(limits, len(_FRACTIONS))) / optimum.ratio)
        # The first half of `turn` puts the pointer exactly on the lower limit, and the second half on the upper.
        chord_x, chord_y = formulas.chord(x, y, x + corners.travel * fractions, turn)
        # The half-plane ends at the chord's perpendicular bisector, and lies on opposite sides for the two limits.
        side = np.repeat([-1.0, 1.0], len(_FRACTIONS))
        self._threshold = side * np.hypot(chord_x, chord_y) / 2
        # The direction of the rod is the angle at the tip between the pivot and the lever's end.
        middle = np.arctan2(side * (x * chord_y - y * chord_x), -side * (x * chord_x + y * chord_y))
        usual = self._rod_direction(optimum)
        self._middle = usual + (middle - usual + np.pi) % (2 * np.pi) - np.pi

    @staticmethod
    def _rod_direction(geometry: Geometry) -> float:
        distance = np.hypot(geometry.x0, geometry.height)
        return float(np.arccos((distance**2 + geometry.rod**2 - geometry.lever**2) / (2 * distance * geometry.rod)))

    def corner_edges(self, rods: Array) -> tuple[Array, Array]:
        """The shortest and the longest lever for each rod (rows) at each corner (columns)."""
        rod = np.maximum(rods, 1e-9)[:, None]
        cosine = self._threshold / rod[..., None]
        half_arc = np.arccos(np.minimum(np.maximum(cosine, -1), 1))
        half_arc[cosine < -1] = np.inf
        directions = np.array([(self._middle - half_arc).max(axis=-1), (self._middle + half_arc).min(axis=-1)])
        cosines = np.cos(np.minimum(np.maximum(directions, 0), np.pi))
        shortest, longest = np.sqrt(abs(self._distance**2 + rod**2 - 2 * self._distance * rod * cosines))
        return self._kept_valid(rod, shortest, longest)

    def _kept_valid(self, rod: Array, shortest: Array, longest: Array) -> tuple[Array, Array]:
        """The range from `shortest` to `longest`, narrowed to the levers that meet the conditions of validity."""
        shortest = np.maximum(
            shortest, np.maximum(self._farthest - rod, rod - self._nearest) / (1 - formulas.CLEARANCE)
        )
        longest = np.minimum(longest, (rod + self._nearest) / (1 + formulas.CLEARANCE))
        # φ(0) + γ is 90° where the lever's end is level with its pivot. Two levers do that, on either side of the tip.
        offset, height = -self._corners.x0[:, 0], self._corners.height[:, 0]
        meets = (rod > abs(height)) & (height > 0)
        half_chord = np.sqrt(abs(rod**2 - height**2))
        beyond = self.optimum.lever > offset
        return (
            np.where(meets & beyond, np.maximum(shortest, offset + half_chord), shortest),
            np.where(meets & ~beyond, np.minimum(longest, offset - half_chord), longest),
        )

    def edges(self, rods: Array, rod_tolerance: float = 0.0, steps: int | None = None) -> tuple[Array, Array]:
        """The shortest and the longest lever that suit every rod within the tolerance of each of `rods`."""
        # The eye is curved, so it can be narrowest between the ends of the rod's tolerance.
        steps = steps or min(ceil(200 * rod_tolerance / self.optimum.rod), 10)
        across = rods[:, None] + rod_tolerance * np.arange(-steps, steps + 1) / (steps or 1)
        shortest, longest = (ends.reshape(len(rods), -1) for ends in self.corner_edges(across.ravel()))
        return shortest.max(axis=1), longest.min(axis=1)

    def tallest_window(self, rod_tolerance: float) -> Window:
        """The window with the widest lever tolerance: a scan over the rod, then halved steps around its best rod."""

        def heights(rods: Array) -> Array:
            shortest, longest = self.edges(rods, rod_tolerance)
            return np.where(rods > rod_tolerance, longest - shortest, -np.inf)

        size = max(self.optimum.rod, self.optimum.lever, self._distance.max())
        rods = max(self.optimum.rod, 2 * rod_tolerance) + 2 * size * _SCAN
        found = heights(rods)
        while True:
            best = int(found.argmax())
            near = slice(max(best - 1, 0), best + 2)
            if rods[near][-1] - rods[near][0] < 4e-5 * size:
                break
            between = (rods[near][1:] + rods[near][:-1]) / 2
            rods, found = np.append(rods[near], between), np.append(found[near], heights(between))
            order = rods.argsort()
            rods, found = rods[order], found[order]
        (shortest,), (longest,) = self.edges(rods[best : best + 1], rod_tolerance, steps=6)
        return Window(float(rods[best]), rod_tolerance, float(longest + shortest) / 2, float(longest - shortest) / 2)
