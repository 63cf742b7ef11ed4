"""The warning on an error whose equation gives a correction, and on the reverse."""

import math
from collections.abc import Iterator, Mapping

from labqa import units
from labqa.core.kinds import kind_in_words
from labqa.core.results import Contribution, Evaluation, Kind, Result
from labqa.core.standard import Standard
from labqa.disciplines.general.model.job import ModelJob
from labqa.text.caution import Caution

_NEAR = 0.25


def opposite_kinds(job: ModelJob, standards: Mapping[str, Standard], evaluation: Evaluation) -> Iterator[Caution]:
    """A correction rises with the standard's true value, and an error falls."""
    if all(result.kind == "value" for _, result, _ in evaluation.every_result()):
        return
    kinds = {
        name: job.inputs[name].kind or _stated_kind(standard, job.inputs[name].result)
        for name, standard in standards.items()
    }
    shown: dict[tuple[str, Kind], set[Kind]] = {}
    for name, result, _ in evaluation.every_result():
        if result.kind != "value":
            shown.setdefault((name, result.kind), set()).update(_shown_kinds(result, kinds))
    for (name, stated), found in shown.items():
        if found and stated not in found:
            [opposite] = found
            yield Caution(
                "opposite-kind",
                "'{name}' is stated as {stated}, but its equation gives {shown}. An error is the indicated or nominal "
                "value minus the true value, and a correction is its opposite. A job that takes it with 'kind' gets "
                "the wrong sign. Write {line}, or reverse the equation.",
                name=name,
                stated=kind_in_words(stated),
                shown=kind_in_words(opposite),
                line=f'kind = "{opposite}"',
            )


def _stated_kind(standard: Standard, wanted: str | None) -> Kind | None:
    """It is None for an error or a correction. Taken without `kind`, that has a warning of its own."""
    kinds = {result.kind for name, result, _ in standard.evaluation.every_result() if wanted in (None, name)}
    return "value" if kinds == {"value"} else None


def _shown_kinds(result: Result, kinds: Mapping[str, Kind | None]) -> set[Kind]:
    """The kind that each standard in the comparison shows.

    A standard may also read the item's output, as for a transmitter. Then the two sides show different kinds.
    """
    lines = [line for line in result.contributions if line.sensitivity and line.name in kinds]
    compared = [line for line in lines if _is_compared(result, line)]
    if not compared:
        return set()
    size = max(_effect(result, line) for line in compared)
    main = [line for line in lines if line in compared or _effect(result, line) > _NEAR * size]
    if not all(kinds[line.name] for line in main):
        return set()
    return {
        "correction" if ((line.sensitivity or 0) > 0) != (kinds[line.name] == "error") else "error" for line in main
    }


def _reading(result: Result, line: Contribution) -> float:
    """The largest input in a unit like that of this one, in this one's unit."""
    alike = (each for each in result.contributions if units.compatible(each.unit, line.unit))
    return max((units.convert_difference(each.value, each.unit, line.unit) for each in alike), key=abs)


def _effect(result: Result, line: Contribution) -> float:
    return abs((line.sensitivity or 0) * _reading(result, line))


def _is_compared(result: Result, line: Contribution) -> bool:
    """Whether the input enters the result whole, or divided by a positive reading. Below zero, the sign is open."""
    slope = abs(line.sensitivity or 0)
    if units.compatible(line.unit, None):
        return False
    if units.compatible(line.unit, result.unit):
        return math.isclose(units.convert_difference(slope, result.unit, line.unit), 1, rel_tol=_NEAR)
    if not units.compatible(result.unit, None):
        return False
    return math.isclose(units.convert_difference(slope, result.unit, None) * _reading(result, line), 1, rel_tol=_NEAR)
