import math

import pytest

from labqa import LabqaError, ReadOptions
from tests.bench import CALIPER, HEAD, balance_cells, caliper_cells


def refusals(lab, sheet):
    before = len(lab.calibrations.list())
    with pytest.raises(LabqaError) as caught:
        lab.sheets.calibrate([sheet])
    assert len(lab.calibrations.list()) == before
    return caught.value.refusals


@pytest.mark.parametrize(
    ("fields", "procedure", "why"),
    [
        ({"name": "Digital calipers"}, "P-02", "it fits the name 'Digital calipers'"),
        ({"name": "Tiefenmessschieber"}, "P-02", "it fits the name 'Tiefenmessschieber'"),
        ({"name": "Balance", "category": "Vernier"}, "P-02", "it is for the category 'Vernier'"),
        ({"name": "Caliper with a scale"}, "P-02", "it fits the name 'Caliper with a scale'"),
        ({"name": "Thing", "procedure": "p-02"}, "P-02", "it is the item's own"),
    ],
)
def test_the_procedure_is_chosen_with_its_reason(lab, fields, procedure, why):
    lab.items.add(id="X", resolution="0.01", **CALIPER | fields)
    [sheet] = lab.sheets.blank("X")
    assert (sheet.procedure, sheet.chosen) == (procedure, why)


def test_no_procedure_or_several_are_refused(lab):
    lab.items.add(id="X", resolution="0.01", **CALIPER | {"category": "Escalator"})
    lab.items.add(id="Y", resolution="0.01", procedure="WI 7", **CALIPER)
    lab.procedures.add("caliper", "P-03", using={"blocks": "GBS-150"})
    assert lab.sheets.blank("CP-1")[0].procedure == "P-02"  # a draft is no rival
    lab.procedures.release("P-03")
    with pytest.raises(LabqaError) as caught:
        lab.sheets.blank(["X", "Y", "CP-1"])
    assert [each.kind for each in caught.value.refusals] == ["not-found", "not-found", "ambiguous"]
    assert "P-02 and P-03" in str(caught.value)
    assert [each.procedure for each in lab.sheets.blank(["X", "Y"], procedure="P-03")] == ["P-03", "P-03"]


def test_a_register_names_the_procedure_and_is_not_refused_for_it(lab, tmp_path):
    rows = ["Procedure;QP 7;Owner;Lab", "ID;Name;Procedure;Procedure", "A-1;Rule;P-02;WI 1", "A-2;Rule;#REF!;WI 2"]
    (tmp_path / "register.csv").write_text("\n".join(rows))
    lab.items.import_file("register.csv")
    assert (lab.items.get("A-1").procedure, lab.items.get("A-2").procedure) == ("P-02", None)


def test_the_balance_gives_the_published_figures(lab):
    [sheet] = lab.sheets.blank("B")
    [stored] = lab.sheets.calibrate([sheet.filled(balance_cells())]).calibrations
    results = [point.results["E"] for point in stored.evaluation.points]
    assert [each.value * 1000 for each in results] == pytest.approx([0, 0.4, 0.7, 1.0, 1.3], abs=1e-6)
    assert [each.expanded_uncertainty * 1000 for each in results] == pytest.approx(
        [0.34, 0.93, 1.8, 2.69, 3.94],  # the guide rounds its steps, and prints 2.68
        abs=0.005,
    )


def test_as_left_takes_the_date_and_the_conditions_as_found_and_may_come_later(lab):
    [sheet] = lab.sheets.blank("CP-1")
    found = caliper_cells(sheet, 0.06)
    left = {name: text for name, text in caliper_cells(sheet, 0.01).items() if name not in HEAD}
    [first] = lab.sheets.calibrate([sheet.filled(found)]).calibrations
    again, second = lab.sheets.calibrate([sheet.filled(found, left)]).calibrations
    assert (again.id, again.duplicate, first.stage, first.verdict) == (first.id, True, "as-found", "fail")
    assert (second.stage, second.verdict, second.date, second.duplicate) == ("as-left", "pass", first.date, False)
    assert second.job["environment"] == first.job["environment"]


@pytest.mark.parametrize("change", [{"points.outside.3.reading 1": "30.02"}, {"date": "2026-04-15"}, {"remarks": "x"}])
def test_a_corrected_sheet_is_no_second_calibration(lab, change):
    [sheet] = lab.sheets.blank("CP-1")
    [first] = lab.sheets.calibrate([sheet.filled(caliper_cells(sheet))]).calibrations
    corrected = sheet.filled(caliper_cells(sheet) | change)
    [refusal] = refusals(lab, corrected)
    assert f"calibration revise {first.id}" in refusal.worded()
    lab.calibrations.withdraw(first.id, reason="Sample")
    assert not lab.sheets.calibrate([corrected]).calibrations[0].duplicate


