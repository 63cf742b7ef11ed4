"""The calculation `thread diameter`: the pitch diameter from one measured distance, without an uncertainty."""

from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from labqa.core.built_in_tables import uncited
from labqa.core.calculation import Calculation, Outcome, Workspace
from labqa.core.fields import Positional, Spelled, described
from labqa.core.schema import Positive, Real, Schema, parse
from labqa.disciplines.thread import formulas
from labqa.disciplines.thread.designation import Designation, read_designation
from labqa.disciplines.thread.drawing import profile_drawing
from labqa.disciplines.thread.plausibility import expected_diameter
from labqa.disciplines.thread.probes import NOTABLE_APPROXIMATION, crest_and_root, fitting_probes, seat_probe
from labqa.disciplines.thread.register import MOST_FORCE, ThreadGauge, gauge_named, required
from labqa.disciplines.thread.shape import Flanks, Kind, Pitch, Starts, Thread
from labqa.disciplines.thread.tables import MATERIALS, PROBE_MATERIALS
from labqa.disciplines.thread.wording import (
    GAUGE_NAMES,
    PROBE_DIAMETERS,
    approximation_note,
    flank_angles,
    micrometres,
    millimetres,
    pitch_name,
)
from labqa.documents import (
    Block,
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
    VerdictBanner,
)
from labqa.errors import Faults, InField, InputError
from labqa.text import Option

_MEASUREMENT, _THREAD = "The measurement", "The thread, in place of what its designation gives"
_MM = Spelled(placeholder="MM")
_Length = Annotated[Real, Field(ge=0.01, le=5000)]
_Kind = Annotated[Kind, BeforeValidator(lambda typed: typed.casefold() if isinstance(typed, str) else typed)]


class Probing(Schema):
    """One measured distance, and the probe with which it was measured."""

    probe: Annotated[
        _Length, described("Probe diameter", "The diameter of the balls or wires.", unit="mm", group=_MEASUREMENT), _MM
    ]
    centre_distance: Annotated[
        _Length | None,
        described("Centre distance", "The distance m of the probe centres.", unit="mm", group=_MEASUREMENT),
        _MM,
    ] = None
    over_wires: Annotated[
        _Length | None,
        described(
            "Distance over the wires",
            "For a plug: the distance over the wires, in place of the centre distance.",
            unit="mm",
            group=_MEASUREMENT,
        ),
        _MM,
    ] = Field(None, validate_default=True)
    force: Annotated[
        Annotated[Real, Field(ge=0, le=MOST_FORCE)] | None,
        described(
            "Probing force", "The probing force. Without it, no force correction is made.", unit="N", group=_MEASUREMENT
        ),
    ] = None
    probe_material: Annotated[
        Literal["steel", "ruby"] | None,
        described(
            "Probe material",
            "For the force correction. Without it, the balls in a ring are ruby and the wires on a plug are steel.",
            group=_MEASUREMENT,
        ),
    ] = None

    @field_validator("over_wires")
    @classmethod
    def _exactly_one_distance(cls, over_wires: float | None, info: ValidationInfo) -> float | None:
        if "centre_distance" in info.data and (info.data["centre_distance"] is None) == (over_wires is None):
            raise InputError(
                "centre_distance is given too." if over_wires else "neither this nor centre_distance is given.",
                ("Give one distance: ", Option("centre_distance"), ", or for a plug ", Option("over_wires"), "."),
                kind="conflict" if over_wires else "missing",
            )
        return over_wires

    @field_validator("probe_material")
    @classmethod
    def _goes_with_a_force(cls, material: str | None, info: ValidationInfo) -> str | None:
        if material and "force" in info.data and info.data["force"] is None:
            raise InputError(
                "the material is only used in the force correction.",
                ("Give ", Option("force"), " too, or leave the material out."),
                kind="conflict",
            )
        return material


