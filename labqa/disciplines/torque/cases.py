"""The reference cases of torque: a published design, and a calibration that is derived from the formulas."""

import csv
import datetime
from collections.abc import Iterator, Sequence
from dataclasses import replace

from labqa.core.case import Case, Check
from labqa.core.item import Item
from labqa.core.registry import find_method
from labqa.core.schema import parse
from labqa.core.snapshot import Snapshot
from labqa.core.standard import Standard
from labqa.disciplines.torque.design.calculations import CHECK, RANK, SERIES
from labqa.disciplines.torque.details import TorqueDetails, TorquePointDetails
from labqa.disciplines.torque.method import METHOD
from labqa.lab.calculations.functions import python_function
from labqa.lab.validation.ready_procedures import follow_ready_procedure
from labqa.resources import bundled

_SOURCE = "H. Birkholz and M. Garzke, TU Clausthal"
_NO_REFERENCE = (
    "No published reference: the procedure is recalled, and this hand calculation checks only its arithmetic"
)
_MISPRINT = (
    "It is taken for a misprint: the output is proportional to the torque, and the same row has 1.039 mV/V at "
    "21.2 N·m, which gives 1.544 mV/V at 31.5 N·m. The row's diameters give that too."
)
_DAY = datetime.date(2026, 3, 2)
_READINGS = [
    ["torque [N·m]", "rising 1", "falling 1", "repeat", "rising 2", "falling 2", "rising 3", "falling 3"],
    ["0", "0.0100", "0.0102", "0.0102", "0.0200", "0.0201", "0.0300", "0.0300"],
    ["100", "1.0100", "1.0108", "1.0104", "1.0203", "1.0213", "1.0306", "1.0312"],
    ["200", "2.0116", "2.0116", "2.0118", "2.0216", "2.0216", "2.0316", "2.0316"],
]
_MACHINE = {
    "kind": "error",
    "unit": "N·m",
    "range": [0, 200],
    "value": 0,
    "expanded_uncertainty": "1e-4*x",
    "k": 2,
}


def _shaft() -> Iterator[Check]:
    found = python_function(CHECK)(outer=37.5, inner=33.5, torque=500).result
    yield Check("section modulus", "3759.9", found["section_modulus"], unit="mm³")
    yield Check("shear stress", "132.98", found["shear_stress"], unit="N/mm²")
    yield Check("strain", "823.2", found["strain"], unit="µm/m")
    yield Check("output", "1.729", found["output"], unit="mV/V")


def _size_range() -> Iterator[Check]:
    found = python_function(SERIES)(min_torque=10, max_torque=20_000).result
    lines = (bundled("examples") / "torque" / "published-series.csv").read_text(encoding="utf-8").splitlines()
    published = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    yield Check("step", "1.4125", found["step"])
    yield Check("steps (the source divides by the rounded step)", "22.009", found["steps"], tolerance=0.003)
    yield Check("sizes", "23", len(found["sizes"]))
    within = sum(size["within_band"] for size in found["sizes"])
    yield Check("sizes within the band", "0", within, note="This is counted from the published outputs.")
    yield Check("size 12 at 355 N·m", "1.227", found["sizes"][11]["output_at_previous_max"], unit="mV/V")
    for printed, size in zip(published, found["sizes"], strict=False):
        for key, unit in (("min_torque", "N·m"), ("max_torque", "N·m"), ("inner", "mm"), ("outer", "mm")):
            yield Check(f"size {size['size']}, {key}", printed[key], size[key], tolerance=1e-9, unit=unit)
        for key in ("output_at_min", "output_at_max"):
            check = Check(f"size {size['size']}, {key}", printed[key], size[key], tolerance=0.002, unit="mV/V")
            is_misprint = (printed["size"], key) == ("4", "output_at_max")
            yield replace(check, expected="1.544", replaces=check.expected, note=_MISPRINT) if is_misprint else check


def _concepts() -> Iterator[Check]:
    rated = python_function(RANK)(bundled("examples") / "torque" / "concepts.csv").result["concepts"]
    for concept, value in zip(rated, ("0.625", "0.800", "0.600", "0.775", "0.800", "0.750"), strict=True):
        yield Check(concept["name"], value, concept["value"])


