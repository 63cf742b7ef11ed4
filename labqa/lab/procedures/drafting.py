"""Storing a first or next version of a procedure, as a draft."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy.orm import Session

from labqa import units
from labqa.core.file_source import FileSource
from labqa.core.followed import StudyUsed
from labqa.errors import Faults, InField, InFile, InputError, Place, located, suggestion
from labqa.files import parse_toml
from labqa.files.content import decode
from labqa.lab.access import REPORT
from labqa.lab.people.staff import registered_name
from labqa.lab.procedures.checking import checked_procedure
from labqa.lab.procedures.library import ready_files
from labqa.lab.procedures.studies import repeatability_in, write_degrees_of_freedom
from labqa.lab.procedures.versions import find_versions, versions_of
from labqa.lab.register.rows import find_item
from labqa.store.tables import ProcedureRow, key_of
from labqa.store.transaction import Transaction
from labqa.text import Option, Phrase, joined
from labqa.units.amounts import number_and_unit, read_amount


def store_draft(
    transaction: Transaction,
    source: FileSource,
    name: str,
    label: str,
    using: Mapping[str, str],
    figures: Mapping[str, str],
    reason: str | None,
) -> int:
    """Return the version. A text that is the same as the last version's keeps that version."""
    session = transaction.session
    if not label.strip():
        raise InputError(
            Phrase("the ID for the procedure is empty."), Phrase("Give one, such as P-02."), kind="missing"
        )
    text, place = _text_of(transaction, source, name)
    with located(place):
        text = _edited(session, text, parse_toml(text.encode(), name), using, figures)
        checked = checked_procedure(parse_toml(text.encode(), name))
        with Faults() as faults:
            for path, standard in checked.standards.items():
                with faults.caught(InField(*path)):
                    find_item(session, standard)
    versions = versions_of(session, label)
    rows = versions.rows if versions else ()
    if versions and rows[-1].content == text and versions.status_of(rows[-1]) != "retired":
        return len(rows)
    label = rows[0].label if rows else label.strip()
    with transaction.entry("procedure drafted", label, reason=reason) as entry:
        entry.add(
            ProcedureRow,
            label=label,
            label_key=key_of(label),
            version=len(rows) + 1,
            method=checked.method.name,
            author=registered_name(session, transaction.user),
            content=text,
        )
    return len(rows) + 1


def _text_of(transaction: Transaction, source: FileSource, name: str) -> tuple[str, Place]:
    """The text of a file, of a stored procedure's last version, or of a ready procedure."""
    ready = ready_files()
    if source.has(name):
        parse_toml(content := source.read(name), name)  # it refuses a workbook, which `decode` would not name as one
        return decode(content, name), InFile(name)
    if name in ready:
        return ready[name].read_text(encoding="utf-8"), f"procedure {name}"
    if versions_of(transaction.session, name):
        return find_versions(transaction.session, name).rows[-1].content, f"procedure {name}"
    cure = joined([suggestion(name, ready), Phrase("The ready procedures are {listed}.", listed=", ".join(ready))], " ")
    raise InputError(Phrase("there is no file and no procedure '{name}'.", name=name), cure, kind="not-found")


def _edited(
    session: Session, text: str, keys: Mapping[str, Any], using: Mapping[str, str], figures: Mapping[str, str]
) -> str:
    """The text with the standards of roles and the values of figures set, and with its comments kept."""
    declared = keys["figures"] if isinstance(keys.get("figures"), Mapping) else {}
    typed_studies = {
        name: figure
        for name, figure in declared.items()
        if isinstance(figure, Mapping) and "study" in figure and name not in figures
    }
    if not (using or figures or typed_studies):
        return text
    import tomlkit

    document: Any = tomlkit.parse(text)
    with Faults() as faults:
        for table, option, given in (("roles", "using", using), ("figures", "set", figures)):
            known = keys[table] if isinstance(keys.get(table), Mapping) else {}
            for name in (name for name in given if not isinstance(known.get(name), Mapping)):
                cure = suggestion(name, known) or (
                    Phrase("It has {listed}.", listed=", ".join(known)) if known else Phrase("Leave it out.")
                )
                cause = Phrase(
                    "{option} names '{name}', which is not among the procedure's {table}.",
                    option=Option(option),
                    name=name,
                    table=table,
                )
                faults.add(InputError(cause, cure, kind="unknown"))
        faults.raise_if_any()
        for role, standard in using.items():
            if standard:
                document["roles"][role]["item"] = standard
            else:
                document["roles"][role].pop("item", None)
        studies = {}
        for name, value in {**figures, **{name: str(it["study"]) for name, it in typed_studies.items()}}.items():
            with faults.caught(InField("figures", name)):
                if name in typed_studies or REPORT.is_spelt_out(value):
                    studies[name] = repeatability_in(session, value, name)
                    _set_study(document["figures"][name], studies[name], is_typed=name in typed_studies)
                else:
                    _set_figure(document["figures"][name], value)
    if studies:
        write_degrees_of_freedom(document, studies)
    return str(document.as_string())


def _set_study(figure: Any, study: StudyUsed, *, is_typed: bool) -> None:
    """`is_typed` says that the file itself names the study."""
    if is_typed and "value" in figure:
        if figure["value"] == study.standard_deviation:
            return
        cause = Phrase(
            "the value is {figure}, but {report} gives {standard_deviation}.",
            figure=str(figure["value"]),
            report=study.report,
            standard_deviation=study.standard_deviation,
        )
        raise InputError(cause, Phrase("Remove 'value' to take the study's, or remove 'study'."), kind="conflict")
    _set_figure(figure, study.standard_deviation)
    figure.pop("unit", None)
    figure["study"] = study.report
    if units.compatible(read_amount(study.standard_deviation).unit, "K"):
        figure["difference"] = True


def _set_figure(figure: Any, value: str) -> None:
    """The figure is then the lab's own. One value takes the place of a table too."""
    before = number_and_unit(str(figure.get("value", "")))
    unit = (before and before.unit) or figure.get("unit")
    if before or "table" in figure:
        own = read_amount(value).unit
        if unit and unit != "item.unit" and not (own and units.compatible(own, unit)):
            raise InputError(
                Phrase("'{value}' is not an amount in a unit like {unit}.", value=value, unit=str(unit)),
                Phrase("Write it like 5 {unit}.", unit=str(unit)),
            )
    if "table" in figure and "row" not in figure:
        raise InputError(
            Phrase("it is a table for an input, which one value cannot replace."), Phrase("Edit the procedure's file.")
        )
    for key in ("replace", "source", "study", "table", "row", "column"):
        figure.pop(key, None)
    figure["value"] = value
