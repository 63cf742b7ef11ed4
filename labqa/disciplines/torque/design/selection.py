"""Choosing the transducer for a torque."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import model_validator

from labqa.core.fields import Spelled, described
from labqa.core.job import Date
from labqa.disciplines.torque.design import formulas
from labqa.disciplines.torque.design.series import SIZE_RANGE, SeriesPlan, lay_out
from labqa.disciplines.torque.design.shaft import Shaft, Torque, at_most
from labqa.errors import Faults, InField, InputError
from labqa.text import Option, Text

AMONG_SIZES = Option("stored", False)


class SelectionRequest(SeriesPlan):
    """The fields of `SeriesPlan` describe the calculated sizes. By default they are those of the published range."""

    min_torque: Annotated[
        Torque,
        described("Start of the range", "The least torque of the calculated sizes.", unit="N·m", group=SIZE_RANGE),
        Spelled(names=("min",)),
    ] = 10.0
    max_torque: Annotated[
        Torque,
        described("End of the range", "The greatest torque of the calculated sizes.", unit="N·m", group=SIZE_RANGE),
        Spelled(names=("max",)),
    ] = 20_000.0
    torque: Annotated[Torque, described("Torque", "The greatest torque that is to be measured.", unit="N·m")]
    stored: Annotated[
        bool | None,
        described(
            "Stored transducers",
            "Choose among the lab's transducers that are in calibration, or among calculated sizes. If this is not "
            "given, the lab's are taken, unless it has none or a size range is described.",
        ),
        Spelled(opposite="sizes"),
    ] = None
    on: Annotated[
        Date | None,
        described("Day of use", "The day on which a stored transducer is used. By default, today."),
    ] = None
    anticlockwise: Annotated[
        bool, described("Anticlockwise", "Take only a stored transducer that is calibrated for anticlockwise torque.")
    ] = False

    @model_validator(mode="after")
    def _every_option_has_an_effect(self) -> Self:
        if self.stored is False:
            idle = [name for name in ("on", "anticlockwise") if getattr(self, name)]
            cause = "this applies to stored transducers, and has no effect on calculated sizes."
        else:
            idle = self.size_range_options if self.needs_stored else []
            cause = "this describes a size range, and has no effect on stored transducers."
        with Faults() as faults:
            for name in idle:
                faults.add(InputError(cause, ("Leave ", Option(name), " out."), kind="conflict"), InField(name))
        return self

    @property
    def size_range_options(self) -> list[str]:
        """The fields that were given and that describe calculated sizes."""
        return [name for name in SeriesPlan.model_fields if name in self.model_fields_set]

    @property
    def needs_stored(self) -> bool:
        """Whether the choice must be a stored transducer. A day of use or a direction implies that it must."""
        return bool(self.on or self.anticlockwise) if self.stored is None else self.stored


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """A calculated `size` or a stored `item`. Torques are in N·m, and `output` is at the torque to be measured."""

    size: int | None = None
    item: str | None = None
    name: str | None = None
    min_torque: float
    max_torque: float
    inner: float | None = None
    outer: float | None = None
    output: float | None = None
    accuracy_class: str | None = None

    def is_overloaded_by(self, torque: float) -> bool:
        return not at_most(torque, self.max_torque)

    def covers(self, torque: float) -> bool:
        return at_most(self.min_torque, torque) and not self.is_overloaded_by(torque)


@dataclass(frozen=True)
class Selection:
    """`candidates` are in the order of their size, and include the one that was chosen."""

    torque: float
    chosen: Candidate
    candidates: Sequence[Candidate]

    @property
    def below_least(self) -> bool:
        """Whether the torque is below the start of the chosen transducer's range."""
        return not at_most(self.chosen.min_torque, self.torque)

    @property
    def alternatives(self) -> list[Candidate]:
        """The other candidates whose range covers the torque, smallest first."""
        return [each for each in self.candidates if each is not self.chosen and each.covers(self.torque)]

    @property
    def utilisation(self) -> float:
        return formulas.utilisation(self.torque, self.chosen.max_torque)


def sizes_as_candidates(plan: SeriesPlan, torque: float) -> list[Candidate]:
    return [
        Candidate(
            size=size.size,
            min_torque=size.min_torque,
            max_torque=size.max_torque,
            inner=size.inner,
            outer=size.outer,
            output=plan.output(Shaft(size.outer, size.inner), torque),
        )
        for size in lay_out(plan)
    ]


def choose(candidates: Sequence[Candidate], torque: float) -> Selection:
    """Take the smallest candidate that the torque does not overload. In a tie, the range that starts lower wins."""
    by_size = sorted(candidates, key=lambda candidate: (candidate.max_torque, candidate.min_torque))
    chosen = next((candidate for candidate in by_size if not candidate.is_overloaded_by(torque)), None)
    if chosen is None:
        raise _overload_error(by_size[-1], torque)
    return Selection(torque, chosen, by_size)


def _overload_error(largest: Candidate, torque: float) -> InputError:
    cure: Text
    if largest.item:
        which = f"transducer in calibration, {largest.item}"
        cure = ("Calibrate a larger one, or choose among calculated sizes with ", AMONG_SIZES, ".")
    else:
        which, cure = f"size, number {largest.size}", ("Extend the size range with ", Option("max_torque"), ".")
    cause = f"{torque:.12g} N·m is above the {largest.max_torque:.12g} N·m of the largest {which}."
    return InputError(cause, cure, kind="no-solution", place=InField("torque"))
