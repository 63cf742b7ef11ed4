"""The closing formula: gum's model of it, and what it gives over a set of links."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from labqa import gum, units
from labqa.disciplines.chain.definition import ChainDefinition
from labqa.disciplines.chain.domain import check_domain
from labqa.disciplines.chain.extremes import Extent, Ranges
from labqa.disciplines.chain.intervals import point
from labqa.disciplines.chain.links import Link
from labqa.disciplines.chain.terms import Terms
from labqa.errors import InputError, located
from labqa.gum.expressions import is_name

UNNAMED = "M0"  # the closing dimension's usual symbol
_TRIGONOMETRY = {"sin", "cos", "tan", "asin", "acos", "atan", "atan2"}
_DRAWING_UNIT = "mm"
_SUMMANDS_PER_EQUATION = 400
_NO_EFFECT = 1e-12  # of the true range: cos 90° is 6e-17 in floats


@dataclass(frozen=True)
class Closing:
    """One result of the formula. It has no `coefficients` if it is `kinked` in any dimension.

    `curved` names the dimensions in which it may be non-linear.
    """

    nominal: float
    at_middles: float
    coefficients: Mapping[str, float]
    kinked: tuple[str, ...]
    true_range: Extent
    curved: tuple[str, ...]


def result_names(definition: ChainDefinition) -> tuple[str, ...]:
    """The left-hand names, in the order written."""
    if not definition.closing:
        return (definition.results or (UNNAMED,))[:1]
    with located("closing"):
        return tuple(gum.Model.from_equations(_named(definition.closing)).equations)


def _named(equations: Sequence[str]) -> list[str]:
    return [f"{UNNAMED} = {equations[0]}"] if len(equations) == 1 and "=" not in equations[0] else list(equations)


class Formula:
    """`symbols` leads from the names of the links and the results to those in the `model`."""

    def __init__(self, definition: ChainDefinition, links: Sequence[Link], results: Sequence[str]) -> None:
        self.assumes_radians = False
        self.assumed_in_mm = _without_unit(definition, links)
        if definition.closing:
            self._from_equations(definition, links, results)
        else:
            self._from_directions(definition, links, results[0])
        with located("closing"):
            self._evaluator = self.model.bind(self.inputs(links))
        self._terms = Terms()
        self._term_of = self._terms.of_equations(self._evaluator.equations, [self.symbols[link.name] for link in links])
        self._steps = self._terms.all()
        used = {name for expression in self._evaluator.equations.values() for name in expression.names}
        self.unused = [link.name for link in links if self.symbols[link.name] not in used]
        self.unit_warnings = [warning for warning in self._evaluator.warnings if "is not used" not in warning]

    def _from_equations(self, definition: ChainDefinition, links: Sequence[Link], results: Sequence[str]) -> None:
        for link in links:
            if not is_name(link.name):
                raise InputError(f"dimensions: '{link.name}' cannot stand in a formula. Use letters, digits and _.")
        self.equations = _named(definition.closing or ())
        self.symbols = {name: name for name in (*(link.name for link in links), *results)}
        declared = {**dict.fromkeys(results, definition.unit), **definition.units}
        parsed = gum.Model.from_equations(self.equations).equations.values()
        steps = [step for expression in parsed for step in expression.steps]
        has_angles = any(step.kind == "operation" and step.symbol in _TRIGONOMETRY for step in steps)
        converts_by_hand = any(step.symbol in ("pi", "π") or _is_degree(step.number) for step in steps)
        # With one unit throughout it is a mere label, so that `bore - 0.5` needs no unit on its number.
        named = {units.normalise(unit or "") for unit in (*declared.values(), *(link.unit for link in links))}
        given = definition.unit or definition.units or any(link.dimension.unit for link in links)
        given = given or any(link.unit not in (None, _DRAWING_UNIT) for link in links)
        in_degrees = has_angles and not converts_by_hand and units.is_angle(definition.unit)
        converts = definition.convert_units and bool((given and len(named) > 1) or in_degrees)
        self.assumes_radians = has_angles and not (converts or converts_by_hand)
        self.model = gum.Model.from_equations(self.equations, results, units=declared, convert_units=converts)

    def _from_directions(self, definition: ChainDefinition, links: Sequence[Link], result: str) -> None:
        """Such names may hold spaces, and be too many for one expression, so the model has symbols of its own."""
        unit = definition.units.get(result) or definition.unit or next((link.unit for link in links if link.unit), None)
        self.symbols = {link.name: f"link{number}" for number, link in enumerate(links)}
        if result in self.symbols:
            raise InputError(f"dimensions: '{result}' is the name of the result. Rename that dimension.")
        self.symbols[result] = UNNAMED
        summands, shown = [], []
        for link in links:
            direction = link.dimension.direction or 0.0
            with located(f"dimensions.{link.name}"):
                factor = units.convert_difference(direction, link.unit or unit, unit)
            summands.append(f"{factor!r}*{self.symbols[link.name]}")
            lever = "" if abs(direction) == 1 else f"{abs(direction):.12g}·"
            shown.append(f"{'−' if direction < 0 else '+'} {lever}{link.name}")
        parts = {
            f"part{start}": "+".join(summands[start : start + _SUMMANDS_PER_EQUATION])
            for start in range(0, len(summands), _SUMMANDS_PER_EQUATION)
        }
        equations = [*(f"{name} = {text}" for name, text in parts.items()), f"{UNNAMED} = {'+'.join(parts)}"]
        self.equations = [f"{result} = {' '.join(shown).removeprefix('+ ')}"]
        self.model = gum.Model.from_equations(equations, units={UNNAMED: unit}, convert_units=False)

    def unit(self, result: str) -> str | None:
        return self._evaluator.units.get(self.symbols[result])

    def inputs(self, links: Sequence[Link]) -> dict[str, gum.Input]:
        return {
            self.symbols[link.name]: gum.Input(link.nominal + link.mean_offset, link.distribution, unit=link.unit)
            for link in links
        }

    def closing(self, result: str, links: Sequence[Link]) -> Closing:
        """Refuses a formula that has no value somewhere inside the tolerances, or at the nominals."""
        symbol, by_symbol = self.symbols[result], {self.symbols[link.name]: link for link in links}
        ranges = Ranges(self._terms, {name: link.side for name, link in by_symbol.items()})
        nominals = {name: link.nominal for name, link in by_symbol.items()}
        with located("closing"):
            check_domain(self._steps, ranges, "inside the tolerances of")
            try:
                values, gradients = self._evaluator.gradients(nominals)
            except InputError:
                at_nominals = Ranges(self._terms, {name: point(value) for name, value in nominals.items()})
                check_domain(self._steps, at_nominals, "at the nominals of")
                raise
            at_middles = self._evaluator.values({name: link.side.middle for name, link in by_symbol.items()})
        term = self._term_of[symbol]
        true_range = ranges.of(term)
        slopes = {link.name: gradients[symbol].get(name, 0.0) for name, link in by_symbol.items()}
        kinked = tuple(name for name, slope in slopes.items() if not abs(slope) < 1e100)
        for link in links:
            if 0 < abs(slopes[link.name]) * link.tolerance < _NO_EFFECT * true_range.reached.width:
                slopes[link.name] = 0.0
        in_curves = term.curved
        curved = tuple(link.name for name, link in by_symbol.items() if name in in_curves)
        return Closing(values[symbol], at_middles[symbol], {} if kinked else slopes, kinked, true_range, curved)


def _without_unit(definition: ChainDefinition, links: Sequence[Link]) -> list[str]:
    """The plain numbers that are taken in mm, like the links beside them. Beside any other unit they could be either.

    In a formula, a dimension that names its unit has the units checked, and a plain number is then a factor.
    """
    bare = [link.name for link in links if not link.unit]
    if definition.unit or not bare:
        return []
    with_unit = [link for link in links if link.unit]
    if definition.closing:
        with_unit = [link for link in with_unit if not (link.dimension.unit or units.is_angle(link.unit))]
    if other := next((link for link in with_unit if link.unit != _DRAWING_UNIT), None):
        raise InputError(
            f"dimensions: '{other.name}' is in {other.unit}, and '{bare[0]}' has no unit. Give the chain its unit, "
            'like unit = "mm"; in a spreadsheet, head the column nominal [mm] or fill in each unit.'
        )
    is_checked = definition.closing and (definition.units or any(link.dimension.unit for link in links))
    return bare if with_unit and not is_checked else []


def _is_degree(number: float) -> bool:
    """Whether it is π, or a factor between degrees and radians, typed to a few digits."""
    return any(math.isclose(number, factor, rel_tol=1e-3) for factor in (math.pi, math.radians(1), math.degrees(1)))
