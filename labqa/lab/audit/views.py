"""The answers of an audit as documents, for the terminal and any other front end."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple, get_args

from labqa.documents import Block, Document, Paragraph, Tree, VerdictBanner
from labqa.documents.records import fields_of_record, reference, table_of_records
from labqa.text import Number, Option, Phrase, Reference, Text, joined
from labqa.text.parts import ReferenceKind

if TYPE_CHECKING:
    from labqa.lab.audit.history import History, LogEntry
    from labqa.lab.audit.impact import Affected, Impact
    from labqa.lab.audit.recompute import Recomputation
    from labqa.lab.audit.trace import Trace, TraceLink
    from labqa.lab.checks.evidence import ChecksAroundUse
    from labqa.store.verification import Verification

_MOST_RESULTS_SHOWN = 3
_LINKED: tuple[ReferenceKind, ...] = ("item", "calibration")


def record_of(entry: LogEntry) -> Text:
    """What an entry is about, as a reference if that is a record with a page."""
    first_word = entry.action.partition(" ")[0]
    if first_word == "item" and re.fullmatch("ORD-[0-9]{6,}", entry.record):  # an item's arrival or return
        return Reference("order", entry.record)
    return next((Reference(kind, entry.record) for kind in get_args(ReferenceKind) if kind == first_word), entry.record)


def history_view(history: History) -> Document:
    title = Phrase("History of {item}", item=history.item)
    if not history.data:
        nothing = Phrase(
            "Nothing on {item} had been recorded by {day}. Leave out {as_of} to see it all.",
            item=history.item,
            day=history.as_of or "",
            as_of=Option("as_of"),
        )
        return Document(title, [Paragraph(nothing)])
    columns = {
        "recorded_at": Phrase("Recorded at"),
        "user": Phrase("User"),
        "action": Phrase("Action"),
        "record": Phrase("Record"),
        "date": Phrase("Date"),
        "detail": Phrase("Detail"),
        "reason": Phrase("Reason"),
    }
    extra = "\n".join(f"{header}: {text}" for header, text in history.data["extra"].items())
    fields = fields_of_record(history.data | {"extra": extra or None})
    entries = (vars(entry) | {"record": record_of(entry)} for entry in history.entries)
    return Document(title, [fields, table_of_records(entries, columns)])


class TraceBranch(NamedTuple):
    """A standard with those that it rests on. One that is `repeated` has them only where it first appears."""

    link: TraceLink
    branches: Sequence[TraceBranch] = ()
    repeated: bool = False


def trace_branches(trace: Trace) -> list[TraceBranch]:
    followed: set[str] = set()

    def branches(users: Sequence[str]) -> Iterator[TraceBranch]:
        for link in (link for link in trace.chain if set(link.used_by) & set(users)):
            if link.calibration is None or link.calibration in followed:
                yield TraceBranch(link, repeated=link.calibration is not None)
            else:
                followed.add(link.calibration)
                yield TraceBranch(link, list(branches([link.calibration])))

    return list(branches(trace.calibrations))


def study_lines(trace: Trace) -> list[Phrase]:
    return [
        Phrase(
            "{calibration} takes its repeatability from the study {report}: {deviation}, {dof} degrees of freedom.",
            calibration=Reference("calibration", study.calibration),
            report=Reference("report", study.report),
            deviation=Number(*study.standard_deviation.split(" ", 1)),
            dof=str(study.dof),
        )
        for study in trace.studies
    ]


def trace_view(trace: Trace) -> Document:
    def tree(branch: TraceBranch) -> Tree:
        text = (_link(branch.link), " ", Phrase("(see above)")) if branch.repeated else _link(branch.link)
        return Tree(text, list(map(tree, branch.branches)))

    status = joined([Phrase(trace.status), Phrase("taken over") if trace.taken_over else None])
    root = (Reference("item", trace.item), f": {trace.certificate or ', '.join(trace.calibrations)} (", status, ")")
    findings = [
        Phrase(
            "Gap at {calibration} ({item}): {problem}.",
            calibration=Reference("calibration", gap.calibration),
            item=Reference("item", gap.item),
            problem=gap.problem,
        )
        for gap in trace.gaps
    ]
    findings += study_lines(trace)
    if trace.complete:
        findings.append(Phrase("No gaps: every branch ends in an external certificate."))
    blocks: list[Block] = [Tree(root, list(map(tree, trace_branches(trace))))]
    blocks += [checks_around_table(trace.checks)] if trace.checks else []
    return Document(Phrase("Traceability"), [*blocks, _lines(findings)])


def checks_around_table(checks: Sequence[ChecksAroundUse]) -> Block:
    columns = {
        "item": Phrase("Standard"),
        "name": Phrase("Intermediate check"),
        "calibration": Phrase("Used in"),
        "before": Phrase("Checked before"),
        "same_day": Phrase("Checked on the day"),
        "after": Phrase("Checked after"),
        "failed": Phrase("Failed check"),
    }
    rows = (vars(each) | {kind: Reference(kind, vars(each)[kind]) for kind in _LINKED} for each in checks)
    return table_of_records(rows, columns)


def impact_view(impact: Impact) -> Document:
    columns = {
        "customer": Phrase("Customer"),
        "certificate": Phrase("Certificate"),
        "item": Phrase("Item"),
        "date": Phrase("Date"),
        "stage": Phrase("Stage"),
        "depth": Phrase("Depth"),
        "verdict": Phrase("Verdict"),
        "verdict_after": Phrase("Verdict after"),
        "move": Phrase("Move/*U*"),
        "changed": Phrase("Changed"),
        "after": Phrase("Results after"),
    }
    rows = (
        vars(each)
        | {"customer": each.customer or Phrase("(this lab)"), "move": move_in_u(each), "after": results_after(each)}
        | {"item": Reference("item", each.item), "certificate": reference("certificate", each.certificate)}
        | {"changed": what_changed(each)}
        for each in impact.affected
    )
    blocks: list[Block] = [table_of_records(rows, columns)] if impact.affected else []
    return Document(
        Phrase("What rests on {item}", item=impact.item), [*blocks, _lines(list(impact_conclusions(impact)))]
    )


def what_changed(affected: Affected) -> Text | None:
    """A verdict can be that of one point, so the item's own may read the same before and after."""
    if not affected.changed:
        return None if affected.changed is None else Phrase("no")
    if not affected.verdict_changed:
        return Phrase("a result, by more than *U*")
    return (
        Phrase("the verdict") if affected.verdict != affected.verdict_after else Phrase("a part's verdict or a class")
    )


