"""The register, an item's pages and the search."""

import csv
import datetime
import io
from decimal import Decimal

import pytest

from labqa.lab import search
from labqa.lab.clock import today
from labqa.lab.register.browsing import RegisterBrowser, RegisterFilter
from labqa.render.label import Label
from labqa.web.forms.item import item_model
from labqa.web.pages.register import EventForm
from tests.databases import built_once

ODD = "12/2026 <script>"
ITEM = "/items/12~2F2026 <script>"


def certify(lab, item, days_ago=1, **keys):
    figure = {"d": {"value": "25.0004", "unit": "mm", "expanded_uncertainty": 0.0006, "k": 2}}
    day = today() - datetime.timedelta(days_ago)
    job = {"method": "external", "item": item, "date": day, "issuer": "Sample Lab B", "results": figure}
    return lab.calibrate({"certificate": f"K-{item}", **job, **keys})


def listed(page):
    return page.texts("//main//tbody/tr/td[1]")


@pytest.fixture
@built_once
def items(lab):
    gauge = {"kind": "gauge", "name": "Sample ring", "interval_days": 100}
    lab.items.add(
        id=ODD, kind="instrument", name="=1+1", serial="Sn-77", owner="Sample Works", extra={"Shelf": "Ölbad"}
    )
    lab.items.add_all({"id": name, **gauge} for name in ("VALID", "SOON", "LATE", "NEW", "HELD", "GONE", "AHEAD"))
    for name, days_ago in (("VALID", 69), ("SOON", 70), ("LATE", 101), ("HELD", 1), ("AHEAD", 101)):
        certify(lab, name, days_ago)
    certify(lab, "AHEAD", -5, certificate="K-later")
    lab.items.record("HELD", "quarantine", reason="Dropped")
    lab.items.retire("GONE", reason="Worn")


@pytest.mark.usefixtures("items")
def test_filters_and_export(client_as):
    client = client_as("viewer")
    for query, expected in {
        "": [ODD, "AHEAD", "HELD", "LATE", "NEW", "SOON", "VALID"],
        "state=overdue": ["AHEAD", "LATE"],
        "state=due": ["AHEAD", "LATE", "SOON"],
        "state=never+calibrated": ["NEW"],
        "state=quarantined": ["HELD"],
        "state=retired": ["GONE"],
        "text=öLBAD+sn-7": [ODD],
        "owner=sample+works": [ODD],
        "kind=instrument&own=yes": [],
    }.items():
        assert sorted(listed(client.page(f"/items?{query}"))) == expected, query
    page = client.page("/items")
    states = ["in service", "overdue", "quarantined", "overdue", "never calibrated", "due", "valid"]
    assert page.texts("//main//tbody/tr/td[last()]") == states
    assert "Add an item" not in page.links
    exported = client.get(client.page("/items?kind=instrument").links["Export as CSV"])
    (row,) = csv.DictReader(io.StringIO(exported.data.decode("utf-8-sig")))
    assert (row["id"], row["name"], row["Shelf"]) == (ODD, "'=1+1", "Ölbad")
    assert client.get("/register.xlsx").data.startswith(b"PK")


@pytest.mark.usefixtures("items")
def test_nonsense_and_missing_records(client_as):
    client = client_as("technician", "de")
    for value in ("%00", "-1", "9" * 30, "<script>", "%ED%A0%80", "a|b | c | d", "CAL-99999999"):
        for name in ("text", "owner", "kind", "state", "own", "page", "q", "event"):
            for path in ("/items", "/search", "/new-item", "/register.csv", "/items/NEW/event"):
                assert client.get(f"{path}?{name}={value}").status_code < 500
    for end in ("", "/edit", "/drift", "/history", "/event"):
        assert client.page(f"/items/NONE{end}").status == 404
        assert client.page(f"/items/LATE{end}").status == 200
        assert not client.page(ITEM + end).tree.xpath("//main//script")


def test_paging(lab, client_as):
    lab.items.add_all({"id": f"R-{n:02}", "kind": "gauge", "name": "Sample"} for n in range(51))
    client = client_as("viewer")
    first = client.page("/items")
    second = client.page(first.links["Next page"])
    assert (len(listed(first)), listed(second)) == (50, ["R-50"])
    assert "Next page" not in second.links


