"""Elementary sources of uncertainty, and the way in which an input is made up of them.

An elementary source is a figure on another lab's certificate, or an input of one of this lab's calibrations. Sources
are independent of each other, so two quantities are correlated exactly as far as they have sources in common.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, get_args

from labqa.isolation import isolated

Components = Mapping["ElementarySource", float]
"""For each source, the signed amount that its standard uncertainty adds to a quantity."""

Alteration = tuple[str | None, Literal["typed", "non-linear"]]
"""A calibration that had a typed correlation between standards, or a model that is far from linear."""

Gain = Literal["rounding", "interpolated"]
"""The fields of a `Composition` that say how it differs from carrying the sources alone."""
GAINS: tuple[Gain, ...] = get_args(Gain)

SourceKey = tuple[str | None, str, int | None]
"""The `record`, `name` and `budget` that identify a source."""

TableReading = tuple[str, Literal["separate", "continuous", "not stated"]]
"""The name of a standard's table for a reader, and what its points were taken to be."""

STACK = "stack of "
"""How the name of an allowance starts, if it adds pieces linearly whose correlation the records give."""

BETWEEN = "allowance between "
"""How the name of an allowance starts, if it raises a figure between two of this lab's points to its stated U."""

INTERPOLATION = "interpolation of "
"""How the name of the source starts that stands for the error of interpolating."""

LEAST, NON_LINEAR = "least uncertainty of ", "non-linear part of "
"""How the names of the sources start that belong to one result, and are no input."""


class Issued(NamedTuple):
    """Who calibrated a figure of another lab, on which `date`, and in which `unit` of the measured quantity.

    `sign` is −1 for a share of a place below zero, which a gain moves the other way. `is_common` marks a part that the
    figures of the certificate share. `stated_with` are the other certificates with which a job has stated its
    correlation. These and the `issuer` are in the form in which they are compared.
    """

    issuer: str
    date: str
    unit: str | None
    sign: float = 1.0
    is_common: bool = False
    stated_with: tuple[str, ...] = ()


@isolated
@dataclass(frozen=True)
class ElementarySource:
    """The source `name` in the calibration `record`. A `record` of None is the calibration that is being evaluated.

    `budget` tells apart the inputs of one name at different points. It is None for a source that all points share.

    The other fields only describe the source. `origin` names its item and certificate for a reader. Sources with the
    same `joint` were estimated together, as the coefficients of a fit are, and count as one for the degrees of freedom.

    A figure of another lab has its `certificate`, and how that was `issued`. `settled_by` stands for what the record
    says of the correlation with the certificate's other figures, and is None if it says nothing. `altered` is set where
    a calibration has made the source's component only approximate.

    `layout` is the same for versions of the record whose sources have the same names and places. An allowance for
    adding two parts linearly lies `between` the main sources of these parts. A drift has the `table` that drifts.

    An input of this lab has the `sense` 1 or −1 in which it moved the true value in that version of the record. It
    `may_be_common` if its job has several points, and does not say whether they share it.
    """

    record: str | None
    name: str
    budget: int | None = None
    dof: float = field(default=math.inf, compare=False)
    origin: str | None = field(default=None, compare=False)
    joint: str | None = field(default=None, compare=False)
    certificate: str | None = field(default=None, compare=False)
    settled_by: str | None = field(default=None, compare=False)
    altered: Alteration | None = field(default=None, compare=False)
    layout: str | None = field(default=None, compare=False)
    between: tuple[SourceKey, SourceKey] | None = field(default=None, compare=False)
    table: TableReading | None = field(default=None, compare=False)
    issued: Issued | None = field(default=None, compare=False)
    sense: float | None = field(default=None, compare=False)
    may_be_common: bool = field(default=False, compare=False)

    @property
    def adds_a_stack(self) -> bool:
        return self.name.startswith(STACK)

    @property
    def tops_up_known_sources(self) -> bool:
        """Whether it is an allowance on a figure whose real sources the records give."""
        return self.name.startswith((STACK, BETWEEN))

    @property
    def key(self) -> SourceKey:
        return self.record, self.name, self.budget

    @property
    def term(self) -> Hashable:
        """What identifies the source's term in the Welch–Satterthwaite formula."""
        return (self.joint, self.budget) if self.joint else self


@isolated
@dataclass(frozen=True, eq=False)
class Composition:
    """What a figure from a certificate is made of, before it was rounded.

    `components` and `offset`, which is the unrounded value minus the stated one, are in multiples of the stated
    standard uncertainty. So they hold in any unit. So is `rounding`, which is what the components would gain if no
    earlier certificate had entered with its rounded U. `interpolated` is what they would gain if figures between
    another lab's points had only their shares of those points, and not the larger U.
    """

    components: Components
    offset: float = 0.0
    rounding: Components = field(default_factory=dict)
    interpolated: Components = field(default_factory=dict)

    def gaining(self, gain: Gain) -> Composition:
        """The composition with that gain added to its components, unless nothing would be left of them."""
        if not self.gains(gain):
            return self
        components = combined([(1.0, self.components), (1.0, self.gains(gain))])
        rounding, interpolated = ({} if each == gain else self.gains(each) for each in GAINS)
        return Composition(components, self.offset, rounding, interpolated) if total(components) else self

    def gains(self, gain: Gain) -> Components:
        return self.rounding if gain == "rounding" else self.interpolated

    def scaled(self, factor: float) -> Composition:
        """The same composition in multiples of another standard uncertainty."""
        components, *gains = (combined([(factor, each)]) for each in (self.components, *map(self.gains, GAINS)))
        return Composition(components, factor * self.offset, *gains)

    @property
    def size(self) -> float:
        """The unrounded standard uncertainty, in multiples of the stated one."""
        return total(self.components)

    @property
    def direction(self) -> Components:
        """The components, scaled so that their squares add up to 1."""
        return combined([(1 / self.size, self.components)])

    @property
    def is_rounded(self) -> bool:
        return abs(self.size - 1) > 1e-12 or abs(self.offset) > 1e-12


def total(components: Components) -> float:
    """The standard uncertainty that the components give together."""
    return math.hypot(*components.values())


def combined(weighted: Iterable[tuple[float, Components]]) -> dict[ElementarySource, float]:
    """The components of a weighted sum of quantities."""
    found: dict[ElementarySource, float] = {}
    for weight, components in weighted:
        for source, amount in components.items():
            found[source] = found.get(source, 0.0) + weight * amount
    return found


def raised_to(uncertainty: float, components: Components, remainder: ElementarySource) -> Components:
    """The components, and the source `remainder` for whatever they lack to give this standard `uncertainty`."""
    present = total(components)
    if uncertainty <= present * (1 + 1e-9):
        return components
    return {**components, remainder: math.sqrt((uncertainty - present) * (uncertainty + present))}


def welch_satterthwaite(terms: Iterable[tuple[float, float]], uncertainty: float) -> float:
    """ν = u⁴ / Σ(uᵢ⁴/νᵢ), for independent `terms` (uᵢ, νᵢ) that give the standard `uncertainty` u together."""
    inverse = math.fsum((part / uncertainty) ** 4 / dof for part, dof in terms if part)
    return 1 / inverse if inverse > 1e-300 else math.inf


def effective_dof(components: Components) -> float:
    terms: dict[Hashable, tuple[float, float]] = {}
    for source, amount in components.items():
        part, dof = terms.get(source.term, (0.0, math.inf))
        terms[source.term] = math.hypot(part, amount), min(dof, source.dof)
    # Rounding must not take the result below its least term, which may be 1.
    return max(welch_satterthwaite(terms.values(), total(components)), 1.0)
