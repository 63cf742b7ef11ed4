import csv
import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labqa import InputError, springs
from labqa.files import read_toml
from labqa.render.terminal import as_text
from labqa.resources import bundled

SPRING = read_toml(bundled("examples") / "spring" / "spring.toml")
FIRST, SECOND = SPRING["loads"]


def drawn(**changes):
    return {key: value for key, value in (SPRING | changes).items() if value is not None}


def refusals(function, *arguments, **keywords):
    """The kind and the innermost place of each refusal."""
    with pytest.raises(InputError) as error:
        function(*arguments, **keywords)
    return [(refusal.kind, refusal.places and str(refusal.places[-1])) for refusal in error.value.refusals]


def test_every_cell_of_the_diameter_table_is_found_on_its_upper_edges():
    lines = (Path(__file__).parent / "diameter-tolerance.csv").read_text(encoding="utf-8").splitlines()[1:]
    checked = 0
    for row in csv.DictReader(lines):
        mean = float(row["D_upto"])
        for grade in (1, 2, 3):
            for column, index in (("w4_8", 8), ("w8_14", 14), ("w14_20", 20)):
                if 0.07 <= mean / index <= 16:
                    coil = {"wire_diameter": mean / index, "outer_diameter": mean + mean / index, "active_coils": 5}
                    found = springs.rate(coil | {"shear_modulus": 81500, "grade": grade}).result
                    assert found["diameter_tolerance"] == float(row[f"g{grade}_{column}"]), (mean, grade, index)
                    checked += 1
    assert checked > 140


@pytest.mark.parametrize(
    ("changes", "rate"),
    [
        ({"mean_diameter": None, "outer_diameter": 18}, 4.68176),
        ({"mean_diameter": None, "inner_diameter": 14}, 4.68176),
        ({"material": "DIN EN 10270-2 FDC"}, 4.56687),
        ({"material": "X10CrNi18-8 (1.4310)"}, 4.02114),
        ({"material": "1.431"}, 4.02114),
        ({"material": None, "shear_modulus": "EN 10270-2"}, 4.56687),
        ({"material": "bronze", "shear_modulus": 42000}, 2.41268),
    ],
)
def test_the_rate_of_other_diameters_and_materials(changes, rate):
    assert springs.rate(drawn(**changes)).result["rate"] == pytest.approx(rate, abs=5e-6)


@pytest.mark.parametrize(
    ("changes", "verdict", "solid"),
    [
        ({}, "pass", 21),
        ({"ends": "unground"}, "pass", 24),
        ({"total_coils": None, "ends": None, "solid_length": 22}, "pass", 22),
        ({"tensile_strength": 1661}, "pass", 21),
        ({"tensile_strength": 1660}, "fail", 21),
        ({"solid_stress_ratio": 0.45}, "fail", 21),
        ({"tensile_strength": None}, "not made", 21),
        ({"total_coils": None}, "not made", None),
    ],
)
def test_the_stress_check_at_solid_length(changes, verdict, solid):
    """929.9 N/mm² at 21 mm is 0.56 of 1660.6."""
    report = springs.rate(drawn(**changes))
    assert (report.result["stress_check"]["verdict"], report.result["stress_check"]["solid_length"]) == (verdict, solid)
    assert bool(report.warnings) == (verdict == "fail")


def test_outside_the_grades_explicit_tolerances_are_asked_for_and_then_do():
    wide = drawn(mean_diameter=50, loads=[{"length": 40, "force": 3.07}], diameter_tolerance=None)
    with pytest.raises(InputError, match="wire_diameter is 25, and the grades apply from 4 to 20"):
        springs.rate(wide)
    assert refusals(springs.rate, wide) == [("missing", "diameter_tolerance"), ("missing", "loads[1].tolerance")]
    report = springs.rate(wide | {"diameter_tolerance": 1, "loads": [{"length": 40, "force": 3.07, "tolerance": 0.3}]})
    assert report.result["free_length_tolerance"] is None
    assert "Give free_length_tolerance" in report.warnings[0]


