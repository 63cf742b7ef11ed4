"""The bench as a plain form, and its live answers. test_bench_in_a_browser.py has what needs JavaScript."""

import json
import sqlite3

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa.web.pages.bench.unsent import Sent, SheetHead, Unsent
from tests.bench import DAY, HEAD, balance_cells, caliper_cells

FIRST = "as-found:points.outside.1"


@pytest.fixture
def lab(bench_lab):
    return bench_lab


def boxes(cells, stage="as-found"):
    return {f"{stage}:{name}": text for name, text in cells.items()}


def caliper(lab, error=0.01, stage="as-found"):
    cells = caliper_cells(lab.sheets.blank("CP-1")[0], error)
    return boxes({name: text for name, text in cells.items() if stage == "as-found" or name not in HEAD}, stage)


def row(text, name=FIRST):
    return {f"{name}.reading {repeat}": text for repeat in (1, 2, 3)}


def values(page):
    return dict(page.tree.get_element_by_id("sheet").form_values())


def live(client, page, typed):
    sent = values(page)
    base = json.loads(sent["_base"])
    body = {"head": json.loads(sent["_head"]), "base": base, "boxes": base | typed}
    return client.post("/bench/live", json=body, headers={"X-CSRF-Token": sent["_csrf"]}).json


def hand_in(client, page, typed=None):
    return client.submit(page, typed, button="Hand in")


def drafts(lab):
    return [lab.calibrations.get(each.id) for each in lab.calibrations.list(status="draft")]


def test_handing_in_stores_once_and_leads_to_the_next_item(lab, client_as):
    lab.orders.open("Sample Works", ["CP-1", "CP-2"], received=DAY)
    client = client_as("technician")
    page = client.page("/bench?item=cp-1")
    typed = caliper(lab, 0.06) | caliper(lab, 0.01, "as-left")
    assert [hand_in(client, page, typed).path for _ in range(2)] == ["/bench/items/CP-2"] * 2
    assert [(it.stage, it.verdict, it.order) for it in drafts(lab)] == [
        ("as-found", "fail", "ORD-000001"),
        ("as-left", "pass", "ORD-000001"),
    ]
    start = client.page("/bench")
    assert "My unsent sheets" not in start.text
    assert start.links["Measure"] == "/bench/items/CP-2"


def test_a_refused_sheet_marks_its_cells_and_is_kept_for_its_person(lab, client_as):
    client = client_as("technician")
    page = hand_in(client, "/bench/items/CP-1", caliper(lab) | {f"{FIRST}.reading 2": "2.5l", f"{FIRST}.reading 3": ""})
    assert page.tree.xpath("//*[@aria-invalid]/@name") == [f"{FIRST}.reading 3", f"{FIRST}.reading 2"][::-1]
    assert "'2.5l' is not" in page.text
    assert drafts(lab) == []
    assert values(client_as("technician").page("/bench/items/CP-1"))[f"{FIRST}.reading 2"] == "2.5l"
    assert values(client_as("approver").page("/bench/items/CP-1"))[f"{FIRST}.reading 2"] == ""
    assert "Nothing waits" in client.submit(client.page("/bench").links["Discard it"]).text


def test_a_row_is_judged_while_another_holds_the_write_lock(lab, client_as):
    client = client_as("technician")
    page = client.page("/bench/items/B")
    cells = boxes(balance_cells())
    writer = sqlite3.connect(lab.location)
    writer.execute("BEGIN IMMEDIATE")
    early = live(client, page, {"as-found:points.indication.2.reading": "50,0004"})["slots"]
    assert "Waits for: Repeatability, Eccentricity" in early["as-found:points.indication.2"]
    late = live(client, page, cells)["slots"]
    writer.close()
    assert "0.00040 ± 0.00093" in late["as-found:points.indication.2"]  # EURAMET cg-18, H1
    assert "Air buoyancy" in client.page("/bench/items/B?budget=as-found:points.indication.2").text


@pytest.mark.parametrize(
    ("language", "sign", "typed", "error"),
    [("en", ".", "2,510", None), ("en", ",", "2,510", "0.01"), ("de", ",", "2.510", None), ("de", ",", "2.51", "0,01")],
)
def test_only_the_sheets_decimal_sign_decides_a_doubtful_number(client_as, language, sign, typed, error):
    client = client_as("technician", language)
    answer = live(client, client.page("/bench/items/CP-1"), row(typed) | {"decimal": sign})
    assert (answer["invalid"], "data-verdict" in answer["slots"][FIRST]) == (
        ([], True) if error else (list(row("")), False)
    )
    assert f"({error}" in answer["slots"][FIRST] if error else "2510" in answer["slots"][FIRST]


