"""The procedures that wait for their release, and who may not release them."""

from sqlalchemy import exists, select
from sqlalchemy.orm import Session, aliased

from labqa.errors import LabqaError, Refusal
from labqa.lab.people.staff import same_person
from labqa.lab.people.vouching import Origins
from labqa.lab.procedures.versions import Versions
from labqa.lab.settings.settings import current_settings
from labqa.store.tables import ProcedureEventRow, ProcedureRow
from labqa.text import Phrase


def waiting_for_release(session: Session) -> dict[str, int]:
    """The number of each last version that is a draft, by its procedure's ID."""
    later = aliased(ProcedureRow)
    query = select(ProcedureRow.label, ProcedureRow.version).where(
        ~exists().where(later.label_key == ProcedureRow.label_key, later.version > ProcedureRow.version),
        ~exists().where(ProcedureEventRow.procedure_id == ProcedureRow.id),
    )
    return {row.label: row.version for row in session.execute(query.order_by(ProcedureRow.label_key))}


def objections_to_releaser(session: Session, versions: Versions, approver: str) -> list[Refusal]:
    """With four eyes, nobody who wrote one of the drafts since the last release may release the last of them."""
    if not current_settings(session).four_eyes:
        return []
    authors = [each.author for each in versions.rows if each.version > versions.last_released]
    if not any(same_person(approver, author) for author in authors):
        try:
            Origins(session).require_another_person(approver, authors)
        except LabqaError as error:
            return list(error.refusals)
        return []
    cause = Phrase(
        "{approver} drafted this version, and in this lab nobody releases their own work.", approver=approver
    )
    return [Refusal("not-allowed", cause, Phrase("Let another approver release it."))]
