"""The warnings of a budget in its report. Those that bear on how to read the figures are in the report's language."""

from collections.abc import Iterator

from labqa import gum
from labqa.core.blocks.budget_table import figure
from labqa.core.blocks.equations import symbol
from labqa.documents import Number, Paragraph, Phrase, Text
from labqa.gum import monte_carlo
from labqa.gum.propagation import first_order_warning


def caution_blocks(budget: gum.Budget) -> list[Paragraph]:
    """That first order is wrong is left out: the result's own banner says it."""
    in_banners = tuple(first_order_warning(name, estimate) for name, estimate in budget.results.items())
    worded = dict(pair for name, estimate in budget.results.items() for pair in _worded(name, estimate))
    shown = (warning for warning in budget.warnings if not warning.startswith(in_banners))
    return [Paragraph(worded.get(warning, warning), "warning") for warning in shown]


def count(trials: int) -> str:
    return f"{trials:,}".replace(",", "\N{NO-BREAK SPACE}")


def _worded(name: str, estimate: gum.Estimate) -> Iterator[tuple[str, Text]]:
    if not (simulation := estimate.simulation):
        return
    for line in estimate.contributions:
        heavy = Phrase(
            "With *ν* = {dof}, the t-distribution of {name} has no variance: "
            "the Monte Carlo *u* does not settle, though its intervals do.",
            dof=Number(f"{line.input.dof:g}"),
            name=symbol(line.name),
        )
        yield monte_carlo.heavy_tail_warning(line.name, line.input), heavy
    outside = Phrase(
        "{outside} of {trials} trials ({share}) fall outside the model's domain for {name}. "
        "Its Monte Carlo figures describe only the others.",
        outside=count(simulation.trials_outside_domain),
        trials=count(simulation.trials),
        share=figure(100 * simulation.trials_outside_domain / simulation.trials, 3, "%"),
        name=symbol(name),
    )
    yield monte_carlo.domain_warning(name, simulation), outside
    swayed: Text = Phrase(
        "Single trials sway the Monte Carlo mean and *u* of {name}: rely on the intervals.", name=symbol(name)
    )
    if estimate.from_trials:
        swayed = (swayed, " ", Phrase("Its value is their median, and its *u* half their central 68 %."))
    yield monte_carlo.sway_warning(name, estimate), swayed
    no_slope = Phrase(
        "{name} has no derivative at the inputs' values, so all its figures come from the Monte Carlo trials.",
        name=symbol(name),
    )
    yield monte_carlo.derivative_warning(name), no_slope
