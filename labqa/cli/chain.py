"""`labqa chain`."""

from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperGroup

from labqa.cli.invocation import READING, REPORT, Invocation, command
from labqa.cli.output import complain
from labqa.errors import located

if TYPE_CHECKING:
    from labqa.lab.calculations.report import Report


class _Group(TyperGroup):
    """Typer has no option whose value is optional, and a bare `--mc` means `--mc auto`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words = pairwise([*args, "--"])
        completed = ["--mc=auto" if word == "--mc" and after.startswith("--") else word for word, after in words]
        return super().parse_args(ctx, completed)


app = typer.Typer(cls=_Group, help="Tolerance chains: analysis and allocation.")

_SPREADSHEET = {key: option for key, option in READING.items() if key != "day_first"}

Source = Annotated[
    str,
    typer.Argument(metavar="FILE|ID", help="A chain file (see: labqa new chain), a spreadsheet, or a stored chain."),
]
Result = Annotated[str | None, typer.Option(metavar="NAME", help="The equation to take, where there are several.")]
Lower = Annotated[float | None, typer.Option(metavar="VALUE", help="The result's lower limit, in the chain's unit.")]
Upper = Annotated[float | None, typer.Option(metavar="VALUE", help="The result's upper limit, in the chain's unit.")]
Cp = Annotated[float | None, typer.Option(metavar="VALUE", help="The capability required of the result, like 1.33.")]
Version = Annotated[int | None, typer.Option(metavar="N", help="An earlier version of a stored chain.")]
On = Annotated[str | None, typer.Option(metavar="DATE", help="Take items as calibrated on this day; else today.")]


@command(app, "analyse", REPORT, _SPREADSHEET, example="labqa chain analyse compressor.toml --pdf compressor.pdf")
def analyse(
    run: Invocation,
    source: Source,
    result: Result = None,
    mc: Annotated[
        str | None,
        typer.Option(metavar="[TRIALS]", help="Add Monte Carlo on the full formula: 1000000 trials, say; else auto."),
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Start the trials from another seed than 1.")] = None,
    lower_limit: Lower = None,
    upper_limit: Upper = None,
    cp: Cp = None,
    version: Version = None,
    on: On = None,
    store: Annotated[str | None, typer.Option(metavar="ID", help="Keep the chain in the database, as ID.")] = None,
) -> None:
    """Find a closing dimension's worst case, true range, statistical tolerance, reject rate and contributors."""
    from labqa.cli.budget import trials_of
    from labqa.disciplines.chain import calculations as chains

    with run.progress("Monte Carlo") as progress:
        report = chains.analyse(
            source,
            result=result,
            mc=trials_of(mc),
            seed=seed,
            lower_limit=lower_limit,
            upper_limit=upper_limit,
            cp=cp,
            version=version,
            progress=progress,
            **_surroundings(run, on, store),
        )
    _show(run, report, store)


@command(
    app, "allocate", REPORT, _SPREADSHEET, example="labqa chain allocate compressor.toml --target 1.6 --out new.toml"
)
def allocate(
    run: Invocation,
    source: Source,
    target: Annotated[
        float | None,
        typer.Option(metavar="T", help="The closing tolerance to share, in the chain's unit; else the limits' span."),
    ] = None,
    basis: Annotated[
        str, typer.Option(metavar="statistical|arithmetic", help="Meet the target statistically, or in the worst case.")
    ] = "statistical",
    result: Result = None,
    lower_limit: Lower = None,
    upper_limit: Upper = None,
    cp: Cp = None,
    version: Version = None,
    on: On = None,
    out: Annotated[str | None, typer.Option(metavar="FILE", help="Write the new chain as a TOML file.")] = None,
    store: Annotated[str | None, typer.Option(metavar="ID", help="Keep the new chain in the database, as ID.")] = None,
) -> None:
    """Share a closing tolerance among the dimensions: equally, or at least cost where they have a cost."""
    from labqa.disciplines.chain import calculations as chains
    from labqa.disciplines.chain.finding import is_file

    run.check_save(has_record=store is not None or not is_file(source))
    chosen: Any = basis.casefold()
    with run.progress("Monte Carlo") as progress:
        report = chains.allocate(
            source,
            target=target,
            basis=chosen,
            result=result,
            lower_limit=lower_limit,
            upper_limit=upper_limit,
            cp=cp,
            version=version,
            out=out,
            progress=progress,
            **_surroundings(run, on, store),
        )
    _show(run, report, store)
    if out:
        complain(f"Wrote the new chain to {out}.")


def _surroundings(run: Invocation, on: str | None, store: str | None) -> dict[str, Any]:
    from labqa.files import parse_date

    with located("--on"):
        day = None if on is None else parse_date(on)
    lab = run.lab if store is not None else run.lab_if_any
    return {"lab": lab, "on": day, "store": store, "options": run.read_options}


def _show(run: Invocation, report: "Report", store: str | None) -> None:
    if store is not None:
        stored = report.result["stored"]
        complain(f"Stored as chain {stored['id']}, version {stored['version']}.")
    run.show_report(report)
