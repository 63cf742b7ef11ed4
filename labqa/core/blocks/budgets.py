"""The budgets of a whole calibration, at every point."""

from collections.abc import Iterator

from labqa.documents import Block, Heading, Number
from labqa.methods.budget.tables import budget_table
from labqa.methods.results import Evaluation


def budget_blocks(evaluation: Evaluation) -> Iterator[Block]:
    for name, result, point in evaluation.every_result():
        if result.contributions:
            place = (
                [(f", {key} = ", Number.plain(at, point.at_units.get(key))) for key, at in point.at.items()]
                if point
                else []
            )
            yield Heading((name, *place[:1]), 2)
            yield from budget_table(result, name)
