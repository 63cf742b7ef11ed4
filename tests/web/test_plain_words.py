"""Pages in German, and without the keys of files."""

import json
import re

import pytest

from labqa.core.json_text import for_programs
from labqa.render.style import load_style
from labqa.web.stored_texts import recognised
from tests.bench import DAY
from tests.web.test_bench import caliper, drafts, hand_in, live, row

GERMAN = load_style(language="de").wording


@pytest.fixture
def lab(bench_lab):
    return bench_lab


@pytest.mark.parametrize(
    ("stored", "german"),
    [
        (
            "1.5 was quarantined on 2026-06-01 (since 2026-05-02: 0.5)",
            "1.5 war am 01.06.2026 gesperrt (seit 02.05.2026: 0.5)",
        ),
        (
            "nominal 41.3 mm: reading scatters with a standard deviation of 0.031 mm, but the uncertainty allows for "
            "only 0.0045 mm. Check the readings.",
            "Nennwert 41,3 mm: Ablesung streut mit einer Standardabweichung von 0,031 mm,",
        ),
        ("Sample text of a plugin: 1.5 mm", "Sample text of a plugin: 1.5 mm"),
    ],
)
def test_a_stored_warning_is_translated_and_record_text_is_kept(stored, german):
    assert GERMAN.plain(recognised(stored, GERMAN.translations)).startswith(german)


def test_flags_warnings_and_columns_are_german(lab, client_as):
    client = client_as("technician", "de")
    sheet = client.page("/bench/items/CP-1")
    assert (
        "25,3 °C"
        in live(client, sheet, caliper(lab) | {"as-found:environment.temperature": "25,3"})["slots"][
            "as-found:environment.temperature"
        ]
    )
    client.submit("/bench/items/CP-1", caliper(lab) | row("47,31", "as-found:points.outside.4"), button="Abgeben")
    [draft] = drafts(lab)
    [flag] = lab.items.record(draft.standards[0].item, "quarantine", reason="Sample reason", date=draft.date)
    assert "was quarantined on" in json.loads(for_programs(flag))["problem"]
    for url in ("/audit/flags", "/today/flags", f"/calibrations/{draft.id}"):
        text = client.get(url, follow_redirects=True).text
        assert "gesperrt (seit" in text
        assert "was quarantined" not in text
    page = client.page(f"/calibrations/{draft.id}")
    assert "Messblatt 'CP-1', Zeile 4" in page.text
    assert not re.search("is far from|reading", page.text)


def test_an_order_speaks_of_its_own_boxes(lab, client_as):
    order, client = lab.orders.open("Sample Works", ["CP-1"], received=DAY).id, client_as("technician")
    hand_in(client, "/bench/items/CP-1", caliper(lab))
    lab.calibrations.send_back(drafts(lab)[0].id, reason="Sample remark")
    page = client.page(f"/orders/{order}/items/CP-1")
    assert not page.tree.xpath("//*[@name='reason']")[0].value
    page = client.submit(page, {"condition": "Sample: scratched", "reason": "Sample reason"})
    assert "differs from it in “" in page.text
    assert "item_condition" not in page.text


def test_the_budgets_example_runs_and_the_other_forms_ask_for_what_they_take(client_as):
    client = client_as("viewer")
    page = client.submit(client.page("/calculate/budget").links["Start from a worked example"])
    assert "10.00130" in page.text  # 10.0001 mm + 1.2 µm
    assert "The columns are: name, direction, nominal [mm]" in client.page("/calculate/chain/analyse").text
    chart = client.page("/calculate/check/chart")
    assert chart.tree.xpath("//textarea[starts-with(@name, 'source')]/@name") == ["source:txt"]
    assert chart.tree.xpath("//input[@name='source'][@type='text']")
    assert "Further files" not in chart.text


def test_a_quarantine_names_each_stage_of_a_certificate(lab, client_as):
    client = client_as("technician")
    hand_in(client, "/bench/items/CP-1", caliper(lab, 0.06) | caliper(lab, 0.01, "as-left"))
    arrival = {"received": DAY, "item_condition": "Sample condition"}
    both = [lab.calibrations.revise(each.id, reason="Sample reason", changes=arrival) for each in drafts(lab)]
    lab.certificates.issue(*(each.id for each in both))
    form = client.page(f"/items/{both[0].standards[0].item}").tree.xpath("//a[contains(@href, '/event')]/@href")[0]
    page = client.submit(form, {"event": "quarantine", "reason": "Sample reason", "date": DAY})
    assert re.findall(r"Sample reason\)\. \((as-\w+)\)", page.response.text) == ["as-found", "as-left"]
