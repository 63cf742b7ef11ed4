import csv
import re
import shutil
from pathlib import Path

import pytest

from labqa.core.item import Item
from labqa.disciplines.torque.register import check_item
from labqa.errors import InField, InputError
from labqa.resources import bundled
from tests.databases import built_once
from tests.pdfs import text_of

EXAMPLES = bundled("examples") / "torque"
APOSTROPHE = "'"
RANGE = ("--min", 10, "--max", 20_000)
TORQUE_ITEM = {"kind": "instrument", "unit": "N·m", "interval_months": 12}


def certify_externally(lab, item, reach):
    error = {
        "kind": "error",
        "unit": "N·m",
        "range": reach,
        "range_unit": "N·m",
        "value": 0,
        "expanded_uncertainty": 0.1,
        "k": 2,
    }
    job = {"method": "external", "item": item, "date": "2026-02-01", "issuer": "Sample Issuer", "certificate": item}
    lab.calibrate(job | {"results": {"error": error}})


@pytest.fixture
@built_once
def bench(lab):
    """A lab with the sample machine in calibration, and the sample transducer."""
    lab.items.add(id="TM-1000", name="Torque machine", range_min=-1000, range_max=1000, **TORQUE_ITEM)
    lab.items.add(id="TQ-500", name="Sample item", range_min=-500, range_max=500, **TORQUE_ITEM)
    lab.calibrate(EXAMPLES / "machine.toml")
    return lab


@pytest.mark.parametrize(
    ("arguments", "english", "german"),
    [
        (("check", "--outer", 37.5, "--inner", 33.5, "--torque", 500), "132.98 N/mm²", "132,98 N/mm²"),
        (("check", "--outer", 37.5, "--torque", 500, "--outer-tolerance", "0.1%"), "33.687 mm", "Ungünstigster Fall"),
        (("series", *RANGE), "Sizes outside the band: 23 of 23", "Baureihe"),
        (("series", "--min", 400, "--max", 500, "--fit"), "33.68", "33,68"),
        (("select", "--torque", 420), "Take: Size 12", "Baugröße 12"),
        (("rank", EXAMPLES / "concepts-weighted.csv"), "Rated best: hollow shaft", "Wirtschaftliche Wertigkeit"),
    ],
)
def test_each_command_reports_without_a_database(cli, arguments, english, german):
    assert english in " ".join(cli.ok("torque", *arguments, "--pdf", "en.pdf").split())
    cli.ok("torque", *arguments, "--pdf", "de.pdf", "--language", "de")
    assert english in text_of("en.pdf")
    assert german in text_of("de.pdf")
    assert not Path("labqa.db").exists()


def test_select_among_sizes(cli):
    assert [cli.json("torque", "select", "--torque", load)["size"] for load in (355, 355.1, 22_400)] == [11, 12, 23]
    low = cli.json("torque", "select", "--torque", 5)
    assert (low["size"], low["warnings"]) == (1, ["5 N·m is below the least torque of size 1, 7.5 N·m."])
    assert "torque: 22401 N·m is above the 22400 N·m" in cli.refused("torque", "select", "--torque", 22_401)
    assert cli.json("torque", "select", "--torque", 30_000, "--max", 50_000)["max_torque"] == 31_500


def test_saved_sizes_check_as_they_were_designed(any_lab, cli):
    saved = cli.json("torque", "series", "--min", 10, "--max", 45, "--fit", "--modulus", 70_000, "--save")
    assert saved["items"] == ["TQ-11.2", "TQ-16", "TQ-22.4", "TQ-31.5", "TQ-45"]
    for item, size in zip(saved["items"], saved["sizes"], strict=True):
        assert cli.json("torque", "check", item)["output"] == pytest.approx(size["output_at_max"])
        assert cli.json("torque", "check", item, "--torque", any_lab.items.get(item).range_min)["within_band"]
    report = cli.json("torque", "check", "TQ-16", "--save")["report"]
    assert any_lab.reports.get(report).record == "TQ-16"
    kept = any_lab.reports.get(saved["report"])
    assert (kept.calculation, kept.record, kept.inputs["elastic_modulus"]) == ("torque series", "", 70_000)
    assert [size["max_torque"] for size in kept.result["sizes"]] == [11.2, 16, 22.4, 31.5, 45]
    assert any_lab.audit.verify().ok


def test_a_saved_rating_keeps_its_scores_when_the_file_is_gone(lab, cli):
    Path("scores.csv").write_text("criterion,weight,flange,shaft\nstiffness,3,4,2\nprice,1,0,4\n")
    report = cli.json("torque", "rank", "scores.csv", "--save")["report"]
    Path("scores.csv").unlink()
    shown = cli.json("report", "show", report, "--pdf", "kept.pdf")
    assert [concept["value"] for concept in shown["concepts"]] == [12 / 16, 10 / 16]
    assert shown["saved"]["inputs"]["concepts"] == ["flange", "shaft"]
    assert "Rated best: flange" in text_of("kept.pdf")
    assert f"{report}: torque rank, saved " in cli.ok("report", "show", report)
    assert "None" not in cli.ok("report", "list")


