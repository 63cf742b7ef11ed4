"""The ready procedures for lengths and temperature, followed as a lab would. All data are samples."""

import csv
import datetime
import io
import math
import random
import statistics
from pathlib import Path

import pytest
from lxml import etree
from pypdf import PdfReader

from labqa import LabqaError
from labqa.core.blocks.printed_limits import shortened_limits
from labqa.core.results import Limits, Result
from labqa.lab.procedures.blank_sheet import blank_sheet
from labqa.lab.procedures.versions import find_versions
from labqa.lab.validation.ready_procedures import follow_ready_procedure
from labqa.resources import bundled
from tests.databases import built_once, new_lab

SPARSE, TOOLS = bundled("examples") / "multi-point", bundled("examples") / "hand-tools"
DAY = datetime.date(2026, 4, 14)


def steps(first, count, step):
    return [round(first + number * step, 4) for number in range(count)]


SETS = {
    87: [*steps(1.001, 9, 0.001), *steps(1.01, 49, 0.01), *steps(0.5, 19, 0.5), *steps(10, 10, 10)],
    103: [1.005, *steps(1.01, 49, 0.01), *steps(0.5, 49, 0.5), *steps(25, 4, 25)],
    "inch": [*steps(0.101, 49, 0.001), *steps(0.05, 19, 0.05), 1, 2, 3, 4],
}


@built_once
def with_standards(lab):
    for item in ("GBS-150", "GBS-47", "RING-30"):
        lab.items.add(id=item, kind="gauge", name="Sample standard", interval_months=36)
    lab.calibrations.add_all([SPARSE / "gauge-blocks.toml", TOOLS / "blocks-47.toml", TOOLS / "master-ring.toml"])
    return lab


@pytest.fixture
def lab(tmp_path):
    with new_lab(tmp_path / "lab.db") as lab:
        yield with_standards(lab)


def release(lab, name, **using):
    lab.procedures.add(name, name, using=using)
    lab.procedures.release(name)


def add_tool(lab, unit, low, high, resolution, item="T", **more):
    range_ = {"unit": unit, "range_min": low, "range_max": high, "resolution": resolution}
    lab.items.add(id=item, kind="instrument", name="Sample tool", interval_months=12, **range_, **more)


def add_set(lab, pieces):
    unit = "in" if pieces == "inch" else "mm"
    lab.items.add(id="SET", kind="gauge", name="Sample set", unit=unit, interval_months=36)
    points = [{"at": size, "value": size, "U": 1e-5} for size in SETS[pieces]]
    result = {"unit": unit, "range_unit": unit, "k": 2, "separate": True, "points": points}
    facts = {"item": "SET", "date": "2026-01-20", "issuer": "Sample", "certificate": "1"}
    lab.calibrate({"format": 2, "method": "external", **facts, "results": {"length": result}})
    return "SET"


def first_table(lab, procedure):
    with lab._access.read() as session:
        item = lab.items.get("T")
        return blank_sheet(session, find_versions(session, procedure).rows[0], getattr(item, "item", item), DAY).tables[
            0
        ]


def planned(lab, procedure):
    return [float(row[0]) for row in first_table(lab, procedure).rows]


def follow(lab, procedure, points, item="T", date=DAY, **more):
    table = str(points) if isinstance(points, Path) else points
    return lab.calibrate({"procedure": procedure, "item": item, "date": date, "points": table, **more})


def printed(lab, calibration, **options):
    pages = PdfReader(io.BytesIO(lab.certificates.draft(calibration.id, **options).pdf)).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


@pytest.mark.parametrize(("resolution", "expanded"), [("0.01", "0.012"), ("0.05", "0.031")])
def test_a_caliper_takes_its_resolution_from_the_register(lab, resolution, expanded):
    release(lab, "caliper", blocks="GBS-150")
    add_tool(lab, "mm", 0, 150, resolution)
    found = follow(lab, "caliper", SPARSE / "caliper.csv")
    assert [point.results["E"].stated_uncertainty for point in found.evaluation.points] == [expanded] * 8
    assert not any("planned points" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("pieces", "unit", "end", "last"),
    [
        ("GBS-47", "mm", 200, [131.4, 150, 200]),
        ("GBS-150", "mm", 200, [131.4, 150, 200]),
        (87, "mm", 300, [200, 243.5, 300]),
        (103, "mm", 150, [100, 131.4, 150]),
        ("GBS-47", "in", 6, [131.4, 150, 152.4]),
        ("inch", "in", 6, [5.175, 5.905, 6]),
    ],
)
def test_a_calipers_points_reach_the_end_of_its_range_with_five_blocks(lab, pieces, unit, end, last):
    release(lab, "caliper", blocks=add_set(lab, pieces) if pieces in SETS else pieces)
    add_tool(lab, unit, 0, end, "0.001")
    assert planned(lab, "caliper")[-3:] == last
    assert max(map(len, first_table(lab, "caliper").stacks)) <= 5


