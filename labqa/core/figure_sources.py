"""The elementary sources of a figure on a standard's certificate. docs/shared-sources.md gives the rules."""

import datetime
import hashlib
import itertools
import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Literal

from labqa import gum, units
from labqa.core.cancelled_drift import OFFSET
from labqa.core.certified import CertificateDetails, Certified, Figure, single_places, traits_of
from labqa.core.components import belongs_to_the_result, gains_in, sign_of, sources_in
from labqa.core.figure_correlations import FigureCorrelations
from labqa.core.results import Evaluation, Point
from labqa.gum.sharing import folded
from labqa.gum.sources import (
    BETWEEN,
    GAINS,
    INTERPOLATION,
    STACK,
    Components,
    Composition,
    ElementarySource,
    Issued,
    combined,
    raised_to,
    total,
)
from labqa.units.amounts import SHARES
from labqa.units.conversion import parse_unit

_UNITS_OF_SETS = ("m", "g", "Ω", "F", "H")
_INDICATIONS = ("indication", "reading")

_Part = tuple[float, Figure, Components]
"""A figure that another is made from, with its weight in that one and its components."""


@dataclass(frozen=True)
class CertificateSources:
    """One result of a certificate, as a place where sources arise.

    `record` is the same for all versions of the calibration. `origin` names the item and the certificate for a reader.
    `certificate` names the certificate alone, which may be stored for several items. Another lab's has its `issuer`,
    and the day on which the item was `calibrated`.
    """

    record: str
    origin: str
    certificate: str
    evaluation: Evaluation
    certified: Certified
    issuer: str | None = None
    calibrated: datetime.date | None = None

    def composition(self, figure: Figure, uncertainty: float, dof: float) -> Composition | None:
        """What `figure` is made of. `uncertainty` and `dof` are its stated u, in the result's unit, and its ν."""
        if not uncertainty:
            return None
        is_own, is_stack = bool(figure.result.components), _is_stack(figure)
        # Where nothing is known of what another lab's points share, a figure between them is a figure of its own.
        parts = figure.parts if is_own or is_stack or self._correlations else ()
        interpolation = figure.interpolation if parts else 0.0
        certified = math.sqrt(max(uncertainty**2 - interpolation**2, 0.0))
        if interpolation and math.isfinite(dof):  # the term for the interpolation has raised the figure's ν
            dof = max(dof * (certified / uncertainty) ** 4, 1.0)
        stated = [(weight, part, self._components(part, dof)) for weight, part in parts or [(1.0, figure)]]
        components: Components = combined((weight, own) for weight, _, own in stated)
        if parts and (is_own or is_stack):
            unrounded = _unrounded_u(figure, certified, [total(own) for _, _, own in stated])
            prefix = (STACK if is_own or self._correlations else "") if is_stack else BETWEEN
            components = self._with_allowances(
                unrounded, stated, lambda name: self._source(prefix + name, dof), self._sign_at(figure)
            )
        interpolated: Components = {}
        if not is_own and (present := total(components)):
            if not math.isclose(certified, present):
                interpolated = combined([(1 - certified / present, components)])
            components = combined([(certified / present, components)])
        if interpolation:
            term = self._source(INTERPOLATION + self._name(*(part for _, part in parts)), math.inf)
            components = {**components, term: self._sign_at(figure) * interpolation}
        if not total(components):
            return None
        if not is_own:
            return Composition(components, interpolated=interpolated).scaled(1 / total(components))
        offset = math.fsum(
            weight * (part.result.value + part.result.carried_rounding - float(part.value))
            for weight, part, _ in stated
        )
        gains = (combined((weight, gains_in(part.result, gain)) for weight, part, _ in stated) for gain in GAINS)
        return Composition(components, offset, *gains).scaled(1 / uncertainty)

    def with_drift(
        self,
        taken: gum.Input,
        drifted: gum.Input,
        figure: Figure,
        bounds: Sequence[float],
        gain: float,
        *,
        is_indicated: bool,
    ) -> gum.Input:
        """`drifted`, which is `taken` with an allowance for drift, with that allowance as further sources.

        A standard has one rate of drift, so every use of this certificate shares it. `bounds` has the drift of each
        piece of a stack. `gain` is the share of the drift that grows with the figure, and has that figure's sign.
        `is_indicated` says that the figure was read at an indication of the standard, which a set does not have.
        """
        if drifted.standard_uncertainty <= taken.standard_uncertainty:
            return drifted
        separate = self.certified.usage.separate
        added: Components
        if _is_stack(figure):
            added = self._of_pieces(figure, bounds, lambda name: self._drift(name, "separate"), self._sign)
        elif separate or not (figure.result.components or self._correlations):
            added = {self._drift(self._name(figure), "separate" if separate else None): self._sign_at(figure)}
        elif separate is None and not (figure.parts or is_indicated) and self._may_be_a_piece(figure):
            added = {self._drift(self._name(figure), "not stated"): self._sign_at(figure)}
        else:
            added = combined([(self._sign, self._drift_of_a_curve(figure, gain))])
        known, share = taken.composition or Composition({}), taken.standard_uncertainty / drifted.standard_uncertainty
        components = combined([(share, known.components), (math.sqrt(1 - share**2) / total(added), added)])
        return replace(drifted, composition=replace(known.scaled(share), components=components))

    def of_property(self, figure: Figure, name: str, dof: float) -> Composition:
        """The sources of the standard's property `name` at this figure. A stack divides it as it does its U."""

        def source(place: str) -> ElementarySource:
            return self._source(f"{name} of {place}", dof)

        if not _is_stack(figure):
            return Composition({source(self._name(figure)): 1.0})
        components = self._of_pieces(figure, [_stated_u(part) or 1.0 for _, part in figure.parts], source, 1.0)
        return Composition(components).scaled(1 / total(components))

    def _of_pieces(
        self, stack: Figure, sizes: Sequence[float], source_named: Callable[[str], ElementarySource], sign: float
    ) -> Components:
        """A source of that size for each piece, added linearly."""
        pieces = [
            (weight, part, {source_named(self._name(part)): sign * size})
            for (weight, part), size in zip(stack.parts, sizes, strict=True)
        ]
        linear = math.fsum(weight * total(own) for weight, _, own in pieces)
        return self._with_allowances(linear, pieces, source_named, sign)

    @cached_property
    def _sign(self) -> float:
        return sign_of(self.certified.result)

    def _sign_at(self, figure: Figure) -> float:
        """How the figure follows the true value.

        A source raises the true value, and not the figure. So it keeps its meaning if a revision restates the figure as
        another kind, or as a share of its place.
        """
        return self._sign * self._sign_of_base(figure)

    def _sign_of_base(self, figure: Figure) -> float:
        """−1 for a share of a place below zero."""
        if not self.certified.has_signed_divisor:
            return 1.0
        if figure.place is None and (place := single_places(self.evaluation).get(self.certified.name)):
            return -1.0 if place.value < 0 and not units.zeros_differ(place.unit, "K") else 1.0
        return -1.0 if self._is_below_zero(figure) else 1.0

    def _drift_of_a_curve(self, figure: Figure, gain: float) -> Components:
        """Nothing says how an offset below zero goes with that above. A gain and an offset may cancel separately."""
        name, side = self.certified.name, " below zero" if self._is_below_zero(figure) else ""
        if figure.place is None:
            return {self._drift(name, None): math.copysign(1.0, gain or 1.0)}
        of_offset = self._drift(f"{OFFSET} {name}{side}", "continuous")
        if not gain:
            return {of_offset: self._sign_of_base(figure)}
        of_gain, offset = self._drift(name, "continuous"), 1 - abs(gain)
        if not offset:
            return {of_gain: gain}
        allowance = self._drift(f"the gain and the offset of {name}{side}", "continuous")
        return raised_to(
            1.0,
            {of_gain: gain, of_offset: self._sign_of_base(figure) * offset},
            replace(allowance, between=(of_gain.key, of_offset.key)),
        )

    def _with_allowances(
        self, uncertainty: float, parts: Sequence[_Part], source_named: Callable[[str], ElementarySource], sign: float
    ) -> Components:
        """The weighted sum of the parts, and what it lacks to give this standard `uncertainty`.

        What it lacks is split among the pairs of parts, as far as each is less than fully correlated. So the allowance
        for a piece can be left out where that piece cancels, and the other pieces still add linearly.
        """
        components = combined((weight, own) for weight, _, own in parts)
        if uncertainty <= (present := total(components)) * (1 + 1e-9):
            return components
        shares: dict[ElementarySource, float] = {}
        for (weight, part, one), (other_weight, other_part, other) in itertools.combinations(parts, 2):
            source = source_named(self._name(part, other_part))
            if total(one) and total(other):
                source = replace(source, between=(_main_source(one, other).key, _main_source(other, one).key))
            covariance = math.fsum(amount * other.get(each, 0.0) for each, amount in one.items())
            shares[source] = weight * other_weight * max(total(one) * total(other) - covariance, 0.0)
        if not any(shares.values()):
            shares = dict.fromkeys(shares, 1.0)
        lacking = (uncertainty - present) * (uncertainty + present) / sum(shares.values())
        return components | {source: sign * math.sqrt(share * lacking) for source, share in shares.items() if share}

    def _may_be_a_piece(self, figure: Figure) -> bool:
        """A table of deviations is the curve of one instrument, unless its places are sizes that come in sets."""
        certified = self.certified
        if figure.place is None or certified.formula or certified.range_name in _INDICATIONS:
            return False
        is_size = any(units.compatible(certified.range_unit, unit) for unit in _UNITS_OF_SETS)
        return is_size or certified.result.kind == "value"

    @cached_property
    def _layout(self) -> str:
        """A short digest of all that the names and the numbers of the record's sources depend on."""
        found = {
            (
                name,
                _place_of(point),
                *sorted(f"{each.name} {each.budget}" for each in result.components if each.record is None),
            )
            for name, result, point in self.evaluation.every_result()
        }
        return hashlib.sha256(repr(sorted(found)).encode()).hexdigest()[:8]

    @cached_property
    def _senses(self) -> dict[tuple[str, int | None], float]:
        """For each input of the record, whether it raises or lowers the true value of the first result that has it."""
        found: dict[tuple[str, int | None], float] = {}
        for _, result, _ in self.evaluation.every_result():
            for each in result.components:
                if each.record is None and each.u:
                    found.setdefault((each.name, each.budget), math.copysign(1.0, each.u) * sign_of(result))
        return found

    def _own_components(self, figure: Figure) -> Components:
        found = {}
        for source, amount in sources_in(figure.result, self.record, self.origin, self._layout).items():
            if source.record != self.record:
                found[source] = amount
            elif belongs_to_the_result(source.name):
                found[source] = self._sign * amount
            else:
                found[replace(source, sense=self._senses.get((source.name, source.budget)))] = amount
        return found

    def _issued(self, figure: Figure) -> Issued | None:
        if not (self.issuer and self.calibrated):
            return None
        certified = self.certified
        unit = certified.range_unit if certified.is_relative and certified.range else certified.result.unit
        others = tuple(folded(f"{number} ({self.issuer})") for number in self._details.independent_of)
        return Issued(folded(self.issuer), self.calibrated.isoformat(), unit, self._sign_of_base(figure), False, others)

    @cached_property
    def _details(self) -> CertificateDetails:
        return CertificateDetails.model_validate(self.evaluation.details)

    @property
    def _correlations(self) -> FigureCorrelations | None:
        return self._details.figure_correlations

    def _components(self, figure: Figure, dof: float) -> Components:
        """The components of a figure that the certificate states, in the result's unit."""
        if figure.result.components:
            return self._own_components(figure)
        own, uncertainty = (
            replace(self._source(self._name(figure), dof), certificate=self.certificate, issued=self._issued(figure)),
            _stated_u(figure),
        )
        if (correlations := self._correlations) is None:
            return {own: self._sign_at(figure) * uncertainty}
        # With one coefficient for all, the figures also share it with those of other items on the certificate.
        record = self.record if correlations.pairs else folded(self.certificate)
        statement, sides = f"{record}, r = {correlations.others}", {"": 1.0}
        if self._is_below_zero(figure) and correlations.others:
            alike = (correlations.across_zero or 0.0) / correlations.others
            # A relative figure is divided by its place, so it is the gain that keeps its sign.
            certified = self.certified
            is_in_shares = certified.result.unit in SHARES and certified.range_unit not in SHARES
            base = -1 if (certified.has_signed_divisor if certified.is_relative else is_in_shares) else 1
            sides = {"": base * alike, " below zero": base * math.sqrt(1 - alike**2)}
            statement += "" if correlations.across_zero is not None else " below zero"
        traits = traits_of(self.evaluation)
        statement += "".join(f", {first} and {second}: {r}" for first, second, r in correlations.true_pairs(traits))
        loadings = correlations.common_parts(traits)[self.certified.name].tolist()
        own = replace(own, settled_by=statement, joint=record if any(loadings) else None)
        shared = replace(own, record=record, origin=self.certificate, layout=own.layout if correlations.pairs else None)
        shared = replace(shared, issued=own.issued and own.issued._replace(sign=1.0, is_common=True))
        common = {
            replace(shared, name=f"common part {number}{side}"): amount
            for number, loading in enumerate(loadings, 1)
            for side, share in sides.items()
            if (amount := uncertainty * loading * share)
        }
        found = raised_to(uncertainty, common, own)
        return {**found, own: self._sign_at(figure) * found[own]} if own in found else found

    def _is_below_zero(self, figure: Figure) -> bool:
        """The zero of a temperature scale is a convention, and no error changes its sign there."""
        return (figure.place or 0) < 0 and not units.zeros_differ(self.certified.range_unit, "K")

    def _drift(self, name: str, reading: Literal["separate", "continuous", "not stated"] | None) -> ElementarySource:
        table = (f"'{self.certified.name}' ({self.record})", reading) if reading else None
        return replace(self._source(f"drift of {name}", math.inf), table=table)

    def _source(self, name: str, dof: float) -> ElementarySource:
        return ElementarySource(self.record, name, dof=dof, origin=self.origin, layout=self._layout)

    def _name(self, *figures: Figure) -> str:
        """Places are named in base units, so that a source stays the same if a revision changes the table's unit."""
        places = (
            _in_base_units(float(each.place), self.certified.range_unit)
            + (f" #{each.twin}" if each.twin else "")
            + "".join(f", {_in_base_units(value, unit)}" for _, value, unit in each.conditions)
            for each in figures
            if each.place is not None
        )
        return " at ".join(filter(None, (self.certified.name, " and ".join(places))))


