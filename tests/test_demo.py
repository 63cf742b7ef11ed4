import shlex
import shutil
from pathlib import Path

import pytest

from labqa import Lab
from labqa.cli.start import tour
from labqa.lab.demo.build import Demo
from tests.pdfs import text_of


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("certificates/thread-ring.pdf", "(21.9989 ± 0.0042) mm, k = 2.00"),
        ("certificates/pressure-gauge.pdf", "Error curve"),
        ("certificates/thread-gauge-ring.pdf", "Wear limit 22.0160 mm"),
        ("certificates/thread-gauge-plug.pdf", "Wear limit 9.0205 mm"),
        ("certificates/spring-batch.pdf", "30 of 30 springs pass"),
        ("certificates/torque-transducer.pdf", "Clockwise torque 0.2 50 500"),
        ("reports/drift-master-ring.pdf", "At or beyond its limit"),
        ("reports/control-chart.pdf", "Failed checks: 1 of 27"),
        ("reports/linkage-adjustment-sheet.pdf", "Set the rod to 22.70"),
        ("reports/compressor-before.pdf", "1.389"),
        ("reports/compressor-allocation.pdf", "0.4899"),
        ("reports/compressor-after.pdf", "0.2749"),
        ("reports/spring-compensation.pdf", "4.296 5.098"),
        ("reports/torque-size-range.pdf", "335 500 33.5 37.5"),
        ("reports/study-rr.pdf", "10 × 3 × 3"),
        ("reports/comparison.pdf", "Sample comparison 2026"),
        ("reports/intervals.pdf", "15/20"),
    ],
)
def test_it_has_its_pages(demo_folder, file, expected):
    assert expected in text_of(demo_folder / file)


def test_it_overwrites_nothing(cli):
    Path("labqa-demo").mkdir()
    Path("labqa-demo/notes.txt").write_text("mine")
    assert "not empty" in cli.refused("demo")
    assert "no part 'chain'" in cli.refused("demo", "other", "--only", "chain")


def test_what_it_suggests_next_works(cli, demo_folder, tmp_path):
    shutil.copytree(demo_folder, tmp_path, dirs_exist_ok=True)
    suggested = [line for line in tour(Demo(tmp_path, tmp_path, tmp_path, [], [])) if line.startswith("  labqa ")]
    assert len(suggested) > 4
    assert all(cli.ok(*shlex.split(line)[1:]) for line in suggested)


def test_its_procedures_were_in_force_when_they_were_followed(demo_folder):
    with Lab(demo_folder / "labqa.db") as lab:
        uses = [each for it in lab.procedures.list() for each in lab.calibrations.list(procedure=it.id)]
        stored = [lab.calibrations.get(each.id) for each in uses]
    standings = {each.job["procedure_followed"].get("standing") for each in stored}
    assert len(uses) >= 11
    assert "not-yet-released" not in standings
    assert [(each.item, warning) for each in stored for warning in (*each.warnings, *each.evaluation.warnings)] == []
