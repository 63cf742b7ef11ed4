"""Checking the items that a refused job names, each at its own key, whatever else is wrong with the job."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from sqlalchemy.orm import Session

from labqa.core.fields import ItemRole, values_in
from labqa.core.job import Job
from labqa.errors import InField, LabqaError, Refusal
from labqa.lab.calibrations.context import other_item, refusals_of_use
from labqa.lab.register.rows import find_item
from labqa.lab.standards.fitness import service_objections, standing_on


class NamedItems:
    """The items that a job's unchecked `keys` name in fields with `NamesItem`, and the reasons not to use them.

    Without a `day`, an item only has to be in the register. `item_keys` is that of a `Submission`.
    """

    def __init__(
        self,
        session: Session,
        model: type[Job],
        keys: Mapping[str, Any],
        day: datetime.date | None,
        item_keys: Mapping[str, int],
    ) -> None:
        self._session, self._day, self._keys, self._item_keys = session, day, keys, item_keys
        self._own_key: int | None = None
        self._checked: dict[tuple[str, ItemRole], Sequence[Refusal]] = {}
        self._named = [
            (InField(*path), label, field.item_role)
            for path, field, value in values_in(model, keys)
            if field and field.item_role and (label := _as_label(value))
        ]
        with suppress(LabqaError):
            self._own_key = find_item(session, _as_label(keys.get("item"))).item_id
        for _, label, role in self._named:
            self.check(label, role)

    def check(self, label: str, role: ItemRole) -> None:
        """Note why this item cannot be used. A method may also ask for one that no marked field names."""
        if (label, role) not in self._checked:
            try:
                self._checked[label, role] = self._objections(label, role)
            except LabqaError as error:
                self._checked[label, role] = error.refusals

    def refusals(self) -> Iterator[Refusal]:
        """Each refusal at the keys that name the item in that role, or else in any role, or else without a place."""
        for (label, role), refusals in self._checked.items():
            named = [(place, own_role) for place, own_label, own_role in self._named if own_label == label]
            places = [place for place, own_role in named if own_role == role] or [place for place, _ in named]
            yield from (each.within(place) for place in places for each in refusals) if places else refusals

    def _objections(self, label: str, role: ItemRole) -> list[Refusal]:
        if role == "calibrated":
            find_item(self._session, label)
            return []
        row = other_item(self._session, label, self._own_key, self._item_keys)
        if self._day is None:
            return []
        if role == "standard":
            _, objections, _ = standing_on(self._session, row.item_id, row.label, self._day)
        else:
            objections = service_objections(self._session, row.item_id, row.label, self._day)
        return refusals_of_use(objections, label, self._keys)


def _as_label(value: object) -> str:
    """The ID as typed, or an empty text if the value cannot be one."""
    return str(value).strip() if isinstance(value, str | int) and not isinstance(value, bool) else ""