def test_a_force_that_the_geometry_cannot_give_warns():
    assert "gives 46.818 N at 50 mm" in springs.rate(drawn(loads=[FIRST | {"force": 64.8}])).warnings[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"loads": [FIRST, SECOND | {"length": 20}]}, r"loads\[2\]\.length: 20 mm is below the solid length"),
        ({"total_coils": None, "loads": [FIRST | {"length": 16}]}, r"solid length \(at least 17 mm\)"),
        ({"loads": [FIRST | {"length": 60}]}, r"loads\[1\]\.length: 60 mm is not below free_length"),
        ({"loads": [FIRST, SECOND | {"force": 40}]}, r"loads\[2\]\.force: 40 N is not above"),
        ({"loads": [FIRST, SECOND | {"length": 50}]}, r"loads\[2\]\.length: 50 mm is not below"),
        (
            {"loads": [FIRST | {"tolerance": 35.1}, SECOND | {"tolerance": 35.1}]},
            "tolerances of the two forces overlap",
        ),
        ({"loads": [FIRST | {"tolerance": 46.8}]}, r"loads\[1\]\.tolerance: the ±46.8 N is not below its force"),
        ({"loads": [FIRST, SECOND, SECOND]}, "loads: has more than 2"),
        ({"loads": None}, "no force to compensate for"),
        ({"outer_diameter": 18}, "outer_diameter: mean_diameter is given too"),
        ({"mean_diameter": None}, "'mean_diameter' is missing"),
        ({"mean_diameter": None, "outer_diameter": 2}, "outer_diameter: 2 mm leaves no bore"),
        ({"wire_diameter": 0}, "wire_diameter"),
        ({"wire_diameter": 1e300}, "wire_diameter"),
        ({"coils_tolerance": 8.5}, "coils_tolerance"),
        ({"diameter_tolerance": 16}, "diameter_tolerance"),
        ({"free_length": 21}, "free_length: 21 mm is not above the solid length"),
        ({"total_coils": 8}, "total_coils: 8 is below active_coils"),
        ({"ends": None}, "total_coils needs 'ends'"),
        ({"solid_length": 10}, "solid_length: 10 mm is less than"),
        ({"material": "EN 10270-3"}, "material: 'EN 10270-3' is not in the table"),
        ({"material": None}, "'shear_modulus' is missing"),
        ({"shear_modulus": 81.5}, "shear_modulus: should be greater than or equal to 300, not 81.5.*N/mm²"),
        ({"grade": 4}, "grade"),
        ({"grade": True}, "grade"),
        ({"wire_diamter": 2}, "Did you mean 'wire_diameter'"),
    ],
)
def test_impossible_data_get_a_message_that_names_the_field(changes, message):
    with pytest.raises(InputError, match=message):
        springs.compensate(drawn(**changes))


def test_three_faults_of_a_file_are_refused_together():
    faulty = drawn(grade="best", coils_tolerance=9, loads=[FIRST, SECOND | {"length": 20}])
    assert refusals(springs.rate, faulty) == [
        ("invalid", "grade"),
        ("conflict", "coils_tolerance"),
        ("conflict", "loads[2].length"),
    ]


def test_keys_that_are_missing_are_refused_together():
    with pytest.raises(InputError, match=r"(?s)'mean_diameter' is missing.*'shear_modulus' is missing.*needs 'ends'"):
        springs.rate(drawn(mean_diameter=None, material=None, ends=None))


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"wire_diameter": "thin"}, "wire_diameter"),
        ({"mean_diameter": -16}, "mean_diameter"),
        ({"free_length": "long", "free_length_tolerance": 1}, "free_length"),
        ({"free_length": 21}, "free_length"),
        ({"shear_modulus": 81.5, "material": "bronze"}, "shear_modulus"),
    ],
)
def test_a_faulty_field_causes_no_further_refusals(changes, field):
    assert [place for _, place in refusals(springs.rate, drawn(**changes))] == [field]


def test_three_faults_of_a_request_are_refused_together():
    assert refusals(springs.compensate, SPRING, measured=[47, "much"], wire_diameter=2.1, wire_strength=1.8) == [
        ("invalid", "measured[2]"),
        ("out-of-range", "wire_strength"),
        ("missing", "customer_release"),
    ]


