"""What must hold for every route. These tests find the routes themselves, so they cover those that are added."""

import csv
import io
import re
import shutil
import sqlite3
import threading
from contextlib import closing
from urllib.parse import urlencode, urljoin, urlsplit

import openpyxl
import pytest

from labqa import Lab, budgets
from labqa.lab.access import Access
from labqa.lab.people.permissions import PERMISSIONS
from labqa.store.database import Database
from labqa.web import long_work
from labqa.web.routes import declaration_of
from tests.rings import add_rings, certify, comparison, day, external
from tests.web.conftest import Answer
from tests.web.crawling import crawl, endpoint_of

ROLES = ("viewer", "technician", "approver", "manager")
PUBLIC = {"static", "font", *(f"account.{name}" for name in ("log_in", "log_out", "invitation", "language"))}
MARKUP = """<script>x()</script>"'><x-sample onsample=1>{0}{{7*7}}"""
FORMULA = "=1+1"
STANDARD = """a/b ?#%<x-sample>"""
COMMANDS = "audit|backup|calibrat(e|ion)|certificate|customer|item|new|order|person|procedure|report|scope|settings"
TERMINAL = re.compile(rf"(?<![\w-])--[a-z]{{2,}}|labqa ({COMMANDS})\b( [a-z-]+)?")


@pytest.fixture(scope="module")
def hostile_lab(tmp_path_factory):
    """Every text that a user can give is markup or a formula."""
    folder = tmp_path_factory.mktemp("hostile")
    (folder / "page.html").write_text(f"<html>{MARKUP}</html>")
    with Lab.create(folder / "lab.db", name=MARKUP, address=MARKUP, user=MARKUP) as lab:
        lab.people.add(MARKUP, role="approver")
        for name in (MARKUP, FORMULA):
            lab.customers.add(name, address=MARKUP)
        texts = dict.fromkeys(("name", "serial", "manufacturer", "location"), MARKUP)
        add_rings(lab, STANDARD, **texts)
        add_rings(lab, MARKUP, owner=MARKUP, **texts)
        add_rings(lab, FORMULA, "NEW", owner=FORMULA, **dict.fromkeys(texts, FORMULA))
        lab.calibrate(external(STANDARD, number=MARKUP) | {"issuer": MARKUP, "attachment": str(folder / "page.html")})
        lab.orders.open(MARKUP, [MARKUP], received=day("2026-03-01"), reference=MARKUP)
        lab.orders.open(FORMULA, ["NEW"], received=day("2026-03-01"), reference=FORMULA)
        certify(lab, MARKUP, STANDARD)
        lab.calibrate(comparison(FORMULA, STANDARD))
        lab.items.record(STANDARD, "quarantine", date=day("2026-02-01"), reason=MARKUP)
        lab.procedures.add("pressure-gauge", "P/<x-sample>", reason=MARKUP)
        budget = {"title": MARKUP, "model": ["y = 2*x"], "results": ["y"], "inputs": {"x": {"readings": [1, 2, 4]}}}
        lab.reports.save(budgets.evaluate(budget, lab=lab, store=MARKUP))
    return folder / "lab.db"


@pytest.fixture
def database(hostile_lab, tmp_path, monkeypatch):
    monkeypatch.setattr(long_work, "SECONDS_BEFORE_PROGRESS", 120)
    return shutil.copy(hostile_lab, tmp_path / "lab.db")


def entries(database):
    with closing(sqlite3.connect(database)) as connection:
        return connection.execute("SELECT count(*) FROM labqa_ledger").fetchone()[0]


def least_role(need):
    return ROLES.index("viewer" if need == "read" else PERMISSIONS[need].role)


def guarded_routes(app):
    """Each route that is not public, with each of its methods and an address that names no record."""
    for rule in app.url_map.iter_rules():
        if rule.endpoint not in PUBLIC:
            path = re.sub(r"<any\(['\"]?([\w.-]+)[^>]*>", r"\1", rule.rule)
            path = re.sub("<[^>]*>", "nothing", re.sub("<int[^>]*>", "999", path))
            for method in sorted(rule.methods - {"HEAD", "OPTIONS"}):
                yield method, path, declaration_of(app.view_functions[rule.endpoint]).need


