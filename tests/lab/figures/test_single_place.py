import pytest

from labqa.errors import InputError
from tests.pdfs import text_of

INPUTS = {"d": {"value": 2, "unit": "µm", "standard_uncertainty": 0.1}}


@pytest.fixture
def accredited(bench):
    bench.lab.settings.add_scope(quantity="Length", unit="mm", range_min=10, range_max=100, least_uncertainty="1e-5*x")
    return bench


def error_of(bench, inputs=INPUTS, job=None, **output):
    return bench.run("E = d", inputs, outputs={"E": {"kind": "error", "unit": "µm", **output}}, **(job or {}))


@pytest.mark.parametrize(
    ("at", "inputs"), [("50 mm", {}), ("0.05 m", {}), ("nominal", {"nominal": {"value": 5, "unit": "cm"}})]
)
def test_the_scope_and_a_limit_in_percent_refer_to_the_named_place(accredited, at, inputs):
    done = error_of(accredited, INPUTS | inputs, {"limits": {"E": {"upper": "0.01 %"}}}, at=at)
    result = done.evaluation.results["E"]
    assert (result.accredited, result.stated_uncertainty, result.limits.upper) == (True, "0.50", 5)
    assert [warning.kind for warning in done.warnings] == ["incomplete"] * len(done.warnings)


def test_an_error_with_no_place_is_told_how_to_name_it(accredited):
    done = error_of(accredited)
    assert done.evaluation.results["E"].accredited is False
    assert ['at = "50 mm"' in warning for warning in done.warnings] == [True]
    outside = error_of(accredited, at="200 mm")
    assert (outside.evaluation.results["E"].accredited, outside.warnings) == (False, [])


def test_the_certificate_prints_the_place(accredited, tmp_path):
    done = error_of(accredited, job={"dry_run": False}, at="50 mm", description="Error of indication")
    accredited.lab.certificates.issue(done.id, pdf=tmp_path / "c.pdf")
    assert "Error of indication: found at 50 mm." in text_of(tmp_path / "c.pdf")


@pytest.mark.parametrize(
    ("output", "job", "message"),
    [
        ({"at": 50}, {}, "the place has no unit"),
        ({"at": "nominal"}, {}, "nominal"),
        ({"at": "50 mm", "kind": "value"}, {}, "a value is its own place"),
        ({"at": "50 mm"}, {"points": [{"d": 1}]}, "the table gives each point its place"),
        ({}, {"along": "d"}, "names its place with 'at'"),
    ],
)
def test_a_place_that_is_not_clear_is_refused(bench, output, job, message):
    with pytest.raises(InputError, match=message):
        error_of(bench, job=job, **output)
