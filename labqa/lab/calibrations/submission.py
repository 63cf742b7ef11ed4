"""A job as it was handed in, with the files that it names."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import PurePath
from types import MappingProxyType
from typing import Any, NamedTuple

from labqa.core import json_text
from labqa.core.file_source import FileSource
from labqa.core.job import Job
from labqa.core.method import Method
from labqa.core.procedures.possible import PossibleRange
from labqa.core.procedures.unanswered import Unanswered
from labqa.core.readings import Readings
from labqa.core.registry import find_method, method_names
from labqa.core.schema import parse
from labqa.core.unfilled import texts_in, unfilled
from labqa.errors import Faults, InField, InFile, InputError, Place, located
from labqa.files import ReadOptions, parse_readings, parse_toml
from labqa.lab.blanks import job_template
from labqa.lab.orders.rows import OrderTerms
from labqa.text import Option, Phrase
from labqa.text.caution import Caution
from labqa.units.dates import parse_date

JobSource = str | PathLike[str] | Mapping[str, Any]
"""The name of a job file or of another lab's DCC, or the keys of a job."""


class ProcedureUse(NamedTuple):
    """The key and the number of the `version` that a job follows. `run` is the job as it was handed in, as JSON.

    `unanswered` and `possible` serve to refuse the run. `required` has the standard in each role that needs one.
    """

    procedure_id: int
    version: int
    run: str
    unanswered: Sequence[Unanswered]
    possible: Sequence[PossibleRange]
    required: Mapping[str, str]


class UncheckedJob(NamedTuple):
    """The keys of a job, read but not yet checked. `place` names the job in refusals.

    `source` has the files that the job names. `files` holds those that have been read, by role and name.
    `dcc` is the file that the keys were taken from, if that was another lab's DCC. `notes` are the warnings on it.
    `order` is set once the keys have been filled in from an order, and `procedure` likewise.
    `tables` and `item_keys` are what is known already of those of the `Submission`.
    `seed` is for Monte Carlo trials, if the keys give none. Without either, one is drawn.
    """

    place: Place
    keys: Mapping[str, Any]
    source: FileSource
    files: Mapping[tuple[str, str], bytes]
    dcc: bytes | None = None
    notes: Sequence[Caution] = ()
    order: OrderTerms | None = None
    procedure: ProcedureUse | None = None
    tables: Mapping[str, Readings] = MappingProxyType({})
    item_keys: Mapping[str, int] = MappingProxyType({})
    seed: int | None = None


@dataclass(kw_only=True)
class Submission:
    """A checked job. It reads each file that the job names once, and keeps it to be stored with the calibration.

    `text` is the job's keys as they are stored. `job` was made from that text, as it will be for every later
    evaluation. `tables` are the files that were read as readings. `item_keys` is for a stored job that is evaluated
    again: it has the items that the job's IDs meant at the time, because an ID may since have gone to another item.
    """

    given: UncheckedJob
    text: str
    method: Method[Any]
    job: Job
    options: ReadOptions
    files: dict[tuple[str, str], bytes]
    tables: dict[str, Readings] = field(default_factory=dict)
    item_keys: Mapping[str, int] = field(default_factory=dict)

    def file(self, role: str, name: str) -> bytes:
        if (role, name) not in self.files:
            self.files[role, name] = self.given.source.read(name)
        return self.files[role, name]

    def table(self, name: str) -> Readings:
        if name not in self.tables:
            self.tables[name] = parse_readings(self.file("readings", name), PurePath(name).name, self.options)
        return self.tables[name]


def is_dcc(job: JobSource) -> bool:
    """Whether this names a DCC, or a PDF that has one attached."""
    return not isinstance(job, Mapping) and PurePath(job).suffix.lower() in (".xml", ".pdf")


def read_job(
    job: JobSource, source: FileSource, *, item: str | None, results: Sequence[str], unnamed: str = "job"
) -> UncheckedJob:
    """Read a job file or a DCC from `source`.

    `item` replaces the job's own item, and `results` chooses among those of a DCC. `unnamed` is what refusals call a
    job that is given as keys.
    """
    if isinstance(job, Mapping):
        given = UncheckedJob(unnamed, job, source, {})
    else:
        given = _read_file(PurePath(job), source, item, results)
    if results and given.dcc is None:
        raise InputError(
            Phrase("{result} chooses among the results of a DCC, but this is a job.", result=Option("result")),
            Phrase("Leave it out."),
            kind="conflict",
            place=given.place,
        )
    return given._replace(keys={**given.keys, "item": item}) if item else given


def _read_file(path: PurePath, source: FileSource, item: str | None, results: Sequence[str]) -> UncheckedJob:
    name = str(path)
    content, place, beside = source.read(name), InFile(name), source.beside(name)
    if not is_dcc(name):
        return UncheckedJob(place, parse_toml(content, name), beside, {("job", path.name): content})
    from labqa.files.dcc import parse_dcc

    if not item:
        raise InputError(
            Phrase("a DCC does not say which item of the register it is for."),
            Phrase("Name the item with {item}.", item=Option("item", "ID")),
            kind="missing",
            place=place,
        )
    notes: list[Caution] = []
    keys = {**parse_dcc(content, name, results, notes), "attachment": path.name}
    return UncheckedJob(place, keys, beside, {("attachment", path.name): content}, dcc=content, notes=notes)


def checked(given: UncheckedJob, options: ReadOptions | None) -> Submission:
    """Check a job's keys against its method. `options` say how its dates and tables are read."""
    options, keys = options or ReadOptions(), dict(given.keys)
    unread_dates = []
    with located(given.place), Faults() as faults:
        for key in ("date", "received"):
            if isinstance(keys.get(key), str) and not keys[key].startswith("<"):
                try:
                    keys[key] = parse_date(keys[key], options.day_first)
                except InputError as error:
                    faults.add(error, InField(key))
                    unread_dates.append((InField(key),))
        text = json_text.with_digits(keys)
        as_stored = json_text.from_digits(text)
        method = _method_of(as_stored)
        _refuse_blanks(method, as_stored)
        try:
            job = parse(method.input_model, as_stored)
        except InputError as error:
            raise error.of(refusal for refusal in error.refusals if refusal.places not in unread_dates) from None
    return Submission(
        given=given,
        text=text,
        method=method,
        job=job,
        options=options,
        files=dict(given.files),
        tables=dict(given.tables),
        item_keys=given.item_keys,
    )


def _method_of(keys: Mapping[str, Any]) -> Method[Any]:
    if not isinstance(keys.get("method"), str):
        raise InputError(
            Phrase("'method' is missing."),
            Phrase('Add the line method = "NAME". The methods are: {listed}.', listed=", ".join(method_names())),
            kind="missing",
        )
    return find_method(keys["method"])


def _refuse_blanks(method: Method[Any], keys: Mapping[str, Any]) -> None:
    """Refuse each <placeholder> that is left from the method's blank job."""
    suspects = [(path, text) for path, text in texts_in(keys) if "<" in text and ">" in text]
    template = job_template(method.name) if suspects else ""
    if blanks := [(path, text) for path, text in suspects if f'"{text}"' in template]:
        raise InputError.of(unfilled(path, text) for path, text in blanks)
