"""The warnings of a budget in its report."""

from labqa import gum
from labqa.documents import Paragraph


def caution_blocks(budget: gum.Budget) -> list[Paragraph]:
    """That first order is wrong is left out: the result's own banner says it."""
    shown = (warning for warning in budget.warnings if getattr(warning, "kind", None) != "first-order-wrong")
    return [Paragraph(warning, "warning") for warning in shown]


def count(trials: int) -> str:
    return f"{trials:,}".replace(",", "\N{NO-BREAK SPACE}")
