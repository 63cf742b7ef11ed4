"""The measurement model, and its inputs from the job, the register and the standards' certificates."""

from dataclasses import replace
from functools import partial

from labqa import gum
from labqa.core.item import Item
from labqa.core.method import Context
from labqa.core.standard import Standard
from labqa.core.standard_inputs import as_property, chosen_by, correction_at
from labqa.disciplines.thread import formulas
from labqa.disciplines.thread.job import ThreadGaugeJob
from labqa.disciplines.thread.places import SYMBOLS, MeasuringPlace, displacement
from labqa.disciplines.thread.probes import check_probe
from labqa.disciplines.thread.register import required
from labqa.disciplines.thread.required_data import ELASTIC, THERMAL, gauge_temperature, machine_figures
from labqa.disciplines.thread.shape import Thread
from labqa.disciplines.thread.tables import PROBE_MATERIALS
from labqa.errors import Faults, InField, InputError, located
from labqa.gum import Input

_READINGS = {
    "A1": "Reading in the first groove",
    "A2": "Reading in the neighbouring groove",
    "A3": "Reading in the opposite groove",
    "M": "Distance over the wires",
}
_FOR_RINGS_ONLY = ("setting_ring", "setting_ring_result", "setting_readings", "setting_ring_temperature")


def measurement_model(thread: Thread) -> gum.Model:
    """The model that gives this thread's pitch diameter at 20 °C from the readings at one place."""
    units = dict.fromkeys((formulas.RESULT, *formulas.INTERMEDIATES), "mm")
    equations = partial(formulas.model_equations, thread.side, thread.starts)
    return gum.Model.from_function(equations, [formulas.RESULT], units=units)


