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


class Breach(NamedTuple):
    """A rule on people that was not kept. `text` says how, without a full stop."""

    rule: str
    text: str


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
            return Breach("four-eyes-off", f"{actor} switched four_eyes off") if is_switched_off else None
        if self.may_approve(actor) or identity_of(actor) in self.founders:
            return None
        if change.name == "scope":
            return self._unauthorised(actor, "changed the accredited scope")
        value = json.loads(change.value)
        what = (
            f"cleared {change.name}"
            if value is None
            else f"set {change.name} to {json.dumps(value, ensure_ascii=False)}"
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
            return Breach("self-approver", f"{actor} made themself {after}")
        return self._unauthorised(actor, f"made {change.name} {after}" if after else f"retired {change.name}")

    def _unauthorised(self, actor: str, what: str) -> Breach:
        role = self.staff.role_of(actor)
        who = f"who had made themself {role}" if has_rank(role, "approver") else "who was not an approver"
        return Breach("unauthorised-change", f"{actor}, {who}, {what}")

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
        yield Breach("unregistered", f"it was stored or revised by {name}, who was not among the registered people")
    if approval is None:
        return
    if any(same_person(name, approval.name) and (then.four_eyes or at_issue.four_eyes) for name, then, _ in work):
        yield Breach("four-eyes", f"{approval.name} approved their own work, for which four_eyes was set")
    if at_issue.bypasses_the_approvers(approval.name):
        yield Breach("self-approver", f"it was issued by {approval.name}, who had made themself approver")
