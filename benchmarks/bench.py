"""A live verdict at the bench, on loopback against `labqa serve`, beside the same dry run through the Python API.

Each request changes a reading, so the server also has to keep the sheet. The two are timed in turn.
"""

import http.client
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from urllib.parse import urlsplit

import lxml.html
from timing import report

from labqa import Lab
from labqa.lab.gate import Gate
from labqa.resources import bundled

ROUNDS = 40
HEAD = {"environment.temperature": "20.1", "inspections.jaws": "pass", "inspections.slide": "pass"}


def build(path: Path) -> tuple[Lab, str]:
    """A lab with a caliper, and the secret of a session in it."""
    lab = Lab.create(path, name="Sample Lab", address="1 Sample Street", user="Sample Technician")
    lab.items.add(id="GBS-150", kind="gauge", name="Sample gauge blocks", interval_months=1200)
    lab.calibrate(bundled("examples") / "multi-point" / "gauge-blocks.toml")
    size = {"unit": "mm", "range_min": 0, "range_max": 150, "resolution": "0.01"}
    lab.items.add(id="CP-1", kind="instrument", name="Sample caliper", **size)
    lab.procedures.add("caliper", "P-02", using={"blocks": "GBS-150"})
    lab.procedures.release("P-02")
    gate = Gate(path)
    link = gate.first_manager_link().path.rpartition("/")[2]
    secret = gate.accept(link, "sample lantern over quiet harbour", name="Sample Manager")
    gate.close()
    return lab, secret


def seconds(function: Callable[..., object], *arguments: object) -> float:
    start = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - start


def compare(lab: Lab, connection: http.client.HTTPConnection, cookie: str, rows: int) -> tuple[float, float]:
    """The median times of the API and of the server, with so many complete `rows`."""
    connection.request("GET", "/bench/items/CP-1", headers={"Cookie": cookie})
    page = dict(lxml.html.fromstring(connection.getresponse().read()).get_element_by_id("sheet").form_values())
    headers = {"Cookie": cookie, "X-CSRF-Token": page["_csrf"], "Content-Type": "application/json"}
    head, base = json.loads(page["_head"]), json.loads(page["_base"])
    [sheet] = lab.sheets.blank("CP-1")
    table = sheet.form.parts[0].tables[0]

    def through_the_api(cells: dict[str, str]) -> None:
        assert len(lab.sheets.preview(sheet.filled(cells))[0].rows) == rows

    def through_the_server(cells: dict[str, str]) -> None:
        boxes = base | {f"as-found:{name}": text for name, text in cells.items()}
        body = json.dumps({"head": head, "base": base, "boxes": boxes}).encode()
        connection.request("POST", "/bench/live", body, headers)
        answer = json.loads(connection.getresponse().read())
        base.update(answer["boxes"])
        assert sum("data-verdict" in html for name, html in answer["slots"].items() if ":" in name) == rows

    times = []
    for turn in range(ROUNDS):
        cells = {
            table.cell(number, f"reading {repeat}"): f"{float(row['nominal']) + 0.01 * (turn % 3):.2f}"
            for number, row in enumerate(table.rows[:rows], 1)
            for repeat in (1, 2, 3)
        }
        cells |= HEAD | {"date": base["as-found:date"]}
        times.append((seconds(through_the_api, cells), seconds(through_the_server, cells)))
    api, server = map(statistics.median, zip(*times, strict=True))
    return api, server


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        lab, secret = build(Path(folder, "labqa.db"))
        command = [sys.executable, "-m", "labqa", "serve", "--port", "0", "--no-browser"]
        with lab, subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
            try:
                address = urlsplit(server.stdout.readline().split()[3])
                connection = http.client.HTTPConnection(address.netloc)
                connection.request("GET", "/login")
                (first := connection.getresponse()).read()
                cookie = f"{first.headers['Set-Cookie'].partition('=')[0]}={secret}"
                times = {rows: compare(lab, connection, cookie, rows) for rows in (1, 4, 8)}
            finally:
                server.terminate()
    rows = (
        (f"{rows} of 8 rows", f"{live * 1000:.0f} ms, {live / api:.2f} times the API's {api * 1000:.0f} ms")
        for rows, (api, live) in times.items()
    )
    report("A live verdict on a caliper's sheet", rows)


if __name__ == "__main__":
    main()
