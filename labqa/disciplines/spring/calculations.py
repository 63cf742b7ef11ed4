"""Rate, stress and manufacturing compensation of a compression spring. Only a stored spring needs a database."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict, dataclass, replace
from os import PathLike, fspath
from os.path import isfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from labqa.errors import InputError, located
from labqa.files import read_toml
from labqa.lab.report import Report, Subject
from labqa.methods.item import Item
from labqa.methods.schema import parse
from labqa.methods.spring import compensation as compensating
from labqa.methods.spring.compensation_report import compensation_report
from labqa.methods.spring.correction import Request, change_wire, correct
from labqa.methods.spring.design import Spring
from labqa.methods.spring.rate_report import rate_report
from labqa.methods.spring.rating import rate_spring, rating_warnings
from labqa.methods.spring.register import in_register_terms, stored_spring

if TYPE_CHECKING:
    from labqa.lab.lab import Lab

__all__ = ["compensate", "rate"]

Source = str | PathLike[str] | Mapping[str, Any]


def rate(spring: Source, *, lab: Lab | None = None) -> Report:
    """Rate, stresses and tolerances. `spring` is a file, a mapping with its keys, or the ID of a spring in `lab`."""
    found = _find(spring, lab)
    with found.located():
        rating = rate_spring(found.spring)
    return Report(
        calculation="spring rate",
        inputs={"spring": found.spring.model_dump(exclude_none=True)},
        result=asdict(rating),
        describe=lambda: rate_report(found.spring, rating, found.title),
        warnings=rating_warnings(found.spring, rating),
        subject=found.subject,
    )


def compensate(
    spring: Source,
    *,
    measured: Sequence[float] = (),
    measured_free_length: float | None = None,
    wire_diameter: float | None = None,
    wire_strength: float | None = None,
    customer_release: str | None = None,
    lab: Lab | None = None,
) -> Report:
    """What the maker may leave free, and how far each way moves the rate.

    With the forces `measured` at the load lengths, in N, it also gives the changes that return to nominal.
    Another `wire_diameter` in mm, of the tensile strength `wire_strength`, needs `customer_release`.
    """
    found = _find(spring, lab)
    wire_data = {"wire_diameter": wire_diameter, "wire_strength": wire_strength, "customer_release": customer_release}
    request = parse(Request, {"measured": measured, "measured_free_length": measured_free_length, **wire_data})
    drawn = found.spring
    with found.located():
        rating = rate_spring(drawn)
        ways = compensating.compensate(drawn, rating)
    correction = correct(drawn, rating, ways, request) if request.measured else None
    warnings = [*rating_warnings(drawn, rating), *compensating.compensation_warnings(drawn, ways)]
    wire = None
    if request.customer_release:
        with found.located():
            wire = change_wire(drawn, rating, ways, request, correction)
        ways = replace(ways, allowed=(*ways.allowed, "wire"))
        if not wire.forces_within_tolerance:
            warnings.append("With this wire alone the forces are out of tolerance. Change the coils or diameter too.")
    return Report(
        calculation="spring compensate",
        inputs={"spring": drawn.model_dump(exclude_none=True), **request.model_dump()},
        result={**asdict(ways), "correction": correction and asdict(correction), "wire": wire and asdict(wire)},
        describe=lambda: compensation_report(drawn, rating, ways, correction, wire, found.title),
        warnings=warnings,
        subject=found.subject,
    )


@dataclass(frozen=True)
class _Found:
    spring: Spring
    file: str | None = None
    item: Item | None = None

    @property
    def subject(self) -> Subject | None:
        return Subject("item", self.item.id) if self.item else None

    @property
    def title(self) -> str | None:
        if self.item:
            return f"{self.item.id}, {self.item.name}"
        return self.spring.title or (self.file and Path(self.file).name)

    def located(self) -> AbstractContextManager[None]:
        return in_register_terms(self.item) if self.item else located(self.file) if self.file else nullcontext()


def _find(source: Source, lab: Lab | None) -> _Found:
    if isinstance(source, Mapping):
        return _Found(parse(Spring, source))
    name = fspath(source)
    is_file = name.casefold().endswith(".toml") or isfile(name)  # noqa: PTH113 (Path raises for an overlong name)
    if isinstance(source, str) and not is_file:
        if lab is None:
            raise InputError(f"'{name}' is no file, and there is no lab in which to look for it. Check it, or --db.")
        item = lab.items.get(name)
        return _Found(stored_spring(item), item=item)
    content = read_toml(Path(name))
    with located(name):
        return _Found(parse(Spring, content), file=name)
