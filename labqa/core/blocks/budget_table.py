"""Uncertainty budgets as tables, for reports and for a certificate's annex."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal

from labqa.core.blocks.equations import model_equations, names_of
from labqa.core.blocks.places import place_title
from labqa.core.blocks.results import amount_text, described, result_title
from labqa.core.method import Notation, full_name
from labqa.core.results import Contribution, Evaluation, Result, SharedSources
from labqa.documents import Block, Column, Fields, Heading, Number, Paragraph, Phrase, Table, Text
from labqa.text import joined
from labqa.text.symbols import symbols_of
from labqa.text.wording import unit_symbol
from labqa.units.floats import meant

_DISTRIBUTIONS = {
    "normal": Phrase("normal"),
    "rectangular": Phrase("rectangular"),
    "triangular": Phrase("triangular"),
    "trapezoidal": Phrase("trapezoidal"),
    "u-shaped": Phrase("U-shaped"),
    "constant": Phrase("constant"),
}
_NONLINEAR = "‡"
_MOST_PLACES = 9
_WITH_PIECES = re.compile(r"(?P<own>.+?)(?P<set>, .+\): )(?P<pieces>.+)")
"""The description of a stack is the input's own, which can be translated, and then the set with its pieces."""


def budget_blocks(evaluation: Evaluation, notations: Mapping[str, Notation]) -> Iterator[Block]:
    """The budget of every result of a calibration, at every point, each under its heading."""
    shown: list[Block] = []
    for name, result, point in evaluation.every_result():
        if result.contributions:
            place = (
                [
                    (", ", place_title(key), " = ", Number.plain(at, point.at_units.get(key)))
                    for key, at in point.at.items()
                ]
                if point
                else []
            )
            yield Heading((result_title(name, result), *place[:1]), 2)
            if (equations := equations_of(result, notations.get(full_name(name, result)))) != shown:
                shown = equations
                yield from equations
            yield from budget_table(result, name, notations.get(full_name(name, result)))


def equations_of(result: Result, notation: Notation | None) -> list[Block]:
    """The model of a result, with the same symbols as its `budget_table`."""
    if not (notation and notation.equations):
        return []
    return [
        model_equations(
            notation.equations, {line.name: line.name for line in result.contributions} | dict(notation.symbols)
        )
    ]


def budget_table(result: Result, name: str | None = None, notation: Notation | None = None) -> list[Block]:
    """A row for each input and one for the result, and then what the symbols stand for. Nothing is recomputed."""
    if not result.contributions:
        return []
    notation = notation or Notation()
    if name and result.section:
        name = name.removesuffix(f".{result.section.name}")
    names = [*(line.name for line in result.contributions), *names_of(notation.equations), *notation.meanings]
    symbols = symbols_of([*names, name] if name else names, notation.symbols)
    scale = max(result.standard_uncertainty, *(abs(line.contribution or 0) for line in result.contributions))
    rows = [_row(line, symbols[line.name], scale) for line in result.contributions]
    if result.correlation_index:
        rows.append([Phrase("Correlations"), *[None] * 7, Number.fixed(result.correlation_index, 1)])
    uncertainty = result.standard_uncertainty
    figures = [to_uncertainty(result.value, uncertainty), figure(uncertainty), _unit(result.unit)]
    rows.append([symbols[name] if name else Phrase("Result"), *figures, None, degrees(result.dof), None, None, None])
    columns = [
        Column(Phrase("Quantity")),
        Column(Phrase("Value")),
        Column(Phrase("*u*")),
        Column(Phrase("Unit")),
        Column(Phrase("Distribution")),
        Column(Phrase("*ν*")),
        Column(Phrase("Sensitivity")),
        Column(Phrase("Contribution"), result.unit),
        Column(Phrase("Index"), "%"),
    ]
    filled = [place for place in range(len(columns)) if any(row[place] is not None for row in rows)]
    table = Table(
        [columns[place] for place in filled],
        [[row[place] for place in filled] for row in rows],
        emphasised=[len(rows) - 1],
    )
    return [table, *_index_notes(result), *_notes(result, symbols), *_legend(result, name, notation, symbols)]


