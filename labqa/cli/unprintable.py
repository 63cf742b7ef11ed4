"""Warnings about a name that has just been stored, and that a certificate could not print."""

from labqa.cli.session import Invocation


def warn_of_lab(run: Invocation) -> None:
    from labqa.lab.settings.unprintable import texts_of_lab, unprintable_warnings

    with run.access().read() as session:
        run.warn(unprintable_warnings(session, texts_of_lab(session)))


def warn_of_customer(run: Invocation, name: str, address: str | None) -> None:
    from labqa.lab.settings.unprintable import texts_of_customer, unprintable_warnings

    with run.access().read() as session:
        run.warn(unprintable_warnings(session, texts_of_customer(name, address)))


def warn_of_person(run: Invocation, name: str) -> None:
    from labqa.lab.settings.unprintable import texts_of_person, unprintable_warnings

    with run.access().read() as session:
        run.warn(unprintable_warnings(session, texts_of_person(name)))
