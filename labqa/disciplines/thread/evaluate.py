"""The pitch diameter of a thread gauge at each place, with its budget and verdict."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from labqa import gum
from labqa.core.method import Context
from labqa.core.results import Evaluation, Point, worst
from labqa.disciplines.thread import formulas
from labqa.disciplines.thread.details import ThreadConditions, ThreadGaugeDetails, ThreadPlaceDetails
from labqa.disciplines.thread.formulas import RESULT
from labqa.disciplines.thread.gauge_limits import GaugeLimits
from labqa.disciplines.thread.job import ThreadGaugeJob
from labqa.disciplines.thread.model import ThreadInputs, measurement_model
from labqa.disciplines.thread.places import SYMBOLS, MeasuringPlace, displacement, read_places
from labqa.disciplines.thread.plausibility import ExpectedDiameter, as_measured, expected_diameter
from labqa.disciplines.thread.probes import SeatedProbe, seat_probe
from labqa.disciplines.thread.register import ThreadGauge, missing_shape, stored_gauge
from labqa.disciplines.thread.required_data import refuse_missing
from labqa.disciplines.thread.shape import Thread
from labqa.disciplines.thread.wording import micrometres
from labqa.errors import Faults, InField, InputError, located, raise_all
from labqa.text.caution import Caution

_NOTABLE_SPREAD = 0.01
"""In mm. If repeats or places differ by more, a mistyped reading is more likely than an error of form."""


def evaluate(job: ThreadGaugeJob, context: Context) -> Evaluation:
    with Faults() as faults:
        with faults.caught():
            refuse_missing(job, context)
        has_all_data = not faults
        if missing_shape(context.item):
            faults.raise_if_any()
        gauge = stored_gauge(context.item)
        thread = gauge.thread
        with faults.caught():
            thread = as_measured(thread, job.pitch, job.flanks)
        with faults.caught():
            limits = gauge.limits()
        with faults.caught():
            places, table_warnings = read_places(context.readings(job.readings), thread)
        if has_all_data:
            inputs = ThreadInputs(job, context, thread)

    expected = expected_diameter(gauge.thread, gauge.designation, limits)
    if expected and job.plausible_deviation:
        expected = replace(expected, deviation=job.plausible_deviation)
    inputs_by_place = [inputs.at(place) for place in places]
    probes = _seat_every_row(places, inputs_by_place, thread, expected)

    model = measurement_model(thread)
    judged = limits.for_verdict(in_use=job.judge_as == "in-use") if limits else None
    warnings: list[Caution] = [*table_warnings, *probes[0].warnings]
    points = []
    for number, (place, own_inputs, probe) in enumerate(zip(places, inputs_by_place, probes, strict=True), start=1):
        budget = context.rules.evaluate(model, own_inputs)
        result = context.rules.state(budget, RESULT, limits=judged, description="Pitch diameter")
        found = ThreadPlaceDetails(
            label=place.label or str(number),
            section=place.section or None,
            plane=place.plane or None,
            readings=[list(row) for row in place.rows],
            approximation=probe.approximation,
            **{name: each.value for name, each in budget.intermediates.items()},
        )
        points.append(
            Point(at={"place": number}, results={RESULT: result}, verdict=result.verdict, details=found.as_stored())
        )
        warnings += [*budget.warnings, *_repeat_warnings(place)]

    details = _gauge_details(job, gauge, limits, inputs, points)
    warnings += [*inputs.warnings, *_gauge_warnings(gauge, details), *_machine_warnings(inputs)]
    return Evaluation(
        verdict=worst(point.verdict for point in points),
        warnings=tuple(dict.fromkeys(warnings)),
        results=points[details.most_worn_place - 1].results,
        points=tuple(points) if len(points) > 1 else (),
        details=details.as_stored(),
    )


def _seat_every_row(
    places: Sequence[MeasuringPlace],
    inputs_by_place: Sequence[Mapping[str, gum.Input]],
    thread: Thread,
    expected: ExpectedDiameter | None,
) -> list[SeatedProbe]:
    """How the probe sits in the groove at each place, from that place's first row of readings.

    Every row is checked for plausibility, because a mean can hide a mistake.
    """
    suspects = "the readings, the setting readings" if thread.kind == "ring" else "the reading"
    cure = f"Check {suspects}, the probe and the gauge's type. If all are right, raise plausible_deviation in the job."
    first_rows: dict[int, SeatedProbe] = {}
    refused = []
    for number, (place, inputs) in enumerate(zip(places, inputs_by_place, strict=True)):
        values = {name: each.value for name, each in inputs.items()}
        for row, source in zip(place.rows, place.sources, strict=True):
            distance = _centre_distance(thread, values | dict(zip(SYMBOLS[thread.kind], row, strict=True)))
            try:
                with located(source):
                    probe = seat_probe(thread, values["dD"], distance)
                    if expected:
                        expected.check(probe.pitch_diameter, cure)
                first_rows.setdefault(number, probe)
            except InputError as error:
                refused.append(error)
    lengths = [abs(displacement(row)) for place in places for row in place.rows]
    # If the rows agree with each other and all are refused, there is one mistake, in something that they share.
    if len(refused) == len(lengths) and max(lengths) - min(lengths) <= 5 * _NOTABLE_SPREAD:
        raise refused[0]
    raise_all(refused)
    return list(first_rows.values())


def _centre_distance(thread: Thread, values: Mapping[str, float]) -> float:
    centres: dict[str, float] = formulas.probe_centres(thread.side, values)
    if centres.get("stylus_constant", values["dD"]) < 0.99 * values["dD"]:
        raise InputError(
            f"they give a stylus constant of {centres['stylus_constant']:.4f} mm, less than one ball's diameter.",
            "Check them and the setting ring.",
            kind="implausible",
            place=InField("setting_readings"),
        )
    return centres["centre_distance"]


def _gauge_details(
    job: ThreadGaugeJob, gauge: ThreadGauge, limits: GaugeLimits | None, inputs: ThreadInputs, points: Sequence[Point]
) -> ThreadGaugeDetails:
    """A gauge is worn out as soon as one place is, so the place nearest to its wear limit represents the gauge."""
    side = gauge.thread.side
    most_worn = min(range(len(points)), key=lambda index: side * points[index].results[RESULT].value)
    stated = [Decimal(point.results[RESULT].stated_value) for point in points]
    reserve = None
    if limits and limits.worn:
        reserve = float(formulas.wear_reserve(side, stated[most_worn], Decimal(repr(limits.worn))))
    return ThreadGaugeDetails(
        **points[most_worn].details,
        most_worn_place=most_worn + 1,
        designation=gauge.thread_name or None,
        gauge=gauge.type,
        judged_as=job.judge_as,
        gauge_limits=limits,
        specification=_specification(gauge, limits),
        wear_reserve=reserve,
        variation=float(max(stated) - min(stated)),
        starts=gauge.thread.starts,
        best_probe=gauge.thread.best_probe,
        conditions=ThreadConditions.model_validate({name: each.value for name, each in inputs.shared.items()}),
    )


def _specification(gauge: ThreadGauge, limits: GaugeLimits | None) -> str | None:
    """What the certificate names as the source of the limits."""
    if limits is None:
        return None
    if limits.work_tolerance:
        return f"ISO 1502, {gauge.thread_name}"
    return gauge.thread_name or gauge.item.id


def _repeat_warnings(place: MeasuringPlace) -> Iterator[Caution]:
    lengths = [displacement(row) for row in place.rows]
    if (spread := max(lengths) - min(lengths)) > _NOTABLE_SPREAD:
        yield Caution(
            "large-scatter",
            "{place}: the repeats at this place differ by {spread}. Check them.",
            place=str(place.sources[0]),
            spread=micrometres(spread),
        )


def _gauge_warnings(gauge: ThreadGauge, details: ThreadGaugeDetails) -> Iterator[Caution]:
    limits, item = details.gauge_limits, gauge.item.id
    if limits is None and gauge.designation:
        yield Caution(
            "no-limits",
            "{item} has no limits, so there is no verdict. Store limit_lower and limit_upper with it, or a gauge type "
            "such as go-ring.",
            item=item,
        )
    elif limits is None:
        yield Caution(
            "no-limits",
            "{item} has no limits, so there is no verdict, and a mistyped reading cannot be detected. Store "
            "limit_lower and limit_upper with it, or a gauge type such as go-ring.",
            item=item,
        )
    elif limits.worn is None and details.judged_as == "in-use":
        yield Caution(
            "no-wear-limit", "{item} has no limit_worn, so it is judged by the limits of a new gauge.", item=item
        )
    if details.variation > _NOTABLE_SPREAD:
        yield Caution(
            "large-scatter", "The places differ by {spread}. Check the readings.", spread=micrometres(details.variation)
        )
    if details.wear_reserve is not None and limits and _far_outside(details.wear_reserve, limits):
        yield Caution(
            "implausible",
            "The pitch diameter is outside its limits by more than their whole width. Check the readings.",
        )


def _far_outside(wear_reserve: float, limits: GaugeLimits) -> bool:
    """Whether the pitch diameter is outside its limits by more than their whole width.

    Within the limits, the wear reserve runs from 0 at the wear limit to their whole width at the other end.
    """
    in_use = limits.for_verdict(in_use=True)
    width = (in_use.upper or 0) - (in_use.lower or 0)
    return not -width <= wear_reserve <= 2 * width


def _machine_warnings(inputs: ThreadInputs) -> Iterator[Caution]:
    if not inputs.machine_is_a_standard:
        yield Caution(
            "not-traceable",
            "The certificate will name no calibration of the machine {machine}. List it under 'standards', or set its "
            "scale_correction to certificate.",
            machine=inputs.machine.id,
        )
