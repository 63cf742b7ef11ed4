"""The calculations `chain analyse` and `chain allocate`."""

import datetime
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, BeforeValidator, field_validator

from labqa.core.calculation import Calculation, Outcome, Source, Subject, Workspace
from labqa.core.fields import Positional, Spelled, described
from labqa.core.results import worst
from labqa.core.schema import Real, Schema, Trials, Whole
from labqa.disciplines.chain.allocation import Allocation, AllocationBasis, allocate, usable_target
from labqa.disciplines.chain.analysis.analysis import analyse
from labqa.disciplines.chain.analysis.simulation import Sampling
from labqa.disciplines.chain.definition import ChainDefinition
from labqa.disciplines.chain.reading.sources import Overrides, ReadChain, as_keys, as_toml, read_chain
from labqa.disciplines.chain.report import cautions, figures
from labqa.disciplines.chain.report.allocation import allocation_report
from labqa.disciplines.chain.report.analysis import analysis_report
from labqa.disciplines.chain.report.comparison import ComparedChain, comparison_report
from labqa.disciplines.chain.values import Amount, RequiredCapability, folded
from labqa.documents import Document
from labqa.errors import Faults, InputError
from labqa.guesses import refuse_guesses
from labqa.gum.monte_carlo import DEFAULT_SEED, check_run
from labqa.text import Option
from labqa.text.caution import Caution
from labqa.units.dates import parse_date

_REQUIREMENT, _RECORDS = "Replace the chain's requirement", "Stored chains and items"


def _day(typed: object) -> object:
    if isinstance(typed, datetime.datetime):
        return typed.date()
    try:
        return parse_date(typed) if isinstance(typed, str) else typed
    except InputError as error:  # this command has no option that says whether the day or the month comes first
        cure = "Write it as year-month-day, like 2026-03-02."
        raise error.amended(lambda refusal: replace(refusal, cure=cure)) from None


def _toml_file(typed: object) -> object:
    name = os.fspath(typed) if isinstance(typed, os.PathLike) else typed
    if isinstance(name, str) and not name.lower().endswith(".toml"):
        raise InputError(
            f"the new chain is written as TOML, and '{name}' is not a TOML file.", "End its name in .toml."
        )
    return name


class _ChainRequest(Schema):
    chain: Annotated[
        Source,
        described("Chain", "A chain's TOML file, a spreadsheet with a row for each dimension, or a stored chain's ID."),
        Positional(placeholder="FILE|ID"),
    ]
    result: Annotated[
        str | None,
        described("Result", "The name of the equation to use, if the chain has several."),
        Spelled(placeholder="NAME"),
    ] = None
    lower_limit: Annotated[
        Amount | None, described("Lower limit", "The result's lower limit, in the result's unit.", group=_REQUIREMENT)
    ] = None
    upper_limit: Annotated[
        Amount | None, described("Upper limit", "The result's upper limit, in the result's unit.", group=_REQUIREMENT)
    ] = None
    cp: Annotated[
        RequiredCapability | None,
        described("Required capability", "The capability that the result must reach, like 1.33.", group=_REQUIREMENT),
    ] = None
    version: Annotated[
        Whole | None, described("Version", "Use this version of a stored chain, instead of the last.", group=_RECORDS)
    ] = None
    on: Annotated[
        Annotated[datetime.date, BeforeValidator(_day)] | None,
        described("Day", "Use the items' certificates that are valid on this day, instead of today.", group=_RECORDS),
    ] = None


class AnalyseChainRequest(_ChainRequest):
    others: Annotated[
        tuple[Source, ...],
        described("Chains to compare", "More chains, by file name or ID. All are then shown side by side."),
        Positional(placeholder="[FILE|ID]..."),
    ] = ()
    mc: Annotated[
        Trials | None,
        described(
            "Monte Carlo trials",
            "Add a Monte Carlo run of the full formula with this many trials, like 1000000. With auto, "
            "labqa chooses how many.",
        ),
        Spelled(placeholder="[TRIALS]", alone="auto"),
    ] = None
    seed: Annotated[Whole, described("Seed", "The seed of the random numbers for Monte Carlo.")] = DEFAULT_SEED
    store: Annotated[
        str | None,
        described("Store as", "Keep the chain in the database under this ID.", group=_RECORDS),
        Spelled(placeholder="ID"),
    ] = None

    @field_validator("mc")
    @classmethod
    def _usable_trials(cls, trials: Trials | None) -> Trials | None:
        check_run(trials, None)
        return trials

    @field_validator("seed")
    @classmethod
    def _usable_seed(cls, seed: int) -> int:
        check_run(None, seed)
        return seed


class AllocateChainRequest(_ChainRequest):
    target: Annotated[
        Annotated[Real, AfterValidator(usable_target)] | None,
        described(
            "Target",
            "The closing tolerance to share, in the result's unit. Without it, the span between the limits is shared.",
        ),
    ] = None
    basis: Annotated[
        AllocationBasis,
        BeforeValidator(folded),
        described("Basis", "Whether the target is met statistically, or arithmetically, which is in the worst case."),
    ] = "statistical"
    out: Annotated[
        Annotated[str, BeforeValidator(_toml_file)] | None,
        described("New file", "Write the chain with its new tolerances to this TOML file."),
        Spelled(placeholder="FILE"),
    ] = None
    store: Annotated[
        str | None,
        described("Store as", "Keep the chain with its new tolerances in the database under this ID.", group=_RECORDS),
        Spelled(placeholder="ID"),
    ] = None


class Allocated(NamedTuple):
    allocation: Allocation
    cautions: Sequence[Caution]
    stored: Subject | None


