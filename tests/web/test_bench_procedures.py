"""Every ready procedure at the bench: typed in, judged row by row, handed in and opened again."""

import re

import lxml.html
import pytest

from labqa import Lab
from labqa.resources import bundled
from tests.bench import balance_cells
from tests.web.test_bench import boxes, hand_in, live, values


def at_the_point(row, column):
    return row["nominal"]


def torque(row, column):
    return f"{float(row['torque']) * 0.004 + 0.00001 * len(column):.5f}"


# The demo's item and procedure, and the sample reading for a row and a column.
SAMPLES = {
    "balance": ("BAL-220", "P-12", None),
    "caliper": ("CP-2041", "P-13", at_the_point),
    "micrometer": ("MI-310", "P-14", lambda row, column: row.get("nominal", "1")),
    "multimeter": ("DMM-60", "P-10", at_the_point),
    "plain-gauge": ("RG-30", "P-15", lambda row, column: "0" if column == "master" else "0.0004"),
    "pressure-gauge": ("PG-060", "P-20", lambda row, column: row["reference"]),
    "spring": ("SP-16", "P-40", lambda row, column: {"F1": "48.1", "F2": "119.0"}[column]),
    "thermometer": ("TH-88", "P-16", at_the_point),
    "thread-gauge": ("GR-M24", "P-30", lambda row, column: {"A1": "0", "A2": "0.0008", "A3": "13.1462"}[column]),
    "torque-transducer": ("TQ-500", "P-50", torque),
    "weight": ("WT-10K", "P-11", lambda row, column: "0.01" if column.startswith("B") else "0.00"),
}
FIELDS = {"date": "2026-06-01", "environment.temperature": "20,2", "answers.resolution": "0.00001"}
FIELDS |= {"answers.setting_1": "0", "answers.setting_2": "15.292"}


@pytest.fixture
def database(demo_database):
    return demo_database


def typed_into(part, reading):
    required = (each.name for each in part.fields if each.required and not each.proposal)
    cells = {name: FIELDS.get(name, "pass" if name.startswith("inspections") else "40") for name in required}
    if reading is None:
        return cells | {name: text for name, text in balance_cells().items() if name.startswith("points")}
    return cells | {
        table.cell(number, column.name): reading(row, column.name)
        for table in part.tables
        for number, row in enumerate(table.rows, 1)
        for column in table.columns
        if not row[column.name] and column.role == "reading"
    }


@pytest.mark.parametrize("name", sorted(file.stem for file in (bundled("templates") / "procedures").glob("*.toml")))
def test_what_the_bench_shows_is_what_is_stored(name, database, client_as):
    item, procedure, reading = SAMPLES[name]
    client = client_as("technician", "en")
    with Lab(database, user="Sample Technician") as lab:
        typed = boxes(typed_into(lab.sheets.blank(item, procedure=procedure)[0].form.parts[0], reading))
        page = client.page(f"/bench/items/{item}?procedure={procedure}")
        answer = live(client, page, typed)
        shown = lxml.html.fromstring(f"<div>{''.join(answer['slots'].values())}</div>").text_content().replace("−", "-")
        assert "Complete." in shown, " ".join(shown.split())
        assert hand_in(client, page, typed).path.startswith("/calibrations/")
        stored = lab.calibrations.get(lab.calibrations.list(item=item, status="draft")[-1].id)
    for _, result, _ in stored.evaluation.every_result():
        assert f"{result.stated_value} ± {result.stated_uncertainty}" in shown
    in_rows = [str(slot) for slot in answer["slots"].items() if ":points." in slot[0] and "data-verdict" in slot[1]]
    assert len(in_rows) == len(stored.evaluation.points)
    again = values(client.page(f"/bench/drafts/{stored.id}"))
    assert {name: again[name] for name in typed} == {name: text.replace(",", ".") for name, text in typed.items()}


def sheet_of(lab, name):
    item, procedure, reading = SAMPLES[name]
    cells = typed_into(lab.sheets.blank(item, procedure=procedure)[0].form.parts[0], reading)
    return f"/bench/items/{item}?procedure={procedure}", boxes(cells)


