"""No fault of a file hides another, and none is reported that only follows from another. The lab is the demo's."""

import re
import shutil
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from labqa import Lab, LabqaError, budgets, chains, springs
from labqa.core.job import Job
from labqa.core.readings import inline_readings
from labqa.core.registry import find_method
from labqa.errors import nearest
from labqa.lab.calibrations import further_faults, submission
from labqa.text.wording import in_english

EXAMPLES = Path(__file__).parents[2] / "examples"
TORQUE, THREAD, SPRING = "torque/transducer.toml", "thread-gauge/ring.toml", "spring/batch.toml"
PRESSURE, MODEL = "pressure/as-found.toml", "multi-point/caliper.toml"


@pytest.fixture
def demo(demo_folder, tmp_path, monkeypatch):
    shutil.copy(demo_folder / "labqa.db", tmp_path)
    monkeypatch.chdir(tmp_path)
    with Lab("labqa.db") as lab:
        yield lab


def example(name, cells=(), **changes):
    """An example's keys with `changes`. Its table is copied to x.csv, with each (row, column, text) of `cells`."""
    keys = tomllib.loads((EXAMPLES / name).read_text(encoding="utf-8"))
    if table := next((key for key in ("readings", "points") if key in keys), None):
        lines = ((EXAMPLES / name).parent / keys[table]).read_text(encoding="utf-8").splitlines()
        rows = [line.split(",") for line in lines]
        for row, column, text in cells:
            rows[row - 1][column - 1] = text
        Path("x.csv").write_text("\n".join(map(",".join, rows)), encoding="utf-8")
        keys[table] = "x.csv"
    return {key: value for key, value in (keys | changes).items() if value is not None}


def refusals(action, *arguments, **options):
    with pytest.raises(LabqaError) as error:
        action(*arguments, **options)
    return error.value.refusals


def faults(action, *arguments, **options):
    """The kind of each refusal, with its row or else its innermost place."""
    return [
        (each.kind, each.cell.row or each.cell.column if each.cell else "".join(map(str, each.places[-1:])))
        for each in refusals(action, *arguments, **options)
    ]


@pytest.mark.parametrize(
    ("name", "cells", "changes", "expected"),
    [
        (
            TORQUE,
            [(4, 2, "0.19x")],
            {"fit": "cubik", "machine": "TM-100"},
            [("invalid", "fit"), ("not-found", "machine"), ("unknown", 4)],
        ),
        (
            THREAD,
            [(3, 5, "13.14x")],
            {"pitch": "3 mmm", "probe": "BALL-17"},
            [("unknown", "pitch"), ("not-found", "probe"), ("unknown", 3)],
        ),
        (
            THREAD,
            [],
            {"flanks": [130, 30], "gauge_temperature": True, "setting_ring": None},
            [("out-of-range", "flanks[1]"), ("invalid", "gauge_temperature"), ("missing", "setting_ring")],
        ),
        (
            PRESSURE,
            [],
            {"stage": "asfound1", "item": "PG-06", "reference": "PREF-101"},
            [("invalid", "stage"), ("not-found", "item"), ("not-found", "reference")],
        ),
        (
            SPRING,
            [(3, 2, "4x"), (4, 3, "-119.35")],
            {"force_standard": "ST-50"},
            [("unknown", 3), ("implausible", 4), ("not-found", "force_standard")],
        ),
        (
            PRESSURE,
            [(3, 2, "12.x"), (5, 2, "#VALUE!"), (4, 3, "")],
            {"date": "soon"},
            [("invalid", "date"), ("unknown", 3), ("missing", 4), ("invalid", 5)],
        ),
        # What follows from a key that is left out or replaced is not reported.
        (THREAD, [], {"setting_ring": None, "seting_ring": "SR-25"}, [("unknown", "job")]),
        (THREAD, [], {"gauge_temperature": None, "environment": "warm"}, [("invalid", "environment")]),
        (TORQUE, [], {"tolerance": -1, "rated_output": 1.8}, [("out-of-range", "tolerance")]),
        (TORQUE, [], {"date": "soon"}, [("invalid", "date")]),
    ],
)
def test_the_faults_of_a_job(demo, name, cells, changes, expected):
    assert faults(demo.calibrate, example(name, cells, **changes)) == expected


def test_a_missing_key_hides_no_unfit_standard_and_no_absent_table(demo):
    job = example(TORQUE, fit=None, date="2040-01-01", readings="absent.csv")
    assert [kind for kind, _ in faults(demo.calibrate, job)] == ["missing", "not-allowed", "not-found"]


def test_a_mistyped_key_of_an_input_hides_no_standard_and_no_cell(demo):
    job = example(MODEL, [(4, 2, "3x")])
    job["inputs"]["block"]["standard"] = "GBS-15"
    job["inputs"]["rounding"]["halfwidth"] = job["inputs"]["rounding"].pop("half_width")
    expected = [("unknown", "inputs.rounding"), ("not-found", "inputs.block.standard"), ("unknown", 4)]
    assert faults(demo.calibrate, job) == expected


THREAD_FAULTS = {
    "pitch": "3 mmm",
    "judge_as": "old",
    "probe": "BALL-17",
    "machine": "LM-0",
    "setting_ring": "SR-2",
    "stage": "before",
    "scale_temperature": 99,
    "environment": "warm",
}


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sets(st.sampled_from(sorted(THREAD_FAULTS)), min_size=1), st.sets(st.integers(3, 8), max_size=2))
def test_exactly_the_faults_that_were_made_are_reported(demo, keys, rows):
    job = example(THREAD, [(row, 5, "5o") for row in rows], **{key: THREAD_FAULTS[key] for key in keys})
    places = [place for _, place in faults(demo.calibrate, job)]
    assert sorted(place for place in places if isinstance(place, str)) == sorted(keys)
    assert [place for place in places if isinstance(place, int)] == sorted(rows)


