"""The people of a lab at one moment, and when two names mean the same person."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache, reduce
from typing import Annotated, Literal, get_args

from sqlalchemy import select
from sqlalchemy.orm import InstrumentedAttribute, Session

from labqa.core.fields import described
from labqa.core.schema import Label, Schema, parse
from labqa.store import queries
from labqa.store.statements import built_once
from labqa.store.tables import PersonRow, key_of

Role = Literal["viewer", "technician", "approver", "manager"]
"""Each role may also do all that those before it may."""

# The dot that Turkish and Lithuanian put on an i or j, and the accents that Greek capitals go without.
_MARKS_THAT_CASE_CHANGES = re.compile("(?<=[ij])\u0307|(?<=[ij]\u0328)\u0307|(?<=[\u03b1-\u03c9])[\u0301\u0308]+")


class Person(Schema):
    """Someone who works, or has worked, in the lab."""

    name: Annotated[Label, described("Name", "The person's name, as certificates give it.")]
    role: Annotated[
        Role, described("Role", "A viewer reads, a technician measures, an approver issues, a manager keeps the lab.")
    ]
    active: Annotated[bool, described("Active", "The person still works in the lab.")] = True


def has_rank(role: str | None, least: Role) -> bool:
    """Whether `role` is the role `least` or a higher one."""
    ranks = get_args(Role)
    return role in ranks[ranks.index(least) :]


@lru_cache(maxsize=1024)
def identity_of(name: str) -> str:
    """The same text for a name in the capitals and small letters of any language, with or without invisible characters.

    It is coarser than `key_of`, with which the key columns are written, and gives the same for a name and for its key.
    """
    visible = "".join(character for character in name if unicodedata.category(character) != "Cf")
    letters = unicodedata.normalize("NFD", key_of(visible)).replace("\N{LATIN SMALL LETTER DOTLESS I}", "i")
    return _MARKS_THAT_CASE_CHANGES.sub("", letters)


def same_person(name: str, other: str) -> bool:
    return identity_of(name) == identity_of(other)


def spellings_of(session: Session, name: str, column: InstrumentedAttribute[str]) -> list[str]:
    """The values of an indexed `column` that mean the person `name`."""
    return [value for value in queries.distinct_values(session, column) if same_person(value, name)]


@dataclass(frozen=True)
class Staff:
    """Everyone who is registered, by the key of their name."""

    people: Mapping[str, Person] = field(default_factory=dict)
    has_had_an_approver: bool = False

    def after(self, row: PersonRow) -> "Staff":
        person = parse(Person, {"name": row.name, "role": row.role, "active": row.active})
        return Staff({**self.people, row.name_key: person}, self.has_had_an_approver or row.role == "approver")

    def named(self, name: str) -> Person | None:
        """Release 1.0.0 could register two spellings of one name. Each of them still finds its own record."""
        alike = (person for person in self.people.values() if same_person(person.name, name))
        return self.people.get(key_of(name)) or next(alike, None)

    def role_of(self, name: str) -> Role | None:
        """None for someone who is not registered, or has left."""
        person = self.named(name)
        return person.role if person and person.active else None

    def with_role(self, role: Role) -> list[str]:
        return [person.name for person in self.people.values() if person.role == role and person.active]

    def with_at_least(self, role: Role) -> list[str]:
        return [person.name for person in self.people.values() if has_rank(person.role, role) and person.active]

    def counts_as_approver(self, name: str) -> bool:
        """For a name that is taken on trust: until a lab has registered an approver, everyone is one.

        A manager does not end that state, so that creating the first manager stops none of the lab's scripts.
        """
        return not self.has_had_an_approver or has_rank(self.role_of(name), "approver")


def present_staff(session: Session) -> Staff:
    return reduce(Staff.after, session.scalars(built_once(lambda: select(PersonRow).order_by(PersonRow.id))), Staff())


def registered_name(session: Session, user: str) -> str:
    """The user's name as it is registered, or as it was typed if the user is not registered."""
    person = present_staff(session).named(user)
    return person.name if person else user
