"""Sharing a target among links, each between a least and a greatest portion."""

import numpy as np

from labqa.gum.distributions import Array


def share(total: float, claims: Array, least: Array, greatest: Array) -> Array:
    """Portions λ·claim, each clipped to its bounds, that add up to `total`, or all at their greatest if that is less.

    The sum rises with λ and is straight between the values at which a link meets a bound, so λ is interpolated exactly.
    """
    greatest = np.minimum(greatest, np.maximum(total, least))
    bends = np.unique(np.concatenate([least / claims, greatest / claims]))
    sums = [np.clip(bend * claims, least, greatest).sum() for bend in bends]
    return np.clip(float(np.interp(total, sums, bends)) * claims, least, greatest)
