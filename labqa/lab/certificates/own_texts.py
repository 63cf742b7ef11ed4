"""The descriptions that a user wrote into a job, as opposed to those that came with labqa's ready procedures."""

import json
import tomllib
from collections.abc import Iterator
from functools import cache

from labqa.core.job import FOLLOWED
from labqa.resources import bundled

_KEYS = ("description", "label", "specification")


def own_texts(stored_job: str) -> set[str]:
    job = json.loads(stored_job)
    written = {text for key, text in _texts(job) if key in _KEYS}
    return written - _in_ready_procedures() if job.get(FOLLOWED) else written


@cache
def _in_ready_procedures() -> frozenset[str]:
    files = (bundled("templates") / "procedures").glob("*.toml")
    return frozenset(text for file in files for _, text in _texts(tomllib.loads(file.read_text(encoding="utf-8"))))


def _texts(value: object, key: str = "") -> Iterator[tuple[str, str]]:
    """Each text at any depth, with the key that it stands under."""
    if isinstance(value, str):
        yield key, value
    elif isinstance(value, dict):
        for inner, member in value.items():
            yield from _texts(member, inner)
    elif isinstance(value, list):
        for member in value:
            yield from _texts(member, key)
