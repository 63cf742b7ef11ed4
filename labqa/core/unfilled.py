"""The <placeholders> that are left in a file which was made from a blank."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from labqa.core.fields import KeyPath
from labqa.errors import InField, Refusal
from labqa.text import Phrase

_PLACEHOLDER = re.compile(r"<[^<>]+>")
_FREE_TEXT = ("title", "source", "description")


def texts_in(value: Any, *path: str | int) -> Iterator[tuple[KeyPath, str]]:
    """Each text in a file's keys, at any depth, with the keys and list positions that lead to it."""
    if isinstance(value, str):
        yield path, value
    elif isinstance(value, Mapping | list):
        for step, member in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from texts_in(member, *path, step)


def unfilled(path: KeyPath, text: str) -> Refusal:
    return Refusal(
        "missing",
        Phrase("{text} is still to be filled in.", text=text),
        Phrase("Replace it, or remove its line."),
        (InField(*path),),
    )


def with_placeholders_named(refusals: Sequence[Refusal], keys: Mapping[str, Any]) -> list[Refusal]:
    """If a placeholder was refused as a value, all are refused as unfilled instead, except those in free text."""
    left = {path: text for path, text in texts_in(keys) if _PLACEHOLDER.fullmatch(text) and path[-1] not in _FREE_TEXT}
    others = [refusal for refusal in refusals if _key_of(refusal) not in left]
    if len(others) == len(refusals):
        return others
    return [*(unfilled(path, text) for path, text in left.items()), *others]


def _key_of(refusal: Refusal) -> KeyPath:
    paths = (place.path if isinstance(place, InField) else (str(place),) for place in refusal.places)
    return tuple(step for path in paths for step in path)
