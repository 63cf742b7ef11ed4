"""Procedures as the Python API returns them."""

import datetime
from dataclasses import dataclass

from sqlalchemy.orm import Session

from labqa.core.results import SectionTitle
from labqa.lab.procedures.versions import Versions, VersionStatus
from labqa.store.tables import LedgerRow, ProcedureRow


@dataclass(frozen=True, kw_only=True)
class Procedure:
    """One version of a stored procedure. `id` is the lab's own number for it, such as P-02, and `text` is its file.

    `status` is draft, released, superseded or retired. `author` stored this version on the day `drafted`, for
    the `reason`. `released_by` is the approver who `released` it. `roles` has the usual standard of each role, if any.
    `open_roles` need one and have none. `to_replace` describes, by name, the figures that are still labqa's.
    """

    id: str
    version: int
    title: str | None
    method: str
    status: VersionStatus
    author: str
    drafted: datetime.date
    reason: str | None
    released: datetime.date | None
    released_by: str | None
    roles: dict[str, str | None]
    open_roles: list[str]
    to_replace: dict[str, str]
    text: str


@dataclass(frozen=True)
class CapabilityStandard:
    """A standard `item`, with the number of its `certificate` and the day on which it was `calibrated`."""

    item: str
    certificate: str | None
    calibrated: datetime.date | None


@dataclass(frozen=True, kw_only=True)
class CapabilityPoint:
    """One `result` of an ideal item, with its `description` and `section`, at the place `at`, which is in `at_unit`.

    `value` and the uncertainties are in `unit`. `expanded_uncertainty` is as calculated, with its `coverage_factor`,
    and `stated_uncertainty` is what a certificate would print if the lab had no scope. `largest_contribution` names the
    input that adds most. `scope_line` is the line of the accredited scope that covers the result, `scope_uncertainty`
    is its least U, and `scope_claims_less` says that this is below the stated U. They are None if no line covers it.
    """

    result: str
    description: str | None
    section: SectionTitle | None
    at: float | None
    at_unit: str | None
    value: float
    unit: str | None
    expanded_uncertainty: float
    stated_uncertainty: str
    coverage_factor: float
    largest_contribution: str | None
    scope_line: str | None
    scope_uncertainty: float | None
    scope_claims_less: bool | None


@dataclass(frozen=True, kw_only=True)
class Capability:
    """What a `version` of a `procedure` gives for an ideal `item` at its `points`, with the `standards` of the `date`.

    `title`, `status` and `to_replace` are those of a `Procedure`. `assumptions` and `warnings` are sentences.
    """

    procedure: str
    version: int
    status: VersionStatus
    title: str | None
    item: str
    date: datetime.date
    standards: list[CapabilityStandard]
    points: list[CapabilityPoint]
    assumptions: list[str]
    to_replace: dict[str, str]
    warnings: list[str]


def procedure_record(session: Session, versions: Versions, row: ProcedureRow) -> Procedure:
    from labqa.lab.procedures.fitting import keys_in

    keys, release, entry = keys_in(row.content), versions.release_of(row), session.get_one(LedgerRow, row.entry)
    return Procedure(
        id=row.label,
        version=row.version,
        title=keys.get("title"),
        method=row.method,
        status=versions.status_of(row),
        author=row.author,
        drafted=datetime.datetime.fromisoformat(entry.recorded_at).astimezone().date(),
        reason=entry.reason,
        released=release.date if release else None,
        released_by=release.approver if release else None,
        roles={name: role.get("item") for name, role in keys.get("roles", {}).items()},
        open_roles=[
            name for name, role in keys.get("roles", {}).items() if not (role.get("item") or role.get("optional"))
        ],
        to_replace={name: each["description"] for name, each in keys.get("figures", {}).items() if each.get("replace")},
        text=row.content,
    )
