"""The method `spring`: the test of one compression spring, or of a batch, against its drawing."""

from labqa.core.method import Method
from labqa.core.results import extreme_of_points
from labqa.disciplines.spring.certificate import describe, summarise
from labqa.disciplines.spring.evaluate import evaluate
from labqa.disciplines.spring.job import SpringJob, blank_readings

METHOD = Method(
    name="spring",
    version="1",
    input_model=SpringJob,
    evaluate=evaluate,
    describe=describe,
    summarise=summarise,
    as_judged=extreme_of_points,
    blank_readings=blank_readings,
)
