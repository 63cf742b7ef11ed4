"""Calibration of a pressure gauge against a stored reference, after DKD-R 6-1."""

from labqa.methods.contract import Method
from labqa.methods.linkage.design_data import DESIGN_FIELDS, check_item
from labqa.methods.pressure_gauge.describe import describe
from labqa.methods.pressure_gauge.evaluate import evaluate
from labqa.methods.pressure_gauge.job import PressureGaugeJob
from labqa.methods.pressure_gauge.sequences import blank_readings

METHOD = Method(
    name="pressure-gauge",
    version="1",
    input_model=PressureGaugeJob,
    evaluate=evaluate,
    describe=describe,
    design_fields=DESIGN_FIELDS,
    check_item=check_item,
    blank_readings=blank_readings,
)
