"""Issuing, amending and withdrawing, on both engines."""

from pathlib import Path

import pytest

from labqa import LabqaError
from tests.certificate_samples import STATED, equip, plug_job
from tests.databases import built_once
from tests.pdfs import pages_of, text_of


@pytest.fixture
@built_once
def bench(any_lab):
    return equip(any_lab)


@pytest.fixture
def first(bench):
    return bench.certificates.issue(bench.calibrate(plug_job()).id, pdf="first.pdf", dcc="first.xml")


def test_the_stored_bytes_outlast_every_change_of_the_lab(bench, first):
    bench.settings.set(name="Renamed Sample Lab", language="de")
    bench.items.edit("PLUG", id="PLUG-2", reason="Relabelled")
    assert bench.certificates.pdf(first.number) == Path("first.pdf").read_bytes()
    assert bench.certificates.dcc(first.number) == Path("first.xml").read_bytes()
    assert [bench.certificates.verify(name).status for name in ("first.pdf", "first.xml")] == ["genuine"] * 2


def test_a_calibration_is_issued_once(bench, first):
    with pytest.raises(LabqaError, match=f"Its certificate is {first.number}"):
        bench.certificates.issue(*first.calibrations)
    with pytest.raises(LabqaError, match="under its issuer's certificate K-1"):
        bench.certificates.issue("CAL-000001")


def test_as_found_and_as_left_share_a_certificate_in_the_order_of_work(bench):
    left = bench.calibrate(plug_job(stage="as-left")).id
    found = bench.calibrate(plug_job(0.0213, stage="as-found")).id
    certificate = bench.certificates.issue(left, found, left)
    text = text_of(bench.certificates.pdf(certificate.number))
    assert certificate.calibrations == [found, left]
    assert text.index("as found, before") < text.index("(10.0215 ±") < text.index("as left, after") < text.index(STATED)


@pytest.mark.parametrize(("change", "what"), [({"item": "OTHER"}, "items"), ({"customer": "Sample B"}, "customers")])
def test_one_certificate_is_for_one_item_and_one_customer(bench, change, what):
    bench.items.add(id="OTHER", kind="gauge", name="Sample plug")
    with pytest.raises(LabqaError, match=f"different {what}"):
        bench.certificates.issue(bench.calibrate(plug_job()).id, bench.calibrate(plug_job(**change)).id)


def test_an_amendment_has_the_revised_result_and_the_old_one_stays(bench, first):
    revision = bench.calibrations.revise(first.calibrations[0], plug_job(0.0031), reason="Digits exchanged").id
    with pytest.raises(LabqaError, match=f"labqa certificate amend {first.number}"):
        bench.certificates.issue(revision)
    assert bench.certificates.issue_each() == []
    new = bench.certificates.amend(first.number, reason="dl was mistyped")
    cover, *rest = pages_of(bench.certificates.pdf(new.number))
    assert (new.number[-4:], new.replaces, new.calibrations) == ("0002", first.number, [revision])
    assert f"replaces certificate {first.number} Reason: dl was mistyped" in cover
    assert "(10.0033 ± 0.0010) mm" in " ".join(rest)
    old = bench.certificates.get(first.number)
    assert (old.status, old.replaced_by) == ("superseded", new.number)
    assert bench.certificates.pdf(first.number) == Path("first.pdf").read_bytes()
    assert bench.standard("PLUG", on=bench.calibrations.get(revision).date).certificate == new.number
    assert not bench.audit.verify().faults


def test_an_amendment_keeps_the_language_and_the_annex_and_takes_the_new_address(bench):
    old = bench.certificates.issue(bench.calibrate(plug_job()).id, language="de", budget_annex=True)
    bench.customers.edit("Sample Customer", address="9 Sample Lane", reason="Moved")
    second = bench.certificates.amend(old.number, reason="Anschrift")
    text = text_of(bench.certificates.pdf(second.number))
    assert "9 Sample Lane" in text
    assert "Anhang" in text
    third = bench.certificates.amend(second.number, reason="Ohne Budget", budget_annex=False)
    fourth = bench.certificates.amend(third.number, reason="Noch einmal")
    assert "Anhang" not in text_of(bench.certificates.pdf(fourth.number))
    assert bench.calibrations.get(old.calibrations[0]).certificate == fourth.number


