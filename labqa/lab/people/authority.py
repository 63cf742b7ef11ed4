"""The rules on people that are flagged, and not refused.

Each gives a `Breach`, which shows in the list of flags. As long as a lab takes names on trust, a refusal would stop
nobody, and could lock the lab out of its own settings.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from labqa.lab.people.staff import Staff, has_rank, identity_of, same_person
from labqa.store.tables import PersonRow, SettingRow
from labqa.text import Phrase, Text
from labqa.text.caution import Caution
from labqa.text.parts import Key

_FOUR_EYES = Key("four_eyes")


class Breach(NamedTuple):
    """A rule on people that was not kept. `text` says how, without a full stop."""

    rule: str
    text: str

    @classmethod
    def of(cls, text: Caution) -> "Breach":
        return cls(text.kind, text)


@dataclass(frozen=True)
class Authority:
    """Who may do what at one moment.

    `self_appointed` are those who made themselves approver, until another approver confirms it. `founders` are those
    who may set the lab up without being an approver. Both hold the `identity_of` each name.
    """

    staff: Staff = field(default_factory=Staff)
    four_eyes: bool = False
    self_appointed: frozenset[str] = frozenset()
    founders: frozenset[str] = frozenset()

    def may_approve(self, name: str) -> bool:
        return self.staff.counts_as_approver(name) and identity_of(name) not in self.self_appointed

    def bypasses_the_approvers(self, name: str) -> bool:
        """Whether this person made themself approver, in a lab that has another one who could confirm that."""
        is_self_appointed = identity_of(name) in self.self_appointed
        return is_self_appointed and any(map(self.may_approve, self.staff.with_at_least("approver")))

    def is_a_stranger(self, name: str) -> bool:
        """Whether work under this name should have been under a registered one.

        A lab that registers only its approvers, and does not ask for four eyes, leaves the other names free.
        """
        lists_everyone = self.staff.with_role("technician") or (self.four_eyes and self.staff.people)
        return bool(lists_everyone) and self.staff.role_of(name) is None

    def breach_by(self, actor: str, change: PersonRow | SettingRow) -> Breach | None:
        """The rule that `actor` breaks by making this change to the people, the settings or the scope."""
        if isinstance(change, PersonRow):
            return None if self.may_approve(actor) else self._breach_of_people(actor, change)
        if change.name == "four_eyes":
            is_switched_off = self.four_eyes and not json.loads(change.value)
            return (
                Breach.of(Caution("four-eyes-off", "{name} switched {setting} off", name=actor, setting=_FOUR_EYES))
                if is_switched_off
                else None
            )
        if self.may_approve(actor) or identity_of(actor) in self.founders:
            return None
        if change.name == "scope":
            return self._unauthorised(actor, Phrase("changed the accredited scope"))
        value = json.loads(change.value)
        what = (
            Phrase("cleared {setting}", setting=Key(change.name))
            if value is None
            else Phrase(
                "set {setting} to {value}", setting=Key(change.name), value=json.dumps(value, ensure_ascii=False)
            )
        )
        return self._unauthorised(actor, what)

    def _breach_of_people(self, actor: str, change: PersonRow) -> Breach | None:
        before, after = self.staff.role_of(change.name), change.role if change.active else None
        if after == before:
            return None
        appoints_themself = has_rank(after, "approver") and same_person(actor, change.name)
        if identity_of(actor) in self.founders:
            is_below_approver = self.staff.role_of(actor) in ("viewer", "technician")
            if not (is_below_approver and (appoints_themself or has_rank(before, "approver"))):
                return None
        if appoints_themself:
            return Breach.of(
                Caution("self-approver", "{name} made themself {role}", name=actor, role=Phrase(str(after)))
            )
        if after:
            return self._unauthorised(actor, Phrase("made {name} {role}", name=change.name, role=Phrase(after)))
        return self._unauthorised(actor, Phrase("retired {name}", name=change.name))

    def _unauthorised(self, actor: str, what: Text) -> Breach:
        role = self.staff.role_of(actor)
        who = (
            Phrase("who had made themself {role}", role=Phrase(str(role)))
            if has_rank(role, "approver")
            else Phrase("who was not an approver")
        )
        return Breach.of(Caution("unauthorised-change", "{name}, {who}, {what}", name=actor, who=who, what=what))

    def after(self, actor: str, change: PersonRow | SettingRow, breach: Breach | None) -> "Authority":
        if isinstance(change, SettingRow):
            return replace(self, four_eyes=json.loads(change.value)) if change.name == "four_eyes" else self
        person = {identity_of(change.name)}
        self_appointed = self.self_appointed
        if breach and breach.rule == "self-approver":
            self_appointed |= person
        elif self.may_approve(actor) or not (has_rank(change.role, "approver") and change.active):
            self_appointed -= person
        return replace(self, staff=self.staff.after(change), self_appointed=self_appointed)


class Act(NamedTuple):
    """Someone's part in a calibration: their `name`, who might do what at that moment, and how they had logged in."""

    name: str
    authority: Authority
    identified_by: str | None = None

    @property
    def is_an_approvers(self) -> bool:
        """Before a lab has an approver, any name on trust counts as one. Whoever has logged in needs the role."""
        has_the_role = has_rank(self.authority.staff.role_of(self.name), "approver")
        return self.authority.may_approve(self.name) and (has_the_role or self.identified_by is None)


def breaches_in(work: Sequence[Act], approval: Act | None, now: Authority) -> Iterator[Breach]:
    """`work` is the storing of a calibration and each revision of it. `approval` is the issue of its certificate."""
    at_issue = approval.authority if approval else now
    strangers = (
        name
        for name, then, _ in work
        if replace(then, four_eyes=then.four_eyes or at_issue.four_eyes).is_a_stranger(name)
        and at_issue.staff.role_of(name) is None
    )
    for name in dict.fromkeys(strangers):
        yield Breach.of(
            Caution(
                "unregistered", "it was stored or revised by {name}, who was not among the registered people", name=name
            )
        )
    if approval is None:
        return
    if any(same_person(name, approval.name) and (then.four_eyes or at_issue.four_eyes) for name, then, _ in work):
        yield Breach.of(
            Caution(
                "four-eyes",
                "{name} approved their own work, for which {setting} was set",
                name=approval.name,
                setting=_FOUR_EYES,
            )
        )
    if at_issue.bypasses_the_approvers(approval.name):
        yield Breach.of(
            Caution("self-approver", "it was issued by {name}, who had made themself approver", name=approval.name)
        )
