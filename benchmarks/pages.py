"""How the browser's pages grow with the lab: python benchmarks/pages.py [FOLDER] [--sizes 50000 500000] [--only TEXT]

The labs are built in FOLDER, on SQLite, and kept there for the next run; the larger takes some 5 GB. Each gets a
`labqa serve` on loopback. The pages come from the app's routes, and a route without an address here is an error.
A page is judged by the server's processor time, which other work on the machine disturbs least. This needs Linux.
"""

import argparse
import re
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from urllib.parse import quote

import large_lab
from furnished_lab import furnish
from served import MANAGER, Browser, RefusedError, Served, serving

from labqa.web import create_app

MOST = 1.5
AGREEING = 1.2
"""Times that differ by more than this factor, either way, get more turns."""
WHOLE_ANSWERS = {
    *("audit_checks.verify", "audit_checks.recompute", "audit_checks.flags", "today.flags"),
    *("audit_checks.impact", "audit_checks.impact_of", "register.export"),
}
WITHOUT_RECORDS = {
    *("static", "font", "lab.logo", "account.invitation", "account.language", "work.answer", "work.progress")
}

ARGUMENTS = {
    "item": "RING-42",
    "record": "RING-42",
    "customer": "Sample 4",
    "certificate": "S-2020-42",
    "calibration": "{draft}",
    "order": "{order}",
    "procedure": "P-02",
    "report": "1",
    "kind": "budget",
    "label": "B-1",
    "form": "pdf",
}
"""The value of each argument of a route. `furnish` gives those in braces."""
OTHER_ARGUMENTS = {
    "bench.item_sheet": {"item": "CP-2"},
    "bench.draft_sheet": {"calibration": "{sent_back}"},
    "bench.discard": {"key": "{unsent}"},
    "calibrations.file": {"calibration": "{external}", "name": "gauge-blocks.toml"},
    "imports.check": {"what": "register", "key": "{upload}"},
    "lab.remove_scope": {"line": "{scope}"},
    "own_account.revoke": {"token": "{token}"},
    "people": {"name": MANAGER},
    "tables": {"name": "pressure-classes"},
    "procedure_drafts.take": {"name": "caliper"},
    **{f"orders.{name}": {"item": "CP-2"} for name in ("edit_item", "return_item", "remove_item")},
    **{f"orders.{name}": {"order": "{closed_order}"} for name in ("delivery_note", "certificates_zip")},
    **{f"standards.{name}": {"calibration": "1"} for name in ("correct", "withdraw")},
    "checks": {"item": "MASTER-3", "check": "{check}"},
    "comparisons": {"report": "{comparison}"},
    "calculate.run budget": {"record": "B-1"},
}
"""The values that differ for one route, or for all routes of a blueprint."""
_STATES = ("any", "overdue", "due", "never calibrated", "quarantined", "retired")
QUERIES = {
    "register.index": [
        *("", "page=20", "own=1", "owner=Sample 4", "owner=Sample 4&text=ring", "owner=Sample 4&kind=gauge"),
        *(f"text={text}" for text in ("ring", "RING-4", "sample cp-2", "caliper", "nowhere")),
        *(f"kind={kind}" for kind in ("gauge", "instrument", "spring")),
        *(f"state={state}" for state in _STATES),
        *("state=overdue&text=nowhere", "state=overdue&kind=spring", "kind=instrument&text=sample"),
    ],
    "standards.index": ["", "text=master", "text=blocks", "text=nowhere"],
    "customers.index": ["", "text=sample", "text=works", "text=nowhere"],
    "search.index": [
        f"q={text}" for text in ("RING-42", "RING-", "ring", "caliper", "S-2020-42", "S-2020", "Sample 4", "nowhere")
    ],
    "calibrations.index": [
        *("", "page=20", "item=RING-42", "standard=MASTER-2", "customer=Sample 4", "order={order}", "procedure=P-02"),
        *("person=Sample Technician", "verdict=pass", "verdict=fail", "since=2020-01-01&until=2020-12-31"),
        *(f"status={it}" for it in ("draft", "sent back", "issued", "external", "superseded", "withdrawn")),
    ],
    "certificates.index": [
        *("", "page=20", "item=RING-42", "customer=Sample 4", "since=2020-01-01&until=2020-12-31"),
        *(f"status={status}" for status in ("issued", "superseded", "withdrawn")),
    ],
    "orders.index": ["", "status=all", "status=all&customer=Sample 4", "item=CP-2", "status=all&reference=PO-1"],
    "audit.index": ["", "customer=Sample 4", "by=2026-01-05"],
    "audit.log": ["", "person=Sample Technician", f"person={MANAGER}", "record=RING-42", "since=2020-01-01"],
    "bench.index": ["", "item=CP-2"],
    "certificates.labels": ["certificate=S-2020-42"],
    "orders.look_up": ["item=RING-42", "item=nowhere"],
    "procedures.capability": ["", "item=CP-2"],
    "reports.saved": ["", "record=B-1"],
    "review.together": ["draft={draft}"],
    "review.send_back": ["draft={draft}"],
}


