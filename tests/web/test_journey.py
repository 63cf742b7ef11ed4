"""From an empty lab to a signed certificate in a real browser, with no terminal after `labqa serve`.

The error and its uncertainty at 150 mm are derived by hand from the ready procedure for calipers, in µm:

    reading      5 / √3                          2.887   the pooled deviation, for a mean of three
    rounding     5 / √3                          2.887   half the resolution, rectangular
    force        8 / √3                          4.619
    temperature  150000 · 11.5e-6 · 0.5 / √3     0.498
    blocks       4 / 2 + 4 / 2                   4.000   100 mm and 50 mm, fully correlated

Their drift is below 0.05. So u = √54.25 = 7.37, and U = 2 u = 14.7, which is stated as 0.015 mm. Independent blocks
would give 0.014 mm. At 100 mm, one block gives u = √42.11 = 6.49, and U = 0.013 mm.
Each block is 1 µm too long, so the error at 150 mm is 150.020 mm - 150.002 mm = 0.018 mm.
"""

import datetime
import json
import re
import subprocess
import sys
from types import SimpleNamespace

import pytest

from labqa import Lab
from labqa.lab.clock import today
from tests.pdfs import text_of

REGISTER = """ID;Description;Manufacturer;Serial number;Owner;Range;Resolution;Interval
MS-1;Digital caliper;Sample Tools;S-1;Sample Customer;0-150 mm;0,01 mm;12 months
GB-1;Gauge block set;Sample Tools;S-2;;;;24 months
"""
BLOCKS = ["1,1", "1,3", "1,4", "10", "20", "30", "40", "50", "100"]
BELOW_150_MM = ["2,50", "10,00", "30,00", "41,30", "70,00", "100,00", "131,40"]