def test_a_row_keeps_its_result_when_the_reference_is_corrected(database, client_as):
    client = client_as("technician")
    with Lab(database, user="Sample Technician") as lab:
        url, typed = sheet_of(lab, "pressure-gauge")
        lab.items.add(id="PR-9", kind="instrument", name="Sample reference", unit="bar", interval_months=120)
        points = [["at [bar]", "error [bar]", "U [bar]"], ["0", "0", "0.01"], ["100", "0.5", "0.01"]]
        results = {"error": {"kind": "error", "unit": "bar", "k": 2, "separate": False, "points": points}}
        certificate = {"issuer": "Sample issuer", "certificate": "R9", "correlation": 1, "results": results}
        lab.calibrate({"format": 2, "method": "external", "item": "PR-9", "date": "2026-01-05", **certificate})
    page = client.page(url)
    answer = live(client, page, typed | {"as-found:using.reference": "PR-9"})
    rows = {name.rpartition(".")[0] for name in typed if ":points." in name}
    assert len(rows) > 4
    for row in rows:  # The reference reads 0.5 % high, so a gauge that agrees with it does too.
        shown = lxml.html.fromstring(answer["slots"][row]).text_content()
        error = float(re.search(r"\(([\d.]+)", shown)[1])
        assert error == pytest.approx(0.005 * float(answer["boxes"][f"{row}.reference"]), abs=0.006)


def test_an_issued_reading_is_corrected_on_its_sheet_and_amended_by_another(database, client_as):
    technician, approver = client_as("technician"), client_as("approver")
    with Lab(database, user="Sample Approver") as lab:
        url, typed = sheet_of(lab, "caliper")
        arrival = {"as-found:received": "2026-05-30", "as-found:item_condition": "Sample condition"}
        old = hand_in(technician, url, typed | arrival).path.rpartition("/")[2]
        number = lab.certificates.issue(old).number
        with Lab(database, user="Sample Manager") as managed:
            managed.settings.set(four_eyes=True, reason="Sample reason")
        sheet = approver.page(approver.page(f"/calibrations/{old}/revise").links["Correct the readings"])
        assert f"is on certificate {number}" in sheet.text
        higher = {name: f"{float(it) + 0.02:.2f}" for name, it in typed.items() if ":points.outside.1." in name}
        refused = hand_in(approver, sheet, higher)
        assert refused.tree.xpath("//*[@aria-invalid]/@name") == ["reason"]
        page = hand_in(approver, refused, {"reason": "Sample: misread"})
        before = lab.calibrations.get(old)
        after = lab.calibrations.get(before.revised_by)
    assert (before.status, after.to_amend, page.path) == ("issued", number, f"/certificates/{number}/amend")
    errors = [each.evaluation.points[0].results["E"].value for each in (before, after)]
    assert errors[1] - errors[0] == pytest.approx(0.02)
    assert f"Changes against {old} Reason for the correction: Sample: misread" in page.text
    [changed] = page.tree.xpath("//section[h2[contains(., 'Changes against')]]//tbody/tr")
    assert re.findall(r"\((\S+) ±", changed.text_content()) == [f"{error:z.3f}" for error in errors]
    assert "nobody approves their own work" in page.text
    assert not re.search("approved their own|four_eyes", page.text)
    assert technician.page(f"/bench/drafts/{old}").path == f"/bench/drafts/{after.id}"


def test_the_empty_sheet_says_all_that_its_item_lacks_and_is_returned_to(database, client_as):
    client, url = client_as("technician"), "/bench/items/MA-1?procedure=P-20"
    with Lab(database, user="Sample Technician") as lab:
        lab.items.add(
            id="MA-1", kind="instrument", name="Sample gauge", range_min=0, range_max=60, unit="bar", resolution=1
        )
    page = client.page(url)
    assert page.texts("//*[@id='lacking']/p")[0] == "Item MA-1 has no “Display”, “Accuracy class”."
    page = client.submit(page.links["Complete the item, and come back"], {"display": "analogue", "reason": "Sample"})
    assert page.url == url
    assert "The item has no accuracy class" in page.text
    assert "limit_percent" not in page.text
    page = client.submit(page.links["Complete the item, and come back"], {"accuracy_class": "1", "reason": "Sample"})
    assert "has no" not in page.text
