"""The reports of the three studies. Each ends with its values, so that it can be checked without the file."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import product
from math import sqrt

from labqa import gum
from labqa.disciplines.quality.measured_table import axis
from labqa.disciplines.quality.studies import formulas
from labqa.disciplines.quality.studies.analysis import CrossedStudy, Effect, OneWayStudy, TypeOneStudy
from labqa.disciplines.quality.studies.formulas import Squares
from labqa.disciplines.quality.studies.layouts import StudyData
from labqa.documents import (
    Bars,
    Block,
    Column,
    Document,
    Fields,
    Heading,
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
from labqa.documents.plots import Role
from labqa.text import joined
from labqa.text.scores import clear_of

_ACCEPTABLE, _MARGINAL, _CAPABLE = 10, 30, 1.33
_ROLES: Sequence[Role] = ("main", "second", "third", "faint")
_VALUES_IN_A_ROW, _MOST_VALUES_LISTED, _MOST_PLACES = 10, 600, 15
_SOURCES = {
    "repeatability": Phrase("Repeatability"),
    "operator": Phrase("Operator"),
    "interaction": Phrase("Interaction"),
    "gauge": Phrase("Gauge R&R"),
    "part": Phrase("Part"),
    "total": Phrase("Total variation"),
}


def crossed_document(study: CrossedStudy, data: StudyData, subtitle: Text) -> Document:
    parts, operators = data.levels
    variances = {**study.variance, "gauge": study.gauge, "total": study.total}
    facts = [
        (Phrase("Parts × operators × trials"), f"{len(parts)} × {len(operators)} × {data.trials}"),
        (Phrase("Tolerance"), Number.plain(float(study.tolerance), data.unit) if study.tolerance else None),
        (Phrase("Repeatability"), _repeatability(study.error, data)),
        (Phrase("Distinct categories (ndc)"), Number(str(study.ndc))),
    ]
    pooling = (
        Phrase("The interaction is not significant at the 5 % level, so it is pooled with the repeatability.")
        if study.interaction_pooled
        else Phrase("The interaction is significant at the 5 % level, so part and operator are tested against it.")
    )
    limits = Phrase(
        "Up to 10 % is acceptable, and more than 30 % is not. The share of the tolerance is that of six standard "
        "deviations. The share of the variation holds only if the parts are typical of those to be measured."
    )
    no_sum = Phrase("These shares are ratios of standard deviations, so they do not add up to 100 %.")
    shares = {name: formulas.percent_of_variation(variances[name], study.total) for name in list(_SOURCES)[:-1]}
    blocks: list[Block] = [
        _crossed_banner(study),
        Fields(facts),
        Heading(Phrase("Components of variance")),
        _components(study, variances, data.unit),
        Paragraph((limits, " ", no_sum), "note"),
        Bars(
            [_SOURCES[name] for name in shares], [(None, list(shares.values()))], Phrase("Share of the variation / %")
        ),
        Heading(Phrase("Analysis of variance")),
        _analysis_table([(_SOURCES[name], effect) for name, effect in study.effects.items()], data.unit),
        Paragraph(pooling, "note"),
        Heading(Phrase("Values")),
        _by_operator(data),
        *_values(data, Phrase("Part")),
    ]
    return Document(Phrase("Gauge R&R study"), blocks, subtitle)


def _crossed_banner(study: CrossedStudy) -> VerdictBanner:
    """With a tolerance, the verdict is on the share of that."""

    def shown(percent: float) -> Number:
        return clear_of(percent, 2, _ACCEPTABLE, _MARGINAL, unit="%")

    judged, variation = study.percent_grr, shown(study.percent_grr)
    detail = Phrase("Gauge R&R is {share} of the total variation.", share=variation)
    if study.percent_tolerance is not None:
        judged = study.percent_tolerance
        detail = Phrase(
            "Gauge R&R is {share} of the tolerance, which decides, and {variation} of the total variation.",
            share=shown(judged),
            variation=variation,
        )
    if judged <= _ACCEPTABLE:
        return VerdictBanner(Phrase("Acceptable"), "good", detail)
    if judged <= _MARGINAL:
        return VerdictBanner(Phrase("Conditionally acceptable"), "doubtful", detail)
    return VerdictBanner(Phrase("Not acceptable"), "bad", detail)


def _components(study: CrossedStudy, variances: dict[str, Fraction], unit: str | None) -> Table:
    columns = [
        Column(Phrase("Source of variation")),
        Column(Phrase("Variance"), _squared(unit)),
        Column(Phrase("Standard deviation"), unit),
        Column(Phrase("Of the variation"), "%"),
        *([Column(Phrase("Of the tolerance"), "%")] if study.tolerance else []),
    ]
    rows: list[list[Text | None]] = []
    squares = _alike([variances[name] for name in _SOURCES])
    for (name, label), square in zip(_SOURCES.items(), squares, strict=True):
        variance = variances[name]
        shares = [formulas.percent_of_variation(variance, study.total)]
        shares += [formulas.percent_of_tolerance(variance, study.tolerance)] if study.tolerance else []
        sizes = [square, Number.significant(sqrt(variance))]
        rows.append([label, *sizes, *(Number.fixed(share, 2) for share in shares)])
    return Table(columns, rows, emphasised=[list(_SOURCES).index("gauge")])


def _by_operator(data: StudyData) -> Plot:
    """The parts differ far more than the readings of one part, so each part's mean is taken off."""
    parts, operators = data.levels
    means = dict(zip(parts, map(formulas.mean, data.by_level(0)), strict=True))
    layers: list[Points | Rule] = [Rule("y", 0, role="faint")]
    for position, operator in enumerate(operators):
        shift = 0.6 * ((position + 0.5) / len(operators) - 0.5)
        pairs = [
            (number + shift, float(value - means[part]))
            for number, part in enumerate(parts, 1)
            for value in data.cells[part, operator]
        ]
        name = (Phrase("Operator"), " ", operator)
        layers.append(Points([x for x, _ in pairs], [y for _, y in pairs], name, _ROLES[position % len(_ROLES)]))
    y_label = axis(Phrase("Value − mean of the part"), data.unit)
    return Plot(Phrase("Part, in the order of the table"), y_label, layers, x_scale="count")