def test_the_certificate_says_so_if_the_blocks_do_not_reach_the_end_of_the_range(lab):
    release(lab, "caliper", blocks="GBS-47")
    add_tool(lab, "mm", 0, 1000, "0.02")
    sizes = planned(lab, "caliper")
    assert sizes[-1] == 100 + 75 + 50 + 25 + 24
    found = follow(lab, "caliper", [["nominal", "reading 1", "reading 2", "reading 3"], *([x] * 4 for x in sizes)])
    assert "These planned points were not measured: 1000 mm." in printed(lab, found)


def test_an_inch_caliper_is_compared_with_metric_blocks(lab):
    release(lab, "caliper", blocks="GBS-150")
    add_tool(lab, "in", 0, 6, "0.0005")
    found = follow(lab, "caliper", [["nominal [mm]", "reading"], [100, 3.938]])
    assert found.evaluation.points[0].results["E"].value == pytest.approx(3.938 - 99.99979 / 25.4)
    assert "3.93701 100 3.9380 " in printed(lab, found)


@pytest.mark.parametrize("start", [0, 25, 125])
def test_a_micrometers_points_lie_above_the_start_of_its_range(lab, start):
    release(lab, "micrometer", blocks="GBS-47")
    add_tool(lab, "mm", start, start + 25, "0.001")
    above = [2.5, 5.1, 7.7, 10.3, 12.9, 15, 17.6, 20.2, 22.8, 25]
    assert planned(lab, "micrometer") == pytest.approx([start + each for each in above])


@pytest.mark.parametrize(
    ("unit", "start", "end", "error", "parallelism"),
    [
        ("mm", 0, 25, 4, 2),
        ("mm", 25, 50, 4, 2),
        ("in", 1, 2, 4, 2),
        ("mm", 50, 75, 5, 3),
        ("mm", 100, 125, 6, 3),
        ("mm", 150, 175, 7, 4),
        ("mm", 275, 300, 9, 5),
        ("mm", 475, 500, 13, 7),
    ],
)
def test_a_micrometers_limits_follow_its_range(unit, start, end, error, parallelism):
    points = [{"at": size, "value": size, "U": 1e-5} for size in (end, 1000)]
    blocks = {"results": {"L": {"unit": unit, "range_unit": unit, "k": 2, "separate": True, "points": points}}}
    rows = [["section", "nominal", "reading", "fringes", "highest", "lowest"], ["indication", end, end, "", "", ""]]
    rows += [["parallelism", "", "", 2, "", ""] if end <= 100 else ["parallelism_with_block", "", "", "", end, end]]
    item = {"unit": unit, "range_min": start, "range_max": end, "resolution": "0.001"}
    found = follow_ready_procedure("micrometer", item, {"blocks": blocks}, points=rows)
    limits = [result.limits.upper for _, result, _ in found.every_result()]
    assert limits == pytest.approx([error / {"mm": 1000, "in": 25400}[unit], parallelism])


def test_a_micrometer_takes_a_plain_table_and_says_what_was_not_measured(lab):
    release(lab, "micrometer", blocks="GBS-150")
    add_tool(lab, "mm", 0, 25, "0.001")
    found = follow(lab, "micrometer", [["nominal", "reading 1", "reading 2"], [10, 10.005, 10.005]])
    text = printed(lab, found)
    assert found.verdict == "fail"
    assert "Flatness of the measuring faces was not measured." in text
    assert "has not been checked against the standard itself" in text


@pytest.mark.parametrize("using", [{}, {"flats": "GBS-47"}])
def test_a_micrometer_claims_no_traceability_for_its_faces_without_a_flat(lab, using):
    release(lab, "micrometer", blocks="GBS-47")
    add_tool(lab, "mm", 0, 25, "0.001")
    found = follow(lab, "micrometer", TOOLS / "micrometer.csv", using=using)
    assert ("no traceability is claimed for flatness" in printed(lab, found)) == (not using)


def add_ring(lab, item, **more):
    limits = {"limit_lower": "29.998", "limit_upper": "30.002"}
    lab.items.add(id=item, kind="gauge", name="Sample ring", unit="mm", interval_months=24, **limits | more)


def ring_rows(*differences):
    return [["master [µm]", "reading [µm]"], *([0, each] for each in differences)]