def joint_budget_table(results: Mapping[str, Result], notation: Notation) -> list[Block]:
    """One budget for several results of one model: a row for each input, and a column for each result."""
    first = next(iter(results.values()))
    names = [*(line.name for line in first.contributions), *names_of(notation.equations), *results]
    symbols = symbols_of([*names, *notation.meanings], notation.symbols)
    rows: list[list[Text | None]] = []
    for lines in zip(*(result.contributions for result in results.values()), strict=True):
        line = next((each for each in lines if each.nonlinear), lines[0])
        shares = zip(lines, results.values(), strict=True)
        cells = [
            "–" if each.contribution is None else _contribution(each.contribution, result.standard_uncertainty)
            for each, result in shares
        ]
        rows.append([*_row(line, symbols[line.name], 0)[:6], *cells])
    totals: list[tuple[Text, list[Text]]] = [
        (Phrase("*u*"), [figure(result.standard_uncertainty) for result in results.values()]),
        (Phrase("*ν*"), [degrees(result.dof) for result in results.values()]),
        (Phrase("*k*"), [Number.fixed(result.coverage_factor, 2) for result in results.values()]),
        (Phrase("*U*"), [Number(result.stated_uncertainty) for result in results.values()]),
    ]
    inputs = len(rows)
    rows += [[label, *[None] * 5, *cells] for label, cells in totals]
    heads = Phrase("Quantity"), Phrase("Value"), Phrase("*u*"), Phrase("Unit"), Phrase("Distribution"), Phrase("*ν*")
    columns = [*map(Column, heads), *(Column(symbols[name], result.unit) for name, result in results.items())]
    caption = Phrase(
        "Under each result stand the contributions to its uncertainty: the input's *u* times its sensitivity "
        "coefficient. The last rows combine them."
    )
    blocks: list[Block] = [Table(columns, rows, caption, range(inputs, len(rows)))]
    if any(abs(result.correlation_index or 0) >= 0.05 for result in results.values()):
        correlated = Phrase(
            "Some inputs are correlated, so a result's *u* is not the root sum of squares of its column."
        )
        blocks.append(Paragraph(correlated, "note"))
    for note in (note for result in results.values() for note in _notes(result, symbols)):
        blocks += [] if note in blocks else [note]
    meanings = {**notation.meanings, **{name: result_title(name, result) for name, result in results.items()}}
    return [*blocks, *_legend(first, None, replace(notation, meanings=meanings), symbols)]


def expanded_and_stated(result: Result) -> Paragraph:
    return Paragraph(
        Phrase(
            "With *k* = {k}, the expanded uncertainty is {calculated}. It is stated as *U* = {stated}.",
            k=Number.fixed(result.coverage_factor, 2),
            calculated=Number.significant(result.expanded_uncertainty, 3, result.unit),
            stated=Number(result.stated_uncertainty, result.unit),
        )
    )


def _row(line: Contribution, symbol: Text, scale: float) -> list[Text | None]:
    name = (symbol, f" {_NONLINEAR}") if line.nonlinear else symbol
    value = to_uncertainty(line.value, line.standard_uncertainty, keep_short=True)
    distribution = _DISTRIBUTIONS.get(line.distribution, line.distribution)
    sensitivity = "–" if line.sensitivity is None else figure(line.sensitivity, 4)
    if line.distribution == "constant":
        return [name, value, None, _unit(line.unit), distribution, None, sensitivity, None, None]
    return [
        name,
        value,
        figure(line.standard_uncertainty),
        _unit(line.unit),
        distribution,
        degrees(line.dof),
        sensitivity,
        "–" if line.contribution is None else _contribution(line.contribution, scale),
        "–" if line.index is None else Number.fixed(line.index, 1),
    ]


def _unit(unit: str | None) -> str | None:
    return unit and unit_symbol(unit)


def _notes(result: Result, symbols: Mapping[str, Text]) -> list[Block]:
    notes: list[Block] = []
    if any(line.nonlinear for line in result.contributions):
        notes.append(
            Paragraph((f"{_NONLINEAR} ", Phrase("The model is not linear in this input within ± *u*.")), "note")
        )
    if result.evaluation == "monte-carlo":
        origin = Phrase("The result and its *u* come from Monte Carlo trials; the inputs' rows are to first order.")
        notes.append(Paragraph(origin, "note"))
    if result.first_order_wrong:
        doubt = Phrase("This table is to first order, which is not reliable here. An input at 0 % may still matter.")
        notes.append(Paragraph(doubt, "note"))
    return [*notes, *(correlation_note(shared, symbols) for shared in result.derived_correlations)]