def type_one_document(study: TypeOneStudy, data: StudyData, subtitle: Text) -> Document:
    unit, values = data.unit, data.cells[()]
    detail = Phrase(
        "*C*_[g] = {cg} and *C*_[gk] = {cgk}. Both must be at least {least}.",
        cg=clear_of(study.cg, 2, _CAPABLE),
        cgk=clear_of(study.cgk, 2, _CAPABLE),
        least=Number.plain(_CAPABLE),
    )
    is_capable = min(study.cg, study.cgk) >= _CAPABLE
    headline = Phrase("Capable") if is_capable else Phrase("Not capable")
    significance = (
        Phrase("significant at the 5 % level")
        if study.p_of_bias <= formulas.SIGNIFICANCE
        else Phrase("not significant at the 5 % level")
    )
    facts = [
        (Phrase("Reference value"), Number.plain(float(study.reference), unit)),
        (Phrase("Tolerance"), Number.plain(float(study.tolerance), unit)),
        (Phrase("Number of values"), Number(str(len(values)))),
        (Phrase("Mean"), _as_a_mean(study.mean, study.error, len(values), unit)),
        (Phrase("Bias"), joined([_as_a_mean(Fraction(study.bias), study.error, len(values), unit), significance])),
        (Phrase("Repeatability"), _repeatability(study.error, data)),
    ]
    numbers, errors = range(1, len(values) + 1), [float(value - study.reference) for value in values]
    layers: list[Rule | Line | Points] = [
        Rule("y", float(study.tolerance / 10), Phrase("±10 % of the tolerance")),
        Rule("y", float(-study.tolerance / 10)),
        Rule("y", study.bias, Phrase("Bias"), "second"),
        Line(numbers, errors, role="faint"),
        Points(numbers, errors),
    ]
    blocks: list[Block] = [
        VerdictBanner(headline, "good" if is_capable else "bad", detail),
        Fields(facts),
        Plot(Phrase("Trial"), axis(Phrase("Value − reference value"), unit), layers, x_scale="count"),
        Paragraph(Phrase("The uncertainty of the reference value is not included."), "note"),
        *_values(data),
    ]
    return Document(Phrase("Type 1 study"), blocks, subtitle)


