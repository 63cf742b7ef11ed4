"""Tolerance chains: analysis and allocation, from a file or from the lab's stored ones."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, Literal

from labqa.core.calculation import Subject
from labqa.disciplines.chain import allocation, analysis, cautions, figures
from labqa.disciplines.chain.allocation_report import allocation_report
from labqa.disciplines.chain.analysis_report import analysis_report
from labqa.disciplines.chain.chain import Chain
from labqa.disciplines.chain.definition import ChainDefinition
from labqa.disciplines.chain.finding import ChainSource, FoundChain, calibrated_dimensions, find_chain, is_file
from labqa.disciplines.chain.links import Calibrated
from labqa.disciplines.chain.names import listed
from labqa.disciplines.chain.simulation import Sampling
from labqa.disciplines.chain.toml_text import content_of, toml_text
from labqa.documents import Phrase
from labqa.errors import InputError, located
from labqa.files.output import write_file
from labqa.gum.monte_carlo import DEFAULT_SEED
from labqa.lab.calculations.report import Report
from labqa.progress import Progress, unwatched
from labqa.text.wording import Wording

if TYPE_CHECKING:
    from labqa.files import ReadOptions
    from labqa.lab.lab import Lab

__all__ = ["allocate", "analyse"]


def analyse(
    chain: ChainSource,
    *,
    lab: Lab | None = None,
    result: str | None = None,
    mc: int | Literal["auto"] | None = None,
    seed: int | None = None,
    lower_limit: float | None = None,
    upper_limit: float | None = None,
    cp: float | None = None,
    version: int | None = None,
    on: datetime.date | None = None,
    store: str | None = None,
    options: ReadOptions | None = None,
    progress: Progress = unwatched,
) -> Report:
    """Analyse a chain: a TOML file, a spreadsheet, the same keys as a mapping, or the ID of one that `lab` has stored.

    `result` picks one equation, and `mc` adds a Monte Carlo run with that many trials. The limits and `cp` take the
    place of the chain's own. Items are taken as calibrated `on` that day. `store` keeps the chain under that ID.
    """
    _check_store(store, lab)
    sampling = Sampling(mc, DEFAULT_SEED if seed is None else seed, progress)
    overrides = {"lower": lower_limit, "upper": upper_limit, "cp": cp}
    found = find_chain(chain, lab, version=version, options=options, overrides=overrides, result=result)
    with located(found.place):
        calibrated = calibrated_dimensions(found.definition, lab, on)
        built = Chain.build(found.definition, calibrated, result)
        analyses = [analysis.analyse(built, name, sampling) for name in built.results]
    noted = [*_unread(found), *cautions.chain_cautions(built)]
    noted += [caution for each in analyses for caution in cautions.analysis_cautions(each)]
    outcome = figures.analyses_figures(analyses)
    subject = _stored(lab, store, found.definition) or found.subject
    return Report(
        calculation="chain analyse",
        inputs=_inputs(found, calibrated, result=result, mc=mc, seed=sampling.seed),
        result={**outcome, "stored": _reference(subject)},
        describe=lambda: analysis_report(analyses, noted, _record(subject)),
        warnings=_in_english(noted),
        subject=subject,
    )


def allocate(
    chain: ChainSource,
    *,
    lab: Lab | None = None,
    target: float | None = None,
    basis: Literal["arithmetic", "statistical"] = "statistical",
    result: str | None = None,
    lower_limit: float | None = None,
    upper_limit: float | None = None,
    cp: float | None = None,
    version: int | None = None,
    on: datetime.date | None = None,
    out: str | os.PathLike[str] | None = None,
    store: str | None = None,
    options: ReadOptions | None = None,
    progress: Progress = unwatched,
) -> Report:
    """Find the tolerances that use up `target`, by default the span of the limits. The chain is given as to `analyse`.

    `out` writes the new chain as a TOML file, and `store` keeps the new chain under that ID.
    """
    _check_store(store, lab)
    if basis not in ("arithmetic", "statistical"):
        raise InputError(f"--basis takes arithmetic or statistical, not '{basis}'.")
    if out is not None and not os.fspath(out).lower().endswith(".toml"):
        raise InputError(f"{out}: the new chain is written as TOML. End its name in .toml.")
    overrides = {"lower": lower_limit, "upper": upper_limit, "cp": cp}
    found = find_chain(chain, lab, version=version, options=options, overrides=overrides, result=result)
    sampling = Sampling(progress=progress)
    with located(found.place):
        calibrated = calibrated_dimensions(found.definition, lab, on)
        built = Chain.build(found.definition, calibrated, result)
        if len(built.results) > 1:
            names = " or ".join(built.results)
            raise InputError(f"tolerances are allocated for one result at a time. Pick {names} with --result.")
        allocated = allocation.allocate(analysis.analyse(built, built.results[0], sampling), basis, target, sampling)
    noted = [*_unread(found), *cautions.allocation_cautions(allocated)]
    outcome, new = figures.allocation_figures(allocated), allocated.after.chain.definition
    if out is not None:
        comment = f"Tolerances allocated by labqa: {basis}, for a target of {allocated.target:.12g}."
        write_file(out, toml_text(new, comment).encode())
    stored = _stored(lab, store, new)
    return Report(
        calculation="chain allocate",
        inputs=_inputs(found, calibrated, result=result, target=target, basis=basis),
        result={**outcome, "stored": _reference(stored)},
        describe=lambda: allocation_report(allocated, noted, _record(found.subject)),
        warnings=_in_english(noted),
        subject=found.subject or stored,
    )


def _check_store(store: str | None, lab: Lab | None) -> None:
    if store is not None and lab is None:
        raise InputError("a chain is stored in a lab. Pass lab=.")
    if store is not None and is_file(store):
        raise InputError(f"--store: '{store}' would be taken for a file when the chain is run. Choose another ID.")


def _stored(lab: Lab | None, store: str | None, definition: ChainDefinition) -> Subject | None:
    if lab is None or store is None:
        return None
    return Subject("chain", store.strip(), lab.definitions.store("chain", store, content_of(definition)))


def _reference(subject: Subject | None) -> dict[str, Any] | None:
    return {"id": subject.id, "version": subject.version} if subject else None


def _record(subject: Subject | None) -> Phrase | None:
    return Phrase("{id}, version {version}", id=subject.id, version=str(subject.version)) if subject else None


def _inputs(found: FoundChain, calibrated: Mapping[str, Calibrated], **choices: object) -> dict[str, Any]:
    taken = {name: asdict(stated) for name, stated in calibrated.items()}
    return {"chain": content_of(found.definition), "calibrated": taken, **choices}


def _unread(found: FoundChain) -> list[Phrase]:
    return [Phrase("These columns were not used: {names}.", names=listed(found.unread))] if found.unread else []


def _in_english(noted: Iterable[Phrase]) -> list[str]:
    return [Wording(minus_sign="-").plain(caution) for caution in noted]
