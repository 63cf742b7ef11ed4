"""From which zero a figure counts: temperatures and their differences, gauge and absolute pressure."""

import tomllib

import pytest

from labqa import budgets
from labqa.guesses import guesses_among


def job(equation, output, **inputs):
    lines = [f'model = ["y = {equation}"]', 'results = ["y"]', f'outputs.y = {{unit = "{output}"}}']
    for name, typed in inputs.items():
        value, unit = typed.split()
        lines += [f"[inputs.{name}]", f"value = {value}", f'unit = "{unit}"', "standard_uncertainty = 0.01"]
    return "\n".join(lines) + "\n"


def marked(text, name, difference):
    return text.replace(f"[inputs.{name}]\n", f"[inputs.{name}]\ndifference = {difference}\n")


@pytest.mark.parametrize(
    ("text", "name", "taken", "as_temperature", "as_difference"),
    [
        (job("dt", "K", dt="10 °C"), "dt", 283.15, 283.15, 10),
        (job("T", "°C", T="300 K"), "T", 26.85, 26.85, 300),
        (job("T", "°C", T="4.2 K"), "T", 4.2, -268.95, 4.2),
        (job("t", "°C", t="50 °F"), "t", 10, 10, 250 / 9),
        (marked(job("t - c", "K", t="20.3 °C", c="0.1 °C"), "t", "false"), "c", 20.2, 20.2, 293.35),
        (marked(job("t - d", "°C", t="300 °C", d="250 K"), "t", "false"), "d", 323.15, 323.15, 50),
    ],
)
def test_a_figure_that_may_be_a_temperature_or_a_difference(bench, text, name, taken, as_temperature, as_difference):
    found, guess = bench.guessed(text)
    assert found.results["y"].value == pytest.approx(taken)
    assert f"Under [inputs.{name}], add difference = false" in guess
    values = [bench.settled(marked(text, name, difference)).results["y"].value for difference in ("false", "true")]
    assert values == pytest.approx([as_temperature, as_difference])


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (job("t - t0", "mK", t="20.6 °C", t0="20 °C"), 600),
        (job("t + c", "°C", t="20 °C", c="0.2 K"), 20.2),
        (job("(a + b)/2", "°C", a="20 °C", b="22 °C"), 21),
        (job("L*α*(t - t0)", "µm", L="1 m", α="1e-5 1/K", t="21 °C", t0="20 °C").replace("inputs.α", 'inputs."α"'), 10),
        (job("t", "K", t="20 °C").replace('{unit = "K"', '{difference = false, unit = "K"'), 293.15),
    ],
)
def test_no_guess_where_both_readings_agree_or_one_is_ruled_out(bench, text, value):
    assert bench.settled(text).results["y"].value == pytest.approx(value)


def test_a_name_that_an_expression_moves_to_another_scale(bench):
    text = job("d", "K", dt="0.5 °C", d="0 K").removesuffix("0.01\n") + '"0.1*dt[K]"'
    found, _ = bench.guessed(text)
    assert found.results["y"].standard_uncertainty == pytest.approx(27.365)
    assert bench.settled(marked(text, "dt", "true")).results["y"].standard_uncertainty == pytest.approx(0.05)


def test_a_column_on_another_scale_than_its_input(bench):
    text = 'points = {"t [°C]" = [10, 20]}\n' + job("t", "K", t="0 K")
    found, _ = bench.guessed(text)
    assert found.points[0].results["y"].value == 283.15
    assert bench.settled(marked(text, "t", "true")).points[0].results["y"].value == 10


@pytest.mark.parametrize("figures", ['value = "10 °C"', 'range_unit = "W"\npoints = {at = [1], "value [°C]" = [10]}'])
def test_a_certificate_that_is_stored_on_another_scale(bench, figures):
    text = f'[results.rise]\nunit = "K"\nU = 0.1\nk = 2\n{figures}'
    found, guess = bench.guessed(text)
    assert ([each.value for _, each, _ in found.every_result()], 'unit = "°C"' in guess) == ([283.15], True)
    assert [each.value for _, each, _ in bench.settled(text.replace('"K"', '"°C"')).every_result()] == [10]


