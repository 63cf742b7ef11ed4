"""Procedures as the Python API returns them."""

import datetime
from dataclasses import dataclass

from sqlalchemy.orm import Session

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
