"""The demo's spring: its rate, its compensation with a measured spring, and the test of a batch."""

from labqa.disciplines.spring.calculations import COMPENSATE, RATE
from labqa.lab.calculations.functions import python_function
from labqa.lab.demo.sample_lab import OTHER_CUSTOMER, SampleLab

rate, compensate = python_function(RATE), python_function(COMPENSATE)


def build(sample: SampleLab) -> None:
    lab, jobs = sample.lab, sample.examples("spring")
    lab.items.import_file(jobs / "register.csv")
    lab.items.edit("SP-16", owner=OTHER_CUSTOMER, reason="Sent in for testing")
    sample.leave("spring-rate", rate("SP-16", lab=lab))
    sample.leave("spring-compensation", compensate("SP-16", lab=lab, measured=[49.9, 122.6]))
    lab.calibrate(jobs / "tester.toml")
    sample.release("spring", "P-40", force="ST-500", length="ST-500")
    sample.certify("spring-batch", jobs / "batch-by-procedure.toml")
