"""The correlations between the figures of another lab's certificate, which the lab may store with it."""

import itertools
from collections.abc import Mapping
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field, field_validator

from labqa.core.fields import described
from labqa.core.schema import Label, Real, Schema
from labqa.errors import Faults, InField, InputError, suggestion
from labqa.gum.correlation import square_root
from labqa.gum.distributions import Array
from labqa.text import Phrase


class ResultCorrelation(Schema):
    """A `[[correlations]]` entry of an external job."""

    between: Annotated[
        tuple[Label, ...],
        Field(min_length=2, max_length=2),
        described("Results", "The names of the two results that are correlated."),
    ]
    r: Annotated[
        Real,
        Field(ge=-1, le=1),
        described("Correlation coefficient", "The correlation coefficient of the two results, as they are stated."),
    ]

    @field_validator("between")
    @classmethod
    def _names_differ(cls, between: tuple[str, ...]) -> tuple[str, ...]:
        if between[0] == between[1]:
            raise InputError(
                Phrase("it names a result twice."), Phrase("For two places of one result, give 'correlation'.")
            )
        return between


class ResultTraits(NamedTuple):
    """Whether a result has more than one figure, and the `sign` with which it follows the true value."""

    has_places: bool
    sign: float


class FigureCorrelations(Schema):
    """`pairs` give the correlation of two results. `others` is that of any other two figures, also within a result.

    Both hold for places on one side of zero. `across_zero` replaces `others` for places on opposite sides: it is
    positive for an offset, and negative for a gain.
    """

    others: float | None = None
    across_zero: float | None = None
    pairs: tuple[ResultCorrelation, ...] = ()

    def common_parts(self, results: Mapping[str, ResultTraits]) -> dict[str, Array]:
        """For each result, the loadings of its figures on sources that they share. The rest is each figure's own.

        `others` holds for the true values, so an error takes part with the other sign.
        """
        self._check({name: each.has_places for name, each in results.items()})
        if not self.pairs:
            return {name: each.sign * np.sqrt([self.others or 0.0]) for name, each in results.items()}
        names = sorted(results)
        matrix = np.full((len(names), len(names)), self.others or 0.0)
        np.fill_diagonal(matrix, [self.others or 0.0 if results[name].has_places else 1.0 for name in names])
        for one, other, r in self.true_pairs(results):
            first, second = names.index(one), names.index(other)
            matrix[first, second] = matrix[second, first] = r
        return {name: results[name].sign * row for name, row in zip(names, square_root(matrix, names), strict=True)}

    def true_pairs(self, results: Mapping[str, ResultTraits]) -> list[tuple[str, str, float]]:
        """The `pairs` with the coefficients of their true values, which are the same for any kind of result."""
        named = ((min(pair.between), max(pair.between), pair.r) for pair in self.pairs)
        return sorted((one, other, r * results[one].sign * results[other].sign + 0.0) for one, other, r in named)

    def _check(self, has_places: Mapping[str, bool]) -> None:
        given: set[frozenset[str]] = set()
        with Faults() as faults:
            if abs(self.across_zero or 0) > (self.others or 0):
                cause = Phrase(
                    "its size is above that of 'correlation' ({others}), which cannot be.",
                    others=f"{self.others or 0:g}",
                )
                faults.add(
                    InputError(cause, Phrase("Correct one of them."), kind="conflict"),
                    InField("correlation_across_zero"),
                )
            for position, pair in enumerate(self.pairs):
                place = InField("correlations", position)
                for name in pair.between:
                    if name not in has_places:
                        cure = suggestion(name, has_places) or Phrase("Correct the name.")
                        faults.add(
                            InputError(Phrase("there is no result '{name}'.", name=name), cure, kind="unknown"), place
                        )
                if frozenset(pair.between) in given:
                    faults.add(
                        InputError(Phrase("this pair is given twice."), Phrase("Remove one."), kind="conflict"), place
                    )
                given.add(frozenset(pair.between))
        pairs = itertools.combinations(has_places, 2)
        lacking = [f"'{first}' and '{second}'" for first, second in pairs if {first, second} not in given]
        lacking += [f"the places of '{name}'" for name, several in has_places.items() if several]
        if lacking and self.others is None:
            raise InputError(
                Phrase("no correlation is given for {lacking}.", lacking=lacking[0]),
                Phrase("Add correlation = ..., which holds for all figures that 'correlations' does not name."),
                kind="missing",
                place=InField("correlations"),
            )
