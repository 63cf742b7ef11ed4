"""Plans, checks and the consequences of a failure as documents, for the terminal and the browser."""

from collections.abc import Iterator, Sequence

from labqa.core.checks.limits import RULE_TEXTS, ControlLimits
from labqa.core.checks.series import decimal_places
from labqa.documents import Block, Column, Document, Fields, Heading, Paragraph, Table, VerdictBanner
from labqa.documents.records import reference, table_of_records
from labqa.lab.checks.records import CheckChange, CheckImpact, CheckPlan, FailedCheck, RecordedCheck, shift_for
from labqa.text import Command, Number, Option, Phrase, Reference, Text, joined
from labqa.units.floats import meant

MEASURES = {"value": Phrase("the standard's value"), "indication": Phrase("the standard's indication")}
STATUS_TEXTS = {
    "passed": Phrase("passed"),
    "warning": Phrase("warning"),
    "failed": Phrase("failed"),
    "baseline": Phrase("no control limits yet"),
    "withdrawn": Phrase("withdrawn"),
}
_MOST_LISTED = 10


def title_of(plan: CheckPlan) -> Text:
    """Such as "Diameter in mm"."""
    return Phrase("{name} in {unit}", name=plan.name, unit=plan.unit) if _unit(plan.unit) else plan.name


def plan_fields(plan: CheckPlan) -> Fields:
    unit = _unit(plan.unit)
    tolerance = None
    if plan.nominal is not None and plan.tolerance is not None:
        tolerance = (Number.plain(plan.nominal), " ± ", Number.plain(plan.tolerance, unit))
    return Fields(
        [
            (Phrase("How it is done"), plan.description),
            (Phrase("What the check shows"), MEASURES.get(plan.measures or "")),
            (Phrase("Readings of a check"), str(plan.readings)),
            (Phrase("Unit"), unit),
            (Phrase("Tolerance"), tolerance),
            (Phrase("Control limits"), _limits(plan)),
            (Phrase("New limits from"), plan.since),
            (Phrase("Interval in days"), (plan.interval_days and str(plan.interval_days)) or None),
            (Phrase("Last check"), plan.last),
            (Phrase("Next check"), plan.due),
        ]
    )


def _limits(plan: CheckPlan) -> Text:
    if plan.control_centre is None or plan.control_sigma is None:
        return Phrase("none yet: the first {size} checks set them", size=str(plan.baseline))
    limits, places = ControlLimits(plan.control_centre, plan.control_sigma), decimal_places(plan.control_sigma)
    lower, upper = Number.fixed(limits.lower, places), Number.fixed(limits.upper, places, _unit(plan.unit))
    return Phrase("{lower} to {upper}", lower=lower, upper=upper)


def value_of(check: RecordedCheck) -> Number:
    """A single reading as it was typed, and a mean with one digit more than its readings."""
    places = max(-int(reading.as_tuple().exponent) for reading in check.readings)
    return Number.fixed(check.value, max(0, places) + (len(check.readings) > 1), _unit(check.unit))


def remark_on(check: RecordedCheck) -> Text:
    beyond = Phrase("beyond the tolerance") if check.beyond_tolerance else None
    return check.withdrawn or joined([beyond, *(RULE_TEXTS[rule] for rule in check.rules)], "; ")


def checks_table(checks: Sequence[RecordedCheck]) -> Table:
    has_several = len({check.name for check in checks}) > 1
    heads = {
        "id": Phrase("Intermediate check"),
        "name": Phrase("Name"),
        "date": Phrase("Date"),
        "value": Phrase("Value"),
        "status": Phrase("Status"),
        "remark": Phrase("Remark"),
    }
    rows = (
        vars(check)
        | {"value": value_of(check), "status": STATUS_TEXTS[check.status], "name": check.name if has_several else None}
        for check in checks
    )
    table = table_of_records(rows, {key: head for key, head in heads.items() if key != "remark"})
    if not any(remarks := [remark_on(check) or None for check in checks]):
        return table
    cells = [[*row, remark] for row, remark in zip(table.rows, remarks, strict=True)]
    return Table([*table.columns, Column(heads["remark"])], cells)


