"""The ready procedures: labqa's own, and those in the templates of a lab's package."""

from dataclasses import dataclass
from pathlib import Path

from labqa.core.registry import template_folders
from labqa.files import parse_toml
from labqa.resources import bundled


@dataclass(frozen=True)
class ReadyProcedure:
    """`name` is what `Procedures.add` takes, and `roles` describes each standard that the procedure needs."""

    name: str
    title: str
    method: str
    roles: dict[str, str]


def ready_files() -> dict[str, Path]:
    folders = (bundled("templates"), *template_folders())
    return {path.stem: path for folder in folders for path in sorted(folder.glob("procedures/*.toml"))}


def ready_procedures() -> list[ReadyProcedure]:
    found = []
    for name, path in ready_files().items():
        keys = parse_toml(path.read_bytes(), path.name)
        roles = {role: each["description"] for role, each in keys.get("roles", {}).items()}
        found.append(ReadyProcedure(name, keys.get("title", name), keys["method"], roles))
    return found
