"""Saying where a refusal or a warning arose: in which key, or in which rows of a table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from labqa.errors import InputError, Refusal
from labqa.text import Text
from labqa.text.caution import Caution

if TYPE_CHECKING:
    from labqa.core.readings import Readings

T = TypeVar("T")


def for_each_row(readings: Readings, work: Callable[[int], T]) -> list[T]:
    """The return value of `work` for each row, counted from 0. Each refusal names its row.

    A fault that every row has is a fault of the job, such as an undefined name. It is reported for the first row only.
    """
    answers = []
    refused: dict[int, tuple[Refusal, ...]] = {}
    for row in range(len(readings.rows)):
        try:
            answers.append(work(row))
        except InputError as error:
            refused[row] = error.refusals
    if not refused:
        return answers
    rows_with = Counter(fault for each in refused.values() for fault in {(one.kind, one.places) for one in each})
    raise InputError.of(
        refusal.within(readings.place(row))
        for row, refusals in refused.items()
        for refusal in refusals
        if row == 0 or rows_with[refusal.kind, refusal.places] < len(readings.rows)
    )


def placed(place: Text, warning: Caution) -> Caution:
    """The warning with its place in front."""
    return warning.at(place)
