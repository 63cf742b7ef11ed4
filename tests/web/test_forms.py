import datetime
import io
from decimal import Decimal
from typing import Annotated, Literal

import pytest
from flask import render_template_string
from hypothesis import given
from hypothesis import strategies as st

from labqa.core.calculation import Source
from labqa.core.fields import described
from labqa.core.item import Item
from labqa.core.registry import calculation_names, find_calculation
from labqa.core.schema import Digits, Label, Positive, Real, Schema, Whole
from labqa.errors import InputError
from labqa.lab.settings.settings import LabSettings
from labqa.text import Option
from labqa.web.forms import Form
from labqa.web.forms.boxes import boxes_of
from labqa.web.forms.values import text_of, typed_number, value_of
from labqa.web.routes import needs

PAGE = """{% extends "layout.html" %}{% import "forms.html" as forms %}{% set title = "Sample" %}
{% block content %}{{ forms.whole(form, "Send") }}{% endblock %}"""


class Room(Schema):
    temperature: Real
    stable: bool = False


class Shaft(Schema):
    name: Label
    outer: Annotated[Positive, described("Outer diameter", "The shaft's outer diameter.", unit="mm")]
    reading: Digits | None = None
    gauges: Whole = 4
    loads: tuple[Real, ...] = ()
    material: Literal["steel", "titanium"] = "steel"
    made: datetime.date | None = None
    hollow: bool = True
    day_first: bool | None = None
    room: Room | None = None
    extra: dict[str, str] = {}  # noqa: RUF012
    drawing: Source | None = None


@pytest.fixture
def sample(app):
    """`options` make the form, and `use` is the use case. `got` has what it returned."""

    class Sample:
        model, options, got = Shaft, dict(), None  # noqa: C408
        use = staticmethod(Form.parsed)

    @app.route("/sample", methods=["GET", "POST"])
    @needs("read")
    def page():
        form = Form(Sample.model, **Sample.options)
        if form.submitted:
            with form.refusing():
                Sample.got = Sample.use(form)
        return render_template_string(PAGE, form=form)

    return Sample


def test_what_is_typed_becomes_the_model(sample, client_as):
    typed = {
        "name": " S-1 ",
        "outer": "12,5 mm",
        "reading": "−0,0100",
        "gauges": "8",
        "loads": "1,5; 2\r\n3.25, 4",
        "material": "titanium",
        "made": "2026-03-02",
        "hollow": None,
        "day_first": "no",
        "room.temperature": "20,1",
        "extra": 'shelf = "A 3"',
    }
    assert client_as("viewer").submit("/sample", typed).status == 200
    assert sample.got == Shaft(
        name="S-1",
        outer=12.5,
        reading="-0.01",
        gauges=8,
        loads=(1.5, 2, 3.25, 4),
        material="titanium",
        made=datetime.date(2026, 3, 2),
        hollow=False,
        day_first=False,
        room=Room(temperature=20.1),
        extra={"shelf": "A 3"},
    )
    assert str(sample.got.reading) == "-0.0100"


def test_empty_boxes_leave_the_defaults(sample, client_as):
    client_as("viewer").submit("/sample", {"name": "S-1", "outer": "1"})
    assert sample.got == Shaft(name="S-1", outer=1)


def test_all_faults_stand_beside_their_boxes_and_what_was_typed_stays(sample, client_as):
    typed = {"outer": "-3", "reading": "1,234", "room.temperature": '"><b>warm', "loads": "1 x", "hollow": None}
    answer = client_as("viewer").submit("/sample", typed)
    assert (answer.status, sample.got) == (422, None)
    refusals = answer.refusals
    assert refusals.pop("loads").startswith("Entry 2: 'x' is not a number.")
    assert refusals == {
        "name": "This is needed. Fill it in.",
        "outer": "-3 is out of range. Type a number that is above 0.",
        "reading": "'1,234' can be read in two ways. Write 1.234 or 1234.",
        "room.temperature": "'\"><b>warm' cannot be used here. Type a number without a unit.",
    }
    kept = dict(answer.tree.xpath("//main//form")[0].form_values())
    assert {name: kept.get(name) and kept[name].strip() for name in typed} == typed
    assert answer.links["Outer diameter"] == "#box-outer"


