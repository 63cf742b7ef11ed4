import io
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import unquote

import pytest
from flask import render_template_string, url_for
from hypothesis import given
from hypothesis import strategies as st
from werkzeug.middleware.dispatcher import DispatcherMiddleware
from werkzeug.routing import Map

from labqa import Lab
from labqa.core.schema import Label, Schema
from labqa.errors import LabqaError
from labqa.store import database as databases
from labqa.store import working_state
from labqa.text import Command, Option, Phrase, Reference
from labqa.web import create_app
from labqa.web.current import current
from labqa.web.forms import Form
from labqa.web.messages import done
from labqa.web.paging import paged
from labqa.web.routes import RecordId, does, needs

FORM = """{% extends "layout.html" %}{% import "forms.html" as forms %}{% set title = "Sample" %}
{% block content %}{{ forms.whole(form, "Add") }}{% endblock %}"""
LIST = """{% extends "layout.html" %}{% import "ui.html" as ui %}{% set title = "Sample" %}
{% block content %}{% call(row) ui.table(["n"], rows) %}<td>{{ row }}</td>{% endcall %}{% endblock %}"""


class NewCustomer(Schema):
    name: Label


@pytest.fixture
def app(app):
    @app.route("/sample/add", methods=["GET", "POST"])
    @needs("keep-customers")
    @does("sample add", Phrase("Add a sample"))
    def add():
        form = Form(NewCustomer)
        if form.submitted:
            with form.refusing():
                customer = current().lab.customers.add(**form.given())
                return done(f"Added {customer.name}.", url_for("numbers"), [f"Warning {n}" for n in range(many[0])])
        return render_template_string(FORM, form=form)

    @app.get("/sample/numbers")
    @needs("read")
    def numbers():
        return render_template_string(LIST, rows=paged(range(1, 121)))

    @app.get("/sample/refused")
    @needs("read")
    def refused():
        cure = ("See `", Command("sample add"), "` or `", Command("copy-to", "URL"), "`, with ", Option("reason", ...))
        raise LabqaError(("nothing is known of ", Reference("report", "../1/2"), "."), cure, kind="not-found")

    @app.get("/sample/report/<id:report>")
    @needs("read", background=True)
    def report(report):
        return {"id": report}

    app.add_url_rule("/sample/undeclared", "undeclared", lambda: "secret")
    app.add_url_rule("/sample/broken", "broken", needs("read")(lambda: {}["sample secret"]))
    many = app.config["WARNINGS"] = [0]
    return app


def names(lab):
    return [customer.name for customer in lab.customers.list()]


def test_a_route_without_a_declaration_answers_nobody(client_as):
    answer = client_as("manager").page("/sample/undeclared")
    assert (answer.status, "secret" in answer.text) == (403, False)


def test_the_first_manager_sets_a_password_with_a_link_that_works_once(app, lab, password):
    client, path = app.test_client(), app.extensions["labqa"].gate.first_manager_link().path
    typed = {"name": "Sample Chief", "password": password, "password_again": password + "x"}
    differing = client.submit(path, typed)
    assert differing.refusals == {"password_again": "The two passwords differ. Type both again."}
    assert password not in differing.response.text
    assert list(client.submit(path, typed | {"password": "short", "password_again": "short"}).refusals) == ["password"]
    assert "you are logged in" in client.submit(path, typed | {"password_again": password}).text
    assert [(person.name, person.role) for person in lab.people.list()] == [("Sample Chief", "manager")]
    assert app.test_client().page(path).status == 404


def test_logging_in_renews_the_cookie_and_logging_out_ends_it(app, enrol, password):
    client, name = app.test_client(), enrol("viewer")
    page = client.page("/sample/numbers?page=2")
    cookie, *flags = page.response.history[0].headers["Set-Cookie"].split("; ")
    assert {"HttpOnly", "SameSite=Lax"} <= set(flags)
    key, before = cookie.split("=")
    wrong = client.submit(page, {"name": name, "password": "another sample password"})
    assert (wrong.status, "The name or the password is wrong." in wrong.text) == (422, True)
    page = client.submit(wrong, {"password": password})
    assert page.url == "/sample/numbers?page=2"
    secret = client.get_cookie(key).value
    assert secret != before
    assert "You have logged out." in client.submit(page, button="Log out").text
    client.set_cookie(key, secret)
    assert client.page("/sample/numbers").path == "/login"


