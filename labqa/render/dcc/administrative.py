"""A DCC's administrative data: the item, the lab, the customer, the people and the dates."""

from collections.abc import Sequence
from functools import cache

from labqa.core.item import Item
from labqa.documents import Phrase
from labqa.render.certificate_content import CertificateContent, Party
from labqa.render.dcc.elements import Element, Language, add, add_optional, add_words
from labqa.render.dcc.statements import add_statements
from labqa.resources import program_version

_UNKNOWN_COUNTRY = "ZZ"
"""The schema demands a code. ZZ is one of the user-assigned codes of ISO 3166, and usually means "unknown"."""

_release = cache(program_version)


def add_administrative_data(root: Element, content: CertificateContent, language: Language) -> None:
    data = add(root, "administrativeData")
    software = add(add(data, "dccSoftware"), "software")
    add_words(software, "name", "labqa", language)
    add(software, "release", _release())
    _add_core_data(add(data, "coreData"), content, language)
    _add_item(add(add(data, "items"), "item"), content, language)
    laboratory = add(data, "calibrationLaboratory")
    add_optional(laboratory, "calibrationLaboratoryCode", content.accreditation_number)
    _add_contact(add(laboratory, "contact"), content.lab, language)
    _add_people(add(data, "respPersons"), content, language)
    _add_contact(add(data, "customer"), content.customer, language)
    add_statements(add(data, "statements"), content, language)


def add_identifications(parent: Element, item: Item, language: Language) -> None:
    named = [
        ("calibrationLaboratory", item.id, Phrase("Item ID")),
        ("manufacturer", item.serial, Phrase("Serial number")),
        ("customer", item.customer_tag, Phrase("Customer's ID")),
    ]
    _add_names(parent, named, language)


def _add_orders(core: Element, content: CertificateContent, language: Language) -> None:
    named: list[tuple[str, str | None, Phrase]] = []
    for order, reference in dict.fromkeys((each.order, each.customers_reference) for each in content.calibrations):
        named.append(("calibrationLaboratory", order, Phrase("Order")))
        named.append(("customer", reference, Phrase("Customer's reference")))
    _add_names(core, named, language)


def _add_names(parent: Element, named: Sequence[tuple[str, str | None, Phrase]], language: Language) -> None:
    """Each of `named` has who gave the identification, its value if there is one, and what it is called."""
    if given := [(issuer, value, name) for issuer, value, name in named if value]:
        identifications = add(parent, "identifications")
        for issuer, value, name in given:
            identification = add(identifications, "identification")
            add(identification, "issuer", issuer)
            add(identification, "value", value)
            add_words(identification, "name", name, language)


def _add_core_data(core: Element, content: CertificateContent, language: Language) -> None:
    jobs = [calibration.job for calibration in content.calibrations]
    add(core, "countryCodeISO3166_1", (content.lab.country or _UNKNOWN_COUNTRY).upper())
    add(core, "usedLangCodeISO639_1", language.code)
    add(core, "mandatoryLangCodeISO639_1", language.code)
    add(core, "uniqueIdentifier", content.number or "DRAFT")
    _add_orders(core, content, language)
    add_optional(core, "receiptDate", min((job.received for job in jobs if job.received), default=None))
    add(core, "beginPerformanceDate", min(job.date for job in jobs))
    add(core, "endPerformanceDate", max(job.date for job in jobs))
    add(core, "performanceLocation", "other" if any(job.place for job in jobs) else "laboratory")
    add_optional(core, "issueDate", content.issued)
    if content.amendment:
        change = add(core, "reportAmendedSubstituted")
        add(change, "typeOfChange", "substituted")
        add(change, "replacedUniqueIdentifier", content.amendment.replaces)


def _add_item(element: Element, content: CertificateContent, language: Language) -> None:
    item = content.item
    add_words(element, "name", item.name, language)
    if item.manufacturer:
        add_words(add(element, "manufacturer"), "name", item.manufacturer, language)
    add_optional(element, "model", item.model)
    add_identifications(element, item, language)


def _add_contact(contact: Element, party: Party, language: Language) -> None:
    add_words(contact, "name", party.name, language)
    add_optional(contact, "eMail", party.email)
    location = add(contact, "location")
    add_optional(location, "countryCode", party.country and party.country.upper())
    # An address is kept as free text, and splitting it into street and city would be a guess.
    add_words(location, "further", party.address or "", language)


def _add_people(people: Element, content: CertificateContent, language: Language) -> None:
    roles = [(content.authorised_by, Phrase("Authorised by"), True)]
    roles += [
        (name, Phrase("Measured by"), False) for name in dict.fromkeys(c.measured_by for c in content.calibrations)
    ]
    for name, role, signs in roles:
        if name:
            person = add(people, "respPerson")
            add_words(add(person, "person"), "name", name, language)
            add_optional(person, "role", language.say(role))
            add(person, "mainSigner", str(signs).lower())
