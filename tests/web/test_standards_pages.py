"""Entering, correcting and withdrawing a supplier's certificate. All data are made up."""

import io
import random
from decimal import Decimal

import pytest
from openpyxl import Workbook

from labqa.web.forms import pasted_table
from labqa.web.forms.supplier_boxes import CertificateBoxes, CertificateColumnBoxes, ResultBoxes

NEW = "/standards/new-certificate"
HEAD = {"item": "GB/1", "issuer": "Sample Lab B", "certificate": "K-1", "date": "2026-01-20"}
NEW_ITEM = {"new_item.name": "<script>", "new_item.kind": "gauge", "new_item.interval_months": "1200"}
BLOCKS = "Nennmaß [mm]\tAbweichung [µm]\tU [nm]\tIdent\n1,005\t+0,04\t60\tA\n10\t-0,07\t70\tB\n30\t0,11\t80\tC\n"
SET = {"r1.shape": "set", "r1.meaning": "deviation", "r1.name": "length", "r1.k": "2", "correlation": "1"}
SINGLE = {"r1.shape": "single", "r1.meaning": "value", "r1.unit": "mm", "r1.value": "25,0040"}
SINGLE |= {"r1.expanded_uncertainty": "0,6 µm", "r1.k": "2"}


def columns(page, box):
    return page.tree.xpath(f"//td//*[@name][substring-after(substring-after(@name, '.'), '.')='{box}']/@name")


def check(client, page, values=None):
    return client.submit(page, values, button="Check")


def store(client, page, values=None):
    return client.submit(page, values, button="Store the certificate")


def stack_of(lab, length):
    """The length of a stack of the set's blocks and its standard uncertainty, in mm."""
    inputs = {"L": {"value": length, "unit": "mm"}}
    inputs["s"] = {"standard": "GB/1", "kind": "value", "stack": True, "at": "L", "unit": "mm"}
    job = {"format": 2, "method": "model", "item": "X", "date": "2026-02-01", "model": ["y = s"], "results": ["y"]}
    lab.items.add_all([{"id": "X", "kind": "gauge", "name": "Sample"}])
    result = lab.calibrate(job | {"inputs": inputs}, dry_run=True).evaluation.results["y"]
    return pytest.approx((result.value, result.standard_uncertainty), abs=1e-11, rel=0)


@pytest.fixture
def client(client_as):
    return client_as("technician")


@pytest.fixture
def checked_set(client):
    pdf = {"attachment": (io.BytesIO(b"%PDF sample"), "k1.pdf")}
    asked = check(client, NEW, HEAD | NEW_ITEM | SET | pdf | {"r1.table": BLOCKS})
    assert list(asked.refusals) == ["r1.decimal", columns(asked, "role")[3]]
    return check(client, asked, {columns(asked, "role")[3]: "ignore", "r1.decimal": ","})


def test_a_set_of_gauge_blocks(lab, client, checked_set):
    assert "piece marked 30 mm is 30.00011 mm" in checked_set.text
    assert lab.items.list() == []
    assert "stored as CAL-000001" in store(client, checked_set).text
    # 10 mm - 0.07 µm + 30 mm + 0.11 µm, and (70 nm + 80 nm) / 2.
    assert stack_of(lab, 40) == (40.00004, 0.000075)
    assert stack_of(lab, 1.005) == (1.00504, 0.00003)
    assert lab.calibrations.files("CAL-1")["k1.pdf"] == b"%PDF sample"
    assert lab.calibrations.get("CAL-1").job["format"] == 2
    assert client.page("/standards").texts("//tbody/tr/td[position() < 4]") == ["GB/1", "<script>", "K-1"]


def test_only_what_was_checked_is_stored(lab, client, checked_set):
    again = store(client, checked_set, {"r1.meaning": "error"})
    assert "piece marked 30 mm is 29.99989 mm" in again.text
    assert list(store(client, again, {"r1.meaning": "value"}).refusals) == ["r1.meaning"]
    assert list(store(client, again, {"correlation": ""}).refusals) == ["correlation"]
    assert list(store(client, again, {"r1.table": BLOCKS.replace("0,11", "O,11")}).refusals) == ["r1.table"]
    assert list(store(client, again, dict.fromkeys(NEW_ITEM, "")).refusals) == ["item"]
    assert (lab.items.list(), lab.calibrations.list()) == ([], [])


def test_correcting_and_withdrawing(lab, client, client_as, checked_set):
    form = client.page(store(client, checked_set).links["Correct"])
    assert "Nothing was changed" in check(client, form, {"reason": "None"}).text
    pdf = {"attachment": (io.BytesIO(b"%PDF better"), "k1.pdf")}
    page = store(client, check(client, form, {"certificate": "K-2", "reason": "Mistyped", **pdf}))
    assert stack_of(lab, 40) == (40.00004, 0.000075)
    form = client.page(page.links["Correct"])
    (table,) = form.tree.xpath("//textarea[@name='r1.table']/text()")
    page = store(client, check(client, form, {"r1.table": table.replace("0.11", "0.21"), "reason": "Mistyped"}))
    assert stack_of(lab, 40) == (40.00014, 0.000075)
    assert (lab.items.status("GB/1").certificate, lab.calibrations.files("CAL-3")["k1.pdf"]) == ("K-2", b"%PDF better")
    assert "Withdraw" not in page.links
    approver = client_as("approver")
    approver.submit(approver.page(page.url).links["Withdraw"], {"reason": "Wrong item"})
    assert [each.status for each in lab.calibrations.list()] == ["superseded", "superseded", "withdrawn"]


