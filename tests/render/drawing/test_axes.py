import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labqa.render.drawing.axes import axis_for
from labqa.text.wording import Wording


def labels(axis):
    return " ".join(Wording(minus_sign="-").plain(label) for _, label in axis.ticks)


@pytest.mark.parametrize(
    ("values", "scale", "expected"),
    [
        ([21.9985, 21.9993], "linear", "21.9986 21.9988 21.9990 21.9992"),
        ([-0.3, 0.3], "linear", "-0.3 -0.2 -0.1 0.0 0.1 0.2 0.3"),
        ([0, 1000], "linear", "0 200 400 600 800 1000"),
        ([0, 2e-9], "linear", "0 5 × 10⁻¹⁰ 1 × 10⁻⁹ 1.5 × 10⁻⁹ 2 × 10⁻⁹"),
        ([1, 50], "log", "1 2 5 10 20 50"),
        ([0, 0.01, 1000], "log", "0.01 0.1 1 10 100 1000"),
        ([2021.5, 2026.2], "year", "2022 2023 2024 2025 2026"),
        ([2026.0, 2026.8], "year", "2026-01-01 2026-03-01 2026-05-01 2026-07-01 2026-09-01 2026-11-01"),
    ],
)
def test_ticks_are_round(values, scale, expected):
    assert labels(axis_for(values, scale)) == expected


def test_a_date_lies_at_its_share_of_the_year():
    ticks = {day: at for at, day in axis_for([2024.2, 2025.9], "year").ticks}
    assert ticks[datetime.date(2024, 7, 1)] == pytest.approx(2024 + 182 / 366)


@given(st.lists(st.floats(), max_size=4), st.sampled_from(["linear", "log", "year"]))
def test_any_values_give_an_axis_that_holds_them(values, scale):
    axis = axis_for(values, scale)
    assert all(0 <= axis.share(value) <= 1 for value in values if axis.can_show(value))
    assert all(-1e-6 <= axis.share(at) <= 1 + 1e-6 for at, _ in axis.ticks)
    assert len({str(label) for _, label in axis.ticks}) == len(axis.ticks) >= 1


def test_things_that_are_counted_get_no_tick_between_them():
    assert [label.digits for _, label in axis_for([], "count", (0.5, 2.5)).ticks] == ["1", "2"]
