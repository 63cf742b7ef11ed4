import io
import zipfile

import pytest
import tomli_w

from labqa.web.pages.calibrations import RevisionForm
from labqa.web.pages.certificates import VerificationForm
from tests.databases import built_once
from tests.pdfs import text_of
from tests.rings import certify, comparison, day, with_master


@pytest.fixture(autouse=True)
def no_progress_page(monkeypatch):
    monkeypatch.setattr("labqa.web.long_work.SECONDS_BEFORE_PROGRESS", 60)


@pytest.fixture
@built_once
def number(lab):
    """That of the certificate of CAL-2. It has a slash."""
    with_master(lab, "A/1 <b>", "B")
    lab.settings.set(number_pattern="K/{number}")
    return certify(lab, "A/1 <b>", "MASTER", difference=1).number


def job_file(item, difference, name="job.toml"):
    return io.BytesIO(tomli_w.dumps(comparison(item, "MASTER", difference=difference)).encode()), name


def test_the_forms_are_translated(untranslated):
    assert untranslated(RevisionForm) + untranslated(VerificationForm) == []


def test_a_certificate_gives_its_files_as_they_were_issued(lab, number, client_as):
    client = client_as("viewer")
    page = client.page(client.page("/certificates").links[number])
    assert client.get(page.links["PDF"]).data == lab.certificates.pdf(number)
    assert client.get(page.links["DCC"]).data == lab.certificates.dcc(number)
    assert client.get(page.links["View the certificate"]).headers["Content-Disposition"].startswith("inline")
    assert number in text_of(client.get(page.links["Sticker"]).data)
    assert "README.txt" in zipfile.ZipFile(io.BytesIO(client.get(page.links["Dossier"]).data)).namelist()
    assert page.links["25.0010"] == "/calibrations/CAL-000002#budget-CAL-000002-1"
    assert not {"Amend", "Withdraw"} & page.links.keys()


def test_a_doubt_two_levels_up_shows_on_the_certificate_and_its_calibration(lab, number, client_as):
    below = certify(lab, "B", "A/1 <b>")
    lab.items.record("MASTER", "quarantine", date=day("2026-02-01"), reason="Dropped")
    for address in (f"/certificates/{below.number.replace('/', '~2F')}", f"/calibrations/{below.calibrations[0]}"):
        assert f"In doubt: it rests on {number} for A/1 <b>" in client_as("viewer").page(address).text


def test_a_revision_is_amended_and_each_copy_is_then_told_apart(lab, number, client_as, password):
    client = client_as("approver")
    page = client.submit("/calibrations/CAL-2/revise", {"reason": "Typo", "job": job_file("A/1 <b>", 2)})
    assert "CAL-000003 was stored as the revision of CAL-000002" in page.text
    assert client.get(page.links["job.toml"]).headers["Content-Disposition"].startswith("attachment")
    page = client.page(page.links["Review the draft"])
    assert (page.texts("//h1"), "25.0020" in page.text) == ([f"Amendment of {number}"], True)
    page = client.submit(page, {"password": password, "reason": "A reading was mistyped"})
    new = lab.certificates.list()[-1]
    assert (new.replaces, new.calibrations) == (number, ["CAL-000003"])

    def verdict(content):
        sent = {"file": (io.BytesIO(content), "copy.pdf")}
        return client.submit("/verify-certificate", sent).texts("//p[@class='headline']")

    assert verdict(lab.certificates.pdf(new.number)) == ["copy.pdf is genuine"]
    assert verdict(lab.certificates.pdf(number)) == ["copy.pdf has been replaced"]
    assert verdict(lab.certificates.pdf(new.number) + b" ") == ["copy.pdf is unknown, or has been altered"]
    assert "was withdrawn" in client.submit(page.links["Withdraw"], {"reason": "Wrong item"}).text
    assert verdict(lab.certificates.dcc(new.number)) == ["copy.pdf has been withdrawn"]
    for status, listed, calibration in (("superseded", number, "CAL-000002"), ("withdrawn", new.number, "CAL-000003")):
        assert client.page(f"/certificates?status={status}").texts("//td[2]") == [listed]
        assert client.page(f"/calibrations?status={status}").texts("//td[1]") == [calibration]
    assert client.page("/calibrations?status=external").texts("//td[1]") == ["CAL-000001"]


def test_jobs_are_stored_only_as_they_were_shown(lab, number, client_as):
    client = client_as("technician")
    assert "There is no job" in client.submit("/hand-in", {"_files": (io.BytesIO(b"1"), "a.csv")}).text
    page = client.submit("/hand-in", {"_files": job_file("B", 3)}, button="Check it")
    assert ("(25.0030 ± 0.0010) mm" in page.text, lab.calibrations.list(item="B")) == (True, [])
    page = client.submit(page, {"_files": job_file("B", 4)}, button="Store as shown")
    assert ("checked again" in page.text, lab.calibrations.list(item="B")) == (True, [])
    page = client.submit(page, button="Store as shown")
    assert lab.calibrations.get("CAL-3").evaluation.results["d"].stated_value == "25.0040"
    assert client.page("/calibrations?status=draft").texts("//td[1]") == ["CAL-000003"]
    client.submit(page.links["Withdraw"], {"reason": "Wrong ring"})
    assert client.page("/calibrations?status=draft").texts("//td[1]") == []


def test_a_long_list_has_each_calibration_once(lab, client_as):
    with_master(lab, "A")
    lab.calibrations.add_all(comparison("A", "MASTER", difference=each / 100) for each in range(51))
    client = client_as("viewer")
    first = client.page("/calibrations?item=A")
    listed = first.texts("//td[1]") + client.page(first.links["Next page"]).texts("//td[1]")
    assert listed == [f"CAL-{key:06}" for key in range(52, 1, -1)]


def test_nonsense_in_an_address_is_refused(number, client_as):
    client = client_as("approver")
    names = ("item", "customer", "order", "standard", "procedure", "person", "verdict", "status", "since", "page")
    urls = [f"/{records}?{name}=@" for records in ("calibrations", "certificates") for name in names]
    urls += [f"/certificates/@{end}" for end in ("", "/pdf", "/dcc", "/dossier", "/amend", "/withdraw")]
    for url in [*urls, "/labels?certificate=@", "/calibrations/@/revise", "/calibrations/CAL-2/files/@"]:
        for nonsense in ("%00", "999999999", "<b>"):
            assert client.page(url.replace("@", nonsense)).status < 500
    assert client.page("/certificates?since=2026-13-01").status == 422
