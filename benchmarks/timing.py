"""Timing and printing that the benchmarks share."""

import time
from collections.abc import Callable, Iterable


def best_of(function: Callable[[], object], repeats: int = 5, clock: Callable[[], float] = time.perf_counter) -> float:
    """The shortest of several runs, in seconds: the one least disturbed by the rest of the machine."""
    times = []
    for _ in range(repeats):
        start = clock()
        function()
        times.append(clock() - start)
    return min(times)


def report(title: str, rows: Iterable[tuple[str, str]]) -> None:
    listed = list(rows)
    width = max(len(label) for label, _ in listed)
    print(title, *(f"  {label:{width}}  {text}" for label, text in listed), "", sep="\n", flush=True)
