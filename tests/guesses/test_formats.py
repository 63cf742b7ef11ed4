"""The key `format` of budgets, chains, springs and jobs."""

import math

import pytest

from labqa import InputError, budgets, chains, springs
from labqa.guesses import guesses_among
from tests.rings import comparison

BUDGET = {"model": ["y = d"], "results": ["y"], "outputs": {"y": {"unit": "K"}}}
BUDGET["inputs"] = {"d": {"value": 10, "unit": "°C", "standard_uncertainty": 0.1}}
SPRING = {"wire_diameter": 1, "mean_diameter": 10, "active_coils": 5, "free_length": 30, "shear_modulus": 80000}


def chain(closing, dimensions=None, **keys):
    sizes = {"a": 30, "e": 1, "r": 2}
    tables = {name: {"nominal": size, "upper": 0.01, "lower": -0.01} for name, size in sizes.items()}
    tables = {name: table | (dimensions or {}).get(name, {}) for name, table in tables.items()}
    return {"closing": closing, "unit": "mm", "dimensions": tables, **keys}


@pytest.mark.parametrize("typed", [3, 0, "2", 1.5, [2]])
def test_an_unknown_format_is_named_in_every_kind_of_file(lab, typed):
    for read, keys in (
        (budgets.evaluate, BUDGET),
        (chains.analyse, chain("y = a")),
        (springs.rate, SPRING),
        (lab.calibrate, comparison("RING", "MASTER")),
    ):
        with pytest.raises(InputError, match="format: this version of labqa reads the formats 1 and 2, and not"):
            read(keys | {"format": typed})


def test_a_spring_takes_format_2():
    assert springs.rate(SPRING | {"format": 2}).result == springs.rate(SPRING).result


def test_a_refused_definition_is_neither_stored_nor_written(lab, cli, tmp_path):
    with pytest.raises(InputError, match="add difference = false"):
        budgets.evaluate(BUDGET | {"format": 2}, lab=lab, store="RISE")
    guessing = chain("y = r*sin(a)", format=2)
    with pytest.raises(InputError, match="in degrees or in radians"):
        chains.analyse(guessing, lab=lab, store="LEVER")
    with pytest.raises(InputError, match="in degrees or in radians"):
        chains.allocate(guessing, lab=lab, store="LEVER", target=1, out=tmp_path / "new.toml")
    assert not (tmp_path / "new.toml").exists()
    assert not {"RISE", "LEVER"} & set(cli.ok("report", "definitions").split())


def test_a_chain_keeps_its_format_when_it_is_stored_or_written(lab, tmp_path):
    chains.allocate(chain("y = a - e", format=2), lab=lab, store="GAP", target=1, out=tmp_path / "new.toml")
    assert "format = 2" in (tmp_path / "new.toml").read_text()
    assert chains.analyse("GAP", lab=lab).inputs["chain"]["format"] == 2


@pytest.mark.parametrize(
    ("closing", "line", "settled", "in_radians", "in_degrees"),
    [
        (
            "y = r*sin(a)",
            'unit = "deg" under [dimensions.a]',
            {"dimensions": {"a": {"unit": "deg"}}},
            2 * math.sin(30),
            1,
        ),
        ("y = asin(e/r)", 'y = "deg" under [units]', {"units": {"y": "deg"}}, math.pi / 6, 30),
        ("y = r*sin(30)", "sin(30*pi/180)", {"closing": "y = r*sin(30*pi/180)"}, 2 * math.sin(30), 1),
    ],
)
def test_an_angle_in_a_chain(closing, line, settled, in_radians, in_degrees):
    report = chains.analyse(chain(closing))
    [guess] = guesses_among(report.warnings)
    assert (report.result["nominal"], line in guess) == (pytest.approx(in_radians), True)
    assert chains.analyse(chain(**{"closing": closing, **settled}, format=2)).result["nominal"] == pytest.approx(
        in_degrees
    )


def test_an_angle_that_stays_inside_the_formula_needs_no_unit():
    assert chains.analyse(chain("y = r*cos(asin(e/r))", format=2)).result["nominal"] == pytest.approx(math.sqrt(3))
