"""Calibration of a pressure gauge against a stored reference, after DKD-R 6-1."""

from labqa.core.method import Context, Method
from labqa.core.results import Evaluation
from labqa.core.usage import Usage
from labqa.disciplines.pressure.certificate import describe
from labqa.disciplines.pressure.details import PressureDetails, PressurePointDetails
from labqa.disciplines.pressure.job import PressureGaugeJob
from labqa.disciplines.pressure.judged import as_judged, assessed, summarise
from labqa.disciplines.pressure.notation import notation
from labqa.disciplines.pressure.sequences import blank_readings


def _evaluate(job: PressureGaugeJob, context: Context) -> Evaluation:
    """The evaluation loads NumPy, which a command that only reads the method's keys does not need."""
    from labqa.disciplines.pressure.evaluate import evaluate

    return evaluate(job, context)


def _usage(evaluation: Evaluation) -> Usage:
    """If each cycle began with a reading of 0, the zero correction took nothing away.

    U hardly varies along the range, and no job could ask for it to be interpolated.
    """
    details = PressureDetails.model_validate(evaluation.details)
    had_an_offset = details.zero_corrected and any(
        map(float, PressurePointDetails.of(evaluation.points[0]).readings[::2])
    )
    return Usage(separate=False, interpolate_uncertainty=False, zero_corrected=had_an_offset)


METHOD = Method(
    name="pressure-gauge",
    version="1",
    input_model=PressureGaugeJob,
    evaluate=_evaluate,
    describe=describe,
    summarise=summarise,
    notation=notation,
    assessed=assessed,
    as_judged=as_judged,
    usage=_usage,
    blank_readings=blank_readings,
)
