"""Files to fill in: jobs, the input of calculations, and readings sheets."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, MutableMapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_origin

from labqa.core.discipline import Blank, loaded
from labqa.core.fields import FieldFacts, fields_of
from labqa.core.item import Item
from labqa.core.job import FOLLOWED, Job
from labqa.core.registry import disciplines, find_method, method_names, template_folders
from labqa.errors import InputError, LabqaError, suggestion
from labqa.resources import bundled
from labqa.text import Command, Option

Rows = Sequence[Sequence[str]]
"""A sheet, with its header first."""


@dataclass(frozen=True)
class BlankFiles:
    """`text` is None where the sheet holds the whole input. `calculation` is then the one that reads the sheet."""

    text: str | None
    sheet: Rows | None = None
    calculation: str | None = None


def blank_names() -> list[str]:
    folders = (*template_folders(), bundled("templates"))
    return sorted({*method_names(), *(path.stem for folder in folders for path in folder.glob("jobs/*.toml"))})


def blank_files(name: str, item: Item | None = None, sheet: Path | None = None) -> BlankFiles:
    """The files for a method or a calculation, filled in for `item`. `sheet` is where a spreadsheet will be written."""
    text, blank = job_template(name), _declared().get(name, Blank(name))
    is_job = name in method_names()
    if sheet and blank.sheet:
        return BlankFiles(None, loaded(blank.sheet)(item), blank.calculation)
    if item and not (is_job or blank.for_item):
        instead = (" A stored item needs no file: ", Command(blank.calculation, item.id)) if blank.takes_an_id else ""
        raise InputError(f"a {name} file names no item.", ("Leave out ", Option("item"), ".", instead), kind="conflict")
    rows = _readings_sheet(name, item) if sheet else None
    if item is None:
        return BlankFiles(text)
    changes = {"item": item.id} | ({"readings": sheet.as_posix()} if sheet else {}) if is_job else {}
    return BlankFiles(_edited(text, changes, loaded(blank.for_item)(item) if blank.for_item else {}), rows)


def blank_for_calculation(name: str) -> BlankFiles:
    """The file and the sheet to start from. Calculations with one first word, such as chain, read the same files."""
    group = name.split()[0]
    declared = sorted(_declared().values(), key=lambda blank: blank.calculation != name)
    blank = next((each for each in declared if each.calculation.split()[:1] == [group]), Blank(group))
    has_text = blank.name in blank_names() and blank.name not in method_names()
    return BlankFiles(job_template(blank.name) if has_text else None, blank.sheet and loaded(blank.sheet)(None))


def job_template(name: str) -> str:
    """The commented file from a package's templates or from labqa's. If neither has one, it is generated."""
    if name not in blank_names():
        cure = f"{suggestion(name, blank_names())} There are: {', '.join(blank_names())}.".lstrip()
        raise InputError(f"unknown method '{name}'.", cure, kind="unknown")
    method = find_method(name) if name in method_names() else None
    for folder in filter(None, (method.templates if method else None, *template_folders(), bundled("templates"))):
        if (path := folder / "jobs" / f"{name}.toml").is_file():
            return _explained(path.read_text(encoding="utf-8"), fields_of(method.input_model) if method else ())
    return generated_job(name, find_method(name).input_model)


def generated_job(name: str, input_model: type[Job]) -> str:
    """A blank job with a line for each field, the required ones first."""
    fields = [field for field in fields_of(input_model) if field.name not in ("method", "format", FOLLOWED)]
    lines = [
        "# Fill in each <blank>. Lines that start with # are optional.",
        "format = 2",
        f'method = "{name}"',
        *_lines([field for field in fields if field.required]),
        "",
        *_lines([field for field in fields if not field.required]),
    ]
    return "\n".join(lines) + "\n"


def _declared() -> dict[str, Blank]:
    return {blank.name: blank for discipline in disciplines() for blank in discipline.blanks}


def _explained(template: str, fields: Sequence[FieldFacts]) -> str:
    """In a template, `${customer}` stands for what the input model says of that field."""
    for field in fields:
        template = template.replace(f"${{{field.name}}}", field.explanation)
    return template


def _lines(fields: Sequence[FieldFacts]) -> Iterator[str]:
    """A line for each field, with its explanation as a comment. An optional field is commented out."""
    settings = [f"{'' if field.required else '# '}{field.name} = {_stand_in(field)}" for field in fields]
    width = max(map(len, settings), default=0)
    for setting, field in zip(settings, fields, strict=True):
        yield f"{setting:{width}}  # {field.explanation}" if field.explanation else setting


def _stand_in(field: FieldFacts) -> str:
    """A <blank> in the field's shape. An optional field shows its example or one of its choices, if it has any."""
    import tomlkit

    blank = f"<{(field.label or field.name).lower()}>"
    value: Any = [blank] if all(get_origin(kind) in (tuple, list) for kind in field.types) else blank
    if not field.required:
        shown = (field.example, field.default if field.types == (bool,) else None, *field.choices, value)
        value = next(each for each in shown if each is not None)
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {tomlkit.item(inner).as_string()}" for key, inner in value.items()) + " }"
    return str(tomlkit.item(value).as_string())


def _readings_sheet(name: str, item: Item | None) -> Rows:
    if item is None:
        raise InputError(
            "a readings sheet is made for one item.", ("Name it with ", Option("item", "ID"), "."), kind="missing"
        )
    if name not in method_names() or (make := find_method(name).blank_readings) is None:
        raise InputError(
            f"{name} has no fixed readings sheet.",
            ("Leave out ", Option("csv"), " and ", Option("xlsx"), ". The blank job says what to give."),
            kind="conflict",
        )
    rows = make(item)
    if any(isinstance(row, Mapping | str) for row in rows):
        raise LabqaError(
            f"the method {name} gives a blank sheet whose rows are not lists of cells.",
            "Correct `blank_readings` in its package.",
            kind="system",
        )
    return rows


def _edited(text: str, where_present: Mapping[str, str], changes: Mapping[str, Any]) -> str:
    """The template with some keys set or removed, and with its comments kept."""
    import tomlkit

    document = tomlkit.parse(text)
    _change(document, {key: value for key, value in where_present.items() if key in document})
    _change(document, changes)
    return document.as_string()


def _change(table: MutableMapping[str, Any], changes: Mapping[str, Any]) -> None:
    for key, value in changes.items():
        if value is None:
            table.pop(key, None)
        elif isinstance(value, Mapping) and key in table:
            _change(table[key], value)
        else:
            table[key] = value
