"""Finding a chain: in a TOML file, a spreadsheet, a mapping or the lab's records, with its calibrated dimensions."""

from __future__ import annotations

import datetime
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from labqa import units
from labqa.core.calculation import Subject
from labqa.core.schema import parse
from labqa.disciplines.chain.definition import ChainDefinition, Dimension
from labqa.disciplines.chain.links import Calibrated
from labqa.errors import InputError, located
from labqa.files import ReadOptions, read_readings, read_toml

if TYPE_CHECKING:
    from decimal import Decimal

    from labqa.lab.lab import Lab

ChainSource = str | os.PathLike[str] | Mapping[str, Any]

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


@dataclass(frozen=True)
class FoundChain:
    """`place` goes in front of messages. `unread` are the headers of a spreadsheet's unused columns."""

    place: str
    definition: ChainDefinition
    subject: Subject | None = None
    unread: tuple[str, ...] = ()


def is_file(name: str) -> bool:
    """Whether a name means a file rather than a stored chain."""
    return name.lower().endswith((".toml", *_TABLES)) or os.path.isfile(name)  # noqa: PTH113 (Path raises if overlong)


def find_chain(
    source: ChainSource,
    lab: Lab | None,
    *,
    version: int | None,
    options: ReadOptions | None,
    overrides: Mapping[str, float | None],
    result: str | None,
) -> FoundChain:
    """`overrides` take the place of the chain's `cp`, and of the `lower` and `upper` limit of the analysed result."""
    subject, folder, unread = None, Path(), list[str]()
    content: Mapping[str, Any]
    if isinstance(source, Mapping):
        place, content = "chain", source
    elif lab is not None and isinstance(source, str) and not is_file(source):
        stored = lab.definitions.get("chain", source, version)
        place, content, subject = f"chain {stored.id}", stored.content, Subject("chain", stored.id, stored.version)
    elif (place := os.fspath(source)).lower().endswith(_TABLES):
        from labqa.disciplines.chain.table import chain_of_table

        content, unread = chain_of_table(read_readings(place, options))
    else:
        content, folder = read_toml(Path(place)), Path(place).parent
    with located(place):
        if version is not None and subject is None:
            raise InputError("only a stored chain has versions. Give its ID, or leave --version out.")
        definition = parse(ChainDefinition, _with_samples_read(content, folder, options))
        if any(value is not None for value in overrides.values()):
            definition = _overridden(definition, overrides, result)
    return FoundChain(place, definition, subject, tuple(unread))


def _with_samples_read(content: Mapping[str, Any], folder: Path, options: ReadOptions | None) -> Mapping[str, Any]:
    """Samples that stand in a file of their own move into the chain, so that it is stored whole."""
    if not isinstance(content.get("dimensions"), Mapping):
        return content
    dimensions = dict(content["dimensions"])
    for name, keys in dimensions.items():
        if isinstance(keys, Mapping) and isinstance(keys.get("samples"), str):
            with located(f"dimensions.{name}.samples"):
                table = read_readings(folder / keys["samples"], options)
                column = table.columns[0] if len(table.columns) == 1 else table.require(name)
                unit = keys.get("unit") or content.get("unit")
                dimensions[name] = {**keys, "samples": column.digits(unit if isinstance(unit, str) else None)}
    return {**content, "dimensions": dimensions}


def _overridden(
    definition: ChainDefinition, overrides: Mapping[str, float | None], result: str | None
) -> ChainDefinition:
    from labqa.disciplines.chain.formula import result_names
    from labqa.disciplines.chain.limits import limits_by_result

    given = {key: value for key, value in overrides.items() if value is not None}
    content = definition.model_dump(exclude_defaults=True)
    if "cp" in given:
        content |= {"cp": given.pop("cp"), "probability": None}
    if given:
        names = result_names(definition)
        name, *others = (result,) if result else definition.results or names[-1:]
        if others:
            raise InputError("the chain has several results. Say whose limits these are, with --result.")
        limits = {each: held.model_dump() for each, held in limits_by_result(definition, names).items()}
        limits[name] = limits.get(name, {}) | given
        content |= {"limits": limits, "lower_limit": None, "upper_limit": None}
    return parse(ChainDefinition, content)


def calibrated_dimensions(
    definition: ChainDefinition, lab: Lab | None, on: datetime.date | None
) -> dict[str, Calibrated]:
    """The figures of each dimension that is an `item`, from its certificate valid on that day."""
    found, taken_by = {}, dict[object, str]()
    for name, dimension in definition.dimensions.items():
        if not dimension.item:
            continue
        with located(f"dimensions.{name}"):
            if lab is None:
                raise InputError(
                    f"the item {dimension.item} is in a lab's database, and there is none here. Give --db."
                )
            identity, found[name] = _calibrated(lab, dimension, definition.unit, on)
            if (earlier := taken_by.setdefault(identity, name)) != name:
                raise InputError(
                    f"it is the same calibrated value as '{earlier}', so the two do not vary independently. "
                    f"Use '{earlier}' twice in the formula instead."
                )
    return found


def _calibrated(
    lab: Lab, dimension: Dimension, chain_unit: str | None, on: datetime.date | None
) -> tuple[object, Calibrated]:
    from labqa.core.certified import certified_results

    standard = lab.standard(dimension.item or "", on=on)
    taken = standard.take(dimension.result, at=dimension.at, unit=dimension.unit)
    if not dimension.unit and chain_unit and units.compatible(taken.unit, chain_unit):
        taken = taken.to(chain_unit)
    # An input carries u alone. Its identity says which figure it is, and so where the stated U stands.
    *_, result, place = cast("tuple[str, str, str, Decimal | None]", taken.identity)
    figure = certified_results(standard.evaluation)[result].at(place)
    expanded = units.convert_difference(float(figure.uncertainty), figure.result.unit, taken.unit)
    return taken.identity, Calibrated(
        taken.value, taken.standard_uncertainty, expanded, taken.unit, standard.certificate or ""
    )
