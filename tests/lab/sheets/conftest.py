import shutil

import pytest

from labqa import Lab
from tests.bench import build_lab


@pytest.fixture(scope="session")
def built_lab(tmp_path_factory):
    path = tmp_path_factory.mktemp("sheets") / "labqa.db"
    build_lab(path)
    return path


@pytest.fixture
def lab(built_lab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with Lab(shutil.copy(built_lab, tmp_path), user="Sample Technician") as lab:
        yield lab