def _analyse(request: AnalyseChainRequest, workspace: Workspace) -> Outcome[Sequence[ComparedChain]]:
    if not request.others:
        return _analysed(request, _read(request, request.chain, workspace), workspace)
    reads = []
    with Faults() as faults:
        if request.store is not None:
            cause = (Option("store"), " keeps one chain, and several are given.")
            faults.add(InputError(cause, "Store each chain in a run of its own.", kind="conflict"))
        for source in (request.chain, *request.others):
            with faults.caught():
                reads.append(_read(request, source, workspace))
    outcomes = dict(zip(_labels(reads), (_analysed(request, read, workspace) for read in reads), strict=True))
    chains = [outcome.findings[0]._replace(label=label) for label, outcome in outcomes.items()]
    results = [{"chain": label, **outcome.result} for label, outcome in outcomes.items()]
    return Outcome(
        findings=chains,
        result={"verdict": worst(each["verdict"] for each in results), "chains": results},
        inputs={"chains": {label: outcome.inputs for label, outcome in outcomes.items()}},
        warnings=[caution.at(each.label) for each in chains for caution in each.cautions],
        stands_alone=True,
    )


def _analysed(request: AnalyseChainRequest, read: ReadChain, workspace: Workspace) -> Outcome[Sequence[ComparedChain]]:
    chain = read.chain
    subject = _store(request.store, chain.definition, workspace) or read.found.subject
    sampling = Sampling(request.mc, request.seed, workspace.progress)
    with read.found.located():
        analyses = [analyse(chain, name, sampling) for name in chain.results]
    warnings = [*read.column_cautions, *cautions.chain_cautions(chain)]
    warnings += [caution for analysis in analyses for caution in cautions.analysis_cautions(analysis)]
    return Outcome(
        findings=[ComparedChain("", analyses, warnings, subject)],
        result={**figures.analyses_figures(analyses), "stored": figures.reference(subject)},
        inputs=_inputs(read, result=request.result, mc=request.mc, seed=request.seed),
        warnings=warnings,
        subject=subject,
    )


def _labels(reads: Sequence[ReadChain]) -> list[str]:
    """Each chain's ID, or the name of its file, or its title. If two are alike, all are numbered."""
    labels = [
        (found.subject and found.subject.id) or (found.file and PurePath(found.file).stem) or title or ""
        for found, title in ((read.found, read.chain.definition.title) for read in reads)
    ]
    if all(labels) and len(set(labels)) == len(labels):
        return labels
    return [f"{number}: {label}" if label else str(number) for number, label in enumerate(labels, 1)]


def _describe_analysis(outcome: Outcome[Sequence[ComparedChain]]) -> Document:
    first, *others = outcome.findings
    return (
        comparison_report(outcome.findings) if others else analysis_report(first.analyses, first.cautions, first.stored)
    )


def _allocate(request: AllocateChainRequest, workspace: Workspace) -> Outcome[Allocated]:
    read = _read(request, request.chain, workspace)
    chain, sampling = read.chain, Sampling(progress=workspace.progress)
    with read.found.located():
        if len(chain.results) > 1:
            raise InputError(
                "the chain has several results, and tolerances are allocated for one at a time.",
                (f"Pick {' or '.join(chain.results)} with ", Option("result"), "."),
                kind="ambiguous",
            )
        allocation = allocate(analyse(chain, chain.results[0], sampling), request.basis, request.target, sampling)
    new = allocation.after.chain.definition
    stored = _store(request.store, new, workspace)
    if request.out is not None:
        comment = f"Tolerances allocated by labqa: {request.basis}, for a target of {allocation.target:.12g}."
        workspace.write(request.out, as_toml(new, comment).encode())
    warnings = [*read.column_cautions, *cautions.allocation_cautions(allocation)]
    return Outcome(
        findings=Allocated(allocation, warnings, read.found.subject),
        result={**figures.allocation_figures(allocation), "stored": figures.reference(stored)},
        inputs=_inputs(read, result=request.result, target=request.target, basis=request.basis),
        warnings=warnings,
        subject=read.found.subject or stored,
    )


def _read(request: _ChainRequest, source: Source, workspace: Workspace) -> ReadChain:
    found = workspace.find(source, "chain", version=request.version, tables=True)
    overrides = Overrides(request.result, request.lower_limit, request.upper_limit, request.cp)
    read = read_chain(found, workspace, overrides, request.on)
    with found.located():
        refuse_guesses(cautions.chain_cautions(read.chain), read.chain.definition.format)
    return read


def _store(label: str | None, definition: ChainDefinition, workspace: Workspace) -> Subject | None:
    return None if label is None else workspace.store("chain", label, as_keys(definition), tables=True)


def _inputs(read: ReadChain, **choices: object) -> dict[str, Any]:
    calibrated = {name: value.as_json() for name, value in read.calibrated.items()}
    return {"chain": as_keys(read.chain.definition), "calibrated": calibrated, **choices}


ANALYSE = Calculation(
    name="chain analyse",
    title="Analyse a tolerance chain",
    summary="Find a closing dimension's worst case, true range, statistical tolerance, reject rate and contributors.",
    example="compressor.toml --pdf compressor.pdf",
    input_model=AnalyseChainRequest,
    run=_analyse,
    describe=_describe_analysis,
    reads_tables=True,
    doing="Monte Carlo",
)
ALLOCATE = Calculation(
    name="chain allocate",
    title="Allocate tolerances",
    summary="Share a closing tolerance among the dimensions: equally, or at least cost if they have a cost.",
    example="compressor.toml --target 1.6 --out new.toml",
    input_model=AllocateChainRequest,
    run=_allocate,
    describe=lambda outcome: allocation_report(*outcome.findings),
    reads_tables=True,
    doing="Monte Carlo",
)
