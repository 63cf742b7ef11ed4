"""Calibration and classification of torque transducers. The procedure is recalled, and has no published check."""

from labqa.core.method import Method
from labqa.core.usage import Usage
from labqa.disciplines.torque.certificate import assessed, describe, summarise
from labqa.disciplines.torque.details import TorqueDetails
from labqa.disciplines.torque.evaluate import evaluate
from labqa.disciplines.torque.ideal import ideal_run
from labqa.disciplines.torque.job import TorqueJob
from labqa.disciplines.torque.notation import notation
from labqa.disciplines.torque.readings import blank_readings

METHOD = Method(
    name="torque-transducer",
    version="1",
    input_model=TorqueJob,
    evaluate=evaluate,
    describe=describe,
    summarise=summarise,
    notation=notation,
    grades=lambda evaluation: [each.classes for each in TorqueDetails.of(evaluation).directions.values()],
    assessed=assessed,
    usage=lambda evaluation: Usage(separate=False, zero_corrected=True),  # every result is of net signals
    blank_readings=blank_readings,
    ideal_run=ideal_run,
)
