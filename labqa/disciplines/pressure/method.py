"""Calibration of a pressure gauge against a stored reference, after DKD-R 6-1."""

from labqa.core.method import Method
from labqa.disciplines.pressure.certificate import describe
from labqa.disciplines.pressure.evaluate import evaluate
from labqa.disciplines.pressure.job import PressureGaugeJob
from labqa.disciplines.pressure.sequences import blank_readings

METHOD = Method(
    name="pressure-gauge",
    version="1",
    input_model=PressureGaugeJob,
    evaluate=evaluate,
    describe=describe,
    blank_readings=blank_readings,
)
