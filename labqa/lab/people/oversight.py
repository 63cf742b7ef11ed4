"""Who might do what at each entry of the ledger, found by going through the changes to people and settings."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from operator import itemgetter
from typing import Any

from sqlalchemy import Select, bindparam, select
from sqlalchemy.orm import Session

from labqa.lab.people.authority import Act, Authority, Breach
from labqa.lab.people.login import BY_LINK
from labqa.lab.people.staff import identity_of
from labqa.lab.people.vouching import Origins
from labqa.store.statements import built_once
from labqa.store.tables import CalibrationRow, CertificateRow, LedgerRow, PersonRow, SettingRow

_CHANGES: list[Select[int, str, str | None, Any]] = [
    select(table.entry, LedgerRow.actor, LedgerRow.identified_by, table)
    .join(LedgerRow, LedgerRow.id == table.entry)
    .order_by(table.id)
    for table in (PersonRow, SettingRow)
]


class Oversight:
    """`breaches` are the changes that broke a rule, each with its ledger entry. `now` is the present state.

    A lab is being set up until it has registered an approver, and has then stored a calibration of its own or issued a
    certificate. Its founders are the person who created it, and those who made changes before it had an approver.
    """

    def __init__(self, session: Session) -> None:
        self._session = session
        self.breaches: list[tuple[int, Breach]] = []
        self._entries, self._states = [0], [Authority()]
        changes = sorted((row for query in _CHANGES for row in session.execute(query)), key=itemgetter(0))
        founders, end_of_set_up = {identity_of(self._writer_of(1)[0])} if changes else set(), None
        for entry, actor, identified_by, change in changes:
            before = self._states[-1]
            if not before.staff.has_had_an_approver:
                founders.add(identity_of(actor))
            elif end_of_set_up is None:
                end_of_set_up = self._first_work_after(self._entries[-1])
            before = replace(before, founders=frozenset(founders if entry < (end_of_set_up or 0) else ()))
            # The first manager registers themself, as they are meant to.
            breach = None if identified_by == BY_LINK else before.breach_by(actor, change)
            if breach:
                self.breaches.append((entry, breach))
            self._entries.append(entry)
            self._states.append(before.after(actor, change, breach))
        self.now = self._states[-1]

    @cached_property
    def origins(self) -> Origins:
        return Origins(self._session)

    def before(self, entry: int) -> Authority:
        return self._states[bisect_left(self._entries, entry) - 1]

    def act_at(self, entry: int) -> Act:
        """Who wrote a ledger entry."""
        actor, identified_by = self._writer_of(entry)
        return Act(actor, self.before(entry), identified_by)

    def every_state(self) -> Iterable[Authority]:
        return self._states

    def _writer_of(self, entry: int) -> tuple[str, str | None]:
        who = built_once(
            lambda: select(LedgerRow.actor, LedgerRow.identified_by).where(LedgerRow.id == bindparam("id"))
        )
        actor, identified_by = self._session.execute(who, {"id": entry}).first() or ("", None)
        return actor, identified_by

    def _first_work_after(self, entry: int) -> float:
        own = select(CalibrationRow.entry).where(CalibrationRow.entry > entry, CalibrationRow.issuer.is_(None))
        issued = select(CertificateRow.entry).where(CertificateRow.entry > entry)
        queries = (own.order_by(CalibrationRow.id), issued.order_by(CertificateRow.id))
        return min(self._session.scalar(query.limit(1)) or float("inf") for query in queries)
