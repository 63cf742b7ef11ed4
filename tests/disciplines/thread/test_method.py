import math
import re
from dataclasses import replace

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import LabqaError, gum
from labqa.disciplines.thread.details import ThreadGaugeDetails
from labqa.disciplines.thread.model import measurement_model
from labqa.disciplines.thread.notation import notation
from labqa.disciplines.thread.shape import Thread
from labqa.errors import InCell, InField
from labqa.files import read_toml
from labqa.resources import bundled
from tests.databases import built_once
from tests.pdfs import text_of
from tests.printed_models import solved

EXAMPLES = bundled("examples") / "thread-gauge"
RING, PLUG = read_toml(EXAMPLES / "ring-published.toml"), read_toml(EXAMPLES / "plug-new.toml")


@pytest.fixture
@built_once
def lab(lab):
    lab.items.import_file(EXAMPLES / "register.csv")
    for certificate in (EXAMPLES / "standards").glob("*.toml"):
        lab.calibrate(certificate)
    return lab


def evaluated(lab, job, **changes):
    job = {key: value for key, value in (job | changes).items() if value is not None}
    return lab.calibrate(job, dry_run=True).evaluation


def diameter(lab, job, **changes):
    return evaluated(lab, job, **changes).results["pitch_diameter"]


def ring_rows(*opposite, **labels):
    return {"A1": [0.0] * len(opposite), "A2": [0.001] * len(opposite), "A3": list(opposite), **labels}


def test_the_budget_has_the_shares_of_the_published_one(lab):
    evaluation = evaluated(lab, RING)
    result = evaluation.results["pitch_diameter"]
    shares = {line.name: line.index for line in result.contributions}
    for name, published in {"dD": 51.9, "P": 23.0, "D_set": 9.7, "A3": 7.7, "A1": 1.9, "E2": 1.9, "F": 0}.items():
        assert shares[name] == pytest.approx(published, abs=0.15)
    assert (result.stated_value, result.stated_uncertainty, evaluation.verdict) == ("22.0008", "0.0042", "pass")
    assert (evaluation.warnings, evaluation.points) == ((), ())


STEEP = {
    "A1": 0.0, "A2": 0.002, "A3": 11.016, "M": 21.6, "D_set": 25.0, "E1": 0.0, "E2": 15.3, "dD": 3.1058, "P": 6.0,
    "F": 0.5, "E_gauge": 200.0, "ν_gauge": 0.28, "E_probe": 400.0, "ν_probe": 0.25, "α_set": 1.1e-5, "t_set": 21.0,
    "α_gauge": 1.2e-5, "t_gauge": 22.0, "α_scale": 8e-6, "t_scale": 19.0,
}  # fmt: skip


@settings(max_examples=20)
@given(kind=st.sampled_from(["ring", "plug"]), starts=st.integers(1, 3), flanks=st.tuples(*[st.floats(8, 30)] * 2))
def test_sensitivities_through_the_iteration_match_finite_differences(kind, starts, flanks):
    model = measurement_model(Thread(kind=kind, pitch=6, starts=starts, flanks=flanks))
    at = STEEP | {"β": flanks[0], "γ": flanks[1]}
    lines = gum.propagate(model, {name: gum.Input.normal(value, 1e-7) for name, value in at.items()})
    for line in lines.results["pitch_diameter"].contributions:
        step = 1e-5 * max(1, at[line.name])
        above, below = (model.function(at | {line.name: at[line.name] + move}) for move in (step, -step))
        slope = (above["pitch_diameter"] - below["pitch_diameter"]) / (2 * step)
        assert line.sensitivity == pytest.approx(slope, rel=1e-5, abs=1e-8), line.name


