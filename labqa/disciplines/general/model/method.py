"""The method `model`: any uncertainty budget as a calibration, at one point or at many."""

from labqa.methods.contract import Method
from labqa.methods.model.document import describe
from labqa.methods.model.evaluation import evaluate
from labqa.methods.model.job import ModelJob

__all__ = ["METHOD"]

METHOD = Method(name="model", version="1", input_model=ModelJob, evaluate=evaluate, describe=describe)
