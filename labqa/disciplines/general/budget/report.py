"""The report of a budget: the results first, then the model, the budget tables, Monte Carlo and the curves."""

import math
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Literal

from labqa import gum
from labqa.core.blocks.budget_table import budget_table, degrees, figure, grouped, to_uncertainty
from labqa.core.blocks.equations import model_equations
from labqa.core.blocks.results import stated, verdict_text
from labqa.core.method import Notation
from labqa.core.results import Result
from labqa.disciplines.general.budget.curves import FittedCurve
from labqa.disciplines.general.budget.evaluation import EvaluatedBudget
from labqa.disciplines.general.budget.notation import notation_of
from labqa.documents import (
    Band,
    Bars,
    Block,
    Column,
    Document,
    Fields,
    Heading,
    Histogram,
    Line,
    Number,
    Paragraph,
    Phrase,
    Plot,
    Points,
    Rule,
    Table,
    Text,
    VerdictBanner,
)
from labqa.gum.simulation import Simulation
from labqa.text import joined
from labqa.text.symbols import symbol, symbols_of
from labqa.text.wording import unit_symbol

_MOST_BARS = 12
_CURVE_STEPS = 60
_RULES = {
    "simple": Phrase("simple acceptance"),
    "guarded": Phrase("guarded acceptance"),
    "four-state": Phrase("four states, with a guard band"),
    "z540": Phrase("Z540.3 guard band"),
}
_TONES: dict[str | None, Literal["good", "doubtful", "bad", "neutral"]] = {
    None: "neutral",
    "pass": "good",
    "conditional pass": "doubtful",
    "conditional fail": "doubtful",
    "fail": "bad",
}


Symbols = Mapping[str, Text]


def budget_report(evaluated: EvaluatedBudget) -> Document:
    file, notation = evaluated.file, notation_of(evaluated.file)
    coefficients = [name for curve in file.curves.values() for name in curve.coefficients]
    names = [*file.inputs, *coefficients, *evaluated.results, *evaluated.budget.intermediates]
    symbols = symbols_of(names, notation.symbols)
    blocks: list[Block] = [_banner(symbols[name], name, evaluated) for name in evaluated.results]
    in_the_banners = ["first-order-wrong"]
    blocks += [Paragraph(each, "warning") for each in evaluated.budget.warnings if each.kind not in in_the_banners]
    blocks += [Heading(Phrase("Model")), model_equations(file.model, notation.symbols)]
    if not file.convert_units:
        blocks.append(Paragraph(Phrase("Units are only labels here: they are neither checked nor converted."), "note"))
    if file.source:
        blocks.append(Paragraph(Phrase("Source: {source}", source=file.source), "note"))
    blocks += _correlations(Phrase("Correlations between the inputs"), evaluated.input_correlations, symbols)
    explained: list[Block] = []
    for name, result in evaluated.results.items():
        table = budget_table(result, name, Notation(notation.symbols, notation.equations))
        blocks.append(Heading(Phrase("Budget of {name}", name=symbols[name])))
        blocks += [block for block in table if not (isinstance(block, Fields) and block in explained)]
        explained += table
        blocks += _result_section(name, evaluated, symbols)
    blocks += _intermediates(evaluated, symbols)
    for name, curve in evaluated.curves.items():
        blocks += _curve(name, curve, symbols)
    blocks += _correlations(Phrase("Correlations between the results"), evaluated.budget.correlations, symbols)
    written = [*(each.description for each in file.inputs.values()), *(it.description for it in file.outputs.values())]
    return Document(Phrase("Uncertainty budget"), blocks, file.title, in_the_banners, list(filter(None, written)))


def _percent(share: float) -> Number:
    return Number.plain(100 * share, "%")


def _banner(printed: Text, name: str, evaluated: EvaluatedBudget) -> VerdictBanner:
    result = evaluated.results[name]
    described = (result.description, ". ") if result.description else ""
    statement = (printed, " = ", stated(result), ", ", Phrase("*k* = {k}", k=Number.fixed(result.coverage_factor, 2)))
    verdict = (": ", verdict_text(result.verdict)) if result.verdict else ""
    if result.first_order_wrong:
        headline, remedy = _instead_of_first_order(printed, evaluated.budget.results[name])
        rejected = Phrase("It gives {statement}, which should not be used.", statement=(statement, verdict))
        cause = _why_first_order_fails(evaluated.budget.results[name])
        return VerdictBanner(headline, "doubtful", (described, joined([cause, rejected, remedy], " ")))
    method: Text = ""
    if result.evaluation == "monte-carlo":
        method = Phrase("Evaluated by Monte Carlo.")
    elif result.coverage_probability:
        method = Phrase("Coverage probability {p}.", p=_percent(result.coverage_probability))
    return VerdictBanner((statement, verdict), _TONES[result.verdict], joined([described, method], ""))


