"""The closing formula as a `gum.Model`, and its value, coefficients and true range over a set of links."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from labqa import gum, units
from labqa.disciplines.chain.definition import ChainDefinition
from labqa.disciplines.chain.model.angles import Angles, angles_without_unit
from labqa.disciplines.chain.model.links import Link
from labqa.disciplines.chain.true_range.domain import check_domain
from labqa.disciplines.chain.true_range.extremes import Extent, Ranges
from labqa.disciplines.chain.true_range.intervals import point
from labqa.disciplines.chain.true_range.terms import Terms
from labqa.errors import Faults, InField, InputError, located
from labqa.gum.distributions import Array
from labqa.gum.expressions import is_name

_UNNAMED = "M0"  # the usual symbol of a closing dimension
_TRIGONOMETRY = {"sin", "cos", "tan", "asin", "acos", "atan", "atan2"}
_DRAWING_UNIT = "mm"
_SUMMANDS_PER_EQUATION = 400
_NO_EFFECT = 1e-12  # an effect below this fraction of the true range is a rounding error: cos 90° is 6e-17 in floats


@dataclass(frozen=True, kw_only=True)
class FormulaValues:
    """What the formula gives for one result.

    `without_derivative` names the dimensions by which it cannot be differentiated at the nominals. If there are any,
    `coefficients` is empty. `nonlinear_in` names the dimensions that are not plain summands.
    """

    nominal: float
    at_middles: float
    coefficients: Mapping[str, float]
    without_derivative: tuple[str, ...]
    true_range: Extent
    nonlinear_in: tuple[str, ...]


def result_names(definition: ChainDefinition) -> tuple[str, ...]:
    """The names on the left of the equations, in the order in which they are written."""
    if not definition.closing:
        return (definition.results or (_UNNAMED,))[:1]
    with located(InField("closing")):
        return tuple(gum.Model.from_equations(_named(definition.closing)).equations)


def check_names(equations: Sequence[str], dimensions: Sequence[str]) -> None:
    """Check the syntax and the names of the equations, for a chain whose dimensions cannot be used."""
    if all(map(is_name, dimensions)):
        with located(InField("closing")):
            model = gum.Model.from_equations(_named(equations), convert_units=False)
            model.bind({name: gum.Input(1.0) for name in dimensions})


def _named(equations: Sequence[str]) -> list[str]:
    return [f"{_UNNAMED} = {equations[0]}"] if len(equations) == 1 and "=" not in equations[0] else list(equations)


class ClosingFormula:
    """The chain's equations, or the sum that its directions describe.

    `equations` are as a report shows them. `symbols` maps the name of each link and result to its name in `model`.
    """

    def __init__(self, definition: ChainDefinition, links: Sequence[Link], results: Sequence[str]) -> None:
        self._leaves_angles_open = False
        self.assumed_in_mm = _assumed_in_mm(definition, links)
        if definition.closing:
            self._from_equations(definition, links, results)
        else:
            self._from_directions(definition, links, results[0])
        with located(InField("closing")):
            self._evaluator = self.model.bind(self.inputs(links))
        self._terms = Terms()
        self._term_of = self._terms.of_equations(self._evaluator.equations, [self.symbols[link.name] for link in links])
        self._steps = self._terms.all()
        used = {name for expression in self._evaluator.equations.values() for name in expression.names}
        self.unused = [link.name for link in links if self.symbols[link.name] not in used]
        self.angles_without_unit: Angles | None = None
        if self._leaves_angles_open:
            stated = {link.name: link.unit for link in links} | dict(self.model.units)
            self.angles_without_unit = angles_without_unit(
                self._evaluator.equations, stated, results, converts=self.model.convert_units
            )
        self.unit_warnings = [warning for warning in self._evaluator.warnings if warning.kind != "unused-input"]

    def _from_equations(self, definition: ChainDefinition, links: Sequence[Link], results: Sequence[str]) -> None:
        with Faults() as faults:
            for link in links:
                if not is_name(link.name):
                    faults.add(
                        InputError("this name cannot be used in a formula.", "Use only letters, digits and _."),
                        InField("dimensions", link.name),
                    )
        self.equations = _named(definition.closing or ())
        self.symbols = {name: name for name in (*(link.name for link in links), *results)}
        declared = {**dict.fromkeys(results, definition.unit), **definition.units}
        parsed = gum.Model.from_equations(self.equations).equations.values()
        steps = [step for expression in parsed for step in expression.steps]
        has_angles = any(step.kind == "operation" and step.symbol in _TRIGONOMETRY for step in steps)
        converts_by_hand = any(step.symbol in ("pi", "π") or _is_angle_factor(step.number) for step in steps)
        # If there is one unit throughout, nothing is converted, so that the 0.5 in `bore - 0.5` needs no unit.
        named = {units.normalise(unit or "") for unit in (*declared.values(), *(link.unit for link in links))}
        given = definition.unit or definition.units or any(link.dimension.unit for link in links)
        given = given or any(link.unit not in (None, _DRAWING_UNIT) for link in links)
        in_degrees = has_angles and not converts_by_hand and units.is_angle(definition.unit)
        converts = definition.convert_units and bool((given and len(named) > 1) or in_degrees)
        self._leaves_angles_open = has_angles and not converts_by_hand
        self.model = gum.Model.from_equations(self.equations, results, units=declared, convert_units=converts)

    def _from_directions(self, definition: ChainDefinition, links: Sequence[Link], result: str) -> None:
        """Build the model of a chain that is the sum of its dimensions.

        The links are called link0, link1, … in the model, because their own names may hold spaces. A long sum is split
        into several equations.
        """
        unit = definition.units.get(result) or definition.unit or next((link.unit for link in links if link.unit), None)
        self.symbols = {link.name: f"link{number}" for number, link in enumerate(links)}
        summands, shown = [], []
        with Faults() as faults:
            if result in self.symbols:
                faults.add(
                    InputError("this is also the name of the result.", "Rename the dimension.", kind="conflict"),
                    InField("dimensions", result),
                )
            for link in links:
                direction = link.dimension.direction or 0.0
                with faults.caught(InField("dimensions", link.name)):
                    factor = units.convert_difference(direction, link.unit or unit, unit)
                    summands.append(f"{factor!r}*{self.symbols[link.name]}")
                multiple = "" if abs(direction) == 1 else f"{abs(direction):.12g}·"
                shown.append(f"{'−' if direction < 0 else '+'} {multiple}{link.name}")
        self.symbols[result] = _UNNAMED
        parts = {
            f"part{start}": "+".join(summands[start : start + _SUMMANDS_PER_EQUATION])
            for start in range(0, len(summands), _SUMMANDS_PER_EQUATION)
        }
        equations = [*(f"{name} = {text}" for name, text in parts.items()), f"{_UNNAMED} = {'+'.join(parts)}"]
        self.equations = [f"{result} = {' '.join(shown).removeprefix('+ ')}"]
        self.model = gum.Model.from_equations(equations, units={_UNNAMED: unit}, convert_units=False)

    def unit(self, result: str) -> str | None:
        return self._evaluator.units.get(self.symbols[result])

    def inputs(self, links: Sequence[Link]) -> dict[str, gum.Input]:
        return {
            self.symbols[link.name]: gum.Input(link.nominal + link.mean_offset, link.distribution, unit=link.unit)
            for link in links
        }

    def values(self, result: str, sizes: Mapping[str, Array]) -> Array:
        """The result for arrays of sizes, by the name of each link. It is nan where the formula is not defined."""
        return self._evaluator.arrays({self.symbols[name]: each for name, each in sizes.items()})[self.symbols[result]]

    def slopes(self, result: str, links: Sequence[Link]) -> dict[str, float]:
        """The derivatives at the nominals, by the name of each link. It is empty unless all of them exist."""
        try:
            _, gradients = self._evaluator.gradients({self.symbols[link.name]: link.nominal for link in links})
        except InputError:  # `evaluate` names the dimension at fault
            return {}
        slopes = {link.name: gradients[self.symbols[result]].get(self.symbols[link.name], 0.0) for link in links}
        return slopes if all(abs(slope) < 1e100 for slope in slopes.values()) else {}

    def evaluate(self, result: str, links: Sequence[Link]) -> FormulaValues:
        """The values of the formula for `result`.

        It is refused if it is undefined anywhere inside the tolerances, or at the nominals.
        """
        symbol, by_symbol = self.symbols[result], {self.symbols[link.name]: link for link in links}
        ranges = Ranges(self._terms, {name: link.size_range for name, link in by_symbol.items()})
        nominals = {name: link.nominal for name, link in by_symbol.items()}
        with located(InField("closing")):
            check_domain(self._steps, ranges, "inside the tolerances of")
            try:
                values, gradients = self._evaluator.gradients(nominals)
            except InputError:
                # A nominal may lie outside its tolerance. This check can name the dimension at fault.
                at_nominals = Ranges(self._terms, {name: point(value) for name, value in nominals.items()})
                check_domain(self._steps, at_nominals, "at the nominals of")
                raise
            at_middles = self._evaluator.values({name: link.size_range.middle for name, link in by_symbol.items()})
        term = self._term_of[symbol]
        true_range = ranges.of(term)
        slopes = {link.name: gradients[symbol].get(name, 0.0) for name, link in by_symbol.items()}
        without_derivative = tuple(name for name, slope in slopes.items() if not abs(slope) < 1e100)
        for link in links:
            if 0 < abs(slopes[link.name]) * link.tolerance < _NO_EFFECT * true_range.reached.width:
                slopes[link.name] = 0.0
        nonlinear_symbols = term.nonlinear_in
        return FormulaValues(
            nominal=values[symbol],
            at_middles=at_middles[symbol],
            coefficients={} if without_derivative else slopes,
            without_derivative=without_derivative,
            true_range=true_range,
            nonlinear_in=tuple(link.name for name, link in by_symbol.items() if name in nonlinear_symbols),
        )


def _assumed_in_mm(definition: ChainDefinition, links: Sequence[Link]) -> list[str]:
    """The dimensions that have no unit and are taken to be in mm, because the other dimensions are in mm.

    If another dimension has any other unit, those without one could be in that unit or in mm, and are refused.
    The exception is a formula in which a dimension names its own unit. The formula's units are then checked, and a
    dimension without a unit is a pure number.
    """
    bare = [link.name for link in links if not link.unit]
    if definition.unit or not bare:
        return []
    with_unit = [link for link in links if link.unit]
    if definition.closing:
        with_unit = [link for link in with_unit if not (link.dimension.unit or units.is_angle(link.unit))]
    if other := next((link for link in with_unit if link.unit != _DRAWING_UNIT), None):
        raise InputError(
            f"'{other.name}' is in {other.unit}, and '{bare[0]}' has no unit.",
            'Give the chain its unit, like unit = "mm". In a spreadsheet, write the header as nominal [mm], or fill '
            "in the unit of every row.",
            kind="ambiguous",
            place=InField("dimensions"),
        )
    is_checked = definition.closing and (definition.units or any(link.dimension.unit for link in links))
    return bare if with_unit and not is_checked else []


def _is_angle_factor(number: float) -> bool:
    """Whether the number is π, π/180 or 180/π, typed to a few digits."""
    return any(math.isclose(number, factor, rel_tol=1e-3) for factor in (math.pi, math.radians(1), math.degrees(1)))
