"""The calculations `spring rate` and `spring compensate`."""

from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass, replace
from pathlib import PurePath
from typing import Annotated, NamedTuple

from labqa.core.built_in_tables import uncited
from labqa.core.calculation import Calculation, Found, Outcome, Source, Workspace
from labqa.core.fields import Positional, described
from labqa.core.schema import Schema, parse
from labqa.disciplines.spring.compensation import Compensation, compensate, compensation_warnings
from labqa.disciplines.spring.compensation_report import compensation_report
from labqa.disciplines.spring.correction import CorrectionRequest, SpringCorrection, WireChange, change_wire, correct
from labqa.disciplines.spring.design import Spring
from labqa.disciplines.spring.rate_report import rate_report
from labqa.disciplines.spring.rating import Rating, rate_spring, rating_warnings
from labqa.disciplines.spring.register import in_register_terms, stored_spring
from labqa.disciplines.spring.tables import DIAMETER_TOLERANCES, GRADE_FACTORS
from labqa.text.caution import Caution


class RateRequest(Schema):
    spring: Annotated[
        Source,
        described("Spring", "A spring's file, or the ID of a stored spring."),
        Positional(placeholder="FILE|ID"),
    ]


class CompensateRequest(CorrectionRequest, RateRequest):
    """The spring, and optionally its measured forces or another wire."""


class _RateFindings(NamedTuple):
    spring: Spring
    rating: Rating
    title: str | None


class _CompensationFindings(NamedTuple):
    spring: Spring
    rating: Rating
    compensation: Compensation
    correction: SpringCorrection | None
    wire: WireChange | None
    title: str | None


@dataclass(frozen=True)
class _Drawing:
    """A spring as its drawing gives it, and the file or the item that it came from."""

    spring: Spring
    found: Found

    @classmethod
    def of(cls, found: Found) -> "_Drawing":
        if found.item:
            return cls(stored_spring(found.item), found)
        with found.located():
            return cls(parse(Spring, found.keys or {}), found)

    @property
    def title(self) -> str | None:
        if item := self.found.item:
            return f"{item.id}, {item.name}"
        return self.spring.title or (self.found.file and PurePath(self.found.file).name)

    def located(self) -> AbstractContextManager[None]:
        """Name the file or the item in every refusal that is raised inside."""
        return in_register_terms(self.found.item) if self.found.item else self.found.located()


def _rate(request: RateRequest, workspace: Workspace) -> Outcome[_RateFindings]:
    drawing = _Drawing.of(workspace.find(request.spring))
    with drawing.located():
        rating = rate_spring(drawing.spring)
    return Outcome(
        findings=_RateFindings(drawing.spring, rating, drawing.title),
        result=asdict(rating),
        inputs={"spring": drawing.spring.model_dump(exclude_none=True)},
        warnings=list(rating_warnings(drawing.spring, rating)),
        subject=drawing.found.subject,
    )


def _rating_for_compensation(spring: Spring) -> Rating:
    """The grade's tolerance of the free length plays no part here, so the report must not name its table for it."""
    with uncited():
        rating = rate_spring(spring)
    if any(load.tolerance is None for load in spring.loads):
        GRADE_FACTORS.cite()
    if spring.diameter_tolerance is None:
        DIAMETER_TOLERANCES.cite()
    return rating


def _compensate(request: CompensateRequest, workspace: Workspace) -> Outcome[_CompensationFindings]:
    drawing = _Drawing.of(workspace.find(request.spring))
    spring = drawing.spring
    with drawing.located():
        rating = _rating_for_compensation(spring)
        compensation = compensate(spring, rating)
    correction = correct(spring, rating, compensation, request) if request.measured else None
    warnings = [*rating_warnings(spring, rating), *compensation_warnings(spring, compensation)]
    wire = None
    if request.customer_release:
        with drawing.located():
            wire = change_wire(spring, rating, compensation, request, correction)
        compensation = replace(compensation, allowed=(*compensation.allowed, "wire"))
        if not wire.forces_within_tolerance:
            warnings.append(
                Caution(
                    "out-of-tolerance",
                    "With this wire alone the forces are out of tolerance. Change the coils or diameter too.",
                )
            )
    return Outcome(
        findings=_CompensationFindings(spring, rating, compensation, correction, wire, drawing.title),
        result={**asdict(compensation), "correction": correction and asdict(correction), "wire": wire and asdict(wire)},
        inputs={"spring": spring.model_dump(exclude_none=True), **request.model_dump(exclude={"spring"})},
        warnings=warnings,
        subject=drawing.found.subject,
    )


RATE = Calculation(
    name="spring rate",
    title="Rate of a spring",
    summary="A spring's rate, its stresses, and the tolerances of its grade.",
    example="spring.toml --pdf spring.pdf",
    input_model=RateRequest,
    run=_rate,
    describe=lambda outcome: rate_report(*outcome.findings),
)
COMPENSATE = Calculation(
    name="spring compensate",
    title="Compensate a spring",
    summary="Which dimensions the maker may change to reach the forces, and how to correct a measured spring.",
    example="spring.toml --measured 49.1 --measured 121.0",
    input_model=CompensateRequest,
    run=_compensate,
    describe=lambda outcome: compensation_report(*outcome.findings),
)
