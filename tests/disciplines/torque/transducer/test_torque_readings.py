import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa.errors import InField, InputError
from labqa.render.style import load_style

RISING, FALLING, TORQUE = "rising 2 [mV/V]", "falling 1 [mV/V]", "torque [N·m]"


def figures(evaluation):
    keys = ("reproducibility", "repeatability", "reversibility", "zero_return", "fit_deviation", "relative_uncertainty")
    return [point.details[key] for point in evaluation.points for key in keys]


@settings(max_examples=20)
@given(st.integers(-5, 5), st.sampled_from([-1000, -1, 0.5, 10]), st.integers(0, 100))
def test_relative_figures_ignore_zero_offset_gain_and_polarity(transducer, calibrate, offset, gain, seed):
    readings = transducer(bow=1e-3, hysteresis=1e-3, creep=1e-4, noise=1e-4, seed=seed).readings()
    changed = {
        name: cells if name == TORQUE else [f"{gain * float(cell) + offset:.8f}" for cell in cells]
        for name, cells in readings.items()
    }
    expected = figures(calibrate(readings, resolution=1e-5))
    assert figures(calibrate(changed, resolution=1e-5 * abs(gain))) == pytest.approx(expected, abs=1e-9)


def test_other_headers_and_units_give_the_same_figures(transducer, calibrate):
    readings = transducer(bow=1e-3, hysteresis=1e-3).readings()
    german = {name.replace("rising", "Auf").replace("falling", "Ab"): cells for name, cells in readings.items()}
    german["Drehmoment [kNm]"] = [torque / 1000 for torque in german.pop(TORQUE)]
    german["Ab 1 [mV/V]"] = [*readings[FALLING][:-1], ""]
    found = calibrate(german)
    assert figures(found) == pytest.approx(figures(calibrate(readings)), abs=1e-9)
    assert found.results["sensitivity_clockwise"].value == pytest.approx(4)


def test_the_directions_are_evaluated_apart(transducer, calibrate):
    clockwise, other = transducer().readings(), transducer(gain=0.0041, hysteresis=0.005).readings((-1,))
    found = calibrate({name: other[name] + cells for name, cells in clockwise.items()})
    assert [result.value for result in found.results.values()] == pytest.approx([0.004, 0.0041])
    assert [each["accuracy_class"] for each in found.details["directions"].values()] == ["0.05", "0.5"]


@pytest.mark.parametrize(
    ("column", "change", "message"),
    [
        (RISING, lambda cells: [*cells[:2], "", *cells[3:]], "row 3, column .rising 2.*empty"),
        (RISING, lambda cells: [*cells[:2], "-0.42", *cells[3:]], "row 3, column .rising 2.*sign and digits"),
        (RISING, lambda cells: [*cells[:-1], "20.2"], "row 7, column .rising 2.*differs"),
        (RISING, lambda cells: [*cells[:-1], "1e200"], "row 7, column .rising 2"),
        (FALLING, lambda cells: cells[::-1], "each reading goes into the row of its torque"),
        (TORQUE, lambda cells: [10, *cells[1:]], "the first torque is not 0"),
        (TORQUE, lambda cells: [*cells[:-1], 0], "this zero is followed by 0 torques"),
        (TORQUE, lambda cells: [*cells[:-1], 400], "row 7.*400 is not a further step in the same direction after 400"),
        (TORQUE, lambda cells: [0, 1, 2, 0, 1, 2, 3], "anticlockwise torques as negative numbers"),
        (TORQUE, lambda cells: [2 * torque for torque in cells], "Nothing is extrapolated"),
    ],
)
def test_faulty_cells_are_refused_by_place(transducer, calibrate, column, change, message):
    readings = transducer().readings()
    with pytest.raises(InputError, match=message):
        calibrate(readings | {column: change(readings[column])})


@pytest.mark.parametrize("column", ["rising 2", "falling 3", "repeat"])
def test_a_missing_series_is_refused(transducer, calibrate, column):
    readings = transducer().readings()
    del readings[f"{column} [mV/V]"]
    with pytest.raises(InputError, match=f"no column '{column}'"):
        calibrate(readings)