@pytest.mark.parametrize(
    ("changes", "case", "allowed"),
    [
        ({"loads": [FIRST]}, "a", ("free_length",)),
        ({"loads": [FIRST], "free_length": None}, "a", ("free_length",)),
        ({"loads": [FIRST], "free_length_tolerance": 1}, "b", ("coils", "diameter")),
        ({}, "c", ("free_length", "coils", "diameter")),
    ],
)
def test_what_is_specified_decides_what_is_free(changes, case, allowed):
    found = springs.compensate(drawn(**changes)).result
    assert (found["case"], found["allowed"], found["by_forces"] is None) == (case, allowed, case != "c")
    assert tuple(way for way in ("free_length", "coils", "diameter") if found[f"by_{way}"]["allowed"]) == allowed


def forces_of(lengths, wire=2.0, mean=16.0, coils=8.5, free=60.0):
    return [81500 * wire**4 / (8 * mean**3 * coils) * (free - length) for length in lengths]


def exact_spring(*lengths, **changes):
    loads = zip(lengths, forces_of(lengths), strict=True)
    return drawn(loads=[{"length": length, "force": force, "tolerance": 4} for length, force in loads], **changes)


@given(coils=st.floats(7.5, 9.5), mean=st.floats(15, 17), free=st.floats(58, 62))
def test_the_correction_takes_a_spring_made_wrong_back_to_the_drawing(coils, mean, free):
    def correction(**made):
        return springs.compensate(exact_spring(50, 35), measured=forces_of([50, 35], **made)).result["correction"]

    by_coils, by_diameter = correction(coils=coils, free=free), correction(mean=mean)
    assert free + by_coils["free_length"]["change"] == pytest.approx(60)
    assert 8.5 / by_coils["rate_factor"] == pytest.approx(8.5 + by_coils["coils"]["change"])
    assert forces_of([35], coils=coils * (1 + by_coils["coils"]["change"] / 8.5)) == pytest.approx(forces_of([35]))
    assert mean * (1 + by_diameter["diameter"]["change"] / 16) == pytest.approx(16)


def test_one_measured_force_and_whether_each_change_is_within_tolerance():
    """49.14 N is 5 % high: −2.34/4.68 mm, or 8.5·0.05 coils, or 16·(∛1.05 − 1) mm."""
    found = springs.compensate(drawn(loads=[FIRST]), measured=[49.14]).result["correction"]
    changes = [found[name] for name in ("free_length", "coils", "diameter")]
    assert [each["change"] for each in changes] == pytest.approx([-0.5, 0.425, 0.26234], abs=5e-6)
    assert [each["within_tolerance"] for each in changes] == [True, False, True]
    known = springs.compensate(drawn(loads=[FIRST]), measured=[49.14], measured_free_length=61).result["correction"]
    assert known["free_length"]["change"] == pytest.approx(11 / 1.05 - 11)


def test_a_released_change_of_wire_is_recorded_with_its_stress_check():
    """R grows by 1.05⁴; solid at 22.05 mm; τ = 128·5.69070·37.95/(π·9.261)."""
    report = springs.compensate(SPRING, wire_diameter=2.1, customer_release="Sample letter 7")
    wire = report.result["wire"]
    assert (wire["customer_release"], report.result["allowed"][-1]) == ("Sample letter 7", "wire")
    assert (wire["rate_change"], wire["stress_check"]["stress"]) == pytest.approx((0.215506, 950.12), rel=1e-5)
    assert "forces are out of tolerance" in report.warnings[0]
    assert "Sample letter 7" in as_text(report.describe())


def test_the_wire_that_corrects_a_measured_spring_restores_the_forces():
    measured = [force / 1.02**4 for force in (46.8, 117.0)]
    wire = springs.compensate(SPRING, measured=measured, customer_release="R-1").result["wire"]
    assert (wire["wire_diameter"], *wire["forces"]) == pytest.approx((2.04, 46.8, 117.0))


def test_the_stress_check_of_a_new_wire_takes_a_measured_spring_that_is_longer():
    """The drawn wire, pressed from 62 mm: 929.9 N/mm² times 41/39."""
    options = {"measured": [54], "measured_free_length": 62, "wire_diameter": 2, "customer_release": "R-1"}
    wire = springs.compensate(drawn(loads=[FIRST], free_length_tolerance=2), **options).result["wire"]
    assert wire["stress_check"]["stress"] == pytest.approx(977.6, abs=0.05)


