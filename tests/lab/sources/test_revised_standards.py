"""A revised standard keeps its sources, and puts in doubt only the calibrations that it changes."""

from math import hypot

import pytest

from labqa import InputError
from tests.weights import REFERENCE, add, certify, external, in_mg, model


@pytest.fixture
def lab(lab):
    add(lab, "REF", "SET", "A", "B", "DUT")
    return lab


def weights(values=(100, 200), unit="g", uncertainty=0.0004, name="m", **keys):
    places = [round(value, 1) for value in values]
    return {
        name: {
            "unit": unit,
            "range_unit": unit,
            "k": 2,
            "U": uncertainty,
            "points": {"at": places, "value": list(values)},
            **keys,
        }
    }


def piece(size):
    return {"standard": "SET", "at": f"{size} g"}


def flags(lab):
    return [(flag.item, flag.rule) for flag in lab.audit.flags()]


def u_in_mg(lab, equation, inputs, **keys):
    calibration = lab.calibrate(model("DUT", equation, inputs, "2026-04-01", format=2, **keys), dry_run=True)
    return 1000 * calibration.evaluation.results["m"].standard_uncertainty


def test_a_source_stays_the_same_when_its_table_gets_another_unit(lab):
    first = certify(lab, external("SET", weights(), correlation=0))
    certify(lab, model("A", "s + d", {"s": piece(200), "d": in_mg(0, 0.02)}))
    lab.calibrations.revise(first.id, external("SET", weights((0.1, 0.2), "kg", 4e-7), correlation=0), reason="Unit")
    assert u_in_mg(lab, "a + s", {"a": "A", "s": piece(200)}) == pytest.approx(hypot(0.4, 0.02))
    assert u_in_mg(lab, "a + s", {"a": "A", "s": piece(100)}) == pytest.approx(hypot(0.2, 0.2, 0.02), rel=0.01)
    assert flags(lab) == []


def test_a_renamed_result_is_asked_about_and_the_advice_works(lab):
    first = certify(lab, REFERENCE)
    job = model("A", "s + d", {"s": "REF", "d": in_mg(0)})
    user = certify(lab, job)
    lab.calibrations.revise(first.id, REFERENCE | {"results": {"mass": REFERENCE["results"]["m"]}}, reason="Name")
    with pytest.raises(InputError, match="different versions of CAL-000001") as refused:
        u_in_mg(lab, "a + s", {"a": "A", "s": "REF"})
    assert len(refused.value.refusals) == 1
    lab.calibrations.revise(user.id, reason="Revised standard")
    lab.certificates.amend(lab.certificates.list()[0].number, reason="Revised standard")
    assert u_in_mg(lab, "a + s", {"a": "A", "s": "REF"}) == pytest.approx(hypot(0.5, 0.05))


@pytest.mark.parametrize(
    ("name", "places", "is_matched"), [("d", [1, 2], True), ("e", [1, 2], False), ("d", [2, 1], False)]
)
def test_an_own_calibration_whose_inputs_or_points_were_revised(lab, name, places, is_matched):
    def job(name, places, value):
        return model("A", f"n + {name}", {"n": {"unit": "g"}, name: in_mg(value)}, points={"n": places}, along="n")

    first = certify(lab, job("d", [1, 2], 0))
    number = lab.certificates.list()[0].number
    point = {"standard": "A", "at": 2}
    certify(lab, model("B", "s", {"s": point}))
    lab.calibrations.revise(first.id, job(name, places, 1), reason="Mistyped")
    lab.certificates.amend(number, reason="Mistyped")
    if is_matched:
        assert u_in_mg(lab, "a + b", {"a": point, "b": "B"}) == pytest.approx(0.1)
    else:
        with pytest.raises(InputError, match="different versions of CAL-000001"):
            u_in_mg(lab, "a + b", {"a": point, "b": "B"})


@pytest.mark.parametrize(
    ("results", "keys", "in_doubt"),
    [
        (weights(), {"correlation": 0}, []),
        (weights(), {"correlation": 1}, []),
        (weights((50, 100, 200)), {}, []),
        (weights(separate=True), {}, ["B"]),
        (weights((100.00001, 200)), {}, ["B", "DUT"]),
        (weights(uncertainty=0.000401), {}, ["A", "B", "DUT"]),
        (weights(zero_corrected=True), {}, ["A", "B"]),
        (weights(), {"certificate": "SAMPLE-OTHER"}, ["A", "B", "DUT"]),
    ],
)
def test_a_revision_puts_in_doubt_only_those_whose_figures_it_changes(lab, results, keys, in_doubt):
    """A takes the 200 g piece, B reads between the two pieces, and DUT only lists the set."""
    first = certify(lab, external("SET", weights()))
    certify(lab, model("A", "s + d", {"s": piece(200), "d": in_mg(0)}))
    certify(lab, model("B", "s + d", {"s": piece(150) | {"separate": False}, "d": in_mg(0)}))
    certify(lab, model("DUT", "d", {"d": in_mg(0)}, standards=["SET"]))
    lab.calibrations.revise(first.id, external("SET", results, **keys), reason="Sample")
    assert flags(lab) == [(item, "amended") for item in in_doubt]


@pytest.mark.parametrize(("correlation", "rules"), [(0, ["guess"]), (1, ["amended", "guess"])])
def test_a_correlation_puts_in_doubt_a_sum_that_it_changes(lab, correlation, rules):
    first = certify(lab, external("SET", weights()))
    certify(lab, model("A", "a + b", {"a": piece(100), "b": piece(200)}))
    lab.calibrations.revise(first.id, changes={"correlation": correlation}, reason="From the issuer")
    assert sorted(rule for _, rule in flags(lab)) == rules


def test_a_correlation_can_be_added_to_a_record_from_a_dcc(lab, cli, tmp_path):
    inputs = {"n": {"unit": "g"}, "d": in_mg(0, 0.2)}
    certify(lab, model("A", "n + d", inputs, points={"n": [100, 200]}, along="n"))
    number = lab.certificates.list()[0].number
    dcc = lab.certificates.dcc(number).replace(number.encode(), b"SAMPLE-OTHER")  # so that it is not the lab's own
    (tmp_path / "set.xml").write_bytes(dcc)
    stored = lab.calibrate(tmp_path / "set.xml", item="SET")
    both = {"a": piece(100), "b": piece(200)}
    with pytest.raises(InputError, match="calibration revise CALIBRATION --set"):
        u_in_mg(lab, "a + b", both)
    cli(
        "calibration",
        "revise",
        stored.id,
        "--set",
        "correlation = 1",
        "--set",
        "results.m.separate = true",
        "--reason",
        "Asked",
    )
    assert u_in_mg(lab, "a + b", both) == pytest.approx(0.4)
    assert lab.calibrations.files("CAL-000003") == {"set.xml": dcc}
    with pytest.raises(InputError, match="separate artefacts"):
        u_in_mg(lab, "a", {"a": piece(150)})


@pytest.mark.parametrize("changes", [{"corelation": 1}, {"correlation": 2}, {"results": {"other": {"separate": True}}}])
def test_a_wrong_change_stores_nothing(lab, changes):
    first = certify(lab, external("SET", weights()))
    with pytest.raises(InputError):
        lab.calibrations.revise(first.id, changes=changes, reason="Sample")
    assert len(lab.calibrations.list()) == 1