def test_a_method_that_marks_no_field(demo, monkeypatch):
    class OwnJob(Job):
        first: str
        second: str
        table: str

    def evaluate(job, context):
        context.standard(job.first)
        context.standard(job.second)
        context.readings(job.table).require("a").numbers("mm")

    own = replace(find_method("model"), input_model=OwnJob, evaluate=evaluate)
    for module in (submission, further_faults):
        monkeypatch.setattr(module, "find_method", lambda name: own)
    Path("x.csv").write_text("a,b\n1,1\nx,2\n3,3\n")
    job = {"method": "own", "item": "PG-060", "date": "2026-04-14", "first": "A", "second": "B", "table": "x.csv"}
    assert faults(demo.calibrate, job) == [("not-found", "job"), ("not-found", "job"), ("invalid", 3)]


def test_a_revision_with_a_faulty_key(demo):
    job = example(TORQUE)
    revised = job | {"fit": "cubik", "machine": "TM-100"}
    found = faults(demo.calibrations.revise, demo.calibrate(job).id, revised, reason="Typing error")
    assert found == [("invalid", "fit"), ("not-found", "machine")]


def test_a_doubt_about_two_calibrations_of_one_certificate_is_one_warning(demo):
    job = tomllib.loads((EXAMPLES / "pressure/reference.toml").read_text(encoding="utf-8"))
    warnings = demo.calibrate(job | {"date": "2026-01-19", "certificate": "S2"}).warnings
    assert len([each for each in warnings if "for PG-060 is now in doubt" in each]) == 1


def test_a_load_beyond_the_free_length_of_a_faulty_spring():
    spring = example("spring/spring.toml", active_coils="many")
    spring["loads"][0]["length"] = 70
    assert faults(springs.rate, spring) == [("invalid", "active_coils"), ("conflict", "loads[1].length")]


def test_an_undefined_name_in_a_faulty_chain():
    size = {"nominal": 5, "upper": 0.1, "lower": 0}
    chain = {"closing": "gap = A - KK", "dimensions": {"A": size | {"lower": 0.2}, "K": size}}
    assert faults(chains.analyse, chain) == [("conflict", "dimensions.A"), ("unknown", "equation for gap")]
    mistyped = {"closing": "gap = A - K", "dimensions": {"A": size}, "dimension": {"K": size}}
    assert [kind for kind, _ in faults(chains.analyse, mistyped)] == ["unknown"]


def test_an_unknown_unit_of_the_nominal_sizes(tmp_path):
    (tmp_path / "y.csv").write_text(
        "Name,Direction,Nominal [mmm],Upper [mm],Lower [mm],cp\nA,+,100,0.4,0,\nB,-,50,0,-0.2,-1\nC,-,20,-0.3,-0.15,\n"
    )
    expected = [("unknown", "Nominal [mmm]"), ("out-of-range", 3), ("conflict", 4)]
    assert faults(chains.analyse, tmp_path / "y.csv") == expected


def test_the_other_fields_of_a_row_without_a_name(lab):
    Path("r.csv").write_text("id,kind,name,interval_months,wire_diameter\nN-1,gauge,A,12,\nN-2,spring,,-3,2\n")
    assert faults(lab.items.import_file, "r.csv") == [("missing", 3), ("out-of-range", 3)]


def test_the_date_of_a_dcc_with_a_faulty_result(demo, demo_folder):
    texts = (path.read_text(encoding="utf-8") for path in sorted(demo_folder.rglob("*.xml")))
    dcc = next(text for text in texts if "Pitch diameter" in text).replace("\\milli\\metre", "\\milli\\metr")
    Path("x.xml").write_text(re.sub("(?<=<dcc:endPerformanceDate>)[^<]*", "2026-13-45", dcc), encoding="utf-8")
    found = faults(demo.calibrate, "x.xml", item="TR-24")
    assert (found[0][0], found[-1]) == ("unknown", ("invalid", "date"))


@pytest.mark.parametrize(
    ("blank", "calculation"), [("budget", budgets.evaluate), ("chain", chains.analyse), ("spring-design", springs.rate)]
)
def test_an_unfilled_blank(cli, blank, calculation):
    text = cli.ok("new", blank)
    Path("blank.toml").write_text(text, encoding="utf-8")
    lines = [line for line in text.splitlines() if not line.startswith(("#", "title"))]
    expected = [f"{each} is still to be filled in." for each in re.findall('"(<.*?>)"', "\n".join(lines))]
    assert sorted(in_english(each.cause) for each in refusals(calculation, "blank.toml")) == sorted(expected)


@pytest.mark.parametrize("header", ["a", "a [mm]"])
@pytest.mark.parametrize("cell", ["12.x", "13.14x", "5o"])
@pytest.mark.parametrize("row", [0, 1])
def test_only_the_mistyped_cell_is_blamed(header, cell, row):
    cells = ["1", "2", "3"]
    cells[row] = cell
    (refusal,) = refusals(inline_readings({header: cells}).require("a").numbers, "mm")
    assert (refusal.cell.row, in_english(refusal.cause)) == (row + 1, f"'{cell}' is not a number with a known unit.")


@pytest.mark.parametrize("known", [["mm", "Mm"], ["Mm", "mm"]])
def test_of_names_that_differ_in_case_the_nearest_as_typed_is_suggested(known):
    assert (nearest("mmm", known), nearest("MMm", known)) == ("mm", "Mm")
