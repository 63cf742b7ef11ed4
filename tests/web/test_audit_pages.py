import csv
import datetime
import io

import pytest
from sqlalchemy import text

from labqa.core import trial_limit
from labqa.errors import InputError
from labqa.store.database import Database
from labqa.web import long_work
from tests import pdfs
from tests.rings import add_rings, certify, comparison, day, external, lift_guards, raw_sql, with_master

CUSTOMER = "=1+1 <b>"


@pytest.fixture(autouse=True)
def chain(lab, monkeypatch):
    """A/1 is 25.004 mm, from WORKING at 25.001 mm, from MASTER. Its upper limit is 25.005 mm."""
    monkeypatch.setattr(long_work, "SECONDS_BEFORE_PROGRESS", 120)
    lab.customers.add(CUSTOMER, address="2 Sample Road", email="sample@example.org")
    with_master(lab, "WORKING")
    add_rings(lab, "A/1", owner=CUSTOMER)
    certify(lab, "WORKING", "MASTER", difference=1)
    return certify(lab, "A/1", "WORKING", date="2026-04-01", difference=3)


def rows_of(response):
    return list(csv.DictReader(io.StringIO(response.data.decode("utf-8-sig"))))


def test_the_due_list_is_paged_in_the_order_of_the_whole(client_as, lab):
    add_rings(lab, *(f"NEW-{number}" for number in range(55)))
    lab.calibrate(external("NEW-7", "2025-12-01"))
    client = client_as("viewer")
    first = client.page("/audit?by=2027-12-31")
    second = client.page(first.links["Next page"])
    expected = ["NEW-7", "MASTER", "WORKING", "A/1", *(f"NEW-{number}" for number in range(55) if number != 7)]
    assert [*first.texts("//tbody/tr/td[1]"), *second.texts("//tbody/tr/td[1]")] == expected
    assert [row["item"] for row in rows_of(client.get(second.links["CSV"]))] == expected


def test_a_customers_due_list_has_a_letter_and_a_calendar(client_as):
    client = client_as("viewer")
    page = client.page(client.page("/audit?by=2027-12-31").links[CUSTOMER])
    assert page.texts("//tbody/tr/td[1]") == ["A/1"]
    assert "A/1" in pdfs.text_of(client.get(page.links["Recall letter"]).data)
    assert b"DTSTART;VALUE=DATE:20270401" in client.get(page.links["Calendar"]).data
    assert rows_of(client.get(page.links["CSV"]))[0]["owner"] == f"'{CUSTOMER}"


def test_the_trace_is_a_tree_and_a_gap_is_marked_in_words_where_it_lies(client_as, lab, chain):
    client = client_as("viewer")
    page = client.page(f"/audit/trace?certificate={chain.number}")
    levels = ("", "/ul/li", "/ul/li/ul/li")
    assert [page.texts(f"//ul[@class='trace']/li{level}/div//strong") for level in levels] == [
        ["A/1"],
        ["WORKING"],
        ["MASTER"],
    ]
    assert "No gaps" in page.text
    assert page.links["K-1"] == "/calibrations/CAL-000001"
    lab.items.record("MASTER", "quarantine", date=day("2026-02-01"), reason="Dropped")
    page = client.page(page.url)
    assert "No gaps" not in page.text
    assert page.texts("//ul[@class='trace']/li/ul/li/div[contains(@class, 'broken')]//strong") == ["WORKING", "Gap:"]
    assert "WORKING" in client.page("/audit/flags").texts("//tbody/tr/td[2]")


@pytest.mark.parametrize(("shift", "to_call"), [("0,2 µm", []), ("3 µm", [CUSTOMER])])
def test_a_shift_names_the_customers_to_call(client_as, shift, to_call):
    client = client_as("viewer")
    page = client.submit(client.page("/audit/impact/MASTER"), {"shift": shift})
    assert page.texts("//table[caption='Customers to call']/tbody/tr/td[1]") == to_call
    exported = {row["item"]: row["verdict_after"] for row in rows_of(client.get(page.links["CSV"]))}
    assert exported["A/1"] == ("fail" if to_call else "pass")


def test_a_writer_gets_in_while_an_impact_is_worked_out(lab, monkeypatch):
    monkeypatch.setattr("labqa.store.database.SECONDS_TO_WAIT", 0.2)
    other, turns = Database(lab.location), []

    def take_the_whole_file(done, total):
        with other.engine.connect() as connection:
            connection.exec_driver_sql("BEGIN EXCLUSIVE")
            turns.append(done)

    lab.audit.impact("MASTER", shift="1 µm", progress=take_the_whole_file)
    other.close()
    assert turns == [1, 2]


@pytest.mark.parametrize("query", ["", "?since=2020-01-01"])
def test_the_log_is_filtered_and_paged_and_says_how_each_actor_was_identified(client_as, lab, query):
    client = client_as("viewer")
    add_rings(lab, *(f"NEW-{number}" for number in range(55)))
    first = client.page(f"/audit/log{query}")
    entries = [*first.texts("//tbody/tr/td[1]"), *client.page(first.links["Older"]).texts("//tbody/tr/td[1]")]
    assert entries == [str(number) for number in range(lab.audit.verify().entries, 0, -1)]
    assert set(client.page("/audit/log?person=sample manager").texts("//tbody/tr/td[3]/div")) == {
        "log-in in the browser",
        "invitation link",
    }
    today = datetime.datetime.now(datetime.UTC).date()
    on_a_day = [client.page(f"/audit/log?record=NEW-3&since={each}&until={each}") for each in (today, "2020-01-01")]
    assert [page.texts("//tbody/tr/td[3]/div") for page in on_a_day] == [["name taken on trust"], []]


def test_verify_and_recompute_notice_a_change_from_outside(client_as, lab):
    client = client_as("viewer")
    head = lab.audit.verify().head
    assert "The anchor is in the chain." in client.submit("/audit/verify", {"anchor": head}).text
    assert "altered outside labqa" in client.submit("/audit/verify", {"anchor": "0" * 64}).text
    assert "is not an anchor" in client.submit("/audit/verify", {"anchor": "12"}).text
    assert "3 identical" in client.submit("/audit/recompute").text
    with raw_sql(lab.location) as connection:
        lift_guards(connection)
        connection.execute(text("UPDATE labqa_calibrations SET evaluation = replace(evaluation, '25.004', '25.002')"))
    assert "altered outside labqa" in client.submit("/audit/verify").text
    assert client.submit("/audit/recompute").texts("//tbody/tr/td[4]") == ["different"]


def test_the_limit_on_trials_holds_for_a_new_job_and_not_for_a_stored_one(lab, monkeypatch):
    job = comparison("WORKING", "MASTER", "2026-05-04", evaluation="monte-carlo", trials=30_000)
    stored = lab.calibrate(job)
    monkeypatch.setattr(trial_limit, "MOST_TRIALS_ON_A_SERVER", 20_000)
    with trial_limit.limited_trials():
        assert lab.audit.recompute(stored.id)[0].status == "identical"
        with pytest.raises(InputError, match=r"trials.*at most 20"):
            lab.calibrate(job | {"date": "2026-05-05"})


@pytest.mark.parametrize(
    "url", ["/audit?by=soon", "/audit?customer=Nobody", "/audit/log?before=x", "/audit/trace/Nothing"]
)
def test_a_question_that_cannot_be_read_is_refused_and_not_answered(client_as, url):
    page = client_as("viewer").page(url)
    assert page.status in (404, 422)
    assert page.tree.xpath("//*[@role='alert']")
    assert not page.tree.xpath("//tbody")