def test_saving_is_all_or_nothing(any_lab, cli):
    any_lab.items.add(id="TQ-500", kind="instrument", name="Something else")
    assert re.search(r"TQ-500.*--prefix", cli.refused("torque", "series", *RANGE, "--save"), re.DOTALL)
    Path("taken").write_text("")
    cli.refused("torque", "series", *RANGE, "--save", "--prefix", "B", "--pdf", "taken/range.pdf")
    assert ([item.id for item in any_lab.items.list()], any_lab.reports.list()) == (["TQ-500"], [])
    for _ in range(2):
        cli.ok("torque", "series", *RANGE, "--save", "--prefix", "B")
    assert len(any_lab.items.list()) == 24


@pytest.mark.parametrize(
    ("field", "message"),
    [
        ("inner=21", "inner: a bore of 21 mm"),
        ("shaft_modulus=210", "shaft_modulus: 210 N/mm² is too low"),
        ("elastic_modulus=70", "set shaft_modulus instead"),
    ],
)
def test_the_register_refuses_an_impossible_shaft(lab, cli, field, message):
    shaft = ("--set", "outer=20", "--set", field)
    assert message in cli.refused("item", "add", "T", "--kind", "instrument", "--name", "T", *shaft)


def test_all_faults_of_a_stored_shaft_are_named_by_the_registers_fields():
    design = {"outer": "20", "inner": "21", "shaft_modulus": "210", "poisson_ratio": "0.3"}
    with pytest.raises(InputError) as caught:
        check_item(Item(id="T", kind="instrument", name="T", design=design))
    assert [(refusal.kind, *refusal.places) for refusal in caught.value.refusals] == [
        ("conflict", InField("poisson_ratio")),
        ("conflict", InField("inner")),
        ("implausible", InField("shaft_modulus")),
    ]


@pytest.mark.parametrize(
    ("arguments", "cures"),
    [
        (("select", "--torque", 420, "--stored", "--min", 5, "--fit"), ["Leave --min out.", "Leave --fit out."]),
        (("select", "--torque", 420, "--on", "2026-06-01", "--anchor", 500), ["Leave --anchor out."]),
        (("select", "--torque", 420, "--sizes", "--anticlockwise"), ["Leave --anticlockwise out."]),
        (("select", "--torque", 420, "--stored"), ["calculated sizes with --sizes."]),
        (("select", "--torque", 30_000), ["size range with --max."]),
        (("series", "--min", 50, "--max", 5, "--prefix", "B"), ["Correct --min or --max.", "Add --save,"]),
    ],
)
def test_a_refusal_names_the_flags_as_they_are_typed(lab, cli, arguments, cures):
    message = " ".join(cli.refused("torque", *arguments).split())
    assert [cure for cure in cures if cure not in message] == []


def test_select_takes_only_the_labs_transducers_in_calibration(lab, cli):
    def add(item, name, greatest, certified, **fields):
        lab.items.add(id=item, name=name, range_max=greatest, **TORQUE_ITEM | fields)
        if certified:
            certify_externally(lab, item, certified)

    def select(load, *options):
        return ("torque", "select", "--torque", load, "--on", "2026-06-01", *options)

    add("NEW", "Transducer", 450, None)
    assert "No stored transducer" in cli.json("torque", "select", "--torque", 420)["warnings"][0]
    add("WRENCH", "Torque wrench", 460, [0, 460])
    add("PART", "Transducer", 470, [0, 400])
    add("GUEST", "Transducer", 480, [0, 480], owner="Sample Customer")
    add("BIG", "Drehmomentaufnehmer", 2, [-2000, 2000], unit="kN·m")
    add("RIGHT", "Transducer", 500, [100, 500])

    assert [cli.json(*select(load))["item"] for load in (400, 420, 501)] == ["PART", "RIGHT", "BIG"]
    assert cli.json(*select(420, "--anticlockwise"))["item"] == "BIG"
    assert "above the 2000 N·m of the largest transducer in calibration, BIG" in cli.refused(*select(2001))
    assert "no torque transducer in calibration" in cli.refused(
        "torque", "select", "--torque", 420, "--on", "2027-02-02"
    )


@pytest.mark.parametrize("upper_end", [0, -50])
def test_select_finds_a_transducer_for_anticlockwise_torques_only(lab, cli, upper_end):
    for item, ends in (("LEFT", [-500, upper_end]), ("BOTH", [-2000, 2000])):
        lab.items.add(id=item, name="Transducer", range_min=ends[0], range_max=ends[1], **TORQUE_ITEM)
        certify_externally(lab, item, ends)
    select = ("torque", "select", "--torque", 420, "--on", "2026-06-01")
    assert cli.json(*select, "--anticlockwise")["item"] == "LEFT"
    clockwise = cli.json(*select)
    assert (clockwise["item"], "LEFT" in str(clockwise["passed_over"])) == ("BOTH", True)


