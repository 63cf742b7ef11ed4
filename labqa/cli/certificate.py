"""`labqa certificate`"""

from __future__ import annotations

import datetime
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from labqa.cli import options, output
from labqa.cli.invocation import LANGUAGE, LIST, Invocation, command
from labqa.cli.options import Override, Reason, text
from labqa.errors import InputError, some_of

if TYPE_CHECKING:
    from labqa.lab.certificates.authenticity import Authenticity
    from labqa.lab.certificates.certificates import IssueOptions
    from labqa.lab.certificates.records import Certificate

app = typer.Typer(help="Issue, amend, export and verify certificates.")

Number = Annotated[str, typer.Argument(metavar="CERTIFICATE", help="Its number.")]
Pdf = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the PDF.")]
Dcc = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the Digital Calibration Certificate (XML).")]
Annex = Annotated[
    bool | None, typer.Option("--budget-annex/--no-budget-annex", help="Add the budget. Default: the lab's setting.")
]
SigningKey = Annotated[
    Path | None,
    typer.Option(
        "--sign", metavar="FILE", help="Sign with this PKCS#12 key. The passphrase: LABQA_PASSPHRASE, or a prompt."
    ),
]


def _as_json(certificate: Certificate) -> dict[str, Any]:
    fields = dict(output.fields_of(certificate))
    return {"certificate": fields.pop("number"), **fields}


def _issue_options(
    run: Invocation, pdf: Path | None, dcc: Path | None, annex: bool | None, override: str | None, key: Path | None
) -> IssueOptions:
    asks = (key or run.lab.settings.get().signing_key) and "LABQA_PASSPHRASE" not in os.environ and sys.stdin.isatty()
    passphrase = (
        typer.prompt("Passphrase of the signing key", hide_input=True, default="", show_default=False, err=True)
        if asks
        else None
    )
    return {
        "pdf": pdf,
        "dcc": dcc,
        "language": run.language,
        "budget_annex": annex,
        "override": override,
        "signing_key": key,
        "passphrase": passphrase,
    }


def _announce(run: Invocation, issued: Certificate, *written: Path | None) -> None:
    replacing = f", replacing {issued.replaces}" if issued.replaces else ""
    wrote = [f"Wrote {path}." for path in written if path]
    hint = f"Get it with: labqa certificate export {issued.number} --pdf certificate.pdf"
    run.answer(_as_json(issued), f"Issued certificate {issued.number} for {issued.item}{replacing}.", *wrote or [hint])
    run.warn(issued.warnings)


@command(app, "draft", LANGUAGE, example="labqa certificate draft CAL-000002 --pdf draft.pdf")
def draft(
    run: Invocation,
    calibrations: Annotated[
        list[str],
        typer.Argument(metavar="CALIBRATION...|ORDER", help="Of one item: as found and as left. Or an order."),
    ],
    pdf: Annotated[Path, typer.Option(metavar="FILE", help="The file to write.")] = Path("draft.pdf"),
    budget_annex: Annex = None,
) -> None:
    """Write the certificate to read before issuing it, and say what it lacks. It takes no number."""
    from labqa.files.output import write_file

    made = run.lab.certificates.draft(*calibrations, language=run.language, budget_annex=budget_annex)
    write_file(pdf, made.pdf)
    run.answer({"calibrations": calibrations, "pdf": pdf, "warnings": made.warnings}, f"Wrote {pdf}.")
    run.warn(made.warnings)


