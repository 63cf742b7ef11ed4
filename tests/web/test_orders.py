import shutil
import zipfile
from io import BytesIO

import openpyxl
import pytest
from pypdf import PdfReader

from labqa import Lab
from labqa.web.pages.orders.correcting import AgreementCorrection, ArrivalCorrection, Return
from labqa.web.pages.orders.receiving import Receipt
from labqa.web.pages.orders.workbooks import WorkbookUpload
from tests.bench import caliper_cells

ARRIVAL = {"customer": "Sample Works", "received": "2026-04-01"}
ODD = "<script>/1 =1+1"


@pytest.fixture
def lab(bench_lab):
    return bench_lab


def receive(client, ids, more=None, button="Open the order"):
    return client.submit("/orders/new", ARRIVAL | {"line.id": ids} | (more or {}), button=button)


def test_scanned_new_and_listed_items_arrive_together(lab, client_as):
    new = {"line.name": ["", "Sample rule"], "line.resolution": ["", "0,5"], "line.unit": ["", "mm"]}
    listed = {"file": (BytesIO(b"ID,Name,Remark\nR-9,Sample ring,Rusty\n"), "list.csv"), "map": "Remark = condition"}
    more = new | listed | {"line.condition": ["Bent", ""], "condition": "Clean", "decision_rule": "guarded"}
    page = receive(client_as("technician"), ["cp-1", ODD], more)
    order = lab.orders.get("1")
    assert [(each.item, each.condition) for each in order.items] == [("CP-1", "Bent"), (ODD, "Clean"), ("R-9", "Rusty")]
    assert (order.decision_rule, lab.items.get(ODD).owner, str(lab.items.get(ODD).resolution)) == (
        "guarded",
        "Sample Works",
        "0.5",
    )
    assert ODD in page.links
    assert page.tree.xpath("//main//script") == []


def test_a_refused_or_only_checked_delivery_stores_nothing_and_keeps_the_lines(lab, client_as):
    client = client_as("technician")
    page = receive(client, ["N-1", "CP-9", "CP-1"], {"line.name": ["Sample rule", "", "Another thing"]})
    assert "CP-9: This ID is not in the register" in page.text
    assert "has this ID already" in page.text
    assert page.tree.xpath("//input[@name='line.id']/@value")[:3] == ["N-1", "CP-9", "CP-1"]
    assert "given twice" in receive(client, ["N-1", "CP-1", "CP-1"], {"line.name": ["Sample rule"]}).text
    assert "Dry run" in receive(client, ["N-1"], {"line.name": ["Sample rule"]}, "Check without storing").text
    assert lab.orders.list() == []
    assert "N-1" not in [each.id for each in lab.items.list()]


def test_an_order_is_corrected_followed_and_closed(lab, client_as):
    client = client_as("technician")
    receive(client, ["CP-1", "CP-2"])
    client.submit("/orders/1/add", {"line.id": ["CP-3"]}, button="Add the items")
    client.submit("/orders/1/items/CP-3/remove", {"reason": "Sample mistake"})
    assert "reason" in client.submit("/orders/1/edit", {"reference": "PO-1"}).refusals
    client.submit("/orders/1/edit", {"reference": "PO-1", "reason": "Sample reason"})
    client.submit("/orders/1/items/CP-1", {"condition": "Oily", "reason": "Sample reason"})
    page = client.submit("/orders/1/items/CP-2/return", {"reason": "The display is dead"})
    assert page.links["Measure"] == "/bench/items/CP-1"
    assert "Close the order" not in page.text
    [sheet] = lab.sheets.blank("CP-1")
    lab.sheets.calibrate([sheet.filled(caliper_cells(sheet))])
    assert "Review the draft" not in client.page("/orders/1").links
    assert "Review the draft" in client_as("approver").page("/orders/1").links
    lab.acting_as("Sample Approver").certificates.issue(*lab.orders.get("1").items[0].calibrations)
    page = client.submit("/orders/1", button="Close the order")
    note = " ".join(PdfReader(BytesIO(client.get(page.links["Delivery note"]).data)).pages[0].extract_text().split())
    assert all(text in note for text in ("PO-1", "Oily", "dead"))
    assert "CP-3" not in note
    names = zipfile.ZipFile(BytesIO(client.get(page.links["Certificates as ZIP"]).data)).namelist()
    assert [name[-4:] for name in names] == [".pdf", ".xml"]
    assert "No order is open" in client.page("/orders").text
    assert "ORD-000001" in client.page("/orders?status=all").links


