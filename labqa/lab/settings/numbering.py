"""Certificate numbers, made from the lab's pattern and a counter that has no gaps."""

import datetime
import re
from typing import NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from labqa.errors import InputError, LabqaError
from labqa.store.tables import CertificateRow
from labqa.text import Command

_COUNTER = re.compile(r"\{number(?::0?([1-9])d?)?\}")


class CertificateNumber(NamedTuple):
    """For the number C-2026-0007, `series` is C-2026-{number} and `serial` is 7."""

    number: str
    series: str
    serial: int


def checked_pattern(pattern: str) -> str:
    rest, counters = _COUNTER.subn("", _dated(pattern, datetime.date.min))
    if counters != 1 or "{" in rest or "}" in rest or not pattern.isprintable() or len(pattern) > 60:
        raise InputError(
            f"'{pattern}' is not a pattern for certificate numbers.",
            "Write it like C-{year}-{number:04}, in at most 60 characters. "
            "It needs {number} once, and may have {year}, {yy} and {month}.",
        )
    return pattern.strip()


def _dated(pattern: str, day: datetime.date) -> str:
    return pattern.replace("{year}", f"{day.year}").replace("{yy}", f"{day:%y}").replace("{month}", f"{day:%m}")


def next_number(session: Session, pattern: str, day: datetime.date) -> CertificateNumber:
    """The next number. Call this in the transaction that stores the certificate, so that no number is skipped."""
    dated = _dated(pattern, day)
    series = _COUNTER.sub("{number}", dated)
    serial = 1 + (session.scalar(select(func.max(CertificateRow.serial)).where(CertificateRow.series == series)) or 0)
    number = _COUNTER.sub(lambda counter: str(serial).zfill(int(counter[1] or 1)), dated)
    if session.scalar(select(CertificateRow.id).where(CertificateRow.number == number)):
        raise LabqaError(
            f"the next number is {number}, but an earlier pattern gave that number to another certificate.",
            ("Change the pattern with `", Command("settings set", "number_pattern", "PATTERN"), "`."),
            kind="conflict",
        )
    return CertificateNumber(number, series, serial)