@command(app, "issue", LANGUAGE, example="labqa certificate issue CAL-000002 --pdf certificate.pdf")
def issue(
    run: Invocation,
    calibrations: Annotated[
        list[str] | None,
        typer.Argument(metavar="CALIBRATION...|ORDER", help="Drafts of one item: as found and as left. Or an order."),
    ] = None,
    pdf: Pdf = None,
    dcc: Dcc = None,
    each: Annotated[
        bool, typer.Option("--each", help="A certificate for each. --pdf and --dcc are then folders.")
    ] = False,
    all_drafts: Annotated[bool, typer.Option("--all-drafts", help="As --each, for every draft.")] = False,
    partial: Annotated[
        bool, typer.Option("--partial", help="Of an order, leave the items that are waiting or were sent back.")
    ] = False,
    budget_annex: Annex = None,
    override: Override = None,
    signing_key: SigningKey = None,
) -> None:
    """Issue drafts under your name. The certificate gets the next number, and its files are stored.

    An order gets a certificate for each item, all or none. --pdf and --dcc are then folders.
    """
    if all_drafts == bool(calibrations):
        raise InputError(
            "it is not clear which drafts to issue.",
            "Either name them, or give --all-drafts. `labqa calibration list --status draft` shows them.",
            kind="ambiguous",
        )
    order = _order_among(calibrations or (), partial=partial)
    chosen = _issue_options(run, pdf, dcc, budget_annex, override, signing_key)
    if calibrations and not (each or order):
        _announce(run, run.lab.certificates.issue(*calibrations, **chosen), pdf, dcc)
        return
    with run.progress("Issuing") as progress:
        if order:
            issued = run.lab.certificates.issue_order(order, partial=partial, progress=progress, **chosen)
        else:
            issued = run.lab.certificates.issue_each(calibrations or None, progress=progress, **chosen)
    lines = [f"Issued certificate {one.number} for {one.item}." for one in issued] or ["There is no draft to issue."]
    lines += [f"Wrote to {place}." for place in dict.fromkeys((pdf, dcc)) if place and issued]
    lines += _still_to_do(run, order) if order or all_drafts else []
    run.answer({"certificates": [_as_json(one) for one in issued]}, *lines)
    run.warn(f"{one.number}: {warning}" for one in issued for warning in one.warnings)


def _order_among(ids: Sequence[str], *, partial: bool) -> str | None:
    from labqa.lab.access import ORDER

    orders = [each for each in ids if ORDER.is_spelt_out(each)]
    if orders and len(ids) > 1:
        raise InputError("an order is issued by itself.", f"Name only {orders[0]}.", kind="conflict")
    if partial and not orders:
        raise InputError("--partial is for an order.", "Name an order, or leave it out.", kind="conflict")
    return orders[0] if orders else None


def _still_to_do(run: Invocation, order: str | None) -> list[str]:
    if order is None:
        sent_back = [each.id for each in run.lab.calibrations.list(sent_back=True)]
        return [f"Left out, because they were sent back: {some_of(sent_back)}."] if sent_back else []
    now = run.lab.orders.get(order)
    if left := [f"{each.item} ({each.state})" for each in now.items if each.state != "certified" and not each.returned]:
        return [f"Not yet certified: {some_of(left)}."]
    return [f"Next: labqa order close {now.id}"] if now.status == "open" else []


@command(app, "amend", LANGUAGE, example='labqa certificate amend C-2026-0001 --reason "A3 was mistyped" --pdf new.pdf')
def amend(
    run: Invocation,
    number: Number,
    reason: Reason,
    calibrations: Annotated[
        list[str] | None,
        typer.Argument(metavar="[CALIBRATION...]", help="Default: the latest revisions of those on it."),
    ] = None,
    pdf: Pdf = None,
    dcc: Dcc = None,
    budget_annex: Annex = None,
    override: Override = None,
    signing_key: SigningKey = None,
) -> None:
    """Replace a certificate by one with a new number. To correct results, run `labqa calibration revise` first."""
    chosen = _issue_options(run, pdf, dcc, budget_annex, override, signing_key)
    _announce(run, run.lab.certificates.amend(number, *calibrations or (), reason=reason, **chosen), pdf, dcc)


@command(app, "withdraw", example='labqa certificate withdraw C-2026-0001 --reason "The standard had drifted"')
def withdraw(run: Invocation, number: Number, reason: Reason) -> None:
    """Take a certificate back without replacing it. It stays in the records, marked withdrawn."""
    flags = run.lab.certificates.withdraw(number, reason=reason)
    run.answer({**_as_json(run.lab.certificates.get(number)), "flags": flags}, f"Withdrew certificate {number}.")
    run.warn(flag.as_warning() for flag in flags)


