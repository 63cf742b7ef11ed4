"""Certificate numbers, made from the lab's pattern and a counter that has no gaps."""

import datetime
import re
from typing import NamedTuple

from sqlalchemy import bindparam, func, select
from sqlalchemy.orm import Session

from labqa.errors import InputError, LabqaError
from labqa.store.statements import built_once
from labqa.store.tables import CalibrationRow, CertificateRow
from labqa.text import Command, Phrase
from labqa.text.parts import Key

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
            Phrase("'{pattern}' is not a pattern for certificate numbers.", pattern=pattern),
            Phrase(
                "Write it like {example}, in at most 60 characters. "
                "It needs {counter} once, and may have {years} and {month}.",
                example="C-{year}-{number:04}",
                counter="{number}",
                years="{year}, {yy}",
                month="{month}",
            ),
        )
    return pattern.strip()


def _dated(pattern: str, day: datetime.date) -> str:
    return pattern.replace("{year}", f"{day.year}").replace("{yy}", f"{day:%y}").replace("{month}", f"{day:%m}")


def checked_last_number(typed: str, pattern: str, day: datetime.date) -> str:
    """The whole number that `typed` means. A bare counter is that of the series of `day`."""
    fields = {"{year}": "[0-9]{4}", "{yy}": "[0-9]{2}", "{month}": "[0-9]{2}", "{number}": "[0-9]{1,9}"}
    parts = re.split(r"(\{\w+\})", _COUNTER.sub("{number}", pattern))
    if re.fullmatch("".join(fields.get(part) or re.escape(part) for part in parts), typed):
        return typed
    if re.fullmatch("[0-9]{1,9}", typed):
        return _numbered(_dated(pattern, day), int(typed))
    raise InputError(
        Phrase(
            "'{typed}' does not fit the {setting} {pattern}.",
            typed=typed,
            setting=Key("number_pattern"),
            pattern=pattern,
        ),
        Phrase(
            "Set {setting} first, or write it like {example}.",
            setting=Key("number_pattern"),
            example=_numbered(_dated(pattern, day), 417),
        ),
        kind="conflict",
    )


def _numbered(dated: str, serial: int) -> str:
    return _COUNTER.sub(lambda counter: str(serial).zfill(int(counter[1] or 1)), dated)


def _serial_in(series: str, number: str | None) -> int:
    """The counter in `number`, or 0 if that is of another series."""
    before, _, after = series.partition("{number}")
    match = re.fullmatch(f"{re.escape(before)}([0-9]{{1,9}}){re.escape(after)}", number or "")
    return int(match[1]) if match else 0


def next_number(
    session: Session, pattern: str, day: datetime.date, last_number: str | None = None
) -> CertificateNumber:
    """The next number. Call this in the transaction that stores the certificate, so that no number is skipped.

    `last_number` is the last one that the lab gave out before it used labqa.
    """
    dated = _dated(pattern, day)
    series = _COUNTER.sub("{number}", dated)
    last = built_once(lambda: select(func.max(CertificateRow.serial)).where(CertificateRow.series == bindparam("name")))
    issued = session.scalar(last, {"name": series})
    serial = 1 + max(issued or 0, _serial_in(series, last_number))
    number = _numbered(dated, serial)
    taken_over = built_once(
        lambda: select(CalibrationRow.id).where(
            CalibrationRow.issuer_number == bindparam("number"), CalibrationRow.taken_over.is_not(None)
        )
    )
    if session.scalar(taken_over, {"number": number}):
        raise LabqaError(
            Phrase("the next number is {number}, but a taken-over calibration has that number.", number=str(number)),
            Phrase(
                "Give the lab's last number with `{command}`.", command=Command("settings set", "last_number", "NUMBER")
            ),
            kind="conflict",
        )
    given_out = built_once(lambda: select(CertificateRow.id).where(CertificateRow.number == bindparam("number")))
    if session.scalar(given_out, {"number": number}):
        raise LabqaError(
            Phrase(
                "the next number is {number}, but an earlier pattern gave that number to another certificate.",
                number=str(number),
            ),
            Phrase(
                "Change the pattern with `{command}`.", command=Command("settings set", "number_pattern", "PATTERN")
            ),
            kind="conflict",
        )
    return CertificateNumber(number, series, serial)
