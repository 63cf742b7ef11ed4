import random

import pytest

from tests.bench import CALIPER, DAY, EXAMPLES, OUTSIDE, balance_cells, caliper_cells

KINDS = {"far-from-nominal", "finer-than-resolution", "large-scatter", "same-readings"}


def kinds(calibration):
    return {each.kind for each in calibration.warnings} & KINDS


@pytest.mark.parametrize(
    ("resolution", "typed", "expected"),
    [
        ("0.01", "30.00 30.01 30.02", set()),
        ("0.01", "30.10 30.10 30.11", set()),  # it fails, by three times its limit
        ("0.01", "31.00 31.00 31.00", {"far-from-nominal"}),
        ("0.01", "30.00 3.00 30.00", {"far-from-nominal", "large-scatter"}),
        ("0.01", "30.00 30.09 30.00", {"large-scatter"}),
        ("0.01", "30.00 30.005 30.00", {"finer-than-resolution"}),
        ("0.01", "30.000 30.010 30.000", set()),
        ("0.05", "30.00 30.05 30.00", set()),  # one step, although that is ten pooled standard deviations
        ("0.05", "30.02 30.02 30.02", {"finer-than-resolution"}),
    ],
)
def test_a_job_that_follows_a_procedure_stores_its_warnings(lab, resolution, typed, expected):
    lab.items.add(id="X", resolution=resolution, **CALIPER)
    points = [["nominal [mm]", "reading 1", "reading 2", "reading 3"], [150, 150, 150, 150], [30, *typed.split()]]
    stored = lab.calibrate({"procedure": "P-02", "item": "X", "date": DAY, "points": points})
    assert kinds(stored) == expected
    assert {each for each in stored.warnings if each.kind in KINDS} <= set(lab.calibrations.get(stored.id).warnings)


def test_a_mistyped_reading_in_a_section_without_results_warns(lab):
    [sheet] = lab.sheets.blank("B")
    good, bad = balance_cells(), balance_cells() | {"points.eccentricity.2.reading": "101.0004"}
    found = [lab.sheets.calibrate([sheet.filled(each)], dry_run=True).calibrations[0] for each in (good, bad)]
    assert list(map(kinds, found)) == [set(), {"far-from-nominal"}]


def test_a_job_with_the_readings_of_a_sheet_warns_until_that_is_withdrawn(lab):
    [sheet] = lab.sheets.blank("CP-1")
    [first] = lab.sheets.calibrate([sheet.filled(caliper_cells(sheet, 0))]).calibrations
    points = [["nominal [mm]", "reading 1", "reading 2", "reading 3"], *([size] * 4 for size in OUTSIDE)]
    job = {"procedure": "P-02", "item": "CP-2", "date": DAY, "points": points}
    assert kinds(lab.calibrate(job, dry_run=True)) == {"same-readings"}
    lab.calibrations.withdraw(first.id, reason="Sample")
    assert kinds(lab.calibrate(job)) == set()


def test_calipers_that_scatter_as_the_procedure_says_get_no_warning(lab):
    draw = random.Random(7)
    for item in ("CP-1", "CP-2", "CP-3"):
        [sheet] = lab.sheets.blank(item)
        cells = caliper_cells(sheet)
        cells |= {name: f"{draw.gauss(float(text), 0.005):.2f}" for name, text in cells.items() if "reading" in name}
        assert kinds(lab.sheets.calibrate([sheet.filled(cells)]).calibrations[0]) == set()


def test_each_range_of_a_multimeter_has_its_own_resolution(lab):
    lab.items.add(id="SRC-20", kind="instrument", name="Sample calibrator", interval_months=1200)
    lab.calibrate(EXAMPLES / "calibrator.toml")
    meter = {"name": "Sample multimeter", "unit": "V", "range_min": -20, "range_max": 20, "resolution": "0.001"}
    lab.items.add(id="DMM", kind="instrument", extra={"display_counts": "2000"}, **meter)
    lab.procedures.add("multimeter", "P-M", using={"source": "SRC-20"})
    lab.procedures.release("P-M")
    [sheet] = lab.sheets.blank("DMM")
    highest, lower, *_ = sheet.form.parts[0].tables
    assert [table.columns[-1].decimals for table in (highest, lower)] == [2, 3]
    for table, expected in ((highest, {"finer-than-resolution"}), (lower, set())):
        cells = {"date": DAY, table.cell(1, "reading"): f"{float(table.rows[0]['nominal']) + 0.001:.3f}"}
        [stage] = lab.sheets.preview(sheet.filled(cells))
        assert (len(stage.rows), kinds(stage)) == (1, expected)


@pytest.mark.parametrize(("reading", "expected"), [(50.05, False), (122.05, True)])
def test_a_reference_without_a_unit_is_read_in_that_of_its_standard(lab, reading, expected):
    """122 °F are 50 °C."""
    for item, unit, highest in (("REF", "°F", 500), ("X", "°C", 100)):
        keys = {"unit": unit, "range_min": 0, "range_max": highest, "resolution": 0.01, "interval_months": 24}
        lab.items.add(id=item, kind="instrument", name="Sample thermometer", **keys)
    error = {"unit": "°F", "range": [0, 500], "range_unit": "°F", "kind": "error", "value": 0.18, "U": 0.018, "k": 2}
    certificate = {"issuer": "Sample Reference Lab", "certificate": "SAMPLE-1", "results": {"e": error}}
    lab.calibrate({"method": "external", "item": "REF", "date": "2026-01-12", **certificate})
    lab.procedures.add("thermometer", "PT", using={"reference": "REF"})
    lab.procedures.release("PT")
    cells = {f"{name} {run}": x for name, x in (("reference", 122), ("reading", reading)) for run in range(1, 5)}
    job = {"procedure": "PT", "item": "X", "date": "2026-06-01", "points": [{"nominal": 50, **cells}]}
    assert ("far-from-nominal" in kinds(lab.calibrate(job, dry_run=True))) == expected