@lru_cache(maxsize=4096)
def _in_base_units(place: float, unit: str | None) -> str:
    """The number alone, since the places of one table have one unit."""
    parsed = parse_unit(unit)
    return f"{float(Fraction(repr(place)) * parsed.scale + parsed.zero):z.12g}"


def _place_of(point: Point | None) -> str:
    if not (point and point.at):
        return ""
    key, place = next(iter(point.at.items()))
    return _in_base_units(place, point.at_units.get(key))


def _main_source(part: Components, other: Components) -> ElementarySource:
    """The largest source of a part, among those that the other part lacks if there are any."""
    return max(part, key=lambda source: (bool(part[source]) and not other.get(source), abs(part[source])))


def _is_stack(figure: Figure) -> bool:
    """A stack is larger than each of its pieces, and an interpolated figure lies between its parts."""
    return bool(figure.parts) and all((part.place or 0) < (figure.place or 0) for _, part in figure.parts)


def _unrounded_u(figure: Figure, stated: float, of_parts: Sequence[float]) -> float:
    """The u of a figure that is made from parts, whose unrounded u are given.

    It is the largest of theirs, or their weighted sum, together with anything else that the `stated` u includes.
    """
    weights, as_stated = zip(*((abs(weight), _stated_u(part)) for weight, part in figure.parts), strict=True)
    if not _is_stack(figure) and stated >= max(as_stated) * (1 - 1e-9):
        rounded, unrounded = max(as_stated), max(of_parts)
    else:
        rounded, unrounded = (math.fsum(map(operator.mul, weights, each)) for each in (as_stated, of_parts))
    return math.sqrt(unrounded**2 + max(stated**2 - rounded**2, 0.0))


def _stated_u(figure: Figure) -> float:
    """This lab's own certificates, which are those with components, print k with two decimals."""
    factor = figure.result.coverage_factor
    return float(figure.uncertainty) / (round(factor, 2) if figure.result.components else factor)
