import math
import random
import re

import GTC
import pytest

from labqa import LabqaError
from labqa.disciplines.spring.annex import annex, notation
from labqa.disciplines.spring.details import SpringTestDetails
from labqa.documents import Document, Table
from labqa.errors import InCell, InField
from labqa.files import read_toml
from labqa.render.terminal import as_text
from labqa.resources import bundled
from tests.databases import built_once
from tests.pdfs import text_of
from tests.printed_models import solved

EXAMPLES = bundled("examples") / "spring"
JOB = read_toml(EXAMPLES / "one.toml")
ONE_LOAD = dict.fromkeys(("load2_length", "load2_force", "load2_tolerance"))


@pytest.fixture
@built_once
def lab(lab):
    lab.items.import_file(EXAMPLES / "register.csv")
    lab.calibrate(EXAMPLES / "tester.toml")
    return lab


def evaluated(lab, readings, **changes):
    return lab.calibrate(JOB | {"readings": readings} | changes, dry_run=True).evaluation


@pytest.mark.parametrize("correlation", [None, 0.5, 0])
def test_forces_and_rate_agree_with_gtc(lab, correlation):
    lab.items.edit("ST-500", force_correlation=correlation, force_repeatability=0.04, reason="test")
    results = evaluated(lab, [{"F1": 45.0, "L1": 50.4, "F2": 118.0, "L2": 34.8}]).results
    cell = [GTC.ureal(-0.001 * force, 0.001 * force, independent=False) for force in (45, 118)]
    GTC.set_correlation(1 if correlation is None else correlation, *cell)
    step = 0.01 / math.sqrt(12)
    first, second = (GTC.ureal(read, math.hypot(0.04, step)) + cell[n] for n, read in enumerate((45, 118)))
    long, short = (GTC.ureal(read - 0.005, math.hypot(0.005, step, 0.02 / math.sqrt(3))) for read in (50.4, 34.8))
    rate = (second - first) / (long - short)
    expected = {"force_1": first + rate * (long - 50), "force_2": second + rate * (short - 35), "rate": rate}
    for name, quantity in expected.items():
        assert (results[name].value, results[name].standard_uncertainty) == pytest.approx((quantity.x, quantity.u))


def test_monte_carlo_keeps_the_correlation_of_the_load_cell(lab):
    readings = [{"F1": 47.0, "F2": 118.0}]
    first, sampled = evaluated(lab, readings), evaluated(lab, readings, evaluation="monte-carlo", trials=100_000)
    for name, result in first.results.items():
        assert sampled.results[name].standard_uncertainty == pytest.approx(result.standard_uncertainty, rel=0.01)


def test_with_one_load_the_length_enters_through_the_drawn_rate(lab):
    lab.items.edit("SP-16", reason="test", **ONE_LOAD)
    results = evaluated(lab, [{"F": 47.0, "L": 50.105}]).results
    lines = {line.name: line for line in results["force_1"].contributions}
    assert list(results) == ["force_1"]
    assert results["force_1"].value == pytest.approx(46.953 + 0.468176)
    assert lines["δL1_cal"].sensitivity == pytest.approx(4.68176, abs=5e-6)


@pytest.mark.parametrize(
    ("second", "rule", "verdict"),
    [(122.14, "simple", "pass"), (122.17, "simple", "fail"), (122.0, "guarded", "fail"), (121.8, "guarded", "pass")],
)
def test_the_verdict_follows_from_the_corrected_force(lab, second, rule, verdict):
    """The corrections take 0.147 N off, and U is 0.28 N; the limit is 122 N."""
    assert evaluated(lab, [{"F1": 47.0, "F2": second}], decision_rule=rule).verdict == verdict


@pytest.mark.parametrize(("keys", "warns"), [({}, True), ({"zeroed": True}, False)])
def test_a_zero_corrected_tester_must_be_zeroed(lab, keys, warns):
    tester = read_toml(EXAMPLES / "tester.toml")
    results = {name: result | {"zero_corrected": True} for name, result in tester["results"].items()}
    lab.calibrations.revise("CAL-000001", tester | {"results": results}, reason="The certificate says so")
    warnings = evaluated(lab, [{"F1": 47.0, "F2": 118.0}], **keys).warnings
    assert any("add zeroed = true" in warning for warning in warnings) == warns


def test_open_tolerances_come_from_the_grade(lab):
    lab.items.edit("SP-16", load2_tolerance=None, grade=1, reason="test")
    evaluation = evaluated(lab, [{"F1": 47.0, "F2": 118.0}])
    assert evaluation.results["force_2"].limits.upper == 122.256
    assert "EN 15800" in evaluation.details["specification"]


