"""`labqa linkage`: check and adjust a Bourdon gauge's linkage."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

import typer

from labqa.cli.invocation import LIST, REPORT, Invocation, command

app = typer.Typer(help="Check and adjust a Bourdon gauge's linkage. Lengths are in mm and angles in degrees.")

CommandT = TypeVar("CommandT", bound=Callable[..., None])
GaugeId = Annotated[str | None, typer.Argument(metavar="[ID]", help="A stored gauge. Options replace its data.")]
_Panel = tuple[str, dict[str, tuple[type, str]]]
"""A panel of the help page, with the type and the help of each option in it."""

_TIP: _Panel = (
    "The tube's tip",
    {
        "travel": (float, "Travel of the tip at full scale, in mm."),
        "angle": (float, "Angle of the tip's line of travel, in degrees."),
        "tip_zero": (str, "Instead of both: the tip's measured position at zero, as X,Y in mm."),
        "tip_full": (str, "The tip's measured position at full scale, as X,Y in mm."),
        "tip_uncertainty": (float, "Standard uncertainty of each measured coordinate, in mm."),
    },
)
_MOVEMENT: _Panel = (
    "The movement",
    {
        "x0": (float, "Offset of the tip from the lever's pivot at zero, in mm; else 16."),
        "height": (float, "Height of the tip above the lever's pivot at zero, in mm; else 16."),
        "ratio": (float, "Gear ratio from lever to pointer; else 11.35."),
        "scale": (float, "Angle of the dial's scale, in degrees; else 270."),
        "accuracy_class": (str, "Accuracy class in % of the span, or an ASME grade; else 1."),
        "lower_margin": (float, "Share of the class limit by which the pointer may lag; else 0.8."),
        "upper_margin": (float, "Share of the class limit by which the pointer may lead; else 0.6."),
    },
)
_TOLERANCES: _Panel = (
    "Tolerances ±",
    {
        "travel_tolerance": (float, "Of the travel, in mm; else 0.01."),
        "angle_tolerance": (float, "Of the angle, in degrees; else 0.25."),
        "x0_tolerance": (float, "Of x0, in mm; else 0.2."),
        "height_tolerance": (float, "Of the height, in mm; else 0.2."),
        "rod_tolerance": (float, "Of the rod, in mm; else 0.1."),
    },
)
_RANGE: _Panel = (
    "The range, for errors in pressure",
    {
        "range_min": (float, "Pressure at the start of the scale; else 0."),
        "range_max": (float, "Pressure at full scale."),
        "unit": (str, "Their unit, such as bar."),
    },
)
_GRID: _Panel = (
    "The workshop's grid",
    {
        "rod_step": (float, "Step in which the rod is set, in mm; else 0.05."),
        "lever_step": (float, "Step of the lever and its tolerance, in mm; else 0.005."),
    },
)
_LINKS: _Panel = (
    "The linkage",
    {
        "rod": (float, "Length of the rod, in mm."),
        "lever": (float, "Length of the lever, in mm."),
        "lever_tolerance": (float, "Tolerance ± of the lever, in mm; else 0.005."),
        "pointer_offset": (float, "Show the effect of a pointer misplaced by this angle, in degrees; else 0.5."),
    },
)
_BOUNDS: _Panel = (
    "Bounds of a free mounting, as FROM:TO",
    {
        "x0_bounds": (str, "In mm; else x0 ± a quarter of the larger of x0 and height."),
        "height_bounds": (str, "In mm; else the height ± as much."),
        "angle_bounds": (str, "In degrees; else the angle ± 10."),
    },
)
_REJECTS: _Panel = (
    "Rejects by Monte Carlo",
    {
        "widen": (float, "Widen every tolerance by this, in %; else 30."),
        "distribution": (str, "uniform, or normal with the tolerance at 3 σ; else uniform."),
        "trials": (int, "Gauges to simulate; else 100000."),
        "seed": (int, "Seed of the random numbers; else 1."),
    },
)


def _with_options(*panels: _Panel) -> Callable[[CommandT], CommandT]:
    """Declare the options that a command takes as `**options`. None stands for one that was not given."""

    def declare(function: Any) -> Any:
        *own, _ = inspect.signature(function).parameters.values()
        for panel, options in panels:
            for name, (kind, text) in options.items():
                option = typer.Option(f"--{name.replace('_', '-')}", help=text, rich_help_panel=panel)
                function.__annotations__[name] = Annotated[kind | None, option]
                own.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None))
        function.__signature__ = inspect.Signature(own)
        return function

    return declare


@command(app, "check", REPORT, example="labqa linkage check --rod 23 --lever 9.5 --travel 4 --angle 8")
@_with_options(_LINKS, _TIP, _MOVEMENT, _TOLERANCES, _RANGE)
def check(run: Invocation, item: GaugeId = None, **options: Any) -> None:
    """The error of a given rod and lever, and what each dimension adds to it."""
    from labqa.disciplines.pressure.linkage import calculations as linkage

    run.show_report(linkage.check(item, lab=run.lab if item else None, **options))


@command(app, "adjust", REPORT, example="labqa linkage adjust --travel 3.6 --angle 20 --pdf sheet.pdf")
@_with_options(_TIP, _MOVEMENT, _TOLERANCES, _GRID, _RANGE, _BOUNDS, _REJECTS)
def adjust(
    run: Invocation,
    item: GaugeId = None,
    free_mounting: Annotated[bool, typer.Option("--free-mounting", help="Also move x0, height and angle.")] = False,
    **options: Any,
) -> None:
    """Find the rod and lever to set, with tolerances that are verified to be safe."""
    from labqa.disciplines.pressure.linkage import calculations as linkage

    lab = run.lab if item else None
    with run.progress("Counting rejects") as progress:
        report = linkage.adjust(item, lab=lab, free_mounting=free_mounting, progress=progress, **options)
    run.show_report(report)


@command(app, "advise", REPORT, example="labqa linkage advise --travel 3.6 --wanted-tolerance 0.02")
@_with_options(_TIP, _MOVEMENT, _TOLERANCES, _GRID)
def advise(
    run: Invocation,
    item: GaugeId = None,
    wanted_tolerance: Annotated[float, typer.Option(help="The lever tolerance ± to reach, in mm.")] = 0.02,
    angles: Annotated[
        str | None, typer.Option(metavar="FROM:TO:STEP", help="The angles to search, in degrees; else -90 to 90.")
    ] = None,
    **options: Any,
) -> None:
    """The mounting angle that leaves the lever most tolerance, and what the rod's tolerance costs."""
    from labqa.disciplines.pressure.linkage import calculations as linkage

    lab = run.lab if item else None
    run.show_report(linkage.advise(item, lab=lab, wanted_tolerance=wanted_tolerance, angles=angles, **options))