@pytest.mark.parametrize(
    ("worn", "difference", "verdict"),
    [(None, 2, "fail"), ("30.004", 2, "pass"), ("30.004", -3, "fail"), ("29.996", -3, "pass"), ("29.996", 2, "fail")],
)
def test_every_diameter_of_a_plain_gauge_is_judged_up_to_its_wear_limit(lab, worn, difference, verdict):
    release(lab, "plain-gauge", master="RING-30")
    add_ring(lab, "T", limit_worn=worn)
    assert follow(lab, "plain-gauge", ring_rows(0, 0, 0, 0, 0, difference)).verdict == verdict


def test_a_plain_gauge_needs_its_limits_and_may_be_compared_with_a_stack(lab):
    release(lab, "plain-gauge", master="GBS-150")
    add_ring(lab, "T", limit_upper=None)
    with pytest.raises(LabqaError, match="item T has no limit_upper"):
        follow(lab, "plain-gauge", ring_rows(0, 0), answers={"stack": 40})
    add_ring(lab, "U", limit_upper="40.1")
    found = follow(lab, "plain-gauge", ring_rows(1, 2), "U", answers={"stack": 40})
    assert found.evaluation.results["diameter"].value == pytest.approx(30.00011 + 9.99993 + 0.0015, abs=1e-9)
    # The mean and the single diameters share their result's name, and each has its own equation.
    annex = printed(lab, found, budget_annex=True).replace(" ", "")
    assert annex.index("d=(LS+ΔI·(1+δs))") < annex.index("d=(LS+(I−IS)·(1+δs))")


