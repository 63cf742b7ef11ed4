"""The pages for review in two labs that large_lab.py has built: python benchmarks/review_pages.py SMALL.db LARGE.db

It adds thirty drafts and a manager to each. The first request, which finds the drafts once, is not counted.
"""

import datetime
import sys
from functools import partial

from flask.testing import FlaskClient
from large_lab import comparison
from timing import best_of, report

from labqa.web import create_app

PAGES = [
    *("/today", "/review", "/review/{draft}", "/calibrations/{draft}", "/calibrations", "/certificates"),
    *(f"/calibrations?status={status}" for status in ("draft", "external", "superseded", "withdrawn")),
    *(f"/certificates?{wanted}" for wanted in ("status=withdrawn", "until=2017-01-01", "customer=Sample 3")),
]


def prepared(database: str) -> tuple[FlaskClient, str]:
    """A client that has logged in, and the ID of a draft."""
    app = create_app(database)
    gate, client = app.extensions["labqa"].gate, app.test_client()
    link = gate.first_manager_link().path.rpartition("/")[2]
    secret = gate.accept(link, "sample lantern over quiet harbour", name="Sample Manager")
    jobs = (comparison(ring, datetime.date(2026, 1, 5)) for ring in range(30))
    drafts = gate.visit(secret).lab.calibrations.add_all(jobs)
    name = client.get("/login").headers["Set-Cookie"].partition("=")[0]
    client.set_cookie(name, secret)
    return client, drafts[0].id


def load(client: FlaskClient, url: str) -> None:
    if (status := client.get(url).status_code) != 200:
        sys.exit(f"{url} answered with {status}")


if __name__ == "__main__":
    labs, rows = [prepared(database) for database in sys.argv[1:3]], []
    for page in PAGES:
        small, large = (best_of(partial(load, client, page.format(draft=draft))) for client, draft in labs)
        rows.append((page, f"{1000 * small:5.0f} ms  {1000 * large:5.0f} ms  ratio {large / small:.2f}"))
    report("Each page in the small lab and in the large one", rows)
