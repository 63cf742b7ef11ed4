"""Reference cases of the pressure gauge's calibration and of the Bourdon linkage."""

import csv
import datetime
from collections.abc import Iterator, Sequence
from typing import Any

from labqa.core.case import Case, Check
from labqa.core.item import Item
from labqa.core.results import Evaluation
from labqa.core.schema import parse
from labqa.core.snapshot import Snapshot
from labqa.core.standard import Standard
from labqa.disciplines.pressure.details import PressurePointDetails
from labqa.disciplines.pressure.linkage.calculations import ADJUST, CHECK, TABLE
from labqa.files import read_readings, read_toml
from labqa.lab.calculations.functions import python_function
from labqa.lab.validation.ready_procedures import follow_ready_procedure
from labqa.lab.validation.sample_jobs import evaluated
from labqa.resources import bundled

check, adjust, table = python_function(CHECK), python_function(ADJUST), python_function(TABLE)

_ESCHMANN = "W. Eschmann, Universität Kaiserslautern, 1986"
_EXAMPLES = bundled("examples") / "pressure"
_DIAL = {
    "unit": "bar",
    "range_min": 0,
    "range_max": 60,
    "resolution": "0.1",
    "display": "analogue",
    "accuracy_class": "1",
}


def _calibrated(**changes: Any) -> Evaluation:
    """The sample gauge of 0 to 60 bar, against a reference with U = 1e-4·p."""
    controller = Item(id="PREF-100", kind="instrument", name="Reference")
    certified = evaluated(read_toml(_EXAMPLES / "reference.toml"), Snapshot(item=controller))
    reference = Standard(item=controller, issuer="Sample", used=datetime.date(2026, 4, 14), evaluation=certified)
    gauge = parse(Item, {"id": "PG-060", "kind": "instrument", "name": "Gauge", **_DIAL})
    tables = {"as-left.csv": read_readings(_EXAMPLES / "as-left.csv")}
    context = Snapshot(item=gauge, standards={controller.id: reference}, tables=tables)
    return evaluated(read_toml(_EXAMPLES / "as-left.toml") | changes, context)


def _by_procedure() -> Iterator[Check]:
    reference = {"kind": "instrument", "results": read_toml(_EXAMPLES / "reference.toml")["results"]}
    rows = list(csv.reader((_EXAMPLES / "as-left.csv").read_text(encoding="utf-8").splitlines()))
    return _sequence_c(follow_ready_procedure("pressure-gauge", _DIAL, {"reference": reference}, readings=rows))


def _sequence_c(evaluation: Evaluation | None = None) -> Iterator[Check]:
    deviations = ("0.000", "0.130", "0.170", "0.110", "0.060", "0.000")
    uncertainties = ("0.1155", "0.1291", "0.1155", "0.1291", "0.1156", "0.1292")
    for point, deviation, uncertainty in zip(
        (evaluation or _calibrated()).points, deviations, uncertainties, strict=True
    ):
        error, at = point.results["error"], f"at {point.at['reference']:g} bar"
        yield Check(f"deviation {at}", deviation, error.value, unit="bar")
        yield Check(f"U {at}", uncertainty, error.expanded_uncertainty, unit="bar")
        yield Check(f"stated U {at}", "0.18", float(error.stated_uncertainty), tolerance=0, unit="bar")


def _sequence_a() -> Iterator[Check]:
    """After subtracting the zeros 0.1, 0.2 and 0, the series at 30 bar are 30.1, 30.4, 30.0, 30.2, 30.3 and 30.5.

    The head is (860 − 1.2)·9.81·0.5 Pa = 0.0421241 bar, and has u = 0.000549 bar from 5 mm, 2 % and 0.03 m/s².
    u² = 0.1²/3 + (0.1² + (0.7/3)² + 0.2² + 0.2²)/12 + 0.0015² + 0.000549².
    """
    head = {"height_difference": "0.5 m", "height_half_width": "5 mm", "medium": "oil", "density": 860}
    rows = [
        ["reference", "M1", "M2", "M3", "M4", "M5", "M6"],
        [0, 0.1, 0.2, 0.2, 0.2, 0.0, 0.1],
        [30, 30.2, 30.5, 30.2, 30.4, 30.3, 30.5],
    ]
    point = _calibrated(readings=rows, head=head | {"at_zero": False}).points[1]
    expected = {"mean": "30.25000", "hysteresis": "0.23333", "repeatability": "0.20000", "reproducibility": "0.20000"}
    for name, figure in (expected | {"head": "0.042124", "error_span": "0.45585"}).items():
        yield Check(name.replace("_", " "), figure, getattr(PressurePointDetails.of(point), name), unit="bar")
    yield Check("deviation", "0.207876", point.results["error"].value, unit="bar")
    yield Check("U", "0.24798", point.results["error"].expanded_uncertainty, unit="bar")