def test_a_batch_gives_mean_spread_and_cpk_and_fails_with_one_spring(lab):
    """The forces as read scatter by s = 1 and 2.5 N; the tester's error takes 0.1 % off."""
    evaluation = evaluated(lab, {"F1": [47, 48, 49], "F2": [117.5, 120, 122.5], "L1": [50.005] * 3, "L2": [35.005] * 3})
    batch, mean = evaluation.details["batch"], evaluation.results["force_1"]
    assert ([point.verdict for point in evaluation.points], evaluation.verdict) == (["pass", "pass", "fail"], "fail")
    assert (batch["count"], batch["passed"], mean.verdict) == (3, 2, None)
    assert (mean.value, batch["force_1"]["standard_deviation"]) == pytest.approx((47.952, 0.999))
    assert batch["force_1"]["cpk"] == pytest.approx((50.8 - 47.952) / 2.997)
    assert batch["force_2"]["cpk"] == pytest.approx((122 - 119.88) / 7.4925)
    assert mean.standard_uncertainty == pytest.approx(math.hypot(0.999 / math.sqrt(3), 0.049, 0.0619), rel=1e-3)
    rate = evaluation.results["rate"]
    assert rate.standard_uncertainty == pytest.approx(math.hypot(0.0999 / math.sqrt(3), 0.0049, 0.00584), rel=1e-3)
    assert any("only 3 springs" in warning for warning in evaluation.warnings)


def test_equal_springs_have_no_cpk_and_keep_the_testers_repeatability(lab):
    evaluation = evaluated(lab, {"F1": [47, 47], "F2": [118, 118]})
    scatter = next(line for line in evaluation.results["force_1"].contributions if line.name == "F1")
    assert evaluation.details["batch"]["force_1"]["cpk"] is None
    assert scatter.standard_uncertainty == pytest.approx(0.05 / math.sqrt(2))


def test_repeats_at_other_lengths_do_not_count_the_spring_as_scatter(lab):
    """0.4 mm are 1.87 N of the spring itself; what is left lies below the tester's 0.05 N."""
    readings = {"spring": ["a", "a"], "F1": [47.93, 46.06], "L1": [49.8, 50.2], "F2": [118, 118]}
    lines = {line.name: line for line in evaluated(lab, readings).results["force_1"].contributions}
    assert (lines["F1"].value, lines["F1"].standard_uncertainty) == pytest.approx((46.995, 0.05 / math.sqrt(2)))


def test_a_row_for_each_force_gives_what_a_row_for_each_spring_gives(lab):
    batch = evaluated(lab, {"spring": ["a", "b"], "F1": [47, 48], "F2": [118, 119], "L2": [35.1, 35]})
    rows = [["Feder", "Länge", "Kraft"], ["a", 35.1, 118], ["b", 50, 48], ["b", 35, 119], ["a", 50, 47]]
    assert evaluated(lab, rows) == batch
    one = lab.calibrate(JOB | {"readings": {"length": [50, 35, 50], "force": [47.5, 118, 47.7]}})
    assert (one.evaluation.points, one.evaluation.results["force_1"].stated_value) == ((), "47.53")
    lab.certificates.issue(one.id, pdf="c.pdf")
    assert "50 47.5 35 118 50 47.7" in text_of("c.pdf")


def recertify(lab, **force_results):
    certificate = read_toml(EXAMPLES / "tester.toml")
    results = {"length_error": certificate["results"]["length_error"], **force_results}
    lab.calibrate(certificate | {"date": "2026-02-02", "certificate": "SAMPLE-2", "results": results, "format": 1})


PERCENT = {"kind": "error", "unit": "%", "value": 0.1, "expanded_uncertainty": 0.2, "k": 2}
NEWTONS = {
    "kind": "error",
    "unit": "N",
    "range": [5, 500],
    "value": "0.001*x",
    "expanded_uncertainty": "0.002*x",
    "k": 2,
}


@pytest.mark.parametrize(
    "certified",
    [
        PERCENT,
        PERCENT | {"range": [5, 500], "range_unit": "N"},
        PERCENT | {"kind": "correction", "value": -0.1},
        NEWTONS | {"unit": "kN", "range": [0.005, 0.5]},
        NEWTONS | {"kind": "value", "value": "0.999*x", "indicated_values": False},
    ],
)
def test_the_load_cells_error_is_taken_out_however_it_is_certified(lab, certified):
    """The figures of the sample spring, which `labqa validate` derives by hand."""
    recertify(lab, force=certified)
    results = evaluated(lab, JOB["readings"]).results
    assert [results[name].value for name in ("force_1", "force_2")] == pytest.approx([47.51884, 118.22140], abs=5e-6)
    assert results["rate"].standard_uncertainty == pytest.approx(0.00798, abs=5e-6)


