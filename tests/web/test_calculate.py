import inspect
import io
import json
import shlex
import sys

import pytest

from labqa import Lab
from labqa.cli.calculations import command_for
from labqa.core import registry
from labqa.core.json_text import for_programs
from labqa.core.registry import calculation_names, find_calculation
from labqa.lab.calculations.functions import python_function
from labqa.resources import bundled
from labqa.web import long_work
from labqa.web.current import current
from labqa.web.routes import needs
from tests import pdfs
from tests.rings import comparison, with_master

EXAMPLES = bundled("examples")
# u = 0.3 and 0.4 give u = 0.5, and so U = 1.0.
SUM = """model = ["y = a + b"]
results = ["y"]
coverage_factor = 2
inputs.a = { value = 1, distribution = "normal", standard_uncertainty = 0.3 }
inputs.b = { value = 2, distribution = "normal", standard_uncertainty = 0.4 }
"""
# 20 ± 0.1 less 19 ± 0.2 is 1 ± 0.3 in the worst case.
GAP = "name\tdirection\tnominal [mm]\tupper [mm]\tlower [mm]\nhousing\tplus\t20\t0,1\t-0,1\nshaft\tminus\t19\t0,2\t-0,2"


@pytest.fixture(autouse=True)
def waiting_for_every_answer(monkeypatch):
    monkeypatch.setattr(long_work, "SECONDS_BEFORE_PROGRESS", 120)


def result_of(client, page):
    assert page.status == 200, page.text
    return client.get(page.links["JSON"]).json


class TestOnTheDemo:
    @pytest.fixture
    def database(self, demo_database):
        return demo_database

    def test_every_calculation_gives_for_its_example_what_its_function_gives(
        self, client_as, database, untranslated, tmp_path, monkeypatch
    ):
        monkeypatch.chdir(tmp_path)
        client = client_as("viewer")
        listed = client.page("/calculate").links.values()
        for name in calculation_names():
            calculation, url = find_calculation(name), f"/calculate/{name.replace(' ', '/')}"
            assert url in listed
            assert untranslated(calculation.input_model) == [], name
            parsed = command_for(name).make_context(name, shlex.split(calculation.example)).params
            given = {key: value for key, value in parsed.items() if key in calculation.input_model.model_fields}
            given = {key: value for key, value in given.items() if value not in (None, (), [], False)}
            if name == "audit drift":
                given["item"] = "RING-50W"
            typed = {}
            for key, value in given.items():
                typed[key] = " ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
                if key == "thread":
                    given[key] = typed[key]
                if key != "out" and typed[key].endswith((".toml", ".csv")):
                    file = next(EXAMPLES.rglob(typed[key]))
                    (tmp_path / file.name).write_bytes(file.read_bytes())
                    typed[key] = (io.BytesIO(file.read_bytes()), file.name)
            found = result_of(client, client.submit(url, typed))
            function = python_function(calculation)
            assert set(given) <= set(inspect.signature(function).parameters)
            with Lab(database) as lab:
                report = function(**given, lab=lab)
            assert found == json.loads(for_programs({**report.result, "warnings": list(report.warnings)})), name

    def test_a_report_on_an_item_is_saved_with_its_pdf(self, client_as, database):
        client = client_as("technician")
        page = client.submit("/calculate/audit/drift/on/RING-50W")
        saved = client.submit(page, button="Save the report")
        with Lab(database) as lab:
            stored = lab.reports.get("RING-50W")
            assert (stored.calculation, stored.saved_by) == ("audit drift", "Sample Technician")
            assert client.get(saved.links["PDF"]).data == lab.reports.pdf(stored.id)
        assert client.page("/reports?record=RING-50W").texts("//tbody/tr/td[1]")[0] == stored.id


def test_a_report_that_is_about_no_record_is_saved(client_as, lab):
    client = client_as("technician")
    page = client.submit("/calculate/torque/series", {"min_torque": "400", "max_torque": "500"})
    saved = client.submit(page, button="Save the report")
    assert ([each.calculation for each in lab.reports.list()], lab.items.list()) == (["torque series"], [])
    assert "None" not in saved.text + client.page("/reports").text


def test_sets_of_a_linkage_are_typed_on_a_line_each(client_as):
    client = client_as("viewer")
    typed = {"rod": "23", "lever": "9.5", "travel": "4", "angle": "8", "compare": "lever=9.4\nrod=23.1 angle=9"}
    page = client.submit("/calculate/linkage/check", typed)
    compared = [each["gauge"] for each in result_of(client, page)["compared"]]
    assert [(each["rod"], each["lever"], each["angle"]) for each in compared] == [(23, 9.4, 8), (23.1, 9.5, 9)]


def test_a_report_is_not_saved_once_its_item_has_changed(client_as, lab):
    lab.items.add(id="PLUG", kind="gauge", name="Sample plug", designation="M24x3-6H", gauge="go-plug")
    client = client_as("technician")
    page = client.submit("/calculate/thread/limits/on/PLUG")
    lab.items.edit("PLUG", designation="M20x2.5-6H", reason="Sample")
    assert "have changed since this report" in client.submit(page, button="Save the report").text
    assert lab.reports.list() == []
    client.submit(client.submit(page, button="Calculate"), button="Save the report")
    assert [each.version for each in lab.reports.list()] == [2]


