"""What the series say at each torque, in the unit of the signal."""

import statistics
from dataclasses import dataclass

from labqa.disciplines.torque.readings import Run


@dataclass(frozen=True)
class Step:
    torque: float
    mean: float
    reproducibility: float
    repeatability: float
    reversibility: float


def steps_of(run: Run) -> list[Step]:
    """Each series less its starting zero; a falling series continues its rising one, and takes that zero."""
    steps = []
    for row in range(1, len(run.torques)):
        signals = [series[row] - series[0] for series in run.rising]
        gaps = [abs(down[row] - up[row]) for up, down in zip(run.rising, run.falling, strict=True)]
        steps.append(
            Step(
                torque=float(run.torques[row]),
                mean=float(statistics.mean(signals)),
                reproducibility=float(statistics.stdev(signals)),
                repeatability=float(abs(run.repeat[row] - run.repeat[0] - signals[0])),
                reversibility=float(statistics.mean(gaps)),
            )
        )
    return steps


def zero_return(run: Run) -> float:
    """The largest change of the zero over one loading and unloading."""
    return float(max(abs(down[0] - up[0]) for up, down in zip(run.rising, run.falling, strict=True)))
