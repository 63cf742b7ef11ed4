"""Answers that no index gives, kept in memory and brought up to date from the rows that were added since."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

from sqlalchemy import Engine, select
from sqlalchemy.orm import Session

from labqa.store.tables import LedgerRow

AnswerT = TypeVar("AnswerT")

_LOOKS_KEPT = 8
"""On PostgreSQL a reader's view can be older than the last look. An earlier look saves it from starting afresh."""
_HEAD = select(LedgerRow.id, LedgerRow.hash).order_by(LedgerRow.id.desc()).limit(1)


class StillOpen(NamedTuple):
    """The `keys` of the rows that were still open, such as drafts, among those up to the key `last`."""

    last: int = 0
    keys: tuple[int, ...] = ()


class _Look(NamedTuple, Generic[AnswerT]):
    """The `answer` when the ledger ended in this `entry` with this `hash`."""

    entry: int
    hash: str
    answer: AnswerT


class Remembered(Generic[AnswerT]):
    """`update` makes the present answer from an earlier one, which it must not change, or from the `empty` one."""

    def __init__(self, empty: AnswerT, update: Callable[[Session, AnswerT], AnswerT]) -> None:
        self._empty, self._update = empty, update
        self._looks: WeakKeyDictionary[Engine, list[_Look[AnswerT]]] = WeakKeyDictionary()

    def now(self, session: Session) -> AnswerT:
        """`session` must not be in the middle of writing a ledger entry."""
        engine, (entry, head) = session.get_bind().engine, session.execute(_HEAD).one()
        looks = self._looks.get(engine, [])
        for look in looks:
            if look.hash == head:
                return look.answer
        # A hash differs after a rollback, and if a backup or another lab has been put in this one's place.
        earlier = (
            it.answer for it in looks if session.scalar(select(LedgerRow.hash).filter_by(id=it.entry)) == it.hash
        )
        answer = self._update(session, next(earlier, self._empty))
        self._looks[engine] = [_Look(entry, head, answer), *looks][:_LOOKS_KEPT]
        return answer

    def forget(self) -> None:
        self._looks.clear()