def test_monte_carlo_agrees_with_first_order_on_a_steep_helix():
    model = measurement_model(Thread(kind="ring", pitch=6, starts=3, flanks=(15, 15)))
    inputs = {name: gum.Input(value) for name, value in (STEEP | {"β": 15.0, "γ": 15.0}).items()}
    for name, width in {"A3": 0.001, "dD": 0.0005, "P": 0.001, "β": 0.02, "γ": 0.02}.items():
        inputs[name] = replace(inputs[name], distribution=gum.Rectangular(width))
    first = gum.propagate(model, inputs).results["pitch_diameter"]
    trials = gum.simulate(model, inputs, trials=100_000, seed=1).results["pitch_diameter"].simulation
    assert trials.standard_uncertainty == pytest.approx(first.standard_uncertainty, rel=0.01)
    assert trials.value == pytest.approx(first.value, abs=0.02 * first.standard_uncertainty)


def test_monte_carlo_gives_the_reference_ring(lab):
    result = diameter(lab, RING, evaluation="monte-carlo", trials=100_000, seed=1)
    assert result.evaluation == "monte-carlo"
    assert result.value == pytest.approx(22.00081, abs=3e-5)
    assert result.standard_uncertainty == pytest.approx(0.00209, rel=0.01)


def test_each_temperature_moves_the_result_its_own_way(lab):
    """Per kelvin: the gauge −22·11.5e-6, the scale (13.14 − 15.29)·10e-6, the setting ring +25·11.5e-6."""
    at_20 = {"gauge_temperature": 20, "scale_temperature": 20, "setting_ring_temperature": 20}
    reference = diameter(lab, RING, **at_20).value
    for key, per_kelvin in zip(at_20, (-0.2530, -0.02152, 0.2875), strict=True):
        moved = diameter(lab, RING, **at_20 | {key: 22}).value - reference
        assert 1000 * moved == pytest.approx(2 * per_kelvin, rel=1e-3), key
    from_room = diameter(lab, RING, gauge_temperature=None, environment={"temperature": "295.15 K"})
    assert 1000 * (from_room.value - reference) == pytest.approx(2 * 0.01298, abs=1e-3)


def test_the_scales_zero_and_direction_and_the_tilt_do_not_matter(lab):
    turned = diameter(lab, RING, readings=[{"A1": 50.01, "A2": 49.989, "A3": 36.8597}], setting_readings=[20, 4.708])
    assert turned.value == pytest.approx(22.00081, abs=5e-6)


def test_the_scales_certified_error_is_taken_off_both_lengths(lab):
    """An error of 1e-6·x shortens the span by 13.14 nm and lengthens the stylus constant by 15.29 nm."""
    plain = diameter(lab, RING)
    lab.items.edit("LM-1", scale_correction="certificate", reason="test")
    corrected = diameter(lab, RING, standards=None)
    assert corrected.value - plain.value == pytest.approx(2.152e-6, rel=1e-3)
    added = math.sqrt(corrected.standard_uncertainty**2 - plain.standard_uncertainty**2)
    assert added == pytest.approx(math.hypot(0.00021314, 0.00021529) / 2, rel=0.01)


def test_the_materials_of_gauge_and_probe_set_the_force_correction(lab):
    lab.items.edit("BALL-175", material="Stahl", reason="test")
    assert 1000 * evaluated(lab, RING).details["force_correction"] == pytest.approx(-0.327, abs=1e-3)
    lab.items.edit("GR-M24", material="carbide", reason="test")
    with pytest.raises(LabqaError, match="GR-M24 has no elastic_modulus, poisson_ratio"):
        evaluated(lab, RING)


@pytest.mark.parametrize(
    ("opposite", "in_use", "new"),
    [(13.1403, "pass", "pass"), (13.15, "pass", "fail"), (13.157, "fail", "fail"), (13.124, "fail", "fail")],
)
def test_a_ring_in_use_is_judged_up_to_its_wear_limit(lab, opposite, in_use, new):
    used, fresh = (diameter(lab, RING, readings=ring_rows(opposite), judge_as=state) for state in (None, "new"))
    assert (used.verdict, used.limits.lower, used.limits.upper) == (in_use, 21.986, 22.016)
    assert (fresh.verdict, fresh.limits.lower, fresh.limits.upper) == (new, 21.986, 22.004)


