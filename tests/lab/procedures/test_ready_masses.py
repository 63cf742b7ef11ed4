"""The ready procedures for mass and voltage, beyond their published cases, and those of the four methods."""

import csv
import datetime
import math
import random
import tomllib

import pytest

from labqa import LabqaError
from labqa.lab.procedures.blank_sheet import blank_sheet
from labqa.lab.procedures.versions import find_versions
from labqa.render.style import load_style
from labqa.resources import bundled
from tests.databases import built_once
from tests.pdfs import text_of

EXAMPLES = bundled("examples")
DAY = datetime.date(2026, 6, 1)
CYCLES = [["A1 [mg]", "B1 [mg]", "B2 [mg]", "A2 [mg]"], [10, 20, 25, 15], [25, 50, 55, 20], [25, 45, 40, 20]]
NAMES = ("balance", "weight", "multimeter", "pressure-gauge", "thread-gauge", "spring", "torque-transducer")


def keys_of(name):
    return tomllib.loads((bundled("templates") / "procedures" / f"{name}.toml").read_text(encoding="utf-8"))


def release(lab, name, **using):
    lab.procedures.add(name, "P", using=using)
    lab.procedures.release("P")


def run(lab, item, **keys):
    return lab.calibrate({"procedure": "P", "item": item, "date": DAY, **keys})


def tables(lab, item):
    with lab._access.read() as session:
        sheet = blank_sheet(session, find_versions(session, "P").rows[0], lab.items.get(item), DAY)
    return {table.section.name: table for table in sheet.tables}


def with_examples(lab, topic, *certificates):
    lab.items.import_file(EXAMPLES / topic / "register.csv")
    lab.calibrations.add_all(path for each in certificates for path in sorted((EXAMPLES / topic).glob(f"{each}.toml")))


def add_weights(lab, sizes):
    """Class F1, each 1 ppm too heavy, with U = 1 ppm."""
    lab.items.add(id="W", kind="gauge", name="Weights", accuracy_class="F1", interval_months=36)
    points = [["nominal [g]", "value [g]", "U [g]"], *([size, f"{size * 1.000001:.7f}", size / 1e6] for size in sizes)]
    results = {"mass": {"unit": "g", "k": 2, "separate": True, "points": points}}
    facts = {"item": "W", "date": "2026-01-05", "issuer": "Sample", "certificate": "W"}
    lab.calibrate({"format": 2, "method": "external", "results": results, **facts})


def balance_readings(unit, load, at_load):
    tests = [[name, place, 1, 1] for name in ("repeatability", "eccentricity") for place in "ab"]
    return [["section", "position", "nominal [kg]", f"reading [{unit}]"], *tests, ["indication", "", load, at_load]]


@pytest.mark.parametrize(("unit", "grams"), [("g", 1), ("kg", 1000), ("lb", 453.59237)])
def test_a_balance_in_any_unit_takes_twin_weights(lab, unit, grams):
    add_weights(lab, [1000, 2000, 2000, 5000])
    release(lab, "balance", weights="W")
    step = {"g": 0.01, "kg": 0.00001, "lb": 0.00002}[unit]
    lab.items.add(id="B", kind="instrument", name="B", unit=unit, range_max=round(6000 / grams), resolution=step)
    assert len(tables(lab, "B")["indication"].rows) >= 4
    shown = round(4000.1 / grams, 5)
    result = run(lab, "B", points=balance_readings(unit, 4, shown)).evaluation.points[0].results["E"]
    # Two weights of 2 kg: ΣU = 4 mg and Σmpe = 20 mg.
    variance = (step * grams) ** 2 / 6 + 0.002**2 + (1.25 * 0.004) ** 2 / 3 + (4000 * 1.5e-5 + 0.020 / 4) ** 2 / 3
    assert result.value * grams == pytest.approx(shown * grams - 4000.004, abs=1e-8)
    assert result.standard_uncertainty * grams == pytest.approx(math.sqrt(variance))


def test_a_balance_takes_the_labs_own_set(lab):
    add_weights(lab, [1000, 2000])
    lab.items.add(id="OWN", kind="gauge", name="Own set", accuracy_class="F2", interval_months=12)
    own = {
        "format": 2,
        "method": "model",
        "item": "OWN",
        "date": "2026-02-02",
        "results": ["m"],
        "model": ["m = reference + difference"],
        "outputs": {"m": {"unit": "g", "kind": "value", "separate": True}},
        "inputs": {
            "reference": {"standard": "W", "at": "nominal"},
            "difference": {"unit": "g", "standard_uncertainty": 0.002},
        },
        "points": [["nominal [g]", "difference [g]"], [1000, 0.003], [2000, 0.004], [2000, 0.010]],
    }
    lab.certificates.issue(lab.calibrate(own).id)
    release(lab, "balance", weights="OWN")
    lab.items.add(id="B", kind="instrument", name="B", unit="g", range_max=5000, resolution="0.01")
    result = run(lab, "B", points=balance_readings("g", 5, 5000)).evaluation.points[0].results["E"]
    assert result.value == pytest.approx(-(0.005 + 0.003 + 0.004 + 0.010))


