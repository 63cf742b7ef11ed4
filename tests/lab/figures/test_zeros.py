import datetime
import math

import pytest

import labqa
from labqa.errors import InputError

DAY = datetime.date(2026, 3, 2)
PRESSURES = [0, 12, 24, 36, 48, 60]
PERFECT = {"kind": "error", "unit": "bar", "range": [0, 100], "range_unit": "bar", "value": 0, "U": 0.002, "k": 2}
CURRENT = {"value": 100, "unit": "A", "standard_uncertainty": 0.0001}
SPECIFICATION = {"value": 0, "unit": "A", "distribution": "rectangular", "half_width": "1 %"}


def of_kind(kind, warnings):
    return [warning for warning in warnings if warning.kind == kind]


def gauge_job(item, reference, read, shown, **keys):
    readings = {"reference": read, "M1": shown, "M2": shown}
    return {"method": "pressure-gauge", "item": item, "date": DAY, "reference": reference, "readings": readings} | keys


def working_gauge(bench, offset, dcc=None, **keys):
    """Calibrate the gauge PG, which reads too high by `offset` everywhere, and return its readings."""
    for item in ("PG", "G"):
        dial = {"unit": "bar", "range_min": 0, "range_max": 60, "resolution": 0.01, "display": "digital"}
        bench.lab.items.add(id=item, kind="instrument", name="Sample gauge", interval_months=12, **dial)
    bench.certify(error=PERFECT)
    shown = [round(pressure + offset, 2) for pressure in PRESSURES]
    bench.lab.certificates.issue(bench.lab.calibrate(gauge_job("PG", "STD", PRESSURES, shown, **keys)).id, dcc=dcc)
    return shown


def test_a_zero_corrected_gauge_as_the_reference_for_another(bench):
    untared = working_gauge(bench, 0.4)

    def compared(read, shown=PRESSURES, **keys):
        done = bench.lab.calibrate(gauge_job("G", "PG", read, shown, **keys), dry_run=True)
        return done.evaluation.points[-1].results["error"].value, of_kind("zero-corrected", done.warnings)

    error, (warning,) = compared(untared)
    assert (error, "add reference_zeroed = true" in warning) == (pytest.approx(-0.4), True)
    assert compared(PRESSURES) == (0, [])
    assert len(compared(PRESSURES[1:], PRESSURES[1:])[1]) == 1
    assert compared(PRESSURES[1:], PRESSURES[1:], reference_zeroed=True) == (0, [])


@pytest.mark.parametrize(("offset", "keys"), [(0, {}), (0.4, {"zero_correction": False})])
def test_no_warning_where_no_zero_was_taken_away(bench, offset, keys):
    working_gauge(bench, offset, **keys)
    correction = bench.lab.standard("PG", on=DAY).correction(30, "bar")
    assert (correction.value, correction.warnings) == (pytest.approx(-offset), ())


def test_models_chains_and_the_reader_of_the_dcc_are_warned_too(bench, tmp_path):
    working_gauge(bench, 0.4, dcc=tmp_path / "pg.xml")
    bench.lab.calibrate(tmp_path / "pg.xml", item="OWN")
    for item in ("PG", "OWN"):
        for zeroed, count in ((None, 1), (True, 0)):
            keys = {"at": 30, "kind": "error", "zeroed": zeroed}
            assert (
                len(of_kind("zero-corrected", bench.run("y = a", {"a": {"standard": item, **keys}}).warnings)) == count
            )
            chain = {"unit": "bar", "dimensions": {"a": {"item": item, "direction": "+", **keys}}}
            assert len(of_kind("zero-corrected", labqa.chains.analyse(chain, on=DAY, lab=bench.lab).warnings)) == count


def test_another_labs_certificate_can_be_zero_corrected(bench):
    bench.certify(error=PERFECT | {"zero_corrected": True})
    assert bench.take(at=30, kind="error")[1] == ["zero-corrected"]


