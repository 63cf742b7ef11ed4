"""Copying a calibration's results into rows of their own, for use in SQL."""

from labqa.core.results import Evaluation
from labqa.store.tables import ResultRow
from labqa.store.transaction import Entry


def add_results(entry: Entry, key: int, evaluation: Evaluation) -> None:
    positions = {id(point): position for position, point in enumerate(evaluation.points, 1)}
    for name, result, point in evaluation.every_result():
        place = next(iter(point.at), None) if point else None
        entry.add(
            ResultRow,
            calibration_id=key,
            point=positions.get(id(point)),
            at_value=point.at[place] if point and place else None,
            at_unit=point.at_units.get(place) if point and place else None,
            name=name,
            lower_limit=result.limits.lower if result.limits else None,
            upper_limit=result.limits.upper if result.limits else None,
            **{column: getattr(result, column) for column in _RESULT_COLUMNS},
        )


_RESULT_COLUMNS = (
    *("kind", "value", "unit", "standard_uncertainty", "coverage_factor", "expanded_uncertainty"),
    *("stated_value", "stated_uncertainty", "verdict"),
)
