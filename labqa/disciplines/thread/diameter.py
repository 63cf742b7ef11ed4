"""The pitch diameter from one distance, with no budget: the calculation `thread diameter`."""

from dataclasses import dataclass
from typing import Literal, Self

from pydantic import model_validator

from labqa.core.schema import Schema
from labqa.disciplines.thread import geometry
from labqa.disciplines.thread.plausibility import Expectation
from labqa.disciplines.thread.probes import best_probe, fitting_probes, seat
from labqa.disciplines.thread.tables import MATERIALS, PROBE_MATERIALS
from labqa.disciplines.thread.thread import Force, Length, Thread


class Probing(Schema):
    """One measurement, in mm and N."""

    probe: Length
    centre_distance: Length | None = None
    over_wires: Length | None = None
    force: Force | None = None
    probe_material: Literal["steel", "ruby"] | None = None

    @model_validator(mode="after")
    def _one_distance(self) -> Self:
        if (self.centre_distance is None) == (self.over_wires is None):
            raise ValueError("give one distance: --centre-distance, or for a plug --over-wires")
        if self.probe_material and self.force is None:
            raise ValueError("--probe-material only counts in the force correction. Give --force too")
        return self

    @property
    def distance(self) -> float:
        return self.centre_distance or (self.over_wires or 0) - self.probe


@dataclass(frozen=True)
class Diameter:
    """In mm. Both corrections are part of `pitch_diameter`. The fields are the JSON keys."""

    pitch_diameter: float
    centre_distance: float
    helix_correction: float
    force_correction: float | None
    approximation: float
    best_probe: float
    smallest_probe: float
    largest_probe: float


def find_diameter(
    thread: Thread, probing: Probing, elasticity: tuple[float, float], expected: Expectation | None
) -> tuple[Diameter, tuple[str, ...]]:
    """The result and the warnings. `elasticity` is the gauge's modulus in GPa and its Poisson's ratio."""
    seated = seat(thread, probing.probe, probing.distance)
    if expected:
        expected.check(seated.pitch_diameter, "Check the distance, the probe and the thread.")
    no_helix = geometry.pitch_diameter(thread.side, probing.distance, probing.probe, thread.pitch, 0, thread.radians)
    correction = None
    if probing.force is not None:
        probe = MATERIALS[probing.probe_material or PROBE_MATERIALS[thread.kind]]
        compliances = geometry.compliance(*elasticity) + geometry.compliance(probe.elastic_modulus, probe.poisson_ratio)
        correction = thread.side * geometry.flattening(probing.force, probing.probe, compliances, thread.radians)
    found = Diameter(
        seated.pitch_diameter + (correction or 0),
        probing.distance,
        seated.pitch_diameter - no_helix,
        correction,
        seated.approximation,
        best_probe(thread),
        *fitting_probes(thread),
    )
    return found, seated.warnings