def addresses(location: str) -> Iterator[str]:
    app = create_app(location)
    app.extensions["labqa"].gate.close()
    for rule in app.url_map.iter_rules():
        if "GET" in rule.methods and rule.endpoint not in WHOLE_ANSWERS | WITHOUT_RECORDS:
            values = ARGUMENTS | OTHER_ARGUMENTS.get(
                rule.endpoint, OTHER_ARGUMENTS.get(rule.endpoint.split(".")[0], {})
            )
            if unknown := rule.arguments - values.keys():
                sys.exit(f"The route {rule.endpoint} needs a value for {', '.join(unknown)} in {Path(__file__).name}.")
            path = re.sub(r"<(?:[^>]*:)?(\w+)>", lambda name, values=values: values[name[1]], rule.rule)
            yield from (f"{path}?{query}" if query else path for query in QUERIES.get(rule.endpoint, [""]))


def seconds(server: Served, browser: Browser, url: str) -> tuple[float, float]:
    """The server's processor time for a page, and the time on the clock."""
    processor, clock = server.processor_seconds(), time.perf_counter()
    browser.follow(browser.get(url))
    return server.processor_seconds() - processor, time.perf_counter() - clock


def compare(pages: list[tuple[Served, Browser, str]]) -> list[float]:
    """The least of both times in the smaller lab and in the larger, and the larger's first processor time."""
    turns: list[list[float]] = []
    for number in range(1, 16):
        turns.append([each for page in pages for each in seconds(*page)])
        least = [min(column) for column in zip(*turns, strict=True)]
        if number >= 4 and 1 / AGREEING < least[2] / least[0] < AGREEING:
            break
    return [*least, turns[0][2]]


def main(folder: Path, sizes: list[int], only: str) -> None:
    locations = [str(folder / f"lab-{size}.db") for size in sizes]
    ratios, times, faults = [], [], []
    with ExitStack() as stack:
        labs = []
        for location, size in zip(locations, sizes, strict=True):
            if not Path(location).exists():
                large_lab.build(location, size)
            server = stack.enter_context(serving(location))
            browser = stack.enter_context(closing(Browser(server.address)))
            labs.append((server, browser, furnish(location, size, browser)))
        print("   smaller     larger  ratio  on the clock  first time")
        for url in [each for each in addresses(locations[0]) if re.search(only, each)]:
            pages = [(server, browser, quote(url.format(**ids), safe="/?&=")) for server, browser, ids in labs]
            try:
                small, small_clock, large, large_clock, first = compare(pages)
            except RefusedError as error:
                faults.append(str(error))
                continue
            ratios.append(large / small)
            times.append(large)
            faults += [f"{url} takes {ratios[-1]:.2f} times as long."] if ratios[-1] > MOST else []
            figures = (
                f"{1000 * small:7.1f} ms {1000 * large:7.1f} ms {ratios[-1]:6.2f} {large_clock / small_clock:13.2f}"
            )
            print(f"{figures} {first:9.2f} s  {url}", flush=True)
    print(
        f"{len(times)} pages: the median is {1000 * statistics.median(times):.0f} ms, the longest {max(times):.2f} s."
    )
    print(f"The median ratio is {statistics.median(ratios):.2f}, and the highest {max(ratios):.2f}.")
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(tempfile.gettempdir()) / "labqa-benchmark")
    parser.add_argument("--sizes", nargs=2, type=int, default=[50_000, 500_000])
    parser.add_argument("--only", default="", help="a regular expression that a page's address must contain")
    asked = parser.parse_args()
    asked.folder.mkdir(parents=True, exist_ok=True)
    main(asked.folder, asked.sizes, asked.only)
