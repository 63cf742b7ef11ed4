"""The inputs of a thread gauge's budget, gathered from the job, the register and the standards' certificates."""

from dataclasses import replace

from labqa.core.item import Item
from labqa.core.method import Context
from labqa.core.standard import Standard
from labqa.core.standard_inputs import chosen_by, correction_at
from labqa.disciplines.thread.job import ThreadGaugeJob
from labqa.disciplines.thread.needs import gauge_temperature, machine_figures
from labqa.disciplines.thread.places import SYMBOLS, Place, displacement
from labqa.disciplines.thread.probes import check_probe
from labqa.disciplines.thread.register import Gauge, required
from labqa.disciplines.thread.tables import PROBE_MATERIALS
from labqa.disciplines.thread.thread import Thread
from labqa.errors import InputError, located
from labqa.gum import Input

_READINGS = {
    "A1": "Reading in the first groove",
    "A2": "Reading in the neighbouring groove",
    "A3": "Reading in the opposite groove",
    "M": "Distance over the wires",
}
_MOST_PITCH_ERROR = 0.01
_MOST_FLANK_ERROR = 2.0


def measured_thread(job: ThreadGaugeJob, gauge: Gauge) -> Thread:
    """The gauge's thread with the pitch and the flank angles that the job measured."""
    thread = gauge.thread
    pitch, flanks = job.pitch or thread.pitch, job.flanks or thread.flanks
    if abs(pitch / thread.pitch - 1) > _MOST_PITCH_ERROR:
        raise InputError(f"pitch: {pitch:g} mm is over 1 % from the nominal {thread.pitch:g} mm. Check it.")
    if any(abs(a - b) > _MOST_FLANK_ERROR for a, b in zip(sorted(flanks), sorted(thread.flanks), strict=True)):
        raise InputError(
            f"flanks: {flanks[0]:g}° and {flanks[1]:g}° are over 2° from the nominal {thread.flanks[0]:g}° and "
            f"{thread.flanks[1]:g}°. Check them."
        )
    return thread.model_copy(update={"pitch": pitch, "flanks": flanks})


