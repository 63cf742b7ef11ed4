"""The figures of an analysis and of an allocation, under their JSON keys."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from labqa.core.calculation import Subject
from labqa.core.results import worst
from labqa.disciplines.chain.allocation import Allocation, advise
from labqa.disciplines.chain.analysis.analysis import Analysis
from labqa.disciplines.chain.analysis.simulation import ChainSimulation
from labqa.disciplines.chain.model.links import Link
from labqa.disciplines.chain.true_range.intervals import Interval


def analyses_figures(analyses: Sequence[Analysis]) -> dict[str, Any]:
    """The figures of the first result, with the worst verdict of all. `results` has the figures of each, by name."""
    results = {analysis.name: analysis_figures(analysis) for analysis in analyses}
    return {
        **results[analyses[0].name],
        "verdict": worst(analysis.verdict for analysis in analyses),
        "dimensions": [_link_figures(link) for link in analyses[0].chain.links],
        "results": results,
    }


def analysis_figures(analysis: Analysis) -> dict[str, Any]:
    linear, advice = analysis.linear, advise(analysis)
    return {
        "result": analysis.name,
        "unit": analysis.unit,
        "verdict": analysis.verdict,
        "verdict_basis": analysis.verdict and analysis.basis,
        "limits": analysis.limits and analysis.limits.model_dump(),
        "probability": analysis.chain.probability,
        "coefficients": linear and dict(linear.coefficients),
        "nominal": analysis.nominal + 0.0,
        "mid": linear and linear.mid,
        "mean": linear and linear.mean,
        "worst_case": linear and {**_ends(linear.worst_case), "tolerance": linear.arithmetic_tolerance},
        "true_range": {**_ends(analysis.true_range.reached), "proven": analysis.true_range.is_proven},
        "sigma": linear and linear.sigma,
        "statistical": linear and {**_ends(linear.statistical), "tolerance": linear.statistical_tolerance},
        "expansion_factor": linear and linear.expansion_factor,
        "best_expansion_factor": linear and linear.best_expansion_factor,
        "cp": analysis.cp,
        "cpk": analysis.cpk,
        "contributors": [asdict(contributor) for contributor in linear.contributors] if linear else [],
        "effects": [{"names": list(effect.names), "share": effect.share} for effect in analysis.effects],
        "convolution": linear and {**_ends(linear.convolved), "ppm": analysis.convolved_rejects},
        "monte_carlo": analysis.simulation and _simulation_figures(analysis.simulation),
        "advice": [
            {"name": allotment.link.name, "action": advice.action(allotment), "tolerance": allotment.tolerance}
            for allotment in advice.allotments
        ],
    }


def allocation_figures(allocation: Allocation) -> dict[str, Any]:
    before, after = allocation.costs or (None, None)
    return {
        "result": allocation.before.name,
        "unit": allocation.before.unit,
        "basis": allocation.basis,
        "target": allocation.target,
        "achieved": allocation.achieved,
        "dimensions": [
            {
                "name": link.name,
                "tolerance": allotment.tolerance,
                "upper": link.upper,
                "lower": link.lower,
                "factor": allotment.factor,
                "state": allotment.state,
            }
            for allotment, link in zip(allocation.allotments, allocation.after.chain.links, strict=True)
        ],
        "cost": allocation.costs and {"before": before, "after": after},
        "before": analysis_figures(allocation.before),
        "after": analysis_figures(allocation.after),
    }


def reference(stored: Subject | None) -> dict[str, Any] | None:
    return {"id": stored.id, "version": stored.version} if stored else None


def _ends(interval: Interval) -> dict[str, float]:
    return {"min": interval.low + 0.0, "max": interval.high + 0.0}  # adding zero turns −0.0 into 0.0


def _simulation_figures(simulation: ChainSimulation) -> dict[str, Any]:
    return {
        **_ends(simulation.interval),
        "ppm": simulation.rejects,
        "mean": simulation.mean,
        "sigma": simulation.sigma,
        "trials": simulation.trials,
        "trials_outside_domain": simulation.outside_domain,
        "seed": simulation.seed,
    }


def _link_figures(link: Link) -> dict[str, Any]:
    return {
        "name": link.name,
        "unit": link.unit,
        "nominal": link.nominal,
        "upper": link.upper,
        "lower": link.lower,
        "max": link.size_range.high,
        "min": link.size_range.low,
        "mid": link.size_range.middle,
        "tolerance": link.tolerance,
        "distribution": link.dimension.shape,
        "mean": link.nominal + link.mean_offset,
        "sigma": link.sigma,
        "quantile": link.quantile,
        "item": link.dimension.item,
        "certificate": link.certified and link.certified.certificate,
    }