def test_the_most_worn_place_stands_for_the_gauge_and_any_place_can_fail_it(lab):
    ring = evaluated(lab, RING, readings=ring_rows(13.124, 13.1303, 13.129))
    assert [point.verdict for point in ring.points] == ["fail", "pass", "pass"]
    assert (ring.results["pitch_diameter"].stated_value, ring.verdict) == ("21.9908", "fail")
    assert (ring.details["variation"], ring.details["wear_reserve"]) == (0.0063, 0.0252)
    plug = evaluated(lab, PLUG, judge_as=None, readings={"over_wires": [10.3362, 10.3262]})
    result = plug.results["pitch_diameter"]
    assert (plug.details["most_worn_place"], result.limits.lower, result.limits.upper) == (2, 9.0205, 9.0435)


def test_repeats_are_averaged_and_add_their_scatter(lab):
    evaluation = evaluated(
        lab, RING, readings=ring_rows(13.1393, 13.1403, 13.1413, section=["a", "A", "a"], run=[1, 2, 3])
    )
    result = evaluation.results["pitch_diameter"]
    repeat = next(line for line in result.contributions if line.name == "δ_repeat")
    assert result.value == pytest.approx(22.00081, abs=5e-6)
    assert (repeat.standard_uncertainty, repeat.dof) == (pytest.approx(0.001 / math.sqrt(3)), 2)


def test_stored_limits_replace_the_tables_and_serve_any_thread(lab):
    thread = {"designation": "Special 24", "pitch": 3, "flank1": 30, "gauge": "go-ring"}
    lab.items.add(id="X", kind="gauge", name="Sample", **thread, limit_lower=21.98, limit_upper=21.99, limit_worn=22)
    result = diameter(lab, RING, item="X")
    assert (result.stated_value, result.verdict, result.limits.upper) == ("22.0008", "fail", 22)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"readings": ring_rows(13.1403, 13.4103)}, r"row 2: the pitch diameter comes to 22\.271\d mm.*mistake"),
        ({"readings": ring_rows(12.94, 13.34, section=["a", "a"])}, "row 1: the pitch diameter comes to"),
        ({"readings": ring_rows(13.14, -13.14, section=["a", "a"])}, "runs the other way"),
        ({"readings": ring_rows(13.14, 13.15, plane=["A", "A"], depth=[2, 9])}, "Name the column 'section'"),
        ({"readings": ring_rows(13.14, 13.15, section=[1, 1], angle=[0, 90])}, "Name the column 'plane'"),
        ({"readings": ring_rows(1e300)}, "above 5000 mm"),
        ({"readings": {"over_wires": [10.0]}}, "no column 'A1'"),
        ({"setting_readings": [0, 15.922]}, "Check the readings, the setting readings"),
        ({"setting_readings": [0, 152.92]}, "setting_readings: they are 152.92 mm apart"),
        ({"setting_readings": [0, 24.0]}, "less than one ball"),
        ({"setting_ring": None}, "'setting_ring' is missing"),
        ({"probe": "SR-25"}, "probe SR-25: a probe of 24.9988 mm cannot touch both flanks"),
        ({"probe": "LM-1"}, "LM-1"),
        ({"pitch": 3.5}, "pitch: 3.5 mm is over 1 % from"),
        ({"flanks": [60, 60]}, "flanks: 60° and 60° are over 2° from"),
        ({"gauge_temperature": 68}, "gauge_temperature: should be less than or equal to 45, not 68.*°C"),
        ({"gauge_temperature": None}, "'gauge_temperature' is missing"),
        ({"pitch_half_width": 2}, "pitch_half_width: should be less than or equal to 0.1, not 2.* mm"),
        ({"pitch_half_width": "2 N"}, "pitch_half_width: N cannot be converted to mm"),
        ({"flank_half_width": "0.1 %"}, "is not an angle"),
        ({"machine": "SR-25"}, "SR-25 has no reading_half_width, probing_force"),
        ({"item": "GP-M10", "pitch": None, "readings": {"M": [10.3]}}, "setting_ring: this key is for rings"),
        ({"item": "LM-2"}, "LM-2 has no gauge, designation"),
    ],
)
def test_a_slip_is_refused_and_nothing_is_stored(lab, changes, message):
    before = lab.calibrations.list()
    with pytest.raises(LabqaError, match=message):
        lab.calibrate({key: value for key, value in (RING | changes).items() if value is not None})
    assert lab.calibrations.list() == before