class ThreadInputs:
    """The inputs of the budgets of one gauge. The job must have passed `refuse_missing`.

    `shared` holds the inputs that are the same at every place, and `warnings` names the values that were assumed.
    """

    def __init__(self, job: ThreadGaugeJob, context: Context, thread: Thread) -> None:
        self._job, self._context, self._thread = job, context, thread
        self.machine = context.equipment(job.machine)
        self._figures, self.warnings = machine_figures(job, self.machine, thread.kind)
        self._scale: Standard | None = None
        self.shared: dict[str, Input] = {}
        with Faults() as faults:
            with faults.caught():
                self._scale = self._certified_scale()
            for gather in (self._setting, self._shape, self._contact, self._temperatures):
                with faults.caught():
                    self.shared |= {name: replace(each, common=True) for name, each in gather().items()}

    @property
    def machine_is_a_standard(self) -> bool:
        """Whether the certificate will name the machine's own calibration."""
        return bool(self._scale) or self._job.machine.casefold() in map(str.casefold, self._job.standards)

    def at(self, place: MeasuringPlace) -> dict[str, Input]:
        """All inputs of the budget at one place."""
        own = {
            name: Input.rectangular(mean, self._figures["reading_half_width"], unit="mm", description=_READINGS[name])
            for name, mean in zip(SYMBOLS[self._thread.kind], place.means, strict=True)
        }
        if len(place.rows) > 1:
            lengths = [abs(displacement(row)) for row in place.rows]
            scatter = Input.from_readings(lengths, unit="mm", description="Scatter of the repeated readings")
            own["δ_repeat"] = replace(scatter, value=0.0)
        if self._scale:
            own["δ_scale"] = self._scale_correction(self._scale, displacement(place.means))
        return own | self.shared

    def _certified_scale(self) -> Standard | None:
        if self.machine.design.get("scale_correction") == "certificate":
            return self._context.standard(self._job.machine)
        if self._job.machine_result:
            raise InputError(
                f"this key has no effect unless {self._job.machine} has scale_correction=certificate.",
                "Set that in the register, or remove the key.",
                kind="conflict",
                place=InField("machine_result"),
            )
        return None

    def _scale_correction(self, scale: Standard, length: float) -> Input:
        with chosen_by("machine_result"):  # a length is the difference of two readings, so the zero cancels
            return correction_at(scale, abs(length), "mm", self._job.machine_result, zeroed=True)

    def _setting(self) -> dict[str, Input]:
        """The inputs of the stylus constant. A plug has none."""
        job = self._job
        if self._thread.kind == "plug":
            with Faults() as faults:
                for key in _FOR_RINGS_ONLY:
                    if getattr(job, key) is not None:
                        cause = f"this key is for rings, and {self._context.item.id} is a plug."
                        faults.add(InputError(cause, "Remove it.", kind="conflict"), InField(key))
            return {}
        assert job.setting_ring
        assert job.setting_readings
        ring, (first, second) = self._context.standard(job.setting_ring), job.setting_readings
        half_width = self._figures["setting_half_width"]
        inputs = {
            "D_set": certified_diameter(ring, job.setting_ring_result, "setting_ring_result"),
            "E1": Input.rectangular(first, half_width, unit="mm", description="First reading in the setting ring"),
            "E2": Input.rectangular(second, half_width, unit="mm", description="Second reading in the setting ring"),
        }
        if not 0 < abs(first - second) < inputs["D_set"].value:
            raise InputError(
                f"they are {abs(first - second):g} mm apart, which is not possible in a setting ring of "
                f"{inputs['D_set'].value:g} mm.",
                "Check them.",
                kind="conflict",
                place=InField("setting_readings"),
            )
        if self._scale:
            inputs["δ_scale_set"] = self._scale_correction(self._scale, first - second)
        expansion = _expansion(ring.item, "Expansion of the setting ring")
        inputs["α_set"] = as_property(expansion, "expansion", inputs["D_set"])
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
        """The half-width `name` of the pitch or of the flank angles.

        The job's value is used if it has one. Otherwise a `measured` quantity takes the machine's value, and a nominal
        quantity takes the gauge's.
        """
        given: float | None = getattr(self._job, name)
        return required(self.machine if measured else self._context.item, name)[0] if given is None else given

    def _contact(self) -> dict[str, Input]:
        probe = self._context.standard(self._job.probe)
        diameter = certified_diameter(probe, self._job.probe_result, "probe_result")
        with located(f"probe {probe.item.id}"):
            check_probe(self._thread, diameter.value)
        gauge_modulus, gauge_ratio = required(self._context.item, *ELASTIC, material="steel")
        probe_modulus, probe_ratio = required(probe.item, *ELASTIC, material=PROBE_MATERIALS[self._thread.kind])
        force, force_width = self._figures["probing_force"], self._figures["probing_force_half_width"]
        return {
            "dD": diameter,
            "F": Input.rectangular(force, force_width, unit="N", description="Probing force"),
            "E_gauge": Input(gauge_modulus, unit="GPa", description="Elastic modulus of the gauge"),
            "ν_gauge": Input(gauge_ratio, description="Poisson's ratio of the gauge"),
            "E_probe": Input(probe_modulus, unit="GPa", description="Elastic modulus of the probe"),
            "ν_probe": Input(probe_ratio, description="Poisson's ratio of the probe"),
        }

    def _temperatures(self) -> dict[str, Input]:
        expansion, half_width = self._figures["expansion"], self._figures["expansion_half_width"]
        return {
            "α_gauge": _expansion(self._context.item, "Expansion of the gauge"),
            "t_gauge": self._temperature(None, "Temperature of the gauge"),
            "α_scale": Input.rectangular(expansion, half_width, unit="1/K", description="Expansion of the scale"),
            "t_scale": self._temperature(self._job.scale_temperature, "Temperature of the scale"),
        }

    def _temperature(self, given: float | None, description: str) -> Input:
        """A temperature as an input of the budget. If `given` is None, the gauge's temperature is used."""
        value = gauge_temperature(self._job) if given is None else given
        assert value is not None
        return Input.rectangular(value, self._figures["temperature_half_width"], unit="°C", description=description)


def certified_diameter(standard: Standard, result: str | None, key: str) -> Input:
    """The diameter on a standard's certificate: the result named `result`, or by default the one named "diameter".

    `key` is the job's key that chooses the result, so that a refusal can name it.
    """
    usual = next((name for name in standard.evaluation.results if name.casefold() == "diameter"), None)
    with chosen_by(key):
        taken = standard.take(result or usual, unit="mm")
    if taken.difference or taken.value <= 0:
        raise InputError(
            "its certificate gives a deviation, not a diameter.",
            "Store the diameter itself, as the result 'diameter'.",
            place=f"standard {standard.item.id}",
        )
    # It is a diameter, whatever an earlier certificate stated.
    return replace(taken, warnings=tuple(warning for warning in taken.warnings if warning.kind != "kind-changed"))


def _expansion(item: Item, description: str) -> Input:
    value, half_width = required(item, *THERMAL, material="steel")
    return Input.rectangular(value, half_width, unit="1/K", description=description)
