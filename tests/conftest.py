import gc
import json
import os
import pickle
import sys
from contextlib import closing, nullcontext
from types import SimpleNamespace

import fasteners
import pytest
import sqlalchemy as sa
from hypothesis import settings
from typer.testing import CliRunner

from labqa import Lab
from labqa.cli import app
from tests.databases import USER, PostgresServer, new_lab, without_waiting_for_the_disk

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
FOR_THE_TESTS = ("LABQA_CHROMIUM", "LABQA_REQUIRE_BROWSER")
for variable in [name for name in os.environ if name.startswith("LABQA_") and name not in FOR_THE_TESTS]:
    del os.environ[variable]
os.environ["LABQA_TRACEBACK"] = "1"


def pytest_configure():
    # Otherwise every worker, and every program that a test starts, compiles the sources again.
    sys.dont_write_bytecode = False
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    # With Python's default, a quarter of the time goes into looking for garbage among the modules and the tests.
    gc.set_threshold(50_000)
    sa.event.listen(sa.Engine, "connect", without_waiting_for_the_disk)


def pytest_collection_finish():
    gc.freeze()


class Cli:
    """The command line, run in this process. An exception that a user would see as a traceback fails the test."""

    def __call__(self, *arguments, input=None):
        return CliRunner().invoke(app, [str(argument) for argument in arguments], input=input, catch_exceptions=False)

    def ok(self, *arguments):
        result = self(*arguments)
        assert result.exit_code == 0, result.output
        return result.stdout

    def json(self, *arguments):
        return json.loads(self.ok(*arguments, "--json"), parse_constant=pytest.fail)

    def refused(self, *arguments):
        result = self(*arguments)
        assert (result.exit_code, result.stdout) == (2, ""), result.output
        return result.stderr


@pytest.fixture
def cli(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Cli()


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with new_lab(tmp_path / "labqa.db") as lab:
        yield lab


@pytest.fixture(autouse=True)
def quick_hashes(monkeypatch):
    """Passwords are hashed at a low cost."""
    monkeypatch.setattr("labqa.lab.people.passwords.COST", 4)


@pytest.fixture(scope="session")
def postgres_server():
    with closing(PostgresServer()) as server:
        yield server


@pytest.fixture
def postgres_url(postgres_server):
    """An empty database on a real server."""
    with postgres_server.database() as url:
        yield url


@pytest.fixture(params=["sqlite", "postgresql"])
def location(request, tmp_path, monkeypatch):
    """Where a lab can be created, once on each engine. Commands find it through LABQA_DB.

    In a test that uses `any_lab`, the new lab is there already.
    """
    with_a_lab = "any_lab" in request.fixturenames
    if request.param == "sqlite":
        database = nullcontext(str(tmp_path / "lab.db"))
        if with_a_lab:
            new_lab(tmp_path / "lab.db").close()
    else:
        database = request.getfixturevalue("postgres_server").database(with_a_lab=with_a_lab)
    with database as place:
        monkeypatch.chdir(tmp_path)
        monkeypatch.setenv("LABQA_DB", place)
        yield place


@pytest.fixture
def any_lab(location):
    """A new lab, once on each engine."""
    with Lab(location, user=USER) as lab:
        yield lab


def build_demo(folder):
    from labqa.lab.certificates import issuing
    from labqa.render import pdf

    built = SimpleNamespace(folder=folder, reports=[], certificates=[])

    def noting(printed, print_it):
        return lambda first, *others, **options: printed.append(first) or print_it(first, *others, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pdf, "report_pdf", noting(built.reports, pdf.report_pdf))
        patch.setattr(issuing, "certificate_pdf", noting(built.certificates, issuing.certificate_pdf))
        Cli().ok("demo", built.folder)
    return built


@pytest.fixture(scope="session")
def demo_documents(tmp_path_factory):
    """The whole demo, with the documents of its `reports` and the contents of its `certificates`.

    The first worker that needs it builds it for all of them.
    """
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
    kept = shared / "demo.pickle"
    with fasteners.InterProcessLock(shared / "demo.lock"):
        if not kept.exists():
            kept.write_bytes(pickle.dumps(build_demo(tmp_path_factory.mktemp("demo") / "labqa-demo")))
    return pickle.loads(kept.read_bytes())


@pytest.fixture(scope="session")
def demo_folder(demo_documents):
    """The demo's folder. Copy it before changing anything in it."""
    return demo_documents.folder
