"""The figures that a job needs from the register: those that another can stand in for, and all that are missing."""

from collections.abc import Iterable, Iterator, Mapping

from labqa import units
from labqa.core.item import Item
from labqa.core.method import Context
from labqa.disciplines.thread.job import ThreadGaugeJob
from labqa.disciplines.thread.limits import kind_of
from labqa.disciplines.thread.register import missing_shape, properties
from labqa.disciplines.thread.tables import MATERIALS, PROBE_MATERIALS
from labqa.errors import InputError, located

_ELASTIC, _THERMAL = ("elastic_modulus", "poisson_ratio"), ("expansion", "expansion_half_width")
_ALSO_IN_JOB = ("pitch_half_width", "flank_half_width")
_OF_MACHINE = ("reading_half_width", "probing_force", "probing_force_half_width", "temperature_half_width", *_THERMAL)


def gauge_temperature(job: ThreadGaugeJob) -> float | None:
    room = job.environment.get("temperature")
    if job.gauge_temperature is not None or room is None:
        return job.gauge_temperature
    with located("environment.temperature"):
        celsius = units.convert(float(room.value), room.unit, "°C")
        if not 0 <= celsius <= 45:
            raise InputError(f"{celsius:g} °C is outside 0 to 45 °C. Check it and its unit.")
    return celsius


def machine_figures(job: ThreadGaugeJob, machine: Item, kind: str | None) -> tuple[dict[str, float], list[str]]:
    """The machine's figures, and a warning for each that another stands in for."""
    found, warnings = properties(machine), []

    def stand_in(name: str, value: float | None, source: str) -> None:
        if name not in found and value is not None:
            found[name] = value
            warnings.append(f"The machine {machine.id} has no {name}, so {source} is taken: {value:g}. Store its own.")

    if kind == "ring":
        stand_in("setting_half_width", found.get("reading_half_width"), "its reading_half_width")
    room = job.environment.get("temperature")
    if room and room.uncertainty and job.gauge_temperature is None:
        width = units.convert_difference(float(room.uncertainty), room.unit, "K")
        stand_in("temperature_half_width", width, "the ± of the environment's temperature")
    # At 20 °C the scale's expansion corrects nothing, and only weighs the uncertainty of the temperature.
    if (gauge_temperature(job) if job.scale_temperature is None else job.scale_temperature) == 20:
        for name in _THERMAL:
            stand_in(name, getattr(MATERIALS["steel"], name), "that of steel")
    return found, warnings


def refuse_missing(job: ThreadGaugeJob, context: Context) -> None:
    """One refusal for all that the job and the register lack, so that one round of edits cures it."""
    gauge, machine = context.item, context.equipment(job.machine)
    kind = kind_of(gauge.design["gauge"]) if "gauge" in gauge.design else None
    of_machine, of_gauge = list(_OF_MACHINE), [*_ELASTIC, *_THERMAL]
    for name, measured in (("pitch_half_width", job.pitch), ("flank_half_width", job.flanks)):
        if getattr(job, name) is None:
            (of_machine if measured else of_gauge).append(name)
    lacking = [
        (gauge, [*missing_shape(gauge), *_absent(of_gauge, properties(gauge, "steel"))]),
        (machine, _absent(of_machine, machine_figures(job, machine, kind)[0])),
    ]
    if kind:
        probe = context.standard(job.probe).item
        lacking.append((probe, _absent(_ELASTIC, properties(probe, PROBE_MATERIALS[kind]))))
    if kind == "ring" and job.setting_ring:
        ring = context.standard(job.setting_ring).item
        lacking.append((ring, _absent(_THERMAL, properties(ring, "steel"))))
    faults = [*_missing_keys(job, kind), *(str(item.lacks(*names)) for item, names in lacking if names)]
    if either := [name for _, names in lacking for name in names if name in _ALSO_IN_JOB]:
        faults.append(f"{' and '.join(either)} may stand in the job instead.")
    if faults:
        raise InputError(faults[0] if len(faults) == 1 else "\n  ".join(["these data are missing:", *faults]))


def _absent(names: Iterable[str], found: Mapping[str, float]) -> list[str]:
    return [name for name in names if name not in found]


def _missing_keys(job: ThreadGaugeJob, kind: str | None) -> Iterator[str]:
    if gauge_temperature(job) is None:
        yield "'gauge_temperature' is missing. Add it in °C, or give temperature under [environment]."
    for key in ("setting_ring", "setting_readings"):
        if kind == "ring" and not getattr(job, key):
            yield f"'{key}' is missing. A ring needs it for the stylus constant: add it."
