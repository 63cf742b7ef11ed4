import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import corrections
from labqa.disciplines.torque.classes import classes_in_force, read_class_table
from labqa.errors import InCell, InFile, InputError
from labqa.files import read_readings
from labqa.resources import bundled

CLASSES = ["0.05", "0.1", "0.2", "0.5", "1", "2", "5", None]
LIMITS = ["reproducibility", "repeatability", "zero return", "reversibility", "fit deviation", "resolution", "machine"]


def held(evaluation):
    return [point.details["accuracy_class"] for point in evaluation.points]


@pytest.mark.parametrize("rank", range(7))
@pytest.mark.parametrize("fault", ["reproducibility", "repeatability", "zero_return", "reversibility", "resolution"])
def test_each_fault_costs_the_class_just_beyond_its_limit(transducer, calibrate, fault, rank):
    for share, expected in ((0.99, CLASSES[rank]), (1.01, CLASSES[rank + 1])):
        c = share * float(CLASSES[rank]) / 100
        faults = {
            "reproducibility": {"mounting": (0, c, -c)},
            "repeatability": {"repeat_error": c / 2},
            "zero_return": {"creep": c / 4},
            "reversibility": {"hysteresis": 1.25 * c / 0.9},
        }
        resolution = 0.2 * c / 2 if fault == "resolution" else 1e-7
        found = calibrate(transducer(**faults.get(fault, {})).readings(), resolution=resolution)
        assert found.details["directions"]["clockwise"]["accuracy_class"] == expected
    assert found.points[0].details["limited_by"] == [fault]


@pytest.mark.parametrize(("relative_u", "expected"), [("1e-4", "0.05"), ("1.01e-4", "0.1"), ("4e-4", "0.2")])
def test_the_machine_bounds_the_class_and_a_limit_itself_passes(transducer, calibrate, machine, relative_u, expected):
    found = calibrate(transducer().readings(), machine=machine(expanded_uncertainty=f"{relative_u}*abs(x)"))
    assert set(held(found)) == {expected}


def test_a_bow_costs_classes_with_the_line_and_none_with_the_cubic(transducer, calibrate):
    # The line's gain is 1 + bow·(1 − Σx³/Σx²) = 1 + bow·(1 − 1.801/2.21), so fa = bow·(0.815 − x):
    # 0.214, 0.184, 0.124, 0.064, 0.004 and −0.056 %.
    readings = transducer(bow=0.003).readings()
    linear = calibrate(readings, fit="linear")
    found = [point.details["fit_deviations"]["linear"] for point in linear.points]
    assert found == pytest.approx([0.214, 0.184, 0.124, 0.064, 0.004, -0.056], abs=0.001)
    assert held(linear) == ["0.5", "0.5", "0.5", "0.2", "0.2", "0.2"]
    assert set(held(calibrate(readings, fit="cubic"))) == {"0.05"}


def test_each_class_has_its_range(transducer, calibrate):
    # h = 0.27, 0.24, 0.18, 0.12, 0.06 and 0 % against 0.625, 0.25, 0.125 and 0.0625 %.
    found = calibrate(transducer(hysteresis=0.003).readings((1, -1)), item={"accuracy_class": "0,2"})
    for direction, sign in (("clockwise", 1), ("anticlockwise", -1)):
        ranges = [tuple(each.values()) for each in found.details["directions"][direction]["classes"]]
        expected = [("0.05", 400), ("0.1", 300), ("0.2", 100), ("0.5", 50), ("1", 50), ("2", 50), ("5", 50)]
        assert ranges == [(name, sign * start, sign * 500) for name, start in expected]
    assert "Class 0.2, which the register gives, does not hold at 50; -50 N·m." in found.warnings


def test_a_class_does_not_resume_below_a_gap(transducer, calibrate):
    readings = transducer().readings()
    readings["repeat [mV/V]"][4] = "1.1810"  # 0.083 % high at 300 N·m
    assert held(calibrate(readings)) == ["0.2"] * 4 + ["0.05"] * 2


@settings(max_examples=25)
@given(st.floats(0, 0.02), st.floats(0, 0.02), st.floats(0, 0.003), st.integers(0, 1000))
def test_the_class_never_improves_downward_nor_with_more_hysteresis(transducer, calibrate, bow, lag, scatter, seed):
    def ranks(hysteresis):
        mounting = (scatter * (seed % 3), 0, -scatter)
        simulated = transducer(bow=bow, hysteresis=hysteresis, mounting=mounting)
        return [CLASSES.index(name) for name in held(calibrate(simulated.readings(), fit="linear"))]

    found = ranks(lag)
    assert found == sorted(found, reverse=True)
    assert all(worse >= better for worse, better in zip(ranks(2 * lag), found, strict=True))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("rank", range(7))
