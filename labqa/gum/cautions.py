"""The warnings of the uncertainty engine. Each function builds one kind."""

from collections.abc import Sequence

from labqa.errors import shortened
from labqa.gum.budget import Estimate
from labqa.gum.simulation import Simulation
from labqa.gum.sources import Alteration
from labqa.text import Number, Option, Phrase, Text
from labqa.text.caution import Caution

USE_MONTE_CARLO = Phrase(
    'Use Monte Carlo: {option} for a budget, or evaluation = "monte-carlo" in a job.', option=Option("mc")
)


def figure(number: float, digits: int = 6, unit: str | None = None) -> Text:
    """A number for a warning. One with an exponent stays in the form in which it is typed, such as 1e-07."""
    text = f"{number:z.{digits}g}"
    return (text if "e" in text else Number(text), f" {unit}" if unit else "")


def unused_input(name: str) -> Caution:
    return Caution(
        "unused-input", "The input '{name}' is not used for any result. Add it to the model, or remove it.", name=name
    )


def unequal_dof(names: Sequence[str], least: float) -> Caution:
    return Caution(
        "unequal-dof",
        "The correlated inputs {names} have unequal degrees of freedom. The least, {least}, is taken for all of them.",
        names=shortened(", ".join(names)),
        least=figure(least),
    )


def approximate_correlation(pair: tuple[str, str], alteration: Alteration) -> Caution:
    calibration, cause = alteration
    return Caution(
        "approximate-correlation",
        "{first} and {second} share a source, but their correlation is only approximate, because {reason}. Give it "
        "with [[correlations]], or write both calibrations' equations into one model.",
        first=pair[0],
        second=pair[1],
        reason=Phrase("{calibration} has a typed correlation between its standards", calibration=str(calibration))
        if cause == "typed"
        else Phrase("the model of {calibration} is far from linear", calibration=str(calibration)),
    )


def first_order_wrong(name: str, estimate: Estimate, *, has_trials: bool) -> Caution:
    """`has_trials` says that the budget has Monte Carlo figures beside the first-order ones."""
    cure = Phrase("Use the Monte Carlo figures ({option}).", option=Option("mc")) if has_trials else USE_MONTE_CARLO
    if estimate.probed_uncertainty is None:
        return Caution(
            "first-order-wrong",
            "First order is wrong for {name}: the model has no value one standard uncertainty from its inputs. {cure}",
            name=name,
            cure=cure,
        )
    return Caution(
        "first-order-wrong",
        "First order is wrong for {name}: the non-linear terms that it leaves out move *u* from {first_order} to "
        "about {probed}. {cure}",
        name=name,
        first_order=figure(estimate.standard_uncertainty, 3, estimate.unit),
        probed=figure(estimate.probed_uncertainty, 3, estimate.unit),
        cure=cure,
    )


def no_derivative(name: str) -> Caution:
    return Caution(
        "no-derivative",
        "*{name}* has no derivative at the inputs' values, so all its figures come from the Monte Carlo trials.",
        name=name,
    )


def not_settled(trials: int) -> Caution:
    return Caution(
        "not-settled", "Monte Carlo has not settled to two digits of *u* after {trials} trials.", trials=_count(trials)
    )


def few_trials(trials: int) -> Caution:
    return Caution(
        "few-trials",
        "{trials} trials are few for this coverage probability: the intervals are rough.",
        trials=_count(trials),
    )


def no_variance(name: str, dof: float) -> Caution:
    return Caution(
        "no-variance",
        "The input '{name}' has dof = {dof}, and a t-distribution with 2 or fewer degrees of freedom has no "
        "variance: the Monte Carlo *u* does not settle, though its intervals do.",
        name=name,
        dof=figure(dof),
    )


def outside_domain(name: str, simulation: Simulation) -> Caution:
    return Caution(
        "outside-domain",
        "{outside} of {trials} trials ({share}) fall outside the model's domain for *{name}*. "
        "Its Monte Carlo figures describe only the others.",
        outside=_count(simulation.trials_outside_domain),
        trials=_count(simulation.trials),
        share=Number.significant(100 * simulation.trials_outside_domain / simulation.trials, 3, "%"),
        name=name,
    )


def dominated_by_outliers(name: str, *, from_trials: bool) -> Caution:
    """`from_trials` says that the stated value and uncertainty are those of the trials."""
    instead = Phrase("Its stated value is their median, and its *u* is half the width of their central 68 %.")
    found = Phrase(
        "A few extreme trials dominate the Monte Carlo mean and *u* of *{name}*: rely on the intervals.", name=name
    )
    return Caution("dominated-by-outliers", "{sentences}", sentences=(found, " ", instead) if from_trials else found)


def _count(trials: int) -> str:
    """In groups of three digits. A comma between them would be a decimal sign in other languages."""
    return f"{trials:,}".replace(",", "\N{NO-BREAK SPACE}")