def _instead_of_first_order(printed: Text, estimate: gum.Estimate) -> tuple[Text, Text]:
    """The headline, and what to do. The figures are rounded at the second digit of the trials' scatter."""
    if not (simulation := estimate.simulation):
        return Phrase("{name}: first order gives no reliable result", name=printed), Phrase("Check it by Monte Carlo.")
    places = 1 - Decimal(f"{simulation.spread:.1e}").adjusted()
    value, low, high = (
        Number.fixed(round(each, places), max(places, 0), estimate.unit)
        for each in (simulation.centre, *simulation.symmetric)
    )
    headline = Phrase(
        "By Monte Carlo, {name} = {value}, with {p} from {low} to {high}",
        name=printed,
        value=value,
        p=_percent(round(simulation.probability, 6)),
        low=low,
        high=high,
    )
    return headline, Phrase("Use the Monte Carlo figures below.")


def _why_first_order_fails(estimate: gum.Estimate) -> Text:
    if estimate.probed_uncertainty is None:
        return Phrase("First order is not reliable here: the model has no value one *u* away from its inputs.")
    return Phrase(
        "First order is not reliable here: non-linear terms move *u* from {first} to about {probed}.",
        first=figure(estimate.standard_uncertainty, 3, estimate.unit),
        probed=figure(estimate.probed_uncertainty, 3, estimate.unit),
    )


def _result_section(name: str, evaluated: EvaluatedBudget, symbols: Symbols) -> Iterator[Block]:
    result, estimate = evaluated.results[name], evaluated.budget.results[name]
    probability = result.coverage_probability
    figures = Fields(
        [
            (Phrase("Combined standard uncertainty"), figure(result.standard_uncertainty, 4, result.unit)),
            (Phrase("Effective degrees of freedom"), None if estimate.from_trials else degrees(result.dof)),
            (Phrase("Coverage probability"), _percent(probability) if probability else None),
            (Phrase("Coverage factor"), Number.fixed(result.coverage_factor, 2)),
            (Phrase("Expanded uncertainty"), Number(result.stated_uncertainty, result.unit)),
        ]
    )
    if not result.first_order_wrong:  # else U is wrong, and the bars would leave out the inputs that make it so
        yield figures
        yield from _bars(result, symbols[name], symbols)
    if result.limits:
        yield from _conformity(name, evaluated)
    if estimate.simulation:
        yield from _monte_carlo(symbols[name], estimate, estimate.simulation)


def _bars(result: Result, printed: Text, symbols: Symbols) -> Iterator[Block]:
    visible = [(line.index, line.name) for line in result.contributions if line.index and line.index >= 0.05]
    ranked = sorted(visible, key=lambda bar: -bar[0])
    bars = [(symbols[name], index) for index, name in ranked[:_MOST_BARS]]
    if len(ranked) > _MOST_BARS:
        bars.append((Phrase("all others"), sum(index for index, _ in ranked[_MOST_BARS:])))
    if result.correlation_index:
        bars.append((Phrase("Correlations"), result.correlation_index))
    if len(bars) > 1:
        caption = Phrase("What the uncertainty of {name} comes from", name=printed)
        shares = [round(share, 1) + 0.0 for _, share in bars]
        yield Bars([name for name, _ in bars], [(None, shares)], Phrase("Share of *u*^[2] in %"), caption)


def _probability(share: float) -> Text:
    """A probability in percent. It is never rounded to 0 % or 100 %, which would claim certainty."""
    if share > 0.9999:
        return ("> ", Number("99.99", "%"))
    return ("< ", Number("0.01", "%")) if share < 0.0001 else Number.fixed(100 * share, 2, "%")


