"""The method `external`: another lab's certificate, recorded as it is stated so that its item can be a standard."""

from labqa.core.method import Method
from labqa.disciplines.general.external.certificate import describe
from labqa.disciplines.general.external.evaluate import evaluate
from labqa.disciplines.general.external.job import ExternalJob

METHOD = Method(name="external", version="1", input_model=ExternalJob, evaluate=evaluate, describe=describe)