def token_of(client):
    return client.page("/tasks").tree.xpath("//meta[@name='csrf-token']/@content")[0]


def test_every_route_answers_exactly_the_roles_that_the_table_allows(app, client_as, database):
    needs = {endpoint: declaration_of(view).need for endpoint, view in app.view_functions.items()}
    assert {endpoint for endpoint, need in needs.items() if need == "public"} == PUBLIC
    assert set(needs.values()) <= {"public", "read", *PERMISSIONS}
    clients = {None: app.test_client(), **{role: client_as(role) for role in ROLES}}
    before = entries(database)
    for role, client in clients.items():
        headers = {"Accept": "application/json", "X-CSRF-Token": token_of(client)}
        for method, path, need in guarded_routes(app):
            answer = client.open(path, method=method, headers=headers, buffered=True)
            assert "default-src 'self'" in answer.headers["Content-Security-Policy"], path
            assert "unsafe" not in answer.headers["Content-Security-Policy"], path
            assert (answer.status_code == 401) == (role is None), (role, method, path)
            is_barred = answer.status_code == 403 and b"Your role does not allow" in answer.data
            assert is_barred == (role is not None and ROLES.index(role) < least_role(need)), (role, method, path)
    assert entries(database) == before


def test_every_change_needs_the_token_and_this_origin_and_every_route_a_known_host(app, client_as):
    client = client_as("manager")
    foreign = {"X-CSRF-Token": token_of(client), "Origin": "https://other.example"}
    for method, path, _ in guarded_routes(app):
        assert client.open(path, method=method, headers={"Host": "other.example"}).status_code == 400, path
        for headers in ({}, foreign) if method != "GET" else ():
            answer = client.open(path, method=method, headers={"Accept": "application/json", **headers})
            assert "does not come from labqa" in answer.json["refusals"][0]["message"], path


def faults_of(answer):
    """What is wrong with any answer, whatever was asked."""
    response = answer.response
    if answer.status >= 500:
        yield f"status {answer.status}"
    if response.headers.get("Content-Disposition", "").startswith("attachment"):
        name = response.headers["Content-Disposition"]
        if ".csv" in name and FORMULA in (cell for row in csv.reader(io.StringIO(response.text)) for cell in row):
            yield "a formula in a CSV file"
        sheets = openpyxl.load_workbook(io.BytesIO(response.data)) if ".xlsx" in name else ()
        if any(cell.data_type == "f" and cell.value == FORMULA for sheet in sheets for row in sheet for cell in row):
            yield "a formula in a workbook"
    elif answer.tree is not None:
        if answer.tree.xpath("//x-sample | //*[@onsample] | //script[not(@src)][not(@type='application/json')]"):
            yield "record text as markup"
        if "{0}49" in response.text:
            yield "record text as a template"
        if answer.tree.xpath("//@src[contains(., '//')] | //link/@href[contains(., '//')]"):
            yield "a file from another server"
        said = " ".join(answer.tree.xpath("//main//text()[not(ancestor::pre or ancestor::textarea)]"))
        yield from (f"a command line: {found[0]}" for found in TERMINAL.finditer(said))
    elif b"<x-sample" in response.data and response.mimetype not in ("application/pdf", "application/json"):
        yield "an uploaded file that is not a download"


@pytest.mark.parametrize("role", ["viewer", "manager"])
def test_every_link_works_shows_names_as_text_and_changes_nothing(app, client_as, database, role):
    client = client_as(role)
    before, pages = entries(database), dict(crawl(app, client, "/", 1 if role == "viewer" else 2))
    faults = [(url, fault) for url, answer in pages.items() for fault in faults_of(answer)]
    faults += [(url, answer.status) for url, answer in pages.items() if answer.status in (400, 401, 403, 404, 405)]
    assert not faults, "\n".join(map(str, faults))
    assert (
        sum(answer.tree is not None and MARKUP in answer.tree.xpath("string(//main)") for answer in pages.values()) > 10
    )
    assert entries(database) == before