@pytest.mark.parametrize("certified", [PERCENT, NEWTONS])
def test_the_job_chooses_among_a_testers_results(lab, certified):
    recertify(lab, compression=certified, tension=certified | {"value": 0})
    with pytest.raises(LabqaError, match="as 'force_result'"):
        evaluated(lab, JOB["readings"])
    found = evaluated(lab, JOB["readings"], force_result="compression").results["force_1"]
    assert found.value == pytest.approx(47.51884, abs=5e-6)


@pytest.mark.parametrize(
    ("shift", "changes", "verdict"),
    [
        (["4 N"], (4, 4, 0), "fail"),
        (["0.1 mm"], (0.47135, 0.47135, 0), "pass"),
        (["-0.5 %", "--result", "force_error"], (-0.23785, -0.59170, -0.023591), "pass"),
    ],
)
def test_a_shift_of_the_tester_moves_forces_and_rate(lab, cli, shift, changes, verdict):
    """A spring that stood 0.1 mm longer than read gives 0.1·R more. 0.5 % are of the forces as read, less 0.005·ΔR."""
    calibration = lab.calibrate(JOB)
    lab.certificates.issue(calibration.id)
    (affected,) = cli.json("audit", "impact", "ST-500", "--shift", *shift)["affected"]
    moved = [
        affected["results_after"][name]["value"] - was.value for name, was in calibration.evaluation.results.items()
    ]
    assert moved == pytest.approx(changes, abs=3e-5)
    assert (affected["verdict"], affected["verdict_after"]) == ("pass", verdict)


def test_drift_follows_a_spring_that_relaxes(lab, cli):
    """Each 100 days take 1 N off the second force; from 117.86 N, the limit of 112 N is 586 days away."""
    for day, force in (("2026-04-07", 118), ("2026-07-16", 117), ("2026-10-24", 116)):
        job = JOB | {"date": day, "readings": [{"F1": 47, "F2": force}]}
        lab.certificates.issue(lab.calibrate(job).id)
    found = cli.json("audit", "drift", "SP-16", "--result", "force_2")
    assert found["series"][0]["drift_per_year"] == pytest.approx(-3.6525, abs=0.02)
    assert found["limit_reached"][:7] == "2027-11"


def test_drift_follows_the_means_of_batches_and_not_their_springs(lab, cli):
    for day, forces in (("2026-04-07", [46, 48]), ("2026-07-16", [48, 46])):
        job = JOB | {"date": day, "readings": {"F1": forces, "F2": [118, 118.1]}}
        lab.certificates.issue(lab.calibrate(job).id)
    series = cli.json("audit", "drift", "SP-16")["series"]
    assert [(each["result"], each["at"]) for each in series] == [("force_1", None), ("force_2", None), ("rate", None)]
    assert series[0]["drift_per_year"] == pytest.approx(0, abs=1e-9)


def test_stated_intervals_cover_simulated_springs(lab):
    """Each row is read by a tester of its own, whose errors follow the certificate and the register."""
    draw, rows = random.Random(5), []
    for _ in range(300):
        gain = 1 + draw.gauss(0.001, 0.001)
        lengths = [length - draw.gauss(0.005, 0.005) + draw.uniform(-0.02, 0.02) for length in (50, 35)]
        forces = [round(4.7 * (60 - length) * gain + draw.gauss(0, 0.05), 2) for length in lengths]
        rows.append({"F1": forces[0], "F2": forces[1]})
    points = evaluated(lab, rows).points
    for name, true in {"force_1": 47.0, "force_2": 117.5, "rate": 4.7}.items():
        results = [point.results[name] for point in points]
        covered = sum(abs(float(each.stated_value) - true) <= float(each.stated_uncertainty) for each in results)
        assert 0.92 < covered / len(rows) < 0.99, name


def test_a_standard_gives_its_own_resolution_in_its_own_unit(lab):
    lab.items.edit("ST-500", force_resolution=None, force_repeatability=None, reason="test")
    with pytest.raises(LabqaError, match="ST-500 has no force_resolution"):
        evaluated(lab, [{"F1": 47, "F2": 118}])
    lab.items.edit("ST-500", unit="kN", resolution="0.0001", reason="test")
    evaluation = evaluated(lab, {"F1 [kN]": [0.047], "F2 [kN]": [0.118]})
    step = next(line for line in evaluation.results["force_1"].contributions if line.name == "δF1_res")
    assert step.standard_uncertainty == pytest.approx(0.1 / math.sqrt(12))
    assert evaluation.warnings[0].kind == "no-repeatability"
    assert "labqa item edit ST-500 --set force_repeatability=..." in evaluation.warnings[0]


