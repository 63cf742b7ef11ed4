import datetime
import math
from pathlib import Path

import pytest

from labqa import Lab, LabqaError
from labqa.resources import bundled
from tests.pdfs import text_of

PROCEDURE = """
format = 2
method = "model"
model = ["E = reading + rounding - offset"]
results = ["E"]
along = "nominal"
outputs.E = { kind = "error", unit = "µm" }
questions.offset = { description = "Offset", unit = "mm", ideal = 5 }
plan = { points."nominal [m]" = [0.01, 0.1], repeats = 2, ideal.reading = "nominal + 1" }

[inputs]
nominal = { unit = "mm" }
reading = { unit = "mm" }
offset = { value = "answers.offset", unit = "mm", standard_uncertainty = "1e-4*reading" }
rounding = { value = 0, unit = "mm", distribution = "rectangular", half_width = "item.resolution/2" }
"""


def own_lab(lab, text=PROCEDURE):
    Path("own.toml").write_text(text, encoding="utf-8")
    lab.items.add(id="IT", kind="instrument", name="Item", unit="mm", resolution="0.01")
    lab.procedures.add("own.toml", "P")
    return lab


def by_hand(reading):
    return 2000 * math.hypot(0.01 / math.sqrt(12), 1e-4 * reading)


def test_a_labs_own_draft_gives_u_at_each_point_and_stores_nothing(lab):
    entries = len(own_lab(lab).audit.log())
    found = lab.procedures.capability("P", "IT")
    assert [(point.at, point.value) for point in found.points] == [(10, 6000), (100, 96000)]
    assert [point.expanded_uncertainty for point in found.points] == pytest.approx([by_hand(11), by_hand(101)], 1e-5)
    assert "Offset: 5 mm." in found.assumptions
    assert (found.status, len(lab.audit.log())) == ("draft", entries)


def test_the_default_reading_is_the_planned_point_in_the_unit_of_the_reading(lab):
    own_lab(lab, PROCEDURE.replace(', ideal.reading = "nominal + 1"', ""))
    assert [point.value for point in lab.procedures.capability("P", "IT", answers={"offset": 0}).points] == [1e4, 1e5]


def test_the_scope_does_not_enter_and_is_compared(lab):
    own_lab(lab).settings.add_scope(quantity="Length", unit="mm", range_min=0, range_max=100, least_uncertainty="10 µm")
    found = lab.procedures.capability("P", "IT")
    shown = [(it.stated_uncertainty, it.scope_line, it.scope_claims_less) for it in found.points]
    assert shown == [("6.2", "Length", False), ("21", "Length", True)]
    assert [point.scope_uncertainty for point in found.points] == pytest.approx([10, 10])
    assert "at 1 of 2 points" in found.warnings[0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"answers": {"ofset": 1}}, "Did you mean 'offset'"),
        ({"using": {"a": "IT"}}, "no 'a'"),
        ({"version": 2}, "no version"),
    ],
)
def test_bad_input_is_refused(lab, options, cause):
    with pytest.raises(LabqaError, match=cause):
        own_lab(lab).procedures.capability("P", "IT", **options)


def test_an_ideal_reading_must_be_one_of_the_readings(lab):
    with pytest.raises(LabqaError, match="'readng' is not one of the readings"):
        own_lab(lab, PROCEDURE.replace("ideal.reading", "ideal.readng"))


def test_a_standard_must_be_valid_today(lab):
    mass = bundled("examples") / "mass"
    lab.items.import_file(mass / "register.csv")
    lab.procedures.add("weight", "P", using={"reference": "REF-10K"})
    with pytest.raises(LabqaError, match="REF-10K"):
        lab.procedures.capability("P", "WT-10K")


@pytest.fixture
def demo(demo_folder, monkeypatch):
    monkeypatch.setattr("labqa.lab.procedures.procedures.today", lambda: datetime.date(2026, 6, 1))
    with Lab(demo_folder / "labqa.db") as lab:
        yield lab


@pytest.mark.parametrize(
    ("procedure", "item", "position", "expected"),
    [
        ("P-10", "DMM-60", 0, 0.95 * 0.5),  # the rounding alone
        ("P-11", "WT-10K", 0, 0.0585),  # EA-4/02 S2, whose scatter is pooled
        ("P-12", "BAL-220", 0, 2 * 0.0001 / math.sqrt(12)),
        ("P-20", "PG-060", 0, 0.18),  # the least U of sequence C
        ("P-50", "TQ-500", 9, 2 * math.hypot(2 * 4e-5, 1e-5 / math.sqrt(6))),  # 2 mV/V at 500 N·m
    ],
)
def test_ready_procedures_give_what_follows_by_hand(demo, procedure, item, position, expected):
    point = demo.procedures.capability(procedure, item).points[position]
    assert float(point.stated_uncertainty) == pytest.approx(expected, rel=0.02)


def test_every_ready_procedure_has_a_capability_no_worse_than_a_real_run(demo):
    followed = {each.id: demo.calibrations.list(procedure=each.id)[0] for each in demo.procedures.list()}
    assert len(followed) == len(demo.procedures.library())
    for procedure, listed in followed.items():
        real = [result for _, result, _ in demo.calibrations.get(listed.id).evaluation.every_result()]
        ideal = demo.procedures.capability(procedure, listed.item).points
        assert all(point.expanded_uncertainty > 0 for point in ideal), procedure
        if procedure not in ("P-30", "P-40"):  # the demo measures the ring's pitch, and averages over a batch
            assert ideal[0].expanded_uncertainty <= 1.01 * real[0].expanded_uncertainty, procedure


def test_an_ideal_thread_gauge_or_spring_has_its_nominal_size(demo):
    plug = demo.procedures.capability("P-30", "GP-M10", using={"machine": "LM-2", "probe": "WIRE-0866"})
    assert plug.points[0].value == pytest.approx(9.038 + 0.00192, abs=5e-5)  # with the correction for the force
    assert demo.procedures.capability("P-30", "GR-M24").points[0].value == pytest.approx(21.995 - 0.00027, abs=5e-5)
    assert demo.procedures.capability("P-40", "SP-16").points[0].value == pytest.approx(46.8, abs=0.1)


def test_the_command_gives_json_and_a_pdf(lab, cli):
    own_lab(lab)
    found = cli.json("procedure", "capability", "P", "--item", "IT", "--pdf", "c.pdf", "--language", "de")
    assert [point["stated_uncertainty"] for point in found["points"]] == ["6.2", "21"]
    assert "6,2" in text_of(Path("c.pdf"))