def one_way_document(study: OneWayStudy, data: StudyData, subtitle: Text) -> Document:
    test = (Phrase("*F*"), " = ", Number.fixed(study.f, 2), "; ", Phrase("*p*"), _stated_p(study.p))
    detail = (test, ". ", Phrase("A difference is significant if *p* is at most 0.05."))
    differ = study.p <= formulas.SIGNIFICANCE
    headline = Phrase("The groups differ significantly") if differ else Phrase("The groups do not differ significantly")
    within, between = Phrase("Within the groups"), Phrase("Between the groups")
    facts = [
        (Phrase("Groups × trials"), f"{len(data.cells)} × {data.trials}"),
        (within, _repeatability(study.error, data)),
        (between, (Phrase("*s*"), " = ", Number.significant(study.between, 3, data.unit))),
        (Phrase("Both together"), (Phrase("*s*"), " = ", Number.significant(study.combined, 3, data.unit))),
    ]
    groups = list(data.cells.values())
    means = [formulas.mean(group) for group in groups]
    centre = formulas.mean(means)
    facts.insert(1, (Phrase("Mean"), _as_a_mean(centre, study.error, len(groups) * data.trials, data.unit)))
    layers: list[Rule | Points] = [
        Rule("y", 0, role="faint"),
        Points(
            [number for number, group in enumerate(groups, 1) for _ in group],
            [float(value - centre) for group in groups for value in group],
            Phrase("Values"),
        ),
        Points(
            [number + 0.12 for number in range(1, len(groups) + 1)],
            [float(mean - centre) for mean in means],
            Phrase("Mean of the group"),
            "second",
        ),
    ]
    blocks: list[Block] = [
        VerdictBanner(headline, "doubtful" if differ else "good", detail),
        Fields(facts),
        _analysis_table([(between, Effect(study.groups, study.f, study.p)), (within, Effect(study.error))], data.unit),
        Plot(
            Phrase("Group, in the order of the table"),
            axis(Phrase("Value − mean"), data.unit),
            layers,
            x_range=(0.5, len(groups) + 0.5),
            x_scale="count",
        ),
        *_values(data, Phrase("Group")),
    ]
    return Document(Phrase("Analysis of variance"), blocks, subtitle)


def _repeatability(error: Squares, data: StudyData) -> Text:
    deviation = Number.significant(sqrt(error.mean), 3, data.unit)
    return Phrase("*s* = {deviation}, degrees of freedom: {dof}", deviation=deviation, dof=str(error.dof))


def _as_a_mean(value: Fraction, error: Squares, count: int, unit: str | None) -> Number:
    return Number(gum.round_result(float(value), sqrt(error.mean / count)).value, unit)


def _stated_p(p: float, equals: str = " = ") -> Text:
    return (" < ", Number("0.001")) if p < 0.001 else (equals, clear_of(p, 3, formulas.SIGNIFICANCE))


def _squared(unit: str | None) -> str | None:
    return unit and (f"{unit}²" if unit.isalpha() else f"({unit})²")


def _alike(figures: Sequence[Fraction]) -> list[Number]:
    """Four digits each. If one of them needs a power of ten, all get one, so that they can be compared."""
    numbers = [Number.significant(float(each)) for each in figures]
    if any("e" in number.digits for number in numbers):
        return [Number(f"{float(each):.3e}" if each else "0") for each in figures]
    return numbers


def _analysis_table(effects: Sequence[tuple[Text, Effect]], unit: str | None) -> Table:
    columns = [
        Column(Phrase("Source of variation")),
        Column(Phrase("Degrees of freedom")),
        Column(Phrase("Sum of squares"), _squared(unit)),
        Column(Phrase("Mean square"), _squared(unit)),
        Column(Phrase("*F*")),
        Column(Phrase("*p*")),
    ]
    totals = _alike([each.squares.total for _, each in effects])
    means = _alike([each.squares.mean for _, each in effects])
    rows: list[list[Text | None]] = [
        [
            label,
            Number(str(each.squares.dof)),
            total,
            mean,
            None if each.f is None else Number.fixed(each.f, 2),
            None if each.p is None else _stated_p(each.p, equals=""),
        ]
        for (label, each), total, mean in zip(effects, totals, means, strict=True)
    ]
    return Table(columns, rows)


def _values(data: StudyData, level: Text | None = None) -> list[Block]:
    """A row for each part or group, which the column `level` names. Each operator has a column."""
    every = [value for values in data.cells.values() for value in values]
    if len(every) > _MOST_VALUES_LISTED:
        return [Paragraph(Phrase("There are too many values to list."), "note")]
    exact = (places for places in range(_MOST_PLACES) if all(10**places % each.denominator == 0 for each in every))
    places = next(exact, None)

    def listed(values: Sequence[Fraction]) -> Text:
        return joined((Number.plain(float(it)) if places is None else _in_places(it, places) for it in values), "; ")

    values = Column(Phrase("Values"), data.unit)
    if level is None:
        starts = range(0, len(every), _VALUES_IN_A_ROW)
        rows = [[str(start + 1), listed(every[start : start + _VALUES_IN_A_ROW])] for start in starts]
        return [Table([Column(Phrase("From trial")), values], rows)]
    rest = list(product(*data.levels[1:]))
    columns = [Column((Phrase("Operator"), " ", each[0]), data.unit) if each else values for each in rest]
    rows = [[name, *(listed(data.cells[name, *each]) for each in rest)] for name in data.levels[0]]
    return [Table([Column(level), *columns], rows)]


def _in_places(value: Fraction, places: int) -> Number:
    return Number.plain(Decimal(f"{value * 10**places}e-{places}"))
