"""The method `model`: any uncertainty budget as a calibration, at one point or at many."""

from labqa.core.method import Method
from labqa.disciplines.general.model.certificate import describe, notation
from labqa.disciplines.general.model.evaluate import evaluate
from labqa.disciplines.general.model.job import ModelJob
from labqa.disciplines.general.model.references import with_references
from labqa.disciplines.general.model.sections import check_job

__all__ = ["METHOD"]

METHOD = Method(
    name="model",
    version="1",
    input_model=ModelJob,
    evaluate=evaluate,
    describe=describe,
    notation=notation,
    check_job=check_job,
    with_references=with_references,
)
