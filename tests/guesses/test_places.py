"""Which column is the place in the range, in which unit it is, and what a result is."""

import pytest

from labqa.guesses import guesses_among

REFERENCE = """[results.error]
kind = "error"
unit = "kPa"
k = 2
points = {at = [0, 100, 200, 400], error = [0, 1.0, 2.0, 4.0], U = [0.2, 0.2, 0.3, 0.4]}
"""
GAUGE = """
model = ["E = p - (ps - e)"]
results = ["E"]
outputs.E = {unit = "kPa", kind = "error"}
limits.E = {lower = -3, upper = 3}
inputs.p = {value = 4.00, unit = "bar"}
inputs.ps = {value = 4.00, unit = "bar"}
inputs.e = {standard = "REF", at = "ps"}
"""


def test_a_range_with_no_unit_warns_although_the_errors_look_plausible(bench):
    found, guess = bench.guessed(REFERENCE)
    assert found.points[0].at_units == {"at": "kPa"}
    assert 'Add range_unit = "kPa" under [results.error]' in guess
    bench.store(REFERENCE + 'range_unit = "bar"')
    used = bench.store(GAUGE).evaluation
    assert (used.results["E"].value, used.verdict) == (pytest.approx(0.04), "pass")


SOURCE = '[results.v]\nunit = "V"\nrange = [-20, 20]\nvalue = "x"\nU = "1e-5*abs(x) + 1e-6"\nk = 2\n'
METER = """
model = ["E = shown - a"]
results = ["E"]
points = {"supply [V]" = [4, 6, 10, 20], "setpoint [V]" = [20, 10, 6, 2], "shown [V]" = [20.019, 10.009, 6.005, 2.001]}
outputs.E = {unit = "V", kind = "error"}
inputs.supply = {unit = "V"}
inputs.shown = {unit = "V", distribution = "rectangular", half_width = "0.0005 + 0*supply"}
inputs.a = {standard = "REF", at = "setpoint"}
"""
USE = (
    'model = ["V = r - e"]\nresults = ["V"]\ninputs.r = {value = 20, unit = "V"}\ninputs.e = {standard = "W", at = "r"}'
)


def test_a_place_that_the_model_does_not_settle(bench):
    bench.store(SOURCE)
    found, guess = bench.guessed(METER, "W")
    assert next(iter(found.points[0].at)) == "supply"
    assert 'along = "setpoint"' in guess
    bench.lab.certificates.issue(bench.store('format = 2\nalong = "setpoint"\n' + METER, "W").id)
    assert bench.store(USE).evaluation.results["V"].value == pytest.approx(19.981)


def comparison(columns, shown="[1.001, 2.001]"):
    return f"""
model = ["E = shown - true"]
results = ["E"]
points = {{{columns}"true [V]" = [1, 2], "shown [V]" = {shown}}}
outputs.E = {{unit = "V", kind = "error"}}
inputs.true = {{unit = "V", standard_uncertainty = 0.001}}
inputs.shown = {{unit = "V"}}
"""


def test_an_error_that_is_too_steep_to_be_read_at_the_indication(bench):
    _, guess = bench.guessed(comparison("", "[1.1, 2.2]"))
    assert (guess.kind, 'along = "true", along = "shown"' in guess) == ("steep-error", True)
    assert bench.settled('along = "shown"' + comparison("", "[1.1, 2.2]")).warnings == ()


def test_two_columns_with_the_names_of_a_place(bench):
    def with_setting(column):
        return comparison(column + ", ").replace("true", "reference") + "inputs.setting = {}\n"

    _, guess = bench.guessed(with_setting('"setting [kHz]" = [1, 10]').replace("0.001}", '"0.001 + 0*setting"}'))
    assert 'along = "setting", along = "reference"' in guess
    assert not guesses_among(bench.settled(with_setting('"setting [mV]" = [1002, 1998]')).warnings)


TABLE = '[results.error]\nunit = "bar"\nrange_unit = "bar"\nk = 2\npoints = {{{}}}'


def test_a_table_of_a_certificate_with_two_columns_that_could_be_the_place(bench):
    _, guess = bench.guessed(TABLE.format("No = [1, 2], p = [10, 20], error = [0.1, 0.2], U = [0.1, 0.1]"))
    assert "The column 'No' is taken" in guess
    for columns in ("No = [1, 2], at = [10, 20]", "p = [10, 20]", 'p = [10, 20], note = ["a", "b"]'):
        found = bench.settled(TABLE.format(columns + ", error = [0.1, 0.2], U = [0.1, 0.1]"))
        assert [*found.points[1].at.values()] == [20]


def test_an_uncertainty_without_a_unit_beside_errors_in_another_unit_than_the_result(bench):
    found, guess = bench.guessed(TABLE.format('at = [10], "error [mbar]" = [5], U = [2]'))
    assert (found.points[0].results["error"].expanded_uncertainty, "U [bar] or U [mbar]" in guess) == (2, True)
    right = bench.settled(TABLE.format('at = [10], "error [mbar]" = [5], "U [mbar]" = [2]'))
    assert right.points[0].results["error"].expanded_uncertainty == 0.002


@pytest.mark.parametrize(
    ("name", "kind"),
    [("error", "error"), ("Correction", "correction"), ("error_up", "error"), ("Korrektur", "correction")],
)
@pytest.mark.parametrize(
    "job",
    [
        '[results.NAME]\nvalue = 1\nunit = "V"\nU = 0.1\nk = 2\n',
        '[results.NAME]\nunit = "V"\nrange_unit = "V"\nk = 2\npoints = [{at = 1, value = 0.1, U = 0.1}]\n',
        'model = ["NAME = a"]\nresults = ["NAME"]\ninputs.a = {value = 1, standard_uncertainty = 1}\n[outputs.NAME]\n',
    ],
)
def test_a_result_whose_name_suggests_a_kind(bench, job, name, kind):
    job = job.replace("NAME", name)
    found, guess = bench.guessed(job)
    assert ([result.kind for _, result, _ in found.every_result()], f'kind = "{kind}"' in guess) == (["value"], True)
    for stated in (kind, "value"):
        assert [each.kind for _, each, _ in bench.settled(f'{job}kind = "{stated}"').every_result()] == [stated]


def test_a_formula_without_a_value(bench):
    _, guess = bench.guessed(SOURCE.replace('value = "x"\n', ""))
    assert 'value = "x" if it states no error' in guess
    assert bench.settled(SOURCE).warnings == ()


def test_a_single_error_with_a_limit_in_percent(bench):
    job = """model = ["E = d + L*a"]
results = ["E"]
limits.E = {upper = "0.1 %"}
inputs.d = {value = 0.02, unit = "mm", standard_uncertainty = 0.001}
inputs.L = {value = 500, unit = "mm"}
inputs.a = {value = 0}
[outputs.E]
unit = "mm"
kind = "error"
"""
    found, guess = bench.guessed(job)
    assert (found.results["E"].limits.upper, 'at = "L" under [outputs.E]' in guess) == (0.5, True)
    assert bench.settled(job + 'at = "10 mm"').results["E"].limits.upper == 0.01
    comparison = job.replace("d + L*a", "d - L").replace("value = 0.02", "value = 499.9")
    assert bench.settled(comparison).results["E"].limits.upper == 0.5