@pytest.mark.parametrize(
    ("registered", "answered", "limit", "verdict"),
    [
        (None, None, None, None),
        ("50 mg", None, 0.05, "fail"),
        (None, 0.2, 0.2, "pass"),
        ("50 mg", "0.2 g", 0.2, "pass"),
    ],
)
def test_the_limit_of_a_balance_is_the_customers_or_the_items(lab, registered, answered, limit, verdict):
    add_weights(lab, [1000, 2000])
    release(lab, "balance", weights="W")
    fields = {"unit": "g", "range_max": 3000, "resolution": "0.01", "extra": {"error_limit": registered}}
    lab.items.add(id="B", kind="instrument", name="B", **fields)
    found = run(lab, "B", points=balance_readings("g", 2, 2000.1), answers={"limit": answered} if answered else {})
    limits = found.evaluation.points[0].results["E"].limits
    assert (limits and limits.upper, found.verdict) == (limit, verdict)


@pytest.fixture
@built_once
def weights(lab):
    with_examples(lab, "mass", "reference")
    release(lab, "weight", reference="REF-10K")
    return lab


def cycles_with(difference):
    return [CYCLES[0], *[[0, difference, difference, 0]] * 3]


@pytest.mark.parametrize(
    ("grade", "difference", "verdict"),
    # The reference is 5 mg too heavy, and U is 59 mg. The mpe is 500 mg in class M1, and 160 mg in F2.
    [("M1", 436, "pass"), ("M1", 437, "fail"), ("M1", -446, "pass"), ("M1", -447, "fail"), ("F2", -5, "fail")],
)
def test_a_weight_is_in_its_class_only_with_room_for_its_uncertainty(weights, grade, difference, verdict):
    weights.items.edit("WT-10K", accuracy_class=grade, reason="Sample")
    assert run(weights, "WT-10K", points=cycles_with(difference)).verdict == verdict


def test_buoyancy_is_corrected_only_with_both_densities(weights):
    with pytest.raises(LabqaError, match="nothing in the column 'density'"):
        run(weights, "WT-10K", points=CYCLES, answers={"air_density": 1.1})
    weights.items.edit("WT-10K", extra={"density": "7.1 g/cm³"}, reason="Sample")
    weights.items.edit("REF-10K", extra={"density": "7950 kg/m³"}, reason="Sample")
    found = run(weights, "WT-10K", points=CYCLES, answers={"air_density": 1.1}).evaluation.results["m"]
    # In thin air, the bulkier weight is buoyed up less than by convention, so it seems too heavy.
    assert found.value == pytest.approx(10000.025 - 10000 * 0.1 * (1 / 7100 - 1 / 7950), abs=1e-7)


def test_a_mistyped_cycle_is_not_hidden_by_the_pooled_scatter(weights):
    def kinds(points):
        return {warning.kind for warning in run(weights, "WT-10K", points=points).warnings}

    assert "large-scatter" not in kinds(CYCLES)
    assert "large-scatter" in kinds([*CYCLES[:3], [25, 450, 40, 20]])


def test_a_calibrated_weight_is_a_standard_that_shares_its_reference(weights):
    weights.certificates.issue(run(weights, "WT-10K", points=CYCLES).id)
    weights.items.add(id="X", kind="gauge", name="X", unit="kg", accuracy_class="M2", extra={"Nominal mass [kg]": "10"})
    second = run(weights, "X", points=CYCLES, using={"reference": "WT-10K"}).evaluation.results["m"]
    assert second.value == pytest.approx(10.000045)
    inputs = {"a": {"standard": "WT-10K"}, "b": {"standard": "REF-10K"}}
    job = {"format": 2, "method": "model", "item": "X", "date": DAY, "model": ["d = a - b"], "results": ["d"]}
    found = weights.calibrate(job | {"inputs": inputs, "outputs": {"d": {"unit": "mg", "kind": "value"}}})
    # The reference's 22.5 mg cancel. As independent inputs, the two would give 37 mg.
    own = math.sqrt(15**2 / 3 + 25**2 / 3 + 2 * 10**2 / 3)
    assert found.evaluation.results["d"].standard_uncertainty == pytest.approx(own, rel=0.03)