@pytest.mark.parametrize(
    ("change", "cell", "words"),
    [
        ({"date": ""}, "date", "empty"),
        ({"date": "04/03/2026"}, "date", "could be"),
        ({"date": "2020-01-01"}, "using.blocks", "had no issued or external calibration"),
        ({"using.blocks": "GBS-15"}, "using.blocks", "no item 'GBS-15'"),
        ({"using.blocks": ""}, "using.blocks", "empty"),
        ({"environment.temperature": "25"}, "environment.temperature", "beyond the procedure's bound"),
        ({"environment.temperature": "25", "deviations": "None."}, "environment.temperature", "beyond"),
        ({"environment.temperature": "20 mm"}, "environment.temperature", "not a number in °C"),
        ({"inspections.jaws": "maybe"}, "inspections.jaws", "pass, fail"),
        ({"points.outside.3.reading 2": ""}, "points.outside.3.reading 2", "empty"),
        ({"points.outside.3.reading 2": "-", "deviations": "keine"}, "points.outside.3.reading 2", "empty"),
        ({"points.outside.3.reading 2": "3O.01"}, "points.outside.3.reading 2", "not a number"),
        ({"points.outside.3.reading 2": "30.01 g"}, "points.outside.3.reading 2", "not a number in mm"),
        ({"points.outside.3.reading 2": "30,010"}, "points.outside.3.reading 2", "could be 30.010 or 30010"),
        ({"points.outside.3.nominal": "40"}, "points.outside.3.nominal", "plans '30'"),
        ({"points.outside.3.(stack)": "20 + 10"}, "points.outside.3.(stack)", "would calculate with 30"),
        ({"points.outside.3.nominal": "30.0003", "deviations": "x"}, "points.outside.3.reading 1", "no pieces"),
        ({"points.outside.3.readng 1": "30"}, "points.outside.3.readng 1", "no such cell"),
    ],
)
def test_a_refusal_stands_at_its_cell(lab, change, cell, words):
    [sheet] = lab.sheets.blank("CP-1")
    [refusal] = refusals(lab, sheet.filled(caliper_cells(sheet) | change))
    assert (refusal.places[0].stage, refusal.places[0].cell) == ("as-found", cell)
    assert words in refusal.worded()


def test_a_standard_that_the_method_refuses_stands_at_its_role(lab):
    [sheet] = lab.sheets.blank("CP-1")
    lab.items.record("GBS-150", "quarantine", reason="Sample", date=lab.calibrations.list()[0].date)
    assert {each.places[0].cell for each in refusals(lab, sheet.filled(caliper_cells(sheet)))} == {"using.blocks"}


def test_gaps_need_deviations_and_are_listed(lab):
    [sheet] = lab.sheets.blank("CP-1")
    cells = {name: text for name, text in caliper_cells(sheet).items() if ".8." not in name and "reading 3" not in name}
    [stored] = lab.sheets.calibrate([sheet.filled(cells | {"deviations": "A block was missing"})]).calibrations
    assert [each["kind"] for each in stored.job["procedure_followed"]["departures"]] == [
        "other-points",
        "fewer-readings",
    ]
    assert len(stored.evaluation.points) == 7


def test_commas_and_units_are_read(lab):
    [sheet] = lab.sheets.blank("CP-1")
    cells = {name: text.replace(".", ",") for name, text in caliper_cells(sheet).items()}
    cells |= {"points.outside.3.reading 1": "30,010", "points.outside.3.reading 2": "3,001 cm"}
    [stored] = lab.sheets.calibrate([sheet.filled(cells)], options=ReadOptions()).calibrations
    assert stored.evaluation.points[2].details["readings"] == {"reading": [30.01, 30.01, 30.01]}


def test_the_preview_has_each_complete_row(lab):
    [sheet] = lab.sheets.blank("CP-1")
    cells = {f"points.outside.3.reading {n}": "30.10" for n in (1, 2, 3)}
    cells |= {f"points.depth.1.reading {n}": "30.00" for n in (1, 2, 3)}
    cells |= {"points.outside.1.reading 1": "2.50", "points.outside.2.reading 1": "ten"}
    [stage] = lab.sheets.preview(sheet.filled(cells))
    assert [(each.table, each.row, each.verdict) for each in stage.rows] == [
        ("outside", 3, "fail"),
        ("depth", 1, "pass"),
    ]
    [result] = stage.rows[0].results.values()
    # Scatter, resolution and force, in µm. The block and its temperature add less than 0.01 µm.
    assert result.standard_uncertainty * 1000 == pytest.approx(math.sqrt((25 + 25 + 64) / 3), abs=0.01)
    assert result.value == pytest.approx(0.1, abs=0.001)
    assert [each.places[0].cell for each in stage.refusals] == ["points.outside.2.reading 1"]
    assert not stage.is_complete
    assert len(lab.calibrations.list()) == 2


def test_the_preview_waits_for_a_section_that_feeds_the_others(lab):
    [sheet] = lab.sheets.blank("B")
    [partial] = lab.sheets.preview(sheet.filled(balance_cells() | {"points.eccentricity.4.reading": ""}))
    [whole] = lab.sheets.preview(sheet.filled(balance_cells()))
    assert (partial.rows, partial.refusals, len(partial.missing)) == ((), [], 1)
    assert (whole.is_complete, [each.row for each in whole.rows]) == (True, [1, 2, 3, 4, 5])