def test_adding_and_editing(lab, client_as):
    client = client_as("technician", "de")
    typed = {"id": "G 1", "name": "Sample", "unit": "bar", "range_min": "0", "range_max": "2,50", "wire_diameter": "x"}
    typed |= {"own_header": ["Shelf", "Box"], "own_text": ["A", "B"]}
    refused = client.submit("/new-item", typed)
    assert list(refused.refusals) == ["wire_diameter"]
    client.submit(refused, {"wire_diameter": "", "probing_force": "500 mN"})
    item = lab.items.get("G 1")
    assert (str(item.range_max), item.number("probing_force"), item.extra) == ("2.50", 0.5, {"Shelf": "A", "Box": "B"})

    form = client.page("/items/G 1/edit")
    lab.items.edit("G 1", location="Room 2", extra={"Room": "2"}, reason="Another's change meanwhile")
    asked = client.submit(form, {"unit": "MPa", "own_text": ["C", ""], "reason": "Wrong unit"})
    assert list(asked.refusals) == ["unit"]
    client.submit(asked, {"same_figures": "yes"})
    item = lab.items.get("G 1")
    assert (item.unit, item.range_max, item.location) == ("MPa", Decimal("2.5"), "Room 2")
    assert item.extra == {"Shelf": "C", "Room": "2"}


@pytest.mark.usefixtures("items")
def test_only_an_approver_releases(lab, client_as):
    technician, approver = client_as("technician"), client_as("approver")
    assert "Release the quarantine" not in technician.page("/items/HELD").links
    assert technician.submit("/items/HELD/event", {"event": "release", "reason": "Fine"}).status == 422
    assert lab.items.status("HELD").status == "quarantined"
    page = approver.submit(approver.page("/items/HELD").links["Release the quarantine"], {"reason": "Checked again"})
    assert lab.items.status("HELD").status == "in service"
    assert "Checked again" in page.text
    technician.submit(technician.page("/items/HELD").links["Retire the item"], {"reason": "Worn"})
    assert lab.items.status("HELD").status == "retired"


@pytest.mark.usefixtures("items")
def test_search(lab, client_as, monkeypatch):
    client = client_as("viewer")

    def found(text):
        return client.page("/search", query_string={"q": text})

    lab.items.edit("NEW", id="NEWER", reason="Relabelled")
    assert [found(text).path for text in ("late", "Sn-77", "new")] == ["/items/LATE", ITEM, "/items/NEWER"]
    assert [found(text).path for text in ("cal-2", "K-SOON")] == ["/calibrations/CAL-000002"] * 2
    assert listed(found("ölb")) == [ODD]
    lab.items.add(id="TWIN", kind="gauge", name="Sample", serial="LATE")
    assert listed(found("LATE")) == ["LATE", "TWIN"]
    monkeypatch.setattr(search, "MOST_FOUND", 1)
    assert listed(client.page(found("LATE").links["Search the whole register"])) == ["LATE", "TWIN"]


def test_a_scanned_label_opens_its_item(lab, client_as):
    lab.items.add(id="A | 1", kind="gauge", name="Sample ring")
    model = {"model": ["y = x"], "results": ["y"], "inputs": {"x": {"readings": [1.0, 1.1, 1.2], "unit": "mm"}}}
    job = {"method": "model", "item": "A | 1", "date": today(), **model}
    number = lab.certificates.issue(lab.calibrate(job).id).number
    code = Label("Sample Lab", "A | 1", number, today(), None, None, None).code
    lab.items.edit("A | 1", id="B", reason="Relabelled")
    lab.certificates.withdraw(number, reason="Sample reason")
    client = client_as("viewer")
    page = client.page("/search", query_string={"q": code})
    assert (page.path, f"{number} on this label is withdrawn" in page.text) == ("/items/B", True)
    assert client.page("/search", query_string={"q": code.replace("A | 1", "OTHER")}).path == "/search"


def test_the_forms_are_translated(untranslated):
    assert untranslated(item_model()) + untranslated(EventForm) == []


def test_the_queries_run_on_each_engine(any_lab):
    any_lab.items.add(id="A-1", kind="gauge", name="Sample Ölring", serial="9" * 9000)
    any_lab.items.add(id="A-2", kind="gauge", name="Sample", serial="s-2", owner="Sample 100%", interval_months=1)
    certify(any_lab, "A-1")
    browser, searching = RegisterBrowser(any_lab._access), search.LabSearch(any_lab._access)
    filters = [{}, {"standards": True}, {"text": "ÖL"}, {"state": "never calibrated"}, {"state": "quarantined"}]
    found = [[line.item.id for line in browser.lines(RegisterFilter(**each), 0, 5)] for each in filters]
    assert found == [["A-1", "A-2"], ["A-1"], ["A-1"], ["A-2"], []]
    assert searching.find("S-2").exact == ["A-2"]
    assert [line.item.id for line in searching.find("a-\0").items] == ["A-1", "A-2"]
    assert searching.find("0%").others == ["Sample 100%"]
