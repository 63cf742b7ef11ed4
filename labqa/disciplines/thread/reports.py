"""The reports of `thread diameter` and `thread limits`."""

from labqa.disciplines.thread.diameter import Diameter, Probing
from labqa.disciplines.thread.limits import GaugeLimits, kind_of
from labqa.disciplines.thread.probes import NOTABLE_APPROXIMATION, contact_height, crest_and_root
from labqa.disciplines.thread.thread import Thread
from labqa.disciplines.thread.wording import GAUGE_NAMES, approximation_note, flank_angles, micrometres, millimetres
from labqa.documents import (
    Bars,
    Block,
    Column,
    Document,
    Fields,
    Heading,
    Line,
    Number,
    Paragraph,
    Phrase,
    Plot,
    Points,
    Rule,
    Table,
    Text,
    VerdictBanner,
)


def diameter_report(thread: Thread, probing: Probing, found: Diameter, subtitle: str | None) -> Document:
    force = None if found.force_correction is None else micrometres(found.force_correction, 2, signed=True)
    fitting = Phrase(
        "{lower} to {upper}",
        lower=Number.fixed(found.smallest_probe, 3, "mm"),
        upper=Number.fixed(found.largest_probe, 3, "mm"),
    )
    blocks: list[Block] = [
        VerdictBanner(
            Phrase("Pitch diameter {value}", value=Number.fixed(found.pitch_diameter, 4, "mm")),
            "neutral",
            Phrase("With no temperature correction and no uncertainty."),
        ),
        Fields(
            [
                (Phrase("Type of gauge"), GAUGE_NAMES[thread.kind]),
                (Phrase("Pitch"), Number.plain(thread.pitch, "mm")),
                (Phrase("Starts"), Number.plain(thread.starts)),
                (Phrase("Flank angles"), flank_angles(*thread.flanks)),
                (Phrase("Probe diameter"), millimetres(probing.probe)),
                (Phrase("Distance over the wires"), millimetres(probing.over_wires) if probing.over_wires else None),
                (Phrase("Distance of the probe centres"), millimetres(found.centre_distance)),
                (Phrase("Helix correction"), micrometres(found.helix_correction, 2, signed=True)),
                (Phrase("Probing force"), None if probing.force is None else Number.plain(probing.force, "N")),
                (Phrase("Force correction"), force or Phrase("not applied")),
            ]
        ),
        Heading(Phrase("Choice of probe")),
        Fields([(Phrase("Best probe"), Number.fixed(found.best_probe, 4, "mm")), (Phrase("Probes that fit"), fitting)]),
        _contact_plot(thread, probing.probe, found),
        Paragraph(Phrase("Berndt's equations and the thread profiles are recalled, not read from a standard."), "note"),
    ]
    if abs(found.approximation) > NOTABLE_APPROXIMATION:
        blocks.insert(2, Paragraph(approximation_note(found.approximation), "warning"))
    return Document(Phrase("Pitch diameter of a thread"), blocks, subtitle)


def _contact_plot(thread: Thread, probe: float, found: Diameter) -> Plot:
    sizes = found.smallest_probe, found.largest_probe
    flanks = dict(zip(thread.flanks, thread.radians, strict=True))
    lines = [
        Line(
            sizes,
            [contact_height(thread, size, flank) for size in sizes],
            Phrase("Flank of {angle}°", angle=Number.plain(degrees)),
            "second" if number else "main",
        )
        for number, (degrees, flank) in enumerate(flanks.items())
    ]
    heights = [contact_height(thread, probe, flank) for flank in flanks.values()]
    return Plot(
        Phrase("Probe diameter in mm"),
        Phrase("Contact above the pitch line in mm"),
        [
            Rule("y", 0.0, role="faint"),
            Rule("y", crest_and_root(thread)[0], Phrase("Crest")),
            *lines,
            Points([probe] * len(heights), heights, Phrase("Probe used")),
        ],
        Phrase("Where the probes that fit touch the flanks, in the axial section"),
    )


def limits_report(name: str, gauge: str, limits: GaugeLimits, basic: float | None, best_probe: float) -> Document:
    """`basic` is the basic pitch diameter, where the designation gives it."""
    deviation, tolerance = limits.work_deviation, limits.work_tolerance
    blocks: list[Block] = [
        Table(
            [Column(GAUGE_NAMES[gauge]), Column(Phrase("Pitch diameter"), "mm")],
            [[label, Number(millimetres(value).digits)] for label, value in _ends(limits)],
        ),
        Fields(
            [
                (Phrase("Basic pitch diameter"), None if basic is None else Number.fixed(basic, 3, "mm")),
                (Phrase("Deviation of the work thread"), None if deviation is None else Number.plain(deviation, "µm")),
                (Phrase("Tolerance of the work thread"), None if tolerance is None else Number.plain(tolerance, "µm")),
                (Phrase("Best probe"), Number.fixed(best_probe, 4, "mm")),
            ]
        ),
        _deviation_bars(gauge, limits, basic),
        Paragraph(
            Phrase("The gauge tolerances of ISO 1502 are second-hand, and the thread tolerances of ISO 965-1 recalled.")
            if tolerance
            else Phrase("These limits are stored with the gauge."),
            "note",
        ),
    ]
    return Document(Phrase("Limits of a thread gauge"), blocks, name)


def _deviation_bars(gauge: str, limits: GaugeLimits, basic: float | None) -> Bars:
    ends: list[tuple[Text, float]] = list(_ends(limits)[1:])
    if basic and limits.work_deviation is not None and limits.work_tolerance:
        start = basic + limits.work_deviation / 1000
        low, high = sorted((start, start + (-1 if kind_of(gauge) == "ring" else 1) * limits.work_tolerance / 1000))
        ends += [(Phrase("Work thread, smallest"), low), (Phrase("Work thread, largest"), high)]
    ends.sort(key=lambda end: -end[1])
    axis = Phrase("From the basic pitch diameter, in µm") if basic else Phrase("From the centre, in µm")
    deviations = [round(1000 * (value - (basic or limits.centre)), 6) for _, value in ends]
    return Bars([name for name, _ in ends], [(None, deviations)], axis)


def _ends(limits: GaugeLimits) -> list[tuple[Phrase, float]]:
    return [
        (Phrase("Centre of the tolerance"), limits.centre),
        (Phrase("Lower limit"), limits.lower),
        (Phrase("Upper limit"), limits.upper),
        *([(Phrase("Wear limit"), limits.worn)] if limits.worn else []),
    ]
