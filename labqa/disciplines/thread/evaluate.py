"""The pitch diameter of a thread gauge at each place, with its budget and verdict."""

from dataclasses import asdict, replace
from decimal import Decimal
from typing import Any

from labqa import gum
from labqa.core.method import Context
from labqa.core.results import Evaluation, Point, worst
from labqa.disciplines.thread.inputs import Setup, measured_thread
from labqa.disciplines.thread.job import ThreadGaugeJob
from labqa.disciplines.thread.limits import GaugeLimits
from labqa.disciplines.thread.model import RESULT, measurement_model, probe_centres
from labqa.disciplines.thread.needs import refuse_missing
from labqa.disciplines.thread.places import SYMBOLS, Place, displacement, read_places
from labqa.disciplines.thread.plausibility import Expectation, expectation
from labqa.disciplines.thread.probes import Seat, best_probe, seat
from labqa.disciplines.thread.register import Gauge, stored_gauge
from labqa.disciplines.thread.thread import Thread
from labqa.errors import InputError, located

_NOTABLE_SPREAD = 0.01
"""mm between repeats, or between places, beyond which a slip is likelier than a form error."""


def evaluate(job: ThreadGaugeJob, context: Context) -> Evaluation:
    refuse_missing(job, context)
    gauge = stored_gauge(context.item)
    thread, limits = measured_thread(job, gauge), gauge.limits()
    places, warnings = read_places(context.readings(job.readings), thread)
    setup, model = Setup(job, context, thread), measurement_model(thread)
    expected = expectation(gauge.thread, gauge.designation, limits)
    if expected and job.plausible_deviation:
        expected = replace(expected, deviation=job.plausible_deviation)
    judged = limits.judged(in_use=job.judge_as == "in-use") if limits else None

    points = []
    for number, place in enumerate(places, start=1):
        inputs = setup.inputs(place)
        seated = _seat_each_row(place, inputs, thread, expected)
        budget = context.rules.evaluate(model, inputs)
        result = context.rules.state(budget, RESULT, limits=judged, description="Pitch diameter")
        details = {
            "label": place.label or str(number),
            "section": place.section or None,
            "plane": place.plane or None,
            "readings": [list(row) for row in place.rows],
            **{name: each.value for name, each in budget.intermediates.items()},
            "approximation": seated.approximation,
        }
        points.append(Point(at={"place": number}, results={RESULT: result}, verdict=result.verdict, details=details))
        warnings += [*(seated.warnings if number == 1 else ()), *budget.warnings, *_repeat_warnings(place)]

    # A gauge is worn out as soon as one place is, so the place nearest to wear stands for the gauge.
    most_worn = min(points, key=lambda point: thread.side * point.results[RESULT].value)
    details = _details(job, gauge, thread, limits, setup, points, most_worn)
    warnings += _gauge_warnings(job, gauge, limits, setup, details)
    return Evaluation(
        verdict=worst(point.verdict for point in points),
        warnings=tuple(dict.fromkeys(warnings)),
        results=most_worn.results,
        points=tuple(points) if len(points) > 1 else (),
        details=details,
    )


def _seat_each_row(place: Place, inputs: dict[str, gum.Input], thread: Thread, expected: Expectation | None) -> Seat:
    """Rows are checked one by one, because a mean would hide a slip in one of them."""
    values = {name: each.value for name, each in inputs.items()}
    suspects = "the readings, the setting readings" if thread.kind == "ring" else "the reading"
    cure = f"Check {suspects}, the probe and the gauge's type; if all are right, raise plausible_deviation in the job."
    seats = []
    for row, source in zip(place.rows, place.sources, strict=True):
        centres = probe_centres(thread.side, values | dict(zip(SYMBOLS[thread.kind], row, strict=True)))
        if centres.get("stylus_constant", values["dD"]) < 0.99 * values["dD"]:
            raise InputError(
                f"setting_readings: they give a stylus constant of {centres['stylus_constant']:.4f} mm, less than one "
                "ball. Check them and the setting ring."
            )
        with located(source):
            seats.append(seat(thread, values["dD"], centres["centre_distance"]))
            if expected:
                expected.check(seats[-1].pitch_diameter, cure)
    return seats[0]


def _repeat_warnings(place: Place) -> list[str]:
    lengths = [displacement(row) for row in place.rows]
    spread = max(lengths) - min(lengths)
    if spread <= _NOTABLE_SPREAD:
        return []
    return [f"{place.sources[0]}: the repeats at this place differ by {1000 * spread:.1f} µm. Check them."]


def _details(
    job: ThreadGaugeJob,
    gauge: Gauge,
    thread: Thread,
    limits: GaugeLimits | None,
    setup: Setup,
    points: list[Point],
    most_worn: Point,
) -> dict[str, Any]:
    stated = [Decimal(point.results[RESULT].stated_value) for point in points]
    reserve = None
    if limits and limits.worn:
        reserve = float(thread.side * (Decimal(most_worn.results[RESULT].stated_value) - Decimal(repr(limits.worn))))
    return {
        **most_worn.details,
        "most_worn_place": int(most_worn.at["place"]),
        "designation": gauge.name or None,
        "gauge": gauge.type,
        "judged_as": job.judge_as,
        "gauge_limits": asdict(limits) if limits else None,
        "specification": _specification(gauge, limits),
        "wear_reserve": reserve and reserve + 0.0,
        "variation": float(max(stated) - min(stated)),
        "starts": thread.starts,
        "best_probe": best_probe(gauge.thread),
        "conditions": {name: each.value for name, each in setup.shared.items()},
    }


def _specification(gauge: Gauge, limits: GaugeLimits | None) -> str | None:
    if limits is None:
        return None
    if limits.work_tolerance:
        return f"ISO 1502, {gauge.name}"
    return gauge.name or gauge.item.id


def _gauge_warnings(
    job: ThreadGaugeJob, gauge: Gauge, limits: GaugeLimits | None, setup: Setup, details: dict[str, Any]
) -> list[str]:
    warnings = list(setup.warnings)
    if limits is None:
        unchecked = "" if gauge.designation else ", and nothing shows a mistyped reading"
        warnings.append(
            f"{gauge.item.id} has no limits, so there is no verdict{unchecked}. "
            "Store limit_lower and limit_upper with it, or a gauge type such as go-ring."
        )
    elif limits.worn is None and job.judge_as == "in-use":
        warnings.append(f"{gauge.item.id} has no limit_worn, so it is judged by the limits of a new gauge.")
    if details["variation"] > _NOTABLE_SPREAD:
        warnings.append(f"The places differ by {1000 * details['variation']:.1f} µm. Check the readings.")
    if details["wear_reserve"] is not None and limits and _far_outside(details["wear_reserve"], limits):
        warnings.append("The pitch diameter is outside its limits by more than their whole width. Check the readings.")
    if not setup.scale_is_traced:
        warnings.append(
            f"The certificate will name no calibration of the machine {setup.machine.id}. List it under 'standards', "
            "or set its scale_correction to certificate."
        )
    return warnings


def _far_outside(reserve: float, limits: GaugeLimits) -> bool:
    in_use = limits.judged(in_use=True)
    width = (in_use.upper or 0) - (in_use.lower or 0)
    return not -width <= reserve <= 2 * width