@pytest.mark.parametrize(
    ("readings", "changes", "message"),
    [
        ({"F1": [47, 118], "F2": [118, 47]}, {}, r"row 2: F2 \(47 N\) must be above F1"),
        ({"F1": [47], "F2": [1180]}, {}, "column 'F2': 1180 N is nowhere near"),
        ({"F1": [-47], "F2": [118]}, {}, "-47 N is nowhere near"),
        ({"F1": [47], "F2": [550]}, {}, "550"),
        ({"F1": [47], "F2": [118], "L2": [53]}, {}, "column 'L2': 53 mm is too far from the specified 35 mm"),
        ({"force": [47, 118] * 2, "length": [50, 35] * 2, "serial": [*"aabb"]}, {}, "row 3, .* averaged with row 1"),
        ({"force": [47, 118]}, {}, "no column 'L'"),
        ({"force": [47, 80], "length": [50, 43]}, {}, "row 2, column 'length': 43 mm is too far"),
        ({"force": [47, 118, 47], "length": [50, 35, 50], "spring": [1, 1, 2]}, {}, "row 3: .* no force at 35 mm"),
        ({"F1": [47]}, {}, "no column 'F2'"),
        (
            {"F1": [47], "F2": [118]},
            {"date": "2025-01-01", "received": "2025-01-01"},
            "ST-500 had no issued or external calibration",
        ),
    ],
)
def test_bad_readings_are_refused(lab, readings, changes, message):
    with pytest.raises(LabqaError, match=message):
        evaluated(lab, readings, **changes)


def refusals(run):
    """The kind and the innermost place of each refusal."""
    with pytest.raises(LabqaError) as error:
        run()
    return [(refusal.kind, refusal.places[-1]) for refusal in error.value.refusals]


def cell(row, column=None):
    return InCell("the job's table", row, column)


def test_three_unreadable_cells_are_refused_together(lab):
    readings = {"F1": ["much", 47], "F2": [118, ""], "L2": [35, "35 N"]}
    assert [place for _, place in refusals(lambda: evaluated(lab, readings))] == [
        cell(1, "F1"),
        cell(2, "F2"),
        cell(2, "L2"),
    ]


def test_three_faulty_springs_are_refused_together(lab):
    readings = {"F1": [47, 118, 47, 47], "F2": [1180, 47, 118, 118], "L2": [35, 35, 35, 53]}
    assert refusals(lambda: evaluated(lab, readings)) == [
        ("implausible", cell(1, "F2")),
        ("conflict", cell(2)),
        ("implausible", cell(4, "L2")),
    ]


def test_three_faults_of_a_stored_spring_are_refused_together_under_their_column_names(lab):
    design = {"force_correlation": 2, "load1_length": 65, "load2_force": 40}
    assert refusals(lambda: lab.items.edit("SP-16", reason="test", **design)) == [
        ("out-of-range", InField("force_correlation")),
        ("conflict", InField("load1_length")),
        ("conflict", InField("load2_force")),
    ]


def test_only_the_first_ten_far_forces_get_a_warning_each(lab):
    warnings = evaluated(lab, {"F1": [70] * 12, "F2": [118] * 12}).warnings
    assert [warning.kind for warning in warnings] == ["implausible"] * 11 + ["small-sample"]
    assert warnings[10].startswith("2 more forces")


def test_the_details_of_a_batch_with_one_load_have_only_its_keys(lab):
    lab.items.edit("SP-16", reason="test", **ONE_LOAD)
    details = evaluated(lab, {"F": [47, 48]}).details
    assert list(details) == ["specification", "grade", "loads", "design_rate", "batch"]
    assert list(details["batch"]) == ["count", "passed", "force_1"]
    assert SpringTestDetails.model_validate(details).as_stored() == details


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"load2_force": 40}, "SP-16: load2_force: 40 N is not above the force of the first load"),
        ({"load2_tolerance": 70}, "SP-16: load2_tolerance: the tolerances of the two forces overlap"),
        ({"load2_length": 20}, "SP-16: load2_length: 20 mm is below the solid length"),
    ],
)
def test_an_impossible_spring_does_not_enter_the_register(lab, design, message):
    with pytest.raises(LabqaError, match=message):
        lab.items.edit("SP-16", reason="test", **design)