def test_a_figure_a_formula_and_an_uploaded_table(lab, client):
    page = client.submit(NEW, HEAD | NEW_ITEM | SINGLE, button="Add a result")
    formula = {"shape": "formula", "meaning": "error", "unit": "V", "value": "2e-6*x", "expanded_uncertainty": "1e-5"}
    formula |= {"k": "2", "range_from": "0", "range_to": "10", "range_unit": "V"}
    page = client.submit(page, {f"r2.{box}": text for box, text in formula.items()}, button="Add a result")
    book = Workbook()
    for row in (("at [°C]", "correction [K]", "U [K]"), (0, 1.234, 0.01), (100, 1.25, 0.02)):
        book.active.append(row)
    book.save(file := io.BytesIO())
    table = {"r3.shape": "table", "r3.meaning": "correction", "r3.k": "2"}
    page = store(client, check(client, page, table | {"r3.file": (io.BytesIO(file.getvalue()), "t.xlsx")}))
    form = client.page(page.links["Correct"])
    store(client, check(client, form, {"r1.value": "25.0050", "reason": "Mistyped"}))
    for calibration, typed in (("CAL-1", "25.0040"), ("CAL-2", "25.0050")):
        stored = lab.calibrations.get(calibration)
        points = [
            (name, *each.at.values(), r.value) for each in stored.evaluation.points for name, r in each.results.items()
        ]
        assert sorted(points) == [
            ("correction", 0, 1.234),
            ("correction", 100, 1.25),
            ("error", 0, 0),
            ("error", 10, pytest.approx(2e-5)),
        ]
        assert stored.job["results"]["value"]["value"] == typed
        assert stored.evaluation.results["value"].standard_uncertainty == pytest.approx(0.0003)


def test_a_block_without_a_header_and_a_doubtful_sign(lab, client):
    page = check(client, NEW, HEAD | NEW_ITEM | SET | {"r1.table": "1,005\t2\t60\n10\t-1\t70"})
    roles = dict(zip(columns(page, "role"), ("place", "figure", "expanded_uncertainty"), strict=True))
    page = check(client, page, roles)
    assert set(page.refusals) == {*columns(page, "unit"), "r1.decimal"}
    units = dict(zip(columns(page, "unit"), ("mm", "µm", "nm"), strict=True))
    store(client, check(client, page, units | {"r1.decimal": ","}))
    assert stack_of(lab, 11.005) == (11.006, 0.000065)


def test_a_table_keeps_its_digits_through_the_box():
    chance = random.Random(1)
    for _ in range(50):
        numbers = [Decimal(chance.randint(-99999, 99999)).scaleb(-chance.randint(0, 5)) for _ in range(4)]
        sign = chance.choice(".,")
        cells = [f"{number:f}".replace(".", sign) for number in numbers]
        text = pasted_table.as_text([("at", list("1234")), ("value [mm]", cells)])
        column = pasted_table.read_table(text.encode(), "t", decimal=sign).table[1]
        assert pasted_table.cells_with(".", column) == [f"{number:f}" for number in numbers]


def test_nonsense(client):
    for values in (
        {"_results": "x"},
        {"_results": ""},
        {"_held": "../x"},
        {"r1.shape": "set", "r1.table": "\0\t\n", "r1.decimal": "x"},
        {"r1.value": "1,234"},
        {"r1.value": "(", "r1.k": "-1", "date": "x"},
        {"r1.unit": "K", "r1.value": "1e999"},
    ):
        assert check(client, NEW, HEAD | NEW_ITEM | SINGLE | values).status in (400, 422), values
    assert client.page("/standards/certificates/CAL-9/correct").status == 404


def test_the_form_is_translated(untranslated):
    assert [
        text for model in (CertificateBoxes, ResultBoxes, CertificateColumnBoxes) for text in untranslated(model)
    ] == []


@pytest.mark.parametrize(
    "points",
    [
        [["nominal [mm]", "value [mm]", "U [nm]"], [10, 9.99993, 70], [30, 30.00011, 80]],
        [{"at": 10, "value": 9.99993, "U": "70 nm"}, {"at": 30, "value": 30.00011, "U": "80 nm"}],
    ],
)
def test_correcting_a_table_that_a_job_wrote_out(lab, client_as, points):
    lab.items.add(id="GB/1", kind="gauge", name="Sample")
    result = {"unit": "mm", "range_unit": "mm", "k": 2, "separate": True, "points": points}
    lab.calibrate({"method": "external", **HEAD, "correlation": 1, "results": {"length": result}})
    client = client_as("technician")
    store(client, check(client, "/standards/certificates/CAL-1/correct", {"r1.k": "3", "reason": "Mistyped"}))
    assert stack_of(lab, 40) == (40.00004, 0.00005)
