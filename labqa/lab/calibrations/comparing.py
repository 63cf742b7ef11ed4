"""Comparing two evaluations of one job by what their certificates would print."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from labqa.core.blocks.results import stated_probability
from labqa.core.method import Method
from labqa.core.results import Evaluation, Result
from labqa.text.wording import in_english


def states_alike(method: Method[Any], first: Evaluation, second: Evaluation) -> bool:
    """Whether the values, their uncertainties, the verdicts, the classes and the accreditation marks are the same."""
    return (first.as_stated(), method.grades(first)) == (second.as_stated(), method.grades(second))


def prints_alike(method: Method[Any], first: Evaluation, second: Evaluation) -> bool:
    """As `states_alike`, and the coverage factors and the probability of conformity are the same too."""
    return states_alike(method, first, second) and _in_small_print(first) == _in_small_print(second)


def first_difference(method: Method[Any], stored: Evaluation, again: Evaluation) -> str:
    """The first printed figure that differs, with both values. A changed verdict comes before a changed figure."""
    results = list(zip_longest(_stated(stored), _stated(again), fillvalue=("nothing", None)))
    pairs = [
        *((then, now) for (then, verdict), (now, new_verdict) in results if verdict != new_verdict),
        *((then, now) for (then, _), (now, _) in results),
        (f"verdict {stored.verdict}", f"verdict {again.verdict}"),
        (f"class {_in_words(method.grades(stored))}", f"class {_in_words(method.grades(again))}"),
        *zip(_in_small_print(stored), _in_small_print(again), strict=False),
    ]
    found = (f"stored {then}, now {now}" for then, now in pairs if then != now)
    return next(found, "an accreditation mark or the verdict on a point differs")


def _stated(evaluation: Evaluation) -> Iterator[tuple[str, str | None]]:
    for title, result in _titled(evaluation):
        unit, verdict = f" {result.unit}" if result.unit else "", f" ({result.verdict})" if result.verdict else ""
        yield f"{title} = {result.stated_value} ± {result.stated_uncertainty}{unit}{verdict}", result.verdict


def _in_small_print(evaluation: Evaluation) -> list[str]:
    probability = f"probability of conformity {in_english(stated_probability(evaluation) or 'none')}"
    return [probability, *(f"k = {result.coverage_factor:.2f} for {title}" for title, result in _titled(evaluation))]


def _titled(evaluation: Evaluation) -> Iterator[tuple[str, Result]]:
    for name, result, point in evaluation.every_result():
        yield name + ("".join(f" at {key} {value:g}" for key, value in point.at.items()) if point else ""), result


def _in_words(grades: object) -> str:
    if isinstance(grades, list | tuple):
        return ", ".join(map(_in_words, grades)) or "none"
    return "none" if grades is None else str(grades)
