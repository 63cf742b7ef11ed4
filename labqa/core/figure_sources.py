"""The elementary sources of a figure on a standard's certificate. docs/shared-sources.md gives the rules."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace

from labqa import gum
from labqa.core.certified import CertificateDetails, Certified, Figure, having_places
from labqa.core.components import sources_in
from labqa.core.results import Evaluation
from labqa.gum.sources import Components, Composition, ElementarySource, combined, raised_to, total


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
        # Another lab's figure between two points is a figure of its own: nothing is known of what the points share.
        parts = figure.parts if figure.result.components or _is_stack(figure) else ()
        stated = [(weight, part, self._components(part, dof)) for weight, part in parts or [(1.0, figure)]]
        components: Components = combined((weight, own) for weight, _, own in stated)
        if parts:
            unrounded = _unrounded_u(figure, uncertainty, [total(own) for _, _, own in stated])
            places = " and ".join(self._place(part) for _, part in parts)
            components = raised_to(unrounded, components, self._source(f"{self.certified.name} from {places}", dof))
        if not figure.result.components:
            return Composition(combined([(1 / total(components), components)])) if total(components) else None
        offset = math.fsum(weight * (part.result.value - float(part.value)) for weight, part, _ in stated)
        return Composition(combined([(1 / uncertainty, components)]), offset / uncertainty)

    def with_drift(self, taken: gum.Input, drifted: gum.Input, figure: Figure) -> gum.Input:
        """`drifted`, which is `taken` with an allowance for drift, with that allowance as a further source.

        A standard has one rate of drift, so every use of this certificate shares it.
        """
        if drifted.standard_uncertainty <= taken.standard_uncertainty:
            return drifted
        known, share = taken.composition or Composition({}), taken.standard_uncertainty / drifted.standard_uncertainty
        name = self._name(figure) if self._has_separate_drifts(figure) else self.certified.name
        drift = {self._source(f"drift of {name}", math.inf): math.sqrt(1 - share**2)}
        components = combined([(share, known.components), (1.0, drift)])
        return replace(drifted, composition=Composition(components, share * known.offset))

    def _has_separate_drifts(self, figure: Figure) -> bool:
        """Whether each place drifts on its own, as the pieces of a set do. It is assumed where nothing is known."""
        if self.certified.usage.separate or _is_stack(figure):
            return True
        details = CertificateDetails.model_validate(self.evaluation.details)
        return not (figure.result.components or details.figure_correlations)

    def _components(self, figure: Figure, dof: float) -> Components:
        """The components of a figure that the certificate states, in the result's unit."""
        if figure.result.components:
            return sources_in(figure.result, self.record, self.origin)
        own, uncertainty = self._source(self._name(figure), dof), _stated_u(figure)
        correlations = CertificateDetails.model_validate(self.evaluation.details).figure_correlations
        if correlations is None:
            return {replace(own, unsettled=self.certificate): uncertainty}
        loadings = correlations.common_parts(having_places(self.evaluation))
        # With one coefficient for all, the figures also share it with those of other items on the certificate.
        record = self.record if correlations.pairs else self.certificate
        common = {
            ElementarySource(record, f"common part {number}", None, dof, self.certificate, record): amount
            for number, amount in enumerate((uncertainty * loadings[self.certified.name]).tolist(), 1)
            if amount
        }
        return raised_to(uncertainty, common, replace(own, joint=record) if common else own)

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
