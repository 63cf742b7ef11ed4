"""The eye: the rods and levers that keep the limits at all corners of the tolerances, and the tallest window in it.

No root is searched for. With a given rod, the lever's end at zero lies on a circle around the tip. Each limit, at each
point of the travel, is a half-plane for that end (see `optimum`), and so cuts an arc from the circle in closed form.
"""

from itertools import product
from math import ceil
from typing import NamedTuple

import numpy as np

from labqa.disciplines.pressure.linkage.geometry import (
    ROOM,
    Array,
    ErrorLimits,
    Geometry,
    Spread,
    displaced,
    distance_range,
    tip_start,
)

_SHARES = np.linspace(0, 1, 65)[1:]
_CORNERS = np.array([(0, 0, *signs) for signs in product((-1.0, 1.0), repeat=4)]).T[..., None]
_SCAN = np.sinh(np.linspace(-5, 5, 15)) / np.sinh(5)


class Window(NamedTuple):
    """A negative `lever_tolerance` says by how much the eye is too narrow for any lever."""

    rod: float
    rod_tolerance: float
    lever: float
    lever_tolerance: float


class Eye:
    """The eye around `optimum`. The tolerances of rod and lever in `spread` play no part."""

    def __init__(self, optimum: Geometry, spread: Spread, limits: ErrorLimits) -> None:
        self.optimum = optimum
        self._corners = corners = displaced(optimum, spread, _CORNERS)
        x, y = tip_start(corners)
        self._distance = np.hypot(x, y)[:, 0]
        self._nearest, self._farthest = (ends[:, 0] for ends in distance_range(corners))

        shares = np.tile(_SHARES, 2)
        turn = np.radians((optimum.scale * shares + np.repeat(limits, len(_SHARES))) / optimum.ratio)
        along, cos, sin = x + corners.travel * shares, np.cos(turn), np.sin(turn)
        # The chord from the tip at zero to the tip as the lever sees it, when the pointer is just at the limit.
        chord_x, chord_y = along * cos - y * sin - x, along * sin + y * cos - y
        # The pointer is past the lower limit if the rod is too short to end there, and short of the upper if too long.
        side = np.repeat([-1.0, 1.0], len(_SHARES))
        self._threshold = side * np.hypot(chord_x, chord_y) / 2
        # Directions of the rod are angles at the tip, from the pivot towards the lever's end.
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
        shortest = np.maximum(shortest, np.maximum(self._farthest - rod, rod - self._nearest) / (1 - ROOM))
        longest = np.minimum(longest, (rod + self._nearest) / (1 + ROOM))
        # φ(0) + γ = 90° where the lever lies level with its pivot: at two levers, to either side of the tip.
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
