import numpy as np
import pytest

from labqa import InputError, LabqaError
from labqa.core.calculation import Occasion
from labqa.core.item import Item
from labqa.core.results import Evaluation
from labqa.disciplines.quality.drift.analysis import drift_of
from labqa.documents import Plot, Rule, Table
from labqa.errors import InField
from tests.rings import add_rings, day, external

# Four years are 1461 days, and so exactly four of the trend's years.
YEARS = ("2014-03-01", "2018-03-01", "2022-03-01")


def history(lab, values, uncertainties=("0.0006",) * 3, **limits):
    add_rings(lab, "RING", interval_months=48)
    for number, (date, value, expanded) in enumerate(zip(YEARS, values, uncertainties, strict=False)):
        lab.calibrate(external("RING", date, value, f"K-{number}", expanded_uncertainty=expanded, **limits))


def test_a_straight_drift_by_hand(lab, cli):
    history(lab, ["25.0000", "25.0010", "25.0020"], lower=24.995, upper=25.005)
    drift = cli.json("audit", "drift", "RING", "--pdf", "drift.pdf")
    [series] = drift["series"]
    assert series["drift_per_year"] == pytest.approx(0.00025)
    assert series["drift_standard_uncertainty"] == pytest.approx(0.0003 / 32**0.5)  # u / √Σ(t − mean)²
    assert [each["en"] for each in series["calibrations"]] == [None, *[pytest.approx(1 / 0.72**0.5)] * 2]
    assert drift["limit_reached"] in ("2034-03-01", "2034-03-02")  # 5 µm at 0.25 µm a year
    # 0.25 t + 0.6 √(1/3 + (t − 4)²/32) = 5 at t = 15.1, which is 85 months after the last calibration.
    assert drift["proposed_interval_months"] == 85


@pytest.mark.parametrize(("last", "days"), [("25.0020", 28), ("25.0052", 0)])
def test_an_interval_in_days_is_at_most_doubled_and_proposed_in_days(lab, cli, last, days):
    history(lab, ["25.0000", "25.0010", last], lower=24.995, upper=25.005)
    lab.items.edit("RING", interval_days=14, reason="Sample")
    assert cli.json("audit", "drift", "RING")["proposed_interval_days"] == days
    assert ("Proposed interval: 28 days" in cli.ok("audit", "drift", "RING")) == bool(days)


def test_the_trend_is_weighted_as_numpy_weights_it(lab):
    values, expanded = [25.0, 25.0002, 25.0021], [0.0002, 0.004, 0.0006]
    history(lab, values, expanded)
    (slope, _), covariance = np.polyfit([0, 4, 8], values, 1, w=2 / np.array(expanded), cov="unscaled")
    report = lab.audit.drift("RING")
    assert report.result["series"][0]["drift_per_year"] == pytest.approx(slope)
    assert report.result["series"][0]["drift_standard_uncertainty"] == pytest.approx(covariance[0, 0] ** 0.5)
    assert "--lower" in report.warnings[0]
    assert report.warnings[0].kind == "no-limits"


def test_scatter_widens_the_uncertainty_by_the_birge_ratio(lab):
    # The line is level at 1 µm, so the residuals are −1, 2 and −1 µm, and χ² = 6/0.3² for one degree of freedom.
    history(lab, ["25.0000", "25.0030", "25.0000"])
    [series] = lab.audit.drift("RING").result["series"]
    assert series["birge_ratio"] == pytest.approx(6**0.5 / 0.3)
    assert series["drift_standard_uncertainty"] == pytest.approx(0.001 * (6 / 32) ** 0.5)


def test_all_faults_of_a_request_are_reported_together(lab):
    with pytest.raises(InputError) as caught:
        lab.audit.drift(" ", result=7, lower=2, upper=1)
    assert [(refusal.kind, *refusal.places) for refusal in caught.value.refusals] == [
        ("missing", InField("item")),
        ("invalid", InField("result")),
        ("conflict", InField("upper")),
    ]


def test_an_empty_name_is_no_result(lab):
    history(lab, ["25.0000"])
    with pytest.raises(InputError, match="has no result ''"):
        lab.audit.drift("RING", result="")


def test_calibrations_without_results_are_refused():
    only_a_verdict = Occasion("CAL-1", day(YEARS[0]), Evaluation(verdict="pass"), after_intervention=False)
    with pytest.raises(LabqaError, match="no result that can be followed"):
        drift_of(Item(id="G", kind="gauge", name="Gauge"), [only_a_verdict], None, None)


def test_a_repair_starts_a_new_trend(lab):
    history(lab, ["25.0040", "25.0000", "24.9990"])
    lab.items.record("RING", "repair", date=day("2016-01-01"), reason="Lapped")
    [series] = lab.audit.drift("RING").result["series"]
    assert series["drift_per_year"] == pytest.approx(-0.00025)
    assert series["calibrations"][1]["en"] is None


def test_an_item_beyond_its_limit_gets_no_interval_and_no_date_in_the_future(lab):
    history(lab, ["25.0000", "25.0000", "25.0052"], lower=24.995, upper=25.005)
    report = lab.audit.drift("RING")
    assert (report.result["proposed_interval_months"], report.result["limit_reached"]) == (0, "2022-03-01")
    # The limit may have been crossed on any day since 2018, so 2022 is not the earliest date.
    trends = next(block for block in report.describe().blocks if isinstance(block, Table))
    assert list(trends.rows[0][4:6]) == [day("2022-03-01"), None]


def test_one_calibration_gives_no_trend(lab):
    history(lab, ["25.0000"])
    report = lab.audit.drift("RING")
    assert report.result["series"][0]["drift_per_year"] is None
    assert "two calibrations" in report.warnings[0]
    assert report.pdf().startswith(b"%PDF")
    with pytest.raises(InputError, match="It has: d"):
        lab.audit.drift("RING", result="x")


@pytest.mark.parametrize(
    ("places", "later_places", "paired"),
    [
        ([-0.002, 5.01, 10.0], [-0.001, 4.98, 10.03], [2, 2, 2]),
        ([0.001, 0.1, 1000], [0.01, 0.1, 1000], [1, 2, 2]),
        ([0, 4, 10], [0, 5, 10], [2, 1, 2]),
    ],
    ids=["a reference is never set exactly", "decades", "another place"],
)
def test_points_are_paired_by_their_place(lab, places, later_places, paired):
    add_rings(lab, "METER")
    for date, each in zip(YEARS, (places, later_places), strict=False):
        points = [{"at": at, "value": 0.01, "expanded_uncertainty": 0.002} for at in each]
        table = {"kind": "error", "unit": "V", "k": 2, "points": points}
        lab.calibrate(external("METER", date, number=date) | {"results": {"error": table}})
    assert [len(series["calibrations"]) for series in lab.audit.drift("METER").result["series"]] == paired


def test_the_plot_reaches_and_marks_the_earliest_date_of_a_flat_trend(lab):
    history(lab, ["25.0000"] * 3, lower=24.9988, upper=25.0012)
    report = lab.audit.drift("RING")
    [plot] = [block for block in report.describe().blocks if isinstance(block, Plot)]
    [mark] = [layer for layer in plot.layers if isinstance(layer, Rule) and layer.axis == "x"]
    # 0.6 √(1/3 + (t − 4)²/32) = 1.2 at t = 14.83 years after March 2014.
    assert mark.at == pytest.approx(2014.16 + 14.83, abs=0.02)