class DiameterRequest(Probing):
    """The thread comes from a designation or a stored gauge. The other fields complete it, or replace its values."""

    thread: Annotated[
        str | None,
        described("Thread", "A designation such as M24x3-6g, or the ID of a stored gauge. Without it, give the pitch."),
        Positional(placeholder="THREAD", joined=True),
    ] = None
    kind: Annotated[
        _Kind | None, described("Kind", "The kind of gauge. It is needed unless the gauge is stored.", group=_THREAD)
    ] = None
    pitch: Annotated[
        Pitch | None, described("Pitch", "The pitch, from one groove to the next.", unit="mm", group=_THREAD), _MM
    ] = None
    starts: Annotated[
        Starts | None, described("Starts", "The number of starts. If nothing gives it, it is 1.", group=_THREAD)
    ] = None
    flanks: Annotated[
        Flanks | None,
        described(
            "Flank angles",
            "Both flank angles. If nothing gives them, they are 30 and 30.",
            unit="degrees",
            group=_THREAD,
        ),
        Spelled(placeholder="DEG DEG"),
    ] = None
    crest_height: Annotated[
        Positive | None,
        described(
            "Crest height", "For an unusual profile: the crest's height above the pitch line.", unit="mm", group=_THREAD
        ),
        _MM,
    ] = None
    root_depth: Annotated[
        Positive | None,
        described(
            "Root depth", "For an unusual profile: the root's depth below the pitch line.", unit="mm", group=_THREAD
        ),
        _MM,
    ] = None


@dataclass(frozen=True)
class PitchDiameter:
    """The result, in mm. `pitch_diameter` includes both corrections. The fields are the JSON keys."""

    pitch_diameter: float
    centre_distance: float
    helix_correction: float
    force_correction: float | None
    approximation: float
    best_probe: float
    smallest_probe: float
    largest_probe: float


class _Findings(NamedTuple):
    thread: Thread
    probing: Probing
    found: PitchDiameter
    subtitle: str | None


def _run(request: DiameterRequest, workspace: Workspace) -> Outcome[_Findings]:
    stored = designation = limits = None
    if request.thread is not None:
        stored = gauge_named(request.thread, workspace, described_by_options=request.kind is not None)
        designation = stored.designation if stored else read_designation(request.thread)
    if stored:
        # The limits are optional here: they only make the check for a mistyped distance stricter.
        with suppress(InputError), uncited():
            limits = stored.limits()
    with Faults() as faults:
        with faults.caught():
            thread = _thread_of(request, stored, designation)
        if request.over_wires and (stored.thread.kind if stored else request.kind) == "ring":
            cure = ("Give the ring's ", Option("centre_distance"), ".")
            faults.add(InputError("a ring is not measured over wires.", cure, kind="conflict"), InField("over_wires"))
        gauge_compliance = _gauge_compliance(stored if request.force is not None else None)

    probe, flanks = request.probe, thread.flanks_in_radians
    distance = request.centre_distance or formulas.plug_centre_distance(request.over_wires, probe)
    seated = seat_probe(thread, probe, distance)
    if expected := expected_diameter(thread, designation, limits):
        expected.check(seated.pitch_diameter, "Check the distance, the probe and the thread.")
    force_correction = _force_correction(thread, request, gauge_compliance)
    found = PitchDiameter(
        seated.pitch_diameter + (force_correction or 0),
        distance,
        formulas.helix_correction(thread.side, distance, probe, thread.pitch, thread.starts, flanks),
        force_correction,
        seated.approximation,
        thread.best_probe,
        *fitting_probes(thread),
    )
    subtitle = stored.title if stored else str(designation) if designation else None
    return Outcome(
        findings=_Findings(thread, request, found, subtitle),
        result=asdict(found),
        inputs={**thread.model_dump(), **request.model_dump(include=set(Probing.model_fields))},
        warnings=seated.warnings,
        subject=stored.subject if stored else None,
    )


def _thread_of(request: DiameterRequest, stored: ThreadGauge | None, designation: Designation | None) -> Thread:
    shape: dict[str, Any] = {"flanks": (30, 30)}
    if stored:
        if request.kind not in (None, stored.thread.kind):
            raise InputError(
                f"{stored.item.id} is a {stored.thread.kind}, not a {request.kind}.",
                ("Leave ", Option("kind"), " out."),
                kind="conflict",
            )
        shape = stored.thread.model_dump()
    elif designation:
        shape = {"pitch": designation.pitch, "starts": designation.starts, "flanks": designation.flanks}
    shape |= request.model_dump(include=set(Thread.model_fields), exclude_none=True)
    with Faults() as faults:
        if "kind" not in shape:
            cure = ("Give ", Option("kind", "ring"), " or ", Option("kind", "plug"), ".")
            faults.add(InputError("the kind of gauge is not known.", cure, kind="missing"))
        if "pitch" not in shape:
            cure_of_pitch = ("Give ", Option("pitch"), ", or a designation such as M24x3.")
            faults.add(InputError("the pitch is not known.", cure_of_pitch, kind="missing"))
    return parse(Thread, shape)


