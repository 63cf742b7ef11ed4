"""Twenty people at work on one `labqa serve`: python benchmarks/crowd.py [SHEETS] [--postgresql]

Ten technicians each measure SHEETS calipers with live verdicts, four approvers sign the drafts as they come, and six
viewers read. Nobody pauses. Any error, and any gap or duplicate in the numbers, ends the run.
"""

import argparse
import itertools
import queue
import statistics
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from typing import Any

from served import Browser, enrol, new_location, serving
from timing import report
from workshop import OUTSIDE, equip, hand_in, live_verdicts, readings, require_whole, sign

from labqa import Lab

ROLES = {"technician": 10, "approver": 4, "viewer": 6}
READ = ("/today", "/items", "/review", "/calibrations", "/certificates", "/search?q=caliper", "/audit/log", "/audit")


class Crowd:
    """`handed_in` has each draft with its caliper and the error that was typed, and `signed` with its approver."""

    def __init__(self) -> None:
        self.seconds: dict[str, list[float]] = defaultdict(list)
        self.handed_in: list[tuple[str, str, float]] = []
        self.signed: list[tuple[str, str]] = []
        self.drafts: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self.is_over = threading.Event()

    def timed(self, what: str, action: Callable[..., Any], *arguments: object) -> Any:
        start = time.perf_counter()
        answer = action(*arguments)
        self.seconds[what].append(time.perf_counter() - start)
        return answer

    def measure(self, browser: Browser, calipers: list[str]) -> None:
        for caliper in calipers:
            error = int(caliper.removeprefix("CP-")) % 7 / 100
            for rows in (1, len(OUTSIDE)):
                sheet = self.timed("a page", browser.get, f"/bench/items/{caliper}")
                assert self.timed("a live verdict", live_verdicts, browser, sheet, readings(error, rows)) == rows
            draft = self.timed("handing in", hand_in, browser, browser.get(sheet.url), error)
            self.handed_in.append((draft, caliper, error))
            self.drafts.put(draft)

    def approve(self, browser: Browser, name: str) -> None:
        while draft := self.drafts.get():
            self.timed("signing", sign, browser, self.timed("a page", browser.get, f"/review/{draft}"))
            self.signed.append((draft, name))

    def read(self, browser: Browser, first: int) -> None:
        for url in itertools.islice(itertools.cycle(READ), first, None):
            self.timed("a page", browser.get, url)
            if self.is_over.is_set():
                return


def work(location: str, sheets: int, roles: dict[str, int] = ROLES) -> Crowd:
    people = {role: [f"Sample {role} {letter}" for letter in "ABCDEFGHIJ"[:count]] for role, count in roles.items()}
    with Lab.create(location, name="Sample Lab", address="1 Sample Street", user="Sample Technician") as lab:
        calipers = equip(lab, sheets * roles["technician"])
    enrol(location, {name: role for role, names in people.items() for name in names})
    crowd, ready = Crowd(), threading.Barrier(sum(roles.values()), timeout=600)
    with serving(location) as server, ThreadPoolExecutor(ready.parties) as pool:

        def as_person(name: str, job: Callable[[Browser, Any], None], share: object) -> None:
            with closing(Browser(server.address)) as browser:
                try:
                    browser.log_in(name)
                finally:
                    ready.wait()
                job(browser, share)

        technicians = [
            pool.submit(as_person, name, crowd.measure, calipers[place :: roles["technician"]])
            for place, name in enumerate(people["technician"])
        ]
        approvers = [pool.submit(as_person, name, crowd.approve, name) for name in people["approver"]]
        viewers = [pool.submit(as_person, name, crowd.read, place) for place, name in enumerate(people["viewer"])]
        wait(technicians)
        for _ in approvers:
            crowd.drafts.put(None)
        wait(approvers)
        crowd.is_over.set()
        for person in (*technicians, *approvers, *viewers):
            person.result()
    require_whole(location, len(calipers))
    with Lab(location) as lab:
        for draft, caliper, error in crowd.handed_in:
            stored = lab.calibrations.get(draft)
            assert stored.item == caliper
            # The blocks are within a micrometre of their nominal lengths.
            assert all(abs(point.results["E"].value - error) < 0.002 for point in stored.evaluation.points)
        issued = [(*each.calibrations, each.authorised_by) for each in lab.certificates.list()]
        assert sorted(issued) == sorted(crowd.signed)
    return crowd


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sheets", nargs="?", type=int, default=5)
    parser.add_argument("--postgresql", action="store_true")
    asked = parser.parse_args()
    with new_location(postgresql=asked.postgresql) as location:
        rows = (
            (what, f"{len(times):5} times, median {statistics.median(times):5.2f} s, longest {max(times):5.2f} s")
            for what, times in work(location, asked.sheets).seconds.items()
        )
    report("Twenty people: no error, and no gap or duplicate in the numbers", rows)