class Setup:
    """All that the places of one gauge have in common. The job has passed `refuse_missing`."""

    def __init__(self, job: ThreadGaugeJob, context: Context, thread: Thread) -> None:
        self._job, self._context, self._thread = job, context, thread
        self.machine = context.equipment(job.machine)
        by_certificate = self.machine.design.get("scale_correction") == "certificate"
        self._scale = context.standard(job.machine) if by_certificate else None
        if job.machine_result and not by_certificate:
            raise InputError(
                f"machine_result has no effect unless {job.machine} has scale_correction=certificate. "
                "Set that, or remove it."
            )
        self._data, self.warnings = machine_figures(job, self.machine, thread.kind)
        self.shared = {**self._setting(), **self._shape(), **self._contact(), **self._temperatures()}

    @property
    def scale_is_traced(self) -> bool:
        return bool(self._scale) or self._job.machine.casefold() in map(str.casefold, self._job.standards)

    def inputs(self, place: Place) -> dict[str, Input]:
        own = {
            name: Input.rectangular(mean, self._data["reading_half_width"], unit="mm", description=_READINGS[name])
            for name, mean in zip(SYMBOLS[self._thread.kind], place.means, strict=True)
        }
        if len(place.rows) > 1:
            lengths = [abs(displacement(row)) for row in place.rows]
            scatter = Input.from_readings(lengths, unit="mm", description="Scatter of the repeated readings")
            own["δ_repeat"] = replace(scatter, value=0.0)
        if self._scale:
            own["δ_scale"] = self._scale_correction(self._scale, displacement(place.means))
        return own | self.shared

    def _scale_correction(self, scale: Standard, length: float) -> Input:
        with chosen_by("machine_result"):
            return correction_at(scale, abs(length), "mm", self._job.machine_result)

    def _setting(self) -> dict[str, Input]:
        job = self._job
        keys = ("setting_ring", "setting_ring_result", "setting_readings", "setting_ring_temperature")
        if self._thread.kind == "plug":
            if given := [key for key in keys if getattr(job, key) is not None]:
                raise InputError(f"'{given[0]}' is for rings, and {self._context.item.id} is a plug. Remove it.")
            return {}
        assert job.setting_ring
        assert job.setting_readings
        ring, (first, second) = self._context.standard(job.setting_ring), job.setting_readings
        width = self._data["setting_half_width"]
        inputs = {
            "D_set": _diameter(ring, job.setting_ring_result, "setting_ring_result"),
            "E1": Input.rectangular(first, width, unit="mm", description="First reading in the setting ring"),
            "E2": Input.rectangular(second, width, unit="mm", description="Second reading in the setting ring"),
        }
        if not 0 < abs(first - second) < inputs["D_set"].value:
            raise InputError(
                f"setting_readings: they are {abs(first - second):g} mm apart, which cannot be in a setting ring of "
                f"{inputs['D_set'].value:g} mm. Check them."
            )
        if self._scale:
            inputs["δ_scale_set"] = self._scale_correction(self._scale, first - second)
        inputs["α_set"] = _expansion(ring.item, "Expansion of the setting ring")
        inputs["t_set"] = self._temperature(job.setting_ring_temperature, "Temperature of the setting ring")
        return inputs

    def _shape(self) -> dict[str, Input]:
        job, thread = self._job, self._thread
        pitch_width = self._half_width("pitch_half_width", measured=job.pitch is not None)
        flank_width = self._half_width("flank_half_width", measured=job.flanks is not None)
        return {
            "P": Input.rectangular(thread.pitch, pitch_width, unit="mm", description="Pitch"),
            "β": Input.rectangular(thread.flanks[0], flank_width, unit="deg", description="First flank angle"),
            "γ": Input.rectangular(thread.flanks[1], flank_width, unit="deg", description="Second flank angle"),
        }

    def _half_width(self, name: str, *, measured: bool) -> float:
        """A measured value is as good as the machine, and a nominal one as good as the gauge was made."""
        given: float | None = getattr(self._job, name)
        return required(self.machine if measured else self._context.item, name)[0] if given is None else given

    def _contact(self) -> dict[str, Input]:
        probe = self._context.standard(self._job.probe)
        diameter = _diameter(probe, self._job.probe_result, "probe_result")
        with located(f"probe {probe.item.id}"):
            check_probe(self._thread, diameter.value)
        elastic = "elastic_modulus", "poisson_ratio"
        gauge_modulus, gauge_ratio = required(self._context.item, *elastic, material="steel")
        probe_modulus, probe_ratio = required(probe.item, *elastic, material=PROBE_MATERIALS[self._thread.kind])
        force, force_width = self._data["probing_force"], self._data["probing_force_half_width"]
        return {
            "dD": diameter,
            "F": Input.rectangular(force, force_width, unit="N", description="Probing force"),
            "E_gauge": Input(gauge_modulus, unit="GPa", description="Elastic modulus of the gauge"),
            "ν_gauge": Input(gauge_ratio, description="Poisson's ratio of the gauge"),
            "E_probe": Input(probe_modulus, unit="GPa", description="Elastic modulus of the probe"),
            "ν_probe": Input(probe_ratio, description="Poisson's ratio of the probe"),
        }

    def _temperatures(self) -> dict[str, Input]:
        expansion, half_width = self._data["expansion"], self._data["expansion_half_width"]
        return {
            "α_gauge": _expansion(self._context.item, "Expansion of the gauge"),
            "t_gauge": self._temperature(None, "Temperature of the gauge"),
            "α_scale": Input.rectangular(expansion, half_width, unit="1/K", description="Expansion of the scale"),
            "t_scale": self._temperature(self._job.scale_temperature, "Temperature of the scale"),
        }

    def _temperature(self, given: float | None, description: str) -> Input:
        value = gauge_temperature(self._job) if given is None else given
        assert value is not None
        return Input.rectangular(value, self._data["temperature_half_width"], unit="°C", description=description)


def _diameter(standard: Standard, result: str | None, key: str) -> Input:
    usual = next((name for name in standard.evaluation.results if name.casefold() == "diameter"), None)
    with chosen_by(key):
        taken = standard.take(result or usual, unit="mm")
    if taken.difference or taken.value <= 0:
        raise InputError(
            f"standard {standard.item.id}: its certificate gives a deviation, not a diameter. "
            "Store the diameter itself, as the result 'diameter'."
        )
    return taken


def _expansion(item: Item, description: str) -> Input:
    value, half_width = required(item, "expansion", "expansion_half_width", material="steel")
    return Input.rectangular(value, half_width, unit="1/K", description=description)