def _conformity(name: str, evaluated: EvaluatedBudget) -> Iterator[Block]:
    result, risk, file = evaluated.results[name], evaluated.risks.get(name), evaluated.file
    limits = file.limits[name]
    rule: Text = _RULES[file.decision_rule]
    if file.decision_rule in ("guarded", "four-state"):
        rule = (rule, ", ", Phrase("*w* = {r}·*U*", r=Number.plain(file.guard_band)))
    yield Heading(Phrase("Conformity"), 2)
    if result.first_order_wrong:
        yield Paragraph(
            Phrase("The verdict and these figures rest on first order, which is not reliable here."), "warning"
        )
    yield Fields(
        [
            (Phrase("Lower limit"), None if limits.lower is None else Number.plain(limits.lower, result.unit)),
            (Phrase("Upper limit"), None if limits.upper is None else Number.plain(limits.upper, result.unit)),
            (Phrase("Decision rule"), rule),
            (Phrase("Verdict"), verdict_text(result.verdict)),
            (Phrase("Probability of conformity"), _probability(result.probability_of_conformity or 0.0)),
            (Phrase("Test uncertainty ratio"), None if result.tur is None else figure(result.tur, 2)),
            (Phrase("Consumer's risk over the process"), _probability(risk.consumer) if risk else None),
            (Phrase("Producer's risk over the process"), _probability(risk.producer) if risk else None),
        ]
    )


def _monte_carlo(name: Text, estimate: gum.Estimate, simulation: Simulation) -> Iterator[Block]:
    spread, unit = simulation.spread, estimate.unit

    def row(
        title: Text, value: float | None, uncertainty: float | None, ends: tuple[float, float]
    ) -> list[Text | None]:
        first = [
            None if value is None else to_uncertainty(value, spread),
            None if uncertainty is None else figure(uncertainty),
        ]
        return [title, *first, *(to_uncertainty(end, spread) for end in ends)]

    rows = [
        row(
            Phrase("Trials, symmetric interval"),
            simulation.value,
            simulation.standard_uncertainty,
            simulation.symmetric,
        ),
        row(Phrase("Trials, shortest interval"), None, None, simulation.shortest),
    ]
    if not estimate.from_trials:
        ends = (estimate.value - estimate.expanded_uncertainty, estimate.value + estimate.expanded_uncertainty)
        rows.append(row(Phrase("First order"), estimate.value, estimate.standard_uncertainty, ends))
    heads = (Phrase("Value"), Phrase("*u*"), Phrase("Lower end"), Phrase("Upper end"))
    caption = Phrase(
        "{trials} trials, seed {seed}; intervals for {p}.",
        trials=grouped(simulation.trials),
        seed=str(simulation.seed),
        p=_percent(round(simulation.probability, 6)),
    )
    yield Heading(Phrase("Monte Carlo"), 2)
    yield Table([Column(""), *(Column(head, unit) for head in heads)], rows, caption)
    if simulation.validates_first_order:
        yield Paragraph(
            Phrase("The trials confirm the first-order interval to two digits of *u* (JCGM 101, clause 8).")
        )
    elif estimate.has_derivatives:
        verdict = Phrase(
            "The trials do not confirm the first-order interval to two digits of *u* (JCGM 101, clause 8)."
        )
        yield Paragraph(joined([verdict, _difference_of_the_ends(estimate, simulation)], " "))
    if len(simulation.density):
        yield _histogram(name, estimate, simulation)


def _difference_of_the_ends(estimate: gum.Estimate, simulation: Simulation) -> Text | None:
    """The test is strict, so the reader needs the size of the difference to judge whether it matters."""
    expanded, (low, high) = estimate.expanded_uncertainty, simulation.symmetric
    if estimate.from_trials or not expanded:
        return None
    largest = max(abs(estimate.value - expanded - low), abs(estimate.value + expanded - high))
    return Phrase("Their ends differ by up to {share} of *U*.", share=figure(100 * largest / expanded, 2, "%"))


