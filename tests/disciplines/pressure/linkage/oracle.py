"""An independent model of the linkage: circles intersected in the complex plane, and searches by brute force."""

from itertools import product

import numpy as np
from scipy.optimize import minimize

PARAMETERS = ("rod", "lever", "travel", "angle", "x0", "height")


def errors(rod, lever, travel, angle, x0, height, ratio, scale, samples=101):
    """The pointer's error along the travel, with nan wherever a condition of a valid geometry fails."""
    share = np.linspace(0, 1, samples)
    heading = np.exp(1j * np.radians(angle))
    tip = x0 + 1j * height + travel * share * heading
    distance = abs(tip)
    with np.errstate(invalid="ignore"):
        along = (distance**2 + lever**2 - rod**2) / (2 * distance)
        end = (along + 1j * np.sqrt(lever**2 - along**2)) * tip / distance
        valid = (distance < rod + 0.99 * lever) & (distance > abs(rod - lever) + 0.01 * lever)
        valid &= (((tip - end) / heading).real > 0) & ((end[..., :1].imag > 0) | (end[..., :1].real > 0))
        return np.where(valid, -ratio * np.degrees(np.angle(end / end[..., :1])) - scale * share, np.nan)


def least_largest_error(travel, angle, x0, height, ratio, scale):
    """A grid over all levers and all their directions, then Nelder–Mead from the best."""

    def largest(rod, lever, samples):
        found = abs(errors(rod, lever, travel, angle, x0, height, ratio, scale, samples)).max(axis=-1)
        return np.nan_to_num(found, nan=1e9)

    levers = travel / np.radians(scale / ratio) * np.geomspace(0.3, 3, 80)[:, None] * np.ones(60)
    rods = abs(x0 + 1j * height - levers * np.exp(1j * (np.arctan2(height, x0) + np.linspace(0.05, 3.1, 60))))
    best = largest(rods[..., None], levers[..., None], 9).argmin()
    point = [rods.flat[best], levers.flat[best]]
    for _ in range(2):
        found = minimize(lambda links: largest(*links, 101), point, method="Nelder-Mead", options={"fatol": 1e-6})
        point = found.x
    return found.fun


def lever_tolerance(gauge, limits, rod, levers):
    """Half the length of the stretch of `levers` that keeps the limits at all corners."""
    signs = np.array(list(product((-1, 0, 1), *[(-1, 1)] * 4))).T[..., None]
    middle = gauge | {"rod": rod}
    varied = {
        name: middle[name] + sign * gauge[f"{name}_tolerance"]
        for name, sign in zip(("rod", *PARAMETERS[2:]), signs, strict=True)
    }
    found = errors(lever=levers[:, None, None], ratio=gauge["ratio"], scale=gauge["scale"], samples=31, **varied)
    good = ((found >= limits["lower"]) & (found <= limits["upper"])).all(axis=(1, 2))
    return good.sum() * (levers[1] - levers[0]) / 2


def errors_within(gauge, setting, generator, count=1500, samples=201):
    """At all corners, and at random places of which many lie on faces and edges, where the extremes are."""
    corners = np.array(list(product((-1, 1), repeat=6)))
    shares = np.concatenate([corners, np.clip(generator.uniform(-2, 2, (count, 6)), -1, 1)]).T[..., None]
    middle = gauge | setting
    varied = [
        middle[name] + share * middle[f"{name}_tolerance"] for name, share in zip(PARAMETERS, shares, strict=True)
    ]
    return errors(*varied, gauge["ratio"], gauge["scale"], samples)
