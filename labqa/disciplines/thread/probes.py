"""Which balls or wires fit a thread, and how a probe of a given diameter sits in the groove."""

from collections.abc import Iterator
from dataclasses import dataclass

from labqa.disciplines.thread import formulas
from labqa.disciplines.thread.contact import Contact, solve_contact
from labqa.disciplines.thread.shape import Thread
from labqa.disciplines.thread.tables import PROFILES
from labqa.disciplines.thread.wording import micrometres
from labqa.errors import InputError
from labqa.text import Number
from labqa.text.caution import Caution

_SAME_PROFILE = 1.5
"""Degrees by which measured flank angles may differ from those of a usual profile."""
_NEAR_PITCH_LINE = 0.1
"""A probe should touch within this many pitches of the pitch line, because a NOT GO gauge's flanks end about there."""
NOTABLE_APPROXIMATION = 1e-4
"""An error of Berndt's equations is reported if it is larger than this, in mm."""


@dataclass(frozen=True)
class SeatedProbe:
    """A probe in its groove. `approximation` is Berndt's pitch diameter minus that of the contact solved in 3-D."""

    pitch_diameter: float
    approximation: float
    warnings: tuple[Caution, ...]


def crest_and_root(thread: Thread) -> tuple[float, float]:
    """The distances of the crest and the root from the pitch line, in mm.

    An unknown profile is taken as the sharp one, cut by H/8 at each end.
    """
    if thread.crest_height and thread.root_depth:
        return thread.crest_height, thread.root_depth
    first, second = sorted(thread.flanks)
    usual = PROFILES.find(
        lambda row: max(abs(row.first_flank - first), abs(row.second_flank - second)) <= _SAME_PROFILE
    )
    if usual is None:
        crest = root = 3 / 8 * thread.sharp_height / thread.pitch
    elif thread.kind == "plug":
        crest, root = usual.plug_crest, usual.plug_root
    else:
        crest, root = usual.ring_crest, usual.ring_root
    return thread.crest_height or crest * thread.pitch, thread.root_depth or root * thread.pitch


def fitting_probes(thread: Thread) -> tuple[float, float]:
    """The smallest and the largest diameter that touch both flanks."""
    crest, root = crest_and_root(thread)
    pitch, flanks = thread.pitch, thread.flanks_in_radians
    return formulas.smallest_probe(root, pitch, flanks), formulas.largest_probe(crest, pitch, flanks)


def check_probe(thread: Thread, probe: float) -> None:
    """Refuse a probe diameter that cannot touch both flanks."""
    smallest, largest = fitting_probes(thread)
    if not smallest <= probe <= largest:
        rests_on = "root" if probe < smallest else "crests"
        raise InputError(
            f"a probe of {probe:g} mm cannot touch both flanks: it rests on the {rests_on}.",
            f"Use one of {smallest:.3f} to {largest:.3f} mm; the best probe is {thread.best_probe:.4f} mm.",
            kind="out-of-range",
        )


def seat_probe(thread: Thread, probe: float, centre_distance: float) -> SeatedProbe:
    """Place the probe in the groove, and find the pitch diameter.

    A probe that does not fit is refused, and so is a distance of the probe centres that is impossible for this thread.
    """
    check_probe(thread, probe)
    crest, root = crest_and_root(thread)
    if centre_distance <= (probe if thread.side > 0 else 0):
        raise _no_such_thread(thread, probe, centre_distance)
    try:
        diameter = formulas.pitch_diameter(
            thread.side, centre_distance, probe, thread.pitch, thread.starts, thread.flanks_in_radians
        )
        contact = solve_contact(thread, probe, centre_distance)
    except (ValueError, ArithmeticError):
        raise _no_such_thread(thread, probe, centre_distance) from None
    if diameter <= 2 * (root if thread.side > 0 else crest):
        raise _no_such_thread(thread, probe, centre_distance)
    if max(contact.heights) > crest:
        raise InputError(
            f"a probe of {probe:g} mm cannot touch both flanks: on this helix it rests on the crests.",
            f"Use a smaller one; the best probe is {thread.best_probe:.4f} mm.",
            kind="out-of-range",
        )
    approximation = diameter - contact.pitch_diameter
    below_crests = thread.side > 0 and centre_distance + probe < diameter + 2 * crest
    warnings = _warnings(thread, probe, contact, approximation, below_crests=below_crests)
    return SeatedProbe(diameter, approximation, tuple(warnings))


def _no_such_thread(thread: Thread, probe: float, centre_distance: float) -> InputError:
    return InputError(
        f"no {thread.kind} with a lead of {thread.lead:g} mm holds probes of {probe:g} mm with their centres "
        f"{centre_distance:.6g} mm apart.",
        "Check the readings, the pitch and the number of starts.",
        kind="no-solution",
    )


def _warnings(
    thread: Thread, probe: float, contact: Contact, approximation: float, *, below_crests: bool
) -> Iterator[Caution]:
    farthest = max(map(abs, contact.heights))
    if farthest > _NEAR_PITCH_LINE * thread.pitch:
        yield Caution(
            "unsuitable-probe",
            "The probe of {probe} touches {distance} from the pitch line. There, errors of the flank angles affect the "
            "result, and a NOT GO gauge may have no flank. The best probe is {best}.",
            probe=Number(f"{probe:g}", "mm"),
            distance=Number.fixed(farthest, 2, "mm"),
            best=Number.fixed(thread.best_probe, 4, "mm"),
        )
    if below_crests:
        yield Caution(
            "wires-below-crests",
            "Wires of {probe} may not stand above the crests. Check that the anvils touch the wires.",
            probe=Number(f"{probe:g}", "mm"),
        )
    if abs(approximation) > NOTABLE_APPROXIMATION:
        yield Caution(
            "approximation",
            "Berndt's equations are an approximation for unequal flank angles. Their result differs by {difference} "
            "from that of the contact solved in three dimensions. The uncertainty does not include this difference.",
            difference=micrometres(approximation, signed=True),
        )
