"""No form of a database's password is printed, or becomes a file name.

Each address here is refused before any connection, or leads to a folder in which no server listens.
"""

import socket
import traceback
from pathlib import Path
from urllib.parse import quote

import pytest
import sqlalchemy as sa
import typer
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from labqa import Lab, LabqaError, budgets
from labqa.cli import app
from labqa.cli.session import Invocation
from labqa.passwords import is_address, without_passwords
from tests.databases import new_lab

FIRST, SECOND = "Qz7w", "Xk9v"
FORMS = [
    "postgresql://lab:{a}{b}@/lab?host={folder}",
    "postgresql://lab:{a}@{b}@/lab?host={folder}",
    "postgresql://lab:{a}@{b}/{b}@/lab?host={folder}",
    "postgresql://lab:{a}@{b}?{b}=@/lab?host={folder}",
    "postgresql://lab:{a}@{b}?{b}@/lab?host={folder}",
    "postgresql://lab:{a}/#? {b}@/lab?host={folder}",
    "postgresql:/lab:{a}{b}@/lab?host={folder}",
    "postgresql:\\\\lab:{a}{b}@localhost\\lab",
    "postgresql//lab:{a}{b}@/lab?host={folder}",
    "postgresql:lab:{a}{b}@/lab?host={folder}",
    " postgresql://lab:{a}{b}@/lab?host={folder}",
    "'postgresql://lab:{a}{b}@/lab?host={folder}'",
    "lab:{a}{b}@localhost/lab",
    "postgresql://lab:{a}{b}/lab?host={folder}",
    "postgresql:///lab?host={folder}&password={a}{b}",
    "postgresql:///lab?host={folder}&password={a}&{b}={b}",
    "postgresql:///lab?host={folder}&PASSWORD={a}{b}",
    "postgresql:///lab?sslpassword={a}%20{b}&host={folder}",
    "postgresql:///lab?host={folder}&sslmode=disable;password={a}{b}",
    "postgresql:///lab&password={a}{b}?host={folder}",
    "postgresql://:5432/lab?password={a}@{b}?host={folder}",
    "postgresql+psycopg2:///lab?host={folder}&sslpassword={a}{b}",
    "postgresql+a+b://lab:{a}{b}@/lab?host={folder}",
    "postgresql:///?host={folder}&dbname=postgresql://lab:{a}{b}@/lab",
    "jdbc:postgresql:///lab?host={folder}&password={a}{b}",
    "mysql://lab:{a}@{b}@/lab",
    "host={folder} user=lab password={a}{b}",
    "password = '{a} {b}' host = {folder}",
    "dbname=lab sslpassword={a}://{b}",
    "Host={folder};Database=lab;Pwd={a} {b};",
]


@pytest.fixture(autouse=True)
def no_name_is_looked_up(monkeypatch):
    """Nor may a part of a password go to a name server, as the name of a host."""
    monkeypatch.setattr(socket, "getaddrinfo", lambda name, *_, **__: pytest.fail(f"{name} was looked up"))


@pytest.fixture(params=FORMS)
def address(request, tmp_path_factory):
    return request.param.format(a=FIRST, b=SECOND, folder=tmp_path_factory.mktemp("no-server"))


def assert_hidden(*texts):
    shown = "\n".join(map(str, (*texts, *Path().rglob("*"))))
    assert FIRST not in shown
    assert SECOND not in shown


def everything_in(error):
    return "".join(traceback.format_exception(error)), repr(error), repr(error.refusals), repr(vars(error))


def test_no_command_echoes_it(lab, cli, address, monkeypatch):
    for arguments in (
        ["init", "--db", address],
        [f"--db={address}", "item", "list", "--json"],
        ["thread", "limits", "PLUG", "--db", address],
        ["copy-to", address],
        ["backup", address, "--json"],
        ["demo", address],
        ["calibrate", address],
        ["item", "show", address],
        ["item", "list", "--csv", address],
        ["item", "list", address],
        ["item", "list", f"--database={address}"],
        ["audit", "due", f"--by={address}"],
        ["audit", "log", "--limit", address],
        ["copy-to", "other.db", address],
        ["item", address],
        [address, "item", "list"],
    ):
        assert_hidden(cli.refused(*arguments))
    monkeypatch.setenv("LABQA_DB", address)
    assert_hidden(cli.refused("init"), cli.refused("item", "list"), repr(Invocation(db=address)))
    assert [path.name for path in Path().iterdir()] == ["labqa.db"]