def test_a_plain_gauge_serves_as_a_standard_and_has_a_trend(lab):
    release(lab, "plain-gauge", master="RING-30")
    add_ring(lab, "RG-30")
    add_ring(lab, "T")
    with (TOOLS / "plain-gauge.csv").open(encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    for month, wear in ((2, 0.0), (3, 0.0003), (4, 0.0006)):
        table = [header, *([position, 0, round(float(reading) + wear, 4)] for position, _, reading in rows)]
        lab.certificates.issue(follow(lab, "plain-gauge", table, "RG-30", datetime.date(2026, month, 1)).id)
    found = follow(lab, "plain-gauge", ring_rows(-1, -1), using={"master": "RG-30"})
    assert found.evaluation.results["diameter"].value == pytest.approx(30.0004 + 0.0004 + 0.0006 - 0.001, abs=1e-9)
    assert len(lab.audit.drift("RG-30").result["series"]) == 7  # the mean, and each of the six positions


def add_reference(lab):
    lab.items.add(id="PRT-1", kind="instrument", name="Sample", unit="°C", resolution="0.001", interval_months=24)
    lab.calibrate(TOOLS / "reference-thermometer.toml")
    release(lab, "thermometer", reference="PRT-1")


@pytest.mark.parametrize(
    ("unit", "low", "high", "points", "at_50", "limit"),
    [
        ("°C", -50, 250, [-20, 25, 65, 110, 150], 50, 0.5),
        ("°F", 0, 220, [0, 55, 110, 165, 220], 122, 0.9),
        ("K", 280, 360, [280, 300, 320, 340, 360], 323.15, 0.5),
    ],
)
def test_a_thermometer_is_planned_and_judged_in_its_own_unit(lab, unit, low, high, points, at_50, limit):
    add_reference(lab)
    add_tool(lab, unit, low, high, "0.1")
    assert planned(lab, "thermometer") == points
    rows = [["nominal", "reference", "reading"], [at_50, 50, at_50]]
    result = follow(lab, "thermometer", rows, answers={"limit": "0.5 K"}).evaluation.points[0].results["E"]
    # The reference's correction at 50 °C is −0.006 K.
    assert (result.value, result.limits.upper) == pytest.approx((0.006 * limit / 0.5, limit))
    assert follow(lab, "thermometer", rows, inspections={"sensor": "pass"}).verdict is None


def test_a_calibrated_thermometer_serves_as_the_reference(lab):
    add_reference(lab)
    add_tool(lab, "°C", 0, 100, "0.01", "WORKING")
    add_tool(lab, "°C", 0, 100, "0.1")
    rows = [["nominal", "reference", "reading"], [0, 0.01, 0.11], [100, 99.98, 100.28]]
    lab.certificates.issue(follow(lab, "thermometer", rows, "WORKING").id)
    found = follow(lab, "thermometer", [rows[0], [50, 50, 50]], using={"reference": "WORKING"})
    assert found.evaluation.points[0].results["E"].value == pytest.approx(statistics.mean([0.096, 0.316]), abs=1e-6)


def test_the_certificate_of_a_caliper(lab):
    release(lab, "caliper", blocks="GBS-47")
    add_tool(lab, "mm", 0, 150, "0.01")
    rows = [["section", "nominal", "reading 1", "reading 2"], ["outside", 41.3, 41.3, 41.3], ["outside", 10, 10, 10]]
    found = follow(
        lab,
        "caliper",
        [*rows, ["depth", 30, 30, 30]],
        inspections={"jaws": "fail"},
        figures={"force": {"value": "10.5 µm"}},
        deviations="Stiff slide",
    )
    text = printed(lab, found, budget_annex=True)
    assert "41.3 25 + 15 + 1.3 41.30 / 41.30 41.300 0.000 0.015 2.00 0.034 pass" in text
    assert text.index("Outside jaws Nominal") < text.index("An error is the indication") < text.index("Depth Nominal")
    assert "this requirement is not met: “The jaws are undamaged" in text
    assert "Probability of conformity" not in text
    assert "the play of the jaws (figures.force.value) is 10.5 µm, where the procedure has 8 µm." in text
    assert "Error of indication (Depth) at 30 mm" in text
    assert "Single readings" not in text
    german = printed(lab, found, language="de", budget_annex=True)
    assert "GBS-47, Länge der Endmaße" in german
    assert "15 mm + 1,3 mm" in german
    assert "Spiel der Messschenkel (figures.force.value) ist 10,5 µm" in german
    assert "Die Grenzwerte stammen aus der Tabelle für Messschieber" in german


@pytest.fixture
def micrometer(lab):
    release(lab, "micrometer", blocks="GBS-47")
    add_tool(lab, "mm", 0, 25, "0.001")
    return follow(lab, "micrometer", TOOLS / "micrometer.csv", inspections={"faces": "fail"})


def test_the_dcc_has_the_sections_and_is_imported_again(lab, micrometer, tmp_path):
    lab.certificates.issue(micrometer.id, dcc=tmp_path / "m.xml")
    dcc = etree.parse(tmp_path / "m.xml")
    words = " ".join(dcc.getroot().itertext())
    for expected in ("micrometer, version 1", "Temperature was not recorded.", "(Flatness of the", "quarter turn"):
        assert expected in words
    inspections = dcc.findall(".//{*}metaData[@refType='labqa_inspection']")
    assert [each.findtext("{*}conformity") for each in inspections] == ["fail", None]
    add_tool(lab, "mm", 0, 25, "0.001", "COPY")
    again = lab.calibrate(tmp_path / "m.xml", item="COPY")

    def figures(calibration):
        return [(name, it.stated_value, it.stated_uncertainty) for name, it, _ in calibration.evaluation.every_result()]

    assert sorted(figures(again)) == sorted(figures(micrometer))
    assert again.verdict == "fail"


def test_the_audits_see_every_section(lab, micrometer):
    assert {each.status for each in lab.audit.recompute()} == {"identical"}
    lab.certificates.issue(micrometer.id)
    assert "quarter turn" in repr(lab.audit.drift("T").describe().blocks)


def test_a_shift_of_the_blocks_reaches_a_section_and_the_scope_holds_in_it(lab):
    release(lab, "caliper", blocks="GBS-150")
    add_tool(lab, "mm", 0, 150, "0.01")
    lab.settings.add_scope(
        quantity="Sample", method="model", result="E", unit="mm", range_min=0, range_max=20, least_uncertainty=0.02
    )
    found = follow(lab, "caliper", [["section", "nominal", "reading"], ["inside", 10, 10], ["depth", 30, 29.97]])
    inside, depth = (result for _, result, _ in found.evaluation.every_result())
    assert (inside.accredited, inside.stated_uncertainty, depth.accredited) == (True, "0.020", False)
    lab.certificates.issue(found.id)
    [affected] = lab.audit.impact("GBS-150", shift="5 µm").affected
    assert (found.verdict, affected.verdict_after) == (
        "pass",
        "fail",
    )  # −30 µm becomes −35 µm; the limit is 33 µm


@pytest.mark.parametrize(
    ("resolution", "odd", "warns"), [("0.01", 10.01, False), ("0.01", 10.1, True), ("0.05", 10.05, False)]
)
def test_a_reading_that_the_pooled_scatter_would_hide_gives_a_warning(lab, resolution, odd, warns):
    release(lab, "caliper", blocks="GBS-150")
    add_tool(lab, "mm", 0, 150, resolution)
    found = follow(lab, "caliper", [["nominal", "reading 1", "reading 2", "reading 3"], [10, 10, 10, odd]])
    assert any("nominal 10 mm: reading scatters" in warning for warning in found.warnings) == warns


def test_shortened_limits_judge_every_stated_value_as_the_true_ones_do():
    draw = random.Random(1)
    for _ in range(300):
        places = draw.randint(1, 4)
        figures = {"standard_uncertainty": 1, "coverage_factor": 2, "expanded_uncertainty": 2, "value": 0}
        limits = [Limits(lower=-draw.uniform(0.001, 1), upper=draw.uniform(0.001, 1)) for _ in range(2)]
        stated = {"stated_value": f"{0:.{places}f}", "stated_uncertainty": "2"}
        lower, upper = shortened_limits([Result(**figures, **stated, limits=each) for each in limits])
        for true, low, high in zip(limits, lower, upper, strict=True):
            assert true.lower <= low < 0.9 * true.lower
            assert true.upper >= high > 0.9 * true.upper
            assert math.floor(high * 10**places + 1e-9) == math.floor(true.upper * 10**places)


def test_a_plain_gauge_is_asked_for_its_stack_and_refuses_the_wrong_one(lab):
    release(lab, "plain-gauge", master="GBS-150")
    add_ring(lab, "T")
    with pytest.raises(LabqaError, match=r"answers.stack: there is no answer to 'Size of the stack") as refused:
        follow(lab, "plain-gauge", ring_rows(0, 0))
    assert len(refused.value.refusals) == 1
    with pytest.raises(LabqaError, match=r"the result 'diameter' would be 40\.0"):
        follow(lab, "plain-gauge", ring_rows(0, 0), answers={"stack": 40})


def test_a_micrometer_refuses_what_it_cannot_show(lab):
    release(lab, "micrometer", blocks="GBS-47")
    add_tool(lab, "mm", 25, 50, "0.001")
    header = ["section", "position", "nominal", "reading", "fringes"]
    rows = [header, ["indication", "", 27.5, 2.5, ""], ["flatness", "anvil", "", "", -1]]
    with pytest.raises(LabqaError, match=r"(?s)2.5 mm is not possible .* less than 22.5 mm.*1 is not possible"):
        follow(lab, "micrometer", rows)


def own_procedure(tmp_path, more):
    path = tmp_path / "own.toml"
    path.write_text((bundled("templates") / "procedures" / "caliper.toml").read_text(encoding="utf-8") + more, "utf-8")
    return path


def test_an_input_of_a_section_that_does_not_apply_is_not_unused(lab, tmp_path):
    more = """
[inputs.sag]
value = 0
unit = "µm"
standard_uncertainty = 20

[sections.long]
label = "Long jaws"
when = { "item.range_max" = "above 500 mm" }
model = ["E = reading + sag - block"]
plan = { points.nominal = [100] }
"""
    lab.procedures.add(own_procedure(tmp_path, more), "own", using={"blocks": "GBS-150"})
    lab.procedures.release("own")
    add_tool(lab, "mm", 0, 150, "0.01")
    found = follow(lab, "own", [["nominal", "reading 1", "reading 2", "reading 3"], [30, 30, 30, 30]])
    assert found.evaluation.points[0].results["E"].stated_uncertainty == "0.012"


@pytest.mark.parametrize("table", ["possible.raeding", "sections.depth.possible.raeding"])
def test_bounds_under_a_mistyped_name_are_refused(lab, tmp_path, table):
    with pytest.raises(LabqaError, match=f"{table}: 'raeding' is neither.*'reading'"):
        lab.procedures.add(own_procedure(tmp_path, f"[{table}]\nlower = 0\n"), "own")


@pytest.mark.parametrize(("unit", "at_50"), [("°C", 50), ("°F", 122)])
def test_the_dcc_of_a_thermometer_has_the_corrected_reference(lab, tmp_path, unit, at_50):
    add_reference(lab)
    add_tool(lab, unit, 0, 200, "0.01")
    found = follow(lab, "thermometer", [["nominal", "reference", "reading"], [at_50, 50, at_50]])
    lab.certificates.issue(found.id, dcc=tmp_path / "t.xml")
    [reference] = etree.parse(tmp_path / "t.xml").findall(".//{*}quantity[@refType='basic_referenceValue']")
    # The reference's correction at 50 °C is −0.006 K.
    assert reference.findtext(".//{*}valueXMLList") == "49.994"
    add_tool(lab, unit, 0, 200, "0.01", "COPY")
    [point] = lab.calibrate(tmp_path / "t.xml", item="COPY").evaluation.points
    assert [each.stated_value for each in point.results.values()] == ["0.006" if unit == "°C" else "0.011"]
