"""The further sets of parameters that `linkage check` compares with the linkage that it checks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from labqa.core.calculation import Workspace
from labqa.disciplines.pressure.linkage.checking import CheckedLinkage, check_linkage
from labqa.disciplines.pressure.linkage.gathering import GatheredGauge, gather
from labqa.disciplines.pressure.linkage.requests import LinkageCheckRequest
from labqa.errors import Faults, located


@dataclass(frozen=True)
class ComparedSet:
    """`item` is the ID of the stored gauge whose data these are, if any."""

    item: str | None
    checked: CheckedLinkage

    def as_json(self) -> dict[str, Any]:
        return {"item": self.item, "gauge": self.checked.gauge.model_dump(), **self.checked.as_json()}


def compared_sets(request: LinkageCheckRequest, first: GatheredGauge, workspace: Workspace) -> Sequence[ComparedSet]:
    """A stored gauge is taken as it is stored. Any other set is the first one with the changes that it names."""
    found = []
    with Faults() as faults:
        for number, other in enumerate(request.compare, start=2):
            with faults.caught(), located(f"set {number}"):
                item = workspace.item(other) if isinstance(other, str) else None
                data = first.gauge.model_dump(exclude_none=True) | dict(other) if isinstance(other, Mapping) else {}
                gauge = gather(item, data, None, request.NEEDS).gauge
                found.append(ComparedSet(item.id if item else None, check_linkage(gauge, request.pointer_offset)))
    return found
