"""Compression springs: rate, stress and compensation as drawn, and the test of one spring or a batch."""

from labqa.methods.contract import Method
from labqa.methods.spring.certificate import describe, summarise
from labqa.methods.spring.evaluation import evaluate
from labqa.methods.spring.job import SpringJob, blank_readings
from labqa.methods.spring.register import DESIGN_FIELDS, check_item

__all__ = ["METHOD"]

METHOD = Method(
    name="spring",
    version="1",
    input_model=SpringJob,
    evaluate=evaluate,
    describe=describe,
    summarise=summarise,
    design_fields=DESIGN_FIELDS,
    check_item=check_item,
    blank_readings=blank_readings,
)