def _histogram(name: Text, estimate: gum.Estimate, simulation: Simulation) -> Plot:
    """The histogram of the trials.

    If their scatter is tiny compared with their value, the axis shows their deviation from that value.
    """
    edges = simulation.edges.tolist()
    origin = 0.0
    label = name
    if abs(simulation.centre) > 100 * (edges[-1] - edges[0]):
        shown = to_uncertainty(simulation.centre, 10 * simulation.spread)
        origin = float(shown.digits)
        label = ("(", label, " − " if origin > 0 else " + ", Number(shown.digits.lstrip("-"), estimate.unit), ")")
    x = [edge - origin for edge in edges]
    layers: list[Histogram | Line | Rule] = [Histogram(x, simulation.density.tolist(), Phrase("Trials"))]
    if estimate.standard_uncertainty and not estimate.from_trials:
        fine = [x[0] + (x[-1] - x[0]) * step / 240 for step in range(241)]
        layers.append(Line(fine, [_density(estimate, at + origin) for at in fine], Phrase("First order")))
    low, high = simulation.symmetric
    layers += [Rule("x", low - origin, Phrase("Symmetric interval")), Rule("x", high - origin)]
    x_label = (
        Phrase("{quantity} in {unit}", quantity=label, unit=unit_symbol(estimate.unit)) if estimate.unit else label
    )
    return Plot(x_label, Phrase("Probability density"), layers)


def _density(estimate: gum.Estimate, at: float) -> float:
    """The probability density of the t-distribution from which first order takes its coverage interval."""
    t, dof = (at - estimate.value) / estimate.standard_uncertainty, min(estimate.dof, 1e6)
    log_height = math.lgamma((dof + 1) / 2) - math.lgamma(dof / 2) - math.log(dof * math.pi) / 2
    return math.exp(log_height - (dof + 1) / 2 * math.log1p(t * t / dof)) / estimate.standard_uncertainty


def _intermediates(evaluated: EvaluatedBudget, symbols: Symbols) -> Iterator[Block]:
    rows: list[list[Text | None]] = []
    for name, each in evaluated.budget.intermediates.items():
        uncertainty, output = each.standard_uncertainty, evaluated.file.output(name)
        shown = "–" if uncertainty is None else figure(uncertainty, 4)
        rows.append(
            [
                symbols[name],
                to_uncertainty(each.value, uncertainty and uncertainty / 10),
                shown,
                unit_symbol(each.unit),
                output.description,
            ]
        )
    if rows:
        heads = (Phrase("Quantity"), Phrase("Value"), Phrase("*u*"), Phrase("Unit"), "")
        filled = [place for place in range(len(heads)) if any(row[place] for row in rows)]
        yield Heading(Phrase("Intermediate results"))
        yield Table([Column(heads[place]) for place in filled], [[row[place] for place in filled] for row in rows])


def _curve(name: str, fitted: FittedCurve, symbols: Symbols) -> Iterator[Block]:
    spec, curve = fitted.spec, fitted.curve
    yield Heading(Phrase("Curve {name}", name=name))
    if spec.description:
        yield Paragraph(spec.description)
    weighted = spec.standard_uncertainties is not None
    scatter = None if weighted else figure(math.sqrt(curve.chi_squared / curve.dof), 2, spec.y_unit)
    yield Fields(
        [
            (Phrase("Fitted coefficients"), joined(symbols[each] for each in spec.coefficients)),
            (Phrase("Degrees of freedom of the fit"), Number(str(curve.dof))),
            (Phrase("Scatter about the curve"), scatter),
            (Phrase("*χ*^[2] of the fit"), figure(curve.chi_squared) if weighted else None),
        ]
    )
    low, high = min(spec.x), max(spec.x)
    if low < high:
        along = [low + (high - low) * step / _CURVE_STEPS for step in range(_CURVE_STEPS + 1)]
        found = [curve.predict(x - spec.origin) for x in along]
        edges = ([value + sign * uncertainty for value, uncertainty in found] for sign in (-1, 1))
        layers: list[Band | Line | Points] = [
            Band(along, next(edges), next(edges), Phrase("± *u* of the curve")),
            Line(along, [value for value, _ in found], Phrase("Fitted curve")),
            Points(spec.x, spec.y, spread=spec.standard_uncertainties),
        ]
        yield Plot(_axis_label("x", spec.x_unit), _axis_label("y", spec.y_unit), layers)


def _axis_label(name: str, unit: str | None) -> Text:
    return Phrase("{quantity} in {unit}", quantity=symbol(name), unit=unit_symbol(unit)) if unit else symbol(name)


def _correlations(title: Text, correlations: gum.Correlations, symbols: Symbols) -> Iterator[Block]:
    if correlations:
        rows: list[list[Text]] = [
            [(symbols[first], ", ", symbols[second]), Number.fixed(r, 3)] for (first, second), r in correlations.items()
        ]
        yield Heading(title)
        yield Table([Column(Phrase("Quantities")), Column(Phrase("*r*"))], rows)