def move_in_u(affected: Affected) -> Number | None:
    """It is rounded up, so that a move of more than U never reads 1.0."""
    return None if affected.move_in_u is None else Number.fixed(math.ceil(round(10 * affected.move_in_u, 6)) / 10, 1)


def impact_rows(impact: Impact) -> list[dict[str, object]]:
    """What is exported: the calibrations in force, and then the others."""
    return [
        {name: value for name, value in vars(each).items() if name not in ("results_after", "points_after")}
        | {"after": results_after(each)}
        for each in (*impact.affected, *impact.others)
    ]


def results_after(affected: Affected) -> list[str]:
    """The first few results as they would be stated with the shift, such as "D2 = 21.9989 mm"."""
    results = list((affected.results_after or {}).items())[:_MOST_RESULTS_SHOWN]
    return [f"{name} = {result.stated_value} {result.unit or ''}".strip() for name, result in results]


def verification_view(found: Verification, *, anchored: bool) -> Document:
    """`anchored` says that an earlier head of the ledger was given, to be found in the chain."""
    title = Phrase("Verification of the records")
    if not found.ok:
        faults: list[Text] = [
            f"{fault.table}: {fault.problem}"
            if fault.row is None
            else Phrase("{table}, row {row}: {problem}", table=fault.table, row=str(fault.row), problem=fault.problem)
            for fault in found.faults
        ]
        cure = Phrase("Keep this database as it is, and compare it with a backup.")
        banner = VerdictBanner(Phrase("The records were altered outside labqa."), "bad", cure)
        return Document(title, [_lines(faults), banner])
    agreed = Phrase("All {count} ledger entries and every stored row agree.", count=_count(found.entries))
    head = [
        Phrase("Head: {head}", head=found.head or ""),
        Phrase(
            "Keep the head outside the database. Later, {anchor} shows that nothing before it was rewritten.",
            anchor=Option("anchor", "HEAD"),
        ),
    ]
    anchor = Phrase("The anchor is in the chain.") if anchored else ""
    return Document(title, [VerdictBanner(agreed, "good", anchor), _lines(head)])


