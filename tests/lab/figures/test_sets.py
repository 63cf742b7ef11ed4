import datetime
import itertools
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import labqa
from labqa.core.stacks import fewest_pieces
from labqa.errors import InputError

BLOCKS = [(10, "10.00010", "0.00006"), (20, "19.99980", "0.00008"), (50, "50.00030", "0.00010")]
SET_OF_122 = tuple(
    [Decimal("1.0005")]
    + [1 + Decimal(n) / 1000 for n in range(1, 10)]
    + [1 + Decimal(n) / 100 for n in range(1, 50)]
    + [1 + Decimal(n) / 10 for n in range(6, 10)]
    + [Decimal(n) / 2 for n in range(1, 50)]
    + [Decimal(n) for n in (25, 30, 40, 50, 60, 70, 75, 80, 90, 100)]
)
DAY = datetime.date(2026, 3, 2)


def blocks(rows=BLOCKS, **keys):
    points = [{"at": at, "value": value, "U": expanded} for at, value, expanded in rows]
    return {"unit": "mm", "range_unit": "mm", "k": 2, "points": points} | keys


def test_a_set_is_never_interpolated(bench):
    bench.certify(length=blocks(separate=True))
    assert bench.take(at="2 cm")[0].stated_value == "19.999800"
    with pytest.raises(InputError, match=r"none of them is at 30 mm\. It has 10 mm, 20 mm, 50 mm.*stack = true"):
        bench.take(at="30 mm")
    with pytest.raises(InputError, match="certified as a table of separate artefacts"):
        bench.take(at="30 mm", separate=False)
    with pytest.raises(InputError, match="none of them is at 30 mm"):
        bench.lab.standard("STD", on=DAY).correction(30, "mm")


def test_interpolating_values_is_a_guess_until_it_is_stated(bench):
    bench.certify(length=blocks(indicated_values=False))
    result, warnings = bench.take(at="30 mm")
    assert (result.stated_value, warnings) == ("29.99997", ["assumed-continuous"])
    assert bench.take({"format": 2}, at="20 mm")[1] == []
    # As one curve, the deviations of +0.1, −0.2 and +0.3 µm bend by more than their U explains.
    assert bench.take({"format": 2}, at="30 mm", separate=False)[1] == ["curved-table"]
    with pytest.raises(InputError, match="separate = false"):
        bench.take({"format": 2}, at="30 mm")
    with pytest.raises(InputError, match="none of them is at 30 mm"):
        bench.take(at="30 mm", separate=True)


@pytest.mark.parametrize("separate", [True, None])
def test_a_stack_adds_values_and_uncertainties_and_names_its_pieces(bench, separate):
    bench.certify(length=blocks(separate=separate))
    result, warnings = bench.take({"format": 2}, at="30 mm", stack=True, description="Blocks")
    assert (result.value, result.standard_uncertainty, warnings) == (29.9999, pytest.approx(0.00007), [])
    assert result.contributions[0].description == "Blocks, Sample STD (SAMPLE-1): 20 mm + 10 mm"
    assert bench.take(at="80 mm", stack=True)[0].standard_uncertainty == pytest.approx(0.00012)
    assert bench.take(at="30 mm", stack=True, kind="correction", unit="µm")[0].value == pytest.approx(-0.1)
    assert bench.take(at=0, stack=True)[0].value == 0
    with pytest.raises(InputError, match="no pieces of 'length' add up to 40 mm, with each used once"):
        bench.take(at="40 mm", stack=True)


@pytest.mark.parametrize(
    ("unit", "rows", "correction", "expanded"),
    [
        ("µm", [(10, 0.1, 0.06), (20, -0.3, 0.08)], -0.2, 0.14),
        ("ppm", [(10, 10, 6), (20, -15, 4)], -0.2 / 30e3 * 1e6, 0.14 / 30e3 * 1e6),
    ],
)
def test_a_stack_of_a_set_that_states_deviations(bench, unit, rows, correction, expanded):
    bench.certify(deviation=blocks(rows, unit=unit, kind="correction", separate=True))
    result, _ = bench.take(at="30 mm", stack=True, kind="error", unit=unit)
    assert (result.value, result.standard_uncertainty) == pytest.approx((-correction, expanded / 2))
    if unit == "µm":
        assert bench.take(at="30 mm", stack=True, kind="value", unit="mm")[0].value == pytest.approx(29.9998)


def test_standard_uncertainties_are_added_where_k_differs(bench):
    points = [{"at": 10, "value": 10, "U": 0.2, "k": 2}, {"at": 20, "value": 20, "U": 0.75, "k": 2.5, "dof": 6}]
    bench.certify(length=blocks() | {"points": points})
    result, _ = bench.take(at=30, stack=True)
    assert (result.standard_uncertainty, result.dof) == pytest.approx((0.1 + 0.3, 6))


def test_two_weights_of_one_size_are_two_pieces(bench):
    rows = [(1, "1.001", "0.001"), (2, "2.002", "0.001"), (2, "2.004", "0.001")]
    assert bench.certify(m=blocks(rows, unit="g", range_unit="g", separate=True)).warnings == []
    for at, value, pieces in ((3, 3.003, "2 g #1 + 1 g"), (4, 4.006, "2 g #1 + 2 g #2")):
        result, _ = bench.take(at=at, stack=True)
        assert (result.value, result.contributions[0].description.split(": ")[1]) == (value, pieces)