def _index_notes(result: Result) -> list[Block]:
    """What an index below 0 or above 100 % means, with the sum that a reader can check."""
    correlations = round(result.correlation_index, 1)
    if not correlations:
        return []
    if correlations > 0:
        note = Phrase(
            "An index is a share of *u*^[2]. The correlations add a share, because their inputs vary together."
        )
    else:
        note = Phrase(
            "An index is a share of *u*^[2]. Taken one by one, the inputs would give {alone} of it. They are "
            "correlated and partly cancel, which takes {cancelled} away again. One index can therefore exceed 100 %.",
            alone=Number.fixed(100 - correlations, 1, "%"),
            cancelled=Number.fixed(-correlations, 1, "%"),
        )
    return [Paragraph(note, "note")]


def _legend(result: Result, name: str | None, notation: Notation, symbols: Mapping[str, Text]) -> list[Block]:
    meanings = {line.name: _meaning(line, notation.meanings.get(line.name)) for line in result.contributions}
    meanings |= {key: meaning for key, meaning in notation.meanings.items() if key not in meanings}
    if name and notation.equations and result.description:
        meanings.setdefault(name, described(result.description))
    rows = [(symbols[key], meaning) for key, meaning in meanings.items() if meaning]
    return [Fields(rows)] if rows else []


def correlation_note(shared: SharedSources, symbols: Mapping[str, Text] | None = None) -> Paragraph:
    first, second = map(symbols_of(shared.between, symbols or {}).__getitem__, shared.between)
    sentence = Phrase(
        "{first} and {second} are correlated, with *r* = {r}, because both rest on {sources}.",
        first=first,
        second=second,
        r=Number.fixed(shared.r, 4),
        sources=", ".join(shared.sources),
    )
    return Paragraph(sentence, "note")


def _meaning(line: Contribution, worded: Text | None) -> Text | None:
    description = worded or (line.description and result_title(line.name, line))
    if not line.standard:
        return description
    if parts := _WITH_PIECES.fullmatch(line.description or ""):
        description = (
            described(parts["own"]),
            parts["set"],
            joined(map(amount_text, parts["pieces"].split(" + ")), " + "),
        )
    return (f"{line.standard}, ", description) if description else line.standard


def _places(uncertainty: float) -> int:
    """The number of decimal places that shows three significant digits of the uncertainty."""
    return 2 - Decimal(f"{uncertainty:.2e}").adjusted()


def figure(number: float, figures: int = 3, unit: str | None = None) -> Number:
    return Number.significant(number, figures, unit)


def grouped(count: int) -> str:
    """A large count in groups of three digits: 1 000 000."""
    return f"{count:,}".replace(",", "\N{NO-BREAK SPACE}")


def _contribution(contribution: float, scale: float) -> Number:
    places = _places(scale)
    return Number.fixed(contribution, places) if scale and 0 <= places <= _MOST_PLACES else figure(contribution)


def to_uncertainty(value: float, uncertainty: float | None, *, keep_short: bool = False) -> Number:
    """The value, rounded at the third significant digit of its uncertainty.

    With `keep_short`, a value that is short enough to have been typed is not rounded.
    """
    digits = meant(value)
    _, typed, last = digits.normalize().as_tuple()
    is_short = len(typed) <= 6 or (len(typed) <= 9 and -int(last) <= _places(uncertainty or 1) + 1)
    if not uncertainty or not value or (keep_short and is_short):
        shown = len(meant(value, 12).normalize().as_tuple().digits)
        return Number.significant(value, shown)
    figures = digits.adjusted() + 1 + _places(uncertainty)
    return Number.significant(value, min(figures, 17)) if figures > 0 else Number("0")


def degrees(dof: float | None) -> Number:
    """The degrees of freedom as they are printed. None stands for infinitely many."""
    if dof is None or dof >= 1e6:
        return Number("inf")
    # Rounded down as for the coverage factor, so that 16.97 does not read as 17.
    tenths = math.floor(10 * dof + 1e-8)
    return Number(str(tenths // 10)) if dof >= 100 or abs(dof - round(dof)) < 1e-9 else Number.fixed(tenths / 10, 1)