def refusals(run):
    """The kind and the innermost place of each refusal."""
    with pytest.raises(LabqaError) as error:
        run()
    return [(refusal.kind, refusal.places[-1]) for refusal in error.value.refusals]


def test_three_faulty_cells_are_refused_together(lab):
    rows = {"A1": ["zero", 0], "A2": [0.001, ""], "A3": [13.14, 13140]}
    cells = [InCell("the job's table", row, column) for row, column in ((1, "A1"), (2, "A2"), (2, "A3"))]
    found = refusals(lambda: evaluated(lab, RING, readings=rows))
    assert found == list(zip(("invalid", "missing", "out-of-range"), cells, strict=True))


def test_three_faults_of_a_job_are_refused_together(lab):
    found = refusals(lambda: evaluated(lab, RING, pitch=3.5, machine_result="error", probe="SR-25"))
    assert found == [
        ("implausible", InField("pitch")),
        ("conflict", InField("machine_result")),
        ("out-of-range", "probe SR-25"),
    ]


def test_three_faults_of_a_gauge_are_refused_together_under_their_column_names(lab):
    design = {"expansion": 11.5, "pitch": 2, "work_tolerance": 0.2}
    assert refusals(lambda: lab.items.edit("GR-M24", reason="test", **design)) == [
        ("out-of-range", InField("expansion")),
        ("conflict", InField("pitch")),
        ("out-of-range", InField("work_tolerance")),
    ]


def test_each_mistyped_row_is_refused_but_a_mistake_that_all_rows_share_only_once(lab):
    def refused_rows(*opposite, **changes):
        found = refusals(lambda: evaluated(lab, RING, readings=ring_rows(*opposite), **changes))
        return [place.row for _, place in found]

    assert refused_rows(13.41, 13.14, 31.14) == [1, 3]
    assert refused_rows(13.41, 31.14) == [1, 2]
    assert refused_rows(13.14, 13.141, 13.142, setting_readings=[0, 15.922]) == [1]


@pytest.mark.parametrize(("job", "is_ring"), [(RING, True), (PLUG, False)])
def test_details_are_read_back_whole_and_a_plug_has_no_keys_of_the_setting_ring(lab, job, is_ring):
    details = evaluated(lab, job).details
    assert list(ThreadGaugeDetails.model_validate(details).as_stored().items()) == list(details.items())
    assert ("stylus_constant" in details, "D_set" in details["conditions"]) == (is_ring, is_ring)


def test_what_is_odd_but_possible_warns(lab):
    """The spans differ by 270 µm, and the helix correction of 2.56 µm falls with 1/m², by 0.07 µm."""
    rows = {"A1": [0.0, -0.04], "A2": [0.001, 0.041], "A3": [13.4103, 13.1403], "note": ["", "x"]}
    warnings = " ".join(evaluated(lab, RING, readings=rows, plausible_deviation=0.3, standards=None).warnings)
    for expected in ("tilted", "not used: note", "differ by 269.9 µm", "their whole width", "no calibration of"):
        assert expected in warnings


