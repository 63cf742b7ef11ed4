"""Certificate numbers: the lab's pattern around a counter without gaps."""

import datetime
import re
from typing import NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from labqa.errors import LabqaError
from labqa.store.tables import CertificateRow

_COUNTER = re.compile(r"\{number(?::0?([1-9])d?)?\}")


class CertificateNumber(NamedTuple):
    number: str
    series: str
    serial: int


def checked_pattern(pattern: str) -> str:
    rest, counters = _COUNTER.subn("", _dated(pattern, datetime.date.min))
    if counters != 1 or "{" in rest or "}" in rest or not pattern.isprintable() or len(pattern) > 60:
        raise ValueError(
            f"'{pattern}' is no pattern. It needs {{number}} once, may have {{year}}, {{yy}} and {{month}}, "
            "and has at most 60 characters, like C-{year}-{number:04}"
        )
    return pattern.strip()


def _dated(pattern: str, day: datetime.date) -> str:
    return pattern.replace("{year}", f"{day.year}").replace("{yy}", f"{day:%y}").replace("{month}", f"{day:%m}")


def next_number(session: Session, pattern: str, day: datetime.date) -> CertificateNumber:
    """To be taken under the write lock, in the transaction that stores the certificate: then none is ever skipped."""
    dated = _dated(pattern, day)
    series = _COUNTER.sub("{number}", dated)
    serial = 1 + (session.scalar(select(func.max(CertificateRow.serial)).where(CertificateRow.series == series)) or 0)
    number = _COUNTER.sub(lambda counter: str(serial).zfill(int(counter[1] or 1)), dated)
    if session.scalar(select(CertificateRow.id).where(CertificateRow.number == number)):
        raise LabqaError(f"the number {number} was given under another pattern. Change the setting number_pattern.")
    return CertificateNumber(number, series, serial)
