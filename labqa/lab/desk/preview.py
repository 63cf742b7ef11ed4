"""A certificate as it will read, with all that speaks against signing it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sqlalchemy.orm import Session

from labqa.errors import Faults, LabqaError, Refusal
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.stored import find_calibrations
from labqa.lab.certificates import readiness
from labqa.lab.certificates.amending import amended_content, amendment_warnings
from labqa.lab.certificates.content import PrintSetup, draft_content, in_order_of_work
from labqa.lab.certificates.records import find_in_force
from labqa.lab.certificates.signing import Edition, edition_of, fingerprint_of
from labqa.lab.desk.background import Correction, Revised, corrections_of, replaced_version
from labqa.lab.orders.certifying import warnings_on_stages
from labqa.lab.orders.rows import order_of_calibration
from labqa.lab.people.oversight import Oversight
from labqa.render.certificate_content import Amendment, CertificateContent
from labqa.render.style import Style
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.text import Reference
from labqa.text.caution import Caution


@dataclass(frozen=True, kw_only=True)
class Preview:
    """The `content` in its `style`, and the `fingerprint` of the same moment, to which a signature is bound.

    `obstacles` keep this person from signing. `objections` do so too, unless they give a reason to override them.
    """

    content: CertificateContent
    style: Style
    fingerprint: str
    warnings: Sequence[Caution]
    obstacles: Sequence[Refusal]
    objections: Sequence[Refusal]
    corrections: Sequence[Correction]
    revised: Sequence[Revised]

    @property
    def ids(self) -> tuple[str, ...]:
        return tuple(each.id for each in self.content.calibrations)


class Previewer:
    """Makes any number of previews for one reader. `approver` is their name, or None if they may not sign."""

    def __init__(self, session: Session, approver: str | None) -> None:
        self._session, self._approver = session, approver
        self._setup, self._oversight = PrintSetup(session), Oversight(session)
        self._on_stages: dict[int, list[tuple[int, Caution]]] = {}

    def preview(
        self,
        calibrations: Sequence[str],
        amends: str | None = None,
        language: str | None = None,
        budget_annex: bool | None = None,
    ) -> Preview:
        session, setup = self._session, self._setup
        old = find_in_force(session, amends) if amends else None
        held = queries.calibrations_on(session, old.id) if old else []
        named = find_calibrations(session, calibrations)
        states = in_order_of_work(amended_content(session, held, named) if old else named)
        with Faults() as faults:
            for state in states:
                with faults.caught(CALIBRATION.label(state.row.id)):
                    readiness.require_draft(session, state, old.id if old else None)
        edition = edition_of(session, setup, states, old, language, budget_annex)
        content = draft_content(session, setup, states)
        amendment = Amendment(old.number, "…") if old else None
        return Preview(
            content=replace(content, budget_annex=edition.budget_annex, amendment=amendment),
            style=setup.style(edition.language, states),
            fingerprint=fingerprint_of(session, setup, self._oversight, edition),
            warnings=[
                *readiness.warnings_on(session, states, content),
                *readiness.warnings_on_people(session, self._oversight, states, self._approver, is_signed=False),
                *(amendment_warnings(session, held, states) if old else self._warnings_on_stages(states[0])),
            ],
            revised=[each for state in states if (each := replaced_version(session, state))],
            corrections=[each for state in states for each in corrections_of(session, state)],
            obstacles=self._obstacles(edition, content),
            objections=[
                objection.as_refusal(can_be_overridden=False).within(_link_to(state))
                for state in states
                for objection in readiness.objections_to(session, state)
            ],
        )

    def _warnings_on_stages(self, state: CalibrationState) -> list[Caution]:
        if (order := order_of_calibration(self._session, state.row.id)) is None:
            return []
        if order.key not in self._on_stages:
            self._on_stages[order.key] = list(warnings_on_stages(self._session, order))
        return [warning for item_id, warning in self._on_stages[order.key] if item_id == state.row.item_id]

    def _obstacles(self, edition: Edition, content: CertificateContent) -> Sequence[Refusal]:
        try:
            with Faults() as faults:
                with faults.caught():
                    readiness.require_lab_details(self._setup.settings)
                for state in edition.states:
                    with faults.caught(_link_to(state)):
                        readiness.require_ready(
                            self._session, self._oversight, state, self._approver, is_logged_in=True
                        )
                readiness.require_complete(self._session, edition.states[-1], content)
        except LabqaError as error:
            return error.refusals
        return ()


def _link_to(state: CalibrationState) -> Reference:
    return Reference("calibration", CALIBRATION.label(state.row.id))