@pytest.mark.parametrize(
    ("item", "design", "message"),
    [
        ("GR-M24", {"designation": "M24x3-6H"}, "a ring checks an external thread"),
        ("GR-M24", {"designation": "M24y3"}, "designation: 'M24y3' is not a thread designation"),
        ("GR-M24", {"pitch": 2}, "pitch: 2 differs from the 3 of M24x3-6g"),
        ("GR-M24", {"limit_lower": 22.1, "limit_upper": 22}, "is not below limit_upper"),
        ("GR-M24", {"limit_lower": 21.9, "limit_upper": 22, "limit_worn": 21.8}, "a ring grows with wear"),
        ("GR-M24", {"work_tolerance": 0.2}, "Give it in µm"),
        ("LM-1", {"expansion": 11.5}, "expansion: 11.5 is outside"),
        ("LM-1", {"probing_force_half_width": 0.2}, "above probing_force"),
    ],
)
def test_impossible_design_data_do_not_enter_the_register(lab, item, design, message):
    with pytest.raises(LabqaError, match=message):
        lab.items.edit(item, reason="test", **design)


def test_a_thread_outside_the_tables_needs_its_figures_or_gets_no_verdict(lab):
    lab.items.edit("GR-M24", designation="M24x3-4g", reason="test")
    with pytest.raises(LabqaError, match=r"outside the tables.*--set work_tolerance"):
        evaluated(lab, RING)
    lab.items.edit("GR-M24", work_tolerance=125, reason="test")
    assert diameter(lab, RING).limits.upper == 22.017
    lab.items.edit("GR-M24", gauge="ring", reason="test")
    evaluation = evaluated(lab, RING)
    assert (evaluation.verdict, "has no limits" in " ".join(evaluation.warnings)) == (None, True)


def test_a_setting_plug_bears_the_class_of_its_ring(lab):
    lab.items.edit("GP-M10", designation="M10-6g", gauge="plug", limit_lower=9.03, limit_upper=9.05, reason="test")
    assert (diameter(lab, PLUG).stated_value, diameter(lab, PLUG).verdict) == ("9.0404", "pass")


def test_the_job_chooses_among_a_setting_rings_results(lab):
    certificate = read_toml(EXAMPLES / "standards" / "setting-ring.toml")
    middle = certificate["results"]["diameter"]
    results = {"middle": middle, "top": middle | {"value": 25.0008}}
    lab.calibrate(certificate | {"date": "2026-02-02", "certificate": "SAMPLE-2", "results": results})
    with pytest.raises(LabqaError, match="as 'setting_ring_result'"):
        evaluated(lab, RING)
    assert diameter(lab, RING, setting_ring_result="top").stated_value == "22.0028"


@pytest.mark.parametrize(
    ("job", "standard", "shift", "change", "verdict"),
    [
        (RING, "SR-25", "4 µm", 4.0, "pass"),
        (RING, "SR-25", "0.016 mm", 16.0, "fail"),
        (RING, "BALL-175", "1 µm", 1.0, "pass"),
        (PLUG, "WIRE-0866", "3 µm", -9.0, "fail"),
        (PLUG, "LM-2", "-2 µm", -2.0, "pass"),
    ],
)
def test_a_shift_of_a_standard_moves_the_pitch_diameter(lab, cli, job, standard, shift, change, verdict):
    """At 60°, ∂d2/∂dD is 1/sin 30° − 1 = 1 in a ring and −1/sin 30° − 1 = −3 on a plug; the helix adds under 0.3 %."""
    calibration = lab.calibrate(job)
    lab.certificates.issue(calibration.id)
    (affected,) = cli.json("audit", "impact", standard, "--shift", shift)["affected"]
    moved = (
        affected["results_after"]["pitch_diameter"]["value"] - calibration.evaluation.results["pitch_diameter"].value
    )
    assert 1000 * moved == pytest.approx(change, rel=3e-3)
    assert (affected["verdict"], affected["verdict_after"]) == ("pass", verdict)


