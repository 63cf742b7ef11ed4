"""docs/first-certificate.md, followed in a real browser with the page's own files and figures.

At 150 mm the mean reading is 150.0167 mm and the blocks make 150.0001 mm, so the error is 0.017 mm. In µm, the scatter
and the rounding are 5/√3 each, the force 8/√3, the temperature 0.498 and the two blocks 0.2. So U = 2·√38.29 = 12.4.
"""

import re

import pytest

from labqa import Lab
from labqa.lab.clock import today
from tests.docs.test_manual import BLOCK, ROOT
from tests.pdfs import text_of
from tests.web.test_journey import User

PAGE = (ROOT / "docs" / "first-certificate.md").read_text(encoding="utf-8")
FILES = {title: text for _, title, text in BLOCK.findall(PAGE)}
PASTE = """(box, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    box.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true}));
}"""


@pytest.fixture
def database(tmp_path):
    Lab.create(tmp_path / "labqa.db").close()
    return tmp_path / "labqa.db"


class Reader(User):
    """A user who notes each control that they use, to compare with those that the page names."""

    def __init__(self, page):
        super().__init__(page)
        self.used = set()

    def follow(self, *links):
        self.used.update(links)
        super().follow(*links)

    def box(self, label):
        self.used.add(label)
        return super().box(label)

    def send(self, button, boxes=None):
        self.used.add(button)
        super().send(button, boxes)


def enter_standard(reader):
    reader.follow("Standards", "Enter a supplier's certificate")
    for label, text in re.findall(r"^\| \*\*(.*)\*\* \| (.*) \|$", PAGE, re.MULTILINE):
        box = reader.box(label)
        if box.evaluate("box => box.tagName") == "SELECT":
            box.select_option(label=text)
        else:
            box.fill(str(today()) if text == "today" else text)
    reader.send("Check", {"Table": FILES["blocks.csv"]})
    reader.send("Store the certificate")


def enter_readings(reader):
    reader.follow("Bench")
    reader.send("Open its sheet", {"Scan or type an item's ID": "CP-1"})
    reader.box("Temperature").fill("20.1")
    for inspection in ("The jaws are undamaged", "The slide runs freely"):
        reader.page.get_by_label(inspection).first.select_option("pass")
    reader.box("Date of receipt").fill(str(today()))
    reader.box("Condition of the item").fill("Clean")
    reader.page.get_by_label("Outside jaws, 1, Reading 1").first.evaluate(PASTE, FILES["readings.txt"])
    reader.page.get_by_role("link", name=re.search(r"`(\(.* mm)`", PAGE)[1]).wait_for()
    reader.page.locator("[data-state=kept]").wait_for()
    reader.send("Hand in")


def test_the_walk_ends_in_a_certificate_and_names_the_controls_as_they_are(server, page_as, password):
    reader = Reader(page_as(None))
    reader.page.goto(server.invitations()[0].path)
    reader.page.get_by_label("New password again").fill(password)
    reader.send("Set the password", {"Your name": "Sample User", "New password": password})
    reader.send("Store and go on", {"Name": "Sample Lab", "Address": "1 Sample Street, Sampletown"})

    reader.follow("Import")
    register = {"name": "register.csv", "mimeType": "text/csv", "buffer": FILES["register.csv"].encode()}
    reader.box("File").set_input_files(register)
    reader.send("Read the register")
    reader.send("Store all of this")
    enter_standard(reader)
    reader.follow("Procedures", "Calipers against gauge blocks")
    reader.send("Store the draft", {"ID": "P-01", "Set of gauge blocks": "GB-1"})
    reader.follow("Release it")
    reader.send("Put it in force from today")
    enter_readings(reader)

    reader.follow("Review the draft")
    reader.send("Sign and issue", {"Your password": password})
    reader.follow("Certificates")
    with reader.page.expect_download() as download:
        reader.page.get_by_role("link", name="PDF").first.click()
    assert "150.02 / 150.01 / 150.02 150.017 0.017 0.012 2.00 0.045 pass" in text_of(download.value.path())
    reader.follow("Lab")
    assert set(re.findall(r"\*\*(.+?)\*\*", PAGE)) == reader.used | {"bold", "PDF"}
