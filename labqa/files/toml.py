"""Reading job, budget and chain files, which are TOML."""

import tomllib
from decimal import Decimal
from os import PathLike
from typing import Any

from labqa.core.toml_mistakes import STRING_OR_COMMENT, decimal_commas, skeleton_of, syntax_mistakes
from labqa.errors import InFile, InputError
from labqa.files.content import decode, is_office_file, read_bytes
from labqa.text import Phrase

_MAX_DEPTH = 30
_LOOKALIKES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u200b": "", "−": "-", "–": "-"})


def read_toml(path: str | PathLike[str]) -> dict[str, Any]:
    return parse_toml(read_bytes(path), str(path))


def parse_toml(content: bytes, name: str) -> dict[str, Any]:
    """The keys in the `content` of the TOML file `name`. Floats are `Decimal`, and so keep their typed digits."""
    if is_office_file(content):
        cause = Phrase("this is a workbook or a document, but a TOML text file is needed.")
        raise InputError(cause, Phrase("Name the TOML file."), kind="unreadable", place=InFile(name))
    pieces = STRING_OR_COMMENT.split(decode(content, name))
    pieces[::2] = [piece.translate(_LOOKALIKES) for piece in pieces[::2]]
    text = "".join(pieces)
    try:
        data = tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise InputError.of(syntax_mistakes(error, text, name)) from None
    except RecursionError:
        raise _too_deep(name) from None
    except (ValueError, ArithmeticError):
        raise InputError(
            Phrase("a number has too many digits."), Phrase("Correct it."), kind="too-large", place=InFile(name)
        ) from None
    if refusals := decimal_commas(skeleton_of(text), name):
        raise InputError.of(refusals.values())
    _check_depth(data, name, 0)
    return data


def _too_deep(name: str) -> InputError:
    cause = Phrase("lists or tables are nested more than {max_depth} deep.", max_depth=str(_MAX_DEPTH))
    return InputError(cause, Phrase("Check the brackets."), kind="too-large", place=InFile(name))


def _check_depth(value: object, name: str, depth: int) -> None:
    if depth > _MAX_DEPTH:
        raise _too_deep(name)
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            _check_depth(inner, name, depth + 1)
