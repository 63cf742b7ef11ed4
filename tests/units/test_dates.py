import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labqa.errors import InputError
from labqa.units.dates import parse_date


@pytest.mark.parametrize(
    "text",
    ["2026-03-02", "2026/3/2", "02.03.2026", "2. März 2026", "2nd March 2026", "Mar 2, 2026", "2026-03-02T08:30:00"],
)
def test_forms_that_mean_one_day(text):
    assert parse_date(text) == datetime.date(2026, 3, 2)


def test_a_date_that_reads_either_way_needs_the_option():
    with pytest.raises(InputError, match=r"2026-04-03 or 2026-03-04.*--day-first"):
        parse_date("03/04/2026")
    assert parse_date("03/04/2026", day_first=True) == datetime.date(2026, 4, 3)
    assert parse_date("03/04/2026", day_first=False) == datetime.date(2026, 3, 4)


@pytest.mark.parametrize("text", ["", "46083", "02.03.26", "2026-02-30", "13/13/2026", "0/3/2026", "2 Smarch 2026"])
def test_what_is_no_date_is_refused(text):
    with pytest.raises(InputError, match="is not a date"):
        parse_date(text)


@given(st.dates(datetime.date(1900, 1, 1)).filter(lambda day: day.day > 12), st.sampled_from(["%d/%m/%Y", "%m/%d/%Y"]))
def test_a_day_above_twelve_settles_the_order(day, form):
    assert parse_date(day.strftime(form)) == day
