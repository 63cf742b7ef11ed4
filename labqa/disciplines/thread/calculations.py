"""Pitch diameters and limits of thread gauges. Neither needs a database, unless it runs on a stored gauge."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from labqa.core.calculation import Subject
from labqa.core.schema import parse
from labqa.disciplines.thread.designation import is_of_known_form, read_designation
from labqa.disciplines.thread.diameter import Probing, find_diameter
from labqa.disciplines.thread.limits import WorkThread, gauge_limits, kind_of, read_gauge_type
from labqa.disciplines.thread.plausibility import expectation
from labqa.disciplines.thread.probes import best_probe
from labqa.disciplines.thread.register import Gauge, required, stored_gauge
from labqa.disciplines.thread.reports import diameter_report, limits_report
from labqa.disciplines.thread.tables import MATERIALS
from labqa.disciplines.thread.thread import Thread
from labqa.errors import InputError, LabqaError
from labqa.lab.calculations.report import Report

if TYPE_CHECKING:
    from labqa.lab.lab import Lab

__all__ = ["diameter", "limits"]


def diameter(
    thread: str | None = None,
    *,
    probe: float,
    centre_distance: float | None = None,
    over_wires: float | None = None,
    kind: str | None = None,
    pitch: float | None = None,
    starts: int | None = None,
    flanks: Sequence[float] | None = None,
    crest_height: float | None = None,
    root_depth: float | None = None,
    force: float | None = None,
    probe_material: str | None = None,
    lab: Lab | None = None,
) -> Report:
    """The pitch diameter in mm from one distance. `thread` is a designation, or the ID of a gauge in `lab`.

    `pitch` and `flanks` (in degrees; by default 30 and 30) replace those of `thread`. `force` is in N.
    """
    distances = {"centre_distance": centre_distance, "over_wires": over_wires}
    probing = parse(Probing, {"probe": probe, **distances, "force": force, "probe_material": probe_material})
    stored = _stored(thread, lab) if thread is not None else None
    designation = stored.designation if stored else read_designation(thread) if thread is not None else None
    kind, known_limits = kind and kind.casefold(), None
    shape: dict[str, Any] = {"flanks": (30, 30)}
    if stored:
        if kind not in (None, stored.thread.kind):
            raise InputError(f"{stored.item.id} is a {stored.thread.kind}, not a {kind}. Leave --kind out.")
        shape = stored.thread.model_dump()
        with suppress(InputError):  # a diameter needs no limits
            known_limits = stored.limits()
    elif designation:
        shape = {"pitch": designation.pitch, "starts": designation.starts, "flanks": designation.flanks}
    given = {"kind": kind, "pitch": pitch, "starts": starts, "flanks": flanks}
    given |= {"crest_height": crest_height, "root_depth": root_depth}
    shape |= {name: value for name, value in given.items() if value is not None}
    if missing := [f"--{name}" for name in ("kind", "pitch") if name not in shape]:
        raise InputError(
            f"the thread is not fully described. Give {' and '.join(missing)}, like --kind ring --pitch 3."
        )
    measured = parse(Thread, shape)
    if over_wires and measured.kind == "ring":
        raise InputError("--over-wires is for a plug. Give a ring's --centre-distance.")
    modulus, ratio = MATERIALS["steel"][:2]
    if stored and force is not None:
        modulus, ratio = required(stored.item, "elastic_modulus", "poisson_ratio", material="steel")
    expected = expectation(measured, designation, known_limits)
    found, warnings = find_diameter(measured, probing, (modulus, ratio), expected)
    name = _name(stored) if stored else str(designation) if designation else None
    return Report(
        calculation="thread diameter",
        inputs={**measured.model_dump(), **probing.model_dump()},
        result=asdict(found),
        describe=lambda: diameter_report(measured, probing, found, name),
        warnings=warnings,
        subject=Subject("item", stored.item.id) if stored else None,
    )


def limits(
    thread: str,
    *,
    gauge: str | None = None,
    deviation: float | None = None,
    tolerance: float | None = None,
    lab: Lab | None = None,
) -> Report:
    """A gauge's limits in mm, new and worn. `thread` is a designation, or the ID of a gauge in `lab`.

    For a thread outside the tables, give the work thread's `deviation` and pitch diameter `tolerance` in µm.
    """
    if stored := _stored(thread, lab):
        if (deviation, tolerance) != (None, None) or (gauge and read_gauge_type(gauge) != stored.type):
            raise InputError(
                f"{stored.item.id} is a stored {stored.type} with its own data. Leave the options out, or give a "
                "designation in place of the ID."
            )
        found, designation, shape, gauge = stored.limits(), stored.designation, stored.thread, stored.type
        if found is None:
            raise stored.item.lacks("limit_lower", "limit_upper")
    else:
        designation, gauge = read_designation(thread), read_gauge_type(gauge)
        work = parse(WorkThread, {"deviation": deviation, "tolerance": tolerance})
        found = gauge_limits(designation, gauge, work, "--deviation and --tolerance")
        shape = parse(Thread, {"kind": kind_of(gauge), "pitch": designation.pitch, "flanks": designation.flanks})
    basic = float(designation.basic_pitch_diameter) if designation else None
    name, probe = _name(stored) if stored else str(designation), best_probe(shape)
    described = {"designation": (stored.name or None) if stored else name, "gauge": gauge}
    return Report(
        calculation="thread limits",
        inputs={**described, "deviation": found.work_deviation, "tolerance": found.work_tolerance},
        result={**described, **asdict(found), "basic_pitch_diameter": basic, "best_probe": probe},
        describe=lambda: limits_report(name, gauge, found, basic, probe),
        subject=Subject("item", stored.item.id) if stored else None,
    )


def _stored(thread: str, lab: Lab | None) -> Gauge | None:
    """The gauge of this ID. What is in no register, but looks like a designation, is one."""
    if lab is None:
        return None
    try:
        item = lab.items.get(thread)
    except LabqaError as error:
        if is_of_known_form(thread):
            return None
        raise InputError(f"{error} Nor is it a thread designation that labqa reads, like M24x3-6g.") from None
    return stored_gauge(item)


def _name(stored: Gauge) -> str:
    return ", ".join(filter(None, (stored.item.id, stored.name)))
