"""The lab's warnings have a kind, and can be shown in another language."""

import pytest

from labqa.render.style import load_style
from tests.rings import add_rings, comparison, day, external, with_master


@pytest.fixture
def lab(lab):
    return with_master(lab, "RING")


def kinds(warnings):
    return [warning.kind for warning in warnings]


def test_a_new_calibration_has_the_kinds_of_its_warnings_and_stores_their_english(lab):
    add_rings(lab, "OLD", interval_months=None)
    lab.calibrate(external("OLD"))
    lab.items.record("OLD", "quarantine", date=day("2026-02-01"), reason="Marked *x*_[1]")
    stored = lab.calibrate(comparison("RING", "OLD", customer="Sample Works"), override="See {note}")
    assert kinds(stored.warnings) == ["new-customer", "rule-overridden", "standard-never-due"]
    overridden = "OLD was quarantined on 2026-03-02 (since 2026-02-01: Marked *x*_[1]). Overridden: See {note}"
    assert lab.calibrations.get(stored.id).warnings == [overridden, stored.warnings[2]]


def test_the_register_a_draft_a_certificate_and_a_flag(lab):
    added = lab.items.add_all([{"id": "A", "kind": "gauge", "name": "Sample", "owner": "Sample Works"}])
    assert kinds(added.warnings) == ["new-customer"]
    draft = lab.calibrate(comparison("RING", "MASTER")).id
    [flag] = lab.items.record("MASTER", "quarantine", date=day("2026-02-01"), reason="Dropped")
    assert flag.as_warning().kind == "use-in-doubt"
    assert kinds(lab.certificates.draft(draft).warnings) == ["incomplete", "rule-not-met"]
    issued = lab.certificates.issue(draft, override="Sample")
    assert kinds(issued.warnings) == ["incomplete"]
    assert kinds(lab.certificates.amend(issued.number, reason="Sample").warnings) == ["incomplete", "unchanged"]


def test_a_warning_in_german(lab):
    lab.items.record("MASTER", "repair", date=day("2026-02-01"), reason="Lapped")
    [warning] = lab.calibrate(comparison("RING", "MASTER")).warnings
    assert warning == "the standard MASTER has not been calibrated since its repair on 2026-02-01."
    german = load_style(language="de").wording.plain(warning)
    assert german == "das Normal MASTER wurde seit seiner Reparatur am 01.02.2026 nicht kalibriert."
