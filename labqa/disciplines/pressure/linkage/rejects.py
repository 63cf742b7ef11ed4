"""The percentage of gauges beyond the limits of error if the workshop exceeds its tolerances, by Monte Carlo."""

from typing import NamedTuple

import numpy as np

from labqa.disciplines.pressure.linkage import formulas
from labqa.disciplines.pressure.linkage.geometry import (
    ErrorLimits,
    Geometry,
    LinkageTolerances,
    displaced,
    error,
    is_valid,
)
from labqa.disciplines.pressure.linkage.requests import RejectSampling
from labqa.progress import Progress, unwatched

_FRACTIONS = np.linspace(0, 1, 41)
_BLOCK = 2000
"""The number of gauges that are simulated at a time, so that their arrays fit in the processor's cache."""


class RejectRate(NamedTuple):
    percent: float
    standard_error: float


def count_rejects(
    geometry: Geometry,
    tolerances: LinkageTolerances,
    limits: ErrorLimits,
    sampling: RejectSampling,
    progress: Progress = unwatched,
) -> RejectRate:
    generator = np.random.default_rng(sampling.seed)
    rejected = 0
    for done in range(0, sampling.trials, _BLOCK):
        size = (len(tolerances), min(_BLOCK, sampling.trials - done), 1)
        uniform = sampling.distribution == "uniform"
        offsets = generator.uniform(-1, 1, size) if uniform else generator.normal(0, 1 / 3, size)
        gauges = displaced(geometry, tolerances, offsets * (1 + sampling.widen / 100))
        errors = error(gauges, _FRACTIONS)
        within = ((limits.lower <= errors) & (errors <= limits.upper)).all(axis=1)
        rejected += int((~(within & is_valid(gauges, _FRACTIONS[::20])[:, 0])).sum())
        progress(done + size[1], sampling.trials)
    return RejectRate(*formulas.reject_rate(rejected, sampling.trials))
