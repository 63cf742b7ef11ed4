"""Everything that a certificate says, gathered once for both its PDF and its DCC."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from labqa.core.item import Item
from labqa.core.job import Job
from labqa.core.method import Assessed, Notation
from labqa.core.results import Evaluation
from labqa.documents import Block
from labqa.text import Phrase, Text


@dataclass(frozen=True)
class Party:
    """The lab or a customer. `country` is an ISO 3166 two-letter code."""

    name: str
    address: str | None = None
    country: str | None = None
    email: str | None = None


@dataclass(frozen=True)
class StandardUsed:
    """A standard, with the certificate that was in force when it was used.

    `certificate` is None only where an approver allowed a standard without one. `issuer` is None for this lab.
    A calibration that was `taken_over` may lack its certificate and its date too, and its `issuer` may be empty.
    """

    item: Item
    certificate: str | None
    issuer: str | None
    calibrated: datetime.date | None
    taken_over: bool = False

    def issued_by(self, lab_name: str) -> Text:
        return lab_name if self.issuer is None else self.issuer or Phrase("not recorded")


@dataclass(frozen=True)
class Override:
    """A rule that an approver overrode, for the standard `item` as used on `day`.

    `objection` is the English text that was stored. It is printed only if labqa has no phrase for the `rule`.
    """

    objection: str
    reason: str
    approver: str
    rule: str = ""
    item: str | None = None
    day: datetime.date | None = None


@dataclass(frozen=True)
class CertifiedCalibration:
    """One calibration on a certificate. `blocks` are the method's own description of its results.

    `order` is the ID of the order that it was made for, and `customers_reference` the customer's own number for that.
    `note_on_tables` says which of its figures come from tables that the lab has not checked.
    """

    id: str
    job: Job
    evaluation: Evaluation
    blocks: Sequence[Block]
    standards: Sequence[StandardUsed]
    measured_by: str
    method_version: str
    assessed: Assessed | None = None
    order: str | None = None
    customers_reference: str | None = None
    notations: Mapping[str, Notation] = field(default_factory=dict)
    own_annex: Sequence[Block] | None = None
    note_on_tables: Text | None = None


@dataclass(frozen=True)
class Amendment:
    replaces: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class CertificateContent:
    """All that one certificate says.

    A draft has no `number`, `issued` or `authorised_by`. `due` is given only where the customer agreed to one.
    `signed_at` is the time, with its zone, at which the approver signed electronically.

    `calibrations` are of one item, in the order in which they were made: as found before as left.
    """

    number: str | None
    issued: datetime.date | None
    authorised_by: str | None
    lab: Party
    accreditation_number: str | None
    customer: Party
    item: Item
    calibrations: Sequence[CertifiedCalibration]
    due: datetime.date | None = None
    amendment: Amendment | None = None
    overrides: Sequence[Override] = ()
    budget_annex: bool = False
    signed_at: datetime.datetime | None = None
