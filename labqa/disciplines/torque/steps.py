"""The figures at each torque of one direction: the mean signal, its characteristics and the machine's correction."""

from dataclasses import dataclass, replace

from labqa import gum
from labqa.core.standard import Standard
from labqa.core.standard_inputs import chosen_by, correction_at
from labqa.disciplines.torque import formulas
from labqa.disciplines.torque.job import TorqueJob
from labqa.disciplines.torque.readings import DirectionReadings
from labqa.errors import InField, InputError, Refusal, located


@dataclass(frozen=True)
class TorqueStep:
    """`machine_correction` is what to add to the nominal `torque` to get the true one.

    The other figures are in the unit of the signal. `zero_return` is the same for all steps of a direction.
    """

    torque: float
    machine_correction: gum.Input
    mean: float
    reproducibility: float
    repeatability: float
    reversibility: float
    zero_return: float


def steps_of(job: TorqueJob, readings: DirectionReadings, machine: Standard, torque_unit: str) -> list[TorqueStep]:
    rising, falling = (list(zip(*series, strict=True)) for series in (readings.rising, readings.falling))
    zero_return = formulas.zero_return(rising[0], falling[0])
    steps = []
    for row, torque in enumerate(map(float, readings.torques[1:]), start=1):
        signals = list(map(formulas.net_signal, rising[row], rising[0]))
        repeated = formulas.net_signal(readings.repeat[row], readings.repeat[0])
        steps.append(
            TorqueStep(
                torque=torque,
                machine_correction=_machine_correction(job, machine, torque, torque_unit),
                mean=float(formulas.mean_signal(signals)),
                reproducibility=float(formulas.reproducibility(signals)),
                repeatability=float(formulas.repeatability(signals[0], repeated)),
                reversibility=float(formulas.reversibility(rising[row], falling[row])),
                zero_return=float(zero_return),
            )
        )
    return steps


def _machine_correction(job: TorqueJob, machine: Standard, torque: float, unit: str) -> gum.Input:
    mirrored = job.machine_symmetric and torque < 0
    try:
        with located(InField("machine")), chosen_by("machine_result"):
            # Each series starts with the machine at a torque of 0, so its torques count from its zero.
            correction = correction_at(machine, -torque if mirrored else torque, unit, job.machine_result, zeroed=True)
    except InputError as error:
        if torque < 0 and not mirrored:
            raise error.amended(_suggesting_symmetry) from None
        raise
    if abs(correction.value) + 2 * correction.standard_uncertainty > 0.1 * abs(torque):
        raise InputError(
            f"the certificate of {job.machine} corrects {torque:g} {unit} by {correction.value:zg} ± "
            f"{2 * correction.standard_uncertainty:g} {unit}, which can be more than a tenth of that torque.",
            "Check how the certificate was entered, or use a machine with a smaller range.",
            kind="implausible",
            place=InField("machine"),
        )
    return replace(correction, value=-correction.value, negated=not correction.negated) if mirrored else correction


def _suggesting_symmetry(refusal: Refusal) -> Refusal:
    hint = " If the machine's certificate holds for both directions alike, add machine_symmetric = true."
    return replace(refusal, cure=(refusal.cure, hint)) if refusal.kind == "out-of-range" else refusal