def _given_linkage() -> Iterator[Check]:
    found = check(rod=23, lever=9.5, travel=4, angle=8).result
    yield Check("least error", "0.000", found["min_error"], unit="°")
    yield Check("greatest error", "0.887", found["max_error"], unit="°")


def _adjustment() -> Iterator[Check]:
    found = adjust(travel=3.6, angle=20).result
    yield Check("rod of the optimum", "22.579", found["optimum"]["rod"], unit="mm")
    yield Check("lever of the optimum", "8.716", found["optimum"]["lever"], unit="mm")
    yield Check("error of the optimum", "0.288", found["optimum"]["max_error"], unit="°")
    yield Check("exact lever tolerance", "0.0260", found["exact"]["lever_tolerance"], unit="mm")
    yield Check("rod of the setting", "22.70", found["setting"]["rod"], unit="mm")
    yield Check("lever of the setting", "8.73", found["setting"]["lever"], tolerance=0.005, unit="mm")
    yield Check("lever tolerance of the setting", "0.020", found["setting"]["lever_tolerance"], unit="mm")
    yield Check("rejects at +30 %", "1.2", found["rejects"]["exact"]["percent"], tolerance=0.15, unit="%")


def _beside_reference(name: str) -> list[tuple[dict[str, str], dict[str, Any]]]:
    """Each row of a reference table with the program's row for the same travel and angle."""
    lines = (_EXAMPLES / name).read_text(encoding="utf-8").splitlines()
    rows = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    found = table(travel=[row["travel"] for row in rows], angle=[row["angle"] for row in rows]).result["rows"]
    by_mounting = {(row["travel"], row["angle"]): row for row in found}
    return [(row, by_mounting[float(row["travel"]), float(row["angle"])]) for row in rows]


def _worst_row(pairs: Sequence[tuple[dict[str, str], dict[str, Any]]], part: str, key: str, within: float) -> Check:
    """One check for the whole table, on the row that differs most from its reference value."""
    row, found = max(pairs, key=lambda pair: abs(pair[1][part][key] - float(pair[0][f"exact_{key}"])))
    quantity = f"{key.replace('_', ' ')}, worst of {len(pairs)} rows ({row['travel']} mm, {row['angle']}°)"
    return Check(quantity, row[f"exact_{key}"], found[part][key], within, "°" if key == "max_error" else "mm")


def _optima() -> Iterator[Check]:
    pairs = _beside_reference("linkage-optimum.csv")
    for key, within in (("rod", 0.001), ("lever", 0.0001), ("max_error", 0.0001)):
        yield _worst_row(pairs, "optimum", key, within)
    worse = sum(round(found["optimum"]["max_error"], 3) > float(row["published_max_error"]) for row, found in pairs)
    yield Check("optima worse than the published ones", "0", worse)


def _settings() -> Iterator[Check]:
    pairs = _beside_reference("linkage-setting.csv")
    yield _worst_row(pairs, "exact", "lever_tolerance", 0.0005)
    narrower = sum(
        not found["setting"] or found["setting"]["lever_tolerance"] < float(row["published_lever_tolerance"])
        for row, found in pairs
        if row["published_is_safe"] == "yes"
    )
    unsafe = sum(row["published_is_safe"] == "no" for row, _ in pairs)
    left_out = f"{unsafe} published settings are left out, because they break the limits at a corner of the tolerances."
    yield Check("settings narrower than a safe published one", "0", narrower, note=left_out)
    impossible = sum(found["adjustable"] for row, found in pairs if float(row["exact_lever_tolerance"]) < 0.005)
    yield Check("settings where the exact tolerance is below 0.005 mm", "0", impossible)


CASES = (
    Case("pressure-gauge", "Sequence C, 0 to 60 bar", "Illustrative readings", "recomputed", _sequence_c),
    Case(
        "pressure-gauge",
        "Ready procedure pressure-gauge: sequence C",
        "Illustrative readings",
        "recomputed",
        _by_procedure,
    ),
    Case(
        "pressure-gauge",
        "Sequence A with remounting and a head of oil",
        "The method's formulas",
        "derived",
        _sequence_a,
    ),
    Case("linkage", "Error of a given linkage", f"Geometry of {_ESCHMANN}", "recomputed", _given_linkage),
    Case("linkage", "Optimum, window, setting and rejects", f"Geometry of {_ESCHMANN}", "recomputed", _adjustment),
    Case("linkage", "121 optima", f"Table of {_ESCHMANN}", "recomputed", _optima),
    Case("linkage", "120 settings", f"Table of {_ESCHMANN}", "recomputed", _settings),
)
