"""Make the README's two pictures again from the demo: `python docs/make_pictures.py labqa-demo`.

It needs the extra `test`, and `chromium` and `pdftoppm` on PATH. The demo's folder is left unchanged.
"""

import csv
import shutil
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

from PIL import Image, ImageOps
from playwright.sync_api import Page, sync_playwright

from labqa.web import create_app
from labqa.web.server import Listening, Server

DOCS = Path(__file__).parent
PASSWORD = "sample lantern over quiet harbour"
HEIGHT = 700  # of both pictures, in pixels, so that they line up side by side


def save(picture: Image.Image, name: str) -> None:
    """A palette makes the file about a third of the size."""
    picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(DOCS / name)


def framed(file: Path) -> Image.Image:
    with Image.open(file) as picture:
        return ImageOps.expand(picture.convert("RGB"), 1, "#b8bfc9")


def certificate_picture(demo: Path, scratch: Path) -> Image.Image:
    """The first two pages of the caliper's certificate."""
    pdf = demo / "certificates" / "caliper.pdf"
    subprocess.run(["pdftoppm", "-png", "-l", "2", "-scale-to", str(HEIGHT), pdf, scratch / "page"], check=True)
    first, second = map(framed, sorted(scratch.glob("page-*.png")))
    picture = Image.new("RGB", (first.width + 10 + second.width, first.height), "white")
    picture.paste(first)
    picture.paste(second, (picture.width - second.width, 0))
    return picture


def fill_in_sheet(page: Page, readings: Path) -> None:
    page.get_by_label("Date", exact=True).first.fill("2026-04-14")  # a day on which the demo's blocks are in date
    page.get_by_label("Temperature").first.fill("20.3")
    for inspection in ("The jaws are undamaged", "The slide runs freely"):
        page.get_by_label(inspection).first.select_option("pass")
    rows = [row[2:] for row in csv.reader(readings.read_text(encoding="utf-8").splitlines()) if row[0] == "outside"]
    for point, row in enumerate(rows, start=1):
        for repeat, reading in enumerate(row, start=1):
            page.get_by_label(f"Outside jaws, {point}, Reading {repeat}").first.fill(reading)
    page.get_by_text("Complete.").first.wait_for()
    page.locator("[data-state=kept]").wait_for()
    heading = page.get_by_role("heading", name="Outside jaws").first
    heading.evaluate("each => scrollBy(0, each.getBoundingClientRect().top - 30)")


def bench_picture(demo: Path, scratch: Path) -> Image.Image:
    """The same caliper's sheet, as its technician sees it before handing it in."""
    database = shutil.copy(demo / "labqa.db", scratch)
    with Server(create_app(database), Listening(port=0)) as server, sync_playwright() as playwright:
        link = next(each.path for each in server.invitations() if each.name == "Sample Technician")
        threading.Thread(target=server.serve, daemon=True).start()
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(base_url=server.url, viewport={"width": 1002, "height": HEIGHT})
        page.goto(link)
        page.get_by_label("New password").first.fill(PASSWORD)
        page.get_by_label("New password again").fill(PASSWORD)
        with page.expect_navigation():
            page.get_by_role("button", name="Set the password").click()
        page.goto("/bench/items/CP-2041")
        fill_in_sheet(page, demo / "jobs" / "hand-tools" / "caliper.csv")
        page.screenshot(path=scratch / "bench.png")
    return framed(scratch / "bench.png")


if __name__ == "__main__":
    if len(sys.argv) != 2 or not (Path(sys.argv[1]) / "labqa.db").is_file():
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        save(certificate_picture(Path(sys.argv[1]), Path(folder)), "certificate.png")
        save(bench_picture(Path(sys.argv[1]), Path(folder)), "bench.png")
