"""Fixtures for the tests of pages.

`app` serves the `lab` fixture's database. A test module that needs other records overrides `database`, for example
with `demo_database`. `client_as(role)` is a test client, and `page_as(role)` a page of a real browser.
"""

import os
import shutil
import threading
from urllib.parse import urlsplit

import lxml.html
import pytest
from flask.testing import FlaskClient
from jinja2 import FileSystemBytecodeCache

from labqa import Lab
from labqa.render.style import load_style
from labqa.web import create_app
from labqa.web.forms.boxes import boxes_of
from labqa.web.server import Listening, Server
from tests.bench import build_lab

PASSWORD = "sample lantern over quiet harbour"
CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def name_of(role):
    return f"Sample {role.capitalize()}"


class Answer:
    """A response, with its page parsed. `text` is what the page's main part says."""

    def __init__(self, response):
        self.response, self.status, self.location = response, response.status_code, response.location
        self.path = response.request.script_root + response.request.path
        self.url = self.path + (f"?{query}" if (query := response.request.query_string.decode()) else "")
        is_page = response.mimetype == "text/html" and response.data
        self.tree = lxml.html.fromstring(response.text) if is_page else None

    @property
    def text(self):
        return " ".join(self.tree.find(".//main").text_content().split())

    def texts(self, xpath):
        return [" ".join(each.text_content().split()) for each in self.tree.xpath(xpath)]

    @property
    def links(self):
        return {" ".join(link.text_content().split()): link.get("href") for link in self.tree.xpath("//main//a")}

    @property
    def refusals(self):
        """What stands beside each refused box, by the box's name."""
        return {
            box.get("name"): " ".join(self.texts(f"//*[@id='{box.get('id')}-about']/p[contains(@class, 'refusal')]"))
            for box in self.tree.xpath("//*[@aria-invalid]")
        }


class Client(FlaskClient):
    def page(self, url, **options):
        return Answer(self.get(url, follow_redirects=True, **options))

    def submit(self, page, values=None, *, button=None, follow=True, **options):
        """Send a form of a page, or of the page at a URL, with `values` typed in. None takes a tick away.

        `button` is the text of its button, by default the first form in the main part. A file is (BytesIO, name).
        """
        page = self.page(page, **options) if isinstance(page, str) else page
        wanted = f"//form[.//button[normalize-space()='{button}']]" if button else "//main//form[@method='post']"
        form = page.tree.xpath(wanted)[0]
        sent = {}
        for name, value in form.form_values():
            sent.setdefault(name, []).append(value)
        for pressed in form.xpath(f".//button[@name][normalize-space()='{button}']"):
            sent[pressed.get("name")] = pressed.get("value", "")
        assert set(values or ()) <= set(form.inputs.keys()), "the form has no such box"
        sent = {name: value for name, value in (sent | (values or {})).items() if value is not None}
        return Answer(self.post(form.get("action") or page.url, data=sent, follow_redirects=follow, **options))


@pytest.fixture
def password():
    """That of everyone whom the fixtures log in."""
    return PASSWORD


@pytest.fixture
def database(lab):
    return lab.location


@pytest.fixture
def demo_database(demo_folder, tmp_path):
    """A copy of the demo's database."""
    return shutil.copy(demo_folder / "labqa.db", tmp_path / "demo.db")


@pytest.fixture(scope="session")
def compiled_templates(tmp_path_factory):
    return FileSystemBytecodeCache(str(tmp_path_factory.mktemp("templates")))


@pytest.fixture
def app(database, caplog, compiled_templates):
    """An error that a user would see as "Something went wrong" fails the test."""
    app = create_app(database)
    app.test_client_class, app.jinja_env.bytecode_cache = Client, compiled_templates
    yield app
    app.extensions["labqa"].gate.close()
    for record in caplog.get_records("call"):
        if record.name == "labqa.web" and record.exc_info:
            raise record.exc_info[1]


