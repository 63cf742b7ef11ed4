"""Job files and readings sheets to fill in."""

import json
import re
from collections.abc import Sequence
from pathlib import Path

from labqa.core.item import Item
from labqa.core.registry import find_method, method_names
from labqa.errors import InputError, suggestion
from labqa.resources import bundled


def template_names() -> list[str]:
    return sorted({*method_names(), *(path.stem for path in (bundled("templates") / "jobs").glob("*.toml"))})


def job_template(name: str) -> str:
    """The method's own commented file, else labqa's, else one made from the method's input model."""
    if name not in template_names():
        raise InputError(
            f"unknown method '{name}'.{suggestion(name, template_names())} There are: {', '.join(template_names())}."
        )
    own = find_method(name).templates if name in method_names() else None
    for folder in filter(None, (own, bundled("templates"))):
        if (path := folder / "jobs" / f"{name}.toml").is_file():
            return path.read_text(encoding="utf-8")
    fields = find_method(name).input_model.model_fields
    lines = (
        f'{"" if field.is_required() else "# "}{field.alias or key} = "<{field.description or key}>"'
        for key, field in sorted(fields.items(), key=lambda pair: not pair[1].is_required())
        if key not in ("method", "format")
    )
    return "\n".join(
        ["# Fill in each <blank>. Lines that start with # are optional.", f'method = "{name}"', *lines, ""]
    )


def blank_job(name: str, *, item: str | None = None, readings: Path | None = None) -> str:
    job = job_template(name)
    for key, value in (("item", item), ("readings", readings and readings.as_posix())):
        if value:
            line = f"{key} = {json.dumps(value, ensure_ascii=False)}".replace("\\", "\\\\")
            job = re.sub(rf'^{key} = "[^"]*"', line, job, count=1, flags=re.MULTILINE)
    return job


def blank_readings(name: str, item: Item) -> Sequence[Sequence[str]]:
    make = find_method(name).blank_readings if name in method_names() else None
    if make is None:
        raise InputError(
            f"{name} has no fixed readings sheet. Leave out --csv and --xlsx; the blank job says what to give."
        )
    return make(item)