def test_the_certificate_holds_what_a_user_of_the_transducer_needs(bench, cli):
    calibration = bench.calibrate(EXAMPLES / "transducer.toml")
    bench.certificates.issue(calibration.id, pdf="certificate.pdf", budget_annex=True)
    text = text_of("certificate.pdf")
    # The three positions give 1.79871 mV/V at a true 499.99 N·m.
    assert "(0.00359749 ± 0.00000035) (mV/V)/(N·m)" in text
    assert "Clockwise torque 0.05 300 500 Clockwise torque 0.1 150 500 Clockwise torque 0.2 50 500" in text
    assert (len(re.findall(r"X = \d", text)), text.count("T = ")) == (4, 4)
    assert "have not been checked against the standard (EURAMET cg-14)" in text
    assert re.findall(r"EURAMET|DIN|DKD|\w+_\w+", text) == ["EURAMET"]
    assert "X=(Xm+δb′+δfa+δr)·T/(T+δT)s=X/T" in text.replace(" ", "")
    chosen = cli.json("torque", "select", "--torque", 299, "--on", "2026-06-01")
    assert (chosen["item"], chosen["accuracy_class"], chosen["min_torque"]) == ("TQ-500", "0.1", 50)


def test_the_result_is_recomputed_and_follows_a_shift_of_the_machine(bench, cli):
    calibration = bench.calibrate(EXAMPLES / "transducer.toml")
    bench.certificates.issue(calibration.id)
    assert "Clockwise torque 0.2 50 500" in " ".join(cli.ok("calibration", "show", calibration.id).split())
    assert "2 identical" in cli.ok("audit", "recompute")
    (affected,) = cli.json("audit", "impact", "TM-1000", "--shift", "0.1 %")["affected"]
    for before, after in zip(calibration.evaluation.points, affected["points_after"], strict=True):
        assert after["results"]["signal"]["value"] == pytest.approx(before.results["signal"].value / 1.001, rel=1e-7)


def test_drift_follows_the_sensitivity_and_meets_the_tolerance(bench, cli):
    """The gain rises by 0.05 % in 200 days, and is 0.2 % above the rated one after 800."""
    torques = [0, 100, 200, 300, 400, 500]
    for day, gain in (("2026-02-01", 0.004), ("2026-08-20", 0.004002)):
        signals = [f"{gain * torque:.6f}" for torque in torques]
        series = dict.fromkeys(("rising 1", "falling 1", "repeat", "rising 2", "falling 2"), signals)
        job = {"method": "torque-transducer", "item": "TQ-500", "date": day, "machine": "TM-1000", "fit": "linear"}
        job |= {"signal_unit": "mV/V", "resolution": 1e-6, "tolerance": 0.2, "rated_output": 2.00004}
        bench.certificates.issue(bench.calibrate(job | {"readings": {"torque": torques, **series}}).id)
    found = cli.json("audit", "drift", "TQ-500")
    per_year = [each["drift_per_year"] for each in found["series"]]
    assert per_year == pytest.approx([3.6525e-6 * torque for torque in (1, *torques[1:])], rel=0.01)
    assert found["limit_reached"][:7] == "2028-04"


def test_the_blank_job_and_sheet_run_once_filled(bench, cli):
    job = cli.ok("new", "torque-transducer", "--item", "TQ-500", "--csv", "readings.csv")
    with Path("readings.csv").open(encoding="utf-8-sig", newline="") as blank:
        header, *rows = csv.reader(blank)
    filled = [[row[0], *[f"{0.004 * float(row[0].lstrip(APOSTROPHE)):.4f}"] * (len(header) - 1)] for row in rows]
    Path("readings.csv").write_text("\n".join(map(",".join, [header, *filled])), encoding="utf-8")
    for answer in ("2026-04-14", "TM-1000", "linear", "0.00001"):
        job = re.sub(r'"<[^>]*>"', f'"{answer}"', job, count=1)
    Path("job.toml").write_text(job, encoding="utf-8")
    result = cli.json("calibrate", "job.toml")
    assert (len(result["points"]), result["details"]["directions"]["anticlockwise"]["accuracy_class"]) == (16, "0.05")

    shutil.copy(EXAMPLES / "class-limits.csv", ".")
    options = r"^# ((?:tolerance|rated_output|decision_rule|class_limits|machine_\w+|\[divisors|reversibility)\b.*)"
    Path("job.toml").write_text(re.sub(options, r"\1", job, flags=re.MULTILINE), encoding="utf-8")
    assert cli.json("calibrate", "job.toml")["verdict"] == "fail"  # 2 mV/V against the 1.73 of the template
