import tomllib

import pytest

from labqa import Lab
from labqa.lab.clock import today
from labqa.lab.procedures.library import ready_files
from labqa.web.forms.procedure import VersionForm
from labqa.web.pages.procedures import ReleaseForm
from tests.pdfs import text_of

RINGS = """# Sample data
method = "model"
model = ["d = x"]
results = ["d"]
coverage_factor = 2
outputs.d.unit = "mm"
[inputs]
x = { value = 25, unit = "mm", distribution = "normal", standard_uncertainty = "figures.u" }

[figures.u]
description = "Scatter"
value = 0.4
"""


@pytest.fixture
def database(demo_database):
    return demo_database


@pytest.fixture
def client(client_as):
    return client_as("approver")


def take_caliper(client, label="P/20 <b>", **typed):
    return client.submit("/ready-procedures/caliper", {"id": label, "roles.blocks": "GBS-150", **typed})


def test_the_forms_are_translated(untranslated):
    assert untranslated(VersionForm) + untranslated(ReleaseForm) == []


def test_a_ready_procedure_gets_its_figures_in_a_form_and_is_released(client):
    wrong = {"figures.force": "6 kg", "figures.scatter": "1,234 µm", "figures.drift": "1 µm", "keep.drift": "yes"}
    page = take_caliper(client, **wrong)
    assert set(page.refusals) == {"figures.scatter", "figures.drift"}
    page = client.submit(page, {"figures.scatter": "", "figures.drift": ""})
    assert list(page.refusals) == ["figures.force"]
    page = client.submit(page, {"figures.force": "6,5 µm", "roles.blocks": "NONE"})
    assert list(page.refusals) == ["roles.blocks"]
    page = client.submit(page, {"roles.blocks": "GBS-150"})
    figures = tomllib.loads(client.get(client.page(page.links["Versions"]).links["File"]).text)["figures"]
    assert (figures["force"]["value"], figures["drift"]["value"]) == ("6.5 µm", "0.05 µm")
    assert ["replace" in figures[name] for name in ("force", "drift", "scatter")] == [False, False, True]
    assert "already" in take_caliper(client).refusals["id"]
    release = client.page(page.links["Release it"])
    assert "These figures are still labqa's" in release.text
    page = client.submit(release)
    assert "6.5 µm" in text_of(client.get(page.links["PDF"]).data).replace("\xa0", " ")
    capability = client.page(page.links["Capability"] + "&item=CP-150")
    assert "What was assumed" in capability.text
    assert "retired" in client.submit(page.links["Retire it"], {"reason": "Sample"}).texts("//h1")[0]


def test_a_version_that_was_stored_meanwhile_is_neither_released_nor_passed_over(client):
    page = take_caliper(client)
    release, editor = client.page(page.links["Release it"]), client.page(page.links["Edit the file"])
    page = client.submit(page.links["Standards and figures"], {"figures.force": "6 µm", "roles.blocks": ""})
    refused = client.submit(release)
    assert (refused.status, refused.texts("//h1")) == (422, ["Release version 2 of P/20 <b>"])
    refused = client.submit(editor, {"text": "# mine"}, button="Store the draft")
    assert ("Version 2 of P/20 <b> was stored meanwhile" in refused.text, "# mine" in refused.text) == (True, True)
    cells = client.page(page.links["Versions"]).texts("//div[@class='document']//td")
    assert {("roles.blocks.item", "GBS-150", "–"), ("figures.force.value", "8 µm", "6 µm")} < set(
        zip(cells[::3], cells[1::3], cells[2::3], strict=True)
    )


@pytest.mark.parametrize(("right", "wrong", "line"), [("0.4", "0,4", 12), ('"figures.u"', '"figures.v"', 8)])
def test_the_editor_names_the_faulty_line_and_keeps_the_text(client, right, wrong, line):
    faulty = RINGS.replace(right, wrong)
    page = client.submit("/new-procedure", {"id": "P-21", "text": faulty}, button="Store the draft")
    assert page.texts("//a[@data-line]") == [f"Line {line}"]
    assert page.tree.xpath("//textarea")[0].text.strip() == faulty.strip()
    assert "no fault" in client.submit(page, {"text": RINGS}, button="Check it").text
    assert client.page("/procedures/P-21").status == 404


def test_a_calibration_is_revised_under_a_later_version(client, client_as, database):
    page = client.submit("/new-procedure", {"id": "P-21", "text": RINGS}, button="Store the draft")
    client.submit(page.links["Release it"])
    with Lab(database, user="Sample Technician") as lab:
        label = lab.calibrate({"procedure": "P-21", "item": "RG-101", "date": today()}).id
    page = client.submit(page.links["Standards and figures"], {"figures.u": "0,3"})
    client.submit(page.links["Release it"])
    revise = f"/calibrations/{label}/revise"
    assert "(25.00 ± 0.80) mm" in client.page(f"/review/{label}").text
    assert not client_as("technician").page(revise).tree.xpath("//select[@name='procedure_version']")
    revised = client.submit(revise, {"reason": "New version", "procedure_version": "2"})
    assert "(25.00 ± 0.60) mm" in revised.text
    assert revised.path in client.page(page.links["Calibrations"]).links.values()


def test_every_ready_procedure_has_its_form_and_nonsense_is_refused(client):
    assert {client.page(f"/ready-procedures/{name}").status for name in ready_files()} == {200}
    take_caliper(client, "P-91")
    urls = ["/ready-procedures/", "/new-procedure?ready=", "/procedures/", "/procedures/P-91?version="]
    urls += ["/procedures/P-91/versions?from=", "/procedures/P-91/capability?item="]
    urls += [f"/procedures/P-91/capability?item=CP-150&{name}=" for name in ("using.blocks", "environment.temperature")]
    for url in urls:
        for nonsense in ("%00", "0", "1e999999", "<b>"):
            assert client.page(url + nonsense).status < 500


def test_a_sentence_among_the_figures_to_release_does_not_push_the_others_off_the_page(client):
    page = client.page(take_caliper(client).links["Release it"])
    assert "8 µm" in page.text
    assert [text for text in page.texts("//td[@class='figure']") if len(text) > 40] == []
