"""`labqa torque`: designing and choosing torque transducers."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from labqa.cli import output
from labqa.cli.invocation import LIST, PDF, READING, REPORT, Invocation, command
from labqa.errors import InputError

app = typer.Typer(help="Design and choose torque transducers: hollow shafts with a full strain-gauge bridge.")

_BASIS, _RANGE, _TOLERANCES = "Material and output band", "Size range", "Tolerances, as ± limits or like 1%"


def _option(text: str, panel: str | None = None, *flags: str, metavar: str = "NUMBER") -> Any:
    return typer.Option(*flags, help=text, rich_help_panel=panel, metavar=metavar)


Modulus = Annotated[
    float | None, _option("Elastic modulus in N/mm²; else 210000.", _BASIS, "--elastic-modulus", "--modulus")
]
Poisson = Annotated[float | None, _option("Poisson's ratio; else 0.3.", _BASIS, "--poisson-ratio", "--poisson")]
GaugeFactor = Annotated[float | None, _option("Gauge factor; else 2.1.", _BASIS)]
OutputMin = Annotated[float | None, _option("Bottom of the output band in mV/V; else 1.2.", _BASIS)]
OutputMax = Annotated[float | None, _option("Top of the output band in mV/V; else 1.8.", _BASIS)]
MaxStrain = Annotated[float | None, _option("Greatest strain allowed in µm/m; else 1000.", _BASIS)]
Overlap = Annotated[float | None, _option("Overlap of neighbouring sizes in mV/V; else 0.1.", _RANGE)]
Anchor = Annotated[float | None, _option("The R20 torque in N·m from which sizes are counted; else 500.", _RANGE)]
BoreRatio = Annotated[float | None, _option("Bore over outer diameter, 0 for solid shafts; else 0.89.", _RANGE)]
Fit = Annotated[
    bool, typer.Option("--fit", help="Fit the bores, so that every size stays in the band.", rich_help_panel=_RANGE)
]


@command(app, "check", REPORT, example="labqa torque check --outer 37.5 --inner 33.5 --torque 500")
def check(
    run: Invocation,
    item: Annotated[str | None, typer.Argument(help="A stored transducer. Options replace its data.")] = None,
    outer: Annotated[float | None, _option("Outer diameter in mm.")] = None,
    inner: Annotated[float | None, _option("Bore in mm, 0 for a solid shaft. Leave it out to solve for it.")] = None,
    torque: Annotated[float | None, _option("Torque in N·m; else the top of the item's range.")] = None,
    elastic_modulus: Modulus = None,
    poisson_ratio: Poisson = None,
    gauge_factor: GaugeFactor = None,
    output_min: OutputMin = None,
    output_max: OutputMax = None,
    max_strain: MaxStrain = None,
    outer_tolerance: Annotated[str | None, _option("In mm.", _TOLERANCES)] = None,
    inner_tolerance: Annotated[str | None, _option("In mm.", _TOLERANCES)] = None,
    elastic_modulus_tolerance: Annotated[str | None, _option("In N/mm².", _TOLERANCES)] = None,
    poisson_ratio_tolerance: Annotated[str | None, _option("A plain number.", _TOLERANCES)] = None,
    gauge_factor_tolerance: Annotated[str | None, _option("A plain number.", _TOLERANCES)] = None,
) -> None:
    """Stress, strain and bridge output of one shaft; or the bore that it should have."""
    from labqa.disciplines.torque.design.calculations import check

    run.show_report(
        check(
            item,
            lab=run.lab if item else None,
            outer=outer,
            inner=inner,
            torque=torque,
            elastic_modulus=elastic_modulus,
            poisson_ratio=poisson_ratio,
            gauge_factor=gauge_factor,
            output_min=output_min,
            output_max=output_max,
            max_strain=max_strain,
            outer_tolerance=outer_tolerance,
            inner_tolerance=inner_tolerance,
            elastic_modulus_tolerance=elastic_modulus_tolerance,
            poisson_ratio_tolerance=poisson_ratio_tolerance,
            gauge_factor_tolerance=gauge_factor_tolerance,
        )
    )


@command(app, "series", PDF, LIST, example="labqa torque series --min 10 --max 20000 --fit")
def series(
    run: Invocation,
    min_torque: Annotated[float, _option("Least torque to cover, in N·m.", None, "--min")],
    max_torque: Annotated[float, _option("Greatest torque to cover, in N·m.", None, "--max")],
    save: Annotated[bool, typer.Option("--save", help="Enter the sizes in the register, all or none.")] = False,
    prefix: Annotated[
        str | None, _option("What the saved IDs start with; else TQ, as in TQ-500.", metavar="TEXT")
    ] = None,
    fit: Fit = False,
    overlap: Overlap = None,
    anchor: Anchor = None,
    bore_ratio: BoreRatio = None,
    elastic_modulus: Modulus = None,
    poisson_ratio: Poisson = None,
    gauge_factor: GaugeFactor = None,
    output_min: OutputMin = None,
    output_max: OutputMax = None,
    max_strain: MaxStrain = None,
) -> None:
    """A range of similar sizes on preferred numbers that covers a span of torques."""
    from labqa.disciplines.torque.design import calculations as torque

    if prefix is not None and not save:
        raise InputError("--prefix names the items that --save enters. Add --save, or leave --prefix out.")
    report = torque.series(
        min_torque=min_torque,
        max_torque=max_torque,
        fit=fit,
        overlap=overlap,
        anchor=anchor,
        bore_ratio=bore_ratio,
        elastic_modulus=elastic_modulus,
        poisson_ratio=poisson_ratio,
        gauge_factor=gauge_factor,
        output_min=output_min,
        output_max=output_max,
        max_strain=max_strain,
    )
    lab = run.lab if save else None
    # Files come first: if one cannot be written, nothing must have been stored.
    run.export(report.result["sizes"])
    if run.pdf:
        report.write_pdf(run.pdf, lab=run.lab_if_any, language=run.language)
    notes = [f"Wrote {path}." for path in (run.pdf, run.csv, run.xlsx) if path]
    if lab:
        ids = torque.register_sizes(report, lab=lab, prefix="TQ" if prefix is None else prefix)
        report = replace(report, result={**report.result, "items": ids})
        notes.append(f"Entered in the register: {', '.join(ids)}.")
    replace(run, pdf=None).show_report(report)
    if not run.json:
        output.say(*notes)


@command(app, "select", REPORT, example="labqa torque select --torque 420")
def select(
    run: Invocation,
    torque: Annotated[float, _option("The greatest torque to be measured, in N·m.")],
    stored: Annotated[
        bool | None,
        typer.Option(
            "--stored/--sizes",
            help="Choose among the lab's transducers in calibration, or among calculated sizes. "
            "With neither: the lab's, if it has any and no size range is described.",
        ),
    ] = None,
    on: Annotated[str | None, _option("The day of use, like 2026-03-02; else today.", metavar="DATE")] = None,
    anticlockwise: Annotated[
        bool, typer.Option("--anticlockwise", help="A stored transducer must be calibrated in that direction.")
    ] = False,
    min_torque: Annotated[float | None, _option("Least torque of the range in N·m; else 10.", _RANGE, "--min")] = None,
    max_torque: Annotated[float | None, _option("Its greatest torque in N·m; else 20000.", _RANGE, "--max")] = None,
    fit: Fit = False,
    overlap: Overlap = None,
    anchor: Anchor = None,
    bore_ratio: BoreRatio = None,
    elastic_modulus: Modulus = None,
    poisson_ratio: Poisson = None,
    gauge_factor: GaugeFactor = None,
    output_min: OutputMin = None,
    output_max: OutputMax = None,
    max_strain: MaxStrain = None,
) -> None:
    """The smallest size, or stored transducer in calibration, that a torque does not overload."""
    from labqa.disciplines.torque.design.calculations import select

    run.show_report(
        select(
            torque=torque,
            lab=run.lab if stored else None if stored is False else run.lab_if_any,
            stored=stored,
            on=on,
            anticlockwise=anticlockwise,
            min_torque=min_torque,
            max_torque=max_torque,
            fit=fit or None,
            overlap=overlap,
            anchor=anchor,
            bore_ratio=bore_ratio,
            elastic_modulus=elastic_modulus,
            poisson_ratio=poisson_ratio,
            gauge_factor=gauge_factor,
            output_min=output_min,
            output_max=output_max,
            max_strain=max_strain,
        )
    )


@command(app, "rank", PDF, LIST, READING, example="labqa torque rank concepts.csv")
def rank(
    run: Invocation,
    file: Annotated[Path, typer.Argument(help="A row for each criterion, and a column of scores for each concept.")],
) -> None:
    """Rate design concepts by scores from 0 to 4. Optional columns: weight, required, kind (technical, economic)."""
    from labqa.disciplines.torque.design.calculations import rank

    report = rank(file, options=run.read_options)
    run.export(report.result["concepts"])
    run.show_report(report)
