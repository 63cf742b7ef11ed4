"""Tolerance chains in the demo: a compressor before and after allocation, blocks in a groove, and a lever."""

from labqa.disciplines.chain.calculations import ALLOCATE, ANALYSE
from labqa.lab.calculations.functions import python_function
from labqa.lab.demo.sample_lab import SampleLab


def build(sample: SampleLab) -> None:
    analyse, allocate = python_function(ANALYSE), python_function(ALLOCATE)
    lab, files = sample.lab, sample.examples("chains")
    sample.leave("compressor-before", analyse(files / "compressor.toml", lab=lab, store="COMPRESSOR"))
    sample.leave("compressor-allocation", allocate("COMPRESSOR", lab=lab, store="COMPRESSOR"))
    sample.leave("compressor-after", analyse("COMPRESSOR", lab=lab, mc=1_000_000))
    cases = [files / f"blocks-{number}.toml" for number in (1, 2, 3)]
    sample.leave("blocks-chain", analyse(files / "blocks.csv", lower_limit=0.2, upper_limit=0.8))
    sample.leave("blocks-compared", analyse(*cases, lower_limit=0.2, upper_limit=0.8))
    sample.leave("lever-chain", analyse(files / "lever.toml"))
