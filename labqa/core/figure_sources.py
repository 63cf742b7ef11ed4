"""The elementary sources of a figure on a standard's certificate. docs/shared-sources.md gives the rules."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from labqa import gum, units
from labqa.core.certified import CertificateDetails, Certified, Figure, traits_of
from labqa.core.components import sources_in
from labqa.core.figure_correlations import FigureCorrelations
from labqa.core.results import Evaluation
from labqa.gum.sharing import folded
from labqa.gum.sources import Components, Composition, ElementarySource, combined, raised_to, total
from labqa.units.amounts import SHARES


@dataclass(frozen=True)
class CertificateSources:
    """One result of a certificate, as a place where sources arise.

    `record` is the same for all versions of the calibration. `origin` names the item and the certificate for a reader.
    `certificate` names the certificate alone, which may be stored for several items.
    """

    record: str
    origin: str
    certificate: str
    evaluation: Evaluation
    certified: Certified

    def composition(self, figure: Figure, uncertainty: float, dof: float) -> Composition | None:
        """What `figure` is made of. `uncertainty` and `dof` are its stated u, in the result's unit, and its ν."""
        if not uncertainty:
            return None
        is_own, is_stack = bool(figure.result.components), _is_stack(figure)
        # Where nothing is known of what another lab's points share, a figure between them is a figure of its own.
        parts = figure.parts if is_own or is_stack or self._correlations else ()
        stated = [(weight, part, self._components(part, dof)) for weight, part in parts or [(1.0, figure)]]
        components: Components = combined((weight, own) for weight, _, own in stated)
        if parts and (is_own or is_stack):
            unrounded = _unrounded_u(figure, uncertainty, [total(own) for _, _, own in stated])
            components = raised_to(unrounded, components, self._source(self._name_of_parts(figure), dof))
        if not is_own:
            return Composition(combined([(1 / total(components), components)])) if total(components) else None
        offset = math.fsum(
            weight * (part.result.value + part.result.carried_rounding - float(part.value))
            for weight, part, _ in stated
        )
        return Composition(combined([(1 / uncertainty, components)]), offset / uncertainty)

    def with_drift(
        self, taken: gum.Input, drifted: gum.Input, figure: Figure, bounds: Sequence[float], gain_of: float | None
    ) -> gum.Input:
        """`drifted`, which is `taken` with an allowance for drift, with that allowance as further sources.

        A standard has one rate of drift, so every use of this certificate shares it. `bounds` has the drift of each
        piece of a stack. If the drift is a share of a figure, that is `gain_of`, and the drift has its sign.
        """
        if drifted.standard_uncertainty <= taken.standard_uncertainty:
            return drifted
        if _is_stack(figure):
            pieces = {
                self._drift(self._name(part)): bound for (_, part), bound in zip(figure.parts, bounds, strict=True)
            }
            added = raised_to(sum(bounds), pieces, self._drift(self._name_of_parts(figure)))
        elif self.certified.usage.separate or not (figure.result.components or self._correlations):
            added = {self._drift(self._name(figure)): 1.0}
        elif gain_of is not None:
            added = {self._drift(self.certified.name): math.copysign(1.0, gain_of)}
        else:  # nothing says how the drift below zero goes with that above
            added = {self._drift(self.certified.name + (" below zero" if self._is_below_zero(figure) else "")): 1.0}
        known, share = taken.composition or Composition({}), taken.standard_uncertainty / drifted.standard_uncertainty
        components = combined([(share, known.components), (math.sqrt(1 - share**2) / total(added), added)])
        return replace(drifted, composition=Composition(components, share * known.offset))

    @cached_property
    def _correlations(self) -> FigureCorrelations | None:
        return CertificateDetails.model_validate(self.evaluation.details).figure_correlations

    def _components(self, figure: Figure, dof: float) -> Components:
        """The components of a figure that the certificate states, in the result's unit."""
        if figure.result.components:
            return sources_in(figure.result, self.record, self.origin)
        own, uncertainty = (
            replace(self._source(self._name(figure), dof), certificate=self.certificate),
            _stated_u(figure),
        )
        if (correlations := self._correlations) is None:
            return {own: uncertainty}
        # With one coefficient for all, the figures also share it with those of other items on the certificate.
        record = self.record if correlations.pairs else folded(self.certificate)
        statement, sides = f"{record}, r = {correlations.others}", {"": 1.0}
        if self._is_below_zero(figure) and correlations.others:
            alike = (correlations.across_zero or 0.0) / correlations.others
            if self.certified.result.unit in SHARES and self.certified.range_unit not in SHARES:
                alike = -alike  # a relative figure is divided by its place, so it is the gain that keeps its sign
            sides = {"": alike, " below zero": math.sqrt(1 - alike**2)}
            statement += "" if correlations.across_zero is not None else " below zero"
        loadings = correlations.common_parts(traits_of(self.evaluation))[self.certified.name].tolist()
        own = replace(own, settled_by=statement, joint=record if any(loadings) else None)
        common = {
            replace(own, record=record, name=f"common part {number}{side}", origin=self.certificate): amount
            for number, loading in enumerate(loadings, 1)
            for side, share in sides.items()
            if (amount := uncertainty * loading * share)
        }
        return raised_to(uncertainty, common, own)

    def _is_below_zero(self, figure: Figure) -> bool:
        """The zero of a temperature scale is a convention, and no error changes its sign there."""
        return (figure.place or 0) < 0 and not units.zeros_differ(self.certified.range_unit, "K")

    def _drift(self, name: str) -> ElementarySource:
        return self._source(f"drift of {name}", math.inf)

    def _name_of_parts(self, figure: Figure) -> str:
        return f"{self.certified.name} from {' and '.join(self._place(part) for _, part in figure.parts)}"

    def _source(self, name: str, dof: float) -> ElementarySource:
        return ElementarySource(self.record, name, dof=dof, origin=self.origin)

    def _name(self, figure: Figure) -> str:
        return self.certified.name + ("" if figure.place is None else f" at {self._place(figure)}")

    def _place(self, figure: Figure) -> str:
        return "" if figure.place is None else self.certified.piece(figure)


def _is_stack(figure: Figure) -> bool:
    return bool(figure.parts) and all(weight == 1 for weight, _ in figure.parts)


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
