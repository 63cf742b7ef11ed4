"""Today and Review. Each ring is the master of 25.0000 mm plus its difference, with U = 1.0 µm."""

import datetime
import re

import pytest

from labqa.lab.clock import today
from labqa.web.signing import SendBackForm, SignatureForm
from tests.databases import built_once
from tests.pdfs import text_of
from tests.rings import add_rings, certify, comparison, day, external, with_master

ODD = "<script>/=1+1"


@pytest.fixture(autouse=True)
def no_progress_page(monkeypatch):
    monkeypatch.setattr("labqa.web.long_work.SECONDS_BEFORE_PROGRESS", 60)


@pytest.fixture
@built_once
def drafts(lab):
    """CAL-2 and CAL-3 are a pair in an order, CAL-4 is in that order too, and CAL-5 has none."""
    with_master(lab, ODD)
    lab.customers.add("Sample Customer", address="2 Sample Road")
    add_rings(lab, "A", "B", "C", owner="Sample Customer")
    lab.orders.open("Sample Customer", ["A", "B", "C"], received=day("2026-03-01"))
    lab.calibrations.add_all(
        [
            comparison("A", "MASTER", difference=9, stage="as-found"),
            comparison("A", "MASTER", difference=1, stage="as-left"),
            comparison("B", "MASTER", difference=2),
            comparison(ODD, "MASTER", "2026-02-01", difference=3),
        ]
    )
    return lab


def held(lab):
    return [list(each.calibrations) for each in lab.certificates.list()]


def test_the_forms_are_translated(untranslated):
    assert untranslated(SignatureForm) + untranslated(SendBackForm) == []


def test_the_queue_goes_by_order_and_signing_leads_to_the_next(drafts, client_as, password):
    client = client_as("approver")
    queue = client.page("/review")
    assert queue.texts("//tbody//strong") == ["A", "B", ODD]
    assert queue.texts("//tr[@class='group']/th") == ["ORD-000001 Sample Customer", "Without an order"]
    assert client.page("/review/ORD-000001").texts("//tbody//strong") == ["A", "B"]
    page = client.page(queue.links["Start with the first"])
    assert re.findall(r"\((25\.\d+) ± 0\.0010\) mm", page.texts("//article")[0]) == ["25.0090", "25.0010"]
    assert page.links["K-1"] == "/calibrations/CAL-000001"
    page = client.submit(page, {"password": password}, button="Sign and issue")
    assert page.texts("//h1") == ["Draft for B"]
    assert held(drafts) == [["CAL-000002", "CAL-000003"]]
    assert drafts.certificates.list()[0].signed_at


@pytest.mark.parametrize("is_right", [True, False])
def test_a_changed_draft_is_not_signed_and_is_marked_whatever_the_password(drafts, client_as, password, is_right):
    client = client_as("approver")
    page = client.page("/review/CAL-4")
    drafts.customers.edit("Sample Customer", address="3 Other Road", reason="Moved")
    page = client.submit(page, {"password": password if is_right else "not it"}, button="Sign and issue")
    assert (page.status, held(drafts)) == (422, [])
    assert "This draft has changed since you opened it" in page.text
    assert "3 Other Road" in page.text
    assert ("password" in page.refusals) is not is_right


def test_a_draft_that_was_revised_meanwhile_is_not_signed(drafts, client_as, password):
    client = client_as("approver")
    pair, single, both = (
        client.page(url) for url in ("/review/2", "/review/4", "/review-together?draft=CAL-000004+CAL-000005")
    )
    drafts.calibrations.revise("CAL-3", comparison("A", "MASTER", difference=2, stage="as-left"), reason="Typo")
    drafts.calibrations.revise("CAL-4", comparison("B", "MASTER", difference=4), reason="Typo")
    assert "has changed" in client.submit(pair, {"password": password}).text
    assert "CAL-000004 is no longer a draft" in client.submit(single, {"password": password}).text
    assert "superseded" in client.submit(both, {"password": password}).text
    assert held(drafts) == []


def test_several_are_signed_at_once_without_the_one_that_lost_its_tick(drafts, client_as, password):
    client = client_as("approver")
    page = client.page("/review-together?draft=CAL-000002&draft=CAL-000004&draft=CAL-000005")
    assert len(page.texts("//article")) == 3
    assert page.links["25.0020"] == "/calibrations/CAL-000004#budget-CAL-000004-1"
    assert "No draft is ticked" in client.submit(page, {"password": password, "sign": None}).text
    page = client.submit(page, {"password": password, "sign": ["CAL-000002 CAL-000003", "CAL-000005"]})
    assert held(drafts) == [["CAL-000002", "CAL-000003"], ["CAL-000005"]]


