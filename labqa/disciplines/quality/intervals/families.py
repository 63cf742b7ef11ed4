"""Sorting as-found verdicts into families, and the interval that follows for each."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from labqa.core.as_found import FoundRecord
from labqa.disciplines.quality.intervals import formulas

Grouping = Literal["model", "category"]
_IN_TOLERANCE = ("pass", "conditional pass")


@dataclass(kw_only=True)
class Family:
    """The items of one model or category that have one interval.

    `time_unknown` of its `calibrations` have no dated one before them. Those at `other_times` are not counted.
    """

    family: str
    by: Grouping
    interval_days: int
    items: int = 0
    calibrations: int = 0
    in_tolerance: int = 0
    time_unknown: int = 0
    other_times: int = 0
    failed_early: int = 0

    def add(self, record: FoundRecord) -> None:
        self.items += 1
        earliest, latest = (multiple * self.interval_days for multiple in formulas.WINDOW)
        for verdict, days in record.verdicts:
            if days is None or earliest <= days <= latest:
                self.calibrations += 1
                self.in_tolerance += verdict in _IN_TOLERANCE
                self.time_unknown += days is None
            else:
                self.other_times += 1
                self.failed_early += days < earliest and verdict not in _IN_TOLERANCE


@dataclass(frozen=True)
class Proposal:
    """`proposed_days` is None if there are too few calibrations, and the other figures are if there are none."""

    reliability: float | None = None
    reliability_lower: float | None = None
    reliability_upper: float | None = None
    confidence: float | None = None
    proposed_days: int | None = None


def group_of(model: str | None, category: str | None, by: Grouping | None) -> tuple[Grouping, str] | None:
    """Without `by`, an item goes by its model, or by its category if it has no model."""
    if model and by != "category":
        return "model", model
    return ("category", category) if category and by != "model" else None


def is_same_group(first: tuple[Grouping, str], second: tuple[Grouping, str]) -> bool:
    return _key(first) == _key(second)


def _key(group: tuple[Grouping, str]) -> tuple[str, str]:
    return " ".join(group[1].casefold().split()), group[0]


def families_of(records: Iterable[FoundRecord], by: Grouping | None) -> tuple[list[Family], int]:
    """The families by name, and the number of items that belong to none or have no interval."""
    families: dict[tuple[str, str, int], Family] = {}
    left_out = 0
    for record in records:
        group = group_of(record.model, record.category, by)
        days = record.interval_days or formulas.days_in(record.interval_months or 0)
        if not (group and days):
            left_out += 1
            continue
        if (key := (*_key(group), days)) not in families:
            families[key] = Family(family=group[1], by=group[0], interval_days=days)
        families[key].add(record)
    return [families[key] for key in sorted(families)], left_out


def proposal_for(good: int, count: int, interval_days: int, target: float) -> Proposal:
    if not count:
        return Proposal()
    reliability, bounds = good / count, formulas.clopper_pearson(good, count)
    if count < formulas.FEWEST_CALIBRATIONS:
        return Proposal(reliability, *bounds)
    confidence = formulas.confidence(good, count, target)
    days = round(interval_days * formulas.interval_factor(reliability, target, confidence))
    return Proposal(reliability, *bounds, confidence, max(1, days))
