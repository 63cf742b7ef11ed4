"""Uncertainty budgets: one that the lab stores, and published ones that show Monte Carlo and correlations."""

from labqa.disciplines.general.budget.calculation import BUDGET
from labqa.lab.calculations.functions import python_function
from labqa.lab.demo.sample_lab import SampleLab


def build(sample: SampleLab) -> None:
    files, evaluate = sample.examples("budgets"), python_function(BUDGET)
    plug_gauge = evaluate(files / "plug-gauge.toml", lab=sample.lab, mc=200_000, store="PLUG-10")
    sample.leave("budget-plug-gauge", plug_gauge)
    sample.leave("budget-mass-monte-carlo", evaluate(files / "jcgm101-mass.toml", mc=1_000_000))
    sample.leave("budget-impedance", evaluate(files / "gum-h2-impedance.toml"))