def test_nonsense_breaks_no_page_and_each_form_stores_only_what_its_route_declares(app, client_as, monkeypatch):
    client = client_as("manager")
    pages = {
        url: answer for url, answer in crawl(app, client, "/", 1) if answer.tree is not None and answer.status == 200
    }
    faults, asked, forms = [], set(), {}
    for url, page in pages.items():
        names = set(page.tree.xpath("//main//form[not(@method='post')]//@name"))
        names |= {"page"} if page.tree.xpath("//nav[@class='paging']") else set()
        for name in names | set(re.findall(r"[?&](\w+)=", url)):
            if (key := (endpoint_of(app, url), name)) not in asked:
                asked.add(key)
                for nonsense in (f"{MARKUP}\0", "9" * 30):
                    odd = f"{urlsplit(url).path}?{urlencode({name: nonsense})}"
                    faults += [(odd, fault) for fault in faults_of(client.page(odd, buffered=True))]
        for form in page.tree.xpath("//main//form[@method='post']"):
            action = urljoin(url, form.get("action") or url)
            forms.setdefault(
                (endpoint_of(app, action, "POST"), *form.xpath(".//*[@name='_form']/@value")), (action, form)
            )

    stored, checked, write = [], set(), Access.write

    def noting(access, permission, *, dry_run=False):
        stored.extend([] if dry_run else [permission])
        return write(access, permission, dry_run=dry_run)

    monkeypatch.setattr(Access, "write", noting)
    for (endpoint, *_), (action, form) in forms.items():
        required = form.xpath(".//*[@aria-required or @name='reason'][@type='text' or self::textarea]")
        typed = dict(form.form_values()) | {
            box.name: f"{MARKUP} 2" for box in required if not (box.value or "").strip()
        }
        stored.clear()
        answer = Answer(client.post(action, data=typed, follow_redirects=True, buffered=True))
        faults += [(action, fault) for fault in faults_of(answer)]
        need = declaration_of(app.view_functions[endpoint]).need
        faults += [(endpoint, need, each) for each in stored if least_role(each) > least_role(need)]
        checked.update(stored)
    assert not faults, "\n".join(map(str, faults))
    assert {"register"} <= checked


def test_pages_open_while_a_writer_holds_the_lock(client_as, database):
    client, other, statuses = client_as("viewer"), Database(str(database)), []
    reader = threading.Thread(target=lambda: statuses.extend(client.page(url).status for url in ("/", "/audit/log")))
    with other.locked():
        reader.start()
        reader.join(30)
        assert statuses == [200, 200]
    other.close()


def test_a_retired_persons_browser_is_logged_out_and_a_backup_has_no_session(client_as, database, tmp_path):
    client = client_as("viewer")
    assert client.get_cookie(
        next(cookie.key for cookie in client._cookies.values() if "session" in cookie.key)
    ).http_only
    with Lab(database, user="Sample Manager") as lab:
        lab.backup(tmp_path / "backup.db")
        lab.people.retire("Sample Viewer", reason="Sample")
    assert client.page("/audit").path == "/login"
    assert b"labqa_working_state" not in (tmp_path / "backup.db").read_bytes()
    assert not list(tmp_path.glob("backup.db.*"))


def test_the_refusals_of_a_log_in_are_german_and_the_same_for_any_name(app, enrol):
    client, german = app.test_client(), {"headers": {"Accept-Language": "de"}}
    known, unknown = (
        [
            client.submit("/login", {"name": name, "password": "wrong"}, **german).texts("//*[@role='alert']")[0]
            for _ in range(6)
        ]
        for name in (enrol("viewer"), "Nobody")
    )
    assert known[:5] == unknown[:5]
    assert known[0].startswith("Der Name oder das Passwort ist falsch.")
    assert all(said[5].startswith("Unter diesem Namen sind zu viele") for said in (known, unknown))
