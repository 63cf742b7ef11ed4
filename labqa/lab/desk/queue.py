"""The drafts that wait, grouped into the certificates that they will become."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sqlalchemy.orm import Session

from labqa.lab.calibrations.open_drafts import open_drafts
from labqa.lab.calibrations.records import CalibrationSummary, summaries_of
from labqa.store import queries


@dataclass(frozen=True)
class Pending:
    """The drafts for one certificate, in the order of work. `amends` is the certificate that it will replace."""

    calibrations: Sequence[CalibrationSummary]
    amends: str | None = None

    @property
    def first(self) -> CalibrationSummary:
        return self.calibrations[0]

    @property
    def ids(self) -> tuple[str, ...]:
        return tuple(each.id for each in self.calibrations)

    @property
    def is_sent_back(self) -> bool:
        return any(each.sent_back for each in self.calibrations)


def pending_certificates(session: Session) -> list[Pending]:
    """The oldest order comes first, and drafts without an order come last."""
    drafts = sorted(open_drafts(session), key=lambda it: (it.row.date, it.row.stage != "as-found", it.original_id))
    related = defaultdict[tuple[object, ...], list[CalibrationSummary]](list)
    for state, summary in zip(drafts, summaries_of(session, drafts), strict=True):
        if issued := queries.issued_original(session, state):
            related[(issued.number,)].append(summary)
        else:
            related[None, summary.item, summary.customer, summary.order].append(summary)
    pending = [
        each
        for (amends, *_), summaries in related.items()
        for each in ([Pending(summaries, str(amends))] if amends else _grouped(summaries))
    ]
    return sorted(pending, key=lambda each: (each.first.order is None, each.first.order or ""))


def _grouped(drafts: Sequence[CalibrationSummary]) -> Iterator[Pending]:
    """An item has one certificate in an order. Where it is not clear what belongs together, each draft stays alone."""
    methods = dict.fromkeys(each.method for each in drafts)
    by_method = [[each for each in drafts if each.method == method] for method in methods]
    if drafts[0].order and all(len(alike) == 1 or _is_a_pair(alike) for alike in by_method):
        yield Pending(drafts)
        return
    for alike in by_method:
        yield from [Pending(alike)] if _is_a_pair(alike) else (Pending([each]) for each in alike)


def _is_a_pair(drafts: Sequence[CalibrationSummary]) -> bool:
    return [each.stage for each in drafts] == ["as-found", "as-left"]
