"""What the calibration machine really applied, from its certificate."""

from dataclasses import replace

from labqa import gum
from labqa.core.standard import Standard
from labqa.core.standard_inputs import chosen_by, correction_at
from labqa.disciplines.torque.job import TorqueJob
from labqa.errors import InputError, located


def machine_correction(job: TorqueJob, machine: Standard, torque: float, unit: str) -> gum.Input:
    """What to add to a nominal torque to get the true one."""
    mirrored = job.machine_symmetric and torque < 0
    try:
        with located("machine"), chosen_by("machine_result"):
            correction = correction_at(machine, -torque if mirrored else torque, unit, job.machine_result)
    except InputError as error:
        if torque < 0 and not mirrored and "extrapolated" in str(error):
            raise InputError(f"{error} If it holds for both directions alike, add machine_symmetric = true.") from None
        raise
    if abs(correction.value) + 2 * correction.standard_uncertainty > 0.1 * abs(torque):
        raise InputError(
            f"machine: the certificate of {job.machine} corrects {torque:g} {unit} by {correction.value:zg} ± "
            f"{2 * correction.standard_uncertainty:g} {unit}, over a tenth. Check its result, or use a smaller machine."
        )
    return replace(correction, value=-correction.value, negated=not correction.negated) if mirrored else correction