def test_a_warning_on_a_reading_stands_beside_its_row(client_as):
    client, fourth = client_as("technician"), "as-found:points.outside.4"
    slots = live(client, client.page("/bench/items/CP-1"), row("2.51") | row("47.31", fourth))["slots"]
    assert "is far from 41.3" in slots[fourth].replace("\xa0", " ")
    assert "far from" not in slots[FIRST]
    assert "row 4" in slots["as-found"]


def test_two_tabs_keep_each_others_readings_and_must_settle_a_difference(lab, client_as):
    client = client_as("technician")
    one, other = client.page("/bench/items/CP-1"), client.page("/bench/items/CP-1")
    live(client, one, caliper(lab))
    page = hand_in(client, other, {f"{FIRST}.reading 1": "2.52"})
    assert "Another tab had '2.51' here" in page.text
    assert values(page)[f"{FIRST}.reading 2"] == "2.51"
    page = hand_in(client, page)
    assert drafts(lab) == []
    hand_in(client, client.submit(page, button="Keep what the boxes hold now"))
    assert drafts(lab)[0].evaluation.points[0].results["E"].value == pytest.approx(0.04 / 3, abs=2e-4)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 2), st.sampled_from("abc")), max_size=12))
def test_a_text_is_only_ever_replaced_by_a_tab_that_has_seen_it(edits):
    head, blank = SheetHead(item="I", procedure="P", version=1, number=None), dict.fromkeys("abc", "")
    kept, tabs = Unsent(head=head, boxes=blank), [blank] * 3
    for step, (tab, name) in enumerate(edits):
        before, seen = kept.boxes, tabs[tab]
        kept = kept.joined(Sent(head=head, base=seen, boxes=seen | {name: f"<{step}>"}))
        assert kept.boxes == before | {name: f"<{step}>"}
        assert before[name] == seen[name] or before[name] in kept.rivals[name]
        tabs[tab] = kept.boxes


def test_a_draft_that_was_sent_back_opens_as_it_was_typed_and_is_revised(lab, client_as):
    client = client_as("technician", "de")
    typed = caliper(lab, 0.06) | caliper(lab, 0.01, "as-left") | row("30.01", "as-found:points.inside.2")
    typed |= dict.fromkeys(row("", "as-found:points.outside.2"), "") | {"as-found:deviations": "Sample: no 10 mm"}
    client.submit("/bench/items/CP-1", typed, button="Abgeben")
    found, left = drafts(lab)
    lab.calibrations.send_back(found.id, reason="Repeat <b>2.5</b>")
    page = client.page("/bench?item=CP-1")
    assert "Repeat <b>2.5</b>" in page.text
    assert {name: values(page)[name].replace(",", ".") for name in typed} == typed
    page = client.submit(page, row("2,55"), button="Abgeben")
    assert page.tree.xpath("//*[@aria-invalid]/@name") == ["reason"]
    client.submit(page, {"reason": "Repeated"}, button="Abgeben")
    [revised] = [each for each in drafts(lab) if each.id != left.id]
    assert (revised.revises, len(drafts(lab))) == (found.id, 2)
    assert revised.evaluation.points[0].results["E"].value == pytest.approx(0.05, abs=2e-4)
    assert client.page(f"/bench/drafts/{found.id}").status == 422


def test_a_correction_is_stored_whole_or_not_at_all_and_can_add_as_left(lab, client_as):
    client = client_as("technician")
    hand_in(client, "/bench/items/CP-1", caliper(lab, 0.06))
    [found] = drafts(lab)
    left = caliper(lab, 0.01, "as-left") | {"reason": "Sample reason"}
    page = hand_in(client, f"/bench/drafts/{found.id}", left | row("2.55") | {"as-left:environment.temperature": "30"})
    assert page.status == 422
    assert drafts(lab) == [found]
    hand_in(client, page, row("2.56") | {"as-left:environment.temperature": ""})
    assert [(each.stage, each.revises) for each in drafts(lab)] == [("as-found", None), ("as-left", None)]


