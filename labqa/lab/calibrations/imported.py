"""What to check in another lab's DCC that its figures do not show."""

from collections.abc import Iterator

from sqlalchemy.orm import Session

from labqa.core.item import Item
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.submission import Submission, is_dcc
from labqa.store import queries
from labqa.store.tables import CalibrationRow
from labqa.units.notation import fold


def import_warnings(session: Session, submission: Submission, item_id: int, item: Item) -> Iterator[str]:
    """Nothing for a job that was typed. The calibration is stored already."""
    if not is_dcc(submission.name):
        return
    from labqa.files.dcc import subject_of

    [content] = submission.files.values()
    subject = subject_of(content)
    known = {fold(name) for name in (item.serial, item.id, item.customer_tag) if name}
    if item.serial and subject.identifiers and not known & set(map(fold, subject.identifiers)):
        yield (
            f"the DCC calls its item {', '.join(subject.identifiers[:6])}, but {item.id} has the serial number "
            f"{item.serial}. If it is of another item, take it back with `labqa calibration withdraw`."
        )
    if subject.replaces:
        of_item = (CalibrationRow.item_id == item_id, CalibrationRow.issuer_number == subject.replaces)
        for old in queries.calibrations(session, *of_item, queries.CALIBRATION_STATUS == "external"):
            label = CALIBRATION.label(old.row.id)
            yield (
                f"this DCC replaces certificate {subject.replaces}, which is still in force as {label}. "
                f"To flag the uses of that: labqa calibration withdraw {label} --reason ..."
            )