@pytest.mark.parametrize(
    "text",
    [
        job("p", "bar(a)", p="2 bar(g)"),
        job("p", "kPa(g)", p="2 bar(a)"),
        job("p - q", "bar", p="2 bar(g)", q="3 bar(a)"),
        job("p + ambient", "bar(g)", p="2 barg", ambient="1013 hPa(a)"),
    ],
)
def test_gauge_pressure_does_not_pass_for_absolute(bench, text):
    _, guess = bench.guessed(text)
    assert "mixes gauge pressure" in guess


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (job("p + ambient", "bar(a)", p="2 bar(g)", ambient="1013 hPa(a)"), 3.013),
        (job("p + ambient", "bar(a)", p="2 bar(g)", ambient="1013 hPa"), 3.013),
        (job("p - ambient", "bar(g)", p="3 bar(a)", ambient="1 bar(a)"), 2),
        (job("p - (q - ambient)", "bar", p="2.1 bar(g)", q="3 bar(a)", ambient="1 bar(a)"), 0.1),
    ],
)
def test_the_ambient_pressure_relates_the_two(bench, text, value):
    assert bench.settled(text).results["y"].value == pytest.approx(value)


@pytest.fixture
def gauge_job(bench):
    fields = {"range_min": 0, "range_max": 10, "resolution": "0.01", "display": "digital", "accuracy_class": "1"}
    bench.lab.items.edit("DUT", unit="bar", reason="Sample", **fields)
    bench.store(
        '[results.e]\nkind = "error"\nunit = "bar"\nrange = [0, 10]\nrange_unit = "bar"\nvalue = 0\nU = 0.001\nk = 2'
    )
    rows = [["reference", "M1", "M2"], *([pressure] * 3 for pressure in (0, 2, 4, 6, 8, 10))]
    return {"method": "pressure-gauge", "item": "DUT", "date": "2026-03-02", "reference": "REF", "readings": rows}


def kinds_of_guesses(lab, job):
    return [guess.kind for guess in guesses_among(lab.calibrate(job, dry_run=True).warnings)]


def test_the_reference_of_an_absolute_gauge(lab, gauge_job):
    absolute = gauge_job | {"absolute": True}
    assert kinds_of_guesses(lab, absolute) == ["assumed-absolute"]
    with pytest.raises(ValueError, match="add reference_absolute = true to the job"):
        lab.calibrate(absolute | {"format": 2})
    assert kinds_of_guesses(lab, absolute | {"format": 2, "reference_absolute": True}) == []
    for job in (absolute | {"reference_absolute": False}, gauge_job | {"reference_absolute": True}):
        with pytest.raises(ValueError, match="differ by the ambient pressure"):
            lab.calibrate(job)


def test_the_head_at_the_zero_reading(lab, gauge_job):
    head = {"height_difference": "0.5 m", "height_half_width": "5 mm", "medium": "water"}
    assert kinds_of_guesses(lab, gauge_job | {"head": head}) == ["assumed-vented"]
    assert kinds_of_guesses(lab, gauge_job | {"format": 2, "head": head | {"at_zero": False}}) == []


@pytest.mark.parametrize(
    ("text", "line", "value"),
    [
        (job("p - q", "bar", p="3 barrel", q="1 bar"), 'unit = "bar(g)"', 2),
        (job("(a + b)/2", "m°C", a="40 K", b="60 K"), 'unit = "mK"', 50_000),
    ],
)
def test_a_file_that_makes_sense_only_with_the_released_meaning_of_a_unit_keeps_it(bench, text, line, value):
    found, guess = bench.guessed(text)
    assert (found.results["y"].value, line in guess) == (value, True)
    as_budget = budgets.evaluate(tomllib.loads(text))
    assert (as_budget.result["results"]["y"]["value"], as_budget.warnings) == (value, (guess,))
    with pytest.raises(ValueError, match="does not go with the other units"):
        budgets.evaluate(tomllib.loads(text) | {"format": 2})