def test_a_german_page_reads_its_own_sign_even_after_the_language_was_switched(sample, client_as):
    client = client_as("viewer", "de")
    page = client.page("/sample")
    assert client.submit(page, {"name": "S", "outer": "1.234"}).refusals == {
        "outer": "'1.234' lässt sich auf zwei Arten lesen. Schreiben Sie 1,234 oder 1234."
    }
    client.get("/language/en")
    client.submit(page, {"name": "S", "outer": "1,234"})
    assert sample.got.outer == 1.234


def test_a_refusal_that_names_an_option_stands_beside_that_box(sample, client_as):
    def use(_):
        raise InputError("the date has two readings.", ("Set ", Option("day_first"), "."))

    sample.use = use
    answer = client_as("viewer").submit("/sample")
    assert answer.refusals == {"day_first": "The date has two readings. Set “Day first”."}


def test_only_what_the_user_changed_is_a_change(sample, client_as):
    client, stored = client_as("viewer", "de"), Shaft(name="S", outer=21.998, reading="1.50", loads=(1.5, 2))
    sample.options, sample.use = {"values": stored}, Form.changes
    page = client.page("/sample")
    sample.options = {"values": stored.model_copy(update={"outer": 30.0})}  # Someone else edits it meanwhile.
    client.submit(page, {"name": "T", "reading": ""})
    assert sample.got == {"name": "T", "reading": None}


def test_uploads_outlive_a_refusal_and_are_all_that_can_be_read(sample, client_as, tmp_path):
    client, on_the_server = client_as("viewer"), tmp_path / "server.toml"
    on_the_server.write_text("secret")
    sample.use = lambda form: [form.files.read(name) for name in (form.parsed().drawing, "data/a b.csv")]
    files = {"drawing": (io.BytesIO(b"\xff keys"), "C:/jobs/shaft.toml"), "_files": (io.BytesIO(b"1;2"), "a b.csv")}
    refused = client.submit("/sample", {"name": "S"} | files)
    assert list(refused.refusals) == ["outer"]
    client.submit(refused, {"outer": "1"})
    assert sample.got == [b"\xff keys", b"1;2"]
    answer = client.submit("/sample", {"name": "S", "outer": "1", "drawing": str(on_the_server)})
    assert "no file of this name was handed in" in answer.text


def test_every_input_model_makes_a_form_that_can_be_sent(sample, client_as):
    client = client_as("viewer")
    for sample.model in [Item, LabSettings, *(find_calculation(name).input_model for name in calculation_names())]:
        page = client.page("/sample")
        boxes = page.tree.xpath("//main//*[@aria-describedby]")
        assert {box.get("name").partition(".")[0] for box in boxes} == {
            field.alias or name for name, field in sample.model.model_fields.items()
        }
        assert client.submit(page, {box.get("name"): "?" for box in boxes}).status in (200, 422)


@given(st.floats(allow_nan=False, min_value=-1e300, max_value=1e300), st.sampled_from(".,"))
def test_a_number_that_a_box_shows_is_read_back_unchanged(number, sign):
    box = next(box for box in boxes_of(Shaft) if box.name == "outer")
    box.typed = text_of(box, number, sign)
    assert float(value_of(box, sign)) == number


@pytest.mark.parametrize(
    ("text", "number"),
    [("0,125", "0.125"), ("1 234,5", "1234.5"), ("1.234", "1.234"), ("1e-3", "0.001"), ("2 µm", None), ("1,2,3", None)],
)
def test_numbers_on_an_english_page(text, number):
    assert typed_number(text, ".", "mm") == (number and Decimal(number))
