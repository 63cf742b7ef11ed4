"""The data that a job needs from the register: which are missing, and which can be replaced by an assumed value."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from labqa import units
from labqa.core.item import Item
from labqa.core.method import Context
from labqa.disciplines.thread.job import COLDEST, WARMEST, ThreadGaugeJob
from labqa.disciplines.thread.register import missing_shape, properties
from labqa.disciplines.thread.shape import Kind, kind_of
from labqa.disciplines.thread.tables import MATERIALS, PROBE_MATERIALS
from labqa.errors import Faults, InField, InputError, located
from labqa.text import Number, Phrase
from labqa.text.caution import Caution

ELASTIC, THERMAL = ("elastic_modulus", "poisson_ratio"), ("expansion", "expansion_half_width")
_ALSO_IN_JOB = ("pitch_half_width", "flank_half_width")
_OF_MACHINE = ("reading_half_width", "probing_force", "probing_force_half_width", "temperature_half_width", *THERMAL)


def gauge_temperature(job: ThreadGaugeJob) -> float | None:
    """The gauge's temperature in °C.

    Without `gauge_temperature` in the job, it is the temperature of the environment.
    """
    room = job.environment.get("temperature")
    if job.gauge_temperature is not None or room is None:
        return job.gauge_temperature
    with located(InField("environment", "temperature")):
        celsius = units.convert(float(room.value), room.unit, "°C")
        if not COLDEST <= celsius <= WARMEST:
            cause = f"{celsius:g} °C is outside {COLDEST} to {WARMEST} °C."
            raise InputError(cause, "Check it and its unit.", kind="out-of-range")
    return celsius


def machine_figures(job: ThreadGaugeJob, machine: Item, kind: Kind | None) -> tuple[dict[str, float], list[Caution]]:
    """The machine's numbers, and a warning for each one that it lacks and for which another value is assumed."""
    found, warnings = properties(machine), []

    def assume(name: str, value: float | None, source: Phrase) -> None:
        if name not in found and value is not None:
            found[name] = value
            warnings.append(
                Caution(
                    "assumed-value",
                    "The machine {machine} has no {field}, so {source} is used: {value}. Store its own value.",
                    machine=machine.id,
                    field=name,
                    source=source,
                    value=Number(f"{value:g}"),
                )
            )

    if kind == "ring":
        assume("setting_half_width", found.get("reading_half_width"), Phrase("its reading_half_width"))
    room = job.environment.get("temperature")
    if room and room.uncertainty and job.gauge_temperature is None:
        half_width = units.convert_difference(float(room.uncertainty), room.unit, "K")
        assume("temperature_half_width", half_width, Phrase("the ± limit of the environment's temperature"))
    # At 20 °C the scale's expansion does not change the result. It only scales the uncertainty of the temperature.
    if (gauge_temperature(job) if job.scale_temperature is None else job.scale_temperature) == 20:
        for name in THERMAL:
            assume(name, getattr(MATERIALS["steel"], name), Phrase("the value of steel"))
    return found, warnings


def refuse_missing(job: ThreadGaugeJob, context: Context) -> None:
    """Report all data that the job and the register lack in one refusal, so that the user can add them all at once."""
    gauge = context.item
    kind = kind_of(gauge.design["gauge"]) if "gauge" in gauge.design else None
    of_machine, of_gauge = list(_OF_MACHINE), [*ELASTIC, *THERMAL]
    for name, measured in (("pitch_half_width", job.pitch), ("flank_half_width", job.flanks)):
        if getattr(job, name) is None:
            (of_machine if measured else of_gauge).append(name)
    with Faults() as faults:
        with faults.caught():
            for missing in _missing_keys(job, kind):
                faults.add(missing)
        with faults.caught():
            _refuse_lacking(gauge, [*missing_shape(gauge), *_absent(of_gauge, properties(gauge, "steel"))])
        with faults.caught():
            machine = context.equipment(job.machine)
            _refuse_lacking(machine, _absent(of_machine, machine_figures(job, machine, kind)[0]))
        if kind:
            with faults.caught():
                probe = context.standard(job.probe).item
                _refuse_lacking(probe, _absent(ELASTIC, properties(probe, PROBE_MATERIALS[kind])))
        if kind == "ring" and job.setting_ring:
            ring = context.standard(job.setting_ring).item
            _refuse_lacking(ring, _absent(THERMAL, properties(ring, "steel")))


def _absent(names: Iterable[str], found: Mapping[str, float]) -> list[str]:
    return [name for name in names if name not in found]


def _refuse_lacking(item: Item, names: list[str]) -> None:
    if in_job := [name for name in names if name in _ALSO_IN_JOB]:
        instead = f" The job may give {' and '.join(in_job)} instead."
        raise item.lacks(*names).amended(lambda refusal: replace(refusal, cause=(refusal.cause, instead)))
    if names:
        raise item.lacks(*names)


def _missing_keys(job: ThreadGaugeJob, kind: Kind | None) -> Iterator[InputError]:
    for key in ("setting_ring", "setting_readings"):
        if kind == "ring" and not getattr(job, key):
            yield InputError(
                f"'{key}' is missing.",
                "Add it: a ring needs it for the stylus constant.",
                kind="missing",
                place=InField(key),
            )
    if gauge_temperature(job) is None:
        cure = "Add it in °C, or give temperature under [environment]."
        yield InputError("'gauge_temperature' is missing.", cure, kind="missing")
