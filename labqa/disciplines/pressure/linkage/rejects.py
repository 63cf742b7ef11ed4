"""The share of gauges beyond the limits when the workshop keeps its tolerances less well than it should."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from labqa.core.schema import Real, Schema
from labqa.disciplines.pressure.linkage.geometry import ErrorLimits, Geometry, Spread, displaced, error, is_valid
from labqa.progress import Progress, unwatched

_SHARES = np.linspace(0, 1, 41)
_BLOCK = 2000
"""Gauges at a time: few enough to stay in the processor's cache."""


class Sampling(Schema):
    """Each tolerance is widened by `widen` percent. A normal distribution has it at three standard deviations."""

    widen: Annotated[Real, Field(ge=0, le=1000)] = 30.0
    distribution: Literal["uniform", "normal"] = "uniform"
    trials: int = Field(default=100_000, ge=1000, le=100_000_000)
    seed: int = Field(default=1, ge=0, lt=2**63)


@dataclass(frozen=True)
class Rejects:
    percent: float
    standard_error: float


def count_rejects(
    geometry: Geometry, spread: Spread, limits: ErrorLimits, sampling: Sampling, progress: Progress = unwatched
) -> Rejects:
    generator = np.random.default_rng(sampling.seed)
    rejected = 0
    for done in range(0, sampling.trials, _BLOCK):
        size = (len(spread), min(_BLOCK, sampling.trials - done), 1)
        uniform = sampling.distribution == "uniform"
        shares = generator.uniform(-1, 1, size) if uniform else generator.normal(0, 1 / 3, size)
        gauges = displaced(geometry, spread, shares * (1 + sampling.widen / 100))
        errors = error(gauges, _SHARES)
        within = ((limits.lower <= errors) & (errors <= limits.upper)).all(axis=1)
        rejected += int((~(within & is_valid(gauges, _SHARES[::20])[:, 0])).sum())
        progress(done + size[1], sampling.trials)
    share = rejected / sampling.trials
    return Rejects(100 * share, 100 * (share * (1 - share) / sampling.trials) ** 0.5)