def test_a_corrected_serial_number_needs_a_revision_and_the_amendment_says_so(bench, first):
    bench.items.edit("PLUG", serial="S-7", location="Shelf 2", reason="Mistyped")
    stale = bench.certificates.amend(first.number, reason="Serial number")
    warning = stale.warnings[0]
    assert "the item's serial changed in the register after CAL-000002 was stored" in warning
    bench.calibrations.revise("CAL-000002", reason="Serial number")
    right = bench.certificates.amend(stale.number, reason="Serial number")
    assert right.warnings == []
    assert "Serial number S-7" in text_of(bench.certificates.pdf(right.number))


def test_only_a_certificate_in_force_is_amended_withdrawn_or_labelled(bench, first):
    certificates = bench.certificates
    new = certificates.amend(first.number, reason="Sample")
    certificates.withdraw(new.number, reason="Sample")
    for number, status in ((first.number, "superseded"), (new.number, "withdrawn")):
        for action in (certificates.amend, certificates.withdraw):
            with pytest.raises(LabqaError, match=f"{number} is {status}"):
                action(number, reason="Again")
        with pytest.raises(LabqaError, match=f"{number} is {status}"):
            certificates.labels(number)
    assert f"{new.number} is withdrawn in its turn" in certificates.verify("first.pdf").explanation


def test_an_amendment_needs_a_reason_and_the_same_item(bench, first):
    bench.items.add(id="OTHER", kind="gauge", name="Sample plug")
    with pytest.raises(LabqaError, match="reason is empty"):
        bench.certificates.amend(first.number, reason=" ")
    with pytest.raises(LabqaError, match="same item"):
        bench.certificates.amend(first.number, bench.calibrate(plug_job(item="OTHER")).id, reason="Wrong item")
    assert [each.status for each in bench.certificates.list()] == ["issued"]


def test_a_withdrawal_flags_the_uses_and_the_work_can_be_issued_anew(bench, first):
    bench.items.add(id="NEXT", kind="gauge", name="Sample plug")
    user = bench.certificates.issue(bench.calibrate(plug_job(item="NEXT", standard="PLUG")).id)
    assert f"{first.number} Sample Lab" in text_of(bench.certificates.pdf(user.number))
    [flag] = bench.certificates.withdraw(first.number, reason="The comparator had drifted")
    assert (flag.certificate, flag.rule) == (user.number, "withdrawn")
    found = bench.certificates.verify("first.xml")
    assert found.status == "withdrawn"
    assert "The comparator had drifted" in found.explanation
    with pytest.raises(LabqaError, match="no issued or external calibration"):
        bench.calibrate(plug_job(item="NEXT", standard="PLUG", remarks="Again"))
    assert bench.certificates.issue(bench.calibrate(plug_job()).id).number.endswith("-0003")


def test_many_drafts_are_issued_all_or_none_with_progress(bench):
    bench.settings.set(accreditation_number="SAMPLE-K-1")
    drafts = [bench.calibrate(plug_job(remarks=run)).id for run in "ab"]
    faulty = bench.calibrate(plug_job(procedure=None)).id
    with pytest.raises(LabqaError, match=f"^{faulty}: .* lacks procedure"):
        bench.certificates.issue_each(pdf="out")
    assert (bench.certificates.list(), Path("out").exists()) == ([], False)
    bench.calibrations.withdraw(faulty, reason="Incomplete")
    steps = []
    issued = bench.certificates.issue_each(pdf="out", progress=lambda *step: steps.append(step))
    assert [(each.number[-4:], *each.calibrations) for each in issued] == [("0001", drafts[0]), ("0002", drafts[1])]
    assert steps == [(1, 2), (2, 2)]
    assert [bench.certificates.verify(f"out/{each.number}.pdf").certificate for each in issued] == [
        each.number for each in issued
    ]
