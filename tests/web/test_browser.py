"""What only a real browser can show."""

import pytest
from flask import Blueprint, render_template_string, url_for

from labqa.core.schema import Label, Schema
from labqa.documents import Column, Line, Number, Plot, Table
from labqa.web.current import current
from labqa.web.forms import Form
from labqa.web.messages import done
from labqa.web.routes import needs

PAGE = """{% extends "layout.html" %}{% import "forms.html" as forms %}{% set title = "Sample" %}
{% block content %}{{ forms.whole(form, "Add") }}{% for block in blocks %}{{ block }}{% endfor %}{% endblock %}"""
FIGURES = [Number("10"), Number("-1.5"), Number("0.000577"), Number("5.77e-07")]
BLOCKS = [
    Table([Column("u")], [[figure] for figure in FIGURES]),
    Table([Column(f"Column_{number}") for number in range(30)], [[Number("1")] * 30]),
    Plot("x", "y", [Line([0, 1], [0, 1], "Sample line")]),
]


class NewCustomer(Schema):
    name: Label
    address: str | None = None


@pytest.fixture
def app(app):
    @app.route("/sample", methods=["GET", "POST"])
    @needs("keep-customers")
    def sample():
        form = Form(NewCustomer, kinds={"address": "file"})
        if form.submitted:
            with form.refusing():
                given = form.given()
                current().lab.customers.add(given["name"], address=form.files.read(given["address"]).decode())
                return done("Added.", url_for("sample"))
        return render_template_string(PAGE, form=form, blocks=BLOCKS)

    if "search" not in app.blueprints:
        search = Blueprint("search", __name__)
        search.add_url_rule("/search", "index", needs("read")(lambda: ""))
        app.register_blueprint(search)
    return app


def test_a_form_is_corrected_with_the_keyboard_and_keeps_its_file(page_as, lab):
    page = page_as("technician")
    page.goto("/sample")
    page.set_input_files("[type=file]", {"name": "Straße.txt", "mimeType": "text/plain", "buffer": b"2 Sample Road"})
    with page.expect_navigation():
        page.press("[name=name]", "Enter")
    page.wait_for_selector("[role=alert]:focus")
    for key in ("Tab", "Enter", "A", "/"):
        page.keyboard.press(key)
    with page.expect_navigation():
        page.keyboard.press("Enter")
    assert page.inner_text(".messages").strip() == "Added."
    assert [(customer.name, customer.address) for customer in lab.customers.list()] == [("A/", "2 Sample Road")]
    page.keyboard.press("/")
    assert page.evaluate("document.activeElement.id") == "search"

    page.evaluate("document.body.dataset.mostBytes = 5")
    page.set_input_files("[type=file]", {"name": "large.txt", "mimeType": "text/plain", "buffer": b"123456"})
    page.click("text=Add >> nth=-1")
    assert "100 MB" in page.eval_on_selector("[type=file]", "input => input.validationMessage")


def test_on_a_tablet_the_page_fits_and_the_decimal_signs_line_up(page_as):
    page = page_as("technician", width=820)
    page.goto("/sample")
    page.wait_for_function("() => document.fonts.status == 'loaded'")
    assert page.evaluate("[...document.fonts].some(font => font.status == 'loaded')")
    assert page.evaluate("document.documentElement.scrollWidth") == 820
    assert page.eval_on_selector_all(".scrolls", "all => all.map(each => each.tabIndex)") == [-1, 0]
    starts = page.eval_on_selector_all("[data-as-wide-as]", "all => all.map(each => each.getBoundingClientRect().x)")
    assert starts == pytest.approx([starts[0]] * len(FIGURES), abs=0.1)
    assert page.locator("figure > svg").bounding_box()["width"] > 600
    page.emulate_media(media="print")
    assert [page.is_visible(part) for part in (".side", ".top", "figure")] == [False, False, True]
