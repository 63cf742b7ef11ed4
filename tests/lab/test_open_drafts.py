"""The drafts are remembered between requests, which must never hide one."""

import shutil

from labqa.lab.desk.desk import Desk
from tests.rings import comparison, with_master


def drafts(lab):
    return [each.id for each in lab.calibrations.list(status="draft")]


def test_drafts_come_and_go(any_lab):
    lab = with_master(any_lab, "A", "B")
    assert drafts(lab) == []
    lab.calibrations.add_all(comparison(item, "MASTER") for item in "AB")
    assert drafts(lab) == ["CAL-000002", "CAL-000003"]
    lab.calibrations.revise("CAL-2", comparison("A", "MASTER", difference=1), reason="Typo")
    number = lab.certificates.issue("CAL-3").number
    assert drafts(lab) == ["CAL-000004"]
    lab.certificates.withdraw(number, reason="Sample")
    listed = {status: [it.id for it in lab.calibrations.list(status=status)] for status in ("superseded", "withdrawn")}
    assert listed == {"superseded": ["CAL-000002"], "withdrawn": ["CAL-000003"]}
    assert [each.number for each in lab.certificates.list(status="withdrawn", limit=1)] == [number]
    assert [each.item for each in Desk(lab._access).standards_due(36500)] == ["MASTER"]


def test_a_backup_that_is_restored_under_a_running_program_has_its_drafts(lab, tmp_path):
    with_master(lab, "A").calibrate(comparison("A", "MASTER"))
    shutil.copy(lab.location, tmp_path / "backup.db")
    lab.calibrations.withdraw("CAL-2", reason="Sample")
    assert drafts(lab) == []
    shutil.copy(tmp_path / "backup.db", lab.location)
    assert drafts(lab) == ["CAL-000002"]
