"""What a revision and an amendment keep of what they correct."""

import pytest

from labqa import LabqaError
from tests.databases import built_once
from tests.rings import add_rings, certify, comparison, day, external, with_master


@pytest.fixture
@built_once
def lab(any_lab):
    add_rings(with_master(any_lab, "NEXT"), "RING", owner="Sample Seller")
    return any_lab


def value_as_a_standard(lab):
    return lab.calibrate(comparison("NEXT", "RING", "2026-06-01"), dry_run=True).evaluation.results["d"].stated_value


def test_it_keeps_customer_and_due_date_when_the_item_has_been_sold_since(lab):
    certificate = certify(lab, "RING", "MASTER")
    lab.items.edit("RING", owner="Sample Buyer", interval_months=36, reason="Sold")
    revision = lab.calibrations.revise("CAL-2", comparison("RING", "MASTER", "2026-03-03"), reason="Wrong day")
    assert (revision.customer, revision.due, revision.to_amend) == (
        "Sample Seller",
        day("2027-03-03"),
        certificate.number,
    )
    assert "customer stays" in revision.warnings[0]
    named = lab.calibrations.revise(revision.id, comparison("RING", "MASTER", customer="Sample Buyer"), reason="Sample")
    assert (named.customer, named.due) == ("Sample Buyer", day("2027-03-02"))


def test_a_draft_that_never_counted_follows_the_register(lab):
    draft = lab.calibrate(comparison("RING", "MASTER"))
    lab.items.edit("RING", owner="Sample Buyer", interval_months=6, reason="Entered wrongly")
    revision = lab.calibrations.revise(draft.id, reason="The owner")
    assert (revision.customer, revision.due) == ("Sample Buyer", day("2026-09-02"))


def test_it_does_not_lengthen_a_standards_validity_but_can_give_it_its_first_due_date(lab):
    lab.items.edit("MASTER", interval_months=36, reason="Sample")
    assert lab.calibrations.revise("CAL-1", reason="Sample").due == day("2027-01-12")
    add_rings(lab, "LATE", interval_months=None)
    stored = lab.calibrate(external("LATE", number="K-2"))
    lab.items.edit("LATE", interval_months=6, reason="Forgotten")
    assert lab.calibrations.revise(stored.id, reason="The interval").due == day("2026-07-12")


def test_it_keeps_a_customer_who_has_been_renamed(lab):
    certify(lab, "RING", "MASTER", customer="Sample Works")
    lab.customers.edit("Sample Works", name="Sample Group", reason="Merged")
    revision = lab.calibrations.revise("CAL-2", reason="Sample")
    assert (revision.customer, len(lab.customers.list())) == ("Sample Group", 2)
    assert "with the same result" in revision.warnings[0]


def test_it_keeps_its_place_among_the_calibrations_of_one_day(lab):
    first, second = (lab.calibrate(comparison("RING", "MASTER", difference=each)).id for each in (2, 0))
    certificate = lab.certificates.issue(first, second)
    revision = lab.calibrations.revise(first, reason="Sample").id
    assert lab.certificates.amend(certificate.number, reason="Sample").calibrations == [revision, second]
    assert value_as_a_standard(lab) == "25.0000"


def test_naming_one_revision_keeps_the_rest_of_the_certificate_and_dropping_one_warns(lab):
    found, left = (lab.calibrate(comparison("RING", "MASTER", stage=each)).id for each in ("as-found", "as-left"))
    certificate = lab.certificates.issue(found, left)
    revision = lab.calibrations.revise(found, reason="Sample").id
    amended = lab.certificates.amend(certificate.number, revision, reason="Sample")
    assert amended.calibrations == [revision, left]
    shortened = lab.certificates.amend(amended.number, revision, reason="Sample")
    assert f"{left} (as-left) is not on the amendment" in shortened.warnings[-1]


def test_after_a_withdrawn_revision_the_original_can_be_revised_again(lab):
    certificate = certify(lab, "RING", "MASTER")
    mistaken = lab.calibrations.revise("CAL-2", comparison("RING", "MASTER", difference=9), reason="Sample")
    lab.calibrations.withdraw(mistaken.id, reason="Mistyped again")
    unchanged = lab.certificates.amend(certificate.number, reason="A reading")
    assert "the results are the same as before" in unchanged.warnings[-1]

    right = lab.calibrations.revise("CAL-2", comparison("RING", "MASTER", difference=1), reason="Sample")
    with pytest.raises(LabqaError, match=f"Revise {right.id}"):
        lab.calibrations.revise(mistaken.id, reason="Sample")
    assert lab.certificates.amend(unchanged.number.lower(), reason="A reading").calibrations == [right.id]
    assert value_as_a_standard(lab) == "25.0010"


def test_an_external_certificate_can_be_stored_again_once_its_revision_is_withdrawn(lab, cli):
    revision = lab.calibrations.revise("CAL-1", external("MASTER", value="25.1"), reason="Sample")
    assert lab.calibrate(external("MASTER")).duplicate
    assert "In force for MASTER: none." in cli.ok("calibration", "withdraw", revision.id, "--reason", "Sample")
    assert not lab.calibrate(external("MASTER")).duplicate