def test_a_device_that_shows_torque_is_classed_on_its_error_of_indication(transducer, calibrate, rank, sign):
    for share, expected in ((0.99, CLASSES[rank]), (1.01, CLASSES[rank + 1])):
        gain = 1 + sign * share * float(CLASSES[rank]) / 200
        found = calibrate(transducer(gain=gain, unit="N·m").readings((1, -1)))
        assert set(held(found)) == {expected}
    assert found.points[0].details["limited_by"] == ["error_of_indication"]


def test_the_error_of_indication_is_that_against_the_true_torque(transducer, calibrate, machine):
    readings = transducer(gain=1, unit="N·m", machine_error=0.01).readings()
    assert set(held(calibrate(readings, machine=machine(kind="correction", value="0.01*x")))) == {"0.05"}


def test_the_released_class_stays_within_reach_of_an_audit(transducer, calibrate):
    right, high = (transducer(gain=gain, unit="N·m").readings() for gain in (1, 1.04))
    with corrections.only(()) as met:
        released = calibrate(right)
        assert not met
        assert set(held(calibrate(high))) == {"0.05"}
    assert met == {"torque-class"}
    assert (calibrate(right), set(held(calibrate(high)))) == (released, {None})
    assert list(released.details["class_limits"]["1"]) == [name.replace(" ", "_") for name in LIMITS]


def test_a_lab_replaces_the_limit_of_the_error_of_indication(transducer, calibrate):
    readings = transducer(gain=1.04, unit="N·m").readings()
    own = [["class", *LIMITS, "Error of indication"], [1, *[1] * 7, 3], [2, *[5] * 7, 4]]
    assert set(held(calibrate(readings, class_limits=own))) == {"2"}
    assert set(held(calibrate(readings, class_limits=[["class", *LIMITS], [1] * 8, [2, *[5] * 7]]))) == {"2"}


def test_a_lab_replaces_the_classes(transducer, calibrate):
    table = [["class", *LIMITS, "Remarks"], ["0.02", *["0.1"] * 7, "ours"], ["3.0", *["1"] * 7, ""]]
    assert held(calibrate(transducer(hysteresis=0.002).readings(), class_limits=table)) == ["3"] * 3 + ["0.02"] * 3


def test_the_table_to_copy_holds_the_built_in_limits():
    table = read_class_table(read_readings(bundled("examples") / "torque" / "class-limits.csv"))
    assert table.keys() == classes_in_force().keys()
    for name, limits in table.items():
        assert vars(limits) == pytest.approx(classes_in_force()[name].as_limits)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([["class", *LIMITS], [1] * 8, [0.5] * 8], "must be positive and rise"),
        ([["class", *LIMITS], [1] * 8, [2, 0.5, *[1] * 6]], "no tighter than that of the class above"),
        ([["class", *LIMITS[1:]], [1] * 7], "no column 'reproducibility'"),
        ([["class", *LIMITS, "creep"], [1] * 9], "'creep' is not a limit"),
    ],
)
def test_faulty_class_tables_are_refused(transducer, calibrate, table, message):
    with pytest.raises(InputError, match=message):
        calibrate(transducer().readings(), class_limits=table)


def test_all_faults_of_a_class_table_are_reported_together(transducer, calibrate):
    table = [["class", *LIMITS, "creep"], [2, *[1] * 8], [1, 1, 0.5, *[1] * 6]]
    with pytest.raises(InputError) as caught:
        calibrate(transducer().readings(), class_limits=table)
    file = caught.value.refusals[0].places[-1].file
    assert [(refusal.kind, refusal.places[-1]) for refusal in caught.value.refusals] == [
        ("invalid", InCell(file, 2, "class")),
        ("out-of-range", InCell(file, 2, "repeatability")),
        ("unknown", InFile(file)),
    ]


def test_the_details_keep_their_keys_in_the_stored_order(transducer, calibrate):
    found = calibrate(transducer().readings())
    characteristics = [name.replace(" ", "_") for name in LIMITS]
    assert list(found.points[0].details) == [
        *("direction", "mean", *characteristics, "fit_deviations", "accuracy_class", "limited_by"),
        *("relative_uncertainty", "stated_relative_uncertainty"),
    ]
    assert list(found.details["directions"]["clockwise"]["classes"][0]) == ["accuracy_class", "from", "to"]
    assert "specification" not in found.details
    assert calibrate(transducer().readings(), tolerance=0.2, rated_output=2).details["specification"] == "±0.2 %"
