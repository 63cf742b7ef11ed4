"""A page offers only what will work, and the cure that it names can be followed in the browser."""

import datetime

import pytest

from labqa.render.style import load_style
from labqa.web.page_wording import ON_A_PAGE
from tests.bench import DAY, caliper_cells


@pytest.fixture
def lab(bench_lab):
    return bench_lab


def measure(lab, client, item="CP-1"):
    cells = caliper_cells(lab.sheets.blank(item)[0])
    typed = {f"as-found:{name}": text for name, text in cells.items()}
    return client.submit(f"/bench/items/{item}", typed, button="Hand in")


def only_draft(lab):
    [draft] = lab.calibrations.list(status="draft")
    return lab.calibrations.get(draft.id)


def test_a_condition_that_was_not_noted_on_arrival_is_added_without_a_job_file(lab, client_as):
    client = client_as("approver")
    lab.customers.add("Sample Customer", address="2 Sample Street")
    order = lab.orders.open("Sample Customer", ["CP-1"], received=DAY).id
    measure(lab, client)
    draft = only_draft(lab).id
    review = client.page(f"/review/{draft}")
    assert "lacks the item's condition on arrival" in review.text
    assert "job file" not in review.text
    client.submit(review.links[f"“Correct the receipt: {order}, CP-1”"], {"condition": "Clean", "reason": "Sample"})
    client.submit(review.links[f"“Revise the calibration: {draft}”"], {"reason": "Sample"})
    revised = only_draft(lab)
    assert (revised.revises, revised.job["item_condition"]) == (draft, "Clean")
    assert "lacks" not in client.page(f"/review/{revised.id}").text


def test_without_an_order_the_arrival_is_added_on_the_page_of_the_revision(lab, client_as):
    client = client_as("approver")
    measure(lab, client)
    review = client.page(f"/review/{(draft := only_draft(lab).id)}")
    assert "Give “Received”, “Condition of the item” with “Revise the calibration" in review.text
    typed = {"received": "2026-04-13", "item_condition": "Clean", "reason": "Sample"}
    client.submit(review.links[f"“Revise the calibration: {draft}”"], typed)
    assert [only_draft(lab).job[key] for key in ("received", "item_condition")] == ["2026-04-13", "Clean"]


def test_each_cure_that_a_page_words_in_its_own_way_still_exists():
    assert ON_A_PAGE.keys() <= load_style(language="de").wording.translations.keys()


def test_the_sheet_is_offered_only_where_it_can_be_handed_in(lab, client_as):
    client = client_as("technician")
    measure(lab, client)

    def offered(client):
        pages = (f"/calibrations/{only_draft(lab).id}{end}" for end in ("", "/revise"))
        return ["Correct the readings" in client.page(page).links for page in pages]

    assert offered(client) == [True, True]
    assert "Correct the readings" not in client_as("viewer").page(f"/calibrations/{only_draft(lab).id}").links
    lab.calibrations.revise(only_draft(lab).id, reason="Sample", changes={"remarks": "The sheet carries this along"})
    assert offered(client) == [True, True]
    draft = only_draft(lab).id
    lab.calibrations.withdraw(draft, reason="Sample")
    assert "Correct the readings" not in client.page(f"/calibrations/{draft}").links


def test_a_procedure_waits_on_today_and_its_author_is_told_of_four_eyes_beforehand(lab, client_as):
    author, other = client_as("approver"), client_as("manager")
    lab.acting_as("Sample Manager").settings.set(four_eyes=True, reason="Sample")
    assert "Procedures to release" not in other.page("/today").text
    author.submit("/ready-procedures/caliper", {"id": "P-09", "roles.blocks": "GBS-150"})
    release = other.page("/today").links["P-09"]
    assert "nobody releases their own work" in author.page(release).text
    assert "Put it in force" not in author.page(release).text
    assert "Version 1 of P-09 is in force" in other.submit(release).text
    assert "Procedures to release" not in other.page("/today").text


