"""The demo's spring: its rate, its compensation with a measured spring, and the test of a batch."""

from labqa.demo.sample_lab import OTHER_CUSTOMER, SampleLab
from labqa.lab import springs


def build(sample: SampleLab) -> None:
    lab, jobs = sample.lab, sample.examples("spring")
    lab.items.import_file(jobs / "register.csv")
    lab.items.edit("SP-16", owner=OTHER_CUSTOMER, reason="Sent in for testing")
    sample.leave("spring-rate", springs.rate("SP-16", lab=lab))
    sample.leave("spring-compensation", springs.compensate("SP-16", lab=lab, measured=[49.9, 122.6]))
    lab.calibrate(jobs / "tester.toml")
    sample.certify("spring-batch", jobs / "batch.toml")