def test_drift_follows_a_place_by_its_name_in_whatever_order_it_was_measured(lab, cli):
    """Only the front wears, by 2 µm in 100 days; from 9.0342 mm, the wear limit is 685 days away."""
    for day, readings in (
        ("2026-02-02", {"section": ["front", "back"], "over_wires": [10.3300, 10.3390]}),
        ("2026-05-13", {"section": ["Back", "middle", "Front"], "over_wires": [10.3390, 10.3350, 10.3280]}),
    ):
        lab.certificates.issue(lab.calibrate(PLUG | {"date": day, "judge_as": "in-use", "readings": readings}).id)
    found = cli.json("audit", "drift", "GP-M10")
    _, back, middle, front = (each["drift_per_year"] for each in found["series"])
    assert (back, middle, front) == (pytest.approx(0, abs=1e-9), None, pytest.approx(-0.007305, rel=1e-3))
    assert found["series"][0]["limit_reached"] == "2027-12-19"


def test_drift_predicts_when_a_plug_is_worn_out(lab, cli):
    """From 9.0404 mm, 8.7 µm go in 245 days; the 19.9 µm to the wear limit last until mid-August 2027."""
    for job in ("plug-new.toml", "plug-june.toml", "plug.toml"):
        lab.certificates.issue(lab.calibrate(EXAMPLES / job).id)
    assert re.search(r"2027-08-1\d", cli.ok("audit", "drift", "GP-M10"))
    assert "8 identical" in cli.ok("audit", "recompute")


@pytest.mark.parametrize(
    ("job", "language", "expected"),
    [
        (
            "ring.toml",
            "en",
            [
                "(22.0078 ± 0.0042) mm",
                "21.9860 mm to 22.0040 mm",
                "Wear limit 22.0160 mm",
                "= 13.1471 mm",
                "P = 2.9998 mm",
            ],
        ),
        (
            "ring-published.toml",
            "de",
            [
                "(22,0008 ± 0,0042) mm",
                "Abnutzungsgrenze 22,0160 mm",
                "Ausdehnungskoeff",
                "Tastkugeldurchmesser 1,7498",
                "Steigung",
                "Teilflankenwinkel",
                "Mindestmaß",
                "Höchstmaß",
                "= 13,1403 mm",
            ],
        ),
    ],
)
def test_the_certificate_shows_the_diameter_within_its_limits(lab, tmp_path, job, language, expected):
    pdf = tmp_path / "certificate.pdf"
    lab.certificates.issue(lab.calibrate(EXAMPLES / job).id, pdf=pdf, language=language, budget_annex=True)
    text = text_of(pdf)
    assert [words for words in expected if words not in text] == []
    assert re.findall(r"\w+_\w+|\bdeg\b", text) == []
    assert len(re.findall("It is stated as|Angegeben wird U", text)) == 1


@pytest.mark.parametrize(
    ("job", "gauge"),
    [
        (RING | {"gauge_temperature": 23, "scale_temperature": 21, "flanks": [31, 29.2]}, {}),
        (PLUG | {"readings": {"section": ["a", "a"], "over_wires": [10.331, 10.332]}, "gauge_temperature": 18}, {}),
        (PLUG | {"plausible_deviation": 0.5}, {"designation": "M10xPh3P1.5", "gauge": "plug"}),
    ],
)
def test_the_printed_equations_give_the_result_from_the_printed_values(lab, job, gauge):
    if gauge:
        lab.items.edit(job["item"], reason="Sample", **gauge)
    evaluation = evaluated(lab, job)
    result, factors = evaluation.results["pitch_diameter"], {"deg": math.pi / 180, "GPa": 1000}
    values = {line.name: line.value * factors.get(line.unit, 1) for line in result.contributions}
    found = solved(notation(None, evaluation, "pitch_diameter").equations, values | {"t_0": 20})
    assert found["pitch_diameter"] == pytest.approx(result.value, abs=1e-9)


