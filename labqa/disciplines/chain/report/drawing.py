"""A linear chain as arrows, a row for each: every link starts where the one above it ends, and the last row closes."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from labqa.disciplines.chain.analysis.analysis import Analysis, Linearisation
from labqa.disciplines.chain.model.links import Link
from labqa.disciplines.chain.report import rounding
from labqa.documents import Drawing, Number, Phrase, Text
from labqa.documents.drawings import Arrow, Callout, Contour, Dot, Shape
from labqa.documents.plots import Role
from labqa.text.wording import unit_symbol
from labqa.units.floats import meant

_TEXTS, _WIDTH, _ROW = 175.0, 265.0, 14.0  # the drawing's unit is about a point
_SHORTEST = 0.045  # of the whole width, which leaves room for an arrow's head
_MOST_ROWS = 24
_LONGEST_NAME = 19


class _Summand(NamedTuple):
    """What a row adds to the closing dimension, with its sign, in that dimension's unit."""

    length: float
    text: Text


def chain_drawing(analysis: Analysis) -> list[Drawing]:
    """The links at the middles of their tolerances. There is no drawing unless the formula is a weighted sum."""
    linear = analysis.linear
    if not linear or analysis.nonlinear_in or not (terms := _terms(analysis, linear)):
        return []
    noise = 1e-12 * sum(abs(term.length) for term in terms)
    ends = [0.0, *accumulate(term.length for term in terms)]
    places, is_to_scale = _places(ends, noise)
    name = analysis.chain.printed(analysis.name)
    legend: dict[Role, Text] = {
        "main": Phrase("adds to {name}", name=name),
        "second": Phrase("takes from {name}", name=name),
        "limit": Phrase("closing dimension, with its worst case"),
    }
    rows: list[tuple[float, float, Text, Role]] = [
        (start, end, term.text, "main" if term.length >= 0 else "second")
        for term, (start, end) in zip(terms, pairwise(places), strict=True)
    ]
    rows.append((places[0], places[-1], _closing_text(analysis, linear), "limit"))
    shapes: list[Shape] = [*map(_stripe, range(0, len(rows), 2)), *_extension_lines(places)]
    for row, (start, end, text, role) in enumerate(rows):
        height = -_ROW * row
        shapes.append(Callout((-5.0, height), text, direction=180.0))
        if start == end:
            shapes.append(Dot((start, height), role))
        else:
            shapes.append(Arrow((start, height), (end, height), role=role, label=legend.pop(role, None)))
    caption = (
        Phrase("The chain of {name}, to scale, at the middles of the tolerances", name=name)
        if is_to_scale
        else Phrase("The chain of {name}, with short dimensions drawn longer than to scale", name=name)
    )
    return [Drawing(shapes, caption, height=_ROW * len(rows) + 1)]


def _terms(analysis: Analysis, linear: Linearisation) -> list[_Summand]:
    """The links in their order. In a long chain, the shortest are added up in one row for each direction."""
    terms = [
        _Summand(alpha * link.size_range.middle, _link_text(analysis, link))
        for link in analysis.chain.links
        if (alpha := linear.coefficients[link.name])
    ]
    constant = linear.mid - sum(term.length for term in terms)
    has_constant = terms and abs(constant) > 1e-9 * sum(abs(term.length) for term in terms)
    if len(terms) > _MOST_ROWS:
        by_length = sorted(range(len(terms)), key=lambda index: -abs(terms[index].length))
        rest = [terms[index] for index in by_length[_MOST_ROWS - 2 :]]
        sides = [[term for term in rest if (term.length >= 0) == adds] for adds in (True, False)]
        terms = [terms[index] for index in sorted(by_length[: _MOST_ROWS - 2])]
        terms += [_together(side, analysis.unit) for side in sides if side]
    if has_constant:
        terms.append(_Summand(constant, Phrase("constant: {size}", size=_size(constant, analysis.unit))))
    return terms