@command(app, "list", LIST, example="labqa certificate list --item TR-24")
def list_certificates(
    run: Invocation,
    item: Annotated[str | None, text("Only this item's.", "ID")] = None,
    customer: Annotated[str | None, text("Only those for this customer.", "NAME")] = None,
    since: Annotated[datetime.date | None, options.date("Issued from this day on.")] = None,
    until: Annotated[datetime.date | None, options.date("Issued up to and including this day.")] = None,
) -> None:
    """The certificates that this lab has issued."""
    found = run.lab.certificates.list(item=item, customer=customer, since=since, until=until)
    columns = ("certificate", "issued", "item", "customer", "authorised_by", "status", "replaced_by")
    run.show_list([_as_json(certificate) for certificate in found], columns)


@command(app, "export", example="labqa certificate export C-2026-0001 --pdf certificate.pdf")
def export(run: Invocation, number: Number, pdf: Pdf = None, dcc: Dcc = None) -> None:
    """Write exactly the bytes that were issued; with no option, to NUMBER.pdf."""
    from labqa.files.names import file_stem
    from labqa.files.output import write_file

    certificate = run.lab.certificates.get(number)
    pdf = pdf if pdf or dcc else Path(f"{file_stem(certificate.number)}.pdf")
    if pdf and dcc and pdf.resolve() == dcc.resolve():
        raise InputError(f"the PDF and the DCC cannot both go to {pdf}.", "Name two files.", kind="conflict")
    for path, content_of in ((pdf, run.lab.certificates.pdf), (dcc, run.lab.certificates.dcc)):
        if path:
            write_file(path, content_of(number))
    run.answer({**_as_json(certificate), "pdf": pdf, "dcc": dcc}, *(f"Wrote {path}." for path in (pdf, dcc) if path))
    if certificate.status != "issued":
        run.warn([f"certificate {certificate.number} is {certificate.status}."])


@command(app, "label", LANGUAGE, example="labqa certificate label C-2026-0001 --pdf label.pdf")
def label(
    run: Invocation,
    numbers: Annotated[list[str], typer.Argument(metavar="CERTIFICATE...", help="Their numbers.")],
    pdf: Annotated[Path, typer.Option(metavar="FILE", help="The file to write.")] = Path("labels.pdf"),
) -> None:
    """Stickers with a QR code, one a page."""
    from labqa.files.output import write_file

    write_file(pdf, run.lab.certificates.labels(*numbers, language=run.language))
    run.answer({"certificates": numbers, "pdf": pdf}, f"Wrote {pdf}.")


@command(app, "verify", example="labqa certificate verify certificate.pdf")
def verify(
    run: Invocation,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A PDF or a DCC.")],
    trust: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="The X.509 certificate of the issuer's key or of its authority. Repeatable."),
    ] = None,
) -> None:
    """Say whether a file is genuine, superseded, withdrawn, or unknown or altered. Exit 0 only if genuine.

    A recipient can check a signed PDF without a database, by giving --trust.
    """
    from labqa.lab.certificates.authenticity import authenticity
    from labqa.lab.location import DEFAULT_FILE, database_location

    if run.db or database_location(None) != DEFAULT_FILE or run.lab_if_any:
        found = run.lab.certificates.verify(file, trust=trust or ())
    else:
        found = authenticity(None, file, trust or ())
    run.answer(found, f"{file} is {found.status}: {found.explanation}", *_signature_lines(found))
    if found.status != "genuine":
        raise typer.Exit(1)


def _signature_lines(found: Authenticity) -> list[str]:
    from labqa.render.signature import is_available

    if found.signature == "not checked" and not is_available():
        return ["Signature: not checked. That needs the extra 'sign': pip install 'labqa[sign]'"]
    if found.signer:
        return [f"Signature: {found.signature}, by {found.signer}.", f"Key: SHA-256 {found.fingerprint}"]
    return [f"Signature: {found.signature}."] if found.signature else []