@pytest.mark.parametrize(("drift", "bound"), [("0.0001", 0.0002), ("10 ppm", 29.9999e-5)])
def test_each_piece_of_a_stack_drifts(bench, drift, bound):
    bench.certify(length=blocks(separate=True))
    result, _ = bench.take(at=30, stack=True, drift_per_year=drift)
    assert result.standard_uncertainty**2 == pytest.approx(0.00007**2 + (bound * 49 / 365.25) ** 2 / 3, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("result", "keys", "message"),
    [
        (blocks(separate=False), {"at": 30}, "not a table of separate pieces"),
        ({"value": 10, "unit": "mm", "U": 0.1, "k": 2}, {"at": 10}, "not a table of separate pieces"),
        (blocks(), {}, "a stack needs its size"),
        (blocks(range_unit="1"), {"at": 30}, "cannot be added up"),
    ],
)
def test_what_cannot_be_stacked(bench, result, keys, message):
    bench.certify(length=result)
    with pytest.raises(InputError, match=message):
        bench.take(stack=True, **keys)


@pytest.mark.parametrize("keys", [{"value": 10}, {"value": "x", "range": [0, 10]}])
def test_only_a_table_can_be_separate(bench, keys):
    with pytest.raises(InputError, match="only a table can list separate artefacts"):
        bench.certify(length={"unit": "mm", "U": 0.1, "k": 2, "separate": True, **keys})


def test_an_own_calibration_stays_separate_through_its_dcc(bench, tmp_path):
    bench.certify(length=blocks(separate=True))
    inputs = {"a": {"standard": "STD", "at": "nominal"}, "d": {"unit": "mm", "standard_uncertainty": 0.00002}}
    points = [{"nominal [mm]": 10, "d": 0.0001}, {"nominal [mm]": 20, "d": 0.0003}]
    own = bench.run("L = a + d", inputs, dry_run=False, item="OWN", points=points, outputs={"L": {"separate": True}})
    bench.lab.certificates.issue(own.id, dcc=tmp_path / "own.xml")
    bench.lab.calibrate(tmp_path / "own.xml", item="DUT")
    for item in ("OWN", "DUT"):
        standard = bench.lab.standard(item, on=DAY)
        assert standard.take(at=30, stack=True).value == pytest.approx(30.0003, abs=1e-9)
        with pytest.raises(InputError, match="separate artefacts"):
            standard.take(at=15)


def test_a_dcc_is_marked_as_separate_when_it_is_read(bench, tmp_path):
    bench.certify(length=blocks())
    points = [{"nominal [mm]": 10}, {"nominal [mm]": 20}]
    own = bench.run("L = a", {"a": {"standard": "STD", "at": "nominal"}}, dry_run=False, item="OWN", points=points)
    bench.lab.certificates.issue(own.id, dcc=tmp_path / "own.xml")
    with pytest.raises(InputError, match="contradicts itself"):
        bench.lab.calibrate(tmp_path / "own.xml", item="DUT", results=["L:separate:continuous"])
    bench.lab.calibrate(tmp_path / "own.xml", item="DUT", results=["L:value:separate"])
    with pytest.raises(InputError, match="separate artefacts"):
        bench.lab.standard("DUT", on=DAY).take(at=15)


def test_a_chain_takes_a_stack_and_a_kind(bench):
    bench.certify(deviation=blocks([(10, 0.1, 0.06), (20, -0.3, 0.08)], unit="µm", kind="error", separate=True))
    gap = {"nominal": 31, "upper": 0.1, "lower": 0, "direction": "+"}
    stack = {"item": "STD", "at": 30, "stack": True, "direction": "-"}

    def analysed(file_format=1, **keys):
        chain = {"format": file_format, "unit": "mm", "dimensions": {"gap": gap, "stack": stack | keys}}
        return labqa.chains.analyse(chain, on=DAY, lab=bench.lab)

    report = analysed(2, kind="value")
    found = report.inputs["calibrated"]["stack"]
    assert (found["value"], found["expanded_uncertainty"]) == pytest.approx((30.0002, 0.00014), abs=1e-12)
    assert found["pieces"] == ["20 mm", "10 mm"]
    assert "assumed-kind" in [warning.kind for warning in analysed().warnings]
    with pytest.raises(InputError, match=r'dimensions\.stack: .*kind = "error"'):
        analysed(2)
    with pytest.raises(InputError, match="separate artefacts"):
        analysed(stack=False, at=15)


@given(st.lists(st.integers(1, 40), min_size=1, max_size=9), st.integers(0, 120), st.sampled_from([1, 4, 10]))
def test_the_search_agrees_with_trying_every_stack(numbers, target, divisor):
    sizes, total = tuple(Decimal(number) / divisor for number in numbers), Decimal(target) / divisor
    largest_first = sorted(range(len(sizes)), key=lambda index: -sizes[index])
    stacks = (stack for count in range(len(sizes) + 1) for stack in itertools.combinations(largest_first, count))
    expected = next((stack for stack in stacks if sum(sizes[index] for index in stack) == total), None)
    assert fewest_pieces(sizes, total) == expected


@pytest.mark.parametrize(
    ("total", "count"),
    [("41.125", 4), ("58.3435", 5), ("175", 2), ("1.0015", None), ("50.0003", None), ("-1", None)],
)
def test_stacks_from_a_set_of_122(total, count):
    """58.3435 needs 1.0005, 1.003 and 1.34 or a like piece, and 55 is no single piece. Nor is the 39 of 41.125."""
    found = fewest_pieces(SET_OF_122, Decimal(total))
    assert len(SET_OF_122) == 122
    assert (found and (len(found), sum(SET_OF_122[index] for index in found))) == (count and (count, Decimal(total)))
