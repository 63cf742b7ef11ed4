import shutil
import time

import pytest

from labqa import Lab
from labqa.store import working_state
from tests.accounts import Staffed
from tests.databases import new_lab
from tests.rings import comparison, with_master


@pytest.fixture(scope="session")
def lab_with_a_draft(tmp_path_factory):
    """CAL-2 is a draft for RING."""
    file = tmp_path_factory.mktemp("people") / "labqa.db"
    with new_lab(file) as lab:
        with_master(lab, "RING").calibrate(comparison("RING", "MASTER"))
    return file


@pytest.fixture
def plain_lab(lab_with_a_draft, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with Lab(shutil.copy(lab_with_a_draft, tmp_path), user="Sample Technician") as lab:
        yield lab


@pytest.fixture
def staffed(plain_lab):
    with Staffed(plain_lab, plain_lab.location) as staffed:
        yield staffed


@pytest.fixture
def staffed_anywhere(any_lab, location):
    with Staffed(any_lab, location) as staffed:
        yield staffed


@pytest.fixture
def wait(monkeypatch):
    """Stops the clock by which things expire, and moves it on by a number of seconds."""
    now = [time.time()]
    monkeypatch.setattr(working_state, "now", lambda: now[0])
    return lambda seconds: now.insert(0, now[0] + seconds)
