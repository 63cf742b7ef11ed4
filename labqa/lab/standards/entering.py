"""Entering and correcting another lab's certificate from a form."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from labqa import units
from labqa.core import json_text
from labqa.core.readings import Readings
from labqa.core.registry import find_method
from labqa.core.schema import parse
from labqa.errors import InField, InputError, LabqaError, located
from labqa.files import ReadOptions
from labqa.files.sources import Uploads
from labqa.lab.access import CALIBRATION, UseCases
from labqa.lab.calibrations.recording import record
from labqa.lab.calibrations.records import Calibration, files_of
from labqa.lab.calibrations.revising import revise_within
from labqa.lab.calibrations.stored import find_calibration, stored_evaluation, stored_snapshot
from labqa.lab.calibrations.submission import checked, read_job
from labqa.lab.orders.jobs import with_order
from labqa.lab.people.permissions import require_permission
from labqa.lab.register.changes import store_rows
from labqa.store import queries
from labqa.text import Number, Phrase
from labqa.units.floats import meant

_WITH_POINTS = ReadOptions(decimal=".")
_MOST_DEVIATION = 0.2


@dataclass(frozen=True)
class StoredCertificate:
    """The `keys` of an external job, the `tables` that it has read, and its `attachment` by name.

    `results` has each result's keys in their usual spelling. It is None if the results share a table or their limits.
    """

    id: str
    item: str
    keys: Mapping[str, Any]
    results: Mapping[str, Mapping[str, Any]] | None
    tables: Mapping[str, Readings]
    attachment: Mapping[str, bytes]


class SupplierCertificates(UseCases):
    """`keys` are those of an external job. `files` are those that it names, and their tables have decimal points."""

    def enter(
        self, keys: Mapping[str, Any], files: Uploads, new_item: Mapping[str, Any] | None, *, dry_run: bool
    ) -> Calibration:
        """Store the certificate. A `new_item` is registered with it, or not at all."""
        with self._access.write("measure", dry_run=dry_run) as transaction:
            if new_item:
                require_permission(transaction, "register")
                with located(InField("new_item")):
                    store_rows(transaction, [(None, new_item)], reason=None)
            given = with_order(transaction.session, read_job(keys, files, item=None, results=()), _WITH_POINTS)
            recorded = record(transaction, checked(given, _WITH_POINTS), override=None, approver=None)
            return _plausible(recorded.as_calibration(transaction.session))

    def correct(
        self, calibration: str, keys: Mapping[str, Any], files: Uploads, *, reason: str, dry_run: bool
    ) -> Calibration:
        """Store a revision. Without `results`, the `keys` are only changes, and all else stays as it was read."""
        job, changes = (keys, None) if "results" in keys else (None, keys)

        with self._access.write("measure", dry_run=dry_run) as transaction:
            how: dict[str, Any] = {"reason": reason, "options": _WITH_POINTS, "changes": changes}
            revised = revise_within(transaction, files, calibration, job, **how)
            return _plausible(revised) if job else revised

    def stored(self, calibration: str) -> StoredCertificate:
        with self._access.read() as session:
            state = find_calibration(session, calibration)
            label = CALIBRATION.label(state.row.id)
            if state.status != "external":
                cause = Phrase("{calibration} is not another lab's certificate that is in force.", calibration=label)
                raise LabqaError(cause, Phrase("The item's page lists those that are."), kind="conflict")
            keys = json_text.from_digits(state.row.job)
            attached = (each for each in files_of(session, state.row.id) if each.role == "attachment")
            attachment = {each.name: queries.file_content(session, each.file_id) for each in attached}
            tables, evaluation = stored_snapshot(state.row).tables, stored_evaluation(state.row)
        found = (evaluation.results, *(point.results for point in evaluation.points))
        kinds = {name: {"kind": result.kind} for each in found for name, result in each.items()}
        results = None
        if state.row.method == "external" and not {"points", "limits"} & keys.keys():
            job: Any = parse(find_method("external").input_model, keys)
            results = {
                name: kinds.get(name, {})
                | result.model_dump(exclude_none=True, exclude={"points"})
                | ({"points": keys["results"][name]["points"]} if result.points else {})
                for name, result in job.results.items()
            }
        return StoredCertificate(label, state.item, keys, results, tables, attachment)


def _pieces(calibration: Calibration) -> Iterator[tuple[str, float, float, str]]:
    """For each piece of a set: the result's name, the nominal size, the true size, and the unit of both."""
    for name, stated in calibration.job.get("results", {}).items():
        for point in calibration.evaluation.points if stated.get("separate") else ():
            place, nominal = next(iter(point.at.items()))
            result, unit = point.results.get(name), point.at_units.get(place)
            if result and unit and result.unit and nominal and units.compatible(result.unit, unit):
                if units.compatible(unit, "K"):
                    continue  # a value on a scale of temperature does not convert like a size
                figure = units.convert_difference(result.value, result.unit, unit)
                true = {"value": figure, "correction": nominal + figure, "error": nominal - figure}[result.kind]
                yield name, nominal, true, unit


def examples_of_sizes(calibration: Calibration) -> list[Phrase]:
    """What each set's figures make of the piece that deviates most, so that a wrong sign shows."""
    worst = {each[0]: each for each in sorted(_pieces(calibration), key=lambda each: abs(each[2] - each[1]))}
    return [
        Phrase(
            "By these figures, the true size of the piece marked {nominal} is {true}.",
            nominal=Number.plain(nominal, unit),
            true=Number.plain(meant(true, 13), unit),
        )
        for _, nominal, true, unit in worst.values()
    ]


def _plausible(calibration: Calibration) -> Calibration:
    """Refuse a set whose deviations were taken for its sizes, or the other way round, or are in the wrong unit."""
    for name, nominal, true, unit in _pieces(calibration):
        if abs(true - nominal) > _MOST_DEVIATION * abs(nominal):
            raise InputError(
                Phrase(
                    "By these figures, the true size of the piece marked {nominal} would be {true}.",
                    nominal=Number.plain(nominal, unit),
                    true=Number.plain(meant(true, 13), unit),
                ),
                Phrase("Check whether the figures are true values or deviations, and the unit of each column."),
                kind="implausible",
                place=InField("results", name, "kind"),
            )
    return calibration
