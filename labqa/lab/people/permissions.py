"""Who may do what: one table of permissions, and the checks that refuse.

`Access.write` takes a permission, so no use case can store anything without one. A use case that needs a further
permission for part of its work calls `require_permission`.
"""

from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

from sqlalchemy.orm import Session

from labqa.errors import InputError, LabqaError, any_of
from labqa.lab.people.staff import Role, has_rank, present_staff, registered_name, same_person
from labqa.store.transaction import Transaction
from labqa.text import Command, Option, Phrase, Text
from labqa.text.parts import Key

BY_TOKEN = "token"
"""The first word of `identified_by` in the ledger, if the actor used a token."""

_A_ROLE: Mapping[Role, Phrase] = {
    "viewer": Phrase("a viewer"),
    "technician": Phrase("a technician"),
    "approver": Phrase("an approver"),
    "manager": Phrase("a manager"),
}

Permission = Literal[
    "own-login",
    "revoke-own-token",
    "vouch",
    "register",
    "keep-customers",
    "import-history",
    "record-event",
    "measure",
    "save-calculation",
    "keep-orders",
    "draft-procedure",
    "issue",
    "withdraw-certificate",
    "override",
    "revise-failure",
    "pass-failure",
    "withdraw-external",
    "release-quarantine",
    "record-action",
    "change-check",
    "send-back",
    "release-procedure",
    "change-procedure",
    "confirm-table",
    "change-people",
    "see-logins",
    "change-settings",
    "change-scope",
    "require-login",
    "copy-lab",
    "upgrade",
]


class Requirement(NamedTuple):
    """What a permission needs. `doing` completes the sentence "only an approver may ...".

    `role` is the least role of someone who has logged in. `by_token` says whether a token is enough for that.
    `on_trust` says who has the permission without logging in, in a lab that does not require it.
    """

    role: Role
    doing: str
    on_trust: Literal["anyone", "approver", "nobody"] = "anyone"
    by_token: bool = True


PERMISSIONS: Mapping[Permission, Requirement] = {
    "own-login": Requirement("viewer", "create a token or change a password", "nobody", by_token=False),
    "revoke-own-token": Requirement("viewer", "revoke a token"),
    "vouch": Requirement("viewer", "vouch for a person", "nobody", by_token=False),
    "register": Requirement("technician", "change the register"),
    "keep-customers": Requirement("technician", "add or edit a customer"),
    "import-history": Requirement("technician", "import earlier calibrations"),
    "record-event": Requirement("technician", "record an event"),
    "measure": Requirement("technician", "store, revise or withdraw a calibration"),
    "save-calculation": Requirement("technician", "store a calculation"),
    "keep-orders": Requirement("technician", "receive or change an order"),
    "draft-procedure": Requirement("technician", "draft a procedure"),
    "issue": Requirement("approver", "issue a certificate", "approver"),
    "withdraw-certificate": Requirement("approver", "withdraw a certificate", "approver"),
    "override": Requirement("approver", "override a rule", "approver"),
    "revise-failure": Requirement("approver", "revise an external calibration that failed", "approver"),
    "pass-failure": Requirement("approver", "turn a taken-over failure into a pass", "approver"),
    "withdraw-external": Requirement("approver", "withdraw an external calibration", "approver"),
    "release-quarantine": Requirement("approver", "release a quarantine"),
    "record-action": Requirement("approver", "record the action on a comparison", "approver"),
    "change-check": Requirement("approver", "change or end the plan of a check"),
    "send-back": Requirement("approver", "send a calibration back", "approver"),
    "release-procedure": Requirement("approver", "release or retire a procedure", "approver"),
    "change-procedure": Requirement("approver", "revise a calibration under another procedure or version", "approver"),
    "confirm-table": Requirement("approver", "confirm, replace or reset a table of a standard", "approver"),
    "change-people": Requirement("manager", "invite or change people", by_token=False),
    "see-logins": Requirement("manager", "see other people's accounts, tokens and failed log-ins"),
    "change-settings": Requirement("manager", "change the settings"),
    "change-scope": Requirement("manager", "change the accredited scope"),
    "require-login": Requirement("manager", "change the setting require_login", "nobody", by_token=False),
    "copy-lab": Requirement("manager", "back up or copy the lab"),
    "upgrade": Requirement("manager", "upgrade the lab"),
}