def test_two_weights_share_the_drift_of_their_reference(weights):
    for item in ("X", "SUM"):
        extra = {"nominal_mass": "10 kg"}
        weights.items.add(
            id=item, kind="gauge", name=item, unit="g", accuracy_class="M1", extra=extra, interval_months=12
        )
    for item in ("WT-10K", "X"):
        weights.certificates.issue(run(weights, item, points=CYCLES).id)
    inputs = {"a": {"standard": "WT-10K"}, "b": {"standard": "X"}}
    job = {"format": 2, "method": "model", "item": "SUM", "date": DAY, "model": ["d = a - b"], "results": ["d"]}
    found = weights.calibrate(job | {"inputs": inputs, "outputs": {"d": {"unit": "mg"}}})
    # The reference and its drift cancel. Each weight keeps its scatter, the comparator and the buoyancy.
    assert found.evaluation.results["d"].standard_uncertainty == pytest.approx(math.sqrt(2 * (25**2 + 2 * 10**2) / 3))


def test_weights_and_balances_have_the_same_limits():
    assert keys_of("weight")["figures"]["mpe"]["table"] == keys_of("balance")["figures"]["mpe"]["table"]


@pytest.fixture
@built_once
def meters(lab):
    with_examples(lab, "voltage", "calibrator")
    release(lab, "multimeter", source="CAL-1000")
    return lab


def add_meter(lab, top, counts=None, label="M", **fields):
    extra = {"display_counts": counts and str(counts)}
    lab.items.add(id=label, kind="instrument", name="M", unit="V", range_min=0, range_max=top, extra=extra, **fields)


def ranges_of(lab, label="M"):
    return {table.section.amount: table.rows[0][1] for table in tables(lab, label).values()}


@pytest.mark.parametrize(
    ("top", "counts", "expected"),
    [
        (600, 2000, {"600 V": "1", "200 V": "0.1", "20 V": "0.01", "2 V": "0.001", "0.2 V": "0.0001"}),
        (1000, 4000, {"1000 V": "1", "400 V": "0.1", "40 V": "0.01", "4 V": "0.001", "0.4 V": "0.0001"}),
        (600, 6000, {"600 V": "0.1", "60 V": "0.01", "6 V": "0.001", "0.6 V": "0.0001"}),
        (10, 1200000, {"10 V": "0.00001", "1 V": "0.000001", "0.1 V": "0.0000001"}),
    ],
)
def test_each_range_has_its_own_resolution(meters, top, counts, expected):
    add_meter(meters, top, counts, resolution="0.0001")
    assert ranges_of(meters) == expected


def test_every_range_uses_its_display_as_far_as_it_can(meters):
    choose = random.Random(7).choice
    known = [row[0] for row in keys_of("multimeter")["figures"]["volts_digit"]["table"]]
    for number, counts in enumerate(known):
        add_meter(meters, choose([50, 250, 300, 600, 1000]), counts, label=f"M{number}")
        for amount, resolution in ranges_of(meters, f"M{number}").items():
            assert counts / 10 < round(float(amount.split()[0]) / float(resolution)) <= counts, (counts, amount)


def test_the_finest_resolution_is_not_taken_for_the_highest_range(meters):
    add_meter(meters, 600, resolution="0.0001")
    with pytest.raises(LabqaError, match="register its display_counts"):
        ranges_of(meters)


def test_limits_and_rounding_follow_the_range(meters):
    points = [["section", "nominal", "reading"], ["highest", 900, 902], ["volts", 5.4, 5.43]]
    high, low = (result for _, result, _ in run(meters, "DMM-60", points=points).evaluation.every_result())
    assert (high.limits.upper, low.limits.upper) == pytest.approx((0.005 * 902 + 2, 0.005 * 5.43 + 0.002))
    assert (high.verdict, low.verdict) == ("pass", "fail")
    rounding = [next(line for line in each.contributions if line.name == "rounding") for each in (high, low)]
    assert [line.standard_uncertainty * math.sqrt(12) for line in rounding] == pytest.approx([1, 0.001])


def test_the_sheet_shows_all_digits_of_each_range(meters):
    add_meter(meters, 600, 6000, resolution="0.1")
    (sheet,) = meters.sheets.blank("M", procedure="P")
    assert [table.columns[-1].decimals for table in sheet.form.parts[0].tables] == [1, 2, 3, 4]


def test_the_resolution_of_another_meter_is_refused(meters):
    with pytest.raises(LabqaError, match="changes the procedure's key 'resolution'"):
        run(meters, "DMM-60", points=[{"nominal": 900, "resolution": 0.1, "reading": 902}])


