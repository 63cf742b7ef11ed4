"""Calibration of a pressure gauge against a stored reference, after DKD-R 6-1."""

from labqa.core.method import Context, Method
from labqa.core.results import Evaluation
from labqa.disciplines.pressure.certificate import describe
from labqa.disciplines.pressure.job import PressureGaugeJob
from labqa.disciplines.pressure.judged import as_judged, assessed, summarise
from labqa.disciplines.pressure.sequences import blank_readings


def _evaluate(job: PressureGaugeJob, context: Context) -> Evaluation:
    """The evaluation loads NumPy, which a command that only reads the method's keys does not need."""
    from labqa.disciplines.pressure.evaluate import evaluate

    return evaluate(job, context)


METHOD = Method(
    name="pressure-gauge",
    version="1",
    input_model=PressureGaugeJob,
    evaluate=_evaluate,
    describe=describe,
    summarise=summarise,
    assessed=assessed,
    as_judged=as_judged,
    blank_readings=blank_readings,
)