def _calibration() -> Iterator[Check]:
    """At 100 N·m the three positions give 1.0000, 1.0003 and 1.0006 above their zeros, and at 200 N·m 2.0016 each.

    The slope of the line is (100·1.0003 + 200·2.0016)/50 000 = 0.010007, so fa = 1.0003 − 1.0007 = −0.0004.
    u² = 0.0003²/3 + 0.0002²/2 + 0.0004²/6 + 0.0001²/6 + (1.0003·0.00005)² = 8.08348e-8.
    """
    external = find_method("external")
    certificate = {"method": "external", "item": "M", "date": _DAY, "issuer": "none", "certificate": "none"}
    machine = Item(id="M", kind="instrument", name="Machine")
    stored = external.evaluate(
        parse(external.input_model, certificate | {"results": {"error": _MACHINE}}), Snapshot(item=machine)
    )
    job = {"method": METHOD.name, "item": "T", "date": _DAY, "machine": "M", "readings": _READINGS}
    found = METHOD.evaluate(
        parse(METHOD.input_model, job | {"fit": "linear", "signal_unit": "mV/V", "resolution": "0.0001"}),
        Snapshot(
            item=Item(id="T", kind="instrument", name="Transducer"),
            standards={"M": Standard(item=machine, used=_DAY, evaluation=stored)},
        ),
    )
    point, clockwise = found.points[0], TorqueDetails.of(found).directions["clockwise"]
    at_100, at_200 = map(TorquePointDetails.of, found.points)
    yield Check("mean signal", "1.000300", point.results["signal"].value, unit="mV/V")
    yield Check("U of the signal", "0.00056863", point.results["signal"].expanded_uncertainty, unit="mV/V")
    for name, expected in (
        ("reproducibility", "0.029991"),
        ("repeatability", "0.019994"),
        ("reversibility", "0.079976"),
        ("zero_return", "0.009992"),
        ("fit_deviation", "0.039988"),
        ("relative_uncertainty", "0.056846"),
    ):
        yield Check(name.replace("_", " "), expected, getattr(at_100, name), unit="%")
    yield Check("slope of the line", "0.01000700", clockwise.fits["linear"].coefficients[0])
    yield Check("sensitivity", "0.01000800", found.results["sensitivity_clockwise"].value)
    yield Check("class at 100 N·m", "0.100", float(at_100.accuracy_class or "nan"))
    yield Check("class at 200 N·m", "0.050", float(at_200.accuracy_class or "nan"))


def _by_procedure() -> Iterator[Check]:
    """The same readings. Only the reproducibility has few degrees of freedom, so ν = (8.08348e-8)²/((3e-8)²/2) = 14.52.

    Student's t for 95.45 % and 14 degrees of freedom is 2.20. Two torques allow only a line as the curve.
    """
    header, *rows = _READINGS
    run = {"readings": [[header[0], *(f"{name} [mV/V]" for name in header[1:])], *rows], "fit": "linear"}
    standards = {"machine": {"kind": "instrument", "results": {"error": _MACHINE}}}
    found = follow_ready_procedure(METHOD.name, {"unit": "N·m"}, standards, answers={"resolution": "0.0001"}, **run)
    signal = found.points[0].results["signal"]
    yield Check("mean signal", "1.000300", signal.value, unit="mV/V")
    yield Check("u of the signal", "0.00028431", signal.standard_uncertainty, unit="mV/V")
    yield Check("degrees of freedom", "14.52", signal.dof or 0)
    yield Check("k", "2.20", signal.coverage_factor)


CASES: Sequence[Case] = (
    Case("torque", "Measuring shaft for 500 N·m", _SOURCE, "second-hand", _shaft),
    Case("torque", "Size range from 10 to 20 000 N·m", _SOURCE, "second-hand", _size_range),
    Case("torque", "Rating of six concepts", _SOURCE, "second-hand", _concepts),
    Case(
        "torque-transducer",
        "Two torques in three positions",
        _NO_REFERENCE,
        "derived",
        _calibration,
    ),
    Case(
        "torque-transducer", "Ready procedure torque-transducer: two torques", _NO_REFERENCE, "derived", _by_procedure
    ),
)
