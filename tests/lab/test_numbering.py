import pytest

from labqa import InputError, LabqaError
from labqa.lab.certificates import issuing
from tests.rings import certify, comparison, day, with_master


@pytest.fixture
def issue_on(any_lab, monkeypatch):
    with_master(any_lab, "RING")

    def issue(date):
        monkeypatch.setattr(issuing, "today", lambda: day(date))
        return certify(any_lab, "RING", "MASTER", remarks=str(len(any_lab.calibrations.list()))).number

    return issue


def test_the_counter_starts_again_with_each_year_of_the_pattern(issue_on):
    numbers = [issue_on(date) for date in ("2026-12-30", "2026-12-31", "2027-01-01")]
    assert numbers == ["C-2026-0001", "C-2026-0002", "C-2027-0001"]


def test_a_pattern_keeps_its_counter_while_another_is_in_use(any_lab, issue_on):
    numbers = []
    for pattern in ("K/{yy}{month}/{number:03}", "{number}", "K/{yy}{month}/{number:05}"):
        any_lab.settings.set(number_pattern=pattern)
        numbers.append(issue_on("2026-03-09"))
    assert numbers == ["K/2603/001", "1", "K/2603/00002"]


def test_two_patterns_never_give_the_same_number(any_lab, issue_on):
    for pattern in ("C-1{number}", "C-{number}1"):
        any_lab.settings.set(number_pattern=pattern)
        if pattern == "C-1{number}":
            assert issue_on("2026-03-09") == "C-11"
    with pytest.raises(LabqaError, match="C-11, but an earlier pattern gave that number"):
        issue_on("2026-03-09")


def test_a_refused_batch_uses_no_number(any_lab, issue_on):
    good = any_lab.calibrate(comparison("RING", "MASTER", difference=1)).id
    with pytest.raises(LabqaError, match="only a draft"):
        any_lab.certificates.issue_each([good, "CAL-000001"])
    assert issue_on("2026-03-09") == "C-2026-0001"


@pytest.mark.parametrize("pattern", ["C-1", "{number}{number}", "{number.real}", "{day}-{number}", "{number}\n"])
def test_a_pattern_needs_one_counter_and_nothing_unknown(lab, pattern):
    with pytest.raises(InputError, match="is not a pattern"):
        lab.settings.set(number_pattern=pattern)