def test_common_refusals_are_german_on_a_german_page(lab, client_as):
    client = client_as("technician", "de")
    assert "keinen Gegenstand 'CP-11' im Verzeichnis. Meinten Sie 'CP-1'?" in client.page("/items/CP-11").text
    typed = {f"as-found:{name}": text for name, text in caliper_cells(lab.sheets.blank("CP-1")[0]).items()}
    lab.items.record("GBS-150", "quarantine", date=datetime.date(2026, 4, 1), reason="Sample")
    refused = client.submit("/bench/items/CP-1", typed).text
    assert "GBS-150 war am 14.04.2026 gesperrt (seit 01.04.2026: Sample)" in refused


def test_a_key_in_a_refusal_is_the_label_of_its_box(lab, client_as):
    typed = {"range_min": "5", "range_max": "3"}
    refused = client_as("technician", "de").submit("/items/CP-1/edit", typed | {"reason": "Sample"}).text
    assert "(5) liegt nicht unter" in refused
    assert "range_m" not in refused


def test_the_approver_of_a_corrected_draft_reads_why_it_was_sent_back(lab, client_as):
    client = client_as("approver")
    measure(lab, client)
    first = only_draft(lab).id
    lab.acting_as("Sample Approver").calibrations.send_back(first, reason="Wrong <b>date</b>")
    lab.calibrations.revise(first, reason="Looked it up", changes={"remarks": "Sample"})
    text = client.page(f"/review/{only_draft(lab).id}").text
    assert f"Sample Approver sent {first} back on" in text
    assert "Wrong <b>date</b> Reason for the correction: Looked it up" in text


def test_a_decimal_sign_that_was_chosen_is_kept_for_that_persons_next_sheet(lab, client_as):
    client, other = client_as("technician"), client_as("approver")
    cells = {f"as-found:{name}": text for name, text in caliper_cells(lab.sheets.blank("CP-1")[0]).items()}
    client.submit("/bench/items/CP-1", {"decimal": ","})
    client.submit("/bench/items/CP-1", cells, button="Hand in")
    assert only_draft(lab)
    chosen = "//select[@name='decimal']/option[@selected]/@value"
    assert [each.page("/bench/items/CP-1").tree.xpath(chosen) for each in (client, other)] == [[","], ["."]]


def test_a_colleague_vouches_in_the_browser_and_the_manager_is_then_signed_for(lab, client_as):
    manager, technician, approver = map(client_as, ("manager", "technician", "approver"))
    lab.acting_as("Sample Manager").settings.set(four_eyes=True, reason="Sample")
    measure(lab, manager)
    review = approver.page(f"/review/{only_draft(lab).id}")
    assert "Ask Sample Technician to do that with “Vouch for a colleague: Sample Approver”" in review.text
    assert "Sign and issue" not in review.text
    link = technician.page("/lab/people").links["Vouch for Sample Approver"]
    assert "vouched for by Sample Technician" in technician.submit(link, {"reason": "Sample"}).text
    assert "Sign and issue" in approver.page(review.url).text


def test_today_and_the_standards_page_take_no_item_without_figures_for_a_standard(lab, client_as):
    figure = {"length": {"value": 10, "unit": "mm", "expanded_uncertainty": "0.001", "k": 2}}
    for item, results in (("TAPE", {"taken_over": True}), ("MASTER", {"results": figure})):
        lab.items.add(id=item, kind="gauge", name="Sample gauge", interval_months=1)
        certificate = {"issuer": "Sample issuer", "certificate": item, "verdict": "pass", **results}
        lab.calibrate({"format": 2, "method": "external", "item": item, "date": "2026-01-05", **certificate})
    client = client_as("viewer")
    for page in ("/today", "/standards"):
        assert {"TAPE", "MASTER"} & set(client.page(page).links) == {"MASTER"}
    lab.customers.add("Sample Customer")
    lab.items.edit("MASTER", owner="Sample Customer", reason="Sold")
    assert not any("MASTER" in client.page(page).links for page in ("/today", "/standards"))
