"""Signing asks for the password again, and is bound to what the approver was shown."""

import datetime
import io

import pytest
from pypdf import PdfReader

from labqa import LabqaError
from tests.accounts import APPROVER, MANAGER, PASSWORD, TECHNICIAN
from tests.rings import add_rings, comparison, day

WHY = {"reason": "Sample"}


@pytest.fixture
def certificates(staffed):
    return staffed.browser(APPROVER).certificates


def cover_of(certificates, number):
    return " ".join(PdfReader(io.BytesIO(certificates.pdf(number))).pages[0].extract_text().split())


def test_the_certificate_shows_name_date_time_and_meaning(staffed, certificates):
    before = datetime.datetime.now(datetime.UTC).replace(microsecond=0)
    signed = certificates.issue("CAL-2", password=PASSWORD, shown=[certificates.fingerprint("CAL-2")])
    at = signed.signed_at
    assert before <= at <= datetime.datetime.now(datetime.UTC)
    zone = f"{at:%z}"
    line = (
        f"Signed electronically by {APPROVER} on {at:%Y-%m-%d} at {at:%H:%M:%S} (UTC{zone[:3]}:{zone[3:]}). "
        "Meaning: reviewed and approved for issue."
    )
    assert line in cover_of(certificates, signed.number)
    assert line in certificates.dcc(signed.number).decode()
    assert staffed.lab.audit.log(limit=1)[0].identified_by == "signature"

    unsigned = staffed.api(APPROVER).certificates.amend(signed.number, **WHY)
    assert (unsigned.signed_at, "Signed" in cover_of(certificates, unsigned.number)) == (None, False)
    assert staffed.lab.audit.verify().ok


def test_a_browser_issues_nothing_without_the_password_and_the_fingerprint(staffed, certificates, wait):
    shown = [certificates.fingerprint("CAL-2")]
    attempts = [
        ({}, "missing"),
        ({"shown": shown}, "missing"),
        ({"password": PASSWORD, "shown": []}, "missing"),
        ({"password": PASSWORD, "shown": ""}, "missing"),
        ({"password": PASSWORD, "shown": "0" + shown[0]}, "conflict"),
        ({"password": PASSWORD, "shown": shown, "language": "de"}, "conflict"),
        ({"password": PASSWORD, "shown": shown, "budget_annex": True}, "conflict"),
        *[({"password": "wrong", "shown": shown}, "not-logged-in")] * 5,
        ({"password": PASSWORD, "shown": shown}, "too-soon"),
    ]
    for options, kind in attempts:
        with pytest.raises(LabqaError) as caught:
            certificates.issue("CAL-2", **options)
        assert caught.value.kind == kind, options
    with pytest.raises(LabqaError, match="only an approver"):
        staffed.browser(TECHNICIAN).certificates.issue("CAL-2", password=PASSWORD, shown=shown)
    assert certificates.list() == []


def test_every_change_to_the_draft_is_refused_and_other_work_is_not(staffed, certificates):
    lab = staffed.api(MANAGER)
    lab.customers.add("Sample Customer", address="2 Sample Road")
    add_rings(lab, "THEIRS", owner="Sample Customer")
    draft = lab.calibrate(comparison("THEIRS", "MASTER")).id
    for change in (
        lambda: lab.customers.edit("Sample Customer", address="3 Sample Road", **WHY),
        lambda: lab.customers.edit("Sample Customer", due_date_agreed=True, **WHY),
        lambda: lab.customers.edit("Sample Customer", language="de", **WHY),
        lambda: lab.settings.set(name="Another Sample Lab", **WHY),
        lambda: lab.items.record("MASTER", "quarantine", date=day("2026-02-01"), **WHY),
    ):
        shown = [certificates.fingerprint(draft)]
        change()
        with pytest.raises(LabqaError, match="has changed since it was shown"):
            certificates.issue(draft, password=PASSWORD, shown=shown, override="Sample")
    shown = [certificates.fingerprint(draft)]
    add_rings(lab, "UNRELATED")
    signed = certificates.issue(draft, password=PASSWORD, shown=shown, override="Sample")
    assert f"Elektronisch unterschrieben von {APPROVER}" in cover_of(certificates, signed.number)


def test_several_are_signed_at_once_but_none_that_was_not_shown(staffed, certificates):
    shown = [certificates.fingerprint("CAL-2")]
    late = staffed.api(TECHNICIAN).calibrate(comparison("RING", "MASTER", "2026-04-01")).id
    with pytest.raises(LabqaError, match=f"{late}: the draft has changed"):
        certificates.issue_each(password=PASSWORD, shown=shown)
    assert certificates.list() == []
    signed = certificates.issue_each(password=PASSWORD, shown=[*shown, certificates.fingerprint(late)])
    assert [bool(each.signed_at) for each in signed] == [True, True]


def test_an_amendment_is_bound_to_the_revision_that_was_shown(staffed, certificates):
    number = staffed.api(APPROVER).certificates.issue("CAL-2", budget_annex=True).number
    revise = staffed.api(TECHNICIAN).calibrations.revise
    first = revise("CAL-2", comparison("RING", "MASTER", difference=1), **WHY).id
    shown = [certificates.fingerprint(amends=number)]
    second = revise(first, comparison("RING", "MASTER", difference=2), **WHY).id
    with pytest.raises(LabqaError, match="needs your password"):
        certificates.amend(number, **WHY)
    with pytest.raises(LabqaError, match="has changed"):
        certificates.amend(number, password=PASSWORD, shown=shown, **WHY)
    new = certificates.amend(number, password=PASSWORD, shown=[certificates.fingerprint(amends=number)], **WHY)
    assert (new.calibrations, bool(new.signed_at)) == ([second], True)


def test_a_whole_order_is_signed_with_a_fingerprint_for_each_item(staffed, certificates):
    lab = staffed.api(TECHNICIAN)
    lab.customers.add("Sample Customer", address="2 Sample Road")
    add_rings(lab, "THEIRS", owner="Sample Customer")
    order = lab.orders.open("Sample Customer", ["THEIRS"], received=day("2026-03-01")).id
    drafts = [lab.calibrate(comparison("THEIRS", "MASTER", stage=stage)).id for stage in ("as-found", "as-left")]
    outdated = certificates.fingerprint(*drafts)
    lab.orders.edit(order, reference="SAMPLE-7", **WHY)
    with pytest.raises(LabqaError, match="has changed"):
        certificates.issue_order(order, password=PASSWORD, shown=[outdated, *map(certificates.fingerprint, drafts)])
    [signed] = certificates.issue_order(order, password=PASSWORD, shown=[certificates.fingerprint(*drafts[::-1])])
    assert (signed.calibrations, bool(signed.signed_at)) == (drafts, True)
