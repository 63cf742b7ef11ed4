"""The reference cases of thread gauges, which the validation runs."""

from collections.abc import Iterator, Sequence
from typing import Any

from labqa.core.case import Case, Check
from labqa.core.results import Evaluation
from labqa.disciplines.thread.details import ThreadGaugeDetails
from labqa.disciplines.thread.diameter import DIAMETER
from labqa.disciplines.thread.limits import LIMITS
from labqa.lab.calculations.functions import python_function
from labqa.lab.validation.ready_procedures import follow_with_samples
from labqa.lab.validation.sample_jobs import evaluate_sample
from labqa.resources import bundled

diameter, limits = python_function(DIAMETER), python_function(LIMITS)

_METHOD = "thread-gauge"
_RING_SOURCE = "Readings of F. Schwingenschlögl, Fachhochschule Ulm, by Berndt's equations"
_PLUG_SOURCE = "The three-wire formula, on sample data"


def _sample(job: str) -> Evaluation:
    folder = bundled("examples") / "thread-gauge"
    return evaluate_sample(folder / job, (folder / "standards").glob("*.toml"))


def _diameters() -> Iterator[Check]:
    for thread, kind, probe, distance, expected in (
        ("M64x6", "plug", 3.2030, 61.3458, "60.1336"),
        ("Tr22x18P6", "ring", 3.1058, 17.6161, "18.9749"),
        ("S65x16", "ring", 8.0007, 52.4013, "54.4872"),
    ):
        found = diameter(thread, kind=kind, probe=probe, centre_distance=distance).result
        yield Check(f"{thread} {kind}", expected, found["pitch_diameter"], unit="mm")


def _contact() -> Iterator[Check]:
    equal = diameter("Tr22x18P6", kind="ring", probe=3.1058, centre_distance=17.6161).result
    unequal = diameter("S65x16", kind="ring", probe=8.0007, centre_distance=52.4013).result
    yield Check("Tr22x18P6, off by", "0.000", 1000 * equal["approximation"], unit="µm")
    yield Check("S65x16, off by", "6.7", abs(1000 * unequal["approximation"]), unit="µm")


def _limits() -> Iterator[Check]:
    for thread, gauge, expected in (
        ("M24x3-6g", "go-ring", ("21.995", "21.986", "22.004", "22.016")),
        ("M24x3-6g", "not-go-ring", ("21.794", "21.785", "21.803", "21.809")),
        ("M10x1.5-6H", "go-plug", ("9.038", "9.0325", "9.0435", "9.0205")),
        ("M10x1.5-6H", "not-go-plug", ("9.2115", "9.206", "9.217", "9.200")),
    ):
        found = limits(thread, gauge=gauge).result
        for key, figure in zip(("centre", "lower", "upper", "worn"), expected, strict=True):
            yield Check(f"{thread} {gauge}, {key}", figure, found[key], tolerance=0, unit="mm")


def _by_procedure(item: str, using: dict[str, str], **job: Any) -> Evaluation:
    folder = bundled("examples") / "thread-gauge"
    certificates = (folder / "standards").glob("*.toml")
    return follow_with_samples(_METHOD, folder / "register.csv", certificates, item, using, **job)


def _ring_by_procedure() -> Iterator[Check]:
    using = {"machine": "LM-1", "probe": "BALL-175", "setting_ring": "SR-25"}
    answers = {"setting_1": 0, "setting_2": 15.292, "pitch": 2.9998, "flank_1": 30, "flank_2": 30}
    run = {"readings": [{"A1": 0.0, "A2": 0.001, "A3": 13.1403}], "environment": {"temperature": "20 °C"}}
    return _ring(_by_procedure("GR-M24", using, answers=answers, **run))


def _plug_by_procedure() -> Iterator[Check]:
    run = {"readings": [{"over_wires": 10.3362}], "environment": {"temperature": "20.2 °C"}}
    return _plug(_by_procedure("GP-M10", {"machine": "LM-2", "probe": "WIRE-0866"}, **run))


def _ring(evaluation: Evaluation | None = None) -> Iterator[Check]:
    evaluation = evaluation or _sample("ring-published.toml")
    result, details = evaluation.results["pitch_diameter"], ThreadGaugeDetails.model_validate(evaluation.details)
    yield Check("distance of the probe centres", "21.0968", details.centre_distance, unit="mm")
    yield Check("before the force correction", "22.001078", details.uncorrected_diameter, unit="mm")
    yield Check("force correction", "-0.27", 1000 * details.force_correction, unit="µm")
    yield Check("pitch diameter", "22.00081", result.value, unit="mm")
    yield Check("u", "2.09", 1000 * result.standard_uncertainty, unit="µm")


def _plug(evaluation: Evaluation | None = None) -> Iterator[Check]:
    """By the three-wire formula d2 = M − 3·dD + 0.866025·P − A1 + A2, which needs no iteration.

    M = (10.3362 − 0.000021)·(1 + 8e-6·0.2), A1 = 0.75·dD·(P/(π·d2))² = 1.81 µm and A2 = 4·w0 = 1.92 µm; the sum
    shrinks by 11.5e-6·0.2. A1 is good to 0.1 µm. In µm, u² = 0.3²/3 + 0.105² + (3·0.15)² + 0.866²/3 + 0.074² + 0.016².
    """
    evaluation = evaluation or _sample("plug-new.toml")
    result, details = evaluation.results["pitch_diameter"], ThreadGaugeDetails.model_validate(evaluation.details)
    yield Check("force correction", "1.92", 1000 * details.force_correction, unit="µm")
    yield Check("pitch diameter", "9.04032", result.value, tolerance=1e-4, unit="mm")
    yield Check("u", "0.71", 1000 * result.standard_uncertainty, unit="µm")


CASES: Sequence[Case] = (
    Case(_METHOD, "Berndt's equations alone, for three threads", "EURAMET cg-10", "recalled", _diameters),
    Case(_METHOD, "Berndt's equations against the contact in 3-D", "labqa's own 3-D solver", "self-check", _contact),
    Case(
        _METHOD,
        "Limits of four gauges",
        "Worked out from the tolerances of ISO 1502 (by way of GOST 24997) and ISO 965-1 (recalled)",
        "derived",
        _limits,
    ),
    Case(
        _METHOD,
        "A ring by two-ball stylus, with its budget",
        _RING_SOURCE,
        "recomputed",
        _ring,
    ),
    Case(_METHOD, "A plug by three wires, with its budget", _PLUG_SOURCE, "derived", _plug),
    Case(_METHOD, "Ready procedure thread-gauge: the ring", _RING_SOURCE, "recomputed", _ring_by_procedure),
    Case(_METHOD, "Ready procedure thread-gauge: the plug", _PLUG_SOURCE, "derived", _plug_by_procedure),
)