@pytest.mark.parametrize("wanted", ["//example.org", "/\\example.org", "https://example.org", "/\t/example.org", ""])
def test_a_redirect_stays_on_this_server(app, wanted):
    assert app.test_client().get("/language/de", query_string={"next": wanted}).location == "/"


def test_the_language_is_the_browsers_until_it_is_switched(client_as):
    client = client_as("viewer", "de-AT,en;q=0.5")
    assert client.page("/sample/numbers").texts("//header//button") == ["Abmelden"]
    assert client.page("/language/en?next=/sample/numbers").texts("//header//button") == ["Log out"]


def test_a_role_that_is_too_low_is_refused(client_as):
    answer = client_as("viewer").page("/sample/add")
    assert (answer.status, "Your role does not allow this." in answer.text) == (403, True)


def test_a_form_needs_its_token_and_its_origin(client_as, lab):
    client, other = client_as("technician"), client_as("approver")
    page = client.page("/sample/add")
    assert client.submit(page, {"name": "A", "_csrf": "ä"}).status == 403
    assert other.submit(page, {"name": "A"}).status == 403
    assert client.submit(page, {"name": "A"}, headers={"Origin": "http://localhost:1"}).status == 403
    assert names(lab) == []
    assert client.submit(page, {"name": "A"}, headers={"Origin": "http://localhost"}).status == 200
    assert names(lab) == ["A"]


def test_a_form_from_another_site_does_not_replace_the_cookie(app):
    assert "Set-Cookie" not in app.test_client().post("/login").headers


def test_a_double_click_stores_once_and_a_changed_form_stores_again(client_as, lab):
    client = client_as("technician")
    page = client.page("/sample/add")
    with ThreadPoolExecutor(2) as pool:
        both = list(pool.map(lambda _: client.submit(page, {"name": "A"}, follow=False), "12"))
    assert [answer.location for answer in both] == ["/sample/numbers"] * 2
    assert client.submit(page, {"name": "A"}).texts("//*[@class='messages']/p") == ["Added A."]
    assert client.page("/sample/numbers").texts("//*[@class='messages']/p") == []
    client.submit(page, {"name": "B"})
    assert names(lab) == ["A", "B"]


def test_a_form_that_is_sent_again_with_a_corrected_file_is_a_new_one(client_as):
    client = client_as("technician")
    page = client.page("/sample/add")
    sent = [{"name": "A", "_form": (io.BytesIO(content), "a.csv")} for content in (b"1", b"1", b"2")]
    assert [client.submit(page, each, follow=False).status for each in sent] == [303, 303, 422]  # A exists by then.


def test_more_messages_than_a_cookie_holds_are_counted(app, client_as):
    app.config["WARNINGS"][0] = 300
    *shown, last = client_as("technician").submit("/sample/add", {"name": "<b>"}).texts("//*[@class='messages']/p")
    assert (shown[0], last) == ("Added <b>.", f"{301 - len(shown)} more messages do not fit here.")


def test_a_form_survives_the_end_of_its_log_in(client_as, lab, password, monkeypatch):
    client = client_as("technician")
    page, start = client.page("/sample/add"), working_state.now()
    monkeypatch.setattr(working_state, "now", lambda: start + 3000)
    assert client.get("/sample/report/1").status_code == 200  # A request in the background does not count as activity.
    monkeypatch.setattr(working_state, "now", lambda: start + 3700)
    assert client.get("/sample/report/1", headers={"Accept": "application/json"}).status_code == 401
    ended = client.submit(page, {"name": "Müller & <Co>"})
    again = client.submit(ended, {"name": "Sample Technician", "password": password})
    assert (ended.status, names(lab)) == (401, [])
    client.submit(again)
    assert names(lab) == ["Müller & <Co>"]


def test_a_writer_who_cannot_get_the_lock_is_told_and_keeps_the_form(app, client_as, monkeypatch):
    client, locked, finished = client_as("technician"), threading.Event(), threading.Event()
    monkeypatch.setattr(databases, "SECONDS_TO_WAIT", 0.2)

    def hold():
        with app.extensions["labqa"].gate._database.locked():
            locked.set()
            finished.wait(30)

    with ThreadPoolExecutor(1) as pool:
        pool.submit(hold)
        locked.wait(30)
        answer = client.submit("/sample/add", {"name": "A"})
        finished.set()
    assert (answer.status, answer.tree.xpath("//input[@name='name']/@value")) == (503, ["A"])
    assert "kept the database locked" in answer.text
    assert "Added A." in client.submit(answer).text