def allows(role: Role | None, permission: Permission) -> bool:
    """Whether someone who has logged in with this role has the permission."""
    return has_rank(role, PERMISSIONS[permission].role)


def is_by_token(identified_by: str | None) -> bool:
    return identified_by is not None and identified_by.startswith(BY_TOKEN)


def require_role(session: Session, user: str, identified_by: str | None, permission: Permission) -> None:
    """Refuse someone who has logged in and lacks the permission, and a name on trust where that is never enough.

    Whether a name on trust is an approver's is left to `require_permission`, so that a use case can report that
    together with its other faults.
    """
    needed = PERMISSIONS[permission]
    log_in: Text = ("Log in with your password, by giving ", Option("login"), ".")
    if identified_by is None:
        if needed.on_trust == "nobody":
            who = "a manager" if needed.role == "manager" else "someone"
            raise LabqaError(f"only {who} who has logged in with a password may {needed.doing}.", log_in)
        return
    staff = present_staff(session)
    if not allows(role := staff.role_of(user), permission):
        raise LabqaError(
            Phrase(
                "only {role} may {doing}, and {name} is {actual}.",
                role=_A_ROLE[needed.role],
                doing=Phrase(needed.doing),
                name=user,
                actual=_A_ROLE[role] if role else Phrase("retired"),
            ),
            Phrase("Ask {people} to do it.", people=any_of(staff.with_at_least(needed.role)[:5]) or _A_ROLE["manager"]),
        )
    if is_by_token(identified_by) and not needed.by_token:
        raise LabqaError(f"a token is not enough to {needed.doing}.", log_in)


def require_permission(transaction: Transaction, permission: Permission) -> str:
    """Refuse a user who lacks the permission, and return their name as it is to be printed."""
    session, user, needed = transaction.session, transaction.user, PERMISSIONS[permission]
    require_role(session, user, transaction.identified_by, permission)
    if transaction.identified_by is None and needed.on_trust == "approver":
        return _require_an_approvers_name(session, user, needed.doing)
    return registered_name(session, user)


def _require_an_approvers_name(session: Session, user: str, doing: str) -> str:
    """Refuse a name on trust that is not an approver's, and return the name to print."""
    staff = present_staff(session)
    if not staff.counts_as_approver(user):
        approvers = staff.with_at_least("approver")
        cure: Text = (
            (f"Approvers: {', '.join(approvers)}. If you are one of them, give your name with ", Option("user"), ".")
            if approvers
            else ("Register one with `", Command("person add", "NAME", Option("role", "approver")), "`.")
        )
        raise LabqaError(f"only an approver may {doing}, and {user} is not one.", cure)
    return registered_name(session, user)


def managers_reason(transaction: Transaction, reason: str | None) -> str | None:
    """The reason for a change to the people, the settings or the scope. Someone who has logged in must give one."""
    if transaction.identified_by and not (reason or "").strip():
        raise InputError(
            Phrase("a change to the people, the settings or the scope needs a reason."),
            Phrase("Say why with {reason}.", reason=Option("reason")),
            kind="missing",
        )
    return reason


def require_four_eyes(approver: str, workers: Iterable[str]) -> None:
    """`workers` are the people who stored or revised the calibration."""
    if any(same_person(approver, worker) for worker in workers):
        raise LabqaError(
            Phrase(
                "{approver} stored or revised this calibration, and with {setting} set, "
                "nobody approves their own work.",
                approver=approver,
                setting=Key("four_eyes"),
            ),
            Phrase("Let another approver issue it."),
        )
