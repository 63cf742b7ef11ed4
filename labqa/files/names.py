"""File names made from text that a user typed, such as an item's ID. They never lead into another folder."""

import re
from collections.abc import Mapping

_WINDOWS_DEVICE = re.compile(r"(?:CON|PRN|AUX|NUL|(?:COM|LPT)[0-9¹²³])(?:\.|$)", re.IGNORECASE)


def file_stem(text: str) -> str:
    """A name that every system allows. Windows takes CON.toml for a device, so that becomes _CON.toml."""
    stem = re.sub(r"[^\w.-]+", "_", text).strip("._")[-100:] or "_"
    return f"_{stem}" if _WINDOWS_DEVICE.match(stem) else stem


def under_safe_names(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """The files under safe names. A name that would repeat another gets a number in front, so that no file is lost."""
    safe: dict[str, bytes] = {}
    for name, content in files.items():
        stem = file_stem(name)
        while stem.casefold() in map(str.casefold, safe):
            stem = f"{len(safe)}_{stem}"
        safe[stem] = content
    return safe