def test_a_torque_transducer_is_certified_for_net_signals(bench):
    bench.certify(error=PERFECT | {"unit": "N·m", "range_unit": "N·m", "zero_corrected": True})
    sensor = {"unit": "N·m", "range_min": 0, "range_max": 100, "interval_months": 12}
    bench.lab.items.add(id="T", kind="instrument", name="Sample transducer", **sensor)
    signals = ["0.0100", "0.5100", "1.0100", "1.5100", "2.0100"]
    series = ("rising 1", "falling 1", "repeat", "rising 2", "falling 2")
    readings = {"torque [N·m]": [0, 25, 50, 75, 100]} | {f"{name} [mV/V]": signals for name in series}
    job = {"method": "torque-transducer", "item": "T", "date": DAY, "machine": "STD", "readings": readings}
    done = bench.lab.calibrate(job | {"resolution": 0.0001, "fit": "linear"})
    assert of_kind("zero-corrected", done.warnings) == []
    bench.lab.certificates.issue(done.id)
    transducer = bench.lab.standard("T", on=DAY)
    assert [warning.kind for warning in transducer.take(at=60).warnings] == ["zero-corrected"]
    taken = transducer.take(at=60, zeroed=True)
    assert (taken.value, taken.warnings) == (pytest.approx(1.2), ())


@pytest.mark.parametrize(("unit", "line"), [("A", '"0.01*abs(I)"'), ("mA", '"0.01*abs(I[mA])"')])
def test_a_share_of_zero_warns_with_the_line_that_refers_to_the_reading(unit, line):
    def budget(**keys):
        inputs = {"I": CURRENT, "spec": SPECIFICATION | {"unit": unit} | keys}
        return labqa.budgets.evaluate({"format": 2, "model": ["y = I + spec"], "results": ["y"], "inputs": inputs})

    (warning,) = budget().warnings
    assert warning.startswith("inputs.spec: ")
    assert f"half_width = {line}" in warning
    cured = budget(half_width=line.strip('"'))
    assert cured.result["results"]["y"]["standard_uncertainty"] == pytest.approx(1 / math.sqrt(3))
    assert not cured.warnings


def test_a_relative_input_is_shown_its_plain_number(bench):
    inputs = {"I": CURRENT, "gain": {"value": 0, "standard_uncertainty": "20 ppm"}}
    (warning,) = bench.run("y = I*(1 + gain)", inputs).warnings
    assert "write standard_uncertainty = 2e-05" in warning


def test_a_table_warns_once_and_not_for_a_reading_that_passes_through_zero(bench):
    inputs = {"I": {"unit": "A", "standard_uncertainty": "0.1 %"}, "spec": SPECIFICATION}
    (warning,) = of_kind("share-of-zero", bench.run("y = I + spec", inputs, points=[{"I": 0}, {"I": 100}]).warnings)
    assert warning.startswith("inputs.spec: ")
    assert '"0.01*abs(I)"' in warning


@pytest.mark.parametrize(("drift", "count"), [("1 %", 1), ("0.01*x", 1), ("0.01*x + 0.1", 0), ("0.01*abs(I)", 0)])
def test_a_drift_that_is_a_share_of_zero(bench, drift, count):
    bench.certify(offset={"value": 0, "unit": "A", "U": 0.001, "k": 2})
    done = bench.run("y = I + c", {"I": CURRENT, "c": {"standard": "STD", "drift_per_year": drift}})
    assert len(of_kind("share-of-zero", done.warnings)) == count


def test_a_relative_drift_of_a_single_correction_is_shown_the_reading(bench):
    bench.certify(offset={"kind": "correction", "value": 0, "unit": "A", "U": 0.001, "k": 2})
    with pytest.raises(InputError, match=r'"0\.01\*abs\(READING\[A\]\)"'):
        bench.take(kind="correction", drift_per_year="1 %")


def test_a_drift_rightly_vanishes_at_the_zero_of_a_range(bench):
    bench.certify(p=PERFECT | {"kind": "value", "value": "x"})
    assert bench.take(at=0, drift_per_year="1 %")[1] == []


def test_a_certificate_whose_uncertainty_is_a_share_of_zero(bench):
    stored = bench.certify(offset={"value": 0, "unit": "A", "U": "1 %", "k": 2})
    assert [warning.kind for warning in stored.warnings] == ["share-of-zero"]