def recomputation_view(found: Sequence[Recomputation], *, list_all: bool) -> Document:
    """Without `list_all`, the calibrations that are identical are only counted."""
    columns = {
        "calibration": Phrase("Calibration"),
        "item": Phrase("Item"),
        "method": Phrase("Method"),
        "status": Phrase("Status"),
        "detail": Phrase("Detail"),
    }
    listed = [
        vars(each)
        | {
            "status": Phrase(each.status),
            "calibration": Reference("calibration", each.calibration),
            "item": Reference("item", each.item),
        }
        for each in found
        if list_all or each.status != "identical"
    ]
    blocks: list[Block] = [table_of_records(listed, columns)] if listed else []
    if not list_all:
        counts = Counter(each.status for each in found)
        summary = joined((_count(count), " ", Phrase(status)) for status, count in counts.items())
        blocks.append(Paragraph(summary or Phrase("There is no calibration yet.")))
    return Document(Phrase("Recomputation"), blocks)


def _link(link: TraceLink) -> Text:
    item = Reference("item", link.item)
    certificate = Reference("calibration", link.calibration, link.certificate) if link.calibration else link.certificate
    if link.taken_over:
        return Phrase("{item}: {facts} (taken over)", item=item, facts=joined([certificate, link.date, link.issuer]))
    if not (link.certificate and certificate):
        return Phrase("{item}: no certificate", item=item)
    return Phrase(
        "{item}: {certificate} of {date}, by {issuer}",
        item=item,
        certificate=certificate,
        date=link.date or "",
        issuer=link.issuer or Phrase("this lab"),
    )


def impact_conclusions(impact: Impact) -> Iterator[Text]:
    certificates = {each.certificate for each in impact.affected}
    yield Phrase(
        "Certificates in force that rest on {item}: {count}.", item=impact.item, count=_count(len(certificates))
    )
    if drafts := [each.calibration for each in impact.others if each.status == "draft"]:
        yield Phrase("Drafts that rest on it: {drafts}.", drafts=", ".join(drafts))
    if impact.shift is not None:
        yield _changes(impact.affected, impact.shift)
    yield from impact.warnings
    yield Phrase("Customers to call: {names}.", names=", ".join(impact.customers_to_call) or Phrase("none"))
    if impact.shift is not None:
        yield Phrase("In a set, the shift applies to each piece, so a stack of three moves three times as far.")
    if impact.affected and impact.shift is None:
        yield Phrase(
            "To see which verdicts change, add its true value minus the value used, like {shift}.",
            shift=Option("shift", "4 µm"),
        )


def _changes(affected: Sequence[Affected], shift: str) -> Text:
    judged = {each.certificate for each in affected if each.verdict_changed}
    moved = {each.certificate for each in affected if each.changed} - judged
    unknown = {each.certificate for each in affected if each.changed is None} - judged - moved
    sentences = [
        Phrase("With a shift of {shift}, a verdict changes on {count}.", shift=shift, count=_count(len(judged)))
    ]
    if moved:
        sentences.append(Phrase("On {count} more, a result moves by more than its *U*.", count=_count(len(moved))))
    if unknown:
        sentences.append(Phrase("Judge {count} more by hand.", count=_count(len(unknown))))
    return joined(sentences, " ")


def _count(number: int) -> Number:
    return Number(str(number))


def _lines(lines: Sequence[Text]) -> Paragraph:
    return Paragraph(joined(lines, "\n"))
