"""A chain written back as a TOML file."""

import json
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from labqa.disciplines.chain.definition import ChainDefinition


def content_of(definition: ChainDefinition) -> dict[str, Any]:
    """The keys that say something, as a file would give them."""
    content = definition.model_dump(exclude_defaults=True)
    if definition.closing and len(definition.closing) == 1:
        content["closing"] = definition.closing[0]
    return content


def toml_text(definition: ChainDefinition, comment: str) -> str:
    return "\n".join([f"# {comment}", *_table(content_of(definition), "")]) + "\n"


def _table(table: Mapping[str, Any], path: str) -> Iterator[str]:
    inner = {key: value for key, value in table.items() if isinstance(value, Mapping)}
    if pairs := [f"{_key(key)} = {_value(value)}" for key, value in table.items() if key not in inner]:
        yield from ("", f"[{path}]", *pairs) if path else pairs
    for key, value in inner.items():
        yield from _table(value, f"{path}.{_key(key)}" if path else _key(key))


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_key(key)} = {_value(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, Decimal):
        return f"{value:f}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")  # JSON's scalars are TOML's
