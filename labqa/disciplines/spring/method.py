"""The method `spring`: the test of one compression spring, or of a batch, against its drawing."""

from labqa.core.method import Method
from labqa.disciplines.spring.annex import annex, notation
from labqa.disciplines.spring.certificate import assessed, describe, summarise
from labqa.disciplines.spring.evaluate import as_judged, evaluate
from labqa.disciplines.spring.job import SpringJob, blank_readings, ideal_run

METHOD = Method(
    name="spring",
    version="1",
    input_model=SpringJob,
    evaluate=evaluate,
    describe=describe,
    summarise=summarise,
    notation=notation,
    annex=annex,
    assessed=assessed,
    as_judged=as_judged,
    blank_readings=blank_readings,
    ideal_run=ideal_run,
)
