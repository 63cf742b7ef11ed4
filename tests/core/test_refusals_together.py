"""A table, a job or a line of the scope with several faults reports them all, each at its place."""

import subprocess
import sys

import pytest

from labqa.core.certified import Certified, Figure, several_results
from labqa.core.job import Job
from labqa.core.readings import Readings, StoredColumn, inline_readings
from labqa.core.repeats import check_repeats
from labqa.core.results import Result
from labqa.core.rules import ScopeEntry
from labqa.core.schema import parse
from labqa.core.standard_inputs import chosen_by
from labqa.errors import InCell, InField, InputError, located


def faults_of(attempt):
    with pytest.raises(InputError) as refused:
        attempt()
    return [(refusal.kind, *refusal.places) for refusal in refused.value.refusals]


def column(*cells, unit="bar"):
    stored = StoredColumn(header="p", name="p", unit=unit, decimal=None, cells=cells)
    return Readings(file="r.csv", rows=tuple(range(2, len(cells) + 2)), table=(stored,)).columns[0]


def test_a_column_reports_all_of_its_faulty_cells():
    faulty = column("1.5", "", "abc", "1,234", "2 mm", "1e999")
    kinds = ["missing", "invalid", "ambiguous", "conflict", "out-of-range"]
    assert faults_of(faulty.numbers) == [(kind, InCell("r.csv", row, "p")) for row, kind in enumerate(kinds, 3)]
    assert str(faulty.place(1)) == "r.csv, row 3, column 'p'"


def test_a_fault_of_the_whole_column_is_reported_once():
    assert faults_of(lambda: column("1", "2", "3").numbers("mm")) == [("conflict", InCell("r.csv", column="p"))]
    assert faults_of(column("1,234", "2,345", "x").numbers) == [
        ("ambiguous", InCell("r.csv", 2, "p")),
        ("invalid", InCell("r.csv", 4, "p")),
    ]


def test_the_unit_of_the_header_does_not_matter_where_each_cell_has_its_own():
    assert column("1 m", "2 cm", unit="left").numbers("mm") == [1000, 20]


def test_a_column_of_texts_reports_all_of_its_faulty_cells():
    assert faults_of(column("#REF!", "a", "").texts) == [
        ("invalid", InCell("r.csv", 2, "p")),
        ("missing", InCell("r.csv", 4, "p")),
    ]


def test_each_column_that_forbids_averaging_is_reported_once():
    table = inline_readings({"side": ["a", "b", "c"], "note": ["x", "y", "z"], "height": [1, 1, 2]}, "t")
    assert faults_of(lambda: check_repeats(table, [[0, 1, 2]], [], "position")) == [
        ("ambiguous", InCell("t", 2, "side")),
        ("ambiguous", InCell("t", 3, "height")),
    ]


def test_a_job_reports_three_faults():
    keys = {"method": "m", "item": "A", "date": "2026-03-02", "received": "2026-03-03"}
    environment = {"pressure": "1,013 bar", "humidity": "damp"}
    assert faults_of(lambda: parse(Job, keys | {"environment": environment})) == [
        ("conflict", InField("received")),
        ("ambiguous", InField("environment", "pressure")),
        ("invalid", InField("environment", "humidity")),
    ]


def test_a_line_of_the_scope_reports_three_faults():
    keys = {"quantity": "", "range_min": 5, "range_max": 1, "least_uncertainty": 0.1, "colour": "red"}
    assert faults_of(lambda: parse(ScopeEntry, keys)) == [
        ("unknown",),
        ("missing", InField("quantity")),
        ("conflict", InField("range_max")),
    ]


def test_chosen_by_changes_only_the_cure_of_a_choice_between_results():
    figures = dict.fromkeys(("value", "standard_uncertainty", "coverage_factor", "expanded_uncertainty"), 1)
    figure = Figure(1, 1, Result(**figures, stated_value="1", stated_uncertainty="1"))
    other = InputError("it is cold.", "Give it as 'result'.", kind="ambiguous")
    choice = several_results([Certified("a", [figure]), Certified("b", [figure])])
    with pytest.raises(InputError) as refused, chosen_by("probe_result"), located("standard P"):
        raise InputError.of([*choice.refusals, *other.refusals])
    assert [(each.kind, each.cure, each.places) for each in refused.value.refusals] == [
        ("several-results", "Name the one that is meant, as 'probe_result'.", ("standard P",)),
        ("ambiguous", "Give it as 'result'.", ("standard P",)),
    ]


def test_items_and_jobs_are_imported_without_numpy_and_without_the_units():
    program = "import sys, labqa.core.item, labqa.core.job; print({'numpy', 'labqa.units'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "set()\n"