def test_no_error_of_the_library_holds_it(lab, address):
    write_pdf = budgets.evaluate(
        {"model": ["y = x"], "results": ["y"], "inputs": {"x": {"readings": [1, 2]}}}
    ).write_pdf
    for use in (Lab, Lab.create, lab.copy_to, lab.backup, write_pdf, lambda text: Lab(Path(text))):
        with pytest.raises(LabqaError) as refused:
            use(address)
        assert_hidden(*everything_in(refused.value))


def test_a_usage_error_in_a_host_hides_it_too(cli):
    host = typer.Typer()
    host.add_typer(app, name="labqa")
    unquoted = ["--db", "host=/absent", f"password={FIRST}"]
    for arguments in (["item", "list", *unquoted], [*unquoted, "item", "list"]):
        result = CliRunner().invoke(host, ["labqa", *arguments])
        assert (result.exit_code, "password=***" in result.output) == (2, True)
        assert_hidden(result.output)


def test_an_engine_of_the_host_with_a_misread_password_is_refused(cli):
    with pytest.raises(LabqaError, match="%40") as refused:
        Lab(sa.create_engine(f"postgresql+psycopg://lab:{FIRST}@{SECOND}@/lab"))
    assert_hidden(*everything_in(refused.value))


def test_a_lab_that_opens_shows_its_address_without_them(postgres_url, lab, cli):
    url = sa.make_url(postgres_url).set(password=f"{FIRST}@/{SECOND}").update_query_dict({"sslpassword": FIRST})
    typed = url.render_as_string(hide_password=False)
    assert_hidden(cli.ok("copy-to", typed), cli.ok("init", "--db", typed), cli.json("init", "--db", typed))
    with Lab(typed) as opened:
        assert_hidden(opened.location, repr(opened), vars(opened), vars(opened.items))
        assert sa.make_url(opened.location).query == sa.make_url(postgres_url).query
        assert sa.make_url(opened.location).database == url.database


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(between=st.text("@:/?#&=%; '\"\\[]+x", max_size=4), in_query=st.booleans(), encoded=st.booleans())
def test_any_punctuation_in_it_is_hidden(tmp_path, cli, between, in_query, encoded):
    password = FIRST + (quote(between, safe="") if encoded else between) + SECOND
    where = f"/lab?host={tmp_path}"
    address = f"postgresql://{where}&password={password}" if in_query else f"postgresql://lab:{password}@{where}"
    with pytest.raises(LabqaError) as refused:
        Lab(address)
    assert_hidden(*everything_in(refused.value), without_passwords(address))


@pytest.mark.parametrize(
    "name", ["lab@site.db", "12:30@site.db", r"C:\labs\a@b.db", "C:/labs/a:b@c.db", "year=2026.db", "postgres/lab.db"]
)
def test_an_unusual_file_name_is_still_one(name):
    assert (is_address(name), without_passwords(name)) == (False, name)


def test_free_text_that_mentions_a_password_is_stored_as_typed(lab, cli):
    texts = ["The default password=1234 was changed", "https://tracker.example:8443/@sample", "Type:10N@23/50"]
    for number, text in enumerate([*texts, "Note: ask sample@lab/room2"]):
        cli.ok("item", "add", f"PC-{number}", "--kind", "instrument", "--name", text)
        assert lab.items.get(f"PC-{number}").name == text


def test_a_lab_that_the_release_stored_under_such_a_name_still_opens(cli):
    new_lab("lab.db").close()
    name = Path("lab.db").rename(f"dbname=lab password={FIRST}")
    assert FIRST not in cli.ok("init", "--db", name)
    assert cli.json("backup", "rescued.db", "--db", name)["verified"]
