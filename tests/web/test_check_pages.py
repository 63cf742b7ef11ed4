"""Intermediate checks in the browser."""

from io import BytesIO

import pytest

from labqa.disciplines.quality.chart.calculation import ChartRequest
from labqa.web.pages.checks import CheckEntry, CheckFile, CheckPlanChange
from tests.lab.test_checks import certificate, compare, day

ITEM = "R/1 <script>"
PAGE = "/checks/of/R~2F1%20%3Cscript%3E"


@pytest.fixture
def planned(lab):
    lab.items.add(id=ITEM, kind="gauge", name="Sample block", unit="mm", interval_months=60)
    lab.items.add(id="A", kind="gauge", name="Sample block", unit="mm", owner="Sample Customer")
    lab.calibrate(certificate(ITEM))
    lab.checks.plan(ITEM, name="=1+1", measures="value", target=10, sigma="1 µm", interval_days=7)
    lab.checks.add(ITEM, 10, date=day(1))
    compare(lab, "A", ITEM, day(2))
    return lab


def test_from_the_bench_to_the_customers_to_call(planned, client_as):
    client = client_as("technician")
    for start in ("/today", "/bench", "/audit"):
        assert "=1+1" in client.page(start).text
    assert "is not a number" in client.submit(PAGE, {"values": "ten"}, button="Store the check").text
    page = client.submit(PAGE, {"values": "10.004"}, button="Store the check")
    assert "Sample Customer" in page.text.partition("Customers to call")[2]
    assert "shift=0.004+mm" in page.links["With the shift that CHK-000002 shows: 0.004 mm"]
    assert "Checked before" in client.page("/audit/trace/CAL-2").text
    assert "Out of control" in client.page(PAGE).text
    withdraw = PAGE.replace("/of/", "/withdraw/CHK-000002/")
    assert "only an approver" in client.submit(withdraw, {"reason": "Mistyped"}).text.lower()
    client_as("approver").submit(withdraw, {"reason": "Mistyped"})
    assert planned.items.status(ITEM).status == "in service"


def test_planning_importing_and_changing_in_german(planned, client_as):
    client = client_as("approver", "de")
    client.submit("/checks/plan/A", {"name": "Länge", "nominal": "10,000", "tolerance": "2 µm"})
    client.submit("/checks/of/A", {"values": "10,001"}, button="Prüfung speichern")
    client.submit("/checks/import/A", {"file": (BytesIO(b"Datum;Wert\n01.03.2025;9,9995\n"), "a.csv")})
    assert [check.value for check in planned.checks.list("A")] == [9.9995, 10.001]
    assert "ab welchem Tag" in client.submit("/checks/change/A", {"tolerance": "0,003", "reason": "Neu"}).text
    client.submit("/checks/change/A", {"interval_days": "5", "reason": "Neu"})
    plan = planned.checks.get("A")
    assert (plan.interval_days, str(plan.tolerance), plan.version) == (5, "0.002", 2)


def test_nonsense_and_roles(planned, client_as, untranslated):
    viewer = client_as("viewer")
    assert "Store the check" not in viewer.page(PAGE).text
    assert "No check is planned" in viewer.page("/checks/of/A").text
    statuses = [
        viewer.get(url).status_code for url in ("/checks", f"{PAGE}?name=x", "/checks/of/x", "/checks/failed/A")
    ]
    assert (statuses, viewer.get("/checks/plan/A").status_code) == ([200, 404, 404, 404], 403)
    models = (CheckEntry, CheckFile, CheckPlanChange, ChartRequest)
    assert [text for model in models for text in untranslated(model)] == []
