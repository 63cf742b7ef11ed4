"""Thread gauges: the pitch diameter of a ring by a two-ball stylus, or of a plug by three wires."""

from labqa.core.method import Method
from labqa.disciplines.thread.certificate import assessed, describe, summarise
from labqa.disciplines.thread.evaluate import evaluate
from labqa.disciplines.thread.ideal import ideal_run
from labqa.disciplines.thread.job import ThreadGaugeJob
from labqa.disciplines.thread.notation import notation
from labqa.disciplines.thread.places import blank_readings

METHOD = Method(
    name="thread-gauge",
    version="1",
    input_model=ThreadGaugeJob,
    evaluate=evaluate,
    describe=describe,
    summarise=summarise,
    notation=notation,
    assessed=assessed,
    blank_readings=blank_readings,
    ideal_run=ideal_run,
)