@command(app, "table", REPORT, LIST, example="labqa linkage table --travel 3.6:4.5:0.1 --angle 6:28:2")
@_with_options(_MOVEMENT, _TOLERANCES, _GRID)
def table(
    run: Invocation,
    items: Annotated[list[str] | None, typer.Argument(metavar="[ID]...", help="Stored gauges.")] = None,
    travel: Annotated[
        list[str] | None, typer.Option(metavar="FROM:TO:STEP", help="Travels in mm: a range, a list or one value.")
    ] = None,
    angle: Annotated[
        list[str] | None, typer.Option(metavar="FROM:TO:STEP", help="Angles in degrees: a range, a list or one value.")
    ] = None,
    batch: Annotated[str | None, typer.Option(metavar="NAME", help="Every stored gauge of this batch.")] = None,
    all_gauges: Annotated[bool, typer.Option("--all", help="Every stored gauge that has a travel.")] = False,
    **options: Any,
) -> None:
    """Settings over ranges of travel and angle, or for stored gauges."""
    from labqa.disciplines.pressure.linkage import calculations as linkage
    from labqa.disciplines.pressure.linkage.table import flattened

    lab = run.lab if items or batch or all_gauges else None
    with run.progress("Finding settings") as progress:
        report = linkage.table(
            *items or (),
            lab=lab,
            travel=travel,
            angle=angle,
            batch=batch,
            all_gauges=all_gauges,
            progress=progress,
            **options,
        )
    run.check_save(has_record=bool(report.subject))
    run.export([flattened(row) for row in report.result["rows"]])
    run.show_report(report)
