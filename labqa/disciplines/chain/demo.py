"""Tolerance chains in the demo: the compressor before and after allocation, and a formula that bends."""

from labqa.disciplines.chain import calculations as chains
from labqa.lab.demo.sample_lab import SampleLab


def build(sample: SampleLab) -> None:
    lab, files = sample.lab, sample.examples("chains")
    sample.leave("compressor-before", chains.analyse(files / "compressor.toml", lab=lab, store="COMPRESSOR"))
    sample.leave("compressor-allocation", chains.allocate("COMPRESSOR", lab=lab, store="COMPRESSOR"))
    sample.leave("compressor-after", chains.analyse("COMPRESSOR", lab=lab, mc=1_000_000))
    sample.leave("lever-chain", chains.analyse(files / "lever.toml"))
