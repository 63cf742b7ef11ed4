"""Importing through the browser. All data are made up."""

import datetime
import io

from openpyxl import Workbook

REGISTER = "Marke;Ding;Interval;Last cal;Schrank\nA/1;<script>;45;03/04/2026;7\nA 2;Ring;30;05/04/2026;8\n"


def upload(client, button, name, content, **more):
    content = content if isinstance(content, bytes) else content.encode()
    return client.submit("/import", {"file": (io.BytesIO(content), name), **more}, button=button)


def again(client, page, values):
    return client.submit(page, values, button="Check again")


def confirm(client, page, values=None):
    return client.submit(page, values, button="Store all of this")


def test_a_register_is_uploaded_once(lab, client_as):
    client = client_as("technician")
    page = upload(client, "Read the register", "r.csv", REGISTER)
    assert "Store all of this" not in page.text
    page = again(
        client, page, {"field:Marke": "id", "field:Ding": "name", "field:Interval": "interval", "unit:Interval": "days"}
    )
    assert "03/04/2026" in page.texts("//*[@role='alert']//li")[0]
    assert "--" not in page.text
    page = again(client, page, {"day_first": "yes", "kind": "gauge"})
    assert "Items: 2 new" in page.text
    assert client_as("approver").page(page.url).status == 404
    page = confirm(client, page, {"field:Schrank": "location"})
    assert ("Nothing was stored" in page.text, lab.items.list()) == (True, [])
    assert "The file is imported" in confirm(client, page).text
    item = lab.items.get("A/1")
    assert (item.name, item.kind, item.interval_days, item.location) == ("<script>", "gauge", 45, "7")
    assert lab.items.status("A/1").due == datetime.date(2026, 5, 18)
    assert "location: 7 → 9" in upload(client, "Read the register", "r.csv", "id,location\nA/1,9\n").text


def test_the_sheet_is_a_control_and_each_fault_has_its_cell(client_as):
    client, book = client_as("technician"), Workbook()
    for sheet, rows in (
        (book.active, [("A", "Ring", "x"), ("B", "Ring", "y")]),
        (book.create_sheet("Second"), [("C", "Ring", "digital")]),
    ):
        for row in (("id", "name", "display"), *rows):
            sheet.append(row)
    book.save(file := io.BytesIO())
    page = upload(client, "Read the register", "r.xlsx", file.getvalue())
    assert "could each be meant" in page.text
    assert "Items: 1 new" in again(client, page, {"sheet": "Second"}).text
    page = upload(client, "Read the register", "r.csv", "id,name,last cal\nA,Ring,soon\nB,Ring,2026-13-01\n")
    assert [fault.partition(":")[0] for fault in page.texts("//*[@role='alert']//li")] == [
        f"r.csv, row {row}, column 'last cal'" for row in (2, 3)
    ]
    for name in ("sheet", "decimal", "day_first", "kind", "number_as", "field:id", "field:x", "unit:id", "take:1"):
        for value in ("%00", "{", "<script>"):
            assert client.page(f"{page.url}?{name}={value}").status in (200, 422)


def test_earlier_calibrations_with_attachments(lab, client_as):
    lab.items.add(id="R", kind="gauge", name="Sample ring")
    client, history = (
        client_as("technician"),
        "Item,Date,Certificate,Mass [mm],U (k=2) [µm]\nR,2025-03-10,K-1,25.0006,0.6\n",
    )
    page = upload(client, "Read the calibrations", "h.csv", history, _files=[(io.BytesIO(b"scan"), "K-1.pdf")])
    page = again(client, page, {"field:Mass [mm]": "value"})
    assert "25.0006 ± 0.0006" in page.text
    confirm(client, page)
    assert lab.calibrations.files("CAL-1") == {"K-1.pdf": b"scan"}
    assert [each.value for each in lab.calibrations.get("CAL-1").evaluation.results.values()] == [25.0006]


def test_a_result_of_a_dcc_is_chosen(lab, client_as):
    lab.items.add_all({"id": name, "kind": "gauge", "name": "Sample"} for name in "AB")
    model = {
        "model": ["y = x", "z = 2*x"],
        "results": ["y", "z"],
        "inputs": {"x": {"readings": [1.0, 1.1, 1.2], "unit": "mm"}},
    }
    number = lab.certificates.issue(
        lab.calibrate({"method": "model", "item": "A", "date": "2026-01-20", **model}).id
    ).number
    client = client_as("technician")
    assert list(upload(client, "Read the DCC", "job.toml", "", item="B").refusals) == ["file"]
    assert "Faults to settle first" in upload(client, "Read the DCC", "bad.xml", "<a", item="B").text
    page = upload(client, "Read the DCC", "c.xml", lab.certificates.dcc(number), item="B")
    confirm(client, again(client, page, {"take:2": "yes", "name:2": "width"}))
    results = lab.calibrations.get("CAL-2").evaluation.results
    assert {name: result.value for name, result in results.items()} == {"width": 2.2}
