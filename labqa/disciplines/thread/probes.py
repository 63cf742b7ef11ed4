"""Which balls or wires fit a thread. The geometry here is that of the axial section."""

import math
from dataclasses import dataclass

from labqa.disciplines.thread import geometry
from labqa.disciplines.thread.contact import solve_contact
from labqa.disciplines.thread.tables import PROFILES, Profile
from labqa.disciplines.thread.thread import Thread
from labqa.errors import InputError

_SAME_PROFILE = 1.5
"""Degrees by which measured flanks may differ from those of a usual profile."""
_NEAR_PITCH_LINE = 0.1
"""In pitches. The shortened flanks of a NOT GO gauge end about here."""
NOTABLE_APPROXIMATION = 1e-4


@dataclass(frozen=True)
class Seat:
    """A probe in its groove. `approximation` is Berndt's pitch diameter less that of the contact in 3-D."""

    pitch_diameter: float
    approximation: float
    warnings: tuple[str, ...]


def best_probe(thread: Thread) -> float:
    """The diameter that touches on the pitch line, where errors of the flank angles cancel."""
    first, second = thread.radians
    half_sum, skew = (first + second) / 2, (first - second) / 2
    return thread.pitch * math.cos(first) * math.cos(second) / (2 * math.cos(half_sum) ** 3 * math.cos(skew))


def crest_and_root(thread: Thread) -> tuple[float, float]:
    """Their distances from the pitch line. An unknown profile is the sharp one less an eighth at each end."""
    usual = Profile(*[3 / 8 * thread.sharp_height / thread.pitch] * 2)
    for flanks, by_kind in PROFILES.items():
        if all(abs(a - b) <= _SAME_PROFILE for a, b in zip(flanks, sorted(thread.flanks), strict=True)):
            usual = by_kind[thread.kind]
    return thread.crest_height or usual.crest * thread.pitch, thread.root_depth or usual.root * thread.pitch


def contact_height(thread: Thread, probe: float, flank: float) -> float:
    """How far above the pitch line the probe touches the flank of this angle."""
    return probe / 2 * math.cos(flank) / math.tan(sum(thread.radians) / 2) - thread.sharp_height / 2


def fitting_probes(thread: Thread) -> tuple[float, float]:
    """A smaller probe rests on the root, and a larger one on the edge of a crest."""
    first, second = thread.radians
    half_sum, skew = (first + second) / 2, (first - second) / 2
    crest, root = crest_and_root(thread)
    smallest = 2 * (thread.sharp_height / 2 - root) / (math.cos(skew) / math.sin(half_sum) - 1)
    largest = 2 * (thread.sharp_height / 2 + crest) * math.tan(half_sum) / math.cos(min(first, second))
    return smallest, largest


def check_probe(thread: Thread, probe: float) -> None:
    smallest, largest = fitting_probes(thread)
    if not smallest <= probe <= largest:
        rest = "root" if probe < smallest else "crests"
        raise InputError(
            f"a probe of {probe:g} mm cannot touch both flanks: it rests on the {rest}. "
            f"This thread takes {smallest:.3f} to {largest:.3f} mm; the best probe is {best_probe(thread):.4f} mm."
        )


def seat(thread: Thread, probe: float, centre_distance: float) -> Seat:
    """Refuses a probe that does not fit, and a distance at which no such thread can be."""
    check_probe(thread, probe)
    crest, root = crest_and_root(thread)
    impossible = InputError(
        f"no {thread.kind} with a lead of {thread.lead:g} mm holds probes of {probe:g} mm with their centres "
        f"{centre_distance:.6g} mm apart. Check the readings, the pitch and the starts."
    )
    if centre_distance <= (probe if thread.side > 0 else 0):
        raise impossible
    try:
        diameter = geometry.pitch_diameter(
            thread.side, centre_distance, probe, thread.pitch, thread.starts, thread.radians
        )
        contact = solve_contact(thread, probe, centre_distance)
    except (ValueError, ArithmeticError):
        raise impossible from None
    if diameter <= 2 * (root if thread.side > 0 else crest):
        raise impossible
    if max(contact.heights) > crest:
        raise InputError(
            f"a probe of {probe:g} mm cannot touch both flanks: on this helix it rests on the crests. "
            f"Use a smaller one; the best probe is {best_probe(thread):.4f} mm."
        )
    warnings = []
    farthest = max(contact.heights, key=abs)
    if abs(farthest) > _NEAR_PITCH_LINE * thread.pitch:
        warnings.append(
            f"The probe of {probe:g} mm touches {abs(farthest):.2f} mm from the pitch line, where errors of the flank "
            f"angles count and a NOT GO gauge may have no flank. The best probe is {best_probe(thread):.4f} mm."
        )
    if thread.side > 0 and centre_distance + probe < diameter + 2 * crest:
        warnings.append(f"Wires of {probe:g} mm may not stand above the crests. Check that the anvils touch the wires.")
    approximation = diameter - contact.pitch_diameter
    if abs(approximation) > NOTABLE_APPROXIMATION:
        warnings.append(
            f"Berndt's equations are an approximation for unequal flank angles: they give {1000 * approximation:+.1f} "
            "µm against the contact solved in three dimensions. No uncertainty includes this."
        )
    return Seat(diameter, approximation, tuple(warnings))
