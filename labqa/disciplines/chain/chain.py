"""A chain that is ready to be analysed: its links, its formula and what is required of it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist

from labqa.disciplines.chain.definition import ChainDefinition, ClosingLimits
from labqa.disciplines.chain.formula import Formula, result_names
from labqa.disciplines.chain.limits import limits_by_result
from labqa.disciplines.chain.links import Calibrated, Link
from labqa.errors import InputError, located, suggestion
from labqa.units.conversion import normalise


@dataclass(frozen=True)
class Chain:
    """`results` are the names to analyse. `limits` may hold others too."""

    definition: ChainDefinition
    links: Sequence[Link]
    formula: Formula
    results: tuple[str, ...]
    limits: Mapping[str, ClosingLimits]

    @classmethod
    def build(
        cls, definition: ChainDefinition, calibrated: Mapping[str, Calibrated] | None = None, result: str | None = None
    ) -> Chain:
        """`calibrated` has the figures of each dimension that is an `item`. `result` picks any one equation."""
        links = []
        for name, dimension in definition.dimensions.items():
            with located(f"dimensions.{name}"):
                if dimension.item:
                    links.append(Link.calibrated(name, dimension, (calibrated or {})[name]))
                else:
                    unit = normalise(dimension.unit or definition.unit or "") or None
                    links.append(Link.toleranced(name, dimension, unit))
        names = result_names(definition)
        limits = limits_by_result(definition, names)
        if result is not None and result not in names:
            cure = suggestion(result, names) or f" Choose one of: {', '.join(names)}."
            raise InputError(f"--result: no equation gives '{result}'.{cure}")
        results = (result,) if result else tuple(dict.fromkeys(definition.results or names[-1:]))
        return cls(definition, links, Formula(definition, links, [*results, *limits]), results, limits)

    def with_links(self, links: Sequence[Link]) -> Chain:
        dimensions = {link.name: link.dimension for link in links}
        return replace(self, definition=self.definition.model_copy(update={"dimensions": dimensions}), links=links)

    @property
    def quantile(self) -> float:
        """u: how many σ0 the statistical tolerance reaches to each side."""
        if self.definition.probability:
            return -NormalDist().inv_cdf((1 - self.definition.probability) / 2)
        return 3 * (self.definition.cp or 1)

    @property
    def probability(self) -> float:
        return self.definition.probability or math.erf(self.quantile / math.sqrt(2))

    @cached_property
    def common_unit(self) -> str | None:
        """The unit of every link, if they have one in common."""
        unit, *others = {link.unit for link in self.links}
        return None if others else unit

    def label(self, link: Link) -> str:
        """The link's name for a table, with its unit where the column heads cannot give it."""
        return f"{link.name} / {link.unit}" if link.unit and not self.common_unit else link.name
