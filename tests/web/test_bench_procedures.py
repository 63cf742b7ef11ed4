"""Every ready procedure at the bench: typed in, judged row by row, handed in and opened again."""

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
    again = values(client.page(f"/bench/drafts/{stored.id}"))
    assert {name: again[name] for name in typed} == {name: text.replace(",", ".") for name, text in typed.items()}
