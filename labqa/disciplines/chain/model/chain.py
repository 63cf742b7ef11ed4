"""A chain that is ready to be analysed: its links, its formula, and the limits of each result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from labqa import gum
from labqa.core.results import SharedSources
from labqa.disciplines.chain import formulas
from labqa.disciplines.chain.definition import ChainDefinition, ClosingLimits
from labqa.disciplines.chain.model.closing_formula import ClosingFormula, result_names
from labqa.disciplines.chain.model.links import CalibratedValue, Link
from labqa.errors import Faults, InField, InputError, suggestion
from labqa.text import Option, Text
from labqa.text.symbols import symbols_of
from labqa.units.conversion import normalise


@dataclass(frozen=True)
class Chain:
    """`results` are the names of the equations to analyse. `limits` may also hold those of other equations."""

    definition: ChainDefinition
    links: Sequence[Link]
    formula: ClosingFormula
    results: tuple[str, ...]
    limits: Mapping[str, ClosingLimits]

    @classmethod
    def build(
        cls, definition: ChainDefinition, calibrated: Mapping[str, CalibratedValue], result: str | None = None
    ) -> Chain:
        """`calibrated` has the value of each dimension that is an item. `result` picks one equation to analyse."""
        links = [
            Link.calibrated(name, dimension, calibrated[name])
            if dimension.item
            else Link.toleranced(name, dimension, normalise(dimension.unit or definition.unit or "") or None)
            for name, dimension in definition.dimensions.items()
        ]
        limits = limits_by_result(definition, result)
        results = results_to_analyse(definition, result)
        return cls(definition, links, ClosingFormula(definition, links, [*results, *limits]), results, limits)

    def with_links(self, links: Sequence[Link]) -> Chain:
        dimensions = {link.name: link.dimension for link in links}
        return replace(self, definition=self.definition.model_copy(update={"dimensions": dimensions}), links=links)

    @cached_property
    def correlations(self) -> list[SharedSources]:
        """Those of the calibrated dimensions that share a source. All other dimensions vary independently."""
        return [each for link in self.links if link.certified for each in link.certified.correlations]

    @property
    def quantile(self) -> float:
        """u, the number of standard deviations that the statistical tolerance covers on each side of the mean."""
        if self.definition.probability:
            return formulas.quantile_from_probability(self.definition.probability)
        return formulas.quantile_from_cp(self.definition.cp or 1)

    @property
    def required_cp(self) -> float:
        """The capability that the result must reach, whether the chain gives `cp` or `probability`."""
        return formulas.cp_from_quantile(self.quantile)

    @property
    def probability(self) -> float:
        """The share of assemblies that must lie within the limits."""
        return self.definition.probability or formulas.probability_from_quantile(self.quantile)

    @cached_property
    def common_unit(self) -> str | None:
        """The unit of the links, if they all have the same one."""
        unit, *others = {link.unit for link in self.links}
        return None if others else unit

    def printed(self, name: str) -> Text:
        """The name of a link or a result as a report prints it. Only the names in a formula are typeset as symbols."""
        return self.printed_names.get(name, name)

    @cached_property
    def printed_names(self) -> dict[str, Text]:
        typeset = [link.name for link in self.links] if self.definition.closing else []
        return symbols_of([*typeset, *result_names(self.definition)], {})


def results_to_analyse(definition: ChainDefinition, result: str | None) -> tuple[str, ...]:
    """The names to analyse: the `result` that the user picked.

    The default is the chain's `results`, or its last equation if it has none.
    """
    return (result,) if result else tuple(dict.fromkeys(definition.results or result_names(definition)[-1:]))


def limits_by_result(definition: ChainDefinition, result: str | None) -> dict[str, ClosingLimits]:
    """The limits of each result that has any. Every name of a result is checked, including the picked `result`."""
    names = result_names(definition)
    _check_result_names(definition, result, names)
    limits = {name: given for name, given in definition.limits.items() if given != ClosingLimits()}
    if definition.lower_limit is None and definition.upper_limit is None:
        return limits
    owners = [name for name in _possible_owners(definition, names) if name not in limits]
    if not owners:
        raise InputError(
            "lower_limit and upper_limit belong to no result, because each result has its own [limits.NAME].",
            "Keep one set of limits for each result.",
            kind="conflict",
        )
    if len(owners) > 1:
        raise InputError(
            f"lower_limit and upper_limit could be those of {' or '.join(owners)}.",
            f"Give them as 'lower' and 'upper' under {' or '.join(f'[limits.{name}]' for name in owners)}.",
            kind="ambiguous",
        )
    return {owners[0]: ClosingLimits(lower=definition.lower_limit, upper=definition.upper_limit), **limits}


def _check_result_names(definition: ChainDefinition, result: str | None, names: Sequence[str]) -> None:
    def cure(name: str) -> str:
        return suggestion(name, names) or f"Choose one of: {', '.join(names)}."

    with Faults() as faults:
        for key in ("results", "limits", "units"):
            for name in getattr(definition, key) or ():
                if name not in names:
                    faults.add(InputError(f"no equation gives '{name}'.", cure(name), kind="unknown"), InField(key))
        if result is not None and result not in names:
            cause = (f"no equation gives '{result}', which ", Option("result"), " asks for.")
            faults.add(InputError(cause, cure(result), kind="unknown"))


def _possible_owners(definition: ChainDefinition, names: Sequence[str]) -> list[str]:
    """The equations for which `lower_limit` and `upper_limit` may have been written.

    These are the chain's results, and also its last equation unless another equation uses that one.
    """
    analysed = list(results_to_analyse(definition, None))
    if names[-1] in analysed:
        return analysed
    equations = gum.Model.from_equations(definition.closing or ()).equations.values()
    return analysed if any(names[-1] in each.names for each in equations) else [*analysed, names[-1]]