def test_sending_back_needs_a_reason_and_shows_on_today(drafts, client_as):
    client = client_as("approver")
    page = client.submit("/review/CAL-2", {"back": "CAL-000003"}, button="Send back")
    assert (page.status, list(page.refusals)) == (422, ["reason"])
    page = client.submit(page, {"reason": "Measure <b>again</b>"})
    assert page.texts("//h1") == ["Draft for B"]
    assert [each.id for each in drafts.calibrations.list(sent_back=True)] == ["CAL-000003"]
    assert "This cannot be signed" in client.page("/review/CAL-2").text
    today = client_as("technician").page("/today").text
    assert "Sent back 1 A Measure <b>again</b>" in today
    assert "1 of 3 waiting" in today
    assert "To review 2" in today


def test_four_eyes_is_said_before_the_password_is_asked_for(drafts, client_as):
    client = client_as("approver")
    drafts.settings.set(four_eyes=True)
    drafts.acting_as("Sample Approver").calibrations.revise("CAL-4", reason="Again")
    assert "nobody approves their own work" in client.page("/review").text
    page = client.page("/review/CAL-6")
    assert "nobody approves their own work" in page.text
    assert not page.tree.xpath("//input[@type='password']")
    assert client_as("manager").page("/review/CAL-6").tree.xpath("//input[@type='password']")


def test_a_standard_in_doubt_needs_an_override_which_the_certificate_prints(drafts, client_as, password):
    drafts.items.record("MASTER", "quarantine", date=day("2026-02-20"), reason="Dropped")
    client = client_as("approver")
    assert client.page("/review").text.count("needs an override") == 2
    assert not client.page("/review-together?draft=CAL-000004").tree.xpath("//input[@name='sign']")
    assert "CAL-000004" in client.get("/today/flags").text
    page = client.submit("/review/CAL-4", {"password": password})
    assert (list(page.refusals), held(drafts)) == (["override"], [])
    client.submit(page, {"password": password, "override": "Checked afterwards"})
    assert "Checked afterwards" in text_of(drafts.certificates.pdf(drafts.certificates.list()[0].number))
    assert "CAL-000004" not in client.get("/today/flags").text


def test_the_language_and_the_annex_that_were_shown_are_issued(drafts, client_as, password):
    client = client_as("approver")
    page = client.page("/review/CAL-4?language=de&annex=yes")
    assert page.texts("//article/h2") == ["Kalibrierschein"]
    client.submit(page, {"password": password})
    assert "Anhang" in text_of(drafts.certificates.pdf(drafts.certificates.list()[0].number))


def test_the_last_result_stands_beside_the_draft_and_unclear_drafts_stay_apart(lab, client_as):
    with_master(lab, "A")
    certify(lab, "A", "MASTER", "2026-02-01", difference=-2)
    certify(lab, "A", "MASTER", "2026-04-01", difference=4)
    lab.calibrations.add_all([comparison("A", "MASTER", difference=1), comparison("A", "MASTER", difference=2)])
    client = client_as("viewer")
    page = client.page("/review/CAL-4")
    assert "(24.9980 ± 0.0010) mm" in page.texts("//aside")[0]
    assert "25.0020" not in page.text
    assert not page.tree.xpath("//main//form[@method='post']")
    assert "25.0020" in client.page(page.links["Add it to this certificate"]).text


def test_an_empty_lab_lists_its_first_steps_and_standards_come_due(lab, client_as):
    client = client_as("manager")
    assert [each.endswith("done") for each in client.page("/").texts("//ol/li")] == [True] + [False] * 5
    add_rings(lab, "SOON", "LATER")
    for item, days_ago in (("SOON", 350), ("LATER", 300)):
        lab.calibrate(external(item, today() - datetime.timedelta(days_ago), number=item))
    page = client.page("/today")
    assert [each.endswith("done") for each in page.texts("//ol/li")] == [True, False, True, True, False, False]
    assert ("SOON" in page.links, "LATER" in page.links) == (True, False)


def test_nonsense_in_an_address_is_refused(drafts, client_as):
    client = client_as("approver")
    lists = ["/review?order=", "/review?page=", "/review/", "/review-together?draft=", "/send-back?draft="]
    for url in [*lists, *(f"/review/CAL-4?{name}=" for name in ("with", "language", "annex"))]:
        for nonsense in ("%00", "-1", "9" * 30, "<b>", "CAL-000001", "%2E%2E"):
            assert client.page(url + nonsense).status < 500


def test_in_a_browser_a_figure_opens_its_budget_and_one_tick_takes_an_order(drafts, page_as, password):
    page = page_as("approver")
    page.goto("/review/CAL-2")
    page.click("article a:text('25.0090')")
    assert "(25.0090 ± 0.0010) mm" in page.inner_text("dialog h2")
    page.click("dialog a:text('K-1')")
    page.wait_for_url("**/calibrations/CAL-000001")
    page.goto("/review")
    page.check(".group [data-all]")
    page.click("text=Read and sign the ticked drafts")
    page.fill("[name=password]", password)
    page.keyboard.press("Enter")
    page.wait_for_selector("text=2 certificates were issued")
    page.goto("/today")
    page.wait_for_selector("text=No record is in doubt.")
    assert held(drafts) == [["CAL-000002", "CAL-000003"], ["CAL-000004"]]