@pytest.fixture
def gauge(lab):
    dial = {"kind": "instrument", "unit": "bar", "range_min": 0, "display": "analogue", "interval_months": 24}
    lab.items.add(id="PREF-100", name="Reference", range_max=100, **dial)
    lab.items.add(id="PG", name="Gauge", range_max=60, resolution="0.1", accuracy_class="1", **dial)
    lab.calibrate(EXAMPLES / "pressure" / "reference.toml")
    release(lab, "pressure-gauge", reference="PREF-100")
    rows = list(csv.reader((EXAMPLES / "pressure" / "as-left.csv").read_text(encoding="utf-8").splitlines()))
    return lambda **keys: run(lab, "PG", readings=rows, **keys)


def test_a_head_is_corrected_only_if_it_is_fully_answered(gauge):
    level = gauge().evaluation.points[1].results["error"].value
    water = gauge(answers={"height": "1 m", "medium": "water", "head_at_zero": "no"})
    assert level - water.evaluation.points[1].results["error"].value == pytest.approx(997 * 9.81 / 1e5, rel=1e-3)
    for answers, lacking in (({"height": 1000}, "medium"), ({"medium": "water"}, "height_difference")):
        with pytest.raises(LabqaError, match=lacking):
            gauge(answers=answers)


def test_a_pressure_gauge_takes_k_from_the_degrees_of_freedom(lab, gauge):
    lab.items.add(id="FEW", kind="instrument", name="Reference", unit="bar", interval_months=24)
    job = tomllib.loads((EXAMPLES / "pressure" / "reference.toml").read_text(encoding="utf-8"))
    job["results"]["error"] |= {"expanded_uncertainty": 4, "k": 2.87}
    lab.calibrate(job | {"item": "FEW", "certificate": "FEW"})
    found = gauge(using={"reference": "FEW"})
    assert found.evaluation.points[1].results["error"].coverage_factor == pytest.approx(2.87, abs=0.01)
    assert "(k = 2)" not in text_of(lab.certificates.draft(found.id).pdf)


def test_the_certificate_says_that_the_limits_were_not_checked(lab, gauge):
    assert "have not been checked against the standard" in text_of(lab.certificates.draft(gauge().id).pdf)


def test_answers_that_a_thread_gauge_would_lose_are_refused(lab):
    with_examples(lab, "thread-gauge", "standards/*")
    release(lab, "thread-gauge", machine="LM-2", probe="WIRE-0866")
    facts = {"readings": [{"over_wires": 10.3362}], "environment": {"temperature": "20 °C"}}
    assert run(lab, "GP-M10", **facts).verdict == "pass"
    for answers, cause in (({"flank_1": 30.1}, "Give both or neither"), ({"setting_1": 0}, "asked only where")):
        with pytest.raises(LabqaError, match=cause):
            run(lab, "GP-M10", answers=answers, **facts)


def printed_texts(value, path=()):
    if isinstance(value, dict):
        return [text for key, inner in value.items() for text in printed_texts(inner, (*path, key))]
    if isinstance(value, list):
        return [text for inner in value for text in printed_texts(inner, path)]
    is_sentence = path[0] == "figures" and path[1] == "specification" and str(value)[0].isupper()
    is_wording = path[-1] in ("title", "instructions", "label", "position", "choices", "description")
    return [value] if isinstance(value, str) and (is_wording or is_sentence) else []


@pytest.mark.parametrize("name", NAMES)
def test_every_text_has_german_wording(name):
    german = load_style(language="de").wording.translations
    assert [text for text in printed_texts(keys_of(name)) if text not in german] == []


@pytest.mark.parametrize(("section", "reading"), [("volts", 54), ("volts", -7.6), ("millivolts", 540), ("tens", 540)])
def test_a_reading_that_its_range_cannot_show_is_refused(meters, section, reading):
    points = [["section", "nominal", "reading"], ["highest", 900, 902], [section, reading, reading]]
    with pytest.raises(LabqaError, match=f"column 'reading': {str(reading).replace('-', '.')} V is not possible here"):
        run(meters, "DMM-60", points=points, deviations="Other points")
    assert not meters.calibrations.list(item="DMM-60")


def test_a_meter_may_read_into_its_overrange(meters):
    points = [["section", "nominal [mV]", "reading [mV]"], ["volts", 6500, 6501]]
    assert run(meters, "DMM-60", points=points).evaluation.points[0].results["E.volts"].value == pytest.approx(
        0.001, abs=2e-4
    )


@pytest.mark.parametrize("nominal", ["5 kg", "20 kg", "1 g"])
def test_a_reference_of_another_nominal_mass_is_refused(weights, nominal):
    weights.items.add(id="X", kind="gauge", name="X", unit="g", accuracy_class="M1", extra={"nominal_mass": nominal})
    with pytest.raises(LabqaError, match=r"using.reference: the result 'm' would be 10.?000.*standard \(REF-10K\)"):
        run(weights, "X", points=CYCLES)
    assert not weights.calibrations.list(item="X")
