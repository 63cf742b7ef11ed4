"""Review, certificates, the delivery note and the recall letter."""

import io
import re
import zipfile
from pathlib import Path

import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree
from sqlalchemy import event

from labqa import LabqaError
from tests.lab.orders.conftest import CUSTOMER, kinds, receive, states, with_rings_of_a_customer
from tests.pdfs import text_of
from tests.rings import certify, comparison, day


def measure(lab, item, **keys):
    return lab.calibrate(comparison(item, "MASTER", **keys)).id


def names_in(content):
    return zipfile.ZipFile(io.BytesIO(content)).namelist()


def test_from_arrival_to_the_delivery_note_in_four_commands(desk, cli):
    desk.customers.edit(CUSTOMER, language="de", reason="Asked for")
    Path("list.csv").write_text("ID,Name,Condition\nA,Ring,Clean\nNEW,Sample ring,Burr at the edge\n")
    found, left = {"stage": "as-found", "difference": 7}, {"stage": "as-left"}
    for number, (item, keys) in enumerate([("NEW", left), ("A", {}), ("NEW", found)]):
        Path(f"{number}.toml").write_text(tomli_w.dumps(comparison(item, "MASTER", **keys)), encoding="utf-8")

    cli.ok("order", "open", "--customer", CUSTOMER, "--reference", "PO-17", "--received", "2026-03-01", "list.csv")
    cli.ok("calibrate", "0.toml", "1.toml", "2.toml")
    issued = cli.json("certificate", "issue", "ORD-000001")["certificates"]
    closed = cli.json("order", "close", "ORD-000001")

    assert [(each["item"], each["calibrations"]) for each in issued] == [
        ("A", ["CAL-000003"]),
        ("NEW", ["CAL-000004", "CAL-000002"]),
    ]
    first, second = numbers = [each["certificate"] for each in issued]
    archive, note = zipfile.ZipFile(closed["zip"]), text_of(closed["pdf"])
    assert archive.namelist() == [f"{number}.{suffix}" for number in numbers for suffix in ("pdf", "xml")]
    assert archive.read(f"{first}.pdf") == desk.certificates.pdf(first)
    assert "Auftrag ORD-000001 Bestellnummer PO-17 Eingangsdatum 01.03.2026" in text_of(archive.read(f"{first}.pdf"))
    names = etree.fromstring(archive.read(f"{first}.xml")).iterfind(".//{*}coreData//{*}identification")
    assert [(each[0].text, each[1].text) for each in names] == [
        ("calibrationLaboratory", "ORD-000001"),
        ("customer", "PO-17"),
    ]
    assert "Sample Works 2 Sample Road Sampletown Lieferschein" in note
    assert f"Burr at the edge {second} nicht konform (Eingangszustand) konform (nach Justierung)" in note
    cli.ok("order", "export", "1", "--pdf", "again.pdf", "--zip", "again.zip")
    for kind in ("pdf", "zip"):
        assert Path(f"again.{kind}").read_bytes() == Path(closed[kind]).read_bytes()
    assert "order export ORD-000001" in cli.refused("order", "close", "1")
    assert [(each["order"], each["status"]) for each in cli.json("order", "list")] == [("ORD-000001", "closed")]
    assert cli.json("calibrate", "1.toml")["duplicate"]
    assert "orders/ORD-000001/delivery-note.pdf" in desk.audit.dossier(first, "dossier.zip")
    assert b"order opened" in zipfile.ZipFile("dossier.zip").read("ledger.json")


def test_a_draft_that_was_sent_back_is_issued_only_as_its_revision(desk, cli):
    desk.people.add("Sample Approver", role="approver")
    approver, draft = desk.acting_as("Sample Approver"), measure(desk, "A")
    with pytest.raises(LabqaError, match="only an approver may send"):
        desk.calibrations.send_back(draft, reason="Mine")
    cli.ok("calibration", "send-back", draft, "--reason", "Repeat it", "--user", "Sample Approver")
    assert "Repeat it (Sample Approver)" in cli.ok("calibration", "show", draft)
    for flags in (["--sent-back"], ["--status", "sent-back"], ["--status", "draft"]):
        rows = cli.json("calibration", "list", *flags)
        assert [(each["calibration"], each["status"], each["sent_back"]) for each in rows] == [
            (draft, "draft", "Repeat it")
        ]
    last = desk.audit.history("A").entries[-1]
    assert (last.action, last.reason) == ("calibration sent back", "Repeat it")
    with pytest.raises(LabqaError, match="has not been revised"):
        approver.certificates.issue(draft, override="Even so")
    with pytest.raises(LabqaError, match="sent back already"):
        approver.calibrations.send_back(draft, reason="Again")
    assert approver.certificates.issue_each() == []
    revised = desk.calibrations.revise(draft, comparison("A", "MASTER", difference=1), reason="Repeated")
    assert desk.calibrations.list(sent_back=True) == []
    number = approver.certificates.issue(revised.id).number
    with pytest.raises(LabqaError, match="only a draft can be sent back"):
        approver.calibrations.send_back(revised.id, reason="Too late")
    approver.calibrations.send_back(desk.calibrations.revise(revised.id, reason="Again").id, reason="No")
    with pytest.raises(LabqaError, match="has not been revised"):
        approver.certificates.amend(number, reason="Again")


