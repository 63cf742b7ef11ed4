"""Finding the line of a TOML file on which a key stands."""

import tomllib
from collections import Counter
from collections.abc import Iterator
from typing import Any

from labqa.core.fields import KeyPath
from labqa.core.toml_mistakes import skeleton_of


def line_of(text: str, path: KeyPath) -> int | None:
    """The line of the key, counted from 1. For a key that is missing, it is the line of the table that lacks it."""
    lines = key_lines(text)
    return next((lines[path[:end]] for end in range(len(path), 0, -1) if path[:end] in lines), None)


def key_lines(text: str) -> dict[KeyPath, int]:
    found: dict[KeyPath, int] = {}
    table: KeyPath = ()
    entries = Counter[KeyPath]()
    for line, is_header, keys in _statements(text):
        if not is_header:
            paths = list(_paths(keys, table))
        else:
            table, paths = (), []
            while isinstance(keys, dict) and keys:
                [(name, keys)] = keys.items()
                paths.append(table := (*table, name))
                entries[table] += isinstance(keys, list)
                if entries[table]:  # below [[name]], a key belongs to the last entry so far
                    paths.append(table := (*table, entries[table] - 1))
        for path in paths:
            found.setdefault(path, line)
    return found


def _statements(text: str) -> Iterator[tuple[int, bool, Any]]:
    """The first line of each header or key, whether it is a header, and what it holds."""
    lines, start, depth = text.split("\n"), 0, 0
    for number, bare in enumerate(skeleton_of(text).split("\n")):
        depth += bare.count("[") - bare.count("]")
        if depth > 0:
            continue
        try:
            keys = tomllib.loads("\n".join(lines[start : number + 1]) + "\n")
        except tomllib.TOMLDecodeError:  # a text of several lines has not ended yet
            continue
        yield start + 1, lines[start].lstrip().startswith("["), keys
        start = number + 1


def _paths(value: Any, outer: KeyPath) -> Iterator[KeyPath]:
    members = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, inner in members:
        yield (*outer, key)
        yield from _paths(inner, (*outer, key))