def test_the_filled_in_template_and_sheet_run(lab, cli, tmp_path):
    job = cli.ok("new", "thread-gauge", "--item", "GR-M24", "--csv", "sheet.csv")
    header, first, *_ = (tmp_path / "sheet.csv").read_text(encoding="utf-8-sig").splitlines()
    assert (header, first) == ("section,plane,A1 [mm],A2 [mm],A3 [mm]", "1,A,,,")
    (tmp_path / "sheet.csv").write_text(f"{header}\n1,A,0.0,0.001,13.1403\n", encoding="utf-8")
    blanks = iter(["2026-03-02", "LM-1", "BALL-175", "20", "SR-25", "0", "15.292"])
    job = re.sub(r'"<[^>]*>"', lambda _: f'"{next(blanks)}"', job).replace("# pitch = ", "pitch = ")
    (tmp_path / "job.toml").write_text(job, encoding="utf-8")
    assert cli.json("calibrate", "job.toml")["results"]["pitch_diameter"]["stated_value"] == "22.0008"


def test_a_plugs_filled_in_workbook_runs_with_no_line_deleted(lab, cli, tmp_path):
    job = cli.ok("new", "thread-gauge", "--item", "GP-M10", "--xlsx", "sheet.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "sheet.xlsx")
    for row in range(2, 8):
        workbook.active.cell(row, 3, 10.3362)
    workbook.save(tmp_path / "sheet.xlsx")
    blanks = iter(["2026-03-02", "LM-2", "WIRE-0866", "20.2"])
    (tmp_path / "job.toml").write_text(re.sub(r'"<[^>]*>"', lambda _: f'"{next(blanks)}"', job), encoding="utf-8")
    points = cli.json("calibrate", "job.toml")["points"]
    assert [point["results"]["pitch_diameter"]["value"] for point in points] == pytest.approx([9.04032] * 6, abs=1e-4)


def test_the_numbers_of_a_job_may_carry_their_units(lab):
    plain = {"pitch_half_width": 0.002, "flank_half_width": 0.1, "gauge_temperature": 23, "pitch": 2.9998}
    typed = {"pitch_half_width": "2 µm", "flank_half_width": "6 arcmin", "gauge_temperature": "73.4 °F"}
    typed |= {"pitch": "2999.8 um", "setting_readings": [0, "15292 µm"], "flanks": ["30°", "30 deg"]}
    assert diameter(lab, RING, **typed) == diameter(lab, RING, **plain, flanks=[30, 30])


def test_one_message_names_all_that_is_missing_and_giving_that_is_enough(lab):
    lab.items.add(id="BARE", kind="instrument", name="Sample machine")
    lab.items.edit("GR-M24", pitch_half_width=None, flank_half_width=None, reason="test")
    job = RING | {"machine": "BARE", "flanks": None}
    with pytest.raises(LabqaError) as refusal:
        evaluated(lab, job, setting_readings=None)
    assert "'setting_readings' is missing" in str(refusal.value)
    figures = {"reading_half_width": 0.001, "probing_force": 0.1, "probing_force_half_width": 0.05}
    figures |= {"temperature_half_width": 0.2, "pitch_half_width": 0.002}
    assert re.findall(r"--set (\w+)=", str(refusal.value)) == ["flank_half_width", *figures]

    lab.items.edit("BARE", reason="test", **figures)
    found = evaluated(lab, job, flank_half_width=0.0029)
    assert found.results["pitch_diameter"].value == pytest.approx(22.00081, abs=1e-5)
    assumed = re.findall(r"has no (\w+), so", " ".join(found.warnings))
    assert assumed == ["setting_half_width", "expansion", "expansion_half_width"]
    with pytest.raises(LabqaError, match="BARE has no expansion, expansion_half_width"):
        evaluated(lab, job, flank_half_width=0.0029, scale_temperature=21)


def test_the_environments_spread_stands_in_for_that_of_the_temperatures(lab):
    lab.items.edit("LM-1", temperature_half_width=None, reason="test")
    found = diameter(lab, RING, gauge_temperature=None, environment={"temperature": "68 ± 0.9 °F"})
    line = next(line for line in found.contributions if line.name == "t_gauge")
    assert line.standard_uncertainty == pytest.approx(0.5 / math.sqrt(3))