@pytest.mark.parametrize(
    ("simulated", "keys", "message"),
    [
        ({"torques": (100, 300, 500)}, {}, "fit: a cubic would pass through all 3"),
        ({}, {"fit": None}, "'fit' is missing"),
        ({}, {"resolution": None, "item": {"resolution": "0.1"}}, "'resolution' is missing"),
        ({}, {"resolution": 5}, "resolution: 5 mV/V"),
        ({}, {"tolerance": 0.1}, "'tolerance' needs 'rated_output'"),
        ({}, {"rated_output": 2}, "no effect without 'tolerance'"),
        ({}, {"signal_unit": "N·m"}, "mV/V"),
        ({"unit": "N·m", "gain": -1}, {}, "Check the signs"),
        ({}, {"rated_output": 2000, "tolerance": 0.1}, "about 2000 is expected"),
    ],
)
def test_jobs_that_cannot_be_evaluated_are_refused(transducer, calibrate, simulated, keys, message):
    with pytest.raises(InputError, match=message):
        calibrate(transducer(**simulated).readings(), **keys)


def refusals(calibrate, readings, **keys):
    with pytest.raises(InputError) as caught:
        calibrate(readings, **keys)
    return caught.value.refusals


def cells(found):
    return [(refusal.kind, refusal.places[-1].row, refusal.places[-1].column) for refusal in found]


def test_all_faulty_cells_are_reported_together(transducer, calibrate):
    readings = transducer().readings((1, -1))
    readings[FALLING][1] = "oops"
    readings[RISING][2] = ""
    readings["rising 3 [mV/V]"][6] = "20.3"
    readings["repeat [mV/V]"][10] = "0.82"  # the minus sign is lost
    assert cells(refusals(calibrate, readings)) == [
        ("invalid", 2, FALLING),
        ("missing", 3, RISING),
        ("implausible", 7, "rising 3 [mV/V]"),
        ("implausible", 11, "repeat [mV/V]"),
    ]


@settings(max_examples=40)
@given(st.integers(0, 6), st.integers(1, 6), st.sampled_from([1, -1]))
def test_one_lost_sign_gives_one_refusal_at_its_cell(transducer, calibrate, series, step, polarity):
    readings = transducer(gain=0.004 * polarity).readings()
    column = list(readings)[1 + series]
    readings[column][step] = f"{-float(readings[column][step]):.7f}"
    assert cells(refusals(calibrate, readings)) == [("implausible", step + 1, column)]


@pytest.mark.parametrize(("top", "kind"), [("", "missing"), ("-2.01", "implausible"), ("20.1", "implausible")])
def test_a_faulty_top_reading_is_not_reported_again_for_the_falling_series(transducer, calibrate, top, kind):
    readings = transducer().readings()
    readings["rising 1 [mV/V]"][-1], readings[FALLING][-1] = top, ""
    assert cells(refusals(calibrate, readings)) == [(kind, 7, "rising 1 [mV/V]")]


def test_a_series_in_reverse_order_is_one_fault(transducer, calibrate):
    readings = transducer().readings()
    readings[FALLING].reverse()
    assert cells(refusals(calibrate, readings)) == [("implausible", 2, FALLING)]


def test_all_missing_series_are_named(transducer, calibrate):
    readings = transducer().readings()
    del readings[RISING], readings[FALLING], readings["repeat [mV/V]"]
    assert len(refusals(calibrate, readings)) == 3


def test_all_faulty_keys_of_a_job_are_reported_together(transducer, calibrate):
    found = refusals(calibrate, transducer().readings(), fit="square", rated_output=2, divisors={"resolution": 0})
    assert [(refusal.kind, *refusal.places) for refusal in found] == [
        ("invalid", InField("fit")),
        ("conflict", InField("rated_output")),
        ("out-of-range", InField("divisors", "resolution")),
    ]


def test_faults_of_the_readings_and_of_the_job_are_reported_together(transducer, calibrate):
    readings = transducer(unit="N·m", gain=1).readings()
    readings["repeat [N·m]"][3] = ""
    found = refusals(calibrate, readings, resolution=None, tolerance=0.2, rated_output=2)
    assert [refusal.kind for refusal in found] == ["missing", "conflict", "missing"]
    assert (found[0].places[-1].row, found[1].places) == (4, (InField("rated_output"),))


def test_warnings_have_kinds_and_are_translated(transducer, calibrate):
    readings = transducer(torques=(12.5, 100, 400), hysteresis=0.003).readings() | {"operator": ["A"] * 4}
    found = calibrate(readings, fit="linear", item={"accuracy_class": "0.1"}).warnings
    assert [each.kind for each in found] == ["unused-column", "top-differs-from-range", "few-torques", "class-not-met"]
    assert "Klasse 0,1 wird bei 12,5; 100 N·m nicht" in load_style(language="de").wording.plain(found[-1])