def change_view(change: CheckChange, headline: Text) -> Document:
    blocks: list[Block] = [Paragraph(headline)]
    blocks += [checks_table(change.checks[-_MOST_LISTED:])] if change.checks else []
    blocks += failure_view(change.failure).blocks if change.failure else [plan_fields(change.plan)]
    return Document(Phrase("Intermediate check"), blocks)


def failure_view(found: CheckImpact) -> Document:
    blocks: list[Block] = [_banner(found), _failures(found.failures[-_MOST_LISTED:])]
    blocks += [Heading(Phrase("Calibrations since {date}", date=found.since)), _calibrations(found)]
    blocks += [Heading(Phrase("Customers to call")), _customers(found)]
    return Document(Phrase("Failed check of {item}", item=found.item), blocks)


def _banner(found: CheckImpact) -> VerdictBanner:
    if all(failure.released for failure in found.failures):
        headline = Phrase("A check of {item} failed, and it has been released since", item=found.item)
        return VerdictBanner(headline, "doubtful", Phrase("Its uses from {date} were in doubt.", date=found.since))
    detail = Phrase(
        "It is quarantined from {date}, when it was last known to be good, until an approver releases it.",
        date=found.since,
    )
    return VerdictBanner(Phrase("A check of {item} failed", item=found.item), "bad", detail)


def _failures(failures: Sequence[FailedCheck]) -> Table:
    heads = (
        Phrase("Failed check"),
        Phrase("Name"),
        Phrase("Date"),
        Phrase("Value"),
        Phrase("Change"),
        Phrase("Signal"),
    )
    rows: list[list[Text | None]] = [
        [
            each.id,
            each.name,
            each.date,
            Number.plain(meant(each.value, 10), _unit(each.unit)),
            None if each.change is None else Number(f"{each.change.normalize():+zf}", _unit(each.unit)),
            joined(
                [
                    RULE_TEXTS[1] if each.beyond_limits else None,
                    Phrase("beyond the tolerance") if each.beyond_tolerance else None,
                ],
                "; ",
            ),
        ]
        for each in failures
    ]
    return Table([Column(head) for head in heads], rows)


def _calibrations(found: CheckImpact) -> Block:
    drafts = [each for each in found.impact.others if each.status == "draft"]
    if not (listed := [*found.impact.affected, *drafts]):
        return Paragraph(Phrase("No certificate and no draft rests on it."))
    heads = {
        "customer": Phrase("Customer"),
        "certificate": Phrase("Certificate"),
        "calibration": Phrase("Calibration"),
        "item": Phrase("Item"),
        "date": Phrase("Date"),
        "stage": Phrase("Stage"),
        "depth": Phrase("Depth"),
        "status": Phrase("Status"),
    }
    rows = (
        vars(each)
        | {
            "customer": reference("customer", each.customer) or Phrase("(this lab)"),
            "certificate": reference("certificate", each.certificate),
            "calibration": Reference("calibration", each.calibration),
            "item": Reference("item", each.item),
            "stage": each.stage and Phrase(each.stage),
            "status": Phrase(each.status),
        }
        for each in listed
    )
    return table_of_records(rows, heads)


def _customers(found: CheckImpact) -> Block:
    lines = (joined([Reference("customer", name), found.emails.get(name)]) for name in found.customers_to_call)
    return Paragraph(joined(lines, "\n") or Phrase("No customer has a certificate that rests on it."))


def shifts_to_try(found: CheckImpact) -> Iterator[tuple[Text, FailedCheck, str]]:
    """The largest change of each plan, with its shift. If the plan leaves the sign open, both are given."""
    changed = sorted((each for each in found.failures if each.change), key=lambda each: abs(float(each.change or 0)))
    for failure in {each.name: each for each in changed}.values():
        if failure.shift:
            yield Phrase("With the shift that {check} shows", check=failure.id), failure, failure.shift
        elif failure.change:
            for measures, text in MEASURES.items():
                condition = Phrase("If {check} shows {what}", check=failure.id, what=text)
                yield condition, failure, shift_for(failure.change, failure.unit, measures)


def commands_to_try(found: CheckImpact) -> Iterator[tuple[Text, Command]]:
    for condition, failure, shift in shifts_to_try(found):
        options = [Option("since", found.since.isoformat()), Option("shift", shift)]
        options += [Option("result", failure.result)] if failure.result else []
        yield condition, Command("audit impact", found.item, *options)


def _unit(unit: str) -> str | None:
    return None if unit == "1" else unit
