"""A job as it was handed in, with the files that it names."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from labqa.core import json_text
from labqa.core.job import Job
from labqa.core.method import Method
from labqa.core.readings import Readings
from labqa.core.registry import find_method, method_names
from labqa.core.schema import parse
from labqa.errors import InputError, located
from labqa.files import ReadOptions, parse_date, parse_readings, parse_toml, read_bytes
from labqa.lab.blanks import job_template

JobSource = str | PathLike[str] | Mapping[str, Any]
"""A job file, another lab's DCC, or the keys of a job."""


@dataclass
class Submission:
    """`text` is the job's keys as they are stored. The first evaluation reads them from there, like every later one.

    `files` holds each file's content by its role and name, and `tables` those read as readings. `item_keys` are the
    items that a stored job meant by its IDs, which may since have gone to others.
    """

    name: str
    text: str
    folder: Path = field(default_factory=Path)
    options: ReadOptions = field(default_factory=ReadOptions)
    files: dict[tuple[str, str], bytes] = field(default_factory=dict)
    tables: dict[str, Readings] = field(default_factory=dict)
    item_keys: Mapping[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        with located(self.name):
            keys = json_text.from_digits(self.text)
            if not isinstance(keys.get("method"), str):
                raise InputError(
                    f"'method' is missing. Add a line like method = \"model\"; there are {', '.join(method_names())}."
                )
            self.method: Method[Any] = find_method(keys["method"])
            _refuse_blanks(self.method, keys)
            self.job: Job = parse(self.method.input_model, keys)

    def file(self, role: str, name: str) -> bytes:
        if (role, name) not in self.files:
            self.files[role, name] = read_bytes(self.folder / name)
        return self.files[role, name]

    def table(self, name: str) -> Readings:
        if name not in self.tables:
            self.tables[name] = parse_readings(self.file("readings", name), Path(name).name, self.options)
        return self.tables[name]


def is_dcc(source: JobSource) -> bool:
    """A DCC, or a PDF that has one attached."""
    return not isinstance(source, Mapping) and Path(source).suffix.lower() in (".xml", ".pdf")


def submitted(
    source: JobSource, *, item: str | None, results: Sequence[str], options: ReadOptions | None
) -> Submission:
    """`item` takes the place of the job's own, and `results` picks among those of a DCC."""
    if isinstance(source, Mapping):
        name, folder, keys, files = "job", Path(), dict(source), {}
    else:
        path = Path(source)
        name, folder, content = str(path), path.parent, read_bytes(path)
        if is_dcc(path):
            keys = {**_from_dcc(content, name, item, results), "attachment": path.name}
            files, results = {("attachment", path.name): content}, ()
        else:
            keys, files = parse_toml(content, name), {("job", path.name): content}
    if results:
        raise InputError(f"{name}: --result chooses among the results of a DCC, and this is a job. Leave it out.")
    with located(name):
        for key in ("date", "received"):
            if isinstance(keys.get(key), str) and not keys[key].startswith("<"):
                with located(key):
                    keys[key] = parse_date(keys[key], options.day_first if options else None)
        text = json_text.with_digits({**keys, "item": item} if item else keys)
    return Submission(name, text, folder, options or ReadOptions(), files)


def _from_dcc(content: bytes, name: str, item: str | None, results: Sequence[str]) -> dict[str, Any]:
    from labqa.files.dcc import parse_dcc

    if not item:
        raise InputError(f"{name}: say which item of the register this certificate is for, with --item ID.")
    return parse_dcc(content, name, results)


def _refuse_blanks(method: Method[Any], keys: Mapping[str, Any]) -> None:
    suspects = [(key, text) for key, text in _texts(keys, "") if "<" in text and ">" in text]
    template = job_template(method.name) if suspects else ""
    if blanks := [key for key, text in suspects if f'"{text}"' in template]:
        raise InputError(
            f"still to be filled in: {', '.join(dict.fromkeys(blanks))}. Replace each <...>, or remove its line."
        )


def _texts(value: Any, key: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, str):
        yield key, value
    elif isinstance(value, Mapping):
        for name, member in value.items():
            yield from _texts(member, f"{key}.{name}".lstrip("."))
    elif isinstance(value, list):
        for member in value:
            yield from _texts(member, key)
