"""Following a result whose name has changed from one calibration to the next."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from labqa import units
from labqa.core.calculation import Occasion
from labqa.core.certified import single_places
from labqa.core.kinds import ResultOutline
from labqa.core.results import Result

_Outlines = Mapping[str, ResultOutline]


def later_names(occasions: Sequence[Occasion]) -> list[dict[str, str]]:
    """For each calibration, the newest name of each of its results that has been renamed since."""
    stated = [_outlines(each) for each in occasions]
    later: dict[str, ResultOutline] = {}
    found: list[dict[str, str]] = []
    for own in reversed(stated):
        gone = {name: outline for name, outline in own.items() if name not in later}
        new = {name: outline for name, outline in later.items() if name not in own}
        renamed = {
            old: name
            for old, name in _renamed(gone, new).items()
            if not any(old in each and name in each for each in stated)
        }
        later = {renamed.get(name, name): outline for name, outline in own.items()} | later
        found.append(renamed)
    return found[::-1]


def with_names(occasion: Occasion, names: Mapping[str, str]) -> Occasion:
    def renamed(results: Mapping[str, Result]) -> dict[str, Result]:
        return {names.get(name, name): result for name, result in results.items()}

    if not names:
        return occasion
    evaluation = occasion.evaluation
    points = tuple(point.model_copy(update={"results": renamed(point.results)}) for point in evaluation.points)
    changes: dict[str, object] = {"results": renamed(evaluation.results), "points": points}
    if places := single_places(evaluation):
        moved = {names.get(name, name): place.model_dump() for name, place in places.items()}
        changes["details"] = evaluation.details | {"places": moved}
    return replace(occasion, evaluation=evaluation.model_copy(update=changes))


def _outlines(occasion: Occasion) -> dict[str, ResultOutline]:
    return {
        name: ResultOutline(result.kind, result.unit, point is not None)
        for name, result, point in occasion.evaluation.every_result()
    }


def _renamed(gone: _Outlines, new: _Outlines) -> dict[str, str]:
    """The new name of each result that has gone, where no other result could be meant."""
    likeness = {(old, name): _likeness(old, gone[old], name, new[name]) for old in gone for name in new}
    renamed = {}
    for (old, name), own in likeness.items():
        rivals = [other for pair, other in likeness.items() if (pair[0] == old) != (pair[1] == name)]
        if (own == 3 and 3 not in rivals) or (own == 2 and not any(rivals)):
            renamed[old] = name
    return renamed


def _likeness(old: str, before: ResultOutline, name: str, after: ResultOutline) -> int:
    """0 for results that cannot be the same, and 1 where only their outlines agree, as for "rising" and "falling".

    It is 2 if one is called just "error" or "correction", and 3 if both are, or if the names differ only in case.
    """
    is_alike = before.has_range == after.has_range and (before.kind == "value") == (after.kind == "value")
    if not (is_alike and units.compatible(before.unit, after.unit)):
        return 0
    if old.casefold() == name.casefold():
        return 3
    return 1 + (old.casefold() == before.kind != "value") + (name.casefold() == after.kind != "value")