def test_a_job_that_comes_with_any_request_has_the_limit_on_trials(app, client_as, lab):
    job = comparison("RING", "MASTER", evaluation="monte-carlo", trials=20_000_001)
    with_master(lab, "RING")
    app.add_url_rule("/sample", "sample", needs("measure")(lambda: current().lab.calibrate(job, dry_run=True).item))
    assert "at most 20" in client_as("technician").page("/sample").text


def test_a_typed_budget_is_stored_changed_and_run_again_by_its_id(client_as, lab):
    client = client_as("technician")
    page = client.submit("/calculate/budget", {"budget:toml": SUM, "store": "12/<b>"})
    assert result_of(client, page)["results"]["y"]["expanded_uncertainty"] == pytest.approx(1.0)
    assert "Sample Lab" in pdfs.text_of(client.get(page.links["PDF"]).data)
    copy = client.page(client.page(page.links["12/<b>, version 1"]).links["Change a copy"])
    text = copy.tree.xpath("//textarea[@name='budget:toml']")[0].value
    client.submit(copy, {"budget:toml": text.replace("0.3", "0.0"), "store": "12/<b>"})
    for version, expected in (("1", 1.0), ("", 0.8)):
        page = client.submit("/calculate/budget", {"budget": "12/<b>", "version": version})
        assert result_of(client, page)["results"]["y"]["expanded_uncertainty"] == pytest.approx(expected)
    assert [each.version for each in lab.definitions.list()] == [2]


def test_a_pasted_table_is_read_and_a_new_file_is_only_a_download(client_as, tmp_path):
    client, target = client_as("viewer"), tmp_path / "new.toml"
    page = client.submit("/calculate/chain/analyse", {"chain:txt": GAP})
    worst = result_of(client, page)["worst_case"]
    assert (worst["min"], worst["max"]) == pytest.approx((0.7, 1.3))
    second = {
        "others": "wide.csv",
        "_files": (io.BytesIO(b"name,direction,nominal,upper,lower\nb,+,5,1,-1"), "wide.csv"),
    }
    page = client.submit("/calculate/chain/analyse", {"chain:txt": GAP, **second})
    assert [each["worst_case"]["max"] for each in result_of(client, page)["chains"]] == pytest.approx([1.3, 6])
    page = client.submit("/calculate/chain/allocate", {"chain:txt": GAP, "target": "0,4", "out": str(target)})
    file = client.get(page.links[str(target)])
    assert file.headers["Content-Disposition"] == "attachment; filename=new.toml"
    assert b"housing" in file.data
    assert not target.exists()


@pytest.mark.parametrize("seconds", [120, 0])
def test_a_refusal_stands_beside_its_box_however_late_it_comes(client_as, monkeypatch, seconds):
    monkeypatch.setattr(long_work, "SECONDS_BEFORE_PROGRESS", seconds)
    client, faulty = client_as("viewer"), SUM.replace("a + b", "a + c")
    page = client.submit("/calculate/budget", {"budget:toml": faulty, "mc": "1000"})
    while page.path.endswith("/progress"):
        page = client.page(page.url)
    assert (page.status, list(page.refusals)) == (422, ["budget"])
    assert page.tree.xpath("//textarea[@name='budget:toml']")[0].value.strip() == faulty.strip()
    assert page.tree.xpath("//input[@name='mc']/@value") == ["1000"]


def test_a_source_is_given_in_exactly_one_way_and_never_as_a_path(client_as, tmp_path):
    client, file = client_as("viewer"), tmp_path / "sum.toml"
    file.write_text(SUM)
    assert "This is needed" in client.submit("/calculate/budget").refusals["budget"]
    assert "more than one way" in client.submit("/calculate/budget", {"budget": "B", "budget:toml": SUM}).text
    assert "no file of this name was handed in" in client.submit("/calculate/budget", {"budget": str(file)}).text


def test_a_viewer_is_not_offered_storing_and_cannot_ask_for_it(client_as, lab):
    client = client_as("viewer")
    page = client.page("/calculate/budget")
    assert not page.tree.xpath("//input[@name='store']")
    client.post(
        page.url, data={**dict(page.tree.xpath("//main//form")[0].form_values()), "budget:toml": SUM, "store": "B"}
    )
    assert lab.definitions.list() == []


@pytest.mark.parametrize(
    ("url", "typed", "box"),
    [
        ("budget", {"budget:toml": SUM}, "mc"),
        ("chain/analyse", {"chain:txt": GAP}, "mc"),
        ("linkage/adjust", {"travel": "3.6", "angle": "20"}, "trials"),
    ],
)
def test_too_many_trials_are_refused_beside_their_box(client_as, url, typed, box):
    page = client_as("viewer").submit(f"/calculate/{url}", {**typed, box: "20000001"})
    assert "at most 20" in page.refusals[box]


class TestWithAPlugin:
    @pytest.fixture
    def database(self, lab, monkeypatch):
        monkeypatch.syspath_prepend(EXAMPLES / "own-method")
        monkeypatch.setattr(sys, "dont_write_bytecode", True)
        from sample_balance import DISCIPLINE

        offered = [*registry._calculations(), *DISCIPLINE.calculations]
        monkeypatch.setattr(registry, "_calculations", lambda: offered)
        return lab.location

    def test_its_calculation_gets_a_form(self, client_as):
        client = client_as("viewer")
        url = client.page("/calculate").links["Minimum weight"]
        page = client.submit(url, {"reading": "1000,1\n1000,3\n1000,2", "scale_interval": "0.1"})
        # s = 0.1 mg, and the minimum weight is 2 s / 0.1 %.
        assert result_of(client, page)["minimum_weight"] == pytest.approx(200)