def test_the_workbook_goes_out_and_comes_back(lab, client_as):
    client = client_as("technician")
    page = receive(client, ["CP-1", "CP-2"])
    assert "CP-2" in "".join(
        it.extract_text() for it in PdfReader(BytesIO(client.get(page.links["Paper sheets"]).data)).pages
    )
    book = openpyxl.load_workbook(BytesIO(client.get(page.links["Workbook"]).data))
    rows = [[cell for cell in row if cell.value is not None] for row in book["CP-1"].iter_rows()]
    first = {cell.value: cell.row for row in reversed(rows) for cell in row}
    book["CP-1"].cell(first["Date"], 5, "2026-04-14")
    book["CP-1"].cell(first["Deviations"], 5, "Sample: one point, and no inspections")
    for column in (4, 5, 6):
        book["CP-1"].cell(first[41.3], column, 41.31)
    book.save(filled := BytesIO())
    filled.seek(0)
    page = client.submit(page.links["Upload the filled workbook"], {"file": (filled, "filled.xlsx")})
    assert "not filled in: CP-2" in page.text, page.text
    assert lab.orders.get("1").states == {"waiting": 1, "measured": 1}
    assert "no workbook" in client.submit("/orders/1/workbook", {"file": (BytesIO(b"x"), "job.toml")}).refusals["file"]


def test_the_open_orders_follow_every_change_and_a_restored_backup(lab, tmp_path):
    def open_ones():
        return [int(each.id[4:]) for each in lab.orders.list(status="open")]

    assert open_ones() == []
    lab.orders.open("Sample Works", ["CP-1"])
    lab.orders.open("Sample Works", ["CP-2"], dry_run=True)
    backup = shutil.copy(lab.location, tmp_path / "backup.db")
    assert open_ones() == [1]
    with Lab(lab.location, user="Sample Colleague") as other:
        other.orders.open("Sample Works", ["CP-2"])
        other.orders.cancel("1", reason="Sample reason")
    assert open_ones() == [2]
    assert [each.id for each in lab.orders.list(before="ORD-2")] == ["ORD-000001"]
    shutil.copyfile(backup, lab.location)
    assert open_ones() == [1]


def test_nonsense_and_roles(client_as, untranslated):
    client, viewer = client_as("technician"), client_as("viewer")
    receive(client, ["CP-1"])
    for name in ("status", "customer", "item", "reference", "before"):
        assert client.page("/orders", query_string={name: ODD}).status in (200, 422)
    for path in ("9", "9/edit", "1/items/CP-2", "1/items/nothing/return", "1/delivery-note.pdf", "1/certificates.zip"):
        assert client.page(f"/orders/{path}").status == 404
    assert viewer.page("/orders/new").status == 403
    assert not {"Measure", "Add items", "Workbook"} & set(viewer.page("/orders/1").links)
    assert "cancelled" in client.submit("/orders/1/cancel", {"reason": "Sample reason"}).text
    models = (Receipt, AgreementCorrection, ArrivalCorrection, Return, WorkbookUpload)
    assert [text for model in models for text in untranslated(model)] == []


def test_of_too_many_customers_those_with_an_order_and_the_newest_are_suggested(lab, client_as, monkeypatch):
    monkeypatch.setattr("labqa.lab.register.browsing.MOST_SUGGESTED", 2)
    for name in ("Sample Z", "Sample Y", "Sample X"):
        lab.customers.add(name)
    lab.items.add(id="SUGGESTED", kind="gauge", name="Sample ring", owner="Sample Z")
    lab.orders.open("Sample Z", ["SUGGESTED"])
    page = client_as("technician").page("/orders/new")
    assert page.tree.xpath("//datalist/option/@value[starts-with(., 'Sample')]") == ["Sample X", "Sample Z"]
