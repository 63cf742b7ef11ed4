"""A procedure's figure that is the repeatability found in a saved study.

Storing the procedure writes the study's numbers into its text. The approver reads what will be used, and a job needs
nothing but the procedure.
"""

import json
from collections.abc import Iterator, Mapping, MutableMapping
from decimal import Decimal
from typing import Any

from sqlalchemy.orm import Session

from labqa.core.followed import StudyUsed
from labqa.core.procedures.references import REFERENCE
from labqa.errors import InputError
from labqa.lab.access import REPORT
from labqa.store.tables import ReportRow
from labqa.text import Command, Number, Option, Phrase

_DOF_OF = {"pooled_standard_deviation": "pooled_dof", "standard_uncertainty": "dof"}


def repeatability_in(session: Session, report: str, figure: str) -> StudyUsed:
    """Any calculation can give one, under the key `repeatability` of its result."""
    row = session.get(ReportRow, REPORT.key(report))
    found = json.loads(row.result).get("repeatability") if row else None
    if not (row and isinstance(found, dict) and found.keys() >= {"standard_deviation", "dof", "unit"}):
        cause = (
            Phrase("{report} is not a study with a repeatability.", report=report)
            if row
            else Phrase("there is no saved report '{report}'.", report=report)
        )
        raise InputError(
            cause, Phrase("See `{command}`.", command=Command("report list")), kind="conflict" if row else "not-found"
        )
    if not found["unit"]:
        cure = Phrase("Save the study again, with the unit in its header or in {unit}.", unit=Option("unit"))
        raise InputError(Phrase("the values of {report} have no unit.", report=report), cure, kind="missing")
    deviation = Decimal(Number.significant(float(found["standard_deviation"]), 6).digits).normalize()
    value = f"{deviation:f} {found['unit']}"
    return StudyUsed(report=REPORT.label(row.id), figure=figure, standard_deviation=value, dof=found["dof"])


def write_degrees_of_freedom(document: Any, studies: Mapping[str, StudyUsed]) -> None:
    """Give each standard deviation that depends on one of these figures the study's degrees of freedom."""
    for table in _tables_in(document):
        for key, dof_key in _DOF_OF.items():
            behind = _figures_behind(table.get(key), document["figures"], set())
            if dofs := [study.dof for name, study in studies.items() if name in behind]:
                table[dof_key] = min(dofs)


def _tables_in(value: Any) -> Iterator[MutableMapping[str, Any]]:
    if isinstance(value, MutableMapping):
        yield value
    for inner in list(value.values() if isinstance(value, Mapping) else value if isinstance(value, list) else ()):
        yield from _tables_in(inner)


def _figures_behind(typed: object, figures: Mapping[str, Any], found: set[str]) -> set[str]:
    for match in REFERENCE.finditer(typed) if isinstance(typed, str) else ():
        kind, name, *_ = match["name"].split(".")
        if kind == "figures" and name not in found and isinstance(figures.get(name), Mapping):
            found.add(name)
            _figures_behind(figures[name].get("value"), figures, found)
    return found
