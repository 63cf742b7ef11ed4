"""The method `external`: another lab's certificate, recorded as it is stated so that its item can be a standard."""

from labqa.methods.contract import Method
from labqa.methods.external.document import describe
from labqa.methods.external.evaluation import evaluate
from labqa.methods.external.job import ExternalJob

__all__ = ["METHOD", "ExternalJob"]

METHOD = Method(name="external", version="1", input_model=ExternalJob, evaluate=evaluate, describe=describe)
