"""The figures of the three studies."""

from dataclasses import dataclass
from fractions import Fraction
from math import sqrt

from labqa.disciplines.quality.studies import formulas
from labqa.disciplines.quality.studies.formulas import Squares
from labqa.disciplines.quality.studies.layouts import StudyData, require_balance, require_scatter, require_two
from labqa.text import Phrase
from labqa.units.floats import tidy


@dataclass(frozen=True)
class Effect:
    """A line of an analysis of variance. `f` and `p` are None where nothing is tested."""

    squares: Squares
    f: float | None = None
    p: float | None = None

    @classmethod
    def tested(cls, squares: Squares, error: Squares) -> "Effect":
        return cls(squares, formulas.f_ratio(squares, error), formulas.p_value(squares, error))


@dataclass(frozen=True)
class CrossedStudy:
    """`effects` has the interaction even if it is pooled. `error` is what the repeatability was estimated from."""

    effects: dict[str, Effect]
    interaction_pooled: bool
    error: Squares
    variance: dict[str, Fraction]
    gauge: Fraction
    total: Fraction
    percent_grr: float
    ndc: int
    tolerance: Fraction | None
    percent_tolerance: float | None


def crossed_study(data: StudyData, tolerance: Fraction | None = None) -> CrossedStudy:
    parts, operators = map(len, data.levels)
    require_two(parts, Phrase("parts"), data)
    require_two(operators, Phrase("operators"), data)
    require_balance(data, lambda cell: Phrase("part {part}, operator {operator}", part=cell[0], operator=cell[1]))
    require_scatter(data)
    cells = list(data.cells.values())
    within = formulas.squares_within(cells)
    part, operator = (formulas.squares_between(data.by_level(factor)) for factor in (0, 1))
    interaction = formulas.squares_of_interaction(formulas.squares_between(cells), part, operator)
    is_pooled = formulas.p_value(interaction, within) > formulas.SIGNIFICANCE
    error = formulas.pooled([interaction, within]) if is_pooled else within
    against = error if is_pooled else interaction
    variance = {
        "repeatability": error.mean,
        "operator": formulas.variance_component(operator, against, parts * data.trials),
        "interaction": formulas.variance_component(against, error, data.trials),
        "part": formulas.variance_component(part, against, operators * data.trials),
    }
    gauge = formulas.gauge_variance(variance["repeatability"], variance["operator"], variance["interaction"])
    total = gauge + variance["part"]
    return CrossedStudy(
        effects={
            "part": Effect.tested(part, against),
            "operator": Effect.tested(operator, against),
            "interaction": Effect.tested(interaction, within),
            "repeatability": Effect(within),
        },
        interaction_pooled=is_pooled,
        error=error,
        variance=variance,
        gauge=gauge,
        total=total,
        percent_grr=formulas.percent_of_variation(gauge, total),
        ndc=formulas.distinct_categories(variance["part"], gauge),
        tolerance=tolerance,
        percent_tolerance=formulas.percent_of_tolerance(gauge, tolerance) if tolerance else None,
    )


@dataclass(frozen=True)
class TypeOneStudy:
    reference: Fraction
    tolerance: Fraction
    mean: Fraction
    error: Squares
    bias: float
    p_of_bias: float
    cg: float
    cgk: float


def type_one_study(data: StudyData, reference: Fraction, tolerance: Fraction) -> TypeOneStudy:
    values = data.cells[()]
    require_two(len(values), Phrase("values"), data)
    require_scatter(data)
    mean, error = formulas.mean(values), formulas.squares_about_the_mean(values)
    bias, deviation = mean - reference, sqrt(error.mean)
    return TypeOneStudy(
        reference=reference,
        tolerance=tolerance,
        mean=mean,
        error=error,
        bias=float(bias),
        p_of_bias=formulas.p_value_of_bias(bias, error),
        cg=tidy(formulas.capability(float(tolerance), deviation)),
        cgk=tidy(formulas.capability_with_bias(float(tolerance), deviation, float(bias))),
    )


@dataclass(frozen=True)
class OneWayStudy:
    """`within` and `between` are standard deviations, and `combined` is that of one value from any group."""

    groups: Squares
    error: Squares
    f: float
    p: float
    within: float
    between: float
    combined: float


def one_way_study(data: StudyData) -> OneWayStudy:
    require_two(len(data.cells), Phrase("groups"), data)
    require_balance(data, lambda cell: Phrase("group {group}", group=cell[0]))
    require_scatter(data)
    cells = list(data.cells.values())
    groups, error = formulas.squares_between(cells), formulas.squares_within(cells)
    between = formulas.variance_component(groups, error, data.trials)
    return OneWayStudy(
        groups=groups,
        error=error,
        f=formulas.f_ratio(groups, error),
        p=formulas.p_value(groups, error),
        within=sqrt(error.mean),
        between=sqrt(between),
        combined=sqrt(error.mean + between),
    )