def _together(terms: Sequence[_Summand], unit: str | None) -> _Summand:
    if len(terms) == 1:
        return terms[0]
    length = sum(term.length for term in terms)
    return _Summand(length, (Phrase("{count} others", count=str(len(terms))), ": ", _size(length, unit)))


def _size(length: float, unit: str | None) -> Number:
    return Number.plain(float(meant(abs(length), 8)), unit)


def _link_text(analysis: Analysis, link: Link) -> Text:
    assert analysis.linear
    factor = float(meant(abs(analysis.linear.coefficients[link.name]), 4))
    kept = _LONGEST_NAME // 2
    is_long = len(link.name) > _LONGEST_NAME
    name = f"{link.name[:kept]}…{link.name[-kept:]}" if is_long else analysis.chain.printed(link.name)
    size = _toleranced(Number.plain(link.nominal), link.upper, link.lower, link.unit)
    return (name, " = ", size, *((" (× ", Number.plain(factor), ")") if factor != 1 else ()))


def _closing_text(analysis: Analysis, linear: Linearisation) -> Text:
    rounded = rounding.rounder_for(analysis)
    half = rounded(linear.arithmetic_tolerance / 2)
    return (analysis.chain.printed(analysis.name), " = ", rounded.without_unit(linear.mid), " ±", half)


def _toleranced(nominal: Number, upper: float, lower: float, unit: str | None) -> Text:
    """A size with its deviations: 50 ±0.1 mm, or 50 (+0.4/0) mm."""
    if upper == lower == 0:
        return Number(nominal.digits, unit)
    if upper == -lower:
        return (nominal, " ±", Number(rounding.tolerance(upper).digits, unit))
    deviations = (rounding.deviation(upper), "/", rounding.deviation(lower))
    return (nominal, " (", *deviations, f") {unit_symbol(unit)}".rstrip())


def _places(ends: Sequence[float], noise: float) -> tuple[list[float], bool]:
    """Where each of the links' `ends` is drawn, and whether that is to scale.

    The axis is stretched under each arrow that would be too short to see. The ends keep their order, so every arrow
    keeps its direction and the chain still closes.
    """
    stations: list[float] = []
    for end in sorted(ends):
        if not stations or end - stations[-1] > noise:
            stations.append(end)
    numbers = [bisect_left(stations, end - noise) for end in ends]
    gaps = [(right - left) / (stations[-1] - stations[0]) for left, right in pairwise(stations)]
    spans = {(min(pair), max(pair)) for pair in pairwise([*numbers, numbers[0]]) if pair[0] != pair[1]}
    is_to_scale = True
    for first, last in sorted(spans, key=lambda span: stations[span[1]] - stations[span[0]]):
        if (length := sum(gaps[first:last])) < _SHORTEST * (1 - 1e-9):
            gaps[first:last] = [gap * _SHORTEST / length for gap in gaps[first:last]]
            is_to_scale = False
    drawn = [0.0, *accumulate(gaps)]
    return [_WIDTH * drawn[number] / (drawn[-1] or 1) for number in numbers], is_to_scale


def _stripe(row: int) -> Contour:
    """Every other row is shaded, which leads the eye from a text to its arrow."""
    left, right, top, bottom = -_TEXTS, _WIDTH + 6, -_ROW * (row - 0.5), -_ROW * (row + 0.5)
    return Contour([(left, top), (right, top), (right, bottom), (left, bottom)], "faint", "none", "tint")


def _extension_lines(places: Sequence[float]) -> Iterator[Contour]:
    """From the start of the first link to the closing dimension, and from each arrow's end to the next row."""
    overhang, last = 3.0, len(places) - 1
    yield Contour([(places[0], overhang), (places[0], -_ROW * last - overhang)], "faint", "thin")
    for row, place in enumerate(places[1:]):
        yield Contour([(place, -_ROW * row + overhang), (place, -_ROW * (row + 1) - overhang)], "faint", "thin")