def test_a_draft_that_a_sheet_cannot_hold_is_not_opened(lab, client_as):
    client = client_as("technician")
    hand_in(client, "/bench/items/CP-1", caliper(lab))
    changed = lab.calibrations.revise(drafts(lab)[0].id, reason="Sample", changes={"customer": "Not on the sheet"})
    assert "A sheet cannot hold" in client.page(f"/bench/drafts/{changed.id}").text


def test_a_sheet_carries_what_a_revision_has_added(lab, client_as):
    client = client_as("technician")
    hand_in(client, "/bench/items/CP-1", caliper(lab, 0.06) | caliper(lab, 0.01, "as-left"))
    added = {"item_condition": "Sample: scratched", "received": DAY}
    changed = lab.calibrations.revise(drafts(lab)[0].id, reason="Sample", changes=added)
    page = client.page(f"/bench/drafts/{changed.id}")
    assert values(page)["as-found:item_condition"] == "Sample: scratched"
    hand_in(client, page, row("2.55") | {"reason": "Sample reason"})
    found = next(each for each in drafts(lab) if each.revises == changed.id)
    assert found.job["item_condition"] == "Sample: scratched"
    assert found.evaluation.points[0].results["E"].value == pytest.approx(0.05, abs=2e-4)


def test_another_standard_changes_only_the_rows_that_are_not_begun(lab, client_as):
    lab.items.add(id="W2", kind="gauge", name="Sample weights", accuracy_class="E2", interval_months=1200)
    points = [
        ["nominal [g]", "value [g]", "U [g]"],
        *([size, str(size), "0.0001"] for size in (10, 20, 30, 40, 60, 70)),
    ]
    results = {"mass": {"unit": "g", "k": 2, "separate": True, "points": points}}
    certificate = {"issuer": "Sample issuer", "certificate": "W2", "results": results}
    lab.calibrate({"format": 2, "method": "external", "item": "W2", "date": "2026-01-05", **certificate})
    client, first, second = client_as("technician"), "as-found:points.eccentricity.1", "as-found:points.eccentricity.2"
    page = client.page("/bench/items/B")
    answer = live(client, page, {f"{first}.reading": "100.0001", "as-found:using.weights": "W2"})
    assert answer["boxes"][f"{first}.(stack)"] == values(page)[f"{first}.(stack)"] == "100"
    assert "+" in answer["boxes"][f"{second}.(stack)"]
    assert any(name.startswith(first) for name in answer["invalid"])
    mistyped = client.submit("/bench/items/B", {"as-found:using.weights": "W9"}, button="Keep and check")
    assert values(mistyped)[f"{first}.reading"] == "100.0001"
    assert "W9" in mistyped.text


def test_an_added_point_and_another_procedure(lab, client_as):
    client = client_as("technician")
    page = client.page("/bench/items/CP-1")
    client.post(
        "/bench/sheet",
        data=values(page) | caliper(lab) | {"action": page.tree.xpath("//button[@class='quiet']/@value")[0]},
    )
    page = client.page("/bench/items/CP-1")
    hand_in(client, page, row("40.01", "as-found:points.outside.9") | {"as-found:points.outside.9.nominal": "40"})
    assert 40 in [point.at["nominal"] for point in drafts(lab)[0].evaluation.points]
    assert "cannot be made yet" in client.page("/bench/items/CP-2?procedure=P-B").text


def test_nonsense_ends_in_no_traceback(client_as):
    client = client_as("technician")
    for url in ("?item=<script>", "?page=x", "/items/W", "/items/none", "/drafts/1", "/drafts/x", "/unsent/x/discard"):
        assert client.page(f"/bench{url}").status in (200, 404, 422)
    for name in ("procedure", "using.blocks", "using.", "budget"):
        assert client.page("/bench/items/CP-1", query_string={name: "<\0=1+1"}).status in (200, 422)
    page = client.page("/bench/items/CP-1")
    for typed in ({"_head": "["}, {"_base": "3"}):
        assert hand_in(client, page, typed).status == 400
    odd = {"x:y": "1", "as-found:points.no.1.a": "1", f"{FIRST}.reading 1": "<script>1e999"}
    assert "<script>" not in "".join(live(client, page, odd)["slots"].values())
    assert "No longer on this sheet" in client.page("/bench/items/CP-1").text
    assert client_as("viewer").page("/bench/items/CP-1").status == 403
