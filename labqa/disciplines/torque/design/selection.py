"""Choosing the transducer for a torque."""

from collections.abc import Sequence
from dataclasses import dataclass

from labqa.disciplines.torque.design.shaft import at_most
from labqa.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """A calculated `size` or a stored `item`. Torques are in N·m, and `output` is at the torque asked for."""

    size: int | None = None
    item: str | None = None
    name: str | None = None
    min_torque: float
    max_torque: float
    inner: float | None = None
    outer: float | None = None
    output: float | None = None
    accuracy_class: str | None = None


@dataclass(frozen=True)
class Selection:
    torque: float
    chosen: Candidate
    candidates: Sequence[Candidate]

    @property
    def below_least(self) -> bool:
        return not at_most(self.chosen.min_torque, self.torque)

    @property
    def utilisation(self) -> float:
        """The torque in percent of the chosen transducer's greatest."""
        return 100 * self.torque / self.chosen.max_torque


def choose(candidates: Sequence[Candidate], torque: float) -> Selection:
    """The smallest candidate that the torque does not overload; of two alike, the one that reaches further down."""
    by_size = sorted(candidates, key=lambda candidate: (candidate.max_torque, candidate.min_torque))
    chosen = next((candidate for candidate in by_size if at_most(torque, candidate.max_torque)), None)
    if chosen is None:
        largest = by_size[-1]
        which, cure = (
            (f"transducer in calibration, {largest.item}", "Calibrate a larger one, or see the sizes with --sizes")
            if largest.item
            else (f"size, number {largest.size}", "Extend the range with --max")
        )
        raise InputError(
            f"torque: {torque:.12g} N·m is above the {largest.max_torque:.12g} N·m of the largest {which}. {cure}."
        )
    return Selection(torque, chosen, by_size)