def test_an_unknown_host_learns_nothing(database):
    client = create_app(database, url="https://lab.example.org").test_client()
    refused = client.get("/login", base_url="http://other.example.org")
    assert (refused.status_code, "Sample Lab" in refused.text) == (400, False)
    headers = client.get("/login", base_url="http://LAB.example.org").headers
    assert headers["Set-Cookie"].startswith("__Host-")
    assert "; Secure" in headers["Set-Cookie"]
    assert headers["Content-Security-Policy"].startswith("default-src 'self';")
    assert (headers["Cache-Control"], headers["X-Content-Type-Options"]) == ("no-store", "nosniff")


def test_it_works_under_a_prefix(app, enrol, password):
    app.wsgi_app = DispatcherMiddleware(lambda *_: pytest.fail("a request left the prefix"), {"/qa/lab": app.wsgi_app})
    client = app.test_client()
    page = client.submit("/qa/lab/sample/numbers", {"name": enrol("viewer"), "password": password})
    addresses = page.tree.xpath("//@href | //@src | //@action")
    assert page.texts("//td")[0] == "1"
    assert [each for each in addresses if not each.startswith(("/qa/lab/", "#"))] == []
    assert {client.get(each).status_code for each in addresses if "/static/" in each} == {200}


def test_a_refusal_names_controls_and_links_only_to_what_the_person_may_open(client_as):
    answer = client_as("technician").page("/sample/refused")
    assert answer.status == 404
    assert "Nothing is known of ../1/2. See “Add a sample” or labqa copy-to URL, with “Reason”" in answer.text
    assert answer.links["“Add a sample”"] == "/sample/add"
    viewer = client_as("viewer")
    assert "“Add a sample”" not in viewer.page("/sample/refused").links
    assert "no saved report '../1/2'" in viewer.page(answer.links["../1/2"]).text


@given(st.text("./\\~2FE%?# ä", min_size=1))
def test_any_id_fits_one_part_of_a_path(record):
    part = unquote(RecordId(Map()).to_url(record))
    assert ("/" in part, part in (".", ".."), RecordId(Map()).to_python(part)) == (False, False, record)


@pytest.mark.parametrize(("page", "first", "last"), [("", 1, 50), ("2", 51, 100), ("99", 101, 120), ("-1", 1, 50)])
def test_paging(client_as, page, first, last):
    answer = client_as("viewer").page(f"/sample/numbers?kind=a&page={page}")
    assert answer.texts("//td") == [str(number) for number in range(first, last + 1)]
    assert f"{first} to {last} of 120" in answer.text
    assert answer.links.get("Next page") == (f"/sample/numbers?kind=a&page={last // 50 + 1}" if last < 120 else None)


def test_no_request_ends_in_a_traceback(app, client_as, caplog):
    client = client_as("technician")
    broken = client.page("/sample/broken")
    [logged] = [record for record in caplog.records if record.name == "labqa.web"]
    assert (broken.status, logged.args[0] in broken.text, "sample secret" in broken.response.text) == (500, True, False)
    caplog.clear()
    for path in ("/nothing", "/static/..%2Fbase.html", "/calibrations/x", "/invite/%C3%A4", "/language/xx"):
        assert client.page(path).status == 404, path
    assert client.submit("/sample/add", {"_before": "[1"}).status == 400
    assert client.submit("/sample/add", {"name": "a\x00b"}).status == 422
    app.config["MAX_CONTENT_LENGTH"] = 5000
    large = client.submit("/sample/add", {"name": (io.BytesIO(bytes(6000)), "large.csv")})
    assert (large.status, "100 MB" in large.text) == (413, True)


def test_two_servers_share_one_postgresql(postgres_url, password):
    Lab.create(postgres_url, user="Sample Technician").close()
    first, second = apps = [create_app(postgres_url) for _ in "12"]
    link = first.extensions["labqa"].gate.first_manager_link().path
    client = first.test_client()
    token = re.search('"_csrf" value="(.+?)"', client.get(link).text)[1]
    client.application = second
    client.post(link, data={"_csrf": token, "name": "Sample Chief", "password": password, "password_again": password})
    client.application = first
    page = client.get("/", follow_redirects=True).text
    assert ("Sample Chief" in page, "Your password is set" in page) == (True, True)
    for app in apps:
        app.extensions["labqa"].gate.close()