RELEASED = {"wire_diameter": 2.1, "customer_release": "R-1"}


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"wire_diameter": 2.1}, "needs the customer's release"),
        ({}, RELEASED | {"customer_release": " "}, "customer_release: is empty"),
        ({"tensile_strength": None}, RELEASED, "stress check cannot be made. Give tensile_strength"),
        ({"total_coils": None}, {"customer_release": "R-1"}, "stress check cannot be made. Give solid_length"),
        ({"tensile_strength": 1680}, RELEASED, "950 N/mm², and 941 N/mm² is allowed"),
        ({}, RELEASED | {"wire_strength": 1680}, "941 N/mm² is allowed"),
        ({}, RELEASED | {"wire_diameter": 3.5}, "solid at 36.75 mm, above the load length"),
        ({"loads": [FIRST]}, RELEASED, "may change only the free length"),
        ({}, {"measured": [47]}, "one force for each load length"),
        ({}, {"measured": [117, 47]}, "second force"),
        ({}, {"measured": [47, 1170]}, "1170 N is far from"),
        ({}, {"measured": [80, 90]}, "times the specified rate"),
        ({}, {"measured": [47, float("nan")]}, "measured"),
        ({"loads": [FIRST]}, {"measured": [47], "measured_free_length": 50}, "not above the load length"),
    ],
)
def test_a_correction_or_a_wire_that_cannot_be_is_refused(changes, options, message):
    with pytest.raises(InputError, match=message):
        springs.compensate(drawn(**changes), **options)


@given(
    wire=st.floats(0.07, 16),
    index=st.floats(4, 20),
    coils=st.floats(2, 30),
    stretch=st.floats(1.1, 5),
    shares=st.tuples(st.floats(0.05, 0.5), st.floats(0.55, 1)),
    grade=st.integers(1, 3),
)
def test_any_spring_is_refused_or_its_ranges_hold_its_rate(wire, index, coils, stretch, shares, grade):
    rate, free = 81500 * wire / (8 * index**3 * coils), stretch * coils * wire
    travels = [0.99 * share * (free - coils * wire) for share in shares]
    loads = [{"length": free - travel, "force": rate * travel} for travel in travels]
    spring = {"wire_diameter": wire, "mean_diameter": index * wire, "active_coils": coils, "free_length": free}
    try:
        report = springs.compensate(spring | {"shear_modulus": 81500, "grade": grade, "loads": loads})
    except InputError:
        return
    found = report.result
    assert (found["rate"], found["by_free_length"]["free_length"]) == pytest.approx((rate, free))
    assert all(0 < found[way]["rate_min"] < rate < found[way]["rate_max"] for way in ("by_free_length", "by_forces"))
    assert "nan" not in json.dumps(found, allow_nan=False) + as_text(report.describe())


def test_the_heavier_load_may_be_listed_first():
    swapped = drawn(loads=[SECOND, FIRST])
    found = springs.compensate(swapped, measured=[119, 47]).result
    assert (found["by_forces"]["rate_min"], found["by_free_length"]["free_length"]) == pytest.approx((4.08, 60))
    assert found == springs.compensate(SPRING, measured=[47, 119]).result
    with pytest.raises(InputError, match=r"loads\[2\]\.tolerance: the ±50 N"):
        springs.rate(drawn(loads=[SECOND, FIRST | {"tolerance": 50}]))


def test_forces_that_are_swapped_without_their_lengths_are_refused():
    with pytest.raises(InputError, match=r"loads\[2\]\.force: 46\.8 N is not above"):
        springs.rate(drawn(loads=[FIRST | {"force": 117}, SECOND | {"force": 46.8}]))


@pytest.mark.parametrize("left_out", ["nothing", "diameter_tolerance", "tolerance"])
def test_the_compensation_names_the_grades_table_only_if_it_shows_a_figure_from_it(left_out):
    load = {key: value for key, value in {"length": 35, "force": 117, "tolerance": 5}.items() if key != left_out}
    spring = {"wire_diameter": 2, "mean_diameter": 16, "active_coils": 8.5, "material": "EN 10270-1", "loads": [load]}
    own = {} if left_out == "diameter_tolerance" else {"diameter_tolerance": 0.35}
    text = " ".join(as_text(springs.compensate(spring | own).describe()).split())
    assert ("EN 15800" in text, "EN 13906-1" in text) == (left_out != "nothing", True)
