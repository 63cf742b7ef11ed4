"""The readings of a transducer that is exactly linear, for the capability of a procedure."""

from decimal import Decimal

from labqa.core.method import Context, IdealRun
from labqa.disciplines.torque.job import TorqueJob
from labqa.disciplines.torque.register import is_torque_unit
from labqa.text import Number, Phrase
from labqa.units.floats import meant

_USUAL_OUTPUT = Decimal(2)
"""In mV/V, at the largest torque."""


def ideal_run(job: TorqueJob, context: Context) -> IdealRun:
    """The job's table has the torque itself in every column, which is right only if the indicator shows torque."""
    table = context.readings(job.readings)
    torque, *signals = table.columns
    unit = signals[0].unit or job.signal_unit
    if is_torque_unit(unit):
        return IdealRun({}, Phrase("The transducer shows each torque exactly."))
    torques, output = torque.digits(), meant(job.rated_output) if job.rated_output else _USUAL_OUTPUT
    top = max(map(abs, torques))
    rows = [[each, *[meant(float(output * each / top), 12)] * len(signals)] for each in torques]
    assumption = Phrase(
        "The signal is proportional to the torque, and is {output} at the largest one.",
        output=Number.plain(output, unit),
    )
    return IdealRun({"readings": [[column.header for column in table.columns], *rows]}, assumption)
