"""Killing `labqa serve` while it signs: python benchmarks/kills.py [ROUNDS] [--postgresql]

In each round, two approvers sign three drafts each, and the server is killed with SIGKILL. Every other round does that
at a random moment after the first answer, and the others while a transaction is writing. The next server must take over
the sessions, and sign what is left. This shows a crash of the program, and not a loss of power.
"""

import argparse
import http.client
import random
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

from served import Answer, Browser, enrol, new_location, serving
from sqlalchemy import text
from timing import report
from workshop import equip, readings, require_whole, sign

from labqa import Lab
from labqa.lab.clock import today
from labqa.store.database import Database

APPROVERS, DRAFTS_EACH = ("Sample Approver A", "Sample Approver B"), 3
_WRITERS = text("SELECT count(*) FROM pg_locks WHERE relation = 'labqa_files'::regclass AND mode = 'RowExclusiveLock'")


def is_writing(database: Database) -> bool:
    """Whether a transaction has written rows of a certificate, and has not ended."""
    if database.file:
        return Path(f"{database.file}-journal").exists()
    with database.engine.connect() as connection:
        return bool(connection.scalar(_WRITERS))


def wait_until(condition: Callable[[], object], signers: list[Future[None]]) -> None:
    while not (condition() or all(each.done() for each in signers)):
        time.sleep(0.001)


def top_up(lab: Lab, calipers: list[str]) -> list[str]:
    """Measure further calipers until a round has its drafts, and return all that wait."""
    cells = {name.removeprefix("as-found:"): text for name, text in readings(0.01).items()} | {"date": str(today())}
    if missing := len(APPROVERS) * DRAFTS_EACH - len(lab.calibrations.list(status="draft")):
        lab.sheets.calibrate(
            [each.filled(cells) for each in lab.sheets.blank([calipers.pop() for _ in range(missing)])]
        )
    return [each.id for each in lab.calibrations.list(status="draft")]


def sign_until_killed(location: str, browsers: list[Browser], drafts: list[str], delay: float | None) -> list[str]:
    """Return the drafts whose signing was acknowledged. `delay` is a share of the time that the first answer took."""
    acknowledged, killed = list[str](), threading.Event()

    def sign_all(browser: Browser, pages: list[Answer]) -> None:
        try:
            for page in pages:
                sign(browser, page)
                acknowledged.append(page.url.removeprefix("/review/"))
        except (ConnectionError, http.client.HTTPException):
            if not killed.is_set():
                raise

    with serving(location) as server, ThreadPoolExecutor() as pool, closing(Database(location)) as database:
        shares = []
        for place, (name, browser) in enumerate(zip(APPROVERS, browsers, strict=True)):
            browser.move_to(server.address)
            if not browser.get("/login").location:
                browser.log_in(name)
            shares.append([browser.get(f"/review/{draft}") for draft in drafts[place :: len(browsers)]])
        start, signers = (
            time.perf_counter(),
            [pool.submit(sign_all, *each) for each in zip(browsers, shares, strict=True)],
        )
        wait_until(lambda: acknowledged, signers)
        if delay is None:
            wait_until(lambda: is_writing(database), signers)
        else:
            time.sleep(delay * (time.perf_counter() - start))
        killed.set()
        server.process.kill()
        for each in signers:
            each.result()
    return acknowledged


def survive(location: str, rounds: int) -> Counter[str]:
    chance, counts = random.Random(1), Counter[str]()
    with ExitStack() as stack:
        lab = stack.enter_context(Lab.create(location, name="Sample Lab", address="1 Sample Street", user="Sample"))
        calipers = equip(lab, total := rounds * len(APPROVERS) * DRAFTS_EACH)
        enrol(location, dict.fromkeys(APPROVERS, "approver"))
        browsers = [stack.enter_context(closing(Browser("127.0.0.1"))) for _ in APPROVERS]
        for number in range(rounds):
            drafts = top_up(lab, calipers)
            acknowledged = sign_until_killed(location, browsers, drafts, chance.random() / 2 if number % 2 else None)
            if Path(f"{location}-journal").exists():
                counts["SQLite journals left behind"] += 1
            assert lab.audit.verify().ok
            stored = [each for each in map(lab.calibrations.get, drafts) if each.status == "issued"]
            assert acknowledged
            assert set(acknowledged) <= {each.id for each in stored}
            assert all(lab.certificates.pdf(each.certificate).rstrip().endswith(b"%%EOF") for each in stored)
            counts["signatures acknowledged, and all stored"] += len(acknowledged)
            counts["stored without an answer"] += len(stored) - len(acknowledged)
            counts["kills before the last draft was stored"] += len(stored) < len(drafts)
        with serving(location) as server:
            browsers[0].move_to(server.address)
            for draft in lab.calibrations.list(status="draft"):
                sign(browsers[0], browsers[0].get(f"/review/{draft.id}"))
    require_whole(location, total - len(calipers))
    return counts


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rounds", nargs="?", type=int, default=20)
    parser.add_argument("--postgresql", action="store_true")
    asked = parser.parse_args()
    with new_location(postgresql=asked.postgresql) as location:
        rows = ((what, str(count)) for what, count in survive(location, asked.rounds).items())
    report(f"{asked.rounds} kills: the lab verified after each, and its numbers have no gap", rows)