def test_an_order_is_issued_whole_or_not_at_all_unless_a_part_is_asked_for(desk):
    receive(desk, "A", "B", "C")
    measure(desk, "A", stage="as-found", difference=7)
    desk.calibrations.send_back(measure(desk, "B"), reason="Repeat it")
    with pytest.raises(LabqaError, match=r"(?s)C has not been measured.*sent it back"):
        desk.certificates.issue_order("1")
    assert desk.certificates.list() == []
    draft = desk.certificates.draft("ORD-1")
    assert (draft.warnings[-1][-15:], "Item ID A" in text_of(draft.pdf)) == ("left out: B, C.", True)
    [issued] = desk.certificates.issue_order("1", partial=True)
    assert (issued.item, kinds(issued)[-1]) == ("A", "no-as-left")
    with pytest.raises(LabqaError, match=r"B was sent back.*\nC is waiting"):
        desk.orders.close("1", pdf="note.pdf")
    assert (states(desk), Path("note.pdf").exists()) == ({"A": "certified", "B": "sent back", "C": "waiting"}, False)


@pytest.mark.parametrize(
    "stages", [(None, None), ("as-found", "as-found"), (None, "as-left"), ("as-left", "as-found")], ids=str
)
def test_two_drafts_that_are_no_pair_are_asked_about(desk, stages):
    receive(desk, "A")
    for date, stage in zip(("2026-03-02", "2026-03-03"), stages, strict=True):
        measure(desk, "A", date=date, **({"stage": stage} if stage else {}))
    with pytest.raises(LabqaError, match="not one as found and then one as left"):
        desk.certificates.issue_order("1")


def test_a_certificate_that_contradicts_the_corrected_order_is_not_delivered(desk):
    receive(desk, "A")
    old = certify(desk, "A", "MASTER", difference=4.5)
    desk.orders.edit("1", decision_rule="guarded", reason="It was in the purchase order")
    with pytest.raises(LabqaError, match="differs from the order in decision_rule"):
        desk.orders.close("1")
    desk.calibrations.revise(old.calibrations[0], reason="The agreed rule")
    with pytest.raises(LabqaError, match=f"certificate amend {old.number}"):
        desk.orders.close("1")
    desk.certificates.amend(old.number, reason="The agreed rule")
    assert desk.orders.close("1").items[0].verdict == "fail"  # 4.5 µm is beyond 5 µm − U


def test_after_closing_the_zip_follows_the_certificates_and_the_note_stays(any_lab):
    lab = with_rings_of_a_customer(any_lab)
    receive(lab, "A", "B", reference="PO 1")
    old = certify(lab, "A", "MASTER")
    lab.orders.return_uncalibrated("1", ["B"], reason="Cracked", date=day("2026-03-05"))
    lab.orders.close("1")
    note = lab.orders.delivery_note("1")
    assert "Returned uncalibrated on 2026-03-05: Cracked Items: 2. Calibrated: 1." in text_of(note)
    receive(lab, "A", reference="PO 2")
    revised = lab.calibrations.revise(old.calibrations[0], comparison("A", "MASTER", difference=1), reason="Typo")
    new = lab.certificates.amend(old.number, reason="Typo")
    assert (revised.order, states(lab, "2")) == ("ORD-000001", {"A": "waiting"})
    assert kinds(lab.orders.get("1")) == ["changed-since-closing"] * 2
    assert [each.states for each in lab.orders.list()] == [{}, {"waiting": 1}]
    with lab.copy_to("copy.db") as copy:
        assert (copy.audit.verify().ok, copy.orders.delivery_note("1")) == (True, note)
        assert names_in(copy.orders.certificates_zip("1")) == [f"{new.number}.pdf", f"{new.number}.xml"]


@pytest.mark.parametrize(
    ("files", "reason", "message"),
    [
        ({"pdf": "nowhere/note.pdf"}, "Broken", "cannot be written"),
        ({"zip": "labqa.db"}, "Broken", "the lab's database"),
        ({"pdf": "same", "zip": "same"}, "Broken", "cannot both go"),
        ({}, "壊れた", "order return ORD-000001 A --reason"),
    ],
)
def test_an_order_stays_open_if_its_files_cannot_be_written(desk, files, reason, message):
    receive(desk, "A")
    desk.orders.return_uncalibrated("1", ["A"], reason=reason)
    with pytest.raises(LabqaError, match=message):
        desk.orders.close("1", **files)
    assert desk.orders.get("1").status == "open"


