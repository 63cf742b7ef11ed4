"""pyproject.toml declares what the code imports and nothing else, each with a lower bound that CI can install."""

import ast
import sys
import venv
from importlib.metadata import packages_distributions
from itertools import chain

import pytest

import bootstrap

# Declared without an import, and why.
NOT_IMPORTED = {
    "psycopg": "SQLAlchemy loads it for a postgresql:// URL",
}


def imported_modules(file):
    """Includes the imports inside functions and those for type checking."""
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


@pytest.fixture(scope="module")
def imported():
    """Package -> a file that imports it."""
    providers = packages_distributions()
    return {
        bootstrap.package_name(package): str(file.relative_to(bootstrap.CHECKOUT))
        for folder in ("labqa", "migrations")
        for file in (bootstrap.CHECKOUT / folder).rglob("*.py")
        for module in set(imported_modules(file)) - sys.stdlib_module_names - {"labqa"}
        for package in providers.get(module, [module])
    }


@pytest.fixture(scope="module")
def declared():
    required, extras = bootstrap.declared_requirements()
    return set(bootstrap.lower_bounds(list(chain(required, *extras.values()))))


def test_every_imported_package_is_declared(imported, declared):
    assert {package: file for package, file in imported.items() if package not in declared} == {}


def test_every_declared_package_is_imported(imported, declared):
    assert declared - set(imported) - set(NOT_IMPORTED) == set()


def test_lower_bounds_ignore_extras_and_upper_bounds_and_the_later_entry_counts():
    requirements = ["lxml>=4.9.3", "Sample_Name[a,b] >= 3.2, <4", "lxml>=5.4"]
    assert bootstrap.lower_bounds(requirements) == {"lxml": "5.4", "sample-name": "3.2"}


@pytest.mark.parametrize("requirement", ["sample", "sample<4", "sample>3", "sample>=3,<4; os_name == 'nt'"])
def test_a_requirement_without_a_plain_lower_bound_is_refused(requirement):
    with pytest.raises(SystemExit, match="as NAME>=VERSION"):
        bootstrap.lower_bounds([requirement])


def test_an_installed_version_that_is_not_the_lowest_is_refused(tmp_path, monkeypatch):
    venv.create(tmp_path / "venv")
    for name, version in {"same": "1.20.0", "newer": "1.20.1", "tenfold": "1.20"}.items():
        (folder := tmp_path / f"{name}-{version}.dist-info").mkdir()
        (folder / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    bounds = {"same": "1.20", "newer": "1.20", "tenfold": "1.2", "absent": "1"}
    with pytest.raises(SystemExit) as stop:
        bootstrap.require_versions(bounds, tmp_path / "venv" / bootstrap.SCRIPTS_FOLDER)
    assert stop.value.code.splitlines() == [
        "newer is 1.20.1, but its lowest declared version is 1.20.",
        "tenfold is 1.20, but its lowest declared version is 1.2.",
        "absent is missing, but its lowest declared version is 1.",
    ]
