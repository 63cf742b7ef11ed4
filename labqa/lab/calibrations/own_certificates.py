"""A certificate of this lab that is stored again as another lab's, as when its DCC is read in."""

import math
from collections.abc import Iterator, Sequence

from sqlalchemy.orm import Session

from labqa import units
from labqa.core.certified import Certified, Figure, certified_results
from labqa.core.components import belongs_to_the_result, sign_of
from labqa.core.results import Component, Evaluation, RecordedDoubt, Result
from labqa.gum.sharing import folded
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.review import review_of
from labqa.lab.certificates.records import certificate_numbered
from labqa.lab.settings.settings import current_settings
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow


def own_originals(session: Session, row: CalibrationRow) -> list[CalibrationState]:
    """The calibrations on this lab's certificate of the same number, if the issuer or the date is the same too."""
    if row.issuer is None or not (row.issuer_number and (own := certificate_numbered(session, row.issuer_number))):
        return []
    held = queries.calibrations_on(session, own.id)
    is_named_alike = folded(row.issuer) == folded(current_settings(session).name or "")
    if not (is_named_alike or any(each.date == row.date for each in held)):
        return []
    return sorted(held, key=lambda each: each.row.stage != row.stage)


def with_own_sources(session: Session, row: CalibrationRow, evaluation: Evaluation) -> Evaluation:
    """The evaluation of the record `row`, with the sources and the doubts of the lab's own calibration that it copies.

    A DCC does not carry sources. Without them, the copy would count as independent of the references behind it.
    """
    if not (originals := own_originals(session, row)):
        return evaluation
    copies, restored, doubts = certified_results(evaluation), dict[int, Result](), list(evaluation.doubts)
    for state in originals:
        review = review_of(session, state.row)
        record, origin = review.first_version or CALIBRATION.label(state.row.id), f"{state.item} ({row.issuer_number})"
        own = certified_results(review.certified)
        for name, copy in list(copies.items()):
            alike = [each for each in own.values() if _states_the_same(each, copy)]
            alike = [each for each in alike if each.name == name] or alike
            if len(alike) == 1:
                for figure, copied in zip(_figures(alike[0]), _figures(copies.pop(name)), strict=True):
                    restored[id(copied.result)] = _restored(copied.result, figure.result, record, origin)
                doubts += review.certified.doubts
    if copies:
        text = (
            f"It is this lab's own certificate, but the figures of {', '.join(copies)} are not the stored ones. So "
            "they count as independent of the standards that they rest on."
        )
        doubts.append(RecordedDoubt(rule="guess", text=text))

    def replaced(results: dict[str, Result]) -> dict[str, Result]:
        return {name: restored.get(id(each), each) for name, each in results.items()}

    points = tuple(point.model_copy(update={"results": replaced(point.results)}) for point in evaluation.points)
    changes = {"results": replaced(evaluation.results), "points": points, "doubts": tuple(dict.fromkeys(doubts))}
    return evaluation.model_copy(update=changes)


def _figures(certified: Certified) -> Sequence[Figure]:
    return [*certified.figures, *filter(None, [certified.whole])]


def _states_the_same(own: Certified, copy: Certified) -> bool:
    """A DCC may give the figures in other units."""
    unit, to = own.result.unit, copy.result.unit
    if (own.result.kind, len(_figures(own))) != (copy.result.kind, len(_figures(copy))):
        return False
    if not units.compatible(unit, to):
        return False

    def agreements(one: Figure, other: Figure) -> Iterator[bool]:
        uncertainty = float(other.uncertainty)
        yield math.isclose(units.convert_difference(float(one.uncertainty), unit, to), uncertainty, rel_tol=0.01)
        yield any(
            math.isclose(
                convert(float(one.value), unit, to), float(other.value), abs_tol=0.01 * uncertainty, rel_tol=1e-13
            )
            for convert in (units.convert, units.convert_difference)
        )

    return all(all(agreements(*pair)) for pair in zip(_figures(own), _figures(copy), strict=True))


def _restored(copy: Result, own: Result, record: str, origin: str) -> Result:
    factor = units.convert_difference(1.0, own.unit, copy.unit)

    def of_the_original(each: Component) -> Component:
        changes: dict[str, object] = {key: factor * getattr(each, key) for key in ("u", "rounding", "interpolated")}
        if each.altered:
            changes["altered"] = each.altered[0] or record, each.altered[1]
        if not each.record and belongs_to_the_result(each.name):
            changes["u"] = sign_of(own) * factor * each.u
        if not each.record:
            changes |= {"record": record, "origin": origin, "joint": each.joint and f"{record} {each.joint}"}
        return each.model_copy(update=changes)

    unrounded = own.value + own.carried_rounding - float(own.stated_value)
    return copy.model_copy(
        update={"components": tuple(map(of_the_original, own.components)), "carried_rounding": factor * unrounded}
    )
