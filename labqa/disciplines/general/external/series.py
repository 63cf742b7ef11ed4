"""Whether a certificate's table is stored as one curve, or as a result for each rising and each falling series."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from labqa import corrections
from labqa.core.results import Result
from labqa.core.series import is_zigzag, series_in, turns_back
from labqa.disciplines.general.external.job import StatedResult
from labqa.errors import InField, InputError
from labqa.text.caution import Caution


class StoredSeries(NamedTuple):
    """`rows` has the rows of the table for each result that it gives."""

    rows: Mapping[str, Sequence[int]]
    warnings: Sequence[Caution]


def series_to_store(
    name: str, stated: StatedResult, places: Sequence[float], figures: Sequence[Result], *, taken_names: Collection[str]
) -> StoredSeries:
    if not _is_split(stated, places):
        return StoredSeries({name: range(len(places))}, list(_warnings_on_one_curve(name, stated, places, figures)))
    rows = {f"{name}_{direction}": own for direction, own in series_in(places).items()}
    if not rows or stated.separate:
        raise InputError(
            "the table has no rising and falling series over the same points.",
            "Remove it, and give each series a result of its own if there are several.",
            kind="conflict",
            place=InField("split_series"),
        )
    if taken := [each for each in rows if each in taken_names]:
        cause = f"its series would be stored as '{taken[0]}', which is the name of another result."
        raise InputError(cause, "Rename one of them.", kind="conflict")
    warning = Caution(
        "series-split",
        "'{name}' passes its points more than once, so its series are stored as {names}. A job names the one that it "
        "needs, as 'result'.",
        name=name,
        names=", ".join(map(repr, rows)),
    )
    return StoredSeries(rows, [warning])


def in_series(figure: Result, name: str, stored_as: str) -> Result:
    """The figure with a description that tells its series from the others."""
    if stored_as == name or not figure.description:
        return figure
    return figure.model_copy(update={"description": f"{figure.description} ({stored_as})"})


def _is_split(stated: StatedResult, places: Sequence[float]) -> bool:
    if stated.split_series is not None:
        return stated.split_series
    return not stated.separate and is_zigzag(places) and corrections.applies("mixed-series")


def _warnings_on_one_curve(
    name: str, stated: StatedResult, places: Sequence[float], figures: Sequence[Result]
) -> Iterator[Caution]:
    if stated.separate:
        return
    if repeated := [f"{place:g}" for place, count in Counter(places).items() if count > 1]:
        yield Caution(
            "repeated-place",
            "'{name}' has several points at {places}. Where they differ, it cannot serve as a standard.",
            name=name,
            places=", ".join(repeated[:5]),
        )
    if stated.split_series is not None:
        return
    differ = len({(place, figure.value) for place, figure in zip(places, figures, strict=True)}) > len(set(places))
    if differ and series_in(places):
        yield Caution(
            "mixed-series",
            "'{name}' passes its points more than once. To store each rising and each falling series as a result of "
            "its own, add split_series = true.",
            name=name,
        )
    elif turns_back(places):
        yield Caution(
            "mixed-series",
            "'{name}' goes back to places between its earlier points, and is stored as one curve. If it has a rising "
            "and a falling series, type each as a result of its own.",
            name=name,
        )
