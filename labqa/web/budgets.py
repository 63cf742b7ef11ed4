"""Making each figure on a page a link to its budget."""

from collections.abc import Mapping, Sequence

from flask import url_for

from labqa.core.method import Notation
from labqa.core.results import Evaluation
from labqa.core.standard import Standard
from labqa.lab.calibrations.budget_views import BudgetView, budget_views
from labqa.web.current import current


def link_figures(calibration: str, evaluation: Evaluation, *, on_this_page: bool = False) -> None:
    """The budgets are on the calibration's own page, unless they are `on_this_page`."""
    page = "" if on_this_page else url_for("calibrations.show", calibration=calibration)
    for position, (_, result, _) in enumerate(evaluation.every_result(), 1):
        if lines := result.contributions:
            current().controls.budgets[id(lines)] = (lines, f"{page}#budget-{calibration}-{position}")


def budgets_on_this_page(
    calibration: str, evaluation: Evaluation, standards: Sequence[Standard], notations: Mapping[str, Notation]
) -> list[BudgetView]:
    """For the macro `budgets` of calibrations/parts.html."""
    link_figures(calibration, evaluation, on_this_page=True)
    return list(budget_views(evaluation, standards, notations))