def _gauge_compliance(stored: ThreadGauge | None) -> float:
    """The elastic compliance of the gauge. A gauge that is not stored is taken to be of steel."""
    steel = MATERIALS["steel"]
    modulus, ratio = steel.elastic_modulus, steel.poisson_ratio
    if stored:
        modulus, ratio = required(stored.item, "elastic_modulus", "poisson_ratio", material="steel")
    return float(formulas.compliance(modulus, ratio))


def _force_correction(thread: Thread, probing: Probing, gauge_compliance: float) -> float | None:
    if probing.force is None:
        return None
    material = MATERIALS[probing.probe_material or PROBE_MATERIALS[thread.kind]]
    probe_compliance = formulas.compliance(material.elastic_modulus, material.poisson_ratio)
    flattening = formulas.flattening(probing.force, probing.probe, gauge_compliance, probe_compliance)
    return float(formulas.force_correction(thread.side, flattening, thread.flanks_in_radians))


def _describe(outcome: Outcome[_Findings]) -> Document:
    thread, probing, found, subtitle = outcome.findings
    force = None if found.force_correction is None else micrometres(found.force_correction, 2, signed=True)
    fitting = Phrase(
        "{lower} to {upper}",
        lower=Number.fixed(found.smallest_probe, 3, "mm"),
        upper=Number.fixed(found.largest_probe, 3, "mm"),
    )
    diameter, readings = Number.fixed(found.pitch_diameter, 4, "mm"), [probing.over_wires] if probing.over_wires else []
    blocks: list[Block] = [
        VerdictBanner(
            Phrase("Pitch diameter {value}", value=diameter),
            "neutral",
            Phrase("With no temperature correction and no uncertainty."),
        ),
        Fields(
            [
                (Phrase("Type of gauge"), GAUGE_NAMES[thread.kind]),
                (pitch_name(thread.starts), Number.plain(thread.pitch, "mm")),
                (Phrase("Starts"), Number.plain(thread.starts)),
                (Phrase("Flank angles"), flank_angles(*thread.flanks)),
                (PROBE_DIAMETERS[thread.kind], millimetres(probing.probe)),
                (Phrase("Distance over the wires"), millimetres(probing.over_wires) if probing.over_wires else None),
                (Phrase("Distance of the probe centres"), millimetres(found.centre_distance)),
                (Phrase("Helix correction"), micrometres(found.helix_correction, 2, signed=True)),
                (Phrase("Probing force"), None if probing.force is None else Number.plain(probing.force, "N")),
                (Phrase("Force correction"), force or Phrase("not applied")),
            ]
        ),
        profile_drawing(thread, probing.probe, diameter, found.centre_distance, readings),
        Heading(Phrase("Choice of probe")),
        Fields([(Phrase("Best probe"), Number.fixed(found.best_probe, 4, "mm")), (Phrase("Probes that fit"), fitting)]),
        _contact_plot(thread, probing.probe, found),
        Paragraph(Phrase("Berndt's equations have not been checked against the text of EURAMET cg-10."), "note"),
    ]
    if abs(found.approximation) > NOTABLE_APPROXIMATION:
        blocks.insert(2, Paragraph(approximation_note(found.approximation), "warning"))
    return Document(Phrase("Pitch diameter of a thread"), blocks, subtitle)


def _contact_plot(thread: Thread, probe: float, found: PitchDiameter) -> Plot:
    def height(size: float, flank: float) -> float:
        return formulas.contact_height(size, flank, thread.pitch, thread.flanks_in_radians)

    sizes = found.smallest_probe, found.largest_probe
    flanks = dict(zip(thread.flanks, thread.flanks_in_radians, strict=True))
    lines = [
        Line(
            sizes,
            [height(size, flank) for size in sizes],
            Phrase("Flank of {angle}°", angle=Number.plain(degrees)),
            "second" if number else "main",
        )
        for number, (degrees, flank) in enumerate(flanks.items())
    ]
    heights = [height(probe, flank) for flank in flanks.values()]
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


DIAMETER = Calculation(
    name="thread diameter",
    title="Pitch diameter of a thread",
    summary="The pitch diameter from one measured distance, with the helix correction and the best probe.",
    example="--kind ring --pitch 6 --starts 3 --flanks 15 15 --probe 3.1058 --centre-distance 17.6161",
    input_model=DiameterRequest,
    run=_run,
    describe=_describe,
)
