"""Tolerance chains in the demo: the compressor before and after allocation, and a lever with a non-linear formula."""

from labqa.disciplines.chain.calculations import ALLOCATE, ANALYSE
from labqa.lab.calculations.functions import python_function
from labqa.lab.demo.sample_lab import SampleLab


def build(sample: SampleLab) -> None:
    analyse, allocate = python_function(ANALYSE), python_function(ALLOCATE)
    lab, files = sample.lab, sample.examples("chains")
    sample.leave("compressor-before", analyse(files / "compressor.toml", lab=lab, store="COMPRESSOR"))
    sample.leave("compressor-allocation", allocate("COMPRESSOR", lab=lab, store="COMPRESSOR"))
    sample.leave("compressor-after", analyse("COMPRESSOR", lab=lab, mc=1_000_000))
    sample.leave("lever-chain", analyse(files / "lever.toml"))
