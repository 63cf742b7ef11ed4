"""One short round each of benchmarks/crowd.py and benchmarks/kills.py, which check the records themselves."""

import importlib
from pathlib import Path

import pytest


@pytest.fixture
def benchmark_named(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module


def test_people_who_work_at_once_get_no_error_and_numbers_without_a_gap(location, benchmark_named):
    crowd = benchmark_named("crowd").work(location, 1, {"technician": 4, "approver": 2, "viewer": 2})
    assert sorted(draft for draft, _ in crowd.signed) == [f"CAL-00000{number}" for number in (2, 3, 4, 5)]


def test_a_server_that_is_killed_while_it_signs_loses_nothing_that_it_acknowledged(location, benchmark_named):
    assert benchmark_named("kills").survive(location, 1)["signatures acknowledged, and all stored"] >= 1
