"""The budgets of a whole calibration, at every point."""

from collections.abc import Iterator

from labqa.core.blocks.budget_table import budget_table
from labqa.core.results import Evaluation
from labqa.documents import Block, Heading, Number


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
