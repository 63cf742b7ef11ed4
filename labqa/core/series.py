"""Finding the rising and falling series in a table whose points are listed in the order of measurement."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

_SAME_POINT = 0.1
"""Two places are one nominal point if they differ by at most this share of the step to the next point."""
_SAME_POINT_ALONE = 0.02
"""The same share, where a single place has to show that the table comes back."""


def series_in(places: Sequence[float]) -> dict[str, list[int]]:
    """The rows of each series, under the names "rising", "falling", "rising_2" and so on.

    The answer is empty unless the table passes the same nominal points more than once. A turning point that is listed
    once belongs to both of its series.
    """
    runs = _runs(places)
    first = sorted(places[row] for row in runs[0])
    if len(runs) < 2 or len(first) < 2:
        return {}
    if not all(_repeats([places[row] for row in run], first) for run in runs[1:]):
        return {}
    named: dict[str, list[int]] = {}
    seen: Counter[str] = Counter()
    for run in (runs[0], *(_with_turning_point(before, run, places) for before, run in pairwise(runs))):
        if len(run) < 2:
            return {}
        direction = "rising" if _rises(run, places) else "falling"
        seen[direction] += 1
        named[direction if seen[direction] == 1 else f"{direction}_{seen[direction]}"] = run
    return named


def is_zigzag(places: Sequence[float]) -> bool:
    """Whether the table has series whose places differ, so that sorting it would mix them unnoticed."""
    series = [{places[row] for row in rows} for rows in series_in(places).values()]
    return any(not later <= series[0] for later in series[1:])


def turns_back(places: Sequence[float]) -> bool:
    """Whether the table returns in two or more steps to new places between those that it has passed."""
    for before, run in pairwise(_runs(places)):
        passed = {places[row] for row in before}
        if sum(min(passed) < places[row] < max(passed) and places[row] not in passed for row in run) > 1:
            return True
    return False


def _runs(places: Sequence[float]) -> list[list[int]]:
    """The rows, cut wherever the places stop rising or stop falling."""
    runs = [[0]]
    for row in range(1, len(places)):
        run, step = runs[-1], places[row] - places[row - 1]
        if step and (len(run) == 1 or (step > 0) == _rises(run, places)):
            run.append(row)
        else:
            runs.append([row])
    for run, following in pairwise(runs):
        # In 0, 5, 10, 10.01, 5, 0, the second reading at the top begins the way down.
        if len(run) > 2 and _is_same_point(places[run[-1]], places[run[-2]], places[run[-3]], _SAME_POINT_ALONE):
            following.insert(0, run.pop())
    return runs


def _repeats(later: Sequence[float], first: Sequence[float]) -> bool:
    """Whether most of the `later` places are nominal points of the `first` series, which is sorted."""
    share = _SAME_POINT if len(later) > 1 else _SAME_POINT_ALONE
    met = set()
    for place in later:
        above = bisect_left(first, place, 1, len(first) - 1)
        index = min(above - 1, above, key=lambda each: abs(first[each] - place))
        neighbours = (first[each] for each in (index - 1, index + 1) if 0 <= each < len(first))
        if all(_is_same_point(place, first[index], neighbour, share) for neighbour in neighbours):
            met.add(index)
    return 2 * len(met) > len(later)


def _with_turning_point(before: list[int], run: list[int], places: Sequence[float]) -> list[int]:
    """The `run`, with the last row of the run `before` if the table turns there and lists that point only once."""
    last, start = places[before[-1]], places[run[0]]
    continues = len(run) == 1 or (start > last) == _rises(run, places)
    is_listed_twice = _is_same_point(start, last, places[before[-1] - 1], _SAME_POINT)
    return [before[-1], *run] if continues and not is_listed_twice else run


def _is_same_point(place: float, point: float, next_point: float, share: float) -> bool:
    return abs(place - point) <= share * abs(next_point - point)


def _rises(run: Sequence[int], places: Sequence[float]) -> bool:
    return places[run[-1]] > places[run[0]]