@pytest.fixture
def server(tmp_path):
    """The real command, in the folder of an empty lab."""
    Lab.create(tmp_path / "labqa.db").close()
    command = [sys.executable, "-m", "labqa", "serve", "--port", "0", "--no-browser", "--json"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as serving:
        try:
            printed = json.loads("".join(iter(lambda: serving.stdout.readline() or "}\n", "}\n")) + "}")
            yield SimpleNamespace(url=printed["url"], first_link=printed["invitations"][0]["url"])
        finally:
            serving.terminate()


@pytest.fixture
def enrol():
    """Nobody is enrolled beforehand: everyone gets an account in the browser."""


class User:
    """Someone who finds each control by what the page calls it."""

    def __init__(self, page):
        self.page = page
        page.set_default_timeout(60_000)

    @property
    def text(self):
        return " ".join(self.page.locator("main").inner_text().split())

    def follow(self, *links):
        for link in links:
            with self.page.expect_navigation():
                self.page.get_by_role("link", name=link, exact=True).first.click()

    def box(self, label):
        return self.page.get_by_label(re.compile(rf"^\s*{label}(\s*required)?\s*$")).first

    def send(self, button, boxes=None):
        for label, text in (boxes or {}).items():
            self.box(label).fill(text)
        with self.page.expect_navigation():
            self.page.get_by_role("button", name=button, exact=True).first.click()

    def enter(self, *texts):
        for text in texts:
            self.page.keyboard.type(text)
            self.page.keyboard.press("Enter")

    def hand_in(self):
        self.send("Hand in")
        assert "MS-1 is stored as" in self.text, self.text


def join(page, link, password, boxes=None):
    page.goto(link)
    user = User(page)
    user.send("Set the password", {"New password": password, "New password again": password} | (boxes or {}))
    return user


def invite(manager, name, role):
    manager.follow("Lab", "People", "Add a person")
    manager.box("Role").select_option(role)
    manager.send("Add a person", {"Name": name, "Reason": "Sample reason"})
    manager.send("Make a link", {"Reason": "Sample reason"})
    return re.search(r"/invite/[\w-]+", manager.page.content())[0]


def import_register(technician):
    technician.follow("Import")
    technician.box("File").set_input_files(
        {"name": "register.csv", "mimeType": "text/csv", "buffer": REGISTER.encode()}
    )
    technician.send("Read the register")
    assert "Items: 2 new, 0 changed, 0 unchanged." in technician.text
    technician.send("Store all of this")


def enter_standard(technician):
    technician.follow("Standards", "Enter a supplier's certificate")
    technician.box("The certificate gives").select_option(label="A set of gauge blocks, weights or other pieces")
    technician.box("The figures are").select_option(label="Deviations from the nominal size: true minus nominal")
    certificate = {
        "Item": "GB-1",
        "Issuer": "Sample Institute",
        "Certificate number": "SI-77",
        "Date of calibration": str(today() - datetime.timedelta(30)),
        "Name of the result": "length",
        "Table": "Nominal size (mm)\tDeviation (µm)\n" + "\n".join(f"{size}\t1,0" for size in BLOCKS),
        "Expanded uncertainty": "4 µm",
        "Coverage factor": "2",
        "Correlation of the figures": "1",
    }
    technician.send("Check", certificate)
    technician.send("Store the certificate")


def receive_and_measure(technician):
    technician.follow("Orders", "Receive items")
    technician.send("Open the order", {"Customer": "Sample Customer", "Condition": "Clean", "Item ID": "MS-1"})
    technician.follow("Measure")
    technician.box("Temperature").focus()
    technician.enter("20,1", "p", "p", *(reading for reading in BELOW_150_MM for _ in range(3)))
    technician.page.locator("[data-state=kept]").wait_for()
    technician.page.reload()
    technician.box("Outside jaws, 8, Reading 1").focus()
    technician.enter("150,01", "150,02", "150,30")
    technician.page.locator("[data-state=kept]").wait_for()
    technician.hand_in()


def test_from_an_empty_lab_to_a_signed_certificate(server, page_as, password):
    """`page_as` fails the test if a request of any of the four people leaves the server."""
    manager = join(page_as(None), server.first_link, password, {"Your name": "Sample Manager"})
    manager.send("Store and go on", {"Name": "Sample Lab", "Address": "1 Sample Street, Sampletown"})
    technician, approver, assessor = (
        join(page_as(None), invite(manager, f"Sample {role.capitalize()}", role), password)
        for role in ("technician", "approver", "viewer")
    )

    import_register(technician)
    enter_standard(technician)
    technician.follow("Procedures", "Calipers against gauge blocks")
    technician.send("Store the draft", {"ID": "P-01", "Set of gauge blocks": "GB-1"})
    approver.follow("Procedures", "P-01", "Release it")
    approver.send("Put it in force from today")
    receive_and_measure(technician)

    approver.follow("Review", "MS-1")
    assert "150.01 / 150.02 / 150.30" in approver.text
    assert "Verdict (as found): fail" in approver.text
    approver.page.locator("summary", has_text="Send back").click()
    approver.send("Send back", {"What is to be corrected": "Two digits are swapped at 150 mm"})
    technician.follow("Bench", "Correct the draft")
    assert "Two digits are swapped at 150 mm" in technician.text
    technician.box("Outside jaws, 8, Reading 3").fill("150,03")
    technician.page.get_by_label("Reason").fill("A typing mistake")
    technician.hand_in()

    approver.follow("Review", "MS-1")
    before = datetime.datetime.now(datetime.UTC).replace(microsecond=0)
    approver.send("Sign and issue", {"Your password": password})
    number = re.search(r"Certificate (\S+) for MS-1 was issued", approver.text)[1]
    after = datetime.datetime.now(datetime.UTC)

    assessor.follow("Certificates", number)
    with assessor.page.expect_download() as download:
        assessor.page.get_by_role("link", name="PDF").first.click()
    printed = text_of(download.value.path())
    assert "150.01 / 150.02 / 150.03 150.020 0.018 0.015 2.00 0.045 pass" in printed
    assert "100.00 / 100.00 / 100.00 100.000 −0.001 0.013 2.00 0.040 pass" in printed
    signature = re.search(
        r"Signed electronically by Sample Approver on (\S+) at (\S+) \(UTC(\S+)\)\. "
        r"Meaning: reviewed and approved for issue\.",
        printed,
    )
    assert before <= datetime.datetime.fromisoformat("{}T{}{}".format(*signature.groups())) <= after

    assessor.follow("Trace")
    assert "GB-1" in assessor.text
    assert "SI-77" in assessor.text
    assessor.page.go_back()
    assessor.follow("0.018")
    budget = assessor.page.locator("details[open]")
    assert "expanded uncertainty is 0.0147 mm" in " ".join(budget.inner_text().split())
    with assessor.page.expect_navigation():
        budget.get_by_role("link", name="SI-77").click()
    assert "Sample Institute" in assessor.text
