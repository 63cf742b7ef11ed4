import re
import subprocess
import sys
from pathlib import Path

import pytest

from labqa import InputError, budgets
from labqa.render.terminal import as_text
from labqa.resources import bundled
from labqa.text.wording import in_english
from tests.pdfs import text_of

EXAMPLES = bundled("examples") / "budgets"
THREAD_RING = EXAMPLES / "thread-ring.toml"


def test_people_get_the_result_and_its_table(cli):
    shown = cli.ok("budget", THREAD_RING)
    assert "D2 = (21.9989 ± 0.0042) mm, k = 2.00" in shown
    assert re.search(r"dk +1\.7498 +0\.00150 +mm +rectangular +∞ +1\.000 +0\.00150 +51\.9", shown)
    assert "Units are only labels" in shown
    assert not list(Path().iterdir())


def test_programs_get_the_keys_of_the_interface(cli):
    found = cli.json("budget", EXAMPLES / "jcgm101-additive-dominant.toml", "--mc", "1e5", "--seed", 5)
    result = found["results"]["Y"]
    assert {"results", "intermediates", "correlations", "warnings"} <= found.keys()
    assert (result["stated_value"], result["stated_uncertainty"], result["dof"]) == ("0", "20", None)
    assert result["contributions"][3]["index"] == pytest.approx(100 * 100 / 103)
    assert result["monte_carlo"]["symmetric"] == pytest.approx([-17, 17], abs=0.2)
    assert (result["monte_carlo"]["validates_first_order"], result["monte_carlo"]["seed"]) == (False, 5)


def test_a_wrong_first_order_result_warns_on_standard_error(cli):
    run = cli("budget", EXAMPLES / "gum-h1-end-gauge.toml", "--json")
    assert run.exit_code == 0
    assert re.search(r"3\.17e-05 to about 3\.39e-05.*--mc", run.stderr)


@pytest.mark.parametrize(
    ("language", "words"),
    [
        (
            "en",
            ["First order is not reliable", "1.23 ± 0.11, k = 1.96, which should not be used", "Probability density"],
        ),
        ("de", ["1,23 ± 0,11", "nicht verlässlich", "Sensitivitätskoeffizient", "Wahrscheinlichkeitsdichte"]),
    ],
)
def test_the_report(cli, language, words):
    cli.ok("budget", EXAMPLES / "jcgm101-mass.toml", "--mc", 50_000, "--pdf", "mass.pdf", "--language", language)
    text = text_of("mass.pdf")
    assert [word for word in words if word not in text] == []


def test_an_unreliable_first_order_result_is_not_the_headline():
    def headline(**options):
        return in_english(budgets.evaluate(EXAMPLES / "jcgm101-mass.toml", **options).describe().blocks[0].headline)

    assert headline() == "dm: first order gives no reliable result"
    found = re.fullmatch(r"By Monte Carlo, dm = (\S+), with 95 % from (\S+) to (\S+)", headline(mc=100_000))
    assert list(map(float, found.groups())) == pytest.approx([1.2341, 1.0834, 1.3825], abs=0.004)  # JCGM 101, recalled


def test_indexes_beyond_100_percent_are_explained():
    # u² = 9 + 16 − 2·0.875·12 = 4, of which the two inputs alone are 25/4.
    inputs = {"a": {"value": 1, "standard_uncertainty": 3}, "b": {"value": 1, "standard_uncertainty": 4}}
    keys = {"model": "y = a - b", "results": "y", "inputs": inputs}
    shown = as_text(budgets.evaluate({**keys, "correlations": [{"between": ["a", "b"], "r": 0.875}]}).describe())
    assert re.search(r"would give 625\.0 % of it.*takes 525\.0 % away", shown)
    assert "An index is" not in as_text(budgets.evaluate(keys).describe())


@pytest.mark.parametrize(("symbol", "cause"), [("b", "is also how 'b' is printed"), ("a - b", "is not a symbol")])
def test_a_symbol_that_would_mislead_is_refused(symbol, cause):
    inputs = {"a": {"value": 1, "symbol": symbol}, "b": {"value": 1, "standard_uncertainty": 4}}
    with pytest.raises(InputError, match=cause):
        budgets.evaluate({"model": "y = a - b", "results": "y", "inputs": inputs})


def test_only_the_labs_own_wording_translates_a_users_description(tmp_path, monkeypatch):
    (tmp_path / "wording" / "de").mkdir(parents=True)
    (tmp_path / "wording" / "de" / "lab.toml").write_text('"Drift" = "Alterung"', encoding="utf-8")
    monkeypatch.setenv("LABQA_TEMPLATES", str(tmp_path))
    inputs = {name: {"value": 1, "standard_uncertainty": 1, "description": name} for name in ("Source", "Drift")}
    report = budgets.evaluate({"model": "y = Source + Drift", "results": "y", "inputs": inputs})
    assert "Source Source Drift Alterung" in text_of(report.pdf(language="de"))


