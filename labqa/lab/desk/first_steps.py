"""How far a new lab has been set up."""

from typing import Any, Literal

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from labqa.lab.people.staff import present_staff
from labqa.lab.settings.settings import current_settings
from labqa.store.tables import CalibrationRow, CertificateRow, ItemRow, OrderRow, ProcedureEventRow

FirstStep = Literal["name", "people", "register", "standard", "procedure", "order"]


def first_steps(session: Session) -> dict[FirstStep, bool]:
    """Whether each step is done. A lab that has issued a certificate has found its way, and gets none."""

    def has(query: Select[Any]) -> bool:
        return session.scalar(query.limit(1)) is not None

    if has(select(CertificateRow.id)):
        return {}
    settings = current_settings(session)
    return {
        "name": bool(settings.name and settings.address),
        "people": len(present_staff(session).with_at_least("viewer")) > 1,
        "register": has(select(ItemRow.id)),
        "standard": has(
            select(CalibrationRow.id).where(CalibrationRow.issuer_number >= "", CalibrationRow.customer_id.is_(None))
        ),
        "procedure": has(select(ProcedureEventRow.id)),
        "order": has(select(OrderRow.id)),
    }
