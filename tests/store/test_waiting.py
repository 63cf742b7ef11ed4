"""Writers that wait for the write lock."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import sqlalchemy as sa

from labqa import Lab, LabqaError
from labqa.store import database
from labqa.store.database import Database
from tests.rings import add_rings

WRITERS = 20


@pytest.fixture
def small_pool(any_lab):
    """A host's engine with two connections."""
    url = any_lab._access.database.engine.url
    engine = sa.create_engine(url, pool_size=2, max_overflow=0, pool_timeout=1)
    yield engine
    engine.dispose()


@pytest.mark.parametrize("opened_by", ["labqa", "the host"])
def test_waiting_writers_leave_the_connections_to_readers(any_lab, location, small_pool, opened_by):
    labs = [any_lab.acting_as("Sample") if opened_by == "labqa" else Lab(small_pool) for _ in range(WRITERS)]
    pool, started = labs[0]._access.database.engine.pool, threading.Barrier(WRITERS + 1)

    def write(number):
        started.wait()
        add_rings(labs[number], f"RING-{number}")

    with ThreadPoolExecutor(WRITERS) as threads, closing(Database(location)) as another_program:
        with another_program.locked():
            writes = [threads.submit(write, number) for number in range(WRITERS)]
            started.wait()
            while not pool.checkedout():
                time.sleep(0.01)
            time.sleep(0.3)  # for the others to take a connection too, if they did not queue
            assert pool.checkedout() == 1
            assert labs[0].items.list() == []
        for each in writes:
            each.result()
    assert len(any_lab.items.list()) == WRITERS
    assert any_lab.audit.verify().ok


@pytest.mark.parametrize("held_by", ["another program", "this program"])
def test_the_wait_for_the_lock_has_a_limit_and_a_message(any_lab, location, monkeypatch, held_by):
    monkeypatch.setattr(database, "SECONDS_TO_WAIT", 0.2)
    with Lab(location) as lab, closing(Database(location)) as other:
        holder = other if held_by == "another program" else lab._access.database
        with holder.locked(), pytest.raises(LabqaError, match=r"locked.* Nothing was stored\..* try again") as refused:
            add_rings(lab, "RING")
        assert refused.value.kind == "system"
        add_rings(lab, "RING")


def test_a_shorter_limit_of_the_server_is_kept(postgres_url):
    Lab.create(postgres_url).close()
    with closing(Database(postgres_url)) as other, Lab(f"{postgres_url}&options=-c%20lock_timeout%3D100ms") as lab:
        with lab._access.database.snapshot() as connection:
            assert connection.exec_driver_sql("SHOW lock_timeout").scalar() == "100ms"
        with other.locked(), pytest.raises(LabqaError, match="locked"):
            add_rings(lab, "RING")


def test_a_pool_that_the_host_has_used_up_gets_a_message(small_pool):
    lab = Lab(small_pool)
    with small_pool.connect(), small_pool.connect(), pytest.raises(LabqaError, match=r"all connections .* in use"):
        lab.items.list()