def test_a_german_report_warns_in_german(cli):
    Path("root.toml").write_text('model = ["y = sqrt(x)"]\nresults = ["y"]\ninputs.x.readings = [1, 2, 3]')
    cli.ok("budget", "root.toml", "--mc", 50_000, "--pdf", "root.pdf", "--language", "de")
    text = text_of("root.pdf")
    assert "keine Varianz" in text
    # P(t < -2·√3) is 3.7 % on two degrees of freedom.
    assert re.search(r"von 50 000 Versuchen \(3,[5-9]\d %\)", text)
    assert "trials" not in text


def test_a_stored_budget_runs_by_its_id_and_keeps_its_versions(lab, cli):
    file = Path("ring.toml")
    file.write_bytes(THREAD_RING.read_bytes())
    first = cli.json("budget", file, "--store", "RING")
    assert cli.json("budget", "RING") == first
    file.write_bytes(THREAD_RING.read_bytes().replace(b"24.9988", b"24.9998"))
    assert "version 2" in cli("budget", file, "--store", "RING").stderr
    saved = lab.reports.get(cli.json("budget", "RING", "--save")["report"])
    assert (saved.version, saved.result["results"]["D2"]["stated_value"]) == (2, "21.9999")
    assert cli.json("budget", "ring", "--version", 1) == first
    assert "taken for a file" in cli.refused("budget", file, "--store", "other.toml")


def test_an_id_needs_a_database(cli):
    assert "no database" in cli.refused("budget", "RING")


def test_the_labs_rounding_applies(lab, cli):
    lab.settings.set(round_up=True)
    assert cli.json("budget", EXAMPLES / "ea402-s9-dmm.toml")["results"]["EX"]["stated_uncertainty"] == "0.058"
    assert cli.json("budget", EXAMPLES / "jcgm101-gauge-block.toml")["results"]["dL"]["stated_uncertainty"] == "93"
    assert cli.json("budget", EXAMPLES / "gum-h2-impedance.toml")["results"]["R"]["stated_uncertainty"] == "0.21"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.toml"], "absent.toml"),
        (["ABSENT"], "no stored budget 'ABSENT'"),
        (["bad.toml"], "bad.toml: inputs.A1: half_width: is negative"),
        ([THREAD_RING, "--mc", "many"], "is not a number of trials"),
        ([THREAD_RING, "--mc", "1e9"], "100,000,000"),
        ([THREAD_RING, "--version", "1"], "belongs to a stored budget"),
        ([THREAD_RING, "--seed", "3"], "Add --mc"),
        ([THREAD_RING, "--pdf", "bad.toml/report.pdf"], "report.pdf"),
        ([THREAD_RING, "--pdf", "report.pdf", "--language", "xx"], "xx"),
    ],
)
def test_a_refusal_stores_nothing(lab, cli, arguments, message):
    Path("bad.toml").write_bytes(THREAD_RING.read_bytes().replace(b"half_width = ", b"half_width = -"))
    assert message in cli.refused("budget", *arguments, "--store", "B")
    assert lab.definitions.list() == []


def test_the_blank_budget_runs_once_it_is_filled_in(cli):
    blank = cli.ok("new", "budget")
    Path("blank.toml").write_text(blank, encoding="utf-8")
    assert re.search("blank.toml: .*<.*> is still to be filled in", cli.refused("budget", "blank.toml"))
    Path("filled.toml").write_text(re.sub("<[^>]*>", "2", blank.replace("<unit>", "mm")), encoding="utf-8")
    result = cli.json("budget", "filled.toml")["results"]["y"]
    assert (result["value"], result["standard_uncertainty"] ** 2) == pytest.approx((4, 1 + 4 / 3))


def test_a_budget_loads_no_heavy_library(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "labqa", "budget", EXAMPLES / "gum-h1-end-gauge.toml"]
    run = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, check=True)
    loaded = set(re.findall(r"\| +(\w+)$", run.stderr, re.MULTILINE))
    assert loaded & {"numpy", "scipy", "pint", "sqlalchemy", "reportlab"} == {"numpy"}


def test_a_german_report_has_no_english_warning(cli):
    Path("line.toml").write_text(
        'model = ["y = a + b*x + d"]\nresults = ["y"]\nconvert_units = false\n'
        'inputs.x = {value = 1, unit = "mm"}\ninputs.unused.value = 1\n'
        'inputs.d = {value = 0, unit = "µm", standard_uncertainty = "0.1*x"}\n'
        '[curves.c]\ncoefficients = ["a", "b"]\nx = [0, 1, 2]\ny = [0, 2, 1]\n'
        "standard_uncertainties = [0.1, 0.1, 0.1]",
        encoding="utf-8",
    )
    assert len(cli.json("budget", "line.toml", "--pdf", "line.pdf", "--language", "de")["warnings"]) == 3
    text = text_of("line.pdf")
    # By hand: the residuals are −0.5, 1 and −0.5, so χ² = 1.5/0.01.
    assert [
        part for part in ("streuen stärker", "150", "inputs.d: standard_uncertainty", "'unused'") if part not in text
    ] == []
    assert not re.search(r"\b(the|is|with|for)\b", text)


def test_the_faults_of_the_options_come_together(cli):
    refusal = cli.refused("budget", THREAD_RING, "--mc", "5", "--seed", "-1", "--version", "last")
    assert re.findall(r"\b(mc|seed|version):", refusal) == ["mc", "seed", "version"]
