"""`labqa thread`: pitch diameters and limits of thread gauges."""

from typing import TYPE_CHECKING, Annotated

import typer

from labqa.cli.invocation import REPORT, Invocation, command

if TYPE_CHECKING:
    from labqa.lab.lab import Lab

app = typer.Typer(help="Pitch diameters and limits of thread gauges. To calibrate one: labqa new thread-gauge")

_THREAD = "A designation such as M24x3-6g, or the ID of a stored gauge."


def _length(text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(help=f"{text}, in mm.", metavar="MM", show_default=False)
    return option


def _thread_and_lab(run: Invocation, words: list[str], *, described: bool) -> tuple[str, "Lab | None"]:
    """A designation whose gauge the options describe needs no database."""
    from labqa.disciplines.thread.designation import is_designation

    typed = " ".join(words)  # the shell splits one that was typed with spaces and no quotes
    return typed, None if described and is_designation(typed) and not run.save else run.lab_if_any


@command(
    app,
    "diameter",
    REPORT,
    example="labqa thread diameter --kind ring --pitch 6 --starts 3 --flanks 15 15 --probe 3.1058 "
    "--centre-distance 17.6161",
)
def diameter(
    run: Invocation,
    probe: Annotated[float, _length("Diameter of the balls or wires")],
    thread: Annotated[
        list[str] | None, typer.Argument(help=f"{_THREAD} Else give --pitch.", metavar="[THREAD]", show_default=False)
    ] = None,
    centre_distance: Annotated[float | None, _length("Distance m of the probe centres")] = None,
    over_wires: Annotated[float | None, _length("Instead, for a plug: the distance over the wires")] = None,
    kind: Annotated[str | None, typer.Option(help="ring or plug.", metavar="KIND")] = None,
    pitch: Annotated[float | None, _length("Pitch, from one groove to the next")] = None,
    starts: Annotated[int | None, typer.Option(help="Number of starts; else 1.", metavar="N")] = None,
    flanks: Annotated[
        tuple[float, float] | None, typer.Option(help="Both flank angles in degrees; else 30 30.", metavar="DEG DEG")
    ] = None,
    force: Annotated[float | None, typer.Option(help="Correct for this probing force, in N.", metavar="N")] = None,
    probe_material: Annotated[
        str | None, typer.Option(help="steel or ruby; else ruby in a ring, steel on a plug.", metavar="NAME")
    ] = None,
    crest_height: Annotated[float | None, _length("For an unusual profile: crest above the pitch line")] = None,
    root_depth: Annotated[float | None, _length("For an unusual profile: root below the pitch line")] = None,
) -> None:
    """The pitch diameter from one measured distance, with the helix correction and the best probe."""
    from labqa.disciplines.thread import calculations as threads

    typed, lab = _thread_and_lab(run, thread, described=kind is not None) if thread else (None, None)
    report = threads.diameter(
        typed,
        probe=probe,
        centre_distance=centre_distance,
        over_wires=over_wires,
        kind=kind,
        pitch=pitch,
        starts=starts,
        flanks=flanks,
        crest_height=crest_height,
        root_depth=root_depth,
        force=force,
        probe_material=probe_material,
        lab=lab,
    )
    run.show_report(report)


@command(app, "limits", REPORT, example="labqa thread limits M24x3-6g --gauge go-ring")
def limits(
    run: Invocation,
    thread: Annotated[list[str], typer.Argument(help=_THREAD, metavar="THREAD", show_default=False)],
    gauge: Annotated[
        str | None, typer.Option(help="go-ring, not-go-ring, go-plug or not-go-plug.", metavar="TYPE")
    ] = None,
    deviation: Annotated[
        float | None, typer.Option(help="Outside the tables: the work thread's es or EI, in µm.", metavar="NUMBER")
    ] = None,
    tolerance: Annotated[
        float | None, typer.Option(help="Outside the tables: its pitch diameter tolerance, in µm.", metavar="NUMBER")
    ] = None,
) -> None:
    """The limits of a gauge's pitch diameter, new and worn."""
    from labqa.disciplines.thread import calculations as threads

    typed, lab = _thread_and_lab(run, thread, described=gauge is not None)
    run.show_report(threads.limits(typed, gauge=gauge, deviation=deviation, tolerance=tolerance, lab=lab))
