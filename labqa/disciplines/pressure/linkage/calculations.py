"""The four linkage calculations: `linkage check`, `linkage adjust`, `linkage advise` and `linkage table`."""

from collections.abc import Callable, Mapping
from typing import Any

from labqa.core.calculation import Calculation, Outcome, Workspace
from labqa.core.discipline import Lazy
from labqa.disciplines.pressure.linkage.requests import (
    LinkageAdjustRequest,
    LinkageAdviceRequest,
    LinkageCheckRequest,
    LinkageTableRequest,
    with_gauge_data,
)

_SETTING_KEYS = ("rod", "rod_tolerance", "lever", "lever_tolerance")
_OTHER_KEYS = {"exact": ("rod", "lever", "lever_tolerance"), "optimum": ("rod", "lever", "max_error")}


def _run(name: str) -> Callable[[Any, Workspace], Outcome[Any]]:
    """The function of this name in runs.py. It is loaded when it is called, so that the help needs no NumPy."""
    return lambda request, workspace: Lazy(f"{__package__}.runs:{name}").load()(request, workspace)


def _spreadsheet_row(row: Mapping[str, Any]) -> dict[str, Any]:
    """A row of the table's JSON, with one value in each column. The setting has the short names, such as `rod`."""
    return {
        **{key: row[key] for key in ("item", "travel", "angle", "adjustable")},
        **{key: (row["setting"] or {}).get(key) for key in _SETTING_KEYS},
        **{f"{part}_{key}": (row[part] or {}).get(key) for part, keys in _OTHER_KEYS.items() for key in keys},
        "problem": row["problem"],
    }


CHECK = Calculation(
    name="linkage check",
    title="Check a linkage",
    summary="The error of a given rod and lever, and what each dimension adds to it.",
    example="--rod 23 --lever 9.5 --travel 4 --angle 8",
    input_model=with_gauge_data(LinkageCheckRequest),
    run=_run("check"),
    describe=lambda outcome: outcome.findings(),
)
ADJUST = Calculation(
    name="linkage adjust",
    title="Adjust a linkage",
    summary="Find the rod and lever to set, with tolerances that are verified to keep the error within its limits.",
    example="--travel 3.6 --angle 20 --pdf sheet.pdf",
    input_model=with_gauge_data(LinkageAdjustRequest),
    run=_run("adjust"),
    describe=lambda outcome: outcome.findings(),
    doing="Counting rejects",
)
ADVISE = Calculation(
    name="linkage advise",
    title="Choose a mounting angle",
    summary="The mounting angle that gives the lever its widest tolerance, and how the rod's tolerance changes that.",
    example="--travel 3.6 --wanted-tolerance 0.02",
    input_model=with_gauge_data(LinkageAdviceRequest),
    run=_run("advise"),
    describe=lambda outcome: outcome.findings(),
)
TABLE = Calculation(
    name="linkage table",
    title="Table of linkage settings",
    summary="Settings over ranges of travel and angle, or for stored gauges.",
    example="--travel 3.6:4.5:0.1 --angle 6:28:2",
    input_model=with_gauge_data(LinkageTableRequest),
    run=_run("table"),
    describe=lambda outcome: outcome.findings(),
    rows=lambda result: [_spreadsheet_row(row) for row in result["rows"]],
    doing="Finding settings",
)
