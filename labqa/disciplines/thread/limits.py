"""The calculation `thread limits`: the limits of a gauge's pitch diameter, new and worn."""

import re
from dataclasses import asdict
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator

from labqa.core.calculation import Calculation, Outcome, Workspace
from labqa.core.fields import Positional, Spelled, described
from labqa.core.schema import parse
from labqa.disciplines.thread.designation import read_designation
from labqa.disciplines.thread.drawing import zones_drawing
from labqa.disciplines.thread.gauge_limits import GaugeLimits, WorkThread, tabled_limits
from labqa.disciplines.thread.register import ThreadGauge, gauge_named
from labqa.disciplines.thread.shape import Thread, kind_of
from labqa.disciplines.thread.tables import LIMIT_GAUGES, LimitGauge
from labqa.disciplines.thread.wording import GAUGE_NAMES, LOWER_LIMIT, UPPER_LIMIT, millimetres
from labqa.documents import Block, Column, Document, Fields, Number, Paragraph, Phrase, Table
from labqa.errors import Faults, InputError, suggestion
from labqa.text import Option

_GIVE_A_TYPE = ("Give ", Option("gauge"), f" as one of {', '.join(LIMIT_GAUGES)}.")


def _gauge_type(typed: object) -> object:
    """Reads other spellings too, such as "GO ring" and "no-go-plug"."""
    if not (typed and isinstance(typed, str)):
        return typed or None
    name = re.sub("^not?-?go", "not-go", re.sub(r"[\s_]+", "-", typed.strip().casefold()))
    if name not in LIMIT_GAUGES:
        cure = suggestion(name, LIMIT_GAUGES) or _GIVE_A_TYPE
        raise InputError(f"'{typed}' is not a type of gauge.", cure, kind="unknown")
    return name


class LimitsRequest(WorkThread):
    """A stored gauge needs only its ID. A designation needs the type of gauge too."""

    thread: Annotated[
        str,
        described("Thread", "A designation such as M24x3-6g, or the ID of a stored gauge."),
        Positional(placeholder="THREAD", joined=True),
    ]
    gauge: Annotated[
        LimitGauge | None,
        BeforeValidator(_gauge_type),
        described("Type of gauge", "The type of gauge. It is needed unless the gauge is stored."),
        Spelled(placeholder="TYPE"),
    ] = None


class _LimitFindings(NamedTuple):
    """`basic` is the basic pitch diameter, which is known only from a designation."""

    gauge: str
    limits: GaugeLimits
    basic: float | None
    best_probe: float
    subtitle: str


def _run(request: LimitsRequest, workspace: Workspace) -> Outcome[_LimitFindings]:
    stored = gauge_named(request.thread, workspace, described_by_options=request.gauge is not None)
    found = _of_stored_gauge(request, stored) if stored else _of_designation(request)
    limits = found.limits
    named = {"designation": (stored.thread_name or None) if stored else found.subtitle, "gauge": found.gauge}
    return Outcome(
        findings=found,
        result={**named, **asdict(limits), "basic_pitch_diameter": found.basic, "best_probe": found.best_probe},
        inputs={**named, "deviation": limits.work_deviation, "tolerance": limits.work_tolerance},
        subject=stored.subject if stored else None,
    )


def _of_stored_gauge(request: LimitsRequest, stored: ThreadGauge) -> _LimitFindings:
    if (request.deviation, request.tolerance) != (None, None) or request.gauge not in (None, stored.type):
        raise InputError(
            f"{stored.item.id} is a stored {stored.type} with its own data.",
            "Leave out the type of gauge, the deviation and the tolerance, or give a designation in place of the ID.",
            kind="conflict",
        )
    limits = stored.limits()
    if limits is None:
        raise stored.item.lacks("limit_lower", "limit_upper")
    basic = float(stored.designation.basic_pitch_diameter) if stored.designation else None
    return _LimitFindings(stored.type, limits, basic, stored.thread.best_probe, stored.title)


def _of_designation(request: LimitsRequest) -> _LimitFindings:
    with Faults() as faults:
        with faults.caught():
            designation = read_designation(request.thread)
        if request.gauge is None:
            raise InputError("the type of gauge is missing.", _GIVE_A_TYPE, kind="missing")
    options = (Option("deviation"), " and ", Option("tolerance"), ".")
    limits = tabled_limits(designation, request.gauge, request, options)
    thread = parse(Thread, {"kind": kind_of(request.gauge), "pitch": designation.pitch, "flanks": designation.flanks})
    basic = float(designation.basic_pitch_diameter)
    return _LimitFindings(request.gauge, limits, basic, thread.best_probe, str(designation))


def _describe(outcome: Outcome[_LimitFindings]) -> Document:
    gauge, limits, basic, best_probe, subtitle = outcome.findings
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
        zones_drawing(gauge, limits, basic),
        *([] if tolerance else [Paragraph(Phrase("These limits are stored with the gauge."), "note")]),
    ]
    return Document(Phrase("Limits of a thread gauge"), blocks, subtitle)


def _ends(limits: GaugeLimits) -> list[tuple[Phrase, float]]:
    return [
        (Phrase("Centre of the tolerance"), limits.centre),
        (LOWER_LIMIT, limits.lower),
        (UPPER_LIMIT, limits.upper),
        *([(Phrase("Wear limit"), limits.worn)] if limits.worn else []),
    ]


LIMITS = Calculation(
    name="thread limits",
    title="Limits of a thread gauge",
    summary="The limits of a gauge's pitch diameter, new and worn.",
    example="M24x3-6g --gauge go-ring",
    input_model=LimitsRequest,
    run=_run,
    describe=_describe,
)
