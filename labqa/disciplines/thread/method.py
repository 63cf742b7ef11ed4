"""Thread gauges: the pitch diameter of a ring by a two-ball stylus, or of a plug by three wires."""

from labqa.methods.contract import Method
from labqa.methods.thread_gauge.certificate import describe, summarise
from labqa.methods.thread_gauge.evaluation import evaluate
from labqa.methods.thread_gauge.job import ThreadGaugeJob
from labqa.methods.thread_gauge.places import blank_readings
from labqa.methods.thread_gauge.register import DESIGN_FIELDS, check_item

__all__ = ["METHOD"]

METHOD = Method(
    name="thread-gauge",
    version="1",
    input_model=ThreadGaugeJob,
    evaluate=evaluate,
    describe=describe,
    summarise=summarise,
    design_fields=DESIGN_FIELDS,
    check_item=check_item,
    blank_readings=blank_readings,
)