@pytest.mark.parametrize(
    ("job", "language", "expected"),
    [
        (
            "one.toml",
            "de",
            [
                "Kraft bei Länge 1 N 47,52 0,17",
                "Federrate N/mm 4,714 0,016",
                "118,41",
                "Drahtdurchmesser d 2 mm",
                "= 60 mm",
            ],
        ),
        (
            "batch.toml",
            "en",
            [
                "30 of 30 springs pass",
                "Mean force at length 1",
                "Each spring",
                "Mean diameter D 16 mm ± 0.35 mm",
                "10.5, ends ground",
                "= 0.163 N with ν = 29",
            ],
        ),
    ],
)
def test_the_certificate_and_its_recomputation(lab, cli, job, language, expected):
    lab.certificates.issue(lab.calibrate(EXAMPLES / job).id, pdf="c.pdf", language=language, budget_annex=True)
    text = text_of("c.pdf")
    assert [words for words in expected if words not in text] == []
    assert re.findall(r"\w+_\w+", text) == []
    # One budget has each of its two lengths once, with the resolution 0.01 mm/√12.
    assert len(re.findall(r" (?:50|35) 0[.,]00289 mm", text)) == 2
    assert "2 identical" in cli.ok("audit", "recompute")


@pytest.mark.parametrize("second", [{"F2": 118.0, "L2": 34.8}, {}])
def test_the_printed_equations_give_the_results_from_the_printed_values(lab, second):
    if not second:
        lab.items.edit("SP-16", reason="test", **ONE_LOAD)
    evaluation = evaluated(lab, [{"F1": 45.0, "L1": 50.4} | second])
    values = {line.name: line.value for line in evaluation.results["force_1"].contributions}
    found = solved(notation(None, evaluation, "force_1").equations, values | {"specified_1": 50, "specified_2": 35})
    assert {name: found[name] for name in evaluation.results} == pytest.approx(
        {name: result.value for name, result in evaluation.results.items()}
    )


def test_the_joint_budget_of_one_load_by_monte_carlo_has_the_drawn_rate_as_an_input(lab):
    lab.items.edit("SP-16", reason="test", **ONE_LOAD)
    evaluation = evaluated(lab, [{"F": 47.0}], evaluation="monte-carlo", trials=10_000)
    text = " ".join(as_text(Document("", annex(None, evaluation))).split())
    assert ("R 4.68" in text, "Monte Carlo trials" in text, "F₂" in text) == (True, True, False)


def test_the_joint_budget_has_a_column_for_each_result(lab):
    """Setting a length within ±0.02 mm gives 0.01155 mm. That is 0.054 N at 4.68 N/mm, and R/15 mm times it for R."""
    [table] = [each for each in annex(None, evaluated(lab, [{"F1": 46.8, "F2": 117.0}])) if isinstance(each, Table)]
    first, second = ([float(cell.digits) for cell in table.rows[row][6:]] for row in (5, 11))
    assert first == pytest.approx([0.054, 0, -0.0036], abs=2e-4)
    assert second == pytest.approx([0, 0.054, 0.0036], abs=2e-4)


def test_the_terminal_shows_a_batchs_spread_and_cpk(lab, cli):
    """The 30 first forces have a mean of 47.549 N and s = 0.892 N: (50.8 − 47.549)/(3·0.892) = 1.22."""
    shown = " ".join(cli.ok("calibrate", EXAMPLES / "batch.toml").split())
    assert "Force at length 1 N 0.89 45.31 49.29 1.22" in shown


def test_the_filled_in_template_and_sheet_run(lab, cli, tmp_path):
    job = cli.ok("new", "spring", "--item", "SP-16", "--csv", "sheet.csv")
    sheet = (tmp_path / "sheet.csv").read_text(encoding="utf-8-sig")
    (tmp_path / "sheet.csv").write_text(sheet.replace("1,,", "1,47.59,118.36"), encoding="utf-8")
    blanks = iter(["2026-04-07", "ST-500", "ST-500"])
    (tmp_path / "job.toml").write_text(re.sub(r'"<[^>]*>"', lambda _: f'"{next(blanks)}"', job), encoding="utf-8")
    assert cli.json("calibrate", "job.toml")["results"]["force_1"]["stated_value"] == "47.52"


def test_a_blank_design_takes_no_item(lab, cli):
    assert f"labqa spring rate {JOB['item']}" in cli.refused("new", "spring-design", "--item", JOB["item"])
    assert "Leave out --item" in cli.refused("new", "budget", "--item", JOB["item"])
