"""A lab's own discipline or method, from a package of its own; and labqa's commands inside a host's."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from labqa.cli import app
from labqa.resources import bundled
from tests.pdfs import text_of

PACKAGES = {
    "discipline": bundled("examples") / "own-method",
    "released-method": Path(__file__).parent / "kept" / "own-method-0001",
}
JOB = """
method = "balance"
item = "BAL"
date = 2026-03-02
weight = "W-100"
readings = "readings.csv"
"""
WITH_TAKEN_NAMES = """
from dataclasses import replace
from labqa.plugin import DesignField

names = ["backup", "audit due", "audit weigh", "calibrate twice"]
fields = [("serial", None), ("wire_diameter", "in"), ("free_length", "mm")]
DISCIPLINE = replace(
    DISCIPLINE,
    calculations=[*DISCIPLINE.calculations, *(replace(DISCIPLINE.calculations[0], name=name) for name in names)],
    design_fields=[DesignField(name, "A sample field.", unit) for name, unit in fields],
)
"""


def installed(package, site):
    """Install a package into a folder of its own, with pip."""
    source = shutil.copytree(package, site.with_name(f"{site.name}-source"))
    options = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--no-compile", "--target", site]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, source], check=True)
    return site


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sites")
    return {name: installed(package, folder / name) for name, package in PACKAGES.items()}


@pytest.fixture(params=PACKAGES)
def site(sites, request):
    return sites[request.param]


def run_python(site, *arguments):
    environment = {**os.environ, "PYTHONPATH": str(site), "COLUMNS": "120"}
    return subprocess.run([sys.executable, "-B", *arguments], env=environment, capture_output=True, text=True)


def with_the_package(site, *arguments):
    result = run_python(site, "-m", "labqa", *arguments, "--json")
    return json.loads(result.stdout) if result.returncode == 0 else result.stderr


def test_a_method_from_another_package_gets_storage_certificates_and_audits(lab, cli, site):
    lab.items.add(id="W-100", kind="gauge", name="Sample weight", interval_months=24)
    mass = {"value": "100.00020", "unit": "g", "expanded_uncertainty": "0.00016", "k": 2}
    issued_by = {"issuer": "Sample Reference Laboratory", "certificate": "K-1"}
    lab.calibrate({"method": "external", "item": "W-100", "date": "2026-01-12", "results": {"m": mass}, **issued_by})
    Path("job.toml").write_text(JOB)
    Path("readings.csv").write_text("Indication [g]\n100.0005\n100.0006\n100.0007\n")
    Path("register.csv").write_text(
        "id,kind,name,unit,resolution,permissible_error\nBAL,instrument,Balance,g,0.0001,0.5\n"
    )
    assert "unknown method 'balance'" in cli.refused("calibrate", "job.toml")

    assert with_the_package(site, "item", "import", "register.csv")["added"] == ["BAL"]
    assert 'weight = "<weight>"' in with_the_package(site, "new", "balance")["job"]
    calibration = with_the_package(site, "calibrate", "job.toml")
    error = calibration["results"]["error"]
    assert (error["value"], calibration["verdict"]) == (pytest.approx(0.4), "pass")
    assert error["standard_uncertainty"] == pytest.approx((0.1**2 / 3 + 0.05**2 / 3 + 0.08**2) ** 0.5)
    number = with_the_package(site, "certificate", "issue", calibration["calibration"], "--pdf", "c.pdf")["certificate"]
    assert "0.40 ±" in text_of("c.pdf")
    assert with_the_package(site, "audit", "recompute", number)[0]["status"] == "identical"
    [affected] = with_the_package(site, "audit", "impact", "W-100", "--shift", "-0.2 mg")["affected"]
    assert (affected["results_after"]["error"]["stated_value"], affected["verdict_after"]) == ("0.60", "fail")

    # Years later, without the package:
    assert cli.json("calibration", "show", calibration["calibration"])["results"] == calibration["results"]
    assert cli.json("audit", "recompute", number)[0]["status"] == "method not installed"
    assert "judge by hand" in cli.json("audit", "impact", "W-100", "--shift", "1 mg")["affected"][0]["note"]
    assert cli.json("item", "edit", "BAL", "--location", "Room 2", "--reason", "Moved")["permissible_error"] == "0.5"
    assert cli.json("audit", "dossier", number)["files"]
    assert cli.json("audit", "verify")["ok"]


def test_a_calculation_from_another_package_gets_its_command_report_and_function(lab, sites):
    site, calculation = sites["discipline"], ("balance", "minimum-weight")
    readings = ("--reading", "1000.1", "--reading", "1000.3", "--reading", "1000.2")
    # s = 0.1 mg, and 2·0.1 mg/0.5 % = 40 mg.
    found = with_the_package(site, *calculation, *readings, "--scale-interval", "0.1", "--tolerance", "0.5")
    assert (found["minimum_weight"], found["warnings"]) == (pytest.approx(40), [])

    # With d = 1 mg, s_min = 1/√6 mg counts, and 2·s_min/0.1 % = 816.5 mg.
    lab.items.add(id="BAL", kind="instrument", name="Sample balance", unit="g", resolution="0.001")
    found = with_the_package(site, *calculation, "BAL", *readings, "--save", "--pdf", "r.pdf", "--language", "de")
    assert (found["minimum_weight"], len(found["warnings"])) == (pytest.approx(816.4966), 1)
    assert all(words in text_of("r.pdf") for words in ("Mindesteinwaage", "BAL", "streuen weniger als ihre Rundung"))
    assert lab.reports.get(found["report"]).inputs["reading"] == [1000.1, 1000.3, 1000.2]

    refused = with_the_package(
        site, *calculation, *readings, "--reading", "x", "--scale-interval", "0", "--tolerance", "y"
    )
    assert [line.split(":")[0].strip() for line in refused.splitlines()[1:]] == [
        "reading[4]",
        "scale_interval",
        "tolerance",
    ]

    assert "The smallest load that a balance may weigh." in run_python(site, "-m", "labqa", "--help").stdout
    program = (
        "import sample_balance as b; print(b.minimum_weight(reading=[1, 3], scale_interval=1).result['minimum_weight'])"
    )
    assert float(run_python(site, "-c", program).stdout) == pytest.approx(2 * 2**0.5 / 0.001)


def test_a_case_from_another_package_is_validated(lab, sites):
    validation = with_the_package(sites["discipline"], "validate")
    [case] = [case for case in validation["cases"] if case["method"] == "balance minimum-weight"]
    assert (validation["passed"], case["standing"], len(case["checks"])) == (True, "derived", 2)
    assert "balance" in validation["without_published_reference"]


def test_validate_warns_of_names_that_are_taken(lab, sites, tmp_path):
    site = shutil.copytree(sites["discipline"], tmp_path / "site")
    with (site / "sample_balance" / "__init__.py").open("a") as module:
        module.write(WITH_TAKEN_NAMES)
    warnings = run_python(site, "-m", "labqa", "validate").stderr
    assert re.findall("calculation '(.+)' has no command", warnings) == ["backup", "audit due", "calibrate twice"]
    assert re.findall("balance declares the design field '(.+)', but", warnings) == ["serial", "wire_diameter"]
    assert "stored in mm" in run_python(site, "-m", "labqa", "item", "fields").stderr
    assert run_python(sites["discipline"], "-m", "labqa", "item", "fields").stderr == ""


def test_a_broken_package_stops_only_its_own_method(lab, site, tmp_path):
    site = shutil.copytree(site, tmp_path / "site")
    for module in (*site.glob("sample_balance.py"), *site.glob("sample_balance/method.py")):
        module.write_text("import absent_library\n")
    helped = run_python(site, "-m", "labqa", "--help")
    assert "calibrate" in helped.stdout
    assert ("absent_library" in helped.stderr) == (site / "sample_balance").is_dir()
    Path("job.toml").write_text(JOB)
    assert with_the_package(site, "item", "add", "BAL", "--kind", "instrument", "--name", "Balance")["id"] == "BAL"
    assert "does not load: No module named 'absent_library'" in with_the_package(site, "calibrate", "job.toml")


def test_the_commands_can_be_mounted_in_a_hosts_program(lab):
    host = typer.Typer()
    host.add_typer(app, name="qa")
    added = CliRunner().invoke(host, ["qa", "item", "add", "RING", "--kind", "gauge", "--name", "Sample ring"])
    assert (added.exit_code, lab.items.get("RING").name) == (0, "Sample ring")
    assert "calibrate" in CliRunner().invoke(host, ["qa", "--help"]).stdout
    assert CliRunner().invoke(host, ["qa", "item", "show", "ABSENT"]).exit_code == 2