@pytest.fixture
def enrol(app):
    """Give Sample Viewer, Sample Technician, Sample Approver or Sample Manager a password, and return the name."""
    gate = app.extensions["labqa"].gate
    enrolled = {}

    def enrol(role):
        if not enrolled:
            link = gate.first_manager_link().path.rpartition("/")[2]
            enrolled["manager"] = gate.accept(link, PASSWORD, name=name_of("manager"))
        if role not in enrolled:
            people = gate.visit(enrolled["manager"]).lab.people
            if name_of(role) not in [person.name for person in people.list()]:
                people.add(name_of(role), role=role, reason="Sample reason")
            link = people.invite(name_of(role), reason="Sample reason").path.rpartition("/")[2]
            enrolled[role] = gate.accept(link, PASSWORD)
        return name_of(role)

    return enrol


@pytest.fixture
def client_as(app, enrol):
    """A test client that has logged in with a role."""

    def client_as(role, language="en"):
        client = app.test_client()
        client.environ_base["HTTP_ACCEPT_LANGUAGE"] = language
        assert client.submit("/login", {"name": enrol(role), "password": PASSWORD}, follow=False).status == 303
        return client

    return client_as


@pytest.fixture
def untranslated():
    """The labels, descriptions, groups and choices of an input model that have no German."""
    german = load_style(language="de").wording.translations

    def untranslated(model):
        texts = [
            text
            for box in boxes_of(model)
            for text in (box.label.english, box.facts.description, box.group, *box.facts.choices)
        ]
        return [text for text in dict.fromkeys(texts) if text and isinstance(text, str) and text not in german]

    return untranslated


@pytest.fixture(scope="module")  # Playwright keeps an event loop running, which other tests must not meet
def chromium():
    program = shutil.which(os.environ.get("LABQA_CHROMIUM") or "chromium")
    if not program:
        give_up = pytest.fail if os.environ.get("LABQA_REQUIRE_BROWSER") else pytest.skip
        give_up("there is no browser: put chromium on PATH, or name it in LABQA_CHROMIUM")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=CHROMIUM_FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def server(app):
    """The `app` on a free port of the loopback address."""
    with Server(app, Listening(port=0)) as server:
        thread = threading.Thread(target=server.serve)
        thread.start()
        yield server
    thread.join()


@pytest.fixture
def page_as(chromium, server, enrol):
    """A page of a real browser that has logged in with a role, or with None has not. `page.goto("/items")` works.

    The test fails if a request leaves the server, a script fails, or the Content-Security-Policy refuses something.
    """
    contexts, faults = [], []

    def note_request(request):
        if urlsplit(request.url).netloc != urlsplit(server.url).netloc:
            faults.append(f"a request left the server: {request.url}")

    def note_message(message):
        if "Content Security Policy" in message.text:
            faults.append(message.text)

    def page_as(role, language="en", width=1366, height=900, **options):
        size = {"width": width, "height": height}
        contexts.append(context := chromium.new_context(base_url=server.url, locale=language, viewport=size, **options))
        context.set_default_timeout(15_000)
        context.on("request", note_request)
        context.on("console", note_message)
        context.on("weberror", lambda error: faults.append(str(error.error)))
        page = context.new_page()
        if role:
            name = enrol(role)
            page.goto("/login")
            page.fill("[name=name]", name)
            page.fill("[name=password]", PASSWORD)
            with page.expect_navigation():
                page.keyboard.press("Enter")
        return page

    yield page_as
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture(scope="session")
def built_bench_lab(tmp_path_factory):
    build_lab(path := tmp_path_factory.mktemp("bench") / "labqa.db")
    return path


@pytest.fixture
def bench_lab(built_bench_lab, tmp_path):
    """A lab with calipers, a balance and their procedures. A test module can return it as its `lab`."""
    with Lab(shutil.copy(built_bench_lab, tmp_path / "bench.db"), user="Sample Technician") as lab:
        yield lab