def test_the_recall_letter_lists_what_one_customer_has_to_send(desk, cli):
    certificate = certify(desk, "A", "MASTER", "2026-01-15")
    certify(desk, "B", "MASTER", "2026-06-15")
    receive(desk, "C")
    arguments = ("audit", "due", "--by", "2027-01-31", "--pdf", "letter.pdf")
    assert [each["item"] for each in cli.json(*arguments, "--customer", CUSTOMER)] == ["A", "C"]
    letter = text_of("letter.pdf")
    assert "Sample Works 2 Sample Road Sampletown Calibration reminder" in letter
    assert (f"A Sample ring {certificate.number} 2027-01-15" in letter, letter.count("Sample ring")) == (True, 1)
    assert "--customer NAME" in cli.refused(*arguments)
    desk.customers.edit(CUSTOMER, language="de", reason="Asked for")
    assert "bis zum 31.01.2027 fällig" in text_of(desk.audit.recall_letter(CUSTOMER, by=day("2027-01-31")).pdf)
    with pytest.raises(LabqaError, match="nothing of Sample Works is due by 2027-01-14"):
        desk.audit.recall_letter(CUSTOMER, by=day("2027-01-14"))


# What each step leads to from each state, written down from the manual. Any other step is refused.
STEPS = {
    "waiting": {"measure": "measured", "return": "returned uncalibrated"},
    "measured": {"send back": "sent back", "revise": "measured", "withdraw": "waiting", "issue": "certified"},
    "sent back": {"revise": "measured", "withdraw": "waiting"},
    "certified": {"withdraw certificate": "waiting"},
    "returned uncalibrated": {"add": "waiting"},
}


@settings(max_examples=8)
@given(st.data())
def test_the_state_follows_any_course_of_the_work(desk_in, tmp_path_factory, data):
    with desk_in(tmp_path_factory.mktemp("course")) as lab:
        receive(lab, "A")
        state = "waiting"
        for number in range(7):
            [item] = lab.orders.get("1").items
            steps = {
                "measure": lambda difference=number: measure(lab, "A", difference=difference),
                "return": lambda: lab.orders.return_uncalibrated("1", "A", reason="Sample"),
                "add": lambda: lab.orders.add("1", "A", received=day("2026-03-01")),
                "send back": lambda of=item: lab.calibrations.send_back(*of.calibrations, reason="Sample"),
                "revise": lambda of=item: lab.calibrations.revise(*of.calibrations, reason="Sample"),
                "withdraw": lambda of=item: lab.calibrations.withdraw(*of.calibrations, reason="Sample"),
                "issue": lambda: lab.certificates.issue_order("1"),
                "withdraw certificate": lambda of=item: lab.certificates.withdraw(*of.certificates, reason="Sample"),
            }
            if "issue" not in STEPS[state]:
                with pytest.raises(LabqaError):
                    steps["issue"]()
            if state not in ("certified", "returned uncalibrated"):
                with pytest.raises(LabqaError):
                    lab.orders.close("1")
            step = data.draw(st.sampled_from(list(STEPS[state])))
            steps[step]()
            state = STEPS[state][step]
            assert (states(lab), lab.orders.list()[0].states) == ({"A": state}, {state: 1})


def test_look_ups_scan_no_table_that_grows_with_the_calibrations(desk):
    receive(desk, "A", "B", reference="PO 1")
    desk.calibrations.send_back(measure(desk, "A"), reason="Sample")
    engine, asked = desk._access.database.engine, []

    def note(connection, cursor, statement, parameters, *_):
        is_the_ledgers_head = "ORDER BY labqa_ledger.id DESC" in statement  # it reads one row
        if statement.startswith("SELECT") and not is_the_ledgers_head:
            asked.append((statement, parameters))

    event.listen(engine, "before_cursor_execute", note)
    desk.orders.get("1")
    for filters in ({}, {"status": "open"}, {"item": "A"}, {"customer": CUSTOMER}, {"reference": "PO 1"}):
        desk.orders.list(**filters)
    desk.calibrations.list(order="1")
    desk.calibrations.list(sent_back=True)
    event.remove(engine, "before_cursor_execute", note)
    with engine.connect() as connection:
        plans = [
            row[3] for sql, values in asked for row in connection.exec_driver_sql(f"EXPLAIN QUERY PLAN {sql}", values)
        ]
    scanned = {found[1] for plan in plans if (found := re.match(r"SCAN (\w+)", plan))}
    assert scanned - {"labqa_settings"} == {"labqa_order_versions"}
